//! The views of `sylva check`. Between them they reach every pass, tier, strategy, fallback and output.

use super::scenes::Scene;
use image::RgbImage;
use sylva::glam::DVec3;
use sylva::host::Shot;
use sylva::{Camera, Error, FrameDesc, Lighting, Parameters, Pass, Result, Strategy, Value, Wind, WindSource};

const WIDTH: u32 = 192;
const HEIGHT: u32 = 144;
/// What every view starts from. The small error gives so small a picture all three tiers.
const PLAIN: &str =
    "error_px=0.4 floor=off shadows=off shadow_size=512 msaa=1 bloom=off god_rays=off fins=off relief=off";

/// For views with hard edges on every leaf. Vulkan leaves to the driver how alpha becomes coverage, and how finely
/// vertices are snapped.
const COVERAGE_TOLERANCE: f32 = 15.0;

/// A picture of `assets/check`.
#[derive(Clone, Copy)]
pub struct Reference {
    pub name: &'static str,
    png: &'static [u8],
}

impl Reference {
    pub fn image(self) -> Result<RgbImage> {
        let image = image::load_from_memory(self.png).map_err(|error| Error::invalid(error.to_string()));
        Ok(image.map_err(|error| error.in_file(self.name))?.into_rgb8())
    }
}

#[derive(Clone, Copy)]
enum Lens {
    Perspective { fov_deg: f32 },
    Orthographic { height_m: f32, far_m: f32 },
}

#[derive(Clone, Copy)]
pub struct View {
    pub name: &'static str,
    pub reference: Reference,
    /// The reference on a device that has no geometry shaders, if that is another.
    pub fallback: Option<Reference>,
    /// It is drawn as if the device had no optional feature.
    pub reduced: bool,
    pub scene: Scene,
    eye: [f64; 3],
    target: [f64; 3],
    lens: Lens,
    pass: Pass,
    attachment: usize,
    light: bool,
    /// Pairs of `key=value`; those of the second list come last.
    settings: [&'static str; 2],
    strategy: Strategy,
    wind_m_s: f32,
    downwash: bool,
    sun_deg: [f32; 2],
    fog_m: Option<f32>,
    snow: f32,
    /// Takes away the technique that it is there to show.
    pub without: fn(Self) -> Self,
    /// For [`error`](super::compare::error).
    pub tile_px: u32,
    /// Above what three drivers differ by, and below what `without` gives.
    pub tolerance: f32,
}

impl View {
    fn new(reference: Reference) -> Self {
        Self {
            name: reference.name,
            reference,
            fallback: None,
            reduced: false,
            scene: Scene::Grove,
            eye: [6.0, 3.0, 24.0],
            target: [0.0, 7.0, 0.0],
            lens: Lens::Perspective { fov_deg: 50.0 },
            pass: Pass::Color,
            attachment: 0,
            light: false,
            settings: ["", ""],
            strategy: Strategy::default(),
            wind_m_s: 10.0,
            downwash: false,
            sun_deg: [230.0, 36.0],
            fog_m: None,
            snow: 0.0,
            without: |view| view.and("leaves=off"),
            tile_px: 4,
            tolerance: 8.0,
        }
    }

    fn with(self, settings: &'static str) -> Self {
        Self { settings: [settings, ""], ..self }
    }

    fn and(self, settings: &'static str) -> Self {
        Self { settings: [self.settings[0], settings], ..self }
    }

    fn within(self, tolerance: f32) -> Self {
        Self { tolerance, ..self }
    }

    fn in_still_air(self) -> Self {
        Self { wind_m_s: 0.0, ..self }
    }

    pub fn frame(&self) -> Result<FrameDesc> {
        let mut frame = FrameDesc::default();
        frame.time_s = 3.0;
        frame.lighting = Lighting::daylight(self.sun_deg[0], self.sun_deg[1]);
        frame.lighting.fog_m = self.fog_m;
        frame.lighting.snow = self.snow;
        frame.wind = Wind::new(self.wind_m_s, 270.0);
        frame
            .wind
            .sources
            .extend(self.downwash.then(|| WindSource::downwash(DVec3::new(-8.0, 30.0, -10.0), 14.0, 30.0)));
        if matches!(self.pass, Pass::Motion | Pass::GBuffer) {
            frame.previous = Some((0.0, Wind::new(0.0, 270.0)));
        }
        frame.settings.strategy = self.strategy;
        let pairs = [PLAIN].into_iter().chain(self.settings).flat_map(str::split_whitespace);
        for (key, value) in pairs.filter_map(|pair| pair.split_once('=')) {
            frame.settings.set(key, &Value::Text(value.into()))?;
        }
        Ok(frame)
    }

