//! Generated leaves, sprays and needles, stalk at the bottom of the image.

use super::painter::{Blade, Card};
use super::{linear_of, linear_texel};
use crate::math::{Rng, atan2, lerp, linear_color, sin_cos};
use crate::tree::{Image, LeafShape, Leaves, Material, MaterialKind, Season, Species};
use glam::{Vec2, Vec3};
use std::f32::consts::{PI, TAU};
use std::sync::Arc;

/// The turn between leaves that leaves the fewest gaps.
const GOLDEN_SHARE: f32 = 0.618_034;

pub(crate) fn leaf_material(species: &Species, season: Season) -> Material {
    let leaves = &species.leaves;
    let specular = Vec3::splat(leaves.gloss);
    if let Some(image) = &species.textures.leaf {
        let summer = Material { specular, ..Material::new("leaves", MaterialKind::Leaf, image.clone()) };
        return in_season(&summer, leaves, season);
    }
    let side = if leaves.spray > 1 || leaves.shape.is_needled() { 512 } else { 128 };
    let spray = Spray::painted(species, season, side);
    let fill = spray.color(0.5);
    let [color, normal, depth] = spray.card.finish(fill).map(Arc::new);
    let material = Material::new("leaves", MaterialKind::Leaf, color);
    Material { specular, normal: Some(normal), height: Some(depth), relief_m: 0.4 * leaves.length_m, ..material }
}

/// The shoots of a card without their leaves.
pub(crate) fn twig_material(species: &Species) -> Material {
    let mut spray = Spray::blank(species, Season::SUMMER, 256);
    spray.bare_shoot(Vec2::ZERO, Vec2::Y * 0.97, 0);
    let [color, ..] = spray.card.finish(spray.twig);
    Material { specular: Vec3::ZERO, ..Material::new("twigs", MaterialKind::Leaf, Arc::new(color)) }
}

/// The share of a card that is leaf in summer.
pub(crate) fn leaf_cover(species: &Species) -> f32 {
    let painted = || Spray::painted(species, Season::SUMMER, 256).card.finish(Vec3::ZERO)[0].solid_share();
    species.textures.leaf.as_ref().map_or_else(painted, |image| image.solid_share()).max(0.01)
}

/// A user's summer leaves in the colours of `season`, keeping their light and shade.
pub(crate) fn in_season(material: &Material, leaves: &Leaves, season: Season) -> Material {
    let season = season.for_lead(0.0);
    let (spring, autumn) = season.color_shares();
    if spring + autumn == 0.0 {
        return material.clone();
    }
    let (image, brightness) = (&material.color, |color: Vec3| color.dot(Vec3::new(0.2126, 0.7152, 0.0722)));
    let goal = linear_color(if spring > 0.0 { leaves.spring_color } else { leaves.turned_color(season).into() });
    let goal = goal / brightness(super::mean_color(image) * material.tint).max(1e-3);
    let color = Image::from_fn(image.width, image.height, |x, y| {
        let texel = image.wrapped(x as i32, y as i32);
        let color = linear_of(texel) * material.tint;
        linear_texel(color.lerp(goal * brightness(color), 0.8 * (spring + autumn)), f32::from(texel[3]) / 255.0)
    });
    Material { color: Arc::new(color), tint: Vec3::ONE, ..material.clone() }
}

pub(super) fn heading(angle_rad: f32) -> Vec2 {
    Vec2::from(sin_cos(angle_rad))
}

