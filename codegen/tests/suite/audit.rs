//! The audit passes what is stored, and nothing else.

use holomax_codegen::{Error, Recurrences, Search};
use itertools::Itertools;
use rayon::prelude::*;

use crate::mutants::mutants;
use crate::{codegen, smaller_files};

#[test]
fn all_stored_relations_pass_with_small_rounding_errors() {
    let folder = tempfile::tempdir().unwrap();
    smaller_files().for_each(|(name, text)| std::fs::write(folder.path().join(format!("{name}.toml")), text).unwrap());
    let outcome = codegen(&["audit", folder.path().to_str().unwrap(), "--json"]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let list = |value: &serde_json::Value, key: &str| value[key].as_array().unwrap().clone();
    assert_eq!(list(&report, "files").len(), smaller_files().count());
    for kernel in list(&report, "files")
        .iter()
        .flat_map(|file| list(file, "operators"))
        .flat_map(|operator| list(&operator, "kernels"))
    {
        assert!(kernel["rounding_error"].as_f64().unwrap() < 1e-12, "{kernel}");
    }
}

#[test]
fn any_one_change_fails_the_audit() {
    for (file, text) in smaller_files() {
        let all = mutants(text);
        let step = if text.contains("[[basis.block]]") { all.len() / 12 } else { 1 };
        let chosen = all.into_iter().step_by(step).collect_vec();
        assert!(chosen.len() > 10);
        chosen.into_par_iter().for_each(|(relation, mutant, is_coefficient)| {
            let changed = || mutant.lines().zip(text.lines()).find(|(new, old)| new != old);
            let outcome = Recurrences::parse(&mutant).and_then(|mutant| mutant.audit(1, &Search::new()));
            let Err(Error::Refuted(message)) = outcome else { panic!("{file}, {:?}: {:?}", changed(), outcome.err()) };
            assert!(
                message.contains(&format!("`{relation}`"))
                    && [" = ", "only function"].iter().any(|own| message.contains(own)),
                "{file}, {:?}: {message}",
                changed()
            );
            if is_coefficient && !relation.starts_with("factor_") {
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
