//! The top of the plastic laid so far, in cells of a quarter of a millimetre.
//!
//! Neighbouring beads overlap, so the nozzle often passes over plastic of its own layer. Each cell
//! therefore also keeps the surface that its top layer was laid on, and gives that instead.

use super::tiles::{Tiles, whole};

const CELLS_PER_MM: f64 = 4.0;

/// Tiles of 8 mm waste little memory beside a thin line.
const TILE_BITS: u32 = 5;
const TILE_SIDE: usize = 1 << TILE_BITS;

/// Plastic within this of the nozzle's height is of its own layer. It is under any layer height.
pub(super) const SAME_LAYER_MM: f32 = 0.035;

#[derive(Clone, Copy, Default)]
struct Cell {
    top_mm: f32,
    under_mm: f32,
}

struct Tile([Cell; TILE_SIDE * TILE_SIDE]);

impl Default for Tile {
    fn default() -> Tile {
        Tile([Cell::default(); TILE_SIDE * TILE_SIDE])
    }
}

#[derive(Default)]
pub(crate) struct HeightMap(Tiles<Tile>);

impl HeightMap {
    #[inline(always)]
    fn cell(&mut self, column: i32, row: i32) -> Option<&mut Cell> {
        Some(&mut self.0.get([column >> TILE_BITS, row >> TILE_BITS])?.0[slot(column, row)])
    }

    /// The height of what a bead would be laid on; 0 for the bed.
    #[inline(always)]
    pub(super) fn surface_under(&mut self, [x, y, z]: [f64; 3]) -> f64 {
        let Some(cell) = self.cell(cell_at(x), cell_at(y)) else { return 0.0 };
        // A nozzle that is under both has come down through its own strand.
        let below = [cell.top_mm, cell.under_mm]
            .into_iter()
            .find(|top_mm| *top_mm < z as f32 - SAME_LAYER_MM);
        below.map_or(0.0, f64::from)
    }

    /// The height of the plastic there, even if that is above the nozzle.
    #[inline]
    pub(super) fn top_mm(&mut self, x: f32, y: f32) -> f32 {
        self.cell(cell_at(x.into()), cell_at(y.into())).map_or(0.0, |cell| cell.top_mm)
    }

    /// Raises every cell that a square of plastic around the nozzle touches.
    #[inline(never)]
    pub(super) fn stamp(&mut self, [x, y, z]: [f64; 3], half_width_mm: f64) {
        let z = z as f32;
        let columns = cell_at(x - half_width_mm)..cell_at(x + half_width_mm) + 1;
        for row in cell_at(y - half_width_mm)..cell_at(y + half_width_mm) + 1 {
            for column in columns.clone() {
                let cell = &mut self.0.get_or_add([column >> TILE_BITS, row >> TILE_BITS]).0
                    [slot(column, row)];
                // Of the old top and the new plastic, the lower may be a layer of its own.
                let (lower, upper) =
                    if cell.top_mm < z { (cell.top_mm, z) } else { (z, cell.top_mm) };
                let buried = if upper - lower > SAME_LAYER_MM { lower } else { 0.0 };
                let under_mm = if cell.under_mm > buried { cell.under_mm } else { buried };
                *cell = Cell { top_mm: upper, under_mm };
            }
        }
    }

    /// Takes away the plastic on a square millimetre, and what overlaps its edges.
    pub(super) fn clear(&mut self, [x, y]: [i32; 2]) {
        let around = |at: i32| cell_at(f64::from(at) - 0.5)..cell_at(f64::from(at) + 1.5);
        for (column, row) in around(y).flat_map(|row| around(x).map(move |column| (column, row))) {
            if let Some(cell) = self.cell(column, row) {
                *cell = Cell::default();
            }
        }
    }
}

#[inline]
fn cell_at(position_mm: f64) -> i32 {
    whole(position_mm * CELLS_PER_MM)
}

#[inline]
fn slot(column: i32, row: i32) -> usize {
    row as usize % TILE_SIDE * TILE_SIDE + column as usize % TILE_SIDE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layer_rests_on_the_one_below_and_not_on_itself() {
        let mut map = HeightMap::default();
        for z in [0.25, 0.5, 0.5] {
            map.stamp([-16.0, 0.0, z], 0.2);
        }
        assert_eq!(map.surface_under([-16.1, 0.1, 0.75]), 0.5);
        assert_eq!(map.surface_under([-15.9, -0.1, 0.5]), 0.25);
        assert_eq!(map.surface_under([-15.5, 0.0, 0.75]), 0.0);
        assert_eq!(map.surface_under([-16.0, 0.0, 0.2]), 0.0);
    }
}
