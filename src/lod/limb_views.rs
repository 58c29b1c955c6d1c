//! Baked views of each limb, which its sprite shows.
//!
//! A texel holds a leaf's colour as one number, the X and Z of its upward normal, and coverage, so that one lookup is
//! enough to light it live. The number is a place on the line along which the limb's colours differ most.

use super::cutoff;
use super::flat::{FlatPart, FlatVertex};
use super::raster::{Hit, Level, Raster, view_axes};
use super::{Cluster, Foliage, Geometry};
use crate::layout::{LIMB_COLUMNS, LIMB_LEVELS, LIMB_ROW_RAD, LIMB_SHEET_SIDE, LIMB_VIEW_SIDE, LimbLook};
use crate::math::{pack, sin_cos};
use crate::tree::Image;
use glam::{Mat3, Mat3A, U8Vec4, UVec2, Vec3, Vec3A, Vec4, Vec4Swizzles};
use rayon::prelude::*;

const VIEWS: u32 = LIMB_SHEET_SIDE * LIMB_SHEET_SIDE;
pub(crate) const SHEET_TEXELS: u32 = LIMB_SHEET_SIDE * LIMB_VIEW_SIDE;
/// Leaves are thinned for this share of a texel, which keeps all that are over two texels across.
const LEAF_ERROR_TEXELS: f32 = 0.25;
/// The line of colours reaches this many standard deviations each way.
const COLOR_REACH: f32 = 3.0;
/// A limb is taken to have at least this variance along every axis, in its radii squared, which bounds its slant.
const LEAST_VARIANCE: f32 = 0.015;

/// What a limb's sprite reads from the scene's table.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct LimbRecord {
    look: LimbLook,
    /// For each view, the left, top, right and bottom of what is not clear, in 255ths of its side.
    rectangles: [[u8; 4]; (VIEWS as usize).next_multiple_of(4)],
}

pub(crate) struct LimbSheet {
    pub record: LimbRecord,
    /// Premultiplied by coverage.
    pub levels: Vec<Image>,
}

/// What one texel shows.
#[derive(Clone, Copy)]
struct Sample {
    /// The root of its colour.
    color: Vec3,
    normal: Vec3,
    light: Vec4,
    /// From the limb's middle, and of that the part toward the eye, in its radii.
    place: Vec3,
    depth: f32,
}

/// A limb's leaves, ready to be looked at.
struct Subject<'a> {
    /// From the limb's middle, in its radii.
    leaves: FlatPart,
    texture: Level<'a>,
}

/// The level row comes first, then the two above it. `shaders/passes/limbs/views.glsl` does the same.
fn axes_of(view: u32) -> Mat3 {
    let place = if view < LIMB_COLUMNS / 2 { view } else { view + LIMB_COLUMNS / 2 };
    let rise = sin_cos((place / LIMB_COLUMNS) as f32 * LIMB_ROW_RAD).0;
    view_axes((place % LIMB_COLUMNS) as f32 / LIMB_COLUMNS as f32, rise)
}

impl Subject<'_> {
    fn look_from(&self, view: u32) -> Vec<Option<Hit>> {
        let Self { leaves, texture } = self;
        let half_side = LIMB_VIEW_SIDE as f32 / 2.0;
        let axes = Mat3A::from(Mat3::from_diagonal(Vec3::new(half_side, -half_side, 1.0)) * axes_of(view));
        let place = |vertex: &FlatVertex| axes * Vec3A::from(vertex.position) + Vec3A::new(half_side, half_side, 0.0);
        let placed: Vec<Vec3A> = leaves.vertices.iter().map(place).collect();
        let mut raster = Raster::new(LIMB_VIEW_SIDE);
        raster.add(0, leaves, &placed, Some(*texture));
        raster.hits()
    }

    #[inline(always)]
    fn sample(&self, hit: Hit) -> Sample {
        let corners = &self.leaves.indices[3 * hit.triangle as usize..][..3];
        let [a, b, c] = [0, 1, 2].map(|corner| &self.leaves.vertices[corners[corner] as usize]);
        let blend = |a: Vec3, b: Vec3, c: Vec3| a + (b - a) * hit.weights.x + (c - a) * hit.weights.y;
        let normal = blend(a.normal, b.normal, c.normal);
        let root = Vec4::from(self.texture.texel(self.leaves.uv_at(corners, hit.weights)).map(f32::from)).xyz() / 255.0;
        Sample {
            color: root * a.color.map(f32::sqrt),
            normal: (normal * normal.y.signum()).normalize_or(Vec3::Y),
            light: a.light,
            place: blend(a.position, b.position, c.position),
            depth: hit.depth,
        }
    }
}

