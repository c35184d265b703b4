//! The annotated loops of `tests/cases`. Each annotation stands directly above its loop:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `degree: N` | Analyse at this degree; 2 where absent. |
//! | `expect: EQ` | Follows from the invariants that hold over the integers. |
//! | `modulo N: EQ`, `reals: EQ`, `ring: EQ` | Follows once those of that sense are added. |
//! | `reject: EQ` | Must not follow from those over the integers. |
//! | `dimension: 1=0 2=5` | At each degree the result is complete, with that dimension. |

use crate::support::{Scratch, case_file, loops_of, texts};
use polyinv_core::Budget;
use polyinv_core::algebra::{Ideal, Polynomial};
use polyinv_core::rust::{Crate, LoopReport, Options, Sense, SourceFile, Status};

pub const FILES: [&str; 8] = [
    "classic.rs",
    "guards.rs",
    "hazards.rs",
    "idioms.rs",
    "kinds.rs",
    "paper.rs",
    "standard.rs",
    "traps.rs",
];

/// Reads an equation, and adds any new names in it to `names`.
pub fn equation(text: &str, names: &mut Vec<String>) -> Polynomial {
    let (left, right) = text.split_once("==").unwrap_or((text, "0"));
    let difference = format!("{left} - ({right})");
    loop {
        match Polynomial::parse(&difference, names) {
            Ok(polynomial) => return polynomial,
            Err(error) if error.message().starts_with("unknown name") => {
                names.push(difference[error.range()].to_owned())
            }
            Err(error) => panic!("{text}: {error}"),
        }
    }
}

fn follows<'a>(goal: &str, facts: impl Iterator<Item = &'a str>) -> bool {
    let mut names = Vec::new();
    let mut ideal = Ideal::new(facts.map(|fact| equation(fact, &mut names)).collect::<Vec<_>>());
    ideal.contains(&equation(goal, &mut names), &Budget::default()).unwrap()
}

fn analyse(source: &SourceFile, function: &str, line: usize, degree: u32) -> LoopReport {
    let (mut krate, mut options) = (Crate::new(), Options::default());
    (options.degree, options.functions) = (Some(degree), vec![function.to_owned()]);
    let file = krate.add_root(source.clone());
    let mut loops = krate.items(file).flat_map(|item| krate.analyse(item, &options, None).loops);
    loops
        .find(|it| it.line == line)
        .unwrap_or_else(|| panic!("no loop of {function} at line {line}"))
}

fn is_usable(sense: Sense, kind: &str) -> bool {
    match sense {
        Sense::Modulo(width) => kind == format!("modulo {width}"),
        Sense::Reals => kind == "reals",
        Sense::Ring => kind == "ring",
        _ => true,
    }
}

#[test]
fn every_annotation_holds() {
    let mut checked = 0;
    for name in FILES {
        let source = SourceFile::parse(case_file(name)).unwrap();
        let (mut function, mut notes) = ("", Vec::new());
        for (text, line) in source.text().lines().map(str::trim).zip(1..) {
            if let Some(rest) = text.trim_start_matches("const ").strip_prefix("fn ") {
                function = rest.split(['(', '<']).next().unwrap();
            }
            if let Some(note) = text.strip_prefix("// ").and_then(|note| note.split_once(": ")) {
                notes.push(note);
                continue;
            }
            let degree = notes
                .iter()
                .find(|note| note.0 == "degree")
                .map_or(2, |note| note.1.parse().unwrap());
            for (kind, value) in notes.drain(..).filter(|note| note.0 != "degree") {
                checked += 1;
                if kind == "dimension" {
                    for (degree, dimension) in
                        value.split(' ').filter_map(|pair| pair.split_once('='))
                    {
                        let found = analyse(&source, function, line, degree.parse().unwrap());
                        assert_eq!(
                            (found.status, found.dimension),
                            (Status::Complete, dimension.parse().unwrap()),
                            "{function} at degree {degree}"
                        );
                    }
                } else {
                    let found = analyse(&source, function, line, degree).invariants;
                    let usable = found
                        .iter()
                        .filter(|it| is_usable(it.sense, kind))
                        .map(|it| it.equation.as_str());
                    assert_eq!(
                        follows(value, usable),
                        kind != "reject",
                        "{name}:{line} {kind}: {value}, with {found:?}"
                    );
                }
            }
        }
    }
    assert!(checked > 200, "{checked}");
}

