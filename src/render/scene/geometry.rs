//! The spans, rigs, vertices and indices of all variants, in three pooled buffers.

use super::cache::Cache;
use super::library::{Entry, Library};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Pool, TEXEL_BYTES, Table, texels_of};
use crate::layout::{CARRIERS, Limb, MeshLevel, MeshVertex, SpanPose};
use crate::lod::{Cluster, Foliage, Geometry, Levels, SolidLevel};
use ash::vk::BufferUsageFlags as Usage;
use bytemuck::cast_slice;
use glam::{Vec3, Vec4};
use std::ops::Range;

/// Geometry that no view needs is kept while all of it takes less than this.
const KEPT_BYTES: u64 = 192 << 20;

/// Where one variant is.
#[derive(Default)]
pub struct Resident {
    /// First texels in the scene's table.
    pub rest_poses: u32,
    /// By part: its spans' looks, its limbs, or its levels.
    pub pieces: Vec<u32>,
    pub needs: u32,
    pub rig_spans: u32,
    pub rig_stems: u32,
    texels: Range<u32>,
    vertices: Range<u32>,
    indices: Range<u32>,
}

impl Resident {
    /// The draw of some of the variant's own `indices`.
    pub fn draw(&self, indices: Range<u32>) -> Draw {
        Draw { first_index: self.indices.start + indices.start, first_vertex: self.vertices.start, ..Draw::of(indices) }
    }
}

fn in_texels(mut words: Vec<u32>) -> Vec<u32> {
    words.resize(words.len().next_multiple_of(4), 0);
    words
}

/// The ends of spans that are nearest to a limb's first leaves, which are spread evenly over it, as texels of a pose.
fn carriers(geometry: &Geometry, cluster: &Cluster) -> [u32; CARRIERS] {
    let end_texel = (std::mem::offset_of!(SpanPose, p1) / size_of::<Vec4>()) as u32;
    std::array::from_fn(|number| {
        let first_index = cluster.ends[number % (cluster.ends.len() - 1)];
        let vertex = &geometry.mesh.vertices[geometry.mesh.indices[first_index as usize] as usize];
        // Dithered, so that their mean lies as far along the spans as the leaves do.
        let takes_end = vertex.bone_t.get() > (number as f32 + 0.5) / CARRIERS as f32;
        texels_of::<SpanPose>(vertex.bone as usize) + if takes_end { end_texel } else { 0 }
    })
}

/// The records of the limbs, and then where the indices of each one's leaves end.
fn limb_words(geometry: &Geometry, foliage: &Foliage) -> Vec<u32> {
    let mut words = Vec::new();
    let mut ends = 4 * texels_of::<Limb>(foliage.clusters.len());
    for cluster in &foliage.clusters {
        let carriers = carriers(geometry, cluster);
        let points: &[Vec4] = cast_slice(&geometry.tubes.poses);
        let carried = carriers.iter().map(|texel| points[*texel as usize].truncate()).sum::<Vec3>() / CARRIERS as f32;
        words.extend(cast_slice::<_, u32>(&[Limb {
            center: cluster.center,
            carriers,
            half_m: cluster.half_m.into(),
            arm: cluster.center - carried,
            radius_m: cluster.radius_m.into(),
            ends,
            large: cluster.fixed as u32,
            ranked: (cluster.ends.len() - 1 - cluster.fixed) as u32,
            pad: 0,
        }]));
        ends += cluster.ends.len() as u32;
    }
    words.extend(foliage.clusters.iter().flat_map(|cluster| &cluster.ends));
    in_texels(words)
}

fn pieces_of(geometry: &Geometry, levels: &Levels) -> Vec<u32> {
    let record = |SolidLevel { indices, error_m }: &SolidLevel| MeshLevel {
        error_m: *error_m,
        first_index: indices.start,
        indices: indices.len() as u32,
        pad: 0,
    };
    match levels {
        Levels::Foliage(foliage) => limb_words(geometry, foliage),
        Levels::Solid(levels) => cast_slice(&levels.iter().map(record).collect::<Vec<_>>()).to_vec(),
    }
}

pub struct GeometryTables {
    /// `TABLE_SCENE`.
    pub table: Pool,
    pub vertices: Pool,
    /// 32 bits each.
    pub indices: Pool,
    /// By slot.
    residents: Cache<usize, Resident>,
}

