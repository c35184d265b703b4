//! Loops: a head with a new symbol for each place that the body writes, the back edges, and the exits.

use super::Lowerer;
use super::control::TargetKind;
use super::iterators::Iteration;
use super::powers::{Assumed, Attempt};
use super::store::{Place, State, Value, Watch};
use super::symbols::Known;
use super::views::{Expression, Head};
use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::model::Relation;
use crate::rust::graph::{
    Cause, Claim, Edge, Ending, Loop, Meaning, Projection, Step, StepId, SymbolId,
};
use crate::rust::tokens::{self, address};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use std::collections::{BTreeMap, BTreeSet};
use syn::Expr;

/// In so many passes, a summary may also shrink, as types become known. After them it only grows.
pub(super) const TENTATIVE_PASSES: usize = 6;

/// What the passes so far have learnt of a loop or closure.
#[derive(Clone, Default)]
pub(super) struct Summary {
    pub written: BTreeSet<Place>,
    read: BTreeSet<Place>,
    /// Places that start non-negative, and may not stay so.
    negative: BTreeSet<Place>,
    pub divided: BTreeSet<Place>,
    pub attempts: BTreeMap<Place, Attempt>,
}

impl Summary {
    pub fn forgive(&mut self) {
        self.negative.clear();
        self.attempts.clear();
    }
}

/// A place that has a symbol of its own at the head.
pub(super) struct Carried {
    pub place: Place,
    pub symbol: SymbolId,
    pub ty: TypeId,
    pub arrival: Option<Polynomial>,
    is_natural: bool,
}

pub(super) struct OpenLoop {
    pub watch: Watch,
    pub keyword: Span,
    /// The step before the head, where what does not change in the loop is born.
    pub birth: StepId,
    pub hoisted: Vec<SymbolId>,
    pub exits: Vec<StepId>,
    pub ending: Ending,
    pub losses: BTreeMap<Place, Cause>,
    pub expressions: Vec<Expression>,
    pub assertions: Vec<Claim>,
    /// Where each unknown value that is born in the loop goes.
    sinks: BTreeMap<SymbolId, BTreeSet<Place>>,
    /// The symbols that flow into some write, or into the value of a branch.
    pub feeds: BTreeSet<SymbolId>,
    divided: BTreeSet<Place>,
}

impl OpenLoop {
    /// Whether some unknown value goes into this place and no other, so that it obeys no equation.
    pub fn is_wild(&self, place: &Place) -> bool {
        self.sinks.values().any(|places| places.len() == 1 && places.contains(place))
    }
}

/// A counter of a `for` loop.
pub(super) struct Counting {
    pub symbol: SymbolId,
    pub first: Polynomial,
    pub step: Polynomial,
}

impl Lowerer<'_, '_> {
    /// The symbols of a number and of what wrapped in it; and those that its divisions were of.
    fn ingredients(&self, number: &Polynomial) -> (Vec<SymbolId>, Vec<SymbolId>) {
        let (mut symbols, mut operands, mut index) = (number.variables(), Vec::new(), 0);
        while let Some(&symbol) = symbols.get(index).filter(|_| index < 64) {
            match &self.symbols[symbol].meaning {
                Meaning::Wrapped(inner, _) => symbols.extend(inner.variables()),
                Meaning::Divided(at) => {
                    let division = &self.divisions[*at];
                    operands.extend(
                        [division.dividend.variables(), division.divisor.variables()].concat(),
                    );
                }
                _ => {}
            }
            index += 1;
        }
        (symbols, operands)
    }

    /// Notes that a number goes into the value of a branch, which may be written later.
    pub fn feed(&mut self, number: &Polynomial) {
        if !self.loops.is_empty() {
            let (symbols, operands) = self.ingredients(number);
            self.loops
                .iter_mut()
                .for_each(|open| open.feeds.extend(symbols.iter().chain(&operands)));
        }
    }

    /// Notes where the symbols of a written value go.
    pub fn trace_flow(&mut self, position: usize, place: &Place, value: &Value) {
        let Some(number) = value.as_number() else { return };
        let divisor = self.constant_divisor(number);
        if let Some(divisor) = divisor {
            self.memory.divided.entry(place.clone()).or_insert(divisor);
        }
        let (symbols, operands) = self.ingredients(number);
        for open in self.loops.iter_mut().filter(|open| position < open.watch.depth) {
            open.divided.extend(divisor.map(|_| place.clone()));
            open.feeds.extend(&operands);
            for &id in symbols.iter().rev() {
                open.feeds.insert(id);
                let symbol = &self.symbols[id];
                if symbol.site > open.birth + 1 {
                    if let Some(cause) = symbol.cause {
                        open.losses.entry(place.clone()).or_insert(cause);
                    }
                    if symbol.is_wild {
                        open.sinks.entry(id).or_default().insert(place.clone());
                    }
                }
            }
        }
    }

