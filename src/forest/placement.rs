//! One tree of a forest: as the user describes it, and packed into 32 bytes.

use super::Terrain;
use crate::error::{Result, bail};
use crate::layout::{
    CELL_M, FOLLOWS_SLOPE, GIRTH_STEPS, GROUNDED, MAX_LEAN_RAD, MAX_SLOPE, PAINTED, SAME_GIRTH, TreeRecord,
    UPRIGHT_SHARE,
};
use crate::math::{sin_cos, turn};
use crate::tree::Form;
use glam::{DVec2, DVec3, IVec2, Mat3, Vec2, Vec3};
use std::f32::consts::TAU;

/// A species that was added to a renderer. Once it is removed, its id is an error to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SpeciesId(pub(crate) u64);

/// Where one tree stands and how it differs from its variant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Metres east. Trees are placed to the nearest 2 mm.
    pub x: f64,
    /// Metres south.
    pub z: f64,
    /// The height of its foot, or `None` to stand on the terrain.
    pub elevation_m: Option<f32>,
    /// Which variant of the species, modulo their number.
    pub variant: u32,
    /// The life that it has led. With one, it is drawn as the tree of that form whose age and width are nearest to its
    /// measures. With `None`, or as an imported tree, it is its variant stretched.
    pub form: Option<Form>,
    /// Its turn about +Y.
    pub yaw_deg: f32,
    /// Its tilt toward +X and +Z, each within ±45°.
    pub lean_deg: Vec2,
    /// Factors on the variant's width, height and depth, after the measures below are met.
    pub scale: Vec3,
    /// The height to scale it to.
    pub height_m: Option<f32>,
    /// The mean radius to scale its crown to. Its longest limbs reach a little farther.
    pub crown_radius_m: Option<f32>,
    /// The height to move its crown's base to.
    pub crown_base_m: Option<f32>,
    /// The trunk's diameter at breast height.
    pub diameter_m: Option<f32>,
    /// A linear factor on the colour of its leaves, up to 4.
    pub tint: Vec3,
    /// The tint replaces the tree's colour instead, as in a map coloured by some value.
    pub painted: bool,
    /// The trunk leaves along the ground's normal and curves up, instead of standing upright.
    pub follow_slope: bool,
    /// The host's own number for it, which queries and [`Pass::UserValue`](crate::Pass::UserValue) give back.
    pub user_value: u32,
}

impl Placement {
    /// The farthest from the origin that a tree may stand.
    pub const MAX_COORDINATE_M: f64 = 1e9;

