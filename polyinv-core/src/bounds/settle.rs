//! The order of the search: one loop nest after another, each with its own part of the budget.

use super::fixpoint::{Fixpoint, Survey};
use super::grid::Premises;
use super::nest::Part;
use super::optimum::{Least, Optimiser};
use super::system::{Care, System};
use crate::algebra::Rational;
use crate::budget::{Budget, Counted};
use crate::decide::Form;
use std::collections::BTreeMap;

impl<'a> System<'a> {
    /// Finds what holds at the locations that are `wanted`. It keeps what it has when the budget ends.
    pub fn search(&mut self, is_wanted: &dyn Fn(usize) -> bool, budget: &Budget) {
        let locations: Vec<_> = (0..self.widths.len()).filter(|&it| is_wanted(it)).collect();
        match self.parts(&locations, budget) {
            Ok(parts) => self.settle_each(&parts, true, budget),
            Err(_) => locations.iter().for_each(|&it| self.is_cut_short[it] = true),
        }
    }

    /// With `finds_cases`, it also looks for facts that are no plain bounds.
    pub(super) fn settle_each(&mut self, parts: &[Part], finds_cases: bool, budget: &Budget) {
        let weight = |part: &Part| (part.members().len() + 2 * part.circuits().len()) as u64;
        let mut left: u64 = parts.iter().map(weight).sum();
        for part in parts {
            // Those that come later are sure of half their share.
            let reserve = budget.remaining() / left * (left - weight(part)) / 2;
            left -= weight(part);
            budget.keeping(reserve, |budget| self.settle(part, finds_cases, budget));
        }
    }

    fn settle(&mut self, part: &Part, finds_cases: bool, budget: &Budget) {
        let inherits = |it: &usize| {
            self.edges_into[*it]
                .iter()
                .any(|&edge| self.edges[edge].from.is_some_and(|from| self.is_cut_short[from]))
        };
        let follows_a_cut = matches!(part, Part::Point(it) if inherits(it));
        part.members().iter().for_each(|&it| self.is_cut_short[it] = follows_a_cut);
        let reserve = if part.circuits().len() > 1 { budget.remaining() / 3 } else { 0 };
        let found = budget.keeping(reserve, |budget| self.find_bounds(part, budget));
        let is_whole = match (found, part) {
            (Ok(surveys), _) => {
                self.carry_over(part, budget).is_ok()
                    && (!finds_cases || self.find_cases(part, &surveys, budget).is_ok())
            }
            // A hard loop should not cost the easy ones inside it their bounds.
            (Err(_), Part::Loop(_, body)) => {
                self.settle_each(body, finds_cases, budget);
                false
            }
            (Err(_), Part::Point(_)) => false,
        };
        part.members().iter().for_each(|&it| self.is_cut_short[it] |= !is_whole);
    }

    pub(super) fn premises_into(
        &self,
        members: &[usize],
        budget: &Budget,
    ) -> Counted<Premises<'a>> {
        let mut all = Premises::new();
        for &edge in members.iter().flat_map(|&it| &self.edges_into[it]) {
            all.extend(self.premises(edge, budget)?.map(|premises| (edge, premises)));
        }
        Ok(all)
    }

    fn find_bounds(&mut self, part: &Part, budget: &Budget) -> Counted<BTreeMap<usize, Survey>> {
        let (mut surveys, may_give_more) = self.pass(part, true, budget)?;
        if may_give_more
            && let Ok((again, _)) =
                budget.share(2, |budget| self.pass(part, self.care == Care::Thorough, budget))
        {
            surveys = again;
        }
        Ok(surveys)
    }

    fn pass(
        &mut self,
        part: &Part,
        finds_grids: bool,
        budget: &Budget,
    ) -> Counted<(BTreeMap<usize, Survey>, bool)> {
        let mut premises = self.premises_into(part.members(), budget)?;
        if finds_grids {
            self.find_grids(part.members(), &mut premises, budget)?;
        }
        let found = Fixpoint::run(self, part, premises, budget)?;
        for (location, bounds) in found.bounds {
            self.proved[location].is_unreachable |= bounds.is_none();
            self.proved[location].bounds.extend(bounds.into_iter().flatten());
        }
        Ok((found.surveys, found.may_give_more))
    }

    /// The one value that a location's first variable has, if it is reached and that is proved.
    pub fn constant_at(&mut self, location: usize, budget: &Budget) -> Counted<Option<Rational>> {
        let mut range = [Least::Never, Least::Never];
        for &edge in &self.edges_into[location] {
            let Some(premises) = self.premises(edge, budget)? else { continue };
            let (mut optimiser, value) =
                (Optimiser::new(self, edge, premises), &self.edges[edge].effect.updates[0]);
            for (form, end) in [value.negated(), value.clone()].iter().zip(&mut range) {
                *end = optimiser.least(form, end, budget)?.min(end.clone());
                if *end == Least::Unbounded {
                    return Ok(None);
                }
            }
        }
        let [Least::At(negated), Least::At(value)] = range else { return Ok(None) };
        Ok((value == negated.negated()).then(|| {
            self.proved[location].add_equation(Form::variable(0).offset(&negated));
            value.to_rational()
        }))
    }
}
