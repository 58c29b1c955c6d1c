//! A tree's baked views as crossed cards.

use super::look::Look;
use crate::error::Result;
use crate::layout::{PAGE_HEIGHT, PAGE_WIDTH, SHEETS, VIEW_COLUMNS, VIEW_ROW_SINES, VIEWS_PER_LINE};
use crate::lod::{FlatPart, FlatVertex, Impostor};
use crate::math::sin_cos;
use crate::texture::linear_texel;
use crate::tree::{Image, Material, MaterialKind};
use glam::{Vec2, Vec3, Vec4};
use std::sync::Arc;

/// Each shows the view from its own side, so two lie back to back.
const CARDS: u32 = 4;

/// One sheet under the other. Texels between leaves take the colour of the whole, or filtering would darken its edges.
fn atlas(sheets: &[Arc<Impostor>; SHEETS]) -> Image {
    let texels = sheets.each_ref().map(|views| views.color[0].texels.as_slice()).concat();
    let stored = Image { width: PAGE_WIDTH, height: SHEETS as u32 * PAGE_HEIGHT, texels };
    let texel = |texel: &[u8; 4]| Vec4::from(texel.map(f32::from)) / 255.0;
    let mean = stored.texels.iter().map(|it| texel(it).as_dvec4()).sum::<glam::DVec4>().as_vec4();
    Image::from_fn(stored.width, stored.height, |x, y| {
        let own = texel(&stored.wrapped(x as i32, y as i32));
        let shown = if own.w > 0.0 { own } else { mean };
        let root = shown.truncate() / shown.w.max(1e-6);
        linear_texel(root * root, own.w)
    })
}

pub(super) fn cards(sheets: &[Arc<Impostor>; SHEETS], material: usize) -> Result<(FlatPart, Look)> {
    let views = &sheets[0];
    let mut part = FlatPart { material, ..FlatPart::default() };
    for view in (0..CARDS).map(|card| card * VIEW_COLUMNS / CARDS) {
        let (sine, cosine) = sin_cos(view as f32 / VIEW_COLUMNS as f32 * std::f32::consts::TAU);
        let cell = Vec2::new((view % VIEWS_PER_LINE) as f32, (view / VIEWS_PER_LINE) as f32);
        part.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| part.vertices.len() as u32 + corner));
        part.vertices.extend([Vec2::ZERO, Vec2::Y, Vec2::X, Vec2::ONE].map(|corner| {
            let across = Vec3::new(cosine, 0.0, -sine) * views.radius_m * (2.0 * corner.x - 1.0);
            let position = across.with_y(crate::math::lerp(views.rows_m[0].y, views.rows_m[0].x, corner.y));
            // A crown is lit mostly from above.
            let normal = Vec3::new(sine, 1.0, cosine).normalize();
            FlatVertex::plain(position, normal, (cell + corner) / VIEWS_PER_LINE as f32, Vec3::ONE)
        }));
    }
    let material = Material::new("views", MaterialKind::Bark, Arc::new(atlas(sheets)));
    let look = Look::new(&material, &Image::plain([0; 4]), [&part].into_iter())?;
    Ok((part, look))
}

/// What an engine needs to show the other views.
pub(super) fn layout([views, _]: &[Arc<Impostor>; SHEETS]) -> serde_json::Value {
    serde_json::json!({
        "viewsPerLine": VIEWS_PER_LINE,
        "viewsPerTurn": VIEW_COLUMNS,
        "elevationSines": VIEW_ROW_SINES,
        "halfWidth": views.radius_m,
        "bottomsAndTops": views.rows_m.map(|row| row.to_array()),
    })
}
