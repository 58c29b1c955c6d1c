//! The forest floor on the device: the meshes and textures of its plants, and the user's masks and trails.

use super::Library;
use super::textures::write_levels;
use crate::error::{Result, bail};
use crate::floor::seasons::{self, value_in};
use crate::floor::sorts::{BUILT_IN, Sort};
use crate::floor::strips::{self, Strip, StripGrid};
use crate::floor::{Floor, FloorLayer, Mesh};
use crate::gpu::{Buffer, Gpu, Image, ImageDesc, Keys, Pool, Progress, texels_of};
use crate::layout::{FloorBlock, FloorVertex, LOOK_LAYER, MASKS, MaskBlock, NONE};
use crate::math::Rng;
use crate::texture::{self, MIN_CUTOUT_SIDE, POOLED_SIDE, Picture};
use crate::threads::{self, Later, PAINTERS};
use crate::tree::{self, Season};
use ash::vk::{self, BufferUsageFlags as Usage};
use glam::{DVec2, IVec2, UVec2};
use gpu_allocator::MemoryLocation;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// A sort whose mesh is on the device.
pub struct Stocked {
    /// Its spacing follows the user's density.
    pub sort: Sort,
    pub indices: Range<u32>,
    /// See [`Mesh::broad_indices`].
    pub broad_indices: u32,
    pub radius_m: f32,
    pub height_m: f32,
}

/// What a floor has to upload.
struct Goods {
    vertices: Vec<FloorVertex>,
    indices: Vec<u32>,
    /// The layers of the user's plants.
    own_layers: Vec<Levels>,
    /// The strips, and then the masks.
    words: Vec<[u8; 4]>,
}

/// A floor that is ready but for the device.
struct Delivery {
    sorts: Vec<Stocked>,
    mask_words: Vec<u32>,
    goods: Goods,
}

pub struct FloorStock {
    floor: Floor,
    pub sorts: Vec<Stocked>,
    pub vertices: Buffer,
    /// 32 bits each.
    pub indices: Buffer,
    pub surfaces: Image,
    pub pictures: Image,
    strips: StripGrid,
    /// In the scene's table: the strips, and then the masks.
    texels: Range<u32>,
    /// For each mask, counted from the first of those texels.
    mask_words: Vec<u32>,
    keys: Keys,
}

/// The floor that the user has asked for. It reaches the device when a frame first draws it.
#[derive(Default)]
pub struct FloorTables {
    /// It grows whenever another floor shows.
    pub revision: u64,
    floor: Floor,
    /// With the texels of its strips.
    strips: Option<(StripGrid, Vec<[u32; 4]>)>,
    /// What frames draw, which is that of an earlier floor until the next has arrived.
    stock: Option<FloorStock>,
    is_current: bool,
    ordered: Option<Later<Delivery>>,
    arriving: Option<(FloorStock, Goods, Progress)>,
    /// Some were for a floor that has been replaced since.
    has_stale_orders: bool,
}

type Levels = Vec<tree::Image>;

/// The ground's patterns, and the built-in plants' pictures.
fn images() -> &'static [Vec<Levels>; 2] {
    static IMAGES: OnceLock<[Vec<Levels>; 2]> = OnceLock::new();
    threads::once(&IMAGES, || {
        let pictures = Picture::ALL.par_iter().map(|picture| picture.image());
        [
            texture::surfaces().par_iter().map(texture::data_mips).collect(),
            pictures.map(|image| texture::pooled_mips(&image, image.has_holes())).collect(),
        ]
    })
}

/// An array of `layers` that are like `first`.
fn array(gpu: &mut Gpu, name: &str, first: &[tree::Image], layers: usize) -> Result<Image> {
    let desc =
        ImageDesc::new(vk::Format::R8G8B8A8_UNORM, first[0].width, first[0].height, vk::ImageUsageFlags::empty());
    gpu.sampled_image(name, ImageDesc { layers: Some(layers as u32), levels: first.len() as u32, ..desc })
}

fn fill<'a>(gpu: &mut Gpu, array: &Image, layers: impl Iterator<Item = &'a Levels>) -> Result<()> {
    (0..)
        .zip(layers)
        .try_for_each(|(number, layer)| write_levels(gpu, array, number, &layer[..array.desc.levels as usize]))
}

/// Each sort with its mesh, and the layers of their texture.
fn assortment(floor: &Floor) -> (Vec<(Sort, Mesh)>, Vec<&[tree::Image]>) {
    let mut sorts: Vec<_> =
        (0..).zip(BUILT_IN).map(|(seed, (sort, shape))| (sort, shape(&mut Rng::new(seed)))).collect();
    let mut layers: Vec<&[tree::Image]> = images()[1].iter().map(Vec::as_slice).collect();
    for (number, plant) in floor.plants.iter().enumerate() {
        let (mesh, own_layers) = plant.mesh(layers.len());
        sorts.push((plant.sort(number), mesh));
        layers.extend(own_layers);
    }
    (sorts, layers)
}

