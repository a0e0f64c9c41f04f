//! `dryprint calibrate`.

use std::path::PathBuf;
use std::process::ExitCode;

use dryprint_formats::export::{spare, write_whole};
use dryprint_formats::{MachineFile, suggest};
use dryprint_tuning::calibrate::{self, Estimate, Fit, Kind, Parameter, Pattern, Pressure};

use crate::machine::{self, Overrides};
use crate::{Outcome, positive, print};

/// A fit that misses by more than this many times `--within` has failed. It is a judgement.
const MOST_MISS_RATIO: f64 = 4.0;

#[derive(clap::Subcommand)]
#[command(after_help = "Examples:
  dryprint calibrate pattern backlash --machine ender3 -o test.gcode
  dryprint calibrate readings backlash 9 7 11 9 13 11 13 11 15 13 17 14 --machine ender3 -o mine.toml
  dryprint calibrate pressures 5.4@6.2 3.2@1.2 --width 0.5
  dryprint calibrate heat klippy.log --machine printer.cfg -o mine.toml")]
pub(crate) enum Command {
    /// Write a test pattern for a machine, and say what to read off its print.
    #[command(mut_arg("machine", |arg| arg.required(true)), mut_arg("output", |arg| arg.required(true).help("Where to write the G-code")))]
    Pattern {
        #[command(flatten)]
        pattern: PatternArgs,
        #[command(flatten)]
        target: Target,
    },
    /// Fit the nozzle to what was read off a pattern.
    #[command(mut_arg("machine", |arg| arg.required(true)))]
    Readings {
        #[command(flatten)]
        pattern: PatternArgs,
        /// In the order that the pattern asks for.
        #[arg(required = true, value_parser = length)]
        readings: Vec<f64>,
        /// How far a reading may be out.
        #[arg(long, value_name = "MM", default_value_t = 0.5, value_parser = positive)]
        within: f64,
        #[command(flatten)]
        target: Target,
    },
    /// Fit τ and Kb to the leads that lines needed, as Baarda does.
    Pressures {
        /// Each a lead in mm, at a feed in mm/s of filament, and perhaps at a width of its own.
        #[arg(required = true, value_name = "LEAD@FEED[@WIDTH]")]
        pressures: Vec<String>,
        /// The lines' width.
        #[arg(long, value_name = "MM", value_parser = positive)]
        width: Option<f64>,
        /// How far a lead may be out.
        #[arg(long, value_name = "MM", default_value_t = 0.2, value_parser = positive)]
        within: f64,
        #[command(flatten)]
        target: Target,
    },
    /// Fit τ to a load cell's log of pulses into the air.
    Force {
        /// A CSV file with time_s and then the force.
        force: PathBuf,
        /// A CSV file with time_s and then the feed, which holds until the next row.
        feed: PathBuf,
        #[command(flatten)]
        target: Target,
    },
    /// Fit a heater to a log of its temperature.
    Heat(HeatArgs),
    /// Estimate τ from the machine's dimensions and its material, without a print.
    #[command(mut_arg("machine", |arg| arg.required(true)))]
    Geometry {
        /// From the drive gear to the melt.
        #[arg(long, value_name = "MM", value_parser = positive)]
        drive_length: f64,
        /// The length of the nozzle's bore.
        #[arg(long, value_name = "MM", default_value_t = 0.6, value_parser = positive)]
        bore_length: f64,
        #[command(flatten)]
        target: Target,
    },
}

