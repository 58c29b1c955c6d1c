//! Poses near trees, each once a frame however many views and passes draw it.

use super::device_solver::DeviceSolver;
use super::job::{Job, Owner};
use crate::error::Result;
use crate::gpu::{Gpu, Table, texels_of};
use crate::layout::{SpanPose, TreeDraw, WindJob};
use crate::render::api::{Settings, Strategy, WindSolver};
use crate::render::pipeline::{Commands, Sets, Tables};
use crate::render::scene::{GeometryTables, Library};
use crate::render::visibility::{GeometryTree, Motion};
use crate::wind::Solver;
use rayon::prelude::*;
use std::cell::RefCell;
use std::collections::HashMap;

/// Fewer spans than this are not worth waking another thread for.
const PARALLEL_SPANS: usize = 6000;

thread_local!(static SOLVER: RefCell<Solver> = RefCell::default());

#[derive(Default)]
pub struct Poses {
    /// The first texel of each pose: now, and in the previous frame if there is one.
    texels: HashMap<Owner, Vec<u32>>,
    /// For strategies that read poses on the CPU, a copy of each, since mapped memory is slow to read.
    copies: HashMap<Owner, Vec<SpanPose>>,
    keeps_copies: bool,
    /// Spans posed in this frame.
    spans: usize,
    on_device: bool,
    device: DeviceSolver,
}

impl Poses {
    pub fn begin_frame(&mut self, settings: &Settings) {
        self.texels.clear();
        self.copies.clear();
        self.spans = 0;
        self.keeps_copies = matches!(settings.strategy, Strategy::Cpu | Strategy::Uniform | Strategy::Push);
        self.on_device = settings.wind_solver == WindSolver::Gpu && !self.keeps_copies;
        self.device.begin_frame();
    }

    /// `TABLE_POSES`.
    pub fn table(&self, gpu: &Gpu) -> Table {
        self.device.table().filter(|_| self.on_device).unwrap_or_else(|| gpu.ring_table())
    }

    fn owner(&self, tree: &GeometryTree) -> Owner {
        Some(Owner::Tree(tree.draw.id))
            .filter(|owner| self.texels.contains_key(owner))
            .unwrap_or(Owner::Variant(tree.slot))
    }

    /// What a draw is told of a tree that has been posed.
    pub fn draw_of(&self, tree: &GeometryTree) -> TreeDraw {
        let owner = self.owner(tree);
        let texels = &self.texels[&owner];
        // The stems' own bending takes over from the sway of the whole.
        let whole = if owner == Owner::Tree(tree.draw.id) { 1.0 - tree.motion.gain } else { 1.0 };
        TreeDraw {
            pose: texels[0],
            previous_pose: texels[texels.len() - 1],
            sway_m: (tree.draw.sway_m.get() * whole).into(),
            previous_sway_m: (tree.draw.previous_sway_m.get() * whole).into(),
            ..tree.draw
        }
    }

    /// A tree's pose on the CPU, under a strategy that needs that.
    #[cfg(any(feature = "strategy-cpu", feature = "strategy-uniform", feature = "strategy-push"))]
    pub fn on_host(&self, tree: &GeometryTree) -> &[SpanPose] {
        &self.copies[&self.owner(tree)]
    }

