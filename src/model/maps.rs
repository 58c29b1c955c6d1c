//! A material with its images ready for the device.

use crate::tree::{Image, Material, MaterialKind};
use crate::{texture, threads};
use glam::Vec3;
use std::sync::{Arc, OnceLock};

/// The mip levels of a material at its own size, which only near trees need.
pub(crate) struct FullMaps {
    pub color: Vec<Image>,
    pub relief: Vec<Image>,
}

#[derive(Clone)]
pub(crate) struct MaterialMaps {
    pub material: Material,
    pub cutout: bool,
    /// The linear colour of its texture.
    pub mean: Vec3,
    /// The width that one copy of its texture covers.
    pub tile_m: f32,
    /// Its colour at the one size that all materials share in the middle tier.
    pub pooled: Vec<Image>,
    pub full: Arc<OnceLock<FullMaps>>,
}

impl MaterialMaps {
    pub(super) fn new(material: &Material, tile_m: f32) -> Self {
        let cutout = material.color.has_holes();
        let pooled = texture::pooled_mips(&material.color, cutout);
        let mean = texture::mean_color(&material.color);
        Self { material: material.clone(), cutout, mean, tile_m, pooled, full: Arc::default() }
    }

    /// They are made on the first call.
    pub fn full(&self) -> &FullMaps {
        threads::once(&self.full, || {
            let material = &self.material;
            let is_flat = material.kind == MaterialKind::Leaf && material.normal.is_none();
            let relief =
                if is_flat { Image::plain(texture::FLAT_RELIEF) } else { texture::relief_map(material, self.tile_m) };
            let (color, relief) =
                rayon::join(|| texture::color_mips(&material.color, self.cutout), || texture::data_mips(&relief));
            FullMaps { color, relief }
        })
    }
}
