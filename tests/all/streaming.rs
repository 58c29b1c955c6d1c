//! Worlds that change while they are drawn: tiles, moved trees, new models, and the budget for uploads.

use crate::support::*;
use std::time::{Duration, Instant};
use sylva::glam::{DVec2, IVec2};
use sylva::host::{Picture, Shot};
use sylva::*;

fn bush(season: Season) -> Model {
    Model::new(&plant("bush"), season).unwrap()
}

fn hill_m(at: DVec2) -> f32 {
    (6.0 + 3.0 * (at.x * std::f64::consts::TAU / 64.0).sin() + 2.0 * (at.y * std::f64::consts::TAU / 128.0).cos())
        as f32
}

fn grid() -> TerrainGrid {
    let mut grid = TerrainGrid::new(2.0, 32);
    grid.window_tiles = 8;
    grid
}

fn ground(key: IVec2) -> TerrainTile {
    let height_m = |at: i32| hill_m(grid().corners(key)[0] + 2.0 * IVec2::new(at % 33, at / 33).as_dvec2());
    TerrainTile::new(&grid(), key, (0..33 * 33).map(height_m).collect()).unwrap()
}

/// Tall bushes in the north of a tile.
fn thicket(key: IVec2) -> Vec<(usize, Placement)> {
    let place = |at: i32| {
        let at = grid().corners(key)[0] + 2.0 + 4.0 * IVec2::new(at % 16, at / 16).as_dvec2();
        let mut tree = Placement::at(at.x, at.y);
        (tree.height_m, tree.user_value) = (Some(9.0), 100 + at.x.rem_euclid(64.0) as u32);
        (0, tree)
    };
    (0..16 * 8).map(place).collect()
}

fn small_rig() -> Rig {
    let mut rig = Rig::with(&options());
    rig.shot = Shot::new(96, 96);
    rig
}

#[test]
fn tiles_that_have_streamed_for_1000_km_look_like_the_first_and_leave_nothing_behind() {
    let (mut rig, model) = (small_rig(), bush(Season::SUMMER));
    rig.set("floor=on shadows=on shadow_size=128 shadow_distance_m=10");
    let (species, _) = rig.add(&model, []);
    rig.host.renderer().set_terrain_grid(&grid()).unwrap();
    let mut visit = |first: IVec2, draws_between: bool| {
        let corner = grid().corners(first)[0];
        rig.camera = look([corner.x + 64.0, 10.0, corner.y + 50.0], [corner.x + 64.0, 6.0, corner.y + 20.0], 50.0);
        let keys = [IVec2::ZERO, IVec2::X, IVec2::NEG_Y, IVec2::new(1, -1)].map(|step| first + step);
        let tiles = keys.map(|key| {
            draws_between.then(|| rig.color());
            let tile = Tile::new(&[&model], &thicket(key), ground(key).terrain()).unwrap();
            rig.host.renderer().add_terrain_tile(&ground(key)).unwrap();
            rig.host.renderer().add_tile(&tile, &[species]).unwrap()
        });
        let (picture, stats) = (rig.color(), rig.stats());
        for (key, tile) in keys.into_iter().zip(tiles) {
            rig.host.renderer().remove_tile(tile).unwrap();
            rig.host.renderer().remove_terrain_tile(key).unwrap();
        }
        (picture, stats, rig.color())
    };
    let (first, stats, empty) = visit(IVec2::ZERO, false);
    let (stepwise, ..) = visit(IVec2::ZERO, true);
    assert!(differing(&first, &stepwise, 4) < 0.002 && differing(&first, &empty, 30) > 0.5);

    // The floor's plants are others there, so quarters of the pictures are compared.
    let (far, far_stats, far_empty) = visit(IVec2::new(11_048, -11_048), false);
    let quarters = |picture: &Picture| {
        picture.pixels.chunks(96 * 24).map(|rows| rows.iter().map(|it| it.y).sum()).collect::<Vec<f32>>()
    };
    quarters(&far).into_iter().zip(quarters(&first)).for_each(|(far, first)| near(far, first, 0.15));
    near(far_stats.triangles as f64, stats.triangles as f64, 0.3);
    near(far_stats.device_memory_bytes as f64, stats.device_memory_bytes as f64, 0.05);
    assert!(far_empty == empty && far_stats.trees == 512 && rig.stats().trees == 0);
}

