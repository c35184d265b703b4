//! What the default report shows and hides, and that `--fix` writes the same.

use crate::support::{Scratch, loops_of, texts};

fn shown(source: &str, flags: &[&str]) -> Vec<String> {
    let scratch = Scratch::with(&[("a.rs", source)]);
    let run = scratch.polyinv(&[&["a.rs", "--message-format=short"], flags].concat()).succeeds();
    run.stdout.lines().filter_map(|it| Some(it.split_once(": invariant: ")?.1.to_owned())).collect()
}

/// The conditions that `--fix` writes. The file has to compile and pass `--check` with them.
fn written(source: &str, flags: &[&str]) -> Vec<String> {
    let scratch = Scratch::with(&[("a.rs", source)]);
    scratch.polyinv(&[&["a.rs", "--fix", "--allow-no-vcs"], flags].concat()).succeeds();
    scratch.polyinv(&["a.rs", "--check"]).succeeds();
    scratch.compile("rustc", "a.rs", &["--test"]).succeeds();
    let text = scratch.read("a.rs");
    let condition = |it: &str| {
        Vec::from_iter(it.split("\"polyinv: ").next().unwrap().split_whitespace()).join(" ")
    };
    text.split("debug_assert! {")
        .skip(1)
        .map(|it| condition(it).trim_end_matches(',').to_owned())
        .collect()
}

const NOTHING: [&str; 0] = [];

const MERGE: &str = "pub fn merge(a: &[u8], b: &[u8], out: &mut [u8]) -> usize {
    assert!(out.len() == a.len() + b.len());
    let (mut i, mut j, mut k) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        out[k] = a[i].min(b[j]);
        if a[i] < b[j] { i += 1 } else { j += 1 }
        k += 1;
    }
    k
}";

#[test]
fn a_line_says_what_it_proves_and_a_bound_that_proves_nothing_is_hidden() {
    assert_eq!(shown(MERGE, &[]), ["k == i + j, so `out[k]` is in bounds"]);
    assert!(shown(MERGE, &["-v"]).contains(&"i <= a.len()".to_owned()));
    let rows =
        "fn f(b: &[u8; 64]) { let mut at = 0; while at < 64 { let _ = b[at + 7]; at += 8; } }";
    assert_eq!(shown(rows, &[]), ["at == 0 (mod 8), so `b[at + 7]` is in bounds"]);
    assert_eq!(shown(&rows.replace("at + 7", "at"), &[]), NOTHING);
    assert_eq!(texts(&loops_of(rows, &[])[0]["facts"][0]["proves"]), ["`b[at + 7]` is in bounds"]);
}

#[test]
fn what_restates_one_statement_is_hidden() {
    let copy =
        "fn f(v: &[u8]) -> Vec<u8> { let mut out = Vec::new(); for x in v { out.push(*x); } out }";
    assert_eq!(shown(copy, &[]), NOTHING);
    assert_eq!(texts(&loops_of(copy, &[])[0]["invariants"]), ["out.len() == iterations()"]);
    let square =
        "fn f(n: u64) -> u64 { let (mut i, mut s) = (0, 0); while s < n { i += 1; s = i * i; } i }";
    assert_eq!(shown(square, &[]), NOTHING);
    assert_eq!(shown(&square.replace("s = i * i", "s += 2 * i - 1"), &[]), ["s == i^2"]);
}

#[test]
fn what_an_outer_loop_has_said_is_hidden() {
    let nest = "fn f(n: u32) -> u32 { let (mut a, mut b) = (0, 0); while a < n { while a % 7 < 6 { a += 1; b += 2; } a += 1; b += 2; } b }";
    assert_eq!(shown(nest, &[]), ["b == 2*a"]);
}

#[test]
fn a_value_that_is_never_used_again_is_hidden() {
    let count = "pub fn f(n: u32) -> u32 { let (mut i, mut spare) = (0, 0u32); while i < n { i += 1; spare += 2; } i }";
    assert_eq!(shown(count, &[]), NOTHING);
    assert_eq!(shown(&count.replace("} i }", "} spare }"), &[]), ["spare == 2*i"]);
    assert_eq!(
        written(&count.replace("} i }", "} spare }").replace("spare", "_spare"), &[]),
        NOTHING
    );
}

