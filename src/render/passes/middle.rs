//! The middle tier: rest poses from the pooled tables, swayed in the shader. Each part of a tree is an instance, and
//! one multi-draw holds the parts of all species that are shaded alike.

use super::{MESH_MATERIALS, STEM_MATERIALS, Style, TreePart, surface_pipelines, tree_program};
use crate::error::Result;
use crate::gpu::{Draw, Gpu, Streamed, VertexStream};
use crate::layout::{MeshVertex, SET_TEXTURES, ShaderFeatures, TreeDraw};
use crate::lod::{Levels, SolidLevel};
use crate::render::api::Settings;
use crate::render::pipeline::{Indirect, PipelineDesc, Program, Recorder, Scope, Sets, Wrap, shaders};
use crate::render::scene::{GeometryTables, Grids, Library, PULLED_RUNGS, STEMS, Textures};
use crate::render::visibility::{GeometryTree, Shading, Surface};
use ash::vk;
use std::collections::BTreeMap;
use std::ops::Range;

/// Past this many trees, ordering each one's clusters costs more than the overdraw that it saves.
const SORTED_TREES: usize = 512;
/// The nearest band of distance has this many trees, and each next one twice as many.
const FIRST_BAND_TREES: usize = 8;

static TUBES: Program = tree_program("middle stems", &shaders::PASSES_MIDDLE_STEMS_VERT, &[TreePart::ATTRIBUTES]);
static MESHES: Program = tree_program(
    "middle meshes",
    &shaders::PASSES_MIDDLE_MESH_VERT,
    &[TreePart::ATTRIBUTES, VertexStream::per_vertex::<MeshVertex>(0)],
);

pub fn pipelines(scope: &Scope, settings: &Settings) -> Vec<PipelineDesc> {
    let those = |program, materials| {
        surface_pipelines(scope, program, &Surface::all(materials, Shading::Pixels, settings), settings)
    };
    [those(&TUBES, &STEM_MATERIALS), those(&MESHES, &MESH_MATERIALS)].concat()
}

/// What the draws of one multi-draw share. Sorting by it keeps bands near to far, and changes pipeline seldom.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    band: u32,
    is_stems: bool,
    surface: Surface,
    wrap: Wrap,
    closed: bool,
}

struct Batch {
    is_stems: bool,
    textures: vk::DescriptorSet,
    style: Style,
    draws: Indirect,
}

#[derive(Default)]
pub struct Middle {
    instances: Streamed,
    batches: Vec<Batch>,
    pub stems: u64,
}

/// The indices to draw of a mesh part; with `sorted`, near to far.
fn ranges(tree: &GeometryTree, part: usize, levels: &Levels, sorted: bool) -> Vec<Range<u32>> {
    let foliage = match levels {
        Levels::Solid(levels) => return vec![SolidLevel::choose(levels, tree.error_m)],
        Levels::Foliage(foliage) => foliage,
    };
    let keep = foliage.keep(tree.error_m);
    let showing = tree.showing(part);
    if keep >= 1.0 && !sorted && showing.trailing_ones() as usize >= foliage.clusters.len() {
        return vec![foliage.all()];
    }
    let shown = foliage.orders[tree.octant].iter().filter(|&&at| showing >> at & 1 == 1);
    shown.map(|&at| foliage.clusters[usize::from(at)].indices(keep)).collect()
}

impl Middle {
    /// `trees` are sorted near to far.
    #[expect(clippy::too_many_arguments, reason = "a pass names what it reads")]
    pub fn new(
        gpu: &mut Gpu,
        sets: &Sets,
        library: &Library,
        geometry: &GeometryTables,
        textures: &mut Textures,
        grids: &Grids,
        trees: &[GeometryTree],
        settings: &Settings,
    ) -> Result<Self> {
        let mut instances = Vec::new();
        let mut draws = BTreeMap::<Kind, Vec<Draw>>::new();
        let mut stems = 0;
        for (number, tree) in trees.iter().enumerate() {
            let entry = library.get(tree.slot);
            let resident = geometry.get(tree.slot);
            let at_rest = TreeDraw { pose: resident.rest_poses, looks: resident.looks, ..tree.draw };
            let mut add = |part: usize, own: &mut dyn Iterator<Item = Draw>| -> Result<()> {
                let kind = Kind {
                    band: (number / FIRST_BAND_TREES + 1).ilog2(),
                    is_stems: part == STEMS,
                    surface: Surface::of(entry, part, Shading::plain(entry, part, false, settings)),
                    wrap: entry.wrap(part),
                    closed: entry.is_closed(part),
                };
                draws
                    .entry(kind)
                    .or_default()
                    .extend(own.map(|draw| Draw { first_instance: instances.len() as u32, ..draw }));
                instances
                    .push(TreePart { tree: at_rest, part: entry.part_draw(part, textures.layer(gpu, entry, part)?) });
                Ok(())
            };
            let tubes = &entry.geometry().tubes;
            let runs = tubes.runs(tree.error_m, tree.middle_error_m, |rung| rung.min(PULLED_RUNGS - 1));
            if let Some((_, last)) = runs.last() {
                stems += u64::from(tubes.stems_within(last.end));
                add(STEMS, &mut runs.into_iter().flat_map(|(rung, slots)| grids.pulled(rung, slots)))?;
            }
            for (part, levels) in entry.mesh_parts(settings) {
                add(
                    part,
                    &mut ranges(tree, part, levels, number < SORTED_TREES)
                        .into_iter()
                        .map(|range| resident.draw(range)),
                )?;
            }
        }
        let instances = gpu.stream(&instances)?;
        let batch = |(kind, draws): (Kind, Vec<Draw>)| {
            let is_cutout = kind.surface.material.contains(ShaderFeatures::CUT_OUT);
            let sampler = if is_cutout {
                sets.pooled_cutout_sampler(settings, kind.wrap)
            } else {
                sets.sampler(settings, kind.wrap)
            };
            Ok(Batch {
                is_stems: kind.is_stems,
                textures: textures.pooled_set(gpu, sets, sampler)?,
                style: Style::new(kind.surface, kind.closed, settings),
                draws: Indirect::stream(gpu, &draws)?,
            })
        };
        Ok(Self { instances, batches: draws.into_iter().map(batch).collect::<Result<_>>()?, stems })
    }

    pub fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    pub fn draw(&self, recorder: &mut Recorder, geometry: &GeometryTables, grids: &Grids) -> Result<()> {
        recorder.cmd.bind_streamed(0, self.instances);
        recorder.cmd.bind_vertices(1, geometry.vertices.buffer(), 0);
        self.batches.iter().try_for_each(|batch| {
            recorder.bind_set(SET_TEXTURES, batch.textures, &[]);
            let (program, indices, index_type) = if batch.is_stems {
                (&TUBES, grids.indices.handle, vk::IndexType::UINT16)
            } else {
                (&MESHES, geometry.indices.buffer(), vk::IndexType::UINT32)
            };
            recorder.cmd.bind_indices(indices, index_type);
            batch.style.draw(recorder, program, |recorder| recorder.indirect_triangles(batch.draws))
        })
    }
}
