use crate::support::*;
use crate::tables::planted;
use sylva::glam::{DVec2, DVec3, Vec3};
use sylva::io::Scene;
use sylva::*;

fn plant_on(terrain: &Terrain, mask: Option<Image>, change: impl FnOnce(&mut Mix)) -> (Vec<Placement>, usize) {
    let (mut mix, mut planting, mut trees) =
        (Mix::default(), Planting::new(DVec2::ZERO, DVec2::splat(600.0), 4), Vec::new());
    change(&mut mix);
    planting.add(mix, 3.0, mask.map(Into::into));
    let missing = planting.plant(terrain, |_, tree| Ok::<_, Error>(()).map(|()| trees.push(tree))).unwrap();
    (trees, missing)
}

fn ramp(rise: f32, origin: DVec2) -> Terrain {
    Terrain::from_heights(
        (0..81 * 81).map(|at| (at % 81 - 40) as f32 * 10.0 * rise).collect(),
        81,
        origin - 400.0,
        DVec2::splat(10.0),
    )
    .unwrap()
}

#[test]
fn planting_keeps_count_spacing_and_seed() {
    let plant = || {
        plant_on(&Terrain::flat(), None, |mix| {
            (mix.per_hectare, mix.spacing, mix.size_min, mix.size_max) = (130.0, 1.0, 1.0, 1.0)
        })
    };
    let (trees, missing) = plant();
    assert_eq!((trees.len(), missing), (4680, 0));
    assert!(
        trees.iter().enumerate().all(|(at, a)| trees[..at].iter().all(|b| (a.x - b.x).hypot(a.z - b.z) >= 6.0 - 1e-6))
    );
    assert!(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(plant).0 == trees);
}

#[test]
fn planting_follows_masks_limits_rows_and_clumps() {
    let west = Image::from_rgba(4, 1, &[[255; 8], [0; 8]].concat()).unwrap();
    assert!(plant_on(&Terrain::flat(), Some(west), |_| ()).0.iter().map(|it| it.x).fold(f64::MIN, f64::max) < 76.0);
    let slope = ramp(0.5, DVec2::ZERO);
    let high = plant_on(&slope, None, |mix| mix.min_elevation_m = 100.0).0;
    assert!(high.len() > 400 && high.iter().all(|it| it.x >= 199.9));
    assert!(plant_on(&slope, None, |mix| mix.max_slope_deg = 25.0).0.is_empty());
    assert!(
        plant_on(&slope, None, |mix| mix.pattern = Pattern::Rows)
            .0
            .iter()
            .all(|it| (it.x.rem_euclid(8.0) - 4.0).abs() < 0.01)
    );
    let empty_squares = |pattern| {
        let trees = plant_on(&slope, None, |mix| mix.pattern = pattern).0;
        900 - trees
            .iter()
            .map(|it| ((it.x / 20.0).floor() as i32, (it.z / 20.0).floor() as i32))
            .collect::<std::collections::HashSet<_>>()
            .len()
    };
    assert!(empty_squares(Pattern::Clumps) > 3 * empty_squares(Pattern::Scatter));
}

#[test]
fn a_density_that_cannot_fit_ends_with_a_message() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "[[planting]]\nsize_m = [100, 100]\n[[planting.mix]]\nspecies = \"oak\"\nper_hectare = 90000\nspacing = 1\n",
    );
    assert!(folder.json("info a.toml").1.contains("of 90000 trees fit"));
}

#[test]
fn built_in_scenes_save_and_read_back() {
    let folder = Folder::new();
    for name in Scene::built_in() {
        let scene = Scene::load(name, &mut Vec::new()).unwrap();
        scene.save(&folder.path("a.toml")).unwrap();
        for bytes in resaved(&String::from_utf8(folder.read("a.toml")).unwrap()) {
            assert_eq!(Scene::load(folder.write("b.toml", bytes), &mut Vec::new()).unwrap(), scene);
        }
        assert!(name == "valley" || planted(&scene).len() > if name == "stems" { 5 } else { 100 });
    }
}

#[test]
fn a_planted_table_reads_back_as_the_same_forest() {
    let (folder, view) = (
        Folder::new(),
        "--terrain hills --seed 7 --eye 0,40,90 --target 0,0,0 --size 240x160 --quality lowest --validate",
    );
    folder.json("plant birch spruce --trees 60 --area 90 --terrain hills --seed 7 -o a.csv");
    assert!(folder.read("a.csv").starts_with(b"x,z,elevation,species,height,yaw,"));
    folder.json(&format!("render birch spruce --trees 60 --area 90 {view} --wind 0 -o a.png"));
    folder.json(&format!("render a.csv {view} --wind 0 -o b.png"));
    let [a, b] = ["a.png", "b.png"].map(|name| image::open(folder.path(name)).unwrap().into_bytes());
    assert!(a.iter().zip(&b).filter(|(a, b)| a.abs_diff(**b) > 8).count() * 100 < a.len());
}

