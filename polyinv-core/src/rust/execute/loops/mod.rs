//! Loops: a head with a new symbol for each place that the body writes, the back edges, and the exits.

mod exits;
mod flow;

use super::Executor;
use super::claims::Asserted;
use super::iterators::Iteration;
use super::numbers::{Assumed, Attempt, Candidate, Hoist};
use super::store::{State, Watch, position};
use super::values::{Data, Place, Value};
use super::views::Expression;
use crate::algebra::Polynomial;
use crate::rust::graph::{Cause, Edge, Loop, Meaning, Step, StepId, SymbolId};
use crate::rust::ir::{self, Header};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use std::collections::{BTreeMap, BTreeSet};

/// In so many passes, a summary may also shrink. After them it only grows.
const TENTATIVE_PASSES: usize = 6;

/// What the passes so far have learnt of a loop or closure.
#[derive(Clone, Default)]
pub(super) struct Summary {
    pub written: BTreeSet<Place>,
    read: BTreeSet<Place>,
    /// Places that start non-negative, and may not stay so.
    negative: BTreeSet<Place>,
    divided: BTreeSet<Place>,
    attempts: BTreeMap<Place, Attempt>,
}

/// A place that has a symbol of its own at the head.
pub(super) struct Carried {
    pub place: Place,
    pub symbol: SymbolId,
    pub ty: TypeId,
    pub arrival: Option<Polynomial>,
    is_natural: bool,
}

pub(super) struct OpenLoop<'p> {
    pub watch: Watch,
    pub keyword: Span,
    /// The step before the head, where what does not change in the loop is born.
    pub birth: StepId,
    pub exits: Vec<StepId>,
    pub may_break: bool,
    pub losses: BTreeMap<Place, Cause>,
    pub expressions: Vec<Expression>,
    pub assertions: Vec<Asserted<'p>>,
    /// Where each unknown value that is born in the loop goes.
    sinks: BTreeMap<SymbolId, BTreeSet<Place>>,
    /// The symbols that flow into some write, or into the value of a branch.
    pub feeds: BTreeSet<SymbolId>,
    divided: BTreeSet<Place>,
}

/// A counter of a `for` loop.
pub(super) struct Counting {
    pub symbol: SymbolId,
    pub first: Polynomial,
    pub step: Polynomial,
}

pub(super) struct Head<'p> {
    pub source: &'p ir::Loop,
    pub node: StepId,
    /// The edge by which the loop is entered.
    entry: Option<usize>,
    pub arriving: State<'p>,
    pub state: State<'p>,
    /// At the top of the body, with what the header has bound.
    pub body: State<'p>,
    pub carried: Vec<Carried>,
    pub counters: Vec<Counting>,
    shapes: Vec<Assumed>,
    /// What a `for` loop's iterator expression writes.
    pub prelude: Vec<Place>,
}

impl Head<'_> {
    /// Where the loop's invariants hold.
    pub fn point(&self) -> Option<StepId> {
        if self.counters.is_empty() { self.state.path.point() } else { self.body.path.point() }
    }
}

impl<'p> Executor<'p> {
    /// Whether the writes were the ones assumed. If not, the next pass assumes these.
    pub fn confirm_written(&mut self, summary: &mut Summary, watch: &Watch) {
        if self.memory.pass < TENTATIVE_PASSES {
            self.memory.is_confirmed &= summary.written == watch.written;
            summary.written = watch.written.clone();
        } else {
            self.memory.is_confirmed &= watch.written.is_subset(&summary.written);
            summary.written.extend(watch.written.iter().cloned());
        }
    }

