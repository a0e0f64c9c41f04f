//! The board's processor: what the firmware's work costs, and what happens when time runs out.
//!
//! The step interrupts take what they need of each slice, and the main loop does chores with the
//! rest. A chore that overruns the slice is paid for from the next. The firmware notices only that
//! it is called late, as it would on a board. The edges themselves keep their times.

mod costs;
mod work;

use std::collections::VecDeque;

use dryprint_firmware_core::hal::MOST_MOTORS;
use dryprint_firmware_core::{Chore, Firmware};

use crate::board::SimBoard;
use crate::clock::{SLICE_S, seconds};
use crate::finding::Sighting;
use crate::front::Front;
use crate::log::Log;
use crate::plant::Board;
use crate::{Load, Machine, Severity};
pub use work::{TERMS, Work};

/// Both boards have an STM32F407 at 168 MHz.
const CYCLES_PER_SLICE: f64 = 168e6 * SLICE_S;

/// What an interrupt costs besides its instructions. ARM gives 12 cycles to enter and 10 to leave.
/// Each of its five accesses to the timer is assumed to wait 8, as that bus is at a quarter speed.
const INTERRUPT_CYCLES: f64 = 12.0 + 10.0 + 5.0 * 8.0;

/// Steps that are later than this are an overload. The firmware then takes an interrupt for lost.
const LATEST_STEP_SLICES: f64 = 0.5;

/// The load is averaged over this. A main loop that is never idle for as long has fallen behind by
/// more than the planner's queue can hide.
const WINDOW_SLICES: u32 = 100;

/// The share of the processor that the default limit on the step rate leaves to the interrupts.
const STEPPING_SHARE: f64 = 0.8;

impl Board {
    /// The total step rate that leaves the main loop a fifth of the processor.
    #[doc(hidden)]
    pub fn max_steps_per_s(&self, both_edges: bool) -> f64 {
        let edges = if both_edges { 1.0 } else { 2.0 };
        let cycles =
            edges * (work::per_edge(both_edges) * self.cycles_per_instruction + INTERRUPT_CYCLES);
        (STEPPING_SHARE * CYCLES_PER_SLICE / SLICE_S / cycles / 1e3).floor() * 1e3
    }
}

/// The share of a machine's processor that some instructions and interrupts take over a time.
pub fn load_ratio(machine: &Machine, instructions: f64, interrupts: u32, time_s: f64) -> f64 {
    let Some(board) = &machine.plant.board else { return 0.0 };
    let cycles =
        instructions * board.cycles_per_instruction + f64::from(interrupts) * INTERRUPT_CYCLES;
    cycles / (CYCLES_PER_SLICE * time_s / SLICE_S)
}

/// Cycles that were asked for over some slices.
#[derive(Default)]
struct Tally {
    cycles: f64,
    slices: u32,
}

impl Tally {
    fn add(&mut self, cycles: f64) {
        (self.cycles, self.slices) = (self.cycles + cycles, self.slices.saturating_add(1));
    }

    fn load_ratio(&self) -> f64 {
        self.cycles / (f64::from(self.slices.max(1)) * CYCLES_PER_SLICE)
    }
}

pub(crate) struct Processor<'a> {
    machine: &'a Machine,
    board: &'a Board,
    /// What the main loop and the interrupts have still to do of earlier slices.
    owed_cycles: f64,
    late_step_cycles: f64,
    /// The drivers' pulses up to the last slice, and the runs made since.
    pulses: [u64; MOST_MOTORS],
    runs: u32,
    /// When the moves that have been sampled begin, and their lines. The first is under way.
    moves: VecDeque<(u64, u32)>,
    /// Slices on end in which the motors ran and the main loop was never idle.
    busy_slices: u32,
    instructions: f64,
    moving: Tally,
    window: Tally,
    peak: (f64, u32),
}

