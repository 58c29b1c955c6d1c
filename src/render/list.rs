//! All that one lens draws: gathered outside the rendering scope, and recorded inside it.

use super::context::{Context, Pen};
use super::far::{Far, point_limit_px};
use super::ground::Patches;
use super::lens::Lens;
use super::middle::Middle;
use super::near::{self, DETAIL_FADE_M, NearTree};
use super::select::select;
use super::shadow::Received;
use super::strategy::{self, Feed, Strategies, Work};
use super::survey::Survey;
use super::{Frame, Scene};
use crate::error::Result;
use crate::gpu::{Binding, Cmd, Image};
use crate::layout::ViewBlock;
use ash::vk;
use bytemuck::Zeroable;
use glam::{Mat4, Vec2, Vec4};

pub(super) struct List {
    pub lens: Lens,
    near: Vec<NearTree>,
    feed: Box<dyn Feed>,
    pub middle: Middle,
    pub far: Far,
    pub ground: Option<Patches>,
    /// Set 0, once [`Self::describe`] has made it.
    set: vk::DescriptorSet,
}

/// What a list is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Picture,
    Shadow,
    Planar,
}

impl List {
    pub fn new(
        context: &mut Context,
        cmd: &Cmd,
        scene: &mut Scene,
        strategies: &mut Strategies,
        frame: &Frame,
        lens: Lens,
        purpose: Purpose,
    ) -> Result<Self> {
        let mut survey = Survey::new(scene, frame, &lens);
        if !survey.far.is_empty() {
            scene.atlas.fill(&mut context.gpu, &scene.library, frame.settings.leaves)?;
            survey.hide_behind_crowns(scene, frame, &lens);
        }
        let mut trees = select(scene, frame, &lens, &survey);
        scene.poses.pose(context, cmd, &scene.library, frame, &mut trees)?;
        if let Some(thicket) = &survey.thicket {
            trees.iter_mut().for_each(|it| it.look_through(thicket, &scene.library.get(it.slot).variant().geometry));
        }
        let (near, middle): (Vec<_>, Vec<_>) = trees.into_iter().partition(|tree| tree.gain > 0.0);
        let scene = &*scene;
        let near: Vec<NearTree> =
            near.into_iter().map(|tree| NearTree::new(context, scene, frame, &lens, tree)).collect::<Result<_>>()?;
        let (middle_trees, middle) = (middle.len(), Middle::new(context, scene, frame, &middle)?);
        if purpose == Purpose::Picture {
            let stems = |tree: &NearTree| {
                let tubes = &scene.library.get(tree.picked.slot).variant().geometry.tubes;
                u64::from(tubes.stems_within(tree.runs.last().map_or(0, |run| run.slots.end)))
            };
            let stats = &mut context.stats;
            stats.stems += middle.stems + near.iter().map(stems).sum::<u64>();
            stats.near_trees += near.len() as u64;
            stats.middle_trees += middle_trees as u64;
            stats.far_cells += survey.far.len() as u64;
            stats.occluded += survey.occluded;
        }
        let (low_m, high_m) = scene.ground.terrain.range_m();
        let has_ground =
            frame.settings.ground && (purpose == Purpose::Picture || (purpose == Purpose::Shadow && high_m > low_m));
        Ok(Self {
            feed: strategies.prepare(context, cmd, Work { scene, frame, lens: &lens, trees: &near })?,
            far: Far::new(context, scene, frame, &lens, survey.far, purpose == Purpose::Planar)?,
            ground: has_ground.then(|| scene.ground.select(context, &lens, &frame.settings)).transpose()?,
            set: vk::DescriptorSet::null(),
            lens,
            near,
            middle,
        })
    }

