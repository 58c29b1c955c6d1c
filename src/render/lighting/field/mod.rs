//! The light field: how much sky and sun reach the ground and each tree, from the eye to the horizon.
//!
//! It is a clipmap (Tanner, Migdal and Jones, "The Clipmap: A Virtual Mipmap"). Crowns are drawn into it from above as
//! columns of leaves, and rays are then traced through those and over the terrain. A texel depends on its place alone,
//! so a frame draws only the strips that the eye has come near, and what an edit or the sun has changed.

mod crowns;
mod maps;
mod scene;
mod upkeep;
mod window;

pub(super) use maps::pipelines;
pub use scene::Scene;

use crate::error::Result;
use crate::forest::{Changes, Forest};
use crate::gpu::Gpu;
use crate::layout::FieldBlock;
use crate::render::pipeline::{Commands, Sets};
use crate::render::scene::World;
use crate::render::visibility::View;
use ash::vk;
use glam::Vec3Swizzles;
use maps::Bound;
use scene::{Placement, in_samples, tallest_m};
use upkeep::{Edits, Field};

/// The fields of a frame's pictures. Those that are taken from about the same place share one.
#[derive(Default)]
pub struct Fields {
    fields: Vec<Field>,
    taken: usize,
    edits: Edits,
    /// The revision of the forest when this frame began.
    revision: u64,
}

impl Fields {
    pub fn begin_frame(&mut self, forest: &mut Forest) {
        self.taken = 0;
        self.edits = forest.changes.replace(Changes::default()).map(|edits| (self.revision, edits));
        self.revision = forest.revision;
    }

    /// The number of the field for `view`, or `None` if nothing casts shade.
    pub fn take(&mut self, gpu: &mut Gpu, view: &View, scene: Scene) -> Result<Option<usize>> {
        if scene.is_level() && scene.world.forest.len() == 0 {
            return Ok(None);
        }
        let wanted = Placement::of(view);
        if let Some(shared) = self.fields[..self.taken].iter().position(|field| field.wanted == wanted) {
            return Ok(Some(shared));
        }
        if self.taken == self.fields.len() {
            self.fields.push(Field::new(gpu)?);
        }
        self.fields[self.taken].wanted = wanted;
        self.taken += 1;
        Ok(Some(self.taken - 1))
    }

    /// The light on the ground, and the probes.
    pub fn images(&self, field: usize) -> [vk::ImageView; 2] {
        [&self.fields[field].ground_light, &self.fields[field].probes].map(|map| map.image.view)
    }

    /// What the floor grows by. It is drawn only where the settings have a floor.
    pub fn stands(&self, field: usize) -> vk::ImageView {
        self.fields[field].stands.image.view
    }

    pub fn block(view: &View, world: &World) -> FieldBlock {
        let placement = Placement::of(view);
        FieldBlock {
            offset_m: placement.wrapped(view.origin.xz()),
            texels_per_m: placement.finest_texel_m.recip() as f32,
            tallest_m: tallest_m(&world.forest),
            eye_sample: in_samples(&world.terrain, view.origin.xz()),
            eye_elevation_m: view.origin.y as f32,
            highest_m: world.terrain.bounds_m.1,
        }
    }

    /// Draws what is missing of a field that has been taken. `view_set` is that of a view that took it.
    pub fn draw(
        &mut self,
        gpu: &mut Gpu,
        commands: &mut Commands,
        sets: &Sets,
        (field, view_set): (usize, vk::DescriptorSet),
        scene: Scene,
    ) -> Result<()> {
        let field = &mut self.fields[field];
        let next = field.next(scene, gpu.frame());
        if next == field.shown {
            return Ok(());
        }
        // With no floor, stands are neither drawn nor read.
        let stands = if scene.settings.has_floor() { &field.stands } else { &field.crowns };
        let maps = [&field.crowns, &field.ground_sky, stands];
        let textures = sets.textures(gpu, &maps.map(|map| (map.image.view, sets.wrapping)))?;
        let bound = Bound { view_set, textures, features: next.features };
        commands.pass("canopy", |commands| field.draw(gpu, commands, bound, scene, next, &self.edits))
    }
}
