//! The parameters that describe a species. `docs/parameters.md` is made from these declarations.

use super::Image;
use crate::error::Result;
use crate::params::{self, Parameters, choice, parameters};
use std::sync::Arc;

choice! {
    /// The method that grows a species.
    pub enum Grower {
        /// Weber and Penn, "Creation and Rendering of Realistic Trees".
        WeberPenn = "weber_penn",
        /// Wang, "Real-time Rendering of Photorealistic Natural Tree".
        Fractal = "fractal",
        /// Prusinkiewicz and Lindenmayer, "The Algorithmic Beauty of Plants".
        LSystem = "lsystem",
    }
}

choice! {
    /// An outline: how a length or count changes from the bottom of the crown to its top.
    pub enum Shape {
        /// Widest at the bottom, pointed.
        Conical = "conical",
        /// Widest half way up.
        Spherical = "spherical",
        /// A dome.
        Hemispherical = "hemispherical",
        /// Even.
        Cylindrical = "cylindrical",
        /// Half as wide at the top.
        TaperedCylindrical = "tapered_cylindrical",
        /// Widest low down, closing at both ends.
        Flame = "flame",
        /// Widest at the top.
        InverseConical = "inverse_conical",
        /// Between a flame and a cylinder.
        TendFlame = "tend_flame",
        /// The pruning envelope.
        Envelope = "envelope",
        /// A cone that keeps a fifth of its width at the top: shape 0 as Weber and Penn give it.
        BluntCone = "blunt_cone",
    }
}

choice! {
    /// What a leaf looks like.
    pub enum LeafShape {
        /// Egg-shaped with a point: beech, birch, cherry.
        Ovate = "ovate",
        /// Nearly a circle: aspen.
        Round = "round",
        /// Long and narrow: willow.
        Lanceolate = "lanceolate",
        /// With rounded lobes: oak.
        Lobed = "lobed",
        /// Five-pointed: maple, plane.
        Palmate = "palmate",
        /// Rows of leaflets: acacia.
        Pinnate = "pinnate",
        /// A shoot with short needles: spruce, fir.
        Needles = "needles",
        /// A brush of long needles: pine.
        Tuft = "tuft",
        /// A fan of scale leaves: cypress.
        Scales = "scales",
        /// A polygon of `disc_triangles` triangles inside an oval.
        Disc = "disc",
        /// A rectangle.
        Square = "square",
        /// An ellipsoid as thick as it is wide, drawn as two crossed cards.
        Sphere = "sphere",
        /// An oval creased along its length.
        Palm = "palm",
    }
}

impl LeafShape {
    pub(crate) fn is_needled(self) -> bool {
        matches!(self, Self::Needles | Self::Tuft | Self::Scales)
    }
}

choice! {
    /// The pattern of generated bark.
    pub enum BarkPattern {
        /// Deep interlacing ridges: oak, willow.
        Furrowed = "furrowed",
        /// Nearly even: beech.
        Smooth = "smooth",
        /// Pale, with dark dashes and scars: birch, aspen.
        Papery = "papery",
        /// Large flat plates: pine.
        Plated = "plated",
        /// Small flakes: spruce.
        Scaly = "scaly",
        /// Rings of old leaf scars: palm.
        Ringed = "ringed",
        /// Peeling patches: plane.
        Patchy = "patchy",
        /// Long strands: cypress, dead wood.
        Fibrous = "fibrous",
        /// Glossy with rough bands: cherry.
        Banded = "banded",
    }
}

parameters! {
    /// What a species is called and how it grows.
    pub struct General {
        /// The common name.
        name: String = "tree".into();
        /// The Latin name; tables of trees match it, or its genus.
        latin_name: String = String::new();
        /// Which section describes the stems.
        grower: Grower = Grower::WeberPenn;
        /// How many different trees a forest of this species is made of.
        variants: u32 = 3, [1, 16];
        /// How well it bears shade: 0.2 is a pine and 0.9 a beech. In a stand, more keeps a longer, denser crown.
        shade_tolerance: f32 = 0.5, [0, 1];
    }
}

