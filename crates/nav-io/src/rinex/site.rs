//! The site and the antenna, which the header states and events may change.

use std::sync::Arc;

use super::epoch_line::EpochLine;
use crate::decoder::Context;
use crate::{FileInfo, Station};

pub(super) struct Site {
    /// The header with all events applied. The file's own stays, since a new site is no new receiver.
    info: FileInfo,
    /// The same from before the event that is being read.
    before: FileInfo,
    moves: u32,
}

impl Site {
    /// From the header that has just been read.
    pub(super) fn new(context: &mut Context) -> Self {
        let site = Self {
            info: context.info.clone(),
            before: context.info.clone(),
            moves: 0,
        };
        site.publish(context);
        site
    }

    /// Has the header lines that follow change the site.
    pub(super) fn begin_event(&mut self, flag: u8, context: &mut Context) {
        self.before.clone_from(&self.info);
        std::mem::swap(&mut self.info, &mut context.info);
        if flag == EpochLine::NEW_SITE {
            context.info.approximate_position_m = None;
            context.info.marker.clear();
        }
    }

    pub(super) fn end_event(&mut self, flag: u8, context: &mut Context) {
        std::mem::swap(&mut self.info, &mut context.info);
        let (marker, position_m) = (&self.info.marker, &mut self.info.approximate_position_m);
        if flag == EpochLine::STARTS_MOVING {
            *position_m = None;
        } else if flag == EpochLine::NEW_SITE && !marker.is_empty() && *marker == self.before.marker
        {
            // Loggers also name the same site again.
            *position_m = position_m.or(self.before.approximate_position_m);
        }
        if matches!(flag, EpochLine::STARTS_MOVING | EpochLine::NEW_SITE) {
            self.moves += u32::from(*position_m != self.before.approximate_position_m);
        }
        self.publish(context);
    }

    fn publish(&self, context: &mut Context) {
        context.station = Arc::new(Station {
            position_m: self.info.antenna_position_m(),
            antenna_offset_enu_m: self.info.antenna_offset_enu_m,
            antenna: self.info.antenna.clone(),
            identity: self.moves,
            header_by: Some(self.info.program.clone()),
        });
    }
}
