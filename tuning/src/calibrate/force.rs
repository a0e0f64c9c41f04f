//! τ from a load cell's log. In the air the force is in proportion to the flow F, and
//! τ·dF/dt = feed − F. The cell's zero and scale are not known, and are fitted too.

use std::path::Path;

use dryprint_formats::read_text;

use super::fit::{self, Fit, Parameter};
use super::table::Table;
use crate::Error;

/// Data and model are both averaged over this, which removes a ripple of the drive near 30 Hz.
const SMOOTHING_S: f64 = 0.0348;

/// The result of a fit to the first half of a log's pulses.
#[derive(Clone, Debug)]
pub struct ForceFit {
    /// τ.
    pub fit: Fit,
    /// How many pulses it was fitted to, and how many were held out.
    pub pulses: [usize; 2],
    /// The RMS error on those that were held out, as a share of a pulse's force.
    pub held_out_error: f64,
}

/// A row's time and value, and whether it is to be fitted.
type Row = (f64, f64, bool);

/// Reads the column `time_s` and the one after it, or else the first. With a column `phase`, only
/// rows that say `measured` are fitted.
fn read(path: &Path) -> Result<Vec<Row>, Error> {
    let text = read_text(path)?;
    let table = Table::parse(path, &text)?;
    let (times, phases) = (table.times, table.column("phase"));
    let values = if times > 0 && times + 1 == table.names.len() { 0 } else { times + 1 };
    let read_row = |row: &super::table::Row| {
        if table
            .column("pressure_advance_s")
            .and_then(|i| row.value(i))
            .is_some_and(|advance_s| advance_s != 0.0)
        {
            return Err(table.refuse(row, "pressure advance must be off for this log"));
        }
        let is_measured =
            |i: usize| row.cells.get(i).is_some_and(|phase| phase.eq_ignore_ascii_case("measured"));
        Ok((row.time_s, table.number(row, values)?, phases.is_none_or(is_measured)))
    };
    table.rows.iter().map(read_row).collect()
}

/// The flow at each of some times, when each feed holds until the next.
fn flows(feeds: &[Row], times_s: &[f64], tau_s: f64) -> Vec<f64> {
    let (mut next, mut at_s, mut feed, mut flow) = (0, f64::MIN, 0.0, 0.0);
    let mut follow = |to_s: f64, feed: f64| {
        flow = feed
            + (flow - feed)
                * libm::exp((std::mem::replace(&mut at_s, to_s) - to_s) / tau_s.max(1e-6));
        flow
    };
    let flow_at = |&time_s: &f64| {
        while let Some(row) = feeds.get(next).filter(|row| row.0 <= time_s) {
            follow(row.0, feed);
            (next, feed) = (next + 1, row.1);
        }
        follow(time_s, feed)
    };
    times_s.iter().map(flow_at).collect()
}

fn smoothed(values: &[f64], count: usize) -> Vec<f64> {
    values.windows(count).map(|window| window.iter().sum::<f64>() / count as f64).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Fits τ to a log of the force, with a log of the feed.
pub fn fit_force(force_log: &Path, feed_log: &Path) -> Result<ForceFit, Error> {
    let (forces, feeds) = (read(force_log)?, read(feed_log)?);
    let rises = (0..feeds.len())
        .filter(|&i| feeds[i].2 && feeds[i].1 > i.checked_sub(1).map_or(0.0, |i| feeds[i].1));
    let starts_s: Vec<_> = rises.map(|i| feeds[i].0).collect();
    let fitted = starts_s.len().div_ceil(2);
    let Some(&middle_s) = starts_s.get(fitted) else {
        return Err(format!("{}: it needs two pulses of feed or more", feed_log.display()).into());
    };
    let (times_s, forces): (Vec<_>, Vec<_>) =
        forces.iter().filter(|row| row.0 >= starts_s[0]).map(|row| (row.0, row.1)).unzip();
    let middle = times_s.partition_point(|&time_s| time_s < middle_s);
    let count = (SMOOTHING_S * middle as f64 / (middle_s - starts_s[0])).round().max(1.0) as usize;
    if middle < 10 * count || times_s.len() < middle + 2 * count {
        return Err(format!(
            "{}: it does not cover the pulses of the feed's log",
            force_log.display()
        )
        .into());
    }

    let forces = smoothed(&forces, count);
    // The misses everywhere, with the zero and the scale that suit the first half, and that scale.
    let misses = |tau_s: f64| {
        let flows = smoothed(&flows(&feeds, &times_s, tau_s), count);
        let (flow, force) = (mean(&flows[..middle]), mean(&forces[..middle]));
        let moment = |of: &[f64], about: f64| {
            (0..middle).map(|i| (flows[i] - flow) * (of[i] - about)).sum::<f64>()
        };
        let scale = moment(&forces, force) / moment(&flows, flow);
        (
            flows
                .iter()
                .zip(&forces)
                .map(|(f, measured)| force + scale * (f - flow) - measured)
                .collect::<Vec<_>>(),
            scale,
        )
    };
    let first_half = |p: &[f64]| Ok(misses(p[0]).0[..middle].to_vec());
    let mut fit = fit::least_squares(&[(Parameter::Tau, 0.05)], 1e-9, first_half)?;
    // The samples of one window are not independent.
    fit.estimates[0].error *= (count as f64).sqrt();
    let (misses, scale) = misses(fit.estimates[0].value);
    let squares: Vec<_> = misses[middle..].iter().map(|miss| miss * miss).collect();
    let pulse = scale.abs() * feeds.iter().filter(|row| row.2).map(|row| row.1).fold(0.0, f64::max);
    if pulse.is_nan() || pulse == 0.0 {
        return Err(format!("{}: the force does not follow the feed", force_log.display()).into());
    }
    Ok(ForceFit {
        fit,
        pulses: [fitted, starts_s.len() - fitted],
        held_out_error: mean(&squares).sqrt() / pulse,
    })
}
