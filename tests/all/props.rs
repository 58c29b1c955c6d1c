//! Props, and the floor that a scene describes.

use crate::support::*;
use sylva::ash::vk::Format;
use sylva::glam::{DVec2, DVec3, Vec3, Vec4};
use sylva::host::{Picture, Shot};
use sylva::*;

const SIDE: usize = 96;
/// An upright square of 2 m that faces +Z, with the whole of its texture.
const WALL: &str = "v -1 0 0\nv 1 0 0\nv 1 2 0\nv -1 2 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
/// A level one.
const SLAB: &str = "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nf 1 2 3 4\n";
/// A cube of 2 m on the origin, with no normals.
const BLOCK: &str = "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 2 -1\nv -1 2 1\nv 1 2 1\nv 1 2 -1\n\
                     f 4 3 2 1\nf 5 6 7 8\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\nf 1 2 6 5\n";
const RED: &str = "Kd 0.6 0.01 0.01";

fn write_mesh(folder: &Folder, name: &str, faces: &str, material: &str) -> std::path::PathBuf {
    folder.write(&format!("{name}.mtl"), format!("newmtl leaves\n{material}\n"));
    folder.write(&format!("{name}.obj"), format!("mtllib {name}.mtl\nusemtl leaves\n{faces}"))
}

fn prop(folder: &Folder, faces: &str, material: &str) -> Prop {
    io::load_prop(write_mesh(folder, "prop", faces, material), None, &mut Vec::new()).unwrap()
}

/// An image whose west half and east half have these colours.
fn write_halves(folder: &Folder, name: &str, halves: [[u8; 4]; 2]) {
    image::RgbaImage::from_fn(64, 64, |x, _| halves[x as usize / 32].into()).save(folder.path(name)).unwrap();
}

fn placed(prop: &Prop, [x, z]: [f64; 2], scale: [f32; 3]) -> PlacedProp {
    let mut placed = PlacedProp::at(prop, x, z);
    placed.scale = scale.into();
    placed
}

fn rig_with(props: &[PlacedProp]) -> Rig {
    let mut rig = Rig::with(&options());
    rig.set("haze=off").shot = Shot::new(SIDE as u32, SIDE as u32);
    rig.host.renderer().set_props(props).unwrap();
    rig
}

/// The pixel that shows `point`.
fn pixel(rig: &Rig, picture: &Picture, point: [f64; 3]) -> Vec4 {
    let seen = rig.camera.orientation.inverse() * (DVec3::from(point) - rig.camera.eye).as_vec3();
    let at = (rig.camera.projection.project_point3(seen) * 0.5 + 0.5) * SIDE as f32;
    picture.pixels[at.y as usize * SIDE + at.x as usize]
}

fn shown(rig: &mut Rig, pass: Pass, point: [f64; 3]) -> Vec4 {
    let picture = rig.draw(pass);
    pixel(rig, &picture, point)
}

fn is_red(pixel: Vec4) -> bool {
    pixel.x > 2.0 * pixel.y
}

fn red_pixels(picture: &Picture) -> f32 {
    picture.pixels.iter().filter(|pixel| is_red(**pixel)).count() as f32
}

#[test]
fn a_prop_is_rigid_has_two_sides_and_keeps_its_size_at_any_distance() {
    let wall = prop(&Folder::new(), WALL, RED);
    let mut rig = rig_with(&[PlacedProp::at(&wall, 0.0, 0.0)]);
    rig.sun(90.0, 50.0);
    for distance_m in [10.0, -10.0, 3000.0] {
        // The picture is 4 m high there.
        let fov_deg = 2.0 * (2.0 / f64::abs(distance_m)).atan().to_degrees() as f32;
        rig.camera = look([0.0, 1.5, distance_m], [0.0, 1.0, 0.0], fov_deg);
        near(red_pixels(&rig.color()), (SIDE * SIDE / 4) as f32, 0.05);
        let normal = shown(&mut rig, Pass::Normal, [0.0, 1.0, 0.0]).truncate();
        assert!(normal.distance(Vec3::Z * distance_m.signum() as f32) < 0.02, "{normal}");
    }
    let calm = rig.draw(Pass::Distance);
    (rig.frame.wind, rig.frame.time_s) = (Wind::new(30.0, 270.0), 3.0);
    assert!(calm == rig.draw(Pass::Distance));
}

