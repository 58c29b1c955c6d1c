//! The figures of `docs/light.md`: `cargo bench --bench light [-- PART…]`, where a part is `truth` or `cost`.
//!
//! `truth` runs a path tracer, which needs `pip install mitsuba numpy pillow`. It leaves each pair of pictures in
//! `target/tmp/light`.

mod common;

use common::tally::{lit_frame, plain_frame};
use common::*;
use image::{Rgb32FImage, imageops};
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use sylva::glam::{DVec2, DVec3, Vec3};
use sylva::host::{Host, Shot};
use sylva::{Camera, FrameDesc};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The path tracer's defaults.
const PLAIN_LIGHT: &str = "--sky-radiance 0.52,0.62,0.81 --ground-color 0.08,0.075,0.04 --size 320x176";
const SUN: &str = "--sun 230,36 --sun-light 2.5,2.3,2";
/// What the path tracer does not have.
const NO_EFFECTS: &str = "--supersample 3 --wind 0 --set haze=off --set tint=off --set highlights=off \
    --set leaf_glow=off --set bloom=off --set god_rays=off --set adapt=off";
const WALK: &str = "--eye 0,1.7,0 --target 0,8,-100";
const TILE_PX: u32 = 16;
/// The path tracer's own number of cuts drops 18% of the spruce's needles. The second keeps their area within 1%.
const CUTS: u32 = 16;
const FINE_CUTS: u32 = 48;
/// Runs the path tracer in the folder of its first argument, with the cuts in its second.
const TRACE: &str = "import sys; sys.path.append(sys.argv.pop(1)); import truth; \
    truth.CUTS = int(sys.argv.pop(1)); truth.main()";
/// Rec. 709.
const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);
/// The most by which the mean brightness may differ.
const MEAN_SHARE: f32 = 0.2;
/// A bicycle at 30 frames a second, for long enough that the light field has to follow several times.
const STEP_M: f64 = 0.25;
const STEPS: u32 = 96;

/// Trees of one mesh.
#[derive(Clone)]
struct Wood {
    tree: PathBuf,
    places: PathBuf,
    /// The path tracer cuts each side of a leaf card into this many pieces, and keeps those that are opaque.
    cuts: u32,
}

impl Wood {
    /// The same with each tree where `moved` puts it, or felled.
    fn changed(&self, name: &str, moved: impl Fn(DVec2) -> Option<DVec2>) -> Result<Self> {
        let mut table = String::from("x,z,yaw\n");
        for row in csv::Reader::from_path(&self.places)?.deserialize() {
            let (x, z, yaw): (f64, f64, f64) = row?;
            if let Some(place) = moved(DVec2::new(x, z)) {
                writeln!(table, "{:.2},{:.2},{yaw}", place.x, place.y)?;
            }
        }
        let places = scratch(&format!("light/{name}.csv"));
        std::fs::write(&places, table)?;
        Ok(Self { places, ..self.clone() })
    }
}

/// The mean luminance of each tile.
fn tiles(picture: &Rgb32FImage) -> Vec<f32> {
    let columns = picture.width() / TILE_PX;
    let mut means = vec![0.0; (columns * (picture.height() / TILE_PX)) as usize];
    for (x, y, pixel) in picture.enumerate_pixels() {
        means[(y / TILE_PX * columns + x / TILE_PX) as usize] += LUMINANCE.dot(pixel.0.into()) / TILE_PX.pow(2) as f32;
    }
    means
}

/// Side by side, under the one exposure that makes the first a middle grey.
fn save_pair(pictures: &[Rgb32FImage; 2], mean: f32, path: &Path) -> Result<()> {
    let (width, height) = pictures[0].dimensions();
    let mut pair = Rgb32FImage::new(2 * width, height);
    imageops::replace(&mut pair, &pictures[0], 0, 0);
    imageops::replace(&mut pair, &pictures[1], width.into(), 0);
    pair.iter_mut().for_each(|light| *light = (0.18 * *light / mean).powf(1.0 / 2.2));
    Ok(image::DynamicImage::from(pair).into_rgb8().save(path)?)
}

/// Prints a row of the table. `view` is options that both programs take.
fn compare(tracer: &Path, name: &str, wood: &Wood, view: &str, most_stops: f32) -> Result<()> {
    let file = |ending: &str| scratch(&format!("light/{}.{ending}", name.replace(' ', "-")));
    let options = format!("{view} {PLAIN_LIGHT}");
    let mut trace = Command::new("python3");
    trace.args(["-B", "-c", TRACE]).arg(tracer).arg(wood.cuts.to_string());
    trace.args(options.split_whitespace()).arg("--out").arg(file("truth.exr"));
    json_lines(trace.arg("--tree").arg(&wood.tree).arg("--positions").arg(&wood.places));
    sylva(&format!("render {options} {NO_EFFECTS} -o"), &[&file("exr"), &wood.places, &wood.tree]);

    let pictures = [image::open(file("truth.exr"))?.into_rgb32f(), image::open(file("exr"))?.into_rgb32f()];
    let [truth, ours] = pictures.each_ref().map(tiles);
    let count = truth.len() as f32;
    let stops = truth.iter().zip(&ours).map(|(truth, ours)| (ours / truth).log2().abs()).sum::<f32>() / count;
    let [true_mean, our_mean] = [truth, ours].map(|tiles| tiles.iter().sum::<f32>() / count);
    let excess = our_mean / true_mean - 1.0;
    let verdict = if stops <= most_stops && excess.abs() <= MEAN_SHARE { "met" } else { "MISSED" };
    println!("| {name} | {stops:.2} | {most_stops} | {:+.0}% | {verdict} |", 100.0 * excess);
    save_pair(&pictures, true_mean, &file("png"))
}