#[derive(clap::Args)]
pub(crate) struct HeatArgs {
    /// Klipper's klippy.log, or a CSV file with time_s, a temperature, a duty and perhaps a fan's.
    log: PathBuf,
    /// The heater's name.
    #[arg(long, value_name = "NAME", default_value = "extruder")]
    heater: String,
    /// The duty, from 0 to 1, of a log that has none.
    #[arg(long, value_name = "RATIO", value_parser = ratio)]
    duty: Option<f64>,
    /// Fit only up to this time of the log, and predict the rest.
    #[arg(long, value_name = "SECONDS")]
    until: Option<f64>,
    /// Predict another log of the same heater.
    #[arg(long, value_name = "LOG")]
    predict: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

#[derive(clap::Args)]
pub(crate) struct PatternArgs {
    /// Which pattern.
    kind: KindName,
    /// A retraction that is sure to stop the flow: 8 for a Bowden tube, 2 for a direct drive.
    #[arg(long, value_name = "MM", default_value_t = 8.0, value_parser = positive)]
    pull: f64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum KindName {
    /// Gives τ, Kb and the backlash
    Backlash,
    /// The same from half as many readings, less surely
    Retract,
    /// Gives τ, by eye
    StartStop,
    /// Gives τ, from a thread in the air
    Ooze,
}

#[derive(clap::Args)]
pub(crate) struct Target {
    /// A built-in name, a TOML file or a Klipper printer.cfg.
    #[arg(long, value_name = "M")]
    machine: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Write the machine with the fitted values, as TOML.
    #[arg(short, long, value_name = "OUT", requires = "machine")]
    output: Option<PathBuf>,
}

/// The notes on Preload find the formula good to about this share, for ABS.
const GEOMETRY_ERROR: f64 = 0.3;

impl Target {
    fn load(&self) -> Result<MachineFile, dryprint_formats::Error> {
        machine::load(
            self.machine.as_deref().unwrap_or(MachineFile::DEFAULT.as_ref()),
            &self.overrides,
        )
    }
}

impl PatternArgs {
    fn on<'a>(&self, file: &'a MachineFile) -> Pattern<'a> {
        let kind = match self.kind {
            KindName::Backlash => Kind::Backlash,
            KindName::Retract => Kind::Retract,
            KindName::StartStop => Kind::StartStop,
            KindName::Ooze => Kind::Ooze,
        };
        Pattern::new(kind, file.machine(), self.pull)
    }
}

pub(crate) fn run(command: &Command) -> Outcome {
    let (Command::Pattern { target, .. }
    | Command::Readings { target, .. }
    | Command::Pressures { target, .. }
    | Command::Force { target, .. }
    | Command::Heat(HeatArgs { target, .. })
    | Command::Geometry { target, .. }) = command;
    let file = target.load()?;
    let conclude =
        |fit: &Fit, remark: &str| conclude_for("plant.extruder", fit, remark, &file, target);
    match command {
        Command::Pattern { pattern, .. } => {
            let path = target.output.as_ref().ok_or("-o is needed")?;
            let pattern = pattern.on(&file);
            // A pattern that would leave the bed must not reach a printer.
            pattern.lengths_mm(file.machine())?;
            spare(file.files(), [path])?;
            write_whole(path, pattern.gcode.as_bytes())?;
            anstream::eprintln!("Print {}. {}", path.display(), pattern.instructions);
            Ok(ExitCode::SUCCESS)
        }
        Command::Readings { pattern, readings, within, .. } => {
            let fit = pattern.on(&file).fit(readings, *within)?;
            check_miss(&fit, *within)?;
            conclude(&fit, &format!("The twin misses the readings by {:.2} RMS.", fit.miss))
        }
        Command::Pressures { pressures, width, within, .. } => {
            let pressures = pressures
                .iter()
                .map(|text| pressure(text, *width))
                .collect::<Result<Vec<_>, _>>()?;
            let fit = calibrate::fit_pressures(&pressures, *within)?;
            check_miss(&fit, *within)?;
            conclude(&fit, &format!("The model misses the leads by {:.2} mm RMS.", fit.miss))
        }
        Command::Force { force, feed, .. } => {
            let calibrate::ForceFit { fit, pulses: [fitted, others], held_out_error } =
                calibrate::fit_force(force, feed)?;
            let remark = format!(
                "Fitted to {fitted} pulses, it misses the other {others} by {:.1}% RMS.",
                100.0 * held_out_error
            );
            conclude(&fit, &remark)
        }
        Command::Heat(args) => heat(args, &file),
        Command::Geometry { drive_length, bore_length, .. } => {
            let value =
                file.machine().plant.extruder.tau_of_geometry_s(*drive_length, *bore_length);
            let estimates =
                vec![Estimate { parameter: Parameter::Tau, value, error: GEOMETRY_ERROR * value }];
            conclude(
                &Fit { estimates, inseparable: Vec::new(), miss: 0.0 },
                "This is an estimate; a pattern measures it.",
            )
        }
    }
}

