//! The results for structs.

use super::{Claim, Fact, Invariant};
use std::ops::Range;

/// Which structs of a file to analyse. Those with a `prove` always are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypeChoice {
    /// No others.
    Claiming,
    /// Those with a private number that a method may change. Only these have invariants that are shown.
    Changing,
    /// All with a private number.
    All,
}

report! {
    /// What holds of every value of a struct between calls, in names such as `self.at`.
    pub struct TypeReport {
        /// The struct's own name.
        pub name: String,
        /// The line of `struct`, from 1.
        pub line: usize,
        /// The column of `struct`, in characters from 1.
        pub column: usize,
        /// The bytes of the file from `struct` to the end of the name.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub header: Range<usize>,
        /// Equations. More may hold.
        pub invariants: Vec<Invariant>,
        /// Bounds, congruences and cases. None follows from the types, the invariants and the others.
        pub facts: Vec<Fact>,
        /// Why some field, or the whole struct, is not followed.
        pub notes: Vec<String>,
        /// Whether it is in test code.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "std::ops::Not::not"))]
        pub test: bool,
        /// The verdicts on the formulas that its attributes state.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
        pub claims: Vec<Claim>,
    }
}
