//! Tells what a file is, by its name or its content.

use super::{baked, file, scene, species};
use crate::error::{Error, Result};
use crate::params::choice;
use std::path::Path;

const START_BYTES: usize = 1 << 16;

choice! {
    /// What a file holds.
    pub enum FileKind {
        /// For [`load_species`](super::load_species) or [`TreeSource`](super::TreeSource).
        Species = "species",
        /// glTF, OBJ or 3DS, for [`TreeSource`](super::TreeSource).
        Mesh = "mesh tree",
        /// A `.sylva` file, for [`TreeSource`](super::TreeSource).
        Baked = "baked tree",
        /// For [`TableSource`](super::TableSource).
        Table = "table",
        /// For [`TerrainSource`](super::TerrainSource).
        Terrain = "terrain",
        /// For [`Scene`](super::Scene).
        Scene = "scene",
        /// For [`FlyPath`](super::FlyPath).
        FlyPath = "fly path",
        /// For [`load_wind_grid`](super::load_wind_grid).
        WindGrid = "wind grid",
    }
}

/// Tells what a file or a built-in name is. Only the start of the file is read.
///
/// # Errors
/// If it is missing, empty, or nothing that sylva reads.
pub fn identify(path: &Path) -> Result<FileKind> {
    let word = path.to_string_lossy();
    if species::built_in_text(&word).is_some() {
        return Ok(FileKind::Species);
    }
    if scene::built_in_text(&word).is_some() {
        return Ok(FileKind::Scene);
    }
    species::check_word(path, species::built_in_species().chain(scene::Scene::built_in()))?;
    kind_of(path, &file::read_start(path, START_BYTES as u64)?)
}

/// The same from its `bytes`.
pub(super) fn kind_of(path: &Path, bytes: &[u8]) -> Result<FileKind> {
    let (start, extension) = (&bytes[..bytes.len().min(START_BYTES)], file::extension(path));
    let begins = |magics: &[&[u8]]| magics.iter().any(|magic| start.starts_with(magic));
    let text = file::decode(start.into()).unwrap_or_default().to_lowercase();
    let has_line = |starts: &[&str]| {
        text.lines().any(|line| starts.iter().any(|start| line.trim_start().replace(' ', "").starts_with(start)))
    };
    Ok(match extension.as_str() {
        _ if start.is_empty() => return Err(Error::invalid("the file is empty").in_file(path)),
        _ if begins(&[baked::MAGIC]) => FileKind::Baked,
        _ if begins(&[b"glTF"]) => FileKind::Mesh,
        _ if begins(&[b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\x89PNG"])
            || has_line(&["ncols"]) && has_line(&["nrows"]) =>
        {
            FileKind::Terrain
        }
        "geojson" | "geojsonl" | "ndjson" => FileKind::Table,
        "json" if super::table::is_geojson(&text) && text.contains("\"feature") => FileKind::Table,
        "sylva" => FileKind::Baked,
        "glb" | "gltf" | "obj" | "3ds" => FileKind::Mesh,
        "vrt" => return Err(Error::invalid("a virtual raster is not read; convert it to GeoTIFF").in_file(path)),
        "tsp" | "xml" => FileKind::Species,
        "forestdef" => FileKind::Scene,
        "csv" | "tsv" | "txt" | "dat" if super::wind_grid::looks_like(&text) => FileKind::WindGrid,
        "csv" | "tsv" => FileKind::Table,
        "asc" | "tif" | "tiff" | "png" | "jpg" | "jpeg" | "tga" | "bmp" | "webp" => FileKind::Terrain,
        _ if has_line(&["[[key]]"]) || super::fly_path::looks_like_celba(&text) => FileKind::FlyPath,
        _ if has_line(&scene::MARKS) => FileKind::Scene,
        "toml" => FileKind::Species,
        _ if text.trim_start().starts_with('<') || has_line(&["[paramlevel", "version=", "base="]) => FileKind::Species,
        "txt" | "dat" | "tab" | "" if !text.is_empty() => FileKind::Table,
        _ => {
            let known = "a species (.toml, .tsp, .xml), mesh (.glb, .gltf, .obj, .3ds, .sylva), table (.csv, .tsv, .txt, .geojson), \
                         scene (.toml, .ForestDef) or terrain (.tif, .asc, .png)";
            return Err(Error::invalid(format!("the kind of file is not known, expected {known}")).in_file(path));
        }
    })
}
