//! A near tree in one view: how it stands, and the error that it may have.

use super::cull::LargeTree;
use super::motion::{Motion, TreeMotion};
use super::view::View;
use crate::layout::{POSED, TreeDraw};
use crate::math::Aabb;
use crate::render::scene::World;
use crate::wind::{Moment, Stance};
use glam::{Mat3, Vec2, Vec3};

/// Nothing is taken to be nearer than this, or a camera inside a crown would ask for unlimited detail.
const NEAREST_M: f32 = 1.0;
/// Nor nearer than this share of the way to its tree's middle: most of a crown is far from its nearest corner.
const NEAREST_SHARE: f32 = 0.4;
/// Thick wood lies within this share of the crown's radius from the trunk.
const THICK_WOOD_SHARE: f32 = 0.2;

/// A tree that has a pose of its own.
pub struct GeometryTree {
    pub slot: usize,
    /// With the whole tree's sway at full strength, and no places in tables.
    pub draw: TreeDraw,
    pub stance: Stance,
    /// The width of a pixel at its nearest point, at the distance that decides its detail, and at its thick wood.
    pub nearest_pixel_m: f32,
    pub(super) pixel_m: f32,
    pub(super) trunk_pixel_m: f32,
    /// In tree units: the allowed error at its nearest point, and at its middle.
    pub error_m: f32,
    pub middle_error_m: f32,
    pub motion: TreeMotion,
    /// How far the wind may move any of it, in tree units.
    pub reach_m: f32,
}

impl GeometryTree {
    /// `shaders/culling/pose_parts.comp` does the same for middle trees.
    pub fn new(world: &World, large: &LargeTree, view: &View, motion: &Motion) -> Self {
        let record = &large.record;
        let slot = record.variant();
        let standing = record.unpack();
        let measures = &world.library.measures[slot];
        let foot = record.foot(world.forest.cells[large.cell as usize].key);
        let scale = standing.scale.max_element();
        let stance = Stance { foot, rotation: standing.rotation, scale };
        let axes = standing.rotation * Mat3::from_diagonal(standing.scale);
        let at = (foot - view.origin).as_vec3();
        let top = at + axes.y_axis * measures.height_m;
        let middle = at.midpoint(top);

        let height_m = measures.height_m * standing.scale.y;
        let sway = |moment: &Moment| {
            let (sway, flutter) = moment.sway(&world.library.get(slot).variant().rig, &stance, height_m);
            let own = standing.rotation.transpose() * Vec3::new(sway.x, 0.0, sway.y) * scale / standing.scale;
            (Vec2::new(own.x, own.z), flutter)
        };
        let (sway_m, flutter) = sway(&motion.now);
        let (previous_sway_m, previous_flutter) = motion.previous.as_ref().map_or((sway_m, flutter), sway);
        let geometry_share =
            (large.size_px - view.smallest_geometry_px) / (view.largest_sprite_px - view.smallest_geometry_px);
        let draw = TreeDraw {
            rows: [0, 1, 2].map(|row| axes.row(row).extend(at[row])),
            sway_m: sway_m.into(),
            previous_sway_m: previous_sway_m.into(),
            slope: standing.own_slope().into(),
            girth: standing.girth.into(),
            crown_factor: standing.crown_factor(measures).into(),
            scale: scale.into(),
            phase: record.rank().into(),
            tint: record.tint_with(world.library.get(slot).model.0.late_tint).into(),
            geometry_share: geometry_share.into(),
            flutter: flutter.into(),
            previous_flutter: previous_flutter.into(),
            flags: record.flags | POSED,
            id: record.id,
            ..world.library.get(slot).tree_draw()
        };

        let pixel_m = view.pixel.at(large.nearest_m.max(NEAREST_SHARE * middle.length()).max(NEAREST_M));
        let thick_wood = Aabb::around([at, top]).grown(THICK_WOOD_SHARE * measures.radius_m * scale);
        Self {
            slot,
            draw,
            stance,
            nearest_pixel_m: view.pixel.at(large.nearest_m),
            pixel_m,
            trunk_pixel_m: view.pixel.at(thick_wood.distance(Vec3::ZERO)),
            error_m: pixel_m * view.error_px / scale,
            middle_error_m: view.pixel.at(middle.length()) * view.error_px / scale,
            motion: large.motion,
            reach_m: large.reach_m,
        }
    }
}
