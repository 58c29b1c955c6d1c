//! Stems as tubes: the ladder of grids, which span takes which, and the CPU twin of `shaders/passes/stems/tube.glsl`.

use super::light::LightGrid;
use super::{BARK, Dress, thinning};
use crate::layout::{GridVertex, MIN_TWIG_PX, RIBBON_ROUNDNESS, SpanLook, SpanPose, StemVertex};
use crate::math::{Hermite, Rng, blend_turns, lerp, sin_cos, square_to};
use crate::tree::{NO_PARENT, Tree};
use glam::{Quat, Vec2, Vec3, Vec4, Vec4Swizzles};
use std::f32::consts::{PI, TAU};
use std::ops::Range;

/// Rings along a tube and sides round it. One side is a ribbon that faces the eye.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub rings: u32,
    pub sides: u32,
}

/// Each grid, coarsest first, with the largest need that it serves, in units of the allowed error.
pub(crate) const LADDER: [(Grid, f32); 8] = [
    (Grid { rings: 2, sides: 1 }, 0.9),
    (Grid { rings: 3, sides: 1 }, 2.5),
    (Grid { rings: 4, sides: 4 }, 6.0),
    (Grid { rings: 5, sides: 6 }, 14.0),
    (Grid { rings: 7, sides: 9 }, 36.0),
    // Kjær's 20 rings of 10 vertices, the least that full detail uses. No need leads here by itself.
    (Grid { rings: 20, sides: 9 }, 36.0),
    (Grid { rings: 10, sides: 18 }, 120.0),
    (Grid { rings: 20, sides: 32 }, f32::INFINITY),
];
pub(crate) const FULL_DETAIL: usize = 5;
/// A stem thinner than this share of the tree's height is a twig.
const TWIG_SHARE: f32 = 1.0 / 900.0;

impl Grid {
    pub fn vertex_count(self) -> u32 {
        self.rings * (self.sides + 1)
    }

    pub fn index_count(self) -> u32 {
        (self.rings - 1) * self.sides * 6
    }

    pub fn vertices(self) -> Vec<GridVertex> {
        let half_step = PI / self.sides as f32;
        let is_ribbon = self.sides == 1;
        let turn = if is_ribbon { PI } else { TAU };
        let widening = if is_ribbon { 1.0 } else { half_step / sin_cos(half_step).0 };
        let vertex = |index: u32| {
            let t = (index / (self.sides + 1)) as f32 / (self.rings - 1) as f32;
            let side = index % (self.sides + 1);
            // The last vertex of a ring repeats the first exactly, or the seam would crack.
            let (sin, cos) = sin_cos(turn * (side % self.sides.max(2)) as f32 / self.sides as f32);
            GridVertex {
                weights: Hermite::weights(t),
                slope_weights: Hermite::slope_weights(t),
                outward: Vec2::new(cos, sin),
                around: side as f32 / self.sides as f32,
                along: t,
                widening,
                ribbon: is_ribbon.into(),
                sides: self.sides as f32,
                pad: 0.0,
            }
        };
        (0..self.vertex_count()).map(vertex).collect()
    }

    /// Counter-clockwise from outside, with `stride` vertices from one ring to the next.
    pub fn indices(self, stride: u32) -> impl Iterator<Item = u32> + Clone {
        let corners = (0..self.rings - 1).flat_map(move |ring| (0..self.sides).map(move |side| ring * stride + side));
        corners.flat_map(move |corner| [0, 1, stride, stride, 1, stride + 1].map(|step| corner + step))
    }
}

impl SpanPose {
    pub(crate) fn new(curve: &Hermite, turns: [Quat; 2]) -> Self {
        let [start_turn, end_turn] = turns.map(|turn| Vec4::from(turn).into());
        Self { p0: curve.p0, m0: curve.m0, p1: curve.p1, m1: curve.m1, start_turn, end_turn }
    }

    pub(crate) fn curve(&self) -> Hermite {
        Hermite { p0: self.p0, m0: self.m0, p1: self.p1, m1: self.m1 }
    }
}

