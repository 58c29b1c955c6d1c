//! Counts and times what a frame records.

use super::counters::Counters;
use crate::error::Result;
use crate::gpu::{Cmd, Gpu, OpenSpan, Timers};
use crate::layout::*;
use crate::render::api::Stats;
use std::time::Instant;

/// The timer of whole calls, which stands outside all rendering scopes.
const WHOLE: &str = "whole";

pub struct Meter {
    timers: Timers,
    pub(super) counters: Counters,
    /// Of the frame being recorded.
    pub counts: Stats,
}

pub(super) struct OpenPass {
    started: Instant,
    span: OpenSpan,
}

impl Meter {
    pub fn new(gpu: &mut Gpu, flush_batches: bool) -> Result<Self> {
        Ok(Self { timers: Timers::new(gpu, flush_batches)?, counters: Counters::new(gpu)?, counts: Stats::default() })
    }

    pub fn begin_frame(&mut self, gpu: &Gpu, cmd: &Cmd, is_timed: bool) -> Result<()> {
        self.counts = Stats::default();
        self.counters.begin_frame(gpu.slot());
        self.timers.begin_frame(gpu, cmd, is_timed)
    }

    /// Every frame has finished.
    pub fn collect(&mut self) {
        self.counters.collect();
    }

    pub fn pause_timers(&mut self, is_paused: bool) {
        self.timers.is_paused = is_paused;
    }

    pub(super) fn open_pass(&mut self, cmd: &Cmd, name: &'static str) -> OpenPass {
        debug_assert!(Stats::PASSES.contains(&name), "{name} is not listed");
        cmd.begin_label(name);
        OpenPass { started: Instant::now(), span: self.timers.open(cmd, name) }
    }

    pub(super) fn close_pass(&mut self, cmd: &Cmd, pass: OpenPass) {
        self.timers.close(cmd, pass.span);
        cmd.end_label();
        self.counts.record_ms += pass.started.elapsed().as_secs_f64() * 1e3;
    }

    /// Starts a span of [`Stats::device_ms`].
    pub(super) fn open_whole(&mut self, cmd: &Cmd) -> OpenSpan {
        self.timers.open(cmd, WHOLE)
    }

    pub(super) fn close_whole(&self, cmd: &Cmd, span: OpenSpan) {
        self.timers.close(cmd, span);
    }

    pub(super) fn flush_batch(&mut self, cmd: &Cmd) {
        self.timers.flush_batch(cmd);
    }

    /// The counts so far, with the times and the device's counts of the latest frame that has finished.
    pub fn stats(&self) -> Stats {
        let (whole, pass_ms): (Vec<_>, Vec<_>) = self.timers.finished.iter().partition(|(name, _)| *name == WHOLE);
        let counted = |counters: &[u32]| counters.iter().map(|at| self.counters.finished[*at as usize]).sum::<u64>();
        let quads = counted(&[COUNT_SOLID_QUADS, COUNT_SOFT_QUADS]);
        let limb_sprites = counted(&[COUNT_LIMB_SPRITES]);
        let triangles =
            counted(&[COUNT_NEAR_TRIANGLES, COUNT_NEAR_STEM_TRIANGLES, COUNT_MIDDLE_TRIANGLES, COUNT_FLOOR_TRIANGLES]);
        Stats {
            triangles: self.counts.triangles + triangles + 2 * (quads + limb_sprites),
            quads,
            limb_sprites,
            occluded: self.counts.occluded + counted(&[COUNT_OCCLUDED]),
            pass_ms,
            device_ms: whole.first().map(|(_, ms)| *ms),
            ..self.counts.clone()
        }
    }
}
