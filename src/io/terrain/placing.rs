//! Where a raster lies and what its values mean, from the file itself and from those beside it.

use super::tiff::Tiff;
use crate::error::{Error, Result, bail};
use crate::io::file::{self, LARGE_BYTES, SMALL_BYTES};
use crate::io::{LengthUnit, MapSystem};
use crate::params::parse_number;
use glam::{DAffine2, DVec2};
use std::path::{Path, PathBuf};

/// How the values of the first band become heights.
#[derive(Clone, Copy, Default)]
pub(super) struct Band {
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub no_data: Option<f64>,
    pub unit: Option<LengthUnit>,
}

#[derive(Default)]
pub(super) struct Placing {
    /// From a column and a row to the middle of that cell, in the coordinates of the map.
    pub map_from_cell: Option<DAffine2>,
    pub system: Option<MapSystem>,
    pub band: Band,
}

/// The text of the first element that passes `test`.
fn text_of<'a>(document: &'a roxmltree::Document, test: impl Fn(&roxmltree::Node) -> bool) -> Option<&'a str> {
    document.descendants().find(test)?.text()
}

impl Band {
    /// From the XML that GDAL keeps in a TIFF.
    pub fn of_gdal_metadata(xml: &str) -> Self {
        let Ok(document) = file::xml(xml) else { return Self::default() };
        let item = |role: &str| {
            text_of(&document, |node| node.attribute("role") == Some(role) && node.attribute("sample") == Some("0"))
        };
        Self {
            scale: item("scale").and_then(parse_number),
            offset: item("offset").and_then(parse_number),
            no_data: None,
            unit: item("unittype").and_then(LengthUnit::named),
        }
    }
}

fn numbers(text: &str, separator: impl Fn(char) -> bool) -> Option<[f64; 6]> {
    let parts = text.split(separator).filter(|part| !part.trim().is_empty());
    parts.map(parse_number).collect::<Option<Vec<f64>>>()?.try_into().ok()
}

/// GDAL's `.aux.xml`.
fn auxiliary(text: &str) -> Result<Placing> {
    let document = file::xml(text)?;
    let element = |name: &str| text_of(&document, |node| node.has_tag_name(name));
    let number = |name: &str| element(name).and_then(parse_number);
    let transform = element("GeoTransform").and_then(|text| numbers(text, |letter| letter == ','));
    Ok(Placing {
        map_from_cell: transform.map(|[east, east_across, east_down, north, north_across, north_down]| {
            DAffine2::from_cols_array(&[east_across, north_across, east_down, north_down, east, north])
                * DAffine2::from_translation(DVec2::splat(0.5))
        }),
        system: element("SRS").map(str::parse).transpose()?,
        band: Band {
            scale: number("Scale"),
            offset: number("Offset"),
            no_data: number("NoDataValue"),
            unit: element("UnitType").and_then(LengthUnit::named),
        },
    })
}

fn world_file(text: &str) -> Result<DAffine2> {
    let refusal = || Error::invalid("expected the six numbers of a world file");
    numbers(text, char::is_whitespace).map(|all| DAffine2::from_cols_array(&all)).ok_or_else(refusal)
}

fn sidecar<T>(found: Option<PathBuf>, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
    found.map(|path| parse(&file::read_text(&path, SMALL_BYTES)?).map_err(|error| error.in_file(path))).transpose()
}

/// The file that has the whole name of `path`, and then `suffix`.
fn with_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    file::sidecar(path, &format!("{}{suffix}", path.file_name()?.to_string_lossy()))
}

/// One that is named for another format is taken only if no raster of that format owns it.
fn find_world_file(path: &Path) -> Option<PathBuf> {
    const OWNERS: [(&str, &[&str]); 4] =
        [("pgw", &["png"]), ("tfw", &["tif", "tiff"]), ("jgw", &["jpg", "jpeg"]), ("wld", &[])];
    let with_extension = |extension: &str| file::sidecar(path, &format!("{}.{extension}", file::stem(path)));
    let (own, others): (Vec<_>, Vec<_>) = OWNERS.into_iter().partition(|it| it.1.contains(&&*file::extension(path)));
    let unowned = others.into_iter().filter(|it| it.1.iter().all(|owner| with_extension(owner).is_none()));
    with_suffix(path, "w").or_else(|| own.into_iter().chain(unowned).find_map(|it| with_extension(it.0)))
}

impl Placing {
    /// Adds what the files beside `path` say, in GDAL's order: an `.aux.xml` overrides the raster, and a world file
    /// and a `.prj` fill in for it.
    pub fn with_sidecars(self, path: &Path) -> Result<Self> {
        let over = sidecar(with_suffix(path, ".aux.xml"), auxiliary)?.unwrap_or_default();
        let placed = over.map_from_cell.or(self.map_from_cell);
        let map_from_cell =
            placed.map_or_else(|| sidecar(find_world_file(path), world_file), |placed| Ok(Some(placed)))?;
        if map_from_cell.is_some_and(|it| !(it.is_finite() && it.matrix2.determinant().is_normal())) {
            bail!("its cells have no size");
        }
        Ok(Self {
            map_from_cell,
            system: over.system.or(self.system).map_or_else(|| MapSystem::beside(path), |it| Ok(Some(it)))?,
            band: Band {
                scale: over.band.scale.or(self.band.scale),
                offset: over.band.offset.or(self.band.offset),
                no_data: over.band.no_data.or(self.band.no_data),
                unit: over.band.unit.or(self.band.unit),
            },
        })
    }
}

/// Hands `hide` each cell that a mask leaves out, whether that is inside `tiff` or in a `.msk` file beside `path`.
pub(super) fn read_mask(tiff: Tiff, path: &Path, hide: impl FnMut(usize)) -> Result<()> {
    let size = (tiff.columns, tiff.rows);
    let Some(beside) = with_suffix(path, ".msk") else {
        return tiff.into_mask().map_or(Ok(()), |mut mask| mask.read_as_mask(hide));
    };
    let mut bytes = file::read_bytes(&beside, LARGE_BYTES)?;
    let read = Tiff::open(&mut bytes).and_then(|mut mask| match (mask.columns, mask.rows) == size {
        true => mask.read_as_mask(hide),
        false => bail!("the mask is not as large as its raster"),
    });
    read.map_err(|error| error.in_file(beside))
}
