//! The loop of a run: records in, fixes out.

use std::collections::HashSet;
use std::sync::Arc;

use nav_gnss::{Epoch, Fix};
use nav_io::track::MarkFix;
use nav_io::{Inputs, Record};

use super::feed::Feed;
use super::ppp;
use super::reference::Ground;
use super::sinks::Sinks;
use super::solver::Solver;
use super::stall::Stall;
use super::subscription::Subscription;
use super::tally::Tally;
use crate::error::{Error, ErrorKind, Result};
use crate::event::{Event, Listener, POLL, Stage};
use crate::live::{News, Role};
use crate::marks::{Located, Marks};
use crate::plan::Plan;
use crate::selection::{Selection, Verdict};
use crate::wording::describe_omissions;

pub(super) struct Run<'a> {
    plan: &'a Plan<'a>,
    listener: Listener<'a>,
    rover: Feed,
    is_live: bool,
    is_base_live: bool,
    selection: Selection<'a>,
    /// Only a live rover's navigation data is fetched on the way.
    downloads: Option<Subscription<'a>>,
    stall: Stall,
    ground: Ground,
    marks: Marks<'a>,
    shown: HashSet<String>,
    /// One of each kind so far.
    pub(super) warnings: Vec<String>,
    pub(super) tally: Tally,
}

