//! Random functions get their assertions from the macro and from `--fix`, and are then compiled and
//! run. Their output must not change, so no assertion may fail.
//!
//! `POLYINV_FUNCTIONS` and `POLYINV_SEED` choose how many functions, and the first one's seed.

mod bounded;
mod calls;
mod checks;
mod facts;
mod foreign;
mod grammar;
mod iterators;
mod macros;
mod misreadings;
mod numbers;
mod reaching;
mod risky;
mod structs;
mod verdicts;

use crate::support::{Random, Scratch, setting};
use bounded::{BOUNDED_LOOPS, BOUNDED_STATEMENTS};
use grammar::*;
use misreadings::{DISGUISES, MISREADINGS};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

const BATCH: u64 = 50;

struct Generator {
    random: Random,
    ty: &'static str,
    /// The few places that this function mostly uses, so that its statements meet.
    places: Vec<&'static str>,
    names: usize,
    has_misreadings: bool,
    mixture: Mixture,
}

/// What the functions are for.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Mixture {
    Equations,
    /// With the pieces of [`bounded`], and assertions of all that is found.
    Bounded,
    /// The same, with the pieces of [`reaching`] too.
    Reaching,
    /// The same, with the pieces of [`risky`] as well.
    Risky,
}

fn has_misreadings(seed: u64) -> bool {
    seed / BATCH % 3 == 2
}

#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    is_in_loop: bool,
}

impl Generator {
    fn two(&mut self, options: &[&'static str]) -> [&'static str; 2] {
        let first = self.random.below(options.len());
        [
            options[first],
            options[(first + 1 + self.random.below(options.len() - 1)) % options.len()],
        ]
    }

    fn statement(&mut self, at: Position) -> String {
        let options = match self.random.below(16) {
            _ if at.depth > 3 => STEADY,
            0 if at.depth < 2 => return self.a_loop(at),
            1 if at.is_in_loop => IN_LOOP,
            5..9 | 12 if self.mixture == Mixture::Risky => risky::STATEMENTS,
            2..4 | 13..16 if self.mixture >= Mixture::Reaching => {
                self.random.pick(&reaching::STATEMENTS)
            }
            2..5 | 9..12 if self.mixture != Mixture::Equations => BOUNDED_STATEMENTS,
            2..7 if self.has_misreadings => MISREADINGS,
            0..9 => STATEMENTS,
            _ => STEADY,
        };
        self.one_of(options, at)
    }

    fn a_loop(&mut self, at: Position) -> String {
        let is_bounded = self.mixture != Mixture::Equations && self.random.below(2) == 0;
        let options = match is_bounded {
            _ if self.mixture >= Mixture::Reaching && self.random.below(2) == 0 => {
                self.random.pick(&reaching::LOOPS)
            }
            true => BOUNDED_LOOPS,
            false => LOOPS,
        };
        self.one_of(options, Position { is_in_loop: true, ..at })
    }

    fn one_of(&mut self, options: &[&str], at: Position) -> String {
        let template = self.random.pick(options);
        // An unlabelled jump cannot cross a labelled block.
        self.fill(
            template,
            Position {
                depth: at.depth + 1,
                is_in_loop: at.is_in_loop && !template.contains("'block"),
            },
        )
    }

    fn fill(&mut self, template: &str, at: Position) -> String {
        let ([a, b], [x, y]) = (self.two(&self.places.clone()), self.two(&VARIABLES[..3]));
        self.names += 1;
        let (number, mut pieces) = (self.names, template.split('$'));
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (hole, rest) = piece.split_at(1);
            text += &match hole {
                _ if ["test", "place", "name", "fragment", "("]
                    .iter()
                    .any(|word| piece.starts_with(word)) =>
                {
                    format!("${hole}")
                }
                "a" => a.to_owned(),
                "b" => b.to_owned(),
                "x" => x.to_owned(),
                "y" => y.to_owned(),
                "n" => number.to_string(),
                "T" => self.ty.to_owned(),
                "U" => self.random.pick(TYPES).to_owned(),
                "k" => (1 + self.random.below(4)).to_string(),
                "I" => format!("({})", self.random.pick(STARTS)),
                "e" => self.one_of(if at.depth > 4 { &EXPRESSIONS[..4] } else { EXPRESSIONS }, at),
                "c" => self.one_of(if at.depth > 4 { &CONDITIONS[..8] } else { CONDITIONS }, at),
                "J" => if at.is_in_loop {
                    self.random.pick(&["continue;", "break;", "return None;"])
                } else {
                    "return None;"
                }
                .to_owned(),
                "S" => self.statement(at),
                "B" => {
                    (0..=self.random.below(3))
                        .map(|_| format!("\n{}", self.statement(at)))
                        .collect::<String>()
                        + "\n"
                }
                "L" => self.loops(),
                "P" => self.fill(PARAMETERS, at),
                "A" => ARGUMENTS.to_owned(),
                "F" if template == IN_MACRO => {
                    FRAGMENTS.iter().fold(self.fill(BODY, at), |body, (text, fragment)| {
                        body.replace(text, fragment)
                    })
                }
                "F" => self.fill(BODY, at),
                _ => panic!("unknown hole in {template}"),
            };
            text += rest;
        }
        text
    }

