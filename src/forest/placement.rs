//! One tree of a forest: as the user describes it, and packed into 32 bytes.

use super::Terrain;
use crate::error::{Result, bail};
use crate::layout::{CELL_M, FOLLOWS_SLOPE, PAINTED, TreeRecord};
use crate::math::{pack, sin_cos, turn};
use glam::{DVec2, DVec3, IVec2, Mat3, UVec2, UVec4, Vec2, Vec3, Vec4, Vec4Swizzles};
use std::f32::consts::TAU;

/// The tree stands on the terrain, and moves with it when that is replaced.
const GROUNDED: u32 = 4;
/// Slopes up to this steep fit in a record.
const MAX_SLOPE: f32 = 2.0;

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
    /// Its turn about +Y.
    pub yaw_deg: f32,
    /// Its tilt toward +X and +Z, each within ±45°.
    pub lean_deg: Vec2,
    /// Factors on the variant's width, height and depth, after the measures below are met.
    pub scale: Vec3,
    /// The height to scale it to.
    pub height_m: Option<f32>,
    /// The radius to scale its crown to.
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

    /// Its cell, and its record there with no id yet. `variant` is the variant's number in the whole renderer.
    pub(crate) fn pack(&self, variant: u16, measures: &Measures, terrain: &Terrain) -> (IVec2, TreeRecord) {
        let steps = (DVec2::new(self.x, self.z) * (65536.0 / f64::from(CELL_M))).round().as_i64vec2();
        let (cell, within) = ((steps >> 16i32).as_ivec2(), (steps & 0xffff).as_uvec2());
        let tall = self.height_m.map_or(1.0, |height_m| height_m / measures.height_m);
        let wide = self.crown_radius_m.map_or(tall, |radius_m| radius_m / measures.radius_m);
        let scale = (self.scale * Vec3::new(wide, tall, wide)).clamp(Vec3::splat(1e-3), Vec3::splat(1e3));
        let trunk_m = measures.breast_radius_m * (scale.x + scale.z);
        let girth = self.diameter_m.map_or(1.0, |diameter_m| diameter_m / trunk_m.max(1e-6));
        let crown = self.crown_base_m.map_or(0.0, |base_m| (base_m / (measures.height_m * scale.y)).clamp(0.02, 0.95));
        let flags =
            [(self.follow_slope, FOLLOWS_SLOPE), (self.painted, PAINTED), (self.elevation_m.is_none(), GROUNDED)];
        let flags: u32 = flags.iter().map(|&(on, bit)| if on { bit } else { 0 }).sum();

        let yaw = ((self.yaw_deg / 360.0).rem_euclid(1.0) * 65536.0 + 0.5) as u32 & 0xffff;
        let scale = pack::half(scale.extend(0.0));
        let tint = self.tint.max(Vec3::ZERO).map(f32::sqrt).extend(if girth == 1.0 {
            1.0
        } else {
            1.0 + libm::log2f(girth) / 4.0
        });
        let lean = pack::snorm8((self.lean_deg / 45.0).extend(0.0).extend(0.0));
        let elevation = self.elevation_m.unwrap_or_default().to_bits();
        let mut record = TreeRecord {
            place: UVec4::new(within.x | within.y << 16, elevation, u32::from(variant) | yaw << 16, lean),
            look: UVec4::new(
                scale.x,
                scale.y | ((crown * 255.0) as u32) << 16 | flags << 24,
                pack::unorm8(tint * (128.0 / 255.0)),
                0,
            ),
        };
        record.settle(cell, measures, terrain);
        (cell, record)
    }
}

/// What placing a variant needs to know of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures {
    pub height_m: f32,
    pub radius_m: f32,
    /// How far it hangs below its foot.
    pub depth_m: f32,
    /// By which its tier is chosen.
    pub size_m: f32,
    pub breast_radius_m: f32,
    pub foot_radius_m: f32,
    pub crown_base_m: f32,
}

/// A record unpacked. `shaders/include/sprite.glsl` reads the same bits.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub rotation: Mat3,
    pub scale: Vec3,
    pub slope: Vec2,
    pub tint: Vec3,
    pub girth: f32,
    /// The crown's base over the height, or 0 to leave it.
    pub crown_base: f32,
    pub flags: u32,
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
    pub fn placed(&self, measures: &Measures, mut point: Vec3) -> Vec3 {
        let (height_m, base_m) = (measures.height_m, measures.crown_base_m);
        point.y += base_m
            * (self.crown_factor(measures) - 1.0)
            * (point.y / base_m).min((height_m - point.y) / (height_m - base_m));
        if self.flags & FOLLOWS_SLOPE != 0 {
            let aside =
                self.own_slope() * height_m / 7.5 * (1.0 - (1.0 - 2.5 * point.y / height_m).clamp(0.0, 1.0).powi(3));
            point -= Vec3::new(aside.x, 0.0, aside.y);
        }
        self.rotation * (point * self.scale)
    }
}

