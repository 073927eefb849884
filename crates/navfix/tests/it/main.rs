//! The `navfix` binary, run as a user runs it.

mod batch;
mod commands;
mod compare;
#[cfg(unix)]
mod live;
#[cfg(unix)]
mod logs;
mod outside;
mod safe_output;
mod solve;
mod support;
mod unused;
