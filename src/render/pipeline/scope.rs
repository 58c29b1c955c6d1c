//! What all draws into one rendering scope have in common, and so which pipeline each of them needs.

use super::formats::needs_encoding;
use super::program::Program;
use super::shaders::Shader;
use crate::layout::{Output, ShaderFeatures as Feature};
use crate::render::api::{Attachments, Pass, Settings, Shadows};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Scope {
    pub attachments: Arc<Attachments>,
    pub output: Output,
    pub features: Feature,
    /// The samples of the image that a post pass reads.
    pub source_samples: u32,
    /// A G-buffer has its fourth attachment.
    pub has_material: bool,
}

/// The features that change what `output` gets.
fn features_of(output: Output) -> Feature {
    let shape = Feature::LEAF | Feature::CUT_OUT | Feature::NEAR_SPANS | Feature::COMPUTE_WEIGHTS;
    let outline = shape | Feature::FIN;
    let surface = outline | Feature::DETAILED | Feature::RELIEF;
    match output {
        Output::Color => Feature::all(),
        Output::GBuffer => {
            let ground = Feature::PHOTO | Feature::DISTANT | Feature::UNMARKED;
            surface | ground | Feature::ENCODE_SRGB | Feature::SKY_SHADE | Feature::SNOW
        }
        Output::Normal => surface,
        Output::Mask | Output::Depth => outline | Feature::ALPHA_TO_COVERAGE,
        Output::Distance | Output::Motion | Output::Id | Output::UserValue => outline,
        Output::Caster => shape,
        Output::Planar => shape | Feature::PHOTO | Feature::DISPLAY | Feature::FOG | Feature::SNOW,
    }
}

impl From<Pass> for Output {
    fn from(pass: Pass) -> Self {
        match pass {
            Pass::Color => Self::Color,
            Pass::Depth => Self::Depth,
            Pass::GBuffer | Pass::FullGBuffer => Self::GBuffer,
            Pass::Mask => Self::Mask,
            Pass::Distance => Self::Distance,
            Pass::Normal => Self::Normal,
            Pass::Motion => Self::Motion,
            Pass::Id => Self::Id,
            Pass::UserValue => Self::UserValue,
        }
    }
}

impl Scope {
    /// One whose features follow from its attachments alone.
    pub fn plain(attachments: Attachments, output: Output) -> Self {
        let mut features = Feature::empty();
        features.set(Feature::ENCODE_SRGB, attachments.color_formats.first().copied().is_some_and(needs_encoding));
        Self { attachments: attachments.into(), output, features, source_samples: 1, has_material: false }
    }

    /// One that the scene is drawn into.
    pub fn new(attachments: Attachments, output: Output, settings: &Settings) -> Self {
        let multisampled = attachments.samples > 1;
        Self::plain(attachments, output)
            .with(Feature::ALPHA_TO_COVERAGE, multisampled && settings.alpha_to_coverage)
            .with(Feature::SHADOWED, settings.shadows == Shadows::On)
            .with(Feature::SOFT_SHADOWS, settings.shadows == Shadows::On && settings.soft_shadows)
            .with(Feature::SKY_SHADE, settings.sky_shade)
            .with(Feature::COMPUTE_WEIGHTS, !settings.weight_table)
            .with(Feature::SHOW_LOD, settings.show_lod)
            .with(Feature::UNSHADED_CROWNS, !settings.crown_shade)
            .with(Feature::UNCURVED, !settings.tone_curve)
            .with(Feature::CLOUDS, settings.clouds)
    }

    /// One of the host's.
    pub fn of_pass(attachments: &Attachments, pass: Pass, settings: &Settings) -> Self {
        Self { has_material: pass == Pass::FullGBuffer, ..Self::new(attachments.clone(), pass.into(), settings) }
    }

    #[must_use]
    pub fn with(mut self, feature: Feature, on: bool) -> Self {
        self.features.set(feature, on);
        self
    }

    pub fn toggled(mut self, feature: Feature) -> Self {
        self.features.toggle(feature);
        self
    }

    /// Whether `feature` changes what this scope gets.
    pub fn uses(&self, feature: Feature) -> bool {
        features_of(self.output).contains(feature)
    }

    /// The pipeline for a draw with `program` that has `features` of its own.
    pub fn pipeline(&self, program: &'static Program, features: Feature) -> PipelineDesc {
        let features = (self.features | features) & features_of(self.output) & program.features;
        PipelineDesc::Graphics(program, Self { features, ..self.clone() })
    }
}

#[derive(Clone)]
pub enum PipelineDesc {
    /// The scope's features are the pipeline's own.
    Graphics(&'static Program, Scope),
    /// One with a set of its own.
    Compute(&'static Shader),
    /// A compute shader that takes the sets of draws.
    Cull(&'static Shader),
}

impl PipelineDesc {
    fn key(&self) -> (&str, Option<&Scope>) {
        match self {
            Self::Graphics(program, scope) => (program.name, Some(scope)),
            Self::Compute(shader) | Self::Cull(shader) => (shader.file, None),
        }
    }
}

impl PartialEq for PipelineDesc {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for PipelineDesc {}

impl Hash for PipelineDesc {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

/// Its name in debuggers, such as "near meshes (color): leaf, cut out, shadowed".
impl fmt::Display for PipelineDesc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, Some(scope)) = self.key() else { return write!(f, "{}", self.key().0) };
        let features: Vec<String> = scope.features.iter_names().map(|(feature, _)| feature.replace('_', " ")).collect();
        let colon = if features.is_empty() { "" } else { ": " };
        write!(f, "{name} {}", format!("({:?}){colon}{}", scope.output, features.join(", ")).to_lowercase())
    }
}
