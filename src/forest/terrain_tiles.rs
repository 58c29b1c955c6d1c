//! Terrain that streams in tiles. They lie in a window that wraps round, so a tile costs the same wherever it is.

use super::terrain::{Beyond, PATCH, Relief, Terrain, check_spacing, fill_gaps};
use crate::error::{Error, Result, bail};
use glam::{DVec2, I64Vec2, IVec2};
use std::sync::Arc;

/// How a streamed terrain is cut into tiles, for [`Renderer::set_terrain_grid`](crate::Renderer::set_terrain_grid).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TerrainGrid {
    /// The X and Z of the first sample of tile 0, 0.
    pub origin: DVec2,
    /// The distance between samples.
    pub cell_m: f64,
    /// Cells along a tile: a power of two, from 16.
    pub tile_cells: u32,
    /// The tiles that are there at one time span fewer than this many along X and Z: a power of two, from 2. The
    /// window takes four bytes for each of its cells, of which it has up to [`Terrain::MAX_SIDE`] a side.
    pub window_tiles: u32,
    /// Light and trees take this height where there is no tile. Make it that of the lowest ground.
    pub base_m: f32,
}

impl TerrainGrid {
    /// One from the origin, with a window of 16 tiles and a base at 0.
    pub fn new(cell_m: f64, tile_cells: u32) -> Self {
        Self { origin: DVec2::ZERO, cell_m, tile_cells, window_tiles: 16, base_m: 0.0 }
    }

    fn validate(&self) -> Result<()> {
        let Self { origin, cell_m, tile_cells, window_tiles, base_m } = *self;
        check_spacing(origin, DVec2::splat(cell_m))?;
        let are_powers = tile_cells.is_power_of_two() && window_tiles.is_power_of_two();
        let side = u64::from(tile_cells) * u64::from(window_tiles);
        if !(are_powers && i64::from(tile_cells) >= PATCH && window_tiles >= 2 && side <= Terrain::MAX_SIDE as u64) {
            bail!(
                "the terrain has a window of {window_tiles} tiles of {tile_cells} cells, expected powers of two from 2 and \
                 from {PATCH}, and at most {} cells in all",
                Terrain::MAX_SIDE
            );
        }
        if !(-30_000.0..30_000.0).contains(&base_m) {
            bail!("the terrain's base is at {base_m} m, expected within 30 km of sea level");
        }
        Ok(())
    }

    fn cells(&self) -> i64 {
        self.tile_cells.into()
    }

    /// The least and the greatest X and Z of a tile.
    pub fn corners(&self, key: IVec2) -> [DVec2; 2] {
        [0.0, 1.0].map(|step| self.origin + (key.as_dvec2() + step) * self.cell_m * f64::from(self.tile_cells))
    }
}

/// The heights of one tile, ready for [`Renderer::add_terrain_tile`](crate::Renderer::add_terrain_tile). Making it needs
/// no device, and cloning it is cheap.
#[derive(Clone, Debug)]
pub struct TerrainTile {
    grid: TerrainGrid,
    key: IVec2,
    terrain: Terrain,
}

impl TerrainTile {
    /// `key` counts tiles along X and Z. `heights` are as for [`Terrain::from_heights`], with one row and one column
    /// more than the tile has cells. Its neighbours must have the same heights along the edges that they share.
    ///
    /// # Errors
    /// If `grid` is not valid, the tile is over 1,000,000 km out, or the heights are of another number or all gaps.
    pub fn new(grid: &TerrainGrid, key: IVec2, mut heights: Vec<f32>) -> Result<Self> {
        grid.validate()?;
        let (side, origin, cell_m) = (grid.tile_cells as usize + 1, grid.corners(key)[0], DVec2::splat(grid.cell_m));
        if check_spacing(origin, cell_m).is_err() {
            bail!("terrain tile {key} is over 1,000,000 km out");
        }
        if heights.len() != side * side {
            bail!("terrain tile {key} has {} heights, expected {side} by {side}", heights.len());
        }
        if !fill_gaps(&mut heights, side) {
            bail!("terrain tile {key} has no heights, only gaps");
        }
        let terrain = Terrain::build(heights, I64Vec2::splat(side as i64), origin, cell_m, Beyond::KeepsHeight);
        Ok(Self { grid: *grid, key, terrain })
    }

