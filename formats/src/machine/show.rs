//! Writes a machine out as TOML that loads as the same machine.

use toml::Value;

use super::draft::{Draft, Setting};
use super::toml_file::FORMAT;

pub(super) fn to_toml(draft: &Draft) -> String {
    let mut lines =
        vec![format!("format = {FORMAT}"), format!("name = {}", Value::from(&*draft.name))];
    if !draft.description.is_empty() {
        lines.push(format!("description = {}", Value::from(&*draft.description)));
    }
    if !draft.preface.is_empty() {
        lines.push(format!("\n{}", draft.preface.join("\n")));
    }
    // A table may be opened only once, so all of its keys go where the first of them is.
    let mut tables: Vec<(&str, Vec<String>)> = Vec::new();
    for Setting { key, value, source, .. } in &draft.settings {
        let (table, name) = key.rsplit_once('.').unwrap_or(("", key));
        let comment = if source.is_empty() { String::new() } else { format!(" # {source}") };
        let line = format!("{name} = {value}{comment}");
        match tables.iter_mut().find(|(open, _)| *open == table) {
            Some((_, keys)) => keys.push(line),
            None => tables.push((table, vec![line])),
        }
    }
    lines.extend(tables.iter().map(|(table, keys)| format!("\n[{table}]\n{}", keys.join("\n"))));
    lines.join("\n") + "\n"
}
