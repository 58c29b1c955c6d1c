//! Changing the scene.

use super::models::SylvaModel;
use super::types::{SylvaDoubles2, SylvaPlacement, placements, sized};
use super::{Sylva, SylvaStatus, fill, given, slice, text, with};
use crate::io::{TerrainSource, TreeSource};
use crate::{Age, Model, Season, SpeciesId, Terrain, TreeId};
use glam::DVec2;
use std::ffi::c_char;

/// Grows or imports a built-in species, a species file, a mesh or a baked tree. `season` runs from 0 to 1 (0.4 is
/// summer), and so does `age` (0.8 is full grown).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_add_species(
    sylva: Option<&mut Sylva>,
    source: *const c_char,
    seed: u64,
    season: f32,
    age: f32,
    species: Option<&mut u64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the string.
        let (out, source) =
            (given(species, "the place for the id")?, TreeSource::new(unsafe { text(source, "the source") }?));
        let model = Model::new(&source.load(seed, Age::new(age)?, &mut Vec::new())?, Season::new(season)?)?;
        sylva.renderer.add_species(&model).map(|id| *out = id.0)
    })
}

/// Adds a model as a species. The renderer keeps it alive, so the handle can be freed.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_add_model(
    sylva: Option<&mut Sylva>,
    model: Option<&SylvaModel>,
    species: Option<&mut u64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let out = given(species, "the place for the id")?;
        sylva.renderer.add_species(&given(model, "the model")?.0).map(|id| *out = id.0)
    })
}

/// Makes all trees of a species show `model` at once. This visits every tree.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_replace_species(
    sylva: Option<&mut Sylva>,
    species: u64,
    model: Option<&SylvaModel>,
) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.replace_species(SpeciesId(species), &given(model, "the model")?.0))
}

/// The same for frames that do not wait: they show the old model until the new one is on the device.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_stream_species(
    sylva: Option<&mut Sylva>,
    species: u64,
    model: Option<&SylvaModel>,
) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.stream_species(SpeciesId(species), &given(model, "the model")?.0))
}

/// Removes a species and all its trees.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_remove_species(sylva: Option<&mut Sylva>, species: u64) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.remove_species(SpeciesId(species)))
}

/// Sets the ground to a terrain file, "flat" or "hills".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_load_terrain(
    sylva: Option<&mut Sylva>,
    source: *const c_char,
    seed: u64,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the string.
        let source = TerrainSource::new(unsafe { text(source, "the source") }?);
        sylva.renderer.set_terrain(&source.load(seed, &mut Vec::new())?)
    })
}

/// Sets the ground to `rows` of `columns` heights, `cell_m` apart along X and Z from `origin` on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_terrain(
    sylva: Option<&mut Sylva>,
    heights: *const f32,
    columns: u16,
    rows: u16,
    origin: SylvaDoubles2,
    cell_m: SylvaDoubles2,
) -> SylvaStatus {
    with(sylva, |sylva| {
        given((!heights.is_null()).then_some(()), "heights")?;
        // SAFETY: the caller vouches for that many heights.
        let heights = unsafe { std::slice::from_raw_parts(heights, usize::from(columns) * usize::from(rows)) };
        let (origin, cell_m) = (DVec2::from(*given(origin, "origin")?), DVec2::from(*given(cell_m, "cell_m")?));
        sylva.renderer.set_terrain(&Terrain::from_heights(heights.into(), columns.into(), origin, cell_m)?)
    })
}

/// Plants a tree. `tree` takes its id, unless it is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_add_tree(
    sylva: Option<&mut Sylva>,
    species: u64,
    placement: *const SylvaPlacement,
    tree: Option<&mut u64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the struct.
        let id =
            sylva.renderer.add_tree(SpeciesId(species), &unsafe { sized(placement, "the placement") }?.try_into()?)?;
        tree.into_iter().for_each(|out| *out = id.to_bits());
        Ok(())
    })
}

/// Gives a tree another place, look or species.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_move_tree(
    sylva: Option<&mut Sylva>,
    tree: u64,
    species: u64,
    placement: *const SylvaPlacement,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the struct.
        let placement = unsafe { sized(placement, "the placement") }?.try_into()?;
        sylva.renderer.move_tree(TreeId::from_bits(tree), SpeciesId(species), &placement)
    })
}

/// Removes a tree.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_remove_tree(sylva: Option<&mut Sylva>, tree: u64) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.remove_tree(TreeId::from_bits(tree)))
}

/// Plants all of `count` trees, or none. `trees` takes their ids, unless it is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_add_trees(
    sylva: Option<&mut Sylva>,
    species: u64,
    places: *const SylvaPlacement,
    mut count: usize,
    trees: *mut u64,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for that many placements.
        let places = Vec::from_iter(unsafe { placements(places, count) }?.into_iter().map(|(_, tree)| tree));
        let ids = sylva.renderer.add_trees(SpeciesId(species), &places)?;
        // SAFETY: and for as much room.
        unsafe { fill(trees, Some(&mut count), ids.into_iter().map(TreeId::to_bits)) }
    })
}

/// Removes all of `count` trees, or none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_remove_trees(sylva: Option<&mut Sylva>, trees: *const u64, count: usize) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for that many ids.
        let trees = unsafe { slice(trees, count, "trees") }?;
        sylva.renderer.remove_trees(&Vec::from_iter(trees.iter().copied().map(TreeId::from_bits)))
    })
}
