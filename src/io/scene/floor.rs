//! A scene's `[floor]`: as it is written, and with its masks read and its plants grown.

use super::Scene;
use super::read::{path, source};
use super::shapes::Areas;
use super::write::Output;
use crate::error::{Error, Result};
use crate::io::document::Section;
use crate::io::{TreeSource, load_image};
use crate::{Age, Floor, FloorCover, FloorLayer, FloorMask, FloorPlant, Model, Plant, Trail};
use glam::DVec2;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MASK_KEYS: [&str; 2] = ["mask_center", "mask_size_m"];
const ANY_LIGHT: [f32; 2] = [0.0, 1.0];

#[derive(Clone, Debug, PartialEq)]
struct MaskSource {
    path: PathBuf,
    center: Option<DVec2>,
    size_m: Option<DVec2>,
}

#[derive(Clone, Debug, PartialEq)]
struct LayerSource {
    layer: FloorLayer,
    density: f32,
    mask: Option<MaskSource>,
}

#[derive(Clone, Debug, PartialEq)]
struct PlantSource {
    source: TreeSource,
    per_m2: f32,
    height_m: f32,
    light: [f32; 2],
    mask: Option<MaskSource>,
}

/// What a scene's `[floor]` says. [`Site::floor`](super::Site::floor) makes a [`Floor`] of it, which can be changed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FloorSource {
    mask: Option<MaskSource>,
    /// Those that differ from the usual.
    layers: Vec<LayerSource>,
    plants: Vec<PlantSource>,
}

impl MaskSource {
    fn read(section: &mut Section, folder: &Path) -> Result<Option<Self>> {
        let Some(path) = path(section, "mask", folder)? else {
            let idle = MASK_KEYS.into_iter().find_map(|key| Some((key, section.line_of(key)?)));
            return idle.map_or(Ok(None), |(key, line)| {
                Err(Error::invalid(format!("{key} is given without a mask")).at_line(line))
            });
        };
        let center = section.numbers(MASK_KEYS[0])?.map(DVec2::from);
        let size_m = section.each_within(MASK_KEYS[1], 0.01..=1e7)?.map(DVec2::from);
        Ok(Some(Self { path, center, size_m }))
    }

    fn write(mask: Option<&Self>, out: &mut Output) {
        let Some(mask) = mask else { return };
        out.path("mask", Some(&mask.path));
        out.optional(MASK_KEYS[0], mask.center.map(|it| it.to_array()));
        out.optional(MASK_KEYS[1], mask.size_m.map(|it| it.to_array()));
    }

    /// It covers `area`, unless it says otherwise.
    fn open(&self, area: Option<[DVec2; 2]>) -> Result<FloorMask> {
        let nowhere = || {
            let cause = "the scene has no terrain file, and no planting with a size, for this mask to cover; \
                         give it a mask_size_m";
            Error::invalid(cause).in_file(&self.path)
        };
        let size_m = self.size_m.or(area.map(|[low, high]| high - low)).ok_or_else(nowhere)?;
        let center = self.center.or(area.map(|[low, high]| (low + high) / 2.0)).unwrap_or_default();
        Ok(FloorMask::new(Arc::new(load_image(&self.path)?), [center - size_m / 2.0, center + size_m / 2.0]))
    }
}

impl LayerSource {
    /// From a number, or from a section of its own. `None` if it is as usual.
    fn read(floor: &mut Section, layer: FloorLayer, folder: &Path) -> Result<Option<Self>> {
        let densities = 0.0..=FloorCover::DENSEST.into();
        let (density, mask) = if floor.has_section(layer.name()) {
            let mut section = floor.section(layer.name())?;
            let own = (section.real("density", densities)?, MaskSource::read(&mut section, folder)?);
            section.finish().map(|()| own)?
        } else {
            (floor.real(layer.name(), densities)?, None)
        };
        let usual = FloorCover::default().density;
        let density = density.unwrap_or(usual);
        Ok((density != usual || mask.is_some()).then_some(Self { layer, density, mask }))
    }
}

impl PlantSource {
    fn read(mut section: Section, folder: &Path) -> Result<Self> {
        let source = source(&mut section, folder)?;
        let per_m2 = section.real("per_m2", 0.0..=FloorPlant::MOST_PER_M2.into())?;
        let height_m = section.real("height_m", 0.01..=FloorPlant::TALLEST_M.into())?;
        let line = section.line_of("light").unwrap_or_default();
        let light = section.each_within("light", 0.0..=1.0)?.map_or(ANY_LIGHT, |light| light.map(|share| share as f32));
        if light[0] >= light[1] {
            let cause = format!("floor.plant.light is {light:?}, expected the least share and then a greater one");
            return Err(Error::invalid(cause).at_line(line));
        }
        let mask = MaskSource::read(&mut section, folder)?;
        let lacking = ["per_m2", "height_m"].map(|key| section.lacks(key));
        section.finish()?;
        let [no_number, no_height] = lacking;
        Ok(Self { source, per_m2: per_m2.ok_or(no_number)?, height_m: height_m.ok_or(no_height)?, light, mask })
    }
}

