//! Spreads large uploads over several frames.
//!
//! Their owner makes the same writes in each frame. Those that earlier frames have staged are skipped, and those past
//! this frame's budget are left for the next. So nothing waits in a queue for a target that may move or go.

use super::Gpu;
use crate::error::Result;
use std::ops::Range;

/// It holds a row of the widest image, so that every frame gets on.
const LEAST_BYTES: u64 = 256 << 10;

/// How far one upload has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    staged_bytes: u64,
    pub is_done: bool,
}

/// This frame's turn at one upload.
#[derive(Default)]
struct Turn {
    skipped_bytes: u64,
    staged_bytes: u64,
    is_cut_off: bool,
}

#[derive(Default)]
pub(super) struct Budget {
    /// `None` if there is no limit.
    left_bytes: Option<u64>,
    turn: Option<Turn>,
    /// See [`Gpu::set_portion`].
    portion_bytes: Option<u64>,
}

impl Budget {
    /// The units of a write that are to be staged now. One that is not in a turn is staged whole, and leaves less.
    pub fn share(&mut self, units: u64, unit_bytes: u64) -> Range<u64> {
        let mut share = 0..units;
        if let Some(turn) = &mut self.turn {
            share.start = units.min(turn.skipped_bytes / unit_bytes);
            let room = if turn.is_cut_off { 0 } else { self.left_bytes.map_or(units, |left| left / unit_bytes) };
            share.end = units.min(share.start + room);
            turn.skipped_bytes -= share.start * unit_bytes;
            turn.staged_bytes += (share.end - share.start) * unit_bytes;
            turn.is_cut_off |= share.end < units;
        }
        self.left_bytes = self.left_bytes.map(|left| left.saturating_sub((share.end - share.start) * unit_bytes));
        share
    }
}

impl Gpu {
    /// For the frame that has just begun. What was staged before it counts.
    pub fn set_upload_budget(&mut self, bytes: Option<u64>) {
        self.budget.left_bytes = bytes.map(|bytes| bytes.max(LEAST_BYTES).saturating_sub(self.uploads.bytes));
    }

    /// Unlike a budget, it cuts no upload: those who ask begin no more once so many `bytes` are staged.
    #[cfg(feature = "host")]
    pub fn set_portion(&mut self, bytes: Option<u64>) {
        self.budget.portion_bytes = bytes;
    }

    pub fn has_full_portion(&self) -> bool {
        self.budget.portion_bytes.is_some_and(|bytes| self.uploads.bytes >= bytes)
    }

    pub fn has_upload_budget(&self) -> bool {
        self.budget.left_bytes.is_some()
    }

    /// Whether enough is left to be worth starting on an upload.
    pub fn may_upload(&self) -> bool {
        self.budget.left_bytes.is_none_or(|left| left >= LEAST_BYTES / 4)
    }

    /// Goes on with the upload that `write` makes, as far as the budget allows. Returns whether all of it is staged.
    pub fn within_budget(
        &mut self,
        progress: &mut Progress,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<bool> {
        if progress.is_done || !self.may_upload() {
            return Ok(progress.is_done);
        }
        self.budget.turn = Some(Turn { skipped_bytes: progress.staged_bytes, ..Turn::default() });
        let written = write(self);
        let turn = self.budget.turn.take().unwrap_or_default();
        written?;
        *progress = Progress { staged_bytes: progress.staged_bytes + turn.staged_bytes, is_done: !turn.is_cut_off };
        Ok(progress.is_done)
    }
}
