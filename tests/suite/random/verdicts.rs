//! Random loops get verdicts on a claim and on termination. A copy that watches itself then runs on many
//! inputs, and on those of each counterexample.

use crate::support::{Random, Scratch, loops_of, setting};
use serde_json::Value;

/// `/*fuel*/` is where the watched copy notices that it is stuck.
const PRELUDE: &str = r#"
fn check(a: u8) { for _ in 0..1 { assert!(a != 1); } }
fn spin(a: u8) { while a == 2 /*fuel*/ {} }
struct Slow(u8);
impl IntoIterator for Slow { type Item = u8; type IntoIter = std::ops::Range<u8>; fn into_iter(self) -> Self::IntoIter { spin(self.0); 0..1 } }
impl std::ops::Add<u8> for Slow { type Output = u8; fn add(self, by: u8) -> u8 { check(self.0); by } }
struct Endless(u8);
impl Iterator for Endless { type Item = (); fn next(&mut self) -> Option<()> { (self.0 == 3 /*fuel*/).then_some(()) } }
struct Stuck(u8);
impl Drop for Stuck { fn drop(&mut self) { spin(self.0) } }
struct Bomb;
impl Drop for Bomb { fn drop(&mut self) { assert!(std::thread::panicking()) } }
const BOMB: Bomb = Bomb;
"#;

/// `/*head*/` is where the claim is about. A `for` loop's head is also passed as it ends.
const HEADERS: &[&str] = &[
    "while { /*head*/ i < n } { i += 1;",
    "while { /*head*/ i != n } { i += 1;",
    "while { /*head*/ a != n } {",
    "while { /*head*/ n >= 0 } { i += 1;",
    "while { /*head*/ a > 3 && i < 2 } { i += 1;",
    "for _ in 0..n { /*head*/ i += 1;",
    "for _ in 0..3 { /*head*/ i += 1;",
    "for _ in n.. { /*head*/ i += 1;",
    "loop { /*head*/",
];

const HARMLESS: &[&str] = &["", "", "s += 1;", "s += 1;", "s += a;", "if a == 5 { return; }"];

const OBSTACLES: &[&str] = &[
    "check(a);",
    "check(1);",
    "spin(a);",
    "spin(2);",
    "while a == 2 /*fuel*/ {}",
    "for _ in Endless(a) {}",
    "for _ in 0..a {}",
    "for _ in a.. { break; }",
    "for _ in 255u8.. { break; }",
    "let _ = (0..3).zip(Slow(a));",
    "let _ = Slow(1) + 1;",
    "let _ = Stuck(a);",
    "let _ = BOMB;",
    "std::collections::VecDeque::from([Stuck(2)]).pop_front();",
    "let _ = [1u8, 2, 3][a as usize];",
    "let _ = &[1u8, 2][..a as usize + 3];",
    "let _ = 7 / (a / 200);",
    "let _ = a - 200;",
    "let _ = (a + 1).ilog2();",
    "let _: u8 = (0..a / 2 + 30).sum();",
    "a.checked_sub(2).unwrap();",
    "assert!(a > 200);",
    "let _ = format!(\"{:1$}\", 1, a as usize + 65_400);",
];

