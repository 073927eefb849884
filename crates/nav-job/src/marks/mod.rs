//! Positions for the moments when a camera fired, and for the points where a pole stood.

mod curve;
mod locator;
mod moment;
mod pairing;
mod photos;
mod stay;

use std::collections::HashSet;
use std::path::Path;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, GpsTime, Quality};
use nav_io::Mark;
use nav_io::track::{MarkFile, MarkFix};

use self::locator::{Locator, Outcome};
use self::moment::Miss;
use self::photos::Photo;
use crate::error::{Error, ErrorKind, Result};
use crate::job::Job;
use crate::tracks::read_input;
use crate::wording::{counted, describe_span};

/// The marks that a warning names. The rest are counted.
const MOST_NAMED: usize = 20;
const NO_MARKS: &str = "the log has no marks (RINEX event flag 5, or u-blox TIM-TM2): give a file \
    of them with --marks";

/// The marks of a run.
pub(crate) struct Marks<'a> {
    job: &'a Job,
    locator: Locator,
    /// Those of a log get their names once it has ended.
    photos: Option<Vec<Photo>>,
    /// The times of the log's marks, since files that overlap repeat them.
    logged_times: HashSet<GpsTime>,
    logged: u64,
    warnings: Vec<String>,
}

/// What came of them.
#[derive(Default)]
pub(crate) struct Located {
    pub(crate) fixes: Vec<MarkFix>,
    pub(crate) total: u64,
    /// Whether the positions are of a camera, and not of the track's point.
    pub(crate) is_camera: bool,
    /// The summary's line.
    pub(crate) remark: Option<String>,
    pub(crate) warnings: Vec<String>,
    /// Why there is nothing to write, if there is not.
    pub(crate) lack: Option<Error>,
}

impl<'a> Marks<'a> {
    /// Reads the job's `file` of marks and its photos, so that their faults show before any solving.
    pub(crate) fn open(job: &'a Job, file: Option<&Path>) -> Result<Self> {
        if !job.options.mark_delay_s.is_finite() {
            return Err(Error::invalid(
                "the delay of the marks must be a number of seconds",
            ));
        }
        let mut this = Self {
            job,
            locator: Locator::default(),
            photos: job.photos.as_deref().map(photos::read).transpose()?,
            logged_times: HashSet::new(),
            logged: 0,
            warnings: Vec::new(),
        };
        let mut marks = Vec::new();
        if let Some(path) = file {
            let read = read_input(path)?.parse::<MarkFile>();
            let read = read.map_err(|error| Error::in_file(path, error))?;
            for warning in read.warnings {
                let warning = Error::in_file(path, warning);
                if job.options.strict {
                    return Err(warning);
                }
                this.warnings.push(warning.to_string());
            }
            marks = read.marks;
            this.name_after_photos(&mut marks)?;
        }
        let has_names = this.photos.is_some() || marks.iter().any(|mark| !mark.name.is_empty());
        if job.has_geo_txt() && !has_names {
            return Err(Error::invalid(
                "geo.txt needs the photos' names: give --photos FOLDER",
            ));
        }
        marks.into_iter().for_each(|mark| this.add(mark));
        Ok(this)
    }

    /// Whether the rest of the log must be read for its marks, though no more epochs are wanted.
    pub(crate) const fn needs_whole_log(&self) -> bool {
        self.job.marks.is_none() && (self.job.events.is_some() || self.photos.is_some())
    }

    /// Takes a mark of the log. A file of marks replaces those.
    pub(crate) fn add_logged(&mut self, mark: Mark) {
        if mark
            .time
            .is_none_or(|time| self.logged_times.insert(time.rounded(6)))
        {
            self.logged += 1;
            if self.job.marks.is_none() {
                self.add(mark);
            }
        }
    }

    fn add(&mut self, mut mark: Mark) {
        let delay = |time: GpsTime| time.plus(self.job.options.mark_delay_s);
        (mark.time, mark.end) = (mark.time.map(delay), mark.end.map(delay));
        self.locator.add_mark(mark);
    }

    pub(crate) fn add_fix(&mut self, fix: &Fix) {
        self.locator.add_fix(fix);
    }

    fn name_after_photos(&mut self, marks: &mut [Mark]) -> Result {
        let (Some(photos), Some(folder)) = (self.photos.take(), &self.job.photos) else {
            return Ok(());
        };
        let warning = pairing::pair(marks, &photos).map_err(|why| Error::in_file(folder, why))?;
        self.warnings.extend(warning);
        Ok(())
    }

