//! `--bless`: writes what a scenario now gives over its golden values, and keeps its comments.
//!
//! A golden value is an exact one, or the centre of a `near`. Ranges, the outcome and the findings
//! say what is right and not what was last seen, so they are never changed. A print whose outcome,
//! findings or faults are wrong has no values worth keeping.

use dryprint_formats::{Error, TomlText};
use serde_json::Value as Json;
use toml_edit::{DocumentMut, Item, Value};

use crate::Failure;

/// Returns whether the file was changed.
pub(crate) fn bless(source: &TomlText, failures: &[Failure]) -> Result<bool, Error> {
    let Ok(mut document) = source.text().parse::<DocumentMut>() else { return Ok(false) };
    let is_wrong = |field: &str| {
        field == "outcome" || field.starts_with("findings.") || field.starts_with("fault ")
    };
    if failures.iter().any(|failure| is_wrong(&failure.field)) {
        return Ok(false);
    }
    let mut changed = false;
    for failure in failures {
        let new: Value = match &failure.value {
            Some(Json::String(text)) => text.into(),
            Some(Json::Number(number)) => match number.as_i64() {
                Some(whole) => whole.into(),
                None => number.as_f64().unwrap_or_default().into(),
            },
            _ => continue,
        };
        let item = find(document.as_item_mut(), &format!("expect.{}", failure.field));
        let golden = item.and_then(|item| match item.is_table_like() {
            true => item.as_table_like_mut()?.get_mut("near"),
            false => Some(item),
        });
        if let Some(old) = golden.and_then(Item::as_value_mut) {
            let decor = old.decor().clone();
            *old = new;
            *old.decor_mut() = decor;
            changed = true;
        }
    }
    if changed {
        let saved = std::fs::read(source.path()).ok().and_then(|it| String::from_utf8(it).ok());
        let saved = saved.ok_or_else(|| {
            source.error(None, "it is not UTF-8, so it is not rewritten", "save it as UTF-8")
        })?;
        let text = document.to_string().replace("\r\n", "\n");
        let text = if saved.contains("\r\n") { text.replace('\n', "\r\n") } else { text };
        dryprint_formats::export::write_whole(source.path(), text.as_bytes())?;
    }
    Ok(changed)
}

/// The item at a dotted path, however the file has cut that path into keys.
fn find<'a>(item: &'a mut Item, path: &str) -> Option<&'a mut Item> {
    item.as_table_like_mut()?.iter_mut().find_map(|(key, inner)| {
        match path.strip_prefix(key.get())? {
            "" => Some(inner),
            rest => find(inner, rest.strip_prefix('.')?),
        }
    })
}
