//! Damage that reading got past.

use std::collections::HashMap;
use std::fmt;

use crate::Place;
use crate::error::write_origin;

/// One kind of fault in one file: its first occurrence, and how often it occurred.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The name of the file or stream.
    pub file: String,
    /// Where it first occurred.
    pub place: Option<Place>,
    /// What was wrong, and what was done about it.
    pub cause: String,
    /// How often it occurred.
    pub count: u64,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_origin(f, &self.file, self.place)?;
        f.write_str(&self.cause)?;
        if self.count > 1 {
            write!(f, " (and {} more like it)", self.count - 1)?;
        }
        Ok(())
    }
}

/// Warnings in order of first occurrence. Repeats are counted, so damage does not use up memory.
#[derive(Clone, Debug, Default)]
pub struct Warnings {
    list: Vec<Warning>,
    index: HashMap<String, Vec<(&'static str, usize)>>,
}

impl Warnings {
    /// Each kind of fault of each file.
    pub fn iter(&self) -> std::slice::Iter<'_, Warning> {
        self.list.iter()
    }

    /// The number of entries, not counting repeats.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Counts one more fault of this `kind`. `cause` is asked for the first time only.
    pub(crate) fn add(
        &mut self,
        file: &str,
        place: Option<Place>,
        kind: &'static str,
        cause: impl FnOnce() -> String,
    ) {
        let mut kinds = self.index.get(file).into_iter().flatten();
        if let Some(&(_, index)) = kinds.find(|(known, _)| *known == kind) {
            self.list[index].count += 1;
            return;
        }
        self.index
            .entry(file.to_owned())
            .or_default()
            .push((kind, self.list.len()));
        self.list.push(Warning {
            file: file.to_owned(),
            place,
            cause: cause(),
            count: 1,
        });
    }

    /// Appends the warnings of another file.
    pub(crate) fn append(&mut self, other: &Self) {
        self.list.extend_from_slice(&other.list);
    }
}

impl<'a> IntoIterator for &'a Warnings {
    type Item = &'a Warning;
    type IntoIter = std::slice::Iter<'a, Warning>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
