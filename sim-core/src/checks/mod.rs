//! Checks that judge a print from the pins and the plant, one a file.

pub(crate) mod driver_timing;
pub(crate) mod endless_wait;
pub(crate) mod extrusion;
pub(crate) mod frozen;
pub(crate) mod ooze;
