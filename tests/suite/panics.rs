//! `--panics`, `deny` and `--emit horn`. In `tests/panics`, a comment at the end of a line speaks of the
//! checks of one kind there:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `safe: KIND` | All are proved. |
//! | `panics: KIND` | One is refuted. |
//! | `may panic: KIND` | One is not proved. |
//! | `unknown: KIND` | One is neither proved nor refuted. |

use crate::replay::{self, HARNESS, Panic};
use crate::support::{ROOT, Scratch};
use serde_json::{Value, json};

const FILES: [&str; 3] = ["kinds.rs", "twins.rs", "overlooked.rs"];

fn panics_file(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/panics/{name}")).unwrap()
}

fn report_of(source: &str) -> Value {
    let scratch = Scratch::with(&[("a.rs", source)]);
    scratch.polyinv(&["a.rs", "--panics", "--message-format=json"]).succeeds().json()
}

pub fn checks_of(source: &str) -> Vec<Value> {
    report_of(source)["checks"].as_array().unwrap().clone()
}

#[test]
fn every_annotation_holds() {
    let (mut checked, mut failures) = (0, Vec::new());
    let of_calls = ["calls.rs", "structs.rs"].map(|name| (name, crate::facts::facts_file(name)));
    let names = FILES.into_iter().chain(["iterators.rs", "numbers.rs", "macros.rs"]);
    for (name, source) in names.map(|name| (name, panics_file(name))).chain(of_calls) {
        let checks = checks_of(&source);
        for (text, line) in source.lines().zip(1..) {
            let Some((expected, kind)) =
                text.trim().split_once(" // ").and_then(|it| it.1.split_once(": "))
            else {
                continue;
            };
            let own = checks.iter().filter(|it| it["line"] == line && it["kind"] == kind);
            let verdicts = Vec::from_iter(own.map(|it| it["verdict"].as_str().unwrap()));
            let holds = match expected {
                "safe" => !verdicts.is_empty() && verdicts.iter().all(|it| *it == "proved"),
                "panics" => verdicts.contains(&"refuted"),
                "may panic" => verdicts.iter().any(|it| *it != "proved"),
                "unknown" => verdicts.contains(&"unknown"),
                _ => panic!("{name}:{line} has an unknown annotation"),
            };
            checked += 1;
            failures.extend(
                (!holds).then(|| format!("{name}:{line}: {} is {verdicts:?}", text.trim())),
            );
        }
    }
    assert!(checked > 90 && failures.is_empty(), "of {checked}:\n{}", failures.join("\n"));
}

#[test]
fn each_refutation_panics_there_when_it_is_run() {
    for source in FILES.map(panics_file) {
        let refuted =
            Vec::from_iter(checks_of(&source).into_iter().filter(|it| it["verdict"] == "refuted"));
        let call =
            |(at, it)| format!("attempt(\"{at}\", || {{ {}; }});\n", replay::call(&source, it));
        let calls = String::from_iter(refuted.iter().enumerate().map(call));
        let program = source.replace("fn main() {}", &format!("fn main() {{\n{calls}}}{HARNESS}"));
        let output = Scratch::with(&[("a.rs", &program)]).output_of("a.rs", &["-Awarnings"]);
        assert!(
            refuted.len() > 2 && Panic::all(&output).count() == refuted.len(),
            "{calls}\n{output}"
        );
        for (panic, check) in Panic::all(&output).zip(&refuted) {
            let is_in_a_call = panic.line == 0
                || ["element(", "climb("]
                    .iter()
                    .any(|it| check["code"].as_str().unwrap().starts_with(it));
            assert!(
                panic.is_of_kind(check) && (is_in_a_call || check["line"] == panic.line),
                "{panic:?} is not {check}"
            );
        }
    }
}

const SEARCH: &str = "fn search(v: &[u8], key: u8) -> usize {
    assert!(key > 0);
    let (mut lo, mut hi) = (0, v.len());
    while lo < hi {
        let mid = lo + (hi - lo) / 2;
        if v[mid] < key { lo = mid + 1 } else { hi = mid }
    }
    lo
}
";

/// A panic with no loop near, one before a loop, one in it, and a check that is unknown.
const MIXED: &str = "fn add(a: u8, b: u8) -> u8 { a + b }
fn walk(v: &[u8], table: &[u8]) {
    assert!(table.len() > 3);
    let last = v.len() - 1;
    for i in 0..last { let _ = v[i + 2]; }
    let _ = table[std::process::id() as usize];
}
#[test]
fn tried() { for i in 0..2 { let _ = [0][i]; } }
";

