//! What a surface is made of.

use super::Image;
use glam::Vec3;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MaterialKind {
    Bark,
    /// Two-sided and translucent; flutters and falls with the season.
    Leaf,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    pub name: String,
    pub kind: MaterialKind,
    /// Texels with alpha under one half are cut out.
    pub color: Arc<Image>,
    /// Tangent-space normals, green up the image.
    pub normal: Option<Arc<Image>>,
    /// Height in the red channel.
    pub height: Option<Arc<Image>>,
    /// Linear factor on the colour.
    pub tint: Vec3,
    /// Linear factor on sky light alone.
    pub ambient: Vec3,
    /// Strength and colour of highlights.
    pub specular: Vec3,
    /// Metres between the lowest and highest texel.
    pub relief_m: f32,
}

impl Material {
    pub fn new(name: &str, kind: MaterialKind, color: Arc<Image>) -> Self {
        let (specular, relief_m) = if kind == MaterialKind::Leaf { (0.4, 0.0) } else { (0.1, 0.02) };
        Self {
            name: name.into(),
            kind,
            color,
            normal: None,
            height: None,
            tint: Vec3::ONE,
            ambient: Vec3::ONE,
            specular: Vec3::splat(specular),
            relief_m,
        }
    }
}
