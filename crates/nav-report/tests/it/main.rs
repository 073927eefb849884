//! Tests of the charts, of the report's contents, and of the page in a real browser.

#[cfg(unix)]
mod browser;
mod charts;
#[cfg(unix)]
mod chromium;
mod fixes;
mod report;
