//! Props: where they stand, and their meshes and textures on the device.

use super::textures::texture;
use crate::error::{Result, bail};
use crate::floor::strips::Strip;
use crate::forest::Terrain;
use crate::gpu::{Buffer, Gpu, Keys};
use crate::layout::PropDraw;
use crate::math::Aabb;
use crate::prop::{PlacedProp, Prop};
use crate::render::api::Settings;
use crate::render::pipeline::{Sets, Wrap};
use ash::vk::{self, BufferUsageFlags as Usage};
use glam::{DVec3, Vec3};
use std::collections::hash_map::{Entry, HashMap};

/// A prop on the terrain.
pub struct StandingProp {
    pub placed: PlacedProp,
    /// Of its mesh, in the world.
    pub origin: DVec3,
    /// These are measured from that origin.
    pub bounds: Aabb,
    foot: Vec3,
}

impl StandingProp {
    fn new(placed: PlacedProp, terrain: &Terrain) -> Self {
        let (origin, middle) = (placed.origin(terrain), placed.footprint().center);
        let [min, max] = placed.bounds(terrain).map(|corner| (corner - origin).as_vec3());
        let foot = DVec3::new(middle.x, terrain.height_m(middle.x, middle.y).into(), middle.y);
        Self { placed, origin, bounds: Aabb { min, max }, foot: (foot - origin).as_vec3() }
    }

    /// With its origin at this point of scene space.
    pub fn record(&self, origin: Vec3) -> PropDraw {
        let (yaw, scale) = (self.placed.yaw(), self.placed.scale);
        PropDraw { origin, yaw_cosine: yaw.x, scale, yaw_sine: yaw.y, foot: origin + self.foot, pad: 0 }
    }
}

#[derive(Default)]
pub struct Props {
    /// Those of one mesh follow each other.
    pub standing: Vec<StandingProp>,
    /// The least and the greatest height in the world that one reaches, if there is any.
    pub range_m: Option<(f32, f32)>,
    /// The most that one rises over the ground under it.
    pub tallest_m: f32,
    /// Counts their changes.
    pub revision: u64,
}

impl Props {
    /// Those that follow `self`.
    pub fn replaced(&self, props: &[PlacedProp], terrain: &Terrain) -> Result<Self> {
        if props.len() > PlacedProp::MOST {
            bail!("there are {} props, and the limit is {}", props.len(), PlacedProp::MOST);
        }
        props.iter().try_for_each(PlacedProp::validate)?;
        // Meshes keep the order in which they first come, so that every run draws the same picture.
        let mut firsts = HashMap::new();
        props.iter().enumerate().for_each(|(at, placed)| _ = firsts.entry(placed.prop.key()).or_insert(at));
        let mut props = props.to_vec();
        props.sort_by_cached_key(|placed| firsts[&placed.prop.key()]);
        Ok(Self::on(terrain, props, self.revision + 1))
    }

    fn on(terrain: &Terrain, props: Vec<PlacedProp>, revision: u64) -> Self {
        let standing: Vec<_> = props.into_iter().map(|placed| StandingProp::new(placed, terrain)).collect();
        let ranges_m = standing.iter().map(|it| [it.bounds.min.y, it.bounds.max.y].map(|y| it.origin.y as f32 + y));
        Self {
            range_m: ranges_m.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).map(Into::into),
            tallest_m: standing.iter().map(|it| it.bounds.max.y - it.foot.y).fold(0.0, f32::max),
            standing,
            revision,
        }
    }

    /// Stands them on another terrain.
    pub fn settle(&mut self, terrain: &Terrain) {
        *self = Self::on(terrain, self.standing.drain(..).map(|it| it.placed).collect(), self.revision + 1);
    }

    /// Whether both cover the same ground.
    pub fn covers_same(&self, other: &Self) -> bool {
        let footprint = |it: &StandingProp| it.placed.footprint();
        self.standing.iter().map(footprint).eq(other.standing.iter().map(footprint))
    }

    pub fn footprints(&self) -> Vec<Strip> {
        self.standing.iter().map(|it| it.placed.footprint().strip()).collect()
    }
}

pub struct PropMesh {
    /// Held so that no other prop gets its key.
    prop: Prop,
    pub vertices: Buffer,
    /// 32 bits each.
    pub indices: Buffer,
    textures: Vec<vk::ImageView>,
    /// For each part, with the frame that they last for.
    sets: Option<(u64, Vec<vk::DescriptorSet>)>,
    keys: Keys,
}

impl PropMesh {
    fn new(gpu: &mut Gpu, prop: &Prop) -> Result<Self> {
        let (data, name) = (&prop.0, |part: &str| format!("{}.{part}", prop.0.name));
        let ((vertices, indices, textures), keys) = gpu.group(|gpu| {
            let vertices = gpu.filled(&name("vertices"), Usage::VERTEX_BUFFER, &data.vertices)?;
            let indices = gpu.filled(&name("indices"), Usage::INDEX_BUFFER, &data.indices)?;
            let textures = data.textures.iter().map(|levels| Ok(texture(gpu, &name("texture"), levels, None)?.view));
            Ok((vertices, indices, textures.collect::<Result<_>>()?))
        })?;
        Ok(Self { prop: prop.clone(), vertices, indices, textures, sets: None, keys })
    }

    /// The textures of each part, for this frame.
    pub fn sets(&mut self, gpu: &mut Gpu, sets: &Sets, settings: &Settings) -> Result<Vec<vk::DescriptorSet>> {
        if let Some((_, known)) = self.sets.as_ref().filter(|(frame, _)| *frame == gpu.frame()) {
            return Ok(known.clone());
        }
        let sampler = sets.sampler(settings, Wrap::Repeat);
        let images = self.prop.0.parts.iter().map(|part| part.textures.map(|at| (self.textures[at], sampler)));
        let made = images.map(|images| sets.textures(gpu, &images)).collect::<Result<Vec<_>>>()?;
        self.sets = Some((gpu.frame(), made.clone()));
        Ok(made)
    }
}

/// A mesh reaches the device when a view first sees it, and stays while a prop has it.
#[derive(Default)]
pub struct PropMeshes(HashMap<usize, PropMesh>);

impl PropMeshes {
    /// It is staged if need be.
    pub fn load(&mut self, gpu: &mut Gpu, prop: &Prop) -> Result<&mut PropMesh> {
        Ok(match self.0.entry(prop.key()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(room) => room.insert(PropMesh::new(gpu, prop)?),
        })
    }

    /// Drops those that none of `props` has.
    pub fn keep(&mut self, gpu: &mut Gpu, props: &Props) {
        let mut old = std::mem::take(&mut self.0);
        self.0.extend(props.standing.iter().filter_map(|it| old.remove_entry(&it.placed.prop.key())));
        old.into_values().for_each(|unused| gpu.retire(unused.keys));
    }
}
