//! Species: the built-in ones, our own TOML, Arbaro's XML and Kjær's `.tsp`.

mod arbaro;
mod own;
mod tsp;

pub(super) use own::{parse as parse_toml, write as to_toml};

use super::file::{self, SMALL_BYTES};
use super::picture::load_image;
use crate::error::{Error, Result, suggestion};
use crate::tree::{Image, Species};
use std::path::Path;
use std::sync::Arc;

macro_rules! built_in {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../../assets/species/", $name, ".toml")))),*] };
}

const BUILT_IN: &[(&str, &str)] = built_in!(
    "oak" "aspen" "birch" "willow" "maple" "beech" "poplar" "cherry" "acacia" "spruce" "fir" "pine" "cypress" "palm"
    "bush" "dead" "fractal" "lsystem" "maitipe"
);

/// The names of the built-in species.
pub fn built_in_species() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|entry| entry.0)
}

pub(super) fn built_in_text(name: &str) -> Option<&'static str> {
    BUILT_IN.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
}

/// Says so if `path` is a bare word that is neither a file nor one of `known`.
pub(super) fn check_word<'a>(path: &Path, known: impl Iterator<Item = &'a str>) -> Result<()> {
    if path.extension().is_some() || path.components().count() != 1 || path.exists() {
        return Ok(());
    }
    let hint = suggestion(&path.to_string_lossy(), known);
    Err(Error::invalid(format!("no such file or built-in name (`sylva info` lists them){hint}")).in_file(path))
}

/// Reads a built-in species by its name, or a `.toml`, `.tsp` or Arbaro `.xml` file, with its textures.
///
/// # Errors
/// If there is no such species, or the file has an unknown key or a value out of range. A texture that is missing is
/// a note, and an error only when the tree is exported.
pub fn load_species(source: impl AsRef<Path>, notes: &mut Vec<String>) -> Result<Species> {
    let path = source.as_ref();
    if let Some(text) = built_in_text(&path.to_string_lossy()) {
        return own::parse(text);
    }
    check_word(path, built_in_species())?;
    parse(path, &file::read_text(path, SMALL_BYTES)?, notes)
}

/// Of the `text` of the file at `path`.
pub(super) fn parse(path: &Path, text: &str, notes: &mut Vec<String>) -> Result<Species> {
    let mut own_notes = Vec::new();
    let species = match file::extension(path).as_str() {
        _ if text.trim_start().starts_with('<') => arbaro::parse(text, &mut own_notes),
        extension if extension == "tsp" || tsp::looks_like(text) => tsp::parse(text, &mut own_notes),
        _ => own::parse(text),
    };
    notes.extend(own_notes.into_iter().map(|(line, note)| format!("{}:{line}: {note}", path.display())));
    let mut species = species.map_err(|error| error.in_file(path))?;
    if species.general.name == Species::default().general.name {
        species.general.name = file::stem(path);
    }
    for (written, image) in textures(&mut species).into_iter().filter(|texture| !texture.0.is_empty()) {
        match file::find_beside(file::folder_of(path), written) {
            Some(found) => {
                (*image, *written) = (Some(Arc::new(load_image(&found)?)), found.display().to_string());
                if !file::belongs_to(file::folder_of(path), &found) {
                    notes.push(format!("{}: it names {written}, which lies outside its own folder", path.display()));
                }
            }
            None => notes.push(format!("{}: the texture {written} is missing; using a generated one", path.display())),
        }
    }
    Ok(species)
}

/// Each texture's path and image.
pub(super) fn textures(species: &mut Species) -> [(&mut String, &mut Option<Arc<Image>>); 4] {
    let Species { bark, leaves, textures, .. } = species;
    [
        (&mut bark.texture, &mut textures.bark),
        (&mut bark.normal_texture, &mut textures.bark_normal),
        (&mut bark.height_texture, &mut textures.bark_height),
        (&mut leaves.texture, &mut textures.leaf),
    ]
}

/// Writes every parameter of `species` as TOML. Textures are named relative to the file.
///
/// # Errors
/// If the file cannot be written.
pub fn save_species(species: &Species, path: &Path) -> Result<()> {
    let mut species = species.clone();
    for (written, _) in
        textures(&mut species).into_iter().filter(|texture| texture.1.is_some() && !texture.0.is_empty())
    {
        *written = file::relative_to(file::folder_of(path), Path::new(written));
    }
    crate::io::write_atomically(path, |out| out.write_all(own::write(&species).as_bytes()))
}
