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
