//! The pictures on the floor's plants, logs and stones. Foliage is grey, and takes its colour from the season.

use crate::math::noise::{cells, fractal};
use crate::math::{Rng, lerp, sin_cos, smoothstep};
use crate::texture::leaf::{heading, inside};
use crate::texture::painter::{Blade, Card};
use crate::texture::{POOLED_SIDE, texel};
use crate::tree::{Image, LeafShape, Leaves};
use glam::{IVec2, Vec2, Vec3};
use std::f32::consts::{PI, TAU};

/// The linear albedo of foliage as it is painted, and that in sRGB.
pub(crate) const FOLIAGE_ALBEDO: f32 = 0.55;
const FOLIAGE: Vec3 = Vec3::splat(0.78);
const MIDDLE: Vec2 = Vec2::new(0.0, 0.5);

/// Each is a layer of one texture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Picture {
    /// White all over, for stalks.
    Plain,
    Frond,
    /// A whorl of leaves from above.
    Whorl,
    BrambleShoot,
    LeafyShoot,
    FirShoot,
    FallenLeaf,
    Daisy,
    Buttercup,
    Knapweed,
    Anemone,
    Bluebell,
    Bark,
    EndGrain,
    Stone,
}

struct Painter {
    card: Card,
    rng: Rng,
}

impl Painter {
    /// A leaf or a petal that is `slenderness` times as wide as it is long.
    fn blade(&mut self, shape: LeafShape, base: Vec2, reach: Vec2, slenderness: f32, color: Vec3, veins: f32) {
        let leaves = Leaves { shape, ..Leaves::default() };
        let inside = |along: f32, across: f32| inside(&leaves, along, across);
        let half_width = 0.5 * slenderness * reach.length();
        self.card.paint(&Blade {
            base,
            reach,
            half_width,
            inside: &inside,
            color,
            veins,
            tilt: Vec2::ZERO,
            depth: 0.5,
        });
    }

    fn leaf(&mut self, shape: LeafShape, base: Vec2, reach: Vec2, slenderness: f32) {
        let color = FOLIAGE * self.rng.range(0.86, 1.12) + Vec3::X * self.rng.spread(0.04);
        self.blade(shape, base, reach, slenderness, color, 6.0);
    }

    fn stalk(&mut self, base: Vec2, reach: Vec2, half_width: f32) {
        self.card.stroke(base, reach, half_width, Vec3::new(0.7, 0.58, 0.55), 0.5);
    }

    /// Its card is 2.5 times as long as it is wide.
    fn frond(&mut self) {
        const PAIRS: u32 = 21;
        for (pair, side) in (0..PAIRS).flat_map(|pair| [(pair, -1.0), (pair, 1.0)]) {
            let along = (pair as f32 + 0.25 * side + 0.3) / PAIRS as f32;
            let length = 0.2 * sin_cos(PI * lerp(0.22, 0.97, along)).0;
            let base = Vec2::Y * lerp(0.14, 0.97, along * (1.25 - 0.25 * along));
            let reach = heading(side * lerp(1.45, 1.0, along * along)) * length;
            let color = FOLIAGE * self.rng.range(0.92, 1.08);
            let inside = |along: f32, across: f32| {
                (1.0 - along * along * along) * (0.5 + 0.5 * sin_cos(along * PI * 9.0).0.abs()) - across.abs()
            };
            let half_width = 0.008 + 0.07 * length;
            let tilt = Vec2::ZERO;
            self.card.paint(&Blade { base, reach, half_width, inside: &inside, color, veins: 1.0, tilt, depth: 0.5 });
        }
        self.stalk(Vec2::ZERO, Vec2::Y * 0.97, 0.005);
    }

    fn whorl(&mut self) {
        for (count, length) in [(6, 0.47), (4, 0.3)] {
            for leaf in 0..count {
                let way = heading(TAU * (leaf as f32 + self.rng.spread(0.2)) / count as f32 + length);
                let reach = way * length * self.rng.range(0.8, 1.0);
                self.leaf(LeafShape::Ovate, MIDDLE + way * 0.02, reach, 0.5);
            }
        }
    }

