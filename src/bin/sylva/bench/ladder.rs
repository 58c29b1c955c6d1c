//! Kjær's steps in his order, each kept in those that follow, and then the one that Vulkan adds.

use super::results::Case;
use sylva::{Parameters, Result, Settings, Value};

/// Each step's name and what it changes. `wind` is not a setting.
const STEPS: [(&str, &str); 10] = [
    (
        "vertices on the CPU",
        "strategy=cpu lod=off weight_table=off pixel_light=off normal_maps=off highlights=off relief=off fins=off",
    ),
    ("+ grid in a vertex buffer", "strategy=uniform"),
    ("+ instance LOD", "lod=stems"),
    ("+ pseudo-instancing", "strategy=push"),
    ("+ precomputed weights", "weight_table=on"),
    ("+ light for each pixel", "pixel_light=on"),
    ("+ normal maps", "normal_maps=on highlights=on"),
    ("+ distance LOD", "lod=on"),
    ("+ wind", "wind"),
    ("+ hardware instancing", "strategy=instanced"),
];

pub fn cases(base: &Settings) -> Result<Vec<Case>> {
    let (mut settings, mut wind) = (base.clone(), false);
    let step = |(name, changes): (&str, &str)| {
        wind |= changes == "wind";
        let mut pairs = changes.split(' ').filter_map(|change| change.split_once('='));
        pairs.try_for_each(|(key, value)| settings.set(key, &Value::Text(value.into())))?;
        settings.strategy.check().map(|_| Case::new(name, settings.clone(), wind))
    };
    STEPS.into_iter().map(step).collect()
}
