//! Tables as cities and foresters publish them.

use crate::support::*;
use serde_json::json;
use sylva::glam::DVec2;
use sylva::io::{DecimalMark, Scene, Table, TableSource, TreeSource};
use sylva::*;

fn read(name: &str, text: &str) -> (Table, String) {
    let (folder, mut notes) = (Folder::new(), Vec::new());
    let table =
        TableSource::new(folder.write(name, text)).load(&mut notes).unwrap_or_else(|error| panic!("{text}: {error}"));
    (table, notes.join("\n"))
}

fn size_m(table: &Table) -> DVec2 {
    table.extent()[1] - table.extent()[0]
}

/// Its trees, all of them bare poles, and the notes.
fn poles(text: &str) -> (Vec<Placement>, String) {
    let (folder, mut scene, mut notes, mut trees) = (Folder::new(), Scene::default(), Vec::new(), Vec::new());
    let mut table = TableSource::new(folder.write("a.csv", text));
    table.species_map.push((String::new(), TreeSource::new(folder.write("pole.toml", include_str!("../c/pole.toml")))));
    (scene.tables, scene.crowding) = (vec![table], false);
    scene.open(&mut notes).unwrap().place(&mut notes, |_, tree| Ok::<_, Error>(()).map(|()| trees.push(tree))).unwrap();
    (trees, notes.join("\n"))
}

#[test]
fn one_place_reads_alike_in_every_notation() {
    let right = read("a.csv", "lon,lat\n-0.125,51.5\n-0.124,51.501\n").0.extent();
    let feature = |at: [f64; 2]| json!({ "type": "Feature", "geometry": { "type": "Point", "coordinates": at }, "properties": { "h": 9 } });
    let features = [feature([-0.125, 51.5]), feature([-0.124, 51.501])];
    for (name, text) in [
        ("a.csv", "X,Y\n-0.125,51.5\n-0.124,51.501\n"),
        ("a.csv", "id,geom\n1,POINT (-0.125 51.5)\n2,Point(-0.124 51.501)\n"),
        ("a.csv", "id\twhere\n1\tSRID=4326;MULTIPOINT Z ((-0.125 51.5 3))\n"),
        ("a.csv", "id;geo_point_2d\n1;51.5, -0.125\n2;51.501,-0.124\n"),
        ("a.csv", "id,Location\n1,\"(51.5, -0.125)\"\n2,\"(51.501, -0.124)\"\n"),
        ("a.csv", "Breitengrad;Längengrad\n51°30'N;0°7'30\"W\nN 51,501;W 0,124\n"),
        ("a.geojson", &json!({ "type": "FeatureCollection", "features": features }).to_string()),
        ("a.json", &features.each_ref().map(|it| it.to_string()).join("\n")),
    ] {
        let own = read(name, text).0.extent();
        assert!(own[0].x == right[0].x && own[1].y == right[1].y, "{text}: {own:?}");
    }
    let in_feet = "xcoord,ycoord,lon,lat\n987000,201000,-73.99,40.718\n987277,201364,-73.989,40.719\n";
    let (table, notes) = read("a.csv", in_feet);
    assert!(size_m(&table).length() < 141.0 && notes.contains("xcoord and ycoord are not metres"), "{notes}");
}

#[test]
fn thousands_are_told_from_fractions_or_the_option_is_named() {
    for (text, width_m, is_said) in [
        ("x,y\n\"980\",1\n\"1,020\",2\n", 40.0, true),
        ("x;y\n1.020,5;1\n1.060;2\n", 39.5, true),
        ("x;y\n1,021;1,5\n1,061;2\n", 0.04, false),
        ("x,y,h\n\"1,021\",1,20.5\n\"1,061\",2,21\n", 40.0, true),
        ("x,y\n101.253,12.511\n120,3.125\n", 18.747, false),
        ("x,y\n1.250,12.500\n0,3.125\n", 1.25, false),
        ("x,y\n1.253,0.5\n120,3.125\n", 118.747, false),
    ] {
        let (table, notes) = read("a.csv", text);
        near(size_m(&table).x, width_m, 1e-6);
        assert_eq!(notes.contains("--decimal"), is_said, "{text}");
    }
    let folder = Folder::new();
    let mut source = TableSource::new(folder.write("a.csv", "x;z\n1,021;1\n1,061;2\n"));
    source.decimal = Some(DecimalMark::Point);
    assert_eq!(size_m(&source.load(&mut Vec::new()).unwrap()).x, 40.0);
}

