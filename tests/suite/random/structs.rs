//! Random structs are built and changed by all of their functions, in random orders. Their invariants
//! must hold of every value between calls, and no proved check may fail.

use super::in_batches;
use crate::replay::{HARNESS, Panic};
use crate::support::{Random, Scratch};
use polyinv_core::model::Formula;
use serde_json::Value;

const NAMES: [&str; 4] = ["self.a", "self.b", "self.c", "self.v.len()"];

/// `$x` and `$y` are distinct integer fields, and `$k` is a small number.
const STARTS: &[&str] = &[
    "Self { a: 0, b: 0, c: 0, v: Vec::new() }",
    "Self { a: 0, b: 0, c: n, v: vec![0; n] }",
    "Self { a: n, b: n, c: $k * n, v: vec![1; n + 1] }",
    "Self { a: 0, b: n, c: n, v: vec![0; $k] }",
    "Self::raw(n, n)",
];

const UPDATES: &[&str] = &[
    "self.$x += 1; self.$y += 1;",
    "self.$x += n; self.$y += $k * n;",
    "self.$x += 1; self.v.push(0);",
    "if self.$x > 0 { self.$x -= 1; self.$y += 1; }",
    "if self.$x < self.v.len() { self.$x += 1; }",
    "if self.$x < self.$y { self.$x += 1; }",
    "self.$y += 2 * self.$x + 1; self.$x += 1;",
    "self.$x = (self.$x + 1) % $k;",
    "for _ in 0..n { self.$x += 1; self.$y += 1; }",
    "while self.$x < self.v.len() && self.v[self.$x] == 0 { self.$x += 1; }",
    "self.half(); self.b += 1;",
    "self.look();",
    "self.second(n);",
    "*self = Self::new(n);",
];

/// Updates that are interrupted, or that go round `self.field`.
const DETOURS: &[&str] = &[
    "self.$x += 1; if n == 2 { return; } self.$y += 1;",
    "self.$x += 1; self.look(); self.$y += 1;",
    "self.$x += 1; self.look_long(); self.$y += 1;",
    "self.$x += 1; show(self); self.$y += 1;",
    "self.$x += 1; self.second(n); self.$y += 1;",
    "self.$x += 1; let copy = self.clone(); self.$y += 1; show(&copy);",
    "self.$x += 1; both({ self.$y += 1; n }, self); self.$x -= 1; self.$y -= 1;",
    "let alias = &mut *self; alias.$x += 1;",
    "let Self { $x, .. } = self; *$x += 1;",
    "let place = if n > 1 { &mut self.$x } else { &mut self.$y }; *place += 1;",
    "(0..n).for_each(|_| self.$x += 1);",
    "std::mem::swap(&mut self.$x, &mut self.$y);",
    "*self = Self { $x: n, ..self.clone() };",
    "bump!(self.$x);",
    "bump_a!(self);",
    "inner::tilt(self);",
    "let half = Self::half; half(self);",
    "self.v.retain(|_| n > 1);",
    "unsafe { *(&raw mut self.$x) += 1; }",
];

const STRUCT: &str = "
    macro_rules! bump { ($place:expr) => { $place += 1 }; }
    macro_rules! bump_a { ($it:expr) => { $it.a += 1 }; }
    #[derive(Clone, DERIVED)]
    pub struct It { a: usize, b: usize, c: usize, v: Vec<u8> }
    fn show(it: &It) { it.look_long(); }
    fn both(_: usize, it: &It) { it.look_long(); }
    mod inner { pub fn tilt(it: &mut super::It) { TILT } }
    impl It {
        fn raw(a: usize, b: usize) -> Self { Self { a, b, c: a + b, v: Vec::new() } }
        fn half(&mut self) { self.a += 1; }
        pub fn new(n: usize) -> Self { Self::raw(0, 0); START }
        pub fn first(&mut self, n: usize) { FIRST }
        pub fn second(&mut self, n: usize) { SECOND }
        pub fn look(&self) {
            LOOK
        }
        pub fn look_long(&self) {
            for _ in 0..1 {}
            LOOK
        }
        pub fn state(&self) -> [usize; 4] { [self.a, self.b, self.c, self.v.len()] }
    }
";

const LOOKS: &[&str] = &["let _ = self.$x - self.$y;", "let _ = &self.v[..self.$x];"];

