//! The panel at the window's side, and the notices over the picture.

use super::actions::{ANSWERS, Action, KEYS};
use super::labels;
use super::session::Session;
use super::sliders::{self, Edit};
use crate::args::Projection;
use egui::{CollapsingHeader, ComboBox, Slider, Ui};
use sylva::io::Sky;
use sylva::{Age, Quality, Season, Strategy};

/// When its box is ticked.
const FIRST_FOG_M: f32 = 300.0;

pub struct Panel {
    pub open: bool,
}

fn section(ui: &mut Ui, name: &str, open: bool, show: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(name).default_open(open).show(ui, show);
}

fn choice<T: Copy + PartialEq>(ui: &mut Ui, label: &str, value: &mut T, all: &[T], name: impl Fn(T) -> String) -> bool {
    let before = *value;
    ComboBox::from_label(label)
        .selected_text(name(before))
        .show_ui(ui, |ui| all.iter().for_each(|it| _ = ui.selectable_value(value, *it, name(*it))));
    *value != before
}

fn tree(ui: &mut Ui, session: &mut Session, edit: &mut Edit) {
    let (mut chosen, plants) = (session.chosen, &session.stage.site.plants);
    if !plants.is_empty()
        && choice(ui, "species", &mut chosen, &Vec::from_iter(0..plants.len()), |at| plants[at].1.name().into())
    {
        session.choose(chosen);
    }
    let Some(Some([species, loaded])) = session.species.get_mut(chosen) else { return };
    loaded.general.grower = species.general.grower;
    let mut sections: Vec<_> = species.sections().into_iter().zip(loaded.sections()).collect();
    // Names come last, and the shape of the whole first.
    sections.rotate_left(1);
    for (number, ((name, group), (_, usual))) in sections.into_iter().enumerate() {
        section(ui, &labels::words_and_unit(if name.is_empty() { "names" } else { name }).0, number == 0, |ui| {
            sliders::show(ui, group, usual, edit)
        });
    }
}

fn growth(ui: &mut Ui, session: &mut Session, edit: &mut Edit) {
    let scene = &mut session.stage.scene;
    let (mut season, mut age) = (scene.season.share(), scene.age.share());
    edit.note(&ui.add(Slider::new(&mut scene.seed, 0..=100).clamping(egui::SliderClamping::Never).text("seed")));
    edit.note(&ui.add(Slider::new(&mut season, 0.0..=1.0).text("season")));
    edit.note(&ui.add(Slider::new(&mut age, 0.0..=1.0).text("age")));
    (scene.season, scene.age) = (Season::new(season).unwrap_or(scene.season), Age::new(age).unwrap_or(scene.age));
}

fn weather(ui: &mut Ui, session: &mut Session) {
    let scene = &mut session.stage.scene;
    let sliders = [
        (&mut scene.wind.speed_m_s, 0.0..=40.0, "wind", " m/s"),
        (&mut scene.wind.from_deg, 0.0..=360.0, "wind from", "°"),
        (&mut scene.wind.gustiness, 0.0..=3.0, "gustiness", ""),
        (&mut scene.sun_deg.x, 0.0..=360.0, "sun's bearing", "°"),
        (&mut scene.sun_deg.y, -10.0..=90.0, "sun's height", "°"),
        (&mut scene.fov_deg, 2.0..=120.0, "field of view", "°"),
    ];
    sliders.into_iter().for_each(|(value, range, name, unit)| {
        _ = ui.add(Slider::new(value, range).clamping(egui::SliderClamping::Edits).text(name).suffix(unit))
    });
    choice(ui, "sky", &mut scene.weather.sky, Sky::ALL, |it| it.name().into());
    let mut is_foggy = scene.weather.fog_m.is_some();
    let mut fog_m = scene.weather.fog_m.unwrap_or(FIRST_FOG_M);
    ui.horizontal(|ui| {
        ui.checkbox(&mut is_foggy, "fog");
        let slider = Slider::new(&mut fog_m, 20.0..=5000.0).logarithmic(true).clamping(egui::SliderClamping::Edits);
        ui.add_enabled(is_foggy, slider.suffix(" m"));
    });
    scene.weather.fog_m = is_foggy.then_some(fog_m);
    ui.add(Slider::new(&mut scene.weather.snow, 0.0..=1.0).text("snow"));
}

