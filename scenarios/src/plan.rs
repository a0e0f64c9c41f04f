//! A plan: scenario files and seeds in a fixed order, run in parallel, whole or by shards.

use std::collections::BTreeSet;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use dryprint_formats::export::write_whole;
use dryprint_formats::{AnyError, TomlText};
use rayon::prelude::*;

use crate::discover::scenarios_in;
use crate::scenario::{self, Scenario, judge_refusal};
use crate::sweep::{Case, shrink};
use crate::{CaseResult, Failure, Results, Shard, Status, bless};

/// What to run, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    files: Vec<PathBuf>,
    /// The seeds to generate cases from, after the scenario files.
    pub seeds: Range<u64>,
    /// The part to run.
    pub shard: Shard,
    /// Whether to update golden values.
    pub bless: bool,
    /// The folder for the shrunk scenarios of failing seeds. Without one they are not shrunk.
    pub failures_folder: Option<PathBuf>,
    /// Where to write the trace. Give it only to a plan of a single case.
    pub trace: Option<PathBuf>,
}

impl Plan {
    /// A plan of scenario files, and of all the scenarios in folders. Each path must give at least one.
    pub fn new(paths: &[impl AsRef<Path>]) -> Result<Plan, AnyError> {
        let mut files = Vec::new();
        for path in paths {
            files.extend(scenarios_in(path.as_ref())?);
        }
        files.sort();
        files.dedup();
        Ok(Plan {
            files,
            seeds: 0..0,
            shard: Shard::WHOLE,
            bless: false,
            failures_folder: None,
            trace: None,
        })
    }

    /// How many cases the shard has.
    pub fn case_count(&self) -> u64 {
        (self.total() + u64::from(self.shard.count - self.shard.index))
            / u64::from(self.shard.count)
    }

    fn total(&self) -> u64 {
        self.files.len() as u64 + self.seeds.end.saturating_sub(self.seeds.start)
    }

    /// Runs the shard on all cores. `done` hears of each case as it ends.
    pub fn run(&self, done: impl Fn(&CaseResult) + Sync) -> Results {
        let fingerprint = self.fingerprint();
        let (first, stride) = (u64::from(self.shard.index - 1), u64::from(self.shard.count));
        // Cases differ a hundredfold in cost, so they are handed out one at a time.
        let indices = (0..self.case_count()).par_bridge().map(|nth| first + nth * stride);
        let cases = indices.map(|index| self.run_case(index)).inspect(|case| done(case)).collect();
        Results::new(fingerprint, self.shard, cases)
    }

    /// The scenarios, and all the files that they read.
    #[doc(hidden)]
    pub fn inputs(&self) -> BTreeSet<PathBuf> {
        let read = self.files.par_iter().filter_map(|path| scenario::inputs(path)).flatten();
        read.chain(self.files.clone()).collect()
    }

    /// The same on every machine that has the same cases.
    fn fingerprint(&self) -> String {
        let mut hasher = crc32fast::Hasher::new();
        let (version, Range { start, end }) = (env!("CARGO_PKG_VERSION"), &self.seeds);
        hasher.update(format!("{version} {start} {end}").as_bytes());
        self.files.iter().for_each(|path| hasher.update(path.as_os_str().as_encoded_bytes()));
        self.inputs().iter().flat_map(std::fs::read).for_each(|bytes| hasher.update(&bytes));
        format!("{:08x}", hasher.finalize())
    }

    fn run_case(&self, index: u64) -> CaseResult {
        let file = self.files.get(index as usize);
        let seed = self.seeds.start + index.saturating_sub(self.files.len() as u64);
        let name = file.map_or_else(|| format!("seed {seed}"), |path| path.display().to_string());
        let mut case = CaseResult {
            index,
            name,
            status: Status::Passed,
            digest: None,
            failures: Vec::new(),
            error: None,
            replay: None,
            blessed: false,
        };
        let ran = match file {
            Some(path) => self.run_file(path, &mut case),
            None => self.run_seed(seed, &mut case),
        };
        case.status = match ran {
            Err(error) => {
                case.error = Some(error.to_string());
                Status::Error
            }
            Ok(()) if case.failures.is_empty() => Status::Passed,
            Ok(()) => Status::Failed,
        };
        case
    }

    fn run_file(&self, path: &Path, case: &mut CaseResult) -> Result<(), AnyError> {
        let source = TomlText::open(path)?;
        if let Some(failures) = judge_refusal(&source)? {
            case.failures = failures;
            return Ok(());
        }
        let scenario = Scenario::parse(source)?;
        (case.digest, case.failures) = judge(&scenario, self.trace.as_deref())?;
        if self.bless && bless::bless(scenario.source(), &case.failures)? {
            case.blessed = true;
            (case.digest, case.failures) = judge(&Scenario::parse(TomlText::open(path)?)?, None)?;
        }
        case.replay = (!case.failures.is_empty()).then(|| replay(&quoted(path), path));
        Ok(())
    }

    fn run_seed(&self, seed: u64, case: &mut CaseResult) -> Result<(), AnyError> {
        let name = PathBuf::from(format!("seed-{seed}.toml"));
        let run = |generated: &Case, trace| {
            judge(&Scenario::parse(TomlText::new(&name, generated.to_toml()))?, trace)
        };
        let generated = Case::generate(seed);
        (case.digest, case.failures) = run(&generated, self.trace.as_deref())?;
        let Some(field) = case.failures.first().map(|failure| failure.field.clone()) else {
            return Ok(());
        };
        let Some(folder) = &self.failures_folder else {
            case.replay = Some(replay(&format!("--seeds 1 --first-seed {seed}"), &name));
            return Ok(());
        };
        // A smaller case counts only if it fails in the same way.
        let fails = |smaller: &Case| {
            run(smaller, None).is_ok_and(|(_, failures)| failures.iter().any(|f| f.field == field))
        };
        let (small, path) = (shrink(generated, fails), folder.join(&name));
        (_, case.failures) = run(&small, None)?;
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("{}: cannot make the folder: {error}", folder.display()))?;
        write_whole(&path, small.to_toml().as_bytes())?;
        case.replay = Some(replay(&quoted(&path), &name));
        Ok(())
    }
}

/// The digest and the failures. A panic in the firmware is one failure, and not the end of the run.
fn judge(
    scenario: &Scenario,
    trace: Option<&Path>,
) -> Result<(Option<String>, Vec<Failure>), AnyError> {
    match catch_unwind(AssertUnwindSafe(|| scenario.run(trace))) {
        Ok(verdict) => verdict.map(|verdict| (Some(verdict.report.digest), verdict.failures)),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Ok((
                None,
                vec![Failure {
                    line: None,
                    ..Failure::new("panic", "none", text.unwrap_or("a panic"), 0)
                }],
            ))
        }
    }
}

fn replay(what: &str, scenario: &Path) -> String {
    let trace = Path::new(scenario.file_name().unwrap_or_default()).with_extension("h5");
    format!("dryprint test {what} --trace {}", quoted(&trace))
}

/// A path as a shell takes it.
fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}
