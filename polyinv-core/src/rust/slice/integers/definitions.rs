//! What the graph's symbols and steps say of integers.
//!
//! A symbol that does not change in a loop is born before it, where its operands may not yet be what
//! the code has tested them to be. So a definition must leave some value for any operands at all, or
//! it would rule out real runs.

use super::scope::Scope;
use crate::algebra::{Field, Polynomial, Rational};
use crate::bounds::Care;
use crate::budget::{Budget, Counted};
use crate::model::{Formula, Guard, Relation};
use crate::rust::functions::{Application, Function, between, unless};
use crate::rust::graph::{
    Condition, Division, Domain, Meaning, Operation, Rounding, Step, StepId, SymbolId,
};
use crate::rust::ir::PanicKind;
use crate::rust::types::{Int, Type, Width, power_of_two};

/// A product with a longer coefficient than this is taken for part of a hash.
const MAX_FACTOR_BITS: u64 = 17;
/// A dividend with more terms than this has only a remainder's range.
const MAX_TERMS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Plain,
    /// One way of a test.
    Test,
    /// It has the far end of a wide type. That costs big numbers and gives idle bounds, so as a rule
    /// it serves only to rule out an overflow.
    FarEnd,
    /// A choice, in whose cases after the first a value does not fit its type.
    Overflow,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Premise {
    pub formula: Formula,
    pub symbols: Vec<SymbolId>,
    pub role: Role,
}

pub(super) enum Definition {
    /// Any value of its type.
    Free,
    Value(Polynomial),
    Facts(Vec<(Formula, Role)>),
}

impl Premise {
    pub fn new(formula: Formula, role: Role) -> Self {
        Self { symbols: formula.variables(), formula, role }
    }
}

impl Definition {
    pub fn symbols(&self) -> Vec<SymbolId> {
        match self {
            Self::Free => Vec::new(),
            Self::Value(value) => value.variables(),
            Self::Facts(facts) => facts.iter().flat_map(|it| it.0.variables()).collect(),
        }
    }
}

fn plain(facts: Vec<Formula>) -> Vec<(Formula, Role)> {
    facts.into_iter().map(|it| (it, Role::Plain)).collect()
}