#[test]
fn a_tile_draws_as_its_trees_do_one_by_one_and_takes_along_those_that_have_moved() {
    let (mut rig, model, trees) = (small_rig(), bush(Season::SUMMER), thicket(IVec2::ZERO));
    rig.camera = look([32.0, 20.0, 70.0], [32.0, 4.0, 20.0], 50.0);
    let (species, singles) = rig.add(&model, trees.iter().map(|(_, tree)| *tree));
    let expected = [Pass::Color, Pass::UserValue].map(|pass| rig.draw(pass));
    assert!(expected[1].pixels.iter().any(|pixel| pixel.x == 134.0));
    let renderer = rig.host.renderer();
    assert!(renderer.remove_trees(&[singles[0], TreeId::from_bits(1 << 40)]).is_err() && renderer.stats().trees == 128);
    renderer.remove_trees(&singles).unwrap();
    assert!(
        renderer.add_trees(species, &[trees[0].1, Placement::at(f64::NAN, 0.0)]).is_err()
            && renderer.stats().trees == 0
    );
    let tile = Tile::new(&[&model], &trees, &Terrain::flat()).unwrap();
    assert!(renderer.add_tile(&tile, &[]).is_err());
    let tile = renderer.add_tile(&tile, &[species]).unwrap();
    assert!(differing(&rig.color(), &expected[0], 4) < 0.002 && rig.draw(Pass::UserValue) == expected[1]);

    let renderer = rig.host.renderer();
    let (ids, own) = (renderer.tile_trees(tile).unwrap().to_vec(), renderer.add_tree(species, &trees[5].1).unwrap());
    renderer.move_tree(ids[0], species, &Placement::at(500.0, 0.0)).unwrap();
    renderer.remove_tree(ids[1]).unwrap();
    renderer.remove_tile(tile).unwrap();
    assert!(
        renderer.stats().trees == 1 && renderer.trunk_capsules(own).is_ok() && renderer.remove_tree(ids[0]).is_err()
    );
}

#[test]
fn terrain_tiles_keep_to_their_grid_and_window_and_move_the_trees_on_them() {
    let mut rig = small_rig();
    let (_, trees) = rig.add(&grown(&pole(0.2)), [Placement::at(16.0, 0.5)]);
    let renderer = rig.host.renderer();
    assert!(renderer.add_terrain_tile(&ground(IVec2::ZERO)).is_err());
    renderer.set_terrain_grid(&grid()).unwrap();
    for key in [IVec2::ZERO, IVec2::NEG_X, IVec2::new(5, 0)] {
        renderer.add_terrain_tile(&ground(key)).unwrap();
    }
    assert!(renderer.add_terrain_tile(&ground(IVec2::new(6, 0))).unwrap_err().to_string().contains("span more than 7"));
    near(renderer.trunk_capsules(trees[0]).unwrap()[0].start.y, 11.0, 0.01);
    renderer.remove_terrain_tile(IVec2::ZERO).unwrap();
    near(renderer.ground_height_m(-1e-6, 0.0).unwrap(), 8.0, 1e-3);
    assert!(renderer.ground_height_m(16.0, 0.5).is_none() && renderer.remove_terrain_tile(IVec2::ZERO).is_err());
    assert!(TerrainTile::new(&grid(), IVec2::ZERO, vec![0.0; 32 * 32]).is_err());
    assert!(renderer.set_terrain_grid(&TerrainGrid::new(1.0, 100)).is_err());
}