    pub fn camera(&self) -> Camera {
        let aspect = WIDTH as f32 / HEIGHT as f32;
        let projection = match self.lens {
            Lens::Perspective { fov_deg } => Camera::perspective(fov_deg, aspect, 0.05),
            Lens::Orthographic { height_m, far_m } => Camera::orthographic(height_m, aspect, far_m),
        };
        let at = |eye: DVec3| Camera::look_at(eye, self.target.into(), projection);
        at(self.eye.into()).with_previous(&at(DVec3::from(self.eye) + DVec3::Y * 0.3))
    }

    pub fn shot(&self) -> Shot {
        let mut shot = Shot::new(WIDTH, HEIGHT);
        shot.pass = self.pass;
        shot.attachment = self.attachment;
        shot.light = self.light;
        shot
    }
}

macro_rules! reference {
    ($name:literal) => {
        Reference {
            name: $name,
            png: include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/check/", $name, ".png")),
        }
    };
}

/// A bare oak in a storm, drawn by each strategy and posed by each solver.
fn stems() -> Vec<View> {
    let bare = |reference| View {
        scene: Scene::BareOak,
        eye: [3.0, 8.0, 17.0],
        target: [0.0, 9.0, 0.0],
        ..View::new(reference)
    };
    let blown = View { wind_m_s: 45.0, without: View::in_still_air, ..bare(reference!("stems")) };
    let by_strategy = Strategy::built_in().into_iter().filter_map(|strategy| match strategy {
        Strategy::Cpu => Some(View { name: "strategy-cpu", strategy, ..blown }),
        Strategy::Static => {
            Some(View { strategy, without: |view| view.and("error_px=16"), ..bare(reference!("strategy-static")) })
        }
        Strategy::Uniform => Some(View { name: "strategy-uniform", strategy, ..blown }),
        Strategy::Push => Some(View { name: "strategy-push", strategy, ..blown }),
        Strategy::Indirect => Some(View { name: "strategy-indirect", strategy, ..blown }),
        _ => None,
    });
    let on_device = View { name: "wind-on-device", ..blown.with("wind_solver=gpu") };
    [blown, on_device].into_iter().chain(by_strategy).collect()
}

/// A trunk from arm's length.
fn bark() -> Vec<View> {
    let close = |reference| View {
        scene: Scene::Oak,
        eye: [0.0, 1.6, 1.6],
        target: [0.3, 1.6, 0.0],
        lens: Lens::Perspective { fov_deg: 22.0 },
        ..View::new(reference).with("relief=on fins=on anisotropy=on error_px=1").in_still_air()
    };
    let relief = View {
        reduced: true,
        without: |view| view.and("relief=off"),
        ..close(reference!("relief-without-fins")).within(5.0)
    };
    let fins =
        View { fallback: Some(relief.reference), without: |view| view.and("fins=off"), ..close(reference!("fins")) };
    let edges = View {
        pass: Pass::Mask,
        tile_px: 1,
        without: |view| view.and("msaa=1"),
        eye: [0.0, 3.0, 3.0],
        target: [0.0, 6.0, 0.0],
        lens: Lens::Perspective { fov_deg: 50.0 },
        ..close(reference!("multisampling")).with("msaa=4 leaves=off error_px=1").within(22.0)
    };
    vec![relief, fins, edges]
}

fn light() -> Vec<View> {
    let above = |reference| View { eye: [14.0, 22.0, 22.0], target: [0.0, 0.0, -14.0], ..View::new(reference) };
    let unshadowed = |view: View| view.and("shadows=off");
    vec![
        View::new(reference!("grove")).with("msaa=4").within(COVERAGE_TOLERANCE),
        View { without: unshadowed, ..above(reference!("cascades")).with("shadows=on") },
        View { without: unshadowed, ..above(reference!("planar-shadows")).with("shadows=planar") },
        View {
            sun_deg: [335.0, 24.0],
            without: |view| view.and("god_rays=off"),
            ..View::new(reference!("against-the-sun")).with("shadows=on msaa=4 alpha_to_coverage=off god_rays=on")
        },
        View {
            sun_deg: [0.0, 20.0],
            eye: [2.0, 3.0, 24.0],
            target: [2.0, 11.7, 0.0],
            lens: Lens::Perspective { fov_deg: 20.0 },
            without: |view| view.and("bloom=off"),
            tile_px: 8,
            ..View::new(reference!("bloom")).with("bloom=on exposure=2.5").within(5.0)
        },
        View {
            target: [30.0, 22.0, 24.0],
            without: |view| view.and("clouds=off"),
            ..View::new(reference!("clouds")).with("clouds=on").within(3.0)
        },
        View {
            name: "leaf-prepass",
            ..View::new(reference!("grove")).with("msaa=4 leaf_prepass=on").within(COVERAGE_TOLERANCE)
        },
        View {
            name: "temporal-aa",
            ..View::new(reference!("grove")).with("msaa=4 temporal=on temporal_aa=on").within(COVERAGE_TOLERANCE)
        },
        View { without: |view| view.and("impostors=off"), ..View::new(reference!("tiers")).with("show_lod=on") },
        View {
            eye: [6.0, 3.0, 30.0],
            without: |view| view.and("limb_sprites=off"),
            ..View::new(reference!("limb-sprites")).with("show_lod=on")
        },
        View {
            downwash: true,
            without: |view| View { downwash: false, ..view },
            ..View::new(reference!("downwash")).in_still_air()
        },
    ]
}

/// From under the oak.
fn shade() -> Vec<View> {
    let under = |reference| View { eye: [2.0, 1.7, 4.0], target: [-4.0, 2.0, -20.0], ..View::new(reference) };
    vec![
        View {
            without: |view| view.and("sky_shade=off"),
            sun_deg: [230.0, 0.0],
            target: [0.0, 0.3, 0.0],
            ..under(reference!("sky-shade")).with("exposure=6")
        },
        View {
            sun_deg: [320.0, 30.0],
            fog_m: Some(120.0),
            without: |view| view.and("shadows=off"),
            ..under(reference!("fog")).with("shadows=on")
        },
    ]
}

/// From the meadow to the shade of the oak.
fn floor() -> Vec<View> {
    let low = |reference| View {
        eye: [3.0, 1.2, 14.0],
        target: [0.0, -1.0, 4.0],
        ..View::new(reference).with("floor=on shadows=on")
    };
    vec![
        View { without: |view| view.and("floor=off"), ..low(reference!("floor")) },
        View { snow: 0.7, without: |view| View { snow: 0.0, ..view }, ..low(reference!("snow")) },
    ]
}

fn outputs() -> Vec<View> {
    let output = |reference, pass| View { pass, ..View::new(reference).within(COVERAGE_TOLERANCE) };
    let level = |reference| View {
        eye: [0.0, 12.0, 20.0],
        target: [0.0, 9.0, 0.0],
        lens: Lens::Orthographic { height_m: 50.0, far_m: 240.0 },
        ..output(reference, Pass::Depth).with("error_px=0.25")
    };
    vec![
        output(reference!("mask"), Pass::Mask).with("msaa=4"),
        output(reference!("distance"), Pass::Distance),
        output(reference!("normal"), Pass::Normal),
        View { without: View::in_still_air, ..output(reference!("motion"), Pass::Motion).within(3.0) },
        output(reference!("id"), Pass::Id),
        level(reference!("depth")),
        View { light: true, ..level(reference!("shadow-casters")) },
        output(reference!("gbuffer-albedo"), Pass::GBuffer).within(6.0),
        View { attachment: 1, ..output(reference!("gbuffer-normal"), Pass::GBuffer) },
        View {
            attachment: 2,
            without: View::in_still_air,
            ..output(reference!("gbuffer-motion"), Pass::GBuffer).within(3.0)
        },
    ]
}

fn far() -> Vec<View> {
    let points = View {
        scene: Scene::Hills,
        eye: [0.0, 130.0, 60.0],
        target: [0.0, 0.0, -330.0],
        ..View::new(reference!("far-points")).with("shadows=on error_px=1")
    };
    let plan = View {
        scene: Scene::Map,
        eye: [0.0, 90.0, 0.0],
        target: [0.0, 0.0, 0.0],
        lens: Lens::Orthographic { height_m: 120.0, far_m: 100.0 },
        ..View::new(reference!("plan-with-photo")).within(10.0)
    };
    vec![points, View { name: "far-quads", reduced: true, ..points }, plan]
}

/// Those of one scene follow one another.
pub fn all() -> Vec<View> {
    [stems(), bark(), light(), shade(), floor(), outputs(), far()].concat()
}
