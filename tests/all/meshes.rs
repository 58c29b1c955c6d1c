use crate::support::*;
use std::path::Path;
use sylva::io::TreeSource;
use sylva::*;

fn load(path: &Path) -> Result<Plant> {
    TreeSource::new(path).load(1, Age::FULL_GROWN, &mut Vec::new())
}

/// A four-sided trunk of 4 m under a solid crown that reaches 10 m, with these names.
pub fn small_obj(bark: &str, leaves: &str) -> String {
    format!(
        "mtllib a.mtl\no {bark}\nusemtl one\nv -0.2 0 0\nv 0 0 0.2\nv 0.2 0 0\nv 0 0 -0.2\nv 0 4 0\nvt 0 0\nvt 1 1\nf 1/1 2/1 5/2\nf 2/1 3/1 5/2\nf 3/1 4/1 5/2\nf 4/1 1/1 5/2\n\
         o {leaves}\nusemtl two\nv -3 3 0\nv 0 3 3\nv 3 3 0\nv 0 10 0\nf 6 7 9\nf 7 8 9\nf 8 6 9\n"
    )
}

/// A trunk and a leaf under a parent that is in centimetres with Z up.
pub fn small_gltf() -> String {
    use base64::Engine;
    let points: [f32; 18] =
        [-20.0, 0.0, 0.0, 20.0, 0.0, 0.0, 0.0, 0.0, 500.0, -200.0, 0.0, 0.0, 200.0, 0.0, 0.0, 0.0, 0.0, 300.0];
    let data = base64::engine::general_purpose::STANDARD.encode(bytemuck::bytes_of(&points));
    let accessor = |offset| serde_json::json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 3, "type": "VEC3" });
    let mesh = |number| serde_json::json!({ "primitives": [{ "attributes": { "POSITION": number } }] });
    let root = serde_json::json!({
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "meshes": [mesh(0), mesh(1)], "accessors": [accessor(0), accessor(36)],
        "nodes": [{ "children": [1, 2], "rotation": [-1, 0, 0, 1], "scale": [0.01, 0.01, 0.01] },
                  { "name": "br0", "mesh": 0 }, { "name": "lf1", "mesh": 1, "translation": [0, 0, 400] }],
        "bufferViews": [{ "buffer": 0, "byteLength": 72 }], "buffers": [{ "byteLength": 72, "uri": format!("data:application/octet-stream;base64,{data}") }],
    });
    root.to_string()
}

#[test]
fn sample_meshes_give_their_figures_stand_upright_and_sway() {
    let Some(folder) = shared("samples/meshes") else { return };
    let samples = [
        ("sketchfab_tree/scene.gltf", 778, Some(214), 24.7055),
        ("jkm_oak/oak.obj", 555, Some(137), 2.0683),
        ("helios_birch/white_birch.obj", 39239, Some(11655), 16.223),
        ("tree-spruce-0-0.glb", 225, None, 6.0),
        ("sumoviz_tree/tree.3ds", 119, Some(105), 4.0),
    ];
    let mut rig = Rig::with(&options());
    for (name, triangles, leaf_triangles, height_m) in samples {
        let plant = load(&folder.join(name)).unwrap();
        let (leaves, bark) = plant.mesh_triangles().unwrap();
        assert!(
            leaves + bark == triangles && leaf_triangles.is_none_or(|it| it == leaves),
            "{name}: {leaves} and {bark}"
        );
        near(plant.trees()[0].figures().height_m, height_m, 0.001);

        let (species, _) = rig.add(&model(&plant), [Placement::at(0.0, 0.0)]);
        (rig.camera, rig.frame.wind.speed_m_s) =
            (look([0.0, height_m / 2.0, 2.0 * height_m], [0.0, height_m / 2.0, 0.0], 40.0), 0.0);
        let still = rig.mask();
        let covered = places(&still, |at| still.pixels[at].x > 0.5);
        let foot: Vec<_> = covered.iter().copied().filter(|at| at.y > 0.81).collect();
        assert!(
            (middle(&foot).x - 0.5).abs() < 0.04 && foot.len() * 8 < covered.len(),
            "{name} does not stand on its trunk"
        );
        rig.frame.wind.speed_m_s = 18.0;
        let blown = rig.mask();
        assert!(
            middle(&places(&blown, |at| blown.pixels[at].x > 0.5)).x > middle(&covered).x + 0.002,
            "{name} does not sway"
        );
        near(area(&blown), area(&still), 0.15);
        rig.host.renderer().remove_species(species).unwrap();
    }
}

#[test]
fn nodes_under_a_rotated_centimetre_parent_are_upright_at_true_size() {
    let plant = load(&Folder::new().write("a.gltf", small_gltf())).unwrap();
    assert_eq!(plant.mesh_triangles(), Some((1, 1)));
    near(plant.trees()[0].figures().height_m, 7.0, 1e-4);
}

#[test]
fn bark_and_leaves_are_told_by_name_or_shape_or_the_user() {
    let folder = Folder::new();
    for (bark, leaves) in [("br1_a", "lf_a"), ("Stamm", "Blätter"), ("Cube", "Cone")] {
        assert_eq!(
            load(&folder.write("a.obj", small_obj(bark, leaves))).unwrap().mesh_triangles(),
            Some((3, 4)),
            "{leaves}"
        );
    }
    let record = &folder.json("info a.obj --leaf cube --bark CONE --height 25").0[0];
    assert_eq!((record["leaf_triangles"].as_u64(), record["height_m"].as_f64()), (Some(4), Some(25.0)));
    near(folder.json("info a.obj --up z").0[0]["height_m"].as_f64().unwrap(), 3.2, 1e-3);
}

