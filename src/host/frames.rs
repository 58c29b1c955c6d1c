//! A command buffer, a fence and a semaphore for each frame in flight.

use super::Device;
use crate::error::Result;
use crate::gpu::{Checked, Cmd};
use ash::vk::{self, QueryPipelineStatisticFlags as Statistic};

/// In the order of their bits.
const STATISTICS: [(Statistic, &str); 5] = [
    (Statistic::INPUT_ASSEMBLY_PRIMITIVES, "primitives"),
    (Statistic::VERTEX_SHADER_INVOCATIONS, "vertex_invocations"),
    (Statistic::CLIPPING_PRIMITIVES, "clipped_primitives"),
    (Statistic::FRAGMENT_SHADER_INVOCATIONS, "fragment_invocations"),
    (Statistic::COMPUTE_SHADER_INVOCATIONS, "compute_invocations"),
];

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pool: vk::CommandPool,
    pub cmd: vk::CommandBuffer,
    fence: vk::Fence,
    /// Signalled when the frame's swapchain image is free.
    pub acquired: vk::Semaphore,
    statistics: vk::QueryPool,
    submitted: bool,
}

#[derive(Default)]
pub(super) struct Frames {
    slots: Vec<Slot>,
    /// The slot of the latest frame.
    latest: usize,
    /// Frames gather pipeline statistics.
    pub counting: bool,
}

impl Frames {
    /// What was made before a failure is left for [`Self::destroy`].
    pub fn create(&mut self, device: &Device, count: u32) -> Result<()> {
        let handle = &device.handle;
        self.slots.resize(count as usize, Slot::default());
        let statistics = STATISTICS.iter().fold(Statistic::empty(), |all, it| all | it.0);
        let queries = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .query_count(1)
            .pipeline_statistics(statistics);
        // SAFETY: the descriptions are complete, and statistics are asked for only if they are enabled.
        let fill = |slot: &mut Slot| unsafe {
            slot.pool = handle
                .create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(device.queue.1), None)?;
            slot.cmd = handle.allocate_command_buffers(
                &vk::CommandBufferAllocateInfo::default().command_pool(slot.pool).command_buffer_count(1),
            )?[0];
            slot.fence = handle.create_fence(&Default::default(), None)?;
            slot.acquired = handle.create_semaphore(&Default::default(), None)?;
            if device.counts_primitives {
                slot.statistics = handle.create_query_pool(&queries, None)?;
            }
            Ok(())
        };
        self.slots.iter_mut().try_for_each(fill).during("vkCreateCommandPool", "frames")
    }

    fn wait(&self, device: &Device, index: usize) -> Result<Slot> {
        let slot = self.slots[index];
        if slot.submitted {
            // SAFETY: the fence is live and was submitted.
            unsafe { device.handle.wait_for_fences(&[slot.fence], true, u64::MAX) }
                .during("vkWaitForFences", "a frame")?;
        }
        Ok(slot)
    }

    pub fn wait_for_latest(&self, device: &Device) -> Result<()> {
        self.wait(device, self.latest).map(drop)
    }

    /// Waits until the next frame's slot is free.
    pub fn next(&self, device: &Device) -> Result<Slot> {
        self.wait(device, (self.latest + 1) % self.slots.len())
    }

    /// Records the next frame and submits it, also if `record` fails: a frame that was begun must run. With `present`,
    /// the frame waits for its slot's image and then signals that semaphore.
    pub fn submit<T>(
        &mut self,
        device: &Device,
        present: Option<vk::Semaphore>,
        record: impl FnOnce(&Cmd) -> Result<T>,
    ) -> Result<T> {
        let (slot, handle) = (self.next(device)?, &device.handle);
        self.latest = (self.latest + 1) % self.slots.len();
        self.slots[self.latest].submitted = false;
        let once = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the slot's last frame has finished, and its objects are used by this thread alone.
        let recorded = unsafe {
            handle.reset_fences(&[slot.fence]).during("vkResetFences", "a frame")?;
            handle.reset_command_pool(slot.pool, Default::default()).during("vkResetCommandPool", "a frame")?;
            handle.begin_command_buffer(slot.cmd, &once).during("vkBeginCommandBuffer", "a frame")?;
            if self.counting {
                handle.cmd_reset_query_pool(slot.cmd, slot.statistics, 0, 1);
                handle.cmd_begin_query(slot.cmd, slot.statistics, 0, Default::default());
            }
            let recorded = record(&Cmd::on(handle, slot.cmd));
            if self.counting {
                handle.cmd_end_query(slot.cmd, slot.statistics, 0);
            }
            handle.end_command_buffer(slot.cmd).during("vkEndCommandBuffer", "a frame")?;
            recorded
        };
        let at = |semaphore, stage| vk::SemaphoreSubmitInfo::default().semaphore(semaphore).stage_mask(stage);
        let wait = present.map(|_| at(slot.acquired, vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT));
        let signal = present.map(|drawn| at(drawn, vk::PipelineStageFlags2::ALL_COMMANDS));
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(slot.cmd)];
        let info = vk::SubmitInfo2::default()
            .command_buffer_infos(&commands)
            .wait_semaphore_infos(wait.as_slice())
            .signal_semaphore_infos(signal.as_slice());
        // SAFETY: the buffer has ended, and the fence is reset.
        unsafe { handle.queue_submit2(device.queue.0, &[info], slot.fence) }.during("vkQueueSubmit2", "a frame")?;
        self.slots[self.latest].submitted = true;
        recorded
    }

    pub fn statistics(&self, device: &Device) -> Result<Vec<(&'static str, u64)>> {
        let (slot, mut counts) = (self.wait(device, self.latest)?, [[0u64; STATISTICS.len()]]);
        if !self.counting {
            return Ok(Vec::new());
        }
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // SAFETY: the query has ended in a frame that was submitted.
        unsafe { device.handle.get_query_pool_results(slot.statistics, 0, &mut counts, flags) }
            .during("vkGetQueryPoolResults", "statistics")?;
        Ok(STATISTICS.iter().map(|it| it.1).zip(counts[0]).collect())
    }

    /// # Safety
    /// The device is idle.
    pub unsafe fn destroy(&mut self, device: &Device) {
        for slot in self.slots.drain(..) {
            // SAFETY: the caller vouches that they are idle; null handles are ignored.
            unsafe {
                device.handle.destroy_query_pool(slot.statistics, None);
                device.handle.destroy_semaphore(slot.acquired, None);
                device.handle.destroy_fence(slot.fence, None);
                device.handle.destroy_command_pool(slot.pool, None);
            }
        }
    }
}
