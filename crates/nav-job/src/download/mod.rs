//! Navigation data and precise products from an archive, for those who ask for it.

mod archive;
mod broadcast;
mod cache;
mod content;
mod day;
mod fetch;
mod http;
mod products;
mod series;

pub use self::archive::Download;
pub(crate) use self::archive::{REFRESH, advice};
pub(crate) use self::day::Day;
pub(crate) use self::fetch::{Fetch, Fetched};
