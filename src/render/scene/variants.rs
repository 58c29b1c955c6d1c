//! A record for each slot of the library, and the outlines of its baked views, in the scene's table.

use super::library::{Entry, Library};
use super::needs::SheetKey;
use crate::error::Result;
use crate::gpu::{Gpu, Pool, texels_of};
use crate::layout::{SHEET_ROWS, SHEET_VIEWS, SHEETS, VIEW_BLOCKS, VariantRecord, ViewOutline};
use crate::lod::{BARK, Cutoffs, Impostor, LEAVES, Sheet};
use crate::math::smoothstep;
use crate::tree::{LeafShape, Leaves};
use fixedbitset::FixedBitSet;
use glam::{Vec2, Vec3, Vec4};
use std::ops::Range;

/// A `T` for each slot.
struct BySlot<T> {
    items: Vec<T>,
    /// Those that differ from the device's.
    changed: FixedBitSet,
    texels: Range<u32>,
}

impl<T> Default for BySlot<T> {
    fn default() -> Self {
        Self { items: Vec::new(), changed: FixedBitSet::new(), texels: 0..0 }
    }
}

impl<T: bytemuck::Pod + PartialEq> BySlot<T> {
    fn grow(&mut self, gpu: &mut Gpu, table: &mut Pool, slots: usize) -> Result<()> {
        let larger = table.allocate(gpu, texels_of::<T>(slots))?;
        table.free(std::mem::replace(&mut self.texels, larger));
        self.changed.grow(slots);
        self.changed.insert_range(..);
        self.items.resize(slots, T::zeroed());
        Ok(())
    }

    fn set(&mut self, slot: usize, item: T) {
        if std::mem::replace(&mut self.items[slot], item) != item {
            self.changed.insert(slot);
        }
    }

    fn stage(&mut self, gpu: &mut Gpu, table: &Pool) -> Result<()> {
        let changed: Vec<usize> = self.changed.ones().collect();
        for run in changed.chunk_by(|slot, next| slot + 1 == *next) {
            let items = &self.items[run[0]..][..run.len()];
            table.write(gpu, self.texels.start + texels_of::<T>(run[0]), &[bytemuck::cast_slice(items)])?;
        }
        self.changed.clear();
        Ok(())
    }
}

#[derive(Default)]
pub struct VariantTable {
    records: BySlot<VariantRecord>,
    outlines: BySlot<[[ViewOutline; SHEET_VIEWS as usize]; SHEETS]>,
    /// The slots whose records are filled in.
    described: FixedBitSet,
}

/// As [`VariantRecord::litter`].
pub(super) fn litter_of(leaves: &Leaves) -> Vec4 {
    let has_needles = matches!(leaves.shape, LeafShape::Needles | LeafShape::Tuft | LeafShape::Scales);
    let is_lobed = matches!(leaves.shape, LeafShape::Lobed | LeafShape::Palmate);
    let [red, green, _] = leaves.autumn_color;
    // In sRGB, a red leaf has under half as much green as red, and a yellow one nearly as much.
    Vec4::new(has_needles.into(), smoothstep(0.35, 0.95, green / red.max(1e-3)), is_lobed.into(), 0.0)
}

fn describe(entry: &Entry) -> VariantRecord {
    let variant = entry.variant();
    let is_bare =
        !entry.geometry().parts.iter().any(|part| entry.geometry().tubes.drawn == 0 || part.material == LEAVES);
    VariantRecord {
        height_m: variant.geometry.height_m(),
        size_m: variant.geometry.size_m(),
        crown_middle_m: variant.crown.middle_m.into(),
        crown_radii_m: variant.crown.radii_m.into(),
        crown_thickness: Vec2::new(variant.crown.thickness, variant.crown.bare_thickness).into(),
        sway_per_speed2: variant.rig.sway.per_speed2,
        most_sway_m: variant.rig.sway.most_m,
        frequency_hz: variant.rig.frequency_hz,
        slenderness: variant.measures.slenderness().into(),
        late_shift: entry.model.0.species.leaves.late_shift(entry.model.0.season).into(),
        summer_shade_m2: variant.summer_shade_m2,
        litter: litter_of(&entry.model.0.species.leaves).with_w(is_bare.into()).into(),
        finest_levels: Vec2::splat(VIEW_BLOCKS as f32).into(),
        ..VariantRecord::default()
    }
}