    fn loops(&mut self) -> String {
        let top = Position { depth: 0, is_in_loop: false };
        let mut parts = Vec::new();
        for _ in 0..=self.random.below(2) {
            if self.random.below(3) == 0 {
                parts.push(self.one_of(STATEMENTS, Position { depth: 2, ..top }));
            }
            parts.push(self.a_loop(top));
        }
        // A last loop puts to the test what the others are thought to leave behind.
        if self.random.below(2) == 0 {
            parts.push(self.fill("for _ in 0..2 { $a += 1; $x += 2; }", top));
        }
        parts.join("\n")
    }
}

/// A module with one function to analyse.
pub fn module(seed: u64) -> String {
    module_of(seed, Mixture::Equations)
}

fn module_of(seed: u64, mixture: Mixture) -> String {
    let mut random = Random(seed);
    let mut places = vec!["one", "two", random.pick(&VARIABLES[2..])];
    places.extend((random.below(2) == 0).then(|| random.pick(PARTS)));
    let arguments = random.pick(&["", "(degree = 1)", "(degree = 2)", "(degree = 2)"]);
    let setting = random.pick(SETTINGS);
    let (arguments, setting) = match mixture {
        Mixture::Equations => (arguments, setting),
        Mixture::Bounded | Mixture::Reaching => {
            ("(__audit, degree = 2)", if setting == IN_MACRO { SETTINGS[0] } else { setting })
        }
        Mixture::Risky => ("", SETTINGS[0]),
    };
    let (ty, has_misreadings) = (random.pick(TYPES), has_misreadings(seed));
    let mut generator = Generator { ty, random, places, names: 0, has_misreadings, mixture };
    let disguises = if has_misreadings { DISGUISES } else { "" };
    let [prelude, disguises, function, call] = [PRELUDE, disguises, setting, CALL]
        .map(|template| generator.fill(template, Position { depth: 0, is_in_loop: false }));
    let more = reaching::ITEMS.iter().filter(|_| mixture >= Mixture::Reaching);
    let more = String::from_iter(
        more.map(|it| generator.fill(it, Position { depth: 0, is_in_loop: false })),
    );
    format!(
        "#[cfg_attr(with_macro, polyinv_macro::polyinv{arguments})]\nmod seed_{seed} {{{prelude}{more}{disguises}{function}{call}}}\n"
    )
}

