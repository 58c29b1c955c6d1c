//! Descriptor sets. Each is written once, when it is allocated, and lasts for one frame.

use super::{Checked, Gpu, Object};
use crate::error::Result;
use ash::vk::{self, DescriptorType as Kind};

const SETS_PER_POOL: u32 = 32;
/// The most descriptors of each kind in any one set, so that a pool never runs out before its sets do.
const PER_SET: [(Kind, u32); 6] = [
    (Kind::UNIFORM_BUFFER, 1),
    (Kind::UNIFORM_BUFFER_DYNAMIC, 1),
    (Kind::STORAGE_BUFFER, 8),
    (Kind::UNIFORM_TEXEL_BUFFER, 8),
    (Kind::COMBINED_IMAGE_SAMPLER, 16),
    (Kind::STORAGE_IMAGE, 2),
];

#[derive(Clone, Copy)]
pub(crate) enum Binding {
    /// Buffer, offset and size.
    Uniform(vk::Buffer, u64, usize),
    /// Buffer and size; the offset is given when the set is bound.
    #[cfg(feature = "strategy-uniform")]
    DynamicUniform(vk::Buffer, usize),
    /// Buffer, offset and size.
    Storage(vk::Buffer, u64, u64),
    Texels(vk::BufferView),
    Image(vk::ImageView, vk::Sampler),
}

/// The pools of one frame slot.
#[derive(Default)]
pub(super) struct SetPools {
    pools: Vec<vk::DescriptorPool>,
    /// Sets taken since the last reset.
    taken: u32,
}

impl Gpu {
    /// A layout with one descriptor of each of `kinds`, numbered from 0.
    pub fn set_layout(
        &mut self,
        name: &str,
        kinds: &[Kind],
        stages: vk::ShaderStageFlags,
    ) -> Result<vk::DescriptorSetLayout> {
        let binding = vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(stages);
        let bindings: Vec<_> =
            kinds.iter().zip(0..).map(|(kind, number)| binding.binding(number).descriptor_type(*kind)).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the bindings are numbered once each.
        let layout = unsafe { self.device.create_descriptor_set_layout(&info, None) };
        Ok(self.adopt(layout.during("vkCreateDescriptorSetLayout", name)?, Object::SetLayout, name))
    }

    /// # Safety
    /// The device does not use any set of this frame slot any more.
    pub(super) unsafe fn reset_sets(&mut self) -> Result<()> {
        let slot = self.slot();
        self.sets[slot].taken = 0;
        // SAFETY: the caller vouches that the sets are idle.
        let reset = |pool: &vk::DescriptorPool| unsafe { self.device.reset_descriptor_pool(*pool, Default::default()) };
        self.sets[slot].pools.iter().try_for_each(reset).during("vkResetDescriptorPool", "descriptors")
    }

    fn pool_with_room(&mut self) -> Result<vk::DescriptorPool> {
        let slot = self.slot();
        let index = (self.sets[slot].taken / SETS_PER_POOL) as usize;
        if index == self.sets[slot].pools.len() {
            let sizes =
                PER_SET.map(|(ty, count)| vk::DescriptorPoolSize { ty, descriptor_count: count * SETS_PER_POOL });
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL).pool_sizes(&sizes);
            // SAFETY: all counts are above 0.
            let pool = unsafe { self.device.create_descriptor_pool(&info, None) };
            let pool = self.adopt(
                pool.during("vkCreateDescriptorPool", "descriptors")?,
                Object::DescriptorPool,
                "descriptors",
            );
            self.sets[slot].pools.push(pool);
        }
        self.sets[slot].taken += 1;
        Ok(self.sets[slot].pools[index])
    }

    /// A set of `layout` for this frame. It must be given all `bindings`, in the order of their numbers: Vulkan lets
    /// an unused one stay unwritten, but lavapipe 22 reads them all.
    pub fn set(
        &mut self,
        name: &str,
        layout: vk::DescriptorSetLayout,
        bindings: &[Binding],
    ) -> Result<vk::DescriptorSet> {
        let layouts = [layout];
        let info =
            vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pool_with_room()?).set_layouts(&layouts);
        // SAFETY: the pool is this thread's alone, and has room.
        let set = unsafe { self.device.allocate_descriptor_sets(&info) }.during("vkAllocateDescriptorSets", name)?[0];
        self.name(set, name);
        for (binding, number) in bindings.iter().zip(0..) {
            if let Binding::Image(view, _) = binding {
                self.uploads.note_bound(*view);
            }
            self.write_descriptor(vk::WriteDescriptorSet::default().dst_set(set).dst_binding(number), *binding);
        }
        Ok(set)
    }

    fn write_descriptor(&self, write: vk::WriteDescriptorSet, binding: Binding) {
        // SAFETY: the set is new, and callers list bindings of its layout's kinds.
        let update = |write: vk::WriteDescriptorSet| unsafe { self.device.update_descriptor_sets(&[write], &[]) };
        let buffer = |kind, buffer, offset, range| {
            update(write.descriptor_type(kind).buffer_info(&[vk::DescriptorBufferInfo { buffer, offset, range }]));
        };
        match binding {
            Binding::Uniform(handle, offset, size) => buffer(Kind::UNIFORM_BUFFER, handle, offset, size as u64),
            #[cfg(feature = "strategy-uniform")]
            Binding::DynamicUniform(handle, size) => buffer(Kind::UNIFORM_BUFFER_DYNAMIC, handle, 0, size as u64),
            Binding::Storage(handle, offset, size) => buffer(Kind::STORAGE_BUFFER, handle, offset, size),
            Binding::Texels(view) => {
                update(write.descriptor_type(Kind::UNIFORM_TEXEL_BUFFER).texel_buffer_view(&[view]))
            }
            Binding::Image(image_view, sampler) => {
                let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
                let image = vk::DescriptorImageInfo { sampler, image_view, image_layout };
                update(write.descriptor_type(Kind::COMBINED_IMAGE_SAMPLER).image_info(&[image]));
            }
        }
    }
}
