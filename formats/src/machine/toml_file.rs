//! Reads dryprint's own machine files, keeping each value's line and the comment after it.

use std::path::Path;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::draft::Draft;
use super::{MachineFile, builtin};
use crate::Error;
use crate::error::{Place, suggest};
use crate::text::printable;

/// The version of the format. A file that gives none is of version 1.
pub(super) const FORMAT: i64 = 1;

const TOP_KEYS: [&str; 6] = ["format", "name", "description", "base", "firmware", "plant"];

struct Text<'a> {
    path: &'a Path,
    text: &'a str,
}

pub(super) fn read(path: &Path, text: &str) -> Result<Draft, Error> {
    let file = Text { path, text };
    let syntax = |error: toml::de::Error| {
        let place = error.span().map_or(Place::file(path), |span| file.place_at(span.start));
        Error::new(
            place,
            error.message(),
            "write TOML: key = value, with text in quotes and a point in numbers",
        )
    };
    let spans = DeTable::parse(text).map_err(syntax)?.into_inner();
    let mut table: Table = text.parse().map_err(syntax)?;
    let place_of =
        |key: &str| spans.get(key).map_or(Place::file(path), |v| file.place_at(v.span().start));

    match table.remove("format") {
        None | Some(Value::Integer(FORMAT)) => {}
        Some(other) if other.as_integer().is_none_or(|format| format < FORMAT) => {
            let help = format!("write format = {FORMAT}");
            return Err(Error::new(place_of("format"), format!("{other} is not a format"), help));
        }
        Some(other) => {
            let cause =
                format!("the file is of format {other}, and this dryprint reads format {FORMAT}");
            return Err(Error::new(place_of("format"), cause, "use a newer dryprint"));
        }
    }
    if let Some(key) = table.keys().find(|key| !TOP_KEYS.contains(&key.as_str())) {
        return Err(Error::new(
            place_of(key),
            format!("there is no key {key}"),
            suggest(key, TOP_KEYS),
        ));
    }
    let mut string = |key: &str| match table.remove(key) {
        Some(Value::String(text)) => Ok(Some(printable(&text))),
        Some(_) => {
            Err(Error::new(place_of(key), format!("{key} must be text"), "put it in quotes"))
        }
        None => Ok(None),
    };

    let mut draft = Draft::new(path);
    if let Some(base) = string("base")? {
        let unknown = || {
            let help = suggest(&base, MachineFile::builtin_names());
            Error::new(place_of("base"), format!("there is no built-in machine {base}"), help)
        };
        let Draft { settings, preface, .. } = builtin::read(&base).ok_or_else(unknown)??;
        (draft.settings, draft.preface) = (settings, preface);
    }
    draft.name = string("name")?.unwrap_or(draft.name);
    draft.description = string("description")?.unwrap_or_default();
    let before_tables = text.lines().take_while(|line| !line.starts_with('['));
    draft.preface.extend(before_tables.filter(|line| line.starts_with('#')).map(printable));
    file.copy(&table, &spans, "", &mut draft);
    Ok(draft)
}

impl Text<'_> {
    fn place_at(&self, offset: usize) -> Place {
        let index = self.text.as_bytes()[..offset.min(self.text.len())]
            .iter()
            .filter(|b| **b == b'\n')
            .count();
        let line = self.text.lines().nth(index).unwrap_or_default();
        Place::line(&self.path.display().to_string(), index + 1, line)
    }

    fn copy(&self, values: &Table, spans: &DeTable, prefix: &str, draft: &mut Draft) {
        for (name, value) in values {
            let (key, Some(spanned)) = (format!("{prefix}{name}"), spans.get(name.as_str())) else {
                continue;
            };
            if let (Value::Table(values), DeValue::Table(spans)) = (value, spanned.get_ref()) {
                self.copy(values, spans, &format!("{key}."), draft);
                continue;
            }
            let rest_of_line = self.text[spanned.span().end..].lines().next().unwrap_or_default();
            let comment = rest_of_line.split_once('#').map_or("", |(_, comment)| comment);
            draft.set(
                &key,
                value.clone(),
                &self.place_at(spanned.span().start),
                &printable(comment),
            );
        }
    }
}