impl TreeRecord {
    pub(crate) fn variant(&self) -> usize {
        (self.place.z & 0xffff) as usize
    }

    pub(crate) fn id(&self) -> u32 {
        self.look.w
    }

    /// Its foot, from the cell's corner at sea level.
    pub(crate) fn offset(&self) -> Vec3 {
        let within = UVec2::new(self.place.x & 0xffff, self.place.x >> 16).as_vec2() * (CELL_M / 65536.0);
        Vec3::new(within.x, f32::from_bits(self.place.y), within.y)
    }

    pub(crate) fn foot(&self, cell: IVec2) -> DVec3 {
        DVec3::new(cell.x.into(), 0.0, cell.y.into()) * f64::from(CELL_M) + self.offset().as_dvec3()
    }

    pub(crate) fn scale(&self) -> Vec3 {
        pack::from_half(self.look.xy()).xyz()
    }

    /// A random number from 0 to 1 that depends on its place alone: its rank among far trees.
    pub(crate) fn rank(&self) -> f32 {
        (self.rank_bits() >> 8) as f32 / (1 << 24) as f32
    }

    pub(super) fn rank_bits(&self) -> u32 {
        let bits = (self.place.x ^ self.place.x >> 15).wrapping_mul(0x2c1b_3c6d);
        (bits ^ bits >> 13).wrapping_mul(0x297a_2d39)
    }

    /// How far it reaches sideways, downward and upward from its foot, at rest.
    pub(crate) fn reach_m(&self, measures: &Measures) -> Vec3 {
        let (scale, tilts) = (self.scale(), pack::from_snorm8(self.place.w));
        let (radius_m, height_m) = (measures.radius_m * scale.x.max(scale.z), measures.height_m * scale.y);
        let (lean, slope) = (tilts.xy().length() * (TAU / 8.0), tilts.zw().length() * MAX_SLOPE);
        let tipped_m = radius_m * (lean + slope);
        Vec3::new(
            radius_m + height_m * (lean + 0.15 * slope),
            measures.depth_m * scale.y + tipped_m,
            height_m + tipped_m,
        )
    }

    pub(crate) fn unpack(&self) -> Standing {
        let tilts = pack::from_snorm8(self.place.w);
        let lean = tilts.xy() * (TAU / 8.0);
        let leaning = turn(Vec3::new(lean.y, 0.0, -lean.x).normalize_or(Vec3::X), lean.length());
        let (sin, cos) = sin_cos((self.place.z >> 16) as f32 * (TAU / 65536.0));
        let yaw = Mat3::from_cols(Vec3::new(cos, 0.0, -sin), Vec3::Y, Vec3::new(sin, 0.0, cos));
        let tint: Vec4 = pack::from_unorm8(self.look.z) * (255.0 / 128.0);
        Standing {
            rotation: Mat3::from_quat(leaning) * yaw,
            scale: self.scale(),
            slope: tilts.zw() * MAX_SLOPE,
            tint: tint.xyz() * tint.xyz(),
            girth: libm::exp2f(4.0 * (tint.w - 1.0)),
            crown_base: (self.look.y >> 16 & 0xff) as f32 / 255.0,
            flags: self.look.y >> 24,
        }
    }

    /// Stands it on `terrain`, low enough that the rim of its foot is nowhere in the air, also on a ridge.
    pub(crate) fn settle(&mut self, cell: IVec2, measures: &Measures, terrain: &Terrain) {
        if self.look.y >> 24 & GROUNDED == 0 {
            return;
        }
        let foot = self.foot(cell);
        let (mut height_m, mut slope) = (terrain.height_m(foot.x, foot.z), Vec2::ZERO);
        if terrain.heights.len() > 1 {
            let rim_m = f64::from((measures.foot_radius_m * self.scale().max_element() * 1.5).max(0.05));
            let [east, west, south, north] = [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y]
                .map(|side| terrain.height_m(foot.x + side.x * rim_m, foot.z + side.y * rim_m));
            slope = Vec2::new(east - west, south - north) / (2.0 * rim_m as f32);
            height_m = height_m.min((east + west) / 2.0).min((south + north) / 2.0);
        }
        self.place.y = height_m.to_bits();
        self.place.w = self.place.w & 0xffff | pack::snorm8(Vec4::new(0.0, 0.0, slope.x, slope.y) / MAX_SLOPE);
    }
}
