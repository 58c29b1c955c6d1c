//! Numbers in fewer than 32 bits. Shaders see each of these as a `float` or a vector of them.

use super::declare::{Encoding, Shape, Shared, vector};
use glam::{Vec2, Vec3, Vec4};
use half::f16;

/// Rounds half away from zero without a library call.
#[inline]
fn round(value: f32) -> i32 {
    (value + 0.5f32.copysign(value)) as i32
}

macro_rules! vectors {
    ($name:ident: $($count:literal $vector:ty),*) => {$(
        impl From<$vector> for $name<$count> {
            #[inline]
            fn from(vector: $vector) -> Self {
                Self(vector.to_array().map(Self::encode))
            }
        }

        impl $name<$count> {
            #[inline]
            #[allow(dead_code, reason = "the host reads back only some of the sizes")]
            pub fn get(self) -> $vector {
                let mut values = [0.0; $count];
                // `map` would be a call.
                values.iter_mut().zip(self.0).for_each(|(value, stored)| *value = Self::decode(stored));
                values.into()
            }
        }
    )*};
}

macro_rules! packed {
    ($($(#[$doc:meta])* $name:ident($stored:ty) as $encoding:expr, $encode:expr, $decode:expr;)*) => {$(
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        pub struct $name<const N: usize>([$stored; N]);

        impl<const N: usize> Shared for $name<N> {
            const SHAPE: Shape = vector($encoding, N);
        }

        impl<const N: usize> $name<N> {
            #[inline]
            fn encode(value: f32) -> $stored {
                $encode(value)
            }

            #[inline]
            fn decode(stored: $stored) -> f32 {
                $decode(stored)
            }
        }

        impl From<f32> for $name<1> {
            #[inline]
            fn from(value: f32) -> Self {
                Self([Self::encode(value)])
            }
        }

        impl $name<1> {
            #[inline]
            #[allow(dead_code, reason = "the host reads back only some of the sizes")]
            pub fn get(self) -> f32 {
                Self::decode(self.0[0])
            }
        }

        vectors!($name: 2 Vec2, 3 Vec3, 4 Vec4);
    )*};
}

packed! {
    /// 16-bit floats. The `const` conversion is inlined, which is quicker than a call to the processor's own.
    Half(u16) as Encoding::Half,
        |value| f16::from_f32(value).to_bits(),
        |stored| f16::from_bits(stored).to_f32_const();
    /// From -1 to 1.
    Snorm16(i16) as Encoding::Snorm { bits: 16 },
        |value: f32| round(value.clamp(-1.0, 1.0) * 32767.0) as i16,
        |stored| f32::from(stored) / 32767.0;
    /// From -1 to 1.
    Snorm8(i8) as Encoding::Snorm { bits: 8 },
        |value: f32| round(value.clamp(-1.0, 1.0) * 127.0) as i8,
        |stored| f32::from(stored) / 127.0;
    /// From 0 to 1.
    Unorm8(u8) as Encoding::Unorm { bits: 8 },
        |value: f32| round(value * 255.0).clamp(0, 255) as u8,
        |stored| f32::from(stored) / 255.0;
    /// A factor on light, from 0 to just under 4. Its square root is stored, as even to the eye as sRGB; 1 is exact.
    Factor(u8) as Encoding::Factor,
        |value: f32| round(value.max(0.0).sqrt() * 128.0).min(255) as u8,
        |stored| (f32::from(stored) / 128.0).powi(2);
}
