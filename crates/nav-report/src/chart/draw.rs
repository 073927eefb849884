//! Lays charts out in a grid and draws them with plotters.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Axes, Chart, ChartError, Series, Stroke, range};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

const FIGURE_WIDTH: u32 = 1100;
const HEADING_HEIGHT: u32 = 40;
const TITLE_HEIGHT: i32 = 30;
const LEGEND_ROW_HEIGHT: i32 = 20;
const LEFT_MARGIN: i32 = 72;
const RIGHT_MARGIN: i32 = 20;
const BOTTOM_MARGIN: i32 = 48;
/// Beyond this, differences overflow and tick labels mean nothing.
const LARGEST_VALUE: f64 = 1e100;

const INK: RGBColor = RGBColor(0x22, 0x28, 0x31);
const GRID: RGBColor = RGBColor(0xdd, 0xe1, 0xe6);
const PALETTE: [RGBColor; 10] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xd5, 0x3e, 0x1e),
    RGBColor(0x7b, 0x52, 0xc7),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x8c, 0x5a, 0x2b),
    RGBColor(0x8f, 0xa8, 0x1c),
    RGBColor(0x8a, 0x92, 0x9c),
];

/// Draws `charts` row by row, `columns` to a row, under `heading` (which may be empty), as an SVG
/// document 1100 pixels wide.
///
/// ```
/// use nav_report::{Chart, Series, figure_svg};
///
/// let decay = (0..100).map(|step| (f64::from(step), 0.95_f64.powi(step)));
/// let chart = Chart::log_y("Decay", "Time (s)", "Error (m)").with(Series::line("EKF", decay));
/// assert!(figure_svg("", 1, &[chart])?.starts_with("<svg"));
/// # Ok::<(), nav_report::ChartError>(())
/// ```
pub fn figure_svg(heading: &str, columns: usize, charts: &[Chart]) -> Result<String, ChartError> {
    if columns == 0 || charts.is_empty() {
        return Err(ChartError("it needs a chart and a column".to_owned()));
    }
    let columns = columns.min(charts.len());
    let rows = charts.len().div_ceil(columns);
    let is_map = |chart: &Chart| matches!(chart.axes, Axes::EqualAspect | Axes::Sky);
    let row_height = match (charts.iter().any(is_map), rows) {
        (true, _) => 520,
        (false, 1) => 420,
        (false, _) => 300,
    };
    let heading_height = HEADING_HEIGHT * u32::from(!heading.is_empty());
    let size = (FIGURE_WIDTH, heading_height + row_height * rows as u32);

    let mut svg = String::new();
    let draw = |root: Area| -> Drawn {
        root.fill(&WHITE)?;
        let middle = (FIGURE_WIDTH as i32 / 2, HEADING_HEIGHT as i32 / 2);
        label(&root, heading, middle, 22, HPos::Center)?;
        let grid = root.margin(heading_height, 4, 10, 0);
        for (area, chart) in grid.split_evenly((rows, columns)).iter().zip(charts) {
            draw_chart(area, chart)?;
        }
        root.present()
    };
    draw(SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .map_err(|error| ChartError(error.to_string()))?;
    Ok(svg)
}

fn draw_chart(area: &Area, chart: &Chart) -> Drawn {
    let title_at = (LEFT_MARGIN, TITLE_HEIGHT / 2 + 2);
    label(area, &chart.title, title_at, 19, HPos::Left)?;
    let area = area.margin(TITLE_HEIGHT, 0, 0, 0);
    if chart.axes == Axes::Sky {
        return draw_sky(&area, chart);
    }
    let area = area.margin(draw_legend(&area, chart)? + 6, 0, 0, RIGHT_MARGIN);
    let points = || {
        let all = chart.series.iter().flat_map(|series| &series.points);
        all.filter(|point| is_drawable(chart, point))
    };
    let x = range::padded(points().map(|point| point.0));
    let ys = points().map(|point| point.1);
    match chart.axes {
        Axes::LogY => draw_axes(&area, chart, x, range::logarithmic(ys).log_scale()),
        Axes::EqualAspect => {
            let (width, height) = area.dim_in_pixel();
            let pixels = [width as i32 - LEFT_MARGIN, height as i32 - BOTTOM_MARGIN];
            let pixels = pixels.map(|length| f64::from(length.max(1)));
            let [x, y] = range::equal_aspect([x, range::padded(ys)], pixels);
            draw_axes(&area, chart, x, y)
        }
        Axes::Linear | Axes::Sky => draw_axes(&area, chart, x, range::padded(ys)),
    }
}

fn is_drawable(chart: &Chart, &(x, y): &(f64, f64)) -> bool {
    let fits_axis = chart.axes != Axes::LogY || y > LARGEST_VALUE.recip();
    x.abs() < LARGEST_VALUE && y.abs() < LARGEST_VALUE && fits_axis
}

fn draw_axes<Y>(area: &Area, chart: &Chart, x: Range<f64>, y: Y) -> Drawn
where
    Y: AsRangedCoord<Value = f64>,
    Y::CoordDescType: ValueFormatter<f64>,
{
    let mut plot = ChartBuilder::on(area)
        .x_label_area_size(BOTTOM_MARGIN)
        .y_label_area_size(LEFT_MARGIN)
        .build_cartesian_2d(x, y)?;
    plot.configure_mesh()
        .x_desc(printable(&chart.x_label))
        .y_desc(printable(&chart.y_label))
        .x_labels(9)
        .y_labels(8)
        .x_label_formatter(&tick_label)
        .y_label_formatter(&tick_label)
        .label_style(font(15))
        .axis_desc_style(font(16))
        .axis_style(INK)
        .bold_line_style(GRID)
        .max_light_lines(0)
        .draw()?;
    let (left, top) = area.get_base_pixel();
    for (index, series) in chart.series.iter().enumerate() {
        draw_series(area, chart, index, series, |point| {
            let (x, y) = plot.backend_coord(point);
            (x - left, y - top)
        })?;
    }
    Ok(())
}

fn tick_label(value: &f64) -> String {
    // Seven digits hide the rounding error of a tick such as 0.1 + 0.2; adding zero unsigns -0.
    let rounded = format!("{value:.6e}").parse().unwrap_or(*value) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn draw_series(
    area: &Area,
    chart: &Chart,
    index: usize,
    series: &Series,
    to_pixel: impl Fn(&(f64, f64)) -> Pixel,
) -> Drawn {
    for run in series.points.split(|point| !is_drawable(chart, point)) {
        let mut pixels: Vec<Pixel> = run.iter().map(&to_pixel).collect();
        pixels.dedup();
        draw_stroke(area, pixels, series.stroke, colour(series, index))?;
    }
    Ok(())
}

fn draw_stroke(area: &Area, pixels: Vec<Pixel>, stroke: Stroke, colour: RGBColor) -> Drawn {
    if stroke == Stroke::Dots || pixels.len() < 2 {
        let mut dots = pixels.into_iter();
        dots.try_for_each(|pixel| area.draw(&Circle::new(pixel, 2, colour.filled())))
    } else if stroke == Stroke::Dashed {
        let style = colour.stroke_width(2);
        area.draw(&plotters::element::DashedPathElement::new(
            pixels, 7, 5, style,
        ))
    } else {
        // A noisy line stays legible only when thin.
        let width = if pixels.len() > 200 { 1 } else { 2 };
        area.draw(&PathElement::new(pixels, colour.stroke_width(width)))
    }
}

fn colour(series: &Series, index: usize) -> RGBColor {
    match (series.colour, series.stroke) {
        (None, Stroke::Dashed) => INK,
        (chosen, _) => PALETTE[chosen.unwrap_or(index) % PALETTE.len()],
    }
}

/// Draws the legend above the plot, where it hides no data, and returns its height.
fn draw_legend(area: &Area, chart: &Chart) -> Result<i32, DrawingAreaErrorKind<std::io::Error>> {
    let right = area.dim_in_pixel().0 as i32 - RIGHT_MARGIN;
    let (mut x, mut height) = (right, 0);
    let series = chart.series.iter().enumerate();
    for (index, series) in series.filter(|(_, series)| !series.name.is_empty()) {
        let width = 40 + 8 * series.name.chars().count() as i32;
        if x + width > right {
            (x, height) = (LEFT_MARGIN, height + LEGEND_ROW_HEIGHT);
        }
        let y = height - LEGEND_ROW_HEIGHT / 2;
        let sample = vec![(x, y), (x + 10, y), (x + 20, y)];
        draw_stroke(area, sample, series.stroke, colour(series, index))?;
        label(area, &series.name, (x + 26, y), 15, HPos::Left)?;
        x += width;
    }
    Ok(height)
}

fn draw_sky(area: &Area, chart: &Chart) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let radius = (f64::from(width.min(height)) / 2.0 - 30.0).max(1.0);
    let to_pixel = |&(east, north): &(f64, f64)| {
        let x = f64::from(width) / 2.0 + east * radius;
        let y = f64::from(height) / 2.0 - north * radius;
        (x.round() as i32, y.round() as i32)
    };
    let zenith = to_pixel(&(0.0, 0.0));
    for (name, east, north) in [("N", 0., 1.), ("E", 1., 0.), ("S", 0., -1.), ("W", -1., 0.)] {
        area.draw(&PathElement::new([zenith, to_pixel(&(east, north))], GRID))?;
        let outside = to_pixel(&(1.07 * east, 1.07 * north));
        label(area, name, outside, 17, HPos::Center)?;
    }
    area.draw(&Circle::new(zenith, radius, INK))?;
    for (name, share) in [("30°", 2.0 / 3.0), ("60°", 1.0 / 3.0)] {
        area.draw(&Circle::new(zenith, radius * share, GRID))?;
        label(area, name, to_pixel(&(0.01, share + 0.04)), 14, HPos::Left)?;
    }
    for (index, series) in chart.series.iter().enumerate() {
        draw_series(area, chart, index, series, to_pixel)?;
        if let Some(end) = series.points.iter().rfind(|end| is_drawable(chart, end)) {
            let (x, y) = to_pixel(end);
            area.draw(&Circle::new((x, y), 6, colour(series, index).filled()))?;
            label(area, &series.name, (x, y - 15), 15, HPos::Center)?;
        }
    }
    Ok(())
}

fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

fn label(area: &Area, text: &str, at: Pixel, size: i32, anchor: HPos) -> Drawn {
    let style = font(size).pos(Pos::new(anchor, VPos::Center));
    area.draw_text(&printable(text), &style, at)
}

/// XML has no way to write most control characters.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
