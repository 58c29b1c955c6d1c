use crate::support::*;
use crate::tally::{Tally, plain_frame};
use sylva::glam::Vec4;
use sylva::host::Shot;
use sylva::*;

fn grid(side: i32, gap_m: f64) -> impl Iterator<Item = Placement> {
    (0..side * side).map(move |at| {
        let jitter = |salt: i32| f64::from((at * salt) % 97) / 97.0;
        let mut place = Placement::at(
            (f64::from(at % side - side / 2) + jitter(31)) * gap_m,
            -(f64::from(at / side) + jitter(57)) * gap_m,
        );
        place.yaw_deg = (at * 77) as f32;
        place
    })
}

fn mean_srgb(sum: Vec4) -> Vec4 {
    (sum / sum.w).powf(1.0 / 2.2) * 255.0
}

#[test]
fn crowns_keep_area_and_colour_at_every_distance() {
    for name in ["birch", "spruce"] {
        let mut rig = Rig::of(&model(&plant(name)));
        rig.set("sky=off ground=off");
        for (distance_m, side) in [(45.0, 384), (160.0, 128), (640.0, 32), (2000.0, 16)] {
            let (mut areas, mut colors) = ([0.0; 2], [Vec4::ZERO; 2]);
            // A few pixels are too noisy to judge from one side.
            for bearing in (0..if side > 100 { 1 } else { 8 }).map(|at| 0.1 + 0.83 * f64::from(at)) {
                // Up to a pixel off the middle, so that the trunk does not meet the same samples each time.
                let aside_m = bearing * distance_m / 4000.0;
                // A crop of a frame of 720 rows and 60°.
                let (eye, fov) = ([bearing.sin() * distance_m, 11.0, bearing.cos() * distance_m], side as f32 / 1247.0);
                (rig.shot, rig.camera) =
                    (Shot::new(side, side), look(eye, [aside_m, 11.0 + aside_m, 0.0], 2.0 * fov.atan().to_degrees()));
                areas = [areas[0] + area(&rig.mask()), areas[1] + area(&rig.reference(Pass::Mask))];
                colors[0] += rig.color().pixels.iter().sum::<Vec4>();
                colors[1] += rig.reference(Pass::Color).pixels.iter().sum::<Vec4>();
            }
            let [ours, reference] = colors.map(mean_srgb);
            assert!((areas[0] / areas[1] - 1.0).abs() < 0.07, "{name} at {distance_m} m: {areas:?}");
            assert!(ours.abs_diff_eq(reference, 6.0), "{name} at {distance_m} m: {ours} against {reference}");
        }
    }
}

#[test]
fn a_trunk_that_is_thinner_than_a_pixel_keeps_its_area() {
    let mut rig = Rig::of(&model(&plant("birch")));
    rig.shot = Shot::new(48, 48);
    let mut areas = [0.0; 2];
    for bearing in (0..8).map(|at| 0.1 + 0.83 * f64::from(at)) {
        // A pixel is half a metre, and the middle of the picture is 2.5 m up, under the crown.
        rig.camera = look([bearing.sin() * 320.0, 2.5, bearing.cos() * 320.0], [0.0, 2.5, 0.0], 4.3);
        // So that the trunk does not meet the same pixels each time.
        rig.camera.jitter_px.x = 1.7 * bearing as f32;
        for (area, mask) in areas.iter_mut().zip([rig.mask(), rig.reference(Pass::Mask)]) {
            *area += mask.pixels[24 * 48..].iter().map(|pixel| pixel.x).sum::<f32>();
        }
    }
    near(areas[0], areas[1], 0.3);
}

#[test]
fn distant_ground_is_calm_and_has_the_colour_of_close_ground() {
    let mut rig = Rig::of(&model(&plant("oak")));
    rig.shot = Shot::new(16, 16);
    // As the eye backs away, these pixels beside the trunk pass over the litter under the tree.
    let steps = (0..120).map(|step| {
        rig.camera = look([0.0, 12.0, 1200.0 + 2.0 * f64::from(step)], [0.0, 12.0, 0.0], 1.47);
        rig.color().to_rgba8()[13 * 16..][..7].concat()
    });
    let steps: Vec<Vec<u8>> = steps.collect();
    let changes = steps.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a.abs_diff(*b)));
    assert!(changes.clone().all(|change| change < 5), "{:?}", changes.max());

    rig.camera =
        Camera::look_at([200.0, 50.0, 0.0].into(), [200.0, 0.0, 0.0].into(), Camera::orthographic(64.0, 1.0, 99.0));
    let [close, distant] = [320, 128].map(|side| {
        rig.shot = Shot::new(side, side);
        mean_srgb(rig.color().pixels.iter().sum())
    });
    assert!(close.abs_diff_eq(distant, 1.0), "{close} against {distant}");
}

