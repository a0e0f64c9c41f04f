//! The job of any command, and the care that only one result goes to standard output.

use std::path::{Path, PathBuf};

use dryprint_formats::export::is_stdout;
use dryprint_formats::{Error, Job};

#[derive(clap::Args)]
pub(crate) struct JobArgs {
    /// G-code, plain or as .bgcode, .gcode.3mf, .gx, .ufp or .gz; `-` for standard input.
    #[arg(value_name = "JOB")]
    pub(crate) path: PathBuf,
    /// The plate of a .gcode.3mf [default: the first that is sliced].
    #[arg(long, value_name = "N")]
    plate: Option<u32>,
}

impl JobArgs {
    pub(crate) fn open(&self) -> Result<Job, Error> {
        let job = Job::open_plate(&self.path, self.plate)?;
        if let Some(remark) = job.remark() {
            anstream::eprintln!("note: {remark}");
        }
        Ok(job)
    }
}

/// Refuses to mix two results on standard output.
pub(crate) fn one_for_stdout<'a>(
    json: bool,
    outputs: impl Iterator<Item = &'a Path>,
) -> Result<(), String> {
    let paths = outputs.filter(|path| is_stdout(path)).map(|path| format!("`{}`", path.display()));
    match &json.then(|| "--json".into()).into_iter().chain(paths).collect::<Vec<String>>()[..] {
        [first, second, ..] => Err(format!(
            "{first} and {second} both go to standard output\n  help: give the file a name"
        )),
        _ => Ok(()),
    }
}