#[test]
fn assertions_change_no_output_and_are_proved_again() {
    for name in FILES {
        let source = case_file(name);
        let attributed = format!(
            "#[polyinv_macro::polyinv] mod all {{\n{}\n}}\nfn main() {{ all::main() }}",
            source.replace("fn main", "pub fn main")
        );
        let scratch = Scratch::with(&[("fixed.rs", &source), ("attributed.rs", &attributed)]);
        let before = scratch.output_of("fixed.rs", &[]);
        scratch.fix("fixed.rs");
        assert!(scratch.read("fixed.rs").matches("debug_assert!").count() >= 5);
        assert_eq!(scratch.output_of("fixed.rs", &[]), before, "{name}");
        assert_eq!(scratch.output_of("attributed.rs", &[]), before, "{name}");
        scratch.polyinv(&["fixed.rs", "--check"]).succeeds();
    }
}

#[test]
fn three_variable_loops_are_complete_to_degree_eight() {
    for (function, dimension) in [
        ("squares", 148),
        ("fib1", 56),
        ("fib2", 56),
        ("fib3", 56),
        ("ex9", 113),
        ("ex10", 133),
        ("nagata", 148),
    ] {
        let found =
            &loops_of(&case_file("paper.rs"), &["--function", function, "--degree", "8"])[0];
        assert_eq!(
            (found["status"].as_str(), found["dimension"].as_u64()),
            (Some("complete"), Some(dimension)),
            "{function}"
        );
    }
}

#[test]
fn no_reported_invariant_follows_from_the_others() {
    for found in FILES.iter().flat_map(|name| loops_of(&case_file(name), &["--degree", "3"])) {
        let mut all = texts(&found["invariants"]);
        for _ in 0..all.len() {
            all.rotate_left(1);
            assert!(!follows(all[0], all[1..].iter().copied()), "{found}");
        }
    }
}

#[test]
fn the_automatic_degree_finds_the_textbook_forms() {
    let (classic, paper) = (case_file("classic.rs"), case_file("paper.rs"));
    for (source, function, wanted) in [
        (&classic, "egcd", &["a == ax*x + ay*y", "b == bx*x + by*y", "ax*by - ay*bx == 1"][..]),
        (&classic, "cohencu", &["second == 6*n + 6", "first == 3*n^2 + 3*n + 1", "cube == n^3"]),
        (&classic, "ps6", &["12*sum == 2*i^6 + 6*i^5 + 5*i^4 - i^2"]),
        (&classic, "knuth", &["d^2*gap - 4*d*rem + 4*d*prev - 2*d*gap + 8*rem == 8*n"]),
        (&paper, "fibonacci", &["x1^4 + 2*x1^3*x2 - x1^2*x2^2 - 2*x1*x2^3 + x2^4 == 1"]),
    ] {
        assert_eq!(texts(&loops_of(source, &["--function", function])[0]["invariants"]), wanted);
    }
}

#[test]
fn forty_variables_and_twenty_branches_keep_their_linear_invariants() {
    let variables: String = (0..40).map(|i| format!("let mut v{i} = 0i64;")).collect();
    let branches: String = (0..20)
        .map(|i| format!("if more() {{ v{} += 1; }} else {{ v{} += 1; }}", 2 * i, 2 * i + 1))
        .collect();
    let source = format!(
        "fn f(mut more: impl FnMut() -> bool) {{ {variables} let mut t = 0i64; while more() {{ t += 1; {branches} }} }}"
    );
    let found = &loops_of(&source, &[])[0];
    assert_eq!(found["status"], "complete");
    for i in 0..20 {
        assert!(follows(
            &format!("v{} + v{} == t", 2 * i, 2 * i + 1),
            texts(&found["invariants"]).into_iter()
        ));
    }
}

