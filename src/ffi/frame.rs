//! Settings, views, and recording a frame.

use super::types::{self, SylvaAttachments, SylvaCamera, SylvaTarget, numbered, sized};
use super::{Sylva, SylvaStatus, given, text, with};
use crate::{DrawOptions, Error, Parameters, Parts, Settings, Stats, Target, Value, ViewDesc, ViewId};
use ash::vk::CommandBuffer as VkCommandBuffer;
use std::ffi::c_char;

pub const SYLVA_PARTS_ALL: u32 = 0;
pub const SYLVA_PARTS_OPAQUE: u32 = 1;
/// The tiny and the bare far trees, which colour and mask blend and other passes dither.
pub const SYLVA_PARTS_BLENDED: u32 = 2;

/// What `sylva_draw_with` can change.
#[repr(C)]
pub struct SylvaDrawOptions {
    pub size: usize,
    /// A `SYLVA_PARTS_`.
    pub parts: u32,
    /// Draw only where the depth equals that of a depth pass of the same prepared view.
    pub depth_equal: bool,
}

/// Changes one setting, named as for `--set`. The key "quality" sets them all to a preset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set(sylva: Option<&mut Sylva>, key: *const c_char, value: *const c_char) -> SylvaStatus {
    with(sylva, |Sylva { frame, .. }| {
        // SAFETY: the caller vouches for the strings.
        let (key, value) = unsafe { (text(key, "the key")?, text(value, "the value")?) };
        match key.as_str() {
            "quality" => value.parse().map(|quality| frame.settings = Settings::preset(quality)),
            key => frame.settings.set(key, &Value::Text(value)),
        }
    })
}

/// Makes a view: one for each camera or eye, and with `light` for each shadow map.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_create_view(
    sylva: Option<&mut Sylva>,
    width: u32,
    height: u32,
    light: bool,
    view: Option<&mut u64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        given(view, "the place for the id").and_then(|out| {
            sylva.renderer.create_view(&ViewDesc { light, ..ViewDesc::new(width, height) }).map(|id| *out = id.0)
        })
    })
}

/// Destroys a view. Frames in flight may still use it.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_destroy_view(sylva: Option<&mut Sylva>, view: u64) -> SylvaStatus {
    with(sylva, |sylva| sylva.renderer.destroy_view(ViewId(view)))
}

/// Lets a camera take part in choosing the next frame's near trees. Without any, the first to be prepared chooses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_add_detail_camera(
    sylva: Option<&mut Sylva>,
    view: u64,
    camera: *const SylvaCamera,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the struct.
        unsafe { types::camera(camera) }.map(|camera| sylva.frame.detail_cameras.push((ViewId(view), camera)))
    })
}

/// Begins a frame, outside any rendering scope, once the frame begun `frames_in_flight` calls ago has finished. For
/// motion vectors, give the previous frame's time; its wind is remembered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_begin_frame(
    sylva: Option<&mut Sylva>,
    cmd: VkCommandBuffer,
    time_s: f64,
    previous_time_s: Option<&f64>,
) -> SylvaStatus {
    with(sylva, |Sylva { renderer, frame, last_wind }| {
        let before = last_wind.replace(frame.wind.clone()).unwrap_or_else(|| frame.wind.clone());
        (frame.time_s, frame.previous) = (time_s, previous_time_s.map(|time_s| (*time_s, before)));
        // SAFETY: the caller vouches for `cmd`.
        let begun = recording(cmd).and_then(|cmd| unsafe { renderer.begin_frame(cmd, frame) });
        frame.detail_cameras.clear();
        begun
    })
}

fn recording(cmd: VkCommandBuffer) -> crate::Result<VkCommandBuffer> {
    given((cmd != VkCommandBuffer::null()).then_some(cmd), "the command buffer")
}

/// Readies a view for this frame, outside any rendering scope.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_prepare(
    sylva: Option<&mut Sylva>,
    cmd: VkCommandBuffer,
    view: u64,
    camera: *const SylvaCamera,
) -> SylvaStatus {
    // SAFETY: the caller vouches for `cmd` and the struct.
    with(sylva, |sylva| unsafe { sylva.renderer.prepare(recording(cmd)?, ViewId(view), &types::camera(camera)?) })
}

