//! Growing, loading and baking trees. None of it needs a renderer, so any thread can do it.

use super::types::{FORMS, SylvaPlacement, numbered, placements, sized, strided};
use super::{SylvaStatus, given, guard, hand_out, slice, take_back, text};
use crate::io::TreeSource;
use crate::{Age, Error, Model, Placement, Plant, Result, Season};
use std::ffi::{c_char, c_void};

/// The trees of one kind at one age, grown or imported.
pub struct SylvaPlant(Plant);

/// A plant in one season, ready to be drawn.
pub struct SylvaModel(pub(super) Model);

/// What a plant is made from.
#[repr(C)]
pub struct SylvaSource {
    pub size: usize,
    /// A built-in species, a species file, a mesh or a baked tree.
    pub path: *const c_char,
    /// The content of that file, or null to read it. `path` then need not exist.
    pub bytes: *const c_void,
    pub byte_count: usize,
    pub seed: u64,
    /// The height to scale it to.
    pub height_m: f32,
    /// A mesh is turned about X, then Y, then Z.
    pub rotation_deg: [f32; 3],
    /// Takes a line for each thing that was ignored or guessed, unless it is null.
    pub warn: Option<unsafe extern "C" fn(user: *mut c_void, line: *const c_char)>,
    pub warn_user: *mut c_void,
}

/// What `handles` point at.
///
/// # Safety
/// There are `count` of them, each null or live.
pub(super) unsafe fn all_of<'a, T>(handles: *const *const T, count: usize, name: &str) -> Result<Vec<&'a T>> {
    // SAFETY: the caller vouches for all.
    unsafe { slice(handles, count, name)?.iter().map(|handle| given(handle.as_ref(), name)).collect() }
}

/// Grows or imports a plant. `age` runs from 0 to 1, and 0.8 is full grown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_load_plant(
    source: *const SylvaSource,
    age: f32,
    plant: Option<&mut *mut SylvaPlant>,
) -> SylvaStatus {
    // SAFETY: the caller vouches for the struct and all that it points at.
    hand_out(plant, || unsafe {
        let (it, age, mut notes) = (sized(source, "the source")?, Age::new(age)?, Vec::new());
        let mut source = TreeSource::new(text(it.path, "the path")?);
        source.height_m = (it.height_m != 0.0).then_some(it.height_m);
        source.rotation_deg = it.rotation_deg.into();
        let plant = match it.bytes.is_null() {
            true => source.load(it.seed, age, &mut notes),
            false => source.load_bytes(slice(it.bytes.cast(), it.byte_count, "bytes")?, it.seed, age, &mut notes),
        };
        for (warn, note) in notes.iter().filter_map(|note| Some((it.warn?, super::c_text(note)))) {
            warn(it.warn_user, note.as_ptr());
        }
        plant.map(SylvaPlant)
    })
}

/// The same trees after the life that a `SYLVA_FORM_` names.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_plant_in_form(
    plant: Option<&SylvaPlant>,
    form: u32,
    formed: Option<&mut *mut SylvaPlant>,
) -> SylvaStatus {
    hand_out(formed, || {
        let form = numbered(&FORMS, form, "form")?.ok_or_else(|| Error::Misuse("0 is not a form".into()))?;
        given(plant, "the plant")?.0.in_form(form).map(SylvaPlant)
    })
}

/// Frees a plant, or nothing if it is null. Its models stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_plant(plant: *mut SylvaPlant) {
    // SAFETY: the caller vouches for the handle.
    unsafe { take_back(plant) };
}

/// Gives each of `places` that has no form the one that its measures and its neighbours call for, with the radius and the
/// lean of its crown. Their `model` counts among `plants`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_resolve_forms(
    plants: *const *const SylvaPlant,
    plant_count: usize,
    places: *mut SylvaPlacement,
    count: usize,
) -> SylvaStatus {
    // SAFETY: the caller vouches for both arrays, and none is written to that is too short for a form.
    guard(|| unsafe {
        let plants = Vec::from_iter(all_of(plants, plant_count, "a plant")?.into_iter().map(|plant| &plant.0));
        let mut trees = placements(places, count)?;
        if count > 0 && sized(places, "")?.size < std::mem::offset_of!(SylvaPlacement, user_value) {
            return Err(Error::Misuse("the placements are of a release that has no forms".into()));
        }
        crate::resolve_forms(&plants, &mut trees)?;
        for (out, (_, tree)) in strided(places, count, "")?.map(<*const _>::cast_mut).zip(trees) {
            (*out).form = FORMS.iter().find(|entry| entry.1 == tree.form).map_or(0, |entry| entry.0);
            ((*out).yaw_deg, (*out).lean_deg, (*out).scale) = (tree.yaw_deg, tree.lean_deg.into(), tree.scale.into());
            let measures = [tree.height_m, tree.crown_radius_m, tree.crown_base_m, tree.diameter_m];
            [(*out).height_m, (*out).crown_radius_m, (*out).crown_base_m, (*out).diameter_m] =
                measures.map(Option::unwrap_or_default);
        }
        Ok(())
    })
}

/// Prepares a plant for a `season`, which runs from 0 to 1: 0.08 is spring, 0.4 summer, 0.72 autumn and 1 winter.
/// If there is a `predecessor` that it is to replace, the forms that that has are grown too.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_make_model(
    plant: Option<&SylvaPlant>,
    season: f32,
    predecessor: Option<&SylvaModel>,
    model: Option<&mut *mut SylvaModel>,
) -> SylvaStatus {
    hand_out(model, || {
        let (plant, season) = (&given(plant, "the plant")?.0, Season::new(season)?);
        let Some(SylvaModel(old)) = predecessor else { return Model::new(plant, season).map(SylvaModel) };
        let model = old.revised(plant, season)?;
        model.prepare_as(old).map(|()| SylvaModel(model))
    })
}

/// Grows the forms that `places` need, which their first tree would otherwise wait for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_prepare_model(
    model: Option<&SylvaModel>,
    places: *const SylvaPlacement,
    count: usize,
) -> SylvaStatus {
    guard(|| {
        // SAFETY: the caller vouches for that many placements.
        let trees: Vec<Placement> = unsafe { placements(places, count) }?.into_iter().map(|(_, tree)| tree).collect();
        trees.iter().try_for_each(Placement::validate)?;
        given(model, "the model")?.0.prepare(&trees)
    })
}

/// Bakes and keeps what drawing and picking need of its variants so far, about 30 MB for each.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_bake_model(model: Option<&SylvaModel>) -> SylvaStatus {
    guard(|| given(model, "the model").map(|model| model.0.bake()))
}

/// The height of a variant, and how far it reaches from its trunk. Past the last variant it is `SYLVA_INVALID`.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_model_extent(
    model: Option<&SylvaModel>,
    variant: u32,
    height_m: Option<&mut f32>,
    radius_m: Option<&mut f32>,
) -> SylvaStatus {
    guard(|| {
        let model = &given(model, "the model")?.0;
        let missing = || Error::invalid(format!("{} has {} variants", model.name(), model.variants()));
        (*given(height_m, "height_m")?, *given(radius_m, "radius_m")?) =
            model.extent_m(variant as usize).ok_or_else(missing)?;
        Ok(())
    })
}

/// Frees a handle, or nothing if it is null. A renderer keeps the models that it has been given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_free_model(model: *mut SylvaModel) {
    // SAFETY: the caller vouches for the handle.
    unsafe { take_back(model) };
}