const RUN: &str = r#"
macro_rules! run {
    ($module:ident, $start:expr) => {
        for round in 0..24usize {
            attempt("panic", || {
                let mut it: $module::It = $start(round);
                for step in 0..8 {
                    println!("state {} {:?}", stringify!($module), it.state());
                    let n = (round / 2 + step * round) % 4;
                    if round >> (step % 5) & 1 == 0 { it.first(n) } else { it.second(n) }
                }
                it.look();
                it.look_long();
            });
        }
    };
}
"#;

fn fill(template: &str, random: &mut Random) -> String {
    let first = random.below(3);
    let [x, y] = [first, first + 1 + random.below(2)].map(|at| ["a", "b", "c"][at % 3]);
    template.replace("$x", x).replace("$y", y).replace("$k", &(1 + random.below(3)).to_string())
}

/// The module, and the line of `main` that runs it.
fn module(seed: u64) -> (String, String) {
    let mut random = Random(seed);
    let mut piece = |options: &[&str], rare: &[&str]| {
        let options = if !rare.is_empty() && random.below(2) == 0 { rare } else { options };
        fill(random.pick(options), &mut random)
    };
    let (first, second) = (piece(UPDATES, DETOURS), piece(&UPDATES[..12], &[]));
    let has_default = seed.is_multiple_of(5);
    let text = STRUCT
        .replace("DERIVED", if has_default { "Default" } else { "Debug" })
        .replace("TILT", if first.contains("tilt") { "it.b += 1;" } else { "" })
        .replace("START", &piece(STARTS, &[]))
        .replace("LOOK", &piece(LOOKS, &[]))
        .replace("FIRST", &first)
        .replace("SECOND", &second);
    // Macros go by their names in the whole crate.
    let text = text.replace("bump_a", &format!("bump_a_{seed}"));
    let other = if has_default { "Default::default()" } else { "unreachable!()" };
    let start = format!(
        "|n: usize| if n % 3 == 0 && {has_default} {{ {other} }} else {{ seed_{seed}::It::new(n % 5) }}"
    );
    (format!("mod seed_{seed} {{{text}}}\n"), format!("run!(seed_{seed}, {start});\n"))
}

/// Returns the number of formulas that relate several fields.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let (modules, runs): (String, String) = seeds.clone().map(module).unzip();
    let source = format!("#![allow(warnings)]\n{modules}");
    let whole = format!("{source}{RUN}fn main() {{\n{runs}}}{HARNESS}");
    let scratch = Scratch::with(&[("a.rs", &source), ("b.rs", &whole)]);
    let report = scratch.polyinv(&["a.rs", "--panics", "--message-format=json"]).succeeds().json();
    let formulas = |it: &Value| {
        let all =
            it["invariants"].as_array().unwrap().iter().chain(it["facts"].as_array().unwrap());
        let text =
            |it: &Value| it["equation"].as_str().or(it["formula"].as_str()).unwrap().to_owned();
        Vec::from_iter(all.map(|it| Formula::parse(&text(it), &NAMES).unwrap()))
    };
    let types = Vec::from_iter(report["types"].as_array().unwrap().iter().map(formulas));
    assert_eq!(types.len(), seeds.clone().count());
    for line in scratch.output_of("b.rs", &[]).lines() {
        let Some((seed, state)) =
            line.strip_prefix("state seed_").and_then(|it| it.split_once(' '))
        else {
            let panic = Panic::all(line).next().unwrap();
            let checks = report["checks"].as_array().unwrap().iter();
            let own = Vec::from_iter(
                checks.filter(|it| it["line"] == panic.line && panic.is_of_kind(it)),
            );
            let is_proved = !own.is_empty() && own.iter().all(|it| it["verdict"] == "proved");
            assert!(!is_proved, "{panic:?} is proved not to happen in\n{source}");
            continue;
        };
        let (seed, state): (u64, Vec<i64>) =
            (seed.parse().unwrap(), serde_json::from_str(state).unwrap());
        for formula in &types[(seed - seeds.start) as usize] {
            let text = formula.to_text(&NAMES);
            assert!(
                formula.holds(&|at| state[at].into()),
                "{text} fails at {state:?}:\n{}",
                module(seed).0
            );
        }
    }
    types.iter().flatten().filter(|it| it.variables().len() > 1).count()
}

#[test]
fn no_invariant_of_a_struct_fails() {
    let (count, formulas) = in_batches(100, try_batch);
    println!("{count} structs, {formulas} formulas");
    assert!(formulas as u64 >= count, "too few formulas to mean anything: {formulas}");
}
