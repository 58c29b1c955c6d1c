use crate::support::*;
use sylva::io::{Export, TreeSource};
use sylva::*;

#[test]
fn glbs_are_valid_with_textures_masks_and_wind_weights() {
    let folder = Folder::new();
    for (name, flags) in [("dead", ""), ("beech", ""), ("pine", "--triangles 9000 --lods 2")] {
        let record = &folder.json(&format!("grow {name} {flags} -o a.glb")).0[0];
        let glb = gltf::Gltf::from_slice(&folder.read("a.glb")).unwrap();
        let counts: Vec<u64> =
            record["lod_triangles"].as_array().unwrap().iter().map(|it| it.as_u64().unwrap()).collect();
        let primitives: Vec<_> = glb.meshes().flat_map(|mesh| mesh.primitives()).collect();
        assert_eq!(
            primitives.iter().map(|it| it.indices().unwrap().count() as u64 / 3).sum::<u64>(),
            counts.iter().sum::<u64>()
        );
        assert!(primitives.iter().all(|it| it.get(&gltf::Semantic::TexCoords(2)).is_some()));
        assert!(glb.materials().all(|it| it.pbr_metallic_roughness().base_color_texture().is_some()));
        let leaves = glb.materials().find(|it| it.name() == Some("leaves"));
        assert_eq!(
            leaves.map(|it| (it.double_sided(), it.alpha_mode())),
            (name != "dead").then_some((true, gltf::material::AlphaMode::Mask))
        );
        assert!(
            flags.is_empty() || (counts.len() == 3 && (8500..=9000).contains(&counts[0]) && counts[2] <= 1000),
            "{counts:?}"
        );
    }
}

#[test]
fn an_exported_tree_reads_back_looking_the_same() {
    let (folder, plant) = (Folder::new(), plant("aspen"));
    let picture = |plant: &Plant| {
        let mut rig = Rig::of(&model(plant));
        let mask = rig.mask();
        (mean(&rig.color(), &mask), mask)
    };
    let (color, mask) = picture(&plant);
    for name in ["a.glb", "a b.obj"] {
        io::export(&plant, &Export::default(), &folder.path(name)).unwrap();
        let back = TreeSource::new(folder.path(name)).load(1, Age::FULL_GROWN, &mut Vec::new()).unwrap();
        assert_eq!(back.mesh_triangles().unwrap().0, 2 * plant.trees()[0].figures().leaves);
        let (own_color, own_mask) = picture(&back);
        near(area(&own_mask), area(&mask), 0.05);
        assert!(differing(&own_mask, &mask, 128) < 0.04);
        (0..3).for_each(|channel| near(own_color[channel], color[channel], 0.1));
    }
}

