//! One epoch while its satellites are being read.

use super::assemble::Assembler;
use super::epoch_line::EpochLine;
use super::observation_header::Header;
use crate::decoder::Context;
use crate::{Error, Place};

pub(super) const UNMATCHED_LINES: &str =
    "left out an epoch whose lines cannot be matched to its satellites";
pub(super) const STRAY_LINE: &str = "skipped a stray line within an epoch";

/// What the three ways of writing an epoch's satellites all work with.
pub(super) struct Frame<'a> {
    pub(super) opening: EpochLine,
    pub(super) place: Place,
    pub(super) header: &'a Header,
    pub(super) assembler: &'a mut Assembler,
    pub(super) context: &'a mut Context,
}

impl Frame<'_> {
    /// Warns unless the epoch had as many satellites as it said.
    pub(super) fn check_count(&mut self, found: usize, at_end: bool) -> Result<(), Error> {
        let declared = self.opening.count;
        let cause = match at_end {
            _ if found == declared => return Ok(()),
            true if found < declared => "the file is cut short in its last epoch",
            _ => "an epoch's count of satellites is wrong",
        };
        self.context.warn(
            self.place,
            cause,
            format_args!("{declared} declared, {found} found"),
        )
    }
}
