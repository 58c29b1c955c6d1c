//! What may change from one frame to the next about how things are drawn.

use crate::error::{Error, Result};
use crate::params::{choice, parameters};

choice! {
    /// How detail is chosen.
    pub enum Lod {
        /// From the allowed error in pixels.
        On = "on",
        /// Every tree is near, and all of it is drawn.
        Off = "off",
        /// Every tree is near, and each stem's grid follows its size but not its distance: Kjær's instance LOD.
        Stems = "stems",
    }
}

choice! {
    /// How shadows are made.
    pub enum Shadows {
        /// Cascaded shadow maps.
        On = "on",
        /// None.
        Off = "off",
        /// Trees flattened onto the ground, which must be level.
        Planar = "planar",
    }
}

choice! {
    /// Whether there is a [`Floor`](crate::Floor).
    pub enum FloorMode {
        /// Wherever sylva draws the ground.
        On = "on",
        /// The ground is a plain texture.
        Off = "off",
        /// Its plants stand on a host's own ground too, at the heights of the terrain.
        Always = "always",
    }
}

choice! {
    /// Where near trees are posed.
    pub enum WindSolver {
        /// On all cores, into the ring buffer.
        Cpu = "cpu",
        /// In compute shaders.
        Gpu = "gpu",
    }
}

choice! {
    /// How the stems of near trees reach the GPU. Each is a Cargo feature, such as `strategy-cpu`.
    pub enum Strategy {
        /// Every vertex is built on the CPU each frame.
        Cpu = "cpu",
        /// Meshes are built once, and there is no wind.
        Static = "static",
        /// A draw for each span, with its attributes in a uniform buffer at a dynamic offset.
        Uniform = "uniform",
        /// A draw for each span, with its attributes in push constants.
        Push = "push",
        /// Hardware instancing from the ring buffer, with each tree's attributes in push constants.
        Instanced = "instanced",
        /// Spans are culled and counted on the GPU, and drawn indirectly.
        Indirect = "indirect",
    }
}

impl Strategy {
    /// Those that this build has. A build with no strategy feature has `instanced`.
    pub fn built_in() -> Vec<Self> {
        let features = [
            cfg!(feature = "strategy-cpu"),
            cfg!(feature = "strategy-static"),
            cfg!(feature = "strategy-uniform"),
            cfg!(feature = "strategy-push"),
            cfg!(feature = "strategy-instanced"),
            cfg!(feature = "strategy-indirect"),
        ];
        let built: Vec<Self> = Self::ALL.iter().zip(features).filter(|entry| entry.1).map(|entry| *entry.0).collect();
        if built.is_empty() { vec![Self::Instanced] } else { built }
    }

    /// Checks that this build has it.
    ///
    /// # Errors
    /// [`Error::Unsupported`], naming the feature to enable.
    pub fn check(self) -> Result<Self> {
        let name = self.name();
        let missing =
            || Error::Unsupported(format!("the strategy {name} is not built in; enable the feature strategy-{name}"));
        Self::built_in().contains(&self).then_some(self).ok_or_else(missing)
    }
}

impl Default for Strategy {
    fn default() -> Self {
        Self::Instanced.check().unwrap_or_else(|_| Self::built_in()[0])
    }
}

choice! {
    /// A preset of all settings.
    pub enum Quality {
        /// For a CPU rasteriser in a window.
        Lowest = "lowest",
        /// Coarse shadows, no multisampling.
        Low = "low",
        /// Everything on, at one pixel of error; the default.
        Medium = "medium",
        /// Finer detail and shadows.
        High = "high",
        /// For stills.
        Highest = "highest",
    }
}

