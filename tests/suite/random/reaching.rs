//! Random functions with macros, iterators' methods, the crate's own operators and helpers with loops.
//! The command asserts all that it finds, and their output must not change.

use super::{Mixture, assert_same_output, calls, in_batches, iterators, macros, numbers, program};
use crate::support::Scratch;

pub const ITEMS: [&str; 3] = [calls::ITEMS, macros::ITEMS, numbers::ITEMS];
pub const LOOPS: [&[&str]; 4] = [calls::LOOPS, iterators::LOOPS, macros::LOOPS, numbers::LOOPS];
pub const STATEMENTS: [&[&str]; 4] =
    [calls::STATEMENTS, iterators::STATEMENTS, macros::STATEMENTS, numbers::STATEMENTS];

/// Returns the number of assertions that `--fix` wrote.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let source = program(seeds, Mixture::Reaching);
    let scratch = Scratch::with(&[("plain.rs", &source), ("fixed.rs", &source)]);
    let expected = scratch.output_of("plain.rs", &[]);
    scratch.polyinv(&["fixed.rs", "--fix", "--assert-all", "--allow-no-vcs"]).succeeds();
    for (way, output) in [
        ("--fix", scratch.output_of("fixed.rs", &[])),
        ("the macro", scratch.output_of("plain.rs", &["--cfg", "with_macro"])),
    ] {
        assert_same_output(way, [&expected, &output], Mixture::Reaching);
    }
    scratch.read("fixed.rs").matches("\"polyinv: ").count()
}

#[test]
fn no_assertion_fails_beyond_a_plain_loop() {
    let (count, assertions) = in_batches(50, try_batch);
    println!("{count} functions, {assertions} assertions by --fix");
    assert!(assertions as u64 >= count, "too few assertions to mean anything: {assertions}");
}
