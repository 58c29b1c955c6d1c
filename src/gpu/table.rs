//! Tables: buffers that shaders read by index, 16 bytes at a time.
//!
//! Each is bound both as a texel buffer and as a storage buffer, and a specialization constant picks one.

use super::{Binding, Buffer, Checked, Gpu, Object};
use crate::error::Result;
use ash::vk;

pub(crate) const TEXEL_BYTES: u64 = 16;

/// How many texels `count` values of `T` take.
pub(crate) fn texels_of<T>(count: usize) -> u32 {
    (count * size_of::<T>()).div_ceil(TEXEL_BYTES as usize) as u32
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Table {
    pub buffer: vk::Buffer,
    pub offset: u64,
    pub bytes: u64,
    texels: vk::BufferView,
    /// Of the storage buffer. The view that shaders do not use may be shorter than the table.
    storage_bytes: u64,
}

impl Table {
    pub const USAGE: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(
        vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER.as_raw() | vk::BufferUsageFlags::STORAGE_BUFFER.as_raw(),
    );

    pub fn bindings(self) -> [Binding; 2] {
        [Binding::Texels(self.texels), self.storage()]
    }

    pub fn storage(self) -> Binding {
        Binding::Storage(self.buffer, self.offset, self.storage_bytes)
    }

    /// The offset of `texel` in the buffer.
    pub fn offset_of(self, texel: u32) -> u64 {
        self.offset + u64::from(texel) * TEXEL_BYTES
    }
}

impl Gpu {
    fn max_texel_bytes(&self) -> u64 {
        u64::from(self.limits.max_texel_buffer_elements) * TEXEL_BYTES
    }

    pub fn max_storage_bytes(&self) -> u64 {
        u64::from(self.limits.max_storage_buffer_range) / TEXEL_BYTES * TEXEL_BYTES
    }

    /// Makes shaders read texel buffers, unless this device's are the smaller kind: Vulkan promises only 1 MB.
    pub fn prefer_texel_tables(&mut self) {
        self.texel_tables = self.max_texel_bytes() >= self.max_storage_bytes();
    }

    pub fn max_table_bytes(&self) -> u64 {
        if self.texel_tables { self.max_texel_bytes() } else { self.max_storage_bytes() }
    }

    /// A part of `buffer`, which has [`Table::USAGE`], of at most [`Self::max_table_bytes`].
    pub fn table(&mut self, name: &str, buffer: &Buffer, offset: u64, bytes: u64) -> Result<Table> {
        let info = vk::BufferViewCreateInfo::default()
            .buffer(buffer.handle)
            .format(vk::Format::R32G32B32A32_UINT)
            .offset(offset)
            .range(bytes.min(self.max_texel_bytes()));
        // SAFETY: callers view buffers made for it, within their size.
        let texels = unsafe { self.device.create_buffer_view(&info, None) }.during("vkCreateBufferView", name)?;
        let texels = self.adopt(texels, Object::BufferView, name);
        Ok(Table { buffer: buffer.handle, offset, bytes, texels, storage_bytes: bytes.min(self.max_storage_bytes()) })
    }
}