/// How far inside a leaf's outline a point is, in half widths.
pub(super) fn inside(leaves: &Leaves, along: f32, across: f32) -> f32 {
    let bulge = |skew: f32, fullness: f32| libm::powf(sin_cos(PI * libm::powf(along, skew)).0.max(0.0), fullness);
    let teeth = |count: f32, depth: f32| 1.0 - depth * (along * count).fract();
    let oval = |along: f32| (4.0 * along * (1.0 - along)).max(0.0).sqrt();
    let half_width = match leaves.shape {
        LeafShape::Round => bulge(0.8, 0.55) * teeth(11.0, 0.05),
        LeafShape::Lanceolate => bulge(0.85, 0.9),
        LeafShape::Lobed => {
            bulge(1.35, 0.6) * (0.52 + 0.48 * sin_cos(along * PI * 3.7 + across.signum() * 0.3).0.abs())
        }
        LeafShape::Pinnate => (bulge(0.9, 0.35)
            * (sin_cos((along - 0.05 * across.abs()) * PI * 11.0).0.abs() * 2.6 - 0.8).clamp(0.0, 1.0))
        .max(0.06),
        LeafShape::Palmate => {
            let point = Vec2::new(across * 0.5, along - 0.3);
            let angle = atan2(point.x, point.y).abs();
            let lobe = 1.0 - ((angle / 0.95 + 0.5).fract() - 0.5).abs() * 2.0;
            let reach =
                lerp(0.69, 0.2, (angle / PI).min(1.0)) * (0.58 + 0.42 * lobe) * (1.0 - 0.06 * (angle * 5.0).fract());
            return (reach - point.length()) * 2.0;
        }
        LeafShape::Square => 2.0,
        LeafShape::Sphere => oval(along),
        LeafShape::Palm => bulge(0.8, 0.6),
        LeafShape::Disc => {
            // Corners at even angles round the oval, joined by straight edges.
            let steps = (leaves.disc_triangles / 2 + 1).max(2) as f32;
            let step = (libm::acosf(1.0 - 2.0 * along) / PI * steps).floor().min(steps - 1.0);
            let [low, high] = [step, step + 1.0].map(|corner| (1.0 - sin_cos(corner / steps * PI).1) / 2.0);
            lerp(oval(low), oval(high), (along - low) / (high - low))
        }
        _ => bulge(0.72, 0.85) * teeth(14.0, 0.05),
    };
    half_width - across.abs()
}

struct Spray<'a> {
    card: Card,
    leaves: &'a Leaves,
    season: Season,
    twig: Vec3,
    rng: Rng,
}

impl<'a> Spray<'a> {
    fn blank(species: &'a Species, season: Season, side: u32) -> Self {
        let card = Card::new(side, species.leaves.width_ratio);
        Self { card, leaves: &species.leaves, season, twig: species.bark.twig_color.into(), rng: Rng::new(7) }
    }

    /// A whole card of `side` texels.
    fn painted(species: &'a Species, season: Season, side: u32) -> Self {
        let leaves = &species.leaves;
        let mut spray = Self::blank(species, season, side);
        match leaves.shape {
            shape if shape.is_needled() => spray.needles(),
            _ if leaves.spray == 1 => spray.leaf(Vec2::ZERO, Vec2::Y, leaves.width_ratio, true),
            _ => spray.broadleaves(),
        }
        spray
    }

    /// The colour of one leaf. Leaves of a low `lateness` turn first.
    fn color(&self, lateness: f32) -> Vec3 {
        self.leaves.color_in(self.season.for_lead(0.5 - lateness))
    }

    fn varied_color(&mut self, depth: f32) -> Vec3 {
        let (lateness, warmth) = (self.rng.unit(), self.rng.spread(0.07));
        self.color(lateness) * lerp(0.8, 1.14, depth) * Vec3::new(1.0 + warmth, 1.0, 1.0 - warmth)
    }

    fn leaf(&mut self, base: Vec2, reach: Vec2, width_ratio: f32, alone: bool) {
        let depth = if alone { 0.5 } else { self.rng.unit() };
        let color = if alone { self.color(0.5) } else { self.varied_color(depth) };
        let tilt = Vec2::new(self.rng.spread(0.5), self.rng.spread(0.5)) * f32::from(u8::from(!alone));
        let in_bloom = self.rng.unit() < self.leaves.blossom * (1.0 - self.season.color_shares().1);
        if in_bloom {
            return self.blossoms(base + reach * 0.5, reach.length().min(width_ratio.max(0.5)) * 0.5, tilt);
        }
        let leaves = self.leaves;
        let inside = |along, across| inside(leaves, along, across);
        let veins = if matches!(leaves.shape, LeafShape::Sphere | LeafShape::Pinnate) { 0.0 } else { 6.0 };
        let half_width = reach.length() * width_ratio / 2.0;
        self.card.paint(&Blade { base, reach, half_width, inside: &inside, color, veins, tilt, depth });
    }

