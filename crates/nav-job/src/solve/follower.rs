//! Runs RTK's filter on a thread of its own, some epochs behind the code navigator.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use nav_gnss::Fix;
use nav_pvt::{Draft, Upgrader};

/// Enough to even out the two threads' paces. It bounds the memory, and the wait at the end.
const EPOCHS_BEHIND: usize = 16;

pub(super) struct Follower {
    drafts: Sender<Draft>,
    fixes: Receiver<Fix>,
    behind: usize,
    thread: JoinHandle<Upgrader>,
}

impl Follower {
    pub(super) fn start(mut upgrader: Upgrader) -> Self {
        let ((drafts, waiting), (finished, fixes)) = (mpsc::channel(), mpsc::channel());
        let thread = thread::spawn(move || {
            for draft in waiting {
                if finished.send(upgrader.finish(draft)).is_err() {
                    break;
                }
            }
            upgrader
        });
        Self {
            drafts,
            fixes,
            behind: 0,
            thread,
        }
    }

    /// Hands over a `draft`, and returns an earlier one's fix once enough are waiting.
    pub(super) fn exchange(&mut self, draft: Draft) -> Option<Fix> {
        self.drafts.send(draft).ok()?;
        if self.behind < EPOCHS_BEHIND {
            self.behind += 1;
            return None;
        }
        self.fixes.recv().ok()
    }

    /// Waits for the fixes that are still to come.
    pub(super) fn finish(self) -> (Upgrader, Vec<Fix>) {
        drop(self.drafts);
        match self.thread.join() {
            Ok(upgrader) => (upgrader, self.fixes.into_iter().collect()),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    }
}
