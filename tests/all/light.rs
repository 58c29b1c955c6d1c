//! Each technique against the same picture without it.

use crate::support::*;
use sylva::glam::{Vec2, Vec3};
use sylva::host::Picture;
use sylva::*;

fn shadow([on, off]: &[Picture; 2]) -> Vec<Vec2> {
    places(on, |at| brightness(on.pixels[at]) < 0.7 * brightness(off.pixels[at]))
}

fn trunk(options: &sylva::host::Options) -> Rig {
    let (mut rig, mut species) = (Rig::with(options), pole(0.3));
    species.bark.relief_m = 0.04;
    rig.add(&grown(&species), [Placement::at(0.0, 0.0)]);
    rig.sun(100.0, 10.0).camera = look([0.0, 2.0, 1.6], [0.0, 2.0, 0.0], 40.0);
    rig
}

/// How far the left edge of the mask moves from row to row.
fn roughness(mask: &Picture) -> usize {
    let edges: Vec<usize> =
        mask.pixels.chunks(320).map(|row| row.iter().position(|pixel| pixel.x > 0.5).unwrap()).collect();
    edges.windows(2).map(|pair| pair[0].abs_diff(pair[1])).sum()
}

fn tree_mean(rig: &mut Rig, key: &str) -> [Vec3; 2] {
    let mask = rig.mask();
    rig.both(key).map(|picture| mean(&picture, &mask).truncate())
}

#[test]
fn fins_roughen_the_outline_and_fade_with_distance() {
    let mut rig = trunk(&options());
    let [rough, smooth] = ["on", "off"].map(|value| roughness(&rig.set(&format!("fins={value}")).mask()));
    assert!(rough > 20 + 5 * smooth, "{rough} against {smooth}");
    rig.camera = look([0.0, 2.0, 15.0], [0.0, 2.0, 0.0], 40.0);
    assert!(rig.set("fins=on").mask() == rig.set("fins=off").mask());
}

#[test]
fn without_geometry_shaders_there_is_relief_and_one_notice() {
    let mut without = options();
    without.without.geometry_shader = true;
    let mut rig = trunk(&without);
    assert!(roughness(&rig.set("fins=on").mask()) < 4 && rig.stats().fin_draws == 0);
    let [on, off] = rig.both("relief");
    assert!(differing(&on, &off, 20) > 0.05);
    let errors = Folder::new()
        .json(
            "render dead --without geometry-shader --frames 0..2 --size 32x32 --set shadows=off --validate -o f%d.png",
        )
        .1;
    assert_eq!(errors.matches("geometry shaders").count(), 1);
}

#[test]
fn relief_shadows_itself_and_normal_maps_shade() {
    let mut rig = trunk(&options());
    let [on, off] = rig.both("normal_maps");
    assert!(differing(&on, &off, 12) > 0.05);
    rig.sun(180.0, 80.0);
    let [on, off] = tree_mean(&mut rig, "relief");
    assert!(on != off && differing(&rig.set("relief=on").color(), &rig.set("relief=off").color(), 12) > 0.05);
}

#[test]
fn a_users_bark_without_a_height_map_gets_fins_too() {
    let (mut species, stripes) = (
        pole(0.3),
        (0..64 * 64).flat_map(|at| [[30, 30, 30, 255], [200, 200, 200, 255]][at / 256 % 2]).collect::<Vec<u8>>(),
    );
    species.textures.bark = Some(Image::from_rgba(64, 64, &stripes).unwrap().into());
    let mut rig = Rig::of(&grown(&species));
    rig.camera = look([0.0, 2.0, 1.6], [0.0, 2.0, 0.0], 40.0);
    assert!(roughness(&rig.set("fins=on").mask()) > 50);
}

#[test]
fn shadows_fall_away_from_the_sun_mapped_or_planar() {
    let mut rig = Rig::of(&grown(&pole(0.4)));
    // From above with north at the top, 24 m wide; the shadow of 10 m runs east.
    rig.sun(270.0, 45.0).camera = look([0.0, 24.0, 0.0], [0.0, 0.0, 0.0], 53.13);
    for kind in ["on", "planar"] {
        let shade = shadow(&[rig.set(&format!("shadows={kind}")).color(), rig.set("shadows=off").color()]);
        assert!(middle(&shade).abs_diff_eq(Vec2::new(0.5 + 5.2 / 24.0, 0.5), 0.025), "{kind}: {}", middle(&shade));
        near(shade.len() as f32 * (24.0f32 / 320.0).powi(2), 8.0, 0.3);
    }
}

#[test]
fn roots_cast_no_shadow_toward_a_low_sun() {
    let mut rig = Rig::of(&model(&plant("oak")));
    // The foot is past the first cascade, so its caster is a sprite. The picture is 10 m wide, with the sun on the left.
    rig.sun(270.0, 13.0).camera = look([0.0, 6.0, 57.0], [0.0, 0.0, 0.0], 10.0);
    let (mask, [on, off]) = (rig.mask(), rig.both("shadows"));
    let is_shaded = |at: usize| brightness(on.pixels[at]) < 0.7 * brightness(off.pixels[at]);
    let shade = places(&on, |at| mask.pixels[at].x == 0.0 && is_shaded(at));
    assert!(shade.len() > 100 && shade.iter().all(|place| place.x > 0.33), "{} at {}", shade.len(), middle(&shade));
}