#[test]
fn a_wood_is_within_the_limits_of_the_fidelity_benchmark() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("oak")), grid(6, 18.0));
    let projection = Camera::perspective(30.0, 1.0, 0.05);
    for (eye, target) in [([0.0, 1.7, 0.0], [0.0, 8.0, -100.0]), ([0.0, 60.0, 140.0], [0.0, 0.0, -50.0])] {
        let camera = Camera::look_at(eye.into(), target.into(), projection);
        let mut tally = Tally::default();
        tally.add(&mut rig.host, &plain_frame(), &camera, Shot::new(320, 320), true).unwrap();
        assert!(tally.errors().are_within_limits(), "from {eye:?}: {}", tally.errors());
    }
}

#[test]
fn nothing_jumps_across_the_tiers() {
    let (mut rig, mut tiers) = (Rig::of(&model(&plant("aspen"))), std::collections::HashSet::new());
    rig.set("error_px=0.5 sky=off ground=off msaa=4").shot = Shot::new(192, 192);
    let steps = (0..75).map(|step| {
        let distance_m = 18.0 * 1.02f64.powi(step);
        rig.camera = look([0.0, 10.0, distance_m], [0.0, 10.0, 0.0], 60.0);
        let (picture, stats) = (rig.color(), rig.stats());
        tiers.insert((stats.near_trees, stats.middle_trees, stats.far_cells));
        (
            picture.pixels.iter().map(|pixel| pixel.w).sum::<f32>() * (distance_m * distance_m) as f32,
            mean_srgb(picture.pixels.iter().sum()),
        )
    });
    for pair in steps.collect::<Vec<_>>().windows(2) {
        near(pair[1].0, pair[0].0, 0.07);
        assert!(pair[0].1.abs_diff_eq(pair[1].1, 5.0), "{pair:?}");
    }
    assert!([(1, 0, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1)].iter().all(|tier| tiers.contains(tier)), "{tiers:?}");
}

#[test]
fn a_sprite_whose_centre_is_off_screen_is_still_drawn() {
    let mut rig = Rig::of(&model(&plant("oak")));
    // The same picture with more columns on its right shows all of the sprite.
    let [cut, whole] = [320, 384].map(|width| {
        let projection = Camera::perspective(60.0, width as f32 / 320.0, 0.05);
        rig.camera = Camera::look_at([-119.0, 10.0, 200.0].into(), [-119.0, 10.0, 0.0].into(), projection);
        rig.camera.jitter_px.x = (320.0 - width as f32) / 2.0;
        rig.shot = Shot::new(width, 320);
        let mask = rig.mask();
        assert_eq!(rig.stats().points, 1);
        let rows = mask.pixels.chunks(width as usize);
        (rows.flat_map(|row| &row[..320]).map(|pixel| pixel.x).sum::<f32>(), area(&mask))
    });
    near(cut.0, whole.0, 0.005);
    assert!(cut.0 > 30.0 && cut.0 < 0.5 * whole.1, "{cut:?} {whole:?}");
}

#[test]
fn quads_stand_in_for_points_and_long_lenses_open_no_holes() {
    let (model, mut without) = (model(&plant("spruce")), options());
    without.without.large_points = true;
    let [points, quads] = [options(), without].map(|options| {
        let mut rig = Rig::with(&options);
        rig.add(&model, grid(6, 14.0));
        rig.camera = look([0.0, 60.0, 330.0], [0.0, 10.0, -40.0], 50.0);
        let wide = (rig.color(), rig.stats());
        rig.camera = look([0.0, 60.0, 1500.0], [0.0, 10.0, -40.0], 2.0);
        near(area(&rig.mask()), area(&rig.set("impostors=off").mask()), 0.07);
        wide
    });
    assert!(points.1.points > 0 && quads.1.points == 0 && quads.1.quads > 0);
    assert!(differing(&points.0, &quads.0, 8) < 0.002);
}

