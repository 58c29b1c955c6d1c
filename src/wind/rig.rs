//! A tree as a set of cantilevers: how far each span turns under a load, and how each stem rings.
//!
//! Under a wind pressure `q` from one side, the bending moment at a point is `S × q`, where `S` is the first moment
//! of the drag area beyond it. A span therefore turns by `(∫ S / EI ds) × q`, and that integral is all it must store.

use super::profile;
use super::solve::{Batches, Solver};
use crate::layout::{RigSpan, RigStem, SpanPose, TreeWind, WindJob};
use crate::math::Aabb;
use crate::tree::{NO_PARENT, Tree};
use bytemuck::Zeroable;
use glam::{Vec3, Vec4, Vec4Swizzles};
use std::f32::consts::{PI, TAU};

pub(super) const AIR_KG_M3: f32 = 1.2;
/// The drag coefficient of a cylinder.
pub(super) const WOOD_DRAG: f32 = 1.0;
/// That of a crown, over the area that it hides.
const CROWN_DRAG: f32 = 0.5;
const WOOD_KG_M3: f32 = 900.0;
/// Fresh leaves with their stalks and shoots.
const LEAF_KG_M2: f32 = 0.35;
/// A stem that tapers to a point on screen is no thinner than this share of its base, or this radius, in bending.
const MIN_RADIUS_SHARE: f32 = 0.22;
const MIN_RADIUS_M: f32 = 0.0008;
/// Artists draw limbs far thicker than nature does, and real wood of that girth would stand still. So a mesh's wood
/// bends as if no thicker than a tree would grow it: stressed to 32 MPa at 25 m/s, which makes its radius cubed this
/// many times the first moment of its drag area.
const FIT_RADIUS3: f32 = 4.0 / PI * (0.5 * AIR_KG_M3 * 25.0 * 25.0) / 32e6;
/// A trunk or bough that is drawn thinner than this share of that would pass 52 MPa there, and snap.
/// It bends as if it had grown the wood that it needs.
const LEAST_FIT: f32 = 0.85;
/// A limb is a bough from this share of the tree's height in length. Shorter ones, a fir's say, yield and do not snap.
const BOUGH_SHARE: f32 = 0.25;
/// The most that a trunk, and any other stem, bends under a steady load.
const MAX_BEND_RAD: [f32; 2] = [0.68, 0.55];
/// A trunk swings more slowly than its wood alone would, since its roots rock in the soil: the factor on 1/ω².
const ROOT_PLATE: f32 = 1.4;
/// Points along a span at which the integrals are taken.
const STATIONS: usize = 4;

/// A displacement that starts with the square of wind speed and levels off.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Yield {
    pub per_speed2: f32,
    pub most_m: f32,
}

impl Yield {
    /// The curve through two points, each a squared speed and a displacement.
    fn through(low: (f32, f32), high: (f32, f32)) -> Self {
        let [(x0, y0), (x1, y1)] = [low, high].map(|(speed2, metres)| (speed2.powi(-2), metres.max(1e-7).powi(-2)));
        let slope = ((y0 - y1) / (x0 - x1)).max(1e-6);
        Self { per_speed2: slope.powf(-0.5), most_m: (y1 - slope * x1).max(y1 / 25.0).powf(-0.5) }
    }

    pub fn at(self, speed2: f32) -> f32 {
        let linear_m = self.per_speed2 * speed2;
        linear_m / (1.0 + (linear_m / self.most_m).powi(2)).sqrt()
    }
}

/// Drag area and mass beyond some point, with their moments about the origin.
#[derive(Clone, Copy, Default)]
struct Load {
    /// Area times position, and area.
    drag: Vec4,
    mass: Vec4,
    mass_radius2: f32,
    leaf_drag_m2: f32,
    /// The sum over the stems that branch off of their mass times their 1/ω².
    mass_slowness2: f32,
}

