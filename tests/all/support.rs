//! A validated host with trees on it, measures of pictures, the binary, and the files beside the project.

use serde_json::Value as Json;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use sylva::glam::{DVec3, Vec2, Vec4};
use sylva::host::{Device, Host, Options, Picture, Shot};
use sylva::*;

pub const BINARY: &str = env!("CARGO_BIN_EXE_sylva");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Past the harness, which would swallow it.
fn skip(what: &str) {
    let line = format!("skipped {}: {what} is missing\n", std::thread::current().name().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// On a contributor's machine the test is skipped. CI installs every tool, so there it fails.
pub fn lacks_tool(name: &str) {
    assert!(std::env::var("CI").as_deref() != Ok("true"), "{name} is missing, and CI must not skip a test");
    skip(name);
}

pub fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(ROOT).join("../shared").join(name);
    if !path.exists() {
        skip(&format!("../shared/{name}"));
    }
    path.exists().then_some(path)
}

pub fn species(name: &str) -> Species {
    let mut species = io::load_species(name, &mut Vec::new()).unwrap();
    species.general.variants = 1;
    species
}

pub fn plant(name: &str) -> Plant {
    Plant::grow(&species(name), 1, Age::FULL_GROWN).unwrap()
}

pub fn model(plant: &Plant) -> Model {
    Model::new(plant, Season::SUMMER).unwrap()
}

/// A leafless, upright cylinder of 10 m.
pub fn pole(radius_m: f32) -> Species {
    let mut pole = Species::default();
    (pole.weber_penn.levels, pole.weber_penn.ratio, pole.levels[0].taper, pole.bark.flare, pole.general.variants) =
        (1, radius_m / 10.0, 0.0, 0.0, 1);
    pole
}

pub fn grown(species: &Species) -> Model {
    model(&Plant::grow(species, 1, Age::FULL_GROWN).unwrap())
}

/// The kind of device whose code paths the tests take. `scripts/test` runs them once as each.
pub fn treated_as() -> DeviceKind {
    std::env::var("SYLVA_TREAT_AS").map_or(DeviceKind::Cpu, |kind| kind.parse().unwrap())
}

pub fn options() -> Options {
    let mut options = Options::default();
    options.validate = true;
    options.treat_as = Some(treated_as());
    options
}

pub fn look(eye: [f64; 3], target: [f64; 3], fov_deg: f32) -> Camera {
    Camera::look_at(DVec3::from(eye), DVec3::from(target), Camera::perspective(fov_deg, 1.0, 0.05))
}

/// Still air, and none of the costly effects until a test turns one on. Pictures are square.
pub struct Rig {
    pub host: Host,
    pub frame: FrameDesc,
    pub camera: Camera,
    pub shot: Shot,
}

impl Rig {
    pub fn with(options: &Options) -> Self {
        let host = Host::new(
            Device::new(options).expect("these tests need a Vulkan device and the validation layer"),
            options,
        )
        .unwrap();
        let mut rig = Self {
            host,
            frame: FrameDesc::default(),
            camera: look([0.0, 9.0, 26.0], [0.0, 9.0, 0.0], 50.0),
            shot: Shot::new(320, 320),
        };
        rig.frame.wind = Wind::new(0.0, 270.0);
        rig.set("floor=off shadows=off msaa=1 bloom=off god_rays=off fins=off relief=off shadow_size=512");
        rig
    }

    /// One tree at the origin.
    pub fn of(model: &Model) -> Self {
        let mut rig = Self::with(&options());
        rig.add(model, [Placement::at(0.0, 0.0)]);
        rig
    }

    pub fn add(&mut self, model: &Model, places: impl IntoIterator<Item = Placement>) -> (SpeciesId, Vec<TreeId>) {
        let species = self.host.renderer().add_species(model).unwrap();
        (species, places.into_iter().map(|place| self.host.renderer().add_tree(species, &place).unwrap()).collect())
    }

    pub fn set(&mut self, pairs: &str) -> &mut Self {
        pairs
            .split(' ')
            .map(|pair| pair.split_once('=').unwrap())
            .for_each(|(key, value)| self.frame.settings.set(key, &Value::Text(value.into())).unwrap());
        self
    }

    pub fn sun(&mut self, azimuth_deg: f32, elevation_deg: f32) -> &mut Self {
        self.frame.lighting = Lighting::daylight(azimuth_deg, elevation_deg);
        self
    }

    pub fn draw(&mut self, pass: Pass) -> Picture {
        self.shot.pass = pass;
        self.host.picture(&self.frame, &self.camera, self.shot).unwrap()
    }

    pub fn color(&mut self) -> Picture {
        self.draw(Pass::Color)
    }

    pub fn mask(&mut self) -> Picture {
        self.draw(Pass::Mask)
    }

    /// The colour with `key` on, and then off.
    pub fn both(&mut self, key: &str) -> [Picture; 2] {
        ["on", "off"].map(|value| self.set(&format!("{key}={value}")).color())
    }

    /// With all geometry, at nine samples a pixel.
    pub fn reference(&mut self, pass: Pass) -> Picture {
        self.shot.supersample = 3;
        let picture = self.set("lod=off").draw(pass);
        self.set("lod=on").shot.supersample = 1;
        picture
    }

    pub fn stats(&mut self) -> Stats {
        self.host.renderer().stats()
    }
}

pub fn area(mask: &Picture) -> f32 {
    mask.pixels.iter().map(|pixel| pixel.x).sum()
}

pub fn brightness(pixel: Vec4) -> f32 {
    pixel.truncate().element_sum() / 3.0
}

/// The mean of the pixels of `picture`, weighted by `mask`.
pub fn mean(picture: &Picture, mask: &Picture) -> Vec4 {
    picture.pixels.iter().zip(&mask.pixels).map(|(pixel, mask)| *pixel * mask.x).sum::<Vec4>() / area(mask)
}

/// The share of pixels with a channel more than `steps` of 255 apart.
pub fn differing(a: &Picture, b: &Picture, steps: u8) -> f32 {
    let apart = |(a, b): &([u8; 4], [u8; 4])| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > steps);
    a.to_rgba8().into_iter().zip(b.to_rgba8()).filter(apart).count() as f32 / a.pixels.len() as f32
}

