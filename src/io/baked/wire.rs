//! How values lie in a `.sylva` file: little-endian, without padding, a list as a 32-bit count and its items.

use crate::error::{Error, Result};
use glam::{Quat, Vec2, Vec3, Vec4};
use std::sync::Arc;

pub(super) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);
    fn get(input: &mut &[u8]) -> Result<Self>;

    fn put_all(list: &[Self], out: &mut Vec<u8>) {
        list.iter().for_each(|item| item.put(out));
    }

    /// The list grows as it is read, so a false count cannot ask for memory.
    fn get_all(input: &mut &[u8], count: usize) -> Result<Vec<Self>> {
        (0..count).map(|_| Self::get(input)).collect()
    }
}

pub(super) fn take<'a>(input: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    input.split_off(..count).ok_or_else(|| Error::invalid("the file is cut short or damaged"))
}

/// Types that lie in the file as they do in memory.
macro_rules! plain {
    ($($type:ty),*) => {$(
        impl $crate::io::baked::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                out.extend(bytemuck::bytes_of(self));
            }
            fn get(input: &mut &[u8]) -> $crate::Result<Self> {
                $crate::io::baked::wire::take(input, size_of::<Self>()).map(bytemuck::pod_read_unaligned)
            }
            fn put_all(list: &[Self], out: &mut Vec<u8>) {
                out.extend(bytemuck::cast_slice::<_, u8>(list));
            }
            fn get_all(input: &mut &[u8], count: usize) -> $crate::Result<Vec<Self>> {
                $crate::io::baked::wire::take(input, count.saturating_mul(size_of::<Self>())).map(bytemuck::pod_collect_to_vec)
            }
        }
    )*};
}
pub(super) use plain;

/// Structs that lie in the file as these fields, in this order.
macro_rules! records {
    ($($type:ty { $($field:ident),* })*) => {$(
        impl $crate::io::baked::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::io::baked::wire::Wire::put(&self.$field, out);)*
            }
            fn get(input: &mut &[u8]) -> $crate::Result<Self> {
                Ok(Self { $($field: $crate::io::baked::wire::Wire::get(input)?),* })
            }
        }
    )*};
}
pub(super) use records;

plain!(u8, u32, u64, f32, f64, [u8; 4], Vec2, Vec3, Vec4, Quat, [Vec3; 2], [Vec2; 4]);
records!(std::ops::Range<u32> { start, end });

impl Wire for usize {
    fn put(&self, out: &mut Vec<u8>) {
        (*self as u32).put(out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        u32::get(input).map(|number| number as usize)
    }
}

impl Wire for bool {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        u8::get(input).map(|byte| byte != 0)
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        T::put_all(self, out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        let count = usize::get(input)?;
        T::get_all(input, count)
    }
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.as_bytes().to_vec().put(out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        Vec::get(input).map(|bytes| String::from_utf8_lossy(&bytes).into())
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        bool::get(input)?.then(|| T::get(input)).transpose()
    }
}

impl<T: Wire> Wire for Arc<T> {
    fn put(&self, out: &mut Vec<u8>) {
        T::put(self, out);
    }
    fn get(input: &mut &[u8]) -> Result<Self> {
        T::get(input).map(Arc::new)
    }
}
