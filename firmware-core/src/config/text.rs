//! Short texts that need no heap.

use core::fmt;
use core::ops::Deref;

use serde::{Deserialize, Serialize};

/// A text of up to `N` bytes. A later version may raise the `N` of a field, so do not name it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Text<const N: usize>(heapless::String<N>);

impl<const N: usize> Text<N> {
    /// The most that it holds.
    pub const MOST_BYTES: usize = N;

    /// `None` if it is too long.
    pub fn new(text: &str) -> Option<Self> {
        text.try_into().ok().map(Text)
    }
}

impl<const N: usize> Deref for Text<N> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<const N: usize> fmt::Display for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self)
    }
}
