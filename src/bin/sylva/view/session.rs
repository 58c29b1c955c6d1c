//! What the viewer shows, from one frame to the next.

use super::actions::Action;
use super::controls::{Controls, Ride};
use super::edits::{Edits, Recipe};
use super::loading::{Cause, Loading};
use super::plot::History;
use super::regrowth::{Order, Regrowth};
use crate::args::ViewArgs;
use crate::capture::Capture;
use crate::framing::Lens;
use crate::stage::{self, Stage};
use crate::{inputs, render, report};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};
use sylva::ash::vk;
use sylva::glam::{DVec2, Mat4, Vec3};
use sylva::host::{Device, Host, Options};
use sylva::io::{self, FileKind, FlyPath};
use sylva::{Camera, FrameDesc, Quality, Result, Settings, Species};

const WATCH_PERIOD: Duration = Duration::from_millis(400);
/// Frames of a longer pause count as this long, so that the camera does not leap.
const LONGEST_STEP_S: f64 = 0.5;

pub struct Session {
    pub host: Host,
    pub args: ViewArgs,
    pub stage: Stage,
    /// The stage that is to follow.
    pub loading: Option<Loading>,
    /// For each plant that is grown, its parameters as edited and as loaded.
    pub species: Vec<Option<[Species; 2]>>,
    pub edits: Edits,
    pub shown: Order,
    pub regrowth: Option<Regrowth>,
    /// What is to be grown once that has ended.
    pub wanted: Option<Order>,
    /// What would drop unsaved edits, and waits for the user's word.
    pub asked: Option<Action>,
    pub is_ended: bool,
    pub chosen: usize,
    /// Where the chosen species is saved, without an extension.
    pub file_stem: String,
    pub quality: Quality,
    pub settings: Settings,
    pub controls: Controls,
    pub capture: Capture,
    pub size: DVec2,
    /// The share of the window's width that the panel takes.
    pub covered: f32,
    pub elapsed_s: f64,
    pub frames: u64,
    pub history: History,
    /// The path being recorded, and when it began.
    pub recording: Option<(FlyPath, f64)>,
    /// The latest news, or error.
    pub message: Option<std::result::Result<String, String>>,
    pub picked: Vec<(String, String)>,
    /// How far the air has moved, so that gusts do not jump as the wind is changed.
    travel_m: DVec2,
    last_frame: Instant,
    last_watch: Instant,
    watched: Vec<(PathBuf, Option<SystemTime>)>,
    /// The settings of the last frame that could be drawn.
    working: Option<Settings>,
}

/// The settings that suit a window alone.
pub fn window_settings(device: &Device) -> Vec<(&'static str, &'static str)> {
    let temporal_aa = if device.tuning().window_temporal_aa { "on" } else { "off" };
    vec![("temporal", "on"), ("temporal_aa", temporal_aa), ("wait", "off")]
}

fn modified(path: &Path) -> Option<SystemTime> {
    std::fs::metadata(path).and_then(|about| about.modified()).ok()
}

impl Session {
    pub fn new(args: ViewArgs, mut stage: Stage, device: Device, options: &Options, capture: Capture) -> Result<Self> {
        let quality = stage.scene.quality.unwrap_or(stage::suitable_quality(&device, &stage.scene));
        let defaults = [render::defaults(1, args.scene.picture.view), window_settings(&device)].concat();
        let settings = stage::settings(&stage.scene, quality, &defaults)?;
        let mut host = stage::host(device, options, settings.fins)?;
        report::noting(|notes| stage.install(host.renderer(), notes))?;
        let (lens, size) = (
            Lens::new(&args.scene.picture),
            DVec2::new(args.scene.picture.size.0.into(), args.scene.picture.size.1.into()),
        );
        let controls = Controls::new(
            stage.viewpoint(lens, size.x / size.y, 0.0),
            lens,
            if stage.path.is_some() { Ride::Path } else { Ride::Free },
        );
        let (travel_m, now) = (stage.scene.wind.velocity_m_s() * stage.scene.time_s, Instant::now());
        let (species, chosen, file_stem, elapsed_s, frames, history) = Default::default();
        let (recording, message, picked, watched, working) = Default::default();
        let shown = Order { recipe: Recipe::new(Vec::new(), &stage.scene), is_draft: false };
        let mut session = Self {
            host,
            args,
            stage,
            loading: None,
            species,
            edits: Edits::default(),
            shown,
            regrowth: None,
            wanted: None,
            asked: None,
            is_ended: false,
            chosen,
            file_stem,
            quality,
            settings,
            controls,
            capture,
            size,
            covered: 0.0,
            elapsed_s,
            frames,
            history,
            recording,
            message,
            picked,
            travel_m,
            last_frame: now,
            last_watch: now,
            watched,
            working,
        };
        session.adopt_stage();
        Ok(session)
    }

