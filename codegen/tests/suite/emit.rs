//! Emitted Rust and C, compiled, run, and compared with the formulas of the bases.

use holomax_codegen::{Kernel, Language, Recurrences, emit};
use itertools::Itertools;
use toml::Value;

use crate::compile_and_run;
use crate::oracle::{Values, derivative, evaluate, values};

const ORDER: usize = 5;

fn input(count: usize) -> Vec<f64> {
    (0..count).map(|at| 1.0 / (at as f64 + 2.0)).collect()
}

/// The output of each kernel, for [`input`].
fn outputs(basis: &str, kernels: &[Kernel], language: Language) -> Vec<Vec<f64>> {
    let call = |kernel: &Kernel| {
        let (name, inputs, outputs) = (kernel.name(), kernel.inputs(ORDER), kernel.outputs(ORDER));
        let input = input(inputs).iter().join(", ");
        match language {
            Language::Rust => format!(
                "{{ let mut y = [0.0; {outputs}]; {name}::apply({ORDER}, &[{input}], &mut y); y.iter().for_each(|y| print!(\"{{y}} \")); println!(); }}"
            ),
            _ => format!(
                "{{ double x[] = {{{input}}}, y[{outputs}]; {basis}_{name}({ORDER}, x, y); for (int i = 0; i < {outputs}; ++i) printf(\"%.17g \", y[i]); puts(\"\"); }}"
            ),
        }
    };
    let (source, calls) = (emit(kernels, language).unwrap(), kernels.iter().map(call).join("\n"));
    assert!(source.contains("operations"));
    let main = match language {
        Language::Rust => format!("fn main() {{ {calls} }}"),
        _ => format!("#include <stdio.h>\nint main(void) {{ {calls} return 0; }}\n"),
    };
    compile_and_run(&(source + &main), language)
}

fn texts<'a>(table: &'a Value, key: &str) -> Vec<&'a str> {
    table
        .get(key)
        .map_or(Vec::new(), |list| list.as_array().unwrap().iter().map(|entry| entry.as_str().unwrap()).collect())
}

/// The sum of the coefficients times the normalised functions of a basis, each mapped by `function`.
fn series(
    file: &Value,
    basis: &Value,
    coefficients: &[f64],
    point: &Values,
    function: impl Fn(&str, &Values) -> f64,
) -> f64 {
    let mut alone = toml::toml! { format = 1 operator = [{ name = "same", apply = "1" }] };
    alone.extend(
        [("basis".to_string(), basis.clone())]
            .into_iter()
            .chain(file.get("parameters").map(|table| ("parameters".to_string(), table.clone()))),
    );
    let indices = match texts(basis, "indices").len() {
        0 => vec![Vec::new()],
        _ => {
            let alone = Recurrences::parse(&alone.to_string()).unwrap();
            (0..ORDER + 3)
                .map(|order| alone.indices(order))
                .find(|indices| indices.len() == coefficients.len())
                .unwrap()
        }
    };
    let term = |(index, coefficient): (&Vec<i64>, &f64)| {
        let mut point = point.clone();
        point.extend(texts(basis, "indices").iter().zip(index).map(|(name, &value)| (name.to_string(), value as f64)));
        let norm = basis.get("norm_squared").map_or(1.0, |formula| evaluate(formula.as_str().unwrap(), &point).sqrt());
        coefficient * function(basis["expression"].as_str().unwrap(), &point) / norm
    };
    indices.iter().zip(coefficients).map(term).sum()
}

