//! Draws a prepared view, in the host's rendering scope or in scopes of the renderer's own.

use super::api::{Attachments, DrawOptions, Parts, Pass, Settings, Target};
use super::draw_list::DrawList;
use super::frame::{Frame, Prepared, Rooms};
use super::passes::sky;
use super::passes::sprites::{Kind, SpriteDepth};
use super::pipeline::{Commands, Recorder, Scope};
use super::post::{self, Images, Plan, Post};
use super::visibility::Purpose;
use crate::error::{Error, Result};
use crate::gpu::{Attachment, Use, color_range};
use crate::layout::{Output, ShaderFeatures};
use ash::vk;

/// How the parts of one picture are drawn.
#[derive(Clone, Copy)]
struct Manner {
    sprite_depth: SpriteDepth,
    /// The background is marked even where there is no sky.
    own_target: bool,
    depth_equal: bool,
}

impl Manner {
    fn bind<'a>(self, list: &DrawList, recorder: Recorder<'a>) -> Recorder<'a> {
        let recorder = list.bind(recorder);
        if self.depth_equal {
            recorder.cmd.set_depth_test(vk::CompareOp::EQUAL);
        }
        recorder
    }
}

/// The scope of the planar shadows that go with `scope`, if it takes any.
pub(super) fn planar_scope(scope: &Scope, photo: bool) -> Option<Scope> {
    (scope.output == Output::Color)
        .then(|| Scope { output: Output::Planar, ..scope.clone() }.with(ShaderFeatures::PHOTO, photo))
}

/// The scope of the depth pre-pass that goes with `scope`, if it takes one.
pub(super) fn prepass_scope(scope: &Scope, settings: &Settings) -> Option<Scope> {
    let is_wanted = settings.leaf_prepass && scope.output == Output::Color && !scope.attachments.read_only_depth;
    is_wanted.then(|| Scope { output: Output::Depth, ..scope.clone() })
}

impl Rooms {
    /// Inside a rendering scope: all that is not blended, near to far, so that the depth test saves shading.
    fn draw_opaque(
        &self,
        commands: &mut Commands,
        scope: &Scope,
        frame: &Frame,
        prepared: &Prepared,
        manner: Manner,
    ) -> Result<()> {
        let list = &prepared.picture;
        commands.rehearse(scope, |commands| {
            self.draw_opaque(commands, scope, frame, prepared, manner)?;
            self.draw_blended(commands, scope, list, manner)
        })?;
        if let Some(scope) = prepass_scope(scope, &frame.settings).filter(|_| !manner.depth_equal) {
            list.bind(commands.recorder(&scope)).pass("leaf_depth", |recorder| {
                list.near_meshes.draw_leaves(recorder, &self.geometry)?;
                list.middle.draw(recorder, &self.geometry, &self.grids)?;
                list.limbs.iter().try_for_each(|limbs| limbs.draw(recorder, list.limb_views, &self.grids))
            })?;
        }
        let mut recorder = manner.bind(list, commands.recorder(scope));
        if let Some(props) = &list.props {
            recorder.pass("props", |recorder| props.draw(recorder))?;
        }
        if list.floor.is_some() {
            recorder.pass("floor", |recorder| self.draw_floor(recorder, list))?;
        }
        if list.has_near {
            recorder.pass("near_leaves", |recorder| list.near_meshes.draw_leaves(recorder, &self.geometry))?;
            recorder.pass("near_stems", |recorder| self.draw_near_wood(recorder, list))?;
        }
        if !list.middle.is_empty() {
            recorder.pass("middle", |recorder| list.middle.draw(recorder, &self.geometry, &self.grids))?;
        }
        if let Some(limbs) = &list.limbs {
            recorder.pass("limbs", |recorder| limbs.draw(recorder, list.limb_views, &self.grids))?;
        }
        if list.sprites.has(Kind::Solid) {
            recorder.pass("far", |recorder| self.draw_sprites(recorder, list, Kind::Solid, manner.sprite_depth))?;
        }
        if let Some(ground) = &list.ground {
            recorder.pass("ground", |recorder| ground.draw(recorder, &self.ground, list.floor_textures))?;
        }
        if let Some((list, scope)) =
            prepared.planar_shadows.as_ref().zip(planar_scope(scope, self.ground.photo.is_some()))
        {
            commands.recorder(&scope).pass("planar_shadows", |recorder| self.draw_casters(recorder, list))?;
        }
        if sky::writes(scope) && (frame.settings.sky || (manner.own_target && scope.output == Output::Color)) {
            list.bind(commands.recorder(scope)).pass("sky", sky::draw)?;
        }
        Ok(())
    }

