//! The picture's colours. ColorBrewer's red and blue stay apart for colour-blind eyes.

use super::spool::Piece;

pub(super) type Rgb = [u8; 3];

pub(super) const BACKGROUND: Rgb = [22, 24, 29];
pub(super) const PANEL: Rgb = [33, 36, 43];
pub(super) const INK: Rgb = [232, 234, 238];
pub(super) const FAINT_INK: Rgb = [160, 166, 178];
pub(super) const OOZE: Rgb = [255, 214, 10];

/// The width error, as a share of the commanded width, at the ends of the scale.
pub const FULL_SCALE: f32 = 0.4;

/// The colour of a width error. The scale's darkest ends would vanish, and are left off.
pub fn of_error(share: f32) -> Rgb {
    let position = 0.5 - 0.4 * (share / FULL_SCALE).clamp(-1.0, 1.0);
    colorous::RED_BLUE.eval_continuous(position.into()).as_array()
}

pub(super) fn of(piece: &Piece) -> Rgb {
    if piece.is_ooze() { OOZE } else { of_error(piece.fullness - 1.0) }
}
