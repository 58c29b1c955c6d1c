//! Temporal anti-aliasing: each picture is shifted by part of a pixel, and blended into the earlier ones where the
//! camera's motion has taken them (Karis, "High Quality Temporal Supersampling").

use super::screen::ScreenPass;
use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageDesc, Use};
use crate::layout::{HistoryBlock, Output, ShaderFeatures as Feature};
use crate::render::api::{Camera, Lighting, Settings};
use crate::render::pipeline::{Commands, Program, Sets, shaders};
use crate::tree::Season;
use ash::vk;
use glam::{DVec2, Vec2};

/// How much of the earlier frames a still pixel keeps: about the last eight count.
const HISTORY_SHARE: f32 = 0.88;
/// Leaves move at about this share of the speed of the wind; chosen by eye.
const LEAF_SPEED_SHARE: f32 = 0.06;

static BLEND: Program = Program::screen("blend frames", &shaders::POST_HISTORY_SINGLE_FRAG, Feature::empty());
static BLEND_MULTISAMPLED: Program =
    Program::screen("blend frames of several samples", &shaders::POST_HISTORY_MULTISAMPLED_FRAG, Feature::empty());

/// How far the picture of a frame is shifted: Roberts's R2 sequence, which covers a pixel evenly from any start.
pub fn jitter_px(frame: u64) -> Vec2 {
    const STEP: DVec2 = DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);
    (STEP * frame as f64).fract().as_vec2() - 0.5
}

pub(super) fn pass(format: vk::Format, samples: u32) -> ScreenPass {
    ScreenPass::new(if samples > 1 { &BLEND_MULTISAMPLED } else { &BLEND }, format, Output::Color, samples)
}

/// How and when a picture was taken.
#[derive(Clone)]
pub struct Take {
    pub camera: Camera,
    pub time_s: f64,
    /// The mean speed, and the greatest anywhere.
    pub wind_m_s: f32,
    pub fastest_m_s: f32,
    pub settings: Settings,
    pub lighting: Lighting,
    pub season: Season,
    /// It grows with every edit of trees, props, terrain or floor.
    pub revision: u64,
}

impl Take {
    fn shows_the_same_as(&self, other: &Self) -> bool {
        let place = |camera: &Camera| (camera.eye, camera.orientation, camera.projection);
        place(&self.camera) == place(&other.camera)
            && (self.time_s == other.time_s || self.fastest_m_s == 0.0)
            && (self.fastest_m_s, self.season, self.revision) == (other.fastest_m_s, other.season, other.revision)
            && (&self.settings, &self.lighting) == (&other.settings, &other.lighting)
    }
}

pub struct History {
    /// The latest blend, and the image that takes the next.
    images: [Image; 2],
    /// That of the latest blend, if there is one.
    take: Option<Take>,
}

impl History {
    pub(super) fn new(gpu: &mut Gpu, desc: ImageDesc) -> Result<Self> {
        Ok(Self { images: [gpu.image("history.a", desc)?, gpu.image("history.b", desc)?], take: None })
    }

    /// It is being sampled.
    pub fn latest(&self) -> &Image {
        &self.images[0]
    }

    fn block(&self, take: &Take) -> HistoryBlock {
        let Take { camera, time_s, wind_m_s, .. } = take;
        let block = |previous: &Take| {
            let previous_from_scene = camera.clone().with_previous(&previous.camera).previous_clip_from_scene();
            let scene_from_clip = camera.clip_from_scene().as_dmat4().inverse();
            HistoryBlock {
                previous_from_clip: (previous_from_scene.as_dmat4() * scene_from_clip).as_mat4(),
                share: HISTORY_SHARE,
                blown_m: LEAF_SPEED_SHARE * wind_m_s * (time_s - previous.time_s).abs() as f32,
                is_still: take.shows_the_same_as(previous).into(),
                pad: 0,
            }
        };
        self.take.as_ref().map(block).unwrap_or_default()
    }

    /// Blends in the colour and depth of `take`, which are being sampled.
    pub fn blend(
        &mut self,
        gpu: &mut Gpu,
        commands: &mut Commands,
        sets: &Sets,
        view_set: vk::DescriptorSet,
        take: &Take,
        [scene, depth]: [&Image; 2],
    ) -> Result<()> {
        let [latest, next] = &self.images;
        let earlier = if self.take.is_some() { latest } else { &sets.black };
        let textures = sets
            .textures(gpu, &[(scene.view, sets.nearest), (earlier.view, sets.clamped), (depth.view, sets.nearest)])?;
        let pass = pass(next.desc.format, scene.desc.samples);
        commands.cmd.transition(next, Use::Nothing, Use::ColorTarget);
        pass.record(commands, (next.view, next.desc.extent), [view_set, textures], &self.block(take))?;
        commands.cmd.transition(next, Use::ColorTarget, Use::Sampled);
        self.images.reverse();
        self.take = Some(take.clone());
        Ok(())
    }
}
