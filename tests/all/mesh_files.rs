//! Meshes as tools export them.

use crate::meshes::small_obj;
use crate::support::*;
use base64::Engine;
use serde_json::{Value as Json, json};
use sylva::io::TreeSource;
use sylva::*;

fn load(folder: &Folder, name: &str, text: impl AsRef<[u8]>) -> (Plant, String) {
    let mut notes = Vec::new();
    (TreeSource::new(folder.write(name, text)).load(1, Age::FULL_GROWN, &mut notes).unwrap(), notes.join("\n"))
}

fn triangles(plant: &Plant) -> usize {
    plant.mesh_triangles().map_or(0, |(leaves, bark)| leaves + bark)
}

/// An upright triangle of 6 m in one node, with a buffer for each accessor.
struct Gltf(Json);

const CORNERS: [[f32; 3]; 3] = [[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 6.0, 0.0]];

impl Gltf {
    fn new() -> Self {
        let lists = json!({ "asset": { "version": "2.0" }, "buffers": [], "bufferViews": [], "accessors": [], "nodes": [{ "mesh": 0 }] });
        let mut file = Self(lists);
        file.0["meshes"] = json!([{ "primitives": [{ "attributes": { "POSITION": file.floats("VEC3", &CORNERS) } }] }]);
        file
    }

