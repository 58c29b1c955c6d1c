//! The variants that a model grows for the forms and sizes of its trees, each when a tree first needs it.

use super::{Model, Plant, Variant};
use crate::error::Result;
use crate::forest::{Measurements, Neighbourhood, Placement};
use crate::lod::{BARK, Dress};
use crate::math::linear_color;
use crate::tree::{Form, Habit, Stature};
use glam::{DVec2, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

/// Each is baked by itself, so only the commonest form is grown from more than one of the open variants.
const STAND_VARIANTS: usize = 2;
/// Weather makes dead wood at most this much lighter.
const MOST_BLEACHING: f32 = 3.0;
/// A species may have softer wood than nature's, so that its stout limbs move. Its slender forms would flop, so they have
/// at least the modulus of green oak (Forest Products Laboratory, "Wood Handbook").
const GREEN_WOOD_GPA: f32 = 8.6;

/// A variant of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VariantKey {
    pub habit: Habit,
    /// The open variant that it is grown from.
    index: usize,
}

pub(super) struct Forms {
    plant: Plant,
    statures: Statures,
    leaf_cover: OnceLock<f32>,
    grown: RwLock<BTreeMap<VariantKey, Arc<Variant>>>,
}

/// What the neighbours and the forms of a plant's trees are judged by.
pub(crate) struct Statures {
    open: Vec<Stature>,
    takes_forms: bool,
}

impl Statures {
    pub fn of(plant: &Plant) -> Self {
        Self { open: plant.trees.iter().map(Stature::of).collect(), takes_forms: plant.takes_forms() }
    }

    #[cfg(feature = "files")]
    pub fn takes_forms(&self) -> bool {
        self.takes_forms
    }

    fn open(&self, tree: &Placement) -> &Stature {
        &self.open[tree.variant as usize % self.open.len()]
    }

    pub fn enter(&self, tree: &Placement, neighbours: &mut Neighbourhood) {
        tree.competitor(self.open(tree)).into_iter().for_each(|competitor| neighbours.add(competitor));
    }

    pub fn resolve(&self, tree: &mut Placement, neighbours: Option<&Neighbourhood>) {
        if self.takes_forms {
            tree.take_form(self.open(tree), neighbours);
        }
    }
}

/// Gives each tree that has no [`Placement::form`] the one that its measures and its neighbours call for, with the
/// radius and the lean of its crown. An edge tree is turned toward its open side. Each tree comes with the number of its
/// plant; imported ones stay as they are, and crowd the others. No device is needed, so any thread can do this.
///
/// # Errors
/// If a number in a placement is out of range, or there is no such plant.
pub fn resolve_forms(plants: &[&Plant], trees: &mut [(usize, Placement)]) -> Result<()> {
    let statures: Vec<Statures> = plants.iter().map(|plant| Statures::of(plant)).collect();
    let mut neighbours = Neighbourhood::default();
    for (plant, tree) in trees.iter() {
        let missing = || crate::Error::Misuse(format!("a tree is of plant {plant}, and there are {}", plants.len()));
        tree.validate()?;
        statures.get(*plant).ok_or_else(missing)?.enter(tree, &mut neighbours);
    }
    trees.par_iter_mut().with_min_len(256).for_each(|(plant, tree)| statures[*plant].resolve(tree, Some(&neighbours)));
    Ok(())
}

impl Forms {
    pub fn new(plant: &Plant) -> Self {
        let plant = Plant { baked: None, ..plant.clone() };
        Self { statures: Statures::of(&plant), plant, leaf_cover: OnceLock::new(), grown: RwLock::default() }
    }

    pub fn grown(&self) -> Vec<Arc<Variant>> {
        self.grown.read().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
    }

    /// `size` is how many times as tall as its open variant the tree is.
    fn habit(&self, tree: &Placement, form: Form, size: f32) -> Habit {
        let open = self.statures.open(tree);
        let mut habit = Habit::usual(form).sized(size);
        if let Some(radius_m) = tree.crown_radius_m {
            habit = habit.widened(open.width_of(form, radius_m * tree.spread() / size));
        }
        if let Some(base_m) = tree.crown_base_m.filter(|_| form != Form::Edge) {
            let usual = open.crown_ratio(habit.width(), self.plant.species.general.shade_tolerance);
            habit = habit.lengthened((1.0 - base_m / (open.height_m * size)).max(0.05) / usual);
        }
        habit
    }
}

impl Model {
    /// The variant that a tree is drawn as, and the tree with the height that it is to have.
    pub(crate) fn choose(&self, tree: &Placement) -> (VariantKey, Placement) {
        let index = tree.variant as usize % self.0.variants.len();
        let Some((forms, form)) = self.0.forms.as_ref().zip(tree.form) else {
            return (VariantKey { habit: Habit::OPEN, index }, *tree);
        };
        let open_height_m = self.0.variants[index].measures.height_m;
        let habit = forms.habit(tree, form, tree.size(open_height_m));
        (
            self.nearest(VariantKey { habit, index }),
            Placement { height_m: tree.height_m.or(Some(open_height_m)), ..*tree },
        )
    }

