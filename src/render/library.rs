//! Species on the device.

use super::context::{Context, Pen};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::forest::{Measures, SpeciesId};
use crate::gpu::{Binding, Buffer, Gpu, Image, ImageDesc, Keys};
use crate::layout::{CLOSED, CUT_OUT, IS_LEAF, PartBlock};
use crate::lod::{BARK, Levels};
use crate::model::{Model, Skin, Variant};
use crate::tree::MaterialKind;
use ash::vk::{self, BufferUsageFlags as Usage};
use std::collections::HashMap;

/// A tree's record has 16 bits for its variant, but every device has at least this many image layers for their views.
const MAX_VARIANTS: usize = 256;
/// No device asks for a coarser alignment of uniform blocks.
const BLOCK_BYTES: usize = 256;

/// The stems of a variant are its part 0; its meshes follow.
pub(super) const STEMS: usize = 0;

pub(super) struct Resident {
    pub model: Model,
    pub index: usize,
    pub vertices: Buffer,
    pub indices: Buffer,
    pub rest: Buffer,
    pub looks: Buffer,
    /// The rest pose, the looks, and the rig's spans and stems, as texels.
    pub texels: [vk::BufferView; 4],
    blocks: Buffer,
    /// For each material, its colour and its relief.
    maps: Vec<[Image; 2]>,
}

impl Resident {
    pub fn variant(&self) -> &Variant {
        &self.model.0.variants[self.index]
    }

    fn material(&self, part: usize) -> usize {
        if part == STEMS { BARK } else { self.variant().geometry.parts[part - 1].material }
    }

    pub fn skin(&self, part: usize) -> &Skin {
        &self.model.0.skins[self.material(part)]
    }

    /// The features that follow from a part's material. Imported bark may be open or wound either way.
    pub fn features(&self, part: usize) -> u32 {
        let skin = self.skin(part);
        let closed = part == STEMS || (self.variant().geometry.parts[part - 1].closed && !skin.cutout);
        let flags = [(skin.material.kind == MaterialKind::Leaf, IS_LEAF), (skin.cutout, CUT_OUT), (closed, CLOSED)];
        flags.iter().map(|&(on, feature)| if on { feature } else { 0 }).sum()
    }

    /// Whether a part is many small pieces.
    pub fn is_foliage(&self, part: usize) -> bool {
        part != STEMS && matches!(self.variant().geometry.parts[part - 1].levels, Levels::Foliage(_))
    }

    /// The numbers of its mesh parts that `settings` shows, with their levels.
    pub fn mesh_parts(&self, settings: &Settings) -> impl Iterator<Item = (usize, &Levels)> {
        let parts = self.variant().geometry.parts.iter().enumerate().map(|(index, part)| (index + 1, &part.levels));
        let leaves = settings.leaves;
        parts.filter(move |(part, _)| leaves || self.features(*part) & IS_LEAF == 0)
    }

    /// Binds the descriptors of one part. `slot` is this variant's.
    pub fn bind(&self, pen: &mut Pen, slot: usize, part: usize, settings: &Settings) -> Result<()> {
        let context: &mut Context = pen.context;
        if !context.part_sets.contains_key(&(slot, part)) {
            // A card's texture must not wrap round into its stalk.
            let repeats = self.variant().geometry.tubes.drawn == 0 || part == STEMS;
            let sampler = context.bindings.materials[usize::from(settings.anisotropy)][usize::from(repeats)];
            let [color, relief] =
                self.maps[self.material(part)].each_ref().map(|map| Binding::Image(map.view, sampler));
            let block = Binding::Uniform(self.blocks.handle, (part * BLOCK_BYTES) as u64, size_of::<PartBlock>());
            let bindings = [block, color, relief, Binding::Texels(self.texels[0]), Binding::Texels(self.texels[1])];
            let set = context.set("part", context.bindings.part, &bindings)?;
            context.part_sets.insert((slot, part), set);
        }
        pen.bind(1, pen.context.part_sets[&(slot, part)], &[]);
        Ok(())
    }

    fn new(gpu: &mut Gpu, model: &Model, index: usize, maps: &[[Image; 2]]) -> Result<Self> {
        let Variant { geometry, rig, .. } = &model.0.variants[index];
        let name = |what: &str| format!("{}.{index}.{what}", model.name());
        let stems = std::iter::once((BARK, geometry.tubes.tile_m, None));
        let parts = geometry.parts.iter().map(|part| {
            (part.material, part.tile_m, if let Levels::Foliage(foliage) = &part.levels { Some(foliage) } else { None })
        });
        let mut blocks = vec![0u8; (geometry.parts.len() + 1) * BLOCK_BYTES];
        for ((material, tile_m, foliage), bytes) in stems.chain(parts).zip(blocks.chunks_exact_mut(BLOCK_BYTES)) {
            let Skin { material, mean, .. } = &model.0.skins[material];
            let block = PartBlock {
                tint: material.tint.extend(foliage.map_or(0.0, |foliage| foliage.leaf_m)),
                ambient: material.ambient.extend(foliage.map_or(2.0, |foliage| foliage.min_keep)),
                specular: material.specular.extend(material.relief_m),
                twig: model.0.twig_tint.extend(model.0.species.leaves.flutter),
                size: glam::Vec4::new(geometry.height_m(), geometry.crown_base_m, tile_m.x, tile_m.y),
                mean: mean.map(f32::sqrt).max(glam::Vec3::splat(0.05)).extend(0.0),
            };
            bytes[..size_of::<PartBlock>()].copy_from_slice(bytemuck::bytes_of(&block));
        }
        let mut viewed = |what: &str, bytes: &[u8]| {
            let buffer = gpu.filled(&name(what), Usage::VERTEX_BUFFER | Usage::UNIFORM_TEXEL_BUFFER, bytes)?;
            gpu.texels(&name(what), &buffer, 0, buffer.size).map(|view| (buffer, view))
        };
        let rest = viewed("rest_pose", bytemuck::cast_slice(&geometry.tubes.poses))?;
        let looks = viewed("looks", bytemuck::cast_slice(&geometry.tubes.looks))?;
        let spans = viewed("rig_spans", bytemuck::cast_slice(&rig.spans))?;
        let stems = viewed("rig_stems", bytemuck::cast_slice(&rig.stems))?;
        Ok(Self {
            model: model.clone(),
            index,
            vertices: gpu.filled(&name("vertices"), Usage::VERTEX_BUFFER, &geometry.mesh.vertices)?,
            indices: gpu.filled(&name("indices"), Usage::INDEX_BUFFER, &geometry.mesh.indices)?,
            texels: [rest.1, looks.1, spans.1, stems.1],
            rest: rest.0,
            looks: looks.0,
            blocks: gpu.filled(&name("parts"), Usage::UNIFORM_BUFFER, &blocks)?,
            maps: maps.to_vec(),
        })
    }

