//! What the host says about a frame and its views.

use super::camera::Camera;
use super::lighting::Lighting;
use super::settings::Settings;
use crate::error::{Result, bail};
use crate::tree::Season;
use crate::wind::Wind;
use ash::vk;

/// One camera's or light's share of a renderer. Once it is destroyed, its id is an error to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ViewId(pub(crate) u64);

/// What a view is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViewDesc {
    /// The size of its pictures.
    pub extent: vk::Extent2D,
    /// It is a light's, for the host's shadow map: it gets no shadows of its own, and far crowns cast from behind
    /// their middle so as not to shade themselves.
    pub light: bool,
}

impl ViewDesc {
    /// A camera's view.
    pub fn new(width: u32, height: u32) -> Self {
        Self { extent: vk::Extent2D { width, height }, light: false }
    }
}

/// The moment to draw. A frame depends on this, the scene and its cameras, and on no earlier frame unless
/// [`Settings::temporal`] is on or [`Settings::wait`] is off.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameDesc {
    /// Seconds from any starting point.
    pub time_s: f64,
    /// The wind.
    pub wind: Wind,
    /// The previous frame's time and wind, for motion vectors. Near trees are then posed twice.
    pub previous: Option<(f64, Wind)>,
    /// Sun, sky, fog and snow.
    pub lighting: Lighting,
    /// That of the floor. Each tree has the season of its model.
    pub season: Season,
    /// How to draw.
    pub settings: Settings,
    /// The cameras that decide which trees are posed stem by stem, so that all views and passes agree. If there are
    /// none, the first camera that is prepared decides.
    pub detail_cameras: Vec<(ViewId, Camera)>,
}

fn validate_moment(time_s: f64, wind: &Wind) -> Result<()> {
    if !(-1e12..=1e12).contains(&time_s) {
        bail!("the time is {time_s}, expected within 1e12 s of 0");
    }
    wind.validate()
}

impl FrameDesc {
    pub(crate) fn validate(&self) -> Result<()> {
        crate::params::validate(&self.settings, "")?;
        self.settings.strategy.check()?;
        self.lighting.validate()?;
        self.detail_cameras.iter().try_for_each(|(_, camera)| camera.validate())?;
        validate_moment(self.time_s, &self.wind)?;
        self.previous.iter().try_for_each(|(time_s, wind)| validate_moment(*time_s, wind))
    }
}
