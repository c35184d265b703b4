//! The standard library, as a table. A row gives a function's signature, which the resolver reads, and
//! its effect, which the executor runs. What has no row is unknown code.
//!
//! To add a method, add its row, or its name to a row. A test compiles every signature against the
//! real library; the effect needs a case in `tests/cases/standard.rs`.

mod collections;
mod general;
mod iterators;
mod numbers;
mod panicking;
mod pointers;
#[cfg(test)]
mod tests;

pub(crate) use general::{CLONE, CLONE_ELEMENTS, INTO_ITER};
pub(crate) use panicking::{panic_kinds, panic_kinds_of_row};

use super::functions::Function;
use super::types::Library;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// Whether the function of this name may tell a value from its clone.
pub(crate) fn sees_storage(name: &str) -> bool {
    name == "capacity" || name.ends_with("_slices") || name.contains("ptr")
}

#[derive(Debug)]
pub(crate) struct Row {
    pub owners: &'static [Owner],
    /// Separated by spaces.
    pub names: &'static str,
    /// As in Rust, without names, such as `&mut self, usize -> Option<T>`. These stand for types:
    ///
    /// | Word | Type |
    /// |---|---|
    /// | `T`, `E` | The owner's first and second argument; an iterator's `T` is its item |
    /// | `U`, `V`, `N` | The function's own parameters, in the order of a turbofish |
    /// | `_` | Anything, which is not followed |
    /// | `Signed`, `Unsigned`, `Bytes` | The owner's twins of one width |
    /// | `Target` | What `T` refers to |
    /// | `Iter<X>` | One of the library's iterators |
    /// | `Items<X>` | An argument that has such items |
    /// | `Fn(X) -> Y` | An argument that can be called so |
    /// | `Index`, `Output` | A `usize` and `T`, or a range and `[T]` |
    /// | `Span` | A range of `usize` |
    /// | `Never` | `!` |
    pub signature: &'static str,
    pub effect: Effect,
    pub risk: Risk,
    /// The trait that it comes from, which may be implemented for references and boxes too.
    pub of_trait: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Owner {
    /// The names are paths, without the crate.
    Free,
    Any,
    Integer,
    Signed,
    Unsigned,
    /// `u8`.
    Byte,
    Float,
    Bool,
    Char,
    Str,
    Slice,
    /// `[u8]`.
    Bytes,
    Array,
    BoxedSlice,
    OptionOfReference,
    Library(Library),
    /// Whatever implements `Iterator`.
    Iterator,
    Pointer,
    /// Whatever a bound or its name shows to be a number, but no primitive. A type parameter has the
    /// function only with one of the bounds in [`Row::of_trait`].
    Ring,
}

/// What a call may do besides its effect. Running out of memory does not count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Risk {
    /// It panics only where its effect says so, and runs none of the user's code.
    Nothing,
    /// It runs its arguments' code: closures, `Clone`, `Ord`, `Drop` and the like.
    Calls,
    /// It may overflow, as only debug builds check.
    Overflows,
    /// It may panic, and runs its arguments' code.
    Panics,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Effect {
    /// The result is unknown, and what it is lent may change.
    Opaque,
    /// The result depends on the numbers in its arguments alone.
    Pure,
    /// The result is the first argument, or what that points to.
    Same,
    /// The same, if the type is a number or a plain one.
    Duplicate,
    /// `From`: between numbers it keeps the value, and between sequences the length.
    Convert,
    Constant(i64),
    Arithmetic(Arithmetic, Overflow),
    Integer(IntegerEffect),
    Sizes(Sizes),
    Maybe(MaybeEffect),
    Iterate(Source),
    Adapt(Adaptor),
    /// Takes the item at one end of an iterator.
    Advance(End),
    Search(Search),
    Pointer(PointerEffect),
    Swap,
    /// Gives what the first argument points to, and puts the second there.
    Replace,
    /// Unknown, and a raw pointer may be made of the argument.
    Expose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    Add,
    Sub,
    Mul,
    MulAdd,
    Neg,
    Pow,
    Div,
    Rem,
    Shl,
    Shr,
    /// The value itself, in the result's type.
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Overflow {
    Panics,
    Wraps,
    /// It gives `None` or an `Err`.
    Fails,
    Saturates,
    /// It wraps, and says so.
    Flags,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum IntegerEffect {
    Min,
    Max,
    Compare,
    /// The size of the value, or of the difference of the two.
    Magnitude,
    DivEuclid,
    RemEuclid,
    IsMultiple,
    Clamp,
    Apply(Function),
    /// The bytes of a `char`.
    Width,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MaybeEffect {
    /// Whether the tag is this.
    Is(bool),
    Unwrap,
    UnwrapOr,
    /// A closure makes the value from the error.
    Recover,
    /// The tag and the payload stay.
    Retag,
    /// The tag stays.
    KeepTag,
    Map,
    AndThen,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    /// The items that a `for` loop would take from the first argument.
    Items,
    /// One unknown item for each unit of its length.
    Units,
    /// Finitely many unknown items.
    Finite,
    /// At most one unknown item for each byte of a text.
    Characters,
    /// The same, each with its position.
    CharIndices,
    Chunks,
    ExactChunks,
    Windows,
    Drain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Adaptor {
    Enumerate,
    Rev,
    Copied,
    Zip,
    StepBy,
    Skip,
    Take,
    Map,
    /// It leaves out some items.
    Filter,
    TakeWhile,
    /// Its items have nothing to do with the old ones, and there are at most as many.
    Fewer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    Front,
    Back,
}

/// A result that the number of the receiver's items limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Search {
    /// That number itself.
    Count,
    /// Perhaps the position of an item.
    Position,
    /// A position between two items, or at an end.
    Gap,
    /// Perhaps such a gap.
    Match,
    /// The position of an item, or else a gap as the error.
    PositionOrGap,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PointerEffect {
    /// A pointer to the first element of a sequence.
    Start,
    /// Moves it by so many elements for each unit of the argument, within its allocation.
    Move(i64),
    /// The same, to anywhere, and perhaps round the end of memory.
    Wrap(i64),
    /// How many elements it is beyond the argument.
    Distance,
    Read,
    Write,
    /// Unknown code, which gets a copy of the pointer.
    Use,
}

/// What a function does with lengths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// It panics unless each of these is at least zero.
    pub requires: &'static [Amount],
    pub succeeds: Success,
    /// The receiver's length after a success.
    pub length: Option<Amount>,
    /// Whether it leaves the list that its argument points to empty.
    pub empties_argument: bool,
    /// The items that it asks for memory for, where an argument can make them any number.
    pub allocates: Option<Amount>,
    pub result: Shape,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Success {
    /// The result is no `Option`.
    Always,
    /// It is `Some` exactly when each of these is at least zero.
    When(&'static [Amount]),
    /// It is `Some` only then.
    OnlyWhen(&'static [Amount]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Any,
    Number(Amount),
    IsZero(Amount),
    Sequence(Amount),
    /// What the index picks: an element, or a part of the receiver.
    Picked,
    Pair(&'static Shape, &'static Shape),
}

/// A number that a call's arguments determine.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Amount {
    Literal(i64),
    /// The size of the argument at this position, where the receiver is 0: an integer's value, a
    /// sequence's length, a character's bytes, or the number of an iterator's items.
    Size(usize),
    /// Where the index or range after the receiver starts, and the position after its end.
    Start,
    End,
    /// The function's const parameter.
    Parameter,
    Sum(&'static Amount, &'static Amount),
    Difference(&'static Amount, &'static Amount),
    Product(&'static Amount, &'static Amount),
    /// The second, if it is known to be no larger than the first.
    Lesser(&'static Amount, &'static Amount),
}

impl Sizes {
    /// Whether the size of this argument plays a part.
    pub fn mentions(&self, argument: usize) -> bool {
        let (Success::When(tests) | Success::OnlyWhen(tests)) = self.succeeds else {
            return Self { succeeds: Success::When(&[]), ..*self }.mentions(argument);
        };
        let mut amounts =
            self.requires.iter().chain(tests).chain(&self.length).chain(&self.allocates);
        amounts.any(|it| it.mentions(argument)) || self.result.mentions(argument)
    }
}

impl Shape {
    fn mentions(&self, argument: usize) -> bool {
        match self {
            Self::Number(it) | Self::IsZero(it) | Self::Sequence(it) => it.mentions(argument),
            Self::Pair(a, b) => a.mentions(argument) || b.mentions(argument),
            Self::Any | Self::Picked => false,
        }
    }
}

impl Amount {
    fn mentions(&self, argument: usize) -> bool {
        match self {
            Self::Size(at) => *at == argument,
            Self::Sum(a, b) | Self::Difference(a, b) | Self::Product(a, b) | Self::Lesser(a, b) => {
                a.mentions(argument) || b.mentions(argument)
            }
            _ => false,
        }
    }
}

const fn row(
    owners: &'static [Owner],
    names: &'static str,
    signature: &'static str,
    effect: Effect,
    risk: Risk,
) -> Row {
    Row { owners, names, signature, effect, risk, of_trait: None }
}

impl Row {
    /// The number of its parameters, with the receiver.
    pub fn arity(&self) -> usize {
        let (mut depth, mut count) = (0, 1);
        for (at, c) in self.signature.char_indices() {
            match c {
                '(' | '[' | '<' => depth += 1,
                '>' if self.signature[..at].ends_with('-') => {}
                ')' | ']' | '>' => depth -= 1,
                ',' if depth == 0 => count += 1,
                _ => {}
            }
        }
        if self.signature.starts_with("->") { 0 } else { count }
    }

    const fn of(self, name: &'static str) -> Self {
        Self { of_trait: Some(name), ..self }
    }
}

const TABLES: [&[Row]; 5] =
    [numbers::ROWS, collections::ROWS, iterators::ROWS, pointers::ROWS, general::ROWS];

/// Every row, once for each of its names.
pub(crate) fn entries() -> impl Iterator<Item = (&'static Row, &'static str)> {
    TABLES
        .into_iter()
        .flatten()
        .flat_map(|row| row.names.split_whitespace().map(move |name| (row, name)))
}

/// The row for an owner's function, and its name.
pub(crate) fn find(owner: Owner, name: &str) -> Option<(&'static Row, &'static str)> {
    static BY_NAME: OnceLock<BTreeMap<&str, Vec<&Row>>> = OnceLock::new();
    let by_name = BY_NAME.get_or_init(|| {
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        entries().for_each(|(row, name)| by_name.entry(name).or_default().push(row));
        by_name
    });
    let (name, rows) = by_name.get_key_value(name)?;
    Some((rows.iter().find(|row| row.owners.contains(&owner))?, name))
}
