//! What must hold for a function not to panic, as its execution has noted it beside the graph.

use super::graph::{StepId, SymbolId};
use super::ir::PanicKind;
use super::types::TypeId;
use crate::algebra::Polynomial;
use crate::model::{Formula, Guard};
use proc_macro2::Span;
use std::collections::BTreeMap;

/// One demand of an operation. An operation may make several, and makes them again wherever its
/// code is inlined.
pub(crate) struct Obligation {
    pub kind: PanicKind,
    pub span: Span,
    /// The last step before the operation; `None` if no run gets there.
    pub point: Option<StepId>,
    pub demand: Demand,
    /// For an assertion, the last step before its own tests.
    pub since: Option<StepId>,
}

pub(crate) enum Demand {
    /// Constants have settled it.
    Met,
    Holds(Guard),
    Fits(Polynomial, TypeId),
    /// The dividend is not the least value of the type while the divisor is -1.
    Divisible([Polynomial; 2], TypeId),
    /// The amount of a shift is below the width of the type, and not negative.
    BelowWidth(Polynomial, TypeId),
    /// What a claim says.
    Stated(Formula),
    /// No run gets here.
    Unreached,
    Unknown,
}

#[derive(Default)]
pub(crate) struct Obligations {
    pub all: Vec<Obligation>,
    /// The function's own operators and calls whose demands are all listed.
    pub understood: Vec<Span>,
    /// The inlined calls that run code which is not seen.
    pub partly_seen: Vec<Span>,
    /// After each of these steps, memory for so many items is asked for.
    pub allocations: Vec<(StepId, Polynomial)>,
    /// These flags are set in a debug build.
    pub debug_flags: Vec<SymbolId>,
    /// The results of parameters that are called, each with the parameter's name.
    pub callbacks: Vec<(SymbolId, String)>,
    /// The variables that symbols were put into, in order.
    pub names: Vec<(SymbolId, std::rc::Rc<str>)>,
    /// The inputs that something is assumed of, and the flags that choose among the cases of a summary.
    pub premised: Vec<SymbolId>,
    /// Whether it runs code that is not followed, other than pure functions.
    pub has_unknown_effects: bool,
    /// Whether some variable may run unseen code when it is dropped.
    pub has_unseen_drop: bool,
    /// Whether the compiler may refuse some values of the const parameters, on any path.
    pub has_compiled_demand: bool,
    /// Whether the outermost call that is being inlined has met one that could not be.
    pub is_inlining_cut: bool,
}

impl Obligations {
    /// Drops all but the first `count`.
    pub fn leave_to_compiler(&mut self, count: usize) {
        self.has_compiled_demand |=
            self.all.drain(count..).any(|it| !matches!(it.demand, Demand::Met));
    }

    /// If a recursion was cut, the demands after the first `count` are made again in code that is not seen.
    pub fn end_inlining(&mut self, count: usize, point: Option<StepId>) {
        if std::mem::take(&mut self.is_inlining_cut) {
            let kinds: BTreeMap<_, _> =
                self.all[count..].iter().map(|it| (it.kind, it.span)).collect();
            let unknown = |(kind, span)| Obligation {
                kind,
                span,
                point,
                demand: Demand::Unknown,
                since: None,
            };
            self.all.extend(kinds.into_iter().map(unknown));
        }
    }
}

impl Demand {
    pub fn symbols(&self) -> Vec<SymbolId> {
        match self {
            Self::Holds(guard) => guard.polynomial.variables(),
            Self::Fits(value, _) | Self::BelowWidth(value, _) => value.variables(),
            Self::Divisible(operands, _) => {
                operands.iter().flat_map(Polynomial::variables).collect()
            }
            Self::Stated(formula) => formula.variables(),
            Self::Met | Self::Unreached | Self::Unknown => Vec::new(),
        }
    }
}