impl Load {
    fn at(position: Vec3, drag_m2: f32, mass_kg: f32, leaf_drag_m2: f32) -> Self {
        let point = position.extend(1.0);
        Self {
            drag: point * drag_m2,
            mass: point * mass_kg,
            mass_radius2: mass_kg * position.length_squared(),
            leaf_drag_m2,
            mass_slowness2: 0.0,
        }
    }

    fn add(&mut self, other: &Self) {
        self.drag += other.drag;
        self.mass += other.mass;
        self.mass_radius2 += other.mass_radius2;
        self.leaf_drag_m2 += other.leaf_drag_m2;
        self.mass_slowness2 += other.mass_slowness2;
    }

    fn inertia_about(&self, point: Vec3) -> f32 {
        (self.mass_radius2 - 2.0 * self.mass.xyz().dot(point) + self.mass.w * point.length_squared()).max(0.0)
    }
}

pub(crate) struct Rig {
    /// By slot.
    pub spans: Vec<RigSpan>,
    /// Those that move most come first, so that batches are skipped whole.
    pub stems: Vec<RigStem>,
    pub batches: Batches,
    /// Slots, parents before their children.
    pub(super) order: Vec<u32>,
    /// The trunk's natural frequency.
    pub frequency_hz: f32,
    /// How far the top moves when the whole tree is taken to bend with the square of height.
    pub sway: Yield,
    /// How far anything moves, gusts included.
    pub reach: Yield,
    /// See `TreeDraw::limb_swing`.
    pub limb_swing: f32,
}

