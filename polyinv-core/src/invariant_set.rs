//! The points whose whole orbit satisfies some equations (the paper's Algorithm 1).

use crate::algebra::{Ideal, Polynomial, factor};
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::present::{self, Role};

/// Equations of the set of points `x` at which `equations` vanish on all of `x`, `map(x)`,
/// `map(map(x))` and so on. The result is `[1]` if there is no such point, and empty if all are.
///
/// ```
/// use polyinv_core::algebra::Polynomial;
/// use polyinv_core::{Budget, invariant_set};
///
/// let parse = |text| Polynomial::parse(text, &["a", "b"]).unwrap();
/// let guard = parse("a^2 - a*b + 9*a^3 - 24*a^2*b + 16*a*b^2");
/// let map = [parse("10*a - 8*b"), parse("6*a - 4*b")];
/// let set = invariant_set(&[guard], &map, &Budget::default());
/// assert_eq!(set, Ok(vec![parse("9*a^2 - 24*a*b + 16*b^2 + a - b")]));
/// ```
pub fn invariant_set(
    equations: &[Polynomial],
    map: &[Polynomial],
    budget: &Budget,
) -> Result<Vec<Polynomial>, OutOfBudget> {
    let mut all = equations.to_vec();
    let mut ideal = Ideal::new(all.clone());
    let mut done = 0;
    while let Some(next) = all.get(done) {
        let preimage = ideal.normal_form(&next.compose(map, budget)?, budget)?;
        if !ideal.radical_contains(&preimage, budget)? {
            ideal.add(preimage.clone());
            all.push(preimage.primitive());
        }
        done += 1;
    }
    Ok(plainest(&all, budget))
}

/// Short equations with the same common zeros.
pub(crate) fn plainest(equations: &[Polynomial], budget: &Budget) -> Vec<Polynomial> {
    let basis = budget.share(2, |budget| without_repeated_factors(equations, budget));
    let mut basis = basis.unwrap_or_else(|_| equations.to_vec());
    basis.retain(|equation| !equation.is_zero());
    let roles = vec![Role::Varying; basis.iter().map(Polynomial::width).max().unwrap_or(0)];
    present::generators(
        &basis,
        &[],
        &roles,
        basis.iter().map(Polynomial::degree).max().unwrap_or(0),
        budget,
    )
}

/// Moves towards the radical, and reaches it if the zeros form a hypersurface.
fn without_repeated_factors(equations: &[Polynomial], budget: &Budget) -> Counted<Vec<Polynomial>> {
    let mut ideal = Ideal::new(equations.iter().cloned());
    loop {
        let basis = ideal.groebner_basis(budget)?;
        let common = factor::squarefree(&factor::gcd_of(&basis, budget)?, budget)?;
        if ideal.radical_contains(&common, budget)? {
            return Ok(vec![common]);
        }
        let roots = basis
            .iter()
            .map(|element| factor::squarefree(element, budget))
            .collect::<Counted<Vec<_>>>()?;
        if roots.iter().zip(&basis).all(|(root, element)| root.degree() == element.degree()) {
            return Ok(basis);
        }
        ideal = Ideal::new(roots);
    }
}
