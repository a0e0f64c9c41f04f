//! Instructions on a Cortex-M4F, fitted to QEMU's counts. `scripts/boards --bless` writes this.

#[rustfmt::skip]
pub(super) const INSTRUCTIONS: [f64; super::TERMS.len()] = [
       46.7, // a step, on both edges
       44.0, // each of the two edges of a pulse
       43.1, // each edge while homing, more
       64.2, // a run, in the interrupt
     2581.1, // a line
       20.7, // each byte of it
      118.9, // each byte outside of comments, more
     2532.9, // a line with an arc, more
     6616.4, // a piece of an arc
     4371.7, // a move
     1154.1, // a delta's move, more
     2087.2, // a move with joints, more
     1558.6, // each angle that they take, more
       40.0, // each queued move that it changes
     1727.0, // a burst of slices
      959.2, // each slice of it
      590.8, // a delta's slice, more
      348.6, // each angle of joints in it
       38.8, // each impulse of a shaper in it
     1314.6, // each move that begins in it
        5.7, // each queued move looked at for that
      148.1, // each run that it makes
      304.9, // a reading of the thermistors
     1136.6, // setting the heaters, more
      652.3, // any other chore
];
