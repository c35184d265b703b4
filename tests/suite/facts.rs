//! Bounds, congruences, cases and measures, against the annotations in `tests/facts`. Each stands
//! above its loop:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `bound: F` | It follows from the report, where every name is at least zero. |
//! | `prove: F` | `--prove` proves it. |
//! | `false: F` | It fails on a real run, so it is neither proved nor follows. |
//! | `shows: TEXT` | An equation or a fact that is not trivial contains it. |
//! | `exits: yes`, `exits: no` | `--termination` says, or does not say, that it always exits. |
//! | `type: F`, `not of the type: F` | Above a struct: it follows, or does not, from its invariants. |

use crate::support::{ROOT, Scratch, loops_of, texts};
use polyinv_core::model::Model;
use polyinv_core::rust::{
    Crate, Diverges, LoopReport, Options, Sense, SourceFile, TypeChoice, TypeReport, Verdict,
};
use polyinv_core::{Budget, Decision, prove_formula};
use regex_lite::Regex;

pub const FILES: [&str; 11] = [
    "kinds.rs",
    "idioms.rs",
    "methods.rs",
    "traps.rs",
    "lengths.rs",
    "calls.rs",
    "structs.rs",
    "iterators.rs",
    "numbers.rs",
    "macros.rs",
    "foreign_macros.rs",
];

pub fn facts_file(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/facts/{name}")).unwrap()
}

fn analyse(source: &SourceFile, adjust: impl FnOnce(&mut Options)) -> Vec<LoopReport> {
    let (mut krate, mut options) = (Crate::new(), Options::default());
    let file = krate.add_root(source.clone());
    adjust(&mut options);
    let reports = krate.items(file).map(|item| (item, krate.analyse(item, &options, None)));
    krate.combine(reports).remove(&file).unwrap_or_default().loops
}

fn known(it: &LoopReport) -> Vec<&str> {
    let equations = it.invariants.iter().filter(|it| it.sense == Sense::Integers);
    equations.map(|it| &*it.equation).chain(it.facts.iter().map(|it| &*it.formula)).collect()
}

fn types(source: &SourceFile) -> Vec<TypeReport> {
    let mut krate = Crate::new();
    let file = krate.add_root(source.clone());
    krate.types(file, TypeChoice::All, &Options::default())
}

fn known_of_type(it: &TypeReport) -> Vec<&str> {
    it.invariants
        .iter()
        .map(|it| &*it.equation)
        .chain(it.facts.iter().map(|it| &*it.formula))
        .collect()
}

fn follows(goal: &str, known: &[&str], is_unsigned: bool) -> bool {
    let name =
        Regex::new(r"`[^`]*`|(old|entry)\([\w.\[\]]+(\(\))?\)|[A-Za-z_][\w.\[\]]*(\(\))?").unwrap();
    let all = [&[goal], known].concat().join(" ");
    let mut names: Vec<_> =
        name.find_iter(&all).map(|it| it.as_str()).filter(|it| *it != "mod").collect();
    names.sort_unstable();
    names.dedup();
    let mut model = Model::new();
    let here = model.add_location("here", names.iter().copied());
    let signs: Vec<_> =
        names.iter().filter(|_| is_unsigned).map(|it| format!("{it} >= 0")).collect();
    let premises = known.iter().copied().chain(signs.iter().map(String::as_str));
    premises.fold(model.start(here), |start, premise| start.when(premise)).add().unwrap();
    let goal = polyinv_core::model::Formula::parse(goal, &names).unwrap();
    matches!(prove_formula(&model, here, &goal, &Budget::new(3_000_000)), Decision::Proved(_))
}

