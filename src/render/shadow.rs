//! Where shadows come from: stable cascades, the host's map, or trees flattened onto level ground.

use super::camera::Camera;
use super::lens::Lens;
use super::lighting::ShadowMap;
use super::settings::{Lod, Settings};
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Keys};
use crate::layout::CASCADES;
use ash::vk;
use glam::camera::rh::proj::vulkan;
use glam::{DMat3, DMat4, DVec3, Mat4, Vec2, Vec3, Vec4};

pub(super) const FORMAT: vk::Format = vk::Format::D32_SFLOAT;
/// How far each cascade reaches, over the last one's reach.
const REACH_SHARES: [f32; CASCADES] = [0.15, 0.42, 1.0];
/// How far toward the sun casters are looked for.
const CASTER_REACH_M: f32 = 600.0;
/// Casters' allowed error in texels, over the camera's in pixels.
const CASTER_ERROR: f32 = 3.0;
/// Above this error, even the first cascade holds sprites.
const GEOMETRY_ERROR_PX: f32 = 1.3;

/// What receivers need to know of the shadows.
#[derive(Clone, Copy)]
pub(super) struct Received {
    pub view: vk::ImageView,
    pub reversed: bool,
    pub shadow_from_scene: [Mat4; CASCADES],
    pub texel_m: Vec4,
    pub reach_m: Vec4,
}

/// From clip space to texture coordinates and depth.
fn texture_from_clip() -> Mat4 {
    Mat4::from_translation(Vec3::new(0.5, 0.5, 0.0)) * Mat4::from_scale(Vec3::new(0.5, 0.5, 1.0))
}

impl Received {
    pub fn from_host(map: &ShadowMap, origin: DVec3, sun: Vec3) -> Self {
        let clip_from_scene = (map.clip_from_world * DMat4::from_translation(origin)).as_mat4();
        Self {
            view: map.view,
            reversed: clip_from_scene.transform_vector3(sun).z > 0.0,
            shadow_from_scene: [texture_from_clip() * clip_from_scene; CASCADES],
            texel_m: Vec4::splat(2.0 / (clip_from_scene.row(0).truncate().length() * map.size as f32)),
            reach_m: Vec4::splat(1e12),
        }
    }
}

/// Where a cascade lies in the world.
#[derive(Clone, Copy, PartialEq)]
struct Fit {
    /// Rows: across the map, up it, and toward the sun.
    axes: DMat3,
    /// Its middle along those axes, in whole texels.
    center: DVec3,
    radius_m: f32,
}

impl Fit {
    /// A sphere round all that `camera` sees within `reach_m`. Its size does not change as the camera moves or turns.
    fn new(camera: &Camera, sun: Vec3, reach_m: f32, size: u32) -> Self {
        let half = Vec2::new(camera.projection.x_axis.x, camera.projection.y_axis.y).recip().length();
        let cosine = 1.0 / half.hypot(1.0);
        let (ahead_m, radius_m) = match () {
            () if !camera.is_perspective() => (reach_m / 2.0, half.hypot(reach_m / 2.0).min(reach_m)),
            () if half < 1.0 => (reach_m / (2.0 * cosine), reach_m / (2.0 * cosine)),
            () => (reach_m * cosine, reach_m * half * cosine),
        };
        let (toward, radius_m) = (sun.as_dvec3().normalize(), radius_m * (1.0 + 8.0 / size as f32));
        let across = DVec3::Y.cross(toward).normalize_or(DVec3::X);
        let axes = DMat3::from_cols(across, toward.cross(across), toward).transpose();
        let middle = camera.eye + (camera.orientation * Vec3::NEG_Z * ahead_m).as_dvec3();
        Self { axes, center: (axes * middle * f64::from(size) / f64::from(2.0 * radius_m)).round(), radius_m }
    }

    fn texel_m(&self, size: u32) -> f32 {
        2.0 * self.radius_m / size as f32
    }

    fn clip_from_scene(&self, origin: DVec3, size: u32) -> Mat4 {
        let offset = self.axes * origin - self.center * f64::from(2.0 * self.radius_m) / f64::from(size);
        let radius = self.radius_m;
        vulkan::orthographic(-radius, radius, -radius, radius, -radius - CASTER_REACH_M, radius + 50.0)
            * DMat4::from_mat3_translation(self.axes, offset).as_mat4()
    }
}

