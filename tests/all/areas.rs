//! Paths, polygons, GeoJSON, and the ground past the edge of an elevation model.

use crate::support::*;
use serde_json::json;
use sylva::glam::{DVec2, DVec3};
use sylva::host::Shot;
use sylva::io::{Scene, Site};
use sylva::*;

const MIX: &str = "[[planting.mix]]\nspecies = 'pole.toml'\n";

/// With a species that takes no time to grow.
fn folder() -> Folder {
    let folder = Folder::new();
    io::save_species(&pole(0.1), &folder.path("pole.toml")).unwrap();
    folder
}

fn open(folder: &Folder, text: &str) -> Result<(Site, String)> {
    let mut notes = Vec::new();
    let site = Scene::load(folder.write("scene.toml", text), &mut notes)?.open(&mut notes)?;
    site.place(&mut notes, |_, _| Ok(())).map(|()| (site, notes.join("\n")))
}

fn trees(folder: &Folder, text: &str) -> Vec<Placement> {
    let (site, mut trees) = (open(folder, text).unwrap().0, Vec::new());
    site.place(&mut Vec::new(), |_, tree| Ok::<_, Error>(()).map(|()| trees.push(tree))).unwrap();
    trees
}

fn feet(folder: &Folder, text: &str) -> Vec<DVec2> {
    trees(folder, text).iter().map(|tree| DVec2::new(tree.x, tree.z)).collect()
}

/// The ring of a square on a map, left open.
fn square(east: f64, north: f64, side: f64) -> serde_json::Value {
    json!([[east, north], [east + side, north], [east + side, north + side], [east, north + side]])
}

#[test]
fn a_path_takes_the_trees_on_it_and_moves_no_other() {
    let folder = folder();
    folder.write("a.csv", "x,z,species\n0,-20,pole.toml\n0,2.4,pole.toml\n0,2.6,pole.toml\n");
    let wood = format!(
        "[[planting]]\nsize_m = [200, 200]\n{MIX}count = 6000\n[[table]]\nfile = 'a.csv'\n\
         [[tree]]\nspecies = 'pole.toml'\nx = -9\n"
    );
    let with_path = format!("{wood}[[path]]\npoints = [[-80, 0], [30, 0], [30, 0], [90, 60]]\nwidth_m = 4\n");
    let distance_m = |at: &DVec2| {
        let along = ((at.x - 30.0 + at.y) / 2.0).clamp(0.0, 60.0);
        at.distance(DVec2::X * at.x.clamp(-80.0, 30.0)).min(at.distance(DVec2::new(30.0 + along, along)))
    };
    let mut expected = feet(&folder, &wood);
    expected.retain(|at| distance_m(at) >= 2.5 || *at == DVec2::new(-9.0, 0.0));
    assert!(expected.len() < 5900 && feet(&folder, &with_path) == expected);
    let (site, notes) = open(&folder, &with_path).unwrap();
    assert!(notes.contains("a.csv: leaving out 1 tree on paths"), "{notes}");
    let points = [[-80.0, 0.0], [30.0, 0.0], [90.0, 60.0]].map(DVec2::from);
    assert_eq!(site.trails, [Trail::new(points.into(), 4.0, TrailSurface::Soil)]);
}

#[test]
fn trees_along_a_ride_take_the_form_of_an_edge() {
    let folder = Folder::new();
    io::save_species(&species("spruce"), &folder.path("spruce.toml")).unwrap();
    let wood = "[[planting]]\nsize_m = [200, 100]\n[[planting.mix]]\nspecies = 'spruce.toml'\nper_hectare = 900\n";
    let edges = |text: &str| {
        let trees = trees(&folder, text);
        trees.iter().filter(|it| it.form == Some(Form::Edge) && it.x.abs() < 80.0 && it.z.abs() < 10.0).count()
    };
    let (closed, opened) =
        (edges(wood), edges(&format!("{wood}[[path]]\npoints = [[-99, 0], [99, 0]]\nsurface = 'ride'")));
    assert!(opened > closed + 30, "{closed} {opened}");
}