#[test]
fn every_annotation_holds() {
    let (mut checked, mut failures) = (0, Vec::new());
    for name in FILES {
        let source = SourceFile::parse(facts_file(name)).unwrap();
        let (all, mut notes) = (analyse(&source, |it| it.termination = true), Vec::new());
        let types = types(&source);
        for (text, line) in source.text().lines().map(str::trim).zip(1..) {
            if let Some(note) = text.strip_prefix("// ").and_then(|note| note.split_once(": ")) {
                notes.push(note);
                continue;
            }
            for (kind, value) in notes.extract_if(.., |it| it.0.ends_with("type")) {
                let known = types
                    .iter()
                    .find(|it| it.line >= line && it.line <= line + 1)
                    .map(known_of_type);
                let known = known.unwrap_or_default();
                checked += 1;
                failures.extend(
                    (follows(value, &known, true) != (kind == "type"))
                        .then(|| format!("{name}:{line} {kind}: {value}, with {known:?}")),
                );
            }
            for (kind, value) in notes.drain(..) {
                let it = all.iter().find(|it| it.line == line).unwrap();
                let verdict = || {
                    let ask = |options: &mut Options| {
                        (options.functions, options.prove) =
                            (vec![it.function.clone()], vec![value.to_owned()])
                    };
                    let claim = analyse(&source, ask)
                        .into_iter()
                        .find(|it| it.line == line)
                        .unwrap()
                        .claims
                        .remove(0);
                    assert_eq!(claim.error, None, "{name}:{line}");
                    claim.verdict
                };
                let holds = match kind {
                    "bound" => all
                        .iter()
                        .filter(|it| it.line == line)
                        .all(|it| follows(value, &known(it), true)),
                    "prove" => verdict() == Verdict::Proved,
                    "false" => verdict() != Verdict::Proved && !follows(value, &known(it), false),
                    "shows" => {
                        let facts = it.facts.iter().map(|it| (it.is_trivial, &it.formula));
                        let equations =
                            it.invariants.iter().map(|it| (it.is_trivial, &it.equation));
                        facts.chain(equations).any(|it| !it.0 && it.1.contains(value))
                    }
                    "exits" => {
                        (it.termination.as_ref().unwrap().diverges == Diverges::Never)
                            == (value == "yes")
                    }
                    _ => panic!("{name}:{line} has an unknown annotation"),
                };
                checked += 1;
                failures.extend(
                    (!holds)
                        .then(|| format!("{name}:{line} {kind}: {value}, with {:?}", known(it))),
                );
            }
        }
    }
    assert!(checked > 150 && failures.is_empty(), "of {checked}:\n{}", failures.join("\n"));
}

#[test]
fn each_fact_is_proved_as_it_is_printed_and_follows_from_no_others() {
    let source = SourceFile::parse(facts_file("kinds.rs")).unwrap();
    for it in analyse(&source, |_| {}).into_iter().filter(|it| !it.facts.is_empty()) {
        let formulas: Vec<_> = it.facts.iter().map(|it| it.formula.clone()).collect();
        let again = analyse(&source, |options| {
            (options.functions, options.prove) = (vec![it.function.clone()], formulas.clone())
        });
        let claims = &again.iter().find(|own| own.line == it.line).unwrap().claims;
        assert!(
            claims.len() == formulas.len() && claims.iter().all(|it| it.verdict == Verdict::Proved),
            "{claims:?}"
        );
        for formula in &formulas {
            let others: Vec<_> = known(&it).into_iter().filter(|it| it != formula).collect();
            assert!(!follows(formula, &others, false), "{formula} follows from {others:?}");
        }
    }
}

#[test]
fn every_fact_holds_on_the_runs_of_the_corpus() {
    let source = facts_file("kinds.rs").replace("fn main", "pub fn main");
    let audited = format!(
        "#[polyinv_macro::polyinv(__audit)] mod all {{\n{source}\n}}\nfn main() {{ all::main(); print!(\"done\") }}"
    );
    assert_eq!(Scratch::with(&[("a.rs", &audited)]).output_of("a.rs", &[]), "done");
}