#[test]
fn a_stray_row_is_reported_and_kept_out_of_the_view() {
    let near_ones: String = (0..6).map(|at| format!("{},{}\n", 600_000 + 10 * at, 5_000_000 + at % 2)).collect();
    let (table, notes) = read("a.csv", &format!("x,y\n{near_ones}5000000,600000\n603000,5000000\n-9999,-9999\n"));
    assert_eq!((table.trees(), table.skipped_rows(), table.is_stray(5), table.is_stray(6)), (7, 2, false, true));
    assert!(notes.contains("km from the rest (first on line 8)") && notes.contains("kept 3.0 km"), "{notes}");
    let folder = Folder::new();
    folder.write("pole.toml", include_str!("../c/pole.toml"));
    folder.write("a.csv", format!("x,y\n{near_ones}603000,5000001\n"));
    let stand = &folder.json("plant a.csv pole.toml -o b.csv").0[0];
    assert!(stand["trees"] == 7 && stand["trees_per_ha"].as_f64() > Some(50.0), "{stand}");
    assert!(TableSource::new(folder.path("b.csv")).load(&mut Vec::new()).unwrap().is_stray(6));
    // Two plots are no strays.
    let (table, notes) = read("a.csv", &format!("x,y\n{near_ones}{}", near_ones.replace("600", "900")));
    assert!(table.trees() == 12 && !notes.contains("km"), "{notes}");
}

#[test]
fn columns_are_known_in_the_main_languages() {
    for header in [
        "Rechtswert;Hochwert;Baumhöhe;Stammumfang;Kronendurchmesser",
        "X;Y;HoeheM;StammumfangCM;KronendurchmesserM",
        "x;y;HAUTEUR (m);CIRCONFERENCE (cm);diamètre de la couronne",
        "x;y;boomhoogte;stamomtrek;kroondiameter",
        "este;norte;altura;perímetro;diámetro de copa",
        "x;y;altezza;circonferenza;diametro_chioma",
        "x;y;höjd;omkrets;krondiameter",
        "x;y;wysokość;obwód;średnica korony",
        "x;y;top_height;girth;diameter_crown",
    ] {
        let tree = poles(&format!("{header}\n10;20;21;314,16;12\n")).0[0];
        let measures =
            [tree.height_m, tree.diameter_m, tree.crown_radius_m].map(|it| it.unwrap_or_else(|| panic!("{header}")));
        measures.into_iter().zip([21.0, 1.0, 6.0]).for_each(|(read, right)| near(read, right, 1e-4));
    }
}

