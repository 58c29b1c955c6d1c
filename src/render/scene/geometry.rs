//! The spans, rigs, vertices and indices of all variants, in three pooled buffers.

use super::cache::Cache;
use super::library::Entry;
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Pool, TEXEL_BYTES, Table, texels_of};
use crate::layout::{MeshVertex, RigSpan, SpanLook, SpanPose};
use ash::vk::BufferUsageFlags as Usage;
use bytemuck::cast_slice;
use std::ops::Range;

/// Geometry that no view needs is kept while all of it takes less than this.
const KEPT_BYTES: u64 = 192 << 20;

/// Where one variant is.
#[derive(Default)]
pub struct Resident {
    /// First texels in the scene's table.
    pub rest_poses: u32,
    pub looks: u32,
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

    /// Stages the variant in `slot`, unless it is there, and keeps it for this frame.
    pub fn load(&mut self, gpu: &mut Gpu, slot: usize, entry: &Entry) -> Result<()> {
        if self.residents.touch(&slot, gpu.frame()) {
            return Ok(());
        }
        while let Some(unused) = self.residents.evict_over(KEPT_BYTES, gpu.frame()) {
            self.free(unused);
        }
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
        let table: [&[u8]; 4] = [
            cast_slice(&geometry.tubes.poses),
            cast_slice(&geometry.tubes.looks),
            cast_slice(&rig.spans),
            cast_slice(&rig.stems),
        ];
        let vertices: &[u8] = cast_slice(&geometry.mesh.vertices);
        let indices: &[u8] = cast_slice(&geometry.mesh.indices);
        resident.texels = self.table.add(gpu, &table)?;
        resident.vertices = self.vertices.add(gpu, &[vertices])?;
        resident.indices = self.indices.add(gpu, &[indices])?;

        let spans = rig.spans.len();
        resident.rest_poses = resident.texels.start;
        resident.looks = resident.rest_poses + texels_of::<SpanPose>(spans);
        resident.rig_spans = resident.looks + texels_of::<SpanLook>(spans);
        resident.rig_stems = resident.rig_spans + texels_of::<RigSpan>(spans);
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
