//! Random loops over generic numbers, or among the macros of other crates, at the automatic degree.
//! An equation in a ring cannot be asserted, so all that is reported is evaluated on the states of runs.

use super::in_batches;
use crate::support::{Random, Scratch};
use polyinv_core::model::Formula;
use serde_json::Value;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "p", "q"];

/// It stands in for each of the crates. Its `checked_*` fail early, so that small runs see them fail.
const STAND_IN: &str = "
    use std::ops::*;
    pub trait Num: Copy + std::fmt::Debug + PartialEq + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Rem<Output = Self> {
        fn zero() -> Self;
        fn one() -> Self;
    }
    impl Num for i64 { fn zero() -> i64 { 0 } fn one() -> i64 { 1 } }
    macro_rules! checked { ($($kind:ident $name:ident),*) => { $(
        pub trait $kind: Sized { fn $name(&self, other: &Self) -> Option<Self>; }
        impl $kind for i64 { fn $name(&self, other: &i64) -> Option<i64> { i64::$name(*self, *other).filter(|it| it.abs() < 40) } }
    )* } }
    checked!(CheckedAdd checked_add, CheckedSub checked_sub, CheckedMul checked_mul, CheckedDiv checked_div);
    pub trait Integer: Num { fn div_floor(&self, by: &Self) -> Self; fn mod_floor(&self, by: &Self) -> Self; fn div_rem(&self, by: &Self) -> (Self, Self); }
    impl Integer for i64 {
        fn div_floor(&self, by: &i64) -> i64 { (self - Integer::mod_floor(self, by)) / by }
        fn mod_floor(&self, by: &i64) -> i64 { (self % by + by) % by }
        fn div_rem(&self, by: &i64) -> (i64, i64) { (self / by, self % by) }
    }
    #[macro_export] macro_rules! debug { ($name:ident = $value:expr) => {}; }
    #[macro_export] macro_rules! warn { ($name:ident = $value:expr) => { let _ = $value; }; }
    #[macro_export] macro_rules! cover { ($test:expr) => { let _ = $test; }; }
    #[macro_export] macro_rules! bail { ($text:literal) => { return Err(()) }; }
    #[macro_export] macro_rules! ensure { ($test:expr, $text:literal) => { if !$test { return Err(()); } }; }
    #[macro_export] macro_rules! unheard_of { ($place:expr) => { $place += 1; }; }
    #[macro_export] macro_rules! body_invariant { ($test:expr) => {}; }
    #[macro_export] macro_rules! prusti_assume { ($test:expr) => {}; }
";
const CRATES: [&str; 6] =
    ["num_traits", "num_integer", "tracing", "anyhow", "kani", "prusti_contracts"];

const GENERIC: &str = "use num_integer::Integer; use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Num};
    pub fn run<T: Num + Integer + CheckedAdd + CheckedSub + CheckedMul + CheckedDiv>(p: T, q: T, go: fn() -> bool) -> Option<T> {
        let (mut a, mut b, mut c, mut d) = (p, q, T::zero(), T::one());
        while go() { /*state*/ BODY }
        Some(a + b + c + d)
    }";
const IN_A_RING: &[&str] = &[
    "$x = $x.checked_add(&$y)?;",
    "$x = $x.checked_sub(&T::one())?; $y = $y.checked_add(&p)?;",
    "$x = $x.checked_add(&p).unwrap_or($x); $y = $y + p;",
    "if let Some(sum) = $x.checked_add(&q) { $x = sum; $y = $y + q; }",
    "$x = $x.checked_mul(&p)?; $y = $y.checked_mul(&p)?;",
    "let step = |pair: (T, T)| (pair.1, pair.0 + pair.1); (a, b) = step((a, b)); (c, d) = step((c, d));",
    "let k = a.checked_div(&b)?; (a, b, c, d) = (b, a - k * b, d, c - k * d);",
    "let (k, r) = a.div_rem(&b); (a, b, c, d) = (b, r, d, c - k * d);",
    "let (k, r) = (a.div_floor(&b), a.mod_floor(&b)); (a, b, c, d) = (b, r, d, c - k * d);",
    "let (k, r) = (a / b, a.mod_floor(&b)); (a, b, c, d) = (b, r, d, c - k * d);",
];

const PLAIN: &str = "use anyhow::{bail, ensure}; use prusti_contracts::{body_invariant, prusti_assume}; use tracing::{debug, warn};
    pub fn run(p: i64, q: i64, go: fn() -> bool) -> Result<i64, ()> {
        let (mut a, mut b, mut c, mut d) = (p, q, 0i64, 1i64);
        while go() { /*state*/ BODY }
        Ok(a + b + c + d)
    }";
