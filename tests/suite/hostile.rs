//! Input past the limits gets a quick refusal, and no input gets a panic.
//!
//! `POLYINV_MUTATIONS` and `POLYINV_SEED` make the seeded tests longer, or different.

use crate::cases::FILES;
use crate::support::{Random, Run, SUM, Scratch, case_file, executable, setting};
use polyinv_core::algebra::Polynomial;
use polyinv_core::rust::{Crate, Options, STACK_BYTES, SourceFile, Task, Verifier, expand};

/// Runs the command under a memory cap of 1 GiB, where there is a shell that can set one.
fn capped(source: &str, flags: &[&str]) -> Run {
    let scratch = Scratch::with(&[("a.rs", source)]);
    let arguments = [
        &[
            "-c",
            "ulimit -v 1048576; exec \"$0\" \"$@\"",
            executable().to_str().unwrap(),
            "a.rs",
            "--all",
            "--message-format=short",
        ],
        flags,
    ]
    .concat();
    if cfg!(target_os = "linux") {
        scratch.run("sh", &arguments)
    } else {
        scratch.polyinv(&arguments[3..])
    }
}

fn in_loop(statements: &str) -> String {
    format!(
        "fn f(n: u32, mut x: i64) {{ let (mut i, mut j) = (0, 0); while i < n {{ i += 1; j += 2; {statements} }} }}"
    )
}

/// Code that nests `count` deep without brackets.
fn chains(count: usize) -> Vec<String> {
    let repeat = |piece: &str| piece.repeat(count);
    vec![
        format!("x = {}x;", repeat("-")),
        format!("x = x{};", repeat(" + x")),
        format!("x{};", repeat(".f()")),
        format!("x{};", repeat("[0]")),
        format!("{}x;", repeat("x = ")),
        format!("{}x;", repeat("|a, b| ")),
        format!("{}x;", repeat("return ")),
        format!("x{};", repeat(" as u8")),
        format!("{}{{}}", repeat("if x > 0 {} else ")),
        format!("let y: {}u8{} = x;", repeat("V<u8, "), repeat(">")),
        format!("let y: {}u8 = x;", repeat("&")),
        format!("let y: {}u8 = x;", repeat("fn() -> ")),
        format!("let {}y = x;", repeat("a @ ")),
        format!("use {}b;", repeat("a::")),
    ]
}

#[test]
fn depth_beyond_the_limits_is_refused() {
    capped(&in_loop(&format!("x = {}x{};", "(".repeat(200_000), ")".repeat(200_000))), &[])
        .exits(2)
        .says("brackets nest deeper than the limit of 256");
    for chain in chains(100_000) {
        capped(&in_loop(&chain), &[]).exits(2).says("the limit of 4000");
    }
}

#[test]
fn depth_within_the_limits_does_not_overflow_the_stack() {
    for chain in chains(1300).into_iter().chain(chains(3900)).chain([format!(
        "x = {}x{};",
        "(".repeat(250),
        ")".repeat(250)
    )]) {
        let run = capped(&in_loop(&chain), &[]);
        assert!(
            run.code == Some(0) || run.stderr.contains("the limit of 4000"),
            "{}: {}",
            &chain[..30],
            run.stderr
        );
    }
}

#[test]
fn a_huge_file_or_degree_is_refused() {
    capped(&" ".repeat(9 << 20), &[]).exits(2).says("larger than the limit of 8 MiB");
    capped(SUM, &["--degree", "1000"]).exits(2).says("1..=32");
    capped(SUM, &["--prove", "i^4000000000 == 0"]).exits(2).says("an exponent must be");
    capped(SUM, &["--prove", "((((9^999)^999)^999)^999) == i"]).exits(2).says("too large");
    capped(SUM, &["--prove", &format!("{}i == 0", "(".repeat(50_000))])
        .exits(2)
        .says("nest deeper");
}

/// As many of the parts as fit in `bytes`.
fn repeated(bytes: usize, part: impl Fn(usize) -> String) -> String {
    let mut length = 0;
    let fits = |part: &String| {
        length += part.len();
        length <= bytes
    };
    (0..).map(part).take_while(fits).collect()
}

