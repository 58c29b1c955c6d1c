//! Opens a stage on another thread, while the window shows the ground or the stage before.

use crate::args::SceneArgs;
use crate::report;
use crate::stage::{self, Stage};
use std::path::PathBuf;
use std::thread::JoinHandle;
use sylva::Result;
use sylva::io::Scene;

/// Why a stage is opened.
pub enum Cause {
    Start,
    /// A file has been saved, which may be the scene's own.
    Saved {
        path: PathBuf,
        is_scene: bool,
    },
    /// A file has been dropped on the window, and these arguments show it.
    Dropped {
        path: PathBuf,
        args: Box<SceneArgs>,
    },
}

/// A stage that is being opened, with all the forms that its trees need.
pub struct Loading {
    pub cause: Cause,
    thread: JoinHandle<Result<Stage>>,
}

impl Loading {
    pub fn new(cause: Cause, scene: Scene, color_by: Option<String>) -> Self {
        let open = move || {
            let stage = report::noting(|notes| Stage::open(scene, color_by.as_deref(), notes))?;
            stage::place_batches(&stage.site, &stage.models, &mut Vec::new(), |_| Ok(())).map(|()| stage)
        };
        Self { cause, thread: std::thread::spawn(open) }
    }

    /// A stage to begin with, and the whole one if that is still to come. A camera that frames the trees has to wait for
    /// them.
    pub fn begin(scene: Scene, color_by: Option<String>) -> Result<(Stage, Option<Self>)> {
        let has_camera = (scene.eye.is_some() && scene.target.is_some()) || scene.path.is_some();
        if !has_camera || scene.stands.is_empty() {
            return Ok((report::noting(|notes| Stage::open(scene, color_by.as_deref(), notes))?, None));
        }
        let mut ground = scene.clone();
        let stands = std::mem::take(&mut ground.stands);
        ground.tables.clear();
        ground.trees.clear();
        // The floor's masks may take their size from the plantings.
        (ground.floor, ground.props) = Default::default();
        // Its notes come with the whole stage.
        let mut bare = Stage::open(ground, None, &mut Vec::new())?;
        bare.scene.stands = stands;
        Ok((bare, Some(Self::new(Cause::Start, scene, color_by))))
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn finish(self) -> (Cause, Result<Stage>) {
        (self.cause, self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}
