//! Map systems, elevation models and aerial photos.

use crate::support::*;
use crate::tiff_file::*;
use std::io::Write;
use sylva::glam::DVec2;
use sylva::io::{Ground, Scene, TableSource, TerrainSource};
use sylva::*;

const SIDE: usize = 12;

/// From 200 in the north-west, up by 1 a column and 2 a row, to 233.
fn slope() -> Vec<f32> {
    (0..SIDE * SIDE).map(|at| (200 + at % SIDE + at / SIDE * 2) as f32).collect()
}

fn in_utm(values: &[f32]) -> Directory {
    Directory::floats(SIDE, values).at(500_000.0, 5_400_000.0, 10.0).epsg(32632)
}

fn with_hole(value: f32) -> Vec<f32> {
    let mut values = slope();
    values[5 * SIDE..6 * SIDE].fill(value);
    values
}

fn ascii(corner: &str, cell: f64) -> String {
    let rows: String =
        slope().chunks(SIDE).map(|row| row.iter().map(|it| format!("{it} ")).collect::<String>() + "\n").collect();
    format!("ncols {SIDE}\nnrows {SIDE}\n{corner}\ncellsize {cell}\n{rows}")
}

fn open(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) -> (Ground, String) {
    let mut notes = Vec::new();
    (TerrainSource::new(folder.write(name, bytes)).open(1, &mut notes).unwrap(), notes.join("\n"))
}

