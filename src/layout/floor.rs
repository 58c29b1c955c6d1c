//! The forest floor: what a view knows of it, and its plants from the tile to the vertex.

use super::declare::shared;
use super::packed::{Factor, Half, Snorm8, Unorm8};
use glam::{IVec2, Vec2, Vec3, Vec4};

shared! {
    /// A tile has this many places along each side, one for each invocation of a workgroup.
    const TILE_PLACES: u32 = 8;
    /// Where a sort of plant takes its colour from: its own record, the meadow, or the leaves of the trees above.
    const TINT_OWN: u32 = 0;
    const TINT_MEADOW: u32 = 1;
    const TINT_LITTER: u32 = 2;

    /// The layers of the ground's patterns; see `texture/floor/surfaces.rs`.
    const SURFACE_OVAL_LEAVES: u32 = 0;
    const SURFACE_LOBED_LEAVES: u32 = 1;
    const SURFACE_NEEDLES: u32 = 2;
    const SURFACE_MOSS: u32 = 3;
    const SURFACE_TURF: u32 = 4;
    const SURFACE_SOIL: u32 = 5;
    const SURFACE_ROCK: u32 = 6;
    const SURFACE_SIDE: u32 = 512;

    /// Where a pixel is wider, the ground has no pattern but the broadest.
    const DISTANT_FLOOR_PIXEL_M: f32 = 0.3;

    /// What covers a strip that plants keep off.
    const STRIP_SOIL: u32 = 0;
    const STRIP_GRAVEL: u32 = 1;
    const STRIP_GRASS: u32 = 2;
    /// Whatever would be there anyway. It has square ends, as the footprint of a building does.
    const STRIP_FOOTPRINT: u32 = 3;
    /// A strip is found from up to this far beyond its edge.
    const STRIP_MARGIN_M: f32 = 4.0;

    /// The masks of all plants, and of the layers that colour the ground. The other layers follow, and then the user's plants.
    const MASK_ALL: u32 = 0;
    const MASK_GRASS: u32 = 1;
    const MASK_MOSS: u32 = 2;
    const MASK_LITTER: u32 = 3;
    const MASK_FLOWERS: u32 = 4;
    const MASKS: usize = 27;

    /// A vertex's `look`: its layer of the plants' textures, whether light shines through it, and whether its plant's
    /// tint colours it.
    const LOOK_LAYER: u32 = 63;
    const LOOK_FOLIAGE: u32 = 64;
    const LOOK_TINTED: u32 = 128;
    ---
    /// A factor on the density of a layer, from place to place.
    block MaskBlock {
        /// The middle of its first pixel, in scene space.
        corner: Vec2,
        pixels_per_m: Vec2,
        size: IVec2,
        /// In the scene's table, or `NONE`. A word holds a pixel, the next in its row, and the two below those.
        first_word: u32,
        density: f32,
    }

    /// Colours are linear albedos, in this season.
    block FloorBlock {
        lush_grass: Vec3,
        /// The share of the litter that fell this year and still has its colour.
        fresh_litter: f32,
        dry_grass: Vec3,
        /// Plants thin out by their *range*, which is their distance times this. It is 1 for a picture 720 pixels high.
        range_per_m: f32,
        /// The mean of what grows in half shade, and the share of the ground that it covers there.
        undergrowth: Vec3,
        undergrowth_share: f32,
        /// The grid of strips. Each cell is a texel of the scene's table, with the first texel and the number of its strips.
        strips_corner: Vec2,
        strip_cells_per_m: f32,
        first_strip_cell: u32,
        strip_cells: IVec2,
        photo_switch: f32,
        /// Up to this range all blades of grass are drawn.
        full_grass_m: f32,
        /// How far the spring flowers are out, from 0 to 1.
        bloom: f32,
        /// Over all kinds of tree: the share that have needles, and the autumn hue of the rest.
        mean_needles: f32,
        mean_hue: f32,
        pad: f32,
        masks: [MaskBlock; MASKS],
    }

    /// A straight piece of a trail. Its ends are measured from the corner of the grid.
    record StripRecord {
        start: Vec2,
        end: Vec2,
        half_width_m: f32,
        surface: u32,
        pad: Vec2,
    }

    /// A sort of plant in this season; see `floor/sorts.rs`.
    record SortRecord {
        light: Vec4,
        tint_low: Vec3,
        abundance: f32,
        tint_high: Vec3,
        tint_source: u32,
        under: Vec2,
        on_slopes: Vec2,
        sizes: Vec2,
        height: f32,
        leaf_size: f32,
        /// Of its mesh.
        radius_m: f32,
        height_m: f32,
        first_index: u32,
        indices: u32,
        /// Moves the noise of its patches, so that each sort has its own.
        patch_offset: Vec2,
        patch_share: f32,
        yielding: f32,
        /// From this range on its blades are wider.
        widens_from_m: f32,
        /// 1 if it grows on a ride.
        on_rides: f32,
        mask: u32,
        /// The carpet of spring flowers that it makes, or `NONE`.
        carpet: u32,
    }

    /// A square of places where one sort may stand.
    record FloorTile {
        /// In scene space.
        corner: Vec2,
        side_m: f32,
        /// Its plants are gone at ranges from half of this up to this.
        reach_m: f32,
        seed: u32,
        /// A factor on the distances between the blades of a tuft.
        spread: f32,
        /// The first texel of its sort in the ring buffer.
        sort: u32,
        /// The first word of its command in the work table.
        command: u32,
    }

    /// One plant, as `shaders/floor/place.comp` packs it.
    record FloorInstance {
        foot: Vec3,
        yaw_rad: f32,
        slope: Half<2>,
        /// Level and upright.
        scale: Half<2>,
        /// The factors on its vertices' `root` and `side`.
        spread: Half<1>,
        width: Half<1>,
        /// How far the wind pushes each metre of `flex`.
        bend: Half<2>,
        tint: Half<3>,
        /// A random number from 0 to 1.
        chance: Half<1>,
        previous_bend: Half<2>,
        /// A `GroundShade`, with the share of moss in the place of the cover.
        shade: Unorm8<4>,
    }

    /// A plant is made of parts, such as blades or fronds, and a vertex lies at `root + spine + side`.
    record FloorVertex {
        spine: Half<3>,
        /// How far it gives way to the wind, in metres.
        flex: Half<1>,
        /// It shrinks as leaves fall, and grows as blades thin out.
        side: Half<3>,
        /// The share of the light that the plant and its neighbours leave it.
        openness: Half<1>,
        root: Half<2>,
        uv: Half<2>,
        normal: Snorm8<3>,
        /// A random number that is the same for all of its part.
        part: u8,
        color: Factor<3>,
        look: u8,
    }
}
