//! The job's coordinates: units, relative modes, `G92` offsets, and the speed and flow overrides.

use crate::config::{Dialect, Range};
use crate::gcode::{LineError, Number, Words};
use crate::toolhead::Move;
use crate::units::{AXIS_LETTERS, PointNm, Z, mm};

const MM_PER_INCH: Number = Number(25_400_000);

/// The speed until the job gives an F: 1,500 mm/min, as in Klipper and Marlin.
const FIRST_SPEED_MM_S: f32 = 25.0;

const FEED_RATE: Range = Range(0.001, 1e9);
const PERCENT: Range = Range(0.0, 10_000.0);

/// No offset grows past 10,000 km, so that no sum of them overflows.
const FARTHEST_NM: i64 = 10_000_000_000_000_000;

pub(super) struct Coordinates {
    dialect: Dialect,
    mm_per_unit: Number,
    relative: bool,
    relative_e: bool,
    /// The machine's position is the job's plus this, and plus the hop.
    offset_nm: PointNm,
    pub(super) hop_nm: i64,
    /// The job's E, which counts filament before the flow override.
    e_nm: i64,
    speed_mm_s: f32,
    speed_factor: f32,
    flow_factor: Number,
}

impl Coordinates {
    pub(super) fn new(dialect: Dialect) -> Coordinates {
        Coordinates {
            dialect,
            mm_per_unit: Number::ONE,
            relative: false,
            relative_e: false,
            offset_nm: [0; 3],
            hop_nm: 0,
            e_nm: 0,
            speed_mm_s: FIRST_SPEED_MM_S,
            speed_factor: 1.0,
            flow_factor: Number::ONE,
        }
    }

    pub(super) fn use_inches(&mut self, inches: bool) {
        self.mm_per_unit = if inches { MM_PER_INCH } else { Number::ONE };
    }

    /// `G90` and `G91`. In Marlin they set E's mode too, until `M82` or `M83` says otherwise.
    pub(super) fn set_relative(&mut self, relative: bool) {
        self.relative = relative;
        if self.dialect == Dialect::Marlin {
            self.relative_e = relative;
        }
    }

    pub(super) fn set_relative_e(&mut self, relative: bool) {
        self.relative_e = relative;
    }

    /// `M220`.
    pub(super) fn override_speed(&mut self, words: &Words) -> Result<(), LineError> {
        let percent = words.within('S', Range(1.0, PERCENT.1))?;
        self.speed_factor = percent.map_or(self.speed_factor, |percent| percent / 100.0);
        Ok(())
    }

    /// `M221`.
    pub(super) fn override_flow(&mut self, words: &Words) -> Result<(), LineError> {
        words.within('S', PERCENT)?;
        self.flow_factor = words.number('S')?.map_or(self.flow_factor, |s| Number(s.0 / 100));
        Ok(())
    }

    pub(super) fn length_nm(&self, words: &Words, letter: char) -> Result<Option<i64>, LineError> {
        Ok(words.number(letter)?.map(|number| bounded(self.mm_per_unit.times(number.0))))
    }

    /// A length, or a rate of one, whose number as typed must be within `range`.
    pub(super) fn length_within(
        &self,
        words: &Words,
        letter: char,
        range: Range,
    ) -> Result<Option<f32>, LineError> {
        Ok(words.within(letter, range)?.map(|value| value * self.mm_per_unit.to_f32()))
    }

    /// An F word, which is in units a minute.
    pub(super) fn feed_rate_mm_s(&self, words: &Words) -> Result<Option<f32>, LineError> {
        Ok(self.length_within(words, 'F', FEED_RATE)?.map(|rate_mm_min| rate_mm_min / 60.0))
    }

    fn lengths_nm(&self, words: &Words) -> Result<[Option<i64>; 4], LineError> {
        let [x, y, z, e] = AXIS_LETTERS.map(|letter| self.length_nm(words, letter));
        Ok([x?, y?, z?, e?])
    }

    fn shift_nm(&self, axis: usize) -> i64 {
        self.offset_nm[axis] + if axis == Z { self.hop_nm } else { 0 }
    }

    /// The move that X, Y, Z, E and F ask for. Nothing changes unless `accept` agrees to it.
    pub(super) fn resolve<T>(
        &mut self,
        words: &Words,
        from_nm: PointNm,
        accept: impl FnOnce(&Self, Move) -> Result<T, LineError>,
    ) -> Result<T, LineError> {
        let lengths_nm = self.lengths_nm(words)?;
        let speed_mm_s = self.feed_rate_mm_s(words)?.unwrap_or(self.speed_mm_s);
        let to_nm = [0, 1, 2].map(|axis| match lengths_nm[axis] {
            Some(length_nm) if self.relative => from_nm[axis] + length_nm,
            Some(length_nm) => length_nm + self.shift_nm(axis),
            None => from_nm[axis],
        });
        let relative_e = self.relative_e || (self.relative && self.dialect == Dialect::Klipper);
        let fed_nm = lengths_nm[3].map_or(0, |e| if relative_e { e } else { e - self.e_nm });
        let filament_nm = bounded(self.flow_factor.times(fed_nm));

        let step = Move { to_nm, filament_nm, speed_mm_s: speed_mm_s * self.speed_factor };
        let accepted = accept(self, step)?;
        (self.e_nm, self.speed_mm_s) = (bounded(self.e_nm + fed_nm), speed_mm_s);
        Ok(accepted)
    }

    /// `G92`. With no words, Klipper zeroes every axis and Marlin does nothing.
    pub(super) fn declare(&mut self, words: &Words, at_nm: PointNm) -> Result<(), LineError> {
        let mut lengths_nm = self.lengths_nm(words)?;
        if lengths_nm == [None; 4] && self.dialect == Dialect::Klipper {
            lengths_nm = [Some(0); 4];
        }
        for axis in 0..3 {
            if let Some(length_nm) = lengths_nm[axis] {
                self.offset_nm[axis] += at_nm[axis] - self.shift_nm(axis) - length_nm;
            }
        }
        self.e_nm = lengths_nm[3].unwrap_or(self.e_nm);
        Ok(())
    }

    /// Homing undoes `G92` and the hop on the axis.
    pub(super) fn forget_offset(&mut self, axis: usize) {
        self.offset_nm[axis] = 0;
        if axis == Z {
            self.hop_nm = 0;
        }
    }

    /// `M114`.
    pub(super) fn position_mm(&self, at_nm: PointNm) -> [f32; 4] {
        let [x, y, z] = [0, 1, 2].map(|axis| at_nm[axis] - self.shift_nm(axis));
        [x, y, z, self.e_nm].map(mm)
    }
}

fn bounded(length_nm: i64) -> i64 {
    length_nm.clamp(-FARTHEST_NM, FARTHEST_NM)
}
