//! The pieces into which the main loop's work is cut.

use serde::{Deserialize, Serialize};

/// What one call of [`Firmware::poll`](crate::Firmware::poll) did. None takes long, so a board
/// gets its turn often. Its serialized form holds only within one version.
// The hidden counts are what its cost depends on, and change with the firmware's insides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Chore {
    /// Took input up to the end of a line at most, and interpreted the line if that ended it.
    #[non_exhaustive]
    Line {
        /// The bytes taken.
        #[doc(hidden)]
        bytes: u32,
        /// The length of the line without its comments; 0 if it has not ended.
        #[doc(hidden)]
        code_bytes: u32,
        /// Whether it began an arc.
        #[doc(hidden)]
        arc: bool,
    },
    /// Worked out the next straight piece of an arc.
    ArcPiece,
    /// Checked a move and gave it to the planner.
    #[non_exhaustive]
    Move {
        /// The queued moves that the look-ahead went over.
        #[doc(hidden)]
        visited: u32,
    },
    /// Turned some of the plan into runs of steps.
    #[non_exhaustive]
    Slices {
        /// How many milliseconds of it.
        #[doc(hidden)]
        slices: u32,
        /// The moves that began in them.
        #[doc(hidden)]
        moves: u32,
        /// The queued moves that the look-ahead went over for those.
        #[doc(hidden)]
        visited: u32,
        /// The runs that it gave the motors.
        #[doc(hidden)]
        runs: u32,
    },
    /// Read the thermistors.
    #[non_exhaustive]
    Heat {
        /// Whether it also set the heaters.
        #[doc(hidden)]
        decided: bool,
    },
    /// Began or ended some other task.
    Other,
}
