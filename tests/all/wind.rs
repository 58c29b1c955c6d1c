use crate::support::*;
use sylva::glam::{Vec2, Vec4Swizzles};
use sylva::*;

fn windy(name: &str, speed_m_s: f32) -> Rig {
    let mut rig = Rig::of(&model(&plant(name)));
    (rig.frame.wind.speed_m_s, rig.frame.time_s) = (speed_m_s, 3.0);
    rig.set("error_px=0.5");
    rig
}

#[test]
fn still_air_gives_the_same_frame_at_any_time() {
    let mut rig = windy("aspen", 0.0);
    let first = rig.set("shadows=on").color();
    rig.frame.time_s = 98765.4;
    assert!(rig.color() == first);
}

#[test]
fn a_frame_alone_is_the_frame_of_a_sequence() {
    let (folder, scene) = (Folder::new(), "render birch --trees 12 --wind 9 --size 160x120 --quality low --validate");
    assert_eq!(folder.json(&format!("{scene} --frames 0..4 -o f%04d.png")).0.len(), 4);
    folder.json(&format!("{scene} --frames 3..4 -o alone%d.png"));
    assert!(
        folder.read("alone3.png") == folder.read("f0003.png") && folder.read("f0002.png") != folder.read("f0003.png")
    );
    folder.json(&format!("{scene} --frames 0..3 -o a.gif"));
    let mut decoder = gif::DecodeOptions::new().read_info(std::io::Cursor::new(folder.read("a.gif"))).unwrap();
    assert_eq!(
        std::iter::from_fn(|| decoder.read_next_frame().unwrap().map(|frame| frame.delay)).collect::<Vec<_>>(),
        [3, 4, 3]
    );
}

#[test]
fn the_two_solvers_agree_within_a_millimetre() {
    let mut rig = windy("birch", 14.0);
    // Motion since still air is each point's displacement, and a pixel is 1/16 m.
    rig.frame.previous = Some((0.0, Wind::new(0.0, 0.0)));
    rig.camera =
        Camera::look_at([0.0, 10.0, 20.0].into(), [0.0, 10.0, 0.0].into(), Camera::orthographic(20.0, 1.0, 40.0));
    let [cpu, gpu] = ["cpu", "gpu"].map(|solver| rig.set(&format!("lod=off wind_solver={solver}")).draw(Pass::Motion));
    let moved = cpu.pixels.iter().filter(|pixel| pixel.xy().length() > 4.0).count();
    let apart = cpu.pixels.iter().zip(&gpu.pixels).filter(|(a, b)| a.xy().distance(b.xy()) > 0.016).count();
    // A few pixels at the edges of leaves show another leaf.
    assert!(moved > 3000 && apart * 100 < moved, "{apart} of {moved}");
}

#[test]
fn motion_vectors_follow_camera_time_and_wind() {
    let mut rig = Rig::of(&grown(&pole(0.05)));
    rig.set("ground=off").camera = look([0.0, 9.0, 3.0], [0.0, 9.0, 0.0], 50.0);
    assert!(rig.draw(Pass::Motion).pixels.iter().all(|pixel| pixel.xy() == Vec2::ZERO));
    let column = |rig: &mut Rig| {
        let mask = rig.set("lod=off msaa=4").mask();
        (0..320).map(|x| x as f32 * mask.pixels[160 * 320 + x].x).sum::<f32>()
            / mask.pixels[160 * 320..][..320].iter().map(|it| it.x).sum::<f32>()
    };
    (rig.frame.time_s, rig.frame.wind) = (1.0, Wind::new(5.0, 90.0));
    let before = column(&mut rig);
    rig.frame.previous = Some((1.0, std::mem::replace(&mut rig.frame.wind, Wind::new(9.0, 270.0))));
    (rig.frame.time_s, rig.camera) = (1.4, look([-0.2, 9.0, 3.0], [-0.2, 9.0, 0.0], 50.0).with_previous(&rig.camera));
    let now = column(&mut rig);
    assert!(now - before > 30.0);
    near(rig.draw(Pass::Motion).pixels[160 * 320 + now as usize].x, now - before, 0.03);
}