fn mean_and_covariance(points: impl Iterator<Item = Vec3> + Clone) -> (Vec3, Mat3) {
    let count = points.clone().count().max(1) as f32;
    let mean = points.clone().sum::<Vec3>() / count;
    let outer = |off: Vec3| Mat3::from_cols(off * off.x, off * off.y, off * off.z);
    (mean, points.map(|point| outer(point - mean)).sum::<Mat3>() / count)
}

/// The mean of some colours, and the way from there to the end of the line that fits them best.
fn color_line(colors: impl Iterator<Item = Vec3> + Clone) -> (Vec3, Vec3) {
    let (mean, covariance) = mean_and_covariance(colors);
    // Power iteration finds the principal axis.
    let axis = (0..8).fold(Vec3::new(0.8, 0.6, 0.0), |axis, _| (covariance * axis).normalize_or(axis));
    (mean, axis * (COLOR_REACH * axis.dot(covariance * axis).sqrt()).max(1e-3))
}

/// The light vector of the leaves that show at a limb's middle, and what one radius along each axis adds to it.
fn light_slopes(samples: &[Sample]) -> (Vec4, [Vec4; 3]) {
    let count = samples.len().max(1) as f32;
    let mean = samples.iter().map(|sample| sample.light).sum::<Vec4>() / count;
    let (mean_place, covariance) = mean_and_covariance(samples.iter().map(|sample| sample.place));
    // A flat limb says nothing of how light changes across it.
    let precision = (covariance + Mat3::IDENTITY * LEAST_VARIANCE).inverse();
    let slope = |axis: usize| {
        let weight = |sample: &Sample| precision.col(axis).dot(sample.place - mean_place);
        samples.iter().map(|sample| sample.light * weight(sample)).sum::<Vec4>() / count
    };
    let slopes = [0, 1, 2].map(slope);
    (mean - (0..3).map(|axis| slopes[axis] * mean_place[axis]).sum::<Vec4>(), slopes)
}

/// What is not clear in a view, with room for filtering.
fn rectangle(view: &[Option<Hit>]) -> [u8; 4] {
    let places = (0..LIMB_VIEW_SIDE.pow(2)).filter(|at| view[*at as usize].is_some());
    let places = places.map(|at| UVec2::new(at % LIMB_VIEW_SIDE, at / LIMB_VIEW_SIDE));
    let middle = UVec2::splat(LIMB_VIEW_SIDE / 2);
    let (low, high) = places.fold((middle, middle), |(low, high), place| (low.min(place), high.max(place + 1)));
    pack::unorm8(Vec4::from((low.as_vec2() - 0.25, high.as_vec2() + 0.25)) / LIMB_VIEW_SIDE as f32)
}

fn halved(level: &Image) -> Image {
    let side = level.width as usize;
    let mut texels = Vec::with_capacity(side * side / 4);
    for lines in level.texels.chunks_exact(2 * side) {
        let blocks = lines[..side].chunks_exact(2).zip(lines[side..].chunks_exact(2));
        texels.extend(blocks.map(|(upper, lower)| {
            let [a, b, c, d] = [upper[0], upper[1], lower[0], lower[1]].map(|texel| U8Vec4::from(texel).as_u16vec4());
            ((a + b + c + d + 2) / 4).as_u8vec4().to_array()
        }));
    }
    Image { width: level.width / 2, height: level.height / 2, texels }
}