    /// The poses that `trees` lack, and how many trees find no room for their own.
    fn jobs<'a>(
        &mut self,
        gpu: &Gpu,
        library: &Library,
        motion: &Motion,
        trees: impl Iterator<Item = &'a GeometryTree>,
    ) -> (Vec<Job>, u64) {
        // The other half is left to draws, and to rest poses.
        let most_spans = gpu.max_streamed_bytes().min(gpu.max_storage_bytes()) as usize / 2 / size_of::<SpanPose>();
        let is_still = motion.moments().all(|moment| moment.fastest_m_s() == 0.0);
        let mut jobs = Vec::new();
        let mut unposed = 0;
        for tree in trees {
            if self.texels.contains_key(&Owner::Tree(tree.draw.id)) {
                continue;
            }
            let geometry = library.get(tree.slot).geometry();
            let spans = geometry.tubes.poses.len();
            let fits = self.spans + spans * motion.moments().count() <= most_spans;
            unposed += u64::from(!is_still && !fits);
            let owner = if is_still || !fits { Owner::Variant(tree.slot) } else { Owner::Tree(tree.draw.id) };
            if self.texels.contains_key(&owner) {
                continue;
            }
            let blown = |moment: &crate::wind::Moment| {
                moment.job(&tree.stance, &geometry.bounds, tree.motion.gain, tree.motion.least_motion_m)
            };
            let winds: Vec<WindJob> =
                if is_still || !fits { vec![WindJob::default()] } else { motion.moments().map(blown).collect() };
            self.spans += spans * winds.len();
            self.texels.insert(owner, Vec::new());
            jobs.extend(winds.into_iter().map(|wind| Job { owner, slot: tree.slot, spans, wind }));
        }
        (jobs, unposed)
    }

    /// Poses those of `trees` that have no pose yet, or with `wind_solver=gpu` leaves that to [`Self::record`]. Returns
    /// how many had to stay at rest.
    pub fn pose<'a>(
        &mut self,
        gpu: &mut Gpu,
        library: &Library,
        geometry: &GeometryTables,
        motion: &Motion,
        trees: impl Iterator<Item = &'a GeometryTree>,
    ) -> Result<u64> {
        let (jobs, unposed) = self.jobs(gpu, library, motion, trees);
        let solved = if self.on_device {
            self.device.queue(gpu, library, geometry, &jobs)
        } else {
            self.solve(gpu, library, &jobs)
        };
        let mut texel = solved.inspect_err(|_| self.texels.retain(|_, texels| !texels.is_empty()))?;
        for job in &jobs {
            self.texels.entry(job.owner).or_default().push(texel);
            texel += texels_of::<SpanPose>(job.spans);
        }
        Ok(unposed)
    }

    /// Solves on the CPU, straight into the ring, and returns the first texel.
    fn solve(&mut self, gpu: &mut Gpu, library: &Library, jobs: &[Job]) -> Result<u32> {
        let spans = jobs.iter().map(|job| job.spans).sum();
        let (streamed, mut room) = gpu.reserve::<SpanPose>(spans)?;
        let work: Vec<_> = jobs.iter().map(|job| (job, room.split_off_mut(..job.spans).unwrap_or_default())).collect();
        let solve = |(job, out): (&Job, &mut [SpanPose])| {
            let variant = library.get(job.slot).variant();
            let mut copy = self.keeps_copies.then(|| vec![SpanPose::default(); out.len()]);
            let first_out = copy.as_deref_mut().unwrap_or(&mut *out);
            SOLVER.with_borrow_mut(|solver| {
                solver.solve(&variant.rig.batches, &variant.geometry.tubes.poses, &job.wind, first_out)
            });
            copy.inspect(|copy| out.copy_from_slice(copy)).map(|copy| (job.owner, copy))
        };
        let copies: Vec<_> = crate::threads::in_frame(spans >= PARALLEL_SPANS, |least_jobs| {
            work.into_par_iter().with_min_len(least_jobs).filter_map(solve).collect()
        });
        // In reverse, so that the pose of now replaces that of the previous frame.
        self.copies.extend(copies.into_iter().rev());
        Ok(streamed.texel)
    }

    /// Whether [`Self::record`] has anything to do.
    pub fn has_device_work(&self) -> bool {
        self.device.has_work()
    }

    /// Records the compute passes of `wind_solver=gpu`.
    pub fn record(&mut self, gpu: &mut Gpu, commands: &mut Commands, sets: &Sets, tables: Tables) -> Result<()> {
        self.device.record(gpu, commands, sets, tables)
    }
}
