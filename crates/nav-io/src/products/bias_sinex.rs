//! Bias-SINEX 1.00. The satellites' code biases are read, both absolute and differential.

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::{Calendar, Code, CodeBias, GpsTime, Product};

use super::parser::{Parser, Ready, text};
use crate::Error;
use crate::decoder::Context;
use crate::input::{Excerpt, Line};
use crate::rinex::fields::{columns, integer, number, satellite, words};

pub(super) const FIRST_WORD: &[u8] = b"%=BIA";
const LAST_WORD: &[u8] = b"%=ENDBIA";
/// Ten times the largest that is published, ns.
const LARGEST_BIAS_NS: f64 = 3_000.0;

#[derive(Default)]
pub(super) struct BiasSinex {
    is_in_solution: bool,
}

/// A year, day and second such as `2021:265:00000`. All zeros leave that end open, to `open_year`.
fn instant(word: &[u8], open_year: i64) -> Option<GpsTime> {
    let mut parts = word.split(|&byte| byte == b':').map(integer);
    let (year, day, second) = match (parts.next()??, parts.next()??, parts.next()??) {
        (0, 0, _) => (open_year, 1, 0),
        (year @ 0..=50, day, second) => (year + 2000, day, second),
        (year @ 51..100, day, second) => (year + 1900, day, second),
        other => other,
    };
    let start =
        GpsTime::from_calendar(Calendar::new(year.try_into().ok()?, 1, 1, 0, 0, 0.0)).ok()?;
    ((1..=366).contains(&day) && (0..=86_400).contains(&second))
        .then(|| start.plus((day - 1) as f64 * SECONDS_PER_DAY + second as f64))
}

fn code(field: &[u8]) -> Option<Code> {
    match *field.trim_ascii() {
        [b'C', band @ b'1'..=b'9', mode @ b'A'..=b'Z'] => Some(Code::new(band - b'0', mode)),
        _ => None,
    }
}

fn parse(record: &[u8]) -> Option<CodeBias> {
    let mut rest = words(record.get(35..)?);
    let span = (instant(rest.next()?, 1981)?, instant(rest.next()?, 2099)?);
    rest.next().filter(|unit| unit == b"ns")?;
    let delay_ns = number(rest.next()?).filter(|ns| ns.abs() < LARGEST_BIAS_NS)?;
    let name = satellite(&record[11..], None)?;
    let mut bias = CodeBias::new(name, code(&record[25..29])?, span, delay_ns * 1e-9);
    if record.starts_with(b" DSB") {
        bias.relative_to = Some(code(&record[30..34])?);
    }
    Some(bias)
}

impl Parser for BiasSinex {
    const LAST_LINE: Option<&[u8]> = Some(LAST_WORD);

    fn take(
        &mut self,
        line: Line<'_>,
        context: &mut Context,
        ready: &mut Ready,
    ) -> Result<(), Error> {
        let content = line.text;
        let is_of_station = !columns(content, 15..24).trim_ascii().is_empty();
        let is_of_phase = content.get(25) == Some(&b'L');
        let kind = words(content).next().unwrap_or_default();
        match kind {
            FIRST_WORD => context.info.version = text(words(content).nth(1).unwrap_or_default()),
            b"+BIAS/SOLUTION" => self.is_in_solution = true,
            b"-BIAS/SOLUTION" | LAST_WORD => self.is_in_solution = false,
            [b'*', ..] | b"ISB" => {}
            b"OSB" | b"DSB" if is_of_station || is_of_phase => {}
            _ if !self.is_in_solution => {}
            _ => match parse(content).filter(|_| matches!(kind, b"OSB" | b"DSB")) {
                Some(bias) => ready.push_back(Product::Bias(bias)),
                None => context.warn(line.place, "left out a damaged bias", Excerpt(content))?,
            },
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Ready) -> bool {
        self.is_in_solution
    }
}
