//! Cascaded shadow maps that keep their size and move in whole texels, so that edges stay fixed on the ground.

use super::shadows::{ShadowSource, cascade_block, depth_m, map_from_clip};
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Keys};
use crate::layout::{CASCADE_BLEND, CASCADES, ShadowBlock};
use crate::math::Frustum;
use crate::render::api::{Camera, Settings, ShadowMap};
use crate::render::scene::World;
use crate::render::visibility::{Purpose, View};
use ash::vk;
use glam::camera::rh::proj::vulkan;
use glam::{DMat3, DMat4, DVec2, DVec3, Mat4, Vec2, Vec3, Vec4};
use std::ops::Range;

/// How far each cascade reaches, over the last one's reach: about 2.6 times as far as the one before.
const REACH_SHARES: [f32; CASCADES] = [0.15, 0.42, 1.0];
/// How far toward the sun casters are looked for, and away from it receivers.
const CASTER_REACH_M: f32 = 600.0;
const RECEIVER_REACH_M: f32 = 50.0;
/// A tall prop is looked for as far as its shadow is long, up to here: 300 m under a sun that is 4° high.
const PROP_REACH_M: f32 = 4300.0;
/// Casters' allowed error in texels, over the camera's in pixels: filtering blurs a shadow over about three texels.
const CASTER_ERROR: f32 = 3.0;
/// Above this error, even the first cascade holds sprites.
const GEOMETRY_ERROR_PX: f32 = 1.3;
/// Texels round the rim, for snapping and filtering.
const RIM_TEXELS: f32 = 8.0;
/// A resting cascade is drawn anew once it lags by this share of its side.
const MOST_LAG: f64 = 0.05;
/// Casters are kept up to this share of a cascade's reach beyond where their shadows could show.
const MARGIN_SHARE: f32 = 0.1;
/// Shaders repeat their dither after this many texels.
const DITHER_PERIOD: f64 = 256.0;

/// Where a cascade lies in the world.
#[derive(Clone, Copy, PartialEq)]
struct Fit {
    /// Rows: across the map, up it, and toward the sun.
    axes: DMat3,
    /// Its middle along those axes, in whole texels.
    center: DVec3,
    radius_m: f32,
    texel_m: f32,
    caster_reach_m: f32,
}

fn half_diagonal(camera: &Camera) -> f32 {
    Vec2::new(camera.projection.x_axis.x, camera.projection.y_axis.y).recip().length()
}

/// How far ahead the middle is, and the radius, of a sphere round all that `camera` sees within `reach_m`.
fn bounding_sphere(camera: &Camera, reach_m: f32) -> (f32, f32) {
    let half_diagonal = half_diagonal(camera);
    let cosine = 1.0 / half_diagonal.hypot(1.0);
    if !camera.is_perspective() {
        (reach_m / 2.0, half_diagonal.hypot(reach_m / 2.0).min(reach_m))
    } else if half_diagonal < 1.0 {
        (reach_m / (2.0 * cosine), reach_m / (2.0 * cosine))
    } else {
        (reach_m * cosine, reach_m * half_diagonal * cosine)
    }
}

impl Fit {
    fn new(camera: &Camera, sun: Vec3, relief: Relief, reach_m: f32, size: u32) -> Self {
        let (ahead_m, radius_m) = bounding_sphere(camera, reach_m);
        let radius_m = radius_m * (1.0 + RIM_TEXELS / size as f32);
        let texel_m = 2.0 * radius_m / size as f32;
        let toward = sun.as_dvec3().normalize();
        let across = DVec3::Y.cross(toward).normalize_or(DVec3::X);
        let axes = DMat3::from_cols(across, toward.cross(across), toward).transpose();
        let middle = camera.eye + (camera.orientation * Vec3::NEG_Z * ahead_m).as_dvec3();
        let center = (axes * middle / f64::from(texel_m)).round();
        Self { axes, center, radius_m, texel_m, caster_reach_m: relief.caster_reach_m(sun) }
    }

