//! Asking about the scene.

use super::types::{self, SylvaCamera, SylvaCapsule, SylvaDoubles3, SylvaFloats3, sized};
use super::{Sylva, SylvaStatus, fill, given, with};
use crate::{Ray, TreeId, Trunk};
use glam::{DVec3, Vec3};

/// What `sylva_cast` follows.
#[repr(C)]
pub struct SylvaRay {
    pub size: usize,
    pub origin: [f64; 3],
    pub direction: [f32; 3],
    /// Where it ends; 0 is never.
    pub reach_m: f32,
    /// It goes through the ground.
    pub ignores_terrain: bool,
}

/// What a ray has met.
#[repr(C)]
pub struct SylvaHit {
    /// It is set if `is_tree`.
    pub tree: u64,
    pub user_value: u32,
    /// Negative if it has met nothing.
    pub distance_m: f32,
    pub is_tree: bool,
}

/// A piece of one tree's trunk.
#[repr(C)]
pub struct SylvaTrunk {
    pub capsule: SylvaCapsule,
    pub tree: u64,
    pub user_value: u32,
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
        // SAFETY: the caller vouches for the room.
        unsafe { fill(capsules, count, all.into_iter().map(Into::into)) }
    })
}

/// Finds the first tree or ground that a ray meets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_cast(
    sylva: Option<&mut Sylva>,
    ray: *const SylvaRay,
    hit: Option<&mut SylvaHit>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the struct.
        let it = unsafe { sized(ray, "the ray") }?;
        let reach_m = if it.reach_m == 0.0 { f32::INFINITY } else { it.reach_m };
        let ray =
            Ray { reach_m, stops_at_terrain: !it.ignores_terrain, ..Ray::new(it.origin.into(), it.direction.into()) };
        let met = sylva.renderer.cast(&ray);
        let tree = met.and_then(|met| met.tree);
        *given(hit, "hit")? = SylvaHit {
            tree: tree.map_or(0, TreeId::to_bits),
            user_value: met.map_or(0, |met| met.user_value),
            distance_m: met.map_or(-1.0, |met| met.distance_m),
            is_tree: tree.is_some(),
        };
        Ok(())
    })
}

/// Writes at most `*count` of the trunks' capsules that reach into a box, and sets `*count` to how many do. `trunks` may
/// be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_trunks_within(
    sylva: Option<&mut Sylva>,
    low: SylvaDoubles3,
    high: SylvaDoubles3,
    trunks: *mut SylvaTrunk,
    count: Option<&mut usize>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let all = sylva.renderer.trunks_within([(*given(low, "low")?).into(), (*given(high, "high")?).into()]);
        let for_c =
            |it: Trunk| SylvaTrunk { capsule: it.capsule.into(), tree: it.tree.to_bits(), user_value: it.user_value };
        // SAFETY: the caller vouches for the room.
        unsafe { fill(trunks, count, all.into_iter().map(for_c)) }
    })
}

/// The height of the ground, which is not a number where it has no tile.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_ground_height(
    sylva: Option<&mut Sylva>,
    x: f64,
    z: f64,
    height_m: Option<&mut f32>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        given(height_m, "height_m").map(|out| *out = sylva.renderer.ground_height_m(x, z).unwrap_or(f32::NAN))
    })
}

/// How many trees reach into a camera's view.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_trees_in_view(
    sylva: Option<&mut Sylva>,
    camera: *const SylvaCamera,
    count: Option<&mut u64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the struct.
        *given(count, "count")? = sylva.renderer.trees_in_view(&unsafe { types::camera(camera) }?);
        Ok(())
    })
}
