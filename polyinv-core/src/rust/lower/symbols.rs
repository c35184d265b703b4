//! Making symbols. A function without effects gives one symbol for one set of operands, and if the
//! operands do not change in a loop, the symbol is made before that loop.

use super::Lowerer;
use super::store::Value;
use crate::algebra::Polynomial;
use crate::rust::graph::{
    Cause, Check, Division, Meaning, Operation, Projection, Rounding, Step, StepId, Symbol,
    SymbolId,
};
use crate::rust::types::TypeId;
use proc_macro2::Span;

/// How far back along a path facts are looked for.
const HORIZON: usize = 200;

/// Something that holds on a path.
#[derive(Clone)]
pub(super) enum Known {
    Nothing,
    NonNegative(Polynomial),
    /// This symbol has been computed.
    Symbol(SymbolId),
    /// A form of a symbol or ghost, for the divisibility analysis.
    Shape(usize, Polynomial),
}

pub(super) fn cause(span: Span, reason: &'static str) -> Option<Cause> {
    Some(Cause { span, reason })
}

impl Lowerer<'_, '_> {
    pub fn symbol(
        &mut self,
        ty: TypeId,
        site: StepId,
        meaning: Meaning,
        cause: Option<Cause>,
    ) -> SymbolId {
        let cause = cause.map(|cause| {
            self.frame
                .call
                .map_or(cause, |span| Cause { span, reason: "calls code that is not a polynomial" })
        });
        let is_wild =
            !matches!(meaning, Meaning::Divided(_) | Meaning::Wrapped(..) | Meaning::Merged);
        self.symbols.push(Symbol { ty, site, meaning, cause, is_wild });
        self.symbols.len() - 1
    }

    pub fn step(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        self.state.trail = self.steps.len() - 1;
        self.state.trail
    }

    pub fn birth(&mut self) -> StepId {
        self.step(Step::Birth(self.state.trail))
    }

    pub fn check(&mut self, check: Check) {
        self.step(Step::Check(self.state.trail, check));
    }

    pub fn fresh(&mut self, ty: TypeId, meaning: Meaning, cause: Option<Cause>) -> Value {
        let site = self.birth();
        Value::symbol(self.symbol(ty, site, meaning, cause), ty)
    }

    pub fn unknown(&mut self, ty: TypeId, cause: Option<Cause>) -> Value {
        self.fresh(ty, Meaning::Unknown, cause)
    }

    /// The value as a polynomial; a new symbol if it is not one.
    pub fn number(&mut self, value: &Value) -> Polynomial {
        value.as_number().cloned().unwrap_or_else(|| {
            let site = self.birth();
            Polynomial::variable(self.symbol(value.ty, site, Meaning::Unknown, None))
        })
    }

    pub fn learn(&mut self, known: Known) {
        self.knowledge.push((self.state.known, known));
        self.state.known = self.knowledge.len() - 1;
    }

    /// What holds on the path that ends in entry `last`, newest first.
    pub fn known(&self, last: usize) -> impl Iterator<Item = &Known> {
        let (knowledge, mut at, mut left) = (self.knowledge.as_slice(), last, HORIZON);
        std::iter::from_fn(move || {
            if at == 0 || left == 0 {
                return None;
            }
            let (previous, known) = &knowledge[at];
            (at, left) = (*previous, left - 1);
            Some(known)
        })
    }

    /// A symbol of this path or hoisted out of its loops, that `matches`.
    pub fn recall(&self, matches: impl Fn(&Meaning) -> bool) -> Option<SymbolId> {
        let on_path = self.known(self.state.known).filter_map(|known| {
            if let Known::Symbol(symbol) = known { Some(*symbol) } else { None }
        });
        let hoisted = self.loops.iter().flat_map(|open| open.hoisted.iter().copied());
        on_path.chain(hoisted).find(|&symbol| matches(&self.symbols[symbol].meaning))
    }

