//! The textures of materials, which all variants of a species share.
//!
//! The middle tier draws from one array that has a small layer for each material, so that a draw can span species.
//! The near tier draws tree by tree, from each material's own textures at their full size.

use super::cache::Cache;
use super::library::Entry;
use crate::error::{Error, Result};
use crate::forest::SpeciesId;
use crate::gpu::{Gpu, Image, ImageDesc, Progress};
use crate::render::api::Settings;
use crate::render::pipeline::{Sets, Wrap};
use crate::texture::{FLAT_RELIEF, POOLED_SIDE};
use crate::threads::{Later, PAINTERS};
use ash::vk;
use std::collections::HashMap;

const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
const FIRST_LAYERS: u32 = 4;
/// The pooled array doubles, but by no more than this many layers, which take 22 MB.
const MOST_SPARE_LAYERS: u32 = 64;
/// Full-size textures that no view needs are kept while all of them take less than this.
const KEPT_BYTES: u64 = 96 << 20;

/// A species, and the number of one of its materials.
type Key = (SpeciesId, usize);

/// Those of the middle tier stand in until the full ones are made and uploaded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Size {
    StandIn,
    Full,
}

/// A material's textures for the near tier.
struct Own {
    color: Image,
    relief: Image,
    progress: Progress,
    /// Each with the frame that it lasts for, by [`Wrap`].
    sets: [Option<(u64, vk::DescriptorSet)>; 2],
}

pub struct Textures {
    pooled: Option<Image>,
    layers: Cache<Key, u32>,
    free_layers: Vec<u32>,
    own: Cache<(Key, Size), Own>,
    has_stand_ins: bool,
    /// The full-size textures that are being made in the background.
    ordered: HashMap<Key, Later<()>>,
}

/// An image for `levels`, with nothing staged.
fn blank(gpu: &mut Gpu, name: &str, levels: &[crate::tree::Image], layers: Option<u32>) -> Result<Image> {
    let desc = ImageDesc::new(FORMAT, levels[0].width, levels[0].height, vk::ImageUsageFlags::empty());
    gpu.sampled_image(name, ImageDesc { layers, levels: levels.len() as u32, ..desc })
}

pub(super) fn write_levels(gpu: &mut Gpu, image: &Image, layer: u32, levels: &[crate::tree::Image]) -> Result<()> {
    gpu.write_layer(image, layer, &levels.iter().map(|level| level.rgba()).collect::<Vec<_>>())
}

/// A texture for sampling, from mip levels in memory.
pub(super) fn texture(gpu: &mut Gpu, name: &str, levels: &[crate::tree::Image], layers: Option<u32>) -> Result<Image> {
    let made = gpu.group(|gpu| {
        let image = blank(gpu, name, levels, layers)?;
        write_levels(gpu, &image, 0, levels).map(|()| image)
    });
    made.map(|(image, _)| image)
}

impl Own {
    fn retire(self, gpu: &mut Gpu) {
        gpu.retire(self.color.keys);
        gpu.retire(self.relief.keys);
    }
}

impl Textures {
    pub fn new() -> Self {
        Self {
            pooled: None,
            layers: Cache::new(),
            free_layers: Vec::new(),
            own: Cache::new(),
            has_stand_ins: false,
            ordered: HashMap::new(),
        }
    }

    pub fn begin_frame(&mut self) {
        self.ordered.retain(|_, order| !order.is_done());
        self.has_stand_ins = false;
    }

    /// Whether this frame has stand-ins for full-size textures.
    pub fn has_stand_ins(&self) -> bool {
        self.has_stand_ins
    }

