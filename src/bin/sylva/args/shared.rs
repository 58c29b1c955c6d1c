//! The options that several commands have in common.

use super::WeatherArgs;
use super::values::{self, Strategies, number};
use clap::{Args, ValueEnum, value_parser};
use std::path::PathBuf;
use sylva::glam::{DVec3, Vec2};
use sylva::io::{DecimalMark, LengthUnit, MapSystem, TreeSource, UpAxis};
use sylva::{Age, DeviceKind, Form, Plant, Quality, Season, Value};

#[derive(Args, Clone)]
#[command(next_help_heading = "Trees")]
pub struct TreeArgs {
    /// Same seed, same trees and forest, on every machine [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// 0 to 1, spring, summer, autumn or winter [default: summer]
    #[arg(long)]
    pub season: Option<Season>,
    /// From 0, a sapling, to 1, a veteran [default: 0.8, full grown]
    #[arg(long, value_parser = values::age)]
    pub age: Option<Age>,
    /// One form for every grown tree: open, edge, stand, shaded or dead
    #[arg(long)]
    pub form: Option<Form>,
    /// Scale the tree to this height, instead of guessing a mesh's units
    #[arg(long, value_name = "M", value_parser = number(0.01, 1000.0))]
    height: Option<f64>,
    /// A mesh's up axis: x, y or z
    #[arg(long, value_name = "AXIS")]
    up: Option<UpAxis>,
    /// A mesh's objects and materials with this in their name are leaves
    #[arg(long, value_name = "NAME")]
    leaf: Vec<String>,
    /// Those with this in their name are bark
    #[arg(long, value_name = "NAME")]
    bark: Vec<String>,
    /// Whether a mesh's vertex colours are drawn [default: on, unless they look like weights for wind]
    #[arg(long, value_name = "on|off", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    vertex_colors: Option<bool>,
    /// A mesh of several trees is one plant, instead of a variant for each
    #[arg(long)]
    whole: bool,
}

impl TreeArgs {
    pub fn source(&self, path: impl Into<PathBuf>) -> TreeSource {
        let mut source = TreeSource::new(path);
        (source.height_m, source.up) = (self.height.map(|height_m| height_m as f32), self.up);
        (source.leaf, source.bark) = (self.leaf.clone(), self.bark.clone());
        (source.vertex_colors, source.whole) = (self.vertex_colors, self.whole);
        source
    }

