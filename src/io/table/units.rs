//! Brings a table's measures to metres, sets aside those that cannot be true, and fills in heights that are missing.

use super::cells::is_all_nines;
use super::columns::{Columns, Role};
use super::sheet::Sheet;
use crate::error::counted;
use crate::io::LengthUnit::{self, Centimetre, Foot, Inch, Metre, Millimetre};

/// A tree's height over its diameter, for telling units apart.
const SLENDERNESS: f32 = 80.0;
/// Heights over diameters as they are written, where those are feet and inches. As metres and centimetres, such trees
/// would be twice as slender as any that stands.
const FEET_PER_INCH: std::ops::Range<f32> = 1.9..12.0;
/// Poles are that slender, so this tells only of numbers above this.
const TALLEST_POLE: f32 = 22.0;
/// No veteran is lower than this.
const LOWEST_VETERAN_M: f32 = 8.0;
/// Heights without a unit are feet if a quarter of them pass the first, and could be if they pass the second.
const FEET_ABOVE: f32 = 65.0;
const DOUBTFUL_ABOVE: f32 = 35.0;
const CENTIMETRES_ABOVE: f32 = 300.0;
/// A tree of diameter 0 has not reached breast height.
const SEEDLING_M: f32 = 1.0;
/// For each measure in metres: the size from which 99 or 999 may stand for none, and the greatest there is.
const LIMITS: [(Role, f32, f32); 10] = [
    (Role::Height, 70.0, 150.0),
    (Role::Diameter, 2.0, 15.0),
    (Role::Girth, 6.0, 47.0),
    (Role::CrownRadius, 20.0, 100.0),
    (Role::CrownWidth, 40.0, 200.0),
    (Role::CrownBase, 60.0, 150.0),
    (Role::CrownLength, 60.0, 150.0),
    (Role::Scale, 90.0, 100.0),
    (Role::ScaleX, 90.0, 100.0),
    (Role::ScaleZ, 90.0, 100.0),
];
/// 99 or 999 is a true measure if another tree reaches this share of it.
const NEIGHBOURLY: f32 = 0.75;
/// An elevation of 0, -99 or the like stands for none if it is this far from all others, and farther than they spread.
const LEAST_LEAP_M: f32 = 50.0;

/// One column's number for each tree, or NaN.
#[derive(Clone, Default)]
pub(super) struct Measure {
    pub values: Vec<f32>,
    /// For each, whether its cell named a unit, so that it is in metres already.
    pub in_metres: Vec<bool>,
}

impl Measure {
    pub fn push(&mut self, measure: Option<(f64, Option<LengthUnit>)>) {
        let (number, unit) = measure.unwrap_or((f64::NAN, None));
        self.values.push((number * unit.map_or(1.0, LengthUnit::metres)) as f32);
        self.in_metres.push(unit.is_some());
    }

    /// Each value that can tell the column's unit, and else NaN.
    fn telling(&self) -> impl Iterator<Item = f32> {
        let tells = |(value, in_metres): (&f32, &bool)| *value > 0.0 && !in_metres && !is_all_nines(*value);
        self.values.iter().zip(&self.in_metres).map(move |it| if tells(it) { *it.0 } else { f32::NAN })
    }
}

/// The value below which `share` of the known ones lie.
fn quantile(values: impl Iterator<Item = f32>, share: f32) -> Option<f32> {
    let mut known: Vec<f32> = values.filter(|value| !value.is_nan()).collect();
    let last = known.len().checked_sub(1)?;
    Some(*known.select_nth_unstable_by(last.min((last as f32 * share) as usize), f32::total_cmp).1)
}

/// A saturating height curve for closed forest: 11 m at 10 cm, 25 m at 40 cm, and toward 36 m.
fn usual_height_m(diameter_m: f32) -> f32 {
    1.3 + 35.0 * (1.0 - libm::expf(-3.0 * diameter_m))
}

pub(super) struct Converter<'a> {
    pub sheet: &'a Sheet,
    pub columns: &'a Columns,
    /// By role.
    pub measures: Vec<Measure>,
    /// Of each tree's row.
    pub offsets: &'a [usize],
    pub notes: &'a mut Vec<String>,
    /// Those that were taken.
    pub units: Vec<(Role, LengthUnit)>,
}

