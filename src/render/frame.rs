//! The frame: every step in order, with the barriers between them.
//!
//! ```text
//! begin    upload what changed                               once a frame
//! prepare  load, pose, cull; shadows, light field and fog    once for each view
//! draw     props, near, middle, far, ground, sky             in the host's rendering scope, or
//! render   the same, then history, glow and resolve          in scopes of the renderer's own
//! ```
//!
//! Trees are shortlisted in `visibility`, posed in `animation`, culled in `culling` and drawn in `passes`. `lighting`
//! makes the shadow maps and the light field, with which each pass lights what it draws; the model is
//! `shaders/include/lighting.glsl`.

use super::animation::{self, Poses, WindMaps};
use super::api::{
    Attachments, Camera, Features, FloorMode, FrameDesc, Lighting, Pass, Settings, Shadows, Target, ViewDesc,
    WindSolver,
};
use super::culling::{self, Occluders, WorkTables};
use super::draw_list::DrawList;
use super::lighting::{self, Cascade, Cascades, Fields, Relief, ShadowSource, ViewLights, light_block, planar_view};
use super::passes::sky;
use super::passes::sprites::{Kind, SpriteDepth};
use super::passes::stems::Strategies;
use super::pipeline::{Commands, Formats, Recorder, Scope, Sets, Tables, ViewImages, Wrap};
use super::post::{self, Images, Plan, Post, Take};
use super::scene::{
    BakedViews, CellTable, FloorTables, GeometryTables, Grids, Ground, LimbViews, PropMeshes, Textures, VariantTable,
    World,
};
use super::visibility::{self, Motion, Purpose, View};
use crate::error::Result;
use crate::gpu::{Attachment, Gpu, Streamed, Use, color_range};
use crate::layout::{AdaptedBlock, COUNTERS, LightBlock, Output, SET_VIEW, ShaderFeatures, ViewBlock};
use crate::tree::Season;
use ash::vk;
use glam::{Vec2, Vec3Swizzles, Vec4};
use std::cell::Cell;

/// The rooms that last from frame to frame. Only this file and `draw_list.rs` see them all; each is given what it reads.
pub(super) struct Rooms {
    pub gpu: Gpu,
    pub enabled: Features,
    pub formats: Formats,
    pub sets: Sets,
    pub world: World,
    pub geometry: GeometryTables,
    pub textures: Textures,
    pub baked_views: BakedViews,
    pub limb_views: LimbViews,
    pub variants: VariantTable,
    pub cells: CellTable,
    pub ground: Ground,
    pub floor: FloorTables,
    pub props: PropMeshes,
    pub grids: Grids,
    pub poses: Poses,
    pub work_tables: WorkTables,
    pub occluders: Occluders,
    pub fields: Fields,
    pub strategies: Strategies,
}

/// What holds for all views of the frame that is being recorded.
pub(super) struct Frame {
    pub settings: Settings,
    lighting: Lighting,
    pub season: Season,
    light: LightBlock,
    /// The passes of `lighting` are compiled.
    pub can_light: bool,
    /// There is fog, and its pass is compiled too.
    pub has_fog: bool,
    pub motion: Motion,
    wind_maps: WindMaps,
}

/// Where the light on a picture is looked up.
#[derive(Clone, Copy)]
struct Light {
    shadows: ShadowSource,
    field: Option<usize>,
    fog: Option<vk::ImageView>,
}

impl Frame {
    fn light_scene<'a>(&'a self, world: &'a World, cells: &'a CellTable) -> lighting::Scene<'a> {
        lighting::Scene { world, cells, sun: self.lighting.sun_direction, settings: &self.settings }
    }

    /// `scope` with the features of the weather that `list` is seen in.
    fn in_weather(&self, scope: Scope, list: &DrawList) -> Scope {
        scope.with(ShaderFeatures::FOG, list.fog.is_some()).with(ShaderFeatures::SNOW, self.lighting.snow > 0.0)
    }

    /// How far from the eye a shadow map may be looked up.
    pub fn shadow_reach_m(&self) -> f32 {
        match (self.settings.shadows, &self.lighting.shadow_map) {
            (Shadows::On, Some(_)) => f32::INFINITY,
            (Shadows::On, None) => self.settings.shadow_distance_m,
            _ => 0.0,
        }
    }
}

/// A view of the host's that is ready to be drawn.
pub(super) struct Prepared {
    take: Take,
    picture: DrawList,
    planar_shadows: Option<DrawList>,
    /// The host has drawn its depth, which a later pass may have to match.
    has_depth: Cell<bool>,
}

