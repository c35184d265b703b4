//! The names that values have at a loop's head.

use super::Executor;
use super::loops::{Head, OpenLoop};
use super::store::{Slot, position};
use super::values::{Data, Place, Value};
use crate::algebra::Polynomial;
use crate::rust::graph::{Cause, Course, Meaning, Spelling, SymbolId, View, ViewKind};
use crate::rust::ir::{Awkward, Expr, Extent, Kind, LocalId, Part, Projection};
use crate::rust::types::TypeId;

/// Parts that lie deeper than this in a variable have no name in reports.
const MAX_PATH: usize = 6;

/// An expression that gave an older symbol.
#[derive(Clone)]
pub(super) struct Expression {
    symbol: SymbolId,
    source: usize,
    ty: TypeId,
    reads: Vec<Place>,
    /// Whether it is a constant that the whole function can name.
    is_nameable: bool,
}

/// How far the executor had come before an expression.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    reads: usize,
    writes: usize,
    shortcuts: usize,
}

/// A number at some place.
#[derive(Clone)]
struct Leaf {
    place: Place,
    name: String,
    /// Each part of the place, with the type that it is a part of.
    steps: Vec<(TypeId, Part)>,
    number: Polynomial,
    ty: TypeId,
    /// Whether its name is a closure's for what the round before has given, and so not that of its place.
    is_accumulated: bool,
}

impl Leaf {
    fn view(&self, name: String, symbol: SymbolId, kind: ViewKind) -> View {
        View {
            spelling: (!self.is_accumulated)
                .then(|| Spelling::Place(self.place.variable, self.steps.clone())),
            ..fixed(name, symbol, self.ty, kind)
        }
    }
}

/// A view of a value that does not move.
fn fixed(name: String, symbol: SymbolId, ty: TypeId, kind: ViewKind) -> View {
    let arrival = Polynomial::variable(symbol);
    View {
        name,
        symbol,
        ty,
        kind,
        spelling: None,
        reading: None,
        reaches_body: true,
        arrival,
        course: Course::Other,
        is_wanted: true,
    }
}

impl<'p> Executor<'p> {
    pub fn marks(&self) -> Marks {
        let (reads, writes) = (self.log.reads.len(), self.log.writes.len());
        Marks { reads, writes, shortcuts: self.numbers.shortcuts.get() }
    }

    /// Remembers an expression as a name for its value, in the loops where that does not change.
    pub fn name_expression(&mut self, expr: &Expr, value: &Value, before: Marks) {
        let is_plain = self.frame.inline_depth == 0
            && self.log.writes.len() == before.writes
            && self.numbers.shortcuts.get() == before.shortcuts
            && self.types().is_numeric(value.ty);
        let Some((symbol, source)) = value.base().zip(expr.source).filter(|_| is_plain) else {
            return;
        };
        let mut origin = symbol;
        while let Meaning::Part(whole, _) = self.numbers.symbols[origin].meaning {
            origin = whole;
        }
        if !matches!(
            self.numbers.symbols[origin].meaning,
            Meaning::Computed(..) | Meaning::Divided(_) | Meaning::Wrapped(..)
        ) {
            return;
        }
        let (site, reads) = (self.numbers.symbols[symbol].site, &self.log.reads[before.reads..]);
        // What is named for the whole function must not rest on a block's items, or on a test.
        let is_constant = match &expr.kind {
            Kind::Constant(it) if it.extent == Extent::Block => return,
            Kind::Constant(it) => it.extent == Extent::Function,
            Kind::Call(..) => reads.is_empty() && self.numbers.path.known == 0,
            _ => false,
        } && site == 0;
        let is_nameable = matches!(&expr.kind, Kind::Constant(it) if it.is_nameable);
        let lists = self
            .loops
            .iter_mut()
            .filter(|open| site <= open.birth)
            .map(|open| &mut open.expressions);
        for list in lists.chain(is_constant.then_some(&mut self.constants.named)) {
            if list.iter().all(|known| known.symbol != symbol)
                && (self.program.spell)(source).is_some()
            {
                list.push(Expression {
                    symbol,
                    source,
                    ty: value.ty,
                    reads: reads.to_vec(),
                    is_nameable,
                });
            }
        }
    }