impl GeometryTables {
    pub fn new(gpu: &mut Gpu) -> Result<Self> {
        Ok(Self {
            table: Pool::new(gpu, "spans", Table::USAGE | Usage::VERTEX_BUFFER, TEXEL_BYTES)?,
            vertices: Pool::new(gpu, "vertices", Usage::VERTEX_BUFFER, size_of::<MeshVertex>() as u64)?,
            indices: Pool::new(gpu, "indices", Usage::INDEX_BUFFER, size_of::<u32>() as u64)?,
            residents: Cache::new(),
        })
    }

    /// A variant that was loaded for this frame.
    pub fn get(&self, slot: usize) -> &Resident {
        self.residents.get(&slot).expect("a view loads the geometry that it draws")
    }

    /// Stages the variants in `slots` that are not there, and keeps them all for this frame.
    pub fn load(&mut self, gpu: &mut Gpu, slots: impl Iterator<Item = usize>, library: &Library) -> Result<()> {
        let missing: Vec<usize> = slots.filter(|slot| !self.residents.touch(slot, gpu.frame())).collect();
        if missing.is_empty() {
            return Ok(());
        }
        while let Some(unused) = self.residents.evict_over(KEPT_BYTES, gpu.frame()) {
            self.free(unused);
        }
        // Growing variant by variant would hold every smaller buffer until the frame has finished.
        let meshes = || missing.iter().map(|slot| &library.get(*slot).geometry().mesh);
        self.vertices.reserve(gpu, meshes().map(|mesh| mesh.vertices.len() as u64).sum())?;
        self.indices.reserve(gpu, meshes().map(|mesh| mesh.indices.len() as u64).sum())?;
        missing.iter().try_for_each(|&slot| self.add(gpu, slot, library.get(slot)))
    }

    fn add(&mut self, gpu: &mut Gpu, slot: usize, entry: &Entry) -> Result<()> {
        let mut resident = Resident::default();
        match self.stage(gpu, entry, &mut resident) {
            Ok(bytes) => self.residents.insert(slot, resident, bytes, gpu.frame()),
            Err(error) => {
                self.free(resident);
                return Err(error);
            }
        }
        Ok(())
    }

    /// Fills in `resident`, and returns its bytes.
    fn stage(&mut self, gpu: &mut Gpu, entry: &Entry, resident: &mut Resident) -> Result<u64> {
        let geometry = entry.geometry();
        let rig = &entry.variant().rig;
        let needs = in_texels(geometry.tubes.needs_m().map(f32::to_bits).collect());
        let pieces: Vec<Vec<u32>> = geometry.parts.iter().map(|part| pieces_of(geometry, &part.levels)).collect();
        let of_spans: [&[u8]; 5] = [
            cast_slice(&geometry.tubes.poses),
            cast_slice(&rig.spans),
            cast_slice(&rig.stems),
            cast_slice(&needs),
            cast_slice(&geometry.tubes.looks),
        ];
        let table: Vec<&[u8]> = of_spans.into_iter().chain(pieces.iter().map(|words| cast_slice(words))).collect();
        let vertices: &[u8] = cast_slice(&geometry.mesh.vertices);
        let indices: &[u8] = cast_slice(&geometry.mesh.indices);
        resident.texels = self.table.add(gpu, &table)?;
        resident.vertices = self.vertices.add(gpu, &[vertices])?;
        resident.indices = self.indices.add(gpu, &[indices])?;

        let mut next = resident.texels.start;
        let mut firsts = table.iter().map(|bytes| {
            let end = next + texels_of::<u8>(bytes.len());
            std::mem::replace(&mut next, end)
        });
        [resident.rest_poses, resident.rig_spans, resident.rig_stems, resident.needs] =
            std::array::from_fn(|_| firsts.next().unwrap_or_default());
        resident.pieces = firsts.collect();
        Ok(table.iter().chain([&vertices, &indices]).map(|bytes| bytes.len() as u64).sum())
    }

    fn free(&mut self, resident: Resident) {
        self.table.free(resident.texels);
        self.vertices.free(resident.vertices);
        self.indices.free(resident.indices);
    }

    /// Drops what it has of variants that are gone.
    pub fn forget(&mut self, slots: &[usize]) {
        for slot in slots {
            if let Some(resident) = self.residents.remove(slot) {
                self.free(resident);
            }
        }
    }
}