parameters! {
    /// The whole-tree parameters of the Weber-Penn model.
    pub struct WeberPenn {
        /// How the limbs' length changes up the crown.
        shape: Shape = Shape::Conical;
        /// Levels of stems, the trunk included. Levels past `level3` use its parameters.
        levels: u32 = 3, [0, 9];
        /// The size of the tree.
        scale_m: f32 = 10.0, [0.000001, 1000];
        /// Random change of the size, either way.
        scale_var_m: f32 = 0.0, [0, 1000];
        /// The share of the trunk that bears no limbs.
        base_size: f32 = 0.25, [0, 1];
        /// Forks after the trunk's first segment.
        base_splits: u32 = 0, [0, 1000];
        /// The trunk's radius over its length.
        ratio: f32 = 0.05, [0.000001, 10];
        /// How quickly shorter children get thinner.
        ratio_power: f32 = 1.0, [-20, 20];
        /// A factor on the trunk's radius that its limbs do not inherit.
        trunk_scale: f32 = 1.0, [0.000001, 100];
        /// Pull toward the sky from level 2 on; negative droops.
        attraction_up: f32 = 0.0, [-100, 100];
        /// How strictly stems are cut back to the envelope.
        prune_ratio: f32 = 0.0, [0, 1];
        /// The envelope's radius over the tree's size.
        prune_width: f32 = 0.5, [0, 10];
        /// The height of the envelope's widest part within the crown.
        prune_width_peak: f32 = 0.5, [0, 1];
        /// The envelope's curve below its widest part: under 1 bulges, over 1 hollows.
        prune_power_low: f32 = 0.5, [0, 1000];
        /// The envelope's curve above its widest part.
        prune_power_high: f32 = 0.5, [0, 1000];
        /// Children start along their parent and curve away, as in Kjær's trees.
        tangent_start: bool = false;
    }
}

parameters! {
    /// The Weber-Penn parameters of one level of stems. Leaves take their angles from the level after the last.
    pub struct Level {
        /// Length relative to the parent, or for a trunk to `scale_m`.
        length: f32 = 0.5, [0, 100];
        /// Random change of the length, either way.
        length_var: f32 = 0.0, [0, 100];
        /// 0 is a cylinder, 1 a cone, 2 has a round tip, and toward 3 the stem is a string of beads.
        taper: f32 = 1.0, [0, 3];
        /// Segments in a stem.
        segments: u32 = 3, [1, 1000];
        /// The bend over the whole stem, or over its first half if `curve_back_deg` is set.
        curve_deg: f32 = 0.0, [-3600, 3600];
        /// The bend over the second half.
        curve_back_deg: f32 = 0.0, [-3600, 3600];
        /// Random bend. From -89 to below 0, each segment is instead one turn of a helix with this pitch.
        curve_var_deg: f32 = 0.0, [-89.9, 3600];
        /// Forks after each segment; fractions add up from one segment to the next.
        splits: f32 = 0.0, [0, 100];
        /// A fork tilts by this less its stem's angle from upright, so a limb that leans more than this forks sideways alone.
        split_angle_deg: f32 = 0.0, [0, 180];
        /// Random change of that tilt, either way.
        split_angle_var_deg: f32 = 0.0, [0, 180];
        /// The most stems of this level on one parent; for `trunk`, the number of trunks.
        branches: u32 = 5, [0, 100000];
        /// Random change of that number on each parent, either way.
        branches_var: u32 = 0, [0, 100000];
        /// 1 spreads stems along their parent's segment, 0 makes whorls; for `trunk`, metres from the origin.
        spread: f32 = 1.0, [0, 100];
        /// The angle from the parent.
        down_angle_deg: f32 = 30.0, [-360, 360];
        /// Random change of that angle. If negative, the angle instead changes along the parent.
        down_angle_var_deg: f32 = 0.0, [-360, 360];
        /// The turn round the parent from one stem to the next. If negative, stems alternate sides.
        rotate_deg: f32 = 120.0, [-360, 360];
        /// Random change of that turn, either way.
        rotate_var_deg: f32 = 0.0, [-360, 360];
    }
}

parameters! {
    /// Wang's fractal tree: each segment bears the next one and a smaller side branch.
    pub struct Fractal {
        /// Segments along the trunk.
        depth: u32 = 12, [1, 200];
        /// The length of the first segment.
        length_m: f32 = 2.0, [0.001, 100];
        /// The radius of the first segment.
        radius_m: f32 = 0.25, [0.0001, 10];
        /// How far the direction of tilt turns from one segment to the next.
        twist_deg: f32 = 137.0, [-360, 360];
        /// The tilt of each segment from the one before.
        expand_deg: f32 = 12.0, [-180, 180];
        /// Each segment's length over that of the one before.
        length_ratio: f32 = 0.88, [0.05, 1.5];
        /// Each segment's radius over that of the one before.
        radius_ratio: f32 = 0.8, [0.05, 1.2];
        /// The angle between a segment and the side branch beside it.
        bifurcate_deg: f32 = 55.0, [0, 180];
        /// The size of a side branch relative to the segment beside it.
        side_scale: f32 = 0.75, [0.05, 1.5];
        /// The share of the remaining segments that a side branch gets.
        depth_scale: f32 = 0.75, [0, 1];
        /// The tilt of the leaf at a branch's tip.
        leaf_expand_deg: f32 = 30.0, [-180, 180];
        /// The direction of that tilt round the branch.
        leaf_twist_deg: f32 = 90.0, [-360, 360];
        /// Random change of each angle and length; 0 is Wang's regular tree.
        randomness: f32 = 0.0, [0, 1];
    }
}

