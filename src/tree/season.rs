//! The time of year.

use super::Leaves;
use crate::error::{Error, Result};
use crate::math::{lerp, linear_color, smoothstep};
use glam::Vec3;

/// Of a leaf's year of about 200 days, a crown takes 12 to flush and 45 to turn.
const SPRING_SPREAD: f32 = 0.06;
const AUTUMN_SPREAD: f32 = 0.22;
const MEAN_LEAD: f32 = 0.5;
/// The last tree of a wood is about three weeks behind the first.
const LAST_TREES_LEAD: f32 = -0.4;
/// The sRGB colour of a dry leaf, and how much of it even the brightest autumn leaf has.
const WITHERED: Vec3 = Vec3::new(0.42, 0.33, 0.23);
const LEAST_WITHERED: f32 = 0.36;

/// A leaf's year as a number: 0 is bud burst, 0.4 summer, 0.7 autumn colour, and from 0.92 on the tree is bare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Season(f32);

impl Season {
    /// Small, light leaves.
    pub const SPRING: Self = Self(0.08);
    /// Full leaf; the default.
    pub const SUMMER: Self = Self(0.4);
    /// Full colour, the first leaves fallen.
    pub const AUTUMN: Self = Self(0.72);
    /// Bare, unless evergreen.
    pub const WINTER: Self = Self(1.0);

    /// A season from 0 to 1.
    ///
    /// # Errors
    /// If `share` is outside that range.
    pub fn new(share: f32) -> Result<Self> {
        if (0.0..=1.0).contains(&share) { Ok(Self(share)) } else { Err(Self::refusal(&share.to_string())) }
    }

    /// The number from 0 to 1.
    pub fn share(self) -> f32 {
        self.0
    }

    fn refusal(text: &str) -> Error {
        Error::invalid(format!("season is {text}, expected 0 to 1, spring, summer, autumn or winter"))
    }

    pub(crate) fn leaf_size(self) -> f32 {
        lerp(0.25, 1.0, (self.0 / 0.2).min(1.0).sqrt())
    }

    /// How much of the year lies between the first leaves and the last to reach a stage. In summer all are alike.
    fn spread(self) -> f32 {
        SPRING_SPREAD * smoothstep(0.35, 0.15, self.0) + AUTUMN_SPREAD * smoothstep(0.42, 0.62, self.0)
    }

    /// The season that a leaf is in if it has this `lead`: 0 for the last of its crown, and 1 for the first.
    pub(crate) fn for_lead(self, lead: f32) -> Self {
        Self((self.0 + (lead - MEAN_LEAD) * self.spread()).clamp(0.0, 1.0))
    }

    /// The share of the leaves with this `lead` that have not fallen.
    pub(crate) fn leaves_left_at(self, lead: f32) -> f32 {
        1.0 - smoothstep(0.73, 0.92, self.0 + 0.5 * lead * self.spread())
    }

    pub(crate) fn leaves_left(self) -> f32 {
        self.leaves_left_at(MEAN_LEAD)
    }

    /// How far leaves have the colour of spring, and of autumn.
    pub(crate) fn color_shares(self) -> (f32, f32) {
        (1.0 - smoothstep(0.08, 0.32, self.0), smoothstep(0.5, 0.72, self.0))
    }
}

impl Leaves {
    /// The sRGB colour of a leaf that has turned, which browns as it withers.
    pub(crate) fn turned_color(&self, season: Season) -> Vec3 {
        Vec3::from(self.autumn_color).lerp(WITHERED, lerp(LEAST_WITHERED, 0.9, smoothstep(0.7, 0.88, season.0)))
    }

    /// The sRGB colour of a leaf.
    pub(crate) fn color_in(&self, season: Season) -> Vec3 {
        let (spring, autumn) = season.color_shares();
        Vec3::from(self.color).lerp(self.spring_color.into(), spring).lerp(self.turned_color(season), autumn)
    }

    /// The factor on the texture's colour for a leaf with this `lead`. The texture shows a lead of 0.
    pub(crate) fn tint_at(&self, season: Season, lead: f32) -> Vec3 {
        let [own, painted] = [lead, 0.0].map(|lead| linear_color(self.color_in(season.for_lead(lead)).into()) + 1e-3);
        own / painted
    }

    /// The same factor for all leaves of the tree that is the last of its wood.
    pub(crate) fn late_tint(&self, season: Season) -> Vec3 {
        self.tint_at(season, LAST_TREES_LEAD)
    }

    /// The same for a picture that shows bark too, and holds the square root of colour: what to add to a texel for each
    /// unit by which its red exceeds its blue. Grey bark then stays grey.
    pub(crate) fn late_shift(&self, season: Season) -> Vec3 {
        let root = linear_color(self.color_in(season).into()).map(f32::sqrt);
        root * (self.late_tint(season).map(f32::sqrt) - 1.0) / (root.x - root.z).max(0.05)
    }
}

impl Default for Season {
    fn default() -> Self {
        Self::SUMMER
    }
}

impl std::str::FromStr for Season {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "spring" => Ok(Self::SPRING),
            "summer" => Ok(Self::SUMMER),
            "autumn" | "fall" => Ok(Self::AUTUMN),
            "winter" => Ok(Self::WINTER),
            number => Self::new(number.parse().map_err(|_| Self::refusal(text))?),
        }
    }
}
