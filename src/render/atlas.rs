//! The baked views of all variants, a layer each, and the table that describes them to the far tier.

use super::library::Library;
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Keys, Use};
use crate::layout::{ATLAS_SIDE, FarVariant, VIEW_SIDE};
use crate::lod::{BARK, Impostor, Opacity};
use crate::model::Model;
use ash::vk;
use bytemuck::Zeroable;
use glam::{Vec2, Vec3, Vec4};
use std::sync::Arc;

/// What a layer holds.
struct Layer {
    model: Model,
    variant: usize,
    leaves: bool,
    radius_m: f32,
    rows_m: [Vec2; 4],
    leaf_share: f32,
    opacity: Opacity,
}

#[derive(Default)]
pub(super) struct Atlas {
    /// Colour and light.
    pub images: Option<[Image; 2]>,
    /// Whether they have been written to.
    written: bool,
    layers: Vec<Option<Layer>>,
    /// With the revision of the library that it describes.
    table: Option<(vk::BufferView, Keys, u64)>,
}

impl Atlas {
    fn layer(&self, library: &Library, slot: usize) -> Option<&Layer> {
        let (layer, resident) = (self.layers.get(slot)?.as_ref()?, library.slots()[slot].as_ref()?);
        (Arc::ptr_eq(&layer.model.0, &resident.model.0) && layer.variant == resident.index).then_some(layer)
    }

    /// Bakes and stages the views of every variant that has none yet, with or without its `leaves`.
    pub fn fill(&mut self, gpu: &mut Gpu, library: &Library, leaves: bool) -> Result<()> {
        if self.layers.len() < library.slots().len() {
            let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
            let desc =
                ImageDesc::new(vk::Format::R8G8B8A8_UNORM, ATLAS_SIDE * VIEW_SIDE, ATLAS_SIDE * VIEW_SIDE, usage);
            let desc = ImageDesc { levels: Impostor::LEVELS, layers: Some(library.slots().len() as u32), ..desc };
            let (images, _) = gpu.group(|gpu| Ok([gpu.image("far.color", desc)?, gpu.image("far.light", desc)?]))?;
            self.images.replace(images).into_iter().flatten().for_each(|old| gpu.retire(old.keys));
            (self.layers, self.written) = (library.slots().iter().map(|_| None).collect(), false);
        }
        for (slot, resident) in library.slots().iter().enumerate() {
            let current = self.layer(library, slot).is_some_and(|layer| layer.leaves == leaves);
            let (Some(resident), Some(images), false) = (resident, &self.images, current) else { continue };
            let impostor = resident.model.0.impostor(resident.index, leaves);
            for (image, levels) in images.iter().zip([&impostor.color, &impostor.light]) {
                let levels: Vec<&[u8]> = levels.iter().map(|level| level.rgba()).collect();
                gpu.write_layer(image, if self.written { Use::Sampled } else { Use::Nothing }, slot as u32, &levels)?;
            }
            let Impostor { radius_m, rows_m, leaf_share, .. } = *impostor;
            let (model, variant, opacity) = (resident.model.clone(), resident.index, Opacity::new(&impostor));
            self.layers[slot] = Some(Layer { model, variant, leaves, radius_m, rows_m, leaf_share, opacity });
            self.written = true;
            self.table.take().into_iter().for_each(|table| gpu.retire(table.1));
        }
        Ok(())
    }

    /// What a variant hides, as of the last [`Self::fill`].
    pub fn opacity(&self, slot: usize) -> Option<&Opacity> {
        Some(&self.layers.get(slot)?.as_ref()?.opacity)
    }

    /// A [`FarVariant`] for each slot of the library.
    pub fn table(&mut self, gpu: &mut Gpu, library: &Library) -> Result<vk::BufferView> {
        if let Some((view, ..)) = self.table.as_ref().filter(|table| table.2 == library.revision) {
            return Ok(*view);
        }
        for slot in 0..self.layers.len() {
            if self.layer(library, slot).is_none() {
                self.layers[slot] = None;
            }
        }
        let describe = |slot: usize| {
            let (resident, layer) = (library.slots()[slot].as_ref()?, self.layer(library, slot));
            let (variant, rows) = (resident.variant(), layer.map_or_else(Default::default, |layer| layer.rows_m));
            let (geometry, rig, leaf_share) =
                (&variant.geometry, &variant.rig, layer.map_or(1.0, |layer| layer.leaf_share));
            let ambient = resident.model.0.skins[BARK].material.ambient.lerp(Vec3::ONE, leaf_share);
            Some(FarVariant {
                size: Vec4::new(
                    layer.map_or(0.0, |layer| layer.radius_m),
                    geometry.height_m(),
                    geometry.size_m(),
                    geometry.radius_m,
                ),
                rows: [(rows[0], rows[1]).into(), (rows[2], rows[3]).into()],
                sway: Vec4::new(rig.sway.per_speed2, rig.sway.most_m, rig.frequency_hz, leaf_share),
                ambient: ambient.extend(variant.shade),
            })
        };
        let table: Vec<_> =
            (0..library.slots().len()).map(|slot| describe(slot).unwrap_or_else(FarVariant::zeroed)).collect();
        let (view, keys) = gpu.group(|gpu| {
            let buffer = gpu.filled("far.variants", vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER, &table)?;
            gpu.texels("far.variants", &buffer, 0, buffer.size)
        })?;
        self.table.replace((view, keys, library.revision)).into_iter().for_each(|old| gpu.retire(old.1));
        Ok(view)
    }
}
