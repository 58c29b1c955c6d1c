//! The forest floor on the device: the meshes and textures of its plants, and the user's masks and trails.

use crate::error::{Result, bail};
use crate::floor::seasons::{self, value_in};
use crate::floor::sorts::{BUILT_IN, Sort};
use crate::floor::strips::{self, Strip, StripGrid};
use crate::floor::{Floor, FloorLayer, Mesh};
use crate::gpu::{Buffer, Gpu, Image, ImageDesc, Keys, Pool};
use crate::layout::{FloorBlock, LOOK_LAYER, MASKS, MaskBlock, NONE};
use crate::math::Rng;
use crate::texture::{self, MIN_CUTOUT_SIDE, POOLED_SIDE, Picture};
use crate::threads;
use crate::tree::{self, Season};
use ash::vk::{self, BufferUsageFlags as Usage};
use glam::{DVec2, IVec2, UVec2};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// A sort whose mesh is on the device.
pub struct Stocked {
    /// Its spacing follows the user's density.
    pub sort: Sort,
    pub indices: Range<u32>,
    pub radius_m: f32,
    pub height_m: f32,
}

pub struct FloorStock {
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
    floor: Floor,
    /// With the texels of its strips.
    strips: Option<(StripGrid, Vec<[u32; 4]>)>,
    stock: Option<FloorStock>,
    is_stale: bool,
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

/// An array with the first `levels` of each of `layers`.
fn array(gpu: &mut Gpu, name: &str, layers: &[&[tree::Image]], levels: usize) -> Result<Image> {
    let side = layers[0][0].width;
    let desc = ImageDesc::new(vk::Format::R8G8B8A8_UNORM, side, side, vk::ImageUsageFlags::empty());
    let image =
        gpu.sampled_image(name, ImageDesc { layers: Some(layers.len() as u32), levels: levels as u32, ..desc })?;
    for (number, layer) in (0..).zip(layers) {
        gpu.write_layer(&image, number, &layer[..levels].iter().map(tree::Image::rgba).collect::<Vec<_>>())?;
    }
    Ok(image)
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

impl FloorStock {
    fn new(gpu: &mut Gpu, table: &mut Pool, floor: &Floor, strips: &(StripGrid, Vec<[u32; 4]>)) -> Result<Self> {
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
            sorts.push(Stocked { sort, indices, radius_m: mesh.radius_m, height_m: mesh.height_m });
        }

        let mut words: Vec<[u8; 4]> = strips.1.iter().flatten().map(|word| word.to_ne_bytes()).collect();
        let mut mask_words = Vec::new();
        for (_, mask) in floor.covers() {
            mask_words.push(words.len() as u32);
            words.extend(mask.iter().flat_map(|mask| mask.quads()));
        }
        words.resize((words.len() + 1).next_multiple_of(4), [0; 4]);

        let surfaces: Vec<&[tree::Image]> = images()[0].iter().map(Vec::as_slice).collect();
        let ((vertices, indices, surfaces, pictures), keys) = gpu.group(|gpu| {
            Ok((
                gpu.filled("floor.vertices", Usage::VERTEX_BUFFER, &vertices)?,
                gpu.filled("floor.indices", Usage::INDEX_BUFFER, &indices)?,
                array(gpu, "floor.surfaces", &surfaces, surfaces[0].len())?,
                array(gpu, "floor.pictures", &layers, (POOLED_SIDE / MIN_CUTOUT_SIDE).ilog2() as usize + 1)?,
            ))
        })?;
        let texels = table.add(gpu, &[words.as_flattened()]).inspect_err(|_| gpu.retire(keys.clone()))?;
        Ok(Self { sorts, vertices, indices, surfaces, pictures, strips: strips.0, texels, mask_words, keys })
    }
}

impl FloorTables {
    pub fn floor(&self) -> &Floor {
        &self.floor
    }

    pub fn seed(&self) -> u64 {
        self.floor.seed
    }

    /// There is one after [`Self::update`].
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
        self.is_stale = true;
        Ok(())
    }

    /// Stages what is missing. It may move the scene's `table`, so no view must be prepared yet.
    pub fn update(&mut self, gpu: &mut Gpu, table: &mut Pool) -> Result<()> {
        if let Some(old) = self.stock.take_if(|_| self.is_stale) {
            gpu.retire(old.keys);
            table.free(old.texels);
        }
        self.is_stale = false;
        if self.stock.is_none() {
            let none = strips::sorted(&[])?;
            self.stock = Some(FloorStock::new(gpu, table, &self.floor, self.strips.as_ref().unwrap_or(&none))?);
        }
        Ok(())
    }

    /// What shaders are told of it, seen from `origin`.
    pub fn block(&self, origin: DVec2, season: Season, range_per_m: f32, has_photo: bool) -> FloorBlock {
        let Some(stock) = &self.stock else { return FloorBlock::default() };
        let mut masks = [MaskBlock { size: IVec2::ONE, first_word: NONE, ..MaskBlock::default() }; MASKS];
        for ((block, (density, mask)), word) in masks.iter_mut().zip(self.floor.covers()).zip(&stock.mask_words) {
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
        let density = undergrowth.map(|layer| self.floor.layer(layer).density.min(1.0)).iter().sum::<f32>() / 3.0;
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
            masks,
        }
    }
}
