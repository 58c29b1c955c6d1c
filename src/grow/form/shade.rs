//! Kills the twigs that get the least light, until the rest have the leaf area that the light can feed.

use super::stems::Stem;
use super::warp::Warp;
use crate::math::{Aabb, Rng, lerp, sky_direction};
use crate::tree::{Form, Habit, Tree};
use glam::{UVec3, Vec3};

const CELLS: u32 = 10;
const DIRECTIONS: usize = 12;
/// Leaves at random angles block half their area.
const EXTINCTION: f32 = 0.5;
/// The optical depth of the neighbours, for a level ray from the base of a crown in a stand.
const NEIGHBOUR_DEPTH: f32 = 1.5;
/// How much the thickness of the twigs round one counts against it, as a power.
const JOSTLING: f32 = 0.65;
/// Twigs with less optical depth than this are not in one another's way.
const SPARSE_PER_M: f32 = 0.6;
/// How much light counts against luck, as a power: for the least tolerant species, and for the most.
const NEED_FOR_LIGHT: [f32; 2] = [1.5, 0.8];
/// The spread of the logarithm of a stem's luck. A twig has the luck of all the stems that bear it, so whole branches
/// die, and leave gaps.
const LUCK: f32 = 0.5;

/// The optical depth of each cell of a crown.
struct Crown {
    bounds: Aabb,
    cell_m: Vec3,
    depths_per_m: Vec<f32>,
}

impl Crown {
    /// From places and their leaf areas.
    fn new(twigs: impl Iterator<Item = (Vec3, f32)> + Clone) -> Self {
        let bounds = Aabb::around(twigs.clone().map(|twig| twig.0)).grown(0.1);
        let cell_m = bounds.size() / CELLS as f32;
        let mut crown = Self { bounds, cell_m, depths_per_m: vec![0.0; CELLS.pow(3) as usize] };
        for (place, area_m2) in twigs {
            let cell = crown.cell(place).unwrap_or_default();
            crown.depths_per_m[cell] += EXTINCTION * area_m2 / cell_m.element_product();
        }
        crown
    }

    fn cell(&self, place: Vec3) -> Option<usize> {
        let at = (place - self.bounds.min) / self.cell_m;
        let inside = at.cmpge(Vec3::ZERO).all() && at.cmplt(Vec3::splat(CELLS as f32)).all();
        inside.then(|| at.as_uvec3().dot(UVec3::new(1, CELLS, CELLS * CELLS)) as usize)
    }

    /// How thick the twigs are round `place`. They share its light.
    fn crowding(&self, place: Vec3) -> f32 {
        let around = [Vec3::ZERO, Vec3::Y, Vec3::NEG_Y].map(|step| self.cell(place + step * self.cell_m));
        around.into_iter().flatten().map(|cell| self.depths_per_m[cell]).sum::<f32>() + SPARSE_PER_M
    }

    /// The share of the sky's light that reaches `place`.
    fn light(&self, place: Vec3, form: Form) -> f32 {
        let below_top = (self.bounds.max.y - place.y) / self.bounds.size().y;
        let from = |direction: Vec3| {
            let step_m = (direction / self.cell_m).length().recip();
            let cells = (1..).map_while(|step| self.cell(place + direction * (step_m * step as f32)));
            let own: f32 = cells.map(|cell| self.depths_per_m[cell] * step_m).sum();
            let closed = match form {
                Form::Open => 0.0,
                // Its neighbours are as tall as its whole height, and the open side is open only to what stands out.
                Form::Edge if direction.x > 0.0 && place.x > 0.0 => 0.0,
                Form::Edge => 3.0,
                _ => 1.0,
            };
            libm::expf(-own - closed * NEIGHBOUR_DEPTH * below_top * (1.0 - direction.y * direction.y).sqrt())
        };
        (0..DIRECTIONS).map(|index| from(sky_direction(index, DIRECTIONS))).sum::<f32>() / DIRECTIONS as f32
    }
}

/// The most of its twigs that a form keeps, however much light there is.
fn most_kept(form: Form) -> f32 {
    match form {
        Form::Open => 1.0,
        Form::Edge => 0.7,
        _ => 0.8,
    }
}

/// Takes the leaves off the twigs that die, and returns the area that is left. `fed_m2` is `None` for a tree without
/// leaves.
pub(super) fn prune(
    tree: &Tree,
    stems: &mut [Stem],
    warp: &Warp,
    habit: Habit,
    fed_m2: Option<f32>,
    tolerance: f32,
    mut rng: Rng,
) -> f32 {
    let all_m2: f32 = stems.iter().map(|stem| stem.area_m2).sum();
    let fed_share = fed_m2.map_or(habit.width(), |fed_m2| fed_m2 / all_m2);
    let wanted_m2 = all_m2 * fed_share.min(most_kept(habit.form));
    let places: Vec<Vec3> = stems.iter().map(|stem| warp.point(stem.point(tree, 0.6 * stem.end), false)).collect();
    let twigs = || (0..stems.len()).filter(|&number| stems[number].area_m2 > 0.0);
    let area_share = if fed_m2.is_some() { fed_share } else { 0.0 };
    let crown = Crown::new(twigs().map(|twig| (places[twig], stems[twig].area_m2 * area_share)));

    let mut luck: Vec<f32> = Vec::with_capacity(stems.len());
    for stem in stems.iter() {
        let inherited = stem.parent.map_or(0.0, |(parent, _)| luck[parent]);
        luck.push(if stem.level == 0 { 0.0 } else { inherited + rng.spread(LUCK) });
    }
    let need = lerp(NEED_FOR_LIGHT[0], NEED_FOR_LIGHT[1], tolerance);
    let vigour = |twig: usize| {
        let place = places[twig];
        need * libm::logf(crown.light(place, habit.form)) - JOSTLING * libm::logf(crown.crowding(place)) + luck[twig]
    };
    let mut order: Vec<(f32, usize)> = twigs().map(|twig| (vigour(twig), twig)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut kept_m2 = 0.0;
    for (_, twig) in order {
        if kept_m2 < wanted_m2 {
            kept_m2 += stems[twig].area_m2;
        } else {
            stems[twig].leaves.clear();
            stems[twig].area_m2 = 0.0;
        }
    }
    kept_m2
}
