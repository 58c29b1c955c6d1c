//! What is drawn over a picture to explain it: the legend, and on a plan or a profile a scale bar and the ground.

use crate::args::Projection;
use crate::framing::Lens;
use crate::stage::Stage;
use egui::{Color32, Stroke, pos2, vec2};
use sylva::glam::DVec3;

const EARTH: Color32 = Color32::from_rgb(0x5c, 0x4b, 0x37);
/// A picture of fewer rows has no room for a scale bar.
const LEAST_ROWS: f32 = 160.0;

/// The greatest of 1, 2 and 5 times a power of ten that is not above `most`.
fn round_length(most: f64) -> f64 {
    let unit = 10f64.powf(most.log10().floor());
    [5.0, 2.0].into_iter().map(|step| step * unit).find(|length| *length <= most).unwrap_or(unit)
}

impl Stage {
    pub fn needs_explaining(&self, lens: Lens) -> bool {
        self.legend.is_some() || lens.projection != Projection::Perspective
    }

    /// `target` is what the camera faces.
    pub fn explain(&self, context: &egui::Context, lens: Lens, target: DVec3) {
        self.legend.iter().for_each(|legend| legend.show(context));
        let (screen, painter) = (context.content_rect(), context.layer_painter(egui::LayerId::background()));
        if lens.projection == Projection::Perspective || screen.height() < LEAST_ROWS {
            return;
        }
        let pixel_m = self.span_m(lens, screen.aspect_ratio().into()) / f64::from(screen.height());
        if lens.projection == Projection::Profile {
            let ground = |column: u32| {
                let x = 4.0 * column as f32;
                let at = target + DVec3::X * (f64::from(x - screen.center().x) * pixel_m);
                pos2(x, screen.center().y + ((target.y - self.ground_m(at)) / pixel_m).clamp(-1e4, 1e4) as f32)
            };
            painter.line((0..=screen.width() as u32 / 4 + 1).map(ground).collect(), Stroke::new(2.0, EARTH));
        }
        let length_m = round_length(f64::from(screen.width()) / 6.0 * pixel_m);
        let end = screen.right_bottom() - vec2(18.0, 16.0);
        let start = end - vec2((length_m / pixel_m) as f32, 0.0);
        painter.rect_filled(
            egui::Rect::from_two_pos(start - vec2(8.0, 22.0), end + vec2(8.0, 7.0)),
            4.0,
            Color32::from_gray(27),
        );
        let tick = vec2(0.0, 5.0);
        painter.line(vec![start - tick, start, end, end - tick], Stroke::new(2.0, Color32::WHITE));
        let (place, text) = (start.lerp(end, 0.5) - tick, format!("{} m", length_m as f32));
        painter.text(place, egui::Align2::CENTER_BOTTOM, text, egui::FontId::proportional(13.0), Color32::WHITE);
    }
}
