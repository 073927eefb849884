//! Generated tables within a hand-written Markdown page.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::workspace;

/// A Markdown table.
pub(crate) fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut text = format!(
        "| {} |\n|{}\n",
        header.join(" | "),
        "---|".repeat(header.len())
    );
    for row in rows {
        text += &format!("| {} |\n", row.join(" | "));
    }
    text
}

/// A page under docs/, whose tables stand between `<!-- NAME -->` and `<!-- end -->`.
pub(crate) struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    pub(crate) fn open(name: &str) -> Result<Self> {
        let path = workspace::root().join("docs").join(name);
        let text = std::fs::read_to_string(&path).with_context(|| path.display().to_string())?;
        Ok(Self { path, text })
    }

    fn span(&self, name: &str) -> Result<Range<usize>> {
        let opening = format!("<!-- {name} -->\n");
        let span = || {
            let start = self.text.find(&opening)? + opening.len();
            Some(start..start + self.text[start..].find("<!-- end -->")?)
        };
        span().with_context(|| format!("{} has no table `{name}`", self.path.display()))
    }

    /// The cells of each row of a table, without its header.
    pub(crate) fn rows(&self, name: &str) -> Result<Vec<Vec<&str>>> {
        let lines = self.text[self.span(name)?].lines().skip(2);
        Ok(lines
            .map(|line| line.trim_matches('|').split('|').map(str::trim).collect())
            .collect())
    }

    /// Prints a table and puts it in its place.
    pub(crate) fn set(&mut self, name: &str, table: &str) -> Result<()> {
        println!("{table}");
        self.text.replace_range(self.span(name)?, table);
        Ok(())
    }

    pub(crate) fn save(&self) -> Result<()> {
        Ok(std::fs::write(&self.path, &self.text)?)
    }
}
