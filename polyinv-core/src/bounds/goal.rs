//! The proof of stated formulas. Each stage proves more, until the goals follow.

use super::admit::Candidates;
use super::blocking::{Blocker, Verdict};
use super::cases::disjunctions;
use super::guessing::Guesser;
use super::nest::Part;
use super::samples::{Samples, value};
use super::system::{Care, Edge, System};
use super::wishes::Wishes;
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::Formula;
use crate::solve::Degree;

/// Proves some facts or notes some invariants, and tells whether no goal is left to work on.
type Method = fn(&mut Attempt, &Budget) -> Counted<bool>;

struct Stage {
    method: Method,
    /// It has one in so many parts of what is left, but no more than `most`. With less than
    /// `least` it would seldom finish, and is passed over.
    parts: u64,
    least: u64,
    most: u64,
}

const fn stage(method: Method, parts: u64, least: u64, most: u64) -> Stage {
    Stage { method, parts, least, most }
}

/// The cheap ones first. Those that may never end come twice, so that they keep no other waiting.
const STAGES: [Stage; 14] = [
    stage(|it, budget| it.by_itself(budget), 6, 0, 300_000),
    stage(|it, budget| it.by_bounds(Care::Quick, budget), 2, 0, u64::MAX),
    stage(|it, budget| it.by_potentials(budget), 4, 40_000, 500_000),
    stage(|it, budget| it.drop_broken(budget), 4, 40_000, 400_000),
    stage(|it, budget| it.by_wishes(budget), 4, 40_000, 1_000_000),
    stage(|it, budget| Ok(it.is_linear() && it.by_blocking(budget)?), 3, 40_000, 100_000),
    stage(|it, budget| it.by_guessing(Care::Quick, budget), 3, 100_000, 600_000),
    stage(|it, budget| it.by_listing(budget), 4, 200_000, 1_000_000),
    stage(|it, budget| it.by_bounds(Care::Thorough, budget), 2, 60_000, u64::MAX),
    stage(|it, budget| Ok(it.is_linear() && it.by_blocking(budget)?), 4, 200_000, 2_000_000),
    stage(|it, budget| it.by_equations(budget), 4, 20_000, u64::MAX),
    stage(|it, budget| it.by_cases(budget), 2, 60_000, u64::MAX),
    stage(|it, budget| it.by_guessing(Care::Thorough, budget), 3, 600_000, 4_000_000),
    stage(|it, budget| it.by_blocking(budget), 2, 200_000, 10_000_000),
];

struct Attempt<'s, 'a> {
    system: &'s mut System<'a>,
    parts: Vec<Part>,
    /// Those that are not yet proved, each with its location.
    goals: Vec<&'s (usize, Formula)>,
    /// Those that a run of the model breaks.
    broken: Vec<&'s (usize, Formula)>,
    /// Proposed, and not yet proved.
    candidates: Candidates,
    /// Each seems to be inductive, and to give a goal.
    invariants: Vec<Candidates>,
    samples: Samples,
    wishes: Wishes,
}

impl System<'_> {
    /// Tries to prove each goal at its location, and tells which are proved. They are then among the facts there.
    pub fn prove(&mut self, goals: &[(usize, Formula)], budget: &Budget) -> Vec<bool> {
        // Where no edge leaves, bounds would help no goal.
        let count = self.widths.len();
        let passed = Vec::from_iter((0..count).filter(|&it| !self.edges_from[it].is_empty()));
        let Ok(parts) = self.parts(&passed, budget) else {
            return vec![false; goals.len()];
        };
        let mut attempt = Attempt {
            system: self,
            parts,
            goals: goals.iter().collect(),
            broken: Vec::new(),
            candidates: Candidates::new(),
            invariants: Vec::new(),
            samples: Samples::none(count),
            wishes: Wishes::none(count),
        };
        for Stage { method, parts, least, most } in STAGES {
            let units = most.min(budget.remaining() / parts);
            let is_done = units >= least
                && budget
                    .keeping(budget.remaining() - units, |budget| method(&mut attempt, budget))
                    == Ok(true);
            if is_done || budget.share(2, |budget| attempt.confirms(budget)) == Ok(true) {
                break;
            }
        }
        goals
            .iter()
            .map(|it| !attempt.goals.contains(&it) && !attempt.broken.contains(&it))
            .collect()
    }
}

