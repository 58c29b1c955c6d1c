use crate::support::*;
use serde_json::json;
use sylva::io::{FlyPath, Scene, TableSource, TerrainSource};
use sylva::*;

pub fn planted(scene: &Scene) -> Vec<(String, Placement)> {
    let (site, mut trees) = (scene.open(&mut Vec::new()).unwrap(), Vec::new());
    site.place(&mut Vec::new(), |origin, tree| {
        Ok::<_, Error>(()).map(|()| trees.push((site.plants[origin.plant].1.name().to_owned(), tree)))
    })
    .unwrap();
    trees
}

fn of_table(bytes: &[u8]) -> Vec<(String, Placement)> {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    scene.tables.push(TableSource::new(folder.write("a.csv", bytes)));
    planted(&scene)
}

#[test]
fn sample_tables_give_their_figures() {
    let Some(folder) = shared("samples/tables") else { return };
    let samples = [
        ("forest_inv_exemple.csv", 2050, 409, Some(("Eschweilera coriacea", 74)), [306.0, 402.8]),
        ("dendro_cored_full.csv", 1249, 24, Some(("litu", 336)), [403.26, 642.82]),
        ("finpines.txt", 126, 0, None, [9.83, 9.96]),
    ];
    for (name, trees, kinds, one, extent_m) in samples {
        let table = TableSource::new(folder.join(name)).load(&mut Vec::new()).unwrap();
        assert_eq!((table.trees(), table.skipped_rows(), table.species().count()), (trees, 0, kinds), "{name}");
        assert!(one.is_none_or(|one| table.species().any(|it| it == one)));
        assert!((table.extent()[1] - table.extent()[0]).abs_diff_eq(extent_m.into(), 0.011), "{name}");
    }
}

#[test]
fn sample_terrains_give_their_figures_the_right_way_up() {
    let Some(folder) = shared("samples/terrain") else { return };
    let samples = [
        ("dem_hd.tif", (1041, 713), 25.0, (34.0, 581.0), [478335.13, 5478337.89, 319.0]),
        ("plot_elevation.tif", (82, 129), 5.0, (273.515, 337.832), [747582.5, 4308992.5, 311.467]),
        ("pre_runout_DEM.asc", (80, 122), 10.0, (189.028, 582.385), [361420.60, 71138.43, 507.003]),
    ];
    for (name, size, cell_m, range_m, [east, north, height_m]) in samples {
        let terrain = TerrainSource::new(folder.join(name)).load(1, &mut Vec::new()).unwrap();
        assert_eq!(terrain.samples(), size);
        [(terrain.cell_m().y as f32, cell_m), (terrain.range_m().0, range_m.0), (terrain.range_m().1, range_m.1)]
            .into_iter()
            .for_each(|(own, expected)| near(own, expected, 1e-4));
        near(terrain.height_m(east, -north), height_m, 1e-4);
    }
}

#[test]
fn degrees_become_the_utm_that_the_survey_gives() {
    let Some(path) = shared("samples/tables/dendro_cored_full.csv") else { return };
    let mut source = TableSource::new(path);
    let surveyed = source.load(&mut Vec::new()).unwrap().extent();
    source.columns = vec![("lon".into(), "lon".into()), ("lat".into(), "lat".into())];
    assert!(source.load(&mut Vec::new()).unwrap().extent()[0].abs_diff_eq(surveyed[0], 2.0));
}

