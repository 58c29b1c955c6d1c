//! Gives a tree the form that its measures and its neighbours call for.

use super::Placement;
use super::crowding::{Competitor, Neighbourhood, Room};
use crate::math::atan2;
use crate::tree::{Form, LEAST_WIDTH, OPEN_WIDTH, Stature};
use glam::DVec2;

/// From this much of taller crowns overhead, a tree has the shaded form.
const OVERTOPPED: f32 = 0.7;
/// The widest crown that so little light feeds.
const WIDEST_SHADED: f32 = 0.6;
/// A crown's middle is about this far up its tree, and leans toward the middle of its cell by at most this angle.
const CROWN_HEIGHT: f32 = 0.8;
const MOST_LEAN_DEG: f32 = 4.0;

impl Placement {
    /// How many times as tall as the `open` tree of its variant it is.
    pub(crate) fn size(&self, open_height_m: f32) -> f32 {
        self.height_m.map_or(1.0, |height_m| height_m / open_height_m) * self.scale.y
    }

    /// The mean of the factors on its width and depth.
    pub(crate) fn spread(&self) -> f32 {
        self.scale.x.midpoint(self.scale.z)
    }

    /// `None` if it takes no room from others.
    pub(crate) fn competitor(&self, open: &Stature) -> Option<Competitor> {
        let size = self.size(open.height_m);
        (self.form != Some(Form::Dead)).then(|| Competitor {
            place: DVec2::new(self.x, self.z),
            height_m: open.height_m * size,
            radius_m: open.claim_m * size * self.spread() / self.scale.y,
        })
    }

    /// Its crown's width by its own measures, the most telling first.
    fn measured_width(&self, open: &Stature) -> Option<f32> {
        let size = self.size(open.height_m);
        let by_crown = self
            .crown_radius_m
            .map(|radius_m| open.width_of(self.form.unwrap_or(Form::Stand), radius_m * self.spread() / size));
        let by_stem = self.diameter_m.map(|diameter_m| open.width_for(size, diameter_m));
        let by_base = || {
            let length = 1.0 - self.crown_base_m? / (open.height_m * size);
            Some((length / (1.0 - open.crown_base_m / open.height_m)).min(1.0))
        };
        by_crown.or(by_stem).or_else(by_base).map(|width| width.clamp(LEAST_WIDTH, 1.2))
    }

    fn reach_toward(&mut self, room: &Room, form: Form, height_m: f32) {
        let lean_deg = (room.middle_m / (CROWN_HEIGHT * height_m)).map(f32::to_degrees);
        self.lean_deg += lean_deg.clamp_length_max(MOST_LEAN_DEG);
        if let Some(side) = room.open_side.filter(|_| form == Form::Edge) {
            self.yaw_deg = atan2(-side.y, side.x).to_degrees().rem_euclid(360.0);
        }
    }

    /// Fills in its form, and the crown's radius that goes with that. One that has a form keeps it, and takes nothing
    /// from its neighbours.
    pub(crate) fn take_form(&mut self, open: &Stature, neighbours: Option<&Neighbourhood>) {
        let measured = self.measured_width(open);
        let size = self.size(open.height_m);
        let room =
            neighbours.filter(|_| self.form.is_none()).zip(self.competitor(open)).map(|(all, own)| all.room(&own));
        let mut width = measured.or(room.as_ref().map(|room| room.width.max(LEAST_WIDTH)));
        let form = self.form.unwrap_or(match &room {
            Some(room) if room.shade > OVERTOPPED => Form::Shaded,
            _ if width.is_none_or(|width| width >= OPEN_WIDTH) => Form::Open,
            // A measured crown base says whether it has a skirt.
            Some(room) if room.open_side.is_some() && self.crown_base_m.is_none() => Form::Edge,
            _ => Form::Stand,
        });
        if form == Form::Shaded && measured.is_none() {
            width = width.map(|width| width.min(WIDEST_SHADED));
        }
        if let Some(width) =
            width.filter(|width| self.crown_radius_m.is_none() && (measured.is_some() || *width < 0.995))
        {
            self.crown_radius_m = Some(open.crown_radius_m(form, width) * size / self.scale.y);
        }
        room.inspect(|room| self.reach_toward(room, form, open.height_m * size));
        self.form = Some(form);
    }
}
