use super::rig::{AIR_KG_M3, WOOD_DRAG};
use super::*;
use crate::layout::{NONE, SpanPose};
use crate::model::Variant;
use crate::{Age, Model, Plant, Season, Species};
use glam::{DVec3, Mat3, UVec3, Vec3, Vec4Swizzles};

fn model(species: &Species, season: Season) -> Model {
    let mut species = species.clone();
    species.general.variants = 1;
    Model::new(&Plant::grow(&species, 1, Age::FULL_GROWN).unwrap(), season).unwrap()
}

fn built_in(name: &str, season: Season) -> Model {
    model(&crate::io::load_species(name, &mut Vec::new()).unwrap(), season)
}

fn job(variant: &Variant, wind: &Wind, time_s: f64) -> crate::layout::WindJob {
    let stance = Stance { foot: DVec3::ZERO, rotation: Mat3::IDENTITY, scale: 1.0 };
    Moment::new(wind, time_s).job(&stance, &variant.geometry.bounds, 1.0, 0.0)
}

fn posed(model: &Model, wind: &Wind, time_s: f64) -> Vec<SpanPose> {
    let variant = &model.0.variants[0];
    let mut out = variant.geometry.tubes.poses.clone();
    Solver::default().solve(&variant.rig.batches, &variant.geometry.tubes.poses, &job(variant, wind, time_s), &mut out);
    out
}

fn steady(speed_m_s: f32) -> Wind {
    Wind { gustiness: 0.0, ..Wind::new(speed_m_s, 270.0) }
}

/// How far the highest point of the trunk is from its place at rest.
fn top_shift(model: &Model, wind: &Wind, time_s: f64) -> Vec3 {
    let (variant, rest) = (&model.0.variants[0], &model.0.variants[0].geometry.tubes.poses);
    let top = variant.trunks.iter().map(|curve| curve.p1).max_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
    let slot = rest.iter().position(|pose| pose.p1 == top).unwrap();
    (posed(model, wind, time_s)[slot].p1 - top).xyz()
}

#[test]
fn a_uniform_stem_bends_as_beam_theory_says() {
    let (mut pole, length_m, radius_m) = (Species::default(), 10.0f32, 0.1f32);
    (pole.weber_penn.levels, pole.weber_penn.ratio, pole.levels[0].taper, pole.bark.flare) =
        (1, radius_m / length_m, 0.0, 0.0);
    let (model, stiffness) =
        (model(&pole, Season::SUMMER), pole.bark.modulus_gpa * 1e9 * std::f32::consts::FRAC_PI_4 * radius_m.powi(4));
    for speed_m_s in [2.0f32, 4.0, 8.0] {
        // The tip of a cantilever under a load q·(x/L)^0.4, which is the square of the wind's profile.
        let load = 0.5 * AIR_KG_M3 * WOOD_DRAG * 2.0 * radius_m * speed_m_s * speed_m_s;
        let expected_m = load * length_m.powi(4) / (6.0 * stiffness) * (3.0 / 3.4 - 1.0 / 4.4);
        let shift = top_shift(&model, &steady(speed_m_s), 0.0);
        assert!(
            (shift.x / expected_m - 1.0).abs() < 0.05 && shift.z.abs() < 0.01 * expected_m,
            "{shift} against {expected_m}"
        );
    }
}

#[test]
fn trunks_of_twenty_metres_sway_at_natural_frequencies() {
    for name in ["oak", "birch", "beech", "spruce", "pine", "fir", "poplar"] {
        let hertz = built_in(name, Season::SUMMER).0.variants[0].rig.frequency_hz;
        assert!((0.2..0.6).contains(&hertz), "{name} sways at {hertz} Hz");
    }
}

#[test]
fn a_trunk_rings_at_its_own_frequency() {
    let model = built_in("pine", Season::SUMMER);
    let shifts: Vec<f32> =
        (0..600).map(|step| top_shift(&model, &Wind::new(8.0, 270.0), f64::from(step) * 0.2).z).collect();
    let crossings = shifts.windows(3).filter(|three| three[1] > three[0] && three[1] > three[2]).count();
    assert!((0.2..0.6).contains(&(crossings as f32 / 120.0)), "{crossings} swings in two minutes");
}

#[test]
fn the_fast_solver_agrees_with_the_plain_one() {
    let (model, mut wind) = (built_in("birch", Season::SUMMER), Wind::new(14.0, 200.0));
    wind.sources.push(WindSource::downwash(DVec3::new(4.0, 30.0, 0.0), 5.0, 18.0));
    let variant = &model.0.variants[0];
    for time_s in [0.0, 3.7, 1e7] {
        let plain = reference::solve(&variant.rig, &variant.geometry.tubes.poses, &job(variant, &wind, time_s));
        let worst_m =
            plain.iter().zip(posed(&model, &wind, time_s)).map(|(a, b)| a.p1.distance(b.p1)).fold(0.0, f32::max);
        assert!(worst_m < 1e-3, "{worst_m} m apart");
    }
}