#[test]
fn a_conserved_quantity_is_shown_though_it_is_large_or_factors() {
    let large = "fn f(n: u32) -> i128 { let (mut x, mut y): (i128, i128) = (1 << 20, 3); for _ in 0..n { (x, y) = (2 * x + 3 * y, x + 2 * y); } x }";
    assert_eq!(shown(large, &[]), ["x^2 - 3*y^2 == 1099511627749"]);
    let factors = "fn f(mut go: impl FnMut() -> i64) -> i64 { let (mut x, mut y) = (5i64, 5i64); for _ in 0..9 { let d = go(); if d > 0 { (x, y) = (2 * x, 2 * y) } else { y = -y } } x + y }";
    assert!(shown(factors, &[]).iter().any(|it| it.starts_with("x^2 == y^2")));
    let flag = "fn f(n: u32) -> i32 { let mut x = 0; for _ in 0..n { x = 1 - x; } x }";
    assert_eq!(shown(flag, &[]), NOTHING);
}

#[test]
fn no_numbers_is_no_failure_and_a_quotient_is_not_lost() {
    let source = "fn f(v: &[&str], mut n: u32) -> u32 { for s in v { println!(\"{s}\"); } while n > 9 { n /= 10; } n }";
    let run =
        Scratch::with(&[("a.rs", source)]).polyinv(&["a.rs", "--all"]).says("1 without numbers");
    assert!(!run.stdout.contains("skipped") && !run.stdout.contains("lost"), "{}", run.stdout);
}

const COUNT: &str =
    "let (mut i, mut j) = (0u32, 0u32); while i < 9 { i += 1; j += 2; } assert!(j > 0 || i > 99);";

#[test]
fn test_code_is_left_out_unless_it_is_asked_for() {
    let source = format!(
        "#[test] fn a() {{ {COUNT} }} #[cfg(all(test, unix))] mod b {{ fn b() {{ {COUNT} }} }} #[cfg(any(test, unix))] fn c() {{ {COUNT} }}"
    );
    let is_test = Vec::from_iter(loops_of(&source, &[]).iter().map(|it| it["test"] == true));
    assert_eq!(is_test, [true, true, false]);
    for (flags, count) in [(&[][..], 1), (&["--tests"], 3), (&["--all-targets"], 3)] {
        assert_eq!((shown(&source, flags).len(), written(&source, flags).len()), (count, count));
    }
    let scratch = Scratch::with(&[
        ("lib.rs", "#[cfg(test)] mod a; mod b;"),
        ("a.rs", &format!("fn a() {{ {COUNT} }}")),
        ("b.rs", &format!("#![cfg(test)] fn b() {{ {COUNT} }}")),
    ]);
    scratch.polyinv(&["lib.rs"]).succeeds().says("0 with invariants, 2 in test code");
}

#[test]
fn test_code_that_is_left_out_still_has_its_claims_decided_and_its_results_in_the_json() {
    let scratch = Scratch::with(&[
        (
            "claim.rs",
            "#[test] fn a() { let mut i = 0; #[polyinv(prove(i == 0))] while i < 9 { i += 1; } }",
        ),
        ("deny.rs", "#[test] #[polyinv(deny(index))] fn a() { for i in 0..9 { v()[i]; } }"),
    ]);
    scratch.polyinv(&["claim.rs"]).exits(1).says("i == 0");
    scratch.polyinv(&["deny.rs"]).exits(1).says("v()[i]");
    let loops = loops_of(&format!("#[test] fn a() {{ {COUNT} }}"), &[]);
    assert!(texts(&loops[0]["invariants"]).contains(&"j == 2*i"));
}

#[test]
fn a_stale_assertion_in_test_code_fails_the_check_and_is_replaced() {
    let stale =
        COUNT.replace("i += 1;", "debug_assert!(j == 3 * i, \"polyinv: j == 3*i\"); i += 1;");
    let source = format!("#[test] fn a() {{ {stale} }}");
    Scratch::with(&[("a.rs", &source)]).polyinv(&["a.rs", "--check"]).exits(1);
    assert_eq!(written(&source, &[]), ["j == 2 * i"]);
}

