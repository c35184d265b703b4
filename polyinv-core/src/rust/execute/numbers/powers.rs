//! Divisibility facts, which show that halving a value loses nothing.
//!
//! At a loop's head a variable may have the *shape* `base * P`, where the *ghost* `P` is a power of the
//! constant that the variable is divided by; or it may be a multiple of such a variable. A guard that
//! fails for `P == 1` makes `P` a multiple of the constant. Shapes are assumed at the head only if they
//! hold on arrival, and kept only if every back edge restores them.

use super::Known;
use super::Numbers;
use crate::algebra::{Polynomial, Rational, factor};
use crate::budget::Budget;
use crate::model::Guard;
use crate::rust::graph::{Meaning, SymbolId};

/// Ghosts are the variables from this one on.
const FIRST_GHOST: usize = 1 << 22;

/// The strongest shape still worth trying for a variable.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(in crate::rust::execute) enum Attempt {
    /// It shares another variable's ghost.
    #[default]
    Tied,
    Power,
    Multiple,
    None,
}

/// A variable at a loop's head that is divided by a constant somewhere.
pub(in crate::rust::execute) struct Candidate {
    /// Its number among the values that the loop carries.
    pub index: usize,
    pub symbol: SymbolId,
    pub radix: i64,
    pub arrival: Polynomial,
    pub attempt: Attempt,
    /// Whether this loop divides it.
    pub is_divided: bool,
}

/// A shape that a head assumes of the carried value of this number.
pub(in crate::rust::execute) struct Assumed {
    index: usize,
    symbol: SymbolId,
    attempt: Attempt,
    radix: i64,
    base: Polynomial,
    /// The position, among the assumed shapes, of the one that this one is tied to or a multiple of.
    leader: Option<usize>,
}

fn small_budget() -> Budget {
    Budget::new(5000)
}

fn divides(divisor: &Polynomial, dividend: &Polynomial) -> Option<Polynomial> {
    factor::divide(dividend, divisor, &small_budget())
        .ok()?
        .filter(|quotient| quotient.content().is_integer())
}

impl Numbers {
    fn ghost(&mut self, radix: Option<i64>) -> Polynomial {
        self.ghosts.push(radix);
        Polynomial::variable(FIRST_GHOST + self.ghosts.len() - 1)
    }

    fn shape(&self, polynomial: &Polynomial, known: usize) -> Polynomial {
        let shapes: Vec<_> = self
            .known(known)
            .filter_map(
                |it| if let Known::Shape(of, shape) = it { Some((*of, shape)) } else { None },
            )
            .collect();
        // A shape mentions only what gets a shape later, so the oldest goes in first.
        let budget = small_budget();
        shapes
            .iter()
            .rev()
            .try_fold(polynomial.clone(), |so_far, (of, shape)| so_far.replace(*of, shape, &budget))
            .unwrap_or_else(|_| polynomial.clone())
    }

    pub fn sharpen_powers(&mut self, guard: &Guard) {
        if self.ghosts.is_empty() {
            return;
        }
        let shape = self.shape(&guard.polynomial, self.path.known);
        for ghost in shape.variables().into_iter().filter(|&variable| variable >= FIRST_GHOST) {
            let at_one = shape.replace(ghost, &Polynomial::integer(1), &small_budget());
            if let (Some(radix), Ok(Some(false))) =
                (self.ghosts[ghost - FIRST_GHOST], at_one.map(|it| guard.with(it).truth()))
            {
                let smaller = self.ghost(Some(radix));
                self.learn(Known::Shape(ghost, smaller.scaled(&radix.into())));
            }
        }
    }

    /// Whether a shape shows that `divisor` divides `dividend`. If so, `quotient` gets its shape.
    pub fn is_exact(
        &mut self,
        dividend: &Polynomial,
        divisor: &Polynomial,
        quotient: SymbolId,
    ) -> bool {
        let shape = (!self.ghosts.is_empty() && divisor.degree() == 0)
            .then(|| divides(divisor, &self.shape(dividend, self.path.known)));
        let Some(shape) = shape.flatten() else { return false };
        self.learn(Known::Shape(quotient, shape));
        self.take_shortcut();
        true
    }

    /// Whether shapes show that `bit` is a power of two, and `high` a multiple of the next.
    pub(super) fn is_bit_below(&self, high: &Polynomial, bit: &Polynomial) -> bool {
        if self.ghosts.is_empty() || bit.degree() == 0 {
            return false;
        }
        let [high, bit] = [high, bit].map(|it| self.shape(it, self.path.known));
        let is_power = |radix| {
            let base = self.split_power(&bit, radix).and_then(|it| super::small(&it.1));
            matches!(base, Some(1 | 2))
        };
        let is_below =
            (is_power(2) || is_power(4)) && divides(&bit.scaled(&2.into()), &high).is_some();
        if is_below {
            self.take_shortcut();
        }
        is_below
    }

    /// A merged value is a multiple of whatever divides it on every path.
    pub fn merge_shapes(&mut self, merged: SymbolId, values: &[(&Polynomial, usize)]) {
        if self.ghosts.is_empty() {
            return;
        }
        let shapes: Vec<_> =
            values.iter().map(|(value, known)| self.shape(value, *known)).collect();
        let content =
            shapes.iter().fold(Rational::ZERO, |content, shape| content.gcd(&shape.content()));
        let Ok(common) = factor::gcd_of(&shapes, &small_budget()) else { return };
        if common.width() > FIRST_GHOST && content.is_integer() {
            let rest = if shapes.iter().all(|shape| *shape == common.scaled(&content)) {
                Polynomial::integer(1)
            } else {
                self.ghost(None)
            };
            common
                .scaled(&content)
                .times(&rest, &small_budget())
                .into_iter()
                .for_each(|shape| self.learn(Known::Shape(merged, shape)));
        }
    }

