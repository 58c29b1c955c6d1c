//! Which leaves of a crown are ahead in their year. Trees differ, whole limbs differ, and leaves in the sun turn first.

use super::mesh::Binder;
use crate::math::Rng;
use crate::tree::{Leaves, Season};
use glam::Vec3;

/// The parts of a leaf's lead that come from its tree, its limb, its light and itself. They add up to 1.
const BY_TREE: f32 = 0.35;
const BY_LIMB: f32 = 0.35;
const BY_LIGHT: f32 = 0.15;
const BY_LEAF: f32 = 0.15;

pub(super) struct Stagger<'a> {
    binder: &'a Binder<'a>,
    leaves: &'a Leaves,
    season: Season,
    /// For each span, the lead that it has from its tree and its limb.
    span_leads: Vec<f32>,
}

impl<'a> Stagger<'a> {
    pub fn new(binder: &'a Binder<'a>, leaves: &'a Leaves, season: Season) -> Self {
        let spans = &binder.tree.spans;
        let mut rng = Rng::new(binder.tree.figures.stem_length_m.to_bits());
        let tree_lead = BY_TREE * rng.unit();
        let mut span_leads: Vec<f32> = Vec::with_capacity(spans.len());
        for span in spans {
            let inherited = span_leads.get(span.parent as usize).filter(|_| span.level > 1).copied();
            span_leads.push(inherited.unwrap_or_else(|| tree_lead + BY_LIMB * rng.branch(span.stem.into()).unit()));
        }
        Self { binder, leaves, season, span_leads }
    }

    /// The factor on the colour of leaf `id`, which hangs from `span` at `position`; `None` if it has fallen.
    pub fn tint(&self, id: usize, span: u32, position: Vec3) -> Option<Vec3> {
        if self.season == Season::SUMMER {
            return Some(Vec3::ONE);
        }
        let mut rng = Rng::new(id as u64);
        let hold = rng.unit();
        let light = self.binder.light.at(position).w.clamp(0.0, 1.0);
        let lead = self.span_leads[span as usize] + BY_LIGHT * light + BY_LEAF * rng.unit();
        (hold < self.season.leaves_left_at(lead)).then(|| self.leaves.tint_at(self.season, lead))
    }
}
