//! What the floor costs, for `docs/performance.md`: `cargo bench --bench floor [-- PART…]`, where a part is `walk`,
//! `above` or `world`.

mod common;

use common::*;
use std::time::Instant;
use sylva::glam::{DVec2, DVec3};
use sylva::host::{Host, Shot};
use sylva::io::{Member, Scene, Stand, TreeSource};
use sylva::{Camera, FloorMode, FrameDesc, Lighting, Result, Season, Stats, Wind};

const STEPS: u32 = 15;
/// A brisk walk at 10 frames a second.
const STEP_M: f64 = 0.2;
/// Frames that are not counted: they build pipelines, and fill the device's counters.
const WARM_UP: u32 = 3;
const EYE_LEVEL: View = ("eye level", [0.0, 1.7, 0.0], [0.0, 1.7, -100.0]);
const ABOVE: View = ("300 m up", [0.0, 300.0, 300.0], [0.0, 0.0, -100.0]);

fn wood(species: &str, per_hectare: f32, side_m: f64, season: Season) -> Scene {
    let (mut scene, mut stand, mut member) =
        (Scene::default(), Stand::default(), Member::new(TreeSource::new(species)));
    member.mix.per_hectare = per_hectare;
    stand.size_m = Some(DVec2::splat(side_m));
    stand.members.push(member);
    scene.stands.push(stand);
    scene.season = season;
    scene
}

struct Sample {
    frame_ms: f64,
    cpu_ms: f64,
    stats: Stats,
}

/// The frames of a walk without the floor and with it, in pairs. Each has a renderer of its own, and they take turns.
struct Walk(Vec<[Sample; 2]>);

impl Walk {
    fn through(scene: &Scene, (_, eye, target): View) -> Result<Self> {
        let mut hosts = [stage(scene)?.0, stage(scene)?.0];
        let mut frame = FrameDesc::default();
        (frame.season, frame.wind, frame.lighting) =
            (scene.season, Wind::new(8.0, 270.0), Lighting::daylight(230.0, 36.0));
        let mut pairs = Vec::new();
        for step in 0..WARM_UP + STEPS {
            let [eye, target] = [eye, target].map(|at| DVec3::from(at) + DVec3::NEG_Z * STEP_M * f64::from(step));
            let camera = Camera::look_at(eye, target, Camera::perspective(50.0, 16.0 / 9.0, 0.05));
            frame.time_s = f64::from(step) / 10.0;
            let mut sample = |host: &mut Host, floor: FloorMode| -> Result<Sample> {
                frame.settings.floor = floor;
                let start = Instant::now();
                let cpu_ms = host.draw(&frame, &camera, Shot::new(1280, 720))?.as_secs_f64() * 1e3;
                host.wait()?;
                Ok(Sample { frame_ms: start.elapsed().as_secs_f64() * 1e3, cpu_ms, stats: host.renderer().stats() })
            };
            pairs.push([sample(&mut hosts[0], FloorMode::Off)?, sample(&mut hosts[1], FloorMode::On)?]);
        }
        Ok(Self(pairs.split_off(WARM_UP as usize)))
    }

    fn median(&self, figure: impl Fn(&[Sample; 2]) -> f64) -> f64 {
        median(self.0.iter().map(figure).collect())
    }

    fn added(&self, figure: impl Fn(&Sample) -> f64) -> f64 {
        self.median(|[without, with]| figure(with) - figure(without))
    }

    fn frame_ms(&self) -> f64 {
        self.median(|[_, with]| with.frame_ms)
    }

    fn share_added(&self) -> f64 {
        self.median(|[without, with]| with.frame_ms / without.frame_ms - 1.0)
    }

    fn print(&self, name: &str) {
        println!(
            "| {name} | {:.0} | {:+.0}% | {:.0} | {} | {:.2} | {:.0} |",
            self.frame_ms(),
            100.0 * self.share_added(),
            self.added(|it| it.frame_ms),
            self.added(|it| it.stats.draw_calls as f64),
            self.added(|it| it.cpu_ms),
            self.added(|it| it.stats.triangles as f64 / 1e3),
        );
    }
}

fn print_header() {
    println!("| | frame ms | the floor adds | ms | draws (20) | CPU ms (0.3) | thousand triangles |");
    println!("|---|---|---|---|---|---|---|");
}

fn walk() -> Result<()> {
    let woods = [
        ("beech in spring", wood("beech", 220.0, 400.0, Season::SPRING)),
        ("oak", wood("oak", 300.0, 400.0, Season::SUMMER)),
        ("spruce", wood("spruce", 450.0, 400.0, Season::SUMMER)),
        ("birch in autumn", wood("birch", 500.0, 400.0, Season::AUTUMN)),
    ];
    print_header();
    let (mut most_added, mut least_ms) = (0.0f64, f64::INFINITY);
    for (name, scene) in woods {
        let walk = Walk::through(&scene, EYE_LEVEL)?;
        walk.print(name);
        (most_added, least_ms) = (most_added.max(walk.share_added()), least_ms.min(walk.frame_ms()));
    }
    let meadow = Walk::through(&wood("oak", 3.0, 400.0, Season::SUMMER), EYE_LEVEL)?;
    meadow.print("meadow");
    at_most("the largest share that the floor adds in a wood", most_added, 0.35);
    at_most("the meadow's frame over that of the cheapest wood", meadow.frame_ms() / least_ms, 1.0);
    Ok(())
}

fn above() -> Result<()> {
    print_header();
    for (name, per_hectare) in [("a wood from 300 m up", 300.0), ("a meadow from 300 m up", 3.0)] {
        Walk::through(&wood("oak", per_hectare, 2000.0, Season::SUMMER), ABOVE)?.print(name);
    }
    Ok(())
}

fn world() -> Result<()> {
    print_header();
    for (name, side_m) in [("5,000 oaks", 408.0), ("1,000,000 oaks", 5774.0)] {
        Walk::through(&wood("oak", 300.0, side_m, Season::SUMMER), EYE_LEVEL)?.print(name);
    }
    Ok(())
}

fn main() -> Result<()> {
    wanted("walk").then(walk).transpose()?;
    wanted("above").then(above).transpose()?;
    wanted("world").then(world).transpose().map(drop)
}
