//! Baked views of each limb, which its sprite shows.
//!
//! A texel holds a leaf's colour as one number, the X and Z of its upward normal, and coverage, so that one lookup is
//! enough to light it live. The number is a place on the line along which the limb's colours differ most.

use super::cutoff;
use super::flat::{FlatPart, FlatVertex};
use super::raster::{Hit, Raster, nearest, view_axes};
use super::{Cluster, Foliage, Geometry};
use crate::layout::{LIMB_COLUMNS, LIMB_LEVELS, LIMB_ROW_RAD, LIMB_SHEET_SIDE, LIMB_VIEW_SIDE, LimbLook};
use crate::math::{pack, sin_cos};
use crate::tree::Image;
use glam::{Mat3, UVec2, Vec2, Vec3, Vec3A, Vec4, Vec4Swizzles};
use rayon::prelude::*;

const VIEWS: u32 = LIMB_SHEET_SIDE * LIMB_SHEET_SIDE;
pub(crate) const SHEET_TEXELS: u32 = LIMB_SHEET_SIDE * LIMB_VIEW_SIDE;
/// Leaves are thinned for this share of a texel, which keeps all that are over two texels across.
const LEAF_ERROR_TEXELS: f32 = 0.25;
/// The line of colours reaches this many standard deviations each way.
const COLOR_REACH: f32 = 3.0;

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
    /// Toward the eye, in the limb's radii.
    depth: f32,
}

/// The level row comes first, then the two above it. `shaders/passes/limbs/views.glsl` does the same.
fn axes_of(view: u32) -> Mat3 {
    let place = if view < LIMB_COLUMNS / 2 { view } else { view + LIMB_COLUMNS / 2 };
    let rise = sin_cos((place / LIMB_COLUMNS) as f32 * LIMB_ROW_RAD).0;
    view_axes((place % LIMB_COLUMNS) as f32 / LIMB_COLUMNS as f32, rise)
}

fn look_from(view: u32, limb: &Cluster, leaves: &FlatPart, texture: &Image) -> Vec<Option<Sample>> {
    let half_side = LIMB_VIEW_SIDE as f32 / 2.0;
    let axes = Mat3::from_diagonal(Vec3::new(half_side, -half_side, 1.0) / limb.radius_m) * axes_of(view);
    let place = |vertex: &FlatVertex| axes * (vertex.position - limb.center) + Vec3::new(half_side, half_side, 0.0);
    let placed: Vec<Vec3A> = leaves.vertices.iter().map(|vertex| place(vertex).into()).collect();
    let texel_at = |corners: &[u32], weights: Vec2| nearest(texture, leaves.uv_at(corners, weights));
    let mut raster = Raster::new(LIMB_VIEW_SIDE);
    raster.add(0, &placed, &leaves.indices, |corners, weights| texel_at(corners, weights)[3] >= 128);
    let sample = |hit: Hit| {
        let corners = &leaves.indices[3 * hit.triangle as usize..][..3];
        let [a, b, c] = [0, 1, 2].map(|corner| &leaves.vertices[corners[corner] as usize]);
        let normal = a.normal + (b.normal - a.normal) * hit.weights.x + (c.normal - a.normal) * hit.weights.y;
        let root = Vec4::from(texel_at(corners, hit.weights).map(f32::from)).xyz() / 255.0;
        let normal = (normal * normal.y.signum()).normalize_or(Vec3::Y);
        Sample { color: root * a.color.map(f32::sqrt), normal, depth: hit.depth }
    };
    raster.hits.into_iter().map(|hit| hit.map(sample)).collect()
}

/// The mean of some colours, and the way from there to the end of the line that fits them best.
fn color_line(colors: impl Iterator<Item = Vec3> + Clone) -> (Vec3, Vec3) {
    let count = colors.clone().count().max(1) as f32;
    let mean = colors.clone().sum::<Vec3>() / count;
    let outer = |off: Vec3| Mat3::from_cols(off * off.x, off * off.y, off * off.z);
    let covariance = colors.map(|color| outer(color - mean)).sum::<Mat3>() / count;
    // Power iteration finds the principal axis.
    let axis = (0..8).fold(Vec3::new(0.8, 0.6, 0.0), |axis, _| (covariance * axis).normalize_or(axis));
    (mean, axis * (COLOR_REACH * axis.dot(covariance * axis).sqrt()).max(1e-3))
}

