//! Weber and Penn's leaf bend.

use crate::math::lanes::{LANES, Turns, Vectors, atan2, gather, scatter};
use crate::tree::Leaf;
use glam::{Quat, Vec3};

/// Turns each leaf by the share `bend` of the way to facing outward and upward.
pub(super) fn toward_light(leaves: &mut [Leaf], bend: f32) {
    for some in leaves.chunks_mut(LANES).take_while(|_| bend != 0.0) {
        let leaf = |lane: usize| &some[lane.min(some.len() - 1)];
        let frame = Turns::normalized(gather(std::array::from_fn(|lane| leaf(lane).frame.into())));
        let [x, _, z, _] = gather(std::array::from_fn(|lane| leaf(lane).position.extend(0.0)));
        let normal = frame.turned(Vectors::splat(Vec3::Y));
        let outward_rad = atan2(-z, x) - atan2(-normal.z, normal.x);
        let from_up_rad = atan2((normal.x * normal.x + normal.z * normal.z).sqrt(), normal.y);
        let bent =
            Turns::about(Vec3::Y, outward_rad * bend).after(frame).after(Turns::about(Vec3::X, from_up_rad * bend));
        some.iter_mut().zip(scatter(bent.parts())).for_each(|(leaf, frame)| leaf.frame = Quat::from_vec4(frame));
    }
}
