//! Expressions, by value.
//!
//! Each is read with the type that the compiler expects of it: `None` if it surely expects nothing,
//! and [`TypeId::OPAQUE`] if it may expect something that we cannot tell.

use super::coercions::convert;
use super::places::{member_name, read};
use super::{Walker, role};
use crate::algebra::{Field, Rational};
use crate::rust::gather::TypeRef;
use crate::rust::ir::{Callee, Conversion, Expr, Kind, Mutability, Projection};
use crate::rust::tokens::{self, bare, is_conditional};
use crate::rust::types::{Int, Library, Type, TypeId};
use num_bigint::BigInt;
use proc_macro2::Span;
use syn::Lit;
use syn::spanned::Spanned;

/// A function with expressions nested deeper than this is refused.
const MAX_DEPTH: usize = 600;

/// A short span to point at, which costs no walk over the expression.
pub(crate) fn focus(expr: &syn::Expr) -> Span {
    use syn::Expr::*;
    let join = |first: Span, last: Span| first.join(last).unwrap_or(last);
    match bare(expr) {
        Path(it) => it.path.segments.last().map_or_else(Span::call_site, |it| it.ident.span()),
        Field(syn::ExprField { member: syn::Member::Named(name), .. }) => name.span(),
        Field(syn::ExprField { member: syn::Member::Unnamed(index), .. }) => index.span,
        MethodCall(it) => join(it.method.span(), it.paren_token.span.close()),
        Call(it) => join(focus(&it.func), it.paren_token.span.close()),
        Index(it) => it.bracket_token.span.join(),
        Binary(it) => it.op.span(),
        Unary(it) => it.op.span(),
        Cast(it) => it.as_token.span,
        Reference(it) => join(it.and_token.span, focus(&it.expr)),
        Assign(it) => it.eq_token.span,
        Lit(it) => it.lit.span(),
        Tuple(it) => it.paren_token.span.join(),
        Array(it) => it.bracket_token.span.join(),
        Repeat(it) => it.bracket_token.span.join(),
        Struct(it) => it.brace_token.span.join(),
        Block(it) => it.block.brace_token.span.join(),
        Unsafe(it) => it.unsafe_token.span,
        If(it) => it.if_token.span,
        Match(it) => it.match_token.span,
        While(it) => it.while_token.span,
        ForLoop(it) => it.for_token.span,
        Loop(it) => it.loop_token.span,
        Closure(it) => it.inputs_begin.span,
        Return(it) => it.return_token.span,
        Break(it) => it.break_token.span,
        Try(it) => it.question_token.span,
        Await(it) => it.await_token.span,
        Range(it) => it.limits.span(),
        Macro(it) => it.mac.path.segments.last().map_or_else(Span::call_site, |it| it.ident.span()),
        other => other.span(),
    }
}

pub(super) fn number(value: impl Into<Rational>, ty: TypeId, span: Span) -> Expr {
    Expr::new(Kind::Number(value.into()), ty, span)
}

pub(super) fn aggregate(parts: Vec<(Projection, Expr)>, ty: TypeId, span: Span) -> Expr {
    Expr::new(Kind::Aggregate(parts, None), ty, span)
}

