//! What the device decides: limb sprites, occlusion, and the bounds on a frame's draws.

use crate::support::*;
use crate::tally::{Errors, Tally, plain_frame};
use sylva::host::{Picture, Shot};
use sylva::*;

/// A square wood north of the origin.
fn wood(side: i32, gap_m: f64) -> impl Iterator<Item = Placement> {
    (0..side * side).map(move |at| {
        let jitter = |salt: i32| f64::from((at * salt) % 97) / 97.0;
        let x = (f64::from(at % side - side / 2) + jitter(31)) * gap_m;
        let mut place = Placement::at(x, -(f64::from(at / side) + jitter(57)) * gap_m);
        place.yaw_deg = (at * 77) as f32;
        place
    })
}

/// The pixels that show sky in `picture` and none in `reference`.
fn specks(picture: &Picture, reference: &Picture) -> usize {
    picture.pixels.iter().zip(&reference.pixels).filter(|(ours, true_one)| ours.z > true_one.z + 0.2).count()
}

/// Against the sky, tile colour misses its limit of 12, as `docs/performance.md` says. The other limits must hold.
fn holds_against_the_sky(errors: Errors, tile_color: f32) -> bool {
    Errors { tile_color: 0.0, ..errors }.are_within_limits() && errors.tile_color < tile_color
}

#[test]
fn limb_sprites_keep_a_crown_as_it_is_from_every_side_and_in_autumn() {
    // Each is too large there to begin its hand-over to a sprite of the whole tree.
    for (name, season, away_m) in [("oak", Season::SUMMER, 52.0), ("maple", Season::AUTUMN, 43.0)] {
        let mut rig = Rig::of(&Model::new(&plant(name), season).unwrap());
        // From below, level, above and overhead; and from both halves of the level row, of which one is mirrored.
        for (bearing_rad, rise) in [(0.3, -0.7), (1.0, 0.0), (4.0, 0.05), (2.2, 0.6), (5.5, 0.98)] {
            let level = f64::sqrt(1.0 - rise * rise);
            let eye =
                [away_m * level * f64::sin(bearing_rad), 10.0 + away_m * rise, away_m * level * f64::cos(bearing_rad)];
            let mut frame = plain_frame();
            frame.settings.ground = false;
            // The wind has errors of its own.
            frame.wind.speed_m_s = 0.0;
            let mut tally = Tally::default();
            let camera = look(eye, [0.0, 10.0, 0.0], 29.0);
            tally.add(&mut rig.host, &frame, &camera, Shot::new(320, 320), true).unwrap();
            let errors = tally.errors();
            assert!(holds_against_the_sky(errors, 19.5), "{name} from {eye:?}: {errors}");

            rig.camera = camera;
            let [with, without] = ["on", "off"].map(|value| {
                rig.set(&format!("ground=off limb_sprites={value}")).color();
                rig.stats()
            });
            assert!(with.limb_sprites > 15 && without.limb_sprites == 0, "{name} from {eye:?}: {with:?}");
            assert!(with.triangles < without.triangles, "{with:?} {without:?}");
        }
    }
}

#[test]
fn a_limb_that_the_wind_bends_keeps_its_leaves() {
    let mut rig = Rig::of(&model(&plant("birch")));
    rig.camera = look([4.0, 10.0, 40.0], [0.0, 10.0, 0.0], 29.0);
    let [calm, windy] = [0.0, 8.0].map(|speed_m_s| {
        rig.frame.wind = Wind::new(speed_m_s, 270.0);
        rig.mask();
        rig.stats().limb_sprites
    });
    assert!(2 * windy < calm, "{windy} against {calm}");
    let mut tally = Tally::default();
    tally.add(&mut rig.host, &plain_frame(), &rig.camera, Shot::new(320, 320), true).unwrap();
    assert!(holds_against_the_sky(tally.errors(), 14.0), "{}", tally.errors());
}

#[test]
fn a_limb_sprite_is_lit_by_the_sun_of_the_moment() {
    let mut rig = Rig::of(&model(&plant("oak")));
    rig.camera = look([0.0, 10.0, 55.0], [0.0, 10.0, 0.0], 28.0);
    for azimuth_deg in [0.0, 90.0, 180.0] {
        let [sprites, leaves] = ["on", "off"].map(|value| {
            rig.sun(azimuth_deg, 20.0).set(&format!("limb_sprites={value}"));
            brightness(mean(&rig.color(), &rig.mask()))
        });
        // Five steps of 255 at this brightness, where the limit on mean colour is six.
        near(sprites, leaves, 0.12);
    }
}

#[test]
fn inside_a_wood_most_is_hidden_and_no_sky_shows_for_it() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("oak")), wood(22, 7.0));
    rig.camera = look([0.0, 1.7, -8.0], [0.0, 10.0, -100.0], 30.0);
    rig.set("limb_sprites=off");
    let [(culled, some), (whole, all)] =
        ["on", "off"].map(|value| (rig.set(&format!("occlusion={value}")).color(), rig.stats()));
    assert!(some.triangles * 2 < all.triangles && some.occluded > 500 && all.occluded == 0, "{some:?} {all:?}");
    assert!(differing(&culled, &whole, 24) < 0.005 && specks(&culled, &whole) < 20, "{}", specks(&culled, &whole));
    // What is drawn depends on this frame alone.
    assert!(culled == rig.set("occlusion=on").color());
}

