//! Guards, and the bounds on integers that follow from them and from types.

use super::Known;
use super::Numbers;
use crate::algebra::{Field, Monomial, Polynomial, Rational};
use crate::model::{Guard, Relation};
use crate::rust::graph::{Step, SymbolId};
use crate::rust::types::{Int, Type, Width};

/// How many facts one bound may combine, and how many combinations it may try.
const DEPTH: usize = 3;
const FUEL: usize = 40;

struct Search<'s> {
    facts: Vec<&'s Polynomial>,
    fuel: usize,
    /// Whether to use the far ends of wide types, which costs big numbers and seldom helps.
    is_wide: bool,
}

impl Numbers {
    /// Restricts the path to where the guard holds. Its polynomial has integer values.
    pub fn assume(&mut self, polynomial: Polynomial, relation: Relation) {
        let guard = Guard::new(polynomial, relation);
        if self.path.is_dead || guard.truth().is_some() {
            self.path.is_dead |= guard.truth() == Some(false);
            return;
        }
        self.step(Step::Guard(self.path.trail, guard.clone()));
        self.sharpen_powers(&guard);
        let polynomial = guard.polynomial;
        match relation {
            Relation::Zero => {
                self.learn(Known::NonNegative(-&polynomial));
                self.learn(Known::NonNegative(polynomial));
            }
            Relation::NonZero => {
                if let Some(side) =
                    [-&polynomial, polynomial].into_iter().find(|side| self.is_nonnegative(side))
                {
                    self.learn(Known::NonNegative(side.offset(-1)));
                }
            }
            _ => self.learn(Known::NonNegative(polynomial)),
        }
    }

    /// Restricts the path by the value of a `bool`, or of an `Option`'s tag.
    pub fn assume_flag(&mut self, flag: &Polynomial, is_set: bool) {
        let guard = Guard::new(flag.offset(-i64::from(is_set)), Relation::Zero);
        match guard.truth() {
            Some(holds) => self.path.is_dead |= !holds,
            None => {
                self.step(Step::Guard(self.path.trail, guard));
            }
        }
    }

    /// Notes a fact that restricts nothing, since it always holds here.
    pub fn note_nonnegative(&mut self, polynomial: Polynomial) {
        if polynomial.degree() > 0 {
            self.learn(Known::NonNegative(polynomial));
        }
    }

    /// The same, for a fact that nothing else in the graph implies.
    pub fn state_nonnegative(&mut self, polynomial: Polynomial) {
        if polynomial.degree() > 0 && !self.path.is_dead {
            self.step(Step::Fact(self.path.trail, polynomial.clone()));
            self.learn(Known::NonNegative(polynomial));
        }
    }

    /// Whether a test of `margin >= 0` cannot fail, even at the far end of a wide type.
    pub fn always_holds(&self, margin: &Polynomial) -> bool {
        let is_wide = margin.constant_term().bits() > 31;
        self.is_at_least(margin, &Rational::ZERO, is_wide)
    }

    pub fn is_nonnegative(&self, polynomial: &Polynomial) -> bool {
        self.is_at_least(polynomial, &Rational::ZERO, false)
    }

    fn is_at_least(&self, polynomial: &Polynomial, bound: &Rational, is_wide: bool) -> bool {
        let holds =
            |known| self.lower_bound(polynomial, known, is_wide).is_some_and(|it| it >= *bound);
        if !holds(self.path.known) {
            return false;
        }
        let Some(site) = self.newest_site(polynomial) else { return true };
        let unchanged_in = self.hoists.iter().find(|it| site <= it.birth);
        if unchanged_in.is_some_and(|it| it.known != self.path.known && !holds(it.known)) {
            self.take_shortcut();
        }
        true
    }

    pub(super) fn take_shortcut(&self) {
        self.shortcuts.set(self.shortcuts.get() + 1);
    }

    pub fn is_nonnegative_at(&self, polynomial: &Polynomial, known: usize) -> bool {
        self.lower_bound(polynomial, known, false).is_some_and(|least| !least.is_negative())
    }