#[test]
fn a_tree_behind_the_camera_shades_the_view() {
    let mut rig = Rig::of(&model(&plant("spruce")));
    rig.sun(180.0, 8.0).camera = look([0.0, 3.0, -60.0], [0.0, 0.0, -70.0], 50.0);
    assert!(shadow(&rig.both("shadows")).len() > 5000 && area(&rig.mask()) == 0.0);
}

#[test]
fn shadow_edges_stay_on_the_ground_as_the_camera_moves() {
    let mut rig = Rig::of(&grown(&pole(0.4)));
    rig.set("shadows=on shadow_size=128").sun(240.0, 40.0);
    // Seven pixels of an orthographic view, which is no whole number of texels.
    let [first, second] = [0.0, 0.35].map(|x| {
        rig.camera = Camera::look_at(
            [4.0 + x, 12.0, -2.0].into(),
            [4.0 + x, 0.0, -2.0].into(),
            Camera::orthographic(16.0, 1.0, 30.0),
        );
        rig.color()
    });
    let moved = (0..320 * 320)
        .filter(|at| at % 320 < 313 && !first.pixels[at + 7].abs_diff_eq(second.pixels[*at], 0.01))
        .count();
    assert!(moved < 30 && shadow(&rig.both("shadows")).len() > 1500, "{moved}");
}

#[test]
fn far_cascades_rest_only_when_temporal() {
    let mut rig = Rig::of(&grown(&pole(0.4)));
    let draws = |rig: &mut Rig| {
        (0..4).map(|_| (rig.color(), rig.stats().draw_calls).1).collect::<std::collections::HashSet<_>>().len()
    };
    // The first frame draws the light field too.
    rig.set("shadows=on").color();
    assert!(draws(&mut rig) == 1 && draws(rig.set("temporal=on")) > 1);
}

#[test]
fn past_the_cascades_the_forest_still_darkens_its_ground() {
    let mut rig = Rig::of(&model(&plant("oak")));
    rig.sun(270.0, 40.0).camera = look([8.0, 500.0, 0.0], [8.0, 0.0, 0.0], 8.0);
    let shade = shadow(&rig.both("shadows"));
    assert!(shade.len() > 1000 && middle(&shade).x > 0.5);
}

#[test]
fn leaves_keep_their_shape_with_one_sample_and_in_shadows() {
    let mut card = species("maple");
    (card.weber_penn.levels, card.levels[1].branches, card.leaves.count, card.leaves.length_m, card.weber_penn.ratio) =
        (2, 2, 1, 5.0, 0.001);
    let mut square = card.clone();
    (square.leaves.shape, square.leaves.spray) = (sylva::species::LeafShape::Square, 1);
    let [cut, whole] = [card, square].map(|species| {
        let mut rig = Rig::of(&grown(&species));
        rig.sun(200.0, 50.0).camera = look([0.0, 30.0, -5.0], [0.0, 0.0, -5.1], 70.0);
        (area(&rig.mask()), shadow(&rig.both("shadows")).len() as f32)
    });
    assert!(cut.0 > 0.0 && cut.0 < 0.7 * whole.0 && cut.1 > 0.0 && cut.1 < 0.7 * whole.1, "{cut:?} {whole:?}");
}

#[test]
fn leaves_glow_warm_against_the_sun_and_crowns_darken_inside() {
    let mut rig = Rig::of(&model(&plant("birch")));
    let [on, off] = tree_mean(rig.sun(0.0, 12.0), "leaf_glow");
    assert!(on.y > 1.15 * off.y && on.x / on.z > 1.15 * off.x / off.z, "{on} {off}");
    let [on, off] = tree_mean(&mut rig, "crown_shade");
    assert!(on.y < 0.85 * off.y);
}

#[test]
fn highlights_shine_near_and_are_calm_far_off() {
    let mut rig = Rig::of(&model(&plant("beech")));
    rig.sun(180.0, 30.0).camera = look([0.0, 16.0, 9.0], [0.0, 14.0, 0.0], 30.0);
    let [on, off] = tree_mean(&mut rig, "highlights");
    assert!(on.z > 1.03 * off.z, "{on} {off}");
    rig.camera = look([0.0, 14.0, 40.0], [0.0, 14.0, 0.0], 40.0);
    let [on, off] = rig.both("highlights");
    assert!(on == off);
}

#[test]
fn each_tree_has_its_tint_and_matches_its_sprite_under_shadows() {
    let (mut rig, mut place) = (Rig::with(&options()), Placement::at(0.0, 0.0));
    place.tint = Vec3::new(1.6, 1.0, 1.0);
    rig.add(&model(&plant("maple")), [place]);
    let [on, off] = tree_mean(&mut rig, "tint");
    assert!(on.x > 1.3 * off.x && (on.y / off.y - 1.0).abs() < 0.02);
    let [geometry, sprite] =
        ["1", "3"].map(|error| tree_mean(rig.set(&format!("error_px={error}")), "shadows")[0].powf(1.0 / 2.2) * 255.0);
    assert!(geometry.abs_diff_eq(sprite, 9.0), "{geometry} {sprite}");
}

