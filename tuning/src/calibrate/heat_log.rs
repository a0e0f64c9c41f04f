//! A heater's log, as CSV or as Klipper's `klippy.log`.

use std::path::Path;

use dryprint_formats::{printable, read_text};

use super::table::Table;
use crate::Error;

/// One reading. Its duties hold until the next.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// When it was taken.
    pub time_s: f64,
    pub(super) temperature_c: f64,
    pub(super) duty: f64,
    pub(super) fan_ratio: f64,
}

/// Reads the log of a heater. `duty` is for a table that has none, and `room_c` for one of rises.
pub fn read_heat_log(
    path: &Path,
    heater: &str,
    duty: Option<f64>,
    room_c: f64,
) -> Result<Vec<Reading>, Error> {
    let text = read_text(path)?;
    if text.lines().any(|line| line.starts_with("Stats ")) {
        let readings: Vec<_> = text.lines().filter_map(|line| klippers(line, heater)).collect();
        let missing = || format!("{}: no Stats line has a reading of {heater}", path.display());
        return if readings.is_empty() { Err(missing().into()) } else { Ok(readings) };
    }
    let table = Table::parse(path, &text)?;
    let find = |words: &[&str], is_fans: bool| {
        let is_wanted = |name: &str| {
            words.iter().any(|word| name.contains(word))
                && name.contains("fan") == is_fans
                && !name.contains("target")
        };
        let columns = (0..table.names.len()).filter(|&column| is_wanted(&table.names[column]));
        heaters_own(&table.names, columns.collect(), heater)
            .map_err(|cause| format!("{}: {cause}", path.display()))
    };
    let missing = |what| format!("{}: {heater} has no column {what}", path.display());
    let temperatures = find(&["temp"], false)?
        .ok_or_else(|| missing("temperature_c; for another heater, give --heater"))?;
    let (duties, fans) = (find(&["duty", "pwm"], false)?, find(&["fan"], true)?);
    let zero_c = if table.names[temperatures].contains("rise") { room_c } else { 0.0 };
    let read_row = |row: &super::table::Row| {
        let ratio = |column| match table.number(row, column)? {
            ratio @ 0.0..=1.0 => Ok(ratio),
            _ => Err(table.refuse(row, "a duty must be from 0 to 1")),
        };
        Ok(Reading {
            time_s: row.time_s,
            temperature_c: zero_c + table.number(row, temperatures)?,
            duty: duties
                .map(ratio)
                .transpose()?
                .or(duty)
                .ok_or_else(|| missing("duty; for a constant one, give --duty"))?,
            fan_ratio: fans.map_or(Ok(0.0), ratio)?,
        })
    };
    table.rows.iter().map(read_row).collect()
}

/// The words for each kind of heater.
const KINDS: [&[&str]; 3] = [&["extruder", "hotend", "nozzle"], &["bed", "heatbed"], &["chamber"]];

/// The only one of some columns that is not named for another kind of heater, or else the only one
/// that is named for this heater.
fn heaters_own(
    names: &[String],
    mut columns: Vec<usize>,
    heater: &str,
) -> Result<Option<usize>, String> {
    let words_of = |column: &usize| names[*column].split(|c: char| !c.is_alphanumeric());
    let words =
        if heater == "extruder" { KINDS[0] } else { &[heater.trim_start_matches("heater_")] };
    let is_own = |column: &usize| {
        let name = format!("_{}_", Vec::from_iter(words_of(column)).join("_"));
        words.iter().any(|word| name.contains(&format!("_{word}_")))
    };
    let others = KINDS.iter().filter(|kind| !kind.iter().any(|word| heater.contains(word)));
    let is_of_others = |word: &str| {
        others.clone().any(|kind| kind.contains(&word.trim_end_matches(char::is_numeric)))
    };
    columns.retain(|column| is_own(column) || !words_of(column).any(is_of_others));
    let own: Vec<_> = columns.iter().copied().filter(is_own).collect();
    match (&columns[..], &own[..]) {
        ([], _) => Ok(None),
        ([column], _) | (_, [column]) => Ok(Some(*column)),
        _ => {
            let names: Vec<_> = columns.iter().map(|&column| printable(&names[column])).collect();
            let help = format!("keep one of them, or put {heater} in its name");
            Err(format!("it is unclear which of {} to read\n  help: {help}", names.join(", ")))
        }
    }
}

/// Such as `Stats 215.2: … extruder: target=245 temp=25.1 pwm=1.000 …`. It says nothing of the fan.
fn klippers(line: &str, heater: &str) -> Option<Reading> {
    let (time_s, rest) = line.strip_prefix("Stats ")?.split_once(':')?;
    let own = rest.split_once(&format!(" {heater}: "))?.1.split_whitespace().take(3);
    let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    let field = |key| own.clone().find_map(|word| number(word.strip_prefix(key)?));
    Some(Reading {
        time_s: number(time_s)?,
        temperature_c: field("temp=")?,
        duty: field("pwm=")?,
        fan_ratio: 0.0,
    })
}
