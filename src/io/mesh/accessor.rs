//! Reads glTF's buffers and accessors, checking every index and size on the way.

use super::compressed::{self, DRACO, Draco, MESHOPT, whole};
use super::paint::Images;
use crate::error::{Error, Result, bail};
use crate::io::file::{self, LARGE_BYTES};
use base64::Engine;
use gltf::json::accessor::ComponentType;
use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::{Checked, USize64};
use gltf::json::{self, Index, Root};
use std::collections::HashMap;

pub(super) fn item<'a, T>(list: &'a [T], index: Index<T>, what: &str) -> Result<&'a T> {
    list.get(index.value())
        .ok_or_else(|| Error::invalid(format!("{what} {index} is named, and there are {}", list.len())))
}

/// The bytes of a `data:` URI, or `None` for any other.
pub(super) fn embedded(uri: &str) -> Option<Result<Vec<u8>>> {
    let data = uri.strip_prefix("data:")?.split_once(',').map_or("", |parts| parts.1);
    Some(
        base64::engine::general_purpose::STANDARD
            .decode(data)
            .map_err(|error| Error::invalid(format!("a data URI is damaged: {error}"))),
    )
}

pub(super) fn unescaped(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy().into()
}

pub(super) struct Data<'a> {
    root: &'a Root,
    buffers: Vec<Vec<u8>>,
    /// The buffer views that were compressed, by number.
    unpacked: HashMap<usize, Vec<u8>>,
}

/// The vertices and indices of one primitive.
pub(super) struct Attributes<'a> {
    data: &'a Data<'a>,
    primitive: &'a Primitive,
    draco: Option<Draco<'a>>,
}

fn meshopt_of(extensions: &serde_json::Map<String, json::Value>) -> Option<&json::Value> {
    MESHOPT.iter().find_map(|name| extensions.get(*name))
}

impl Attributes<'_> {
    /// Nothing if it lacks that attribute.
    pub fn read<const N: usize>(&self, semantic: Semantic) -> Result<Vec<[f64; N]>> {
        let name = semantic.to_string();
        let Some(&index) = self.primitive.attributes.get(&Checked::Valid(semantic)) else { return Ok(Vec::new()) };
        let accessor = item(&self.data.root.accessors, index, "accessor")?;
        let full = match accessor.component_type {
            Checked::Valid(kind) if accessor.normalized => greatest(kind.0),
            _ => 1.0,
        };
        self.draco.as_ref().and_then(|draco| draco.attribute(&name, full)).map_or_else(|| self.data.read(index), Ok)
    }

    pub fn indices(&self) -> Result<Option<Vec<u32>>> {
        if let Some(draco) = &self.draco {
            return Ok(Some(draco.indices()));
        }
        let list = self.primitive.indices.map(|indices| self.data.read::<1>(indices)).transpose()?;
        Ok(list.map(|list| list.iter().map(|index| index[0] as u32).collect()))
    }
}

fn offset(bytes: Option<USize64>) -> usize {
    bytes.map_or(0, |bytes| bytes.0 as usize)
}

impl<'a> Data<'a> {
    pub fn new(root: &'a Root, mut binary: Option<Vec<u8>>, files: &mut Images) -> Result<Self> {
        let read = |buffer: &json::Buffer| match &buffer.uri {
            // It stands for what compressed views unpack to.
            _ if buffer.extensions.as_ref().and_then(|it| meshopt_of(&it.others)).is_some() => Ok(Vec::new()),
            None => binary.take().ok_or_else(|| Error::invalid("a buffer has neither a URI nor a binary chunk")),
            Some(uri) => embedded(uri).unwrap_or_else(|| file::read_bytes(&files.locate(&unescaped(uri)), LARGE_BYTES)),
        };
        let buffers: Vec<Vec<u8>> = root.buffers.iter().map(read).collect::<Result<_>>()?;
        let (mut unpacked, mut bytes) = (HashMap::new(), 0);
        for (number, view) in root.buffer_views.iter().enumerate() {
            let Some(extension) = view.extensions.as_ref().and_then(|it| meshopt_of(&it.others)) else { continue };
            let rest = buffers.get(whole(extension, "buffer")).and_then(|it| it.get(whole(extension, "byteOffset")..));
            let Some(packed) = rest.and_then(|rest| rest.get(..whole(extension, "byteLength"))) else {
                bail!("buffer view {number} reaches past its buffer; the file is cut short or damaged");
            };
            bytes += unpacked.entry(number).or_insert(compressed::meshopt_view(extension, packed)?).len();
            file::check_size(bytes as u64, LARGE_BYTES)?;
        }
        Ok(Self { root, buffers, unpacked })
    }