/// A program that prints what the functions of these seeds return.
fn program(seeds: std::ops::Range<u64>, mixture: Mixture) -> String {
    let table: String = seeds.clone().map(|seed| format!("({seed}, seed_{seed}::call),")).collect();
    let modules: String = seeds.map(|seed| module_of(seed, mixture)).collect();
    let header = "#![allow(warnings, arithmetic_overflow, unconditional_panic)]";
    format!(
        "{header}\n{modules}const FUNCTIONS: &[(u64, fn([i64; 3], &[u8]) -> Option<String>)] = &[{table}];{MAIN}"
    )
}

fn assert_same_output(way: &str, [expected, output]: [&str; 2], mixture: Mixture) {
    if let Some((before, after)) = expected.lines().zip(output.lines()).find(|it| it.0 != it.1) {
        let module = module_of(before.split(' ').next().unwrap().parse().unwrap(), mixture);
        panic!("with {way}, this:\n{before}\nbecame:\n{after}\n{module}");
    }
    assert_eq!(expected.len(), output.len());
}

/// Returns the number of assertions that `--fix` wrote.
fn try_batch(seeds: std::ops::Range<u64>) -> usize {
    let source = program(seeds.clone(), Mixture::Equations);
    // The macro sees one module's items when it is on the module, and none when it is on the function.
    let alone = source
        .replace("#[cfg_attr(with_macro,", "#[cfg_attr(any(),")
        .replace("/*polyinv*/", "#[polyinv_macro::polyinv]");
    let scratch =
        Scratch::with(&[("plain.rs", &source), ("fixed.rs", &source), ("alone.rs", &alone)]);
    let expected = scratch.output_of("plain.rs", &[]);
    scratch.fix("fixed.rs");
    let fixed = scratch.read("fixed.rs");
    scratch.fix("fixed.rs");
    assert!(
        scratch.read("fixed.rs") == fixed,
        "a second --fix changed the batch from seed {}",
        seeds.start
    );
    // That takes much longer.
    if (seeds.start / BATCH).is_multiple_of(4) {
        scratch.polyinv(&["fixed.rs", "--fix", "--assert-all", "--allow-no-vcs"]).succeeds();
    }
    let sees_module = seeds.clone().any(has_misreadings) || (seeds.start / BATCH).is_multiple_of(2);
    let with_macro = if sees_module { "plain.rs" } else { "alone.rs" };
    for (way, output) in [
        ("--fix", scratch.output_of("fixed.rs", &[])),
        ("the macro", scratch.output_of(with_macro, &["--cfg", "with_macro"])),
    ] {
        assert_same_output(way, [&expected, &output], Mixture::Equations);
    }
    scratch.polyinv(&["fixed.rs", "--check"]).succeeds();
    scratch.read("fixed.rs").matches("\"polyinv: ").count()
}

/// Returns the number of functions, and the sum of what the batches return.
fn in_batches(default_count: u64, try_batch: fn(std::ops::Range<u64>) -> usize) -> (u64, usize) {
    let (first, count) = (setting("POLYINV_SEED", 0), setting("POLYINV_FUNCTIONS", default_count));
    let (next, assertions) = (AtomicU64::new(first), AtomicUsize::new(0));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(start) =
                    Some(next.fetch_add(BATCH, Relaxed)).filter(|&start| start < first + count)
                {
                    let batch = || try_batch(start..(start + BATCH).min(first + count));
                    let written = std::panic::catch_unwind(batch).unwrap_or_else(|failure| {
                        // One failure stops the other threads too.
                        next.store(first + count, Relaxed);
                        std::panic::resume_unwind(failure)
                    });
                    assertions.fetch_add(written, Relaxed);
                }
            });
        }
    });
    (count, assertions.into_inner())
}

#[test]
fn no_assertion_fails_and_no_output_changes() {
    let (count, assertions) = in_batches(150, try_batch);
    println!("{count} functions, {assertions} assertions by --fix");
    assert!(assertions as u64 >= count, "too few assertions to mean anything: {assertions}");
}
