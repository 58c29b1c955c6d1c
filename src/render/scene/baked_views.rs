//! The paged cache of the baked views that sprites show.
//!
//! A sheet's mip levels are held in [`VIEW_BLOCKS`] rectangles, each resident only while some sprite is large enough
//! to need it. The levels that a frame may draw follow from its own needs and the budget, never from what happens to
//! be resident, so that earlier frames do not change the picture. Only a frame that does not wait makes do with less.

use super::bakery::{BAKES_AT_ONCE, Bakery, rounds};
use super::cache::Cache;
use super::library::Library;
use super::needs::{SheetKey, ViewNeeds};
use super::variants::VariantTable;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Image, ImageDesc, Progress, Region};
use crate::layout::{PAGE_HEIGHT, PAGE_WIDTH, VIEW_BLOCKS};
use crate::lod::{Cutoffs, Impostor, Sheet};
use ash::vk;
use fixedbitset::FixedBitSet;
use glam::UVec2;
use guillotiere::{AllocId, AtlasAllocator, size2};
use std::collections::HashMap;
use std::sync::Arc;

const LAST_BLOCK: usize = VIEW_BLOCKS - 1;
/// The images of a page, and the bytes of a texel in all of them together.
const PLANES: [(&str, vk::Format); 3] = [
    ("baked.color", vk::Format::R8G8B8A8_UNORM),
    ("baked.light", vk::Format::R8G8B8A8_UNORM),
    ("baked.depth", vk::Format::R8_UNORM),
];
const TEXEL_BYTES: u64 = 9;
const PAGE_BYTES: u64 = PAGE_WIDTH as u64 * PAGE_HEIGHT as u64 * TEXEL_BYTES;
/// The share of the budget that a frame may ask for; pages are never quite full.
const USABLE_SHARE: f64 = 0.9;
/// Blocks that no sprite needs yet are kept while less than one in this many parts of the budget is in use.
const SPARE_PARTS: u64 = 6;

/// The last block has its first level at the top, and the coarser ones in a row under that.
fn block_size(block: usize) -> UVec2 {
    Sheet::size(block) + if block == LAST_BLOCK { Sheet::size(block + 1).with_x(0) } else { UVec2::ZERO }
}

fn block_bytes(block: usize) -> u64 {
    u64::from(block_size(block).element_product()) * TEXEL_BYTES
}

/// Where `level` is within its block. `shaders/passes/sprites/views.glsl` does the same.
fn level_corner(level: usize) -> UVec2 {
    if level <= LAST_BLOCK { UVec2::ZERO } else { Sheet::size(LAST_BLOCK) - 2 * Sheet::size(level).with_y(0) }
}

/// The pages to make where so many are wanted. Growing copies them all, so it should not follow at once.
fn with_headroom(pages: usize) -> usize {
    pages + pages / 8 + 3
}

type Bake = (Cutoffs, Arc<Impostor>);

fn bake_job(library: &Library, (slot, sheet): SheetKey, leaves: bool) -> impl FnOnce() -> Bake + use<> {
    let entry = library.get(slot).clone();
    move || {
        let views = entry.model.0.impostor(entry.variant(), sheet, leaves);
        (entry.variant().cutoffs(sheet, &views, leaves), views)
    }
}

#[derive(Clone, Copy)]
struct Placed {
    page: usize,
    id: AllocId,
    corner: UVec2,
    progress: Progress,
}

impl Placed {
    /// As `VariantRecord::level_blocks` has it.
    fn packed(&self) -> u32 {
        self.corner.x | self.corner.y << 10 | (self.page as u32) << 20
    }
}

/// What a view gets less of than it needs.
pub struct Shortfall {
    /// Variants that the budget leaves coarser.
    pub coarse_variants: usize,
    /// Some are still being baked or uploaded.
    pub baking: bool,
}