impl<'a> Processor<'a> {
    /// The processor of a machine that names a board.
    pub(crate) fn of(machine: &'a Machine) -> Option<Processor<'a>> {
        Some(Processor {
            machine,
            board: machine.plant.board.as_ref()?,
            owed_cycles: 0.0,
            late_step_cycles: 0.0,
            pulses: [0; MOST_MOTORS],
            runs: 0,
            moves: VecDeque::new(),
            busy_slices: 0,
            instructions: 0.0,
            moving: Tally::default(),
            window: Tally::default(),
            peak: (0.0, 0),
        })
    }

    /// Pays for the last slice's interrupts, and runs the main loop for as long as that leaves.
    pub(crate) fn run_slice(
        &mut self,
        firmware: &mut Firmware,
        board: &mut SimBoard,
        front: &mut Front,
        log: &mut Log,
    ) {
        while self.moves.get(1).is_some_and(|next| next.0 < board.now) {
            self.moves.pop_front();
        }
        let stepping_cycles = self.pay_for_steps(board, log);
        let (mut cycles, mut is_idle) = (stepping_cycles, board.conditions.stalled);
        while !is_idle && self.owed_cycles + cycles < CYCLES_PER_SLICE {
            let reported = log.moves.len();
            match front.poll(firmware, board, log, false) {
                Some(chore) => {
                    if let Chore::Slices { runs, .. } = chore {
                        self.runs += runs;
                    }
                    cycles += self.cycles(Work::Chore(chore));
                }
                None => is_idle = true,
            }
            self.moves.extend(log.moves[reported..].iter().map(|m| (m.start_ticks, m.line)));
        }
        self.owed_cycles = (self.owed_cycles + cycles - CYCLES_PER_SLICE).max(0.0);

        if !firmware.is_moving() {
            (self.window, self.busy_slices) = (Tally::default(), 0);
            self.moves.clear();
            return;
        }
        // Homing moves are not reported.
        let line = self.moves.front().map_or(firmware.line(), |running| running.1);
        self.note_load(cycles, line);
        self.busy_slices =
            if is_idle || self.late_step_cycles > 0.0 { 0 } else { self.busy_slices + 1 };
        if self.busy_slices > 0 && self.busy_slices.is_multiple_of(WINDOW_SLICES) {
            self.report_starvation(line, board.now, log);
        }
    }

    fn cycles(&mut self, work: Work) -> f64 {
        let instructions = work.instructions(self.machine);
        self.instructions += instructions;
        instructions * self.board.cycles_per_instruction
    }

    fn pay_for_steps(&mut self, board: &SimBoard, log: &mut Log) -> f64 {
        let (mut steps, mut homing_steps) = (0, 0);
        for (channel, before) in board.channels.iter().zip(&mut self.pulses) {
            let more =
                (channel.driver.pulses - std::mem::replace(before, channel.driver.pulses)) as u32;
            steps += more;
            homing_steps += if channel.stepper.is_homing() { more } else { 0 };
        }
        let edges_per_step = if self.machine.plant.drivers.both_edges { 1 } else { 2 };
        let (edges, homing_edges) = (edges_per_step * steps, edges_per_step * homing_steps);
        let runs = std::mem::take(&mut self.runs);
        let cycles = self.cycles(Work::Steps { edges, homing_edges, runs })
            + f64::from(edges) * INTERRUPT_CYCLES;

        let was_late = self.late_step_cycles > LATEST_STEP_SLICES * CYCLES_PER_SLICE;
        self.late_step_cycles = (self.late_step_cycles + cycles - CYCLES_PER_SLICE).max(0.0);
        if self.late_step_cycles > LATEST_STEP_SLICES * CYCLES_PER_SLICE {
            let (share, line) = (cycles / CYCLES_PER_SLICE, self.moves.front().map_or(0, |m| m.1));
            let sighting =
                Sighting::new("step-overload", Severity::Error, line, seconds(board.now));
            // It says more than the firmware's own complaint, whose badness is in milliseconds.
            let sighting = Sighting { badness: 1e9 * share, count: (!was_late).into(), ..sighting };
            log.findings.add(sighting, || {
                format!(
                    "{:.0} steps/s would take an estimated {:.0}% of the {}'s processor, so the steps \
                     fall behind; lower the speed or the microsteps, or leave \
                     firmware.motion.max_steps_per_s at its default",
                    f64::from(steps) / SLICE_S,
                    100.0 * share,
                    self.board.name,
                )
            });
        }
        cycles
    }

    fn note_load(&mut self, cycles: f64, line: u32) {
        self.moving.add(cycles);
        self.window.add(cycles);
        if self.window.slices == WINDOW_SLICES {
            let load_ratio = std::mem::take(&mut self.window).load_ratio();
            if load_ratio > self.peak.0 {
                self.peak = (load_ratio, line);
            }
        }
    }

    fn report_starvation(&self, line: u32, now_ticks: u64, log: &mut Log) {
        let (busy_s, is_new) =
            (f64::from(self.busy_slices) * SLICE_S, self.busy_slices == WINDOW_SLICES);
        let sighting = Sighting::new("starvation", Severity::Warning, line, seconds(now_ticks));
        let subject = "processor".into();
        log.findings.add(Sighting { subject, badness: busy_s, count: is_new.into(), ..sighting }, || {
            format!(
                "the {}'s processor is estimated to have had no time to spare for {busy_s:.1} s, so \
                 the planner ran short of moves and slowed down; lower the speed, or slice with \
                 fewer and longer segments",
                self.board.name
            )
        });
    }

    pub(crate) fn load(&self) -> Load {
        let mean_load_ratio = self.moving.load_ratio();
        Load {
            board: self.board.name.to_string(),
            cycles_per_instruction: self.board.cycles_per_instruction,
            instructions: self.instructions as u64,
            mean_load_ratio,
            peak_load_ratio: self.peak.0.max(mean_load_ratio),
            peak_line: (self.peak.1 > 0).then_some(self.peak.1),
        }
    }
}
