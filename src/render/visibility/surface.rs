//! How finely a part of a tree is shaded.

use crate::layout::{LEAF_DETAIL_SHARE, MIN_RELIEF_PX, NO_DETAIL_PIXEL_M, ShaderFeatures as Feature};
use crate::render::api::{Settings, Shadows};
use crate::render::scene::Entry;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shading {
    /// Lit at its vertices.
    Vertices,
    /// Lit in each pixel.
    Pixels,
    /// With normal maps and highlights.
    Detailed,
    /// With those, and with the relief and fins that the settings ask for.
    Rough,
}

/// What decides the pipeline of one part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Surface {
    /// The features of its material.
    pub material: Feature,
    pub shading: Shading,
}

impl Shading {
    /// Leaves are shaded in detail where a pixel is less wide.
    pub const DETAILED_LEAF_PIXEL_M: f32 = NO_DETAIL_PIXEL_M * LEAF_DETAIL_SHARE;

    /// For a part that is too small on screen for any detail. With `short`, its faces are too short for a shadow to
    /// end within one.
    pub fn plain(entry: &Entry, part: usize, short: bool, settings: &Settings) -> Self {
        let is_cut_out_bark = !entry.is_leaf(part) && entry.maps(part).cutout;
        let small = short || entry.foliage(part).is_some() || settings.shadows != Shadows::On;
        if (small && !is_cut_out_bark) || !settings.pixel_light { Self::Vertices } else { Self::Pixels }
    }

    /// For a part that is several pixels wide, where a pixel is `pixel_m`.
    pub fn close(entry: &Entry, part: usize, pixel_m: f32, settings: &Settings) -> Self {
        let maps = entry.maps(part);
        let has_detail = settings.pixel_light && (settings.normal_maps || settings.highlights);
        let has_relief = settings.pixel_light && (settings.relief || settings.fins);
        match (entry.is_leaf(part), maps.cutout) {
            // Leaves lie many deep, so only those that are wide on screen are lit pixel by pixel.
            (true, _) if has_detail && maps.material.normal.is_some() && pixel_m < Self::DETAILED_LEAF_PIXEL_M => {
                Self::Detailed
            }
            (false, false) if has_relief && maps.material.relief_m > MIN_RELIEF_PX * pixel_m => Self::Rough,
            (false, false) if has_detail && pixel_m < NO_DETAIL_PIXEL_M => Self::Detailed,
            _ => Self::plain(entry, part, false, settings),
        }
    }
}

impl Surface {
    pub fn of(entry: &Entry, part: usize, shading: Shading) -> Self {
        Self { material: entry.features(part), shading }
    }

    /// Every surface that `settings` can lead to, of `materials` and up to the `finest` shading.
    pub fn all(materials: &[Feature], finest: Shading, settings: &Settings) -> Vec<Self> {
        let shadings = |material: Feature| match material {
            _ if !settings.pixel_light => &[Shading::Vertices][..],
            Feature::CUT_OUT => &[Shading::Pixels],
            _ if material.contains(Feature::LEAF) => &[Shading::Vertices, Shading::Pixels, Shading::Detailed],
            _ => &[Shading::Vertices, Shading::Pixels, Shading::Detailed, Shading::Rough],
        };
        let surfaces = materials.iter().flat_map(|&material| {
            let shadings = shadings(material).iter().filter(move |shading| **shading <= finest);
            shadings.map(move |&shading| Self { material, shading })
        });
        surfaces.collect()
    }

    pub fn features(self, settings: &Settings) -> Feature {
        let shading = match self.shading {
            Shading::Vertices => Feature::VERTEX_LIGHT,
            Shading::Pixels => Feature::empty(),
            Shading::Rough if settings.relief => Feature::DETAILED | Feature::RELIEF,
            Shading::Detailed | Shading::Rough => Feature::DETAILED,
        };
        self.material | shading
    }

    /// The features of the draw of its fins, if it has any.
    pub fn fin_features(self, settings: &Settings) -> Option<Feature> {
        (self.shading == Shading::Rough && settings.fins).then_some(Feature::DETAILED | Feature::FIN)
    }
}
