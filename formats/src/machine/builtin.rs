//! The machines that are compiled in. A new one is a file in `machines/` and a line here.

use std::path::Path;

use super::draft::Draft;
use super::toml_file;
use crate::Error;

pub(super) const MACHINES: [(&str, &str); 5] = [
    ("ender3", include_str!("../../machines/ender3.toml")),
    ("voron24", include_str!("../../machines/voron24.toml")),
    ("kossel", include_str!("../../machines/kossel.toml")),
    ("prusa-mini", include_str!("../../machines/prusa-mini.toml")),
    ("adventurer3", include_str!("../../machines/adventurer3.toml")),
];

pub(super) fn read(name: &str) -> Option<Result<Draft, Error>> {
    let (_, text) = MACHINES.iter().find(|(builtin, _)| *builtin == name)?;
    Some(toml_file::read(Path::new(name), text))
}
