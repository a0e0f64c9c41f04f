//! Finds the pressure advance and the retraction that print a job best, by printing it many times.

use dryprint_formats::{Job, MachineFile};
use dryprint_sim_core::Machine;
use rayon::prelude::*;

use crate::Error;
use crate::gcode::{self, Line, Writer, rounded};
use crate::survey::{Survey, prints};

/// From a direct drive to a long Bowden tube with a soft filament, in steps of about two.
const FIRST_ADVANCES_S: [f64; 10] = [0.0, 0.007, 0.015, 0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0];

/// No macro sets this, so if the job ends with another, a macro has overruled it.
const ODD_ADVANCE_S: f64 = 0.012345;

/// Each round tries the values halfway to the best one's two neighbours.
const ROUNDS: usize = 6;

const RETRACTIONS_MM: [f64; 12] = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.5];

/// The shortest retraction is taken that is no worse than the best by this share of the ooze with none.
const TOLERATED: f64 = 0.05;

/// Values that were tried, in order, each with its error; and the one that is chosen.
#[derive(Clone, Debug)]
pub struct Curve {
    /// Each value and its error.
    pub points: Vec<(f64, f64)>,
    /// The chosen one of those.
    pub best: (f64, f64),
}

impl Curve {
    /// Whether the error still falls at the highest value, so that no least one has been found.
    pub fn is_open_ended(&self) -> bool {
        self.points.len() > 1 && self.points.last() == Some(&self.best)
    }
}

/// What the search found.
#[derive(Clone, Debug)]
pub struct Tuned {
    /// The RMS error of width in millimetres, against the advance in seconds.
    pub advance: Curve,
    /// With that advance, the ooze in mm³ against the retraction in millimetres; none if the job
    /// never retracts between two lines, or its E is not in millimetres.
    pub retraction: Option<Curve>,
    /// Whether the job retracts by `G10`.
    pub uses_firmware_retraction: bool,
    /// The first line that sets an advance of its own, which was left out.
    pub overruled_line: Option<u32>,
}

/// Searches on a machine.
pub fn search(job: &Job, file: &MachineFile) -> Result<Tuned, Error> {
    let machine = file.machine();
    let bytes = gcode::bytes_of(job)?;
    let lines = gcode::read(&bytes, job, machine.firmware.dialect)?;
    let as_written = rewrite(&lines, None);
    let advanced = |advance_s: f64| {
        let mut machine = machine.clone();
        machine.firmware.extruders_mut().for_each(|it| it.pressure_advance_s = advance_s as f32);
        machine
    };
    let survey = Survey::of(job, &as_written, (file, &advanced(ODD_ADVANCE_S)))?;
    let last = survey.moves.iter().rfind(|planned| prints(planned));
    if last.is_some_and(|planned| planned.pressure_advance_s != ODD_ADVANCE_S as f32) {
        let help = "take SET_PRESSURE_ADVANCE out of the macros that it calls";
        return Err(format!(
            "{}: a macro sets the pressure advance, so no other can be tried\n  help: {help}",
            job.path().display()
        )
        .into());
    }
    let score = |bytes: &[u8], machine: &Machine| {
        let score = survey.score(job, bytes, |line| line, (file, machine));
        score.map(|score| Some(score).filter(|score| score.is_complete))
    };
    let advance = least(|advance_s| {
        Ok(score(&as_written, &advanced(advance_s))?.map(|score| score.width_error_mm))
    })?;

    let retraction = usual_retraction_mm(&survey)
        .filter(|_| survey.check_counts(job, &lines).is_ok())
        .map(|usual_mm| {
            let ooze_mm3 = |length_mm: f64| {
                let mut machine = advanced(advance.best.0);
                machine.firmware.retraction.length_mm = length_mm as f32;
                let bytes = rewrite(&lines, Some((length_mm, length_mm / usual_mm)));
                Ok(score(&bytes, &machine)?.map(|score| score.ooze_mm3))
            };
            try_all(&RETRACTIONS_MM, ooze_mm3).map(shortest_enough)
        });
    Ok(Tuned {
        retraction: retraction.transpose()?.flatten(),
        advance,
        uses_firmware_retraction: lines.iter().any(retracts_in_firmware),
        overruled_line: lines.iter().position(sets_advance).map(|index| index as u32 + 1),
    })
}