    pub fn run_loop(&mut self, it: &'p ir::Loop, ty: TypeId, keyword: Span) -> Value<'p> {
        let (outer_depth, key, earlier_writes) =
            (self.store.len(), (it.id, self.frame.context), self.log.writes.len());
        let mut iteration = match &it.header {
            Header::For(items, ..) => {
                let value = self.operands([items].into_iter(), true).values.remove(0);
                let items = self.iteration(value, items.span);
                // The user's own `fold` need not take the items that its `next` would.
                Some(if items.is_foreign && it.callback.is_some() {
                    Iteration::unknown()
                } else {
                    items
                })
            }
            _ => None,
        };
        let mut summary = self.memory.summaries.get(&key).cloned().unwrap_or_default();
        let prelude = self.log.writes[earlier_writes..].to_vec();
        self.push_target(it.label);
        let mut head = Head { prelude, ..self.open(it, &summary, keyword, iteration.as_mut()) };
        let (depth, mut ends) = (self.store.len(), Vec::new());
        match (&it.header, &mut iteration) {
            (Header::While(test), _) => self.test(test, &mut ends),
            (Header::For(_, local, bindings), Some(iteration)) => {
                let ty = self.ty(self.frame.body.locals[*local].ty);
                let item = self.next_item(
                    iteration,
                    &Polynomial::variable(head.counters[0].symbol),
                    ty,
                    &mut ends,
                );
                self.declare(*local, item);
                bindings.iter().for_each(|step| drop(self.expr(step)));
            }
            _ => {}
        }
        head.body = self.state();
        self.expr(&it.body);
        let ends_plainly = !self.is_dead();
        self.numbers.hoists.pop();
        let (Some(target), Some(mut open)) = (self.targets.pop(), self.loops.pop()) else {
            return Value::unit();
        };
        let mut backs: Vec<_> = target
            .continues
            .into_iter()
            .chain([self.state()])
            .filter(|back| !back.path.is_dead)
            .collect();
        backs.iter_mut().for_each(|back| back.store.truncate(depth));
        let updates: Vec<_> =
            backs.iter().map(|back| self.close(&head, back, &mut summary)).collect();
        self.confirm_written(&mut summary, &open.watch);
        self.memory.is_confirmed &=
            summary.divided == open.divided || self.memory.pass >= TENTATIVE_PASSES;
        // What the loop reads decides only which products get a name, so one more pass is enough.
        self.memory.is_confirmed &= self.memory.pass > 0 || open.watch.read.is_empty();
        (summary.read, summary.divided) = (open.watch.read.clone(), open.divided.clone());
        self.memory.summaries.insert(key, summary);

        ends.retain(|end| !end.path.is_dead);
        let natural_ends = ends.len();
        open.exits.extend(ends.iter().map(|end| end.path.trail));
        let mut exits: Vec<_> =
            ends.into_iter().map(|end| (end, Value::unit())).chain(target.breaks).collect();
        if head.carried.iter().any(|it| self.types().is_numeric(it.ty) && !open.is_wild(&it.place))
        {
            exits.iter_mut().for_each(|(exit, _)| self.pin_exit(exit, &head, &backs, &updates));
        }
        let plain_exit = exits
            .first()
            .filter(|_| natural_ends == 1)
            .and_then(|(end, _)| Self::plain_exit(end, &head));
        if self.memory.is_confirmed {
            self.notice_asserted(&open.assertions);
            let views = self.views(&head, &open);
            let (claims, losses) = (
                self.claims(&head, &views, std::mem::take(&mut open.assertions)),
                self.losses(&head, &open),
            );
            self.finished.push(Loop {
                id: it.id,
                head: head.node,
                steps: head.node..self.numbers.steps.len(),
                is_reachable: !head.state.path.is_dead,
                views,
                losses,
                exits: open.exits,
                may_break: open.may_break,
                is_counted: iteration.is_some_and(|it| it.is_finite),
                rounds: head.counters.first().map(|it| it.symbol),
                point: head.point(),
                top: head.body.path.point(),
                plain_exit,
                claims,
                ends_plainly,
            });
        }
        exits.push((head.state.dead(), Value::unit()));
        self.merge_values(exits, outer_depth, ty)
    }

    /// The places that get a symbol at the head. None of them holds a borrow any more.
    fn places_to_carry(&mut self, summary: &Summary) -> BTreeSet<Place> {
        let mut places = summary.written.clone();
        places.retain(|place| position(&self.store, place.variable).is_some());
        for place in places.clone() {
            let whole = Place::whole(place.variable);
            if let Some(value) = self.held(&whole).filter(Value::has_loans) {
                let value = self.detach(value, None);
                self.write(&whole, value);
            }
            self.start_iterator(&place);
            let value = self.current(&place);
            value.into_iter().for_each(|value| {
                value.each_part(&place, &mut |part, _| places.extend([part.clone()]))
            });
        }
        places
    }

    /// If the place is the length of an untouched iterator, that is all that is kept of it. This takes
    /// a step, which must come before the head.
    fn start_iterator(&mut self, place: &Place) {
        let Some((_, path)) = place.path.split_last() else { return };
        let whole = self.held(&Place { variable: place.variable, path: path.to_vec() });
        if let (Some(Data::Iteration(_)), Some(length)) =
            (whole.map(|it| it.data), self.held(place))
        {
            self.set(place, length);
        }
    }

    /// Leaves the arriving path, and begins the one from the head.
    fn open(
        &mut self,
        source: &'p ir::Loop,
        summary: &Summary,
        keyword: Span,
        iteration: Option<&mut Iteration<'p>>,
    ) -> Head<'p> {
        let places = self.places_to_carry(summary);
        let birth = self.numbers.birth();
        let arriving = self.state();
        let node = self.numbers.step(Step::Head);
        // A product that does not change gets a symbol, so that invariants can be of low degree in it.
        for place in
            summary.read.iter().filter(|read| !places.iter().any(|written| written.overlaps(read)))
        {
            let Some(value) = self.current(place) else { continue };
            if let Some(number) = value.as_number().filter(|it| it.degree() > 1) {
                let bounds = place.path.last().map_or(value.ty, |it| self.bounds_of_part(it));
                let symbol =
                    self.numbers.symbol(bounds, birth, Meaning::Named(number.clone()), None);
                self.set(place, Value::symbol(symbol, value.ty));
            }
        }
        let carried: Vec<_> =
            places.into_iter().map(|place| self.carry(place, node, &arriving, summary)).collect();
        let counters =
            iteration.map_or_else(Vec::new, |iteration| self.open_counters(iteration, node));
        let arrivals = carried.iter().filter_map(|it| Some((it.symbol, it.arrival.clone()?)));
        let assignments = arrivals
            .chain(counters.iter().map(|counter| (counter.symbol, counter.first.clone())))
            .collect();
        let candidate = |(index, it): (usize, &Carried)| {
            let (radix, arrival) = (
                *self.memory.divided.get(&it.place)?,
                it.arrival.clone().filter(|_| self.types().is_integer(it.ty))?,
            );
            let attempt = summary.attempts.get(&it.place).copied().unwrap_or_default();
            Some(Candidate {
                index,
                symbol: it.symbol,
                radix,
                arrival,
                attempt,
                is_divided: summary.divided.contains(&it.place),
            })
        };
        let candidates: Vec<_> = carried.iter().enumerate().filter_map(candidate).collect();
        let shapes = self.numbers.assume_shapes(&candidates);
        let entry = (!arriving.path.is_dead).then(|| {
            self.numbers.edges.push(Edge { end: birth, target: node, assignments });
            self.numbers.edges.len() - 1
        });
        self.numbers.hoists.push(Hoist {
            birth,
            known: self.numbers.path.known,
            symbols: Vec::new(),
        });
        self.loops.push(OpenLoop {
            watch: Watch { depth: self.store.len(), clock: self.log.clock, ..Watch::default() },
            keyword,
            birth,
            exits: Vec::new(),
            may_break: false,
            losses: BTreeMap::new(),
            expressions: Vec::new(),
            assertions: Vec::new(),
            sinks: BTreeMap::new(),
            feeds: BTreeSet::new(),
            divided: BTreeSet::new(),
        });
        Head {
            source,
            node,
            entry,
            arriving,
            state: self.state(),
            body: State::default(),
            carried,
            counters,
            shapes,
            prelude: Vec::new(),
        }
    }

