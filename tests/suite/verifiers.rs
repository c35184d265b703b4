//! `--emit kani|verus|creusot|prusti`. Verus and Creusot are parsed by their own parsers. Kani and
//! Prusti are plain Rust, so they are pasted into a program and evaluated.

use crate::cases::FILES;
use crate::support::{Scratch, case_file};

const HISTORY: &str = "fn run(mut left: u32, data: &[u8]) {
    /*top*/
    let mut sum: i64 = data.len() as i64 % 3;
    let (mut a, mut b, mut list) = (1u8, 2u8, Vec::new());
    /*before*/
    for i in 2..6u32 {
        /*body*/
        left -= 1; sum += i as i64; a = a.wrapping_mul(77); b = b.wrapping_mul(77); list.push(i);
    }
}
fn main() { run(9, &[1, 2]); println!(\"done\"); }";

fn emit(source: &str, verifier: &str) -> String {
    Scratch::with(&[("a.rs", source)]).polyinv(&["a.rs", "--emit", verifier]).succeeds().stdout
}

/// The code under a heading.
fn section(annotation: &str, heading: &str) -> String {
    annotation
        .lines()
        .skip_while(|line| !line.contains(heading))
        .skip(1)
        .take_while(|line| !line.starts_with("//"))
        .collect::<Vec<_>>()
        .join("\n")
}

fn each_annotation(verifier: &str) -> Vec<String> {
    let all: String = FILES
        .iter()
        .map(|name| case_file(name))
        .chain([HISTORY.to_owned()])
        .map(|source| emit(&source, verifier))
        .collect();
    assert!(all.split("\n\n").count() > 100);
    all.split("\n\n").map(str::to_owned).collect()
}

#[test]
fn verus_parses_every_annotation() {
    for it in each_annotation("verus") {
        let [attribute, top, before, clause] =
            ["On the function", "top of the function", "before the loop", "Between"]
                .map(|heading| section(&it, heading));
        let code = format!("{attribute} fn f() {{ {top} {before} while c {clause} {{ }} }}");
        assert!(verus_syn::parse_str::<verus_syn::ItemFn>(&code).is_ok(), "{code}");
    }
    assert!(emit(HISTORY, "verus").contains("#[verifier::nonlinear]"));
}

#[test]
fn pearlite_parses_every_annotation() {
    for line in each_annotation("creusot")
        .iter()
        .flat_map(|it| it.lines())
        .filter(|line| !line.starts_with("//"))
    {
        let term = line
            .strip_prefix("#[invariant(")
            .and_then(|rest| rest.strip_suffix(")]"))
            .or_else(|| line.split_once("snapshot!(")?.1.strip_suffix(");"));
        assert!(syn2::parse_str::<pearlite_syn::Term>(term.unwrap()).is_ok(), "{line}");
    }
    let annotation = emit(HISTORY, "creusot");
    assert!(
        annotation.contains("produced.len()")
            && annotation.contains("list@.len()")
            && !annotation.contains("i@"),
        "{annotation}"
    );
}

fn evaluates(annotation: &str, body: &str, declarations: &str) {
    assert!(
        annotation.contains("old_left")
            && annotation.contains("entry")
            && !annotation.contains("Not expressible"),
        "{annotation}"
    );
    let program = HISTORY
        .replace("/*top*/", &section(annotation, "top of"))
        .replace("/*before*/", &(section(annotation, "before the loop") + declarations))
        .replace("/*body*/", body);
    let scratch = Scratch::with(&[
        ("right.rs", &program),
        ("wrong.rs", &program.replace("sum += i as i64", "sum += 1")),
    ]);
    assert_eq!(scratch.output_of("right.rs", &[]), "done\n");
    scratch.compile("rustc", "wrong.rs", &[]).succeeds();
    scratch.run(scratch.path("program"), &[]).exits(101);
}

#[test]
fn kani_gets_one_attribute_that_holds() {
    let annotation = emit(HISTORY, "kani");
    let attribute = section(&annotation, "On the loop");
    let condition = attribute
        .trim()
        .strip_prefix("#[kani::loop_invariant(")
        .unwrap()
        .strip_suffix(")]")
        .unwrap();
    let condition = condition.replace("kani::index", "index").replace("on_entry(sum)", "first_sum");
    evaluates(
        &annotation,
        &format!("assert!({condition}); index += 1;"),
        "let (mut index, first_sum) = (0usize, sum);",
    );
}

#[test]
fn prustis_hold_at_the_top_of_the_body() {
    let annotation = emit(HISTORY, "prusti");
    evaluates(
        &annotation,
        &section(&annotation, "First in").replace("body_invariant!", "assert!"),
        "",
    );
}

#[test]
fn creusot_gets_no_length_of_a_text() {
    let source = "fn f(n: usize) { let (mut text, mut i) = (String::new(), 0); while i < n { text.push('é'); i += 1; } }";
    let run = Scratch::with(&[("a.rs", source)]).polyinv(&["a.rs", "--emit", "creusot"]).succeeds();
    assert!(
        run.stdout.contains("text.len() == 2*i") && !run.stdout.contains("#[invariant"),
        "{}",
        run.stdout
    );
}