    pub fn attributes(&'a self, primitive: &'a Primitive) -> Result<Attributes<'a>> {
        let unpack = |extension| Draco::new(extension, self.view(Index::new(whole(extension, "bufferView") as u32))?.0);
        let draco = primitive.extensions.as_ref().and_then(|it| it.others.get(DRACO)).map(unpack).transpose()?;
        Ok(Attributes { data: self, primitive, draco })
    }

    /// Its bytes, and its stride if it has one.
    pub fn view(&self, index: Index<json::buffer::View>) -> Result<(&[u8], Option<usize>)> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        if let Some(bytes) = self.unpacked.get(&index.value()) {
            return Ok((bytes, view.byte_stride.map(|stride| stride.0)));
        }
        let buffer = self.buffers.get(view.buffer.value()).and_then(|buffer| buffer.get(offset(view.byte_offset)..));
        let bytes = buffer.and_then(|rest| rest.get(..view.byte_length.0 as usize));
        let bytes = bytes.ok_or_else(|| {
            Error::invalid(format!("buffer view {index} reaches past its buffer; the file is cut short or damaged"))
        })?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0)))
    }

    /// Each element's first `N` components; those that it lacks are 1.
    pub fn read<const N: usize>(&self, index: Index<json::Accessor>) -> Result<Vec<[f64; N]>> {
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let (Checked::Valid(component), Checked::Valid(shape)) = (accessor.component_type, accessor.type_) else {
            bail!("accessor {index} has an unknown type");
        };
        let elements = |view, start, count: USize64, kind: ComponentType, width: usize, normalized: bool| {
            let ((bytes, stride), size) = (self.view(view)?, kind.size() * width);
            let (bytes, stride) = (bytes.get(offset(start)..).unwrap_or_default(), stride.unwrap_or(size).max(size));
            if count.0 > ((bytes.len() + stride - size) / stride) as u64 {
                bail!("accessor {index} has {} elements, more than its buffer view holds", count.0);
            }
            let part = |at: usize, part: usize| {
                if part < width { number(&bytes[at * stride + part * kind.size()..], kind, normalized) } else { 1.0 }
            };
            Ok((0..count.0 as usize).map(|at| std::array::from_fn(|index| part(at, index))).collect::<Vec<[f64; N]>>())
        };
        let values =
            |view, start, count| elements(view, start, count, component.0, shape.multiplicity(), accessor.normalized);
        let mut all = match accessor.buffer_view {
            Some(view) => values(view, accessor.byte_offset, accessor.count)?,
            None if accessor.sparse.is_some() && accessor.count.0 < 1 << 22 => {
                vec![[0.0; N]; accessor.count.0 as usize]
            }
            None => bail!("accessor {index} has no data"),
        };
        if let Some(json::accessor::sparse::Sparse { count, indices, values: changed, .. }) = &accessor.sparse {
            let Checked::Valid(kind) = indices.component_type else { bail!("accessor {index} has an unknown type") };
            let places = elements(indices.buffer_view, Some(indices.byte_offset), *count, kind.0, 1, false)?;
            for (place, value) in places.iter().zip(values(changed.buffer_view, Some(changed.byte_offset), *count)?) {
                *all.get_mut(place[0] as usize)
                    .ok_or_else(|| Error::invalid(format!("accessor {index} has a sparse index out of range")))? =
                    value;
            }
        }
        Ok(all)
    }
}

/// What stands for 1 in an accessor that is normalized.
fn greatest(kind: ComponentType) -> f64 {
    match kind {
        ComponentType::I8 => 127.0,
        ComponentType::U8 => 255.0,
        ComponentType::I16 => 32767.0,
        ComponentType::U16 => 65535.0,
        ComponentType::U32 | ComponentType::F32 => 1.0,
    }
}

fn number(bytes: &[u8], kind: ComponentType, normalized: bool) -> f64 {
    let value: f64 = match kind {
        ComponentType::I8 => (bytes[0] as i8).into(),
        ComponentType::U8 => bytes[0].into(),
        ComponentType::I16 => bytemuck::pod_read_unaligned::<i16>(&bytes[..2]).into(),
        ComponentType::U16 => bytemuck::pod_read_unaligned::<u16>(&bytes[..2]).into(),
        ComponentType::U32 => bytemuck::pod_read_unaligned::<u32>(&bytes[..4]).into(),
        ComponentType::F32 => bytemuck::pod_read_unaligned::<f32>(&bytes[..4]).into(),
    };
    if normalized { value / greatest(kind) } else { value }
}
