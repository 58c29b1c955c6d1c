//! Walks the forest's blocks and cells, and picks the trees that a lens must draw as geometry. The rest are left to
//! the device, cell by cell.

use super::horizon::Horizon;
use super::lens::{Lens, SPRITE_PX};
use super::settings::Lod;
use super::{Frame, Scene};
use crate::layout::{NONE, TreeDraw, TreeRecord};
use crate::math::{Aabb, smoothstep};
use crate::wind::Stance;
use glam::{DVec3, Mat3, UVec4, Vec2, Vec3, Vec4};

/// A tree's stems start to move by themselves when it is this many times the largest sprite, and move fully at the second.
const NEAR_VIEWS: (f32, f32) = (1.5, 2.0);
/// Nothing is taken to be nearer than this, or a camera inside a crown would ask for unlimited detail.
const NEAREST_M: f32 = 1.0;

/// A tree that is drawn as geometry.
pub(super) struct Picked {
    pub slot: usize,
    /// With the whole tree's sway at full strength, and no pose.
    pub draw: TreeDraw,
    pub stance: Stance,
    /// Greater for trees farther from the eye.
    pub depth: f32,
    /// The width of a pixel at its nearest point.
    pub pixel_m: f32,
    /// And a fifth of the crown's radius from its trunk, where its thick wood is.
    pub trunk_pixel_m: f32,
    /// In tree units: the allowed error at its nearest point, at its middle, and for its motion.
    pub error_m: f32,
    pub middle_error_m: f32,
    pub motion_error_m: f32,
    /// How far its stems move by themselves, from 0 to 1. It is the same for every lens of a frame.
    pub gain: f32,
    /// How far the wind may move any of it, in tree units.
    pub reach_m: f32,
    /// Of the eye, in tree space.
    pub octant: usize,
}

impl Picked {
    pub fn scene_point(&self, point: Vec3) -> Vec3 {
        Vec3::from(self.draw.rows.map(|row| row.dot(point.extend(1.0))))
    }

    pub fn is_fading(&self) -> bool {
        self.draw.tint.w < 1.0
    }

    /// How far crown base and slope may move any of it from where its variant has it, in tree units.
    pub fn warp_m(&self, geometry: &crate::lod::Geometry) -> f32 {
        let [slope_x, slope_z, _, crown] = self.draw.foot.to_array();
        (crown - 1.0).abs() * geometry.crown_base_m + Vec2::new(slope_x, slope_z).length() * geometry.height_m() / 7.0
    }
}

/// A cell with trees that may be sprites.
pub(super) struct FarCell {
    pub index: u32,
    pub corner: Vec3,
    pub bounds: Aabb,
}

#[derive(Default)]
pub(super) struct Selection {
    /// Near to far.
    pub trees: Vec<Picked>,
    pub far: Vec<FarCell>,
    pub occluded: u64,
}

pub(super) fn select(scene: &Scene, frame: &Frame, lens: &Lens) -> Selection {
    let (settings, library) = (&frame.settings, &scene.library);
    let speed2 = frame.now.fastest_m_s().powi(2);
    let reach_of = |slot: usize| library.slots()[slot].as_ref().map_or(0.0, |it| it.variant().rig.reach.at(speed2));
    let reaches: Vec<f32> = (0..library.slots().len()).map(reach_of).collect();
    // Thinned leaves and merged sprites are larger than what they replace, by up to a few errors.
    let reach_share =
        reaches.iter().zip(&library.measures).map(|(reach_m, it)| reach_m / it.size_m.max(1e-6)).fold(0.0, f32::max)
            + 0.04;
    let occluding = settings.occlusion && settings.ground && lens.eye.w > 0.0;
    let horizon =
        occluding.then(|| Horizon::new(&scene.ground.terrain, lens.origin, lens.pixel.y * settings.error_px)).flatten();
    let hidden = |bounds: &Aabb| horizon.as_ref().is_some_and(|horizon| horizon.hides(bounds));

    let mut selection = Selection::default();
    for (index, corner, bounds) in scene.forest.cells_where(lens.origin, reach_share, |it| lens.frustum.touches_box(it))
    {
        let cell = &scene.forest.cells[index as usize];
        if hidden(&bounds) {
            selection.occluded += 1;
            continue;
        }
        let all_far = cell.largest_m / lens.pixel_m(bounds.distance(Vec3::ZERO)) <= lens.sprite_px.y;
        let mut any_far = all_far;
        for tree in cell.trees.iter().take(if all_far { 0 } else { usize::MAX }) {
            let (measures, scale, foot) = (&library.measures[tree.variant()], tree.scale(), corner + tree.offset());
            let middle = foot + Vec3::Y * (0.5 * measures.height_m * scale.y);
            let size_px = measures.size_m * scale.max_element() / lens.pixel_m(middle.length());
            any_far |= size_px < lens.sprite_px.x;
            if size_px <= lens.sprite_px.y {
                continue;
            }
            let [out, down, up] = tree.reach_m(measures).to_array();
            let rest = Aabb { min: foot - Vec3::new(out, down, out), max: foot + Vec3::new(out, up, out) };
            let bounds = rest.grown((reaches[tree.variant()] + 0.04 * measures.size_m) * scale.max_element());
            if !lens.frustum.touches_box(&bounds) {
                continue;
            }
            if hidden(&bounds) {
                selection.occluded += 1;
                continue;
            }
            let mut picked = pick(scene, frame, lens, tree, tree.foot(cell.key), &rest);
            picked.draw.tint.w = ((size_px - lens.sprite_px.y) / (lens.sprite_px.x - lens.sprite_px.y)).min(1.0);
            picked.reach_m = reaches[tree.variant()];
            selection.trees.push(picked);
        }
        selection.far.extend(any_far.then_some(FarCell { index, corner, bounds }));
    }
    selection.trees.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.draw.pose.z.cmp(&b.draw.pose.z)));
    selection
}

