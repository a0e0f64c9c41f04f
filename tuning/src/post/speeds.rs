//! The speed along a path: as high as the job's, but on ramps that the flow can follow.
//!
//! Preload's ramps come from holding the extruder at a constant G, so that the flow F obeys
//! τ·dF/dt = G − F. With the speed matched to the flow, and g the speed that G would suit,
//! dv/ds = (g − v)/(τ·v). Slowing down, g is half of the speed to reach; speeding up, it is the move's own.

use dryprint_sim_core::Machine;

use super::lead::{JUMPS, WINDOW_S};
use super::{Method, Stroke, parabola};

const NODE_MM: f64 = 0.1;

/// Slower than this takes long, and gains nothing.
const SLOWEST_MM_S: f64 = 3.0;

/// Preload's a: the extruder's share of the flow to be reached.
const UNDERSHOOT: f64 = 0.5;

/// A rising flow never quite arrives. Within this share it is taken to have.
const ARRIVED: f64 = 0.98;

/// The share of each of the machine's limits that is used, so that its planner does not interfere.
const MARGIN: f64 = 0.7;

/// The end of a short stretch of a path. The first is the path's start, and has no length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) stroke: usize,
    pub(super) length_mm: f64,
    pub(super) end_share: f64,
    pub(super) speed_mm_s: f64,
}

pub(super) fn choose(strokes: &[Stroke], machine: &Machine, method: Method) -> Vec<Node> {
    let area_mm2 = machine.plant.extruder.filament_area_mm2();
    let least_mm_s = |stroke: &Stroke| match method {
        Method::Preload { low_flow_mm3_s, .. } => low_flow_mm3_s / (stroke.ratio * area_mm2),
        _ => SLOWEST_MM_S,
    };
    let mut nodes = planned(strokes, least_mm_s);
    let is_parabolic = matches!(method, Method::Preload { parabolic: true, .. });
    if is_parabolic {
        let last = nodes.len() - 1;
        (nodes[0].speed_mm_s, nodes[last].speed_mm_s) =
            (strokes[0].cruise_mm_s, strokes[strokes.len() - 1].cruise_mm_s);
    }
    // The speed after a stretch, towards or away from the speed `g` that the extruder suits.
    let changed = |speed_mm_s: f64, node: &Node, g_mm_s: f64| {
        let stroke = &strokes[node.stroke];
        let steepest =
            (speed_mm_s.powi(2) + 2.0 * accel_mm_s2(stroke, machine) * node.length_mm).sqrt();
        if method == Method::Advance || stroke.tau_s == 0.0 {
            return steepest;
        }
        let slope = |v: f64| (g_mm_s - v).abs() / (stroke.tau_s * v);
        steepest.min(
            speed_mm_s
                + node.length_mm * slope(speed_mm_s + node.length_mm * slope(speed_mm_s) / 2.0),
        )
    };
    let mut goal_mm_s = nodes[nodes.len() - 1].speed_mm_s;
    for i in (1..nodes.len()).rev() {
        let reach_mm_s = changed(nodes[i].speed_mm_s, &nodes[i], UNDERSHOOT * goal_mm_s);
        if reach_mm_s < nodes[i - 1].speed_mm_s {
            nodes[i - 1].speed_mm_s = reach_mm_s
        } else {
            goal_mm_s = nodes[i - 1].speed_mm_s
        }
    }
    for i in 1..nodes.len() {
        let cruise_mm_s = strokes[nodes[i].stroke].cruise_mm_s;
        let reach_mm_s = changed(nodes[i - 1].speed_mm_s, &nodes[i], cruise_mm_s);
        if reach_mm_s < ARRIVED * cruise_mm_s || method == Method::Advance {
            nodes[i].speed_mm_s = nodes[i].speed_mm_s.min(reach_mm_s);
        }
    }
    if is_parabolic {
        parabola::hold_ends(&mut nodes, strokes);
    }
    nodes
}

/// Each stroke at its cruise speed, and each junction at the planner's unless that is too slow.
fn planned(strokes: &[Stroke], least_mm_s: impl Fn(&Stroke) -> f64) -> Vec<Node> {
    let at_junction = |stroke: &Stroke, speed_mm_s: f64| {
        speed_mm_s.max(least_mm_s(stroke)).min(stroke.cruise_mm_s)
    };
    let speed_mm_s = at_junction(&strokes[0], strokes[0].start_mm_s);
    let mut nodes = vec![Node { stroke: 0, length_mm: 0.0, end_share: 0.0, speed_mm_s }];
    for (i, stroke) in strokes.iter().enumerate() {
        let count = (stroke.length_mm / NODE_MM).ceil().max(2.0);
        nodes.extend((1..=count as u32).map(|node| Node {
            stroke: i,
            length_mm: stroke.length_mm / count,
            end_share: f64::from(node) / count,
            speed_mm_s: if node == count as u32 {
                at_junction(stroke, stroke.end_mm_s)
            } else {
                stroke.cruise_mm_s
            },
        }));
    }
    nodes
}

