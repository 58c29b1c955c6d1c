//! Named, range-checked parameters.
//!
//! Species and settings are declared once, with `parameters!`. File readers, `--set`, the panel and the reference
//! in the docs all work from that declaration.

use crate::error::{Result, bail, suggestion};
use std::fmt;

/// A parameter's value as it stands in a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A whole or real number.
    Number(f64),
    /// On or off.
    Switch(bool),
    /// Text, or one of a fixed set of words.
    Text(String),
    /// Several numbers, such as a colour.
    List(Vec<f64>),
}

impl Value {
    fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => parse_number(text),
            _ => None,
        }
    }
}

/// Reads a finite number as people type it: with a decimal point or comma, and either minus sign.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let number: f64 = text.parse().or_else(|_| text.replace(',', ".").replace('\u{2212}', "-").parse()).ok()?;
    number.is_finite().then_some(number)
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Switch(on) => write!(f, "{on}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(list) => write!(f, "{list:?}"),
        }
    }
}

/// The values that a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A real number between two bounds, both included.
    Real(f64, f64),
    /// A whole number between two bounds, both included.
    Whole(f64, f64),
    /// On or off.
    Switch,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Red, green and blue, each from 0 to 1.
    Color,
    /// Any text.
    Text,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(low, high) => write!(f, "a number from {low} to {high}"),
            Self::Whole(low, high) => write!(f, "a whole number from {low} to {high}"),
            Self::Switch => write!(f, "true or false (on or off)"),
            Self::Choice(words) => write!(f, "one of {}", words.join(", ")),
            Self::Color => write!(f, "three numbers from 0 to 1, or \"#rrggbb\""),
            Self::Text => write!(f, "text"),
        }
    }
}

/// One parameter, as listed by [`Parameters::list`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key. A unit is part of the name: `height_m`, `curve_deg`.
    pub name: &'static str,
    /// What it does.
    pub doc: &'static str,
    /// The values it takes.
    pub kind: Kind,
    /// The value it has.
    pub value: Value,
}

/// A group of parameters that can be listed and set by name.
pub trait Parameters {
    /// Every parameter, in the order of the reference.
    fn list(&self) -> Vec<Parameter>;

    /// Sets one parameter. Text is read as the number, switch or word that the parameter takes.
    ///
    /// # Errors
    /// If there is no such parameter, or the value is not one that it takes.
    fn set(&mut self, name: &str, value: &Value) -> Result<()>;
}

/// Checks fields that code has set directly. `prefix` is put before the name in the message.
pub(crate) fn validate(group: &dyn Parameters, prefix: &str) -> Result<()> {
    for Parameter { name, kind, value, .. } in group.list() {
        let fits = match (kind, &value) {
            (Kind::Real(low, high) | Kind::Whole(low, high), Value::Number(number)) => (low..=high).contains(number),
            (Kind::Color, Value::List(list)) => list.iter().all(|part| (0.0..=1.0).contains(part)),
            _ => true,
        };
        if !fits {
            bail!("{prefix}{name} is {value}, expected {kind}");
        }
    }
    Ok(())
}

/// A Rust type that a parameter can have.
pub(crate) trait Field: Sized {
    fn kind(bounds: &[f64]) -> Kind;
    fn to_value(&self) -> Value;
    fn from_value(value: &Value, bounds: &[f64]) -> Option<Self>;
}

pub(crate) fn convert<T: Field>(name: &str, value: &Value, bounds: &[f64]) -> Result<T> {
    match T::from_value(value, bounds) {
        Some(field) => Ok(field),
        None => bail!("{name} is {value}, expected {}", T::kind(bounds)),
    }
}

pub(crate) fn unknown(name: &str, known: &[&str]) -> Result<()> {
    bail!("{name} is not a known key{}", suggestion(name, known.iter().copied()))
}

/// The shortest decimal that reads back as `number`, so that 0.1 is listed as 0.1.
fn widen(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(f64::NAN)
}

impl Field for f32 {
    fn kind(bounds: &[f64]) -> Kind {
        Kind::Real(bounds[0], bounds[1])
    }
    fn to_value(&self) -> Value {
        Value::Number(widen(*self))
    }
    fn from_value(value: &Value, bounds: &[f64]) -> Option<Self> {
        value.number().filter(|number| (bounds[0]..=bounds[1]).contains(number)).map(|number| number as f32)
    }
}

