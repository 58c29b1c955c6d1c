//! The light field, and the exposure that follows from it. `benches/light.rs` holds both against a path tracer.

use crate::support::*;
use sylva::glam::{DVec2, Vec3};
use sylva::host::Shot;
use sylva::*;

const ALBEDO: f32 = 0.1;
const GAP: DVec2 = DVec2::new(-35.0, 0.0);

/// Linear light from a white sky, with a sun of this strength in the south.
fn plain_light(rig: &mut Rig, sun: f32, elevation_deg: f32) {
    let light = &mut rig.frame.lighting;
    *light = Lighting::daylight(180.0, elevation_deg).with_uniform_sky(Vec3::ONE);
    (light.sun_light, light.ground_color) = (Vec3::splat(sun), Some(Vec3::splat(ALBEDO)));
    (rig.shot, rig.shot.float) = (Shot::new(32, 32), true);
    rig.set("tone_curve=off haze=off clouds=off");
}

/// Beeches in rows 5 m apart on 140 m by 140 m, with a lane along Z through the origin and a gap of 30 m.
fn rows() -> impl Iterator<Item = Placement> {
    let places = (0..28 * 28).map(|at| DVec2::new(f64::from(at % 28), f64::from(at / 28)) * 5.0 - 67.5);
    places.filter(|place| place.distance(GAP) > 19.0).map(|place| {
        let mut tree = Placement::at(place.x, place.y);
        tree.form = Some(Form::Stand);
        tree
    })
}

fn wood() -> (Rig, SpeciesId, Vec<TreeId>) {
    let mut rig = Rig::with(&options());
    let (species, trees) = rig.add(&model(&plant("beech")), rows());
    plain_light(&mut rig, 0.0, 45.0);
    (rig, species, trees)
}

fn middle_pixel(rig: &mut Rig) -> f32 {
    rig.color().pixels[16 * 32 + 16].y
}

/// The light on the ground at a place, from this far over sea level.
fn on_ground(rig: &mut Rig, place: DVec2, eye_m: f64) -> f32 {
    rig.camera = look([place.x, eye_m, place.y], [place.x, eye_m - 1.0, place.y], 5.0);
    middle_pixel(rig) / ALBEDO
}

#[test]
fn a_wood_shades_its_floor_a_gap_glows_and_both_follow_seasons_and_edits() {
    let (mut rig, species, trees) = wood();
    let [open, gap, inside] = [DVec2::X * 600.0, GAP, DVec2::ZERO].map(|place| on_ground(&mut rig, place, 1.0));
    near(open, 1.0, 0.01);
    assert!(inside < 0.15 && gap > 2.5 * inside && gap < 0.6, "{inside} {gap}");
    let floor = rig.color().pixels[0];
    assert!(floor.y > 1.03 * floor.z, "what the leaves pass on is green: {floor}");
    near(on_ground(rig.set("sky_shade=off"), DVec2::ZERO, 1.0), 1.0, 0.01);

    rig.set("sky_shade=on")
        .host
        .renderer()
        .replace_species(species, &Model::new(&plant("beech"), Season::WINTER).unwrap())
        .unwrap();
    let bare = on_ground(&mut rig, DVec2::ZERO, 1.0);
    assert!(bare > 2.0 * inside && bare < 0.9, "{bare} against {inside}");
    for (tree, _) in trees.into_iter().zip(rows()).filter(|(_, place)| place.x.hypot(place.z) < 25.0) {
        rig.host.renderer().remove_tree(tree).unwrap();
    }
    let felled = on_ground(&mut rig, DVec2::ZERO, 1.0);
    assert!(felled > bare + 0.15, "{felled} against {bare}");
}

#[test]
fn a_trunk_stays_in_the_shade_in_every_tier_and_past_the_cascades() {
    let (mut rig, ..) = wood();
    plain_light(&mut rig, 3.0, 30.0);
    let places = [0.0, 600.0];
    rig.add(&grown(&pole(0.6)), places.map(|x| Placement::at(x, 0.0)));
    let mut shares = Vec::new();
    for (distance_m, settings) in [
        (12.0, "error_px=1"),
        (100.0, "error_px=1"),
        (100.0, "error_px=16"),
        (900.0, "error_px=1"),
        (900.0, "error_px=16"),
    ] {
        let [shaded, open] = places.map(|x| {
            rig.camera = look([x, 2.0, distance_m], [x, 2.0, 0.0], (4.0 / distance_m).to_degrees() as f32);
            middle_pixel(rig.set("shadows=on").set(settings))
        });
        shares.push(shaded / open);
    }
    assert!(shares.iter().all(|share| *share < 0.1 && (0.5..2.0).contains(&(share / shares[0]))), "{shares:?}");
}

