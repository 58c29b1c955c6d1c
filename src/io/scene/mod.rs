//! Scenes: ground, trees, camera, sun, wind and settings together.

mod floor;
mod forest_def;
mod ground;
mod props;
mod read;
mod rows;
mod shapes;
mod site;
mod weather;
mod write;

pub use floor::FloorSource;
pub use props::PropSource;
pub(super) use rows::off_terrain;
pub use shapes::{Shape, TrailSource};
pub use site::{Origin, Site};
pub use weather::{Sky, Weather};

use super::file::{self, SMALL_BYTES};
use super::{TableSource, TerrainSource, TreeSource};
use crate::error::Result;
use crate::forest::{Mix, Placement};
use crate::{Age, Form, Quality, Season, Value, Wind};
use glam::{DVec2, DVec3, Vec2, Vec3};
use std::path::{Path, PathBuf};

const VERSION: u32 = 1;
/// A text file with a line that starts with one of these is a scene.
pub(super) const MARKS: [&str; 16] = [
    "[[planting",
    "[planting",
    "[[table",
    "[table",
    "[[tree]",
    "[[path]",
    "[[prop]",
    "[floor",
    "[[floor",
    "[terrain",
    "[camera",
    "[sun",
    "[weather",
    "[wind",
    "[settings",
    "tree0=",
];

const BUILT_IN: [(&str, &str); 6] = [
    ("forest", include_str!("../../../assets/scenes/forest.toml")),
    ("avenue", include_str!("../../../assets/scenes/avenue.toml")),
    ("plantation", include_str!("../../../assets/scenes/plantation.toml")),
    ("stems", include_str!("../../../assets/scenes/stems.toml")),
    ("trail", include_str!("../../../assets/scenes/trail.toml")),
    ("valley", include_str!("../../../assets/scenes/valley.toml")),
];

pub(super) fn built_in_text(name: &str) -> Option<&'static str> {
    BUILT_IN.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
}

/// One species' part in a [`Stand`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// The tree.
    pub source: TreeSource,
    /// How many, and how they stand.
    pub mix: Mix,
    /// The spacing is lowered as far as it takes for all trees to fit.
    pub squeeze: bool,
    /// An image of its density, stretched over the stand with north at the top.
    pub mask: Option<PathBuf>,
    /// The least and greatest further factors on each tree's width, height and depth, drawn one by one.
    pub stretch: [Vec3; 2],
    /// The form of all its trees, instead of that which their neighbours call for.
    pub form: Option<Form>,
}

impl Member {
    /// A member with the default mix, whose trees all fit.
    pub fn new(source: TreeSource) -> Self {
        Self { source, mix: Mix::default(), squeeze: true, mask: None, stretch: [Vec3::ONE; 2], form: None }
    }
}

/// A rectangle or polygons of ground to plant.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stand {
    /// The X and Z of its middle; by default the terrain's, or the origin.
    pub center: Option<DVec2>,
    /// Its sides along X and Z; by default the terrain's, or else as large as its trees need.
    pub size_m: Option<DVec2>,
    /// The ground to plant instead of that rectangle.
    pub polygon: Option<Shape>,
    /// The X, Z and radius of each circle that stays free of its trees.
    pub clearings: Vec<DVec3>,
    /// Polygons that stay free of them too.
    pub cleared_polygons: Vec<Shape>,
    /// Its species.
    pub members: Vec<Member>,
}

/// What a scene file says. Its paths are ready to open from the current folder.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// Decides growth, hills and planting.
    pub seed: u64,
    /// The time of year.
    pub season: Season,
    /// The age of all grown trees.
    pub age: Age,
    /// Grown trees take the form that their neighbours call for.
    pub crowding: bool,
    /// The form of all grown trees instead, whatever else names one.
    pub form: Option<Form>,
    /// The moment.
    pub time_s: f64,
    /// The ground.
    pub terrain: TerrainSource,
    /// Where the camera is; by default it frames the trees.
    pub eye: Option<DVec3>,
    /// What it faces.
    pub target: Option<DVec3>,
    /// The heights of eye and target are measured from the ground under the eye.
    pub above_ground: bool,
    /// Its vertical field of view.
    pub fov_deg: f32,
    /// A fly path for it to follow.
    pub path: Option<PathBuf>,
    /// The sun's compass bearing and height over the horizon.
    pub sun_deg: Vec2,
    /// Sky and fog.
    pub weather: Weather,
    /// The wind, without its grid.
    pub wind: Wind,
    /// A file for [`load_wind_grid`](super::load_wind_grid).
    pub wind_grid: Option<PathBuf>,
    /// The preset of settings, if the scene asks for one.
    pub quality: Option<Quality>,
    /// Settings that differ from the preset, by name.
    pub settings: Vec<(String, Value)>,
    /// Plantings.
    pub stands: Vec<Stand>,
    /// Tables of trees.
    pub tables: Vec<TableSource>,
    /// Single trees.
    pub trees: Vec<(TreeSource, Placement)>,
    /// Paths, on which no tree of a planting or a table stands.
    pub trails: Vec<TrailSource>,
    /// Meshes that are not trees. No tree of a planting stands in one.
    pub props: Vec<PropSource>,
    /// What grows and lies on the ground.
    pub floor: FloorSource,
}

impl Default for Scene {
    /// Flat, empty ground on a summer afternoon.
    fn default() -> Self {
        Self {
            seed: 1,
            season: Season::SUMMER,
            age: Age::FULL_GROWN,
            crowding: true,
            form: None,
            time_s: 0.0,
            terrain: TerrainSource::default(),
            eye: None,
            target: None,
            above_ground: false,
            fov_deg: 60.0,
            path: None,
            sun_deg: Vec2::new(230.0, 36.0),
            weather: Weather::default(),
            wind: Wind::default(),
            wind_grid: None,
            quality: None,
            settings: Vec::new(),
            stands: Vec::new(),
            tables: Vec::new(),
            trees: Vec::new(),
            trails: Vec::new(),
            props: Vec::new(),
            floor: FloorSource::default(),
        }
    }
}

impl Scene {
    /// The names of the built-in scenes.
    pub fn built_in() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|entry| entry.0)
    }

    /// Reads a built-in scene by its name, a TOML scene, or one of Celba's `.ForestDef` files.
    ///
    /// # Errors
    /// If the file is missing, or has an unknown key or a value out of range.
    pub fn load(source: impl AsRef<Path>, notes: &mut Vec<String>) -> Result<Self> {
        let path = source.as_ref();
        if let Some(text) = built_in_text(&path.to_string_lossy()) {
            return read::parse(text, Path::new(""));
        }
        let text = file::read_text(path, SMALL_BYTES)?;
        let celba = file::extension(path) == "forestdef"
            || text.lines().any(|line| line.trim().to_lowercase().starts_with("tree0"));
        let scene =
            if celba { forest_def::parse(&text, path, notes) } else { read::parse(&text, file::folder_of(path)) };
        scene.map_err(|error| error.in_file(path))
    }

    /// Writes it as TOML, with paths relative to the file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: &Path) -> Result<()> {
        crate::io::write_atomically(path, |out| out.write_all(write::write(self, file::folder_of(path)).as_bytes()))
    }
}
