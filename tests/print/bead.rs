//! The nozzle and the bead, against the closed forms of their equations.

use std::f32::consts::FRAC_PI_2;

use dryprint_sim_core::{BeadPoint, Contact, Machine, Report};

use crate::support::{BEDSLINGER, FILAMENT_MM2, assert_near, job, load, record, run};

/// Filament for a millimetre of bead 0.5 mm wide and 0.2 mm high.
const FEED: f64 = 0.5 * 0.2 / FILAMENT_MM2;

/// A plain exponential nozzle with τ = 0.3 s and no advance, and then the changes given.
fn nozzle(changes: &[&str]) -> Machine {
    let plain = [
        "plant.extruder.elastic_tau_s=0.3",
        "plant.extruder.thermal_ooze_ratio=0",
        "firmware.extruder.pressure_advance_s=0",
    ];
    load(BEDSLINGER, &[&plain, changes].concat())
}

/// Starts at X10 Y10 on the first layer; the first of `lines` is line 5.
fn print(machine: &Machine, lines: &str) -> (Report, Vec<BeadPoint>) {
    let (report, recording) = record(machine, &job(&format!("G1 X10 Y10 Z0.2 F6000 / {lines}")));
    (report, recording.bead)
}

fn nearest_x(bead: &[BeadPoint], line: u32, x_mm: f32) -> BeadPoint {
    let distance = |point: &&BeadPoint| (point.position_mm[0] - x_mm).abs();
    *bead
        .iter()
        .filter(|point| point.line == line)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap()
}

fn codes(report: &Report) -> Vec<&str> {
    report.findings.iter().map(|finding| finding.code).collect()
}

#[test]
fn a_steady_bead_has_the_width_that_its_volume_gives_at_any_angle_and_speed() {
    for (x, y, speed_mm_s) in [(80.0, 0.0, 25.0), (48.0, 64.0, 25.0), (64.0, 48.0, 2.0)] {
        let line = format!("G91 / G1 X{x} Y{y} E{} F{}", 80.0 * FEED, speed_mm_s * 60.0);
        let (_, bead) = print(&nozzle(&[]), &line);
        let late: Vec<_> = bead
            .iter()
            .filter(|p| p.line == 6 && f64::from(p.position_mm[0]) > 10.0 + 0.8 * x)
            .collect();
        let late = &late[..late.len() * 3 / 4];
        assert_near(
            late.iter().map(|point| point.width_mm).sum::<f32>() / late.len() as f32,
            0.5,
            0.002,
        );
        assert_near(late[0].commanded_width_mm, 0.5, 1e-4);
    }
}

#[test]
fn after_extrusion_stops_the_flow_and_the_bead_decay_with_tau() {
    let (_, bead) = print(&nozzle(&[]), &format!("G1 X110 E{} F2400 / G1 X210", 100.0 * FEED));
    let first = nearest_x(&bead, 6, 118.0);
    // The pool under the nozzle drains too. To first order that widens the bead by (π/2)·Db/(v·τ).
    let drawn =
        |point: BeadPoint| point.width_mm * (1.0 - FRAC_PI_2 * point.width_mm / (40.0 * 0.3));
    for x_mm in [122.0, 130.0, 146.0] {
        let later = nearest_x(&bead, 6, x_mm);
        let expected = (-(later.time_s - first.time_s) / 0.3).exp();
        let (flow, width) = (later.flow_mm3_s / first.flow_mm3_s, drawn(later) / drawn(first));
        println!(
            "flow off by {:.3}%, width by {:.3}%",
            100.0 * (f64::from(flow) / expected - 1.0),
            100.0 * (f64::from(width) / expected - 1.0)
        );
        assert_near(flow, expected, 0.001 * expected);
        assert_near(width, expected, 0.01 * expected);
    }
}

#[test]
fn advance_equal_to_tau_cuts_the_width_error_fivefold() {
    let stretches =
        (1..=5).map(|i| format!("G1 X{} E{} F{}", 10 + 40 * i, 40.0 * FEED, [4800, 1200][i % 2]));
    let line = stretches.collect::<Vec<_>>().join(" / ");
    let [without, with] = [&[][..], &["firmware.extruder.pressure_advance_s=0.3"]]
        .map(|set| print(&nozzle(set), &line).0);
    println!(
        "RMS error {:.4} mm without, {:.4} mm with",
        without.width_mm.rms_error, with.width_mm.rms_error
    );
    assert!(without.width_mm.rms_error > 5.0 * with.width_mm.rms_error);
    assert_eq!(codes(&without), ["under-extrusion", "over-extrusion"]);
    assert_eq!(codes(&with), [""; 0]);
}

