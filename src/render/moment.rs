//! What the host says about a frame, and what the renderer keeps of it while the frame is recorded.

use super::ViewId;
use super::camera::Camera;
use super::lighting::Lighting;
use super::settings::{Settings, Strategy};
use crate::error::{Result, bail};
use crate::forest::Terrain;
use crate::gpu::Ring;
use crate::layout::{GUSTS, ViewBlock, WIND_MAP_SIDE};
use crate::wind::{Moment, Wind};
use glam::{DVec2, DVec3, Vec2, Vec3Swizzles, Vec4};

/// Far trees feel local wind at this height over the ground.
const WIND_MAP_HEIGHT_M: f64 = 9.0;

/// The moment to draw. A frame depends on this, the scene and its cameras, and on no earlier frame unless
/// [`Settings::temporal`] is on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameDesc {
    /// Seconds from any starting point.
    pub time_s: f64,
    /// The wind.
    pub wind: Wind,
    /// The previous frame's time and wind, for motion vectors. Near trees are then posed twice.
    pub previous: Option<(f64, Wind)>,
    /// Sun, sky and fog.
    pub lighting: Lighting,
    /// How to draw.
    pub settings: Settings,
    /// The cameras that decide which trees are posed stem by stem, so that all views and passes agree. If there are
    /// none, the first camera that is prepared decides.
    pub detail_cameras: Vec<(ViewId, Camera)>,
}

/// A map of local wind in the ring.
#[derive(Clone, Copy)]
pub(super) struct WindMap {
    corner: DVec2,
    samples_per_m: f64,
    first_texel: u32,
}

pub(super) struct Frame {
    pub settings: Settings,
    pub lighting: Lighting,
    pub now: Moment,
    pub previous: Option<Moment>,
    /// Each detail camera's eye, and the width of its pixels as [`Camera::pixel_m`] gives it.
    pub detail: Vec<(DVec3, Vec2)>,
    /// For now and the previous frame.
    pub wind_maps: [Option<WindMap>; 2],
    /// The pass being recorded is in a scope of the renderer's own.
    pub owns_background: bool,
}

impl FrameDesc {
    pub(super) fn validate(&self) -> Result<()> {
        crate::params::validate(&self.settings, "")?;
        self.settings.strategy.check()?;
        self.lighting.validate()?;
        self.detail_cameras.iter().try_for_each(|(_, camera)| camera.validate())?;
        for (time_s, wind) in
            [(self.time_s, &self.wind)].into_iter().chain(self.previous.iter().map(|it| (it.0, &it.1)))
        {
            if !(-1e12..=1e12).contains(&time_s) {
                bail!("the time is {time_s}, expected within 1e12 s of 0");
            }
            wind.validate()?;
        }
        Ok(())
    }
}

impl Frame {
    pub fn new(desc: &FrameDesc, detail: Vec<(DVec3, Vec2)>, ring: &mut Ring, terrain: &Terrain) -> Result<Self> {
        let still = Wind::new(0.0, 0.0);
        let moment =
            |time_s, wind| Moment::new(if desc.settings.strategy == Strategy::Static { &still } else { wind }, time_s);
        let (now, previous) = (moment(desc.time_s, &desc.wind), desc.previous.as_ref().map(|it| moment(it.0, &it.1)));
        let map = wind_map(&now, ring, terrain)?;
        let wind_maps = [map, previous.as_ref().map_or(Ok(map), |previous| wind_map(previous, ring, terrain))?];
        Ok(Self {
            settings: desc.settings.clone(),
            lighting: desc.lighting,
            now,
            previous,
            detail,
            wind_maps,
            owns_background: false,
        })
    }

    pub fn describe_wind(&self, origin: DVec3, block: &mut ViewBlock) {
        for (index, moment) in [&self.now, self.previous.as_ref().unwrap_or(&self.now)].into_iter().enumerate() {
            block.clock[index] = moment.clock_s();
            block.wind[index] = (moment.wind.velocity_m_s().as_vec2(), moment.wind.gustiness, 0.0).into();
            block.gusts[index * GUSTS..][..GUSTS].copy_from_slice(&moment.gusts(origin));
            // With no map, every place lies before its corner.
            block.wind_map[index] = self.wind_maps[index].map_or(Vec4::new(1e20, 1e20, 1.0, 0.0), |map| {
                ((map.corner - origin.xz()).as_vec2(), map.samples_per_m as f32, map.first_texel as f32).into()
            });
        }
    }
}

fn wind_map(moment: &Moment, ring: &mut Ring, terrain: &Terrain) -> Result<Option<WindMap>> {
    let Some([corner, end]) = moment.local_extent() else { return Ok(None) };
    let samples_per_m = (WIND_MAP_SIDE - 1) as f64 / (end - corner).max_element();
    let velocity = |index: usize| {
        let at = corner + DVec2::new((index % WIND_MAP_SIDE) as f64, (index / WIND_MAP_SIDE) as f64) / samples_per_m;
        moment.local_velocity(DVec3::new(at.x, f64::from(terrain.height_m(at.x, at.y)) + WIND_MAP_HEIGHT_M, at.y)).xz()
    };
    let velocities: Vec<Vec2> = (0..=WIND_MAP_SIDE * WIND_MAP_SIDE).map(velocity).collect();
    let pairs: Vec<Vec4> = velocities.windows(2).map(|pair| (pair[0], pair[1]).into()).collect();
    let first_texel = ((ring.write(&pairs)? - ring.texels().1) / 16) as u32;
    Ok(Some(WindMap { corner, samples_per_m, first_texel }))
}
