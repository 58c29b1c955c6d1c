//! The spans, rigs, vertices and indices of all variants, in three pooled buffers.

use super::cache::Cache;
use super::library::{Entry, Library};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Pool, Progress, TEXEL_BYTES, Table, texels_of};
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
    /// The words of each mesh part's pieces and of its spans' needs, until they are staged.
    piece_words: Vec<Vec<u32>>,
    need_words: Vec<u32>,
    progress: Progress,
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

/// What a variant has in the scene's table. `needs` are those of its spans, in whole texels.
fn table_parts<'a>(entry: &'a Entry, needs: &'a [u32], piece_words: &'a [Vec<u32>]) -> Vec<&'a [u8]> {
    let (tubes, rig) = (&entry.geometry().tubes, &entry.variant().rig);
    let of_spans: [&[u8]; 5] = [
        cast_slice(&tubes.poses),
        cast_slice(&rig.spans),
        cast_slice(&rig.stems),
        cast_slice(needs),
        cast_slice(&tubes.looks),
    ];
    of_spans.into_iter().chain(piece_words.iter().map(|words| cast_slice(words))).collect()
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

    pub fn is_loaded(&self, slot: usize) -> bool {
        self.residents.get(&slot).is_some_and(|resident| resident.progress.is_done)
    }

    pub fn is_used_in(&self, slot: usize, frame: u64) -> bool {
        self.residents.is_used_in(&slot, frame)
    }

    /// Stages the variants in `slots` that are not there, and keeps them all for this frame. Returns whether the budget
    /// for uploads was enough.
    pub fn load(&mut self, gpu: &mut Gpu, slots: impl Iterator<Item = usize>, library: &Library) -> Result<bool> {
        let frame = gpu.frame();
        let missing: Vec<usize> =
            slots.filter(|slot| !(self.residents.touch(slot, frame) && self.is_loaded(*slot))).collect();
        if missing.is_empty() {
            return Ok(true);
        }
        while let Some(unused) = self.residents.evict_over(KEPT_BYTES, frame) {
            self.free(unused);
        }
        // Growing variant by variant would hold every smaller buffer until the frame has finished.
        let new = missing.iter().filter(|slot| self.residents.get(slot).is_none());
        let meshes: Vec<_> = new.map(|slot| &library.get(*slot).geometry().mesh).collect();
        self.vertices.reserve(gpu, meshes.iter().map(|mesh| mesh.vertices.len() as u64).sum())?;
        self.indices.reserve(gpu, meshes.iter().map(|mesh| mesh.indices.len() as u64).sum())?;
        for slot in missing {
            if !(gpu.may_upload() && self.stage(gpu, slot, library.get(slot))?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether all of it is staged.
    fn stage(&mut self, gpu: &mut Gpu, slot: usize, entry: &Entry) -> Result<bool> {
        if self.residents.get(&slot).is_none() {
            let mut resident = Resident::default();
            match self.allocate(gpu, entry, &mut resident) {
                Ok(bytes) => self.residents.insert(slot, resident, bytes, gpu.frame()),
                Err(error) => {
                    self.free(resident);
                    return Err(error);
                }
            }
        }
        let resident = self.residents.get_mut(&slot).expect("it was just found or added");
        let mesh = &entry.geometry().mesh;
        let is_done = gpu.within_budget(&mut resident.progress, |gpu| {
            let parts = table_parts(entry, &resident.need_words, &resident.piece_words);
            self.table.write(gpu, resident.texels.start, &parts)?;
            self.vertices.write(gpu, resident.vertices.start, &[cast_slice(&mesh.vertices)])?;
            self.indices.write(gpu, resident.indices.start, &[cast_slice(&mesh.indices)])
        })?;
        if is_done {
            (resident.need_words, resident.piece_words) = Default::default();
        }
        Ok(is_done)
    }

    /// Fills in `resident`, and returns its bytes.
    fn allocate(&mut self, gpu: &mut Gpu, entry: &Entry, resident: &mut Resident) -> Result<u64> {
        let geometry = entry.geometry();
        resident.need_words = in_texels(geometry.tubes.needs_m().map(f32::to_bits).collect());
        resident.piece_words = geometry.parts.iter().map(|part| pieces_of(geometry, &part.levels)).collect();
        let table = table_parts(entry, &resident.need_words, &resident.piece_words);
        let table_bytes: usize = table.iter().map(|bytes| bytes.len()).sum();
        let (vertices, indices) = (geometry.mesh.vertices.as_slice(), geometry.mesh.indices.as_slice());
        resident.texels = self.table.allocate(gpu, texels_of::<u8>(table_bytes))?;
        resident.vertices = self.vertices.allocate(gpu, vertices.len() as u32)?;
        resident.indices = self.indices.allocate(gpu, indices.len() as u32)?;

        let mut next = resident.texels.start;
        let mut firsts = table.iter().map(|bytes| {
            let end = next + texels_of::<u8>(bytes.len());
            std::mem::replace(&mut next, end)
        });
        [resident.rest_poses, resident.rig_spans, resident.rig_stems, resident.needs] =
            std::array::from_fn(|_| firsts.next().unwrap_or_default());
        resident.pieces = firsts.collect();
        Ok((table_bytes + size_of_val(vertices) + size_of_val(indices)) as u64)
    }

    /// Gives what it has of some slots to those that `heir` names, which have nothing.
    pub fn hand_over(&mut self, heir: impl Fn(usize) -> Option<usize>) {
        self.residents.rename(|slot| heir(*slot));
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
