//! The hash of the settings that results depend on. Checkpoints hold it, so what it covers must not change.

use crc32fast::Hasher;
use itertools::Itertools;
use serde::Serialize;
use serde_json::Value;

/// A checkpoint names the first five by itself, and the content of a file counts in place of its name.
const LEFT_OUT: [&str; 7] = ["mesh", "edges", "order", "precision", "local_steps", "checkpoint_every", "file"];

/// Starts it from tables of keys.
pub(super) fn of(tables: &impl Serialize) -> Hasher {
    let mut hasher = Hasher::new();
    add(&serde_json::to_value(tables).expect("all keys are texts"), &mut hasher);
    hasher
}

fn add(value: &Value, hasher: &mut Hasher) {
    match value {
        Value::Object(table) => {
            let entries = table.iter().filter(|(key, _)| !LEFT_OUT.contains(&key.as_str()));
            for (key, value) in entries.sorted_by_key(|entry| entry.0) {
                // The key goes with each value inside it, so that an empty table counts as an absent one.
                let mut inner = Hasher::new();
                add(value, &mut inner);
                if let digest @ 1.. = inner.finalize() {
                    hasher.update(&[key.as_bytes(), &digest.to_le_bytes()].concat());
                }
            }
        }
        Value::Array(entries) => entries.iter().for_each(|entry| {
            hasher.update(b",");
            add(entry, hasher);
        }),
        Value::Number(number) => hasher.update(&number.as_f64().unwrap_or(f64::NAN).to_le_bytes()),
        Value::String(text) => hasher.update(text.as_bytes()),
        Value::Bool(flag) => hasher.update(flag.to_string().as_bytes()),
        Value::Null => {}
    }
}