    /// `plant` in the form that is asked for, if any.
    pub fn formed(&self, plant: Plant) -> sylva::Result<Plant> {
        if self.form.is_some() && plant.mesh_triangles().is_some() {
            crate::report::warn("--form has no effect on an imported tree");
        }
        self.form.map_or(Ok(None), |form| plant.in_form(form).map(Some)).map(|formed| formed.unwrap_or(plant))
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Tables and ground")]
pub struct FileArgs {
    /// What a table's column means, such as x=EAST, diameter=DIA:in or status=none
    #[arg(long, value_name = "ROLE=NAME[:UNIT]", value_parser = values::pair)]
    pub column: Vec<(String, String)>,
    /// The tree to show for a name or genus in a table, such as quru=oak
    #[arg(long, value_name = "NAME=TREE", value_parser = values::pair)]
    pub species: Vec<(String, String)>,
    /// The map system of a table or terrain that names none
    #[arg(long, value_name = "EPSG:N")]
    pub crs: Option<MapSystem>,
    /// A table's east and north, or longitude and latitude, change places
    #[arg(long)]
    pub swap_axes: bool,
    /// A table's decimal mark, where 1,234 could be either
    #[arg(long, value_name = "point|comma")]
    pub decimal: Option<DecimalMark>,
    /// The unit of a terrain file's heights: m, dm, cm, ft or us-ft
    #[arg(long, value_name = "UNIT")]
    pub terrain_unit: Option<LengthUnit>,
    /// The value that marks a gap in a terrain file; no other is then guessed
    #[arg(long, value_name = "VALUE", value_parser = number(f64::MIN, f64::MAX), allow_hyphen_values = true)]
    pub terrain_no_data: Option<f64>,
    /// The width of a heightmap image
    #[arg(long, value_name = "M", value_parser = number(1.0, 1e7))]
    pub terrain_size: Option<f64>,
    /// The height of white in a heightmap image, or of the hills
    #[arg(long, value_name = "M", value_parser = number(0.0, 1e4))]
    pub terrain_height: Option<f64>,
    /// An aerial photo to drape over a terrain file
    #[arg(long, value_name = "FILE")]
    pub photo: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub struct ForestArgs {
    /// Built-in species or scenes, species files, mesh trees, tables of trees, a terrain, or a scene [default: a mixed forest]
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Scatter this many trees
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(0..=50_000_000))]
    pub trees: Option<u32>,
    /// Scatter them over a square of this side, centred on the origin
    #[arg(long, value_name = "M", value_parser = number(0.001, 1e7))]
    pub area: Option<f64>,
    /// A GeoTIFF, an ESRI ASCII grid, a heightmap image, flat or hills
    #[arg(long, value_name = "FILE|flat|hills")]
    pub terrain: Option<PathBuf>,
    /// Whether grown trees take the form that their neighbours call for [default: on]
    #[arg(long, value_name = "on|off", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    pub crowding: Option<bool>,
    /// Scattered trunks leave along the ground's normal and curve up
    #[arg(long)]
    pub follow_slope: bool,
    #[command(flatten)]
    pub tree: TreeArgs,
    #[command(flatten)]
    pub files: FileArgs,
}

impl ForestArgs {
    /// The options without a value that were given.
    pub fn switches(&self) -> impl Iterator<Item = &'static str> {
        let all =
            [("follow-slope", self.follow_slope), ("whole", self.tree.whole), ("swap-axes", self.files.swap_axes)];
        all.into_iter().filter(|switch| switch.1).map(|switch| switch.0)
    }

