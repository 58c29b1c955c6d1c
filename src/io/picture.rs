//! Textures, masks and photos.

use super::file::{LARGE_BYTES, extension, read_bytes};
use crate::error::{Error, Result, bail};
use crate::tree::Image;
use ddsfile::{D3DFormat, Dds, DxgiFormat, PixelFormatFlags};
use image::{DynamicImage, ImageFormat, ImageReader};
use std::path::Path;

/// Reads the top level of a PNG, JPEG, TGA, BMP, TIFF, WebP or DDS (BC1 to BC5, BC7 or uncompressed) file.
///
/// # Errors
/// If it is none of these, is damaged, or has a side above [`Image::MAX_SIDE`].
pub fn load_image(path: &Path) -> Result<Image> {
    decode(&read_bytes(path, LARGE_BYTES)?, &extension(path)).map_err(|error| error.in_file(path))
}

pub(super) fn decode(bytes: &[u8], extension: &str) -> Result<Image> {
    if bytes.starts_with(b"DDS ") {
        return dds(bytes);
    }
    let image = decode_deep(bytes, extension)?.into_rgba8();
    Image::from_rgba(image.width(), image.height(), &image)
}

/// The image with as many bits as it has.
pub(super) fn decode_deep(bytes: &[u8], extension: &str) -> Result<DynamicImage> {
    // TGA has no magic number.
    let Some(format) = image::guess_format(bytes).ok().or((extension == "tga").then_some(ImageFormat::Tga)) else {
        bail!("not a PNG, JPEG, TGA, BMP, TIFF, WebP or DDS image");
    };
    let reader = || ImageReader::with_format(std::io::Cursor::new(bytes), format);
    let damaged = |error| Error::invalid(format!("the image cannot be read: {error}"));
    let (width, height) = reader().into_dimensions().map_err(damaged)?;
    Image::check_size(width, height)?;
    let mut reader = reader();
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(2 << 30);
    reader.limits(limits);
    reader.decode().map_err(damaged)
}

pub(super) fn encode_png(image: &Image) -> std::io::Result<Vec<u8>> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::write_buffer_with_format(
        &mut bytes,
        image.rgba(),
        image.width,
        image.height,
        image::ColorType::Rgba8,
        ImageFormat::Png,
    )
    .map_err(std::io::Error::other)?;
    Ok(bytes.into_inner())
}

/// The offset in a DDS file of its bits a texel, which its four masks follow.
const OLD_BIT_COUNT_AT: usize = 88;

type Block = [[u8; 4]; 16];

fn color_block(decode: fn(&[u8], &mut [u8], usize), bytes: &[u8]) -> Block {
    let mut block = Block::default();
    decode(bytes, block.as_flattened_mut(), 16);
    block
}

fn grey_block(bytes: &[u8]) -> Block {
    let mut levels = [0; 16];
    bcdec_rs::bc4(bytes, &mut levels, 4, false);
    levels.map(|level| [level, level, level, 255])
}

fn two_channel_block(bytes: &[u8]) -> Block {
    let (red, green) = (grey_block(&bytes[..8]), grey_block(&bytes[8..]));
    std::array::from_fn(|at| [red[at][0], green[at][0], 255, 255])
}