const AMONG_MACROS: &[&str] = &[
    "debug!(seen = $x); $x += 1; $y += 2;",
    "debug!(seen = { $x += 1; $x }); $y += 1;",
    "warn!(seen = { $x += 1; $x }); $y += 1;",
    "ensure!($x < 3, \"too far\"); $x += 1; $y -= 1;",
    "if $x > $y { bail!(\"past\"); } $x += 2; $y += 1;",
    "kani::cover!($x > 2); $x += $y;",
    "body_invariant!($x == 0); $y += $x + 1;",
    "prusti_assume!($x < 2); $x += 1;",
    "kani::unheard_of!($x); $y += 1;",
    "let k = a / b; (a, b, c, d) = (b, a % b, d, c - k * d);",
    "let k = a / 2; (a, b, c, d) = (b, a % b, d, c - k * d);",
];

const RUN: &str = "
thread_local!(static ROUNDS: std::cell::Cell<u8> = const { std::cell::Cell::new(0) });
fn go() -> bool { ROUNDS.replace(ROUNDS.get() + 1) < 6 }
fn attempt<R>(run: fn(i64, i64, fn() -> bool) -> R) {
    for (p, q) in [(0, 0), (1, 2), (-3, 2), (13, 8), (21, -13), (-17, -5), (2, 9), (35, 1)] {
        ROUNDS.set(0);
        let _ = std::panic::catch_unwind(|| drop(run(p, q, go)));
    }
}";

fn module(seed: u64) -> String {
    let mut random = Random(seed);
    let (function, pieces) =
        if seed.is_multiple_of(2) { (GENERIC, IN_A_RING) } else { (PLAIN, AMONG_MACROS) };
    let statements = (0..=random.below(2)).map(|_| {
        let first = random.below(4);
        let [x, y] = [first, first + 1 + random.below(3)].map(|at| NAMES[at % 4]);
        random.pick(pieces).replace("$x", x).replace("$y", y)
    });
    format!("mod seed_{seed} {{ {} }}\n", function.replace("BODY", &String::from_iter(statements)))
}

/// Those that are about the variables alone.
fn formulas(it: &Value) -> Vec<Formula> {
    let all = it["invariants"].as_array().unwrap().iter().chain(it["facts"].as_array().unwrap());
    let texts = all.map(|it| it["equation"].as_str().or(it["formula"].as_str()).unwrap());
    texts.filter_map(|it| Formula::parse(it, &NAMES).ok()).collect()
}

/// Returns the number of formulas that were evaluated.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let source = format!("#![allow(warnings)]\n{}", String::from_iter(seeds.clone().map(module)));
    let show = "println!(\"{} {:?}\", module_path!(), [a, b, c, d, p, q]);";
    let runs = String::from_iter(seeds.clone().map(|seed| format!("attempt(seed_{seed}::run);")));
    let main = format!("fn main() {{ std::panic::set_hook(Box::new(|_| {{}})); {runs} }}");
    let whole = source.replace("/*state*/", show) + RUN + &main;
    let scratch = Scratch::with(&[("a.rs", &source), ("b.rs", &whole), ("other.rs", STAND_IN)]);
    scratch.run("rustc", &["other.rs", "--crate-type=lib", "--edition=2024"]).succeeds();
    let report = scratch.polyinv(&["a.rs", "--message-format=json"]).succeeds().json();
    let loops = Vec::from_iter(report["loops"].as_array().unwrap().iter().map(formulas));
    assert_eq!(loops.len(), seeds.clone().count());
    let externs = CRATES.map(|name| format!("--extern={name}=libother.rlib"));
    for line in scratch.output_of("b.rs", &externs.each_ref().map(String::as_str)).lines() {
        let (seed, state) = line.split_once("::seed_").unwrap().1.split_once(' ').unwrap();
        let (seed, state): (u64, Vec<i64>) =
            (seed.parse().unwrap(), serde_json::from_str(state).unwrap());
        for formula in &loops[(seed - seeds.start) as usize] {
            let (text, holds) = (formula.to_text(&NAMES), formula.holds(&|at| state[at].into()));
            assert!(holds, "{text} fails at {state:?}:\n{}", module(seed));
        }
    }
    loops.iter().map(Vec::len).sum()
}

#[test]
fn no_invariant_fails_with_what_other_crates_provide() {
    let (count, formulas) = in_batches(100, try_batch);
    println!("{count} functions, {formulas} formulas");
    assert!(formulas as u64 >= count, "too few formulas to mean anything: {formulas}");
}
