//! A norm is proved, checked up to an order, refuted, or said to be unchecked.

use holomax_codegen::{Error, Language, NormAudit, NormCheck, Recurrences, Search};
use holomax_recurrences::ALL;
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::codegen;

const ORDER: usize = 6;
/// The start of a file with one operator.
const DERIVATIVE: &str = "format = 1\n[[operator]]\nname = 'dx'\napply = 'D_x'\n";

/// The tables of a basis, from `expression | domain | weight | norm_squared`. Its indices are those of `m` and `n` that occur, its
/// variables those of `x` and `y`, and `a` and `b` are parameters. A `;` separates the entries of the domain.
fn tables(case: &str) -> String {
    let [expression, domain, weight, norm] = case.split('|').map(str::trim).collect_array().unwrap();
    let used = |text: &str, names: [&'static str; 2]| {
        names.into_iter().filter(|name| text.split(|c: char| !c.is_alphabetic()).contains(name)).collect_vec()
    };
    let (variables, indices) = (used(expression, ["x", "y"]), used(expression, ["m", "n"]));
    let domain = domain.split(';').map(str::trim).collect_vec();
    let parameter = |name| format!("{name} = {{ above = -1, value = '1/2' }}\n");
    let parameters = used(case, ["a", "b"]).into_iter().map(parameter).join("");
    format!(
        "[basis]\nname = 'f'\nvariables = {variables:?}\nindices = {indices:?}\nexpression = '{expression}'\n\
         domain = {domain:?}\nweight = '{weight}'\nnorm_squared = '{norm}'\n[parameters]\n{parameters}"
    )
}

fn audit(tables: &str) -> Result<NormAudit, Error> {
    Ok(Recurrences::parse(&format!("format = 1\noperator = []\n{tables}"))?
        .audit(ORDER, &Search::new())?
        .norms
        .remove(0))
}

/// Each norm gets this verdict, and is refuted once it is off by a thousandth.
fn assert_right(cases: &[&str], check: &NormCheck) {
    cases.par_iter().for_each(|case| {
        let found = audit(&tables(case)).unwrap_or_else(|error| panic!("{case}: {error}"));
        assert_eq!(found.check, *check, "{case}");
        assert!(matches!(audit(&tables(&format!("{case} * 1.001"))), Err(Error::Refuted(_))), "{case}");
    });
}

#[test]
fn every_stored_norm_is_proved_for_all_indices() {
    ALL.par_iter().filter(|(_, text)| text.contains("\n[[operator]]")).for_each(|(name, text)| {
        let bases = format!("operator = []\n{}", text.split("\n[[operator]]").next().unwrap());
        let norms = Recurrences::parse(&bases).unwrap().audit(0, &Search::new()).unwrap().norms;
        assert_eq!(norms.len(), bases.matches("\nnorm_squared").count(), "{name}");
        for norm in norms {
            assert!(norm.check == NormCheck::AllIndices && norm.parameters.is_empty(), "{name}: {norm}");
        }
    });
}

#[test]
fn classical_norms_are_proved_for_all_indices() {
    let cases = [
        "LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+1)",
        "LegendreP(n, (7-2*x)/3) | 2 <= x <= 5 | 1 | 3/(2*n+1)",
        "LegendreP(n, (x-1)/(x+1)) | 0 <= x < inf | 1/(1+x)^2 | 1/(2*n+1)",
        "(2/x)^(n+1) | -inf < x <= -2 | 1 | 2/(2*n+1)",
        "x^n | 0 <= x <= pi | 1 | pi^(2*n+1)/(2*n+1)",
        "x^n | -1 <= x <= 0 | sqrt(x^2) | 1/(2*n+2)",
        "LegendreP(n+2, x) - LegendreP(n, x) | -1 <= x <= 1 | 1 | (2/(2*n+1) + 2/(2*n+5))",
        "ChebyshevT(n, x) | -1 < x < 1 | 1/sqrt(1-x^2) | pi/2 * (1 + Binomial(0, n))",
        "ChebyshevU(n, x) | -1 <= x <= 1 | sqrt(1-x^2) | pi/2",
        "JacobiP(n, a, 0, x) | -1 < x < 1 | (1-x)^a | 2^(a+1)/(2*n+a+1)",
        "LaguerreL(n, 0, -2*x) | -inf < x <= 0 | exp(2*x) | 1/2",
        "HermiteH(n, x-3) | -inf < x < inf | exp(-(x-3)^2) | 2^n * n! * sqrt(pi)",
        "x^n | 0 <= x <= 2 | 1 | 2*4^n/(2*n+1)",
        "x^m * y^n | 0 <= y <= 1; 0 <= x <= 1-y | 1 | (2*m)! * (2*n)! / (2*m+2*n+2)!",
    ];
    assert_right(&cases, &NormCheck::AllIndices);
}