fn dds(bytes: &[u8]) -> Result<Image> {
    use DxgiFormat as F;
    let dds = Dds::read(bytes).map_err(|error| Error::invalid(format!("the DDS file cannot be read: {error}")))?;
    let (width, height) = (dds.get_width(), dds.get_height());
    Image::check_size(width, height)?;
    let enough = |needed: usize| match dds.data.len() {
        length if length < needed => bail!("the DDS file is cut short: {length} of {needed} bytes of texels"),
        _ => Ok(()),
    };
    let format = match dds.header.spf.fourcc.as_ref().map(|code| code.0.to_le_bytes()).as_ref() {
        Some(b"BC4U" | b"ATI1") => Some(F::BC4_UNorm),
        Some(b"BC5U" | b"ATI2") => Some(F::BC5_UNorm),
        _ => dds.get_dxgi_format(),
    };
    let (block_bytes, decode): (usize, fn(&[u8]) -> Block) = match (dds.get_d3d_format(), format) {
        (Some(D3DFormat::DXT1), _) | (_, Some(F::BC1_UNorm | F::BC1_UNorm_sRGB | F::BC1_Typeless)) => {
            (8, |it| color_block(bcdec_rs::bc1, it))
        }
        (Some(D3DFormat::DXT2 | D3DFormat::DXT3), _) | (_, Some(F::BC2_UNorm | F::BC2_UNorm_sRGB)) => {
            (16, |it| color_block(bcdec_rs::bc2, it))
        }
        (Some(D3DFormat::DXT4 | D3DFormat::DXT5), _) | (_, Some(F::BC3_UNorm | F::BC3_UNorm_sRGB)) => {
            (16, |it| color_block(bcdec_rs::bc3, it))
        }
        (_, Some(F::BC4_UNorm | F::BC4_Typeless)) => (8, grey_block),
        (_, Some(F::BC5_UNorm | F::BC5_Typeless)) => (16, two_channel_block),
        (_, Some(F::BC7_UNorm | F::BC7_UNorm_sRGB)) => (16, |it| color_block(bcdec_rs::bc7, it)),
        (_, format) => {
            // The crate drops the masks of grey and alpha images, so they are read from the header.
            let word = |at: usize| bytemuck::pod_read_unaligned::<u32>(&bytes[OLD_BIT_COUNT_AT + 4 * at..][..4]);
            let has_alpha = dds.header.spf.flags.intersects(PixelFormatFlags::ALPHA_PIXELS | PixelFormatFlags::ALPHA);
            let masks = [word(1), word(2), word(3), if has_alpha { word(4) } else { 0 }];
            let (step, masks) = match (format, dds.header.spf.fourcc.is_none().then(|| word(0))) {
                (Some(F::R8_UNorm), _) => (1, [0xff, 0xff, 0xff, 0]),
                (Some(F::A8_UNorm), _) => (1, [0, 0, 0, 0xff]),
                (Some(F::R8G8B8A8_UNorm | F::R8G8B8A8_UNorm_sRGB), _) => (4, [0xff, 0xff00, 0xff_0000, 0xff00_0000]),
                (Some(F::B8G8R8A8_UNorm | F::B8G8R8A8_UNorm_sRGB), _) => (4, [0xff_0000, 0xff00, 0xff, 0xff00_0000]),
                (_, Some(bits @ (8 | 16 | 24 | 32))) if masks[1] == 0 => {
                    (bits as usize / 8, [masks[0], masks[0], masks[0], masks[3]])
                }
                (_, Some(bits @ (16 | 24 | 32))) => (bits as usize / 8, masks),
                _ => bail!("the DDS format is {format:?}, expected BC1 to BC5, BC7, or up to 32 bits a texel"),
            };
            enough(width as usize * height as usize * step)?;
            return Ok(Image::from_fn(width, height, |x, y| {
                let word = dds.data[(y * width + x) as usize * step..][..step]
                    .iter()
                    .rfold(0, |word, byte| word << 8 | u32::from(*byte));
                masks.map(|mask| if mask == 0 { 255 } else { (u64::from(word & mask) * 255 / u64::from(mask)) as u8 })
            }));
        }
    };
    let (across, down) = (width.div_ceil(4) as usize, height.div_ceil(4) as usize);
    enough(across * down * block_bytes)?;
    let blocks: Vec<Block> = dds.data.chunks_exact(block_bytes).take(across * down).map(decode).collect();
    Ok(Image::from_fn(width, height, |x, y| {
        blocks[y as usize / 4 * across + x as usize / 4][(y % 4 * 4 + x % 4) as usize]
    }))
}
