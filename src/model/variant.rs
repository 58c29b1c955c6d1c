//! One tree with all that drawing it needs.

use super::solid::Solid;
use crate::forest::Measures;
use crate::layout::SHEETS;
use crate::lod::{self, Crown, Cutoffs, Dress, Geometry, Impostor, Levels, LimbSheet, Patch, Sheet, TwigSteps};
use crate::math::Hermite;
use crate::threads;
use crate::tree::{Figures, Season, Tree};
use crate::wind::Rig;
use glam::{Vec2, Vec3, Vec3Swizzles};
use std::sync::{Arc, OnceLock};

/// A crown's outline from above is found on a grid of this many cells a side.
const FOOTPRINT_CELLS: usize = 16;

pub(crate) struct Variant {
    pub geometry: Geometry,
    pub twig_steps: TwigSteps,
    /// For each part, the radius of its largest limb.
    pub largest_limbs_m: Vec<f32>,
    pub rig: Rig,
    pub measures: Measures,
    #[cfg_attr(not(feature = "files"), allow(dead_code, reason = "only baking to a file asks"))]
    pub figures: Figures,
    pub trunks: Vec<Hermite>,
    pub crown: Crown,
    /// The optical depth of its crown in summer, times its outline.
    pub summer_shade_m2: f32,
    /// Of one side, in this season.
    pub leaf_area_m2: f32,
    /// The middle and the area of the ground under its crown.
    pub footprint: (Vec2, f32),
    /// A factor on the colour of its bark.
    pub wood_tint: Vec3,
    /// For each [`Sheet`], once that is kept.
    pub impostors: [OnceLock<Arc<Impostor>>; SHEETS],
    pub cutoffs: [OnceLock<Cutoffs>; SHEETS],
    pub solid: OnceLock<Solid>,
    /// For each part.
    pub limb_sheets: Vec<OnceLock<Arc<[LimbSheet]>>>,
}

fn footprint(tree: &Tree, patches: &[Patch], radius_m: f32) -> (Vec2, f32) {
    let cell_m = 2.0 * radius_m / FOOTPRINT_CELLS as f32;
    let in_leaf = patches.iter().filter(|patch| patch.leaf).map(|patch| patch.position);
    let mut covered = [[false; FOOTPRINT_CELLS]; FOOTPRINT_CELLS];
    for place in in_leaf.chain(tree.leaves.iter().map(|leaf| leaf.position)) {
        let cell = ((place.xz() + radius_m) / cell_m).as_usizevec2().min([FOOTPRINT_CELLS - 1; 2].into());
        covered[cell.y][cell.x] = true;
    }
    let cells = (0..FOOTPRINT_CELLS).flat_map(|y| (0..FOOTPRINT_CELLS).map(move |x| (x, y)));
    let middles =
        cells.filter(|&(x, y)| covered[y][x]).map(|(x, y)| (Vec2::new(x as f32, y as f32) + 0.5) * cell_m - radius_m);
    let count = middles.clone().count() as f32;
    (middles.sum::<Vec2>() / count.max(1.0), count * cell_m * cell_m)
}

fn largest_limb_m(levels: &Levels) -> f32 {
    match levels {
        Levels::Foliage(foliage) => foliage.clusters.iter().map(|limb| limb.radius_m).fold(0.0, f32::max),
        Levels::Solid(_) => 0.0,
    }
}

impl Variant {
    /// `kept` is its geometry, if a file has that.
    pub fn new(grown: &Tree, dress: Dress, kept: Option<Geometry>) -> Self {
        let tree = &*lod::with_roots_and_collars(grown, dress.species);
        let patches = lod::patches(tree, dress);
        let geometry = kept.unwrap_or_else(|| Geometry::new(tree, dress, &patches));
        let leaves = patches.iter().filter(|patch| patch.leaf);
        let leaves: Vec<_> = leaves.map(|patch| (patch.span, patch.t, patch.position, patch.area_m2)).collect();
        let modulus_pa = dress.species.bark.modulus_gpa * 1e9;
        let leaf_area_m2: f32 = leaves.iter().map(|leaf| leaf.3).sum();
        let measures = Measures {
            height_m: geometry.height_m(),
            radius_m: geometry.radius_m,
            crown_radius_m: grown.crown_radius_m(),
            depth_m: -geometry.bounds.min.y,
            size_m: geometry.size_m(),
            breast_radius_m: grown.breast_radius_m(),
            foot_radius_m: grown.spans[0].curve.p0.w,
            crown_base_m: geometry.crown_base_m,
        };
        let crown_of = |patches: &[Patch]| Crown::new(&lod::blockers(tree, patches));
        let crown = crown_of(&patches);
        let in_summer = Dress { season: Season::SUMMER, ..dress };
        let summer = if dress.season == in_summer.season { crown } else { crown_of(&lod::patches(tree, in_summer)) };
        Self {
            rig: Rig::new(tree, &leaves, modulus_pa, &geometry.tubes.slots, &geometry.tubes.poses),
            measures,
            twig_steps: TwigSteps::new(&geometry.tubes),
            largest_limbs_m: geometry.parts.iter().map(|part| largest_limb_m(&part.levels)).collect(),
            figures: grown.figures.clone(),
            trunks: grown.spans.iter().filter(|span| span.level == 0).map(|span| span.curve).collect(),
            crown,
            summer_shade_m2: summer.thickness * summer.outline_m2(),
            leaf_area_m2,
            footprint: footprint(tree, &patches, geometry.radius_m),
            limb_sheets: geometry.parts.iter().map(|_| OnceLock::new()).collect(),
            geometry,
            wood_tint: Vec3::ONE,
            impostors: Default::default(),
            cutoffs: Default::default(),
            solid: OnceLock::new(),
        }
    }

    /// Those of the `views` on its `sheet`, which show `leaves` or not.
    pub fn cutoffs(&self, sheet: Sheet, views: &Impostor, leaves: bool) -> Cutoffs {
        let are_kept = leaves && self.impostors[sheet as usize].get().is_some();
        let find = || Cutoffs::new(views);
        if are_kept { *threads::once(&self.cutoffs[sheet as usize], find) } else { find() }
    }

    /// It is made on the first call.
    pub fn solid(&self) -> &Solid {
        threads::once(&self.solid, || Solid::new(&self.geometry))
    }
}
