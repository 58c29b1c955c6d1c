//! Everything that sylva does differently on a GPU and on a CPU rasteriser. No other file asks which one it has.

use super::settings::Quality;
use crate::params::choice;
use ash::vk;

choice! {
    /// The two kinds of device that sylva has code paths for.
    pub enum DeviceKind {
        /// A graphics processor.
        Gpu = "gpu",
        /// A rasteriser that runs on the CPU, such as lavapipe or SwiftShader.
        Cpu = "cpu",
    }
}

/// The code paths for one device. The reasons are measurements of lavapipe 22.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tuning {
    /// The kind that these are the paths of.
    pub kind: DeviceKind,
    /// Anisotropic filtering is worth enabling. Lavapipe visits every texel under a pixel, which at the horizon takes
    /// minutes.
    pub anisotropy: bool,
    /// Textures blend two mip levels, which is free on a GPU and doubles the cost on a CPU.
    pub blend_mips: bool,
    /// Shaders read tables through texel buffers instead of storage buffers, which cost a CPU several times as much.
    pub texel_tables: bool,
    /// The ground and the sky get the colours of the light from their vertices. Lavapipe gathers a uniform anew for
    /// every eight pixels, which takes 20 times as long.
    pub flat_daylight: bool,
    /// A timestamp follows each batch of draws. Lavapipe shades vertices on one thread, and starts its other threads
    /// on the pixels only at a timestamp or when its memory is full.
    pub flush_batches: bool,
    /// The renderer and the ready-made host draw through UNORM views, and shaders encode to sRGB: a CPU converts slowly.
    /// In a window, what is blended is then not blended in linear light.
    pub encode_in_shader: bool,
    /// A program should tell `malloc` to keep freed memory. Lavapipe frees and takes its triangle bins many times a
    /// frame, at half speed if they go back to the system.
    pub keep_freed_memory: bool,
    /// A window has temporal anti-aliasing. It adds half to a CPU's frame, and at a few frames a second it smears.
    pub window_temporal_aa: bool,
    /// The preset for a window that shows a few trees.
    pub window_quality: Quality,
    /// The preset for a window that shows a forest.
    pub forest_window_quality: Quality,
    /// The widths and heights at which the standard scenes are timed.
    pub timed_sizes: &'static [(u32, u32)],
}

impl Tuning {
    /// The paths for a device of `device_type`, or for the kind that `treat_as` names instead.
    pub fn new(device_type: vk::PhysicalDeviceType, treat_as: Option<DeviceKind>) -> Self {
        let own = if device_type == vk::PhysicalDeviceType::CPU { DeviceKind::Cpu } else { DeviceKind::Gpu };
        let kind = treat_as.unwrap_or(own);
        let is_gpu = kind == DeviceKind::Gpu;
        let (window_quality, forest_window_quality) = match (kind, device_type) {
            (DeviceKind::Gpu, vk::PhysicalDeviceType::DISCRETE_GPU) => (Quality::High, Quality::High),
            (DeviceKind::Gpu, _) => (Quality::Medium, Quality::Medium),
            (DeviceKind::Cpu, _) => (Quality::Low, Quality::Lowest),
        };
        Self {
            kind,
            anisotropy: is_gpu,
            blend_mips: is_gpu,
            texel_tables: !is_gpu,
            flat_daylight: !is_gpu,
            flush_batches: !is_gpu,
            encode_in_shader: !is_gpu,
            keep_freed_memory: !is_gpu,
            window_temporal_aa: is_gpu,
            window_quality,
            forest_window_quality,
            timed_sizes: if is_gpu { &[(1920, 1080), (3840, 2160)] } else { &[(480, 270)] },
        }
    }
}