    /// The divisor, if `value` is a quotient by a constant.
    pub fn constant_divisor(&self, value: &Polynomial) -> Option<i64> {
        let symbol = value.as_variable()?;
        let Meaning::Divided(index) = self.symbols[symbol].meaning else { return None };
        let division = &self.divisions[index];
        division
            .divisor
            .as_constant()?
            .to_i64()
            .filter(|&divisor| divisor > 1 && division.quotient == symbol)
    }

    /// Splits a shape into a power of `radix` and a base without ghosts.
    fn split_power(&self, shape: &Polynomial, radix: i64) -> Option<(Polynomial, Polynomial)> {
        let mut groups = shape.coefficients_from(FIRST_GHOST).into_iter();
        let (ghosts, mut base) = groups.next().filter(|_| groups.len() == 0)?;
        ghosts
            .powers()
            .all(|(ghost, _)| self.ghosts[ghost - FIRST_GHOST] == Some(radix))
            .then_some(())?;
        let mut power = Polynomial::monomial(ghosts);
        while let Some(smaller) =
            divides(&Polynomial::integer(radix), &base).filter(|_| base.degree() == 0)
        {
            (base, power) = (smaller, power.scaled(&radix.into()));
        }
        Some((power, base))
    }

    pub fn assume_shapes(&mut self, candidates: &[Candidate]) -> Vec<Assumed> {
        let arrivals: Vec<_> =
            candidates.iter().map(|it| self.shape(&it.arrival, self.path.known)).collect();
        // For each power that is assumed: the candidate's arrival, its power then, and its ghost.
        let (mut assumed, mut powers) =
            (Vec::<Assumed>::new(), Vec::<(&Polynomial, Polynomial, Polynomial)>::new());
        for (it, arrival) in
            candidates.iter().zip(&arrivals).filter(|it| it.0.attempt <= Attempt::Power)
        {
            let Some((power, base)) = self.split_power(arrival, it.radix) else { continue };
            // Dividing a value that is not known to hold a power cannot be exact.
            if it.is_divided && power == Polynomial::integer(1) {
                continue;
            }
            let is_tied = |(other, known): (&Assumed, &(_, Polynomial, _))| {
                it.attempt == Attempt::Tied && other.radix == it.radix && known.1 == power
            };
            let leader = assumed.iter().zip(&powers).position(is_tied);
            let ghost = leader
                .map_or_else(|| self.ghost(Some(it.radix)), |leader| powers[leader].2.clone());
            let Ok(shape) = base.times(&ghost, &small_budget()) else { continue };
            self.learn(Known::Shape(it.symbol, shape));
            let attempt = if leader.is_some() { Attempt::Tied } else { Attempt::Power };
            assumed.push(Assumed {
                index: it.index,
                symbol: it.symbol,
                attempt,
                radix: it.radix,
                base,
                leader,
            });
            powers.push((arrival, power, ghost));
        }
        for (it, arrival) in candidates.iter().zip(&arrivals) {
            let leader = powers.iter().position(|known| divides(known.0, arrival).is_some());
            let is_open = it.attempt <= Attempt::Multiple
                && assumed.iter().all(|other| other.index != it.index);
            let Some(at) = leader.filter(|_| is_open) else { continue };
            let of_leader = self.shape(&Polynomial::variable(assumed[at].symbol), self.path.known);
            let Ok(shape) = of_leader.times(&self.ghost(None), &small_budget()) else { continue };
            self.learn(Known::Shape(it.symbol, shape));
            let (attempt, base) = (Attempt::Multiple, Polynomial::zero());
            assumed.push(Assumed {
                index: it.index,
                symbol: it.symbol,
                attempt,
                radix: it.radix,
                base,
                leader,
            });
        }
        assumed
    }

    /// Checks the shapes against the `values` on a back edge. Gives the next attempt for each that fails.
    pub fn failed_shapes(
        &self,
        assumed: &[Assumed],
        values: &[Option<Polynomial>],
        known: usize,
    ) -> Vec<(usize, Attempt)> {
        let shapes: Vec<_> = assumed
            .iter()
            .map(|it| values[it.index].as_ref().map(|value| self.shape(value, known)))
            .collect();
        let power = |at: usize| {
            let power = divides(&assumed[at].base, shapes[at].as_ref()?)?;
            self.split_power(&power, assumed[at].radix)
                .filter(|(_, rest)| *rest == Polynomial::integer(1))
                .map(|_| power)
        };
        let holds = |at: usize| match (assumed[at].attempt, assumed[at].leader) {
            (Attempt::Multiple, Some(leader)) => shapes[leader]
                .as_ref()
                .zip(shapes[at].as_ref())
                .is_some_and(|(a, b)| divides(a, b).is_some()),
            (_, Some(leader)) => power(at).is_some() && power(at) == power(leader),
            (_, None) => power(at).is_some(),
        };
        // A follower is judged only once its leader stands.
        let failed =
            (0..assumed.len()).filter(|&at| !holds(at) && assumed[at].leader.is_none_or(holds));
        let next = |attempt| match attempt {
            Attempt::Tied => Attempt::Power,
            Attempt::Power => Attempt::Multiple,
            _ => Attempt::None,
        };
        failed.map(|at| (assumed[at].index, next(assumed[at].attempt))).collect()
    }
}
