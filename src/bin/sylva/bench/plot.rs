//! Frame times as an SVG: a bar for each case or, over tree counts, a line.

use super::results::Case;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::path::Path;
use sylva::host::DeviceInfo;
use sylva::{Error, Result};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

const FONT: (&str, u32) = ("sans-serif", 15);
const NAME_PX: i32 = 190;
const AXIS: &str = "median frame time (ms)";

fn bars(area: &Area, cases: &[Case], slowest_ms: f64) -> Drawn {
    let mut chart = ChartBuilder::on(area)
        .margin(15)
        .margin_left(15 + NAME_PX)
        .x_label_area_size(45)
        .build_cartesian_2d(0.0..slowest_ms * 1.12, 0.0..cases.len() as f64)?;
    chart.configure_mesh().disable_y_mesh().max_light_lines(0).x_desc(AXIS).label_style(FONT).draw()?;
    let rows = || cases.iter().rev().zip(0..).map(|(case, row)| (case, case.frame.median(), f64::from(row)));
    let green = RGBColor(70, 120, 70).filled();
    chart.draw_series(rows().map(|(_, ms, row)| Rectangle::new([(0.0, row + 0.15), (ms, row + 0.85)], green)))?;
    let label =
        |text: String, at: (f64, f64), right_px: i32| EmptyElement::at(at) + Text::new(text, (right_px, -7), FONT);
    let labels = rows().flat_map(|(case, ms, row)| {
        [label(case.name.clone(), (0.0, row + 0.5), -NAME_PX), label(format!("{ms:.1}"), (ms, row + 0.5), 6)]
    });
    chart.draw_series(labels).map(drop)
}

fn lines(area: &Area, cases: &[Case], slowest_ms: f64) -> Drawn {
    let point = |case: &Case| (case.stats.trees.max(1) as f64, case.frame.median().max(1e-3));
    let (fewest, quickest_ms) =
        cases.iter().map(point).fold((f64::MAX, f64::MAX), |low, it| (low.0.min(it.0), low.1.min(it.1)));
    let most = cases.iter().map(|case| point(case).0).fold(1.0, f64::max);
    let (across, up) = ((fewest * 0.9..most * 1.1).log_scale(), (quickest_ms * 0.7..slowest_ms * 1.4).log_scale());
    let mut chart =
        ChartBuilder::on(area).margin(15).x_label_area_size(45).y_label_area_size(70).build_cartesian_2d(across, up)?;
    chart
        .configure_mesh()
        .x_desc("trees")
        .y_desc(AXIS)
        .x_label_formatter(&|trees| format!("{trees:.0}"))
        .label_style(FONT)
        .draw()?;
    for (number, first) in cases.iter().take_while(|case| case.stats.trees == cases[0].stats.trees).enumerate() {
        let style = Palette99::pick(number).stroke_width(2);
        let line = LineSeries::new(cases.iter().filter(|case| case.name == first.name).map(point), style).point_size(3);
        chart
            .draw_series(line)?
            .label(&first.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .background_style(WHITE)
        .border_style(BLACK)
        .label_font(FONT)
        .draw()
}

pub fn save(cases: &[Case], device: &DeviceInfo, sweep: bool, path: &Path) -> Result<()> {
    let (mut svg, slowest_ms) = (String::new(), cases.iter().map(|case| case.frame.median()).fold(1e-3, f64::max));
    let mut draw = || {
        let whole = SVGBackend::with_string(&mut svg, (860, if sweep { 520 } else { 140 + 36 * cases.len() as u32 }))
            .into_drawing_area();
        whole.fill(&WHITE)?;
        let area = whole.titled(&format!("{}, {}", device.name, device.driver), FONT)?;
        if sweep { lines(&area, cases, slowest_ms) } else { bars(&area, cases, slowest_ms) }?;
        whole.present()
    };
    draw().map_err(|error| Error::io(path, std::io::Error::other(error)))?;
    sylva::io::write_atomically(path, |out| out.write_all(svg.as_bytes()))
}
