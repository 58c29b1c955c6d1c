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
}

impl Attachments {
    /// Dynamic rendering with one sample and no stencil.
    pub fn new(color_formats: &[vk::Format], depth_format: vk::Format) -> Self {
        let stencil_format = vk::Format::UNDEFINED;
        let render_pass = vk::RenderPass::null();
        Self { color_formats: color_formats.into(), depth_format, stencil_format, samples: 1, render_pass, subpass: 0 }
    }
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
    /// [`TreeId::index`](crate::TreeId::index) plus one: its low 16 bits in red and the rest in green.
    Id,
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
    /// What to write; any but [`Pass::Depth`] and [`Pass::GBuffer`].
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