    /// The first variant as it is, upright on the terrain.
    pub fn at(x: f64, z: f64) -> Self {
        Self {
            x,
            z,
            elevation_m: None,
            variant: 0,
            form: None,
            yaw_deg: 0.0,
            lean_deg: Vec2::ZERO,
            scale: Vec3::ONE,
            height_m: None,
            crown_radius_m: None,
            crown_base_m: None,
            diameter_m: None,
            tint: Vec3::ONE,
            painted: false,
            follow_slope: false,
            user_value: 0,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let limit = Self::MAX_COORDINATE_M;
        if !(self.x.abs() <= limit && self.z.abs() <= limit && self.elevation_m.is_none_or(|it| it.abs() < 1e6)) {
            bail!(
                "a tree stands at x {}, z {}, expected within {limit} m of the origin at a finite height",
                self.x,
                self.z
            );
        }
        let sizes =
            [self.height_m, self.crown_radius_m, self.diameter_m].into_iter().flatten().chain(self.scale.to_array());
        if let Some(size) = sizes.into_iter().find(|size| !(*size > 0.0 && *size <= 1e4)) {
            bail!(
                "the tree at x {}, z {} has a size or scale of {size}, expected above 0, at most 10000",
                self.x,
                self.z
            );
        }
        if !(self.yaw_deg.is_finite()
            && self.lean_deg.is_finite()
            && self.tint.is_finite()
            && self.crown_base_m.is_none_or(f32::is_finite))
        {
            bail!(
                "the tree at x {}, z {} has an angle, tint or crown base that is not a finite number",
                self.x,
                self.z
            );
        }
        Ok(())
    }

    /// What it takes to give a variant its measures.
    pub(crate) fn stretch(&self, measures: &Measures) -> Stretch {
        let tall = self.height_m.map_or(1.0, |height_m| height_m / measures.height_m);
        let wide = self.crown_radius_m.map_or(tall, |radius_m| radius_m / measures.crown_radius_m);
        let scale = (self.scale * Vec3::new(wide, tall, wide)).clamp(Vec3::splat(1e-3), Vec3::splat(1e3));
        let trunk_m = measures.breast_radius_m * (scale.x + scale.z);
        let girth = self.diameter_m.map_or(1.0, |diameter_m| diameter_m / trunk_m.max(1e-6));
        let crown_base =
            self.crown_base_m.map_or(0.0, |base_m| (base_m / (measures.height_m * scale.y)).clamp(0.02, 0.95));
        Stretch { scale, girth, crown_base }
    }

    /// Its cell, and its record there with no id yet. `variant` is the variant's number in the whole renderer.
    pub(crate) fn pack(&self, variant: u16, measures: &Measures, terrain: &Terrain) -> (IVec2, TreeRecord) {
        let steps = (DVec2::new(self.x, self.z) * (65536.0 / f64::from(CELL_M))).round().as_i64vec2();
        let (cell, within) = ((steps >> 16i32).as_ivec2(), (steps & 0xffff).as_uvec2());
        let Stretch { scale, girth, crown_base } = self.stretch(measures);
        let flags =
            [(self.follow_slope, FOLLOWS_SLOPE), (self.painted, PAINTED), (self.elevation_m.is_none(), GROUNDED)];
        let mut record = TreeRecord {
            x: within.x as u16,
            z: within.y as u16,
            elevation_m: self.elevation_m.unwrap_or_default(),
            variant,
            yaw: ((self.yaw_deg / 360.0).rem_euclid(1.0) * 65536.0 + 0.5) as u32 as u16,
            lean: (self.lean_deg / MAX_LEAN_RAD.to_degrees()).into(),
            slope: Vec2::ZERO.into(),
            scale: scale.into(),
            crown_base: crown_base.into(),
            flags: flags.iter().map(|&(on, bit)| if on { bit } else { 0 }).sum(),
            tint: self.tint.into(),
            girth: (SAME_GIRTH + GIRTH_STEPS * libm::log2f(girth) + 0.5) as u8,
            id: 0,
        };
        record.settle(cell, measures, terrain);
        (cell, record)
    }
}

pub(crate) struct Stretch {
    pub scale: Vec3,
    /// A further factor on the width of its wood.
    pub girth: f32,
    /// The crown's base over the height, or 0 to leave it.
    pub crown_base: f32,
}

/// What placing a variant needs to know of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures {
    pub height_m: f32,
    /// The farthest that it reaches from its foot, and its crown's mean radius.
    pub radius_m: f32,
    pub crown_radius_m: f32,
    /// How far it hangs below its foot.
    pub depth_m: f32,
    /// By which its tier is chosen.
    pub size_m: f32,
    pub breast_radius_m: f32,
    pub foot_radius_m: f32,
    pub crown_base_m: f32,
}

impl Measures {
    /// From 1 for a round crown to 3 for a narrow one. Its sprite has to be as many times larger to be alpha-tested: in
    /// a crown of a few pixels, each one that flips is seen.
    pub fn slenderness(&self) -> f32 {
        /// The crown's mean width over the tree's size, down to which it counts as round.
        const ROUND: f32 = 0.6;
        (ROUND * self.size_m / (2.0 * self.crown_radius_m).max(1e-3)).clamp(1.0, 3.0)
    }
}

/// A record in floats.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub rotation: Mat3,
    pub scale: Vec3,
    pub slope: Vec2,
    pub girth: f32,
    /// The crown's base over the height, or 0 to leave it.
    pub crown_base: f32,
    pub flags: u8,
}

impl Standing {
    /// The ground's slope along the tree's own X and Z, in its own units.
    pub fn own_slope(&self) -> Vec2 {
        let slope = self.rotation.transpose() * Vec3::new(self.slope.x, 0.0, self.slope.y) * self.scale / self.scale.y;
        Vec2::new(slope.x, slope.z)
    }

    /// The factor on the height of the crown's base.
    pub fn crown_factor(&self, measures: &Measures) -> f32 {
        if self.crown_base > 0.0 { self.crown_base * measures.height_m / measures.crown_base_m } else { 1.0 }
    }

    /// From the tree's foot to where a point of its variant is at rest, as `placed` in the shaders has it.
    pub fn placed(&self, measures: &Measures, point: Vec3) -> Vec3 {
        self.rotation * (self.bent(measures, point) * self.scale)
    }

    /// The same before it is scaled and turned. How far a point moves follows from its height, and never turns back.
    pub fn bent(&self, measures: &Measures, mut point: Vec3) -> Vec3 {
        let (height_m, base_m) = (measures.height_m, measures.crown_base_m);
        point.y += base_m
            * (self.crown_factor(measures) - 1.0)
            * (point.y / base_m).min((height_m - point.y) / (height_m - base_m));
        if self.flags & FOLLOWS_SLOPE != 0 {
            let upright_m = UPRIGHT_SHARE * height_m;
            let aside =
                self.own_slope() * (upright_m / 3.0) * (1.0 - (1.0 - point.y / upright_m).clamp(0.0, 1.0).powi(3));
            point -= Vec3::new(aside.x, 0.0, aside.y);
        }
        point
    }
}

