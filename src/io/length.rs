//! Units of length.

use crate::params::choice;

choice! {
    /// A unit of length that a file may use.
    pub enum LengthUnit {
        /// The metre.
        Metre = "m",
        /// The decimetre.
        Decimetre = "dm",
        /// The centimetre.
        Centimetre = "cm",
        /// The millimetre.
        Millimetre = "mm",
        /// The inch.
        Inch = "in",
        /// The international foot.
        Foot = "ft",
        /// The US survey foot, which is longer by two parts in a million.
        SurveyFoot = "us-ft",
    }
}

impl LengthUnit {
    pub(super) fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Decimetre => 0.1,
            Self::Centimetre => 0.01,
            Self::Millimetre => 0.001,
            Self::Inch => 0.0254,
            Self::Foot => 0.3048,
            Self::SurveyFoot => 1200.0 / 3937.0,
        }
    }

    /// The unit that is so long.
    pub(super) fn of_metres(metres: f64) -> Option<Self> {
        let miss = |unit: &Self| (unit.metres() / metres - 1.0).abs();
        Self::ALL.iter().copied().filter(|unit| miss(unit) < 1e-4).min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }

    /// The unit that a symbol or a word names.
    pub(super) fn named(written: &str) -> Option<Self> {
        super::words::WORDS.unit(written)
    }

    /// Its name in a sentence.
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Metre => "metres",
            Self::Inch => "inches",
            Self::Foot => "feet",
            Self::SurveyFoot => "US survey feet",
            other => other.name(),
        }
    }
}
