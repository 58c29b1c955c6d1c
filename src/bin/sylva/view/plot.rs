//! The times of the latest frames, and their plot by pass.

use egui::{Color32, Rect, Sense, Ui, ecolor::Hsva, pos2, vec2};
use std::collections::VecDeque;

const KEPT_FRAMES: usize = 90;
const RECENT_FRAMES: usize = 8;

#[derive(Default)]
pub struct History {
    frames: VecDeque<(f64, Vec<(&'static str, f32)>)>,
    /// Every pass so far, so that each keeps its colour.
    names: Vec<&'static str>,
}

impl History {
    pub fn push(&mut self, frame_ms: f64, passes: Vec<(&'static str, f32)>) {
        self.names
            .extend(passes.iter().map(|pass| pass.0).filter(|name| !self.names.contains(name)).collect::<Vec<_>>());
        self.frames.push_front((frame_ms, passes));
        self.frames.truncate(KEPT_FRAMES);
    }

    pub fn frame_ms(&self) -> f64 {
        self.frames.iter().take(RECENT_FRAMES).map(|frame| frame.0).sum::<f64>()
            / self.frames.len().clamp(1, RECENT_FRAMES) as f64
    }

    fn color(&self, name: &str) -> Color32 {
        Hsva::new(
            (self.names.iter().position(|it| *it == name).unwrap_or_default() as f32 * 0.618).fract(),
            0.75,
            0.8,
            1.0,
        )
        .into()
    }

    pub fn show(&self, ui: &mut Ui) {
        let (area, _) = ui.allocate_exact_size(vec2(ui.available_width(), 60.0), Sense::hover());
        let (top_ms, width, painter) =
            (1.5 * self.frame_ms().max(0.1) as f32, area.width() / KEPT_FRAMES as f32, ui.painter_at(area));
        painter.rect_filled(area, 0.0, ui.visuals().extreme_bg_color);
        for (age, (_, passes)) in self.frames.iter().enumerate() {
            let mut corner = area.right_bottom() - vec2(age as f32 * width, 0.0);
            for (name, ms) in passes {
                let top = corner.y - ms / top_ms * area.height();
                painter.rect_filled(Rect::from_two_pos(corner, pos2(corner.x - width, top)), 0.0, self.color(name));
                corner.y = top;
            }
        }
        ui.horizontal_wrapped(|ui| {
            ui.strong(format!("{:.1} ms", self.frame_ms()));
            self.frames
                .iter()
                .take(1)
                .flat_map(|frame| &frame.1)
                .for_each(|(name, ms)| _ = ui.colored_label(self.color(name), format!("{name}\u{a0}{ms:.1}")));
        });
    }
}