#[test]
fn a_table_reads_alike_however_it_is_saved() {
    let text =
        "x,y,species,height (m),dbh_cm\n1.5,2.25,Fagus sylvatica,20.5,40\n-3.5,8,Épicéa,NA,30\n7,1,Quercus rubra,12,\n";
    let clean = of_table(text.as_bytes());
    assert_eq!(clean.iter().map(|it| it.0.as_str()).collect::<Vec<_>>(), ["beech", "spruce", "oak"]);
    assert_eq!((clean[0].1.x, clean[0].1.z, clean[0].1.height_m), (1.5, -2.25, Some(20.5)));
    near(clean[0].1.diameter_m.unwrap(), 0.4, 1e-6);
    assert!((12.0..25.0).contains(&clean[1].1.height_m.unwrap()));
    let quoted = text.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect::<String>();
    let others = [
        text.replace(',', "\t"),
        text.replace(',', ";").replace('.', ","),
        text.replace(',', "|"),
        text.to_uppercase(),
        format!("Plot 7, surveyed in May\n\n{text}"),
        quoted,
    ];
    let latin1 = text.chars().map(|letter| letter as u8).collect();
    for bytes in resaved(text).into_iter().chain(others.map(String::into_bytes)).chain([latin1]) {
        assert_eq!(of_table(&bytes), clean, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn skipped_rows_ambiguity_and_mismatch_are_explained() {
    let folder = Folder::new();
    folder.write("a.csv", "x,z,sp\n0,0,oak\n,5,oak\n10,20,zzz\n");
    let (records, errors) = folder.json("info a.csv");
    assert_eq!(
        (&records[0]["trees"], &records[0]["skipped_rows"], &records[0]["extent_m"]),
        (&json!(2), &json!(1), &json!([10.0, 20.0]))
    );
    assert!(errors.contains("line 3"), "{errors}");
    assert!(folder.json("plant a.csv -o b.csv").1.contains("oak stands in"));
    folder.write("two.csv", "ax,ay,bx,by\n1,2,3,4\n5,6,7,8\n");
    folder.refuses("info two.csv", 1, &["ambiguous", "ax and ay", "--column"]);
    assert_eq!(folder.json("info two.csv --column x=bx --column y=by").0[0]["x_m"], json!([3.0, 7.0]));
    folder.write("far.asc", "ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 5400000\ndx 10\ndy 20\n1 2\n3 4\n");
    assert_eq!(folder.json("info far.asc").0[0]["cell_m"], json!([10.0, 20.0]));
    folder.refuses("render a.csv --terrain far.asc -o a.png", 1, &["east 0.0 to 10.0", "east 500000.0 to 500020.0"]);
}

#[test]
fn celba_paths_have_north_along_z_and_roll() {
    let path = FlyPath::load(&Folder::new().write("a.txt", "0 5 0 0 0 0 0\n10 5 0 0 0 20 2\n")).unwrap();
    let half = path.at(1.0);
    assert!(half.eye.x == 5.0 && half.target.z > 9.9 && half.roll_deg == 10.0, "{half:?}");
}

#[test]
fn celba_forests_load_with_stand_ins_for_lod_trees() {
    let folder = Folder::new();
    folder.write(
        "Trees/Oak.TreeDef",
        "TreeFile=Birch.LODTree\r\nDensity=50\r\nSizeDeviationYMin=0.5\r\nSizeDeviationYMax=0.6\r\n",
    );
    let path = folder.write(
        "a.ForestDef",
        "Width=200\r\nDepth=100\r\nNodesPerNode=4\r\nTreesPath=.\\trees\r\nTree0=oak.treedef\r\n",
    );
    let trees = planted(&Scene::load(path, &mut Vec::new()).unwrap());
    assert!(
        trees.len() == 100
            && trees
                .iter()
                .all(|(name, it)| name == "birch" && it.z.abs() <= 50.0 && (0.5..=0.6).contains(&it.scale.y))
    );
}

#[test]
fn wordy_headers_unit_rows_and_short_names_are_understood() {
    let tables = [
        "x,y,Tree species,Tree Ht,Stem diameter at 1.3 m (cm),Crown dia (m)\n0,0,Pinus,12.192,30.48,6.096\n",
        "x,y,species,height,dbh,spread\nm,m,,ft,in,ft\n0,0,P. sylvestris,40,12,20\n",
        "x,y,species,Total tree height (ft),Diameter at breast height (in),Height class,Canopy width (ft)\n0,0,pine,40,12,3,20\n",
    ];
    for text in tables {
        let [(name, tree)] = &of_table(text.as_bytes())[..] else { panic!("{text}") };
        assert_eq!(name, "pine");
        let measures = [tree.height_m, tree.diameter_m, tree.crown_radius_m];
        measures.into_iter().zip([12.192, 0.3048, 3.048]).for_each(|(read, right)| near(read.unwrap(), right, 1e-5));
    }
    let [lettered, signed] =
        ["49.41 S,8.68° W", "-49.41,-8.68"].map(|at| of_table(format!("lat,lon,h\n{at},20\n5,5,5\n").as_bytes()));
    assert_eq!(lettered, signed);
}

#[test]
fn what_is_not_used_or_looks_wrong_is_said() {
    let folder = Folder::new();
    folder.write("sizeless.csv", "x,y,tallness\n0,0,20\n5,5,22\n");
    folder.write("tops.csv", "X,Y,Z\n0,0,20\n5,5,22\n");
    folder.write("zero.csv", "x,y,height\n478335,5478337,20\n0,0,22\n478345,5478347,21\n");
    let cases = [
        ("info sizeless.csv", "among tallness"),
        ("info tops.csv", "--column height=Z"),
        ("info zero.csv", "0, 0, far from all others (first on line 3)"),
        ("plant tops.csv --species typo=pine -o a.csv", "no row names the species typo"),
        ("plant bush --column x=A -o a.csv", "--column has no effect"),
    ];
    for (command, said) in cases {
        assert!(folder.json(command).1.contains(said), "{command}");
    }
    assert_eq!(folder.json("info zero.csv").0[0]["extent_m"], json!([10.0, 10.0]));
    let as_heights = folder.json("info tops.csv --column height=Z");
    assert!(as_heights.1.is_empty() && as_heights.0[0]["columns"].get("elevation").is_none());
}

#[test]
fn an_ascii_grid_has_its_usual_gap_and_the_unit_of_its_projection() {
    let folder = Folder::new();
    folder.write("a.asc", "ncols 2\nnrows 2\nxllcorner 1000\nyllcorner 2000\ncellsize 10\n100 -9999\n100 200\n");
    folder.write("a.prj", "PROJCS[\"a\",GEOGCS[\"b\",UNIT[\"Degree\",0.01745]],UNIT[\"Foot\",0.3048]]");
    let record = &folder.json("info a.asc").0[0];
    assert_eq!((&record["min_m"], &record["cell_m"]), (&json!(30.48), &json!([3.048, 3.048])));
}

#[test]
fn a_terrain_alone_gets_a_forest_on_it_and_trees_off_it_are_refused() {
    let folder = Folder::new();
    folder.write("far.asc", "ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 5400000\ncellsize 80\n1 2\n3 4\n");
    folder.json("plant far.asc -o a.csv");
    let record = &folder.json("info a.csv").0[0];
    assert!(record["trees"].as_u64() > Some(20) && record["extent_m"][1].as_f64() <= Some(160.0), "{record}");
    assert_eq!(folder.json("plant --trees 100 -o a.csv").0[0]["trees"], 100);
    folder.write("north.toml", "[terrain]\nsource = 'far.asc'\n[[tree]]\nspecies = 'bush'\nx = 500050\nz = 5400050\n");
    folder.refuses("info north.toml", 1, &["minus their northing", "north 5400000.0 to 5400160.0"]);
}

#[test]
fn ground_through_elevations_follows_their_slope_and_levels_out() {
    let row = |at: i32| {
        let (x, z) = (f64::from(at * 37 % 100), f64::from(at * 61 % 90));
        format!("{x},{z},{},bush\n", 400.0 + 0.3 * x - 0.1 * z)
    };
    let (folder, mut scene) = (Folder::new(), Scene::default());
    let text = format!("x,z,elevation,species\n{}", (0..40).map(row).collect::<String>());
    scene.tables.push(TableSource::new(folder.write("a.csv", text)));
    let ground = scene.open(&mut Vec::new()).unwrap().terrain;
    for (x, z) in (0..400).map(|at| (f64::from(at % 20) * 4.7, f64::from(at / 20) * 4.3)) {
        assert!((f64::from(ground.height_m(x, z)) - (400.0 + 0.3 * x - 0.1 * z)).abs() < 0.05, "{x} {z}");
    }
    assert!((0..100).all(|x| ground.height_m(x.into(), 900.0) == ground.height_m(-900.0, -900.0)));
}
