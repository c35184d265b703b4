//! From which starting values a loop never exits.

mod real;

pub use real::RealSolver;

use crate::algebra::{Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::invariant_set::{invariant_set, plainest};
use crate::model::{Body, Guard, LocationId, Model, Relation, Transition};
use crate::solve::{self, Degree};
use real::Reals;

/// How many later iterations' guards may join a condition.
const UNROLLINGS: usize = 3;
const SIMULATED_STEPS: usize = 20_000;

/// Whether a loop runs for ever, in unbounded arithmetic.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Divergence {
    /// Once reached, it never exits.
    Always,
    /// It exits on every run.
    Never,
    /// It never exits exactly when all of these hold of its variables on arrival.
    When(Vec<Guard>),
    /// None of the above was shown.
    Unknown,
}

/// Decides whether the loop at `head` runs for ever.
///
/// Every transition that leaves the loop is an exit. A loop that has none exits when a guard that all
/// its steps share fails. Without a `solver`, only easy facts about inequalities are seen.
pub fn divergence(
    model: &Model,
    head: LocationId,
    solver: Option<&dyn RealSolver>,
    budget: &Budget,
) -> Divergence {
    let body = Body::new(model, head);
    let mut analysis = Analysis::new(&body, Reals { solver: None, budget });
    if analysis.is_ranked() || analysis.exits_when_run() == Ok(true) {
        return Divergence::Never;
    }
    let solution = budget.share(4, |budget| solve::solve(model, Degree::Auto, budget));
    if solution.spaces[head.0].is_everything() {
        return Divergence::Never;
    }
    analysis.facts = solution.facts;
    match analysis.decide() {
        Divergence::Unknown if solver.is_some() => {
            analysis.reals.solver = solver;
            analysis.decide()
        }
        decided => decided,
    }
}

/// The same conditions in a plain form, or `None` if they contradict each other.
pub(crate) fn simplified(conditions: &[Guard], budget: &Budget) -> Option<Vec<Guard>> {
    let reals = Reals { solver: None, budget };
    let (equations, others): (Vec<_>, Vec<_>) =
        conditions.iter().cloned().partition(|guard| guard.relation == Relation::Zero);
    let equations =
        plainest(&equations.into_iter().map(|guard| guard.polynomial).collect::<Vec<_>>(), budget);
    let mut kept = Guard::conjunction(&[zeros(&equations), others].concat())
        .filter(|all| !reals.contradict(all))?;
    for index in (0..kept.len()).rev() {
        let guard = kept.remove(index);
        if !reals.imply(&kept, &guard) {
            kept.insert(index, guard);
        }
    }
    Some(kept)
}

fn zeros(polynomials: &[Polynomial]) -> Vec<Guard> {
    polynomials.iter().map(|polynomial| Guard::new(polynomial.clone(), Relation::Zero)).collect()
}

struct Analysis<'a> {
    body: &'a Body<'a>,
    steps: Vec<&'a Transition>,
    exits: Vec<Transition>,
    /// The guards without fresh values that every step from the head has.
    shared: Vec<Guard>,
    facts: Vec<Vec<Polynomial>>,
    reals: Reals<'a>,
}

impl<'a> Analysis<'a> {
    fn new(body: &'a Body<'a>, reals: Reals<'a>) -> Self {
        let steps = body.steps();
        let from_head = steps.iter().filter(|step| step.from == Some(body.head));
        let mut each =
            from_head.map(|step| step.guards.iter().map(Guard::normalized).collect::<Vec<_>>());
        let mut shared = each.next().unwrap_or_default();
        each.for_each(|guards| shared.retain(|guard| guards.contains(guard)));
        shared.retain(|guard| guard.polynomial.width() <= body.variables());
        let mut exits: Vec<_> = body.exits().into_iter().cloned().collect();
        if exits.is_empty() {
            exits.extend(shared.iter().map(|guard| {
                Transition::new(Some(body.head), None, 0, vec![guard.negated()], Vec::new())
            }));
        }
        Self {
            body,
            steps,
            exits,
            shared,
            facts: vec![Vec::new(); body.model.locations.len()],
            reals,
        }
    }

