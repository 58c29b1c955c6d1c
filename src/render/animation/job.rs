//! What either solver is asked for.

use crate::layout::WindJob;

/// Whose pose it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// By its id.
    Tree(u32),
    /// By its slot: the rest pose, which all its trees share in still air.
    Variant(usize),
}

/// One pose to solve.
pub(super) struct Job {
    pub owner: Owner,
    pub slot: usize,
    pub spans: usize,
    pub wind: WindJob,
}
