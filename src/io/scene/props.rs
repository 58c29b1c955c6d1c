//! A scene's `[[prop]]`s: as they are written, and with their meshes read.

use super::read::{ANYWHERE, path};
use super::write::Output;
use crate::error::{Error, Result, bail};
use crate::io::document::Section;
use crate::io::{UpAxis, load_prop};
use crate::{PlacedProp, Prop};
use glam::{DVec3, Vec3};
use std::collections::hash_map::{Entry, HashMap};
use std::path::{Path, PathBuf};

/// Few buildings are larger, so the mesh of one that is may be in centimetres or millimetres.
const SUSPECT_SIZE_M: f32 = 300.0;

/// A mesh file that a scene places as a prop. Its numbers are those of a [`PlacedProp`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PropSource {
    /// For [`load_prop`].
    pub mesh: PathBuf,
    /// Its up axis, instead of the format's.
    pub up: Option<UpAxis>,
    /// Metres east.
    pub x: f64,
    /// Metres south.
    pub z: f64,
    /// The height of its origin, or `None` to stand on the terrain.
    pub elevation_m: Option<f32>,
    /// Its turn about +Y.
    pub yaw_deg: f32,
    /// Factors on its X, Y and Z.
    pub scale: Vec3,
}

impl PropSource {
    /// The mesh as it is, on the terrain.
    pub fn at(mesh: impl Into<PathBuf>, x: f64, z: f64) -> Self {
        Self { mesh: mesh.into(), up: None, x, z, elevation_m: None, yaw_deg: 0.0, scale: Vec3::ONE }
    }

    pub(super) fn read(mut section: Section, folder: &Path) -> Result<Self> {
        let (line, lacking) = (section.line_of("mesh").unwrap_or_default(), section.lacks("mesh"));
        let mesh = path(&mut section, "mesh", folder)?;
        let scales = 1e-6..=PlacedProp::LARGEST_SCALE.into();
        let prop = Self {
            mesh: PathBuf::new(),
            up: section.parsed("up", "x, y or z")?,
            x: section.number("x", ANYWHERE)?.unwrap_or_default(),
            z: section.number("z", ANYWHERE)?.unwrap_or_default(),
            elevation_m: section.real("elevation_m", -3e4..=3e4)?,
            yaw_deg: section.real("yaw_deg", ANYWHERE)?.unwrap_or_default(),
            scale: section.each_within("scale", scales)?.map_or(DVec3::ONE, DVec3::from).as_vec3(),
        };
        section.finish()?;
        let mesh = mesh.ok_or(lacking)?;
        if !mesh.is_file() {
            return Err(Error::invalid(format!("the prop's mesh {} is not a file", mesh.display())).at_line(line));
        }
        Ok(Self { mesh, ..prop })
    }

    pub(super) fn write(&self, out: &mut Output) {
        out.writer.section("[[prop]]");
        out.path("mesh", Some(&self.mesh));
        out.optional("up", self.up.map(UpAxis::name));
        out.writer.plain("x", self.x);
        out.writer.plain("z", self.z);
        out.writer.plain("yaw_deg", self.yaw_deg);
        out.writer.plain("scale", self.scale.to_array());
        out.optional("elevation_m", self.elevation_m);
    }

    fn load(&self, notes: &mut Vec<String>) -> Result<Prop> {
        let prop = load_prop(&self.mesh, self.up, notes)?;
        let (size_m, file) = (prop.0.bounds.size().max_element(), self.mesh.display());
        if size_m > SUSPECT_SIZE_M && self.scale == Vec3::ONE {
            notes.push(format!(
                "{file}: it is {size_m:.0} m across; if its units are not metres, give the prop a `scale`"
            ));
        }
        Ok(prop)
    }
}

/// Each mesh is read once.
pub(super) fn open(sources: &[PropSource], notes: &mut Vec<String>) -> Result<Vec<PlacedProp>> {
    if sources.len() > PlacedProp::MOST {
        bail!("the scene has {} props, expected at most {}", sources.len(), PlacedProp::MOST);
    }
    let (mut meshes, mut props) = (HashMap::new(), Vec::new());
    for source @ &PropSource { x, z, elevation_m, yaw_deg, scale, .. } in sources {
        let prop = match meshes.entry((&source.mesh, source.up)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(room) => room.insert(source.load(notes)?),
        };
        let placed = PlacedProp { prop: prop.clone(), x, z, elevation_m, yaw_deg, scale };
        placed.validate().map_err(|error| error.in_file(&source.mesh))?;
        props.push(placed);
    }
    Ok(props)
}
