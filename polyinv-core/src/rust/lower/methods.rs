//! Method calls. A standard method is known only on a type that is known to be the standard one.

use super::Lowerer;
use super::arithmetic::{Operator, power, small};
use super::calls::Callee;
use super::expressions::focus;
use super::places::{Access, Spot};
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::graph::{Meaning, Operation, Projection, Rounding};
use crate::rust::items::{Definition, TypeRef};
use crate::rust::tokens::{self, spelling};
use crate::rust::types::{Type, TypeId};
use syn::{Expr, ExprMethodCall};

/// Integer methods that give a `u32`, and others that give their receiver's type.
const COUNTING: &str = "leading_zeros trailing_zeros leading_ones trailing_ones count_ones count_zeros ilog2 ilog10 ilog";
const PURE: &str = "abs signum isqrt rotate_left rotate_right swap_bytes reverse_bits to_le to_be div_ceil next_power_of_two next_multiple_of midpoint pow";
/// Methods of the standard traits, which a crate's own trait could stand in for.
const FROM_TRAITS: &str =
    "clone into try_into min max clamp cmp partial_cmp eq ne lt le gt ge to_string to_owned";
const FLOAT: &str = "abs sqrt cbrt sin cos tan asin acos atan atan2 sinh cosh tanh exp exp2 ln log log2 log10 powf powi floor ceil round trunc \
    fract recip signum hypot min max clamp mul_add copysign to_bits is_nan is_finite is_infinite";
/// What a number of unknown type is taken to do without changing itself.
const RING: &str = "clone is_zero is_one is_even is_odd is_negative is_positive abs signum cmp partial_cmp eq ne min max pow to_string";
/// By-value methods of the standard traits, which win over an inherent method that takes a reference.
const BY_VALUE: &str = "into try_into into_iter min max clamp count sum product last take skip map filter rev zip chain cmp eq ne lt le gt ge \
    partial_cmp fold flatten step_by collect enumerate cycle scan inspect fuse peekable bytes";

