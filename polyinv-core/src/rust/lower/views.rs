//! The names that values have at a loop's head, and whether an assertion there could read them.

use super::loops::{Carried, Counting, OpenLoop};
use super::store::{MAX_PATH, Place, Slot, State, Value};
use super::{Binding, Bound, Lowerer};
use crate::algebra::Polynomial;
use crate::rust::gather::ModuleId;
use crate::rust::graph::{
    Cause, Course, Meaning, Projection, Reading, StepId, SymbolId, View, ViewKind,
};
use crate::rust::tokens::{self, bare};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Ident;
use quote::ToTokens;
use syn::Expr;

/// The longest expression that serves as a name.
const MAX_NAME: usize = 60;

pub(super) struct Head {
    pub node: StepId,
    /// The edge by which the loop is entered.
    pub entry: Option<usize>,
    pub arriving: State,
    pub state: State,
    /// At the top of the body, with the names that the condition or pattern has bound.
    pub body: State,
    pub bound: Vec<Binding>,
    pub carried: Vec<Carried>,
    pub counters: Vec<Counting>,
    pub unavailable: Vec<Place>,
    /// What a `for` loop's iterator expression writes.
    pub prelude: Vec<Place>,
}

/// An expression that gave an older symbol.
#[derive(Clone)]
pub(super) struct Expression {
    pub symbol: SymbolId,
    pub text: String,
    pub ty: TypeId,
    reads: Vec<Place>,
    /// Whether it is a constant that the whole function can name.
    is_constant: bool,
}

/// A number at some place.
struct Leaf {
    place: Place,
    name: String,
    number: Polynomial,
    ty: TypeId,
    /// `None` if reading it could panic, or needs a field that may be private.
    suffix: Option<String>,
    is_text_length: bool,
}

fn is_keyword(name: &str) -> bool {
    !name.starts_with(|c: char| c.is_ascii_digit()) && syn::parse_str::<syn::Ident>(name).is_err()
}

impl Lowerer<'_, '_> {
    /// Remembers an expression as a name for its value, in the loops where that does not change.
    pub fn name_expression(&mut self, expr: &Expr, value: &Value, (reads, writes): (usize, usize)) {
        let Some(symbol) =
            value.base().filter(|_| self.frame.inline_depth == 0 && self.write_log.len() == writes)
        else {
            return;
        };
        let mut origin = symbol;
        while let Meaning::Part(whole, _) = self.symbols[origin].meaning {
            origin = whole;
        }
        let is_derived = matches!(
            self.symbols[origin].meaning,
            Meaning::Computed(..) | Meaning::Divided(_) | Meaning::Wrapped(..)
        );
        let (site, reads) = (self.symbols[symbol].site, &self.read_log[reads..]);
        let is_path = matches!(expr, Expr::Path(_));
        let is_constant =
            site == 0 && reads.is_empty() && (is_path || matches!(expr, Expr::Call(_)));
        let is_nameable = is_constant
            || matches!(
                expr,
                Expr::Binary(_)
                    | Expr::MethodCall(_)
                    | Expr::Call(_)
                    | Expr::Cast(_)
                    | Expr::Index(_)
                    | Expr::Unary(_)
                    | Expr::Field(_)
            );
        if !(is_derived
            && is_nameable
            && (is_constant || self.loops.last().is_some_and(|open| site <= open.birth)))
        {
            return;
        }
        let text = tokens::tidy_text(bare(expr).to_token_stream());
        if text.len() > MAX_NAME || text.contains(['`', '\n', '\r', '$', '"']) {
            return;
        }
        let is_everywhere = self.memory.types.region == 0
            && self.frame.module.module == self.input.body.owner.module;
        let expression = Expression {
            symbol,
            text,
            ty: value.ty,
            reads: reads.to_vec(),
            is_constant: is_constant && is_path && is_everywhere,
        };
        let lists = self
            .loops
            .iter_mut()
            .filter(|open| site <= open.birth && !is_constant)
            .map(|open| &mut open.expressions);
        for list in lists.chain(is_constant.then_some(&mut self.named_constants)) {
            if list.iter().all(|known| known.symbol != symbol) {
                list.push(expression.clone());
            }
        }
    }

    /// The variables that each name means, in the order of their declaration.
    pub fn visible(scope: &[Binding]) -> impl Iterator<Item = (&Binding, usize)> {
        scope.iter().enumerate().filter_map(|(index, binding)| match binding.meaning {
            Bound::To(variable)
                if scope[index + 1..].iter().all(|later| later.name.text != binding.name.text) =>
            {
                Some((binding, variable))
            }
            _ => None,
        })
    }

