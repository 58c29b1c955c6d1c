//! A job for each part of each near and middle tree, and room in the work table for what the device makes of it.
//!
//! The CPU does not learn what the device draws, so each job gets as many commands as it could need.

use super::Layout;
use super::sources::{Shared, Sources, solid_spans};
use crate::error::Result;
use crate::gpu::{Gpu, Streamed, texels_of};
use crate::layout::{
    CullBlock, LIMB_LIST_WORDS, NO_LAYER, NONE, PULLED_SPANS, PartJob, PartSource, SPAN_RUNS, ShaderFeatures, TreeDraw,
    TreePart, TreeRecord,
};
use crate::lod::TwigSteps;
use crate::render::api::Settings;
use crate::render::pipeline::{DeviceDraws, Wrap};
use crate::render::scene::{Entry, STEMS, Textures};
use crate::render::visibility::{MiddleCell, MiddleTree, MiddleTrees, NearTree, Purpose, Shading, Surface};
use std::ops::Range;

/// What the middle tier's draws in one multi-draw share. Leaves sort first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    pub is_wood: bool,
    pub is_stems: bool,
    is_thick: bool,
    pub surface: Surface,
    pub wrap: Wrap,
    pub closed: bool,
}

impl Kind {
    /// With `thin`, it is too thin for a shadow to end within it.
    fn of(entry: &Entry, part: usize, thin: bool, features: ShaderFeatures, settings: &Settings) -> Self {
        Self {
            is_wood: !entry.is_leaf(part),
            is_stems: part == STEMS,
            is_thick: false,
            surface: Surface {
                material: entry.features(part) | features,
                shading: Shading::plain(entry, part, thin, settings),
            },
            wrap: entry.wrap(part),
            closed: entry.is_closed(part),
        }
    }
}

/// The draws of one kind for all middle trees, near to far.
pub struct Batch {
    pub kind: Kind,
    pub draws: DeviceDraws,
}

/// The draws of one part of one near tree that are shaded alike.
pub struct NearLeaves {
    /// Its place among the near trees.
    pub tree: usize,
    pub part: usize,
    pub surface: Surface,
    pub draws: DeviceDraws,
}

pub struct Jobs {
    pub(super) streamed: Streamed,
    pub(super) block: CullBlock,
    /// The numbers of the jobs of each sort. Those of stems are the last of the occluding wood.
    pub(super) foliage: Range<u32>,
    pub(super) occluding_wood: Range<u32>,
    pub(super) stems: Range<u32>,
    pub(super) meshes: Range<u32>,
    pub limb_lists: u32,
    pub batches: Vec<Batch>,
    pub near_leaves: Vec<NearLeaves>,
    /// One for each job of foliage, if any limb may be a sprite.
    pub limb_sprites: Option<DeviceDraws>,
    /// The stems of the middle trees, before culling.
    pub stem_count: u64,
}

/// Jobs lie in this order.
#[derive(Clone, Copy)]
enum Sort {
    Foliage,
    OccludingWood,
    Stems,
    Mesh,
}

const SORTS: usize = 4;

/// What decides the job for one part of a middle tree. Batches are given by their places.
#[derive(Clone, Copy)]
enum Role<'a> {
    /// Its limbs are all sprites from an allowed error of `all_sprites_m` on, in tree units.
    Foliage {
        batch: usize,
        limbs: u32,
        all_sprites_m: f32,
    },
    OccludingWood {
        spans: u32,
    },
    Stems {
        batch: usize,
        thick_batch: usize,
        twigs: &'a TwigSteps,
    },
    Mesh {
        batch: usize,
    },
}

impl Role<'_> {
    fn sort(self) -> Sort {
        match self {
            Self::Foliage { .. } => Sort::Foliage,
            Self::OccludingWood { .. } => Sort::OccludingWood,
            Self::Stems { .. } => Sort::Stems,
            Self::Mesh { .. } => Sort::Mesh,
        }
    }
}

/// One part of a variant that has middle trees.
#[derive(Clone, Copy)]
struct MiddlePart<'a> {
    /// Its place among what is shared.
    shared: u32,
    role: Role<'a>,
}