#[test]
fn a_long_chain_of_branches_keeps_its_linear_invariant() {
    for tested in ["x ==", "x % 1000 <", "a =="] {
        let arm = |k| format!("if {tested} {k} {{ a += {k}; b += 2 * {k}; }}");
        let chain = (1..=100).map(arm).collect::<Vec<_>>().join(" else ");
        let source =
            format!("fn f(v: &[u64]) {{ let (mut a, mut b) = (1, 2); for &x in v {{ {chain} }} }}");
        let found = &loops_of(&source, &[])[0];
        assert!(follows("b == 2*a", texts(&found["invariants"]).into_iter()), "{tested}");
    }
}

#[test]
fn each_rule_applies_to_its_case_and_not_to_its_twin() {
    let cases = [
        (
            "s == 2*i",
            "fn give<F: FnOnce(u32)>(f: F) { BODY } fn f(n: u32) { let mut s = 0u32; for i in 0..n { give(|k| s += k); } }",
            ["f(2)", "if cfg!(unix) { f(2) }"],
        ),
        (
            "s == i",
            "fn f(n: u32) { let mut s = 0u32; for i in 0..n { s += 1; if s > 9 { s = 0; BODY; } } }",
            ["std::process::exit(1)", "other::process::exit(1)"],
        ),
        (
            "c.len() + d.len() == a.len() + b.len()",
            "fn f<'a>(a: &'a mut [u8], b: &'a mut [u8], n: u32) { let (mut c, mut d) = (a, b); for _ in 0..n { c[0] = d[0]; BODY; } }",
            ["std::mem::swap(&mut c, &mut d)", "d = std::mem::take(&mut c)"],
        ),
        (
            "s == 4*i",
            "fn f<K>(n: u32) { BODY let mut s = 0u32; for i in 0..n { s += K; } }",
            ["const K: u32 = 4;", "const K: u32 = 5;"],
        ),
    ];
    for (equation, source, bodies) in cases {
        let is_found = |body| {
            let found = &loops_of(&source.replace("BODY", body), &[])[0];
            follows(equation, texts(&found["invariants"]).into_iter())
        };
        assert_eq!(bodies.map(is_found), [true, false], "{source}");
    }
}

#[test]
fn an_unreachable_loop_is_called_that() {
    let source = "fn a() { let mut i = 0; return; while i < 3 { i += 1; } }
        fn b(n: u32) { let (mut i, mut j) = (0, 0); while i < n { i += 1; j += 1; } if i != j { while j < 9 { j += 1; } } }";
    let found = loops_of(source, &[]);
    assert_eq!(
        found.iter().map(|it| it["unreachable"] == true).collect::<Vec<_>>(),
        [true, false, true]
    );
    assert_eq!(texts(&found[2]["notes"]), ["the loop is unreachable"]);
}

#[test]
fn a_note_points_at_what_lost_a_variable() {
    let found = &loops_of(&case_file("traps.rs"), &["--function", "borrowed_by_a_callee"])[0];
    assert_eq!(texts(&found["notes"]), ["`j` is lost at 32:9: `touch(&mut j)` may change it"]);
}

#[test]
fn facts_at_exit_need_an_equation_there() {
    let source =
        |ty| format!("fn f(n: {ty}) {{ let mut sum = 0; for i in 1..=n {{ sum += i; }} }}");
    assert_eq!(texts(&loops_of(&source("u64"), &[])[0]["at_exit"]), ["2*sum == n^2 + n"]);
    assert!(texts(&loops_of(&source("i64"), &[])[0]["at_exit"]).is_empty());
}

#[test]
fn a_search_beyond_the_budget_is_partial_and_keeps_what_it_proved() {
    let found = &loops_of(&case_file("paper.rs"), &["--function", "yagzhev9", "--degree", "30"])[0];
    assert_eq!(found["status"], "partial");
    assert!(texts(&found["invariants"]).contains(&"x8 == x7 + 7"));
    assert!(texts(&found["notes"])[0].contains("work limit"));
}
