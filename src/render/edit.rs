//! Changing the scene and asking about it. A change may be made while frames are in flight, and shows from the next
//! [`Renderer::begin_frame`] on; a frame that is being recorded ends with it.

use super::frame::Rooms;
use super::scene::{Library, World};
use super::{Camera, Capsule, Hit, Ray, Renderer, Trunk};
use crate::error::{Error, Result};
use crate::floor::Floor;
use crate::forest::{Measures, Placement, Reshaped, SpeciesId, Terrain, TerrainGrid, TerrainTile, TileId, TreeId};
use crate::layout::TreeRecord;
use crate::model::{Model, Tile};
use crate::prop::PlacedProp;
use glam::{DVec3, IVec2, Vec3};

impl Rooms {
    /// Drops what the device has of a species whose variants were in `slots`.
    pub(super) fn forget(&mut self, species: SpeciesId, slots: &[usize]) {
        self.geometry.forget(slots);
        self.textures.forget(&mut self.gpu, species);
        self.baked_views.forget(|slot| slots.contains(&slot));
        self.limb_views.forget(slots);
        self.variants.forget(slots);
    }

    pub(super) fn replace_species(&mut self, species: SpeciesId, model: &Model) -> Result<()> {
        let World { library, forest, terrain, .. } = &mut self.world;
        let slots = library.replace(species, model)?;
        forest.settle(&library.measures, terrain);
        self.forget(species, &slots);
        self.cancel_succession(species);
        Ok(())
    }

    fn reshape(&mut self, reshaped: &Reshaped) -> Result<()> {
        let World { library, forest, terrain, props, .. } = &mut self.world;
        forest.settle_within(reshaped.corners, &library.measures, terrain);
        props.settle(terrain);
        self.ground.update(&mut self.gpu, terrain, reshaped)
    }
}

impl Renderer {
    /// The most variants that all species of a renderer can have together.
    pub const MAX_VARIANTS: usize = Library::MAX_VARIANTS;

    /// The rooms, with no frame in them: its lists would point at what is about to change.
    fn editing(&mut self) -> &mut Rooms {
        self.frame = None;
        &mut self.rooms
    }

    /// Adds a species. Each part of it goes to the device when a view first needs it.
    ///
    /// # Errors
    /// None today.
    pub fn add_species(&mut self, model: &Model) -> Result<SpeciesId> {
        Ok(self.editing().world.library.add(model))
    }

    /// Makes all trees of a species show `model` instead, such as the same plant in another season. They keep their
    /// ids and scale. This visits every tree of the forest.
    ///
    /// # Errors
    /// If the species does not exist, or a form cannot be grown. Nothing has changed then.
    pub fn replace_species(&mut self, species: SpeciesId, model: &Model) -> Result<()> {
        self.editing().replace_species(species, model)
    }

    /// The same for frames that do not [wait](crate::Settings::wait). They go on showing the old model until all that they
    /// draw of it has been baked and uploaded for the new one, and they are incomplete until then. No tree is visited.
    /// Forms that `model` lacks are grown on the spot, so call [`Model::prepare_as`] first. Until the new model shows,
    /// that holds for both models and the trees that are added, and those have the size that they ask for in the new one.
    ///
    /// # Errors
    /// As [`Self::replace_species`].
    pub fn stream_species(&mut self, species: SpeciesId, model: &Model) -> Result<()> {
        self.editing().start_succession(species, model)
    }

    /// Removes a species and all its trees. This visits every tree of the forest.
    ///
    /// # Errors
    /// If the species does not exist.
    pub fn remove_species(&mut self, species: SpeciesId) -> Result<()> {
        let rooms = self.editing();
        rooms.cancel_succession(species);
        let slots = rooms.world.library.remove(species)?;
        rooms.world.forest.remove_where(|slot| slots.binary_search(&slot).is_ok());
        rooms.forget(species, &slots);
        Ok(())
    }

    /// Replaces the ground, which is flat at first. Trees and props that stand on it move with it.
    ///
    /// # Errors
    /// If memory runs out, or the terrain is larger than the device's images. Nothing has changed then.
    pub fn set_terrain(&mut self, terrain: &Terrain) -> Result<()> {
        let Rooms { gpu, ground, world, .. } = self.editing();
        ground.replace(gpu, terrain)?;
        world.terrain = terrain.clone();
        world.terrain_revision += 1;
        world.props.settle(terrain);
        world.forest.settle(&world.library.measures, terrain);
        Ok(())
    }

