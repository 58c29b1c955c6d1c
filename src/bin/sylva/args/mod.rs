//! The command line.

mod shared;
mod values;
mod weather;

pub use shared::*;
pub use weather::WeatherArgs;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use std::ops::Range;
use std::path::PathBuf;
use values::number;

const EXAMPLES: &str = "Examples:
  sylva                                        open a window on a mixed forest
  sylva oak --wind 12                          one tree, with a panel to shape it
  sylva render spruce birch --trees 5000 --terrain hills -o wood.png
  sylva render plot.csv --terrain dem.tif --view plan --color-by height -o map.png
  sylva render willow --wind 8 --frames 0..90 --size 480x360 -o sway.gif
  sylva grow pine --triangles 8000 --lods 2 -o pine.glb
  sylva export oak birch --trees 2000 --terrain hills -o stand.glb
  sylva bench oak --trees 100 --strategy all
  sylva check --speed -o report                does it work on this device, and how fast?";

/// Trees and forests in the wind, on raw Vulkan
#[derive(Parser)]
#[command(name = "sylva", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, args_override_self = true, allow_negative_numbers = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub view: ViewArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Open a window (the default)
    View(ViewArgs),
    /// Draw to a file, without a window
    Render(RenderArgs),
    /// Time frames, and compare strategies
    Bench(BenchArgs),
    /// Test that sylva draws correctly on this device, and time it
    Check(CheckArgs),
    /// Grow one tree, print its figures, and export it
    Grow(GrowArgs),
    /// Build a tree's levels of detail ahead of time
    Bake(BakeArgs),
    /// Write where every tree stands
    Plant(PlantArgs),
    /// Write a whole scene as one GLB
    Export(ExportArgs),
    /// Show what a file holds, or with no file the devices and built-in species
    Info(InfoArgs),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct ViewArgs {
    /// Steer the pixel error toward this frame time
    #[arg(long, value_name = "MS", value_parser = number(1.0, 1000.0))]
    pub target_ms: Option<f64>,
    /// Start with the panel hidden; Tab shows it
    #[arg(long)]
    pub no_panel: bool,
    /// Print a line of JSON for each thing saved, regrown, loaded or picked
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Aov {
    Color,
    /// Tree coverage as linear grey
    Mask,
    /// Metres along the camera's axis
    Depth,
    /// The world normal
    Normal,
    /// Pixels moved since the frame before
    Motion,
    /// Each tree's number, from 1
    Id,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Background {
    Sky,
    /// No sky, and no ground unless `--set ground=on`
    Transparent,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva render oak --trees 200 --wind 8 --frames 0..60 -o f%04d.png"
)]
pub struct RenderArgs {
    /// A .png, .jpg, .exr or .gif file; for --frames, a GIF or a pattern such as f%04d.png
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Draw frames A to B-1
    #[arg(long, value_name = "A..B", value_parser = values::range)]
    pub frames: Option<Range<u64>>,
    /// Frames a second
    #[arg(long, value_parser = number(0.001, 1e5), default_value = "30")]
    pub fps: f64,
    /// NxN samples a pixel, instead of multisampling
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=16), default_value = "1")]
    pub supersample: u32,
    /// What to write
    #[arg(long, value_enum, default_value = "color")]
    pub aov: Aov,
    /// What is behind the trees
    #[arg(long, value_enum, default_value = "sky")]
    pub background: Background,
    /// Print a line of JSON for each frame
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneArgs,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva bench oak --sweep 10,100,1000 --strategy push,instanced --plot sweep.svg"
)]
pub struct BenchArgs {
    /// Frames to time
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000), default_value = "30")]
    pub frames: u32,
    /// Frames to draw before those
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000), default_value = "3")]
    pub warmup: u32,
    /// NxN samples a pixel, instead of multisampling
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=16), default_value = "1")]
    pub supersample: u32,
    /// Run Kjær's ladder, adding one optimisation at a time
    #[arg(long, conflicts_with = "strategy")]
    pub ablation: bool,
    /// Go over these tree counts [default: 10,30,100,300]
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', num_args = 0..=1, default_missing_values = ["10,30,100,300"], value_parser = value_parser!(u32).range(1..=50_000_000))]
    pub sweep: Vec<u32>,
    /// Draw the results to an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print a line of JSON for each case
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneArgs,
}