impl FloorSource {
    /// The masks, species and meshes that it names.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let layers = self.layers.iter().flat_map(|layer| &layer.mask);
        let masks = self.mask.iter().chain(layers).chain(self.plants.iter().flat_map(|plant| &plant.mask));
        masks.map(|mask| &mask.path).chain(self.plants.iter().map(|plant| &plant.source.path))
    }

    pub(super) fn read(mut section: Section, folder: &Path) -> Result<Self> {
        let mut floor = Self { mask: MaskSource::read(&mut section, folder)?, ..Self::default() };
        for layer in FloorLayer::ALL {
            floor.layers.extend(LayerSource::read(&mut section, *layer, folder)?);
        }
        for plant in section.sections("plant")? {
            if floor.plants.len() == Floor::MOST_PLANTS {
                let cause = format!("the floor has more plants of its own than the limit of {}", Floor::MOST_PLANTS);
                return Err(Error::invalid(cause).at_line(plant.line));
            }
            floor.plants.push(PlantSource::read(plant, folder)?);
        }
        section.finish().map(|()| floor)
    }

    /// The usual floor adds nothing, so that its scene stays one that earlier releases open.
    pub(super) fn write(&self, out: &mut Output) {
        if self.mask.is_some() {
            out.writer.section("[floor]");
            MaskSource::write(self.mask.as_ref(), out);
        }
        for LayerSource { layer, density, mask } in &self.layers {
            out.writer.section(&format!("[floor.{}]", layer.name()));
            out.writer.plain("density", density);
            MaskSource::write(mask.as_ref(), out);
        }
        for plant in &self.plants {
            out.writer.section("[[floor.plant]]");
            out.source(&plant.source);
            out.writer.plain("per_m2", plant.per_m2);
            out.writer.plain("height_m", plant.height_m);
            out.writer.plain("light", plant.light);
            MaskSource::write(plant.mask.as_ref(), out);
        }
    }
}

/// The rectangle round those plantings that say how large they are.
fn planted_area(scene: &Scene, areas: &[Areas]) -> Option<[DVec2; 2]> {
    let own = scene.stands.iter().zip(areas).filter_map(|(stand, areas)| {
        let center = stand.center.unwrap_or_default();
        let rectangle = stand.size_m.map(|size_m| [center - size_m / 2.0, center + size_m / 2.0]);
        areas.planted.as_ref().map(|region| region.bounds).or(rectangle)
    });
    own.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// The files of a [`FloorSource`], in its order.
#[derive(Debug)]
pub(super) struct FloorFiles {
    mask: Option<FloorMask>,
    layer_masks: Vec<Option<FloorMask>>,
    plants: Vec<(Plant, Option<FloorMask>)>,
}

impl FloorFiles {
    /// `ground` is the extent of the scene's terrain file. Species are grown with a seed and an age.
    pub fn open(
        scene: &Scene,
        ground: Option<[DVec2; 2]>,
        areas: &[Areas],
        (seed, age): (u64, Age),
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (floor, area) = (&scene.floor, ground.or_else(|| planted_area(scene, areas)));
        let open = |mask: &Option<MaskSource>| mask.as_ref().map(|mask| mask.open(area)).transpose();
        let plant = |plant: &PlantSource| Ok((plant.source.load(seed, age, notes)?, open(&plant.mask)?));
        Ok(Self {
            mask: open(&floor.mask)?,
            layer_masks: floor.layers.iter().map(|layer| open(&layer.mask)).collect::<Result<_>>()?,
            plants: floor.plants.iter().map(plant).collect::<Result<_>>()?,
        })
    }

    /// `scene` is the one that they were opened for.
    pub fn floor(&self, scene: &Scene, trails: &[Trail]) -> Result<Floor> {
        let prepared = |(source, (plant, mask)): (&PlantSource, &(Plant, Option<FloorMask>))| {
            let anywhere = FloorPlant::new(Model::new(plant, scene.season)?, source.per_m2, source.height_m);
            Ok(FloorPlant { light: source.light, mask: mask.clone(), ..anywhere })
        };
        let mut floor = Floor::default();
        (floor.seed, floor.trails, floor.mask) = (scene.seed, trails.to_vec(), self.mask.clone());
        floor.plants = scene.floor.plants.par_iter().zip(&self.plants).map(prepared).collect::<Result<_>>()?;
        for (source, mask) in scene.floor.layers.iter().zip(&self.layer_masks) {
            *floor.layer_mut(source.layer) = FloorCover { density: source.density, mask: mask.clone() };
        }
        floor.validate().map(|()| floor)
    }
}
