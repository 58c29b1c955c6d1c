//! What keys and buttons do.

use super::controls::Ride;
use super::loading::{Cause, Loading};
use super::session::{Session, window_settings};
use crate::args::{Projection, WeatherArgs};
use crate::output::{self, Format};
use crate::{inputs, report};
use std::path::{Path, PathBuf};
use sylva::glam::{DVec2, DVec3};
use sylva::host::Shot;
use sylva::io::{self, Export, FileKind, FlyPath, TreeSource};
use sylva::{Error, Parameters, Ray, Result, Strategy};
use winit::keyboard::KeyCode;

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Save,
    Discard,
    Cancel,
}

/// Each with its key and its button.
pub const ANSWERS: [(KeyCode, Answer, &str); 3] = [
    (KeyCode::Enter, Answer::Save, "Save (Enter)"),
    (KeyCode::KeyD, Answer::Discard, "Discard (D)"),
    (KeyCode::Escape, Answer::Cancel, "Cancel (Esc)"),
];

#[derive(Clone)]
pub enum Action {
    Quit,
    TogglePanel,
    Ride(Ride),
    NextStrategy,
    ShowLod,
    Record,
    Screenshot,
    Capture,
    /// After an edit. It is a step to undo once it `is_final`.
    Regrow {
        is_draft: bool,
        is_final: bool,
    },
    Undo,
    Redo,
    ApplyPreset,
    SaveSpecies,
    SaveScene,
    Export,
    CopyCommand,
    Open(PathBuf),
    Reload {
        path: PathBuf,
        is_scene: bool,
    },
    /// To the question about unsaved edits.
    Answer(Answer),
    Pick(DVec2),
}

/// Each key, whether it needs Control, its action, and how the panel explains it.
pub const KEYS: [(KeyCode, bool, Action, &str); 16] = [
    (KeyCode::Space, false, Action::Ride(Ride::Round), "Space: ride round the trees"),
    (KeyCode::KeyO, false, Action::Ride(Ride::Orbit), "O: orbit by dragging, and zoom by the wheel"),
    (KeyCode::KeyG, false, Action::Ride(Ride::Walk), "G: walk on the ground"),
    (KeyCode::KeyR, false, Action::Record, "R: record a fly path"),
    (KeyCode::KeyT, false, Action::NextStrategy, "T: next strategy"),
    (KeyCode::KeyL, false, Action::ShowLod, "L: colour by level of detail"),
    (KeyCode::KeyP, false, Action::Screenshot, "P: screenshot"),
    (KeyCode::F11, false, Action::Capture, "F11: RenderDoc capture"),
    (KeyCode::KeyZ, true, Action::Undo, "Ctrl+Z: undo"),
    (KeyCode::KeyY, true, Action::Redo, "Ctrl+Y: redo"),
    (KeyCode::KeyS, true, Action::SaveSpecies, "Ctrl+S: save the species"),
    (KeyCode::KeyW, true, Action::SaveScene, "Ctrl+W: save the scene"),
    (KeyCode::KeyE, true, Action::Export, "Ctrl+E: export the tree"),
    (KeyCode::KeyC, true, Action::CopyCommand, "Ctrl+C: copy the command"),
    (KeyCode::Tab, false, Action::TogglePanel, "Tab: this panel"),
    (KeyCode::Escape, false, Action::Quit, "Esc: quit"),
];

impl Action {
    pub fn of_key(key: KeyCode, control: bool) -> Option<Self> {
        KEYS.into_iter().find(|entry| (entry.0, entry.1) == (key, control)).map(|entry| entry.2)
    }
}

fn unused(stem: &str, extension: &str) -> PathBuf {
    (1..)
        .map(|number| PathBuf::from(format!("{stem}-{number}.{extension}")))
        .find(|path| !path.exists())
        .unwrap_or_default()
}

fn shown(path: &Path) -> Option<String> {
    Some(path.display().to_string())
}