#[test]
fn hills_hide_sun_and_sky_from_a_valley() {
    // A floor of 200 m runs east to west, between slopes that rise by 200 m in 200 m.
    let height_m = |at: i32| (((at / 81 - 40).abs() - 2) * 50).clamp(0, 200) as f32;
    let valley =
        Terrain::from_heights((0..81 * 81).map(height_m).collect(), 81, DVec2::splat(-2000.0), DVec2::splat(50.0));
    let mut rig = Rig::with(&options());
    rig.host.renderer().set_terrain(&valley.unwrap()).unwrap();
    plain_light(rig.set("shadows=on"), 0.0, 45.0);
    // The floor of a long trench sees the cosine of its horizon.
    let sky = on_ground(&mut rig, DVec2::ZERO, 900.0);
    near(sky, (200f32 / 300.0).atan().cos(), 0.1);
    for (elevation_deg, sun) in [(25.0, 0.0), (45.0, 0.707)] {
        plain_light(&mut rig, 1.0, elevation_deg);
        near(on_ground(&mut rig, DVec2::ZERO, 900.0), sky + sun, 0.03);
    }
}

#[test]
fn a_shadow_softens_with_the_distance_from_its_caster() {
    let mut rig = Rig::of(&grown(&pole(0.5)));
    plain_light(rig.set("shadows=on shadow_size=1024"), 30.0, 12.0);
    rig.shot.width = 256;
    let mut penumbra_px = |north_m: f64| {
        rig.camera = look([0.5, 1.0, -north_m], [0.5, 0.0, -north_m], 50.0);
        let row: Vec<f32> = rig.color().pixels[..256].iter().map(|pixel| pixel.y / ALBEDO).collect();
        assert!(row[0] < 1.5 && row[255] > 6.5, "{row:?}");
        row.into_iter().filter(|light| (2.0..6.0).contains(light)).count()
    };
    let [close, far] = [3.0, 40.0].map(&mut penumbra_px);
    assert!(far > 2 * close, "{close} {far}");
}

#[test]
fn the_eye_adapts_smoothly_on_entering_a_wood_and_a_frame_needs_none_before_it() {
    let (mut rig, ..) = wood();
    plain_light(&mut rig, 3.0, 45.0);
    let mut gain = |z: f64| {
        // The sky at the end of the lane has a radiance of 1.
        rig.camera = look([0.0, 1.7, z], [0.0, 1.9, z - 100.0], 0.1);
        middle_pixel(rig.set("shadows=on adapt=on"))
    };
    let gains: Vec<f32> = (0..50).map(|step| gain(130.0 - 2.5 * f64::from(step))).collect();
    near(gains[0], 1.0, 0.03);
    assert!(gains[49] > 3.0 && gains.windows(2).all(|pair| (0.9..1.35).contains(&(pair[1] / pair[0]))), "{gains:?}");
    near(middle_pixel(rig.set("adapt=off")), 1.0, 0.01);

    let (mut fresh, ..) = wood();
    plain_light(&mut fresh, 3.0, 45.0);
    let [walked, alone] = [&mut rig, &mut fresh].map(|rig| {
        rig.camera = look([20.0, 1.7, -20.0], [0.0, 5.0, 0.0], 90.0);
        rig.set("shadows=on adapt=on").color()
    });
    assert!(walked == alone);
}

#[test]
fn an_eye_over_the_crowns_is_in_the_open_whatever_stands_far_off() {
    let (mut rig, species, _) = wood();
    let mut giant = Placement::at(1000.0, 0.0);
    giant.scale = Vec3::splat(5.0);
    rig.host.renderer().add_tree(species, &giant).unwrap();
    rig.camera = look([0.0, 40.0, 0.0], [0.0, 50.0, -10.0], 5.0);
    near(middle_pixel(rig.set("adapt=on")), 1.0, 0.03);
}

#[test]
fn the_gbuffer_holds_the_share_of_the_sky() {
    let (mut rig, ..) = wood();
    for place in [DVec2::X * 600.0, GAP] {
        let lit = on_ground(&mut rig, place, 1.0);
        near(rig.draw(Pass::GBuffer).pixels[16 * 32 + 16].w, lit, 0.05);
    }
}
