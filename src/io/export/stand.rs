//! A whole stand as binary glTF: each variant once, its trees as instances, the ground and the props.

use super::gltf_file::GltfFile;
use super::look::Look;
use super::{check_textures, ground};
use crate::error::{Error, Result, bail};
use crate::forest::Placement;
use crate::io::{Site, file};
use crate::lod::{self, BARK, Cut, FlatPart};
use crate::model::{Model, Variant, VariantKey};
use glam::{DVec2, DVec3, Quat, Vec3};
use gltf::json::mesh::Primitive;
use gltf::json::scene::UnitQuaternion;
use gltf::json::{Index, Mesh, Node};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::Path;

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
const MOST_TREES: usize = 5_000_000;
/// Without a budget, the trees together draw about so many triangles, the file holds at most so many, and a tree has
/// from the first to the second of these.
const USUAL_DRAWN: usize = 20_000_000;
const USUAL_STORED: usize = 200_000;
const USUAL_EACH: (usize, usize) = (1000, 30_000);
/// Most viewers average alpha over a texture's coarser levels, so distant crowns would vanish with a cutoff above its
/// mean. This is the cutoff over that mean.
const CUTOFF_SHARE: f32 = 0.85;
/// A stand farther than this from the origin hangs under a node at a multiple of it, so that its floats stay exact.
const ORIGIN_STEP_M: f64 = 8192.0;

/// How to export a stand.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StandExport {
    /// The most triangles of one tree. By default that follows from the number of trees.
    pub triangles: Option<usize>,
    /// The most triangles of all trees together, counting each instance.
    pub total_triangles: Option<usize>,
    /// Each tree is a node, for importers that lack `EXT_mesh_gpu_instancing`. Trees then have no tint.
    pub plain_nodes: bool,
    /// The ground is left out.
    pub without_terrain: bool,
}

/// What was exported.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StandSummary {
    /// Its trees.
    pub trees: usize,
    /// The shapes that they share.
    pub variants: usize,
    /// The triangles of the largest of those.
    pub triangles: usize,
    /// Those of all trees, counting each instance.
    pub total_triangles: usize,
}

struct Instance {
    foot: DVec3,
    rotation: Quat,
    scale: Vec3,
    tint: Vec3,
}

/// The trees of one variant.
struct Group {
    parts: Vec<FlatPart>,
    instances: Vec<Instance>,
}

impl Group {
    fn triangles(&self) -> usize {
        self.parts.iter().map(|part| part.indices.len() / 3).sum()
    }
}

/// For each plant, its trees by variant.
fn placements(
    site: &Site,
    models: &[Model],
    feet: &mut Vec<DVec2>,
    notes: &mut Vec<String>,
) -> Result<Vec<BTreeMap<VariantKey, Vec<Placement>>>> {
    let (mut all, mut count) = (vec![BTreeMap::<_, Vec<_>>::new(); models.len()], 0);
    site.place(notes, |origin, tree| {
        count += 1;
        if count > MOST_TREES {
            bail!("the scene has more than {MOST_TREES} trees, which is the limit of an export");
        }
        tree.validate()?;
        feet.extend((!site.is_stray(origin)).then(|| DVec2::new(tree.x, tree.z)));
        let (key, tree) = models[origin.plant].choose(&tree);
        all[origin.plant].entry(key).or_default().push(tree);
        Ok(())
    })?;
    Ok(all)
}

/// The triangles that a tree may have.
#[derive(Clone, Copy)]
struct Budget {
    each: usize,
    /// The user has set it, so it must hold.
    is_firm: bool,
}

impl Budget {
    fn new(options: &StandExport, trees: usize, variants: usize) -> Self {
        let share = options.total_triangles.map(|total| total / trees.max(1));
        let usual = (USUAL_DRAWN / trees.max(1)).min(USUAL_STORED / variants.max(1)).clamp(USUAL_EACH.0, USUAL_EACH.1);
        let given = options.triangles.into_iter().chain(share).min();
        Self { each: given.unwrap_or(usual), is_firm: given.is_some() }
    }

