//! The methods of primitive integers and floats.

use super::Lowerer;
use super::arithmetic::{Operator, power, small};
use super::expressions::focus;
use super::methods::lists;
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::graph::{Meaning, Operation, Projection, Rounding};
use crate::rust::types::{Int, Type, TypeId};
use proc_macro2::Span;
use syn::Expr;

/// Integer methods that give a `u32`, and others that give their receiver's type.
const COUNTING: &str = "leading_zeros trailing_zeros leading_ones trailing_ones count_ones count_zeros ilog2 ilog10 ilog";
const PURE: &str = "abs signum isqrt rotate_left rotate_right swap_bytes reverse_bits to_le to_be div_ceil next_power_of_two next_multiple_of midpoint pow";
pub(super) const FLOAT: &str = "abs sqrt cbrt sin cos tan asin acos atan atan2 sinh cosh tanh exp exp2 ln log log2 log10 powf powi floor ceil round trunc \
    fract recip signum hypot min max clamp mul_add copysign to_bits is_nan is_finite is_infinite";

/// Whether an integer type has this method itself.
pub(super) fn is_inherent(name: &str) -> bool {
    ["wrapping_", "checked_", "saturating_", "overflowing_"]
        .iter()
        .any(|prefix| name.starts_with(prefix) && ring_operation(&name[prefix.len()..]))
        || lists(COUNTING, name)
        || lists(PURE, name)
        || lists(
            "rem_euclid div_euclid abs_diff unsigned_abs is_multiple_of is_power_of_two is_positive is_negative to_le_bytes to_be_bytes to_ne_bytes",
            name,
        )
}

fn ring_operation(name: &str) -> bool {
    lists("add sub mul neg pow div rem shl shr abs add_signed add_unsigned sub_unsigned", name)
}

impl Lowerer<'_, '_> {
    pub fn float_method(
        &mut self,
        expr: &Expr,
        name: &str,
        value: &Value,
        arguments: &[Value],
    ) -> Option<Value> {
        let numbers: Vec<_> = [value]
            .into_iter()
            .chain(arguments)
            .map(|it| it.as_number().cloned())
            .collect::<Option<_>>()?;
        let exact = match (name, numbers.as_slice()) {
            ("powi", [base, exponent]) => power(base, exponent),
            ("mul_add", [a, b, c]) => {
                Operator::Mul.apply(a.clone(), b.clone()).map(|product| product + c.clone())
            }
            _ if lists(FLOAT, name) && !name.starts_with("is_") && name != "to_bits" => None,
            _ => return None,
        };
        Some(exact.map(|it| Value::formula(it, value.ty)).unwrap_or_else(|| {
            self.computed(format!("float {name}"), numbers, value.ty, focus(expr))
        }))
    }

    fn fits(&mut self, number: &Polynomial, ty: TypeId) -> Value {
        let meaning = Meaning::Computed(Operation::Fits(ty), vec![number.clone()]);
        self.fresh(self.memory.basics.bool, meaning, None)
    }

    /// `Some(number)` if it is a value of the type.
    pub fn checked(&mut self, number: Polynomial, ty: TypeId) -> Value {
        let fits = self.fits(&number, ty);
        let tag = self.number(&fits);
        self.tagged(tag, Value::number(number, ty))
    }

