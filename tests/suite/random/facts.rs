//! Random functions get an assertion for every equation and fact that is found, shown or not. Their
//! output must not change.

use super::{MAIN, Mixture, in_batches, module_of};
use crate::support::{Scratch, loops_of};

/// Returns the number of facts that the command reports.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let table: String = seeds.clone().map(|seed| format!("({seed}, seed_{seed}::call),")).collect();
    let module = |seed| module_of(seed, Mixture::Bounded);
    let source = format!(
        "#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n{}\
        const FUNCTIONS: &[(u64, fn([i64; 3], &[u8]) -> Option<String>)] = &[{table}];{MAIN}",
        seeds.map(module).collect::<String>()
    );
    let scratch = Scratch::with(&[("a.rs", &source)]);
    let (expected, output) =
        (scratch.output_of("a.rs", &[]), scratch.output_of("a.rs", &["--cfg", "with_macro"]));
    if let Some((before, after)) = expected.lines().zip(output.lines()).find(|it| it.0 != it.1) {
        panic!(
            "this:\n{before}\nbecame:\n{after}\n{}",
            module(before.split(' ').next().unwrap().parse().unwrap())
        );
    }
    assert_eq!(expected.len(), output.len());
    let certificates = scratch.polyinv(&["a.rs", "--emit", "certificate", "--termination"]);
    assert!(
        !certificates.stderr.contains("rejects") && !certificates.stderr.contains("internal"),
        "{}",
        certificates.stderr
    );
    loops_of(&source, &["--all"]).iter().map(|it| it["facts"].as_array().unwrap().len()).sum()
}

#[test]
fn no_fact_fails_on_any_run() {
    let (count, facts) = in_batches(100, try_batch);
    println!("{count} functions, {facts} facts");
    assert!(facts as u64 >= 3 * count, "too few facts to mean anything: {facts}");
}
