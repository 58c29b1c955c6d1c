//! Pictures as files. `docs/formats.md` says what the numbers in each mean.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageBuffer, ImageFormat, Rgb32FImage, RgbImage, RgbaImage};
use std::io::Cursor;
use std::path::{Path, PathBuf};
use sylva::glam::{Vec3, Vec4};
use sylva::host::Picture;
use sylva::io::write_atomically;
use sylva::{Error, Pass, Result};

/// A 16-bit PNG holds depth in steps of this, and motion in these steps of a pixel around the middle of its range.
const DEPTH_STEP_M: f32 = 0.05;
const MOTION_STEPS: f32 = 64.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Png,
    Jpeg,
    Exr,
    Gif,
}

impl Format {
    pub fn of(path: &Path, pass: Pass) -> std::result::Result<Self, String> {
        match (path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str(), pass) {
            ("png", _) => Ok(Self::Png),
            ("exr", _) => Ok(Self::Exr),
            ("jpg" | "jpeg", Pass::Color) => Ok(Self::Jpeg),
            ("gif", Pass::Color | Pass::Mask) => Ok(Self::Gif),
            _ => Err(format!("{}: expected .png or .exr, or for colour also .jpg or .gif", path.display())),
        }
    }
}

/// `pattern` with its `%d` or `%04d` replaced by `frame`, or `None` if it has neither.
pub fn numbered(pattern: &Path, frame: u64) -> Option<PathBuf> {
    let text = pattern.to_str()?;
    text.rmatch_indices('%').find_map(|(at, _)| {
        let (digits, rest) = text[at + 1..].split_once('d')?;
        let width = if digits.is_empty() { 0 } else { digits.parse::<usize>().ok().filter(|width| *width <= 20)? };
        Some(format!("{}{frame:0width$}{rest}", &text[..at]).into())
    })
}

fn image(picture: &Picture, format: Format) -> DynamicImage {
    let (width, height, pass) = (picture.shot.width, picture.shot.height, picture.shot.pass);
    let at = |x: u32, y: u32| picture.pixels[(y * width + x) as usize];
    let words = |value: fn(Vec4) -> Vec3| {
        ImageBuffer::from_fn(width, height, |x, y| image::Rgb(value(at(x, y)).round().to_array().map(|it| it as u16)))
    };
    match (format, pass) {
        (Format::Exr, Pass::Color) => {
            ImageBuffer::from_fn(width, height, |x, y| image::Rgba(at(x, y).to_array())).into()
        }
        (Format::Exr, _) => {
            Rgb32FImage::from_fn(width, height, |x, y| image::Rgb(at(x, y).truncate().to_array())).into()
        }
        (_, Pass::Distance) => {
            let steps = |pixel: Vec4| if pixel.w > 0.0 { (pixel.x / DEPTH_STEP_M).round() as u16 } else { u16::MAX };
            ImageBuffer::from_fn(width, height, |x, y| image::Luma([steps(at(x, y))])).into()
        }
        (_, Pass::Normal) => words(|it| (it.truncate() * 0.5 + 0.5) * 65535.0 * it.w).into(),
        (_, Pass::Motion) => words(|it| (it.truncate() * MOTION_STEPS + 32768.0).with_z(0.0)).into(),
        (_, Pass::Id) => words(Vec4::truncate).into(),
        _ => {
            let bytes = DynamicImage::from(
                RgbaImage::from_raw(width, height, picture.to_rgba8().into_flattened()).unwrap_or_default(),
            );
            let clear = format == Format::Png && picture.pixels.iter().any(|pixel| pixel.w < 0.998);
            match pass {
                Pass::Mask => bytes.into_luma8().into(),
                _ if clear => bytes,
                _ => bytes.into_rgb8().into(),
            }
        }
    }
}

pub fn save(picture: &Picture, format: Format, path: &Path) -> Result<()> {
    let (image, mut bytes) = (image(picture, format), Cursor::new(Vec::new()));
    let encoded = match format {
        Format::Jpeg => image.write_with_encoder(image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, 90)),
        Format::Exr => image.write_to(&mut bytes, ImageFormat::OpenExr),
        _ => image.write_to(&mut bytes, ImageFormat::Png),
    };
    encoded.map_err(|error| Error::io(path, std::io::Error::other(error)))?;
    write_atomically(path, |out| out.write_all(bytes.get_ref()))
}

/// `image` encoded for the file `path`.
pub fn png(image: &RgbImage, path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Best, FilterType::Adaptive);
    image.write_with_encoder(encoder).map_err(|error| Error::io(path, std::io::Error::other(error)))?;
    Ok(bytes)
}

pub fn save_png(image: &RgbImage, path: &Path) -> Result<()> {
    let bytes = png(image, path)?;
    write_atomically(path, |out| out.write_all(&bytes))
}

/// Writes the pictures that `frames` gives, as they come.
pub fn save_gif(
    path: &Path,
    (width, height): (u32, u32),
    fps: f64,
    frames: impl Iterator<Item = Result<Picture>>,
) -> Result<()> {
    let (width, height, mut failure) = (width as u16, height as u16, None);
    let written = write_atomically(path, |out| {
        let mut encoder = gif::Encoder::new(out, width, height, &[]).map_err(std::io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(std::io::Error::other)?;
        for (picture, number) in frames.zip(0u32..) {
            let picture = picture.map_err(|error| failure = Some(error)).map_err(|()| std::io::ErrorKind::Other)?;
            let mut frame = gif::Frame::from_rgba_speed(width, height, picture.to_rgba8().as_flattened_mut(), 10);
            // Delays are whole hundredths of a second, and viewers slow down those under two.
            let [start, end] = [number, number + 1].map(|number| (f64::from(number) * 100.0 / fps).round());
            (frame.delay, frame.dispose) = (((end - start) as u16).max(2), gif::DisposalMethod::Background);
            encoder.write_frame(&frame).map_err(std::io::Error::other)?;
        }
        Ok(())
    });
    failure.map_or(written, Err)
}