fn assert_is_the_operator(file: &Value, operator: &Value, input: &[f64], output: &[f64]) {
    let (basis, variables) = (&file["basis"], texts(&file["basis"], "variables"));
    let mut point = values(&variables.iter().copied().zip([0.23, 0.31, 0.17]).collect_vec());
    for (name, parameter) in file.get("parameters").into_iter().flat_map(|table| table.as_table().unwrap()) {
        point.insert(
            name.clone(),
            parameter["value"]
                .as_str()
                .map_or_else(|| evaluate(&parameter["value"].to_string(), &point), |text| evaluate(text, &point)),
        );
    }
    for (name, value) in texts(operator, "restrict").iter().map(|equation| equation.split_once(" = ").unwrap()) {
        point.insert(name.into(), evaluate(value, &point));
    }
    // Every operator of these files is of first order, so its value is linear in the function and the derivatives.
    let applied = |expression: &str, point: &Values| {
        let with = |slope: &dyn Fn(&str) -> f64| {
            let all = point.clone().into_iter().chain(variables.iter().map(|name| (format!("D_{name}"), slope(name))));
            evaluate(operator.get("apply").map_or("1", |text| text.as_str().unwrap()), &all.collect())
        };
        with(&|name| derivative(expression, point, &[name])) + with(&|_| 0.0) * (evaluate(expression, point) - 1.0)
    };
    let targets = file.get("target").into_iter().flat_map(|list| list.as_array().unwrap());
    let target = targets.into_iter().find(|target| Some(&target["name"]) == operator.get("target")).unwrap_or(basis);
    let mut inside = point.clone();
    inside.extend(
        texts(target, "variables")
            .iter()
            .zip(texts(operator, "arguments"))
            .map(|(name, argument)| (name.to_string(), evaluate(argument, &point))),
    );
    let (expected, computed) =
        (series(file, basis, input, &point, applied), series(file, target, output, &inside, evaluate));
    assert!(
        (computed - expected).abs() < 1e-8 * expected.abs(),
        "{} of {}: {computed} for {expected}",
        operator["name"],
        basis["name"]
    );
}

fn check(language: Language) {
    for (name, text) in holomax_recurrences::ALL.iter().filter(|(_, text)| !text.contains("[[basis.block]]")) {
        let (file, kernels) =
            (toml::from_str::<Value>(text).unwrap(), Recurrences::parse(text).unwrap().kernels(ORDER).unwrap());
        // Operators unrolled and transposes as tables for one language, and the other way round for the other.
        let limits = if language == Language::Rust { [1000, 0] } else { [0, 1000] };
        let kernels = kernels
            .into_iter()
            .zip(limits.into_iter().cycle())
            .map(|(kernel, terms)| kernel.unrolled_up_to(terms))
            .collect_vec();
        let outputs = outputs(name, &kernels, language);
        for (operator, outputs) in file["operator"].as_array().unwrap().iter().zip_eq(outputs.chunks(2)) {
            assert_is_the_operator(&file, operator, &input(outputs[1].len()), &outputs[0]);
            let [forth, back] = [0, 1]
                .map(|side| outputs[side].iter().zip(input(outputs[side].len())).map(|(a, b)| a * b).sum::<f64>());
            assert!((forth - back).abs() < 1e-12 * forth.abs(), "the transpose of {} of {name}", operator["name"]);
        }
    }
}

#[test]
fn rust_kernels_compute_their_operators() {
    check(Language::Rust);
}

#[test]
fn c_kernels_compute_their_operators() {
    check(Language::C);
}

#[test]
fn operation_counts_are_pinned_and_linear() {
    let tetrahedron = Recurrences::parse(holomax_recurrences::TETRAHEDRON).unwrap();
    // At order 10, and the most for each coefficient at any order: the terms of the general relation, less one.
    let pinned =
        [("dx", 2046, 15), ("dy", 2623, 19), ("dz", 1772, 18), ("dy_minus_dx", 1356, 7), ("dz_minus_dx", 2046, 15)];
    let traces = [("trace_x", 286, 1), ("trace_y", 726, 4), ("trace_z", 1166, 8), ("trace_slant", 1166, 8)];
    for (name, count, most) in pinned.into_iter().chain(traces) {
        let kernel = tetrahedron.kernel(name, 20).unwrap();
        let transposed = kernel.transposed().unwrap();
        assert!(
            kernel.operations(10) == count && transposed.operations(10) <= count,
            "{name}: {}",
            kernel.operations(10)
        );
        assert!(
            (0..=20)
                .all(|order| kernel.operations(order).max(transposed.operations(order)) <= most * kernel.inputs(order)),
            "{name}"
        );
    }
}
