//! The wind as shaders see it, for trees that sway as a whole and for the floor.

use crate::error::Result;
use crate::forest::Terrain;
use crate::gpu::Gpu;
use crate::layout::{NONE, WIND_MAP_SIDE, WindBlock};
use crate::render::visibility::Motion;
use crate::wind::{Moment, Stance};
use glam::{DVec2, DVec3, Mat3, Vec2, Vec3Swizzles};

/// Far trees feel local wind at the first height over the ground, about the middle of a crown, and plants at the second.
const MAP_HEIGHTS_M: [f64; 2] = [9.0, 0.5];

/// A map of local wind for each height, in the ring buffer. A texel holds a sample and its neighbour along X.
#[derive(Clone, Copy)]
struct Map {
    corner: DVec2,
    samples_per_m: f64,
    texel: u32,
}

/// For now and for the previous frame, where they have local wind.
pub struct WindMaps([Option<Map>; 2]);

fn stream_map(gpu: &mut Gpu, moment: &Moment, terrain: &Terrain, heights_m: &[f64]) -> Result<Option<Map>> {
    let Some([corner, end]) = moment.local_extent() else { return Ok(None) };
    let samples_per_m = (WIND_MAP_SIDE - 1) as f64 / (end - corner).max_element();
    let velocity = |index: usize, height_m: f64| {
        let at = corner + DVec2::new((index % WIND_MAP_SIDE) as f64, (index / WIND_MAP_SIDE) as f64) / samples_per_m;
        moment.local_velocity(DVec3::new(at.x, f64::from(terrain.height_m(at.x, at.y)) + height_m, at.y)).xz()
    };
    let at_height = |&height_m: &f64| (0..WIND_MAP_SIDE * WIND_MAP_SIDE).map(move |index| velocity(index, height_m));
    let velocities: Vec<Vec2> = heights_m.iter().flat_map(at_height).chain([Vec2::ZERO]).collect();
    let pairs: Vec<[Vec2; 2]> = velocities.windows(2).map(|pair| [pair[0], pair[1]]).collect();
    Ok(Some(Map { corner, samples_per_m, texel: gpu.stream(&pairs)?.texel }))
}

fn block(moment: &Moment, map: Option<Map>, origin: DVec3) -> WindBlock {
    let map = map.unwrap_or(Map { corner: origin.xz(), samples_per_m: 0.0, texel: NONE });
    WindBlock {
        velocity_m_s: moment.wind.velocity_m_s().as_vec2(),
        gustiness: moment.wind.gustiness,
        clock_s: moment.clock_s(),
        map_corner: (map.corner - origin.xz()).as_vec2(),
        map_samples_per_m: map.samples_per_m as f32,
        map_texel: map.texel,
        waves: moment.waves(&Stance { foot: origin, rotation: Mat3::IDENTITY, scale: 1.0 }),
    }
}

impl WindMaps {
    pub fn stream(gpu: &mut Gpu, motion: &Motion, terrain: &Terrain, has_floor: bool) -> Result<Self> {
        let heights_m = &MAP_HEIGHTS_M[..if has_floor { 2 } else { 1 }];
        let now = stream_map(gpu, &motion.now, terrain, heights_m)?;
        let previous =
            motion.previous.as_ref().map_or(Ok(now), |moment| stream_map(gpu, moment, terrain, heights_m))?;
        Ok(Self([now, previous]))
    }

    /// Now and in the previous frame, for a view from `origin`.
    pub fn blocks(&self, motion: &Motion, origin: DVec3) -> [WindBlock; 2] {
        [
            block(&motion.now, self.0[0], origin),
            block(motion.previous.as_ref().unwrap_or(&motion.now), self.0[1], origin),
        ]
    }
}
