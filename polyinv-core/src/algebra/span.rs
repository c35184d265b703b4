//! Linear dependencies among polynomials, over the rationals.

use super::{Field, Monomial, Polynomial};
use crate::budget::{Budget, Counted};
use std::collections::BTreeMap;

/// The span of some polynomials. Each carries a label, which undergoes the same row operations.
#[derive(Default)]
pub(crate) struct Span {
    rows: BTreeMap<Monomial, (Polynomial, Polynomial)>,
}

impl Span {
    /// Adds `vector`. If it was in the span already, returns the label of the vanishing combination.
    pub fn insert(
        &mut self,
        mut vector: Polynomial,
        mut label: Polynomial,
        budget: &Budget,
    ) -> Counted<Option<Polynomial>> {
        while let Some((leading, coefficient)) = vector.leading() {
            let Some((row, row_label)) = self.rows.get(leading) else {
                let scale = coefficient.inverse();
                self.rows.insert(leading.clone(), (vector.scaled(&scale), label.scaled(&scale)));
                return Ok(None);
            };
            let factor = coefficient.negated();
            let terms = row.term_count() + row_label.term_count();
            budget.spend(
                row.cost() + row_label.cost() + factor.cost() * terms + vector.term_count() / 2,
            )?;
            vector = vector + row.scaled(&factor);
            label = label + row_label.scaled(&factor);
        }
        Ok(Some(label))
    }
}