    fn flatten(self, model: &Model, variant: &Variant) -> Result<Vec<FlatPart>> {
        let cut = Cut::within(&variant.geometry, Some(self.each));
        let (count, name, each) = (cut.triangles(&variant.geometry), model.name(), self.each);
        if self.is_firm && count > each {
            bail!(
                "{name} cannot have fewer than {count} triangles, and may have {each}; raise --triangles or --total-triangles"
            );
        }
        let mut parts = lod::flatten(&variant.geometry, model.0.twig_tint, cut);
        let wood = parts.iter_mut().filter(|part| part.material == BARK).flat_map(|part| &mut part.vertices);
        wood.for_each(|vertex| vertex.color *= variant.wood_tint);
        Ok(parts)
    }
}

fn group(site: &Site, model: &Model, key: VariantKey, trees: &[Placement], budget: Budget) -> Result<Group> {
    let variant = model.variant(key)?;
    // As the renderer stores it.
    let instance = |tree: &Placement| {
        let (cell, record) = tree.pack(0, &variant.measures, &site.terrain);
        let rotation = Quat::from_mat3(&record.unpack().rotation).normalize();
        Instance { foot: record.foot(cell), rotation, scale: record.scale(), tint: record.tint_with(model.0.late_tint) }
    };
    Ok(Group { parts: budget.flatten(model, &variant)?, instances: trees.iter().map(instance).collect() })
}

struct Writer {
    file: GltfFile,
    origin: DVec3,
    nodes: Vec<Index<Node>>,
}

impl Writer {
    fn place(&mut self, name: &str, mesh: Index<Mesh>, at: &Instance) {
        self.nodes.push(self.file.root.push(Node {
            name: Some(name.into()),
            mesh: Some(mesh),
            translation: Some((at.foot - self.origin).as_vec3().into()),
            rotation: Some(UnitQuaternion(at.rotation.into())),
            scale: Some(at.scale.into()),
            ..Node::default()
        }));
    }

    fn mesh(&mut self, name: &str, parts: &[(FlatPart, Look)]) -> Index<Mesh> {
        let primitive = |(part, look): &(FlatPart, Look)| {
            let material = self.file.material(look);
            self.file.primitive(part, look, Some(material))
        };
        let primitives = parts.iter().map(primitive).collect();
        self.file.mesh(name, primitives)
    }

    fn add_mesh(&mut self, name: &str, mesh: Index<Mesh>) -> Index<Node> {
        let node = self.file.root.push(Node { name: Some(name.into()), mesh: Some(mesh), ..Node::default() });
        self.nodes.push(node);
        node
    }

    /// Each of `primitives` gets a mesh of its own, since some tools instance no other kind.
    fn instanced(&mut self, name: &str, primitives: Vec<(Primitive, &Look)>, instances: &[Instance]) {
        let (origin, all) = (self.origin, || instances.iter());
        let transforms = serde_json::json!({
            "TRANSLATION": self.file.floats(all().map(|it| (it.foot - origin).as_vec3())),
            "ROTATION": self.file.floats(all().map(|it| it.rotation)),
            "SCALE": self.file.floats(all().map(|it| it.scale)),
        });
        for (primitive, look) in primitives {
            let (name, mut attributes) = (format!("{name} {}", look.name), transforms.clone());
            if look.is_leaf {
                attributes["_COLOR_0"] = self.file.floats(all().map(|it| it.tint)).value().into();
            }
            let mesh = self.file.mesh(&name, vec![primitive]);
            let node = self.add_mesh(&name, mesh);
            self.file.extend_node(node, INSTANCING, serde_json::json!({ "attributes": attributes }));
        }
        // Without it, a viewer would show one tree of each variant, all on one spot.
        self.file.root.extensions_required = vec![INSTANCING.into()];
    }

    fn trees(&mut self, model: &Model, groups: &[Group], plain_nodes: bool) -> Result<()> {
        let mut looks = Look::all_of(model, &groups.iter().flat_map(|group| &group.parts).collect::<Vec<_>>())?;
        for (look, maps) in looks.iter_mut().zip(&model.0.material_maps).filter(|(_, maps)| maps.cutout) {
            look.iter_mut()
                .for_each(|look| look.cutoff = Some((CUTOFF_SHARE * maps.material.color.solid_share()).min(0.5)));
        }
        let materials: Vec<_> = looks.iter().map(|look| Some(self.file.material(look.as_ref()?))).collect();
        for (number, group) in groups.iter().enumerate().filter(|(_, group)| !group.parts.is_empty()) {
            let name = format!("{} {}", model.name(), number + 1);
            let parts = group.parts.iter().filter_map(|part| Some((part, looks[part.material].as_ref()?)));
            let primitives: Vec<_> =
                parts.map(|(part, look)| (self.file.primitive(part, look, materials[part.material]), look)).collect();
            if plain_nodes {
                let mesh = self.file.mesh(&name, primitives.into_iter().map(|it| it.0).collect());
                group.instances.iter().for_each(|instance| self.place(&name, mesh, instance));
            } else {
                self.instanced(&name, primitives, &group.instances);
            }
        }
        Ok(())
    }