#[test]
fn volume_balances_with_every_effect_on() {
    let all = ["back_pressure=5.3", "backlash_mm=0.6", "thermal_ooze_ratio=0.1"]
        .map(|s| format!("plant.extruder.{s}"));
    let lines =
        "G1 X90 E4 F3000 / G1 E-2 / G1 Z0.6 / G1 Y40 / G1 Z0.2 / G1 E2 / G1 X10 E4 / G1 Z9 / G1 E3";
    let (report, bead) = print(&nozzle(&all.each_ref().map(String::as_str)), lines);
    let volume = report.volume_mm3;
    println!(
        "{:e} of the volume is unaccounted for",
        (volume.laid + volume.hanging + volume.stored) / volume.fed - 1.0
    );
    assert_near(volume.fed, 11.0 * FILAMENT_MM2, 0.02);
    assert!(volume.hanging > 0.5 && volume.stored > 0.5);
    assert_near(volume.laid + volume.hanging + volume.stored, volume.fed, 1e-6 * volume.fed);
    assert_near(
        bead.iter().map(|point| point.volume_mm3).sum::<f32>(),
        volume.laid,
        1e-3 * volume.laid,
    );
}

#[test]
fn steady_pressure_is_tau_times_the_flow_plus_the_back_pressure() {
    let (_, bead) = print(
        &nozzle(&["plant.extruder.back_pressure=2"]),
        &format!("G1 X210 E{} F1200", 200.0 * FEED),
    );
    assert_near(nearest_x(&bead, 5, 190.0).pressure_mm, 0.3 * 20.0 * FEED + 2.0 * 0.5, 0.01);
}

#[test]
fn backlash_swallows_the_start_of_a_retraction() {
    let (_, bead) = print(&nozzle(&["plant.extruder.backlash_mm=0.6"]), "G1 E-1 F600 / G4 S1");
    assert_near(bead.last().unwrap().pressure_mm, -0.4, 0.011);
}

#[test]
fn thermal_ooze_comes_out_with_its_own_time_constant() {
    let machine =
        nozzle(&["plant.extruder.thermal_ooze_ratio=0.1", "plant.extruder.elastic_tau_s=0"]);
    let stored_mm3 = |wait_s| {
        run(&machine, &job(&format!("G1 Z50 / G1 E20 F300 / G4 S{wait_s}"))).volume_mm3.stored
    };
    // A tenth of what comes out soaks in again, which stretches τ_t = 10 s to 11 s.
    assert_near(stored_mm3(12) / stored_mm3(1), (-1f64).exp(), 0.002);
}

#[test]
fn a_bead_is_as_high_as_the_gap_and_bridges_where_there_is_no_layer_below() {
    let lines = format!(
        "M900 K0.3 / G1 X50 E{} F1200 / G1 E-1 / G1 Z0.6 / G1 X10 / G1 Z0.55 / G1 E1 / G1 X90 E{}",
        40.0 * FEED,
        140.0 * FEED
    );
    let (_, bead) = print(&nozzle(&[]), &lines);
    let (supported, bridging) = (nearest_x(&bead, 12, 40.0), nearest_x(&bead, 12, 70.0));
    assert_eq!((supported.contact, bridging.contact), (Contact::Surface, Contact::Strand));
    assert_near(supported.height_mm, 0.35, 1e-4);
    assert_near(supported.width_mm, 0.5, 0.01);
    assert_near(bridging.width_mm, (0.5 * 0.35 * 4.0 / std::f64::consts::PI).sqrt(), 0.005);
}

#[test]
fn plastic_extruded_in_the_air_lands_as_a_blob() {
    let (_, bead) = print(&nozzle(&[]), "G1 Z5 / G4 S1 / G1 E2 F300 / G4 S5 / G1 Z0.2");
    assert!(bead.iter().filter(|point| point.line <= 8).all(|point| point.width_mm == 0.0));
    assert_near(bead.iter().map(|point| point.blob_mm3).sum::<f32>(), 2.0 * FILAMENT_MM2, 0.02);
}

#[test]
fn a_travel_oozes_unless_the_pressure_is_retracted() {
    let travel = |retract_mm| {
        let lines =
            format!("G1 X110 E{} F4800 / G1 E-{retract_mm} F3600 / G1 Y60 F9000", 100.0 * FEED);
        let (report, _) = print(&nozzle(&[]), &lines);
        report.findings.iter().find(|finding| finding.code == "ooze").map(|finding| finding.line)
    };
    assert_eq!((travel(0.0), travel(1.5)), (Some(7), None));
}

#[test]
fn nothing_flows_from_a_frozen_nozzle() {
    let machine = nozzle(&["firmware.extruder.min_extrude_c=0"]);
    let volume = run(&machine, "G28\nG1 Z0.2\nG1 X50 E2\nG4 S2").volume_mm3;
    assert_eq!(volume.laid, 0.0);
    assert_near(volume.stored, 2.0 * FILAMENT_MM2, 0.02);
}

#[test]
fn printing_in_the_air_is_a_warning_and_a_dry_nozzle_an_error() {
    let laps = "G1 X210 E8 / G1 X10 E8 / ".repeat(2);
    let (in_air, _) = print(&nozzle(&[]), &format!("G1 Z20 / {laps}"));
    assert!(in_air.findings[0].message.contains("in the air") && !in_air.has_errors());
    let (dry, _) = print(&nozzle(&[]), &format!("G1 E-40 / {laps}"));
    assert_eq!((codes(&dry)[0], dry.has_errors()), ("under-extrusion", true));
}
