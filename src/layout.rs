//! Every struct and constant that shaders share with Rust, declared once.
//!
//! `build.rs` compiles this file too and writes `layout.glsl` from it, so it may use glam and bytemuck alone. Members
//! are all 16 bytes wide, or made of such, which makes `std140`, `std430` and `repr(C)` agree. "Scene" space is the
//! world moved so that the eye is at the origin; "tree" space has the tree's foot there.

use glam::{IVec4, Mat4, UVec4, Vec4};

/// A type's name and array suffix in GLSL.
trait Glsl {
    fn glsl() -> (&'static str, String);
}

macro_rules! glsl_types {
    ($($type:ty => $name:literal),*) => {$(
        impl Glsl for $type {
            fn glsl() -> (&'static str, String) {
                ($name, String::new())
            }
        }
    )*};
}
glsl_types!(Vec4 => "vec4", UVec4 => "uvec4", IVec4 => "ivec4", Mat4 => "mat4", u32 => "uint", usize => "uint", f32 => "float");

impl<T: Glsl, const N: usize> Glsl for [T; N] {
    fn glsl() -> (&'static str, String) {
        (T::glsl().0, format!("[{N}]"))
    }
}

/// A struct as GLSL must see it: name, size, and each member's type, name, array suffix and offset.
pub type Declaration = (&'static str, usize, Vec<(&'static str, &'static str, String, usize)>);

macro_rules! shared {
    (
        $($(#[$constant_doc:meta])* const $constant:ident: $constant_type:ty = $value:expr;)*
        ---
        $($(#[$doc:meta])* struct $name:ident { $($(#[$member_doc:meta])* $member:ident: $type:ty,)* })*
    ) => {
        $($(#[$constant_doc])* pub const $constant: $constant_type = $value;)*
        $(
            $(#[$doc])*
            #[repr(C)]
            #[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
            pub struct $name { $($(#[$member_doc])* pub $member: $type,)* }
        )*

        /// Each constant's type, name and value, and each struct.
        #[allow(dead_code, reason = "read by build.rs and by the test of the layouts")]
        pub fn declarations() -> (Vec<(&'static str, &'static str, String)>, Vec<Declaration>) {
            let constants = vec![$((<$constant_type>::glsl().0, stringify!($constant), format!("{:?}", $constant))),*];
            let structs = vec![$((stringify!($name), size_of::<$name>(), vec![$({
                let (name, suffix) = <$type>::glsl();
                (name, stringify!($member), suffix, std::mem::offset_of!($name, $member))
            }),*])),*];
            (constants, structs)
        }
    };
}

shared! {
    /// Waves in the wind. The first [`GUSTS`] drift with the air; the rest are turbulence of fixed frequencies.
    const WAVES: usize = 16;
    const GUSTS: usize = 6;
    /// Samples of local wind along each axis of a near tree, and along each side of the map for far trees.
    const LATTICE_SIDE: usize = 4;
    const WIND_MAP_SIDE: usize = 64;
    /// Shaders get time modulo this, and use only whole multiples of its frequency, so motion never loses precision.
    const CLOCK_PERIOD_S: f32 = 64.0;
    const WORKGROUP: u32 = 64;
    /// "No such span" and "not posed".
    const NONE: u32 = 4_294_967_295;

    /// A leaf smaller than this many pixels of error gives its area to others.
    const MIN_LEAF_PX: f32 = 8.0;
    /// Likewise a twig of a smaller radius.
    const MIN_TWIG_PX: f32 = 0.5;

    /// Relief that is fewer pixels deep is left to the normal map.
    const MIN_RELIEF_PX: f32 = 2.0;
    /// The normal maps of leaves fade out at this share of the distance of bark's.
    const LEAF_DETAIL_SHARE: f32 = 0.16;

    /// Baked views: texels along a view's side, views along the atlas's side, and views round the tree in each row.
    const VIEW_SIDE: u32 = 128;
    const ATLAS_SIDE: u32 = 8;
    const VIEW_COLUMNS: u32 = 16;

    /// The side of a cell of the forest.
    const CELL_M: f32 = 128.0;
    /// Bits of [`TreeRecord`]'s flags.
    const FOLLOWS_SLOPE: u32 = 1;
    const PAINTED: u32 = 2;
    /// Rows of the grid over the picture in which crowns hide one another.
    const SLIT_ROWS: u32 = 96;
    /// Quads along a patch of terrain.
    const PATCH_QUADS: u32 = 16;
    const CASCADES: usize = 3;

    /// What a pass writes: the values of specialization constant 0.
    const OUTPUT_COLOR: u32 = 0;
    const OUTPUT_DEPTH: u32 = 1;
    const OUTPUT_GBUFFER: u32 = 2;
    const OUTPUT_MASK: u32 = 3;
    const OUTPUT_DISTANCE: u32 = 4;
    const OUTPUT_NORMAL: u32 = 5;
    const OUTPUT_MOTION: u32 = 6;
    const OUTPUT_ID: u32 = 7;
    /// Depth as a light sees it.
    const OUTPUT_CASTER: u32 = 8;
    /// The shaded ground, where trees are flattened onto it.
    const OUTPUT_PLANAR: u32 = 9;

    /// The bits of specialization constant 1.
    const IS_LEAF: u32 = 1;
    const CUT_OUT: u32 = 2;
    /// Normal maps and highlights.
    const DETAILED: u32 = 4;
    const RELIEF: u32 = 8;
    const SHADOWED: u32 = 16;
    /// The tree shares its pixels with its sprite.
    const FADING: u32 = 32;
    const MULTISAMPLED: u32 = 64;
    const POSED: u32 = 128;
    /// Blending weights are computed instead of read from the grid.
    const COMPUTE_WEIGHTS: u32 = 256;
    const VERTEX_LIGHT: u32 = 512;
    const FIN: u32 = 1024;
    const PHOTO: u32 = 2048;
    /// Everything is coloured by its level of detail.
    const SHOW_LOD: u32 = 4096;
    /// The target takes linear light, for the passes that follow.
    const HDR: u32 = 8192;
    /// The target is 8-bit but not sRGB, so the shader encodes.
    const ENCODE_SRGB: u32 = 16384;
    const GLOW: u32 = 32768;
    const LOCAL_WIND: u32 = 65536;
    /// The surface is seen from its front alone.
    const CLOSED: u32 = 131_072;
    /// Crowns do not darken toward their inside.
    const UNSHADED_CROWNS: u32 = 262_144;
    const CLOUDS: u32 = 524_288;

    /// How a surface takes light: what it gets even facing away, from bounces, and what passes through a leaf.
    const BARK_BOUNCE: f32 = 0.14;
    const LEAF_BOUNCE: f32 = 0.22;
    const LEAF_TRANSMISSION: f32 = 0.5;
    ---
    /// A span as posed: what streams through the ring buffer.
    struct SpanPose {
        /// Hermite control vectors in tree space, with the radius profile in `w`.
        p0: Vec4,
        m0: Vec4,
        p1: Vec4,
        m1: Vec4,
        /// The turns from the rest pose at both ends: two quaternions of 16-bit fractions.
        turns: UVec4,
    }

    /// What does not change about a span.
    struct SpanLook {
        /// Four 16-bit fractions for each end: its side vector at rest. The first `w` is a twig's rank.
        sides: UVec4,
        /// Texture rows at both ends, then copies of the texture round both ends.
        bark: Vec4,
        /// Four halves (lobes, their depth, bumps, a twig's radius), then the light at both ends as 8-bit fractions.
        detail: UVec4,
    }

    /// A vertex of the shared grid that every tube is made from.
    struct GridVertex {
        weights: Vec4,
        slope_weights: Vec4,
        /// Cosine and sine round the tube, the share of the way round, and the share of the way along.
        place: Vec4,
        /// The factor that gives the polygon a circle's mean width, 1 for a ribbon that faces the eye, and its sides.
        shape: Vec4,
    }

    /// One near or middle tree: its push constants, or its instance attributes.
    struct TreeDraw {
        /// The rows of the matrix from tree to scene space.
        rows: [Vec4; 3],
        /// How far the top sways along tree X and Z, now and in the previous frame.
        sway: Vec4,
        /// A factor on the leaves' colour, and the share of pixels that are this tier's.
        tint: Vec4,
        /// The ground's slope along tree X and Z, a factor on girth, and one on the crown's base height.
        foot: Vec4,
        /// The leaves' flutter now and in the previous frame, the tree's mean scale, and a random phase.
        life: Vec4,
        /// The first texel of its pose, now and in the previous frame (or [`NONE`]), its id and its flags.
        pose: UVec4,
    }

    /// One tree of the forest, in 32 bytes.
    struct TreeRecord {
        /// X and Z in the cell (16 bits each), elevation (float), variant and yaw (16 each), lean and slope (8 each).
        place: UVec4,
        /// Scale (three halves), crown base and flags (8 each), tint and girth (8 each), id.
        look: UVec4,
    }

    /// One cell's far trees.
    struct CellDraw {
        /// Its corner in scene space, and the share of its trees that stand for all.
        origin: Vec4,
    }

    /// What the far tier knows of a variant.
    struct FarVariant {
        /// The radius of its views, its height, its size for choosing detail, and the radius of its crown.
        size: Vec4,
        /// The bottom and top of the views in rows 0 and 1, then 2 and 3.
        rows: [Vec4; 2],
        /// Sway per squared wind speed, its limit, its frequency, and the share of leaves in its picture.
        sway: Vec4,
        /// A factor on sky light, and the share of the sky that it hides from the ground under it.
        ambient: Vec4,
    }

    /// One material of one variant.
    struct PartBlock {
        /// A factor on its colour, and the size of a leaf.
        tint: Vec4,
        /// A factor on sky light, and the least share of leaves to keep.
        ambient: Vec4,
        /// The colour of highlights, and the depth of relief in metres.
        specular: Vec4,
        /// A factor on thin twigs' colour, and the species' flutter.
        twig: Vec4,
        /// The tree's height, the height of its crown's base, and the texture's width and height in metres.
        size: Vec4,
        /// The square root of the texture's mean colour.
        mean: Vec4,
    }

    /// One patch of terrain.
    struct PatchDraw {
        /// Its corner in scene space, and how far its skirt hangs.
        origin: Vec4,
        /// The column and row of its corner, and the samples from one vertex to the next.
        samples: IVec4,
    }

    /// One camera, or one cascade of the shadow map.
    struct ViewBlock {
        clip_from_scene: Mat4,
        scene_from_clip: Mat4,
        /// Without jitter: this frame's and the previous frame's, for motion vectors.
        motion_clip_from_scene: [Mat4; 2],
        shadow_from_scene: [Mat4; CASCADES],
        /// The eye as a point (`w` 1), or the way toward it (`w` 0).
        eye: Vec4,
        /// A pixel is `x + y × distance` metres wide. Trees of more than `z` pixels have no sprite, and those of
        /// fewer than `w` nothing else.
        detail: Vec4,
        /// The allowed error in pixels.
        error_px: Vec4,
        /// The widths of a pixel between which normal maps and highlights fade out, and the offset that keeps a
        /// cascade's dither still on the ground.
        detail_fade: Vec4,
        /// 1 for each that is on: the sky, highlights, each tree's tint, normal maps.
        switches: Vec4,
        /// Width and height in pixels, the largest point, and the depth of the far plane.
        viewport: Vec4,
        /// The way toward the sun, and the exposure.
        sun: Vec4,
        /// Its light, and 1 if the tone curve is on.
        sun_light: Vec4,
        /// The light of the sky, and 1 if leaves glow against the sun.
        sky_light: Vec4,
        /// The sky overhead.
        zenith: Vec4,
        /// The sky at the horizon, which is also the haze, and the haze's density per metre.
        horizon: Vec4,
        /// Time on the shaders' clock, now and in the previous frame.
        clock: Vec4,
        /// Now and in the previous frame: the wind along X and Z, and its gustiness.
        wind: [Vec4; 2],
        /// Likewise each gust's wave vector along X and Z, its phase at the scene's origin, and its strength.
        gusts: [Vec4; 2 * GUSTS],
        /// Likewise the map of local wind: its corner along X and Z, samples a metre, and its first texel.
        wind_map: [Vec4; 2],
        /// For each cascade, the width of a texel in metres.
        shadow_texel: Vec4,
        /// For each cascade, the distance at which the next takes over; `w` is how many hold geometry, not sprites.
        shadow_reach: Vec4,
        /// The map of the canopy: its corner along X and Z, and 1 over its side (0 for none). `w` is the ground's
        /// height in scene space, for planar shadows.
        canopy: Vec4,
        /// The terrain's cell along X and Z, and the offset along both that keeps its textures still.
        ground: Vec4,
        /// Its columns and rows, and 1 if it repeats.
        ground_samples: IVec4,
        /// The photo's corner along X and Z, and 1 over its sides.
        photo: Vec4,
    }

    /// The push constants of the passes that follow the scene.
    struct PostBlock {
        /// The sun's place in the picture, the strength of its rays, and that of bloom.
        glow: Vec4,
        /// The step from one tap of a blur to the next, and the place in the glow's image of one pixel.
        step: Vec4,
    }

    /// A span as the wind sees it.
    struct RigSpan {
        /// Its turn is this vector crossed with the load; `w` is the share of that turn which its chord takes.
        compliance: Vec4,
        /// Its parent (or [`NONE`]), the bits of where along that it starts, and its stem.
        links: UVec4,
    }

    /// A stem as the wind sees it.
    struct RigStem {
        /// Where it feels the wind, and the mean wind's strength at that height.
        probe: Vec4,
        /// 1 over its natural frequency, twice its damping ratio, its bend per squared wind speed as a share of the
        /// most it can bend, and how far its tip moves at that most.
        response: Vec4,
    }

    /// The wind on one tree at one moment, in tree space.
    struct WindJob {
        /// Wave vector and phase.
        waves: [Vec4; WAVES],
        /// The load that each wave adds per squared wind speed, and its frequency.
        pushes: [Vec4; WAVES],
        /// The mean wind, and a factor on all bending.
        mean: Vec4,
        /// The lattice's corner, and 1 over the motion below which a stem is left alone.
        lattice_corner: Vec4,
        /// Its cells a metre, and 1 if there is local wind.
        lattice_density: Vec4,
        lattice: [Vec4; LATTICE_SIDE * LATTICE_SIDE * LATTICE_SIDE],
    }

    /// The push constants of the wind's compute passes.
    struct SolveBlock {
        /// Stems, spans, the first load to use, and the first texel of the pose to write.
        counts: UVec4,
    }

    /// The push constants of the pass that culls the spans of one draw.
    struct CullBlock {
        /// The four sides of the view in tree space, scaled so that distances are in tree units.
        planes: [Vec4; 4],
        /// The first span, how many, the first texel of the pose (or [`NONE`]), and the first span to write.
        spans: UVec4,
        /// The command to fill in, and the indices of one tube.
        command: UVec4,
        /// The grid's first index and first vertex.
        grid: UVec4,
        /// How far a span can be from its curve besides its radius, and a factor on that radius.
        margin: Vec4,
    }
}