#[test]
fn props_are_turned_scaled_instanced_culled_and_stood_on_the_terrain() {
    let block = prop(&Folder::new(), BLOCK, RED);
    let mut beam = placed(&block, [5e5, 0.0], [5.0, 1.0, 1.0]);
    beam.yaw_deg = 45.0;
    let mut rig = rig_with(&[]);
    rig.camera = look([5e5, 40.0, 1.0], [5e5, 0.0, 0.0], 30.0);
    rig.set("ground=off").color();
    let empty = rig.stats();
    let props = [beam.clone(), PlacedProp::at(&block, 5e5 + 6.0, 6.0), PlacedProp::at(&block, 5e5, 90.0)];
    rig.host.renderer().set_props(&props).unwrap();
    let picture = rig.color();
    assert_eq!((rig.stats().draw_calls - empty.draw_calls, rig.stats().triangles - empty.triangles), (1, 24));
    // As for a tree, the turn takes east toward north.
    assert!(
        is_red(pixel(&rig, &picture, [5e5 + 3.0, 2.0, -3.0])) && !is_red(pixel(&rig, &picture, [5e5 + 3.0, 2.0, 3.0]))
    );
    assert!(shown(&mut rig, Pass::Normal, [5e5 + 6.6, 2.0, 6.6]).y > 0.999, "the edges of a cube are sharp");

    // It rises by 1 m in 10 toward the east, and is 10 m high under the beam's middle.
    let slope =
        Terrain::from_heights(vec![0.0, 20.0, 0.0, 20.0], 2, DVec2::new(5e5 - 100.0, -100.0), DVec2::splat(200.0));
    let slope = slope.unwrap();
    rig.host.renderer().set_terrain(&slope).unwrap();
    let top_m = 10.0 - 0.6 * 0.5f64.sqrt() + 2.0;
    near(beam.bounds(&slope)[1].y, top_m, 0.001);
    near(shown(&mut rig, Pass::Distance, [5e5, top_m, 0.0]).x, 40.0 - top_m, 0.003);

    beam.scale.y = 0.0;
    let refusal = rig.host.renderer().set_props(&[beam]).unwrap_err().to_string();
    assert!(refusal.contains("prop at x 500000") && refusal.contains("scale"), "{refusal}");
    assert!(red_pixels(&rig.color()) > 0.0);
    rig.host.renderer().set_props(&[]).unwrap();
    assert_eq!(red_pixels(&rig.color()), 0.0);
}

#[test]
fn a_prop_hides_trees_but_not_where_its_texture_is_clear_and_has_its_normal_map() {
    let folder = Folder::new();
    write_halves(&folder, "holes.png", [[220, 10, 10, 255], [0; 4]]);
    write_halves(&folder, "tilt.png", [[166, 147, 247, 255]; 2]);
    let wall = prop(&folder, WALL, "map_Kd holes.png\nnorm tilt.png");
    let mut rig = rig_with(&[placed(&wall, [0.0, 0.0], [3.0; 3])]);
    rig.add(&grown(&pole(0.5)), [-1.5, 1.5].map(|x| Placement::at(x, -2.0)));
    rig.camera = look([0.0, 3.0, 20.0], [0.0, 3.0, 0.0], 30.0);
    for msaa in [4, 1] {
        let mask = rig.set(&format!("msaa={msaa}")).mask();
        let covered = [[-1.5, 3.0], [-1.5, 7.5], [1.5, 3.0]].map(|[x, y]| pixel(&rig, &mask, [x, y, -2.0]).x);
        assert_eq!(covered, [0.0, 1.0, 1.0]);
    }
    assert!(is_red(shown(&mut rig, Pass::Color, [-1.5, 3.0, 0.0])));
    assert_eq!(shown(&mut rig, Pass::Id, [-1.5, 3.0, 0.0]).x, 0.0);
    let normal = shown(&mut rig, Pass::Normal, [-1.5, 3.0, 0.0]).truncate();
    assert!(normal.distance(Vec3::new(0.3, 0.15, 0.94)) < 0.02, "{normal}");
}

