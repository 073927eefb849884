//! The caller's text, cut to lengths that bound the size of the page.

const LABEL_CHARACTERS: usize = 100;
const LINE_CHARACTERS: usize = 400;
const BLOCK_CHARACTERS: usize = 20_000;

/// The first `LIMIT` items, and how many more there were.
#[derive(Clone, Debug, Default)]
pub(crate) struct Capped<T, const LIMIT: usize> {
    pub(crate) items: Vec<T>,
    pub(crate) left_out: usize,
}

impl<T, const LIMIT: usize> Capped<T, LIMIT> {
    pub(super) fn push(&mut self, item: T) {
        if self.items.len() < LIMIT {
            self.items.push(item);
        } else {
            self.left_out += 1;
        }
    }

    pub(crate) fn total(&self) -> usize {
        self.items.len() + self.left_out
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    pub(crate) title: String,
    pub(crate) reference: String,
    pub(crate) track_names: [String; 2],
    pub(crate) figures: Capped<[String; 2], 24>,
    pub(crate) inputs: Capped<String, 50>,
    pub(crate) warnings: Capped<String, 100>,
    pub(crate) settings: String,
    pub(crate) simulated: bool,
}

impl Text {
    pub(super) fn new(title: &str) -> Self {
        Self {
            title: line(title),
            track_names: ["Solution", "Comparison"].map(label),
            ..Self::default()
        }
    }
}

pub(super) fn label(text: &str) -> String {
    cut(text, LABEL_CHARACTERS)
}

pub(super) fn line(text: &str) -> String {
    cut(text, LINE_CHARACTERS)
}

pub(super) fn block(text: &str) -> String {
    cut(text, BLOCK_CHARACTERS)
}

pub(super) fn cut(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
