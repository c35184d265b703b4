//! What a function is executed to: a control-flow graph in single-assignment form, whose values are
//! polynomials in *symbols*. Nothing after this point looks at Rust's semantics.
//!
//! Every symbol stands for a value that the program really has. Wrapping arithmetic gives a new
//! symbol, which only remembers what it is congruent to.

pub(crate) use super::ir::{ClaimOrigin, Projection};

use super::functions::Function;
use super::ir::{LocalId, Operator, PanicKind, Part};
use super::obligations::Obligations;
use super::observations::Observations;
use super::types::{Int, TypeId, Types, Width};
use crate::algebra::{Polynomial, Rational};
use crate::model::{Formula, Guard, Relation};
use num_bigint::BigInt;
use proc_macro2::{Ident, Span};
use std::ops::Range;

/// A variable of the graph's polynomials.
pub(crate) type SymbolId = usize;
/// A point of the program. Steps form trees, each rooted at a node, and are numbered in program order.
pub(crate) type StepId = usize;

pub(crate) struct Graph {
    pub symbols: Vec<Symbol>,
    pub steps: Vec<Step>,
    pub edges: Vec<Edge>,
    pub divisions: Vec<Division>,
    /// The equality guards that the code has as inequalities.
    pub pinned: Vec<StepId>,
    /// In the order of their heads.
    pub loops: Vec<Loop>,
    pub obligations: Obligations,
    pub observations: Observations,
    pub types: Types,
    /// Whether an integer of unknown width is surely an `i32`.
    pub has_default_integers: bool,
}

pub(crate) struct Symbol {
    pub ty: TypeId,
    /// Where it gets a new value: a [`Step::Birth`], or the arrival at a node.
    pub site: StepId,
    pub meaning: Meaning,
    pub cause: Option<Cause>,
    /// Whether no equation ties it to older symbols, in any model.
    pub is_wild: bool,
}

/// The code that made a value unknown.
#[derive(Clone, Copy)]
pub(crate) struct Cause {
    pub span: Span,
    pub reason: &'static str,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Meaning {
    /// A parameter.
    Input(String),
    /// The caller's choice, like a parameter: what a callback returned, or whether this is a debug build.
    Supplied,
    Unknown,
    /// Assigned by the edges into its node.
    Merged,
    /// Another name for this polynomial.
    Named(Polynomial),
    Part(SymbolId, Projection),
    /// The value of its type that is congruent to this.
    Wrapped(Polynomial, Int),
    /// The quotient or remainder of the division of this number.
    Divided(usize),
    Computed(Operation, Vec<Polynomial>),
}

/// A function without effects that is not a polynomial.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    /// Of a sequence, and an index.
    Element,
    /// 1 if the operand is a value of the type, and 0 otherwise.
    Fits(TypeId),
    /// The value that is congruent to the operand, a result of `!`.
    Complement(Domain),
    /// Of numbers that are not known to be integers.
    Operator(Operator, Domain),
    Integer(Function, Domain),
    /// Any other function of the library, by its name there.
    Library(&'static str, Domain),
    /// A pure function of the crate, by its identity.
    Call(usize),
    /// By its identity.
    Constant(usize, Option<Domain>),
}

