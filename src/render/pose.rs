//! Poses near trees, each once a frame however many views and passes draw it.

use super::Frame;
use super::context::Context;
use super::library::Library;
use super::select::Picked;
use super::settings::{Strategy, WindSolver};
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Cmd, Use};
use crate::layout::{NONE, SolveBlock, SpanPose, WORKGROUP, WindJob};
use crate::wind::Solver;
use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Zeroable;
use glam::{UVec4, Vec4};
use gpu_allocator::MemoryLocation;
use rayon::prelude::*;
use std::cell::RefCell;
use std::collections::HashMap;

const SPAN_BYTES: u64 = size_of::<SpanPose>() as u64;
const SPAN_TEXELS: u32 = (SPAN_BYTES / 16) as u32;
/// Fewer spans than this are not worth waking another thread for.
const PARALLEL_SPANS: usize = 6000;

thread_local!(static SOLVER: RefCell<Solver> = RefCell::default());

/// What the compute shaders write.
struct Solved {
    poses: Buffer,
    texels: vk::BufferView,
    loads: Buffer,
}

#[derive(Default)]
pub(super) struct Poses {
    /// By tree index: the first texel of its pose, now and in the previous frame.
    by_tree: HashMap<u32, [u32; 2]>,
    /// For strategies that read poses on the CPU, a copy of each tree's, since mapped memory is slow to read.
    copies: HashMap<u32, Vec<SpanPose>>,
    /// Spans posed in this frame.
    spans: u64,
    on_device: bool,
    solved: Option<Solved>,
}

impl Poses {
    /// How many spans a frame has room for. A quarter of the ring is left to draws.
    fn capacity(context: &Context) -> u64 {
        (context.ring.frame_bytes / 4 * 3).min(context.gpu.limits.max_storage_buffer_range.into()) / SPAN_BYTES
    }

    pub fn begin_frame(&mut self, context: &mut Context, frame: &Frame) -> Result<()> {
        self.by_tree.clear();
        self.copies.clear();
        self.spans = 0;
        self.on_device = frame.settings.wind_solver == WindSolver::Gpu && !needs_copies(frame.settings.strategy);
        if self.on_device && self.solved.is_none() {
            let spans = Self::capacity(context);
            let (solved, _) = context.gpu.group(|gpu| {
                let usage = Usage::STORAGE_BUFFER | Usage::VERTEX_BUFFER | Usage::UNIFORM_TEXEL_BUFFER;
                let poses = gpu.buffer("wind.poses", spans * SPAN_BYTES, usage, MemoryLocation::GpuOnly)?;
                let loads = gpu.buffer(
                    "wind.loads",
                    spans * size_of::<Vec4>() as u64,
                    Usage::STORAGE_BUFFER,
                    MemoryLocation::GpuOnly,
                )?;
                Ok(Solved { texels: gpu.texels("wind.poses", &poses, 0, poses.size)?, poses, loads })
            })?;
            self.solved = Some(solved);
        }
        Ok(())
    }

    /// Where this frame's poses are: the buffer, the offset of its texel 0, and its view.
    pub fn storage(&self, context: &Context) -> (vk::Buffer, u64, vk::BufferView) {
        let (view, offset) = context.ring.texels();
        let solved = self.solved.as_ref().filter(|_| self.on_device);
        solved.map_or((context.ring.handle(), offset, view), |solved| (solved.poses.handle, 0, solved.texels))
    }

    /// A tree's pose on the CPU, under a strategy that needs that.
    #[allow(dead_code, reason = "some builds have no such strategy")]
    pub fn on_host<'a>(&'a self, library: &'a Library, tree: &Picked) -> &'a [SpanPose] {
        self.copies.get(&tree.draw.pose.z).unwrap_or(&library.get(tree.slot).variant().geometry.tubes.poses)
    }

