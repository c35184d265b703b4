//! The small typed language that Rust is resolved to. Names are gone, every borrow, dereference and
//! coercion is spelled out, and operands run in the order in which they stand. What was not certain is
//! there as unknown code, with all that it may reach.
//!
//! Nothing here refers to a syntax tree, so code from a macro's expansion is like any other.

mod promises;
mod walk;

pub(crate) use super::report::PanicKind;
pub(crate) use promises::{Promise, Promised, Subject, Watch};

use super::standard::Row;
use super::types::{TypeId, Types, Width};
use crate::algebra::{ParseError, Polynomial, Rational};
use crate::model::Formula;
use proc_macro2::{Ident, Span};
use std::collections::BTreeMap;
use std::rc::Rc;

pub(crate) type BodyId = usize;
/// A variable, temporary or parameter of one body, or of a closure in it.
pub(crate) type LocalId = usize;
/// What a jump leaves or repeats: a loop, a labelled block, a closure or the function.
pub(crate) type Label = usize;

pub(crate) struct Program<'s> {
    pub types: Types,
    /// The function, and then the helpers and constants that it may inline. `None` for one that
    /// turned out not to be plain enough.
    pub bodies: Vec<Option<Body>>,
    /// What holds of the parameters on entry.
    pub premises: Vec<Promise>,
    pub watch: Watch,
    /// Fields that the function may not simply name.
    pub awkward_fields: BTreeMap<Rc<str>, Awkward>,
    /// If a trait of the crate has a `len`, the types on which that name still gives the length.
    pub true_lengths: Option<Vec<TypeId>>,
    /// Whether an integer of unknown width is surely an `i32`, since no unseen code can say otherwise.
    pub has_default_integers: bool,
    /// The text of the expression with this [`Expr::source`], if it can serve as a name.
    pub spell: Box<dyn Fn(usize) -> Option<String> + 's>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Awkward {
    /// Code that names it may not compile, or may warn.
    Unnameable,
    /// Its name may mean another field there.
    Misleading,
}

pub(crate) struct Body {
    /// Of the function, without its owner.
    pub name: String,
    pub locals: Vec<Local>,
    /// Each with its name in a counterexample.
    pub parameters: Vec<(LocalId, String)>,
    pub const_parameters: Vec<LocalId>,
    /// The parameters that are references with no name for their lifetime.
    pub elided: Vec<LocalId>,
    /// Takes the parameters apart.
    pub setup: Vec<Expr>,
    /// The variables that have a name after that.
    pub visible: Vec<LocalId>,
    pub code: Expr,
    pub is_unsafe: bool,
}

#[derive(Clone)]
pub(crate) struct Local {
    pub role: Role,
    pub ty: TypeId,
    pub is_mutable: bool,
}

#[derive(Clone)]
pub(crate) enum Role {
    /// It lasts to the end of its statement.
    Temporary,
    /// A value that `--fix` has saved for its assertions.
    Snapshot,
    Variable(Variable),
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub name: Rc<str>,
    /// The user's own token, for its hygiene.
    pub ident: Ident,
    /// Whether the compiler surely knows the shape of its type from its declaration on.
    pub is_typed_early: bool,
}

impl Body {
    pub fn has_receiver(&self) -> bool {
        let first = self.parameters.first().and_then(|it| self.locals[it.0].variable());
        first.is_some_and(|it| &*it.name == "self")
    }
}

impl Local {
    pub fn variable(&self) -> Option<&Variable> {
        if let Role::Variable(it) = &self.role { Some(it) } else { None }
    }
}

#[derive(Clone)]
pub(crate) struct Expr {
    pub kind: Kind,
    pub ty: TypeId,
    pub span: Span,
    /// For [`Program::spell`].
    pub source: Option<usize>,
}

