//! The methods that change the length of a `Vec`, a `VecDeque` or a `String`.

use super::Lowerer;
use super::expressions::focus;
use super::methods::lists;
use super::places::Spot;
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::graph::Projection;
use crate::rust::tokens::{bare, spelling};
use crate::rust::types::Type;
use syn::{Expr, ExprMethodCall, Lit};

const OF_LISTS: &str = "push push_back push_front insert pop pop_back pop_front clear resize resize_with extend_from_slice \
    truncate extend append split_off";

pub(super) fn is_resizing(core: &Type, name: &str) -> bool {
    match core {
        Type::Vec(_) => lists(OF_LISTS, name) || lists("remove swap_remove", name),
        Type::Deque(_) => lists(OF_LISTS, name),
        Type::Str => lists("push push_str clear", name),
        _ => false,
    }
}

/// The bytes that a character takes, if it is a literal.
pub(super) fn width_of(character: &Expr) -> Option<Polynomial> {
    let Expr::Lit(syn::ExprLit { lit: Lit::Char(it), .. }) = bare(character) else { return None };
    Some(Polynomial::integer(it.value().len_utf8() as i64))
}

impl Lowerer<'_, '_> {
    /// An unknown `length` is a new symbol.
    fn set_length(&mut self, expr: &Expr, sequence: &Spot, length: Option<Polynomial>) {
        let (span, usize) = (focus(expr), self.memory.basics.usize);
        let length = length.map_or_else(
            || self.unknown(usize, cause(span, "changes it by an unknown amount")),
            |it| Value::number(it, usize),
        );
        let lost = cause(span, "may change it");
        if let Some(owner) = &sequence.owner {
            self.forget(owner, lost);
        }
        self.forget(&sequence.place.join(Projection::Elements), lost);
        self.write(&sequence.place.join(Projection::Length), length);
    }

    pub fn resize(&mut self, expr: &Expr, it: &ExprMethodCall, sequence: Spot) -> Option<Value> {
        let (name, before, mark) =
            (spelling(&it.method), self.length(&sequence), self.write_log.len());
        let (added, arguments) =
            match (name.as_str(), it.args.first().filter(|_| it.args.len() == 1)) {
                ("extend", Some(items)) => (self.count_items(items), Vec::new()),
                ("append", Some(other)) => (self.emptied(expr, other), Vec::new()),
                (_, only) => (only.and_then(width_of), self.values(&it.args)?),
            };
        let sequence = &self.revisit(&it.args, sequence, mark);
        let (span, element) = (focus(expr), self.types().element(sequence.ty));
        let lost = cause(span, "is an element");
        let (after, result) = match (name.as_str(), arguments.as_slice(), element) {
            ("pop" | "pop_back" | "pop_front", [], Some(element)) => {
                return Some(self.unless_empty(expr, &before, |this| {
                    this.set_length(expr, sequence, Some(before.offset(-1)));
                    this.unknown(element, lost)
                }));
            }
            ("push" | "push_back" | "push_front", [item], Some(element))
            | ("insert", [_, item], Some(element)) => {
                let item = self.coerce(item.clone(), element);
                self.escape(&item, None);
                (Some(before.offset(1)), None)
            }
            ("push" | "extend" | "append", ..) => (added.map(|added| before + added), None),
            ("remove" | "swap_remove", [_], Some(element)) => {
                (Some(before.offset(-1)), Some(self.unknown(element, lost)))
            }
            ("clear", [], _) => (Some(Polynomial::zero()), None),
            ("resize" | "resize_with", [length, _], _) => (Some(self.count(length)), None),
            ("truncate", [length], _) => (
                Some(self.count(length)).filter(|length| self.is_nonnegative(&(&before - length))),
                None,
            ),
            ("split_off", [at], _) => {
                let at = self.count(at);
                self.require(&before - &at);
                let tail = self.sequence(sequence.ty, &before - &at);
                (Some(at), Some(tail))
            }
            ("extend_from_slice" | "push_str", [more], _) => {
                (self.length_of(more).map(|more| before + more), None)
            }
            _ => (None, None),
        };
        arguments.iter().for_each(|argument| self.escape(argument, cause(span, "may change it")));
        if !name.starts_with("push") {
            self.may_panic();
        }
        self.set_length(expr, sequence, after);
        Some(result.unwrap_or_else(|| self.unit()))
    }

    /// Takes all the elements of the list that `other` points to, and returns their number.
    fn emptied(&mut self, expr: &Expr, other: &Expr) -> Option<Polynomial> {
        let other = self.pointee(other)?;
        if !matches!(self.kind(other.ty), Type::Vec(_) | Type::Deque(_)) {
            self.clobber(&other, cause(focus(expr), "may change it"));
            return None;
        }
        let length = self.length(&other);
        self.set_length(expr, &other, Some(Polynomial::zero()));
        Some(length)
    }

    /// Evaluates `list.drain(range)` where it is used up at once, and so cannot be leaked. The result is
    /// the number of items, if that is known; or `None`, with nothing evaluated, for any other code.
    pub fn drained(&mut self, expr: &Expr) -> Option<Option<Polynomial>> {
        let Expr::MethodCall(it) = bare(expr) else { return None };
        let Expr::Range(range) = bare(it.args.first()?) else { return None };
        (it.method == "drain" && !self.input.resolver.is_trait_method("drain")).then_some(())?;
        let receiver = self.spot(&it.receiver);
        if !matches!(self.types().core(receiver.ty), Type::Vec(_) | Type::Deque(_)) {
            let value = self.method_on(bare(expr), it, &receiver);
            self.escape(&value, None);
            return Some(None);
        }
        let (sequence, mark) = (self.innermost(receiver), self.write_log.len());
        let before = self.length(&sequence);
        let [start, end] = self.bounds(range).within(&before);
        let sequence = self.revisit(&it.args, sequence, mark);
        self.require(&before - &end);
        self.require(&end - &start);
        let count = end - start;
        self.set_length(expr, &sequence, Some(&before - &count));
        Some(Some(count))
    }
}
