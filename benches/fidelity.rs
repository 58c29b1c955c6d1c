//! How far the levels of detail are from all geometry at 16 samples a pixel: `cargo bench --bench fidelity [-- PART…]`,
//! where a part is `distances`, `retreat`, `forest` or `stand`.

mod common;

use common::tally::{Errors, HEADER, Tally, lit_frame, plain_frame};
use common::{VIEWS, View, at_most, median, stage, table_scene, wanted};
use std::path::{Path, PathBuf};
use sylva::glam::{DVec2, DVec3, Quat};
use sylva::host::{Device, Host, Options, Shot};
use sylva::io::{Member, Scene, Stand, TreeSource};
use sylva::{Camera, Form, FrameDesc, Lod, Placement, Result};

/// Pixels to a unit of slope at 720 rows and 60°. Pictures of one tree are crops of such a frame.
const FOCAL_PX: f64 = 623.538;

/// A species or a mesh, in a form.
type Subject = (PathBuf, Option<Form>);

fn alone((tree, form): &Subject) -> Result<(Host, (f32, f32))> {
    let mut scene = Scene::default();
    scene.form = *form;
    scene.trees.push((TreeSource::new(tree), Placement::at(0.0, 0.0)));
    stage(&scene)
}

/// A crop around a tree that is seen from `distance_m` and a bearing.
fn crop((height_m, radius_m): (f32, f32), distance_m: f64, bearing_rad: f64, fit_m: f64) -> (Camera, Shot) {
    let side = (f64::from(height_m.max(2.0 * radius_m)) * 1.25 * FOCAL_PX / fit_m + 16.0).min(720.0) as u32 / 16 * 16;
    let fov_deg = 2.0 * (f64::from(side) / 2.0 / FOCAL_PX).atan().to_degrees();
    let target = DVec3::Y * f64::from(height_m) / 2.0;
    let eye = target + DVec3::new(bearing_rad.sin(), 0.0, bearing_rad.cos()) * distance_m;
    (Camera::look_at(eye, target, Camera::perspective(fov_deg as f32, 1.0, 0.05)), Shot::new(side, side))
}

/// A row that misses is followed by one with all geometry, which shows how much of the error is only aliasing.
fn print_row(name: &str, frame: &FrameDesc, mut measure: impl FnMut(&FrameDesc) -> Result<Errors>) -> Result<()> {
    let errors = measure(frame)?;
    println!("| {name} | {errors} |");
    if !errors.are_within_limits() && frame.settings.msaa == 1 {
        let mut whole = frame.clone();
        whole.settings.lod = Lod::Off;
        println!("| the same with `lod=off` | {} |", measure(&whole)?);
    }
    Ok(())
}

fn distances(name: &str, tree: &Subject) -> Result<()> {
    let (mut host, size) = alone(tree)?;
    for distance_m in [10.0, 40.0, 160.0, 640.0, 2000.0] {
        let measure = |frame: &FrameDesc| {
            let mut tally = Tally::default();
            for side in 0..if distance_m > 100.0 { 8 } else { 1 } {
                // Off the bearings of the baked views, which would flatter them.
                let (mut camera, shot) = crop(size, distance_m, f64::from(side) * 0.83 + 0.1, distance_m);
                // Turned by a part of a pixel, so that a trunk does not meet the same samples each time.
                let turn_rad = |step: f64| ((f64::from(side) * step).fract() / FOCAL_PX) as f32;
                camera.orientation *= Quat::from_rotation_y(turn_rad(0.625)) * Quat::from_rotation_x(turn_rad(0.375));
                tally.add(&mut host, frame, &camera, shot, true)?;
            }
            Ok(tally.errors())
        };
        print_row(&format!("{name} at {distance_m} m"), &plain_frame(), measure)?;
    }
    Ok(())
}

