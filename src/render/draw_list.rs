//! All that one view draws: shortlisted, loaded and posed on the CPU, and then culled by the device.

use super::culling::{self, Grid, Jobs, Layout, Work};
use super::frame::{Frame, Rooms};
use super::lighting::eye::Adaptation;
use super::lighting::fog::FogPass;
use super::passes::floor::{self, FloorPass};
use super::passes::ground::GroundPass;
use super::passes::limbs::LimbSprites;
use super::passes::middle::Middle;
use super::passes::near::NearMeshes;
use super::passes::props::PropPass;
use super::passes::sprites::Sprites;
use super::passes::stems::{self, NearStems};
use super::pipeline::{Commands, Recorder};
use super::visibility::{self, GeometryTree, LargeTree, NearTree, Purpose, Slicing, View, Visible};
use crate::error::Result;
use crate::gpu::Streamed;
use crate::layout::{COUNT_OCCLUDED, GridBlock, NONE, SET_VIEW};
use ash::vk;

pub(super) struct DrawList {
    pub view: View,
    pub set: vk::DescriptorSet,
    /// The uniform block in that set, which those of two eyes may follow.
    pub block: Streamed,
    pub work: Work,
    pub jobs: Jobs,
    pub grid: Option<Grid>,
    /// A set of the limbs' baked views.
    pub limb_views: vk::DescriptorSet,
    pub has_near: bool,
    pub near_meshes: NearMeshes,
    pub near_stems: NearStems,
    pub middle: Middle,
    pub limbs: Option<LimbSprites>,
    pub sprites: Sprites,
    pub ground: Option<GroundPass>,
    pub props: Option<PropPass>,
    pub floor: Option<FloorPass>,
    /// The set of the floor's textures, if there is a floor.
    pub floor_textures: Option<vk::DescriptorSet>,
    pub adaptation: Option<Adaptation>,
    pub fog: Option<FogPass>,
}

/// Each slot that has `near` or `middle` trees with their number, the nearest first. All are below `slots`.
pub(super) fn joint_census(near: &[LargeTree], middle: &[(usize, u32)], slots: usize) -> Vec<(usize, u32)> {
    let all = || near.iter().map(|tree| (tree.record.variant(), 1)).chain(middle.iter().copied());
    let mut counts = vec![0; slots];
    all().for_each(|(slot, trees)| counts[slot] += trees);
    all().map(|(slot, _)| (slot, std::mem::take(&mut counts[slot]))).filter(|(_, trees)| *trees > 0).collect()
}