    pub fn integer_method(
        &mut self,
        expr: &Expr,
        name: &str,
        value: &Value,
        arguments: &[Value],
    ) -> Option<Value> {
        let (span, mut ty) = (focus(expr), self.types().value_of(value.ty));
        if *self.kind(ty) == Type::IntOrRef {
            ty = self.type_at(expr, 7, Type::SomeInt);
        }
        (is_inherent(name) || lists("min max clamp cmp", name)).then_some(())?;
        let (mode, operation) = name
            .split_once('_')
            .filter(|(_, operation)| ring_operation(operation) && name != "unsigned_abs")
            .unwrap_or(("", name));
        for argument in arguments {
            match operation {
                "pow" | "shl" | "shr" | "rotate_left" | "rotate_right" => {
                    self.memory.types.unify(argument.ty, self.memory.basics.u32)
                }
                "add_signed" | "add_unsigned" | "sub_unsigned" => {
                    self.memory.types.require(argument.ty, Type::SomeInt)
                }
                // Its argument is a reference, which may have been coerced from any pointer.
                "cmp" => {}
                "min" | "max" | "clamp"
                    if *self.kind(value.ty) == Type::IntOrRef
                        || *self.kind(argument.ty) == Type::Unknown =>
                {
                    self.memory.types.require(argument.ty, Type::IntOrRef)
                }
                _ => self.memory.types.unify(self.types().value_of(argument.ty), ty),
            }
        }
        let number =
            |it: &Value| it.as_number().filter(|_| self.types().is_integer(it.ty)).cloned();
        let numbers: Vec<_> =
            [value].into_iter().chain(arguments).map(number).collect::<Option<_>>()?;
        let ideal = match (operation, numbers.as_slice()) {
            ("add" | "add_signed" | "add_unsigned", [a, b]) => {
                Operator::Add.apply(a.clone(), b.clone())
            }
            ("sub" | "sub_unsigned", [a, b]) => Operator::Sub.apply(a.clone(), b.clone()),
            ("mul", [a, b]) => Operator::Mul.apply(a.clone(), b.clone()),
            ("neg", [a]) => Some(-a),
            ("pow", [base, exponent]) => power(base, exponent),
            _ => None,
        };
        Some(match (mode, operation, ideal, numbers.as_slice()) {
            ("", _, Some(ideal), _) => self.without_overflow(ideal, ty, false),
            ("wrapping", _, Some(ideal), _) => self.wrap(ideal, ty, span),
            ("checked", _, Some(ideal), _) => self.checked(ideal, ty),
            ("overflowing", _, Some(ideal), _) => self.overflowing(ideal, ty, span),
            ("saturating", _, Some(ideal), _) if self.never_saturates(&ideal, operation, ty) => {
                Value::number(ideal, ty)
            }
            ("wrapping", "shl" | "shr", _, [a, b])
                if self.types().int(ty).is_some_and(|int| {
                    small(b).is_some_and(|by| (0..i64::from(int.width.least())).contains(&by))
                }) =>
            {
                self.integer_operation(
                    if operation == "shl" { Operator::Shl } else { Operator::Shr },
                    a.clone(),
                    b.clone(),
                    ty,
                    span,
                )
            }
            ("checked", "div" | "rem", _, [a, b]) => {
                self.checked_division([a, b], operation == "rem", ty, span)
            }
            ("checked", ..) => {
                let maybe = self.new_type(Type::Maybe(ty));
                self.unknown(maybe, cause(span, "is not a polynomial"))
            }
            ("", "div_euclid" | "rem_euclid", _, [a, b]) => {
                self.divide(a.clone(), b.clone(), Rounding::Euclid, ty, span)
                    [usize::from(name == "rem_euclid")]
                .clone()
            }
            ("", "is_multiple_of", _, [a, b]) if small(b).is_some_and(|divisor| divisor > 0) => {
                let [_, rest] = self.divide(a.clone(), b.clone(), Rounding::TowardZero, ty, span);
                let rest = self.number(&rest);
                self.truth(|this, fails| this.test_zero(&rest, true, fails))
            }
            ("", "cmp", _, [a, b]) => {
                let difference = Value::number(a - b, self.memory.basics.unbounded);
                self.unit().typed(self.memory.basics.inert).with(Projection::Difference, difference)
            }
            ("", "min" | "max", _, [a, b]) => self.extreme(name, [a, b], ty, expr),
            ("", ..) if lists(COUNTING, name) => self.computed(
                format!("{name} {}", self.type_label(ty)),
                numbers,
                self.memory.basics.u32,
                span,
            ),
            ("saturating" | "wrapping", ..) | ("", "clamp", ..) => {
                self.computed(format!("{name} {}", self.type_label(ty)), numbers, ty, span)
            }
            ("", "abs_diff" | "unsigned_abs", ..) => {
                let unsigned = self.type_at(expr, 8, Type::SomeInt);
                if let Some(int) = self.types().int(ty) {
                    self.memory.types.require(unsigned, Type::Int(Int { is_signed: false, ..int }));
                }
                let difference = numbers.iter().cloned().reduce(|a, b| a - b)?;
                match self.magnitude(difference) {
                    Some(size) => Value::number(size, unsigned),
                    None => self.computed(
                        format!("{name} {}", self.type_label(ty)),
                        numbers,
                        unsigned,
                        span,
                    ),
                }
            }
            ("", "abs", _, [a]) if self.magnitude(a.clone()).is_some() => {
                self.without_overflow(self.magnitude(a.clone())?, ty, false)
            }
            ("", "to_le_bytes" | "to_be_bytes" | "to_ne_bytes", ..) => {
                let length = self
                    .types()
                    .int(ty)
                    .and_then(|int| int.width.bits())
                    .map(|bits| bits as usize / 8);
                let byte = self.type_at(expr, 8, Type::Int(Int::U8));
                let bytes = self.new_type(Type::Array(byte, length));
                self.unknown(bytes, cause(span, "is not a polynomial"))
            }
            ("", ..) if lists(PURE, name) => {
                self.may_panic();
                let value =
                    self.computed(format!("{name} {}", self.type_label(ty)), numbers, ty, span);
                if lists("abs isqrt", name) {
                    let size = self.number(&value);
                    self.note_nonnegative(size);
                }
                value
            }
            _ => return None,
        })
    }

