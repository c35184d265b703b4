//! What a path knows of its remainders because they are integers, which the model's rationals do not.

use super::paths::Path;
use super::relevance::{Relevance, is_small};
use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::model::{Guard, Relation};
use crate::rust::graph::{Graph, Rounding};

const MAX_CASES: usize = 64;

/// The path, split on the small remainders that it tests, with the equations of its divisions.
pub(super) fn cases(
    graph: &Graph,
    relevance: &Relevance,
    path: Path,
    budget: &Budget,
) -> Counted<Vec<Path>> {
    if path.divisions.is_empty() {
        return Ok(vec![path]);
    }
    let mut cases = vec![path.clone()];
    for division in path.divisions.iter().map(|it| &graph.divisions[it.0]).filter(|it| is_small(it))
    {
        let is_tested = path.guards.iter().any(|guard| {
            guard.relation != Relation::Zero && guard.polynomial.variables() == [division.remainder]
        });
        let values = division.remainders().unwrap_or_default();
        if is_tested && cases.len() * values.clone().count() <= MAX_CASES {
            let fix = |case: &Path, value: i64| {
                with_guard(case, Polynomial::variable(division.remainder).offset(-value))
            };
            cases = cases
                .iter()
                .flat_map(|case| values.clone().filter_map(move |value| fix(case, value)))
                .collect();
        }
    }
    let mut settled = Vec::new();
    for case in cases {
        settled.extend(settle(graph, relevance, case, budget)?);
    }
    Ok(settled)
}

fn with_guard(path: &Path, zero: Polynomial) -> Option<Path> {
    let mut path = path.clone();
    path.guards =
        Guard::conjunction(&[path.guards, vec![Guard::new(zero, Relation::Zero)]].concat())?;
    Some(path)
}

/// Symbols that equations determine, as polynomials with integer coefficients in the others.
#[derive(Default)]
struct Solved(Vec<(usize, Polynomial)>);

impl Solved {
    fn apply(&self, polynomial: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
        self.0.iter().try_fold(polynomial.clone(), |so_far, (symbol, value)| {
            so_far.replace(*symbol, value, budget)
        })
    }

    fn add(&mut self, zero: &Polynomial, budget: &Budget) -> Counted<()> {
        let zero = self.apply(zero, budget)?.primitive();
        let solve = |symbol| {
            Some((symbol, zero.solve_for(symbol).filter(|value| value.content().is_integer())?))
        };
        self.0.extend(zero.variables().into_iter().find_map(solve));
        Ok(())
    }
}

/// `None` if the path is impossible.
fn settle(
    graph: &Graph,
    relevance: &Relevance,
    mut path: Path,
    budget: &Budget,
) -> Counted<Option<Path>> {
    let mut solved = Solved::default();
    for guard in path.guards.iter().filter(|guard| guard.relation == Relation::Zero) {
        solved.add(&guard.polynomial, budget)?;
    }
    for (index, dividend, divisor) in std::mem::take(&mut path.divisions) {
        let division = &graph.divisions[index];
        if !relevance.is_usable(division) {
            continue;
        }
        let remainder = Polynomial::variable(division.remainder);
        let equation = &dividend
            - &(divisor.times(&Polynomial::variable(division.quotient), budget)?
                + remainder.clone());
        if let Some(range) = division.remainders() {
            let (size, known) = (Rational::from(range.end), solved.apply(&dividend, budget)?);
            let offset = known.constant_term();
            let rest = offset.to_i64().map(|offset| offset.rem_euclid(range.end));
            let is_fixed = (known - Polynomial::constant(offset))
                .content()
                .times(&size.inverse())
                .is_integer();
            if let Some(rest) = rest
                .filter(|&rest| is_fixed && (rest == 0 || division.rounding == Rounding::Euclid))
            {
                let Some(narrower) = with_guard(&path, remainder.offset(-rest)) else {
                    return Ok(None);
                };
                path = narrower;
                solved.add(&remainder.offset(-rest), budget)?;
            }
            solved.add(&equation, budget)?;
        }
        // It stays in the model only if all its symbols are relevant.
        path.guards.push(Guard::new(equation, Relation::Zero));
    }
    Ok(Some(path))
}
