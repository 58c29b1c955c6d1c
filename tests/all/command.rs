use crate::support::*;
use std::path::Path;

#[test]
fn bad_input_gets_a_plain_message() {
    let folder = Folder::new();
    folder.write("typo.toml", "[weber_penn]\nscael_m = 3\n");
    folder.write("range.toml", "\n[weber_penn]\nbase_size = 7\n");
    folder.write("newer.toml", "version = 2\n[sun]\n");
    folder.refuses("render gone.tsp -o a.png", 1, &["gone.tsp", "no such file"]);
    folder.refuses("render oka -o a.png", 1, &["did you mean `oak`"]);
    folder.refuses("grow typo.toml", 1, &["typo.toml:2", "scale_m"]);
    folder.refuses("grow range.toml", 1, &["range.toml:3", "from 0 to 1"]);
    folder.refuses("render newer.toml -o a.png", 1, &["version 2"]);
    folder.refuses("render dead --device nothing -o a.png", 1, &["no device nothing"]);
    folder.refuses("render dead --size 16x16 --quality lowest -o gone/a.png", 1, &["gone/a.png"]);
    folder.refuses("dead", 1, &["no display", "render"]);
    let output = folder
        .command("render dead -o a.png")
        .envs(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, "gone.json")))
        .output()
        .unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("no Vulkan device"));
    assert!(!folder.path("a.png").exists());
}

#[test]
fn wrong_usage_ends_with_status_2() {
    let folder = Folder::new();
    for words in
        ["--size 0x5", "--set shadow=off", "--wind -1", "--eye 1,2", "--frames 0..3", "--strategy all", "--frames 5..5"]
    {
        folder.refuses(&format!("render oak -o a.png {words}"), 2, &["error"]);
    }
    folder.refuses("render oak -o a.doc", 2, &[".png"]);
}

#[test]
fn help_version_and_completions_print() {
    let text = |words| String::from_utf8(Folder::new().run(words).stdout).unwrap();
    assert!(
        text("--help").contains("Examples:")
            && text("--version").contains(env!("CARGO_PKG_VERSION"))
            && text("completions bash").contains("--supersample")
    );
    let overview = &Folder::new().json("info").0[0];
    assert!(overview["devices"][0]["features"]["geometry-shader"].is_boolean() && overview["species"][0] == "oak");
}

#[test]
fn the_reference_of_parameters_is_current() {
    let (path, printed) = (Path::new(ROOT).join("docs/parameters.md"), Folder::new().run("info --parameters").stdout);
    assert!(std::fs::read(path).unwrap() == printed, "run `sylva info --parameters > docs/parameters.md`");
}

#[test]
fn grow_prints_a_line_for_each_seed() {
    let records = Folder::new().json("grow birch --seeds 1..4").0;
    assert!(records.len() == 3 && records[0]["height_m"] != records[1]["height_m"]);
    ["stems", "leaves", "stem_length_m", "crown_width_m", "grow_ms"]
        .iter()
        .for_each(|field| assert!(records[2][field].as_f64() > Some(0.0)));
}

#[test]
fn the_default_forest_renders_clean_under_validation() {
    let folder = Folder::new();
    let record = &folder.json("render --size 320x180 --validate -o a.png").0[0];
    let picture = image::open(folder.path("a.png")).unwrap().into_rgb8();
    let green = picture.pixels().filter(|pixel| pixel[1] > pixel[2]).count();
    assert!(
        record["trees"].as_u64() > Some(10_000)
            && (15_000..50_000).contains(&green)
            && picture[(160, 0)][2] > picture[(160, 0)][0],
        "{green}"
    );
}

