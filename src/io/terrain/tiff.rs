//! The bands, the mask and the place of a GeoTIFF.

use super::placing::{Band, Placing};
use crate::error::{Error, Result, bail};
use crate::io::map::GeoKeys;
use glam::{DAffine2, DVec2};
use std::io::{Cursor, Read};
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

/// Values of the tags `Compression`, `PhotometricInterpretation` and `NewSubfileType`.
const UNCOMPRESSED: u16 = 1;
const DEFLATE: [u16; 2] = [8, 32946];
const LERC: u16 = 34887;
const BLACK_IS_ZERO: u8 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;
const Y_CB_CR: u16 = 6;
const FULL_SIZE_MASK: u16 = 4;
/// Tags of GDAL. The second value of LERC's says what is laid over it: 1 for deflate, 2 for Zstandard.
const GDAL_METADATA: Tag = Tag::Unknown(42112);
const LERC_PARAMETERS: Tag = Tag::Unknown(50674);
/// A file has a directory for each overview and each mask.
const MOST_DIRECTORIES: usize = 64;
const MOST_CHUNK_BYTES: usize = 2 << 30;

pub(super) fn is_tiff(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| bytes.starts_with(*magic))
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the TIFF cannot be read: {error}"))
}

/// A strip or a tile that has samples.
struct Chunk<'a> {
    number: u32,
    bytes: &'a [u8],
    /// Its first band, column and row.
    band: usize,
    corner: (usize, usize),
}

/// The samples of a chunk, band by band within a cell, and the cells in one of its rows.
type Samples = (Vec<f32>, usize);

pub(super) struct Tiff<'a> {
    bytes: &'a [u8],
    decoder: Decoder<Cursor<&'a [u8]>>,
    /// What its first directory said that the bands mean.
    photometric: Option<u16>,
    pub columns: usize,
    pub rows: usize,
}

macro_rules! as_floats {
    ($value:expr, $type:ident: $($kind:ident)* $(; $half:ident)?) => {
        match $value {
            $($type::$kind(all) => all.into_iter().map(|it| it as f32).collect::<Vec<f32>>(),)*
            $($type::$half(all) => all.into_iter().map(f32::from).collect(),)?
        }
    };
}

/// Rewrites the first directory to say that the bands are plain numbers, and returns what it said.
/// The decoder would invert some, refuse palettes, and drop an infrared band before it undoes the predictor.
fn strip_meaning(bytes: &mut [u8]) -> Option<u16> {
    const TAG_AND_TYPE: [u16; 2] = [262, 3];
    let mut decoder = Decoder::new(Cursor::new(&*bytes)).ok()?;
    let (meaning, start) = (decoder.get_tag_unsigned(Tag::PhotometricInterpretation).ok()?, decoder.ifd_pointer()?.0);
    let (is_little, is_big_tiff) = (bytes[0] == b'I', bytes[2..4].contains(&b'+'));
    // The lengths of the directory's count and of an entry, and where in that its value starts.
    let (count, entry, value) = if is_big_tiff { (8, 20, 12) } else { (2, 12, 8) };
    let wanted = TAG_AND_TYPE.map(if is_little { u16::to_le_bytes } else { u16::to_be_bytes });
    let mut entries = bytes.get_mut(start as usize + count..)?.chunks_exact_mut(entry);
    if let Some(entry) = entries.find(|entry| entry.starts_with(wanted.as_flattened())).filter(|_| meaning != Y_CB_CR) {
        entry[value + usize::from(!is_little)] = BLACK_IS_ZERO;
    }
    Some(meaning)
}

impl<'a> Tiff<'a> {
    pub fn open(bytes: &'a mut [u8]) -> Result<Self> {
        let (photometric, bytes) = (strip_meaning(bytes), &*bytes);
        let mut limits = Limits::default();
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (MOST_CHUNK_BYTES, MOST_CHUNK_BYTES);
        let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(damaged)?.with_limits(limits);
        let (columns, rows) = decoder.dimensions().map_err(damaged)?;
        Ok(Self { bytes, decoder, photometric, columns: columns as usize, rows: rows as usize })
    }

    fn shorts(&mut self, tag: Tag) -> Vec<u16> {
        self.decoder.find_tag_unsigned_vec(tag).ok().flatten().unwrap_or_default()
    }

    fn short(&mut self, tag: Tag) -> Option<u16> {
        self.shorts(tag).first().copied()
    }

    fn bands(&mut self) -> usize {
        self.short(Tag::SamplesPerPixel).unwrap_or(1).into()
    }

