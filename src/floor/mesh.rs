//! Builds the small meshes of the floor from strips, cards, tubes and lumps.

use crate::layout::{FloorVertex, LOOK_FOLIAGE, LOOK_LAYER, LOOK_TINTED};
use crate::math::{Rng, lerp, sin_cos};
use crate::texture::{FOLIAGE_ALBEDO, Picture};
use glam::{Vec2, Vec3, Vec3Swizzles};
use std::f32::consts::{FRAC_PI_2, TAU};

/// Keeps a card's stalk from wrapping round into its tip.
const CARD_INSET: f32 = 0.02;

/// What the vertices of a blade, a frond or a log have in common.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub root: Vec2,
    /// Parts with the same number keep their sizes in step, and nod together.
    pub number: u8,
    /// Linear.
    pub color: Vec3,
    /// Its layer of the plants' textures, with the `LOOK_` bits.
    pub look: u32,
}

impl Part {
    /// One that keeps its own colours.
    pub fn plain(picture: Picture, color: Vec3) -> Self {
        Self { root: Vec2::ZERO, number: 0, color, look: picture as u32 }
    }

    /// One that takes its plant's colour, and lets light through.
    pub fn foliage(picture: Picture) -> Self {
        let albedo = if picture == Picture::Plain { 1.0 } else { FOLIAGE_ALBEDO };
        Self { look: picture as u32 | LOOK_FOLIAGE | LOOK_TINTED, ..Self::plain(picture, Vec3::splat(albedo.recip())) }
    }