    /// A bunch of five-petalled flowers within `radius` of `center`.
    fn blossoms(&mut self, center: Vec2, radius: f32, tilt: Vec2) {
        let inside = |along: f32, across: f32| (6.75 * along * along * (1.0 - along)).sqrt() - across.abs();
        for flower in 0..4 {
            let base = center + heading(flower as f32 * 1.6 + self.rng.unit()) * radius * 0.5;
            let (depth, start) = (self.rng.unit(), self.rng.unit());
            let color = Vec3::from(self.leaves.blossom_color) * lerp(0.9, 1.02, depth);
            for petal in 0..5 {
                let reach = heading(start + petal as f32 * TAU / 5.0) * radius * 0.5;
                let half_width = radius * 0.2;
                self.card.paint(&Blade { base, reach, half_width, inside: &inside, color, veins: 0.0, tilt, depth });
                self.card.stroke(base, reach * 0.3, radius * 0.04, color * Vec3::new(0.85, 0.45, 0.5), depth);
            }
        }
    }

    /// The longest part of `reach` from `base` that stays `margin` inside the card.
    fn fitted(&self, base: Vec2, reach: Vec2, margin: f32) -> Vec2 {
        let (half, point) = (Vec2::new(self.card.half_width(), 0.5) - margin, base - Vec2::Y * 0.5);
        let room = (half - point * reach.signum()) / reach.abs().max(Vec2::splat(1e-6));
        reach * room.min_element().clamp(0.0, 1.0)
    }

    /// A main shoot and `sides` side shoots that fill the card, each as base and reach.
    fn shoots(&mut self, sides: u32, angle_rad: f32, margin: f32) -> Vec<(Vec2, Vec2)> {
        let main = Vec2::new(self.rng.spread(0.04) * self.card.half_width(), 1.0 - margin);
        let mut shoots = vec![(Vec2::ZERO, main)];
        for index in 0..sides {
            let along = 0.06 + 0.72 * index as f32 / sides as f32;
            let side = if index % 2 == 0 { 1.0 } else { -1.0 };
            let direction = heading(side * (angle_rad * (1.0 - 0.25 * along) + self.rng.spread(0.1)));
            let reach = direction * (0.72 - 0.6 * along) * self.rng.range(0.85, 1.05);
            shoots.push((main * along, self.fitted(main * along, reach, margin)));
        }
        shoots
    }

    /// A shoot that zigzags from bud to bud, with side shoots down to the third `order`.
    fn bare_shoot(&mut self, mut base: Vec2, reach: Vec2, order: usize) {
        const BUDS: [u32; 3] = [8, 4, 2];
        const HALF_WIDTHS: [f32; 3] = [0.0065, 0.0042, 0.003];
        let buds = BUDS[order];
        let first_side = if self.rng.unit() < 0.5 { 1.0 } else { -1.0 };
        for bud in 0..buds {
            let left = 1.0 - bud as f32 / buds as f32;
            let side = if bud % 2 == 0 { first_side } else { -first_side };
            let bearing_rad = atan2(reach.x, reach.y);
            let step = heading(bearing_rad - side * self.rng.range(0.05, 0.2)) * reach.length() / buds as f32;
            let step = self.fitted(base, step, 0.01);
            let color = self.twig * self.rng.range(0.85, 1.1);
            self.card.stroke(base, step * 1.25, HALF_WIDTHS[order] * lerp(0.7, 1.15, left), color, 0.5);
            base += step;
            if order + 1 < BUDS.len() && bud + 1 < buds {
                let aside = heading(bearing_rad + side * self.rng.range(0.5, 0.85));
                let length = reach.length() * lerp(0.15, 0.6, left) * self.rng.range(0.7, 1.1);
                self.bare_shoot(base, self.fitted(base, aside * length, 0.02), order + 1);
            }
        }
    }