#[test]
fn polygons_are_planted_evenly_and_their_holes_and_clearings_not_at_all() {
    let folder = folder();
    // Three hectares round a hole, a square that overlaps them, and a hectare that is 36 km away.
    let holed = json!([square(5e5, 54e5, 200.0), square(500_050.0, 5_400_050.0, 100.0)]);
    let polygons = json!([holed, [square(5e5, 54e5, 50.0)], [square(53e4, 542e4, 100.0)]]);
    folder.write("a.geojson", json!({ "type": "MultiPolygon", "coordinates": polygons }).to_string());
    let within = |at: DVec2, east: f64, north: f64, side: f64| {
        (east..east + side).contains(&at.x) && (north..north + side).contains(&-at.y)
    };
    for (mix, share) in
        [("count = 2000", 0.0), ("per_hectare = 500", 0.01), ("per_hectare = 500\npattern = 'rows'", 0.05)]
    {
        let feet = feet(&folder, &format!("[[planting]]\nfile = 'a.geojson'\n{MIX}{mix}"));
        let count = |east, north, side| feet.iter().filter(|at| within(**at, east, north, side)).count() as f64;
        near(count(5e5, 54e5, 200.0) + count(53e4, 542e4, 100.0), feet.len() as f64, 0.0);
        near(feet.len() as f64, 2000.0, share);
        near(count(53e4, 542e4, 100.0), 500.0, 0.08);
        near(count(5e5, 54e5, 50.0), 125.0, 0.25);
        assert_eq!(count(500_050.0, 5_400_050.0, 100.0), 0.0);
    }

    let hedge = feet(
        &folder,
        &format!("[[planting]]\npolygon = [[0, 0], [2, 0], [3002, 3000], [3000, 3000]]\n{MIX}count = 900"),
    );
    assert!(hedge.len() == 900 && hedge.iter().all(|at| (0.0..2.0).contains(&(at.x - at.y))));
    near(hedge.iter().filter(|at| at.y < 1000.0).count() as f64, 300.0, 0.05);

    let wood = "[[planting]]\nsize_m = [100, 100]\n";
    let mut expected = feet(&folder, &format!("{wood}{MIX}count = 500"));
    expected.retain(|at| at.min_element() < 0.0 || at.element_sum() > 40.0);
    let cleared = format!("{wood}[[planting.clearing]]\npolygon = [[0, 0], [40, 0], [0, 40]]\n{MIX}count = 500");
    assert!(expected.len() < 480 && feet(&folder, &cleared) == expected);
}

#[test]
fn geojson_lies_where_a_table_of_the_same_degrees_does() {
    let folder = folder();
    // The table is west of the border between two zones, and the middle of the lines is east of it.
    folder.write("a.csv", "lon,lat,species\n11.999,48.0,pole.toml\n");
    let line = json!([[11.999, 48.0, 512.5], [12.004, 48.001, 513.0]]);
    let feature = |properties, geometry| json!({ "type": "Feature", "properties": properties, "geometry": geometry });
    let features = [
        feature(json!({ "WIDTH": "2,5 m" }), json!({ "type": "LineString", "coordinates": line })),
        feature(json!({ "width": 9, "width_m": 6 }), json!({ "type": "MultiLineString", "coordinates": [line, line] })),
        feature(json!({ "width": "narrow" }), json!({ "type": "LineString", "coordinates": line })),
        feature(json!(null), json!({ "type": "Point", "coordinates": [12, 48] })),
        feature(json!({}), json!(null)),
    ];
    let text = format!("{:#}\n", json!({ "type": "FeatureCollection", "features": features }));
    let a_line_each = features.map(|feature| feature.to_string()).join("\n").into_bytes();
    for bytes in resaved(&text).into_iter().chain([a_line_each]) {
        folder.write("a.geojson", bytes);
        let (site, notes) =
            open(&folder, "[[table]]\nfile = 'a.csv'\n[[path]]\nfile = 'a.geojson'\nwidth_m = 3").unwrap();
        assert_eq!(site.trails.iter().map(|trail| trail.width_m).collect::<Vec<_>>(), [2.5, 6.0, 6.0, 3.0]);
        assert_eq!(site.trails[0].points[0], site.tables[0].extent()[0]);
        near(site.trails[0].length_m(), 389.3, 0.002);
        let said = ["a.geojson: converting longitude and latitude to UTM zone 32N", "2 other shapes", "3 m for 1 line"];
        assert!(said.iter().all(|part| notes.contains(part)), "{notes}");
    }

    let crs = json!({ "type": "name", "properties": { "name": "urn:ogc:def:crs:EPSG::25832" } });
    folder.write(
        "a.geojson",
        json!({ "type": "LineString", "crs": crs, "coordinates": square(5e5, 54e5, 9.0) }).to_string(),
    );
    let (site, notes) = open(&folder, "[[tree]]\nspecies = 'pole.toml'\n[[path]]\nfile = 'a.geojson'").unwrap();
    assert_eq!(site.trails[0].points[2], DVec2::new(500_009.0, -5_400_009.0));
    assert!(notes.contains("5423 km from all trees"), "{notes}");
}