parameters! {
    /// A bracketed, parametric, stochastic L-system; `docs/species.md` gives the grammar.
    pub struct LSystem {
        /// The word that growth starts from, unless the rules have a line `ω: …`.
        axiom: String = "F".into();
        /// Productions and `#define`s, one a line.
        rules: String = String::new();
        /// How many times the rules are applied.
        iterations: u32 = 4, [0, 1000];
        /// The turn of a turtle symbol without a parameter.
        angle_deg: f32 = 25.0, [-360, 360];
        /// The plant is scaled to this height; 0 takes its units as metres.
        height_m: f32 = 0.0, [0, 1000];
        /// The radius at the foot; 0 keeps the widths that `!` sets if they are under 0.4 of the size, or else suits the height.
        radius_m: f32 = 0.0, [0, 10];
        /// The pull of tropism along X.
        tropism_x: f32 = 0.0, [-10, 10];
        /// The pull of tropism along Y, which is up.
        tropism_y: f32 = -1.0, [-10, 10];
        /// The pull of tropism along Z.
        tropism_z: f32 = 0.0, [-10, 10];
        /// How far each segment yields to tropism.
        susceptibility: f32 = 0.0, [-10, 10];
        /// Symbols that draw a segment.
        draw: String = "FG".into();
        /// Symbols that place a leaf, where no rule rewrites them.
        leaf: String = "L".into();
    }
}

parameters! {
    /// Leaves. One "leaf" is a card, which may show a whole spray.
    pub struct Leaves {
        /// Weber-Penn: cards on each stem of the last level. Other growers: cards at each tip.
        count: u32 = 0, [0, 100000];
        /// Weber-Penn: the cards form a fan at the stem's tip.
        fan: bool = false;
        /// Weber-Penn: how their number changes along the parent stem.
        distribution: Shape = Shape::TaperedCylindrical;
        /// Under 1, fewer and larger cards of the same total area.
        quality: f32 = 1.0, [0.000001, 1];
        /// How far they turn outward and toward the sky.
        bend: f32 = 0.3, [0, 1];
        /// The length of a card.
        length_m: f32 = 0.2, [0.000001, 100];
        /// A card's width over its length.
        width_ratio: f32 = 0.5, [0.000001, 100];
        /// The unseen stalk before the card, in card lengths.
        stalk: f32 = 0.5, [-100, 100];
        /// The outline of a leaf.
        shape: LeafShape = LeafShape::Ovate;
        /// Triangles in the `disc` outline.
        disc_triangles: u32 = 6, [1, 1000];
        /// Leaves, or shoots of needles, shown on one card.
        spray: u32 = 1, [1, 200];
        /// The colour in summer.
        color: [f32; 3] = [0.30, 0.44, 0.16];
        /// The colour of young leaves.
        spring_color: [f32; 3] = [0.50, 0.62, 0.20];
        /// The colour in autumn.
        autumn_color: [f32; 3] = [0.80, 0.58, 0.14];
        /// The share of a spray that is blossom, until autumn.
        blossom: f32 = 0.0, [0, 1];
        /// The colour of the blossom.
        blossom_color: [f32; 3] = [0.98, 0.80, 0.86];
        /// The leaves stay the same all year.
        evergreen: bool = false;
        /// The strength of highlights.
        gloss: f32 = 0.4, [0, 1];
        /// How much they tremble in the wind: 1 is an aspen, 0 a spruce.
        flutter: f32 = 0.4, [0, 2];
        /// An image to use instead: stalk at the bottom, cut out by its alpha.
        texture: String = String::new();
    }
}

