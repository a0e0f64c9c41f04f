//! A scenario's `[expect]`, and the judging of a report against it.
//!
//! A name that does not exist is an error and never a failure, so that a typo cannot pass for a bug,
//! or a bug hide behind a typo.

mod lines;
mod want;

use dryprint_formats::{Error, TomlText, suggest};
use dryprint_sim_core::{Finding, Machine, Outcome, Report, Severity};
use serde_json::{Value as Json, json};
use toml::{Table, Value};

use crate::Failure;
use crate::console::Answers;
use crate::scenario::leaves;
use want::{Want, is_bound};

pub(crate) use lines::LineRecorder;

const RANGE_HELP: &str = "write a value, { min = 1, max = 2 } with either or both, { near = 1, within = 0.1 }, or { has = [\"text\"] }";

/// The keys that list codes: those that must be found, may be, and must not be.
const CODE_LISTS: [&str; 3] = ["findings", "may_find", "must_not_find"];

pub(crate) struct Expectations {
    fields: Vec<(String, Want)>,
    codes: [Vec<String>; 3],
}

impl Expectations {
    pub(crate) fn parse(table: &Table, source: &TomlText) -> Result<Expectations, Error> {
        let mut expectations = Expectations { fields: Vec::new(), codes: Default::default() };
        for (path, value) in leaves("", table, &is_bound) {
            let refuse = |cause: String, help: &str| mistake(source, &path, cause, help);
            let Some(list) = CODE_LISTS.iter().position(|key| *key == path) else {
                let want = Want::parse(&value).map_err(|cause| refuse(cause, RANGE_HELP))?;
                if let (Some(word), Some(words)) = (value.as_str(), words_of(&path))
                    && !words.iter().any(|it| it == word)
                {
                    let help = suggest(word, words.iter().filter_map(Json::as_str));
                    return Err(refuse(format!("it is never `{word}`"), &help));
                }
                expectations.fields.push((path, want));
                continue;
            };
            let codes: Result<Vec<String>, _> = Value::try_into(value);
            let codes = codes
                .map_err(|_| refuse("it must be a list of codes".into(), "write [\"ooze\"]"))?;
            if let Some(code) = codes.iter().find(|code| !Finding::CODES.contains(&code.as_str())) {
                return Err(refuse(
                    format!("no finding has the code `{code}`"),
                    &suggest(code, Finding::CODES.iter().copied()),
                ));
            }
            expectations.codes[list] = codes;
        }
        Ok(expectations)
    }

    fn paths(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|(path, _)| path.as_str())
    }

    pub(crate) fn judge(
        &self,
        (report, answers): (&Report, &Answers),
        lines: &LineRecorder,
        machine: &Machine,
        source: &TomlText,
    ) -> Result<Vec<Failure>, Error> {
        let mut failures = self.judge_findings(report, lines.last_line);
        let mut json = json!(report);
        json["answers"] = json!(answers);
        for (path, want) in &self.fields {
            let (actual, line) = look_up(path, &json, lines, machine)
                .map_err(|(cause, help)| mistake(source, path, cause, &help))?;
            let met = match want.is_met_by(&actual) {
                None if !actual.is_null() => {
                    return Err(mistake(
                        source,
                        path,
                        format!("it is {actual}, which cannot be {want}"),
                        RANGE_HELP,
                    ));
                }
                met => met == Some(true),
            };
            if !met {
                let shown = if actual.is_null() { "nothing".into() } else { actual.to_string() };
                let failure = Failure::new(path, want, shown, line.unwrap_or(lines.last_line));
                failures.push(Failure { value: Some(actual), ..failure });
            }
        }
        Ok(failures)
    }

    fn judge_findings(&self, report: &Report, last_line: u32) -> Vec<Failure> {
        let [required, allowed, forbidden] = &self.codes;
        let listed =
            |codes: &[String], finding: &Finding| codes.iter().any(|code| code == finding.code);
        let unwanted = report.findings.iter().filter(|finding| {
            let tolerated = listed(required, finding) || listed(allowed, finding);
            listed(forbidden, finding) || (finding.severity == Severity::Error && !tolerated)
        });
        let unwanted = unwanted
            .map(|f| Failure::new(format!("findings.{}", f.code), "none", &f.message, f.line));
        let missing = required
            .iter()
            .filter(|code| report.findings.iter().all(|finding| finding.code != *code));
        let missing = missing.map(|code| {
            Failure::new(format!("findings.{code}"), "this finding", "none", last_line)
        });
        // A fault that never began has tested nothing, unless an earlier one halted the job.
        let unreached =
            report.unreached_faults.iter().filter(|_| report.outcome == Outcome::Completed).map(
                |index| {
                    Failure::new(
                        format!("fault {}", index + 1),
                        "that it begins",
                        "the job ended first",
                        last_line,
                    )
                },
            );
        unwanted.chain(missing).chain(unreached).collect()
    }
}