    /// Writes its view block and makes its set. `camera` has the picture's matrix, and those for motion vectors.
    pub fn describe(
        &mut self,
        context: &mut Context,
        scene: &mut Scene,
        frame: &Frame,
        camera: [Mat4; 3],
        shadows: Option<Received>,
    ) -> Result<()> {
        let (lens, settings, light) = (&self.lens, &frame.settings, &frame.lighting);
        let on = |switch: bool| f32::from(u8::from(switch));
        let mut block = ViewBlock {
            clip_from_scene: lens.clip_from_scene,
            scene_from_clip: camera[0].as_dmat4().inverse().as_mat4(),
            motion_clip_from_scene: [camera[1], camera[2]],
            eye: lens.eye,
            detail: (lens.pixel, lens.sprite_px).into(),
            error_px: Vec4::splat(lens.error_px),
            detail_fade: (Vec2::from(DETAIL_FADE_M), lens.dither_offset).into(),
            switches: Vec4::new(on(settings.sky), on(settings.highlights), on(settings.tint), on(settings.normal_maps)),
            viewport: Vec4::new(
                lens.extent.width as f32,
                lens.extent.height as f32,
                point_limit_px(context),
                lens.far_depth(),
            ),
            sun: light.sun_direction.extend(settings.exposure),
            sun_light: light.sun_light.extend(on(settings.tone_curve)),
            sky_light: light.sky_light.extend(on(settings.leaf_glow)),
            zenith: light.zenith.extend(0.0),
            horizon: light.haze_color.extend(light.haze_per_m * on(settings.haze)),
            canopy: scene.canopy.describe(lens.origin).extend(super::frame::planar_height(scene, lens)),
            ..ViewBlock::zeroed()
        };
        frame.describe_wind(lens.origin, &mut block);
        scene.ground.describe(lens.origin, &mut block);
        if let Some(shadows) = shadows {
            (block.shadow_from_scene, block.shadow_texel, block.shadow_reach) =
                (shadows.shadow_from_scene, shadows.texel_m, shadows.reach_m);
        }

        let block = Binding::Uniform(context.ring.handle(), context.ring.write(&[block])?, size_of::<ViewBlock>());
        let variants = Binding::Texels(scene.atlas.table(&mut context.gpu, &scene.library)?);
        let shared = &context.bindings;
        let [clamped, repeating] = shared.materials[usize::from(settings.anisotropy)];
        let image = |image: Option<&Image>, otherwise: &Image, sampler| {
            Binding::Image(image.unwrap_or(otherwise).view, sampler)
        };
        let atlas = |plane: usize| {
            image(scene.atlas.images.as_ref().map(|it| &it[plane]), &shared.black_array, shared.materials[0][0])
        };
        let (shadow_map, reversed) =
            shadows.map_or((shared.no_shadow.view, false), |shadows| (shadows.view, shadows.reversed));
        let bindings = [
            block,
            Binding::Texels(scene.poses.storage(context).2),
            Binding::Texels(context.ring.texels().0),
            Binding::Image(shadow_map, shared.shadow[usize::from(reversed)]),
            image(scene.canopy.image.as_ref(), &shared.black, shared.bordered),
            Binding::Image(scene.ground.detail.view, repeating),
            Binding::Image(scene.ground.heights.view, shared.nearest),
            image(scene.ground.photo.as_ref(), &shared.black, clamped),
            atlas(0),
            atlas(1),
            variants,
        ];
        self.set = context.set("view", shared.view, &bindings)?;
        Ok(())
    }

    /// Binds its set and the dynamic state.
    pub fn begin(&self, pen: &Pen) {
        let nearer = if self.lens.reversed { vk::CompareOp::GREATER_OR_EQUAL } else { vk::CompareOp::LESS_OR_EQUAL };
        let front = if self.lens.mirrored { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE };
        pen.cmd.set_view(self.lens.extent, nearer, front);
        pen.bind(0, self.set, &[]);
    }

    pub fn has_near(&self) -> bool {
        !self.near.is_empty()
    }

    pub fn draw_near_stems(&self, pen: &mut Pen, scene: &Scene, frame: &Frame) -> Result<()> {
        strategy::draw_stems(pen, Work { scene, frame, lens: &self.lens, trees: &self.near }, self.feed.as_ref())?;
        near::draw_meshes(pen, scene, frame, &self.near, false)
    }

    pub fn draw_near_leaves(&self, pen: &mut Pen, scene: &Scene, frame: &Frame) -> Result<()> {
        near::draw_meshes(pen, scene, frame, &self.near, true)
    }

    /// Draws all of it as one pass, for shadows.
    pub fn draw_all(&self, pen: &mut Pen, scene: &Scene, frame: &Frame) -> Result<()> {
        self.begin(pen);
        self.draw_near_stems(pen, scene, frame)?;
        self.draw_near_leaves(pen, scene, frame)?;
        self.middle.draw(pen, scene, frame)?;
        self.far.draw(pen, scene)?;
        self.ground.map_or(Ok(()), |patches| scene.ground.draw(pen, patches))
    }
}
