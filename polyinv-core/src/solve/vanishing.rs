//! The polynomials that vanish on sampled states, modulo a prime (Buchberger–Möller).

use super::evaluator::Evaluator;
use super::sample::Points;
use crate::algebra::echelon::Echelon;
use crate::algebra::matmul::Instructions;
use crate::algebra::{Monomial, prime};
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::random::Random;
use std::collections::BTreeMap;

/// Bounds memory: a matrix of this many columns takes 256 MB.
pub(super) const MAX_COLUMNS: usize = 8000;

/// Up to this many columns, one matrix for all degrees costs less than one for each.
const FEW_COLUMNS: usize = 256;

/// A monic polynomial modulo a prime, ascending.
pub(super) type Relation = Vec<(Monomial, u32)>;

pub(super) fn leader(relation: &Relation) -> &Monomial {
    &relation[relation.len() - 1].0
}

/// The reduced Gröbner basis of the points' ideal, up to `degree`. Multiples of a leading monomial
/// never become columns.
pub(super) fn relations(
    points: &Points,
    degree: u32,
    prime: u32,
    budget: &Budget,
) -> Counted<Vec<Relation>> {
    if points.count == 0 {
        return Ok(vec![vec![(Monomial::ONE, 1)]]);
    }
    let variables: Vec<_> = (0..points.variables).collect();
    let (mut standard, mut found) = (vec![Monomial::ONE], Vec::<Relation>::new());
    let highest = degree;
    for degree in 1..=highest {
        let start = standard.partition_point(|monomial| monomial.degree() + 1 < degree);
        budget.spend((standard.len() - start) * variables.len() * (1 + found.len() / 8) / 4)?;
        let mut layer = Monomial::next_layer(&standard[start..], &variables);
        layer.retain(|monomial| !found.iter().any(|relation| leader(relation).divides(monomial)));
        if layer.is_empty() {
            break;
        }
        standard.append(&mut layer);
        // Where there is no quadratic or cubic relation, there seldom is a higher one.
        let is_linear = found.last().is_none_or(|relation| leader(relation).degree() == 1);
        let free = variables.len().saturating_sub(found.len());
        if (4..highest).contains(&degree)
            && is_linear
            && Monomial::count(free, highest) <= FEW_COLUMNS
        {
            continue;
        }
        let new = kernel(points, &standard, prime, budget)?;
        standard.retain(|monomial| {
            new.binary_search_by(|relation| leader(relation).cmp(monomial)).is_err()
        });
        for relation in new {
            if !found.iter().any(|earlier| leader(earlier).divides(leader(&relation))) {
                found.push(relation);
            }
        }
    }
    Ok(found)
}

/// The relations among the ascending `columns` that hold at every point.
pub(super) fn kernel(
    points: &Points,
    columns: &[Monomial],
    prime: u32,
    budget: &Budget,
) -> Counted<Vec<Relation>> {
    if columns.len() > MAX_COLUMNS {
        return Err(OutOfBudget);
    }
    let recipes = Recipes::new(columns);
    let mut echelon = Echelon::new(columns.len(), prime, Instructions::best());
    let mut random = Random::new(1);
    let mut pending: Vec<_> = (0..points.count).collect();
    // Points that are known to raise the rank.
    let mut wanted = Vec::new();
    loop {
        // Rows go in, in random order, for as long as they raise the rank.
        while pending.len() + wanted.len() > 0 && echelon.rank() < columns.len() {
            let (before, count) = (
                echelon.rank(),
                (columns.len() - echelon.rank() + 3)
                    .min(Echelon::BATCH)
                    .min(if wanted.is_empty() { pending.len() } else { wanted.len() }),
            );
            budget.spend(count * columns.len() / 16)?;
            let mut rows = vec![0; count * echelon.width()];
            for row in rows.chunks_mut(echelon.width()) {
                let index = wanted
                    .pop()
                    .unwrap_or_else(|| pending.swap_remove(random.below(pending.len())));
                recipes.fill(row, points.get(index), prime);
            }
            echelon.insert(rows, budget)?;
            if wanted.is_empty() && echelon.rank() - before < count.div_ceil(2) {
                break;
            }
        }
        let named = |dependency: Vec<(usize, u32)>| {
            dependency.into_iter().map(|(j, c)| (columns[j].clone(), c)).collect()
        };
        let relations: Vec<Relation> = echelon.kernel(budget)?.into_iter().map(named).collect();
        if relations.is_empty() {
            return Ok(relations);
        }
        // The other points only need checking, and one random combination checks them all.
        let mixture = mix(&relations, prime, &mut random);
        while !pending.is_empty() && wanted.len() < (2 * relations.len() + 2).min(Echelon::BATCH) {
            budget.spend(1 + mixture.size() / 16)?;
            let index = pending.swap_remove(random.below(pending.len()));
            if mixture.residue(points.get(index), prime) != 0 {
                wanted.push(index);
            }
        }
        if wanted.is_empty() {
            return Ok(relations);
        }
    }
}

/// A random combination, which is hardly ever zero where one of the relations is not.
pub(super) fn mix(relations: &[Relation], p: u32, random: &mut Random) -> Evaluator {
    let mut sum = BTreeMap::new();
    for relation in relations {
        let weight = 1 + random.below(p as usize - 1) as u32;
        for (monomial, coefficient) in relation {
            let entry = sum.entry(monomial).or_insert(0);
            *entry = (*entry + prime::multiply(weight, *coefficient, p)) % p;
        }
    }
    let mut mixture = Evaluator::default();
    sum.into_iter().for_each(|(monomial, coefficient)| mixture.push(monomial, coefficient));
    mixture
}

/// How to compute each column: an earlier column times a variable, or else from scratch.
struct Recipes(Vec<Result<(usize, usize), Evaluator>>);

impl Recipes {
    fn new(columns: &[Monomial]) -> Self {
        let recipe = |monomial: &Monomial| {
            let parent = |variable| {
                Some((
                    columns.binary_search(&monomial.over(&Monomial::power(variable, 1))).ok()?,
                    variable,
                ))
            };
            monomial.last_variable().and_then(parent).ok_or_else(|| {
                let mut alone = Evaluator::default();
                alone.push(monomial, 1);
                alone
            })
        };
        Self(columns.iter().map(recipe).collect())
    }

    fn fill(&self, row: &mut [u32], point: &[u32], prime: u32) {
        let (recipes, mut column) = (self.0.as_slice(), 0);
        while column < recipes.len() {
            row[column] = match &recipes[column] {
                Ok((parent, variable)) => {
                    (row[*parent] as u64 * point[*variable] as u64 % prime as u64) as u32
                }
                Err(alone) => alone.residue(point, prime),
            };
            column += 1;
        }
    }
}
