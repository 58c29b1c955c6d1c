//! `sylva check --speed`: times the standard scenes along a moving path, with two frames in flight as in a game.

use crate::args::CheckArgs;
use crate::bench::results::{self, Case};
use crate::report;
use crate::stage::{self, Stage};
use std::time::{Duration, Instant};
use sylva::glam::{DVec2, DVec3};
use sylva::host::{Device, DeviceInfo, Host, Shot};
use sylva::io::{self, Member, Stand, TreeSource};
use sylva::{Camera, Quality, Result};

const STEP_S: f64 = 1.0 / 60.0;
const WARM_UP_FRAMES: u32 = 3;
/// A scene is timed for the most frames, or for the fewest once it has taken this long.
const TIMED_FRAMES: std::ops::RangeInclusive<u32> = 12..=240;
const PATIENCE: Duration = Duration::from_secs(8);
const OAKS_PER_HECTARE: f64 = 300.0;

pub struct Scene {
    pub name: &'static str,
    trees: u32,
    /// At time 0; both then move north.
    eye: [f64; 3],
    target: [f64; 3],
    speed_m_s: f64,
}

pub const SCENES: [Scene; 3] = [
    Scene { name: "inside-a-stand", trees: 30_000, eye: [0.0, 1.7, 0.0], target: [0.0, 8.0, -100.0], speed_m_s: 1.5 },
    Scene { name: "above-a-stand", trees: 30_000, eye: [0.0, 90.0, 480.0], target: [0.0, 0.0, 200.0], speed_m_s: 30.0 },
    Scene {
        name: "a-million-trees",
        trees: 1_000_000,
        eye: [0.0, 100.0, 0.0],
        target: [0.0, 0.0, -1000.0],
        speed_m_s: 60.0,
    },
];

impl Scene {
    fn open(&self, args: &CheckArgs) -> Result<Stage> {
        let mut oaks = Member::new(TreeSource::new("oak"));
        oaks.mix.count = self.trees;
        let mut stand = Stand::default();
        stand.size_m = Some(DVec2::splat((f64::from(self.trees) / OAKS_PER_HECTARE * 1e4).sqrt()));
        stand.members.push(oaks);
        let mut scene = io::Scene::default();
        scene.stands.push(stand);
        scene.settings = args.set.clone();
        report::noting(|notes| Stage::open(scene, None, notes))
    }

    fn camera(&self, time_s: f64, shot: Shot) -> Camera {
        let moved = DVec3::NEG_Z * self.speed_m_s * time_s;
        let projection = Camera::perspective(60.0, shot.width as f32 / shot.height as f32, 0.05);
        Camera::look_at(DVec3::from(self.eye) + moved, DVec3::from(self.target) + moved, projection)
    }

    fn time(&self, host: &mut Host, stage: &Stage, shot: Shot, loading: Duration) -> Result<Case> {
        let settings = stage::settings(&stage.scene, Quality::Medium, &[])?;
        let mut case = Case::new(&format!("{} {}x{}", self.name, shot.width, shot.height), settings.clone(), true);
        let draw = |host: &mut Host, number: u32| {
            let time_s = f64::from(number) * STEP_S;
            host.draw(&stage.frame(&settings, time_s), &self.camera(time_s, shot), shot)
        };
        let start = Instant::now();
        draw(host, 0).and_then(|_| host.wait())?;
        case.first_frame_ms = (loading + start.elapsed()).as_secs_f64() * 1e3;
        (1..=WARM_UP_FRAMES).try_for_each(|number| draw(host, number).map(drop))?;

        // Each call waits for the frame two before it, so the calls come at the pace of the slower processor.
        let start = Instant::now();
        let mut last = start;
        for number in 1..=*TIMED_FRAMES.end() {
            let cpu = draw(host, WARM_UP_FRAMES + number)?;
            let frame = std::mem::replace(&mut last, Instant::now()).elapsed();
            let stats = host.renderer().stats();
            case.add_passes(&stats.pass_ms);
            case.add_frame(frame.as_secs_f64() * 1e3, cpu.as_secs_f64() * 1e3, stats);
            if number >= *TIMED_FRAMES.start() && start.elapsed() > PATIENCE {
                break;
            }
        }
        case.trees_visible = host.renderer().trees_in_view(&self.camera(0.0, shot));
        host.wait().map(|()| case)
    }
}

/// A case for each scene at each of `sizes`.
pub fn time(scenes: &[&Scene], sizes: &[(u32, u32)], args: &CheckArgs) -> Result<Vec<Case>> {
    let bar = report::progress((scenes.len() * sizes.len()) as u64);
    let mut cases = Vec::new();
    for scene in scenes {
        bar.set_message(scene.name);
        let start = Instant::now();
        let mut stage = scene.open(args)?;
        let options = stage::options(&args.device);
        let mut host = stage::host(Device::new(&options)?, &options, false)?;
        report::noting(|notes| stage.install(host.renderer(), notes))?;
        let loading = start.elapsed();
        for &(width, height) in sizes {
            cases.push(scene.time(&mut host, &stage, Shot::new(width, height), loading)?);
            bar.inc(1);
        }
        stage::finish(host)?;
    }
    Ok(cases)
}

pub fn print(cases: &[Case], device: &DeviceInfo, json: bool) -> Result<()> {
    if json || cases.is_empty() {
        return cases.iter().try_for_each(|case| report::line(case.to_json(device)));
    }
    results::print(cases, device)
}
