//! What the next frame is like, and recording it.

use super::types::{
    self, SylvaAttachments, SylvaCamera, SylvaCounts3, SylvaDoubles2, SylvaDoubles3, SylvaDoubles16, SylvaFloats3,
    SylvaLighting, SylvaTarget, sized,
};
use super::{Sylva, SylvaStatus, given, text, with};
use crate::{
    Error, Lighting, Parameters, Settings, ShadowMap, Target, Value, ViewDesc, ViewId, Wind, WindGrid, WindSource,
};
use ash::vk::{CommandBuffer as VkCommandBuffer, ImageView as VkImageView};
use glam::{DMat4, UVec3, Vec3};
use std::ffi::c_char;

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

/// Sets the wind, and clears its sources and grid. `travel_m` is how far the air has moved along X and Z, or null for
/// velocity times time.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_wind(
    sylva: Option<&mut Sylva>,
    speed_m_s: f32,
    from_deg: f32,
    gustiness: f32,
    travel_m: SylvaDoubles2,
) -> SylvaStatus {
    let wind = Wind { gustiness, travel_m: travel_m.map(|it| (*it).into()), ..Wind::new(speed_m_s, from_deg) };
    with(sylva, |sylva| wind.validate().map(|()| sylva.frame.wind = wind))
}

/// Adds a rotor's downwash to the wind or, if `blast_at_s` is not null, a blast at that time.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_add_wind_source(
    sylva: Option<&mut Sylva>,
    center: SylvaDoubles3,
    radius_m: f32,
    speed_m_s: f32,
    blast_at_s: Option<&f64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let mut wind = sylva.frame.wind.clone();
        wind.sources.push(WindSource {
            center: (*given(center, "center")?).into(),
            radius_m,
            speed_m_s,
            blast_at_s: blast_at_s.copied(),
        });
        wind.validate().map(|()| sylva.frame.wind = wind)
    })
}

/// Adds a grid of `size` velocities of three floats each to the wind, X changing fastest and Z slowest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_wind_grid(
    sylva: Option<&mut Sylva>,
    corner: SylvaDoubles3,
    cell_m: SylvaFloats3,
    size: SylvaCounts3,
    velocities: *const f32,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let size = UVec3::from(given(size.filter(|_| !velocities.is_null()), "size or velocities")?.map(u32::from));
        // SAFETY: the caller vouches for that many velocities.
        let velocities = unsafe {
            std::slice::from_raw_parts(velocities.cast::<Vec3>(), size.as_u64vec3().element_product() as usize)
        };
        let grid = WindGrid::new(
            (*given(corner, "corner")?).into(),
            (*given(cell_m, "cell_m")?).into(),
            size,
            velocities.into(),
        )?;
        sylva.frame.wind.grid = Some(grid.into());
        Ok(())
    })
}

/// Lights the scene as on a clear day, with the sun at a compass bearing and a height over the horizon.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_daylight(sylva: Option<&mut Sylva>, azimuth_deg: f32, elevation_deg: f32) -> SylvaStatus {
    set_day(sylva, Lighting::daylight(azimuth_deg, elevation_deg))
}

/// Likewise under closed cloud, which casts no shadows.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_overcast(sylva: Option<&mut Sylva>, azimuth_deg: f32, elevation_deg: f32) -> SylvaStatus {
    set_day(sylva, Lighting::overcast(azimuth_deg, elevation_deg))
}

/// Keeps what calls of their own have set.
fn set_day(sylva: Option<&mut Sylva>, day: Lighting) -> SylvaStatus {
    with(sylva, |Sylva { frame, .. }| {
        frame.lighting = {
            let Lighting { shadow_map, fog_m, snow, .. } = frame.lighting;
            Lighting { shadow_map, fog_m, snow, ..day }
        };
        Ok(())
    })
}

/// Sets how far one can see in fog, from 1 m; 0 is no fog.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_fog(sylva: Option<&mut Sylva>, visibility_m: f32) -> SylvaStatus {
    with(sylva, |Sylva { frame, .. }| {
        let lighting = Lighting { fog_m: (visibility_m != 0.0).then_some(visibility_m), ..frame.lighting };
        lighting.validate().map(|()| frame.lighting = lighting)
    })
}

/// Lights the scene with the host's own sun, sky and haze.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_lighting(sylva: Option<&mut Sylva>, lighting: *const SylvaLighting) -> SylvaStatus {
    with(sylva, |Sylva { frame, .. }| {
        // SAFETY: the caller vouches for the struct.
        let it = unsafe { sized(lighting, "the lighting") }?;
        let [sun_direction, sun_light, sky_light, zenith, haze_color] =
            [it.sun_direction, it.sun_light, it.sky_light, it.zenith, it.haze_color].map(Vec3::from);
        frame.lighting = Lighting {
            sun_direction,
            sun_light,
            sky_light,
            zenith,
            haze_color,
            haze_per_m: it.haze_per_m,
            sun_glow: true,
            ..frame.lighting
        };
        Ok(())
    })
}

/// Shades trees with the first layer of a 2D array view of the host's shadow map, whose orthographic matrix is given
/// column by column. A null matrix brings back sylva's own cascades.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_shadow_map(
    sylva: Option<&mut Sylva>,
    view: VkImageView,
    clip_from_world: SylvaDoubles16,
    size: u32,
) -> SylvaStatus {
    with(sylva, |sylva| {
        sylva.frame.lighting.shadow_map =
            clip_from_world.map(|matrix| ShadowMap::new(view, DMat4::from_cols_array(matrix), size));
        Ok(())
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
    // SAFETY: the caller vouches for `cmd` and the struct.
    with(sylva, |sylva| unsafe {
        sylva.renderer.draw(
            recording(cmd)?,
            ViewId(view),
            types::pass(pass)?,
            &sized(attachments, "the attachments")?.into(),
        )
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

/// One figure of the latest frame: "trees", "near_trees", "middle_trees", "unposed_trees", "stems", "triangles",
/// "points", "limb_sprites", "draw_calls", "streamed_bytes", "device_memory_bytes", "incomplete" (1 or 0), or "ms."
/// and the name of a pass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_stat(
    sylva: Option<&mut Sylva>,
    name: *const c_char,
    value: Option<&mut f64>,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for the string.
        let (name, stats) = (unsafe { text(name, "the name") }?, sylva.renderer.stats());
        macro_rules! named {
            ($($field:ident)*) => { [$((stringify!($field), u64::from(stats.$field))),*] };
        }
        let counts = named!(trees near_trees middle_trees unposed_trees stems triangles points limb_sprites draw_calls streamed_bytes device_memory_bytes incomplete);
        let time = name
            .strip_prefix("ms.")
            .map(|pass| stats.pass_ms.iter().find(|it| it.0 == pass).map_or(0.0, |it| it.1.into()));
        let found = counts.iter().find(|count| count.0 == name).map(|count| count.1 as f64).or(time);
        *given(value, "value")? = found.ok_or_else(|| Error::invalid(format!("there is no figure {name}")))?;
        Ok(())
    })
}
