//! Moves the camera by keys and mouse, on an orbit, or along a path.

use crate::args::Projection;
use crate::framing::Lens;
use crate::stage::Stage;
use std::collections::HashSet;
use sylva::glam::{DQuat, DVec2, DVec3};
use sylva::io::Viewpoint;
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{KeyCode, PhysicalKey};

const EYE_HEIGHT_M: f64 = 1.7;
const ROUND_RAD_S: f64 = 0.25;
const ORBIT_DEG_PX: f64 = 0.3;
/// In a forest, an orbit goes round the point that is this many trees' heights ahead.
const ORBIT_HEIGHTS: f64 = 2.0;
const TURN_DEG_S: f64 = 70.0;
/// A press that moves less than this is a click.
const CLICK_PX: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Ride {
    Free,
    Walk,
    /// Dragging turns the eye round what it looks at.
    Orbit,
    /// Kjær's ride round the trees.
    Round,
    Path,
}

pub struct Controls {
    pub from: Viewpoint,
    pub lens: Lens,
    pub ride: Ride,
    held: HashSet<KeyCode>,
    pointer: DVec2,
    /// How far the pointer has gone since its button went down.
    dragged_px: Option<f64>,
    /// What has come in since the last frame.
    drag: DVec2,
    wheel: f64,
}

impl Controls {
    pub fn new(from: Viewpoint, lens: Lens, ride: Ride) -> Self {
        Self {
            from,
            lens,
            ride,
            held: HashSet::new(),
            pointer: DVec2::ZERO,
            dragged_px: None,
            drag: DVec2::ZERO,
            wheel: 0.0,
        }
    }

    pub fn toggle(&mut self, ride: Ride, stage: &Stage) {
        self.ride = if self.ride == ride { Ride::Free } else { ride };
        if self.ride == Ride::Orbit {
            let (eye, ahead) = (self.from.eye, (self.from.target - self.from.eye).normalize_or(DVec3::NEG_Z));
            let distance_m = (ORBIT_HEIGHTS * stage.extent.tallest_m).max(eye.y - stage.ground_m(eye));
            let pivot = if stage.extent.trees == 1 { stage.bounds().0 } else { eye + ahead * distance_m };
            self.from = Viewpoint::new(eye, pivot);
        }
    }

    pub fn press(&mut self, key: KeyCode) {
        self.held.insert(key);
    }