impl Delivery {
    fn new(floor: &Floor, strips: &[[u32; 4]]) -> Self {
        let (meshes, layers) = assortment(floor);
        let densities: Vec<f32> = floor.covers().map(|(density, _)| density).collect();
        let (mut sorts, mut vertices, mut indices) = (Vec::new(), Vec::new(), Vec::new());
        for (mut sort, mesh) in meshes {
            let density = densities[sort.mask as usize];
            sort.spacing_m /= density.max(1.0).sqrt();
            sort.grids = if density > 0.0 { sort.grids } else { 0 };
            let first = indices.len() as u32;
            indices.extend(mesh.indices.iter().map(|index| index + vertices.len() as u32));
            vertices.extend(mesh.vertices);
            let indices = first..indices.len() as u32;
            sorts.push(Stocked {
                sort,
                indices,
                broad_indices: mesh.broad_indices,
                radius_m: mesh.radius_m,
                height_m: mesh.height_m,
            });
        }

        let mut words: Vec<[u8; 4]> = strips.iter().flatten().map(|word| word.to_ne_bytes()).collect();
        let mut mask_words = Vec::new();
        for (_, mask) in floor.covers() {
            mask_words.push(words.len() as u32);
            words.extend(mask.iter().flat_map(|mask| mask.quads()));
        }
        words.resize((words.len() + 1).next_multiple_of(4), [0; 4]);

        let own_layers = layers[Picture::ALL.len()..].iter().map(|levels| levels.to_vec()).collect();
        Self { sorts, mask_words, goods: Goods { vertices, indices, own_layers, words } }
    }
}

impl FloorStock {
    /// With nothing staged yet.
    fn new(
        gpu: &mut Gpu,
        table: &mut Pool,
        floor: &Floor,
        strips: StripGrid,
        delivery: Delivery,
    ) -> Result<(Self, Goods)> {
        const PICTURE_LEVELS: usize = (POOLED_SIDE / MIN_CUTOUT_SIDE).ilog2() as usize + 1;
        let Delivery { sorts, mask_words, goods } = delivery;
        let [surfaces, pictures] = images();
        let ((vertices, indices, surfaces, pictures), keys) = gpu.group(|gpu| {
            let mut buffer = |name, bytes: usize, usage| {
                gpu.buffer(name, bytes as u64, usage | Usage::TRANSFER_DST, MemoryLocation::GpuOnly)
            };
            Ok((
                buffer("floor.vertices", size_of_val(&*goods.vertices), Usage::VERTEX_BUFFER)?,
                buffer("floor.indices", size_of_val(&*goods.indices), Usage::INDEX_BUFFER)?,
                array(gpu, "floor.surfaces", &surfaces[0], surfaces.len())?,
                array(gpu, "floor.pictures", &pictures[0][..PICTURE_LEVELS], pictures.len() + goods.own_layers.len())?,
            ))
        })?;
        let texels =
            table.allocate(gpu, texels_of::<u32>(goods.words.len())).inspect_err(|_| gpu.retire(keys.clone()))?;
        let floor = floor.clone();
        Ok((Self { floor, sorts, vertices, indices, surfaces, pictures, strips, texels, mask_words, keys }, goods))
    }

    fn write(&self, gpu: &mut Gpu, table: &Pool, goods: &Goods) -> Result<()> {
        let [surfaces, pictures] = images();
        gpu.write(&self.vertices, 0, &[bytemuck::cast_slice(&goods.vertices)])?;
        gpu.write(&self.indices, 0, &[bytemuck::cast_slice(&goods.indices)])?;
        fill(gpu, &self.surfaces, surfaces.iter())?;
        fill(gpu, &self.pictures, pictures.iter().chain(&goods.own_layers))?;
        table.write(gpu, self.texels.start, &[goods.words.as_flattened()])
    }

    fn retire(self, gpu: &mut Gpu, table: &mut Pool) {
        gpu.retire(self.keys);
        table.free(self.texels);
    }

    /// Whether it has any mask, trail or footprint.
    pub fn is_marked(&self) -> bool {
        self.strips.cells != IVec2::ZERO || self.floor.covers().any(|(_, mask)| mask.is_some())
    }

    pub fn seed(&self) -> u64 {
        self.floor.seed
    }
}

impl FloorTables {
    pub fn floor(&self) -> &Floor {
        &self.floor
    }

    pub fn stock(&self) -> Option<&FloorStock> {
        self.stock.as_ref()
    }

