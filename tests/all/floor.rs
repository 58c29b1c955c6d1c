//! The floor: what grows where, its seasons and snow, the user's say in it, and that it holds still.

use crate::support::*;
use std::sync::Arc;
use sylva::glam::{DVec2, DVec3, Vec3, Vec4};
use sylva::host::{Picture, Shot};
use sylva::*;

const SIDE: usize = 96;
/// `from_above` shows a square of 12 m from this height.
const EYE_M: f32 = 6.0;
/// Under the closed wood of `add_canopy`, and in the open beside it.
const IN_WOOD: [f64; 2] = [0.0, 0.0];
const IN_OPEN: [f64; 2] = [300.0, 0.0];

fn meadow_rig() -> Rig {
    let mut rig = Rig::with(&options());
    // The small error gives so small a picture as many plants as a usual one has.
    rig.set("floor=on haze=off error_px=0.1").shot = Shot::new(SIDE as u32, SIDE as u32);
    rig
}

/// A square wood of 70 m, lifted out of the camera's way.
fn add_canopy(rig: &mut Rig, name: &str, spacing_m: f64) {
    let side = (70.0 / spacing_m) as i32;
    let places = (0..side * side).map(|at| {
        let [x, z] = [at % side, at / side].map(|step| f64::from(step) * spacing_m - 35.0);
        let mut tree = Placement::at(x, z);
        tree.elevation_m = Some(8.0);
        tree
    });
    rig.add(&model(&plant(name)), places);
}

fn from_above([x, z]: [f64; 2]) -> Camera {
    look([x, EYE_M.into(), z], [x, 0.0, z - 1e-3], 90.0)
}

fn only(layers: &[FloorLayer]) -> Floor {
    let mut floor = Floor::default();
    for layer in FloorLayer::ALL.iter().filter(|layer| !layers.contains(layer)) {
        floor.layer_mut(*layer).density = 0.0;
    }
    floor
}

fn dense(layer: FloorLayer) -> Floor {
    let mut floor = only(&[]);
    floor.layer_mut(layer).density = FloorCover::DENSEST;
    floor
}

/// Where plants show, as places in the picture. The ground is left out for it.
fn plants(rig: &mut Rig) -> Vec<glam::Vec2> {
    let distances = rig.set("floor=always ground=off").draw(Pass::Distance);
    rig.set("floor=on ground=on");
    places(&distances, |at| distances.pixels[at].x > 0.0)
}

fn cover_of(rig: &mut Rig, floor: &Floor, at: [f64; 2]) -> f32 {
    rig.host.renderer().set_floor(floor).unwrap();
    rig.camera = from_above(at);
    plants(rig).len() as f32 / (SIDE * SIDE) as f32
}

fn mean_of(pixels: &[Vec4]) -> Vec3 {
    pixels.iter().sum::<Vec4>().truncate() / pixels.len() as f32
}

fn albedo(rig: &mut Rig, at: [f64; 2]) -> Vec3 {
    rig.camera = from_above(at);
    mean_of(&rig.draw(Pass::GBuffer).pixels)
}

fn is_green(color: Vec3) -> bool {
    color.y > 1.15 * color.x
}

fn west_half() -> FloorMask {
    let image = Image::from_rgba(2, 1, [[255; 4], [0, 0, 0, 255]].as_flattened()).unwrap();
    FloorMask::new(Arc::new(image), [DVec2::splat(-0.5), DVec2::splat(0.5)])
}

#[test]
fn plants_grow_by_the_light_and_trees_leave_their_own_litter() {
    use FloorLayer::*;
    let mut rig = meadow_rig();
    add_canopy(&mut rig, "beech", 6.0);
    let mut covers = |layers: &[FloorLayer]| [IN_WOOD, IN_OPEN].map(|at| cover_of(&mut rig, &only(layers), at));
    let [grass, shade_plants, litter] = [&[Grass, Flowers][..], &[Ferns, Herbs], &[Litter]].map(&mut covers);
    assert!(grass[0] < 0.01 && grass[1] > 0.15, "{grass:?}");
    assert!(shade_plants[1] == 0.0 && litter[0] > 0.005 && litter[1] == 0.0, "{shade_plants:?} {litter:?}");
    // The crowns end at 40 m.
    let along_edge = [-20.0, -8.0, 4.0, 16.0].map(|z| cover_of(&mut rig, &only(&[Ferns, Herbs, Brambles]), [-38.0, z]));
    assert!(along_edge.iter().sum::<f32>() / 4.0 > 0.005 + 2.0 * shade_plants[0], "{along_edge:?} {shade_plants:?}");

    rig.host.renderer().set_floor(&only(&[Grass, Litter])).unwrap();
    let [summer, open] = [IN_WOOD, IN_OPEN].map(|at| albedo(&mut rig, at));
    assert!(summer.x > summer.y && is_green(open), "{summer} {open}");
    rig.frame.season = Season::AUTUMN;
    let autumn = albedo(&mut rig, IN_WOOD);
    assert!(autumn.x > 1.3 * summer.x, "fresh leaves are brighter: {autumn} {summer}");
}

