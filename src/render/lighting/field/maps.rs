//! The images of a light field, each with a layer for each level, and drawing into parts of them.

use super::window::{Piece, Rect};
use crate::error::Result;
use crate::gpu::{Attachment, Gpu, Image, ImageDesc, Use, VertexStream};
use crate::layout::{
    CrownCell, CrownEdit, FIELD_LEVELS, FIELD_MARGIN_TEXELS, FIELD_SIDE, Output, PROBE_TEXELS, SET_TEXTURES, SET_VIEW,
    ShaderFeatures as Feature, TreeRecord,
};
use crate::render::api::{Attachments, Settings, Shadows};
use crate::render::pipeline::{Blending, Commands, Depth, PipelineDesc, Program, Recorder, Scope, shaders};
use ash::vk::{self, Format, ImageUsageFlags as Usage};

/// One of the images. Zero stands for open, level ground in all of them.
pub struct Kind {
    program: Program,
    format: Format,
    /// The texels of a level that a pixel stands for.
    texels: u32,
    /// It leaves this many texels out along the rim of a level, since it reads what lies round it.
    rim_texels: u32,
}

const LIGHT: Feature = Feature::SKY_SHADE.union(Feature::SHADOWED);

const CELL_CROWNS: Program = Program {
    name: "field.crowns",
    vertex: &shaders::LIGHTING_CELL_CROWNS_VERT,
    fragment: &shaders::LIGHTING_CROWNS_FRAG,
    streams: &[VertexStream::per_instance::<CrownCell>(0)],
    topology: vk::PrimitiveTopology::TRIANGLE_LIST,
    depth: Depth::TestOnly,
    blending: Blending::Add,
    features: Feature::LEAF,
};
const EDITS: Program = Program {
    name: "field.edited_crowns",
    vertex: &shaders::LIGHTING_EDITED_CROWNS_VERT,
    streams: &[VertexStream::per_instance::<TreeRecord>(0), VertexStream::per_instance::<CrownEdit>(2)],
    ..CELL_CROWNS
};

/// It draws to [`CROWNS`].
pub static EDITED_CROWNS: Program = EDITS;
/// See `shaders/lighting/crowns.frag`.
pub static CROWNS: Kind = Kind { program: CELL_CROWNS, format: Format::R16G16B16A16_SFLOAT, texels: 1, rim_texels: 0 };
/// The same in summer, blurred, and with what the crowns drop. The floor grows by it.
pub static STANDS: Kind = Kind {
    program: Program { name: "field.stands", features: Feature::STAND, ..CELL_CROWNS },
    format: Format::R16G16B16A16_SFLOAT,
    texels: PROBE_TEXELS,
    rim_texels: 0,
};
/// It draws to [`STANDS`] too.
pub static EDITED_STANDS: Program = Program { name: "field.edited_stands", features: Feature::STAND, ..EDITS };
/// The light that the neighbours of a tree leave it.
pub static PROBES: Kind = Kind {
    program: Program::screen("field.probes", &shaders::LIGHTING_PROBES_FRAG, LIGHT),
    format: Format::R32G32B32A32_UINT,
    texels: PROBE_TEXELS,
    rim_texels: FIELD_MARGIN_TEXELS,
};
/// What changes slowly of the light on the ground.
pub static GROUND_SKY: Kind = Kind {
    program: Program::screen("field.ground_sky", &shaders::LIGHTING_GROUND_SKY_FRAG, LIGHT),
    format: Format::R8G8B8A8_UNORM,
    texels: PROBE_TEXELS,
    rim_texels: FIELD_MARGIN_TEXELS,
};
/// That, and the shadows of crowns.
pub static GROUND_LIGHT: Kind = Kind {
    program: Program::screen(
        "field.ground_light",
        &shaders::LIGHTING_GROUND_LIGHT_FRAG,
        Feature::SHADOWED.union(Feature::STAND),
    ),
    format: Format::R8G8B8A8_UNORM,
    texels: 1,
    rim_texels: FIELD_MARGIN_TEXELS + PROBE_TEXELS,
};

/// The features of all passes. They decide what the maps hold.
pub fn features(settings: &Settings) -> Feature {
    let mut features = Feature::empty();
    features.set(Feature::LEAF, settings.leaves);
    features.set(Feature::SKY_SHADE, settings.sky_shade);
    features.set(Feature::SHADOWED, settings.shadows == Shadows::On);
    features.set(Feature::STAND, settings.has_floor());
    features
}