/// Leaves out the values with which the print halts, as those have no error.
fn try_all(
    values: &[f64],
    error: impl Fn(f64) -> Result<Option<f64>, Error> + Sync,
) -> Result<Vec<(f64, f64)>, Error> {
    let tried = values.par_iter().map(|&value| Ok(error(value)?.map(|error| (value, error))));
    tried.filter_map(Result::transpose).collect()
}

fn least(error: impl Fn(f64) -> Result<Option<f64>, Error> + Sync) -> Result<Curve, Error> {
    let mut points = try_all(&FIRST_ADVANCES_S, &error)?;
    if points.is_empty() {
        return Err("the print halts with every advance\n  help: `dryprint run` says why".into());
    }
    let best = |points: &[(f64, f64)]| {
        (0..points.len()).min_by(|&a, &b| points[a].1.total_cmp(&points[b].1)).unwrap_or(0)
    };
    for _ in 0..ROUNDS {
        let i = best(&points);
        let neighbours = [i.checked_sub(1), Some(i + 1)].into_iter().filter_map(|j| points.get(j?));
        let halfway = neighbours.map(|point| rounded(point.0.midpoint(points[i].0), 4));
        let values: Vec<_> =
            halfway.filter(|value| points.iter().all(|point| point.0 != *value)).collect();
        points.extend(try_all(&values, &error)?);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    Ok(Curve { best: points[best(&points)], points })
}

fn shortest_enough(points: Vec<(f64, f64)>) -> Option<Curve> {
    let least_mm3 = points.iter().map(|point| point.1).fold(f64::MAX, f64::min);
    let allowed_mm3 = least_mm3 + TOLERATED * points.first()?.1;
    Some(Curve { best: *points.iter().find(|point| point.1 <= allowed_mm3)?, points })
}

/// The median of what is pulled back between two printing moves, where anything is.
fn usual_retraction_mm(survey: &Survey) -> Option<f64> {
    let gaps: Vec<_> = survey.moves.split(prints).collect();
    let pulled_mm = gaps
        .get(1..gaps.len() - 1)?
        .iter()
        .map(|gap| gap.iter().map(|m| -m.filament_mm.min(0.0)).sum::<f32>());
    let mut pulled_mm: Vec<_> = pulled_mm.filter(|mm| *mm > 0.0).collect();
    pulled_mm.sort_by(f32::total_cmp);
    pulled_mm.get(pulled_mm.len() / 2).map(|&mm| mm.into())
}

/// With P or L, `G10` sets a tool's offsets or temperatures.
fn retracts_in_firmware(line: &Line) -> bool {
    line.command.name() == "G10" && !line.command.has(b'P') && !line.command.has(b'L')
}

fn sets_advance(line: &Line) -> bool {
    matches!(line.command.name(), "M572" | "M900" | "SET_PRESSURE_ADVANCE")
}

/// The job without its own advance, line for line. With a length and a factor, `M207` gets the
/// length, and retractions by E, wipes and their restores the factor.
fn rewrite(lines: &[Line], retraction: Option<(f64, f64)>) -> Vec<u8> {
    let (mut writer, mut pulled_mm) = (Writer::default(), 0.0);
    for (number, line) in (1..).zip(lines) {
        let fed_mm = line.fed_mm.unwrap_or(0.0).min(pulled_mm);
        pulled_mm -= fed_mm;
        match (line.command.name(), retraction) {
            _ if sets_advance(line) => writer.write("", line, (number, false)),
            ("M207", Some((length_mm, _))) => {
                let others = ['F', 'Z'].into_iter().filter_map(|letter| {
                    Some(format!(" {letter}{}", line.command.number(letter as u8)?))
                });
                writer.write(
                    &format!("M207 S{length_mm}{}", others.collect::<String>()),
                    line,
                    (number, false),
                );
            }
            _ => writer.copy(
                line,
                number,
                fed_mm * retraction.map_or(0.0, |(_, factor)| factor - 1.0),
            ),
        }
    }
    writer.bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_advance_with_which_the_print_halts_is_never_the_best() {
        let error = |advance_s: f64| Ok((advance_s <= 0.1).then_some((advance_s - 0.3).abs()));
        let curve = least(error).unwrap();
        assert_eq!(curve.best.0, 0.06);
        assert!(curve.points.iter().all(|(advance_s, _)| *advance_s <= 0.1));
        assert!(
            curve.is_open_ended()
                && !least(|it| Ok(Some((it - 0.3).abs()))).unwrap().is_open_ended()
        );
        assert!(least(|_| Ok(None)).unwrap_err().to_string().contains("halts with every advance"));
    }
}
