//! Makes pipelines from their descriptions, on any thread, and keeps them.

use super::formats::holds_words;
use super::program::{Blending, Depth, Program};
use super::scope::{PipelineDesc, Scope};
use super::sets::Sets;
use super::shaders::{self, Build, Shader};
use crate::error::{Error, Result};
use crate::gpu::{Blend, Compiler, Gpu, GraphicsDesc};
use crate::layout::{Output, ShaderFeatures as Feature};
use crate::render::api::Tuning;
use crate::threads::{COMPILERS, Later};
use ash::vk::{self, ShaderStageFlags as Stage};
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

fn blend_of(program: &Program, scope: &Scope) -> Blend {
    let has_holes = scope.features.intersects(Feature::CUT_OUT | Feature::FIN);
    match program.blending {
        Blending::Add => Blend::Add,
        Blending::Over if matches!(scope.output, Output::Color | Output::Mask) => Blend::Over,
        Blending::Opaque if has_holes && scope.features.contains(Feature::ALPHA_TO_COVERAGE) => Blend::AlphaToCoverage,
        _ => Blend::Replace,
    }
}

fn colors_written(scope: &Scope) -> usize {
    match scope.output {
        Output::Depth | Output::Caster => 0,
        Output::GBuffer if scope.has_material => 4,
        Output::GBuffer => scope.attachments.color_formats.len().min(3),
        _ => 1,
    }
}

/// As in [`Build`].
fn dropped_varyings(scope: &Scope) -> usize {
    match scope.output {
        Output::Depth | Output::Caster if !scope.features.contains(Feature::FIN) => 2,
        Output::Color
            if scope.features.contains(Feature::VERTEX_LIGHT)
                && !scope.features.intersects(Feature::DETAILED | Feature::SNOW) =>
        {
            1
        }
        _ => 0,
    }
}

fn stages_of(program: &Program, scope: &Scope) -> Vec<(Stage, &'static [u8])> {
    let plain =
        Build { multiview: scope.attachments.multiview, dropped_varyings: dropped_varyings(scope), ..Build::default() };
    let mut stages = vec![(Stage::VERTEX, program.vertex.spirv(plain))];
    if scope.features.contains(Feature::FIN) {
        stages.push((Stage::GEOMETRY, shaders::PASSES_FIN_GEOM.spirv(plain)));
    }
    // Alpha-to-coverage reads the first output even where no attachment takes it.
    let outputs = colors_written(scope).max((blend_of(program, scope) == Blend::AlphaToCoverage).into());
    let discards = program.blending == Blending::Over || scope.features.intersects(Feature::CUT_OUT | Feature::FIN);
    if outputs > 0 || discards {
        let is_id = matches!(scope.output, Output::Id | Output::UserValue);
        let integers = is_id && holds_words(scope.attachments.color_formats[0]);
        stages.push((Stage::FRAGMENT, program.fragment.spirv(Build { outputs, integers, ..plain })));
    }
    stages
}

pub struct Pipelines {
    /// `None` once the renderer is destroyed. Whoever compiles holds it for reading.
    compiler: RwLock<Option<Compiler>>,
    made: Mutex<HashMap<PipelineDesc, vk::Pipeline>>,
    requested: Mutex<HashMap<PipelineDesc, Later<Result<vk::Pipeline>>>>,
    used_scopes: Mutex<HashSet<Scope>>,
    pub graphics_layout: vk::PipelineLayout,
    pub compute_layout: vk::PipelineLayout,
    /// The features that every pipeline has.
    common: Feature,
}

impl Pipelines {
    pub fn new(gpu: &mut Gpu, sets: &Sets, cache: vk::PipelineCache, tuning: Tuning) -> Result<Self> {
        let mut common = Feature::empty();
        common.set(Feature::TEXEL_TABLES, gpu.texel_tables);
        common.set(Feature::FLAT_DAYLIGHT, tuning.flat_daylight);
        Ok(Self {
            compiler: RwLock::new(Some(gpu.compiler(cache))),
            made: Mutex::default(),
            requested: Mutex::default(),
            used_scopes: Mutex::default(),
            graphics_layout: gpu.pipeline_layout("graphics", &sets.graphics_layouts())?,
            compute_layout: gpu.pipeline_layout("compute", &sets.compute_layouts())?,
            common,
        })
    }

