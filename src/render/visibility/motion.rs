//! How much of a tree moves. That is judged by the frame's cameras, not by one view, so that all passes agree on it.

use super::view::{PixelSize, SPRITE_ERRORS};
use crate::forest::Measures;
use crate::math::{Aabb, Frustum, smoothstep};
use crate::render::api::{Camera, FrameDesc, Lod, Settings, Strategy};
use crate::render::scene::World;
use crate::wind::{Moment, Wind};
use ash::vk;
use glam::{DVec3, Vec3};

/// The most trees that one camera makes near.
const MOST_NEAR_TREES: usize = 14;
/// A near tree is at least this many times the largest sprite.
const LEAST_NEAR_SPRITES: f32 = 1.05;
/// Its stems move fully by themselves once it is this many times as large as it has to be.
const FULLY_POSED: f32 = 1.15;
/// A tree's prominence fades until it is this share of its size outside the picture.
const LEAVING_SHARE: f32 = 0.15;
/// A stem that moves by less than this share of the allowed error is not solved.
const LEAST_MOTION_SHARE: f32 = 0.25;

pub struct Motion {
    pub now: Moment,
    pub previous: Option<Moment>,
    eyes: Vec<Eye>,
}

/// A tree as it is stretched.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    size_m: f32,
    height_m: f32,
    crown_base_m: f32,
    radius_m: f32,
}

impl Shape {
    #[inline]
    pub fn of(measures: &Measures, stretch: Vec3) -> Self {
        Self {
            size_m: measures.size_m * stretch.max_element(),
            height_m: measures.height_m * stretch.y,
            crown_base_m: measures.crown_base_m * stretch.y,
            radius_m: measures.radius_m * stretch.x.max(stretch.z),
        }
    }
}

/// A detail camera.
struct Eye {
    place: DVec3,
    pixel: PixelSize,
    frustum: Frustum,
    /// The prominence that a tree must exceed to be near.
    least_px: f32,
    /// The most that a tree beside the picture has: enough to pose its shadow, unless larger trees show.
    beside_px: f32,
}

impl Eye {
    /// A tree's size on screen, which fades as it leaves the picture. `middle` is from the eye.
    fn prominence_px(&self, shape: &Shape, middle: Vec3) -> f32 {
        let Shape { size_m, height_m, crown_base_m, radius_m } = *shape;
        let trunk_m = self.frustum.distance_of_box(middle, Vec3::Y * (0.5 * height_m));
        let crown_half = Vec3::new(radius_m, 0.5 * (height_m - crown_base_m), radius_m);
        let crown_m = self.frustum.distance_of_box(middle + Vec3::Y * (0.5 * crown_base_m), crown_half);
        let in_view = smoothstep(LEAVING_SHARE * size_m, 0.0, trunk_m.min(crown_m));
        let beside = smoothstep(size_m, 0.5 * size_m, self.frustum.distance(middle));
        let size_px = size_m / self.pixel.at(middle.length());
        (in_view * size_px).max(beside * size_px.min(self.beside_px))
    }

    /// Quicker than [`Self::prominence_px`], and rules out most trees.
    fn may_be_near(&self, size_m: f32, middle: Vec3) -> bool {
        size_m > self.least_px * self.pixel.at(middle.length())
    }

    /// Of some prominences, keeps those of the near trees and the next one, and raises `least_px` to that.
    fn keep_largest(&mut self, largest: &mut Vec<f32>) {
        if largest.len() > MOST_NEAR_TREES {
            self.least_px = *largest.select_nth_unstable_by(MOST_NEAR_TREES, |a, b| b.total_cmp(a)).1;
            largest.truncate(MOST_NEAR_TREES + 1);
        }
    }

