//! The audit passes what is stored, and nothing else.

use std::process::Command;

use holomax_codegen::{Error, Recurrences, Search};
use holomax_recurrences::ALL;
use itertools::Itertools;
use rayon::prelude::*;

use crate::{codegen, recurrences, succeed};

#[test]
fn all_stored_relations_pass_with_small_rounding_errors() {
    let outcome = codegen(&["audit", recurrences().to_str().unwrap(), "--json"]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let list = |value: &serde_json::Value, key: &str| value[key].as_array().unwrap().clone();
    assert_eq!(list(&report, "files").len(), ALL.len());
    for kernel in list(&report, "files")
        .iter()
        .flat_map(|file| list(file, "operators"))
        .flat_map(|operator| list(&operator, "kernels"))
    {
        assert!(kernel["rounding_error"].as_f64().unwrap() < 1e-12, "{kernel}");
    }
}

/// Every text that differs in one coefficient, one shift or one bound, with the relation and whether it is a coefficient.
fn mutants(text: &str) -> Vec<(String, String, bool)> {
    let (lines, mut name, mut mutants) = (text.lines().collect_vec(), "", Vec::new());
    for (number, line) in lines.iter().enumerate() {
        let fields = line.split('"').collect_vec();
        let mut change = |field: usize, new: String, is_coefficient| {
            let (mut lines, mut fields) = (lines.clone(), fields.clone());
            fields[field] = &new;
            let line = fields.join("\"");
            lines[number] = &line;
            mutants.push((name.to_string(), lines.join("\n"), is_coefficient));
        };
        let with_part = |at: usize, new: &str| {
            fields[1].split(", ").enumerate().map(|(own, part)| if own == at { new } else { part }).join(", ")
        };
        if line.starts_with("    { at") {
            change(3, format!("{} + 1", fields[3]), true);
            for (at, part) in fields[1].split(", ").enumerate().filter(|(_, part)| !part.is_empty()) {
                change(1, with_part(at, &format!("{part}+1")), false);
            }
        } else if line.starts_with("valid") {
            for (at, part) in fields[1].split(", ").enumerate() {
                let (start, bound) = part.rsplit_once(' ').unwrap();
                [-1, 1].into_iter().for_each(|by| {
                    change(1, with_part(at, &format!("{start} {}", bound.parse::<i64>().unwrap() + by)), false)
                });
            }
        } else if line.starts_with("name") {
            name = fields[1];
        }
    }
    mutants
}

#[test]
fn any_one_change_fails_the_audit() {
    for (file, text) in ALL {
        assert!(mutants(text).len() > 10);
        mutants(text).into_par_iter().for_each(|(relation, mutant, is_coefficient)| {
            let changed = || mutant.lines().zip(text.lines()).find(|(new, old)| new != old);
            let outcome = Recurrences::parse(&mutant).and_then(|mutant| mutant.audit(1, &Search::new()));
            let Err(Error::Refuted(message)) = outcome else { panic!("{file}, {:?}: {:?}", changed(), outcome.err()) };
            assert!(
                message.contains(&format!("`{relation}`")) && message.contains(" = "),
                "{file}, {:?}: {message}",
                changed()
            );
            if is_coefficient {
                // This is what stops the build of the solver.
                let kernel = Recurrences::parse(&mutant).unwrap().kernel(relation.split('.').next().unwrap(), 3);
                assert!(kernel.unwrap_err().to_string().contains(&format!("`{relation}`")), "{file}, {:?}", changed());
            }
        });
    }
}

#[test]
fn the_program_answers_no_to_a_wrong_relation() {
    let folder = tempfile::tempdir().unwrap();
    let (relation, mutant, _) = mutants(holomax_recurrences::TRIANGLE).into_iter().find(|mutant| mutant.2).unwrap();
    std::fs::write(folder.path().join("triangle.toml"), mutant).unwrap();
    let outcome = codegen(&["audit", folder.path().to_str().unwrap()]);
    assert!(outcome.status == 1 && (outcome.stdout + &outcome.stderr).contains(&relation));
}

#[test]
fn a_divisor_that_cancels_still_fails_the_audit() {
    let text = holomax_recurrences::INTERVAL.replacen("coefficient = \"1\"", "coefficient = \"(n-50)/(n-50)\"", 1);
    let error = Recurrences::parse(&text).unwrap().audit(1, &Search::new()).unwrap_err();
    assert!(matches!(&error, Error::Refuted(message) if message.contains("`dx.1` divides by")), "{error}");
}

#[test]
fn what_is_derived_passes_the_audit() {
    let basis = "format = 1\n[basis]\nname = 'b'\nvariables = ['x']\nindices = ['n']\n";
    let bounds = "{ above = -2, value = 0 }";
    let cases = [
        format!(
            "expression = 'JacobiP(n,a,b,x)'\n[parameters]\na = {bounds}\nb = {bounds}\n[[operator]]\napply = 'D_x'"
        ),
        "expression = 'ChebyshevT(n,x)'\n[[target]]\nname = 't'\nvariables = ['x']\nindices = ['n']\n\
         expression = 'GegenbauerC(n,6,x)'\n[[operator]]\ntarget = 't'"
            .into(),
    ];
    for case in cases {
        let derived =
            Recurrences::parse(&format!("{basis}{case}\nname = 'map'")).unwrap().derive(&Search::new()).unwrap();
        let audit = derived.audit(12, &Search::new()).unwrap();
        assert!(audit.operators[0].kernels.iter().all(|kernel| kernel.rounding_error < 1e-12));
    }
}

#[test]
fn exports_hold_every_relation_with_balanced_brackets() {
    for (notation, (_, text)) in
        itertools::iproduct!([holomax_codegen::Notation::Latex, holomax_codegen::Notation::Mathematica], ALL)
    {
        let export = Recurrences::parse(text).unwrap().export(notation).replace("\\_", "_");
        let names = text
            .lines()
            .filter_map(|line| line.strip_prefix("name = \"")?.strip_suffix('"'))
            .filter(|name| name.contains('.'));
        names.for_each(|name| assert!(export.contains(name), "{name}"));
        for (open, close) in [('(', ')'), ('[', ']'), ('{', '}')] {
            assert_eq!(export.matches(open).count(), export.matches(close).count());
        }
    }
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_the_sympy_scripts_pass_and_can_fail() {
    let folder = tempfile::tempdir().unwrap();
    let outcome = codegen(&[
        "audit",
        recurrences().to_str().unwrap(),
        "--max-order",
        "1",
        "--export",
        "sympy",
        "--out",
        folder.path().to_str().unwrap(),
    ]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    for (name, _) in ALL {
        succeed(Command::new("python3").arg(folder.path().join(format!("{name}_relations.py"))));
    }
    let (_, mutant, _) = mutants(holomax_recurrences::TRIANGLE).into_iter().find(|mutant| mutant.2).unwrap();
    std::fs::write(
        folder.path().join("wrong.py"),
        Recurrences::parse(&mutant).unwrap().export(holomax_codegen::Notation::Sympy),
    )
    .unwrap();
    let output = Command::new("python3").arg(folder.path().join("wrong.py")).output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stdout).contains("dx.1"));
}
