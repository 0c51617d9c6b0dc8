//! The notation of papers in a basis file: what it means, and what is refused.

use holomax_codegen::{Recurrences, Search};
use itertools::Itertools;

use crate::derived;

const LEGENDRE: &str =
    "format = 1\n[basis]\nname = 'b'\nvariables = ['x']\nindices = ['n']\nexpression = 'LegendreP(n,x)'\n";
const PLANE: &str = "format = 1\n[basis]\nname = 'b'\nvariables = ['x', 'y']\nindices = ['n']\n\
                     domain = ['0 <= x <= 1', '0 <= y <= 1']\n";

/// The audited kernel of the operator `map`, applied to the last function of order 4.
fn image(text: &str) -> Vec<f64> {
    let all = derived(text);
    all.audit(4, &Search::new()).unwrap();
    let kernel = all.kernel("map", 4).unwrap();
    let last = (1..=kernel.inputs(4)).map(|at| f64::from(at == kernel.inputs(4))).collect_vec();
    kernel.apply(4, &last).into_iter().map(|value| (value * 1e9).round() / 1e9).collect()
}

#[test]
fn an_operator_may_have_second_order() {
    // P_4'' = 35 P_2 + 10 P_0, and Legendre's equation.
    for apply in ["D_x^2", "D(D(u, x), x)", "div(grad(u))"] {
        assert_eq!(image(&format!("{LEGENDRE}[[operator]]\nname = 'map'\napply = '{apply}'")), [10.0, 0.0, 35.0]);
    }
    let sturm = format!("{LEGENDRE}[[operator]]\nname = 'map'\napply = 'D((1-x^2)*D(u, x), x)'");
    assert_eq!(image(&sturm), [0.0, 0.0, 0.0, 0.0, -20.0]);
}

#[test]
fn a_derivative_has_a_trace() {
    let point = "[[target]]\nname = 't'\nvariables = []\nindices = []\nexpression = '1'\n";
    let operator = "[[operator]]\nname = 'map'\napply = 'D_x'\nrestrict = ['x = -1']\ntarget = 't'";
    assert_eq!(image(&format!("{LEGENDRE}{point}{operator}")), [-10.0]);
}

#[test]
fn a_reversed_edge_alternates_the_signs() {
    let all = derived(&format!("{LEGENDRE}[[operator]]\nname = 'map'\narguments = ['-x']"));
    assert!(all.to_string().contains("(-1)^n"), "{all}");
    assert_eq!(all.kernel("map", 3).unwrap().apply(3, &[1.0, 2.0, 3.0, 4.0]), [1.0, -2.0, 3.0, -4.0]);
}

#[test]
fn a_derivative_in_a_named_formula_is_by_a_variable_or_by_an_argument() {
    let formulas = "[formulas]\n'w(a, b)' = 'a*grad(b) - b*grad(a)'\n'turned(s, t)' = 'w(t, s)'\n\
                    'total(n, s)' = 'D(s^n, x)'\n'partial(x, t)' = 'D(t*x^2, x)'\n'slope(x, t)' = 'grad(x*t)'\n\
                    'both(s)' = 'D(D(s^3, s), x)'\n";
    let mass = |expression: &str| {
        let form = "[[form]]\nname = 'form'\nintegrand = 'dot(u, v)'\n";
        let all = Recurrences::parse(&format!("{PLANE}expression = {expression}\n{formulas}{form}")).unwrap();
        all.matrix("form", 2, &Search::new()).unwrap().to_string()
    };
    for (named, plain) in [
        ("'w(x^n, y)'", "['-n*x^n*y/x', 'x^n']"),
        ("'turned(x*y, x+n)'", "['n*y', 'x*(x+n)']"),
        ("'total(n+1, 2*x-y)'", "'2*(n+1)*(2*x-y)^n'"),
        ("'partial(x+n, 1-x)'", "'2*(1-x)*(x+n)'"),
        ("'slope(x, x+n*y)'", "['2*x+n*y', 'n*x']"),
        ("'both(x*y+n)'", "'6*y*(x*y+n)'"),
    ] {
        assert_eq!(mass(named), mass(plain), "{named}");
    }
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    let form = |expression: &str, integrand: &str| {
        format!("{PLANE}expression = {expression}\n[[form]]\nname = 'form'\nintegrand = '{integrand}'\n")
    };
    let helper = |definitions: &str| form("'f(n)'", "u*v") + "[formulas]\n" + definitions;
    let doubling = (0..60).map(|at| format!("'g{}(n)' = 'g{at}(n) + g{at}(n+1)'\n", at + 1)).join("");
    let cases = [
        (form("['x^n', 'y']", "u*v"), "dot"),
        (form("'x^n'", "grad(u)*v"), "scalar"),
        (form("'x^n'", "u*u*v"), "one factor with `u`"),
        (form("'x^n'", "u*v + u"), "one factor with `u`"),
        (form("'x^n'", "D(u, t)*v"), "unknown name `t`"),
        (form("'div(x^n)'", "u*v"), "no `div`"),
        (form("'grad(x^n) + 1'", "dot(u, v)"), "components differ"),
        (form("'x^n'", "u*v").replace("domain", "# domain"), "domain"),
        (helper("'f(n)' = 'x*f(n-1)'"), "itself"),
        (helper("'f(n, m)' = 'x^n'"), "2 arguments"),
        (helper("l = '1-x'\n'g(n, x)' = 'l*x^n'\n'f(n)' = 'g(n, y)'"), "`x` is also an argument of `g`"),
        (helper("'h(s)' = 'D(s, x)'\n'g(x)' = 'h(x)'\n'f(n)' = 'g(y^n)'"), "`x` is also an argument of `g`"),
        (helper("'g(x)' = 'div(grad(x))'\n'f(n)' = 'g(y^n)'"), "`x` is also an argument of `g`"),
        (helper("'g(s)' = 'D(D(s^3, x), s)'\n'f(n)' = 'g(x^n)'"), "before any by a variable"),
        (helper(&format!("'f(n)' = 'g60(n)'\n'g0(n)' = 'x^n'\n{doubling}")), "more than"),
    ];
    let outcomes = cases.iter().map(|(text, cause)| match Recurrences::parse(text) {
        Err(error) if error.to_string().contains(cause) => None,
        other => Some(format!("{cause}: {:?}", other.err())),
    });
    assert_eq!(outcomes.flatten().collect_vec(), [""; 0]);
}
