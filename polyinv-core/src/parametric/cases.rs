//! The kernel of a polynomial matrix at every point, by elimination that splits on its pivots.

use super::Case;
use crate::algebra::{Ideal, Monomial, Polynomial, factor};
use crate::budget::{Budget, Counted};
use crate::invariant_set::plainest;

type Rows = [Vec<Polynomial>];

/// The points where all of `zero` vanish and none of `nonzero` does.
#[derive(Clone, Default)]
struct Region {
    zero: Vec<Polynomial>,
    nonzero: Vec<Polynomial>,
}

struct Piece {
    region: Region,
    kernel: Vec<Vec<Polynomial>>,
}

/// A reduced echelon form that is valid where no factor in `splits` vanishes.
struct Elimination {
    rows: Vec<(usize, Vec<Polynomial>)>,
    splits: Vec<Polynomial>,
}

struct Splitter<'a> {
    matrix: &'a Rows,
    columns: usize,
    budget: &'a Budget,
}

pub(super) fn split(
    matrix: &Rows,
    monomials: &[Monomial],
    variables: usize,
    budget: &Budget,
) -> Counted<Vec<Case>> {
    let splitter = Splitter { matrix, columns: monomials.len(), budget };
    let mut cases = Vec::new();
    for Piece { region, kernel } in splitter.pieces(&Region::default())? {
        let combine = |vector: &Vec<Polynomial>| {
            let terms = vector
                .iter()
                .zip(monomials)
                .map(|(entry, m)| entry.renamed(|v| v + variables).shifted(&1.into(), m));
            terms.fold(Polynomial::zero(), |sum, term| sum + term).primitive()
        };
        let mut ideal = Ideal::new(region.zero.clone());
        let mut nonzero = Vec::new();
        for condition in &region.nonzero {
            nonzero.extend(factor::factors(&ideal.normal_form(condition, budget)?, budget)?);
        }
        nonzero.sort();
        nonzero.dedup();
        cases.push(Case {
            zero: plainest(&region.zero, budget),
            nonzero,
            basis: kernel.iter().map(combine).collect(),
        });
    }
    cases.sort_by_key(|case| usize::MAX - case.basis.len());
    Ok(cases)
}

impl Region {
    fn with_zero(&self, polynomial: &Polynomial) -> Self {
        Self {
            zero: [&self.zero[..], std::slice::from_ref(polynomial)].concat(),
            nonzero: self.nonzero.clone(),
        }
    }

    fn vanishes(&self, polynomial: &Polynomial, budget: &Budget) -> Counted<bool> {
        if polynomial.is_zero() || self.zero.is_empty() {
            return Ok(polynomial.is_zero());
        }
        let product = self
            .nonzero
            .iter()
            .try_fold(polynomial.clone(), |product, next| product.times(next, budget))?;
        Ideal::new(self.zero.clone()).radical_contains(&product, budget)
    }

    fn is_empty(&self, budget: &Budget) -> Counted<bool> {
        self.vanishes(&Polynomial::integer(1), budget)
    }
}