#[test]
fn outputs_hold_what_they_say() {
    let folder = Folder::new();
    folder.write("pole.toml", "[weber_penn]\nlevels = 1\nratio = 0.05\n[trunk]\ntaper = 0\n[bark]\nflare = 0\n");
    let draw = |options: &str, name: &str| {
        folder.json(&format!("render pole.toml --eye 0,5,10 --target 0,5,0 --size 65x65 --wind 0 --quality lowest --set lod=off --validate {options} -o {name}"));
        image::open(folder.path(name)).unwrap()
    };
    near(draw("--aov depth", "a.exr").into_rgb32f()[(32, 32)][0], 9.5, 0.005);
    near(draw("--aov depth", "a.png").into_luma16()[(32, 32)][0], 190, 0.01);
    assert!(draw("--aov normal", "a.png").into_rgb16()[(32, 32)][2] > 62_000);
    assert_eq!(draw("--aov id", "a.png").into_rgb16()[(32, 32)].0, [1, 0, 0]);
    assert_eq!(draw("--aov motion", "a.png").into_rgb16()[(32, 32)].0, [32768, 32768, 0]);
    let mask = draw("--aov mask --supersample 4", "a.png").into_luma8();
    near((0..65).map(|x| f32::from(mask[(x, 32)][0])).sum::<f32>() / 255.0, 5.64, 0.05);
    let cut_out = draw("--background transparent", "a.png").into_rgba8();
    assert_eq!([(32, 32), (2, 2), (2, 62)].map(|at| cut_out[at][3]), [255, 0, 0]);
}

#[test]
fn a_plan_is_coloured_by_a_column_with_north_up_and_a_legend() {
    let folder = Folder::new();
    folder.write("a.csv", "easting,northing,height,score\n0,0,20,1\n0,60,20,9\n");
    folder.json("render a.csv --view plan --color-by score --size 400x200 --quality lowest --validate -o a.png");
    let picture = image::open(folder.path("a.png")).unwrap().into_rgb8();
    let (north, south) = (picture[(200, 28)], picture[(200, 172)]);
    assert!(north[0] / 2 > north[2] && south[2] > south[1], "{north:?} {south:?}");
    assert!((320..400).any(|x| (0..100).any(|y| picture[(x, y)].0 == [0xfd, 0xe7, 0x25])));
    // The scale bar is 20 m long, a third of the way from one tree to the other.
    let bar = (200..400).filter(|&x| picture[(x, 184)].0 == [255; 3]).count();
    assert!((46..54).contains(&bar), "{bar}");
    folder.refuses("render a.csv --color-by scor -o a.png", 1, &["did you mean `score`"]);
}

#[test]
fn no_output_replaces_an_input_by_any_name() {
    let folder = Folder::new();
    let table = "x,z,species\n0,0,own.toml\n";
    let species = "[weber_penn]\nlevels = 1\n[bark]\ntexture = 'bark.png'\n";
    folder.write("a.csv", table);
    folder.write("own.toml", species);
    image::RgbImage::from_pixel(4, 4, [120, 90, 60].into()).save(folder.path("bark.png")).unwrap();
    let bark = folder.read("bark.png");
    std::os::unix::fs::symlink("a.csv", folder.path("soft.csv")).unwrap();
    std::fs::hard_link(folder.path("a.csv"), folder.path("hard.csv")).unwrap();
    for name in ["a.csv", "./a.csv", "soft.csv", "hard.csv"] {
        folder.refuses(&format!("plant a.csv -o {name}"), 1, &["would replace the input a.csv"]);
    }
    folder.refuses("grow own.toml -o own.toml", 1, &["would replace the input"]);
    folder.refuses("render a.csv --size 16x16 --quality lowest -o bark.png", 1, &["would replace the input"]);
    folder.refuses("plant a.csv -o a.glb", 2, &[".csv"]);
    assert!(folder.read("a.csv") == table.as_bytes() && folder.read("own.toml") == species.as_bytes());
    assert!(folder.read("bark.png") == bark && std::fs::read_dir(folder.path("")).unwrap().count() == 5);
}

