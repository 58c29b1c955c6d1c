//! Words for the keys of parameters.

/// The ends of keys, and their units. Longer ends come first.
const UNITS: [(&str, &str); 7] =
    [("_m_s", "m/s"), ("_deg", "°"), ("_gpa", "GPa"), ("_px", "px"), ("_mb", "MB"), ("_hz", "Hz"), ("_m", "m")];
/// What keys abbreviate.
const WORDS: [(&str, &str); 7] = [
    ("var", "variation"),
    ("lod", "level of detail"),
    ("msaa", "samples a pixel"),
    ("aa", "anti-aliasing"),
    ("prepass", "pre-pass"),
    ("weber", "Weber"),
    ("penn", "and Penn"),
];

/// `down_angle_var_deg` is "down angle variation", in "°".
pub fn words_and_unit(key: &str) -> (String, &'static str) {
    let (name, unit) = UNITS.iter().find_map(|(end, unit)| Some((key.strip_suffix(end)?, *unit))).unwrap_or((key, ""));
    let spelled = |word| WORDS.iter().find(|(short, _)| *short == word).map_or(word, |(_, long)| *long);
    (name.split(['_', '.']).map(spelled).collect::<Vec<_>>().join(" "), unit)
}

/// What follows a number that is in `unit`.
pub fn suffix(unit: &str) -> String {
    if matches!(unit, "" | "°") { unit.into() } else { format!(" {unit}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_become_words_and_units() {
        assert_eq!(words_and_unit("down_angle_var_deg"), ("down angle variation".into(), "°"));
        assert_eq!(words_and_unit("shadow_distance_m"), ("shadow distance".into(), "m"));
        assert_eq!(words_and_unit("bloom"), ("bloom".into(), ""));
    }
}
