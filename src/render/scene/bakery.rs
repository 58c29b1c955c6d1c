//! Bakes views: at once, or in the background for frames that do not wait.

use crate::threads::{BAKERS, Later};
use rayon::prelude::*;
use std::collections::HashMap;
use std::hash::Hash;

/// Each bake holds up to 20 MB until it is uploaded, so no more than this many are made at a time.
pub(super) const BAKES_AT_ONCE: usize = 4;
/// A bake that no view has asked for in this many frames is called off. A resting cascade asks every fourth.
const PATIENCE_FRAMES: u64 = 8;

/// The keys to give to one call of [`Bakery::bake`] after another: `at_once` of them, if it waits.
pub(super) fn rounds<K>(keys: &[K], at_once: usize, waits: bool) -> impl Iterator<Item = &[K]> {
    keys.chunks(if waits { at_once } else { usize::MAX })
}

struct Order<T> {
    bake: Later<T>,
    asked_in_frame: u64,
}

/// The orders that are in the background.
pub(super) struct Bakery<K, T>(HashMap<K, Order<T>>);

impl<K, T> Default for Bakery<K, T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Copy + Eq + Hash + Send + Sync, T: Send + 'static> Bakery<K, T> {
    pub fn forget(&mut self, unwanted: impl Fn(K) -> bool) {
        self.0.retain(|key, _| !unwanted(*key));
    }

    /// Takes a bake that is not all uploaded yet, to hand it out again.
    pub fn keep(&mut self, key: K, bake: T, frame: u64) {
        self.0.insert(key, Order { bake: Later::ready(bake), asked_in_frame: frame });
    }

    /// The bakes of `keys`, each made by the job that `order` returns. Unless it `waits`, only those that are ready come
    /// back, and the first of the others are started. A job is quick if its model `is_kept` baked.
    pub fn bake<Job: FnOnce() -> T + Send + 'static>(
        &mut self,
        keys: &[K],
        waits: bool,
        frame: u64,
        is_kept: impl Fn(K) -> bool,
        order: impl Fn(K) -> Job + Sync,
    ) -> Vec<(K, T)> {
        if waits {
            let kept: Vec<_> =
                keys.iter().map(|&key| (key, self.0.remove(&key).and_then(|it| it.bake.take()))).collect();
            return kept.into_par_iter().map(|(key, kept)| (key, kept.unwrap_or_else(|| order(key)()))).collect();
        }
        let mut ready = Vec::new();
        for &key in keys {
            if is_kept(key) {
                ready.push((key, order(key)()));
            } else if let Some(order) = self.0.get_mut(&key) {
                order.asked_in_frame = frame;
                ready.extend(order.bake.take().map(|bake| (key, bake)));
            }
        }
        let is_ready = |key: &K| ready.iter().any(|(ready, _)| ready == key);
        self.0.retain(|key, order| !is_ready(key) && frame < order.asked_in_frame + PATIENCE_FRAMES);
        for &key in keys.iter().filter(|key| !is_ready(key)) {
            if self.0.len() < BAKES_AT_ONCE && !self.0.contains_key(&key) {
                self.0.insert(key, Order { bake: BAKERS.start(order(key)), asked_in_frame: frame });
            }
        }
        ready
    }
}