/// An acceleration makes the extruder faster by τ times its own. That must stay within the
/// extruder's speed, and be reached over the smoothing window within its acceleration and jerk.
fn accel_mm_s2(stroke: &Stroke, machine: &Machine) -> f64 {
    let extruder = &machine.firmware.extruder;
    let spare_mm_s = (f64::from(extruder.max_speed_mm_s) - stroke.ratio * stroke.cruise_mm_s)
        .min(f64::from(extruder.max_accel_mm_s2) * WINDOW_S)
        .min(f64::from(extruder.jerk_mm_s) * JUMPS)
        .max(1.0);
    MARGIN * stroke.accel_mm_s2.min(spare_mm_s / (stroke.tau_s * stroke.ratio))
}

#[cfg(test)]
mod tests {
    use dryprint_formats::MachineFile;

    use super::super::lead;
    use super::*;

    const TAU_S: f64 = 0.6;
    const SPEED_MM_S: f64 = 50.0;
    const RATIO: f64 = 0.04;

    /// The time, the distance and the worst error of width of the ramp at the end of a long line.
    fn ramp(low_share: f64, parabolic: bool) -> [f64; 3] {
        let machine = MachineFile::load("ender3").unwrap().machine().clone();
        let line = Stroke {
            length_mm: 400.0,
            ratio: RATIO,
            start_mm_s: 0.0,
            cruise_mm_s: SPEED_MM_S,
            end_mm_s: 0.0,
            accel_mm_s2: 1e4,
            duration_s: 8.0,
            tau_s: TAU_S,
            held_mm: 0.0,
        };
        let low_flow_mm3_s =
            low_share * SPEED_MM_S * RATIO * machine.plant.extruder.filament_area_mm2();
        let nodes = choose(&[line], &machine, Method::Preload { low_flow_mm3_s, parabolic });
        let ramp = &nodes[nodes.iter().rposition(|node| node.speed_mm_s == SPEED_MM_S).unwrap()..];
        let steps = || {
            ramp.windows(2)
                .map(|pair| (pair[0].speed_mm_s, pair[1].speed_mm_s, lead::duration_s(pair)))
        };
        // The flow of a nozzle with another τ, in the speed that it would suit.
        let worst = |tau_s: f64| {
            let errors = steps().scan(SPEED_MM_S, |flow, (from, to, for_s)| {
                let pushed = from.midpoint(to) + TAU_S * (to - from) / for_s;
                *flow = pushed + (*flow - pushed) * libm::exp(-for_s / tau_s);
                Some((flow.max(0.0) / to - 1.0).abs())
            });
            errors.fold(0.0, f64::max)
        };
        let length_mm: f64 = ramp[1..].iter().map(|node| node.length_mm).sum();
        [
            steps().map(|step| step.2).sum::<f64>() / TAU_S,
            length_mm / (SPEED_MM_S * TAU_S),
            worst(0.9 * TAU_S).max(worst(1.1 * TAU_S)),
        ]
    }

    /// The ramp lasts τ·ln((F1/H − a)/(1 − a)), and the rest follows from integrating it.
    #[test]
    #[allow(clippy::approx_constant, reason = "1.0472 is near π/3 by chance")]
    fn the_constant_ramp_has_preloads_times_distances_and_errors() {
        for (low_share, expected) in [
            (0.1, [2.9444, 1.0472, 0.156]),
            (0.2, [2.1972, 1.0197, 0.111]),
            (0.5, [1.0986, 0.7747, 0.058]),
        ] {
            let found = ramp(low_share, false);
            println!("H/F1 = {low_share}: {found:.4?}");
            assert!(
                (0..3).all(|i| (found[i] - expected[i]).abs() < [0.005, 0.005, 0.001][i]),
                "{found:?}"
            );
        }
    }

    #[test]
    fn the_parabolic_ramp_is_shorter_and_suffers_more_from_a_wrong_tau() {
        let (constant, parabolic) = (ramp(0.1, false), ramp(0.1, true));
        println!("parabolic: {parabolic:.4?}");
        assert!(parabolic[1] < constant[1] && parabolic[2] > 2.0 * constant[2]);
    }
}
