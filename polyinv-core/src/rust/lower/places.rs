//! Place expressions: finding them, reading them, borrowing them and assigning to them.

use super::sequences::position;
use super::store::{Data, Place, Value};
use super::symbols::cause;
use super::{Bound, Lowerer};
use crate::algebra::Polynomial;
use crate::model::{Guard, Relation};
use crate::rust::graph::{Cause, Check, Meaning, Operation, Projection};
use crate::rust::tokens::{bare, spelling};
use crate::rust::types::{Int, Type, TypeId};
use syn::{Expr, ExprIndex, Member, UnOp};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Access {
    /// Behind a shared reference.
    Shared,
    /// In a variable without `mut`. What it points to may still change.
    Immutable,
    Mutable,
}

/// Where a place expression leads.
#[derive(Clone)]
pub(super) struct Spot {
    pub place: Place,
    pub ty: TypeId,
    pub access: Access,
    /// The place as the code spells it, before any borrow is followed.
    pub spelled: Option<Place>,
    /// The spot is a copy of some unknown part of this place, so a write to it is lost with that place.
    pub owner: Option<Place>,
    pub is_temporary: bool,
    /// No reference on the way can be pointed elsewhere while a borrow of the spot lives.
    pub is_stable: bool,
}

pub(super) fn field(member: &Member) -> Projection {
    Projection::Field(match member {
        Member::Named(name) => spelling(name),
        Member::Unnamed(index) => index.index.to_string(),
    })
}

impl Lowerer<'_, '_> {
    pub fn temporary<T>(&mut self, node: &T, value: Value) -> Spot {
        let ty = value.ty;
        let place = Place::whole(self.allocate(node, None, true, value));
        Spot {
            place,
            ty,
            access: Access::Mutable,
            spelled: None,
            owner: None,
            is_temporary: true,
            is_stable: true,
        }
    }

    pub fn variable_spot(&self, variable: usize) -> Spot {
        let (place, it) = (Place::whole(variable), &self.memory.variables[variable]);
        let access = if it.is_mutable { Access::Mutable } else { Access::Immutable };
        Spot {
            spelled: Some(place.clone()),
            place,
            ty: it.ty,
            access,
            owner: None,
            is_temporary: false,
            is_stable: true,
        }
    }

    /// A variable, for code that may do anything with its parts.
    pub fn open_spot(&self, variable: usize) -> Spot {
        let spot = self.variable_spot(variable);
        if self.types().may_contain_unique(spot.ty) {
            Spot { access: Access::Mutable, ..spot }
        } else {
            spot
        }
    }

    /// The spot again, after other code has run since `mark`. If that may have pointed a reference on
    /// the way to it elsewhere, it is an unknown one.
    pub fn revisit<T>(&mut self, node: &T, spot: Spot, mark: usize) -> Spot {
        let is_loose = spot.access == Access::Shared || !spot.is_stable;
        if !is_loose || !self.write_log[mark..].iter().any(|place| place.contains(&spot.place)) {
            return spot;
        }
        let value = self.unknown(spot.ty, None);
        self.copy_of(node, value, &spot, spot.place.clone())
    }

    /// The place that an expression names; `None`, with no effect, if it is a value expression.
    pub fn place(&mut self, expr: &Expr) -> Option<Spot> {
        let expr = bare(expr);
        Some(match expr {
            Expr::Path(path) => {
                match self.lookup(path.path.get_ident().filter(|_| path.qself.is_none())?)? {
                    Bound::To(variable) => self.variable_spot(variable),
                    Bound::Doubtful(hidden) => {
                        let ty = self.type_at(expr, 0, Type::Unknown);
                        let value = self.unknown(
                            ty,
                            cause(
                                path.path.segments[0].ident.span(),
                                "may be another variable of that name",
                            ),
                        );
                        let lost = self.symbols.last().and_then(|symbol| symbol.cause);
                        hidden.into_iter().for_each(|it| self.clobber(&self.open_spot(it), lost));
                        self.temporary(expr, value)
                    }
                }
            }
            Expr::Field(it) => {
                let base = self.spot(&it.base);
                self.child(expr, base, field(&it.member))
            }
            Expr::Index(it) => self.indexed(expr, it),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => {
                let base = self.spot(&it.expr);
                self.dereference(base.clone()).unwrap_or_else(|| self.behind_pointer(expr, base))
            }
            _ => return None,
        })
    }

    /// The place that an expression names, or a temporary with its value.
    pub fn spot(&mut self, expr: &Expr) -> Spot {
        self.nested(|this| this.place(expr)).flatten().unwrap_or_else(|| {
            let value = self.expr(expr);
            self.temporary(expr, value)
        })
    }