    fn bramble_shoot(&mut self) {
        self.stalk(Vec2::ZERO, Vec2::Y * 0.7, 0.01);
        for (along, angle) in [(0.12, -1.0), (0.25, 1.05), (0.42, -0.85), (0.52, 0.8), (0.62, 0.0)] {
            let joint = Vec2::Y * along + heading(angle) * 0.17;
            self.stalk(Vec2::Y * along, heading(angle) * 0.17, 0.006);
            for (turn, length) in [(-1.2, 0.17), (1.2, 0.17), (0.0, 0.21)] {
                self.leaf(LeafShape::Ovate, joint, heading(angle + turn) * length, 0.72);
            }
        }
    }

    fn leafy_shoot(&mut self) {
        for (from, angle, length) in [(0.15, -0.7, 0.42), (0.3, 0.7, 0.42), (0.0, 0.0, 0.78)] {
            let (base, reach) = (Vec2::Y * from, heading(angle) * length);
            self.stalk(base, reach, 0.007);
            let leaves = (length * 9.0) as u32;
            for leaf in 0..=leaves {
                let side = if leaf == leaves { 0.0 } else { (leaf % 2) as f32 * 2.0 - 1.0 };
                let joint = base + reach * lerp(0.35, 1.0, leaf as f32 / leaves as f32);
                self.leaf(LeafShape::Ovate, joint, heading(angle + 0.9 * side) * 0.2, 0.62);
            }
        }
    }

    fn fir_shoot(&mut self) {
        let sides = (0..10).map(|twig| (0.15 + 0.065 * twig as f32, (twig % 2) as f32 * 1.7 - 0.85));
        for (from, angle, length) in
            sides.map(|(from, angle)| (from, angle, 0.62 * (1.0 - from))).chain([(0.0, 0.0, 0.93)])
        {
            let needles = (length * 130.0) as u32;
            for needle in 0..needles {
                let base = Vec2::Y * from + heading(angle) * (length * needle as f32 / needles as f32);
                let reach = heading(angle + self.rng.spread(1.1)) * 0.06;
                let color = FOLIAGE * lerp(0.8, 1.2, needle as f32 / needles as f32) * self.rng.range(0.9, 1.1);
                self.card.stroke(base, reach, 0.007, color, 0.5);
            }
        }
    }

    /// From above. Colours are sRGB.
    fn flower(&mut self, petals: u32, slenderness: f32, color: Vec3, eye: Vec3, eye_width: f32) {
        for petal in 0..petals {
            let reach = heading(TAU * petal as f32 / petals as f32) * self.rng.range(0.42, 0.48);
            let color = color * self.rng.range(0.92, 1.0);
            self.blade(LeafShape::Sphere, MIDDLE, reach, slenderness, color, 0.0);
        }
        self.blade(LeafShape::Sphere, MIDDLE - Vec2::Y * eye_width / 2.0, Vec2::Y * eye_width, 1.0, eye, 0.0);
    }

    /// From the side: bells that hang from one side of a nodding stalk.
    fn bluebell(&mut self) {
        for bell in 0..7 {
            let along = bell as f32 / 6.0;
            let joint = Vec2::new(0.25 * along * along - 0.05, lerp(0.35, 0.95, along.sqrt()));
            let reach = heading(if bell % 2 == 0 { 2.4 } else { -2.5 }) * 0.3;
            let color = Vec3::new(0.42, 0.38, 0.85) * self.rng.range(0.85, 1.1);
            self.blade(LeafShape::Sphere, joint, reach, 0.5, color, 0.0);
        }
        self.card.stroke(Vec2::ZERO, Vec2::new(-0.03, 0.8), 0.025, Vec3::new(0.3, 0.38, 0.3), 0.5);
    }
}

