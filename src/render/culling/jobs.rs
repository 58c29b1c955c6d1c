//! A job for each part of each near and middle tree, and room in the work table for what the device makes of it.
//!
//! The CPU does not learn what the device draws, so each job gets as many commands as it could need.

use super::Layout;
use crate::error::Result;
use crate::gpu::{Gpu, Streamed, texels_of};
use crate::layout::{
    CullBlock, LIMB_LIST_WORDS, LIMB_TEXEL_ERRORS, LIMB_VIEW_SIDE, NO_LAYER, NONE, OCCLUDING_SPANS, PULLED_SPANS,
    PartDraw, PartJob, PartSource, SPAN_RUNS, ShaderFeatures, TreeDraw, TreePart, TreeRecord,
};
use crate::lod::Levels;
use crate::render::animation::Poses;
use crate::render::api::Settings;
use crate::render::pipeline::{DeviceDraws, Wrap};
use crate::render::scene::{CellTable, Entry, GeometryTables, Library, LimbViews, STEMS, Textures};
use crate::render::visibility::{MiddleTree, NearTree, Shading, Surface, View};
use std::collections::hash_map::{self, HashMap};
use std::ops::Range;

/// A tube with lobes and few sides is solid within this share of its radius.
const SOLID_SHARE: f32 = 0.85;
/// The bones of a mesh only roughly follow its bark, so few of them are trusted, and less far.
const SOLID_BONES: u32 = 3;
const SOLID_BONE_SHARE: f32 = 0.6;

/// What jobs are made from.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub library: &'a Library,
    pub geometry: &'a GeometryTables,
    pub limb_views: &'a LimbViews,
    pub cells: &'a CellTable,
    pub poses: &'a Poses,
    pub view: &'a View,
    pub settings: &'a Settings,
}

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

/// What jobs share, as it lies in the ring buffer.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Shared(TreePart, PartSource);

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

/// One part of a variant that has middle trees.
#[derive(Clone, Copy)]
struct MiddlePart {
    part: usize,
    /// Its places among what is shared, and among the batches. Stems have a second batch, for the thickest.
    shared: u32,
    batch: usize,
    thick_batch: Option<usize>,
    /// Its limbs are all sprites from this allowed error on, in tree units.
    all_sprites_m: f32,
}

struct Builder<'a> {
    sources: Sources<'a>,
    layout: &'a mut Layout,
    shared: Vec<Shared>,
    /// The jobs of each sort. Their `source` is still a place in `shared`.
    foliage: Vec<PartJob>,
    occluding_wood: Vec<PartJob>,
    stems: Vec<PartJob>,
    meshes: Vec<PartJob>,
    /// Each kind with the commands that it needs so far.
    batches: Vec<(Kind, u32)>,
    /// What is shared with the batch that it draws in, and any second one.
    in_batches: Vec<(u32, usize, Option<usize>)>,
    near_leaves: Vec<NearLeaves>,
    stem_count: u64,
}

/// How many of a variant's thickest spans hide what is behind them, and within what share of their radii.
fn solid_spans(entry: &Entry) -> (u32, f32) {
    let geometry = entry.geometry();
    match geometry.tubes.drawn {
        0 if (1..=geometry.parts.len()).any(|part| entry.is_closed(part)) => {
            (SOLID_BONES.min(geometry.tubes.poses.len() as u32), SOLID_BONE_SHARE)
        }
        drawn => (OCCLUDING_SPANS.min(drawn as u32), SOLID_SHARE),
    }
}

