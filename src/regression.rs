//! `dryprint test`, `dryprint merge` and `dryprint diff`.

use std::path::PathBuf;
use std::process::ExitCode;

use dryprint_formats::export::{is_stdout, spare};
use dryprint_scenarios::{Diff, Plan, Results, Shard, Status};
use indicatif::{ProgressBar, ProgressFinish};

use crate::summary::ERROR;
use crate::{COULD_NOT_RUN, Outcome, files, print};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dryprint test scenarios/suite --junit results.xml
  dryprint test --seeds 10000 --shard 2/8 --json > shard-2.json")]
pub(crate) struct Args {
    /// Scenario files, or folders of them.
    #[arg(value_name = "PATH", required_unless_present = "seeds")]
    paths: Vec<PathBuf>,
    /// Also generate this many machines, jobs and faults, and shrink any that fail.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    seeds: Option<u32>,
    /// The first of those seeds.
    #[arg(long, value_name = "N", default_value_t = 0, requires = "seeds")]
    first_seed: u32,
    /// Where the scenarios of failing seeds go.
    #[arg(long, value_name = "FOLDER", default_value = "failed-seeds")]
    failures: PathBuf,
    /// Run only every Nth case, starting with the Kth.
    #[arg(long, value_name = "K/N", default_value_t = Shard::WHOLE)]
    shard: Shard,
    /// Write the actual values over golden ones that differ.
    #[arg(long)]
    bless: bool,
    /// Write the trace of a single scenario or seed.
    #[arg(long, value_name = "F.h5")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  dryprint merge shard-*.json --junit results.xml")]
pub(crate) struct MergeArgs {
    /// The JSON of every shard.
    #[arg(value_name = "SHARD.json", required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  dryprint diff before.h5 after.h5")]
pub(crate) struct DiffArgs {
    /// The trace from before.
    #[arg(value_name = "A.h5")]
    a: PathBuf,
    /// The trace from after.
    #[arg(value_name = "B.h5")]
    b: PathBuf,
}

#[derive(clap::Args)]
struct Output {
    /// Print the results as JSON.
    #[arg(long)]
    json: bool,
    /// Write the results as JUnit XML.
    #[arg(long, value_name = "F.xml")]
    junit: Option<PathBuf>,
}

pub(crate) fn test(args: Args) -> Outcome {
    let mut plan = Plan::new(&args.paths)?;
    let outputs = || args.trace.iter().chain(&args.output.junit).map(PathBuf::as_path);
    files::one_for_stdout(args.output.json, outputs())?;
    if outputs().next().is_some() {
        spare(plan.inputs(), outputs())?;
    }
    let first_seed = u64::from(args.first_seed);
    plan.seeds = first_seed..first_seed + u64::from(args.seeds.unwrap_or(0));
    (plan.shard, plan.bless, plan.trace) = (args.shard, args.bless, args.trace);
    plan.failures_folder = Some(args.failures);
    if plan.trace.is_some() && plan.case_count() != 1 {
        let count = plan.case_count();
        return Err(format!(
            "--trace holds one print, and there are {count}\n  help: name one scenario or seed"
        )
        .into());
    }
    let bar = ProgressBar::new(plan.case_count()).with_finish(ProgressFinish::AndClear);
    let results = plan.run(|_| bar.inc(1));
    drop(bar);
    present(&results, &args.output)
}

pub(crate) fn merge(args: &MergeArgs) -> Outcome {
    files::one_for_stdout(args.output.json, args.output.junit.as_deref().into_iter())?;
    spare(&args.shards, &args.output.junit)?;
    present(&Results::merge(&args.shards)?, &args.output)
}

pub(crate) fn diff(args: &DiffArgs) -> Outcome {
    let diff = Diff::of(&args.a, &args.b)?;
    print(&diff.to_string())?;
    Ok(if diff.is_same() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn present(results: &Results, output: &Output) -> Outcome {
    if output.json {
        print(&(serde_json::to_string_pretty(results)? + "\n"))?;
    }
    let tell = |text: &str| crate::tell(text, output.junit.as_deref().is_some_and(is_stdout));
    for case in &results.cases {
        let blessed = if case.blessed { format!("blessed {}\n", case.name) } else { String::new() };
        match case.status {
            Status::Error => anstream::eprint!("{ERROR}error{ERROR:#} in {}\n{case}\n", case.name),
            _ if output.json => {}
            Status::Failed => {
                tell(&format!("{blessed}{ERROR}FAILED{ERROR:#} {}\n{case}\n", case.name))?
            }
            _ => tell(&blessed)?,
        }
    }
    if !output.json {
        let errors = if results.errors > 0 {
            format!(", {} could not run", results.errors)
        } else {
            String::new()
        };
        tell(&format!("{} passed, {} failed{errors}\n", results.passed, results.failed))?;
    }
    if let Some(path) = &output.junit {
        results.write_junit(path)?;
    }
    Ok(if results.errors > 0 { COULD_NOT_RUN } else { (results.failed > 0).into() }.into())
}