    /// This tile alone, to plant on and to stand a [`Tile`](crate::Tile) on.
    pub fn terrain(&self) -> &Terrain {
        &self.terrain
    }
}

#[derive(Clone)]
pub(super) struct Mosaic {
    grid: TerrainGrid,
    /// For each place in the window, the number of its tile in `tiles`.
    places: Vec<Option<u32>>,
    tiles: Vec<TerrainTile>,
}

/// How much of a patch has ground.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Coverage {
    None,
    Part,
    Whole,
}

/// A square of samples that has changed.
pub(crate) struct Reshaped {
    pub first: I64Vec2,
    pub side: i64,
    pub corners: [DVec2; 2],
}

impl Mosaic {
    fn place(&self, key: I64Vec2) -> usize {
        let side = i64::from(self.grid.window_tiles);
        ((key.y & (side - 1)) * side + (key.x & (side - 1))) as usize
    }

    fn get(&self, key: I64Vec2) -> Option<&TerrainTile> {
        Some(&self.tiles[self.places[self.place(key)]? as usize]).filter(|tile| tile.key.as_i64vec2() == key)
    }

    fn remove(&mut self, key: I64Vec2) -> Option<TerrainTile> {
        self.get(key)?;
        let place = self.place(key);
        let number = self.places[place].take()?;
        let tile = self.tiles.swap_remove(number as usize);
        let last = self.tiles.get(number as usize).map(|last| self.place(last.key.as_i64vec2()));
        last.into_iter().for_each(|place| self.places[place] = Some(number));
        Some(tile)
    }
}

impl Terrain {
    /// One with no tiles yet.
    pub(crate) fn of_grid(grid: &TerrainGrid) -> Result<Self> {
        grid.validate()?;
        let side = grid.cells() * i64::from(grid.window_tiles);
        let cell_m = DVec2::splat(grid.cell_m);
        let one = Self::build(vec![grid.base_m], I64Vec2::ONE, grid.origin, cell_m, Beyond::Repeats);
        let level = |number: u32| {
            let count = (side / PATCH) >> number;
            (I64Vec2::splat(count), vec![one.relief(0, I64Vec2::ZERO); (count * count) as usize])
        };
        let places = vec![None; grid.window_tiles.pow(2) as usize];
        Ok(Self {
            heights: vec![grid.base_m; (side * side) as usize].into(),
            size: I64Vec2::splat(side),
            last: I64Vec2::splat(side - 1),
            levels: Vec::from_iter((0..=(side / PATCH).ilog2()).map(level)).into(),
            mosaic: Some(Mosaic { grid: *grid, places, tiles: Vec::new() }.into()),
            ..one
        })
    }

    pub(crate) fn has_ground(&self, place: DVec2) -> bool {
        self.mosaic.as_ref().is_none_or(|mosaic| {
            let key = (place - self.origin) / (self.cell_m * f64::from(mosaic.grid.tile_cells));
            mosaic.get(key.floor().as_i64vec2()).is_some()
        })
    }

    /// The grid's base, if no tile is at `place`. The window may hold another tile's heights there.
    pub(super) fn base_without_tile_m(&self, place: DVec2) -> Option<f32> {
        self.mosaic.as_ref().filter(|_| !self.has_ground(place)).map(|mosaic| mosaic.grid.base_m)
    }

    /// Of patch `at` of `level`.
    pub(crate) fn coverage(&self, level: u32, at: I64Vec2) -> Coverage {
        let Some(mosaic) = &self.mosaic else { return Coverage::Whole };
        let tile_level = (mosaic.grid.cells() / PATCH).ilog2();
        let Some(doublings) = level.checked_sub(tile_level + 1).map(|more| more + 1) else {
            return if mosaic.get(at >> (tile_level - level)).is_some() { Coverage::Whole } else { Coverage::None };
        };
        match mosaic.tiles.iter().filter(|tile| tile.key.as_i64vec2() >> doublings == at).count() as u64 {
            0 => Coverage::None,
            count if count == 1 << (2 * doublings) => Coverage::Whole,
            _ => Coverage::Part,
        }
    }

    fn mosaic_mut(&mut self) -> Result<&mut Mosaic> {
        let no_grid = || Error::Misuse("the terrain is not made of tiles: set a grid first".into());
        self.mosaic.as_mut().map(Arc::make_mut).ok_or_else(no_grid)
    }