impl Sources<'_> {
    fn limb_layer(self, slot: usize, part: usize) -> Option<u16> {
        self.limb_views.first_layer(slot, part).filter(|_| self.view.has_limb_views(self.settings))
    }

    /// The allowed error in tree units from which all limbs of a part are sprites.
    fn all_sprites_m(self, slot: usize, part: usize) -> f32 {
        let limbs = self.library.get(slot).foliage(part).into_iter().flat_map(|foliage| &foliage.clusters);
        let texel_m = 2.0 * limbs.fold(0.0, |radius_m, limb| limb.radius_m.max(radius_m)) / LIMB_VIEW_SIDE as f32;
        let may_be_sprites = self.settings.limb_sprites && self.limb_layer(slot, part).is_some();
        if may_be_sprites { texel_m / LIMB_TEXEL_ERRORS } else { f32::INFINITY }
    }

    /// `layer` is that of its texture.
    fn shared(self, slot: usize, part: usize, tree: TreeDraw, layer: u16) -> Shared {
        let entry = self.library.get(slot);
        let resident = self.geometry.get(slot);
        let mesh = resident.draw(0..0);
        let count = match part.checked_sub(1).map(|index| &entry.geometry().parts[index].levels) {
            None => entry.geometry().tubes.limb_needs_m.len(),
            Some(Levels::Solid(levels)) => levels.len(),
            Some(Levels::Foliage(_)) => 0,
        };
        let source = PartSource {
            first_index: mesh.first_index,
            first_vertex: mesh.first_vertex,
            size_m: entry.geometry().size_m(),
            radius_m: entry.geometry().radius_m,
            count: count as u32,
            needs: resident.needs,
            solid_share: solid_spans(entry).1,
            ..PartSource::default()
        };
        let limb_layer = self.limb_layer(slot, part).unwrap_or(NO_LAYER);
        let part_draw = PartDraw { limb_layer, ..entry.part_draw(part, layer) };
        Shared(TreePart { tree: TreeDraw { pieces: resident.pieces[part], ..tree }, part: part_draw }, source)
    }
}

