//! Changing the scene and asking about it.

use super::types::{SylvaCapsule, SylvaDoubles2, SylvaDoubles3, SylvaFloats3, SylvaPlacement, sized};
use super::{Sylva, SylvaStatus, given, text, with};
use crate::io::{TerrainSource, TreeSource};
use crate::{Age, Model, Season, SpeciesId, Terrain, TreeId};
use glam::{DVec2, DVec3, Vec3};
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
        let id = sylva.renderer.add_tree(SpeciesId(species), &unsafe { sized(placement, "the placement") }?.into())?;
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
        let placement = unsafe { sized(placement, "the placement") }?.into();
        sylva.renderer.move_tree(TreeId::from_bits(tree), SpeciesId(species), &placement)
    })
}

/// Removes a tree.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_remove_tree(sylva: Option<&mut Sylva>, tree: u64) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.remove_tree(TreeId::from_bits(tree)))
}

/// Finds the first tree that a ray meets. If there is none, `distance_m` is negative.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_pick(
    sylva: Option<&mut Sylva>,
    origin: SylvaDoubles3,
    direction: SylvaFloats3,
    tree: Option<&mut u64>,
    distance_m: Option<&mut f32>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let hit =
            sylva.renderer.pick(DVec3::from(*given(origin, "origin")?), Vec3::from(*given(direction, "direction")?));
        (*given(tree, "tree")?, *given(distance_m, "distance_m")?) =
            hit.map_or((0, -1.0), |(id, distance_m)| (id.to_bits(), distance_m));
        Ok(())
    })
}

/// Writes at most `*count` capsules of a tree's trunks, and sets `*count` to how many it has. `capsules` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_trunk_capsules(
    sylva: Option<&mut Sylva>,
    tree: u64,
    capsules: *mut SylvaCapsule,
    count: Option<&mut usize>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let all = sylva.renderer.trunk_capsules(TreeId::from_bits(tree))?;
        let room = std::mem::replace(given(count, "count")?, all.len());
        for (at, it) in all.iter().enumerate().take(if capsules.is_null() { 0 } else { room }) {
            // SAFETY: the caller vouches for that much room.
            unsafe {
                capsules.add(at).write(SylvaCapsule {
                    start: it.start.into(),
                    end: it.end.into(),
                    radius_m: it.radius_m,
                })
            };
        }
        Ok(())
    })
}