#[test]
fn a_gap_fills_with_undergrowth_and_a_wide_clearing_with_grass() {
    use FloorLayer::*;
    let beech = model(&plant("beech"));
    let [gap, clearing] = [17.0, 50.0].map(|radius_m: f64| {
        let mut rig = meadow_rig();
        let places = (0..441).map(|at| (f64::from(at % 21) * 12.0 - 120.0, f64::from(at / 21) * 12.0 - 120.0));
        rig.add(&beech, places.filter(|(x, z)| x.hypot(*z) > radius_m).map(|(x, z)| Placement::at(x, z)));
        [&[Ferns, Herbs, Brambles, Saplings][..], &[Grass]].map(|layers| cover_of(&mut rig, &only(layers), [0.0, 0.0]))
    });
    assert!(gap[0] > 0.05 && gap[0] > gap[1] && clearing[0] == 0.0 && clearing[1] > 0.15, "{gap:?} {clearing:?}");
}

#[test]
fn a_broadleaved_wood_flowers_in_spring_and_a_meadow_dies_in_winter() {
    let mut rig = meadow_rig();
    add_canopy(&mut rig, "beech", 6.0);
    let [spring, summer] = [Season::SPRING, Season::SUMMER].map(|season| {
        rig.frame.season = season;
        [[-12.0, 0.0], [0.0, 12.0], [12.0, 0.0]].map(|at| cover_of(&mut rig, &only(&[FloorLayer::Flowers]), at))
    });
    assert!(spring.iter().sum::<f32>() > 0.03 && summer == [0.0; 3], "{spring:?} {summer:?}");
    rig.host.renderer().set_floor(&Floor::default()).unwrap();
    rig.frame.season = Season::WINTER;
    let winter = albedo(&mut rig, IN_OPEN);
    assert!(winter.x > winter.y, "{winter}");
}

#[test]
fn snow_is_thinner_under_conifers_and_lies_on_their_upper_sides() {
    let mut rig = meadow_rig();
    add_canopy(&mut rig, "spruce", 4.0);
    rig.set("error_px=1").frame.season = Season::WINTER;
    rig.frame.lighting.snow = 0.45;
    let [under, open] = [IN_WOOD, IN_OPEN].map(|at| albedo(&mut rig, at).z);
    assert!(open > 0.5 && under < 0.75 * open, "{under} {open}");

    rig.set("ground=off");
    let mut whitening = |eye_m: f64| {
        rig.camera = look([0.0, eye_m, 1.0], [0.0, 20.0, 0.0], 40.0);
        let mask = rig.mask();
        let [bare, white] = [0.0, 1.0].map(|snow| {
            rig.frame.lighting.snow = snow;
            mean(&rig.draw(Pass::GBuffer), &mask).z
        });
        white - bare
    };
    let [from_above, from_below] = [60.0, 2.0].map(&mut whitening);
    assert!(from_above > 0.15 && from_below < 0.5 * from_above, "{from_above} {from_below}");
}

#[test]
fn snow_makes_no_band_round_the_flare_of_a_trunk() {
    let mut rig = Rig::of(&model(&plant("oak")));
    rig.set("ground=off leaves=off").shot = Shot::new(SIDE as u32, SIDE as u32);
    rig.frame.lighting.snow = 0.8;
    rig.camera = look([0.0, 0.85, 3.0], [0.0, 0.85, 0.0], 20.0);
    let albedos = rig.draw(Pass::GBuffer).pixels;
    let bark: Vec<_> = rig.mask().pixels.into_iter().zip(albedos).filter(|(mask, _)| mask.x > 0.5).collect();
    assert!(bark.len() > SIDE * SIDE / 2 && bark.iter().all(|(_, albedo)| albedo.z < 0.4));
}

