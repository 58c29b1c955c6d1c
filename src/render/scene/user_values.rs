//! The trees' user values on the device, in the forest's table.

use crate::error::Result;
use crate::forest;
use crate::gpu::{Gpu, Pool, texels_of};
use crate::layout::TreeRecord;
use std::ops::Range;

/// That table is counted in records.
const PER_RECORD: usize = size_of::<TreeRecord>() / size_of::<u32>();

#[derive(Default)]
pub struct UserValues {
    records: Range<u32>,
    count: u32,
}

impl UserValues {
    pub fn first_texel(&self) -> u32 {
        texels_of::<TreeRecord>(self.records.start as usize)
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    /// Stages the pages that have changed.
    pub fn update(&mut self, gpu: &mut Gpu, table: &mut Pool, values: &mut forest::UserValues) -> Result<()> {
        const PAGE: usize = forest::UserValues::PAGE;
        let records = values.all().len() / PER_RECORD;
        if records > self.records.len() {
            let larger = table.allocate(gpu, 2 * records as u32)?;
            table.free(std::mem::replace(&mut self.records, larger));
            values.changed.insert_range(..);
        }
        for page in values.changed.ones() {
            let first = self.records.start + (page * PAGE / PER_RECORD) as u32;
            table.write(gpu, first, &[bytemuck::cast_slice(&values.all()[page * PAGE..][..PAGE])])?;
        }
        values.changed.clear();
        self.count = values.all().len() as u32;
        Ok(())
    }
}
