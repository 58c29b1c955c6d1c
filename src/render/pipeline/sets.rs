//! The descriptor sets of `layout/sets.rs`, their samplers, and stand-ins for images that a frame does not have.

use crate::error::Result;
use crate::gpu::{Binding, Gpu, Image, ImageDesc, Streamed, Table};
use crate::layout::*;
use crate::render::api::Settings;
use crate::texture::{MIN_CUTOUT_SIDE, POOLED_SIDE};
use ash::vk::{self, DescriptorType as Kind, SamplerAddressMode as Address, ShaderStageFlags as Stage};

const TABLE_KINDS: [Kind; 2] = [Kind::UNIFORM_TEXEL_BUFFER, Kind::STORAGE_BUFFER];
const TABLES: usize = BINDING_VIEW as usize / TABLE_KINDS.len();
/// The wind's passes have all but the work table.
const WIND_TABLES: usize = BINDING_FIRST_OUTPUT as usize / TABLE_KINDS.len();
const VIEW_BINDINGS: usize = BINDING_SHADOW_DEPTH as usize + 1;
const TEXTURES: usize = 3;
/// More brings little on bark and ground.
const MAX_ANISOTROPY: f32 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Wrap {
    Repeat,
    /// For cards, whose tip must not wrap round into their stalk.
    Clamp,
}

#[derive(Clone, Copy)]
pub struct Tables {
    pub scene: Table,
    pub forest: Table,
    pub ring: Table,
    pub poses: Table,
}

impl Tables {
    fn write(self, bindings: &mut [Binding]) {
        let numbered = [
            (TABLE_SCENE, self.scene),
            (TABLE_FOREST, self.forest),
            (TABLE_RING, self.ring),
            (TABLE_POSES, self.poses),
        ];
        for (number, table) in numbered {
            bindings[number as usize..][..TABLE_KINDS.len()].copy_from_slice(&table.bindings());
        }
    }
}

/// The images of a view's set.
#[derive(Default)]
pub struct ViewImages {
    pub shadow_map: Option<vk::ImageView>,
    pub shadow_reversed: bool,
    pub ground_light: Option<vk::ImageView>,
    pub probes: Option<vk::ImageView>,
    pub fog: Option<vk::ImageView>,
    pub ground_detail: Option<vk::ImageView>,
    pub ground_heights: Option<vk::ImageView>,
    pub ground_photo: Option<vk::ImageView>,
    pub baked_color: Option<vk::ImageView>,
    pub baked_light: Option<vk::ImageView>,
    pub baked_depth: Option<vk::ImageView>,
}

/// Samplers for images with mip levels.
struct MipSamplers {
    /// Each by [`Wrap`].
    whole: [vk::Sampler; 2],
    /// These stop at the last level that a cut-out has in the pooled array.
    pooled_cutout: [vk::Sampler; 2],
}

pub struct Sets {
    view_layout: vk::DescriptorSetLayout,
    textures_layout: vk::DescriptorSetLayout,
    dynamic_layout: vk::DescriptorSetLayout,
    compute_layout: vk::DescriptorSetLayout,
    /// Without and with anisotropy.
    mipped: [MipSamplers; 2],
    pub clamped: vk::Sampler,
    /// For the one mip level that a lookup names.
    pub by_level: vk::Sampler,
    /// For an image with one level that wraps round.
    pub wrapping: vk::Sampler,
    pub nearest: vk::Sampler,
    /// For standard and for reversed depth.
    shadow: [vk::Sampler; 2],
    pub black: Image,
    pub black_array: Image,
    no_shadow: Image,
    no_probes: Image,
}

fn bilinear(address: Address) -> vk::SamplerCreateInfo<'static> {
    vk::SamplerCreateInfo::default()
        .mag_filter(vk::Filter::LINEAR)
        .min_filter(vk::Filter::LINEAR)
        .address_mode_u(address)
        .address_mode_v(address)
        .address_mode_w(address)
}

fn mip_mode(blend_mips: bool) -> vk::SamplerMipmapMode {
    if blend_mips { vk::SamplerMipmapMode::LINEAR } else { vk::SamplerMipmapMode::NEAREST }
}

