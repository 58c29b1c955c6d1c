//! `wind_solver=gpu`: two compute passes load each stem and then pose each span.

use super::job::Job;
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Gpu, Keys, Table, Use, texels_of};
use crate::layout::{SolveBlock, SpanPose, WORKGROUP};
use crate::render::api::{Settings, WindSolver};
use crate::render::pipeline::shaders::{ANIMATION_LOAD_STEMS_COMP, ANIMATION_POSE_SPANS_COMP};
use crate::render::pipeline::{Commands, PipelineDesc, Sets, Tables};
use crate::render::scene::{GeometryTables, Library};
use ash::vk::BufferUsageFlags as Usage;
use glam::Vec4;
use gpu_allocator::MemoryLocation;

pub fn pipelines(settings: &Settings) -> Vec<PipelineDesc> {
    let shaders = [&ANIMATION_LOAD_STEMS_COMP, &ANIMATION_POSE_SPANS_COMP];
    shaders.into_iter().filter(|_| settings.wind_solver == WindSolver::Gpu).map(PipelineDesc::Compute).collect()
}

/// What the passes write.
struct Outputs {
    poses: Table,
    /// One for each span, which is at least one for each stem.
    loads: Buffer,
    spans: usize,
    keys: Keys,
}

#[derive(Default)]
pub(super) struct DeviceSolver {
    outputs: Option<Outputs>,
    /// Of this frame, and how many of them are recorded.
    trees: Vec<SolveBlock>,
    recorded: usize,
    spans: usize,
}

impl Outputs {
    fn new(gpu: &mut Gpu, spans: usize) -> Result<Self> {
        let ((poses, loads), keys) = gpu.group(|gpu| {
            let bytes = (spans * size_of::<SpanPose>()) as u64;
            let poses =
                gpu.buffer("wind.poses", bytes, Table::USAGE | Usage::VERTEX_BUFFER, MemoryLocation::GpuOnly)?;
            let loads = gpu.buffer(
                "wind.loads",
                (spans * size_of::<Vec4>()) as u64,
                Usage::STORAGE_BUFFER,
                MemoryLocation::GpuOnly,
            )?;
            Ok((gpu.table("wind.poses", &poses, 0, bytes)?, loads))
        })?;
        Ok(Self { poses, loads, spans, keys })
    }
}

impl DeviceSolver {
    pub fn begin_frame(&mut self) {
        self.trees.clear();
        self.recorded = 0;
        self.spans = 0;
    }

    pub fn table(&self) -> Option<Table> {
        self.outputs.as_ref().map(|outputs| outputs.poses)
    }

    pub fn has_work(&self) -> bool {
        self.recorded < self.trees.len()
    }

    /// Streams `jobs` for the next [`Self::record`], and returns the first texel of their poses.
    pub fn queue(&mut self, gpu: &mut Gpu, library: &Library, geometry: &GeometryTables, jobs: &[Job]) -> Result<u32> {
        let first_texel = texels_of::<SpanPose>(self.spans);
        let needed = self.spans + jobs.iter().map(|job| job.spans).sum::<usize>();
        if needed > self.outputs.as_ref().map_or(0, |outputs| outputs.spans) {
            let larger = Outputs::new(gpu, needed + needed / 2)?;
            self.outputs.replace(larger).into_iter().for_each(|old| gpu.retire(old.keys));
            // Earlier views keep the old buffer, and later ones need the same poses in the new.
            self.recorded = 0;
        }
        for job in jobs {
            let resident = geometry.get(job.slot);
            self.trees.push(SolveBlock {
                stems: library.get(job.slot).variant().rig.stems.len() as u32,
                spans: job.spans as u32,
                rig_stems: resident.rig_stems,
                rig_spans: resident.rig_spans,
                rest_poses: resident.rest_poses,
                job: gpu.stream(&[job.wind])?.texel,
                first_load: self.spans as u32,
                first_pose: texels_of::<SpanPose>(self.spans),
            });
            self.spans += job.spans;
        }
        Ok(first_texel)
    }

    pub fn record(&mut self, gpu: &mut Gpu, commands: &mut Commands, sets: &Sets, tables: Tables) -> Result<()> {
        let Some(Outputs { poses, loads, .. }) = &self.outputs else { return Ok(()) };
        let outputs = [poses.storage(), Binding::Storage(loads.handle, 0, loads.size)];
        let set = sets.compute(gpu, Tables { poses: tables.ring, ..tables }, outputs)?;
        let trees = &self.trees[self.recorded..];
        commands.bind_compute(&ANIMATION_LOAD_STEMS_COMP, set)?;
        trees.iter().for_each(|tree| commands.dispatch(tree.stems.div_ceil(WORKGROUP), tree));
        commands.cmd.barrier(&[Use::ComputeWrite], &[Use::ComputeWrite]);
        commands.bind_compute(&ANIMATION_POSE_SPANS_COMP, set)?;
        trees.iter().for_each(|tree| commands.dispatch(tree.spans.div_ceil(WORKGROUP), tree));
        self.recorded = self.trees.len();
        Ok(())
    }
}
