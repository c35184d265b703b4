//! The values that a function has where it meets other code, as its execution has noted them.

use super::contract::{Path, Term};
use super::graph::StepId;
use super::types::TypeId;
use crate::algebra::Polynomial;

#[derive(Clone, PartialEq)]
pub(crate) enum Occasion {
    /// A run goes on from here with any value of the struct. Each term is a new symbol.
    Origin,
    /// A value of the struct is built, or comes into the sight of other code.
    Release,
    /// The method of this name is called on `self`, and is inlined.
    Visit(String),
    /// The function that is watched is called.
    Call,
    /// The function returns, with this tag or `bool` if it gives one.
    Exit(Option<(Term, bool)>),
}

#[derive(Clone)]
pub(crate) struct Observation {
    pub point: StepId,
    pub occasion: Occasion,
    pub values: Vec<(Term, Polynomial, TypeId)>,
}

#[derive(Default)]
pub(crate) struct Observations {
    pub all: Vec<Observation>,
    /// For each parameter that is a `&mut`, all that may change behind it, if that is known.
    pub changes: Vec<Option<Vec<Path>>>,
    /// The small functions that were called somewhere, and not looked into as methods of the struct.
    pub passed_over: Vec<String>,
}
