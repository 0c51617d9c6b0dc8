//! Relations that are long, or hidden by special parameters, and what is kept when a search fails.

use holomax_codegen::{Recurrences, Search};
use itertools::Itertools;
use toml::Value;

use crate::oracle::{Values, derivative, evaluate, values};
use crate::{codegen, derived};

/// The tables of a basis in `n` and `x`, and of one target `t`.
fn with_target(expression: &str, target: &str) -> String {
    let table = |name, text| format!("name = '{name}'\nvariables = ['x']\nindices = ['n']\nexpression = '{text}'\n");
    format!("format = 1\n[basis]\n{}[[target]]\n{}", table("b", expression), table("t", target))
}

/// The audited relation whose range has no fixed index.
fn general_relation(text: &str) -> Value {
    let all = derived(text);
    all.audit(2, &Search::new()).unwrap();
    let file: Value = toml::from_str(&all.to_string()).unwrap();
    let is_general = |own: &&Value| !own["valid"].as_str().unwrap().contains(" = ");
    file["relation"].as_array().unwrap().iter().filter(is_general).exactly_one().ok().unwrap().clone()
}

fn terms<'a>(relation: &'a Value, side: &str) -> Vec<[&'a str; 2]> {
    let term = |own: &'a Value| ["at", "coefficient"].map(|key| own[key].as_str().unwrap());
    relation[side].as_array().unwrap().iter().map(term).collect()
}

/// Compares the two sides in floating point, for a derivative in the indices `i`, `j`, and so on.
fn assert_is_derivative(relation: &Value, [basis, target]: [&str; 2], variable: &str, point: &Values) {
    let side = |key, function: &dyn Fn(&Values) -> f64| {
        let term = |[at, coefficient]: [&str; 2]| {
            let index = ["i", "j", "k", "l"].into_iter().zip(at.split(", "));
            let mut shifted = point.clone();
            shifted.extend(index.map(|(name, text)| (name.to_string(), evaluate(text, point))));
            evaluate(coefficient, point) * function(&shifted)
        };
        terms(relation, key).into_iter().map(term).sum::<f64>()
    };
    let (left, right) =
        (side("source", &|at| derivative(basis, at, &[variable])), side("target", &|at| evaluate(target, at)));
    assert!((left / right - 1.0).abs() < 1e-7, "{left} and {right}");
}

#[test]
fn a_derivative_with_shifts_up_to_five_has_its_65_terms() {
    let bubbles = "(1-y-z)^i * (LegendreP(i,2*x/(1-y-z)-1) - LegendreP(i-2,2*x/(1-y-z)-1)) / (2*i-1) \
                   * y * (1-z)^(j-1) * JacobiP(j-1,2*i-2,1,2*y/(1-z)-1) / j * z * JacobiP(k-1,2*i+2*j-3,1,2*z-1) / k";
    let dubiner = "(1-y-z)^i * LegendreP(i,2*x/(1-y-z)-1) * (1-z)^j * JacobiP(j,2*i+1,0,2*y/(1-z)-1) \
                   * JacobiP(k,2*i+2*j+2,0,2*z-1)";
    let names = "variables = ['x', 'y', 'z']\nindices = ['i', 'j', 'k']";
    let relation = general_relation(&format!(
        "format = 1\n[basis]\nname = 'b'\n{names}\nlowest = [2, 1, 1]\nexpression = '{bubbles}'\n\
         [[target]]\nname = 't'\n{names}\nexpression = '{dubiner}'\n\
         [[operator]]\nname = 'dz'\napply = 'D_z'\ntarget = 't'"
    ));
    assert_eq!(["source", "target"].map(|side| terms(&relation, side).len()), [1, 65]);
    let point = values(&[("i", 4.0), ("j", 4.0), ("k", 6.0), ("x", 0.2), ("y", 0.3), ("z", 0.15)]);
    assert_is_derivative(&relation, [bubbles, dubiner], "z", &point);
}

#[test]
#[ignore = "takes long"]
fn long_run_in_four_dimensions() {
    let simplex = "(1-y-z-w)^i * LegendreP(i,2*x/(1-y-z-w)-1) * (1-z-w)^j * JacobiP(j,2*i+1,0,2*y/(1-z-w)-1) \
                   * (1-w)^k * JacobiP(k,2*i+2*j+2,0,2*z/(1-w)-1) * JacobiP(l,2*i+2*j+2*k+3,0,2*w-1)";
    let relation = general_relation(&format!(
        "format = 1\n[basis]\nname = 'b'\nvariables = ['x', 'y', 'z', 'w']\nindices = ['i', 'j', 'k', 'l']\n\
         expression = '{simplex}'\n[[operator]]\nname = 'dx'\napply = 'D_x'"
    ));
    let index = [("i", 4.0), ("j", 4.0), ("k", 4.0), ("l", 4.0)];
    let point = values(&[index, [("x", 0.2), ("y", 0.3), ("z", 0.15), ("w", 0.1)]].concat());
    assert_is_derivative(&relation, [simplex; 2], "x", &point);
}

