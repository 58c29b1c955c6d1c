//! Records passes, dispatches and draws, and counts them.

use super::cache::Pipelines;
use super::meter::Meter;
use super::program::Program;
use super::scope::{PipelineDesc, Scope};
use super::shaders::Shader;
use crate::error::Result;
use crate::gpu::{Attachment, Cmd, Draw, Gpu, LooseDraw, Streamed, Table, Use};
use crate::layout::{CullBlock, Output, ShaderFeatures};
use crate::render::api::Stats;
use ash::vk::{self, PipelineBindPoint as BindPoint};
use bytemuck::Pod;
use rayon::prelude::*;
use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;

/// After this many triangles, a CPU device is told to start on their pixels.
const BATCH_TRIANGLES: u64 = 12_000;
/// Every device with `multiDrawIndirect` takes this many draws in one.
const MAX_DRAWS: u32 = 65_535;
/// Every device takes this many workgroups in one dispatch.
const MAX_GROUPS: u32 = 65_535;
/// What one of the device's draws is taken to have, for starting a CPU device on its pixels.
const GUESSED_TRIANGLES: u64 = 100;

/// Draws that wait in the ring buffer.
#[derive(Clone, Copy, Default)]
pub struct Indirect {
    commands: Streamed,
    count: u32,
    /// Their indices times their instances.
    indices: u64,
}

impl Indirect {
    pub fn stream(gpu: &mut Gpu, draws: &[Draw]) -> Result<Self> {
        let indices = draws.iter().map(|draw| u64::from(draw.indices) * u64::from(draw.instances)).sum();
        Ok(Self { commands: gpu.stream(draws)?, count: draws.len() as u32, indices })
    }

    pub fn is_empty(self) -> bool {
        self.count == 0
    }
}

/// Draws of triangles without indices that wait in the ring buffer. Each has its number as its instance.
#[derive(Clone, Copy)]
pub struct LooseDraws {
    commands: Streamed,
    count: u32,
    triangles: u64,
}

impl LooseDraws {
    /// From the `triangles` of each.
    pub fn stream(gpu: &mut Gpu, triangles: impl Iterator<Item = u32> + Clone) -> Result<Self> {
        let commands: Vec<LooseDraw> =
            triangles.clone().zip(0..).map(|(count, number)| [3 * count, 1, 0, number]).collect();
        Ok(Self {
            commands: gpu.stream(&commands)?,
            count: commands.len() as u32,
            triangles: triangles.map(u64::from).sum(),
        })
    }
}

/// Draws that the device writes into a view's work table.
#[derive(Clone, Copy)]
pub struct DeviceDraws {
    pub first_word: u32,
    pub count: u32,
}

/// What is done about a pipeline that is not made yet.
#[derive(Clone, Copy)]
enum OnMissing<'a> {
    Make,
    /// It is made in the background.
    Request,
    /// See [`Commands::rehearse`].
    Note(&'a RefCell<HashSet<PipelineDesc>>),
}

/// Records outside rendering scopes.
pub struct Commands<'a> {
    pub cmd: &'a Cmd,
    pub pipelines: &'a Arc<Pipelines>,
    pub meter: &'a mut Meter,
    on_missing: OnMissing<'a>,
}

impl<'a> Commands<'a> {
    /// If it `waits`, a pipeline that is missing is made on the spot, and not in the background.
    pub fn new(cmd: &'a Cmd, pipelines: &'a Arc<Pipelines>, meter: &'a mut Meter, waits: bool) -> Self {
        Self { cmd, pipelines, meter, on_missing: if waits { OnMissing::Make } else { OnMissing::Request } }
    }

    /// Before the first draws into a `scope`, makes on all cores the pipelines that `draw` will need. It is called to
    /// find out which, and nothing is drawn.
    pub fn rehearse(&mut self, scope: &Scope, draw: impl FnOnce(&mut Commands) -> Result<()>) -> Result<()> {
        if !matches!(self.on_missing, OnMissing::Make) || !self.pipelines.is_first_use(scope) {
            return Ok(());
        }
        let noted = RefCell::default();
        draw(&mut Commands { meter: self.meter, on_missing: OnMissing::Note(&noted), ..*self })?;
        self.make_all(noted.take().iter().collect())
    }

