//! The frame: its passes in order, with the barriers between them.

use super::camera::Camera;
use super::config::{Attachments, Pass, Target, needs_encoding};
use super::context::{Context, Pen};
use super::lens::Lens;
use super::list::{List, Purpose};
use super::pipelines::{SKY, Variation};
use super::post::{DEPTH_FORMAT, HDR_FORMAT, Images, Plan, Post};
use super::settings::Shadows;
use super::shadow::{self, Cascades, Received};
use super::strategy::Strategies;
use super::{Frame, Scene, canopy};
use crate::error::{Error, Result};
use crate::gpu::{Attachment, Cmd, Gpu, Use, color_range};
use crate::layout::*;
use ash::vk;

/// Planar shadows lie this far over the ground, to win the depth test.
const PLANAR_LIFT_M: f32 = 0.02;

/// One camera's or light's share of the renderer.
pub(super) struct View {
    pub extent: vk::Extent2D,
    pub light: bool,
    pub cascades: Option<Cascades>,
    pub images: Option<Images>,
    pub prepared: Option<Prepared>,
}

pub(super) struct Prepared {
    pub picture: List,
    planar: Option<List>,
    shadowed: bool,
}

impl View {
    pub fn retire(self, gpu: &mut Gpu) {
        self.cascades
            .map(|it| it.keys)
            .into_iter()
            .chain(self.images.map(|it| it.keys))
            .for_each(|keys| gpu.retire(keys));
    }
}

pub(super) fn planar_height(scene: &Scene, lens: &Lens) -> f32 {
    scene.ground.terrain.range_m().1 - lens.origin.y as f32 + PLANAR_LIFT_M
}

/// What happens once a frame, before any view.
pub(super) fn begin(context: &mut Context, cmd: &Cmd, scene: &mut Scene, frame: &Frame) -> Result<()> {
    scene.poses.begin_frame(context, frame)?;
    scene.pages.update(&mut context.gpu, &mut scene.forest)?;
    upload(context, cmd)?;
    canopy::update(context, cmd, scene)
}

fn upload(context: &mut Context, cmd: &Cmd) -> Result<()> {
    if context.gpu.has_uploads() {
        context.pass(cmd, c"sylva.upload", |context| {
            context.gpu.flush(cmd);
            Ok(())
        })?;
    }
    Ok(())
}

/// What happens for each view outside its rendering scope: culling, posing, and the shadow map.
pub(super) fn prepare(
    context: &mut Context,
    cmd: &Cmd,
    scene: &mut Scene,
    strategies: &mut Strategies,
    frame: &Frame,
    view: &mut View,
    camera: &Camera,
) -> Result<Prepared> {
    let (settings, sun) = (&frame.settings, frame.lighting.sun_direction);
    let lens = Lens { caster: view.light, ..Lens::new(camera, view.extent, settings) };
    let matrices = [lens.clip_from_scene, camera.clip_from_scene(), camera.previous_clip_from_scene()];
    let shadows = if view.light || sun.y <= 0.0 { Shadows::Off } else { settings.shadows };
    let (low_m, high_m) = scene.ground.terrain.range_m();
    if shadows == Shadows::Planar && high_m > low_m {
        return Err(Error::invalid("shadows=planar needs flat ground; use shadows=on on this terrain"));
    }

    let (mut received, mut casters) = (None, Vec::new());
    if let (Shadows::On, Some(map)) = (shadows, &frame.lighting.shadow_map) {
        received = Some(Received::from_host(map, lens.origin, sun));
    } else if shadows == Shadows::On {
        if let Some(old) = view.cascades.take_if(|cascades| cascades.image.desc.extent.width != settings.shadow_size) {
            context.gpu.retire(old.keys);
        }
        let cascades =
            view.cascades.take().map_or_else(|| Cascades::new(&mut context.gpu, settings.shadow_size), Ok)?;
        let fitted = view.cascades.insert(cascades).fit(
            camera,
            &lens,
            settings,
            sun,
            context.gpu.frame(),
            scene.forest.revision,
        );
        (received, casters) = (Some(fitted.0), fitted.1);
    }

    // The picture comes first, so that its trees are the first to get room for their poses.
    let flattened = (shadows == Shadows::Planar && settings.ground)
        .then(|| shadow::planar(&lens, sun, planar_height(scene, &lens)));
    let mut list = |lens: Lens, purpose: Purpose| {
        let mut list = List::new(context, cmd, scene, strategies, frame, lens, purpose)?;
        list.describe(context, scene, frame, matrices, received.filter(|_| purpose == Purpose::Picture)).map(|()| list)
    };
    let picture = list(lens, if view.light { Purpose::Shadow } else { Purpose::Picture })?;
    let planar = flattened.map(|lens| list(lens, Purpose::Planar)).transpose()?;
    let casters = casters
        .into_iter()
        .map(|(layer, lens)| Ok((layer, list(lens, Purpose::Shadow)?)))
        .collect::<Result<Vec<_>>>()?;
    upload(context, cmd)?;

    for (layer, list) in casters {
        let Some(Cascades { image, layers, .. }) = &view.cascades else { break };
        let (range, attachments) = (Cascades::range(image, layer), Attachments::new(&[], shadow::FORMAT));
        cmd.image_barrier(image.handle, range, Use::Nothing, Use::DepthTarget);
        cmd.begin_rendering(image.desc.extent, &[], Some(Attachment::fresh(layers[layer], Some([1.0; 4]))));
        let mut pen = pen(context, cmd, frame, &attachments, OUTPUT_CASTER, 0);
        let drawn = pen.pass(c"sylva.shadows", |pen| list.draw_all(pen, scene, frame));
        cmd.end_rendering();
        cmd.image_barrier(image.handle, range, Use::DepthTarget, Use::Sampled);
        drawn?;
    }
    Ok(Prepared { picture, planar, shadowed: received.is_some() })
}

