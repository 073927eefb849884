//! Project tasks: reproduce, accuracy, bench.

fn main() {}
