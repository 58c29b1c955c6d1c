//! Draws the panel's widgets into a picture in memory, so that a file gets the same legend as the window.

use egui::epaint::{Primitive, Vertex};
use egui::{Color32, Rgba, pos2, vec2};
use sylva::glam::Vec4;
use sylva::host::Picture;

pub fn over(picture: &mut Picture, show: impl Fn(&egui::Context)) {
    let (context, width, height) =
        (egui::Context::default(), picture.shot.width as usize, picture.shot.height as usize);
    let screen = egui::Rect::from_min_size(egui::Pos2::ZERO, vec2(width as f32, height as f32));
    let (mut font, mut shapes) = (egui::ColorImage::filled([1, 1], Color32::WHITE), Vec::new());
    // The first passes only measure.
    for _ in 0..3 {
        let mut output =
            context.run_ui(egui::RawInput { screen_rect: Some(screen), ..Default::default() }, |ui| show(ui.ctx()));
        output.textures_delta.clear();
        (font, shapes) = (context.fonts(|fonts| fonts.image()), output.shapes);
    }
    for primitive in context.tessellate(shapes, 1.0) {
        let Primitive::Mesh(mesh) = primitive.primitive else { continue };
        for triangle in mesh.indices.chunks_exact(3) {
            let [a, b, c]: [Vertex; 3] = [0, 1, 2].map(|corner| mesh.vertices[triangle[corner] as usize]);
            let bounds = egui::Rect::from_points(&[a.pos, b.pos, c.pos]).intersect(screen);
            let cross = |first: egui::Vec2, second: egui::Vec2| first.x * second.y - first.y * second.x;
            let (rows, columns) = (
                bounds.min.y as usize..bounds.max.y.ceil() as usize,
                bounds.min.x as usize..bounds.max.x.ceil() as usize,
            );
            for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
                // Slightly off the middle, so that no sample lies on the edge between two triangles.
                let (at, area) =
                    (pos2(x as f32 + 0.501, y as f32 + 0.503) - a.pos, cross(b.pos - a.pos, c.pos - a.pos));
                let (to_b, to_c) = (cross(at, c.pos - a.pos) / area, cross(b.pos - a.pos, at) / area);
                if to_b >= 0.0 && to_c >= 0.0 && to_b + to_c <= 1.0 {
                    let uv = a.uv + (b.uv - a.uv) * to_b + (c.uv - a.uv) * to_c;
                    let index = |share: f32, side: usize| ((share * side as f32) as usize).min(side - 1);
                    let texel = font[(index(uv.x, font.size[0]), index(uv.y, font.size[1]))];
                    let [a, b, c, texel] =
                        [a.color, b.color, c.color, texel].map(|color| Vec4::from(Rgba::from(color).to_array()));
                    let (color, pixel) =
                        ((a + (b - a) * to_b + (c - a) * to_c) * texel, &mut picture.pixels[y * width + x]);
                    *pixel = color + *pixel * (1.0 - color.w);
                }
            }
        }
    }
}