/// A pen for `output`, with the features that the frame's settings and the attachments call for.
fn pen<'a>(
    context: &'a mut Context,
    cmd: &'a Cmd,
    frame: &Frame,
    attachments: &Attachments,
    output: u32,
    extra: u32,
) -> Pen<'a> {
    let settings = &frame.settings;
    let flags = [
        (attachments.samples > 1 && settings.alpha_to_coverage, MULTISAMPLED),
        (attachments.color_formats.first().copied().is_some_and(needs_encoding), ENCODE_SRGB),
        (!settings.weight_table, COMPUTE_WEIGHTS),
        (!settings.pixel_light, VERTEX_LIGHT),
        (settings.show_lod, SHOW_LOD),
        (!settings.crown_shade, UNSHADED_CROWNS),
        (frame.wind_maps.iter().any(Option::is_some), LOCAL_WIND),
    ];
    let features = flags.iter().fold(extra, |features, &(on, feature)| if on { features | feature } else { features });
    let shape = IS_LEAF | CUT_OUT | FADING | POSED | COMPUTE_WEIGHTS | CLOSED | LOCAL_WIND;
    let outline = shape | if context.enabled.geometry_shader { FIN } else { 0 };
    let allowed = match output {
        OUTPUT_COLOR if settings.pixel_light => outline | !(shape | FIN),
        OUTPUT_COLOR => !(FIN | RELIEF | DETAILED),
        OUTPUT_GBUFFER | OUTPUT_NORMAL => outline | DETAILED | RELIEF | PHOTO | ENCODE_SRGB,
        OUTPUT_MASK | OUTPUT_DEPTH => outline | MULTISAMPLED,
        OUTPUT_CASTER => shape,
        OUTPUT_PLANAR => shape | PHOTO | HDR | ENCODE_SRGB,
        _ => outline,
    };
    let base = Variation { output, features, ..Variation::plain(context.pipelines.target(attachments)) };
    Pen::new(context, cmd, base, allowed)
}

/// What a rendering scope is drawn into, and how.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub pass: Pass,
    pub attachments: &'a Attachments,
    /// Light is written before the tone curve.
    pub hdr: bool,
}

/// The output of a scope, and the features that all its draws have.
fn output_of(prepared: &Prepared, Scope { pass, hdr, .. }: Scope) -> (u32, u32) {
    let list = &prepared.picture;
    let output = match pass {
        Pass::Color => OUTPUT_COLOR,
        Pass::Depth if list.lens.caster => OUTPUT_CASTER,
        Pass::Depth => OUTPUT_DEPTH,
        Pass::GBuffer => OUTPUT_GBUFFER,
        Pass::Mask => OUTPUT_MASK,
        Pass::Distance => OUTPUT_DISTANCE,
        Pass::Normal => OUTPUT_NORMAL,
        Pass::Motion => OUTPUT_MOTION,
        Pass::Id => OUTPUT_ID,
    };
    (output, if hdr { HDR } else { 0 } | if prepared.shadowed { SHADOWED } else { 0 })
}

