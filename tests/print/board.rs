//! A machine that names a board: its processor, its limit on the step rate, and `dryprint limits`.

use dryprint_formats::MachineFile;
use dryprint_sim_core::{Machine, Pin, Report, TICKS_PER_S};

use crate::support::{
    BEDSLINGER, DEMO, Desk, assert_near, errors, job, load, position, record, run,
};

const BOARD: &str = "plant.board.name=skr-pro";
const UNLIMITED: &str = "firmware.motion.max_steps_per_s=0";

/// The Cartesian with 10,000 steps to a millimetre of X, and next to no ramps.
fn fine(overrides: &[&str]) -> Machine {
    let fine = [
        "firmware.x.steps_per_mm=1e4",
        "plant.x.steps_per_mm=1e4",
        "firmware.x.homing_speed_mm_s=20",
        "plant.start_mm=[2, 2, 2]",
        "firmware.motion.accel_mm_s2=1e5",
    ];
    load(BEDSLINGER, &[&fine, overrides].concat())
}

fn finding(report: &Report, code: &str) -> Option<u32> {
    report.findings.iter().find(|finding| finding.code == code).map(|finding| finding.line)
}

/// The most steps of all motors in any 10 ms, as a rate. The drivers step on both edges.
fn peak_steps_per_s(machine: &Machine, gcode: &str) -> f64 {
    let (_, recording) = record(machine, gcode);
    let steps = recording.pins.iter().filter(|change| matches!(change.pin, Pin::Step(_)));
    let ticks: Vec<_> = steps.map(|change| change.ticks).collect();
    let in_window = |(i, start): (usize, &u64)| {
        ticks[i..].partition_point(|&at| at < start + TICKS_PER_S / 100)
    };
    100.0 * ticks.iter().enumerate().map(in_window).max().unwrap() as f64
}

#[test]
fn a_light_job_prints_as_it_does_without_a_board_and_reports_its_load() {
    let gcode = std::fs::read_to_string(DEMO).unwrap();
    let [free, on_board] = [&[][..], &[BOARD]].map(|sets| run(&load("prusa-mini", sets), &gcode));
    assert_eq!((position(&on_board), &on_board.steps), (position(&free), &free.steps));
    assert_near(on_board.time_s.total, free.time_s.total, 0.1);
    assert_eq!((free.processor, on_board.findings.len()), (None, free.findings.len()));
    let load = on_board.processor.unwrap();
    assert!(
        0.01 < load.mean_load_ratio
            && load.mean_load_ratio < load.peak_load_ratio
            && load.peak_load_ratio < 0.1,
        "{load:?}"
    );
}

/// Entering and leaving alone take 22 cycles, and QEMU counts over 40 instructions. So 168 MHz
/// cannot make 3 million steps a second at even one cycle each, and 300,000 are easy.
#[test]
fn steps_that_are_too_many_are_an_overload_at_their_line() {
    let gcode = job("G1 X5 F1800 / G1 X10 / G1 X100 F18000 / G1 X105 F1800");
    assert_eq!(finding(&run(&fine(&[BOARD, UNLIMITED]), &gcode), "step-overload"), Some(6));
    assert_eq!(errors(&run(&fine(&[]), &gcode)), []);

    let limited = run(&fine(&[BOARD]), &gcode);
    assert_eq!((errors(&limited), finding(&limited, "step-rate-limit")), (vec![], Some(6)));
    assert_near(limited.final_position_mm.x, 105.0, 1e-3);
    assert_eq!(limited.processor.unwrap().peak_line, Some(6));
}

#[test]
fn the_limit_slows_a_move_to_the_total_of_its_motors() {
    let machine = load(BEDSLINGER, &["firmware.motion.max_steps_per_s=8000"]);
    let (_, recording) = record(&machine, &job("G1 X30 Y40 F18000 / G1 X60 F3000"));
    // 70 mm of belt at 80 steps/mm, along 50 mm; and then 4,000 steps/s, which is left alone.
    assert_near(recording.moves[0].cruise_mm_s, 8000.0 * 50.0 / (70.0 * 80.0), 0.01);
    assert_near(recording.moves[1].cruise_mm_s, 50.0, 0.01);
}

#[test]
fn the_limit_holds_on_the_pins_of_a_delta_and_under_pressure_advance() {
    let limit = "firmware.motion.max_steps_per_s=20000";
    let delta = load(
        "kossel",
        &[limit, "firmware.drivers.both_edges=true", "plant.drivers.both_edges=true"],
    );
    let advance = load(BEDSLINGER, &[limit, "firmware.extruder.pressure_advance_s=1"]);
    for (machine, lines) in
        [(delta, "G1 X-100 Z5 F1800 / G1 X100 F30000"), (advance, "G1 X200 E20 F18000")]
    {
        assert_near(peak_steps_per_s(&machine, &job(lines)), 19_000.0, 1400.0);
    }
}

