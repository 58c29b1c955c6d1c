//! Sets aside what a mesh file holds for other ends than to be seen.

use super::{Piece, Soup};
use crate::error::counted;
use crate::io::words;
use crate::tree::MaterialKind;
use glam::{Vec3, Vec4};
use std::collections::BTreeSet;

/// What engines call shapes for collisions: Unreal's prefixes, and plain words.
const COLLIDERS: [&str; 7] = ["ucx", "ubx", "ucp", "usp", "collider", "collision", "colonly"];
/// The coarsest level of detail often has one of these names, and no number.
const BILLBOARDS: [&str; 3] = ["billboard", "impostor", "imposter"];
/// With one of these, they name the cards of a crown instead.
const LEAVES: [&str; 3] = ["leaf", "leaves", "foliage"];
/// The greys of a new material in Blender, 3ds Max, Maya and others, with black and white.
const DEFAULT_GREYS: [f32; 9] = [0.0, 0.216, 0.5, 0.588, 0.6, 0.64, 0.75, 0.8, 1.0];
/// Paint on a texture that has a colour of its own is paler than this. Weights for wind leave some channel near 0.
const DATA_SATURATION: f32 = 0.85;
const DATA_SHARE: f32 = 0.4;
const COLORED_SATURATION: f32 = 0.2;

/// The number after "LOD" in a name.
pub(super) fn level_in(name: &str) -> Option<u32> {
    let name = name.to_lowercase();
    name.rmatch_indices("lod").find_map(|(at, _)| {
        let rest = name[at + 3..].trim_start_matches(['_', '-', ' ']);
        rest[..rest.find(|it: char| !it.is_ascii_digit()).unwrap_or(rest.len())].parse().ok()
    })
}

/// Leaves out the pieces that pass `test`, unless all do. Returns how many triangles they had.
fn leave_out(soup: &mut Soup, test: impl Fn(&Soup, &Piece) -> bool) -> Option<String> {
    let goes: Vec<bool> = soup.pieces.iter().map(|piece| test(soup, piece)).collect();
    if !goes.contains(&true) || !goes.contains(&false) {
        return None;
    }
    let mut goes = goes.into_iter();
    let gone = soup.pieces.extract_if(.., |_| goes.next() == Some(true));
    Some(counted(gone.map(|piece| piece.mesh.indices.len() / 3).sum(), "triangle"))
}

fn is_called(piece: &Piece, names: &[&str]) -> bool {
    words::split(&piece.object).iter().any(|word| names.contains(&word.as_str()))
}

pub(super) fn keep_what_shows(soup: &mut Soup, notes: &mut Vec<String>) {
    let invisible =
        leave_out(soup, |soup, piece| soup.paints[piece.mesh.material].is_invisible || is_called(piece, &COLLIDERS));
    notes.extend(invisible.map(|triangles| format!("leaving out {triangles} that are invisible or for collisions")));
    if let Some(finest) = soup.pieces.iter().filter_map(|piece| piece.level).min() {
        let is_billboard = |piece: &Piece| is_called(piece, &BILLBOARDS) && !is_called(piece, &LEAVES);
        let coarser = leave_out(soup, |_, piece| piece.level.map_or(is_billboard(piece), |level| level > finest));
        notes.extend(
            coarser.map(|triangles| {
                format!("taking level of detail {finest}, and leaving out {triangles} of coarser ones")
            }),
        );
    }
}

fn saturation(color: Vec3) -> f32 {
    1.0 - color.min_element() / color.max_element().max(1e-3)
}

/// Whether the vertex colours of textured pieces would blot out their textures.
fn hold_data(soup: &Soup) -> bool {
    let has_colors: Vec<bool> = (soup.paints.iter())
        .map(|paint| {
            paint.color.as_ref().is_some_and(|it| saturation(crate::texture::mean_color(it)) > COLORED_SATURATION)
        })
        .collect();
    let textured =
        soup.pieces.iter().filter(|piece| has_colors[piece.mesh.material]).flat_map(|piece| &piece.mesh.vertices);
    let strong = textured.clone().filter(|vertex| saturation(vertex.color.truncate()) > DATA_SATURATION);
    strong.count() as f32 > DATA_SHARE * textured.count() as f32
}

/// Drops vertex colours that are not paint, and the grey of a tree that nobody has painted.
pub(super) fn settle_colors(soup: &mut Soup, vertex_colors: Option<bool>, notes: &mut Vec<String>) {
    let are_data = vertex_colors.is_none() && hold_data(soup);
    if are_data {
        notes.push("its vertex colours look like weights for wind; ignoring them (see --vertex-colors)".into());
    }
    if are_data || vertex_colors == Some(false) {
        soup.pieces.iter_mut().flat_map(|piece| &mut piece.mesh.vertices).for_each(|vertex| vertex.color = Vec4::ONE);
    }
    let used: BTreeSet<usize> = soup.pieces.iter().map(|piece| piece.mesh.material).collect();
    let plain = used.iter().map(|paint| &soup.paints[*paint]).filter(|paint| paint.color.is_none());
    let tints: Vec<Vec3> = plain.filter_map(|paint| paint.tint).collect();
    let is_unpainted =
        DEFAULT_GREYS.iter().any(|grey| tints.iter().all(|tint| tint.abs_diff_eq(Vec3::splat(*grey), 0.005)));
    for paint in soup.paints.iter_mut().filter(|paint| paint.color.is_none() && !paint.has_hue()) {
        // A tint that was meant for a missing texture says nothing by itself.
        paint.tint = paint.tint.filter(|_| !is_unpainted && paint.texture_name.is_empty());
    }
}

/// Notes leaves that the file wants cut out by a texture that has no holes.
pub(super) fn note_solid_leaves(soup: &Soup, kinds: &[Vec<MaterialKind>], notes: &mut Vec<String>) {
    let leaves = soup.pieces.iter().zip(kinds).filter(|(_, kinds)| kinds.contains(&MaterialKind::Leaf));
    let paints: BTreeSet<usize> = leaves.map(|(piece, _)| piece.mesh.material).collect();
    for paint in paints.into_iter().map(|paint| &soup.paints[paint]) {
        if paint.cut_out && paint.color.as_ref().is_some_and(|image| image.texels.len() > 1 && !image.has_holes()) {
            let (name, texture) = (&paint.name, &paint.texture_name);
            notes.push(format!(
                "{name:?} is to be cut out, but its texture {texture} has no alpha, so leaves show as whole cards"
            ));
        }
    }
}
