//! The stored bases of H1, H(curl) and H(div), and the example in the manual.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use holomax_codegen::{Language, Recurrences, Search, Source};
use holomax_recurrences::{ALL, H1_TRIANGLE, HCURL_TRIANGLE};
use itertools::{Itertools, iproduct};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::{codegen, compile_and_run, is_large, recurrences, succeed};

/// A rule on the triangle that is exact up to degree 6: Gauss's four points in each collapsed coordinate.
fn quadrature() -> Vec<([f64; 2], f64)> {
    let line = iproduct!([-1.0, 1.0], [-1.0, 1.0]).map(|(side, inner): (f64, f64)| {
        let node = side * (3.0 / 7.0 - inner * 2.0 / 7.0 * 1.2f64.sqrt()).sqrt();
        ((1.0 + node) / 2.0, (18.0 + inner * 30f64.sqrt()) / 72.0)
    });
    iproduct!(line.clone(), line).map(|((s, v), (t, w))| ([s * (1.0 - t), t], v * w * (1.0 - t))).collect()
}

/// Prints the tables of order 3 at the points, the curl of the sum of all functions, and the entries of `mass` and then
/// of `curl_curl`.
fn driver(language: Language, points: &[[f64; 2]]) -> String {
    let count = points.len();
    match language {
        Language::Rust => format!(
            "fn main() {{
                let (mut tables, mut output) = ([0.0; 3 * {count} * 40], [0.0; curl::OUTPUTS[3]]);
                tabulate::at(3, 1, &{points:?}, &mut tables);
                curl::apply(3, &[1.0; 20], &mut output);
                for line in [&tables[..], &output] {{ line.iter().for_each(|own| print!(\"{{own}} \")); println!(); }}
                mass::assemble(3, |row, column, value| print!(\"{{row}} {{column}} {{value}} \"));
                println!();
                curl_curl::assemble(3, |row, column, value| print!(\"{{row}} {{column}} {{value}} \"));
            }}"
        ),
        _ => format!(
            "#include <stdio.h>
            static void line(const double *values, int count) {{ while (count--) printf(\"%.17g \", *values++); puts(\"\"); }}
            int main(void) {{
                double points[] = {{{}}}, tables[3 * {count} * 40], ones[20], output[20], values[400];
                int starts[21], columns[400];
                for (int at = 0; at < 20; ++at) ones[at] = 1;
                hcurl_triangle_tabulate(3, 1, {count}, points, tables);
                hcurl_triangle_curl(3, ones, output);
                line(tables, 3 * {count} * 40);
                line(output, hcurl_triangle_curl_outputs[3]);
                for (int form = 0; form < 2; ++form, puts(\"\")) {{
                    (form ? hcurl_triangle_curl_curl : hcurl_triangle_mass)(3, starts, columns, values);
                    for (int row = 0; row < 20; ++row)
                        for (int at = starts[row]; at < starts[row + 1]; ++at) printf(\"%d %d %.17g \", row, columns[at], values[at]);
                }}
                return !hcurl_triangle_mass(6, starts, columns, values) || !hcurl_triangle_tabulate(-1, 0, 1, points, tables);
            }}\n",
            points.concat().iter().join(", ")
        ),
    }
}

#[test]
fn emitted_matrices_are_the_quadrature_of_the_emitted_values() {
    let all = Recurrences::parse(HCURL_TRIANGLE).unwrap();
    let source = Source::new().kernels(all.kernels(5).unwrap()).tabulation(all.tabulation(5, true).unwrap());
    let source = all.forms().fold(source, |own, form| own.assembly(all.assembly(form, 5, &Search::new()).unwrap()));
    // A point without weight leaves the last group of points incomplete.
    let (points, weights): (Vec<_>, Vec<_>) = quadrature().into_iter().chain([([0.0, 1.0], 0.0)]).unzip();
    for language in [Language::C, Language::Rust] {
        let lines = compile_and_run(&(source.text(language).unwrap() + &driver(language, &points)), language);
        let value =
            |table, point, function, part| lines[0][((table * points.len() + point) * 20 + function) * 2 + part];
        let curl = |point, function| value(1, point, function, 1) - value(2, point, function, 0);
        let mass = |point, u, v| (0..2).map(|part| value(0, point, u, part) * value(0, point, v, part)).sum();
        let integrands: [&dyn Fn(usize, usize, usize) -> f64; 2] = [&mass, &|at, u, v| curl(at, u) * curl(at, v)];
        for (line, integrand) in lines[2..].iter().zip_eq(integrands) {
            let integral = |(u, v)| weights.iter().enumerate().map(|(at, weight)| weight * integrand(at, u, v)).sum();
            let all = iproduct!(0..20, 0..20).map(|(u, v)| [u as f64, v as f64, integral((u, v))]);
            let expected = all.filter(|entry| entry[2].abs() > 1e-12).flatten();
            assert!(line.iter().zip_eq(expected).all(|(a, b)| (a - b).abs() < 1e-13));
        }
        // Dubiner's functions are orthogonal.
        let norms = (0..).flat_map(|degree| (0..=degree).map(move |i| 1.0 / f64::from((2 * i + 1) * (2 * degree + 2))));
        let energy: f64 = lines[1].iter().zip(norms).map(|(own, norm)| own * own * norm).sum();
        assert!((energy / lines[3].iter().skip(2).step_by(3).sum::<f64>() - 1.0).abs() < 1e-13);
    }
}

#[test]
fn the_manual_leads_from_a_formula_to_a_sparse_matrix() {
    let manual = std::fs::read_to_string(recurrences().join("../docs/new-basis.md")).unwrap();
    let blocks = |language: &str| {
        manual
            .split("```")
            .filter_map(|block| block.strip_prefix(&format!("{language}\n")).map(String::from))
            .collect_vec()
    };
    let (folder, program) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_BIN_EXE_holomax-codegen")));
    std::fs::write(folder.path().join("basis.toml"), &blocks("toml")[0]).unwrap();
    std::fs::write(folder.path().join("main.c"), &blocks("c")[0]).unwrap();
    let consoles = blocks("console").concat();
    assert_eq!(consoles.matches("$ ").count(), 5);
    for (command, shown) in consoles.split("$ ").skip(1).map(|own| own.split_once('\n').unwrap()) {
        let command = command.replace("holomax-codegen", program.to_str().unwrap());
        let printed = succeed(Command::new("sh").args(["-c", &command]).current_dir(&folder));
        assert!(shown.split("…\n").all(|part| printed.contains(part)), "{command}\n{printed}");
    }
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_the_conforming_bases_span_their_spaces_and_have_their_matrices() {
    let files = ALL.iter().filter(|(_, text)| text.contains("[[basis.block]]")).collect_vec();
    assert_eq!(files.len(), 5);
    files.into_par_iter().for_each(|(name, text)| {
        let order = 5 - usize::from(is_large(name)) + usize::from(name.starts_with("h1"));
        let path = recurrences().join(format!("{name}.toml"));
        let matrix = |form: &str| {
            let outcome =
                codegen(&["matrix", path.to_str().unwrap(), "--form", form, "--order", &order.to_string(), "--json"]);
            (form.to_string(), serde_json::from_str::<Value>(&outcome.stdout).unwrap())
        };
        let matrices = Value::from_iter(Recurrences::parse(text).unwrap().forms().map(matrix));
        let [file, face] = [text, H1_TRIANGLE].map(|text| toml::from_str::<Value>(text).unwrap());
        let face = (*name == "h1_tetrahedron").then_some(face);
        let job = json!({ "file": file, "order": order, "matrices": matrices, "face": face });
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conforming.py");
        let mut python = Command::new("python3").arg(script).stdin(Stdio::piped()).spawn().unwrap();
        python.stdin.take().unwrap().write_all(job.to_string().as_bytes()).unwrap();
        assert!(python.wait().unwrap().success(), "{name}");
    });
}
