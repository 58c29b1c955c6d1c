//! Baked views of a whole tree, holding colour and light vectors so that sprites can be lit live.
//!
//! There are [`VIEW_COLUMNS`] views round the tree at each of four elevations. Each row is cropped to the tree,
//! and the shader interpolates the crops, which gives a tall tree the right foreshortening between rows.

use super::flat::FlatPart;
use super::light::lit;
use super::raster::{Hit, Level, Raster, view_axes};
use crate::layout::{
    PAGE_HEIGHT, PAGE_WIDTH, SHEET_VIEWS, SHEETS, VIEW_COLUMNS, VIEW_DEPTH_REACH, VIEW_ROW_SINES, VIEW_SIDE,
    VIEWS_PER_LINE,
};
use crate::math::pack;
use crate::tree::{Image, Material, MaterialKind};
use glam::{Affine3A, UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4, Vec4Swizzles};
use rayon::prelude::*;

/// Colours are averaged as `c / (1 + SHOULDER × c)`, about as the tone curve shows them: a white trunk would
/// otherwise bleach its whole crown from afar.
const SHOULDER: f32 = 3.5;
const SIDE: usize = VIEW_SIDE as usize;

/// Two of the four rows of views. From the ground, the steep ones are seldom seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sheet {
    Level,
    Steep,
}

impl Sheet {
    pub const ALL: [Self; SHEETS] = [Self::Level, Self::Steep];

    /// The width and height of a mip level, in texels.
    pub fn size(level: usize) -> UVec2 {
        UVec2::new(PAGE_WIDTH, PAGE_HEIGHT) >> level as u32
    }
}

/// One [`Sheet`] of a tree's views.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Impostor {
    /// Half the width of every view.
    pub radius_m: f32,
    /// The bottom and top of the views in each row of both sheets, from the foot.
    pub rows_m: [Vec2; 4],
    /// How much of what the views show is leaves.
    pub leaf_share: f32,
    /// Mip levels, premultiplied by coverage: the square root of colour, and the light vector moved into `0..1`.
    pub color: Vec<Image>,
    pub light: Vec<Image>,
    /// Likewise, a byte for each texel: how far toward the eye it is, moved into `0..1`.
    pub depth: Vec<Vec<u8>>,
}

/// What one texel shows, premultiplied by its coverage, which is the colour's `w`.
#[derive(Clone, Copy, Default)]
struct Texel {
    color: Vec4,
    light: Vec4,
    depth: f32,
}

/// A texel as it is stored: colour, light and depth.
type Words = [[u8; 4]; 3];

impl Impostor {
    pub const LEVELS: usize = VIEW_SIDE.ilog2() as usize + 1;

    /// `textures` has the mip levels of the root of each material's colour.
    pub fn bake(sheet: Sheet, parts: &[FlatPart], materials: &[Material], textures: &[&[Image]]) -> Self {
        let points = parts.iter().flat_map(|part| &part.vertices).map(|vertex| vertex.position);
        let profile: Vec<Vec2> = points.map(|point| Vec2::new(point.xz().length(), point.y)).collect();
        let radius_m = profile.iter().fold(1e-3, |radius_m, point| point.x.max(radius_m));
        let rows_m = VIEW_ROW_SINES.map(|rise| {
            let level = (1.0 - rise * rise).sqrt();
            profile.iter().fold(Vec2::new(0.0, 1e-3), |row, point| {
                Vec2::new(row.x.min(point.y * level - point.x * rise), row.y.max(point.y * level + point.x * rise))
            })
        });
        let reach_m = VIEW_DEPTH_REACH * (rows_m[0].y - rows_m[0].x).max(2.0 * radius_m);
        let texel_m = (rows_m[0].y - rows_m[0].x).max(2.0 * radius_m) / SIDE as f32;
        let textures: Vec<Level> =
            parts.iter().map(|part| part.fitting_level(textures[part.material], texel_m)).collect();
        let holes: Vec<bool> = materials.iter().map(|material| material.color.has_holes()).collect();
        let first_view = sheet as u32 * SHEET_VIEWS;
        let views: Vec<_> = (first_view..first_view + SHEET_VIEWS)
            .into_par_iter()
            .map(|view| {
                let row = (view / VIEW_COLUMNS) as usize;
                let axes = view_axes((view % VIEW_COLUMNS) as f32 / VIEW_COLUMNS as f32, VIEW_ROW_SINES[row]);
                let row = rows_m[row];
                let scale = (Vec2::new(0.5 / radius_m, -1.0 / (row.y - row.x)) * SIDE as f32).extend(1.0);
                let to_texels = Affine3A::from_scale(scale)
                    * Affine3A::from_mat3_translation(axes, Vec3::new(radius_m, -row.y, 0.0));
                let place = |point: Vec3| to_texels.transform_point3a(point.into());
                let raster = rasterize(parts, &textures, &holes, place);
                let middle_m = 0.5 * rows_m[0].y * axes.row(2).y;
                let mut counts = UVec2::ZERO;
                let shown = |hit: Hit| {
                    let part = &parts[hit.part as usize];
                    let material = &materials[part.material];
                    counts += UVec2::new((material.kind == MaterialKind::Leaf).into(), 1);
                    let (color, light) = shade(part, material, textures[hit.part as usize], hit, axes.row(2));
                    Texel { color, light, depth: 0.5 + 0.5 * (hit.depth - middle_m) / reach_m }
                };
                (encode_levels(&raster, shown), counts.as_vec2())
            })
            .collect();

        let of_views = |level: usize| views.iter().map(|view| &view.0[level][..]).collect::<Vec<_>>();
        let levels = || (0..Self::LEVELS).into_par_iter();
        let [color, light] = [0, 1].map(|plane| {
            let image = |level: usize| {
                let (width, height) = Sheet::size(level).into();
                Image { width, height, texels: side_by_side(&of_views(level), |words| words[plane]) }
            };
            levels().map(image).collect()
        });
        let depth = levels().map(|level| side_by_side(&of_views(level), |words| words[2][0])).collect();
        let counts: Vec2 = views.iter().map(|view| view.1).sum();
        Self { radius_m, rows_m, leaf_share: counts.x / counts.y.max(1.0), color, light, depth }
    }
}