    /// The same as one of many that stand within `radius_m`, each a little lighter or darker.
    pub fn scattered(self, radius_m: f32, rng: &mut Rng) -> Self {
        let root = level(TAU * rng.unit()).xz() * (radius_m * rng.unit().sqrt());
        Self { root, number: rng.bits() as u8, color: self.color * rng.range(0.82, 1.18), ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// As in [`FloorVertex`].
    pub spine: Vec3,
    pub side: Vec3,
    pub normal: Vec3,
    pub uv: Vec2,
}

/// The level direction at a bearing.
pub(super) fn level(angle_rad: f32) -> Vec3 {
    let (sine, cosine) = sin_cos(angle_rad);
    Vec3::new(cosine, 0.0, sine)
}

/// The direction that leans from upright toward the level direction `out`.
pub(super) fn leaning(out: Vec3, angle_rad: f32) -> Vec3 {
    let (sine, cosine) = sin_cos(angle_rad);
    out * sine + Vec3::Y * cosine
}

/// The joints of a stem from the origin, whose lean toward `out` grows from the first angle to the second.
pub(super) fn arch(out: Vec3, length_m: f32, leans_rad: [f32; 2], pieces: usize) -> Vec<Vec3> {
    let lean = |piece: usize| lerp(leans_rad[0], leans_rad[1], piece as f32 / (pieces - 1).max(1) as f32);
    let mut joints = vec![Vec3::ZERO];
    (0..pieces).for_each(|piece| joints.push(joints[piece] + leaning(out, lean(piece)) * length_m / pieces as f32));
    joints
}

fn tangent(joints: &[Vec3], at: usize) -> Vec3 {
    (joints[(at + 1).min(joints.len() - 1)] - joints[at.saturating_sub(1)]).normalize()
}

#[derive(Default)]
pub(super) struct Builder {
    points: Vec<(Part, Point)>,
    indices: Vec<u32>,
}

pub(crate) struct Mesh {
    pub vertices: Vec<FloorVertex>,
    pub indices: Vec<u32>,
    /// How many of the indices come before those of stalks, which are too thin to cast shadows.
    pub broad_indices: u32,
    pub radius_m: f32,
    pub height_m: f32,
}

impl Builder {
    /// `indices` count from the first of `points`.
    pub fn add(&mut self, points: impl IntoIterator<Item = (Part, Point)>, indices: impl IntoIterator<Item = u32>) {
        let first = self.points.len() as u32;
        self.indices.extend(indices.into_iter().map(|index| first + index));
        self.points.extend(points);
    }

    /// Joins each row of points to the next. A row of one point is a tip.
    fn sheet(&mut self, part: Part, rows: &[Vec<Point>]) {
        let (mut first, mut indices) = (0, Vec::new());
        for pair in rows.windows(2) {
            let (low, high) = (pair[0].len() as u32, pair[1].len() as u32);
            for column in 0..low - 1 {
                let (below, above) = (first + column, first + low + column.min(high - 1));
                indices.extend([below, below + 1, above]);
                if high > 1 {
                    indices.extend([above, below + 1, above + 1]);
                }
            }
            first += low;
        }
        self.add(rows.iter().flatten().map(|point| (part, *point)), indices);
    }

    /// A ribbon along `joints`, with a half width at each. The last may be 0.
    pub fn strip(&mut self, part: Part, joints: &[Vec3], across: Vec3, half_widths_m: &[f32]) {
        let row = |at: usize| {
            let v = lerp(1.0 - CARD_INSET, CARD_INSET, at as f32 / (joints.len() - 1) as f32);
            let point = |sign: &f32| Point {
                spine: joints[at],
                side: across * (sign * half_widths_m[at]),
                normal: across.cross(tangent(joints, at)).normalize(),
                uv: Vec2::new(0.5 + 0.5 * sign, v),
            };
            if half_widths_m[at] > 0.0 { &[-1.0, 1.0][..] } else { &[0.0] }.iter().map(point).collect()
        };
        self.sheet(part, &(0..joints.len()).map(row).collect::<Vec<_>>());
    }

    /// A picture that reaches `along` and half of `across` to each side. It hangs from `joint` at the share `pivot` of
    /// its length, and shrinks toward that as leaves fall.
    pub fn card(&mut self, part: Part, joint: Vec3, along: Vec3, across: Vec3, pivot: f32) {
        let normal = across.cross(along).normalize();
        let point = |u: f32, v: f32| Point {
            spine: joint,
            side: across * (u - 0.5) + along * (1.0 - v - pivot),
            normal,
            uv: Vec2::new(u, v),
        };
        self.sheet(part, &[1.0 - CARD_INSET, CARD_INSET].map(|v| vec![point(0.0, v), point(1.0, v)]));
    }

    /// A tube along `joints`, whose `radius_m` follows from a joint's number and a side's. Returns its two rims.
    pub fn tube(
        &mut self,
        part: Part,
        joints: &[Vec3],
        sides: usize,
        radius_m: impl Fn(usize, usize) -> f32,
    ) -> [Vec<Vec3>; 2] {
        let reference = (joints[joints.len() - 1] - joints[0]).normalize().any_orthonormal_vector();
        let ring = |at: usize| {
            let ahead = tangent(joints, at);
            let first = reference.reject_from(ahead).normalize();
            let point = |side: usize| {
                let (sine, cosine) = sin_cos(TAU * side as f32 / sides as f32);
                let normal = first * cosine + ahead.cross(first) * sine;
                let uv = Vec2::new(side as f32 / sides as f32, joints[at].distance(joints[0]));
                Point { spine: joints[at] + normal * radius_m(at, side % sides), side: Vec3::ZERO, normal, uv }
            };
            (0..=sides).map(point).collect()
        };
        let rings: Vec<Vec<Point>> = (0..joints.len()).map(ring).collect();
        self.sheet(part, &rings);
        [0, joints.len() - 1].map(|at| rings[at].iter().map(|point| point.spine).collect())
    }

    /// Closes the `rim` of a tube with a fan round `middle`.
    pub fn cap(&mut self, part: Part, rim: &[Vec3], middle: Vec3, normal: Vec3) {
        let point = |spine: Vec3, uv: Vec2| Point { spine, side: Vec3::ZERO, normal, uv };
        let round = |side: usize| 0.5 + 0.48 * level(TAU * side as f32 / (rim.len() - 1) as f32).xz();
        let rim = rim.iter().enumerate().map(|(side, spine)| point(*spine, round(side))).collect();
        self.sheet(part, &[rim, vec![point(middle, Vec2::splat(0.5))]]);
    }

    /// A dome that reaches a little under the ground, with flat faces knocked off it.
    pub fn lump(&mut self, part: Part, radii_m: Vec3, sides: usize, rng: &mut Rng) {
        let face = |_| (leaning(level(TAU * rng.unit()), rng.range(0.1, 1.6)), rng.range(0.62, 0.92));
        let faces: Vec<(Vec3, f32)> = (0..sides).map(face).collect();
        let point = |way: Vec3| {
            let cuts = faces.iter().map(|(normal, offset)| (offset / normal.dot(way).max(1e-3), *normal));
            let (reach, face) = cuts.fold((1.0, way), |near, cut| if cut.0 < near.0 { cut } else { near });
            let normal = (way.lerp(face, 0.7) / radii_m).normalize();
            Point { spine: way * reach * radii_m, side: Vec3::ZERO, normal, uv: way.xz() * (0.9 - 0.4 * way.y) }
        };
        let rings = sides / 3 + 1;
        let ring = |at: usize| {
            let way = |side: usize| level(TAU * (side as f32 + 0.5 * at as f32) / sides as f32);
            let lean_rad = (FRAC_PI_2 + 0.3) * (1.0 - at as f32 / rings as f32);
            (0..=if at < rings { sides } else { 0 }).map(|side| point(leaning(way(side), lean_rad))).collect()
        };
        self.sheet(part, &(0..=rings).map(ring).collect::<Vec<_>>());
    }

    /// `foot_openness` is the share of the light that is left at the ground.
    pub fn finish(self, foot_openness: f32) -> Mesh {
        let most =
            |value: fn(&Part, &Point) -> f32| self.points.iter().map(|it| value(&it.0, &it.1)).fold(1e-3, f32::max);
        let height_m = most(|_, point| point.spine.y + point.side.y);
        let longest_m = most(|_, point| point.spine.length());
        let vertex = |(part, point): &(Part, Point)| FloorVertex {
            spine: point.spine.into(),
            // A cantilever under an even load bends with about the square of the way along it.
            flex: (point.spine.length_squared() / longest_m).into(),
            side: point.side.into(),
            openness: lerp(foot_openness, 1.3, ((point.spine.y + point.side.y) / height_m).max(0.0).sqrt()).into(),
            root: part.root.into(),
            uv: point.uv.into(),
            normal: point.normal.into(),
            part: part.number,
            color: part.color.into(),
            look: part.look as u8,
        };
        let is_stalk = |index: &u32| self.points[*index as usize].0.look & LOOK_LAYER == Picture::Plain as u32;
        let (stalks, broad): (Vec<u32>, Vec<u32>) = self.indices.iter().partition(|index| is_stalk(index));
        Mesh {
            vertices: self.points.iter().map(vertex).collect(),
            radius_m: most(|part, point| (part.root + (point.spine + point.side).xz()).length()),
            broad_indices: broad.len() as u32,
            indices: [broad, stalks].concat(),
            height_m,
        }
    }
}