    /// Poses those of `trees` that need a pose and have none yet, nearest first while there is room, and tells each its own.
    pub fn pose(
        &mut self,
        context: &mut Context,
        cmd: &Cmd,
        library: &Library,
        frame: &Frame,
        trees: &mut [Picked],
    ) -> Result<()> {
        let moments: Vec<_> = std::iter::once(&frame.now).chain(&frame.previous).collect();
        if moments.iter().all(|moment| moment.fastest_m_s() == 0.0) {
            return Ok(());
        }
        let spans_of = |tree: &Picked| library.get(tree.slot).variant().rig.spans.len() as u64;
        let (first_span, mut fresh) = (self.spans, Vec::new());
        for tree in trees
            .iter()
            .filter(|tree| tree.gain > 0.0 && !self.by_tree.contains_key(&tree.draw.pose.z))
            .collect::<Vec<_>>()
        {
            let spans = spans_of(tree) * moments.len() as u64;
            if self.spans + spans <= Self::capacity(context) {
                self.spans += spans;
                fresh.extend(moments.iter().map(|moment| (tree, *moment)));
            } else {
                context.stats.unposed_trees += 1;
                self.by_tree.insert(tree.draw.pose.z, [NONE; 2]);
            }
        }
        let job = |&(tree, moment): &(&Picked, &crate::wind::Moment)| {
            moment.job(&tree.stance, &library.get(tree.slot).variant().geometry.bounds, tree.gain, tree.motion_error_m)
        };
        let jobs: Vec<(&Picked, WindJob)> = fresh.iter().map(|entry| (entry.0, job(entry))).collect();
        let mut texel = match () {
            () if jobs.is_empty() => 0,
            () if self.on_device => {
                context.pass(cmd, c"sylva.wind", |context| self.dispatch(context, cmd, library, &jobs, first_span))?
            }
            () => self.solve(context, library, frame, &jobs, (self.spans - first_span) as usize)?,
        };
        for (tree, _) in jobs.iter().step_by(moments.len()) {
            let texels = spans_of(tree) as u32 * SPAN_TEXELS;
            self.by_tree.insert(tree.draw.pose.z, [texel, texel + texels * (moments.len() as u32 - 1)]);
            texel += texels * moments.len() as u32;
        }
        for Picked { draw, gain, .. } in trees.iter_mut().filter(|tree| tree.gain > 0.0) {
            [draw.pose.x, draw.pose.y] = self.by_tree[&draw.pose.z];
            // The stems' own bending takes over from the sway of the whole.
            draw.sway *= if draw.pose.x == NONE { 1.0 } else { 1.0 - *gain };
            // With no room for its pose, a small tree is as well drawn by the middle tier.
            *gain = if draw.pose.x == NONE { gain.floor() } else { *gain };
        }
        Ok(())
    }

    /// Solves on the CPU, straight into the ring, and returns the first texel.
    fn solve(
        &mut self,
        context: &mut Context,
        library: &Library,
        frame: &Frame,
        jobs: &[(&Picked, WindJob)],
        spans: usize,
    ) -> Result<u32> {
        let base = context.ring.texels().1;
        let (offset, mut room) = context.ring.reserve::<SpanPose>(spans)?;
        let mut work = Vec::with_capacity(jobs.len());
        for (tree, job) in jobs {
            let variant = library.get(tree.slot).variant();
            work.push((
                tree.draw.pose.z,
                variant,
                job,
                room.split_off_mut(..variant.rig.spans.len()).unwrap_or_default(),
            ));
        }
        let keep = needs_copies(frame.settings.strategy);
        let copies = work.into_par_iter().with_min_len(if spans < PARALLEL_SPANS { usize::MAX } else { 1 });
        let copies: Vec<_> = copies
            .filter_map(|(id, variant, job, out)| {
                let mut copy = keep.then(|| vec![SpanPose::zeroed(); out.len()]);
                let rest = &variant.geometry.tubes.poses;
                SOLVER.with_borrow_mut(|solver| {
                    solver.solve(&variant.rig, rest, job, copy.as_deref_mut().unwrap_or(&mut *out))
                });
                copy.inspect(|copy| out.copy_from_slice(copy)).map(|copy| (id, copy))
            })
            .collect();
        // In reverse, so that the pose of now replaces that of the previous frame.
        self.copies.extend(copies.into_iter().rev());
        Ok(((offset - base) / 16) as u32)
    }

    /// Solves in compute shaders, and returns the first texel.
    fn dispatch(
        &self,
        context: &mut Context,
        cmd: &Cmd,
        library: &Library,
        jobs: &[(&Picked, WindJob)],
        first_span: u64,
    ) -> Result<u32> {
        let Some(solved) = &self.solved else { return Ok(0) };
        let offsets: Vec<u64> = jobs.iter().map(|(_, job)| context.ring.write(&[*job])).collect::<Result<_>>()?;
        cmd.barrier(&[Use::VertexInput, Use::ShaderRead, Use::ComputeWrite], &[Use::ComputeWrite]);
        for (shader, by_span) in [("wind_load.comp", false), ("wind_pose.comp", true)] {
            let mut first = first_span as u32;
            for ((tree, _), &offset) in jobs.iter().zip(&offsets) {
                let resident = library.get(tree.slot);
                let (rig, [rest, _, spans, stems]) = (&resident.variant().rig, resident.texels.map(Binding::Texels));
                let job = Binding::Uniform(context.ring.handle(), offset, size_of::<WindJob>());
                let written = [&solved.poses, &solved.loads].map(|buffer| Binding::Storage(buffer.handle));
                context.bind_compute(cmd, shader, &[job, rest, spans, stems, written[0], written[1]])?;
                let counts = UVec4::new(rig.stems.len() as u32, rig.spans.len() as u32, first, first * SPAN_TEXELS);
                cmd.push(context.bindings.compute, &SolveBlock { counts });
                cmd.dispatch(if by_span { counts.y } else { counts.x }.div_ceil(WORKGROUP));
                first += counts.y;
            }
            cmd.barrier(&[Use::ComputeWrite], &[Use::VertexInput, Use::ShaderRead, Use::ComputeWrite]);
        }
        Ok(first_span as u32 * SPAN_TEXELS)
    }
}

fn needs_copies(strategy: Strategy) -> bool {
    [Strategy::Cpu, Strategy::Uniform, Strategy::Push].contains(&strategy)
}
