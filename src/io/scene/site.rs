//! A scene with its files read and its species grown.

use super::floor::FloorFiles;
use super::shapes::{self, Areas};
use super::{Member, Scene, Stand, ground, props, rows};
use crate::Age;
use crate::error::{Result, bail, counted};
use crate::floor::Floor;
use crate::forest::{Corridors, Neighbourhood, Placement, Planting, Terrain, Trail};
use crate::io::table::{Role, Table, choose_sources};
use crate::io::{Ground, MapSystem, TreeSource, load_image};
use crate::math::Rng;
use crate::model::{Plant, Statures};
use crate::prop::{Footprints, PlacedProp};
use glam::{DVec2, Vec3};
use rayon::prelude::*;
use std::sync::Arc;

/// Crowns that cover more of the ground than this cannot all be placed at random.
const ROOMY_COVER: f64 = 0.22;
/// A renderer holds 65,536 variants, which is 16 for each.
const MAX_KINDS: usize = 4096;
/// Trees are given their forms in parallel, this many at a time.
const BATCH_TREES: usize = 16_384;

/// Where a tree of a [`Site`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// Its number in [`Site::plants`].
    pub plant: usize,
    /// Its table's number in [`Site::tables`], and its own among that table's trees.
    pub row: Option<(usize, usize)>,
}

/// A [`Scene`] that is ready to be given to a renderer.
#[derive(Debug)]
#[non_exhaustive]
pub struct Site {
    /// The ground.
    pub terrain: Terrain,
    /// Each kind of tree, with what it was made from.
    pub plants: Vec<(TreeSource, Plant)>,
    /// The scene's tables.
    pub tables: Vec<Table>,
    /// The scene's paths, one for each line.
    pub trails: Vec<Trail>,
    /// The scene's props.
    pub props: Vec<PlacedProp>,
    /// The seed and age that its species were grown with: the scene's, unless a table has its own.
    pub growth: (u64, Age),
    /// The map on which X and -Z are metres east and north, if a terrain or a table names one.
    pub map_system: Option<MapSystem>,
    /// For each table and each of its names, the plants to choose from.
    choices: Vec<Vec<Vec<usize>>>,
    /// For each planting.
    areas: Vec<Areas>,
    floor: FloorFiles,
    scene: Scene,
}

/// Where trees go as they are placed.
type Take<'a> = &'a mut dyn FnMut(Origin, Placement) -> Result<()>;

impl Scene {
    /// Reads its terrain, tables, GeoJSON and props and the floor's masks, and grows or imports its trees and plants.
    ///
    /// # Errors
    /// If a file cannot be read, trees or paths do not lie on the terrain, or there are more than 4,096 kinds of tree.
    pub fn open(&self, notes: &mut Vec<String>) -> Result<Site> {
        let Ground { mut terrain, mut map, .. } = self.terrain.open(self.seed, notes)?;
        terrain.extent().map(|ground| self.check_places(ground)).transpose()?;
        let mut sources: Vec<TreeSource> = Vec::new();
        let mut number = |source: &TreeSource| {
            let known = sources.iter().position(|it| it == source);
            sources.extend(known.is_none().then(|| source.clone()));
            known.unwrap_or(sources.len() - 1)
        };
        let members = self.stands.iter().flat_map(|stand| &stand.members).map(|member| &member.source);
        members.chain(self.trees.iter().map(|tree| &tree.0)).for_each(|source| _ = number(source));
        let (mut tables, mut choices) = (Vec::new(), Vec::new());
        for source in &self.tables {
            let table = source.load_on(&mut map, notes)?;
            terrain.extent().map(|extent| rows::check_overlap(&table, &source.path, extent, notes)).transpose()?;
            choices.push(
                choose_sources(source, &table, notes)?
                    .iter()
                    .map(|each| each.iter().map(&mut number).collect())
                    .collect(),
            );
            tables.push(table);
        }
        if sources.len() > MAX_KINDS {
            bail!("the scene has {} kinds of tree, expected at most {MAX_KINDS}", sources.len());
        }
        let (trails, areas) = shapes::load(self, &map, &tables, notes)?;
        let stated_ground = terrain.extent();
        if self.terrain.path.as_os_str().is_empty()
            && let Some(ground) = ground::through(&tables)?
        {
            notes.push(
                "there is no terrain, so the ground passes through the table's elevations (see --terrain)".into(),
            );
            terrain = ground;
        }

        let cell = |role| tables.iter().find_map(|table| table.first_cell(role));
        let seed = cell(Role::GrowSeed).and_then(|cell| cell.parse().ok()).unwrap_or(self.seed);
        let age = cell(Role::GrowAge)
            .and_then(|cell| Age::new(crate::params::parse_number(&cell)? as f32).ok())
            .unwrap_or(self.age);
        let load = |source: TreeSource| {
            let mut notes = Vec::new();
            (source.load(seed, age, &mut notes).map(|plant| (source, plant)), notes)
        };
        let (plants, more): (Vec<_>, Vec<_>) = sources.into_par_iter().map(load).unzip();
        notes.extend(more.into_iter().flatten());
        let plants = plants.into_iter().collect::<Result<_>>()?;
        let props = props::open(&self.props, notes)?;
        let floor = FloorFiles::open(self, stated_ground, &areas, (seed, age), notes)?;
        Ok(Site {
            terrain,
            plants,
            tables,
            trails,
            props,
            growth: (seed, age),
            map_system: map.system,
            choices,
            areas,
            floor,
            scene: self.clone(),
        })
    }

