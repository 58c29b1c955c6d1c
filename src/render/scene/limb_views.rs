//! The cache of limbs' baked views: a layer of one array for each limb.
//!
//! A frame grants layers to the parts that it asks for first, while its budget lasts. The others keep their leaves.

use super::bakery::{Bakery, rounds};
use super::cache::Cache;
use super::library::Library;
use super::textures::write_levels;
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Pool, Progress, texels_of};
use crate::layout::LIMB_LEVELS;
use crate::lod::{LimbRecord, LimbSheet, SHEET_TEXELS};
use ash::vk;
use range_alloc::RangeAllocator;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

/// With its mip levels.
const LAYER_BYTES: u64 = SHEET_TEXELS.pow(2) as u64 * 4 * 4 / 3;
/// As many as desktop devices have.
const MOST_LAYERS: u32 = 2048;
/// A crown's views take up to 19 MB. A variant with fewer trees than this in a view gets none once one in
/// [`RARE_PARTS`] parts of the budget is granted.
const COMMON_TREES: u32 = 4;
const RARE_PARTS: u32 = 3;

/// A variant's slot, and the number of one of its parts.
type Key = (usize, usize);

pub struct LimbViews {
    budget_layers: u32,
    most_layers: u32,
    array: Option<Image>,
    free: RangeAllocator<u32>,
    held: Cache<Key, (Range<u32>, Progress)>,
    /// A part has found no room between the others, so the next frame packs them anew.
    is_scattered: bool,
    /// What this frame may draw, and how many layers that is.
    granted: HashSet<Key, foldhash::fast::FixedState>,
    granted_layers: u32,
    /// The first texel in the scene's table of a record for each layer.
    records: Option<u32>,
    bakery: Bakery<Key, Arc<[LimbSheet]>>,
}

impl LimbViews {
    pub fn new(gpu: &Gpu, budget_bytes: u64) -> Self {
        let offered = gpu.limits.max_image_array_layers.min(MOST_LAYERS);
        let most_layers = (budget_bytes / LAYER_BYTES).min(offered.into()) as u32;
        Self {
            // Free layers may lie scattered, so some are kept in reserve.
            budget_layers: most_layers * 3 / 4,
            most_layers,
            array: None,
            free: RangeAllocator::new(0..1),
            held: Cache::new(),
            is_scattered: false,
            granted: HashSet::default(),
            granted_layers: 0,
            records: None,
            bakery: Bakery::default(),
        }
    }

    pub fn begin_frame(&mut self) {
        if std::mem::take(&mut self.is_scattered) {
            self.held.remove_where(|_| true).into_iter().for_each(|(layers, _)| self.free.free_range(layers));
        }
        self.granted.clear();
        self.granted_layers = 0;
    }

    pub fn image(&self) -> Option<vk::ImageView> {
        self.array.as_ref().map(|array| array.view)
    }

    pub fn first_record_texel(&self) -> u32 {
        self.records.unwrap_or(0)
    }

    /// Of a part that this frame may draw.
    pub fn first_layer(&self, slot: usize, part: usize) -> Option<u16> {
        let (layers, progress) = self.held.get(&(slot, part))?;
        (progress.is_done && self.granted.contains(&(slot, part))).then_some(layers.start as u16)
    }

    /// Gives what it has of some slots to those that `heir` names, which have nothing.
    pub fn hand_over(&mut self, heir: impl Fn(usize) -> Option<usize>) {
        self.held.rename(|(slot, part)| Some((heir(*slot)?, *part)));
    }

    pub fn forget(&mut self, slots: &[usize]) {
        self.held
            .remove_where(|key| slots.contains(&key.0))
            .into_iter()
            .for_each(|(layers, _)| self.free.free_range(layers));
        self.bakery.forget(|key| slots.contains(&key.0));
    }