/// Draws a `SYLVA_PASS_` of a prepared view inside the host's rendering scope or subpass, after the host's own opaque
/// geometry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_draw(
    sylva: Option<&mut Sylva>,
    cmd: VkCommandBuffer,
    view: u64,
    pass: u32,
    attachments: *const SylvaAttachments,
) -> SylvaStatus {
    let usual = SylvaDrawOptions { size: size_of::<SylvaDrawOptions>(), parts: SYLVA_PARTS_ALL, depth_equal: false };
    // SAFETY: the caller's duties are the same.
    unsafe { sylva_draw_with(sylva, cmd, view, pass, attachments, &usual) }
}

/// The same with a part of the surfaces, or another depth test.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_draw_with(
    sylva: Option<&mut Sylva>,
    cmd: VkCommandBuffer,
    view: u64,
    pass: u32,
    attachments: *const SylvaAttachments,
    options: *const SylvaDrawOptions,
) -> SylvaStatus {
    const PARTS: [(u32, Parts); 3] =
        [(SYLVA_PARTS_ALL, Parts::All), (SYLVA_PARTS_OPAQUE, Parts::Opaque), (SYLVA_PARTS_BLENDED, Parts::Blended)];
    // SAFETY: the caller vouches for `cmd` and the structs.
    with(sylva, |sylva| unsafe {
        let (attachments, it) = (sized(attachments, "the attachments")?.into(), sized(options, "the options")?);
        let options =
            DrawOptions { parts: numbered(&PARTS, it.parts, "choice of parts")?, depth_equal: it.depth_equal };
        sylva.renderer.draw_with(recording(cmd)?, ViewId(view), types::pass(pass)?, &attachments, options)
    })
}

/// Draws a `SYLVA_PASS_` of a prepared view into the host's image, outside any rendering scope.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_render(
    sylva: Option<&mut Sylva>,
    cmd: VkCommandBuffer,
    view: u64,
    pass: u32,
    target: *const SylvaTarget,
) -> SylvaStatus {
    // SAFETY: the caller vouches for `cmd` and the struct.
    with(sylva, |sylva| unsafe {
        let it = sized(target, "the target")?;
        sylva.renderer.render(
            recording(cmd)?,
            ViewId(view),
            &Target { pass: types::pass(pass)?, ..Target::new(it.image, it.view, it.format, it.final_layout) },
        )
    })
}

fn figure(stats: &Stats, name: &str) -> Option<f64> {
    macro_rules! named {
        ($($field:ident)*) => { [$((stringify!($field), u64::from(stats.$field) as f64)),*] };
    }
    let counts = named!(
        trees near_trees middle_trees far_cells occluded unposed_trees coarse_variants pipelines_made incomplete stems
        strategy_spans triangles points quads limb_sprites fin_draws draw_calls streamed_bytes uploaded_bytes
        device_memory_bytes
    );
    let times = [("record_ms", stats.record_ms), ("device_ms", stats.device_ms.unwrap_or(0.0).into())];
    let pass = name.strip_prefix("ms.").filter(|pass| Stats::PASSES.contains(pass));
    let pass_ms = pass.map(|pass| stats.pass_ms.iter().find(|it| it.0 == pass).map_or(0.0, |it| it.1.into()));
    counts.into_iter().chain(times).find(|figure| figure.0 == name).map(|figure| figure.1).or(pass_ms)
}

/// One figure of the latest frame: "trees", "near_trees", "middle_trees", "far_cells", "occluded", "unposed_trees",
/// "coarse_variants", "pipelines_made", "incomplete" (1 or 0), "stems", "strategy_spans", "triangles", "points", "quads",
/// "limb_sprites", "fin_draws", "draw_calls", "streamed_bytes", "uploaded_bytes", "device_memory_bytes", "record_ms" or
/// "device_ms". "ms." and the name of a pass in docs/profiling.md is its time, or 0 if it did not run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_stat(
    sylva: Option<&mut Sylva>,
    name: *const c_char,
    value: Option<&mut f64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the string.
        let name = unsafe { text(name, "the name") }?;
        let unknown = || Error::invalid(format!("there is no figure {name}"));
        *given(value, "value")? = figure(&sylva.renderer.stats(), &name).ok_or_else(unknown)?;
        Ok(())
    })
}
