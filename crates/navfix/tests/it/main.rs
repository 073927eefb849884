//! The `navfix` command, run as a user would run it.

#[cfg(unix)]
mod bases;
mod batch;
#[cfg(unix)]
mod casters;
mod commands;
mod compare;
mod download;
#[cfg(unix)]
mod killed;
#[cfg(unix)]
mod live;
#[cfg(unix)]
mod logs;
mod loopback;
mod marks;
mod ntrip;
mod outside;
mod ppp;
mod rtk;
mod safe_output;
mod scope;
mod solve;
#[cfg(unix)]
mod streams;
mod support;
mod unused;