fn heat(
    HeatArgs { log, heater, duty, until, predict, target }: &HeatArgs,
    file: &MachineFile,
) -> Outcome {
    let plant = &file.machine().plant;
    let names = || plant.heaters.keys().map(String::as_str);
    let model = plant.heaters.get(heater).ok_or_else(|| {
        format!("the machine has no heater {heater}\n  help: {}", suggest(heater, names()))
    })?;
    let read = |path: &PathBuf| calibrate::read_heat_log(path, heater, *duty, plant.ambient_c);
    let (fitted, mut held_out): (Vec<_>, Vec<_>) =
        read(log)?.into_iter().partition(|it| until.is_none_or(|until_s| it.time_s <= until_s));
    held_out.extend(predict.as_ref().map(read).transpose()?.into_iter().flatten());
    let result = calibrate::fit_heat(&fitted, model, plant.ambient_c)
        .map_err(|error| format!("{}: {error}", log.display()))?;
    let mut remark = format!(
        "These are for the machine's power_w of {} W, and hold only as a set. They miss the log by {:.2} °C RMS.",
        model.power_w, result.fit.miss
    );
    for ([from_s, to_s], miss_c) in result.predict(&held_out) {
        remark += &format!(
            "\nFrom {from_s:.0} s to {to_s:.0} s, which was not fitted, they miss by {miss_c:.2} °C RMS."
        );
    }
    conclude_for(&format!("plant.heaters.{heater}"), &result.fit, &remark, file, target)
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|ratio| (0.0..=1.0).contains(ratio)).ok_or("give a number from 0 to 1")
}

fn length(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|mm| (0.0..1e4).contains(mm))
        .ok_or("give a number from 0 up, with a decimal point and no unit")
}

fn pressure(text: &str, width_mm: Option<f64>) -> Result<Pressure, String> {
    let numbers = text
        .split('@')
        .map(length)
        .collect::<Result<Vec<_>, _>>()
        .map_err(|help| format!("{text}: {help}"))?;
    match (&numbers[..], width_mm) {
        (&[lead_mm, feed_mm_s, width_mm], _) | (&[lead_mm, feed_mm_s], Some(width_mm)) => {
            Ok(Pressure { lead_mm, feed_mm_s, width_mm })
        }
        _ => Err(format!("{text}: write LEAD@FEED@WIDTH, or LEAD@FEED with --width")),
    }
}

fn check_miss(fit: &Fit, within: f64) -> Result<(), String> {
    if fit.miss <= MOST_MISS_RATIO * within {
        return Ok(());
    }
    Err(format!(
        "the best fit misses the readings by {:.2} RMS, though they are good to {within}\n  \
         help: check their order and their unit, or raise --within",
        fit.miss
    ))
}

/// Prints the values of a table, and writes them unless the readings leave some open.
fn conclude_for(
    table: &str,
    fit: &Fit,
    remark: &str,
    file: &MachineFile,
    target: &Target,
) -> Outcome {
    let key = |parameter: Parameter| format!("{table}.{}", parameter.key());
    let row = |e: &Estimate| format!("{} = {:.4} ± {:.4}\n", key(e.parameter), e.value, e.error);
    print(&format!("{}{remark}\n", fit.estimates.iter().map(row).collect::<String>()))?;
    for [a, b] in &fit.inseparable {
        print(&format!(
            "These readings cannot separate {} from {}: more of one and less of the other fits as well.\n",
            key(*a),
            key(*b)
        ))?;
    }
    if !fit.inseparable.is_empty() {
        print(
            "Nothing was written. Read lines that differ in speed and in width, as the backlash pattern's do.\n",
        )?;
        return Ok(ExitCode::FAILURE);
    }
    let values = fit.estimates.iter().map(|e| {
        (key(e.parameter), (e.value * 1e4).round() / 1e4, format!("calibrated, ± {:.4}", e.error))
    });
    let fitted = file.with_measured(values).map_err(|error| {
        format!("the fit gave a value that no machine can have, so check the readings\n{error}")
    })?;
    if let Some(path) = &target.output {
        if path.extension().is_none_or(|extension| extension != "toml") {
            return Err(format!(
                "{}: a machine is written as TOML, so its name must end in .toml",
                path.display()
            )
            .into());
        }
        write_whole(path, fitted.to_toml().as_bytes())?;
        print(&format!("wrote {}\n", path.display()))?;
    }
    Ok(ExitCode::SUCCESS)
}
