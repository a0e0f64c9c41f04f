//! The filament of each tool. A motor that several tools share counts for the one selected last.

use std::ops::Range;

use crate::plant::Rotors;
use crate::{Machine, Spool};

struct Drive {
    tool: Option<usize>,
    mm_per_step: f64,
    rotor: f64,
}

pub(super) struct Spools {
    /// Empty on a machine with one tool.
    pub(super) spools: Vec<Spool>,
    drives: Vec<Drive>,
}

impl Spools {
    pub(super) fn new(machine: &Machine) -> Spools {
        let count = Some(machine.firmware.tool_count()).filter(|count| *count > 1).unwrap_or(0);
        let drives = machine.extruders().enumerate().take(count).map(|(number, extruder)| Drive {
            tool: machine.firmware.tool_of(number),
            mm_per_step: 1.0 / extruder.steps_per_mm,
            rotor: 0.0,
        });
        Spools { spools: vec![Spool::default(); count], drives: drives.collect() }
    }

    pub(super) fn select(&mut self, tool: usize, extruder: usize) {
        if let Some(drive) = self.drives.get_mut(extruder) {
            drive.tool = Some(tool);
        }
    }

    #[inline]
    pub(super) fn follow(&mut self, slices: Range<usize>, extruders: &[Rotors]) {
        for (drive, rotors) in self.drives.iter_mut().zip(extruders) {
            let Some(spool) = drive.tool.map(|tool| &mut self.spools[tool]) else { continue };
            for &rotor in &rotors[slices.clone()] {
                spool.filament_mm +=
                    (rotor - std::mem::replace(&mut drive.rotor, rotor)) * drive.mm_per_step;
                spool.used_mm = spool.used_mm.max(spool.filament_mm);
            }
        }
    }
}
