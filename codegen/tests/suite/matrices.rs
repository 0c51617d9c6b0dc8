//! Element matrices whose entries are known.

use std::collections::BTreeMap;

use holomax_codegen::{Error, Matrix, Recurrences, Search};
use holomax_recurrences::{INTEGRATED_LEGENDRE, TRIANGLE_BUBBLES};
use itertools::{Itertools, iproduct};
use rug::Rational;
use serde_json::{Value, json};

use crate::{codegen, derived, recurrences};

/// A basis in `n` and `x` with one form. `more` continues the table `[basis]`.
fn on_interval(expression: &str, integrand: &str, more: &str) -> String {
    format!(
        "format = 1\n[[form]]\nname = 'form'\nintegrand = '{integrand}'\n[basis]\nname = 'b'\nvariables = ['x']\n\
         indices = ['n']\nexpression = '{expression}'\ndomain = ['-1 <= x <= 1']\n{more}"
    )
}

/// `entry` takes the lower and the higher index, and gives a numerator and a denominator.
#[track_caller]
fn assert_entries(matrix: &Matrix, entry: impl Fn(i64, i64) -> (i64, i64)) {
    let indices = matrix.indices.iter().map(|index| index[0]).enumerate();
    let expected = iproduct!(indices.clone(), indices)
        .map(|((row, n), (column, m))| (row, column, Rational::from(entry(n.min(m), n.max(m))).to_string()))
        .filter(|(.., exact)| exact != "0");
    assert_eq!(
        matrix.entries.iter().map(|own| (own.row, own.column, own.exact.clone())).collect_vec(),
        expected.collect_vec()
    );
}

/// The first is integrated, and the second comes from the closed form if there is one.
const ORDERS: [usize; 2] = [9, 90];

#[test]
fn the_mass_of_integrated_legendre_has_three_diagonals() {
    for order in ORDERS {
        let matrix = Recurrences::parse(INTEGRATED_LEGENDRE).unwrap().matrix("mass", order, &Search::new()).unwrap();
        assert_eq!(matrix.indices.len(), order - 1);
        assert_entries(&matrix, |n, m| match m - n {
            0 => (4, (2 * n - 3) * (2 * n - 1) * (2 * n + 1)),
            2 => (-2, (2 * n - 1) * (2 * n + 1) * (2 * n + 3)),
            _ => (0, 1),
        });
    }
}

#[test]
fn the_stiffness_of_legendre_is_not_banded() {
    let file = Recurrences::parse(&on_interval("LegendreP(n,x)", "D(u,x)*D(v,x)", "")).unwrap();
    let derivation = file.derive_partly(&Search::new()).unwrap();
    assert!(derivation.failures.is_empty() && derivation.notes[0].contains("not shown to be banded"));
    assert_eq!(derivation.recurrences.closed_forms().count(), 0);
    for order in ORDERS {
        let matrix = derivation.recurrences.matrix("form", order, &Search::new()).unwrap();
        assert_entries(&matrix, |n, m| (if (n + m) % 2 == 0 { n * (n + 1) } else { 0 }, 1));
    }
}

#[test]
fn the_stiffness_of_the_bubbles_keeps_to_its_band() {
    let bubbles = Recurrences::parse(TRIANGLE_BUBBLES).unwrap();
    let [integrated, closed] = [12, 30].map(|order| bubbles.matrix("stiffness", order, &Search::new()).unwrap());
    let offsets =
        closed.entries.iter().map(|own| [0, 1].map(|at| closed.indices[own.row][at] - closed.indices[own.column][at]));
    assert_eq!(offsets.fold([0, 0], |[a, b], [i, j]| [a.max(i.abs()), b.max((i + j).abs())]), [2, 1]);
    let corner = |matrix: &Matrix| {
        let inside = matrix.entries.iter().filter(|own| own.row.max(own.column) < integrated.indices.len());
        inside.map(|own| ([own.row, own.column], own.exact.clone())).collect::<BTreeMap<_, _>>()
    };
    assert!(corner(&closed)[&[0, 0]] == "8/45" && corner(&closed) == corner(&integrated));
}

#[test]
fn a_weight_may_make_the_entries_irrational() {
    let chebyshev = derived(&on_interval("ChebyshevT(n,x)", "x*u*v", "weight = '1/sqrt(1-x^2)'"));
    assert_eq!(chebyshev.closed_forms().count(), 1);
    for order in ORDERS {
        let entries = chebyshev.matrix("form", order, &Search::new()).unwrap().entries;
        assert_eq!(entries.len(), 2 * order);
        for own in entries {
            let share = if own.row.min(own.column) == 0 { 2 } else { 4 };
            assert!(own.row.abs_diff(own.column) == 1 && own.exact == format!("pi/{share}"), "{own:?}");
            assert!((own.value.unwrap() * f64::from(share) - std::f64::consts::PI).abs() < 1e-15);
        }
    }
}

