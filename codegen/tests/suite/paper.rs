//! The relations that Koutschan, Lehrenfeld and Schöberl print, recovered from the formulas alone.

use std::collections::BTreeMap;

use holomax_codegen::{Recurrences, Search};
use holomax_recurrences::ALL;
use itertools::{Itertools, iproduct};
use serde_json::Value;

use crate::oracle::{assert_holds, evaluate, values};
use crate::{codegen, is_large, recurrences, relations};

const TRIANGLE: &str = "(1-x)^i * LegendreP[i, 2y/(1-x)-1] * JacobiP[j, 2i+1, 0, 2x-1]";
const TETRAHEDRON: &str =
    "(1-x-y)^i (1-x)^j LegendreP[i, 2z/(1-x-y)-1] JacobiP[j, 2i+1, 0, 2y/(1-x)-1] JacobiP[k, 2i+2j+2, 0, 2x-1]";

/// The coefficients by monomial, where `ijjx` stands for `S_i S_j^2 D_x`.
fn by_monomial(relation: &Value) -> BTreeMap<String, &str> {
    let letters = |powers: &Value| {
        powers
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, power)| name.repeat(power.as_u64().unwrap() as usize))
            .sorted()
            .join("")
    };
    let terms = relation["terms"].as_array().unwrap().iter();
    terms
        .map(|term| (letters(&term["shift"]) + &letters(&term["der"]), term["coefficient"].as_str().unwrap()))
        .collect()
}

#[track_caller]
fn assert_proportional(relation: &Value, expected: &[(&str, &str)]) {
    let found = by_monomial(relation);
    assert_eq!(found.keys().collect_vec(), expected.iter().map(|term| term.0).sorted().collect_vec());
    for (first, second) in iproduct!([0.3, 1.7, 4.1], [0.6, 2.9, 5.3]) {
        let point = values(&[("i", first), ("j", second), ("n", first), ("x", second)]);
        let ratios = expected
            .iter()
            .map(|&(monomial, coefficient)| evaluate(found[monomial], &point) / evaluate(coefficient, &point))
            .collect_vec();
        assert!(ratios.iter().all(|ratio| (ratio / ratios[0] - 1.0).abs() < 1e-12), "{ratios:?}");
    }
}

#[test]
fn legendre_relation() {
    let found = relations(&["find", "LegendreP[n,x]", "--shift", "n", "--der", "x", "--eliminate", "x"]);
    assert_proportional(&found[0], &[("nnx", "1"), ("n", "-2n-3"), ("x", "-1")]);
}

#[test]
fn legendre_groebner_basis() {
    let basis = relations(&["annihilator", "LegendreP(n,x)", "--shift", "n", "--der", "x"]);
    assert_eq!(basis.len(), 2);
    assert_proportional(&basis[0], &[("n", "n+1"), ("x", "1-x^2"), ("", "-n*x-x")]);
    assert_proportional(&basis[1], &[("xx", "x^2-1"), ("x", "2x"), ("", "-n^2-n")]);
}

#[test]
fn triangle_relations() {
    let find = |pattern| {
        relations(&["find", TRIANGLE, "--shift", "i,j", "--der", "x,y", "--eliminate", "x,y", "--pattern", pattern])
    };
    let in_x = [
        ("ijjx", "(2i+j+5)(2i+2j+5)"),
        ("jjjx", "(j+3)(2i+2j+5)"),
        ("ijx", "2(2i+3)(i+j+3)"),
        ("jjx", "-2(2i+1)(i+j+3)"),
        ("ij", "-2(i+j+3)(2i+2j+5)(2i+2j+7)"),
        ("ix", "-(j+1)(2i+2j+7)"),
        ("jj", "-2(i+j+3)(2i+2j+5)(2i+2j+7)"),
        ("jx", "-(2i+j+3)(2i+2j+7)"),
    ];
    let in_y = [
        ("iijjy", "(2i+j+6)(2i+j+7)(2i+2j+7)"),
        ("jjjjy", "-(j+3)(j+4)(2i+2j+7)"),
        ("iijy", "-4(j+2)(i+j+4)(2i+j+6)"),
        ("jjjy", "4(j+3)(i+j+4)(2i+j+5)"),
        ("iiy", "(j+1)(j+2)(2i+2j+9)"),
        ("ijj", "-4(2i+3)(i+j+4)(2i+2j+7)(2i+2j+9)"),
        ("jjy", "-(2i+j+4)(2i+j+5)(2i+2j+9)"),
    ];
    assert_proportional(&find("{_,_,0|1,0}")[0], &in_x);
    assert_proportional(&find("{_,_,0,0|1}")[0], &in_y);
}

#[test]
fn triangle_annihilator_annihilates() {
    for relation in relations(&["annihilator", TRIANGLE, "--shift", "i,j", "--der", "x,y"]) {
        assert_holds(&relation, TRIANGLE, &values(&[("i", 2.0), ("j", 3.0), ("x", 0.21), ("y", 0.33)]));
    }
}

#[test]
fn tetrahedron_relation_has_the_sixteen_monomials() {
    let found = relations(&["find", TETRAHEDRON, "--shift", "i,j,k", "--der", "x", "--eliminate", "x,y,z"]);
    let expected = "ijkkx ikkkx jjkkx jkkkx ijkx ikkx jjkx jkkx ijk ijx ikk ikx jjk jjx jkk jkx";
    assert_eq!(by_monomial(&found[0]).keys().collect_vec(), expected.split(' ').sorted().collect_vec());
    for (i, j, k) in iproduct!([0.0, 2.0], [0.0, 1.0], [0.0, 3.0]) {
        assert_holds(
            &found[0],
            TETRAHEDRON,
            &values(&[("i", i), ("j", j), ("k", k), ("x", 0.2), ("y", 0.15), ("z", 0.3)]),
        );
    }
}

#[test]
fn tetrahedron_annihilator_gives_its_rank_at_once() {
    let outcome = codegen(&["annihilator", TETRAHEDRON, "--shift", "i,j,k", "--der", "x"]);
    assert!(outcome.status == 0 && outcome.stdout.contains("rank 8, leading monomials"), "{}", outcome.stdout);
}

fn assert_fresh(is_chosen: fn(&str) -> bool) {
    for ((name, stored), seed) in ALL.iter().zip(0..).filter(|((name, _), _)| is_chosen(name)) {
        let derived = Recurrences::read(recurrences().join(format!("bases/{name}.toml")))
            .unwrap()
            .derive(&Search::new().seed(seed))
            .unwrap();
        assert!(derived.to_string() == *stored, "recurrences/{name}.toml is stale; run `make recurrences`");
    }
}

#[test]
fn stored_recurrences_are_fresh_whatever_the_seed() {
    assert_fresh(|name| !is_large(name));
    assert_eq!(recurrences().join("bases").read_dir().unwrap().count(), ALL.len());
}

#[test]
#[ignore = "takes long"]
fn long_run_of_the_large_stored_files() {
    assert_fresh(is_large);
}