fn drawing(ui: &mut Ui, session: &mut Session, actions: &mut Vec<Action>) {
    if choice(ui, "quality", &mut session.quality, Quality::ALL, |it| it.name().into()) {
        session.stage.scene.quality = None;
        actions.push(Action::ApplyPreset);
    }
    choice(ui, "strategy", &mut session.settings.strategy, &Strategy::built_in(), |it| it.name().into());
    let views = [Projection::Perspective, Projection::Plan, Projection::Profile];
    if choice(ui, "view", &mut session.controls.lens.projection, &views, |it| {
        ["perspective", "plan", "profile"][it as usize].into()
    }) {
        session.controls.lens.span_m = None;
        session.controls.from = session.stage.viewpoint(session.controls.lens, session.size.x / session.size.y, 0.0);
    }
    let (mut steered, mut target_ms) = (session.args.target_ms.is_some(), session.args.target_ms.unwrap_or(16.0));
    ui.horizontal(|ui| {
        (
            ui.checkbox(&mut steered, "steer detail toward"),
            ui.add(egui::DragValue::new(&mut target_ms).range(1.0..=1000.0).suffix(" ms")),
        )
    });
    session.args.target_ms = steered.then_some(target_ms);
    section(ui, "all settings", false, |ui| {
        sliders::show(ui, &mut session.settings, &crate::stage::preset(session.quality), &mut Edit::default())
    });
}

fn files(ui: &mut Ui, session: &mut Session, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| (ui.label("name"), ui.text_edit_singleline(&mut session.file_stem)));
    let buttons = [
        ("Save species", Action::SaveSpecies),
        ("Save scene", Action::SaveScene),
        ("Export tree", Action::Export),
        ("Copy command", Action::CopyCommand),
    ];
    ui.horizontal_wrapped(|ui| {
        actions.extend(buttons.into_iter().filter(|button| ui.button(button.0).clicked()).map(|button| button.1));
        for (name, steps, action) in [("Undo", -1, Action::Undo), ("Redo", 1, Action::Redo)] {
            actions.extend(
                ui.add_enabled(session.edits.can_go(steps), egui::Button::new(name)).clicked().then_some(action),
            );
        }
    });
}

fn question(context: &egui::Context, session: &Session, actions: &mut Vec<Action>) {
    let doing = match &session.asked {
        None => return,
        Some(Action::Open(path) | Action::Reload { path, .. }) => format!("Reading {}", path.display()),
        Some(_) => "Quitting".into(),
    };
    egui::Modal::new("question".into()).show(context, |ui| {
        ui.label(format!("{doing} drops your edits. Save them with {}-scene.toml?", session.file_stem));
        ui.horizontal(|ui| {
            actions.extend(ANSWERS.into_iter().filter(|it| ui.button(it.2).clicked()).map(|it| Action::Answer(it.1)));
        });
    });
}

fn notices(context: &egui::Context, session: &mut Session) {
    session.stage.explain(context, session.controls.lens, session.controls.from.target);
    if session.message.is_none() && session.picked.is_empty() && session.recording.is_none() {
        return;
    }
    egui::Area::new("notices".into()).anchor(egui::Align2::RIGHT_BOTTOM, egui::vec2(-10.0, -10.0)).show(
        context,
        |ui| {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_max_width(420.0);
                session.recording.iter().for_each(|_| _ = ui.strong("recording; R ends it"));
                match &session.message {
                    Some(Err(error)) => _ = ui.colored_label(ui.visuals().error_fg_color, error),
                    _ if !session.picked.is_empty() => {
                        session.picked.iter().take(40).for_each(|(name, cell)| _ = ui.label(format!("{name}: {cell}")))
                    }
                    Some(Ok(news)) => _ = ui.label(news),
                    None => {}
                }
                if ui.small_button("close").clicked() {
                    (session.message, session.picked) = (None, Vec::new());
                }
            });
        },
    );
}

impl Panel {
    pub fn new(open: bool) -> Self {
        Self { open }
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) -> Vec<Action> {
        let (mut actions, mut edit) = (Vec::new(), Edit::default());
        notices(ui.ctx(), session);
        question(ui.ctx(), session, &mut actions);
        if self.open {
            egui::Panel::left("panel").default_size(310.0).show(ui, |ui| {
                if session.loading.is_some() {
                    ui.strong("growing the forest…");
                    ui.disable();
                }
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    section(ui, "Growth", true, |ui| growth(ui, session, &mut edit));
                    section(ui, "Tree", session.species.len() == 1, |ui| tree(ui, session, &mut edit));
                    section(ui, "Weather and lens", true, |ui| weather(ui, session));
                    section(ui, "Drawing", true, |ui| drawing(ui, session, &mut actions));
                    section(ui, "Files", true, |ui| files(ui, session, &mut actions));
                    section(ui, "Frame time", true, |ui| session.history.show(ui));
                    section(ui, "Keys", false, |ui| {
                        ["W A S D, arrows, wheel: move", "Shift: faster", "drag: look", "click: pick a tree"]
                            .into_iter()
                            .chain(KEYS.map(|key| key.3))
                            .for_each(|line| _ = ui.label(line));
                    });
                });
            });
        }
        session.covered =
            (ui.available_rect_before_wrap().left() / ui.ctx().content_rect().width().max(1.0)).clamp(0.0, 0.6);
        if edit.changed || edit.released {
            // Trees would lose their variants to a species of one, so only a lone tree is drafted.
            actions.push(Action::Regrow {
                is_draft: edit.dragging && session.stage.extent.trees == 1,
                is_final: !edit.dragging,
            });
        }
        actions
    }
}
