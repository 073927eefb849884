//! The lines of one epoch, kept until their number is known to be right.

use std::ops::Range;

use crate::Place;
use crate::input::Line;

struct Entry {
    text: Range<usize>,
    place: Place,
    complete: bool,
}

#[derive(Default)]
pub(super) struct Gathered {
    text: Vec<u8>,
    entries: Vec<Entry>,
}

impl Gathered {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.entries.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Keeps up to `width` columns of `line`.
    pub(super) fn push(&mut self, line: Line<'_>, width: usize) {
        let start = self.text.len();
        self.text
            .extend_from_slice(&line.text[..line.text.len().min(width)]);
        self.entries.push(Entry {
            text: start..self.text.len(),
            place: line.place,
            complete: line.complete,
        });
    }

    pub(super) fn get(&self, index: usize) -> Line<'_> {
        let Entry {
            text,
            place,
            complete,
        } = &self.entries[index];
        Line {
            text: &self.text[text.clone()],
            place: *place,
            complete: *complete,
        }
    }

    pub(super) fn is_blank(&self, index: usize) -> bool {
        self.entries[index].text.is_empty()
    }

    /// Keeps the lines whose index `keep` accepts.
    pub(super) fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let mut indices = 0..;
        self.entries.retain(|_| indices.next().is_some_and(&keep));
    }

    /// The first line that has no business among numbers, or that repeats the one before it.
    pub(super) fn intruder(&self) -> Option<usize> {
        // Short lines, such as one signal strength, can be equal by chance.
        const DISTINCTIVE_COLUMNS: usize = 16;
        let is_text = |index: &usize| {
            !self
                .get(*index)
                .text
                .iter()
                .all(|byte| b" .-&0123456789".contains(byte))
        };
        let is_repeat = |index: &usize| {
            let text = self.get(*index).text;
            text.trim_ascii().len() > DISTINCTIVE_COLUMNS && text == self.get(index - 1).text
        };
        (0..self.len())
            .find(is_text)
            .or_else(|| (1..self.len()).find(is_repeat))
    }
}
