//! Anything that a tree can be made from.

use super::file::{self, LARGE_BYTES, SMALL_BYTES};
use super::kind::{FileKind, identify, kind_of};
use super::{baked, mesh, species};
use crate::error::{Result, bail};
use crate::grow::Age;
use crate::model::Plant;
use crate::params::choice;
use crate::tree::Species;
use glam::Vec3;
use std::path::PathBuf;

choice! {
    /// The axis of a mesh file that points to the sky.
    pub enum UpAxis {
        /// As in glTF.
        Y = "y",
        /// As in 3DS, and in Blender's own space.
        Z = "z",
        /// Rare.
        X = "x",
    }
}

/// A built-in species, a species file, a mesh or a baked tree, with what a mesh file may fail to say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TreeSource {
    /// The file, or the name of a built-in species.
    pub path: PathBuf,
    /// The height to scale it to, instead of the file's units or a guess at them.
    pub height_m: Option<f32>,
    /// A mesh's up axis, instead of the format's or a guess.
    pub up: Option<UpAxis>,
    /// Objects and materials whose names contain one of these, in any case, are leaves.
    pub leaf: Vec<String>,
    /// Likewise bark.
    pub bark: Vec<String>,
    /// A mesh is turned about X, then Y, then Z. A turn about X or Z takes the place of `up`.
    pub rotation_deg: Vec3,
    /// A mesh keeps its own heights and is raised by this much, instead of being stood on the ground.
    pub lift_m: Option<f32>,
    /// Whether a mesh's vertex colours are drawn. By default they are, unless they look like weights for wind.
    pub vertex_colors: Option<bool>,
    /// A mesh of several trees is one plant, instead of a variant for each.
    pub whole: bool,
}

impl TreeSource {
    /// A source with nothing overridden.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path: PathBuf = path.into();
        let built_in = species::built_in_species().find(|name| path.as_os_str().eq_ignore_ascii_case(name));
        Self { path: built_in.map_or(path, PathBuf::from), ..Self::default() }
    }

    /// Grows or imports it. `seed` and `age` apply to species alone.
    ///
    /// # Errors
    /// If the file is missing, damaged, past a limit, or not a tree.
    pub fn load(&self, seed: u64, age: Age, notes: &mut Vec<String>) -> Result<Plant> {
        let mut load = || match identify(&self.path)? {
            FileKind::Species => {
                self.check().and_then(|()| self.grow(&species::load_species(&self.path, notes)?, seed, age))
            }
            kind @ (FileKind::Baked | FileKind::Mesh) => {
                self.import(kind, file::read_bytes(&self.path, LARGE_BYTES)?, notes)
            }
            other => self.import(other, Vec::new(), notes),
        };
        load().map_err(|error| error.in_file(&self.path))
    }

    /// The same from the `bytes` of the file, such as an engine has from its own archives. [`Self::path`] need not exist.
    /// It names the file in messages and may tell its format, and any file that it refers to is sought beside it.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn load_bytes(&self, bytes: &[u8], seed: u64, age: Age, notes: &mut Vec<String>) -> Result<Plant> {
        let mut load = || match kind_of(&self.path, bytes)? {
            FileKind::Species => {
                self.check().and_then(|()| file::check_size(bytes.len() as u64, SMALL_BYTES))?;
                self.grow(&species::parse(&self.path, &file::decode(bytes.into())?, notes)?, seed, age)
            }
            kind => {
                file::check_size(bytes.len() as u64, LARGE_BYTES).and_then(|()| self.import(kind, bytes.into(), notes))
            }
        };
        load().map_err(|error| error.in_file(&self.path))
    }

    fn check(&self) -> Result<()> {
        if self.height_m.is_some_and(|height_m| !(0.01..=1000.0).contains(&height_m)) {
            bail!("the height to scale the tree to must be from 0.01 to 1000 m");
        }
        Ok(())
    }

    fn import(&self, kind: FileKind, bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<Plant> {
        self.check()?;
        match kind {
            FileKind::Baked => baked::load(&self.path, &bytes, notes).map(|plant| self.scaled(plant)),
            FileKind::Mesh => mesh::load(self, bytes, notes),
            other => bail!("this is a {}, expected a species or a mesh tree", other.name()),
        }
    }

    /// Grows `species` in this source's place, as after an edit.
    ///
    /// # Errors
    /// As [`Plant::grow`].
    pub fn grow(&self, species: &Species, seed: u64, age: Age) -> Result<Plant> {
        Plant::grow(species, seed, age).map(|plant| self.scaled(plant))
    }

    /// How a file in `folder` names it: a built-in name, or a relative path.
    pub fn name_from(&self, folder: &std::path::Path) -> String {
        let word = self.path.to_string_lossy();
        if species::built_in_text(&word).is_some() { word.into() } else { file::relative_to(folder, &self.path) }
    }

    fn scaled(&self, mut plant: Plant) -> Plant {
        let factor = self.height_m.map_or(1.0, |height_m| height_m / plant.trees[0].figures.height_m.max(1e-3));
        if factor != 1.0 {
            plant.baked = None;
            for tree in &mut plant.trees {
                tree.scale(factor, factor);
                tree.leaves.iter_mut().for_each(|leaf| leaf.length_m *= factor);
                tree.parts.iter_mut().flat_map(|part| &mut part.vertices).for_each(|vertex| vertex.position *= factor);
            }
        }
        plant
    }
}
