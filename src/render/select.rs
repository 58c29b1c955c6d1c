//! The trees that a lens draws as geometry, with all that their draws need.

use super::lens::{Lens, SPRITE_PX};
use super::settings::Lod;
use super::survey::{Seen, Survey};
use super::thicket::{Slit, Thicket};
use super::{Frame, Scene};
use crate::forest::Measures;
use crate::layout::{MIN_LEAF_PX, NONE, TreeDraw};
use crate::lod::{Cluster, Geometry, Levels};
use crate::math::{Aabb, smoothstep};
use crate::wind::Stance;
use glam::{DVec3, Mat3, Mat4, UVec4, Vec2, Vec3, Vec4};

/// A tree's stems start to move by themselves when it is this many times the largest sprite, and move fully at the second.
const NEAR_VIEWS: (f32, f32) = (1.25, 1.65);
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
    /// By part, the stems being the first; see [`Self::showing`].
    showing: Vec<u64>,
    /// Of the eye, in tree space.
    pub octant: usize,
}

impl Picked {
    pub fn scene_point(&self, point: Vec3) -> Vec3 {
        Vec3::from(self.draw.rows.map(|row| row.dot(point.extend(1.0))))
    }

    /// A bit for each cluster of the foliage `part` that is in view and not behind nearer crowns, as far as is known.
    pub fn showing(&self, part: usize) -> u64 {
        self.showing.get(part).copied().unwrap_or(u64::MAX)
    }

    /// Finds its clusters that may show. It must have its pose.
    pub fn look_through(&mut self, thicket: &Thicket, geometry: &Geometry) {
        let moved_m = self.gain * self.reach_m + self.warp_m(geometry) + 0.5 * MIN_LEAF_PX * self.middle_error_m;
        let (sway, height_m) = (Vec3::new(self.draw.sway.x, 0.0, self.draw.sway.y).abs(), geometry.height_m());
        let moved = sway.with_y(sway.length_squared() / height_m) + moved_m;
        let [x, y, z] = self.draw.rows;
        let shows = thicket.shows(Mat4::from_cols(x, y, z, Vec4::W).transpose());
        let bit = |cluster: &Cluster| u64::from(shows(cluster.center, cluster.half_m + moved));
        let showing = geometry.parts.iter().map(|part| match &part.levels {
            Levels::Foliage(foliage) => foliage.clusters.iter().rfold(0, |bits, cluster| bits << 1 | bit(cluster)),
            Levels::Solid(_) => u64::MAX,
        });
        self.showing = std::iter::once(u64::MAX).chain(showing).collect();
    }

    pub fn is_fading(&self) -> bool {
        self.draw.tint.w < 1.0
    }

    /// How far crown base and slope may move any of it from where its variant has it, in tree units.
    pub fn warp_m(&self, geometry: &Geometry) -> f32 {
        let [slope_x, slope_z, _, crown] = self.draw.foot.to_array();
        (crown - 1.0).abs() * geometry.crown_base_m + Vec2::new(slope_x, slope_z).length() * geometry.height_m() / 7.0
    }
}

/// How a tree moves. That is judged by the frame's cameras, not by one lens, so that all passes agree on it.
pub(super) struct Motion {
    /// As in [`Picked`].
    pub gain: f32,
    error_m: f32,
}

impl Motion {
    /// `middle` is in the world.
    pub fn new(frame: &Frame, measures: &Measures, scale: Vec3, middle: DVec3) -> Self {
        if frame.settings.lod != Lod::On {
            return Self { gain: 1.0, error_m: 0.0 };
        }
        let seen_from = |(eye, pixel): &(DVec3, Vec2)| pixel.x + pixel.y * middle.distance(*eye) as f32;
        let pixel_m = frame.detail.iter().map(seen_from).fold(f32::MAX, f32::min);
        let error_m = pixel_m * frame.settings.error_px / scale.max_element();
        let views_tall = measures.size_m / (error_m * SPRITE_PX);
        Self { gain: smoothstep(NEAR_VIEWS.0, NEAR_VIEWS.1, views_tall), error_m: 0.25 * error_m }
    }
}

/// The trees of `survey` that are not sprites alone, near to far.
pub(super) fn select(scene: &Scene, frame: &Frame, lens: &Lens, survey: &Survey) -> Vec<Picked> {
    let drawn = survey.trees.iter().filter(|tree| tree.size_px > lens.sprite_px.y && tree.slit != Slit::SHUT);
    let mut picked: Vec<Picked> = drawn.map(|tree| pick(scene, frame, lens, tree)).collect();
    picked.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.draw.pose.z.cmp(&b.draw.pose.z)));
    picked
}

fn pick(scene: &Scene, frame: &Frame, lens: &Lens, seen: &Seen) -> Picked {
    let (tree, bounds) = (seen.record(scene), &seen.rest);
    let foot = tree.foot(scene.forest.cells[seen.cell as usize].key);
    let (slot, standing) = (tree.variant(), tree.unpack());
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

    let motion = Motion::new(frame, measures, standing.scale, foot + DVec3::Y * f64::from(crown_m));

    let middle = at + axes.y_axis * (0.5 * measures.height_m);
    let pixel_m = lens.pixel_m(bounds.distance(Vec3::ZERO).max(0.4 * middle.length()).max(NEAREST_M));
    let toward = standing.rotation.transpose() * lens.toward_eye(middle);
    let share = ((seen.size_px - lens.sprite_px.y) / (lens.sprite_px.x - lens.sprite_px.y)).min(1.0);
    Picked {
        slot,
        draw: TreeDraw {
            rows: [0, 1, 2].map(|row| axes.row(row).extend(at[row])),
            sway: (now.0, before.0).into(),
            tint: standing.tint.extend(share),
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
        motion_error_m: motion.error_m,
        gain: motion.gain,
        reach_m: seen.reach_m,
        showing: Vec::new(),
        octant: toward.cmpgt(Vec3::ZERO).bitmask() as usize,
    }
}