impl Rig {
    /// `leaves` gives each leaf's span, place along it, position and area. `slots` and `rest` are the drawing order
    /// of the spans and their rest poses in that order.
    pub fn new(
        tree: &Tree,
        leaves: &[(u32, f32, Vec3, f32)],
        modulus_pa: f32,
        slots: &[u32],
        rest: &[SpanPose],
    ) -> Self {
        // What is fixed to each span between one station and the next; the first lies before all stations.
        let mut loads = vec![[Load::default(); STATIONS + 1]; tree.spans.len()];
        let bay = |t: f32| (t * STATIONS as f32 + 0.5) as usize;
        let shelter = shelter(leaves);
        for &(span, t, position, area_m2) in leaves {
            let drag_m2 = area_m2 * shelter;
            loads[span as usize][bay(t)].add(&Load::at(position, drag_m2, area_m2 * LEAF_KG_M2, drag_m2));
        }

        let mut spans = vec![RigSpan::zeroed(); tree.spans.len()];
        let (mut stems, is_mesh) = (Vec::new(), tree.is_mesh());
        let (mut end, least_bough_m) = (tree.spans.len(), BOUGH_SHARE * top_m(rest));
        for stem in tree.spans.chunk_by(|a, b| a.stem == b.stem).rev() {
            let first = end - stem.len();
            let least_m = (stem[0].curve.at(0.5).w * MIN_RADIUS_SHARE).max(MIN_RADIUS_M);
            let length_m: f32 = stem.iter().rev().map(|span| span.curve.length()).sum();
            let (mut bend, mut slowness2, mut beyond) = (0.0, 0.0, Load::default());
            for (index, span) in (first..end).zip(stem).rev() {
                let step_m = span.curve.length() / STATIONS as f32;
                let (mut turn, mut chord_turn) = (Vec3::ZERO, Vec3::ZERO);
                beyond = Load::default();
                for station in (0..STATIONS).rev() {
                    let t = (station as f32 + 0.5) / STATIONS as f32;
                    let (point, radius_m) = (span.curve.point(t), span.curve.at(t).w.max(least_m));
                    let drag_m2 = WOOD_DRAG * 2.0 * span.curve.at(t).w.abs() * step_m;
                    beyond.add(&loads[index][station + 1]);
                    // The last term is the station's own length of wood, averaged over that length.
                    let own = span.curve.direction(t) * (drag_m2 * step_m / 6.0);
                    let moment = beyond.drag.xyz() - point * beyond.drag.w + own;
                    let fit_m = || libm::cbrtf(FIT_RADIUS3 * moment.length()).max(MIN_RADIUS_M);
                    let radius_m = match span.level {
                        _ if is_mesh => radius_m.min(fit_m()),
                        0 => radius_m.max(LEAST_FIT * fit_m()),
                        1 if length_m >= least_bough_m => radius_m.max(LEAST_FIT * fit_m()),
                        _ => radius_m,
                    };
                    let give = step_m / (modulus_pa * PI / 4.0 * radius_m.powi(4));
                    turn += moment * give;
                    chord_turn += moment * give * (1.0 - t);
                    beyond.add(&Load::at(point, drag_m2, WOOD_KG_M3 * PI * radius_m * radius_m * step_m, 0.0));
                    // Dunkerley's sum: 1/ω² is the integral of the inertia beyond each point over the stiffness there.
                    slowness2 += beyond.inertia_about(point) * give;
                }
                beyond.add(&loads[index][0]);
                if index == first {
                    // The sum goes on through the limbs, whose give is most of a broad crown's.
                    slowness2 += beyond.mass_slowness2 / beyond.mass.w.max(1e-12);
                    beyond.mass_slowness2 = beyond.mass.w * slowness2.min(length_m / 9.81);
                }
                if span.parent != NO_PARENT {
                    loads[span.parent as usize][bay(span.attach_t)].add(&beyond);
                }
                let compliance = turn * (0.5 * AIR_KG_M3);
                let chord_share = (chord_turn.length() / turn.length().max(1e-30)).min(1.0);
                let parent = slots.get(span.parent as usize).copied().unwrap_or(NO_PARENT);
                let (attach_t, stem) = (span.attach_t, stems.len() as u32);
                spans[slots[index] as usize] = RigSpan { compliance, chord_share, parent, attach_t, stem, pad: 0 };
                bend += compliance.length();
            }
            let (base, tip) = (stem[0].curve.point(0.0), stem[stem.len() - 1].curve.point(1.0));
            // In a wind that grows with height, this point of an upright stem feels the load that stands for all.
            let probe = base.lerp(tip, 0.72);
            let most_rad = MAX_BEND_RAD[stem[0].level.min(1) as usize];
            // However limp, a stem swings no slower than a pendulum of its length.
            let rocking = if stem[0].level == 0 { ROOT_PLATE } else { 1.0 };
            let period_s = TAU * (slowness2 * rocking).sqrt().min((length_m / 9.81).sqrt());
            let damping = 0.09 + 0.11 * beyond.leaf_drag_m2 / beyond.drag.w.max(1e-12);
            let arm_m = length_m.max(1.5 * (beyond.drag.xyz() / beyond.drag.w.max(1e-12)).distance(base));
            stems.push(RigStem {
                probe,
                wind_share: profile(probe.y),
                period_s,
                twice_damping: 2.0 * damping,
                flex: (bend / most_rad).min(1e6),
                motion_m: most_rad * arm_m,
            });
            end = first;
        }
        let frequency_hz = 1.0 / stems.last().map_or(1.0, |trunk| trunk.period_s.max(0.05));
        let stems = by_motion(stems, &mut spans);
        let batches = Batches::new(&stems, &spans, slots, rest);
        let (sway, reach) = Default::default();
        let mut rig = Self { spans, stems, batches, order: slots.to_vec(), frequency_hz, sway, reach, limb_swing: 0.0 };
        (rig.sway, rig.reach) = rig.calibrate(rest);
        rig.limb_swing = rig.measure_limbs(rest);
        rig
    }

