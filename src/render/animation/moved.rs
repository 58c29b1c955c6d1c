//! The trees that the host has moved since the previous frame, for motion vectors.

use crate::error::Result;
use crate::forest::Move;
use crate::gpu::Gpu;
use crate::layout::{MOVED_HASH, MovedTree, NONE};
use glam::{DVec3, Mat3, Vec3};

fn record(Move { before, now }: &Move, origin: DVec3) -> MovedTree {
    // The scales of two variants cannot be compared.
    let is_same_variant = before.1.variant == now.1.variant;
    let [(old_axes, old_foot), (axes, foot)] = [before, now].map(|(cell, tree)| {
        let standing = tree.unpack();
        let scale = if is_same_variant { standing.scale } else { Vec3::ONE };
        (standing.rotation * Mat3::from_diagonal(scale), tree.foot(*cell) - origin)
    });
    let turn = old_axes * axes.inverse();
    let shift = (old_foot - turn.as_dmat3() * foot).as_vec3();
    MovedTree { rows: [0, 1, 2].map(|row| turn.row(row).extend(shift[row])), id: now.1.id + 1, pad: [0; 3] }
}

/// Streams the hash table that `shaders/include/moved.glsl` reads. Returns its first texel, and its size less one.
pub fn stream_moves(gpu: &mut Gpu, moves: &[Move], origin: DVec3) -> Result<(u32, u32)> {
    if moves.is_empty() {
        return Ok((NONE, 0));
    }
    // At least half stays empty, so that a search soon ends.
    let mut table = vec![MovedTree::default(); (2 * moves.len()).next_power_of_two()];
    let mask = table.len() - 1;
    for tree in moves.iter().map(|moved| record(moved, origin)) {
        let mut slot = (tree.id.wrapping_mul(MOVED_HASH) >> 8) as usize;
        while table[slot & mask].id != 0 {
            slot += 1;
        }
        table[slot & mask] = tree;
    }
    Ok((gpu.stream(&table)?.texel, mask as u32))
}
