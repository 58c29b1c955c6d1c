//! The figures by which foresters describe a stand.

use fixedbitset::FixedBitSet;
use glam::{DVec2, UVec2};
use std::f64::consts::PI;

/// Canopy cover is counted at about this many points for each tree, and at no more than the second number in all.
const POINTS_PER_TREE: f64 = 64.0;
const MOST_POINTS: f64 = 4e6;

/// The measures of one tree as it is drawn, from [`Model::measure`](crate::Model::measure).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurements {
    /// The X and Z of its foot.
    pub place: DVec2,
    /// Its height, leaves included.
    pub height_m: f32,
    /// Its trunk's diameter at breast height.
    pub diameter_m: f32,
    /// The height under which a twentieth of its leaves hang.
    pub crown_base_m: f32,
    /// The X and Z of the middle of its crown.
    pub crown_middle: DVec2,
    /// The ground under its crown.
    pub crown_area_m2: f32,
    /// The area of one side of its leaves.
    pub leaf_area_m2: f32,
}

/// What a stand comes to. Its ground is the convex outline of its trunks with the margin that lies outside that; or, for
/// a few trees or a single row, the ground under their crowns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StandFigures {
    /// How many trees it has.
    pub trees: u64,
    /// How many on a hectare.
    pub trees_per_ha: f64,
    /// The cross-section of their trunks at breast height.
    pub basal_area_m2_ha: f64,
    /// The area of one side of their leaves, over that of the ground.
    pub leaf_area_index: f64,
    /// The share of the ground that lies under a crown.
    pub canopy_cover: f64,
    /// The mean height.
    pub mean_height_m: f64,
    /// The mean diameter at breast height.
    pub mean_diameter_m: f64,
    /// The mean share of a tree's height that its crown takes.
    pub mean_crown_ratio: f64,
}

/// Sums up trees for their [`StandFigures`].
#[derive(Clone, Debug, Default)]
pub struct Inventory {
    /// The middle and radius of each crown.
    crowns: Vec<(DVec2, f32)>,
    /// The corners of the outline so far, and the trunks that have come since.
    outline: Vec<DVec2>,
    corners: usize,
    basal_area_m2: f64,
    leaf_area_m2: f64,
    height_m: f64,
    diameter_m: f64,
    crown_ratio: f64,
}

/// Andrew's monotone chain. The corners run counter-clockwise.
fn convex_hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    points.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &DVec2>| {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in points {
            while chain.last_chunk().is_some_and(|&[a, b]| (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain
    };
    let mut hull = half(&mut points.iter());
    hull.pop_if(|_| points.len() > 1);
    let mut upper = half(&mut points.iter().rev());
    upper.pop();
    hull.append(&mut upper);
    hull
}

fn edges(corners: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

impl Inventory {
    /// Counts one more tree.
    pub fn add(&mut self, tree: &Measurements) {
        self.crowns.push((tree.crown_middle, (tree.crown_area_m2 / PI as f32).sqrt()));
        self.outline.push(tree.place);
        if self.outline.len() > 2 * self.corners + 256 {
            self.outline = convex_hull(std::mem::take(&mut self.outline));
            self.corners = self.outline.len();
        }
        self.basal_area_m2 += PI / 4.0 * f64::from(tree.diameter_m).powi(2);
        self.leaf_area_m2 += f64::from(tree.leaf_area_m2);
        self.height_m += f64::from(tree.height_m);
        self.diameter_m += f64::from(tree.diameter_m);
        self.crown_ratio += f64::from(1.0 - tree.crown_base_m / tree.height_m);
    }

    /// The ground under crowns: all of it, and that within `outline`.
    fn covered_m2(&self, outline: &[DVec2]) -> [f64; 2] {
        let ends =
            self.crowns.iter().flat_map(|&(middle, radius_m)| [-radius_m, radius_m].map(|it| middle + f64::from(it)));
        let (low, high) = ends.fold((DVec2::MAX, DVec2::MIN), |(low, high), end| (low.min(end), high.max(end)));
        let points = (POINTS_PER_TREE * self.crowns.len() as f64).clamp(4096.0, MOST_POINTS);
        let gap_m = ((high - low).element_product() / points).sqrt().max((high - low).max_element() / points).max(1e-3);
        let size = ((high - low) / gap_m).as_uvec2() + 2;
        let mut covered = FixedBitSet::with_capacity(size.element_product() as usize);
        for &(middle, radius_m) in &self.crowns {
            let middle = (middle - low) / gap_m;
            let radius = f64::from(radius_m) / gap_m;
            let [first, last] = [(middle - radius).ceil(), middle + radius].map(|corner| corner.as_uvec2());
            let near = (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| UVec2::new(x, y)));
            let under = near.filter(|point| point.as_dvec2().distance_squared(middle) < radius * radius);
            under.for_each(|point| covered.insert((point.y * size.x + point.x) as usize));
        }
        let inside_row = |y: u32| {
            let z = low.y + f64::from(y) * gap_m;
            let crossing = edges(outline).filter(|(a, b)| (a.y <= z) != (b.y <= z));
            let columns =
                crossing.map(|(a, b)| ((a.x + (b.x - a.x) * (z - a.y) / (b.y - a.y) - low.x) / gap_m).ceil() as u32);
            let (first, end) = columns.fold((size.x, 0), |(first, end), column| (column.min(first), column.max(end)));
            let row = (y * size.x) as usize;
            covered.count_ones(row + first.min(end).min(size.x) as usize..row + end.min(size.x) as usize)
        };
        [covered.count_ones(..), (0..size.y).map(inside_row).sum()].map(|count| count as f64 * gap_m * gap_m)
    }

    /// The figures of the trees so far.
    pub fn figures(&self) -> StandFigures {
        if self.crowns.is_empty() {
            return StandFigures::default();
        }
        let trees = self.crowns.len() as f64;
        let outline = convex_hull(self.outline.clone());
        let inside_m2 = edges(&outline).map(|(a, b)| (a - outline[0]).perp_dot(b - outline[0])).sum::<f64>() / 2.0;
        // Ripley and Rasson, "Finding the edge of a Poisson forest".
        let stand_m2 = inside_m2 * trees / (trees - outline.len() as f64).max(1.0);
        let [covered_m2, covered_inside_m2] = self.covered_m2(&outline);
        let is_stand = inside_m2 > 0.25 * covered_m2 && inside_m2 > 0.0;
        let ground_m2 = if is_stand { stand_m2 } else { covered_m2.max(1.0) };
        StandFigures {
            trees: trees as u64,
            trees_per_ha: 1e4 * trees / ground_m2,
            basal_area_m2_ha: 1e4 * self.basal_area_m2 / ground_m2,
            leaf_area_index: self.leaf_area_m2 / ground_m2,
            canopy_cover: if is_stand { covered_inside_m2 / inside_m2 } else { covered_m2 / ground_m2 }.min(1.0),
            mean_height_m: self.height_m / trees,
            mean_diameter_m: self.diameter_m / trees,
            mean_crown_ratio: self.crown_ratio / trees,
        }
    }
}
