//! The methods of slices, arrays, `Vec`, `VecDeque` and `str`, as they affect lengths.

use super::Lowerer;
use super::expressions::focus;
use super::methods::lists;
use super::places::Spot;
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::graph::Projection;
use crate::rust::tokens::spelling;
use crate::rust::types::{Type, TypeId};
use syn::{Expr, ExprMethodCall};

/// Methods of sequences that change nothing, and those that change only elements.
const READING: &str = "len is_empty iter get first last contains starts_with ends_with chunks chunks_exact windows binary_search \
    binary_search_by binary_search_by_key to_vec to_owned clone as_slice as_ptr capacity split_at split_first split_last get_unchecked \
    front back join concat partition_point reserve reserve_exact shrink_to_fit chars bytes char_indices as_bytes find lines split trim";
const PERMUTING: &str = "iter_mut get_mut first_mut last_mut swap reverse sort sort_by sort_by_key sort_unstable sort_unstable_by \
    sort_unstable_by_key fill fill_with copy_from_slice clone_from_slice copy_within rotate_left rotate_right chunks_mut chunks_exact_mut \
    split_at_mut as_mut_slice as_mut_ptr get_unchecked_mut front_mut back_mut";
const RESIZING: &str = "push push_back push_front insert pop pop_back pop_front clear resize resize_with extend_from_slice truncate";

impl Lowerer<'_, '_> {
    /// `None`, with nothing evaluated, for a method that may do anything.
    pub fn sequence_method(
        &mut self,
        expr: &Expr,
        it: &ExprMethodCall,
        receiver: &Spot,
    ) -> Option<Value> {
        let (name, core) = (spelling(&it.method), self.types().core(receiver.ty).clone());
        let is_removal = matches!(core, Type::Vec(_)) && lists("remove swap_remove", &name);
        let is_resizing =
            is_removal || (matches!(core, Type::Vec(_) | Type::Deque(_)) && lists(RESIZING, &name));
        // On a slice of bytes, `bytes` and `split` may be those of `Read` and `BufRead`, which advance it.
        let is_reading = lists(READING, &name)
            && (core == Type::Str || !lists("bytes split lines chars", &name));
        (is_resizing || is_reading || (lists(PERMUTING, &name) && core != Type::Str))
            .then_some(())?;
        let sequence = self.innermost(receiver.clone());
        let before = self.length(&sequence);
        let mark = self.write_log.len();
        let arguments = self.values(&it.args)?;
        let sequence = self.revisit(&it.args, sequence, mark);
        if is_resizing {
            return Some(self.resize(expr, &name, &sequence, before, arguments));
        }
        if !is_reading {
            self.change_elements(&sequence, cause(focus(expr), "may change it"));
        }
        Some(
            self.inspect(expr, &name, &sequence, before, &arguments)
                .unwrap_or_else(|| self.finish_unknown_call(expr, &arguments)),
        )
    }

    fn count(&mut self, value: &Value) -> Polynomial {
        let value = self.coerce(value.clone(), self.memory.basics.usize);
        self.number(&value)
    }

    /// A reference to a slice of the same elements as `sequence`.
    fn slice_type(&mut self, sequence: TypeId, is_unique: bool) -> TypeId {
        let slice = self.types().element(sequence).map_or(Type::Str, Type::Slice);
        let slice = self.new_type(slice);
        self.new_type(if is_unique { Type::Unique(slice) } else { Type::Shared(slice) })
    }