impl Rooms {
    /// Shortlists for one view, loads and poses what it sees, and readies its passes. Nothing is recorded yet.
    pub(super) fn list(
        &mut self,
        commands: &mut Commands,
        frame: &Frame,
        view: View,
        has_floor: bool,
    ) -> Result<DrawList> {
        let point_limit_px = self.point_limit_px();
        let Self { gpu, sets, world, geometry, textures, baked_views, limb_views, cells, grids, poses, .. } = self;
        let motion = &frame.motion;
        let settings = &if view.is_stereo { frame.settings.for_two_eyes() } else { frame.settings.clone() };
        let library = &world.library;

        // Shortlist. No tree can be drawn until the passes that cull are compiled.
        let can_cull =
            commands.can_bind(&[culling::pipelines(settings), stems::compute_pipelines(settings)].concat())?;
        let mut visible = if can_cull { visibility::cull(world, &view, motion, settings) } else { Visible::default() };
        let slots = library.entries().len();
        let mut census = visible.middle.census(slots);

        // Load, the nearest first. A tree whose geometry has to wait for a later frame is left out.
        let mut large = joint_census(&visible.near, &census, slots);
        let has_geometry = geometry.load(gpu, large.iter().map(|(slot, _)| *slot), library)?;
        if !has_geometry {
            visible.near.retain(|tree| geometry.is_loaded(tree.record.variant()));
            visible.middle.retain(|slot| geometry.is_loaded(slot));
            [&mut census, &mut large].iter_mut().for_each(|list| list.retain(|(slot, _)| geometry.is_loaded(*slot)));
        }
        let near: Vec<_> = visible.near.iter().map(|tree| GeometryTree::new(world, tree, &view, motion)).collect();
        let occludes = settings.occludes() && view.purpose != Purpose::PlanarShadows;
        let slicing = Slicing::new(&visible, &view).filter(|_| occludes);
        let patches =
            visibility::ground_patches(&world.terrain, &world.forest, &view, settings, frame.shadow_reach_m());
        let needs = visible.view_needs(world, &view);
        let shortfall = baked_views.load(gpu, &needs, library, &mut self.variants, settings.wait)?;
        let limbs_are_baking = view.has_limb_views(settings)
            && limb_views.load(gpu, &mut geometry.table, library, &large, settings.wait)?;
        let has_unsorted =
            cells.sort(gpu, &world.forest, visible.far.iter().map(|far| far.index as usize), settings.wait)?;
        let far = visibility::sprite_cells(world, baked_views.sparse(), visible.far, &view, settings);

        // Pose.
        let counts = &mut commands.meter.counts;
        counts.unposed_trees += poses.pose(gpu, library, geometry, motion, near.iter())?;
        let near: Vec<NearTree> =
            near.into_iter().map(|tree| NearTree::new(library.get(tree.slot), tree, settings)).collect();

        // Lay out the device's work, and ready the passes.
        let layout = &mut Layout::new();
        let grid = slicing.map(|slicing| Grid::new(layout, slicing));
        let sources = culling::Sources { library, geometry, limb_views, cells, poses, view: &view, settings };
        let jobs = Jobs::new(gpu, textures, layout, sources, &near, &visible.middle, &census)?;
        let sprites = Sprites::new(gpu, layout, cells, grids, &far, &view, grid.is_some(), point_limit_px)?;
        // After all lists, since a strategy may take much room.
        let sources = stems::Sources { sets, library, geometry, grids, poses, view: &view, trees: &near };
        let near_stems = NearStems::new(gpu, &mut self.strategies, textures, layout, sources, settings)?;
        let near_parts = (near.as_slice(), jobs.near_leaves.as_slice());
        let near_meshes = NearMeshes::new(gpu, sets, library, geometry, textures, poses, near_parts, settings)?;
        let is_lit = frame.can_light && view.purpose != Purpose::Casters;
        let adaptation = (is_lit && settings.sky_shade).then(|| Adaptation::new(layout));
        let has_fog = frame.has_fog && view.purpose == Purpose::Picture;
        let fog = has_fog.then(|| FogPass::new(layout, view.extent, settings));
        let floor = match self.floor.stock().filter(|_| has_floor) {
            Some(stock) if commands.can_bind(&floor::compute_pipelines())? => {
                let sorts = (stock.sorts.as_slice(), stock.seed());
                let tiles = visibility::floor_tiles(sorts, &world.terrain, &view, frame.season, settings);
                FloorPass::new(gpu, layout, stock, &tiles, frame.season, view.purpose)?
            }
            _ => None,
        };
        let work = self.work_tables.take(gpu, layout)?;

        let counts = &mut commands.meter.counts;
        counts.incomplete |= has_unsorted;
        counts.incomplete |= !has_geometry || shortfall.baking || limbs_are_baking || textures.has_stand_ins();
        if view.purpose == Purpose::Picture {
            counts.near_trees += near.len() as u64;
            counts.middle_trees += visible.middle.len() as u64;
            counts.far_cells += far.len() as u64;
            counts.stems += near_stems.stems + jobs.stem_count;
            counts.strategy_spans +=
                near.iter().flat_map(|it| &it.stems).map(|run| run.slots.len() as u64).sum::<u64>();
            counts.occluded += visible.occluded;
            counts.coarse_variants += shortfall.coarse_variants as u64;
            commands.count_later(work.number, COUNT_OCCLUDED);
        }
        Ok(DrawList {
            set: vk::DescriptorSet::null(),
            block: Streamed::default(),
            limb_views: vk::DescriptorSet::null(),
            has_near: !near.is_empty(),
            middle: Middle::new(gpu, sets, textures, &jobs, settings)?,
            limbs: LimbSprites::new(&jobs),
            ground: GroundPass::new(gpu, &self.ground, self.floor.stock(), patches)?,
            props: PropPass::new(gpu, sets, &mut self.props, &world.props, &view, settings)?,
            floor,
            floor_textures: None,
            view,
            work,
            jobs,
            grid,
            near_meshes,
            near_stems,
            sprites,
            adaptation,
            fog,
        })
    }
}

impl DrawList {
    /// Whether the device has anything to cull.
    pub fn has_work(&self) -> bool {
        self.has_near || !self.jobs.is_empty() || self.sprites.quad_lists().next().is_some()
    }

    /// How many uniform blocks it has.
    pub fn blocks(&self) -> usize {
        if self.view.is_stereo { 3 } else { 1 }
    }

    pub fn grid_block(&self) -> GridBlock {
        let none = GridBlock { texel: NONE, ..GridBlock::default() };
        GridBlock { limb_lists: self.jobs.limb_lists, ..self.grid.map_or(none, |grid| grid.0) }
    }

    /// Binds its set, and sets the state that all its draws share.
    pub fn set_state(&self, recorder: &mut Recorder) {
        let nearer = if self.view.reversed { vk::CompareOp::GREATER_OR_EQUAL } else { vk::CompareOp::LESS_OR_EQUAL };
        let front = if self.view.mirrored { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE };
        recorder.cmd.set_view(self.view.extent, nearer, front);
        recorder.bind_set(SET_VIEW, self.set, &[]);
        recorder.set_work(self.work.table, self.work.number);
    }

    pub fn bind<'a>(&self, mut recorder: Recorder<'a>) -> Recorder<'a> {
        self.set_state(&mut recorder);
        recorder
    }
}
