//! Follows the struct whose invariants are sought: where one is built, and where other code sees `self`.
//!
//! Only a method's own `self.field` can change a field that is followed. So whatever else is done with
//! `self` finds the invariants true if they were true when it was handed over, and leaves them so.

use super::Executor;
use super::values::{Data, Place, Value, VariableId};
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::contract::{Root, Term};
use crate::rust::graph::{Meaning, Step};
use crate::rust::ir::{self, Body, Callee, Expr, Kind, Mutability, Part, StepKind, Subject, Watch};
use crate::rust::observations::{Observation, Occasion};
use crate::rust::types::TypeId;

/// A use of `self` as a whole.
pub(super) struct Handover<'p> {
    variable: VariableId,
    /// Its number among the observations, if a run gets there.
    observation: Option<usize>,
    before: Value<'p>,
}

#[derive(Default)]
pub(super) struct Selves {
    /// The `self` of the function, and of each method that is inlined on it.
    variables: Vec<VariableId>,
    /// The places whose handover the expression around them has noted, each with its context.
    noted: Vec<(*const ir::Place, usize)>,
}

impl<'p> Executor<'p> {
    fn subject(&self) -> Option<&'p Subject> {
        if let Watch::Struct(it) = &self.program.watch { Some(it) } else { None }
    }

    /// The terms are about these arguments.
    pub fn observe(
        &mut self,
        occasion: Occasion,
        terms: &[(Term, Vec<Part>)],
        arguments: &[Value<'p>],
    ) -> Option<usize> {
        let mut values = Vec::new();
        for (term, path) in terms {
            let Root::Before(at) = term.root else { continue };
            let (number, ty) = self.number_at(&arguments[at], path);
            values.push((term.clone(), number, ty));
        }
        let point = self.numbers.path.point()?;
        self.observations.all.push(Observation { point, occasion, values });
        Some(self.observations.all.len() - 1)
    }

    /// Where the value of a `self` is.
    fn target(&mut self, variable: VariableId) -> Place {
        match self.held(&Place::whole(variable)) {
            Some(Value { data: Data::Borrow(place), .. }) => place,
            _ => Place::whole(variable),
        }
    }

    fn value_of_self(&mut self, variable: VariableId) -> Value<'p> {
        let place = self.target(variable);
        self.read(&place, self.place_type(&place))
    }

    fn release(&mut self, variable: VariableId) -> Handover<'p> {
        let (before, terms) = (self.value_of_self(variable), self.subject().map(|it| &it.terms));
        let arguments = std::slice::from_ref(&before);
        let observation = terms.and_then(|it| self.observe(Occasion::Release, it, arguments));
        Handover { variable, observation, before }
    }

    /// From here on, `self` is any value of the struct.
    fn originate(&mut self, variable: VariableId, subject: &Subject) {
        let (place, point, mut values) = (self.target(variable), self.numbers.path.trail, vec![]);
        for (term, path) in &subject.terms {
            let ty = path.last().map_or(TypeId::OPAQUE, |it| it.ty);
            let symbol = self.numbers.symbol(ty, point, Meaning::Unknown, None);
            values.push((term.clone(), Polynomial::variable(symbol), ty));
        }
        for ((_, path), (_, number, ty)) in subject.terms.iter().zip(&values) {
            let part = path.iter().fold(place.clone(), |place, it| place.join(it.clone()));
            self.write(&part, Value::number(number.clone(), *ty));
            // The length of an array is the one that its type states.
            if let Some(held) = self.held(&part).as_ref().and_then(Value::as_number) {
                self.numbers.assume(held - number, Relation::Zero);
            }
        }
        self.observations.all.push(Observation { point, occasion: Occasion::Origin, values });
    }

    pub fn enter_method(&mut self) {
        if let Some(subject) = self.subject().filter(|it| it.is_receiver) {
            let variable = self.frame.body.parameters[0].0;
            self.selves.variables.push(variable);
            self.originate(variable, subject);
        }
    }

    /// The borrows in the result have already escaped.
    pub fn leave_method(&mut self) {
        let Some(&variable) = self.selves.variables.first() else { return };
        let (body, types) = (self.frame.body, self.types());
        let ty = body.locals[variable].ty;
        if types.get(ty).is_reference() || !types.drops_quietly(ty) {
            self.release(variable);
        }
    }

    fn whole_self(&self, place: &ir::Place) -> Option<VariableId> {
        (!self.selves.variables.is_empty()).then_some(())?;
        let (variable, mut steps) = (self.frame.variable(place.local), place.steps.iter());
        let first = steps.find(|it| !matches!(it.kind, StepKind::Deref));
        (self.selves.variables.contains(&variable)
            && first.is_none_or(|it| !matches!(it.kind, StepKind::Part(_))))
        .then_some(variable)
    }

    /// Every place that is evaluated comes here.
    pub fn note_use(&mut self, place: &ir::Place) {
        if let Some(variable) = self.whole_self(place)
            && !self.selves.noted.contains(&(std::ptr::from_ref(place), self.frame.context))
        {
            self.release(variable);
        }
    }

    /// Notes an operand that is `self` as a whole. [`Self::take_back`] must follow.
    pub fn hand_over_self(&mut self, operand: &'p Expr) -> Option<Handover<'p>> {
        let (Kind::Use(place) | Kind::Borrow(place, _) | Kind::Lend(place, _)) = &operand.kind
        else {
            return None;
        };
        let variable = self.whole_self(place)?;
        (!self.selves.noted.contains(&(std::ptr::from_ref(place), self.frame.context)))
            .then_some(())?;
        self.selves.noted.push((place, self.frame.context));
        Some(self.release(variable))
    }

    /// The same for an argument of a call, with its position, if no other argument may change `self`.
    pub fn hand_over_among(&mut self, arguments: &'p [Expr]) -> Option<(usize, Handover<'p>)> {
        (!self.selves.variables.is_empty()).then_some(())?;
        let is_whole = |it: &Expr| it.place().is_some_and(|it| self.whole_self(it).is_some());
        let (at, mut is_alone) = (arguments.iter().position(is_whole)?, true);
        for (_, other) in arguments.iter().enumerate().filter(|it| it.0 != at) {
            other.walk(&mut |it| {
                let variable = it.place().map(|it| self.frame.variable(it.local));
                is_alone &= match it.kind {
                    Kind::Borrow(_, Mutability::Shared) => true,
                    Kind::Use(_) if !is_whole(it) => true,
                    // A closure may have captured it.
                    Kind::Call(Callee::Value, _) => false,
                    _ => variable.is_none_or(|it| !self.selves.variables.contains(&it)),
                };
            });
        }
        is_alone.then(|| Some((at, self.hand_over_self(&arguments[at])?)))?
    }

    /// Ends a handover. Unless a method was inlined, what other code has made of `self` is a value of the struct.
    pub fn take_back(&mut self, it: Handover<'p>) {
        self.selves.noted.pop();
        let is_release = |at: usize| self.observations.all[at].occasion == Occasion::Release;
        if it.observation.is_some_and(is_release) && !self.is_dead() {
            let now = self.value_of_self(it.variable);
            if !now.is_same(&it.before) {
                self.resume(it.variable);
            }
        }
    }

    fn resume(&mut self, variable: VariableId) {
        if let Some(subject) = self.subject().filter(|_| !self.is_dead()) {
            self.numbers.step(Step::Start);
            self.originate(variable, subject);
        }
    }

    /// After an assignment to the place.
    pub fn note_assigned(&mut self, place: &ir::Place) {
        let is_plain = place.steps.iter().all(|it| matches!(it.kind, StepKind::Deref));
        if let Some(variable) = self.whole_self(place).filter(|_| is_plain) {
            self.resume(variable);
        }
    }

    /// Runs an inlined body, whose first argument may be a handover.
    pub fn visiting<T>(
        &mut self,
        body: &'p Body,
        receiver: Option<&Handover<'p>>,
        run: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let Some(subject) = self.subject() else { return run(self) };
        let types = self.types();
        let is_method = |ty: TypeId| {
            types.get(ty).is_reference()
                && types.peel(ty).1 == 1
                && types.declared(ty) == Some(subject.index)
        };
        let own = body.has_receiver().then(|| body.parameters[0].0);
        let own = own.filter(|&it| is_method(body.locals[it].ty) && !body.locals[it].is_mutable);
        let Some((local, receiver)) = own.zip(receiver) else {
            self.observations.passed_over.extend(body.has_receiver().then(|| body.name.clone()));
            return run(self);
        };
        if let Some(at) = receiver.observation {
            self.observations.all[at].occasion = Occasion::Visit(body.name.clone());
        }
        self.selves.variables.push(self.next_variable + local);
        let result = run(self);
        self.selves.variables.pop();
        result
    }

    /// A literal has given this value.
    pub fn note_built(&mut self, value: &Value<'p>) {
        let Some(subject) = self.subject() else { return };
        let (body, own) = (self.frame.body, self.program.bodies[0].as_ref());
        let is_visited = body.has_receiver()
            && self.selves.variables.contains(&self.frame.variable(body.parameters[0].0));
        let counts = own.is_some_and(|it| std::ptr::eq(it, body))
            || is_visited
            || subject.builders.contains(&body.name);
        if counts && self.types().declared(value.ty) == Some(subject.index) {
            self.observe(Occasion::Release, &subject.terms, std::slice::from_ref(value));
        }
    }
}