    /// The options with a value that were given, apart from seed, season and age.
    pub fn options(&self) -> Vec<(&'static str, String)> {
        let (Self { tree, files, .. }, path) =
            (self, |path: &Option<PathBuf>| path.as_ref().map(|path| path.display().to_string()));
        let numbers = [
            ("trees", self.trees.map(f64::from)),
            ("area", self.area),
            ("height", tree.height),
            ("terrain-size", files.terrain_size),
            ("terrain-height", files.terrain_height),
            ("terrain-no-data", files.terrain_no_data),
        ];
        let single = numbers.map(|(name, number)| (name, number.map(|it| it.to_string()))).into_iter();
        let single = single.chain([
            ("terrain", path(&self.terrain)),
            ("photo", path(&files.photo)),
            ("form", tree.form.map(|form| form.name().into())),
            ("crowding", self.crowding.map(|on| if on { "on" } else { "off" }.into())),
            ("crs", files.crs.as_ref().map(MapSystem::to_string)),
            ("decimal", files.decimal.map(|mark| mark.name().into())),
            ("terrain-unit", files.terrain_unit.map(|unit| unit.name().into())),
            ("vertex-colors", tree.vertex_colors.map(|on| if on { "on" } else { "off" }.into())),
            ("up", tree.up.map(|up| up.name().into())),
        ]);
        let words = [("leaf", &tree.leaf), ("bark", &tree.bark)]
            .into_iter()
            .flat_map(|(name, all)| all.iter().map(move |word| (name, word.clone())));
        let pairs = [("column", &files.column), ("species", &files.species)]
            .into_iter()
            .flat_map(|(name, all)| all.iter().map(move |it| (name, format!("{}={}", it.0, it.1))));
        single.filter_map(|(name, value)| Some((name, value?))).chain(words).chain(pairs).collect()
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Projection {
    Perspective,
    /// Orthographic, from above, with north at the top
    Plan,
    /// Orthographic, from the south
    Profile,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Feature {
    GeometryShader,
    LargePoints,
    Anisotropy,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Picture")]
pub struct PictureArgs {
    /// Where the camera is [default: where it frames the trees]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::point, allow_hyphen_values = true)]
    pub eye: Option<DVec3>,
    /// What it faces
    #[arg(long, value_name = "X,Y,Z", value_parser = values::point, allow_hyphen_values = true)]
    pub target: Option<DVec3>,
    /// Its vertical field of view [default: 60]
    #[arg(long, value_name = "DEG", value_parser = number(0.1, 170.0))]
    pub fov: Option<f64>,
    /// A fly path for it to follow
    #[arg(long, value_name = "FILE")]
    pub path: Option<PathBuf>,
    /// How to look at the trees
    #[arg(long, value_enum, default_value = "perspective")]
    pub view: Projection,
    /// The metres from the bottom of a plan or profile to its top [default: all trees]
    #[arg(long, value_name = "M", value_parser = number(0.01, 1e6))]
    pub span: Option<f64>,
    /// A profile shows a strip of this depth, around the target
    #[arg(long, value_name = "M", value_parser = number(0.01, 1e6))]
    pub strip: Option<f64>,
    /// Colour a table's trees by a column, and add a legend
    #[arg(long, value_name = "COLUMN")]
    pub color_by: Option<String>,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", value_parser = values::size, default_value = "1280x720")]
    pub size: (u32, u32),
    /// The moment, in seconds [default: 0]
    #[arg(long, value_name = "S", value_parser = number(-1e11, 1e11), allow_hyphen_values = true)]
    pub time: Option<f64>,
    /// The mean wind speed; 0 is still [default: 4]
    #[arg(long, value_name = "M_PER_S", value_parser = number(0.0, 200.0))]
    pub wind: Option<f64>,
    /// The compass bearing that it blows from [default: 270]
    #[arg(long, value_name = "DEG", value_parser = number(-3600.0, 3600.0))]
    pub wind_from: Option<f64>,
    /// The strength of gusts and turbulence, from 0 to 3 [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = number(0.0, 3.0))]
    pub gustiness: Option<f64>,
    /// A table x,y,z,u,v,w of velocities to add to the wind
    #[arg(long, value_name = "FILE")]
    pub wind_grid: Option<PathBuf>,
    /// The sun's compass bearing and height over the horizon, in degrees
    #[arg(long, value_name = "AZIMUTH,ELEVATION", value_parser = values::sun, allow_hyphen_values = true)]
    pub sun: Option<Vec2>,
    /// A preset of all settings: lowest, low, medium, high or highest
    #[arg(long)]
    pub quality: Option<Quality>,
    /// One setting, such as shadows=off; `sylva info --settings` lists them
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::setting)]
    pub set: Vec<(String, Value)>,
    /// How stems reach the GPU: cpu, static, uniform, push, instanced or indirect; for bench also a list, or all
    #[arg(long, value_parser = values::strategies)]
    pub strategy: Option<Strategies>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Device")]
pub struct DeviceArgs {
    /// A device's index or a part of its name; `sylva info` lists them
    #[arg(long, value_name = "NAME|INDEX")]
    pub device: Option<String>,
    /// Behave as if it lacked these features
    #[arg(long, value_enum, value_delimiter = ',', value_name = "FEATURE")]
    pub without: Vec<Feature>,
    /// Take the code paths of that kind of device, whatever this one is
    #[arg(long, value_name = "gpu|cpu")]
    pub treat_as: Option<DeviceKind>,
    /// Turn on the validation layer with its synchronization checks; any error fails the run
    #[arg(long)]
    pub validate: bool,
    /// The ring buffer's size for one frame at the start; it grows as needed [default: 4]
    #[arg(long, value_name = "MB", value_parser = value_parser!(u64).range(1..=1024))]
    pub ring_mb: Option<u64>,
    /// Capture the frame of this number with RenderDoc
    #[arg(long, value_name = "FRAME")]
    pub capture: Option<u64>,
}

#[derive(Args, Clone)]
pub struct SceneArgs {
    #[command(flatten)]
    pub forest: ForestArgs,
    #[command(flatten)]
    pub picture: PictureArgs,
    #[command(flatten)]
    pub weather: WeatherArgs,
    #[command(flatten)]
    pub device: DeviceArgs,
}
