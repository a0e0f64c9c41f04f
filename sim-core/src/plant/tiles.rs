//! A plane of tiles, each of which is made when it is first printed on.

use std::collections::BTreeMap;

pub(super) type Key = [i32; 2];

#[derive(Default)]
pub(super) struct Tiles<T> {
    pub(super) all: Vec<(Key, Box<T>)>,
    index: BTreeMap<Key, usize>,
    /// The tile looked for last; most look-ups are for it again.
    recent: Option<(Key, Option<usize>)>,
}

impl<T: Default> Tiles<T> {
    #[inline(always)]
    fn find(&mut self, key: Key) -> Option<usize> {
        match self.recent {
            Some((recent, tile)) if recent == key => tile,
            _ => self.look_up(key),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, key: Key) -> Option<usize> {
        self.recent.insert((key, self.index.get(&key).copied())).1
    }

    #[inline(always)]
    pub(super) fn get(&mut self, key: Key) -> Option<&mut T> {
        self.find(key).map(|tile| &mut *self.all[tile].1)
    }

    #[inline]
    pub(super) fn get_or_add(&mut self, key: Key) -> &mut T {
        let tile = self.find(key).unwrap_or_else(|| self.add(key));
        &mut self.all[tile].1
    }

    #[cold]
    fn add(&mut self, key: Key) -> usize {
        self.index.insert(key, self.all.len());
        self.all.push((key, Box::default()));
        self.recent = None;
        self.all.len() - 1
    }
}

/// Rounds down. The offset puts the whole part in the mantissa, which is far faster than `floor`
/// and a cast on a plain x86-64.
#[inline]
pub(super) fn whole(cells: f64) -> i32 {
    const OFFSET: f64 = (3 << 28) as f64;
    (((cells + OFFSET).to_bits() >> 23) as i32).wrapping_sub((OFFSET.to_bits() >> 23) as i32)
}
