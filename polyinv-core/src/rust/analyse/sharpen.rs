//! What bounds give back to the equations: a test that passes at one value only is an equation, and a
//! result that never wraps is exact.

use crate::algebra::{Field, Polynomial, Rational};
use crate::model::{Guard, Relation};
use crate::rust::graph::{Graph, Meaning, Step, StepId, SymbolId};
use crate::rust::slice::integers::{Probe, Scope};
use std::collections::BTreeSet;

/// The most that one function tries, of each kind.
const MAX_PINS: usize = 32;

enum Pin {
    /// The margin of the inequality at this step is this constant.
    Test(StepId, Rational),
    Exact(SymbolId),
}

pub(super) struct Pins(Vec<Pin>);

impl Pins {
    pub fn proposed(graph: &Graph, scope: &Scope) -> Self {
        // A loop's own test is seldom passed at one value only, and an equation may follow it already.
        let mut passed: BTreeSet<_> =
            graph.loops.iter().filter_map(|it| it.top).flat_map(|top| graph.trail(top).1).collect();
        passed.extend(graph.pinned.iter().filter_map(|&step| graph.steps[step].previous()));
        let is_counted = |guard: &Guard| {
            let symbols = guard.polynomial.variables();
            let moves = |&it: &SymbolId| {
                graph.symbols[it].meaning == Meaning::Merged
                    && matches!(graph.steps[graph.symbols[it].site], Step::Head | Step::Join)
            };
            guard.relation == Relation::NonNegative
                && symbols.iter().any(moves)
                && symbols.iter().all(|&it| scope.follows(it))
        };
        let end = graph.loops.iter().map(|it| it.steps.end).max().unwrap_or(0);
        let tests = (0..end).filter(|id| matches!(&graph.steps[*id], Step::Guard(_, guard) if !passed.contains(id) && is_counted(guard)));
        let may_wrap = |&it: &SymbolId| {
            matches!(graph.symbols[it].meaning, Meaning::Wrapped(..))
                && graph.symbols[it].site < end
                && scope.defines(it)
        };
        let casts = (0..graph.symbols.len()).filter(may_wrap).take(MAX_PINS).map(Pin::Exact);
        Self(
            tests.take(MAX_PINS).map(|step| Pin::Test(step, Rational::ZERO)).chain(casts).collect(),
        )
    }

    /// One for each, of a value that must be constant.
    pub fn probes(&self, graph: &Graph) -> Vec<Probe> {
        let probe = |pin: &Pin| {
            let (point, name, value) = match *pin {
                Pin::Test(step, _) => (
                    step,
                    "margin",
                    if let Step::Guard(_, it) = &graph.steps[step] {
                        it.polynomial.clone()
                    } else {
                        Polynomial::zero()
                    },
                ),
                Pin::Exact(symbol) => {
                    let (it, own) = (&graph.symbols[symbol], Polynomial::variable(symbol));
                    (
                        it.site,
                        "wrapped part",
                        if let Meaning::Wrapped(value, _) = &it.meaning {
                            value - &own
                        } else {
                            own
                        },
                    )
                }
            };
            Probe {
                point,
                name: format!("step {point}"),
                values: vec![(format!("`{name}`"), value)],
            }
        };
        self.0.iter().map(probe).collect()
    }

    /// Keeps those that the probes' constants prove.
    pub fn decide(&mut self, constants: impl Iterator<Item = Option<Rational>>) {
        let decided =
            std::mem::take(&mut self.0).into_iter().zip(constants).filter_map(|(pin, constant)| {
                match pin {
                    Pin::Test(step, _) => Some(Pin::Test(step, constant?)),
                    Pin::Exact(_) => constant?.is_zero().then_some(pin),
                }
            });
        self.0 = decided.collect();
    }

    /// The graph keeps its real runs. A loop by itself, from another start, may no longer have all of its own.
    pub fn apply(&self, graph: &mut Graph) {
        for pin in &self.0 {
            match pin {
                Pin::Test(step, margin) => {
                    if let Step::Guard(_, guard) = &mut graph.steps[*step] {
                        *guard = Guard::new(
                            &guard.polynomial - &Polynomial::constant(margin.clone()),
                            Relation::Zero,
                        );
                        graph.pinned.push(*step);
                    }
                }
                Pin::Exact(symbol) => {
                    let meaning = &mut graph.symbols[*symbol].meaning;
                    if let Meaning::Wrapped(value, _) = meaning {
                        *meaning = Meaning::Named(std::mem::take(value));
                    }
                }
            }
        }
    }
}
