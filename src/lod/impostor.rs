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
use glam::{UVec2, Vec2, Vec2Swizzles, Vec3, Vec3A, Vec3Swizzles, Vec4, Vec4Swizzles};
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
                let scale = Vec3::new(0.5 / radius_m, -1.0 / (row.y - row.x), 1.0) * SIDE as f32;
                let place = |point: Vec3| Vec3A::from((axes * point + Vec3::new(radius_m, -row.y, 0.0)) * scale);
                let hits = rasterize(parts, &textures, &holes, place);
                let is_leaf = |hit: &&Hit| materials[parts[hit.part as usize].material].kind == MaterialKind::Leaf;
                let counts = Vec2::new(
                    hits.iter().flatten().filter(is_leaf).count() as f32,
                    hits.iter().flatten().count() as f32,
                );
                let middle_m = 0.5 * rows_m[0].y * axes.row(2).y;
                let shown = |hit: Hit| Texel {
                    depth: 0.5 + 0.5 * (hit.depth / scale.z - middle_m) / reach_m,
                    ..shade(parts, materials, &textures, hit, axes.row(2))
                };
                let texel = |hit: &Option<Hit>| hit.map_or(Texel::default(), shown);
                (encode_levels(hits.iter().map(texel).collect()), counts)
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
fn rasterize(
    parts: &[FlatPart],
    textures: &[Level],
    holes: &[bool],
    place: impl Fn(Vec3) -> Vec3A,
) -> Vec<Option<Hit>> {
    let mut raster = Raster::new(VIEW_SIDE);
    for (number, part) in parts.iter().enumerate() {
        let placed: Vec<Vec3A> = part.vertices.iter().map(|vertex| place(vertex.position)).collect();
        raster.add(number, part, &placed, holes[part.material].then_some(textures[number]));
    }
    raster.hits()
}

fn shade(parts: &[FlatPart], materials: &[Material], textures: &[Level], hit: Hit, toward_eye: Vec3) -> Texel {
    let part = &parts[hit.part as usize];
    let material = &materials[part.material];
    let corner = |corner: usize| &part.vertices[part.indices[hit.triangle as usize * 3 + corner] as usize];
    let (a, b, c) = (corner(0), corner(1), corner(2));
    let blend = |a: Vec4, b: Vec4, c: Vec4| a + (b - a) * hit.weights.x + (c - a) * hit.weights.y;
    let texel = textures[hit.part as usize].texel(blend(a.uv.xyxy(), b.uv.xyxy(), c.uv.xyxy()).xy());
    let color = (Vec4::from(texel.map(f32::from)).xyz() / 255.0).map(|root| root * root);
    let normal = blend(a.normal.xyzz(), b.normal.xyzz(), c.normal.xyzz()).xyz().normalize_or(toward_eye);
    let leaf = material.kind == MaterialKind::Leaf;
    let facing = if leaf && normal.dot(toward_eye) < 0.0 { -normal } else { normal };
    let tinted = color * material.tint * blend(a.color.xyzz(), b.color.xyzz(), c.color.xyzz()).xyz();
    Texel {
        color: (tinted / (1.0 + tinted * SHOULDER)).extend(1.0),
        light: lit(blend(a.light, b.light, c.light), facing, leaf),
        depth: 0.0,
    }
}

/// Every level of one view.
fn encode_levels(texels: Vec<Texel>) -> Vec<Vec<Words>> {
    let halve = |texels: &Vec<Texel>| {
        let side = texels.len().isqrt();
        let mean = |(upper, lower): (&[Texel], &[Texel])| Texel {
            color: (upper[0].color + upper[1].color + lower[0].color + lower[1].color) / 4.0,
            light: (upper[0].light + upper[1].light + lower[0].light + lower[1].light) / 4.0,
            depth: (upper[0].depth + upper[1].depth + lower[0].depth + lower[1].depth) / 4.0,
        };
        let mut halved = Vec::with_capacity(texels.len() / 4);
        for lines in texels.chunks_exact(2 * side) {
            halved.extend(lines[..side].chunks_exact(2).zip(lines[side..].chunks_exact(2)).map(mean));
        }
        (side > 1).then_some(halved)
    };
    let encode = |texel: &Texel| {
        let cover = texel.color.w;
        if cover == 0.0 {
            return Words::default();
        }
        let color = texel.color.xyz() / (cover - texel.color.xyz() * SHOULDER).max(Vec3::splat(1e-6));
        let color = color.map(f32::sqrt).extend(1.0) * cover;
        [color.min(Vec4::splat(cover)), (texel.light + cover) * 0.5, Vec4::splat(texel.depth)].map(pack::unorm8)
    };
    std::iter::successors(Some(texels), halve).map(|level| level.iter().map(encode).collect()).collect()
}
