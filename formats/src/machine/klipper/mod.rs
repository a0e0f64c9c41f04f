//! Reads a Klipper `printer.cfg` as a machine's firmware half, with Klipper's documented defaults.

mod extruder;
mod heaters;
mod importer;
mod ini;
mod motion;

use std::path::Path;

use super::draft::Draft;
use crate::Error;
use crate::text::printable;
use importer::Importer;
use ini::Ini;

/// Kinds of section that cannot change a print, or that need no settings here.
const QUIET_SECTIONS: &[&str] = &[
    "bed_screws",
    "board_pins",
    "controller_fan",
    "delta_calibrate",
    "display",
    "display_status",
    "exclude_object",
    "fan",
    "heater_fan",
    "idle_timeout",
    "mcu",
    "menu",
    "neopixel",
    "pause_resume",
    "respond",
    "screws_tilt_adjust",
    "temperature_sensor",
    "virtual_sdcard",
];

pub(super) fn read(path: &Path, text: &str) -> Result<Draft, Error> {
    let mut cfg =
        Importer { ini: Ini::parse(path, text)?, draft: Draft::new(path), used: [].into() };
    cfg.fix("firmware.dialect", "klipper", "Klipper");
    motion::read(&mut cfg)?;
    extruder::read(&mut cfg)?;
    heaters::read(&mut cfg)?;

    let unread = cfg.ini.sections.keys().filter(|name| !cfg.used.contains(*name));
    let kinds = unread.filter_map(|name| name.split_whitespace().next());
    let mut kinds: Vec<_> =
        kinds.filter(|kind| !QUIET_SECTIONS.contains(kind)).map(printable).collect();
    kinds.dedup();
    let lists = [
        ("sections that are not modelled", kinds),
        ("included files that are missing", cfg.ini.missing_includes),
    ];
    for (what, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
        cfg.draft.warnings.push(format!("skipped {what}: {}", names.join(", ")));
    }
    Ok(cfg.draft)
}