pub struct BakedViews {
    budget_bytes: u64,
    /// The [`PLANES`], with a layer for each page.
    images: Option<Vec<Image>>,
    pages: Vec<AtlasAllocator>,
    /// By sheet and block.
    blocks: Cache<(SheetKey, usize), Placed>,
    sparse: FixedBitSet,
    /// By sheet, the finest block that this frame may draw; and the bytes of all such blocks and the coarser ones.
    granted: HashMap<SheetKey, usize, foldhash::fast::FixedState>,
    granted_bytes: u64,
    /// The views show leaves.
    leaves: bool,
    bakery: Bakery<SheetKey, Bake>,
    /// What this frame would have baked next, had its portion not been full.
    next_round: Vec<SheetKey>,
}

impl BakedViews {
    pub fn new(budget_bytes: u64) -> Self {
        Self {
            budget_bytes,
            images: None,
            pages: Vec::new(),
            blocks: Cache::new(),
            sparse: FixedBitSet::new(),
            granted: HashMap::default(),
            granted_bytes: 0,
            leaves: true,
            bakery: Bakery::default(),
            next_round: Vec::new(),
        }
    }

    pub fn begin_frame(&mut self, leaves: bool) {
        self.granted.clear();
        self.granted_bytes = 0;
        self.next_round.clear();
        if std::mem::replace(&mut self.leaves, leaves) != leaves {
            self.forget(|_| true);
        }
    }

    /// The slots of the variants whose sprites are blended at every size, among those that have been baked.
    pub fn sparse(&self) -> &FixedBitSet {
        &self.sparse
    }

    /// Colour, light and depth.
    pub fn images(&self) -> [Option<vk::ImageView>; 3] {
        [0, 1, 2].map(|plane| self.images.as_ref().map(|images| images[plane].view))
    }

    /// Drops the views of the slots that are `unwanted`.
    pub fn forget(&mut self, unwanted: impl Fn(usize) -> bool) {
        for placed in self.blocks.remove_where(|((slot, _), _)| unwanted(*slot)) {
            self.pages[placed.page].deallocate(placed.id);
        }
        self.bakery.forget(|(slot, _)| unwanted(slot));
    }

    /// The finest block of a sheet that this frame has asked for so far.
    pub fn granted(&self, slot: usize, sheet: Sheet) -> Option<usize> {
        self.granted.get(&(slot, sheet)).copied()
    }

    /// Gives what it has of some slots to those that `heir` names, which have nothing.
    pub fn hand_over(&mut self, heir: impl Fn(usize) -> Option<usize>) {
        self.blocks.rename(|((slot, sheet), block)| Some(((heir(*slot)?, *sheet), *block)));
        let was_sparse = self.sparse.clone();
        for (slot, heir) in (0..was_sparse.len()).filter_map(|slot| Some((slot, heir(slot)?))) {
            self.sparse.grow(heir + 1);
            self.sparse.set(heir, was_sparse[slot]);
        }
    }

    fn staged(&self, key: SheetKey, block: usize) -> Option<&Placed> {
        self.blocks.get(&(key, block)).filter(|placed| placed.progress.is_done)
    }

    /// Decides which blocks this frame may draw: every coarsest one, and then finer ones while the budget lasts.
    /// Returns the slots that were granted more, and how many did not get all that they need.
    fn grant(&mut self, needs: &ViewNeeds, library: &Library) -> (FixedBitSet, usize) {
        let usable_bytes = (self.budget_bytes as f64 * USABLE_SHARE) as u64;
        let mut changed = FixedBitSet::new();
        let mut refused = FixedBitSet::new();
        for (block, sheet, slots) in needs.by_block() {
            for slot in slots.ones().filter(|slot| library.entries().get(*slot).is_some_and(Option::is_some)) {
                let finest = self.granted(slot, sheet).unwrap_or(VIEW_BLOCKS);
                if finest <= block {
                    continue;
                }
                if block < LAST_BLOCK && (finest > block + 1 || self.granted_bytes + block_bytes(block) > usable_bytes)
                {
                    refused.grow_and_insert(slot);
                    continue;
                }
                self.granted.insert((slot, sheet), block);
                self.granted_bytes += block_bytes(block);
                changed.grow_and_insert(slot);
            }
        }
        (changed, refused.count_ones(..))
    }