/// The same wood with a tree that both programs read alike: the path tracer ignores vertex colours, so they are renamed.
fn read_alike(wood: &Wood) -> Result<Wood> {
    let mut bytes = std::fs::read(&wood.tree)?;
    while let Some(at) = bytes.windows(9).position(|name| name == br#""COLOR_0""#) {
        bytes[at..at + 9].copy_from_slice(br#""_COLOR0""#);
    }
    let tree = wood.tree.with_extension("alike.glb");
    std::fs::write(&tree, bytes)?;
    Ok(Wood { tree, cuts: FINE_CUTS, ..wood.clone() })
}

fn truth(tracer: &Path, closed: &Wood, open: &Wood) -> Result<()> {
    std::fs::create_dir_all(scratch("light"))?;
    let spruce = Wood { tree: scratch("light/spruce.glb"), ..closed.clone() };
    sylva("grow spruce --form stand -o", &[&spruce.tree]);
    let gap = closed.changed("gap", |place| (place.distance(DVec2::new(0.0, -15.0)) > 20.0).then_some(place))?;
    // The closed stand has 100 trees a hectare, and ends 500 m from its middle.
    let spruces = |per_ha: f64| spruce.changed(&format!("{per_ha}"), |place| Some(place * (100.0 / per_ha).sqrt()));
    let (stocked, crowded) = (spruces(500.0)?, spruces(1000.0)?);
    let cases = [
        ("closed walk", closed, format!("{WALK} {SUN}"), 0.4),
        ("open walk", open, format!("{WALK} {SUN}"), 0.25),
        ("closed flight", closed, format!("--eye 0,90,480 --target 0,0,200 {SUN}"), 0.15),
        ("gap", &gap, format!("{WALK} {SUN}"), 0.4),
        ("edge from inside", closed, format!("--eye 0,1.7,470 --target 0,8,570 {SUN}"), 0.4),
        ("edge from outside", closed, format!("--eye 0,1.7,540 --target 0,8,440 {SUN}"), 0.4),
        ("no sun", closed, format!("{WALK} --sun 230,36 --sun-light 0,0,0"), 0.4),
        ("low sun", closed, format!("{WALK} --sun 230,10 --sun-light 2.5,2.3,2"), 0.4),
        ("spruce", &spruce, format!("{WALK} {SUN}"), 0.4),
        ("spruce at 500", &stocked, format!("{WALK} {SUN}"), 0.4),
        ("spruce at 1000", &crowded, format!("{WALK} {SUN}"), 0.4),
        ("spruce at 500 read alike", &read_alike(&stocked)?, format!("{WALK} {SUN}"), 0.4),
        ("spruce at 1000 read alike", &read_alike(&crowded)?, format!("{WALK} {SUN}"), 0.4),
    ];
    println!("| view | error, stops | at most | mean brightness (20%) | |\n|---|---|---|---|---|");
    cases.iter().try_for_each(|(name, wood, view, most_stops)| compare(tracer, name, wood, view, *most_stops))
}

/// The mean milliseconds of a frame of each of `frames`, which take turns along the walk. Each has a renderer of its
/// own, since one would draw its light field anew whenever the settings change.
fn walk_in_turns<const N: usize>(wood: &Wood, frames: [FrameDesc; N]) -> Result<[f64; N]> {
    let scene = table_scene(&wood.tree, &wood.places);
    let mut hosts = frames.iter().map(|_| Ok(stage(&scene)?.0)).collect::<Result<Vec<Host>>>()?;
    let (_, eye, target) = VIEWS[0];
    let mut means_ms = [0.0; N];
    for step in 0..=STEPS {
        let [eye, target] =
            [eye, target].map(|at| DVec3::from(at) + DVec3::new(0.6, 0.0, -0.8) * STEP_M * f64::from(step));
        let camera = Camera::look_at(eye, target, Camera::perspective(60.0, 16.0 / 9.0, 0.05));
        for ((host, frame), mean_ms) in hosts.iter_mut().zip(&frames).zip(&mut means_ms) {
            let start = Instant::now();
            host.draw(frame, &camera, Shot::new(1280, 720)).and_then(|_| host.wait())?;
            // The first frame builds pipelines.
            if step > 0 {
                *mean_ms += start.elapsed().as_secs_f64() * 1e3 / f64::from(STEPS);
            }
        }
    }
    Ok(means_ms)
}

fn cost(closed: &Wood) -> Result<()> {
    for (name, mut shaded) in [("plain", plain_frame()), ("shadows and 4x MSAA", lit_frame())] {
        shaded.settings.adapt = true;
        let (mut unshaded, mut foggy) = (shaded.clone(), shaded.clone());
        unshaded.settings.sky_shade = false;
        foggy.lighting.fog_m = Some(150.0);
        let [unshaded_ms, shaded_ms, foggy_ms] = walk_in_turns(closed, [unshaded, shaded, foggy])?;
        at_most(
            &format!("{name}: sky shade adds this share to {unshaded_ms:.0} ms"),
            shaded_ms / unshaded_ms - 1.0,
            0.12,
        );
        at_most(&format!("{name}: fog adds this share to {shaded_ms:.0} ms"), foggy_ms / shaded_ms - 1.0, 0.2);
    }
    Ok(())
}

fn main() -> Result<()> {
    let Some((tree, scenes)) = peer_oak().zip(shared("scenes")) else { return Ok(()) };
    let closed = Wood { tree: tree.clone(), places: scenes.join("closed-stand.csv"), cuts: CUTS };
    let open = Wood { tree, places: scenes.join("square-km.csv"), cuts: CUTS };
    if let Some(tracer) = wanted("truth").then(|| shared("truth")).flatten() {
        truth(&tracer, &closed, &open)?;
    }
    wanted("cost").then(|| cost(&closed)).transpose().map(drop)
}