    fn make_all(&mut self, mut missing: Vec<&PipelineDesc>) -> Result<()> {
        let pipelines = self.pipelines;
        missing.retain(|desc| pipelines.get(desc).is_none());
        self.meter.counts.pipelines_made += missing.len() as u64;
        missing.into_par_iter().try_for_each(|desc| pipelines.make(desc).map(drop))
    }

    /// Records a pass, which is a label in captures and a time in [`Stats::pass_ms`].
    pub fn pass<T>(&mut self, name: &'static str, record: impl FnOnce(&mut Self) -> T) -> T {
        let pass = self.meter.open_pass(self.cmd, name);
        let result = record(self);
        self.meter.close_pass(self.cmd, pass);
        result
    }

    /// Records work that counts toward [`Stats::device_ms`].
    pub fn timed<T>(&mut self, record: impl FnOnce(&mut Self) -> T) -> T {
        let span = self.meter.open_whole(self.cmd);
        let result = record(self);
        self.meter.close_whole(self.cmd, span);
        result
    }

    /// `None` while it is being made in the background.
    fn pipeline(&mut self, desc: &PipelineDesc) -> Result<Option<vk::Pipeline>> {
        match (self.pipelines.get(desc), self.on_missing) {
            (Some(pipeline), _) => Ok(Some(pipeline)),
            (None, OnMissing::Make) => {
                self.meter.counts.pipelines_made += 1;
                self.pipelines.make(desc).map(Some)
            }
            (None, OnMissing::Request) => {
                self.pipelines.request(desc).inspect(|made| self.meter.counts.incomplete |= made.is_none())
            }
            (None, OnMissing::Note(noted)) => {
                noted.borrow_mut().insert(desc.clone());
                Ok(None)
            }
        }
    }

    /// Whether all of `descs` can be bound in this frame. Work that cannot be done in part asks this first.
    pub fn can_bind(&mut self, descs: &[PipelineDesc]) -> Result<bool> {
        if matches!(self.on_missing, OnMissing::Make) {
            return self.make_all(descs.iter().collect()).map(|()| true);
        }
        descs.iter().try_fold(true, |all, desc| Ok(self.pipeline(desc)?.is_some() && all))
    }

    /// Returns whether it is ready.
    fn bind(&mut self, point: BindPoint, desc: &PipelineDesc) -> Result<bool> {
        Ok(self.pipeline(desc)?.inspect(|pipeline| self.cmd.bind_pipeline(point, *pipeline)).is_some())
    }

    /// For a shader that has passed [`Self::can_bind`].
    pub fn bind_compute(&mut self, shader: &'static Shader, set: vk::DescriptorSet) -> Result<()> {
        self.cmd.bind_set(BindPoint::COMPUTE, self.pipelines.compute_layout, 0, set, &[]);
        self.bind(BindPoint::COMPUTE, &PipelineDesc::Compute(shader)).map(drop)
    }

    pub fn dispatch(&self, groups: u32, push: &impl Pod) {
        self.cmd.push(self.pipelines.compute_layout, push);
        self.cmd.dispatch(groups);
    }

    pub fn bind_cull_set(&self, number: u32, set: vk::DescriptorSet) {
        self.cmd.bind_set(BindPoint::COMPUTE, self.pipelines.graphics_layout, number, set, &[]);
    }

    /// Runs a shader that has passed [`Self::can_bind`] over the jobs of `block`, if there are any. What it writes
    /// to the work table can then be read, by draws too.
    pub fn cull(&mut self, shader: &'static Shader, block: CullBlock, jobs_per_group: u32) -> Result<()> {
        for first_job in (block.first_job..block.end_job).step_by((MAX_GROUPS * jobs_per_group) as usize) {
            self.bind(BindPoint::COMPUTE, &PipelineDesc::Cull(shader))?;
            self.cmd.push(self.pipelines.graphics_layout, &CullBlock { first_job, ..block });
            self.cmd.dispatch((block.end_job - first_job).div_ceil(jobs_per_group).min(MAX_GROUPS));
            self.cmd.barrier(&[Use::ComputeWrite], &[Use::ComputeWrite, Use::ShaderRead, Use::VertexInput]);
        }
        Ok(())
    }