/// One view's shadow map.
pub(super) struct Cascades {
    pub image: Image,
    pub layers: Vec<vk::ImageView>,
    pub keys: Keys,
    /// Where each layer was last drawn, and the revision of the forest that it shows.
    drawn: [Option<(Fit, u64)>; CASCADES],
}

impl Cascades {
    pub fn new(gpu: &mut Gpu, size: u32) -> Result<Self> {
        let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        let ((image, layers), keys) = gpu.group(|gpu| {
            let image = gpu.image(
                "shadow",
                ImageDesc { layers: Some(CASCADES as u32), ..ImageDesc::new(FORMAT, size, size, usage) },
            )?;
            let layer =
                |layer| gpu.image_view("shadow.cascade", image.handle, FORMAT, Self::range(&image, layer), false);
            let layers = (0..CASCADES).map(layer).collect::<Result<_>>()?;
            Ok((image, layers))
        })?;
        Ok(Self { image, layers, keys, drawn: [None; CASCADES] })
    }

    pub fn range(image: &Image, layer: usize) -> vk::ImageSubresourceRange {
        image.desc.range().base_array_layer(layer as u32).layer_count(1)
    }

    /// Forgets what the layers hold, after a failure to draw them.
    pub fn invalidate(&mut self) {
        self.drawn = [None; CASCADES];
    }

    /// Fits the cascades to `camera`. Returns the layers that are due in frame `number`, each with its lens.
    pub fn fit(
        &mut self,
        camera: &Camera,
        lens: &Lens,
        settings: &Settings,
        sun: Vec3,
        number: u64,
        revision: u64,
    ) -> (Received, Vec<(usize, Lens)>) {
        let (size, reaches) =
            (self.image.desc.extent.width, REACH_SHARES.map(|share| share * settings.shadow_distance_m));
        let sprites = settings.lod == Lod::On && settings.impostors;
        let geometry_layers = if sprites { usize::from(settings.error_px <= GEOMETRY_ERROR_PX) } else { CASCADES };
        let mut due = Vec::new();
        let fits: [Fit; CASCADES] = std::array::from_fn(|layer| {
            let fit = Fit::new(camera, sun, reaches[layer], size);
            // The second cascade is drawn every other frame and the third every fourth, never in the same one.
            let resting = settings.temporal && [false, number % 2 == 1, number % 4 != 1][layer];
            let serves = |(old, shown): &(Fit, u64)| {
                (old.axes, old.radius_m, *shown) == (fit.axes, fit.radius_m, revision)
                    && old.center.distance(fit.center) < 0.05 * f64::from(size)
            };
            if let Some((old, _)) = self.drawn[layer].filter(|drawn| resting && serves(drawn)) {
                return old;
            }
            self.drawn[layer] = Some((fit, revision));
            let cascade = Lens {
                extent: self.image.desc.extent,
                pixel: Vec2::X * fit.texel_m(size),
                reversed: false,
                mirrored: false,
                caster: true,
                dither_offset: glam::DVec2::new(fit.center.x, -fit.center.y)
                    .rem_euclid(glam::DVec2::splat(256.0))
                    .as_vec2(),
                ..lens.clone().through(fit.clip_from_scene(lens.origin, size), sun.extend(0.0))
            };
            // A layer holds geometry or sprites, not both, since crowns are lit differently under each.
            let sprite_px = if layer < geometry_layers { Vec2::new(-1.0, -2.0) } else { Vec2::new(2e9, 1e9) };
            due.push((layer, Lens { sprite_px, ..cascade.with_error(settings.error_px * CASTER_ERROR, settings) }));
            fit
        });
        let received = Received {
            view: self.image.view,
            reversed: false,
            shadow_from_scene: fits.map(|fit| texture_from_clip() * fit.clip_from_scene(lens.origin, size)),
            texel_m: Vec3::from(fits.map(|fit| fit.texel_m(size))).extend(0.0),
            reach_m: Vec3::from(reaches).extend(geometry_layers as f32),
        };
        (received, due)
    }
}

/// The camera's lens, with everything first pressed along the sun's rays onto the plane at `ground_y`.
pub(super) fn planar(lens: &Lens, sun: Vec3, ground_y: f32) -> Lens {
    let slant = sun / sun.y.max(0.02);
    let flatten = Mat4::from_cols(
        Vec4::X,
        (Vec3::Y - slant.with_y(1.0)).extend(0.0),
        Vec4::Z,
        (slant.with_y(1.0) * ground_y).extend(1.0),
    );
    lens.clone().through(lens.clip_from_scene * flatten, sun.extend(0.0))
}
