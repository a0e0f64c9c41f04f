//! Errors that say where, why, and what to do.

use std::fmt;
use std::io;
use std::path::Path;

use crate::text::printable;

/// Why something could not be done, ready to show: an [`Error`], or one of the simulator's.
pub type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// A place in the user's input.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Place {
    /// A file's path, or a flag.
    pub(crate) source: String,
    /// The line's number from 1, and its text.
    pub(crate) line: Option<(u32, String)>,
}

impl Place {
    pub(crate) fn file(path: &Path) -> Place {
        Place { source: path.display().to_string(), line: None }
    }

    pub(crate) fn line(source: &str, number: usize, text: &str) -> Place {
        let number = number.try_into().unwrap_or(u32::MAX);
        Place { source: source.into(), line: Some((number, printable(text))) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.line {
            Some((number, _)) => write!(f, "{}:{number}", self.source),
            None => f.write_str(&self.source),
        }
    }
}

/// A file that cannot be read or written.
///
/// It displays as the place and the cause, then the line at fault, then what to do.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    place: Place,
    cause: String,
    help: String,
}

impl Error {
    pub(crate) fn new(place: Place, cause: impl fmt::Display, help: impl Into<String>) -> Error {
        Error { place, cause: cause.to_string(), help: help.into() }
    }

    /// The `KEY=VALUE` that is at fault, if it is one of a machine's overrides.
    #[doc(hidden)]
    pub fn setting(&self) -> Option<&str> {
        self.place.source.strip_prefix("--set ")
    }

    /// The same error, as part of what is written at another place.
    pub(crate) fn within(self, place: Place) -> Error {
        let cause = if self.setting().is_some() {
            self.cause
        } else {
            format!("{}: {}", self.place, self.cause)
        };
        Error { place, cause, help: self.help }
    }

    pub(crate) fn reading(path: &Path, error: &io::Error) -> Error {
        let help = "check the path, and that it is a file you may read";
        Error::new(Place::file(path), format!("cannot read it: {error}"), help)
    }

    #[doc(hidden)]
    pub fn writing(path: &Path, error: impl fmt::Display) -> Error {
        let help = "check that its folder exists, has room, and may be written to";
        Error::new(Place::file(path), format!("cannot write it: {error}"), help)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.cause.replace(char::is_control, " "))?;
        if let Some((number, text)) = &self.place.line {
            write!(f, "\n{number:>6} | {text}")?;
        }
        write!(f, "\n  help: {}", self.help)
    }
}

impl std::error::Error for Error {}

/// Takes one of serde's messages apart: its kind, the name at fault, and each name that it expected.
pub(crate) fn complaint(message: &str) -> (&str, &str, impl Iterator<Item = &str>) {
    let mut names = message.split('`').skip(1).step_by(2);
    (message.split(" `").next().unwrap_or_default(), names.next().unwrap_or_default(), names)
}

/// Advice for a name that is not one of `choices`: the nearest, or else all of them.
pub fn suggest<'a>(name: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<_> = choices.into_iter().collect();
    let likeness = |choice: &&str| strsim::jaro_winkler(name, choice);
    match choices.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.8 => format!("did you mean `{nearest}`?"),
        _ if choices.is_empty() => "remove it".into(),
        _ => format!("use one of: {}", choices.join(", ")),
    }
}
