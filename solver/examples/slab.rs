//! Finds the permittivity at which a slab in a guide reflects least at 10 GHz. No case file is read, and none written.
//!
//! `cargo run --release --example slab -- examples/waveguide/slab.msh`

use holomax::Study;
use holomax::build::{CaseBuilder, Material, Port, Sweep};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mesh = std::env::args().nth(1).ok_or("give the mesh of the waveguide example")?;
    let guide = CaseBuilder::new(mesh).length_unit(1e-3).port(Port::wave(["in"])).port(Port::wave(["out"]));
    let guide = guide.sweep(Sweep::new(10e9, 10e9));

    let mut best = (f64::INFINITY, 0.0);
    for permittivity in [3.6, 3.7, 3.8, 3.9, 4.0, 4.1, 4.2] {
        let case = guide.clone().material(Material::new(["slab"]).permittivity(permittivity)).build()?;
        let network = Study::of(&case).sparams()?;
        network.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        let reflected = network.s(1, 1).ok_or("there is no port 1")?[0].norm();
        println!("permittivity {permittivity:.1}: |S11| = {reflected:.4}");
        best = if reflected < best.0 { (reflected, permittivity) } else { best };
    }
    println!("The least is at {}.", best.1);
    Ok(())
}
