//! Programs that were written against the first release.

use std::fmt::{Debug, Display};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use holomax::{Case, ModeSearch, Simulation};
use holomax_codegen::{Function, Kernel, Language, Notation, Query, Recurrences, Search};

use crate::support::{LIGHT, path, worst};

#[test]
fn the_released_example_follows_the_exact_mode() {
    let output = Command::new(env!("CARGO_BIN_EXE_released-ring")).arg(path("examples/meshes/box_coarse.msh")).output();
    let text = String::from_utf8(output.unwrap().stdout).unwrap();
    let numbers = |line: &str| line.split([' ', ',']).filter_map(|word| word.parse().ok()).collect::<Vec<f64>>();
    let rows: Vec<_> = text.lines().map(numbers).collect();
    assert_eq!(rows.len(), 11, "{text}");
    assert!((rows[0][1] / (LIGHT / 2.0 * 1f64.hypot(1.0 / 0.9)) - 1.0).abs() < 1e-6, "{text}");
    assert!(worst(rows[1..].iter().map(|row| row[1] - row[2])) < 1e-3, "{text}");
    assert!(worst(rows[1..].iter().map(|row| row[3] / rows[1][3] - 1.0)) < 1e-9, "{text}");
}

fn is_shareable<T: Debug + Send + Sync + Unpin>(_: &T) {}

fn is_error<E: std::error::Error + Clone + Display + Send + Sync + 'static>(_: &E) {}

/// The types are spelled out, so that a change to any of them stops the build.
#[test]
fn the_solver_keeps_its_signatures() -> Result<(), holomax::Error> {
    type Outcome<T> = Result<T, holomax::Error>;
    let set_order: fn(&mut Case, usize) -> Outcome<()> = Case::set_order;
    let find: fn(&_, &Case) -> Outcome<_> = ModeSearch::find;
    let mut case: Case = Case::read(path("examples/meshes/box_coarse.msh"))?;
    set_order(&mut case, 2usize.min(holomax::MAX_ORDER))?;
    assert_eq!((case.elements(), case.order()), (24usize, 2usize));

    let search: ModeSearch = ModeSearch::near(224e6f64, 1usize).max_iterations(1000usize).clone();
    let modes: Vec<holomax::Mode> = find(&search, &case)?;
    let holomax::Mode { frequency_hz, wavenumber, residual, face_energy_share, resolved, q, .. } = modes[0].clone();
    let _: ([f64; 4], bool, Option<f64>) = ([frequency_hz, wavenumber, residual, face_energy_share], resolved, q);
    assert_eq!(serde_json::to_value(&modes[0]).unwrap()["frequency_hz"], frequency_hz);

    let boxed = Box::new(case);
    let mut simulation: Simulation<'_> = std::iter::once(&*boxed).map(Simulation::new).next().unwrap()?;
    is_shareable(&(&boxed, &search, &modes, Simulation::new(&boxed)?));
    simulation.restart_from(|at: [f64; 3]| at, |_: [f64; 3]| [0.0; 3])?;
    simulation.advance(2u64)?;
    let fields: [Option<[f64; 3]>; 2] = [simulation.electric_field([0.5; 3]), simulation.magnetic_field([9.0; 3])];
    assert!(fields[0].is_some() && fields[1].is_none() && simulation.energy() > 0f64);
    assert_eq!((simulation.steps(), simulation.time()), (2u64, 2.0 * simulation.time_step()));

    let error = Case::parse("order = 2", Path::new(".")).unwrap_err();
    is_error(&error);
    assert!(matches!(error, holomax::Error::Input(_)) && !matches!(error, holomax::Error::Failed(_)));
    Ok(())
}

#[test]
fn the_generator_keeps_its_signatures() -> Result<(), holomax_codegen::Error> {
    let search: Search = Search::new().seed(1u64).timeout(Duration::from_secs(600)).on_progress(|_: &str| ());
    let families: String = holomax_codegen::read_text(&crate::released("families.toml"))?;
    let function: Function = Function::with_families("P(n,x)", &["n"], &["x"], &families)?;
    let query: Query = Query::new().eliminate(&["x"]).pattern("{_,0|1}").bound(3u32);
    let found: Vec<holomax_codegen::Operator> = function.find(&query, &search)?;
    let holomax_codegen::OperatorTerm { coefficient, shift, der, .. } = &found[0].terms()[0];
    let _: (&String, [&Vec<(String, u32)>; 2]) = (coefficient, [shift, der]);
    assert!(function.mentions("x") && function.reduce(&found[0].to_string(), &search)?.terms().is_empty());
    let staircase: holomax_codegen::Staircase<'_> = function.annihilator(&search)?;
    assert!(staircase.rank() == 2usize && staircase.estimated_terms(&search)? > 0f64);
    assert_eq!(staircase.leading_monomials().len(), staircase.basis(&search)?.len());
    assert_eq!(Function::new("LegendreP(2,3)", &[], &[])?.value(), Some(String::from("13")));

    let interval: Recurrences = Recurrences::parse(holomax_recurrences::INTERVAL)?;
    assert_eq!(
        (interval.name(), interval.operators().next(), interval.indices(1)),
        ("interval", Some("dx"), vec![vec![0i64], vec![1]])
    );
    let kernel: Kernel = interval.kernel("dx", 3usize)?.unrolled_up_to(9usize).transposed()?;
    let sizes: [usize; 3] = [kernel.max_order(), kernel.inputs(3), kernel.outputs(3)];
    assert!(sizes == [3, 3, 4] && kernel.operations(3) > 0usize);
    assert!(holomax_codegen::emit(&[kernel], Language::C)?.contains("interval_dx_transposed"));
    assert!(
        [Notation::Latex, Notation::Mathematica, Notation::Sympy]
            .iter()
            .all(|&notation| !interval.export(notation).is_empty())
    );

    let holomax_codegen::Audit { basis, operators, .. } = interval.audit(1usize, &search)?;
    let holomax_codegen::OperatorAudit { name, relations, kernels, .. } = &operators[0];
    let holomax_codegen::RelationAudit { name: relation, valid, terms, expansions, leading_zeros, .. } = &relations[0];
    let holomax_codegen::KernelAudit { order, inputs, operations, rounding_error, .. } = &kernels[0];
    let _: ([&String; 4], [&usize; 5]) =
        ([&basis, name, relation, valid], [terms, expansions, order, inputs, operations]);
    let _: (&Vec<String>, &f64) = (leading_zeros, rounding_error);

    let error = interval.kernel("none", 1).unwrap_err().within("here");
    is_error(&error);
    use holomax_codegen::Error::{Input, NotFound, Refuted};
    assert!(matches!(error, Input(_)) && !matches!(error, Refuted(_) | NotFound(_)));
    Ok(())
}