    /// Returns the place of a click. An event that is `taken` by the panel can only end what has begun here.
    pub fn event(&mut self, event: &WindowEvent, taken: bool) -> Option<DVec2> {
        match event {
            WindowEvent::KeyboardInput { event, .. } if event.state == ElementState::Released => {
                self.held.retain(|key| event.physical_key != PhysicalKey::Code(*key));
            }
            WindowEvent::Focused(false) => self.held.clear(),
            WindowEvent::CursorMoved { position, .. } => {
                let step = DVec2::new(position.x, position.y) - self.pointer;
                self.pointer += step;
                if let Some(dragged_px) = &mut self.dragged_px {
                    (*dragged_px, self.drag) = (*dragged_px + step.length(), self.drag + step);
                }
            }
            WindowEvent::MouseInput { state: ElementState::Pressed, .. } if !taken => self.dragged_px = Some(0.0),
            WindowEvent::MouseInput { state: ElementState::Released, button, .. } => {
                return self
                    .dragged_px
                    .take()
                    .filter(|dragged_px| *dragged_px < CLICK_PX && *button == MouseButton::Left)
                    .map(|_| self.pointer);
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, lines), .. } if !taken => {
                self.wheel += f64::from(*lines)
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(by), .. } if !taken => {
                self.wheel += by.y / 40.0
            }
            _ => {}
        }
        None
    }

    /// The compass bearing and the rise of the view, in degrees.
    fn turned_by(&self, turn_deg: DVec2) -> DVec2 {
        (self.from.bearing_deg() + turn_deg).clamp(DVec2::new(f64::MIN, -89.0), DVec2::new(f64::MAX, 89.0))
    }

    fn axis(&self, less: &[KeyCode], more: &[KeyCode]) -> f64 {
        let down = |keys: &[KeyCode]| f64::from(u8::from(keys.iter().any(|key| self.held.contains(key))));
        down(more) - down(less)
    }

    /// `size` is the window's, and `step_s` the time since the last frame.
    pub fn advance(&mut self, stage: &Stage, size: DVec2, elapsed_s: f64, step_s: f64) {
        use KeyCode::*;
        let wish = DVec3::new(
            self.axis(&[KeyA], &[KeyD]),
            self.axis(&[ArrowDown, KeyQ], &[ArrowUp, KeyE]),
            self.axis(&[KeyS], &[KeyW]),
        );
        let (drag, wheel, turn) =
            (std::mem::take(&mut self.drag), std::mem::take(&mut self.wheel), self.axis(&[ArrowLeft], &[ArrowRight]));
        let haste = 1.0 + 4.0 * self.axis(&[], &[ShiftLeft, ShiftRight]);
        if matches!(self.ride, Ride::Round | Ride::Path) && (wish != DVec3::ZERO || drag != DVec2::ZERO || turn != 0.0)
        {
            self.ride = Ride::Free;
        }
        if self.lens.projection != Projection::Perspective {
            let span_m = stage.span_m(self.lens, size.x / size.y) * 0.85f64.powf(wheel);
            let pan = (DVec2::new(wish.x + turn, wish.y + wish.z) * haste * step_s * 0.5
                + DVec2::new(-drag.x, drag.y) / size.y)
                * span_m;
            let shift = DVec3::X * pan.x
                + if self.lens.projection == Projection::Plan { DVec3::NEG_Z } else { DVec3::Y } * pan.y;
            (self.from, self.lens.span_m) =
                (Viewpoint::new(self.from.eye + shift, self.from.target + shift), Some(span_m.clamp(0.1, 1e6)));
            return;
        }
        let mut eye = self.from.eye;
        match self.ride {
            Ride::Path => {
                self.from = stage.viewpoint(
                    self.lens,
                    size.x / size.y,
                    stage.path.as_ref().map_or(0.0, |path| elapsed_s % path.end_s().max(1e-3)),
                )
            }
            Ride::Orbit => {
                let turned = DVec2::new(drag.x, -drag.y) * ORBIT_DEG_PX
                    + DVec2::new(-turn - wish.x, -wish.y) * TURN_DEG_S * step_s;
                let zoom = 0.85f64.powf(wheel + 4.0 * wish.z * haste * step_s);
                if turned != DVec2::ZERO || zoom != 1.0 {
                    let ahead = Viewpoint::facing(DVec3::ZERO, self.turned_by(turned)).target.normalize();
                    eye = self.from.target - ahead * (eye.distance(self.from.target) * zoom).clamp(0.2, 1e6);
                    self.from = Viewpoint::new(eye.with_y(eye.y.max(stage.ground_m(eye) + 0.2)), self.from.target);
                }
            }
            Ride::Round => {
                let (middle, sides) = stage.bounds();
                let out = ((eye - middle).with_y(0.0)).try_normalize().unwrap_or(DVec3::Z)
                    * (eye - middle).with_y(0.0).length().max(0.5 * sides.x.min(200.0));
                eye = middle.with_y(eye.y) + DQuat::from_rotation_y(ROUND_RAD_S * step_s) * out;
                self.from = Viewpoint::new(eye.with_y(eye.y.max(stage.ground_m(eye) + EYE_HEIGHT_M)), middle);
            }
            Ride::Free | Ride::Walk => {
                let turned = DVec2::new(drag.x, -drag.y) * 1.5 * f64::from(stage.scene.fov_deg) / size.y
                    + DVec2::X * turn * TURN_DEG_S * step_s;
                let bearing = self.turned_by(turned);
                let ahead = Viewpoint::facing(DVec3::ZERO, bearing).target.normalize();
                // The higher up, the faster.
                let speed_m_s = haste * (3.0 + 0.8 * (eye.y - stage.ground_m(eye)).abs());
                let aside = ahead.cross(DVec3::Y).normalize() * wish.x + DVec3::Y * wish.y;
                eye += (aside * step_s + ahead * (wish.z * step_s + 0.2 * wheel)) * speed_m_s;
                let moved = eye != self.from.eye;
                eye.y = match self.ride {
                    Ride::Walk => stage.ground_m(eye) + EYE_HEIGHT_M,
                    _ if moved => eye.y.max(stage.ground_m(eye) + 0.2),
                    _ => eye.y,
                };
                if eye != self.from.eye || turned != DVec2::ZERO {
                    self.from = Viewpoint::facing(eye, bearing);
                }
            }
        }
    }
}