impl LimbSheet {
    fn bake(geometry: &Geometry, foliage: &Foliage, limb: &Cluster, texture: &[Image]) -> Self {
        let texel_m = 2.0 * limb.radius_m / LIMB_VIEW_SIDE as f32;
        let keep = foliage.keep(LEAF_ERROR_TEXELS * texel_m);
        let mut leaves = FlatPart::default();
        leaves.add(&geometry.mesh, limb.indices(keep), keep);
        let texture = leaves.fitting_level(texture, texel_m);
        leaves.vertices.iter_mut().for_each(|it| it.position = (it.position - limb.center) / limb.radius_m);
        let subject = Subject { leaves, texture };
        let views: Vec<_> = (0..VIEWS).map(|view| subject.look_from(view)).collect();

        // One texel in 13 is enough for a mean.
        let samples = views.iter().flat_map(|view| view.iter().step_by(13)).flatten();
        let samples: Vec<Sample> = samples.map(|hit| subject.sample(*hit)).collect();
        let (mean, reach) = color_line(samples.iter().map(|sample| sample.color));
        let per_color = reach / reach.length_squared();
        let encode = |hit: Hit| {
            let Sample { color, normal, .. } = subject.sample(hit);
            pack::unorm8(0.5 + 0.5 * Vec4::new((color - mean).dot(per_color), normal.x, normal.z, 1.0))
        };
        let mut texels = Vec::with_capacity(SHEET_TEXELS.pow(2) as usize);
        for band in views.chunks(LIMB_SHEET_SIDE as usize) {
            for line in 0..LIMB_VIEW_SIDE as usize {
                let lines = band.iter().flat_map(|view| view.chunks(LIMB_VIEW_SIDE as usize).nth(line));
                texels.extend(lines.flatten().map(|hit| hit.map_or([0; 4], encode)));
            }
        }
        let finest = Image { width: SHEET_TEXELS, height: SHEET_TEXELS, texels };
        let levels: Vec<Image> =
            std::iter::successors(Some(finest), |level| Some(halved(level))).take(LIMB_LEVELS as usize).collect();

        let (light, slopes) = light_slopes(&samples);
        let cutoffs = [0, 1, 2, 3].map(|level| f32::from(cutoff::of_sheet(&levels[level])) / 255.0);
        let places = subject.leaves.vertices.iter().map(|vertex| vertex.position);
        let (mean_place, covariance) = mean_and_covariance(places);
        let precision = (covariance + Mat3::IDENTITY * LEAST_VARIANCE).inverse();
        let precision = precision / precision.diagonal().max_element();
        let look = LimbLook {
            first_color: (mean - reach).into(),
            front: (samples.iter().map(|sample| sample.depth).sum::<f32>() / samples.len().max(1) as f32).into(),
            last_color: (mean + reach).into(),
            light: light.into(),
            light_slopes: slopes.map(|slope| (0.5 * slope).into()),
            cutoffs: Vec4::from(cutoffs).into(),
            mean_place: mean_place.extend(0.0).into(),
            precision_diagonal: precision.diagonal().extend(0.0).into(),
            precision_mixed: Vec4::new(precision.x_axis.y, precision.y_axis.z, precision.z_axis.x, 0.0).into(),
            pad: 0,
        };
        let rectangles = std::array::from_fn(|view| views.get(view).map_or([0; 4], |view| rectangle(view)));
        Self { record: LimbRecord { look, rectangles }, levels }
    }

    /// One for each limb of `foliage`. `texture` has the mip levels of the root of its colour.
    pub fn bake_all(geometry: &Geometry, foliage: &Foliage, texture: &[Image]) -> Vec<Self> {
        foliage.clusters.par_iter().map(|limb| Self::bake(geometry, foliage, limb, texture)).collect()
    }
}
