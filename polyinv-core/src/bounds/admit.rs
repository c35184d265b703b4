//! Formulas of any shape: of those that are proposed, the greatest set that is inductive.

use super::nest::Part;
use super::project::Projection;
use super::system::{Care, System};
use crate::budget::{Budget, Counted};
use crate::decide::Effort;
use crate::model::{Formula, Relation};
use std::collections::{BTreeMap, BTreeSet};

/// By location.
pub(super) type Candidates = BTreeMap<usize, Vec<Formula>>;

/// A report takes no formula with more cases than this.
pub(super) const MAX_SHOWN_CASES: usize = 2;

impl System<'_> {
    /// Proves what it can, and tells whether that is anything. One hard candidate fails by itself.
    pub(super) fn admit(&mut self, mut candidates: Candidates, budget: &Budget) -> Counted<bool> {
        for (&location, list) in &mut candidates {
            let mut seen = BTreeSet::from_iter(self.proved[location].others.iter().cloned());
            list.retain(|it| seen.insert(it.clone()));
        }
        let candidates = self.inductive(candidates, budget)?;
        let has_proved = candidates.values().any(|it| !it.is_empty());
        for (location, formulas) in candidates {
            formulas.into_iter().for_each(|formula| self.record(location, formula));
        }
        Ok(has_proved)
    }

    /// Those of the formulas that hold at a location, by what is proved before it.
    pub fn holding(&mut self, at: usize, formulas: Vec<Formula>, budget: &Budget) -> Vec<Formula> {
        let found = self.inductive([(at, formulas)].into(), budget);
        found.ok().and_then(|mut it| it.remove(&at)).unwrap_or_default()
    }

    fn inductive(&mut self, mut candidates: Candidates, budget: &Budget) -> Counted<Candidates> {
        let mut pending: BTreeSet<_> = candidates
            .keys()
            .flat_map(|&it| &self.edges_into[it])
            .map(|&it| (self.edges[it].from, it))
            .collect();
        while let Some((from, edge)) = pending.pop_first() {
            let (to, effect) = (self.edges[edge].to, &self.edges[edge].effect);
            let Some(goals) = candidates.get(&to).filter(|it| !it.is_empty()) else { continue };
            let assumed = from.and_then(|it| candidates.get(&it)).map_or(&[][..], Vec::as_slice);
            let Some(mut premises) = self.premises_with(edge, true, assumed, budget)? else {
                continue;
            };
            let is_thorough = self.care == Care::Thorough;
            let mut forms = premises.known().map(|it| &it.form).chain(&effect.updates);
            let mut is_nonlinear = is_thorough && forms.any(|it| !it.is_linear());
            drop(forms);
            goals
                .iter()
                .for_each(|goal| goal.each_polynomial(&mut |it| is_nonlinear |= it.degree() > 1));
            is_nonlinear |=
                goals.iter().flat_map(Formula::atoms).any(|it| !matches!(it, Formula::Compare(_)));
            if is_nonlinear {
                premises.find_equations(budget)?;
            }
            let mut is_cut_short = false;
            let (effort, mut kept) =
                (if is_nonlinear { Effort::PRODUCTS } else { Effort::INTEGERS }, Vec::new());
            for goal in goals {
                let after = goal.compose(&effect.images, budget)?;
                let is_plain = || goal.atoms().iter().all(|it| matches!(it, Formula::Compare(_)));
                if is_thorough && from == Some(to) && after == *goal && is_plain() {
                    kept.push(after);
                    continue;
                }
                let holds = budget.share(goals.len().clamp(2, 4) as u64, |budget| {
                    premises.proves(&after, effort, budget)
                });
                kept.extend((holds == Ok(true)).then(|| goal.clone()));
                is_cut_short |= holds.is_err();
            }
            self.is_cut_short[to] |= is_cut_short;
            if kept.len() < goals.len() {
                candidates.insert(to, kept);
                pending.extend(self.edges_from[to].iter().map(|&next| (Some(to), next)));
            }
        }
        Ok(candidates)
    }

    /// Of a formula that is proved.
    pub(super) fn record(&mut self, location: usize, formula: Formula) {
        let proved = &mut self.proved[location];
        match formula {
            Formula::Compare(guard) if guard.is_inequality() => {
                let strictness = -i64::from(guard.relation == Relation::Positive);
                let bound =
                    self.products.form(&guard.polynomial).offset(&strictness.into()).tightened();
                proved.bounds.extend((!proved.bounds.contains(&bound)).then_some(bound));
            }
            Formula::Compare(guard)
                if guard.relation == Relation::Zero && guard.polynomial.degree() <= 1 =>
            {
                proved.add_equation(self.products.form(&guard.polynomial));
            }
            formula => proved.others.push(formula),
        }
    }

    /// Proposes, at a part's locations, the other formulas of the locations before them.
    pub(super) fn carry_over(&mut self, part: &Part, budget: &Budget) -> Counted<()> {
        let is_last = matches!(part, Part::Point(it) if self.edges_from[*it].is_empty());
        if self.care == Care::Quick && !is_last {
            return Ok(());
        }
        let is_small = |it: &&Formula| {
            self.care == Care::Thorough
                || !matches!(it, Formula::Any(cases) if cases.len() > MAX_SHOWN_CASES)
        };
        let mut candidates = Candidates::new();
        for &edge in part.members().iter().flat_map(|&it| &self.edges_into[it]) {
            let (Some(from), to) = (self.edges[edge].from, self.edges[edge].to) else { continue };
            let formulas: Vec<_> = self.proved[from]
                .others
                .iter()
                .chain(candidates.get(&from).into_iter().flatten())
                .filter(is_small)
                .cloned()
                .collect();
            if formulas.is_empty() || (from >= to && part.members().contains(&from)) {
                continue;
            }
            let Some(premises) = self.premises_with(edge, false, &[], budget)? else { continue };
            let projection = Projection::new(
                self.edges[edge].effect.updates.iter().enumerate(),
                &premises,
                self.products,
                budget,
            )?;
            for formula in formulas {
                let list = candidates.entry(to).or_default();
                list.extend(projection.formula(&formula, budget)?.filter(|it| !list.contains(it)));
            }
        }
        self.admit(candidates, budget).map(drop)
    }
}
