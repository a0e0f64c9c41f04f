//! Chooses what the picture shows: the part without its purge line, and one layer of it.

use std::collections::BTreeMap;
use std::io;

use super::spool::{Piece, Spool};

/// Purge lines, skirts and brims all lie below this.
const FIRST_LAYER_MM: f32 = 0.45;

/// The share of the bead that must be higher for the view to close in on it.
const PART_SHARE: f32 = 0.3;

/// A range of heights.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slab {
    pub(super) above_mm: f32,
    pub(super) up_to_mm: f32,
}

impl Slab {
    pub(super) const ALL: Slab = Slab { above_mm: f32::MIN, up_to_mm: f32::MAX };

    pub(super) fn holds(&self, piece: &Piece) -> bool {
        piece.to_mm[2] > self.above_mm && piece.to_mm[2] <= self.up_to_mm
    }
}

pub(super) struct Subject {
    /// What the view of the whole print must fit.
    pub(super) part: Slab,
    /// The layer halfway through the print, and its height.
    pub(super) layer: Slab,
    pub(super) layer_z_mm: f32,
}

impl Subject {
    /// `None` if nothing was laid.
    pub(super) fn find(spool: &mut Spool) -> io::Result<Option<Subject>> {
        // For each hundredth of a millimetre of height: its pieces, and their mean thickness.
        let mut levels = BTreeMap::<i32, (f32, f32)>::new();
        spool.for_each(|piece| {
            let (count, height_mm) =
                levels.entry((piece.to_mm[2] * 100.0).round() as i32).or_default();
            *count += 1.0;
            *height_mm += (piece.height_mm - *height_mm) / *count;
        })?;
        let count_above =
            |z_mm: f32| levels.range((z_mm * 100.0) as i32..).map(|(_, l)| l.0).sum::<f32>();
        let (total, mut below) = (count_above(f32::MIN), 0.0);
        let middle = levels.iter().find(|(_, (count, _))| {
            below += count;
            below >= total / 2.0
        });
        Ok(middle.map(|(level, (_, height_mm))| {
            let z_mm = *level as f32 / 100.0;
            let tall = count_above(FIRST_LAYER_MM) > PART_SHARE * total;
            Subject {
                part: if tall { Slab { above_mm: FIRST_LAYER_MM, ..Slab::ALL } } else { Slab::ALL },
                // Thick enough for one turn of a spiral vase.
                layer: Slab {
                    above_mm: z_mm - 0.55 * height_mm,
                    up_to_mm: z_mm + 0.45 * height_mm,
                },
                layer_z_mm: z_mm,
            }
        }))
    }
}