    /// Whether `number`, which is a value of `source` if that is known, lies in `low..=high`.
    pub fn lies_in(
        &self,
        number: &Polynomial,
        source: Option<Int>,
        [low, high]: &[Rational; 2],
    ) -> bool {
        let is_above = |number: &Polynomial, bound: &Rational| {
            self.is_at_least(number, bound, !bound.is_zero())
        };
        let by_type = source.map(Int::possible);
        (by_type.as_ref().is_some_and(|range| range[0] >= *low) || is_above(number, low))
            && (by_type.is_some_and(|range| range[1] <= *high)
                || is_above(&-number, &high.negated()))
    }

    fn lower_bound(
        &self,
        polynomial: &Polynomial,
        known: usize,
        is_wide: bool,
    ) -> Option<Rational> {
        if let Some(constant) = polynomial.as_constant() {
            return Some(constant);
        }
        let facts = self.known(known).filter_map(|known| {
            if let Known::NonNegative(fact) = known { Some(fact) } else { None }
        });
        let mut search = Search { facts: facts.take(48).collect(), fuel: FUEL, is_wide };
        (polynomial.term_count() <= 12).then(|| self.bound(polynomial, DEPTH, &mut search))?
    }

    /// Removes the term with the newest symbol, by its own bounds or by a fact.
    fn bound(
        &self,
        polynomial: &Polynomial,
        depth: usize,
        search: &mut Search,
    ) -> Option<Rational> {
        let newest = polynomial.terms().max_by_key(|(monomial, _)| monomial.last_variable());
        let Some((monomial, coefficient)) = newest.filter(|(monomial, _)| monomial.degree() > 0)
        else {
            return Some(polynomial.constant_term());
        };
        let mut best = self.term_bound(monomial, coefficient, depth, search).and_then(|least| {
            let rest = polynomial.clone() - Polynomial::term(monomial.clone(), coefficient.clone());
            Some(least.plus(&self.bound(&rest, depth, search)?))
        });
        for index in 0..if depth == 0 { 0 } else { search.facts.len() } {
            let fact = search.facts[index];
            if let Some(theirs) = fact.coefficient(monomial).filter(|theirs| {
                theirs.is_negative() == coefficient.is_negative() && search.fuel > 0
            }) {
                search.fuel -= 1;
                let rest = polynomial.clone() + fact.scaled(&coefficient.over(theirs).negated());
                best = best.max(self.bound(&rest, depth - 1, search));
            }
        }
        best
    }

    fn term_bound(
        &self,
        monomial: &Monomial,
        coefficient: &Rational,
        depth: usize,
        search: &mut Search,
    ) -> Option<Rational> {
        if let Some(symbol) = monomial.as_variable() {
            return Some(
                self.end_of_type(symbol, coefficient.is_negative(), search.is_wide)?
                    .times(coefficient),
            );
        }
        monomial.powers().try_fold(coefficient.clone(), |product, (symbol, exponent)| {
            let factor = if coefficient.is_negative() {
                self.end_of_type(symbol, false, search.is_wide)?.abs().max(self.end_of_type(
                    symbol,
                    true,
                    search.is_wide,
                )?)
            } else if exponent & 1 == 0 {
                Rational::ZERO
            } else {
                self.bound(&Polynomial::variable(symbol), depth.min(1), search)
                    .filter(|least| !least.is_negative())?
            };
            Some((0..exponent).fold(product, |product, _| product.times(&factor)))
        })
    }

    fn end_of_type(&self, symbol: SymbolId, is_upper: bool, is_wide: bool) -> Option<Rational> {
        match self.types.core(self.symbols[symbol].ty) {
            Type::Bool => Some(i64::from(is_upper).into()),
            Type::IntOrRef(_) if !is_upper && self.types.is_unsigned(self.symbols[symbol].ty) => {
                Some(Rational::ZERO)
            }
            Type::Int(int) if !int.is_signed && !is_upper => Some(Rational::ZERO),
            Type::Int(int) if is_wide || int.width <= Width::W32 => {
                int.possible().into_iter().nth(usize::from(is_upper))
            }
            _ => None,
        }
    }
}
