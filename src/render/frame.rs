//! The frame: every step up to the picture in order, with the barriers between them. `drawing.rs` has the last two.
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
    Attachments, Camera, Features, FloorMode, FrameDesc, Lighting, Settings, Shadows, Tuning, ViewDesc, WindSolver,
};
use super::culling::{self, Occluders, WorkTables};
use super::draw_list::DrawList;
use super::lighting::{self, Cascade, Cascades, Fields, Relief, ShadowSource, ViewLights, light_block, planar_view};
use super::passes::stems::Strategies;
use super::pipeline::{Commands, Formats, Scope, Sets};
use super::post::{self, Take};
use super::scene::{
    BakedViews, CellTable, FloorTables, GeometryTables, Grids, Ground, LimbViews, PropMeshes, Textures, UserValues,
    VariantTable, World,
};
use super::succession::Succession;
use super::view_set::Light;
use super::visibility::{Motion, Purpose, View};
use crate::error::Result;
use crate::forest::Move;
use crate::gpu::{Attachment, Gpu, Use};
use crate::layout::{COUNTERS, LightBlock, Output, SET_VIEW, ShaderFeatures};
use crate::tree::Season;
use std::cell::Cell;

/// The rooms that last from frame to frame. Only the files of this folder see them all; each is given what it reads.
pub(super) struct Rooms {
    pub gpu: Gpu,
    pub enabled: Features,
    pub tuning: Tuning,
    pub formats: Formats,
    pub sets: Sets,
    pub world: World,
    pub geometry: GeometryTables,
    pub textures: Textures,
    pub baked_views: BakedViews,
    pub limb_views: LimbViews,
    pub variants: VariantTable,
    pub cells: CellTable,
    pub user_values: UserValues,
    pub ground: Ground,
    pub floor: FloorTables,
    pub props: PropMeshes,
    pub grids: Grids,
    pub poses: Poses,
    pub work_tables: WorkTables,
    pub occluders: Occluders,
    pub fields: Fields,
    pub strategies: Strategies,
    pub successions: Vec<Succession>,
}

/// What holds for all views of the frame that is being recorded.
pub(super) struct Frame {
    pub settings: Settings,
    pub lighting: Lighting,
    pub season: Season,
    pub light: LightBlock,
    /// The passes of `lighting` are compiled.
    pub can_light: bool,
    /// There is fog, and its pass is compiled too.
    pub has_fog: bool,
    pub motion: Motion,
    pub wind_maps: WindMaps,
    /// Empty unless there is a previous frame.
    pub moves: Vec<Move>,
}

impl Frame {
    fn light_scene<'a>(&'a self, world: &'a World, cells: &'a CellTable) -> lighting::Scene<'a> {
        let (sun, has_snow) = (self.lighting.sun_direction, self.lighting.snow > 0.0);
        lighting::Scene { world, cells, sun, has_snow, settings: &self.settings }
    }

    /// `scope` with the features of the weather that `list` is seen in.
    pub fn in_weather(&self, scope: Scope, list: &DrawList) -> Scope {
        scope.with(ShaderFeatures::FOG, list.fog.is_some()).with(ShaderFeatures::SNOW, self.lighting.snow > 0.0)
    }

    /// How far from the eye a shadow map may be looked up.
    pub fn shadow_reach_m(&self) -> f32 {
        match (self.settings.shadows, &self.lighting.shadow_map) {
            _ if !self.lighting.has_sun() => 0.0,
            // A host's cascades are measured along the camera's axis, and so reach any distance beside it.
            (Shadows::On, Some(_)) => f32::INFINITY,
            (Shadows::On, None) => self.settings.shadow_distance_m,
            _ => 0.0,
        }
    }
}

/// A view of the host's that is ready to be drawn.
pub(super) struct Prepared {
    pub take: Take,
    pub picture: DrawList,
    pub planar_shadows: Option<DrawList>,
    /// The host has drawn its depth, which a later pass may have to match.
    pub has_depth: Cell<bool>,
}