/// The places, from 0 to 1, of the pixels whose number passes `test`.
pub fn places(picture: &Picture, test: impl Fn(usize) -> bool) -> Vec<Vec2> {
    let side = picture.shot.width as usize;
    (0..picture.pixels.len())
        .filter(|at| test(*at))
        .map(|at| (Vec2::new((at % side) as f32, (at / side) as f32) + 0.5) / side as f32)
        .collect()
}

pub fn middle(places: &[Vec2]) -> Vec2 {
    assert!(!places.is_empty(), "no pixel is there");
    places.iter().sum::<Vec2>() / places.len() as f32
}

#[track_caller]
pub fn near(value: impl Into<f64>, expected: impl Into<f64>, share: f64) {
    let (value, expected) = (value.into(), expected.into());
    assert!((value - expected).abs() <= share * expected.abs(), "{value} is not within {share} of {expected}");
}

/// A folder of its own to run the binary in.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).map(|()| self.path(name)).unwrap()
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(words.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        command
    }

    pub fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    /// What a command that must succeed prints: each line of JSON, and standard error.
    #[track_caller]
    pub fn json(&self, words: &str) -> (Vec<Json>, String) {
        let output = self.run(&format!("{words} --json"));
        let errors = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{words}: {errors}");
        (
            String::from_utf8(output.stdout).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect(),
            errors,
        )
    }

    /// Checks that a command ends with `status` and says all of `parts`.
    #[track_caller]
    pub fn refuses(&self, words: &str, status: i32, parts: &[&str]) {
        let output = self.run(words);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && parts.iter().all(|part| errors.contains(part)),
            "{words}: {:?} {errors}",
            output.status
        );
    }
}

/// The same text as other programs and systems would save it.
pub fn resaved(text: &str) -> Vec<Vec<u8>> {
    let wide = |order: fn(u16) -> [u8; 2]| {
        ["\u{feff}", ""].map(|mark| format!("{mark}{text}").encode_utf16().flat_map(order).collect())
    };
    let plain = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        format!("\u{feff}{text}"),
        text.trim_end().into(),
        format!("\n{text}\n\n"),
    ];
    plain.map(String::into_bytes).into_iter().chain(wide(u16::to_le_bytes)).chain(wide(u16::to_be_bytes)).collect()
}

/// A file that Cargo has built beside the binary.
pub fn built(name: &str) -> PathBuf {
    Path::new(BINARY).with_file_name(name)
}

/// Compiles a C or C++ program of the project against the header in `include`, and links it to one of the built libraries.
pub fn compile_c(source: &str, include: &str, library: &str, program: &Path) {
    let mut compile = Command::new("cc");
    compile.args(source.ends_with(".cpp").then_some("-std=c++20"));
    compile.current_dir(ROOT).args(["-Wall", "-Werror", "-I", include, source]).arg(built(library));
    let output = compile.args(["-lvulkan", "-lstdc++", "-lm", "-o"]).arg(program).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Runs a host under the validation layer, which must stay silent. Returns what it prints.
#[track_caller]
pub fn run_validated(host: &mut Command) -> String {
    let output = host.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation").output().unwrap();
    let said = String::from_utf8_lossy(&[&*output.stdout, &*output.stderr].concat()).into_owned();
    assert!(output.status.success() && !said.contains("Validation"), "{said}");
    String::from_utf8_lossy(&output.stdout).into()
}
