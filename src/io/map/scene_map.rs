//! The map that a scene's coordinates are metres on, and conversions to it.

use super::MapSystem;
use glam::DVec2;

/// A map whose distances are wrong by more than this share is replaced by UTM. National grids keep well within it.
const MOST_DISTORTION: f64 = 0.02;
/// Degrees go to a neighbouring UTM zone if that brings them this near to the ground.
const NEAR_GROUND_M: f64 = 200_000.0;
/// The EPSG codes of the UTM zones of WGS 84 count on from these.
const UTM_NORTH: u32 = 32600;
const UTM_SOUTH: u32 = 32700;

/// What a scene knows of its place on Earth so far.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct SceneMap {
    /// X is its easting in metres, and Z is minus its northing.
    pub system: Option<MapSystem>,
    /// That of the terrain's file, which a table that names none is likely to share.
    pub terrain_system: Option<MapSystem>,
    /// The least and greatest X and Z of the terrain.
    pub terrain: Option<[DVec2; 2]>,
}

/// From the coordinates of a file to metres east and north in the scene.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Conversion {
    /// `None` for metres as they stand.
    pub from: Option<MapSystem>,
    /// `None` where only the unit changes.
    to: Option<MapSystem>,
}

fn utm_zone(degrees: DVec2, zones_east: i32, is_south: bool) -> Option<MapSystem> {
    let zone = (((degrees.x + 180.0) / 6.0).floor() as i32 + zones_east).rem_euclid(60) as u32 + 1;
    let name = format!("UTM zone {zone}{}", if is_south { 'S' } else { 'N' });
    MapSystem::epsg(zone + if is_south { UTM_SOUTH } else { UTM_NORTH }).ok().map(|system| MapSystem { name, ..system })
}

/// Whether a scene can take the coordinates of `system` round `place` as they are, but for their unit.
fn is_true_to_scale(system: &MapSystem, place: DVec2, utm: &MapSystem) -> bool {
    const STEP: f64 = 100.0;
    let scale = |axis: DVec2| {
        let on_ground_m = system.transform(utm, place)?.distance(system.transform(utm, place + axis * STEP)?);
        Some(on_ground_m / (STEP * system.unit_m))
    };
    system.proj().is_some_and(|proj| !proj.is_latlong() && proj.is_normalized_axis())
        && [DVec2::X, DVec2::Y].into_iter().filter_map(scale).all(|scale| (scale - 1.0).abs() <= MOST_DISTORTION)
}

impl SceneMap {
    /// The conversion of coordinates in `from`, of which `place` is a typical one.
    pub fn conversion(&self, from: Option<&MapSystem>, place: DVec2) -> Conversion {
        let to = from.and_then(|from| match self.system.as_ref().filter(|system| system.is_on_earth()) {
            Some(system) => Some(system.clone()).filter(|system| system != from && from.is_on_earth()),
            None => self.utm_for(from, place),
        });
        Conversion { from: from.cloned(), to }
    }

    /// The zone of `place`, or the neighbour in which it lies on the terrain. `None` if `from` needs no other map.
    fn utm_for(&self, from: &MapSystem, place: DVec2) -> Option<MapSystem> {
        let degrees = from.transform(&MapSystem::degrees(), place)?;
        let is_south = degrees.y < 0.0;
        let own = utm_zone(degrees, 0, is_south).filter(|utm| !is_true_to_scale(from, place, utm))?;
        let miss_m = |zone: &MapSystem| {
            let ([low, high], on_map) = (self.terrain?, from.transform(zone, place)?);
            Some((on_map * DVec2::new(1.0, -1.0)).distance((low + high) / 2.0)).filter(|it| *it < NEAR_GROUND_M)
        };
        let near =
            [0, -1, 1].into_iter().flat_map(|east| [is_south, !is_south].map(|south| utm_zone(degrees, east, south)));
        let nearest = near.flatten().filter_map(|zone| Some((miss_m(&zone)?, zone))).min_by(|a, b| a.0.total_cmp(&b.0));
        Some(nearest.map_or(own, |nearest| nearest.1))
    }

    /// Makes the map that a file was brought onto the scene's, if that has none yet.
    pub fn adopt(&mut self, conversion: &Conversion) {
        if self.system.is_none() {
            self.system = conversion.scene_system().cloned();
        }
    }

    /// Whether metres east and north lie on the terrain.
    pub fn is_on_terrain(&self, place_m: DVec2) -> bool {
        let place = place_m * DVec2::new(1.0, -1.0);
        self.terrain.is_some_and(|[low, high]| place.cmpge(low).all() && place.cmple(high).all())
    }
}

impl Conversion {
    pub fn scene_system(&self) -> Option<&MapSystem> {
        self.to.as_ref().or(self.from.as_ref())
    }

    /// Whether it does more than change the unit.
    pub fn reprojects(&self) -> bool {
        self.to.is_some()
    }

    /// `None` for a place that one of the maps does not reach.
    pub fn to_scene(&self, place: DVec2) -> Option<DVec2> {
        match (&self.from, &self.to) {
            (Some(from), Some(to)) => from.transform(to, place).map(|place| place * to.unit_m),
            (Some(from), None) => (!from.is_degrees()).then_some(place * from.unit_m),
            (None, _) => Some(place),
        }
    }

    pub fn to_file(&self, place_m: DVec2) -> Option<DVec2> {
        let place = place_m / self.scene_system().map_or(1.0, |system| system.unit_m);
        self.from.as_ref().zip(self.to.as_ref()).map_or(Some(place), |(from, to)| to.transform(from, place))
    }

    /// What the user should know of it.
    pub fn note(&self) -> Option<String> {
        let from = self.from.as_ref()?;
        let name = if from.is_degrees() { "longitude and latitude" } else { from.name() };
        match &self.to {
            Some(to) if from.has_known_datum() && to.has_known_datum() => {
                Some(format!("converting {name} to {}", to.name()))
            }
            Some(to) => {
                Some(format!("converting {name} to {}; a datum is not known, so places may be 200 m off", to.name()))
            }
            None if from.unit_m == 1.0 => None,
            None => {
                Some(format!("converting {name} from {} to metres", from.unit().map_or("its unit", |it| it.plural())))
            }
        }
    }
}
