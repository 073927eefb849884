//! Receivers and casters that are reached by an address, as streams that outlast their connections.

mod address;
mod channel;
mod link;
mod ntrip;
mod tether;

pub(crate) use self::address::Address;
pub(crate) use self::link::{Link, Role};
pub(crate) use self::tether::{News, Tether};