    /// Whether the writes were the ones assumed. If not, the next pass assumes these.
    pub fn confirm_written(&mut self, summary: &mut Summary, watch: &Watch) {
        if self.pass < TENTATIVE_PASSES {
            self.is_confirmed &= summary.written == watch.written;
            summary.written = watch.written.clone();
        } else {
            self.is_confirmed &= watch.written.is_subset(&summary.written);
            summary.written.extend(watch.written.iter().cloned());
        }
    }

    pub fn loop_expr(&mut self, expr: &Expr) -> Value {
        let (names, outer_depth, key) = (self.scope.len(), self.state.store.len(), self.key(expr));
        let earlier_writes = self.write_log.len();
        let (label, keyword, mut iteration) = match expr {
            Expr::ForLoop(it) => (&it.label, it.for_token.span, Some(self.iteration(&it.expr))),
            Expr::While(it) => (&it.label, it.while_token.span, None),
            Expr::Loop(it) => (&it.label, it.loop_token.span, None),
            _ => return self.unit(),
        };
        let mut summary = self.memory.summaries.get(&key).cloned().unwrap_or_default();
        let prelude = self.write_log[earlier_writes..].to_vec();
        self.push_target(TargetKind::Loop, label.as_ref());
        let (mut head, shapes) = self.open(&summary, keyword, iteration.as_mut());
        head.prelude = prelude;
        let (depth, mut ends) = (self.state.store.len(), Vec::new());
        match (expr, &mut iteration) {
            (Expr::While(it), _) => self.condition(&it.cond, &mut ends),
            (Expr::ForLoop(it), Some(iteration)) => {
                let item = self.next_item(
                    iteration,
                    &Polynomial::variable(head.counters[0].symbol),
                    &mut ends,
                );
                self.bind(&it.pat, item);
            }
            _ => {}
        }
        (head.body, head.bound) = (self.state.clone(), self.scope[names..].to_vec());
        tokens::loop_body(expr).into_iter().for_each(|body| drop(self.block(body)));
        self.scope.truncate(names);
        let ends_plainly = !self.state.is_dead;
        let (Some(target), Some(mut open)) = (self.targets.pop(), self.loops.pop()) else {
            return self.unit();
        };
        let mut backs: Vec<_> = target
            .continues
            .into_iter()
            .chain([self.state.clone()])
            .filter(|back| !back.is_dead)
            .collect();
        backs.iter_mut().for_each(|back| back.truncate(depth));
        let updates: Vec<_> =
            backs.iter().map(|back| self.close(&head, &shapes, back, &mut summary)).collect();
        self.confirm_written(&mut summary, &open.watch);
        self.is_confirmed &= summary.divided == open.divided || self.pass >= TENTATIVE_PASSES;
        (summary.read, summary.divided) = (open.watch.read.clone(), open.divided.clone());
        self.memory.summaries.insert(key, summary);

        ends.retain(|end| !end.is_dead);
        let natural_ends = ends.len();
        open.exits.extend(ends.iter().map(|end| end.trail));
        let mut exits: Vec<_> =
            ends.into_iter().map(|end| (end, self.unit())).chain(target.breaks).collect();
        let has_tame = head
            .carried
            .iter()
            .any(|it| self.types().is_numeric(it.ty) && !open.is_wild(&it.place));
        for (exit, _) in &mut exits {
            if has_tame {
                self.pin_exit(exit, &head, &backs, &updates);
            }
            backs
                .iter()
                .flat_map(|back| &back.unavailable)
                .for_each(|(place, holder)| exit.withhold(place, *holder));
        }
        let exit_equation = exits
            .first()
            .filter(|_| natural_ends == 1)
            .and_then(|(end, _)| self.exit_equation(end, &head));
        head.unavailable
            .extend(backs.iter().flat_map(|back| &back.unavailable).map(|entry| entry.0.clone()));
        self.restrict_inner_loops(&head);
        open.ending.is_counted = iteration.is_some_and(|iteration| iteration.is_finite);
        self.notice_asserted(&open.assertions);
        let mut views = self.views(&head, &open);
        tokens::loop_body(expr)
            .into_iter()
            .for_each(|body| self.hide_behind_items(body, &mut views));
        let claims = self.claims(expr, &head, &views, std::mem::take(&mut open.assertions));
        let losses = self.losses(&head, &open);
        let (is_reachable, steps) = (!head.state.is_dead, head.node..self.steps.len());
        let (id, exits_at, ending) = (address(expr), open.exits, open.ending);
        self.finished.push(Loop {
            id,
            head: head.node,
            steps,
            is_reachable,
            views,
            losses,
            exits: exits_at,
            ending,
            exit_equation,
            claims,
            ends_plainly,
        });

        exits.push((State { is_dead: true, ..head.state }, self.unit()));
        let ty = self.type_at(expr, 0, Type::Unknown);
        self.merge_values(exits, outer_depth, ty)
    }

