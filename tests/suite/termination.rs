//! `--termination`, and the warning for loops that never exit.

use crate::cases::FILES;
use crate::support::{Run, Scratch, case_file, executable, loops_of, texts};

const STEP: &str = "let (mut x, mut y) = (0i64, 1i64); while x != y { x += 2; y += 2;";
/// The guard always holds, but that takes more than signs and squares to see.
const QUARTIC: &str = "fn f(mut x: i64, mut y: i64, z: i64) { while x * x * x * x + y * y * y * y >= x * x * x * y { x += 1; y += z; } }";

fn without_z3(source: &str) -> serde_json::Value {
    let scratch = Scratch::with(&[("a.rs", source)]);
    Run::of(scratch.command(executable()).env("PATH", "").args([
        "a.rs",
        "--termination",
        "--message-format",
        "json",
    ]))
    .succeeds()
    .json()["loops"][0]
        .clone()
}

#[test]
fn each_kind_of_loop_gets_its_answer() {
    let example_one = "let (mut x, mut y) = (a, b); while x * x - x * y + 9 * x.pow(3) - 24 * x * x * y + 16 * x * y * y == 0 { (x, y) = (10 * x - 8 * y, 6 * x - 4 * y); }";
    for (body, diverges, when) in [
        (example_one, "when", &["9*a^2 - 24*a*b + 16*b^2 + a - b == 0"][..]),
        (&format!("{STEP} }}"), "always", &[]),
        ("let (mut x, mut y) = (a, b); while x != y { x += 2; y += 2; }", "when", &["a - b != 0"]),
        ("let (mut x, mut y) = (a, b); while x > 0 { x *= 2; y *= 2; }", "when", &["a > 0"]),
        ("let mut x = 2i64; while x > 0 { x *= 2; }", "always", &[]),
        (
            "let (mut i, mut s) = (0i64, 0i64); while s >= 0 { s += 2 * i + 1; i += 1; }",
            "always",
            &[],
        ),
        ("let mut x = a; while x == 5 { x += 1; }", "never", &[]),
        ("let mut x = 0; while x != 30 { x += 3; }", "never", &[]),
        ("let mut x = a; while x < b { x += 1; }", "never", &[]),
        ("let mut x = 0; for _ in a..b { x += 1; }", "never", &[]),
        (
            "let mut x = a; while x != 1 { x = if x % 2 == 0 { x / 2 } else { 3 * x + 1 }; }",
            "unknown",
            &[],
        ),
    ] {
        let found = &without_z3(&format!("fn f(a: i64, b: i64) {{ {body} }}"))["termination"];
        assert_eq!(
            (found["diverges"].as_str().unwrap(), texts(&found["when"])),
            (diverges, when.to_vec()),
            "{body}"
        );
    }
}

#[test]
fn every_way_out_counts_as_an_exit() {
    for exit in [
        "if x == 8 { break; }",
        "if x == 8 { return None; }",
        "x.checked_mul(x)?;",
        "assert!(x < 8);",
        "elsewhere(x);",
        "unknown!();",
        "data[x as usize];",
    ] {
        let source = format!("fn f(data: &[u8]) -> Option<()> {{ {STEP} {exit} }} None }}");
        assert_ne!(without_z3(&source)["termination"]["diverges"], "always", "{exit}");
        assert!(loops_of(&source, &[])[0].get("termination").is_none(), "{exit}");
    }
}

#[test]
fn the_ordinary_report_warns_and_raises_no_false_alarm() {
    let scratch = Scratch::with(&[(
        "a.rs",
        &format!("fn f() {{ {STEP} }} }} fn g() {{ let mut i = 0; while true {{ i += 1; }} }}"),
    )]);
    assert_eq!(
        scratch
            .polyinv(&["a.rs"])
            .succeeds()
            .stdout
            .matches("warning: this loop never exits")
            .count(),
        1
    );
    for found in FILES.iter().flat_map(|name| loops_of(&case_file(name), &[])) {
        assert!(found.get("termination").is_none(), "{found}");
    }
}

#[test]
fn without_z3_a_hard_guard_is_unknown_and_says_what_to_install() {
    let found = without_z3(QUARTIC);
    assert_eq!(found["termination"]["diverges"], "unknown", "{found}");
    assert!(texts(&found["notes"])[0].contains("install z3"));
}

#[test]
#[ignore = "needs z3"]
fn z3_decides_the_hard_guard() {
    assert_eq!(loops_of(QUARTIC, &["--termination"])[0]["termination"]["diverges"], "always");
}