fn pick(scene: &Scene, frame: &Frame, lens: &Lens, tree: &TreeRecord, foot: DVec3, bounds: &Aabb) -> Picked {
    let (slot, standing, settings) = (tree.variant(), tree.unpack(), &frame.settings);
    let (measures, rig) = (&scene.library.measures[slot], &scene.library.get(slot).variant().rig);
    let (scale, at) = (standing.scale.max_element(), (foot - lens.origin).as_vec3());
    let axes = standing.rotation * Mat3::from_diagonal(standing.scale);
    let stance = Stance { foot, rotation: standing.rotation, scale };

    let crown_m = 0.5 * measures.height_m * standing.scale.y;
    let sway = |moment: &crate::wind::Moment| {
        let (sway, flutter) = moment.sway(rig, &stance, crown_m, tree.rank());
        let own = standing.rotation.transpose() * Vec3::new(sway.x, 0.0, sway.y) * scale / standing.scale;
        (Vec2::new(own.x, own.z), flutter)
    };
    let now = sway(&frame.now);
    let before = frame.previous.as_ref().map_or(now, sway);

    // Motion is judged by the frame's cameras, not by this lens, so that all passes agree on it.
    let seen_from =
        |(eye, pixel): &(DVec3, Vec2)| pixel.x + pixel.y * (foot + DVec3::Y * f64::from(crown_m)).distance(*eye) as f32;
    let motion_error_m = frame.detail.iter().map(seen_from).fold(f32::MAX, f32::min) * settings.error_px / scale;
    let views_tall = measures.size_m / (motion_error_m * SPRITE_PX);
    let all_near = settings.lod != Lod::On;

    let middle = at + axes.y_axis * (0.5 * measures.height_m);
    let pixel_m = lens.pixel_m(bounds.distance(Vec3::ZERO).max(0.4 * middle.length()).max(NEAREST_M));
    let toward = standing.rotation.transpose() * lens.toward_eye(middle);
    Picked {
        slot,
        draw: TreeDraw {
            rows: [0, 1, 2].map(|row| axes.row(row).extend(at[row])),
            sway: (now.0, before.0).into(),
            tint: standing.tint.extend(1.0),
            foot: (standing.own_slope(), standing.girth, standing.crown_factor(measures)).into(),
            life: Vec4::new(now.1, before.1, scale, tree.rank()),
            pose: UVec4::new(NONE, NONE, tree.id(), standing.flags),
        },
        stance,
        depth: lens.depth(middle),
        pixel_m,
        trunk_pixel_m: lens.pixel_m(
            Aabb::around([at, at + axes.y_axis * measures.height_m])
                .grown(0.2 * measures.radius_m * scale)
                .distance(Vec3::ZERO),
        ),
        error_m: pixel_m * lens.error_px / scale,
        middle_error_m: lens.pixel_m(middle.length()) * lens.error_px / scale,
        motion_error_m: if all_near { 0.0 } else { 0.25 * motion_error_m },
        gain: if all_near { 1.0 } else { smoothstep(NEAR_VIEWS.0, NEAR_VIEWS.1, views_tall) },
        reach_m: 0.0,
        octant: toward.cmpgt(Vec3::ZERO).bitmask() as usize,
    }
}