#[test]
fn a_tree_stands_on_the_renderers_ground_and_has_its_height_in_the_model_that_is_coming() {
    let mut rig = small_rig();
    let (short, mut tall) = (grown(&pole(0.2)), pole(0.2));
    tall.weber_penn.scale_m *= 2.0;
    let (species, _) = rig.add(&short, []);
    let renderer = rig.host.renderer();
    renderer.set_terrain(ground(IVec2::ZERO).terrain()).unwrap();
    let tile = Tile::new(&[&short], &[(0, Placement::at(16.0, 0.5))], &Terrain::flat()).unwrap();
    let tile = renderer.add_tile(&tile, &[species]).unwrap();
    near(renderer.trunk_capsules(renderer.tile_trees(tile).unwrap()[0]).unwrap()[0].start.y, 11.0, 0.01);

    // It is one window east of the only tile.
    renderer.set_terrain_grid(&grid()).unwrap();
    renderer.add_terrain_tile(&ground(IVec2::ZERO)).unwrap();
    let mut place = Placement::at(512.0 + 16.0, 0.5);
    place.height_m = Some(7.0);
    renderer.stream_species(species, &grown(&tall)).unwrap();
    let tree = renderer.add_tree(species, &place).unwrap();
    rig.color();
    let capsules = rig.host.renderer().trunk_capsules(tree).unwrap();
    near(capsules[0].start.y, 0.0, 0.01);
    near(capsules.last().unwrap().end.y, 7.0, 0.3);
}

#[test]
fn a_moved_tree_has_motion_for_one_frame_near_and_far() {
    let mut rig = small_rig();
    let (species, trees) = rig.add(&bush(Season::SUMMER), [Placement::at(0.0, 0.0), Placement::at(-4.0, 0.0)]);
    rig.frame.previous = Some((0.0, rig.frame.wind.clone()));
    let px_per_m = 96.0 / 12.0;
    rig.camera =
        Camera::look_at([0.0, 2.0, 20.0].into(), [0.0, 2.0, 0.0].into(), Camera::orthographic(12.0, 1.0, 50.0));
    for (error_px, x) in [(0.05, 0.5), (1.0, 1.0)] {
        rig.set(&format!("error_px={error_px}")).color();
        rig.host.renderer().move_tree(trees[0], species, &Placement::at(x, 0.0)).unwrap();
        let (motion, ids) = (rig.draw(Pass::Motion), rig.draw(Pass::Id));
        let of_tree =
            |id: f32| Vec::from_iter(motion.pixels.iter().zip(&ids.pixels).filter(|it| it.1.x == id).map(|it| it.0.x));
        let [moved, still] = [1.0, 2.0].map(of_tree);
        assert!(moved.len() > 50 && moved.iter().all(|px| (px - 0.5 * px_per_m).abs() < 0.05), "{moved:?}");
        assert!(still.len() > 50 && still.iter().all(|px| *px == 0.0));
        assert!(rig.draw(Pass::Motion).pixels.iter().all(|pixel| pixel.x == 0.0));
    }
}

#[test]
fn trees_that_move_in_a_cell_which_is_not_in_view_are_sorted_once_it_is() {
    let model = bush(Season::SUMMER);
    let places = |shift: f64| {
        let place = move |at: i32| {
            Placement::at(f64::from(at % 30) * 4.0 + 1.0 + if at < 8 { shift } else { 0.0 }, f64::from(at / 30) * 4.0)
        };
        (0..900).map(place)
    };
    let [mut moved, mut planted] = [small_rig(), small_rig()];
    let (species, trees) = moved.add(&model, places(0.0));
    planted.add(&model, places(61.0));
    moved.color();
    for (tree, place) in trees.iter().zip(places(61.0)).take(8) {
        moved.host.renderer().move_tree(*tree, species, &place).unwrap();
    }
    moved.camera = look([0.0, 300.0, 0.0], [0.0, 900.0, -9.0], 30.0);
    moved.color();
    let [moved, planted] = [moved, planted].map(|mut rig| {
        rig.camera = look([60.0, 900.0, 61.0], [60.0, 0.0, 60.0], 30.0);
        rig.mask()
    });
    assert!(area(&planted) > 50.0 && moved == planted);
}