/// A word as a POSIX shell takes it.
fn quoted(word: &str) -> String {
    let plain = !word.is_empty() && word.chars().all(|it| it.is_alphanumeric() || "-_./,=:+".contains(it));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

impl Session {
    /// Asks first if `action` would drop unsaved edits.
    pub fn act(&mut self, action: Action) {
        let drops_edits = matches!(action, Action::Quit | Action::Open(_) | Action::Reload { .. });
        if drops_edits && self.edits.has_unsaved(&self.recipe()) {
            self.asked = Some(action);
            return self.tell("asked", Ok(Some("there are unsaved edits".into())));
        }
        self.perform(action);
    }

    fn answer(&mut self, answer: Answer) {
        let Some(action) = self.asked.take().filter(|_| answer != Answer::Cancel) else {
            self.message = None;
            return;
        };
        if answer == Answer::Save {
            let saved = self.save_scene();
            let has_failed = saved.is_err();
            self.tell("saved", saved);
            if has_failed {
                return;
            }
        }
        self.perform(action);
    }

    fn perform(&mut self, action: Action) {
        if matches!(action, Action::Screenshot | Action::Export) {
            self.tend(true);
        }
        let (event, outcome) = match action {
            Action::Answer(answer) => return self.answer(answer),
            _ if self.loading.is_some() => return self.switch(&action),
            Action::Regrow { is_draft, is_final } => return self.order(is_draft, is_final),
            Action::Undo => ("undone", Ok(self.undo(-1))),
            Action::Redo => ("redone", Ok(self.undo(1))),
            Action::Reload { path, is_scene } => ("", self.reload(path, is_scene).map(|()| None)),
            Action::ApplyPreset => ("", self.apply_preset().map(|()| None)),
            Action::Record => ("saved", self.record()),
            Action::Screenshot => ("saved", self.screenshot()),
            Action::SaveSpecies => {
                ("saved", self.save_species(self.chosen, &format!("{}.toml", self.file_stem)).map(|path| shown(&path)))
            }
            Action::SaveScene => ("saved", self.save_scene()),
            Action::Export => ("saved", self.export()),
            Action::CopyCommand => ("copied", Ok(Some(self.command()))),
            Action::Open(path) => ("", self.open(&path).map(|()| None)),
            Action::Pick(place) => ("picked", Ok(self.pick(place))),
            switch => return self.switch(&switch),
        };
        self.tell(event, outcome);
    }

    fn switch(&mut self, action: &Action) {
        match action {
            Action::Quit => self.is_ended = true,
            Action::Ride(ride) => self.controls.toggle(*ride, &self.stage),
            Action::ShowLod => self.settings.show_lod ^= true,
            Action::Capture => self.capture.wanted = Some(self.frames),
            Action::NextStrategy => {
                let all = Strategy::built_in();
                self.settings.strategy =
                    all[all.iter().position(|it| *it == self.settings.strategy).map_or(0, |at| (at + 1) % all.len())];
            }
            _ => {}
        }
    }

    fn record(&mut self) -> Result<Option<String>> {
        let Some((mut path, start_s)) = self.recording.take() else {
            self.recording = Some((FlyPath::new(self.controls.from), self.elapsed_s));
            return Ok(None);
        };
        let file = unused("path", "toml");
        path.push(self.elapsed_s - start_s, self.controls.from).and_then(|()| path.save(&file)).map(|()| shown(&file))
    }

    fn screenshot(&mut self) -> Result<Option<String>> {
        let (mut frame, camera) = self.moment();
        frame.settings.wait = true;
        let file = unused("sylva", "png");
        let mut picture = self.host.picture(&frame, &camera, Shot::new(self.size.x as u32, self.size.y as u32))?;
        crate::paint::over(&mut picture, |context| {
            self.stage.explain(context, self.controls.lens, self.controls.from.target)
        });
        output::save(&picture, Format::Png, &file).map(|()| shown(&file))
    }

    fn save_species(&mut self, plant: usize, file: &str) -> Result<PathBuf> {
        let Some(Some([species, _])) = self.species.get(plant) else {
            return Err(Error::invalid("only a grown tree has parameters to save"));
        };
        io::save_species(species, Path::new(file))?;
        self.edits.note_saved(plant, species);
        Ok(file.into())
    }

    fn export(&self) -> Result<Option<String>> {
        let (mut options, file) = (Export::default(), PathBuf::from(format!("{}.glb", self.file_stem)));
        options.season = self.stage.scene.season;
        let (_, plant) =
            self.stage.site.plants.get(self.chosen).ok_or_else(|| Error::invalid("there is no tree to export"))?;
        io::export(plant, &options, &file).map(|_| shown(&file))
    }

    /// The settings that differ from the preset, apart from what suits a window alone.
    fn changed_settings(&self) -> Vec<(String, sylva::Value)> {
        let pairs = self.settings.list().into_iter().zip(crate::stage::preset(self.quality).list());
        pairs
            .filter(|(own, usual)| {
                own != usual && window_settings(self.host.device()).iter().all(|(key, _)| own.name != *key)
            })
            .map(|(own, _)| (own.name.into(), own.value))
            .collect()
    }

    /// Species that have been edited are saved beside it, so that it opens as it looks now.
    fn save_scene(&mut self) -> Result<Option<String>> {
        let (mut scene, file) = (self.stage.scene.clone(), PathBuf::from(format!("{}-scene.toml", self.file_stem)));
        (scene.eye, scene.target, scene.above_ground) =
            (Some(self.controls.from.eye), Some(self.controls.from.target), false);
        (scene.quality, scene.settings) = (Some(self.quality), self.changed_settings());
        for number in 0..self.species.len() {
            if self.species[number].as_ref().is_none_or(|[edited, loaded]| edited == loaded) {
                continue;
            }
            let (old, plant) = &self.stage.site.plants[number].clone();
            let mut new = old.clone();
            new.path = self.save_species(number, &format!("{}-scene-{number}.toml", self.file_stem))?;
            let members = scene.stands.iter_mut().flat_map(|stand| &mut stand.members).map(|member| &mut member.source);
            let in_tables = scene.tables.iter_mut().flat_map(|table| {
                table.species.iter_mut().chain(table.species_map.iter_mut().map(|entry| &mut entry.1))
            });
            let sources = members.chain(scene.trees.iter_mut().map(|tree| &mut tree.0)).chain(in_tables);
            sources.filter(|source| *source == old).for_each(|source: &mut TreeSource| *source = new.clone());
            scene.tables.iter_mut().for_each(|table| table.species_map.push((plant.name().into(), new.clone())));
        }
        scene.save(&file).map(|()| shown(&file))
    }

    /// A `render` command that draws this view.
    pub fn command(&self) -> String {
        let (scene, forest, picture) = (&self.stage.scene, &self.args.scene.forest, &self.args.scene.picture);
        let mut words: Vec<String> = ["sylva", "render"]
            .map(String::from)
            .into_iter()
            .chain(forest.inputs.iter().filter_map(|path| shown(path)))
            .collect();
        let point = |at: DVec3| format!("{:.3},{:.3},{:.3}", at.x, at.y, at.z);
        let view = [(Projection::Plan, "plan"), (Projection::Profile, "profile")]
            .into_iter()
            .find(|it| it.0 == self.controls.lens.projection);
        let mut options = forest.options();
        options.extend(view.map(|view| ("view", view.1.into())));
        options.extend(view.and(self.controls.lens.span_m).map(|span_m| ("span", format!("{span_m:.2}"))));
        options.extend(picture.color_by.clone().map(|column| ("color-by", column)));
        options.extend([
            ("seed", scene.seed.to_string()),
            ("season", scene.season.share().to_string()),
            ("age", scene.age.share().to_string()),
            ("eye", point(self.controls.from.eye)),
            ("target", point(self.controls.from.target)),
            ("fov", scene.fov_deg.to_string()),
            ("size", format!("{}x{}", self.size.x, self.size.y)),
            ("time", format!("{:.2}", scene.time_s + self.elapsed_s)),
            ("wind", scene.wind.speed_m_s.to_string()),
            ("wind-from", scene.wind.from_deg.to_string()),
            ("gustiness", scene.wind.gustiness.to_string()),
            ("sun", format!("{},{}", scene.sun_deg.x, scene.sun_deg.y)),
            ("quality", self.quality.name().into()),
        ]);
        options.extend(WeatherArgs::options(&scene.weather));
        options.extend(
            self.changed_settings()
                .iter()
                .map(|(key, value)| ("set", format!("{key}={}", value.to_string().trim_matches('"')))),
        );
        words.extend(options.into_iter().flat_map(|(name, value)| [format!("--{name}"), value]));
        words.extend(forest.switches().map(|name| format!("--{name}")));
        words.iter().map(|word| quoted(word)).chain(["-o view.png".into()]).collect::<Vec<_>>().join(" ")
    }

    /// A terrain or a path joins what is shown, and anything else takes its place.
    fn open(&mut self, path: &Path) -> Result<()> {
        let mut args = self.args.scene.clone();
        (args.picture.eye, args.picture.target, args.picture.color_by) = (None, None, None);
        match io::identify(path)? {
            FileKind::Terrain => args.forest.terrain = Some(path.into()),
            FileKind::FlyPath => args.picture.path = Some(path.into()),
            FileKind::Table | FileKind::Scene => {
                (args.forest.inputs, args.forest.trees, args.forest.area, args.forest.files.column) =
                    (vec![path.into()], None, None, Vec::new())
            }
            _ => args.forest.inputs = vec![path.into()],
        }
        let scene = report::noting(|notes| inputs::scene(&args, notes))?;
        self.loading = Some(Loading::new(Cause::Dropped { path: path.into(), args: args.into() }, scene, None));
        Ok(())
    }

    fn pick(&mut self, place: DVec2) -> Option<String> {
        let (origin, direction) = self.shifted(self.moment().1).ray((place / self.size).as_vec2());
        self.picked.clear();
        let hit = self.host.renderer().cast(&Ray::new(origin, direction))?;
        let (tree, distance_m) = (hit.tree?, hit.distance_m);
        let row = self.stage.rows.get(tree.index() as usize).copied().flatten();
        let cells = row.map_or(Vec::new(), |(table, row)| self.stage.site.tables[table as usize].row(row as usize));
        self.picked = cells.into_iter().map(|(name, cell)| (name.into(), cell)).collect();
        if self.picked.is_empty() {
            self.picked =
                vec![("tree".into(), tree.index().to_string()), ("distance".into(), format!("{distance_m:.1} m"))];
        }
        Some(self.picked.iter().map(|(name, cell)| format!("{name}={cell}")).collect::<Vec<_>>().join(", "))
    }
}