    /// Whether `frame` has asked for a part's own textures.
    pub fn is_near_in(&self, entry: &Entry, part: usize, frame: u64) -> bool {
        let key = (entry.species, entry.material(part));
        [Size::StandIn, Size::Full].into_iter().any(|size| self.own.is_used_in(&(key, size), frame))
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
            let array = self.pooled.as_ref().expect("it has the layer");
            write_levels(gpu, array, layer, &entry.maps(part).pooled).inspect_err(|_| self.free_layers.push(layer))?;
            self.layers.insert(key, layer, 0, gpu.frame());
        }
        Ok(*self.layers.get(&key).expect("it was just found or added"))
    }

    /// The same if the budget for uploads allows. Returns whether it is there.
    pub fn load_layer(&mut self, gpu: &mut Gpu, entry: &Entry, part: usize) -> Result<bool> {
        let is_possible = gpu.may_upload() || self.layers.get(&(entry.species, entry.material(part))).is_some();
        if is_possible {
            self.layer(gpu, entry, part)?;
        }
        Ok(is_possible)
    }

    /// A set of the pooled array with the layers that it has now.
    pub fn pooled_set(&self, gpu: &mut Gpu, sets: &Sets, sampler: vk::Sampler) -> Result<vk::DescriptorSet> {
        let array = self.pooled.as_ref().unwrap_or(&sets.black_array);
        sets.textures(gpu, &[(array.view, sampler), (sets.black_array.view, sampler)])
    }

    /// Returns whether they are all staged, as stand-ins always are.
    fn load_own(&mut self, gpu: &mut Gpu, entry: &Entry, part: usize, size: Size) -> Result<bool> {
        let key = ((entry.species, entry.material(part)), size);
        if self.own.touch(&key, gpu.frame()) && self.own.get(&key).is_some_and(|own| own.progress.is_done) {
            return Ok(true);
        }
        let maps = entry.maps(part);
        let flat = vec![crate::tree::Image::plain(FLAT_RELIEF)];
        let (color, relief) =
            if size == Size::StandIn { (&maps.pooled, &flat) } else { (&maps.full().color, &maps.full().relief) };
        if self.own.get(&key).is_none() {
            while let Some(unused) = self.own.evict_over(KEPT_BYTES, gpu.frame()) {
                unused.retire(gpu);
            }
            let name = format!("{}.{}", entry.model.name(), maps.material.name);
            let (own, _) = gpu.group(|gpu| {
                let color = blank(gpu, &format!("{name}.color"), color, Some(1))?;
                let relief = blank(gpu, &format!("{name}.relief"), relief, Some(1))?;
                Ok(Own { color, relief, progress: Progress::default(), sets: [None; 2] })
            })?;
            let bytes = color.iter().chain(relief).map(|level| level.rgba().len() as u64).sum();
            self.own.insert(key, own, bytes, gpu.frame());
        }
        let own = self.own.get_mut(&key).expect("it was just found or added");
        let write = |gpu: &mut Gpu| {
            write_levels(gpu, &own.color, 0, color)?;
            write_levels(gpu, &own.relief, 0, relief)
        };
        if size == Size::Full {
            return gpu.within_budget(&mut own.progress, write);
        }
        write(gpu)?;
        own.progress.is_done = true;
        Ok(true)
    }

    /// Has a part's full-size textures made and staged. Returns whether that is done.
    pub fn load_full(&mut self, gpu: &mut Gpu, entry: &Entry, part: usize, waits: bool) -> Result<bool> {
        if waits || entry.maps(part).full.get().is_some() {
            return self.load_own(gpu, entry, part, Size::Full);
        }
        let (key, model) = ((entry.species, entry.material(part)), entry.model.clone());
        self.ordered.entry(key).or_insert_with(|| PAINTERS.start(move || _ = model.0.material_maps[key.1].full()));
        Ok(false)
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
        let size = if self.load_full(gpu, entry, part, settings.wait)? { Size::Full } else { Size::StandIn };
        if size == Size::StandIn {
            self.has_stand_ins = true;
            self.load_own(gpu, entry, part, size)?;
        }
        let key = ((entry.species, entry.material(part)), size);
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
        self.own.remove_where(|(key, _)| key.0 == species).into_iter().for_each(|own| own.retire(gpu));
    }

    /// Gives what it has of `species` to `heir`, which has nothing.
    pub fn hand_over(&mut self, species: SpeciesId, heir: SpeciesId) {
        let renamed = |key: &Key| (key.0 == species).then_some((heir, key.1));
        self.layers.rename(renamed);
        self.own.rename(|(key, size)| Some((renamed(key)?, *size)));
    }
}