    /// Plants keep off `footprints` as they do off trails. Nothing changes if this fails.
    pub fn set(&mut self, floor: &Floor, footprints: &[Strip]) -> Result<()> {
        floor.validate()?;
        let own_layers = if floor.plants.is_empty() { 0 } else { assortment(floor).1.len() - Picture::ALL.len() };
        let most_layers = LOOK_LAYER as usize + 1 - Picture::ALL.len();
        if own_layers > most_layers {
            bail!("the floor's own plants have {own_layers} materials together, and the limit is {most_layers}");
        }
        let strips: Vec<Strip> = floor.trails.iter().flat_map(Strip::of).chain(footprints.iter().copied()).collect();
        self.strips = Some(strips::sorted(&strips)?);
        self.floor = floor.clone();
        (self.is_current, self.has_stale_orders) = (false, true);
        Ok(())
    }

    /// Stages what is missing, and returns whether all is there. Unless it `waits`, it is made in the background.
    /// It may move the scene's `table`, so no view must be prepared yet.
    pub fn update(&mut self, gpu: &mut Gpu, table: &mut Pool, waits: bool) -> Result<bool> {
        if std::mem::take(&mut self.has_stale_orders) {
            self.ordered = None;
            self.arriving.take().into_iter().for_each(|(stock, ..)| stock.retire(gpu, table));
        }
        if self.is_current {
            return Ok(true);
        }
        if self.arriving.is_none() {
            let none = strips::sorted(&[])?;
            let (floor, (grid, texels)) = (&self.floor, self.strips.as_ref().unwrap_or(&none));
            let order = || {
                let (floor, texels) = (floor.clone(), texels.clone());
                PAINTERS.start(move || Delivery::new(&floor, &texels))
            };
            let delivery =
                if waits { Some(Delivery::new(floor, texels)) } else { self.ordered.get_or_insert_with(order).take() };
            let Some(delivery) = delivery else { return Ok(false) };
            self.ordered = None;
            let (stock, goods) = FloorStock::new(gpu, table, floor, *grid, delivery)?;
            self.arriving = Some((stock, goods, Progress::default()));
        }
        let (stock, goods, progress) = self.arriving.as_mut().expect("it was just found or made");
        self.is_current = gpu.within_budget(progress, |gpu| stock.write(gpu, table, goods))?;
        if let Some((stock, ..)) = self.arriving.take_if(|_| self.is_current) {
            self.stock.replace(stock).into_iter().for_each(|old| old.retire(gpu, table));
            self.revision += 1;
        }
        Ok(self.is_current)
    }

    /// What shaders are told of it, seen from `origin`.
    pub fn block(
        &self,
        origin: DVec2,
        season: Season,
        range_per_m: f32,
        has_photo: bool,
        library: &Library,
    ) -> FloorBlock {
        let Some(stock) = &self.stock else { return FloorBlock::default() };
        let mut masks = [MaskBlock { size: IVec2::ONE, first_word: NONE, ..MaskBlock::default() }; MASKS];
        for ((block, (density, mask)), word) in masks.iter_mut().zip(stock.floor.covers()).zip(&stock.mask_words) {
            block.density = density;
            let Some(mask) = mask else { continue };
            let size = UVec2::from(mask.image.size());
            let pixel_m = (mask.extent[1] - mask.extent[0]) / size.as_dvec2();
            block.corner = (mask.extent[0] + 0.5 * pixel_m - origin).as_vec2();
            block.pixels_per_m = pixel_m.recip().as_vec2();
            block.size = size.as_ivec2();
            block.first_word = 4 * stock.texels.start + word;
        }
        let undergrowth = [FloorLayer::Ferns, FloorLayer::Herbs, FloorLayer::Brambles];
        let density = undergrowth.map(|layer| stock.floor.layer(layer).density.min(1.0)).iter().sum::<f32>() / 3.0;
        let [mean_needles, mean_hue] = library.mean_litter();
        FloorBlock {
            lush_grass: value_in(&seasons::LUSH_GRASS, season),
            fresh_litter: value_in(&seasons::FRESH_LITTER, season),
            dry_grass: value_in(&seasons::DRY_GRASS, season),
            range_per_m,
            undergrowth: value_in(&seasons::UNDERGROWTH, season),
            undergrowth_share: value_in(&seasons::UNDERGROWTH_SHARE, season) * density,
            strips_corner: (stock.strips.corner - origin).as_vec2(),
            strip_cells_per_m: stock.strips.cell_m.recip() as f32,
            first_strip_cell: stock.texels.start,
            strip_cells: stock.strips.cells,
            photo_switch: has_photo.into(),
            full_grass_m: BUILT_IN[0].0.reach_m / 2.0,
            bloom: value_in(&seasons::SPRING_BLOOM, season),
            mean_needles,
            mean_hue,
            masks,
            ..FloorBlock::default()
        }
    }
}
