//! Line plots, polar plots and Smith charts as SVG. The names of the curves stay outside, in the report's HTML.

use std::ops::Range;

use itertools::Itertools;
use num_complex::Complex;
use plotters::prelude::*;

use crate::units::with_prefix;

/// A curve with more points is drawn from its highest and lowest in each of half as many stretches.
const MAX_POINTS: usize = 1600;
/// The decibels from the rim of a polar plot to its centre.
const POLAR_DEPTH: f64 = 40.0;

type Drawn = Result<(), Box<dyn std::error::Error>>;

enum Frame {
    /// With the labels of the two axes.
    Axes([String; 2]),
    Polar,
    Smith,
}

pub(crate) struct Plot {
    frame: Frame,
    pub curves: Vec<(String, Vec<(f64, f64)>)>,
}

pub(super) fn colour(curve: usize) -> RGBColor {
    let colour = colorous::CATEGORY10[curve % 10];
    RGBColor(colour.r, colour.g, colour.b)
}

/// The size of a unit that suits values up to `largest`, and its name.
pub(super) fn axis_unit(largest: f64, unit: &str) -> (f64, String) {
    let size = 1000f64.powf((largest.log10() / 3.0).floor().clamp(-6.0, 5.0));
    (size, with_prefix(size, 1, unit).trim_start_matches("1 ").into())
}

fn range(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) = values.minmax().into_option().unwrap_or((0.0, 1.0));
    // A conserved energy would otherwise show its rounding errors across the whole plot.
    let pad = match (high - low, high.abs().max(low.abs())) {
        (span, size) if span > 1e-6 * size && span > 1e-200 => margin * span,
        (_, size) if size > 1e-200 => 0.05 * size,
        _ => 1.0,
    };
    low - pad..high + pad
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn centred() -> TextStyle<'static> {
    use plotters::style::text_anchor::{HPos, Pos, VPos};
    TextStyle::from(("sans-serif", 15)).pos(Pos::new(HPos::Center, VPos::Center))
}

impl Plot {
    pub fn new(x: impl Into<String>, y: impl Into<String>) -> Self {
        Self { frame: Frame::Axes([x.into(), y.into()]), curves: Vec::new() }
    }

    /// Its points are degrees clockwise from the top, and decibels.
    pub fn polar() -> Self {
        Self { frame: Frame::Polar, curves: Vec::new() }
    }

    /// Its points are the real and the imaginary parts of reflections.
    pub fn smith() -> Self {
        Self { frame: Frame::Smith, curves: Vec::new() }
    }

    #[must_use]
    pub fn with(mut self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut points = points.into_iter().filter(|(x, y)| x.abs() < 1e200 && y.abs() < 1e200).collect_vec();
        if let Frame::Smith = self.frame {
            points = points.iter().copied().step_by(points.len().div_ceil(MAX_POINTS).max(1)).collect();
        } else if points.len() > MAX_POINTS {
            let extremes = points
                .chunks(2 * points.len().div_ceil(MAX_POINTS))
                .filter_map(|stretch| stretch.iter().minmax_by_key(|point| point.1).into_option());
            points = extremes.flat_map(|(&a, &b)| if a.0 < b.0 { [a, b] } else { [b, a] }).collect();
        }
        self.curves.push((name.into(), points));
        self
    }

    fn points(&self) -> impl Iterator<Item = &(f64, f64)> {
        self.curves.iter().flat_map(|curve| &curve.1)
    }

    pub(super) fn svg(&self) -> String {
        let mut svg = String::new();
        let drawn = match &self.frame {
            Frame::Axes(labels) => self.draw_lines(&mut svg, labels),
            Frame::Polar => self.draw_polar(&mut svg),
            Frame::Smith => self.draw_smith(&mut svg),
        };
        // A plot is not worth failing a run for.
        if drawn.is_ok() { svg } else { "<p>This plot could not be drawn.</p>".into() }
    }

