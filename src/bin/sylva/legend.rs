//! Colours for the values of a table's column, and the legend that explains them.

use colorous::Color;
use egui::{Color32, Rgba, vec2};
use std::collections::BTreeMap;
use sylva::glam::Vec3;
use sylva::io::{Origin, Site};
use sylva::{Error, Result, Value};

/// The Tableau palette without its last colour, a grey.
const KINDS: &[Color] = colorous::TABLEAU10.split_at(9).0;
const NO_VALUE: Color = Color { r: 0x90, g: 0x90, b: 0x90 };
/// Sunlit paint of full strength would wash out.
const PAINT_STRENGTH: f32 = 0.75;

fn color(Color { r, g, b }: Color) -> Color32 {
    Color32::from_rgb(r, g, b)
}

fn ramp(share: f64) -> Color32 {
    color(colorous::VIRIDIS.eval_continuous(share))
}

pub struct Legend {
    title: String,
    entries: Vec<(Color32, String)>,
    /// For each table, each tree's colour.
    colors: Vec<Vec<Color32>>,
}

impl Legend {
    pub fn new(site: &Site, column: &str) -> Result<Self> {
        if site.tables.is_empty() {
            return Err(Error::invalid("--color-by needs a table of trees; `sylva plant` writes one for any scene"));
        }
        let cells = site.tables.iter().map(|table| table.cells(column)).collect::<Result<Vec<_>>>()?;
        let values = || cells.iter().flatten().flatten();
        let number = |value: &Value| if let Value::Number(number) = value { Some(*number) } else { None };
        let text = |value: &Value| if let Value::Text(text) = value { text.clone() } else { value.to_string() };
        let (low, high) =
            values().filter_map(number).fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
        let numeric = high > low && values().filter_map(number).count() * 10 > values().count() * 9;

        let mut counts = BTreeMap::<String, usize>::new();
        values().filter(|_| !numeric).for_each(|value| *counts.entry(text(value)).or_default() += 1);
        let mut kinds: Vec<_> = counts.into_iter().collect();
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.1));
        kinds.truncate(KINDS.len());
        let paint = |value: &Value| match numeric {
            true => number(value).map(|number| ramp((number - low) / (high - low))),
            false => kinds.iter().position(|kind| kind.0 == text(value)).map(|at| color(KINDS[at])),
        };
        let colors: Vec<Vec<Color32>> = cells
            .iter()
            .map(|cells| cells.iter().map(|cell| cell.as_ref().and_then(paint).unwrap_or(color(NO_VALUE))).collect())
            .collect();

        let decimals = (2.0 - (high - low).max(1e-9).log10().floor()).clamp(0.0, 9.0) as usize;
        let steps = [1.0, 0.75, 0.5, 0.25, 0.0]
            .map(|share| (ramp(share), format!("{:.decimals$}", low + (high - low) * share)));
        let mut entries: Vec<_> = steps.into_iter().filter(|_| numeric).collect();
        entries.extend(
            kinds.iter().zip(KINDS).map(|((name, count), kind)| (color(*kind), format!("{name:.40} ({count})"))),
        );
        let rest = colors.iter().flatten().filter(|it| **it == color(NO_VALUE)).count();
        entries.extend(
            (rest > 0).then(|| (color(NO_VALUE), format!("{} ({rest})", if numeric { "no value" } else { "other" }))),
        );
        Ok(Self { title: column.into(), entries, colors })
    }

    /// Linear.
    pub fn color_of(&self, origin: Origin) -> Vec3 {
        let linear = Rgba::from(origin.row.map_or(color(NO_VALUE), |(table, row)| self.colors[table][row]));
        Vec3::new(linear.r(), linear.g(), linear.b()) * PAINT_STRENGTH
    }

    pub fn show(&self, context: &egui::Context) {
        egui::Area::new("legend".into()).anchor(egui::Align2::RIGHT_TOP, vec2(-10.0, 10.0)).fade_in(false).show(
            context,
            |ui| {
                egui::Frame::popup(ui.style()).shadow(egui::Shadow::NONE).show(ui, |ui| {
                    ui.strong(&self.title);
                    for (color, label) in &self.entries {
                        ui.horizontal(|ui| {
                            egui::color_picker::show_color(ui, *color, vec2(16.0, 14.0));
                            ui.colored_label(Color32::WHITE, label);
                        });
                    }
                });
            },
        );
    }
}
