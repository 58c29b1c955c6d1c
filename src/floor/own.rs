//! A plant of the user's own on the floor, made from a species or a mesh.

use super::mesh::{Builder, Mesh, Part, Point};
use super::sorts::{self, Make, Sort};
use super::{FloorLayer, FloorMask};
use crate::error::{Result, bail};
use crate::layout::LOOK_FOLIAGE;
use crate::lod::{self, Cut};
use crate::model::Model;
use crate::tree::{Image, MaterialKind};
use glam::{Vec2, Vec3};

/// A model is simplified toward this many triangles for each metre of its height, within these bounds.
const TRIANGLES_PER_M: f32 = 2000.0;
const TRIANGLES: [f32; 2] = [400.0, 3000.0];
/// All of them show up to this many times their height away, and no farther than this many spacings.
const FULL_HEIGHTS: f32 = 30.0;
const FULL_SPACINGS: f32 = 14.0;
const FARTHEST_FULL_M: f32 = 40.0;
/// One with more triangles than this thins out sooner, so that all in view have about as many together.
const PLAIN_TRIANGLES: f32 = 1000.0;
/// It thins out over this share of its range of light, at each end.
const LIGHT_FADE: f32 = 0.15;

/// A plant that is strewn over the floor as ferns are. It sways as a whole, and thins out with distance.
#[derive(Clone)]
#[non_exhaustive]
pub struct FloorPlant {
    /// Its first variant is used.
    pub model: Model,
    /// How many stand on a square metre, up to [`Self::MOST_PER_M2`].
    pub per_m2: f32,
    /// Their mean height, from 0.01 m to [`Self::TALLEST_M`].
    pub height_m: f32,
    /// The least and the greatest share of full light in which it grows. It is about 0.03 in a closed wood.
    pub light: [f32; 2],
    /// A factor on their number, from place to place.
    pub mask: Option<FloorMask>,
}

impl FloorPlant {
    /// The most on a square metre.
    pub const MOST_PER_M2: f32 = 100.0;
    /// The greatest height. What is taller is better planted as a tree.
    pub const TALLEST_M: f32 = 5.0;

    /// One that grows in any light.
    pub fn new(model: Model, per_m2: f32, height_m: f32) -> Self {
        Self { model, per_m2, height_m, light: [0.0, 1.0], mask: None }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let Self { per_m2, height_m, light: [least, most], .. } = self;
        let name = &self.model.0.species.general.name;
        if !(0.0..=Self::MOST_PER_M2).contains(per_m2) {
            bail!("the floor has {per_m2} of {name} on a square metre, expected 0 to {}", Self::MOST_PER_M2);
        }
        if !(0.01..=Self::TALLEST_M).contains(height_m) {
            bail!("{name} on the floor is {height_m} m high, expected 0.01 to {}", Self::TALLEST_M);
        }
        if !(0.0 <= *least && least < most && *most <= 1.0) {
            bail!("{name} on the floor grows in light from {least} to {most}, expected two rising shares from 0 to 1");
        }
        Ok(())
    }

    /// The level of detail that is drawn. An imported mesh may not come down to the budget.
    fn cut(&self) -> Cut {
        let budget = (TRIANGLES_PER_M * self.height_m).clamp(TRIANGLES[0], TRIANGLES[1]);
        Cut::within(&self.model.0.variants[0].geometry, Some(budget as usize))
    }

    /// It is the user's plant of this `number`.
    pub(crate) fn sort(&self, number: usize) -> Sort {
        const GRIDS: u32 = 3;
        let places: f32 = (0..GRIDS).map(|grid| 1.0 / (1 << (2 * grid)) as f32).sum();
        let spacing_m = (places / self.per_m2.max(1e-4)).sqrt();
        let triangles = self.cut().triangles(&self.model.0.variants[0].geometry) as f32;
        let full_spacings = FULL_SPACINGS * (PLAIN_TRIANGLES / triangles.max(PLAIN_TRIANGLES)).sqrt();
        let full_m = (FULL_HEIGHTS * self.height_m).min(full_spacings * spacing_m).min(FARTHEST_FULL_M);
        let [least, most] = self.light;
        let fade = LIGHT_FADE * (most - least);
        let [comes, goes] = [if least > 0.0 { least } else { -1.0 }, if most < 1.0 { most } else { 2.0 }];
        Sort {
            mask: (1 + super::LAYERS + number) as u32,
            light: [comes, comes + fade, goes - fade, goes],
            sizes: [0.85, 1.3],
            yielding: 0.2,
            abundance: [f32::from(self.per_m2 > 0.0); 4],
            ..sorts::usual(FloorLayer::Herbs, Make::Cards, spacing_m, 2.0 * full_m, GRIDS)
        }
    }

    /// The mip levels of each material, which take the layers from `first_layer` on.
    pub(crate) fn mesh(&self, first_layer: usize) -> (Mesh, Vec<&[Image]>) {
        let data = &*self.model.0;
        let geometry = &data.variants[0].geometry;
        let scale = self.height_m / geometry.height_m();
        let (mut plant, mut layers) = (Builder::default(), Vec::new());
        for flat in lod::flatten(geometry, data.twig_tint, self.cut()) {
            let maps = &data.material_maps[flat.material];
            let foliage = if maps.material.kind == MaterialKind::Leaf { LOOK_FOLIAGE } else { 0 };
            let look = (first_layer + layers.len()) as u32 | foliage;
            let points = flat.vertices.iter().map(|it| {
                let part = Part { root: Vec2::ZERO, number: 0, color: it.color * maps.material.tint, look };
                (part, Point { spine: it.position * scale, side: Vec3::ZERO, normal: it.normal, uv: it.uv })
            });
            plant.add(points, flat.indices.iter().copied());
            layers.extend((!flat.indices.is_empty()).then_some(maps.pooled.as_slice()));
        }
        (plant.finish(0.45), layers)
    }
}