    /// An error for a planting, a single tree or a prop that is nowhere near `ground`.
    fn check_places(&self, ground: [DVec2; 2]) -> Result<()> {
        let ([low, high], around) = (ground, |center: DVec2, size: DVec2| [center - size / 2.0, center + size / 2.0]);
        let stands = self.stands.iter().filter_map(|it| Some(around(it.center?, it.size_m.unwrap_or(high - low))));
        let trees = self.trees.iter().map(|tree| [DVec2::new(tree.1.x, tree.1.z); 2]);
        let mut props = self.props.iter().map(|prop| [DVec2::new(prop.x, prop.z); 2]);
        if let Some(own) = props.find(|own| rows::is_off_terrain(*own, ground)) {
            return Err(rows::off_terrain("the scene's props, whose z is minus their northing,", own, ground));
        }
        let off = stands.chain(trees).find(|own| rows::is_off_terrain(*own, ground));
        off.map_or(Ok(()), |own| {
            Err(rows::off_terrain("the scene's trees, whose z is minus their northing,", own, ground))
        })
    }
}

impl Site {
    /// Whether a tree stands so far from the rest of its table that a view should leave it out.
    pub fn is_stray(&self, origin: Origin) -> bool {
        origin.row.is_some_and(|(table, tree)| self.tables.get(table).is_some_and(|table| table.is_stray(tree)))
    }

    fn number(&self, source: &TreeSource) -> Result<usize> {
        let missing = || crate::Error::Misuse(format!("the site's plants lack {}", source.path.display()));
        self.plants.iter().position(|plant| plant.0 == *source).ok_or_else(missing)
    }

    pub(in crate::io) fn season(&self) -> crate::Season {
        self.scene.season
    }

    /// The scene's floor with its seed and paths, for [`Renderer::set_floor`](crate::Renderer::set_floor). Its own
    /// plants are prepared for the scene's season, on all cores.
    ///
    /// # Errors
    /// If its masks have too many pixels together, or a plant is too large to be drawn.
    pub fn floor(&self) -> Result<Floor> {
        self.floor.floor(&self.scene, &self.trails)
    }

    /// Hands every tree to `take` with its form, always in the same order.
    ///
    /// # Errors
    /// If a planting, a trail or a prop is out of range, a mask cannot be read, or `take` fails.
    pub fn place(&self, notes: &mut Vec<String>, mut take: impl FnMut(Origin, Placement) -> Result<()>) -> Result<()> {
        let corridors = Corridors::new(&self.trails)?;
        self.props.iter().try_for_each(PlacedProp::validate)?;
        let statures: Vec<Statures> = self.plants.iter().map(|(_, plant)| Statures::of(plant)).collect();
        let is_crowded = self.scene.crowding && self.scene.form.is_none() && statures.iter().any(Statures::takes_forms);
        // The trees are gone through twice, which takes far less memory than holding them.
        let mut neighbours = is_crowded.then(Neighbourhood::default);
        if let Some(neighbours) = &mut neighbours {
            self.place_unformed(&corridors, &mut Vec::new(), &mut |origin, tree| {
                statures[origin.plant].enter(&tree, neighbours);
                Ok(())
            })?;
        }
        let mut hand_over = |batch: &mut Vec<(Origin, Placement)>| {
            batch.par_iter_mut().with_min_len(256).for_each(|(origin, tree)| {
                tree.form = self.scene.form.or(tree.form);
                statures[origin.plant].resolve(tree, neighbours.as_ref());
            });
            batch.drain(..).try_for_each(|(origin, tree)| take(origin, tree))
        };
        let mut batch = Vec::new();
        self.place_unformed(&corridors, notes, &mut |origin, tree| {
            batch.push((origin, tree));
            if batch.len() < BATCH_TREES { Ok(()) } else { hand_over(&mut batch) }
        })?;
        hand_over(&mut batch)
    }

