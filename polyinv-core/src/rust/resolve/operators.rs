//! Operators, comparisons and assignments.

mod overloads;

use super::coercions::convert;
use super::control::{sequence, when};
use super::expressions::focus;
use super::places::{bind, lend, read};
use super::{Walker, role};
use crate::rust::ir::{
    Callee, Choice, Comparison, Conversion, Expr, Kind, Mutability, Operator, Place, Projection,
    Reach, Test,
};
use crate::rust::tokens::bare;
use crate::rust::types::{Type, TypeId};
use syn::{BinOp, UnOp};

pub(crate) enum Binary {
    Plain(Operator),
    Assigning(Operator),
    Comparing(Comparison),
    And,
    Or,
}

pub(crate) fn classify(op: &BinOp) -> Option<Binary> {
    use {Binary::*, Operator as O};
    Some(match op {
        BinOp::Add(_) => Plain(O::Add),
        BinOp::Sub(_) => Plain(O::Sub),
        BinOp::Mul(_) => Plain(O::Mul),
        BinOp::Div(_) => Plain(O::Div),
        BinOp::Rem(_) => Plain(O::Rem),
        BinOp::BitAnd(_) => Plain(O::And),
        BinOp::BitOr(_) => Plain(O::Or),
        BinOp::BitXor(_) => Plain(O::Xor),
        BinOp::Shl(_) => Plain(O::Shl),
        BinOp::Shr(_) => Plain(O::Shr),
        BinOp::AddAssign(_) => Assigning(O::Add),
        BinOp::SubAssign(_) => Assigning(O::Sub),
        BinOp::MulAssign(_) => Assigning(O::Mul),
        BinOp::DivAssign(_) => Assigning(O::Div),
        BinOp::RemAssign(_) => Assigning(O::Rem),
        BinOp::BitAndAssign(_) => Assigning(O::And),
        BinOp::BitOrAssign(_) => Assigning(O::Or),
        BinOp::BitXorAssign(_) => Assigning(O::Xor),
        BinOp::ShlAssign(_) => Assigning(O::Shl),
        BinOp::ShrAssign(_) => Assigning(O::Shr),
        BinOp::Eq(_) => Comparing(Comparison::Equal),
        BinOp::Ne(_) => Comparing(Comparison::Unequal),
        BinOp::Lt(_) => Comparing(Comparison::Less),
        BinOp::Le(_) => Comparing(Comparison::AtMost),
        BinOp::Gt(_) => Comparing(Comparison::Greater),
        BinOp::Ge(_) => Comparing(Comparison::AtLeast),
        BinOp::And(_) => And,
        BinOp::Or(_) => Or,
        _ => return None,
    })
}

/// The trait of an operator whose right side, for an integer on the left, can only be another.
fn integer_trait(op: Operator, is_assigning: bool) -> Option<&'static str> {
    // A divisor may be a `NonZero`, and a shift's amount has a type of its own.
    let takes_others = op.is_shift() || matches!(op, Operator::Div | Operator::Rem);
    (!takes_others).then(|| overloads::names(op, is_assigning)[0])
}

/// Code that may run first, so that its checks cannot rely on what comes between.
fn rehearsal(code: &Expr) -> Option<Expr> {
    let (mut is_plain, mut is_fallible) = (true, false);
    code.walk(&mut |it| {
        is_plain &= !matches!(it.kind, Kind::Loop(_) | Kind::Closure(_) | Kind::Update(..));
        is_fallible |= matches!(it.kind, Kind::Call(..) | Kind::Let(..) | Kind::Panic(_));
    });
    let block = || Kind::Block(vec![code.clone()], Box::new(Expr::unit(code.span)));
    (is_plain && is_fallible)
        .then(|| when(Test::Either(Choice::Unknown), Expr::new(block(), TypeId::UNIT, code.span)))
}

