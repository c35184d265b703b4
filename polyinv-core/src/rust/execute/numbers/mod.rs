//! The graph as it is being built, with what is known of the numbers on the current path. It knows
//! nothing of variables.
//!
//! A function without effects gives one symbol for one set of operands, and if the operands do not
//! change in a loop, the symbol is made before that loop.

mod arithmetic;
mod bits;
mod carries;
mod demands;
mod powers;
mod ranges;

pub(super) use arithmetic::{in_ring, power, small, within_limits};
pub(super) use powers::{Assumed, Attempt, Candidate};

use crate::algebra::Polynomial;
use crate::rust::functions::Function;
use crate::rust::graph::{
    Cause, Division, Domain, Doubt, Edge, Meaning, Operation, Rounding, Step, StepId, Symbol,
    SymbolId,
};
use crate::rust::obligations::Obligations;
use crate::rust::types::{Library, Type, TypeId, Types};
use proc_macro2::Span;
use std::cell::Cell;
use std::collections::BTreeMap;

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

/// One set of paths to the current point.
#[derive(Clone, Copy, Default)]
pub(super) struct Path {
    pub trail: StepId,
    /// Its last entry of knowledge.
    pub known: usize,
    pub is_dead: bool,
}

impl Path {
    pub fn point(self) -> Option<StepId> {
        (!self.is_dead).then_some(self.trail)
    }
}

/// An open loop, as a place to put what does not change in it.
pub(super) struct Hoist {
    /// The step before its head.
    pub birth: StepId,
    /// The last entry of knowledge at its head.
    pub known: usize,
    pub symbols: Vec<SymbolId>,
}

pub(super) struct Numbers {
    pub types: Types,
    pub symbols: Vec<Symbol>,
    pub steps: Vec<Step>,
    pub edges: Vec<Edge>,
    pub divisions: Vec<Division>,
    pub pinned: Vec<StepId>,
    pub obligations: Obligations,
    pub path: Path,
    /// A tree: each entry names the one before it.
    pub knowledge: Vec<(usize, Known)>,
    pub hoists: Vec<Hoist>,
    /// How often a result held only on this path, though its operands are the same on every path.
    pub shortcuts: Cell<usize>,
    /// The call that notes and checks point at, for code that is in another file.
    pub call: Option<Span>,
    /// By the address of a body, whether it combines the same values by different bit operators.
    pub relates_bits: BTreeMap<usize, bool>,
    /// For each ghost of the divisibility analysis, the number that it is a power of.
    ghosts: Vec<Option<i64>>,
}

impl Numbers {
    pub fn new(types: Types) -> Self {
        Self {
            types,
            symbols: Vec::new(),
            steps: vec![Step::Start],
            edges: Vec::new(),
            divisions: Vec::new(),
            pinned: Vec::new(),
            obligations: Obligations::default(),
            path: Path::default(),
            knowledge: vec![(0, Known::Nothing)],
            hoists: Vec::new(),
            shortcuts: Cell::new(0),
            call: None,
            relates_bits: BTreeMap::new(),
            ghosts: Vec::new(),
        }
    }

    pub fn symbol(
        &mut self,
        ty: TypeId,
        site: StepId,
        meaning: Meaning,
        cause: Option<Cause>,
    ) -> SymbolId {
        let cause = cause.map(|cause| {
            self.call
                .map_or(cause, |span| Cause { span, reason: "calls code that is not a polynomial" })
        });
        let is_wild =
            !matches!(meaning, Meaning::Divided(_) | Meaning::Wrapped(..) | Meaning::Merged);
        self.symbols.push(Symbol { ty, site, meaning, cause, is_wild });
        self.symbols.len() - 1
    }

    pub fn step(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        self.path.trail = self.steps.len() - 1;
        self.path.trail
    }

    pub fn birth(&mut self) -> StepId {
        self.step(Step::Birth(self.path.trail))
    }

    /// Code that we cannot see runs here.
    pub fn unknown_code(&mut self, span: Span) {
        self.doubt(Doubt::Code(self.call.unwrap_or(span)));
    }

    pub fn doubt(&mut self, doubt: Doubt) {
        self.obligations.has_unknown_effects = true;
        if matches!(doubt, Doubt::Code(_) | Doubt::Callback(_)) && !self.path.is_dead {
            self.obligations.partly_seen.extend(self.call);
        }
        let is_repeated = matches!(self.steps[self.path.trail], Step::Doubt(_, Doubt::Code(_)));
        if !self.path.is_dead && !is_repeated {
            self.step(Step::Doubt(self.path.trail, doubt));
        }
    }

    pub fn fresh(&mut self, ty: TypeId, meaning: Meaning, cause: Option<Cause>) -> Polynomial {
        let site = self.birth();
        Polynomial::variable(self.symbol(ty, site, meaning, cause))
    }