    fn clip_from_scene(&self, origin: DVec3) -> Mat4 {
        let offset = self.axes * origin - self.center * f64::from(self.texel_m);
        let radius = self.radius_m;
        vulkan::orthographic(-radius, radius, -radius, radius, -radius - self.caster_reach_m, radius + RECEIVER_REACH_M)
            * DMat4::from_mat3_translation(self.axes, offset).as_mat4()
    }

    /// Whether a layer that was drawn with `self` can stand in for one with `wanted`.
    fn serves(&self, wanted: &Self) -> bool {
        let lag_m = self.center.distance(wanted.center) * f64::from(self.texel_m);
        (self.axes, self.radius_m) == (wanted.axes, wanted.radius_m)
            && lag_m < MOST_LAG * f64::from(2.0 * self.radius_m)
    }
}

/// What decides how far a shadow can reach.
#[derive(Clone, Copy)]
pub struct Relief {
    /// The lowest ground over sea level, and from there to the highest tree, prop or hill.
    low_m: f32,
    height_m: f32,
    largest_tree_m: f32,
    tallest_prop_m: f32,
}

impl Relief {
    pub fn of(world: &World) -> Self {
        let blocks = world.forest.blocks.iter().filter(|block| !block.bounds.is_empty());
        let ranges_m = blocks.clone().map(|block| (block.bounds.min.y, block.bounds.max.y)).chain(world.props.range_m);
        let (low_m, high_m) = ranges_m.fold(world.terrain.bounds_m, |a, b| (a.0.min(b.0), a.1.max(b.1)));
        Self {
            low_m,
            height_m: high_m - low_m,
            largest_tree_m: blocks.map(|block| block.largest_m).fold(0.0, f32::max),
            tallest_prop_m: world.props.tallest_m,
        }
    }

    fn caster_reach_m(self, sun: Vec3) -> f32 {
        (self.tallest_prop_m / sun.y.max(f32::EPSILON)).clamp(CASTER_REACH_M, PROP_REACH_M)
    }
}

/// The space in which casters can shade what `camera` sees between two distances.
fn shading(camera: &Camera, picture: &View, sun: Vec3, distances_m: Range<f32>, relief: Relief) -> Frustum {
    let ahead = camera.orientation * Vec3::NEG_Z;
    let cosine = if camera.is_perspective() { 1.0 / half_diagonal(camera).hypot(1.0) } else { 0.0 };
    let [left, right, top, bottom, ..] = picture.frustum.0;
    let nearest = ahead.extend(-cosine * distances_m.start / (1.0 + CASCADE_BLEND));
    // A card or a sprite at the rim of the picture looks up its shadow beyond that.
    let margin_m = (relief.largest_tree_m / 2.0).min(MARGIN_SHARE * distances_m.end);
    let reach_m = relief.caster_reach_m(sun);
    let floor_m = relief.low_m - picture.origin.y as f32;
    let widened = |plane: Vec4| {
        let inward = (-plane.truncate().dot(sun)).max(0.0);
        // A shadow ends at the lowest ground, so the higher a caster is, the farther outside it may be.
        let gain = inward / sun.y;
        let to_ground = plane + Vec4::new(0.0, gain, 0.0, margin_m - gain * floor_m);
        if relief.height_m < reach_m * sun.y {
            to_ground / to_ground.truncate().length().max(f32::EPSILON)
        } else {
            plane + Vec4::W * (margin_m + reach_m * inward)
        }
    };
    Frustum([left, right, top, bottom, nearest, (-ahead).extend(distances_m.end)].map(widened))
}

/// A layer that is due to be drawn.
pub struct Cascade {
    pub image: vk::Image,
    pub range: vk::ImageSubresourceRange,
    pub attachment: vk::ImageView,
    pub view: View,
}

/// One view's shadow map.
pub struct Cascades {
    image: Image,
    layers: Vec<vk::ImageView>,
    pub keys: Keys,
    /// Where each layer was last drawn, and the revision of the trees and props that it shows.
    drawn: [Option<(Fit, u64)>; CASCADES],
}

fn layer_range(image: &Image, layer: usize) -> vk::ImageSubresourceRange {
    image.desc.range().base_array_layer(layer as u32).layer_count(1)
}

/// With `temporal=on`, the second cascade is drawn every other frame and the third every fourth, never in the same one.
fn may_rest(layer: usize, frame: u64) -> bool {
    [false, frame % 2 == 1, frame % 4 != 1][layer]
}