impl Field for u32 {
    fn kind(bounds: &[f64]) -> Kind {
        Kind::Whole(bounds[0], bounds[1])
    }
    fn to_value(&self) -> Value {
        Value::Number(f64::from(*self))
    }
    fn from_value(value: &Value, bounds: &[f64]) -> Option<Self> {
        value.number().filter(|n| n.fract() == 0.0 && (bounds[0]..=bounds[1]).contains(n)).map(|n| n as u32)
    }
}

impl Field for bool {
    fn kind(_: &[f64]) -> Kind {
        Kind::Switch
    }
    fn to_value(&self) -> Value {
        Value::Switch(*self)
    }
    fn from_value(value: &Value, _: &[f64]) -> Option<Self> {
        match value {
            Value::Switch(on) => Some(*on),
            Value::Text(text) => match text.trim().to_lowercase().as_str() {
                "on" | "true" | "yes" | "1" => Some(true),
                "off" | "false" | "no" | "0" => Some(false),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Field for String {
    fn kind(_: &[f64]) -> Kind {
        Kind::Text
    }
    fn to_value(&self) -> Value {
        Value::Text(self.clone())
    }
    fn from_value(value: &Value, _: &[f64]) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.clone()) } else { None }
    }
}

impl Field for [f32; 3] {
    fn kind(_: &[f64]) -> Kind {
        Kind::Color
    }
    fn to_value(&self) -> Value {
        Value::List(self.map(widen).to_vec())
    }
    fn from_value(value: &Value, _: &[f64]) -> Option<Self> {
        match value {
            Value::List(list) if list.iter().all(|part| (0.0..=1.0).contains(part)) => {
                <[f64; 3]>::try_from(list.as_slice()).ok().map(|rgb| rgb.map(|part| part as f32))
            }
            Value::Text(text) => {
                let digits = text.trim().strip_prefix('#').filter(|digits| digits.len() == 6)?;
                let [_, r, g, b] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
                Some([r, g, b].map(|part| f32::from(part) / 255.0))
            }
            _ => None,
        }
    }
}

/// Declares a struct of parameters, each as `name: type = default` with `, [low, high]` after a number.
macro_rules! parameters {
    ($(#[doc = $about:literal])* pub struct $group:ident {
        $($(#[doc = $doc:literal])+ $name:ident: $type:ty = $default:expr $(, [$low:expr, $high:expr])?;)*
    }) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $group { $($(#[doc = $doc])+ pub $name: $type,)* }

        impl Default for $group {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $crate::params::Parameters for $group {
            fn list(&self) -> Vec<$crate::params::Parameter> {
                use $crate::params::Field;
                vec![$($crate::params::Parameter {
                    name: stringify!($name),
                    doc: concat!($($doc),+).trim_ascii(),
                    kind: <$type>::kind(&[$($low as f64, $high as f64)?]),
                    value: self.$name.to_value(),
                },)*]
            }

            fn set(&mut self, name: &str, value: &$crate::params::Value) -> $crate::Result<()> {
                match name {
                    $(stringify!($name) => {
                        self.$name = $crate::params::convert(name, value, &[$($low as f64, $high as f64)?])?;
                        Ok(())
                    })*
                    _ => $crate::params::unknown(name, &[$(stringify!($name)),*]),
                }
            }
        }
    };
}
pub(crate) use parameters;

/// Declares an enum whose variants are words in files and on the command line. A switch reads as `on` or `off`.
macro_rules! choice {
    ($(#[doc = $about:literal])* $visible:vis enum $name:ident {
        $($(#[doc = $doc:literal])* $variant:ident = $word:literal,)*
    }) => {
        $(#[doc = $about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        $visible enum $name { $($(#[doc = $doc])* $variant,)* }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its word in files and on the command line.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;
            fn from_str(word: &str) -> $crate::Result<Self> {
                let found = Self::ALL.iter().find(|each| each.name().eq_ignore_ascii_case(word.trim()));
                found.copied().ok_or_else(|| $crate::Error::invalid(format!("expected one of {}", [$($word),*].join(", "))))
            }
        }

        impl $crate::params::Field for $name {
            fn kind(_: &[f64]) -> $crate::params::Kind {
                $crate::params::Kind::Choice(&[$($word),*])
            }
            fn to_value(&self) -> $crate::params::Value {
                $crate::params::Value::Text(self.name().into())
            }
            fn from_value(value: &$crate::params::Value, _: &[f64]) -> Option<Self> {
                match value {
                    $crate::params::Value::Text(word) => word.parse().ok(),
                    $crate::params::Value::Switch(on) => if *on { "on" } else { "off" }.parse().ok(),
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use choice;