    /// Stages what `needs` lacks, and tells `variants` where it is. Unless it `waits`, baking goes on in the background.
    pub fn load(
        &mut self,
        gpu: &mut Gpu,
        needs: &ViewNeeds,
        library: &Library,
        variants: &mut VariantTable,
        waits: bool,
    ) -> Result<Shortfall> {
        let (changed, refused) = self.grant(needs, library);
        let frame = gpu.frame();
        let mut lacking = Vec::new();
        for key in changed.ones().flat_map(|slot| Sheet::ALL.map(|sheet| (slot, sheet))) {
            let missing = (self.granted(key.0, key.1).unwrap_or(VIEW_BLOCKS)..VIEW_BLOCKS)
                .filter(|block| !(self.blocks.touch(&(key, *block), frame) && self.staged(key, *block).is_some()));
            lacking.extend((missing.count() > 0).then_some(key));
        }
        // Growing page by page would hold every smaller array until the frame has finished.
        let wanted_pages = (self.granted_bytes.min(self.budget_bytes) / PAGE_BYTES) as usize;
        if wanted_pages > self.pages.len() {
            self.grow(gpu, with_headroom(wanted_pages).min(self.budget_pages(gpu)).max(wanted_pages))?;
        }
        // The largest on screen come first.
        lacking.sort_by_key(|key| self.granted[key]);
        let leaves = self.leaves;
        let order = |key: SheetKey| bake_job(library, key, leaves);
        let is_kept =
            |(slot, sheet): SheetKey| leaves && library.get(slot).variant().cutoffs[sheet as usize].get().is_some();
        let mut baked = 0;
        for keys in rounds(&lacking, BAKES_AT_ONCE, waits) {
            if gpu.has_full_portion() {
                self.next_round = keys.to_vec();
                break;
            }
            for (key, (cutoffs, views)) in self.bakery.bake(keys, waits, frame, is_kept, order) {
                // A failure must not leave the sheet granted without its blocks.
                let is_staged = self.stage(gpu, key, &views).inspect_err(|_| self.granted.clear())?;
                baked += usize::from(is_staged);
                let (slot, sheet) = key;
                if sheet == Sheet::Level {
                    self.sparse.grow(slot + 1);
                    self.sparse.set(slot, cutoffs.is_sparse);
                }
                variants.describe_views(key, library.get(slot), &views, &cutoffs);
                if !is_staged && !is_kept(key) {
                    self.bakery.keep(key, (cutoffs, views), frame);
                }
            }
        }
        changed.ones().for_each(|slot| self.place(slot, variants));
        Ok(Shortfall { coarse_variants: refused, baking: baked < lacking.len() })
    }

    /// Bakes what the next portion will begin with.
    #[cfg(feature = "host")]
    pub fn bake_ahead(&mut self, library: &Library, frame: u64) {
        let order = |key: SheetKey| bake_job(library, key, self.leaves);
        for (key, bake) in self.bakery.bake(&self.next_round, true, frame, |_| false, order) {
            self.bakery.keep(key, bake, frame);
        }
    }

    /// Tells `variants` where the blocks of `slot` are, and the finest that is granted and there with all coarser ones.
    fn place(&self, slot: usize, variants: &mut VariantTable) {
        let finest = |sheet: Sheet| {
            let granted = self.granted(slot, sheet).unwrap_or(VIEW_BLOCKS)..VIEW_BLOCKS;
            granted.rev().take_while(|block| self.staged((slot, sheet), *block).is_some()).last().unwrap_or(VIEW_BLOCKS)
        };
        let blocks =
            |sheet: Sheet| std::array::from_fn(|block| self.staged((slot, sheet), block).map_or(0, Placed::packed));
        variants.place_views(slot, Sheet::ALL.map(finest), Sheet::ALL.map(blocks));
    }