    /// Leaves the arriving path, and begins the one from the head.
    fn open(
        &mut self,
        summary: &Summary,
        keyword: Span,
        iteration: Option<&mut Iteration>,
    ) -> (Head, Vec<Assumed>) {
        let mut places = summary.written.clone();
        places.retain(|place| self.state.position(place.variable).is_some());
        for place in places.clone() {
            let whole = Place::whole(place.variable);
            if let Some(value) = self.current(&whole).filter(Value::has_loans) {
                let value = self.detach(value, None);
                self.write(&whole, value);
            }
            self.current(&place).into_iter().for_each(|value| {
                value.each_part(&place, &mut |part, _| places.extend([part.clone()]))
            });
        }
        let birth = self.birth();
        let arriving = self.state.clone();
        let node = self.step(Step::Head);
        let (mut assignments, mut carried) = (Vec::new(), Vec::new());
        // A product that does not change gets a symbol, so that invariants can be of low degree in it.
        for place in
            summary.read.iter().filter(|read| !places.iter().any(|written| written.overlaps(read)))
        {
            if let Some((value, number)) = self.current(place).and_then(|value| {
                Some((value.clone(), value.as_number().filter(|it| it.degree() > 1)?.clone()))
            }) {
                let symbol = self.symbol(value.ty, birth, Meaning::Named(number), None);
                self.set(place, Value::symbol(symbol, value.ty));
            }
        }
        for place in places {
            let sequence =
                place.path.split_last().filter(|(last, _)| **last == Projection::Elements);
            let ty = self.place_type(&sequence.map_or(place.clone(), |(_, path)| Place {
                variable: place.variable,
                path: path.to_vec(),
            }));
            let arrival = self
                .find(&arriving.store, &place)
                .and_then(|value| value.as_number().cloned())
                .filter(|_| self.types().is_numeric(ty));
            let bounds = place.path.last().map_or(ty, |part| self.bounds_of_part(part, ty));
            let symbol = self.symbol(bounds, node, Meaning::Merged, None);
            self.set(&place, Value::symbol(symbol, ty));
            self.write_log.push(place.clone());
            let is_signed = self.types().is_integer(ty)
                && self.types().int(bounds).is_none_or(|int| int.is_signed);
            let is_natural = is_signed
                && !summary.negative.contains(&place)
                && arrival.as_ref().is_some_and(|it| self.is_nonnegative_at(it, arriving.known));
            if is_natural {
                self.note_nonnegative(Polynomial::variable(symbol));
            }
            if let Some(arrival) = &arrival {
                assignments.push((symbol, arrival.clone()));
                self.loops.iter_mut().for_each(|outer| outer.feeds.extend(arrival.variables()));
            }
            carried.push(Carried { place, symbol, ty, arrival, is_natural });
        }
        let counters =
            iteration.map_or_else(Vec::new, |iteration| self.open_counters(iteration, node));
        assignments.extend(counters.iter().map(|counter| (counter.symbol, counter.first.clone())));
        let shapes = self.assume_shapes(&carried, summary);
        let entry = (!arriving.is_dead).then(|| {
            self.edges.push(Edge { end: birth, target: node, assignments });
            self.edges.len() - 1
        });
        self.loops.push(OpenLoop {
            watch: Watch { depth: self.state.store.len(), clock: self.clock, ..Watch::default() },
            keyword,
            birth,
            hoisted: Vec::new(),
            exits: Vec::new(),
            ending: Ending::default(),
            losses: BTreeMap::new(),
            expressions: Vec::new(),
            assertions: Vec::new(),
            sinks: BTreeMap::new(),
            feeds: BTreeSet::new(),
            divided: BTreeSet::new(),
        });
        let (state, unavailable) = (
            self.state.clone(),
            arriving.unavailable.iter().map(|entry| entry.0.clone()).collect(),
        );
        (
            Head {
                node,
                entry,
                arriving,
                state,
                body: State::default(),
                bound: Vec::new(),
                carried,
                counters,
                unavailable,
                prelude: Vec::new(),
            },
            shapes,
        )
    }