    fn draw_lines(&self, svg: &mut String, [x, y]: &[String; 2]) -> Drawn {
        let area = SVGBackend::with_string(svg, (820, 300)).into_drawing_area();
        let ranges = [range(self.points().map(|point| point.0), 0.0), range(self.points().map(|point| point.1), 0.05)];
        let mut chart = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(84)
            .build_cartesian_2d(ranges[0].clone(), ranges[1].clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(x).y_desc(y).x_labels(9).y_labels(6).max_light_lines(0).bold_line_style(BLACK.mix(0.1));
        mesh.label_style(("sans-serif", 15)).x_label_formatter(&tick).y_label_formatter(&tick).draw()?;
        for (number, (_, points)) in self.curves.iter().enumerate() {
            chart.draw_series(
                LineSeries::new(points.iter().copied(), colour(number)).point_size(if points.len() < 3 {
                    3
                } else {
                    0
                }),
            )?;
        }
        Ok(area.present()?)
    }

    fn draw_smith(&self, svg: &mut String) -> Drawn {
        let area = SVGBackend::with_string(svg, (520, 520)).into_drawing_area();
        let place = |at: Complex<f64>| ((260.0 + 225.0 * at.re).round() as i32, (260.0 - 225.0 * at.im).round() as i32);
        let reflection = |resistance: f64, reactance: f64| 1.0 - 2.0 / Complex::new(resistance + 1.0, reactance);
        area.draw(&Circle::new(place(Complex::ZERO), 225, BLACK.mix(0.4)))?;
        area.draw(&PathElement::new([-1.0, 1.0].map(|end| place(Complex::from(end))), BLACK.mix(0.15)))?;
        for value in [0.2f64, 0.5, 1.0, 2.0, 5.0] {
            let radius = (1.0 + value).recip();
            area.draw(&Circle::new(place((1.0 - radius).into()), (225.0 * radius) as i32, BLACK.mix(0.15)))?;
            area.draw_text(&value.to_string(), &centred(), place(reflection(value, 0.0) - Complex::I * 0.05))?;
            for reactance in [value, -value] {
                let arc = (0..=30)
                    .map(|at| place(reflection((1.0 + value) * (3.0 * f64::from(at)).to_radians().tan(), reactance)));
                area.draw(&PathElement::new(arc.collect_vec(), BLACK.mix(0.15)))?;
                area.draw_text(&format!("{reactance}j"), &centred(), place(reflection(0.0, reactance) * 1.09))?;
            }
        }
        for (number, (_, points)) in self.curves.iter().enumerate() {
            let points = points
                .iter()
                .map(|&(re, im)| place(Complex::new(re.clamp(-2.0, 2.0), im.clamp(-2.0, 2.0))))
                .collect_vec();
            points.first().map_or(Ok(()), |&start| area.draw(&Circle::new(start, 4, colour(number).filled())))?;
            area.draw(&PathElement::new(points, colour(number).stroke_width(2)))?;
        }
        Ok(area.present()?)
    }

    fn draw_polar(&self, svg: &mut String) -> Drawn {
        let area = SVGBackend::with_string(svg, (440, 440)).into_drawing_area();
        let rim = (self.points().map(|point| point.1).fold(-300.0, f64::max) / 5.0).ceil() * 5.0;
        let place = |degrees: f64, decibels: f64| {
            let ((sine, cosine), radius) =
                (degrees.to_radians().sin_cos(), 185.0 * (1.0 + (decibels - rim) / POLAR_DEPTH).max(0.0));
            ((220.0 + radius * sine).round() as i32, (220.0 - radius * cosine).round() as i32)
        };
        let style = centred();
        for level in [0.0, 10.0, 20.0, 30.0].map(|below| rim - below) {
            area.draw(&Circle::new((220, 220), place(90.0, level).0 - 220, BLACK.mix(0.15)))?;
            area.draw_text(&format!("{level} dB"), &style, place(15.0, level - 2.0))?;
        }
        for degrees in (-150..=180).step_by(30).map(f64::from) {
            area.draw(&PathElement::new([(220, 220), place(degrees, rim)], BLACK.mix(0.15)))?;
            area.draw_text(&format!("{}°", degrees.abs()), &style, place(degrees, rim + 4.0))?;
        }
        for (number, (_, points)) in self.curves.iter().enumerate() {
            area.draw(&PathElement::new(
                points.iter().map(|&(degrees, decibels)| place(degrees, decibels)).collect_vec(),
                colour(number).stroke_width(2),
            ))?;
        }
        Ok(area.present()?)
    }
}
