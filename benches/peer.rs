//! Times `dryprint run` beside another program on the same job: `cargo bench --bench peer`.
//!
//! | variable | meaning |
//! | --- | --- |
//! | `DRYPRINT_PEER` | the other program's shell command; `$JOB` and `$MACHINE` are set for it |
//! | `DRYPRINT_JOB`, `DRYPRINT_MACHINE` | what to print, and on what |
//!
//! The two take turns, so that a noisy machine slows both. Peak memory comes from GNU time.

use std::env;
use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 5;

#[derive(Clone, Copy)]
struct Cost {
    wall_s: f64,
    peak_mib: f64,
}

fn run(command: &str) -> Cost {
    let setting = |name, default: &str| env::var(name).unwrap_or_else(|_| default.into());
    let start = Instant::now();
    let output = Command::new("time")
        .args(["-f", "%M", "sh", "-c", command])
        .env("DRYPRINT", env!("CARGO_BIN_EXE_dryprint"))
        .env("JOB", setting("DRYPRINT_JOB", "demo/star.gcode"))
        .env("MACHINE", setting("DRYPRINT_MACHINE", "tests/reference/corexy.cfg"))
        .stdout(Stdio::null())
        .output()
        .expect("GNU time is needed: scripts/setup time");
    let (wall_s, log) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "`{command}` failed:\n{log}");
    let peak_kib: f64 =
        log.lines().last().and_then(|line| line.parse().ok()).expect("a size from time");
    Cost { wall_s, peak_mib: peak_kib / 1024.0 }
}

/// Prints a row of the table, and returns the median time.
fn summarise(name: &str, mut costs: Vec<Cost>) -> f64 {
    costs.sort_by(|a, b| a.wall_s.total_cmp(&b.wall_s));
    let [fastest, median, slowest] = [0, ROUNDS / 2, ROUNDS - 1].map(|i| costs[i].wall_s);
    let peak_mib = costs.iter().map(|cost| cost.peak_mib).fold(0.0, f64::max);
    println!(
        "{name:<9} median {median:6.2} s ({fastest:.2} to {slowest:.2}), peak {peak_mib:.0} MiB"
    );
    median
}

fn main() {
    let peer = env::var("DRYPRINT_PEER").ok();
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        ours.push(run(r#""$DRYPRINT" run "$JOB" --machine "$MACHINE" --json"#));
        theirs.extend(peer.as_deref().map(run));
    }
    let our_s = summarise("dryprint", ours);
    match peer {
        Some(_) => println!("dryprint is {:.1} times as fast", summarise("peer", theirs) / our_s),
        None => println!("Set DRYPRINT_PEER to compare with another program."),
    }
}