    /// Raises `least_px` until no more than [`MOST_NEAR_TREES`] exceed it.
    fn bound(&mut self, world: &World) {
        let cells = world.forest.cells_where(self.place, 1.0, |bounds: &Aabb| self.frustum.touches_box(bounds));
        let with_size = |(index, corner, bounds): (u32, Vec3, Aabb)| {
            let cell = &world.forest.cells[index as usize];
            (cell.largest_m / self.pixel.at(bounds.distance(Vec3::ZERO)), cell, corner)
        };
        let mut cells: Vec<_> = cells.into_iter().map(with_size).filter(|cell| cell.0 > self.least_px).collect();
        cells.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut largest: Vec<f32> = Vec::new();
        for (most_px, cell, corner) in cells {
            if most_px <= self.least_px {
                break;
            }
            for tree in &cell.trees {
                let shape = Shape::of(&world.library.measures[tree.variant()], tree.scale());
                let middle = corner + tree.offset() + Vec3::Y * (0.5 * shape.height_m);
                if self.may_be_near(shape.size_m, middle) {
                    largest.extend(Some(self.prominence_px(&shape, middle)).filter(|it| *it > self.least_px));
                }
                if largest.len() > 4 * MOST_NEAR_TREES {
                    self.keep_largest(&mut largest);
                }
            }
            self.keep_largest(&mut largest);
        }
        // A margin for rounding, since a tree's size is worked out again when it is drawn.
        self.least_px *= 1.001;
    }
}

#[derive(Clone, Copy)]
pub struct TreeMotion {
    /// How far its stems move by themselves, from 0 to 1.
    pub gain: f32,
    /// In tree units.
    pub least_motion_m: f32,
}

impl Motion {
    pub fn new(desc: &FrameDesc) -> Self {
        let still = Wind::new(0.0, 0.0);
        let moment =
            |time_s, wind| Moment::new(if desc.settings.strategy == Strategy::Static { &still } else { wind }, time_s);
        let previous = desc.previous.as_ref().map(|(time_s, wind)| moment(*time_s, wind));
        Self { now: moment(desc.time_s, &desc.wind), previous, eyes: Vec::new() }
    }

    pub fn has_camera(&self) -> bool {
        !self.eyes.is_empty()
    }

    pub fn add_camera(&mut self, world: &World, camera: &Camera, extent: vk::Extent2D, settings: &Settings) {
        let least_px = LEAST_NEAR_SPRITES * SPRITE_ERRORS * settings.error_px;
        let mut eye = Eye {
            place: camera.eye,
            pixel: PixelSize::of(camera, extent),
            frustum: Frustum::new(camera.clip_from_scene()),
            least_px,
            beside_px: FULLY_POSED * least_px,
        };
        eye.bound(world);
        self.eyes.push(eye);
    }

    /// Now, and the previous frame if there is one.
    pub fn moments(&self) -> impl Iterator<Item = &Moment> {
        std::iter::once(&self.now).chain(&self.previous)
    }

    /// Of a tree that is stretched by up to `scale`, and whose `middle` is given in the world. `None` unless it is near.
    #[inline]
    pub(super) fn of_tree(&self, settings: &Settings, shape: &Shape, scale: f32, middle: DVec3) -> Option<TreeMotion> {
        if settings.lod != Lod::On {
            return Some(TreeMotion { gain: 1.0, least_motion_m: 0.0 });
        }
        let mut gain = 0.0f32;
        for eye in &self.eyes {
            let middle = (middle - eye.place).as_vec3();
            if eye.may_be_near(shape.size_m, middle) {
                gain = gain.max(smoothstep(1.0, FULLY_POSED, eye.prominence_px(shape, middle) / eye.least_px));
            }
        }
        (gain > 0.0).then(|| {
            let pixels_m = self.eyes.iter().map(|eye| eye.pixel.at((middle - eye.place).as_vec3().length()));
            let error_m = pixels_m.fold(f32::MAX, f32::min) * settings.error_px / scale;
            TreeMotion { gain, least_motion_m: LEAST_MOTION_SHARE * error_m }
        })
    }
}
