//! Where items come from: ranges, sequences and text.

use super::{Cap, Counter, Item, Iteration};
use crate::algebra::Polynomial;
use crate::rust::execute::Executor;
use crate::rust::execute::numbers::cause;
use crate::rust::execute::values::{Data, Value};
use crate::rust::graph::Rounding;
use crate::rust::ir::{PanicKind, Part, Projection};
use crate::rust::standard::Source;
use crate::rust::types::{Library, Type, TypeId};
use proc_macro2::Span;

impl<'p> Executor<'p> {
    /// The first value of a range of integers, and the one after its last; each `None` if it has no such end.
    pub fn ends(&mut self, range: &Value<'p>) -> Option<[Option<Polynomial>; 2]> {
        let Type::Library(kind, parts) = self.types().get(range.ty).clone() else { return None };
        let ty = parts.first().copied().unwrap_or(TypeId::USIZE);
        (kind.is_range() && self.types().get(ty).is_integer()).then_some(())?;
        let (first, limit) = (
            Part { projection: Projection::First, ty },
            Part { projection: Projection::Limit, ty: TypeId::UNBOUNDED },
        );
        let ends = match kind {
            Library::Range => ["start", "end"]
                .map(|name| Some(Part { projection: Projection::Field(name.into()), ty })),
            Library::RangeInclusive => [Some(first), Some(limit)],
            Library::RangeFrom => [Some(first), None],
            Library::RangeTo | Library::RangeToInclusive => [None, Some(limit)],
            _ => [None, None],
        };
        Some(ends.map(|part| {
            let value = self.project(range, &part?);
            Some(self.number(&value))
        }))
    }

    /// Where an index or a range starts in a sequence of this length, and the position after its end.
    pub fn bounds(&mut self, index: &Value<'p>, length: &Polynomial) -> Option<[Polynomial; 2]> {
        if self.types().get(index.ty).is_integer() {
            let start = self.number(index);
            return Some([start.clone(), start.offset(1)]);
        }
        let [start, end] = self.ends(index)?;
        Some([start.unwrap_or_default(), end.unwrap_or_else(|| length.clone())])
    }

    /// What `into_iter` makes of a value.
    pub fn iteration(&mut self, value: Value<'p>, span: Span) -> Iteration<'p> {
        let outer = self.types().get(value.ty).clone();
        if let (Data::Iteration(known), false) = (&value.data, outer.is_reference()) {
            return Iteration::clone(known);
        }
        if outer.is(Library::Iterator) && self.types().is_counted(value.ty) {
            return Iteration::of_length(self.length(&value));
        }
        if let Some([Some(first), limit]) = self.ends(&value) {
            let count = limit
                .as_ref()
                .map(|limit| limit - &first)
                .filter(|count| self.numbers.is_nonnegative(count));
            let (is_finite, counter) = (
                limit.is_some(),
                Counter {
                    value: first,
                    step: Polynomial::integer(1),
                    is_open: limit.is_none(),
                    limit,
                    is_falling: false,
                },
            );
            return Iteration {
                ends_at_limit: true,
                is_finite,
                ..Iteration::finite(Item::Counter(counter), count)
            };
        }
        let (collection, lost) = (
            self.types().get(outer.target().filter(|_| outer.is_reference()).unwrap_or(value.ty)),
            cause(span, "may change it"),
        );
        if collection.element().is_none() {
            use Library::*;
            let is_finite = matches!(
                collection,
                Type::Library(HashMap | HashSet | BTreeMap | BTreeSet | Option, _)
            );
            self.escape(&value, lost);
            if is_finite {
                return Iteration::finite(Item::Unknown, None);
            }
            // Its `into_iter`, or its own version of an adaptor, runs now.
            if !outer.is(Iterator) {
                self.numbers.unknown_code(span);
            }
            return Iteration::unknown();
        }
        // A heap gives its elements in no order that an index could name.
        let is_followed = !matches!(outer, Type::Unique(_)) && !collection.is(Library::BinaryHeap);
        let sequence = self.through(value.clone());
        let count = Some(self.length(&sequence));
        self.lend_elements(&value, lost);
        Iteration::finite(if is_followed { Item::Element(sequence) } else { Item::Unknown }, count)
    }

    pub fn source(
        &mut self,
        source: Source,
        arguments: &[Value<'p>],
        span: Span,
    ) -> Option<Iteration<'p>> {
        let receiver = arguments.first()?;
        match source {
            Source::Items => return Some(self.iteration(receiver.clone(), span)),
            Source::Finite => return Some(Iteration::finite(Item::Unknown, None)),
            _ => {}
        }
        let (sequence, lost) = (self.through(receiver.clone()), cause(span, "may change it"));
        let length = self.length(&sequence);
        let Some(argument) = arguments.get(1) else {
            let positions =
                || Item::Pair(Box::new([Item::Position(length.clone()), Item::Unknown]));
            return Some(match source {
                Source::Characters => Iteration::capped(Item::Unknown, Cap::at(length)),
                Source::CharIndices => Iteration::capped(positions(), Cap::at(length)),
                _ => Iteration::finite(Item::Unknown, Some(length)),
            });
        };
        if source == Source::Drain {
            let [start, end] = self.bounds(argument, &length)?;
            self.numbers.require(PanicKind::Index, &length - &end, span);
            self.numbers.require(PanicKind::Index, &end - &start, span);
            self.escape(receiver, lost);
            let count = end - start;
            let drains = receiver
                .loans()
                .pop()
                .map(|place| (place, &length - &count, self.log.writes.len()));
            return Some(Iteration { drains, ..Iteration::finite(Item::Unknown, Some(count)) });
        }
        let size = self.number(argument);
        self.numbers.require(PanicKind::Assert, size.offset(-1), span);
        self.lend_elements(receiver, lost);
        Some(match source {
            Source::Windows => {
                let most = (length - size.clone()).offset(1);
                let count = Some(most.clone()).filter(|it| self.numbers.is_nonnegative(it));
                Iteration { count, ..Iteration::capped(Item::Slice(size), Cap::at(most)) }
            }
            Source::ExactChunks => {
                let [count, _] = self.numbers.divide(
                    length,
                    size.clone(),
                    Rounding::Euclid,
                    TypeId::USIZE,
                    span,
                );
                Iteration::finite(Item::Slice(size), Some(count))
            }
            _ => Iteration::capped(Item::Chunk(size.clone()), Cap { limit: length, stride: size }),
        })
    }
}
