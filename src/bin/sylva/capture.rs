//! Captures frames through RenderDoc's in-application API.

use crate::report;
use renderdoc::{RenderDoc, V141};
use sylva::{Error, Result};

const ABSENT: &str = "RenderDoc is not loaded; install it, or start sylva from it or with `renderdoccmd capture`";

pub struct Capture {
    api: Option<RenderDoc<V141>>,
    /// The frame to capture, until that is done.
    pub wanted: Option<u64>,
}

impl Capture {
    /// Has RenderDoc's layer join the Vulkan instance that `start` makes, if a frame is `wanted`.
    pub fn around<T>(wanted: Option<u64>, start: impl FnOnce() -> Result<T>) -> Result<(Self, T)> {
        let injected = RenderDoc::<V141>::new().is_ok();
        if wanted.is_some() && !injected {
            // SAFETY: the only other threads so far are the thread pool's, which are idle and read no environment.
            unsafe { std::env::set_var("ENABLE_VULKAN_RENDERDOC_CAPTURE", "1") };
        }
        let (started, mut api) = (start()?, RenderDoc::<V141>::new().ok());
        match &mut api {
            None if wanted.is_some() => return Err(Error::Unsupported(ABSENT.into())),
            Some(api) if !injected => api.set_capture_file_path_template("./sylva"),
            _ => {}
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
        let before = api.get_num_captures();
        api.start_frame_capture(std::ptr::null(), std::ptr::null());
        let drawn = draw();
        api.end_frame_capture(std::ptr::null(), std::ptr::null());
        let (path, _) =
            api.get_capture(before).ok_or_else(|| Error::Unsupported("RenderDoc made no capture".into()))?;
        report::aside(format_args!("captured frame {number} to {}", path.display()));
        drawn
    }

    pub fn finish(&self) -> Result<()> {
        self.wanted.map_or(Ok(()), |number| {
            Err(Error::invalid(format!("--capture {number} names a frame that was not drawn")))
        })
    }
}