parameters! {
    /// How a frame is drawn. The defaults are those of [`Quality::Medium`].
    pub struct Settings {
        /// How the stems of near trees reach the GPU.
        strategy: Strategy = Strategy::default();
        /// How detail is chosen; `off` draws all geometry at full detail.
        lod: Lod = Lod::On;
        /// How many pixels a simplified shape may be off. Most levels of detail are chosen by it.
        error_px: f32 = 1.0, [0.05, 16];
        /// Far trees are sprites.
        impostors: bool = true;
        /// With `impostors`, so is each limb that is small or mostly hidden.
        limb_sprites: bool = true;
        /// Far cells draw a share of their trees, each standing for several.
        merge_far: bool = true;
        /// Geometry hands over to its sprite gradually.
        cross_fade: bool = true;
        /// Skip what the terrain, trunks or several layers of leaves hide.
        occlusion: bool = true;
        /// Let a frame reuse earlier ones: far cascades are then drawn less often.
        temporal: bool = false;
        /// With `temporal`, shift each picture a little and blend it into the last. It serves `render` alone.
        temporal_aa: bool = false;
        /// A frame compiles and bakes what it lacks. Without, it draws what is ready while other threads make the rest.
        wait: bool = true;
        /// Without `wait`, what a frame may upload before it leaves the rest to later ones; 0 is no limit.
        upload_mb: f32 = 0.0, [0, 4096];
        /// Draw the depth of near and middle crowns first, so that each pixel of them is shaded once.
        leaf_prepass: bool = false;
        /// Draw leaves.
        leaves: bool = true;
        /// Draw the terrain.
        ground: bool = true;
        /// Plants, litter, deadwood and trails on the ground. There are none with planar shadows.
        floor: FloorMode = FloorMode::On;
        /// Draw the sky. Without it the background is transparent.
        sky: bool = true;
        /// High, thin clouds in it.
        clouds: bool = false;
        /// Where near trees are posed.
        wind_solver: WindSolver = WindSolver::Cpu;
        /// How shadows are made.
        shadows: Shadows = Shadows::On;
        /// Texels along the side of each cascade.
        shadow_size: u32 = 1024, [64, 8192];
        /// How far the cascades reach.
        shadow_distance_m: f32 = 220.0, [5, 5000];
        /// Shadows on the ground blur with the distance from what casts them.
        soft_shadows: bool = true;
        /// Crowns and hills hide the sky from what is under and among them, and pass some light on.
        sky_shade: bool = true;
        /// Normal maps on near bark and leaves.
        normal_maps: bool = true;
        /// Trace the bark's height map, with self-shadowing.
        relief: bool = true;
        /// Fins that give near trunks a rough outline.
        fins: bool = true;
        /// Leaves glow against the sun.
        leaf_glow: bool = true;
        /// Highlights on near leaves and bark.
        highlights: bool = true;
        /// Crowns darken toward their inside.
        crown_shade: bool = true;
        /// Each tree has its own tint.
        tint: bool = true;
        /// Aerial perspective.
        haze: bool = true;
        /// Samples a pixel, or the most that the device has below that.
        msaa: u32 = 4, [1, 64];
        /// With several samples, smooth the edges of cut-out leaves and of fins.
        alpha_to_coverage: bool = true;
        /// Anisotropic filtering of bark, leaves and ground.
        anisotropy: bool = false;
        /// Bright light spreads.
        bloom: bool = true;
        /// Rays of sunlight through crowns.
        god_rays: bool = true;
        /// A factor on all light.
        exposure: f32 = 1.0, [0.000001, 1000000];
        /// With `sky_shade`, the exposure rises as the light round the eye falls.
        adapt: bool = false;
        /// A filmic tone curve. Without it, light is written as it is.
        tone_curve: bool = true;
        /// Colour by level of detail: near red, middle green, limb sprites yellow, far blue.
        show_lod: bool = false;
        /// Time the passes on the device. Each timestamp makes it finish the work before, which costs a little.
        timers: bool = true;
        /// Read Hermite weights from the grid instead of computing them; a step of the ablation.
        weight_table: bool = true;
        /// Light each pixel instead of each vertex; a step of the ablation.
        pixel_light: bool = true;
    }
}

impl Settings {
    pub(crate) fn blends_frames(&self) -> bool {
        self.temporal && self.temporal_aa
    }

    pub(crate) fn upload_bytes(&self) -> Option<u64> {
        (!self.wait && self.upload_mb > 0.0).then_some((self.upload_mb * (1 << 20) as f32) as u64)
    }

    pub(crate) fn has_sprites(&self) -> bool {
        self.lod == Lod::On && self.impostors
    }

    pub(crate) fn has_limb_views(&self) -> bool {
        self.leaves && self.has_sprites() && (self.limb_sprites || self.occlusion)
    }

    pub(crate) fn has_floor(&self) -> bool {
        let is_wanted = self.floor == FloorMode::Always || (self.floor == FloorMode::On && self.ground);
        is_wanted && self.shadows != Shadows::Planar
    }

    /// What one eye cannot see the other may, and fins would need a further feature of the device.
    pub(crate) fn for_two_eyes(&self) -> Self {
        Self { occlusion: false, fins: false, ..self.clone() }
    }

    /// Whether trees hide one another, for which their baked views stand in.
    pub(crate) fn occludes(&self) -> bool {
        self.occlusion && self.has_sprites()
    }

    /// The settings of a preset.
    pub fn preset(quality: Quality) -> Self {
        let medium = Self::default();
        let plain =
            Self { msaa: 1, soft_shadows: false, relief: false, fins: false, bloom: false, god_rays: false, ..medium };
        let high = Self { error_px: 0.7, shadow_size: 2048, shadow_distance_m: 320.0, anisotropy: true, ..medium };
        match quality {
            Quality::Lowest => {
                Self { error_px: 2.4, shadows: Shadows::Off, normal_maps: false, highlights: false, ..plain }
            }
            Quality::Low => Self { error_px: 1.6, shadow_size: 512, shadow_distance_m: 150.0, ..plain },
            Quality::Medium => medium,
            Quality::High => high,
            Quality::Highest => Self { error_px: 0.45, shadow_size: 4096, shadow_distance_m: 450.0, msaa: 8, ..high },
        }
    }
}