    /// `antenna_enu_m` leads from the point of the fixes to the antenna, at any time.
    pub(crate) fn finish(
        &mut self,
        antenna_enu_m: impl Fn(GpsTime) -> Vector3<f64>,
    ) -> Result<Located> {
        let span = self.locator.span;
        let mut all = std::mem::take(&mut self.locator).finish();
        if self.job.marks.is_none() {
            number_in_time_order(&mut all);
        }
        let (mut marks, outcomes): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        if marks.is_empty() {
            return Ok(Located {
                lack: Some(Error::new(ErrorKind::Input, NO_MARKS)),
                ..Located::default()
            });
        }
        self.name_after_photos(&mut marks)?;
        let mut located = Located {
            total: marks.len() as u64,
            is_camera: marks.iter().any(|mark| mark.camera_offset_enu_m.is_some()),
            warnings: std::mem::take(&mut self.warnings),
            ..Located::default()
        };
        located.warnings.extend(doubts(&marks, &outcomes));
        for (mark, outcome) in marks.iter().zip(outcomes) {
            if let Ok(stay) = outcome {
                let offset_m = antenna_enu_m(stay.fix.time);
                located.fixes.push(mark_fix(mark, stay.fix, offset_m));
            }
        }
        located.remark = Some(self.describe(&located));
        if located.fixes.is_empty() {
            let times = || marks.iter().filter_map(|mark| mark.time);
            let why = format!(
                "no mark has a position: the marks cover {}, and the track {}",
                describe_span(times().min().zip(times().max())),
                describe_span(span)
            );
            located.lack = Some(Error::new(ErrorKind::NoFix, why));
        }
        Ok(located)
    }

    fn describe(&self, located: &Located) -> String {
        let (total, placed) = (counted(located.total, "mark", "marks"), located.fixes.len());
        if self.job.marks.is_none() && self.job.events.is_none() {
            return format!("the log has {total}: --events FILE writes their positions");
        }
        let mut text = format!("{placed} of {total} have a position");
        let is_fixed = |mark: &&MarkFix| mark.fix.quality == Quality::Fixed;
        match located.fixes.iter().filter(is_fixed).count() {
            0 => {}
            fixed => text += &format!(", {fixed} of them fixed"),
        }
        if located.is_camera {
            text += "; they are of the camera, by the offsets in their file";
        }
        if self.job.marks.is_some() && self.logged > 0 {
            text += &format!("; the log's own {} were not used", self.logged);
        }
        text
    }
}

/// Several files may give their marks in any order. One without a time follows the one before it.
fn number_in_time_order(all: &mut Vec<(Mark, Outcome)>) {
    let mut latest = None;
    let keyed = all.drain(..).map(|entry| {
        latest = entry.0.time.or(latest);
        (latest, entry)
    });
    let mut keyed: Vec<_> = keyed.collect();
    keyed.sort_by_key(|(time, _)| *time);
    for (number, (_, (mut mark, outcome))) in (1..).zip(keyed) {
        mark.number = number;
        all.push((mark, outcome));
    }
}

fn mark_fix(mark: &Mark, mut fix: Fix, antenna_enu_m: Vector3<f64>) -> MarkFix {
    if let Some(offset_m) = mark.camera_offset_enu_m {
        fix.position_m = fix.local_frame().to_ecef(&(antenna_enu_m + offset_m));
    }
    let name = match &*mark.name {
        "" => mark.number.to_string(),
        name => name.to_owned(),
    };
    let mut placed = MarkFix::new(mark.number, name, fix);
    placed.end = mark.end;
    placed
}

/// A warning for each thing that went wrong with any mark, with the marks that it concerns.
fn doubts(marks: &[Mark], outcomes: &[Outcome]) -> Vec<String> {
    let mut kinds: Vec<(&str, Vec<String>)> = Vec::new();
    for (mark, outcome) in marks.iter().zip(outcomes) {
        let mut label = mark.number.to_string();
        if !mark.name.is_empty() {
            label += &format!(" ({})", mark.name);
        }
        let kind = match outcome {
            Err(Miss::NoTime) => "without a time got no position",
            Err(Miss::BeforeTrack) => "before the first fix got no position",
            Err(Miss::InGap) => "in a gap of the track got no position",
            Err(Miss::AfterTrack) => "after the last fix got no position",
            Err(Miss::LoggedLate) => {
                "that the log states long after their time got no position \
                (--smooth gives them one)"
            }
            Ok(stay) => match stay.moved_m {
                Some(moved_m) => {
                    label += &format!(" by {moved_m:.2} m from its mean");
                    "during which the antenna moved"
                }
                None if stay.is_brief => "whose mean covers under half of the stay",
                None => continue,
            },
        };
        match kinds.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, labels)) => labels.push(label),
            None => kinds.push((kind, vec![label])),
        }
    }
    let describe = |(kind, mut labels): (&str, Vec<String>)| {
        let count = counted(labels.len() as u64, "mark", "marks");
        if labels.len() > MOST_NAMED {
            labels.splice(MOST_NAMED - 1..labels.len() - 1, ["…".to_owned()]);
        }
        format!("{count} {kind}: {}", labels.join(", "))
    };
    kinds.into_iter().map(describe).collect()
}