#[test]
fn props_cast_and_take_shadows_and_the_builder_lists_their_pipelines() {
    let folder = Folder::new();
    let (wall, slab) = (prop(&folder, WALL, RED), prop(&folder, SLAB, RED));
    let slab = placed(&slab, [3.0, -3.0], [2.0; 3]);
    let both = [placed(&wall, [0.0, 0.0], [5.0, 3.0, 1.0]), slab.clone()];
    let mut rig = rig_with(&[]);
    rig.camera = look([0.0, 20.0, -12.0], [0.0, 0.0, -3.0], 40.0);
    let (on_ground, on_slab) = ([-3.0, 0.0, -3.0], [3.0, 0.0, -3.0]);
    let light_left = |rig: &mut Rig, props: &[PlacedProp], point| {
        let [lit, shaded] = [std::slice::from_ref(&slab), props].map(|props| {
            rig.host.renderer().set_props(props).unwrap();
            brightness(shown(rig, Pass::Color, point))
        });
        shaded / lit
    };
    rig.sun(180.0, 45.0).set("shadows=planar");
    assert!(light_left(&mut rig, &both, on_ground) < 0.7);
    rig.host.renderer().set_props(std::slice::from_ref(&slab)).unwrap();
    assert!(
        is_red(shown(&mut rig, Pass::Color, on_slab)),
        "a flat prop lies over the ground, and does not shade itself"
    );

    // A cascade that rests must not keep the shadow of what has gone, nor miss that of what has come.
    rig.set("shadows=on temporal=on");
    assert!(light_left(&mut rig, &both, on_ground) < 0.7 && light_left(&mut rig, &both, on_slab) < 0.7);
    rig.set("temporal=off");
    let tower = [placed(&wall, [0.0, 1000.0], [20.0, 600.0, 1.0])];
    assert!(light_left(&mut rig, &tower, on_ground) < 0.7);

    let builder = rig.host.renderer().pipeline_builder();
    let names = builder.names(&rig.frame.settings, &Drawing::Render(Pass::Color, Format::R8G8B8A8_SRGB)).unwrap();
    for wanted in ["props (color): shadowed, sky shade", "props (caster)", "props (caster): cut out"] {
        assert!(names.iter().any(|name| name == wanted), "{wanted}: {names:#?}");
    }
}

#[test]
fn snow_lies_on_a_prop_and_fog_hides_it() {
    let block = prop(&Folder::new(), BLOCK, RED);
    let mut rig = rig_with(&[PlacedProp::at(&block, 0.0, 0.0)]);
    rig.camera = look([0.0, 8.0, 8.0], [0.0, 1.0, 0.0], 30.0);
    let mut red_on_top_and_side = |snow, fog_m| {
        (rig.frame.lighting.snow, rig.frame.lighting.fog_m) = (snow, fog_m);
        let picture = rig.color();
        [[0.0, 2.0, 0.0], [0.0, 1.0, 1.0]].map(|point| is_red(pixel(&rig, &picture, point)))
    };
    assert_eq!(red_on_top_and_side(0.0, None), [true, true]);
    assert_eq!(red_on_top_and_side(1.0, None), [false, true]);
    assert_eq!(red_on_top_and_side(0.0, Some(8.0)), [false, false]);
}

#[test]
fn plants_keep_off_a_prop_whether_it_or_the_floor_is_set_last() {
    let slab = prop(&Folder::new(), SLAB, RED);
    let mut terrace = placed(&slab, [0.0, 0.0], [1.0, 1.0, 3.0]);
    terrace.yaw_deg = 30.0;
    let mut rig = rig_with(&[terrace.clone()]);
    rig.camera = look([0.0, 4.0, 0.1], [0.0, 0.0, 0.0], 90.0);
    let bare = red_pixels(&rig.color());
    let overgrown = |rig: &mut Rig| 1.0 - red_pixels(&rig.color()) / bare;
    rig.set("floor=on error_px=0.1");
    assert!(overgrown(&mut rig) < 0.04);
    rig.host.renderer().set_floor(&Floor::default()).unwrap();
    assert!(overgrown(&mut rig) < 0.04);

    // Where the prop has gone, they grow again.
    let heights = |rig: &mut Rig| rig.draw(Pass::Distance);
    let cleared = heights(&mut rig);
    rig.host.renderer().set_props(&[]).unwrap();
    let grown = heights(&mut rig);
    let risen = cleared.pixels.iter().zip(&grown.pixels).filter(|(before, now)| now.x < before.x - 0.05).count();
    assert!(risen as f32 > 0.08 * bare, "{risen} of {bare}");
}

