//! Many species in pooled tables, the budget of baked views, and the list of pipelines.

use crate::support::*;
use sylva::ash::vk::Format;
use sylva::host::Shot;
use sylva::*;

#[test]
fn two_hundred_kinds_each_draw() {
    let folder = Folder::new();
    let mut table = String::from("x,z,species\n");
    // Painting 200 barks would take most of the test's time.
    image::RgbImage::from_pixel(4, 4, [120, 90, 60].into()).save(folder.path("bark.png")).unwrap();
    let textures = "[bark]\ntexture = 'bark.png'\n";
    for kind in 0..200 {
        let (height_m, ratio) = (6.0 + f64::from(kind) / 50.0, 0.06);
        let text = format!("variants = 1\n[weber_penn]\nlevels = 1\nscale_m = {height_m}\nratio = {ratio}\n{textures}");
        folder.write(&format!("k{kind}.toml"), text);
        table += &format!("{},{},k{kind}.toml\n", kind % 20 * 3, kind / 20 * 14);
    }
    folder.write("a.csv", table);
    let view = "--eye 28,110,190 --target 28,0,70 --fov 35 --size 480x480";
    folder.json(&format!("render a.csv {view} --quality lowest --aov id --validate -o a.png"));
    let ids: std::collections::HashSet<u16> =
        image::open(folder.path("a.png")).unwrap().into_rgb16().pixels().map(|pixel| pixel[0]).collect();
    assert_eq!(ids.len(), 201);
}

#[test]
fn tables_that_grow_within_a_frame_keep_what_its_views_need() {
    let mut rig = Rig::with(&options());
    // One tree in view, and six more that only the cascades see.
    for (name, at) in ["birch", "oak", "spruce", "pine", "beech", "maple", "aspen"].into_iter().zip(0..) {
        let place = if at == 0 { Placement::at(0.0, 0.0) } else { Placement::at(f64::from(at), 34.0) };
        rig.add(&model(&plant(name)), [place]);
    }
    rig.set("shadows=on error_px=0.5").sun(180.0, 30.0);
    let first = rig.color();
    assert!(first == rig.color() && area(&rig.mask()) > 5000.0);
}

#[test]
fn baked_views_keep_to_their_budget_by_leaving_out_their_finest_levels() {
    let mut species = species("bush");
    species.general.variants = 6;
    let model = grown(&species);
    let [tight, roomy] = [16, 384].map(|megabytes| {
        let mut options = options();
        options.baked_view_bytes = megabytes << 20;
        let mut rig = Rig::with(&options);
        rig.add(
            &model,
            (0..6u32).map(|variant| {
                let mut place = Placement::at(f64::from(variant % 3) * 3.0 - 3.0, f64::from(variant / 3) * -3.0);
                place.variant = variant;
                place
            }),
        );
        rig.set("error_px=2").camera = look([0.0, 9.0, 14.0], [0.0, 1.0, -1.5], 28.0);
        let covered = area(&rig.mask());
        (0..4).for_each(|_| drop(rig.mask()));
        (covered, rig.stats())
    });
    assert!(tight.1.coarse_variants > 0 && roomy.1.coarse_variants == 0, "{tight:?} {roomy:?}");
    assert!(tight.1.device_memory_bytes + (30 << 20) < roomy.1.device_memory_bytes);
    near(tight.0, roomy.0, 0.03);
}