/// Prints, for each run: the function, the inputs, how it ended, whether it reached the loop, and whether
/// the claim failed at the start of an iteration, and after the last.
const WATCHER: &str = r#"
use std::{cell::Cell, panic, thread};
thread_local! { static FUEL: Cell<u32> = Cell::new(0); static SEEN: Cell<[bool; 3]> = Cell::new([false; 3]); }
fn fuel() -> bool {
    FUEL.set(FUEL.get() + 1);
    assert!(FUEL.get() < 2000 || thread::panicking(), "stuck");
    !thread::panicking()
}
fn note(at: usize, holds: bool) {
    let mut seen = SEEN.get();
    seen[0] |= at == 1;
    seen[at] |= !holds;
    SEEN.set(seen);
}
fn main() {
    panic::set_hook(Box::new(|_| {}));
    for (name, (function, more)) in FUNCTIONS.iter().enumerate() {
        let values = [0, 1, 2, 3, 5, 201, 255];
        for (a, n) in more.iter().copied().chain(values.into_iter().flat_map(|a| values.map(|n| (a, n)))) {
            (FUEL.set(0), SEEN.set([false; 3]));
            let end = match panic::catch_unwind(|| function(a, n)).map_err(|it| it.downcast_ref::<&str>().copied()) {
                Err(Some("stuck")) => "stuck",
                Err(Some(text)) if text.contains("overflow") => "overflow",
                _ => "left",
            };
            println!("[{name}, {a}, {n}, {end:?}, {:?}]", SEEN.get());
        }
    }
}
"#;

type Watched = (usize, u8, u8, String, [bool; 3]);

fn function(seed: u64) -> String {
    let mut random = Random(seed);
    let mut statement = || {
        let options = if random.below(3) == 0 { OBSTACLES } else { HARMLESS };
        random.pick(options)
    };
    let (before, first, second) = (statement(), statement(), statement());
    let header = random.pick(HEADERS);
    format!(
        "fn f{seed}(a: u8, n: u8) {{ let (mut i, mut s) = (0u8, 0u8); {before}\n\
        {header} {first} {second} }} /*end*/ }}\n"
    )
}

fn inputs(claim: &Value) -> Option<(u8, u8)> {
    let example = Some(&claim["counterexample"]).filter(|it| it["real"] == true)?;
    let value = |name: &str| example["inputs"][name].to_string().trim_matches('"').parse();
    Some((value("a").unwrap_or(0), value("n").unwrap_or(0)))
}

#[test]
fn verdicts_agree_with_watched_runs() {
    let (first, count) = (setting("POLYINV_SEED", 0), setting("POLYINV_FUNCTIONS", 300));
    let functions: Vec<_> = (first..first + count).map(function).collect();
    let source = format!("{}{PRELUDE}", functions.concat());
    let mut loops = loops_of(&source, &["--all", "--termination", "--prove", "s == i"]);
    // Each function's own loop opens its second line.
    loops.retain(|it| it["column"] == 1 && it["line"].as_u64() <= Some(2 * count));
    assert_eq!(loops.len(), functions.len());
    let row = |(seed, it): (u64, &Value)| {
        format!("(f{seed}, &{:?}),", Vec::from_iter(inputs(&it["claims"][0])))
    };
    let table: String = (first..).zip(&loops).map(row).collect();
    let watched = source
        .replace("/*fuel*/", "&& fuel()")
        .replace("/*head*/", "fuel(); note(1, s == i);")
        .replace("/*end*/", "note(2, s == i);");
    let program = format!(
        "#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n{watched}{WATCHER}\
        const FUNCTIONS: &[(fn(u8, u8), &[(u8, u8)])] = &[{table}];"
    );
    let output = Scratch::with(&[("a.rs", &program)]).output_of("a.rs", &[]);
    for line in output.lines() {
        let (at, a, n, end, [is_reached, fails, fails_at_end]): Watched =
            serde_json::from_str(line).unwrap();
        let claim = &loops[at]["claims"][0];
        let is_right = match loops[at]["termination"]["diverges"].as_str() {
            Some("always") => !is_reached || end != "left",
            Some("never") => !is_reached || end != "stuck",
            _ => true,
        } && !(claim["verdict"] == "proved" && fails)
            && (inputs(claim) != Some((a, n)) || fails || fails_at_end);
        assert!(is_right, "{line} of\n{}{:#}", functions[at], loops[at]);
    }
    for word in ["\"always\"", "\"never\"", "\"proved\"", "\"refuted\""] {
        assert!(loops.iter().any(|it| it.to_string().contains(word)), "no verdict is {word}");
    }
}