    /// Inside a rendering scope: the far trees that are blended over the rest.
    fn draw_blended(&self, commands: &mut Commands, scope: &Scope, list: &DrawList, manner: Manner) -> Result<()> {
        if !list.sprites.has(Kind::Soft) {
            return Ok(());
        }
        // A depth pass has only the dithered share of their pixels.
        let is_dithered = !matches!(scope.output, Output::Color | Output::Mask);
        let mut recorder =
            Manner { depth_equal: manner.depth_equal && is_dithered, ..manner }.bind(list, commands.recorder(scope));
        recorder.pass("far", |recorder| self.draw_sprites(recorder, list, Kind::Soft, manner.sprite_depth))
    }

    fn draw_sprites(&self, recorder: &mut Recorder, list: &DrawList, kind: Kind, depth: SpriteDepth) -> Result<()> {
        list.sprites.draw(recorder, &self.cells, &self.grids, kind, depth)
    }

    fn draw_floor(&self, recorder: &mut Recorder, list: &DrawList) -> Result<()> {
        let parts = list.floor.as_ref().zip(self.floor.stock()).zip(list.floor_textures);
        parts.map_or(Ok(()), |((plants, stock), textures)| plants.draw(recorder, stock, textures))
    }

    fn draw_near_wood(&self, recorder: &mut Recorder, list: &DrawList) -> Result<()> {
        list.near_stems.draw(recorder, &self.grids)?;
        list.near_meshes.draw_bark(recorder, &self.geometry)
    }

    /// Inside a rendering scope: all of `list` as one pass, for shadows.
    pub fn draw_casters(&self, recorder: &mut Recorder, list: &DrawList) -> Result<()> {
        list.set_state(recorder);
        list.props.iter().try_for_each(|props| props.draw(recorder))?;
        self.draw_near_wood(recorder, list)?;
        self.draw_floor(recorder, list)?;
        list.near_meshes.draw_leaves(recorder, &self.geometry)?;
        list.middle.draw(recorder, &self.geometry, &self.grids)?;
        list.limbs.iter().try_for_each(|limbs| limbs.draw(recorder, list.limb_views, &self.grids))?;
        self.draw_sprites(recorder, list, Kind::Solid, SpriteDepth::Flat)?;
        self.draw_sprites(recorder, list, Kind::Soft, SpriteDepth::Flat)?;
        list.ground.iter().try_for_each(|ground| ground.draw(recorder, &self.ground, list.floor_textures))
    }

    /// Inside the host's rendering scope.
    pub fn draw(
        &self,
        commands: &mut Commands,
        frame: &Frame,
        prepared: &Prepared,
        pass: Pass,
        attachments: &Attachments,
        options: DrawOptions,
    ) -> Result<()> {
        let list = &prepared.picture;
        if attachments.multiview && !list.view.is_stereo {
            return Err(Error::Misuse("multiview needs a view that is prepared with a stereo camera".into()));
        }
        let mut scope = frame.in_weather(Scope::of_pass(attachments, pass, &frame.settings), list);
        if pass == Pass::Depth && list.view.purpose == Purpose::Casters {
            scope.output = Output::Caster;
        }
        let sprite_depth =
            if prepared.has_depth.get() { SpriteDepth::Deep } else { SpriteDepth::needed_for(scope.output) };
        prepared.has_depth.set(sprite_depth == SpriteDepth::Deep);
        let manner = Manner { sprite_depth, own_target: false, depth_equal: options.depth_equal };
        if options.parts != Parts::Blended {
            self.draw_opaque(commands, &scope, frame, prepared, manner)?;
        }
        if options.parts != Parts::Opaque {
            self.draw_blended(commands, &scope, list, manner)?;
        }
        Ok(())
    }

