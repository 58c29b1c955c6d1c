//! One light field, and drawing what it lacks.

use super::crowns;
use super::maps::{self, Bound, Canvas, Map};
use super::scene::{Placement, Scene, area_around, in_samples};
use super::window::Rect;
use crate::error::Result;
use crate::forest::Changes;
use crate::gpu::Gpu;
use crate::layout::{FIELD_LEVELS, LevelBlock, ShaderFeatures as Feature};
use crate::render::pipeline::Commands;
use glam::{Vec2, Vec3};

/// Rounding builds up, so the crowns are drawn anew after this many edits, or after one for this many trees.
const EDITS_BEFORE_REDRAW: usize = 256;
const TREES_FOR_AN_EDIT: usize = 8;
/// With `temporal=on`, a level may rest while the sun is this close to its own.
const MOST_SUN_LAG_RAD: f32 = 0.2;

/// What a field shows.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Shown {
    placement: Placement,
    pub features: Feature,
    terrain_revision: u64,
    forest_revision: u64,
    /// It changes what the cover of the ground stands for.
    has_snow: bool,
    /// By level.
    suns: [Vec3; FIELD_LEVELS],
}

pub struct Field {
    pub crowns: Map,
    pub stands: Map,
    pub probes: Map,
    pub ground_sky: Map,
    pub ground_light: Map,
    /// Where the view that took it last wants it.
    pub wanted: Placement,
    pub shown: Shown,
    /// Since its crowns were drawn whole.
    edits: usize,
}

/// What has changed before this frame, and the revision of the forest until then.
pub type Edits = Option<(u64, Changes)>;

static NO_CHANGES: Changes = Changes { edits: Vec::new(), areas: Vec::new() };