    /// Replaces the ground by one that comes in tiles, of which there are none at first.
    ///
    /// # Errors
    /// As [`Self::set_terrain`], and if `grid` is not valid.
    pub fn set_terrain_grid(&mut self, grid: &TerrainGrid) -> Result<()> {
        self.set_terrain(&Terrain::of_grid(grid)?)
    }

    /// Adds a tile of ground, or replaces the one with its key. Trees and props that stand there move with it, so it is
    /// quickest to add the ground before its trees.
    ///
    /// # Errors
    /// If it was made for another grid, or does not fit in the grid's window with those that are there. If memory runs
    /// out, add it again.
    pub fn add_terrain_tile(&mut self, tile: &TerrainTile) -> Result<()> {
        let rooms = self.editing();
        let reshaped = rooms.world.terrain.add_tile(tile)?;
        rooms.reshape(&reshaped)
    }

    /// Removes a tile of ground. What still stands on it sinks to the grid's base.
    ///
    /// # Errors
    /// If it is not there, or memory runs out.
    pub fn remove_terrain_tile(&mut self, key: IVec2) -> Result<()> {
        let rooms = self.editing();
        let reshaped = rooms.world.terrain.remove_tile(key)?;
        rooms.reshape(&reshaped)
    }

    /// Says what grows and lies on the ground. [`Settings::floor`](crate::Settings::floor) says whether it is drawn.
    ///
    /// # Errors
    /// If a value of `floor` is out of its range or over its limit. The floor is then as before.
    pub fn set_floor(&mut self, floor: &Floor) -> Result<()> {
        let rooms = self.editing();
        rooms.floor.set(floor, &rooms.world.props.footprints())
    }

    /// Replaces all props, of which there are none at first. The floor's plants keep off the rectangle round each. Trees
    /// do not: that is up to whoever plants those. If a prop has moved, the next frame uploads the floor again.
    ///
    /// # Errors
    /// If a number is out of range, there are more than [`PlacedProp::MOST`], or they and the floor's trails are spread
    /// over more than 500 km. Nothing has changed then.
    pub fn set_props(&mut self, props: &[PlacedProp]) -> Result<()> {
        let Rooms { gpu, world, floor, props: meshes, .. } = self.editing();
        let props = world.props.replaced(props, &world.terrain)?;
        if !props.covers_same(&world.props) {
            floor.set(&floor.floor().clone(), &props.footprints())?;
        }
        meshes.keep(gpu, &props);
        world.props = props;
        Ok(())
    }

    fn packed(&mut self, species: SpeciesId, placement: &Placement) -> Result<(IVec2, TreeRecord, Measures)> {
        placement.validate()?;
        let Rooms { world: World { library, terrain, .. }, successions, .. } = self.editing();
        let (slot, placement) = library.slot_for(species, placement)?;
        // Its size is for the model that it will have.
        let measures = match successions.iter().find(|it| it.species == species) {
            Some(it) => it.model.variant(it.model.nearest(library.get(slot).key))?.measures,
            None => library.measures[slot],
        };
        let (cell, record) = placement.pack(slot as u16, &measures, terrain);
        Ok((cell, record, library.measures[slot]))
    }

    /// Plants a tree. The cost of this, and of moving and removing trees, follows the cells touched, not the forest.
    /// The first tree of a form waits for that to be grown, unless [`Model::prepare`] has seen it.
    ///
    /// # Errors
    /// If the species does not exist, a number in `placement` is out of range, or the trees would have more than
    /// [`Self::MAX_VARIANTS`] between them.
    pub fn add_tree(&mut self, species: SpeciesId, placement: &Placement) -> Result<TreeId> {
        let (cell, record, measures) = self.packed(species, placement)?;
        Ok(self.editing().world.forest.add(cell, record, &measures, placement.user_value))
    }

    /// Plants all of `trees`, or none.
    ///
    /// # Errors
    /// As [`Self::add_tree`].
    pub fn add_trees(&mut self, species: SpeciesId, trees: &[Placement]) -> Result<Vec<TreeId>> {
        let packed: Vec<_> = trees.iter().map(|tree| self.packed(species, tree)).collect::<Result<_>>()?;
        let forest = &mut self.editing().world.forest;
        let add =
            |((cell, record, measures), tree): (_, &Placement)| forest.add(cell, record, &measures, tree.user_value);
        Ok(packed.into_iter().zip(trees).map(add).collect())
    }

