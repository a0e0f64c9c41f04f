//! `dryprint run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::thread::available_parallelism;

use anstream::eprintln;
use dryprint_formats::export::{Exports, Format, is_stdout};
use dryprint_formats::{Job, MachineFile};
use dryprint_sim_core::{Report, Simulation};

use crate::files::{self, JobArgs};
use crate::machine::{self, Overrides};
use crate::progress::Progress;
use crate::{Outcome, print, summary, tell};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dryprint run part.gcode --machine printer.cfg --png part.png
  dryprint run part.gcode --machine ender3 --set firmware.extruder.pressure_advance_s=0.4 --json")]
pub(crate) struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// A built-in name, a TOML file or a Klipper printer.cfg [default: one that suits the job].
    #[arg(long, value_name = "M")]
    machine: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// The seed of the sensors' noise.
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print the report as JSON.
    #[arg(long)]
    json: bool,
    /// Write an HDF5 trace of the whole print.
    #[arg(long, value_name = "F.h5")]
    trace: Option<PathBuf>,
    /// Write a row for each step of each motor.
    #[arg(long, value_name = "F.csv")]
    steps: Option<PathBuf>,
    /// Write the nozzle's path and the bead's width.
    #[arg(long, value_name = "F.csv")]
    bead: Option<PathBuf>,
    /// Write every pin as a waveform.
    #[arg(long, value_name = "F.vcd")]
    vcd: Option<PathBuf>,
    /// Draw the print, coloured by width error.
    #[arg(long, value_name = "F.png")]
    png: Option<PathBuf>,
}

impl Args {
    fn outputs(&self) -> impl Iterator<Item = (Format, &Path)> {
        let all = [
            (Format::Trace, &self.trace),
            (Format::Steps, &self.steps),
            (Format::Bead, &self.bead),
            (Format::Vcd, &self.vcd),
            (Format::Png, &self.png),
        ];
        all.into_iter().filter_map(|(format, path)| Some((format, path.as_deref()?)))
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    files::one_for_stdout(args.json, args.outputs().map(|(_, path)| path))?;
    let job = args.job.open()?;
    let file = match &args.machine {
        Some(path) => machine::load(path, &args.overrides)?,
        None => MachineFile::for_job(&job)?.with(&args.overrides.set)?,
    };
    if args.machine.is_none() {
        eprintln!("note: no --machine was given, so this is {}", file.description());
    }
    let mut progress = Progress::new(job.size_bytes());
    let mut exports = Exports::create(args.outputs(), &job, &file)?;

    let threads = available_parallelism().map_or(1, usize::from);
    let simulation = Simulation::new(file.machine()).seed(args.seed).threads(threads);
    let report = job.print(&file, &simulation, &mut [&mut progress, &mut exports])?;
    exports.finish(&report)?;
    drop(progress);

    conclude(&report, &job, args.json, args.outputs().map(|(_, path)| path))
}

/// Prints a report, and gives the exit status that goes with it.
pub(crate) fn conclude<'a>(
    report: &Report,
    job: &Job,
    json: bool,
    written: impl Iterator<Item = &'a Path>,
) -> Outcome {
    let written: Vec<_> = written.collect();
    let is_taken = written.iter().any(|path| is_stdout(path));
    if json && !is_taken {
        print(&(serde_json::to_string_pretty(report)? + "\n"))?;
    } else {
        tell(&summary::of(report, job, written.into_iter()), is_taken)?;
    }
    Ok(if report.has_errors() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
