//! A pass of one triangle over one image.

use crate::error::Result;
use crate::gpu::Attachment;
use crate::layout::{Output, SET_TEXTURES, SET_VIEW, ShaderFeatures as Feature};
use crate::render::api::Attachments;
use crate::render::pipeline::{Commands, PipelineDesc, Program, Scope};
use ash::vk;

pub(super) struct ScreenPass {
    program: &'static Program,
    scope: Scope,
}

impl ScreenPass {
    /// It writes an image of `format`, and reads one of `source_samples`.
    pub fn new(program: &'static Program, format: vk::Format, output: Output, source_samples: u32) -> Self {
        let scope = Scope::plain(Attachments::new(&[format], vk::Format::UNDEFINED), output);
        Self { program, scope: Scope { source_samples, ..scope } }
    }

    #[must_use]
    pub fn with(self, feature: Feature, on: bool) -> Self {
        Self { scope: self.scope.with(feature, on), ..self }
    }

    pub fn pipeline(&self) -> PipelineDesc {
        self.scope.pipeline(self.program, Feature::empty())
    }

    /// Covers a colour target, with the sets of a view and of textures.
    pub fn record(
        &self,
        commands: &mut Commands,
        (target, extent): (vk::ImageView, vk::Extent2D),
        [view_set, textures]: [vk::DescriptorSet; 2],
        push: &impl bytemuck::Pod,
    ) -> Result<()> {
        commands.rendering(extent, &[Attachment::discarded(target)], None, |commands| {
            let mut recorder = commands.recorder(&self.scope);
            if recorder.program(self.program, Feature::empty())? {
                recorder.cmd.set_view(extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
                recorder.bind_set(SET_VIEW, view_set, &[]);
                recorder.bind_set(SET_TEXTURES, textures, &[]);
                recorder.push(push);
                recorder.screen();
            }
            Ok(())
        })
    }
}
