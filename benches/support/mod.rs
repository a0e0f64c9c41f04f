//! What the benchmarks of whole programs share.

use std::fmt;
use std::process::{Command, Stdio};
use std::time::Instant;

pub(crate) const ROUNDS: usize = 5;

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) wall_s: f64,
    pub(crate) peak_mib: f64,
}

/// Runs a shell command with some variables set. Peak memory comes from GNU time.
pub(crate) fn run(command: &str, variables: &[(&str, &str)]) -> Cost {
    let start = Instant::now();
    let output = Command::new("time")
        .args(["-f", "%M", "sh", "-c", command])
        .env("DRYPRINT", env!("CARGO_BIN_EXE_dryprint"))
        .envs(variables.iter().copied())
        .stdout(Stdio::null())
        .output()
        .expect("GNU time is needed: scripts/setup time");
    let (wall_s, log) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "`{command}` failed:\n{log}");
    let peak_kib: f64 =
        log.lines().last().and_then(|line| line.parse().ok()).expect("a size from time");
    Cost { wall_s, peak_mib: peak_kib / 1024.0 }
}

const PITCH_MM: f64 = 100.0;

/// A job so many times, each with every `G1 X` further along; and the bed's length that they need.
/// The farthest comes first, so that no travel from home runs into one.
pub(crate) fn in_a_row(job: &str, copies: u32) -> (String, f64) {
    let shift = |line: &str, copy: u32| {
        let (x, rest) = line.strip_prefix("G1 X")?.split_once(' ')?;
        Some(format!("G1 X{:.3} {rest}\n", x.parse::<f64>().ok()? + f64::from(copy) * PITCH_MM))
    };
    let lines = (0..copies).rev().flat_map(|copy| {
        job.lines().map(move |line| shift(line, copy).unwrap_or_else(|| format!("{line}\n")))
    });
    (lines.collect(), 200.0 + f64::from(copies) * PITCH_MM)
}

/// The median time, with the highest memory.
pub(crate) fn median(mut costs: Vec<Cost>) -> Cost {
    costs.sort_by(|a, b| a.wall_s.total_cmp(&b.wall_s));
    Cost {
        peak_mib: costs.iter().map(|cost| cost.peak_mib).fold(0.0, f64::max),
        ..costs[costs.len() / 2]
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.2} s, {:.0} MiB", self.wall_s, self.peak_mib)
    }
}