    /// Stages what the foliage of the slots in `census` lacks, each of which comes with its number of trees. Unless it
    /// `waits`, baking goes on in the background; it returns whether any is still to come.
    pub fn load(
        &mut self,
        gpu: &mut Gpu,
        table: &mut Pool,
        library: &Library,
        census: &[(usize, u32)],
        waits: bool,
    ) -> Result<bool> {
        let mut lacking = Vec::new();
        for &(slot, trees) in census {
            let entry = library.get(slot);
            let most_layers = self.budget_layers / if trees < COMMON_TREES { RARE_PARTS } else { 1 };
            for part in 1..=entry.geometry().parts.len() {
                let Some(limbs) = entry.foliage(part).map(|foliage| foliage.clusters.len() as u32) else { continue };
                if self.granted_layers + limbs <= most_layers && self.granted.insert((slot, part)) {
                    self.granted_layers += limbs;
                    self.held.touch(&(slot, part), gpu.frame());
                    lacking.extend(self.first_layer(slot, part).is_none().then_some((slot, part)));
                }
            }
        }
        // Growing part by part would hold every smaller array until the frame has finished.
        self.grow(gpu, self.granted_layers)?;
        let order = |(slot, part): Key| {
            let entry = library.get(slot).clone();
            move || entry.model.0.limb_sheets(entry.variant(), part - 1)
        };
        let is_kept = |(slot, part): Key| library.get(slot).variant().limb_sheets[part - 1].get().is_some();
        let mut baked = 0;
        // One crown has limbs enough for all cores.
        for keys in rounds(&lacking, 1, waits) {
            if gpu.has_full_portion() {
                break;
            }
            for (key, sheets) in self.bakery.bake(keys, waits, gpu.frame(), is_kept, order) {
                if self.stage(gpu, table, key, &sheets)? {
                    baked += 1;
                } else if !is_kept(key) {
                    self.bakery.keep(key, sheets, gpu.frame());
                }
            }
        }
        Ok(baked < lacking.len())
    }

    fn layers(&self) -> u32 {
        self.array.as_ref().and_then(|array| array.desc.layers).unwrap_or(0)
    }

    /// To at least `layers`.
    fn grow(&mut self, gpu: &mut Gpu, layers: u32) -> Result<()> {
        if layers <= self.layers() {
            return Ok(());
        }
        // Growing copies them all, and the views of shadows will want a few more. A large array has less to spare.
        let with_room = (layers * 4 / 3).min(self.budget_layers / 2);
        let layers = layers.max(with_room).max((self.layers() * 5 / 4).min(self.budget_layers));
        if let Some(array) = &mut self.array {
            gpu.grow_array("limbs", array, layers)?;
        } else {
            let desc =
                ImageDesc::new(vk::Format::R8G8B8A8_UNORM, SHEET_TEXELS, SHEET_TEXELS, vk::ImageUsageFlags::empty());
            self.array =
                Some(gpu.sampled_image("limbs", ImageDesc { levels: LIMB_LEVELS, layers: Some(layers), ..desc })?);
        }
        if layers > self.free.initial_range().end {
            self.free.grow_to(layers);
        }
        Ok(())
    }

    /// Finds room: among the free layers, in new ones within the budget, in the place of unused ones, or in the reserve.
    fn allocate(&mut self, gpu: &mut Gpu, count: u32) -> Result<Option<Range<u32>>> {
        loop {
            if let Ok(layers) = self.free.allocate_range(count) {
                return Ok(Some(layers));
            }
            let wanted = self.layers() + count;
            if wanted > self.budget_layers
                && let Some((unused, _)) = self.held.evict(gpu.frame())
            {
                self.free.free_range(unused);
            } else if wanted <= self.most_layers {
                self.grow(gpu, wanted)?;
            } else {
                return Ok(None);
            }
        }
    }

    fn write(&mut self, gpu: &mut Gpu, table: &mut Pool, layers: Range<u32>, sheets: &[LimbSheet]) -> Result<()> {
        let allocate = || table.allocate(gpu, texels_of::<LimbRecord>(self.most_layers as usize)).map(|it| it.start);
        let first_record = *self.records.insert(self.records.map_or_else(allocate, Ok)?);
        let records: Vec<LimbRecord> = sheets.iter().map(|sheet| sheet.record).collect();
        table.write(
            gpu,
            first_record + texels_of::<LimbRecord>(layers.start as usize),
            &[bytemuck::cast_slice(&records)],
        )?;
        let array = self.array.as_ref().expect("it has the layers");
        sheets.iter().zip(layers).try_for_each(|(sheet, layer)| write_levels(gpu, array, layer, &sheet.levels))
    }

    /// Returns whether the budget for uploads was enough.
    fn stage(&mut self, gpu: &mut Gpu, table: &mut Pool, key: Key, sheets: &[LimbSheet]) -> Result<bool> {
        if !gpu.may_upload() {
            return Ok(false);
        }
        let (layers, mut progress) = match self.held.remove(&key) {
            Some(begun) => begun,
            None => {
                let Some(layers) = self.allocate(gpu, sheets.len() as u32)? else {
                    self.is_scattered = true;
                    return Ok(true);
                };
                (layers, Progress::default())
            }
        };
        let is_done = gpu.within_budget(&mut progress, |gpu| self.write(gpu, table, layers.clone(), sheets));
        self.held.insert(key, (layers, progress), 0, gpu.frame());
        is_done
    }
}
