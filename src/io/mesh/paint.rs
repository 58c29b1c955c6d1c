//! Materials as mesh files describe them, and the images that they name.

use super::wrap::Wrap;
use crate::error::Result;
use crate::io::{file, load_image};
use crate::math::linear_color;
use crate::tree::{Image, Material, MaterialKind};
use glam::{Vec2, Vec3};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Finds and reads the images of one file, each once. One that cannot be had is a note.
pub(super) struct Images {
    pub folder: PathBuf,
    pub notes: Vec<String>,
    pub outside_files: Vec<PathBuf>,
    known: HashMap<String, Option<Arc<Image>>>,
}

impl Images {
    pub fn beside(path: &Path) -> Self {
        Self {
            folder: file::folder_of(path).into(),
            notes: Vec::new(),
            outside_files: Vec::new(),
            known: HashMap::new(),
        }
    }

    /// Finds a file that the mesh names, and says so if that is not among its own.
    pub fn find(&mut self, written: &str) -> Option<PathBuf> {
        let found = file::find_beside(&self.folder, written)?;
        if !file::belongs_to(&self.folder, &found) && !self.outside_files.contains(&found) {
            self.notes.push(format!("it names {}, which lies outside its own folder", found.display()));
            self.outside_files.push(found.clone());
        }
        Some(found)
    }

    /// Keeps outputs from replacing these files of the mesh, although they may never be read.
    pub fn protect(&self, names: impl Iterator<Item = String>) {
        const MOST_FILES: usize = 4096;
        names.take(MOST_FILES).for_each(|name| _ = file::find_beside(&self.folder, &name));
    }

    /// As [`Self::find`], or else the path as written, for its reader to report.
    pub fn locate(&mut self, written: &str) -> PathBuf {
        self.find(written).unwrap_or_else(|| self.folder.join(written))
    }

    pub fn decoded(&mut self, name: &str, decode: impl FnOnce() -> Result<Image>) -> Option<Arc<Image>> {
        let read = || {
            decode()
                .inspect_err(|error| self.notes.push(format!("the texture {name} is left out: {error}")))
                .ok()
                .map(Arc::new)
        };
        self.known.entry(name.into()).or_insert_with(read).clone()
    }

    pub fn file(&mut self, written: &str) -> Option<Arc<Image>> {
        let found = self.find(written);
        self.decoded(written, || load_image(&found.ok_or_else(|| crate::Error::invalid("it is missing"))?))
    }
}

#[derive(Default)]
pub(super) struct Paint {
    pub name: String,
    /// The name of its colour texture, which may tell what it shows.
    pub texture_name: String,
    pub color: Option<Arc<Image>>,
    pub normal: Option<Arc<Image>>,
    pub height: Option<Arc<Image>>,
    /// Linear, if the file gives one.
    pub tint: Option<Vec3>,
    /// The file says that alpha cuts out. Otherwise only leaves use it, since bark's may hold something else.
    pub cut_out: bool,
    pub is_invisible: bool,
    /// Across and down.
    pub wrap: [Wrap; 2],
}

impl Paint {
    /// Replaces each texel's alpha, given the old one and the texel's place.
    pub fn map_alpha(&mut self, alpha: impl Fn(u8, Vec2) -> u8 + Sync) {
        self.color = self.color.take().map(|image| {
            Arc::new(Image::from_fn(image.width, image.height, |x, y| {
                let [red, green, blue, old] = image.wrapped(x as i32, y as i32);
                [
                    red,
                    green,
                    blue,
                    alpha(
                        old,
                        (Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(image.width as f32, image.height as f32),
                    ),
                ]
            }))
        });
    }

    /// Cuts it out by a separate map: by that one's alpha if it has holes, or else by its brightness.
    pub fn cut_by(&mut self, map: &Image) {
        if self.color.is_none() {
            self.color = Some(Arc::new(Image::from_fn(map.width, map.height, |_, _| [255; 4])));
            self.tint = self.tint.or(Some(plain_color(MaterialKind::Leaf)));
        }
        let channel = if map.has_holes() { 3 } else { 1 };
        self.map_alpha(|_, uv| (map.sample(uv)[channel] * 255.0 + 0.5) as u8);
        self.cut_out = true;
    }

    /// A "bump" map is a normal map if it is mostly blue, and else heights.
    pub fn set_bump(&mut self, map: Arc<Image>) {
        let mean = crate::texture::mean_color(&map);
        *if mean.z > 1.5 * mean.x { &mut self.normal } else { &mut self.height } = Some(map);
    }

    /// The linear colour at `uv`.
    pub fn color_at(&self, uv: Vec2) -> Vec3 {
        self.tint.unwrap_or(Vec3::ONE)
            * self.color.as_ref().map_or(Vec3::ONE, |image| linear_color(image.sample(uv).truncate().into()))
    }

    pub fn has_hue(&self) -> bool {
        self.tint.is_some_and(|tint| tint.max_element() - tint.min_element() > 0.02)
    }

    /// With no texture, vertex colours or tint of its own, it gets a plain brown or green.
    pub fn material(&self, kind: MaterialKind, vertex_colors: bool) -> Material {
        let tint =
            self.tint.unwrap_or(if self.color.is_some() || vertex_colors { Vec3::ONE } else { plain_color(kind) });
        let mut color = self.color.clone().unwrap_or_else(|| Arc::new(Image::plain([255; 4])));
        if kind == MaterialKind::Bark && !self.cut_out && color.has_holes() {
            Arc::make_mut(&mut color).texels.iter_mut().for_each(|texel| texel[3] = 255);
        }
        let plain = Material::new(&self.name, kind, color);
        let relief_m = if self.color.is_some() { plain.relief_m } else { 0.0 };
        Material {
            normal: self.normal.clone(),
            height: self.height.clone(),
            tint: tint.clamp(Vec3::ZERO, Vec3::ONE),
            relief_m,
            ..plain
        }
    }
}

fn plain_color(kind: MaterialKind) -> Vec3 {
    linear_color(if kind == MaterialKind::Leaf { [0.3, 0.44, 0.16] } else { [0.42, 0.36, 0.3] })
}
