//! Fog, cloud and plain light: in the library, in scenes, on the command line and in C.

use crate::support::*;
use std::process::Command;
use sylva::glam::Vec3;
use sylva::host::Shot;
use sylva::io::{Scene, Sky};
use sylva::*;

fn linear(mut rig: Rig) -> Rig {
    (rig.shot, rig.shot.float) = (Shot::new(96, 96), true);
    rig.set("tone_curve=off haze=off clouds=off");
    rig
}

#[test]
fn fog_leaves_a_fiftieth_of_the_contrast_at_its_distance() {
    let (mut rig, mut black) = (linear(Rig::with(&options())), Placement::at(0.0, 0.0));
    (black.painted, black.tint) = (true, Vec3::ZERO);
    rig.add(&grown(&pole(1.0)), [black]);
    rig.frame.lighting = Lighting::overcast(0.0, 45.0).with_uniform_sky(Vec3::ONE);
    rig.frame.lighting.fog_m = Some(80.0);
    for (settings, distance_m) in [("error_px=1", 20.0), ("error_px=1", 40.0), ("error_px=16", 40.0)] {
        rig.camera = look([0.0, 5.0, distance_m + 1.0], [0.0, 5.0, 0.0], 20.0);
        let row = rig.set(settings).color().pixels[47 * 96..][..96].to_vec();
        near(1.0 - row[48].y / row[0].y, 0.02f64.powf(distance_m / 80.0), 0.15);
    }
}

#[test]
fn a_crown_casts_a_shaft_of_shade_through_fog_with_the_sun_off_screen() {
    let mut rig = linear(Rig::of(&model(&plant("spruce"))));
    // The sun is in the west, and the picture shows the air east of the tree, against the sky.
    rig.sun(270.0, 50.0).frame.lighting.fog_m = Some(80.0);
    rig.frame.lighting.sun_light *= 100.0;
    let [through, beside] = [3.0, -12.0].map(|z| {
        rig.camera = look([7.0, 2.0, z], [7.0, 2.5, z - 10.0], 10.0);
        assert_eq!(area(&rig.mask()), 0.0);
        let [on, off] = rig.both("shadows").map(|picture| picture.pixels[48 * 96 + 48].y);
        on / off
    });
    assert!(through < 0.96 && beside > 0.99, "{through} {beside}");
}

#[test]
fn closed_cloud_is_grey_and_casts_no_shadows() {
    let mut rig = linear(Rig::of(&grown(&pole(0.4))));
    rig.frame.lighting = Lighting::overcast(0.0, 20.0);
    let [on, off] = rig.both("shadows");
    assert!(on == off && on.pixels[..96].iter().all(|sky| (0.85..1.0).contains(&(sky.x / sky.z))));
}

#[test]
fn plain_light_gives_ground_and_sky_the_values_that_were_asked_for() {
    let folder = Folder::new();
    folder.json(
        "render dead --eye 500,2,0 --target 600,2,0 --size 16x16 --sun 0,30 --sun-light 4,2,1 --sky-radiance 0.25,0.5,1 \
         --ground-color 0.1,0.2,0.3 --quality lowest --set haze=off --set adapt=off -o plain.exr",
    );
    let picture = image::open(folder.path("plain.exr")).unwrap().into_rgb32f();
    let [sky, ground] = [0, 15].map(|row| Vec3::from(picture.get_pixel(8, row).0));
    assert!(sky.abs_diff_eq(Vec3::new(0.25, 0.5, 1.0), 0.005), "{sky}");
    assert!(ground.abs_diff_eq(Vec3::new(0.225, 0.3, 0.45), 0.005), "{ground}");
}

#[test]
fn a_scene_keeps_its_weather_and_bad_weather_is_refused() {
    let folder = Folder::new();
    let text = "[weather]\nsky = \"overcast\"\nfog_m = 60\nsun_light = [1, 2, 3]\nground_color = [0.5, 0.25, 0]\n";
    let scene = Scene::load(folder.write("a.toml", text), &mut Vec::new()).unwrap();
    assert!(scene.weather.sky == Sky::Overcast && scene.weather.fog_m == Some(60.0));
    assert_eq!(scene.weather.sun_light, Some(Vec3::new(1.0, 2.0, 3.0)));
    scene.save(&folder.path("b.toml")).unwrap();
    assert_eq!(Scene::load(folder.path("b.toml"), &mut Vec::new()).unwrap(), scene);

    for (line, cause) in
        [("sky = \"rain\"", "clear or overcast"), ("fog_m = 0", "from 1"), ("ground_color = [0, 2, 0]", "0 to 1")]
    {
        folder.write("bad.toml", format!("[weather]\n{line}\n"));
        folder.refuses("render bad.toml -o a.png", 1, &["bad.toml:2", cause]);
    }
    for option in ["--sky rain", "--fog -5", "--fog nan", "--sun-light 1,2", "--ground-color 0,2,0"] {
        folder.refuses(&format!("render oak {option} -o a.png"), 2, &[option.split(' ').next().unwrap()]);
    }
}

#[test]
fn a_c_host_sets_cloud_and_fog() {
    let folder = Folder::new();
    compile_c("tests/c/weather.c", "include", "deps/libsylva.so", &folder.path("weather"));
    run_validated(Command::new(folder.path("weather")).arg(format!("{ROOT}/tests/c/pole.toml")));
}
