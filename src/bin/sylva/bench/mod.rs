//! `sylva bench`: cases take turns frame by frame, so that drift hits all alike.

mod ladder;
mod plot;
pub mod results;

use crate::args::BenchArgs;
use crate::capture::Capture;
use crate::framing::Lens;
use crate::stage::{self, Stage};
use crate::{inputs, render, report};
use results::Case;
use std::time::{Duration, Instant};
use sylva::host::{Device, Host, Shot};
use sylva::{Quality, Result, Settings};

const STEP_S: f64 = 1.0 / 60.0;
const NOTHING_TO_DRAW: &str = "no tree is near enough for the strategy to draw any stem, so its times say nothing about it; \
    move the eye in, add `--set lod=off`, or use the scene `stems`";

/// One forest on a device of its own, with the cases that are drawn on it.
struct Rig {
    host: Host,
    stage: Stage,
    cases: Vec<Case>,
    /// The case whose timed frame was the last, since its passes' times come with the next.
    awaited: Option<usize>,
}

fn ms(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}

fn cases(args: &BenchArgs, settings: &Settings) -> Result<Vec<Case>> {
    if args.ablation {
        return ladder::cases(settings);
    }
    let strategies = args.scene.picture.strategy.as_ref().map_or(vec![settings.strategy], |all| all.0.clone());
    let case = |strategy: sylva::Strategy| {
        let mut settings = settings.clone();
        settings.strategy = strategy;
        Case::new(strategy.name(), settings, true)
    };
    Ok(strategies.into_iter().map(case).collect())
}

impl Rig {
    fn new(args: &BenchArgs, trees: Option<u32>, capture: Option<u64>) -> Result<(Self, Capture)> {
        let mut scene_args = args.scene.clone();
        scene_args.forest.trees = trees;
        let scene = report::noting(|notes| inputs::scene(&scene_args, notes))?;
        let cases = cases(
            args,
            &stage::settings(&scene, Quality::Medium, &render::defaults(args.supersample, args.scene.picture.view))?,
        )?;
        let mut stage = report::noting(|notes| Stage::open(scene, args.scene.picture.color_by.as_deref(), notes))?;
        let mut options = stage::options(&args.scene.device);
        options.frames_in_flight = 1;
        let (capture, device) = Capture::around(capture, || Device::new(&options))?;
        let mut host = stage::host(device, &options, cases[0].settings.fins)?;
        report::noting(|notes| stage.install(host.renderer(), notes))?;
        Ok((Self { host, stage, cases, awaited: None }, capture))
    }

    fn moment(&self, args: &BenchArgs, case: usize, elapsed_s: f64) -> (sylva::FrameDesc, sylva::Camera, Shot) {
        let (lens, (width, height), case) =
            (Lens::new(&args.scene.picture), args.scene.picture.size, &self.cases[case]);
        let (mut frame, mut shot, aspect) = (
            self.stage.frame(&case.settings, elapsed_s),
            Shot::new(width, height),
            f64::from(width) / f64::from(height),
        );
        shot.supersample = args.supersample;
        if !case.wind {
            frame.wind = sylva::Wind::new(0.0, 0.0);
        }
        (frame, self.stage.camera(lens, self.stage.viewpoint(lens, aspect, elapsed_s), aspect), shot)
    }

    fn take_pass_times(&mut self, next: Option<usize>) {
        if let Some(case) = std::mem::replace(&mut self.awaited, next) {
            self.cases[case].add_passes(&self.host.renderer().stats().pass_ms);
        }
    }

    /// Draws one frame of a case and waits for it. Frames before 0 warm up.
    fn draw(&mut self, args: &BenchArgs, case: usize, number: i64) -> Result<()> {
        let (frame, camera, shot) = self.moment(args, case, number as f64 * STEP_S);
        let start = Instant::now();
        let cpu = self.host.draw(&frame, &camera, shot)?;
        self.host.wait()?;
        let (frame_ms, stats) = (ms(start), self.host.renderer().stats());
        self.take_pass_times((number >= 0).then_some(case));
        if number >= 0 {
            self.cases[case].add_frame(frame_ms, cpu.as_secs_f64() * 1e3, stats);
        }
        Ok(())
    }

    /// One more frame of each case, untimed, for what would disturb a timed one.
    fn count(&mut self, args: &BenchArgs) -> Result<()> {
        for case in 0..self.cases.len() {
            let (frame, camera, shot) = self.moment(args, case, f64::from(args.frames - 1) * STEP_S);
            self.cases[case].pipeline = self.host.pipeline_statistics(&frame, &camera, shot)?;
            self.cases[case].trees_visible = self.host.renderer().trees_in_view(&camera);
            self.take_pass_times(None);
            // The device's counts come a frame late, so where cases take turns a timed frame has those of another.
            if self.cases.len() > 1 {
                self.host.draw(&frame, &camera, shot)?;
                self.host.wait()?;
                self.cases[case].stats = self.host.renderer().stats();
            }
        }
        Ok(())
    }
}

pub fn run(args: &BenchArgs, started: Instant) -> Result<()> {
    if args
        .plot
        .as_ref()
        .is_some_and(|path| !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")))
    {
        report::usage("--plot writes an .svg file");
    }
    let counts = if args.sweep.is_empty() {
        vec![args.scene.forest.trees]
    } else {
        args.sweep.iter().copied().map(Some).collect()
    };
    let (mut rigs, mut since, first) = (Vec::new(), started, -i64::from(args.warmup));
    // Each case has its frames, and one more to count.
    let frames = u64::from(args.frames + args.warmup + 1);
    let progress = report::progress(0).with_message("frames");
    for trees in &counts {
        let capture = args.scene.device.capture.filter(|_| rigs.is_empty());
        let (mut rig, capture) = progress.suspend(|| Rig::new(args, *trees, capture))?;
        let loading_ms = ms(since);
        progress.set_length(frames * (rig.cases.len() * counts.len()) as u64);
        progress.enable_steady_tick(Duration::from_secs(1));
        for case in 0..rig.cases.len() {
            let start = Instant::now();
            rig.draw(args, case, first)?;
            rig.cases[case].first_frame_ms = loading_ms + ms(start);
            progress.inc(1);
        }
        if args.scene.picture.strategy.is_some() && rig.host.renderer().stats().strategy_spans == 0 {
            progress.suspend(|| report::warn(NOTHING_TO_DRAW));
        }
        rigs.push((rig, capture));
        since = Instant::now();
    }
    for number in first + 1..args.frames.into() {
        for (rig, capture) in &mut rigs {
            for case in 0..rig.cases.len() {
                capture.frame(number as u64, || rig.draw(args, case, number))?;
                progress.inc(1);
            }
        }
    }
    let (device, mut cases) = (rigs[0].0.host.device().info().clone(), Vec::new());
    for (mut rig, capture) in rigs {
        rig.count(args).and(capture.finish())?;
        progress.inc(rig.cases.len() as u64);
        cases.append(&mut rig.cases);
        stage::finish(rig.host)?;
    }
    progress.finish_and_clear();
    if args.json {
        cases.iter().try_for_each(|case| report::line(case.to_json(&device)))?;
    } else {
        results::print(&cases, &device)?;
    }
    args.plot.as_ref().map_or(Ok(()), |path| plot::save(&cases, &device, args.sweep.len() > 1, path))
}
