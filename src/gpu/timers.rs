//! Passes: each is a label in captures and a pair of timestamps.

use super::{Checked, Cmd, Gpu, Object};
use crate::error::Result;
use ash::vk;
use std::ffi::CStr;

/// Passes after this many in a frame keep their labels but are not timed.
const MAX_PASSES: usize = 128;
/// The start, a spare and the end. Lavapipe takes a timestamp tile by tile along with the draws that follow it, so it
/// would read as their end; the spare keeps the start apart from them.
const STAMPS: usize = 3;
/// The most calls to [`Timers::hand_over`] in a frame that do anything.
const HAND_OVERS: u32 = 256;
const QUERIES: u32 = (STAMPS * MAX_PASSES) as u32 + HAND_OVERS;

pub(crate) struct Timers {
    /// For each frame slot, its pool and the passes that it holds. Empty if the device has no timestamps.
    slots: Vec<(vk::QueryPool, Vec<&'static CStr>)>,
    slot: usize,
    /// How many are left in this frame.
    hand_overs: u32,
    flushes: bool,
    /// Milliseconds by pass, of the latest frame that has finished.
    pub finished: Vec<(&'static str, f32)>,
}

impl Timers {
    pub fn new(gpu: &mut Gpu, flushes: bool) -> Result<Self> {
        let count = if gpu.limits.timestamp_compute_and_graphics == vk::TRUE { gpu.frames_in_flight } else { 0 };
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(QUERIES);
        let slots = (0..count).map(|_| {
            // SAFETY: the description is complete.
            let pool = unsafe { gpu.device.create_query_pool(&info, None) }.during("vkCreateQueryPool", "timers")?;
            Ok((gpu.adopt(pool, Object::QueryPool, "timers"), Vec::new()))
        });
        Ok(Self { slots: slots.collect::<Result<_>>()?, slot: 0, hand_overs: 0, flushes, finished: Vec::new() })
    }

    /// Reads the times of the frame that last used this slot, without waiting, and resets its queries.
    pub fn begin_frame(&mut self, gpu: &Gpu, cmd: &Cmd) -> Result<()> {
        self.slot = gpu.slot();
        let Some((pool, passes)) = self.slots.get_mut(self.slot) else { return Ok(()) };
        let passes = std::mem::take(passes);
        cmd.reset_queries(*pool, QUERIES);
        self.hand_overs = if self.flushes { HAND_OVERS } else { 0 };
        if passes.is_empty() {
            return Ok(());
        }
        let mut ticks = vec![0u64; STAMPS * passes.len()];
        // SAFETY: the range is within the pool.
        match unsafe { gpu.device.get_query_pool_results(*pool, 0, &mut ticks, vk::QueryResultFlags::TYPE_64) } {
            Err(vk::Result::NOT_READY) => return Ok(()),
            other => other.during("vkGetQueryPoolResults", "timers")?,
        }
        self.finished.clear();
        for (name, stamps) in passes.iter().zip(ticks.chunks_exact(STAMPS)) {
            let name = name.to_str().unwrap_or_default().trim_start_matches("sylva.");
            let ms = stamps[2].saturating_sub(stamps[0]) as f32 * gpu.limits.timestamp_period / 1e6;
            match self.finished.iter_mut().find(|entry| entry.0 == name) {
                Some(entry) => entry.1 += ms,
                None => self.finished.push((name, ms)),
            }
        }
        Ok(())
    }

    /// Opens a pass, and returns what [`Self::close`] needs.
    pub fn open(&mut self, cmd: &Cmd, name: &'static CStr) -> Option<u32> {
        cmd.begin_label(name);
        let (pool, passes) = self.slots.get_mut(self.slot).filter(|slot| slot.1.len() < MAX_PASSES)?;
        let query = (STAMPS * passes.len()) as u32;
        passes.push(name);
        cmd.timestamp(*pool, query);
        cmd.timestamp(*pool, query + 1);
        Some(query + 2)
    }

    /// Lavapipe shades vertices on one thread, and starts its other threads on the pixels only at a timestamp or when
    /// its memory is full. This lets them start on what has been drawn so far. On a GPU it does nothing.
    pub fn hand_over(&mut self, cmd: &Cmd) {
        if self.hand_overs > 0 {
            cmd.timestamp(self.slots[self.slot].0, QUERIES - self.hand_overs);
            self.hand_overs -= 1;
        }
    }

    pub fn close(&self, cmd: &Cmd, query: Option<u32>) {
        if let Some(query) = query {
            cmd.timestamp(self.slots[self.slot].0, query);
        }
        cmd.end_label();
    }
}