    /// A whole picture in scopes of the renderer's own.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        frame: &Frame,
        prepared: &Prepared,
        target: &Target,
        images: &mut Option<Images>,
    ) -> Result<()> {
        let list = &prepared.picture;
        let plan = Plan::new(&self.formats, self.tuning, &frame.settings, target.pass, target.format);
        images.take_if(|images| images.plan != plan).into_iter().for_each(|old| self.gpu.retire(old.keys));
        let made = images.take().map_or_else(|| Images::new(&mut self.gpu, plan, list.view.extent), Ok)?;
        let images = images.insert(made);

        // This may wait for a window to hand the image over, which is not time that the frame takes.
        commands.cmd.image_barrier(target.image, color_range(), Use::Nothing, Use::ColorTarget);
        commands.timed(|commands| {
            if !commands.can_bind(&post::pipelines(plan, target.pass, target.format))? {
                let blank = Attachment::cleared(target.view, [0.0; 4]);
                return commands.rendering(list.view.extent, &[blank], None, |_| Ok(()));
            }
            commands.cmd.transition(&images.depth, Use::Nothing, Use::DepthTarget);
            images.scene.iter().for_each(|scene| commands.cmd.transition(scene, Use::Nothing, Use::ColorTarget));
            self.draw_scene(commands, frame, prepared, target, images)?;

            let Some(scene) = &images.scene else { return Ok(()) };
            commands.cmd.transition(scene, Use::ColorTarget, Use::Sampled);
            if let Some(history) = &mut images.history {
                commands.cmd.transition(&images.depth, Use::DepthTarget, Use::Sampled);
                let seen = [scene, &images.depth];
                commands.pass("history", |commands| {
                    history.blend(&mut self.gpu, commands, &self.sets, list.set, &prepared.take, seen)
                })?;
            }
            let scene = images.history.as_ref().map_or(scene, |history| history.latest());
            let block = post::block(&list.view, &frame.lighting, &frame.settings);
            let post = Post {
                sets: &self.sets,
                view_set: list.set,
                block,
                images,
                scene,
                is_curved: frame.settings.tone_curve,
            };
            if plan.glow {
                commands.pass("glow", |commands| post.glow(&mut self.gpu, commands))?;
            }
            commands.pass("resolve", |commands| post.resolve(&mut self.gpu, commands, target))
        })?;
        commands.cmd.image_barrier(target.image, color_range(), Use::ColorTarget, Use::Host(target.final_layout));
        Ok(())
    }

    /// The rendering scope of [`Self::render`]; or two, if its image has a plain view for what is not blended.
    fn draw_scene(
        &self,
        commands: &mut Commands,
        frame: &Frame,
        prepared: &Prepared,
        target: &Target,
        images: &Images,
    ) -> Result<()> {
        let list = &prepared.picture;
        let extent = list.view.extent;
        let in_weather = |scope: Scope| frame.in_weather(scope, list);
        let scope = in_weather(images.plan.scope(target.pass, target.format, &frame.settings));
        let manner =
            Manner { sprite_depth: SpriteDepth::needed_for(scope.output), own_target: true, depth_equal: false };
        let (color, plain_view) =
            images.scene.as_ref().map_or((target.view, target.plain_view), |scene| (scene.view, images.plain_view));
        // Leaves smoothed by alpha-to-coverage leave alpha alone, so it starts at 1 and the sky clears it.
        let clear = [0.0, 0.0, 0.0, matches!(target.pass, Pass::Color | Pass::Mask).into()];
        let depth = Attachment::cleared(images.depth.view, [list.view.far_depth(); 4]);

        let plain = images.plan.plain_scope(target.pass, target.format, &frame.settings).map(in_weather);
        let Some(plain) = plain.filter(|_| plain_view != vk::ImageView::null()) else {
            return commands.rendering(
                extent,
                &[Attachment::cleared(color, clear)],
                Some(Attachment { keep: images.plan.history, ..depth }),
                |commands| {
                    self.draw_opaque(commands, &scope, frame, prepared, manner)?;
                    self.draw_blended(commands, &scope, list, manner)
                },
            );
        };
        commands.rendering(extent, &[Attachment::cleared(plain_view, clear)], Some(depth), |commands| {
            self.draw_opaque(commands, &plain, frame, prepared, manner)
        })?;
        if !list.sprites.has(Kind::Soft) {
            return Ok(());
        }
        commands.cmd.barrier(&[Use::ColorTarget, Use::DepthTarget], &[Use::ColorTarget, Use::DepthTarget]);
        commands.rendering(extent, &[Attachment::kept(color)], Some(Attachment::kept(images.depth.view)), |commands| {
            self.draw_blended(commands, &scope, list, manner)
        })
    }
}
