//! What all attempts on one model share.

use super::shortcut::{self, Shortcut};
use crate::budget::{Budget, Counted};
use crate::model::Model;
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

/// An algebraic model, with the jumps that are worked out when random runs prove not to be enough.
pub(super) struct Terrain {
    pub model: Model,
    jumps: OnceCell<Vec<Shortcut>>,
    /// By location and degree, the least bound that any samples have given. It outlasts a failed attempt.
    bounds: RefCell<BTreeMap<(usize, u32), usize>>,
}

impl Terrain {
    pub fn new(model: &Model, budget: &Budget) -> Counted<Self> {
        let model = model.algebraic(budget)?;
        Ok(Self { model, jumps: OnceCell::new(), bounds: RefCell::default() })
    }

    pub fn jumps(&self, budget: &Budget) -> &[Shortcut] {
        self.jumps.get_or_init(|| budget.share(2, |budget| shortcut::jumps(&self.model, budget)))
    }

    /// No more invariants than this exist at the location, up to that degree.
    pub fn bound(&self, location: usize, degree: u32) -> Option<usize> {
        self.bounds.borrow().get(&(location, degree)).copied()
    }

    pub fn note_bound(&self, location: usize, degree: u32, bound: usize) {
        let least = self.bound(location, degree).map_or(bound, |known| known.min(bound));
        self.bounds.borrow_mut().insert((location, degree), least);
    }
}
