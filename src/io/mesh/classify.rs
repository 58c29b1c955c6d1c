//! Tells leaves from bark: by what the user says, by names, by holes, and at last by shape and colour.

use super::{Piece, Soup, area_vector, place_key, triangles};
use crate::io::TreeSource;
use crate::math::Aabb;
use crate::tree::MaterialKind::{self, Bark, Leaf};
use crate::tree::SourceVertex;
use std::collections::{HashMap, HashSet};

/// A linear grey under this is black paint.
const DARK: f32 = 0.15;
const LEAF_WORDS: &str = "leaf leav foliage frond needle canopy blossom flower petal blatt blaetter blätter laub nadel \
                          feuill hoja fogli folha listy";
const BARK_WORDS: &str = "bark trunk stamm rinde borke tronc corteza ecorce écorce cortecc kmen";
/// These are wood, unless their texture has holes: a conifer's "branch" is a card.
const WOOD_WORDS: &str = "branch twig limb wood stem root bough holz zweig rama";

fn mentions(name: &str, words: &str) -> bool {
    let name = name.to_lowercase();
    words.split_whitespace().any(|word| name.contains(word))
}

/// Celba's `lf…` and `br<level>…`.
fn by_celba(name: &str) -> Option<MaterialKind> {
    let name = name.to_lowercase();
    let level = name.strip_prefix("br").is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit()));
    name.starts_with("lf").then_some(Leaf).or(level.then_some(Bark))
}

fn one_of(leaf: bool, bark: bool) -> Option<MaterialKind> {
    (leaf != bark).then_some(if leaf { Leaf } else { Bark })
}

/// Leaves are many scraps of a few triangles; even the simplest twig is a closed tube.
fn is_scraps(piece: &Piece) -> bool {
    let count = crate::lod::components(&piece.mesh).1;
    count >= 12 && piece.mesh.indices.len() / 3 <= 5 * count
}

/// Whether scraps are black or grey, or lie in the surface of the other pieces, as the marks on a birch's bark do.
fn are_patches(soup: &Soup, piece: &Piece, shared_places: &HashSet<[u32; 3]>) -> bool {
    let (paint, vertices) = (&soup.paints[piece.mesh.material], &piece.mesh.vertices);
    let is_dark = paint.color.is_none() && !paint.has_hue() && paint.tint.is_some_and(|tint| tint.max_element() < DARK);
    let is_set_in =
        4 * vertices.iter().filter(|vertex| shared_places.contains(&place_key(vertex))).count() > 3 * vertices.len();
    is_dark || is_set_in && !triangles(&piece.mesh).any(|corners| is_green(soup, piece, corners))
}

/// Where more than one piece has a vertex.
fn shared_places(soup: &Soup) -> HashSet<[u32; 3]> {
    let mut owners = HashMap::new();
    let places = soup
        .pieces
        .iter()
        .enumerate()
        .flat_map(|(at, piece)| piece.mesh.vertices.iter().map(move |it| (place_key(it), at)));
    places.filter(|(place, piece)| owners.entry(*place).or_insert(*piece) != piece).map(|(place, _)| place).collect()
}

fn is_green(soup: &Soup, piece: &Piece, corners: [&SourceVertex; 3]) -> bool {
    let color = soup.paints[piece.mesh.material].color_at((corners[0].uv + corners[1].uv + corners[2].uv) / 3.0)
        * corners[0].color.truncate();
    color.y > 1.05 * color.x + 0.003 && color.y > 1.1 * color.z
}

/// For each piece, the kind of each triangle.
pub(super) fn classify(soup: &Soup, source: &TreeSource, notes: &mut Vec<String>) -> Vec<Vec<MaterialKind>> {
    let names = |piece: &Piece| {
        let paint = &soup.paints[piece.mesh.material];
        [
            paint.name.clone(),
            piece.object.clone(),
            paint.texture_name.rsplit(['/', '\\']).next().unwrap_or_default().into(),
        ]
    };
    let matches = |piece: &Piece, pattern: &String| {
        names(piece).iter().any(|name| name.to_lowercase().contains(&pattern.to_lowercase()))
    };
    let idle = source
        .leaf
        .iter()
        .chain(&source.bark)
        .filter(|pattern| !soup.pieces.iter().any(|piece| matches(piece, pattern)));
    notes.extend(idle.map(|pattern| format!("no object or material has {pattern:?} in its name")));

    let holes: Vec<bool> =
        soup.paints.iter().map(|paint| paint.color.as_ref().is_some_and(|image| image.has_holes())).collect();
    let shared = std::cell::LazyCell::new(|| shared_places(soup));
    let known = soup.pieces.iter().map(|piece| {
        let [leaf, bark] =
            [&source.leaf, &source.bark].map(|patterns| patterns.iter().any(|pattern| matches(piece, pattern)));
        let names = names(piece);
        one_of(leaf, bark)
            .or_else(|| names.iter().take(2).find_map(|name| by_celba(name)))
            .or_else(|| names.iter().find_map(|name| one_of(mentions(name, LEAF_WORDS), mentions(name, BARK_WORDS))))
            .or_else(|| holes[piece.mesh.material].then_some(Leaf))
            .or_else(|| names.iter().any(|name| mentions(name, WOOD_WORDS)).then_some(Bark))
            .or_else(|| is_scraps(piece).then(|| if are_patches(soup, piece, &shared) { Bark } else { Leaf }))
    });
    let known: Vec<Option<MaterialKind>> = known.collect();

    let (whole, has_leaves) = (soup.bounds(), known.contains(&Some(Leaf)));
    let by_looks = |piece: &Piece| -> Vec<MaterialKind> {
        let green: Vec<bool> = triangles(&piece.mesh).map(|corners| is_green(soup, piece, corners)).collect();
        let signed = triangles(&piece.mesh)
            .zip(&green)
            .map(|(corners, green)| area_vector(corners).length() * if *green { 1.0 } else { -1.0 });
        let (mostly_green, own) =
            (signed.sum::<f32>() > 0.0, Aabb::around(piece.mesh.vertices.iter().map(|vertex| vertex.position)));
        let aloft = own.min.y > whole.min.y + 0.08 * whole.size().y;
        // A stylised crown is a solid that takes the tree's top and width, with few faces.
        let crown =
            !has_leaves && own.max.y == whole.max.y && own.size().x >= 0.9 * whole.size().x && green.len() < 2000;
        let kind = |green: &bool| if aloft { mostly_green || crown } else { mostly_green && *green && !has_leaves };
        green.iter().map(|green| if kind(green) { Leaf } else { Bark }).collect()
    };
    soup.pieces
        .iter()
        .zip(known)
        .map(|(piece, kind)| kind.map_or_else(|| by_looks(piece), |kind| vec![kind; piece.mesh.indices.len() / 3]))
        .collect()
}