/// The light vector at a limb's middle, and what one radius along each axis adds to it.
fn light_slopes(limb: &Cluster, vertices: &[FlatVertex]) -> (Vec4, [Vec4; 3]) {
    let count = vertices.len() as f32;
    let place = |vertex: &FlatVertex| (vertex.position - limb.center) / limb.radius_m;
    let mean_place = vertices.iter().map(place).sum::<Vec3>() / count;
    let mean = vertices.iter().map(|vertex| vertex.light).sum::<Vec4>() / count;
    let slopes = [0, 1, 2].map(|axis| {
        let offsets = vertices.iter().map(|vertex| (place(vertex) - mean_place)[axis]);
        let spread: f32 = offsets.clone().map(|offset| offset * offset).sum();
        // A flat limb says nothing of how light changes across it.
        offsets.zip(vertices).map(|(offset, vertex)| vertex.light * offset).sum::<Vec4>() / spread.max(0.02 * count)
    });
    (mean - (0..3).map(|axis| slopes[axis] * mean_place[axis]).sum::<Vec4>(), slopes)
}

/// What is not clear in a view, with room for filtering.
fn rectangle(view: &[Option<Sample>]) -> [u8; 4] {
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
            let sum = |channel: usize| upper.iter().chain(lower).map(|texel| u16::from(texel[channel])).sum::<u16>();
            [0, 1, 2, 3].map(|channel| ((sum(channel) + 2) / 4) as u8)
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
        let views: Vec<_> = (0..VIEWS).map(|view| look_from(view, limb, &leaves, texture)).collect();

        // Every seventh is enough for a mean.
        let samples: Vec<Sample> = views.iter().flatten().flatten().step_by(7).copied().collect();
        let (mean, reach) = color_line(samples.iter().map(|sample| sample.color));
        let per_color = reach / reach.length_squared();
        let encode = |Sample { color, normal, .. }: Sample| {
            pack::unorm8(0.5 + 0.5 * Vec4::new((color - mean).dot(per_color), normal.x, normal.z, 1.0))
        };
        let mut texels = Vec::with_capacity(SHEET_TEXELS.pow(2) as usize);
        for band in views.chunks(LIMB_SHEET_SIDE as usize) {
            for line in 0..LIMB_VIEW_SIDE as usize {
                let lines = band.iter().flat_map(|view| view.chunks(LIMB_VIEW_SIDE as usize).nth(line));
                texels.extend(lines.flatten().map(|sample| sample.map_or([0; 4], encode)));
            }
        }
        let finest = Image { width: SHEET_TEXELS, height: SHEET_TEXELS, texels };
        let levels: Vec<Image> =
            std::iter::successors(Some(finest), |level| Some(halved(level))).take(LIMB_LEVELS as usize).collect();

        let (light, slopes) = light_slopes(limb, &leaves.vertices);
        let cutoffs = [0, 1, 2, 3].map(|level| f32::from(cutoff::of_sheet(&levels[level])) / 255.0);
        let look = LimbLook {
            first_color: (mean - reach).into(),
            front: (samples.iter().map(|sample| sample.depth).sum::<f32>() / samples.len().max(1) as f32).into(),
            last_color: (mean + reach).into(),
            light: light.into(),
            light_slopes: slopes.map(|slope| (0.5 * slope).into()),
            cutoffs: Vec4::from(cutoffs).into(),
            ..LimbLook::default()
        };
        let rectangles = std::array::from_fn(|view| views.get(view).map_or([0; 4], |view| rectangle(view)));
        Self { record: LimbRecord { look, rectangles }, levels }
    }

    /// One for each limb of `foliage`. `texture` has the mip levels of the root of its colour.
    pub fn bake_all(geometry: &Geometry, foliage: &Foliage, texture: &[Image]) -> Vec<Self> {
        foliage.clusters.par_iter().map(|limb| Self::bake(geometry, foliage, limb, texture)).collect()
    }
}
