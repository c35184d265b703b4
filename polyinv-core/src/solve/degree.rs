//! The fixed rule that chooses a degree when none is given.

use super::nests::Nest;
use super::sample::Demand;
use crate::algebra::Monomial;
use crate::algebra::echelon::Echelon;
use crate::budget::Budget;
use crate::model::{Components, Model};
use std::collections::BinaryHeap;

/// The automatic degree goes up no further than this, nor to more monomials in one nest.
const MAX_RAISED: u32 = 6;
const MAX_RAISED_COLUMNS: usize = 500;
/// In a model with more monomials, a nest that only counts gets the lowest automatic degree.
const MAX_SMALL_COLUMNS: usize = 300;

/// The highest total degree of the invariants to look for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Degree {
    /// For each loop nest, by the number of variables that no linear relation determines: 6 for up
    /// to three, 5 for four, 4 for five, 3 for up to nine, and 2 beyond. Where a nest multiplies what
    /// it changes and that gives no equation, it goes further up while that is cheap. In a large model,
    /// a nest that only counts in constant steps gets 2.
    #[default]
    Auto,
    /// This degree everywhere. One above [`Degree::MAX`] is searched as far as that, and is partial.
    AtMost(u32),
}

impl Degree {
    /// The highest degree that is searched.
    pub const MAX: u32 = 32;

    pub(crate) fn for_variables(self, free: usize) -> u32 {
        match (self, free) {
            (Self::AtMost(degree), _) => degree.min(Monomial::MAX_DEGREE),
            (Self::Auto, 0..=3) => 6,
            (Self::Auto, 4) => 5,
            (Self::Auto, 5) => 4,
            (Self::Auto, 6..=9) => 3,
            (Self::Auto, _) => 2,
        }
    }
}

/// The degree of each location, and its number of linearly independent variables.
#[derive(Clone)]
pub(super) struct Plan {
    pub degrees: Vec<u32>,
    free: Vec<usize>,
    is_automatic: bool,
}

impl Plan {
    pub fn new(model: &Model, degree: Degree, free: Vec<usize>) -> Self {
        // A nest's locations prove each other's invariants, so they share one degree.
        let components = Components::new(model);
        let mut most = vec![0; components.count];
        for (&component, &free) in components.of.iter().zip(&free) {
            most[component] = free.max(most[component]);
        }
        let mut plan = Self {
            degrees: components
                .of
                .iter()
                .map(|&component| degree.for_variables(most[component]))
                .collect(),
            free,
            is_automatic: degree == Degree::Auto,
        };
        if plan.is_automatic && plan.columns().fold(0, usize::saturating_add) > MAX_SMALL_COLUMNS {
            let counting = Nest::all(model).into_iter().filter(Nest::only_counts);
            counting.flat_map(|it| it.locations).for_each(|at| plan.degrees[at] = 2);
        }
        plan
    }

    pub fn capped(&self, cap: u32) -> Self {
        Self {
            degrees: self.degrees.iter().map(|&degree| degree.min(cap)).collect(),
            ..self.clone()
        }
    }

    /// With the locations of one nest a degree higher, if that is cheap.
    pub fn raised(&self, nest: &[usize], budget: &Budget) -> Option<Self> {
        let mut plan = self.clone();
        nest.iter().for_each(|&at| plan.degrees[at] += 1);
        let columns = nest.iter().map(|&at| Monomial::count(plan.free[at], plan.degrees[at]));
        let is_cheap = plan.highest() <= MAX_RAISED
            && columns.fold(0, usize::saturating_add) <= MAX_RAISED_COLUMNS
            && plan.within(budget).degrees == plan.degrees;
        is_cheap.then_some(plan)
    }

    pub fn highest(&self) -> u32 {
        self.degrees.iter().copied().max().unwrap_or(0)
    }

    fn columns(&self) -> impl Iterator<Item = usize> {
        self.free.iter().zip(&self.degrees).map(|(&free, &degree)| Monomial::count(free, degree))
    }

    pub fn demand(&self, round: u32) -> Demand {
        Demand { monomials: self.columns().max().unwrap_or(1), degree: self.highest(), round }
    }

    /// With the costliest locations at lower degrees, until the matrices are within reach. So one
    /// wide loop does not cost the others their degree.
    pub fn within(&self, budget: &Budget) -> Self {
        // A degree that was asked for is worth a try if relations may remove half of the columns.
        let (units, share) =
            if self.is_automatic { (budget.remaining() / 3, 1) } else { (budget.remaining(), 2) };
        let mut plan = self.capped(Degree::MAX);
        let cost = |free, degree| Echelon::cost(Monomial::count(free, degree) / share);
        let mut costs: BinaryHeap<_> = (0..plan.free.len())
            .filter(|&at| plan.degrees[at] > 1)
            .map(|at| (cost(plan.free[at], plan.degrees[at]), at))
            .collect();
        let mut total: u128 = costs.iter().map(|it| u128::from(it.0)).sum();
        while total > units.into()
            && let Some((highest, at)) = costs.pop()
        {
            total -= u128::from(highest);
            plan.degrees[at] -= 1;
            if plan.degrees[at] > 1 {
                let lower = cost(plan.free[at], plan.degrees[at]);
                total += u128::from(lower);
                costs.push((lower, at));
            }
        }
        plan
    }
}