#[test]
fn an_assertion_is_in_the_users_types_where_it_cannot_overflow() {
    assert_eq!(written(MERGE, &[]), ["k == i + j"]);
    let mixed = "pub fn f(n: u8) -> u32 { let (mut i, mut s) = (0u8, 0u32); while i < n { i += 1; s += 3; } s }";
    assert_eq!(written(mixed, &[]), ["s == 3 * i as u32"]);
    let wide = "pub fn f(n: u8) -> u8 { let (mut i, mut s) = (0u8, 0u8); while i < n { i += 1; s += i; } s }";
    assert_eq!(written(wide, &[]), ["2 * s as i128 == i as i128 * i as i128 + i as i128"]);
}

#[test]
fn bounds_congruences_and_cases_are_written_too() {
    let rows =
        "pub fn f(b: &[u8; 64]) { let mut at = 0; while at < 64 { let _ = b[at + 7]; at += 8; } }";
    assert_eq!(written(rows, &[]), ["at % 8 == 0"]);
    let trim = "pub fn f(v: &[u8]) -> usize { let mut n = v.len(); while n > 0 && v[n - 1] == 0 { n -= 1; } n }";
    assert_eq!(written(trim, &[]), ["n <= v.len()"]);
    let down = "pub fn f(n: i64) { let mut left = n; while left > 0 { left -= 1; } assert!(left == 0 || n < 0); }";
    assert_eq!(written(down, &[]), ["left >= 0 || left == n"]);
}

#[test]
fn a_form_with_no_snapshot_is_preferred() {
    let source = "pub fn f(mut n: u32) -> u32 { let (mut i, mut s) = (0, 1); while n > 0 { n -= 1; i += 1; s += 2; } s + i }";
    assert!(written(source, &[]).contains(&"s == 2 * i + 1".to_owned()));
}

#[test]
fn an_assertion_whose_own_arithmetic_may_fail_is_not_proved() {
    let check = |condition: &str| {
        let source = format!(
            "fn f(n: i8, v: &[u8], row: [u8; 4]) {{ let (mut i, mut j) = (0i8, 0i8); while i < n {{ debug_assert!({condition}, \"polyinv: it\"); i += 1; j -= 1; }} }}"
        );
        loops_of(&source, &["--check"])[0]["claims"][0]["verdict"] == "proved"
    };
    for (condition, is_proved) in [
        ("i + j == 0", true),
        ("i - j == 2 * i", false),
        ("i as i16 - j as i16 == 2 * i as i16", true),
        ("i.wrapping_sub(j) as i128 == 2 * i as i128", false),
        ("j as u8 <= 0", false),
        ("(i + j) % 2 == 0", true),
        ("i % 2 == j % 2", false),
        ("(i + j) % (i + j) == 0", false),
        ("i < 127i8.wrapping_add(1)", false),
        ("i <= 100 + 100", false),
        ("i as u32 >= 1 - 2 + 1", false),
        ("2u8.wrapping_pow((-1i8 as u8 as u32).wrapping_add(1)) == 1", false),
        ("v[3] >= 0", false),
        ("row[3] >= 0", true),
    ] {
        assert_eq!(check(condition), is_proved, "{condition}");
    }
}

#[test]
fn an_assertion_compiles_also_where_no_run_gets() {
    let dead = "pub fn f(a: u8) { let (mut y, mut z) = (0u8, 1u8); for i in 0..a { z -= 2; for _ in 0..a { y += 2; z -= 1; } z += i - i; } }";
    assert!(!written(dead, &["--assert-all"]).is_empty());
}

#[test]
fn in_a_large_function_only_a_loop_that_counts_gets_the_lowest_automatic_degree() {
    let degrees = |loops: usize, step: &str| {
        let one = format!(
            "let (mut i, mut s, mut t) = (a, b, c); while i < n {{ i += 1; t += 2; s += {step}; }} keep(s, t);"
        );
        let source = format!("fn f(n: i64, a: i64, b: i64, c: i64) {{ {} }}", one.repeat(loops));
        let all = loops_of(&source, &[]);
        assert!(all.iter().all(|it| it["status"] == "complete"));
        Vec::from_iter(all.iter().map(|it| it["degree"].as_u64().unwrap()))
    };
    assert!(degrees(1, "3")[0] > 2);
    assert_eq!(degrees(5, "3"), [2; 5]);
    assert!(degrees(5, "i").iter().all(|&it| it > 2));
}
