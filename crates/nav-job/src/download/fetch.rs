//! A download on a thread of its own, with its turn at the cache and its retries.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::archive::Download;
use super::cache::Turn;
use super::http::Miss;
use crate::error::{Error, ErrorKind, Result};
use crate::event::{Event, Listener, POLL, Stage};

/// The pauses before the further attempts that a download gets, over all its files and names.
const RETRY_PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(2)];

#[derive(Default)]
pub(crate) struct Fetched {
    pub(crate) paths: Vec<PathBuf>,
    /// Whether the archive will add no more to a day's broadcast file.
    pub(crate) is_complete: bool,
    /// What was got, and from where.
    pub(super) notes: Vec<String>,
    /// What could not be had or refreshed.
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
    pub(super) fn spawn(
        download: &Download,
        work: impl FnOnce(&Worker) -> Result<Fetched> + Send + 'static,
    ) -> Self {
        let (sender, news) = mpsc::channel();
        let worker = Worker {
            download: download.clone(),
            sender,
            pauses: RefCell::new(RETRY_PAUSES.iter()),
        };
        thread::spawn(move || worker.sender.send(News::Done(work(&worker))).is_ok());
        Self(news)
    }

    /// Waits for the files, and says what they are.
    pub(crate) fn wait(self, cancel: &AtomicBool, listener: Listener<'_>) -> Result<Fetched> {
        while !cancel.load(Ordering::Relaxed) {
            match self.0.recv_timeout(POLL) {
                Ok(News::Progress(share)) => listener(Event::Progress {
                    stage: Stage::Downloading,
                    share,
                }),
                Ok(News::Done(done)) => {
                    let notes = done.iter().flat_map(|fetched| &fetched.notes);
                    notes.for_each(|note| listener(Event::Note(note)));
                    return done;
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

pub(super) struct Worker {
    pub(super) download: Download,
    sender: Sender<News>,
    pauses: RefCell<std::slice::Iter<'static, Duration>>,
}

impl Worker {
    /// Waits until no other run is downloading the files called `name` to `folder`.
    pub(super) fn take_turn(&self, folder: &Path, name: &str) -> Result<Turn> {
        loop {
            match Turn::take(folder, name)? {
                Some(turn) => return Ok(turn),
                None => self.pause(POLL)?,
            }
        }
    }

    /// Repeats an `attempt` that may yet work. That is given a way to tell its progress, which
    /// returns whether to go on. Fails only if nobody waits any more.
    pub(super) fn insist<T>(
        &self,
        attempt: impl Fn(&dyn Fn(f64) -> bool) -> Result<T, Miss>,
    ) -> Result<Result<T, Miss>> {
        loop {
            let got = attempt(&|share| self.sender.send(News::Progress(share)).is_ok());
            let may_pass = matches!(got, Err(Miss::Interrupted(_) | Miss::Unreachable(_)));
            let pause = may_pass.then(|| self.pauses.borrow_mut().next()).flatten();
            self.pause(pause.copied().unwrap_or_default())?;
            if pause.is_none() {
                return Ok(got);
            }
        }
    }

    fn pause(&self, duration: Duration) -> Result {
        thread::sleep(duration);
        (self.sender.send(News::Progress(0.0))).map_err(|_| Error::cancelled())
    }
}