/// A tree's spans in drawing order: limbs from the neediest down, then twigs in the order that they are dropped.
pub(crate) struct Tubes {
    /// The slot of each span of the tree.
    pub slots: Vec<u32>,
    /// By slot, at rest.
    pub poses: Vec<SpanPose>,
    pub looks: Vec<SpanLook>,
    /// The slots that have a tube: all, or none if the spans are the bones of a mesh.
    pub drawn: usize,
    /// For each limb, the larger of its radius and a share of its sag.
    pub limb_needs_m: Vec<f32>,
    pub twig_need_m: f32,
    /// For each twig, its rank over its radius.
    pub twig_keys: Vec<f32>,
    /// For each number of slots, how many stems start in them.
    pub stems_within: Vec<u32>,
    pub tile_m: Vec2,
}

/// What decides a span's slot.
struct Key {
    twig: bool,
    /// Among the limbs, or among the twigs.
    order: f32,
    need_m: f32,
    /// It is the first of its stem.
    starts: bool,
    rank: f32,
}

impl Tubes {
    pub(super) fn new(tree: &Tree, dress: Dress, light: &LightGrid) -> Self {
        let (bark, (width, height)) = (&dress.species.bark, dress.materials[BARK].color.size());
        let tile_m = Vec2::new(1.0, height as f32 / width as f32) * bark.tile_m;
        let mut looks: Vec<SpanLook> = Vec::with_capacity(tree.spans.len());
        let mut keys: Vec<Key> = Vec::with_capacity(tree.spans.len());
        let (mut stem_radius_m, mut rank) = (0.0, 0.0);
        for (index, span) in tree.spans.iter().enumerate() {
            let curve = &span.curve;
            let starts = index == 0 || tree.spans[index - 1].stem != span.stem;
            if starts {
                // A twig on a twig shares its rank, so that it is dropped first and never floats.
                let on_twig = keys.get(span.parent as usize).filter(|parent| parent.twig);
                rank = on_twig.map_or_else(|| Rng::new(span.stem.into()).unit(), |parent| parent.rank);
                stem_radius_m = curve.p0.w.max(curve.at(0.5).w).max(1e-6);
            }
            let twig = span.level > 0 && stem_radius_m < TWIG_SHARE * tree.figures.height_m;
            let ridges =
                if span.level == 0 { Vec3::new(bark.lobes as f32, bark.lobe_depth, bark.bumps) } else { Vec3::ZERO };
            let roughness = 1.0 + (ridges.x * ridges.x * ridges.y / 4.0 + ridges.z * 4.0).min(4.0);
            let need_m = (curve.p0.w.max(curve.p1.w).max(curve.at(0.5).w) * roughness).max(curve.sag() / 2.2);
            keys.push(Key { twig, order: if twig { rank / stem_radius_m } else { -need_m }, need_m, starts, rank });

            let parent = (span.parent != NO_PARENT).then(|| looks[span.parent as usize]);
            let is_root = parent.map_or(span.level > 0, |parent| parent.root.get() > 0.0);
            let row = parent.map_or(0.0, |parent| lerp(parent.rows.x, parent.rows.y, span.attach_t));
            // Whole copies round a thick stem leave no seam; their number changes only when texels get too uneven.
            let round = Vec2::new(curve.p0.w, curve.p1.w).abs() * TAU / tile_m.x;
            let mean = curve.at(0.5).w * TAU / tile_m.x;
            let kept = parent.filter(|_| !starts).map(|parent| parent.copies.y).filter(|kept| kept.fract() == 0.0);
            let whole = kept.filter(|kept| (0.6..1.7).contains(&(kept / mean))).unwrap_or(mean.round());
            let copies = if mean < 0.72 { round } else { Vec2::splat(whole) };
            looks.push(SpanLook {
                start_side: span.sides[0].into(),
                twig_rank: rank.into(),
                end_side: span.sides[1].into(),
                root: f32::from(is_root).into(),
                rows: Vec2::new(row, row - curve.length() / tile_m.y),
                copies,
                lobes: ridges.x.into(),
                lobe_depth: ridges.y.into(),
                bumps: ridges.z.into(),
                twig_radius_m: if twig { stem_radius_m } else { 0.0 }.into(),
                start_light: light.at(curve.p0.xyz()).into(),
                end_light: light.at(curve.p1.xyz()).into(),
            });
        }

        let mut order: Vec<usize> = (0..keys.len()).collect();
        order.sort_by(|&a, &b| keys[a].twig.cmp(&keys[b].twig).then(keys[a].order.total_cmp(&keys[b].order)));
        let mut slots = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&span, slot)| slots[span] = slot);
        let drawn = if tree.is_mesh() { 0 } else { order.len() };
        let (limbs, twigs) = order[..drawn].split_at(order[..drawn].partition_point(|&span| !keys[span].twig));
        let mut twig_needs: Vec<f32> = twigs.iter().map(|&span| keys[span].need_m).collect();
        twig_needs.sort_by(f32::total_cmp);
        let stems_so_far = order.iter().scan(0, |stems, &span| {
            *stems += u32::from(keys[span].starts);
            Some(*stems)
        });
        Self {
            slots,
            poses: order.iter().map(|&span| SpanPose::new(&tree.spans[span].curve, [Quat::IDENTITY; 2])).collect(),
            looks: order.iter().map(|&span| looks[span]).collect(),
            drawn,
            limb_needs_m: limbs.iter().map(|&span| keys[span].need_m).collect(),
            twig_need_m: twig_needs.get(twig_needs.len() * 2 / 3).copied().unwrap_or_default(),
            twig_keys: twigs.iter().map(|&span| keys[span].order).collect(),
            stems_within: std::iter::once(0).chain(stems_so_far).collect(),
            tile_m,
        }
    }

    /// The runs of slots to draw at `error_m`, thickest first, each with its rung of the [`LADDER`] passed through
    /// `adjust`. Twigs are thinned for `twig_error_m`.
    pub fn runs(&self, error_m: f32, twig_error_m: f32, adjust: impl Fn(usize) -> usize) -> Vec<(usize, Range<u32>)> {
        let mut runs: Vec<(usize, Range<u32>)> = Vec::with_capacity(LADDER.len());
        let mut end_run = |rung: usize, end: usize| match runs.last_mut() {
            Some((last, slots)) if *last == adjust(rung) => slots.end = end as u32,
            last => {
                let start = last.map_or(0, |last| last.1.end);
                runs.extend((start < end as u32).then_some((adjust(rung), start..end as u32)));
            }
        };
        for rung in (1..LADDER.len()).rev() {
            end_run(rung, self.limb_needs_m.partition_point(|&need_m| need_m > LADDER[rung - 1].1 * error_m));
        }
        end_run(0, self.limb_needs_m.len());
        let rung = LADDER[..3].partition_point(|rung| self.twig_need_m > rung.1 * error_m);
        end_run(rung, self.kept_spans(twig_error_m));
        runs
    }

    /// How many slots are drawn where twigs are thinned for `twig_error_m`.
    pub fn kept_spans(&self, twig_error_m: f32) -> usize {
        let limit = thinning::limit(1.0 / (twig_error_m * MIN_TWIG_PX));
        self.limb_needs_m.len() + self.twig_keys.partition_point(|&key| key < limit)
    }

    /// By slot, what decides its rung; and in the place of the first twig, what decides that of all twigs.
    pub fn needs_m(&self) -> impl Iterator<Item = f32> {
        self.limb_needs_m.iter().copied().chain([self.twig_need_m])
    }

    /// How many stems start within the first `slots`.
    pub fn stems_within(&self, slots: u32) -> u32 {
        self.stems_within[slots as usize]
    }
}

