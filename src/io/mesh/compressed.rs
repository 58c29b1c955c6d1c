//! The two compressions of glTF's meshes: Draco and meshopt.

use crate::error::{Error, Result, bail};
use bytemuck::pod_collect_to_vec;
use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use serde_json::Value as Json;

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
/// No real mesh packs more tightly, so a header that claims it is damaged.
const MOST_RATIO: usize = 2048;
const MOST_BYTES: usize = 1 << 30;

/// A whole number of an extension's object, which is 0 if it is left out.
pub(super) fn whole(object: &Json, key: &str) -> usize {
    object[key].as_u64().unwrap_or_default() as usize
}

fn vertices(packed: &[u8], count: usize, stride: usize) -> Result<meshopt::Result<Vec<u8>>> {
    macro_rules! by_words {
        ($($words:literal)*) => {
            match stride {
                $(_ if stride == 4 * $words => meshopt::decode_vertex_buffer::<[u32; $words]>(packed, count).map(|it| pod_collect_to_vec(&it)),)*
                _ => bail!("a compressed buffer view has a stride of {stride} bytes, expected a multiple of 4 up to 128"),
            }
        };
    }
    Ok(by_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32))
}

fn filtered<T: bytemuck::Pod>(bytes: &[u8], filter: fn(&mut [T])) -> Vec<u8> {
    let mut elements: Vec<T> = pod_collect_to_vec(bytes);
    filter(&mut elements);
    pod_collect_to_vec(&elements)
}

/// The bytes of a buffer view, given the object of its `extension`.
pub(super) fn meshopt_view(extension: &Json, packed: &[u8]) -> Result<Vec<u8>> {
    let (count, stride) = (whole(extension, "count"), whole(extension, "byteStride"));
    if count.saturating_mul(stride) > (MOST_RATIO * packed.len()).min(MOST_BYTES) || count == 0 {
        bail!("a compressed buffer view of {} bytes claims {count} elements of {stride}", packed.len());
    }
    let bytes = match (extension["mode"].as_str().unwrap_or_default(), stride, count % 3) {
        ("ATTRIBUTES", ..) => vertices(packed, count, stride)?,
        ("TRIANGLES", 2, 0) => meshopt::decode_index_buffer::<u16>(packed, count).map(|it| pod_collect_to_vec(&it)),
        ("TRIANGLES", 4, 0) => meshopt::decode_index_buffer::<u32>(packed, count).map(|it| pod_collect_to_vec(&it)),
        ("INDICES", 2, _) => meshopt::decode_index_sequence::<u16>(packed, count).map(|it| pod_collect_to_vec(&it)),
        ("INDICES", 4, _) => meshopt::decode_index_sequence::<u32>(packed, count).map(|it| pod_collect_to_vec(&it)),
        (mode, ..) => bail!("a compressed buffer view cannot be {count} {mode:.20} of {stride} bytes"),
    };
    let bytes = bytes.map_err(|error| Error::invalid(format!("a compressed buffer view is damaged: {error}")))?;
    Ok(match (extension["filter"].as_str().unwrap_or("NONE"), stride) {
        ("NONE", _) => bytes,
        ("OCTAHEDRAL", 4) => filtered(&bytes, meshopt::decode_filter_oct::<i8>),
        ("OCTAHEDRAL", 8) => filtered(&bytes, meshopt::decode_filter_oct::<i16>),
        ("QUATERNION", 8) => filtered(&bytes, meshopt::decode_filter_quat),
        ("EXPONENTIAL", _) => filtered(&bytes, meshopt::decode_filter_exp::<1>),
        ("COLOR", 4) => filtered(&bytes, meshopt::decode_filter_color::<u8>),
        ("COLOR", 8) => filtered(&bytes, meshopt::decode_filter_color::<u16>),
        (filter, _) => bail!("a compressed buffer view of stride {stride} cannot have the filter {filter:.20}"),
    })
}

/// A primitive that was packed with Draco.
pub(super) struct Draco<'a> {
    mesh: draco_core::Mesh,
    /// The number in `mesh` of each of glTF's attributes.
    attributes: &'a Json,
}

impl<'a> Draco<'a> {
    pub fn new(extension: &'a Json, packed: &[u8]) -> Result<Self> {
        let most_bytes = (MOST_RATIO * packed.len()).min(MOST_BYTES) as u64;
        let most = most_bytes.min(3 * super::MAX_TRIANGLES as u64);
        let limits =
            DecodeLimits::default().with_max_faces(most / 3).with_max_points(most).with_max_decoded_bytes(most_bytes);
        let mut mesh = draco_core::Mesh::new();
        let decoded = MeshDecoder::new().decode(&mut DecoderBuffer::new(packed).with_limits(limits), &mut mesh);
        decoded.map_err(|error| Error::invalid(format!("a mesh that is packed with Draco is damaged: {error}")))?;
        Ok(Self { mesh, attributes: &extension["attributes"] })
    }

    pub fn indices(&self) -> Vec<u32> {
        self.mesh.faces().iter().flatten().map(|point| point.0).collect()
    }

    /// Each vertex's first `N` components over `full`; those that it lacks are 0.
    pub fn attribute<const N: usize>(&self, name: &str, full: f64) -> Option<Vec<[f64; N]>> {
        let attribute = self.mesh.attribute_by_unique_id(self.attributes[name].as_u64()? as u32)?;
        let values = attribute.read_f32s(self.mesh.num_points(), N);
        Some(values.as_chunks::<N>().0.iter().map(|vertex| vertex.map(|part| f64::from(part) / full)).collect())
    }
}
