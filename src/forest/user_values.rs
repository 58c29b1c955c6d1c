//! The number that the host has given each tree. A forest whose numbers are all 0 takes no memory for them.

use fixedbitset::FixedBitSet;

#[derive(Default)]
pub(crate) struct UserValues {
    /// By tree index, in whole pages.
    values: Vec<u32>,
    /// The pages that differ from the device's.
    pub changed: FixedBitSet,
}

impl UserValues {
    /// The values that are uploaded together.
    pub const PAGE: usize = 256;

    pub fn all(&self) -> &[u32] {
        &self.values
    }

    pub fn get(&self, index: u32) -> u32 {
        self.values.get(index as usize).copied().unwrap_or(0)
    }

    pub fn set(&mut self, index: u32, value: u32) {
        if value == self.get(index) {
            return;
        }
        let page = index as usize / Self::PAGE;
        for new in self.values.len() / Self::PAGE..=page {
            self.values.extend([0; Self::PAGE]);
            self.changed.grow_and_insert(new);
        }
        self.values[index as usize] = value;
        self.changed.insert(page);
    }
}
