//! `M500` to `M503`, `M925`, `M926` and `M930`.
//!
//! As in APrinter, an option's value is only noted until `M930` applies it. What commands such as
//! `M203` have changed counts as noted too, so `M500` saves that, as in Marlin.

mod options;
mod record;

use core::fmt::Write;

use heapless::{String, Vec};

use super::port::Doing;
use super::{Desk, Listener, Source};
use crate::Problem;
use crate::config::{Config, Dialect, Invalid, Text};
use crate::gcode::Number;
use crate::hal::{Board, Card, Store};
use options::{MOST_OPTIONS, Name, each};
pub(super) use record::CRC;
use record::Record;

/// Why a command for the settings failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum SettingsError {
    #[error("I names no option of this machine; M503 lists them")]
    NoSuchOption,
    #[error("V is not a number; write it as V-20 or V0.5")]
    NoNumber,
    #[error(
        "the settings were refused, as {key} cannot be as they make it; correct it with M926, or send M502"
    )]
    #[non_exhaustive]
    Invalid { key: Text<64> },
    #[error(
        "the stored settings are of format {0}, which is newer than this firmware; update it, or save over them"
    )]
    Newer(u32),
    #[error("the settings could not be saved, and those from before still hold; try again")]
    NotSaved,
}

impl From<Invalid> for SettingsError {
    fn from(invalid: Invalid) -> SettingsError {
        SettingsError::Invalid { key: Text::new(invalid.key()).unwrap_or_default() }
    }
}

type Values = [f32; MOST_OPTIONS];

pub(super) struct Settings<S> {
    pub(super) store: S,
    /// The machine's own values, those in force when last looked at, and those that are noted.
    defaults: Values,
    applied: Values,
    noted: Values,
}

fn differ(a: f32, b: f32) -> bool {
    a.to_bits() != b.to_bits()
}

fn set(config: &mut Config, values: &Values) {
    each(config, &mut |i, _, value| {
        if differ(value.get(), values[i]) {
            value.set(values[i]);
        }
    });
}

impl<S: Store> Settings<S> {
    pub(super) fn new(store: S) -> Self {
        Settings {
            store,
            defaults: [0.0; MOST_OPTIONS],
            applied: [0.0; MOST_OPTIONS],
            noted: [0.0; MOST_OPTIONS],
        }
    }

    /// Notes whatever has changed since the last look.
    fn look_at(&mut self, config: &mut Config) {
        each(config, &mut |i, _, value| {
            if differ(value.get(), self.applied[i]) {
                (self.applied[i], self.noted[i]) = (value.get(), value.get());
            }
        });
    }

    /// Returns whether any were stored. Without any, they are the machine's own.
    fn load(&mut self, config: &mut Config) -> Result<bool, SettingsError> {
        let record = Record::newest(&mut self.store);
        record.as_ref().map_or(Ok(()), Record::check_format)?;
        each(config, &mut |i, name, _| {
            self.noted[i] = record.as_ref().and_then(|it| it.get(name)).unwrap_or(self.defaults[i])
        });
        Ok(record.is_some())
    }

    /// Only what differs from the machine is saved, so a later change of the machine holds for the rest.
    fn save(&mut self, config: &mut Config) -> Result<(), SettingsError> {
        self.try_noted(config)?;
        set(config, &self.applied);
        let mut values = Vec::<_, MOST_OPTIONS>::new();
        each(config, &mut |i, name, _| {
            if differ(self.noted[i], self.defaults[i]) {
                let _ = values.push((record::key(name), self.noted[i]));
            }
        });
        record::save(&mut self.store, &values)
    }

    /// Changes nothing unless all that is noted goes together.
    fn try_noted(&self, config: &mut Config) -> Result<(), SettingsError> {
        set(config, &self.noted);
        Ok(config.validate().inspect_err(|_| set(config, &self.applied))?)
    }

    fn apply(&mut self, config: &mut Config) -> Result<(), SettingsError> {
        self.try_noted(config)?;
        each(config, &mut |i, _, value| {
            (self.applied[i], self.noted[i]) = (value.get(), value.get())
        });
        Ok(())
    }
}

