//! Times on the device, from pairs of timestamps.

use super::{Checked, Cmd, Gpu, Object};
use crate::error::Result;
use ash::vk::{self, PipelineStageFlags2 as Stage};

/// Spans after this many in a frame are not timed.
const MAX_SPANS: usize = 512;
/// The start, a spare and the end. Lavapipe takes a timestamp tile by tile along with the draws that follow it, so it
/// would read as their end; the spare keeps the start apart from them.
const STAMPS: usize = 3;
/// The most calls to [`Timers::flush_batch`] in a frame that do anything.
const MAX_FLUSHES: u32 = 256;
const QUERIES: u32 = (STAMPS * MAX_SPANS) as u32 + MAX_FLUSHES;

/// The queries of one frame slot.
struct Slot {
    pool: vk::QueryPool,
    /// The name of each span that it holds.
    spans: Vec<&'static str>,
}

pub(crate) struct Timers {
    /// Empty if the device has no timestamps.
    slots: Vec<Slot>,
    slot: usize,
    /// In this frame.
    most_spans: usize,
    flushes_per_frame: u32,
    flushes_left: u32,
    /// No timestamps are written, as in a multiview scope, where each would take a query for each view.
    pub is_paused: bool,
    /// Milliseconds by name, of the latest frame that has finished.
    pub finished: Vec<(&'static str, f32)>,
}

/// The query that ends a span, if it is timed.
pub(crate) struct OpenSpan(Option<u32>);

/// The ticks from `start` to `end`, on a clock that wraps after `valid_bits`.
fn elapsed_ticks(start: u64, end: u64, valid_bits: u32) -> u64 {
    let mask = u64::MAX >> (64 - valid_bits);
    let ticks = end.wrapping_sub(start) & mask;
    // A tile-based GPU may write the two in either order.
    if ticks > mask / 2 { 0 } else { ticks }
}

impl Timers {
    pub fn new(gpu: &mut Gpu, flush_batches: bool) -> Result<Self> {
        let count = if gpu.timestamp_bits > 0 { gpu.frames_in_flight } else { 0 };
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(QUERIES);
        let slots = (0..count).map(|_| {
            // SAFETY: the description is complete.
            let pool = unsafe { gpu.device.create_query_pool(&info, None) }.during("vkCreateQueryPool", "timers")?;
            Ok(Slot { pool: gpu.adopt(pool, Object::QueryPool, "timers"), spans: Vec::new() })
        });
        let flushes_per_frame = if flush_batches { MAX_FLUSHES } else { 0 };
        Ok(Self {
            slots: slots.collect::<Result<_>>()?,
            slot: 0,
            most_spans: 0,
            flushes_per_frame,
            flushes_left: 0,
            is_paused: false,
            finished: Vec::new(),
        })
    }

    /// Reads the times of the frame that last used this slot, without waiting, and resets its queries.
    pub fn begin_frame(&mut self, gpu: &Gpu, cmd: &Cmd, is_timed: bool) -> Result<()> {
        self.most_spans = if is_timed { MAX_SPANS } else { 0 };
        self.slot = gpu.slot();
        let Some(Slot { pool, spans }) = self.slots.get_mut(self.slot) else { return Ok(()) };
        let spans = std::mem::take(spans);
        cmd.reset_queries(*pool, QUERIES);
        self.flushes_left = self.flushes_per_frame;
        if !is_timed {
            self.finished.clear();
        }
        if spans.is_empty() || !is_timed {
            return Ok(());
        }
        let mut ticks = vec![0u64; STAMPS * spans.len()];
        // SAFETY: the range is within the pool.
        match unsafe { gpu.device.get_query_pool_results(*pool, 0, &mut ticks, vk::QueryResultFlags::TYPE_64) } {
            Err(vk::Result::NOT_READY) => return Ok(()),
            other => other.during("vkGetQueryPoolResults", "timers")?,
        }
        self.finished.clear();
        for (name, stamps) in spans.into_iter().zip(ticks.chunks_exact(STAMPS)) {
            let ms = elapsed_ticks(stamps[0], stamps[2], gpu.timestamp_bits) as f32 * gpu.limits.timestamp_period / 1e6;
            match self.finished.iter_mut().find(|entry| entry.0 == name) {
                Some(entry) => entry.1 += ms,
                None => self.finished.push((name, ms)),
            }
        }
        Ok(())
    }

    /// Starts a span. Spans may nest, and those of one name are added up.
    pub fn open(&mut self, cmd: &Cmd, name: &'static str) -> OpenSpan {
        // Lavapipe wakes its threads for a timestamp at any other stage, and the spare does that anyway.
        let start_stage = if self.flushes_per_frame > 0 { Stage::TOP_OF_PIPE } else { Stage::ALL_COMMANDS };
        let slot = self.slots.get_mut(self.slot).filter(|slot| slot.spans.len() < self.most_spans && !self.is_paused);
        OpenSpan(slot.map(|Slot { pool, spans }| {
            let query = (STAMPS * spans.len()) as u32;
            spans.push(name);
            cmd.timestamp_at(start_stage, *pool, query);
            cmd.timestamp(*pool, query + 1);
            query + 2
        }))
    }

    pub fn close(&self, cmd: &Cmd, span: OpenSpan) {
        if let Some(query) = span.0 {
            cmd.timestamp(self.slots[self.slot].pool, query);
        }
    }

    /// See [`Tuning::flush_batches`](crate::Tuning::flush_batches).
    pub fn flush_batch(&mut self, cmd: &Cmd) {
        if self.flushes_left > 0 && !self.is_paused {
            cmd.timestamp(self.slots[self.slot].pool, QUERIES - self.flushes_left);
            self.flushes_left -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::elapsed_ticks;

    #[test]
    fn a_clock_of_36_bits_may_wrap_within_a_span() {
        assert_eq!(elapsed_ticks((1 << 36) - 3, 4, 36), 7);
        assert_eq!(elapsed_ticks(10, 25, 64), 15);
        assert_eq!(elapsed_ticks(25, 10, 64), 0);
    }
}