pub(super) fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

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
    pub fn method_call(&mut self, expr: &Expr, it: &ExprMethodCall) -> Value {
        let receiver = self.spot(&it.receiver);
        self.method_on(expr, it, &receiver)
    }

    pub fn method_on(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Value {
        let name = spelling(&it.method);
        let (core, layers) = self.types().peel(receiver.ty);
        let is_disputed = self.input.resolver.is_trait_method(&name);
        let known = match self.kind(core).clone() {
            _ if it.args.iter().any(tokens::starts_conditionally) => None,
            Type::Struct(_) if self.member(core, &name).is_some() => {
                self.own_method(expr, it, receiver, is_disputed)
            }
            Type::Int(_) | Type::SomeInt if is_inherent(&name) && layers == 0 => {
                self.primitive_method(expr, it, receiver)
            }
            Type::Vec(_) | Type::Deque(_) | Type::Slice(_) | Type::Str
                if lists("len is_empty", &name) =>
            {
                self.sequence_method(expr, it, receiver)
            }
            Type::Unknown | Type::Abstract | Type::Struct(_) => {
                self.ring_method(expr, it, receiver)
            }
            _ if is_disputed => None,
            Type::Int(_) | Type::SomeInt | Type::IntOrRef
                if is_inherent(&name) || lists(FROM_TRAITS, &name) =>
            {
                self.primitive_method(expr, it, receiver)
            }
            Type::Float if lists(FLOAT, &name) || lists(FROM_TRAITS, &name) => {
                self.primitive_method(expr, it, receiver)
            }
            Type::Bool | Type::Tuple(_)
                if lists("clone into", &name) && self.types().clones_faithfully(core) =>
            {
                self.primitive_method(expr, it, receiver)
            }
            Type::Array(..) | Type::Slice(_) | Type::Vec(_) | Type::Deque(_) | Type::Str => {
                self.sequence_method(expr, it, receiver)
            }
            Type::Maybe(_) => self.maybe_method(expr, it, receiver),
            _ => None,
        };
        known.unwrap_or_else(|| {
            // An argument may point the receiver elsewhere, and the call still gets its old target.
            let lent = self.current(&receiver.place).filter(Value::has_loans);
            let mut arguments = self.values(&it.args).unwrap_or_default();
            arguments.extend(lent.filter(|_| receiver.access != Access::Shared));
            self.clobber(receiver, cause(focus(expr), "may change it"));
            self.finish_unknown_call(expr, &arguments)
        })
    }

    /// The value behind a receiver's references, before the arguments can change it.
    fn receiver_value(&mut self, receiver: &Spot) -> Value {
        let inner = self.innermost(receiver.clone());
        self.load(&inner)
    }

    fn own_method(
        &mut self,
        expr: &Expr,
        it: &ExprMethodCall,
        receiver: &Spot,
        is_disputed: bool,
    ) -> Option<Value> {
        let (name, core) = (spelling(&it.method), self.types().peel(receiver.ty).0);
        let (module, generics, Definition::Function(signature)) = self.member(core, &name)? else {
            return None;
        };
        let is_own =
            |ty: &TypeRef| matches!(ty, TypeRef::Path(path, _) if path.single() == Some("Self"));
        let may_lose =
            is_disputed || lists(BY_VALUE, &name) || self.input.resolver.is_also_implemented(&name);
        let (first, arguments) =
            match signature.parameters.first().filter(|_| signature.has_receiver)? {
                own if is_own(own) && !(may_lose && self.types().peel(receiver.ty).1 > 0) => {
                    let inner = self.innermost(receiver.clone());
                    (self.consume(&inner, focus(expr)), self.values(&it.args)?)
                }
                by @ (TypeRef::Shared(own) | TypeRef::Unique(own)) if is_own(own) && !may_lose => {
                    let (inner, mark) = (self.innermost(receiver.clone()), self.write_log.len());
                    let arguments = self.values(&it.args)?;
                    let inner = self.revisit(&it.args, inner, mark);
                    let shared = self.new_type(Type::Shared(inner.ty));
                    (
                        if matches!(by, TypeRef::Unique(_)) {
                            self.borrow(&inner, focus(expr))
                        } else {
                            self.load(&inner).typed(shared)
                        },
                        arguments,
                    )
                }
                _ => return None,
            };
        Some(self.call_known(
            expr,
            Callee { signature, module, self_type: Some(core), generics },
            [vec![first], arguments].concat(),
        ))
    }

    fn primitive_method(
        &mut self,
        expr: &Expr,
        it: &ExprMethodCall,
        receiver: &Spot,
    ) -> Option<Value> {
        let (name, mut value) = (spelling(&it.method), self.receiver_value(receiver));
        if *self.kind(value.ty) == Type::IntOrRef {
            value.ty = self.type_at(expr, 7, Type::SomeInt);
        }
        let arguments = self.values(&it.args)?;
        let known = match (name.as_str(), self.kind(value.ty).clone()) {
            ("clone" | "to_owned", _) => Some(value),
            ("into" | "try_into", _) if self.types().peel(receiver.ty).1 == 0 => {
                let target = self.type_at(expr, 0, Type::Unknown);
                let converted = self.conversion(expr, value, target, name == "try_into");
                let maybe = self.new_type(Type::Maybe(target));
                Some(if name == "try_into" { converted.typed(maybe) } else { converted })
            }
            (_, Type::Float) => self.float_method(expr, &name, &value, &arguments),
            (_, Type::Int(_) | Type::SomeInt) => {
                self.integer_method(expr, &name, &value, &arguments)
            }
            _ => None,
        };
        Some(known.unwrap_or_else(|| self.finish_unknown_call(expr, &arguments)))
    }

    fn float_method(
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

    /// `Some(number)` if it is a value of the type.
    pub fn checked(&mut self, number: Polynomial, ty: TypeId) -> Value {
        let operands = vec![number.clone()];
        let fits = self.fresh(
            self.memory.basics.bool,
            Meaning::Computed(Operation::Fits(ty), operands),
            None,
        );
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
        let bool = self.memory.basics.bool;
        Some(match (mode, operation, ideal, numbers.as_slice()) {
            ("", _, Some(ideal), _) => self.without_overflow(ideal, ty, false),
            ("wrapping", _, Some(ideal), _) => self.wrap(ideal, ty, span),
            ("checked", _, Some(ideal), _) => self.checked(ideal, ty),
            ("overflowing", _, Some(ideal), _) => {
                let parts = vec![self.wrap(ideal, ty, span), self.unknown(bool, None)];
                self.tuple_of(parts)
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
            ("checked", "div" | "rem", _, [a, b])
                if small(b).is_some_and(|divisor| divisor > 0) =>
            {
                let result = self.divide(a.clone(), b.clone(), Rounding::TowardZero, ty, span)
                    [usize::from(operation == "rem")]
                .clone();
                self.tagged(Polynomial::integer(1), result)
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
                    self.memory.types.require(
                        unsigned,
                        Type::Int(crate::rust::types::Int { is_signed: false, ..int }),
                    );
                }
                self.computed(format!("{name} {}", self.type_label(ty)), numbers, unsigned, span)
            }
            ("", ..) if lists(PURE, name) => {
                self.may_panic();
                self.computed(format!("{name} {}", self.type_label(ty)), numbers, ty, span)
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

    fn ring_method(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Option<Value> {
        let (name, result) = (spelling(&it.method), self.type_at(expr, 0, Type::Unknown));
        let is_power = name == "pow" && it.args.len() == 1;
        if is_power || (name == "clone" && self.types().is_operand(result)) {
            self.memory.types.mark_operand(receiver.ty);
        }
        let is_number = self.types().is_operand(receiver.ty);
        ((is_number && lists(RING, &name)) || (name == "clone" && it.args.is_empty()))
            .then_some(())?;
        let (value, arguments) = (self.receiver_value(receiver), self.values(&it.args)?);
        let number = value.as_number().filter(|_| is_number && self.types().can_be_ring(result));
        let known = match (name.as_str(), number, arguments.as_slice()) {
            ("clone", Some(number), []) => Some(number.clone()),
            ("pow", Some(base), [exponent]) if self.types().is_integer(exponent.ty) => {
                exponent.as_number().and_then(|exponent| power(base, exponent))
            }
            _ => None,
        };
        if known.is_some() {
            self.memory.types.mark_operand(result);
        }
        Some(known.map_or_else(
            || self.finish_unknown_call(expr, &arguments).typed(result),
            |number| Value::formula(number, result),
        ))
    }

    fn maybe_method(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Option<Value> {
        let name = spelling(&it.method);
        let is_test = lists("is_some is_ok is_none is_err", &name);
        (is_test || lists("unwrap expect unwrap_or ok ok_or ok_or_else map_err", &name))
            .then_some(())?;
        let inner = self.innermost(receiver.clone());
        let value = if is_test { self.load(&inner) } else { self.consume(&inner, focus(expr)) };
        let arguments = self.values(&it.args)?;
        let (tag, payload) =
            (self.project(&value, &Projection::Tag), self.project(&value, &Projection::Payload));
        let flag = self.number(&tag);
        if let ("unwrap_or", [otherwise]) = (name.as_str(), arguments.as_slice()) {
            let (depth, mut fails) = (self.state.store.len(), Vec::new());
            self.test_flag(&flag, true, &mut fails);
            let branches = fails
                .into_iter()
                .map(|state| (state, otherwise.clone()))
                .chain([(std::mem::take(&mut self.state), payload.clone())]);
            return Some(self.merge_values(branches.collect(), depth, payload.ty));
        }
        arguments
            .iter()
            .for_each(|argument| self.escape(argument, cause(focus(expr), "may change it")));
        Some(match name.as_str() {
            "is_some" | "is_ok" => tag,
            "is_none" | "is_err" => Value::number((-flag).offset(1), tag.ty),
            "unwrap" | "expect" => {
                self.may_panic();
                self.assume_flag(&flag, true);
                payload
            }
            _ => {
                self.may_panic();
                self.tagged(flag, payload)
            }
        })
    }
}
