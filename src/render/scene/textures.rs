//! The textures of materials, which all variants of a species share.
//!
//! The middle tier draws from one array that has a small layer for each material, so that a draw can span species.
//! The near tier draws tree by tree, from each material's own textures at their full size.

use super::cache::Cache;
use super::library::Entry;
use crate::error::{Error, Result};
use crate::forest::SpeciesId;
use crate::gpu::{Gpu, Image, ImageDesc};
use crate::render::api::Settings;
use crate::render::pipeline::{Sets, Wrap};
use crate::texture::{FLAT_RELIEF, POOLED_SIDE};
use crate::threads::{Background, Later};
use ash::vk;
use std::collections::HashMap;

static PAINTERS: Background = Background::new("painter");
const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
const FIRST_LAYERS: u32 = 4;
/// The pooled array doubles, but by no more than this many layers, which take 22 MB.
const MOST_SPARE_LAYERS: u32 = 64;
/// Full-size textures that no view needs are kept while all of them take less than this.
const KEPT_BYTES: u64 = 96 << 20;

/// A species, and the number of one of its materials.
type Key = (SpeciesId, usize);

/// A material's full-size textures.
struct Own {
    color: Image,
    relief: Image,
    /// Those of the middle tier stand in until the full ones are made.
    is_stand_in: bool,
    /// Each with the frame that it lasts for, by [`Wrap`].
    sets: [Option<(u64, vk::DescriptorSet)>; 2],
}

pub struct Textures {
    pooled: Option<Image>,
    layers: Cache<Key, u32>,
    free_layers: Vec<u32>,
    own: Cache<Key, Own>,
    /// The full-size textures that are being made in the background.
    ordered: HashMap<Key, Later<()>>,
}

/// A texture for sampling, from mip levels in memory.
pub(super) fn texture(gpu: &mut Gpu, name: &str, levels: &[crate::tree::Image], layers: Option<u32>) -> Result<Image> {
    let desc = ImageDesc::new(FORMAT, levels[0].width, levels[0].height, vk::ImageUsageFlags::empty());
    gpu.texture(name, ImageDesc { layers, ..desc }, &levels.iter().map(|level| level.rgba()).collect::<Vec<_>>())
}

impl Own {
    fn retire(self, gpu: &mut Gpu) {
        gpu.retire(self.color.keys);
        gpu.retire(self.relief.keys);
    }
}

impl Textures {
    pub fn new() -> Self {
        Self { pooled: None, layers: Cache::new(), free_layers: Vec::new(), own: Cache::new(), ordered: HashMap::new() }
    }

    pub fn begin_frame(&mut self) {
        self.ordered.retain(|_, order| !order.is_done());
    }

    /// Whether this frame may have stand-ins for full-size textures.
    pub fn has_orders(&self) -> bool {
        !self.ordered.is_empty()
    }

    /// Enlarges the pooled array, as far as the device allows.
    fn grow(&mut self, gpu: &mut Gpu) -> Result<()> {
        let old = self.pooled.as_ref().and_then(|array| array.desc.layers).unwrap_or(0);
        let new = (old + old.min(MOST_SPARE_LAYERS)).clamp(FIRST_LAYERS, gpu.limits.max_image_array_layers);
        match &mut self.pooled {
            Some(_) if new == old => return Ok(()),
            Some(array) => gpu.grow_array("materials", array, new)?,
            None => {
                let desc = ImageDesc::new(FORMAT, POOLED_SIDE, POOLED_SIDE, vk::ImageUsageFlags::empty());
                let desc = ImageDesc { levels: POOLED_SIDE.ilog2() + 1, layers: Some(new), ..desc };
                self.pooled = Some(gpu.sampled_image("materials", desc)?);
            }
        }
        self.free_layers.extend((old..new).rev());
        Ok(())
    }

    fn take_layer(&mut self, gpu: &mut Gpu) -> Result<u32> {
        if self.free_layers.is_empty() {
            self.grow(gpu)?;
        }
        self.free_layers.pop().or_else(|| self.layers.evict(gpu.frame())).ok_or_else(|| {
            let most = gpu.limits.max_image_array_layers;
            Error::Unsupported(format!(
                "more than {most} materials are close to the eye, which is all that this device takes"
            ))
        })
    }

