//! Random functions get an assertion for every equation and fact that is found, shown or not. Their
//! output must not change.

use super::{Mixture, assert_same_output, in_batches, program};
use crate::support::{Scratch, loops_of};

/// Returns the number of facts that the command reports.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let source = program(seeds, Mixture::Bounded);
    let scratch = Scratch::with(&[("a.rs", &source)]);
    let (expected, output) =
        (scratch.output_of("a.rs", &[]), scratch.output_of("a.rs", &["--cfg", "with_macro"]));
    assert_same_output("the macro", [&expected, &output], Mixture::Bounded);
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
    let (count, facts) = in_batches(50, try_batch);
    println!("{count} functions, {facts} facts");
    assert!(facts as u64 >= 3 * count, "too few facts to mean anything: {facts}");
}
