//! The methods of slices, arrays, `Vec`, `VecDeque` and `str` that leave the length as it is.

use super::Lowerer;
use super::arithmetic::small;
use super::expressions::focus;
use super::methods::lists;
use super::places::Spot;
use super::resizing::{is_resizing, width_of};
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::gather::literal_index;
use crate::rust::graph::Projection;
use crate::rust::tokens::{bare, spelling};
use crate::rust::types::{Type, TypeId};
use syn::{Expr, ExprMethodCall, ExprRange};

/// Methods that change nothing: of any sequence, of `str` alone, and of the other collections.
const READING: &str = "len is_empty iter get first last contains starts_with ends_with chunks chunks_exact windows binary_search \
    binary_search_by binary_search_by_key to_vec to_owned clone as_slice as_ptr capacity split_at split_first split_last get_unchecked \
    join concat partition_point reserve reserve_exact shrink_to_fit is_sorted is_sorted_by is_sorted_by_key rchunks rchunks_exact \
    repeat as_ptr_range first_chunk last_chunk strip_prefix strip_suffix is_ascii split_at_checked split_first_chunk split_last_chunk";
/// On a slice of bytes, some of these names are those of `Read` and `BufRead`, which advance it.
const READING_TEXT: &str = "chars bytes char_indices as_bytes as_str find rfind lines split split_once trim is_char_boundary parse to_string";
const READING_QUEUES: &str = "front back peek as_slices";
/// Methods that change only elements.
const PERMUTING: &str = "iter_mut get_mut first_mut last_mut swap reverse sort sort_by sort_by_key sort_unstable sort_unstable_by \
    sort_unstable_by_key fill fill_with copy_from_slice clone_from_slice copy_within rotate_left rotate_right chunks_mut chunks_exact_mut \
    split_at_mut as_mut_slice as_mut_ptr get_unchecked_mut front_mut back_mut split_first_mut split_last_mut \
    rchunks_mut rchunks_exact_mut swap_with_slice select_nth_unstable sort_by_cached_key make_contiguous \
    split_at_mut_checked split_first_chunk_mut split_last_chunk_mut";
const ENDS: &str = "first last split_first split_last front back peek";

/// A range of indices.
pub(super) struct Bounds {
    start: Polynomial,
    end: Option<Polynomial>,
}

impl Bounds {
    /// Its first index and the one after its last, in a sequence of this length.
    pub fn within(self, length: &Polynomial) -> [Polynomial; 2] {
        [self.start, self.end.unwrap_or_else(|| length.clone())]
    }
}

/// An index that is a constant.
pub(super) fn position(index: &Polynomial) -> Option<usize> {
    small(index)?.try_into().ok()
}

impl Lowerer<'_, '_> {
    /// `None`, with nothing evaluated, for a method that may do anything.
    pub fn sequence_method(
        &mut self,
        expr: &Expr,
        it: &ExprMethodCall,
        receiver: &Spot,
    ) -> Option<Value> {
        let (name, core) = (spelling(&it.method), self.types().core(receiver.ty).clone());
        if is_resizing(&core, &name) {
            let sequence = self.innermost(receiver.clone());
            return self.resize(expr, it, sequence);
        }
        if it.args.is_empty()
            && let Some(collection) = self.turned_into(expr, &name, receiver)
        {
            return Some(collection);
        }
        let is_reading = lists(READING, &name)
            || match core {
                Type::Str => lists(READING_TEXT, &name),
                Type::Deque(_) => lists(READING_QUEUES, &name),
                _ => false,
            };
        (is_reading || (lists(PERMUTING, &name) && core != Type::Str)).then_some(())?;
        let (sequence, mark) = (self.innermost(receiver.clone()), self.write_log.len());
        let before = self.length(&sequence);
        let part = match it.args.first().map(bare) {
            Some(Expr::Range(range))
                if lists("get get_unchecked", name.trim_end_matches("_mut"))
                    && core != Type::Str =>
            {
                Some(self.bounds(range).within(&before))
            }
            _ => None,
        };
        let arguments = if part.is_some() { Vec::new() } else { self.values(&it.args)? };
        let sequence = self.revisit(&it.args, sequence, mark);
        if name == "swap" && self.swap_known_elements(expr, &sequence, &arguments).is_some() {
            return Some(self.unit());
        }
        if !is_reading {
            self.change_elements(&sequence, cause(focus(expr), "may change it"));
        }
        if let Some([start, end]) = part {
            let slice = self.slice_type(sequence.ty, !is_reading);
            let margins = [&end - &start, before - end];
            if name.contains("unchecked") {
                margins.iter().for_each(|margin| self.require(margin.clone()));
                return Some(self.sequence(slice, margins[0].clone()));
            }
            return Some(self.some_if(
                expr,
                |this, fails| margins.iter().for_each(|it| this.test_margin(it, fails)),
                |this| this.sequence(slice, margins[0].clone()),
            ));
        }
        if let Some(size) = self.chunk_size(it).filter(|_| core != Type::Str) {
            return Some(self.split_chunk(
                expr,
                &sequence,
                before - size,
                !is_reading,
                name.contains("first"),
            ));
        }
        if let Some(size) = self.affix_size(it, &core, &arguments) {
            return Some(self.strip(expr, &sequence, before - size, &arguments));
        }
        Some(
            self.copied(&name, receiver.ty, &before, &arguments)
                .or_else(|| self.inspect(expr, &name, &sequence, before, &arguments))
                .unwrap_or_else(|| self.finish_unknown_call(expr, &arguments)),
        )
    }

