//! Integration tests.

mod track;