#[test]
fn other_norms_are_checked_up_to_the_order() {
    let cases = [
        "ChebyshevT(n, x) | -1 <= x <= 1 | 1 | (1 - 1/(4*n^2-1))",
        "LegendreP(n, x) | 0 <= x <= 1 | 1 | 1/(2*n+1)",
        "LegendreP(n, x) | -1 <= x <= 1 | 1+x | 2/(2*n+1)",
        "LaguerreL(n, 0, x) | 0 <= x < inf | x * exp(-x) | (2*n+1)",
        "x^n | -1 <= x <= 2 | 1 | (2*4^n+1)/(2*n+1)",
    ];
    assert_right(&cases, &NormCheck::UpToOrder { order: ORDER as i64 });
}

#[test]
fn a_check_at_one_value_of_a_parameter_says_so() {
    let norm = audit(&tables("LaguerreL(n, a, x) | 0 < x < inf | x^(a+1) * exp(-x) | (2*n+a+1) * (n+a)!/n!")).unwrap();
    assert_eq!(norm.to_string(), "the norm of `f` is checked exactly up to order 6, at a = 1/2");
}

#[test]
fn a_wrong_norm_is_refuted_where_it_is_wrong() {
    let cases = [
        ("LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+3)", "is 2/3 at n = 0, but the integral is 2"),
        ("ChebyshevT(n, x) | -1 < x < 1 | 1/sqrt(1-x^2) | pi/2", "at n = 0"),
        ("LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+1) + Binomial(0, n-40)", "at n = 40"),
        ("LegendreP(n, x) | 0 <= x <= 1 | 1 | 1/(2*n+1) + Binomial(0, n-17)", "at n = 17"),
        ("LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+1) + Pochhammer(n-11, 12)", "at n = 24"),
        ("LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+1) * (n-30)/(n-30)", "has no value at n = 30"),
        ("x^m * y^n | 0 <= x <= 1; 0 <= y <= 1-x | 1 | (2*m)! * (2*n)! / (2*m+2*n+2)! + m*n", "at m = 1, n = 1"),
        ("LaguerreL(n, a, x) | 0 < x < inf | x^a * exp(-x) | (n+1/2)!/n!", "a = "),
        ("HermiteH(n, x) | -inf < x < inf | exp(-x^2) | 2^n * n! * 1.7724538", "at n = 0"),
        ("LaguerreL(n, 0, x) | 0 <= x < inf | 1 | 1", "the integral over `x` diverges"),
        ("LegendreP(n, x) | -1 < x < 1 | 1/(1-x^2) | 1", "the integral over `x` diverges"),
        ("x^n | 0 <= x <= 1 | 1/(x-x) | 1", "the weight has no value"),
        ("x^n | -inf < x < inf | exp(-x^3) | 1", "the integral over `x` diverges"),
    ];
    cases.par_iter().for_each(|(case, expected)| match audit(&tables(case)) {
        Err(Error::Refuted(message)) => assert!(message.contains(expected), "{case}: {message}"),
        other => panic!("{case}: {other:?}"),
    });
}

#[test]
fn what_has_no_exact_integral_is_unchecked_with_the_reason() {
    let cases = [
        ("x^n | 0 <= x <= 1 | exp(x) | 1", "no Beta or Gamma integral"),
        ("x^n | -1 <= x <= 1 | sqrt(x^2) | 1/(n+1)", "under a root"),
        ("x^n * sqrt(-x) | -1 <= x <= 1 | 1 | 1", "under a root"),
        ("x^m * y^n | 0 <= x <= 1; 0 <= y <= sqrt(1-x^2) | 1 | 1", "not a rational function"),
    ];
    for (case, expected) in cases {
        let check = audit(&tables(case)).unwrap().check;
        assert!(matches!(&check, NormCheck::Unchecked { reason } if reason.contains(expected)), "{case}: {check:?}");
    }
}