    fn measures(&self) -> Measures {
        let Variant { geometry, breast_radius_m, foot_radius_m, .. } = self.variant();
        Measures {
            height_m: geometry.height_m(),
            radius_m: geometry.radius_m,
            depth_m: -geometry.bounds.min.y,
            size_m: geometry.size_m(),
            breast_radius_m: *breast_radius_m,
            foot_radius_m: *foot_radius_m,
            crown_base_m: geometry.crown_base_m,
        }
    }
}

/// A texture for sampling from mip levels in memory.
pub(super) fn texture(gpu: &mut Gpu, name: &str, levels: &[crate::tree::Image]) -> Result<Image> {
    let desc =
        ImageDesc::new(vk::Format::R8G8B8A8_UNORM, levels[0].width, levels[0].height, vk::ImageUsageFlags::empty());
    gpu.texture(name, desc, &levels.iter().map(|level| level.rgba()).collect::<Vec<_>>())
}

#[derive(Default)]
pub(super) struct Library {
    /// By slot, which is the number in a tree's record.
    slots: Vec<Option<Resident>>,
    pub measures: Vec<Measures>,
    /// Each species' slots and objects.
    species: HashMap<SpeciesId, (Vec<usize>, Keys)>,
    /// Counts changes.
    pub revision: u64,
}

impl Library {
    /// The variant in a slot that some tree names.
    pub fn get(&self, slot: usize) -> &Resident {
        self.slots[slot].as_ref().expect("trees are removed with their species")
    }

    pub fn slots(&self) -> &[Option<Resident>] {
        &self.slots
    }

    pub fn slots_of(&self, id: SpeciesId) -> Result<&[usize]> {
        self.species
            .get(&id)
            .map(|entry| entry.0.as_slice())
            .ok_or_else(|| Error::Misuse(format!("{id:?} does not exist")))
    }

    /// Makes `model` the species `id`, or a new one. If this fails, nothing has changed.
    pub fn put(&mut self, gpu: &mut Gpu, id: Option<SpeciesId>, model: &Model) -> Result<SpeciesId> {
        let freed = id.map_or(Ok(0), |id| self.slots_of(id).map(<[usize]>::len))?;
        if self.slots.iter().flatten().count() - freed + model.variants() > MAX_VARIANTS {
            return Err(Error::Unsupported(format!(
                "a renderer holds at most {MAX_VARIANTS} variants of all species together"
            )));
        }
        let (residents, keys) = gpu.group(|gpu| {
            let upload = |skin: &Skin| {
                let name = |what: &str| format!("{}.{}.{what}", model.name(), skin.material.name);
                Ok([texture(gpu, &name("color"), &skin.color)?, texture(gpu, &name("relief"), &skin.relief)?])
            };
            let maps: Vec<_> = model.0.skins.iter().map(upload).collect::<Result<_>>()?;
            (0..model.variants()).map(|index| Resident::new(gpu, model, index, &maps)).collect::<Result<Vec<_>>>()
        })?;
        id.map(|id| self.remove(gpu, id)).transpose()?;
        self.revision += 1;
        let slots = residents.into_iter().map(|resident| {
            let slot = self.slots.iter().position(Option::is_none).unwrap_or(self.slots.len());
            self.slots.resize_with(self.slots.len().max(slot + 1), || None);
            self.measures.resize(self.slots.len(), Measures::default());
            self.measures[slot] = resident.measures();
            self.slots[slot] = Some(resident);
            slot
        });
        let (slots, id) = (slots.collect(), id.unwrap_or(SpeciesId(self.revision)));
        self.species.insert(id, (slots, keys));
        Ok(id)
    }

    /// Returns the slots that it had.
    pub fn remove(&mut self, gpu: &mut Gpu, id: SpeciesId) -> Result<Vec<usize>> {
        self.slots_of(id)?;
        let (slots, keys) = self.species.remove(&id).unwrap_or_default();
        slots.iter().for_each(|&slot| self.slots[slot] = None);
        gpu.retire(keys);
        self.revision += 1;
        Ok(slots)
    }
}