#[test]
fn multisampling_and_alpha_to_coverage_smooth_edges() {
    let mut rig = Rig::of(&model(&plant("aspen")));
    rig.camera = look([0.0, 12.0, 8.0], [0.0, 12.0, 0.0], 40.0);
    let [plain, edges, leaves] = ["msaa=1", "msaa=4 alpha_to_coverage=off", "alpha_to_coverage=on"].map(|settings| {
        let mask = rig.set(settings).mask();
        (area(&mask), mask.pixels.iter().filter(|pixel| pixel.x > 0.1 && pixel.x < 0.9).count())
    });
    assert!(plain.1 == 0 && edges.1 > 100 && leaves.1 > 2 * edges.1, "{plain:?} {edges:?} {leaves:?}");
    near(leaves.0, plain.0, 0.05);
}

#[test]
fn bloom_and_god_rays_spread_the_sun_over_a_trunk() {
    let mut rig = Rig::of(&grown(&pole(0.15)));
    rig.sun(0.0, 12.0).camera = look([0.4, 3.0, 14.0], [0.4, 6.0, 0.0], 40.0);
    for key in ["bloom", "god_rays"] {
        let [on, off] = tree_mean(&mut rig, key);
        assert!(on.x > 1.05 * off.x, "{key}: {on} {off}");
    }
}

#[test]
fn the_sky_follows_the_sun_and_haze_grows_with_distance() {
    let mut rig = Rig::with(&options());
    rig.camera = look([0.0, 300.0, 0.0], [0.0, 300.0, -1.0], 90.0);
    let picture = rig.sun(20.0, 15.0).color();
    let sun = Vec2::new(20f32.to_radians().tan(), -15f32.to_radians().tan() / 20f32.to_radians().cos()) / 2.0 + 0.5;
    assert!(middle(&places(&picture, |at| picture.pixels[at].x > 0.95)).abs_diff_eq(sun, 0.015));
    let [on, off] = rig.both("haze");
    let added = |row: usize| on.pixels[row * 320].z - off.pixels[row * 320].z;
    assert!(added(170) > 4.0 * added(319) && added(319) > 0.0);
}

#[test]
fn the_tone_curve_is_the_same_whether_a_surface_or_the_resolve_applies_it() {
    let mut rig = Rig::with(&options());
    (rig.shot.width, rig.shot.height, rig.shot.float) = (32, 32, false);
    rig.set("ground=off");
    for stops in -8..=6 {
        rig.frame.settings.exposure = 2f32.powi(stops).max(0.01);
        let [direct, of_bytes, of_floats] =
            [("msaa=1", false), ("msaa=4", false), ("msaa=4", true)].map(|(path, float)| {
                rig.shot.float = float;
                rig.set(path).color()
            });
        assert_eq!([of_bytes, of_floats].map(|it| differing(&direct, &it, 1)), [0.0; 2], "{stops} stops");
    }
}

#[test]
fn bloom_and_rays_are_the_same_from_a_scene_of_bytes_as_from_one_of_floats() {
    let mut rig = Rig::of(&model(&plant("birch")));
    rig.sun(0.0, 20.0).camera = look([0.0, 2.0, 20.0], [0.0, 9.0, 0.0], 40.0);
    let plain = rig.set("msaa=4 bloom=off god_rays=off").color();
    let [bytes, floats] = [false, true].map(|float| {
        rig.shot.float = float;
        rig.set("bloom=on god_rays=on").color()
    });
    let [glow, error] = [&plain, &bytes].map(|other| differing(&floats, other, 6));
    assert!(glow > 0.2 && error < 0.03, "{glow} {error}");
}

#[test]
fn exposure_and_the_tone_curve_apply_and_srgb_is_encoded_once() {
    let mut rig = Rig::with(&options());
    let light = &mut rig.frame.lighting;
    (light.sun_light, light.zenith, light.haze_color) = (Vec3::ZERO, Vec3::splat(0.25), Vec3::splat(0.25));
    for path in ["msaa=1", "msaa=4"] {
        rig.set(path).set("ground=off tone_curve=off exposure=2").shot.float = false;
        assert!(rig.color().to_rgba8().iter().all(|pixel| (187..=189).contains(&pixel[0])), "{path}");
        rig.shot.float = true;
        near(rig.color().pixels[999].x, 0.5, 0.01);
        near(rig.set("exposure=16").color().pixels[999].x, 4.0, 0.01);
        assert!((0.85..1.0).contains(&rig.set("tone_curve=on").color().pixels[999].x));
    }
}

#[test]
fn clouds_cover_a_part_of_the_sky_and_none_of_the_ground() {
    let mut rig = Rig::with(&options());
    let [cloudy, clear] = rig.both("clouds");
    assert!((0.05..0.45).contains(&differing(&cloudy, &clear, 8)));
    assert!(cloudy.pixels[320 * 165..] == clear.pixels[320 * 165..]);
}