    fn carry(
        &mut self,
        place: Place,
        node: StepId,
        arriving: &State<'p>,
        summary: &Summary,
    ) -> Carried {
        let ty = self.place_type(&place);
        let arrival = self.carried_value(arriving, &place, ty);
        let bounds = place
            .path
            .last()
            .filter(|_| !place.is_elements())
            .map_or(ty, |part| self.bounds_of_part(part));
        let symbol = self.numbers.symbol(bounds, node, Meaning::Merged, None);
        self.set(&place, Value::symbol(symbol, ty));
        self.log.writes.push(place.clone());
        let is_natural = self.types().is_integer(ty)
            && !self.types().is_unsigned(bounds)
            && !summary.negative.contains(&place)
            && arrival
                .as_ref()
                .is_some_and(|it| self.numbers.is_nonnegative_at(it, arriving.path.known));
        if is_natural {
            self.numbers.note_nonnegative(Polynomial::variable(symbol));
        }
        if let Some(arrival) = &arrival {
            self.loops.iter_mut().for_each(|outer| outer.feeds.extend(arrival.variables()));
        }
        Carried { place, symbol, ty, arrival, is_natural }
    }

    fn carried_value(
        &mut self,
        state: &State<'p>,
        place: &Place,
        ty: TypeId,
    ) -> Option<Polynomial> {
        let is_followed = self.types().is_numeric(ty) || *self.types().get(ty) == Type::Bool;
        self.find(&state.store, place)?.as_number().filter(|_| is_followed).cloned()
    }

