//! The wind, and trees as it sees them.

use super::declare::shared;
use glam::{Vec2, Vec3, Vec4};

shared! {
    /// Waves in the wind: gusts and turbulence.
    const WAVES: usize = 16;
    /// A tree that sways as a whole feels them at this share of its height, and has twice the damping ratio of a trunk
    /// in leaf.
    const WHOLE_PROBE_SHARE: f32 = 0.7;
    const WHOLE_TWICE_DAMPING: f32 = 0.36;
    /// Samples of local wind along each axis of a near tree.
    const LATTICE_SIDE: usize = 4;
    /// Samples along each side of the map of local wind for far trees.
    const WIND_MAP_SIDE: usize = 64;
    /// Shaders get time modulo this, and use only whole multiples of its frequency, so motion never loses precision.
    const CLOCK_PERIOD_S: f32 = 64.0;
    /// The squared wind speed at which leaves flutter with half of their greatest energy.
    const HALF_FLUTTER_SPEED2: f32 = 60.0;
    ---
    /// One wave of the wind: in tree space for one tree, and in scene space for all that sway as a whole.
    record WindWave {
        /// Radians a metre.
        vector: Vec3,
        /// At the origin.
        phase_rad: f32,
        /// The load that it adds per squared wind speed.
        push: Vec3,
        frequency_hz: f32,
    }

    /// The wind at one moment, as whole trees feel it.
    block WindBlock {
        velocity_m_s: Vec2,
        gustiness: f32,
        clock_s: f32,
        /// The map of local wind: its corner along X and Z, and its first texel in the ring buffer (or `NONE`).
        map_corner: Vec2,
        map_samples_per_m: f32,
        map_texel: u32,
        waves: [WindWave; WAVES],
    }

    /// A span as the wind sees it.
    record RigSpan {
        /// Its turn is this vector crossed with the load.
        compliance: Vec3,
        /// The share of that turn which its chord takes.
        chord_share: f32,
        /// The slot of its parent, or `NONE`.
        parent: u32,
        /// Where along that it starts.
        attach_t: f32,
        stem: u32,
        pad: u32,
    }

    /// A stem as the wind sees it.
    record RigStem {
        /// Where it feels the wind.
        probe: Vec3,
        /// The mean wind at that height, over the wind at 10 m.
        wind_share: f32,
        /// Of its natural swing.
        period_s: f32,
        /// Twice its damping ratio.
        twice_damping: f32,
        /// Its bend per squared wind speed, as a share of the most that it can bend.
        flex: f32,
        /// How far its tip moves at that most.
        motion_m: f32,
    }

    /// What a [`WindJob`] says of the whole tree, in tree space.
    record TreeWind {
        mean_m_s: Vec3,
        /// A factor on all bending.
        gain: f32,
        lattice_corner: Vec3,
        /// 1 over the motion below which a stem is left alone.
        per_least_motion_m: f32,
        lattice_cells_per_m: Vec3,
        /// 1 if the lattice holds any wind.
        has_local_wind: u32,
    }

    /// The wind on one tree at one moment. Shaders fetch its members one by one.
    block WindJob {
        tree: TreeWind,
        waves: [WindWave; WAVES],
        /// Local velocities; X changes fastest.
        lattice: [Vec4; LATTICE_SIDE * LATTICE_SIDE * LATTICE_SIDE],
    }

    /// The push constants of the wind's compute passes.
    block SolveBlock {
        stems: u32,
        spans: u32,
        /// First texels in the scene's table.
        rig_stems: u32,
        rig_spans: u32,
        rest_poses: u32,
        /// The first texel of the [`WindJob`] in the ring buffer.
        job: u32,
        /// The first load to use, and the first texel of the pose to write.
        first_load: u32,
        first_pose: u32,
    }
}
