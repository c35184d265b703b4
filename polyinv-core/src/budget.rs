//! Counted work limits. No clock is read, so one input gives one result on every machine.

use std::cell::Cell;
use std::fmt;

/// An allowance of work. One unit is about one operation on a term of a polynomial.
#[derive(Clone, Debug)]
pub struct Budget {
    left: Cell<u64>,
}

/// The work ran out before there was an answer. This says nothing about what the answer is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfBudget;

pub(crate) type Counted<T> = Result<T, OutOfBudget>;

impl Budget {
    /// The allowance of [`Budget::default`]: a few seconds in an optimised build.
    pub const DEFAULT_UNITS: u64 = 120_000_000;

    /// An allowance of so many units.
    pub fn new(units: u64) -> Self {
        Self { left: Cell::new(units) }
    }

    /// The units not yet spent.
    pub fn remaining(&self) -> u64 {
        self.left.get()
    }

    /// Takes `units`, or refuses and takes nothing.
    #[inline(always)]
    pub(crate) fn spend(&self, units: usize) -> Counted<()> {
        let left = self.left.get();
        if left < units as u64 {
            return Err(OutOfBudget);
        }
        self.left.set(left - units as u64);
        Ok(())
    }

    /// Runs `work` on one part in `parts` of what is left, so that its failure leaves the rest.
    pub(crate) fn share<T>(&self, parts: u64, work: impl FnOnce(&Budget) -> T) -> T {
        self.keeping(self.remaining() - self.remaining() / parts, work)
    }

    /// Runs `work` on all but `reserve` of what is left.
    pub(crate) fn keeping<T>(&self, reserve: u64, work: impl FnOnce(&Budget) -> T) -> T {
        let granted = self.remaining().saturating_sub(reserve);
        let inner = Budget::new(granted);
        let result = work(&inner);
        self.left.set(self.remaining().saturating_sub(granted - inner.remaining()));
        result
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(Self::DEFAULT_UNITS)
    }
}

impl fmt::Display for OutOfBudget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the work limit was reached")
    }
}

impl std::error::Error for OutOfBudget {}
