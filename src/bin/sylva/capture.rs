//! Captures frames through RenderDoc's in-application API.

use crate::report;
use std::path::PathBuf;
use sylva::{Error, Result};

const ABSENT: &str = "RenderDoc is not loaded; install it, or start sylva from it or with `renderdoccmd capture`";

pub struct Capture {
    api: Option<Api>,
    /// The frame to capture, until that is done.
    pub wanted: Option<u64>,
}

#[cfg(not(target_vendor = "apple"))]
struct Api(renderdoc::RenderDoc<renderdoc::V141>);

#[cfg(not(target_vendor = "apple"))]
impl Api {
    /// With `here`, captures go to the current folder.
    fn find(here: bool) -> Option<Self> {
        let mut api = renderdoc::RenderDoc::<renderdoc::V141>::new().ok()?;
        if here {
            api.set_capture_file_path_template("./sylva");
        }
        Some(Self(api))
    }

    /// What `draw` gives, and the file of its capture.
    fn capture<T>(&mut self, draw: impl FnOnce() -> T) -> (T, Option<PathBuf>) {
        let before = self.0.get_num_captures();
        self.0.start_frame_capture(std::ptr::null(), std::ptr::null());
        let drawn = draw();
        self.0.end_frame_capture(std::ptr::null(), std::ptr::null());
        (drawn, self.0.get_capture(before).map(|capture| capture.0))
    }
}

/// RenderDoc does not exist there.
#[cfg(target_vendor = "apple")]
enum Api {}

#[cfg(target_vendor = "apple")]
impl Api {
    fn find(_: bool) -> Option<Self> {
        None
    }

    fn capture<T>(&mut self, _: impl FnOnce() -> T) -> (T, Option<PathBuf>) {
        match *self {}
    }
}

impl Capture {
    /// Has RenderDoc's layer join the Vulkan instance that `start` makes, if a frame is `wanted`.
    pub fn around<T>(wanted: Option<u64>, start: impl FnOnce() -> Result<T>) -> Result<(Self, T)> {
        let injected = Api::find(false).is_some();
        if wanted.is_some() && !injected {
            // SAFETY: the only other threads so far are the thread pool's, which are idle and read no environment.
            unsafe { std::env::set_var("ENABLE_VULKAN_RENDERDOC_CAPTURE", "1") };
        }
        let (started, api) = (start()?, Api::find(!injected));
        if wanted.is_some() && api.is_none() {
            return Err(Error::Unsupported(ABSENT.into()));
        }
        Ok((Self { api, wanted }, started))
    }

    /// Runs `draw`, inside a capture if this is the frame.
    pub fn frame<T>(&mut self, number: u64, draw: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.wanted.take_if(|wanted| *wanted == number).is_none() {
            return draw();
        }
        let Some(api) = &mut self.api else {
            report::warn(ABSENT);
            return draw();
        };
        let (drawn, path) = api.capture(draw);
        let path = path.ok_or_else(|| Error::Unsupported("RenderDoc made no capture".into()))?;
        report::aside(format_args!("captured frame {number} to {}", path.display()));
        drawn
    }

    pub fn finish(&self) -> Result<()> {
        self.wanted.map_or(Ok(()), |number| {
            Err(Error::invalid(format!("--capture {number} names a frame that was not drawn")))
        })
    }
}