/// One level of all views, with `plane` of each texel.
fn side_by_side<T>(views: &[&[Words]], plane: impl Fn(&Words) -> T) -> Vec<T> {
    let side = views[0].len().isqrt();
    let mut texels = Vec::with_capacity(views.len() * side * side);
    for band in views.chunks(VIEWS_PER_LINE as usize) {
        for line in 0..side {
            band.iter().for_each(|view| texels.extend(view[line * side..][..side].iter().map(&plane)));
        }
    }
    texels
}

/// Samples the triangles at the middle of each texel. `place` gives texel coordinates, and depth toward the eye.
fn rasterize(parts: &[FlatPart], textures: &[Level], holes: &[bool], place: impl Fn(Vec3) -> Vec3A) -> Raster {
    let mut raster = Raster::new(VIEW_SIDE);
    for (number, part) in parts.iter().enumerate() {
        let placed: Vec<Vec3A> = part.vertices.iter().map(|vertex| place(vertex.position)).collect();
        raster.add(number, part, &placed, holes[part.material].then_some(textures[number]));
    }
    raster
}

/// The colour and the light of a [`Texel`].
#[inline]
fn shade(part: &FlatPart, material: &Material, texture: Level, hit: Hit, toward_eye: Vec3) -> (Vec4, Vec4) {
    let corners = &part.indices[hit.triangle as usize * 3..][..3];
    let [a, b, c] = [0, 1, 2].map(|corner| &part.vertices[corners[corner] as usize]);
    let blend = |a: Vec4, b: Vec4, c: Vec4| a + (b - a) * hit.weights.x + (c - a) * hit.weights.y;
    let blend3 = |a: Vec3, b: Vec3, c: Vec3| blend(a.extend(0.0), b.extend(0.0), c.extend(0.0));
    let root = Vec4::from(texture.texel(part.uv_at(corners, hit.weights)).map(f32::from)) * (1.0 / 255.0);
    let toward_eye = toward_eye.extend(0.0);
    let normal = blend3(a.normal, b.normal, c.normal).normalize_or(toward_eye);
    let leaf = material.kind == MaterialKind::Leaf;
    let side = if leaf { 1f32.copysign(normal.dot(toward_eye)) } else { 1.0 };
    let tinted = root * root * material.tint.extend(0.0) * blend3(a.color, b.color, c.color);
    (tinted / (1.0 + tinted * SHOULDER) + Vec4::W, lit(blend(a.light, b.light, c.light), (normal * side).xyz(), leaf))
}

#[inline]
fn encode(texel: &Texel) -> Words {
    if texel.color.w == 0.0 {
        return Words::default();
    }
    let cover = texel.color.wwww();
    // This makes the last channel large, and so it ends as the coverage.
    let color = texel.color / (cover - texel.color * SHOULDER).max(Vec4::splat(1e-6));
    [color.map(f32::sqrt).min(Vec4::ONE) * cover, (texel.light + cover) * 0.5, Vec4::splat(texel.depth)]
        .map(pack::unorm8)
}

/// The line of the next mip level under two `lines`.
fn halved(lines: &[Texel]) -> impl Iterator<Item = Texel> {
    let (upper, lower) = lines.split_at(lines.len() / 2);
    upper.chunks_exact(2).zip(lower.chunks_exact(2)).map(|(upper, lower)| Texel {
        color: (upper[0].color + upper[1].color + lower[0].color + lower[1].color) / 4.0,
        light: (upper[0].light + upper[1].light + lower[0].light + lower[1].light) / 4.0,
        depth: (upper[0].depth + upper[1].depth + lower[0].depth + lower[1].depth) / 4.0,
    })
}

/// Every level of one view. A line goes down through the levels at once, while it is in the processor's cache.
fn encode_levels(raster: &Raster, mut shown: impl FnMut(Hit) -> Texel) -> [Vec<Words>; Impostor::LEVELS] {
    let mut words: [Vec<Words>; Impostor::LEVELS] =
        std::array::from_fn(|level| Vec::with_capacity((SIDE >> level).pow(2)));
    // For each level, the lines that wait to be halved.
    let mut waiting: [Vec<Texel>; Impostor::LEVELS] = Default::default();
    for line in 0..SIDE {
        waiting[0].extend(raster.line(line).map(|hit| hit.map_or(Texel::default(), &mut shown)));
        for (level, words) in words.iter_mut().enumerate() {
            let ([.., lines], coarser) = waiting.split_at_mut(level + 1) else { break };
            let side = SIDE >> level;
            words.extend(lines[lines.len() - side..].iter().map(encode));
            let Some(next) = coarser.first_mut().filter(|_| lines.len() > side) else { break };
            next.extend(halved(lines));
            lines.clear();
        }
    }
    words
}
