//! Some states that runs really reach. They weed out proposals before any is put to the solver.

use super::system::{Effect, System};
use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, Products, Unknown, variable_of};
use crate::model::Formula;
use crate::random::Random;
use std::collections::BTreeSet;

const RUNS: usize = 60;
/// The edges that a run takes, by turns.
const LENGTHS: [usize; 4] = [6, 12, 24, 64];
/// While some edge has not been taken, the last runs are this long. Few of their states are kept.
const LONG_RUNS: usize = 2;
const LONG_LENGTH: usize = 1500;
/// How often a fresh value is drawn before the edge is given up.
const DRAWS: usize = 4;
const MAX_LISTED: usize = 66;
const MAX_BITS: u64 = 62;

pub(super) type State = Vec<Integer>;

/// By location.
pub(super) struct Samples(Vec<Vec<State>>);

impl Samples {
    pub fn none(locations: usize) -> Self {
        Self(vec![Vec::new(); locations])
    }

    pub fn at(&self, location: usize) -> &[State] {
        &self.0[location]
    }

    /// That the state is one of the samples, if they are few. A loop with a short, fixed course has no other states.
    pub fn listed(&self, location: usize) -> Option<Formula> {
        let states = self.at(location);
        let case = |state: &State| {
            let each = state.iter().enumerate().map(|(variable, value)| {
                Formula::zero(
                    Polynomial::variable(variable) - Polynomial::constant(value.to_rational()),
                )
            });
            Formula::all(each.collect())
        };
        (2..=MAX_LISTED)
            .contains(&states.len())
            .then(|| Formula::any(states.iter().map(case).collect()))
    }
}

/// Of a form whose variables the state has.
pub(super) fn value(form: &Form, state: &[Integer], products: &Products) -> Integer {
    form.terms.iter().fold(form.constant.clone(), |sum, (unknown, factor)| {
        sum.plus(&match variable_of(*unknown) {
            Some(variable) => factor.times(&state[variable]),
            None => {
                products.monomial(*unknown).powers().fold(factor.clone(), |all, (it, power)| {
                    (0..power).fold(all, |all, _| all.times(&state[it]))
                })
            }
        })
    })
}

pub(super) fn holds(clause: &Clause, state: &[Integer], products: &Products) -> bool {
    match clause {
        Clause::AtLeastZero(form) => !value(form, state, products).is_negative(),
        Clause::Zero(form) => value(form, state, products).is_zero(),
        Clause::All(parts) => parts.iter().all(|it| holds(it, state, products)),
        Clause::Any(choice) => choice.cases.iter().any(|it| holds(it, state, products)),
    }
}

/// An edge's guards, by the number of fresh values that must be drawn before each can be tested.
fn staged<'e>(effect: &'e Effect, products: &Products) -> Vec<Vec<&'e Clause>> {
    let last = |it: Unknown| {
        variable_of(it).or_else(|| products.monomial(it).powers().map(|it| it.0).max())
    };
    let mut stages = vec![Vec::new(); effect.lowering.width - effect.sources + 1];
    for guard in effect.guards.iter().flat_map(Clause::conjuncts) {
        let mut latest = None;
        guard.each_form(&mut |form| latest = latest.max(form.unknowns().filter_map(last).max()));
        stages[latest.map_or(0, |it| (it + 1).saturating_sub(effect.sources))].push(guard);
    }
    stages
}

/// The least and the greatest value that is left for a variable.
type Range = [Option<Integer>; 2];

struct Runner<'s> {
    products: &'s Products,
    random: Random,
    /// How far from zero, or from a bound, the values of this run are drawn.
    spread: usize,
}

impl Runner<'_> {
    /// Narrows the range of the state's last value, as if the clause were linear in it.
    fn narrow(&mut self, clause: &Clause, state: &mut State, range: &mut Range) -> bool {
        match clause {
            Clause::AtLeastZero(form) | Clause::Zero(form) => {
                let [start, next] = [Integer::ZERO, Integer::ONE].map(|it| {
                    state.pop();
                    state.push(it);
                    value(form, state, self.products)
                });
                let slope = next.minus(&start);
                let turned = matches!(clause, Clause::Zero(_));
                let turned = turned.then(|| (start.negated(), slope.negated()));
                for (start, slope) in turned.into_iter().chain([(start, slope)]) {
                    if slope.is_positive() {
                        range[0] = range[0].take().max(Some(start.floor_over(&slope).negated()));
                    } else if slope.is_negative() {
                        let most = start.floor_over(&slope.negated());
                        range[1] = range[1].take().into_iter().chain([most]).min();
                    } else if start.is_negative() {
                        return false;
                    }
                }
                !matches!(&*range, [Some(least), Some(most)] if least > most)
            }
            Clause::All(parts) => parts.iter().all(|it| self.narrow(it, state, range)),
            Clause::Any(choice) => {
                let (cases, first) = (&choice.cases, self.random.below(choice.cases.len().max(1)));
                cases[first..].iter().chain(&cases[..first]).any(|case| {
                    let mut narrower = range.clone();
                    self.narrow(case, state, &mut narrower) && (*range = narrower, true).1
                })
            }
        }
    }

    fn draw(&mut self, range: Range) -> Integer {
        let distance = Integer::from(self.random.below(self.spread + 1) as i64);
        let is_low = self.random.one_in(2);
        let takes_far_end = self.random.one_in(4);
        let is_near = |it: &&Integer| it.bits() < 8 || (takes_far_end && it.bits() < 31);
        let wanted = match range.each_ref().map(Option::as_ref) {
            [Some(least), _] if least.is_positive() && is_low => least.plus(&distance),
            ends => match ends.map(|it| it.filter(is_near)) {
                [Some(least), most] if is_low || most.is_none() => least.plus(&distance),
                [_, Some(most)] => most.minus(&distance),
                _ if self.random.one_in(3) => distance.negated(),
                _ => distance,
            },
        };
        let [least, most] = range;
        least.into_iter().fold(most.into_iter().fold(wanted, Ord::min), Ord::max)
    }

    /// Adds fresh values to the state that meet the guards, if it finds any.
    fn meet(&mut self, stages: &[Vec<&Clause>], state: &mut State) -> bool {
        let products = self.products;
        let all_hold =
            |guards: &[&Clause], state: &State| guards.iter().all(|it| holds(it, state, products));
        all_hold(&stages[0], state)
            && stages[1..].iter().all(|guards| {
                state.push(Integer::ZERO);
                (0..DRAWS).any(|_| {
                    let mut range = [None, None];
                    if !guards.iter().all(|it| self.narrow(it, state, &mut range)) {
                        return false;
                    }
                    state.pop();
                    state.push(self.draw(range));
                    all_hold(guards, state)
                })
            })
    }
}