    fn push(&mut self, list: &str, item: Json) -> usize {
        self.0[list].as_array_mut().unwrap().push(item);
        self.0[list].as_array().unwrap().len() - 1
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let uri = format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes));
        let buffer = self.push("buffers", json!({ "byteLength": bytes.len(), "uri": uri }));
        self.push("bufferViews", json!({ "buffer": buffer, "byteLength": bytes.len() }))
    }

    fn floats<T: bytemuck::Pod>(&mut self, kind: &str, values: &[T]) -> usize {
        let view = self.view(bytemuck::cast_slice(values));
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": 5126, "count": values.len(), "type": kind }),
        )
    }

    fn primitive(&mut self) -> &mut Json {
        &mut self.0["meshes"][0]["primitives"][0]
    }

    /// As a WebP, on texture coordinates that run from -1 to 2.
    fn textured(mut self, image: &image::RgbaImage, wrap: u32) -> Self {
        let mut webp = std::io::Cursor::new(Vec::new());
        image.write_to(&mut webp, image::ImageFormat::WebP).unwrap();
        self.0["images"] = json!([{ "bufferView": self.view(webp.get_ref()), "mimeType": "image/webp" }]);
        self.0["samplers"] = json!([{ "wrapS": wrap, "wrapT": wrap }]);
        self.0["textures"] = json!([{ "sampler": 0, "extensions": { "EXT_texture_webp": { "source": 0 } } }]);
        self.0["materials"] = json!([{ "name": "leaf", "alphaMode": "MASK", "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }]);
        self.primitive()["attributes"]["TEXCOORD_0"] =
            self.floats("VEC2", &[[-1f32, -1.0], [2.0, -1.0], [0.5, 2.0]]).into();
        self.primitive()["material"] = 0.into();
        self
    }

    fn load(&self) -> (Plant, String) {
        load(&Folder::new(), "a.gltf", self.0.to_string())
    }

    fn height_m(&self) -> f32 {
        self.load().0.trees()[0].figures().height_m
    }
}

/// The area and the mean colour of each plant, seen from the south.
fn looks<const N: usize>(plants: [Plant; N]) -> [(f32, glam::Vec4); N] {
    let mut rig = Rig::with(&options());
    (rig.camera, rig.shot) = (look([0.0, 5.0, 14.0], [0.0, 5.0, 0.0], 45.0), host::Shot::new(160, 160));
    rig.sun(180.0, 30.0).set("lod=off sky_shade=off");
    plants.map(|plant| {
        let species = rig.add(&model(&plant), [Placement::at(0.0, 0.0)]).0;
        let (mask, color) = (rig.mask(), rig.color());
        rig.host.renderer().remove_species(species).unwrap();
        (area(&mask), mean(&color, &mask))
    })
}

#[test]
fn draco_and_meshopt_unpack_and_an_unknown_extension_is_named() {
    /// A tetrahedron of 6 m, from Google's encoder.
    const DRACO: &str = "RFJBQ08CAgEBAAAABAQAAwAAAS8BARAB/wAAAQAJAwAAAgEBAQAPMwEwARADAByCqioAAABMVQBgVasqAKiqVjUAVFUAAAAA/z8AAAAAgL8AAAAAAAAAAAAAwEAO";
    let mut file = Gltf::new();
    let view = file.view(&base64::engine::general_purpose::STANDARD.decode(DRACO).unwrap());
    file.primitive()["extensions"] =
        json!({ "KHR_draco_mesh_compression": { "bufferView": view, "attributes": { "POSITION": 0 } } });
    assert_eq!((triangles(&file.load().0), file.height_m()), (4, 6.0));

    let mut file = Gltf::new();
    let packed = meshopt::encode_vertex_buffer(&CORNERS.map(|corner| corner.map(|it| 2.0 * it))).unwrap();
    let extension = json!({ "buffer": file.view(&packed), "byteLength": packed.len(), "byteStride": 12, "count": 3, "mode": "ATTRIBUTES" });
    file.0["bufferViews"][0]["extensions"] = json!({ "EXT_meshopt_compression": extension });
    assert_eq!(file.height_m(), 12.0);

    let folder = Folder::new();
    file.0["extensionsRequired"] = json!(["EXT_meshopt_compression", "ACME_twigs"]);
    folder.write("a.gltf", file.0.to_string());
    folder.refuses("info a.gltf", 1, &["a.gltf", "ACME_twigs"]);
}

#[test]
fn instances_and_skins_place_their_meshes() {
    let mut file = Gltf::new();
    let attributes = json!({ "TRANSLATION": file.floats("VEC3", &[[0f32; 3], [0.0, 2.0, 0.0], [0.0, 4.0, 0.0]]) });
    file.0["nodes"][0]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    assert_eq!((triangles(&file.load().0), file.height_m()), (3, 10.0));

    let mut file = Gltf::new();
    file.primitive()["attributes"]["JOINTS_0"] = file.floats("VEC4", &[[0f32; 4]; 3]).into();
    file.primitive()["attributes"]["WEIGHTS_0"] = file.floats("VEC4", &[[1f32, 0.0, 0.0, 0.0]; 3]).into();
    let unbind = file.floats("MAT4", &[glam::Mat4::from_scale(glam::Vec3::splat(200.0))]);
    file.0["skins"] = json!([{ "joints": [1], "inverseBindMatrices": unbind }]);
    file.0["nodes"] = json!([{ "mesh": 0, "skin": 0 }, {}, { "children": [0, 1], "scale": [0.01, 0.01, 0.01] }]);
    near(file.height_m(), 12.0, 1e-5);
}

#[test]
fn coarser_levels_proxies_and_hidden_nodes_are_left_out() {
    let mut file = Gltf::new();
    let tall = |name: &str| json!({ "name": name, "mesh": 0, "scale": [1, 3, 1] });
    let mut hidden = tall("hidden");
    hidden["extensions"] = json!({ "KHR_node_visibility": { "visible": false } });
    let parent = json!({ "name": "a_LOD2", "children": [0] });
    file.0["nodes"] =
        json!([tall("a"), parent, { "name": "a_LOD1.001", "mesh": 0 }, tall("UCX_a"), tall("Billboard"), hidden]);
    assert!(file.height_m() == 6.0 && file.load().1.contains("level of detail 1"));

    let folder = Folder::new();
    folder.write("a.mtl", "newmtl clear\nd 0\n");
    let extra = "o b_lod1\ng part\nf 1 2 9\no proxy\nusemtl clear\nf 1 3 9\n";
    assert_eq!(triangles(&load(&folder, "a.obj", small_obj("trunk_LOD0", "leaves_billboard") + extra).0), 7);
}

#[test]
fn a_pack_gives_variants_and_a_forked_tree_does_not() {
    let mut file = Gltf::new();
    let at = |x: f32, size: f32| json!({ "mesh": 0, "translation": [x, 0, 0], "scale": [1, size, 1] });
    file.0["nodes"] = json!([at(0.0, 1.0), at(5.0, 2.0), at(10.0, 0.5)]);
    let (plant, notes) = file.load();
    assert_eq!(plant.trees().iter().map(|tree| tree.figures().height_m).collect::<Vec<_>>(), [6.0, 12.0, 3.0]);
    assert!(notes.contains("3 trees") && model(&plant).extent_m(2).unwrap().1 < 1.5, "{notes}");
    let folder = Folder::new();
    folder.write("a.gltf", file.0.to_string());
    assert_eq!(folder.json("info a.gltf --whole").0[0]["triangles"], 3);
    file.0["nodes"][2] = json!({ "mesh": 0, "translation": [2.5, 5, 0], "scale": [6, 1, 1] });
    assert_eq!(file.load().0.trees().len(), 1);
}

#[test]
fn odd_but_common_objs_read_as_the_plain_one() {
    let (folder, plain) = (Folder::new(), small_obj("trunk", "leaves"));
    folder.write("a.mtl", "NEWMTL one\nKd 0.3\nKs spectral a.rfl\n");
    let moved = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        ["v", x, y, z] => {
            format!("v {} {y} {}\n", x.parse::<f64>().unwrap() + 612_345.0, z.parse::<f64>().unwrap() - 5_432_100.0)
        }
        _ => format!("{line}\n"),
    };
    let right = load(&folder, "a.obj", &plain).0.trees()[0].figures().clone();
    for text in [
        plain.replace("vt 1 1", "vt 1"),
        plain.replace("v 0 4 0", "v 0 4 0 0.5 0.4 0.3 1"),
        plain.replace("0.2", "0,2").replace("usemtl ", "usemtl\t").replace("f 6 7 9", "f 6 7 9 # a face"),
        plain.lines().map(moved).collect(),
    ] {
        let plant = load(&folder, "a.obj", &text).0;
        let own = plant.trees()[0].figures();
        assert_eq!(
            (plant.mesh_triangles(), own.height_m, own.crown_width_m),
            (Some((3, 4)), right.height_m, right.crown_width_m)
        );
    }
}

#[test]
fn black_marks_on_a_birch_are_bark() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl one\nKd 0.9 0.9 0.9\nnewmtl two\nKd 0.1 0.5 0.1\nnewmtl three\nKd 0.01 0.011 0.01\n");
    let mark = |at: u32| {
        format!("v 0 {0}.1 0.21\nv 0.1 {0}.1 0.21\nv 0 {0}.2 0.21\nf -3 -2 -1\n", f64::from(at / 5))
            .replace(" 0.21", &format!(" 0.2{at:02}"))
    };
    let text = small_obj("a", "b") + "usemtl three\n" + &(0..15).map(mark).collect::<String>();
    assert_eq!(load(&folder, "a.obj", text).0.mesh_triangles(), Some((3, 19)));
}