struct Builder<'a> {
    sources: Sources<'a>,
    layout: &'a mut Layout,
    shared: Vec<Shared>,
    /// Their `source` is still a place in `shared`.
    near_jobs: Vec<(Sort, PartJob)>,
    /// By slot.
    middle_parts: Vec<Vec<MiddlePart<'a>>>,
    /// Each kind with the commands that it needs so far.
    batches: Vec<(Kind, u32)>,
    /// What is shared with the batch that it draws in, and any second one.
    in_batches: Vec<(u32, usize, Option<usize>)>,
    near_leaves: Vec<NearLeaves>,
    stem_count: u64,
}

impl<'a> Builder<'a> {
    fn share(&mut self, shared: Shared) -> u32 {
        self.shared.push(shared);
        self.shared.len() as u32 - 1
    }

    /// Makes room for the leaves of one part of a near tree, and notes in `source` where that is.
    fn add_near_leaves(&mut self, number: usize, near: &NearTree, part: usize, source: &mut PartSource) {
        let settings = self.sources.settings;
        let entry = self.sources.library.get(near.tree.slot);
        let limbs = entry.foliage(part).map_or(0, |foliage| foliage.clusters.len() as u32);
        let mut add = |shading: Shading| {
            let draws = self.layout.draws(limbs);
            self.near_leaves.push(NearLeaves { tree: number, part, surface: Surface::of(entry, part, shading), draws });
            draws.first_word
        };
        // Those that are shaded in detail are the nearest, so they come first.
        if Shading::close(entry, part, near.tree.nearest_pixel_m, settings) == Shading::Detailed {
            source.detailed_commands = add(Shading::Detailed);
            source.detailed_pixel_m = Shading::DETAILED_LEAF_PIXEL_M;
        }
        source.commands = add(Shading::plain(entry, part, false, settings));
    }

    fn add_near(&mut self, gpu: &mut Gpu, textures: &mut Textures, number: usize, near: &NearTree) -> Result<()> {
        let Sources { library, poses, view, settings, .. } = self.sources;
        let tree = &near.tree;
        let entry = library.get(tree.slot);
        let posed = poses.draw_of(tree);
        let job = PartJob { tree: NONE, ..PartJob::default() };
        for (part, _) in entry.mesh_parts(settings).filter(|(part, _)| entry.foliage(*part).is_some()) {
            let mut shared = self.sources.shared(tree.slot, part, posed, 0);
            shared.1.reach_m = tree.reach_m;
            let error_m = tree.nearest_pixel_m * view.error_px / tree.stance.scale;
            // A shadow is too blurred to show how a limb bends.
            let may_bend = tree.reach_m > 0.0 && view.purpose == Purpose::Picture;
            let has_leaves = may_bend || error_m < self.sources.all_sprites_m(tree.slot, part);
            if has_leaves {
                self.add_near_leaves(number, near, part, &mut shared.1);
            }
            let source = self.share(shared);
            self.near_jobs.push((Sort::Foliage, PartJob { source, command: if has_leaves { 0 } else { NONE }, ..job }));
        }
        if !near.ribbons.is_empty() {
            let mut shared = self.sources.shared(tree.slot, STEMS, posed, textures.layer(gpu, entry, STEMS)? as u16);
            shared.1.first_span = near.ribbons.start;
            let source = self.share(shared);
            let batch = self.batch(Kind::of(entry, STEMS, true, ShaderFeatures::NEAR_SPANS, settings));
            self.in_batches.push((source, batch, None));
            let job = self.stems_job(PartJob { source, ..job }, near.ribbons.clone(), batch, None);
            self.near_jobs.push((Sort::Stems, job));
        } else if let spans @ 1.. = solid_spans(entry).0 {
            let source = self.share(self.sources.shared(tree.slot, STEMS, posed, 0));
            self.near_jobs.push((Sort::OccludingWood, PartJob { source, spans, ..job }));
        }
        Ok(())
    }

    fn batch(&mut self, kind: Kind) -> usize {
        self.batches.iter().position(|batch| batch.0 == kind).unwrap_or_else(|| {
            self.batches.push((kind, 0));
            self.batches.len() - 1
        })
    }

    #[inline]
    fn stems_job(&mut self, job: PartJob, slots: Range<u32>, batch: usize, thick_batch: Option<usize>) -> PartJob {
        // One for each run, and one more whenever a draw is full. Both batches fill at the same pace.
        let commands = SPAN_RUNS + slots.end / PULLED_SPANS;
        let command = self.commands(batch, commands);
        thick_batch.into_iter().for_each(|batch| _ = self.commands(batch, commands));
        let first_entry = self.layout.list(slots.len());
        PartJob { command, first_entry, spans: slots.end, ..job }
    }