    /// Runs one of those in a number of workgroups that any device takes, for a result that is then copied.
    pub fn compute_for_copy(&mut self, shader: &'static Shader, groups: u32, push: &impl Pod) -> Result<()> {
        self.bind(BindPoint::COMPUTE, &PipelineDesc::Cull(shader))?;
        self.cmd.push(self.pipelines.graphics_layout, push);
        const USES: [Use; 4] = [Use::VertexInput, Use::ShaderRead, Use::TransferRead, Use::TransferWrite];
        self.cmd.barrier(&USES, &[Use::ComputeWrite]);
        self.cmd.dispatch(groups);
        self.cmd.barrier(&[Use::ComputeWrite, Use::ShaderRead], &USES);
        Ok(())
    }

    /// Keeps the counters of a work table, which belongs to the `view` of this number, for [`Stats`].
    pub fn keep_counters(&mut self, work: Table, view: usize) {
        self.meter.counters.copy(self.cmd, work.buffer, view);
    }

    /// Adds one of them to [`Stats`] once the frame has finished.
    pub fn count_later(&mut self, view: usize, counter: u32) {
        self.meter.counters.note(view, counter);
    }

    /// For draws into a rendering scope that is open.
    pub fn recorder<'b>(&'b mut self, scope: &'b Scope) -> Recorder<'b> {
        let commands = Commands { meter: self.meter, ..*self };
        Recorder { cmd: self.cmd, scope, commands, bound: None, batch_triangles: 0, work: Table::default(), view: 0 }
    }

    /// Records `record` in a rendering scope, which is ended even if that fails.
    pub fn rendering(
        &mut self,
        extent: vk::Extent2D,
        colors: &[Attachment],
        depth: Option<Attachment>,
        record: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.cmd.begin_rendering(extent, colors, depth);
        let result = record(self);
        self.cmd.end_rendering();
        result
    }
}

/// Records draws into one rendering scope.
pub struct Recorder<'a> {
    pub cmd: &'a Cmd,
    pub scope: &'a Scope,
    commands: Commands<'a>,
    bound: Option<(&'static str, ShaderFeatures)>,
    batch_triangles: u64,
    /// The work table of the view that is drawn, and that view's number.
    work: Table,
    view: usize,
}

