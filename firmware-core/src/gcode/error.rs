//! The ways in which a line can be wrong.

use super::line_buffer::MAX_LINE_BYTES;
use crate::config::Range;

/// Why a line cannot be run. A `char` is the letter of the word at fault.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum LineError {
    #[error("it has over {MAX_LINE_BYTES} bytes before its comment; shorten it or split it")]
    TooLong,
    #[error("{0:?} has no place in G-code; remove it, or start a comment with ';'")]
    Unexpected(char),
    #[error("it has a number with no letter before it; write S210, and not 210")]
    NoLetter,
    #[error("it has the letter O, which no move takes; write a zero")]
    LetterO,
    #[error("the byte {0:#04x} is not G-code text; the file may be damaged, so export it again")]
    NotText(u8),
    #[error(
        "it has a placeholder that the slicer did not fill in; mend the slicer's custom G-code"
    )]
    Placeholder,
    #[error("it starts with {0} and has no command; put G1 first")]
    NoCommand(char),
    #[error("it holds a second command; give each a line of its own")]
    SecondCommand,
    #[error("{0} has a decimal comma; write a point instead")]
    DecimalComma(char),
    #[error("{0} has an exponent, which a printer reads as an E word; write the digits out")]
    Exponent(char),
    #[error("{0} needs a number, such as {0}10 or {0}0.5")]
    NoNumber(char),
    #[error("{0} must be a whole number, from 0 up")]
    NotWhole(char),
    #[error("{0} is given twice; keep one")]
    Repeated(char),
    #[error("{0} is a billion or more; correct the number")]
    Huge(char),
    #[error("{letter} is {value}, but it must be from {} to {}", range.0, range.1)]
    #[non_exhaustive]
    OutOfRange {
        letter: char,
        value: f32,
        #[doc(hidden)]
        range: Range,
    },
    #[error("{key} must be a number from {} to {}, with a point and no decimal comma", range.0, range.1)]
    #[non_exhaustive]
    Parameter {
        key: &'static str,
        #[doc(hidden)]
        range: Range,
    },
    #[error("each parameter of this command is KEY=VALUE, with no space around the sign")]
    NoKey,
    #[error("{0} is an axis that this machine has no extruder for; add one to firmware.extruders")]
    NoSuchAxis(char),
    #[error("an arc needs its centre (I and J) or a radius (R) that is not zero")]
    ArcWithoutCentre,
    #[error("an arc of radius {radius_mm} mm cannot join points {chord_mm} mm apart; use I and J")]
    #[non_exhaustive]
    ArcRadius { radius_mm: f32, chord_mm: f32 },
    #[error("the arc would be {0} mm long; correct its centre or radius")]
    ArcTooLong(f32),
}

impl LineError {
    pub(super) fn unexpected(byte: u8) -> LineError {
        match byte {
            b'{' | b'[' => LineError::Placeholder,
            b'0'..=b'9' => LineError::NoLetter,
            b' '..=b'~' => LineError::Unexpected(byte.into()),
            _ => LineError::NotText(byte),
        }
    }
}