fn is_called([device, what]: Name, typed: &[u8]) -> bool {
    let (first, second) = typed.split_at(device.len().min(typed.len()));
    first.eq_ignore_ascii_case(device.as_bytes()) && second.eq_ignore_ascii_case(what.as_bytes())
}

/// What follows a letter that starts a word.
fn word(text: &[u8], letter: u8) -> Option<&[u8]> {
    let mut words = text.split(u8::is_ascii_whitespace).filter_map(<[u8]>::split_first);
    words.find(|(first, _)| first.eq_ignore_ascii_case(&letter)).map(|(_, rest)| rest)
}

impl<B: Board, L: Listener, C: Card, S: Store, const N: usize> Desk<'_, '_, B, L, C, S, N> {
    #[inline(never)]
    pub(super) fn start_settings(&mut self) {
        let (settings, config) = (&mut self.console.settings, self.firmware.settings());
        settings.look_at(config);
        settings.defaults = settings.applied;
        let started = settings
            .load(config)
            .and_then(|is_stored| if is_stored { self.apply() } else { Ok(()) });
        if let Err(error) = started {
            self.complain(Source::Card, Problem::Settings(error));
        }
    }

    fn apply(&mut self) -> Result<(), SettingsError> {
        self.console.settings.apply(self.firmware.settings())?;
        self.firmware.apply_settings(self.board);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn use_settings(
        &mut self,
        source: Source,
        number: u32,
        rest: &[u8],
    ) -> Result<(), SettingsError> {
        let (settings, config) = (&mut self.console.settings, self.firmware.settings());
        let applies_at_once = config.dialect != Dialect::Aprinter;
        settings.look_at(config);
        let done = match (number, source) {
            (500, _) => settings.save(config).map(|()| "Settings Stored")?,
            (501, _) if settings.load(config)? => "Stored settings retrieved",
            (501 | 502, _) => {
                settings.noted = settings.defaults;
                "Default settings loaded"
            }
            (503, Source::Port(index)) => {
                self.ports[index].session.doing = Doing::Showing(0);
                return Ok(());
            }
            (925 | 926, _) => return self.use_option(source, number == 926, rest),
            (930, _) => return self.apply(),
            _ => return Ok(()),
        };
        if number != 500 && applies_at_once {
            self.apply()?;
        }
        self.tell(source, format_args!("echo:{done}"));
        Ok(())
    }

    fn use_option(&mut self, source: Source, sets: bool, rest: &[u8]) -> Result<(), SettingsError> {
        let (typed, mut found) = (word(rest, b'I').unwrap_or_default(), None);
        each(self.firmware.settings(), &mut |i, name, _| {
            found = found.or(is_called(name, typed).then_some(i))
        });
        let (option, settings) =
            (found.ok_or(SettingsError::NoSuchOption)?, &mut self.console.settings);
        match word(rest, b'V').map(Number::read) {
            _ if !sets => drop(self.tell_option(source, option, ["", "="])),
            None => settings.noted[option] = settings.defaults[option],
            Some(Ok((number, []))) => settings.noted[option] = number.to_f32(),
            Some(_) => return Err(SettingsError::NoNumber),
        }
        Ok(())
    }

    /// A line of `M503`, which would set the option again. Returns whether there is one of that number.
    pub(super) fn show(&mut self, index: usize, option: usize) -> bool {
        let is_none = self.console.settings.noted.get(option).is_none_or(|value| value.is_nan());
        self.tell_option(
            Source::Port(index),
            option,
            if is_none { ["echo:", "="] } else { ["M926 I", " V"] },
        )
    }

    fn tell_option(&mut self, source: Source, option: usize, [before, between]: [&str; 2]) -> bool {
        let mut name = String::<40>::new();
        each(self.firmware.settings(), &mut |i, [device, what], _| {
            if i == option {
                let _ = write!(name, "{device}{what}");
            }
        });
        match self.console.settings.noted.get(option).copied() {
            _ if name.is_empty() => return false,
            Some(value) if !value.is_nan() => {
                self.tell(source, format_args!("{before}{name}{between}{value}"))
            }
            _ => self.tell(source, format_args!("{before}{name}{between}none")),
        }
        true
    }
}
