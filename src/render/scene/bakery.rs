//! Bakes the views of variants: at once, or in the background for frames that do not wait.

use super::library::{Entry, Library};
use crate::lod::{Cutoffs, Impostor, Opacity};
use crate::threads::{Background, Later};
use std::collections::HashMap;
use std::sync::Arc;

static BAKERS: Background = Background::new("baker");
/// Each bake holds 13 MB until it is uploaded, so no more than this many are made at a time.
pub(super) const BAKES_AT_ONCE: usize = 6;
/// A bake that no view has asked for in this many frames is called off. A resting cascade asks every fourth.
const PATIENCE_FRAMES: u64 = 8;

/// A variant's views, with what follows from them.
pub(super) struct Bake {
    pub views: Arc<Impostor>,
    pub opacity: Opacity,
    pub cutoffs: Cutoffs,
}

impl Bake {
    pub fn new(entry: &Entry, leaves: bool) -> Self {
        let views = entry.model.0.impostor(entry.variant(), leaves);
        Self { opacity: Opacity::new(&views), cutoffs: Cutoffs::new(&views.color), views }
    }
}

struct Order {
    bake: Later<Bake>,
    asked_in_frame: u64,
}

/// The orders by slot.
#[derive(Default)]
pub(super) struct Bakery(HashMap<usize, Order>);

impl Bakery {
    pub fn forget(&mut self, unwanted: impl Fn(usize) -> bool) {
        self.0.retain(|slot, _| !unwanted(*slot));
    }

    /// The bakes of `slots` that are ready. The first of the others are ordered.
    pub fn collect(&mut self, slots: &[usize], library: &Library, leaves: bool, frame: u64) -> Vec<(usize, Bake)> {
        let mut ready = Vec::new();
        for &slot in slots {
            let entry = library.get(slot);
            if leaves && entry.variant().impostor.get().is_some() {
                ready.push((slot, Bake::new(entry, leaves)));
            } else if let Some(order) = self.0.get_mut(&slot) {
                order.asked_in_frame = frame;
                ready.extend(order.bake.take().map(|bake| (slot, bake)));
            }
        }
        let is_ready = |slot: &usize| ready.iter().any(|(ready, _)| ready == slot);
        self.0.retain(|slot, order| !is_ready(slot) && frame < order.asked_in_frame + PATIENCE_FRAMES);
        for &slot in slots.iter().filter(|slot| !is_ready(slot)) {
            if self.0.len() < BAKES_AT_ONCE && !self.0.contains_key(&slot) {
                let entry = library.get(slot).clone();
                let bake = BAKERS.start(move || Bake::new(&entry, leaves));
                self.0.insert(slot, Order { bake, asked_in_frame: frame });
            }
        }
        ready
    }
}
