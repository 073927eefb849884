//! Reads inputs on their own thread and hands the records over in order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use nav_io::{Inputs, ReadOptions, Record, Warnings};

use crate::error::{Error, ErrorKind, Result};
use crate::event::POLL;
use crate::live::{Link, Role, Tether};
use crate::plan::Supply;

/// Records of files travel in batches, because waking a thread costs about as much as an epoch.
const BATCH_RECORDS: usize = 32;
/// This bounds the memory that reading ahead takes.
const BATCHES_AHEAD: usize = 4;

/// What the reader knew when it sent a batch.
#[derive(Default)]
pub(super) struct Status {
    pub(super) warnings: Warnings,
    /// The share read, from 0 to 1, if the length is known.
    pub(super) progress: Option<f64>,
}

struct Batch {
    records: Vec<Record>,
    status: Status,
    /// How reading ended, in the last batch.
    end: Option<Result>,
}

pub(super) struct Feed {
    batches: Receiver<Batch>,
    records: std::vec::IntoIter<Record>,
    end: Option<Result>,
    cancel: Arc<AtomicBool>,
    pub(super) tether: Arc<Tether>,
    pub(super) status: Status,
}

impl Feed {
    /// Starts to read `supply`.
    ///
    /// The thread is not joined: it may be blocked on a pipe, and it ends when nobody listens.
    pub(super) fn start(
        supply: &Supply,
        role: Role,
        tether: Arc<Tether>,
        options: ReadOptions,
        cancel: &Arc<AtomicBool>,
    ) -> Self {
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let (supply, link_tether) = (supply.clone(), Arc::clone(&tether));
        thread::spawn(move || match supply.open(options) {
            Ok(inputs) => match supply.address {
                Some(address) => {
                    let name = address.name.clone();
                    let link = Link::new(address, role, link_tether);
                    send_all(inputs.with_stream(&name, link), Some(&name), &sender);
                }
                None => send_all(inputs, None, &sender),
            },
            Err(error) => {
                let _ = sender.send(Batch {
                    records: Vec::new(),
                    status: Status::default(),
                    end: Some(Err(error)),
                });
            }
        });
        Self {
            batches,
            records: Vec::new().into_iter(),
            end: None,
            cancel: Arc::clone(cancel),
            tether,
            status: Status::default(),
        }
    }

    /// Whether no more records will come.
    pub(super) fn is_finished(&self) -> bool {
        let has_ended = matches!(self.end, Some(Ok(()))) && self.records.as_slice().is_empty();
        has_ended || self.cancel.load(Ordering::Relaxed)
    }

    /// The next record. `None` at the end, after an interruption, or when `patience` runs out.
    pub(super) fn next(&mut self, patience: Option<Duration>) -> Result<Option<Record>> {
        let mut waiting_since = None;
        while !self.cancel.load(Ordering::Relaxed) {
            if let Some(record) = self.records.next() {
                return Ok(Some(record));
            }
            if let Some(end) = &mut self.end {
                return std::mem::replace(end, Ok(())).map(|()| None);
            }
            let waited = waiting_since.get_or_insert_with(Instant::now).elapsed();
            let left = patience.map_or(Duration::MAX, |patience| patience.saturating_sub(waited));
            match self.batches.recv_timeout(left.min(POLL)) {
                Ok(batch) => {
                    self.records = batch.records.into_iter();
                    (self.status, self.end) = (batch.status, batch.end);
                }
                Err(RecvTimeoutError::Timeout) if left.is_zero() => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new(ErrorKind::Input, "reading stopped unexpectedly"));
                }
            }
        }
        Ok(None)
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.tether.release();
    }
}

fn failure(error: nav_io::Error, address: Option<&str>) -> Error {
    match error.kind() {
        nav_io::ErrorKind::Io(_) if address == Some(error.file()) => {
            Error::new(ErrorKind::Network, error)
        }
        _ => error.into(),
    }
}

fn send_all(inputs: Inputs, address: Option<&str>, sender: &SyncSender<Batch>) {
    let mut inputs = inputs.with_stations();
    let batch_records = if inputs.is_live() { 1 } else { BATCH_RECORDS };
    loop {
        let mut records = Vec::with_capacity(batch_records);
        let mut end = None;
        while end.is_none() && records.len() < batch_records {
            match inputs.next() {
                Some(Ok(record)) => records.push(record),
                Some(Err(error)) => end = Some(Err(failure(error, address))),
                None => end = Some(Ok(())),
            }
        }
        let status = Status {
            warnings: inputs.warnings(),
            progress: inputs.progress(),
        };
        let is_last = end.is_some();
        let batch = Batch {
            records,
            status,
            end,
        };
        if sender.send(batch).is_err() || is_last {
            return;
        }
    }
}
