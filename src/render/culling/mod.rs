//! The device's half of visibility. From the CPU's shortlist it poses the middle trees, draws occluders, and then culls
//! limbs, spans and sprites, chooses their detail, and writes their draws.
//!
//! All that it works out for a view lies in that view's *work table*.

mod grid;
mod jobs;
mod quads;
mod sources;
mod work;

pub(super) use jobs::{Batch, Jobs, NearLeaves};
pub(super) use quads::QuadList;
pub(super) use sources::Sources;
pub(super) use work::{Layout, Work, WorkTables};

use super::api::{Lod, Settings};
use super::pipeline::shaders::{self, Shader};
use super::pipeline::{Commands, PipelineDesc};
use super::scene::Grids;
use crate::error::Result;
use crate::layout::{CullBlock, WORKGROUP};
pub(super) use grid::{Grid, Occluders};

static POSE_PARTS: &Shader = &shaders::CULLING_POSE_PARTS_COMP;
static LIMBS: &Shader = &shaders::CULLING_LIMBS_COMP;
static SPANS: &Shader = &shaders::CULLING_SPANS_COMP;
static MESHES: &Shader = &shaders::CULLING_MESHES_COMP;
static SPRITES: &Shader = &shaders::CULLING_SPRITES_COMP;

/// All that it can need under `settings`.
pub(super) fn pipelines(settings: &Settings) -> Vec<PipelineDesc> {
    let shaders =
        if settings.lod == Lod::On { &[POSE_PARTS, LIMBS, SPANS, MESHES, SPRITES][..] } else { &[POSE_PARTS, LIMBS] };
    let occluders = if settings.occludes() { grid::pipelines() } else { Vec::new() };
    shaders.iter().copied().map(PipelineDesc::Cull).chain(occluders).collect()
}

/// Writes the tree and the part of each job. The view's set is bound.
pub(super) fn pose(commands: &mut Commands, jobs: &Jobs) -> Result<()> {
    commands.cull(POSE_PARTS, CullBlock { first_job: 0, end_job: jobs.meshes.end, ..jobs.block }, WORKGROUP)
}

/// Writes all draws of a view, once its trees are posed and its grid is made. The view's set is bound.
pub(super) fn write_draws<'a>(
    commands: &mut Commands,
    jobs: &Jobs,
    quads: impl Iterator<Item = &'a QuadList>,
    grids: &Grids,
) -> Result<()> {
    let block = CullBlock { quad_indices: grids.quads(0).first_index, rungs: grids.pulled_rungs(), ..jobs.block };
    for (shader, range, jobs_per_group) in
        [(LIMBS, &jobs.foliage, 1), (SPANS, &jobs.stems, 1), (MESHES, &jobs.meshes, WORKGROUP)]
    {
        commands.cull(shader, CullBlock { first_job: range.start, end_job: range.end, ..block }, jobs_per_group)?;
    }
    for list in quads {
        commands.cull(
            SPRITES,
            CullBlock { jobs: list.cells.texel, first_job: 0, end_job: list.cell_count, ..block },
            1,
        )?;
    }
    Ok(())
}
