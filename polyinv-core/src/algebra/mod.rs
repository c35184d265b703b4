//! Exact polynomial algebra. Nothing here knows about loops.
//!
//! Variables are numbered from 0, and monomials are in graded reverse lexicographic order with
//! `x0 > x1 > ...`.

mod accumulator;
pub(crate) mod echelon;
pub(crate) mod factor;
mod field;
mod groebner;
mod integer;
pub(crate) mod lift;
pub(crate) mod matmul;
mod monomial;
pub(crate) mod parse;
mod polynomial;
pub(crate) mod prime;
pub(crate) mod print;
mod rational;
#[cfg(feature = "serde")]
mod serial;
pub(crate) mod span;

pub use field::{Field, Fp};
pub use groebner::Ideal;
pub(crate) use integer::Integer;
pub use monomial::Monomial;
pub use parse::ParseError;
pub use polynomial::Polynomial;
pub use rational::Rational;