impl TreeRecord {
    pub(crate) fn variant(&self) -> usize {
        self.variant.into()
    }

    /// Its foot, from the cell's corner at sea level.
    pub(crate) fn offset(&self) -> Vec3 {
        let step_m = CELL_M / 65536.0;
        Vec3::new(f32::from(self.x) * step_m, self.elevation_m, f32::from(self.z) * step_m)
    }

    pub(crate) fn foot(&self, cell: IVec2) -> DVec3 {
        DVec3::new(cell.x.into(), 0.0, cell.y.into()) * f64::from(CELL_M) + self.offset().as_dvec3()
    }

    #[inline]
    pub(crate) fn scale(&self) -> Vec3 {
        self.scale.get()
    }

    /// A random number from 0 to 1 that depends on its place alone: its rank among far trees.
    pub(crate) fn rank(&self) -> f32 {
        (self.rank_bits() >> 8) as f32 / (1 << 24) as f32
    }

    /// The factor on its leaves' colour. Most trees are nearly on time, and a few have all of `late_tint`.
    pub(crate) fn tint_with(&self, late_tint: Vec3) -> Vec3 {
        let lateness = if self.flags & PAINTED == 0 { (self.rank() * 256.0).fract().powi(2) } else { 0.0 };
        self.tint.get() * Vec3::ONE.lerp(late_tint, lateness)
    }

    pub(super) fn rank_bits(&self) -> u32 {
        let place = u32::from(self.x) | u32::from(self.z) << 16;
        let bits = (place ^ place >> 15).wrapping_mul(0x2c1b_3c6d);
        (bits ^ bits >> 13).wrapping_mul(0x297a_2d39)
    }

    /// How far it reaches sideways, downward and upward from its foot, at rest.
    pub(crate) fn reach_m(&self, measures: &Measures) -> Vec3 {
        let scale = self.scale();
        let (radius_m, height_m) = (measures.radius_m * scale.x.max(scale.z), measures.height_m * scale.y);
        let lean = self.lean_rad().length();
        let slope = self.slope.get().length() * MAX_SLOPE;
        let tipped_m = radius_m * (lean + slope);
        Vec3::new(
            radius_m + height_m * (lean + 0.15 * slope),
            measures.depth_m * scale.y + tipped_m,
            height_m + tipped_m,
        )
    }

    /// Along X and Z.
    pub(crate) fn lean_rad(&self) -> Vec2 {
        self.lean.get() * MAX_LEAN_RAD
    }

    pub(crate) fn unpack(&self) -> Standing {
        let lean = self.lean_rad();
        let leaning = turn(Vec3::new(lean.y, 0.0, -lean.x).normalize_or(Vec3::X), lean.length());
        let (sin, cos) = sin_cos(f32::from(self.yaw) * (TAU / 65536.0));
        let yaw = Mat3::from_cols(Vec3::new(cos, 0.0, -sin), Vec3::Y, Vec3::new(sin, 0.0, cos));
        Standing {
            rotation: Mat3::from_quat(leaning) * yaw,
            scale: self.scale(),
            slope: self.slope.get() * MAX_SLOPE,
            girth: libm::exp2f((f32::from(self.girth) - SAME_GIRTH) / GIRTH_STEPS),
            crown_base: self.crown_base.get(),
            flags: self.flags,
        }
    }

    /// Stands it on `terrain`, low enough that the rim of its foot is nowhere in the air, also on a ridge.
    pub(crate) fn settle(&mut self, cell: IVec2, measures: &Measures, terrain: &Terrain) {
        if self.flags & GROUNDED == 0 {
            return;
        }
        let foot = self.foot(cell);
        let (mut height_m, mut slope) = (terrain.height_m(foot.x, foot.z), Vec2::ZERO);
        if let Some(base_m) = terrain.base_without_tile_m(DVec2::new(foot.x, foot.z)) {
            height_m = base_m;
        } else if terrain.heights.len() > 1 {
            let rim_m = f64::from((measures.foot_radius_m * self.scale().max_element() * 1.5).max(0.05));
            let [east, west, south, north] = [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y]
                .map(|side| terrain.height_m(foot.x + side.x * rim_m, foot.z + side.y * rim_m));
            slope = Vec2::new(east - west, south - north) / (2.0 * rim_m as f32);
            height_m = height_m.min((east + west) / 2.0).min((south + north) / 2.0);
        }
        self.elevation_m = height_m;
        self.slope = (slope / MAX_SLOPE).into();
    }
}
