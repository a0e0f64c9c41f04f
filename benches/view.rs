//! Times the reading of a trace and the building of its meshes: `cargo bench --bench view`.
//!
//! | variable | meaning |
//! | --- | --- |
//! | `DRYPRINT_JOB`, `DRYPRINT_MACHINE` | what to print, and on what |
//! | `DRYPRINT_COPIES` | print it so many times, in a row along a longer bed |
//! | `DRYPRINT_VIEWER` | the viewer's shell command, to measure a screenshot by it too |

mod support;

use std::collections::BTreeSet;
use std::{env, fs};

use dryprint_formats::Trace;
use dryprint_replay::{Geometry, Replay, TubeMesh};
use support::{ROUNDS, in_a_row, median, run};

/// What to print, and on what.
fn job_and_machine() -> [String; 2] {
    [("DRYPRINT_JOB", "demo/star.gcode"), ("DRYPRINT_MACHINE", "tests/reference/corexy.cfg")]
        .map(|(name, default)| env::var(name).unwrap_or_else(|_| default.into()))
}

/// All that the viewer does before it hands a print to the graphics card.
fn open(trace: &str) -> Result<Geometry, dryprint_formats::Error> {
    let geometry = Geometry::of(&Replay::read(&Trace::open(trace)?)?);
    let sizes: BTreeSet<_> = geometry.chunks.iter().map(|chunk| chunk.points.len()).collect();
    std::hint::black_box(sizes.into_iter().map(TubeMesh::new).collect::<Vec<_>>());
    Ok(geometry)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if let Ok(trace) = env::var("DRYPRINT_OPEN") {
        return Ok(open(&trace).map(drop)?);
    }
    let ([job, machine], folder) = (job_and_machine(), tempfile::tempdir()?);
    let [row, trace, picture] = ["row.gcode", "row.h5", "row.png"]
        .map(|name| folder.path().join(name).display().to_string());
    let copies: u32 = env::var("DRYPRINT_COPIES").map_or(Ok(1), |count| count.parse())?;
    let (text, bed_mm) = in_a_row(&fs::read_to_string(job)?, copies);
    fs::write(&row, text)?;

    let (bed, this) = (bed_mm.to_string(), env::current_exe()?);
    let variables = [
        ("ROW", &*row),
        ("MACHINE", &machine),
        ("BED", &bed),
        ("TRACE", &trace),
        ("PNG", &picture),
        ("THIS", &this.to_string_lossy()),
    ];
    run(
        r#""$DRYPRINT" run "$ROW" --machine "$MACHINE" --set firmware.x.max_mm=$BED --trace "$TRACE""#,
        &variables,
    );

    let rings: usize = open(&trace)?.chunks.iter().map(|chunk| chunk.points.len()).sum();
    let size_mb = fs::metadata(&trace)?.len() as f64 / 1e6;
    println!("{size_mb:.0} MB of trace become {rings} rings");
    // In a process of its own, so that its memory is its own.
    let opening = |_| run(r#"DRYPRINT_OPEN="$TRACE" "$THIS""#, &variables);
    println!("reading and meshes: {}", median((0..ROUNDS).map(opening).collect()));
    if let Ok(viewer) = env::var("DRYPRINT_VIEWER") {
        println!(
            "a screenshot: {}",
            run(&format!(r#"{viewer} "$TRACE" --screenshot "$PNG""#), &variables)
        );
    }
    Ok(())
}
