//! Instructions on a Cortex-M4F, fitted to QEMU's counts. `scripts/boards --bless` writes this.

#[rustfmt::skip]
pub(super) const INSTRUCTIONS: [f64; super::TERMS.len()] = [
       47.4, // a step, on both edges
       44.0, // each of the two edges of a pulse
       50.6, // each edge while homing, more
       90.3, // a run, in the interrupt
     2577.5, // a line
       20.7, // each byte of it
      118.9, // each byte outside of comments, more
     2531.7, // a line with an arc, more
     6613.4, // a piece of an arc
     4368.7, // a move
     1154.1, // a delta's move, more
     2087.2, // a move with joints, more
     1558.6, // each angle that they take, more
       40.0, // each queued move that it changes
     1493.5, // a burst of slices
      925.6, // each slice of it
      574.3, // a delta's slice, more
      345.6, // each angle of joints in it
       40.3, // each impulse of a shaper in it
     1203.7, // each move that begins in it
        6.5, // each queued move looked at for that
      120.3, // each run that it makes
      302.9, // a reading of the thermistors
     1136.6, // setting the heaters, more
      649.3, // any other chore
];
