//! The table of speeds, with its method: `cargo bench --bench speed -- --help`.

mod support;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use clap::Parser;
use dryprint_formats::AnyError;
use support::{Cost, ROUNDS, in_a_row, median, run};

const RUN: &str = r#""$DRYPRINT" run "$JOB" --machine "$MACHINE" --json"#;
const SWEEP: &str = r#""$DRYPRINT" test --seeds 600"#;

/// Short commands get more rounds, as noise weighs more on them.
const SHORTEST_S: u64 = 30;

#[derive(Parser)]
struct Args {
    /// Each job and its machine. The first also gets a trace, and is repeated.
    #[arg(value_name = "JOB MACHINE", default_values = ["demo/star.gcode", "tests/reference/corexy.cfg"])]
    prints: Vec<String>,
    /// Another program's shell command, for which $JOB and $MACHINE are set.
    #[arg(long, value_name = "COMMAND")]
    peer: Option<String>,
    /// cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// Runs the commands in turn, so that a noisy machine slows them all.
fn in_turn(commands: &[&str], variables: &[(&str, &str)]) -> Vec<Cost> {
    let mut costs = vec![Vec::new(); commands.len()];
    let start = Instant::now();
    while costs[0].len() < ROUNDS || start.elapsed().as_secs() < SHORTEST_S {
        costs
            .iter_mut()
            .zip(commands)
            .for_each(|(costs, command)| costs.push(run(command, variables)));
    }
    costs.into_iter().map(median).collect()
}

fn report(job: &Path, machine: &str) -> Result<serde_json::Value, AnyError> {
    let mut dryprint = Command::new(env!("CARGO_BIN_EXE_dryprint"));
    let output = dryprint.args(["run", "--json", "--machine", machine]).arg(job).output()?;
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn main() -> Result<(), AnyError> {
    let Args { prints, peer, .. } = Args::parse();
    let (prints @ [[job, machine], ..], []) = prints.as_chunks() else {
        return Err("give a machine after each job".into());
    };
    let cores = std::thread::available_parallelism()?;
    println!(
        "Whole processes in turn, on {cores} cores: the median time and the peak memory of {ROUNDS} runs or more.\n"
    );
    println!("| job | dryprint | peer | times as fast |\n| --- | --- | --- | --- |");
    for [job, machine] in prints {
        let commands: Vec<_> = [RUN].into_iter().chain(peer.as_deref()).collect();
        let name = Path::new(job).file_name().unwrap_or_default().display();
        match in_turn(&commands, &[("JOB", job), ("MACHINE", machine)])[..] {
            [ours, theirs] => {
                println!("| {name} | {ours} | {theirs} | {:.1} |", theirs.wall_s / ours.wall_s)
            }
            ref costs => println!("| {name} | {} | | |", costs[0]),
        }
    }

    let text = String::from_utf8_lossy(&fs::read(job)?).into_owned();
    let folder = tempfile::tempdir()?;
    println!("\n| the first job | result |\n| --- | --- |");
    traced_and_repeated([job, machine], &text, folder.path())?;
    for_a_day([job, machine], &text, folder.path())?;

    let costs =
        in_turn(&[&format!("taskset -c 0 {SWEEP}"), &format!("taskset -c 0,1 {SWEEP}")], &[]);
    println!(
        "\nA sweep is {:.2} times as fast on two cores as on one.",
        costs[0].wall_s / costs[1].wall_s
    );
    Ok(())
}

fn traced_and_repeated(
    [job, machine]: [&str; 2],
    text: &str,
    folder: &Path,
) -> Result<(), AnyError> {
    let (row, bed_mm) = in_a_row(text, 10);
    fs::write(folder.join("row.gcode"), row)?;
    fs::write(folder.join("heap.gcode"), text.repeat(10))?;
    let commands = [
        RUN,
        &format!(r#"{RUN} --trace "$FOLDER/print.h5""#),
        &format!("{} --set firmware.x.max_mm={bed_mm}", RUN.replace("$JOB", "$FOLDER/row.gcode")),
        // The second copy runs into the first, which is an error in the print.
        &format!("{} || [ $? = 1 ]", RUN.replace("$JOB", "$FOLDER/heap.gcode")),
    ];
    let variables = [("JOB", job), ("MACHINE", machine), ("FOLDER", &folder.to_string_lossy())];
    let costs = in_turn(&commands, &variables);
    let time = |i: usize| costs[i].wall_s / costs[0].wall_s;
    let size_mb = fs::metadata(folder.join("print.h5"))?.len() as f64 / 1e6;
    println!("| with a trace | {:+.0}% time; {size_mb:.1} MB |", 100.0 * (time(1) - 1.0));
    for (i, name) in [(2, "ten in a row"), (3, "ten printed into each other")] {
        let memory = costs[i].peak_mib / costs[0].peak_mib;
        println!("| {name} | {:.1} times the time; {memory:.2} times the memory |", time(i));
    }
    Ok(())
}

/// Only the first copy homes, so that a step that is lost stays lost.
fn for_a_day([job, machine]: [&str; 2], text: &str, folder: &Path) -> Result<(), AnyError> {
    let number = |report: &serde_json::Value, field: &str| {
        report.pointer(field).and_then(|it| it.as_f64()).ok_or(format!("the report has no {field}"))
    };
    let (once, path) = (report(job.as_ref(), machine)?, folder.join("day.gcode"));
    let copies = (86_400.0 / number(&once, "/time_s/motion")?).ceil() as usize;
    let first = text.replace("\nM84", "\n;");
    fs::write(&path, first.clone() + &first.replace("\nG28", "\n;").repeat(copies - 1))?;
    let (day, mut drift_mm) = (report(&path, machine)?, 0.0_f64);
    for field in ["x", "y", "z"].map(|axis| format!("/final_position_mm/{axis}")) {
        drift_mm = drift_mm.max((number(&day, &field)? - number(&once, &field)?).abs());
    }
    let hours = number(&day, "/time_s/motion")? / 3600.0;
    println!(
        "| {hours:.1} hours of it, homed once | {}; it ends {drift_mm} mm from where one copy does |",
        day["outcome"]
    );
    Ok(())
}