const SCENE: &str = r#"
season = "autumn"
seed = 7
[[planting]]
center = [10, 0]
size_m = [60, 40]
[[planting.mix]]
species = "pole.toml"
count = 400
[[path]]
points = [[-30, 30], [30, 30]]
[[prop]]
mesh = "block.obj"
x = 5
z = -2
yaw_deg = 90
scale = [10, 1, 4]
[[prop]]
mesh = "block.obj"
up = "z"
x = 100
elevation_m = 3
scale = 0.5
[floor]
mask = "west.png"
grass = 0
[floor.ferns]
density = 2.5
mask = "west.png"
mask_center = [1, 2]
mask_size_m = [8, 6]
[[floor.plant]]
species = "pole.toml"
per_m2 = 0.5
height_m = 0.7
light = [0.25, 0.5]
mask = "west.png"
mask_size_m = 10
"#;

fn scene_folder() -> Folder {
    let folder = Folder::new();
    write_mesh(&folder, "block", BLOCK, RED);
    write_halves(&folder, "west.png", [[255; 4], [0, 0, 0, 255]]);
    io::save_species(&pole(0.3), &folder.path("pole.toml")).unwrap();
    folder.write("scene.toml", SCENE);
    folder
}

fn load(folder: &Folder, name: &str) -> io::Scene {
    io::Scene::load(folder.path(name), &mut Vec::new()).unwrap()
}

#[test]
fn a_scene_has_its_props_and_its_floor_and_keeps_them_when_saved() {
    let folder = scene_folder();
    let scene = load(&folder, "scene.toml");
    scene.save(&folder.path("saved.toml")).unwrap();
    assert_eq!(load(&folder, "saved.toml"), scene);

    let site = scene.open(&mut Vec::new()).unwrap();
    let boxes = [[[1.0, 0.0, -12.0], [9.0, 2.0, 8.0]], [[99.5, 2.5, -1.0], [100.5, 3.5, 0.0]]];
    assert_eq!(site.props.len(), boxes.len());
    for (corner, expected) in site.props.iter().flat_map(|prop| prop.bounds(&site.terrain)).zip(boxes.concat()) {
        assert!(corner.distance(expected.into()) < 0.01, "{corner}");
    }

    let floor = site.floor().unwrap();
    let extent = |mask: &Option<FloorMask>| mask.as_ref().unwrap().extent.map(|corner| corner.to_array());
    let densities = [FloorLayer::Grass, FloorLayer::Ferns, FloorLayer::Moss].map(|layer| floor.layer(layer).density);
    assert_eq!((floor.seed, floor.trails.len(), densities), (7, 1, [0.0, 2.5, 1.0]));
    assert_eq!(extent(&floor.mask), [[-20.0, -20.0], [40.0, 20.0]]);
    assert_eq!(extent(&floor.layer(FloorLayer::Ferns).mask), [[-3.0, -1.0], [5.0, 5.0]]);
    let plant = &floor.plants[0];
    assert_eq!((plant.per_m2, plant.height_m, plant.light), (0.5, 0.7, [0.25, 0.5]));
    assert_eq!(extent(&plant.mask), [[5.0, -5.0], [15.0, 5.0]]);
}

#[test]
fn a_prop_clears_the_planted_trees_in_its_footprint_and_no_others() {
    let folder = scene_folder();
    let mut scene = load(&folder, "scene.toml");
    scene.tables.push(io::TableSource::new(folder.write("plot.csv", "x,z,species\n5,-2,pole.toml\n6,-3,pole.toml\n")));
    let trees = |scene: &io::Scene| {
        let mut all = Vec::new();
        let take = |origin: io::Origin, tree: Placement| {
            all.push((origin.row.is_some(), tree.x, tree.z));
            Ok(())
        };
        scene.open(&mut Vec::new()).unwrap().place(&mut Vec::new(), take).unwrap();
        all
    };
    let cleared = trees(&scene);
    scene.props.clear();
    let mut all = trees(&scene);
    assert!(all.len() > cleared.len() + 10);
    all.retain(|&(in_table, x, z)| in_table || (x - 5.0).abs() > 4.5 || (z + 2.0).abs() > 10.5);
    assert!(cleared == all && cleared[0].0);
}