    /// The first counter is the number of items taken. At the head each may be one step past its type.
    fn open_counters(&mut self, iteration: &mut Iteration, node: StepId) -> Vec<Counting> {
        let done = self.numbers.symbol(TypeId::UNBOUNDED, node, Meaning::Merged, None);
        self.numbers.note_nonnegative(Polynomial::variable(done));
        let mut counters = vec![Counting {
            symbol: done,
            first: Polynomial::zero(),
            step: Polynomial::integer(1),
        }];
        for counter in iteration.item.counters() {
            let (first, step) = (counter.value.clone(), counter.step.clone());
            let twin = counters
                .iter()
                .find(|known| (&known.first, &known.step) == (&first, &step))
                .map(|known| known.symbol);
            let symbol = twin.unwrap_or_else(|| {
                self.numbers.symbol(TypeId::UNBOUNDED, node, Meaning::Merged, None)
            });
            counter.value = Polynomial::variable(symbol);
            if twin.is_none() {
                self.numbers.note_nonnegative(counter.progress(&first));
                counters.push(Counting { symbol, first, step });
            }
        }
        counters
    }

    /// Adds a back edge, checks the head's assumptions on it, and returns its assignments.
    fn close(
        &mut self,
        head: &Head<'p>,
        back: &State<'p>,
        summary: &mut Summary,
    ) -> Vec<(SymbolId, Polynomial)> {
        let values: Vec<_> =
            head.carried.iter().map(|it| self.carried_value(back, &it.place, it.ty)).collect();
        for (it, value) in head.carried.iter().zip(&values).filter(|it| it.0.is_natural) {
            if !value
                .as_ref()
                .is_some_and(|value| self.numbers.is_nonnegative_at(value, back.path.known))
            {
                summary.negative.insert(it.place.clone());
                self.memory.is_confirmed = false;
            }
        }
        for (index, next) in self.numbers.failed_shapes(&head.shapes, &values, back.path.known) {
            summary.attempts.insert(head.carried[index].place.clone(), next);
            self.memory.is_confirmed = false;
        }
        let carried =
            head.carried.iter().zip(values).filter_map(|(it, value)| Some((it.symbol, value?)));
        let counted = head
            .counters
            .iter()
            .map(|it| (it.symbol, Polynomial::variable(it.symbol) + it.step.clone()));
        let assignments: Vec<_> = carried.chain(counted).collect();
        self.numbers.edges.push(Edge {
            end: back.path.trail,
            target: head.node,
            assignments: assignments.clone(),
        });
        assignments
    }
}
