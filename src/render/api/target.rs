//! What is drawn, and into which images.

use ash::vk;

/// The attachments of a rendering scope or subpass that the host has begun.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Attachments {
    /// The colour attachments' formats, in order; at most 8.
    pub color_formats: Vec<vk::Format>,
    /// The depth attachment's format.
    pub depth_format: vk::Format,
    /// For dynamic rendering, the stencil attachment's format if there is one.
    pub stencil_format: vk::Format,
    /// Samples a pixel.
    pub samples: u32,
    /// A classic render pass, or null for dynamic rendering. It must outlive the renderer.
    pub render_pass: vk::RenderPass,
    /// Its subpass.
    pub subpass: u32,
    /// Depth is tested and never written, as a read-only depth attachment requires.
    pub read_only_depth: bool,
    /// Written to the stencil wherever a surface is drawn. The sky leaves it alone.
    pub stencil_value: Option<u8>,
    /// The bits of the stencil that take that value.
    pub stencil_mask: u8,
    /// The scope has the view mask `0b11`, for the eyes of a [`Camera::stereo`](crate::Camera::stereo).
    pub multiview: bool,
}

impl Attachments {
    /// Dynamic rendering with one sample and no stencil.
    pub fn new(color_formats: &[vk::Format], depth_format: vk::Format) -> Self {
        Self {
            color_formats: color_formats.into(),
            depth_format,
            stencil_format: vk::Format::UNDEFINED,
            samples: 1,
            render_pass: vk::RenderPass::null(),
            subpass: 0,
            read_only_depth: false,
            stencil_value: None,
            stencil_mask: u8::MAX,
            multiview: false,
        }
    }
}

/// Which surfaces a draw has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parts {
    /// The opaque ones, and then the blended ones.
    #[default]
    All,
    /// All but the blended ones.
    Opaque,
    /// The tiny and the bare far trees, which colour and mask blend and other passes dither.
    Blended,
}

/// What [`Renderer::draw_with`](crate::Renderer::draw_with) can change. None of it takes further pipelines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The surfaces to draw.
    pub parts: Parts,
    /// Draw only where the depth equals that of a [`Pass::Depth`] of the same prepared view. What is blended, and
    /// planar shadows, keep the usual test.
    pub depth_equal: bool,
}

/// What a draw writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pass {
    /// Lit colour. An sRGB or 8-bit UNORM target gets sRGB-encoded values, a float target linear ones.
    Color,
    /// Depth alone, for a pre-pass or the host's shadow map.
    Depth,
    /// Three attachments: albedo with the share of the sky seen in alpha; the world normal × 0.5 + 0.5 with 1 for
    /// leaves in alpha; and motion in pixels. With two, motion is left out.
    GBuffer,
    /// Tree coverage as linear grey.
    Mask,
    /// Metres along the camera's axis. This and the rest want a float target.
    Distance,
    /// The world normal.
    Normal,
    /// Each point's place now less its place in the previous frame, in pixels, Y down.
    Motion,
    /// [`TreeId::index`](crate::TreeId::index) plus one: its low 16 bits in red and the rest in green. A target
    /// of 32-bit unsigned integers gets all of it in red.
    Id,
    /// The tree's [`Placement::user_value`](crate::Placement::user_value) in the same way, and 0 where there is no tree.
    UserValue,
    /// The three attachments of [`Self::GBuffer`], and a fourth: roughness, translucency, and 1 for a tree.
    FullGBuffer,
}

impl Pass {
    /// The fewest colour attachments that it needs, and the most that it writes.
    pub(crate) fn attachments(self) -> [usize; 2] {
        match self {
            Self::Depth => [0, 0],
            Self::GBuffer => [2, 3],
            Self::FullGBuffer => [4, 4],
            _ => [1, 1],
        }
    }
}

/// An image of the host's for [`Renderer::render`](crate::Renderer::render) to fill.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Target {
    /// A 2D colour attachment with one sample, level and layer, of the view's size. Its contents are discarded.
    pub image: vk::Image,
    /// A view of it.
    pub view: vk::ImageView,
    /// That view's format.
    pub format: vk::Format,
    /// The layout to leave it in. A barrier to all later commands is included.
    pub final_layout: vk::ImageLayout,
    /// What to write; any but [`Pass::Depth`] and the G-buffers.
    pub pass: Pass,
    /// Optionally a second view of an `R8G8B8A8_SRGB` image as `R8G8B8A8_UNORM`, or null. All that is not blended is
    /// drawn through it, which a CPU device does a fifth faster.
    pub plain_view: vk::ImageView,
}

impl Target {
    /// A target for [`Pass::Color`].
    pub fn new(image: vk::Image, view: vk::ImageView, format: vk::Format, final_layout: vk::ImageLayout) -> Self {
        Self { image, view, format, final_layout, pass: Pass::Color, plain_view: vk::ImageView::null() }
    }
}

/// One way in which the host will draw, for a [`PipelineBuilder`](crate::PipelineBuilder).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Drawing {
    /// [`Renderer::draw`](crate::Renderer::draw) of a camera's view.
    Draw(Pass, Attachments),
    /// [`Renderer::draw`](crate::Renderer::draw) of [`Pass::Depth`] for a light's view.
    Cast(Attachments),
    /// [`Renderer::render`](crate::Renderer::render) to a target of this format.
    Render(Pass, vk::Format),
}
