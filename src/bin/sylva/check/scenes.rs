//! The scenes that the views show, and the hosts that draw them.

use super::compare;
use super::views::View;
use crate::stage;
use image::RgbImage;
use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;
use sylva::glam::{DVec2, Vec3};
use sylva::host::{Device, Host, Options};
use sylva::{
    Age, Image, Mix, Model, Parameters, Placement, Plant, Planting, Renderer, Result, Season, SpeciesId, Terrain,
    Value, io,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Scene {
    /// One oak at the origin.
    Oak,
    /// The same in winter.
    BareOak,
    /// That oak, with oaks and spruces for 200 m north of it.
    Grove,
    /// 4 km² of both on hills.
    Hills,
    /// Painted oaks on a slope that has an aerial photo.
    Map,
}

/// Grows each model once.
#[derive(Default)]
struct Nursery(HashMap<(&'static str, bool), Model>);

impl Nursery {
    fn model(&mut self, name: &'static str, bare: bool) -> Result<&Model> {
        if let Entry::Vacant(place) = self.0.entry((name, bare)) {
            let mut species = io::load_species(name, &mut Vec::new())?;
            species.general.variants = 1;
            let plant = Plant::grow(&species, 1, Age::FULL_GROWN)?;
            let model = Model::new(&plant, if bare { Season::WINTER } else { Season::SUMMER })?;
            model.bake();
            place.insert(model);
        }
        Ok(&self.0[&(name, bare)])
    }
}

/// A bowl 160 m wide under a photo of four coloured fields.
fn mapped_ground() -> Result<Terrain> {
    const SIDE: usize = 17;
    let height_m =
        |at: usize| 0.3 * DVec2::new((at % SIDE) as f64, (at / SIDE) as f64).distance_squared(DVec2::splat(8.0));
    let heights = (0..SIDE * SIDE).map(|at| height_m(at) as f32).collect();
    let fields = [[200, 170, 60, 255], [70, 120, 60, 255], [150, 90, 70, 255], [80, 110, 170, 255]];
    let photo = Image::from_rgba(2, 2, fields.as_flattened())?;
    Ok(Terrain::from_heights(heights, SIDE, DVec2::splat(-80.0), DVec2::splat(10.0))?.with_photo(Arc::new(photo)))
}

impl Scene {
    /// Puts it on an empty renderer, and returns its species.
    fn install(self, renderer: &mut Renderer, nursery: &mut Nursery) -> Result<Vec<SpeciesId>> {
        let terrain = match self {
            Self::Hills => Terrain::hills(1),
            Self::Map => mapped_ground()?,
            _ => Terrain::flat(),
        };
        renderer.set_terrain(&terrain)?;
        let mut species = vec![renderer.add_species(nursery.model("oak", self == Self::BareOak)?)?];
        renderer.add_tree(species[0], &Placement::at(0.0, 0.0))?;
        let (center, size_m, per_hectare) = match self {
            Self::Oak | Self::BareOak => return Ok(species),
            Self::Grove => (DVec2::new(0.0, -110.0), DVec2::new(140.0, 200.0), 12.0),
            Self::Hills => (DVec2::new(0.0, -1050.0), DVec2::splat(2000.0), 50.0),
            Self::Map => (DVec2::ZERO, DVec2::splat(110.0), 5.0),
        };
        species.push(renderer.add_species(nursery.model("spruce", false)?)?);
        if self == Self::Grove {
            // Where the views of the grove have their middle tier.
            renderer.add_tree(species[1], &Placement::at(-17.0, -13.0))?;
        }
        let mut planting = Planting::new(center, size_m, 1);
        for _ in &species {
            let mut mix = Mix::default();
            mix.per_hectare = per_hectare;
            planting.add(mix, 8.0, None);
        }
        planting.plant(&terrain, |member, mut tree| {
            if self == Self::Map {
                (tree.painted, tree.tint) = (true, [Vec3::X, Vec3::Z][member]);
            }
            renderer.add_tree(species[member], &tree).map(drop)
        })?;
        Ok(species)
    }
}

/// A host, and the scene that is on it.
struct Set {
    host: Host,
    scene: Option<Scene>,
    species: Vec<SpeciesId>,
}

/// Draws views: on the user's device, and on the same device without its optional features.
pub struct Studio {
    options: Options,
    nursery: Nursery,
    full: Set,
    reduced: Option<Set>,
}

impl Set {
    fn new(device: Device, options: &Options) -> Result<Self> {
        Ok(Self { host: stage::host(device, options, false)?, scene: None, species: Vec::new() })
    }
}

impl Studio {
    pub fn new(device: Device, options: &Options) -> Result<Self> {
        Ok(Self {
            options: options.clone(),
            nursery: Nursery::default(),
            full: Set::new(device, options)?,
            reduced: None,
        })
    }

    pub fn has_geometry_shader(&self) -> bool {
        self.full.host.device().config().enabled.geometry_shader
    }

    /// Draws `view`, with the user's `settings` over its own.
    pub fn draw(&mut self, view: &View, settings: &[(String, Value)]) -> Result<RgbImage> {
        if view.reduced && self.reduced.is_none() {
            let mut options = self.options.clone();
            options.without.geometry_shader = true;
            options.without.large_points = true;
            options.without.sampler_anisotropy = true;
            self.reduced = Some(Set::new(Device::new(&options)?, &options)?);
        }
        let set = self.reduced.as_mut().filter(|_| view.reduced).unwrap_or(&mut self.full);
        if set.scene.replace(view.scene) != Some(view.scene) {
            let renderer = set.host.renderer();
            set.species.drain(..).try_for_each(|species| renderer.remove_species(species))?;
            set.species = view.scene.install(renderer, &mut self.nursery)?;
        }
        let mut frame = view.frame()?;
        settings.iter().try_for_each(|(key, value)| frame.settings.set(key, value))?;
        Ok(compare::visible(&set.host.picture(&frame, &view.camera(), view.shot())?))
    }

    pub fn finish(self) -> Result<()> {
        [self.full].into_iter().chain(self.reduced).try_for_each(|set| stage::finish(set.host))
    }
}