    /// It takes the place of a tile with the same key.
    pub(crate) fn add_tile(&mut self, tile: &TerrainTile) -> Result<Reshaped> {
        let (mosaic, key) = (self.mosaic_mut()?, tile.key.as_i64vec2());
        if tile.grid != mosaic.grid {
            return Err(Error::Misuse(format!("terrain tile {key} was made for another grid")));
        }
        // The last row of a tile is the first of the next, so one tile of the window stays free.
        let most = i64::from(mosaic.grid.window_tiles) - 1;
        if let Some(other) = mosaic.tiles.iter().find(|it| (it.key.as_i64vec2() - key).abs().max_element() >= most) {
            let other = other.key;
            return Err(Error::Misuse(format!(
                "terrain tiles {key} and {other} span more than {most}; remove one first"
            )));
        }
        mosaic.remove(key);
        let place = mosaic.place(key);
        mosaic.places[place] = Some(mosaic.tiles.len() as u32);
        mosaic.tiles.push(tile.clone());
        self.lay(tile, tile.key);
        Ok(self.measure_tile(&tile.grid, tile.key, Some(tile)))
    }

    pub(crate) fn remove_tile(&mut self, key: IVec2) -> Result<Reshaped> {
        let mosaic = self.mosaic_mut()?;
        let absent = || Error::Misuse(format!("terrain tile {key} is not there"));
        let grid = mosaic.remove(key.as_i64vec2()).ok_or_else(absent)?.grid;
        let around = (0..9).map(|at| key.as_i64vec2() + I64Vec2::new(at % 3 - 1, at / 3 - 1));
        let neighbours: Vec<TerrainTile> = around.filter_map(|key| mosaic.get(key).cloned()).collect();
        let first = key.as_i64vec2() * grid.cells();
        self.set_heights(first, first + grid.cells(), |_| grid.base_m);
        neighbours.iter().for_each(|neighbour| self.lay(neighbour, key));
        Ok(self.measure_tile(&grid, key, None))
    }

    fn set_heights(&mut self, first: I64Vec2, last: I64Vec2, height_m: impl Fn(I64Vec2) -> f32) {
        let (side, heights) = (self.size.x, Arc::make_mut(&mut self.heights));
        for z in first.y..=last.y {
            let row = &mut heights[((z & (side - 1)) * side) as usize..];
            (first.x..=last.x).for_each(|x| row[(x & (side - 1)) as usize] = height_m(I64Vec2::new(x, z)));
        }
    }

    /// Copies the samples that `tile` has in common with the tile `key`.
    fn lay(&mut self, tile: &TerrainTile, key: IVec2) {
        let cells = tile.grid.cells();
        let [own, other] = [tile.key, key].map(|key| key.as_i64vec2() * cells);
        let height_m = |at: I64Vec2| tile.terrain.heights[((at.y - own.y) * (cells + 1) + at.x - own.x) as usize];
        self.set_heights(own.max(other), own.min(other) + cells, height_m);
    }

    /// Brings up to date the relief of the patches in and over the tile `key`.
    fn measure_tile(&mut self, grid: &TerrainGrid, key: IVec2, tile: Option<&TerrainTile>) -> Reshaped {
        let first = key.as_i64vec2() * grid.cells();
        let base = Relief { low_m: grid.base_m, high_m: grid.base_m, error_m: 0.0 };
        for level in 0..self.levels.len() {
            let (step, count) = (1 << level, (grid.cells() / PATCH) >> level);
            let corner = first.div_euclid(I64Vec2::splat(PATCH * step));
            for within in (0..count.pow(2).max(1)).map(|at| I64Vec2::new(at % count.max(1), at / count.max(1))) {
                let relief = match count {
                    0 => self.measure(corner, step, self.levels.get(level - 1)),
                    _ => tile.map_or(base, |tile| tile.terrain.relief(level as u32, within)),
                };
                let at = self.locate(corner + within, self.levels[level].0);
                Arc::make_mut(&mut self.levels)[level].1[at] = relief;
            }
        }
        let ranges_m = self.mosaic.iter().flat_map(|mosaic| &mosaic.tiles).map(|tile| tile.terrain.range_m);
        self.range_m = ranges_m.fold((grid.base_m, grid.base_m), |all, one| (all.0.min(one.0), all.1.max(one.1)));
        self.bounds_m = self.range_m;
        Reshaped { first, side: grid.cells() + 1, corners: grid.corners(key) }
    }
}