#[test]
fn from_afar_the_floor_has_the_mean_colour_that_it_has_close_by() {
    for name in ["beech", "spruce"] {
        let mut rig = meadow_rig();
        add_canopy(&mut rig, name, 5.0);
        rig.set("error_px=1");
        for season in [Season::SPRING, Season::SUMMER, Season::AUTUMN, Season::WINTER] {
            rig.frame.season = season;
            for [x, z] in [IN_WOOD, IN_OPEN] {
                // A square of 56 m from under the crowns, with pixels of 0.15 m and of 0.6 m.
                let [close, afar] = [4, 1].map(|fineness| {
                    rig.shot = Shot::new(fineness * SIDE as u32, fineness * SIDE as u32);
                    let plan = Camera::orthographic(56.0, 1.0, 10.0);
                    rig.camera = Camera::look_at(DVec3::new(x, 2.0, z), DVec3::new(x, 0.0, z - 1e-3), plan);
                    mean_of(&rig.draw(Pass::GBuffer).pixels)
                });
                let error = (afar - close).abs().max_element() / close.max_element();
                assert!(close != afar && error < 0.15, "{name} {season:?} at {x}: {close} {afar}");
            }
        }
    }
}

#[test]
fn steep_ground_shows_rock_and_plants_stand_on_a_slope() {
    let mut rig = meadow_rig();
    let slope = |rise: f32| {
        let heights = [-100.0, 100.0, -100.0, 100.0].map(|x| x * rise).into();
        Terrain::from_heights(heights, 2, DVec2::splat(-100.0), DVec2::splat(200.0)).unwrap()
    };
    rig.host.renderer().set_terrain(&slope(1.3)).unwrap();
    rig.camera = look([-6.0, 4.0, 0.0], [0.0, 0.0, 0.0], 60.0);
    let rock = mean_of(&rig.draw(Pass::GBuffer).pixels);
    assert!(!is_green(rock) && rock.z > 0.6 * rock.x, "{rock}");

    // The slope is seen edge on, where it is a straight line through the middle of the picture.
    rig.host.renderer().set_terrain(&slope(0.3)).unwrap();
    rig.host.renderer().set_floor(&only(&[FloorLayer::Grass])).unwrap();
    rig.camera = look([0.0, 0.0, 0.0], [0.0, 0.0, -1.0], 60.0);
    let heights: Vec<f32> = plants(&mut rig).iter().map(|at| (0.5 - at.y) - 0.3 * (at.x - 0.5)).collect();
    let rooted = heights.iter().filter(|height| (0.0..0.02).contains(*height)).count();
    let sunk = heights.iter().filter(|height| **height < -0.05).count();
    assert!(rooted > SIDE && sunk < heights.len() / 50, "{rooted} {sunk} of {}", heights.len());
}

#[test]
fn densities_masks_and_trails_decide_where_plants_stand() {
    let mut rig = meadow_rig();
    let [sparse, usual, dense] = [0.4, 1.0, 3.0].map(|density| {
        let mut floor = only(&[]);
        floor.layer_mut(FloorLayer::Grass).density = density;
        cover_of(&mut rig, &floor, [0.0; 2])
    });
    assert!(cover_of(&mut rig, &only(&[]), [0.0; 2]) == 0.0 && sparse < 0.6 * usual && dense > 1.3 * usual);

    let (mut masked, mut grass_masked) = (Floor::default(), only(&[FloorLayer::Grass]));
    (masked.mask, grass_masked.layer_mut(FloorLayer::Grass).mask) = (Some(west_half()), Some(west_half()));
    for floor in [masked, grass_masked] {
        rig.host.renderer().set_floor(&floor).unwrap();
        let shown = plants(&mut rig);
        assert!(shown.len() > 300 && shown.iter().all(|at| at.x < 0.58));
    }

    // Each is 4 m wide, which is the middle third of the picture.
    for (surface, is_overgrown) in
        [(TrailSurface::Soil, false), (TrailSurface::Gravel, false), (TrailSurface::Grass, true)]
    {
        let mut floor = Floor::default();
        floor.trails.push(Trail::new(vec![DVec2::new(-50.0, 0.0), DVec2::new(50.0, 0.0)], 4.0, surface));
        rig.host.renderer().set_floor(&floor).unwrap();
        let on_it = plants(&mut rig).iter().filter(|at| (at.y - 0.5).abs() < 0.1).count();
        let albedos = rig.draw(Pass::GBuffer).pixels;
        // Dry turf is yellowish, but soil and gravel are redder still.
        let is_turf = |color: Vec3| color.y > color.x;
        let [beside, middle] = [0, 40].map(|row| is_turf(mean_of(&albedos[row * SIDE..(row + 16) * SIDE])));
        assert_eq!([on_it > 20, middle, beside], [is_overgrown, is_overgrown, true], "{surface:?}: {on_it}");
    }
}