const SEARCH: &str = "fn search(v: &[u8], key: u8) -> usize {
    let (mut lo, mut hi) = (0, v.len());
    /*claim*/ while lo < hi {
        let mid = lo + (hi - lo) / 2;
        if v[mid] < key { lo = mid + 1 } else { hi = mid }
    }
    lo
}
fn main() { print!(\"{}\", search(&[1, 2, 3], 2)) }";

#[test]
fn the_report_has_the_facts_the_measure_and_the_exit() {
    let found = loops_of(SEARCH, &["--termination"]).remove(0);
    let expected = serde_json::json!([{ "formula": "lo <= hi", "kind": "bound" }, { "formula": "hi <= v.len()", "kind": "bound", "proves": ["`v[mid]` is in bounds"] }]);
    assert_eq!(
        (&found["facts"], texts(&found["termination"]["decreases"])),
        (&expected, vec!["hi - lo"])
    );
    assert_eq!(
        (&found["at_exit"][0]["equation"], &found["status"]),
        (&"hi == lo".into(), &"complete".into())
    );
    let strides =
        loops_of("fn f(n: i32) { let mut i = 0; while i < n { i += 4; } }", &[]).remove(0);
    let kinds: Vec<_> = strides["facts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["kind"].as_str().unwrap())
        .collect();
    assert_eq!(kinds, ["bound", "congruence", "cases"]);
}

#[test]
fn the_attribute_proves_a_formula_and_refuses_a_false_one() {
    let with = |claim: &str| {
        format!(
            "#[polyinv_macro::polyinv]\n{}",
            SEARCH.replace("/*claim*/", &format!("#[polyinv(prove({claim}))]"))
        )
    };
    let scratch = Scratch::with(&[
        ("true.rs", &with("lo <= hi && hi <= v.len(), (hi - lo) / 2 <= hi")),
        ("false.rs", &with("lo < v.len()")),
    ]);
    assert_eq!(scratch.output_of("true.rs", &[]), "1");
    scratch.compile("rustc", "false.rs", &[]).exits(1).says("`lo < v.len()` is false");
}

#[test]
fn a_false_formula_is_refuted_by_a_real_run() {
    let source = "fn f(mut x: u16, n: u32) { let mut groups = 0; while x >= 0x80 { x >>= 7; groups += 1; } }";
    let claim =
        loops_of(source, &["--prove", "groups <= 1 || n % 2 == 1"]).remove(0)["claims"][0].take();
    let input = |name: &str| {
        claim["counterexample"]["inputs"][name].as_str().unwrap().parse::<u32>().unwrap()
    };
    assert_eq!(claim["verdict"], "refuted");
    assert!(input("x") >= 1 << 14 && input("n") % 2 == 0, "{claim}");
}

#[test]
fn a_formula_that_only_a_large_input_breaks_is_refuted() {
    let source = "fn f(mut x: u64, out: &mut [u8]) {
        let mut n = 0;
        while x >= 0x80 { out[n] = x as u8 | 0x80; x >>= 7; n += 1; }
    }";
    let claim = loops_of(source, &["--prove", "n <= 8"]).remove(0)["claims"][0].take();
    let x: u64 = claim["counterexample"]["inputs"]["x"].as_str().unwrap().parse().unwrap();
    assert!(claim["verdict"] == "refuted" && x >= 1 << 63, "{claim}");
}

#[test]
fn a_formula_that_cannot_be_read_names_its_fault() {
    let scratch = Scratch::with(&[(
        "a.rs",
        "fn f(n: u32) { let (mut i, mut x) = (0, 0.5); while i < n { i += 1; x += 1.0; } }",
    )]);
    for (formula, message) in [
        ("0 <= i < n", "expected the end, found `<`"),
        ("i <= n &&", "expected a name or a number, found the end"),
        ("i << 1 <= n", "`<<` is not a polynomial operation"),
        ("i % 0 == 1", "this divides by zero"),
        ("i <= 1 (mod 2)", "expected the end, found `(`"),
        ("x >= 0", "`x` is not known to be an integer"),
        (&format!("{}i <= n{}", "(".repeat(99), ")".repeat(99)), "parentheses nest deeper than 64"),
    ] {
        scratch.polyinv(&["a.rs", "--prove", formula]).exits(2).says(message);
    }
}

#[test]
fn a_work_limit_is_noted_and_leaves_the_status_to_the_equations() {
    let steps: String = (0..60)
        .map(|at| format!("if x{at} < x{} {{ x{at} = (x{at} + i).min(n) }}", (at * 7 + 1) % 60))
        .collect();
    let starts: String = (0..60).map(|at| format!("let mut x{at} = n / {};", at + 2)).collect();
    let found = loops_of(
        &format!(
            "fn f(n: u32) {{ let mut k = 0; while k < n {{ k += 1; }} {starts} for i in 0..n {{ {steps} }} }}"
        ),
        &["--all"],
    );
    assert_eq!(found[0]["facts"][0]["formula"], "k <= n");
    assert!(
        texts(&found[1]["notes"]).iter().any(|it| it.contains("search for bounds")),
        "{}",
        found[1]
    );
}
