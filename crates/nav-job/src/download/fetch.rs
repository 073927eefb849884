//! One day's file, from the cache or else from the archive, on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::archive::{Download, REFRESH};
use super::cache::Shelf;
use super::content::{self, Content, Flaw};
use super::day::{Day, FROM_STREAMS, MERGED};
use super::http::{self, Miss};
use crate::error::{Error, ErrorKind, Result};
use crate::event::{Event, Listener, POLL, Stage};
use crate::wording::{counted, without_passwords};

/// The pauses before the further attempts that a day gets, over all its names.
const RETRY_PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(2)];
/// Until this long after a day's end, stations' files come in and the IGS's merge may appear, days.
const SETTLING_DAYS: f64 = 2.0;

pub(crate) struct Fetched {
    pub(crate) path: PathBuf,
    pub(crate) is_complete: bool,
    /// What was got, and from where.
    note: String,
    /// Why an incomplete file could not be refreshed.
    pub(crate) warning: Option<String>,
}

enum News {
    /// The worker also sends it to learn whether anybody still waits.
    Progress(f64),
    Done(Result<Fetched>),
}

/// Dropping it stops the download.
pub(crate) struct Fetch(Receiver<News>);

impl Fetch {
    pub(crate) fn start(download: &Download, day: Day) -> Self {
        let (sender, news) = mpsc::channel();
        let download = download.clone();
        thread::spawn(move || {
            let worker = Worker {
                download,
                day,
                sender,
            };
            worker.sender.send(News::Done(worker.obtain())).is_ok()
        });
        Self(news)
    }

    /// Waits for the file, and says what it is.
    pub(crate) fn wait(self, cancel: &AtomicBool, listener: Listener<'_>) -> Result<Fetched> {
        while !cancel.load(Ordering::Relaxed) {
            match self.0.recv_timeout(POLL) {
                Ok(News::Progress(share)) => listener(Event::Progress {
                    stage: Stage::Downloading,
                    share,
                }),
                Ok(News::Done(done)) => {
                    return done.inspect(|fetched| listener(Event::Note(&fetched.note)));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new(ErrorKind::Network, "the download stopped"));
                }
            }
        }
        Err(Error::cancelled())
    }

    pub(crate) fn poll(&self) -> Option<Result<Fetched>> {
        self.0.try_iter().find_map(|news| match news {
            News::Progress(_) => None,
            News::Done(done) => Some(done),
        })
    }
}

struct Worker {
    download: Download,
    day: Day,
    sender: Sender<News>,
}

impl Worker {
    fn obtain(&self) -> Result<Fetched> {
        let shelf = Shelf {
            folder: &self.download.cache_folder()?,
            day: self.day,
        };
        if let Some(fetched) = self.look_up(&shelf) {
            return Ok(fetched);
        }
        let _turn = loop {
            match shelf.take_turn()? {
                Some(turn) => break turn,
                None => self.pause(POLL)?,
            }
        };
        // The run whose turn it was may have got it.
        if let Some(fetched) = self.look_up(&shelf) {
            return Ok(fetched);
        }
        self.ask_archive(&shelf).or_else(|error| {
            let Some((_, path)) = shelf.incomplete() else {
                return Err(error);
            };
            Ok(Fetched {
                warning: Some(format!("{error}. An earlier, incomplete copy was used")),
                ..cached(path, false)
            })
        })
    }

    /// A cached file that needs no refreshing.
    fn look_up(&self, shelf: &Shelf<'_>) -> Option<Fetched> {
        if let Some(path) = shelf.complete() {
            return Some(cached(path, true));
        }
        let (fetched, path) = shelf.incomplete()?;
        let is_recent = fetched.elapsed().is_ok_and(|age| age < REFRESH);
        (is_recent && fetched >= self.download.asked).then(|| cached(path, false))
    }

    fn pause(&self, duration: Duration) -> Result {
        thread::sleep(duration);
        (self.sender.send(News::Progress(0.0))).map_err(|_| Error::cancelled())
    }

    fn ask_archive(&self, shelf: &Shelf<'_>) -> Result<Fetched> {
        let (day, archive) = (self.day, &self.download.archive);
        let mut pauses = RETRY_PAUSES.into_iter();
        let mut products = day.products().iter().peekable();
        let mut trouble = None;
        while let Some(&&product) = products.peek() {
            let address = day.address(archive, product);
            let miss = match self.get(&address) {
                Ok((file, content)) => return self.keep(shelf, product, &file, &content),
                Err(miss) => miss,
            };
            if matches!(miss, Miss::Interrupted(_) | Miss::Unreachable(_))
                && let Some(pause) = pauses.next()
            {
                self.pause(pause)?;
                continue;
            }
            self.pause(Duration::ZERO)?;
            products.next();
            let address = without_passwords(&address);
            match miss {
                Miss::Absent => {}
                Miss::Unfit(why) | Miss::Interrupted(why) => {
                    trouble.get_or_insert(format!("{address}: {why}"));
                }
                Miss::Unreachable(why) | Miss::Refused(why) => {
                    trouble.get_or_insert(format!("{address}: {why}"));
                    break;
                }
            }
        }
        let trouble = trouble.unwrap_or_else(|| {
            let (first, others) = (day.products()[0], day.products()[1..].join(", "));
            let address = without_passwords(&day.address(archive, first));
            format!("{address} was not found (404), nor under the names {others}")
        });
        let message = format!("cannot download the navigation data of {day}: {trouble}");
        Err(Error::new(ErrorKind::Network, message))
    }

    fn get(&self, address: &str) -> Result<(Arc<[u8]>, Content), Miss> {
        let progress = |share| self.sender.send(News::Progress(share)).is_ok();
        let file = http::get(address, progress)?.into();
        match content::inspect(&file, self.day) {
            Ok(content) => Ok((file, content)),
            Err(Flaw::CutShort) => Err(Miss::Interrupted("it is damaged or cut short".into())),
            Err(Flaw::Other(why)) => Err(Miss::Unfit(why.to_owned())),
        }
    }

    fn keep(
        &self,
        shelf: &Shelf<'_>,
        product: &str,
        file: &[u8],
        content: &Content,
    ) -> Result<Fetched> {
        let age_days = self.day.age_days();
        let is_complete = match product {
            MERGED => age_days > SETTLING_DAYS || age_days > 0.0 && content.fills_the_day,
            FROM_STREAMS => age_days > SETTLING_DAYS && content.fills_the_day,
            _ => age_days > SETTLING_DAYS,
        };
        let path = shelf.store(product, file, is_complete)?;
        let note = format!(
            "downloaded {} ({} kB, {}{}) to {}",
            without_passwords(&self.day.address(&self.download.archive, product)),
            file.len().div_ceil(1000),
            counted(content.ephemerides, "ephemeris", "ephemerides"),
            if is_complete { "" } else { " so far" },
            path.parent().unwrap_or(Path::new("")).display(),
        );
        Ok(Fetched {
            path,
            is_complete,
            note,
            warning: None,
        })
    }
}

fn cached(path: PathBuf, is_complete: bool) -> Fetched {
    Fetched {
        note: format!("using {} from the cache", path.display()),
        path,
        is_complete,
        warning: None,
    }
}
