//! Proves that no real point satisfies some guards: the easy cases here, the rest by an outside solver.

use crate::algebra::{Field, Ideal, Monomial, Polynomial};
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::model::{Guard, Relation};
use crate::smtlib;

const MAX_ROWS: usize = 400;
const MAX_SPLITS: usize = 3;

/// A decision procedure for real arithmetic, such as z3. The core does no I/O, so the caller brings it.
pub trait RealSolver {
    /// Whether the solver answers `unsat` to this SMT-LIB script. Any doubt must be `false`.
    fn is_unsatisfiable(&self, script: &str) -> bool;
}

#[derive(Clone, Copy)]
pub(super) struct Reals<'a> {
    pub solver: Option<&'a dyn RealSolver>,
    pub budget: &'a Budget,
}

/// What one query to the outside solver costs.
const QUERY_UNITS: usize = 100_000;

impl Reals<'_> {
    /// False means "not shown".
    pub fn contradict(&self, guards: &[Guard]) -> bool {
        let Some(guards) = Guard::conjunction(guards) else { return true };
        self.budget.share(16, |budget| contradict(&guards, budget)) == Ok(true)
            || self.solver.is_some_and(|solver| {
                self.budget.spend(QUERY_UNITS).is_ok()
                    && solver.is_unsatisfiable(&smtlib::query(0, &guards, &[]))
            })
    }

    pub fn imply(&self, premises: &[Guard], goal: &Guard) -> bool {
        self.contradict(&[premises, &[goal.negated()]].concat())
    }
}

fn contradict(guards: &[Guard], budget: &Budget) -> Counted<bool> {
    let with = |relation| {
        guards.iter().filter(move |guard| guard.relation == relation).map(|guard| &guard.polynomial)
    };
    let mut ideal = Ideal::new(with(Relation::Zero).cloned());
    let product = with(Relation::NonZero)
        .try_fold(Polynomial::integer(1), |product, next| product.times(next, budget))?;
    if budget.share(2, |budget| ideal.radical_contains(&product, budget)) == Ok(true) {
        return Ok(true);
    }
    let signs: Vec<_> = guards.iter().filter(|guard| guard.is_inequality()).cloned().collect();
    // Both signs of each disequality are cases of their own.
    let splits: Vec<_> = with(Relation::NonZero).take(MAX_SPLITS).collect();
    for case in 0..1 << splits.len() {
        let side = |(index, p): (usize, &&Polynomial)| {
            Guard::new(if case >> index & 1 == 0 { (*p).clone() } else { -*p }, Relation::Positive)
        };
        let signs = [signs.clone(), splits.iter().enumerate().map(side).collect()].concat();
        if !signs_contradict(&signs, guards, &mut ideal, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Tries the inequalities alone, then with squares, then with their products too.
fn signs_contradict(
    signs: &[Guard],
    all: &[Guard],
    ideal: &mut Ideal,
    budget: &Budget,
) -> Counted<bool> {
    let mut squares = Vec::new();
    for (monomial, _) in all.iter().flat_map(|guard| guard.polynomial.terms()) {
        let even =
            monomial.powers().all(|(_, exponent)| exponent & 1 == 0).then(|| monomial.clone());
        let each = monomial.powers().map(|(variable, _)| Monomial::power(variable, 2));
        squares.extend(
            even.into_iter()
                .chain(each)
                .map(|square| Guard::new(Polynomial::monomial(square), Relation::NonNegative)),
        );
    }
    let mut products = Vec::new();
    for (index, a) in signs.iter().enumerate() {
        for b in &signs[index..] {
            products.push(Guard::new(
                a.polynomial.times(&b.polynomial, budget)?,
                a.relation.max(b.relation),
            ));
        }
    }
    let mut rows = Vec::new();
    for more in [signs, &squares, &products] {
        for guard in more {
            let reduced = guard.with(ideal.remainder(guard.polynomial.clone(), budget)?);
            if is_below_squares(guard, budget)? || is_below_squares(&reduced, budget)? {
                return Ok(true);
            }
            rows.push(reduced);
        }
        if eliminate(&rows, budget)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether completing squares shows that a quadratic inequality fails everywhere.
fn is_below_squares(guard: &Guard, budget: &Budget) -> Counted<bool> {
    let mut rest = guard.polynomial.clone();
    while rest.degree() == 2 {
        let variable = rest.variables()[0];
        let parts = rest.coefficients_in(variable);
        let Some(square) =
            parts.get(2).and_then(Polynomial::as_constant).filter(|square| square.is_negative())
        else {
            return Ok(false);
        };
        // The maximum of a*x^2 + b*x + c over x, for a < 0.
        rest =
            parts[0].clone() - parts[1].pow(2, budget)?.scaled(&square.times(&4.into()).inverse());
    }
    Ok(guard.with(rest).truth() == Some(false))
}

/// Fourier–Motzkin elimination, with each monomial as a variable of its own.
fn eliminate(rows: &[Guard], budget: &Budget) -> Counted<bool> {
    let mut rows = rows.to_vec();
    loop {
        let Some(open) = Guard::conjunction(&rows) else { return Ok(true) };
        let Some(top) = open.iter().map(|row| row.polynomial.leading_monomial()).max().cloned()
        else {
            return Ok(false);
        };
        let (involved, rest): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|row| *row.polynomial.leading_monomial() == top);
        let size = |row: &Guard| row.polynomial.coefficient(&top).cloned().unwrap_or(1.into());
        rows = rest;
        for upper in involved.iter().filter(|row| size(row).is_negative()) {
            for lower in involved.iter().filter(|row| size(row).is_positive()) {
                budget.spend(4 * (upper.polynomial.cost() + lower.polynomial.cost()))?;
                let sum = upper.polynomial.scaled(&size(lower))
                    + lower.polynomial.scaled(&size(upper).abs());
                rows.push(Guard::new(sum, upper.relation.min(lower.relation)));
            }
        }
        if rows.len() > MAX_ROWS {
            return Err(OutOfBudget);
        }
        budget.spend(4 * rows.len())?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contradictions_are_found_and_their_twins_are_not() {
        for (guards, wanted) in [
            ("x > 0, 2*x <= 0", true),
            ("x >= 0, 2*x <= 0", false),
            ("y == x^2, y < 0", true),
            ("y == x^3, y < 0", false),
            ("x^2 - 2*x*y + y^2 + 1 <= 0", true),
            ("x^2 - 3*x*y + y^2 + 1 <= 0", false),
            ("x > 0, y > 0, x*y <= 0", true),
            ("x > 0, y >= 0, x*y <= 0", false),
            ("x >= y, x <= y, x != y", true),
            ("x^2 == 0, x != 0", true),
        ] {
            let parsed: Vec<_> =
                guards.split(',').map(|text| Guard::parse(text, &["x", "y"]).unwrap()).collect();
            assert_eq!(
                Reals { solver: None, budget: &Budget::default() }.contradict(&parsed),
                wanted,
                "{guards}"
            );
        }
    }
}
