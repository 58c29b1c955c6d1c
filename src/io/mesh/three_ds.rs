//! 3D Studio files: nested chunks, each a 16-bit id and a 32-bit length. Vertices are stored in world space.

use super::Soup;
use super::paint::{Images, Paint};
use crate::error::{Error, Result, bail};
use crate::io::UpAxis;
use crate::math::linear_color;
use crate::tree::{MeshPart, SourceVertex};
use glam::{Vec2, Vec3, Vec4};

const MAIN: u16 = 0x4d4d;
const EDITOR: u16 = 0x3d3d;
const OBJECT: u16 = 0x4000;
const MESH: u16 = 0x4100;
const POSITIONS: u16 = 0x4110;
const FACES: u16 = 0x4120;
const FACE_GROUP: u16 = 0x4130;
const UVS: u16 = 0x4140;
const MATERIAL: u16 = 0xafff;
const MATERIAL_NAME: u16 = 0xa000;
const DIFFUSE: u16 = 0xa020;
const COLOR_MAP: u16 = 0xa200;
const OPACITY_MAP: u16 = 0xa210;
const BUMP_MAP: u16 = 0xa230;
const MAP_FILE: u16 = 0xa300;
const FLOAT_COLOR: u16 = 0x0010;
const BYTE_COLOR: u16 = 0x0011;

/// What is left of a chunk, and where in the file that is.
#[derive(Clone, Copy)]
struct Chunk<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Chunk<'_> {
    fn take(&mut self, count: usize) -> Result<Self> {
        let short = || Error::invalid(format!("the file is cut short or damaged at byte {}", self.at));
        let (bytes, rest) = self.bytes.split_at_checked(count).ok_or_else(short)?;
        let taken = Self { bytes, at: self.at };
        *self = Self { bytes: rest, at: self.at + count };
        Ok(taken)
    }

    fn value<T: bytemuck::Pod>(&mut self) -> Result<T> {
        self.take(size_of::<T>()).map(|taken| bytemuck::pod_read_unaligned(taken.bytes))
    }

    fn list<T: bytemuck::Pod>(&mut self) -> Result<Vec<T>> {
        let count = usize::from(self.value::<u16>()?);
        self.take(count * size_of::<T>()).map(|taken| bytemuck::pod_collect_to_vec(taken.bytes))
    }

    fn text(&mut self) -> Result<String> {
        let length = self.bytes.iter().position(|byte| *byte == 0).unwrap_or(self.bytes.len());
        self.take(length + 1).map(|taken| encoding_rs::WINDOWS_1252.decode(&taken.bytes[..length]).0.into())
    }

    fn all(mut self, wanted: u16) -> Result<Vec<Self>> {
        let mut found = Vec::new();
        // Some writers pad the end.
        while self.bytes.len() >= 6 {
            let (id, length) = (self.value::<u16>()?, self.value::<u32>()? as usize);
            let chunk = self.take(length.saturating_sub(6))?;
            found.extend((id == wanted).then_some(chunk));
        }
        Ok(found)
    }

    /// The first chunk down this path of ids.
    fn find(self, path: &[u16]) -> Result<Option<Self>> {
        path.iter().try_fold(Some(self), |at, id| at.map_or(Ok(None), |at| Ok(at.all(*id)?.first().copied())))
    }
}

fn paint(material: Chunk, images: &mut Images) -> Result<Paint> {
    let text = |path: &[u16]| material.find(path)?.map(|mut chunk| chunk.text()).transpose();
    let bytes = material.find(&[DIFFUSE, BYTE_COLOR])?.map(|mut it| it.value::<[u8; 3]>()).transpose()?;
    let floats = material.find(&[DIFFUSE, FLOAT_COLOR])?.map(|mut it| it.value::<[f32; 3]>()).transpose()?;
    let diffuse = bytes.map(|color| color.map(|part| f32::from(part) / 255.0)).or(floats).map(linear_color);
    let texture_name = text(&[COLOR_MAP, MAP_FILE])?;
    let color = texture_name.as_ref().and_then(|name| images.file(name));
    let (name, tint) =
        (text(&[MATERIAL_NAME])?.unwrap_or_default(), diffuse.filter(|tint| tint.is_finite() && color.is_none()));
    let mut paint = Paint { name, texture_name: texture_name.unwrap_or_default(), color, tint, ..Paint::default() };
    text(&[OPACITY_MAP, MAP_FILE])?.and_then(|name| images.file(&name)).into_iter().for_each(|map| paint.cut_by(&map));
    text(&[BUMP_MAP, MAP_FILE])?.and_then(|name| images.file(&name)).into_iter().for_each(|map| paint.set_bump(map));
    Ok(paint)
}

fn object(mut chunk: Chunk, soup: &mut Soup) -> Result<()> {
    let name = chunk.text()?;
    let (Some(mut positions), Some(mut rest)) = (chunk.find(&[MESH, POSITIONS])?, chunk.find(&[MESH, FACES])?) else {
        return Ok(());
    };
    let uvs: Vec<Vec2> = chunk.find(&[MESH, UVS])?.map_or(Ok(Vec::new()), |mut it| it.list())?;
    let vertex = |(at, position): (usize, Vec3)| {
        let uv = uvs.get(at).map_or(Vec2::ZERO, |uv: &Vec2| Vec2::new(uv.x, 1.0 - uv.y));
        SourceVertex { position: soup.local(position.as_dvec3()), uv, color: Vec4::ONE, ..Default::default() }
    };
    let vertices: Vec<SourceVertex> = positions.list()?.into_iter().enumerate().map(vertex).collect();
    let faces: Vec<[u16; 4]> = rest.list()?;
    let mut materials = vec![0; faces.len()];
    for mut group in rest.all(FACE_GROUP)? {
        let material = group.text()?;
        let material = soup.paints.iter().position(|paint| paint.name == material).unwrap_or_default();
        for face in group.list::<u16>()? {
            let missing =
                || Error::invalid(format!("in {name:?}, a material names face {face}, and there are {}", faces.len()));
            *materials.get_mut(usize::from(face)).ok_or_else(missing)? = material;
        }
    }
    for material in std::collections::BTreeSet::from_iter(materials.iter().copied()) {
        let own = faces.iter().zip(&materials).filter(|face| *face.1 == material);
        let indices = own.flat_map(|(face, _)| face[..3].iter().copied().map(u32::from)).collect();
        soup.add(&name, MeshPart { material, vertices: vertices.clone(), indices })?;
    }
    Ok(())
}

pub(super) fn parse(bytes: &[u8], images: &mut Images) -> Result<Soup> {
    if !bytes.starts_with(&MAIN.to_le_bytes()) {
        bail!("not a 3DS file");
    }
    // Faces of no material take the first paint.
    let mut soup = Soup { up: Some(UpAxis::Z), paints: vec![Paint::default()], ..Soup::default() };
    if let Some(editor) = (Chunk { bytes, at: 0 }).find(&[MAIN, EDITOR])? {
        for material in editor.all(MATERIAL)? {
            soup.paints.push(paint(material, images)?);
        }
        editor.all(OBJECT)?.into_iter().try_for_each(|chunk| object(chunk, &mut soup))?;
    }
    Ok(soup)
}