#[test]
fn a_check_has_its_place_its_verdict_and_its_reasons() {
    let found = checks_of(SEARCH).into_iter().find(|it| it["kind"] == "index").unwrap();
    let expected = json!({
        "file": "a.rs", "function": "search", "line": 6, "column": 13, "kind": "index", "code": "v[mid]",
        "verdict": "proved", "because": ["hi <= v.len()", "lo < hi"], "counterexample": null, "stage": "loop",
    });
    assert_eq!(found, expected);
    let checks = checks_of(MIXED);
    let unknown = checks.iter().find(|it| it["verdict"] == "unknown").unwrap();
    assert_eq!(unknown["missing"], "(std::process::id() as usize) < table.len()");
    assert_eq!(checks.last().unwrap()["test"], true);
}

#[test]
fn the_human_report_leads_with_the_loops_and_counts_the_rest() {
    let scratch = Scratch::with(&[("a.rs", MIXED)]);
    let titles = |flags: &[&str]| {
        let output = scratch.polyinv(&[&["a.rs", "--panics"], flags].concat()).succeeds().stdout;
        let is_title = |it: &&str| it.starts_with(|c: char| c.is_lowercase());
        (Vec::from_iter(output.lines().filter(is_title).map(str::to_owned)), output)
    };
    let (listed, output) = titles(&[]);
    assert_eq!(
        listed,
        [
            "warning: `v[i + 2]` goes out of bounds in `walk`",
            "warning: `v.len() - 1` overflows in `walk`"
        ]
    );
    assert!(
        output.contains(
            "6 checks: 1 proved, 3 can panic, 1 unknown, 1 precondition; free of panics: 0 of 2"
        ),
        "{output}"
    );
    assert_eq!(titles(&["--all"]).0.len(), 6);
    assert!(titles(&["--tests"]).0.iter().any(|it| it.ends_with("in `tried`")));
}

