//! Writes a tree for other tools: as GLB, or as OBJ with its MTL and textures.

mod glb;
mod gltf_file;
mod obj;

use super::{file, picture, species};
use crate::error::{Error, Result, bail};
use crate::lod::{self, Cut, FlatPart};
use crate::math::Rng;
use crate::model::{Model, Plant};
use crate::texture::{linear_of, linear_texel};
use crate::tree::{Image, Material, MaterialKind, NO_PARENT, Season, Tree};
use glam::{Vec2, Vec3, Vec4};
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
}

/// A material as other tools take it, where no factor is above 1.
struct Look {
    name: String,
    leaf: bool,
    cutout: bool,
    color_png: Vec<u8>,
    normal_png: Option<Vec<u8>>,
    /// What turns a vertex's colour into a factor on that texture.
    from_vertex: Vec3,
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

fn look(material: &Material, relief: &Image, brightest: Vec3) -> std::io::Result<Look> {
    let (image, factor) = (&material.color, material.tint * brightest);
    let color = Image::from_fn(image.width, image.height, |x, y| {
        let texel = image.wrapped(x as i32, y as i32);
        linear_texel(linear_of(texel) * factor, f32::from(texel[3]) / 255.0)
    });
    let normal = Image::from_fn(relief.width, relief.height, |x, y| {
        let [red, green, ..] = relief.wrapped(x as i32, y as i32);
        let tilt = Vec2::new(red.into(), green.into()) / 127.5 - 1.0;
        [red, green, ((1.0 - tilt.length_squared()).max(0.0).sqrt() * 127.5 + 128.0) as u8, 255]
    });
    Ok(Look {
        name: material.name.clone(),
        leaf: material.kind == MaterialKind::Leaf,
        cutout: image.has_holes(),
        color_png: picture::encode_png(&color)?,
        normal_png: (relief.texels.len() > 1).then(|| picture::encode_png(&normal)).transpose()?,
        from_vertex: brightest.recip(),
    })
}

/// Writes the first variant of `plant` to a `.glb` or `.obj` file, and returns the triangles of each level.
///
/// # Errors
/// If the file is of another kind or cannot be written, a texture of the species is missing, or the budget is too small.
pub fn export(plant: &Plant, options: &Export, path: &Path) -> Result<Vec<usize>> {
    let write = match file::extension(path).as_str() {
        "glb" => glb::write,
        "obj" => obj::write,
        _ => return Err(Error::invalid("a tree is exported as .glb or .obj").in_file(path)),
    };
    let mut first = Plant::new(plant.species.clone(), plant.trees[..1].to_vec(), plant.materials.clone());
    if let Some((written, _)) =
        species::textures(&mut first.species).into_iter().find(|texture| !texture.0.is_empty() && texture.1.is_none())
    {
        bail!("{} cannot be exported: its texture {written} is missing", plant.name());
    }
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
    let looks = model.0.material_maps.iter().enumerate().map(|(number, maps)| {
        let vertices = levels.iter().flatten().filter(|part| part.material == number).flat_map(|part| &part.vertices);
        let brightest = vertices.map(|vertex| vertex.color).reduce(Vec3::max);
        brightest
            .map(|brightest| look(&maps.material, &maps.full().relief[0], brightest.max(Vec3::splat(1e-3))))
            .transpose()
    });
    let looks = looks.collect::<std::io::Result<_>>().map_err(|error| Error::io(path, error))?;
    let sheet = Sheet {
        name: plant.name(),
        levels,
        looks,
        height_m: geometry.height_m(),
        bones: bones(&lod::with_roots_and_collars(&first.trees[0], &first.species), &geometry.tubes.slots),
    };
    write(&sheet, path).map(|()| counts)
}
