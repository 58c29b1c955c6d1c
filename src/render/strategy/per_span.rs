//! A draw for each span: Kjær's uniforms, and his pseudo-instancing. A span fills the push constants, so its tree
//! comes as instance attributes.

use super::{Feed, Item, Work};
use crate::error::Result;
use crate::gpu::Binding;
use crate::layout::{SpanLook, SpanPose, TreeDraw};
use crate::render::context::{Context, Draw, Pen};
use crate::render::pipelines::{GRID, Program, TREES};

const UNIFORM: Program = Program::tree("near.stems.uniform", "tube_uniform.vert", &[GRID, TREES]);
const PUSH: Program = Program::tree("near.stems.push", "tube_push.vert", &[GRID, TREES]);

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Span(SpanPose, SpanLook);

pub(super) struct PerSpan {
    trees_offset: u64,
    /// The set with the dynamic offset, unless spans are pushed.
    uniform: Option<ash::vk::DescriptorSet>,
}

impl PerSpan {
    pub fn new(context: &mut Context, work: Work, uniform: bool) -> Result<Self> {
        let trees: Vec<TreeDraw> = work.trees.iter().map(|tree| tree.picked.draw).collect();
        let bindings = [Binding::DynamicUniform(context.ring.handle(), size_of::<Span>()), Binding::Unused];
        let uniform = uniform.then(|| context.set("span", context.bindings.draw, &bindings)).transpose()?;
        Ok(Self { trees_offset: context.ring.write(&trees)?, uniform })
    }
}

impl Feed for PerSpan {
    fn draw(&self, pen: &mut Pen, work: Work, Item { tree, tree_number, run, .. }: Item, features: u32) -> Result<()> {
        pen.program(if self.uniform.is_some() { &UNIFORM } else { &PUSH }, features)?;
        pen.bind_ring(1, self.trees_offset);
        let poses = work.scene.poses.on_host(&work.scene.library, &tree.picked);
        let looks = &work.scene.library.get(tree.picked.slot).variant().geometry.tubes.looks;
        let draw = Draw { first_instance: tree_number as u32, ..work.scene.grids.instanced(run.rung, 0..1) };
        for slot in run.slots.clone() {
            let span = Span(poses[slot as usize], looks[slot as usize]);
            if let Some(set) = self.uniform {
                let offset = pen.context.ring.write(&[span])?;
                pen.bind(2, set, &[offset as u32]);
            } else {
                pen.push(&span);
            }
            pen.triangles(draw);
        }
        Ok(())
    }
}