    /// Goes through one reference or box.
    pub fn dereference(&mut self, mut spot: Spot) -> Option<Spot> {
        let (target, access) = match *self.kind(spot.ty) {
            Type::Shared(target) => (target, Access::Shared),
            Type::Unique(target) if spot.access != Access::Shared => (target, Access::Mutable),
            Type::Unique(target) | Type::Boxed(target) => (target, spot.access),
            _ => return None,
        };
        if let Some(Value { data: Data::Borrow(place), .. }) = self.current(&spot.place) {
            self.touch(&spot);
            spot = Spot {
                place,
                spelled: None,
                owner: None,
                is_temporary: false,
                is_stable: true,
                ..spot
            };
        } else if matches!(self.kind(spot.ty), Type::Unique(_)) {
            spot.is_stable &= spot.access != Access::Mutable;
        }
        Some(Spot { ty: target, access, ..spot })
    }

    /// Goes through every reference and box, as a field access or a method call does.
    pub fn innermost(&mut self, mut spot: Spot) -> Spot {
        while let Some(inner) = self.dereference(spot.clone()) {
            spot = inner;
        }
        spot
    }

    pub fn child<T>(&mut self, node: &T, base: Spot, projection: Projection) -> Spot {
        let mut base = self.innermost(base);
        let is_unknown = *self.kind(base.ty) == Type::Unknown;
        if let (Projection::Field(name), true) =
            (&projection, self.memory.types.region != 0 || (is_unknown && self.frame.is_unsafe))
        {
            self.memory.hidden_fields.insert(name.clone());
        }
        let holds_loan =
            is_unknown && self.current(&base.place).is_some_and(|value| value.plain().is_none());
        // In unsafe code, a type that we do not know may be a union.
        let Some(ty) = self
            .part_type(base.ty, &projection)
            .filter(|_| !(is_unknown && (self.frame.is_unsafe || holds_loan)))
        else {
            let ty = self.type_at(node, 0, Type::Unknown);
            let value = self.unknown(ty, None);
            return self.copy_of(node, value, &base, base.place.clone());
        };
        if is_unknown && base.access != Access::Shared {
            base.is_stable &= base.access == Access::Immutable;
            base.access = Access::Mutable;
        }
        let spelled = base.spelled.map(|spelled| spelled.join(projection.clone()));
        Spot { place: base.place.join(projection), ty, spelled, ..base }
    }

    /// A temporary for some part of `base` that lies within `owner`.
    fn copy_of<T>(&mut self, node: &T, value: Value, base: &Spot, owner: Place) -> Spot {
        self.touch(base);
        let access = if base.access == Access::Shared { Access::Shared } else { Access::Mutable };
        Spot {
            access,
            owner: (access == Access::Mutable).then(|| base.owner.clone().unwrap_or(owner)),
            ..self.temporary(node, value)
        }
    }

    fn behind_pointer(&mut self, expr: &Expr, base: Spot) -> Spot {
        let pointer = self.read(&base.place, base.ty);
        if *self.kind(base.ty) == Type::IntOrRef {
            self.touch(&base);
            let ty = self.type_at(expr, 7, Type::SomeInt);
            return Spot { access: Access::Shared, ..self.temporary(expr, pointer.typed(ty)) };
        }
        let target = pointer.as_number().filter(|_| !self.frame.is_unsafe);
        let value =
            target.and_then(|_| self.part(&pointer, &Projection::Target)).unwrap_or_else(|| {
                let ty = self.type_at(expr, 0, Type::Unknown);
                self.unknown(ty, None)
            });
        let spot = self.copy_of(expr, value, &base, base.place.clone());
        // A raw pointer writes even from behind a shared reference.
        if self.frame.is_unsafe {
            Spot {
                access: Access::Mutable,
                owner: spot.owner.clone().or(Some(spot.place.clone())),
                ..spot
            }
        } else {
            spot
        }
    }