#[test]
fn a_trunk_hides_what_is_behind_it_and_nothing_beside_it() {
    let mut rig = Rig::of(&grown(&pole(1.0)));
    rig.add(&model(&plant("bush")), [Placement::at(0.0, -9.0), Placement::at(4.0, -9.0)]);
    rig.camera = look([0.0, 1.5, 3.0], [0.0, 1.5, -9.0], 60.0);
    let [(culled, some), (whole, all)] = ["on", "off"]
        .map(|value| (rig.set(&format!("limb_sprites=off error_px=0.2 occlusion={value}")).color(), rig.stats()));
    assert!(some.occluded > 0 && some.triangles * 4 < all.triangles * 3, "{some:?} {all:?}");
    assert!(differing(&culled, &whole, 8) < 0.0005);
}

#[test]
fn casters_under_a_closed_canopy_are_skipped_and_its_shade_stays() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("oak")), wood(12, 5.0));
    // Straight down from under the crowns, so that nearly all triangles are those of casters.
    rig.sun(120.0, 55.0).camera = look([0.0, 3.0, -30.0], [0.0, 0.0, -30.1], 90.0);
    let [(culled, some), (whole, all)] =
        ["on", "off"].map(|value| (rig.set(&format!("shadows=on occlusion={value}")).color(), rig.stats().triangles));
    assert!(some * 3 < all * 2, "{some} of {all}");
    assert!(differing(&culled, &whole, 16) < 0.005, "{}", differing(&culled, &whole, 16));
}

#[test]
fn only_casters_whose_shadows_can_show_are_drawn() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("birch")), wood(14, 22.0).map(|it| Placement::at(it.x, it.z + 120.0)));
    rig.camera = look([0.0, 6.0, 0.0], [0.0, 0.0, -40.0], 50.0);
    for azimuth_deg in [0.0, 100.0, 190.0] {
        // With `temporal`, the outer cascades hold all that lies in them, since they may serve a camera that has turned.
        let [(all, every), (some, fewer)] = ["on", "off"].map(|value| {
            let picture = rig.sun(azimuth_deg, 15.0).set(&format!("shadows=on temporal={value}")).color();
            (picture, rig.stats().quads + rig.stats().points)
        });
        assert!(fewer < every && differing(&all, &some, 4) < 0.0005, "{azimuth_deg}: {fewer} of {every}");
    }
}

#[test]
fn draws_do_not_grow_with_the_trees_or_the_species() {
    let models = ["oak", "birch", "spruce", "beech"].map(|name| model(&plant(name)));
    let [few, many] = [(1, 6), (4, 24)].map(|(species, side)| {
        let mut rig = Rig::with(&options());
        for (number, model) in models[..species].iter().enumerate() {
            rig.add(model, wood(side, 60.0 / f64::from(side)).skip(number).step_by(species));
        }
        (rig.shot, rig.camera) = (Shot::new(96, 96), look([0.0, 8.0, 60.0], [0.0, 8.0, 0.0], 50.0));
        // No tree is large enough to be near, and none small enough to be a sprite.
        rig.set("impostors=off").mask();
        rig.stats()
    });
    assert!(few.near_trees + many.near_trees == 0 && many.middle_trees > 10 * few.middle_trees, "{many:?}");
    assert_eq!(few.draw_calls, many.draw_calls);
}

#[test]
fn a_middle_tree_stands_as_it_would_near() {
    let mut place = Placement::at(0.0, 0.0);
    (place.yaw_deg, place.scale, place.crown_base_m) = (40.0, glam::Vec3::new(0.7, 1.2, 0.7), Some(9.0));
    (place.tint, place.diameter_m) = (glam::Vec3::new(1.5, 0.8, 0.8), Some(1.2));
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("oak")), [place]);
    rig.set("impostors=off error_px=0.3").camera = look([0.0, 11.0, 130.0], [0.0, 11.0, 0.0], 14.0);
    let (near_picture, near_mask) = (rig.color(), rig.mask());
    assert_eq!(rig.stats().near_trees, 1);
    rig.set("error_px=1.4");
    let middle_picture = rig.color();
    assert_eq!((rig.stats().near_trees, rig.stats().middle_trees), (0, 1));
    let mask = rig.mask();
    assert!(mean(&near_picture, &near_mask).abs_diff_eq(mean(&middle_picture, &mask), 0.015));
    near(area(&mask), area(&near_mask), 0.05);
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_of_the_process_does_not_grow_from_frame_to_frame() {
    let scene = "bush --trees 300 --area 60 --crowding off --eye 0,2,35 --target 0,1,0 --size 64x48";
    let [few, many] = [10, 210].map(|frames| {
        let words = format!("bench {scene} --set error_px=0.1 --set shadow_size=256 --set msaa=1 --frames {frames}");
        Folder::new().json(&words).0[0]["peak_memory_mb"].as_f64().unwrap()
    });
    // One shader that leaks adds about 80 MB.
    assert!(many < few + 50.0, "{few} MB, then {many} MB");
}
