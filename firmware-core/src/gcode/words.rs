//! The words after a code: each a letter, most with a number.

use super::number::NumberError;
use super::{LineError, Number};
use crate::config::Range;

#[derive(Debug, Default)]
pub(crate) struct Words {
    numbers: [Number; 26],
    /// One bit a letter.
    present: u32,
    numbered: u32,
    /// The letters that are written right after an R, as in APrinter's `RXY`.
    after_r: u32,
    /// Whether S is `nan`, which is APrinter's "off".
    pub(crate) s_is_nan: bool,
}

impl Words {
    pub(crate) fn parse(text: &[u8]) -> Result<Words, LineError> {
        Words::parse_with(text, None)
    }

    /// The same for a command of which G or M is a word.
    pub(crate) fn parse_with(
        mut text: &[u8],
        code_letter: Option<char>,
    ) -> Result<Words, LineError> {
        let mut words = Words::default();
        while let Some((letter, number)) = Words::take(&mut text)? {
            if matches!(letter, 'G' | 'M') && code_letter != Some(letter) {
                return Err(LineError::SecondCommand);
            }
            if words.has(letter) {
                return Err(LineError::Repeated(letter));
            }
            words.present |= bit(letter);
            match number {
                Some(number) => {
                    words.numbers[slot(letter)] = number;
                    words.numbered |= bit(letter);
                }
                None => text = words.take_letters(letter, text)?,
            }
        }
        Ok(words)
    }

    /// Takes the next word off a text.
    #[inline]
    pub(crate) fn take(text: &mut &[u8]) -> Result<Option<(char, Option<Number>)>, LineError> {
        let [first, rest @ ..] = text.trim_ascii_start() else { return Ok(None) };
        if !first.is_ascii_alphabetic() {
            return Err(LineError::unexpected(*first));
        }
        let number;
        (number, *text) = match rest.trim_ascii_start() {
            digits @ [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => {
                read_number(*first, digits).map(|(number, rest)| (Some(number), rest))?
            }
            _ => (None, rest),
        };
        Ok(Some((first.to_ascii_uppercase().into(), number)))
    }

    /// Takes what stands in place of a letter's number, and returns the rest.
    fn take_letters<'a>(&mut self, letter: char, text: &'a [u8]) -> Result<&'a [u8], LineError> {
        let value = text.trim_ascii_start();
        if letter == 'S' && starts_with_word(value, "nan") {
            self.s_is_nan = true;
            return Ok(&value[3..]);
        }
        if ["nan", "inf"].iter().any(|word| starts_with_word(value, word)) {
            return Err(LineError::NoNumber(letter));
        }
        let (run, rest) =
            text.split_at(text.iter().take_while(|it| !it.is_ascii_whitespace()).count());
        if letter != 'R' || !run.iter().all(u8::is_ascii_alphabetic) {
            return Ok(text);
        }
        self.after_r = run.iter().fold(0, |bits, it| bits | bit(it.to_ascii_uppercase().into()));
        Ok(rest)
    }

    /// Whether a letter stands alone.
    pub(crate) fn is_bare(&self, letter: char) -> bool {
        self.present & !self.numbered & bit(letter) != 0
    }

    /// Whether a letter is among those after an R; `None` without such an R.
    pub(crate) fn is_after_r(&self, letter: char) -> Option<bool> {
        self.is_bare('R').then_some(self.after_r & bit(letter) != 0)
    }

    /// A letter's number as the number of a device. Alone it is 0, and with a fraction nothing.
    pub(crate) fn index(&self, letter: char) -> Option<i64> {
        self.has(letter).then(|| self.numbers[slot(letter)].whole().unwrap_or(i64::MIN))
    }

    /// The number after a letter, which must be whole and not negative.
    pub(crate) fn whole(&self, letter: char) -> Result<Option<u32>, LineError> {
        let whole = |number: Number| u32::try_from(number.whole()?).ok();
        self.number(letter)?.map(|it| whole(it).ok_or(LineError::NotWhole(letter))).transpose()
    }

    pub(crate) fn has(&self, letter: char) -> bool {
        self.present & bit(letter) != 0
    }

    pub(crate) fn has_any(&self, letters: &[char]) -> bool {
        letters.iter().any(|letter| self.has(*letter))
    }

    /// The number after a letter. A letter that stands alone is an error.
    pub(crate) fn number(&self, letter: char) -> Result<Option<Number>, LineError> {
        match (self.has(letter), self.numbered & bit(letter) != 0) {
            (true, true) => Ok(Some(self.numbers[slot(letter)])),
            (true, false) => Err(LineError::NoNumber(letter)),
            (false, _) => Ok(None),
        }
    }

    /// The number after a letter, which must be within `range`.
    pub(crate) fn within(&self, letter: char, range: Range) -> Result<Option<f32>, LineError> {
        match self.number(letter)?.map(Number::to_f32) {
            Some(value) if !range.holds(value) => {
                Err(LineError::OutOfRange { letter, value, range })
            }
            value => Ok(value),
        }
    }
}

fn read_number(typed_letter: u8, text: &[u8]) -> Result<(Number, &[u8]), LineError> {
    let letter = char::from(typed_letter.to_ascii_uppercase());
    match Number::read(text) {
        Err(NumberError::Huge) => Err(LineError::Huge(letter)),
        Err(NumberError::NoDigits) | Ok((_, [b'.' | b'-' | b'+', ..])) => {
            Err(LineError::NoNumber(letter))
        }
        Ok((_, [b',', b'0'..=b'9', ..])) => Err(LineError::DecimalComma(letter)),
        // `X1E5` and `x1e5` are two words, but `X1e-5` came from a script's float.
        Ok((_, [b'e', b'0'..=b'9' | b'-' | b'+', ..])) if typed_letter.is_ascii_uppercase() => {
            Err(LineError::Exponent(letter))
        }
        Ok(read) => Ok(read),
    }
}

fn starts_with_word(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

fn slot(letter: char) -> usize {
    letter as usize - 'A' as usize
}

fn bit(letter: char) -> u32 {
    1 << slot(letter)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_need_no_spaces_or_capitals() {
        let words = Words::parse(b"x1.5Y-2E3 z").unwrap();
        let values = ['X', 'Y', 'E'].map(|letter| words.number(letter).unwrap().unwrap().to_f32());
        assert_eq!(values, [1.5, -2.0, 3.0]);
        assert_eq!(words.number('Z'), Err(LineError::NoNumber('Z')));
        assert_eq!(words.number('F'), Ok(None));
    }

    #[test]
    fn each_mistake_is_named() {
        for (text, error) in [
            ("X1,5", LineError::DecimalComma('X')),
            ("X1e-05", LineError::Exponent('X')),
            ("X1 X2", LineError::Repeated('X')),
            ("X1.2.3", LineError::NoNumber('X')),
            ("X--1", LineError::NoNumber('X')),
            ("Ynan", LineError::NoNumber('Y')),
            ("S[temperature]", LineError::Placeholder),
            ("X1 M104", LineError::SecondCommand),
            ("X1 #", LineError::Unexpected('#')),
            ("210", LineError::NoLetter),
            ("X1\0", LineError::NotText(0)),
            ("X99999999999999999999", LineError::Huge('X')),
        ] {
            assert_eq!(Words::parse(text.as_bytes()).unwrap_err(), error, "{text}");
        }
    }
}