    /// What is known while `transition` is taken, if `assumed` holds at the head.
    fn premises(&self, transition: &Transition, assumed: &[Guard]) -> Vec<Guard> {
        let known = transition.from.map_or_else(Vec::new, |from| zeros(&self.facts[from.0]));
        [
            &known[..],
            &transition.guards,
            if transition.from == Some(self.body.head) { assumed } else { &[] },
        ]
        .concat()
    }

    fn after(&self, transition: &Transition, guard: &Guard) -> Counted<Guard> {
        Ok(guard.with(guard.polynomial.compose(&transition.updates, self.reals.budget)?))
    }

    fn establishes(&self, transition: &Transition, assumed: &[Guard], goal: &Guard) -> bool {
        self.after(transition, goal)
            .is_ok_and(|goal| self.reals.imply(&self.premises(transition, assumed), &goal))
    }

    fn blocks_exits(&self, assumed: &[Guard]) -> bool {
        self.exits.iter().all(|exit| self.reals.contradict(&self.premises(exit, assumed)))
    }

    /// Whether something that must not be negative falls by a fixed amount in every step.
    fn is_ranked(&self) -> bool {
        let falls = |step: &Transition, rank: &Polynomial| {
            rank.compose(&step.updates, self.reals.budget).is_ok_and(|next| {
                let fall = rank.clone() - next;
                fall.as_constant().is_some_and(|fall| fall.is_positive())
                    || self.reals.imply(
                        &self.premises(step, &[]),
                        &Guard::new(fall.offset(-1), Relation::NonNegative),
                    )
            })
        };
        let mut ranks = self.shared.iter().filter(|guard| guard.is_inequality());
        self.steps.is_empty()
            || (self.body.is_simple()
                && ranks.any(|rank| self.steps.iter().all(|step| falls(step, &rank.polynomial))))
    }

