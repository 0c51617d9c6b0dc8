//! Sets up a cavity, steps a field in it, and compares the field with the exact mode.
//!
//! `cargo run --release --example ring -- examples/meshes/box_coarse.msh`

use std::f64::consts::PI;

use holomax::build::{CaseBuilder, Integrator, Time};
use holomax::{ModeSearch, Simulation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mesh = std::env::args().nth(1).ok_or("give a mesh of the box 1 x 0.9 x 0.8")?;
    let case = CaseBuilder::new(mesh).order(5).time(Time::new().integrator(Integrator::FourthOrder)).build()?;

    let lowest = &ModeSearch::lowest(1).find(&case)?[0];
    println!("{} elements; the lowest mode is at {:.0} Hz", case.elements(), lowest.frequency_hz);

    let shape = |[x, y, _]: [f64; 3]| [0.0, 0.0, (PI * x).sin() * (PI * y / 0.9).sin()];
    let mut simulation = Simulation::new(&case)?;
    simulation.restart_from(shape, |_| [0.0; 3])?;

    let point = [0.4, 0.5, 0.3];
    for _ in 0..10 {
        simulation.advance(100)?;
        let [.., found] = simulation.electric_field(point).ok_or("the point is outside the mesh")?;
        let exact = shape(point)[2] * (2.0 * PI * lowest.frequency_hz * simulation.time()).cos();
        println!(
            "{:.3e} s: Ez = {found:+.5} V/m for {exact:+.5}, with {:.9e} J",
            simulation.time(),
            simulation.energy()
        );
    }
    Ok(())
}
