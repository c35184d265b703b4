//! Where items come from: ranges, sequences and text.

use super::{Counter, Item, Iteration};
use crate::algebra::Polynomial;
use crate::rust::graph::{Meaning, Projection, Rounding};
use crate::rust::lower::expressions::focus;
use crate::rust::lower::places::Spot;
use crate::rust::lower::store::Value;
use crate::rust::lower::structs::range_ends;
use crate::rust::lower::symbols::cause;
use crate::rust::lower::{Bound, Lowerer};
use crate::rust::tokens::{bare, spelling};
use crate::rust::types::{Int, Type};
use syn::{Expr, ExprMethodCall, ExprRange};

impl Lowerer<'_, '_> {
    /// The iterator that a method makes of a collection. `None`, with nothing evaluated, for others.
    pub(super) fn source(&mut self, expr: &Expr, it: &ExprMethodCall) -> Option<Iteration> {
        let name = spelling(&it.method);
        (!self.input.resolver.is_trait_method(&name)).then_some(())?;
        Some(match (name.as_str(), it.args.len()) {
            ("iter" | "iter_mut", 0) => self.borrowed_items(expr, it),
            ("chars" | "bytes", 0) => self.characters(expr, it),
            ("chunks" | "chunks_mut" | "chunks_exact" | "chunks_exact_mut" | "windows", 1) => {
                self.pieces(expr, it)
            }
            // On other types it may borrow its receiver, as `for` does not.
            ("into_iter", 0)
                if matches!(bare(&it.receiver), Expr::Range(_))
                    || matches!(
                        self.local_type(&it.receiver),
                        Some(Type::Range(_) | Type::Vec(_) | Type::Shared(_))
                    ) =>
            {
                self.iteration(&it.receiver)
            }
            _ => return None,
        })
    }

    /// The type of a variable, without evaluating anything.
    pub(super) fn local_type(&mut self, expr: &Expr) -> Option<Type> {
        let Expr::Path(it) = bare(expr) else { return None };
        let Bound::To(variable) = self.lookup(it.path.get_ident()?)? else { return None };
        Some(self.kind(self.memory.variables[variable].ty).clone())
    }

    pub(super) fn items_of(&mut self, expr: &Expr, value: Value) -> Iteration {
        if matches!(self.kind(value.ty), Type::Range(end) if self.types().is_integer(*end)) {
            let [start, end] = range_ends().map(|end| self.project(&value, &end));
            let limit = self.number(&end);
            return self.counting(&start, Some(limit));
        }
        let sequence = self.through(value.clone());
        let lends_elements = matches!(self.kind(value.ty), Type::Unique(_))
            && self.types().peel(value.ty).1 == 1
            && self.types().element(value.ty).is_some();
        let lent = if lends_elements { self.slice_type(value.ty, true) } else { value.ty };
        self.escape(&value.clone().typed(lent), cause(focus(expr), "may change it"));
        let is_supplied = sequence
            .base()
            .is_some_and(|base| matches!(self.symbols[base].meaning, Meaning::Input(_)));
        let (element, layers) = (self.types().element(value.ty), self.types().peel(value.ty).1);
        let item = match (element.filter(|_| layers <= 1), self.kind(value.ty).clone()) {
            (Some(element), Type::Shared(_)) => {
                Item::Element(sequence.clone(), self.new_type(Type::Shared(element)))
            }
            (Some(element), Type::Unique(_)) => Item::Unknown(self.new_type(Type::Unique(element))),
            (Some(element), Type::Array(..) | Type::Vec(_) | Type::Deque(_)) => {
                Item::Element(sequence.clone(), element)
            }
            _ => {
                self.unknown_code(None);
                return Iteration {
                    is_supplied,
                    ..Iteration::of(Item::Unknown(self.type_at(expr, 11, Type::Unknown)))
                };
            }
        };
        let length = self.project(&sequence, &Projection::Length);
        Iteration { count: Some(self.number(&length)), is_finite: true, ..Iteration::of(item) }
    }

