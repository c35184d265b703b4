//! Where a place expression leads, and what can be done there.

use super::Executor;
use super::numbers::{cause, small};
use super::store::position;
use super::values::{Data, Place, Value};
use crate::algebra::Polynomial;
use crate::rust::graph::{Cause, Condition, Doubt, Meaning, Operation};
use crate::rust::ir::{self, Hidden, LocalId, PanicKind, Part, Projection, Reach, StepKind};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    /// Behind a shared reference.
    Shared,
    /// In a variable without `mut`. What it points to may still change.
    Immutable,
    Mutable,
}

#[derive(Clone)]
pub(super) enum At<'p> {
    Store(Place),
    /// A copy of some part of this place that is not followed, so a write to it is lost with that place.
    Loose(Value<'p>, Option<Place>),
}

#[derive(Clone)]
pub(super) struct Spot<'p> {
    pub at: At<'p>,
    pub ty: TypeId,
    pub access: Access,
    /// The place as the code spells it, before any borrow is followed.
    pub spelled: Option<Place>,
    /// It outlives the statement, and no reference on the way to it can be pointed elsewhere while
    /// a borrow of it lives.
    pub is_stable: bool,
}

impl<'p> Executor<'p> {
    pub fn spot(&mut self, place: &'p ir::Place) -> Spot<'p> {
        place.setup.iter().for_each(|step| drop(self.expr(step)));
        self.note_use(place);
        let mut spot = self.variable_spot(place.local);
        for step in &place.steps {
            let ty = self.ty(step.ty);
            spot = match &step.kind {
                StepKind::Deref => self.dereference(spot, ty),
                StepKind::Part(projection) => {
                    self.child(spot, Part { projection: projection.clone(), ty })
                }
                StepKind::Index { index, is_fixed } => {
                    self.indexed(spot, *index, *is_fixed, ty, step.span)
                }
                StepKind::Range(range) => self.sliced(spot, *range, ty, step.span),
                StepKind::Rest(others) => {
                    let length = self.length_at(&spot).offset(-(*others as i64));
                    let value = self.sequence(ty, length);
                    self.loose(value, &spot, true)
                }
                StepKind::Hidden(how) => self.hidden(spot, *how, ty, step.span),
            };
        }
        spot
    }

    fn variable_spot(&mut self, local: LocalId) -> Spot<'p> {
        let place = Place::whole(self.frame.variable(local));
        let Some(slot) = position(&self.store, place.variable).map(|at| &self.store[at]) else {
            // Only code that cannot be reached names a variable that was never made.
            let ty = self.ty(self.frame.body.locals[local].ty);
            return Spot {
                at: At::Loose(self.unknown(ty, None), None),
                ty,
                access: Access::Mutable,
                spelled: None,
                is_stable: false,
            };
        };
        let (ty, access) =
            (slot.value.ty, if slot.is_mutable { Access::Mutable } else { Access::Immutable });
        Spot {
            spelled: (!slot.is_temporary).then(|| place.clone()),
            is_stable: !slot.is_temporary,
            at: At::Store(place),
            ty,
            access,
        }
    }