    /// The layer of a part in the pooled array, which is staged if need be and kept for this frame.
    pub fn layer(&mut self, gpu: &mut Gpu, entry: &Entry, part: usize) -> Result<u32> {
        let key = (entry.species, entry.material(part));
        if !self.layers.touch(&key, gpu.frame()) {
            let layer = self.take_layer(gpu)?;
            let levels: Vec<&[u8]> = entry.maps(part).pooled.iter().map(|level| level.rgba()).collect();
            let array = self.pooled.as_ref().expect("it has the layer");
            gpu.write_layer(array, layer, &levels).inspect_err(|_| self.free_layers.push(layer))?;
            self.layers.insert(key, layer, 0, gpu.frame());
        }
        Ok(*self.layers.get(&key).expect("it was just found or added"))
    }

    /// A set of the pooled array with the layers that it has now.
    pub fn pooled_set(&self, gpu: &mut Gpu, sets: &Sets, sampler: vk::Sampler) -> Result<vk::DescriptorSet> {
        let array = self.pooled.as_ref().unwrap_or(&sets.black_array);
        sets.textures(gpu, &[(array.view, sampler), (sets.black_array.view, sampler)])
    }

    fn load_own(&mut self, gpu: &mut Gpu, entry: &Entry, part: usize, is_stand_in: bool) -> Result<()> {
        let key = (entry.species, entry.material(part));
        self.own.remove(&key).into_iter().for_each(|old| old.retire(gpu));
        while let Some(unused) = self.own.evict_over(KEPT_BYTES, gpu.frame()) {
            unused.retire(gpu);
        }
        let maps = entry.maps(part);
        let flat = vec![crate::tree::Image::plain(FLAT_RELIEF)];
        let (color, relief) =
            if is_stand_in { (&maps.pooled, &flat) } else { (&maps.full().color, &maps.full().relief) };
        let name = format!("{}.{}", entry.model.name(), maps.material.name);
        let (own, _) = gpu.group(|gpu| {
            let color = texture(gpu, &format!("{name}.color"), color, Some(1))?;
            let relief = texture(gpu, &format!("{name}.relief"), relief, Some(1))?;
            Ok(Own { color, relief, is_stand_in, sets: [None; 2] })
        })?;
        let bytes = color.iter().chain(relief).map(|level| level.rgba().len() as u64).sum();
        self.own.insert(key, own, bytes, gpu.frame());
        Ok(())
    }

    /// A set of a part's own textures, as arrays of one layer. They are staged if need be and kept for this frame.
    pub fn own_set(
        &mut self,
        gpu: &mut Gpu,
        sets: &Sets,
        settings: &Settings,
        entry: &Entry,
        part: usize,
    ) -> Result<vk::DescriptorSet> {
        let key = (entry.species, entry.material(part));
        let is_stand_in = !settings.wait && entry.maps(part).full.get().is_none();
        if is_stand_in {
            let model = entry.model.clone();
            self.ordered.entry(key).or_insert_with(|| PAINTERS.start(move || _ = model.0.material_maps[key.1].full()));
        }
        self.own.touch(&key, gpu.frame());
        if self.own.get(&key).is_none_or(|own| own.is_stand_in != is_stand_in) {
            self.load_own(gpu, entry, part, is_stand_in)?;
        }
        let own = self.own.get_mut(&key).expect("it was just found or added");
        let wrap: Wrap = entry.wrap(part);
        if let Some((_, set)) = own.sets[wrap as usize].filter(|(frame, _)| *frame == gpu.frame()) {
            return Ok(set);
        }
        let sampler = sets.sampler(settings, wrap);
        let set = sets.textures(gpu, &[(own.color.view, sampler), (own.relief.view, sampler)])?;
        own.sets[wrap as usize] = Some((gpu.frame(), set));
        Ok(set)
    }

    /// Drops what it has of a species that is gone or replaced.
    pub fn forget(&mut self, gpu: &mut Gpu, species: SpeciesId) {
        self.ordered.retain(|key, _| key.0 != species);
        self.free_layers.extend(self.layers.remove_where(|key| key.0 == species));
        self.own.remove_where(|key| key.0 == species).into_iter().for_each(|own| own.retire(gpu));
    }
}
