//! The light field: how much sky and sun reach the ground and each tree, from the eye to the horizon.
//!
//! It is a clipmap (Tanner, Migdal and Jones, "The Clipmap: A Virtual Mipmap"). Crowns are drawn into it from above as
//! columns of leaves, and rays are then traced through those and over the terrain. A texel depends on its place alone,
//! so a frame draws only the strips that the eye has come near, and what an edit or the sun has changed.

mod crowns;
mod maps;
mod window;

pub(super) use maps::pipelines;

use crate::error::Result;
use crate::forest::{Edit, Forest, Terrain};
use crate::gpu::Gpu;
use crate::layout::{
    FIELD_LEVELS, FIELD_SIDE, FieldBlock, LOWEST_SUN_TANGENT, LevelBlock, SKY_REACH_M, ShaderFeatures as Feature,
};
use crate::render::api::Settings;
use crate::render::pipeline::{Commands, Sets};
use crate::render::scene::{CellTable, World};
use crate::render::visibility::View;
use ash::vk;
use glam::{DVec2, Vec2, Vec3, Vec3Swizzles};
use maps::{Bound, Canvas, Map};
use window::Rect;

const FINEST_TEXEL_M: f64 = 1.0;
/// Rounding builds up, so the crowns are drawn anew after this many edits, or after one for this many trees.
const EDITS_BEFORE_REDRAW: usize = 256;
const TREES_FOR_AN_EDIT: usize = 8;
/// With `temporal=on`, a level may rest while the sun is this close to its own.
const MOST_SUN_LAG_RAD: f32 = 0.2;
/// A ray reads crowns up to this many times its length away, and then this many texels, since it widens.
const RAY_SPREAD: f64 = 2.0;
const RAY_SPREAD_TEXELS: i64 = 16;

/// What a field is drawn from.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub world: &'a World,
    pub cells: &'a CellTable,
    pub sun: Vec3,
    pub settings: &'a Settings,
}

/// Where a field lies.
#[derive(Clone, Copy, Default, PartialEq)]
struct Placement {
    finest_texel_m: f64,
    windows: [Rect; FIELD_LEVELS],
}

impl Placement {
    /// An orthographic view needs no texels that are smaller than its pixels.
    fn of(view: &View) -> Self {
        let finest_texel_m = f64::from(view.pixel.at_eye_m).log2().floor().exp2().max(FINEST_TEXEL_M);
        let window = |level: usize| Rect::window(view.origin.xz(), finest_texel_m * f64::from(1 << level));
        Self { finest_texel_m, windows: std::array::from_fn(window) }
    }

    fn texel_m(&self, level: usize) -> f64 {
        self.finest_texel_m * f64::from(1 << level)
    }

    /// A place of the world modulo the side of the last level, which is all that shaders need of it.
    fn wrapped(&self, place: DVec2) -> Vec2 {
        place.rem_euclid(DVec2::splat(self.texel_m(FIELD_LEVELS - 1) * f64::from(FIELD_SIDE))).as_vec2()
    }
}

/// A place of the world in samples of the terrain, which is near the first if that repeats.
fn in_samples(terrain: &Terrain, place: DVec2) -> Vec2 {
    let samples = (place - terrain.origin) / terrain.cell_m;
    if terrain.repeats { samples.rem_euclid(terrain.size.as_dvec2()) } else { samples }.as_vec2()
}

fn tallest_m(forest: &Forest) -> f32 {
    forest.blocks.iter().map(|block| block.largest_m).fold(0.0, f32::max)
}

