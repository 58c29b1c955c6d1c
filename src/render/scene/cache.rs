//! What is on the device, in the order in which frames last used it.

use lru::LruCache;
use std::hash::Hash;

struct Held<V> {
    value: V,
    bytes: u64,
    used_in_frame: u64,
}

pub(super) struct Cache<K, V> {
    entries: LruCache<K, Held<V>>,
    bytes: u64,
}

impl<K: Hash + Eq + Clone, V> Cache<K, V> {
    pub fn new() -> Self {
        Self { entries: LruCache::unbounded(), bytes: 0 }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.peek(key).map(|held| &held.value)
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.entries.peek_mut(key).map(|held| &mut held.value)
    }

    /// Keeps an entry from being evicted during `frame`, and says whether there is one.
    pub fn touch(&mut self, key: &K, frame: u64) -> bool {
        self.entries.get_mut(key).map(|held| held.used_in_frame = frame).is_some()
    }

    pub fn is_used_in(&self, key: &K, frame: u64) -> bool {
        self.entries.peek(key).is_some_and(|held| held.used_in_frame == frame)
    }

    /// Gives entries the keys that `renamed` has for them, which must be free.
    pub fn rename(&mut self, renamed: impl Fn(&K) -> Option<K>) {
        let keys: Vec<(K, K)> = self.entries.iter().filter_map(|(key, _)| Some((key.clone(), renamed(key)?))).collect();
        for (old, new) in keys {
            self.entries.pop(&old).into_iter().for_each(|held| _ = self.entries.put(new.clone(), held));
        }
    }

    /// There must be no entry for `key` yet.
    pub fn insert(&mut self, key: K, value: V, bytes: u64, frame: u64) {
        self.bytes += bytes;
        self.entries.put(key, Held { value, bytes, used_in_frame: frame });
    }

    /// Takes out the entry that has gone unused the longest, unless `frame` uses even that.
    pub fn evict(&mut self, frame: u64) -> Option<V> {
        let (key, _) = self.entries.peek_lru().filter(|(_, held)| held.used_in_frame != frame)?;
        self.remove(&key.clone())
    }

    /// As [`Self::evict`], if all entries together take more than `budget_bytes`.
    pub fn evict_over(&mut self, budget_bytes: u64, frame: u64) -> Option<V> {
        if self.bytes > budget_bytes { self.evict(frame) } else { None }
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let held = self.entries.pop(key)?;
        self.bytes -= held.bytes;
        Some(held.value)
    }

    pub fn remove_where(&mut self, unwanted: impl Fn(&K) -> bool) -> Vec<V> {
        let keys: Vec<K> = self.entries.iter().map(|(key, _)| key).filter(|key| unwanted(key)).cloned().collect();
        keys.iter().filter_map(|key| self.remove(key)).collect()
    }
}