#[test]
fn gegenbauer_at_minus_one_half_integrates_legendre() {
    let operator = "[[operator]]\nname = 'dx'\napply = 'D_x'\ntarget = 't'";
    let relation = general_relation(&(with_target("GegenbauerC(n,-1/2,x)", "LegendreP(n,x)") + operator));
    assert_eq!([terms(&relation, "source"), terms(&relation, "target")], [[["n", "1"]], [["n-1", "-1"]]]);
}

#[test]
fn a_family_with_three_parameters_gives_its_own_recurrence() {
    // DLMF 18.22.2 and 18.22.3, for Hahn's polynomials.
    let [up, down] =
        ["(n+a+b+1)*(n+a+1)*(N-n)/((2*n+a+b+1)*(2*n+a+b+2))", "n*(n+a+b+N+1)*(n+b)/((2*n+a+b)*(2*n+a+b+1))"];
    let [next_up, next_down] = [up, down].map(|text| text.replace('n', "(n+1)"));
    let relation = general_relation(&format!(
        "format = 1\n[basis]\nname = 'b'\nvariables = ['x']\nindices = ['n']\nexpression = 'Q(n,a,b,N,x)'\n\
         [parameters]\na = {{ above = -1, value = 1 }}\nb = {{ above = -1, value = 2 }}\nN = {{ value = '41/2' }}\n\
         [[family]]\nname = 'Q'\narguments = ['n', 'a', 'b', 'N', 'x']\n\
         operators = ['{next_up}*(S_n^2-S_n) - {next_down}*(S_n-1) + x*S_n']\n\
         initial = ['1', '1 - x*(a+b+2)/(N*(a+1))']\n[[operator]]\nname = 'times_x'\napply = 'x'"
    ));
    let at = |text: &str| evaluate(text, &values(&[("n", 5.0), ("a", 0.3), ("b", 1.7), ("N", 11.0)]));
    let [[_, lead]] = terms(&relation, "source")[..] else { panic!("{relation}") };
    let expected = [("n+1", -at(up)), ("n", at(up) + at(down)), ("n-1", -at(down))];
    for ([index, coefficient], (own, value)) in terms(&relation, "target").into_iter().zip_eq(expected) {
        assert!(index == own && (at(coefficient) / at(lead) / value - 1.0).abs() < 1e-13, "{relation}");
    }
}

#[test]
fn bernstein_of_fixed_degree_gets_a_relation_of_use() {
    let found = codegen(&["find", "Binomial(10,k)*x^k*(1-x)^(10-k)", "--shift", "k", "--der", "x", "--eliminate", "x"]);
    assert_eq!(found.stdout.trim(), "(k+2)*S_k^2 + S_k*D_x - 2*(k-4)*S_k + (k-10)");
}

#[test]
fn a_failure_keeps_the_other_operators_and_says_what_was_tried() {
    let folder = tempfile::tempdir().unwrap();
    let [basis, out] = ["basis.toml", "out.toml"].map(|name| folder.path().join(name).display().to_string());
    let operators = "[[operator]]\nname = 'to_powers'\ntarget = 't'\n[[operator]]\nname = 'dx'\napply = 'D_x'";
    std::fs::write(&basis, with_target("LegendreP(n,x)", "x^n") + operators).unwrap();
    let outcome = codegen(&["derive", &basis, "--out", &out]);
    assert!(outcome.status == 1 && outcome.stderr.contains("`to_powers`"), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("shifts up to"), "{}", outcome.stderr);
    assert_eq!(Recurrences::read(&out).unwrap().operators().collect_vec(), ["dx"]);
    assert_eq!(codegen(&["audit", &out]).status, 0);
}

#[test]
fn a_search_gives_up_once_its_flag_is_set() {
    let flag = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
    let search = Search::new().stop_on(flag.clone());
    let triangle = Recurrences::parse(holomax_recurrences::TRIANGLE).unwrap();
    triangle.audit(1, &search).unwrap();
    flag.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(triangle.derive(&search).unwrap_err().to_string().contains("stopped on request"));
}