impl Attempt<'_, '_> {
    fn propose(&mut self, location: usize, formula: &Formula, budget: &Budget) -> Counted<()> {
        let mut formulas: Vec<_> = formula.conjuncts().into_iter().cloned().collect();
        if let Formula::Any(cases) = formula {
            formulas.extend(cases.iter().flat_map(Formula::conjuncts).cloned());
        }
        self.system.want(location, self.system.forms_of(formula), budget)?;
        self.system.preimages(location, formulas, &mut self.candidates, budget)
    }

    /// Drops the goals that follow from what is proved, and tells whether none is left.
    fn drop_proved(&mut self, budget: &Budget) -> Counted<bool> {
        for goal @ (location, formula) in self.goals.clone() {
            if self.system.proved[*location].others.contains(formula)
                || self.system.admit([(*location, vec![formula.clone()])].into(), budget)?
            {
                self.goals.retain(|it| *it != goal);
            }
        }
        Ok(self.goals.is_empty())
    }

    fn thoroughly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let care = std::mem::replace(&mut self.system.care, Care::Thorough);
        let result = work(self);
        self.system.care = care;
        result
    }

    /// Proves what it can of the candidates, and tells whether the goals hold then.
    fn concludes(&mut self, budget: &Budget) -> Counted<bool> {
        self.thoroughly(|it| {
            Ok(it.drop_proved(budget)?
                || (it.system.admit(it.candidates.clone(), budget)? && it.drop_proved(budget)?))
        })
    }

    fn by_itself(&mut self, budget: &Budget) -> Counted<bool> {
        for (location, goal) in self.goals.clone() {
            self.propose(*location, goal, budget)?;
            // That a point is not reached says nothing by itself, and the tests on the way there do.
            for edge in self.system.edges_into[*location].clone() {
                let Edge { from: Some(from), effect, .. } = self.system.edges[edge].clone() else {
                    continue;
                };
                if *goal == Formula::FALSE {
                    self.propose(from, &Formula::Any(self.system.obstructions(&effect)), budget)?;
                }
            }
        }
        self.concludes(budget)
    }

    fn by_bounds(&mut self, care: Care, budget: &Budget) -> Counted<bool> {
        self.system.care = care;
        budget.share(2, |budget| self.system.settle_each(&self.parts, true, budget));
        self.concludes(budget)
    }

    /// The degree of the equations that may help.
    fn degree(&self) -> Option<Degree> {
        let (degree, mut images) = (self.goal_degree(), self.images());
        let is_accumulating = |it: &Polynomial| it.degree() > 1 || it.variables().len() > 1;
        (degree > 1 || images.any(is_accumulating)).then_some(Degree::AtMost(degree.clamp(2, 6)))
    }

    fn images(&self) -> impl Iterator<Item = &Polynomial> {
        self.system.edges.iter().flat_map(|edge| &edge.effect.images)
    }

    fn is_linear(&self) -> bool {
        self.goal_degree() == 1 && self.images().all(|it| it.degree() <= 1)
    }

    fn goal_degree(&self) -> u32 {
        let mut degree = 1;
        for (location, goal) in &self.goals {
            let mut note = |it: &Polynomial| degree = it.degree().max(degree);
            goal.each_polynomial(&mut note);
            let edges =
                self.system.edges_into[*location].iter().filter(|_| *goal == Formula::FALSE);
            for guard in edges.flat_map(|&it| &self.system.edges[it].effect.guards) {
                guard.each_form(&mut |form| note(&self.system.products.polynomial(form)));
            }
        }
        degree
    }

    fn by_equations(&mut self, budget: &Budget) -> Counted<bool> {
        let mut has_proved = false;
        for circuit in self.parts.iter().flat_map(Part::circuits) {
            let stated =
                self.candidates.get(&circuit.head).into_iter().flatten().flat_map(Formula::atoms);
            let mut moduli: Vec<_> = stated
                .filter_map(|it| {
                    if let Formula::Congruent { modulus, .. } = it { Some(modulus) } else { None }
                })
                .collect();
            moduli.retain(|it| {
                it.as_variable()
                    .map_or(it.degree() == 0 && !it.is_zero(), |it| circuit.is_fixed[it])
            });
            moduli.dedup();
            for modulus in moduli {
                self.system.find_modulo(circuit, modulus, budget)?;
                has_proved = true;
            }
        }
        if let Some(degree) = self.degree()
            && budget.share(2, |budget| {
                self.system.find_equations(
                    &Vec::from_iter(0..self.system.widths.len()),
                    degree,
                    budget,
                )
            }) == Ok(true)
        {
            budget.share(2, |budget| self.system.settle_each(&self.parts, false, budget));
            has_proved = true;
        }
        Ok(has_proved && self.concludes(budget)?)
    }

    fn by_cases(&mut self, budget: &Budget) -> Counted<bool> {
        let mut splits = Vec::new();
        for (part, it) in self.parts.iter().enumerate() {
            for (circuit, own) in it.circuits().into_iter().enumerate() {
                splits.extend(
                    self.system
                        .splits(own, budget)?
                        .into_iter()
                        .enumerate()
                        .map(|(rank, split)| (rank, part, circuit, split)),
                );
            }
        }
        splits.sort_by_key(|it| it.0);
        let degree = self.degree();
        for (rank, part, circuit, split) in splits {
            // A split that does not help would only slow the later ones down, unless it is one of the first.
            let before = (rank > 1).then(|| self.system.proved.clone());
            let within = |apart: &mut System, pairs: &[(usize, usize)], budget: &Budget| {
                if let Some(degree) = degree.filter(|_| rank <= 1) {
                    let _ = budget.share(2, |budget| {
                        apart.find_equations(
                            &Vec::from_iter(pairs.iter().map(|it| it.1)),
                            degree,
                            budget,
                        )
                    });
                }
                let copies = pairs
                    .iter()
                    .filter_map(|(member, own)| Some((*own, self.candidates.get(member)?.clone())));
                apart.admit(copies.collect(), budget).map(drop)
            };
            let has_proved = budget.share(3, |budget| {
                let cases = self.system.solve_apart(
                    self.parts[part].circuits()[circuit],
                    &split,
                    within,
                    budget,
                )?;
                let has_proved = self.system.admit(disjunctions(cases), budget)?;
                let later = &self.parts[part + usize::from(circuit == 0)..];
                if has_proved && !later.is_empty() {
                    budget.share(2, |budget| self.system.settle_each(later, false, budget));
                }
                Ok::<_, crate::OutOfBudget>(has_proved)
            });
            if has_proved == Ok(true)
                && budget.share(3, |budget| self.concludes(budget)) == Ok(true)
            {
                return Ok(true);
            }
            before.into_iter().for_each(|before| self.system.proved = before);
        }
        Ok(false)
    }

    /// Takes samples, and gives up the goals that one of them breaks.
    fn drop_broken(&mut self, budget: &Budget) -> Counted<bool> {
        self.samples = budget.share(2, |budget| self.system.samples(budget));
        for goal @ (location, formula) in self.goals.clone() {
            let states = self.samples.at(*location);
            budget.spend(states.len() * formula.term_count())?;
            if states.iter().any(|state| !formula.holds(&|it| state[it].to_rational())) {
                self.goals.retain(|it| *it != goal);
                self.broken.push(goal);
            }
        }
        Ok(self.goals.is_empty())
    }

    /// Proposes the variants of the goals that no sample breaks.
    fn by_wishes(&mut self, budget: &Budget) -> Counted<bool> {
        self.wishes = self.system.wishes(&self.candidates, budget)?;
        let (products, mut is_any_new) = (self.system.products, false);
        for (location, forms) in self.wishes.forms.iter().enumerate() {
            let (states, list) =
                (self.samples.at(location), self.candidates.entry(location).or_default());
            budget.spend(states.len() * (list.len() + forms.len()) / 4)?;
            list.retain(|it| {
                states
                    .iter()
                    .step_by(1 + states.len() / 32)
                    .all(|state| it.holds(&|it| state[it].to_rational()))
            });
            let held = forms
                .iter()
                .filter(|it| states.iter().all(|state| !value(it, state, products).is_negative()));
            for form in held.filter(|it| !self.system.proved[location].bounds.contains(it)) {
                let formula = Formula::nonnegative(products.polynomial(form));
                is_any_new |= !list.contains(&formula);
                list.push(formula);
            }
            // Whether a product leaves a remainder may depend on the remainders of its factors.
            for wish in &self.wishes.congruences[location] {
                let classes = self.system.classes_of_factors(location, wish);
                is_any_new |= !classes.is_empty();
                list.extend(classes);
            }
        }
        Ok(is_any_new && self.concludes(budget)?)
    }

    /// Notes what `propose` gives for each goal in turn.
    fn by_each_goal(
        &mut self,
        propose: impl Fn(&Self, &(usize, Formula), &Budget) -> Counted<Option<Candidates>>,
        budget: &Budget,
    ) -> Counted<bool> {
        for (at, goal) in self.goals.iter().enumerate() {
            let share = (self.goals.len() - at) as u64;
            let found = budget.share(share, |budget| propose(self, goal, budget));
            self.invariants.extend(found.ok().flatten());
        }
        Ok(false)
    }

    /// Puts the invariants that a stage has found to the proof.
    fn confirms(&mut self, budget: &Budget) -> Counted<bool> {
        self.thoroughly(|it| {
            let mut has_proved = false;
            while let Some(invariant) = it.invariants.pop() {
                has_proved |= it.system.admit(invariant, budget)?;
            }
            Ok(has_proved && it.drop_proved(budget)?)
        })
    }

    fn by_potentials(&mut self, budget: &Budget) -> Counted<bool> {
        self.by_each_goal(
            |it, (location, goal), budget| it.system.potentials(*location, goal, budget).map(Some),
            budget,
        )
    }

    fn by_listing(&mut self, budget: &Budget) -> Counted<bool> {
        let passed = self.parts.iter().flat_map(Part::members);
        let lists = passed.filter_map(|&it| Some((it, vec![self.samples.listed(it)?]))).collect();
        Ok(self.system.admit(lists, budget)? && self.concludes(budget)?)
    }

    fn by_blocking(&mut self, budget: &Budget) -> Counted<bool> {
        let propose = |it: &Self, (location, goal): &(usize, Formula), budget: &Budget| {
            Ok(match Blocker::new(it.system, &it.samples).run(*location, goal, budget)? {
                Verdict::Safe(lemmas) => Some(lemmas),
                Verdict::Reached | Verdict::TooDeep => None,
            })
        };
        self.by_each_goal(propose, budget)
    }

    fn by_guessing(&mut self, care: Care, budget: &Budget) -> Counted<bool> {
        let degree = match self.degree() {
            Some(Degree::AtMost(degree)) if care == Care::Thorough || !self.is_linear() => degree,
            _ => 1,
        };
        let propose = |it: &Self, (location, goal): &(usize, Formula), budget: &Budget| {
            Guesser::new(it.system, &it.samples, &it.wishes, degree).run(*location, goal, budget)
        };
        self.by_each_goal(propose, budget)
    }
}