/// Furrows run up it, and patches have come off.
fn bark(uv: Vec2) -> Vec3 {
    let grain = fractal(uv, IVec2::new(24, 4), 4, 1);
    let plate = cells(uv + 0.02 * grain, IVec2::new(14, 3), 2);
    let rind = Vec3::new(0.4, 0.35, 0.29) * lerp(0.5, 0.9 + 0.2 * plate.id, smoothstep(0.0, 0.25, plate.edge));
    let bare = smoothstep(0.2, 0.26, fractal(uv, IVec2::new(3, 2), 4, 3));
    rind.lerp(Vec3::new(0.5, 0.42, 0.32), bare) * (1.0 + 0.4 * grain)
}

fn end_grain(uv: Vec2) -> Vec3 {
    let rot = fractal(uv, IVec2::splat(4), 5, 4);
    let radius = (uv - 0.5).length() + 0.02 * rot;
    let rings = 0.92 + 0.08 * sin_cos(radius * 150.0).0;
    Vec3::new(0.52, 0.43, 0.31) * (rings + 0.45 * rot) * lerp(1.0, 0.55, smoothstep(0.42, 0.45, radius))
}

/// Granite with crusts of lichen.
fn stone(uv: Vec2) -> Vec3 {
    let rock = Vec3::new(0.46, 0.45, 0.42) * (1.0 + 0.3 * fractal(uv, IVec2::splat(4), 6, 5));
    let grit = 1.0 + 0.2 * fractal(uv, IVec2::splat(64), 2, 6);
    rock.lerp(Vec3::new(0.58, 0.6, 0.52), smoothstep(0.25, 0.35, fractal(uv, IVec2::splat(10), 4, 7))) * grit
}

impl Picture {
    pub const ALL: [Self; 15] = [
        Self::Plain,
        Self::Frond,
        Self::Whorl,
        Self::BrambleShoot,
        Self::LeafyShoot,
        Self::FirShoot,
        Self::FallenLeaf,
        Self::Daisy,
        Self::Buttercup,
        Self::Knapweed,
        Self::Anemone,
        Self::Bluebell,
        Self::Bark,
        Self::EndGrain,
        Self::Stone,
    ];

    /// In sRGB.
    pub fn image(self) -> Image {
        const WHITE: Vec3 = Vec3::new(0.9, 0.9, 0.87);
        const YOLK: Vec3 = Vec3::new(0.9, 0.72, 0.1);
        let solid = |color: fn(Vec2) -> Vec3| {
            let uv = |x: u32, y: u32| Vec2::new(x as f32, y as f32) / POOLED_SIDE as f32;
            Image::from_fn(POOLED_SIDE, POOLED_SIDE, |x, y| texel(color(uv(x, y)), 1.0))
        };
        let card = if self == Self::Frond { Card::new(2 * POOLED_SIDE, 0.4) } else { Card::new(POOLED_SIDE, 1.0) };
        let mut painter = Painter { card, rng: Rng::new(self as u64) };
        match self {
            Self::Plain => return solid(|_| Vec3::ONE),
            Self::Bark => return solid(bark),
            Self::EndGrain => return solid(end_grain),
            Self::Stone => return solid(stone),
            Self::Frond => painter.frond(),
            Self::Whorl => painter.whorl(),
            Self::BrambleShoot => painter.bramble_shoot(),
            Self::LeafyShoot => painter.leafy_shoot(),
            Self::FirShoot => painter.fir_shoot(),
            Self::FallenLeaf => painter.leaf(LeafShape::Ovate, Vec2::Y * 0.03, Vec2::Y * 0.94, 0.95),
            Self::Daisy => painter.flower(16, 0.3, WHITE, YOLK, 0.3),
            Self::Buttercup => painter.flower(5, 0.95, Vec3::new(0.93, 0.8, 0.08), YOLK * 0.85, 0.22),
            Self::Knapweed => painter.flower(22, 0.16, Vec3::new(0.7, 0.3, 0.66), Vec3::new(0.5, 0.2, 0.48), 0.4),
            Self::Anemone => painter.flower(6, 0.62, WHITE, YOLK, 0.2),
            Self::Bluebell => painter.bluebell(),
        }
        let [color, ..] = painter.card.finish(FOLIAGE);
        color
    }
}