    pub(super) fn range(&mut self, expr: &Expr, range: &ExprRange) -> Iteration {
        let [start, end] =
            [&range.start, &range.end].map(|bound| bound.as_ref().map(|bound| self.expr(bound)));
        if let (Some(start), Some(end)) = (&start, &end) {
            self.memory.types.unify(start.ty, end.ty);
        }
        [&start, &end].into_iter().flatten().for_each(|bound| self.escape(bound, None));
        let Some(start) = start.filter(|start| self.types().is_integer(start.ty)) else {
            return Iteration::of(Item::Unknown(self.type_at(expr, 11, Type::Unknown)));
        };
        let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
        let limit = end.map(|end| self.number(&end).offset(is_closed.into()));
        self.counting(&start, limit)
    }

    fn counting(&mut self, start: &Value, limit: Option<Polynomial>) -> Iteration {
        self.memory.types.require(start.ty, Type::SomeInt);
        let value = self.number(start);
        let count =
            limit.as_ref().map(|limit| limit - &value).filter(|count| self.is_nonnegative(count));
        let is_finite = limit.is_some();
        let counter =
            Counter { value, step: Polynomial::integer(1), limit, is_falling: false, ty: start.ty };
        Iteration { count, ends_at_limit: true, is_finite, ..Iteration::of(Item::Counter(counter)) }
    }

    fn characters(&mut self, expr: &Expr, it: &ExprMethodCall) -> Iteration {
        let receiver = self.spot(&it.receiver);
        if *self.types().core(receiver.ty) != Type::Str {
            return self.other_items(expr, it, &receiver);
        }
        let (text, is_bytes) = (self.innermost(receiver), it.method == "bytes");
        let length = self.length(&text);
        let ty = self.type_at(expr, 13, if is_bytes { Type::Int(Int::U8) } else { Type::Inert });
        Iteration {
            count: is_bytes.then_some(length),
            is_finite: true,
            ..Iteration::of(Item::Unknown(ty))
        }
    }

    /// The items of a method that turns out not to be the standard one.
    fn other_items(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Iteration {
        let value = self.method_on(expr, it, receiver);
        self.items_of(expr, value)
    }

    /// `chunks`, `windows` and their kin.
    fn pieces(&mut self, expr: &Expr, it: &ExprMethodCall) -> Iteration {
        let (receiver, name) = (self.spot(&it.receiver), spelling(&it.method));
        if self.types().element(receiver.ty).is_none() {
            return self.other_items(expr, it, &receiver);
        }
        let (sequence, mark) = (self.innermost(receiver), self.write_log.len());
        let (length, size) = (self.length(&sequence), self.index_value(&it.args[0]));
        let (sequence, is_unique) =
            (self.revisit(&it.args, sequence, mark), name.ends_with("_mut"));
        self.require(size.offset(-1));
        if is_unique {
            self.change_elements(&sequence, cause(focus(expr), "may change it"));
        }
        let ty = self.slice_type(sequence.ty, is_unique);
        let (item, count) = match name.trim_end_matches("_mut") {
            "chunks" => (Item::Unknown(ty), None),
            "windows" => (
                Item::Slice(size.clone(), ty),
                Some((length - size).offset(1)).filter(|it| self.is_nonnegative(it)),
            ),
            _ => {
                let [count, _] = self.divide(
                    length,
                    size.clone(),
                    Rounding::Euclid,
                    self.memory.basics.usize,
                    focus(expr),
                );
                (Item::Slice(size, ty), count.as_number().cloned())
            }
        };
        Iteration { count, is_finite: true, ..Iteration::of(item) }
    }

    fn borrowed_items(&mut self, expr: &Expr, it: &ExprMethodCall) -> Iteration {
        let receiver = self.spot(&it.receiver);
        if self.types().element(receiver.ty).is_none() {
            return self.other_items(expr, it, &receiver);
        }
        let sequence: Spot = self.innermost(receiver);
        let value = self.load(&sequence);
        let reference =
            if it.method == "iter" { Type::Shared(sequence.ty) } else { Type::Unique(sequence.ty) };
        if it.method == "iter_mut" {
            self.change_elements(&sequence, cause(focus(expr), "may change it"));
        }
        let reference = self.new_type(reference);
        self.items_of(expr, value.typed(reference))
    }
}
