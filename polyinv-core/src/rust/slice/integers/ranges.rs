//! What types say of symbols, and where that is certain.

use super::definitions::Role;
use super::scope::Scope;
use crate::algebra::{Polynomial, Rational};
use crate::model::Formula;
use crate::rust::functions::between;
use crate::rust::graph::{Domain, Meaning, Operation, Step, SymbolId, View, ViewKind};
use crate::rust::ir::Projection;
use crate::rust::types::{Int, Library, Type, Width};

/// That the value is one of the type. `word` is `isize::MAX`.
fn within_type(value: &Polynomial, int: Int, word: &Polynomial) -> [(Formula, Role); 2] {
    let ([low, high], role) =
        (limits(int, word), |is_far| if is_far { Role::FarEnd } else { Role::Plain });
    let is_wide = int.width > Width::W16;
    [
        (Formula::at_most(&low, value), role(is_wide && int.is_signed)),
        (Formula::at_most(value, &high), role(is_wide)),
    ]
}

/// The least and greatest value of a type, where `word` is `isize::MAX`.
fn limits(int: Int, word: &Polynomial) -> [Polynomial; 2] {
    match int {
        Int { width: Width::Usize, is_signed: true } => [(-word).offset(-1), word.clone()],
        Int { width: Width::Usize, .. } => [Polynomial::zero(), (word + word).offset(1)],
        _ => int.possible().map(Polynomial::constant),
    }
}

impl Scope<'_> {
    /// The symbol for `isize::MAX`, which the graph does not have.
    pub(super) fn half_word(&self) -> SymbolId {
        self.graph.symbols.len()
    }

    pub(super) fn limits(&self, int: Int) -> [Polynomial; 2] {
        limits(int, &Polynomial::variable(self.half_word()))
    }

    pub(super) fn within_type(&self, value: &Polynomial, int: Int) -> [(Formula, Role); 2] {
        within_type(value, int, &Polynomial::variable(self.half_word()))
    }

    /// Whether the operands that it is born with may be no values of their types.
    pub(super) fn is_early(&self, symbol: SymbolId) -> bool {
        let site = self.graph.symbols[symbol].site;
        matches!(self.graph.steps.get(site + 1), Some(Step::Head))
            || self.setting.unbounded.contains(&site)
    }

    /// Whether the symbol is a value of its type wherever the model has it.
    pub(super) fn is_typed(&self, symbol: SymbolId) -> bool {
        let it = &self.graph.symbols[symbol];
        match &it.meaning {
            Meaning::Merged | Meaning::Named(_) => !self.setting.unbounded.contains(&it.site),
            Meaning::Computed(Operation::Complement(_), _) => !self.is_early(symbol),
            Meaning::Computed(Operation::Integer(function, domain), operands)
                if self.is_early(symbol) =>
            {
                let is_of_type = |operand: &Polynomial| match (
                    domain,
                    operand.as_constant(),
                    operand.as_variable(),
                ) {
                    (Domain::Int(int), Some(value), _) => {
                        int.certain()[0] <= value && value <= int.certain()[1]
                    }
                    (Domain::Int(int), _, Some(own)) => {
                        !matches!(
                            self.graph.symbols[own].meaning,
                            Meaning::Computed(Operation::Integer(..), _)
                        ) && self.is_typed(own)
                            && self
                                .graph
                                .types
                                .int(self.graph.symbols[own].ty)
                                .is_some_and(|it| it.fits_in(*int))
                    }
                    _ => false,
                };
                function.stays_in_type() && operands.iter().all(is_of_type)
            }
            _ => true,
        }
    }

    /// What its type says of a symbol, where `value` stands for it and `word` for `isize::MAX`.
    pub(super) fn range(
        &self,
        symbol: SymbolId,
        value: &Polynomial,
        word: &Polynomial,
    ) -> Vec<(Formula, Role)> {
        if self.is_typed(symbol) || self.is_flag(symbol) {
            self.type_range(symbol, value, word)
        } else {
            Vec::new()
        }
    }

    pub(super) fn type_range(
        &self,
        symbol: SymbolId,
        value: &Polynomial,
        word: &Polynomial,
    ) -> Vec<(Formula, Role)> {
        let (it, types) = (&self.graph.symbols[symbol], &self.graph.types);
        if self.is_flag(symbol) {
            return vec![(
                between(&Polynomial::zero(), value, &Polynomial::integer(1)),
                Role::Plain,
            )];
        }
        let Some(int) = types.int(it.ty) else { return Vec::new() };
        let [low, high] = within_type(value, int, word);
        let short = || (Formula::at_most(value, word), Role::FarEnd);
        vec![low, if self.is_short(symbol) { short() } else { high }]
    }

    /// Whether it is the length of an allocation, which has at most `isize::MAX` bytes.
    pub(super) fn is_short(&self, symbol: SymbolId) -> bool {
        let Meaning::Part(whole, Projection::Length) = self.graph.symbols[symbol].meaning else {
            return false;
        };
        let types = &self.graph.types;
        let core = types.core(self.graph.symbols[whole].ty);
        let takes_room = |it: &Type| {
            it.is_scalar() || it.is_reference() || it.is(Library::Vec) || it.is(Library::String)
        };
        core.is_text()
            || core.element().is_some_and(|it| match types.get(it) {
                Type::Tuple(parts) => parts.iter().any(|&it| takes_room(types.get(it))),
                other => takes_room(other),
            })
    }

    /// The range that a view is certain to have at the point of its loop's facts. An expression
    /// that the loop may never evaluate has an ideal value, which need not be of its type.
    pub fn view_range(&self, view: &View) -> Option<(Int, [Rational; 2])> {
        let it = &self.graph.symbols[view.symbol];
        let int = match view.kind {
            ViewKind::Expression if !self.is_typed(view.symbol) => return None,
            ViewKind::Expression => self.graph.types.int(it.ty)?,
            _ => self.graph.types.int(view.ty)?,
        };
        let own = if let Meaning::Named(value) = &it.meaning { value.as_variable() } else { None };
        let [low, mut high] = int.possible();
        if self.is_short(own.unwrap_or(view.symbol)) {
            high = high.min(i64::MAX.into());
        }
        Some((int, [low, high]))
    }

    /// Whether no term can be negative.
    pub(super) fn is_natural(&self, value: &Polynomial) -> bool {
        let is_unsigned = |it: SymbolId| {
            self.is_typed(it)
                && (self.is_flag(it) || self.graph.types.is_unsigned(self.graph.symbols[it].ty))
        };
        value.terms().all(|term| !term.1.is_negative())
            && value.variables().into_iter().all(is_unsigned)
    }
}
