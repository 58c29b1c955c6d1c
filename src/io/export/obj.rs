//! Wavefront OBJ, with an MTL and PNGs beside it. Coarser copies are files named `…_LOD1.obj` and so on.

use super::Sheet;
use crate::error::Result;
use crate::io::file::stem;
use crate::io::writing::{Draft, put_in_place};
use crate::math::linear_to_srgb;
use std::io::Write;
use std::path::Path;

/// A name that is one word in any reader.
fn word(name: &str) -> String {
    name.chars().map(|it| if it.is_alphanumeric() || it == '-' { it } else { '_' }).collect()
}

/// What the names of the files beside `path` start with. `my tree.obj` must not take those of `my_tree.obj`.
fn base_name(path: &Path) -> String {
    let (stem, word) = (stem(path), word(&stem(path)));
    let is_taken = word != stem && path.with_file_name(format!("{word}.obj")).exists();
    if is_taken { format!("{word}_{:08x}", crc32fast::hash(stem.as_bytes())) } else { word }
}

fn material_name(sheet: &Sheet, number: usize) -> String {
    sheet.looks[number].as_ref().map_or_else(String::new, |look| format!("{}_{number}", word(&look.name)))
}

fn mesh(sheet: &Sheet, level: usize, library: &str, out: &mut dyn Write) -> std::io::Result<()> {
    writeln!(out, "# Metres, Y up.\nmtllib {library}")?;
    let mut first = 1;
    for (part, look) in sheet.parts(level) {
        writeln!(out, "o {0}\nusemtl {0}", material_name(sheet, part.material))?;
        for vertex in &part.vertices {
            let (at, normal, color) =
                (vertex.position, vertex.normal, (vertex.color * look.from_vertex).map(linear_to_srgb));
            writeln!(out, "v {:.5} {:.5} {:.5} {:.3} {:.3} {:.3}", at.x, at.y, at.z, color.x, color.y, color.z)?;
            writeln!(
                out,
                "vt {:.5} {:.5}\nvn {:.3} {:.3} {:.3}",
                vertex.uv.x,
                1.0 - vertex.uv.y,
                normal.x,
                normal.y,
                normal.z
            )?;
        }
        for triangle in part.indices.chunks_exact(3) {
            let [a, b, c] = [0, 1, 2].map(|corner| first + triangle[corner] as usize);
            writeln!(out, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}")?;
        }
        first += part.vertices.len();
    }
    Ok(())
}

pub(super) fn write(sheet: &Sheet, path: &Path) -> Result<()> {
    let (base, mut library, mut beside) = (base_name(path), String::new(), Vec::new());
    for (number, look) in sheet.looks.iter().enumerate().filter_map(|(number, look)| Some((number, look.as_ref()?))) {
        let name = material_name(sheet, number);
        let (color, normal) = (format!("{base}_{name}.png"), format!("{base}_{name}_normal.png"));
        library += &format!("newmtl {name}\nKd 1 1 1\nKs 0 0 0\nmap_Kd {color}\n");
        library.extend(look.is_cut_out.then(|| format!("map_d {color}\n")));
        library.extend(look.normal_png.as_ref().map(|_| format!("map_Bump {normal}\n")));
        beside.push((color, look.color_png.as_slice()));
        beside.extend(look.normal_png.as_deref().map(|png| (normal, png)));
    }
    let library_name = format!("{base}.mtl");
    beside.push((library_name.clone(), library.as_bytes()));

    let level_path = |level: usize| {
        if level == 0 { path.into() } else { path.with_file_name(format!("{}_LOD{level}.obj", stem(path))) }
    };
    let others = beside.iter().map(|(name, bytes)| Draft::new(&path.with_file_name(name), |out| out.write_all(bytes)));
    let levels = (0..sheet.levels.len()).rev();
    let meshes = levels.map(|level| Draft::new(&level_path(level), |out| mesh(sheet, level, &library_name, out)));
    // Nothing is replaced until all are written, and the file that was asked for comes last.
    let drafts: Vec<Draft> = others.chain(meshes).collect::<Result<_>>()?;
    put_in_place(&drafts)
}