#[test]
fn an_export_that_cannot_finish_leaves_nothing() {
    let folder = Folder::new();
    folder.write("a.toml", "base = \"oak\"\n[bark]\ntexture = \"gone.png\"\n");
    folder.refuses("grow a.toml -o a.glb", 1, &["gone.png", "missing"]);
    folder.refuses("grow oak --triangles 5 -o a.glb", 1, &["--triangles"]);
    std::fs::create_dir(folder.path("a.obj")).unwrap();
    folder.refuses("grow bush -o a.obj", 1, &["a.obj"]);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

/// The elements of an accessor of floats or of 16 bits, which is packed tightly.
fn elements<T: bytemuck::Pod>(glb: &gltf::Gltf, accessor: usize) -> Vec<T> {
    let view = glb.accessors().nth(accessor).unwrap().view().unwrap();
    bytemuck::pod_collect_to_vec(&glb.blob.as_ref().unwrap()[view.offset()..][..view.length()])
}

#[test]
fn a_stand_has_its_trees_where_they_are_planted_with_or_without_instancing() {
    let folder = Folder::new();
    folder.write("a.asc", "ncols 2\nnrows 2\nxllcorner 612000\nyllcorner 5432000\ncellsize 40\n100 104\n108 112\n");
    folder.write("hut.obj", "v 0 0 0\nv 3 0 0\nv 0 2 0\nf 1 2 3\n");
    folder.write("a.toml", "[terrain]\nsource = 'a.asc'\n[[prop]]\nmesh = 'hut.obj'\nx = 612001\nz = -5432001\n");
    let inputs = "a.toml bush --trees 40 --crowding off";
    folder.json(&format!("plant {inputs} -o a.csv"));
    let rows = csv::Reader::from_path(folder.path("a.csv")).unwrap().into_records().map(Result::unwrap);
    let planted: Vec<glam::DVec3> = rows.map(|row| [0, 2, 1].map(|at| row[at].parse().unwrap()).into()).collect();
    for flags in ["--total-triangles 20000", "--triangles 500 --plain-nodes"] {
        let record = &folder.json(&format!("export {inputs} {flags} -o a.glb")).0[0];
        assert!(
            record["trees"] == planted.len() && (450..=520).contains(&record["triangles"].as_u64().unwrap()),
            "{record}"
        );
        let glb = gltf::Gltf::from_slice_without_validation(&folder.read("a.glb")).unwrap();
        assert_eq!(glb.extensions_required().count(), usize::from(!flags.contains("plain")));
        let stand = glb.default_scene().unwrap().nodes().next().unwrap();
        let called = |start: &'static str| stand.children().filter(move |node| node.name().unwrap().starts_with(start));
        assert_eq!((called("ground").count(), called("hut").count()), (1, 1));
        let feet = |node: gltf::Node| match node.extension_value("EXT_mesh_gpu_instancing") {
            Some(extension) => elements(&glb, extension["attributes"]["TRANSLATION"].as_u64().unwrap() as usize),
            None => vec![node.transform().decomposed().0],
        };
        let origin = glam::Vec3::from(stand.transform().decomposed().0).as_dvec3();
        let wood = called("bush").filter(|node| !node.name().unwrap().ends_with("leaves"));
        let feet: Vec<_> = wood.flat_map(feet).map(|foot| origin + glam::Vec3::from(foot).as_dvec3()).collect();
        assert!(
            feet.len() == planted.len()
                && planted.iter().all(|tree| feet.iter().any(|foot| foot.distance(*tree) < 0.02))
        );
    }
    folder.refuses("export bush -o a.obj", 2, &[".glb"]);
    folder.refuses("export bush --trees 100 --total-triangles 100 -o b.glb", 1, &["--total-triangles"]);
}

#[test]
fn a_tree_can_carry_its_skeleton_and_its_views() {
    let folder = Folder::new();
    let record = &folder.json("grow bush --skin --views --triangles 3000 -o a.glb").0[0];
    assert_eq!(record["lod_triangles"][1], 8);
    let glb = gltf::Gltf::from_slice(&folder.read("a.glb")).unwrap();
    let skin = glb.skins().next().unwrap();
    let unbind: Vec<[f32; 16]> = elements(&glb, skin.inverse_bind_matrices().unwrap().index());
    let bark = glb.meshes().next().unwrap().primitives().next().unwrap();
    let accessor = |semantic| bark.get(&semantic).unwrap().index();
    let positions: Vec<glam::Vec3> = elements(&glb, accessor(gltf::Semantic::Positions));
    let joints: Vec<[u16; 4]> = elements(&glb, accessor(gltf::Semantic::Joints(0)));
    let weights: Vec<[f32; 4]> = elements(&glb, accessor(gltf::Semantic::Weights(0)));
    let reach = |(position, joints): (&glam::Vec3, &[u16; 4])| {
        glam::Mat4::from_cols_array(&unbind[usize::from(joints[0])]).transform_point3(*position).length()
    };
    let mean_reach_m = positions.iter().zip(&joints).map(reach).sum::<f32>() / positions.len() as f32;
    assert!((50..=256).contains(&unbind.len()) && f64::from(mean_reach_m) < 0.2 * record["height_m"].as_f64().unwrap());
    assert!(weights.iter().all(|weights| (weights.iter().sum::<f32>() - 1.0).abs() < 1e-6));
    assert!(glb.nodes().any(|node| node.extension_value("SYLVA_views").is_some()));
    // At rest the skin leaves it as it is.
    near(folder.json("info a.glb").0[0]["height_m"].as_f64().unwrap(), record["height_m"].as_f64().unwrap(), 0.15);
    folder.refuses("grow bush --skin -o a.obj", 1, &["no skin"]);
}
