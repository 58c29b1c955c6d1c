//! The specialization constants of every pipeline: what it writes, and which features its shaders have.

use super::declare::{Declaration, constant};

/// What a pipeline writes: specialization constant 0. Shaders know these as `OUTPUT_COLOR` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    Color,
    Depth,
    GBuffer,
    Mask,
    Distance,
    Normal,
    Motion,
    Id,
    /// Depth as a light sees it.
    Caster,
    /// The shaded ground, where trees are flattened onto it.
    Planar,
    UserValue,
}

impl Output {
    const ALL: [Self; 11] = [
        Self::Color,
        Self::Depth,
        Self::GBuffer,
        Self::Mask,
        Self::Distance,
        Self::Normal,
        Self::Motion,
        Self::Id,
        Self::Caster,
        Self::Planar,
        Self::UserValue,
    ];
}

bitflags::bitflags! {
    /// The bits of specialization constant 1, which shaders test with `has`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub struct ShaderFeatures: u32 {
        // These follow from the surface that is drawn.
        /// Two-sided and translucent; thins out and flutters.
        const LEAF = 1 << 0;
        /// The texture's alpha cuts holes.
        const CUT_OUT = 1 << 1;
        /// Light is worked out at vertices.
        const VERTEX_LIGHT = 1 << 2;
        /// Normal maps and highlights.
        const DETAILED = 1 << 3;
        /// The bark's height map is traced.
        const RELIEF = 1 << 4;
        /// A geometry shader turns the silhouette into fins.
        const FIN = 1 << 5;
        /// The spans that it fetches are a near tree's, and posed.
        const NEAR_SPANS = 1 << 6;
        /// It is past the shadow maps, and the ground's fine detail is too small to show on it.
        const DISTANT = 1 << 7;

        // These are the same for all draws of a rendering scope.
        const SHADOWED = 1 << 8;
        const ALPHA_TO_COVERAGE = 1 << 9;
        /// The target takes linear light, for the passes that follow.
        const HDR = 1 << 10;
        /// The target is for display but is not sRGB, so the shader encodes.
        const ENCODE_SRGB = 1 << 11;
        /// Hermite weights are computed instead of read from the grid.
        const COMPUTE_WEIGHTS = 1 << 12;
        /// Everything is coloured by its level of detail.
        const SHOW_LOD = 1 << 13;
        /// Crowns do not darken toward their inside.
        const UNSHADED_CROWNS = 1 << 14;
        /// The ground has an aerial photo.
        const PHOTO = 1 << 15;
        const CLOUDS = 1 << 16;
        /// Bloom or god rays are added.
        const GLOW = 1 << 17;
        /// Crowns and hills hide the sky.
        const SKY_SHADE = 1 << 18;
        const FOG = 1 << 19;
        /// Shadows on the ground blur with the distance from what casts them.
        const SOFT_SHADOWS = 1 << 20;
        const SNOW = 1 << 21;
        /// Crowns are drawn into the light field as the floor needs them.
        const STAND = 1 << 22;
        /// Light goes to the target without the tone curve.
        const UNCURVED = 1 << 23;
        /// The floor has no mask, trail or footprint.
        const UNMARKED = 1 << 24;
        /// The passes that follow read the scene from an image that it enters through the tone curve.
        const CURVED_SCENE = 1 << 25;

        // These are the same for a whole renderer.
        /// The ground and the sky take their light from flat varyings instead of uniforms.
        const FLAT_DAYLIGHT = 1 << 30;
        /// Tables are read through texel buffers instead of storage buffers.
        const TEXEL_TABLES = 1 << 31;
    }
}

impl ShaderFeatures {
    /// Those of a scope that any lit surface tests.
    pub const LIT: Self = Self::SHADOWED.union(Self::SKY_SHADE).union(Self::FOG).union(Self::SNOW).union(Self::DISPLAY);
    /// Those that say how light goes to the target.
    pub const DISPLAY: Self = Self::HDR.union(Self::ENCODE_SRGB).union(Self::UNCURVED).union(Self::CURVED_SCENE);
}

pub(super) fn declared() -> Vec<Declaration> {
    let outputs = Output::ALL.map(|output| constant(&format!("OUTPUT_{output:?}").to_uppercase(), output as u32));
    let features = ShaderFeatures::all().iter_names().map(|(name, feature)| constant(name, feature.bits()));
    outputs.into_iter().chain(features).collect()
}