    fn props(&mut self, site: &Site) -> Result<()> {
        let mut meshes = BTreeMap::new();
        for placed in &site.props {
            let name = &placed.prop.0.name;
            let mesh = match meshes.get(&placed.prop.key()) {
                Some(mesh) => *mesh,
                None => *meshes.entry(placed.prop.key()).or_insert(self.mesh(name, &ground::prop(&placed.prop)?)),
            };
            let rotation = Quat::from_rotation_y(placed.yaw_deg.rem_euclid(360.0).to_radians());
            self.place(
                name,
                mesh,
                &Instance { foot: placed.origin(&site.terrain), rotation, scale: placed.scale, tint: Vec3::ONE },
            );
        }
        Ok(())
    }

    fn save(mut self, path: &Path) -> Result<()> {
        let translation = (self.origin != DVec3::ZERO).then(|| self.origin.as_vec3().into());
        let stand = Node { name: Some(file::stem(path)), translation, children: Some(self.nodes), ..Node::default() };
        let stand = self.file.root.push(stand);
        self.file.scene(file::stem(path), vec![stand]);
        self.file.save(path)
    }
}

/// Writes the trees, the terrain and the props of `site` to a `.glb` file, in scene coordinates and the scene's season.
///
/// # Errors
/// If the file is of another kind or cannot be written, a texture of a species is missing, the budget is too small, or
/// there are more than 5,000,000 trees.
pub fn export_stand(site: &Site, options: &StandExport, path: &Path, notes: &mut Vec<String>) -> Result<StandSummary> {
    if file::extension(path) != "glb" {
        return Err(Error::invalid("a stand is exported as .glb").in_file(path));
    }
    site.plants.iter().try_for_each(|(_, plant)| check_textures(plant))?;
    let models: Vec<Model> =
        site.plants.par_iter().map(|(_, plant)| Model::new(plant, site.season())).collect::<Result<_>>()?;
    let mut feet: Vec<DVec2> = site.props.iter().map(|prop| DVec2::new(prop.x, prop.z)).collect();
    let placements = placements(site, &models, &mut feet, notes)?;
    let trees = placements.iter().flat_map(BTreeMap::values).map(Vec::len).sum();
    let variants = placements.iter().map(BTreeMap::len).sum();
    let budget = Budget::new(options, trees, variants);
    let groups_of = |(model, trees): (&Model, BTreeMap<VariantKey, Vec<Placement>>)| {
        trees.into_par_iter().map(|(key, trees)| group(site, model, key, &trees, budget)).collect()
    };
    let groups: Vec<Vec<Group>> = models.par_iter().zip(placements).map(groups_of).collect::<Result<_>>()?;

    let extent = if feet.is_empty() { site.terrain.extent().unwrap_or_default() } else { crate::forest::bounds(&feet) };
    let middle = ((extent[0] + extent[1]) / 2.0 / ORIGIN_STEP_M).trunc() * ORIGIN_STEP_M;
    let mut writer = Writer { file: GltfFile::new(), origin: DVec3::new(middle.x, 0.0, middle.y), nodes: Vec::new() };
    models.iter().zip(&groups).try_for_each(|(model, groups)| writer.trees(model, groups, options.plain_nodes))?;
    writer.props(site)?;
    if !options.without_terrain {
        let mesh = writer.mesh("ground", &[ground::terrain(&site.terrain, extent, writer.origin, notes)?]);
        writer.add_mesh("ground", mesh);
    }
    if writer.nodes.is_empty() {
        bail!("there is nothing to export");
    }
    writer.save(path)?;
    let all = || groups.iter().flatten();
    let total_triangles = all().map(|group| group.triangles() * group.instances.len()).sum();
    Ok(StandSummary {
        trees,
        variants,
        triangles: all().map(Group::triangles).max().unwrap_or_default(),
        total_triangles,
    })
}