    /// The variant that this model has in the place of another model's.
    pub(crate) fn nearest(&self, key: VariantKey) -> VariantKey {
        let habit = if self.0.forms.is_some() { key.habit } else { Habit::OPEN };
        let most = match habit.form {
            _ if habit == Habit::OPEN => usize::MAX,
            Form::Stand if habit.size() == 1.0 => STAND_VARIANTS,
            _ => 1,
        };
        VariantKey { habit, index: key.index % most.min(self.0.variants.len()) }
    }

    fn grown_variant(&self, key: VariantKey) -> Option<Arc<Variant>> {
        match self.0.forms.as_ref().filter(|_| key.habit != Habit::OPEN) {
            Some(forms) => forms.grown.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned(),
            None => Some(self.0.variants[key.index].clone()),
        }
    }

    /// `key` is from [`Self::choose`] or [`Self::nearest`].
    pub(crate) fn variant(&self, key: VariantKey) -> Result<Arc<Variant>> {
        if let Some(variant) = self.grown_variant(key) {
            return Ok(variant);
        }
        let forms = self.0.forms.as_ref().expect("a model without forms has all its variants");
        let leaf_cover = *forms.leaf_cover.get_or_init(|| crate::texture::leaf_cover(&self.0.species));
        let tree = forms.plant.in_habit(key.index, key.habit, leaf_cover)?;
        Self::check_size(&tree, self.name())?;
        let mut species = self.0.species.clone();
        species.bark.modulus_gpa = species.bark.modulus_gpa.max(GREEN_WOOD_GPA);
        let dress = Dress { species: &species, materials: &self.0.materials(), season: self.0.season };
        let mut variant = Variant::new(&tree, dress, None);
        if key.habit.form == Form::Dead {
            let weathered = linear_color(self.0.species.bark.weathered().color);
            variant.wood_tint =
                (weathered / self.0.material_maps[BARK].mean.max(Vec3::splat(1e-3))).min(Vec3::splat(MOST_BLEACHING));
        }
        let variant = Arc::new(variant);
        // If another thread was quicker, its result is the same.
        Ok(forms.grown.write().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert(variant).clone())
    }

    /// Those that are missing are grown on all cores.
    pub(crate) fn variants_for(&self, keys: &[VariantKey]) -> Result<Vec<Arc<Variant>>> {
        // The thread of a frame must not queue behind what is loading for variants that are there.
        let grown: Option<Vec<_>> = keys.iter().map(|key| self.grown_variant(*key)).collect();
        grown.map_or_else(|| keys.par_iter().with_max_len(1).map(|key| self.variant(*key)).collect(), Ok)
    }

    /// Grows the forms that `trees` will be drawn as, on all cores. Otherwise each is grown when its first tree is
    /// added; call this on a loading thread to keep that pause from the thread that draws.
    ///
    /// # Errors
    /// If a form would pass the limits of [`Species::grow`](crate::Species::grow) or of [`Self::new`].
    pub fn prepare<'a>(&self, trees: impl IntoIterator<Item = &'a Placement>) -> Result<()> {
        let mut keys = BTreeSet::new();
        for tree in trees {
            keys.insert(self.choose(tree).0);
        }
        self.variants_for(&Vec::from_iter(keys)).map(drop)
    }

    /// Grows the forms that `other` has grown, so that this model can take its place without a pause.
    ///
    /// # Errors
    /// As [`Self::prepare`].
    pub fn prepare_as(&self, other: &Self) -> Result<()> {
        let mut keys = BTreeSet::new();
        if let Some(forms) = &other.0.forms {
            keys.extend(
                forms.grown.read().unwrap_or_else(PoisonError::into_inner).keys().map(|key| self.nearest(*key)),
            );
        }
        self.variants_for(&Vec::from_iter(keys)).map(drop)
    }

    /// The measures of a tree as it is drawn.
    ///
    /// # Errors
    /// As [`Self::prepare`], and if a number in `tree` is out of range.
    pub fn measure(&self, tree: &Placement) -> Result<Measurements> {
        tree.validate()?;
        let (key, tree) = self.choose(tree);
        let variant = self.variant(key)?;
        let own = &variant.measures;
        let stretch = tree.stretch(own);
        let spread = stretch.scale.xz();
        let height_m = own.height_m * stretch.scale.y;
        let crown_base_m =
            if stretch.crown_base > 0.0 { stretch.crown_base * height_m } else { own.crown_base_m * stretch.scale.y };
        let upward = (height_m - crown_base_m) / (own.height_m - own.crown_base_m);
        let (middle_m, ground_m2) = variant.footprint;
        let leaning_m = tree.lean_deg.map(f32::to_radians) * height_m.midpoint(crown_base_m);
        let place = DVec2::new(tree.x, tree.z);
        Ok(Measurements {
            place,
            height_m,
            diameter_m: own.breast_radius_m * spread.element_sum() * stretch.girth,
            crown_base_m,
            crown_middle: place
                + (Vec2::from_angle(-tree.yaw_deg.to_radians()).rotate(middle_m * spread) + leaning_m).as_dvec2(),
            crown_area_m2: ground_m2 * spread.element_product(),
            // A card lies at any angle, so it is stretched by the mean of the three planes.
            leaf_area_m2: variant.leaf_area_m2 * (spread.element_product() + spread.element_sum() * upward) / 3.0,
        })
    }
}