    pub fn is_color(&self) -> bool {
        matches!(self.photometric, Some(RGB | Y_CB_CR))
    }

    pub fn is_y_cb_cr(&self) -> bool {
        self.photometric == Some(Y_CB_CR)
    }

    /// The colour of each value, if it has a palette.
    pub fn palette(&mut self) -> Vec<[u8; 3]> {
        let channels = if self.photometric == Some(PALETTE) { self.shorts(Tag::ColorMap) } else { Vec::new() };
        let count = channels.len() / 3;
        (0..count).map(|at| [0, 1, 2].map(|channel| (channels[channel * count + at] >> 8) as u8)).collect()
    }

    /// The greatest value, if its samples are whole numbers without a sign.
    pub fn white(&mut self) -> Option<f32> {
        let is_unsigned = self.short(Tag::SampleFormat).unwrap_or(1) == 1;
        self.short(Tag::BitsPerSample).filter(|bits| is_unsigned && *bits <= 16).map(|bits| ((1 << bits) - 1) as f32)
    }

    pub fn alpha_band(&mut self) -> Option<usize> {
        let extras = self.shorts(Tag::ExtraSamples);
        (self.bands() + extras.iter().position(|kind| *kind != 0)?).checked_sub(extras.len())
    }

    pub fn placing(&mut self) -> Placing {
        let [scale, tie, matrix, doubles] =
            [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag, Tag::GeoDoubleParamsTag]
                .map(|tag| self.decoder.get_tag_f64_vec(tag).unwrap_or_default());
        let [text, metadata, no_data] = [Tag::GeoAsciiParamsTag, GDAL_METADATA, Tag::GdalNodata]
            .map(|tag| self.decoder.get_tag_ascii_string(tag).unwrap_or_default());
        let keys = GeoKeys { directory: self.shorts(Tag::GeoKeyDirectoryTag), doubles, text };
        let from_corner = match (&scale[..], &tie[..], &matrix[..]) {
            (&[east_step, north_step, ..], &[column, row, _, east, north, ..], _) => {
                let step = DVec2::new(east_step, -north_step);
                let corner = DVec2::new(east, north) - step * DVec2::new(column, row);
                Some(DAffine2::from_translation(corner) * DAffine2::from_scale(step))
            }
            (.., &[east_across, east_down, _, east, north_across, north_down, _, north, ..]) => {
                Some(DAffine2::from_cols_array(&[east_across, north_across, east_down, north_down, east, north]))
            }
            _ => None,
        };
        let to_middle = DAffine2::from_translation(DVec2::splat(if keys.ties_middles() { 0.0 } else { 0.5 }));
        let stated = Band::of_gdal_metadata(&metadata);
        Placing {
            map_from_cell: from_corner.map(|from_corner| from_corner * to_middle),
            system: keys.system(),
            band: Band { no_data: no_data.trim().parse().ok(), unit: stated.unit.or(keys.height_unit()), ..stated },
        }
    }

