//! The commands that the console carries out itself.

use super::port::{Doing, Repeat};
use super::relay::Verdict;
use super::{Desk, Listener, Source};
use crate::config::Range;
use crate::gcode::{self, Code, Words};
use crate::hal::{Board, Card, Store};
use crate::{Problem, Reply};

/// Who carries a line out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Firmware,
    /// The console does, at once. It has the number of the M-code.
    Local(u32),
    /// The same, once the motors rest.
    AtRest(u32),
    /// It goes into a file.
    Uploaded,
    /// Nobody does, after `M932` and a failure.
    Rejected,
}

pub(super) fn kind_of(line: &[u8]) -> Kind {
    match gcode::split(line) {
        Ok(Some((Code::Plain('M', number), _))) => match number {
            20..=27 | 29 | 32 | 105 | 108 | 110 | 112..=115 | 118 | 119 | 155 => {
                Kind::Local(number)
            }
            503 | 925 | 926 | 932 | 933 | 940 | 999 => Kind::Local(number),
            28 | 500..=502 | 930 => Kind::AtRest(number),
            _ => Kind::Firmware,
        },
        _ => Kind::Firmware,
    }
}

impl<B: Board, L: Listener, C: Card, S: Store, const N: usize> Desk<'_, '_, B, L, C, S, N> {
    pub(super) fn carry_out(&mut self, source: Source, number: u32, line: &[u8]) -> Verdict {
        let rest = gcode::split(line).ok().flatten().map_or(&[][..], |(_, rest)| rest.trim_ascii());
        match self.attempt(source, number, rest) {
            Ok(()) => Verdict::Done,
            Err(problem) => self.complain(source, problem),
        }
    }

    fn attempt(&mut self, source: Source, number: u32, rest: &[u8]) -> Result<(), Problem> {
        match number {
            27 | 155 if !rest.is_empty() => self.repeat(source, number == 155, rest)?,
            20..=29 | 32 => self.use_card(source, number, rest)?,
            105 => self.tell_temperatures(source, true),
            112 => {
                let line = self.console.lines;
                self.with_firmware(|firmware, board, relay| {
                    firmware.stop_at_once(line, board, relay)
                });
            }
            114 => {
                let reply = Reply::Position { position_mm: self.firmware.position_mm() };
                self.tell(source, format_args!("{reply}"))
            }
            115 => self.tell_capabilities(source),
            118 => self.tell(source, format_args!("{}", str::from_utf8(rest).unwrap_or("?"))),
            119 => self.tell_switches(source),
            500..=503 | 925 | 926 | 930 => {
                self.use_settings(source, number, rest).map_err(Problem::Settings)?
            }
            932 | 933 => {
                if let Source::Port(index) = source {
                    self.ports[index].session.has_failed = (number == 932).then_some(false);
                }
            }
            940 => match self.console.address.clone().as_str() {
                "" => self.tell(source, format_args!("Network: Inactive")),
                address => self.tell(source, format_args!("Network: Address={address}")),
            },
            999 if self.firmware.is_halted() => self.firmware.restart(self.board),
            _ => {}
        }
        Ok(())
    }

    /// `M155 S` and `M27 S`.
    fn repeat(&mut self, source: Source, temperatures: bool, rest: &[u8]) -> Result<(), Problem> {
        let every_s = Words::parse(rest)?.within('S', Range(0.0, 3600.0))?;
        if let (Source::Port(index), Some(every_s)) = (source, every_s) {
            let session = &mut self.ports[index].session;
            *if temperatures { &mut session.temperatures } else { &mut session.card_status } =
                Repeat {
                    every_ticks: Self::seconds(libm::ceilf(every_s) as u64),
                    last_ticks: self.firmware.ticks(),
                };
        }
        Ok(())
    }

    /// Gives the next line of an answer that is too long to give at once.
    #[inline(never)]
    pub(super) fn go_on_telling(&mut self, index: usize) {
        let doing = match core::mem::take(&mut self.ports[index].session.doing) {
            Doing::Listing(cursor) => self.list(index, cursor).map(Doing::Listing),
            Doing::Showing(option) => {
                self.show(index, option).then_some(Doing::Showing(option + 1))
            }
            _ => None,
        };
        self.ports[index].session.doing = doing.unwrap_or(Doing::Answering);
    }
}