impl<'s> Walker<'s, '_> {
    /// Runs `work` one level deeper, unless that is too deep.
    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.now.is_lost |= self.now.depth >= MAX_DEPTH;
        (!self.now.is_lost).then(|| {
            self.now.depth += 1;
            let result = work(self);
            self.now.depth -= 1;
            result
        })
    }

    pub fn expr(&mut self, expr: &'s syn::Expr, expected: Option<TypeId>) -> Expr {
        if !is_conditional(tokens::attributes(expr)) {
            return self.certain_expr(expr, expected);
        }
        let code = self.optionally(expr, |this| this.certain_expr(expr, Some(TypeId::OPAQUE)));
        let value = self.opaque(expr, None, code.span);
        Expr::new(Kind::Sequence(vec![code], Box::new(value.clone())), value.ty, value.span)
    }

    /// An expression whose `#[cfg]`, if any, has been dealt with.
    pub fn certain_expr(&mut self, expr: &'s syn::Expr, expected: Option<TypeId>) -> Expr {
        match self.nested(|this| this.evaluate(expr, expected)) {
            Some(value) => self.with_source(value, expr),
            None => Expr::unit(Span::call_site()),
        }
    }

    /// Lets the expression's text name its value.
    pub fn with_source(&mut self, mut value: Expr, expr: &'s syn::Expr) -> Expr {
        use syn::Expr::*;
        let is_nameable = matches!(value.kind, Kind::Constant(_))
            || matches!(
                expr,
                Binary(_) | MethodCall(_) | Call(_) | Cast(_) | Index(_) | Unary(_) | Field(_)
            );
        // A constant knows how far its name holds. Any other text must mean the same all over the function.
        let is_clear = || matches!(value.kind, Kind::Constant(_)) || !self.has_inner_item(expr);
        if is_nameable && value.source.is_none() && self.requests.current == 0 && is_clear() {
            value.source = Some(self.sources.len());
            self.sources.push(expr);
        }
        value
    }

    /// An unknown value of an unknown type.
    pub fn opaque<T>(&mut self, node: &T, reason: Option<&'static str>, span: Span) -> Expr {
        Expr::new(Kind::Unknown(reason), self.open_type(node, role::RESULT), span)
    }

    fn evaluate(&mut self, expr: &'s syn::Expr, expected: Option<TypeId>) -> Expr {
        use syn::Expr as E;
        if let E::Paren(syn::ExprParen { expr: inner, .. })
        | E::Group(syn::ExprGroup { expr: inner, .. }) = expr
        {
            return self.expr(inner, expected);
        }
        if let Some(place) = self.named_place(expr) {
            self.type_pointee(&place);
            return read(place, focus(expr));
        }
        match expr {
            E::Lit(it) => self.literal(&it.lit, false, expected),
            E::Path(it) => self.item_value(it, expected),
            E::Binary(it) => self.binary(expr, it),
            E::Unary(it) => self.unary(expr, it, expected),
            E::Cast(it) => self.cast(it),
            E::Assign(it) => self.assignment(it),
            E::Reference(it) => {
                let mutability =
                    if it.mutability.is_some() { Mutability::Unique } else { Mutability::Shared };
                let place = self.place(&it.expr, expected.map(|_| TypeId::OPAQUE));
                self.borrow(place, mutability, focus(expr))
            }
            E::RawAddr(it) => self.raw_address(&it.expr),
            E::Tuple(it) => self.tuple(expr, &it.elems, expected),
            E::Array(it) => self.array(expr, it, expected),
            E::Repeat(it) => self.repeat(expr, it, expected),
            E::Struct(it) => self.structure(expr, it),
            E::Range(it) => self.range(expr, it),
            E::Call(it) => self.call(expr, it, expected),
            E::MethodCall(it) => self.method_call(expr, it, expected),
            E::Macro(it) => self.invoke(&it.mac, false, expected),
            E::Closure(it) => self.closure(it, None),
            E::Async(it) => self.async_block(it),
            E::Await(it) => {
                let future = self.expr(&it.base, None);
                self.unknown_call(expr, vec![future])
            }
            E::Try(it) => {
                let value = self.expr(&it.expr, None);
                self.unwrap_or_return(expr, value, focus(expr))
            }
            _ => self.control(expr, expected),
        }
    }

    pub fn raw_address(&mut self, target: &'s syn::Expr) -> Expr {
        let place = self.place(target, None);
        Expr::new(Kind::RawBorrow(place), self.add(Type::Pointer), focus(target))
    }

    pub fn literal(&mut self, literal: &Lit, is_negated: bool, expected: Option<TypeId>) -> Expr {
        let span = literal.span();
        let (value, ty) = match literal {
            Lit::Int(it) if it.suffix().starts_with('f') => {
                (decimal(it.base10_digits()), TypeId::FLOAT)
            }
            Lit::Int(it) => {
                let ty = match (Int::named(it.suffix()), expected) {
                    (Some(int), _) => self.add(Type::Int(int)),
                    (_, Some(ty)) if matches!(self.typing.types().get(ty), Type::Int(_)) => ty,
                    _ => self.type_at(literal, role::LITERAL, |this| this.add(Type::SomeInt)),
                };
                // Without its width, it is not known what a literal wraps to.
                let may_wrap = it.base10_parse::<i8>().is_err()
                    && (it.base10_parse::<i32>().is_err() || self.input.names.lets_literals_wrap())
                    && self.typing.infer.int(ty).is_none();
                (decimal(it.base10_digits()).filter(|_| !may_wrap), ty)
            }
            Lit::Float(it) => (decimal(it.base10_digits()), TypeId::FLOAT),
            Lit::Byte(it) => (Some(i64::from(it.value()).into()), TypeId::U8),
            Lit::Bool(it) => (Some(i64::from(it.value).into()), TypeId::BOOL),
            Lit::Char(it) => (Some(i64::from(u32::from(it.value())).into()), TypeId::CHAR),
            Lit::Str(it) => {
                let length = number(it.value().len() as i64, TypeId::USIZE, span);
                return aggregate(
                    vec![(Projection::Length, length)],
                    self.typing.reference(TypeId::STR, false),
                    span,
                );
            }
            Lit::ByteStr(it) => {
                let length = self.add(Type::Length(it.value().len()));
                let bytes = self.add(Type::Array([TypeId::U8, length]));
                (None, self.typing.reference(bytes, false))
            }
            _ => (None, self.open_type(literal, role::LITERAL)),
        };
        let value = value.map(|it| if is_negated { it.negated() } else { it });
        Expr::new(value.map_or(Kind::Unknown(None), Kind::Number), ty, span)
    }

    fn cast(&mut self, it: &'s syn::ExprCast) -> Expr {
        let (target, span) = (self.written_type(&it.ty), it.as_token.span);
        let head = self.head(target);
        // Only a bare literal takes its type from the cast.
        let literal = if let syn::Expr::Unary(it) = bare(&it.expr) { &*it.expr } else { &*it.expr };
        let is_literal = matches!(bare(literal), syn::Expr::Lit(_)) && matches!(head, Type::Int(_));
        let value = self.expr(&it.expr, Some(if is_literal { target } else { TypeId::OPAQUE }));
        // A reference cannot be cast to a number.
        if let (Type::IntOrRef(inner), true) = (self.head(value.ty), head.is_scalar()) {
            self.unify(value.ty, inner);
        }
        self.note_pointee(target, &it.ty, &self.now.site.clone());
        let conversion = match head {
            Type::Pointer if self.point_alike(value.ty, target) => Conversion::Same,
            _ if head.is_scalar() => Conversion::Cast,
            Type::Shared(_) | Type::Unique(_) => return self.coerce(value, target),
            _ => Conversion::ToPointer,
        };
        Expr { span, ..convert(conversion, value, target) }
    }

    /// `None` if `#[cfg]` may remove one of the list and shift the others.
    pub fn whole_list(
        &mut self,
        list: impl IntoIterator<Item = &'s syn::Expr>,
    ) -> Option<Vec<&'s syn::Expr>> {
        let list: Vec<_> = list.into_iter().collect();
        // The parser gives the attribute of `#[cfg] a + b` to `a`, and the compiler refuses that.
        self.now.is_lost |= list
            .iter()
            .any(|it| tokens::starts_conditionally(it) && !is_conditional(tokens::attributes(it)));
        Some(list).filter(|list| !list.iter().any(|it| tokens::starts_conditionally(it)))
    }

    /// Values that go where we cannot follow.
    pub fn loose_values(&mut self, list: impl IntoIterator<Item = &'s syn::Expr>) -> Vec<Expr> {
        list.into_iter().map(|it| self.expr(it, Some(TypeId::OPAQUE))).collect()
    }

    /// One part of a tuple or an `Option`, which is coerced if a type is expected of the whole.
    pub fn component(&mut self, expr: &'s syn::Expr, expected: Option<Option<TypeId>>) -> Expr {
        let Some(known) = expected else { return self.expr(expr, None) };
        let ty = known.unwrap_or_else(|| self.open_type(expr, role::PART));
        let value = self.coerced(expr, ty);
        Expr { ty: if value.ty == TypeId::NEVER { ty } else { value.ty }, ..value }
    }

    pub fn tuple<L>(&mut self, node: &'s syn::Expr, list: L, expected: Option<TypeId>) -> Expr
    where
        L: IntoIterator<Item = &'s syn::Expr> + Copy,
    {
        let Some(elements) = self.whole_list(list) else {
            let values = self.loose_values(list);
            return self.unknown_call(node, values);
        };
        let wanted = expected.map(|ty| match self.typing.infer.head(ty) {
            Type::Tuple(parts) if parts.len() == elements.len() => parts,
            _ => Vec::new(),
        });
        let each = elements.into_iter().enumerate();
        let parts: Vec<_> = each
            .map(|(at, it)| {
                (
                    Projection::numbered(at),
                    self.component(it, wanted.as_ref().map(|all| all.get(at).copied())),
                )
            })
            .collect();
        let ty = self.add(Type::Tuple(parts.iter().map(|it| it.1.ty).collect()));
        aggregate(parts, ty, focus(node))
    }

    /// What is expected of an array's elements.
    fn expected_element(&mut self, expected: Option<TypeId>) -> Option<TypeId> {
        expected.map(|ty| self.typing.infer.head(ty).element().unwrap_or(TypeId::OPAQUE))
    }

    fn array(
        &mut self,
        node: &'s syn::Expr,
        it: &'s syn::ExprArray,
        expected: Option<TypeId>,
    ) -> Expr {
        let Some(elements) = self.whole_list(&it.elems) else {
            let values = self.loose_values(&it.elems);
            return self.unknown_call(node, values);
        };
        let wanted = self.expected_element(expected);
        // The first element's type is expected of the others.
        let later = Some(wanted.unwrap_or(TypeId::OPAQUE));
        let values: Vec<_> = elements
            .iter()
            .enumerate()
            .map(|(at, it)| self.expr(it, if at == 0 { wanted } else { later }))
            .collect();
        let types: Vec<_> = values.iter().map(|it| it.ty).collect();
        let element = match self.joint_type(it, wanted, &types) {
            TypeId::NEVER | TypeId::UNIT => self.open_type(node, role::ITEM),
            ty => ty,
        };
        let length = self.add(Type::Length(values.len()));
        let parts = values
            .into_iter()
            .enumerate()
            .map(|(at, it)| (Projection::Index(at), self.coerce(it, element)))
            .collect();
        aggregate(parts, self.add(Type::Array([element, length])), focus(node))
    }

    fn repeat(
        &mut self,
        node: &'s syn::Expr,
        it: &'s syn::ExprRepeat,
        expected: Option<TypeId>,
    ) -> Expr {
        let wanted =
            self.expected_element(expected).map(|ty| Some(ty).filter(|&it| it != TypeId::OPAQUE));
        let element = self.component(&it.expr, wanted);
        let count = self.at_compile_time(|this| this.coerced(&it.len, TypeId::USIZE));
        let length =
            self.type_at(node, role::LENGTH, |this| this.typing.length(&it.len, &this.now.site));
        let ty = self.add(Type::Array([element.ty, length]));
        Expr::new(Kind::Repeat(Box::new([element, count])), ty, focus(node))
    }

    fn structure(&mut self, node: &'s syn::Expr, it: &'s syn::ExprStruct) -> Expr {
        let written = || {
            if it.qself.is_some() {
                TypeRef::Unknown
            } else {
                TypeRef::of_path(&it.path, it.path.segments.len())
            }
        };
        let (ty, span) = (self.written(it, role::OWNER, written), focus(node));
        let is_struct = match self.head(ty) {
            Type::Declared(index, _) => self.typing.data(index).1.is_struct,
            other => other.is(Library::Range),
        };
        let (mut parts, mut others) = (Vec::new(), Vec::new());
        let is_plain = is_struct
            && it.fields.iter().all(|it| {
                !is_conditional(&it.attrs)
                    && self.declared_field(ty, &member_name(&it.member)).is_some()
            });
        for entry in &it.fields {
            match self.declared_field(ty, &member_name(&entry.member)).filter(|_| is_plain) {
                Some((projection, ty)) => parts.push((projection, self.coerced(&entry.expr, ty))),
                None if is_conditional(&entry.attrs) => others.push(
                    self.optionally(entry, |this| this.expr(&entry.expr, Some(TypeId::OPAQUE))),
                ),
                None => others.push(self.expr(&entry.expr, Some(TypeId::OPAQUE))),
            }
        }
        // The base gives up only some of its fields.
        let rest = it.rest.as_deref().map(|rest| {
            let mut place = self.place(rest, Some(if is_plain { ty } else { TypeId::OPAQUE }));
            let setup = std::mem::take(&mut place.setup);
            let moves = super::places::lend(place.clone(), crate::rust::ir::Reach::Operand, span);
            let local = self.temporary(place.ty);
            let steps = setup
                .into_iter()
                .chain([super::places::bind(local, read(place, span)), moves])
                .collect();
            let value = read(self.variable(local), span);
            Expr::new(Kind::Sequence(steps, Box::new(value.clone())), value.ty, span)
        });
        if !is_plain {
            others.extend(rest);
            let whole = it
                .qself
                .is_none()
                .then(|| self.variant_type(&it.path))
                .flatten()
                .or(is_struct.then_some(ty));
            let value = self.unknown_call(node, others);
            return Expr { ty: whole.unwrap_or(value.ty), ..value };
        }
        // With `..base`, the type of the base is that of the whole.
        let rest = rest.map(|rest| Box::new(self.equate(rest, ty)));
        Expr::new(Kind::Aggregate(parts, rest), ty, span)
    }

    fn range(&mut self, node: &'s syn::Expr, it: &'s syn::ExprRange) -> Expr {
        let (span, end_type) = (focus(node), self.open_type(node, role::ITEM));
        let [start, end] =
            [&it.start, &it.end].map(|end| end.as_ref().map(|end| self.coerced(end, end_type)));
        let is_closed = matches!(it.limits, syn::RangeLimits::Closed(_));
        let kind = match (&start, &end, is_closed) {
            (Some(_), Some(_), false) => Library::Range,
            (Some(_), Some(_), true) => Library::RangeInclusive,
            (Some(_), None, _) => Library::RangeFrom,
            (None, Some(_), false) => Library::RangeTo,
            (None, Some(_), true) => Library::RangeToInclusive,
            (None, None, _) => {
                return aggregate(Vec::new(), self.typing.library(Library::RangeFull, &[]), span);
            }
        };
        let (ty, is_whole) =
            (self.typing.library(kind, &[end_type]), self.head(end_type).is_integer());
        let ends = match kind {
            Library::Range => ["start", "end"].map(|name| Projection::Field(name.into())),
            _ if is_whole => [Projection::First, Projection::Limit],
            _ => {
                let erased = [start, end]
                    .into_iter()
                    .flatten()
                    .map(|it| convert(Conversion::Erase, it, TypeId::OPAQUE));
                return Expr::new(
                    Kind::Sequence(erased.collect(), Box::new(aggregate(Vec::new(), ty, span))),
                    ty,
                    span,
                );
            }
        };
        // The value after the last one need not fit the type.
        let end = end.map(|end| match kind {
            Library::Range => end,
            _ => {
                let operands = vec![
                    convert(Conversion::Same, end, TypeId::UNBOUNDED),
                    number(i64::from(is_closed), TypeId::UNBOUNDED, span),
                ];
                Expr::new(
                    Kind::Call(Callee::Operator(crate::rust::ir::Operator::Add), operands),
                    TypeId::UNBOUNDED,
                    span,
                )
            }
        });
        let parts =
            ends.into_iter().zip([start, end]).filter_map(|(part, value)| Some((part, value?)));
        aggregate(parts.collect(), ty, span)
    }
}

/// The value of digits such as `12`, `0.25` or `1e-3`, unless it is huge.
fn decimal(digits: &str) -> Option<Rational> {
    if let Ok(small) = digits.parse::<i64>() {
        return Some(small.into());
    }
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent
        .parse::<i32>()
        .ok()
        .filter(|exponent| exponent.abs() <= 60 && mantissa.len() <= 80)?
        - fraction.len() as i32;
    let (number, scale): (BigInt, _) =
        (format!("{whole}{fraction}").parse().ok()?, BigInt::from(10).pow(exponent.unsigned_abs()));
    if exponent < 0 { Rational::new(number, scale) } else { Some((number * scale).into()) }
}