    /// Learns the parameters and files of a new stage.
    fn adopt_stage(&mut self) {
        let (Stage { scene, site, .. }, sources) =
            (&self.stage, self.stage.site.plants.iter().map(|plant| &plant.0.path));
        let grown = |path: &PathBuf| {
            (io::identify(path).ok()? == FileKind::Species)
                .then(|| io::load_species(path, &mut Vec::new()).ok())
                .flatten()
        };
        self.species = sources.clone().map(|path| grown(path).map(|species| [species.clone(), species])).collect();
        let others = [&scene.terrain.path]
            .into_iter()
            .chain(scene.tables.iter().map(|table| &table.path))
            .chain(scene.props.iter().map(|prop| &prop.mesh).collect::<BTreeSet<_>>())
            .chain(scene.floor.files())
            .chain(&scene.path)
            .chain(&scene.wind_grid);
        let areas = scene.stands.iter().flat_map(|stand| stand.polygon.iter().chain(&stand.cleared_polygons));
        let shapes = areas.chain(scene.trails.iter().map(|trail| &trail.shape)).filter_map(io::Shape::file);
        let named = self.args.scene.forest.inputs.iter().chain(sources).chain(others).map(PathBuf::as_path);
        let files = named.chain(shapes).filter(|path| path.is_file());
        self.watched = files.map(|path| (path.to_owned(), modified(path))).collect();
        (self.picked, self.chosen) = (Vec::new(), self.chosen.min(site.plants.len().saturating_sub(1)));
        self.choose(self.chosen);
        (self.edits, self.shown) = (Edits::new(self.recipe()), Order { recipe: self.recipe(), is_draft: false });
        (self.regrowth, self.wanted) = (None, None);
    }

    pub fn choose(&mut self, plant: usize) {
        let name = self.stage.site.plants.get(plant).map_or("scene", |plant| plant.1.name());
        (self.chosen, self.file_stem) = (plant, format!("my-{}", name.replace(|it: char| !it.is_alphanumeric(), "-")));
    }

    /// Shows the stage that was being loaded, once it is ready. If that has failed, any earlier one stays.
    pub fn take_loaded(&mut self) -> Result<()> {
        let Some(loading) = self.loading.take_if(|loading| loading.is_finished()) else { return Ok(()) };
        let (cause, stage) = loading.finish();
        let (path, shown) = match cause {
            Cause::Start => return self.show(stage?),
            Cause::Saved { path, is_scene } => {
                let shown = stage.and_then(|stage| self.show(stage));
                (path, shown.and_then(|()| if is_scene { self.apply_preset() } else { Ok(()) }))
            }
            Cause::Dropped { path, args } => {
                let old = std::mem::replace(&mut self.args.scene, *args);
                let shown = stage.and_then(|stage| self.show(stage)).inspect_err(|_| self.args.scene = old);
                (path, shown.map(|()| self.reset_camera()))
            }
        };
        self.tell("loaded", shown.map(|()| Some(path.display().to_string())));
        Ok(())
    }

    fn reset_camera(&mut self) {
        self.controls.lens.span_m = None;
        self.controls.from = self.stage.viewpoint(self.controls.lens, self.size.x / self.size.y, 0.0);
        self.controls.ride = if self.stage.path.is_some() { Ride::Path } else { Ride::Free };
    }

    fn show(&mut self, mut stage: Stage) -> Result<()> {
        let renderer = self.host.renderer();
        if let Err(error) = report::noting(|notes| stage.install(renderer, notes)) {
            return stage.remove(renderer).and(self.stage.lay_ground(renderer)).and(Err(error));
        }
        std::mem::replace(&mut self.stage, stage).remove(renderer)?;
        self.adopt_stage();
        Ok(())
    }

    /// Reads the files again if one of them has been saved.
    fn watch(&mut self) {
        let mut changed = Vec::new();
        for (path, time) in &mut self.watched {
            changed.extend((std::mem::replace(time, modified(path)) != *time && time.is_some()).then(|| path.clone()));
        }
        let is_scene = changed.iter().any(|path| io::identify(path).is_ok_and(|kind| kind == FileKind::Scene));
        changed.into_iter().take(1).for_each(|path| self.act(Action::Reload { path, is_scene }));
    }

    /// What has been set in the panel stays, unless the scene itself has changed.
    pub fn reload(&mut self, path: PathBuf, is_scene: bool) -> Result<()> {
        let scene = match is_scene {
            true => report::noting(|notes| inputs::scene(&self.args.scene, notes))?,
            false => self.stage.scene.clone(),
        };
        self.loading =
            Some(Loading::new(Cause::Saved { path, is_scene }, scene, self.args.scene.picture.color_by.clone()));
        Ok(())
    }

