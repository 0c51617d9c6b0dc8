//! The basis files and the relations of the first release.

use holomax_codegen::{Recurrences, Search};

use crate::{entries, released};

const ORDER: usize = 4;

/// What each kernel and its transpose make of a fixed input.
fn images(mut recurrences: Recurrences) -> Vec<(String, Vec<f64>)> {
    for (name, value) in [("a", "1/2"), ("b", "2"), ("c", "1/3")] {
        // Each basis has its own parameters, or none.
        drop(recurrences.set_parameter(name, value));
    }
    let image = |kernel: holomax_codegen::Kernel| {
        let input: Vec<f64> = (1..=kernel.inputs(ORDER)).map(|at| (at as f64).sin()).collect();
        (kernel.name().into(), kernel.apply(ORDER, &input))
    };
    recurrences.kernels(ORDER).unwrap().into_iter().map(image).collect()
}

#[test]
fn stored_relations_pass_the_audit_and_their_bases_give_the_same_kernels() {
    let bases = entries(&released("recurrences/bases"));
    assert_eq!(bases.len(), 13);
    for basis in bases {
        let stored = Recurrences::read(released("recurrences").join(basis.file_name().unwrap())).unwrap();
        stored.audit(2, &Search::new()).unwrap();
        let derived = Recurrences::read(&basis).unwrap().derive(&Search::new()).unwrap();
        for ((name, old), (new_name, new)) in itertools::zip_eq(images(stored), images(derived)) {
            let size = crate::support::worst(old.iter().copied());
            let is_alike = itertools::zip_eq(old, new).all(|(old, new)| (old - new).abs() <= 1e-12 * size);
            assert!(name == new_name && size > 0.0 && is_alike, "{}: {name}", basis.display());
        }
    }
}