    pub fn count(&mut self, value: &Value) -> Polynomial {
        let value = self.coerce(value.clone(), self.memory.basics.usize);
        self.number(&value)
    }

    /// A reference to a slice of the same elements as `sequence`.
    pub fn slice_type(&mut self, sequence: TypeId, is_unique: bool) -> TypeId {
        let slice = self.types().element(sequence).map_or(Type::Str, Type::Slice);
        let slice = self.new_type(slice);
        self.reference(slice, is_unique)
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
            ("as_slice" | "as_mut_slice", [], Some(_)) | ("as_str", [], None) => {
                self.sequence(slice, length)
            }
            ("as_bytes", [], None) => {
                let byte = self.type_at(expr, 0, Type::Int(crate::rust::types::Int::U8));
                let bytes = self.new_type(Type::Slice(byte));
                let ty = self.slice_type(bytes, false);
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
            ("split_at_checked" | "split_at_mut_checked", [middle], Some(_)) => {
                let middle = self.count(middle);
                let rest = &length - &middle;
                self.some_if(
                    expr,
                    |this, fails| this.test_margin(&rest, fails),
                    |this| {
                        let halves =
                            vec![this.sequence(slice, middle), this.sequence(slice, rest.clone())];
                        this.tuple_of(halves)
                    },
                )
            }
            (_, [], Some(element)) if lists(ENDS, name.trim_end_matches("_mut")) => self
                .unless_empty(expr, &length, |this| {
                    let ty = this.reference(element, name.ends_with("_mut"));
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
    pub fn unless_empty(
        &mut self,
        expr: &Expr,
        length: &Polynomial,
        work: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let outcome = |this: &mut Self, has_some| {
            if has_some {
                this.assume(length.offset(-1), Relation::NonNegative)
            } else {
                this.assume(length.clone(), Relation::Zero)
            }
        };
        self.some_if(expr, |this, fails| this.branch(fails, outcome), work)
    }

    /// The `N` of `split_first_chunk::<N>()` and its kin, if it is a literal.
    fn chunk_size(&self, it: &ExprMethodCall) -> Option<Polynomial> {
        lists("split_first_chunk split_last_chunk", spelling(&it.method).trim_end_matches("_mut"))
            .then_some(())?;
        let syn::GenericArgument::Const(size) = it.turbofish.as_ref()?.args.first()? else {
            return None;
        };
        Some(Polynomial::integer(literal_index(size)?.try_into().ok()?))
    }

    fn split_chunk(
        &mut self,
        expr: &Expr,
        sequence: &Spot,
        rest: Polynomial,
        is_unique: bool,
        is_first: bool,
    ) -> Value {
        let slice = self.slice_type(sequence.ty, is_unique);
        self.some_if(
            expr,
            |this, fails| this.test_margin(&rest, fails),
            |this| {
                let ty = this.type_at(expr, 12, Type::Unknown);
                let mut parts = vec![this.sequence(slice, rest.clone()), this.unknown(ty, None)];
                parts.rotate_left(usize::from(is_first));
                this.tuple_of(parts)
            },
        )
    }

    /// What `strip_prefix` or `strip_suffix` takes away. On text, an array is a choice of characters.
    fn affix_size(
        &mut self,
        it: &ExprMethodCall,
        core: &Type,
        arguments: &[Value],
    ) -> Option<Polynomial> {
        lists("strip_prefix strip_suffix", &spelling(&it.method)).then_some(())?;
        let [affix] = arguments else { return None };
        if *core == Type::Str && *self.types().core(affix.ty) != Type::Str {
            return width_of(it.args.first()?);
        }
        self.length_of(affix)
    }

    fn strip(&mut self, expr: &Expr, sequence: &Spot, rest: Polynomial, affix: &[Value]) -> Value {
        self.finish_unknown_call(expr, affix);
        let slice = self.slice_type(sequence.ty, false);
        self.some_if(
            expr,
            |this, fails| {
                this.test_margin(&rest, fails);
                this.test_unknown(fails);
            },
            |this| this.sequence(slice, rest.clone()),
        )
    }

    /// Swaps two elements at constant indices of an array.
    fn swap_known_elements(&mut self, expr: &Expr, array: &Spot, indices: &[Value]) -> Option<()> {
        let (&Type::Array(_, Some(length)), [a, b]) = (self.kind(array.ty), indices) else {
            return None;
        };
        let inside = |index: &Value| {
            position(index.as_number()?)
                .filter(|&at| at < length && self.types().is_integer(index.ty))
        };
        let [a, b] = [inside(a)?, inside(b)?]
            .map(|at| self.child(expr, array.clone(), Projection::Index(at)));
        self.exchange(&a, &b, focus(expr));
        Some(())
    }

    pub fn bounds(&mut self, range: &ExprRange) -> Bounds {
        let [start, end] = [&range.start, &range.end]
            .map(|bound| bound.as_ref().map(|bound| self.index_value(bound)));
        let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
        Bounds {
            start: start.unwrap_or_default(),
            end: end.map(|end| end.offset(is_closed.into())),
        }
    }
}
