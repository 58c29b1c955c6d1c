//! What an engine pays, for `docs/performance.md`: `cargo bench --bench engine [-- PART…]`, where a part is `hitches`,
//! `tiles`, `moves` or `picks`.

mod common;

use common::*;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use sylva::glam::{DVec2, DVec3, IVec2, Vec3};
use sylva::host::{Device, Host, Options, Shot};
use sylva::io::TreeSource;
use sylva::{Age, Camera, FloorMode, FrameDesc, Model, Placement, Ray, Result, Season, Shadows, SpeciesId};
use sylva::{TerrainGrid, TerrainTile, Tile, TileId};

const ROUNDS: usize = 21;
/// A tile has 10,000 trees on 512 m a side, and the world 10 by 10 tiles.
const TREES_ALONG_TILE: i32 = 100;
const TILES_ALONG_WORLD: i32 = 10;
const TILE_CELLS: i32 = 128;
const CELL_M: f64 = 4.0;

fn ms(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}

/// Runs `examples/deferred`.
fn hitches() {
    let (root, engine) = (Path::new(env!("CARGO_MANIFEST_DIR")), scratch("deferred"));
    let library = Path::new(env!("CARGO_BIN_EXE_sylva")).with_file_name("deps/libsylva.so");
    let mut compile = Command::new("c++");
    compile.current_dir(root).args(["-std=c++20", "-O2", "-Iinclude", "examples/deferred/main.cpp"]).arg(library);
    json_lines(compile.args(["-lvulkan", "-o"]).arg(&engine));
    let frames = json_lines(Command::new(&engine).arg(scratch("deferred.ppm")).arg(env!("OUT_DIR")));
    let figures = |pointer: &str| Vec::from_iter(frames.iter().map(|frame| number(frame, pointer)));
    let most = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);

    let times_ms = figures("/sylva_ms");
    let (usual_ms, worst) = (median(times_ms.clone()), times_ms.iter().position(|it| *it == most(&times_ms)));
    println!("{} frames; the median has {usual_ms:.2} ms of CPU inside sylva; the worst is {worst:?}", frames.len());
    at_most("CPU ms of the worst frame", most(&times_ms), 3.0 * usual_ms + 2.0);
    for pointer in ["/device_memory_bytes", "/resident_bytes", "/uploaded_bytes"] {
        let sixths =
            figures(pointer)[..600].chunks(100).map(|it| format!("{:.0}", most(it) / 1048576.0)).collect::<Vec<_>>();
        println!("the most {} in MB, in each 100 frames: {}", &pointer[1..], sixths.join(", "));
    }
}

/// A million oaks in tiles, on hills, seen from among them.
struct World {
    host: Host,
    model: Model,
    species: SpeciesId,
    tiles: Vec<TileId>,
    frame: FrameDesc,
    camera: Camera,
}

fn grid() -> TerrainGrid {
    TerrainGrid::new(CELL_M, TILE_CELLS as u32)
}

fn height_m(at: DVec2) -> f64 {
    30.0 + 20.0 * (at.x / 310.0).sin() * (at.y / 270.0).cos() + 6.0 * (at.x / 90.0 + at.y / 130.0).sin()
}

/// From 0 to 1: Weyl's sequence of an irrational `step`.
fn scattered(number: usize, step: f64) -> f64 {
    (number as f64 * step).fract()
}

fn place(key: IVec2, number: i32) -> Placement {
    let [low, high] = grid().corners(key);
    let jitter = DVec2::new(scattered(number as usize, 0.754_877_666), scattered(number as usize, 0.569_840_291));
    let within = IVec2::new(number % TREES_ALONG_TILE, number / TREES_ALONG_TILE).as_dvec2() + 0.1 + 0.7 * jitter;
    let at = low + (high - low) * within / f64::from(TREES_ALONG_TILE);
    let mut tree = Placement::at(at.x, at.y);
    (tree.form, tree.yaw_deg, tree.user_value) = (Some(sylva::Form::Stand), 137.5 * number as f32, number as u32);
    tree
}

/// What a loading thread would make.
fn load(model: &Model, key: IVec2) -> Result<(TerrainTile, Tile)> {
    let side = TILE_CELLS + 1;
    let sample =
        |at: i32| height_m(grid().corners(key)[0] + CELL_M * IVec2::new(at % side, at / side).as_dvec2()) as f32;
    let ground = TerrainTile::new(&grid(), key, (0..side * side).map(sample).collect())?;
    let trees: Vec<_> = (0..TREES_ALONG_TILE.pow(2)).map(|number| (0, place(key, number))).collect();
    Tile::new(&[model], &trees, ground.terrain()).map(|tile| (ground, tile))
}

fn key_of(tile: usize) -> IVec2 {
    IVec2::new(tile as i32 % TILES_ALONG_WORLD, tile as i32 / TILES_ALONG_WORLD)
}

impl World {
    fn new() -> Result<Self> {
        let options = Options::default();
        let mut host = Host::new(Device::new(&options)?, &options)?;
        let model = Model::new(&TreeSource::new("oak").load(1, Age::FULL_GROWN, &mut Vec::new())?, Season::SUMMER)?;
        let (species, mut tiles) = (host.renderer().add_species(&model)?, Vec::new());
        host.renderer().set_terrain_grid(&grid())?;
        for key in (0..TILES_ALONG_WORLD.pow(2) as usize).map(key_of) {
            let (ground, tile) = load(&model, key)?;
            host.renderer().add_terrain_tile(&ground)?;
            tiles.push(host.renderer().add_tile(&tile, &[species])?);
        }
        model.bake();
        let mut frame = FrameDesc::default();
        (frame.settings.floor, frame.settings.shadows, frame.settings.msaa) = (FloorMode::Off, Shadows::Off, 1);
        let eye = DVec3::new(2560.0, 150.0, 2560.0);
        let camera =
            Camera::look_at(eye, eye.with_y(0.0) - DVec3::Z * 1000.0, Camera::perspective(50.0, 16.0 / 9.0, 0.1));
        let mut world = Self { host, model, species, tiles, frame, camera };
        world.draw()?;
        Ok(world)
    }

