//! The `dryprint` command line.

mod calibrate;
mod files;
mod limits;
mod machine;
mod post;
mod progress;
mod regression;
mod run;
mod serve;
mod summary;
mod tune;
mod view;

use std::io::{self, Write};
use std::process::ExitCode;

use anstream::eprintln;
use clap::{CommandFactory, Parser, Subcommand};

/// The exit status when there is no result, as clap also gives for a wrong flag.
const COULD_NOT_RUN: u8 = 2;

/// Prints G-code without a printer: real firmware, simulated motors, heat and plastic.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  dryprint run part.gcode
  dryprint run part.gcode --machine printer.cfg --png part.png

Exit status: 0 all is well, 1 an error was found, 2 could not run."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print a job, and report its time, its bead and what went wrong.
    Run(run::Args),
    /// Replay a trace or a job in 3D, with every bead at its true width.
    View(dryprint_replay::Options),
    /// Be a printer on a TCP socket or a pseudo-terminal, for host software to drive.
    Serve(serve::Args),
    /// Run scenarios and random seeds, and check what comes of them.
    Test(regression::Args),
    /// Join the results of `test --shard`, and check that none is missing or repeated.
    Merge(regression::MergeArgs),
    /// Show where two traces first part, and what changed. The status is 1 if they differ.
    Diff(regression::DiffArgs),
    /// Fit the twin's nozzle to a test print, or a heater to its log.
    #[command(subcommand)]
    Calibrate(calibrate::Command),
    /// Search the twin for the pressure advance, retraction, shapers and acceleration that print best.
    Tune(tune::Args),
    /// Rewrite a job so that it prints evenly on a firmware without pressure advance.
    Post(post::Args),
    /// Find the highest step rates, moves a second and speed that a board can keep up.
    Limits(limits::Args),
    /// List the built-in machines, show or check one, or print the schema of their files.
    #[command(subcommand)]
    Machine(machine::Command),
    /// Print a script that completes dryprint's commands in a shell.
    #[command(
        after_help = "Example:\n  dryprint completions bash > dryprint.bash && source dryprint.bash"
    )]
    Completions { shell: clap_complete::Shell },
}

type Outcome = Result<ExitCode, dryprint_formats::AnyError>;

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::run(&args),
        Command::View(options) => view::run(&options),
        Command::Serve(args) => serve::run(&args),
        Command::Test(args) => regression::test(args),
        Command::Merge(args) => regression::merge(&args),
        Command::Diff(args) => regression::diff(&args),
        Command::Calibrate(command) => calibrate::run(&command),
        Command::Tune(args) => tune::run(&args),
        Command::Post(args) => post::run(&args),
        Command::Limits(args) => limits::run(&args),
        Command::Machine(command) => machine::run(&command),
        Command::Completions { shell } => complete(shell),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("{0}error{0:#}: {error}", summary::ERROR);
        ExitCode::from(COULD_NOT_RUN)
    })
}

fn complete(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dryprint", &mut script);
    print(&String::from_utf8(script)?)?;
    Ok(ExitCode::SUCCESS)
}

/// Reads a flag's length, flow or the like.
fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.001..=10_000.0).contains(value))
        .ok_or("give a number from 0.001 to 10000")
}

/// Writes a summary to standard output, or to standard error if a file has taken that.
fn tell(text: &str, is_stdout_taken: bool) -> io::Result<()> {
    if is_stdout_taken { anstream::stderr().write_all(text.as_bytes()) } else { print(text) }
}

/// Writes a result to standard output. A reader that leaves early, as `head` does, is no error.
fn print(text: &str) -> io::Result<()> {
    match anstream::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => {
            result.map_err(|error| io::Error::other(format!("cannot write the result: {error}")))
        }
    }
}