/// Backs away in steps of 0.5%, and compares each step's change with those around it.
fn retreat(name: &str, tree: &Subject) -> Result<()> {
    let ((mut host, size), mut changes) = (alone(tree)?, Vec::new());
    let distance_m = |step: i32| 5.0 * 1.005f64.powi(step);
    // The crop shrinks only now and then, and both pictures of a step have the same.
    for first in (0..1200).step_by(100) {
        let mut last: Option<Vec<[u8; 4]>> = None;
        for step in first..=first + 100 {
            let (camera, shot) = crop(size, distance_m(step), 0.1, distance_m(first));
            let now = host.picture(&plain_frame(), &camera, shot)?.to_rgba8();
            let change = |last: Vec<[u8; 4]>| {
                last.as_flattened().iter().zip(now.as_flattened()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>()
            };
            changes.extend(last.map(change));
            last = Some(now);
        }
    }
    let ratio = |step: usize| {
        changes[step] / median(changes[step.saturating_sub(10)..(step + 11).min(changes.len())].to_vec()).max(1.0)
    };
    let worst = (0..changes.len()).max_by(|a, b| ratio(*a).total_cmp(&ratio(*b))).unwrap_or_default();
    at_most(
        &format!("{name}: the largest step, at {:.0} m, over the median around it", distance_m(worst as i32)),
        ratio(worst),
        3.0,
    );
    Ok(())
}

fn row(name: &str, host: &mut Host, frame: &FrameDesc, (_, eye, target): View, empty: Tally) -> Result<()> {
    let camera = Camera::look_at(eye.into(), target.into(), Camera::perspective(60.0, 16.0 / 9.0, 0.05));
    print_row(name, frame, |frame| {
        let mut tally = empty.clone();
        tally.add(host, frame, &camera, Shot::new(1280, 720), false).map(|()| tally.errors())
    })
}

fn forest(stand: &str, tree: &Path, places: &Path) -> Result<()> {
    let (mut host, _) = stage(&table_scene(tree, places))?;
    for view in VIEWS {
        row(&format!("{stand} {}", view.0), &mut host, &plain_frame(), view, Tally::default())?;
    }
    if stand == "closed" {
        row("closed walk, shadows and 4x MSAA", &mut host, &lit_frame(), VIEWS[0], Tally::default())?;
    }
    Ok(())
}

/// A square of 200 m with 300 oaks a hectare.
fn oak_stand(name: &str, crowding: bool) -> Result<()> {
    let mut oaks = Member::new(TreeSource::new("oak"));
    oaks.mix.count = 1200;
    let mut stand = Stand::default();
    stand.size_m = Some(DVec2::splat(200.0));
    stand.members.push(oaks);
    let mut scene = Scene::default();
    scene.stands.push(stand);
    scene.crowding = crowding;
    let mut tally = Tally::default();
    tally.coarse_stems = true;
    row(name, &mut stage(&scene)?.0, &lit_frame(), VIEWS[0], tally)
}

fn main() -> Result<()> {
    println!("{}", Device::new(&Options::default())?.info().name);
    let imported = common::peer_oak();
    let grown = [
        ("oak", "oak", None),
        ("spruce", "spruce", None),
        ("birch", "birch", None),
        ("forest-grown oak", "oak", Some(Form::Stand)),
        ("forest-grown spruce", "spruce", Some(Form::Stand)),
    ];
    let mut trees: Vec<(&str, Subject)> = grown.map(|(name, tree, form)| (name, (tree.into(), form))).into();
    trees.extend(imported.clone().map(|oak| ("imported oak", (oak, None))));
    trees.extend(common::peer_tree("Pine Large", "pine.glb").map(|pine| ("imported pine", (pine, None))));
    if wanted("distances") {
        println!("{HEADER}");
        trees.iter().try_for_each(|(name, tree)| distances(name, tree))?;
    }
    if wanted("retreat") {
        trees.iter().try_for_each(|(name, tree)| retreat(name, tree))?;
    }
    if let (true, Some(tree), Some(scenes)) = (wanted("forest"), imported, common::shared("scenes")) {
        println!("{HEADER}");
        forest("open", &tree, &scenes.join("square-km.csv"))?;
        forest("closed", &tree, &scenes.join("closed-stand.csv"))?;
    }
    if wanted("stand") {
        println!("{HEADER}");
        oak_stand("oak stand, forest-grown", true)?;
        oak_stand("oak stand, crowding off", false)?;
    }
    Ok(())
}