    /// `None` if the part has nothing to draw, and hides nothing.
    fn role(&mut self, slot: usize, part: usize, shared: u32) -> Option<Role<'a>> {
        let Sources { library, settings, .. } = self.sources;
        let entry = library.get(slot);
        if part == STEMS && entry.geometry().tubes.drawn == 0 {
            return Some(solid_spans(entry).0).filter(|spans| *spans > 0).map(|spans| Role::OccludingWood { spans });
        }
        let kind = |thin: bool| Kind::of(entry, part, thin, ShaderFeatures::empty(), settings);
        let batch = self.batch(kind(part == STEMS));
        let thick_batch = (part == STEMS).then(|| self.batch(Kind { is_thick: true, ..kind(false) }));
        self.in_batches.push((shared, batch, thick_batch));
        Some(match (thick_batch, entry.foliage(part)) {
            (Some(thick_batch), _) => Role::Stems { batch, thick_batch, twigs: &entry.variant().twig_steps },
            (None, Some(foliage)) => {
                let all_sprites_m = self.sources.all_sprites_m(slot, part);
                Role::Foliage { batch, limbs: foliage.clusters.len() as u32, all_sprites_m }
            }
            (None, None) => Role::Mesh { batch },
        })
    }

    fn add_middle_parts(&mut self, gpu: &mut Gpu, textures: &mut Textures, slot: usize) -> Result<()> {
        let Sources { library, geometry, settings, .. } = self.sources;
        let entry = library.get(slot);
        let tree = TreeDraw { pose: geometry.get(slot).rest_poses, ..entry.tree_draw() };
        for part in [STEMS].into_iter().chain(entry.mesh_parts(settings).map(|(part, _)| part)) {
            let shared = self.share(self.sources.shared(slot, part, tree, textures.layer(gpu, entry, part)? as u16));
            let role = self.role(slot, part, shared);
            self.middle_parts[slot].extend(role.map(|role| MiddlePart { shared, role }));
        }
        Ok(())
    }

    /// The first of `count` more commands of a batch.
    fn commands(&mut self, batch: usize, count: u32) -> u32 {
        let taken = &mut self.batches[batch].1;
        std::mem::replace(taken, taken.saturating_add(count))
    }

    #[inline]
    fn middle_job(&mut self, cell: &MiddleCell, tree: &MiddleTree, part: &MiddlePart) -> PartJob {
        let record = self.sources.cells.ranges[cell.index as usize].records.start + u32::from(tree.place);
        let tree_texel = texels_of::<TreeRecord>(record as usize);
        let job = PartJob { corner: cell.corner, tree: tree_texel, source: part.shared, ..PartJob::default() };
        match part.role {
            Role::Foliage { batch, limbs, all_sprites_m } => {
                let has_leaves = tree.nearest_error_m < all_sprites_m;
                PartJob { command: if has_leaves { self.commands(batch, limbs) } else { NONE }, ..job }
            }
            Role::OccludingWood { spans } => PartJob { spans, ..job },
            Role::Stems { batch, thick_batch, twigs } => {
                let kept = twigs.kept(tree.middle_error_m);
                self.stem_count += u64::from(kept.stems);
                self.stems_job(job, 0..kept.spans, batch, Some(thick_batch))
            }
            Role::Mesh { batch } => PartJob { command: self.commands(batch, 1), ..job },
        }
    }

    /// The numbers of the jobs of each sort.
    fn ranges(&self, census: &[(usize, u32)]) -> [Range<u32>; SORTS] {
        let mut counts = [0; SORTS];
        self.near_jobs.iter().for_each(|(sort, _)| counts[*sort as usize] += 1);
        for &(slot, trees) in census {
            self.middle_parts[slot].iter().for_each(|part| counts[part.role.sort() as usize] += trees);
        }
        let mut end = 0;
        counts.map(|count| {
            end += count;
            end - count..end
        })
    }

    /// Fills `room`. The jobs of each sort start at `next`, and what they share at the texel `first_source`.
    fn write_jobs(&mut self, middle: &MiddleTrees, room: &mut [PartJob], mut next: [u32; SORTS], first_source: u32) {
        let mut write = |sort: Sort, job: PartJob| {
            let source = first_source + texels_of::<Shared>(job.source as usize);
            room[next[sort as usize] as usize] = PartJob { source, ..job };
            next[sort as usize] += 1;
        };
        self.near_jobs.iter().for_each(|(sort, job)| write(*sort, *job));
        let parts_by_slot = std::mem::take(&mut self.middle_parts);
        for (cell, tree) in middle.near_to_far() {
            for part in &parts_by_slot[usize::from(tree.slot)] {
                write(part.role.sort(), self.middle_job(cell, tree, part));
            }
        }
    }

    /// Makes room for the batches, and notes where they are in what is shared.
    fn place_batches(&mut self) -> Vec<Batch> {
        let place = |&(kind, count): &(Kind, u32)| Batch { kind, draws: self.layout.draws(count) };
        let mut batches: Vec<Batch> = self.batches.iter().map(place).collect();
        for &(shared, batch, thick_batch) in &self.in_batches {
            let source = &mut self.shared[shared as usize].1;
            source.commands = batches[batch].draws.first_word;
            source.detailed_commands = thick_batch.map_or(0, |batch| batches[batch].draws.first_word);
        }
        batches.retain(|batch| batch.draws.count > 0);
        batches.sort_by_key(|batch| batch.kind);
        batches
    }

    fn finish(mut self, gpu: &mut Gpu, middle: &MiddleTrees, census: &[(usize, u32)]) -> Result<Jobs> {
        let ranges = self.ranges(census);
        let firsts = ranges.each_ref().map(|range| range.start);
        let [foliage, occluding_wood, stems, meshes] = ranges;
        // What is shared is known only once all jobs are, and follows them.
        let job_texels = texels_of::<PartJob>(meshes.end as usize);
        let texels = job_texels + texels_of::<Shared>(self.shared.len());
        let (streamed, room) = gpu.reserve::<[u32; 4]>(texels as usize)?;
        let (job_room, shared_room) = room.split_at_mut(job_texels as usize);
        self.write_jobs(middle, bytemuck::cast_slice_mut(job_room), firsts, streamed.texel + job_texels);
        let batches = self.place_batches();
        shared_room.copy_from_slice(bytemuck::cast_slice(&self.shared));

        let sprite_draws = self.layout.draws(foliage.end);
        let has_sprites =
            self.sources.settings.limb_sprites && self.shared.iter().any(|shared| shared.0.part.limb_layer != NO_LAYER);
        let block = CullBlock {
            jobs: streamed.texel,
            instances: self.layout.take::<TreePart>(meshes.end as usize) / 4,
            limb_sprites: has_sprites.into(),
            sprite_commands: sprite_draws.first_word,
            ..CullBlock::default()
        };
        Ok(Jobs {
            streamed,
            block,
            limb_lists: self.layout.list(LIMB_LIST_WORDS as usize * foliage.len()),
            foliage,
            occluding_wood: occluding_wood.start..stems.end,
            stems,
            meshes,
            batches,
            near_leaves: self.near_leaves,
            limb_sprites: has_sprites.then_some(sprite_draws),
            stem_count: self.stem_count,
        })
    }
}

impl Jobs {
    /// `near` runs near to far, and `census` is that of `middle`.
    pub fn new(
        gpu: &mut Gpu,
        textures: &mut Textures,
        layout: &mut Layout,
        sources: Sources,
        near: &[NearTree],
        middle: &MiddleTrees,
        census: &[(usize, u32)],
    ) -> Result<Self> {
        let mut builder = Builder {
            sources,
            layout,
            shared: Vec::new(),
            near_jobs: Vec::new(),
            middle_parts: vec![Vec::new(); sources.library.entries().len()],
            batches: Vec::new(),
            in_batches: Vec::new(),
            near_leaves: Vec::new(),
            stem_count: 0,
        };
        near.iter().enumerate().try_for_each(|(number, tree)| builder.add_near(gpu, textures, number, tree))?;
        census.iter().try_for_each(|&(slot, _)| builder.add_middle_parts(gpu, textures, slot))?;
        builder.finish(gpu, middle, census)
    }

    pub fn is_empty(&self) -> bool {
        self.meshes.end == 0
    }

    /// The first texel in the work table of each job's tree and part.
    pub fn instances(&self) -> u32 {
        self.block.instances
    }
}