#[track_caller]
fn check(ground: &Ground, cell_m: f64, lowest_m: f64, highest_m: f64) {
    near(ground.terrain.cell_m().x, cell_m, 0.005);
    near(ground.terrain.range_m().0, lowest_m, 0.002);
    near(ground.terrain.range_m().1, highest_m, 0.002);
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

#[test]
fn compressions_gaps_and_masks_leave_the_same_ground() {
    let lerc = |row: &[u8]| {
        let row: Vec<f32> = bytemuck::pod_collect_to_vec(row);
        lerc::encode_slice(SIDE as u32, 1, &row, lerc::Precision::Lossless).unwrap()
    };
    let mut sparse = in_utm(&slope());
    sparse.strips[5].clear();
    let bits: Vec<u8> = (0..SIDE).flat_map(|row| [if row == 5 { 0 } else { 255 }; 2]).collect();
    let mask = Directory::new(SIDE, &[1], &bits).shorts(254, &[4]).shorts(262, &[4]).packed(8, deflated);
    let with_alpha: Vec<f32> =
        with_hole(150.0).into_iter().flat_map(|it| [it, if it == 150.0 { 0.0 } else { 255.0 }]).collect();
    let with_alpha =
        Directory::new(SIDE, &[32, 32], bytemuck::cast_slice(&with_alpha)).shorts(339, &[3, 3]).shorts(338, &[2]);
    let files = [
        (tiff([in_utm(&slope()).packed(50000, |row| zstd::encode_all(row, 1).unwrap())]), ""),
        (tiff([in_utm(&slope()).packed(34887, |row| deflated(&lerc(row))).shorts(50674, &[4, 1])]), ""),
        (tiff([in_utm(&slope()).shorts(262, &[0])]), ""),
        (tiff([sparse]), "filling 12 cells"),
        (tiff([in_utm(&with_hole(150.0)), mask]), "filling 12 cells"),
        (tiff([with_alpha.at(0.0, 0.0, 10.0)]), "filling 12 cells"),
        (tiff([in_utm(&with_hole(150.0)).text(NO_DATA, "150")]), "filling 12 cells"),
        (tiff([in_utm(&with_hole(-9999.0))]), "taking -9999 in 12 cells as a gap"),
        (tiff([in_utm(&with_hole(0.0))]), "taking 0 in 12 cells as a gap"),
    ];
    let folder = Folder::new();
    for (bytes, said) in files {
        let (ground, notes) = open(&folder, "a.tif", bytes);
        check(&ground, 10.0, 200.0, 233.0);
        assert!(notes.contains(said) && notes.is_empty() == said.is_empty(), "{notes}");
    }
    assert_eq!(folder.json("info a.tif --terrain-no-data -1").0[0]["min_m"], 0.0);
    // A shore is no gap.
    let shore: Vec<f32> = slope().iter().map(|height| (height - 210.0).max(0.0)).collect();
    assert_eq!(open(&folder, "a.tif", tiff([in_utm(&shore)])).1, "");
}

#[test]
fn scale_offset_and_units_give_metres() {
    let item = |role: &str, value: &str| format!("<Item name='a' sample='0' role='{role}'>{value}</Item>");
    let metadata = |items: String| in_utm(&slope()).text(42112, &format!("<GDALMetadata>{items}</GDALMetadata>"));
    let keyed = |codes: &[(u16, u16)]| Directory::floats(SIDE, &slope()).at(1e6, 2e5, 10.0).keys(codes, &[]);
    let folder = Folder::new();
    for (directory, cell_m, lowest_m, highest_m) in [
        (metadata(item("scale", "0.5") + &item("offset", "7")), 10.0, 107.0, 123.5),
        (metadata(item("unittype", "foot")), 10.0, 60.96, 71.02),
        (keyed(&[(3072, 2263)]), 3.048, 60.96, 71.02),
        (keyed(&[(3072, 2263), (4096, 5703)]), 3.048, 200.0, 233.0),
        (keyed(&[(3072, 26918), (4096, 8228)]), 10.0, 60.96, 71.02),
        // A cell of Web Mercator is half as large at 60° north.
        (Directory::floats(SIDE, &slope()).at(1_001_875.0, 8_399_738.0, 10.0).epsg(3857), 5.01, 200.0, 233.0),
    ] {
        check(&open(&folder, "a.tif", tiff([directory])).0, cell_m, lowest_m, highest_m);
    }
    let grid = ascii("xllcorner 500000\nyllcorner 4400000", 10.0);
    let vertical = r#"LOCAL_CS["a",UNIT["Meter",1.0]],VERTCS["b",PARAMETER["Direction",1.0],UNIT["Foot",0.3048]]"#;
    for (prj, cell_m, lowest_m, highest_m) in
        [(vertical, 10.0, 60.96, 71.02), ("Projection STATEPLANE\nUnits FEET\nZunits METERS\n", 3.048, 200.0, 233.0)]
    {
        folder.write("b.PRJ", prj);
        check(&open(&folder, "b.asc", &grid).0, cell_m, lowest_m, highest_m);
    }
    let minutes = open(&folder, "c.asc", ascii("xllcorner 8.9\nyllcorner 59.9", 1.0 / 60.0)).0;
    assert!(minutes.terrain.cell_m().abs_diff_eq(DVec2::new(930.0, 1856.0), 3.0) && minutes.samples == (SIDE, SIDE));
    folder.write("d.asc", ascii("xllcorner 1000000\nyllcorner 200000", 10.0));
    let record = &folder.json("info d.asc --crs EPSG:2263 --terrain-unit m").0[0];
    assert_eq!(
        (&record["cell_m"][0], &record["min_m"], &record["height_unit"]),
        (&3.048.into(), &200.0.into(), &"m".into())
    );
    folder.refuses("info d.asc --crs EPSG:1", 2, &["EPSG:1 is not a map system"]);
}

#[test]
fn pictures_are_grey_levels_or_packed_heights() {
    let folder = Folder::new();
    let levels: Vec<u16> = slope().iter().map(|height| ((height - 200.0) / 33.0 * 65535.0) as u16).collect();
    folder.write("a.tif", tiff([Directory::new(SIDE, &[16], bytemuck::cast_slice(&levels))]));
    assert_eq!(folder.json("info a.tif --terrain-height 50 --terrain-size 120").0[0]["max_m"], 50.0);
    let picture = |color: fn(f32) -> [u8; 3]| {
        let colors = slope().into_iter().flat_map(color).collect();
        image::RgbImage::from_raw(SIDE as u32, SIDE as u32, colors).unwrap().save(folder.path("a.png")).unwrap();
        folder.read("a.png")
    };
    let mapbox = |height_m: f32| *(((height_m + 1e4) * 10.0) as u32).to_be_bytes().last_chunk().unwrap();
    check(&open(&folder, "a.png", picture(mapbox)).0, 1.0, 200.0, 233.0);
    check(&open(&folder, "a.png", picture(|height_m| [128, height_m as u8, 0])).0, 1.0, 200.0, 233.0);
    picture(|height_m| [40, height_m as u8, 30]);
    folder.refuses("info a.png", 1, &["colour picture", "--photo"]);
}

/// The eastings and northings are those that PROJ gives for 9.0034° east and 48.7548° north.
#[test]
fn systems_by_code_by_keys_and_by_esri_s_names_agree_with_proj() {
    let swiss = r#"PROJCS["CH1903+_LV95",GEOGCS["GCS_CH1903+",DATUM["D_CH1903+",SPHEROID["Bessel_1841",6377397.155,299.1528128]],
        PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Hotine_Oblique_Mercator_Azimuth_Center"],
        PARAMETER["False_Easting",2600000.0],PARAMETER["False_Northing",1200000.0],PARAMETER["Scale_Factor",1.0],
        PARAMETER["Azimuth",90.0],PARAMETER["Longitude_Of_Center",7.43958333333333],
        PARAMETER["Latitude_Of_Center",46.9524055555556],UNIT["Meter",1.0]]"#;
    let spelled_out = [(3080, 10.0), (3081, 0.0), (3082, 70_000.0), (3083, 0.0), (3092, 0.9999)];
    let folder = Folder::new();
    let table = folder.write("a.csv", "lon,lat,species\n9.0034,48.7548,pole.toml\n");
    folder.write("pole.toml", include_str!("../c/pole.toml"));
    folder.write("swiss.prj", swiss);
    let placed: fn([f64; 2]) -> Directory =
        |[east, north]| Directory::floats(SIDE, &slope()).at(east - 50.0, north + 50.0, 10.0);
    let [lambert, gauss, bern] = [[1140927.432, 6867290.759], [-3272.494, 5402298.518], [2715110.560, 1401733.056]];
    let [mercator, shifted] = [[671881.908, 4157113.276], [270.774, 5401918.949]];
    let own = |method| [(1024, 1), (2048, 32767), (3072, 32767), (3075, method)];
    let bessel = [(2057, 6377397.155), (2059, 299.1528128), (2062, 598.1), (2062, 73.7), (2062, 418.2), (3080, 9.0)];
    for (name, directory, [east, north]) in [
        ("mercator.tif", placed(mercator).keys(&own(7), &[(3078, 48.0)]), mercator),
        ("shifted.tif", placed(shifted).keys(&own(1), &bessel), shifted),
        ("code.tif", placed(lambert).epsg(2154), lambert),
        ("keys.tif", placed(gauss).keys(&[(1024, 1), (2048, 4326), (3072, 32767), (3075, 1)], &spelled_out), gauss),
        ("swiss.tif", placed(bern), bern),
    ] {
        let mut scene = Scene::default();
        (scene.terrain, scene.tables) =
            (TerrainSource::new(folder.write(name, tiff([directory]))), vec![TableSource::new(&table)]);
        let place = scene.open(&mut Vec::new()).unwrap().tables[0].extent()[0];
        assert!(place.abs_diff_eq(DVec2::new(east, -north), 0.01), "{name}: {place}");
    }
}

