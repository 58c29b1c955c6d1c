//! How far a picture is from its reference.

use image::{Rgb, RgbImage};
use sylva::Pass;
use sylva::glam::{Vec3, Vec4};
use sylva::host::Picture;

/// The distance that shows as middle grey.
const GREY_DISTANCE_M: f32 = 60.0;
/// The motion that shows as full colour.
const FULL_MOTION_PX: f32 = 8.0;
/// A difference is shown this many times as large as it is.
const DIFFERENCE_GAIN: u8 = 4;

/// Any output as eight-bit colour, in which equal steps are about equally important.
pub fn visible(picture: &Picture) -> RgbImage {
    let shot = picture.shot;
    let motion = |pixel: Vec4| (pixel.truncate() / FULL_MOTION_PX * 0.5 + 0.5).with_z(0.5);
    let color = |pixel: Vec4| match (shot.pass, shot.attachment) {
        (Pass::Distance, _) => Vec3::splat(pixel.w * GREY_DISTANCE_M / (GREY_DISTANCE_M + pixel.x)),
        (Pass::Normal, _) => (pixel.truncate() * 0.5 + 0.5) * pixel.w,
        (Pass::Motion, _) | (Pass::GBuffer, 2) => motion(pixel),
        (Pass::GBuffer, 0) => pixel.truncate().map(f32::sqrt),
        // Neighbouring numbers get unlike colours.
        (Pass::Id, _) => (pixel.x * Vec3::new(0.618, 0.382, 0.755)).fract(),
        _ => pixel.truncate(),
    };
    let bytes: Vec<u8> = match shot.pass {
        Pass::Color => picture.to_rgba8().iter().flat_map(|[red, green, blue, _]| [*red, *green, *blue]).collect(),
        _ => picture
            .pixels
            .iter()
            .flat_map(|pixel| color(*pixel).to_array().map(|it| (it * 255.0).round() as u8))
            .collect(),
    };
    RgbImage::from_raw(shot.width, shot.height, bytes).unwrap_or_default()
}

/// The root mean square, over tiles of `tile_px`, of the difference between the tiles' means in their worst channel,
/// in steps of 255. Drivers disagree on single pixels at the edges of leaves, which a tile averages out.
pub fn error(picture: &RgbImage, reference: &RgbImage, tile_px: u32) -> f32 {
    if picture.dimensions() != reference.dimensions() {
        return 255.0;
    }
    let columns = picture.width().div_ceil(tile_px);
    let mut tiles = vec![Vec3::ZERO; (columns * picture.height().div_ceil(tile_px)) as usize];
    for ((x, y, ours), theirs) in picture.enumerate_pixels().zip(reference.pixels()) {
        let difference = Vec3::from(ours.0.map(f32::from)) - Vec3::from(theirs.0.map(f32::from));
        tiles[(y / tile_px * columns + x / tile_px) as usize] += difference / (tile_px * tile_px) as f32;
    }
    let squares: f32 = tiles.iter().map(|tile| tile.abs().max_element().powi(2)).sum();
    (squares / tiles.len() as f32).sqrt()
}

pub fn difference(picture: &RgbImage, reference: &RgbImage) -> RgbImage {
    RgbImage::from_fn(picture.width(), picture.height(), |x, y| {
        let theirs = reference.get_pixel_checked(x, y).map_or([0; 3], |pixel| pixel.0);
        Rgb([0, 1, 2].map(|channel| picture[(x, y)][channel].abs_diff(theirs[channel]).saturating_mul(DIFFERENCE_GAIN)))
    })
}