/// QEMU counts over 5,000 instructions for a line and its move, so 50,000 a second are too many.
#[test]
fn moves_that_are_too_many_starve_the_planner_and_lose_nothing() {
    let segments: String =
        (1..=20_000).map(|i| format!(" / G1 X{:.3}", 10.0 + 0.002 * f64::from(i))).collect();
    let gcode = job(&format!("G1 X10 F6000{segments} / G1 X100"));
    let [free, on_board] = [&[][..], &[BOARD]].map(|sets| {
        run(&load(BEDSLINGER, &[sets, &["firmware.motion.accel_mm_s2=1e5"]].concat()), &gcode)
    });
    assert!(finding(&on_board, "starvation").is_some_and(|line| (5..20_005).contains(&line)));
    assert_eq!((finding(&free, "starvation"), position(&on_board)), (None, position(&free)));
    assert_eq!(finding(&on_board, "step-overload"), None);
    assert!(on_board.time_s.motion > free.time_s.motion + 0.5);
}

#[test]
fn the_default_limit_follows_the_drivers_until_someone_changes_it() {
    let rate = |file: &MachineFile| file.machine().firmware.motion.max_steps_per_s.unwrap();
    let (desk, pulses) = (Desk::new(), ["firmware.drivers.both_edges=false"]);
    let both = MachineFile::load_with("voron24", &[BOARD]).unwrap();
    let shown = desk.write("shown.toml", both.to_toml());
    assert_near(rate(&MachineFile::load_with(shown, &pulses).unwrap()) / rate(&both), 0.5, 0.05);
    let edited =
        desk.write("edited.toml", both.to_toml().replace(&format!("{:?}", rate(&both)), "1234"));
    assert_eq!(rate(&MachineFile::load_with(edited, &pulses).unwrap()), 1234.0);
    assert_eq!(load("voron24", &[]).firmware.motion.max_steps_per_s, None);
}

#[test]
fn a_klipper_pins_inversion_is_kept_for_the_board() {
    let (desk, text) = (Desk::new(), std::fs::read_to_string(BEDSLINGER).unwrap());
    let text = text.replace("dir_pin: PB6", "dir_pin: !PB6").replace("^PB0", "^!PB0");
    let firmware = load(desk.write("printer.cfg", text), &[]).firmware;
    let inverted = firmware.axes().map(|axis| (axis.invert_direction, axis.invert_endstop));
    assert_eq!(inverted, [(false, true), (true, false), (false, false)]);
}

#[test]
fn the_limits_are_where_a_job_begins_to_overload() {
    let desk = Desk::new();
    let limits = desk
        .dryprint(&["limits", "--board", "skr-pro", "--machine", "voron24", "--json"])
        .ok()
        .json();
    println!("{limits:#}");
    let rate = |table: &str, motors: &str| limits[table][motors].as_f64().unwrap();
    for (share, overloads) in [(0.98, false), (1.05, true)] {
        let feed_mm_min = 60.0 * share * rate("steps_per_s", "1") / 1e4;
        let report = run(&fine(&[BOARD, UNLIMITED]), &job(&format!("G1 X200 F{feed_mm_min}")));
        assert_eq!(finding(&report, "step-overload").is_some(), overloads, "{share}");
    }
    assert_near(rate("pulsed_steps_per_s", "3") / rate("steps_per_s", "3"), 0.5, 0.05);
    assert!(rate("steps_per_s", "4") > 500_000.0 && limits["moves_per_s"].as_u64() > Some(1000));
    // Along X, both of a CoreXY's motors make 80 steps to a millimetre.
    let top_speed_mm_s = limits["machine"]["top_speed_mm_s"].as_f64().unwrap();
    assert_near(top_speed_mm_s * 160.0 / rate("steps_per_s", "3"), 1.0, 0.03);
}

#[test]
fn a_motors_own_limits_do_not_count_as_the_boards() {
    for machine in ["scara", "polar"] {
        let arguments = ["limits", "--board", "skr-pro", "--machine", machine, "--json"];
        let speeds = &Desk::new().dryprint(&arguments).ok().json()["machine"];
        assert!(speeds["top_speed_mm_s"].as_f64() > speeds["max_speed_mm_s"].as_f64(), "{speeds}");
    }
}

#[test]
fn a_wrong_board_or_a_setting_without_a_machine_is_named() {
    let desk = Desk::new();
    desk.dryprint(&["limits", "--board", "skrpro"])
        .refused(&["--board skrpro", "did you mean `skr-pro`"]);
    desk.dryprint(&["limits", "--board", "gtr", "--set", "plant.ambient_c=3"])
        .refused(&["needs a --machine"]);
}