    /// The one update of the variables that `guards` depend on, if no choice or fresh value affects them.
    fn map_behind(&self, guards: &[Guard]) -> Option<Vec<Polynomial>> {
        let first = self.steps.first().filter(|_| self.body.is_simple())?;
        let mut map = vec![None; self.body.variables()];
        let mut pending: Vec<_> =
            guards.iter().flat_map(|guard| guard.polynomial.variables()).collect();
        while let Some(variable) = pending.pop() {
            if map.get(variable)?.is_none() {
                let update = &first.updates[variable];
                self.steps.iter().all(|step| step.updates[variable] == *update).then_some(())?;
                pending.extend(update.variables());
                map[variable] = Some(update.clone());
            }
        }
        Some(map.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// Whether every arrival has fixed values from which a shared guard comes to fail.
    fn exits_when_run(&self) -> Counted<bool> {
        let Some(map) = self.map_behind(&self.shared).filter(|_| !self.shared.is_empty()) else {
            return Ok(false);
        };
        let is_read = |variable| {
            map.iter()
                .chain(self.shared.iter().map(Guard::polynomial))
                .any(|p| p.mentions(variable))
        };
        'entries: for entry in self.body.entries() {
            let start = |(variable, update): (_, &Polynomial)| {
                if is_read(variable) { update.as_constant() } else { Some(Rational::ZERO) }
            };
            let Some(mut values) =
                entry.updates.iter().enumerate().map(start).collect::<Option<Vec<_>>>()
            else {
                return Ok(false);
            };
            for _ in 0..SIMULATED_STEPS {
                self.reals.budget.spend(map.iter().map(Polynomial::cost).sum())?;
                let value = |polynomial: &Polynomial| {
                    polynomial.evaluate(|variable| values[variable].clone())
                };
                if self
                    .shared
                    .iter()
                    .any(|guard| !guard.relation.accepts(&value(&guard.polynomial)))
                {
                    continue 'entries;
                }
                values = map.iter().map(value).collect();
                if values.iter().any(|value| value.bits() > 256) {
                    break;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn decide(&self) -> Divergence {
        if self.blocks_exits(&[]) {
            return Divergence::Always;
        }
        if !self.body.is_simple() {
            return Divergence::Unknown;
        }
        if self.is_ranked() {
            return Divergence::Never;
        }
        let mut necessary = self.necessary();
        let background = self.inductive_signs(&necessary);
        if self.blocks_exits(&background) {
            return Divergence::Always;
        }
        for _ in 0..=UNROLLINGS {
            let assumed = [&necessary[..], &background].concat();
            if self.body.entries().iter().all(|entry| self.rules_out(entry, &necessary)) {
                return Divergence::Never;
            }
            let is_kept = |guard: &Guard| {
                self.steps.iter().all(|step| self.establishes(step, &assumed, guard))
            };
            let lost: Vec<_> = necessary.iter().filter(|guard| !is_kept(guard)).cloned().collect();
            if lost.is_empty() && self.blocks_exits(&assumed) {
                if self
                    .body
                    .entries()
                    .iter()
                    .all(|entry| necessary.iter().all(|guard| self.establishes(entry, &[], guard)))
                {
                    return Divergence::Always;
                }
                return simplified(&necessary, self.reals.budget)
                    .map_or(Divergence::Never, Divergence::When);
            }
            if lost.is_empty() || self.map_behind(&lost).is_none() {
                break;
            }
            necessary.extend(lost.iter().filter_map(|guard| self.after(self.steps[0], guard).ok()));
        }
        Divergence::Unknown
    }

    fn rules_out(&self, entry: &Transition, conditions: &[Guard]) -> bool {
        let mut all = self.premises(entry, &[]);
        all.extend(conditions.iter().filter_map(|guard| self.after(entry, guard).ok()));
        self.reals.contradict(&all)
    }

    /// What must hold on arrival for the loop to run for ever. Equations become their invariant set.
    fn necessary(&self) -> Vec<Guard> {
        let (equations, others): (Vec<_>, Vec<_>) =
            self.shared.iter().cloned().partition(|guard| guard.relation == Relation::Zero);
        let polynomials: Vec<_> = equations.iter().map(|guard| guard.polynomial.clone()).collect();
        let set = self.map_behind(&equations).and_then(|map| {
            self.reals.budget.share(2, |b| invariant_set(&polynomials, &map, b)).ok()
        });
        [set.map_or(equations, |set| zeros(&set)), others].concat()
    }

    /// The largest inductive set among the `guards` and the signs of their polynomials and of the variables.
    fn inductive_signs(&self, guards: &[Guard]) -> Vec<Guard> {
        let variables = (0..self.body.variables()).map(Polynomial::variable);
        let mut kept = guards.to_vec();
        for polynomial in guards.iter().map(|guard| guard.polynomial.clone()).chain(variables) {
            for relation in [Relation::Positive, Relation::NonNegative] {
                kept.extend([
                    Guard::new(-&polynomial, relation),
                    Guard::new(polynomial.clone(), relation),
                ]);
            }
        }
        // Most candidates fail plainly, so the outside solver is asked only about the guards themselves.
        let plain = Analysis {
            reals: Reals { solver: None, ..self.reals },
            facts: self.facts.clone(),
            ..Analysis::new(self.body, self.reals)
        };
        let judge = |guard: &Guard| if guards.contains(guard) { self } else { &plain };
        kept.retain(|guard| {
            self.body.entries().iter().all(|entry| judge(guard).establishes(entry, &[], guard))
        });
        loop {
            let assumed = kept.clone();
            kept.retain(|guard| {
                self.steps.iter().all(|step| judge(guard).establishes(step, &assumed, guard))
            });
            if kept.len() == assumed.len() {
                return kept;
            }
        }
    }
}
