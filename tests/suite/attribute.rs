//! The attribute, through the real compiler.

use crate::support::{ROOT, Scratch};

const EVERYWHERE: &str = r#"
#![no_std]
#![deny(warnings, clippy::all, clippy::pedantic, trivial_numeric_casts, unused_qualifications, unused_results)]
#![allow(clippy::must_use_candidate)]
use polyinv_macro::polyinv;

const STEP: u32 = 3;
pub const SQUARE: u64 = square(9);

#[polyinv]
pub const fn square(n: u64) -> u64 {
    let (mut i, mut total) = (0, 0);
    while i < n { total += 2 * i + 1; i += 1; }
    total
}

#[polyinv]
pub async fn waiting(mut left: i128, ready: impl AsyncFn()) -> i128 {
    let mut done = 0;
    while left > 0 { ready().await; left -= 1; done += 1; }
    done
}

pub struct Meter(pub u32);

impl Meter {
    #[polyinv(degree = 2)]
    pub fn method(&self, items: &[u8]) -> u32 {
        let (mut at, mut count) = (0u32, 0u32);
        for _ in items { at += STEP; count += 1; }
        at + count + self.0
    }
}

#[polyinv]
impl Meter {
    #[polyinv(degree = 1)]
    pub fn in_block(mut rest: &[u8]) -> u8 {
        let (mut a, mut b) = (0u8, 0u8);
        'scan: while let [first, tail @ ..] = rest && *first > 0 {
            if *first == 9 { break 'scan; }
            (rest, a, b) = (tail, a.wrapping_add(1), b.wrapping_add(2));
        }
        a ^ b
    }
}
"#;

#[test]
fn assertions_are_clean_in_const_async_methods_and_no_std() {
    let scratch = Scratch::with(&[("a.rs", EVERYWHERE)]);
    scratch.compile("clippy-driver", "a.rs", &["--crate-type=lib"]).succeeds();
    scratch.compile("clippy-driver", "a.rs", &["--crate-type=lib", "-O"]).succeeds();
    scratch.compile("rustc", "a.rs", &["--crate-type=lib", "--emit=mir"]).succeeds();
    for equation in [
        "total == i^2",
        "left + done == old(left)",
        "at == count*STEP",
        "count == iterations()",
        "b == 2*a (mod 2^8)",
    ] {
        assert!(scratch.read("program").contains(&format!("polyinv: {equation}")), "{equation}");
    }
}

#[test]
fn a_release_build_has_nothing_of_them() {
    let scratch = Scratch::with(&[("a.rs", EVERYWHERE)]);
    scratch
        .compile("rustc", "a.rs", &["--crate-type=lib", "--emit=mir", "-Cdebug-assertions=off"])
        .succeeds();
    assert!(
        scratch.read("program").contains("fn square")
            && !scratch.read("program").contains("polyinv")
    );
}

