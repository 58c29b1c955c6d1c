//! Binary glTF. Coarser copies are nodes named `…_LOD1` and so on, each in a scene of its own, tied by `MSFT_lod`.

use super::{Look, Sheet};
use crate::error::{Error, Result};
use crate::io::file::write_atomically;
use crate::lod::{FlatPart, FlatVertex};
use crate::math::Aabb;
use glam::{Vec3, Vec4Swizzles};
use serde_json::{Value, json};
use std::path::Path;

/// Numbers of the glTF specification.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;
const REPEAT: u32 = 10497;
const CLAMP: u32 = 33071;
const LINEAR: u32 = 9729;
const TRILINEAR: u32 = 9987;

#[derive(Default)]
struct Builder {
    binary: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
    images: Vec<Value>,
    textures: Vec<Value>,
}

fn push(list: &mut Vec<Value>, value: Value) -> usize {
    list.push(value);
    list.len() - 1
}

impl Builder {
    fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() });
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        push(&mut self.views, view)
    }

    fn accessor<T: bytemuck::Pod>(&mut self, values: &[T]) -> usize {
        let (view, width) = (self.view(bytemuck::cast_slice(values)), size_of::<T>() / 4);
        let (kind, component, target) = if width == 1 {
            ("SCALAR".into(), UNSIGNED_INT, INDICES)
        } else {
            (format!("VEC{width}"), FLOAT, VERTICES)
        };
        self.views[view]["target"] = target.into();
        push(
            &mut self.accessors,
            json!({ "bufferView": view, "componentType": component, "count": values.len(), "type": kind }),
        )
    }

    fn attribute<T: bytemuck::Pod>(&mut self, part: &FlatPart, value: impl Fn(&FlatVertex) -> T) -> usize {
        self.accessor(&part.vertices.iter().map(value).collect::<Vec<T>>())
    }

    fn texture(&mut self, name: String, png: &[u8], clamped: bool) -> Value {
        let view = self.view(png);
        let source = push(&mut self.images, json!({ "name": name, "bufferView": view, "mimeType": "image/png" }));
        json!({ "index": push(&mut self.textures, json!({ "source": source, "sampler": u8::from(clamped) })) })
    }

    fn material(&mut self, look: &Look, clamped: bool) -> Value {
        let color = self.texture(format!("{} color", look.name), &look.color_png, clamped);
        let surface = json!({ "baseColorTexture": color, "metallicFactor": 0.0, "roughnessFactor": if look.leaf { 0.7 } else { 0.95 } });
        let mut material = json!({ "name": look.name, "pbrMetallicRoughness": surface, "doubleSided": look.leaf });
        if look.cutout || look.leaf {
            material["alphaMode"] = "MASK".into();
        }
        if let Some(png) = &look.normal_png {
            material["normalTexture"] = self.texture(format!("{} normal", look.name), png, clamped);
        }
        material
    }

    fn primitive(&mut self, sheet: &Sheet, part: &FlatPart, look: &Look) -> Value {
        let (position, bounds) =
            (self.attribute(part, |it| it.position), Aabb::around(part.vertices.iter().map(|it| it.position)));
        self.accessors[position]["min"] = json!(bounds.min.as_dvec3().to_array());
        self.accessors[position]["max"] = json!(bounds.max.as_dvec3().to_array());
        let attributes = json!({
            "POSITION": position,
            "NORMAL": self.attribute(part, |it| it.normal),
            "COLOR_0": self.attribute(part, |it| (it.color * look.from_vertex).min(Vec3::ONE)),
            "TEXCOORD_0": self.attribute(part, |it| it.uv),
            "TEXCOORD_1": self.attribute(part, |it| sheet.wind(it).xy()),
            "TEXCOORD_2": self.attribute(part, |it| sheet.wind(it).zw()),
        });
        let material = sheet.looks[..part.material].iter().flatten().count();
        json!({ "attributes": attributes, "indices": self.accessor(&part.indices), "material": material })
    }
}

pub(super) fn write(sheet: &Sheet, path: &Path) -> Result<()> {
    let (mut builder, levels) = (Builder::default(), 0..sheet.levels.len());
    // A card must not wrap round into its own stalk.
    let on_one_copy = |number: usize| {
        sheet
            .levels
            .iter()
            .flatten()
            .filter(|part| part.material == number)
            .flat_map(|part| &part.vertices)
            .all(|it| it.uv.abs_diff_eq(glam::Vec2::splat(0.5), 0.5))
    };
    let materials: Vec<_> = sheet
        .looks
        .iter()
        .enumerate()
        .filter_map(|(at, look)| Some(builder.material(look.as_ref()?, on_one_copy(at))))
        .collect();
    let name =
        |level: usize| if sheet.levels.len() > 1 { format!("{}_LOD{level}", sheet.name) } else { sheet.name.into() };
    let (mut nodes, mut meshes, mut scenes) = (Vec::new(), Vec::new(), Vec::new());
    for level in levels.clone() {
        // A mesh for each material, since some tools instance only meshes of one.
        let children = sheet.parts(level).map(|(part, look)| {
            let mesh =
                push(&mut meshes, json!({ "name": look.name, "primitives": [builder.primitive(sheet, part, look)] }));
            sheet.levels.len() + mesh
        });
        nodes.push(json!({ "name": name(level), "children": children.collect::<Vec<_>>() }));
        scenes.push(json!({ "name": name(level), "nodes": [level] }));
    }
    nodes.extend(meshes.iter().enumerate().map(|(mesh, about)| json!({ "name": about["name"], "mesh": mesh })));
    let samplers = [REPEAT, CLAMP]
        .map(|wrap| json!({ "magFilter": LINEAR, "minFilter": TRILINEAR, "wrapS": wrap, "wrapT": wrap }));
    let mut root = json!({
        "asset": { "version": "2.0", "generator": concat!("sylva ", env!("CARGO_PKG_VERSION")) },
        "scene": 0, "scenes": scenes, "nodes": nodes, "meshes": meshes, "materials": materials,
        "textures": builder.textures, "images": builder.images, "samplers": samplers,
        "accessors": builder.accessors, "bufferViews": builder.views, "buffers": [{ "byteLength": builder.binary.len() }],
    });
    if levels.len() > 1 {
        root["extensionsUsed"] = json!(["MSFT_lod"]);
        root["nodes"][0]["extensions"] = json!({ "MSFT_lod": { "ids": levels.skip(1).collect::<Vec<_>>() } });
    }
    let mut text = root.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let length = u32::try_from(28 + text.len() + builder.binary.len())
        .map_err(|_| Error::invalid("a GLB holds at most 4 GB; see --triangles").in_file(path))?;
    let [version, length, text_length, binary_length] =
        [2, length, text.len() as u32, builder.binary.len() as u32].map(u32::to_le_bytes);
    let chunks: [&[u8]; 9] =
        [b"glTF", &version, &length, &text_length, b"JSON", &text, &binary_length, b"BIN\0", &builder.binary];
    write_atomically(path, |out| chunks.iter().try_for_each(|chunk| out.write_all(chunk)))
}