#[test]
fn a_malformed_domain_is_refused() {
    let cases = [
        ("0 <= x <= 1", "needs bounds for `y` too"),
        ("0 <= x <= 1; 0 <= x <= 1", "`x` has bounds already"),
        ("0 <= x <= 1; 0 <= z <= 1", "unknown variable `z`"),
        ("0 <= y <= 1-x; 0 <= x <= 1", "only the variables of earlier entries"),
        ("0 <= x <= 1; y >= 0", "expected a variable between two bounds"),
        ("0 <= x <= 1; inf < y < 0", "the lower bound comes first"),
        ("0 <= x <= n; 0 <= y <= 1", "`n`"),
        ("1 <= x <= 0; 1 <= y <= 0", "the upper bound of `x` is not above the lower one"),
        ("0 <= x <= 2; 0 <= y <= 1-x", "the upper bound of `y` is below the lower one"),
    ];
    for (domain, expected) in cases {
        match audit(&tables(&format!("x^m * y^n | {domain} | 1 | 1"))) {
            Err(Error::Input(message)) => assert!(message.contains(expected), "{domain}: {message}"),
            other => panic!("{domain}: {other:?}"),
        }
    }
    let without_domain = tables("x^n | 0 <= x <= 1 | x | 1").replace("domain =", "#");
    assert!(audit(&without_domain).unwrap_err().to_string().contains("`weight` needs a `domain`"));
}

#[test]
fn a_target_is_checked_as_far_as_the_kernels_reach() {
    let source = "format = 1\n[basis]\nname = 'g'\nvariables = ['x']\nindices = ['n']\nexpression = 'x^n'\n\
                  [[operator]]\nname = 'times'\napply = 'x^3'\ntarget = 'f'\n[[target]]";
    let text = tables("x^n | -1 <= x <= 2 | 1 | (2*4^n+1)/(2*n+1)").replace("[basis]", source);
    let derived = Recurrences::parse(&text).unwrap().derive(&Search::new()).unwrap();
    let norms = derived.audit(ORDER, &Search::new()).unwrap().norms;
    assert_eq!(norms.iter().join("\n"), "the norm of `f` is checked exactly up to order 9");
}

#[test]
fn no_kernel_is_emitted_with_a_norm_that_is_wrong_within_its_orders() {
    let basis = tables("LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+1) + Binomial(0, (n-9)^2)");
    let derived = Recurrences::parse(&format!("{DERIVATIVE}{basis}")).unwrap().derive(&Search::new()).unwrap();
    assert!(derived.emit(8, Language::C).is_ok());
    assert!(matches!(derived.emit(9, Language::C), Err(Error::Refuted(message)) if message.contains("at n = 9")));
}

#[test]
fn the_program_reports_each_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let [basis, derived] = ["basis.toml", "derived.toml"].map(|name| folder.path().join(name).display().to_string());
    let audit = |text: String| {
        std::fs::write(&basis, format!("{DERIVATIVE}{text}")).unwrap();
        assert_eq!(codegen(&["derive", &basis, "--out", &derived]).status, 0);
        let report: Value = serde_json::from_str(&codegen(&["audit", &derived, "--json"]).stdout).unwrap();
        (codegen(&["audit", &derived]), report["files"][0]["norms"].clone())
    };
    let (right, norms) = audit(tables("LegendreP(n, x) | -1 <= x <= 1 | 1 | 2/(2*n+1)"));
    assert!(right.status == 0 && right.stdout.contains("the norm of `f` is proved for all indices"));
    assert_eq!(norms, json!([{ "basis": "f", "check": "all_indices", "parameters": [] }]));

    let text = tables("LegendreP(n, x) | -1 <= x <= 1 | 1 | 1/(2*n+1)");
    let (wrong, _) = audit(text.clone());
    assert!(wrong.status == 1 && wrong.stderr.contains("`norm_squared` of `f` is 1 at n = 0"), "{}", wrong.stderr);

    let (bare, norms) = audit(text.replace("domain =", "#").replace("weight =", "#"));
    assert!(bare.status == 0 && bare.stdout.contains("the norm of `f` is unchecked: the file states no `domain`"));
    assert_eq!(norms[0]["check"], "unchecked");
}