/// `settings` without what the device cannot do.
pub(super) fn possible_settings(settings: &Settings, enabled: Features) -> Settings {
    Settings { fins: settings.fins && enabled.geometry_shader, ..settings.clone() }
}

/// The scope of the planar shadows that go with `scope`, if it takes any.
pub(super) fn planar_scope(scope: &Scope, photo: bool) -> Option<Scope> {
    (scope.output == Output::Color)
        .then(|| Scope { output: Output::Planar, ..scope.clone() }.with(ShaderFeatures::PHOTO, photo))
}

/// The scope of the depth pre-pass that goes with `scope`, if it takes one.
pub(super) fn prepass_scope(scope: &Scope, settings: &Settings) -> Option<Scope> {
    (settings.leaf_prepass && scope.output == Output::Color).then(|| Scope { output: Output::Depth, ..scope.clone() })
}

/// `settings` without the wind's compute passes if they are still being compiled.
fn ready_settings(commands: &mut Commands, mut settings: Settings) -> Result<Settings> {
    if !commands.can_bind(&animation::pipelines(&settings))? {
        settings.wind_solver = WindSolver::Cpu;
    }
    Ok(settings)
}

impl Rooms {
    /// Once a frame, before any view.
    pub fn begin(&mut self, commands: &mut Commands, desc: &FrameDesc) -> Result<Frame> {
        let mut settings = ready_settings(commands, possible_settings(&desc.settings, self.enabled))?;
        if desc.lighting.ground_color.is_some() {
            settings.floor = FloorMode::Off;
        }
        let can_light = commands.can_bind(&lighting::pipelines(&settings, false))?;
        let has_fog = desc.lighting.fog_m.is_some() && commands.can_bind(&lighting::pipelines(&settings, true))?;
        self.textures.begin_frame();
        self.poses.begin_frame(&settings);
        self.baked_views.begin_frame(settings.leaves);
        self.limb_views.begin_frame();
        self.work_tables.begin_frame();

        let staged = self.variants.update(&mut self.gpu, &mut self.geometry.table, &self.world.library);
        let staged = staged.and_then(|()| self.cells.update(&mut self.gpu, &mut self.world.forest));
        let staged = staged.and_then(|()| match settings.has_floor() {
            true => self.floor.update(&mut self.gpu, &mut self.geometry.table),
            false => Ok(()),
        });
        self.upload(commands).and(staged)?;

        self.fields.begin_frame(&mut self.world.forest);

        let motion = Motion::new(desc);
        let wind_maps = WindMaps::stream(&mut self.gpu, &motion, &self.world.terrain)?;
        let light = light_block(&desc.lighting, &settings, &self.world.library);
        Ok(Frame {
            settings,
            lighting: desc.lighting,
            season: desc.season,
            light,
            can_light,
            has_fog,
            motion,
            wind_maps,
        })
    }

