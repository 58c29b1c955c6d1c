//! The trees that a view draws as geometry, with the error that each may have.

use super::cull::{LargeTree, Visible};
use super::motion::{Motion, TreeMotion};
use super::occlusion::{OcclusionGrid, OpenRows};
use super::view::View;
use crate::layout::{MIN_LEAF_PX, TreeDraw, UPRIGHT_SHARE};
use crate::lod::{Cluster, Geometry, Levels};
use crate::math::Aabb;
use crate::render::api::Settings;
use crate::render::scene::World;
use crate::wind::{Moment, Stance};
use glam::{DVec3, Mat3, Mat4, Vec2, Vec3, Vec4};

/// Nothing is taken to be nearer than this, or a camera inside a crown would ask for unlimited detail.
const NEAREST_M: f32 = 1.0;
/// Nor nearer than this share of the way to its tree's middle: most of a crown is far from its nearest corner.
const NEAREST_SHARE: f32 = 0.4;
/// A trunk that follows a slope moves aside by a third of its bent length times the slope; this has a margin too.
const MOST_BEND: f32 = 0.36;
/// Thick wood lies within this share of the crown's radius from the trunk.
const THICK_WOOD_SHARE: f32 = 0.2;

/// A tree that is drawn as geometry.
pub struct GeometryTree {
    pub slot: usize,
    /// With the whole tree's sway at full strength, and no places in tables.
    pub draw: TreeDraw,
    pub stance: Stance,
    /// Greater for trees farther from the eye.
    depth: f32,
    /// The width of a pixel at its nearest point, and at its thick wood.
    pub(super) pixel_m: f32,
    pub(super) trunk_pixel_m: f32,
    /// In tree units: the allowed error at its nearest point, and at its middle.
    pub error_m: f32,
    pub middle_error_m: f32,
    pub motion: TreeMotion,
    /// How far the wind may move any of it, in tree units.
    pub(super) reach_m: f32,
    /// By part; see [`Self::showing`].
    showing: Vec<u64>,
    /// Of the eye, in tree space.
    pub octant: usize,
}

impl GeometryTree {
    /// Whether its stems move by themselves, which makes it a near tree.
    pub fn is_near(&self) -> bool {
        self.motion.gain > 0.0
    }

    pub fn scene_from_tree(&self) -> Mat4 {
        let [x, y, z] = self.draw.rows;
        Mat4::from_cols(x, y, z, Vec4::W).transpose()
    }

    pub fn scene_point(&self, point: Vec3) -> Vec3 {
        Vec3::from(self.draw.rows.map(|row| row.dot(point.extend(1.0))))
    }

    /// A bit for each cluster of the foliage `part` that is in view and not behind nearer crowns, as far as is known.
    pub fn showing(&self, part: usize) -> u64 {
        self.showing.get(part).copied().unwrap_or(u64::MAX)
    }

    /// How far crown base and slope may move any of it from where its variant has it, in tree units.
    pub fn warp_m(&self) -> f32 {
        let TreeDraw { crown_factor, crown_base_m, slope, height_m, .. } = self.draw;
        (crown_factor.get() - 1.0).abs() * crown_base_m.get()
            + slope.get().length() * height_m.get() * UPRIGHT_SHARE * MOST_BEND
    }

    /// Finds its clusters that may show.
    fn look_through(&mut self, grid: &OcclusionGrid, geometry: &Geometry) {
        let gain = self.motion.gain;
        let swing_m =
            self.draw.sway_m.get().length() * self.draw.limb_swing.get() * geometry.radius_m / geometry.height_m();
        let moved_m = gain * self.reach_m + swing_m + self.warp_m() + 0.5 * MIN_LEAF_PX * self.middle_error_m;
        let sway_m = self.draw.sway_m.get().abs() * (1.0 - gain);
        let moved = Vec3::new(sway_m.x, sway_m.length_squared() / geometry.height_m(), sway_m.y) + moved_m;
        let shows = grid.shows(self.scene_from_tree());
        let bit = |cluster: &Cluster| u64::from(shows(cluster.center, cluster.half_m + moved));
        let showing = geometry.parts.iter().map(|part| match &part.levels {
            Levels::Foliage(foliage) => foliage.clusters.iter().rfold(0, |bits, cluster| bits << 1 | bit(cluster)),
            Levels::Solid(_) => u64::MAX,
        });
        self.showing = std::iter::once(u64::MAX).chain(showing).collect();
    }

    fn new(world: &World, large: &LargeTree, view: &View, motion: &Motion, settings: &Settings) -> Self {
        let record = large.record(world);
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

        let crown_m = 0.5 * measures.height_m * standing.scale.y;
        let sway = |moment: &Moment| {
            let (sway, flutter) = moment.sway(&world.library.get(slot).variant().rig, &stance, crown_m, record.rank());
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
            height_m: measures.height_m.into(),
            crown_base_m: measures.crown_base_m.into(),
            phase: record.rank().into(),
            tint: record.tint_with(world.library.get(slot).model.0.late_tint).into(),
            geometry_share: geometry_share.into(),
            flutter: flutter.into(),
            previous_flutter: previous_flutter.into(),
            flags: record.flags,
            limb_swing: world.library.get(slot).variant().rig.limb_swing.into(),
            id: record.id,
            ..TreeDraw::default()
        };

        let pixel_m =
            view.pixel.at(large.rest.distance(Vec3::ZERO).max(NEAREST_SHARE * middle.length()).max(NEAREST_M));
        let thick_wood = Aabb::around([at, top]).grown(THICK_WOOD_SHARE * measures.radius_m * scale);
        Self {
            slot,
            draw,
            stance,
            depth: view.depth(middle),
            pixel_m,
            trunk_pixel_m: view.pixel.at(thick_wood.distance(Vec3::ZERO)),
            error_m: pixel_m * view.error_px / scale,
            middle_error_m: view.pixel.at(middle.length()) * view.error_px / scale,
            motion: motion.of_tree(settings, measures.size_m, scale, foot + DVec3::Y * f64::from(crown_m)),
            reach_m: large.reach_m,
            showing: Vec::new(),
            octant: (standing.rotation.transpose() * view.toward_eye(middle)).cmpgt(Vec3::ZERO).bitmask() as usize,
        }
    }
}

/// The `visible` trees that are not sprites alone, near to far.
pub fn choose_detail(
    world: &World,
    visible: &Visible,
    view: &View,
    motion: &Motion,
    settings: &Settings,
) -> Vec<GeometryTree> {
    let drawn = visible
        .trees
        .iter()
        .filter(|tree| tree.size_px > view.smallest_geometry_px && tree.open_rows != OpenRows::NONE);
    let mut trees: Vec<GeometryTree> =
        drawn.map(|tree| GeometryTree::new(world, tree, view, motion, settings)).collect();
    if let Some(grid) = &visible.occlusion {
        trees.iter_mut().for_each(|tree| tree.look_through(grid, world.library.get(tree.slot).geometry()));
    }
    trees.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.draw.id.cmp(&b.draw.id)));
    trees
}