/// The type that an operation works in. Equal domains are one type, so that a symbol that is shared
/// by every path has that type's bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Domain {
    Int(Int),
    Float,
    Other(TypeId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rounding {
    TowardZero,
    /// The remainder is not negative.
    Euclid,
    /// As an overloaded operator does.
    Unknown,
}

impl Rounding {
    /// The quotient and the remainder. The divisor is not zero.
    pub fn divide(self, dividend: BigInt, divisor: BigInt) -> [Rational; 2] {
        let mut rest = &dividend % &divisor;
        if self == Self::Euclid && rest < BigInt::ZERO {
            rest += BigInt::from(divisor.magnitude().clone());
        }
        [(dividend - &rest) / divisor, rest].map(Rational::from)
    }
}

/// `dividend == divisor * quotient + remainder`.
pub(crate) struct Division {
    pub dividend: Polynomial,
    pub divisor: Polynomial,
    pub rounding: Rounding,
    pub quotient: SymbolId,
    pub remainder: SymbolId,
}

impl Division {
    /// The remainders that are possible, for a constant divisor.
    pub fn remainders(&self) -> Option<Range<i64>> {
        let size = self
            .divisor
            .as_constant()?
            .to_i64()?
            .checked_abs()
            .filter(|&size| size > 0 && self.rounding != Rounding::Unknown)?;
        Some(if self.rounding == Rounding::Euclid { 0..size } else { 1 - size..size })
    }
}

/// Each step but a node's follows the step that it names.
pub(crate) enum Step {
    /// The function's start, or the start of a closure's body.
    Start,
    Join,
    Head,
    Birth(StepId),
    Guard(StepId, Guard),
    /// This is at least zero on every run that gets here.
    Fact(StepId, Polynomial),
    Check(StepId, Check),
    /// Whether a real run gets past this point is not known.
    Doubt(StepId, Doubt),
}

/// An operation that can panic. The path goes on only where it does not.
pub(crate) struct Check {
    pub kind: PanicKind,
    pub span: Span,
    pub condition: Condition,
}

pub(crate) enum Condition {
    Fits(Polynomial, TypeId),
    Holds(Guard),
    /// It panics on every run that gets here.
    Never,
    Unknown,
}

#[derive(Clone, Copy)]
pub(crate) enum Doubt {
    /// The path may be one that no run takes.
    Guess,
    /// Code that is not seen, which may panic or never return.
    Code(Span),
    /// A call that is known by its summary. It may panic, and otherwise returns.
    Finite(Span),
    /// Code that is not seen and that the caller chooses, and so can make return.
    Callback(Span),
    /// Printing, which fails only for causes outside the program.
    Output(Span),
}

impl Doubt {
    /// The code that may panic, if it is about any.
    pub fn span(self) -> Option<Span> {
        match self {
            Self::Guess => None,
            Self::Code(it) | Self::Finite(it) | Self::Callback(it) | Self::Output(it) => Some(it),
        }
    }
}

impl Step {
    pub fn previous(&self) -> Option<StepId> {
        match self {
            Self::Birth(previous)
            | Self::Guard(previous, _)
            | Self::Fact(previous, _)
            | Self::Check(previous, _)
            | Self::Doubt(previous, _) => Some(*previous),
            Self::Start | Self::Join | Self::Head => None,
        }
    }
}

pub(crate) struct Edge {
    pub end: StepId,
    pub target: StepId,
    pub assignments: Vec<(SymbolId, Polynomial)>,
}

pub(crate) struct Loop {
    /// The address of its expression.
    pub id: usize,
    pub head: StepId,
    /// The steps inside it.
    pub steps: Range<StepId>,
    pub is_reachable: bool,
    /// In the order of declaration.
    pub views: Vec<View>,
    /// Each variable's name, with what made it unknown.
    pub losses: Vec<(String, Cause)>,
    /// Every point from which the loop is left, other than by a panic.
    pub exits: Vec<StepId>,
    pub may_break: bool,
    /// Whether it runs through an iterator that has finitely many items.
    pub is_counted: bool,
    /// The number of rounds that a `for` loop has made.
    pub rounds: Option<SymbolId>,
    /// Where its invariants hold: the head, or for a `for` loop the top of the body. `None` if that is never reached.
    pub point: Option<StepId>,
    /// The top of the body, if that is reached.
    pub top: Option<StepId>,
    /// Where it ends by its own condition, if that is one place and nothing has changed since the head.
    pub plain_exit: Option<StepId>,
    pub claims: Vec<Claim>,
    /// Whether the end of the body leads to the head with the same names in scope.
    pub ends_plainly: bool,
}

/// A value that has a name at a loop's head.
#[derive(Clone)]
pub(crate) struct View {
    pub name: String,
    /// A symbol that has the value at the head.
    pub symbol: SymbolId,
    pub ty: TypeId,
    pub kind: ViewKind,
    pub spelling: Option<Spelling>,
    /// How code at the head reads it, if it safely can. The executor leaves it empty.
    pub reading: Option<Reading>,
    /// Whether the top of the body can still read it so, with the same value.
    pub reaches_body: bool,
    /// Its value on arrival, in older symbols.
    pub arrival: Polynomial,
    pub course: Course,
    /// Whether the code may still want the value, other than to update it.
    pub is_wanted: bool,
}

/// How a value moves from one iteration to the next.
#[derive(Clone, PartialEq)]
pub(crate) enum Course {
    /// Its arrival value plays no part in any equation, or it does not move.
    Other,
    /// Each value is computed from the one before.
    Recurrent,
    /// A `for` loop adds this to it.
    Stepped(Polynomial),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ViewKind {
    Changed,
    /// A name that a `for` loop binds to a counter.
    Counter,
    /// Unchanged, and mentioned in the loop.
    Used,
    Unused,
    Old,
    Expression,
    /// The arrival value of a variable.
    Entry,
    Iterations,
}

impl ViewKind {
    /// Whether it is the value that a place has at the head.
    pub fn is_at_head(self) -> bool {
        matches!(self, Self::Changed | Self::Used | Self::Unused)
    }

    pub fn varies(self) -> bool {
        matches!(self, Self::Changed | Self::Counter | Self::Iterations)
    }
}

/// What a name stands for in the code.
#[derive(Clone)]
pub(crate) enum Spelling {
    /// A variable, and each step with the type that it starts from.
    Place(LocalId, Vec<(TypeId, Part)>),
    Constant(String),
    /// A count that only added code can keep.
    Iterations,
}

/// Source code for a value: `derefs` stars, a variable, and then `suffix`. With no variable it is
/// the suffix alone.
#[derive(Clone)]
pub(crate) struct Reading {
    pub root: Option<Ident>,
    pub suffix: String,
    pub derefs: usize,
    /// Whether it is the length of a text, in bytes.
    pub is_text_length: bool,
    /// For the length of a `Vec` or a `String`, the number of references in front of that.
    pub list_behind: Option<usize>,
}

/// A formula that should hold at a point of a loop.
pub(crate) struct Claim {
    pub origin: ClaimOrigin,
    pub text: String,
    /// `None` at a point that is never reached.
    pub point: Option<StepId>,
    pub statement: Result<Statement, crate::algebra::ParseError>,
}

#[derive(Clone)]
pub(crate) struct Statement {
    /// In the variables of `terms`.
    pub formula: Formula,
    /// Each name, with its value and type.
    pub terms: Vec<(String, Polynomial, TypeId)>,
    /// Of an equation.
    pub modulus: Option<Width>,
    /// The values that a written assertion computes, each of which must fit its type.
    pub steps: Vec<(Polynomial, TypeId)>,
}

impl Graph {
    /// What vanishes, in the head's symbols, when the loop ends by its own condition, with its guard's step.
    pub fn exit_equation(&self, it: &Loop) -> Option<(StepId, &Polynomial)> {
        let steps = std::iter::successors(it.plain_exit, |&step| self.steps[step].previous());
        let mut zeros = steps.filter_map(|step| match &self.steps[step] {
            Step::Guard(_, guard) if guard.relation == Relation::Zero => {
                Some((step, &guard.polynomial))
            }
            _ => None,
        });
        zeros.find(|(_, zero)| {
            zero.variables().into_iter().map(|it| self.symbols[it].site).max() == Some(it.head)
        })
    }

    /// The first code in a loop that may never return.
    pub fn stall_in(&self, it: &Loop) -> Option<Span> {
        self.steps[it.steps.clone()].iter().find_map(|step| match step {
            Step::Doubt(_, Doubt::Code(span) | Doubt::Callback(span)) => Some(*span),
            _ => None,
        })
    }

    /// The first call in a loop that is known by its summary to return.
    pub fn finite_call_in(&self, it: &Loop) -> Option<Span> {
        self.steps[it.steps.clone()].iter().find_map(|step| match step {
            Step::Doubt(_, Doubt::Finite(span)) => Some(*span),
            _ => None,
        })
    }

    /// The first code in a loop that may end it by a panic that is no overflow.
    pub fn panic_in(&self, it: &Loop) -> Option<Span> {
        self.steps[it.steps.clone()].iter().find_map(|step| match step {
            Step::Check(_, check) => (check.kind != PanicKind::Overflow).then_some(check.span),
            Step::Doubt(_, doubt) => doubt.span(),
            _ => None,
        })
    }

    /// The node that a point comes after, and the steps between them, in order.
    pub fn trail(&self, end: StepId) -> (StepId, Vec<StepId>) {
        let mut steps: Vec<_> =
            std::iter::successors(Some(end), |&step| self.steps[step].previous()).collect();
        let node = steps.pop().unwrap_or(end);
        steps.reverse();
        (node, steps)
    }

    /// What holds in a debug build, each from its step on.
    pub fn debug_build(&self) -> impl Iterator<Item = (StepId, Formula)> {
        let is_set = |flag| Formula::nonnegative(Polynomial::variable(flag).offset(-1));
        self.obligations.debug_flags.iter().map(move |&it| (self.symbols[it].site, is_set(it)))
    }

    /// A view's value, in the symbols that the loop computes with.
    pub fn value_of(&self, view: &View) -> Polynomial {
        match &self.symbols[view.symbol].meaning {
            Meaning::Named(value) if value.degree() <= 1 => value.clone(),
            _ => Polynomial::variable(view.symbol),
        }
    }

    /// The range of a symbol's type.
    pub fn range(&self, symbol: SymbolId) -> Option<[Rational; 2]> {
        let ty = self.symbols[symbol].ty;
        match self.types.core(ty) {
            super::types::Type::Bool => Some([Rational::ZERO, Rational::ONE]),
            _ => self.types.int(ty).map(Int::possible),
        }
    }
}