impl Recorder<'_> {
    fn is_rehearsal(&self) -> bool {
        matches!(self.commands.on_missing, OnMissing::Note(_))
    }

    /// As [`Commands::pass`].
    pub fn pass(&mut self, name: &'static str, record: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.is_rehearsal() {
            return record(self);
        }
        let pass = self.commands.meter.open_pass(self.cmd, name);
        let result = record(self);
        self.commands.meter.close_pass(self.cmd, pass);
        result
    }

    pub fn counts(&mut self) -> &mut Stats {
        &mut self.commands.meter.counts
    }

    /// Binds a pipeline. If it is not ready, this returns false, and nothing must be drawn with it.
    pub fn program(&mut self, program: &'static Program, features: ShaderFeatures) -> Result<bool> {
        let wanted = Some((program.name, features));
        if self.bound != wanted {
            // Nothing must vanish as fog or a trail comes or goes, so the pipeline from before stands in.
            let before = |changed| {
                self.scope.clone().with(features, true).toggled(changed).pipeline(program, ShaderFeatures::empty())
            };
            let ready = self.commands.pipeline(&self.scope.pipeline(program, features))?;
            if self.is_rehearsal() {
                return Ok(false);
            }
            let mut stand_ins =
                [ShaderFeatures::FOG, ShaderFeatures::SNOW, ShaderFeatures::UNMARKED, ShaderFeatures::UNCURVED]
                    .into_iter()
                    .map(before);
            if let Some(pipeline) = ready.or_else(|| stand_ins.find_map(|desc| self.commands.pipelines.get(&desc))) {
                self.cmd.bind_pipeline(BindPoint::GRAPHICS, pipeline);
                self.bound = wanted;
            }
        }
        Ok(self.bound == wanted)
    }

    /// Says whether the next draws are of a surface that is only ever seen from its front.
    pub fn closed_surface(&self, closed: bool) {
        // Flattened onto the ground, a surface may be wound either way.
        self.cmd.set_cull_back(closed && self.scope.output != Output::Planar);
    }

    pub fn bind_set(&self, number: u32, set: vk::DescriptorSet, offsets: &[u32]) {
        self.cmd.bind_set(BindPoint::GRAPHICS, self.commands.pipelines.graphics_layout, number, set, offsets);
    }

    pub fn push(&self, value: &impl Pod) {
        self.cmd.push(self.commands.pipelines.graphics_layout, value);
    }

    /// Counts one draw call.
    pub fn count(&mut self, triangles: u64) {
        self.counts().draw_calls += 1;
        self.counts().triangles += triangles;
        self.add_to_batch(triangles);
    }

    fn add_to_batch(&mut self, triangles: u64) {
        self.batch_triangles += triangles;
        if self.batch_triangles > BATCH_TRIANGLES {
            self.end_batch();
        }
    }

    /// Tells a CPU device to start on the pixels of the draws so far.
    pub fn end_batch(&mut self) {
        self.batch_triangles = 0;
        self.commands.meter.flush_batch(self.cmd);
    }

    pub fn triangles(&mut self, draw: Draw) {
        self.cmd.draw_indexed(draw);
        self.count(u64::from(draw.indices / 3) * u64::from(draw.instances));
    }

    /// Triangles without indices.
    pub fn loose_triangles(&mut self, count: u32, instances: u32) {
        self.cmd.draw(3 * count, instances);
        self.count(u64::from(count) * u64::from(instances));
    }

    pub fn loose_draws(&mut self, draws: LooseDraws) {
        for first in (0..draws.count).step_by(MAX_DRAWS as usize) {
            let offset = draws.commands.offset + u64::from(first) * size_of::<LooseDraw>() as u64;
            self.cmd.draw_loose_indirect(draws.commands.buffer, offset, MAX_DRAWS.min(draws.count - first));
            self.count(if first == 0 { draws.triangles } else { 0 });
        }
    }

    /// One triangle over the whole picture.
    pub fn screen(&mut self) {
        self.closed_surface(false);
        self.cmd.draw(3, 1);
        self.count(1);
    }

    fn indirect(&mut self, draws: Indirect, triangles: u64) {
        for first in (0..draws.count).step_by(MAX_DRAWS as usize) {
            let offset = draws.commands.offset + u64::from(first) * size_of::<Draw>() as u64;
            self.cmd.draw_indirect(draws.commands.buffer, offset, MAX_DRAWS.min(draws.count - first));
            self.count(if first == 0 { triangles } else { 0 });
        }
    }

    /// Says which work table the next calls mean: that of the `view` of this number.
    pub fn set_work(&mut self, work: Table, view: usize) {
        self.work = work;
        self.view = view;
    }

    /// Takes a vertex stream from the work table, from `texel` on.
    pub fn bind_work(&self, stream: u32, texel: u32) {
        self.cmd.bind_vertices(stream, self.work.buffer, self.work.offset_of(texel));
    }

    pub fn device_draws(&mut self, draws: DeviceDraws) {
        let commands = Streamed { buffer: self.work.buffer, offset: 4 * u64::from(draws.first_word), texel: 0 };
        self.indirect(Indirect { commands, count: draws.count, indices: 0 }, 0);
        self.add_to_batch(GUESSED_TRIANGLES * u64::from(draws.count));
    }

    /// Says that what one of the work table's counters counts has been drawn.
    pub fn count_later(&mut self, counter: u32) {
        if !self.is_rehearsal() {
            self.commands.count_later(self.view, counter);
        }
    }

    pub fn indirect_triangles(&mut self, draws: Indirect) {
        self.indirect(draws, draws.indices / 3);
    }

    pub fn indirect_points(&mut self, draws: Indirect) {
        self.indirect(draws, 0);
        self.counts().points += draws.indices;
    }
}