    fn extreme(&mut self, name: &str, [a, b]: [&Polynomial; 2], ty: TypeId, expr: &Expr) -> Value {
        let beyond =
            |from: &Polynomial, to: &Polynomial| if name == "max" { to - from } else { from - to };
        if let Some((_, winner)) = [(a, b), (b, a)]
            .into_iter()
            .find(|(loser, winner)| self.is_nonnegative(&beyond(loser, winner)))
        {
            return Value::number(winner.clone(), ty);
        }
        let operation = format!("{name} {}", self.type_label(ty));
        let value = self.computed(operation, vec![a.clone(), b.clone()], ty, focus(expr));
        let result = self.number(&value);
        [a, b].into_iter().for_each(|operand| self.note_nonnegative(beyond(operand, &result)));
        value
    }

    /// The wrapped result, and whether it differs from the `ideal` one.
    fn overflowing(&mut self, ideal: Polynomial, ty: TypeId, span: Span) -> Value {
        let (depth, bool, mut overflows) =
            (self.state.store.len(), self.memory.basics.bool, Vec::new());
        let flag = |is_set| Value::number(Polynomial::integer(is_set), bool);
        let fits = self.fits(&ideal, ty);
        self.test_value(&fits, &mut overflows);
        let exact = self.tuple_of(vec![Value::number(ideal.clone(), ty), flag(0)]);
        let holds = std::mem::take(&mut self.state);
        self.merge_failures(overflows, &holds, depth);
        let wrapped = self.wrap(ideal, ty, span);
        let wrapped = self.tuple_of(vec![wrapped, flag(1)]);
        let (pair, other) = (exact.ty, std::mem::take(&mut self.state));
        self.merge_values(vec![(holds, exact), (other, wrapped)], depth, pair)
    }

    /// `checked_div` and `checked_rem`. A division by zero has some quotient too, which nothing reads.
    fn checked_division(
        &mut self,
        [a, b]: [&Polynomial; 2],
        is_remainder: bool,
        ty: TypeId,
        span: Span,
    ) -> Value {
        let part = usize::from(is_remainder);
        if small(b).is_some_and(|divisor| divisor > 0) {
            let result = self.divide(a.clone(), b.clone(), Rounding::TowardZero, ty, span);
            return self.tagged(Polynomial::integer(1), result[part].clone());
        }
        let is_unsigned = self.types().int(ty).is_some_and(|int| !int.is_signed);
        let rounding = if is_unsigned { Rounding::Euclid } else { Rounding::TowardZero };
        let result = self.division(a.clone(), b.clone(), rounding, ty, span);
        let tag = self.truth(|this, fails| {
            this.branch(fails, |this, holds| {
                this.assume(b.clone(), if holds { Relation::NonZero } else { Relation::Zero })
            });
            // The least value cannot be divided by -1.
            if !is_unsigned {
                this.test_unknown(fails);
            }
        });
        let tag = self.number(&tag);
        self.tagged(tag, Value::symbol(result[part], ty))
    }

    /// Whether a saturating operation surely stays inside its type.
    fn never_saturates(&self, ideal: &Polynomial, operation: &str, ty: TypeId) -> bool {
        self.types().int(ty).is_some_and(|int| match operation {
            "sub" if !int.is_signed => self.is_nonnegative(ideal),
            _ => self.lies_in(ideal, None, &int.certain()),
        })
    }

    /// The size of a difference whose sign is known.
    fn magnitude(&self, number: Polynomial) -> Option<Polynomial> {
        [-&number, number].into_iter().find(|side| self.is_nonnegative(side))
    }
}