pub fn pipelines(settings: &Settings) -> Vec<PipelineDesc> {
    let programs = [&CROWNS, &PROBES, &GROUND_SKY, &GROUND_LIGHT].map(|kind| (kind, &kind.program));
    let programs = programs.into_iter().chain([(&CROWNS, &EDITED_CROWNS)]);
    let of_floor = [(&STANDS, &STANDS.program), (&STANDS, &EDITED_STANDS)];
    let programs = programs.chain(of_floor.into_iter().filter(|_| settings.has_floor()));
    programs.map(|(kind, program)| kind.scope().pipeline(program, features(settings))).collect()
}

impl Kind {
    fn scope(&self) -> Scope {
        Scope::plain(Attachments::new(&[self.format], Format::UNDEFINED), Output::Color)
    }
}

pub struct Map {
    kind: &'static Kind,
    pub image: Image,
    layers: Vec<vk::ImageView>,
    /// [`Use::Nothing`] until it is first drawn to.
    now: Use,
}

/// What the passes of one field share.
#[derive(Clone, Copy)]
pub struct Bound {
    pub view_set: vk::DescriptorSet,
    pub textures: vk::DescriptorSet,
    pub features: Feature,
}

impl Map {
    pub fn new(gpu: &mut Gpu, kind: &'static Kind) -> Result<Self> {
        let side = FIELD_SIDE / kind.texels;
        let desc = ImageDesc::new(kind.format, side, side, Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
        let image = gpu.image(kind.program.name, ImageDesc { layers: Some(FIELD_LEVELS as u32), ..desc })?;
        let layer = |layer: u32| {
            let range = desc.range().base_array_layer(layer);
            gpu.image_view(kind.program.name, image.handle, kind.format, range, false)
        };
        let layers = (0..FIELD_LEVELS as u32).map(layer).collect::<Result<_>>()?;
        Ok(Self { kind, image, layers, now: Use::Nothing })
    }

    /// The texels of a level that a pixel stands for.
    pub fn texels(&self) -> u32 {
        self.kind.texels
    }

    /// The part of a level's `window` that it holds.
    pub fn part_of(&self, window: Rect) -> Rect {
        window.grown(-i64::from(self.kind.rim_texels))
    }

    /// Calls `draw` for each level that `is_due`, with that as the target and the program bound.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        bound: Bound,
        is_due: impl Fn(usize) -> bool,
        mut draw: impl FnMut(&mut Canvas, usize) -> Result<()>,
    ) -> Result<()> {
        let (extent, scope) = (self.image.desc.extent, self.kind.scope());
        commands.cmd.transition(&self.image, self.now, Use::ColorTarget);
        let drawn = (0..FIELD_LEVELS).filter(|level| is_due(*level)).try_for_each(|level| {
            // A filter reads a texel past those that are ever drawn.
            let layer = self.layers[level];
            let target =
                if self.now == Use::Nothing { Attachment::cleared(layer, [0.0; 4]) } else { Attachment::kept(layer) };
            commands.rendering(extent, &[target], None, |commands| {
                let mut recorder = commands.recorder(&scope);
                recorder.cmd.set_view(extent, vk::CompareOp::ALWAYS, vk::FrontFace::CLOCKWISE);
                recorder.closed_surface(false);
                recorder.bind_set(SET_VIEW, bound.view_set, &[]);
                recorder.bind_set(SET_TEXTURES, bound.textures, &[]);
                recorder.program(&self.kind.program, bound.features)?;
                draw(&mut Canvas { recorder, texels: self.kind.texels, program: &self.kind.program }, level)
            })
        });
        commands.cmd.transition(&self.image, Use::ColorTarget, Use::Sampled);
        self.now = Use::Sampled;
        drawn
    }
}

/// One level of a map, while it is drawn to.
pub struct Canvas<'a> {
    pub recorder: Recorder<'a>,
    texels: u32,
    program: &'static Program,
}

impl Canvas<'_> {
    /// Binds the map's own program again.
    pub fn restore_program(&mut self, features: Feature) -> Result<()> {
        self.recorder.program(self.program, features).map(drop)
    }

    pub fn clear(&self, rect: Rect) {
        rect.pieces().for_each(|piece| self.recorder.cmd.clear_rect(piece.pixels(self.texels)));
    }

    /// Keeps the next draws to `piece`.
    pub fn clip(&self, piece: Piece) {
        self.recorder.cmd.set_scissor(piece.pixels(self.texels));
    }
}
