//! The time of year.

use crate::error::{Error, Result};
use crate::math::{lerp, smoothstep};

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

    pub(crate) fn leaves_left(self) -> f32 {
        1.0 - smoothstep(0.66, 0.92, self.0)
    }

    /// How far leaves have the colour of spring, and of autumn.
    pub(crate) fn color_shares(self) -> (f32, f32) {
        (1.0 - smoothstep(0.08, 0.32, self.0), smoothstep(0.5, 0.72, self.0))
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
