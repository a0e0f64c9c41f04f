//! The host between a job and the firmware. It tidies each line, runs Klipper's macros and
//! commands, and puts other dialects into the firmware's.
//!
//! ```text
//! line → command → stand-in → klipper → dialect → known → firmware
//! ```

mod command;
mod dialect;
mod klipper;
mod known;
mod stand_in;
mod turn;

use std::io::{self, BufRead};

use dryprint_sim_core::source::{Printer, Source, Step};
use dryprint_sim_core::{Machine, Severity};

pub use command::Command;
pub(crate) use klipper::faulty_macros;

use crate::MachineFile;
use crate::job::{Lines, Settings};
use dialect::Dialect;
use klipper::Klipper;
use stand_in::StandIn;
use turn::{Item, Turn, Verdict};

pub(crate) struct Host<'a, R> {
    lines: Lines<R>,
    machine: &'a Machine,
    command: Command,
    /// What has come in place of the job's last line, the next at the end.
    stack: Vec<Item>,
    fresh: Vec<Item>,
    stages: Stages,
    /// Whether a slicer wrote it, and its last line so far is a move.
    looks_cut_off: Option<bool>,
}

struct Stages {
    stand_in: StandIn,
    klipper: Klipper,
    dialect: Dialect,
}

impl<'a, R: BufRead> Host<'a, R> {
    pub(crate) fn new(reader: R, settings: &Settings, file: &'a MachineFile) -> Self {
        let machine = file.machine();
        let diameter_mm = machine.plant.extruder.filament_diameter_mm;
        let volumetric =
            settings.is_volumetric().then(|| Command::new(&format!("M200 D{diameter_mm}")));
        Host {
            lines: Lines::new(reader),
            machine,
            command: Command::default(),
            stack: volumetric.map(Item::Send).into_iter().collect(),
            fresh: Vec::new(),
            stages: Stages {
                stand_in: StandIn::new(settings, file.host().prepares),
                klipper: Klipper::new(file),
                dialect: Dialect::new(settings.flavour()),
            },
            looks_cut_off: settings.slicer.map(|_| false),
        }
    }
}

impl Stages {
    fn route(&mut self, command: &mut Command, turn: &mut Turn) -> Verdict {
        let mut verdict = self.stand_in.before(command, turn);
        if verdict == Verdict::Pass {
            verdict = self.klipper.route(command, turn, &mut self.stand_in);
        }
        if verdict == Verdict::Pass {
            verdict = self.dialect.translate(command, turn, &mut self.stand_in);
        }
        if verdict == Verdict::Pass && !command.is_move() {
            verdict = known::sort(command, turn, &mut self.stand_in);
        }
        verdict
    }
}

impl<R: BufRead + Send> Source for Host<'_, R> {
    fn next(&mut self, printer: &mut Printer, text: &mut Vec<u8>) -> io::Result<Step> {
        loop {
            self.stack.extend(self.fresh.drain(..).rev());
            let Stages { klipper, stand_in, .. } = &mut self.stages;
            let (machine, line) = (self.machine, self.lines.number);
            let turn = &mut Turn { printer, machine, line, items: &mut self.fresh };
            let verdict = match self.stack.pop() {
                Some(Item::Send(command)) => {
                    self.command = command;
                    Verdict::Pass
                }
                Some(Item::Run(command)) => {
                    self.command = command;
                    self.stages.route(&mut self.command, turn)
                }
                Some(Item::Errand(errand)) if errand.is_waiting(turn) => {
                    self.stack.push(Item::Errand(errand));
                    return Ok(Step::Heating);
                }
                Some(Item::Errand(errand)) => klipper.finish(errand, turn),
                None => match klipper.between_lines(turn, stand_in) {
                    None => return Ok(Step::Paused),
                    Some(Verdict::Pass) => {
                        let Some(line) = self.lines.next()? else {
                            if self.looks_cut_off == Some(true) {
                                warn_if_hot(turn);
                            }
                            return Ok(Step::End);
                        };
                        self.command.read(line);
                        if let Some(looks) =
                            self.looks_cut_off.as_mut().filter(|_| !line.is_empty())
                        {
                            *looks = self.command.is_move();
                        }
                        turn.line = self.lines.number;
                        match self.command.text().is_empty() {
                            true => Verdict::Done,
                            false => self.stages.route(&mut self.command, turn),
                        }
                    }
                    Some(verdict) => verdict,
                },
            };
            match verdict {
                Verdict::Done => {}
                Verdict::Halt => return Ok(Step::Halt),
                Verdict::Pass => {
                    text.extend_from_slice(self.command.text());
                    return Ok(Step::Line(self.lines.number.max(1)));
                }
            }
        }
    }

    fn bytes_read(&self) -> u64 {
        self.lines.bytes_read
    }
}

fn warn_if_hot(turn: &mut Turn) {
    if turn.printer.status().targets_c.iter().any(|target_c| *target_c > 150.0) {
        turn.report(("bad-line", Severity::Warning), "end", || {
            "the job ends at a move with the hotend on, so the file may be cut off; export or copy it again".into()
        });
    }
}
