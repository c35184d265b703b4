//! Statements about integers: comparisons and congruences, joined by "and" and "or".

use super::{Guard, Relation};
use crate::algebra::{Field, Monomial, Polynomial, Rational};
use crate::budget::{Budget, Counted};

/// Inside [`Rounded`], the variables from this one on are its quotients.
pub(crate) const FIRST_QUOTIENT: usize = Monomial::MAX_VARIABLES / 2;

/// A statement about integer variables. [`Formula::parse`] reads one from text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase", deny_unknown_fields)
)]
#[non_exhaustive]
pub enum Formula {
    /// A comparison with zero.
    Compare(Guard),
    /// The value is an integer multiple of the modulus.
    Congruent {
        /// What is divided.
        value: Polynomial,
        /// What divides it.
        modulus: Polynomial,
    },
    /// A comparison or congruence that uses `/` or `%`.
    Rounded(Rounded),
    /// All of these hold. With none, it is true.
    All(Vec<Formula>),
    /// One of these holds. With none, it is false.
    Any(Vec<Formula>),
}

/// A formula with quotients that round toward zero, as Rust's do. It is false if a divisor is zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Rounded {
    /// Each dividend and divisor, which may use the quotients before it.
    pub(crate) quotients: Vec<[Polynomial; 2]>,
    pub(crate) body: Box<Formula>,
}

impl Formula {
    pub(crate) const FALSE: Self = Self::Any(Vec::new());

    pub(crate) fn zero(polynomial: Polynomial) -> Self {
        Self::Compare(Guard::new(polynomial, Relation::Zero))
    }

    pub(crate) fn nonnegative(polynomial: Polynomial) -> Self {
        Self::Compare(Guard::new(polynomial, Relation::NonNegative))
    }

    pub(crate) fn at_most(low: &Polynomial, high: &Polynomial) -> Self {
        Self::nonnegative(high - low)
    }

    /// Of polynomials with integer values.
    pub(crate) fn below(low: &Polynomial, high: &Polynomial) -> Self {
        Self::nonnegative((high - low).offset(-1))
    }