    fn place_unformed(&self, corridors: &Corridors, notes: &mut Vec<String>, take: Take) -> Result<()> {
        let (scene, rng) = (&self.scene, Rng::new(self.scene.seed));
        for (source, placement) in &scene.trees {
            take(Origin { plant: self.number(source)?, row: None }, *placement)?;
        }
        let on_terrain = scene.terrain.is_file() || scene.terrain.path.as_os_str().eq_ignore_ascii_case("hills");
        for (number, ((table, choices), source)) in self.tables.iter().zip(&self.choices).zip(&scene.tables).enumerate()
        {
            let mut on_paths = 0;
            for (tree, kind) in table.kinds.iter().enumerate() {
                if corridors.contains(table.places[tree]) {
                    on_paths += 1;
                    continue;
                }
                let choice = &choices[*kind as usize];
                let plant = choice[tree % choice.len()];
                let mut placement = rows::placement(table, tree, on_terrain, rng);
                rows::fit_crown(table, tree, &self.plants[plant].1, &mut placement);
                take(Origin { plant, row: Some((number, tree)) }, placement)?;
            }
            let file = source.path.display();
            notes.extend((on_paths > 0).then(|| format!("{file}: leaving out {} on paths", counted(on_paths, "tree"))));
        }
        // Trees are planted first and then cleared, so a path or a prop moves none of the others.
        let footprints = Footprints::new(self.props.iter().map(PlacedProp::footprint));
        let mut where_clear = |origin, tree: Placement| {
            let place = DVec2::new(tree.x, tree.z);
            if corridors.contains(place) || footprints.contains(place) { Ok(()) } else { take(origin, tree) }
        };
        let seeds = (0..).map(|number| rng.branch(!number).bits());
        let mut stands = scene.stands.iter().zip(&self.areas).zip(seeds);
        stands.try_for_each(|((stand, areas), seed)| self.plant(stand, areas, seed, notes, &mut where_clear))
    }

    fn plant(&self, stand: &Stand, areas: &Areas, seed: u64, notes: &mut Vec<String>, take: Take) -> Result<()> {
        let plants = stand.members.iter().map(|member| self.number(&member.source)).collect::<Result<Vec<_>>>()?;
        let radius_m = |(member, plant): (&Member, &usize)| {
            let stretch = (member.stretch[0] + member.stretch[1]) / 2.0;
            self.plants[*plant].1.trees[0].figures.crown_width_m / 4.0 * (stretch.x + stretch.z)
        };
        let radii: Vec<f32> = stand.members.iter().zip(&plants).map(radius_m).collect();
        // The ground that its members take when each keeps `spacing` times its crown's radius clear.
        let taken_m2 = |hectares: f64, spacing: &dyn Fn(&Member) -> f32| -> f64 {
            let each = stand.members.iter().zip(&radii).map(|(member, radius_m)| {
                let count = if member.mix.count > 0 {
                    member.mix.count.into()
                } else {
                    f64::from(member.mix.per_hectare) * hectares
                };
                count * f64::from(std::f32::consts::PI * (radius_m * spacing(member) * member.mix.size_max).powi(2))
            });
            each.sum()
        };
        let extent = self.terrain.extent();
        let natural =
            || DVec2::splat(if taken_m2(0.0, &|_| 1.0) > 0.0 { taken_m2(0.0, &|_| 1.0).sqrt().ceil() } else { 200.0 });
        let size_m = stand.size_m.or(extent.map(|[low, high]| high - low)).unwrap_or_else(natural);
        let center = stand.center.or(extent.map(|[low, high]| (low + high) / 2.0)).unwrap_or_default();
        let mut planting = match &areas.planted {
            Some(region) => Planting::of_region(region.clone(), seed),
            None => Planting::new(center, size_m, seed),
        };
        let area_m2 = planting.area_m2();
        let room =
            (ROOMY_COVER * area_m2 / taken_m2(area_m2 / 1e4, &|member| member.mix.spacing)).sqrt().min(1.0) as f32;

        for (member, radius_m) in stand.members.iter().zip(radii) {
            let mut mix = member.mix.clone();
            mix.spacing *= if member.squeeze { room } else { 1.0 };
            planting.add(mix, radius_m, member.mask.as_deref().map(load_image).transpose()?.map(Arc::new));
        }
        let (mut rng, mut planted) = (Rng::new(seed), 0);
        let missing = planting.plant(&self.terrain, |member, mut placement| {
            let [low, high] = stand.members[member].stretch;
            placement.scale *= low + (high - low) * Vec3::new(rng.unit(), rng.unit(), rng.unit());
            placement.form = stand.members[member].form;
            planted += 1;
            let place = DVec2::new(placement.x, placement.z);
            let cleared = stand.clearings.iter().any(|it| it.truncate().distance_squared(place) < it.z * it.z)
                || areas.cleared.iter().any(|region| region.contains(place));
            if cleared { Ok(()) } else { take(Origin { plant: plants[member], row: None }, placement) }
        })?;
        let asked = planted + missing;
        // A planting by density is not exact to the last tree anyway.
        let by_count = stand.members.iter().any(|member| member.mix.count > 0);
        notes.extend((asked == 0).then(|| "a planting has no trees; see its density, mask and limits".into()));
        notes.extend((missing > if by_count { 0 } else { asked / 100 }).then(|| {
            format!("only {planted} of {asked} trees fit; lower their density or spacing, or widen their limits")
        }));
        Ok(())
    }
}
