//! Shows a forest's ground at once, while another thread grows its trees.

use crate::report;
use crate::stage::{self, Stage};
use std::thread::JoinHandle;
use sylva::Result;
use sylva::io::Scene;

/// A stage that is being opened, with all the forms that its trees need.
pub struct Loading(JoinHandle<Result<Stage>>);

impl Loading {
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
        let open = move || {
            let stage = report::noting(|notes| Stage::open(scene, color_by.as_deref(), notes))?;
            stage::place_batches(&stage.site, &stage.models, &mut Vec::new(), |_| Ok(())).map(|()| stage)
        };
        Ok((bare, Some(Self(std::thread::spawn(open)))))
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    pub fn finish(self) -> Result<Stage> {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
