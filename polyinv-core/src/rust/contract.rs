//! What one function may assume of other code, in a form that threads can share.

use crate::model::Formula;

/// A step from a value to a part of it. References on the way are followed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Selector {
    Field(String),
    Length,
    /// All elements of a sequence, but not its length.
    Elements,
    /// 1 for `Some` or `Ok`, and 0 otherwise.
    Tag,
    Payload,
}

pub(crate) type Path = Vec<Selector>;

/// A value at a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Root {
    /// The argument of this number, as it is passed.
    Before(usize),
    /// What that argument points to, once the call is over and the borrow has ended.
    After(usize),
    Result,
}

/// An integer or a `bool` at a call.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Term {
    pub root: Root,
    pub path: Path,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contract {
    pub terms: Vec<Term>,
    /// In the variables of `terms`.
    pub formulas: Vec<Formula>,
}

/// What holds of every call of a function that returns.
#[derive(Debug)]
pub(crate) struct Summary {
    pub contract: Contract,
    /// For each parameter that is a `&mut`, all that may change behind it, if that is known.
    pub changes: Vec<Option<Vec<Path>>>,
    /// Whether equal arguments give equal results.
    pub is_pure: bool,
    /// Whether it is proved to return or panic, and never by an overflow that the contract rests on.
    pub is_finite: bool,
}

/// What holds of every value of a struct between calls. The struct is the first argument.
#[derive(Debug, Default)]
pub(crate) struct Invariants {
    pub contract: Contract,
    /// Methods that may be called in mid-update, each with a formula that may then be false of `self`.
    pub exceptions: Vec<(String, usize)>,
}

impl Invariants {
    /// What holds of `self` whenever the method of this name is called.
    pub fn on_entering(&self, method: &str) -> Contract {
        let holds = |at: usize| !self.exceptions.iter().any(|it| it.0 == method && it.1 == at);
        let formulas = self.contract.formulas.iter().enumerate().filter(|it| holds(it.0));
        Contract {
            terms: self.contract.terms.clone(),
            formulas: formulas.map(|it| it.1.clone()).collect(),
        }
    }
}

/// What the formula still says without the variables that are not known; `None` if that is nothing.
pub(crate) fn weakened(formula: &Formula, is_known: &dyn Fn(usize) -> bool) -> Option<Formula> {
    match formula {
        Formula::All(parts) => {
            let parts = Vec::from_iter(parts.iter().filter_map(|it| weakened(it, is_known)));
            (!parts.is_empty()).then(|| Formula::all(parts))
        }
        Formula::Any(cases) => {
            cases.iter().map(|it| weakened(it, is_known)).collect::<Option<_>>().map(Formula::any)
        }
        Formula::Rounded(_) => None,
        _ => formula.variables().into_iter().all(is_known).then(|| formula.clone()),
    }
}