impl Field {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        let made = gpu.group(|gpu| {
            Ok(Self {
                crowns: Map::new(gpu, &maps::CROWNS)?,
                stands: Map::new(gpu, &maps::STANDS)?,
                probes: Map::new(gpu, &maps::PROBES)?,
                ground_sky: Map::new(gpu, &maps::GROUND_SKY)?,
                ground_light: Map::new(gpu, &maps::GROUND_LIGHT)?,
                wanted: Placement::default(),
                shown: Shown::default(),
                edits: 0,
            })
        });
        made.map(|(field, _)| field)
    }

    /// The edits that bring its crowns up to date, or `None` if they must be drawn anew.
    fn missing_edits<'a>(&self, next: &Shown, edits: &'a Edits, trees: usize) -> Option<&'a Changes> {
        let key = |it: &Shown| (it.placement.finest_texel_m, it.features, it.terrain_revision);
        if key(&self.shown) != key(next) {
            return None;
        }
        if self.shown.forest_revision == next.forest_revision {
            return Some(&NO_CHANGES);
        }
        let (revision, changes) = edits.as_ref()?;
        let are_few = self.edits + changes.edits.len() < (trees / TREES_FOR_AN_EDIT).max(EDITS_BEFORE_REDRAW);
        (*revision == self.shown.forest_revision && are_few).then_some(changes)
    }

    /// What it is to show in this `frame`. With `temporal=on`, a sun that moves is followed one level at a time.
    pub fn next(&self, scene: Scene, frame: u64) -> Shown {
        let rests = |level: usize| scene.settings.temporal && frame % FIELD_LEVELS as u64 != level as u64;
        let sun = |level: usize| {
            let old = self.shown.suns[level];
            if rests(level) && old.distance(scene.shading_sun()) < MOST_SUN_LAG_RAD { old } else { scene.shading_sun() }
        };
        Shown {
            placement: self.wanted,
            features: maps::features(scene.settings),
            terrain_revision: scene.world.terrain_revision,
            forest_revision: scene.world.forest.revision,
            has_snow: scene.has_snow,
            suns: std::array::from_fn(sun),
        }
    }

    pub fn draw(
        &mut self,
        gpu: &mut Gpu,
        commands: &mut Commands,
        bound: Bound,
        scene: Scene,
        next: Shown,
        edits: &Edits,
    ) -> Result<()> {
        let forest = &scene.world.forest;
        let edits = self.missing_edits(&next, edits, forest.len());
        // After a failure it is drawn anew.
        let old = std::mem::take(&mut self.shown);
        let kept = if edits.is_some() { old.placement.windows } else { Default::default() };
        self.edits = edits.map_or(0, |changes| self.edits + changes.edits.len());
        let Changes { edits, areas } = edits.unwrap_or(&NO_CHANGES);
        let placement = next.placement;
        let windows = placement.windows;

        let streamed = crowns::StreamedEdits::new(gpu, edits)?;
        let stale: [Vec<Rect>; FIELD_LEVELS] = std::array::from_fn(|level| {
            let rects = areas.iter().map(|area| crowns::covered_by(area.corners, placement.texel_m(level), forest));
            rects.map(|rect| rect.within(windows[level]).within(kept[level])).filter(|rect| !rect.is_empty()).collect()
        });
        let has_changed = |level: usize| windows[level] != kept[level] || !edits.is_empty() || !stale[level].is_empty();
        let stands = next.features.contains(Feature::STAND).then_some((&mut self.stands, &maps::EDITED_STANDS));
        for (map, editing) in [(&mut self.crowns, &maps::EDITED_CROWNS)].into_iter().chain(stands) {
            let (mut fresh, mut redrawn) = (Vec::new(), Vec::new());
            for level in 0..FIELD_LEVELS {
                let mut batches = |rect: Rect| crowns::batches(gpu, map, rect, placement.texel_m(level), scene);
                for rect in windows[level].without(kept[level]) {
                    fresh.extend(batches(rect)?.into_iter().map(|batch| (level, batch)));
                }
                for &rect in &stale[level] {
                    redrawn.push((level, rect, batches(rect)?));
                }
            }
            map.draw(commands, bound, has_changed, |canvas, level| {
                windows[level].without(kept[level]).into_iter().for_each(|rect| canvas.clear(rect));
                let (kept, texel_m) = (windows[level].within(kept[level]), placement.texel_m(level));
                streamed.iter().try_for_each(|edits| edits.draw(canvas, kept, texel_m, editing, next.features))?;
                canvas.restore_program(next.features)?;
                for (_, rect, batches) in redrawn.iter().filter(|it| it.0 == level) {
                    canvas.clear(*rect);
                    batches.iter().for_each(|batch| batch.draw(canvas));
                }
                Ok(())
            })?;
            // Each has a rendering scope of its own, which bounds what lavapipe holds.
            for (level, batch) in fresh {
                let draw = |canvas: &mut Canvas, _| {
                    batch.draw(canvas);
                    Ok(())
                };
                map.draw(commands, bound, |due| due == level, draw)?;
            }
        }

        let edited = area_around(edits.iter().map(crowns::place_of));
        let has_same_weather = |level: usize| (old.suns[level], old.has_snow) == (next.suns[level], next.has_snow);
        for map in [&mut self.probes, &mut self.ground_sky, &mut self.ground_light] {
            let due: [Vec<Rect>; FIELD_LEVELS] = std::array::from_fn(|level| {
                let window = map.part_of(windows[level]);
                let kept = if has_same_weather(level) { map.part_of(kept[level]) } else { Rect::default() };
                let mut due = window.without(kept);
                let texel_m = placement.texel_m(level);
                let of_areas = areas.iter().map(|area| match area.is_reshaped {
                    true => scene.shaded_by_hills(area.corners, texel_m),
                    false => scene.shaded_by(Some(area.corners), texel_m),
                });
                let mut stale: Vec<Rect> = Vec::new();
                for rect in of_areas.chain([scene.shaded_by(edited, texel_m)]) {
                    // Each texel is drawn once.
                    let rest =
                        |parts: Vec<Rect>, drawn: &Rect| parts.into_iter().flat_map(|it| it.without(*drawn)).collect();
                    stale.extend(stale.iter().fold(vec![rect.within(window).within(kept)], rest));
                    stale.retain(|rect| !rect.is_empty());
                }
                due.extend(stale);
                due.retain(|rect| !rect.is_empty());
                due
            });
            map.draw(
                commands,
                bound,
                |level| !due[level].is_empty(),
                |canvas, level| {
                    due[level].iter().for_each(|rect| light(canvas, *rect, &placement, level, scene));
                    Ok(())
                },
            )?;
        }
        self.shown = next;
        Ok(())
    }
}

/// Draws the light of `rect`. On level ground, what is far from all trees is open.
fn light(canvas: &mut Canvas, mut rect: Rect, placement: &Placement, level: usize, scene: Scene) {
    let texel_m = placement.texel_m(level);
    if scene.is_level() {
        let shaded = scene.shaded_by(scene.wooded(), texel_m);
        rect.without(shaded).into_iter().for_each(|open| canvas.clear(open));
        rect = rect.within(shaded);
    }
    for piece in rect.pieces() {
        let corner = piece.corner.as_dvec2() * texel_m;
        canvas.clip(piece);
        canvas.recorder.push(&LevelBlock {
            corner_m: placement.wrapped(corner),
            corner_sample: in_samples(&scene.world.terrain, corner),
            texel_m: texel_m as f32,
            level: level as f32,
            pad: Vec2::ZERO,
        });
        canvas.recorder.screen();
    }
}
