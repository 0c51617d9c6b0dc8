//! A step allocates nothing. The count covers all threads, so this test has a process to itself.

use std::alloc::System;

use holomax::build::{CaseBuilder, Time};
use holomax::{Case, Precision, Simulation};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_step_does_not_allocate() {
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // Between them: curved elements, probes, dipoles, conduction, ports, a PML, a plane wave, a far field and
    // sharp edges.
    let names = ["pillbox/ringdown", "lossy_cavity/case", "waveguide/case", "sphere/dielectric", "round_post/case"];
    let cases = names.map(|name| (name, Case::read(examples.join(format!("{name}.toml"))).unwrap()));
    let local = CaseBuilder::new(examples.join("sliver/sliver.msh")).time(Time::new().local_steps(true));
    for (example, mut case) in
        cases.into_iter().chain([("local steps", local.precision(Precision::Single).build().unwrap())])
    {
        case.set_order(2).unwrap();
        pool.install(|| {
            let mut simulation = Simulation::new(&case).unwrap();
            simulation.restart_from(|[x, y, z]| [y, z, x], |_| [0.0; 3]).unwrap();
            simulation.advance(5).unwrap();
            let region = Region::new(ALLOCATOR);
            simulation.advance(60).unwrap();
            assert_eq!((region.change().allocations, region.change().reallocations), (0, 0), "{example}");
        });
    }
}
