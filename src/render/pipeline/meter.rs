//! Counts and times what a frame records.

use crate::error::Result;
use crate::gpu::{Cmd, Gpu, OpenSpan, Timers};
use crate::render::api::Stats;
use std::time::Instant;

/// The timer of whole calls, which stands outside all rendering scopes.
const WHOLE: &str = "whole";

pub struct Meter {
    timers: Timers,
    /// Of the frame being recorded.
    pub counts: Stats,
}

pub(super) struct OpenPass {
    started: Instant,
    span: OpenSpan,
}

impl Meter {
    pub fn new(gpu: &mut Gpu, flush_batches: bool) -> Result<Self> {
        Ok(Self { timers: Timers::new(gpu, flush_batches)?, counts: Stats::default() })
    }

    pub fn begin_frame(&mut self, gpu: &Gpu, cmd: &Cmd) -> Result<()> {
        self.counts = Stats::default();
        self.timers.begin_frame(gpu, cmd)
    }

    pub(super) fn open_pass(&mut self, cmd: &Cmd, name: &'static str) -> OpenPass {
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

    /// The counts so far, with the times of the latest frame that has finished.
    pub fn stats(&self) -> Stats {
        let (whole, pass_ms): (Vec<_>, Vec<_>) = self.timers.finished.iter().partition(|(name, _)| *name == WHOLE);
        Stats { pass_ms, device_ms: whole.first().map(|(_, ms)| *ms), ..self.counts.clone() }
    }
}
