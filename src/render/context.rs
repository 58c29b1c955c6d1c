//! What every pass works with: the device's side of a frame, and a pen that records draws and counts them.

use super::bindings::Bindings;
use super::config::{Features, Formats};
use super::pipelines::{Pipelines, Program, Variation};
use super::stats::Stats;
use crate::error::Result;
use crate::gpu::{Binding, Cmd, Gpu, Ring, SetLayout, SetPool, Timers};
use ash::vk;
use std::collections::HashMap;
use std::ffi::CStr;
use std::time::Instant;

/// After this many triangles, a CPU device is told to start on their pixels.
const BATCH_TRIANGLES: u64 = 12_000;

/// An indexed draw; laid out as `VkDrawIndexedIndirectCommand`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct Draw {
    pub indices: u32,
    pub instances: u32,
    pub first_index: u32,
    pub first_vertex: u32,
    pub first_instance: u32,
}

impl Draw {
    /// One instance of a range of indices.
    pub fn of(indices: std::ops::Range<u32>) -> Self {
        Self { indices: indices.len() as u32, instances: 1, first_index: indices.start, ..Self::default() }
    }
}

/// Draws that wait in the ring buffer.
#[derive(Clone, Copy, Default)]
pub(super) struct Indirect {
    pub offset: u64,
    pub count: u32,
    /// Their indices times their instances.
    pub indices: u64,
}

pub(super) struct Context {
    pub gpu: Gpu,
    pub enabled: Features,
    pub formats: Formats,
    pub ring: Ring,
    pub timers: Timers,
    pub bindings: Bindings,
    pub pipelines: Pipelines,
    /// One for each frame in flight.
    pub pools: Vec<SetPool>,
    /// This frame's sets of the parts of variants.
    pub part_sets: HashMap<(usize, usize), vk::DescriptorSet>,
    pub stats: Stats,
}

impl Context {
    /// A descriptor set that lasts for this frame.
    pub fn set(&mut self, name: &str, layout: SetLayout, bindings: &[Binding]) -> Result<vk::DescriptorSet> {
        // Vulkan lets a binding that no shader uses stay unwritten, but lavapipe 22 reads them all.
        let stand_in = |kind: vk::DescriptorType| match kind {
            vk::DescriptorType::COMBINED_IMAGE_SAMPLER => {
                Binding::Image(self.bindings.black.view, self.bindings.nearest)
            }
            vk::DescriptorType::UNIFORM_TEXEL_BUFFER => Binding::Texels(self.ring.texels().0),
            _ => Binding::Uniform(self.ring.handle(), 0, 16),
        };
        let given = bindings.iter().copied().chain(std::iter::repeat(Binding::Unused));
        let all = given
            .zip(layout.kinds)
            .map(|(given, kind)| if let Binding::Unused = given { stand_in(*kind) } else { given });
        let all: Vec<Binding> = all.collect();
        self.pools[self.gpu.slot()].set(&mut self.gpu, name, layout.handle, &all)
    }

    /// Records `record` as a labelled and timed pass.
    pub fn pass<T>(
        &mut self,
        cmd: &Cmd,
        name: &'static CStr,
        record: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let opened = self.open(cmd, name);
        let result = record(self);
        self.close(cmd, opened);
        result
    }

    fn open(&mut self, cmd: &Cmd, name: &'static CStr) -> (Instant, Option<u32>) {
        (Instant::now(), self.timers.open(cmd, name))
    }

    fn close(&mut self, cmd: &Cmd, (start, query): (Instant, Option<u32>)) {
        self.timers.close(cmd, query);
        self.stats.record_ms += start.elapsed().as_secs_f64() * 1e3;
    }

    pub fn indirect(&mut self, draws: &[Draw]) -> Result<Indirect> {
        let indices = draws.iter().map(|draw| u64::from(draw.indices) * u64::from(draw.instances)).sum();
        Ok(Indirect { offset: self.ring.write(draws)?, count: draws.len() as u32, indices })
    }

