//! Runs the carrier-phase filter on a thread of its own, some epochs behind the code navigator.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use nav_gnss::{Epoch, Fix};

use crate::carrier::{CarrierSolver, CodeSolution};
use crate::navigator::Navigator;
use crate::outcome::NoFix;

/// Enough to even out the two threads' paces. It bounds the memory, and the wait at the end.
const EPOCHS_BEHIND: usize = 16;

/// [`Navigator::push`] in two steps. The default takes both on the caller's thread.
#[derive(Debug, Default)]
pub struct Pipeline {
    pending: Option<CodeSolution>,
    worker: Option<Worker>,
}

impl Pipeline {
    /// One that takes the `navigator`'s carrier-phase filter to another thread, until it is drained.
    pub fn threaded(navigator: &mut Navigator) -> Self {
        Self {
            pending: None,
            worker: navigator.carrier.take().map(Worker::start),
        }
    }

    /// Takes the next epoch, and gives its fix from code. Call [`pop`](Self::pop) after each.
    pub fn push(&mut self, navigator: &mut Navigator, epoch: &Epoch) -> Result<&Fix, NoFix> {
        Ok(&self.pending.insert(navigator.solve_code(epoch)?).fix)
    }

    /// The next finished fix, if it is due.
    pub fn pop(&mut self, navigator: &mut Navigator) -> Option<Fix> {
        let by_code = self.pending.take()?;
        match &mut self.worker {
            Some(worker) => worker.exchange(by_code),
            None => Some(navigator.solve_carrier(by_code)),
        }
    }

    /// Waits for the fixes that are still to come, and gives the `navigator` its filter back.
    pub fn drain(&mut self, navigator: &mut Navigator) -> Vec<Fix> {
        let Some(worker) = self.worker.take() else {
            return Vec::new();
        };
        drop(worker.inputs);
        match worker.thread.join() {
            Ok(solver) => navigator.carrier = Some(solver),
            Err(panic) => std::panic::resume_unwind(panic),
        }
        worker.fixes.into_iter().collect()
    }
}

#[derive(Debug)]
struct Worker {
    inputs: Sender<CodeSolution>,
    fixes: Receiver<Fix>,
    behind: usize,
    thread: JoinHandle<CarrierSolver>,
}

impl Worker {
    fn start(mut solver: CarrierSolver) -> Self {
        let ((inputs, waiting), (finished, fixes)) = (mpsc::channel(), mpsc::channel());
        let thread = thread::spawn(move || {
            for by_code in waiting {
                if finished.send(solver.finish(by_code)).is_err() {
                    break;
                }
            }
            solver
        });
        Self {
            inputs,
            fixes,
            behind: 0,
            thread,
        }
    }

    /// Hands over an epoch, and returns an earlier one's fix once enough are waiting.
    fn exchange(&mut self, by_code: CodeSolution) -> Option<Fix> {
        self.inputs.send(by_code).ok()?;
        if self.behind < EPOCHS_BEHIND {
            self.behind += 1;
            return None;
        }
        self.fixes.recv().ok()
    }
}