    /// The first counter is the number of items taken. At the head each may be one step past its type.
    fn open_counters(&mut self, iteration: &mut Iteration, node: StepId) -> Vec<Counting> {
        let done = self.symbol(self.memory.basics.unbounded, node, Meaning::Merged, None);
        self.note_nonnegative(Polynomial::variable(done));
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
                self.symbol(self.memory.basics.unbounded, node, Meaning::Merged, None)
            });
            counter.value = Polynomial::variable(symbol);
            if twin.is_none() {
                self.note_progress(counter, &first);
                counters.push(Counting { symbol, first, step });
            }
        }
        counters
    }

    /// Adds a back edge, checks the head's assumptions on it, and returns its assignments.
    fn close(
        &mut self,
        head: &Head,
        shapes: &[Assumed],
        back: &State,
        summary: &mut Summary,
    ) -> Vec<(SymbolId, Polynomial)> {
        let mut values = Vec::new();
        for it in &head.carried {
            let value = self
                .find(&back.store, &it.place)
                .and_then(|value| value.as_number().cloned())
                .filter(|_| self.types().is_numeric(it.ty));
            if it.is_natural
                && !value.as_ref().is_some_and(|value| self.is_nonnegative_at(value, back.known))
            {
                summary.negative.insert(it.place.clone());
                self.is_confirmed = false;
            }
            values.push(value);
        }
        self.confirm_shapes(shapes, &head.carried, &values, back, summary);
        let carried =
            head.carried.iter().zip(values).filter_map(|(it, value)| Some((it.symbol, value?)));
        let counted = head
            .counters
            .iter()
            .map(|it| (it.symbol, Polynomial::variable(it.symbol) + it.step.clone()));
        let assignments: Vec<_> = carried.chain(counted).collect();
        self.edges.push(Edge {
            end: back.trail,
            target: head.node,
            assignments: assignments.clone(),
        });
        assignments
    }

    /// If an exit needs `f >= 0`, and `f <= 0` holds at the head by induction, then `f == 0` there.
    fn pin_exit(
        &mut self,
        exit: &mut State,
        head: &Head,
        backs: &[State],
        updates: &[Vec<(SymbolId, Polynomial)>],
    ) {
        let Some(entry) = head.entry.filter(|_| !exit.is_dead) else { return };
        let (mut at, mut candidates) = (exit.known, Vec::new());
        while at > head.state.known && candidates.len() < 3 {
            if let (_, Known::NonNegative(fact)) = &self.knowledge[at] {
                candidates.extend((self.newest_site(fact) == Some(head.node)).then(|| -fact));
            }
            at = self.knowledge[at].0;
        }
        for bound in candidates {
            let after = |this: &Self, assignments: &[(SymbolId, Polynomial)]| {
                let value =
                    |symbol: SymbolId| assignments.iter().find(|it| it.0 == symbol).map(|it| &it.1);
                bound
                    .variables()
                    .into_iter()
                    .all(|symbol| this.symbols[symbol].site < head.node || value(symbol).is_some())
                    .then_some(())?;
                bound.substitute(&value, &Budget::new(5000)).ok()
            };
            let mut holds = after(self, &self.edges[entry].assignments)
                .is_some_and(|it| self.is_nonnegative_at(&it, head.arriving.known));
            for (back, assignments) in backs.iter().zip(updates) {
                self.knowledge.push((back.known, Known::NonNegative(bound.clone())));
                holds = holds
                    && after(self, assignments)
                        .is_some_and(|it| self.is_nonnegative_at(&it, self.knowledge.len() - 1));
            }
            let is_pinned =
                self.recent_equations(exit).any(|zero| *zero == bound || *zero == -&bound);
            if !is_pinned && (holds || self.is_nonnegative_at(&bound, exit.known)) {
                std::mem::swap(&mut self.state, exit);
                self.assume(bound, Relation::Zero);
                std::mem::swap(&mut self.state, exit);
            }
        }
    }

    /// The equation in the head's symbols on the way to `end`, if nothing is changed on that way.
    fn exit_equation(&self, end: &State, head: &Head) -> Option<Polynomial> {
        head.state
            .store
            .iter()
            .zip(&end.store)
            .all(|(before, after)| before.value.is_same(&after.value))
            .then_some(())?;
        self.recent_equations(end).find(|zero| self.newest_site(zero) == Some(head.node)).cloned()
    }

    fn newest_site(&self, polynomial: &Polynomial) -> Option<StepId> {
        polynomial.variables().into_iter().map(|symbol| self.symbols[symbol].site).max()
    }

    /// What the guards since the last node say is zero.
    fn recent_equations(&self, state: &State) -> impl Iterator<Item = &Polynomial> {
        let steps = std::iter::successors(Some(state.trail), |&step| self.steps[step].previous());
        steps.filter_map(|step| match &self.steps[step] {
            Step::Guard(_, guard) if guard.relation == Relation::Zero => Some(&guard.polynomial),
            _ => None,
        })
    }
}
