//! Reads a job as far as changing its E and F words needs.

mod writer;

use std::io::Read;

use dryprint_formats::{Command, Job};
use dryprint_sim_core::firmware::Dialect;

use crate::Error;
pub(crate) use writer::Writer;

/// The modes in force on a line, after it has had its own say.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Modes {
    pub(crate) relative: bool,
    relative_e: bool,
    /// In the job's coordinates, once it has given them.
    pub(crate) position_mm: [Option<f64>; 3],
    e_mm: f64,
    feed_mm_min: f64,
    pub(crate) speed_ratio: f64,
    pub(crate) flow_ratio: f64,
}

pub(crate) struct Line<'a> {
    /// With its ending.
    pub(crate) bytes: &'a [u8],
    pub(crate) command: Command,
    pub(crate) modes: Modes,
    /// What it feeds, as the job counts, if it is a move.
    pub(crate) fed_mm: Option<f64>,
}

impl Line<'_> {
    /// Its comments of both kinds, and its ending.
    fn rest(&self) -> (Vec<u8>, &[u8]) {
        let (text, ending) = self.bytes.split_at(text_bytes(self.bytes));
        let (mut comments, mut is_within) = (Vec::new(), false);
        for (at, &byte) in text.iter().enumerate() {
            if byte == b';' && !is_within {
                comments.extend(&text[at..]);
                break;
            }
            if is_within || byte == b'(' {
                comments.push(byte);
                is_within = byte != b')';
            }
        }
        (comments, if ending.is_empty() { b"\n" } else { ending })
    }
}

/// How many come before the first line's ending.
fn text_bytes(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| !b"\r\n".contains(byte)).count()
}

pub(crate) fn bytes_of(job: &Job) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    job.reader()?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The lines, which end as the firmware has it: at LF, CR, or CR LF.
pub(crate) fn read<'a>(
    mut bytes: &'a [u8],
    job: &Job,
    dialect: Dialect,
) -> Result<Vec<Line<'a>>, Error> {
    let mut modes = Modes {
        relative: false,
        relative_e: false,
        position_mm: [None; 3],
        e_mm: 0.0,
        feed_mm_min: 1500.0,
        speed_ratio: 1.0,
        flow_ratio: 1.0,
    };
    let (mut lines, mut wants_relative_e) = (Vec::new(), false);
    while !bytes.is_empty() {
        let end = text_bytes(bytes);
        let length = end
            + if bytes[end..].starts_with(b"\r\n") { 2 } else { bytes.len().min(end + 1) - end };
        let (mut command, mut fed_mm) = (Command::default(), None);
        command.read(&bytes[..end]);
        match command.name() {
            _ if command.is_move() => fed_mm = Some(modes.follow(&command)),
            "G20" => {
                let place = format!("{}:{}", job.path().display(), lines.len() + 1);
                return Err(format!(
                    "{place}: a job in inches cannot be rewritten\n  help: slice it in millimetres"
                )
                .into());
            }
            "G28" => modes.position_mm = [None; 3],
            name @ ("G90" | "G91") => {
                modes.relative = name == "G91";
                wants_relative_e =
                    if dialect == Dialect::Klipper { wants_relative_e } else { modes.relative };
            }
            "G92" => modes.declare(&command, dialect),
            name @ ("M82" | "M83") => wants_relative_e = name == "M83",
            "M220" => {
                modes.speed_ratio = command.number(b'S').map_or(modes.speed_ratio, |s| s / 100.0)
            }
            "M221" => {
                modes.flow_ratio = command.number(b'S').map_or(modes.flow_ratio, |s| s / 100.0)
            }
            _ => {}
        }
        modes.relative_e = wants_relative_e || (modes.relative && dialect == Dialect::Klipper);
        lines.push(Line { bytes: &bytes[..length], command, modes, fed_mm });
        bytes = &bytes[length..];
    }
    Ok(lines)
}

impl Modes {
    /// Returns what the move feeds.
    fn follow(&mut self, command: &Command) -> f64 {
        for (at_mm, letter) in self.position_mm.iter_mut().zip(*b"XYZ") {
            if let Some(mm) = command.number(letter) {
                *at_mm = if self.relative { at_mm.map(|at_mm| at_mm + mm) } else { Some(mm) };
            }
        }
        self.feed_mm_min = command.number(b'F').unwrap_or(self.feed_mm_min);
        let fed_mm =
            command.number(b'E').map_or(0.0, |e| if self.relative_e { e } else { e - self.e_mm });
        self.e_mm += fed_mm;
        fed_mm
    }

    fn declare(&mut self, command: &Command, dialect: Dialect) {
        let given = b"XYZE".map(|letter| command.number(letter));
        let [x, y, z, e] =
            if given == [None; 4] && dialect == Dialect::Klipper { [Some(0.0); 4] } else { given };
        self.position_mm = [0, 1, 2].map(|i| [x, y, z][i].or(self.position_mm[i]));
        self.e_mm = e.unwrap_or(self.e_mm);
    }
}

/// To so many decimals, and never −0.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}
