//! A tree's skeleton as the joints of a skin.

use crate::tree::{NO_PARENT, Tree};
use glam::{Vec3, Vec4};

/// What game engines and three.js take on any device.
const MOST_JOINTS: usize = 256;

pub(super) struct Joint {
    /// An earlier joint; the first, which is the tree's foot, is its own.
    pub parent: usize,
    pub position: Vec3,
    /// The level of its stem.
    pub level: u32,
}

/// What moves the vertices of one span.
#[derive(Clone, Copy, Default)]
struct Binding {
    joint: usize,
    /// For a span that has no joint of its own: where along that joint's span it hangs.
    along: Option<f32>,
}

pub(super) struct Skeleton {
    pub joints: Vec<Joint>,
    /// By slot.
    bindings: Vec<Binding>,
}

/// Whether each span gets a joint: those that carry the most wood, which their parents do too.
fn strongest(tree: &Tree) -> Vec<bool> {
    let mut carried: Vec<f32> = tree.spans.iter().map(|span| span.curve.length().max(1e-6)).collect();
    for (at, span) in tree.spans.iter().enumerate().rev().filter(|(_, span)| span.parent != NO_PARENT) {
        carried[span.parent as usize] += carried[at];
    }
    let mut order: Vec<usize> = (0..carried.len()).collect();
    order.sort_by(|a, b| carried[*b].total_cmp(&carried[*a]));
    let mut chosen = vec![false; carried.len()];
    order.into_iter().take(MOST_JOINTS - 1).for_each(|span| chosen[span] = true);
    chosen
}

impl Skeleton {
    pub fn new(tree: &Tree, slots: &[u32]) -> Self {
        let mut joints = vec![Joint { parent: 0, position: Vec3::ZERO, level: 0 }];
        let mut bindings = vec![Binding::default(); tree.spans.len()];
        for ((span, &slot), has_joint) in tree.spans.iter().zip(slots).zip(strongest(tree)) {
            let parent = slots.get(span.parent as usize).map_or(Binding::default(), |slot| bindings[*slot as usize]);
            bindings[slot as usize] = if has_joint {
                joints.push(Joint { parent: parent.joint, position: span.curve.p0.truncate(), level: span.level });
                Binding { joint: joints.len() - 1, along: None }
            } else {
                Binding { along: parent.along.or(Some(span.attach_t)), ..parent }
            };
        }
        Self { joints, bindings }
    }

    /// The joints and weights of a vertex at `along` its span. A span starts with its parent and ends with its own
    /// joint, so a bent stem does not tear.
    pub fn bind(&self, (slot, along): (u32, f32)) -> ([u16; 4], Vec4) {
        let binding = self.bindings[slot as usize];
        let (own, parent) = (binding.joint as u16, self.joints[binding.joint].parent as u16);
        match binding.along.unwrap_or(along) {
            share if share >= 1.0 || own == parent => ([own, 0, 0, 0], Vec4::X),
            share if share > 0.0 => ([own, parent, 0, 0], Vec4::new(share, 1.0 - share, 0.0, 0.0)),
            _ => ([parent, 0, 0, 0], Vec4::X),
        }
    }
}
