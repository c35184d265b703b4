//! Sums of many polynomials, kept in buckets of geometrically growing size so that each term is
//! merged only a logarithmic number of times.

use super::{Field, Monomial};
use std::cmp::Ordering;

pub(super) type Term<C> = (Monomial, C);

/// The sum of two ascending lists of terms.
pub(super) fn merge<C: Field>(mut left: Vec<Term<C>>, mut right: Vec<Term<C>>) -> Vec<Term<C>> {
    if left.is_empty() {
        return right;
    }
    if right.is_empty() {
        return left;
    }
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let (mut lefts, mut rights) = (left.drain(..), right.drain(..));
    let (mut a, mut b) = (lefts.next(), rights.next());
    loop {
        let order = match (&a, &b) {
            (Some(x), Some(y)) => x.0.cmp(&y.0),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return sum,
        };
        match (order, a, b) {
            (Ordering::Less, Some(x), y) => {
                sum.push(x);
                (a, b) = (lefts.next(), y);
            }
            (Ordering::Equal, Some(x), Some(y)) => {
                let coefficient = x.1.plus(&y.1);
                if !coefficient.is_zero() {
                    sum.push((x.0, coefficient));
                }
                (a, b) = (lefts.next(), rights.next());
            }
            (_, x, Some(y)) => {
                sum.push(y);
                (a, b) = (x, rights.next());
            }
            (_, _, None) => return sum,
        }
    }
}

/// `terms` times a nonzero coefficient and a monomial.
pub(super) fn scaled<C: Field>(terms: &[Term<C>], factor: &C, shift: &Monomial) -> Vec<Term<C>> {
    let mut product = Vec::with_capacity(terms.len());
    let mut index = 0;
    while index < terms.len() {
        product.push((terms[index].0.times(shift), terms[index].1.times(factor)));
        index += 1;
    }
    product
}

pub(super) struct Accumulator<C> {
    buckets: Vec<Vec<Term<C>>>,
}

impl<C: Field> Accumulator<C> {
    pub fn new() -> Self {
        Self { buckets: Vec::new() }
    }

    pub fn add(&mut self, mut terms: Vec<Term<C>>) {
        let mut level = 0;
        loop {
            if level == self.buckets.len() {
                self.buckets.push(Vec::new());
            }
            let capacity = 16 << (2 * level);
            if terms.len() <= capacity {
                terms = merge(std::mem::take(&mut self.buckets[level]), terms);
                if terms.len() <= capacity {
                    self.buckets[level] = terms;
                    return;
                }
            }
            level += 1;
        }
    }

    /// An upper bound on the number of terms.
    pub fn size(&self) -> usize {
        self.buckets.iter().map(Vec::len).sum()
    }

    /// Removes the largest term.
    pub fn pop(&mut self) -> Option<Term<C>> {
        if let [only] = self.buckets.as_mut_slice() {
            return only.pop();
        }
        loop {
            let tops = self.buckets.iter().enumerate().filter_map(|(i, b)| Some((&b.last()?.0, i)));
            let (_, level) = tops.max_by(|a, b| a.0.cmp(b.0))?;
            let mut top = self.buckets[level].pop()?;
            for bucket in &mut self.buckets {
                if let Some(same) = bucket.pop_if(|term| term.0 == top.0) {
                    top.1 = top.1.plus(&same.1);
                }
            }
            if !top.1.is_zero() {
                return Some(top);
            }
        }
    }

    pub fn finish(self) -> Vec<Term<C>> {
        self.buckets.into_iter().fold(Vec::new(), merge)
    }
}