    /// Binds a compute shader with a new set of `bindings`.
    pub fn bind_compute(&mut self, cmd: &Cmd, file: &'static str, bindings: &[Binding]) -> Result<()> {
        let (layout, point) = (self.bindings.compute, vk::PipelineBindPoint::COMPUTE);
        cmd.bind_pipeline(point, self.pipelines.compute(&mut self.gpu, layout, file)?);
        cmd.bind_set(point, layout, 0, self.set(file, self.bindings.compute_set, bindings)?, &[]);
        Ok(())
    }
}

/// Records draws into one rendering scope.
pub(super) struct Pen<'a> {
    pub context: &'a mut Context,
    pub cmd: &'a Cmd,
    /// Its features are those that all draws of the scope have.
    pub base: Variation,
    /// The features that mean something for this output.
    pub allowed: u32,
    bound: Option<(&'static str, u32)>,
    /// Triangles since the last hand-over.
    waiting: u64,
}

impl<'a> Pen<'a> {
    pub fn new(context: &'a mut Context, cmd: &'a Cmd, base: Variation, allowed: u32) -> Self {
        Self { context, cmd, base, allowed, bound: None, waiting: 0 }
    }

    /// Records `record` as a labelled and timed pass.
    pub fn pass(&mut self, name: &'static CStr, record: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let opened = self.context.open(self.cmd, name);
        let result = record(self);
        self.context.close(self.cmd, opened);
        result
    }

    pub fn program(&mut self, program: &Program, features: u32) -> Result<()> {
        let features = (self.base.features | features) & self.allowed;
        if self.bound != Some((program.name, features)) {
            let Context { gpu, pipelines, bindings, .. } = &mut *self.context;
            let pipeline = pipelines.graphics(gpu, bindings.graphics, program, Variation { features, ..self.base })?;
            self.cmd.bind_pipeline(vk::PipelineBindPoint::GRAPHICS, pipeline);
            self.bound = Some((program.name, features));
        }
        Ok(())
    }

    pub fn bind(&self, number: u32, set: vk::DescriptorSet, offsets: &[u32]) {
        self.cmd.bind_set(vk::PipelineBindPoint::GRAPHICS, self.context.bindings.graphics, number, set, offsets);
    }

    pub fn push(&self, value: &impl bytemuck::Pod) {
        self.cmd.push(self.context.bindings.graphics, value);
    }

    pub fn bind_ring(&self, stream: u32, offset: u64) {
        self.cmd.bind_vertices(stream, self.context.ring.handle(), offset);
    }

    pub fn triangles(&mut self, draw: Draw) {
        self.cmd.draw_indexed(&vk::DrawIndexedIndirectCommand {
            index_count: draw.indices,
            instance_count: draw.instances,
            first_index: draw.first_index,
            vertex_offset: draw.first_vertex as i32,
            first_instance: draw.first_instance,
        });
        self.count(u64::from(draw.indices / 3) * u64::from(draw.instances));
    }

    pub fn count(&mut self, triangles: u64) {
        self.context.stats.draw_calls += 1;
        self.context.stats.triangles += triangles;
        self.waiting += triangles;
        if self.waiting > BATCH_TRIANGLES {
            self.waiting = 0;
            self.context.timers.hand_over(self.cmd);
        }
    }

    /// Records draws that wait in the ring, which make `triangles` together.
    pub fn indirect(&mut self, draws: Indirect, triangles: u64) {
        let most = self.context.gpu.limits.max_draw_indirect_count;
        for first in (0..draws.count).step_by(most as usize) {
            let offset = draws.offset + u64::from(first) * size_of::<Draw>() as u64;
            self.cmd.draw_indirect(self.context.ring.handle(), offset, most.min(draws.count - first));
            self.count(if first == 0 { triangles } else { 0 });
        }
    }

    pub fn indirect_triangles(&mut self, draws: Indirect) {
        self.indirect(draws, draws.indices / 3);
    }

    /// One triangle over the whole picture.
    pub fn screen(&mut self) {
        self.cmd.draw(3, 1);
        self.count(1);
    }
}
