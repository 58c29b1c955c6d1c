//! The sky, wherever nothing else has been drawn.

use crate::error::Result;
use crate::layout::{Output, ShaderFeatures as Feature};
use crate::render::pipeline::{PipelineDesc, Program, Recorder, Scope, shaders};

const FEATURES: Feature = Feature::DISPLAY.union(Feature::CLOUDS).union(Feature::FOG);
static SKY: Program =
    Program { vertex: &shaders::PASSES_SKY_VERT, ..Program::screen("sky", &shaders::PASSES_SKY_FRAG, FEATURES) };

/// Whether the sky has anything to write to `scope`.
pub fn writes(scope: &Scope) -> bool {
    matches!(scope.output, Output::Color | Output::Motion)
}

pub fn pipelines(scope: &Scope) -> Vec<PipelineDesc> {
    writes(scope).then(|| scope.pipeline(&SKY, Feature::empty())).into_iter().collect()
}

pub fn draw(recorder: &mut Recorder) -> Result<()> {
    if recorder.program(&SKY, Feature::empty())? {
        recorder.screen();
    }
    Ok(())
}