/// All that a field can be, if it is one of a few words.
fn words_of(path: &str) -> Option<[Json; 3]> {
    match path.split('.').collect::<Vec<_>>()[..] {
        ["outcome"] => {
            Some([Outcome::Completed, Outcome::Halted, Outcome::Interrupted].map(|it| json!(it)))
        }
        ["findings", _, "severity"] => {
            Some([Severity::Note, Severity::Warning, Severity::Error].map(|it| json!(it)))
        }
        _ => None,
    }
}

fn mistake(source: &TomlText, path: &str, cause: String, help: &str) -> Error {
    source.error(source.find(&format!("expect.{path}")), format!("{path}: {cause}"), help)
}

/// The cause of a mistake in a path, and what to do.
type Mistake = (String, String);

/// The value at a path, null if this run has none, and the line of the job that it concerns.
fn look_up(
    path: &str,
    report: &Json,
    lines: &LineRecorder,
    machine: &Machine,
) -> Result<(Json, Option<u32>), Mistake> {
    let names: Vec<_> = path.split('.').collect();
    match names[..] {
        ["lines", range, ref rest @ ..] => {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            let (Ok(first), Ok(last)) = (first.parse(), last.parse()) else {
                return Err((
                    format!("`{range}` is not a line"),
                    "write lines.7 or lines.7-12".into(),
                ));
            };
            Ok((descend(&lines.fields(&(first..=last), machine), rest)?, Some(first)))
        }
        ["findings", code, ref rest @ ..] if code.parse::<usize>().is_err() => {
            if !Finding::CODES.contains(&code) {
                return Err((
                    format!("no finding has the code `{code}`"),
                    suggest(code, Finding::CODES.iter().copied()),
                ));
            }
            let absent = json!({ "code": null, "severity": null, "line": null, "time_s": null, "count": 0, "message": null, "gcode": null });
            let mut findings = report["findings"].as_array().into_iter().flatten();
            let finding = findings.find(|finding| finding["code"] == code).unwrap_or(&absent);
            Ok((descend(finding, rest)?, finding["line"].as_u64().map(|line| line as u32)))
        }
        _ => Ok((descend(report, &names)?, None)),
    }
}

fn descend(mut value: &Json, names: &[&str]) -> Result<Json, Mistake> {
    for name in names {
        let unknown = |help| (format!("there is no field `{name}`"), help);
        value = match (value, name.parse::<usize>()) {
            (Json::Array(items), Ok(index)) if index >= items.len() => return Ok(Json::Null),
            (Json::Array(items), Ok(index)) => &items[index],
            (Json::Object(fields), _) => fields
                .get(*name)
                .ok_or_else(|| unknown(suggest(name, fields.keys().map(String::as_str))))?,
            _ => return Err(unknown(RANGE_HELP.into())),
        };
    }
    Ok(value.clone())
}
