//! Facts with cases. A loop's head is split into copies, each copy is solved, and one of the results holds.

use super::admit::Candidates;
use super::directions::Motion;
use super::fixpoint::Survey;
use super::nest::{Circuit, Part};
use super::system::{Care, Edge, System};
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, unknown};
use crate::model::Formula;
use std::collections::BTreeMap;

/// Unasked, only a loop with so few ways round is split, and only so many late bounds are kept.
const MAX_QUICK_ROUNDS: usize = 4;
const MAX_LATE: usize = 2;

pub(super) enum Split {
    /// A copy for each of so many first rounds, and one for the rest.
    Rounds(usize),
    /// A copy for each way in which these forms are negative or not.
    Signs(Vec<Form>),
}

impl Split {
    fn copies(&self) -> usize {
        match self {
            Self::Rounds(count) => count + 1,
            Self::Signs(forms) => 1 << forms.len(),
        }
    }

    /// What is at least zero in a copy of the head.
    fn conditions(&self, copy: usize) -> Vec<Form> {
        let Self::Signs(forms) = self else { return Vec::new() };
        let side = |(at, form): (usize, &Form)| {
            if copy >> at & 1 == 0 { form.opposite() } else { form.clone() }
        };
        forms.iter().enumerate().map(side).collect()
    }
}

impl<'a> System<'a> {
    /// What is looked for unasked.
    pub(super) fn find_cases(
        &mut self,
        part: &Part,
        surveys: &BTreeMap<usize, Survey>,
        budget: &Budget,
    ) -> Counted<()> {
        for circuit in part.circuits() {
            let Some(survey) =
                surveys.get(&circuit.head).filter(|_| !self.proved[circuit.head].is_unreachable)
            else {
                continue;
            };
            self.after_first_round(circuit, survey, budget)?;
            self.once_entered(circuit, &survey.motion, budget)?;
            self.by_flag(circuit, budget)?;
            self.count_rounds(circuit, &survey.motion, budget)?;
            self.find_modular(circuit, budget)?;
            let motion = &survey.motion;
            let is_uneven = |it: usize| {
                motion.is_stepped(it)
                    && motion.increments.iter().any(|round| round[it] != motion.increments[0][it])
            };
            if circuit.is_simple()
                && motion.increments.len() <= MAX_QUICK_ROUNDS
                && circuit.varying().any(is_uneven)
                && let [phase] = &self.phases(circuit, motion)[..]
            {
                let is_telling = |it: &Formula| {
                    it.as_equation().is_some_and(|it| it.variables().into_iter().any(is_uneven))
                };
                let split = Split::Signs(vec![phase.clone()]);
                let mut cases = self.solve_apart(circuit, &split, |_, _, _| Ok(()), budget)?;
                let keeps = |it: &Formula| {
                    it.as_equation().is_some()
                        || it.variables() == self.products.polynomial(phase).variables()
                };
                cases.retain(|_, all| {
                    all.iter().filter(|case| case.iter().any(is_telling)).count() > 1
                });
                let short = cases.iter().map(|(&at, all)| {
                    (
                        at,
                        all.iter()
                            .map(|case| case.iter().filter(|it| keeps(it)).cloned().collect())
                            .collect(),
                    )
                });
                if !self.admit(disjunctions(short.collect()), budget)? {
                    self.admit(disjunctions(cases), budget)?;
                }
            }
        }
        Ok(())
    }

    /// A test that holds after every round holds unless no round is over.
    fn after_first_round(
        &mut self,
        circuit: &Circuit,
        survey: &Survey,
        budget: &Budget,
    ) -> Counted<()> {
        let (motion, mut formulas) = (&survey.motion, Vec::new());
        let always_moves = |&it: &usize| {
            let moves = |form: Form| {
                motion.least_steps(&form).all(|it| it.is_some_and(|it| it.is_positive()))
            };
            motion.anchors[it].is_some()
                && (moves(Form::variable(it)) || moves(Form::variable(it).negated()))
        };
        let most = if self.care == Care::Quick { MAX_LATE } else { 4 * MAX_LATE };
        for bound in survey.late.iter().take(most) {
            let bound = self.products.polynomial(bound);
            let own: Vec<_> = circuit.varying().filter(|&it| bound.mentions(it)).collect();
            let counter = own
                .iter()
                .copied()
                .find(always_moves)
                .or_else(|| circuit.varying().find(always_moves));
            let at_start = |it: usize| {
                let distance = motion.anchored(&Form::variable(it), circuit)?;
                Some(Formula::zero(self.products.polynomial(&distance)))
            };
            let first: Option<Vec<_>> =
                counter.map_or(own, |it| vec![it]).into_iter().map(at_start).collect();
            formulas.extend(
                first.map(|first| {
                    Formula::Any(vec![Formula::nonnegative(bound), Formula::all(first)])
                }),
            );
        }
        self.admit([(circuit.head, formulas)].into(), budget).map(drop)
    }

