//! Changing the scene and asking about it. A change may be made while frames are in flight, and shows from the next
//! [`Renderer::begin_frame`] on; a frame that is being recorded ends with it.

use super::frame::Rooms;
use super::scene::{Library, World};
use super::{Camera, Capsule, Renderer};
use crate::error::Result;
use crate::floor::Floor;
use crate::forest::{Measures, Placement, SpeciesId, Terrain, TreeId};
use crate::layout::TreeRecord;
use crate::model::Model;
use crate::prop::PlacedProp;
use glam::{DVec3, IVec2, Vec3};

impl Rooms {
    /// Drops what the device has of a species whose variants were in `slots`.
    fn forget(&mut self, species: SpeciesId, slots: &[usize]) {
        self.geometry.forget(slots);
        self.textures.forget(&mut self.gpu, species);
        self.baked_views.forget(|slot| slots.contains(&slot));
        self.limb_views.forget(slots);
        self.variants.forget(slots);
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
        let rooms = self.editing();
        let World { library, forest, terrain, .. } = &mut rooms.world;
        let slots = library.replace(species, model)?;
        forest.settle(&library.measures, terrain);
        rooms.forget(species, &slots);
        Ok(())
    }

    /// Removes a species and all its trees. This visits every tree of the forest.
    ///
    /// # Errors
    /// If the species does not exist.
    pub fn remove_species(&mut self, species: SpeciesId) -> Result<()> {
        let rooms = self.editing();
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
        let World { library, terrain, .. } = &mut self.editing().world;
        let (slot, placement) = library.slot_for(species, placement)?;
        let (cell, record) = placement.pack(slot as u16, &library.measures[slot], terrain);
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
        Ok(self.editing().world.forest.add(cell, record, &measures))
    }

    /// Gives a tree another place, look or species. It keeps its id.
    ///
    /// # Errors
    /// As [`Self::add_tree`], and if the tree does not exist.
    pub fn move_tree(&mut self, tree: TreeId, species: SpeciesId, placement: &Placement) -> Result<()> {
        let (cell, record, measures) = self.packed(species, placement)?;
        self.editing().world.forest.replace(tree, cell, record, &measures)
    }

    /// Removes a tree.
    ///
    /// # Errors
    /// If it does not exist.
    pub fn remove_tree(&mut self, tree: TreeId) -> Result<()> {
        self.editing().world.forest.remove(tree)
    }

    /// The first tree that a ray meets, with the distance to it. Leaf cards count as solid; the terrain is ignored.
    pub fn pick(&self, origin: DVec3, direction: Vec3) -> Option<(TreeId, f32)> {
        self.rooms.world.pick(origin, direction)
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