impl<'a> Run<'a> {
    pub(super) fn start(
        plan: &'a Plan<'a>,
        ground: Ground,
        marks: Marks<'a>,
        listener: Listener<'a>,
    ) -> Self {
        let options = &plan.job.options;
        let mut reading = options.reading();
        reading.marks = true;
        Self {
            plan,
            listener,
            rover: Feed::start(
                &plan.rover,
                Role::Rover,
                Arc::default(),
                reading,
                &options.cancel,
            ),
            is_live: plan.rover.is_live(),
            is_base_live: plan.base.is_live(),
            selection: Selection::new(options),
            downloads: Subscription::new(options).filter(|_| plan.rover.is_live()),
            stall: Stall::default(),
            ground,
            marks,
            shown: HashSet::new(),
            warnings: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Solves until the input ends, or until nobody reads the output.
    pub(super) fn solve(&mut self, mut solver: Solver<'_>, sinks: &mut Sinks) -> Result {
        let forward = self
            .forward(&mut solver, sinks)
            .and_then(|()| self.read_remaining_marks());
        let last = (solver.catch_up().iter()).try_for_each(|fix| self.take_forward_fix(fix, sinks));
        self.relay_news(&solver);
        self.collect_warnings(&solver);
        // Each of these has been told as it happened.
        let outages = [&self.rover.tether, &solver.base_tether].map(|tether| tether.warning());
        self.shown.extend(outages.iter().flatten().cloned());
        self.add_warnings(outages.into_iter().flatten());
        forward.and(last)?;
        self.check_interruption()?;
        let (navigation, config) = (solver.navigator.navigation(), &self.plan.job.options.config);
        self.add_warnings(solver.coverage.warnings(navigation, config));
        let frame = ppp::frame(navigation);
        let omissions = describe_omissions(self.rover.status.warnings.omissions());
        if self.tally.fixes == 0 {
            self.add_warnings(omissions.iter().map(|line| format!("unused: {line}")));
            let why = self.explain_no_fix(&solver);
            return Err(Error::new(ErrorKind::NoFix, why));
        }
        self.add_warnings(solver.last_warnings(&self.tally));
        self.tally.unused = [omissions, solver.usage.lines(&self.plan.job.options.config)].concat();
        self.tally.remarks.extend(solver.carriers.hint(self.plan));
        if self.plan.job.options.smooth {
            self.smooth(solver, sinks)?;
        }
        self.tally.remarks.extend(self.tally.rtk.remarks(self.plan));
        self.tally
            .remarks
            .extend(self.tally.ppp.remarks(frame.as_deref(), config));
        self.tally
            .remarks
            .extend(self.ground.remark(&sinks.reference));
        self.add_warnings(self.ground.warning());
        self.check_interruption()
    }

    /// Marks after the last wanted epoch are counted too, or they would not match their photos.
    fn read_remaining_marks(&mut self) -> Result {
        while self.marks.needs_whole_log() && !self.is_live && !self.rover.is_finished() {
            if let Some(Record::Mark(mark)) = self.rover.next(Some(POLL))? {
                self.marks.add_logged(mark);
            }
        }
        Ok(())
    }

    /// Ends the search for the marks' positions, and tells them.
    pub(super) fn locate_marks(&mut self) -> Result<Located> {
        let mut located = self.marks.finish(|time| self.ground.offset_m(time))?;
        self.add_warnings(std::mem::take(&mut located.warnings));
        self.tally.remarks.extend(located.remark.take());
        let job = self.plan.job;
        match located.lack.take() {
            // A batch asks for marks that may not exist, and a live track cannot be had again.
            Some(_) if job.is_in_batch && located.total == 0 => {}
            Some(lack) if job.events.is_some() && !job.is_in_batch && !self.is_live => {
                return Err(lack);
            }
            Some(lack) if job.events.is_some() || job.marks.is_some() || job.photos.is_some() => {
                self.add_warnings([lack.to_string()]);
            }
            _ => {}
        }
        let tell = |mark: &MarkFix| (self.listener)(Event::Mark(mark));
        located.fixes.iter().for_each(tell);
        Ok(located)
    }

    fn smooth(&mut self, solver: Solver<'_>, sinks: &mut Sinks) -> Result {
        const FIXES_A_STEP: u64 = 256;
        self.tell_progress(Stage::Smoothing, 0.0);
        let epochs = self.tally.epochs;
        let fixes = solver.navigator.smoothed().map_err(|_| {
            let message = format!(
                "there is not enough memory to smooth {epochs} epochs. Leave out --smooth, or solve \
                 the log in parts with --start and --end"
            );
            Error::new(ErrorKind::Memory, message)
        })?;
        self.tally.forget_fixes();
        for fix in fixes {
            let fix = self.ground.fix(&fix);
            self.tally.add_fix(&fix);
            self.deliver(&fix, sinks)?;
            if self.tally.fixes.is_multiple_of(FIXES_A_STEP) {
                self.check_interruption()?;
                self.tell_progress(Stage::Smoothing, self.tally.fixes as f64 / epochs as f64);
            }
        }
        Ok(())
    }

    fn explain_no_fix(&self, solver: &Solver<'_>) -> String {
        let was_download_asked = self.plan.job.options.download.is_some();
        match self.selection.explain_none() {
            Some(why) if self.tally.epochs == 0 => why,
            _ => (self.tally).explain_no_fix(solver.navigator.navigation(), was_download_asked),
        }
    }

    fn forward(&mut self, solver: &mut Solver<'_>, sinks: &mut Sinks) -> Result {
        let mut told = None;
        while !sinks.is_unwanted() && !self.rover.is_finished() {
            match self.rover.next(Some(POLL))? {
                Some(Record::Epoch(epoch)) => match self.selection.judge(epoch.time) {
                    Verdict::Early => {}
                    Verdict::Wanted if self.selection.ends_at(epoch.time) => {
                        return self.take_epoch(epoch, solver, sinks);
                    }
                    Verdict::Wanted => self.take_epoch(epoch, solver, sinks)?,
                    Verdict::Late => break,
                },
                Some(Record::Mark(mark)) => self.marks.add_logged(mark),
                Some(record) => {
                    if let Record::Station(station) = &record {
                        self.ground.note_station(station);
                    }
                    solver.learn(record)?;
                }
                None => {}
            }
            self.relay_news(solver);
            if self.is_live || self.is_base_live {
                self.speak_up(solver);
            }
            if let Some(share) = self.rover.status.progress
                && told.replace(share) != Some(share)
            {
                self.tell_progress(Stage::Solving, share);
            }
        }
        Ok(())
    }

    fn take_epoch(
        &mut self,
        mut epoch: Epoch,
        solver: &mut Solver<'_>,
        sinks: &mut Sinks,
    ) -> Result {
        if let Some(downloads) = &mut self.downloads
            && let Some(files) = downloads.update(epoch.time, self.listener)?
        {
            for record in Inputs::open(files, self.plan.job.options.reading())? {
                solver.learn(record?)?;
            }
        }
        self.ground.note_epoch(epoch.time)?;
        if self.tally.epochs == 0 {
            let (has_base, config) = (!self.plan.base.is_empty(), &self.plan.job.options.config);
            sinks.reference =
                (self.ground).reference(has_base, config, solver.navigator.navigation());
        }
        self.selection.drop_excluded(&mut epoch);
        self.tally.add_epoch(epoch.time);
        match solver.solve(epoch)? {
            Ok(Some(fix)) => self.take_forward_fix(&fix, sinks)?,
            Ok(None) => {}
            Err(reason) => self.tally.add_miss(reason),
        }
        Ok(())
    }

    /// A live run may never end, so it speaks when a new kind of trouble turns up.
    fn speak_up(&mut self, solver: &Solver<'_>) {
        if self.collect_warnings(solver) {
            self.show_warnings();
        }
        let (has_data, has_epochs) = (
            self.rover.tether.has_had_data(),
            self.selection.has_seen_epochs(),
        );
        if let Some(text) = self.stall.check(has_data, has_epochs, &self.tally) {
            (self.listener)(Event::Warning(&text));
        }
    }

    /// Passes on what has become of the connections.
    fn relay_news(&mut self, solver: &Solver<'_>) {
        for tether in [&self.rover.tether, &solver.base_tether] {
            for news in tether.take_news() {
                (self.listener)(match &news {
                    News::Connected(text) => Event::Note(text),
                    News::Trouble(text) => Event::Warning(text),
                });
            }
        }
    }

    fn tell_progress(&mut self, stage: Stage, share: f64) {
        (self.listener)(Event::Progress { stage, share });
    }

    fn take_forward_fix(&mut self, fix: &Fix, sinks: &mut Sinks) -> Result {
        let fix = &self.ground.fix(fix);
        self.tally.add_fix(fix);
        if self.plan.job.options.smooth {
            return Ok(());
        }
        self.deliver(fix, sinks)
    }

    fn deliver(&mut self, fix: &Fix, sinks: &mut Sinks) -> Result {
        let truth_m = sinks.write(fix)?;
        self.marks.add_fix(fix);
        (self.listener)(Event::Fix { fix, truth_m });
        Ok(())
    }

    /// For a live input, an interruption is the normal end.
    fn check_interruption(&self) -> Result {
        if self.plan.job.options.is_cancelled() && !self.is_live {
            return Err(Error::cancelled());
        }
        Ok(())
    }

    /// Returns whether there are more kinds than before.
    fn collect_warnings(&mut self, solver: &Solver<'_>) -> bool {
        let before = std::mem::take(&mut self.warnings).len();
        let read = self.rover.status.warnings.iter().map(ToString::to_string);
        self.add_warnings(read.chain(solver.warnings()).collect::<Vec<_>>());
        let downloads = self.downloads.as_ref();
        self.add_warnings(downloads.and_then(|downloads| downloads.warning.clone()));
        self.warnings.len() > before
    }

    pub(super) fn add_warnings(&mut self, warnings: impl IntoIterator<Item = String>) {
        let renamed = |text: String| self.plan.spool.rename_in(&text);
        self.warnings.extend(warnings.into_iter().map(renamed));
    }

    /// Shows the warnings that have not been shown in these words.
    pub(super) fn show_warnings(&mut self) {
        for warning in &self.warnings {
            if self.shown.insert(warning.clone()) {
                (self.listener)(Event::Warning(warning));
            }
        }
    }
}
