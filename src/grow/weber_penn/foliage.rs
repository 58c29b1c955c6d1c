//! Leaves along the last level of stems, or in fans at their tips.

use super::profile::outline;
use super::{Growth, LEAF_STREAM, Scratch, Stem};
use crate::error::Result;
use crate::math::turn;
use glam::Vec3;

impl Growth<'_> {
    pub(super) fn leaves(&mut self, stem: &Stem, scratch: &mut Scratch) -> Result<()> {
        let (leaves, angles) = (&self.species.leaves, self.level(stem.level + 1));
        let (segment_m, per_segment) = (self.segment_m(stem), self.points_per_segment(stem));
        let share = outline(&self.species.weber_penn, leaves.distribution, stem.offset_m / stem.parent_length_m);
        let count = leaves.count as f32 * leaves.quality * share.max(0.0);
        let per_segment_count = count / self.level(stem.level).segments as f32;
        let length_m = leaves.length_m / leaves.quality.sqrt();
        let mut rng = stem.rng.branch(LEAF_STREAM);

        for (index, fitted) in scratch.fitted.iter().enumerate().take(scratch.course.forks.len()) {
            let fork = scratch.course.forks[index];
            if leaves.fan {
                let (tip, blades) = (scratch.course.segments[fork.range().end - 1], (count + 0.5) as usize);
                self.builder.spend(blades)?;
                let anchor = fitted.anchor(f32::MAX);
                for blade in 0..blades {
                    let from_middle = blade as f32 - (blades - 1) as f32 / 2.0;
                    let round_deg =
                        (from_middle * angles.rotate_deg + rng.spread(angles.rotate_var_deg)) / blades as f32;
                    let down_deg = angles.down_angle_deg + rng.spread(angles.down_angle_var_deg);
                    let splay = turn(Vec3::Y, round_deg.to_radians()) * turn(Vec3::X, down_deg.to_radians());
                    let frame = if from_middle == 0.0 { tip.frame } else { tip.frame * splay };
                    self.builder.add_leaf(anchor, tip.end, frame, length_m);
                }
                continue;
            }
            let mut spin = Self::spin_of(&scratch.course, &fork);
            for (step, segment) in scratch.course.segments[fork.range()].iter_mut().enumerate() {
                let number = fork.first_segment + step;
                let bare = if number == 0 { stem.parent_radius_m / segment_m } else { 0.0 };
                let here = self.leaf_carry.take(per_segment_count);
                self.builder.spend(here)?;
                let gap = (1.0 - bare) / here as f32;
                for leaf in 0..here {
                    let within = bare + (leaf as f32 + 0.5) * gap + rng.spread(gap / 2.0);
                    let anchor = fitted.anchor((step as f32 + within) * per_segment as f32);
                    let position = if per_segment > 1 {
                        // On a helix, leaves stay on the straight course.
                        segment.end + segment.frame * Vec3::Z * ((within - 1.0) * segment_m)
                    } else {
                        self.builder.point(anchor)
                    };
                    let offset_m = (number as f32 + within) * segment_m;
                    let frame = segment.frame * self.sprout(stem, angles, offset_m, &mut spin, &mut rng);
                    self.builder.add_leaf(anchor, position, frame, length_m);
                }
                segment.spin_deg = spin.angle_deg;
            }
        }
        Ok(())
    }
}
