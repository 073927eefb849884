//! The satellites of an epoch in versions 3 and 4: one line each, which starts with the name.

use super::epoch_line::EpochLine;
use super::frame::Frame;
use super::header::filled_line;
use crate::Error;
use crate::input::{Excerpt, Input};

pub(super) fn read_satellites(input: &mut Input, frame: &mut Frame<'_>) -> Result<(), Error> {
    let declared = frame.opening.count;
    let (mut lines, mut at_end) = (0, true);
    while let Some(line) = filled_line(input, lines < declared)? {
        if EpochLine::opens(line.text, false) {
            input.unread_line(0);
            at_end = false;
            break;
        }
        let Some(satellite) = frame.header.satellite(line.text) else {
            lines += 1;
            frame.context.warn(
                line.place,
                "skipped a line that names no satellite",
                Excerpt(line.text),
            )?;
            continue;
        };
        // Lines past the count that repeat a satellite are the next epoch's, whose first line is lost.
        if frame.assembler.len() >= declared && frame.assembler.has(satellite) {
            input.unread_line(0);
            frame.assembler.truncate(declared);
            return Ok(());
        }
        lines += 1;
        let columns = frame.header.layout(satellite.system).columns;
        if columns > 0 {
            frame
                .assembler
                .row
                .parse(&line.text[3..], 0, columns, line, frame.context)?;
        }
        frame
            .assembler
            .push(satellite, frame.header, line.place, frame.context)?;
    }
    if frame.assembler.len() == declared {
        Ok(())
    } else {
        frame.check_count(lines, at_end)
    }
}