#[test]
fn species_are_known_in_the_main_languages_and_in_any_column() {
    let folder = Folder::new();
    let kinds = |text: &str| {
        let mut scene = Scene::default();
        scene.age = Age::new(0.05).unwrap();
        scene.tables.push(TableSource::new(folder.write("a.csv", text)));
        scene
            .open(&mut Vec::new())
            .unwrap()
            .plants
            .iter()
            .map(|it| it.1.name().to_owned())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let rows = |names: &str| names.split(',').map(|name| format!("1,2,{name}\n")).collect::<String>();
    assert_eq!(
        kinds(&format!("x,z,Baumart\n{}", rows("Rotbuche,Hêtre commun,haya,Ulmus minor,ruwe berk,Vårtbjörk"))),
        "beech birch"
    );
    assert_eq!(kinds("x,z,street,col4\n1,2,Oak Street,Betula nana\n"), "birch");
    assert_eq!(kinds(&format!("x,z,Art\n{}", rows("Eichenblättrige Hainbuche,Rotbuche 'Tall Boy'"))), "beech");
    assert_eq!(kinds("x,z,sp,name\n1,2,BENA,Betula nana\n"), "birch");
    let table = read("a.csv", &format!("x,z,species\n{}", rows("oak,OAK,Oak ,red\u{a0}oak,Red oak."))).0;
    assert_eq!(table.species().map(|kind| kind.1).collect::<Vec<_>>(), [3, 2]);
    assert_eq!(TreeSource::new("OAK"), TreeSource::new("oak"));
}

#[test]
fn cells_may_have_units_and_marks_for_none() {
    let heights = |text: &str| {
        poles(text).0.iter().map(|tree| (tree.height_m.unwrap_or(0.0) * 100.0).round() / 100.0).collect::<Vec<_>>()
    };
    let column = |cells: &str| {
        format!("x;z;height\n{}", cells.split(',').map(|cell| format!("1;2;{cell}\n")).collect::<String>())
    };
    assert_eq!(heights(&column("15,22 m,950cm,50',10-14 m,~8")), [15.0, 22.0, 9.5, 15.24, 12.0, 8.0]);
    assert_eq!(heights(&column("9 tot 12 m.,10 à 15 m,5 ft 6 in")), [10.5, 12.5, 1.68]);
    assert_eq!(heights(&column("16.879,-999,0,9.570")), [16.88, 0.0, 0.0, 9.57]);
    assert_eq!(heights("x,z,dbh,height\n0,0,8,16\n5,5,9,18\n"), [16.0, 18.0]);
    assert_eq!(poles("x,z,dbh,height\n0,0,20,4\n").0[0].diameter_m.map(|it| (it * 1e3).round()), Some(20.0));
    assert_eq!(heights(&column("20,99,999,999,-999,21")), [20.0, 0.0, 0.0, 0.0, 0.0, 21.0]);
    assert_eq!(heights(&column("80,99,120")), [24.38, 30.18, 36.58]);
    assert_eq!(heights("x,z,dbh,height\n0,0,12,40\n5,5,18,50\n"), [12.19, 15.24]);
    assert_eq!(heights("x,z,BAUMHOEHE,BAUMHOEHE_TXT\n0,0,2,6-10 m\n"), [8.0]);
    let (trees, notes) =
        poles("x,z,elevation,height,crown ratio\n0,0,310,20,25\n9,0,-99,20,50\n0,9,311,20,100\n9,9,312,20,\n");
    assert_eq!(
        trees.iter().map(|tree| tree.crown_base_m).collect::<Vec<_>>(),
        [Some(15.0), Some(10.0), Some(0.39999998), None]
    );
    assert!(trees[1].elevation_m.is_none() && notes.contains("-99 on line 3"), "{notes}");
}

#[test]
fn dead_trees_stand_and_felled_ones_and_totals_do_not() {
    for (name, alive, dead, gone) in [
        ("status", "A", "D", "G"),
        ("STATUSCD", "1", "2", "3"),
        ("Zustand", "gut", "abgestorben", "gefällt"),
        ("condition", "P", "D", "Stump"),
        ("status", "Alive", "Arbre mort", "Gefällt am 3.2.2019"),
    ] {
        let text = format!(
            "id,x,z,{name}\n1,0,0,{alive}\n2,5,0,{dead}\n3,9,0,{gone}\n4,9,9,\nTotal,23,9,\nSource: a survey\n"
        );
        let (trees, notes) = poles(&text);
        assert_eq!(
            trees.iter().map(|tree| tree.form == Some(Form::Dead)).collect::<Vec<_>>(),
            [false, true, false],
            "{name}"
        );
        assert!(notes.contains("--column status=none") && read("a.csv", &text).0.skipped_rows() == 1, "{notes}");
    }
    assert_eq!(read("a.csv", "x,z,status\n0,0,G\n5,5,F\n9,9,P\n").0.trees(), 3);
    assert_eq!(read("a.csv", "x,z,status,condition\n0,0,Active,Good\n5,5,Active,Stump\n9,9,Removed,\n").0.trees(), 1);
    let like_totals = "id,x,z,species\nSUM001,0,0,\nSomme,5,5,oak\nSum,5,5,\n";
    assert_eq!(read("a.csv", like_totals).0.trees(), 2);
}

#[test]
fn azimuth_and_distance_lead_from_the_centre_of_a_plot() {
    let trees = poles("x,y,azimuth,dist_m\n100,50,90,10\n100,50,0,5\n").0;
    assert!(DVec2::new(trees[0].x, trees[1].z).abs_diff_eq(DVec2::new(110.0, -55.0), 1e-4));
    assert_eq!(poles("x,y,azimuth,dist_m\n110,50,90,10\n100,55,0,5\n").0[0].x, 110.0);
    assert_eq!(poles("x,y,azimuth,dist_m,year\n10,0,90,10,2010\n10,0,90,10,2015\n").0[0].x, 10.0);
}

#[test]
fn a_small_plot_stays_in_metres_and_feet_are_converted_once() {
    for (text, width_m) in [
        ("id,geometry\n1,POINT (1 2)\n2,POINT (12 25)\n3,POINT (42 41)\n", 41.0),
        ("x,y\n12,30\n12,30\n12.05,30.05\n12.1,30\n25,18\n", 13.0),
        ("x_ft,y_ft\n100 ft,0\n200,0\n", 30.48),
    ] {
        near(size_m(&read("a.csv", text).0).x, width_m, 1e-6);
    }
    let folder = Folder::new();
    let mut source = TableSource::new(folder.write("a.csv", "x,y\n987000 ft,212000 ft\n987100,212100\n"));
    source.crs = "EPSG:2263".parse().ok();
    near(size_m(&source.load(&mut Vec::new()).unwrap()).x, 30.48, 1e-4);
}

#[test]
fn several_points_in_one_feature_are_all_trees() {
    let points = r#"{"type":"MultiPoint","coordinates":[[9,48],[9.001,48],[9.002,48]]}"#;
    let (table, notes) = read("a.geojson", &format!("{{\"geometry\":{points}}}\n{{\"geometry\":null}}"));
    assert!(table.trees() == 3 && notes.contains("first on feature 2"), "{notes}");
    assert!(read("a.csv", "id;wkt\n1;MULTIPOINT ((9 48), (9.001 48))\n").1.contains("first of several points"));
}

#[test]
fn other_heights_than_the_tree_s_are_left_unused() {
    for name in ["Stammhöhe", "takvrije stamhoogte", "Höhenstufe", "Messhöhe", "Höhe (m ü. M.)"] {
        assert_eq!(read("a.csv", &format!("x;y;{name}\n1;2;3\n")).0.unused_columns().collect::<Vec<_>>(), [name]);
    }
}

#[test]
fn info_says_what_it_took_and_what_it_left() {
    let folder = Folder::new();
    folder.write("a.csv", "lon,lat,dbh,height_ft,owner\n9,48,20,60,city\n");
    let record = &folder.json("info a.csv").0[0];
    assert_eq!(
        (&record["units"], &record["unused_columns"]),
        (&json!({ "height": "ft", "diameter": "in" }), &json!(["owner"]))
    );
    assert_eq!((&record["crs"], &record["scene_crs"]), (&json!("EPSG:4326 (WGS 84)"), &json!("UTM zone 32N")));
    folder.write("wind.csv", "Flow at 10 m\nX (m);Z (m);U (m/s);W (m/s)\n0;0;3;4\n1.500;0;1,5;2\n\nTotal;;4,5;6\n");
    let record = &folder.json("info wind.csv").0[0];
    assert_eq!(
        (&record["kind"], &record["fastest_m_s"], &record["cell_m"][0]),
        (&json!("wind grid"), &json!(5.0), &json!(1500.0))
    );
}

#[test]
fn a_typed_scene_may_have_single_numbers_and_pasted_characters() {
    let text = "```toml\n[[tree]]\nspecies =\u{a0}“bush”\nlean_deg = 5\nscale = 2\n```\n";
    let tree = Scene::load(Folder::new().write("a.toml", text), &mut Vec::new()).unwrap().trees[0].1;
    assert_eq!((tree.lean_deg.to_array(), tree.scale.to_array()), ([5.0, 0.0], [2.0; 3]));
}
