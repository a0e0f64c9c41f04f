//! Against a stopwatch, and on the files that slicers write.

use std::fs;

use dryprint_sim_core::Outcome;

use crate::support::{assert_near, data, errors, job, load, record, run};

/// Jerk in mm/s, and the seconds that a Prusa Mini took for ten laps of a triangle. Timed from video
/// by Knirsch, Frölich, Hof, Wittemann and Kärger at KIT (FAST-LB/pyGCodeDecode).
const MEASURED: [(u32, f64); 7] =
    [(1, 70.6), (5, 65.9), (7, 63.9), (10, 61.2), (15, 57.8), (20, 55.5), (30, 54.1)];

/// Each run lies between two `; LAYER_CHANGE` comments.
fn check_prusa_mini_times(gcode: &str) {
    let (_, recording) = record(&load("prusa-mini", &[]), gcode);
    let marks: Vec<u32> = (1..)
        .zip(gcode.lines())
        .filter(|(_, l)| l.contains("; LAYER_CHANGE"))
        .map(|(n, _)| n)
        .collect();
    assert_eq!(marks.len(), 2 * MEASURED.len());
    for (run, (jerk, measured_s)) in marks.chunks(2).zip(MEASURED) {
        let moves =
            recording.moves.iter().filter(|planned| (run[0]..run[1]).contains(&planned.line));
        let predicted_s: f64 = moves.map(|planned| f64::from(planned.duration_s)).sum();
        println!(
            "jerk {jerk}: {predicted_s:.2} s, off by {:+.2}%",
            100.0 * (predicted_s / measured_s - 1.0)
        );
        assert_near(predicted_s, measured_s, 0.01 * measured_s);
    }
}

#[test]
fn a_prusa_minis_lap_times_are_predicted_within_a_percent() {
    let laps = "G1 X100 / G1 X75 Y100 / G1 X50 Y50 / ".repeat(10);
    let runs = MEASURED
        .map(|(j, _)| format!("G4 / M205 X{j} Y{j} / ; LAYER_CHANGE / {laps}; LAYER_CHANGE"));
    check_prusa_mini_times(&job(&format!(
        "M204 P50 T50 / G1 X50 Y50 Z10 F1800 / {}",
        runs.join(" / ")
    )));
}

#[test]
#[ignore = "needs DRYPRINT_DATA"]
fn the_same_holds_for_the_file_that_was_timed() {
    let file = data("measured/print-time/prusa_mini_jerk_test.gcode");
    check_prusa_mini_times(&fs::read_to_string(file).unwrap());
}

#[test]
#[ignore = "needs DRYPRINT_DATA"]
fn slicers_files_run_to_the_end_without_errors() {
    let config = |name| data(&format!("corpus/klipper-configs/printer-{name}.cfg"));
    for (file, machines) in [
        ("cura-4.11.0_ender3pro_marlin-cube", ["ender3".into(), config("creality-ender3-2018")]),
        ("prusaslicer-2.6.0_mini_cube", ["prusa-mini".into(), config("prusa-mini-plus-2020")]),
        (
            "prusaslicer-2.1.0_mp-mini-delta_benchy",
            ["kossel".into(), config("monoprice-mini-delta-2017")],
        ),
    ] {
        let gcode = fs::read_to_string(data(&format!("corpus/gcode/{file}.gcode"))).unwrap();
        for machine in machines {
            let report = run(&load(&machine, &[]), &gcode);
            assert_eq!(
                (report.outcome, errors(&report)),
                (Outcome::Completed, vec![]),
                "{machine:?}"
            );
            let volume = report.volume_mm3;
            assert_near(
                volume.laid + volume.hanging + volume.stored,
                volume.fed,
                1e-3 * volume.fed,
            );
        }
    }
}
