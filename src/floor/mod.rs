//! The forest floor: what a user can say about it, and the plants that it has.
//!
//! Nothing here places a plant. The device does that in every frame, from place and seed; see `shaders/floor`.
#![forbid(unsafe_code)]

mod deadfall;
mod herbage;
mod mesh;
mod own;
pub(crate) mod seasons;
pub(crate) mod sorts;
pub(crate) mod strips;

pub(crate) use mesh::Mesh;
pub use own::FloorPlant;

use crate::error::{Result, bail};
use crate::forest::Trail;
use crate::layout::MASKS;
use crate::params::choice;
use crate::tree::Image;
use glam::DVec2;
use std::sync::Arc;

choice! {
    /// A part of the floor that has its own density and mask.
    pub enum FloorLayer {
        /// Meadow grass, and tufts in half shade.
        Grass = "grass",
        /// On the ground in the shade, and on deadwood and stones.
        Moss = "moss",
        /// Fallen leaves, needles, cones and twigs.
        Litter = "litter",
        /// Those of the meadow, and those of a broadleaved wood in spring.
        Flowers = "flowers",
        /// In half shade.
        Ferns = "ferns",
        /// Low carpets in the shade.
        Herbs = "herbs",
        /// In gaps and along edges.
        Brambles = "brambles",
        /// Young trees in gaps.
        Saplings = "saplings",
        /// Fallen logs and stumps.
        Deadwood = "deadwood",
        /// Stones and boulders, most of them on slopes.
        Stones = "stones",
    }
}

const LAYERS: usize = FloorLayer::Stones as usize + 1;

/// A picture that lies on the ground with north up. Plants grow where it is white, and not where it is black or clear.
/// Beyond its rim, its outermost pixels hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FloorMask {
    /// The picture.
    pub image: Arc<Image>,
    /// The least X and Z that it covers, and the greatest.
    pub extent: [DVec2; 2],
}

impl FloorMask {
    /// The most pixels that all masks of a floor may have together.
    pub const MOST_PIXELS: u64 = 4096 * 4096;

    /// One that covers `extent`.
    pub fn new(image: Arc<Image>, extent: [DVec2; 2]) -> Self {
        Self { image, extent }
    }

    /// For each pixel its value and those of the next in its row and of the two below, so that one lookup can filter.
    pub(crate) fn quads(&self) -> Vec<[u8; 4]> {
        let Image { width, height, texels } = &*self.image;
        let value = |x: u32, y: u32| {
            let [red, green, blue, alpha] =
                texels[(y.min(height - 1) * width + x.min(width - 1)) as usize].map(u32::from);
            ((red + green + blue) * alpha / (3 * 255)) as u8
        };
        crate::tree::grid(*width, *height, |x, y| [value(x, y), value(x + 1, y), value(x, y + 1), value(x + 1, y + 1)])
    }
}

/// How much of something grows, and where.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FloorCover {
    /// A factor on its usual number, from 0 to [`Self::DENSEST`].
    pub density: f32,
    /// A further factor, from place to place.
    pub mask: Option<FloorMask>,
}

impl FloorCover {
    /// The greatest density.
    pub const DENSEST: f32 = 4.0;
}

impl Default for FloorCover {
    fn default() -> Self {
        Self { density: 1.0, mask: None }
    }
}

/// What grows and lies on the ground, for [`Renderer::set_floor`](crate::Renderer::set_floor). By default every layer
/// grows wherever the light suits it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Floor {
    /// Another seed puts every plant elsewhere.
    pub seed: u64,
    /// These are drawn on the ground, and plants keep off them. Trees do not: that is up to whoever plants those.
    pub trails: Vec<Trail>,
    /// Where any plant, log or stone may be. It leaves the ground's colours alone.
    pub mask: Option<FloorMask>,
    /// The user's own, up to [`Self::MOST_PLANTS`].
    pub plants: Vec<FloorPlant>,
    layers: [FloorCover; LAYERS],
}

impl Floor {
    /// The most plants of the user's own.
    pub const MOST_PLANTS: usize = MASKS - 1 - LAYERS;

    /// The density and mask of one layer.
    pub fn layer(&self, layer: FloorLayer) -> &FloorCover {
        &self.layers[layer as usize]
    }

    /// The same, to change them.
    pub fn layer_mut(&mut self, layer: FloorLayer) -> &mut FloorCover {
        &mut self.layers[layer as usize]
    }

    /// The density and mask of all plants, of each layer, and of each of the user's plants: `FloorBlock::masks`.
    pub(crate) fn covers(&self) -> impl Iterator<Item = (f32, Option<&FloorMask>)> {
        let layers = self.layers.iter().map(|cover| (cover.density, cover.mask.as_ref()));
        let plants = self.plants.iter().map(|plant| (1.0, plant.mask.as_ref()));
        [(1.0, self.mask.as_ref())].into_iter().chain(layers).chain(plants)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.plants.len() > Self::MOST_PLANTS {
            bail!("the floor has {} plants of its own, and the limit is {}", self.plants.len(), Self::MOST_PLANTS);
        }
        self.plants.iter().try_for_each(FloorPlant::validate)?;
        self.trails.iter().try_for_each(Trail::validate)?;
        let mut pixels = 0;
        for (density, mask) in self.covers() {
            if !(0.0..=FloorCover::DENSEST).contains(&density) {
                bail!("a layer of the floor has a density of {density}, expected 0 to {}", FloorCover::DENSEST);
            }
            let Some(FloorMask { image, extent: [low, high] }) = mask else { continue };
            if !(low.is_finite() && high.is_finite() && low.cmplt(*high).all()) {
                bail!(
                    "a mask of the floor reaches from {low} to {high}, expected the least X and Z and then the greatest"
                );
            }
            pixels += u64::from(image.width) * u64::from(image.height);
        }
        if pixels > FloorMask::MOST_PIXELS {
            bail!("the masks of the floor have {pixels} pixels together, and the limit is {}", FloorMask::MOST_PIXELS);
        }
        Ok(())
    }
}
