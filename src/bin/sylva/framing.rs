//! Where the camera goes: where it is told, along a path, or else where it frames the trees.

use crate::args::{PictureArgs, Projection};
use crate::extent::Extent;
use crate::stage::Stage;
use sylva::Camera;
use sylva::glam::{DVec3, Quat};
use sylva::io::Viewpoint;

const NEAR_M: f32 = 0.05;
/// Past this width, a whole forest would be a green carpet, so a part of it is framed.
const WIDEST_M: f64 = 1200.0;

/// How the picture is taken, apart from where.
#[derive(Clone, Copy, PartialEq)]
pub struct Lens {
    pub projection: Projection,
    pub span_m: Option<f64>,
    strip_m: Option<f64>,
}

impl Lens {
    pub fn new(args: &PictureArgs) -> Self {
        Self { projection: args.view, span_m: args.span, strip_m: args.strip }
    }
}

impl Stage {
    pub fn ground_m(&self, at: DVec3) -> f64 {
        self.site.terrain.height_m(at.x, at.z).into()
    }

    /// The middle of the trees' box, and its sides.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        let Extent { low, high, .. } = self.extent.or_ground(&self.site.terrain);
        ((low + high) / 2.0, high - low)
    }

    /// Raises `eye` until the ground between it and the trees no longer hides `target`.
    fn over_ground(&self, eye: DVec3, target: DVec3) -> Viewpoint {
        let clear_m = |step: u32| {
            let (share, above_m) = (f64::from(step) / 16.0, 0.1 * self.extent.tallest_m);
            target.y + (self.ground_m(target.lerp(eye, share)) + above_m - target.y) / share
        };
        Viewpoint::new(eye.with_y((5..=16).map(clear_m).fold(eye.y, f64::max)), target)
    }

    fn framed(&self, aspect: f64) -> Viewpoint {
        let ((middle, size), tallest_m) = (self.bounds(), self.extent.tallest_m.max(0.01));
        let slope = (f64::from(self.scene.fov_deg).to_radians() / 2.0).tan();
        if size.z < 2.5 * tallest_m {
            let back_m = 0.56 * size.y.max(size.x / aspect) / slope + 0.25 * size.z;
            return self.over_ground(middle + DVec3::new(0.0, -0.15 * size.y, back_m), middle);
        }
        let (width_m, target) =
            (size.x.max(size.z).min(WIDEST_M), middle.with_y(self.ground_m(middle) + 0.3 * tallest_m));
        let back_m = 0.33 * width_m + 0.36 * width_m / (slope * aspect).min(1.5 * slope) + tallest_m;
        let eye = target + DVec3::new(0.0, 0.26 * back_m, back_m);
        self.over_ground(eye.with_y(eye.y.max(self.ground_m(eye) + 0.2 * back_m)), target)
    }

    /// Where the camera is, `elapsed_s` after the scene's own moment.
    pub fn viewpoint(&self, lens: Lens, aspect: f64, elapsed_s: f64) -> Viewpoint {
        let (scene, mut framed) = (&self.scene, self.framed(aspect));
        if let Some(path) = &self.path {
            return path.at(scene.time_s + elapsed_s);
        }
        if lens.projection != Projection::Perspective {
            let middle = self.bounds().0;
            (framed.eye, framed.target) = (framed.eye + middle - framed.target, middle);
        }
        let lift = DVec3::Y * scene.eye.filter(|_| scene.above_ground).map_or(0.0, |eye| self.ground_m(eye));
        let target = scene
            .target
            .filter(|_| lens.projection == Projection::Perspective || !scene.above_ground)
            .map_or(framed.target, |target| target + lift);
        Viewpoint::new(scene.eye.map_or(target + framed.eye - framed.target, |eye| eye + lift), target)
    }

    /// The metres from the bottom of an orthographic picture to its top.
    pub fn span_m(&self, lens: Lens, aspect: f64) -> f64 {
        let size = self.bounds().1;
        lens.span_m
            .unwrap_or(1.06 * (size.x / aspect).max(if lens.projection == Projection::Plan { size.z } else { size.y }))
    }

    pub fn camera(&self, lens: Lens, from: Viewpoint, aspect: f64) -> Camera {
        let (middle, size) = self.bounds();
        let (eye, ahead, depth_m) = match lens.projection {
            Projection::Perspective => {
                let mut camera = Camera::look_at(
                    from.eye,
                    from.target,
                    Camera::perspective(self.scene.fov_deg, aspect as f32, NEAR_M),
                );
                camera.orientation =
                    (camera.orientation * Quat::from_rotation_z(-from.roll_deg.to_radians() as f32)).normalize();
                return camera;
            }
            Projection::Plan => {
                // As low as the ground in view allows, since shadows reach only so far from the eye.
                let (low_m, span_m) = (self.site.terrain.range_m().0, self.span_m(lens, aspect));
                let place = |at: u32| DVec3::new(f64::from(at % 33) * aspect, 0.0, f64::from(at / 33)) / 32.0;
                let ground = (0..33 * 33).map(|at| self.ground_m(from.target + (place(at) - place(544)) * span_m));
                let above_m = self.extent.tallest_m + 1.0;
                let top_m = ground.clone().fold(middle.y + size.y / 2.0, f64::max) + 0.05 * span_m + above_m;
                // Past an elevation model the ground sinks under its lowest sample, and these places may miss the deepest.
                let sunk_m = ground.map(|ground_m| f64::from(low_m) - ground_m).fold(0.0, f64::max);
                (from.target.with_y(top_m), DVec3::NEG_Y, top_m - f64::from(low_m) + 2.0 * sunk_m + above_m)
            }
            Projection::Profile => {
                let (depth_m, around) =
                    lens.strip_m.map_or((size.z + self.extent.tallest_m, middle.z), |strip_m| (strip_m, from.target.z));
                (from.target.with_z(around + depth_m / 2.0), DVec3::NEG_Z, depth_m)
            }
        };
        Camera::look_at(
            eye,
            eye + ahead,
            Camera::orthographic(self.span_m(lens, aspect) as f32, aspect as f32, depth_m as f32),
        )
    }
}