/// If the edge from a location to itself only adds the same amounts again and again, the state
/// from which it is taken for the last time before any comparison changes.
fn leap(effect: &Effect, state: &State, next: &State) -> Option<State> {
    let steps = Vec::from_iter(next.iter().zip(state).map(|(new, old)| new.minus(old)));
    let pace = |form: &Form| {
        form.terms.iter().try_fold(Integer::ZERO, |sum, (unknown, factor)| {
            let step = steps.get(variable_of(*unknown)?).unwrap_or(&Integer::ZERO).times(factor);
            Some(sum.plus(&step))
        })
    };
    if effect.updates.iter().zip(&steps).any(|(update, step)| pace(update).as_ref() != Some(step)) {
        return None;
    }
    let (mut rounds, mut is_linear) = (None::<Integer>, true);
    let mut limit = |form: &Form| {
        let Some(pace) = pace(form) else { return is_linear = false };
        let now = value(form, state, &Products::default());
        if !pace.is_zero() && (now.is_zero() || now.is_negative() != pace.is_negative()) {
            let room = now.abs().minus(&Integer::ONE).floor_over(&pace.abs());
            rounds = rounds.take().into_iter().chain([room]).min();
        }
    };
    effect.guards.iter().for_each(|it| it.each_form(&mut limit));
    let rounds = rounds.filter(|it| is_linear && it.bits() > 3)?;
    Some(state.iter().zip(&steps).map(|(old, step)| old.plus(&step.times(&rounds))).collect())
}

impl System<'_> {
    /// As many as the budget allows.
    pub(super) fn samples(&self, budget: &Budget) -> Samples {
        let mut found = vec![BTreeSet::new(); self.widths.len()];
        let _ = self.run_often(&mut found, budget);
        Samples(found.into_iter().map(Vec::from_iter).collect())
    }

    fn run_often(&self, found: &mut [BTreeSet<State>], budget: &Budget) -> Counted<()> {
        let products = self.products;
        let stages = Vec::from_iter(self.edges.iter().map(|it| staged(&it.effect, products)));
        let starts =
            Vec::from_iter((0..self.edges.len()).filter(|&it| self.edges[it].from.is_none()));
        let mut runner = Runner { products, random: Random::new(1), spread: 0 };
        let image = |effect: &Effect, state: &State| {
            State::from_iter(effect.updates.iter().map(|it| value(it, state, products)))
        };
        let mut counts = vec![0_usize; self.edges.len()];
        let is_end = |it: usize| self.edges_from[self.edges[it].to].is_empty();
        for run in 0..RUNS + LONG_RUNS {
            let is_long = run >= RUNS;
            if is_long && (0..counts.len()).all(|it| is_end(it) || counts[it] > 0) {
                break;
            }
            runner.spread = [2, 5, 1, 12, 30][run % 5];
            // A run has edges that it likes, or it would never go far in one direction.
            let liking =
                Vec::from_iter(self.edges.iter().map(|_| 1 << (2 * runner.random.below(3))));
            let (mut state, mut edges) = (State::new(), &starts);
            for _ in 0..if is_long { LONG_LENGTH } else { LENGTHS[run % LENGTHS.len()] } {
                let mut order = edges.clone();
                order.sort_by_cached_key(|&it| {
                    (!is_end(it), runner.random.below(1024) / liking[it])
                });
                let (width, mut taken) = (state.len(), None);
                for index in order.iter().chain(order.iter().filter(|it| !is_end(**it))).copied() {
                    let edge = &self.edges[index];
                    budget.spend(1 + edge.effect.guards.len())?;
                    state.truncate(width);
                    match runner.meet(&stages[index], &mut state) {
                        true if is_end(index) => {
                            found[edge.to].insert(image(&edge.effect, &state));
                        }
                        true => {
                            counts[index] += 1;
                            taken = Some((edge, counts[index]));
                            break;
                        }
                        false => {}
                    }
                }
                let Some((edge, count)) = taken else { break };
                budget.spend(4 + 2 * state.len())?;
                let mut next = image(&edge.effect, &state);
                if edge.from == Some(edge.to) && runner.random.one_in(4) {
                    next = leap(&edge.effect, &state, &next).unwrap_or(next);
                }
                if next.iter().any(|it| it.bits() > MAX_BITS) {
                    break;
                }
                found[edge.to]
                    .extend((!is_long || count < 16 || count % 64 == 0).then(|| next.clone()));
                (state, edges) = (next, &self.edges_from[edge.to]);
            }
        }
        Ok(())
    }
}