#[test]
fn frames_that_do_not_wait_sort_moved_cells_a_few_at_a_time() {
    let place = |at: i32| Placement::at(f64::from(at % 100) * 3.8 + 1.0, f64::from(at / 100) * 3.8 + 1.0);
    let mut rig = small_rig();
    let (species, trees) = rig.add(&bush(Season::SUMMER), (0..10_000).map(place));
    rig.camera = look([190.0, 900.0, 191.0], [190.0, 0.0, 190.0], 30.0);
    rig.color();
    settle(rig.set("wait=off"), |_, _| ());
    for at in (0..10_000).step_by(330) {
        let mut moved = place(at);
        moved.x += 0.5;
        rig.host.renderer().move_tree(trees[at as usize], species, &moved).unwrap();
    }
    let (settled, frames) = settle(&mut rig, |_, _| ());
    assert!(frames >= 2 && settled == rig.set("wait=on").color(), "{frames}");
}

/// Draws until a frame is complete. Returns that, and how many came before it.
fn settle(rig: &mut Rig, mut each: impl FnMut(&Picture, Stats)) -> (Picture, usize) {
    let start = Instant::now();
    for frames in 0.. {
        let picture = rig.color();
        each(&picture, rig.stats());
        if !rig.stats().incomplete {
            return (picture, frames);
        }
        assert!(start.elapsed() < Duration::from_secs(300));
    }
    unreachable!()
}

#[test]
fn uploads_keep_to_their_budget_and_a_streamed_season_arrives_whole_with_no_gap() {
    let places = || (0..12).map(|at| Placement::at(f64::from(at % 3 - 1) * 2.0, f64::from(at) * -2.0));
    let [summer, autumn] = [Season::SUMMER, Season::AUTUMN].map(bush);
    let mut rig = small_rig();
    rig.camera = look([0.0, 2.5, 4.0], [0.0, 1.0, -6.0], 50.0);
    let expected = [&summer, &autumn].map(|model| {
        let (species, _) = rig.add(model, places());
        let picture = rig.set("error_px=0.2").color();
        rig.host.renderer().remove_species(species).unwrap();
        picture
    });
    assert!(differing(&expected[0], &expected[1], 20) > 0.05);

    let (species, _) = rig.add(&summer, places());
    rig.set("wait=off upload_mb=2");
    // What no frame can do without, such as the middle tier's textures, may go over it.
    let is_within = |stats: &Stats| stats.uploaded_bytes < 7 << 19;
    let (first, frames) = settle(&mut rig, |_, stats| assert!(is_within(&stats), "{stats:?}"));
    assert!(first == expected[0] && frames > 4, "{frames}");
    rig.host.renderer().stream_species(species, &autumn).unwrap();
    let (last, frames) =
        settle(&mut rig, |picture, stats| assert!(is_within(&stats) && expected.contains(picture), "{stats:?}"));
    assert!(last == expected[1] && frames > 4, "{frames}");

    // One that is called off leaves nothing behind.
    rig.host.renderer().stream_species(species, &summer).unwrap();
    rig.color();
    rig.host.renderer().remove_species(species).unwrap();
    assert_eq!(settle(&mut rig, |_, _| {}).1, 0);
}

#[test]
fn the_full_gbuffer_says_what_is_rough_what_is_translucent_and_what_is_a_tree() {
    let mut rig = Rig::of(&bush(Season::SUMMER));
    (rig.shot, rig.camera) = (Shot::new(160, 160), look([0.0, 1.0, 2.6], [0.0, 0.6, 0.0], 50.0));
    let mut attachment = |pass: Pass, number: usize| {
        rig.shot.attachment = number;
        rig.draw(pass).pixels
    };
    let [normals, materials] = [1, 3].map(|number| attachment(Pass::FullGBuffer, number));
    assert!(normals == attachment(Pass::GBuffer, 1));
    let count = |test: &dyn Fn(f32, glam::Vec4) -> bool| {
        normals.iter().zip(&materials).filter(|it| test(it.0.w, *it.1)).count()
    };
    assert_eq!(count(&|leaf, material| material.y != 0.5 * leaf), 0);
    assert!(count(&|leaf, material| leaf == 1.0 && material.z == 1.0 && material.x < 0.8) > 500);
    assert!(count(&|leaf, material| leaf == 0.0 && material.z == 0.0 && material.x == 1.0) > 500);
}