impl<'s> Walker<'s, '_> {
    /// The type that an operand stands for: the library's operators take shared references too.
    fn operand(&mut self, ty: TypeId) -> (TypeId, Type) {
        let ty = match self.head(ty) {
            Type::Shared(inner) | Type::IntOrRef(inner) => inner,
            _ => ty,
        };
        (ty, self.head(ty))
    }

    /// What the types of the operands say of the result's, if anything. `known` is that type so far.
    fn operator_type(
        &mut self,
        op: Operator,
        [left, right]: [TypeId; 2],
        known: TypeId,
        is_assigning: bool,
    ) -> Option<TypeId> {
        let ((a, x), (b, y)) = (self.operand(left), self.operand(right));
        let is_whole = |it: &Type| matches!(it, Type::Int(_) | Type::SomeInt);
        if is_whole(&x) && is_whole(&y) {
            if !op.is_shift() {
                self.unify(a, b);
            }
            return Some(a);
        }
        if x == y && matches!(x, Type::Float | Type::Bool) {
            return Some(a);
        }
        let is_open = self.head(right) == Type::Unknown;
        // By assumption, no other crate gives such an operator a right side of another type.
        if is_whole(&x)
            && is_open
            && is_whole(&self.head(known))
            && !self.typing.overloads(integer_trait(op, is_assigning)?)
        {
            let operand = self.add(Type::IntOrRef(a));
            self.unify(right, operand);
            return Some(a);
        }
        if is_open && !op.is_shift() && self.typing.takes_only_itself(a) {
            self.unify(right, a);
        }
        let is_big = |it: &Type| matches!(it, Type::Library(..));
        match (self.typing.is_closed(a), self.typing.is_closed(b)) {
            (true, true) if self.typing.infer.are_equal(a, b) => Some(a),
            (true, true) if is_big(&x) && super::typing::are_alike(&x, &y) => {
                self.unify(a, b);
                Some(a)
            }
            (true, _) if is_big(&x) && is_whole(&y) => Some(a),
            (_, true) if is_big(&y) && is_whole(&x) && !is_assigning => Some(b),
            _ => None,
        }
    }

    pub fn binary(&mut self, expr: &'s syn::Expr, it: &'s syn::ExprBinary) -> Expr {
        let span = focus(expr);
        match classify(&it.op) {
            Some(Binary::Plain(op)) => {
                let operands =
                    vec![self.expr(&it.left, None), self.expr(&it.right, Some(TypeId::OPAQUE))];
                let ty = self.open_type(expr, role::RESULT);
                let Some(result) =
                    self.operator_type(op, [operands[0].ty, operands[1].ty], ty, false)
                else {
                    return self.overloaded_call(overloads::names(op, false), operands, ty, span);
                };
                self.unify(ty, result);
                Expr::new(Kind::Call(Callee::Operator(op), operands), result, span)
            }
            Some(Binary::Assigning(op)) => self.update(it, op, span),
            Some(_) => self.truth(span, |this| this.test(expr)),
            None => self.unknown_syntax(expr),
        }
    }

    fn update(&mut self, it: &'s syn::ExprBinary, op: Operator, span: proc_macro2::Span) -> Expr {
        let (mut place, value) =
            (self.written_place(&it.left), self.expr(&it.right, Some(TypeId::OPAQUE)));
        if let Type::IntOrRef(inner) = self.head(place.ty) {
            self.unify(place.ty, inner);
        }
        let is_known = self.operator_type(op, [place.ty, value.ty], place.ty, true).is_some();
        let is_primitive = [place.ty, value.ty].into_iter().all(|ty| self.head(ty).is_scalar());
        // Only between primitives does the right side run first. In doubt, what either writes is lost.
        let mut changed = if is_primitive { Vec::new() } else { self.written_places(&value) };
        let setup = Expr::new(
            Kind::Sequence(place.setup.clone(), Box::new(Expr::unit(span))),
            TypeId::UNIT,
            span,
        );
        let early = if is_primitive { Vec::new() } else { self.written_places(&setup) };
        let is_ordered = early.is_empty()
            && (changed.is_empty()
                || (place.setup.is_empty() && changed.iter().all(|it| it.local != place.local)));
        let may_be_primitive = [place.ty, value.ty].into_iter().all(|ty| {
            let head = self.head(ty);
            head.is_scalar() || matches!(head, Type::Unknown | Type::IntOrRef(_))
        });
        let is_in_doubt = may_be_primitive && !is_primitive && !place.setup.is_empty();
        let mut steps = Vec::from_iter(is_in_doubt.then(|| rehearsal(&value)).flatten());
        if is_ordered && is_known {
            let update = Expr::new(Kind::Update(place, op, Box::new(value)), TypeId::UNIT, span);
            return if steps.is_empty() { update } else { sequence(steps, update) };
        }
        changed.extend(early);
        let loans = || {
            changed.iter().filter(|_| !is_ordered).map(|it| lend(it.clone(), Reach::Tokens, span))
        };
        steps.extend(loans().chain(std::mem::take(&mut place.setup)).chain(loans()));
        let own =
            is_ordered.then(|| self.overloaded(overloads::names(op, true), &[place.ty, value.ty]));
        let callee = own.flatten().map_or(Callee::Unknown, |it| it.0);
        let target = self.borrow(place, Mutability::Unique, span);
        steps.push(Expr::new(Kind::Call(callee, vec![target, value]), TypeId::UNIT, span));
        steps.extend(loans());
        Expr::new(Kind::Sequence(steps, Box::new(Expr::unit(span))), TypeId::UNIT, span)
    }

    pub fn unary(
        &mut self,
        expr: &'s syn::Expr,
        it: &'s syn::ExprUnary,
        expected: Option<TypeId>,
    ) -> Expr {
        let is_literal = matches!(bare(&it.expr), syn::Expr::Lit(_));
        if let (UnOp::Neg(_), syn::Expr::Lit(operand)) = (it.op, bare(&it.expr)) {
            return self.literal(&operand.lit, true, expected);
        }
        let value = self.expr(&it.expr, if is_literal { expected } else { Some(TypeId::OPAQUE) });
        let (ty, head) = self.operand(value.ty);
        let callee = match it.op {
            UnOp::Neg(_) if head.is_scalar() || self.typing.is_closed(ty) => Callee::Negate,
            UnOp::Not(_) if head.is_scalar() => Callee::Not,
            _ => {
                let names = if let UnOp::Neg(_) = it.op { ["Neg", "neg"] } else { ["Not", "not"] };
                let open = self.open_type(expr, role::RESULT);
                return self.overloaded_call(names, vec![value], open, focus(expr));
            }
        };
        let result = self.open_type(expr, role::RESULT);
        self.unify(result, ty);
        Expr::new(Kind::Call(callee, vec![value]), ty, focus(expr))
    }

    /// Each side comes with its type as it is written.
    pub fn compare(&mut self, comparison: Comparison, sides: [(Expr, TypeId); 2]) -> Test {
        let written = [sides[0].1, sides[1].1];
        let [left, right] = sides.map(|it| it.0);
        let cores = [left.ty, right.ty].map(|ty| {
            let core = self.typing.infer.whole(ty).peel(ty).0;
            if let Type::IntOrRef(inner) = self.head(core) { inner } else { core }
        });
        if cores.iter().all(|&it| self.typing.types().is_integer(it)) {
            self.unify(cores[0], cores[1]);
        }
        if self.compare_by_fields(comparison, written) {
            return self.derived_comparison(comparison, [left, right]);
        }
        Test::Compare(comparison, Box::new([left, right]))
    }

    pub fn assignment(&mut self, it: &'s syn::ExprAssign) -> Expr {
        let span = it.eq_token.span;
        if is_pattern(&it.left) {
            let mut value = self.place(&it.right, None);
            let mut steps = self.pin(&mut value, focus(&it.right));
            self.destructure(&it.left, value, &mut steps);
            let (reads, writes): (Vec<_>, Vec<_>) =
                steps.into_iter().partition(|it: &Expr| !matches!(it.kind, Kind::Assign(..)));
            return Expr::new(
                Kind::Sequence(
                    reads.into_iter().chain(writes).collect(),
                    Box::new(Expr::unit(span)),
                ),
                TypeId::UNIT,
                span,
            );
        }
        let place = self.written_place(&it.left);
        let value = self.coerced(&it.right, place.ty);
        Expr::new(Kind::Assign(place, Box::new(value)), TypeId::UNIT, focus(&it.left))
    }

    /// Each part is read into a temporary before any is assigned.
    fn destructure(&mut self, target: &'s syn::Expr, mut value: Place, steps: &mut Vec<Expr>) {
        let span = focus(target);
        steps.append(&mut value.setup);
        let parts: Vec<_> = match bare(target) {
            syn::Expr::Infer(_) | syn::Expr::Range(_) => return,
            syn::Expr::Tuple(syn::ExprTuple { elems, .. })
            | syn::Expr::Array(syn::ExprArray { elems, .. })
            | syn::Expr::Call(syn::ExprCall { args: elems, .. }) => elems.iter().collect(),
            syn::Expr::Struct(it) => it.fields.iter().map(|it| &it.expr).collect(),
            _ => {
                let (place, local) = (self.place(target, None), self.temporary(value.ty));
                steps.push(bind(local, read(value, span)));
                let value = self.coerce(read(self.variable(local), span), place.ty);
                return steps.push(Expr::new(
                    Kind::Assign(place, Box::new(value)),
                    TypeId::UNIT,
                    span,
                ));
            }
        };
        let is_aligned = !parts.iter().any(|it| {
            matches!(bare(it), syn::Expr::Range(_))
                || !crate::rust::tokens::attributes(it).is_empty()
        });
        self.now.is_lost |= parts.iter().any(|it| crate::rust::tokens::starts_conditionally(it));
        let whole = self.head(value.ty);
        let known = |at: usize| match (bare(target), &whole) {
            (syn::Expr::Tuple(_), Type::Tuple(types)) if is_aligned => {
                Some((Projection::numbered(at), *types.get(at)?))
            }
            (syn::Expr::Array(_), Type::Array([element, _])) if is_aligned => {
                Some((Projection::Index(at), *element))
            }
            _ => None,
        };
        if known(0).is_none() {
            steps.push(lend(value.clone(), Reach::Tokens, span));
        }
        for (at, part) in parts.into_iter().enumerate() {
            let place = match known(at) {
                Some((projection, ty)) => value.clone().part(projection, ty, span),
                None => {
                    let ty = self.open_type(part, role::OPERAND);
                    self.stored(convert(Conversion::Erase, Expr::unit(span), ty))
                }
            };
            self.destructure(part, place, steps);
        }
    }
}

fn is_pattern(expr: &syn::Expr) -> bool {
    use syn::Expr::*;
    matches!(bare(expr), Infer(_) | Tuple(_) | Array(_) | Call(_) | Struct(_))
}
