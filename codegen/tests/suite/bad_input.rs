//! Clear answers instead of long searches or panics.

use holomax_codegen::{Function, Language, Query, Recurrences, Search};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::codegen;

#[test]
fn hopeless_expressions_are_answered_at_once() {
    let deep = format!("{}x{}", "(".repeat(5000), ")".repeat(5000));
    let cases = [
        ("0*LegendreP(n,x)", "is zero"),
        ("LegendreP(n,x)-JacobiP(n,0,0,x)", "is zero"),
        ("1/LegendreP(n,x)", "no linear recurrence"),
        ("LegendreP(n^2,x)", "linear"),
        ("LegendrP(n,x)", "did you mean `LegendreP`"),
        ("LegendreP(n,x", "^"),
        (&deep, "64"),
        ("x^(10^100)", "^"),
    ];
    for (expression, cause) in cases {
        let outcome = codegen(&["find", expression, "--shift", "n", "--der", "x", "--eliminate", "x"]);
        assert!(
            outcome.status == if cause == "is zero" { 0 } else { 2 } && outcome.stderr.contains(cause),
            "{cause}: {} {}",
            outcome.status,
            outcome.stderr
        );
    }
}

#[test]
fn a_fruitless_search_states_its_bounds() {
    let outcome =
        codegen(&["find", "LegendreP(n,x)", "--shift", "n", "--der", "x", "--eliminate", "x", "--bound", "1"]);
    assert!(outcome.status == 1 && outcome.stderr.contains("add up to 1 or less"), "{}", outcome.stderr);
}

#[test]
fn a_search_obeys_its_time_limit() {
    let expression = "JacobiP(i,a,b,x)*JacobiP(j,c+i,d,x*y)*JacobiP(k,a+j,b+i,x+y)";
    let outcome =
        codegen(&["find", expression, "--shift", "i,j,k", "--der", "x", "--eliminate", "x,y", "--timeout", "0.05"]);
    assert!(outcome.status == 1 && outcome.stderr.contains("time limit"), "{}", outcome.stderr);
}

#[test]
fn a_newer_format_is_refused() {
    let error = Recurrences::parse(&holomax_recurrences::INTERVAL.replace("format = 1", "format = 2"))
        .err()
        .unwrap()
        .to_string();
    assert!(error.contains("format 2"), "{error}");
}

fn expression() -> impl Strategy<Value = String> {
    let leaf =
        prop::sample::select(&["n", "x", "a", "0", "1", "2", "-1", "1/2", "n+1", "2*n", "1-x"]).prop_map(String::from);
    leaf.prop_recursive(3, 8, 2, |inner| {
        let forms = &[
            "(A)+(B)",
            "(A)*(B)",
            "(A)/(B)",
            "(A)^(B)",
            "LegendreP(A,B)",
            "JacobiP(n,A,1,B)",
            "LaguerreL(A,a,B)",
            "Binomial(A,B)",
            "Pochhammer(A,B)",
            "exp(A)",
            "Factorial(A)",
        ];
        (prop::sample::select(forms), inner.clone(), inner).prop_map(|(form, a, b)| {
            form.replace("(A", "(\0")
                .replace(",A", ",\0")
                .replace("B)", "\u{1})")
                .replace('\0', &a)
                .replace('\u{1}', &b)
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_found_reduces_to_zero(text in expression()) {
        let search = Search::new().timeout(std::time::Duration::from_secs(2));
        if let Ok(function) = Function::new(&text, &["n"], &["x"]) {
            for relation in function.find(&Query::new().bound(2), &search).unwrap_or_default() {
                prop_assert_eq!(function.reduce(&relation.to_string(), &Search::new()).unwrap().to_string(), "0");
            }
        }
    }

    #[test]
    fn damaged_files_never_panic(file in 0..4usize, place in 0.0..1.0, cut in 0..3usize, insert in "[-+*/^(),0-9ijnx\"\n=]{0,3}") {
        use holomax_recurrences::{BERNSTEIN, INTERVAL, JACOBI, TRIANGLE};
        let mut text = [INTERVAL, TRIANGLE, JACOBI, BERNSTEIN][file].to_string();
        let at = (place * (text.len() - cut) as f64) as usize;
        text.replace_range(at..at + cut, &insert);
        if let Err(error) = Recurrences::parse(&text).and_then(|damaged| damaged.emit(2, Language::C).and(damaged.audit(1, &Search::new()))) {
            prop_assert!(!error.to_string().is_empty());
        }
    }
}
