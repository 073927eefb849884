//! `navfix._native`: what the Python package calls. It only converts; `nav-job` does the work.
//!
//! Nothing here is public in Python. `python/navfix/_native.pyi` states the types.
#![cfg(feature = "python")]

mod batch;
mod call;
mod navigator;
mod observations;
mod options;
mod pickle;
mod solution;
mod table;
mod tools;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::batch::{find_recordings, record_failure, solve_recording, write_summary};
    #[pymodule_export]
    use crate::navigator::Navigator;
    #[pymodule_export]
    use crate::observations::read;
    #[pymodule_export]
    use crate::solution::{Solution, solve};
    #[pymodule_export]
    use crate::tools::{compare, info, read_config, simulate};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
