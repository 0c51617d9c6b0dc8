//! The mode of a wave port as a drawing: the size of its field in colours, and its direction in arrows.

use itertools::{Itertools, iproduct};
use nalgebra::Vector2;

use crate::mesh::{Mesh, Point, Side};
use crate::physics::Port;

/// The longer side, in pixels.
const SIZE: f64 = 520.0;
/// About so many triangles are drawn, and so many arrows along the longer side.
const TRIANGLES: usize = 3000;
const ARROWS: f64 = 22.0;
/// The colours end at the size that this share of the area stays below, so that an edge does not take them all.
const SATURATION: f64 = 0.99;

struct Patch {
    corners: [Vector2<f64>; 3],
    field: Vector2<f64>,
}

impl Patch {
    fn area(&self) -> f64 {
        (self.corners[1] - self.corners[0]).perp(&(self.corners[2] - self.corners[0])).abs()
    }
}

/// Each face cut into alike triangles, seen along the axes.
fn patches(mesh: &Mesh, port: &Port, axes: [Point; 2]) -> Vec<Patch> {
    let cuts = (TRIANGLES / port.sides.len()).isqrt().clamp(1, 16);
    let flat = |vector: Point| Vector2::from(axes.map(|axis| axis.dot(&vector)));
    let upright = iproduct!(0..cuts, 0..cuts).map(|(a, b)| [[a, b], [a + 1, b], [a, b + 1]]);
    let inverted = iproduct!(0..cuts, 0..cuts).map(|(a, b)| [[a + 1, b + 1], [a + 1, b], [a, b + 1]]);
    let cells = upright.chain(inverted).filter(|cell| cell.iter().all(|[a, b]| a + b <= cuts)).collect_vec();
    let patch = |(&side, cell): (&Side, &[[usize; 2]; 3])| {
        let corners = cell.map(|[a, b]| Point::new(a as f64, b as f64, (cuts - a - b) as f64) / cuts as f64);
        let point = |at: Point| mesh.shape(side.element()).face_point(side.face(), at.into());
        let centre = corners.iter().sum::<Point>() / 3.0;
        let field = point(centre).vector(port.profile(0, mesh, side, centre.into(), &point(centre)).into());
        Patch { corners: corners.map(|at| flat(point(at).position)), field: flat(field) }
    };
    iproduct!(&port.sides, &cells).map(patch).collect()
}

/// As SVG, with the name of the axis that is nearest to upwards.
pub(super) fn draw(mesh: &Mesh, port: &Port) -> (String, char) {
    let normal = mesh.flat_normal(port.sides[0]).normalize();
    let up = if normal.z.abs() < 0.7 { 2 } else { 1 };
    let across = Point::ith(up, 1.0).cross(&normal).normalize();
    let mut patches = patches(mesh, port, [across, across.cross(&normal)]);
    let corners = || patches.iter().flat_map(|patch| patch.corners);
    let [low, high] =
        [Vector2::inf, Vector2::sup].map(|pick| corners().reduce(|a, b| pick(&a, &b)).unwrap_or_default());
    let scale = SIZE / (high - low).max();
    patches.iter_mut().flat_map(|patch| &mut patch.corners).for_each(|corner| *corner = (*corner - low) * scale);
    patches.sort_by(|a, b| a.field.norm().total_cmp(&b.field.norm()));
    let mut left = SATURATION * patches.iter().map(Patch::area).sum::<f64>();
    let is_beyond = |patch: &&Patch| {
        left -= patch.area();
        left < 0.0
    };
    let top = patches.iter().find(is_beyond).map_or(1.0, |patch| patch.field.norm());

    let pair = |point: Vector2<f64>| format!("{:.1},{:.1}", point.x, point.y);
    let fill = |patch: &Patch| {
        let colour = colorous::INFERNO.eval_continuous(patch.field.norm() / top);
        format!("<polygon points=\"{}\" color=\"#{colour:x}\"/>", patch.corners.map(pair).join(" "))
    };
    let (centre, spacing) = (|patch: &Patch| patch.corners.iter().sum::<Vector2<f64>>() / 3.0, SIZE / ARROWS);
    let cell = |patch: &&Patch| (centre(patch) / spacing).map(|place| place as usize);
    let off_centre = |patch: &&Patch| (centre(patch) / spacing).map(|place| place.fract() - 0.5).norm();
    let strong = patches.iter().filter(|patch| patch.field.norm() > 0.03 * top && off_centre(patch) < 0.4);
    let arrow = |patch: &Patch| {
        let half = patch.field.normalize() * (0.3 * spacing);
        let (tip, barb) = (centre(patch) + half, Vector2::new(-half.y, half.x) * 0.35);
        let [back, left, right] = [-2.0 * half, barb - 0.7 * half, -barb - 0.7 * half].map(|way| pair(tip + way));
        format!("M{back}L{0}M{left}L{0}L{right}", pair(tip))
    };
    let arrows = strong.sorted_by(|a, b| off_centre(a).total_cmp(&off_centre(b))).unique_by(cell).map(arrow).join("");
    let [width, height] = <[f64; 2]>::from((high - low) * scale).map(f64::ceil);
    let svg = format!(
        "<svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" xmlns=\"http://www.w3.org/2000/svg\">\
         <g fill=\"currentColor\" stroke=\"currentColor\" stroke-width=\"0.6\">{}</g>\
         <path d=\"{arrows}\" fill=\"none\" stroke=\"#7fdfff\" stroke-width=\"1.2\"/></svg>",
        patches.iter().map(fill).join("")
    );
    (svg, ['x', 'y', 'z'][up])
}