    /// Stages the blocks that are granted, and returns whether the budget for uploads was enough. Without such a budget,
    /// the first variants get their finer ones too, to spare them another bake.
    fn stage(&mut self, gpu: &mut Gpu, sheet: SheetKey, views: &Impostor) -> Result<bool> {
        for block in (0..VIEW_BLOCKS).rev() {
            let is_spare =
                self.blocks.bytes().max(self.granted_bytes) + block_bytes(block) < self.budget_bytes / SPARE_PARTS;
            if block < self.granted[&sheet] && (!is_spare || gpu.has_upload_budget()) {
                continue;
            }
            let key = (sheet, block);
            if !self.blocks.touch(&key, gpu.frame()) {
                if !gpu.may_upload() {
                    return Ok(false);
                }
                let placed = self.allocate(gpu, block_size(block))?;
                self.blocks.insert(key, placed, block_bytes(block), gpu.frame());
            }
            let placed = *self.blocks.get(&key).expect("it was just found or added");
            let mut progress = placed.progress;
            let is_done = gpu.within_budget(&mut progress, |gpu| self.write(gpu, &placed, block, views))?;
            self.blocks.get_mut(&key).into_iter().for_each(|placed| placed.progress = progress);
            if !is_done {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn write(&self, gpu: &mut Gpu, placed: &Placed, block: usize, views: &Impostor) -> Result<()> {
        let levels = block..if block == LAST_BLOCK { views.color.len() } else { block + 1 };
        for level in levels {
            let corner = placed.corner + level_corner(level);
            let region = Region { layer: placed.page as u32, level: 0, corner, size: Sheet::size(level) };
            let planes = [views.color[level].rgba(), views.light[level].rgba(), &views.depth[level]];
            for (image, texels) in self.images.iter().flatten().zip(planes) {
                gpu.write_region(image, region, texels)?;
            }
        }
        Ok(())
    }

    fn budget_pages(&self, gpu: &Gpu) -> usize {
        (self.budget_bytes / PAGE_BYTES).min(gpu.limits.max_image_array_layers.into()) as usize
    }

    /// Finds room: on a page that has some, on a new page within the budget, or in the place of unused blocks. If this
    /// frame uses them all, the budget gives way.
    fn allocate(&mut self, gpu: &mut Gpu, size: UVec2) -> Result<Placed> {
        loop {
            let found = self.pages.iter_mut().enumerate().find_map(|(page, allocator)| {
                let allocation = allocator.allocate(size2(size.x as i32, size.y as i32))?;
                let corner = UVec2::new(allocation.rectangle.min.x as u32, allocation.rectangle.min.y as u32);
                Some(Placed { page, id: allocation.id, corner, progress: Progress::default() })
            });
            if let Some(placed) = found {
                return Ok(placed);
            }
            let pages = self.pages.len();
            let budget_pages = self.budget_pages(gpu);
            if pages < budget_pages {
                self.grow(gpu, with_headroom(pages).min(budget_pages))?;
            } else if let Some(unused) = self.blocks.evict(gpu.frame()) {
                self.pages[unused.page].deallocate(unused.id);
            } else {
                self.grow(gpu, pages + 1)?;
            }
        }
    }

    fn grow(&mut self, gpu: &mut Gpu, pages: usize) -> Result<()> {
        let layers = pages as u32;
        if layers > gpu.limits.max_image_array_layers {
            let most = gpu.limits.max_image_array_layers;
            return Err(Error::Unsupported(format!(
                "the distant trees in view need more than the device's {most} pages"
            )));
        }
        if let Some(images) = &mut self.images {
            // After a failure, some may have grown already.
            for (image, (name, _)) in images.iter_mut().zip(PLANES).filter(|it| it.0.desc.layers < Some(layers)) {
                gpu.grow_array(name, image, layers)?;
            }
        } else {
            let desc = |format| ImageDesc {
                layers: Some(layers),
                ..ImageDesc::new(format, PAGE_WIDTH, PAGE_HEIGHT, vk::ImageUsageFlags::empty())
            };
            let (images, _) =
                gpu.group(|gpu| PLANES.iter().map(|(name, format)| gpu.sampled_image(name, desc(*format))).collect())?;
            self.images = Some(images);
        }
        self.pages.resize_with(pages, || AtlasAllocator::new(size2(PAGE_WIDTH as i32, PAGE_HEIGHT as i32)));
        Ok(())
    }
}
