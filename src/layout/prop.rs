//! Props: their vertices, and where each stands.

use super::declare::shared;
use super::packed::{Factor, Snorm16};
use glam::{Vec2, Vec3};

shared! {
    ---
    record PropVertex {
        position: Vec3,
        /// With its material's tint.
        color: Factor<3>,
        pad: u8,
        uv: Vec2,
        normal: Snorm16<3>,
        pad_end: u16,
    }

    /// One instance. Points are in scene space.
    record PropDraw {
        /// Of its mesh.
        origin: Vec3,
        yaw_cosine: f32,
        scale: Vec3,
        yaw_sine: f32,
        /// The ground under its middle, where it reads the light field.
        foot: Vec3,
        pad: u32,
    }
}
