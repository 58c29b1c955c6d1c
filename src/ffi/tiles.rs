//! Trees and terrain that stream in and out. Tiles are made on any thread.

use super::models::{SylvaModel, all_of};
use super::types::{SylvaPlacement, placements, sized};
use super::{Sylva, SylvaStatus, fill, given, hand_out, slice, take_back, with};
use crate::{Result, SpeciesId, Terrain, TerrainGrid, TerrainTile, Tile, TileId};
use glam::IVec2;

/// Any set of trees, ready to be added together.
pub struct SylvaTile(Tile);

/// The heights of one tile of ground.
pub struct SylvaTerrainTile(TerrainTile);

/// How a streamed terrain is cut into tiles.
#[repr(C)]
pub struct SylvaTerrainGrid {
    pub size: usize,
    /// The X and Z of the first sample of tile 0, 0.
    pub origin: [f64; 2],
    pub cell_m: f64,
    /// Cells along a tile: a power of two, from 16.
    pub tile_cells: u32,
    /// The tiles that are there at one time span fewer than this many along X and Z: a power of two, 16 by default.
    pub window_tiles: u32,
    /// Light and trees take this height where there is no tile. Make it that of the lowest ground.
    pub base_m: f32,
}

/// # Safety
/// As [`sized`].
unsafe fn grid_of(grid: *const SylvaTerrainGrid) -> Result<TerrainGrid> {
    // SAFETY: the caller vouches for the struct.
    let it = unsafe { sized(grid, "the grid") }?;
    let usual = TerrainGrid::new(it.cell_m, it.tile_cells);
    let window_tiles = if it.window_tiles == 0 { usual.window_tiles } else { it.window_tiles };
    Ok(TerrainGrid { origin: it.origin.into(), window_tiles, base_m: it.base_m, ..usual })
}

/// Packs `places`, whose `model` counts among `models`, and grows the forms that they need. Those with no elevation are
/// stood on `ground`. If that is null, they are stood on the renderer's terrain as they are added, which takes longer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_make_tile(
    models: *const *const SylvaModel,
    model_count: usize,
    places: *const SylvaPlacement,
    count: usize,
    ground: Option<&SylvaTerrainTile>,
    tile: Option<&mut *mut SylvaTile>,
) -> SylvaStatus {
    hand_out(tile, || {
        // SAFETY: the caller vouches for both arrays.
        let (models, trees) = unsafe { (all_of(models, model_count, "a model")?, placements(places, count)?) };
        let ground = ground.map_or_else(Terrain::flat, |ground| ground.0.terrain().clone());
        Tile::new(&Vec::from_iter(models.iter().map(|model| &model.0)), &trees, &ground).map(SylvaTile)
    })
}

/// Frees a handle, or nothing if it is null. Its trees stay in a renderer that it was added to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_tile(tile: *mut SylvaTile) {
    // SAFETY: the caller vouches for the handle.
    unsafe { take_back(tile) };
}

/// Plants the trees of a tile. `species` has one for each model that it was made with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_add_tile(
    sylva: Option<&mut Sylva>,
    tile: Option<&SylvaTile>,
    species: *const u64,
    species_count: usize,
    id: Option<&mut u64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for that many ids.
        let species =
            Vec::from_iter(unsafe { slice(species, species_count, "species") }?.iter().copied().map(SpeciesId));
        let out = given(id, "the place for the id")?;
        sylva.renderer.add_tile(&given(tile, "the tile")?.0, &species).map(|id| *out = id.0)
    })
}

/// Writes at most `*count` of the ids of a tile's trees, in the order of their placements, and sets `*count` to how many
/// it was made with. `trees` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_tile_trees(
    sylva: Option<&mut Sylva>,
    id: u64,
    trees: *mut u64,
    count: Option<&mut usize>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let all = sylva.renderer.tile_trees(TileId(id))?;
        // SAFETY: the caller vouches for the room.
        unsafe { fill(trees, count, all.iter().map(|tree| tree.to_bits())) }
    })
}

/// Removes a tile's trees.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_remove_tile(sylva: Option<&mut Sylva>, id: u64) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.remove_tile(TileId(id)))
}

/// Replaces the ground by one that comes in tiles, of which there are none at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_terrain_grid(
    sylva: Option<&mut Sylva>,
    grid: *const SylvaTerrainGrid,
) -> SylvaStatus {
    // SAFETY: the caller vouches for the struct.
    with(sylva, |sylva| sylva.renderer.set_terrain_grid(&unsafe { grid_of(grid) }?))
}

/// Makes tile `x`, `z` from `count` heights, in one row and one column more than it has cells. Its neighbours must have
/// the same heights along the edges that they share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_make_terrain_tile(
    grid: *const SylvaTerrainGrid,
    x: i32,
    z: i32,
    heights: *const f32,
    count: usize,
    tile: Option<&mut *mut SylvaTerrainTile>,
) -> SylvaStatus {
    hand_out(tile, || {
        // SAFETY: the caller vouches for the struct, and for that many heights.
        let (grid, heights) = unsafe { (grid_of(grid)?, slice(heights, count, "heights")?) };
        TerrainTile::new(&grid, IVec2::new(x, z), heights.into()).map(SylvaTerrainTile)
    })
}

/// Frees a handle, or nothing if it is null. A renderer keeps the tiles that it has been given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_terrain_tile(tile: *mut SylvaTerrainTile) {
    // SAFETY: the caller vouches for the handle.
    unsafe { take_back(tile) };
}

/// Adds a tile of ground, or replaces the one in its place. It is quickest to add the ground before its trees.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_add_terrain_tile(sylva: Option<&mut Sylva>, tile: Option<&SylvaTerrainTile>) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.add_terrain_tile(&given(tile, "the tile")?.0))
}

/// Removes a tile of ground.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_remove_terrain_tile(sylva: Option<&mut Sylva>, x: i32, z: i32) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.remove_terrain_tile(IVec2::new(x, z)))
}