#[test]
fn far_cells_merge_and_keep_their_cover() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("spruce")), grid(300, 9.0));
    for camera in
        [look([0.0, 250.0, 900.0], [0.0, 0.0, -1500.0], 60.0), look([0.0, 3000.0, -1350.0], [0.0, 0.0, -1351.0], 60.0)]
    {
        rig.camera = camera;
        let [merged, all] =
            ["on", "off"].map(|value| (area(&rig.set(&format!("merge_far={value}")).mask()), rig.stats().points));
        near(merged.0, all.0, 0.07);
        assert!(merged.1 * 2 < all.1, "{merged:?} {all:?}");
    }
}

#[test]
fn what_hills_hide_is_skipped_without_changing_the_picture() {
    let mut rig = Rig::with(&options());
    let ridge = (0..64 * 64).map(|at| if at / 64 == 56 { 70.0 } else { 0.0 }).collect();
    rig.host
        .renderer()
        .set_terrain(
            &Terrain::from_heights(ridge, 64, glam::DVec2::new(-640.0, -1200.0), glam::DVec2::splat(20.0)).unwrap(),
        )
        .unwrap();
    rig.add(&model(&plant("bush")), grid(40, 20.0));
    rig.camera = look([0.0, 12.0, 40.0], [0.0, 12.0, 0.0], 60.0);
    let (culled, hidden) = (rig.color(), rig.stats().occluded);
    assert!(hidden > 5 && culled == rig.set("occlusion=off").color());
}

#[test]
fn what_several_crowns_hide_is_skipped_and_lanes_stay_open() {
    let (mut rig, oak) = (Rig::with(&options()), model(&plant("oak")));
    // A closed wood with a ride through it, and at the ride's end a tree that is painted red.
    let mut red = Placement::at(0.0, -330.0);
    (red.tint, red.painted) = (glam::Vec3::X, true);
    rig.add(&oak, grid(44, 6.0).filter(|it| (11.0..55.0).contains(&it.x.abs())).chain([red]));
    (rig.shot, rig.camera) = (Shot::new(640, 360), look([0.0, 34.0, 190.0], [0.0, 12.0, -130.0], 9.0));
    // The first frame draws the light field too.
    rig.color();
    let [(culled, fewer), (whole, all)] =
        ["on", "off"].map(|value| (rig.set(&format!("occlusion={value}")).color(), rig.stats().triangles));
    assert!(fewer * 10 < all * 9, "{fewer} of {all}");
    assert!(differing(&culled, &whole, 8) < 0.0005);
    let reds = |picture: &sylva::host::Picture| picture.pixels.iter().filter(|it| it.x > 2.0 * it.y).count();
    assert!(reds(&whole) > 200 && reds(&culled) == reds(&whole));
}

#[test]
fn the_debug_view_colours_tiers() {
    let mut rig = Rig::of(&model(&plant("aspen")));
    for (distance_m, channel) in [(14.0, 0), (32.5, 1), (90.0, 2)] {
        rig.set("show_lod=on").camera = look([0.0, 10.0, distance_m], [0.0, 10.0, 0.0], 50.0);
        let mask = rig.mask();
        assert_eq!(mean(&rig.color(), &mask).truncate().max_position(), channel);
    }
}

#[test]
fn a_small_ring_buffer_grows_and_every_tree_is_posed() {
    let model = model(&plant("maple"));
    let [tight, roomy] = [1, 64].map(|megabytes| {
        let mut options = options();
        options.ring_bytes = megabytes << 20;
        let mut rig = Rig::with(&options);
        rig.add(&model, grid(4, 4.0));
        rig.frame.wind.speed_m_s = 6.0;
        (rig.set("lod=stems").mask(), rig.stats())
    });
    assert!(tight.1.streamed_bytes > 1 << 20 && tight.1.unposed_trees == 0 && tight.0 == roomy.0, "{:?}", tight.1);
}

#[test]
fn trees_beside_the_eye_leave_the_near_tier_to_one_that_shows() {
    let mut rig = Rig::with(&options());
    let beside = (0..30).map(|at| Placement::at(3.0 + 0.03 * f64::from(at), 0.0));
    rig.add(&grown(&pole(0.1)), beside.chain([Placement::at(0.0, -18.0)]));
    rig.set("show_lod=on").camera = look([0.0, 5.0, 0.0], [0.0, 5.0, -18.0], 30.0);
    let (picture, mask) = (rig.color(), rig.mask());
    let color = mean(&picture, &mask);
    assert!(color.x > 2.0 * color.y, "{color}");
}