    pub fn local_value(&mut self, local: LocalId) -> Value<'p> {
        let spot = self.variable_spot(local);
        self.value_at(&spot)
    }

    pub fn dereference(&mut self, mut spot: Spot<'p>, ty: TypeId) -> Spot<'p> {
        let access = match self.types().get(spot.ty) {
            Type::Shared(_) | Type::IntOrRef(_) => Access::Shared,
            Type::Unique(_) if spot.access != Access::Shared => Access::Mutable,
            _ => spot.access,
        };
        let is_unique = matches!(self.types().get(spot.ty), Type::Unique(_));
        let held = match &spot.at {
            At::Store(place) if is_unique => self.current(place),
            At::Loose(value, _) => Some(value.clone()),
            At::Store(_) => None,
        };
        if let Some(Value { data: Data::Borrow(place), .. }) = held {
            self.touch(&spot);
            let is_stable = position(&self.store, place.variable)
                .is_some_and(|at| !self.store[at].is_temporary);
            spot = Spot { at: At::Store(place), spelled: None, is_stable, ..spot };
        } else if is_unique {
            spot.is_stable &= spot.access != Access::Mutable;
        }
        Spot { ty, access, ..spot }
    }

    pub fn child(&mut self, base: Spot<'p>, part: Part) -> Spot<'p> {
        let at = match base.at {
            At::Store(place) => At::Store(place.join(part.clone())),
            At::Loose(value, owner) => At::Loose(self.project(&value, &part), owner),
        };
        Spot { at, ty: part.ty, spelled: base.spelled.map(|it| it.join(part)), ..base }
    }

    /// Whether nothing can be changed through a value of the type that is itself immutable.
    fn is_frozen(&self, ty: TypeId) -> bool {
        let types = self.types();
        types.is_copy(ty) || (types.is_plain(ty) && types.is_static(ty))
    }

    /// A copy of some part of `base`, or of its elements.
    fn loose(&mut self, value: Value<'p>, base: &Spot<'p>, is_in_elements: bool) -> Spot<'p> {
        self.touch(base);
        let is_fixed = base.access == Access::Shared
            || (base.access == Access::Immutable && self.is_frozen(base.ty));
        let owner = match &base.at {
            _ if is_fixed => None,
            At::Store(place) if is_in_elements => Some(place.join(Part::ELEMENTS)),
            At::Store(place) => Some(place.clone()),
            At::Loose(whole, owner) => {
                self.escape(whole, None);
                owner.clone()
            }
        };
        let access = if base.access == Access::Shared { Access::Shared } else { Access::Mutable };
        Spot { ty: value.ty, at: At::Loose(value, owner), access, spelled: None, is_stable: false }
    }

    fn hidden(&mut self, base: Spot<'p>, how: Hidden, ty: TypeId, span: Span) -> Spot<'p> {
        // What a raw pointer points to is no part of it, and no code runs on the way there.
        let is_apart = how == Hidden::Overloaded && *self.types().get(base.ty) == Type::Pointer;
        if is_apart {
            self.numbers.doubt(Doubt::Guess);
        } else if matches!(how, Hidden::Overloaded | Hidden::Elements) {
            self.numbers.unknown_code(span);
        }
        let reason = match how {
            Hidden::Element | Hidden::Elements => "is an element",
            Hidden::Alias => "may be another variable of that name",
            Hidden::Part | Hidden::Overloaded => "is a value that is not followed",
        };
        let value = self.unknown(ty, cause(span, reason));
        let base = if is_apart { Spot { access: Access::Shared, ..base } } else { base };
        let spot = self.loose(value, &base, matches!(how, Hidden::Element | Hidden::Elements));
        // A raw pointer writes even from behind a shared reference.
        if self.frame.is_unsafe || is_apart {
            Spot { access: Access::Mutable, ..spot }
        } else {
            spot
        }
    }

    fn indexed(
        &mut self,
        base: Spot<'p>,
        index: LocalId,
        is_fixed: bool,
        ty: TypeId,
        span: Span,
    ) -> Spot<'p> {
        let index = self.local_value(index);
        let (index, length) = (self.number(&index), self.length_at(&base));
        self.numbers.require(PanicKind::Index, (length - index.clone()).offset(-1), span);
        if let Some(index) =
            small(&index).and_then(|it| usize::try_from(it).ok()).filter(|_| is_fixed)
        {
            return self.child(base, Part { projection: Projection::Index(index), ty });
        }
        let sequence = self.value_at(&base);
        let value = self.element(&sequence, index, ty, cause(span, "is an element"));
        self.loose(value, &base, true)
    }

    fn sliced(&mut self, base: Spot<'p>, range: LocalId, ty: TypeId, span: Span) -> Spot<'p> {
        let (range, whole) = (self.local_value(range), self.length_at(&base));
        let length = self.bounds(&range, &whole).map(|[start, end]| {
            self.numbers.require(PanicKind::Index, whole - end.clone(), span);
            self.numbers.require(PanicKind::Index, &end - &start, span);
            end - start
        });
        // A text can be cut only between its characters.
        if length.is_none() || ty == TypeId::STR {
            self.numbers.check(PanicKind::Index, Condition::Unknown, span);
        }
        let value = match length {
            Some(length) => self.sequence(ty, length),
            None => self.unknown(ty, None),
        };
        self.loose(value, &base, true)
    }

    /// An element of a sequence; the same one each time, for as long as no element is written.
    pub fn element(
        &mut self,
        sequence: &Value<'p>,
        index: Polynomial,
        ty: TypeId,
        lost: Option<Cause>,
    ) -> Value<'p> {
        let is_untouched = sequence
            .plain()
            .is_some_and(|plain| plain.parts.keys().all(|key| *key == Projection::Length));
        let Some(base) = sequence.base().filter(|_| is_untouched) else {
            return self.unknown(ty, lost);
        };
        let operands = vec![Polynomial::variable(base), index];
        Value::number(
            self.numbers.derived(
                Meaning::Computed(Operation::Element, operands.clone()),
                &operands,
                ty,
                lost,
            ),
            ty,
        )
    }

    pub fn length_at(&mut self, sequence: &Spot<'p>) -> Polynomial {
        let spot = self.child(sequence.clone(), Part::LENGTH);
        let length = self.load(&spot);
        self.number(&length)
    }

    /// Notes that the code reads this place.
    pub fn touch(&mut self, spot: &Spot) {
        spot.spelled.iter().for_each(|place| self.touch_place(place));
        // An expression also depends on what it reads through a borrow or in a closure.
        let own_variables = self.program.bodies[0].as_ref().map_or(0, |it| it.locals.len());
        if let At::Store(place) = &spot.at
            && (spot.spelled.is_none() || self.frame.inline_depth > 0)
            && place.variable < own_variables
            && position(&self.store, place.variable).is_some_and(|at| !self.store[at].is_temporary)
        {
            self.log.reads.push(place.clone());
        }
    }

    pub fn touch_place(&mut self, spelled: &Place) {
        let Some(position) =
            position(&self.store, spelled.variable).filter(|_| self.frame.inline_depth == 0)
        else {
            return;
        };
        self.log.reads.push(spelled.clone());
        let since = self.store[position].since;
        for watch in self.loops.iter_mut().map(|open| &mut open.watch).chain(&mut self.closure) {
            if position < watch.depth && since <= watch.clock && !watch.read.contains(spelled) {
                watch.read.insert(spelled.clone());
            }
        }
        if let Some(closure) = self.closure.as_mut().filter(|it| position < it.depth)
            && !self.is_capture_in_doubt
        {
            closure.captured.insert(spelled.clone());
        }
    }

    fn value_at(&mut self, spot: &Spot<'p>) -> Value<'p> {
        match &spot.at {
            At::Store(place) => self.read(place, spot.ty),
            At::Loose(value, _) => self.retype(value.clone(), spot.ty),
        }
    }

    pub fn load(&mut self, spot: &Spot<'p>) -> Value<'p> {
        self.touch(spot);
        self.value_at(spot)
    }

    /// Uses a place by value, if it is no `&mut`.
    pub fn consume(&mut self, spot: &Spot<'p>, span: Span) -> Value<'p> {
        let value = self.load(spot);
        let types = self.types();
        if types.get(spot.ty).is_scalar() || spot.access == Access::Shared || types.is_copy(spot.ty)
        {
            return value;
        }
        // Wherever it goes, it is dropped there.
        if !types.drops_quietly(spot.ty) {
            self.numbers.unknown_code(span);
        }
        if *self.types().get(spot.ty) == Type::Unknown && !value.has_loans() {
            self.give_up(spot, cause(span, "may hand on a mutable borrow"));
        }
        value
    }

    /// A `&mut` to the spot, for as long as no reference on the way to it can be pointed elsewhere.
    pub fn borrow_briefly(&mut self, spot: &Spot<'p>, ty: TypeId, span: Span) -> Value<'p> {
        let lost = cause(span, "borrows it mutably");
        self.touch(spot);
        match &spot.at {
            At::Store(place) => {
                let borrow = Value { ty, data: Data::Borrow(place.clone()) };
                // A reference to a reference would be one place with its target's target.
                let is_direct = !matches!(self.types().get(spot.ty), Type::Unique(_))
                    && self
                        .held(place)
                        .is_none_or(|it| !matches!(it.data, Data::Borrow(_) | Data::Closure(_)));
                if is_direct { borrow } else { self.detach(borrow, lost) }
            }
            At::Loose(value, _) => {
                self.give_up(spot, lost);
                let value = self.detach(value.clone(), lost);
                self.retype(value, ty)
            }
        }
    }

    /// `&mut` of a place.
    pub fn borrow(&mut self, spot: &Spot<'p>, ty: TypeId, span: Span) -> Value<'p> {
        let borrow = self.borrow_briefly(spot, ty, span);
        if spot.is_stable { borrow } else { self.detach(borrow, cause(span, "borrows it mutably")) }
    }

    /// The spot may be written at any time until it is next used.
    fn give_up(&mut self, spot: &Spot<'p>, lost: Option<Cause>) {
        match &spot.at {
            At::Store(place) if self.has_fixed_size(spot.ty) => {
                self.lend(&place.join(Part::ELEMENTS), lost)
            }
            At::Store(place) => self.lend(place, lost),
            At::Loose(_, owner) => {
                owner.iter().for_each(|owner| self.lend(owner, lost));
                self.forget_escaped(lost);
            }
        }
    }

    /// Unknown code gets this much of the spot.
    pub fn clobber(&mut self, spot: &Spot<'p>, reach: Reach, lost: Option<Cause>) {
        let value = self.load(spot);
        if spot.access == Access::Shared {
            return;
        }
        self.escape(&value, lost);
        let target = self.types().get(spot.ty).target().filter(|_| value.plain().is_some());
        let is_open = reach == Reach::Tokens || *self.types().get(spot.ty) == Type::Unknown;
        match (reach, spot.access, target) {
            (Reach::Operand, ..) => {}
            (_, Access::Mutable, _) => self.give_up(spot, lost),
            (.., Some(target)) => {
                let inner = self.dereference(spot.clone(), target);
                self.clobber(&inner, reach, lost);
            }
            _ if is_open && !self.is_frozen(spot.ty) && value.plain().is_some() => {
                self.give_up(spot, lost)
            }
            _ => {}
        }
    }

    pub fn assign(&mut self, spot: &Spot<'p>, value: Value<'p>, span: Span) {
        let value = self.detach(value, cause(span, "stores a mutable borrow of it"));
        if !self.types().get(spot.ty).is_scalar() && !self.types().drops_quietly(spot.ty) {
            self.numbers.unknown_code(span);
        }
        let place = match &spot.at {
            At::Store(place) => place,
            At::Loose(_, owner) => {
                owner.iter().for_each(|owner| self.forget(owner, cause(span, "may write to it")));
                return self.forget_escaped(cause(span, "may write to it through a pointer"));
            }
        };
        let whole =
            spot.spelled.as_ref().filter(|it| it.path.is_empty() && self.frame.inline_depth == 0);
        match whole
            .and_then(|it| position(&self.store, it.variable))
            .filter(|&at| self.store[at].value.ty == spot.ty)
        {
            Some(at) => {
                self.log.clock += 1;
                self.store[at].since = self.log.clock;
            }
            None => self.touch(spot),
        }
        let value = self.retype(value, spot.ty);
        self.write_moved(place, value);
    }

    /// A raw pointer is made to the spot.
    pub fn expose_spot(&mut self, spot: &Spot<'p>) {
        let value = match &spot.at {
            At::Store(place) | At::Loose(_, Some(place)) => {
                self.memory.exposed.insert(place.clone());
                self.held(&place.without_elements())
            }
            At::Loose(value, None) => Some(value.clone()),
        };
        value.iter().for_each(|it| self.expose(it));
    }
}
