//! Phrases shared with the `navfix` command. They are no part of the stable interface.

use nav_gnss::GpsTime;

/// `1 fix`, `2 fixes`.
pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Two times, and their time scale.
pub fn describe_span(span: Option<(GpsTime, GpsTime)>) -> String {
    match span {
        Some((first, last)) => format!("{first} to {last} GPS time"),
        None => "no time".to_owned(),
    }
}