parameters! {
    /// Bark and the wood under it.
    pub struct Bark {
        /// The generated pattern.
        pattern: BarkPattern = BarkPattern::Furrowed;
        /// The colour of the surface.
        color: [f32; 3] = [0.46, 0.40, 0.33];
        /// The colour of furrows and marks.
        dark_color: [f32; 3] = [0.20, 0.16, 0.13];
        /// The colour of thin twigs, blended in as stems get thinner.
        twig_color: [f32; 3] = [0.36, 0.29, 0.22];
        /// The width of bark that one copy of the texture covers.
        tile_m: f32 = 0.6, [0.001, 100];
        /// The depth of the furrows.
        relief_m: f32 = 0.025, [0, 0.5];
        /// An image to use for colour instead.
        texture: String = String::new();
        /// Its normal map.
        normal_texture: String = String::new();
        /// Its height map; without one, height is derived from the normal map or else the colour.
        height_texture: String = String::new();
        /// A factor on sky light: Phong's Ka.
        ambient: [f32; 3] = [1.0; 3];
        /// A factor on sunlight: Phong's Kd.
        diffuse: [f32; 3] = [1.0; 3];
        /// The colour of highlights: Phong's Ks.
        specular: [f32; 3] = [0.1; 3];
        /// The swelling at the trunk's foot.
        flare: f32 = 0.5, [-1, 100];
        /// Ridges round the trunk.
        lobes: u32 = 0, [0, 100];
        /// Their depth over the radius.
        lobe_depth: f32 = 0.0, [0, 1];
        /// Bumps on the trunk, over the radius.
        bumps: f32 = 0.0, [0, 1];
        /// The elastic modulus of the living wood; stiffer wood bends less and sways faster. Forest forms have at least 8.6.
        modulus_gpa: f32 = 8.0, [0.01, 1000];
    }
}

impl Bark {
    /// The same after years without life: sun and rain bleach dead wood to a silver grey.
    pub(crate) fn weathered(&self) -> Self {
        const GREY: [f32; 3] = [0.52, 0.5, 0.46];
        let bleached = |color: [f32; 3]| [0, 1, 2].map(|channel| crate::math::lerp(color[channel], GREY[channel], 0.7));
        Self { color: bleached(self.color), twig_color: bleached(self.twig_color), ..self.clone() }
    }
}

/// Users' images, which replace the generated ones. Loading a species file fills them from its `texture` keys.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Textures {
    /// The colour of the bark.
    pub bark: Option<Arc<Image>>,
    /// Its tangent-space normals, green up.
    pub bark_normal: Option<Arc<Image>>,
    /// Its height, in the red channel.
    pub bark_height: Option<Arc<Image>>,
    /// A leaf or spray, stalk at the bottom.
    pub leaf: Option<Arc<Image>>,
}

/// Everything needed to grow and draw one kind of tree.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Species {
    /// Names and grower.
    pub general: General,
    /// Used if the grower is [`Grower::WeberPenn`].
    pub weber_penn: WeberPenn,
    /// Its levels, trunk first.
    pub levels: [Level; 4],
    /// Used if the grower is [`Grower::Fractal`].
    pub fractal: Fractal,
    /// Used if the grower is [`Grower::LSystem`].
    pub lsystem: LSystem,
    /// The leaves.
    pub leaves: Leaves,
    /// The bark and wood.
    pub bark: Bark,
    /// Users' images.
    pub textures: Textures,
}

impl Default for Species {
    fn default() -> Self {
        let level = Level::default();
        let twig = Level { segments: 1, ..level };
        let trunk = Level { length: 1.0, branches: 1, spread: 0.0, down_angle_deg: 0.0, rotate_deg: 0.0, ..level };
        Self {
            general: General::default(),
            weber_penn: WeberPenn::default(),
            levels: [trunk, Level { branches: 10, ..level }, twig.clone(), twig],
            fractal: Fractal::default(),
            lsystem: LSystem::default(),
            leaves: Leaves::default(),
            bark: Bark::default(),
            textures: Textures::default(),
        }
    }
}

impl Species {
    /// The groups of parameters that apply to its grower, each with its section name in a species file. The first
    /// has no name: its keys stand at the top.
    pub fn sections(&mut self) -> Vec<(&'static str, &mut dyn Parameters)> {
        let grower = self.general.grower;
        let [trunk, level1, level2, level3] = &mut self.levels;
        let mut sections: Vec<(_, &mut dyn Parameters)> = vec![("", &mut self.general)];
        match grower {
            Grower::WeberPenn => {
                sections.push(("weber_penn", &mut self.weber_penn));
                let levels = [("trunk", trunk), ("level1", level1), ("level2", level2), ("level3", level3)];
                sections.extend(levels.map(|(name, level)| (name, level as &mut dyn Parameters)));
            }
            Grower::Fractal => sections.push(("fractal", &mut self.fractal)),
            Grower::LSystem => sections.push(("lsystem", &mut self.lsystem)),
        }
        sections.push(("leaves", &mut self.leaves));
        sections.push(("bark", &mut self.bark));
        sections
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.clone().sections().into_iter().try_for_each(|(name, section)| {
            params::validate(section, &if name.is_empty() { String::new() } else { format!("{name}.") })
        })
    }
}
