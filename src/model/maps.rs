//! A material with its images ready for the device.

use crate::texture;
use crate::tree::{Image, Material, MaterialKind};
use glam::Vec3;

#[derive(Clone)]
pub(crate) struct MaterialMaps {
    pub material: Material,
    pub cutout: bool,
    /// The linear colour of its texture.
    pub mean: Vec3,
    pub color: Vec<Image>,
    pub relief: Vec<Image>,
    /// The colour again, at the one size that all materials share in the middle tier.
    pub pooled: Vec<Image>,
}

impl MaterialMaps {
    pub(super) fn new(material: &Material, tile_m: f32) -> Self {
        let cutout = material.color.has_holes();
        let flat = material.kind == MaterialKind::Leaf && material.normal.is_none();
        let relief = if flat { Image::plain([128, 128, 128, 255]) } else { texture::relief_map(material, tile_m) };
        let (color, relief) =
            rayon::join(|| texture::color_mips(&material.color, cutout), || texture::data_mips(&relief));
        let pooled = texture::pooled_mips(&material.color, cutout);
        Self { material: material.clone(), cutout, mean: texture::mean_color(&material.color), color, relief, pooled }
    }
}
