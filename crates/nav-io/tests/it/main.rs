//! Integration tests.

mod rinex;
mod track;
