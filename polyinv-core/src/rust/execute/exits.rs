//! What a function returns and what it has changed, for its summary.

use super::Executor;
use super::values::{Place, Value};
use crate::algebra::Polynomial;
use crate::rust::contract::{Path, Root, Selector, Term};
use crate::rust::ir::{Part, Projection};
use crate::rust::observations::{Observation, Occasion};
use crate::rust::types::{Type, TypeId};

const MAX_DEPTH: usize = 3;
/// The most values after the call that a summary is over, and the most in all.
const MAX_OUTCOMES: usize = 6;
const MAX_TERMS: usize = 12;

type Leaves = Vec<(Term, Polynomial, TypeId)>;

impl<'p> Executor<'p> {
    /// Adds the integers and lengths that have been set or looked at.
    fn add_leaves(&mut self, value: &Value<'p>, term: Term, leaves: &mut Leaves) {
        let within = |selector| Term { path: [&term.path[..], &[selector]].concat(), ..term };
        if self.types().is_integer(value.ty) {
            let number = self.number(value);
            return leaves.push((term, number, value.ty));
        }
        if self.types().has_length(value.ty) {
            let length = self.length(value);
            return leaves.push((within(Selector::Length), length, TypeId::USIZE));
        }
        for part in self.known_parts(value).into_iter().filter(|_| term.path.len() < MAX_DEPTH) {
            if let Projection::Field(name) = &part.projection {
                let inner = self.project(value, &part);
                self.add_leaves(&inner, within(Selector::Field(name.to_string())), leaves);
            }
        }
    }

    /// Adds the paths at which the two differ, each with the two values there.
    fn add_changes(
        &mut self,
        [before, after]: [Value<'p>; 2],
        mut path: Path,
        changes: &mut Vec<(Path, [Value<'p>; 2])>,
    ) {
        if before.is_same(&after) {
            return;
        }
        let parts = Vec::from_iter(after.parts().map(|it| it.0));
        let name = |it: &Part| match &it.projection {
            Projection::Field(name) => Some(Selector::Field(name.to_string())),
            _ => None,
        };
        let is_same_whole = before.base().is_some()
            && before.base() == after.base()
            && path.len() < MAX_DEPTH
            && parts.iter().all(|it| name(it).is_some());
        if !is_same_whole {
            let keeps_length =
                self.types().has_length(after.ty) && self.length(&before) == self.length(&after);
            path.extend(keeps_length.then_some(Selector::Elements));
            return changes.push((path, [before, after]));
        }
        for part in parts {
            let inner = [self.project(&before, &part), self.project(&after, &part)];
            self.add_changes(inner, path.iter().cloned().chain(name(&part)).collect(), changes);
        }
    }

    /// `None` unless the parameter is a `&mut` that still points where it did.
    fn changes_behind(
        &mut self,
        at: usize,
        before: &Value<'p>,
    ) -> Option<Vec<(Path, [Value<'p>; 2])>> {
        let local = self.frame.body.parameters[at].0;
        let it = &self.frame.body.locals[local];
        (it.variable().is_some()
            && !it.is_mutable
            && matches!(self.types().get(it.ty), Type::Unique(_))
            && !self.memory.has_unsafe
            && self.memory.exposed.is_empty())
        .then_some(())?;
        let after = self.current(&Place::whole(local)).filter(|it| !it.has_loans())?;
        let mut changes = Vec::new();
        self.add_changes([before.clone(), after], Vec::new(), &mut changes);
        Some(changes)
    }

    /// The borrows in the result have already escaped.
    pub fn observe_exit(&mut self, arguments: &[Value<'p>], result: &Value<'p>) {
        let whole = |root| Term { root, path: Vec::new() };
        let (mut outcomes, mut inputs) = (Leaves::new(), Leaves::new());
        for (at, before) in arguments.iter().enumerate() {
            let changes = self.changes_behind(at, before);
            for (path, [before, after]) in changes.iter().flatten() {
                if path.last() != Some(&Selector::Elements) {
                    let term = |root| Term { root, path: path.clone() };
                    self.add_leaves(after, term(Root::After(at)), &mut outcomes);
                    self.add_leaves(before, term(Root::Before(at)), &mut inputs);
                }
            }
            let paths = changes.map(|all| Vec::from_iter(all.into_iter().map(|it| it.0)));
            self.observations.changes.push(paths.filter(|it| it.iter().all(|it| !it.is_empty())));
        }
        for (at, before) in arguments.iter().enumerate() {
            self.add_leaves(before, whole(Root::Before(at)), &mut inputs);
        }
        let payload = self.types().get(result.ty).payload();
        let flag = match payload {
            Some(_) => Some((vec![Selector::Tag], self.project(result, &Part::TAG))),
            None if *self.types().get(result.ty) == Type::Bool => {
                Some((Vec::new(), result.clone()))
            }
            None => None,
        };
        let Some((path, flag)) = flag else {
            let mut results = Leaves::new();
            self.add_leaves(result, whole(Root::Result), &mut results);
            return self.note_exit(None, [results, outcomes].concat(), &inputs);
        };
        let (term, flag) = (Term { root: Root::Result, path }, self.number(&flag));
        let before = self.state();
        for is_set in [true, false] {
            self.numbers.assume_flag(&flag, is_set);
            let mut results = Leaves::new();
            if let Some(ty) = payload.filter(|_| is_set) {
                let value = self.project(result, &Part { projection: Projection::Payload, ty });
                let term = Term { root: Root::Result, path: vec![Selector::Payload] };
                self.add_leaves(&value, term, &mut results);
            }
            let outcomes = [results, outcomes.clone()].concat();
            self.note_exit(Some((term.clone(), is_set)), outcomes, &inputs);
            self.switch(before.clone());
        }
    }

    fn note_exit(&mut self, case: Option<(Term, bool)>, mut outcomes: Leaves, inputs: &Leaves) {
        outcomes.truncate(MAX_OUTCOMES);
        let mut values = Leaves::new();
        for leaf in inputs {
            let is_new = values.iter().all(|it| it.0 != leaf.0);
            let has_room = values.len() + outcomes.len() < MAX_TERMS;
            values.extend((is_new && has_room).then(|| leaf.clone()));
        }
        values.extend(outcomes);
        let observation = |point| Observation { point, occasion: Occasion::Exit(case), values };
        self.observations.all.extend(self.numbers.path.point().map(observation));
    }
}