    fn indexed(&mut self, expr: &Expr, it: &ExprIndex) -> Spot {
        let base = self.spot(&it.expr);
        let (base, mark) = (self.innermost(base), self.write_log.len());
        let (element, span) = (self.types().element(base.ty), it.bracket_token.span.join());
        let (elements, lost) =
            (base.place.join(Projection::Elements), cause(span, "is an element"));
        if let (Expr::Range(range), true) =
            (bare(&it.index), element.is_some() || *self.kind(base.ty) == Type::Str)
        {
            let bounds = self.bounds(range);
            let base = self.revisit(&it.index, base, mark);
            let whole = self.length(&base);
            let [start, end] = bounds.within(&whole);
            self.require(whole - end.clone());
            self.require(&end - &start);
            let ty = element.map_or(base.ty, |element| self.new_type(Type::Slice(element)));
            let value = self.sequence(ty, end - start);
            return self.copy_of(expr, value, &base, elements);
        }
        let reads = self.read_log.len();
        let index = self.expr(&it.index);
        let reads_variables = self.read_log.len() > reads;
        let base = self.revisit(&it.index, base, mark);
        let Some(element) = element.filter(|_| {
            matches!(self.kind(index.ty), Type::Int(_) | Type::SomeInt | Type::IntOrRef)
        }) else {
            self.escape(&index, None);
            self.may_panic();
            self.check(Check::Doubt);
            let ty = self.type_at(expr, 0, Type::Unknown);
            let value = self.unknown(ty, lost);
            return self.copy_of(
                expr,
                value,
                &base,
                if element.is_some() { elements } else { base.place.clone() },
            );
        };
        self.memory.types.require(index.ty, Type::Int(Int::USIZE));
        let (index, length) = (self.number(&index), self.length(&base));
        self.require((length - index.clone()).offset(-1));
        if let Some(index) = position(&index).filter(|_| !reads_variables) {
            return self.child(expr, base, Projection::Index(index));
        }
        let sequence = self.read(&base.place, base.ty);
        let value = self.element(&sequence, index, element, lost);
        self.copy_of(expr, value, &base, elements)
    }

    /// An element of a sequence; the same one each time, for as long as no element is written.
    pub fn element(
        &mut self,
        sequence: &Value,
        index: Polynomial,
        ty: TypeId,
        lost: Option<Cause>,
    ) -> Value {
        let is_untouched = sequence
            .plain()
            .is_some_and(|plain| plain.parts.keys().all(|key| *key == Projection::Length));
        match sequence.base().filter(|_| is_untouched) {
            Some(base) => {
                let operands = vec![Polynomial::variable(base), index];
                self.derived(
                    Meaning::Computed(Operation::Element, operands.clone()),
                    &operands,
                    ty,
                    lost,
                )
            }
            None => self.unknown(ty, lost),
        }
    }

    /// An expression that must be a `usize`.
    pub fn index_value(&mut self, expr: &Expr) -> Polynomial {
        let value = self.expr(expr);
        let value = self.coerce(value, self.memory.basics.usize);
        self.number(&value)
    }

    /// The program panics unless `margin` is at least zero.
    pub fn require(&mut self, margin: Polynomial) {
        if margin.as_constant().is_none_or(|margin| margin.is_negative()) {
            self.may_panic();
            self.check(Check::Holds(Guard::new(margin.clone(), Relation::NonNegative)));
            self.note_nonnegative(margin);
        }
    }

    pub fn length(&mut self, sequence: &Spot) -> Polynomial {
        let place = sequence.place.join(Projection::Length);
        self.touch(&Spot {
            spelled: sequence.spelled.as_ref().map(|spelled| spelled.join(Projection::Length)),
            ..sequence.clone()
        });
        let length = self.read(&place, self.memory.basics.usize);
        self.number(&length)
    }

    /// Unknown elements, of which there are `length`.
    pub fn sequence(&mut self, ty: TypeId, length: Polynomial) -> Value {
        self.unknown(ty, None)
            .with(Projection::Length, Value::number(length, self.memory.basics.usize))
    }

    /// The code uses this place, so it is set, not moved, and not borrowed any more.
    pub fn touch(&mut self, spot: &Spot) {
        let Some(spelled) = spot
            .spelled
            .as_ref()
            .filter(|_| self.frame.inline_depth == 0 && self.memory.types.region == 0)
        else {
            return;
        };
        let Some(position) = self.state.position(spelled.variable) else { return };
        self.state.unavailable.retain(|(place, _)| !place.overlaps(spelled));
        self.read_log.push(spelled.clone());
        let since = self.state.store[position].since;
        for watch in self.loops.iter_mut().map(|open| &mut open.watch).chain(&mut self.closure) {
            if position < watch.depth && since <= watch.clock && !watch.read.contains(spelled) {
                watch.read.insert(spelled.clone());
            }
        }
    }

    pub fn load(&mut self, spot: &Spot) -> Value {
        self.touch(spot);
        self.read(&spot.place, spot.ty)
    }

    /// The value of an expression that is only looked at, as through a shared reference.
    pub fn peek(&mut self, expr: &Expr) -> Value {
        let value = match self.nested(|this| this.place(expr)).flatten() {
            Some(spot) => self.load(&spot),
            None => self.expr(expr),
        };
        self.through(value)
    }