fn area_around(places: impl Iterator<Item = DVec2>) -> Option<[DVec2; 2]> {
    places.map(|place| [place; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

impl Scene<'_> {
    fn is_level(&self) -> bool {
        let (low_m, high_m) = self.world.terrain.range_m();
        low_m == high_m
    }

    /// The sun, as far as it changes the field.
    fn shading_sun(&self) -> Vec3 {
        if maps::features(self.settings).contains(Feature::SHADOWED) { self.sun } else { Vec3::Y }
    }

    /// The part of a level whose light trees within `area` can change.
    fn shaded_by(&self, area: Option<[DVec2; 2]>, texel_m: f64) -> Rect {
        let (sun, tallest_m) = (self.shading_sun(), tallest_m(&self.world.forest));
        let shadow_m = tallest_m / (sun.y / sun.xz().length()).max(LOWEST_SUN_TANGENT);
        let reach_m = RAY_SPREAD * f64::from(shadow_m.max(SKY_REACH_M)) + f64::from(tallest_m);
        let rect = area.map(|[low, high]| Rect::around([low - reach_m, high + reach_m], texel_m));
        rect.unwrap_or_default().grown(RAY_SPREAD_TEXELS)
    }

    fn wooded(&self) -> Option<[DVec2; 2]> {
        let blocks = self.world.forest.blocks.iter().filter(|block| !block.bounds.is_empty());
        area_around(
            blocks.flat_map(|it| [it.bounds.min, it.bounds.max].map(|at| it.corner().xz() + at.xz().as_dvec2())),
        )
    }
}

/// What a field shows.
#[derive(Clone, Copy, Default, PartialEq)]
struct Shown {
    placement: Placement,
    features: Feature,
    terrain_revision: u64,
    forest_revision: u64,
    /// By level.
    suns: [Vec3; FIELD_LEVELS],
}

struct Field {
    crowns: Map,
    probes: Map,
    ground_sky: Map,
    ground_light: Map,
    /// Where the view that took it last wants it.
    wanted: Placement,
    shown: Shown,
    /// Since its crowns were drawn whole.
    edits: usize,
}

/// The trees that came or went before this frame, and the revision of the forest until then.
type Edits = Option<(u64, Vec<Edit>)>;

impl Field {
    fn new(gpu: &mut Gpu) -> Result<Self> {
        let made = gpu.group(|gpu| {
            Ok(Self {
                crowns: Map::new(gpu, &maps::CROWNS)?,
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
    fn missing_edits<'a>(&self, next: &Shown, edits: &'a Edits, trees: usize) -> Option<&'a [Edit]> {
        let key = |it: &Shown| (it.placement.finest_texel_m, it.features, it.terrain_revision);
        if key(&self.shown) != key(next) {
            return None;
        }
        if self.shown.forest_revision == next.forest_revision {
            return Some(&[]);
        }
        let (revision, edits) = edits.as_ref()?;
        let are_few = self.edits + edits.len() < (trees / TREES_FOR_AN_EDIT).max(EDITS_BEFORE_REDRAW);
        (*revision == self.shown.forest_revision && are_few).then_some(edits)
    }

    /// What it is to show in this `frame`. With `temporal=on`, a sun that moves is followed one level at a time.
    fn next(&self, scene: Scene, frame: u64) -> Shown {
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
            suns: std::array::from_fn(sun),
        }
    }

    fn draw(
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
        self.edits = edits.map_or(0, |edits| self.edits + edits.len());
        let edits = edits.unwrap_or_default();
        let placement = next.placement;
        let windows = placement.windows;

        let streamed = crowns::StreamedEdits::new(gpu, edits)?;
        let has_changed = |level: usize| windows[level] != kept[level] || !edits.is_empty();
        self.crowns.draw(commands, bound, has_changed, |canvas, level| {
            let texel_m = placement.texel_m(level);
            for rect in windows[level].without(kept[level]) {
                crowns::draw(canvas, rect, texel_m, forest, scene.cells);
            }
            let kept = windows[level].within(kept[level]);
            streamed.iter().try_for_each(|edits| edits.draw(canvas, kept, texel_m, next.features))
        })?;

        let edited = area_around(edits.iter().map(crowns::place_of));
        let has_same_sun = |level: usize| old.suns[level] == next.suns[level];
        for map in [&mut self.probes, &mut self.ground_sky, &mut self.ground_light] {
            let due: [Vec<Rect>; FIELD_LEVELS] = std::array::from_fn(|level| {
                let window = map.part_of(windows[level]);
                let kept = if has_same_sun(level) { map.part_of(kept[level]) } else { Rect::default() };
                let mut due = window.without(kept);
                due.push(scene.shaded_by(edited, placement.texel_m(level)).within(window).within(kept));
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

/// The fields of a frame's pictures. Those that are taken from about the same place share one.
#[derive(Default)]
pub struct Fields {
    fields: Vec<Field>,
    taken: usize,
    edits: Edits,
    /// The revision of the forest when this frame began.
    revision: u64,
}

impl Fields {
    pub fn begin_frame(&mut self, forest: &mut Forest) {
        self.taken = 0;
        self.edits = forest.edits.replace(Vec::new()).map(|edits| (self.revision, edits));
        self.revision = forest.revision;
    }

    /// The number of the field for `view`, or `None` if nothing casts shade.
    pub fn take(&mut self, gpu: &mut Gpu, view: &View, scene: Scene) -> Result<Option<usize>> {
        if scene.is_level() && scene.world.forest.len() == 0 {
            return Ok(None);
        }
        let wanted = Placement::of(view);
        if let Some(shared) = self.fields[..self.taken].iter().position(|field| field.wanted == wanted) {
            return Ok(Some(shared));
        }
        if self.taken == self.fields.len() {
            self.fields.push(Field::new(gpu)?);
        }
        self.fields[self.taken].wanted = wanted;
        self.taken += 1;
        Ok(Some(self.taken - 1))
    }

    /// The light on the ground, and the probes.
    pub fn images(&self, field: usize) -> [vk::ImageView; 2] {
        [&self.fields[field].ground_light, &self.fields[field].probes].map(|map| map.image.view)
    }

    pub fn block(view: &View, world: &World) -> FieldBlock {
        let placement = Placement::of(view);
        FieldBlock {
            offset_m: placement.wrapped(view.origin.xz()),
            texels_per_m: placement.finest_texel_m.recip() as f32,
            tallest_m: tallest_m(&world.forest),
            eye_sample: in_samples(&world.terrain, view.origin.xz()),
            eye_elevation_m: view.origin.y as f32,
            highest_m: world.terrain.range_m().1,
        }
    }

    /// Draws what is missing of a field that has been taken. `view_set` is that of a view that took it.
    pub fn draw(
        &mut self,
        gpu: &mut Gpu,
        commands: &mut Commands,
        sets: &Sets,
        (field, view_set): (usize, vk::DescriptorSet),
        scene: Scene,
    ) -> Result<()> {
        let field = &mut self.fields[field];
        let next = field.next(scene, gpu.frame());
        if next == field.shown {
            return Ok(());
        }
        let textures =
            sets.textures(gpu, &[&field.crowns, &field.ground_sky].map(|map| (map.image.view, sets.wrapping)))?;
        let bound = Bound { view_set, textures, features: next.features };
        commands.pass("canopy", |commands| field.draw(gpu, commands, bound, scene, next, &self.edits))
    }
}
