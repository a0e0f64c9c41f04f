//! The motor's lead along a path, and the pieces of moves that carry it.

use super::Stroke;
use super::speeds::Node;

/// A ramp is cut into pieces of about this.
const PIECE_S: f64 = 0.01;

/// The lead is averaged over so many pieces, so that the extruder changes speed in as many jumps.
pub(super) const JUMPS: f64 = 6.0;
pub(super) const WINDOW_S: f64 = JUMPS * PIECE_S;

/// Pieces whose speeds and feeds differ by less than this share become one.
const ALIKE: f64 = 0.003;

/// Part of a stroke.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub(super) stroke: usize,
    pub(super) length_mm: f64,
    /// How much of the stroke is done at its end.
    pub(super) end_share: f64,
    pub(super) speed_mm_s: f64,
    /// What the lead grows by.
    pub(super) extra_mm: f64,
}

/// A path's pieces, and its lead at either end.
pub(super) struct Plan {
    pub(super) start_mm: f64,
    pub(super) end_mm: f64,
    pub(super) pieces: Vec<Piece>,
}

/// The time from one node to the next.
pub(super) fn duration_s(pair: &[Node]) -> f64 {
    pair[1].length_mm / pair[0].speed_mm_s.midpoint(pair[1].speed_mm_s)
}

/// The lead that keeps the flow with the speed.
pub(super) fn following(strokes: &[Stroke], nodes: &[Node]) -> Plan {
    let needed_mm = |node: &Node| {
        let stroke = &strokes[node.stroke];
        stroke.tau_s * stroke.ratio * node.speed_mm_s + stroke.held_mm
    };
    // The time of each node, and the needed lead's integral up to it.
    let mut sums = vec![(0.0, 0.0)];
    for pair in nodes.windows(2) {
        let ((time_s, sum), for_s) = (sums[sums.len() - 1], duration_s(pair));
        sums.push((
            time_s + for_s,
            sum + needed_mm(&pair[0]).midpoint(needed_mm(&pair[1])) * for_s,
        ));
    }
    let integral = |time_s: f64| {
        let i = sums.partition_point(|sum| sum.0 <= time_s).clamp(1, sums.len() - 1);
        let ((from_s, from), (to_s, to)) = (sums[i - 1], sums[i]);
        from + (to - from) * (time_s - from_s) / (to_s - from_s)
    };
    let lead_mm = |i: usize| {
        (integral(sums[i].0 + WINDOW_S / 2.0) - integral(sums[i].0 - WINDOW_S / 2.0)) / WINDOW_S
    };

    let (mut pieces, mut from, mut length_mm) = (Vec::<Piece>::new(), 0, 0.0);
    for (i, node) in nodes.iter().enumerate().skip(1) {
        length_mm += node.length_mm;
        let for_s = sums[i].0 - sums[from].0;
        if for_s < PIECE_S && node.end_share < 1.0 {
            continue;
        }
        let Node { stroke, end_share, .. } = *node;
        let piece = Piece {
            stroke,
            length_mm,
            end_share,
            speed_mm_s: length_mm / for_s,
            extra_mm: lead_mm(i) - lead_mm(from),
        };
        match pieces.last_mut() {
            Some(last) if is_like(last, &piece, strokes[stroke].ratio) => {
                *last = Piece {
                    length_mm: last.length_mm + length_mm,
                    end_share,
                    extra_mm: last.extra_mm + piece.extra_mm,
                    ..*last
                };
            }
            _ => pieces.push(piece),
        }
        (from, length_mm) = (i, 0.0);
    }
    Plan { start_mm: lead_mm(0), end_mm: lead_mm(nodes.len() - 1), pieces }
}

fn is_like(a: &Piece, b: &Piece, ratio: f64) -> bool {
    a.stroke == b.stroke
        && (a.speed_mm_s / b.speed_mm_s - 1.0).abs() < ALIKE
        && (a.extra_mm / a.length_mm - b.extra_mm / b.length_mm).abs() < ALIKE * ratio
}

/// Baarda's -R. A path starts with the pressure that its first τ needs, and ends with what the
/// nozzle then has. The difference is spread along it, so that it lays what the job asks for.
pub(super) fn unsplit(strokes: &[Stroke]) -> Plan {
    let (first, last) = (&strokes[0], &strokes[strokes.len() - 1]);
    let fed_mm = |stroke: &Stroke| stroke.ratio * stroke.length_mm;
    let (mut early_mm, mut early_s) = (0.0, 0.0);
    for stroke in strokes {
        (early_mm, early_s) = (early_mm + fed_mm(stroke), early_s + stroke.duration_s);
        if early_s >= first.tau_s {
            break;
        }
    }
    let (start_mm, whole_mm) =
        (first.tau_s * early_mm / early_s, strokes.iter().map(fed_mm).sum::<f64>());
    // The pressure at the end is linear in the share by which the feed is raised.
    let (mut left_mm, mut built_mm) = (start_mm, 0.0);
    for stroke in strokes {
        let kept = libm::exp(-stroke.duration_s / stroke.tau_s);
        left_mm *= kept;
        built_mm =
            built_mm * kept + (1.0 - kept) * stroke.tau_s * fed_mm(stroke) / stroke.duration_s;
    }
    let raised = ((left_mm + built_mm + last.held_mm - start_mm - first.held_mm)
        / (whole_mm - built_mm).max(1e-9))
    .clamp(-0.2, 0.2);
    let piece = |(i, stroke): (usize, &Stroke)| Piece {
        stroke: i,
        length_mm: stroke.length_mm,
        end_share: 1.0,
        speed_mm_s: stroke.cruise_mm_s,
        extra_mm: raised * fed_mm(stroke),
    };
    let start_mm = start_mm + first.held_mm;
    Plan {
        start_mm,
        end_mm: start_mm + raised * whole_mm,
        pieces: strokes.iter().enumerate().map(piece).collect(),
    }
}