    /// How far limbs stray from the sway of the whole in a moderate breeze, as `TreeDraw::limb_swing` has it.
    fn measure_limbs(&self, rest: &[SpanPose]) -> f32 {
        const SPEED_M_S: f32 = 6.0;
        /// The turbulent part of a steady load, as in a tree's own swing.
        const SWINGING_SHARE: f32 = 0.3;
        let height_m = top_m(rest);
        let sway_m = self.sway.at(SPEED_M_S * SPEED_M_S).max(1e-6);
        let tree =
            TreeWind { mean_m_s: Vec3::X * SPEED_M_S, gain: 1.0, per_least_motion_m: 1e12, ..TreeWind::zeroed() };
        let mut posed = rest.to_vec();
        Solver::default().solve(&self.batches, rest, &WindJob { tree, ..WindJob::zeroed() }, &mut posed);
        let mut strayed2 = 0.0;
        let mut reach2 = 1e-9;
        for (rest, posed) in rest.iter().zip(&posed) {
            let place = rest.p1 / height_m;
            strayed2 += ((posed.p1 - rest.p1).xyz() / sway_m - Vec3::X * place.y * place.y).length_squared();
            reach2 += place.xz().length_squared();
        }
        (SWINGING_SHARE * (strayed2 / reach2).sqrt()).min(3.9)
    }

    /// Measures the whole tree's sway and reach by bending it in two steady winds.
    fn calibrate(&self, rest: &[SpanPose]) -> (Yield, Yield) {
        let height_m = top_m(rest);
        let (mut solver, mut posed) = (Solver::default(), rest.to_vec());
        let measures = [6.0f32, 24.0].map(|speed_m_s| {
            let (mut along, mut weight, mut farthest_m) = (0.0, 1e-9, 0.0f32);
            for direction in [Vec3::X, Vec3::Z] {
                let tree = TreeWind {
                    mean_m_s: direction * speed_m_s,
                    gain: 1.0,
                    per_least_motion_m: 1e12,
                    ..TreeWind::zeroed()
                };
                solver.solve(&self.batches, rest, &WindJob { tree, ..WindJob::zeroed() }, &mut posed);
                for (rest, posed) in rest.iter().zip(&posed) {
                    let (moved, shape) = ((posed.p1 - rest.p1).xyz(), (rest.p1.y / height_m).powi(2));
                    along += moved.dot(direction) * shape;
                    weight += shape * shape;
                    farthest_m = farthest_m.max(moved.length());
                }
            }
            // Gusts and resonance can treble the steady load.
            [along / weight, 3.0 * farthest_m].map(|metres| (speed_m_s * speed_m_s, metres))
        });
        let [sway, reach] = [0, 1].map(|which| Yield::through(measures[0][which], measures[1][which]));
        (Yield { most_m: sway.most_m.min(0.4 * height_m), ..sway }, reach)
    }
}

fn top_m(rest: &[SpanPose]) -> f32 {
    rest.iter().fold(1e-3, |height_m, pose| pose.p1.y.max(height_m))
}

/// The drag area of a square metre of leaf. Leaves hide one another, so a crown's drag levels off at its outline's.
fn shelter(leaves: &[(u32, f32, Vec3, f32)]) -> f32 {
    let total_m2: f32 = leaves.iter().map(|leaf| leaf.3).sum::<f32>().max(1e-9);
    let size = Aabb::around(leaves.iter().map(|leaf| leaf.2)).size().max(Vec3::splat(1e-3));
    let outline_m2 = (0.3 * size.y * (size.x + size.z)).max(total_m2 / 40.0);
    CROWN_DRAG * outline_m2 * (1.0 - libm::expf(-0.5 * total_m2 / outline_m2)) / total_m2
}

/// Sorts the stems by how far they move in a fresh breeze.
fn by_motion(stems: Vec<RigStem>, spans: &mut [RigSpan]) -> Vec<RigStem> {
    let motion_m = |stem: &RigStem| (stem.flex * 64.0).min(1.0) * stem.motion_m;
    let mut order: Vec<usize> = (0..stems.len()).collect();
    order.sort_by(|&a, &b| motion_m(&stems[b]).total_cmp(&motion_m(&stems[a])));
    let mut places = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&stem, place)| places[stem] = place);
    spans.iter_mut().for_each(|span| span.stem = places[span.stem as usize]);
    order.iter().map(|&stem| stems[stem]).collect()
}