    fn leaves(&mut self, scope: &[Binding], store: &[Slot]) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for (binding, variable) in Self::visible(scope) {
            self.gather(
                store,
                Leaf {
                    place: Place::whole(variable),
                    name: binding.name.text.clone(),
                    number: Polynomial::zero(),
                    ty: self.memory.basics.unit,
                    suffix: Some(String::new()),
                    is_text_length: false,
                },
                &mut leaves,
            );
        }
        leaves
    }

    fn gather(&mut self, store: &[Slot], at: Leaf, leaves: &mut Vec<Leaf>) {
        let exposed = self.memory.exposed.iter().any(|exposed| exposed.contains(&at.place));
        let Some(value) = self
            .find_exposed(store, &at.place)
            .filter(|_| !exposed && at.place.path.len() < MAX_PATH)
        else {
            return;
        };
        let projections = self.known_parts(&value);
        let is_array = matches!(self.types().core(value.ty), Type::Array(_, Some(_)));
        for projection in projections {
            let (spelled, is_safe) = match &projection {
                Projection::Field(name) => {
                    (format!(".{name}"), !self.memory.hidden_fields.contains(name))
                }
                Projection::Index(index) => (
                    format!("[{index}]"),
                    matches!(self.types().core(value.ty), Type::Array(_, Some(length)) if index < length),
                ),
                Projection::Length if !is_array => (".len()".to_owned(), true),
                _ => continue,
            };
            let code = if matches!(&projection, Projection::Field(name) if is_keyword(name)) {
                spelled.replace('.', ".r#")
            } else {
                spelled.clone()
            };
            let suffix =
                at.suffix.as_ref().filter(|_| is_safe).map(|suffix| format!("{suffix}{code}"));
            self.gather(
                store,
                Leaf {
                    place: at.place.join(projection),
                    name: format!("{}{spelled}", at.name),
                    number: Polynomial::zero(),
                    ty: at.ty,
                    suffix,
                    is_text_length: *self.types().core(value.ty) == Type::Str,
                },
                leaves,
            );
        }
        if let Some(number) = value.as_number().filter(|_| self.types().is_numeric(value.ty)) {
            leaves.push(Leaf { number: number.clone(), ty: value.ty, ..at });
        }
    }

    fn reading(&self, leaf: &Leaf) -> Option<Reading> {
        let (variable, layers) =
            (&self.memory.variables[leaf.place.variable], self.types().peel(leaf.ty).1);
        let is_through_unknown =
            *self.types().core(variable.ty) == Type::Unknown && self.frame.is_unsafe;
        Some(Reading {
            root: variable.ident.clone(),
            suffix: leaf.suffix.clone().filter(|_| !is_through_unknown)?,
            derefs: layers,
            is_text_length: leaf.is_text_length,
        })
    }

    /// Reading a place must not use what is moved or borrowed, make a borrow last longer, or add to
    /// what a closure captures. None of that can happen if the loop reads the same thing anyway.
    fn is_readable(&self, place: &Place, head: &Head, open: &OpenLoop) -> bool {
        let (variable, read) = (&self.memory.variables[place.variable], &open.watch.read);
        let position = head.state.position(place.variable).unwrap_or(0);
        let is_live = read.iter().any(|read| read.variable == place.variable);
        let is_untouched_parameter = variable.is_parameter
            && self
                .parameters
                .1
                .get(position)
                .is_some_and(|slot| slot.since == head.state.store[position].since)
            && !variable.is_mutable;
        let is_available = !head.unavailable.iter().any(|unavailable| unavailable.overlaps(place));
        if self.closure.as_ref().is_some_and(|closure| position < closure.depth) {
            return is_available && read.contains(place);
        }
        is_available
            && (is_live || is_untouched_parameter || self.types().is_self_contained(variable.ty))
    }

    /// Whether the place is outside the closure that the loop is in, and may change before the call.
    fn may_move_on(&self, place: &Place, head: &Head) -> bool {
        let variable = &self.memory.variables[place.variable];
        let is_fixed = !variable.is_mutable
            && (self.types().is_copy(variable.ty) || self.types().is_self_contained(variable.ty));
        self.closure.as_ref().is_some_and(|closure| {
            !is_fixed
                && head.state.position(place.variable).is_some_and(|at| at < closure.depth)
                && !closure.read.iter().chain(&closure.written).any(|used| used.contains(place))
        })
    }

    /// An enclosing loop's later iterations arrive with whatever its body has moved or borrowed.
    pub fn restrict_inner_loops(&mut self, head: &Head) {
        let roots: Vec<_> = head
            .unavailable
            .iter()
            .filter(|place| !head.arriving.unavailable.iter().any(|entry| entry.0 == **place))
            .collect();
        for (loop_head, at, place) in &self.dormant {
            if *loop_head > head.node && roots.iter().any(|root| root.overlaps(place)) {
                let inner = self.finished.iter_mut().find(|inner| inner.head == *loop_head);
                inner.into_iter().for_each(|inner| inner.views[*at].reading = None);
            }
        }
    }

    /// A symbol that has this value at the head, and that no other view has.
    fn pin(&mut self, number: &Polynomial, ty: TypeId, head: &Head, views: &[View]) -> SymbolId {
        let own =
            number.as_variable().filter(|&symbol| views.iter().all(|view| view.symbol != symbol));
        own.unwrap_or_else(|| self.symbol(ty, head.node - 1, Meaning::Named(number.clone()), None))
    }

    pub fn views(&mut self, head: &Head, open: &OpenLoop) -> Vec<View> {
        let (mut views, mut entries) = (Vec::<View>::new(), Vec::new());
        let is_hidden = |name: &str| {
            head.bound
                .iter()
                .any(|binding| name.split(['.', '[']).next() == Some(&binding.name.text))
        };
        let leaves = self.leaves(&self.scope.clone(), &head.state.store);
        // Where two variables have one symbol, the one that the loop reads keeps it.
        let mut leaves: Vec<_> = leaves
            .into_iter()
            .enumerate()
            .filter(|(_, leaf)| head.counters.is_empty() || !is_hidden(&leaf.name))
            .filter(|(_, leaf)| !self.may_move_on(&leaf.place, head))
            .collect();
        leaves.sort_by_key(|(_, leaf)| !open.watch.read.contains(&leaf.place));
        let mut order = Vec::new();
        for (index, leaf) in leaves {
            let carried = head
                .carried
                .iter()
                .find(|it| it.place == leaf.place && leaf.number.as_variable() == Some(it.symbol));
            let is_older =
                leaf.number.variables().iter().all(|&symbol| self.symbols[symbol].site < head.node);
            let is_read = open.watch.read.iter().any(|read| read.contains(&leaf.place));
            let (kind, symbol) = match carried {
                Some(carried) => (ViewKind::Changed, carried.symbol),
                None if is_older => (
                    if is_read { ViewKind::Used } else { ViewKind::Unused },
                    self.pin(&leaf.number, leaf.ty, head, &views),
                ),
                None => continue,
            };
            let reading = self.reading(&leaf).filter(|_| self.is_readable(&leaf.place, head, open));
            let is_kept = self
                .find(&head.body.store, &leaf.place)
                .is_some_and(|value| value.as_number() == Some(&leaf.number));
            let reaches_body = is_kept
                && !is_hidden(&leaf.name)
                && !head.body.unavailable.iter().any(|entry| entry.0.overlaps(&leaf.place));
            let arrival = carried.map_or(Some(leaf.number.clone()), |it| it.arrival.clone());
            let is_recurrent =
                carried.is_some() && open.feeds.contains(&symbol) && !open.is_wild(&leaf.place);
            let course = if is_recurrent { Course::Recurrent } else { Course::Other };
            if let Some(arrival) = arrival.clone().filter(|_| is_recurrent) {
                let reading = reading
                    .clone()
                    .filter(|_| !head.prelude.iter().any(|written| written.overlaps(&leaf.place)));
                entries.push(View {
                    name: format!("entry({})", leaf.name),
                    symbol,
                    ty: leaf.ty,
                    kind: ViewKind::Entry,
                    reading,
                    reaches_body: true,
                    arrival,
                    course: Course::Other,
                });
            }
            order.push((index, (!is_read).then(|| leaf.place.clone())));
            views.push(View {
                name: leaf.name,
                symbol,
                ty: leaf.ty,
                kind,
                reading,
                reaches_body,
                arrival: arrival.unwrap_or(Polynomial::variable(symbol)),
                course,
            });
        }
        let mut sorted: Vec<_> = order.into_iter().zip(views).collect();
        sorted.sort_by_key(|((index, _), _)| *index);
        self.dormant.extend(
            sorted
                .iter()
                .enumerate()
                .filter_map(|(at, ((_, place), _))| Some((head.node, at, place.clone()?))),
        );
        let mut views: Vec<_> = sorted.into_iter().map(|(_, view)| view).collect();
        self.add_counters(head, &mut views, &mut entries);
        self.add_history(head, open, &mut views);
        for entry in entries {
            let is_named = |symbol: SymbolId| {
                views.iter().any(|view| view.symbol == symbol && !view.kind.varies())
            };
            if !entry.arrival.variables().into_iter().all(is_named)
                && !views.iter().any(|view| {
                    !view.kind.varies()
                        && view.kind != ViewKind::Entry
                        && view.arrival == entry.arrival
                })
            {
                views.push(View {
                    symbol: self.pin(&entry.arrival, entry.ty, head, &views),
                    ..entry
                });
            }
        }
        views
    }

    /// An assertion in a body that declares items cannot name what those hide.
    pub fn hide_behind_items(&self, body: &syn::Block, views: &mut [View]) {
        let Some(&module) = self.input.blocks.get(&tokens::address(body)) else { return };
        let is_hidden = |name: &Ident| {
            self.input.resolver.has_value(ModuleId::inside(module), &tokens::spelling(name))
        };
        for view in views {
            let is_constant = view.kind == ViewKind::Expression;
            view.reading.take_if(|it| is_constant || it.root.as_ref().is_some_and(is_hidden));
        }
    }

    fn add_counters(&mut self, head: &Head, views: &mut Vec<View>, entries: &mut Vec<View>) {
        let before = views.len();
        for leaf in self.leaves(&head.bound, &head.body.store) {
            let Some(counter) =
                head.counters.iter().find(|it| leaf.number.as_variable() == Some(it.symbol))
            else {
                continue;
            };
            if views.iter().all(|view| view.symbol != counter.symbol) {
                let view = View {
                    name: leaf.name.clone(),
                    symbol: counter.symbol,
                    ty: leaf.ty,
                    kind: ViewKind::Counter,
                    reading: self.reading(&leaf),
                    reaches_body: true,
                    arrival: counter.first.clone(),
                    course: Course::Stepped(counter.step.clone()),
                };
                entries.push(View {
                    name: format!("entry({})", leaf.name),
                    kind: ViewKind::Entry,
                    reading: None,
                    course: Course::Other,
                    ..view.clone()
                });
                views.push(view);
            }
        }
        if let Some(done) = head.counters.first().filter(|_| views.len() == before) {
            let (name, reading) = (
                "iterations()".to_owned(),
                Some(Reading {
                    root: None,
                    suffix: String::new(),
                    derefs: 0,
                    is_text_length: false,
                }),
            );
            views.push(View {
                name,
                symbol: done.symbol,
                ty: self.memory.basics.unbounded,
                kind: ViewKind::Iterations,
                reading,
                reaches_body: true,
                arrival: Polynomial::zero(),
                course: Course::Stepped(done.step.clone()),
            });
        }
    }

    /// The parameters' first values, and the unchanging expressions, where no variable has them.
    fn add_history(&mut self, head: &Head, open: &OpenLoop, views: &mut Vec<View>) {
        let mut add = |name: String, symbol: SymbolId, ty, kind, reading| {
            if views.iter().all(|view| view.symbol != symbol) {
                views.push(View {
                    name,
                    symbol,
                    ty,
                    kind,
                    reading,
                    reaches_body: true,
                    arrival: Polynomial::variable(symbol),
                    course: Course::Other,
                });
            }
        };
        let (scope, store) = self.parameters.clone();
        for leaf in self.leaves(&scope, &store) {
            if let Some(symbol) = leaf.number.as_variable() {
                add(
                    format!("old({})", leaf.name),
                    symbol,
                    leaf.ty,
                    ViewKind::Old,
                    self.reading(&leaf).filter(|_| self.closure.is_none()),
                );
            }
        }
        let is_stable = |read: &Place| {
            Self::visible(&self.scope).any(|it| {
                it.1 == read.variable
                    && !head.bound.iter().any(|bound| bound.name.text == it.0.name.text)
            }) && !open.watch.written.iter().any(|written| written.overlaps(read))
        };
        for it in open
            .expressions
            .iter()
            .chain(&self.named_constants)
            .filter(|it| it.reads.iter().all(is_stable) && self.types().is_numeric(it.ty))
        {
            let is_word = it.text.chars().all(|c| c.is_alphanumeric() || c == '_')
                && self.scope.iter().all(|binding| binding.name.text != it.text);
            let reading = it.is_constant.then(|| Reading {
                root: None,
                suffix: it.text.clone(),
                derefs: self.types().peel(it.ty).1,
                is_text_length: false,
            });
            add(
                if is_word { it.text.clone() } else { format!("`{}`", it.text) },
                it.symbol,
                it.ty,
                ViewKind::Expression,
                reading.filter(|_| self.frame.module.module == self.input.body.owner.module),
            );
        }
    }

    /// For each changed variable, the code that first gave it an unknown value.
    pub fn losses(&mut self, head: &Head, open: &OpenLoop) -> Vec<(String, Cause)> {
        if open.losses.is_empty() {
            return Vec::new();
        }
        let leaves = self.leaves(&self.scope.clone(), &head.state.store);
        let cause_of = |leaf: Leaf| {
            Some((
                leaf.name,
                *open.losses.iter().rfind(|(place, _)| place.contains(&leaf.place))?.1,
            ))
        };
        leaves.into_iter().filter_map(cause_of).collect()
    }
}
