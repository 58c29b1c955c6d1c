//! Writes a tree for other tools, as GLB or as OBJ with its MTL and textures, or a whole stand as GLB.

mod glb;
mod gltf_file;
mod ground;
mod look;
mod obj;
mod skin;
mod stand;
mod views;

pub use stand::{StandExport, StandSummary, export_stand};

use super::{file, species};
use crate::error::{Error, Result, bail};
use crate::lod::{self, Cut, FlatPart};
use crate::math::Rng;
use crate::model::{Model, Plant};
use crate::tree::{NO_PARENT, Season, Tree};
use glam::{Vec2, Vec3, Vec4};
use look::Look;
use skin::Skeleton;
use std::path::Path;

/// How to export a tree.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Export {
    /// The most triangles; by default all its stems and leaves are kept.
    pub triangles: Option<usize>,
    /// How many coarser copies to add, up to 8. Each has at most a third of the triangles of the one before.
    pub lods: u32,
    /// The time of year.
    pub season: Season,
    /// A GLB gets the tree's skeleton as a skin, of up to 256 joints.
    pub skin: bool,
    /// The tree's baked views are added as a last copy, on crossed cards.
    pub views: bool,
}

struct Sheet<'a> {
    name: &'a str,
    /// Finest first.
    levels: Vec<Vec<FlatPart>>,
    /// By material; `None` for one that no level uses.
    looks: Vec<Option<Look>>,
    height_m: f32,
    /// By slot: the way from the trunk to both ends of the span, over the longest such way; and its limb's phase.
    bones: Vec<Vec3>,
    skeleton: Option<Skeleton>,
    /// How the views of its last level are laid out, if that has them.
    views: Option<serde_json::Value>,
}

impl Sheet<'_> {
    /// The sway of the whole, the bend of its limb, the flutter of its leaf, and its limb's phase; each from 0 to 1.
    fn wind(&self, vertex: &lod::FlatVertex) -> Vec4 {
        let bone = self.bones[vertex.bone.0 as usize];
        let up = (vertex.position.y / self.height_m).clamp(0.0, 1.0);
        Vec4::new(up * up, crate::math::lerp(bone.x, bone.y, vertex.bone.1), vertex.from_stalk_m.min(1.0), bone.z)
    }

    fn parts(&self, level: usize) -> impl Iterator<Item = (&FlatPart, &Look)> {
        self.levels[level].iter().filter_map(|part| Some((part, self.looks[part.material].as_ref()?)))
    }
}

fn bones(tree: &Tree, slots: &[u32]) -> Vec<Vec3> {
    let mut bones = vec![Vec3::ZERO; tree.spans.len()];
    for (span, &slot) in tree.spans.iter().zip(slots).filter(|(span, _)| span.level > 0 && span.parent != NO_PARENT) {
        let parent = bones[slots[span.parent as usize] as usize];
        let start_m = crate::math::lerp(parent.x, parent.y, span.attach_t);
        let phase = if parent.y > 0.0 { parent.z } else { Rng::new(span.stem.into()).unit() };
        bones[slot as usize] = Vec3::new(start_m, start_m + span.curve.length(), phase);
    }
    let longest_m = bones.iter().fold(1e-6, |longest_m, bone| bone.y.max(longest_m));
    bones.iter().map(|bone| *bone / Vec2::splat(longest_m).extend(1.0)).collect()
}

fn check_textures(plant: &Plant) -> Result<()> {
    let mut species = plant.species.clone();
    match species::textures(&mut species).into_iter().find(|texture| !texture.0.is_empty() && texture.1.is_none()) {
        Some((written, _)) => bail!("{} cannot be exported: its texture {written} is missing", plant.name()),
        None => Ok(()),
    }
}

/// Writes the first variant of `plant` to a `.glb` or `.obj` file, and returns the triangles of each level.
///
/// # Errors
/// If the file is of another kind or cannot be written, a texture of the species is missing, or the budget is too small.
pub fn export(plant: &Plant, options: &Export, path: &Path) -> Result<Vec<usize>> {
    let write = match file::extension(path).as_str() {
        "glb" => glb::write,
        "obj" if options.skin => return Err(Error::invalid("an OBJ holds no skin; name a .glb file").in_file(path)),
        "obj" => obj::write,
        _ => return Err(Error::invalid("a tree is exported as .glb or .obj").in_file(path)),
    };
    check_textures(plant)?;
    let first = Plant::new(plant.species.clone(), plant.trees[..1].to_vec(), plant.materials.clone());
    if options.lods > 8 {
        bail!("{} coarser copies are asked for, expected at most 8", options.lods);
    }
    let model = Model::new(&first, options.season)?;
    let geometry = &model.0.variants[0].geometry;
    let (mut levels, mut counts) = (Vec::new(), Vec::<usize>::new());
    for _ in 0..=options.lods {
        let budget = counts.last().map(|finer| finer / 3).or(options.triangles);
        let cut = Cut::within(geometry, budget);
        let count = cut.triangles(geometry);
        if let Some(budget) = budget.filter(|budget| count > *budget) {
            bail!(
                "level {} of {} cannot have fewer than {count} triangles, and may have {budget}; raise --triangles or lower --lods",
                counts.len(),
                plant.name()
            );
        }
        counts.push(count);
        levels.push(lod::flatten(geometry, model.0.twig_tint, cut));
    }
    let mut looks = Look::all_of(&model, &levels.iter().flatten().collect::<Vec<_>>())?;
    let views = options.views.then(|| lod::Sheet::ALL.map(|sheet| model.0.impostor(&model.0.variants[0], sheet, true)));
    if let Some(views) = &views {
        let (cards, look) = views::cards(views, looks.len())?;
        counts.push(cards.indices.len() / 3);
        levels.push(vec![cards]);
        looks.push(Some(look));
    }
    let tree = lod::with_roots_and_collars(&first.trees[0], &first.species);
    let sheet = Sheet {
        name: plant.name(),
        levels,
        looks,
        height_m: geometry.height_m(),
        bones: bones(&tree, &geometry.tubes.slots),
        skeleton: options.skin.then(|| Skeleton::new(&tree, &geometry.tubes.slots)),
        views: views.as_ref().map(views::layout),
    };
    write(&sheet, path).map(|()| counts)
}
