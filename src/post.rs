//! `dryprint post`.

use std::path::PathBuf;
use std::process::ExitCode;

use dryprint_formats::export::{is_stdout, is_stream, spare, write_whole};
use dryprint_tuning::post::{self, Method, Processed};

use crate::files::JobArgs;
use crate::machine::{self, Overrides};
use crate::summary::duration;
use crate::{Outcome, positive, tell};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dryprint post part.gcode --machine mine.toml --method advance -o better.gcode
  dryprint post --machine /home/me/mine.toml --method retract    # as a slicer's post-processing script")]
pub(crate) struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// A built-in name, a TOML file or a Klipper printer.cfg.
    #[arg(long, value_name = "M")]
    machine: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    /// How to deal with the pressure.
    #[arg(long)]
    method: MethodName,
    /// Where to write the job [default: in its place].
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// For preload: the flow in mm³/s at which a plain retraction works [default: 0.8].
    #[arg(long, value_name = "H", value_parser = positive)]
    low_flow: Option<f64>,
    /// For preload: use KISSlicer's parabolic ramps at the ends of paths.
    #[arg(long)]
    parabolic: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Slow down with the flow before each stop, and speed up with it afterwards
    Preload,
    /// Retract and restore by the pressure; no speed changes
    Retract,
    /// Pressure advance, written into split moves
    Advance,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let method = match (args.method, args.low_flow, args.parabolic) {
        (MethodName::Preload, low_flow, parabolic) => {
            Method::Preload { low_flow_mm3_s: low_flow.unwrap_or(0.8), parabolic }
        }
        (MethodName::Retract, None, false) => Method::Retract,
        (MethodName::Advance, None, false) => Method::Advance,
        _ => return Err("--low-flow and --parabolic are for --method preload".into()),
    };
    let (job, file) = (args.job.open()?, machine::load(&args.machine, &args.overrides)?);
    let output = args.output.as_ref().unwrap_or(&args.job.path);
    spare(file.files(), [output])?;
    let obstacle = match is_stream(output) {
        true => (output == &args.job.path && !is_stdout(output)).then_some("a stream"),
        false => {
            (!job.is_plain_file() && spare([&args.job.path], [output]).is_err()).then_some("packed")
        }
    };
    if let Some(what) = obstacle {
        let (path, help) = (output.display(), "give -o and another name for the plain G-code");
        return Err(format!(
            "{path}: it is {what}, and cannot be rewritten in place\n  help: {help}"
        )
        .into());
    }
    let Processed { bytes, before, after } = post::process(&job, &file, method)?;
    write_whole(output, &bytes)?;

    let rows = [
        ("simulated", ["before", "after"].map(String::from)),
        ("RMS width error", [before, after].map(|score| format!("{:.3} mm", score.width_error_mm))),
        ("ooze", [before, after].map(|score| format!("{:.1} mm³", score.ooze_mm3))),
        ("time", [before, after].map(|score| duration(score.time_s))),
        ("filament", [before, after].map(|score| format!("{:.1} mm", score.filament_mm))),
    ];
    let table: String =
        rows.iter().map(|(name, [a, b])| format!("  {name:<16}{a:>18}{b:>18}\n")).collect();
    let wrote =
        if is_stdout(output) { String::new() } else { format!("wrote {}\n", output.display()) };
    tell(&(table + &wrote), is_stdout(output))?;
    Ok(ExitCode::SUCCESS)
}