/// What a sweep depends on besides its span.
#[derive(Clone, Copy)]
pub(crate) struct Sweep<'a> {
    pub grid: Grid,
    pub vertices: &'a [GridVertex],
    /// The eye as a point (`w` 1) or a direction (`w` 0), for ribbons to face.
    pub eye: Vec4,
    /// For thinning twigs.
    pub error_m: f32,
    pub girth: f32,
    /// The factors on the tree's width and height, which the grain of its bark does not follow.
    pub stretch: Vec2,
}

/// The copies of the texture round a stem that is `factor` times as thick. A whole number stays whole.
fn copies_round(copies: Vec2, factor: f32) -> Vec2 {
    if copies.x == copies.y && copies.x.fract() == 0.0 {
        (copies * factor + 0.5).floor().max(Vec2::ONE)
    } else {
        copies * factor
    }
}

impl Sweep<'_> {
    /// Fills `out`, which has one place for each vertex of the grid.
    pub fn tube(&self, pose: &SpanPose, look: &SpanLook, out: &mut [StemVertex]) {
        let curve = pose.curve();
        let turns = [pose.start_turn, pose.end_turn].map(|turn| Quat::from_vec4(turn.get()));
        let [lobes, lobe_depth, bumps, twig_m] =
            [look.lobes, look.lobe_depth, look.bumps, look.twig_radius_m].map(|it| it.get());
        let width = if twig_m > 0.0 {
            thinning::gain(look.twig_rank.get(), twig_m / (self.error_m * MIN_TWIG_PX))
        } else {
            self.girth
        };
        let spread = lerp(1.0, self.girth, look.root.get());
        let copies = copies_round(look.copies, self.stretch.x * self.girth);
        let per_ring = self.grid.sides as usize + 1;
        for (ring, out) in self.vertices.chunks_exact(per_ring).zip(out.chunks_exact_mut(per_ring)) {
            let GridVertex { weights, slope_weights, along: t, ribbon, widening, .. } = ring[0];
            let center = curve.blend(weights) * Vec4::new(spread, 1.0, spread, 1.0);
            let slope = curve.blend(slope_weights);
            let speed = slope.xyz().length().max(1e-9);
            let along = slope.xyz() / speed;
            let side = if ribbon > 0.0 {
                (self.eye.xyz() - center.xyz() * self.eye.w).normalize_or_zero().cross(along)
            } else {
                blend_turns(turns[0], turns[1], t) * look.start_side.get().lerp(look.end_side.get(), t)
            };
            let side = square_to(side, along);
            let up = along.cross(side);
            let radius_m = center.w.max(0.0) * width * widening;
            let lean = up * (RIBBON_ROUNDNESS * ribbon) - along * (slope.w / speed);
            let row = lerp(look.rows.x, look.rows.y, t);
            let copies = lerp(copies.x, copies.y, t);
            let shared = StemVertex {
                radius_m: center.w.into(),
                along: along.into(),
                light: look.start_light.get().lerp(look.end_light.get(), t).into(),
                ..StemVertex::default()
            };
            for (vertex, out) in ring.iter().zip(out) {
                let outward = side * vertex.outward.x + up * vertex.outward.y;
                let (mut swell, mut normal) = (1.0, outward + lean);
                if lobe_depth + bumps > 0.0 && ribbon == 0.0 {
                    let angle = vertex.around.fract() * TAU;
                    let lobe = sin_cos(lobes * angle);
                    let bump = sin_cos(3.0 * angle + 2.0 * sin_cos(row * 5.0).0);
                    let fit = ((self.grid.sides as f32 / lobes.max(3.0) - 1.5) / 1.5).clamp(0.0, 1.0);
                    let bumps = 0.5 * bumps * sin_cos(row * 3.3).0;
                    swell += fit * (lobe_depth * lobe.1 + bumps * bump.1);
                    normal += along.cross(outward) * fit * (lobe_depth * lobes * lobe.0 + bumps * 3.0 * bump.0);
                }
                *out = StemVertex {
                    position: center.xyz() + outward * (radius_m * swell),
                    uv: Vec2::new(vertex.around * copies, row * self.stretch.y),
                    normal: normal.normalize_or(outward).into(),
                    ..shared
                };
            }
        }
    }
}