#[test]
fn materials_and_samplers_look_as_their_files_say() {
    let folder = Folder::new();
    let square = "mtllib a.mtl\nusemtl leaf\nv -3 0 0\nv 3 0 0\nv 3 6 0\nv -3 6 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";
    let obj = |mtl: &str, rest: &str| {
        folder.write("a.mtl", format!("newmtl leaf\n{mtl}\n"));
        load(&folder, "a.obj", format!("{square}{rest}")).0
    };
    let (whole, notch) = ("f 1/1 2/2 3/3 4/4\n", "v 2 6 0\nv 2 1 0\nv -2 1 0\nv -2 6 0\nf 4 1 2 3 5 6 7 8\n");
    // Eight bits of grey, whose left half is white.
    let header = [0x2053_4444u32, 124, 0x1007, 64, 64]
        .into_iter()
        .chain([0; 14])
        .chain([32, 0x2_0000, 0, 8, 255, 0, 0, 0, 0x1000, 0, 0, 0, 0]);
    let texels = (0..64 * 64).map(|at| if at % 64 < 32 { 255 } else { 0 });
    folder.write("a.dds", header.flat_map(u32::to_le_bytes).chain(texels).collect::<Vec<u8>>());
    let dot = image::RgbaImage::from_fn(64, 64, |x, y| {
        [40, 160, 30, if x.abs_diff(32).max(y.abs_diff(32)) < 16 { 255 } else { 0 }].into()
    });
    let mut weighted = Gltf::new().textured(&dot, 10497);
    weighted.primitive()["attributes"]["COLOR_0"] =
        weighted.floats("VEC3", &[[1f32, 0.0, 0.0], [0.5, 0.1, 0.0], [0.9, 0.3, 0.0]]).into();
    let colored = load(&folder, "b.obj", "v -3 0 0 200 30 30\nv 3 0 0 200 30 30\nv 0 6 0 200 30 30\nf 1 2 3\n").0;
    let [white, notched, half, scaled, red, repeated, clamped, weighted] = looks([
        obj("Kd 0.9 0.9 0.9", whole),
        obj("", notch),
        obj("map_d a.dds", whole),
        obj("MAP_D -s 0.5 1 1 a.dds", whole),
        colored,
        Gltf::new().textured(&dot, 10497).load().0,
        Gltf::new().textured(&dot, 33071).load().0,
        weighted.load().0,
    ]);
    near(notched.0 / white.0, 16.0 / 36.0, 0.06);
    near(half.0 / white.0, 0.5, 0.06);
    near(scaled.0 / white.0, 1.0, 0.06);
    near(clamped.0 / repeated.0, 1.0 / 4.5, 0.25);
    assert!(white.1.z > 0.7 * white.1.y && notched.1.z < 0.6 * notched.1.y && red.1.x > 3.0 * red.1.y);
    assert_eq!(weighted, repeated);
    let solid = image::RgbaImage::from_pixel(4, 4, [40, 160, 30, 255].into());
    assert!(Gltf::new().textured(&solid, 10497).load().1.contains("no alpha"));
}

