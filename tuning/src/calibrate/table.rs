//! A table of numbers with a column `time_s`, as CSV in any of its usual dialects.

use std::path::Path;

use dryprint_formats::printable;

use crate::Error;

pub(super) struct Table<'a> {
    path: &'a Path,
    /// In lower case.
    pub(super) names: Vec<String>,
    /// The column of the times.
    pub(super) times: usize,
    pub(super) rows: Vec<Row<'a>>,
}

pub(super) struct Row<'a> {
    pub(super) time_s: f64,
    pub(super) cells: Vec<&'a str>,
    number: usize,
    text: &'a str,
}

impl Row<'_> {
    pub(super) fn value(&self, column: usize) -> Option<f64> {
        self.cells
            .get(column)?
            .replace(',', ".")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    }
}

impl<'a> Table<'a> {
    pub(super) fn parse(path: &'a Path, text: &'a str) -> Result<Table<'a>, Error> {
        let mut lines =
            (1..).zip(text.lines()).skip_while(|(_, line)| !line.to_lowercase().contains("time_s"));
        let (_, header) =
            lines.next().ok_or(format!("{}: there is no column time_s", path.display()))?;
        let separator = [';', '\t'].into_iter().find(|c| header.contains(*c)).unwrap_or(',');
        let cells = |line: &'a str| {
            line.split(separator).map(|cell| cell.trim().trim_matches('"')).collect::<Vec<_>>()
        };
        let names: Vec<_> = cells(header).iter().map(|name| name.to_lowercase()).collect();
        let exact = names.iter().position(|name| name == "time_s");
        let times = exact.or(names.iter().position(|name| name.contains("time_s"))).unwrap_or(0);
        let mut table = Table { path, names, times, rows: Vec::new() };
        for (number, text) in
            lines.filter(|(_, line)| cells(line).iter().any(|cell| !cell.is_empty()))
        {
            let row = Row { time_s: 0.0, cells: cells(text), number, text };
            let time_s = table.number(&row, times)?;
            if row.cells.iter().skip(table.names.len()).any(|cell| !cell.is_empty()) {
                return Err(table
                    .refuse(&row, "it has more cells than the header; is there a decimal comma?"));
            }
            if table.rows.last().is_some_and(|last| time_s < last.time_s) {
                return Err(table.refuse(&row, "the time goes backwards"));
            }
            table.rows.push(Row { time_s, ..row });
        }
        Ok(table)
    }

    pub(super) fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    pub(super) fn number(&self, row: &Row, column: usize) -> Result<f64, Error> {
        row.value(column).ok_or_else(|| self.refuse(row, "the time and the values must be numbers"))
    }

    pub(super) fn refuse(&self, Row { number, text, .. }: &Row, cause: &str) -> Error {
        format!("{}:{number}: {cause}\n{number:>6} | {}", self.path.display(), printable(text))
            .into()
    }
}
