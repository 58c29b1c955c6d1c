//! Rays and boxes, against pictures and against brute force.

use crate::support::*;
use sylva::glam::{DVec3, Vec2, Vec3};
use sylva::host::Shot;
use sylva::*;

#[test]
fn a_ray_meets_what_the_picture_shows_on_hills_and_among_stretched_trees() {
    let mut rig = Rig::with(&options());
    let terrain = Terrain::hills(3);
    rig.host.renderer().set_terrain(&terrain).unwrap();
    let place = |at: u32| {
        let mut tree = Placement::at(f64::from(at % 3) * 5.0 - 5.0, f64::from(at / 3) * -6.0);
        (tree.scale, tree.yaw_deg, tree.lean_deg) = (Vec3::new(0.6, 0.8, 1.1), 50.0 * at as f32, Vec2::new(9.0, -4.0));
        (tree.crown_base_m, tree.follow_slope, tree.user_value) = (Some(1.0 + at as f32), at.is_multiple_of(2), 1 + at);
        tree
    };
    let mut bare = species("maple");
    (bare.leaves.count, bare.weber_penn.levels, bare.weber_penn.ratio) = (0, 2, 0.04);
    rig.add(&grown(&bare), (0..6).map(place));
    (rig.shot, rig.camera) = (Shot::new(128, 128), look([1.0, 7.0, 14.0], [0.0, 3.0, 0.0], 50.0));
    let [distances, values] = [Pass::Distance, Pass::UserValue].map(|pass| rig.set("lod=off error_px=0.1").draw(pass));
    let ahead = rig.camera.orientation * Vec3::NEG_Z;
    let (mut tried, mut agreeing) = ([0, 0], [0, 0]);
    for (at, place) in
        places(&distances, |_| true).into_iter().enumerate().filter(|(at, _)| distances.pixels[*at].x > 0.0)
    {
        let (origin, direction) = rig.camera.ray(place);
        let (value, distance_m) = (values.pixels[at].x as u32, distances.pixels[at].x / direction.dot(ahead));
        let hit = rig.host.renderer().cast(&Ray::new(origin, direction));
        let agrees =
            |hit: Hit| hit.user_value == value && (hit.distance_m - distance_m).abs() < 0.1 + 0.01 * distance_m;
        tried[usize::from(value > 0)] += 1;
        agreeing[usize::from(value > 0)] += usize::from(hit.is_some_and(agrees));
    }
    // A capsule is not quite a tube.
    assert!(
        tried.iter().zip(agreeing).all(|(tried, agreeing)| *tried > 1000 && agreeing * 100 > tried * 85),
        "{agreeing:?} of {tried:?}"
    );

    let renderer = rig.host.renderer();
    let from_below = Ray::new(DVec3::new(0.0, -30.0, 0.0), Vec3::Y);
    assert_eq!(renderer.cast(&from_below).map(|hit| (hit.tree, hit.distance_m)), Some((None, 0.0)));
    assert!(renderer.pick(from_below.origin, Vec3::Y).is_some());
    let mut short = Ray::new(DVec3::new(300.0, 200.0, 0.0), Vec3::NEG_Y);
    near(renderer.cast(&short).unwrap().distance_m, 200.0 - terrain.height_m(300.0, 0.0), 1e-5);
    short.reach_m = 50.0;
    let lost =
        [short, Ray::new(DVec3::NAN, Vec3::X), Ray::new(DVec3::Y, Vec3::ZERO), Ray::new(DVec3::Y * 500.0, Vec3::X)];
    assert!(lost.iter().all(|ray| renderer.cast(ray).is_none()));
}

#[test]
fn a_box_holds_the_trunks_that_brute_force_finds() {
    let mut rig = Rig::with(&options());
    let far = 5_400_000.0;
    let (_, trees) = rig.add(
        &grown(&pole(0.3)),
        (0..2500).map(|at| Placement::at(f64::from(at % 50) * 7.0, far + f64::from(at / 50) * 7.0)),
    );
    let (low, high) = (DVec3::new(112.2, 1.0, far + 100.0), DVec3::new(146.5, 2.0, far + 140.0));
    let renderer = rig.host.renderer();
    let mut found: Vec<u32> = renderer.trunks_within([high, low]).iter().map(|trunk| trunk.tree.index()).collect();
    found.sort();
    found.dedup();
    let is_inside = |tree: &&TreeId| {
        let foot = renderer.trunk_capsules(**tree).unwrap()[0].start.with_y(1.5);
        foot.clamp(low, high).distance(foot) < 0.3
    };
    assert!(
        found.len() == 30 && found == Vec::from_iter(trees.iter().filter(is_inside).map(|tree| tree.index())),
        "{found:?}"
    );
}
