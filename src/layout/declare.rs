//! The macro that declares a constant or a struct for both languages.
#![allow(dead_code, reason = "descriptions are read by build.rs and by the test of the layouts")]

use glam::{IVec2, Mat4, Vec2, Vec3, Vec4};

/// How one number of a member is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    Float,
    Signed,
    Unsigned {
        bits: usize,
    },
    Half,
    Snorm {
        bits: usize,
    },
    Unorm {
        bits: usize,
    },
    Factor,
    /// A matrix or another struct, by its name in GLSL. Only blocks have these.
    Named(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub encoding: Encoding,
    /// 1 for a scalar, and up to 4 for a vector.
    pub components: usize,
    pub array: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub name: &'static str,
    pub shape: Shape,
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Constant {
        name: String,
        shape: Shape,
        value: String,
    },
    /// A *block* is read as it lies in a uniform buffer. A *record* is read as raw 16-byte texels, from a table, from
    /// vertex attributes or from push constants, and unpacked by a function that `build.rs` writes.
    Struct {
        name: &'static str,
        is_record: bool,
        bytes: usize,
        members: Vec<Member>,
    },
}

/// A type that shaders can see.
pub trait Shared {
    const SHAPE: Shape;
}

pub const fn vector(encoding: Encoding, components: usize) -> Shape {
    Shape { encoding, components, array: None }
}

macro_rules! plain {
    ($($type:ty => $encoding:expr, $components:literal;)*) => {$(
        impl Shared for $type {
            const SHAPE: Shape = vector($encoding, $components);
        }
    )*};
}

plain! {
    f32 => Encoding::Float, 1;
    Vec2 => Encoding::Float, 2;
    Vec3 => Encoding::Float, 3;
    Vec4 => Encoding::Float, 4;
    i32 => Encoding::Signed, 1;
    IVec2 => Encoding::Signed, 2;
    u8 => Encoding::Unsigned { bits: 8 }, 1;
    u16 => Encoding::Unsigned { bits: 16 }, 1;
    u32 => Encoding::Unsigned { bits: 32 }, 1;
    usize => Encoding::Unsigned { bits: 32 }, 1;
    Mat4 => Encoding::Named("mat4"), 1;
}

impl<T: Shared, const N: usize> Shared for [T; N] {
    const SHAPE: Shape = Shape { array: Some(N), ..T::SHAPE };
}

pub fn constant<T: Shared + std::fmt::Debug>(name: &str, value: T) -> Declaration {
    Declaration::Constant { name: name.into(), shape: T::SHAPE, value: format!("{value:?}") }
}

/// Declares constants and then, after `---`, each `block` and `record`. Members named `pad…` are left out of records
/// in GLSL.
macro_rules! shared {
    (
        $($(#[$constant_doc:meta])* const $constant:ident: $constant_type:ty = $value:expr;)*
        ---
        $($(#[$doc:meta])* $kind:ident $name:ident { $($(#[$member_doc:meta])* $member:ident: $type:ty,)* })*
    ) => {
        $($(#[$constant_doc])* pub const $constant: $constant_type = $value;)*
        $(
            $(#[$doc])*
            #[repr(C)]
            #[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
            pub struct $name { $($(#[$member_doc])* pub $member: $type,)* }

            const _: () = assert!(size_of::<$name>().is_multiple_of(16));

            impl Default for $name {
                fn default() -> Self {
                    bytemuck::Zeroable::zeroed()
                }
            }

            impl super::declare::Shared for $name {
                const SHAPE: super::declare::Shape =
                    super::declare::vector(super::declare::Encoding::Named(stringify!($name)), 1);
            }
        )*

        pub(super) fn declared() -> Vec<super::declare::Declaration> {
            vec![
                $(super::declare::constant(stringify!($constant), $constant),)*
                $(super::declare::Declaration::Struct {
                    name: stringify!($name),
                    is_record: stringify!($kind) == "record",
                    bytes: size_of::<$name>(),
                    members: vec![$(super::declare::Member {
                        name: stringify!($member),
                        shape: <$type as super::declare::Shared>::SHAPE,
                        offset: std::mem::offset_of!($name, $member),
                    }),*],
                },)*
            ]
        }
    };
}
pub(super) use shared;
