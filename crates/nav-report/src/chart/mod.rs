//! Static charts, described as plain data and drawn as SVG.

mod draw;
mod range;

use nav_gnss::LookAngles;

pub use draw::figure_svg;

/// A figure that could not be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot draw the figure: {0}")]
pub struct ChartError(String);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stroke {
    Solid,
    Dashed,
    Dots,
}

/// Named (x, y) points. A point that is not finite, or not positive on a logarithmic axis, is left
/// out and breaks the line. A series with an empty name has no entry in the legend.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    name: String,
    points: Vec<(f64, f64)>,
    stroke: Stroke,
    colour: Option<usize>,
}

impl Series {
    /// Points joined by a solid line.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            name: name.into(),
            points: points.into_iter().collect(),
            stroke: Stroke::Solid,
            colour: None,
        }
    }

    /// Points joined by a dashed line, black unless given a colour: a truth or a reference.
    pub fn dashed(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            stroke: Stroke::Dashed,
            ..Self::line(name, points)
        }
    }

    /// Separate dots.
    pub fn dots(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            stroke: Stroke::Dots,
            ..Self::line(name, points)
        }
    }

    /// Uses colour `index` of a palette of ten, in place of the series' position in its chart, so
    /// that one thing keeps its colour from chart to chart.
    #[must_use]
    pub fn colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Axes {
    Linear,
    LogY,
    EqualAspect,
    Sky,
}

/// One panel of a figure; [`figure_svg`] draws it. The axes fit the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    title: String,
    x_label: String,
    y_label: String,
    axes: Axes,
    series: Vec<Series>,
}

impl Chart {
    /// An empty chart with linear axes.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            axes: Axes::Linear,
            series: Vec::new(),
        }
    }

    /// An empty chart whose y axis is logarithmic.
    pub fn log_y(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            axes: Axes::LogY,
            ..Self::new(title, x_label, y_label)
        }
    }

    /// An empty plan view for (east, north) points in metres, with one scale on both axes.
    pub fn track(title: impl Into<String>) -> Self {
        Self {
            axes: Axes::EqualAspect,
            ..Self::new(title, "East (m)", "North (m)")
        }
    }

    /// The sky with north up, east right and the zenith in the middle. Each satellite is a name and
    /// its path, which is labelled at its end.
    pub fn sky<N: Into<String>, P: IntoIterator<Item = LookAngles>>(
        title: impl Into<String>,
        satellites: impl IntoIterator<Item = (N, P)>,
    ) -> Self {
        let series = satellites
            .into_iter()
            .map(|(name, path)| Series::line(name, path.into_iter().map(sky_point)));
        Self {
            axes: Axes::Sky,
            series: series.collect(),
            ..Self::new(title, "", "")
        }
    }

    /// Adds a series, drawn over the earlier ones.
    #[must_use]
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }
}

/// A direction as (east, north) on a disc whose rim, at radius 1, is the horizon.
pub(crate) fn sky_point(angles: LookAngles) -> (f64, f64) {
    let radius = 1.0 - angles.elevation_rad.max(0.0) / std::f64::consts::FRAC_PI_2;
    let (sin, cos) = angles.azimuth_rad.sin_cos();
    (radius * sin, radius * cos)
}
