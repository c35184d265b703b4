//! What an operation demands, as a formula in symbols, and what the types alone say of that.

use super::scope::Scope;
use crate::algebra::{Field, Polynomial, Rational};
use crate::model::{Formula, Guard, Relation};
use crate::rust::functions::between;
use crate::rust::graph::{Graph, Meaning, SymbolId};
use crate::rust::obligations::Demand;
use crate::rust::types::{Int, TypeId, Width};

/// How many quotients deep an interval is worked out.
const MAX_DEPTH: usize = 4;

type Interval = [Rational; 2];

fn interval(
    value: &Polynomial,
    of_variable: &dyn Fn(usize) -> Option<Interval>,
) -> Option<Interval> {
    let product = |a: &Interval, b: &Interval| {
        let mut corners = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| a[i].times(&b[j]));
        corners.sort();
        let [least, _, _, most] = corners;
        [least, most]
    };
    let mut sum = [Rational::ZERO, Rational::ZERO];
    for (monomial, coefficient) in value.terms() {
        let mut term = [coefficient.clone(), coefficient.clone()];
        for (variable, exponent) in monomial.powers() {
            let factor = of_variable(variable)?;
            (0..exponent).for_each(|_| term = product(&term, &factor));
        }
        sum = [0, 1].map(|end| sum[end].plus(&term[end]));
    }
    Some(sum)
}

impl Graph {
    /// Whether the value fits the type for any values of its variables, which have these `types`.
    pub(crate) fn fits_by_types(&self, value: &Polynomial, types: &[TypeId], ty: TypeId) -> bool {
        let own = |id: TypeId| self.types.root(self.types.peel(id).0);
        let is_as_wide = |it: TypeId| {
            own(it) == own(ty)
                || self.types.int(it).zip(self.types.int(ty)).is_some_and(|it| it.0.fits_in(it.1))
        };
        value.as_variable().is_some_and(|it| is_as_wide(types[it]))
            || interval(value, &|it| self.types.int(types[it]).map(Int::possible))
                .is_some_and(|it| self.holds_all(ty, it))
    }

    fn holds_all(&self, ty: TypeId, [low, high]: Interval) -> bool {
        let [least, most] = self.room(ty);
        least <= low && high <= most
    }

    /// The type of an integer, where that is certain.
    pub(crate) fn certain_int(&self, ty: TypeId) -> Option<Int> {
        let default = Int { is_signed: true, width: Width::W32 };
        let is_default = self.has_default_integers && ty != TypeId::UNBOUNDED;
        self.types.int(ty).or((is_default && self.types.is_integer(ty)).then_some(default))
    }

    /// The values that an integer type holds, whatever is not known of it.
    fn room(&self, ty: TypeId) -> Interval {
        self.certain_int(ty).map_or([Rational::ZERO, i64::from(i8::MAX).into()], Int::certain)
    }
}

impl Scope<'_> {
    /// It holds only where the operation does not panic on any target. `None` if there is no telling.
    pub fn goal(&self, demand: &Demand) -> Option<Formula> {
        let limits = |ty: TypeId| match self.graph.certain_int(ty) {
            Some(int) => self.limits(int),
            None => self.graph.room(ty).map(Polynomial::constant),
        };
        let unequal = |it: Polynomial| Formula::from(Guard::new(it, Relation::NonZero));
        Some(match demand {
            Demand::Met => Formula::All(Vec::new()),
            Demand::Holds(guard) => self.of_flag(guard).into(),
            Demand::Fits(value, ty) => {
                let [low, high] = limits(*ty);
                between(&low, value, &high)
            }
            Demand::Divisible([dividend, divisor], ty) => {
                let narrowest = Int { is_signed: true, width: Width::W8 };
                let [least, _] = self.limits(self.graph.certain_int(*ty).unwrap_or(narrowest));
                Formula::Any(vec![Formula::below(&least, dividend), unequal(divisor.offset(1))])
            }
            Demand::BelowWidth(amount, ty) => {
                let bits = self.graph.certain_int(*ty).map_or(8, |int| int.width.least());
                between(&Polynomial::zero(), amount, &Polynomial::integer(i64::from(bits) - 1))
            }
            Demand::Stated(formula) => formula.clone(),
            Demand::Unreached => Formula::FALSE,
            Demand::Unknown => return None,
        })
    }

    /// Whether the ranges of the types are enough, which takes no search.
    pub fn is_met_by_types(&self, demand: &Demand) -> bool {
        let interval = |value: &Polynomial| self.interval(value, MAX_DEPTH);
        match demand {
            Demand::Met => true,
            Demand::Holds(guard) if guard.relation == Relation::NonNegative => {
                interval(&guard.polynomial).is_some_and(|[low, _]| !low.is_negative())
            }
            Demand::Fits(value, ty) => {
                interval(value).is_some_and(|it| self.graph.holds_all(*ty, it))
            }
            _ => false,
        }
    }

    fn interval(&self, value: &Polynomial, depth: usize) -> Option<Interval> {
        interval(value, &|symbol| self.interval_of(symbol, depth))
    }

    fn interval_of(&self, symbol: SymbolId, depth: usize) -> Option<Interval> {
        let Meaning::Divided(index) = self.graph.symbols[symbol].meaning else {
            return self.graph.range(symbol).filter(|_| self.is_typed(symbol));
        };
        let division = &self.graph.divisions[index];
        let remainders = division.remainders()?;
        if symbol == division.remainder {
            return Some([remainders.start, remainders.end - 1].map(Rational::from));
        }
        let size = division.divisor.as_constant().filter(Rational::is_positive)?.numerator();
        let dividend = self.interval(&division.dividend, depth.checked_sub(1)?)?;
        Some(dividend.map(|end| division.rounding.divide(end.numerator(), size.clone())[0].clone()))
    }
}
