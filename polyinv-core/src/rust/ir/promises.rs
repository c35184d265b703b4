//! Contracts in the types of one function, and what its execution is to look out for.

use super::Part;
use crate::model::Formula;
use crate::rust::contract::{Root, Term};

/// Formulas that are proved elsewhere.
#[derive(Clone)]
pub(crate) struct Promise {
    /// `None` for a term that is not known to be an integer or a `bool` here.
    pub terms: Vec<Option<(Root, Vec<Part>)>>,
    pub formulas: Vec<Formula>,
}

/// A function of the crate that is not inlined.
#[derive(Default)]
pub(crate) struct Promised {
    /// Whether it keeps no borrow but in its result.
    pub is_brief: bool,
    /// For each argument, all that may change behind it, if that is known.
    pub changes: Vec<Option<Vec<Vec<Part>>>>,
    pub ensures: Vec<Promise>,
    /// If it is pure, what tells it from other functions.
    pub identity: Option<usize>,
    pub is_finite: bool,
    /// The terms that are observed at the call, if it is one that is watched.
    pub watched: Option<Vec<(Term, Vec<Part>)>>,
}

/// What a function is executed for, besides its own loops and checks.
#[derive(Default)]
pub(crate) enum Watch {
    #[default]
    Nothing,
    /// Its result, and what it changes.
    Exits,
    Struct(Subject),
}

/// A struct whose invariants are sought.
pub(crate) struct Subject {
    /// Its number among the declared types.
    pub index: usize,
    pub terms: Vec<(Term, Vec<Part>)>,
    /// Whether the function's `self` is a value of it.
    pub is_receiver: bool,
    /// The private functions whose literals count wherever they are inlined.
    pub builders: Vec<String>,
}