#[test]
fn a_plant_of_the_scene_grows_within_its_mask_at_its_height() {
    let folder = scene_folder();
    let bare: String = FloorLayer::ALL.iter().map(|layer| format!("{} = 0\n", layer.name())).collect();
    let plant = "species = 'pole.toml'\nper_m2 = 4\nheight_m = 1\nmask = 'west.png'\nmask_size_m = 4";
    folder.write("poles.toml", format!("[floor]\n{bare}[[floor.plant]]\n{plant}"));
    let floor = load(&folder, "poles.toml").open(&mut Vec::new()).unwrap().floor().unwrap();
    let mut rig = rig_with(&[]);
    rig.host.renderer().set_floor(&floor).unwrap();
    rig.set("floor=always ground=off error_px=0.1");
    // From these heights, all that is above the horizon is higher than the eye.
    let shown_above = [0.6, 1.7].map(|eye_m| {
        rig.camera = look([0.0, eye_m, 0.0], [0.0, eye_m, -1.0], 60.0);
        let depths = rig.draw(Pass::Distance);
        let above = places(&depths, |at| at < SIDE * SIDE / 2 && depths.pixels[at].x > 0.0);
        [above.iter().filter(|at| at.x < 0.45).count() > 50, above.iter().any(|at| at.x > 0.6)]
    });
    assert_eq!(shown_above, [[true, false], [false, false]]);
}

#[test]
fn the_command_frames_a_prop_and_never_writes_over_a_file_of_the_scene() {
    let folder = scene_folder();
    folder.write("alone.toml", "[[prop]]\nmesh = 'block.obj'\nx = 500\nscale = 10");
    let (_, notes) = folder.json("render alone.toml --size 32x32 --quality lowest --set floor=off -o alone.png");
    let middle = image::open(folder.path("alone.png")).unwrap().into_rgb8()[(16, 16)];
    assert!(middle[0] / 2 > middle[1] && notes.contains("no up axis"), "{middle:?} {notes}");

    std::fs::copy(folder.path("block.obj"), folder.path("block.csv")).unwrap();
    std::fs::remove_file(folder.path("block.obj")).unwrap();
    std::fs::hard_link(folder.path("block.csv"), folder.path("block.obj")).unwrap();
    folder.refuses("plant scene.toml -o block.csv", 1, &["would replace the input", "block.obj"]);
    let render = "render scene.toml --size 8x8 --quality lowest --set floor=off -o west.png";
    folder.refuses(render, 1, &["would replace the input", "west.png"]);
}

#[test]
fn mistakes_in_props_and_the_floor_are_named_with_their_place() {
    let folder = scene_folder();
    folder.write("empty.obj", "v 0 0 0\n");
    let plant = "[[floor.plant]]\nspecies = 'pole.toml'\n";
    let cases = [
        ("[[prop]]\nx = 1".into(), "bad.toml:1: prop.mesh is missing"),
        ("[[prop]]\nmesh = 'gone.glb'".into(), "bad.toml:2: the prop's mesh gone.glb is not a file"),
        ("[[prop]]\nmesh = 'block.obj'\nscale = [1, 0, 1]".into(), "bad.toml:3: prop.scale is"),
        ("[[prop]]\nmesh = 'empty.obj'".into(), "empty.obj: the file has no triangles"),
        ("[floor]\nfern = 2".into(), "bad.toml:2: floor.fern is not a known key; did you mean `ferns`?"),
        ("[floor.moss]\ndensity = 9".into(), "bad.toml:2: floor.moss.density is 9, expected a number from 0 to 4"),
        ("[floor]\nmask_size_m = 9".into(), "bad.toml:2: mask_size_m is given without a mask"),
        ("[floor]\nmask = 'west.png'".into(), "west.png: the scene has no terrain file"),
        (format!("{plant}per_m2 = 1"), "bad.toml:1: floor.plant.height_m is missing"),
        (format!("{plant}light = [0.5, 0.2]"), "bad.toml:3: floor.plant.light is [0.5, 0.2]"),
        (format!("{plant}per_m2 = 1\nheight_m = 1\n").repeat(17), "bad.toml:65: the floor has more plants"),
    ];
    for (text, message) in cases {
        folder.write("bad.toml", text);
        folder.refuses("info bad.toml", 1, &[message]);
    }
}