/// `settings` without what the device cannot do.
pub(super) fn possible_settings(settings: &Settings, enabled: Features) -> Settings {
    Settings { fins: settings.fins && enabled.geometry_shader, ..settings.clone() }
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
        self.gpu.set_upload_budget(settings.upload_bytes());
        self.textures.begin_frame();
        self.poses.begin_frame(&settings);
        self.baked_views.begin_frame(settings.leaves);
        self.limb_views.begin_frame();
        self.work_tables.begin_frame();

        let staged = self.stage_changes(&settings);
        commands.meter.counts.incomplete |= !self.upload(commands).and(staged)?;

        self.fields.begin_frame(&mut self.world.forest);

        let moves = self.world.forest.take_moves(desc.previous.is_some());
        let motion = Motion::new(desc);
        let wind_maps = WindMaps::stream(&mut self.gpu, &motion, &self.world.terrain, settings.has_floor())?;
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
            moves,
        })
    }

    /// Stages what the host has changed. Returns whether all of it shows in this frame.
    fn stage_changes(&mut self, settings: &Settings) -> Result<bool> {
        self.begin_successions(settings)?;
        let Self { gpu, world, geometry, cells, .. } = self;
        world.forest.tighten(&world.library.measures);
        self.variants.update(gpu, &mut geometry.table, &world.library)?;
        cells.update(gpu, &mut world.forest)?;
        self.user_values.update(gpu, &mut cells.pool, &mut world.forest.user_values)?;
        let has_floor = !settings.has_floor() || self.floor.update(gpu, &mut geometry.table, settings.wait)?;
        Ok(has_floor && self.successions.is_empty())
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
        lights.turn += u64::from(frame.settings.temporal);
        let mut camera = camera.clone();
        if frame.settings.blends_frames() && !desc.light {
            camera.jitter_px += post::jitter_px(lights.turn);
        }
        let camera = &camera;
        let view = View::new(
            if desc.light { Purpose::Casters } else { Purpose::Picture },
            camera,
            desc.extent,
            &frame.settings,
        );
        let (shadows, due_cascades, planar) = self.fit_shadows(frame, camera, &view, lights)?;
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
        let lists = lists.and_then(|lists| self.load_successors(&frame.settings).map(|()| lists));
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
        commands.rehearse(&scope, |commands| {
            casters.iter().try_for_each(|list| self.draw_casters(&mut commands.recorder(&scope), list))
        })?;
        for (cascade, list) in due_cascades.iter().zip(&casters) {
            commands.cmd.image_barrier(cascade.image, cascade.range, Use::Nothing, Use::DepthTarget);
            let depth = Attachment::cleared(cascade.attachment, [list.view.far_depth(); 4]);
            let drawn = commands.pass("shadows", |commands| {
                commands.cmd.begin_label(&format!("cascade {}", cascade.range.base_array_layer));
                let drawn = commands.rendering(list.view.extent, &[], Some(depth), |commands| {
                    self.draw_casters(&mut commands.recorder(&scope), list)
                });
                commands.cmd.end_label();
                drawn
            });
            commands.cmd.image_barrier(cascade.image, cascade.range, Use::DepthTarget, Use::Sampled);
            drawn?;
        }
        for list in &lists {
            commands.bind_cull_set(SET_VIEW, list.set);
            if let Some(adaptation) = &list.adaptation {
                commands.pass("adapt", |commands| {
                    adaptation.record(commands, list.work.table, list.block, list.blocks())
                })?;
            }
            if let Some((pass, fog)) = list.fog.as_ref().zip(fog) {
                commands.pass("fog", |commands| pass.record(commands, list.work.table, fog))?;
            }
        }
        let now = &frame.motion.now;
        let take = Take {
            camera: camera.clone(),
            time_s: now.time_s,
            wind_m_s: now.wind.speed_m_s,
            fastest_m_s: now.fastest_m_s(),
            settings: frame.settings.clone(),
            lighting: frame.lighting,
            season: frame.season,
            revision: self.world.forest.revision
                + self.world.props.revision
                + self.world.terrain_revision
                + self.floor.revision,
        };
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
            if !list.jobs.is_empty() {
                commands.pass("cull", |commands| culling::pose(commands, &list.jobs))?;
            }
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

    /// Copies all that is staged. It runs after a failure too, so that no later copy overlaps a waiting one.
    pub fn upload(&mut self, commands: &mut Commands) -> Result<()> {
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
        ViewLights { cascades, turn, .. }: &mut ViewLights,
    ) -> Result<(ShadowSource, Vec<Cascade>, Option<View>)> {
        let Frame { settings, lighting, .. } = frame;
        let sun = lighting.sun_direction;
        let shadows =
            if view.purpose == Purpose::Picture && lighting.has_sun() { settings.shadows } else { Shadows::Off };
        match (shadows, &lighting.shadow_map) {
            (Shadows::Off, _) => Ok((ShadowSource::none(), Vec::new(), None)),
            (Shadows::On, Some(map)) => Ok((ShadowSource::from_host(map, camera, sun), Vec::new(), None)),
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
                    *turn,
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
}
