//! Descriptor sets, each written once when it is allocated.

use super::{Checked, Gpu, Object};
use crate::error::Result;
use ash::vk::{self, DescriptorType};

#[derive(Clone, Copy)]
pub(crate) enum Binding {
    /// Buffer, offset and size.
    Uniform(vk::Buffer, u64, usize),
    /// Buffer and size; the offset is given when the set is bound.
    DynamicUniform(vk::Buffer, usize),
    Storage(vk::Buffer),
    Texels(vk::BufferView),
    Image(vk::ImageView, vk::Sampler),
    /// No shader that gets the set uses this binding.
    Unused,
}

#[derive(Clone, Copy)]
pub(crate) struct SetLayout {
    pub handle: vk::DescriptorSetLayout,
    pub kinds: &'static [DescriptorType],
}

/// Pools that hold sets of one lifetime: a frame's, or a species'.
pub(crate) struct SetPool {
    pools: Vec<vk::DescriptorPool>,
    /// Sets taken since the last reset.
    taken: u32,
    sets_per_pool: u32,
}

impl Gpu {
    pub fn set_layout(&mut self, name: &str, kinds: &'static [DescriptorType]) -> Result<SetLayout> {
        let binding =
            vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(vk::ShaderStageFlags::ALL);
        let bindings: Vec<_> =
            kinds.iter().zip(0..).map(|(kind, number)| binding.binding(number).descriptor_type(*kind)).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the bindings are numbered once each.
        let layout = unsafe { self.device.create_descriptor_set_layout(&info, None) }
            .during("vkCreateDescriptorSetLayout", name)?;
        Ok(SetLayout { handle: self.adopt(layout, Object::SetLayout, name), kinds })
    }
}

impl SetPool {
    /// The most descriptors of each kind in any one set, so that a pool never runs out before its sets do.
    const PER_SET: [(DescriptorType, u32); 5] = [
        (DescriptorType::UNIFORM_BUFFER, 1),
        (DescriptorType::UNIFORM_BUFFER_DYNAMIC, 1),
        (DescriptorType::STORAGE_BUFFER, 2),
        (DescriptorType::UNIFORM_TEXEL_BUFFER, 3),
        (DescriptorType::COMBINED_IMAGE_SAMPLER, 7),
    ];

    pub fn new(sets_per_pool: u32) -> Self {
        Self { pools: Vec::new(), taken: 0, sets_per_pool }
    }

    /// # Safety
    /// The device does not use any of its sets any more.
    pub unsafe fn reset(&mut self, gpu: &Gpu) -> Result<()> {
        self.taken = 0;
        // SAFETY: the caller vouches that the sets are idle.
        let reset = |pool: &vk::DescriptorPool| unsafe { gpu.device.reset_descriptor_pool(*pool, Default::default()) };
        self.pools.iter().try_for_each(reset).during("vkResetDescriptorPool", "descriptors")
    }

    /// A set of `layout`, with `bindings` in the order of their numbers.
    pub fn set(
        &mut self,
        gpu: &mut Gpu,
        name: &str,
        layout: vk::DescriptorSetLayout,
        bindings: &[Binding],
    ) -> Result<vk::DescriptorSet> {
        let index = (self.taken / self.sets_per_pool) as usize;
        if index == self.pools.len() {
            let sizes = Self::PER_SET
                .map(|(ty, count)| vk::DescriptorPoolSize { ty, descriptor_count: count * self.sets_per_pool });
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(self.sets_per_pool).pool_sizes(&sizes);
            // SAFETY: all counts are above 0.
            let pool =
                unsafe { gpu.device.create_descriptor_pool(&info, None) }.during("vkCreateDescriptorPool", name)?;
            self.pools.push(gpu.adopt(pool, Object::DescriptorPool, "descriptors"));
        }
        let layouts = [layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pools[index]).set_layouts(&layouts);
        // SAFETY: the pool is this thread's alone, and has room.
        let set = unsafe { gpu.device.allocate_descriptor_sets(&info) }.during("vkAllocateDescriptorSets", name)?[0];
        self.taken += 1;
        gpu.name(set, name);
        for (binding, number) in bindings.iter().zip(0..) {
            let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(number);
            let (buffer, image, texels);
            let range = |buffer, offset, range| [vk::DescriptorBufferInfo { buffer, offset, range }];
            let write = match *binding {
                Binding::Uniform(handle, offset, size) => {
                    buffer = range(handle, offset, size as u64);
                    write.descriptor_type(DescriptorType::UNIFORM_BUFFER).buffer_info(&buffer)
                }
                Binding::DynamicUniform(handle, size) => {
                    buffer = range(handle, 0, size as u64);
                    write.descriptor_type(DescriptorType::UNIFORM_BUFFER_DYNAMIC).buffer_info(&buffer)
                }
                Binding::Storage(handle) => {
                    buffer = range(handle, 0, vk::WHOLE_SIZE);
                    write.descriptor_type(DescriptorType::STORAGE_BUFFER).buffer_info(&buffer)
                }
                Binding::Texels(view) => {
                    texels = [view];
                    write.descriptor_type(DescriptorType::UNIFORM_TEXEL_BUFFER).texel_buffer_view(&texels)
                }
                Binding::Image(image_view, sampler) => {
                    image = [vk::DescriptorImageInfo {
                        sampler,
                        image_view,
                        image_layout: vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
                    }];
                    write.descriptor_type(DescriptorType::COMBINED_IMAGE_SAMPLER).image_info(&image)
                }
                Binding::Unused => continue,
            };
            // SAFETY: the set is new, and callers list bindings of its layout's kinds.
            unsafe { gpu.device.update_descriptor_sets(&[write], &[]) };
        }
        Ok(set)
    }
}