#[test]
fn in_the_strongest_wind_stems_stay_joined_and_as_long_and_the_foot_still() {
    let model = built_in("willow", Season::SUMMER);
    let (variant, now) =
        (&model.0.variants[0], posed(&model, &Wind { gustiness: 3.0, ..Wind::new(Wind::MAX_SPEED_M_S, 40.0) }, 5.0));
    for ((span, rest), pose) in variant.rig.spans.iter().zip(&variant.geometry.tubes.poses).zip(&now) {
        let joint =
            if span.parent == NONE { rest.p0.xyz() } else { now[span.parent as usize].curve().point(span.attach_t) };
        assert!(pose.p0.xyz().distance(joint) < 1e-4);
        assert!(
            (pose.curve().length() / rest.curve().length() - 1.0).abs() < 0.12,
            "a span of {} m has stretched",
            rest.curve().length()
        );
    }
}

#[test]
fn bend_saturates_and_bare_trees_and_trunks_bend_less() {
    let (leafy, bare) = (built_in("aspen", Season::SUMMER), built_in("aspen", Season::WINTER));
    let bend_m = |model: &Model, speed_m_s| top_shift(model, &steady(speed_m_s), 0.0).length();
    assert!(bend_m(&bare, 8.0) < 0.6 * bend_m(&leafy, 8.0));
    assert!(bend_m(&leafy, 160.0) < 1.1 * bend_m(&leafy, 80.0) && bend_m(&leafy, 160.0) < 8.0);

    let (oak, wind) = (built_in("oak", Season::SUMMER), Wind::new(8.0, 270.0));
    let (rest, now) = (&oak.0.variants[0].geometry.tubes.poses, posed(&oak, &wind, 2.0));
    let moved_m = |slot: usize| now[slot].p1.distance(rest[slot].p1);
    assert!((0..rest.len()).map(moved_m).fold(0.0, f32::max) > 20.0 * moved_m(0));
}

#[test]
fn motion_is_as_smooth_after_a_year() {
    let (model, wind) = (built_in("birch", Season::SUMMER), Wind::new(8.0, 270.0));
    let jerk = |start_s: f64| {
        let path: Vec<Vec3> = (0..40).map(|step| top_shift(&model, &wind, start_s + f64::from(step) / 60.0)).collect();
        path.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).length()).fold(0.0, f32::max)
    };
    assert!(jerk(3.2e7) < 3.0 * jerk(1.0).max(jerk(5.0)) && jerk(3.2e7) > 0.0);
}

#[test]
fn a_tree_that_sways_as_a_whole_keeps_in_step_with_its_posed_trunk() {
    let (model, wind) = (built_in("pine", Season::SUMMER), Wind::new(8.0, 270.0));
    let variant = &model.0.variants[0];
    let stance = Stance { foot: DVec3::ZERO, rotation: Mat3::IDENTITY, scale: 1.0 };
    let [mut both, mut whole2, mut posed2] = [0.0; 3];
    for time_s in (0..200).map(|step| f64::from(step) * 0.37) {
        // Across the wind, where there is no steady bend to agree on.
        let whole = Moment::new(&wind, time_s).sway(&variant.rig, &stance, variant.geometry.bounds.max.y).0.y;
        let posed = top_shift(&model, &wind, time_s).z;
        [both, whole2, posed2] = [both + whole * posed, whole2 + whole * whole, posed2 + posed * posed];
    }
    let correlation = both / (whole2 * posed2).sqrt();
    assert!(correlation > 0.9, "{correlation}");
}

#[test]
fn gusts_travel_with_the_air() {
    let wind = Wind::new(10.0, 270.0);
    let gust = |x: f64, time_s: f64| {
        let stance = Stance { foot: DVec3::X * x, rotation: Mat3::IDENTITY, scale: 1.0 };
        let waves = Moment::new(&wind, time_s).waves(&stance);
        waves[..field::GUSTS].iter().map(|it| it.push.x * it.phase_rad.sin()).sum::<f32>()
    };
    let miss = |shift_m: f64| {
        (0..200)
            .map(|at| (gust(f64::from(at) * 5.0, 0.0) - gust(f64::from(at) * 5.0 + shift_m, 2.0)).abs())
            .sum::<f32>()
    };
    assert!(miss(20.0) < 0.3 * miss(0.0) && miss(20.0) < 0.3 * miss(-20.0));
}

#[test]
fn local_wind_bends_a_tree_in_still_air() {
    let (model, still) = (built_in("aspen", Season::SUMMER), Wind::new(0.0, 0.0));
    let grid =
        WindGrid::new(DVec3::splat(-50.0), Vec3::splat(100.0), UVec3::new(2, 1, 2), vec![Vec3::Z * 9.0; 4]).unwrap();
    assert!(top_shift(&model, &Wind { grid: Some(grid.into()), ..still.clone() }, 0.0).z > 0.1);
    let blast = Wind { sources: vec![WindSource::blast(DVec3::new(-20.0, 5.0, 0.0), 80.0, 30.0, 10.0)], ..still };
    assert_eq!(top_shift(&model, &blast, 9.9), Vec3::ZERO);
    assert!(top_shift(&model, &blast, 10.6).x > 0.1);
}
