//! What a release wrote keeps working. `tests/released/0.1.0` has the output of that release, and is
//! never made again: `fixed.rs` after its `--fix`, and for that file the report with
//! [`REPORT_FLAGS`], `--emit model` and `--emit certificate`.

use crate::support::{Scratch, texts};
use polyinv_core::certificate::Certificate;
use polyinv_core::model::Model;
use serde_json::Value;
use std::collections::BTreeSet;

const FIXED: &str = include_str!("../released/0.1.0/fixed.rs");
const REPORT: &str = include_str!("../released/0.1.0/report.json");
const MODELS: &str = include_str!("../released/0.1.0/models.jsonl");
const CERTIFICATES: &str = include_str!("../released/0.1.0/certificates.jsonl");
const REPORT_FLAGS: [&str; 5] =
    ["--check", "--termination", "--parametric", "--prove=done == 1", "--message-format=json"];

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// Asserts that `new` has all that `old` has. Only fields may be added.
fn assert_keeps(old: &Value, new: &Value, path: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().for_each(|(key, old)| {
            let path = format!("{path}/{key}");
            assert_keeps(old, new.get(key).unwrap_or_else(|| panic!("{path} is gone")), &path)
        }),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_keeps(old, new, &format!("{path}/{index}"));
            }
        }
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[test]
fn its_assertions_are_proved_and_kept() {
    let scratch = Scratch::with(&[("fixed.rs", FIXED)]);
    let report =
        scratch.polyinv(&["fixed.rs", "--check", "--message-format=json"]).succeeds().json();
    let claims = report["loops"].as_array().unwrap().iter().flat_map(|it| texts(&it["claims"]));
    assert_eq!(
        claims.collect::<Vec<_>>(),
        [
            "2*sum == i^2 + i",
            "2*left + done == 2*old(left)",
            "3*left + done == 3*entry(left)",
            "at == i*step (mod 2^32)",
            "done == 2*tests"
        ]
    );
    scratch.fix("fixed.rs");
    assert_eq!(scratch.read("fixed.rs"), FIXED);
    assert_eq!(scratch.output_of("fixed.rs", &[]), "10 6 12 2147483648 4\n");
}

/// The path and the type of every value, with no regard to places in lists.
fn fields(value: &Value, path: String) -> BTreeSet<String> {
    match value {
        Value::Object(it) => {
            it.iter().flat_map(|(key, it)| fields(it, format!("{path}/{key}"))).collect()
        }
        Value::Array(it) => {
            let items = it.iter().flat_map(|it| fields(it, format!("{path}/*")));
            items.chain([format!("{path}: list")]).collect()
        }
        Value::Null => [format!("{path}: null")].into(),
        Value::Bool(_) => [format!("{path}: boolean")].into(),
        Value::Number(_) => [format!("{path}: number")].into(),
        Value::String(_) => [format!("{path}: string")].into(),
    }
}

#[test]
fn every_field_of_its_report_is_still_there() {
    let scratch = Scratch::with(&[("fixed.rs", FIXED)]);
    let old = json(REPORT);
    let new = scratch.polyinv(&[&["fixed.rs"], &REPORT_FLAGS[..]].concat()).exits(1).json();
    let gone = &fields(&old, String::new()) - &fields(&new, String::new());
    assert!(gone.is_empty(), "{gone:?}");
    assert_eq!(old["schema"], new["schema"]);
    // The search may come to go further, but these are settled.
    for (index, it) in old["loops"].as_array().unwrap().iter().enumerate() {
        for key in ["file", "function", "line", "column", "status", "invariants", "termination"] {
            assert_keeps(&it[key], &new["loops"][index][key], &format!("/loops/{index}/{key}"));
        }
    }
}

#[test]
fn its_models_and_certificates_open_whole() {
    assert!(MODELS.lines().count() >= 5 && CERTIFICATES.lines().count() >= 5);
    for line in MODELS.lines() {
        let model: Model = serde_json::from_str(line).unwrap();
        assert_keeps(&json(line), &serde_json::to_value(model).unwrap(), "");
    }
    for line in CERTIFICATES.lines() {
        let certificate: Certificate = serde_json::from_str(line).unwrap();
        assert_eq!(certificate.check(), Ok(()));
        assert_keeps(&json(line), &serde_json::to_value(certificate).unwrap(), "");
    }
}