    /// Makes a symbol that [`Self::recall`] finds, as early as its operands allow.
    fn remember(
        &mut self,
        ty: TypeId,
        meaning: Meaning,
        operands: &[Polynomial],
        cause: Option<Cause>,
    ) -> SymbolId {
        let newest = operands
            .iter()
            .flat_map(Polynomial::variables)
            .map(|symbol| self.symbols[symbol].site)
            .max()
            .unwrap_or(0);
        let outermost = self.loops.iter().position(|open| newest <= open.birth);
        let site = outermost.map(|index| self.loops[index].birth).unwrap_or_else(|| self.birth());
        let symbol = self.symbol(ty, site, meaning, cause);
        match outermost {
            Some(index) => self.loops[index].hoisted.push(symbol),
            None => self.learn(Known::Symbol(symbol)),
        }
        symbol
    }

    pub fn derived(
        &mut self,
        meaning: Meaning,
        operands: &[Polynomial],
        ty: TypeId,
        cause: Option<Cause>,
    ) -> Value {
        let symbol = self
            .recall(|known| *known == meaning)
            .unwrap_or_else(|| self.remember(ty, meaning, operands, cause));
        Value::symbol(symbol, ty)
    }

    /// The result of an operation on integers or floats. Its name must tell an integer type,
    /// since the symbol has the bounds of that type wherever it is recalled.
    pub fn computed(
        &mut self,
        name: String,
        operands: Vec<Polynomial>,
        ty: TypeId,
        span: Span,
    ) -> Value {
        let meaning = Meaning::Computed(Operation::Named(name), operands.clone());
        self.derived(meaning, &operands, ty, cause(span, "is not a polynomial"))
    }

    /// The type whose bounds a part keeps on every path. After a failed `checked_sub` the payload is
    /// still the difference, so it keeps none.
    pub fn bounds_of_part(&self, part: &Projection, ty: TypeId) -> TypeId {
        let is_unbounded = *part == Projection::Payload && self.types().is_integer(ty);
        if is_unbounded { self.memory.basics.unbounded } else { ty }
    }

    /// A name for an integer type, such that equal names mean equal types.
    pub fn type_label(&self, ty: TypeId) -> String {
        match self.types().int(ty) {
            Some(int) => format!("{}{}", if int.is_signed { 'i' } else { 'u' }, int.width.suffix()),
            None => format!("{:?}", self.types().root(self.types().peel(ty).0)),
        }
    }

    /// The symbol of a constant whose value we do not know.
    pub fn constant(&mut self, name: String, ty: TypeId) -> Value {
        let meaning = Meaning::Computed(Operation::Named(name), Vec::new());
        let known =
            self.constants.iter().copied().find(|&symbol| self.symbols[symbol].meaning == meaning);
        let symbol = known.unwrap_or_else(|| self.symbol(ty, 0, meaning, None));
        self.constants.extend(known.is_none().then_some(symbol));
        self.memory.types.unify(ty, self.symbols[symbol].ty);
        Value::symbol(symbol, ty)
    }

    pub fn recall_division(
        &self,
        dividend: &Polynomial,
        divisor: &Polynomial,
        rounding: Rounding,
    ) -> Option<[SymbolId; 2]> {
        let division = |meaning: &Meaning| {
            let Meaning::Divided(index) = meaning else { return None };
            Some(&self.divisions[*index]).filter(|it| {
                (&it.dividend, &it.divisor, it.rounding) == (dividend, divisor, rounding)
            })
        };
        let known = self.recall(|meaning| division(meaning).is_some())?;
        division(&self.symbols[known].meaning).map(|it| [it.quotient, it.remainder])
    }

    /// The quotient and the remainder.
    pub fn division(
        &mut self,
        dividend: Polynomial,
        divisor: Polynomial,
        rounding: Rounding,
        ty: TypeId,
        span: Span,
    ) -> [SymbolId; 2] {
        if let Some(known) = self.recall_division(&dividend, &divisor, rounding) {
            return known;
        }
        let (meaning, lost) =
            (Meaning::Divided(self.divisions.len()), cause(span, "is not a polynomial"));
        // One quotient may serve several types, so it has the bounds of none.
        let ty = if self.types().is_integer(ty) { self.memory.basics.unbounded } else { ty };
        let quotient =
            self.remember(ty, meaning.clone(), &[dividend.clone(), divisor.clone()], lost);
        let remainder = self.symbol(ty, self.symbols[quotient].site, meaning, lost);
        self.divisions.push(Division { dividend, divisor, rounding, quotient, remainder });
        [quotient, remainder]
    }
}
