//! Colours for the values of a table's column, and the legend that explains them.

use colorous::Color;
use egui::{Color32, Rgba, RichText, vec2};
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
        let text = |value: &Value| match value {
            Value::Text(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
            other => other.to_string(),
        };
        let (low, high) =
            values().filter_map(number).fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
        let numeric = high > low && values().filter_map(number).count() * 10 > values().count() * 9;

        let mut counts = BTreeMap::<String, (String, usize)>::new();
        for name in values().filter(|_| !numeric).map(text) {
            counts.entry(name.to_lowercase()).or_insert((name, 0)).1 += 1;
        }
        let mut kinds: Vec<_> = counts.into_values().collect();
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.1));
        kinds.truncate(KINDS.len());
        let keys: Vec<String> = kinds.iter().map(|kind| kind.0.to_lowercase()).collect();
        let paint = |value: &Value| match numeric {
            true => number(value).map(|number| ramp((number - low) / (high - low))),
            false => {
                let key = text(value).to_lowercase();
                keys.iter().position(|own| *own == key).map(|at| color(KINDS[at]))
            }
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

    /// It takes at most half the width, and as many entries as fit the height.
    pub fn show(&self, context: &egui::Context) {
        /// In points: the margin to the picture's edge, the frame and a swatch beside the text, and the height of a line.
        const MARGIN: f32 = 10.0;
        const BESIDE_TEXT: f32 = 40.0;
        const LINE: f32 = 21.0;
        let screen = context.content_rect().size();
        let room = (((screen.y - 3.0 * MARGIN) / LINE) as usize).saturating_sub(1);
        let shown = if self.entries.len() > room { room.saturating_sub(1) } else { room };
        let label = |ui: &mut egui::Ui, text: RichText| {
            let most = (screen.x / 2.0 - MARGIN - BESIDE_TEXT).max(BESIDE_TEXT);
            let text = egui::WidgetText::from(text.color(Color32::WHITE));
            ui.label(text.into_galley(ui, Some(egui::TextWrapMode::Truncate), most, egui::TextStyle::Body));
        };
        let contents = |ui: &mut egui::Ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            label(ui, RichText::new(&self.title));
            for (color, name) in self.entries.iter().take(shown) {
                ui.horizontal(|ui| {
                    egui::color_picker::show_color(ui, *color, vec2(16.0, 14.0));
                    label(ui, RichText::new(name));
                });
            }
            if self.entries.len() > shown && room > 0 {
                label(ui, RichText::new("and more"));
            }
        };
        let area =
            egui::Area::new("legend".into()).anchor(egui::Align2::RIGHT_TOP, vec2(-MARGIN, MARGIN)).fade_in(false);
        area.show(context, |ui| egui::Frame::popup(ui.style()).shadow(egui::Shadow::NONE).show(ui, contents));
    }
}
