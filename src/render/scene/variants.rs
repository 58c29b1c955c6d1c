//! A record for each slot of the library, in the scene's table.

use super::library::{Entry, Library};
use crate::error::Result;
use crate::gpu::{Gpu, Pool, texels_of};
use crate::layout::{MOST_OUTLINE_WIDTH, VIEW_BLOCKS, VariantRecord};
use crate::lod::{BARK, Cutoffs, Impostor, Outline};
use crate::math::smoothstep;
use crate::tree::{LeafShape, Leaves};
use fixedbitset::FixedBitSet;
use glam::{Vec2, Vec3, Vec4};
use std::ops::Range;

#[derive(Default)]
pub struct VariantTable {
    records: Vec<VariantRecord>,
    /// The slots whose records are filled in, and those that differ from the device's.
    described: FixedBitSet,
    changed: FixedBitSet,
    texels: Range<u32>,
}

fn litter_of(leaves: &Leaves) -> Vec4 {
    let has_needles = matches!(leaves.shape, LeafShape::Needles | LeafShape::Tuft | LeafShape::Scales);
    let is_lobed = matches!(leaves.shape, LeafShape::Lobed | LeafShape::Palmate);
    let [red, green, _] = leaves.autumn_color;
    // In sRGB, a red leaf has under half as much green as red, and a yellow one nearly as much.
    Vec4::new(has_needles.into(), smoothstep(0.35, 0.95, green / red.max(1e-3)), is_lobed.into(), 0.0)
}

fn describe(entry: &Entry) -> VariantRecord {
    let variant = entry.variant();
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
        litter: litter_of(&entry.model.0.species.leaves).into(),
        ..VariantRecord::default()
    }
}

impl VariantTable {
    pub fn first_texel(&self) -> u32 {
        self.texels.start
    }

    pub fn forget(&mut self, slots: &[usize]) {
        slots.iter().filter(|slot| **slot < self.records.len()).for_each(|slot| self.described.remove(*slot));
    }

    /// Gives `heir` the record of `slot`.
    pub fn hand_over(&mut self, slot: usize, heir: usize) {
        self.change(heir, self.records[slot]);
        self.described.insert(heir);
    }

    /// Describes the variants that are new. It may move the records, so no view must be prepared yet.
    pub fn update(&mut self, gpu: &mut Gpu, table: &mut Pool, library: &Library) -> Result<()> {
        if library.entries().len() > self.records.len() {
            let capacity = library.entries().len().next_power_of_two();
            let larger = table.allocate(gpu, texels_of::<VariantRecord>(capacity))?;
            table.free(std::mem::replace(&mut self.texels, larger));
            self.records.resize(capacity, VariantRecord::default());
            self.described.grow(capacity);
            self.changed.grow(capacity);
            self.changed.insert_range(..);
        }
        for (slot, entry) in library.entries().iter().enumerate() {
            if let Some(entry) = entry.as_ref().filter(|_| !self.described.put(slot)) {
                self.change(slot, describe(entry));
            }
        }
        Ok(())
    }

    fn change(&mut self, slot: usize, record: VariantRecord) {
        if std::mem::replace(&mut self.records[slot], record) != record {
            self.changed.insert(slot);
        }
    }

    pub(super) fn describe_views(&mut self, slot: usize, entry: &Entry, views: &Impostor, cutoffs: &Cutoffs) {
        let ambient = entry.model.0.material_maps[BARK].material.ambient.lerp(Vec3::ONE, views.leaf_share);
        let of_rows = |measure: fn(Outline) -> f32| Vec4::from(cutoffs.outlines.map(measure)).into();
        let record = VariantRecord {
            view_radius_m: views.radius_m,
            view_rows_m: views.rows_m,
            leaf_share: views.leaf_share,
            ambient: ambient.into(),
            sparse: cutoffs.is_sparse.into(),
            cutoffs: cutoffs.levels.map(u32::from_le_bytes),
            cutoff_gains: Vec4::from(cutoffs.gains).into(),
            bole_heights: of_rows(|outline| outline.bole_height),
            bole_widths: of_rows(|outline| outline.bole_width),
            tops: of_rows(|outline| outline.top),
            low_widths: of_rows(|outline| outline.low_width / MOST_OUTLINE_WIDTH),
            high_widths: of_rows(|outline| outline.high_width / MOST_OUTLINE_WIDTH),
            ..self.records[slot]
        };
        self.change(slot, record);
    }

    pub(super) fn place_views(&mut self, slot: usize, finest_level: usize, blocks: [u32; VIEW_BLOCKS]) {
        self.change(slot, VariantRecord { finest_level: finest_level as f32, blocks, ..self.records[slot] });
    }

    /// Stages the records that have changed; once at most before each flush.
    pub fn stage(&mut self, gpu: &mut Gpu, table: &Pool) -> Result<()> {
        if let Some((first, last)) = self.changed.minimum().zip(self.changed.maximum()) {
            let texel = self.texels.start + texels_of::<VariantRecord>(first);
            table.write(gpu, texel, &[bytemuck::cast_slice(&self.records[first..=last])])?;
            self.changed.clear();
        }
        Ok(())
    }
}
