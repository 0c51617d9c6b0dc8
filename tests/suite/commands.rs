//! The flags, the JSON keys, the files and the cases of the first release.

use std::process::Command;

use serde_json::Value;

use crate::support::{path, read};
use crate::{built, copy, entries, released};

/// The keys whose values must stay, and how closely. Other values are times, messages and counts of steps, of which
/// only the type must stay.
const RESULTS: [(&str, f64); 2] = [
    (
        "status elements curved_elements unknowns order tag name faces default_pec_faces ports points converged touchstone \
      case out proved coefficient n x rank leading_monomials complete member normal_form value passed basis valid inputs",
        0.0,
    ),
    ("frequency_hz wavenumber q c_dt_max time_s final directivity rcs_m2 largest_gain", 1e-4),
];

/// What `new` lacks of `old`.
fn losses(key: &str, old: &Value, new: Option<&Value>, has_results: bool) -> Vec<String> {
    let listed = RESULTS.iter().find(|(keys, _)| has_results && keys.split_whitespace().any(|own| own == key));
    let is_kept = match (old, new, listed) {
        (Value::Object(old), Some(Value::Object(new)), _) => {
            return old.iter().flat_map(|(key, old)| losses(key, old, new.get(key), has_results)).collect();
        }
        (Value::Array(old), Some(Value::Array(new)), _) if new.len() >= old.len() => {
            return old.iter().zip(new).flat_map(|(old, new)| losses(key, old, Some(new), has_results)).collect();
        }
        (Value::Number(old), Some(Value::Number(new)), Some((_, tolerance))) => {
            (old.as_f64().unwrap() - new.as_f64().unwrap()).abs() <= tolerance * old.as_f64().unwrap().abs()
        }
        (_, Some(new), Some(_)) => old == new,
        (Value::Number(old), Some(Value::Number(new)), None) => old.is_f64() == new.is_f64(),
        (Value::String(_), Some(Value::String(_)), _) | (Value::Bool(_), Some(Value::Bool(_)), _) => true,
        (Value::Null, Some(_), _) => true,
        _ => false,
    };
    if is_kept { Vec::new() } else { vec![format!("`{key}` was {old}, and is {new:?}")] }
}

fn answers_as_it_did(program: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (work, all) = (folder.path(), serde_json::from_str::<Vec<Value>>(&read(released("answers.json"))).unwrap());
    copy(&path("examples"), work);
    copy(&released("cases"), work);
    ["recurrences", "families.toml"].into_iter().for_each(|name| copy(&released(name), &work.join(name)));
    let (mut faults, mut count) = (Vec::new(), 0);
    for old in &all {
        let command = old["command"].as_str().unwrap();
        let Some(arguments) = command.strip_prefix(&format!("{program} ")) else { continue };
        drop(std::fs::remove_dir_all(work.join("out")));
        let mut process = Command::new(built(program));
        let output = process
            .args(arguments.split(' '))
            .arg("--json")
            .current_dir(work)
            .env("RAYON_NUM_THREADS", "1")
            .output()
            .unwrap();
        let (status, answer) = (Value::from(output.status.code()), serde_json::from_slice(&output.stdout).ok());
        let has_results = old["answer"]["error"].is_null();
        let lost = [
            losses("status", &old["status"], Some(&status), true),
            losses("", &old["answer"], answer.as_ref(), has_results),
        ];
        faults.extend(lost.concat().into_iter().map(|loss| format!("{command}: {loss}")));
        for (name, head) in old["files"].as_object().unwrap() {
            let bytes = std::fs::read(work.join("out").join(name));
            if !bytes.is_ok_and(|bytes| bytes.starts_with(head.as_str().unwrap().as_bytes())) {
                faults.push(format!("{command}: {name} is missing, or does not start with {head}"));
            }
        }
        count += 1;
    }
    assert!(count > 10 && faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_solver_answers_as_it_did() {
    answers_as_it_did("holomax");
}

#[test]
fn the_generator_answers_as_it_did() {
    answers_as_it_did("holomax-codegen");
}

#[test]
fn every_released_case_is_among_the_commands() {
    let commands = read(released("answers.json"));
    for case in entries(&released("cases")).iter().flat_map(|folder| entries(folder)) {
        let name = case.strip_prefix(released("cases")).unwrap().to_str().unwrap().replace('\\', "/");
        assert!(commands.contains(&format!(" {name} ")), "{name}");
    }
}

#[test]
fn a_lost_key_a_moved_result_and_another_type_are_noticed() {
    let old = serde_json::json!({"modes": [{"q": 100.0, "residual": 1e-9}], "steps": 5});
    let count = |new: &str| losses("", &old, Some(&new.parse().unwrap()), true).len();
    assert_eq!(count(r#"{"modes": [{"q": 100.001, "residual": 1e-7, "new": 1}], "steps": 9}"#), 0);
    assert_eq!(count(r#"{"modes": [{"q": 101.0}], "steps": "5"}"#), 3);
    assert_eq!(count(r#"{"modes": [], "steps": 5.5}"#), 2);
}
