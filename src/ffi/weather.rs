//! The wind, the light and the season of the next frames.

use super::types::{
    SylvaCounts3, SylvaDoubles2, SylvaDoubles3, SylvaDoubles16, SylvaFloats3, SylvaLighting, all_sized, sized,
};
use super::{Sylva, SylvaStatus, given, slice, with};
use crate::{Lighting, Season, ShadowMap, Wind, WindGrid, WindSource};
use ash::vk::ImageView as VkImageView;
use glam::{DMat4, UVec3, Vec3};

/// One layer of the host's shadow map.
#[repr(C)]
pub struct SylvaCascade {
    pub size: usize,
    /// Orthographic, column by column. All layers have the same axes.
    pub clip_from_world: [f64; 16],
    /// The distance along the camera's axis at which the next takes over.
    pub end_m: f32,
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

/// The same, but its sources and its grid stay.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_change_wind(
    sylva: Option<&mut Sylva>,
    speed_m_s: f32,
    from_deg: f32,
    gustiness: f32,
    travel_m: SylvaDoubles2,
) -> SylvaStatus {
    with(sylva, |sylva| {
        let wind = Wind {
            speed_m_s,
            from_deg,
            gustiness,
            travel_m: travel_m.map(|it| (*it).into()),
            ..sylva.frame.wind.clone()
        };
        wind.validate().map(|()| sylva.frame.wind = wind)
    })
}

/// Takes all sources out of the wind. To move one, add it again.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_clear_wind_sources(sylva: Option<&mut Sylva>) -> SylvaStatus {
    with(sylva, |sylva| {
        sylva.frame.wind.sources.clear();
        Ok(())
    })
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
        let velocities =
            unsafe { slice(velocities.cast::<Vec3>(), size.as_u64vec3().element_product() as usize, "velocities") }?;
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
            let Lighting { shadow_map, fog_m, snow, ground_color, .. } = frame.lighting;
            Lighting { shadow_map, fog_m, snow, ground_color, ..day }
        };
        Ok(())
    })
}

/// Sets how far one can see in fog, from 1 m; 0 is no fog.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_fog(sylva: Option<&mut Sylva>, visibility_m: f32) -> SylvaStatus {
    relight(sylva, |old| Lighting { fog_m: (visibility_m != 0.0).then_some(visibility_m), ..old })
}

/// Sets how much snow lies, from 0 to 1.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_snow(sylva: Option<&mut Sylva>, snow: f32) -> SylvaStatus {
    relight(sylva, |old| Lighting { snow, ..old })
}

/// Makes the ground bare and matte with this albedo, or with null as usual again.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_ground_color(sylva: Option<&mut Sylva>, albedo: SylvaFloats3) -> SylvaStatus {
    relight(sylva, |old| Lighting { ground_color: albedo.map(|it| (*it).into()), ..old })
}

fn relight(sylva: Option<&mut Sylva>, change: impl FnOnce(Lighting) -> Lighting) -> SylvaStatus {
    with(sylva, |Sylva { frame, .. }| {
        let lighting = change(frame.lighting);
        lighting.validate().map(|()| frame.lighting = lighting)
    })
}

/// Sets the season of the floor, from 0 to 1. Each tree has that of its model.
#[unsafe(no_mangle)]
pub extern "C" fn sylva_set_season(sylva: Option<&mut Sylva>, season: f32) -> SylvaStatus {
    with(sylva, |sylva| Season::new(season).map(|season| sylva.frame.season = season))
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

/// The same with up to four layers, near to far. Past the last, trees are shaded by sylva's light field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sylva_set_shadow_cascades(
    sylva: Option<&mut Sylva>,
    view: VkImageView,
    cascades: *const SylvaCascade,
    count: usize,
    size: u32,
) -> SylvaStatus {
    with(sylva, |sylva| {
        // SAFETY: the caller vouches for that many.
        let cascades = unsafe { all_sized(cascades, count, "the cascades") }?;
        let cascades =
            Vec::from_iter(cascades.iter().map(|it| (DMat4::from_cols_array(&it.clip_from_world), it.end_m)));
        ShadowMap::cascaded(view, &cascades, size).map(|map| sylva.frame.lighting.shadow_map = Some(map))
    })
}