    /// Plants the trees of `tile`. `species` has one for each model that it was made with. It is far quicker than
    /// [`Self::add_trees`], and leaves nothing behind when it is removed. Its trees can be moved and removed like any.
    ///
    /// # Errors
    /// As [`Self::add_tree`], and if `species` are of another number. No tree has been added then.
    pub fn add_tile(&mut self, tile: &Tile, species: &[SpeciesId]) -> Result<TileId> {
        if species.len() != tile.models {
            return Err(Error::Misuse(format!("a tile of {} models is given {} species", tile.models, species.len())));
        }
        let World { library, forest, terrain, .. } = &mut self.editing().world;
        let slots =
            tile.variants.iter().map(|(model, key)| library.slot_of(species[*model], *key).map(|slot| slot as u16));
        let slots: Vec<u16> = slots.collect::<Result<_>>()?;
        let terrain = tile.is_on_flat_ground.then_some(&*terrain);
        Ok(forest.add_tile(&tile.cells, &tile.user_values, &slots, &library.measures, terrain))
    }

    /// The ids that the trees of a tile were given, in their order.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn tile_trees(&self, tile: TileId) -> Result<&[TreeId]> {
        self.rooms.world.forest.tile_trees(tile)
    }

    /// Removes a tile's trees, wherever they have been moved.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn remove_tile(&mut self, tile: TileId) -> Result<()> {
        self.editing().world.forest.remove_tile(tile)
    }

    /// Gives a tree another place, look or species. It keeps its id, and the next frame's motion vectors have the move.
    ///
    /// # Errors
    /// As [`Self::add_tree`], and if the tree does not exist.
    pub fn move_tree(&mut self, tree: TreeId, species: SpeciesId, placement: &Placement) -> Result<()> {
        let (cell, record, measures) = self.packed(species, placement)?;
        let forest = &mut self.editing().world.forest;
        forest.replace(tree, cell, record, &measures)?;
        forest.user_values.set(tree.index(), placement.user_value);
        Ok(())
    }

    /// Removes a tree.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn remove_tree(&mut self, tree: TreeId) -> Result<()> {
        self.editing().world.forest.remove(tree)
    }

    /// Removes all of `trees`, or none. One that is named twice is removed once.
    ///
    /// # Errors
    /// If one does not exist.
    pub fn remove_trees(&mut self, trees: &[TreeId]) -> Result<()> {
        let forest = &mut self.editing().world.forest;
        trees.iter().try_for_each(|tree| forest.find(*tree).map(drop))?;
        trees.iter().for_each(|tree| _ = forest.remove(*tree));
        Ok(())
    }

    /// The first tree that a ray meets, with the distance to it. Leaf cards count as solid; the terrain is ignored.
    pub fn pick(&self, origin: DVec3, direction: Vec3) -> Option<(TreeId, f32)> {
        let hit = self.cast(&Ray { stops_at_terrain: false, ..Ray::new(origin, direction) })?;
        Some((hit.tree?, hit.distance_m))
    }

    /// The first tree or ground that a ray meets. Leaf cards count as solid; props and the floor's plants do not.
    /// The first ray to come near a variant takes milliseconds, unless [`Model::bake`] has seen that.
    pub fn cast(&self, ray: &Ray) -> Option<Hit> {
        self.rooms.world.cast(ray)
    }

    /// The capsules of all trunks whose own boxes touch that between two `corners`.
    pub fn trunks_within(&self, corners: [DVec3; 2]) -> Vec<Trunk> {
        self.rooms.world.trunks_within(corners)
    }

    /// The height of the ground as it is drawn at full detail, or `None` where it has no tile.
    pub fn ground_height_m(&self, x: f64, z: f64) -> Option<f32> {
        let terrain = &self.rooms.world.terrain;
        (x.is_finite() && z.is_finite() && terrain.has_ground((x, z).into())).then(|| terrain.height_m(x, z))
    }

    /// A tree's trunks as capsules, from the ground up.
    ///
    /// # Errors
    /// If the tree does not exist.
    pub fn trunk_capsules(&self, id: TreeId) -> Result<Vec<Capsule>> {
        self.rooms.world.trunk_capsules(id)
    }

    /// How many trees reach into a camera's view. This visits each tree along the view's edges, which frames do not.
    pub fn trees_in_view(&self, camera: &Camera) -> u64 {
        self.rooms.world.trees_in_view(camera)
    }
}
