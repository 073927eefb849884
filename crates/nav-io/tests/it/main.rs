//! Integration tests.

mod logs;
mod rinex;
mod track;
