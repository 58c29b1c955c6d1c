//! The descriptor set layouts and samplers that all passes share. `shaders/include/view.glsl`, `part.glsl` and
//! `compute.glsl` declare the same bindings.

use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, SetLayout};
use ash::vk::{self, DescriptorType as Kind};

const IMAGE: Kind = Kind::COMBINED_IMAGE_SAMPLER;
const TEXELS: Kind = Kind::UNIFORM_TEXEL_BUFFER;

pub(super) struct Bindings {
    /// Sets 0, 1 and 2 of every graphics pipeline.
    pub view: SetLayout,
    pub part: SetLayout,
    pub draw: SetLayout,
    pub graphics: vk::PipelineLayout,
    pub compute_set: SetLayout,
    pub compute: vk::PipelineLayout,
    /// For materials: without and with anisotropy, each clamping and repeating.
    pub materials: [[vk::Sampler; 2]; 2],
    pub clamped: vk::Sampler,
    /// Black outside the image.
    pub bordered: vk::Sampler,
    pub nearest: vk::Sampler,
    /// For standard and for reversed depth.
    pub shadow: [vk::Sampler; 2],
    /// Stand-ins for images that a frame does not have.
    pub black: Image,
    pub black_array: Image,
    pub no_shadow: Image,
}

impl Bindings {
    pub fn new(gpu: &mut Gpu, anisotropy: bool, blend_mips: bool) -> Result<Self> {
        use vk::SamplerAddressMode as Address;
        let kinds = &[Kind::UNIFORM_BUFFER, TEXELS, TEXELS, IMAGE, IMAGE, IMAGE, IMAGE, IMAGE, IMAGE, IMAGE, TEXELS];
        let view = gpu.set_layout("view", kinds)?;
        let part = gpu.set_layout("part", &[Kind::UNIFORM_BUFFER, IMAGE, IMAGE, TEXELS, TEXELS])?;
        let draw = gpu.set_layout("draw", &[Kind::UNIFORM_BUFFER_DYNAMIC, TEXELS])?;
        let kinds = &[Kind::UNIFORM_BUFFER, TEXELS, TEXELS, TEXELS, Kind::STORAGE_BUFFER, Kind::STORAGE_BUFFER];
        let compute_set = gpu.set_layout("compute", kinds)?;

        let linear = |address: Address| {
            vk::SamplerCreateInfo::default()
                .mag_filter(vk::Filter::LINEAR)
                .min_filter(vk::Filter::LINEAR)
                .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
                .max_lod(vk::LOD_CLAMP_NONE)
                .address_mode_u(address)
                .address_mode_v(address)
                .address_mode_w(address)
        };
        let single = |address| linear(address).mipmap_mode(vk::SamplerMipmapMode::NEAREST).max_lod(0.25);
        let sharpness = gpu.limits.max_sampler_anisotropy.min(8.0);
        // A GPU blends two mip levels for free, and a CPU at twice the cost.
        let plain = if !blend_mips { vk::SamplerMipmapMode::NEAREST } else { vk::SamplerMipmapMode::LINEAR };
        let mut material = |address, sharp: bool| {
            let info = linear(address).anisotropy_enable(sharp && anisotropy).max_anisotropy(sharpness);
            gpu.sampler("material", if sharp { info } else { info.mipmap_mode(plain) })
        };
        let mut pair = |sharp| {
            Ok::<_, crate::Error>([material(Address::CLAMP_TO_EDGE, sharp)?, material(Address::REPEAT, sharp)?])
        };
        let materials = [pair(false)?, pair(true)?];
        let mut shadow =
            |lit| gpu.sampler("shadow", single(Address::CLAMP_TO_EDGE).compare_enable(true).compare_op(lit));
        let shadow = [shadow(vk::CompareOp::LESS_OR_EQUAL)?, shadow(vk::CompareOp::GREATER_OR_EQUAL)?];
        let texel = ImageDesc::new(vk::Format::R8G8B8A8_UNORM, 1, 1, vk::ImageUsageFlags::empty());
        let depth = ImageDesc::new(vk::Format::D16_UNORM, 1, 1, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        Ok(Self {
            graphics: gpu.pipeline_layout("graphics", &[view.handle, part.handle, draw.handle])?,
            compute: gpu.pipeline_layout("compute", &[compute_set.handle])?,
            clamped: gpu.sampler("clamped", single(Address::CLAMP_TO_EDGE))?,
            bordered: gpu.sampler("bordered", single(Address::CLAMP_TO_BORDER))?,
            nearest: gpu.sampler("nearest", vk::SamplerCreateInfo::default())?,
            black: gpu.texture("black", texel, &[&[0; 4]])?,
            black_array: gpu.texture("black_array", ImageDesc { layers: Some(1), ..texel }, &[&[0; 4]])?,
            no_shadow: gpu.texture("no_shadow", ImageDesc { layers: Some(1), ..depth }, &[&[255; 2]])?,
            view,
            part,
            draw,
            compute_set,
            materials,
            shadow,
        })
    }
}