#[test]
fn the_largest_file_fits_under_the_cap_with_any_number_of_threads() {
    let bytes = SourceFile::MAX_BYTES - 1000;
    let functions =
        repeated(bytes, |it| format!("fn f{it}(a: u32, b: u32) -> u32 {{ a + b * {it} }}\n"));
    for (items, jobs) in [
        (format!("mod m {{ struct S; impl S {{ {functions} }} }}"), "-j6"),
        (functions, "-j500"),
        (format!("static T: &[u8] = &[{}];", "1,".repeat(bytes / 2)), "-j6"),
    ] {
        capped(&(items + SUM), &[jobs]).succeeds().says("2*sum == i^2 + i");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error_that_names_the_file() {
    capped(&in_loop(&"x;".repeat(4_000_000)), &[]).exits(2).says("error: a.rs: out of memory");
}

#[test]
fn a_polynomial_that_explodes_costs_only_its_variable() {
    let doubling: String =
        (0..60).map(|level| format!("let t{} = (t{level}, t{level});", level + 1)).collect();
    for statements in [
        "x = x.pow(4000000000);".to_owned(),
        "x = x * x;".repeat(50),
        "x = 3; ".to_owned() + &"x = x * x;".repeat(50),
        "if more() { x = x * x + 1; }".repeat(50),
        "x = x << 4000000000; let y = 1e999999999; let z = [0; 4000000000];".to_owned(),
        "unknown!(x);".repeat(200),
        format!("let t0 = x; {doubling}"),
    ] {
        capped(&in_loop(&statements), &[]).succeeds().says("invariant: j == 2*i");
    }
}

#[test]
fn definitions_that_refer_to_themselves_end() {
    let items = "const A: u32 = B + 1; const B: u32 = A; type T = (T, T); use m::*; mod m { pub use super::*; } use self::y as z; use self::z as y;
        fn r(a: u32) -> u32 { r(a) + r(a) + r(a) } macro_rules! p { () => { p!() } }";
    capped(
        &format!(
            "{items} {}",
            in_loop("let t: T = z; x += (A + r(1)) as i64; let mut c = t; c = (c, c); p!();")
        ),
        &[],
    )
    .succeeds()
    .says("invariant: j == 2*i");
}

#[test]
fn the_equation_parser_never_panics_and_reads_back_what_is_printed() {
    let pieces = [
        "x", "y", "1", "23", "0x", "(", ")", "+", "-", "*", "^", "/", ".", "pow", "len", "old",
        "[", "]", "`", "::", " ", "é", "r#", "==", "_", "2.5", "u8", "\u{a0}",
    ];
    let (mut random, mut accepted) = (Random(setting("POLYINV_SEED", 0)), 0);
    for _ in 0..100 * setting("POLYINV_MUTATIONS", 1000) {
        let text: String = (0..random.below(9)).map(|_| random.pick(&pieces)).collect();
        match Polynomial::parse(&text, &["x", "y"]) {
            Ok(polynomial) if polynomial.to_text(&["x", "y"]).len() < 1000 => {
                assert_eq!(
                    Polynomial::parse(&polynomial.to_text(&["x", "y"]), &["x", "y"]),
                    Ok(polynomial)
                );
                accepted += 1;
            }
            Ok(_) => {}
            Err(error) => assert!(text.get(error.range()).is_some(), "{text:?}: {error}"),
        }
    }
    assert!(accepted > 100);
}

/// Swaps words for others of the same text. Much of the result parses, and little of it would compile.
fn mutated(text: &str, random: &mut Random) -> String {
    let mut words: Vec<_> =
        text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_')
            .flat_map(|word| {
                <[_; 2]>::from(word.split_at(
                    word.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_').len(),
                ))
            })
            .collect();
    let is_name = |word: &str| {
        word.starts_with(char::is_alphanumeric)
            && !["fn", "let", "mut", "while", "for", "in", "if", "else", "as", "match", "impl"]
                .contains(&word)
    };
    for _ in 0..=random.below(40) {
        let (at, other) = (random.below(words.len()), random.pick(&words));
        if is_name(words[at])
            && is_name(other)
            && words[at].starts_with(char::is_numeric) >= other.starts_with(char::is_numeric)
        {
            words[at] = other;
        } else if ["+", "-", "*", "/", "%"].contains(&words[at]) {
            words[at] = random.pick(&["+", "-", "*", "/", "%", "&", "|", "<<", ">>"]);
        }
    }
    words.concat()
}

#[test]
fn the_front_end_never_panics_on_code_that_only_parses() {
    let functions: Vec<_> = FILES
        .iter()
        .flat_map(|name| case_file(name).split("\n\n").map(str::to_owned).collect::<Vec<_>>())
        .filter(|text| !text.contains("x9"))
        .collect();
    let work = move || {
        let (first, mut analysed) = (setting("POLYINV_SEED", 0), 0);
        for seed in first..first + setting("POLYINV_MUTATIONS", 1000) {
            let mut random = Random(seed);
            let original = if seed % 8 == 0 {
                crate::random::module(seed)
            } else {
                functions[random.below(functions.len())].clone()
            };
            let text = mutated(&original, &mut random);
            let Ok(source) = SourceFile::parse(text.clone()) else { continue };
            let (mut krate, mut options) = (Crate::new(), Options::default());
            options.task = random.pick(&[
                Task::Report,
                Task::Fix,
                Task::Annotate(Verifier::Kani),
                Task::Annotate(Verifier::Creusot),
            ]);
            (options.termination, options.conserved) = (seed % 16 == 1, seed % 16 == 2);
            let file = krate.add_root(source);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                if seed % 16 == 3 {
                    expand(Default::default(), text.parse().unwrap());
                }
                krate
                    .items(file)
                    .map(|item| krate.analyse(item, &options, None).loops.len())
                    .sum::<usize>()
            }));
            analysed += outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
        }
        assert!(analysed > 100);
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).unwrap().join().unwrap();
}