#[test]
fn bad_paths_and_polygons_are_refused_with_their_place() {
    let folder = folder();
    folder.write("a.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 20\n1 2\n3 4\n");
    let refusal = |text: &str| open(&folder, text).map(|opened| opened.1).unwrap_err().to_string();
    let area = |keys: &str| format!("[[planting]]\n{keys}\n{MIX}");
    for (text, said) in [
        ("[[path]]\nwidth_m = 2".into(), "scene.toml:1: path.points or file is missing"),
        ("[[path]]\npoints = [[1, 2], [1, 2]]".into(), "scene.toml:2: a path needs at least 2 points"),
        ("[[path]]\npoints = [[1, 2, 3], [4, 5, 6]]".into(), "scene.toml:2: path.points is a list"),
        ("[[path]]\nfile = 'a'\nsurface = 'tar'".into(), "scene.toml:3: path.surface is \"tar\", expected trail"),
        ("[[path]]\nfile = 'none.geojson'".into(), "none.geojson: no such file"),
        ("[terrain]\nsource = 'a.asc'\n[[path]]\npoints = [[0, 90], [9, 90]]".into(), "minus their northing"),
        (area("polygon = [[0, 0], [1, 3], [2, 6]]"), "scene.toml:2: the polygon encloses no area"),
        (area("file = 'a'\nsize_m = [9, 9]"), "scene.toml:3: file and size_m both say"),
    ] {
        assert!(refusal(&text).contains(said), "{text}: {}", refusal(&text));
    }
    let line = |points: &str| format!(r#"{{"type": "LineString", "coordinates": {points}}}"#);
    let path = "[terrain]\nsource = 'a.asc'\n[[path]]\nfile = 'a.geojson'";
    let feature = format!(r#"{{"type": "Feature", "geometry": {}}}"#, line("[[1, 2], [3]]"));
    for (text, json, said) in [
        (path, line("\n[[1, 2],,"), "a.geojson:2:9: not valid GeoJSON"),
        (
            path,
            format!(r#"{{"type": "FeatureCollection", "features": [{feature}]}}"#),
            "feature 1: position 2: expected two",
        ),
        (path, r#"{"type": "Linestring"}"#.into(), "did you mean `LineString`"),
        (path, line("[[9, 48], [9.01, 48]]"), "a.geojson: the points of a path (east 500000.0 to"),
        (path, line(r#"[[48, 120], [48, 121]], "crs": {"properties": {"name": "EPSG:4326"}}"#), "longitude first"),
        (path, r#"{"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [9, 9]]]}"#.into(), "a path needs a LineString"),
        (&area("file = 'a.geojson'"), line("[[0, 0], [9, 0], [9, 9]]"), "a.geojson: an area needs a Polygon"),
    ] {
        folder.write("a.geojson", &json);
        assert!(refusal(text).contains(said), "{json}: {}", refusal(text));
    }
}

#[test]
fn a_saved_scene_keeps_its_shapes_and_no_output_replaces_their_files() {
    let folder = folder();
    let ring = json!({ "type": "LineString", "coordinates": [[0, 0], [30, 0], [30, 30], [0, 0]] }).to_string();
    folder.write("ring.txt", &ring);
    let text = format!(
        "[[planting]]\npolygon = [[-50, 0.125], [50, 0], [0, -80]]\n[[planting.clearing]]\nfile = 'ring.txt'\n\
         [[planting.clearing]]\npolygon = [[0, 0], [-9, 0], [0, -9]]\n{MIX}[[planting]]\nfile = 'ring.txt'\n{MIX}\
         [[path]]\nfile = 'ring.txt'\nsurface = 'ride'\n[[path]]\npoints = [[0, 0], [3, -4]]\nwidth_m = 0.1\n"
    );
    let scene = Scene::load(folder.write("a.toml", text), &mut Vec::new()).unwrap();
    scene.save(&folder.path("b.toml")).unwrap();
    let saved = Scene::load(folder.path("b.toml"), &mut Vec::new()).unwrap();
    assert_eq!((saved.stands, saved.trails), (scene.stands, scene.trails));

    let record = &folder.json("info b.toml").0[0];
    assert_eq!((&record["paths"], &record["path_length_m"]), (&json!(2), &json!(107.4264)));
    folder.refuses("plant b.toml -o ring.txt", 1, &["would replace the input"]);
    assert_eq!(folder.read("ring.txt"), ring.as_bytes());
}

/// 600 m by 400 m of a slope with valleys down it.
fn hillside() -> Terrain {
    let height_m = |at: i32| 300.0 + 1.5 * (at % 61) as f32 + 12.0 * (0.3 * (at / 61) as f32).sin();
    Terrain::from_heights((0..61 * 41).map(height_m).collect(), 61, DVec2::ZERO, DVec2::splat(10.0)).unwrap()
}

#[test]
fn the_ground_leaves_a_model_without_a_crease_and_settles_to_a_plain() {
    let terrain = hillside();
    assert_eq!((terrain.samples(), terrain.extent()), ((61, 41), Some([DVec2::splat(-5.0), DVec2::new(605.0, 405.0)])));
    assert_eq!(terrain.height_m(600.0, 0.0), 390.0);
    near(terrain.range_m().1, 402.0, 1e-3);
    let plain_m = terrain.height_m(-3000.0, 0.0);
    assert!((270.0..=terrain.range_m().0).contains(&plain_m), "{plain_m}");
    for at in (-300..300).map(|step| f64::from(step) * 10.0) {
        for (x, z) in [(at, -3000.0), (at, 3000.0), (3000.0, at), (-1e9, at)] {
            assert_eq!(terrain.height_m(x, z), plain_m);
        }
        // How much the slope changes from one cell to the next. Clamped heights give 0.15 and 0.36.
        for line in (-20..30).map(|line| f64::from(line) * 40.0) {
            let bend = |[a, b, c]: [f32; 3]| (a - 2.0 * b + c).abs() / 10.0;
            let along_x = bend([-10.0, 0.0, 10.0].map(|step| terrain.height_m(at + step, line)));
            let along_z = bend([-10.0, 0.0, 10.0].map(|step| terrain.height_m(line, at + step)));
            assert!(along_x < 0.09 && along_z < 0.15, "{at} {line}: {along_x} {along_z}");
        }
    }
}

#[test]
fn the_ground_is_drawn_at_its_height_past_the_model_and_across_a_wide_plan() {
    let (mut rig, terrain) = (Rig::with(&options()), hillside());
    rig.host.renderer().set_terrain(&terrain).unwrap();
    rig.shot = Shot::new(64, 64);
    for (span_m, error_px, most_m) in [(3000.0, 0.05, 4.0), (300.0, 0.05, 0.4), (400_000.0, 1.0, 150.0)] {
        let eye = DVec3::new(if span_m < 1000.0 { 800.0 } else { 300.0 }, 1000.0, -100.0);
        rig.camera = Camera::look_at(eye, eye - DVec3::Y, Camera::orthographic(span_m, 1.0, 2000.0));
        rig.frame.settings.error_px = error_px;
        for (at, pixel) in rig.draw(Pass::Distance).pixels.iter().enumerate() {
            let [x, z] = [at % 64, at / 64].map(|px| (px as f64 - 31.5) / 64.0 * f64::from(span_m));
            let missed_m = 1000.0 - pixel.x - terrain.height_m(eye.x + x, eye.z + z);
            assert!(pixel.w > 0.0 && missed_m.abs() < most_m, "{span_m} m, at {x} {z}: {missed_m}");
        }
    }
}