    fn inspect(
        &mut self,
        expr: &Expr,
        name: &str,
        sequence: &Spot,
        length: Polynomial,
        arguments: &[Value],
    ) -> Option<Value> {
        let (slice, element) =
            (self.slice_type(sequence.ty, name.contains("mut")), self.types().element(sequence.ty));
        Some(match (name, arguments, element) {
            ("len", [], _) => Value::number(length, self.memory.basics.usize),
            ("is_empty", [], _) => self.truth(|this, fails| this.test_zero(&length, true, fails)),
            ("as_slice" | "as_mut_slice", [], Some(_)) => self.sequence(slice, length),
            ("as_bytes", [], None) => {
                let byte = self.type_at(expr, 0, Type::Int(crate::rust::types::Int::U8));
                let bytes = self.new_type(Type::Slice(byte));
                let ty = self.slice_type(bytes, false);
                self.sequence(ty, length)
            }
            ("to_vec", [], Some(element)) => {
                let ty = self.new_type(Type::Vec(element));
                self.sequence(ty, length)
            }
            ("clone", [], Some(_)) if !matches!(self.kind(sequence.ty), Type::Slice(_)) => {
                let value = self.load(sequence);
                if element.is_some_and(|it| self.types().is_copy(it)) && !sequence.is_temporary {
                    value
                } else {
                    self.sequence(sequence.ty, length)
                }
            }
            ("split_at" | "split_at_mut", [middle], _) => {
                let middle = self.count(middle);
                self.require(&length - &middle);
                let halves = vec![
                    self.sequence(slice, middle.clone()),
                    self.sequence(slice, length - middle),
                ];
                self.tuple_of(halves)
            }
            ("split_first" | "split_last" | "first" | "last", [], Some(element)) => self
                .unless_empty(&length, expr, |this| {
                    let ty = this.new_type(Type::Shared(element));
                    let end = this.unknown(ty, cause(focus(expr), "is an element"));
                    let rest =
                        name.starts_with("split").then(|| this.sequence(slice, length.offset(-1)));
                    rest.map_or(end.clone(), |rest| this.tuple_of(vec![end, rest]))
                }),
            ("swap", [a, b], Some(_)) => {
                for index in [a, b] {
                    let index = self.count(index);
                    self.require((&length - &index).offset(-1));
                }
                self.unit()
            }
            _ => return None,
        })
    }

    /// `None` if `length` is zero, and otherwise `Some` of what `work` gives.
    fn unless_empty(
        &mut self,
        length: &Polynomial,
        expr: &Expr,
        work: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (depth, mut empty) = (self.state.store.len(), Vec::new());
        self.test_margin(&length.offset(-1), &mut empty);
        let payload = work(self);
        let some = self.tagged(Polynomial::integer(1), payload);
        let (ty, holds) = (some.ty, std::mem::take(&mut self.state));
        self.merge_failures(empty, &holds, depth);
        self.assume(length.clone(), Relation::Zero);
        let none = self.failure(expr);
        let empty = std::mem::take(&mut self.state);
        self.merge_values(vec![(holds, some), (empty, none)], depth, ty)
    }

    fn set_length(&mut self, expr: &Expr, sequence: &Spot, length: Polynomial) {
        let lost = cause(focus(expr), "may change it");
        if let Some(owner) = &sequence.owner {
            self.forget(owner, lost);
        }
        self.forget(&sequence.place.join(Projection::Elements), lost);
        self.write(
            &sequence.place.join(Projection::Length),
            Value::number(length, self.memory.basics.usize),
        );
    }

    fn resize(
        &mut self,
        expr: &Expr,
        name: &str,
        sequence: &Spot,
        before: Polynomial,
        arguments: Vec<Value>,
    ) -> Value {
        let (span, element) =
            (focus(expr), self.types().element(sequence.ty).unwrap_or(self.memory.basics.inert));
        let after = match (name, arguments.as_slice()) {
            ("pop" | "pop_back" | "pop_front", []) => {
                return self.unless_empty(&before, expr, |this| {
                    this.set_length(expr, sequence, before.offset(-1));
                    this.unknown(element, cause(span, "is an element"))
                });
            }
            ("push" | "push_back" | "push_front", [item]) | ("insert", [_, item]) => {
                let item = self.coerce(item.clone(), element);
                self.escape(&item, None);
                Some(before.offset(1))
            }
            ("remove" | "swap_remove", [_]) => Some(before.offset(-1)),
            ("clear", []) => Some(Polynomial::zero()),
            ("resize" | "resize_with", [length, _]) => Some(self.count(length)),
            ("truncate", [length]) => {
                Some(self.count(length)).filter(|length| self.is_nonnegative(&(&before - length)))
            }
            ("extend_from_slice", [more]) if self.types().element(more.ty).is_some() => {
                let more = self.through(more.clone());
                let length = self.project(&more, &Projection::Length);
                Some(before + self.number(&length))
            }
            _ => None,
        };
        arguments.iter().for_each(|argument| self.escape(argument, cause(span, "may change it")));
        if !name.starts_with("push") {
            self.may_panic();
        }
        let after = after.unwrap_or_else(|| {
            let unknown = self
                .unknown(self.memory.basics.usize, cause(span, "changes it by an unknown amount"));
            self.number(&unknown)
        });
        self.set_length(expr, sequence, after);
        if name.ends_with("remove") {
            self.unknown(element, cause(span, "is an element"))
        } else {
            self.unit()
        }
    }
}
