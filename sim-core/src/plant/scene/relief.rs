//! The print as columns a millimetre square, each solid from the bed to its top.

use std::collections::BTreeMap;

use crate::plant::tiles::{Tiles, whole};

const TILE_BITS: u32 = 4;
const TILE_SIDE: i32 = 1 << TILE_BITS;

/// The front left corner of a column.
pub(super) type Square = [i32; 2];

#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub(super) top_mm: f32,
    pub(super) volume_mm3: f32,
    /// The area by which it sticks to the bed.
    pub(super) root_mm2: f32,
    /// Its top layer, and how much warmer than the room that was when the cooling had come so far.
    pub(super) layer_mm3: f32,
    pub(super) rise_k: f32,
    pub(super) cooled: f32,
    /// The last search for a part that found it.
    last_search: u32,
}

#[derive(Default)]
struct Tile {
    top_mm: f32,
    columns: [[Column; TILE_SIDE as usize]; TILE_SIDE as usize],
}

#[derive(Default)]
pub(super) struct Relief {
    tiles: Tiles<Tile>,
    searches: u32,
    /// Of all columns.
    pub(super) top_mm: f32,
}

#[inline]
pub(super) fn square_at(x: f32, y: f32) -> Square {
    [whole(x.into()), whole(y.into())]
}

impl Tile {
    #[inline]
    fn column(&mut self, [x, y]: Square) -> &mut Column {
        &mut self.columns[(y & (TILE_SIDE - 1)) as usize][(x & (TILE_SIDE - 1)) as usize]
    }
}

impl Relief {
    #[inline]
    pub(super) fn get(&mut self, square: Square) -> Option<&mut Column> {
        Some(self.tiles.get(square.map(|at| at >> TILE_BITS))?.column(square))
    }

    /// A column that is about to be raised to a height.
    #[inline]
    pub(super) fn raise(&mut self, square: Square, top_mm: f32) -> &mut Column {
        let tile = self.tiles.get_or_add(square.map(|at| at >> TILE_BITS));
        (tile.top_mm, self.top_mm) = (tile.top_mm.max(top_mm), self.top_mm.max(top_mm));
        tile.column(square)
    }

    /// The columns between two corners that are higher than a level, with their tops.
    pub(super) fn above(
        &self,
        level_mm: f32,
        [from, to]: [Square; 2],
    ) -> impl Iterator<Item = (Square, f32)> {
        self.tiles.all.iter().filter(move |(_, tile)| tile.top_mm > level_mm).flat_map(
            move |(key, tile)| {
                let [xs, ys] = [0, 1].map(|i| {
                    from[i].max(key[i] * TILE_SIDE)..(to[i] + 1).min((key[i] + 1) * TILE_SIDE)
                });
                let ys = if xs.is_empty() { 0..0 } else { ys };
                let top_mm = |x: i32, y: i32| {
                    tile.columns[(y & (TILE_SIDE - 1)) as usize][(x & (TILE_SIDE - 1)) as usize]
                        .top_mm
                };
                ys.flat_map(move |y| xs.clone().map(move |x| ([x, y], top_mm(x, y))))
                    .filter(move |(_, top_mm)| *top_mm > level_mm)
            },
        )
    }

    /// All the columns that are joined to one.
    pub(super) fn part_at(&mut self, square: Square) -> BTreeMap<Square, Column> {
        self.searches += 1;
        let (mut part, mut edge, search) = (Vec::new(), vec![square], self.searches);
        while let Some(square @ [x, y]) = edge.pop() {
            if let Some(column) = self.get(square).filter(|column| column.top_mm > 0.0)
                && std::mem::replace(&mut column.last_search, search) != search
            {
                part.push((square, *column));
                edge.extend((0..9).map(|i| [x + i % 3 - 1, y + i / 3 - 1]));
            }
        }
        part.into_iter().collect()
    }

    pub(super) fn remove(&mut self, squares: impl Iterator<Item = Square>) {
        for square in squares {
            *self.raise(square, 0.0) = Column::default();
        }
        self.top_mm = 0.0;
        for (_, tile) in &mut self.tiles.all {
            tile.top_mm =
                tile.columns.as_flattened().iter().map(|column| column.top_mm).fold(0.0, f32::max);
            self.top_mm = self.top_mm.max(tile.top_mm);
        }
    }
}