#[derive(Clone)]
pub(crate) enum Kind {
    /// An integer, a float, a `bool` or a `char`.
    Number(Rational),
    /// Any value of the type, for this reason.
    Unknown(Option<&'static str>),
    Constant(Constant),
    /// A copy or a move; of a `&mut`, perhaps a reborrow.
    Use(Place),
    Borrow(Place, Mutability),
    RawBorrow(Place),
    /// Unknown code may read, move or change the place. It has no value.
    Lend(Place, Reach),
    Let(LocalId, Option<Box<Expr>>),
    /// The value comes first, and then the place.
    Assign(Place, Box<Expr>),
    Update(Place, Operator, Box<Expr>),
    /// A value with these parts. Its others are those of the last operand, or unknown.
    Aggregate(Vec<(Projection, Expr)>, Option<Box<Expr>>),
    /// An element, and how often it stands.
    Repeat(Box<[Expr; 2]>),
    Convert(Conversion, Box<Expr>),
    /// A `&mut` or a loan among the arguments begins only once all of them are evaluated.
    Call(Callee, Vec<Expr>),
    Truth(Box<Test>),
    /// The first arm whose test holds. Some arm always does.
    Branch(Vec<(Test, Expr)>),
    /// What the test binds stays. Where it fails, the expression runs and does not return.
    Require(Box<Test>, Box<Expr>),
    /// Statements and a value, with variables of their own.
    Block(Vec<Expr>, Box<Expr>),
    /// The same, within the scope around.
    Sequence(Vec<Expr>, Box<Expr>),
    Labelled(Label, Box<Expr>),
    Loop(Box<Loop>),
    Break(Label, Box<Expr>),
    Continue(Label),
    Panic(PanicKind),
    Closure(Rc<Closure>),
    Unsafe(Box<Expr>),
    /// A `const` block. Where it would panic, the program does not compile.
    Compiled(Box<Expr>),
    /// An assertion that `--fix` wrote. It changes nothing.
    Assertion(Box<Claim>),
    /// Saves a number for such an assertion.
    Snapshot(LocalId, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mutability {
    Shared,
    Unique,
}

/// What unknown code can do with a place.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// Read it, or move it or any part of it.
    Operand,
    /// Move it, or borrow it as a method's receiver.
    Receiver,
    /// Anything, with any part of it; or nothing at all.
    Tokens,
}

/// A value that never changes.
#[derive(Clone)]
pub(crate) struct Constant {
    /// Two with one identity and one numeric type are equal.
    pub identity: Option<usize>,
    /// Whether that goes for any type.
    pub is_unique: bool,
    pub value: Option<BodyId>,
    /// Whether its text means the same everywhere in the function.
    pub is_nameable: bool,
    pub extent: Extent,
}

/// Where a constant's text means that constant, unless a block declares it anew.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    Function,
    /// At the head of each loop that it is in.
    Loops,
    Block,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Conversion {
    /// The same value, as when a `&mut` becomes a `&`, or an array is seen as a slice.
    Same,
    /// Into a type that is not followed, without running any code.
    Erase,
    /// It may go through a `Deref`.
    Unknown,
    ToPointer,
    /// `as`, into a number.
    Cast,
}

#[derive(Clone)]
pub(crate) enum Callee {
    Operator(Operator),
    Negate,
    Not,
    /// With the one of the row's names that is meant.
    Standard(&'static Row, &'static str),
    /// A small function of the crate, with the types that its parameters stand for.
    Function(BodyId, Vec<(usize, TypeId)>),
    /// A larger function of the crate, which keeps no borrow but in its result. Of its first
    /// argument's fields it changes only these, if they are given.
    Brief(Option<Vec<Part>>),
    /// The same, of which more is known.
    Promised(Rc<Promised>),
    /// The first argument, which is a [`Kind::Lend`].
    Value,
    /// Formats its arguments.
    Format(Destination),
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Destination {
    Memory,
    /// Writing there can fail.
    Stream,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

impl Callee {
    /// Whether its signature names no lifetime for what it borrows.
    pub fn borrows_briefly(&self) -> bool {
        match self {
            Self::Promised(it) => it.is_brief,
            _ => matches!(self, Self::Brief(_) | Self::Function(..) | Self::Standard(..)),
        }
    }
}

impl Operator {
    pub fn is_shift(self) -> bool {
        matches!(self, Self::Shl | Self::Shr)
    }
}

#[derive(Clone)]
pub(crate) enum Test {
    Either(Choice),
    Value(Expr),
    Compare(Comparison, Box<[Expr; 2]>),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// Runs this and holds.
    Do(Expr),
}

impl Test {
    pub const ALWAYS: Self = Self::All(Vec::new());
}

/// What decides a test that can go either way.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    Unknown,
    /// `#[cfg]`, so that the compiler may never see the code behind it.
    Configuration,
    DebugBuild,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone)]
pub(crate) struct Place {
    /// Sets the temporaries that the rest names.
    pub setup: Vec<Expr>,
    pub local: LocalId,
    pub steps: Vec<Step>,
    pub ty: TypeId,
}

#[derive(Clone)]
pub(crate) struct Step {
    pub kind: StepKind,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) enum StepKind {
    /// Through a reference or a box, or from a `Vec` or a `String` to its contents.
    Deref,
    Part(Projection),
    /// By a `usize`. One that reads no variable may pick a part.
    Index {
        index: LocalId,
        is_fixed: bool,
    },
    /// By a range.
    Range(LocalId),
    /// All but this many elements.
    Rest(usize),
    /// To somewhere that is not followed.
    Hidden(Hidden),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hidden {
    /// Some part, such as an enum's field.
    Part,
    Element,
    /// Whatever a `Deref` or an `Index` gives.
    Overloaded,
    /// Some elements, by an index that may be out of bounds.
    Elements,
    /// The variable itself or another, since its name may have been declared anew.
    Alias,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Projection {
    /// All elements of a sequence, but not its length. It sorts before any one of them.
    Elements,
    Field(Rc<str>),
    Index(usize),
    Length,
    /// 1 for `Some` or `Ok`, and 0 otherwise.
    Tag,
    Payload,
    /// What an `Err` holds, if that is an integer.
    Error,
    /// A number with the sign of an `Ordering`.
    Difference,
    /// The first value of a range that has no public field for it.
    First,
    /// The first value after such a range.
    Limit,
    /// Of a raw pointer: a number that goes up by one for each element that it is moved on.
    Position,
}

impl Projection {
    pub fn numbered(index: usize) -> Self {
        Self::Field(index.to_string().into())
    }
}

/// A projection with the type that it leads to, which plays no part in comparisons.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub projection: Projection,
    pub ty: TypeId,
}

impl Part {
    pub const ELEMENTS: Self = Self { projection: Projection::Elements, ty: TypeId::OPAQUE };
    pub const LENGTH: Self = Self { projection: Projection::Length, ty: TypeId::USIZE };
    pub const POSITION: Self = Self { projection: Projection::Position, ty: TypeId::UNBOUNDED };
    pub const TAG: Self = Self { projection: Projection::Tag, ty: TypeId::BOOL };
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.projection == other.projection
    }
}

impl Eq for Part {}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Part {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.projection.cmp(&other.projection)
    }
}

#[derive(Clone)]
pub(crate) struct Loop {
    /// Tells the loop from every other of the function.
    pub id: usize,
    pub label: Label,
    pub header: Header,
    pub body: Expr,
    /// The variables that have a name at the head.
    pub visible: Vec<LocalId>,
    /// Those that the header binds.
    pub bound: Vec<LocalId>,
    /// The visible ones whose names the header binds anew.
    pub rebound: Vec<LocalId>,
    /// Those whose names the body's items may hide; `None` if no block in or around it has items.
    pub behind_items: Option<Vec<LocalId>>,
    pub claims: Vec<Claim>,
    /// Whether it runs at compile time, in a function that does not.
    pub is_constant: bool,
    /// If it is a call of an iterator's method, the closure that is its body.
    pub callback: Option<Callback>,
}

/// A closure that runs in place, as the body of a loop.
#[derive(Clone)]
pub(crate) struct Callback {
    /// The locals from this one on are its own.
    pub first_local: LocalId,
    /// Those among the loop's bound variables that name what one round hands to the next.
    pub accumulators: Vec<LocalId>,
}

#[derive(Clone)]
pub(crate) enum Header {
    Forever,
    While(Test),
    /// Each item goes into the local, which the statements then take apart.
    For(Expr, LocalId, Vec<Expr>),
}

pub(crate) struct Closure {
    /// Tells it from every other of its body.
    pub id: Label,
    /// The locals from this one on are its own.
    pub first_local: LocalId,
    pub parameters: Vec<LocalId>,
    pub code: Expr,
    /// The variables from outside that it names.
    pub captures: Vec<LocalId>,
    pub is_move: bool,
    /// Whether a call may run it in place: it is small, has no loop and is not `async`.
    pub is_inlinable: bool,
}

/// An equation that should hold at a point of a loop.
#[derive(Clone)]
pub(crate) struct Claim {
    pub origin: ClaimOrigin,
    pub text: String,
    pub statement: Result<Statement, ParseError>,
}

impl Claim {
    /// Why a written assertion with this text is no equation any more.
    pub fn unreadable(text: &str) -> ParseError {
        ParseError {
            message: "it names something that is no longer a known integer here".to_owned(),
            range: 0..text.len(),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum ClaimOrigin {
    /// By its number among the loop's stated formulas.
    Stated(usize),
    /// An assertion that `--fix` wrote.
    Written(Span),
}

#[derive(Clone)]
pub(crate) struct Statement {
    /// In the variables of `terms`.
    pub formula: Formula,
    pub terms: Vec<Term>,
    /// Of an equation.
    pub modulus: Option<Width>,
    /// The values that a written assertion computes, each of which must fit its type.
    pub steps: Vec<(Polynomial, TypeId)>,
}

#[derive(Clone)]
pub(crate) struct Term {
    pub name: String,
    /// Where it is in the claim's text.
    pub range: std::ops::Range<usize>,
    pub moment: Moment,
    /// A place or a constant, if it is one.
    pub value: Option<Expr>,
    /// Whether it means what the report means by that name. Hygiene may say otherwise.
    pub is_as_reported: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Moment {
    Now,
    /// On entering the function.
    Old,
    /// On reaching the loop.
    Entry,
}

impl Expr {
    pub fn new(kind: Kind, ty: TypeId, span: Span) -> Self {
        Self { kind, ty, span, source: None }
    }

    pub fn unit(span: Span) -> Self {
        Self::new(Kind::Aggregate(Vec::new(), None), TypeId::UNIT, span)
    }
}

impl Place {
    pub fn whole(local: LocalId, ty: TypeId) -> Self {
        Self { setup: Vec::new(), local, steps: Vec::new(), ty }
    }

    pub fn step(mut self, kind: StepKind, ty: TypeId, span: Span) -> Self {
        self.steps.push(Step { kind, ty, span });
        Self { ty, ..self }
    }

    pub fn part(self, projection: Projection, ty: TypeId, span: Span) -> Self {
        self.step(StepKind::Part(projection), ty, span)
    }
}
