//! Certificates, SMT-LIB obligations and stored models.

use crate::cases::FILES;
use crate::support::{SUM, Scratch, case_file};
use polyinv_core::certificate::{Certificate, Flaw};
use polyinv_core::model::Model;
use polyinv_core::{Budget, Degree, find_invariants};
use serde_json::{Value, json};

pub fn emit(source: &str, what: &str, more: &[&str]) -> String {
    Scratch::with(&[("a.rs", source)])
        .polyinv(&[&["a.rs", "--emit", what], more].concat())
        .succeeds()
        .stdout
}

#[test]
fn every_proof_in_the_corpus_has_a_certificate_that_checks() {
    let mut conclusions = 0;
    for (name, flags) in FILES.iter().flat_map(|name| [(name, &[][..]), (name, &["--degree", "4"])])
    {
        for line in emit(&case_file(name), "certificate", flags).lines() {
            let certificate: Certificate = serde_json::from_str(line).unwrap();
            assert_eq!(certificate.check(), Ok(()), "{name}");
            conclusions += certificate.conclusions().len();
        }
    }
    assert!(conclusions > 400, "{conclusions}");
}

#[test]
fn a_stated_claim_has_a_certificate_too() {
    let lines = emit(
        &case_file("classic.rs"),
        "certificate",
        &["--function", "cohencu", "--degree", "1", "--prove", "cube == n^3"],
    );
    let certificate: Certificate = serde_json::from_str(lines.lines().last().unwrap()).unwrap();
    assert_eq!(
        (certificate.check(), certificate.conclusions().next().unwrap().1.degree()),
        (Ok(()), 3)
    );
}

#[test]
fn a_tampered_certificate_is_rejected() {
    let honest: Value =
        serde_json::from_str(emit(SUM, "certificate", &["--degree", "2"]).lines().next().unwrap())
            .unwrap();
    let seven = json!([["7", []]]);
    for (pointer, value, flaw) in [
        ("/steps/1/0/cofactors/0", seven.clone(), Flaw::Transition(1)),
        ("/model/transitions/0/updates/0", seven.clone(), Flaw::Transition(0)),
        ("/facts/0/0/0/0", json!("5"), Flaw::Transition(1)),
        ("/conclusions/0/1", seven, Flaw::Conclusion(0)),
        ("/steps/1/0/power", json!(0), Flaw::Transition(1)),
        ("/steps/1", json!([]), Flaw::Malformed),
        ("/format", json!(2), Flaw::Malformed),
    ] {
        let mut tampered = honest.clone();
        *tampered.pointer_mut(pointer).unwrap() = value;
        assert_eq!(
            serde_json::from_value::<Certificate>(tampered).unwrap().check(),
            Err(flaw),
            "{pointer}"
        );
    }
}

#[test]
fn the_core_reads_an_emitted_model_back() {
    let model: Model = serde_json::from_str(&emit(SUM, "model", &[])).unwrap();
    let (head, location) = model.locations().next().unwrap();
    assert_eq!(location.name(), "sum_to: loop 1");
    assert_eq!(
        find_invariants(&model, Degree::AtMost(3), &Budget::default()).at(head).equations(),
        ["2*sum == i^2 + i"]
    );
}

#[test]
fn a_name_cannot_leave_its_comment() {
    let (mut model, name) = (Model::new(), "x\n(assert false)");
    let head = model.add_location(name, [name]);
    model.start(head).set(name, "1").add().unwrap();
    let script =
        find_invariants(&model, Degree::AtMost(1), &Budget::default()).proof().to_smtlib(&model);
    assert!(
        script.contains("(check-sat)")
            && script.lines().all(|line| line.starts_with(';') || !line.contains("false")),
        "{script}"
    );
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_the_obligations_of_the_classic_programs() {
    let script = emit(&case_file("classic.rs"), "smtlib", &[]);
    let scratch = Scratch::with(&[
        ("true.smt2", &script),
        ("false.smt2", &emit(SUM, "smtlib", &[]).replace("(+ x1 1.0)", "(+ x1 2.0)")),
    ]);
    let answers = scratch.run("z3", &["-T:200", "true.smt2"]).stdout;
    assert!(script.matches("(check-sat)").count() > 200);
    assert_eq!(answers, "unsat\n".repeat(script.matches("(check-sat)").count()));
    assert!(scratch.run("z3", &["false.smt2"]).stdout.lines().any(|answer| answer == "sat"));
}
