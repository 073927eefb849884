//! Columns as numpy takes them: a name, a dtype and the bytes.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// The CSV columns that hold counts, and those that hold words. The others hold real numbers.
const INTEGERS: [&str; 3] = ["number", "gps_week", "satellites_used"];
const TEXTS: [&str; 7] = [
    "point",
    "frame",
    "utc",
    "quality",
    "satellite",
    "signal",
    "exclusion",
];

pub(crate) struct Column {
    name: String,
    dtype: String,
    bytes: Vec<u8>,
}

impl Column {
    fn new(name: &str, dtype: &str, bytes: Vec<u8>) -> Self {
        let (name, dtype) = (name.to_owned(), dtype.to_owned());
        Self { name, dtype, bytes }
    }

    /// An unknown value becomes NaN.
    pub(crate) fn reals(name: &str, values: impl Iterator<Item = Option<f64>>) -> Self {
        let bytes: Vec<_> = values
            .map(|value| value.unwrap_or(f64::NAN).to_ne_bytes())
            .collect();
        Self::new(name, "f8", bytes.into_flattened())
    }

    pub(crate) fn integers(name: &str, values: impl Iterator<Item = i64>) -> Self {
        let bytes: Vec<_> = values.map(i64::to_ne_bytes).collect();
        Self::new(name, "i8", bytes.into_flattened())
    }

    pub(crate) fn flags(name: &str, values: impl Iterator<Item = bool>) -> Self {
        Self::new(name, "?", values.map(u8::from).collect())
    }

    pub(crate) fn texts<T: AsRef<str>>(
        name: &str,
        values: impl Iterator<Item = T> + Clone,
    ) -> Self {
        let width = values
            .clone()
            .map(|text| text.as_ref().chars().count())
            .fold(1, usize::max);
        let mut characters = Vec::new();
        for text in values {
            let end = characters.len() + width;
            characters.extend(
                text.as_ref()
                    .chars()
                    .map(|character| u32::from(character).to_ne_bytes()),
            );
            characters.resize(end, [0; 4]);
        }
        Self::new(name, &format!("U{width}"), characters.into_flattened())
    }

    /// The columns of CSV from our own writers, which quote nothing. Going by way of it gives
    /// Python every column that the command writes, with the very same values.
    pub(crate) fn all_of_csv(text: &str) -> Vec<Self> {
        let mut rows = text.lines().map(|line| line.split(','));
        let header = rows.next().into_iter().flatten();
        let mut rows: Vec<_> = rows.collect();
        let column = |name| {
            let cells = rows.iter_mut().map(|row| row.next().unwrap_or(""));
            if TEXTS.contains(&name) {
                Self::texts(name, cells.collect::<Vec<_>>().iter())
            } else if INTEGERS.contains(&name) {
                Self::integers(name, cells.map(|cell| cell.parse().unwrap_or(0)))
            } else {
                Self::reals(name, cells.map(|cell| cell.parse().ok()))
            }
        };
        header.map(column).collect()
    }
}

impl<'py> IntoPyObject<'py> for Column {
    type Target = pyo3::types::PyTuple;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        (self.name, self.dtype, PyByteArray::new(py, &self.bytes)).into_pyobject(py)
    }
}
