//! The floor, and props.

use super::models::SylvaModel;
use super::types::{all_sized, numbered, sized};
use super::{Sylva, SylvaStatus, given, hand_out, slice, take_back, text, with};
use crate::{Floor, FloorMask, FloorPlant, Image, PlacedProp, Prop, Result, Trail, TrailSurface};
use glam::{DVec2, Vec3};
use std::ffi::c_char;

/// A picture that lies on the ground with north up. Plants grow where it is white.
#[repr(C)]
pub struct SylvaMask {
    pub size: usize,
    /// A byte for each pixel.
    pub values: *const u8,
    pub width: u16,
    pub height: u16,
    /// The least X and Z that it covers, and the greatest.
    pub low: [f64; 2],
    pub high: [f64; 2],
}

/// One layer of the floor.
#[repr(C)]
pub struct SylvaFloorLayer {
    pub size: usize,
    /// Such as "ferns"; docs/floor.md lists them.
    pub name: *const c_char,
    /// A further factor from place to place, or null.
    pub mask: *const SylvaMask,
    /// A factor on its usual number, from 0 to 4.
    pub density: f32,
}

/// A plant of the host's own, which is strewn as ferns are.
#[repr(C)]
pub struct SylvaFloorPlant {
    pub size: usize,
    pub model: *const SylvaModel,
    /// It may be null.
    pub mask: *const SylvaMask,
    pub per_m2: f32,
    pub height_m: f32,
    /// The least and the greatest share of full light in which it grows; any by default.
    pub light: [f32; 2],
}

pub const SYLVA_TRAIL_SOIL: u32 = 0;
pub const SYLVA_TRAIL_GRAVEL: u32 = 1;
pub const SYLVA_TRAIL_GRASS: u32 = 2;

/// All ground within half its width of a line.
#[repr(C)]
pub struct SylvaTrail {
    pub size: usize,
    /// X and Z for each.
    pub points: *const f64,
    pub point_count: usize,
    pub width_m: f32,
    /// A `SYLVA_TRAIL_`.
    pub surface: u32,
}

/// What grows and lies on the ground. Layers that are not listed are as usual.
#[repr(C)]
pub struct SylvaFloor {
    pub size: usize,
    pub seed: u64,
    /// Where any plant may be, or null.
    pub mask: *const SylvaMask,
    pub layers: *const SylvaFloorLayer,
    pub layer_count: usize,
    pub plants: *const SylvaFloorPlant,
    pub plant_count: usize,
    pub trails: *const SylvaTrail,
    pub trail_count: usize,
}

/// A rigid mesh that is not a tree.
pub struct SylvaProp(Prop);

/// Where one prop stands.
#[repr(C)]
pub struct SylvaPlacedProp {
    pub size: usize,
    pub prop: *const SylvaProp,
    pub x: f64,
    pub z: f64,
    /// Used if `has_elevation`; otherwise it stands on the terrain.
    pub elevation_m: f32,
    pub has_elevation: bool,
    pub yaw_deg: f32,
    pub scale: [f32; 3],
}

/// # Safety
/// As [`sized`], and it has as many values as it says.
unsafe fn mask_of(mask: *const SylvaMask) -> Result<Option<FloorMask>> {
    if mask.is_null() {
        return Ok(None);
    }
    // SAFETY: the caller vouches for both.
    let it = unsafe { sized(mask, "a mask") }?;
    // SAFETY: as above.
    let values = unsafe { slice(it.values, usize::from(it.width) * usize::from(it.height), "a mask's values") }?;
    let rgba: Vec<u8> = values.iter().flat_map(|value| [*value, *value, *value, u8::MAX]).collect();
    let image = Image::from_rgba(it.width.into(), it.height.into(), &rgba)?;
    Ok(Some(FloorMask::new(image.into(), [it.low.into(), it.high.into()])))
}

/// # Safety
/// All that `it` points at is as its members say.
unsafe fn floor_of(it: &SylvaFloor) -> Result<Floor> {
    const SURFACES: [(u32, TrailSurface); 3] = [
        (SYLVA_TRAIL_SOIL, TrailSurface::Soil),
        (SYLVA_TRAIL_GRAVEL, TrailSurface::Gravel),
        (SYLVA_TRAIL_GRASS, TrailSurface::Grass),
    ];
    let mut floor = Floor::default();
    // SAFETY: the caller vouches for all.
    unsafe {
        (floor.seed, floor.mask) = (it.seed, mask_of(it.mask)?);
        for layer in all_sized(it.layers, it.layer_count, "the layers")? {
            let cover = floor.layer_mut(text(layer.name, "a layer's name")?.parse()?);
            (cover.density, cover.mask) = (layer.density, mask_of(layer.mask)?);
        }
        for plant in all_sized(it.plants, it.plant_count, "the plants")? {
            let usual = FloorPlant::new(
                given(plant.model.as_ref(), "a plant's model")?.0.clone(),
                plant.per_m2,
                plant.height_m,
            );
            let light = if plant.light == [0.0; 2] { usual.light } else { plant.light };
            floor.plants.push(FloorPlant { light, mask: mask_of(plant.mask)?, ..usual });
        }
        for trail in all_sized(it.trails, it.trail_count, "the trails")? {
            let points = slice(trail.points.cast::<DVec2>(), trail.point_count, "a trail's points")?;
            floor.trails.push(Trail::new(points.into(), trail.width_m, numbered(&SURFACES, trail.surface, "surface")?));
        }
    }
    Ok(floor)
}

/// Says what grows and lies on the ground. The setting "floor" says whether it is drawn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_floor(sylva: Option<&mut Sylva>, floor: *const SylvaFloor) -> SylvaStatus {
    // SAFETY: the caller vouches for the struct and all that it points at.
    with(sylva, |sylva| sylva.renderer.set_floor(&unsafe { floor_of(&sized(floor, "the floor")?) }?))
}

/// Reads a glTF, GLB, OBJ or 3DS file as a prop, on any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_load_prop(path: *const c_char, prop: Option<&mut *mut SylvaProp>) -> SylvaStatus {
    // SAFETY: the caller vouches for the string.
    hand_out(prop, || crate::io::load_prop(unsafe { text(path, "the path") }?, None, &mut Vec::new()).map(SylvaProp))
}

/// Frees a handle, or nothing if it is null. A renderer keeps the props that it has been given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_prop(prop: *mut SylvaProp) {
    // SAFETY: the caller vouches for the handle.
    unsafe { take_back(prop) };
}

/// Replaces all props.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_props(
    sylva: Option<&mut Sylva>,
    props: *const SylvaPlacedProp,
    count: usize,
) -> SylvaStatus {
    let placed = |it: SylvaPlacedProp| {
        // SAFETY: the caller vouches for the handle.
        let prop = given(unsafe { it.prop.as_ref() }, "a prop")?;
        Ok(PlacedProp {
            elevation_m: it.has_elevation.then_some(it.elevation_m),
            yaw_deg: it.yaw_deg,
            scale: if it.scale == [0.0; 3] { Vec3::ONE } else { it.scale.into() },
            ..PlacedProp::at(&prop.0, it.x, it.z)
        })
    };
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for that many.
        let all = unsafe { all_sized(props, count, "the props") }?;
        sylva.renderer.set_props(&all.into_iter().map(placed).collect::<Result<Vec<_>>>()?)
    })
}