impl MipSamplers {
    fn new(gpu: &mut Gpu, blend_mips: bool, anisotropy: bool) -> Result<Self> {
        let mode = mip_mode(blend_mips);
        let most = gpu.limits.max_sampler_anisotropy.min(MAX_ANISOTROPY);
        let mut pair = |max_lod: f32| -> Result<_> {
            let info = |address| {
                bilinear(address).mipmap_mode(mode).max_lod(max_lod).anisotropy_enable(anisotropy).max_anisotropy(most)
            };
            Ok([
                gpu.sampler("repeating", info(Address::REPEAT))?,
                gpu.sampler("clamping", info(Address::CLAMP_TO_EDGE))?,
            ])
        };
        Ok(Self {
            whole: pair(vk::LOD_CLAMP_NONE)?,
            pooled_cutout: pair((POOLED_SIDE / MIN_CUTOUT_SIDE).ilog2() as f32)?,
        })
    }
}

impl Sets {
    pub fn new(gpu: &mut Gpu, anisotropy: bool, blend_mips: bool) -> Result<Self> {
        let tables = TABLE_KINDS.repeat(TABLES);
        let mut view_kinds = [tables.as_slice(), &[Kind::UNIFORM_BUFFER]].concat();
        view_kinds.resize(VIEW_BINDINGS, Kind::COMBINED_IMAGE_SAMPLER);
        let compute_kinds = [TABLE_KINDS.repeat(WIND_TABLES), vec![Kind::STORAGE_BUFFER; 2]].concat();
        let texture_kinds = [Kind::COMBINED_IMAGE_SAMPLER; TEXTURES];
        let comparing = |lit| bilinear(Address::CLAMP_TO_EDGE).compare_enable(true).compare_op(lit);
        let texel = ImageDesc::new(vk::Format::R8G8B8A8_UNORM, 1, 1, vk::ImageUsageFlags::empty());
        let words = ImageDesc { format: vk::Format::R32G32B32A32_UINT, ..texel };
        let depth = ImageDesc::new(vk::Format::D16_UNORM, 1, 1, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        Ok(Self {
            view_layout: gpu.set_layout("view", &view_kinds, Stage::ALL)?,
            textures_layout: gpu.set_layout("textures", &texture_kinds, Stage::FRAGMENT | Stage::COMPUTE)?,
            dynamic_layout: gpu.set_layout("dynamic", &[Kind::UNIFORM_BUFFER_DYNAMIC], Stage::VERTEX)?,
            compute_layout: gpu.set_layout("compute", &compute_kinds, Stage::COMPUTE)?,
            mipped: [MipSamplers::new(gpu, blend_mips, false)?, MipSamplers::new(gpu, true, anisotropy)?],
            clamped: gpu.sampler("clamped", bilinear(Address::CLAMP_TO_EDGE))?,
            by_level: gpu.sampler("by_level", bilinear(Address::CLAMP_TO_EDGE).max_lod(vk::LOD_CLAMP_NONE))?,
            wrapping: gpu.sampler("wrapping", bilinear(Address::REPEAT))?,
            nearest: gpu.sampler("nearest", vk::SamplerCreateInfo::default())?,
            shadow: [
                gpu.sampler("shadow", comparing(vk::CompareOp::LESS_OR_EQUAL))?,
                gpu.sampler("shadow.reversed", comparing(vk::CompareOp::GREATER_OR_EQUAL))?,
            ],
            black: gpu.texture("black", texel, &[&[0; 4]])?,
            black_array: gpu.texture("black_array", ImageDesc { layers: Some(1), ..texel }, &[&[0; 4]])?,
            no_probes: gpu.texture("no_probes", ImageDesc { layers: Some(1), ..words }, &[&[0; 16]])?,
            no_shadow: gpu.texture("no_shadow", ImageDesc { layers: Some(1), ..depth }, &[&[255; 2]])?,
        })
    }

    pub(super) fn graphics_layouts(&self) -> [vk::DescriptorSetLayout; 3] {
        [self.view_layout, self.textures_layout, self.dynamic_layout]
    }

    pub(super) fn compute_layouts(&self) -> [vk::DescriptorSetLayout; 1] {
        [self.compute_layout]
    }

    /// For an image with its own mip levels.
    pub fn sampler(&self, settings: &Settings, wrap: Wrap) -> vk::Sampler {
        self.mipped[usize::from(settings.anisotropy)].whole[wrap as usize]
    }

    pub fn pooled_cutout_sampler(&self, settings: &Settings, wrap: Wrap) -> vk::Sampler {
        self.mipped[usize::from(settings.anisotropy)].pooled_cutout[wrap as usize]
    }

    /// A set for [`SET_VIEW`], with `count` uniform blocks.
    pub fn view(
        &self,
        gpu: &mut Gpu,
        (block, count): (Streamed, usize),
        tables: Tables,
        work: Table,
        images: &ViewImages,
        settings: &Settings,
    ) -> Result<vk::DescriptorSet> {
        let mut bindings =
            [Binding::Uniform(block.buffer, block.offset, count * size_of::<ViewBlock>()); VIEW_BINDINGS];
        tables.write(&mut bindings);
        bindings[TABLE_WORK as usize..][..TABLE_KINDS.len()].copy_from_slice(&work.bindings());
        let images = [
            (BINDING_SHADOW_MAP, images.shadow_map, &self.no_shadow, self.shadow[usize::from(images.shadow_reversed)]),
            (BINDING_SHADOW_DEPTH, images.shadow_map, &self.no_shadow, self.nearest),
            (BINDING_GROUND_LIGHT, images.ground_light, &self.black_array, self.wrapping),
            (BINDING_PROBES, images.probes, &self.no_probes, self.nearest),
            (BINDING_FOG, images.fog, &self.black_array, self.clamped),
            (BINDING_GROUND_DETAIL, images.ground_detail, &self.black, self.sampler(settings, Wrap::Repeat)),
            (BINDING_GROUND_HEIGHTS, images.ground_heights, &self.black, self.nearest),
            (BINDING_GROUND_PHOTO, images.ground_photo, &self.black, self.sampler(settings, Wrap::Clamp)),
            (BINDING_BAKED_COLOR, images.baked_color, &self.black_array, self.clamped),
            (BINDING_BAKED_LIGHT, images.baked_light, &self.black_array, self.clamped),
            (BINDING_BAKED_DEPTH, images.baked_depth, &self.black_array, self.clamped),
        ];
        for (number, image, stand_in, sampler) in images {
            bindings[number as usize] = Binding::Image(image.unwrap_or(stand_in.view), sampler);
        }
        gpu.set("view", self.view_layout, &bindings)
    }

    /// A set for [`SET_TEXTURES`], with `images` at its first bindings.
    pub fn textures(&self, gpu: &mut Gpu, images: &[(vk::ImageView, vk::Sampler)]) -> Result<vk::DescriptorSet> {
        let bindings: [Binding; TEXTURES] = std::array::from_fn(|number| {
            let (view, sampler) = images.get(number).copied().unwrap_or((self.black.view, self.nearest));
            Binding::Image(view, sampler)
        });
        gpu.set("textures", self.textures_layout, &bindings)
    }

    /// A set for [`SET_DYNAMIC`], with blocks of `bytes` in `buffer`.
    #[cfg(feature = "strategy-uniform")]
    pub fn dynamic(&self, gpu: &mut Gpu, buffer: vk::Buffer, bytes: usize) -> Result<vk::DescriptorSet> {
        gpu.set("dynamic", self.dynamic_layout, &[Binding::DynamicUniform(buffer, bytes)])
    }

    /// The set of one of the wind's compute passes.
    pub fn compute(&self, gpu: &mut Gpu, tables: Tables, outputs: [Binding; 2]) -> Result<vk::DescriptorSet> {
        let mut bindings = [outputs[0]; BINDING_SECOND_OUTPUT as usize + 1];
        tables.write(&mut bindings);
        bindings[BINDING_FIRST_OUTPUT as usize..].copy_from_slice(&outputs);
        gpu.set("compute", self.compute_layout, &bindings)
    }
}