    pub fn unknown(&mut self, ty: TypeId, cause: Option<Cause>) -> Polynomial {
        self.fresh(ty, Meaning::Unknown, cause)
    }

    pub fn newest_site(&self, polynomial: &Polynomial) -> Option<StepId> {
        polynomial.variables().into_iter().map(|symbol| self.symbols[symbol].site).max()
    }

    pub fn learn(&mut self, known: Known) {
        self.knowledge.push((self.path.known, known));
        self.path.known = self.knowledge.len() - 1;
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
        let on_path = self.known(self.path.known).filter_map(|known| {
            if let Known::Symbol(symbol) = known { Some(*symbol) } else { None }
        });
        let hoisted = self.hoists.iter().flat_map(|open| open.symbols.iter().copied());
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
        let outermost = self.hoists.iter().position(|open| newest <= open.birth);
        let site = outermost.map(|index| self.hoists[index].birth).unwrap_or_else(|| self.birth());
        let symbol = self.symbol(ty, site, meaning, cause);
        match outermost {
            Some(index) => self.hoists[index].symbols.push(symbol),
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
    ) -> Polynomial {
        let known = self.recall(|known| *known == meaning);
        Polynomial::variable(known.unwrap_or_else(|| self.remember(ty, meaning, operands, cause)))
    }

    pub fn computed(
        &mut self,
        operation: Operation,
        operands: Vec<Polynomial>,
        ty: TypeId,
        span: Span,
    ) -> Polynomial {
        self.derived(
            Meaning::Computed(operation, operands.clone()),
            &operands,
            ty,
            cause(span, "is not a polynomial"),
        )
    }

    /// `domain` is the type that it works in, and `ty` that of its result.
    pub fn applied(
        &mut self,
        function: Function,
        operands: Vec<Polynomial>,
        [domain, ty]: [TypeId; 2],
        span: Span,
    ) -> Polynomial {
        let domain = self.domain(domain);
        // The value may depend on the width of `usize`.
        let fixed = if let Domain::Int(int) = domain {
            Some(int).filter(|it| it.width.bits().is_some())
        } else {
            None
        };
        let constants: Option<Vec<_>> =
            operands.iter().map(|it| Some(it.as_constant()?.numerator())).collect();
        match constants.and_then(|it| function.value(&it, Some(fixed?))) {
            Some(value) => Polynomial::constant(value.into()),
            None => self.computed(Operation::Integer(function, domain), operands, ty, span),
        }
    }

    pub fn domain(&self, ty: TypeId) -> Domain {
        let core = self.types.root(self.types.peel(ty).0);
        match *self.types.get(core) {
            Type::Int(int) => Domain::Int(int),
            Type::IntOrRef(inner) => self.domain(inner),
            Type::Float => Domain::Float,
            _ => Domain::Other(core),
        }
    }

    /// In another ring, the same polynomial may have wrapped to another value.
    fn is_one_ring(&self, a: TypeId, b: TypeId) -> bool {
        match (self.types.core(a), self.types.core(b)) {
            (Type::Library(Library::Wrapping, a), Type::Library(Library::Wrapping, b)) => {
                self.domain(a[0]) == self.domain(b[0])
            }
            (a, b) => a == b,
        }
    }

    pub fn recall_division(
        &self,
        dividend: &Polynomial,
        divisor: &Polynomial,
        rounding: Rounding,
        ty: TypeId,
    ) -> Option<[SymbolId; 2]> {
        let division = |meaning: &Meaning| {
            let Meaning::Divided(index) = meaning else { return None };
            Some(&self.divisions[*index]).filter(|it| {
                (&it.dividend, &it.divisor, it.rounding) == (dividend, divisor, rounding)
                    && (rounding != Rounding::Unknown
                        || self.is_one_ring(ty, self.symbols[it.quotient].ty))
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
        if let Some(known) = self.recall_division(&dividend, &divisor, rounding, ty) {
            return known;
        }
        // The bounds follow a quotient of integers.
        let lost = cause(span, "is not a polynomial").filter(|_| rounding == Rounding::Unknown);
        let meaning = Meaning::Divided(self.divisions.len());
        // One quotient may serve several types, so it has the bounds of none.
        let ty = if self.types.is_integer(ty) { TypeId::UNBOUNDED } else { ty };
        let quotient =
            self.remember(ty, meaning.clone(), &[dividend.clone(), divisor.clone()], lost);
        let remainder = self.symbol(ty, self.symbols[quotient].site, meaning, lost);
        self.divisions.push(Division { dividend, divisor, rounding, quotient, remainder });
        [quotient, remainder]
    }
}