    /// A bound on a variable that is only now and then replaced may be strict, if there is a round at all.
    fn once_entered(&mut self, circuit: &Circuit, motion: &Motion, budget: &Budget) -> Counted<()> {
        let is_kept = |it: usize| {
            !motion.is_stepped(it)
                && motion
                    .increments
                    .iter()
                    .any(|round| round[it] == [Some(Integer::ZERO), Some(Integer::ZERO)])
        };
        let (tests, mut formulas) = (motion.first_tests(self, circuit), Vec::new());
        for bound in self.proved[circuit.head].bounds.iter().filter(|it| {
            circuit.varying().any(|own| is_kept(own) && it.coefficient(unknown(own)).is_some())
        }) {
            let Some(first) = motion.anchored(bound, circuit).map(|it| bound.minus(&it)) else {
                continue;
            };
            if let Some(test) = tests
                .iter()
                .find(|test| test.terms == first.terms && test.constant < first.constant)
            {
                let stricter = bound.clone().offset(&test.constant.minus(&first.constant));
                formulas.push(Formula::Any(
                    [stricter, test.opposite()]
                        .map(|it| Formula::nonnegative(self.products.polynomial(&it)))
                        .into(),
                ));
            }
        }
        self.admit([(circuit.head, formulas)].into(), budget).map(drop)
    }

    /// Splits a loop on a variable that it tests, and sets only to 0 and 1. What holds in both cases is a bound.
    fn by_flag(&mut self, circuit: &Circuit, budget: &Budget) -> Counted<()> {
        let back = circuit.edges_into_head(self, true);
        if !circuit.is_simple() || back.len() > 2 * MAX_QUICK_ROUNDS {
            return Ok(());
        }
        let is_flag = |&it: &usize| {
            let own = Form::variable(it);
            let is_bit = |update: &Form| {
                *update == own || update.is_zero() || *update == Form::number(Integer::ONE)
            };
            back.iter().all(|&edge| is_bit(&self.edges[edge].effect.updates[it]))
                && circuit.tests(self).contains(&own.negated())
        };
        let Some(flag) = circuit.varying().find(is_flag).filter(|_| circuit.varying().count() > 1)
        else {
            return Ok(());
        };
        let split = Split::Signs(vec![Form::variable(flag).offset(&Integer::MINUS_ONE)]);
        let cases = self.solve_apart(circuit, &split, |_, _, _| Ok(()), budget)?;
        let bounds = cases
            .values()
            .flatten()
            .flatten()
            .filter(|it| matches!(it, Formula::Compare(_)) && !it.variables().contains(&flag));
        let weaker = bounds
            .flat_map(|it| self.forms_of(it))
            .flat_map(|it| [it.clone(), it.offset(&Integer::ONE)]);
        let weaker: Vec<_> =
            weaker.map(|it| Formula::nonnegative(self.products.polynomial(&it))).collect();
        let mut candidates = disjunctions(cases);
        candidates.entry(circuit.head).or_default().extend(weaker);
        self.admit(candidates, budget).map(drop)
    }

    /// The tests that choose between ways round, and whose outcome changes at most once.
    pub(super) fn phases(&self, circuit: &Circuit, motion: &Motion) -> Vec<Form> {
        let mut tests = Vec::new();
        for &member in &circuit.members {
            let inner = circuit.edges_within(member, self);
            for guard in inner.flat_map(|edge| &edge.effect.guards) {
                let forms = match guard {
                    Clause::AtLeastZero(form) => vec![form.clone()],
                    Clause::Zero(form) => vec![form.clone(), form.negated()],
                    _ => {
                        let mut forms = Vec::new();
                        guard.each_form(&mut |form| forms.push(form.clone()));
                        forms
                    }
                };
                tests.extend(
                    forms
                        .iter()
                        .filter_map(|it| circuit.at_head(member, it, self))
                        .map(Form::tightened),
                );
            }
        }
        let never_falls = |form: &Form| {
            motion.least_steps(form).all(|it| it.is_some_and(|it| it >= Integer::ZERO))
        };
        let is_phase = |it: &&Form| {
            it.terms.first().is_some_and(|it| it.1.is_positive())
                && tests.contains(&it.opposite())
                && (never_falls(it) || never_falls(&it.negated()))
        };
        let mut phases: Vec<_> = tests.iter().filter(is_phase).cloned().collect();
        phases.sort();
        phases.dedup();
        phases
    }

