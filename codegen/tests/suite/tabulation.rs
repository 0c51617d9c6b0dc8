//! Values at points, against the formulas and against their limits at the collapsed vertex.

use holomax_codegen::{Language, Recurrences, Source};
use holomax_recurrences::{H1_TETRAHEDRON, HERMITE, TETRAHEDRON_Z};
use itertools::{Itertools, iproduct};
use toml::Value;

use crate::oracle::{derivative, evaluate, values};
use crate::{compile_and_run, smaller_files};

const ORDER: usize = 6;

#[test]
fn scalar_bases_have_the_values_and_slopes_of_their_formulas() {
    for (name, text) in smaller_files().filter(|(_, text)| !text.contains("[[basis.block]]")) {
        let (all, file) = (Recurrences::parse(text).unwrap(), toml::from_str::<Value>(text).unwrap());
        let formula = |key| file["basis"].get(key).map_or("1", |own| own.as_str().unwrap());
        let names = |key| file["basis"][key].as_array().unwrap().iter().map(|own| own.as_str().unwrap()).collect_vec();
        let (variables, point) = (names("variables"), [0.23, 0.31, 0.17]);
        let mut at = values(&variables.iter().copied().zip(point).collect_vec());
        for (name, parameter) in file.get("parameters").into_iter().flat_map(|table| table.as_table().unwrap()) {
            at.insert(name.clone(), evaluate(parameter["value"].to_string().trim_matches('"'), &at));
        }
        let tables = all.tabulation(ORDER, true).unwrap().at(ORDER, &point[..variables.len()]);
        for (table, computed) in tables.iter().enumerate() {
            for (index, computed) in all.indices(ORDER).into_iter().zip_eq(computed) {
                at.extend(names("indices").into_iter().map(String::from).zip(index.iter().map(|&own| own as f64)));
                let value = derivative(formula("expression"), &at, &variables[table.max(1) - 1..table]);
                let expected = value / evaluate(formula("norm_squared"), &at).sqrt();
                assert!(
                    (computed - expected).abs() < 1e-9 * expected.abs().max(1.0),
                    "{name} {index:?}, table {table}"
                );
            }
        }
    }
}

#[test]
fn the_collapsed_vertex_and_edge_get_the_limits_from_inside() {
    for (text, point) in iproduct!([TETRAHEDRON_Z, H1_TETRAHEDRON], [[0.0, 0.0, 1.0], [0.0, 0.25, 0.75]]) {
        let tabulation = Recurrences::parse(text).unwrap().tabulation(ORDER, true).unwrap();
        let near = point.map(|own| own + 1e-10 * (0.25 - own));
        for (own, near) in tabulation.at(ORDER, &point).concat().into_iter().zip(tabulation.at(ORDER, &near).concat()) {
            assert!((own - near).abs() < 1e-5, "{own} and {near} at {point:?}");
        }
    }
}

#[test]
fn the_steps_are_proportional_to_the_output() {
    let source = Source::new().tabulation(Recurrences::parse(TETRAHEDRON_Z).unwrap().tabulation(20, true).unwrap());
    let text = source.text(Language::C).unwrap();
    let counts = |label| {
        let line = text.lines().find_map(|line| line.strip_prefix("//   ")?.strip_prefix(label)).unwrap();
        line.split_whitespace().map(|count| count.parse::<usize>().unwrap()).collect_vec()
    };
    assert!(counts("steps").into_iter().zip_eq(counts("functions")).all(|(steps, functions)| steps <= 12 * functions));
}

#[test]
fn a_factorial_of_a_fraction_is_no_loss_to_rounding() {
    let basis = "name = 'b'\nvariables = ['x']\nindices = ['n']\nexpression = 'Factorial(n+1/2)*LegendreP(n,x)'";
    let all = Recurrences::parse(&format!("format = 1\n[basis]\n{basis}")).unwrap();
    let tabulation = all.tabulation(ORDER, true).unwrap();
    assert!((tabulation.at(1, &[1.0])[0][1] - 0.75 * std::f64::consts::PI.sqrt()).abs() < 1e-15);
    assert_eq!(all.tabulation_warnings(&tabulation), [""; 0]);
}

#[test]
fn emitted_code_calls_the_functions_of_its_language() {
    let source = Source::new().tabulation(Recurrences::parse(HERMITE).unwrap().tabulation(1, true).unwrap());
    let in_c = "#include <stdio.h>\nint main(void) { double x = 0.5, y[4]; hermite_tabulate(1, 1, 1, &x, y); \
                for (int at = 0; at < 4; ++at) printf(\"%.17g \", y[at]); return 0; }\n";
    let in_rust = "fn main() { let mut y = [0.0; 4]; tabulate::at(1, 1, &[[0.5]], &mut y); y.iter().for_each(|y| print!(\"{y} \")); }";
    let lowest = (-0.125f64).exp() / std::f64::consts::PI.powf(0.25);
    let expected = [1.0, 0.5 * 2f64.sqrt(), -0.5, 0.75 * 2f64.sqrt()].map(|own| own * lowest);
    for (language, main) in [(Language::C, in_c), (Language::Rust, in_rust)] {
        let computed = compile_and_run(&(source.text(language).unwrap() + main), language).concat();
        assert!(computed.iter().zip_eq(expected).all(|(a, b)| (a - b).abs() < 1e-15), "{computed:?}");
    }
}