#[test]
fn far_trees_sway_too() {
    let mut rig = windy("birch", 0.0);
    rig.set("error_px=2").camera = look([0.0, 10.0, 80.0], [0.0, 10.0, 0.0], 20.0);
    let crown_x = |rig: &mut Rig| {
        let mask = rig.mask();
        middle(&places(&mask, |at| mask.pixels[at].x > 0.5)).x
    };
    let still = ["on", "off"].map(|lod| crown_x(rig.set(&format!("lod={lod}"))));
    rig.frame.wind = Wind::new(16.0, 270.0);
    rig.frame.wind.gustiness = 0.0;
    let (sprite, stats) = (crown_x(rig.set("lod=on")) - still[0], rig.stats());
    assert!(stats.near_trees + stats.middle_trees == 0 && sprite > 0.01);
    near(sprite, crown_x(rig.set("impostors=off")) - still[1], 0.08);
    // With every stem bending by itself, the crown's middle moves a little less.
    near(sprite, crown_x(rig.set("lod=off")) - still[1], 0.2);
}

#[test]
fn aspen_leaves_tremble_and_spruce_needles_do_not() {
    let [aspen, spruce] = ["aspen", "spruce"].map(|name| {
        let mut stiff = species(name);
        stiff.bark.modulus_gpa = 1000.0;
        let mut rig = Rig::of(&grown(&stiff));
        (rig.frame.wind.speed_m_s, rig.frame.previous) = (3.0, Some((-0.05, Wind::new(3.0, 270.0))));
        let mask = rig.set("lod=off").mask();
        rig.draw(Pass::Motion).pixels.iter().map(|pixel| pixel.xy().length()).sum::<f32>() / area(&mask)
    });
    assert!(aspen > 0.1 && aspen > 8.0 * spruce, "{aspen} and {spruce}");
}

#[test]
fn a_crown_that_is_blown_into_view_is_drawn() {
    let mut rig = windy("birch", 0.0);
    rig.camera = look([9.5, 15.0, 30.0], [9.5, 15.0, 0.0], 14.0);
    assert_eq!(area(&rig.mask()), 0.0);
    rig.frame.wind.speed_m_s = 40.0;
    assert!(area(&rig.mask()) > 200.0);
}

#[test]
fn shadows_sway_with_their_tree() {
    let mut rig = Rig::of(&grown(&pole(0.06)));
    rig.set("shadows=on shadow_size=1024 shadow_distance_m=100").sun(180.0, 45.0).camera =
        look([0.0, 4.0, -9.0], [0.0, 0.0, -9.01], 60.0);
    let [still, blown] = [0.0, 25.0].map(|speed_m_s| {
        (rig.frame.wind.speed_m_s, rig.frame.wind.gustiness) = (speed_m_s, 0.0);
        let [on, off] = rig.both("shadows");
        middle(&places(&on, |at| brightness(on.pixels[at]) < 0.7 * brightness(off.pixels[at]))).x
    });
    assert!((still - 0.5).abs() < 0.02 && blown > 0.56, "{still} and {blown}");
}

#[test]
fn a_tall_thin_tree_at_an_edge_stands_upright_in_a_breeze() {
    let mut tree = Placement::at(0.0, 0.0);
    (tree.form, tree.height_m, tree.diameter_m, tree.crown_radius_m) =
        (Some(Form::Edge), Some(26.0), Some(0.4), Some(7.5));
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("oak")), [tree]);
    rig.camera = look([0.0, 13.0, 60.0], [0.0, 13.0, 0.0], 35.0);
    let [still, blown] = [0.0, 4.0].map(|speed_m_s| {
        rig.frame.wind.speed_m_s = speed_m_s;
        let mask = rig.mask();
        middle(&places(&mask, |at| mask.pixels[at].x > 0.5)).x
    });
    // The picture is 38 m wide.
    assert!((blown - still).abs() * 38.0 < 0.8, "{}", (blown - still) * 38.0);
}
