//! DJI's .MRK: a line for each photo.
//!
//! A line begins with the photo's number, the GPS second of the week, `[week]`, and three offsets
//! from the antenna's phase centre to the camera's sensor in millimetres, labelled `N`, `E` and
//! `V`. `V` is positive down. The drone's own position follows, and is not read.

use nav_gnss::nalgebra::Vector3;

use super::{MarkRow, number, numbered_lines, times};
use crate::Mark;

fn words(line: &str) -> Vec<&str> {
    let words = line.split(|c: char| c.is_whitespace() || ",;\"".contains(c));
    words.filter(|word| !word.is_empty()).collect()
}

fn week<'a>(words: &[&'a str]) -> Option<&'a str> {
    words.get(2)?.strip_prefix('[')?.strip_suffix(']')
}

pub(super) fn recognises(text: &str) -> bool {
    let is_mark = |words: &[&str]| week(words).is_some_and(|week| week.parse::<i32>().is_ok());
    (numbered_lines(text).take(10)).any(|(_, line)| is_mark(&words(line)))
}

pub(super) fn read(text: &str) -> Vec<MarkRow> {
    let lines = numbered_lines(text).map(|(line, content)| (line, words(content)));
    let lines = lines.filter(|(_, words)| words.first().is_some_and(|w| !w.starts_with('#')));
    // A title or a row of headings is no photo.
    let lines = lines.skip_while(|(_, words)| words[0].parse::<u64>().is_err());
    let row = |(line, words): (usize, Vec<&str>)| {
        let mut mark = Mark::default();
        let outcome = fill(&mut mark, &words);
        (line, mark, outcome)
    };
    lines.map(row).collect()
}

fn fill(mark: &mut Mark, words: &[&str]) -> Result<(), String> {
    mark.number = words[0].parse().unwrap_or(0);
    let week = week(words).ok_or("expected a number, a second of the week and [week]")?;
    let week = number(week, "week")?;
    if week < 0.0 {
        return Err("the drone recorded no time for this photo".to_owned());
    }
    mark.time = Some(times::from_week(week, number(words[1], "time of week")?)?);
    let offset_m = |at: usize, label: &str| match words.get(at..at + 2) {
        Some(&[value, found]) if found == label => Ok(number(value, "offset")? * 1e-3),
        _ => Err(format!("the offset {label} is missing")),
    };
    let (north_m, east_m, down_m) = (offset_m(3, "N")?, offset_m(5, "E")?, offset_m(7, "V")?);
    mark.camera_offset_enu_m = Some(Vector3::new(east_m, north_m, -down_m));
    Ok(())
}
