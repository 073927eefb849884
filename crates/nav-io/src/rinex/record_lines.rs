//! The lines of a navigation record, four numbers to a line.

use super::fields::{columns, number, numbers};
use super::header::filled_line;
use crate::Error;
use crate::input::{Input, Line};

pub(super) const FIELD_WIDTH: usize = 19;

/// A record's fields by line. The first is the date's place. `None` is damaged.
pub(super) type Numbers = [[Option<f64>; 4]; 10];

pub(super) fn is_indented(text: &[u8]) -> bool {
    text.starts_with(b"  ")
}

/// Passes the indented lines that can be had without waiting, and counts them.
pub(super) fn skip_indented(input: &mut Input) -> Result<usize, Error> {
    let mut count = 0;
    while let Some(line) = filled_line(input, false)? {
        if !is_indented(line.text) {
            input.unread_line(0);
            break;
        }
        count += 1;
    }
    Ok(count)
}

/// Reads one more line, of which any field may be blank, if it can be had without waiting.
pub(super) fn read_optional_line(
    input: &mut Input,
    indent: usize,
    values: &mut [Option<f64>; 4],
) -> Result<bool, Error> {
    let Some(Line { text, .. }) = filled_line(input, false)? else {
        return Ok(false);
    };
    let is_there = is_indented(text);
    if is_there {
        parse_columns(columns(text, indent..text.len()), values, 0);
    } else {
        input.unread_line(0);
    }
    Ok(is_there)
}

/// The numbers of the line just read and the indented ones after it, and how many lines were
/// there. `fields` says how many fields each line must reach.
pub(super) fn read_numbers(
    input: &mut Input,
    indent: usize,
    fields: &[usize],
) -> Result<(Numbers, usize), Error> {
    let (mut by_column, mut by_word) = (Numbers::default(), Numbers::default());
    let mut off_column = 0;
    for (index, &needed) in fields.iter().enumerate() {
        if index > 0 {
            let Some(line) = filled_line(input, true)? else {
                return Ok((by_column, index));
            };
            if !is_indented(line.text) {
                input.unread_line(0);
                return Ok((by_column, index));
            }
        }
        let (text, first) = (input.last_line().text, usize::from(index == 0));
        let start = indent + first * FIELD_WIDTH;
        let values = &mut by_column[index];
        let sound = parse_columns(
            columns(text, start..text.len()),
            &mut values[first..],
            needed - first,
        );
        by_word[index] = *values;
        if !sound {
            let words = if index == 0 {
                columns(text, start..text.len())
            } else {
                text
            };
            off_column += usize::from(parse_words(
                words,
                &mut by_word[index][first..],
                needed - first,
            ));
        }
    }
    // Some writers use another width or indent throughout. One odd line is damage.
    Ok((
        if off_column > 1 { by_word } else { by_column },
        fields.len(),
    ))
}

/// Blank fields are zero. From a damaged one on, and from one that stops short of its field's end,
/// they are `None`. Returns whether all is well.
fn parse_columns(text: &[u8], values: &mut [Option<f64>], needed: usize) -> bool {
    for (index, value) in values.iter_mut().enumerate() {
        let field = columns(text, index * FIELD_WIDTH..(index + 1) * FIELD_WIDTH);
        *value = match field.get(FIELD_WIDTH - 1) {
            Some(b'0'..=b'9' | b'.') => number(field),
            _ if field.is_empty() && index < needed => None,
            _ => field.trim_ascii().is_empty().then_some(0.0),
        };
        if value.is_none() {
            return false;
        }
    }
    text.len() <= values.len() * FIELD_WIDTH
}

/// Reads numbers wherever they stand, if they have one shape and leave no field out.
fn parse_words(text: &[u8], values: &mut [Option<f64>], needed: usize) -> bool {
    let words: Vec<_> = numbers(text).take(values.len() + 1).collect();
    let shape = |word: &[u8]| word.iter().rev().position(|&byte| byte == b'.');
    let has_gap = text
        .windows(FIELD_WIDTH)
        .any(|run| run.trim_ascii().is_empty());
    let usable = (needed..=values.len()).contains(&words.len())
        && !has_gap
        && words.iter().all(|word| shape(word) == shape(words[0]));
    if usable {
        for (index, value) in values.iter_mut().enumerate() {
            *value = words.get(index).map_or(Some(0.0), |word| number(word));
        }
    }
    usable
}