    /// Returns the CPU's time.
    fn draw(&mut self) -> Result<f64> {
        let cpu = self.host.draw(&self.frame, &self.camera, Shot::new(160, 90))?;
        self.host.wait().map(|()| cpu.as_secs_f64() * 1e3)
    }

    /// The time of a `change`, and what it adds to the CPU's time for the next frame.
    fn cost(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<[f64; 2]> {
        while self.host.renderer().stats().incomplete {
            self.draw()?;
        }
        let (idle_ms, start) = (self.draw()?, Instant::now());
        change(self)?;
        Ok([ms(start), self.draw()? - idle_ms])
    }
}

fn report(what: &str, costs: &[[f64; 2]], target_ms: Option<f64>) {
    let [call_ms, frame_ms] = [0, 1].map(|part| median(costs.iter().map(|cost| cost[part]).collect()));
    println!("{what}: {call_ms:.2} ms, and {frame_ms:.2} ms more in the next frame");
    target_ms.into_iter().for_each(|target_ms| at_most("both together", call_ms + frame_ms, target_ms));
}

fn tiles(world: &mut World) -> Result<()> {
    let mut costs: [Vec<[f64; 2]>; 4] = Default::default();
    for number in (0..ROUNDS / 2).map(|round| round * 37 % world.tiles.len()).collect::<Vec<_>>() {
        let (ground, tile) = load(&world.model, key_of(number))?;
        costs[0].push(world.cost(|world| world.host.renderer().remove_tile(world.tiles[number]))?);
        costs[1].push(world.cost(|world| world.host.renderer().remove_terrain_tile(key_of(number)))?);
        costs[2].push(world.cost(|world| world.host.renderer().add_terrain_tile(&ground))?);
        let add = |world: &mut World| {
            world.host.renderer().add_tile(&tile, &[world.species]).map(|id| world.tiles[number] = id)
        };
        costs[3].push(world.cost(add)?);
    }
    report("adding a tile of 10,000 trees", &costs[3], Some(2.0));
    report("removing it", &costs[0], Some(2.0));
    report("adding a tile of 128 by 128 cells of ground", &costs[2], None);
    report("removing it", &costs[1], None);
    Ok(())
}

fn costs_of_moves(world: &mut World, step_m: f64) -> Result<Vec<[f64; 2]>> {
    let mut costs = Vec::new();
    for round in 0..ROUNDS {
        let mut moves = Vec::new();
        for (number, tile) in world.tiles.iter().enumerate() {
            let which = (number * 7919 + round * 613) % 10_000;
            let mut tree = place(key_of(number), which as i32);
            tree.x += step_m;
            moves.push((world.host.renderer().tile_trees(*tile)?[which], tree));
        }
        let move_all = |world: &mut World| {
            moves.iter().try_for_each(|(id, tree)| world.host.renderer().move_tree(*id, world.species, tree))
        };
        costs.push(world.cost(move_all)?);
    }
    Ok(costs)
}

/// The cell of a moved tree is sorted anew once it is in view: at once, or a few in each frame that does not wait.
fn moves(world: &mut World) -> Result<()> {
    report("moving 100 scattered trees of a million", &costs_of_moves(world, 0.5)?, Some(0.5));
    world.frame.settings.wait = false;
    report("the same with `wait=off`", &costs_of_moves(world, 1.0)?, Some(0.5));
    let (eye, lens) = (world.camera.eye, world.camera.projection);
    world.camera = Camera::look_at(eye, eye + DVec3::new(0.0, 400.0, -1.0), lens);
    world.frame.settings.wait = true;
    report("the same with none of them in view", &costs_of_moves(world, 0.5)?, Some(0.5));
    Ok(())
}

fn picks(world: &mut World) {
    const RAYS: usize = 2000;
    let renderer = world.host.renderer();
    for (what, over_m, most_dip) in [("at eye level", 1.7, 0.05), ("from 100 m up", 100.0, 1.0)] {
        let mut times_ms: Vec<f64> = (0..RAYS)
            .map(|number| {
                let at =
                    300.0 + 4500.0 * DVec2::new(scattered(number, 0.754_877_666), scattered(number, 0.569_840_291));
                let (east, south) = (number as f32).sin_cos();
                let direction = Vec3::new(east, -most_dip * scattered(number, 0.414_213_562) as f32, south);
                let start = Instant::now();
                std::hint::black_box(
                    renderer.cast(&Ray::new(DVec3::new(at.x, height_m(at) + over_m, at.y), direction)),
                );
                ms(start)
            })
            .collect();
        times_ms.sort_by(f64::total_cmp);
        at_most(&format!("ms for a pick {what}, among a million trees"), times_ms[RAYS / 2], 0.1);
        println!("99 in 100 take under {:.3} ms", times_ms[RAYS * 99 / 100]);
    }
}

fn main() -> Result<()> {
    wanted("hitches").then(hitches);
    let mut world = std::cell::LazyCell::new(|| World::new().unwrap_or_else(|error| panic!("{error}")));
    wanted("tiles").then(|| tiles(&mut world)).transpose()?;
    wanted("moves").then(|| moves(&mut world)).transpose()?;
    wanted("picks").then(|| picks(&mut world));
    Ok(())
}