    fn broadleaves(&mut self) {
        let width_ratio = match self.leaves.shape {
            LeafShape::Round => 0.9,
            LeafShape::Palmate => 1.0,
            LeafShape::Lanceolate | LeafShape::Palm => 0.2,
            LeafShape::Pinnate => 0.42,
            LeafShape::Lobed => 0.68,
            _ => 0.62,
        };
        let count = self.leaves.spray;
        // Leaves are sized to leave gaps: from afar, a fuller card would read as one large leaf.
        let length = (0.78 * self.leaves.width_ratio / (count as f32 * width_ratio)).sqrt().min(0.45);
        let margin = (0.62 * length).min(0.9 * self.card.half_width());
        let sides = if self.leaves.width_ratio < 0.45 { 0 } else { (count / 6).min(10) };
        let shoots = self.shoots(sides, 0.85, margin);
        let total: f32 = shoots.iter().map(|shoot| shoot.1.length()).sum();
        for (index, &(base, reach)) in shoots.iter().enumerate() {
            self.card.stroke(base, reach, if index == 0 { 0.007 } else { 0.004 }, self.twig, 0.5);
        }
        for (base, reach) in shoots.into_iter().rev() {
            let here = (count as f32 * reach.length() / total).round().max(1.0) as u32;
            for index in 0..here {
                let last = index + 1 == here;
                let stalk = base + reach * lerp(0.12, 1.0, (index + 1) as f32 / here as f32);
                let splay = if last {
                    0.0
                } else if index % 2 == 0 {
                    1.0
                } else {
                    -1.0
                } * (0.45 + 0.5 * width_ratio);
                let direction = heading(atan2(reach.x, reach.y) + splay + self.rng.spread(0.3));
                let size = length * self.rng.range(0.8, 1.15);
                let blade = self.fitted(stalk, direction * size * 1.12, 0.2 * size * width_ratio);
                self.card.stroke(stalk, blade * 0.2, 0.0025, self.color(0.5), 0.5);
                self.leaf(stalk + blade * 0.12, blade * 0.88, width_ratio, false);
            }
        }
    }

    /// Turns each side shoot a little, and gives it shoots of its own, so that a spray is no regular comb.
    fn with_side_shoots(&mut self, shoots: Vec<(Vec2, Vec2)>, margin: f32) -> Vec<(Vec2, Vec2)> {
        const GAP: f32 = 0.11;
        let mut all = shoots[..1].to_vec();
        for &(base, reach) in &shoots[1..] {
            let bearing_rad = atan2(reach.x, reach.y) + self.rng.spread(0.22);
            let length = reach.length() * self.rng.range(0.8, 1.2);
            let reach = self.fitted(base, heading(bearing_rad) * length, margin);
            all.push((base, reach));
            for node in 1..(reach.length() / GAP + 0.5) as u32 {
                let start = base + reach.normalize() * GAP * (node as f32 + self.rng.spread(0.3));
                for side in [-1.0, 1.0] {
                    let aside = heading(bearing_rad + side * self.rng.range(0.55, 0.95)) * self.rng.range(0.07, 0.16);
                    let grows = self.rng.unit() < 0.7;
                    all.extend(grows.then(|| (start, self.fitted(start, aside, margin))));
                }
            }
        }
        all
    }

    fn needles(&mut self) {
        let shoots = self.leaves.spray;
        // Needle length and half width, the angle between needle and shoot, and needles on a card's length of shoot.
        let (length, half_width, angle_rad, density) = match self.leaves.shape {
            LeafShape::Tuft => (0.3 / (shoots as f32).sqrt(), 0.0026, 0.95, 150.0),
            LeafShape::Scales => (0.09, 0.011, 0.6, 75.0),
            _ => (0.15 / (shoots as f32).sqrt(), 0.002, 1.1, 190.0),
        };
        let bare = if self.leaves.shape == LeafShape::Tuft { 0.35 } else { 0.03 };
        let margin = (0.8 * length).min(0.9 * self.card.half_width());
        let mut all = self.shoots(shoots - 1, 0.8, margin);
        if self.leaves.shape == LeafShape::Needles {
            all = self.with_side_shoots(all, margin);
        }
        for (base, reach) in all.into_iter().rev() {
            let (shoot_depth, count) = (self.rng.unit(), (density * reach.length()) as u32);
            self.card.stroke(base, reach, 0.002 + 0.004 * reach.length(), self.twig, shoot_depth);
            for index in 0..count {
                let along = lerp(bare, 1.0, index as f32 / count as f32);
                // Needles stand all round the shoot, so most are seen foreshortened.
                let round = sin_cos(index as f32 * GOLDEN_SHARE * TAU).0;
                let direction = heading(atan2(reach.x, reach.y) + angle_rad * round * (1.0 - 0.4 * along * along));
                let depth = 0.5 * shoot_depth + 0.5 * self.rng.unit();
                // This year's growth, at the tip, is lighter.
                let color = self.varied_color(depth) * lerp(0.9, 1.2, along * along * along);
                let size = length * self.rng.range(0.8, 1.1);
                let needle = self.fitted(base + reach * along, direction * size, 0.004);
                self.card.stroke(base + reach * along, needle, half_width, color, depth);
            }
        }
    }
}