    /// For each of the host's views, outside its rendering scope.
    pub fn prepare(
        &mut self,
        commands: &mut Commands,
        frame: &Frame,
        desc: ViewDesc,
        camera: &Camera,
        lights: &mut ViewLights,
    ) -> Result<Prepared> {
        let mut camera = camera.clone();
        if frame.settings.blends_frames() && !desc.light {
            camera.jitter_px += post::jitter_px(self.gpu.frame());
        }
        let camera = &camera;
        let view = View::new(
            if desc.light { Purpose::Casters } else { Purpose::Picture },
            camera,
            desc.extent,
            &frame.settings,
        );
        let (shadows, due_cascades, planar) = self.fit_shadows(frame, camera, &view, &mut lights.cascades)?;
        let field = if frame.can_light && !desc.light {
            let scene = frame.light_scene(&self.world, &self.cells);
            self.fields.take(&mut self.gpu, &view, scene)?
        } else {
            None
        };

        // The picture comes first, so that its trees are the first to get room.
        let views = [view].into_iter().chain(planar).chain(due_cascades.iter().map(|cascade| cascade.view.clone()));
        // Plants thin out with the distance from a camera, which the view of a host's light does not know.
        let has_floor = frame.settings.has_floor() && !desc.light;
        let lists: Result<Vec<DrawList>> = views.map(|view| self.list(commands, frame, view, has_floor)).collect();
        let mut lists = self.upload(commands).and(lists)?;
        // Loading may have moved the tables and the baked views, so they are named only now.
        let limb_views = self.limb_views.image().unwrap_or(self.sets.black_array.view);
        let limb_views = self.sets.textures(&mut self.gpu, &[(limb_views, self.sets.by_level)])?;
        lists[0].fog.iter().try_for_each(|pass| pass.fit(&mut self.gpu, &mut lights.fog))?;
        let fog = lights.fog.as_ref().filter(|_| lists[0].fog.is_some());
        let light = Light { shadows, field, fog: fog.map(|fog| fog.image.view) };
        let floor_textures = if has_floor { self.floor_textures(field, &frame.settings)? } else { None };
        for list in &mut lists {
            list.limb_views = limb_views;
            list.floor_textures = floor_textures;
            (list.set, list.block) = self.describe_view(frame, camera, list, light)?;
        }
        if let Some(field) = field {
            let scene = frame.light_scene(&self.world, &self.cells);
            self.fields.draw(&mut self.gpu, commands, &self.sets, (field, lists[0].set), scene)?;
        }

        const READS: [Use; 3] = [Use::VertexInput, Use::ShaderRead, Use::ComputeWrite];
        let tables = self.tables();
        if self.poses.has_device_work() {
            commands.cmd.barrier(&READS, &[Use::ComputeWrite]);
            commands.pass("wind", |commands| self.poses.record(&mut self.gpu, commands, &self.sets, tables))?;
            commands.cmd.barrier(&[Use::ComputeWrite], &READS);
        }
        self.cull(commands, &lists)?;

        let casters = lists.split_off(lists.len() - due_cascades.len());
        let scope = Scope::new(Attachments::new(&[], self.formats.depth), Output::Caster, &frame.settings);
        for (cascade, list) in due_cascades.iter().zip(&casters) {
            commands.cmd.image_barrier(cascade.image, cascade.range, Use::Nothing, Use::DepthTarget);
            let depth = Attachment::cleared(cascade.attachment, [list.view.far_depth(); 4]);
            let drawn = commands.pass("shadows", |commands| {
                commands.rendering(list.view.extent, &[], Some(depth), |commands| {
                    self.draw_casters(&mut commands.recorder(&scope), list)
                })
            });
            commands.cmd.image_barrier(cascade.image, cascade.range, Use::DepthTarget, Use::Sampled);
            drawn?;
        }
        for list in &lists {
            commands.bind_cull_set(SET_VIEW, list.set);
            if let Some(adaptation) = &list.adaptation {
                commands.pass("adapt", |commands| adaptation.record(commands, list.work.table, list.block))?;
            }
            if let Some((pass, fog)) = list.fog.as_ref().zip(fog) {
                commands.pass("fog", |commands| pass.record(commands, list.work.table, fog))?;
            }
        }
        let now = &frame.motion.now;
        let take = Take { camera: camera.clone(), time_s: now.time_s, wind_m_s: now.wind.speed_m_s };
        Ok(Prepared { take, picture: lists.remove(0), planar_shadows: lists.pop(), has_depth: Cell::new(false) })
    }

    /// The device's culling, which writes the draws of `lists`.
    fn cull(&mut self, commands: &mut Commands, lists: &[DrawList]) -> Result<()> {
        const USES: [Use; 4] = [Use::VertexInput, Use::ShaderRead, Use::ComputeWrite, Use::TransferRead];
        let Self { gpu, sets, grids, occluders, .. } = self;
        let cmd = commands.cmd;
        cmd.barrier(&USES, &[Use::TransferWrite, Use::ComputeWrite]);
        lists.iter().for_each(|list| cmd.clear_buffer(list.work.table.buffer, size_of::<[u32; COUNTERS]>() as u64));
        cmd.barrier(&[Use::TransferWrite], &USES);
        for list in lists.iter().filter(|list| list.has_work()) {
            commands.bind_cull_set(SET_VIEW, list.set);
            commands.pass("cull", |commands| culling::pose(commands, &list.jobs))?;
            if list.grid.is_some() {
                commands.pass("occluders", |commands| {
                    let quads = list.sprites.quad_lists();
                    occluders.draw(commands, [list.set, list.limb_views], &list.jobs, quads, list.work, grids)?;
                    cmd.barrier(&USES, &[Use::ComputeWrite]);
                    occluders.sum(gpu, commands, sets)
                })?;
            }
            commands.pass("cull", |commands| {
                culling::write_draws(commands, &list.jobs, list.sprites.quad_lists(), grids)?;
                list.near_stems.cull(commands)
            })?;
        }
        for list in lists {
            if let Some((plants, textures)) = list.floor.as_ref().zip(list.floor_textures) {
                commands.bind_cull_set(SET_VIEW, list.set);
                commands.pass("sow", |commands| plants.place(commands, textures))?;
            }
        }
        cmd.barrier(&[Use::ComputeWrite], &USES);
        lists.iter().for_each(|list| commands.keep_counters(list.work.table, list.work.number));
        Ok(())
    }

