//! The proof of stated formulas. Each stage proves more, until the goals follow.

use super::admit::Candidates;
use super::cases::{Split, disjunctions};
use super::directions::Motion;
use super::fixpoint::news;
use super::nest::{Circuit, Part};
use super::project::Projection;
use super::system::{Care, Edge, System};
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Effort, Form, Outcome, Solver};
use crate::model::{Formula, Guard, Relation};
use crate::solve::Degree;
use std::collections::BTreeMap;

/// The most preimages that one location takes of a goal.
const MAX_PREIMAGES: usize = 24;
/// How often a goal is traced back to the states that would break it.
const MAX_OBSTACLES: usize = 8;
/// The most tests that a head is split on at once, and one after another.
const MAX_JOINT: usize = 3;
const MAX_SPLITS: usize = 10;

/// Proves some facts, and tells whether the goal is among them.
type Stage = fn(&mut Attempt, &Budget) -> Counted<bool>;

struct Attempt<'s, 'a> {
    system: &'s mut System<'a>,
    parts: Vec<Part>,
    /// Those that are not yet proved, each with its location.
    goals: Vec<&'s (usize, Formula)>,
    /// Proposed, and not yet proved.
    candidates: Candidates,
}

impl System<'_> {
    /// Tries to prove each goal at its location, and tells which are proved. They are then among the facts there.
    pub fn prove(&mut self, goals: &[(usize, Formula)], budget: &Budget) -> Vec<bool> {
        let Ok(parts) = self.parts(&Vec::from_iter(0..self.widths.len()), budget) else {
            return vec![false; goals.len()];
        };
        let mut attempt = Attempt {
            system: self,
            parts,
            goals: goals.iter().collect(),
            candidates: Candidates::new(),
        };
        let stages: [(Stage, u64); 6] = [
            (|it, budget| it.by_itself(budget), 8),
            (|it, budget| it.by_bounds(Care::Quick, budget), 4),
            (|it, budget| it.by_bounds(Care::Thorough, budget), 3),
            (|it, budget| it.by_equations(budget), 4),
            (|it, budget| it.by_cases(budget), 2),
            (|it, budget| it.by_obstacles(budget), 1),
        ];
        for (stage, parts) in stages {
            if budget.share(parts, |budget| stage(&mut attempt, budget)) == Ok(true) {
                break;
            }
        }
        goals.iter().map(|goal| !attempt.goals.contains(&goal)).collect()
    }

    /// The forms that the formula's comparisons would like to be at least zero.
    pub(super) fn forms_of(&self, formula: &Formula) -> Vec<Form> {
        let each = |atom: &Formula| {
            let Formula::Compare(guard) = atom else { return Vec::new() };
            let form = self.products.form(&guard.polynomial);
            match guard.relation {
                Relation::NonNegative => vec![form],
                Relation::Positive => vec![form.negated().opposite()],
                Relation::Zero => vec![form.negated(), form],
                Relation::NonZero => vec![form.opposite(), form.negated().opposite()],
            }
        };
        formula.atoms().into_iter().flat_map(each).collect()
    }

    /// The formulas, and what they need before each edge that leads to them.
    fn preimages(
        &self,
        location: usize,
        formulas: Vec<Formula>,
        all: &mut Candidates,
        budget: &Budget,
    ) -> Counted<()> {
        let (mut pending, mut is_done) =
            (BTreeMap::from([(location, formulas)]), vec![false; self.widths.len()]);
        while let Some((at, mut formulas)) = pending.pop_last() {
            formulas.sort_by_key(Formula::term_count);
            formulas.dedup();
            formulas.truncate(MAX_PREIMAGES);
            is_done[at] = true;
            for edge in self.edges_into[at].iter().map(|&it| &self.edges[it]) {
                let Some(from) = edge.from.filter(|&it| !is_done[it]) else { continue };
                let effect = &edge.effect;
                let failures = effect.guards.iter().filter_map(|guard| self.failure(guard));
                let failures: Vec<_> = failures
                    .filter(|it| it.variables().iter().all(|&it| it < effect.sources))
                    .collect();
                for formula in &formulas {
                    let before = formula.compose(&effect.images, budget)?;
                    if before.stray_variable(effect.sources).is_none() {
                        let guarded = (!failures.is_empty()).then(|| {
                            Formula::Any([std::slice::from_ref(&before), &failures].concat())
                        });
                        pending
                            .entry(from)
                            .or_default()
                            .extend([before].into_iter().chain(guarded));
                    }
                }
            }
            all.entry(at).or_default().extend(formulas);
        }
        Ok(())
    }

    /// That a guard fails, if it is one comparison.
    fn failure(&self, guard: &Clause) -> Option<Formula> {
        Some(match guard {
            Clause::AtLeastZero(form) => {
                Formula::nonnegative(self.products.polynomial(&form.opposite()))
            }
            Clause::Zero(form) => {
                Guard::new(self.products.polynomial(form), Relation::NonZero).into()
            }
            Clause::Any(choice) if choice.is_disequality => {
                let Clause::AtLeastZero(above) = &choice.cases[0] else { return None };
                Formula::zero(self.products.polynomial(&above.opposite()))
            }
            _ => return None,
        })
    }

    /// The splits that are worth a try for a goal, the likeliest first.
    pub(super) fn splits(&self, circuit: &Circuit, budget: &Budget) -> Counted<Vec<Split>> {
        let mut back = self.premises_into(&circuit.members, budget)?;
        let entries: Vec<_> = circuit
            .edges_into_head(self, false)
            .into_iter()
            .filter_map(|it| back.remove_entry(&it))
            .collect();
        let motion = Motion::new(
            self,
            circuit,
            &Vec::from_iter(entries.iter().map(|it| (it.0, &it.1))),
            &mut back,
            budget,
        )?;
        let phases = [self.phases(circuit, &motion), motion.first_tests(self, circuit)].concat();
        let mut splits = vec![Split::Rounds(1)];
        splits.extend(
            (!phases.is_empty())
                .then(|| Split::Signs(phases.iter().take(MAX_JOINT).cloned().collect())),
        );
        let mut singles = Vec::new();
        for form in self.wanted[circuit.head]
            .iter()
            .cloned()
            .chain(circuit.tests(self))
            .chain(circuit.varying().map(Form::variable))
        {
            let form = form.tightened();
            let is_new = !form.is_constant()
                && !singles.contains(&form)
                && !singles.contains(&form.opposite());
            if is_new && self.divides_states(circuit.head, &form, budget)? {
                singles.push(form);
            }
        }
        splits.extend(singles.into_iter().take(MAX_SPLITS).map(|it| Split::Signs(vec![it])));
        splits.push(Split::Rounds(3));
        Ok(splits)
    }

    /// Whether the form may be negative at the location, and may not be.
    fn divides_states(&self, location: usize, form: &Form, budget: &Budget) -> Counted<bool> {
        let mut known = Solver::given(self.products, self.widths[location], [], budget)?;
        self.proved[location].restrict(&mut known, budget)?;
        Ok(!known.implies(form, budget)? && !known.implies(&form.opposite(), budget)?)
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

    /// Proves what it can of the candidates, and tells whether the goals hold then.
    fn concludes(&mut self, budget: &Budget) -> Counted<bool> {
        let care = std::mem::replace(&mut self.system.care, Care::Thorough);
        let result = self.drop_proved(budget).and_then(|is_done| {
            Ok(is_done
                || (self.system.admit(self.candidates.clone(), budget)?
                    && self.drop_proved(budget)?))
        });
        self.system.care = care;
        result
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
                    let failures = effect.guards.iter().filter_map(|it| self.system.failure(it));
                    let own = failures.filter(|it| it.stray_variable(effect.sources).is_none());
                    self.propose(from, &Formula::Any(own.collect()), budget)?;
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
        let images = self.system.edges.iter().flat_map(|edge| &edge.effect.images);
        let is_accumulating = |it: &Polynomial| it.degree() > 1 || it.variables().len() > 1;
        (degree > 1 || images.clone().any(is_accumulating))
            .then_some(Degree::AtMost(degree.clamp(2, 6)))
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
                if has_proved && later.len() > 1 {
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

    /// Bounds on a location's variables, within which an edge may break the goal at its target.
    fn obstacle(
        &self,
        location: usize,
        goal: &Formula,
        budget: &Budget,
    ) -> Counted<Option<(usize, Vec<Form>)>> {
        let system = &*self.system;
        for &index in &system.edges_into[location] {
            let edge = &system.edges[index];
            let assumed =
                if edge.from == Some(location) { std::slice::from_ref(goal) } else { &[] };
            let Some(premises) = system.premises_with(index, true, assumed, budget)? else {
                continue;
            };
            let after = goal.compose(&edge.effect.images, budget)?;
            let (Outcome::Open(branch), _) = premises.attempt(&after, Effort::INTEGERS, budget)?
            else {
                continue;
            };
            let Some(from) = edge.from else { return Ok(None) };
            let own: Vec<_> = (0..edge.effect.sources).map(Form::variable).collect();
            let projection =
                Projection::new(own.iter().enumerate(), &branch, system.products, budget)?;
            let mut known = Solver::given(system.products, edge.effect.sources, [], budget)?;
            system.proved[from].restrict(&mut known, budget)?;
            let equations = projection.equations.iter().flat_map(|it| [it.negated(), it.clone()]);
            let bounds = equations.chain(projection.bounds(&branch, budget)?.into_iter().rev());
            return Ok(Some((from, news(&mut known, bounds.collect(), budget)?)));
        }
        Ok(None)
    }

    /// Proposes that the states which would break the goal are never reached, nor those like them.
    fn by_obstacles(&mut self, budget: &Budget) -> Counted<bool> {
        let mut goals = Vec::from_iter(self.goals.iter().rev().map(|&it| it.clone()));
        for _ in 0..MAX_OBSTACLES {
            let mut obstacle = None;
            while let Some((location, goal)) = goals.last().filter(|_| obstacle.is_none()) {
                obstacle = self.obstacle(*location, goal, budget)?;
                goals.pop_if(|_| obstacle.is_none());
            }
            let Some((location, bounds)) = obstacle else { break };
            let outside = |form: &Form| {
                Formula::nonnegative(self.system.products.polynomial(&form.opposite().tightened()))
            };
            let whole = Formula::any(bounds.iter().map(outside).collect());
            let mut wider = vec![whole.clone()];
            for (at, a) in bounds.iter().enumerate().take(6) {
                for b in &bounds[..at] {
                    let opposed = a.terms.iter().filter(|term| {
                        b.coefficient(term.0)
                            .is_some_and(|it| it.is_negative() != term.1.is_negative())
                    });
                    wider.extend(opposed.map(|term| outside(&a.clone().without(term.0, b))));
                    wider.extend([outside(&a.plus(b)), Formula::Any(vec![outside(a), outside(b)])]);
                }
            }
            wider.retain(|it| !it.variables().is_empty());
            self.propose(location, &Formula::All(wider), budget)?;
            goals.push((location, whole));
            budget.share(4, |budget| self.system.settle_each(&self.parts, false, budget));
            if budget.share(2, |budget| self.concludes(budget)) == Ok(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
