//! From a Gröbner basis to the few, short equations that a person would write.

use crate::algebra::{Field, Ideal, Polynomial};
use crate::budget::{Budget, Counted};

/// What a reader thinks of each variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// It keeps its value while the loop runs.
    Fixed,
    /// The same, and code would have to save it.
    Past,
    Varying,
    /// A value that the program has no variable for. Equations read better without it.
    Derived,
}

/// A form with no past value is preferred even if it has one more term.
const PAST_WEIGHT: usize = 7;

struct Presenter<'a> {
    roles: &'a [Role],
    degree: u32,
    budget: &'a Budget,
}

/// Polynomials that generate, with `given`, what `basis` does with `given`; none follows from the
/// others unless the budget ended first. The most readable comes first.
pub(crate) fn generators(
    basis: &[Polynomial],
    given: &[Polynomial],
    roles: &[Role],
    degree: u32,
    budget: &Budget,
) -> Vec<Polynomial> {
    let presenter = Presenter { roles, degree, budget };
    let mut list: Vec<_> = basis.iter().map(Polynomial::primitive).collect();
    if list.len() + given.len() > 1 {
        // Every step keeps the ideal, so running out of budget only costs looks.
        let _ =
            budget.share(4, |budget| Presenter { budget, ..presenter }.shorten(&mut list, given));
        presenter.drop_consequences(&mut list, given);
        let _ =
            budget.share(2, |budget| Presenter { budget, ..presenter }.shorten(&mut list, given));
        presenter.drop_redundant(&mut list, given);
    }
    list.sort_by_cached_key(|polynomial| presenter.rank(polynomial));
    list
}

impl Presenter<'_> {
    fn count(&self, polynomial: &Polynomial, role: Role) -> usize {
        polynomial.variables().into_iter().filter(|&variable| self.roles[variable] == role).count()
    }

    /// Smaller is better, between two forms of one fact.
    fn weight(&self, polynomial: &Polynomial) -> (usize, usize, u64) {
        let bits = polynomial.terms().map(|(_, coefficient)| coefficient.bits()).sum::<u64>();
        let size = 4 * polynomial.term_count()
            + 2 * polynomial.variables().len()
            + polynomial.degree() as usize
            + bits as usize / 8
            + PAST_WEIGHT * usize::from(self.count(polynomial, Role::Past) > 0);
        (self.count(polynomial, Role::Derived), size, bits)
    }

    /// Smaller is kept, between two facts.
    fn rank(&self, polynomial: &Polynomial) -> impl Ord + use<> {
        let variables = polynomial.variables();
        let defines = variables
            .iter()
            .any(|&v| self.roles[v] == Role::Varying && polynomial.solve_for(v).is_some());
        let (derived, size, _) = self.weight(polynomial);
        (derived > 0, polynomial.degree().min(3), !defines, size, variables)
    }

    /// Greedily rewrites each polynomial by the others, for as long as that makes it lighter.
    fn shorten(&self, list: &mut Vec<Polynomial>, given: &[Polynomial]) -> Counted<()> {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for index in (0..list.len()).rev() {
                let mut best = (self.weight(&list[index]), None);
                let others =
                    list.iter().enumerate().filter(|(at, _)| *at != index).map(|(_, other)| other);
                for other in others.chain(given) {
                    for rewritten in self.rewritings(&list[index], other)? {
                        let rewritten = rewritten.primitive();
                        let weight = self.weight(&rewritten);
                        if weight < best.0 && rewritten.degree() <= self.degree {
                            best = (weight, Some(rewritten));
                        }
                    }
                }
                match best.1 {
                    Some(zero) if zero.is_zero() => drop(list.remove(index)),
                    Some(lighter) => (list[index], is_settled) = (lighter, false),
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// `target` plus multiples of `tool`: with one term cancelled, or one variable substituted.
    fn rewritings(&self, target: &Polynomial, tool: &Polynomial) -> Counted<Vec<Polynomial>> {
        self.budget.spend(1 + target.term_count() * tool.term_count() / 8)?;
        let mut results = Vec::new();
        for (piece, factor) in tool.terms().filter(|(piece, _)| piece.degree() > 0) {
            let mut matches =
                target.terms().filter(|(monomial, _)| piece.divides(monomial)).peekable();
            let Some(&(first, coefficient)) = matches.peek() else { continue };
            let is_repeated = matches.count() > 1 || first.degree() > piece.degree();
            let variable = piece.as_variable().filter(|_| is_repeated);
            match variable.and_then(|variable| Some((variable, tool.solve_for(variable)?))) {
                Some((variable, value)) if value.degree() <= self.degree => {
                    let stays_small =
                        target.degree_in(variable) * value.degree() <= self.degree + 1;
                    if stays_small {
                        results.push(target.replace(variable, &value, self.budget)?);
                    }
                }
                _ if first.degree() - piece.degree() + tool.degree() <= self.degree => {
                    self.budget.spend(4 * (target.cost() + tool.cost()))?;
                    results.push(
                        target.clone()
                            + tool.shifted(&coefficient.over(factor).negated(), &first.over(piece)),
                    );
                }
                _ => {}
            }
        }
        Ok(results)
    }

    fn follows(&self, polynomial: &Polynomial, ideal: &mut Ideal) -> bool {
        self.budget.share(8, |budget| ideal.contains(polynomial, budget)) == Ok(true)
    }

    /// Drops what follows from better-ranked polynomials.
    fn drop_consequences(&self, list: &mut Vec<Polynomial>, given: &[Polynomial]) {
        list.sort_by_cached_key(|polynomial| self.rank(polynomial));
        let mut ideal = Ideal::new(given.iter().cloned());
        list.retain(|polynomial| {
            let is_new = !self.follows(polynomial, &mut ideal);
            if is_new {
                ideal.add(polynomial.clone());
            }
            is_new
        });
    }

    /// Drops what follows from all the others, worst first.
    fn drop_redundant(&self, list: &mut Vec<Polynomial>, given: &[Polynomial]) {
        list.sort_by_cached_key(|polynomial| self.rank(polynomial));
        if list.iter().chain(given).all(|polynomial| polynomial.degree() == 1) {
            return;
        }
        for index in (0..list.len()).rev() {
            let others: Vec<_> =
                list[..index].iter().chain(&list[index + 1..]).chain(given).collect();
            if !has_own_variable(&list[index], &others)
                && self.follows(&list[index], &mut Ideal::new(others.into_iter().cloned()))
            {
                list.remove(index);
            }
        }
    }
}

/// A polynomial that defines a variable which no other mentions cannot follow from them.
fn has_own_variable(polynomial: &Polynomial, others: &[&Polynomial]) -> bool {
    let is_own = |variable| {
        !others.iter().any(|other| other.mentions(variable))
            && polynomial.solve_for(variable).is_some()
    };
    polynomial.variables().into_iter().any(is_own)
}
