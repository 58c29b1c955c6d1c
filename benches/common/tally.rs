//! The measure of fidelity: how far a picture is from all geometry at 16 samples a pixel. The tests use it too.

use std::fmt;
use sylva::glam::{Vec3, Vec4};
use sylva::host::{Host, Picture, Shot};
use sylva::{Camera, FloorMode, FrameDesc, Lod, Pass, Result, Shadows, Wind};

const TILE: usize = 8;
/// The limits: on the covered area in percent, on the mean colour in steps of 255, and on the mean error of a tile's
/// coverage and colour.
const LIMITS: Errors = Errors { area_percent: 7.0, color: 6.0, tile_coverage: 0.1, tile_color: 12.0 };
pub const HEADER: &str =
    "| view | area (7%) | mean colour (6) | tile coverage (0.1) | tile colour (12) | |\n|---|---|---|---|---|---|";

/// The frame of the comparison with the peer: in the wind, with no floor, shadows, multisampling or glow.
pub fn plain_frame() -> FrameDesc {
    let mut frame = FrameDesc::default();
    frame.settings.floor = FloorMode::Off;
    frame.settings.shadows = Shadows::Off;
    frame.settings.msaa = 1;
    frame.settings.bloom = false;
    frame.settings.god_rays = false;
    frame.wind = Wind::new(8.0, 270.0);
    frame
}

/// The same with shadows and four samples a pixel.
pub fn lit_frame() -> FrameDesc {
    let mut frame = plain_frame();
    frame.settings.shadows = Shadows::On;
    frame.settings.msaa = 4;
    frame
}

/// Ours, and the reference with the level of detail `lod`.
fn pair(
    host: &mut Host,
    frame: &FrameDesc,
    camera: &Camera,
    mut shot: Shot,
    pass: Pass,
    lod: Lod,
) -> Result<[Picture; 2]> {
    shot.pass = pass;
    let ours = host.picture(frame, camera, shot)?;
    let mut reference = frame.clone();
    reference.settings.lod = lod;
    reference.settings.msaa = 1;
    // Its cascades are not asked for where they change nothing.
    if pass == Pass::Mask {
        reference.settings.shadows = Shadows::Off;
    }
    shot.supersample = 4;
    Ok([ours, host.picture(&reference, camera, shot)?])
}

fn srgb(linear: Vec3) -> Vec3 {
    linear.map(|part| 255.0 * if part < 0.003_130_8 { 12.92 * part } else { 1.055 * part.powf(1.0 / 2.4) - 0.055 })
}

/// The mean of each tile.
fn tiles(picture: &Picture, value: impl Fn(Vec4) -> Vec3) -> Vec<Vec3> {
    let (width, columns) = (picture.shot.width as usize, picture.shot.width as usize / TILE);
    let mut means = vec![Vec3::ZERO; picture.pixels.len() / (TILE * TILE)];
    for (at, pixel) in picture.pixels.iter().enumerate() {
        means[at / width / TILE * columns + at % width / TILE] += value(*pixel) / (TILE * TILE) as f32;
    }
    means
}

#[derive(Clone, Copy, Debug)]
pub struct Errors {
    pub area_percent: f32,
    pub color: f32,
    pub tile_coverage: f32,
    pub tile_color: f32,
}

impl Errors {
    pub fn are_within_limits(self) -> bool {
        self.area_percent.abs() <= LIMITS.area_percent
            && self.color.abs() <= LIMITS.color
            && self.tile_coverage < LIMITS.tile_coverage
            && self.tile_color < LIMITS.tile_color
    }
}

/// The cells of a row under [`HEADER`].
impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { area_percent, color, tile_coverage, tile_color } = self;
        let verdict = if self.are_within_limits() { "met" } else { "MISSED" };
        write!(f, "{area_percent:+.1}% | {color:+.1} | {tile_coverage:.3} | {tile_color:.1} | {verdict}")
    }
}

/// Sums over any number of views, ours first and the reference second.
#[derive(Clone, Default)]
pub struct Tally {
    /// The reference has `lod=stems` and not `lod=off`, whose tubes are too many for a wood of grown trees.
    pub coarse_stems: bool,
    area: [f32; 2],
    color: [Vec4; 2],
    /// Over the tiles that show a tree in either.
    tile_coverage: f32,
    tile_color: f32,
    tiles: f32,
}

impl Tally {
    /// The mean colour is that of the trees alone if `cut_out`, and else that of the picture weighted by the mask.
    pub fn add(
        &mut self,
        host: &mut Host,
        frame: &FrameDesc,
        camera: &Camera,
        shot: Shot,
        cut_out: bool,
    ) -> Result<()> {
        let lod = if self.coarse_stems { Lod::Stems } else { Lod::Off };
        let masks = pair(host, frame, camera, shot, Pass::Mask, lod)?;
        let colors = pair(host, frame, camera, shot, Pass::Color, lod)?;
        let mut bare = frame.clone();
        bare.settings.sky = false;
        bare.settings.ground = false;
        let cut_out = cut_out.then(|| pair(host, &bare, camera, shot, Pass::Color, lod)).transpose()?;
        for side in 0..2 {
            self.area[side] += masks[side].pixels.iter().map(|pixel| pixel.x).sum::<f32>();
            let weighted =
                || colors[side].pixels.iter().zip(&masks[side].pixels).map(|(color, mask)| *color * mask.x).sum();
            self.color[side] += cut_out.as_ref().map_or_else(weighted, |both| both[side].pixels.iter().sum::<Vec4>());
        }
        let [cover, true_cover] = masks.map(|it| tiles(&it, Vec4::truncate));
        let [color, true_color] = colors.map(|it| tiles(&it, |pixel| srgb(pixel.truncate())));
        for at in (0..cover.len()).filter(|&at| cover[at].x.max(true_cover[at].x) > 0.0) {
            self.tile_coverage += (cover[at].x - true_cover[at].x).abs();
            self.tile_color += (color[at] - true_color[at]).abs().max_element();
            self.tiles += 1.0;
        }
        Ok(())
    }

    pub fn errors(&self) -> Errors {
        let [ours, reference] = self.color.map(|sum| srgb(sum.truncate() / sum.w));
        let color = ours - reference;
        Errors {
            area_percent: 100.0 * (self.area[0] / self.area[1] - 1.0),
            color: color[color.abs().max_position()],
            tile_coverage: self.tile_coverage / self.tiles,
            tile_color: self.tile_color / self.tiles,
        }
    }
}