/// The tree stands at 9.0034° east and 48.7548° north, and so does the middle of the photo's red square.
#[test]
fn a_table_a_terrain_and_a_photo_in_three_systems_line_up() {
    let folder = Folder::new();
    let ([east, north], [photo_east, photo_north]) = ([1140927.432, 6867290.759], [1002253.903, 6233358.036]);
    folder.write("pole.toml", include_str!("../c/pole.toml"));
    folder.write(
        "a.csv",
        format!("x,y,species\n{},{},pole.toml\n", [2715110.560, 1401733.056][0], [2715110.560, 1401733.056][1]),
    );
    folder.write(
        "a.tif",
        tiff([Directory::floats(SIDE, &[5.0; SIDE * SIDE]).at(east - 40.0, north + 70.0, 10.0).epsg(2154)]),
    );
    // Full red and full blue, as luma and two differences.
    let texel = |at: usize| {
        if (6..10).contains(&(at % 16)) && (6..10).contains(&(at / 16)) { [76, 85, 255] } else { [29, 255, 107] }
    };
    let photo = Directory::new(16, &[8; 3], &(0..256).flat_map(texel).collect::<Vec<u8>>())
        .shorts(262, &[6])
        .shorts(530, &[1, 1]);
    folder.write("photo.tif", tiff([photo.at(photo_east - 32.0, photo_north + 32.0, 4.0).epsg(3857)]));
    let text = "[terrain]\nsource = 'a.tif'\nphoto = 'photo.tif'\n[[table]]\nfile = 'a.csv'\ncrs = 'EPSG:2056'\n";
    let scene = Scene::load(folder.write("a.toml", text), &mut Vec::new()).unwrap();
    scene.save(&folder.path("b.toml")).unwrap();
    assert_eq!(Scene::load(folder.path("b.toml"), &mut Vec::new()).unwrap().tables[0].crs, scene.tables[0].crs);
    let site = scene.open(&mut Vec::new()).unwrap();
    let tree = site.tables[0].extent()[0];
    assert!(tree.abs_diff_eq(DVec2::new(east, -north), 0.01), "{tree}");

    let mut rig = Rig::with(&options());
    rig.host.renderer().set_terrain(&site.terrain).unwrap();
    // It sees 84 m, of which the photo covers 42 and the red square 10.5.
    rig.camera = look([tree.x, 95.0, tree.y + 0.01], [tree.x, 5.0, tree.y], 50.0);
    let picture = rig.color();
    let [red, blue] =
        [0, 2].map(|own| places(&picture, |at| picture.pixels[at][own] > 0.6 * 3.0 * brightness(picture.pixels[at])));
    assert!(middle(&red).abs_diff_eq(glam::Vec2::splat(0.5), 0.01), "{}", middle(&red));
    near((red.len() + blue.len()) as f64 / picture.pixels.len() as f64, 0.25, 0.12);
}