    /// Inside a rendering scope: all that is not blended, near to far, so that the depth test saves shading. With
    /// `own_target`, the background is marked even where there is no sky.
    fn draw_opaque(
        &self,
        commands: &mut Commands,
        scope: &Scope,
        frame: &Frame,
        prepared: &Prepared,
        sprite_depth: SpriteDepth,
        own_target: bool,
    ) -> Result<()> {
        let list = &prepared.picture;
        if let Some(scope) = prepass_scope(scope, &frame.settings) {
            list.bind(commands.recorder(&scope)).pass("leaf_depth", |recorder| {
                list.near_meshes.draw_leaves(recorder, &self.geometry)?;
                list.middle.draw(recorder, &self.geometry, &self.grids)?;
                list.limbs.iter().try_for_each(|limbs| limbs.draw(recorder, list.limb_views, &self.grids))
            })?;
        }
        let mut recorder = list.bind(commands.recorder(scope));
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
            recorder.pass("far", |recorder| self.draw_sprites(recorder, list, Kind::Solid, sprite_depth))?;
        }
        if let Some(ground) = &list.ground {
            recorder.pass("ground", |recorder| ground.draw(recorder, &self.ground, list.floor_textures))?;
        }
        if let Some((list, scope)) =
            prepared.planar_shadows.as_ref().zip(planar_scope(scope, self.ground.photo.is_some()))
        {
            commands.recorder(&scope).pass("planar_shadows", |recorder| self.draw_casters(recorder, list))?;
        }
        if sky::writes(scope) && (frame.settings.sky || (own_target && scope.output == Output::Color)) {
            list.bind(commands.recorder(scope)).pass("sky", sky::draw)?;
        }
        Ok(())
    }

    /// Inside a rendering scope: the far trees that are blended over the rest.
    fn draw_blended(&self, commands: &mut Commands, scope: &Scope, list: &DrawList, depth: SpriteDepth) -> Result<()> {
        if !list.sprites.has(Kind::Soft) {
            return Ok(());
        }
        list.bind(commands.recorder(scope)).pass("far", |recorder| self.draw_sprites(recorder, list, Kind::Soft, depth))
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
    fn draw_casters(&self, recorder: &mut Recorder, list: &DrawList) -> Result<()> {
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
    ) -> Result<()> {
        let casts = pass == Pass::Depth && prepared.picture.view.purpose == Purpose::Casters;
        let scope = Scope::new(attachments.clone(), if casts { Output::Caster } else { pass.into() }, &frame.settings);
        let scope = frame.in_weather(scope, &prepared.picture);
        let depth = if prepared.has_depth.get() { SpriteDepth::Deep } else { SpriteDepth::needed_for(scope.output) };
        prepared.has_depth.set(depth == SpriteDepth::Deep);
        self.draw_opaque(commands, &scope, frame, prepared, depth, false)?;
        self.draw_blended(commands, &scope, &prepared.picture, depth)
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
        let plan = Plan::new(&self.formats, &frame.settings, target.pass);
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
            let post = Post { sets: &self.sets, view_set: list.set, block, images, scene };
            if plan.glow {
                commands.pass("glow", |commands| post.glow(&mut self.gpu, commands))?;
            }
            commands.pass("resolve", |commands| post.resolve(&mut self.gpu, commands, target))
        })?;
        commands.cmd.image_barrier(target.image, color_range(), Use::ColorTarget, Use::Host(target.final_layout));
        Ok(())
    }

    /// The rendering scope of [`Self::render`]; or two, if the target has a plain view for what is not blended.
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
        let sprite_depth = SpriteDepth::needed_for(scope.output);
        let color = images.scene.as_ref().map_or(target.view, |scene| scene.view);
        // Leaves smoothed by alpha-to-coverage leave alpha alone, so it starts at 1 and the sky clears it.
        let clear = [0.0, 0.0, 0.0, matches!(target.pass, Pass::Color | Pass::Mask).into()];
        let depth = Attachment::cleared(images.depth.view, [list.view.far_depth(); 4]);

        let plain = images.plan.plain_scope(target.pass, target.format, &frame.settings).map(in_weather);
        let Some(plain) = plain.filter(|_| target.plain_view != vk::ImageView::null()) else {
            return commands.rendering(
                extent,
                &[Attachment::cleared(color, clear)],
                Some(Attachment { keep: images.plan.history, ..depth }),
                |commands| {
                    self.draw_opaque(commands, &scope, frame, prepared, sprite_depth, true)?;
                    self.draw_blended(commands, &scope, list, sprite_depth)
                },
            );
        };
        commands.rendering(extent, &[Attachment::cleared(target.plain_view, clear)], Some(depth), |commands| {
            self.draw_opaque(commands, &plain, frame, prepared, sprite_depth, true)
        })?;
        commands.cmd.barrier(&[Use::ColorTarget, Use::DepthTarget], &[Use::ColorTarget, Use::DepthTarget]);
        commands.rendering(extent, &[Attachment::kept(color)], Some(Attachment::kept(images.depth.view)), |commands| {
            self.draw_blended(commands, &scope, list, sprite_depth)
        })
    }

    /// Copies all that is staged. It runs after a failure too, so that no later copy overlaps a waiting one.
    fn upload(&mut self, commands: &mut Commands) -> Result<()> {
        let staged = self.variants.stage(&mut self.gpu, &self.geometry.table);
        if self.gpu.has_uploads() {
            commands.pass("upload", |commands| self.gpu.flush(commands.cmd));
        }
        staged
    }

    /// Where the shadows on `view` come from, the cascades that are due, and the view of its planar shadows.
    fn fit_shadows(
        &mut self,
        frame: &Frame,
        camera: &Camera,
        view: &View,
        cascades: &mut Option<Cascades>,
    ) -> Result<(ShadowSource, Vec<Cascade>, Option<View>)> {
        let Frame { settings, lighting, .. } = frame;
        let sun = lighting.sun_direction;
        let shadows =
            if view.purpose == Purpose::Picture && lighting.has_sun() { settings.shadows } else { Shadows::Off };
        match (shadows, &lighting.shadow_map) {
            (Shadows::Off, _) => Ok((ShadowSource::none(), Vec::new(), None)),
            (Shadows::On, Some(map)) => Ok((ShadowSource::from_host(map, view.origin, sun), Vec::new(), None)),
            (Shadows::On, None) => {
                cascades
                    .take_if(|old| old.size() != settings.shadow_size)
                    .into_iter()
                    .for_each(|old| self.gpu.retire(old.keys));
                let made = cascades
                    .take()
                    .map_or_else(|| Cascades::new(&mut self.gpu, self.formats.depth, settings.shadow_size), Ok)?;
                let (source, due) = cascades.insert(made).fit(
                    camera,
                    view,
                    (sun, Relief::of(&self.world)),
                    settings,
                    self.gpu.frame(),
                    self.world.forest.revision + self.world.props.revision,
                );
                Ok((source, due, None))
            }
            (Shadows::Planar, _) => {
                let (planar, source) = planar_view(view, &self.world.terrain, sun)?;
                Ok((source, Vec::new(), settings.ground.then_some(planar)))
            }
        }
    }

    /// The largest point that the device draws, or 0 if it draws single pixels alone.
    pub(super) fn point_limit_px(&self) -> f32 {
        if self.enabled.large_points { self.gpu.limits.point_size_range[1] } else { 0.0 }
    }

    /// The set that the floor's shaders read.
    fn floor_textures(&mut self, field: Option<usize>, settings: &Settings) -> Result<Option<vk::DescriptorSet>> {
        let Some(stock) = self.floor.stock() else { return Ok(None) };
        let stands = field.map_or(self.sets.black_array.view, |field| self.fields.stands(field));
        let mipped = self.sets.sampler(settings, Wrap::Repeat);
        let images = [(stands, self.sets.wrapping), (stock.surfaces.view, mipped), (stock.pictures.view, mipped)];
        self.sets.textures(&mut self.gpu, &images).map(Some)
    }

    fn tables(&self) -> Tables {
        let scene = self.geometry.table.table();
        Tables {
            scene,
            forest: self.cells.pool.table(),
            ring: self.gpu.ring_table(),
            poses: self.poses.table(&self.gpu),
        }
    }

    /// Gathers what each room tells the shaders of `list`, which belongs to `camera`.
    fn describe_view(
        &mut self,
        frame: &Frame,
        camera: &Camera,
        list: &DrawList,
        Light { shadows, field, fog }: Light,
    ) -> Result<(vk::DescriptorSet, Streamed)> {
        let view = &list.view;
        let range_per_m = visibility::range_per_m(view, &frame.settings);
        let floor = self.floor.block(view.origin.xz(), frame.season, range_per_m, self.ground.photo.is_some());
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
            pad: 0,
            pad_end: 0,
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
        let block = self.gpu.stream(&[block])?;
        let tables = self.tables();
        Ok((self.sets.view(&mut self.gpu, block, tables, list.work.table, &images, &frame.settings)?, block))
    }
}
