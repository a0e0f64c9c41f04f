//! The machine's solids as rapier's shapes: those that move with the nozzle, and the bed's clips.

use std::f32::consts::{SQRT_2, TAU};

use rapier3d::parry::query::contact;
use rapier3d::prelude::{Pose, SharedShape, Vector};

use crate::plant::Plant;

/// The rest of the toolhead is assumed: its height, and the section of the gantry's bar.
const HEAD_MM: f32 = 80.0;
const BAR_MM: f32 = 20.0;

/// How far the middle of each of the nozzle's twelve facets is from its axis, if the edges are at 1.
const FACET_RATIO: f32 = 0.9659;

/// A part of the machine that can run into something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Member {
    Nozzle,
    Toolhead,
    Gantry,
}

pub(super) struct Solid {
    pub(super) shape: SharedShape,
    /// The corners of the box around it, from the nozzle's tip or from the bed's origin.
    pub(super) low_mm: Vector,
    pub(super) high_mm: Vector,
    /// If it is a cone, the radius of its tip.
    tip_radius_mm: Option<f32>,
}

impl Solid {
    pub(super) fn cuboid(low_mm: Vector, high_mm: Vector) -> Solid {
        let half_mm = (high_mm - low_mm) / 2.0;
        Solid {
            shape: SharedShape::cuboid(half_mm.x, half_mm.y, half_mm.z),
            low_mm,
            high_mm,
            tip_radius_mm: None,
        }
    }

    /// A cone of 45° on a flat tip.
    fn nozzle(tip_mm: f32, height_mm: f32) -> Option<Solid> {
        let corner = |i: u8| {
            let ((sine, cosine), z) =
                (libm::sincosf(TAU * f32::from(i / 2) / 12.0), f32::from(i % 2) * height_mm);
            Vector::new((tip_mm + z) * cosine, (tip_mm + z) * sine, z - height_mm / 2.0)
        };
        let (shape, reach_mm) = (
            SharedShape::convex_hull(&(0..24).map(corner).collect::<Vec<_>>())?,
            tip_mm + height_mm,
        );
        Some(Solid {
            shape,
            low_mm: Vector::new(-reach_mm, -reach_mm, 0.0),
            high_mm: Vector::new(reach_mm, reach_mm, height_mm),
            tip_radius_mm: Some(tip_mm),
        })
    }

    pub(super) fn centre_mm(&self) -> Vector {
        (self.low_mm + self.high_mm) / 2.0
    }

    /// Whether it is more than so deep in a post. rapier is asked only if that is a close call.
    pub(super) fn is_deeper(&self, tip_mm: Vector, post_mm: [Vector; 2], limit_mm: f32) -> bool {
        let [least_mm, most_mm] = self.depths_mm(tip_mm, post_mm);
        let depth_mm = || self.depth_mm(tip_mm, &Solid::cuboid(post_mm[0], post_mm[1]));
        most_mm > limit_mm && (least_mm > limit_mm || depth_mm() > limit_mm)
    }

    /// The least and the most that it can be into a post. A box comes free along an axis, and a cone
    /// also along its own slope. The nozzle's facets lie between two round cones.
    fn depths_mm(&self, tip_mm: Vector, [low_mm, high_mm]: [Vector; 2]) -> [f32; 2] {
        let (low_mm, high_mm) = (low_mm - tip_mm, high_mm - tip_mm);
        let boxed_mm = (self.high_mm - low_mm).min(high_mm - self.low_mm).min_element();
        let Some(radius_mm) = self.tip_radius_mm else { return [boxed_mm; 2] };
        let off_axis_mm = Vector::ZERO.clamp(low_mm, high_mm).truncate().length();
        [FACET_RATIO, 1.0].map(|ratio| {
            let within_mm = |z: f32| ratio * (radius_mm + z) - off_axis_mm;
            boxed_mm.min(within_mm(high_mm.z) / SQRT_2).min(within_mm(self.high_mm.z))
        })
    }

    /// How deep it is in a solid that stands still, when the nozzle's tip is at a place.
    pub(super) fn depth_mm(&self, tip_mm: Vector, other: &Solid) -> f32 {
        if (self.low_mm + tip_mm).cmpge(other.high_mm).any()
            || (self.high_mm + tip_mm).cmple(other.low_mm).any()
        {
            return 0.0;
        }
        let apart = Pose::from_translation(other.centre_mm() - self.centre_mm() - tip_mm);
        let touch = contact(&Pose::IDENTITY, &*self.shape, &apart, &*other.shape, 0.0);
        touch.ok().flatten().map_or(0.0, |touch| -touch.dist)
    }
}

pub(super) fn members(plant: &Plant) -> Vec<(Member, Solid)> {
    let (head, span_mm) = (&plant.toolhead, plant.bed.size_mm[0].min(1e4) as f32);
    let slab = |[x, y]: [f32; 2], bottom_mm: f64, height_mm: f32| {
        Solid::cuboid(
            Vector::new(-x, -y, bottom_mm as f32),
            Vector::new(x, y, bottom_mm as f32 + height_mm),
        )
    };
    let all = [
        (
            Member::Nozzle,
            Solid::nozzle(plant.extruder.nozzle_diameter_mm as f32, head.clearance_mm as f32),
        ),
        (
            Member::Toolhead,
            Some(slab(head.size_mm.map(|mm| mm as f32 / 2.0), head.clearance_mm, HEAD_MM)),
        ),
        (
            Member::Gantry,
            head.gantry_mm.map(|bottom_mm| slab([span_mm, BAR_MM / 2.0], bottom_mm, BAR_MM)),
        ),
    ];
    all.into_iter().filter_map(|(member, solid)| Some((member, solid?))).collect()
}

pub(super) fn clips(plant: &Plant) -> Vec<Solid> {
    let [width_mm, depth_mm, height_mm] = plant.bed.clip_size_mm.map(|mm| mm as f32);
    let clip = |&[x, y]: &[f64; 2]| {
        let (middle_mm, half_mm) = (
            Vector::new(x as f32, y as f32, 0.0),
            Vector::new(width_mm / 2.0, depth_mm / 2.0, 0.0),
        );
        Solid::cuboid(middle_mm - half_mm, middle_mm + half_mm + Vector::Z * height_mm)
    };
    plant.bed.clips_mm.iter().map(clip).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_on_a_depth_hold_and_are_close_to_rapiers() {
        let slab = Solid::cuboid(Vector::new(-3.0, -2.0, 1.0), Vector::new(3.0, 2.0, 80.0));
        for solid in [Solid::nozzle(0.4, 4.0).unwrap(), slab] {
            for i in 0..20 * 20 * 8 {
                let [x, y, z] = [i % 20, i / 20 % 20, i / 400].map(|it| it as f32);
                let low_mm = Vector::new(0.47 * x - 4.5, 0.47 * y - 4.5, 0.0);
                let high_mm = low_mm + Vector::new(0.2, 0.2, 10.1 + 0.9 * z);
                let tip_mm = 10.0 * Vector::Z;
                let depth_mm = solid.depth_mm(tip_mm, &Solid::cuboid(low_mm, high_mm));
                let [least_mm, most_mm] =
                    solid.depths_mm(tip_mm, [low_mm, high_mm]).map(|mm| mm.max(0.0));
                for spare_mm in [depth_mm - least_mm, most_mm - depth_mm] {
                    assert!((-0.01..0.2).contains(&spare_mm), "{high_mm}: {spare_mm}");
                }
            }
        }
    }
}