/// All that is not blended, near to far, so that the depth test saves shading.
pub(super) fn draw_opaque(
    context: &mut Context,
    cmd: &Cmd,
    scene: &Scene,
    frame: &Frame,
    prepared: &Prepared,
    scope: Scope,
) -> Result<()> {
    let (list, Scope { pass, attachments, .. }, (output, extra)) =
        (&prepared.picture, scope, output_of(prepared, scope));
    let mut opaque = pen(context, cmd, frame, attachments, output, extra);
    list.begin(&opaque);
    if list.has_near() {
        opaque.pass(c"sylva.near_leaves", |pen| list.draw_near_leaves(pen, scene, frame))?;
        opaque.pass(c"sylva.near_stems", |pen| list.draw_near_stems(pen, scene, frame))?;
    }
    if !list.middle.is_empty() {
        opaque.pass(c"sylva.middle", |pen| list.middle.draw(pen, scene, frame))?;
    }
    if let Some(patches) = list.ground {
        opaque.pass(c"sylva.ground", |pen| scene.ground.draw(pen, patches))?;
    }
    if let (Some(planar), Pass::Color) = (&prepared.planar, pass) {
        let mut pen = pen(context, cmd, frame, attachments, OUTPUT_PLANAR, extra | scene.ground.features());
        pen.pass(c"sylva.planar_shadows", |pen| planar.draw_all(pen, scene, frame))?;
    }

    let mut rest = pen(context, cmd, frame, attachments, output, extra);
    list.begin(&rest);
    // Without a sky, the pass still marks the background where the target is the renderer's own.
    if (pass == Pass::Color && (frame.settings.sky || frame.owns_background))
        || (pass == Pass::Motion && frame.settings.sky)
    {
        let clouds = if frame.settings.clouds { CLOUDS } else { 0 };
        rest.pass(c"sylva.sky", |pen| pen.program(&SKY, clouds).map(|()| pen.screen()))?;
    }
    Ok(())
}

/// The far trees, which are blended over the rest.
pub(super) fn draw_far(
    context: &mut Context,
    cmd: &Cmd,
    scene: &Scene,
    frame: &Frame,
    prepared: &Prepared,
    scope: Scope,
) -> Result<()> {
    let (list, (output, extra)) = (&prepared.picture, output_of(prepared, scope));
    if list.far.is_empty() {
        return Ok(());
    }
    let mut pen = pen(context, cmd, frame, scope.attachments, output, extra);
    list.begin(&pen);
    pen.pass(c"sylva.far", |pen| list.far.draw(pen, scene))
}

/// A whole picture in scopes of the renderer's own.
pub(super) fn render(
    context: &mut Context,
    cmd: &Cmd,
    scene: &Scene,
    frame: &Frame,
    images: &mut Option<Images>,
    prepared: &Prepared,
    target: &Target,
) -> Result<()> {
    let (list, extent) = (&prepared.picture, prepared.picture.lens.extent);
    let plan = Plan::new(context, frame, extent, target.pass);
    images.take_if(|images| images.plan != plan).into_iter().for_each(|old| context.gpu.retire(old.keys));
    let made = images.take().map_or_else(|| Images::new(&mut context.gpu, plan), Ok)?;
    let images = &*images.insert(made);
    let range = color_range();
    let (view, format) = images.scene.as_ref().map_or((target.view, target.format), |scene| (scene.view, HDR_FORMAT));
    let attachments = Attachments { samples: plan.samples, ..Attachments::new(&[format], DEPTH_FORMAT) };

    cmd.image_barrier(target.image, range, Use::Nothing, Use::ColorTarget);
    cmd.transition(&images.depth, Use::Nothing, Use::DepthTarget);
    images.scene.iter().for_each(|scene| cmd.transition(scene, Use::Nothing, Use::ColorTarget));
    // Leaves smoothed by alpha-to-coverage leave alpha alone, so it starts at 1 and the sky clears it.
    let clear = [0.0, 0.0, 0.0, if matches!(target.pass, Pass::Color | Pass::Mask) { 1.0 } else { 0.0 }];
    let two_views =
        target.plain_view != vk::ImageView::null() && format == vk::Format::R8G8B8A8_SRGB && target.pass == Pass::Color;
    let (plain, scope) = (
        Attachments::new(&[vk::Format::R8G8B8A8_UNORM], DEPTH_FORMAT),
        Scope { pass: target.pass, attachments: &attachments, hdr: plan.indirect },
    );
    let (first_view, first) =
        if two_views { (target.plain_view, Scope { attachments: &plain, ..scope }) } else { (view, scope) };
    let depth =
        Attachment { keep: two_views, ..Attachment::fresh(images.depth.view, Some([list.lens.far_depth(); 4])) };
    cmd.begin_rendering(extent, &[Attachment::fresh(first_view, Some(clear))], Some(depth));
    let drawn = draw_opaque(context, cmd, scene, frame, prepared, first);
    if two_views {
        cmd.end_rendering();
        cmd.barrier(&[Use::ColorTarget, Use::DepthTarget], &[Use::ColorTarget, Use::DepthTarget]);
        cmd.begin_rendering(extent, &[Attachment::kept(view)], Some(Attachment::kept(images.depth.view)));
    }
    let drawn = drawn.and_then(|()| draw_far(context, cmd, scene, frame, prepared, scope));
    cmd.end_rendering();
    drawn?;

    if let Some(scene) = &images.scene {
        cmd.transition(scene, Use::ColorTarget, Use::Sampled);
        let post = Post { cmd, list, images, scene, frame };
        if plan.glow {
            context.pass(cmd, c"sylva.glow", |context| post.glow(context))?;
        }
        context.pass(cmd, c"sylva.resolve", |context| post.resolve(context, target))?;
    }
    cmd.image_barrier(target.image, range, Use::ColorTarget, Use::Host(target.final_layout));
    Ok(())
}