impl Splitter<'_> {
    /// The generic piece of `region` first, then the exceptions.
    fn pieces(&self, region: &Region) -> Counted<Vec<Piece>> {
        if region.is_empty(self.budget)? {
            return Ok(Vec::new());
        }
        let elimination = self.eliminate(self.matrix, region)?;
        let mut generic =
            Piece { region: region.clone(), kernel: self.kernel(&elimination, region)? };
        let mut exceptions = Vec::new();
        // A pivot can vanish without the kernel changing. The splits that surely matter go first,
        // since they often cover the few points that make the others matter.
        let mut splits = Vec::new();
        for split in &elimination.splits {
            let mut wall = region.with_zero(split);
            let on_wall = self.eliminate(self.matrix, &wall)?;
            wall.nonzero.extend(on_wall.splits);
            splits.push((
                self.serves(&generic.kernel, &wall, self.columns - on_wall.rows.len())?,
                split,
            ));
        }
        splits.sort_by_key(|split| split.0);
        for (_, split) in splits {
            let pieces = self.pieces(&generic.region.with_zero(split))?;
            let mut is_covered = true;
            for piece in &pieces {
                is_covered = is_covered
                    && self.serves(&generic.kernel, &piece.region, piece.kernel.len())?;
            }
            if !is_covered {
                generic.region.nonzero.push(split.clone());
                exceptions.extend(pieces);
            }
        }
        let generic = (!generic.region.is_empty(self.budget)?).then_some(generic);
        Ok(generic.into_iter().chain(exceptions).collect())
    }

    /// Whether `vectors` are a basis of the kernel, which has `dimension`, throughout `region`.
    fn serves(&self, vectors: &Rows, region: &Region, dimension: usize) -> Counted<bool> {
        if vectors.len() != dimension {
            return Ok(false);
        }
        for (row, vector) in
            self.matrix.iter().flat_map(|row| vectors.iter().map(move |vector| (row, vector)))
        {
            let mut products = row.iter().zip(vector).map(|(a, b)| a.times(b, self.budget));
            if !region.vanishes(
                &products.try_fold(Polynomial::zero(), |sum, next| Ok(sum + next?))?,
                self.budget,
            )? {
                return Ok(false);
            }
        }
        let elimination = self.eliminate(vectors, region)?;
        Ok(elimination.rows.len() == dimension && elimination.splits.is_empty())
    }

    /// Fraction-free Gauss–Jordan elimination, with the simplest pivot each time.
    fn eliminate(&self, rows: &Rows, region: &Region) -> Counted<Elimination> {
        let (budget, mut ideal) = (self.budget, Ideal::new(region.zero.clone()));
        let (mut open, mut done) = (rows.to_vec(), Vec::<(usize, Vec<Polynomial>)>::new());
        let mut assumed = Vec::new();
        loop {
            for row in open.iter_mut().chain(done.iter_mut().map(|row| &mut row.1)) {
                for entry in row.iter_mut() {
                    *entry = ideal.normal_form(entry, budget)?;
                    if region.vanishes(entry, budget)? {
                        *entry = Polynomial::zero();
                    }
                }
                assumed.extend(factor::factors(&self.divide_out(row)?, budget)?);
            }
            let entries = open
                .iter()
                .enumerate()
                .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, entry)| (entry, j, i)));
            let simplest = entries
                .filter(|(entry, ..)| !entry.is_zero())
                .min_by_key(|(entry, j, _)| (entry.degree(), entry.term_count(), *j));
            let Some((_, column, index)) = simplest else { break };
            let pivot = open.swap_remove(index);
            assumed.extend(factor::factors(&pivot[column], budget)?);
            for row in open
                .iter_mut()
                .chain(done.iter_mut().map(|row| &mut row.1))
                .filter(|row| !row[column].is_zero())
            {
                let scale = row[column].clone();
                for (entry, above) in row.iter_mut().zip(&pivot) {
                    *entry = entry.times(&pivot[column], budget)? - above.times(&scale, budget)?;
                }
            }
            done.push((column, pivot));
        }
        assumed.sort();
        assumed.dedup();
        let mut splits = Vec::new();
        for factor in assumed {
            if !region.with_zero(&factor).is_empty(budget)? {
                splits.push(factor);
            }
        }
        Ok(Elimination { rows: done, splits })
    }

    /// Divides a vector by the greatest common divisor of its entries, and returns that.
    fn divide_out(&self, vector: &mut [Polynomial]) -> Counted<Polynomial> {
        let content = vector.iter().fold(0.into(), |content, entry| entry.content().gcd(&content));
        let common = factor::gcd_of(vector, self.budget)?.scaled(&content);
        for entry in vector.iter_mut() {
            *entry = factor::divide(entry, &common, self.budget)?.unwrap_or_else(|| entry.clone());
        }
        Ok(common)
    }

    fn kernel(&self, elimination: &Elimination, region: &Region) -> Counted<Vec<Vec<Polynomial>>> {
        let mut kernel = Vec::new();
        let mut ideal = Ideal::new(region.zero.clone());
        for free in
            (0..self.columns).filter(|column| elimination.rows.iter().all(|row| row.0 != *column))
        {
            let mut vector = vec![Polynomial::zero(); self.columns];
            vector[free] = Polynomial::integer(1);
            for (column, row) in elimination.rows.iter().filter(|row| !row.1[free].is_zero()) {
                let entry = -row[free].times(&vector[free], self.budget)?;
                vector = vector
                    .iter()
                    .map(|known| known.times(&row[*column], self.budget))
                    .collect::<Counted<_>>()?;
                vector[*column] = entry;
                self.divide_out(&mut vector)?;
            }
            kernel.push(
                vector
                    .iter()
                    .map(|entry| ideal.normal_form(entry, self.budget))
                    .collect::<Counted<_>>()?,
            );
        }
        Ok(kernel)
    }
}
