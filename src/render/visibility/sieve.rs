//! Rules out most trees of a cell by their place alone, before their records are unpacked.

use super::cull::FarCell;
use super::view::View;
use crate::forest::Cell;
use crate::layout::TreeRecord;
use glam::{Vec2, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles};

/// For rounding, as a factor on the distance at which a tree becomes a sprite.
const SPRITE_MARGIN: f32 = 1.001;

pub(super) struct Sieve {
    corner: Vec2,
    /// Four lines on the ground, as their factors on X and Z within the cell and their constants. No tree shows whose
    /// foot is behind one.
    lines: [Vec4; 3],
    /// Every tree whose foot is farther from the eye than the root of this is a sprite.
    sprites_from_m2: f32,
}

impl Sieve {
    /// It heeds four of the `planes` that cut the cell.
    pub fn new(cell: &Cell, far: &FarCell, planes: &[Vec4], view: &View) -> Self {
        // The cell's box has grown by what the wind may add to any tree's.
        let out_m = cell.widest_m + 0.5 * (far.bounds.size().x - cell.bounds.size().x);
        let half = Vec3::new(out_m, 0.5 * far.bounds.size().y, out_m);
        let at_corner = far.corner.with_y(far.bounds.center().y).extend(1.0);
        let line = |plane: &Vec4| Vec3::new(plane.x, plane.z, plane.dot(at_corner) + plane.xyz().abs().dot(half));
        let lines: [Vec3; 4] = std::array::from_fn(|number| planes.get(number).map_or(Vec3::Z, line));

        let has_sprites = view.is_perspective() && view.smallest_geometry_px > 0.0;
        let sprites_from_m = SPRITE_MARGIN * cell.largest_m / (view.pixel.growth * view.smallest_geometry_px);
        Self {
            corner: far.corner.xz(),
            lines: [0, 1, 2].map(|term| Vec4::from(lines.map(|line| line[term]))),
            sprites_from_m2: if has_sprites { sprites_from_m * sprites_from_m } else { f32::INFINITY },
        }
    }

    #[inline]
    pub fn may_show(&self, tree: &TreeRecord) -> bool {
        let ([along_x, along_z, constants], foot) = (self.lines, tree.offset());
        (along_x * foot.x + along_z * foot.z + constants).cmpge(Vec4::ZERO).all()
    }

    /// Some that are not said to be sprites are so too.
    #[inline]
    pub fn is_sprite(&self, tree: &TreeRecord) -> bool {
        (self.corner + tree.offset().xz()).length_squared() > self.sprites_from_m2
    }
}