#[test]
fn bluebells_that_are_too_far_to_draw_colour_the_ground() {
    let mut rig = meadow_rig();
    add_canopy(&mut rig, "beech", 7.0);
    rig.set("error_px=6 leaves=off").camera = look([0.0, 6.0, 30.0], [0.0, 0.0, -5.0], 20.0);
    let mut blue_share = |season: Season, floor: &Floor| {
        rig.frame.season = season;
        rig.host.renderer().set_floor(floor).unwrap();
        let pixels = rig.color().pixels;
        pixels.iter().filter(|pixel| pixel.z > 1.5 * pixel.y).count() as f32 / pixels.len() as f32
    };
    let flowers = only(&[FloorLayer::Flowers]);
    let shares = [(Season::SPRING, &flowers), (Season::SUMMER, &flowers), (Season::SPRING, &only(&[]))]
        .map(|(season, floor)| blue_share(season, floor));
    assert!(shares[0] > 0.05 && shares[1] == 0.0 && shares[2] == 0.0, "{shares:?}");
}

#[test]
fn grass_bends_with_the_wind_and_away_from_a_downwash() {
    let mut rig = meadow_rig();
    rig.camera = from_above([0.0; 2]);
    rig.frame.previous = Some((0.0, Wind::new(0.0, 270.0)));
    let mut eastward_px = |wind: Wind| {
        rig.frame.wind = wind;
        let motion = rig.draw(Pass::Motion);
        [0..SIDE / 2, SIDE / 2..SIDE].map(|half| {
            let halves = motion.pixels.chunks(SIDE).flat_map(|row| &row[half.clone()]);
            halves.map(|pixel| pixel.x).sum::<f32>()
        })
    };
    let mut downwash = Wind::new(0.0, 270.0);
    downwash.sources.push(WindSource::downwash(DVec3::new(0.0, 6.0, 0.0), 3.0, 25.0));
    let [calm, from_west, from_east, under] =
        [Wind::new(0.0, 270.0), Wind::new(10.0, 270.0), Wind::new(10.0, 90.0), downwash].map(&mut eastward_px);
    // Whatever the sign of the motion, the wind from the west tells it.
    let east = from_west[0].signum();
    assert!(calm.iter().all(|sum| sum.abs() < 1.0), "{calm:?}");
    assert!(from_west.iter().all(|sum| sum * east > 100.0) && from_east.iter().all(|sum| sum * east < -100.0));
    assert!(under[0] * east < -100.0 && under[1] * east > 100.0, "{under:?}");
}

#[test]
fn each_plant_keeps_its_place_and_a_frame_alone_equals_that_of_a_walk() {
    let walker = |z: f64| look([1e6, 1.6, z], [1e6, 0.0, z - 6.0], 50.0);
    let mut rig = meadow_rig();
    rig.set("shadows=on").frame.wind = Wind::new(8.0, 270.0);
    let mut at_step = |step: u8| {
        (rig.camera, rig.frame.time_s) = (walker(-7.0 * f64::from(step)), step.into());
        rig.color()
    };
    let alone = at_step(4);
    at_step(200);
    assert!((0..=4).map(&mut at_step).last().unwrap() == alone);

    // Stones are wide enough to be found again, as points of the world, after a step that leaves their tile.
    rig.set("shadows=off floor=always ground=off").host.renderer().set_floor(&dense(FloorLayer::Stones)).unwrap();
    let [before, after] = [0.0, 3.0].map(|step_m| {
        rig.camera = from_above([1e6 + f64::from(step_m), 0.0]);
        let distances = rig.draw(Pass::Distance);
        let points =
            distances.pixels.iter().enumerate().filter(|(_, distance)| distance.x > 0.0).map(|(at, distance)| {
                let ray = Vec3::new((at % SIDE) as f32 + 0.5, 0.0, (at / SIDE) as f32 + 0.5) / SIDE as f32 * 2.0 - 1.0;
                ray * distance.x + Vec3::X * step_m
            });
        points.collect::<Vec<_>>()
    });
    let in_both: Vec<_> = before.iter().filter(|point| point.x > -2.0).collect();
    let found = in_both.iter().filter(|point| after.iter().any(|other| other.distance(***point) < 0.2)).count();
    assert!(in_both.len() > 20 && found * 10 > in_both.len() * 8, "{found} of {}", in_both.len());
}

/// The mean colour of each of the bands of rows from just under the horizon down.
fn bands(picture: &Picture) -> Vec<Vec3> {
    let width = picture.shot.width as usize;
    picture.pixels[(picture.pixels.len() / 2 + width)..].chunks_exact(2 * width).map(mean_of).collect()
}

