//! Downloads for a live rover, whose days become known as they come.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use nav_gnss::GpsTime;

use crate::download::{Day, Download, Fetch, Fetched, REFRESH};
use crate::error::{ErrorKind, Result};
use crate::event::Listener;
use crate::options::Options;

const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(120);
const NO_PRODUCTS: &str =
    "--download fetches no precise products for a stream: give them as inputs";

pub(super) struct Subscription<'a> {
    download: &'a Download,
    options: &'a Options,
    day: Option<Day>,
    /// When to ask again for that day.
    due: Option<Instant>,
    under_way: Option<Fetch>,
    /// The first thing that went wrong.
    pub(super) warning: Option<String>,
}

impl<'a> Subscription<'a> {
    pub(super) fn new(options: &'a Options) -> Option<Self> {
        Some(Self {
            download: options.download.as_ref()?,
            options,
            day: None,
            due: None,
            under_way: None,
            warning: options.config.use_ppp.then(|| NO_PRODUCTS.to_owned()),
        })
    }

    /// Files to read before the epoch at `time`, if there are new ones.
    ///
    /// The first day is waited for, and so is a past one, which is being replayed. Whatever follows
    /// in real time is fetched meanwhile, and never holds up a fix.
    pub(super) fn update(
        &mut self,
        time: GpsTime,
        listener: Listener<'_>,
    ) -> Result<Option<Vec<PathBuf>>> {
        let day = Day::of(time);
        let earlier = self.day.replace(day);
        if earlier != Some(day) || self.due.is_some_and(|due| due <= Instant::now()) {
            let fetch = Fetch::start(self.download, day);
            (self.due, self.under_way) = (None, None);
            if earlier.is_none() || earlier != Some(day) && day.age_days() > 0.0 {
                return self.take(fetch.wait(&self.options.cancel, listener));
            }
            self.under_way = Some(fetch);
        }
        match self.under_way.as_ref().and_then(Fetch::poll) {
            Some(done) => self.take(done),
            None => Ok(None),
        }
    }

    fn take(&mut self, done: Result<Fetched>) -> Result<Option<Vec<PathBuf>>> {
        self.under_way = None;
        match done {
            Ok(fetched) => {
                self.due = (!fetched.is_complete).then(|| Instant::now() + REFRESH);
                self.warning = self.warning.take().or(fetched.warning);
                Ok(Some(fetched.paths))
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => Ok(None),
            Err(error) if self.options.strict => Err(error),
            Err(error) => {
                self.due = Some(Instant::now() + PAUSE_AFTER_FAILURE);
                self.warning.get_or_insert_with(|| error.to_string());
                Ok(None)
            }
        }
    }
}