    pub(crate) fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::All(parts) }
    }

    pub(crate) fn any(mut cases: Vec<Self>) -> Self {
        if cases.len() == 1 { cases.remove(0) } else { Self::Any(cases) }
    }

    /// What vanishes, if this is an equation.
    pub(crate) fn as_equation(&self) -> Option<&Polynomial> {
        match self {
            Self::Compare(Guard { relation: Relation::Zero, polynomial }) => Some(polynomial),
            _ => None,
        }
    }

    /// The parts that must all hold.
    pub(crate) fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// The parts that are neither [`Self::All`] nor [`Self::Any`].
    pub(crate) fn atoms(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::atoms).collect(),
            _ => vec![self],
        }
    }

    pub(crate) fn each_polynomial<'a>(&'a self, visit: &mut dyn FnMut(&'a Polynomial)) {
        match self {
            Self::Compare(guard) => visit(&guard.polynomial),
            Self::Congruent { value, modulus } => [value, modulus].into_iter().for_each(visit),
            Self::Rounded(it) => {
                it.quotients.iter().flatten().for_each(&mut *visit);
                it.body.each_polynomial(visit);
            }
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.each_polynomial(visit));
            }
        }
    }

    /// The variables that occur, ascending.
    pub fn variables(&self) -> Vec<usize> {
        let mut all = Vec::new();
        self.each_polynomial(&mut |polynomial| all.extend(polynomial.variables()));
        all.retain(|&variable| variable < FIRST_QUOTIENT);
        all.sort_unstable();
        all.dedup();
        all
    }

    pub(crate) fn term_count(&self) -> usize {
        let mut count = 0;
        self.each_polynomial(&mut |polynomial| count += polynomial.term_count());
        count
    }

    /// A variable that is neither below `width` nor a quotient that is in scope.
    pub(crate) fn stray_variable(&self, width: usize) -> Option<usize> {
        self.stray_among(width, 0)
    }

    fn stray_among(&self, width: usize, quotients: usize) -> Option<usize> {
        let stray = |polynomial: &Polynomial, quotients: usize| {
            let own = FIRST_QUOTIENT..FIRST_QUOTIENT + quotients;
            polynomial.variables().into_iter().find(|it| *it >= width && !own.contains(it))
        };
        match self {
            Self::Compare(guard) => stray(&guard.polynomial, quotients),
            Self::Congruent { value, modulus } => {
                stray(value, quotients).or_else(|| stray(modulus, quotients))
            }
            Self::Rounded(_) if quotients > 0 => Some(FIRST_QUOTIENT),
            Self::Rounded(it) => (it.quotients.iter().enumerate())
                .find_map(|(at, pair)| pair.iter().find_map(|part| stray(part, at)))
                .or_else(|| it.body.stray_among(width, it.quotients.len())),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().find_map(|part| part.stray_among(width, quotients))
            }
        }
    }

    /// The same formula, of other polynomials.
    pub(crate) fn try_map<E>(
        &self,
        change: &mut dyn FnMut(&Polynomial) -> Result<Polynomial, E>,
    ) -> Result<Self, E> {
        Ok(match self {
            Self::Compare(guard) => Self::Compare(guard.with(change(&guard.polynomial)?)),
            Self::Congruent { value, modulus } => {
                Self::Congruent { value: change(value)?, modulus: change(modulus)? }
            }
            Self::Rounded(it) => Self::Rounded(Rounded {
                quotients: (it.quotients.iter())
                    .map(|[dividend, divisor]| Ok([change(dividend)?, change(divisor)?]))
                    .collect::<Result<_, E>>()?,
                body: Box::new(it.body.try_map(change)?),
            }),
            Self::All(parts) => {
                Self::All(parts.iter().map(|it| it.try_map(change)).collect::<Result<_, E>>()?)
            }
            Self::Any(cases) => {
                Self::Any(cases.iter().map(|it| it.try_map(change)).collect::<Result<_, E>>()?)
            }
        })
    }

    pub(crate) fn compose(&self, images: &[Polynomial], budget: &Budget) -> Counted<Self> {
        self.try_map(&mut |polynomial| polynomial.compose(images, budget))
    }

    pub(crate) fn renamed(&self, rename: impl Fn(usize) -> usize) -> Self {
        let rename = |variable| if variable < FIRST_QUOTIENT { rename(variable) } else { variable };
        let Ok(renamed) =
            self.try_map::<std::convert::Infallible>(&mut |it| Ok(it.renamed(rename)));
        renamed
    }

    /// Whether it is true at the point whose coordinates `point` gives.
    pub fn holds(&self, point: &dyn Fn(usize) -> Rational) -> bool {
        match self {
            Self::Compare(guard) => guard.relation.accepts(&guard.polynomial.evaluate(point)),
            Self::Congruent { value, modulus } => {
                match [value, modulus].map(|it| it.evaluate(point)) {
                    [value, modulus] if modulus.is_zero() => value.is_zero(),
                    [value, modulus] => value.over(&modulus).is_integer(),
                }
            }
            Self::Rounded(it) => {
                let mut quotients = Vec::<Rational>::new();
                let value = |quotients: &[Rational], variable: usize| match variable
                    .checked_sub(FIRST_QUOTIENT)
                {
                    Some(at) => quotients.get(at).cloned().unwrap_or(Rational::ZERO),
                    None => point(variable),
                };
                for pair in &it.quotients {
                    let [dividend, divisor] =
                        pair.each_ref().map(|it| it.evaluate(|at| value(&quotients, at)));
                    if divisor.is_zero() {
                        return false;
                    }
                    let exact = dividend.over(&divisor);
                    quotients.push((exact.numerator() / exact.denominator()).into());
                }
                it.body.holds(&|variable| value(&quotients, variable))
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(point)),
            Self::Any(cases) => cases.iter().any(|case| case.holds(point)),
        }
    }
}

impl From<Guard> for Formula {
    fn from(guard: Guard) -> Self {
        Self::Compare(guard)
    }
}
