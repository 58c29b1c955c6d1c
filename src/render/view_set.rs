//! Gathers what each room tells the shaders of a view, into its uniform blocks and its descriptor set.

use super::animation;
use super::api::{Camera, Settings};
use super::draw_list::DrawList;
use super::frame::{Frame, Rooms};
use super::lighting::{Fields, ShadowSource};
use super::pipeline::{Tables, ViewImages, Wrap};
use super::scene::Ground;
use super::visibility::{self, Purpose, View};
use crate::error::Result;
use crate::gpu::Streamed;
use crate::layout::{AdaptedBlock, ViewBlock};
use ash::vk;
use glam::{Mat4, Vec2, Vec3Swizzles, Vec4};

/// Where the light on a picture is looked up.
#[derive(Clone, Copy)]
pub(super) struct Light {
    pub shadows: ShadowSource,
    pub field: Option<usize>,
    pub fog: Option<vk::ImageView>,
}

/// The `block` of a `camera` that stands for two, as one `eye` has it.
fn for_eye(block: &ViewBlock, camera: &Camera, eye: &Camera, extent: vk::Extent2D, settings: &Settings) -> ViewBlock {
    let place = (eye.eye - camera.eye).as_vec3();
    let from_scene = Mat4::from_translation(-place);
    let clip_from_scene = View::new(Purpose::Picture, eye, extent, settings).clip_from_scene * from_scene;
    ViewBlock {
        clip_from_scene,
        scene_from_clip: clip_from_scene.as_dmat4().inverse().as_mat4(),
        steady_clip_from_scene: eye.clip_from_scene() * from_scene,
        previous_clip_from_scene: eye.previous_clip_from_scene() * from_scene,
        eye: place.extend(1.0),
        enclosed: camera.enclosing(eye),
        ..*block
    }
}

impl Rooms {
    /// The set that the floor's shaders read.
    pub fn floor_textures(&mut self, field: Option<usize>, settings: &Settings) -> Result<Option<vk::DescriptorSet>> {
        let Some(stock) = self.floor.stock() else { return Ok(None) };
        let stands = field.map_or(self.sets.black_array.view, |field| self.fields.stands(field));
        let mipped = self.sets.sampler(settings, Wrap::Repeat);
        let images = [(stands, self.sets.wrapping), (stock.surfaces.view, mipped), (stock.pictures.view, mipped)];
        self.sets.textures(&mut self.gpu, &images).map(Some)
    }

    pub fn tables(&self) -> Tables {
        let scene = self.geometry.table.table();
        Tables {
            scene,
            forest: self.cells.pool.table(),
            ring: self.gpu.ring_table(),
            poses: self.poses.table(&self.gpu),
        }
    }

    /// The set of `list`, which belongs to `camera`, and its first uniform block.
    pub fn describe_view(
        &mut self,
        frame: &Frame,
        camera: &Camera,
        list: &DrawList,
        Light { shadows, field, fog }: Light,
    ) -> Result<(vk::DescriptorSet, Streamed)> {
        let view = &list.view;
        let range_per_m = visibility::range_per_m(view, &frame.settings);
        let has_photo = self.ground.photo.is_some();
        let floor = self.floor.block(view.origin.xz(), frame.season, range_per_m, has_photo, &self.world.library);
        let moves = if view.purpose == Purpose::Picture { frame.moves.as_slice() } else { &[] };
        let (moved_trees, moved_mask) = animation::stream_moves(&mut self.gpu, moves, view.origin)?;
        let block = ViewBlock {
            clip_from_scene: view.clip_from_scene,
            scene_from_clip: view.camera_clip_from_scene.as_dmat4().inverse().as_mat4(),
            steady_clip_from_scene: camera.clip_from_scene(),
            previous_clip_from_scene: camera.previous_clip_from_scene(),
            eye: view.eye,
            size_px: Vec2::new(view.extent.width as f32, view.extent.height as f32),
            pixel_m: view.pixel.at_eye_m,
            pixel_growth: view.pixel.growth,
            error_px: view.error_px,
            largest_sprite_px: view.largest_sprite_px,
            smallest_geometry_px: view.smallest_geometry_px,
            largest_point_px: self.point_limit_px(),
            dither_offset_px: view.dither_offset_px,
            far_depth: view.far_depth(),
            variants: self.variants.first_texel(),
            limb_looks: self.limb_views.first_record_texel(),
            flattened: (view.purpose == Purpose::PlanarShadows).into(),
            user_values: self.user_values.first_texel(),
            user_value_count: self.user_values.count(),
            moved_trees,
            moved_mask,
            outlines: self.variants.first_outline_texel(),
            pad: 0,
            enclosed: Vec4::ZERO,
            planes: std::array::from_fn(|number| view.planes().nth(number).unwrap_or(Vec4::W)),
            grid: list.grid_block(),
            light: frame.light,
            adapted: AdaptedBlock { exposure: frame.settings.exposure, light_share: 1.0, pad: Vec2::ZERO },
            shadow: shadows.block,
            ground: Ground::block(&self.world.terrain, view.origin),
            field: Fields::block(view, &self.world),
            floor: if list.floor_textures.is_some() { floor } else { Default::default() },
            wind: frame.wind_maps.blocks(&frame.motion, view.origin),
        };
        let [baked_color, baked_light, baked_depth] = self.baked_views.images();
        let [ground_light, probes] = field.map_or([None; 2], |field| self.fields.images(field).map(Some));
        let images = ViewImages {
            // A cascade must not be bound while it is drawn to.
            shadow_map: shadows.map.filter(|_| view.purpose == Purpose::Picture),
            shadow_reversed: shadows.reversed,
            ground_light,
            probes,
            // Nor must the fog before it is made, which is after the cascades.
            fog: fog.filter(|_| view.purpose != Purpose::Casters),
            ground_detail: Some(self.ground.detail.view),
            ground_heights: Some(self.ground.heights.view),
            ground_photo: self.ground.photo.as_ref().map(|photo| photo.view),
            baked_color,
            baked_light,
            baked_depth,
        };
        // Streaming may move the ring, so it comes before the tables are named.
        let eyes = camera.eyes.iter().filter(|_| view.is_stereo).flat_map(|eyes| eyes.iter());
        let eyes = eyes.map(|eye| for_eye(&block, camera, eye, view.extent, &frame.settings));
        let block = self.gpu.stream(&Vec::from_iter([block].into_iter().chain(eyes)))?;
        let tables = self.tables();
        let blocks = (block, list.blocks());
        Ok((self.sets.view(&mut self.gpu, blocks, tables, list.work.table, &images, &frame.settings)?, block))
    }
}
