//! The report of `sylva check -o`: one page that holds its pictures, so that it can be attached by itself.

use super::{Outcome, compare};
use crate::bench::results::{self, Case};
use crate::output;
use base64::Engine;
use html_escape::encode_text;
use image::RgbImage;
use std::path::Path;
use sylva::host::DeviceInfo;
use sylva::{Result, Tuning, io};

const HEAD: &str = "<!doctype html>
<meta charset=\"utf-8\">
<title>sylva check</title>
<style>
body { font-family: sans-serif; margin: 2em }
table { border-collapse: collapse; margin-bottom: 1.5em }
td, th { border: 1px solid #ccc; padding: 0.3em 0.6em; text-align: left }
img { display: block; image-rendering: pixelated; width: 288px }
strong { color: #c00 }
</style>
";

/// The first row is the head. Cells are HTML.
fn table(rows: &[Vec<String>]) -> String {
    let row = |(number, cells): (usize, &Vec<String>)| {
        let tag = if number == 0 { "th" } else { "td" };
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| format!("<{tag}>{cell}</{tag}>")).collect::<String>())
    };
    format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>())
}

/// Writes `image` beside the page, and returns its element.
fn picture(image: &RgbImage, folder: &Path, name: &str) -> Result<String> {
    let path = folder.join(format!("{name}.png"));
    let png = output::png(image, &path)?;
    io::write_atomically(&path, |out| out.write_all(&png))?;
    Ok(format!("<img alt=\"{name}\" src=\"data:image/png;base64,{}\">", base64::prelude::BASE64_STANDARD.encode(png)))
}

fn view_row(outcome: &Outcome, folder: &Path) -> Result<Vec<String>> {
    let Outcome { name, error, tolerance, reference, .. } = outcome;
    let verdict = if outcome.passed() { "ok" } else { "<strong>failed</strong>" };
    Ok(vec![
        format!("{name}<br>{verdict}<br>error {error:.2} of {tolerance}"),
        picture(&outcome.picture, folder, name)?,
        picture(reference, folder, &format!("{name}.reference"))?,
        picture(&compare::difference(&outcome.picture, reference), folder, &format!("{name}.difference"))?,
    ])
}

pub fn save(folder: &Path, device: &DeviceInfo, tuning: Tuning, outcomes: &[Outcome], timed: &[Case]) -> Result<()> {
    let passed = outcomes.iter().filter(|outcome| outcome.passed()).count();
    let facts = [
        ("sylva", env!("CARGO_PKG_VERSION").into()),
        ("system", format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH)),
        ("device", device.name.clone()),
        ("driver", device.driver.clone()),
        ("treated as", tuning.kind.name().into()),
        ("command", std::env::args_os().skip(1).map(|word| format!("{} ", word.to_string_lossy())).collect()),
        ("views passed", format!("{passed} of {}", outcomes.len())),
    ];
    let mut page = format!("{HEAD}<h1>sylva check</h1>\n");
    page += &table(&facts.map(|(name, fact): (&str, String)| vec![name.into(), encode_text(&fact).into()]));
    if !timed.is_empty() {
        page += "<h2>Speed</h2>\n<p>Times are median / p99 in ms.</p>\n";
        page.extend(results::tables(timed).iter().map(|rows| table(rows)));
    }
    let head = ["view", "picture", "reference", "difference × 4"].map(String::from).to_vec();
    let rows = [Ok(head)].into_iter().chain(outcomes.iter().map(|outcome| view_row(outcome, folder)));
    page += "<h2>Views</h2>\n";
    page += &table(&rows.collect::<Result<Vec<_>>>()?);
    io::write_atomically(&folder.join("report.html"), |out| out.write_all(page.as_bytes()))
}