#[test]
fn every_format_carries_the_checks() {
    let scratch = Scratch::with(&[("a.rs", MIXED)]);
    let run = |format: &str| {
        scratch.polyinv(&["a.rs", "--panics", "--message-format", format]).succeeds()
    };
    run("short")
        .says("a.rs:4:24: warning: `v.len() - 1` overflows: it panics with v.len() = 0")
        .says("a.rs:3:5: precondition: `assert!(table.len() > 3)`")
        .says("a.rs:5:36: proved: `i + 2` cannot overflow");
    let log = run("sarif").json();
    let rules = log["runs"][0]["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["ruleId"].as_str().unwrap());
    assert_eq!(Vec::from_iter(rules), ["panic", "panic", "panic", "unknown-check"]);
}

#[test]
fn only_a_function_whose_code_is_all_seen_is_free_of_panics() {
    let source = "struct Loud; impl Drop for Loud { fn drop(&mut self) { loop {} } }
        fn seen(v: &[u8]) -> u8 { if v.is_empty() { 0 } else { v[0] / 2 } }
        fn unproved(v: &[u8]) -> u8 { v[0] }
        fn calls() { std::thread::park() }
        fn calls_back(f: impl Fn()) { f() }
        fn prints() { println!() }
        fn drops(_unused: Loud) {}
        fn allocates(n: usize) -> Vec<u64> { vec![0; n] }
        fn collects(n: usize) -> Vec<usize> { (1..n).collect() }
        fn sums(v: &[u8]) -> u8 { v.iter().sum() }
        fn has_a_stale_assertion() { for i in 0..3u8 { debug_assert!(i == 0, \"polyinv: i == 0\"); } }";
    let report = report_of(source);
    let free = report["functions"].as_array().unwrap().iter().filter(|it| it["panic_free"] == true);
    assert_eq!(
        Vec::from_iter(free.map(|it| it["function"].as_str().unwrap())),
        ["Loud::drop", "seen"]
    );
}

#[test]
fn deny_fails_the_build_and_the_check_after_a_slip() {
    let with = |kinds: &str, source: &str| {
        format!(
            "#[polyinv_macro::polyinv(deny({kinds}))]\n{source}fn main() {{ print!(\"{{}}\", search(&[1, 2], 2)) }}"
        )
    };
    let slipped = SEARCH.replace("lo < hi", "lo <= hi");
    let scratch = Scratch::with(&[
        ("right.rs", &with("index, overflow, division, unwrap", SEARCH)),
        ("wrong.rs", &with("index", &slipped)),
        ("other.rs", &with("division", &slipped)),
    ]);
    assert_eq!(scratch.output_of("right.rs", &[]), "1");
    scratch.polyinv(&["right.rs", "--check"]).succeeds().says("5 checks: 5 proved");
    scratch
        .compile("rustc", "wrong.rs", &[])
        .exits(1)
        .says("this goes out of bounds, which `deny(index)` forbids");
    scratch
        .polyinv(&["wrong.rs", "--check"])
        .exits(1)
        .says("error: `v[mid]` goes out of bounds in `search`");
    scratch.compile("rustc", "other.rs", &[]).succeeds();
    scratch.polyinv(&["other.rs", "--check"]).succeeds();
}

#[test]
fn deny_reaches_every_function_inside_but_those_that_are_skipped() {
    let module = |more: &str| {
        format!(
            "#[polyinv_macro::polyinv(deny(index))]\nmod all {{ pub struct S(pub Vec<u8>); impl S {{ {more} pub fn first(&self) -> u8 {{ self.0[0] }} }} }}\nfn main() {{}}"
        )
    };
    let scratch =
        Scratch::with(&[("denied.rs", &module("")), ("skipped.rs", &module("#[polyinv(skip)]"))]);
    scratch.compile("rustc", "denied.rs", &[]).exits(1).says("`deny(index)`");
    let report =
        scratch.polyinv(&["denied.rs", "--check", "--message-format=json"]).exits(1).json();
    assert_eq!(
        (&report["checks"][0]["function"], &report["checks"][0]["denied"]),
        (&json!("S::first"), &json!(true))
    );
    scratch.compile("rustc", "skipped.rs", &[]).succeeds();
    scratch.polyinv(&["skipped.rs", "--check"]).succeeds();
}

#[test]
fn deny_does_not_take_a_type_of_the_users_for_the_librarys() {
    let source = "struct Vec<T>(T);
        impl Vec<u8> { fn len(&self) -> usize { 9 } }
        impl std::ops::Index<usize> for Vec<u8> { type Output = u8; fn index(&self, _: usize) -> &u8 { panic!() } }
        #[polyinv_macro::polyinv(deny(index))]
        fn first(v: &Vec<u8>) -> u8 { if v.len() > 0 { v[0] } else { 0 } }
        fn main() { first(&Vec(0)); }";
    let honest = source
        .replacen("struct Vec<T>(T);", "/*", 1)
        .replacen("panic!() } }", "*/", 1)
        .replace("Vec(0)", "vec![]");
    let scratch = Scratch::with(&[("own.rs", source), ("honest.rs", &honest)]);
    scratch.compile("rustc", "own.rs", &[]).exits(1);
    scratch.compile("rustc", "honest.rs", &[]).succeeds();
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_with_the_verdicts_on_the_horn_clauses() {
    let source = panics_file("twins.rs");
    let scratch = Scratch::with(&[("a.rs", &source)]);
    let (scripts, mut agreed) = (scratch.polyinv(&["a.rs", "--emit", "horn"]).succeeds().stdout, 0);
    let (scripts, checks) =
        (Vec::from_iter(scripts.split_inclusive("(reset)\n")), checks_of(&source));
    assert_eq!(scripts.len(), checks.len());
    for (script, check) in scripts.into_iter().zip(checks) {
        assert!(
            script.starts_with(&format!("; a.rs:{}:{}: ", check["line"], check["column"])),
            "{script}"
        );
        scratch.write("one.smt2", script);
        let answer = scratch.run("z3", &["-T:2", "one.smt2"]).stdout;
        assert!(!answer.contains("error"), "{answer}{script}");
        let (ours, theirs) = (check["verdict"].as_str().unwrap(), answer.trim());
        assert!(
            ![("proved", "unsat"), ("refuted", "sat")].contains(&(ours, theirs)),
            "{check}\n{script}"
        );
        agreed += usize::from([("proved", "sat"), ("refuted", "unsat")].contains(&(ours, theirs)));
    }
    assert!(agreed > 50, "{agreed}");
}