impl Scope<'_> {
    /// The symbols before it have been judged.
    pub(super) fn looks_random(&self, symbol: SymbolId) -> bool {
        let it = &self.graph.symbols[symbol];
        let has_data =
            |value: &Polynomial| value.variables().into_iter().any(|it| self.is_data[it]);
        let is_wide = self.graph.types.int(it.ty).is_some_and(|int| int.width > Width::W16);
        match &it.meaning {
            _ if self.setting.care == Care::Thorough || self.is_tested(symbol) => false,
            Meaning::Wrapped(value, _) => {
                let is_scrambled = value
                    .terms()
                    .any(|term| term.0.degree() > 0 && term.1.bits() > MAX_FACTOR_BITS);
                is_scrambled || value.degree() > 2 || has_data(value)
            }
            Meaning::Computed(Operation::Integer(Function::Xor, _), _) => true,
            Meaning::Computed(
                Operation::Integer(Function::Or | Function::Shr | Function::Shl, _),
                operands,
            ) => operands.iter().any(has_data),
            Meaning::Computed(
                Operation::Element | Operation::Library(..) | Operation::Call(_),
                _,
            )
            | Meaning::Unknown => {
                is_wide && it.site > 0 && self.graph.types.int(it.ty) != Some(Int::USIZE)
            }
            _ => false,
        }
    }

    pub(super) fn define(&self, symbol: SymbolId, budget: &Budget) -> Counted<Definition> {
        let (it, own) = (&self.graph.symbols[symbol], Polynomial::variable(symbol));
        Ok(match &it.meaning {
            _ if self.is_data[symbol] => Definition::Free,
            Meaning::Named(value) => Definition::Value(value.clone()),
            Meaning::Wrapped(value, int) => Definition::Facts(self.wrapped(&own, value, *int)),
            Meaning::Divided(index) => {
                self.divided(symbol, &self.graph.divisions[*index], budget)?
            }
            Meaning::Computed(Operation::Fits(ty), operands) => match self.graph.types.int(*ty) {
                Some(int) => {
                    let ([low, high], value) = (self.limits(int), &operands[0]);
                    let case = |flag: i64, condition| {
                        Formula::All(vec![Formula::zero(own.offset(-flag)), condition])
                    };
                    let near = self
                        .within_type(value, int)
                        .into_iter()
                        .filter(|it| it.1 == Role::Plain || self.setting.has_far_ends);
                    let cases = [
                        case(1, Formula::All(near.map(|it| it.0).collect())),
                        case(0, Formula::below(value, &low)),
                        case(0, Formula::below(&high, value)),
                    ];
                    Definition::Facts(vec![(Formula::Any(cases.into()), Role::Overflow)])
                }
                None => Definition::Free,
            },
            Meaning::Computed(Operation::Complement(Domain::Int(int)), operands) => {
                let [low, high] = self.limits(*int);
                Definition::Facts(plain(vec![Formula::zero(
                    own - (&operands[0] + &high - low).offset(1),
                )]))
            }
            Meaning::Computed(Operation::Integer(function, domain), operands) => {
                let int = if let Domain::Int(int) = domain { Some(*int) } else { None };
                let is_bitwise = !matches!(
                    function,
                    Function::Min | Function::Max | Function::Magnitude | Function::Saturated
                );
                let is_unsigned =
                    is_bitwise && !self.is_early(symbol) && int.is_some_and(|int| !int.is_signed);
                let application = Application {
                    result: &own,
                    operands,
                    are_natural: &Vec::from_iter(
                        operands.iter().map(|it| is_unsigned || self.is_natural(it)),
                    ),
                    int: int.map(|int| (int, self.limits(int))),
                    is_detailed: self.setting.care == Care::Thorough,
                };
                let role = |it: &Formula| {
                    if *function == Function::Saturated && matches!(it, Formula::Any(_)) {
                        Role::Overflow
                    } else {
                        Role::Plain
                    }
                };
                Definition::Facts(
                    function
                        .definition(&application, budget)?
                        .into_iter()
                        .map(|it| (it.clone(), role(&it)))
                        .collect(),
                )
            }
            _ => Definition::Free,
        })
    }

    fn wrapped(&self, own: &Polynomial, value: &Polynomial, int: Int) -> Vec<(Formula, Role)> {
        let [low, high] = self.limits(int);
        let size = (&high - &low).offset(1);
        let mut cases = vec![
            Formula::zero(own - value),
            Formula::All(vec![
                Formula::below(&high, value),
                Formula::at_most(&(own + &size), value),
            ]),
        ];
        let mut facts = Vec::new();
        if self.is_natural(value) {
            facts.push(Formula::at_most(own, value));
        } else {
            cases.push(Formula::All(vec![
                Formula::below(value, &low),
                Formula::at_most(&(value + &size), own),
            ]));
        }
        // An even step or factor leaves low bits alone, wrap as it may.
        let is_even = |it: &Rational| !it.is_zero() && it.over(&2.into()).is_integer();
        if self.setting.care == Care::Thorough || value.terms().any(|term| is_even(term.1)) {
            facts.push(Formula::Congruent {
                value: own - value,
                modulus: Polynomial::constant(power_of_two(int.width.least())),
            });
        }
        [plain(facts), vec![(Formula::Any(cases), Role::Overflow)]].concat()
    }

    /// A remainder is the polynomial that it equals, and its range is a fact about the quotient.
    fn divided(&self, symbol: SymbolId, it: &Division, budget: &Budget) -> Counted<Definition> {
        let (a, b, quotient) = (&it.dividend, &it.divisor, Polynomial::variable(it.quotient));
        let is_followed =
            a.degree() + b.degree() <= 4 && a.term_count() + b.term_count() <= MAX_TERMS;
        let rest = if is_followed {
            a - &b.times(&quotient, budget)?
        } else {
            Polynomial::variable(it.remainder)
        };
        match (it.rounding, is_followed, symbol == it.quotient) {
            (Rounding::Unknown, ..) | (_, false, true) => return Ok(Definition::Free),
            (_, true, false) => return Ok(Definition::Value(rest)),
            _ => {}
        }
        let (zero, one) = (&Polynomial::zero(), &Polynomial::integer(1));
        let within = |size: &Polynomial| {
            let least = if it.rounding == Rounding::Euclid { zero.clone() } else { one - size };
            between(&least, &rest, &size.offset(-1))
        };
        let mut facts = vec![match b.as_constant().filter(|it| !it.is_zero()) {
            Some(size) => within(&Polynomial::constant(size.abs())),
            None => {
                let case = |size: &Polynomial| {
                    Formula::All(vec![Formula::at_most(one, size), within(size)])
                };
                Formula::Any(vec![case(b), case(&-b), Formula::zero(b.clone())])
            }
        }];
        if is_followed && it.rounding == Rounding::TowardZero {
            let same_sign = [
                between(zero, &rest, a),
                Formula::All(vec![Formula::below(a, zero), between(a, &rest, zero)]),
            ];
            facts.push(Formula::Any(same_sign.into()));
        }
        if is_followed && b.degree() > 0 {
            let exceptions = (!self.is_natural(a))
                .then(|| Formula::below(a, zero))
                .into_iter()
                .chain([Formula::below(b, one)]);
            facts.push(unless(
                exceptions,
                vec![between(zero, &quotient, a), Formula::at_most(&rest, a)],
            ));
        }
        // How often a value can be halved, and how large a carry is, follow from the ranges of types.
        let word = Polynomial::constant(power_of_two(63)).offset(-1);
        let is_halved = |symbol: SymbolId| {
            a.as_variable() == Some(symbol) && self.is_made_from(symbol, it.quotient)
        };
        let is_carried = |symbol: SymbolId| {
            b.coefficient_bits() > 16
                && self
                    .graph
                    .types
                    .int(self.graph.symbols[symbol].ty)
                    .is_some_and(|it| it.width == Width::W32)
        };
        for symbol in a
            .variables()
            .into_iter()
            .filter(|&it| b.degree() == 0 && (is_halved(it) || is_carried(it)))
        {
            facts.extend(
                self.range(symbol, &Polynomial::variable(symbol), &word).into_iter().map(|it| it.0),
            );
        }
        Ok(Definition::Facts(plain(facts)))
    }

    /// What holds after a step, if all its symbols are followed.
    pub(super) fn premises(&self, id: StepId) -> Vec<Premise> {
        let is_followed =
            |value: &Polynomial| value.variables().into_iter().all(|it| self.follows(it));
        let is_bounded = !self.setting.unbounded.contains(&id);
        match &self.graph.steps[id] {
            Step::Guard(_, guard) if is_followed(&guard.polynomial) => {
                vec![Premise::new(self.of_flag(guard).into(), Role::Test)]
            }
            Step::Fact(_, fact) if is_bounded && is_followed(fact) => {
                vec![Premise::new(Formula::nonnegative(fact.clone()), Role::Plain)]
            }
            Step::Check(_, check) if is_bounded || check.kind != PanicKind::Overflow => {
                match &check.condition {
                    Condition::Holds(guard) if is_followed(&guard.polynomial) => {
                        vec![Premise::new(self.of_flag(guard).into(), Role::Plain)]
                    }
                    Condition::Fits(value, ty) if is_followed(value) => {
                        self.graph.types.int(*ty).map_or_else(Vec::new, |int| self.fits(value, int))
                    }
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        }
    }

    /// That a result has not overflowed.
    fn fits(&self, value: &Polynomial, int: Int) -> Vec<Premise> {
        let [low, high] = self.within_type(value, int);
        // Unasked, that a small counter has not yet overflowed is no news.
        let role = |own| if self.setting.care == Care::Quick { Role::FarEnd } else { own };
        let low = (!self.is_natural(value))
            .then(|| Premise::new(low.0, if int.is_signed { role(low.1) } else { low.1 }));
        low.into_iter()
            .chain((value.degree() == 1).then(|| Premise::new(high.0, role(high.1))))
            .collect()
    }

    /// An equation for a flag becomes an inequality, so that its two ways are plainly opposite.
    pub(super) fn of_flag(&self, guard: &Guard) -> Guard {
        let is_flag =
            |it: &SymbolId| *self.graph.types.core(self.graph.symbols[*it].ty) == Type::Bool;
        match guard.polynomial.variables()[..] {
            [flag] if guard.relation == Relation::Zero && is_flag(&flag) => {
                match guard.polynomial.solve_for(flag).and_then(|it| it.as_constant()) {
                    Some(value) if value.is_zero() => {
                        Guard::new(-Polynomial::variable(flag), Relation::NonNegative)
                    }
                    Some(value) if value.is_one() => {
                        Guard::new(Polynomial::variable(flag).offset(-1), Relation::NonNegative)
                    }
                    _ => guard.clone(),
                }
            }
            _ => guard.clone(),
        }
    }
}