#[test]
fn projected_coordinates_are_as_steady_as_the_origin() {
    let model = model(&plant("aspen"));
    // A whole number of cells and of the ground texture's tiles, and along the sun's rays, so that nothing else differs.
    let [home, far] = [0.0, -5_400_320.0].map(|z| {
        let mut rig = Rig::with(&options());
        rig.host.renderer().set_terrain(&ramp(0.2, DVec2::Y * z)).unwrap();
        rig.add(&model, [Placement::at(0.3, z + 0.3), Placement::at(9.1, z - 150.2)]);
        rig.camera = look([0.1, 9.0, z + 26.2], [0.0, 9.0, z], 50.0);
        [rig.color(), rig.set("shadows=on").sun(90.0, 40.0).color()]
    });
    assert!(differing(&home[0], &far[0], 2) < 1e-4 && differing(&home[1], &far[1], 40) < 0.02);
}

#[test]
fn a_trunk_on_a_slope_is_upright_and_reaches_the_ground_downhill() {
    let mut rig = Rig::with(&options());
    rig.host.renderer().set_terrain(&ramp(0.7, DVec2::ZERO)).unwrap();
    let (species, trees) = rig.add(&grown(&pole(0.5)), [Placement::at(3.3, 0.0)]);
    for distance_m in [6.0, 60.0] {
        rig.camera =
            look([3.3, 2.31, distance_m], [3.3, 2.31, 0.0], 2.0 * (1.5 / distance_m as f32).atan().to_degrees());
        let mask = rig.mask();
        // Its left edge is 0.35 m below the middle of its foot, and the picture 3 m high.
        let left: Vec<_> = places(&mask, |at| mask.pixels[at].x > 0.5).into_iter().filter(|at| at.x < 0.36).collect();
        assert!(
            left.iter().any(|at| at.y > 0.5 + 0.28 / 3.0) && left.iter().any(|at| at.y < 0.02),
            "at {distance_m} m"
        );
    }
    let mut leaning = Placement::at(3.3, 0.0);
    leaning.follow_slope = true;
    rig.host.renderer().move_tree(trees[0], species, &leaning).unwrap();
    let mask = rig.mask();
    assert!(middle(&places(&mask, |at| mask.pixels[at].x > 0.5 && at < 3200)).x < 0.35);
}

#[test]
fn terrain_has_no_cracks_out_to_twenty_kilometres() {
    let mut rig = Rig::with(&options());
    rig.host.renderer().set_terrain(&Terrain::hills(2)).unwrap();
    rig.camera = look([0.0, 400.0, 0.0], [700.0, 0.0, -900.0], 60.0);
    let depth = rig.set("error_px=4").draw(Pass::Distance);
    assert!(depth.pixels.iter().any(|pixel| pixel.x > 20_000.0));
    assert!(
        depth.pixels.iter().zip(&depth.pixels[320..]).all(|(above, below)| above.w <= below.w),
        "sky shows under ground"
    );
}

#[test]
fn measures_shape_a_tree_and_rays_and_capsules_find_it() {
    let (mut rig, mut place) = (Rig::with(&options()), Placement::at(4.0, 0.0));
    (place.height_m, place.diameter_m) = (Some(14.0), Some(1.2));
    let (_, trees) = rig.add(&grown(&pole(0.2)), [Placement::at(4.0, -30.0), place]);
    let (tree, distance_m) = rig.host.renderer().pick(DVec3::new(4.0, 5.0, 20.0), Vec3::NEG_Z).unwrap();
    assert!(
        tree == trees[1]
            && (distance_m - 19.4).abs() < 0.03
            && rig.host.renderer().pick(DVec3::new(5.0, 5.0, 20.0), Vec3::NEG_Z).is_none()
    );
    let capsules = rig.host.renderer().trunk_capsules(tree).unwrap();
    near(capsules[0].radius_m, 0.6, 0.03);
    near(capsules.last().unwrap().end.y, 14.0, 0.03);
    rig.camera = Camera::look_at(DVec3::new(0.0, 10.0, 20.0), DVec3::Y * 10.0, Camera::orthographic(20.0, 1.0, 30.0));
    near(area(&rig.reference(Pass::Mask)) / 256.0, 1.2 * 14.0, 0.06);
    let (mask, ids) = (rig.mask(), rig.draw(Pass::Id));
    assert!(ids.pixels.iter().zip(&mask.pixels).all(|(id, mask)| id.x == mask.x * (tree.index() + 1) as f32));
    assert!(area(&mask) > 4000.0);
}

#[test]
fn trees_move_onto_a_new_terrain_and_sink_into_a_ridge() {
    let mut rig = Rig::with(&options());
    let (_, trees) = rig.add(&grown(&pole(0.5)), [Placement::at(0.0, 0.0)]);
    // A crest 20 m high under the tree, which falls by 1 m for each metre on both sides.
    let heights = (0..9).map(|at| if at % 3 == 1 { 20.0 } else { 0.0 }).collect();
    let ridge = Terrain::from_heights(heights, 3, DVec2::splat(-20.0), DVec2::splat(20.0)).unwrap();
    rig.host.renderer().set_terrain(&ridge).unwrap();
    let foot_m = rig.host.renderer().trunk_capsules(trees[0]).unwrap()[0].start.y;
    assert!((19.0..19.5).contains(&foot_m), "its rim would be in the air at {foot_m} m");
}
