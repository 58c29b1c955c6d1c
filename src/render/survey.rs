//! Walks the forest's blocks and cells, and finds what a lens sees: the trees that are large on screen one by one, and
//! the rest cell by cell.

use super::horizon::Horizon;
use super::lens::Lens;
use super::library::Resident;
use super::select::Motion;
use super::thicket::{Slit, Thicket};
use super::{Frame, Scene};
use crate::layout::TreeRecord;
use crate::lod::Screen;
use crate::math::Aabb;
use glam::{Mat3, Vec3};

/// Thinned leaves and merged sprites are larger than what they replace, by up to this share of their tree.
const SWELL: f32 = 0.04;
/// From nearer than this many times its size, a crown is not like its sprite, and is not trusted to hide anything.
const NEAREST_SCREEN: f32 = 1.2;

/// A tree that is large on screen.
pub(super) struct Seen {
    pub cell: u32,
    /// Among its cell's trees.
    pub place: u32,
    pub foot: Vec3,
    pub rest: Aabb,
    /// How far the wind may move any of it, in tree units.
    pub reach_m: f32,
    pub size_px: f32,
    pub slit: Slit,
    /// The place of its cell in [`Survey::far`], if it has a sprite.
    far: Option<u32>,
    /// Around it in any gust.
    bounds: Aabb,
}

/// A cell with trees that may be sprites.
pub(super) struct FarCell {
    pub index: u32,
    pub corner: Vec3,
    pub bounds: Aabb,
    /// One for each of its trees, or none if all are open.
    pub slits: Vec<Slit>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub trees: Vec<Seen>,
    pub far: Vec<FarCell>,
    pub occluded: u64,
    /// Made by [`Self::hide_behind_crowns`].
    pub thicket: Option<Thicket>,
    /// Crowns are to hide one another.
    by_crowns: bool,
}

impl Seen {
    pub fn record<'a>(&self, scene: &'a Scene) -> &'a TreeRecord {
        &scene.forest.cells[self.cell as usize].trees[self.place as usize]
    }

    /// Adds its crown to `thicket`, if that is safely like its baked views.
    fn cover(&self, scene: &Scene, lens: &Lens, speed2: f32, behind_m: f32, thicket: &mut Thicket) {
        let record = self.record(scene);
        let (slot, standing, middle) = (record.variant(), record.unpack(), self.rest.center());
        let (measures, scale) = (&scene.library.measures[slot], standing.scale.max_element());
        let size_m = measures.size_m * scale;
        if middle.length() < NEAREST_SCREEN * size_m || !lens.frustum.spans_depth_of(middle, size_m) {
            return;
        }
        let toward = (standing.rotation.transpose() * -middle / standing.scale).normalize();
        let Some(own) = scene.atlas.opacity(slot).and_then(|it| it.screen(toward, measures.height_m)) else { return };
        let axes = standing.rotation * Mat3::from_diagonal(standing.scale);
        let top = Vec3::Y * measures.height_m;
        let center = self.foot + axes * own.center + standing.placed(measures, top) - axes * top;
        let screen = Screen { center, right: axes * own.right, up: axes * own.up, ..own };
        // Where a crown's base has been raised, its views show leaves that it no longer has.
        let factor = standing.crown_factor(measures);
        let base = Vec3::Y * measures.crown_base_m * factor - own.center;
        let lowest = if factor > 1.0 { base.dot(own.up) / own.up.length_squared() } else { -1.0 };
        let sway_m = scene.library.get(slot).variant().rig.sway.at(speed2) * scale;
        thicket.add(&screen, lowest, sway_m / screen.right.length(), behind_m);
    }
}

