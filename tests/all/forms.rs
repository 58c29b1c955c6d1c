//! Trees that grew in a forest: their forms, their measures, and what must stay as it was.

use crate::support::*;
use serde_json::Value as Json;
use std::collections::BTreeMap;
use std::path::Path;
use sylva::glam::{DVec2, Vec2, Vec3};
use sylva::*;

fn figure(record: &Json, name: &str) -> f64 {
    record[name].as_f64().unwrap()
}

/// The rows of a table that `plant` wrote, each by its column names.
fn rows(text: &[u8]) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(text).records().map(Result::unwrap).map(|row| named(text, &row)).collect()
}

fn named(text: &[u8], row: &csv::StringRecord) -> BTreeMap<String, String> {
    let header = std::str::from_utf8(text.split(|byte| *byte == b'\n').next().unwrap()).unwrap();
    header.split(',').zip(row).map(|(name, cell)| (name.into(), cell.into())).collect()
}

fn number(row: &BTreeMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn formed(form: Form) -> Placement {
    let mut tree = Placement::at(0.0, 0.0);
    tree.form = Some(form);
    tree
}

/// A square of trees, `gap_m` apart, that lacks those for which `is_cleared` holds.
fn grid(side: i32, gap_m: f64, is_cleared: impl Fn(DVec2) -> bool) -> Vec<(usize, Placement)> {
    let places =
        (0..side * side).map(|at| DVec2::new((at % side - side / 2).into(), (at / side - side / 2).into()) * gap_m);
    places.filter(|at| !is_cleared(*at)).map(|at| (0, Placement::at(at.x, at.y))).collect()
}

#[test]
fn stands_have_the_figures_of_real_ones() {
    let folder = Folder::new();
    for (name, per_hectare) in [("beech", 300), ("oak", 200), ("spruce", 600), ("pine", 500), ("birch", 700)] {
        let stand = &folder.json(&format!("plant {name} --trees {} --area 200 -o a.csv", 4 * per_hectare)).0[0];
        near(figure(stand, "trees_per_ha"), per_hectare, 0.03);
        let slenderness = figure(stand, "mean_height_m") / figure(stand, "mean_diameter_m");
        assert!((15.0..60.0).contains(&figure(stand, "basal_area_m2_ha")), "{name}: {stand}");
        assert!((1.5..9.0).contains(&figure(stand, "leaf_area_index")), "{name}: {stand}");
        assert!(figure(stand, "canopy_cover") > 0.6, "{name}: {stand}");
        assert!((0.25..0.6).contains(&figure(stand, "mean_crown_ratio")), "{name}: {stand}");
        assert!((45.0..120.0).contains(&slenderness), "{name}: {stand}");
    }
}

#[test]
fn a_denser_stand_has_slimmer_trees_with_shorter_crowns() {
    let folder = Folder::new();
    let stands = [100, 200, 400, 800]
        .map(|trees| folder.json(&format!("plant maple --trees {trees} --area 100 -o a.csv")).0.remove(0));
    for name in ["mean_diameter_m", "mean_crown_ratio"] {
        for pair in stands.windows(2) {
            let change = figure(&pair[1], name) / figure(&pair[0], name);
            assert!((0.6..1.0).contains(&change), "{name} changes by {change}");
        }
    }
    let park = &folder.json("plant maple --trees 800 --area 100 --crowding off -o a.csv").0[0];
    assert!(figure(park, "leaf_area_index") > 2.0 * figure(&stands[3], "leaf_area_index"));
}

#[test]
fn every_grower_grows_every_form() {
    for name in ["beech", "fractal", "lsystem"] {
        let model = model(&plant(name));
        let [open, edge, stand, shaded, dead] = [Form::Open, Form::Edge, Form::Stand, Form::Shaded, Form::Dead]
            .map(|form| model.measure(&formed(form)).unwrap());
        near(stand.height_m, open.height_m, 0.001);
        assert!(stand.diameter_m < 0.9 * open.diameter_m && stand.crown_area_m2 < 0.5 * open.crown_area_m2, "{name}");
        assert!(stand.crown_base_m > 1.3 * open.crown_base_m && edge.crown_base_m < 0.6 * stand.crown_base_m, "{name}");
        assert!(edge.crown_middle.x > 0.01 * f64::from(edge.height_m), "{name} reaches toward +X");
        assert!(shaded.leaf_area_m2 < 0.7 * stand.leaf_area_m2 && dead.leaf_area_m2 == 0.0, "{name}");
    }
}

#[test]
fn a_conifer_keeps_its_dead_limbs_and_a_broadleaf_sheds_them() {
    let low_limbs = |name: &str| {
        let stand = plant(name).in_form(Form::Stand).unwrap();
        let tree = &stand.trees()[0];
        let is_low_limb = |line: &Vec<_>| {
            let (start, end): (glam::Vec4, glam::Vec4) = (line[0], line[1]);
            start.y < 0.25 * tree.figures().height_m && (end - start).y.abs() < 0.7 * (end - start).truncate().length()
        };
        tree.centre_lines(1).filter(is_low_limb).count()
    };
    assert!(low_limbs("spruce") > 10 && low_limbs("beech") == 0);
}

#[test]
fn trees_at_an_edge_or_a_clearing_face_the_open_and_a_lone_one_stays_as_it_is() {
    let plant = plant("beech");
    let mut trees = grid(21, 5.0, |at| at.length() < 22.0);
    trees.push((0, Placement::at(500.0, 0.0)));
    std::thread::scope(|scope| scope.spawn(|| resolve_forms(&[&plant], &mut trees)).join().unwrap()).unwrap();
    let at = |x: f64, z: f64| trees.iter().find(|tree| (tree.1.x, tree.1.z) == (x, z)).unwrap().1;
    assert_eq!(at(35.0, 35.0).form, Some(Form::Stand));
    for (tree, open_side) in [(at(50.0, 0.0), Vec2::X), (at(0.0, -50.0), Vec2::NEG_Y), (at(25.0, 0.0), Vec2::NEG_X)] {
        let faces = Vec2::from_angle(-tree.yaw_deg.to_radians());
        assert!(
            tree.form == Some(Form::Edge) && faces.dot(open_side) > 0.9 && tree.lean_deg.dot(open_side) > 0.0,
            "{tree:?}"
        );
    }
    let lone = at(500.0, 0.0);
    assert!(lone.form == Some(Form::Open) && lone.crown_radius_m.is_none() && lone.lean_deg.length() < 1e-5);
}

#[test]
fn a_small_tree_under_tall_ones_is_shaded() {
    let mut trees = grid(7, 6.0, |_| false);
    let mut small = Placement::at(2.0, 2.5);
    small.scale = Vec3::splat(0.35);
    trees.push((0, small));
    resolve_forms(&[&plant("beech")], &mut trees).unwrap();
    assert_eq!(trees.last().unwrap().1.form, Some(Form::Shaded));
}

#[test]
fn a_measured_tree_has_its_measures() {
    let plant = plant("beech");
    let model = model(&plant);
    for (height_m, diameter_m, base_m) in [(5.0, 0.06, 1.5), (22.0, 0.3, 12.0), (40.0, 0.9, 18.0)] {
        let mut trees = [(0, Placement::at(0.0, 0.0))];
        (trees[0].1.height_m, trees[0].1.diameter_m, trees[0].1.crown_base_m) =
            (Some(height_m), Some(diameter_m), Some(base_m));
        resolve_forms(&[&plant], &mut trees).unwrap();
        let drawn = model.measure(&trees[0].1).unwrap();
        near(drawn.height_m, height_m, 0.001);
        near(drawn.diameter_m, diameter_m, 0.001);
        near(drawn.crown_base_m, base_m, 0.001);
    }
}

#[test]
fn a_measured_crown_covers_the_ground_that_its_radius_says() {
    let plant = plant("beech");
    let model = model(&plant);
    for radius_m in [2.0, 4.0, 7.0] {
        let mut trees = [(0, Placement::at(0.0, 0.0))];
        (trees[0].1.height_m, trees[0].1.crown_radius_m) = (Some(25.0), Some(radius_m));
        resolve_forms(&[&plant], &mut trees).unwrap();
        near((model.measure(&trees[0].1).unwrap().crown_area_m2 / std::f32::consts::PI).sqrt(), radius_m, 0.2);
    }
}

#[test]
fn a_narrow_species_keeps_a_crown_in_a_stand() {
    let stand = &Folder::new().json("plant poplar --trees 400 --area 100 -o a.csv").0[0];
    assert!(figure(stand, "mean_crown_ratio") > 0.4 && figure(stand, "leaf_area_index") > 1.0, "{stand}");
}

#[test]
fn leaves_keep_their_size_on_a_small_tree_and_on_a_tall_one() {
    // Each card is one plain square.
    let mut species = species("beech");
    species.leaves.set("shape", &Value::Text("square".into())).unwrap();
    (species.leaves.spray, species.leaves.length_m) = (1, 0.2);
    let model = grown(&species);
    let leaf_px = |height_m: f32| {
        let (mut rig, mut tree) = (Rig::with(&options()), formed(Form::Stand));
        tree.height_m = Some(height_m);
        rig.add(&model, [tree]);
        let middle = glam::DVec3::Y * f64::from(height_m - 1.5);
        rig.camera = Camera::look_at(middle + glam::DVec3::Z * 20.0, middle, Camera::orthographic(4.0, 1.0, 40.0));
        let [with, without] = ["on", "off"].map(|on| rig.set(&format!("lod=off leaves={on}")).draw(Pass::Normal));
        // A leaf is flat, so its pixels share one normal.
        let mut leaves = BTreeMap::<[i32; 3], f32>::new();
        for (pixel, _) in with.pixels.iter().zip(&without.pixels).filter(|(with, without)| with != without) {
            *leaves.entry((pixel.truncate() * 500.0).round().as_ivec3().into()).or_default() += 1.0;
        }
        let mut areas: Vec<f32> = leaves.into_values().collect();
        areas.sort_by(f32::total_cmp);
        areas[areas.len() * 9 / 10].sqrt()
    };
    near(leaf_px(40.0), leaf_px(5.0), 0.4);
}

#[test]
fn a_diameter_of_0_is_a_seedling() {
    let folder = Folder::new();
    folder.write("a.csv", "x,z,species,dbh_cm\n0,0,beech,0\n40,0,beech,45\n");
    folder.json("plant a.csv -o b.csv");
    let trees = rows(&folder.read("b.csv"));
    assert!(number(&trees[0], "height") < 1.4 && number(&trees[1], "height") > 15.0);
}

#[test]
fn a_thinning_changes_only_the_neighbours() {
    let folder = Folder::new();
    let line = |(_, tree): (usize, Placement)| {
        format!("{},{},birch\n", tree.x + (tree.z * 7.0).sin(), tree.z + (tree.x * 3.0).sin())
    };
    let lines: Vec<String> = grid(20, 4.0, |_| false).into_iter().map(line).collect();
    let mut thinned: Vec<String> = lines.iter().rev().cloned().collect();
    let felled = thinned.remove(210);
    let [all, rest] = [lines, thinned].map(|lines| {
        folder.write("a.csv", format!("x,z,species\n{}", lines.concat()));
        folder.json("plant a.csv -o b.csv");
        rows(&folder.read("b.csv"))
    });
    let felled: Vec<f64> = felled.split(',').flat_map(str::parse).collect();
    let changed: Vec<_> = rest.iter().filter(|tree| !all.contains(tree)).collect();
    assert!(!changed.is_empty());
    assert!(changed.iter().all(|tree| (number(tree, "x") - felled[0]).hypot(number(tree, "z") - felled[1]) < 10.0));
}

#[test]
fn a_planted_table_reads_back_with_the_same_forms_and_figures() {
    let folder = Folder::new();
    let first = folder.json("plant beech pine --trees 300 --area 90 --seed 3 -o a.csv").0.remove(0);
    let second = folder.json("plant a.csv -o b.csv").0.remove(0);
    for name in ["basal_area_m2_ha", "leaf_area_index", "canopy_cover", "mean_crown_ratio"] {
        near(figure(&second, name), figure(&first, name), 0.005);
    }
    for (a, b) in rows(&folder.read("a.csv")).iter().zip(rows(&folder.read("b.csv"))) {
        assert!(
            ["x", "z", "species", "form", "variant", "yaw", "height"].iter().all(|name| a[*name] == b[*name]),
            "{a:?} {b:?}"
        );
    }
}

#[test]
fn the_forests_of_release_1_keep_every_place_species_and_height() {
    let folder = Folder::new();
    let kept = Path::new(ROOT).join("tests/release-1/forests");
    for name in ["scene.toml", "table.csv"] {
        folder.write(name, std::fs::read(kept.join(name)).unwrap());
    }
    let cases =
        [("oak spruce willow --trees 60 --area 70 --seed 5", "seed"), ("scene.toml", "scene"), ("table.csv", "table")];
    for (inputs, name) in cases {
        folder.json(&format!("plant {inputs} -o out.csv"));
        let (old, new) =
            (rows(&std::fs::read(kept.join(format!("{name}-planted.csv"))).unwrap()), rows(&folder.read("out.csv")));
        assert!(old.len() == new.len() && old.len() > 3);
        for (old, new) in old.iter().zip(&new) {
            assert!(
                ["x", "z", "elevation", "species"].iter().all(|column| old[*column] == new[*column]),
                "{old:?} {new:?}"
            );
            near(number(new, "height"), number(old, "height"), 0.001);
        }
    }
}

#[test]
fn roots_spread_from_the_foot_into_the_ground() {
    let mut rig = Rig::of(&model(&plant("beech")));
    rig.camera = Camera::look_at([0.0, 1.0, 10.0].into(), [0.0, 1.0, 0.0].into(), Camera::orthographic(4.0, 1.0, 20.0));
    let mask = rig.set("leaves=off ground=off").mask();
    let width = |height_m: f32| {
        let row = ((3.0 - height_m) * 80.0) as usize;
        mask.pixels[row * 320..][..320].iter().map(|pixel| pixel.x).sum::<f32>()
    };
    assert!(width(0.02) > 2.0 * width(2.0) && width(-0.2) > width(0.02));
}

#[test]
fn a_winter_crown_has_a_haze_of_twigs_near_and_far() {
    let mut rig = Rig::of(&Model::new(&plant("birch"), Season::WINTER).unwrap());
    for distance_m in [26.0, 300.0] {
        rig.camera = look([0.0, 9.0, distance_m], [0.0, 9.0, 0.0], 50.0);
        let [with_twigs, stems] = ["on", "off"].map(|on| area(&rig.set(&format!("leaves={on}")).mask()));
        assert!(with_twigs > 1.3 * stems, "at {distance_m} m: {with_twigs} and {stems}");
    }
}

#[test]
fn autumn_is_staggered_between_trees_near_and_far() {
    let plant = plant("beech");
    for (season, distance_m, is_staggered) in
        [(Season::AUTUMN, 40.0, true), (Season::AUTUMN, 400.0, true), (Season::SUMMER, 40.0, false)]
    {
        let mut rig = Rig::with(&options());
        let places: Vec<f64> = (0..8).map(|tree| f64::from(tree) * 1003.7).collect();
        rig.add(&Model::new(&plant, season).unwrap(), places.iter().map(|x| Placement::at(*x, 0.0)));
        let redness = |x: &f64| {
            rig.camera = look([*x, 12.0, distance_m], [*x, 12.0, 0.0], 50.0);
            let color = mean(&rig.color(), &rig.mask());
            color.x / color.y
        };
        let redness: Vec<f32> = places.iter().map(redness).collect();
        let range = redness.iter().copied().fold(0.0, f32::max) / redness.iter().copied().fold(9.0, f32::min);
        assert_eq!(range > 1.1, is_staggered, "{redness:?}");
    }
}

#[test]
fn the_edge_of_a_scattered_wood_is_mostly_leaves_from_outside() {
    let folder = Folder::new();
    let view = "--area 70 --eye 0,4,235 --target 0,4,35 --fov 1.15 --size 400x32 --quality lowest --aov mask";
    for stand in ["oak --trees 98", "beech --trees 147"] {
        // From 2 to 6 m above the ground, what the trunks leave open.
        let [leafy, bare] = ["on", "off"].map(|leaves| {
            folder.json(&format!("render {stand} {view} --set leaves={leaves} -o a.png"));
            let mask = image::open(folder.path("a.png")).unwrap().into_luma8();
            mask.pixels().filter(|pixel| pixel[0] < 128).count() as f32
        });
        assert!(leafy < 0.2 * bare, "{stand}: {leafy} of {bare}");
    }
}
