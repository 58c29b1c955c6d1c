//! `sylva check`: draws the built-in views, and compares each with its reference.

mod compare;
mod page;
mod scenes;
mod speed;
mod views;

use crate::args::CheckArgs;
use crate::report::{self, rounded};
use crate::{output, stage};
use image::RgbImage;
use scenes::Studio;
use serde_json::json;
use std::path::Path;
use sylva::host::Device;
use sylva::{Error, Result};
use views::View;

/// What came of one view.
pub struct Outcome {
    name: &'static str,
    picture: RgbImage,
    reference: RgbImage,
    error: f32,
    tolerance: f32,
}

impl Outcome {
    fn passed(&self) -> bool {
        self.error <= self.tolerance
    }

    fn print(&self, json: bool) -> Result<()> {
        let Self { name, error, tolerance, .. } = *self;
        if json {
            return report::line(
                json!({ "view": name, "passed": self.passed(), "error": rounded(error), "tolerance": rounded(tolerance) }),
            );
        }
        let verdict = if self.passed() { "ok" } else { "FAILED" };
        report::line(format_args!("{name:<24} {verdict:<6} error {error:.2} of {tolerance}"))
    }
}

fn is_wanted(args: &CheckArgs, name: &str) -> bool {
    args.only.is_empty() || args.only.iter().any(|word| name.contains(&word.to_lowercase()))
}

fn judge(studio: &mut Studio, view: &View, args: &CheckArgs) -> Result<Outcome> {
    let picture = studio.draw(view, &args.set)?;
    let reference = view.fallback.filter(|_| !studio.has_geometry_shader()).unwrap_or(view.reference).image()?;
    let error = compare::error(&picture, &reference, view.tile_px);
    Ok(Outcome { name: view.name, picture, reference, error, tolerance: view.tolerance })
}

/// Draws each view with and without its technique, and writes the references once all have told the two apart.
fn renew(studio: &mut Studio, views: &[View], folder: &Path) -> Result<()> {
    let mut references = Vec::new();
    for view in views.iter().filter(|view| view.name == view.reference.name) {
        let picture = studio.draw(view, &[])?;
        let error = compare::error(&studio.draw(&(view.without)(*view), &[])?, &picture, view.tile_px);
        report::line(format_args!("{:<24} error {error:.2} without its technique, of {}", view.name, view.tolerance))?;
        references.push((view, picture, error));
    }
    if let Some((view, ..)) = references.iter().find(|(view, _, error)| *error <= view.tolerance) {
        return Err(Error::invalid(format!(
            "the view {} passes without its technique; nothing was written",
            view.name
        )));
    }
    make_folder(folder)?;
    references
        .iter()
        .try_for_each(|(view, picture, _)| output::save_png(picture, &folder.join(format!("{}.png", view.name))))
}

fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))
}

pub fn run(args: &CheckArgs) -> Result<()> {
    if args.device.capture.is_some() {
        report::usage("check takes no captures; use render, bench or view");
    }
    let views: Vec<View> = views::all().into_iter().filter(|view| is_wanted(args, view.name)).collect();
    let scenes: Vec<_> = speed::SCENES.iter().filter(|scene| args.speed && is_wanted(args, scene.name)).collect();
    if views.is_empty() && scenes.is_empty() {
        let names: Vec<&str> = views::all().iter().map(|view| view.name).collect();
        report::usage(format_args!("no view has such a name; there are {}", names.join(", ")));
    }
    args.output.iter().try_for_each(|folder| make_folder(folder))?;
    let options = stage::options(&args.device);
    let device = Device::new(&options)?;
    let (info, tuning) = (device.info().clone(), device.tuning());
    report::aside(format_args!("{}, {}, treated as a {}", info.name, info.driver, tuning.kind.name().to_uppercase()));

    let mut studio = Studio::new(device, &options)?;
    if let Some(folder) = &args.renew {
        return renew(&mut studio, &views, folder).and(studio.finish());
    }
    let mut outcomes = Vec::new();
    for view in &views {
        let outcome = judge(&mut studio, view, args)?;
        outcome.print(args.json)?;
        outcomes.push(outcome);
    }
    studio.finish()?;

    let sizes = args.size.map_or(tuning.timed_sizes.to_vec(), |size| vec![size]);
    let timed = speed::time(&scenes, &sizes, args)?;
    speed::print(&timed, &info, args.json)?;
    if let Some(folder) = &args.output {
        page::save(folder, &info, tuning, &outcomes, &timed)?;
    }
    match outcomes.iter().filter(|outcome| !outcome.passed()).count() {
        0 => Ok(()),
        failed => Err(Error::Unsupported(format!(
            "{failed} of {} views differ from their references; `sylva check -o report` shows how",
            outcomes.len()
        ))),
    }
}
