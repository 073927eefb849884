//! SVG plots and a self-contained HTML report of a GNSS track.

mod chart;

pub use chart::{Chart, ChartError, Series, figure_svg};