impl Survey {
    pub fn new(scene: &Scene, frame: &Frame, lens: &Lens) -> Self {
        let (settings, library) = (&frame.settings, &scene.library);
        let speed2 = frame.now.fastest_m_s().powi(2);
        let gusting = frame.now.strongest_sway();
        // How far each variant may move when its stems do, and when it sways as a whole.
        let reach_of = |it: &Resident| (it.variant().rig.reach.at(speed2), it.variant().rig.sway.at(speed2) * gusting);
        let reaches: Vec<(f32, f32)> =
            library.slots().iter().map(|it| it.as_ref().map_or((0.0, 0.0), reach_of)).collect();
        let shares =
            reaches.iter().zip(&library.measures).map(|(reach_m, it)| reach_m.0.max(reach_m.1) / it.size_m.max(1e-6));
        let reach_share = shares.fold(0.0, f32::max) + SWELL;
        let horizon = Horizon::new(&scene.ground.terrain, lens, settings);
        let hidden = |bounds: &Aabb| horizon.as_ref().is_some_and(|horizon| horizon.hides(bounds));
        let by_crowns = settings.occlusion && lens.eye.w > 0.0 && !lens.caster && lens.sprite_px.x > 0.0;
        let least_px = if by_crowns { lens.sprite_px.y.min(Thicket::least_px(lens)) } else { lens.sprite_px.y };

        let mut survey = Self { by_crowns, ..Self::default() };
        let in_view = |bounds: &Aabb| lens.frustum.touches_box(bounds);
        for (index, corner, bounds) in scene.forest.cells_where(lens.origin, reach_share, in_view) {
            let cell = &scene.forest.cells[index as usize];
            if hidden(&bounds) {
                survey.occluded += 1;
                continue;
            }
            let all_small = cell.largest_m / lens.pixel_m(bounds.distance(Vec3::ZERO)) <= least_px;
            let mut any_far = all_small;
            for (tree, place) in cell.trees.iter().zip(0..).take(if all_small { 0 } else { usize::MAX }) {
                let (measures, scale, foot) = (&library.measures[tree.variant()], tree.scale(), corner + tree.offset());
                let middle = foot + Vec3::Y * (0.5 * measures.height_m * scale.y);
                let size_px = measures.size_m * scale.max_element() / lens.pixel_m(middle.length());
                let far = (size_px < lens.sprite_px.x).then_some(survey.far.len() as u32);
                any_far |= far.is_some();
                if size_px <= least_px {
                    continue;
                }
                let ([out, down, up], (reach_m, sway_m)) = (tree.reach_m(measures).to_array(), reaches[tree.variant()]);
                let rest = Aabb { min: foot - Vec3::new(out, down, out), max: foot + Vec3::new(out, up, out) };
                let posed = size_px > lens.sprite_px.y
                    && Motion::new(frame, measures, scale, lens.origin + middle.as_dvec3()).gain > 0.0;
                let moved_m = if posed { Vec3::splat(reach_m.max(sway_m)) } else { Vec3::new(1.0, 0.25, 1.0) * sway_m };
                let margin_m = (moved_m + SWELL * measures.size_m) * scale.max_element();
                let bounds = Aabb { min: rest.min - margin_m, max: rest.max + margin_m };
                if !in_view(&bounds) {
                    continue;
                }
                if size_px > lens.sprite_px.y && hidden(&bounds) {
                    survey.occluded += 1;
                    continue;
                }
                let slit = Slit::OPEN;
                survey.trees.push(Seen { cell: index, place, foot, rest, reach_m, size_px, slit, far, bounds });
            }
            survey.far.extend(any_far.then_some(FarCell { index, corner, bounds, slits: Vec::new() }));
        }
        survey
    }

    /// Narrows each tree to the slit that nearer crowns leave it, and drops the cells that they hide. The atlas must
    /// have been filled.
    pub fn hide_behind_crowns(&mut self, scene: &Scene, frame: &Frame, lens: &Lens) {
        if !self.by_crowns || self.trees.is_empty() {
            return;
        }
        // Distances are not negative, so their bits sort as they do.
        let ahead = lens.clip_from_scene.row(3).truncate();
        let nearest_m = |bounds: &Aabb| (ahead.dot(bounds.center()) - ahead.abs().dot(bounds.size()) / 2.0).max(0.0);
        let mut order: Vec<(u32, usize)> =
            self.trees.iter().map(|tree| nearest_m(&tree.bounds).to_bits()).zip(0..).collect();
        order.sort_unstable();
        let (mut thicket, speed2) = (Thicket::new(lens), frame.now.fastest_m_s().powi(2));
        let (mut added, mut behind_m) = (0, 0.0f32);
        for (number, &(nearest, at)) in order.iter().enumerate() {
            // Crowns mingle, so one counts only for the trees that are behind most of it.
            while let Some(front) = order[..number].get(added).map(|front| &self.trees[front.1]) {
                let farthest_m = behind_m.max(ahead.dot(front.rest.center()) + 0.2 * front.rest.size().x);
                if farthest_m.to_bits() > nearest {
                    break;
                }
                (added, behind_m) = (added + 1, farthest_m);
                if front.slit != Slit::SHUT {
                    front.cover(scene, lens, speed2, behind_m, &mut thicket);
                }
            }
            let tree = &mut self.trees[at];
            tree.slit = thicket.slit(&tree.bounds);
            self.occluded += u64::from(tree.slit == Slit::SHUT);
            if let Some(far) = tree.far.filter(|_| tree.slit != Slit::OPEN) {
                let slits = &mut self.far[far as usize].slits;
                slits.resize(scene.forest.cells[tree.cell as usize].trees.len(), Slit::OPEN);
                slits[tree.place as usize] = tree.slit;
            }
        }
        let cells = self.far.len();
        self.far.retain(|cell| nearest_m(&cell.bounds) < behind_m || thicket.slit(&cell.bounds) != Slit::SHUT);
        self.occluded += (cells - self.far.len()) as u64;
        self.thicket = Some(thicket);
    }
}
