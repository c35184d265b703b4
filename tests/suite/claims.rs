//! `--prove`, and `prove` as the command reads it.

use crate::cases::FILES;
use crate::support::{SUM, Scratch, case_file, loops_of, texts};
use serde_json::{Value, json};

fn claim(source: &str, equation: &str) -> Value {
    loops_of(source, &["--prove", equation]).last().unwrap()["claims"][0].clone()
}

#[test]
fn a_claim_above_the_search_degree_is_proved() {
    let found = loops_of(
        &case_file("classic.rs"),
        &["--function", "cohencu", "--degree", "1", "--prove", "cube == n.pow(3)"],
    );
    assert_eq!(found[0]["claims"][0]["verdict"], "proved");
}

#[test]
fn a_false_claim_shows_a_real_run_and_exits_with_one() {
    let found = claim(SUM, "sum == i");
    assert_eq!(
        (&found["verdict"], &found["counterexample"]["iteration"]),
        (&json!("refuted"), &json!(2))
    );
    assert_eq!(found["counterexample"]["values"], json!({ "sum": "3", "i": "2" }));
    assert!(found["counterexample"]["inputs"]["n"].as_str().unwrap().parse::<u64>().unwrap() >= 2);
    Scratch::with(&[("a.rs", SUM)])
        .polyinv(&["a.rs", "--prove", "sum == i"])
        .exits(1)
        .says("`sum == i` is false");
}

#[test]
fn a_run_that_only_the_model_makes_refutes_nothing() {
    let bounded =
        "fn f() { let (mut i, mut s) = (0, 0); while i < 2 { s += i * (i - 1); i += 1; } }";
    let overflowing =
        "fn f() { let (mut i, mut s) = (0u8, 0); loop { i += 100; if i > 250 { s += 1; } } }";
    let guessing = "fn f() { let (mut i, mut s) = (0, 0); while i < 9 { i += 1; if elsewhere() { s += 1; } } }";
    for source in [bounded, overflowing, guessing] {
        assert_ne!(claim(source, "s == 0")["verdict"], "refuted", "{source}");
    }
    assert_eq!(claim(guessing, "s == 0")["counterexample"]["real"], false);
}

#[test]
fn a_run_through_a_debug_assertion_is_real_unless_that_has_effects() {
    let with = |test: &str| {
        format!(
            "fn f(n: u32) {{ let (mut i, mut s) = (0, 0); while i < n {{ i += 1; debug_assert!({test}); }} }}"
        )
    };
    assert_eq!(claim(&with("i > s"), "i == 0")["verdict"], "refuted");
    let found = claim(&with("{ s += 1; true }"), "s == i");
    assert_eq!(
        (&found["verdict"], &found["counterexample"]["real"]),
        (&json!("unknown"), &json!(false))
    );
}

#[test]
fn a_constant_expression_is_accepted_for_its_value() {
    let source = "const SIZES: [usize; 2] = [3, 5];
        fn f(n: usize) { let mut at = 0; for i in 0..n { at += SIZES[1] + size_of::<u32>(); } }";
    assert_eq!(claim(source, "at == i*`SIZES[1]` + i*`size_of::<u32>()`")["verdict"], "proved");
    assert_eq!(claim(source, "at == i*`SIZES[1]`")["verdict"], "refuted");
}

#[test]
fn a_failure_far_into_the_loop_is_found() {
    let source = "fn f(n: u32) { let (mut i, mut x) = (0, 0); while i < n { i += 1; if i == 500 { x = 1; } } }";
    assert_eq!(claim(source, "x == 0")["counterexample"]["iteration"], 500);
}

#[test]
fn wrapping_counts_only_at_the_width_of_the_claim() {
    let source = "fn f(n: u32) { let (mut a, mut b, mut c) = (0u8, 0u8, 0u32); for _ in 0..n { a = a.wrapping_add(50); b = b.wrapping_add(100); c += 50; } }";
    assert_eq!(claim(source, "b == 2*a")["bits"], 8);
    assert_eq!(claim(source, "c == a")["verdict"], "refuted");
    assert_eq!(claim(source, "c == a (mod 2^8)")["verdict"], "proved");
}

#[test]
fn every_printed_equation_is_accepted_and_proved() {
    for name in FILES {
        let source = case_file(name);
        let mut lines: Vec<_> = source.lines().map(str::to_owned).collect();
        let mut count = 0;
        for found in loops_of(&source, &[]) {
            let with_modulus = |it: &Value| {
                it["bits"].as_u64().map_or(String::new(), |bits| format!(" (mod 2^{bits})"))
            };
            for (invariant, equation) in
                found["invariants"].as_array().unwrap().iter().zip(texts(&found["invariants"]))
            {
                lines[found["line"].as_u64().unwrap() as usize - 1].insert_str(
                    0,
                    &format!("#[polyinv(prove(\"{equation}{}\"))]", with_modulus(invariant)),
                );
                count += 1;
            }
        }
        Scratch::with(&[("a.rs", &lines.join("\n"))])
            .polyinv(&["a.rs", "--check"])
            .succeeds()
            .says(&format!("{count} claims proved"));
    }
}

#[test]
fn a_bad_equation_gets_a_precise_error() {
    let scratch = Scratch::with(&[("a.rs", SUM)]);
    for (equation, error) in [
        (
            "total == i",
            "`total` is not a number that is known at this loop; it has `n`, `i`, `sum`",
        ),
        ("sum & 1 == 0", "`&` is not a polynomial operation"),
        ("sum == i.abs()", "a call of `abs` is not a polynomial"),
        ("sum == 2^i", "an exponent must be a whole number"),
        ("sum = i", "expected a comparison, found `=`"),
        ("sum ==", "found the end"),
    ] {
        scratch.polyinv(&["a.rs", "--prove", equation]).exits(2).says(error);
    }
}

#[test]
fn to_vec_keeps_the_length_of_a_slice_and_not_of_a_text() {
    for (ty, code) in [("[u8]", 0), ("str", 1)] {
        let source = format!(
            "use letters::ToVec;
            fn total(item: &{ty}, n: usize) {{
                let mut sum = 0;
                for i in 0..n {{ sum += item.to_vec().len(); }}
            }}"
        );
        let claim = ["a.rs", "--prove", "sum == i * item.len()"];
        Scratch::with(&[("a.rs", &source)]).polyinv(&claim).exits(code);
    }
}
