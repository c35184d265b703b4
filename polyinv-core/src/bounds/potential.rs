//! One linear form for each location that starts at zero or more, that no edge lowers, and that is
//! negative wherever a goal fails. By Farkas's lemma, its coefficients solve a linear program.

use super::admit::Candidates;
use super::system::System;
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use crate::decide::{Form, Lowering, Solver, Splitting, Unknown, unknown};
use crate::model::Formula;
use std::collections::BTreeMap;

/// The most ways for a goal to fail on one edge that each get a form.
const MAX_CASES: usize = 4;

/// A form whose coefficients, and under `None` whose constant, are forms in the program's unknowns.
#[derive(Default)]
struct Template(BTreeMap<Option<Unknown>, Form>);

impl Template {
    fn add(&mut self, form: &Form, factor: &Form) {
        let terms = form.terms.iter().map(|it| (Some(it.0), &it.1));
        for (key, size) in terms.chain([(None, &form.constant)]) {
            let sum = self.0.entry(key).or_default();
            *sum = sum.plus_times(factor, size);
        }
    }
}

struct Program<'s, 'a> {
    system: &'s System<'a>,
    /// For each location, the unknown of its form's constant. Those of the coefficients follow it.
    firsts: Vec<usize>,
    solver: Solver<'a>,
}

impl<'s, 'a> Program<'s, 'a> {
    fn new(system: &'s System<'a>) -> Self {
        let (mut firsts, mut count) = (Vec::new(), 0);
        for width in &system.widths {
            firsts.push(count);
            count += 1 + width;
        }
        Self { system, firsts, solver: Solver::new(system.products, Lowering::new(count)) }
    }

    /// Adds a multiple of the location's form, at these values.
    fn add(&self, sum: &mut Template, location: usize, values: &[Form], sign: i64) {
        let one = Form::number(Integer::ONE);
        for (at, value) in [&one].into_iter().chain(values).enumerate() {
            sum.add(value, &Form::variable(self.firsts[location] + at).scaled(&sign.into()));
        }
    }

    fn less_source(&self, mut sum: Template, edge: usize) -> Template {
        if let Some(from) = self.system.edges[edge].from {
            let own = Vec::from_iter((0..self.system.widths[from]).map(Form::variable));
            self.add(&mut sum, from, &own, -1);
        }
        sum
    }

    /// Demands that the premises add up to the sum, but for a constant of `margin` or more.
    fn demand(
        &mut self,
        mut sum: Template,
        premises: &Solver,
        margin: i64,
        budget: &Budget,
    ) -> Counted<()> {
        for known in premises.known() {
            budget.spend(4 * known.form.cost())?;
            let multiplier = Form::variable(self.solver.lowering.variable());
            sum.add(&known.form, &multiplier.negated());
            if !known.is_equation {
                self.solver.assume_at_least_zero(multiplier, budget)?;
            }
        }
        let constant = sum.0.remove(&None).unwrap_or_default();
        sum.0.into_values().try_for_each(|it| self.solver.assume_zero(it, budget))?;
        self.solver.assume_at_least_zero(constant.offset(&(-margin).into()), budget)
    }

    fn solution(&self, all: &mut Candidates) {
        let (point, system) = (self.solver.point(), self.system);
        for (location, &first) in self.firsts.iter().enumerate() {
            let value = |at: usize| point.value(unknown(first + at)).clone();
            let terms = (0..system.widths[location]).map(|it| (unknown(it), value(1 + it)));
            let form = Form::new(terms.collect(), value(0)).tightened();
            if !form.is_zero() && !system.edges_from[location].is_empty() {
                let formula = Formula::nonnegative(system.products.polynomial(&form));
                all.entry(location).or_default().push(formula);
            }
        }
    }
}

impl System<'_> {
    /// Forms that rule out some of the ways in which the goal may fail.
    pub(super) fn potentials(
        &self,
        location: usize,
        goal: &Formula,
        budget: &Budget,
    ) -> Counted<Candidates> {
        let (mut program, mut all) = (Program::new(self), Candidates::new());
        for (index, edge) in self.edges.iter().enumerate() {
            if !self.edges_from[edge.to].is_empty()
                && let Some(premises) = self.premises_with(index, false, &[], budget)?
            {
                let mut rise = Template::default();
                program.add(&mut rise, edge.to, &edge.effect.updates, 1);
                program.demand(program.less_source(rise, index), &premises, 0, budget)?;
            }
        }
        let inductive = program.solver.branch(budget)?;
        for &index in &self.edges_into[location] {
            let Some(mut premises) = self.premises_with(index, false, &[], budget)? else {
                continue;
            };
            let effect = &self.edges[index].effect;
            let (failure, _) = premises.negation(&goal.compose(&effect.images, budget)?, budget)?;
            premises.assume(&failure, budget)?;
            for case in premises.cases(MAX_CASES, Splitting::All, effect.sources, budget)? {
                program.solver = inductive.branch(budget)?;
                program.demand(
                    program.less_source(Template::default(), index),
                    &case,
                    1,
                    budget,
                )?;
                if !program.solver.is_impossible() {
                    program.solution(&mut all);
                }
            }
        }
        Ok(all)
    }
}
