//! `dryprint tune`.

use std::path::PathBuf;
use std::process::ExitCode;

use dryprint_sim_core::Machine;
use dryprint_sim_core::firmware::{Config, Dialect};
use dryprint_tuning::frame::{self, Frame, Shaping};
use dryprint_tuning::tune::{self, Curve, Tuned};
use serde_json::json;

use crate::files::JobArgs;
use crate::machine::{self, Overrides};
use crate::{Outcome, print};

const BAR_CHARS: f64 = 44.0;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  dryprint tune part.gcode --machine calibrated.toml")]
pub(crate) struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// A built-in name, a TOML file or a Klipper printer.cfg.
    #[arg(long, value_name = "M")]
    machine: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    /// Print the settings and all that was tried as JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (job, file) = (args.job.open()?, machine::load(&args.machine, &args.overrides)?);
    let machine = file.machine();
    if machine.assumed.iter().any(|key| key.ends_with("elastic_tau_s")) {
        anstream::eprintln!(
            "note: this machine's nozzle is a guess, and so are the settings; `dryprint calibrate` measures it"
        );
    }
    let tuned = tune::search(&job, &file)?;
    if tuned.advance.is_open_ended() {
        anstream::eprintln!(
            "note: the error still falls at the highest advance that was tried, so that is no true \
             best; try a job with longer lines at several speeds"
        );
    }
    let frame = frame::search(machine)?;
    print(&if args.json {
        format!("{:#}\n", to_json(&tuned, &frame))
    } else {
        describe(&tuned, &machine.firmware) + &describe_frame(&frame, machine)
    })?;
    Ok(ExitCode::SUCCESS)
}

fn to_json(Tuned { advance, retraction, .. }: &Tuned, frame: &Frame) -> serde_json::Value {
    let shapers = frame.shapings.iter().map(|it| {
        (
            it.axis.to_string(),
            json!({
                "kind": it.shaper.kind,
                "frequency_hz": (f64::from(it.shaper.frequency_hz) * 100.0).round() / 100.0,
                "ringing_mm": it.ringing_mm[1],
                "unshaped_ringing_mm": it.ringing_mm[0],
            }),
        )
    });
    let trials = |curve: &Curve, [value, error]: [&str; 2]| -> Vec<_> {
        curve.points.iter().map(|point| json!({ value: point.0, error: point.1 })).collect()
    };
    json!({
        "shapers": shapers.collect::<serde_json::Map<_, _>>(),
        "accel_mm_s2": frame.accel_mm_s2,
        "pressure_advance_s": advance.best.0,
        "retraction_mm": retraction.as_ref().map(|curve| curve.best.0),
        "advances": trials(advance, ["advance_s", "width_error_mm"]),
        "retractions": retraction.as_ref().map(|curve| trials(curve, ["retraction_mm", "ooze_mm3"])),
    })
}

fn describe(tuned: &Tuned, firmware: &Config) -> String {
    let (advance_s, is_klipper) = (tuned.advance.best.0, firmware.dialect == Dialect::Klipper);
    let mut text = plot("advance, s", "RMS width error, mm", &tuned.advance);
    let mut settings = vec![match is_klipper {
        true => format!("[extruder]\n  pressure_advance: {advance_s}"),
        false => format!("M900 K{advance_s}"),
    }];
    if let Some(curve) = &tuned.retraction {
        text += &plot("retraction, mm", "ooze, mm³", curve);
        settings.push(match (tuned.uses_firmware_retraction, is_klipper, curve.best.0) {
            (false, _, length_mm) => {
                format!("In the slicer, a retraction length of {length_mm} mm")
            }
            (true, true, length_mm) => {
                format!("[firmware_retraction]\n  retract_length: {length_mm}")
            }
            (true, false, length_mm) => format!("M207 S{length_mm}"),
        });
    }
    text += &format!("The best settings on the twin:\n  {}\n", settings.join("\n  "));
    if firmware.extruder.ignores_m900 {
        text += "This firmware ignores M900; `dryprint post --method advance` does its work.\n";
    } else if let Some(line) = tuned.overruled_line {
        text += &format!(
            "The job sets its own advance on line {line}, which would win over the printer's.\n"
        );
    }
    if tuned.retraction.is_none() {
        text += "The job has no retraction between two lines that can be varied, so no retraction was searched for.\n";
    }
    text
}

fn describe_frame(frame: &Frame, machine: &Machine) -> String {
    let is_klipper = machine.firmware.dialect == Dialect::Klipper;
    let mut text = String::from("\nFor the frame:\n");
    text += if is_klipper && !frame.shapings.is_empty() { "  [input_shaper]\n" } else { "" };
    for Shaping { axis, shaper, ringing_mm: [bare_mm, left_mm] } in &frame.shapings {
        let (kind, hz) = (json!(shaper.kind), shaper.frequency_hz);
        let kind = kind.as_str().unwrap_or_default();
        text += &match is_klipper {
            true => format!("  shaper_type_{axis}: {kind}\n  shaper_freq_{axis}: {hz}"),
            false => {
                format!("  firmware.{axis}.shaper = {{ kind = \"{kind}\", frequency_hz = {hz} }}")
            }
        };
        text += &format!("  # ringing falls from {bare_mm:.3} to {left_mm:.3} mm\n");
    }
    let why = if frame.is_torque_limited {
        format!("the motors keep {:.0}% of their torque in hand", 100.0 * frame::MARGIN_RATIO)
    } else {
        "any more, and the shapers round corners".into()
    };
    let is_guessed = |key: &String| matches!(&**key, "plant.x.resonance_hz" | "plant.x.mass_kg");
    // A guess can allow an acceleration that would harm a printer.
    text + &match (machine.assumed.iter().any(is_guessed), is_klipper, frame.accel_mm_s2) {
        (true, ..) => {
            "The resonances or the masses are guesses, so no acceleration is advised; set \
                       plant.x.resonance_hz, plant.x.mass_kg and Y's.\n"
                .into()
        }
        (false, true, accel_mm_s2) => format!("  [printer]\n  max_accel: {accel_mm_s2}  # {why}\n"),
        (false, false, accel_mm_s2) => format!("  M204 S{accel_mm_s2}  ; {why}\n"),
    }
}

/// A bar for each value. One far worse than doing nothing would dwarf the rest, and is cut.
fn plot(value: &str, error: &str, curve: &Curve) -> String {
    let most = curve
        .points
        .iter()
        .map(|point| point.1)
        .fold(1e-12, f64::max)
        .min(2.0 * curve.points[0].1)
        .max(1e-12);
    let row = |point: &(f64, f64)| {
        let bar = "█".repeat((BAR_CHARS * (point.1 / most).min(1.0)).round() as usize);
        let end = if *point == curve.best {
            " ← best"
        } else if point.1 > most {
            "…"
        } else {
            ""
        };
        format!("  {:>14}  {:>9.4}  {bar}{end}\n", point.0, point.1)
    };
    format!("  {value:>14}  {error}\n{}\n", curve.points.iter().map(row).collect::<String>())
}
