//! Aerial photos, laid where they belong.

use super::placing::{Placing, read_mask};
use super::tiff::{Tiff, is_tiff};
use super::warp::{Warp, looks_like_degrees};
use crate::error::{Result, bail};
use crate::forest::Terrain;
use crate::io::file::{self, LARGE_BYTES};
use crate::io::map::SceneMap;
use crate::io::{MapSystem, picture};
use crate::tree::Image;
use glam::{DVec2, USizeVec2, Vec3};
use std::path::Path;
use std::sync::Arc;

/// By the equations of JFIF.
fn rgb_of([luma, blue, red, alpha]: [u8; 4]) -> [u8; 4] {
    let [blue, red] = [blue, red].map(|difference| f32::from(difference) - 128.0);
    let color = f32::from(luma) + Vec3::new(1.402 * red, -0.344_136 * blue - 0.714_136 * red, 1.772 * blue);
    color.round().as_u8vec3().extend(alpha).to_array()
}

/// What its mask, its alpha or its value for no data leaves out is transparent.
fn of_tiff(bytes: &mut [u8], path: &Path) -> Result<(Image, Placing)> {
    let mut tiff = Tiff::open(bytes)?;
    let (width, height) = (tiff.columns as u32, tiff.rows as u32);
    Image::check_size(width, height)?;
    let (placing, alpha_band) = (tiff.placing(), tiff.alpha_band());
    let no_data = placing.band.no_data.map(|value| value as f32);
    // Sensors of 11 or 12 bits fill only a part of the range of 16.
    let mut white = 255.0;
    if tiff.white() != Some(white) {
        white = f32::MIN_POSITIVE;
        tiff.read(|band, _, value| white = white.max(if band < 3 && Some(value) != no_data { value } else { 0.0 }))?;
    }
    let mut texels = vec![[0u8; 4]; tiff.columns * tiff.rows];
    tiff.read(|band, cell, value| match band {
        _ if Some(band) == alpha_band => texels[cell][3] = value as u8,
        0..3 => {
            // The first band stands for all, in case there is no other.
            texels[cell][band..if band == 0 { 3 } else { band + 1 }].fill((value * 255.0 / white) as u8);
            texels[cell][3] |= if Some(value) == no_data || value.is_nan() { 0 } else { 255 };
        }
        _ => {}
    })?;
    let palette = tiff.palette();
    for texel in texels.iter_mut().filter(|_| !palette.is_empty()) {
        let color = palette.get(usize::from(texel[0])).copied().unwrap_or_default();
        texel[..3].copy_from_slice(&color);
    }
    if tiff.is_y_cb_cr() {
        texels.iter_mut().for_each(|texel| *texel = rgb_of(*texel));
    }
    read_mask(tiff, path, |cell| texels[cell][3] = 0)?;
    Ok((Image { width, height, texels }, placing))
}

/// Lays the photo at `path` on `terrain`. One that does not say where it lies covers it all.
/// One that names no map system is in the terrain's, or else in `crs`.
pub(super) fn drape(
    terrain: Terrain,
    path: &Path,
    crs: Option<&MapSystem>,
    scene: &SceneMap,
    note: &mut dyn FnMut(String),
) -> Result<Terrain> {
    let mut bytes = file::read_bytes(path, LARGE_BYTES)?;
    let (image, placing) = match is_tiff(&bytes) {
        true => of_tiff(&mut bytes, path)?,
        false => (picture::decode(&bytes, &file::extension(path))?, Placing::default()),
    };
    let Placing { map_from_cell: Some(map_from_cell), system, .. } = placing.with_sidecars(path)? else {
        return Ok(terrain.with_photo(Arc::new(image)));
    };
    let system = system.or_else(|| looks_like_degrees(map_from_cell).then(MapSystem::degrees));
    let size = USizeVec2::new(image.width as usize, image.height as usize);
    let ground = scene.terrain.unwrap_or_default();
    let misses = |[low, high]: [DVec2; 2]| low.cmpge(ground[1]).any() || high.cmple(ground[0]).any();
    let mut warp = Warp::new(size, map_from_cell, system.as_ref().or(scene.terrain_system.as_ref()), scene);
    if system.is_none() && crs.is_some() && misses(warp.layout(Image::MAX_SIDE as usize)?.extent()) {
        warp = Warp::new(size, map_from_cell, crs, scene);
    }
    let layout = warp.layout(Image::MAX_SIDE as usize)?;
    let [low, high] = layout.extent();
    if misses([low, high]) {
        if scene.system.is_some() {
            bail!("{}", crate::io::scene::off_terrain("the photo's pixels", [low, high], ground));
        }
        note("it does not lie on the terrain, which names no map system (see --crs); stretching it over that".into());
        return Ok(terrain.with_photo(Arc::new(image)));
    }
    warp.conversion.note().filter(|_| warp.conversion.reprojects()).map(note);
    let image = if warp.is_upright() {
        image
    } else {
        let texel = |cell: DVec2| {
            let (size, middle) = (size.as_dvec2(), cell + 0.5);
            let is_inside = middle.cmpge(DVec2::ZERO).all() && middle.cmple(size).all();
            let color = image.sample((middle.max(DVec2::splat(0.5)).min(size - 0.5) / size).as_vec2());
            (color.with_w(if is_inside { color.w } else { 0.0 }) * 255.0).round().as_u8vec4().to_array()
        };
        Image { width: layout.size.x as u32, height: layout.size.y as u32, texels: warp.resample(&layout, texel) }
    };
    Ok(terrain.with_photo_over(Arc::new(image), [low, high]))
}
