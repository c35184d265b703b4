//! Place expressions.

use super::expressions::focus;
use super::scope::Bound;
use super::{Walker, role};
use crate::rust::gather::Field;
use crate::rust::ir::{
    Awkward, Expr, Hidden, Kind, LocalId, Mutability, Place, Projection, Reach, StepKind,
};
use crate::rust::tokens::{self, address, bare, spelling};
use crate::rust::types::{Library, Type, TypeId};
use proc_macro2::Span;
use syn::{Member, UnOp};

const MAX_DEREFS: usize = 8;

pub(crate) fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => spelling(name),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

pub(super) fn read(place: Place, span: Span) -> Expr {
    let ty = place.ty;
    Expr::new(Kind::Use(place), ty, span)
}

pub(super) fn lend(place: Place, reach: Reach, span: Span) -> Expr {
    Expr::new(Kind::Lend(place, reach), TypeId::UNIT, span)
}

pub(super) fn bind(local: LocalId, value: Expr) -> Expr {
    let span = value.span;
    Expr::new(Kind::Let(local, Some(Box::new(value))), TypeId::UNIT, span)
}

impl<'s> Walker<'s, '_> {
    pub fn variable(&self, local: LocalId) -> Place {
        Place::whole(local, self.now.scope.locals[local].ty)
    }

    /// A temporary with this value.
    pub fn stored(&mut self, value: Expr) -> Place {
        let local = self.temporary(value.ty);
        Place { setup: vec![bind(local, value)], ..self.variable(local) }
    }

    pub fn borrow(&mut self, place: Place, mutability: Mutability, span: Span) -> Expr {
        let ty = self.typing.reference(place.ty, mutability == Mutability::Unique);
        Expr::new(Kind::Borrow(place, mutability), ty, span)
    }

    /// The place that an expression names, or a temporary with its value.
    pub fn place(&mut self, expr: &'s syn::Expr, expected: Option<TypeId>) -> Place {
        self.place_for(expr, expected, None)
    }

    /// The left side of an assignment.
    pub fn written_place(&mut self, expr: &'s syn::Expr) -> Place {
        self.place_for(expr, None, Some(Mutability::Unique))
    }

    fn place_for(
        &mut self,
        expr: &'s syn::Expr,
        expected: Option<TypeId>,
        access: Option<Mutability>,
    ) -> Place {
        let named = self.nested(|this| this.named_place_for(expr, access)).flatten();
        named.unwrap_or_else(|| {
            let value = self.expr(expr, expected);
            self.stored(value)
        })
    }

    /// The value of an expression that is only looked at, and its type without the borrow that this may add.
    pub fn peek(&mut self, expr: &'s syn::Expr, expected: Option<TypeId>) -> (Expr, TypeId) {
        let Some(place) = self.nested(|this| this.named_place(expr)).flatten() else {
            let value = self.expr(expr, expected);
            let ty = value.ty;
            return (value, ty);
        };
        let ty = place.ty;
        let value = if self.typing.types().get(ty).is_scalar() {
            read(place, focus(expr))
        } else {
            self.borrow(place, Mutability::Shared, focus(expr))
        };
        (self.with_source(value, expr), ty)
    }

    /// A place that is only read. `None`, with nothing done, for a value expression.
    pub fn named_place(&mut self, expr: &'s syn::Expr) -> Option<Place> {
        self.named_place_for(expr, Some(Mutability::Shared))
    }

    /// `access` tells `Index` from `IndexMut`, if it is known how the place is used.
    fn named_place_for(
        &mut self,
        expr: &'s syn::Expr,
        access: Option<Mutability>,
    ) -> Option<Place> {
        let expr = bare(expr);
        (!tokens::is_conditional(tokens::attributes(expr)) || self.typing.infer.region != 0)
            .then_some(())?;
        Some(match expr {
            syn::Expr::Path(it) => {
                let bound = self.lookup(it.path.get_ident().filter(|_| it.qself.is_none())?)?;
                self.bound_place(expr, bound, focus(expr))
            }
            syn::Expr::Field(it) => {
                let base = self.place(&it.base, None);
                self.field(expr, base, &member_name(&it.member), focus(expr))
            }
            syn::Expr::Index(it) => self.indexed(expr, it, access),
            syn::Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => {
                let (base, span) = (self.place(&it.expr, None), focus(expr));
                match self.head(base.ty) {
                    Type::IntOrRef(inner) => base.step(StepKind::Deref, inner, span),
                    _ => match self.typing.dereferenced(base.ty) {
                        Some(target) => base.step(StepKind::Deref, target, span),
                        None => self.hidden(expr, base, Hidden::Overloaded, span),
                    },
                }
            }
            _ => return None,
        })
    }

    pub fn bound_place<T>(&mut self, node: &T, bound: Bound, span: Span) -> Place {
        match (bound, bound.variable()) {
            (Bound::To(local), _) => self.variable(local),
            (_, Some(local)) => self.hidden(node, self.variable(local), Hidden::Alias, span),
            (_, None) => {
                let ty = self.open_type(node, role::PLACE);
                self.stored(Expr::new(
                    Kind::Unknown(Some("may be another variable of that name")),
                    ty,
                    span,
                ))
            }
        }
    }

    fn hidden<T>(&mut self, node: &T, base: Place, how: Hidden, span: Span) -> Place {
        let ty = self.open_type(node, role::PLACE);
        base.step(StepKind::Hidden(how), ty, span)
    }

    /// Goes through every reference and box, as a field access or an index does.
    pub fn innermost(&mut self, mut place: Place, span: Span) -> Place {
        for _ in 0..MAX_DEREFS {
            let Some(target) = self.head(place.ty).target() else { break };
            place = place.step(StepKind::Deref, target, span);
        }
        place
    }

    /// The type of a field. What is learnt of it holds wherever this value's type has it.
    pub fn field_type(&mut self, whole: TypeId, field: &Field) -> TypeId {
        let key = (self.typing.types().root(whole), address(field));
        self.memory.fields.get(&key).copied().unwrap_or_else(|| {
            let region = std::mem::take(&mut self.typing.infer.region);
            let ty = self.typing.field_type(whole, field);
            self.typing.infer.region = region;
            *self.memory.fields.entry(key).or_insert(ty)
        })
    }

    /// A struct's field, for code that names it in a pattern or a literal, where no `Deref` applies.
    pub fn declared_field(&mut self, whole: TypeId, name: &str) -> Option<(Projection, TypeId)> {
        let ty = match self.head(whole) {
            Type::Tuple(parts) => *parts.get(name.parse::<usize>().ok()?)?,
            Type::Library(Library::Range, parts) if matches!(name, "start" | "end") => parts[0],
            Type::Declared(index, _) => {
                let (field, is_visible) = self.typing.field(index, name, self.home())?;
                if !is_visible || field.is_touchy {
                    let misleads = !is_visible && self.typing.may_implement(index, "Deref");
                    let known =
                        self.awkward_fields.entry(name.into()).or_insert(Awkward::Unnameable);
                    *known = if misleads { Awkward::Misleading } else { *known };
                }
                self.field_type(whole, field)
            }
            _ => return None,
        };
        Some((Projection::Field(name.into()), ty))
    }

    pub fn field<T>(&mut self, node: &T, base: Place, name: &str, span: Span) -> Place {
        let base = self.innermost(base, span);
        // A field that is private or compiled out gives way to one behind a `Deref`.
        let is_certain = match self.head(base.ty) {
            Type::Declared(index, _) => {
                self.typing.field(index, name, self.now.site.module).is_some_and(|it| it.1)
                    || !self.typing.may_implement(index, "Deref")
            }
            _ => true,
        };
        match self.declared_field(base.ty, name).filter(|_| is_certain) {
            Some((projection, ty)) => base.part(projection, ty, span),
            None => self.hidden(node, base, Hidden::Overloaded, span),
        }
    }

    fn indexed(
        &mut self,
        expr: &'s syn::Expr,
        it: &'s syn::ExprIndex,
        access: Option<Mutability>,
    ) -> Place {
        let (base, span) = (self.place(&it.expr, None), focus(expr));
        let mut base = self.innermost(base, span);
        let (sequence, index) = (self.head(base.ty), self.expr(&it.index, Some(TypeId::OPAQUE)));
        let is_sequence = sequence.element().is_some() || sequence.is_text();
        // An index that points the base elsewhere leaves the old one in use.
        let redirects = self.written_places(&index).iter().any(|it| it.local == base.local);
        if redirects {
            let before = lend(Place { setup: Vec::new(), ..base.clone() }, Reach::Tokens, span);
            base.setup.push(before);
        }
        if !redirects && let Some(method) = self.index_method([base.ty, index.ty], access) {
            return self.indexed_by(method, base, index, span);
        }
        let kind = self.head(index.ty);
        let part = match (&kind, sequence.element()) {
            _ if redirects || !is_sequence => None,
            (_, Some(element)) if kind.is_integer() => Some(element),
            (Type::Library(range, ends), element)
                if range.is_range() && self.are_positions(ends) =>
            {
                Some(element.map_or(TypeId::STR, |it| self.add(Type::Slice(it))))
            }
            _ => None,
        };
        let Some(ty) = part else {
            let is_standard = is_sequence && !redirects && !self.typing.overloads("Index");
            base.setup.push(super::coercions::convert(
                crate::rust::ir::Conversion::Erase,
                index,
                TypeId::OPAQUE,
            ));
            return self.hidden(
                expr,
                base,
                if is_standard { Hidden::Elements } else { Hidden::Overloaded },
                span,
            );
        };
        let mut is_fixed = true;
        index.walk(&mut |it| is_fixed &= it.place().is_none());
        if kind.is_integer() {
            self.unify(index.ty, TypeId::USIZE);
        }
        let local = self.temporary(index.ty);
        base.setup.push(bind(local, index));
        base.step(
            if kind.is_integer() {
                StepKind::Index { index: local, is_fixed }
            } else {
                StepKind::Range(local)
            },
            ty,
            span,
        )
    }

    /// Whether the ends of a range that indexes a sequence are `usize`s. No crate can add to the
    /// ranges that do so, since a range is not its own type.
    pub fn are_positions(&mut self, ends: &[TypeId]) -> bool {
        ends.iter().for_each(|&it| self.unify(it, TypeId::USIZE));
        ends.iter().all(|&it| self.head(it).is_integer())
    }
}
