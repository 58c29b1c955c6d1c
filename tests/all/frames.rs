//! Frames that do not wait, frames that are blended, and the depth pre-pass.

use crate::support::*;
use std::time::{Duration, Instant};
use sylva::host::{Picture, Shot};
use sylva::*;

/// Bushes in all three tiers.
fn row() -> Rig {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("bush")), (0..12).map(|at| Placement::at(f64::from(at % 3 - 1) * 2.0, f64::from(at) * -2.0)));
    (rig.shot, rig.camera) = (Shot::new(160, 160), look([0.0, 2.5, 4.0], [0.0, 1.0, -6.0], 50.0));
    rig.set("error_px=0.3");
    rig
}

#[test]
fn frames_that_do_not_wait_make_nothing_and_end_as_the_complete_picture() {
    let mut rig = row();
    rig.frame.wind.speed_m_s = 6.0;
    rig.set("wait=off shadows=on bloom=on strategy=indirect wind_solver=gpu");
    let start = Instant::now();
    let mut incomplete_frames = 0;
    let last = loop {
        let picture = rig.color();
        assert!(rig.stats().pipelines_made == 0 && start.elapsed() < Duration::from_secs(300));
        if !rig.stats().incomplete {
            break picture;
        }
        incomplete_frames += 1;
        std::thread::sleep(Duration::from_millis(100));
    };
    let stats = rig.stats();
    assert!(incomplete_frames > 0 && stats.near_trees > 0 && stats.far_cells > 0, "{stats:?}");
    assert!(last == rig.set("wait=on").color() && rig.stats().pipelines_made == 0);

    // Fog that is too thin to see has pipelines of its own, and the trees stay while those are made.
    rig.set("wait=off").frame.lighting.fog_m = Some(1e6);
    for _ in 0..20 {
        assert!(differing(&rig.color(), &last, 8) < 0.001);
    }
}

#[test]
fn a_sprite_is_left_out_until_it_is_baked_unless_its_model_was() {
    let mut rig = row();
    rig.camera = look([0.0, 10.0, 60.0], [0.0, 1.0, -12.0], 20.0);
    let whole = area(&rig.mask());
    // Such frames ask for every pipeline that culls, and draw no tree until those are made.
    let start = Instant::now();
    rig.set("wait=off").mask();
    while rig.stats().incomplete {
        assert!(start.elapsed() < Duration::from_secs(300));
        rig.mask();
    }
    for is_baked in [false, true] {
        let bush = model(&plant("bush"));
        is_baked.then(|| bush.bake());
        let (species, _) = rig.add(&bush, [Placement::at(7.0, -12.0)]);
        let added = area(&rig.mask()) - whole;
        assert!(rig.stats().incomplete != is_baked && (added > 20.0) == is_baked, "{is_baked}: {added}");
        rig.host.renderer().remove_species(species).unwrap();
    }
}

fn mean_difference(a: &Picture, b: &Picture) -> f32 {
    let sum: f32 = a.pixels.iter().zip(&b.pixels).map(|(a, b)| brightness((*a - *b).abs())).sum();
    sum / a.pixels.len() as f32
}

#[test]
fn blended_frames_calm_foliage_follow_the_camera_and_leave_no_trail() {
    let mut rig = row();
    // The last two pictures of a camera that moves aside by `step_m` a frame.
    let creep = |rig: &mut Rig, step_m: f64, frames: i32| {
        let pictures = (1 - frames..=0).map(|frame| {
            let x = f64::from(frame) * step_m;
            rig.camera = look([x, 2.5, 4.0], [x, 1.0, -6.0], 50.0);
            rig.color()
        });
        <[Picture; 2]>::try_from(pictures.collect::<Vec<_>>().split_off(frames as usize - 2)).unwrap()
    };
    let plain = creep(&mut rig, 0.01, 2);
    rig.shot.supersample = 4;
    let smooth = rig.set("error_px=1.2").color();
    rig.shot.supersample = 1;
    assert!(plain[1] == rig.set("error_px=0.3 temporal_aa=on").color(), "it needs temporal=on");

    let blended = creep(rig.set("temporal=on"), 0.01, 20);
    let change = [&plain, &blended].map(|[before, now]| mean_difference(before, now));
    assert!(change[1] < 0.6 * change[0], "{change:?}");
    let fast = creep(&mut rig, 0.1, 12);
    let errors = [&plain, &blended, &fast].map(|[_, now]| mean_difference(now, &smooth));
    // Looking up between pixels blurs a little. Earlier frames that did not follow the camera give 1.7 times the error.
    assert!(errors[1] < 0.9 * errors[0] && errors[2] < 1.15 * errors[0], "{errors:?}");

    // Blending alone would keep 88% of the leaves in the first frame without them.
    let first_bare = rig.set("leaves=off").color();
    let [_, settled] = creep(&mut rig, 0.0, 24);
    let trail = mean_difference(&first_bare, &settled) / mean_difference(&fast[1], &settled);
    assert!(trail < 0.5, "{trail}");
    assert!(mean_difference(&creep(rig.set("temporal=on leaves=on msaa=4"), 0.01, 6)[1], &smooth) < errors[0]);
}

#[test]
fn a_depth_prepass_for_leaves_changes_no_pixel() {
    let mut rig = row();
    rig.frame.wind.speed_m_s = 6.0;
    for samples in ["msaa=1", "msaa=4"] {
        let with = (rig.set(samples).set("leaf_prepass=on").color(), rig.stats().triangles);
        let without = (rig.set("leaf_prepass=off").color(), rig.stats().triangles);
        assert!(with.1 > without.1 && differing(&with.0, &without.0, 0) < 0.001, "{samples}");
    }
}

#[test]
fn without_timers_there_are_no_times_and_the_same_picture() {
    let mut rig = Rig::of(&model(&plant("bush")));
    let [timed, untimed] = ["timers=on", "timers=off"].map(|setting| {
        let pictures = [(); 4].map(|()| rig.set(setting).color());
        (pictures, rig.stats())
    });
    assert!(timed.0 == untimed.0 && timed.1.device_ms.is_some() && !timed.1.pass_ms.is_empty());
    assert!(untimed.1.device_ms.is_none() && untimed.1.pass_ms.is_empty());
}

#[test]
fn blended_frames_do_not_depend_on_how_many_plain_ones_came_before() {
    let model = model(&plant("bush"));
    let [fresh, used] = [0, 3].map(|plain_frames| {
        let mut rig = Rig::of(&model);
        (0..plain_frames).for_each(|_| drop(rig.color()));
        rig.set("temporal=on temporal_aa=on");
        [rig.color(), rig.color()]
    });
    assert!(fresh == used && fresh[0] != fresh[1]);
}

#[test]
fn a_still_picture_settles_further_than_one_in_the_faintest_breeze() {
    let [still, stirred] = [0.0, 0.01].map(|speed_m_s| {
        let mut rig = row();
        rig.set("temporal=on temporal_aa=on").frame.wind.speed_m_s = speed_m_s;
        let pictures = [(); 24].map(|()| {
            rig.frame.time_s += 0.01;
            rig.color()
        });
        differing(&pictures[22], &pictures[23], 25)
    });
    assert!(still < 0.5 * stirred, "{still} {stirred}");
}