#[test]
fn with_overflow_checks_off_a_wrap_trips_an_assertion() {
    let source = "#[polyinv_macro::polyinv]
        fn run(n: u8) -> u8 { let (mut i, mut twice) = (0u8, 0u8); while i < n { i += 1; twice += 2; } twice }
        fn main() { println!(\"{}\", run(127)); run(128); }";
    let scratch = Scratch::with(&[("a.rs", source)]);
    scratch.compile("rustc", "a.rs", &["-Coverflow-checks=off"]).succeeds();
    scratch.run(scratch.path("program"), &[]).exits(101).says("254").says("polyinv: twice == 2*i");
}

#[test]
fn names_from_a_macro_keep_their_hygiene_and_expressions_their_grouping() {
    let source = "macro_rules! make { ($name:ident, $step:expr) => {
            #[polyinv_macro::polyinv]
            fn run() -> i32 {
                let (mut i, mut j) = (0, 0);
                let mut $name = 0;
                while i < 5 { i += 1; j += 2 * $step; $name += 7; }
                assert!(2 * $step == 6 && 12 / $step == 4);
 i + j + $name
            }
        } }
        make!(i, 1 + 2);
        fn main() { println!(\"{}\", run()); }";
    let scratch = Scratch::with(&[("a.rs", source)]);
    for edition in ["2015", "2021"] {
        scratch.write("a.rs", format!("extern crate polyinv_macro; {source}"));
        assert_eq!(scratch.output_of("a.rs", &["--edition", edition]), "70\n");
    }
}

#[test]
fn patterns_and_types_from_a_macro_keep_their_grouping() {
    let source = "macro_rules! make { ($small:pat, $middle:pat, $shown:ty) => {
            #[polyinv_macro::polyinv]
            fn run<'a>(items: &[i32], label: &'a $shown) -> String {
                let (mut i, mut j) = (0, 0);
                for item in items {
                    match item { n @ $small => i += n, &$middle => i += 10, _ => {} }
                    j += 1;
                }
                format!(\"{label} {i} {j}\")
            }
        } }
        make!(1 | 2, 3..=5, dyn std::fmt::Display + Send);
        fn main() { println!(\"{}\", run(&[1, 2, 4, 9], &'x')); }";
    assert_eq!(Scratch::with(&[("a.rs", source)]).output_of("a.rs", &[]), "x 13 4\n");
}

/// The program with blanks in place of its `#[polyinv]` attributes.
fn without_attributes(source: &str) -> String {
    let mut text = source.to_owned();
    while let Some(start) = text.find("#[polyinv") {
        let length = text[start..].find(']').unwrap() + 1;
        text.replace_range(start..start + length, &" ".repeat(length));
    }
    text
}

/// Builds a program of `tests/attribute` with and without its attributes, in each edition that its
/// header names. Both must print the same, and get the same warnings at the same places.
fn changes_only_assertions(name: &str) {
    let source = std::fs::read_to_string(format!("{ROOT}/tests/attribute/{name}.rs")).unwrap();
    let header = |key: &str, separator: char| -> Vec<&str> {
        let lines = source.lines().filter_map(|line| line.strip_prefix(&format!("// {key}: ")));
        lines.flat_map(|line| line.split(separator)).map(str::trim).collect()
    };
    let (scratch, editions) = (Scratch::with(&[]), header("editions", ' '));
    assert!(!editions.is_empty());
    for edition in editions {
        let observe = |text: &str| {
            scratch.write("a.rs", text);
            let flags = ["--edition", edition, "--error-format=short", "--cap-lints=warn"];
            let built = scratch.compile("clippy-driver", "a.rs", &flags).succeeds();
            let mut warnings: Vec<_> = built.stderr.lines().map(str::to_owned).collect();
            warnings.sort();
            (scratch.run(scratch.path("program"), &[]).succeeds().stdout, warnings)
        };
        let expected = observe(&without_attributes(&source));
        assert_eq!(observe(&source), expected, "edition {edition}");
        let program = std::fs::read(scratch.path("program")).unwrap();
        let program = String::from_utf8_lossy(&program);
        for (key, is_wanted) in [("asserts", true), ("omits", false)] {
            for equation in header(key, ';') {
                let is_there = program.contains(&format!("polyinv: {equation}"));
                assert_eq!(is_there, is_wanted, "{equation}, in edition {edition}");
            }
        }
    }
}

macro_rules! programs {
    ($($name:ident)*) => {
        mod changes_only_assertions {
            $(#[test] fn $name() { super::changes_only_assertions(stringify!($name)) })*
        }
    };
}

programs!(expressions statements types_and_patterns forwarded unclear drop_order positions lints old_edition);

#[test]
fn a_claim_in_an_item_that_cannot_be_parsed_is_an_error() {
    for claim in ["polyinv(prove(i == 7))", "cfg_attr(any(), polyinv(prove(i == 7)))"] {
        let source = format!(
            "extern crate polyinv_macro;
            #[polyinv_macro::polyinv]
            fn main() {{ let (async, mut i) = (3, 0); #[{claim}] while i < async {{ i += 1; }} }}"
        );
        Scratch::with(&[("a.rs", &source)])
            .compile("rustc", "a.rs", &["--edition", "2015"])
            .exits(1)
            .says("`i == 7` was not checked: polyinv cannot parse this item")
            .says("1 previous error");
    }
    let source = "#[polyinv_macro::polyinv(prove(1 == 2))] fn main() { let async = 1; }";
    Scratch::with(&[("a.rs", &format!("extern crate polyinv_macro; {source}"))])
        .compile("rustc", "a.rs", &["--edition", "2015"])
        .exits(1)
        .says("`prove` goes on a loop");
}

#[test]
fn a_let_in_a_fragment_hides_a_variable_from_a_claim() {
    let source = "macro_rules! make { ($s:ident, $hide:stmt) => {
            #[polyinv_macro::polyinv]
            fn main() {
                let (mut i, mut $s) = (0, 0);
                #[polyinv(prove($s == i))]
                while i < 3 { $s += 0; $hide $s += 1; i += $s; }
            }
        } }
        make!(s, let mut s = 0);";
    Scratch::with(&[("a.rs", source)])
        .compile("rustc", "a.rs", &[])
        .exits(1)
        .says("`s == i` is false");
}

#[test]
fn grouping_that_another_attribute_has_lost_is_read_as_the_compiler_reads_it() {
    let rebuild = "use proc_macro::{Group, TokenStream, TokenTree};
        fn copy(tokens: TokenStream) -> TokenStream {
            tokens.into_iter().map(|token| match token {
                TokenTree::Group(it) => Group::new(it.delimiter(), copy(it.stream())).into(),
                other => other,
            }).collect()
        }
        #[proc_macro_attribute]
        pub fn rebuild(_: TokenStream, item: TokenStream) -> TokenStream { copy(item) }";
    let source = "macro_rules! make { ($step:expr) => {
            #[other::rebuild]
            #[polyinv_macro::polyinv]
            fn main() {
                let (mut i, mut s) = (0, 0);
                #[polyinv(prove(s == 4 * i))]
                while i < 5 { i += 1; s += 2 * $step; }
                let (mut j, mut t) = (0, 0);
                while j < 5 { j += 1; assert!({ t += 2 * $step; true }); }
                println!(\"{s} {t}\");
            }
        } }
        make!(1 + 2);";
    let scratch = Scratch::with(&[("other.rs", rebuild), ("a.rs", source)]);
    let flags = ["other.rs", "--edition=2024", "--crate-type=proc-macro", "--extern=proc_macro"];
    scratch.run("rustc", &flags).succeeds();
    assert_eq!(scratch.output_of("a.rs", &["-L.", "--extern=other"]), "20 20\n");
}

#[test]
fn what_the_macro_cannot_see_is_not_assumed() {
    let source = "use std::num::Saturating;
        type Word = Saturating<u8>;
        struct Level { low: Saturating<u8> }
        const LIMIT: i32 = 2;
        fn swap(a: &mut i32, b: &mut i32) { *a += *b; }
        #[polyinv_macro::polyinv]
        fn run(mut word: Word, level: &mut Level) {
            let (mut i, mut a, mut b, mut c) = (0u8, 1, 2, 0);
            while i < 9 { i += 1; word -= 1; level.low -= 1; swap(&mut a, &mut b); match c { LIMIT => {} _ => c += 1 } }
        }
        fn main() { run(Saturating(3), &mut Level { low: Saturating(1) }); println!(\"done\"); }";
    assert_eq!(Scratch::with(&[("a.rs", source)]).output_of("a.rs", &[]), "done\n");
}

#[test]
fn an_item_behind_cfg_may_give_way_to_one_that_the_macro_cannot_see() {
    let body = "let (mut i, mut j) = (0, 0); while i < 3 { i += 1; j += STEP; } j";
    let source = format!("const STEP: i32 = 3;
        #[polyinv_macro::polyinv]
        fn block() -> i32 {{ #[cfg(any())] const STEP: i32 = 1; {body} }}
        #[polyinv_macro::polyinv]
        mod glob {{ use super::*; #[cfg(any())] const STEP: i32 = 1; pub fn run() -> i32 {{ {body} }} }}
        fn main() {{ println!(\"{{}} {{}}\", block(), glob::run()); }}");
    assert_eq!(Scratch::with(&[("a.rs", &source)]).output_of("a.rs", &[]), "9 9\n");
}

#[test]
fn the_example_stops_building_when_its_arithmetic_breaks() {
    let broken = std::fs::read_to_string(format!("{ROOT}/examples/prove.rs"))
        .unwrap()
        .replace("odd += 2;", "odd += 1;");
    Scratch::with(&[("a.rs", &broken)])
        .compile("rustc", "a.rs", &[])
        .exits(1)
        .says("is false: it fails with n = ")
        .says("after iteration 1: square = 3, root = 1");
}

#[test]
fn each_mistake_gives_one_error_on_its_tokens() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
