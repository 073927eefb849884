//! The navigator, an epoch at a time.

use std::path::PathBuf;

use nav_job::nav_gnss::{Fix, GpsTime};
use nav_job::tools::{read_navigation, solution_of};
use nav_job::{nav_pvt, read_position};
use pyo3::prelude::*;

use crate::call::{self, invalid, raise};
use crate::observations::EpochColumns;
use crate::options::{Input, Options, sources};
use crate::solution::Solution;

#[pyclass(module = "navfix._native")]
pub(crate) struct Navigator {
    /// Boxed, because it needs a wider alignment than Python gives its objects.
    navigator: Box<nav_pvt::Navigator>,
    options: nav_job::Options,
    epoch_times: Vec<GpsTime>,
    /// Empty when smoothing, since the navigator then keeps its own.
    fixes: Vec<Fix>,
}

#[pymethods]
impl Navigator {
    #[new]
    fn new(options: Options, base_position: Option<PathBuf>) -> PyResult<Self> {
        let options = options.checked()?;
        let make = if options.smooth {
            nav_pvt::Navigator::smoothing
        } else {
            nav_pvt::Navigator::new
        };
        let mut navigator = Box::new(make(options.config.clone()).map_err(invalid)?);
        if let Some(name) = base_position {
            navigator.set_base_position(read_position(&name).map_err(raise)?);
        }
        Ok(Self {
            navigator,
            options,
            epoch_times: Vec::new(),
            fixes: Vec::new(),
        })
    }

    /// Returns the warnings.
    fn add_navigation(&mut self, py: Python<'_>, inputs: Vec<Input>) -> PyResult<Vec<String>> {
        let sources = sources(&inputs);
        let mut options = self.options.clone();
        options.cancel = Default::default();
        let navigation = self.navigator.navigation_mut();
        call::run(py, &options.cancel, || {
            read_navigation(&sources, &options, navigation)
        })
    }

    fn push_base(&mut self, epoch: EpochColumns) -> PyResult<()> {
        self.navigator.push_base(&epoch.epoch()?);
        Ok(())
    }

    /// A solution of one fix, or why there is none.
    fn push(
        &mut self,
        py: Python<'_>,
        epoch: EpochColumns,
    ) -> PyResult<(Option<Solution>, Option<String>)> {
        let epoch = epoch.epoch()?;
        self.epoch_times.push(epoch.time);
        let fix = match py.detach(|| self.navigator.push(&epoch)) {
            Ok(fix) => fix,
            Err(reason) => return Ok((None, Some(reason.to_string()))),
        };
        if !self.options.smooth {
            self.fixes.push(fix.clone());
        }
        let mut solution = nav_job::Solution::default();
        solution.fixes.push(fix);
        Ok((Some(Solution(solution)), None))
    }

    fn notices(&self) -> Vec<String> {
        self.navigator
            .notices()
            .iter()
            .map(ToString::to_string)
            .collect()
    }

    fn track(&self, py: Python<'_>) -> PyResult<Solution> {
        let fixes = match self.options.smooth {
            true => py.detach(|| self.navigator.clone().smooth()),
            false => self.fixes.clone(),
        };
        let solution = solution_of(
            &self.epoch_times,
            fixes,
            self.notices(),
            &self.options,
            self.navigator.navigation(),
        );
        solution.map(Solution).map_err(raise)
    }
}
