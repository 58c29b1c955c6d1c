//! Lists the pipelines that a configuration needs, and makes them ahead of time.

use super::api::{Attachments, Drawing, Features, Lod, Settings, Shadows, Tuning};
use super::passes::sprites::SpriteDepth;
use super::passes::{floor, ground, limbs, middle, near, props, sky, sprites, stems};
use super::pipeline::{Formats, PipelineDesc, Pipelines, Scope};
use super::post::{self, Plan};
use super::{animation, culling, frame, lighting};
use crate::error::Result;
use crate::layout::{Output, ShaderFeatures};
use std::collections::HashSet;
use std::sync::Arc;

/// Makes a renderer's pipelines on any thread, so that no frame has to. It comes from
/// [`Renderer::pipeline_builder`](crate::Renderer::pipeline_builder), and fails once that renderer is destroyed.
#[derive(Clone)]
pub struct PipelineBuilder {
    pub(super) pipelines: Arc<Pipelines>,
    pub(super) formats: Formats,
    pub(super) enabled: Features,
    pub(super) tuning: Tuning,
    /// The features of fog and snow.
    pub(super) weather: ShaderFeatures,
}

/// The depths that sprites can have in `scope`, which is one of those of `drawing`.
fn sprite_depths(scope: &Scope, drawing: &Drawing) -> Vec<SpriteDepth> {
    let needed = SpriteDepth::needed_for(scope.output);
    match (drawing, scope.output) {
        (Drawing::Cast(_), _) => vec![needed],
        (_, Output::Caster | Output::Planar) => vec![SpriteDepth::Flat],
        // Any of the host's passes may follow its depth pass.
        (Drawing::Draw(..), _) => vec![needed, SpriteDepth::Deep],
        (Drawing::Render(..), _) => vec![needed],
    }
}

/// Those of everything that is drawn into `scope`.
fn scene_pipelines(scope: &Scope, settings: &Settings, drawing: &Drawing) -> Vec<PipelineDesc> {
    let settings = &if scope.attachments.multiview { settings.for_two_eyes() } else { settings.clone() };
    let mut all =
        [near::pipelines(scope, settings), stems::pipelines(scope, settings), props::pipelines(scope)].concat();
    if settings.lod == Lod::On {
        all.extend(middle::pipelines(scope, settings));
        if scope.output != Output::Planar {
            all.extend(limbs::pipelines(scope));
        }
        all.extend(sprite_depths(scope, drawing).into_iter().flat_map(|depth| sprites::pipelines(scope, depth)));
    }
    if settings.ground && scope.output != Output::Planar {
        // A frame with a plain ground colour has no floor.
        all.extend(ground::pipelines(scope, false));
        all.extend(ground::pipelines(scope, settings.has_floor()));
    }
    if settings.has_floor() && !matches!(drawing, Drawing::Cast(_)) {
        all.extend([floor::compute_pipelines(), floor::pipelines(scope)].concat());
    }
    if let Some(scope) = super::drawing::prepass_scope(scope, settings) {
        all.extend(near::pipelines(&scope, settings));
        all.extend(middle::pipelines(&scope, settings));
        all.extend(limbs::pipelines(&scope));
    }
    all.extend(sky::pipelines(scope));
    all
}

impl PipelineBuilder {
    /// The same for frames that have [`Lighting::fog_m`](crate::Lighting::fog_m), which need pipelines of their own.
    #[must_use]
    pub fn in_fog(self) -> Self {
        Self { weather: self.weather | ShaderFeatures::FOG, ..self }
    }

    /// Likewise for frames that have [`Lighting::snow`](crate::Lighting::snow).
    #[must_use]
    pub fn in_snow(self) -> Self {
        Self { weather: self.weather | ShaderFeatures::SNOW, ..self }
    }

    /// The scopes that `drawing` draws the scene into, and the pipelines that follow them.
    fn scopes(&self, settings: &Settings, drawing: &Drawing) -> (Vec<Scope>, Vec<PipelineDesc>) {
        let (mut scopes, post) = match drawing {
            Drawing::Cast(attachments) => {
                return (vec![Scope::new(attachments.clone(), Output::Caster, settings)], Vec::new());
            }
            Drawing::Draw(pass, attachments) => (vec![Scope::of_pass(attachments, *pass, settings)], Vec::new()),
            &Drawing::Render(pass, format) => {
                let plan = Plan::new(&self.formats, self.tuning, settings, pass, format);
                let plain = plan.plain_scope(pass, format, settings).filter(|_| self.tuning.encode_in_shader);
                let (mut scope, mut post) =
                    (Some(plan.scope(pass, format, settings)), post::pipelines(plan, pass, format));
                // The renderer's own image is sure to have its plain view, so only what is blended takes the other.
                if let Some(blended) = scope.take_if(|_| plan.has_plain_scene()) {
                    post.extend(sprites::pipelines(&blended.with(self.weather, true), SpriteDepth::Flat));
                }
                (scope.into_iter().chain(plain).collect(), post)
            }
        };
        match settings.shadows {
            Shadows::On => scopes.push(Scope::new(Attachments::new(&[], self.formats.depth), Output::Caster, settings)),
            Shadows::Planar => {
                let planar = scopes
                    .iter()
                    .flat_map(|scope| [false, true].map(|photo| super::drawing::planar_scope(scope, photo)));
                scopes.extend(planar.flatten().collect::<Vec<_>>());
            }
            Shadows::Off => {}
        }
        (scopes, post)
    }

    fn list(&self, settings: &Settings, drawing: &Drawing) -> Result<Vec<PipelineDesc>> {
        let settings = &frame::possible_settings(settings, self.enabled);
        let (scopes, post) = self.pipelines.while_alive(|_| {
            self.formats.check_drawing(drawing)?;
            Ok(self.scopes(settings, drawing))
        })?;
        let in_air = |scope: &Scope| scope.clone().with(self.weather, true);
        let has_fog = self.weather.contains(ShaderFeatures::FOG);
        let scene = scopes.iter().flat_map(|scope| scene_pipelines(&in_air(scope), settings, drawing));
        let ahead =
            [lighting::pipelines(settings, has_fog), animation::pipelines(settings), culling::pipelines(settings)]
                .concat();
        let all = ahead.into_iter().chain(scene).chain(post);
        let mut seen = HashSet::new();
        Ok(all.filter(|desc| seen.insert(desc.clone())).collect())
    }

    /// The names of the pipelines that `drawing` can need under `settings`, whatever the scene and the camera.
    ///
    /// # Errors
    /// If the device cannot draw that way, or the renderer has been destroyed.
    pub fn names(&self, settings: &Settings, drawing: &Drawing) -> Result<Vec<String>> {
        Ok(self.list(settings, drawing)?.iter().map(PipelineDesc::to_string).collect())
    }

    /// Makes those pipelines on this thread, unless they exist.
    ///
    /// # Errors
    /// As [`Self::names`], and if a Vulkan call fails.
    pub fn build(&self, settings: &Settings, drawing: &Drawing) -> Result<()> {
        let list = self.list(settings, drawing)?;
        let mut missing = list.iter().filter(|desc| self.pipelines.get(desc).is_none());
        missing.try_for_each(|desc| self.pipelines.make(desc).map(drop))
    }
}
