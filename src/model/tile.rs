//! Trees that are packed ahead of time, to be added and removed together.

use super::{Model, VariantKey};
use crate::error::{Error, Result};
use crate::forest::{CELL_CAPACITY, Placement, Terrain};
use crate::layout::TreeRecord;
use glam::IVec2;
use std::collections::btree_map::{BTreeMap, Entry};

/// Any set of trees, ready for [`Renderer::add_tile`](crate::Renderer::add_tile). Making it needs no device.
#[derive(Clone)]
pub struct Tile {
    pub(crate) models: usize,
    /// Each with the number of its model.
    pub(crate) variants: Vec<(usize, VariantKey)>,
    /// A record has its place among `variants` as its variant, and that among `user_values` as its id.
    pub(crate) cells: Vec<(IVec2, Vec<TreeRecord>)>,
    pub(crate) user_values: Vec<u32>,
    pub(crate) is_on_flat_ground: bool,
}

impl Tile {
    /// Each tree comes with the number of its model, and the forms that they need are grown. Those with no elevation are
    /// stood on `ground`, which should be as the renderer's terrain is there. If it is [`Terrain::flat`], they are
    /// stood on the renderer's as they are added, which takes longer.
    ///
    /// # Errors
    /// As [`Model::prepare`]; and if a number in a placement is out of range, or there is no such model.
    pub fn new(models: &[&Model], trees: &[(usize, Placement)], ground: &Terrain) -> Result<Self> {
        for (model, tree) in trees {
            tree.validate()?;
            if *model >= models.len() {
                return Err(Error::Misuse(format!("a tree is of model {model}, and there are {}", models.len())));
            }
        }
        for (number, model) in models.iter().enumerate() {
            model.prepare(trees.iter().filter(|(own, _)| *own == number).map(|(_, tree)| tree))?;
        }
        let (mut variants, mut known) = (Vec::new(), BTreeMap::new());
        let mut squares = BTreeMap::<[i32; 2], Vec<TreeRecord>>::new();
        for (id, (model, tree)) in (0..).zip(trees) {
            let (key, tree) = models[*model].choose(tree);
            let (number, measures) = match known.entry((*model, key)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unknown) => {
                    let too_many = |_| Error::Unsupported("a tile has more variants than a renderer can".into());
                    let number = u16::try_from(variants.len()).map_err(too_many)?;
                    variants.push((*model, key));
                    unknown.insert((number, models[*model].variant(key)?.measures))
                }
            };
            let (square, record) = tree.pack(*number, measures, ground);
            squares.entry(square.into()).or_default().push(TreeRecord { id, ..record });
        }
        let cells =
            squares.iter().flat_map(|(key, trees)| trees.chunks(CELL_CAPACITY).map(|it| ((*key).into(), it.to_vec())));
        let user_values = trees.iter().map(|(_, tree)| tree.user_value).collect();
        let is_on_flat_ground = ground.samples() == (1, 1);
        Ok(Self { models: models.len(), variants, cells: cells.collect(), user_values, is_on_flat_ground })
    }
}

impl std::fmt::Debug for Tile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Tile({} trees)", self.user_values.len())
    }
}