#[test]
fn a_file_outside_a_mesh_s_folder_is_named_and_copied_only_on_request() {
    let folder = Folder::new();
    for name in ["private/me.png", "download/Textures/bark.png"] {
        image::RgbImage::from_pixel(2, 2, [90, 60, 30].into()).save(folder.write(name, "")).unwrap();
    }
    folder.write("download/mesh/a.obj", small_obj("trunk", "leaves"));
    std::os::unix::fs::symlink(folder.path("private/me.png"), folder.path("download/mesh/link.png")).unwrap();
    folder.write("a.toml", "[[prop]]\nmesh = 'download/mesh/a.obj'\n");
    for written in ["../../private/me.png", folder.path("private/me.png").to_str().unwrap(), "link.png"] {
        folder.write("download/mesh/a.mtl", format!("newmtl one\nmap_Kd {written}\n"));
        assert!(folder.json("info download/mesh/a.obj").1.contains(&format!("{written}, which lies outside")));
        for command in
            ["grow download/mesh/a.obj -o a.glb", "bake download/mesh/a.obj -o a.sylva", "export a.toml -o a.glb"]
        {
            folder.refuses(command, 1, &[written, "--copy-outside-files"]);
        }
    }
    folder.json("grow download/mesh/a.obj -o a.glb --copy-outside-files");
    folder.write("download/mesh/a.mtl", "newmtl one\nmap_Kd ../Textures/bark.png\n");
    assert!(!folder.json("grow download/mesh/a.obj -o a.glb").1.contains("bark.png"));
}
