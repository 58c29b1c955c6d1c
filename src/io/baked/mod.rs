//! `.sylva` files: a tree, and versioned apart from it, its levels of detail. `docs/formats.md` gives the layout.

mod derived;
mod source;
mod wire;

use super::file::LARGE_BYTES;
use crate::error::{Error, Result, bail};
use crate::model::{Model, Plant};
use crate::tree::Season;
use std::path::Path;
use wire::{Wire, take};

pub(super) const MAGIC: &[u8] = b"\x89SYLVA\r\n";
const VERSION: u32 = 2;

fn section(version: u32, plain: &[u8]) -> Vec<u8> {
    let (packed, mut out) = (lz4_flex::block::compress(plain), Vec::new());
    version.put(&mut out);
    [plain.len(), packed.len()].iter().for_each(|&length| (length as u64).put(&mut out));
    out.extend(packed);
    crc32fast::hash(&out).put(&mut out);
    out
}

/// A section whose checksum is right, still packed.
struct Section<'a> {
    version: u32,
    plain_bytes: u64,
    packed: &'a [u8],
}

impl<'a> Section<'a> {
    fn read(input: &mut &'a [u8]) -> Result<Self> {
        let whole = *input;
        let (version, plain_bytes, packed_bytes) = (u32::get(input)?, u64::get(input)?, u64::get(input)?);
        let packed = take(input, packed_bytes as usize)?;
        if crc32fast::hash(&whole[..whole.len() - input.len()]) != u32::get(input)? {
            bail!("the file is damaged: its checksum is wrong");
        }
        Ok(Self { version, plain_bytes, packed })
    }

    fn unpack(&self) -> Result<Vec<u8>> {
        // LZ4 packs 255 to one at best.
        let size = self.plain_bytes.min(256 * self.packed.len() as u64).min(LARGE_BYTES);
        lz4_flex::block::decompress(self.packed, size as usize)
            .map_err(|error| Error::invalid(format!("the file is damaged: {error}")))
    }
}

/// Writes `plant` with its levels of detail in summer, taken from `model` if that is this plant's summer model and
/// built otherwise.
///
/// # Errors
/// As [`Model::new`], or if the file cannot be written.
pub fn save_baked(plant: &Plant, model: Option<&Model>, path: &Path) -> Result<()> {
    let model = model
        .filter(|model| model.is_summer_of(plant))
        .cloned()
        .map_or_else(|| Model::new(plant, Season::SUMMER), Ok)?;
    let (source, derived) =
        rayon::join(|| section(VERSION, &source::write(plant)), || section(derived::VERSION, &derived::write(&model)));
    crate::io::write_atomically(path, |out| {
        [MAGIC, &source, &derived].iter().try_for_each(|bytes| out.write_all(bytes))
    })
}

pub(super) fn load(path: &Path, bytes: &[u8], notes: &mut Vec<String>) -> Result<Plant> {
    let mut input = bytes.strip_prefix(MAGIC).ok_or_else(|| Error::invalid("not a .sylva file, or cut short"))?;
    let version = u32::get(&mut { input })?;
    if version > VERSION {
        bail!("this is a baked tree of version {version}, and this sylva reads up to {VERSION}; get a newer sylva");
    }
    let (source, derived) = (Section::read(&mut input)?, Section::read(&mut input)?);
    let current = || (derived.version == derived::VERSION).then(|| derived.unpack()).transpose();
    let (plant, derived) = rayon::join(|| source::read(&source.unpack()?, version), current);
    let mut plant = plant?;
    plant.baked = derived?.map(|bytes| derived::read(&bytes, &plant)).transpose()?.map(Into::into);
    if plant.baked.is_none() {
        notes.push(format!(
            "{}: its levels of detail are another release's, and are rebuilt; bake it again to load faster",
            path.display()
        ));
    }
    Ok(plant)
}