#[test]
fn entries_are_right_where_a_parameter_makes_their_formula_zero_over_zero() {
    let parameters =
        "weight = '(1-x)^a*(1+x)^b'\n[parameters]\na = { above = -1, value = 1 }\nb = { above = -1, value = 1 }";
    let mut jacobi = derived(&on_interval("JacobiP(n,a,b,x)", "x*u*v", parameters));
    assert_eq!(jacobi.closed_forms().count(), 1);
    let mut corner = |a, b| {
        [("a", a), ("b", b)].into_iter().for_each(|(name, value)| jacobi.set_parameter(name, value).unwrap());
        let entries = jacobi.matrix("form", ORDERS[1], &Search::new()).unwrap().entries;
        entries.into_iter().take(3).map(|own| (own.row, own.column, own.exact)).collect_vec()
    };
    // P_1 is x/2 and P_2 is 3/8 T_2 in the first case; the second is Legendre's.
    assert_eq!(corner("-1/2", "-1/2"), [(0, 1, "pi/4".into()), (1, 0, "pi/4".into()), (1, 2, "3*pi/64".into())]);
    assert_eq!(corner("0", "0"), [(0, 1, "2/3".into()), (1, 0, "2/3".into()), (1, 2, "4/15".into())]);
}

#[test]
fn a_closed_form_gives_way_where_a_parameter_makes_functions_vanish() {
    let all =
        derived(&on_interval("Binomial(a,n)*LegendreP(n,x)", "u*v", "[parameters]\na = { above = 0, value = 2 }"));
    for order in ORDERS {
        let squares = |n: i64| [1, 4, 1].get(n as usize).copied().unwrap_or(0);
        assert_entries(&all.matrix("form", order, &Search::new()).unwrap(), |n, m| {
            (i64::from(n == m) * 2 * squares(n), 2 * n + 1)
        });
    }
}

#[test]
fn an_irrational_entry_keeps_its_digits_where_its_terms_cancel() {
    // By mpmath's quadrature at 60 digits.
    let cases = [
        ("(sqrt(1+x)-1)^6", 1.216454703776683e-7),
        ("(1-sqrt(1-x^2))^9", 7.097453363256581e-14),
        ("(1-(1-x^2)^(1/3))^7", 5.81521822678309e-13),
    ];
    for (coefficient, expected) in cases {
        let all = Recurrences::parse(&on_interval("(1-x^2)^20*x^n", &format!("{coefficient}*u*v"), "")).unwrap();
        let value = all.matrix("form", 0, &Search::new()).unwrap().entries[0].value.unwrap();
        assert!((value / expected - 1.0).abs() < 1e-13, "{coefficient}: {value}");
    }
}

#[test]
fn a_divergent_integral_is_refused() {
    let file = Recurrences::parse(&on_interval("LegendreP(n,x)", "u*v", "weight = '1/(1-x)'")).unwrap();
    let error = file.matrix("form", 2, &Search::new()).unwrap_err().to_string();
    assert!(error.contains("diverges"), "{error}");
}

#[test]
fn a_wrong_closed_form_gives_no_assembly() {
    let changes = [
        ("integrand = \"u * v\"", "integrand = \"2 * u * v\""),
        ("JacobiP(i, 0, 0, x)", "JacobiP(i, 1, 1, x)"),
        ("norm_squared = \"2/(2*i+1)\"", "norm_squared = \"2/(2*i+1) + Binomial(i, 40)\""),
        ("value = \"4/", "value = \"Binomial(n, 40) + 4/"),
    ];
    for (old, new) in changes {
        let mutant = Recurrences::parse(&INTEGRATED_LEGENDRE.replacen(old, new, 1)).unwrap();
        assert!(matches!(mutant.audit(1, &Search::new()), Err(Error::Refuted(_))), "{new}");
        assert!(matches!(mutant.assembly("mass", 3, &Search::new()), Err(Error::Refuted(_))), "{new}");
    }
}

#[test]
fn the_program_writes_json_matrix_market_and_a_picture() {
    let (folder, basis) = (tempfile::tempdir().unwrap(), recurrences().join("bases/integrated_legendre.toml"));
    let matrix = |more: &[&str]| {
        let outcome = codegen(&[&["matrix", basis.to_str().unwrap(), "--form", "mass", "--order", "4"], more].concat());
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        outcome.stdout
    };
    let file = |name: &str| {
        matrix(&["--out", folder.path().join(name).to_str().unwrap()]);
        std::fs::read_to_string(folder.path().join(name)).unwrap()
    };
    let document: Value = serde_json::from_str(&matrix(&["--json"])).unwrap();
    let entries = json!([[0, 0, "4/15"], [0, 2, "-2/105"], [1, 1, "4/105"], [2, 0, "-2/105"], [2, 2, "4/315"]]);
    assert_eq!((&document["indices"], &document["entries"]), (&json!([[2], [3], [4]]), &entries));
    let market = file("mass.mtx");
    let rows = market
        .lines()
        .filter(|line| !line.starts_with('%'))
        .map(|line| line.split(' ').map(|own| own.parse().unwrap()).collect_vec());
    assert!(market.starts_with("%%MatrixMarket matrix coordinate real general\n"));
    assert_eq!(
        rows.take(3).collect::<Vec<Vec<f64>>>(),
        [[3.0, 3.0, 5.0], [1.0, 1.0, 4.0 / 15.0], [1.0, 3.0, -2.0 / 105.0]]
    );
    assert_eq!(file("mass.svg").matches("h1").count(), 5);
}