#[derive(Args)]
#[command(after_help = "Example:\n  sylva check --speed -o report")]
pub struct CheckArgs {
    /// Draw only the views and scenes with one of these words in their name
    #[arg(value_name = "WORD")]
    pub only: Vec<String>,
    /// Keep the pictures in this folder, with report.html to attach to a bug report
    #[arg(short, long, value_name = "FOLDER")]
    pub output: Option<PathBuf>,
    /// Also time the standard scenes
    #[arg(long)]
    pub speed: bool,
    /// Time them at this size [default: 1920x1080 and 3840x2160, or 480x270 on a CPU]
    #[arg(long, value_name = "WxH", value_parser = values::size, requires = "speed")]
    pub size: Option<(u32, u32)>,
    /// One setting for every view, such as shadows=off
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::setting)]
    pub set: Vec<(String, sylva::Value)>,
    /// Write new references to this folder, if each view still fails without its technique
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["output", "speed", "set", "without"])]
    pub renew: Option<PathBuf>,
    /// Print a line of JSON for each view and each timed scene
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub device: DeviceArgs,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva grow birch --season autumn --triangles 12000 -o birch.glb"
)]
pub struct GrowArgs {
    /// A built-in species or a species file; a mesh tree can be exported too
    pub species: PathBuf,
    /// Export it as .glb or .obj, or write all its parameters as .toml
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The most triangles to export
    #[arg(long, value_name = "N", requires = "output")]
    pub triangles: Option<usize>,
    /// Coarser copies to add, each with a third of the triangles
    #[arg(long, value_name = "N", requires = "output", value_parser = value_parser!(u32).range(0..=8))]
    pub lods: Option<u32>,
    /// Add its skeleton to a .glb, as a skin
    #[arg(long, requires = "output")]
    pub skin: bool,
    /// Add its baked views as a last copy, on crossed cards
    #[arg(long, requires = "output")]
    pub views: bool,
    #[command(flatten)]
    pub copy: CopyArgs,
    /// Grow a tree for each seed from A to B-1
    #[arg(long, value_name = "A..B", value_parser = values::range, conflicts_with_all = ["seed", "output"])]
    pub seeds: Option<Range<u64>>,
    /// Print a line of JSON for each tree
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub tree: TreeArgs,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva bake old_oak.obj --height 19 -o old_oak.sylva"
)]
pub struct BakeArgs {
    /// A mesh tree or a species
    pub input: PathBuf,
    /// The .sylva file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    #[command(flatten)]
    pub copy: CopyArgs,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub tree: TreeArgs,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva plant oak birch --trees 3000 --area 500 -o trees.csv"
)]
pub struct PlantArgs {
    /// The .csv file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub forest: ForestArgs,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva export plot.csv --terrain dem.tif --triangles 3000 -o stand.glb"
)]
pub struct ExportArgs {
    /// The .glb file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The most triangles of one tree [default: 1,000 to 30,000, by the number of trees]
    #[arg(long, value_name = "N")]
    pub triangles: Option<usize>,
    /// The most triangles of all trees together
    #[arg(long, value_name = "N")]
    pub total_triangles: Option<usize>,
    /// A node for each tree, for importers that lack EXT_mesh_gpu_instancing
    #[arg(long, alias = "no-instancing")]
    pub plain_nodes: bool,
    /// Leave out the ground
    #[arg(long)]
    pub no_terrain: bool,
    #[command(flatten)]
    pub copy: CopyArgs,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub forest: ForestArgs,
}

#[derive(Args)]
pub struct CopyArgs {
    /// Let the output hold files that a mesh names outside its own folder
    #[arg(long)]
    pub copy_outside_files: bool,
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  sylva info plot.csv --column x=EAST --column y=NORTH"
)]
pub struct InfoArgs {
    /// Any file that sylva reads, or a built-in name
    pub file: Option<PathBuf>,
    /// List the keys of --set
    #[arg(long, conflicts_with = "file")]
    pub settings: bool,
    /// Print the reference of all parameters of species, plantings and settings
    #[arg(long, conflicts_with_all = ["file", "settings"])]
    pub parameters: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub tree: TreeArgs,
    #[command(flatten)]
    pub files: FileArgs,
}