/// A value for each row of views, with those of `sheet` replaced.
fn with_rows<T: Copy>(mut all: [T; 4], sheet: Sheet, own: [T; SHEET_ROWS as usize]) -> [T; 4] {
    all[sheet as usize * own.len()..][..own.len()].copy_from_slice(&own);
    all
}

impl VariantTable {
    pub fn first_texel(&self) -> u32 {
        self.records.texels.start
    }

    pub fn first_outline_texel(&self) -> u32 {
        self.outlines.texels.start
    }

    pub fn forget(&mut self, slots: &[usize]) {
        slots.iter().filter(|slot| **slot < self.records.items.len()).for_each(|slot| self.described.remove(*slot));
    }

    /// Gives `heir` the record of `slot`.
    pub fn hand_over(&mut self, slot: usize, heir: usize) {
        self.records.set(heir, self.records.items[slot]);
        self.outlines.set(heir, self.outlines.items[slot]);
        self.described.insert(heir);
    }

    /// Describes the variants that are new. It may move the records, so no view must be prepared yet.
    pub fn update(&mut self, gpu: &mut Gpu, table: &mut Pool, library: &Library) -> Result<()> {
        if library.entries().len() > self.records.items.len() {
            let capacity = library.entries().len().next_power_of_two();
            self.outlines.grow(gpu, table, capacity)?;
            self.records.grow(gpu, table, capacity)?;
            self.described.grow(capacity);
        }
        for (slot, entry) in library.entries().iter().enumerate() {
            if let Some(entry) = entry.as_ref().filter(|_| !self.described.put(slot)) {
                self.records.set(slot, describe(entry));
            }
        }
        Ok(())
    }

    /// The level sheet speaks for the whole variant.
    pub(super) fn describe_views(
        &mut self,
        (slot, sheet): SheetKey,
        entry: &Entry,
        views: &Impostor,
        cutoffs: &Cutoffs,
    ) {
        let mut record = self.records.items[slot];
        if sheet == Sheet::Level {
            let ambient = entry.model.0.material_maps[BARK].material.ambient.lerp(Vec3::ONE, views.leaf_share);
            record = VariantRecord {
                view_radius_m: views.radius_m,
                view_rows_m: views.rows_m,
                leaf_share: views.leaf_share,
                ambient: ambient.into(),
                sparse: cutoffs.is_sparse.into(),
                cutoff_gains: Vec4::from(cutoffs.gains).into(),
                ..record
            };
        }
        record.bole_heights =
            Vec4::from(with_rows(record.bole_heights.get().into(), sheet, cutoffs.bole_heights)).into();
        for (all, own) in record.cutoffs.iter_mut().zip(cutoffs.levels) {
            *all = u32::from_le_bytes(with_rows(all.to_le_bytes(), sheet, own));
        }
        self.records.set(slot, record);
        let mut outlines = self.outlines.items[slot];
        outlines[sheet as usize] = cutoffs.outlines;
        self.outlines.set(slot, outlines);
    }

    /// Both have an item for each sheet.
    pub(super) fn place_views(
        &mut self,
        slot: usize,
        finest_levels: [usize; SHEETS],
        blocks: [[u32; VIEW_BLOCKS]; SHEETS],
    ) {
        let finest_levels = Vec2::from(finest_levels.map(|level| level as f32)).into();
        let [level_blocks, steep_blocks] = blocks;
        self.records.set(slot, VariantRecord { finest_levels, level_blocks, steep_blocks, ..self.records.items[slot] });
    }

    /// Stages the records that have changed; once at most before each flush.
    pub fn stage(&mut self, gpu: &mut Gpu, table: &Pool) -> Result<()> {
        self.records.stage(gpu, table)?;
        self.outlines.stage(gpu, table)
    }
}
