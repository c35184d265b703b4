//! The least value of a form while an edge is taken.

use super::system::{Care, System};
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use crate::decide::{Effort, Form, Solver, Splitting, Unknown, unknown};

/// A lower bound.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Least {
    Unbounded,
    At(Integer),
    /// The edge is never taken.
    Never,
}

impl From<Option<Integer>> for Least {
    fn from(value: Option<Integer>) -> Self {
        value.map_or(Self::Unbounded, Self::At)
    }
}

/// An edge's premises, and the same in cases once a bound has needed those.
pub(super) struct Optimiser<'a> {
    pub premises: Solver<'a>,
    sources: usize,
    care: Care,
    /// Cases can help only a form with one of these.
    undecided: Vec<Unknown>,
    cases: Option<Vec<Solver<'a>>>,
}

impl<'a> Optimiser<'a> {
    pub fn new(system: &System, edge: usize, premises: Solver<'a>) -> Self {
        let (sources, mut undecided) = (system.edges[edge].effect.sources, premises.undecided());
        undecided.retain(|&it| system.care == Care::Thorough || it >= unknown(sources));
        Self { premises, sources, care: system.care, undecided, cases: None }
    }

    /// The same, where some forms are at least zero too.
    pub fn given(&self, forms: &[Form], budget: &Budget) -> Counted<Self> {
        let mut premises = self.premises.branch(budget)?;
        forms.iter().try_for_each(|it| premises.assume_at_least_zero(it.clone(), budget))?;
        premises.prepare(self.sources, budget)?;
        Ok(Self { premises, undecided: self.undecided.clone(), cases: None, ..*self })
    }

    /// The least value, or any bound from `enough` on.
    pub fn least(&mut self, form: &Form, enough: &Least, budget: &Budget) -> Counted<Least> {
        if self.premises.is_impossible() {
            return Ok(Least::Never);
        }
        if let Least::At(bound) = enough
            && self.premises.states(&form.clone().offset(&bound.negated()))
        {
            return Ok(enough.clone());
        }
        let plain = self.premises.least(form, budget)?.into();
        let may_help = match self.care {
            Care::Quick => form.unknowns().any(|it| self.undecided.contains(&it)),
            Care::Thorough => !self.undecided.is_empty(),
        };
        if plain >= *enough || !may_help {
            return Ok(plain);
        }
        let limit = if self.care == Care::Quick { 6 } else { 24 };
        let cases = match &mut self.cases {
            Some(cases) => cases,
            none => none.insert(self.premises.cases(
                limit,
                Splitting::ButDisequalities,
                self.sources,
                budget,
            )?),
        };
        let mut least = Least::Never;
        for case in cases {
            least = least.min(case.least(form, budget)?.into());
            if least <= plain {
                return Ok(plain);
            }
        }
        Ok(least)
    }

    /// Whether the form is at least zero at integer points, which the simplex alone may not see.
    pub fn holds_of_integers(&self, form: &Form, budget: &Budget) -> Counted<bool> {
        let mut branch = self.premises.branch(budget)?;
        branch.assume_at_least_zero(form.opposite(), budget)?;
        Ok(branch.refute(Effort::INTEGERS, budget)?.is_refuted())
    }
}
