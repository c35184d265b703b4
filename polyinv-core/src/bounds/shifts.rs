//! A loop that divides or multiplies a bounded value has few rounds, and that bounds its counters.

use super::directions::Motion;
use super::nest::Circuit;
use super::optimum::{Least, Optimiser};
use super::system::System;
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use crate::decide::{Form, unknown};
use crate::model::Formula;

/// Enough for the bits of a `u128`.
const MAX_ROUNDS: usize = 130;
const MAX_COUNTERS: usize = 2;

/// Bounds on a variable and on its negation.
type Range = [Least; 2];

impl System<'_> {
    /// Whether every way round leaves a quotient or a multiple of the variable in its place.
    fn is_scaled(&self, circuit: &Circuit, variable: usize) -> bool {
        circuit.edges_into_head(self, true).into_iter().all(|edge| {
            let effect = &self.edges[edge].effect;
            let (update, own, mut is_divided) =
                (&effect.updates[variable], unknown(variable), false);
            for guard in &effect.guards {
                guard.each_form(&mut |form| {
                    let is_quotient = |it| {
                        it >= unknown(effect.sources)
                            && form.coefficient(it).is_some_and(|it| !it.is_unit())
                    };
                    is_divided |=
                        form.coefficient(own).is_some() && update.unknowns().any(is_quotient);
                });
            }
            is_divided || update.coefficient(own).is_some_and(|it| !it.is_unit())
        })
    }

    fn range_after(
        &self,
        edges: &mut [(usize, Optimiser)],
        form: &Form,
        budget: &Budget,
    ) -> Counted<Range> {
        let mut range = [Least::Never, Least::Never];
        for (edge, optimiser) in edges {
            let value = self.pull(*edge, form, budget)?;
            for (form, end) in [value.clone(), value.negated()].iter().zip(&mut range) {
                *end = optimiser.least(form, end, budget)?.min(end.clone());
            }
        }
        Ok(range)
    }

    fn optimisers(
        &self,
        edges: Vec<usize>,
        budget: &Budget,
    ) -> Counted<Vec<(usize, Optimiser<'_>)>> {
        let each = edges.into_iter().map(|edge| {
            Ok(self.premises(edge, budget)?.map(|it| (edge, Optimiser::new(self, edge, it))))
        });
        each.filter_map(Result::transpose).collect()
    }

    /// The bounds on the variable after no round, one round and so on, if there is a last.
    fn ranges(
        &self,
        circuit: &Circuit,
        variable: usize,
        budget: &Budget,
    ) -> Counted<Option<Vec<Vec<Form>>>> {
        let own = Form::variable(variable);
        let mut back = self.optimisers(circuit.edges_into_head(self, true), budget)?;
        if self.range_after(&mut back, &own, budget)?.contains(&Least::Unbounded) {
            return Ok(None);
        }
        let mut range = self.range_after(
            &mut self.optimisers(circuit.edges_into_head(self, false), budget)?,
            &own,
            budget,
        )?;
        let mut all = Vec::new();
        while !range.contains(&Least::Never) {
            let ends = range.iter().zip([own.clone(), own.negated()]);
            let bounds: Vec<_> = ends
                .filter_map(|(end, form)| {
                    if let Least::At(least) = end {
                        Some(form.offset(&least.negated()))
                    } else {
                        None
                    }
                })
                .collect();
            if all.len() == MAX_ROUNDS || all.last() == Some(&bounds) {
                return Ok(None);
            }
            let narrowed = back.iter().map(|(edge, it)| Ok((*edge, it.given(&bounds, budget)?)));
            range = self.range_after(&mut narrowed.collect::<Counted<Vec<_>>>()?, &own, budget)?;
            all.push(bounds);
        }
        Ok(Some(all))
    }

    pub(super) fn count_rounds(
        &mut self,
        circuit: &Circuit,
        motion: &Motion,
        budget: &Budget,
    ) -> Counted<()> {
        let Some(scaled) =
            circuit.varying().find(|&it| circuit.is_simple() && self.is_scaled(circuit, it))
        else {
            return Ok(());
        };
        // How far each counter has come, with the most and the least that a round adds to that.
        let mut counters = Vec::new();
        for form in circuit
            .varying()
            .filter(|&it| it != scaled)
            .map(Form::variable)
            .flat_map(|it| [it.negated(), it])
        {
            let least = |form: &Form| motion.least_steps(form).min().flatten();
            let (Some(distance), Some(least), Some(most)) =
                (motion.anchored(&form, circuit), least(&form), least(&form.negated()))
            else {
                continue;
            };
            counters.extend(
                (most.is_negative() && !least.is_negative())
                    .then(|| (distance, most.negated(), least)),
            );
        }
        // What follows from one counter with an even step needs no cases of its own.
        if let Some(even) = counters.iter().position(|it| it.1 == it.2) {
            counters = vec![counters.swap_remove(even)];
        }
        if counters.is_empty() {
            return Ok(());
        }
        let Some(ranges) = self.ranges(circuit, scaled, budget)? else { return Ok(()) };
        let formula = |form: &Form| Formula::nonnegative(self.products.polynomial(form));
        let mut formulas = Vec::new();
        for (distance, most, least) in counters.iter().take(MAX_COUNTERS) {
            let room =
                |round: usize| distance.negated().offset(&most.times(&(round as i64).into()));
            // A counter that may lag has come so far only after at least so many rounds.
            let slack = if most == least { Integer::ZERO } else { most.minus(&Integer::ONE) };
            let case = |(round, own): (usize, &Vec<Form>)| {
                let holds_later = |bound: &&Form| {
                    most == least
                        || ranges[round..].iter().all(|later| {
                            later
                                .iter()
                                .any(|it| it.terms == bound.terms && it.constant <= bound.constant)
                        })
                };
                let forms = [room(round), room(round).negated().offset(&slack)]
                    .into_iter()
                    .chain(own.iter().filter(holds_later).cloned());
                Formula::All(forms.map(|it| formula(&it)).collect())
            };
            let cases = ranges.iter().enumerate().map(case);
            formulas.extend([
                Formula::Any(cases.collect()),
                formula(&room(ranges.len().saturating_sub(1))),
            ]);
        }
        self.admit([(circuit.head, formulas)].into(), budget).map(drop)
    }
}