    /// Those that a sparse file leaves out are not among them.
    fn chunks(&mut self) -> Result<Vec<Chunk<'a>>> {
        let tags = match self.decoder.get_chunk_type() {
            ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
            ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
        };
        let [offsets, lengths] = tags.map(|tag| self.decoder.find_tag_unsigned_vec::<usize>(tag).ok().flatten());
        let (width, height) = self.chunk_size();
        let (across, down) = (self.columns.div_ceil(width), self.rows.div_ceil(height));
        let spans = offsets.into_iter().flatten().zip(lengths.into_iter().flatten()).enumerate();
        let chunk = |(number, (offset, length)): (usize, (usize, usize))| {
            let bytes = self.bytes.get(offset..).and_then(|rest| rest.get(..length));
            Ok(Chunk {
                number: number as u32,
                bytes: bytes.ok_or_else(|| damaged("it is cut short"))?,
                band: number / (across * down),
                corner: (number % across * width, number / across % down * height),
            })
        };
        spans.filter(|(_, (_, length))| *length > 0).map(chunk).collect()
    }

    fn chunk_size(&self) -> (usize, usize) {
        let (width, height) = self.decoder.chunk_dimensions();
        (width.max(1) as usize, height.max(1) as usize)
    }

    fn lerc(&mut self, chunk: &Chunk) -> Result<Samples> {
        use lerc::SampleData;
        let blob = match self.shorts(LERC_PARAMETERS).get(1) {
            Some(1) => unpacked(flate2::read::ZlibDecoder::new(chunk.bytes))?,
            Some(2) => unpacked(zstd::Decoder::new(chunk.bytes).map_err(damaged)?)?,
            _ => chunk.bytes.into(),
        };
        let info = lerc::decode_info(&blob).map_err(damaged)?;
        let count = [info.width, info.height, info.depth, info.bands].map(f64::from).iter().product::<f64>();
        if count > (self.columns * self.rows * self.bands()).max(1 << 22) as f64 {
            return Err(damaged("a tile is larger than the image"));
        }
        let image = lerc::decode(&blob).map_err(damaged)?;
        let mut values = as_floats!(image.data, SampleData: I8 U8 I16 U16 I32 U32 F32 F64);
        for (cell, bands) in values.chunks_mut(image.depth.max(1) as usize).enumerate() {
            if image.valid_masks.first().is_some_and(|mask| cell < mask.num_pixels() && !mask.is_valid(cell)) {
                bands.fill(f32::NAN);
            }
        }
        Ok((values, image.width as usize))
    }

    /// The `tiff` crate does not decode masks, which have a bit for each cell.
    fn mask_bits(&mut self, chunk: &Chunk) -> Result<Samples> {
        let bytes = match self.short(Tag::Compression).unwrap_or(UNCOMPRESSED) {
            UNCOMPRESSED => chunk.bytes.into(),
            method if DEFLATE.contains(&method) => unpacked(flate2::read::ZlibDecoder::new(chunk.bytes))?,
            method => bail!("the TIFF's mask has compression {method}, expected deflate or none"),
        };
        let width = self.chunk_size().0.next_multiple_of(8);
        let bits = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| f32::from(byte >> bit & 1)));
        Ok((bits.take(width.saturating_mul(self.rows)).collect(), width))
    }

    fn samples(&mut self, chunk: &Chunk) -> Result<Samples> {
        if self.short(Tag::Compression) == Some(LERC) {
            return self.lerc(chunk);
        }
        match self.short(Tag::BitsPerSample).unwrap_or(1) {
            1 => return self.mask_bits(chunk),
            8 | 16 | 32 | 64 => {}
            bits => bail!("the TIFF has {bits} bits a sample, expected 8, 16, 32 or 64"),
        }
        let decoded = self.decoder.read_chunk(chunk.number).map_err(|error| match error {
            tiff::TiffError::UnsupportedError(cause) => Error::invalid(format!(
                "{cause}; expected deflate, LZW, PackBits, Zstandard, LERC, JPEG, WebP or no compression"
            )),
            other => damaged(other),
        })?;
        let values = as_floats!(decoded, DecodingResult: U8 U16 U32 U64 I8 I16 I32 I64 F32 F64; F16);
        Ok((values, self.decoder.chunk_data_dimensions(chunk.number).0 as usize))
    }

    /// The bands in a cell of a chunk's samples.
    fn bands_in_chunk(&mut self) -> usize {
        if self.short(Tag::PlanarConfiguration) == Some(2) { 1 } else { self.bands() }
    }

    /// Hands `take` the band, the number of the cell and the value of each sample that the file holds.
    pub fn read(&mut self, mut take: impl FnMut(usize, usize, f32)) -> Result<()> {
        let (bands, (width, height)) = (self.bands_in_chunk().max(1), self.chunk_size());
        for chunk in self.chunks()? {
            let (values, stride) = self.samples(&chunk)?;
            let (left, top) = chunk.corner;
            for (row, line) in (top..self.rows).take(height).zip(values.chunks(stride.max(1) * bands)) {
                for (column, cell) in (left..self.columns).take(width).zip(line.chunks(bands)) {
                    let at = row * self.columns + column;
                    cell.iter().enumerate().for_each(|(band, value)| take(chunk.band + band, at, *value));
                }
            }
        }
        Ok(())
    }

    /// Hands `hide` the number of each cell whose first band is 0.
    pub fn read_as_mask(&mut self, mut hide: impl FnMut(usize)) -> Result<()> {
        self.read(|band, cell, value| {
            if band == 0 && value == 0.0 {
                hide(cell);
            }
        })
    }

    /// Goes on to the mask that it has inside, if there is one.
    pub fn into_mask(mut self) -> Option<Self> {
        let size = self.decoder.dimensions().ok()?;
        for _ in 0..MOST_DIRECTORIES {
            self.decoder.next_image().ok()?;
            if self.short(Tag::NewSubfileType) == Some(FULL_SIZE_MASK) && self.decoder.dimensions().ok()? == size {
                return Some(self);
            }
        }
        None
    }
}

fn unpacked(packed: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    packed.take(MOST_CHUNK_BYTES as u64).read_to_end(&mut bytes).map(|_| bytes).map_err(damaged)
}
