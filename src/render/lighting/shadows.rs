//! Where a picture's shadows come from: its cascades, the host's map, or trees flattened onto level ground.

use crate::error::{Result, bail};
use crate::forest::Terrain;
use crate::layout::{CascadeBlock, MOST_CASCADES, ShadowBlock};
use crate::render::api::{Camera, ShadowMap};
use crate::render::visibility::{Purpose, View};
use ash::vk;
use glam::{DMat4, Mat4, Vec3, Vec4};

/// Planar shadows lie this far over the ground, to win the depth test.
const PLANAR_LIFT_M: f32 = 0.02;
/// Under a lower sine of the sun's height, planar shadows grow no longer.
const LOWEST_PLANAR_SUN: f32 = 0.02;

/// What receivers need to know of the shadows.
#[derive(Clone, Copy)]
pub struct ShadowSource {
    pub map: Option<vk::ImageView>,
    pub reversed: bool,
    pub block: ShadowBlock,
}

/// From clip space to texture coordinates and depth.
pub(super) fn map_from_clip() -> Mat4 {
    Mat4::from_translation(Vec3::new(0.5, 0.5, 0.0)) * Mat4::from_scale(Vec3::new(0.5, 0.5, 1.0))
}

/// See [`ShadowBlock::depth_m`].
pub(super) fn depth_m(map_from_scene: Mat4, sun: Vec3) -> f32 {
    -map_from_scene.transform_vector3(sun).z.recip()
}

/// The cascade that has the matrix `own`, whose axes are those of the `first`, and `size` texels along a side.
pub(super) fn cascade_block(first: Mat4, own: Mat4, size: u32) -> CascadeBlock {
    let step = (own.as_dmat4() * first.as_dmat4().inverse()).as_mat4();
    let texel_m = (own.row(0).truncate().length() * size as f32).recip();
    CascadeBlock { scale: step.diagonal().truncate(), texel_m, offset: step.w_axis.truncate(), pad: 0.0 }
}

impl ShadowSource {
    /// No map reaches anything.
    pub fn none() -> Self {
        let block = ShadowBlock {
            splits_m: Vec3::splat(ShadowMap::ENDLESS_M),
            reach_m: 1e-6,
            blend: 1.0,
            depth_m: 1.0,
            ..Default::default()
        };
        Self { map: None, reversed: false, block }
    }

    pub fn from_host(map: &ShadowMap, camera: &Camera, sun: Vec3) -> Self {
        let in_scene = |clip_from_world: DMat4| {
            map_from_clip() * (clip_from_world * DMat4::from_translation(camera.eye)).as_mat4()
        };
        let (first, [second, third, fourth]) = (in_scene(map.clip_from_world), map.further.map(in_scene));
        let split_m = |layer: usize| if layer + 1 < map.layers { map.ends_m[layer] } else { ShadowMap::ENDLESS_M };
        let block = ShadowBlock {
            map_from_scene: first,
            cascades: [first, second, third, fourth].map(|own| cascade_block(first, own, map.size)),
            geometry_cascades: MOST_CASCADES as f32,
            splits_m: std::array::from_fn(split_m).into(),
            reach_m: map.reach_m(),
            axis: camera.orientation * Vec3::NEG_Z,
            per_side: 1.0 / map.size as f32,
            depth_m: depth_m(first, sun),
            ..ShadowBlock::default()
        };
        Self { map: Some(map.view), reversed: first.transform_vector3(sun).z > 0.0, block }
    }
}

/// The camera's `view`, with everything first pressed along the sun's rays onto the ground (Wang, "Real-time Rendering
/// of Photorealistic Natural Tree"); and the source that tells shaders where that ground is.
pub fn planar_view(view: &View, terrain: &Terrain, sun: Vec3) -> Result<(View, ShadowSource)> {
    if view.is_stereo {
        bail!("shadows=planar serves one eye; use shadows=on for two");
    }
    let (low_m, high_m) = terrain.range_m();
    if high_m > low_m {
        bail!("shadows=planar needs flat ground; use shadows=on on this terrain");
    }
    let plane_y = high_m - view.origin.y as f32 + PLANAR_LIFT_M;
    let slant = (sun / sun.y.max(LOWEST_PLANAR_SUN)).with_y(1.0);
    let flatten = Mat4::from_cols(Vec4::X, (Vec3::Y - slant).extend(0.0), Vec4::Z, (slant * plane_y).extend(1.0));
    let mut source = ShadowSource::none();
    source.block.plane_y = plane_y;
    Ok((view.along_sun(Purpose::PlanarShadows, view.clip_from_scene * flatten, sun), source))
}