    /// Remembers the variable as a name for a value that it gets.
    pub fn note_name(&mut self, local: LocalId, value: &Value) {
        let variable = self.frame.body.locals[local].variable();
        if let Some((symbol, it)) = value.base().zip(variable).filter(|_| self.frame.context == 0) {
            self.numbers.obligations.names.push((symbol, it.name.clone()));
        }
    }

    fn name_of(&self, local: LocalId) -> &'p str {
        self.frame.body.locals[local].variable().map_or("", |it| &it.name)
    }

    fn leaves(&mut self, locals: &[LocalId], store: &[Slot<'p>]) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for &local in locals {
            self.gather_at(Place::whole(local), self.name_of(local), store, &mut leaves);
        }
        leaves
    }

    fn gather_at(&mut self, place: Place, name: &str, store: &[Slot<'p>], leaves: &mut Vec<Leaf>) {
        if let Some(value) = self.find_exposed(store, &place) {
            let root = Leaf {
                place,
                name: name.to_owned(),
                steps: Vec::new(),
                number: Polynomial::zero(),
                ty: value.ty,
                is_accumulated: false,
            };
            self.gather(&value, root, leaves);
        }
    }

    /// The numbers that a closure's pattern takes from the round before. Each has the place that the
    /// loop keeps it in, if it changes.
    fn accumulated(&mut self, head: &Head<'p>) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for &local in head.source.callback.iter().flat_map(|it| &it.accumulators) {
            let mut place = Place::whole(local);
            if let Some(Data::Borrow(target)) =
                self.find_exposed(&head.body.store, &place).map(|it| it.data)
            {
                place = target;
            }
            self.gather_at(place, self.name_of(local), &head.body.store, &mut leaves);
        }
        for leaf in &mut leaves {
            let carried =
                head.carried.iter().find(|it| leaf.number.as_variable() == Some(it.symbol));
            carried.into_iter().for_each(|it| leaf.place = it.place.clone());
            leaf.is_accumulated = true;
        }
        leaves
    }

    fn gather(&mut self, value: &Value<'p>, at: Leaf, leaves: &mut Vec<Leaf>) {
        if at.place.path.len() >= MAX_PATH
            || self.memory.exposed.iter().any(|exposed| exposed.contains(&at.place))
        {
            return;
        }
        for part in self.known_parts(value) {
            let root = |ty: &TypeId| self.types().root(*ty);
            let is_true = |all: &Vec<TypeId>| all.iter().any(|it| root(it) == root(&at.ty));
            let spelled = match &part.projection {
                Projection::Field(name)
                    if self.program.awkward_fields.get(name) != Some(&Awkward::Misleading) =>
                {
                    format!(".{name}")
                }
                Projection::Index(index) => format!("[{index}]"),
                Projection::Position => String::new(),
                Projection::Length
                    if self.types().fixed_length(at.ty).is_none()
                        && self.program.true_lengths.as_ref().is_none_or(is_true) =>
                {
                    ".len()".to_owned()
                }
                _ => continue,
            };
            let Some(inner) = self.part(value, &part) else { continue };
            let (name, steps) = (
                format!("{}{spelled}", at.name),
                [&at.steps[..], &[(at.ty, part.clone())]].concat(),
            );
            self.gather(
                &inner,
                Leaf {
                    place: at.place.join(part),
                    name,
                    steps,
                    number: Polynomial::zero(),
                    ty: inner.ty,
                    is_accumulated: false,
                },
                leaves,
            );
        }
        if let Some(number) = value.as_number().filter(|_| self.types().is_numeric(value.ty)) {
            leaves.push(Leaf { number: number.clone(), ..at });
        }
    }

    /// Whether the place is outside the closure that the loop is in, and may change before the call.
    pub fn may_move_on(&self, place: &Place, head: &Head) -> bool {
        let Some((closure, at)) =
            self.closure.as_ref().zip(position(&head.state.store, place.variable))
        else {
            return false;
        };
        let (slot, types) = (&head.state.store[at], self.types());
        let is_fixed = !slot.is_mutable
            && (types.is_copy(slot.value.ty)
                || (types.is_plain(slot.value.ty) && types.is_static(slot.value.ty)));
        !is_fixed
            && at < closure.depth
            && !closure.captured.iter().chain(&closure.written).any(|used| used.contains(place))
    }

    /// A symbol that has this value at the head, and that no other view has.
    fn pin(&mut self, number: &Polynomial, ty: TypeId, head: &Head, views: &[View]) -> SymbolId {
        let own =
            number.as_variable().filter(|&symbol| views.iter().all(|view| view.symbol != symbol));
        own.unwrap_or_else(|| {
            self.numbers.symbol(ty, head.node - 1, Meaning::Named(number.clone()), None)
        })
    }

    fn leaves_at(&mut self, head: &Head<'p>) -> Vec<Leaf> {
        [self.leaves(&head.source.visible, &head.state.store), self.accumulated(head)].concat()
    }

    pub fn views(&mut self, head: &Head<'p>, open: &OpenLoop) -> Vec<View> {
        let (mut views, mut entries, mut order) = (Vec::<View>::new(), Vec::new(), Vec::new());
        let is_rebound = |leaf: &Leaf| head.source.rebound.contains(&leaf.place.variable);
        let mut leaves: Vec<_> = self.leaves_at(head).into_iter().enumerate().collect();
        leaves.retain(|(_, leaf)| {
            (head.counters.is_empty() || !is_rebound(leaf)) && !self.may_move_on(&leaf.place, head)
        });
        // Where two variables have one symbol, the one that the loop reads keeps it.
        leaves.sort_by_key(|(_, leaf)| !open.watch.read.contains(&leaf.place));
        for (index, leaf) in leaves {
            let carried = head
                .carried
                .iter()
                .find(|it| it.place == leaf.place && leaf.number.as_variable() == Some(it.symbol));
            let is_older =
                self.numbers.newest_site(&leaf.number).is_none_or(|site| site < head.node);
            let is_read = leaf.is_accumulated
                || open.watch.read.iter().any(|read| read.contains(&leaf.place));
            let (kind, symbol) = match carried {
                Some(carried) => (ViewKind::Changed, carried.symbol),
                None if is_older => (
                    if is_read { ViewKind::Used } else { ViewKind::Unused },
                    self.pin(&leaf.number, leaf.ty, head, &views),
                ),
                None => continue,
            };
            let is_kept = self
                .find(&head.body.store, &leaf.place)
                .is_some_and(|value| value.as_number() == Some(&leaf.number));
            let arrival = carried.map_or(Some(leaf.number.clone()), |it| it.arrival.clone());
            let is_recurrent =
                carried.is_some() && open.feeds.contains(&symbol) && !open.is_wild(&leaf.place);
            if let Some(arrival) = arrival.clone().filter(|_| is_recurrent) {
                let mut entry = View {
                    arrival,
                    ..leaf.view(format!("entry({})", leaf.name), symbol, ViewKind::Entry)
                };
                entry
                    .spelling
                    .take_if(|_| head.prelude.iter().any(|written| written.overlaps(&leaf.place)));
                entries.push(entry);
            }
            order.push(index);
            views.push(View {
                reaches_body: leaf.is_accumulated || (is_kept && !is_rebound(&leaf)),
                arrival: arrival.unwrap_or(Polynomial::variable(symbol)),
                is_wanted: is_read,
                course: if is_recurrent { Course::Recurrent } else { Course::Other },
                ..leaf.view(leaf.name.clone(), symbol, kind)
            });
        }
        let mut sorted: Vec<_> = order.into_iter().zip(views).collect();
        sorted.sort_by_key(|it| it.0);
        let mut views: Vec<_> = sorted.into_iter().map(|it| it.1).collect();
        self.add_counters(head, &mut views, &mut entries);
        self.add_history(head, open, &mut views);
        for entry in entries {
            let still = || views.iter().filter(|view| !view.kind.varies());
            let is_spelled = entry
                .arrival
                .variables()
                .into_iter()
                .all(|symbol| still().any(|view| view.symbol == symbol));
            if !is_spelled
                && !still()
                    .any(|view| view.kind != ViewKind::Entry && view.arrival == entry.arrival)
            {
                // The first item of an empty range need be no value of its type.
                let is_item = head.counters.iter().any(|it| it.symbol == entry.symbol);
                let ty = if is_item { TypeId::UNBOUNDED } else { entry.ty };
                views.push(View { symbol: self.pin(&entry.arrival, ty, head, &views), ..entry });
            }
        }
        views
    }

    fn add_counters(&mut self, head: &Head<'p>, views: &mut Vec<View>, entries: &mut Vec<View>) {
        let before = views.len();
        for leaf in self.leaves(&head.source.bound, &head.body.store) {
            let Some(counter) =
                head.counters.iter().find(|it| leaf.number.as_variable() == Some(it.symbol))
            else {
                continue;
            };
            if views.iter().all(|view| view.symbol != counter.symbol) {
                let (arrival, course) =
                    (counter.first.clone(), Course::Stepped(counter.step.clone()));
                entries.push(View {
                    arrival: arrival.clone(),
                    ..fixed(
                        format!("entry({})", leaf.name),
                        counter.symbol,
                        leaf.ty,
                        ViewKind::Entry,
                    )
                });
                views.push(View {
                    arrival,
                    course,
                    ..leaf.view(leaf.name.clone(), counter.symbol, ViewKind::Counter)
                });
            }
        }
        if let Some(done) = head.counters.first().filter(|_| views.len() == before) {
            views.push(View {
                spelling: Some(Spelling::Iterations),
                arrival: Polynomial::zero(),
                course: Course::Stepped(done.step.clone()),
                ..fixed(
                    "iterations()".to_owned(),
                    done.symbol,
                    TypeId::UNBOUNDED,
                    ViewKind::Iterations,
                )
            });
        }
    }

    /// The parameters' first values, and the unchanging expressions, where no variable has them.
    fn add_history(&mut self, head: &Head<'p>, open: &OpenLoop, views: &mut Vec<View>) {
        let mut add = |view: View| {
            if views.iter().all(|known| known.symbol != view.symbol) {
                views.push(view);
            }
        };
        for leaf in self.leaves(&self.frame.body.visible, &self.parameters.clone()) {
            leaf.number.as_variable().into_iter().for_each(|symbol| {
                add(leaf.view(format!("old({})", leaf.name), symbol, ViewKind::Old))
            });
        }
        let is_stable = |read: &Place| {
            head.source.visible.contains(&read.variable)
                && !head.source.rebound.contains(&read.variable)
                && !open.watch.written.iter().any(|written| written.overlaps(read))
        };
        let constants = self.constants.named.iter().filter(|_| head.source.behind_items.is_none());
        let stable =
            open.expressions.iter().chain(constants).filter(|it| it.reads.iter().all(is_stable));
        let spelled: Vec<_> =
            stable.map(|it| (it, (self.program.spell)(it.source).unwrap_or_default())).collect();
        // Inference may give one text two types, and so two values.
        let is_clear = |(it, text): &&(&Expression, String)| {
            spelled.iter().all(|other| other.1 != *text || other.0.symbol == it.symbol)
        };
        for (it, text) in spelled.iter().filter(is_clear).cloned() {
            let is_word = text.chars().all(|c| c.is_alphanumeric() || c == '_')
                && head.source.visible.iter().all(|&it| self.name_of(it) != text);
            let name = if is_word { text.clone() } else { format!("`{text}`") };
            add(View {
                spelling: it.is_nameable.then_some(Spelling::Constant(text)),
                ..fixed(name, it.symbol, it.ty, ViewKind::Expression)
            });
        }
    }

    /// For each changed variable, the code that first gave it an unknown value.
    pub fn losses(&mut self, head: &Head<'p>, open: &OpenLoop) -> Vec<(String, Cause)> {
        if open.losses.is_empty() {
            return Vec::new();
        }
        let cause_of = |leaf: Leaf| {
            Some((
                leaf.name,
                *open.losses.iter().rfind(|(place, _)| place.contains(&leaf.place))?.1,
            ))
        };
        self.leaves_at(head).into_iter().filter_map(cause_of).collect()
    }
}