    fn made(&self) -> std::sync::MutexGuard<'_, HashMap<PipelineDesc, vk::Pipeline>> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, desc: &PipelineDesc) -> Option<vk::Pipeline> {
        self.made().get(desc).copied()
    }

    /// It is true once for each scope.
    pub fn is_first_use(&self, scope: &Scope) -> bool {
        self.used_scopes.lock().unwrap_or_else(PoisonError::into_inner).insert(scope.clone())
    }

    fn compile(&self, compiler: &Compiler, desc: &PipelineDesc) -> Result<vk::Pipeline> {
        let name = desc.to_string();
        let compute = |layout, shader: &Shader| {
            compiler.compute(&name, layout, shader.spirv(Build::default()), &[0, self.common.bits()])
        };
        let (program, scope) = match desc {
            PipelineDesc::Compute(shader) => return compute(self.compute_layout, shader),
            PipelineDesc::Cull(shader) => return compute(self.graphics_layout, shader),
            PipelineDesc::Graphics(program, scope) => (program, scope),
        };
        let attachments = &scope.attachments;
        let is_surface = program.depth == Depth::Write && scope.output != Output::Planar;
        let graphics = GraphicsDesc {
            layout: self.graphics_layout,
            stages: &stages_of(program, scope),
            constants: &[scope.output as u32, (scope.features | self.common).bits(), scope.source_samples],
            streams: program.streams,
            topology: program.topology,
            depth_write: is_surface && !attachments.read_only_depth,
            stencil: attachments.stencil_value.filter(|_| is_surface).map(|value| (value, attachments.stencil_mask)),
            view_mask: if attachments.multiview { 0b11 } else { 0 },
            blend: blend_of(program, scope),
            color_formats: &attachments.color_formats,
            colors_written: colors_written(scope),
            depth_format: attachments.depth_format,
            stencil_format: attachments.stencil_format,
            samples: attachments.samples,
            render_pass: attachments.render_pass,
            subpass: attachments.subpass,
        };
        compiler.graphics(&name, &graphics)
    }

    /// Runs `work`, during which the renderer and so its device stay alive.
    pub fn while_alive<T>(&self, work: impl FnOnce(&Compiler) -> Result<T>) -> Result<T> {
        let compiler = self.compiler.read().unwrap_or_else(PoisonError::into_inner);
        work(compiler.as_ref().ok_or_else(|| Error::Misuse("the renderer has been destroyed".into()))?)
    }

    /// Makes a pipeline and keeps it. Other threads can go on using those that are made.
    pub fn make(&self, desc: &PipelineDesc) -> Result<vk::Pipeline> {
        self.while_alive(|compiler| {
            let pipeline = self.compile(compiler, desc)?;
            let kept = *self.made().entry(desc.clone()).or_insert(pipeline);
            if kept != pipeline {
                // SAFETY: another thread was quicker, so this one was never handed out.
                unsafe { compiler.destroy(pipeline) };
            }
            Ok(kept)
        })
    }

    /// Has a pipeline made in the background. Returns it, or the failure to make it, once that is done.
    pub fn request(self: &Arc<Self>, desc: &PipelineDesc) -> Result<Option<vk::Pipeline>> {
        let start = || {
            let (pipelines, desc) = (self.clone(), desc.clone());
            COMPILERS.start(move || pipelines.make(&desc))
        };
        let mut requested = self.requested.lock().unwrap_or_else(PoisonError::into_inner);
        let made = requested.entry(desc.clone()).or_insert_with(start).take();
        made.inspect(|_| drop(requested.remove(desc))).transpose()
    }

    /// Waits for the threads that are compiling, and destroys all pipelines.
    ///
    /// # Safety
    /// The device is done with them.
    pub unsafe fn destroy(&self) {
        if let Some(compiler) = self.compiler.write().unwrap_or_else(PoisonError::into_inner).take() {
            // SAFETY: the caller vouches for it.
            self.made().drain().for_each(|(_, pipeline)| unsafe { compiler.destroy(pipeline) });
        }
    }
}
