//! `M201` to `M205`: the commands that change the planner's limits for the moves after them.

use super::coordinates::Coordinates;
use crate::config::{Cornering, Dialect, Range};
use crate::gcode::{LineError, Words};
use crate::planner::Limits;
use crate::units::AXIS_LETTERS;

/// Applies the command with that number. If any word is wrong, nothing changes.
pub(super) fn apply(
    number: u32,
    words: &Words,
    job: &Coordinates,
    dialect: Dialect,
    limits: &mut Limits,
) -> Result<(), LineError> {
    let mut new = limits.clone();
    let read = |letter, range| job.length_within(words, letter, range);
    let per_axis = |values: &mut [f32; 4], range| {
        AXIS_LETTERS.into_iter().zip(values).try_for_each(|(letter, value)| {
            *value = read(letter, range)?.unwrap_or(*value);
            Ok(())
        })
    };
    match number {
        201 => per_axis(&mut new.axis_accel_mm_s2, Range::ACCEL_MM_S2)?,
        203 => per_axis(&mut new.axis_speed_mm_s, Range::SPEED_MM_S)?,
        204 => {
            let [s, p, t, r] = ['S', 'P', 'T', 'R'].map(|letter| read(letter, Range::ACCEL_MM_S2));
            let (both, print, travel) = (s?, p?, t?);
            let (print, travel) = if dialect == Dialect::Klipper {
                // Klipper has one acceleration: S, or else the lower of P and T if both are given.
                let accel = both.or(print.zip(travel).map(|(p, t)| p.min(t)));
                (accel, accel)
            } else {
                new.retract_accel_mm_s2 = r?.unwrap_or(new.retract_accel_mm_s2);
                (print.or(both), travel.or(both))
            };
            new.print_accel_mm_s2 = print.unwrap_or(new.print_accel_mm_s2);
            new.travel_accel_mm_s2 = travel.unwrap_or(new.travel_accel_mm_s2);
        }
        _ => {
            per_axis(&mut new.jerk_mm_s, Range::JERK_MM_S)?;
            match read('J', Range::DEVIATION_MM)? {
                Some(0.0) => new.cornering = Cornering::ClassicJerk,
                Some(deviation_mm) => {
                    new.cornering = Cornering::JunctionDeviation;
                    new.junction_deviation_mm = deviation_mm;
                }
                None => {}
            }
        }
    }
    *limits = new;
    Ok(())
}