#[test]
fn no_output_replaces_a_file_that_is_named_and_never_read() {
    let folder = Folder::new();
    folder.write("kept.png", "kept");
    folder.write("a.obj", crate::meshes::small_obj("trunk", "leaves"));
    folder.write("a.mtl", "newmtl unused\nmap_Ks -bm 1 kept.png\n");
    folder.write("a.gltf", crate::meshes::small_gltf().replacen('{', r#"{"images":[{"uri":"kept.png"}],"#, 1));
    folder.write("a.toml", "[terrain]\nsource = 'kept.png'\n");
    folder.write("a.csv", "x,z,species\n0,0,a.obj\n");
    for input in ["a.obj", "a.gltf", "a.toml --terrain flat", "a.csv --species elm=kept.png"] {
        let words = format!("render {input} --size 16x16 --quality lowest --set floor=off -o kept.png");
        folder.refuses(&words, 1, &["would replace the input"]);
    }
}

#[test]
fn an_export_keeps_permissions_and_the_files_of_one_with_a_like_name() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::new();
    folder.write("a.obj", crate::meshes::small_obj("trunk", "leaves"));
    let private = folder.write("my_tree.obj", "");
    std::fs::set_permissions(&private, PermissionsExt::from_mode(0o600)).unwrap();
    folder.json("grow a.obj -o my_tree.obj");
    folder.write("my_tree.mtl", "edited");
    folder.json("grow a.obj -o my+tree.obj");
    assert!(
        folder.read("my_tree.mtl") == b"edited" && private.metadata().unwrap().permissions().mode() & 0o777 == 0o600
    );
}

#[test]
fn an_export_that_fails_leaves_the_one_before_it_whole() {
    let folder = Folder::new();
    folder.json("grow bush -o a.obj");
    std::fs::create_dir(folder.path("a_LOD1.obj")).unwrap();
    let files = || {
        let paths = std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), std::fs::read(path).ok())).collect::<std::collections::BTreeMap<_, _>>()
    };
    let before = files();
    folder.refuses("grow bush --season autumn --lods 1 -o a.obj", 1, &["a_LOD1.obj"]);
    assert!(before.len() > 4 && files() == before);
}

#[test]
fn ctrl_c_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder.write("a.csv", "old");
    let mut command = folder.command("plant bush --trees 3000000 --area 20000 --crowding off -o a.csv");
    // A shell ignores the signal for what it runs in the background.
    let heed = || {
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
        Ok(())
    };
    // SAFETY: it does nothing else.
    let mut planting = unsafe { std::os::unix::process::CommandExt::pre_exec(&mut command, heed) }.spawn().unwrap();
    let files = || std::fs::read_dir(folder.path("")).unwrap().count();
    while files() == 1 {
        assert!(planting.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    // SAFETY: the child has not been waited for, so the number is still its own.
    unsafe { libc::kill(planting.id() as i32, libc::SIGINT) };
    assert_eq!((planting.wait().unwrap().code(), files()), (Some(130), 1));
    assert!(folder.read("a.csv") == b"old");
}

#[test]
fn a_long_legend_keeps_to_its_half_of_the_picture() {
    let folder = Folder::new();
    let rows: String =
        (0..12).map(|at| format!("{at},0,dead,{}{at}\n", char::from(b'A' + at).to_string().repeat(60))).collect();
    folder.write("a.csv", format!("x,z,species,owner\n{rows}"));
    folder
        .json("render a.csv --eye 0,500,0 --target 0,900,-9 --color-by owner --size 240x120 --quality lowest -o a.png");
    let picture = image::open(folder.path("a.png")).unwrap().into_luma8();
    let dark: Vec<_> =
        picture.enumerate_pixels().filter(|pixel| pixel.2[0] < 40).map(|pixel| (pixel.0, pixel.1)).collect();
    assert!(dark.len() > 2000 && dark.iter().all(|(x, y)| (118..235).contains(x) && (5..115).contains(y)));
}
