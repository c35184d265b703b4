//! The checks of random functions are decided. No proved one may fail on any run, and each refuted
//! one must fail on its input.

use super::{Mixture, in_batches, module_of};
use crate::replay::{self, HARNESS, Panic};
use crate::support::Scratch;
use serde_json::Value;

const RUNS: &str = r#"
fn run_all(functions: &[(&str, fn([i64; 3], &[u8]) -> Option<String>)]) {
    for (name, call) in functions {
        for round in 0..120i64 {
            let first = [0, 1, 2, 3, 5, 8, 13, -1, -6, 100, 7, 127, -128, i64::MAX, i64::MIN, 1 << 31, 255][round as usize % 17];
            let data: Vec<u8> = (0..(round % 5) as u8).map(|item| item * 3 % 4).collect();
            attempt(name, || drop(call([first, round * 7 % 9 - round / 40 * 3, round % 7], &data)));
        }
    }
}
"#;

/// The checks that the compiler may blame at this place: it points at an operation's start or its name.
fn blamed<'a>(panic: &Panic, source: &[&str], checks: &'a [(Value, u64)]) -> Vec<&'a Value> {
    let is_there = |(check, start): &&(Value, u64)| {
        let between = source[panic.line as usize - 1]
            .chars()
            .take(*start as usize - 1)
            .skip(panic.column as usize - 1);
        let is_start = panic.column <= *start && between.into_iter().all(|it| it == '(');
        check["line"] == panic.line
            && panic.is_of_kind(check)
            && (is_start || check["column"] == panic.column)
    };
    checks.iter().filter(is_there).map(|it| &it.0).collect()
}

/// Each check, with the column that its code starts in.
fn decided(scratch: &Scratch, source: &[&str]) -> Vec<(Value, u64)> {
    let report = scratch.polyinv(&["a.rs", "--panics", "--message-format=json"]).succeeds().json();
    let start = |check: &Value| {
        let (line, column) =
            (source[check["line"].as_u64()? as usize - 1], check["column"].as_u64()? as usize);
        let code = check["code"].as_str()?.split('…').next()?;
        let starts =
            line.match_indices(code.chars().next()?).filter(|it| line[it.0..].starts_with(code));
        let mut columns =
            starts.map(|it| line[..it.0].chars().count() + 1).filter(|&it| it <= column);
        Some(columns.next_back()? as u64)
    };
    let all = report["checks"].as_array().unwrap().iter();
    all.map(|it| (it.clone(), start(it).unwrap_or(it["column"].as_u64().unwrap()))).collect()
}

/// Returns the number of refutations that were replayed.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let modules = Vec::from_iter(seeds.map(|seed| {
        (seed, module_of(seed, Mixture::Risky).replace("*/ fn run(", "*/ pub fn run("))
    }));
    let header = "#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n";
    let source = modules.iter().fold(header.to_owned(), |all, it| all + &it.1);
    let (scratch, lines) = (Scratch::with(&[("a.rs", &source)]), Vec::from_iter(source.lines()));
    let checks = decided(&scratch, &lines);
    let module_at = |line: &Value| {
        let before = lines[..line.as_u64().unwrap() as usize]
            .iter()
            .filter(|it| it.starts_with("mod seed_"));
        &modules[before.count() - 1]
    };
    let refuted = checks
        .iter()
        .map(|it| &it.0)
        .filter(|it| it["verdict"] == "refuted" && it["function"] == "run");
    let (refuted, mut main) = (Vec::from_iter(refuted), String::new());
    for (at, check) in refuted.iter().enumerate() {
        let (seed, module) = module_at(&check["line"]);
        let call = replay::call(&module[module.find("*/ pub fn run(").unwrap()..], check);
        main += &format!("attempt(\"{at}\", || {{ use seed_{seed}::*; {call}; }});\n");
    }
    let table = String::from_iter(
        modules.iter().map(|(seed, _)| format!("(\"seed_{seed}\", seed_{seed}::call),")),
    );
    scratch.write(
        "b.rs",
        format!("{source}fn main() {{\n{main}run_all(&[{table}]); }}{RUNS}{HARNESS}"),
    );
    let (output, mut replayed, mut traced) = (scratch.output_of("b.rs", &[]), 0, 0);
    for panic in Panic::all(&output) {
        let own = if panic.line == 0 { Vec::new() } else { blamed(&panic, &lines, &checks) };
        assert!(
            own.is_empty() || own.iter().any(|it| it["verdict"] != "proved"),
            "{panic:?} is proved not to happen: {own:?}"
        );
        traced += usize::from(!own.is_empty());
        if let Ok(at) = panic.name.parse::<usize>() {
            let check = refuted[replayed];
            // A helper's or a closure's panic is blamed where its code is.
            let is_in_a_call = own.iter().all(|it| it["function"] != "run");
            assert!(
                at == replayed && panic.is_of_kind(check) && (is_in_a_call || own.contains(&check)),
                "{panic:?} is not {check}"
            );
            replayed += 1;
        }
    }
    assert!(replayed == refuted.len(), "no panic at {}", refuted[replayed]);
    assert!(traced > replayed, "the panics are not traced to their checks");
    replayed
}

#[test]
fn no_proved_check_fails_and_each_refuted_one_does() {
    let (count, replayed) = in_batches(50, try_batch);
    println!("{count} functions, {replayed} refutations");
    assert!(replayed as u64 >= count, "too few refutations to mean anything: {replayed}");
}
