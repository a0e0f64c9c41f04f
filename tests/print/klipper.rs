//! With a Klipper machine, the motors move as Klipper moves them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Desk, Ran, assert_near, data, errors, load, python, record, run};

const MACHINES: [&str; 3] = ["bedslinger", "corexy", "delta"];

fn reference(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference").join(name)
}

fn check_time_and_filament(folder: &Path, jobs: usize) {
    let expected = fs::read_to_string(folder.join("expected.json")).unwrap();
    let expected: serde_json::Map<_, _> = serde_json::from_str(&expected).unwrap();
    assert_eq!(expected.len(), jobs);
    for (job, klipper) in expected {
        let machine = load(folder.join(klipper["machine"].as_str().unwrap()), &[]);
        let report = run(&machine, &fs::read_to_string(folder.join(&job)).unwrap());
        let [motion_s, filament_mm] =
            ["motion_s", "filament_mm"].map(|key| klipper[key].as_f64().unwrap());
        let step_mm = 1.0 / machine.firmware.extruder.steps_per_mm;
        println!(
            "{job}: time off by {:.5}%, filament by {:.2} steps",
            100.0 * (report.time_s.motion / motion_s - 1.0),
            (report.filament_mm - filament_mm) / step_mm
        );
        assert_eq!(errors(&report), []);
        assert_near(report.time_s.motion, motion_s, 0.0005 * motion_s);
        assert_near(report.filament_mm, filament_mm, step_mm);
    }
}

#[test]
fn time_and_filament_match_on_the_short_jobs() {
    check_time_and_filament(&reference(""), 3);
}

#[test]
#[ignore = "needs DRYPRINT_DATA"]
fn time_and_filament_match_on_whole_prints() {
    check_time_and_filament(&data("reference"), 6);
}

#[test]
fn every_moves_speeds_match_to_a_thousandth() {
    for name in MACHINES {
        let read =
            |suffix| fs::read_to_string(reference(&format!("{name}-moves.{suffix}"))).unwrap();
        let (_, recording) = record(&load(reference(&format!("{name}.cfg")), &[]), &read("gcode"));
        let (plan, mut worst) = (read("plan.csv"), 0f64);
        let numbers =
            |row: &str| row.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
        let rows: Vec<_> = plan.lines().skip(1).map(numbers).collect();
        let moves: Vec<_> =
            recording.moves.iter().filter(|m| f64::from(m.line) >= rows[0][0]).collect();
        assert_eq!(moves.len(), rows.len());
        for (ours, klipper) in moves.into_iter().zip(rows) {
            let ours = [
                ours.line as f32,
                ours.start_mm_s,
                ours.cruise_mm_s,
                ours.end_mm_s,
                ours.duration_s,
            ];
            // The table's numbers are rounded.
            for ((ours, klipper), rounding) in
                ours.into_iter().zip(klipper).zip([0.0, 5e-5, 5e-5, 5e-5, 5e-8])
            {
                assert_near(ours, klipper, 0.001 * klipper + rounding);
                worst = worst.max(((f64::from(ours) - klipper).abs() - rounding) / klipper);
            }
        }
        println!("{name}: the worst speed or duration is off by {:.4}%", 100.0 * worst);
    }
}

#[test]
fn every_motor_follows_klippers_steps() {
    for name in MACHINES {
        let desk = Desk::new();
        let [job, machine] = ["-moves.gcode", ".cfg"]
            .map(|end| reference(&format!("{name}{end}")).display().to_string());
        desk.dryprint(&["run", &job, "--machine", &machine, "--steps", "steps.csv"]).ok();
        let table = reference(&format!("{name}-moves.positions.csv.gz"));
        let compared =
            Ran::of(python().args([reference("compare_steps.py"), desk.path("steps.csv"), table]));
        print!("{name}: {}", compared.ok().out);
    }
}
