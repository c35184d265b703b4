//! Why some premises cannot hold together, in steps that the certificate's checker can follow.

use crate::algebra::Polynomial;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Refutation {
    /// For each congruence of the goal whose modulus is no constant, the multiple that its value is.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub witnesses: Vec<Polynomial>,
    /// A tree, with each step before its branches.
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase", deny_unknown_fields)
)]
pub(crate) enum Step {
    /// Two branches: this polynomial with integer coefficients is at most -1, or at least 0.
    Split(Polynomial),
    /// A branch for each case of the choice of this number, in this order.
    Cases { choice: usize, order: Vec<usize> },
    /// These add up to a negative constant.
    Sum(Vec<Term>),
}

/// A product that is not negative.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Term {
    /// A constant that is not negative; or anything, if one of the factors is known to be zero.
    pub multiplier: Polynomial,
    /// Each is known to be at least zero.
    pub factors: Vec<Polynomial>,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub squared: Vec<Polynomial>,
}