    /// For each location of the loop, what holds in each of its copies that is reached, beyond what
    /// was known. `more` may prove more of the copies, which are given by their originals.
    pub(super) fn solve_apart(
        &self,
        circuit: &Circuit,
        split: &Split,
        more: impl Fn(&mut Self, &[(usize, usize)], &Budget) -> Counted<()>,
        budget: &Budget,
    ) -> Counted<BTreeMap<usize, Vec<Vec<Formula>>>> {
        budget.spend(8 * self.edges.len() + 16 * self.widths.len())?;
        let (mut apart, first, mut pairs) = (self.clone(), self.widths.len(), Vec::new());
        for (_, &member) in
            (0..split.copies()).flat_map(|copy| circuit.members.iter().map(move |it| (copy, it)))
        {
            let own = apart.add_location(self.widths[member]);
            (apart.proved[own], apart.wanted[own]) =
                (self.proved[member].clone(), self.wanted[member].clone());
            pairs.push((member, own));
        }
        let copy_of = |member: usize, copy: usize| {
            first
                + copy * circuit.members.len()
                + circuit.members.partition_point(|&it| it < member)
        };
        for &index in circuit.members.iter().flat_map(|&it| &self.edges_into[it]) {
            let edge = &self.edges[index];
            let is_inside = circuit.contains(edge.from);
            for source in 0..if is_inside { split.copies() } else { 1 } {
                let targets = match split {
                    _ if edge.to != circuit.head => source..source + 1,
                    Split::Rounds(count) if is_inside => {
                        (source + 1).min(*count)..(source + 1).min(*count) + 1
                    }
                    Split::Rounds(_) => 0..1,
                    Split::Signs(_) => 0..split.copies(),
                };
                for target in targets {
                    let conditions =
                        if edge.to == circuit.head { split.conditions(target) } else { Vec::new() };
                    let mut cuts = conditions
                        .iter()
                        .map(|it| self.pull(index, it, budget))
                        .collect::<Counted<Vec<_>>>()?;
                    cuts.extend(
                        split
                            .conditions(source)
                            .into_iter()
                            .filter(|_| edge.from == Some(circuit.head)),
                    );
                    let from =
                        if is_inside { edge.from.map(|it| copy_of(it, source)) } else { edge.from };
                    let possible = Edge {
                        from,
                        to: copy_of(edge.to, target),
                        effect: edge.effect.clone(),
                        cuts,
                    };
                    apart.add_if_possible(possible, budget)?;
                }
            }
        }
        let parts = apart.parts(&Vec::from_iter(first..apart.widths.len()), budget)?;
        apart.settle_each(&parts, false, budget);
        more(&mut apart, &pairs, budget)?;
        let mut cases: BTreeMap<_, _> =
            circuit.members.iter().map(|&it| (it, Vec::new())).collect();
        for (member, own) in pairs.into_iter().filter(|it| !apart.proved[it.1].is_unreachable) {
            cases
                .entry(member)
                .or_default()
                .push(apart.proved[own].beyond(&self.proved[member]).formulas(self.products));
        }
        Ok(cases)
    }

    /// An edge that no run takes would join phases into one loop.
    fn add_if_possible(&mut self, edge: Edge, budget: &Budget) -> Counted<()> {
        self.edges.push(edge);
        let is_possible = self.premises_with(self.edges.len() - 1, false, &[], budget)?.is_some();
        self.edges.pop().filter(|_| is_possible).into_iter().for_each(|edge| self.add_edge(edge));
        Ok(())
    }
}

pub(super) fn disjunctions(cases: BTreeMap<usize, Vec<Vec<Formula>>>) -> Candidates {
    let telling = cases.into_iter().filter(|it| it.1.iter().all(|case| !case.is_empty()));
    telling
        .map(|(at, all)| (at, vec![Formula::any(all.into_iter().map(Formula::all).collect())]))
        .collect()
}
