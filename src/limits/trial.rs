//! Jobs that ask for one rate, and the search for the highest at which they run as asked.

use std::f64::consts::TAU;

use dryprint_formats::MachineFile;
use dryprint_sim_core::firmware::Kinematics;
use dryprint_sim_core::{Machine, Simulation};

pub(super) type Result<T> = std::result::Result<T, dryprint_formats::AnyError>;

/// The search ends when the limit is known to within this share.
const PRECISION: f64 = 0.004;

/// How long a rate must be kept up. The queue of steps hides a shortfall for 24 ms of work, so in
/// this time it can hide 1%.
const SUSTAINED_S: f64 = 2.0;

/// A job that takes this much longer than its speed says has been slowed down.
const SLOWED_RATIO: f64 = 1.001;

/// Nothing but the board and the drivers is to hold a move back, and nothing waits for heat.
const UNLEASHED: &[&str] = &[
    "firmware.dialect=klipper",
    "firmware.motion.cornering=square-corner",
    "firmware.motion.max_speed_mm_s=1e5",
    "firmware.motion.accel_mm_s2=1e8",
    "firmware.motion.travel_accel_mm_s2=1e8",
    "firmware.motion.minimum_cruise_ratio=0",
    "firmware.x.max_speed_mm_s=1e5",
    "firmware.y.max_speed_mm_s=1e5",
    "firmware.z.max_speed_mm_s=1e5",
    "firmware.x.max_accel_mm_s2=1e8",
    "firmware.y.max_accel_mm_s2=1e8",
    "firmware.z.max_accel_mm_s2=1e8",
    "firmware.extruder.min_extrude_c=0",
];

const UNLEASHED_MM_S2: f64 = 1e8;

/// The bench has so many steps to a millimetre on every motor, and rails of a length to match.
const STEPS_PER_MM: f64 = 1000.0;
const RAIL_MM: f64 = 90_000.0;

const SEGMENT_MM: f64 = 0.1;
const CIRCLE_RADIUS_MM: f64 = 100.0;
const CIRCLE_MM_S2: f64 = 1e5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edges {
    Both,
    Pulses,
}

/// The highest rate that passes, rounded down to three digits. It looks from a guess.
fn highest(guess: f64, passes: impl Fn(f64) -> Result<bool>) -> Result<u32> {
    let (mut low, mut high) = (guess, guess);
    if passes(guess)? {
        while passes(2.0 * low)? {
            low *= 2.0;
        }
        high = 2.0 * low;
    } else {
        while high > guess / 1e3 && !passes(high / 2.0)? {
            high /= 2.0;
        }
        low = if high > guess / 1e3 { high / 2.0 } else { return Ok(0) };
    }
    while high > low * (1.0 + PRECISION) {
        let middle = (low * high).sqrt();
        *(if passes(middle)? { &mut low } else { &mut high }) = middle;
    }
    let unit = 10u32.pow((low as u32).max(1).ilog10().saturating_sub(2));
    Ok(low as u32 / unit * unit)
}

/// Whether moves of some length run at their speed, and the processor keeps up. They follow homing
/// and a first move. Ramps count as the v²/a of path that takes as long.
fn runs_as_asked(
    machine: &Machine,
    first: &str,
    moves: &str,
    path_mm: f64,
    speed_mm_s: f64,
) -> Result<bool> {
    let start = format!("G28\nM83\nG1 {first} F3000\nM400\nG1 F{:.3}\n", 60.0 * speed_mm_s);
    let before = Simulation::new(machine).run(start.as_bytes(), &mut [])?;
    if let Some(error) = before.findings.first().filter(|_| before.has_errors()) {
        return Err(format!(
            "{} cannot home and move on this board: {}",
            machine.name, error.message
        )
        .into());
    }
    let report = Simulation::new(machine).run((start + moves).as_bytes(), &mut [])?;
    let is_overloaded =
        report.findings.iter().any(|f| ["step-overload", "starvation"].contains(&f.code));
    let share = (report.time_s.motion - before.time_s.motion) * speed_mm_s / path_mm;
    Ok(!is_overloaded && (2.0 - SLOWED_RATIO..SLOWED_RATIO).contains(&share))
}

/// A Cartesian machine without shaping or advance, whose motors all step together.
pub(super) fn steps_per_s(bench: &MachineFile, motors: usize, edges: Edges) -> Result<u32> {
    let mut sets = vec![
        "firmware.motion.max_steps_per_s=0".into(),
        "firmware.extruder.pressure_advance_s=0".into(),
        "firmware.x.shaper.frequency_hz=0".into(),
        "firmware.y.shaper.frequency_hz=0".into(),
        "plant.start_mm=[1, 1, 1]".into(),
    ];
    for half in ["firmware", "plant"] {
        sets.push(format!("{half}.kinematics=cartesian"));
        sets.push(format!("{half}.drivers.both_edges={}", edges == Edges::Both));
        sets.extend(
            ["x", "y", "z", "extruder"]
                .map(|motor| format!("{half}.{motor}.steps_per_mm={STEPS_PER_MM}")),
        );
        sets.extend(["x", "y", "z"].map(|axis| format!("{half}.{axis}.endstop_mm=0")));
    }
    for axis in ["x", "y", "z"] {
        sets.push(format!("plant.{axis}.endstop_at=min"));
        let keys = [("max_mm", RAIL_MM), ("homing_speed_mm_s", 5.0), ("homing_retract_mm", 0.0)];
        sets.extend(keys.map(|(key, value)| format!("firmware.{axis}.{key}={value}")));
    }
    let file = bench.with(UNLEASHED)?.with(&sets)?;
    highest(1e6, |steps_per_s| {
        let each_mm = SUSTAINED_S * steps_per_s / motors as f64 / STEPS_PER_MM;
        let words =
            ["X", "Y", "Z", "E"][..motors].iter().map(|axis| format!(" {axis}{each_mm:.3}"));
        let (line, path_mm) =
            (format!("G1{}\n", words.collect::<String>()), each_mm * (motors.min(3) as f64).sqrt());
        runs_as_asked(file.machine(), "X0", &line, path_mm, path_mm / SUSTAINED_S)
    })
}

