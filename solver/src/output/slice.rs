//! A picture of `|E|`, or of a value for each element, on a plane through the mesh.

use rayon::prelude::*;

use crate::basis::Barycentric;
use crate::mesh::Point;
use crate::operator::{Field, Operator};
use crate::parallel;
use crate::physics::Problem;

/// Along the longer side.
const PIXELS: f64 = 240.0;
/// The colours end at the value that this share of the pixels stays below, so that a point source does not take them all.
const SATURATION: f64 = 0.998;

/// At right angles to an axis.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub axis: usize,
    pub level: f64,
}

pub(crate) struct Slice {
    /// Those of the picture's width and height, and the one across it.
    pub axes: [usize; 3],
    /// The coordinate on the last of them.
    pub level: f64,
    pub bounds: [Point; 2],
    size: [usize; 2],
    /// Row by row from the top. `None` outside the mesh.
    pixels: Vec<Option<(usize, Barycentric)>>,
}

impl Slice {
    pub fn new(problem: &Problem, Plane { axis: across, level }: Plane) -> Self {
        let mesh = &problem.mesh;
        let (axes, [low, high]) = ([[1, 2, 0], [0, 2, 1], [0, 1, 2]][across], mesh.extent);
        let sides = [0, 1].map(|side| (high - low)[axes[side]]);
        let size = sides.map(|side| (PIXELS * side / sides[0].max(sides[1])).ceil() as usize);
        let row = |row: usize| {
            (0..size[0]).scan(None, move |last: &mut Option<usize>, column| {
                let mut point = Point::repeat(level);
                point[axes[0]] = low[axes[0]] + sides[0] * (column as f64 + 0.5) / size[0] as f64;
                point[axes[1]] = high[axes[1]] - sides[1] * (row as f64 + 0.5) / size[1] as f64;
                let again = last.and_then(|element| Some((element, mesh.shape(element).invert(&point)?)));
                let found = again
                    .filter(|(_, at)| at.iter().all(|&weight| weight > -1e-9))
                    .or_else(|| mesh.locate(&point).pop());
                *last = found.map(|(element, _)| element);
                Some(found)
            })
        };
        Self {
            axes,
            level,
            bounds: [low, high],
            size,
            pixels: (0..size[1]).into_par_iter().flat_map_iter(row).collect(),
        }
    }

    /// `|E|` at each pixel.
    pub fn sample(&self, problem: &Problem, operator: &Operator, field: &Field) -> Vec<f64> {
        let own = |&(element, _): &(usize, Barycentric)| operator.layout.place(element).is_some();
        let value = |pixel: &Option<_>| {
            pixel
                .filter(own)
                .and_then(|(element, at)| operator.evaluate_at(problem, field, element, at))
                .map_or(0.0, |value| value.norm())
        };
        let mut values: Vec<f64> = self.pixels.par_iter().map(value).collect();
        parallel::sum(&mut values);
        values
    }

    /// At each pixel, the value of its element.
    pub fn fill(&self, values: &[f64]) -> Vec<f64> {
        self.pixels.iter().map(|pixel| pixel.map_or(0.0, |(element, _)| values[element])).collect()
    }

    /// A PNG, and the value of its brightest colour.
    pub fn paint(&self, values: &[f64]) -> Result<(Vec<u8>, f64), png::EncodingError> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let top = sorted.get((SATURATION * sorted.len() as f64) as usize).copied().unwrap_or(0.0);
        let colour = |(pixel, value): (&Option<_>, &f64)| {
            let colour = colorous::INFERNO.eval_continuous(value / top.max(f64::MIN_POSITIVE));
            [colour.r, colour.g, colour.b, if pixel.is_some() { 255 } else { 0 }]
        };
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgba);
        encoder
            .write_header()?
            .write_image_data(&self.pixels.iter().zip(values).flat_map(colour).collect::<Vec<_>>())?;
        Ok((bytes, top))
    }
}
