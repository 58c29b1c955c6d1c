//! Widgets for any group of parameters.

use super::labels;
use egui::{Response, Slider, SliderClamping, Ui};
use sylva::{Kind, Parameter, Parameters, Value};

/// What the user did to some widgets in this frame.
#[derive(Clone, Copy, Default)]
pub struct Edit {
    pub changed: bool,
    /// A drag is going on, or has just ended.
    pub dragging: bool,
    pub released: bool,
}

impl Edit {
    pub fn note(&mut self, response: &Response) {
        self.changed |= response.changed();
        self.dragging |= response.dragged();
        self.released |= response.drag_stopped();
    }
}

/// The part of a parameter's range that is worth a slider, around its `usual` value. The rest can be typed.
fn useful_range(name: &str, (low, high): (f64, f64), usual: f64) -> std::ops::RangeInclusive<f64> {
    let least = match () {
        () if name.ends_with("_deg") => 180.0,
        () if high - low <= 3.0 => 3.0,
        () if usual == 0.0 => 2.0,
        () => 0.0,
    };
    let reach = (3.0 * usual.abs()).max(least);
    low.max(-reach)..=high.min(reach)
}

fn widget(ui: &mut Ui, Parameter { name, kind, value, .. }: &mut Parameter, usual: &Value) -> Response {
    let (label, unit) = labels::words_and_unit(name);
    match (*kind, value) {
        (kind @ (Kind::Real(low, high) | Kind::Whole(low, high)), Value::Number(number)) => {
            let usual = if let Value::Number(usual) = usual { *usual } else { *number };
            let slider = Slider::new(number, useful_range(name, (low, high), usual))
                .clamping(SliderClamping::Never)
                .text(label)
                .suffix(labels::suffix(unit));
            let response = ui.add(if matches!(kind, Kind::Whole(..)) { slider.integer() } else { slider });
            *number = number.clamp(low, high);
            response
        }
        (_, Value::Switch(on)) => ui.checkbox(on, label),
        (Kind::Choice(words), Value::Text(word)) => {
            let before = word.clone();
            let combo = egui::ComboBox::from_label(label).selected_text(&before);
            let mut response = combo
                .show_ui(ui, |ui| words.iter().for_each(|it| _ = ui.selectable_value(word, it.to_string(), *it)))
                .response;
            if *word != before {
                response.mark_changed();
            }
            response
        }
        (_, Value::List(list)) => {
            let mut bytes = [0, 1, 2].map(|part| (list[part] * 255.0).round() as u8);
            let response = ui.horizontal(|ui| (ui.color_edit_button_srgb(&mut bytes), ui.label(label)).0).inner;
            *list = bytes.map(|byte| f64::from(byte) / 255.0).into();
            response
        }
        (_, Value::Text(text)) if *name == "rules" => ui.code_editor(text),
        (_, Value::Text(text)) => {
            ui.horizontal(|ui| (ui.add(egui::TextEdit::singleline(text).desired_width(130.0)), ui.label(label)).0).inner
        }
        _ => ui.label(label),
    }
}

/// A widget for each parameter of `group`. `usual` is the same group as it was loaded.
pub fn show(ui: &mut Ui, group: &mut dyn Parameters, usual: &dyn Parameters, edit: &mut Edit) {
    // An image is read with its species file, so its name cannot be changed here.
    for (mut parameter, usual) in
        group.list().into_iter().zip(usual.list()).filter(|(own, _)| !own.name.ends_with("texture"))
    {
        let response =
            widget(ui, &mut parameter, &usual.value).on_hover_text(format!("{}: {}", parameter.name, parameter.doc));
        if !response.changed() || group.set(parameter.name, &parameter.value).is_ok() {
            edit.note(&response);
        }
    }
}
