//! What the jobs for one part of a variant share, whichever tree they are for.

use crate::layout::{
    LIMB_TEXEL_ERRORS, LIMB_VIEW_SIDE, NO_LAYER, OCCLUDING_SPANS, PartDraw, PartSource, TreeDraw, TreePart,
};
use crate::lod::Levels;
use crate::render::animation::Poses;
use crate::render::api::Settings;
use crate::render::scene::{CellTable, Entry, GeometryTables, Library, LimbViews};
use crate::render::visibility::View;

/// A tube with lobes and few sides is solid within this share of its radius.
const SOLID_SHARE: f32 = 0.85;
/// The bones of a mesh only roughly follow its bark, so few of them are trusted, and less far.
const SOLID_BONES: u32 = 3;
const SOLID_BONE_SHARE: f32 = 0.6;

/// What jobs are made from.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub library: &'a Library,
    pub geometry: &'a GeometryTables,
    pub limb_views: &'a LimbViews,
    pub cells: &'a CellTable,
    pub poses: &'a Poses,
    pub view: &'a View,
    pub settings: &'a Settings,
}

/// What jobs share, as it lies in the ring buffer.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct Shared(pub TreePart, pub PartSource);

/// How many of a variant's thickest spans hide what is behind them, and within what share of their radii.
pub(super) fn solid_spans(entry: &Entry) -> (u32, f32) {
    let geometry = entry.geometry();
    match geometry.tubes.drawn {
        0 if (1..=geometry.parts.len()).any(|part| entry.is_closed(part)) => {
            (SOLID_BONES.min(geometry.tubes.poses.len() as u32), SOLID_BONE_SHARE)
        }
        drawn => (OCCLUDING_SPANS.min(drawn as u32), SOLID_SHARE),
    }
}

impl Sources<'_> {
    fn limb_layer(self, slot: usize, part: usize) -> Option<u16> {
        self.limb_views.first_layer(slot, part).filter(|_| self.view.has_limb_views(self.settings))
    }

    /// The allowed error in tree units from which all limbs of a part are sprites.
    pub(super) fn all_sprites_m(self, slot: usize, part: usize) -> f32 {
        let texel_m = 2.0 * self.library.get(slot).variant().largest_limbs_m[part - 1] / LIMB_VIEW_SIDE as f32;
        let may_be_sprites = self.settings.limb_sprites && self.limb_layer(slot, part).is_some();
        if may_be_sprites { texel_m / LIMB_TEXEL_ERRORS } else { f32::INFINITY }
    }

    /// `layer` is that of its texture.
    pub(super) fn shared(self, slot: usize, part: usize, tree: TreeDraw, layer: u16) -> Shared {
        let entry = self.library.get(slot);
        let resident = self.geometry.get(slot);
        let mesh = resident.draw(0..0);
        let count = match part.checked_sub(1).map(|index| &entry.geometry().parts[index].levels) {
            None => entry.geometry().tubes.limb_needs_m.len(),
            Some(Levels::Solid(levels)) => levels.len(),
            Some(Levels::Foliage(_)) => 0,
        };
        let source = PartSource {
            first_index: mesh.first_index,
            first_vertex: mesh.first_vertex,
            size_m: entry.geometry().size_m(),
            radius_m: entry.geometry().radius_m,
            count: count as u32,
            needs: resident.needs,
            rest_poses: resident.rest_poses,
            solid_share: solid_spans(entry).1,
            ..PartSource::default()
        };
        let limb_layer = self.limb_layer(slot, part).unwrap_or(NO_LAYER);
        let part_draw = PartDraw { limb_layer, ..entry.part_draw(part, layer) };
        Shared(TreePart { tree: TreeDraw { pieces: resident.pieces[part], ..tree }, part: part_draw }, source)
    }
}