#[test]
fn textures_named_on_another_computer_are_found_and_missing_ones_are_warnings() {
    let folder = Folder::new();
    folder.write("a.obj", small_obj("trunk", "leaves"));
    folder.write(
        "a.mtl",
        "newmtl one\r\nmap_Kd -s 1 1 1 C:\\Art\\Textures\\My Bark.PNG\r\nnewmtl two\r\nmap_Kd gone.png\r\n",
    );
    image::RgbImage::from_pixel(2, 2, image::Rgb([10, 10, 250]))
        .save(folder.write("textures/my bark.png", ""))
        .unwrap();
    let errors = folder.json("info a.obj").1;
    assert!(errors.contains("gone.png") && !errors.contains("Bark"), "{errors}");
    let mut rig = Rig::of(&model(&load(&folder.path("a.obj")).unwrap()));
    rig.camera = look([0.0, 1.0, 3.0], [0.0, 1.0, 0.0], 20.0);
    let mask = rig.mask();
    let color = mean(&rig.color(), &mask);
    assert!(color.z > 5.0 * color.x, "{color}");
}

#[test]
fn dds_files_decode() {
    let Some(folder) = shared("samples/textures") else { return };
    let files = [
        ("dxt1-rgb-4bbp-noalpha_MipMaps-1", [0, 70, 165, 255]),
        ("dxt5-argb-8bbp-interpolatedalpha_MipMaps-1", [0, 70, 165, 166]),
        ("bc5_unorm", [170, 21, 255, 255]),
    ];
    for (name, expected) in files {
        let image = io::load_image(&folder.join(format!("{name}.dds"))).unwrap();
        assert!(
            image.rgba()[4 * (64 * 256 + 128)..][..4]
                .iter()
                .zip(expected)
                .all(|(own, expected)| own.abs_diff(expected) <= 2),
            "{name}"
        );
    }
}

#[test]
fn damaged_meshes_get_a_message() {
    let (folder, obj) = (Folder::new(), small_obj("a", "b"));
    let files = [
        ("empty.glb", String::new(), "empty"),
        ("text.glb", "hello".into(), "glTF"),
        ("short.glb", "glTF\x02\0\0\0\x7f\0\0\0".into(), "cut short"),
        ("index.obj", obj.replace("f 8 6 9", "f 8 6 99"), "out of range"),
        ("nan.obj", obj.replace("v 0 10 0", "v 0 nan 0"), "finite"),
        ("word.obj", obj.replace("v 0 4 0", "v 0 x 0"), "word.obj:8"),
        ("prose.obj", "nothing here\n".into(), "not a tree"),
        ("huge.gltf", small_gltf().replace("\"count\":3", "\"count\":4000000000"), "more than its buffer"),
        ("loop.gltf", small_gltf().replace("[1,2]", "[1,0]"), "ancestor"),
        ("a.3ds", "MM\x7f\0\0\0".into(), "cut short"),
    ];
    for (name, text, cause) in files {
        folder.write(name, text);
        folder.refuses(&format!("info {name}"), 1, &[name, cause]);
    }
}

#[test]
fn a_baked_tree_draws_as_its_source_and_damage_is_refused() {
    let (folder, plant) = (Folder::new(), plant("bush"));
    io::save_baked(&plant, None, &folder.path("a.sylva")).unwrap();
    let back = load(&folder.path("a.sylva")).unwrap();
    assert!(back.trees() == plant.trees());
    let pictures = [&plant, &back].map(|plant| {
        let mut rig = Rig::with(&options());
        rig.add(&model(plant), [Placement::at(0.0, 21.0), Placement::at(3.0, 0.0)]);
        rig.color()
    });
    assert!(pictures[0] == pictures[1]);

    let whole = folder.read("a.sylva");
    let changed = |at: usize| [&whole[..at], &[whole[at] ^ 2], &whole[at + 1..]].concat();
    for (bytes, cause) in [
        (whole[..whole.len() / 2].to_vec(), "cut short"),
        ([&whole[..8], &[99], &whole[9..]].concat(), "newer"),
        (changed(200), "checksum"),
        (changed(whole.len() - 50), "checksum"),
    ] {
        folder.write("b.sylva", bytes);
        folder.refuses("info b.sylva", 1, &["b.sylva", cause]);
    }
}

#[test]
fn files_of_version_1_open_whole() {
    let (kept, mut notes) = (Path::new(ROOT).join("tests/version-1"), Vec::new());
    let baked = TreeSource::new(kept.join("mesh.sylva")).load(1, Age::FULL_GROWN, &mut notes).unwrap();
    assert!(baked.mesh_triangles() == Some((3, 4)) && notes[0].contains("rebuilt"), "{notes:?}");
    assert!(area(&Rig::of(&model(&baked)).mask()) > 1000.0);
    assert_eq!(load(&kept.join("grown.sylva")).unwrap().trees()[0].figures().stems_per_level, [1, 6]);

    let scene = io::Scene::load(kept.join("scene.toml"), &mut notes).unwrap();
    let (site, mut trees) = (scene.open(&mut notes).unwrap(), 0);
    site.place(&mut notes, |_, _| Ok::<_, Error>(()).map(|()| trees += 1)).unwrap();
    assert_eq!((trees, site.plants[0].1.name(), scene.wind.sources.len(), scene.settings.len()), (13, "sapling", 1, 1));
    assert_eq!(io::FlyPath::load(scene.path.as_ref().unwrap()).unwrap().end_s(), 4.0);
}