#[test]
fn photos_with_infrared_a_palette_or_a_world_file_show_the_same_ground() {
    let folder = Folder::new();
    folder.write("site.tif", tiff([in_utm(&slope())]));
    folder.write("site.tfw", "40\n0\n0\n-40\n500020\n5399980\n");
    folder.write("site.pgw", "10\n0\n0\n-10\n500005\n5399995\n");
    let colors = [[200, 40, 10], [20, 90, 250]];
    let rows = |row: [&[u8]; 2]| row.concat().repeat(2);
    image::RgbImage::from_raw(2, 2, rows([&colors[0], &colors[1]])).unwrap().save(folder.path("site.png")).unwrap();
    // With the predictor, a texel is its difference from the one before.
    let infrared = Directory::new(2, &[8; 4], &rows([&[200, 40, 10, 7], &[76, 50, 240, 1]])).shorts(338, &[0]);
    let palette: Vec<u16> = (0..768).map(|at| u16::from(colors[at % 2][at / 256]) * 257).collect();
    let indexed = Directory::new(2, &[8], &rows([&[0], &[1]])).shorts(262, &[3]).shorts(320, &palette);
    for (name, photo) in [("infrared.tif", infrared.packed(8, deflated).shorts(317, &[2])), ("indexed.tif", indexed)] {
        folder.write(name, tiff([photo.at(500_000.0, 5_400_000.0, 10.0)]));
    }
    folder.write("a.toml", "[terrain]\nsource = 'site.tif'\n");
    let [plain, infrared, indexed] = ["site.png", "infrared.tif", "indexed.tif"].map(|name| {
        folder.json(&format!("export a.toml --photo {name} -o a.glb"));
        folder.read("a.glb")
    });
    folder.json("export a.toml -o a.glb");
    assert!(plain == infrared && plain == indexed && plain != folder.read("a.glb"));
}

#[test]
fn a_table_is_read_in_the_way_that_puts_it_on_the_terrain() {
    let folder = Folder::new();
    folder.write("pole.toml", include_str!("../c/pole.toml"));
    folder.write("utm.tif", tiff([in_utm(&slope())]));
    folder.write("feet.tif", tiff([Directory::floats(SIDE, &slope()).at(1e6, 2e5, 10.0).epsg(2263)]));
    for (terrain, text, x, said) in [
        ("utm.tif", "x,y,utm_e,utm_n\n3,4,500020,5399950", 500_020.0, "utm_e and utm_n"),
        ("utm.tif", "x,y\n5399950,500020", 500_020.0, "swapping east and north"),
        ("feet.tif", "x,y\n1000050,199950", 304_815.85, "EPSG:2263"),
        ("feet.tif", "x,y\n304815.85,60944.9", 304_815.85, ""),
    ] {
        let (mut scene, mut notes, mut table) =
            (Scene::default(), Vec::new(), TableSource::new(folder.write("a.csv", text)));
        table.species.push(io::TreeSource::new(folder.path("pole.toml")));
        (scene.terrain, scene.tables) = (TerrainSource::new(folder.path(terrain)), vec![table]);
        near(scene.open(&mut notes).unwrap().tables[0].extent()[0].x, x, 1e-7);
        assert!(notes.join("\n").contains(said), "{notes:?}");
    }
}