    /// Sets the scene's preset, or else the panel's, with the scene's own settings over it.
    pub fn apply_preset(&mut self) -> Result<()> {
        self.quality = self.stage.scene.quality.unwrap_or(self.quality);
        self.settings = stage::settings(
            &self.stage.scene,
            self.quality,
            &[window_settings(self.host.device()), vec![("strategy", self.settings.strategy.name())]].concat(),
        )?;
        Ok(())
    }

    /// Shows what came of something, in the window and on the terminal.
    pub fn tell(&mut self, event: &str, outcome: Result<Option<String>>) {
        let (event, text) = match &outcome {
            Ok(None) => return,
            Ok(Some(text)) => (event, text.clone()),
            Err(error) => ("error", error.to_string()),
        };
        if !self.args.json || report::line(serde_json::json!({ "event": event, "text": text })).is_err() {
            report::aside(format_args!("{event}: {text}"));
        }
        self.message = Some(outcome.map(|_| format!("{event}: {text}")).map_err(|_| text));
    }

    pub fn advance(&mut self, size: vk::Extent2D) {
        let took_s = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed().as_secs_f64();
        let step_s = took_s.min(LONGEST_STEP_S);
        (self.size, self.elapsed_s) = (DVec2::new(size.width.into(), size.height.into()), self.elapsed_s + step_s);
        self.travel_m += self.stage.scene.wind.velocity_m_s() * step_s;
        self.controls.advance(&self.stage, self.size, self.elapsed_s, step_s);
        let stats = self.host.renderer().stats();
        self.history.push(took_s * 1e3, stats.pass_ms);
        if let (Some(target_ms), true) = (self.args.target_ms, self.settings.temporal && !stats.incomplete) {
            // Waiting for the display is no cost, so the device's own time steers where it is known.
            let load = (stats.device_ms.map_or(took_s * 1e3, f64::from) / target_ms).clamp(0.5, 2.0) as f32;
            self.settings.error_px = (self.settings.error_px
                * if (0.8..1.05).contains(&load) { 1.0 } else { load.powf(0.15) })
            .clamp(0.4, 8.0);
        }
        if let Some((path, start_s)) =
            self.recording.as_mut().filter(|(path, start_s)| self.elapsed_s - start_s > path.end_s() + 0.25)
        {
            // Time only rises here.
            let _ = path.push(self.elapsed_s - *start_s, self.controls.from);
        }
        if self.last_watch.elapsed() > WATCH_PERIOD && self.loading.is_none() && self.asked.is_none() {
            self.watch();
            self.last_watch = Instant::now();
        }
    }

    pub fn moment(&self) -> (FrameDesc, Camera) {
        let mut frame = self.stage.frame(&self.settings, self.elapsed_s);
        frame.wind.travel_m = Some(self.travel_m);
        (frame, self.stage.camera(self.controls.lens, self.controls.from, self.size.x / self.size.y))
    }

    /// The window's camera, whose middle is that of what the panel leaves free.
    pub fn shifted(&self, mut camera: Camera) -> Camera {
        camera.projection = Mat4::from_translation(Vec3::X * self.covered) * camera.projection;
        camera
    }

    pub fn present(
        &mut self,
        size: vk::Extent2D,
        overlay: impl FnOnce(vk::CommandBuffer, vk::Extent2D) -> Result<()>,
    ) -> Result<()> {
        let (frame, camera) = self.moment();
        let camera = self.shifted(camera);
        let shown = self.capture.frame(self.frames, || self.host.present(&frame, &camera, size, overlay));
        self.frames += 1;
        match (shown, self.working.take()) {
            (Ok(_), _) => self.working = Some(frame.settings),
            // A setting that the scene or the device cannot meet is taken back.
            (Err(error @ (sylva::Error::Invalid { .. } | sylva::Error::Unsupported(_))), Some(working)) => {
                self.settings = working;
                self.tell("error", Err(error));
            }
            (Err(error), _) => return Err(error),
        }
        Ok(())
    }

    pub fn title(&mut self) -> String {
        let (stats, ms) = (self.host.renderer().stats(), self.history.frame_ms());
        let counts = format!(
            "{} trees, {} stems, {} triangles, {} points, {} draws",
            stats.trees, stats.stems, stats.triangles, stats.points, stats.draw_calls
        );
        let state =
            if self.loading.is_some() || self.regrowth.is_some() || stats.incomplete { " (loading)" } else { "" };
        format!(
            "sylva{state} | {ms:.1} ms | {counts} | {} | {}x{}",
            self.settings.strategy.name(),
            self.size.x,
            self.size.y
        )
    }
}
