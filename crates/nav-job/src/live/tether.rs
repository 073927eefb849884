//! What passes between a run and the thread that reads a live source for it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use nav_gnss::Fix;

use crate::event::POLL;

pub(crate) enum News {
    Connected(String),
    Trouble(String),
}

#[derive(Default)]
pub(crate) struct Tether {
    is_released: AtomicBool,
    has_had_data: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    rover: Option<Fix>,
    news: Vec<News>,
    /// The first trouble, and how many there have been.
    troubles: Option<(String, u64)>,
}

impl Tether {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the stream, and so frees its port or connection.
    pub(crate) fn release(&self) {
        self.is_released.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_released(&self) -> bool {
        self.is_released.load(Ordering::Relaxed)
    }

    pub(super) fn note_data(&self) {
        self.has_had_data.store(true, Ordering::Relaxed);
    }

    pub(crate) fn has_had_data(&self) -> bool {
        self.has_had_data.load(Ordering::Relaxed)
    }

    /// Sleeps for `duration`, or until released.
    pub(super) fn pause(&self, duration: Duration) {
        let start = Instant::now();
        while !self.is_released() && start.elapsed() < duration {
            std::thread::sleep(POLL.min(duration.saturating_sub(start.elapsed())));
        }
    }

    pub(crate) fn set_rover(&self, fix: &Fix) {
        self.state().rover = Some(fix.clone());
    }

    pub(super) fn rover(&self) -> Option<Fix> {
        self.state().rover.clone()
    }

    pub(super) fn tell(&self, news: News) {
        let mut state = self.state();
        if let News::Trouble(text) = &news {
            state.troubles.get_or_insert_with(|| (text.clone(), 0)).1 += 1;
        }
        state.news.push(news);
    }

    pub(crate) fn take_news(&self) -> Vec<News> {
        std::mem::take(&mut self.state().news)
    }

    /// All troubles so far, as one warning.
    pub(crate) fn warning(&self) -> Option<String> {
        self.state()
            .troubles
            .as_ref()
            .map(|(first, count)| match count {
                1 => first.clone(),
                _ => format!("{first} (and {} more like it)", count - 1),
            })
    }
}