/// The bench itself, a CoreXY with shaping and advance, on a circle of short printing moves.
pub(super) fn moves_per_s(bench: &MachineFile) -> Result<u32> {
    let file = bench.with(UNLEASHED)?.with(&[
        format!("firmware.motion.accel_mm_s2={CIRCLE_MM_S2}").as_str(),
        "plant.start_mm=[340, 340, 1]",
    ])?;
    let place = |side: u32| {
        let (sine, cosine) = libm::sincos(f64::from(side) * SEGMENT_MM / CIRCLE_RADIUS_MM % TAU);
        format!("X{:.4} Y{:.4}", 200.0 + CIRCLE_RADIUS_MM * cosine, 200.0 + CIRCLE_RADIUS_MM * sine)
    };
    highest(4000.0, |moves_per_s| {
        let sides = (SUSTAINED_S * moves_per_s).ceil() as u32;
        let moves: String =
            (1..=sides).map(|side| format!("G1 {} E0.00333\n", place(side))).collect();
        let speed_mm_s = moves_per_s * SEGMENT_MM;
        let path_mm = f64::from(sides) * SEGMENT_MM + speed_mm_s * speed_mm_s / CIRCLE_MM_S2;
        runs_as_asked(file.machine(), &place(0), &moves, path_mm, speed_mm_s)
    })
}

/// Travels back and forth through the middle of the bed, in the worst of four directions. A polar
/// bed would have to turn at once there, so its travels pass at half of their reach.
pub(super) fn speed_mm_s(file: &MachineFile) -> Result<u32> {
    // A shaper would round off the reversals, and so lower the rate.
    let mut sets =
        Vec::from(["x", "y"].map(|axis| format!("firmware.{axis}.shaper.frequency_hz=0")));
    for (name, axis) in ["x", "y", "z"].into_iter().zip(file.machine().firmware.axes()) {
        let lifted = [
            axis.motor_max_speed_mm_s.map(|_| "speed_mm_s=1e5"),
            axis.motor_max_accel_mm_s2.map(|_| "accel_mm_s2=1e8"),
        ];
        sets.extend(lifted.iter().flatten().map(|it| format!("firmware.{name}.motor_max_{it}")));
    }
    let file = file.with(UNLEASHED)?.with(&sets)?;
    let firmware = &file.machine().firmware;
    let area = firmware.area();
    let ([x, y], [half_width_mm, half_depth_mm]) = (area.centre_mm, area.half_size_mm);
    let reach_mm =
        half_width_mm.min(half_depth_mm) * if firmware.kinematics.is_linear() { 0.9 } else { 0.7 };
    let aside_mm = if firmware.kinematics == Kinematics::Polar { reach_mm / 2.0 } else { 0.0 };
    let end = |eighths: u32, along_mm: f32| {
        let (sine, cosine) = libm::sincosf(eighths as f32 * TAU as f32 / 8.0);
        let [dx, dy] = [along_mm * cosine - aside_mm * sine, along_mm * sine + aside_mm * cosine];
        format!("X{:.3} Y{:.3}", x + dx, y + dy)
    };
    let lap_mm = 4.0 * f64::from(reach_mm);
    let lifted =
        |direction| format!("{} Z{}", end(direction, reach_mm), firmware.z.min_mm.max(0.0) + 1.0);
    highest(1000.0, |speed_mm_s| {
        let laps = (SUSTAINED_S * speed_mm_s / lap_mm).ceil();
        let path_mm = laps * (lap_mm + 2.0 * speed_mm_s * speed_mm_s / UNLEASHED_MM_S2);
        (0..4).try_fold(true, |passes, direction| {
            let moves =
                format!("G1 {}\nG1 {}\n", end(direction, -reach_mm), end(direction, reach_mm))
                    .repeat(laps as usize);
            Ok(passes
                && runs_as_asked(file.machine(), &lifted(direction), &moves, path_mm, speed_mm_s)?)
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_a_limit_on_either_side_of_its_guess_and_never_overstates_it() {
        for limit in [37.0, 1000.0, 1_234_567.0] {
            let found = f64::from(highest(1000.0, |rate| Ok(rate <= limit)).unwrap());
            assert!(found <= limit && found >= 0.987 * limit - 1.0, "{found} for {limit}");
        }
        assert_eq!(highest(1000.0, |_| Ok(false)).unwrap(), 0);
    }
}
