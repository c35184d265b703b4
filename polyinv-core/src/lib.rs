//! Finds and proves the polynomial equations, bounds and congruences of loops.
//!
//! The mathematics is that of "Algebraic Tools for Computing Polynomial Loop Invariants" by
//! Erdenebayar Bayarmagnai, Fatemeh Mohammadi and Rémi Prébet (ISSAC 2024). Build a
//! [`Model`](model::Model), and ask about it:
//!
//! ```
//! use polyinv_core::model::Model;
//! use polyinv_core::{Budget, Completeness, Degree, find_invariants};
//!
//! let mut model = Model::new();
//! let head = model.add_location("head", ["i", "sum"]);
//! model.start(head).set("i", "0").set("sum", "0").add()?;
//! model.step(head, head).set("i", "i + 1").set("sum", "sum + i + 1").add()?;
//!
//! let found = find_invariants(&model, Degree::AtMost(3), &Budget::default());
//! assert_eq!(found.at(head).equations(), ["2*sum == i^2 + i"]);
//! assert_eq!(found.at(head).completeness(), Completeness::Complete);
//! # Ok::<(), polyinv_core::model::ModelError>(())
//! ```
//!
//! | Question | Function |
//! |---|---|
//! | What are all invariants up to a degree? | [`find_invariants`] |
//! | Is this polynomial one? | [`prove`] |
//! | Which bounds and congruences hold of integers? | [`find_facts`], [`prove_formula`] |
//! | Does the loop ever exit? | [`find_measure`], [`divergence`], [`invariant_set`] |
//! | How do the invariants depend on the start? | [`parametric`], [`conserved_quantities`] |
//! | Why should I believe it? | [`Proof`] |
//!
//! Every answer is proved in exact arithmetic. Work is counted against a [`Budget`], so results are
//! the same on every machine. Nothing here does I/O.
//!
//! The features `rust` (reading Rust source), `serde` and `certificate` are on by default.

// Some helpers of the algebra and the solvers serve only the Rust front end, or only certificates.
#![cfg_attr(not(all(feature = "rust", feature = "certificate")), allow(dead_code))]

pub mod algebra;
mod bounds;
mod budget;
#[cfg(feature = "certificate")]
pub mod certificate;
mod claim;
mod conserved;
mod decide;
#[cfg(feature = "rust")]
mod emit;
mod invariant_set;
mod invariants;
pub mod model;
mod parametric;
mod present;
mod random;
#[cfg(feature = "rust")]
pub mod rust;
mod smtlib;
mod solve;
mod termination;

pub use bounds::{Facts, LocationFacts, Measure, find_facts, find_measure, prove_formula};
pub use budget::{Budget, OutOfBudget};
pub use claim::{Decision, Run, prove};
pub use conserved::conserved_quantities;
pub use invariant_set::invariant_set;
pub use invariants::{Invariants, LocationInvariants, Proof, find_invariants};
pub use parametric::{Case, Missing, Parametric, parametric};
pub use solve::{Completeness, Degree};
pub use termination::{Divergence, RealSolver, divergence};