impl Cascades {
    pub fn new(gpu: &mut Gpu, format: vk::Format, size: u32) -> Result<Self> {
        let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        let desc = ImageDesc { layers: Some(CASCADES as u32), ..ImageDesc::new(format, size, size, usage) };
        let ((image, layers), keys) = gpu.group(|gpu| {
            let image = gpu.image("shadow", desc)?;
            let layer =
                |layer| gpu.image_view("shadow.cascade", image.handle, format, layer_range(&image, layer), false);
            let layers = (0..CASCADES).map(layer).collect::<Result<_>>()?;
            Ok((image, layers))
        })?;
        Ok(Self { image, layers, keys, drawn: [None; CASCADES] })
    }

    pub fn size(&self) -> u32 {
        self.image.desc.extent.width
    }

    /// Forgets what the layers hold, after a failure to draw them.
    pub fn invalidate(&mut self) {
        self.drawn = [None; CASCADES];
    }

    fn cascade(&self, layer: usize, fit: &Fit, picture: &View, sun: Vec3, sprites: bool) -> Cascade {
        let view = View {
            extent: self.image.desc.extent,
            error_px: picture.error_px * CASTER_ERROR,
            reversed: false,
            mirrored: false,
            dither_offset_px: DVec2::new(fit.center.x, -fit.center.y).rem_euclid(DVec2::splat(DITHER_PERIOD)).as_vec2(),
            ..picture
                .along_sun(Purpose::Casters, fit.clip_from_scene(picture.origin), sun)
                .with_texels(fit.texel_m, sprites)
        };
        Cascade {
            image: self.image.handle,
            range: layer_range(&self.image, layer),
            attachment: self.layers[layer],
            view,
        }
    }

    /// Fits the cascades to `camera`, whose view is `picture`, and returns the layers that are due in this `frame`.
    pub fn fit(
        &mut self,
        camera: &Camera,
        picture: &View,
        (sun, relief): (Vec3, Relief),
        settings: &Settings,
        frame: u64,
        revision: u64,
    ) -> (ShadowSource, Vec<Cascade>) {
        let reaches_m = REACH_SHARES.map(|share| share * settings.shadow_distance_m);
        // A layer holds geometry or sprites, not both, since crowns are lit differently under each.
        let geometry_layers =
            if settings.has_sprites() { usize::from(settings.error_px <= GEOMETRY_ERROR_PX) } else { CASCADES };
        let mut due = Vec::new();
        let fits: [Fit; CASCADES] = std::array::from_fn(|layer| {
            let wanted = Fit::new(camera, sun, relief, reaches_m[layer], self.size());
            let rests = settings.temporal && may_rest(layer, frame);
            if let Some((old, _)) =
                self.drawn[layer].filter(|(old, shown)| rests && *shown == revision && old.serves(&wanted))
            {
                return old;
            }
            self.drawn[layer] = Some((wanted, revision));
            let mut cascade = self.cascade(layer, &wanted, picture, sun, layer >= geometry_layers);
            // One that may rest must also serve once the camera has turned.
            if !settings.temporal || layer == 0 {
                let from_m = layer.checked_sub(1).map_or(0.0, |nearer| reaches_m[nearer]);
                cascade.view.shading = Some(shading(camera, picture, sun, from_m..reaches_m[layer], relief));
            }
            due.push(cascade);
            wanted
        });
        let [first, second, third] = fits.map(|fit| map_from_clip() * fit.clip_from_scene(picture.origin));
        let block = ShadowBlock {
            map_from_scene: first,
            cascades: [first, second, third, third].map(|own| cascade_block(first, own, self.size())),
            geometry_cascades: geometry_layers as f32,
            splits_m: Vec3::new(reaches_m[0], reaches_m[1], ShadowMap::ENDLESS_M),
            reach_m: reaches_m[2],
            blend: CASCADE_BLEND,
            per_side: 1.0 / self.size() as f32,
            depth_m: depth_m(first, sun),
            ..ShadowBlock::default()
        };
        (ShadowSource { map: Some(self.image.view), reversed: false, block }, due)
    }
}