impl Converter<'_> {
    fn measure(&self, role: Role) -> &Measure {
        &self.measures[role as usize]
    }

    fn name(&self, role: Role) -> &str {
        self.columns.get(role).map_or(role.name(), |at| &self.sheet.names[at])
    }

    /// Forgets the values for which `is_false` holds, and says `why`.
    fn forget(&mut self, role: Role, why: &str, is_false: impl Fn(f32) -> bool) {
        let values = &mut self.measures[role as usize].values;
        let Some(first) = values.iter().position(|value| is_false(*value)) else { return };
        let example = values[first];
        let count = values.iter_mut().filter(|value| is_false(**value)).map(|value| *value = f32::NAN).count();
        let (values, place) = (counted(count, "value"), self.sheet.place_of(self.offsets[first]));
        self.notes.push(format!("ignoring {values} of {} {why} ({example} on {place})", self.name(role)));
    }

    /// Converts a column from its own unit, or else from `guess`, which is said if it is not metres or `is_doubtful`.
    fn convert(&mut self, role: Role, guess: LengthUnit, is_doubtful: bool) -> LengthUnit {
        let unit = self.columns.unit(role).unwrap_or(guess);
        let is_guess = self.columns.unit(role).is_none() && self.measure(role).telling().any(|value| !value.is_nan());
        if is_guess && (unit != Metre || is_doubtful) {
            let (name, role, unit) = (self.name(role), role.name(), unit.plural());
            self.notes
                .push(format!("{name} has no unit; taking {unit} (to say otherwise: --column {role}={name}:UNIT)"));
        }
        let unit_m = unit.metres() as f32;
        let limits = LIMITS.iter().find(|limits| limits.0 == role);
        if let Some(&(_, suspect_m, _)) = limits {
            let others: Vec<f32> =
                self.measure(role).telling().filter(|it| it * unit_m > NEIGHBOURLY * suspect_m).collect();
            let near =
                |value: f32| others.iter().take(1000).any(|other| (other / value - 1.0).abs() < 1.0 - NEIGHBOURLY);
            let is_mark =
                |value: f32| is_all_nines(value) && (value < 0.0 || value * unit_m > suspect_m && !near(value));
            self.forget(role, "as marks for none", is_mark);
            // Inventories write 0 or a negative number for what was not measured.
            self.measures[role as usize].values.iter_mut().filter(|it| **it <= 0.0).for_each(|it| *it = f32::NAN);
        }
        let Measure { values, in_metres } = &mut self.measures[role as usize];
        values.iter_mut().zip(&*in_metres).filter(|it| !it.1).for_each(|(value, _)| *value *= unit_m);
        if let Some(&(_, _, most)) = limits {
            self.forget(role, &format!("above {most}"), |value| value > most);
        }
        self.units.extend(self.columns.get(role).filter(|_| role < Role::Scale).map(|_| (role, unit)));
        unit
    }

    /// The column of the stems' thickness, and what turns it into diameters.
    fn thickness(&self) -> (Role, f32) {
        let has_girths_alone = self.columns.get(Role::Diameter).is_none() && self.columns.get(Role::Girth).is_some();
        if has_girths_alone { (Role::Girth, std::f32::consts::FRAC_1_PI) } else { (Role::Diameter, 1.0) }
    }

    fn convert_heights(&mut self) -> LengthUnit {
        let ((thickness, to_diameter), heights) = (self.thickness(), self.measure(Role::Height));
        let high = quantile(heights.telling(), 0.75).unwrap_or_default();
        let ratio = quantile(
            heights.telling().zip(self.measure(thickness).telling()).map(|it| it.0 / (it.1 * to_diameter)),
            0.5,
        );
        let is_imperial = match self.columns.unit(thickness) {
            Some(unit) => unit == Inch,
            None => high > TALLEST_POLE && ratio.is_some_and(|ratio| FEET_PER_INCH.contains(&ratio)),
        };
        let guess = match high {
            CENTIMETRES_ABOVE.. => Centimetre,
            _ if high > FEET_ABOVE || is_imperial => Foot,
            _ => Metre,
        };
        self.convert(Role::Height, guess, high > DOUBTFUL_ABOVE)
    }

    /// Once the heights are in metres.
    fn convert_thickness(&mut self, is_imperial: bool) {
        let (role, to_diameter) = self.thickness();
        let diameters = || self.measure(role).telling().map(|value| value * to_diameter);
        let heights = self.measure(Role::Height).values.iter();
        let by_height =
            quantile(heights.zip(diameters()).map(|(height, diameter)| height / SLENDERNESS / diameter), 0.5);
        let by_size = quantile(diameters(), 0.9).map(|large| 0.5 / large);
        // Veterans are as stout as 16 to 1, and only saplings are as slender as 160 to 1.
        let is_tall = quantile(self.measure(Role::Height).values.iter().copied(), 0.5) > Some(LOWEST_VETERAN_M);
        let least_centimetre = if is_tall { 0.002 } else { 0.003 };
        let guess = match by_height.or(by_size).unwrap_or(1.0) {
            0.2.. => Metre,
            _ if is_imperial => Inch,
            unit_m if unit_m >= least_centimetre => Centimetre,
            _ => Millimetre,
        };
        self.convert(role, guess, false);
        self.derive(Role::Diameter, role, |_, value| value * to_diameter);
    }

    fn convert_elevations(&mut self, guess: LengthUnit) {
        let is_mark = |value: f32| is_all_nines(value) || [0.0, -32768.0].contains(&value);
        let others = self.measure(Role::Elevation).values.iter().filter(|value| !is_mark(**value) && !value.is_nan());
        let (count, low, high) =
            others.fold((0, f32::MAX, f32::MIN), |all, it| (all.0 + 1, it.min(all.1), it.max(all.2)));
        let is_apart = |value: f32| count > 2 && (low - value).max(value - high) > LEAST_LEAP_M.max(high - low);
        self.forget(Role::Elevation, "as marks for none", |value| {
            is_mark(value) && (is_apart(value) || value < -900.0)
        });
        self.convert(Role::Elevation, guess, false);
    }

    /// Gives `role` the values of `from`, through `derive` with each tree's height, unless it has its own.
    fn derive(&mut self, role: Role, from: Role, derive: impl Fn(f32, f32) -> f32) {
        if self.measure(role).values.is_empty() {
            let heights = self.measure(Role::Height).values.iter().copied().chain(std::iter::repeat(f32::NAN));
            let values = heights.zip(&self.measure(from).values).map(|(height, value)| derive(height, *value));
            self.measures[role as usize].values = values.map(|it| if it > 0.0 { it } else { f32::NAN }).collect();
        }
    }

    fn convert_crowns(&mut self, guess: LengthUnit) {
        /// A crown that reaches the ground starts at this share of the height.
        const LOWEST_BASE: f32 = 0.02;
        for role in [Role::CrownBase, Role::CrownLength, Role::CrownRadius, Role::CrownWidth] {
            self.convert(role, guess, false);
        }
        self.derive(Role::CrownRadius, Role::CrownWidth, |_, width_m| width_m / 2.0);
        self.derive(Role::CrownBase, Role::CrownLength, |height_m, length_m| height_m - length_m);
        let whole = match quantile(self.measure(Role::CrownRatio).telling(), 0.75) {
            Some(..=1.0) | None => 1.0,
            Some(10.0..=100.0) => 100.0,
            Some(_) => {
                let name = self.name(Role::CrownRatio);
                return self
                    .notes
                    .push(format!("ignoring {name}, which holds neither shares nor percentages (see --column)"));
            }
        };
        self.derive(Role::CrownBase, Role::CrownRatio, |height_m, ratio| match ratio / whole {
            ratio if ratio > 0.0 && ratio <= 1.0 => height_m * (1.0 - ratio).max(LOWEST_BASE),
            _ => f32::NAN,
        });
    }

    /// The values by role, in metres. Girths give diameters, and the other measures of crowns give radii and bases.
    /// Elevations without a unit are in `map_unit`.
    pub fn run(mut self, map_unit: LengthUnit) -> (Vec<Vec<f32>>, Vec<(Role, LengthUnit)>) {
        let thickness = self.measure(self.thickness().0).values.iter().enumerate();
        let seedlings: Vec<usize> = thickness.filter(|it| *it.1 == 0.0).map(|it| it.0).collect();
        let length = if self.convert_heights() == Foot { Foot } else { Metre };
        self.convert_thickness(length == Foot);
        self.estimate_heights(&seedlings);
        self.convert_crowns(length);
        self.convert(Role::Distance, length, false);
        self.convert_elevations(map_unit);
        for role in [Role::Scale, Role::ScaleX, Role::ScaleZ] {
            self.convert(role, Metre, false);
        }
        (self.measures.into_iter().map(|measure| measure.values).collect(), self.units)
    }

    /// The usual curve, scaled to pass through the trees that have both measures.
    fn estimate_heights(&mut self, seedlings: &[usize]) {
        let Ok([heights, diameters]) = self.measures.get_disjoint_mut([Role::Height as usize, Role::Diameter as usize])
        else {
            return;
        };
        let (heights, diameters) = (&mut heights.values, &diameters.values);
        heights.resize(heights.len().max(diameters.len()), f32::NAN);
        let factor =
            quantile(heights.iter().zip(diameters).map(|(height, diameter)| height / usual_height_m(*diameter)), 0.5);
        let factor = factor.unwrap_or(1.0).clamp(0.4, 2.0);
        let missing =
            heights.iter_mut().zip(diameters).filter(|(height, diameter)| height.is_nan() && !diameter.is_nan());
        let count = missing.map(|(height, diameter)| *height = usual_height_m(*diameter) * factor).count();
        self.notes.extend((count > 0).then(|| format!("estimating {} from diameters", counted(count, "height"))));

        let unknown: Vec<usize> = seedlings.iter().copied().filter(|tree| heights[*tree].is_nan()).collect();
        unknown.iter().for_each(|tree| heights[*tree] = SEEDLING_M);
        let trees = counted(unknown.len(), "tree");
        self.notes
            .extend((!unknown.is_empty()).then(|| format!("taking {trees} of diameter 0 to be {SEEDLING_M} m tall")));
    }
}