#[test]
fn no_ring_shows_where_the_grass_ends() {
    let mut rig = meadow_rig();
    rig.set("error_px=1 msaa=4").shot = Shot::new(256, 128);
    // The rows show the ground from 20 m to 1 km, and the turns average its patches away.
    let mut sums = Vec::new();
    for turn in 0..12 {
        let (ahead, eye) = (DVec2::from_angle(f64::from(turn) * 0.52), DVec3::new(f64::from(turn) * 173.0, 1.6, 0.0));
        let target = eye + DVec3::new(ahead.x, 0.0, ahead.y);
        rig.camera = Camera::look_at(eye, target, Camera::perspective(9.0, 2.0, 0.05));
        let own = bands(&rig.color());
        sums.resize(own.len(), Vec3::ZERO);
        sums.iter_mut().zip(own).for_each(|(sum, band)| *sum += band);
    }
    let greens: Vec<f32> = sums.iter().map(|sum| sum.y).collect();
    assert!(greens.windows(2).all(|pair| (pair[0] / pair[1] - 1.0).abs() < 0.08), "{greens:?}");
    near(greens[greens.len() - 1], greens[0], 0.25);
}

#[test]
fn a_host_with_its_own_ground_gets_no_floor_unless_it_asks_and_the_mask_is_of_trees_alone() {
    let mut rig = meadow_rig();
    rig.camera = look([0.0, 1.6, 0.0], [0.0, 0.0, -6.0], 50.0);
    assert_eq!(area(&rig.mask()), 0.0);
    let mut draws = |settings: &str| {
        rig.set(settings).color();
        rig.stats().draw_calls
    };
    let bare = draws("ground=off floor=off");
    assert_eq!(draws("floor=on"), bare);
    assert!((bare + 1..bare + 20).contains(&draws("floor=always")));
    rig.camera = look([0.0, 300.0, 0.0], [0.0, 0.0, -100.0], 50.0);
    rig.color();
    assert_eq!(rig.stats().draw_calls, bare, "from the air there are no plants");
}

#[test]
fn an_aerial_photo_keeps_its_colours_and_nothing_grows_on_its_roads() {
    let mut rig = meadow_rig();
    for (srgb, is_grown) in [([90, 130, 40, 255], true), ([120, 120, 125, 255], false)] {
        let photo = Arc::new(Image::from_rgba(1, 1, &srgb).unwrap());
        let ground = Terrain::from_heights(vec![0.0; 4], 2, DVec2::splat(-100.0), DVec2::splat(200.0)).unwrap();
        rig.host.renderer().set_terrain(&ground.with_photo(photo)).unwrap();
        let [with, without] = ["floor=on", "floor=off"].map(|floor| albedo(rig.set(floor), [0.0; 2]));
        assert!((with / without - 1.0).abs().max_element() < 0.2, "{with} {without}");
        assert_eq!(plants(&mut rig).len() > 100, is_grown);
    }
}

#[test]
fn a_bad_floor_is_refused_and_the_old_one_stays() {
    let mut rig = meadow_rig();
    let mut cases = [(); 4].map(|()| Floor::default());
    cases[0].layer_mut(FloorLayer::Ferns).density = f32::NAN;
    cases[1].mask = Some(FloorMask::new(west_half().image, [DVec2::ONE, DVec2::ZERO]));
    cases[2].trails.push(Trail::new(vec![DVec2::ZERO, DVec2::INFINITY], 2.0, TrailSurface::Soil));
    cases[3].plants.push(FloorPlant::new(grown(&pole(0.3)), 1.0, 50.0));
    assert_eq!(cover_of(&mut rig, &only(&[]), [0.0; 2]), 0.0);
    for (floor, cause) in cases.iter().zip(["density of NaN", "a mask", "a path", "50 m high"]) {
        let refusal = rig.host.renderer().set_floor(floor).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert!(plants(&mut rig).is_empty());
}

#[test]
fn open_ground_without_grass_is_as_bare_from_afar_as_from_close_by() {
    let mut rig = meadow_rig();
    let mut floor = Floor::default();
    floor.layer_mut(FloorLayer::Grass).density = 0.0;
    rig.host.renderer().set_floor(&floor).unwrap();
    let close = albedo(&mut rig, IN_OPEN);
    rig.camera = look([0.0, 600.0, 0.0], [0.0, 0.0, -1.0], 10.0);
    let far = mean_of(&rig.draw(Pass::GBuffer).pixels);
    assert!(!is_green(far) && far.abs_diff_eq(close, 0.02), "{close} {far}");
}