impl Builder<'_> {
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
            let has_leaves = error_m < self.sources.all_sprites_m(tree.slot, part);
            if has_leaves {
                self.add_near_leaves(number, near, part, &mut shared.1);
            }
            let source = self.share(shared);
            self.foliage.push(PartJob { source, command: if has_leaves { 0 } else { NONE }, ..job });
        }
        if !near.ribbons.is_empty() {
            let mut shared = self.sources.shared(tree.slot, STEMS, posed, textures.layer(gpu, entry, STEMS)? as u16);
            shared.1.first_span = near.ribbons.start;
            let source = self.share(shared);
            let batch = self.batch(Kind::of(entry, STEMS, true, ShaderFeatures::NEAR_SPANS, settings));
            self.in_batches.push((source, batch, None));
            self.add_stems(PartJob { source, ..job }, near.ribbons.clone(), batch, None);
        } else if let spans @ 1.. = solid_spans(entry).0 {
            let source = self.share(self.sources.shared(tree.slot, STEMS, posed, 0));
            self.occluding_wood.push(PartJob { source, spans, ..job });
        }
        Ok(())
    }

    fn batch(&mut self, kind: Kind) -> usize {
        self.batches.iter().position(|batch| batch.0 == kind).unwrap_or_else(|| {
            self.batches.push((kind, 0));
            self.batches.len() - 1
        })
    }

    fn add_stems(&mut self, job: PartJob, slots: Range<u32>, batch: usize, thick_batch: Option<usize>) {
        // One for each run, and one more whenever a draw is full. Both batches fill at the same pace.
        let commands = SPAN_RUNS + slots.end / PULLED_SPANS;
        let command = self.commands(batch, commands);
        thick_batch.into_iter().for_each(|batch| _ = self.commands(batch, commands));
        let first_entry = self.layout.list(slots.len());
        self.stems.push(PartJob { command, first_entry, spans: slots.end, ..job });
    }

    fn middle_parts(&mut self, gpu: &mut Gpu, textures: &mut Textures, slot: usize) -> Result<Vec<MiddlePart>> {
        let Sources { library, geometry, settings, .. } = self.sources;
        let entry = library.get(slot);
        let tree = TreeDraw { pose: geometry.get(slot).rest_poses, ..entry.tree_draw() };
        let parts = [STEMS].into_iter().chain(entry.mesh_parts(settings).map(|(part, _)| part));
        let add = |part: usize| {
            let kind = Kind::of(entry, part, part == STEMS, ShaderFeatures::empty(), settings);
            let batch = self.batch(kind);
            let thick = Kind { is_thick: true, ..Kind::of(entry, part, false, ShaderFeatures::empty(), settings) };
            let thick_batch = (part == STEMS).then(|| self.batch(thick));
            let shared = self.share(self.sources.shared(slot, part, tree, textures.layer(gpu, entry, part)? as u16));
            self.in_batches.push((shared, batch, thick_batch));
            Ok(MiddlePart { part, shared, batch, thick_batch, all_sprites_m: self.sources.all_sprites_m(slot, part) })
        };
        parts.map(add).collect()
    }

    /// The first of `count` more commands of a batch.
    fn commands(&mut self, batch: usize, count: u32) -> u32 {
        let taken = &mut self.batches[batch].1;
        std::mem::replace(taken, taken.saturating_add(count))
    }

    fn add_middle(&mut self, tree: &MiddleTree, parts: &[MiddlePart]) {
        let entry = self.sources.library.get(tree.slot);
        let tubes = &entry.geometry().tubes;
        let record = self.sources.cells.ranges[tree.cell as usize].records.start + tree.place;
        for &MiddlePart { part, shared, batch, thick_batch, all_sprites_m } in parts {
            let tree_texel = texels_of::<TreeRecord>(record as usize);
            let job = PartJob { corner: tree.corner, tree: tree_texel, source: shared, ..PartJob::default() };
            if let Some(foliage) = entry.foliage(part) {
                let has_leaves = tree.nearest_error_m < all_sprites_m;
                let command = if has_leaves { self.commands(batch, foliage.clusters.len() as u32) } else { NONE };
                self.foliage.push(PartJob { command, ..job });
            } else if part != STEMS {
                let command = self.commands(batch, 1);
                self.meshes.push(PartJob { command, ..job });
            } else if tubes.drawn > 0 {
                let spans = tubes.kept_spans(tree.middle_error_m) as u32;
                self.stem_count += u64::from(tubes.stems_within(spans));
                self.add_stems(job, 0..spans, batch, thick_batch);
            } else if let spans @ 1.. = solid_spans(entry).0 {
                self.occluding_wood.push(PartJob { spans, ..job });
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

    fn finish(self, gpu: &mut Gpu, batches: Vec<Batch>) -> Result<Jobs> {
        let first_source = gpu.stream(&self.shared)?.texel;
        let sorts = [&self.foliage, &self.occluding_wood, &self.stems, &self.meshes];
        let [foliage, wood, stems, all] =
            [1, 2, 3, 4].map(|count| sorts[..count].iter().map(|it| it.len() as u32).sum());
        let (streamed, room) = gpu.reserve::<PartJob>(all as usize)?;
        for (job, out) in sorts.into_iter().flatten().zip(room) {
            *out = PartJob { source: first_source + texels_of::<Shared>(job.source as usize), ..*job };
        }
        let sprite_draws = self.layout.draws(foliage);
        let has_sprites =
            self.sources.settings.limb_sprites && self.shared.iter().any(|shared| shared.0.part.limb_layer != NO_LAYER);
        let block = CullBlock {
            jobs: streamed.texel,
            instances: self.layout.take::<TreePart>(all as usize) / 4,
            limb_sprites: has_sprites.into(),
            sprite_commands: sprite_draws.first_word,
            ..CullBlock::default()
        };
        Ok(Jobs {
            streamed,
            block,
            foliage: 0..foliage,
            occluding_wood: foliage..stems,
            stems: wood..stems,
            meshes: stems..all,
            limb_lists: self.layout.list(LIMB_LIST_WORDS as usize * foliage as usize),
            batches,
            near_leaves: self.near_leaves,
            limb_sprites: has_sprites.then_some(sprite_draws),
            stem_count: self.stem_count,
        })
    }
}

impl Jobs {
    /// Both lists of trees run near to far.
    pub fn new(
        gpu: &mut Gpu,
        textures: &mut Textures,
        layout: &mut Layout,
        sources: Sources,
        near: &[NearTree],
        middle: &[MiddleTree],
    ) -> Result<Self> {
        let mut builder = Builder {
            sources,
            layout,
            shared: Vec::new(),
            foliage: Vec::new(),
            occluding_wood: Vec::new(),
            stems: Vec::new(),
            meshes: Vec::new(),
            batches: Vec::new(),
            in_batches: Vec::new(),
            near_leaves: Vec::new(),
            stem_count: 0,
        };
        near.iter().enumerate().try_for_each(|(number, tree)| builder.add_near(gpu, textures, number, tree))?;
        let mut parts_by_slot = HashMap::<usize, Vec<MiddlePart>, foldhash::fast::FixedState>::default();
        for tree in middle {
            let parts = match parts_by_slot.entry(tree.slot) {
                hash_map::Entry::Occupied(known) => known.into_mut(),
                hash_map::Entry::Vacant(place) => place.insert(builder.middle_parts(gpu, textures, tree.slot)?),
            };
            builder.add_middle(tree, parts);
        }
        let batches = builder.place_batches();
        builder.finish(gpu, batches)
    }

    pub fn is_empty(&self) -> bool {
        self.meshes.end == 0
    }

    /// The first texel in the work table of each job's tree and part.
    pub fn instances(&self) -> u32 {
        self.block.instances
    }
}