#[test]
fn after_the_listed_pipelines_are_built_no_frame_makes_one() {
    let mut rig = Rig::with(&options());
    rig.add(&model(&plant("aspen")), (0..40).map(|at| Placement::at(f64::from(at % 3) * 4.0, f64::from(at) * -5.0)));
    rig.frame.settings = Settings::default();
    rig.frame.wind.speed_m_s = 5.0;
    rig.shot = Shot::new(128, 128);
    rig.set("error_px=0.4 shadow_size=128");
    let builder = rig.host.renderer().pipeline_builder();
    let (settings, drawing) = (rig.frame.settings.clone(), Drawing::Render(Pass::Color, Format::R8G8B8A8_SRGB));
    let names = builder.names(&settings, &drawing).unwrap();
    assert!((10..100).contains(&names.len()) && names.iter().any(|it| it.starts_with("sky (color)")), "{names:#?}");
    std::thread::spawn(move || builder.build(&settings, &drawing)).join().unwrap().unwrap();
    for distance_m in [0.5, 4.0, 20.0, 90.0, 700.0] {
        rig.camera = look([0.3, 2.0, distance_m], [0.0, 4.0, -9.0], 60.0);
        rig.color();
        assert_eq!(rig.stats().pipelines_made, 0, "at {distance_m} m");
    }
    rig.set("show_lod=on").color();
    assert!(rig.stats().pipelines_made > 0);

    rig.set("show_lod=off").frame.lighting.fog_m = Some(500.0);
    let drawing = Drawing::Render(Pass::Color, Format::R8G8B8A8_SRGB);
    rig.host.renderer().pipeline_builder().in_fog().build(&rig.frame.settings, &drawing).unwrap();
    rig.color();
    assert_eq!(rig.stats().pipelines_made, 0, "in fog");
}

/// Through a long lens, from `elevation_deg` over the middle of a tree at the origin.
fn from_afar(elevation_deg: f64) -> Camera {
    let (rise, level) = elevation_deg.to_radians().sin_cos();
    look([0.0, 9.0 + 300.0 * rise, 300.0 * level], [0.0, 9.0, 0.0], 12.0)
}

#[test]
fn steep_views_are_loaded_only_once_they_show_and_change_no_earlier_picture() {
    let mut rig = Rig::of(&model(&plant("spruce")));
    rig.set("error_px=1 shadows=off").shot = Shot::new(256, 256);
    let mut seen_from = |elevation_deg: f64| {
        rig.camera = from_afar(elevation_deg);
        (rig.color(), rig.stats().uploaded_bytes)
    };
    let (before, _) = seen_from(23.0);
    assert!(seen_from(2.0).1 < 100_000);
    assert!(seen_from(50.0).1 > 1 << 20);
    assert!(seen_from(23.0).0 == before);
}

#[test]
fn a_sprite_keeps_its_area_from_the_level_views_to_the_steep_ones_however_it_leans() {
    let model = model(&plant("spruce"));
    for lean_deg in [-30.0, 0.0, 30.0] {
        let (mut rig, mut place) = (Rig::with(&options()), Placement::at(0.0, 0.0));
        place.lean_deg.y = lean_deg;
        rig.add(&model, [place]);
        rig.set("error_px=1").shot = Shot::new(256, 256);
        for elevation_deg in (4..60).step_by(4) {
            rig.camera = from_afar(elevation_deg.into());
            let sprite = area(&rig.mask());
            assert_eq!((rig.stats().far_cells, rig.stats().middle_trees), (1, 0));
            near(sprite, area(&rig.reference(Pass::Mask)), 0.1);
        }
    }
}

#[test]
fn a_picture_does_not_depend_on_where_in_the_cache_its_views_lie() {
    let models = ["spruce", "birch"].map(|name| model(&plant(name)));
    let [direct, after_others] = [&[][..], &[70.0, 5.0]].map(|elevations_deg| {
        let mut rig = Rig::with(&options());
        rig.add(&models[0], (0..9).map(|at| Placement::at(f64::from(at) * 5.0 - 20.0, 0.0)));
        rig.add(&models[1], [Placement::at(5000.0, 0.0)]);
        for &elevation_deg in elevations_deg {
            rig.camera = from_afar(elevation_deg);
            rig.camera.eye.x = 5000.0;
            rig.color();
        }
        rig.camera = from_afar(29.0);
        rig.color()
    });
    assert!(direct == after_others);
}