#[test]
fn a_far_trunk_is_a_line_and_not_dots() {
    let mut rig = Rig::with(&options());
    let mut pine = Placement::at(0.0, 0.0);
    pine.form = Some(Form::Stand);
    rig.add(&model(&plant("pine")), [pine]);
    rig.set("msaa=4");
    let mut shown = 0.0;
    for step in 0..8 {
        let aside_m = 0.7 * f64::from(step);
        rig.camera = look([aside_m, 5.0, 120.0], [aside_m, 5.0, 0.0], 50.0);
        let mask = rig.mask();
        // From 2 to 8 m up.
        let widths: Vec<f32> = mask.pixels.chunks(320).map(|row| row.iter().map(|it| it.x).sum()).collect();
        let changes: f32 = widths[152..168].windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum();
        assert!(changes < 2.5, "{:?}", &widths[152..168]);
        shown += widths[160];
    }
    assert!(shown > 3.0 && rig.stats().middle_trees == 0, "{shown}");
}

#[test]
fn the_near_tier_is_bounded_in_any_crowd() {
    let mut rig = Rig::with(&options());
    rig.add(&grown(&pole(0.1)), grid(20, 0.3));
    rig.camera = look([0.0, 5.0, 5.0], [0.0, 5.0, 0.0], 60.0);
    rig.mask();
    let stats = rig.stats();
    assert!((8..=14).contains(&stats.near_trees) && stats.middle_trees > 300, "{stats:?}");
}

#[test]
fn ten_thousand_trees_on_one_spot_draw() {
    let mut rig = Rig::with(&options());
    rig.add(&grown(&pole(0.1)), (0..10_000).map(|_| Placement::at(0.0, 0.0)));
    rig.frame.wind.speed_m_s = 4.0;
    (rig.shot, rig.camera) = (Shot::new(64, 64), look([0.0, 5.0, 4.0], [0.0, 5.0, 0.0], 60.0));
    assert!(area(&rig.set("error_px=0.2").mask()) > 100.0);
    let stats = rig.stats();
    assert!(stats.near_trees + stats.middle_trees == 10_000 && stats.unposed_trees == 0, "{stats:?}");
}

#[test]
fn sprites_beside_an_eye_that_looks_straight_up_leave_the_sky_clear() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("bush")), grid(12, 20.0).map(|it| Placement::at(it.x, it.z + 120.0)));
    for height_m in [0.3, 0.8, 1.4] {
        rig.camera = look([-2.0, height_m, 0.0], [-2.0, 100.0, -0.1], 30.0);
        assert_eq!(area(&rig.mask()), 0.0, "from {height_m} m");
    }
}

#[test]
fn a_sprite_has_the_depth_of_its_leaves() {
    let mut rig = Rig::of(&model(&plant("oak")));
    rig.camera = look([0.0, 9.0, 80.0], [0.0, 9.0, 0.0], 50.0);
    // The distances within which a tenth and nine tenths of its pixels lie.
    let spread = |rig: &mut Rig| {
        let picture = rig.draw(Pass::Distance);
        let mut distances_m: Vec<f32> = picture.pixels.iter().filter(|it| it.w > 0.0).map(|it| it.x).collect();
        distances_m.sort_by(f32::total_cmp);
        [1, 9].map(|tenths| distances_m[distances_m.len() * tenths / 10])
    };
    let sprite = spread(rig.set("ground=off"));
    assert_eq!((rig.stats().near_trees, rig.stats().middle_trees), (0, 0));
    let geometry = spread(rig.set("impostors=off"));
    assert!(geometry[1] - geometry[0] > 4.0, "{geometry:?}");
    assert!(
        (0..2).all(|at| (sprite[at] - geometry[at]).abs() < 0.2 * (geometry[1] - geometry[0])),
        "{sprite:?} against {geometry:?}"
    );
}

#[test]
fn a_tree_outside_the_picture_is_drawn_when_a_gale_bends_it_in() {
    let mut rig = Rig::of(&grown(&pole(0.04)));
    rig.frame.wind = Wind::new(30.0, 270.0);
    // Its top is seen through a window that starts 1 m beside its place at rest.
    rig.camera = Camera::look_at([3.0, 8.0, 9.0].into(), [3.0, 8.0, 0.0].into(), Camera::orthographic(4.0, 1.0, 20.0));
    assert!(area(&rig.mask()) > 100.0);
    rig.frame.wind = Wind::new(0.0, 270.0);
    assert_eq!(area(&rig.mask()), 0.0);
}