    /// Uses a place by value: a copy, a move or a reborrow.
    pub fn consume(&mut self, spot: &Spot, span: proc_macro2::Span) -> Value {
        let value = self.load(spot);
        if self.types().is_copy(spot.ty) || spot.access == Access::Shared {
            return value;
        }
        if let (Type::Unique(_), Some(_)) = (self.kind(spot.ty), value.plain()) {
            return self
                .dereference(spot.clone())
                .map_or(value, |target| self.borrow(&target, span));
        }
        if self.types().may_be_unique(spot.ty) && value.plain().is_some() {
            self.overwrite_unknown(spot, cause(span, "may hand on a mutable borrow"));
        }
        if !matches!(self.kind(spot.ty), Type::Unique(_)) {
            spot.spelled.iter().for_each(|spelled| self.state.withhold(spelled, None));
        }
        value
    }

    /// `&mut` of a place.
    pub fn borrow(&mut self, spot: &Spot, span: proc_macro2::Span) -> Value {
        let (ty, lost) = (self.new_type(Type::Unique(spot.ty)), cause(span, "borrows it mutably"));
        let value = self.load(spot);
        if spot.is_temporary {
            self.lose_owner(spot, lost);
            return self.detach(value, lost).typed(ty);
        }
        let borrow = Value { ty, data: Data::Borrow(spot.place.clone()) };
        // A reference to a reference would be one place with its target's target, and could be redirected.
        let is_direct = spot.is_stable
            && !matches!(self.kind(spot.ty), Type::Unique(_))
            && value.plain().is_some();
        if is_direct { borrow } else { self.detach(borrow, lost) }
    }

    fn lose_owner(&mut self, spot: &Spot, lost: Option<Cause>) {
        if let Some(owner) = &spot.owner {
            self.lend(owner, lost);
            self.forget_escaped(lost);
        }
    }

    fn overwrite_unknown(&mut self, spot: &Spot, lost: Option<Cause>) {
        self.lose_owner(spot, lost);
        if !spot.is_temporary {
            self.lend(&spot.place, lost);
        }
    }

    /// Unknown code gets whatever access to the spot it likes, as a method call's receiver does.
    pub fn clobber(&mut self, spot: &Spot, lost: Option<Cause>) {
        let value = self.load(spot);
        if spot.access == Access::Shared {
            return;
        }
        self.escape(&value, lost);
        if spot.access == Access::Mutable
            && matches!(self.kind(spot.ty), Type::Slice(_) | Type::Str)
        {
            self.change_elements(spot, lost);
        } else if spot.access == Access::Mutable || self.types().may_be_unique(spot.ty) {
            self.overwrite_unknown(spot, lost);
        } else if let (Type::Unique(_) | Type::Boxed(_), Some(_)) =
            (self.kind(spot.ty), value.plain())
        {
            self.dereference(spot.clone()).iter().for_each(|target| self.clobber(target, lost));
        }
        if !self.types().is_copy(spot.ty) {
            spot.spelled.iter().for_each(|spelled| self.state.withhold(spelled, None));
        }
    }

    pub fn change_elements(&mut self, sequence: &Spot, lost: Option<Cause>) {
        self.lose_owner(sequence, lost);
        self.lend(&sequence.place.join(Projection::Elements), lost);
    }

    pub fn exchange(&mut self, a: &Spot, b: &Spot, span: proc_macro2::Span) {
        let (first, second) = (self.load(a), self.load(b));
        self.assign(a, second, span);
        self.assign(b, first, span);
    }

    pub fn assign(&mut self, spot: &Spot, value: Value, span: proc_macro2::Span) {
        let value = self.coerce(value, spot.ty);
        let value = self.detach(value, cause(span, "stores a mutable borrow of it"));
        if let Some(owner) = &spot.owner {
            self.forget(owner, cause(span, "may write to it"));
            self.forget_escaped(cause(span, "may write to it through a pointer"));
        }
        match spot.spelled.as_ref().filter(|spelled| {
            spelled.path.is_empty() && self.memory.variables[spelled.variable].ty == spot.ty
        }) {
            Some(whole) if self.memory.types.region == 0 && self.frame.inline_depth == 0 => {
                self.state.unavailable.retain(|(place, _)| place.variable != whole.variable);
                self.clock += 1;
                self.state
                    .position(whole.variable)
                    .into_iter()
                    .for_each(|position| self.state.store[position].since = self.clock);
            }
            _ => self.touch(spot),
        }
        self.write(&spot.place, value);
    }
}
