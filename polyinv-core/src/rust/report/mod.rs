//! The results for Rust source, as text and positions. With the `serde` feature, a [`LoopReport`]
//! serialises to its form in the JSON report.

use super::types::Width;
use crate::model::Formula;
use std::fmt;
use std::ops::Range;

/// Declares a report type: plain data that callers read and that later releases may extend.
macro_rules! report {
    ($($item:item)*) => {
        $(
            #[derive(Clone, Debug, PartialEq)]
            #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "lowercase"))]
            #[non_exhaustive]
            $item
        )*
    };
}

mod checks;
mod types;

pub use checks::{Check, Doubt, FunctionReport, PanicKind, Stage};
pub use types::{TypeChoice, TypeReport};

report! {
    /// What was found for one loop.
    pub struct LoopReport {
        /// The function, as `gcd` or `Ledger::pay`.
        pub function: String,
        /// The line of the loop's keyword, from 1.
        pub line: usize,
        /// The column of the loop's keyword, in characters from 1.
        pub column: usize,
        /// The bytes of the file from the keyword to the body.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub header: Range<usize>,
        /// The bytes of the file from the keyword to the end of the body.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub extent: Range<usize>,
        /// The highest degree that was searched for.
        pub degree: u32,
        /// The values that the invariants are over.
        pub variables: Vec<String>,
        /// Whether there could be more invariants.
        pub status: Status,
        /// The dimension of the vector space of proved invariants of at most that degree.
        pub dimension: usize,
        /// Generators of everything proved, the most informative first.
        pub invariants: Vec<Invariant>,
        /// Bounds, congruences and cases. None follows from the types, the invariants and the others.
        pub facts: Vec<Fact>,
        /// Why the result is partial or skipped, and which code cost which variable.
        pub notes: Vec<Note>,
        /// What holds when the loop ends by its own condition.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
        pub at_exit: Vec<Invariant>,
        /// Whether something else than its condition, such as a `break`, can end the loop.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub may_break: bool,
        /// Whether it is proved that the loop is never reached.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "std::ops::Not::not"))]
        pub unreachable: bool,
        /// Whether it is skipped only because it changes no number.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub has_no_numbers: bool,
        /// Whether it is in test code.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "std::ops::Not::not"))]
        pub test: bool,
        /// The verdicts on stated formulas and written assertions.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
        pub claims: Vec<Claim>,
        /// On request, and unasked for a `while` loop that never exits.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub termination: Option<Termination>,
        /// The invariants by starting value, on request.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub parametric: Option<ParametricReport>,
        /// Polynomials that keep their value from any start, on request.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub conserved: Option<Vec<String>>,
        /// The invariants in a verifier's syntax, on request.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub annotation: Option<String>,
    }

    /// Whether a loop's result is whole.
    #[derive(Copy, Eq)]
    pub enum Status {
        /// No other polynomial of that degree is an invariant of the loop's model.
        Complete,
        /// What is listed is proved, and more may exist.
        Partial,
        /// The loop was not analysed.
        Skipped,
    }

    /// A proved equation.
    pub struct Invariant {
        /// Such as `2*sum == i^2 + i`.
        pub equation: String,
        /// Its total degree.
        pub degree: u32,
        /// In what sense it holds.
        #[cfg_attr(feature = "serde", serde(flatten))]
        pub sense: Sense,
        /// Whether it is only about unchanging values, or is a by-product that says little.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub is_trivial: bool,
        /// Whether the default report has it.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub is_shown: bool,
        /// The checks that it is needed for, such as `` `v[mid]` is in bounds ``.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
        pub proves: Vec<String>,
    }

    /// A proved formula about integers.
    pub struct Fact {
        /// Such as `hi <= v.len()`.
        pub formula: String,
        /// Its shape.
        pub kind: FactKind,
        /// Whether it is only about unchanging values and the counters of a `for` loop.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub is_trivial: bool,
        /// Whether the default report has it.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub is_shown: bool,
        /// The checks that it is needed for, such as `` `v[mid]` is in bounds ``.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
        pub proves: Vec<String>,
    }

    /// The shape of a [`Fact`].
    #[derive(Copy, Eq)]
    pub enum FactKind {
        /// One comparison.
        Bound,
        /// `A == B (mod M)`.
        Congruence,
        /// Comparisons with `||` between them.
        Cases,
    }

    /// The arithmetic in which an equation holds.
    #[derive(Copy, Eq, PartialOrd, Ord)]
    #[cfg_attr(feature = "serde", serde(tag = "holds", content = "bits"))]
    pub enum Sense {
        /// Over the integers, if nothing overflows.
        Integers,
        /// Modulo 2 to the power of this width.
        Modulo(Width),
        /// If floats did not round.
        Reals,
        /// If the operators of generic or unknown types are a commutative ring's.
        Ring,
    }

    /// The decision on one formula.
    pub struct Claim {
        /// As it was stated.
        pub equation: String,
        /// Whether it holds.
        pub verdict: Verdict,
        /// In what sense it was proved.
        #[cfg_attr(feature = "serde", serde(flatten))]
        pub sense: Option<Sense>,
        /// A run on which it fails: a real one if it is refuted, and otherwise one of the model.
        pub counterexample: Option<Counterexample>,
        /// Why it could not be read, if so.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub error: Option<String>,
        /// Where it comes from.
        pub origin: Origin,
        /// Its bytes in the file; for an option, the loop's header.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub bytes: Range<usize>,
    }

    /// Whether a claim holds.
    #[derive(Copy, Eq)]
    pub enum Verdict {
        /// On every run.
        Proved,
        /// Not on a run of the real program.
        Refuted,
        /// Neither was shown.
        Unknown,
    }

    /// Who made a claim.
    #[derive(Copy, Eq)]
    pub enum Origin {
        /// `#[polyinv(prove(...))]`.
        Attribute,
        /// The caller's options.
        Option,
        /// An assertion that polyinv wrote.
        Assertion,
    }

    /// A run on which a claim fails.
    pub struct Counterexample {
        /// The parameters that the run uses, and their values.
        #[cfg_attr(feature = "serde", serde(serialize_with = "as_map"))]
        pub inputs: Vec<(String, String)>,
        /// How many iterations are over when it fails.
        pub iteration: usize,
        /// The claim's names, and their values then.
        #[cfg_attr(feature = "serde", serde(serialize_with = "as_map"))]
        pub values: Vec<(String, String)>,
        /// Whether the program really makes this run. If not, it rests on guesses about unknown values.
        pub real: bool,
    }

    /// Whether a loop runs until something overflows.
    pub struct Termination {
        /// The answer.
        pub diverges: Diverges,
        /// For [`Diverges::When`], conditions on the starting values that hold together.
        pub when: Vec<String>,
        /// For [`Diverges::Never`], a measure if one has a name. Each round lowers a part that was
        /// not negative, and raises none before it.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
        pub decreases: Vec<String>,
    }

    /// From which starts a loop never exits.
    #[derive(Copy, Eq)]
    pub enum Diverges {
        /// From all.
        Always,
        /// From none.
        Never,
        /// From exactly those that meet some conditions.
        When,
        /// It is not known.
        Unknown,
    }

    /// A loop's invariants as they depend on its starting values.
    pub struct ParametricReport {
        /// What each column of the matrix stands for.
        pub monomials: Vec<String>,
        /// The kernel of this matrix at a start holds the coefficients of the invariants.
        pub matrix: Vec<Vec<String>>,
        /// Disjoint sets of starts that cover all.
        pub cases: Vec<ParametricCase>,
        /// Where the cases are missing, invariants that hold from every start.
        pub generic: Vec<String>,
        /// What could not be computed, and why.
        pub missing: Option<String>,
    }

    /// The invariants from one set of starts.
    pub struct ParametricCase {
        /// Polynomials in the start that are all zero.
        pub zero: Vec<String>,
        /// Polynomials in the start of which none is zero.
        pub nonzero: Vec<String>,
        /// A basis of the vector space of invariants.
        pub basis: Vec<String>,
    }
}

/// A remark on a loop. It serialises as its message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// The whole remark.
    pub message: String,
    /// The bytes of the file that it is about, with a short label for them.
    pub culprit: Option<(Range<usize>, String)>,
}

/// Something wrong at a place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceError {
    /// What is wrong.
    pub message: String,
    /// The line, from 1.
    pub line: usize,
    /// The column, in characters from 1.
    pub column: usize,
    /// The bytes of the file that are at fault.
    pub bytes: Range<usize>,
}

/// Code that may hold loops, modules or claims, and was not read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Unread {
    /// The line, from 1.
    pub line: usize,
    /// The column, in characters from 1.
    pub column: usize,
    /// What is there.
    pub kind: UnreadKind,
    /// What is there and why it was not read, such as "a loop in a call of `select!`".
    pub reason: String,
}

/// What was not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum UnreadKind {
    /// A `while`, `for` or `loop`.
    Loop,
    /// A `prove`, or an assertion that `--fix` wrote.
    Claim,
    /// The file of a module.
    Module,
    /// The file of an `include!`.
    Include,
}

impl Unread {
    /// At a line and column. `circumstance` ends the reason, as "in a call of `select!`" does.
    pub fn new((line, column): (usize, usize), kind: UnreadKind, circumstance: &str) -> Self {
        let subject = match kind {
            UnreadKind::Loop => "a loop",
            UnreadKind::Claim => "a claim",
            UnreadKind::Module => "a module",
            UnreadKind::Include => "an `include!`",
        };
        Self { line, column, kind, reason: format!("{subject} {circumstance}") }
    }
}

/// A change to a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// The bytes to replace; none, for an insertion.
    pub bytes: Range<usize>,
    /// What takes their place.
    pub text: String,
    /// What the change is for.
    pub purpose: Purpose,
}

/// What an [`Edit`] is for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// It adds assertions of these equations.
    Assert(Vec<String>),
    /// It removes the assertion of this equation, which is no longer proved.
    RemoveStale(String),
    /// It adds or removes a saved value for assertions.
    Snapshot,
    /// It is for [`Task::Probe`](super::Task::Probe).
    #[doc(hidden)]
    Probe,
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for SourceError {}

impl Sense {
    /// What to write after an equation that holds in this sense, such as ` (mod 2^32)`.
    pub fn qualifier(self) -> String {
        match self {
            Self::Integers => String::new(),
            Self::Modulo(width) => format!(" (mod 2^{width})"),
            Self::Reals => " (over the reals)".to_owned(),
            Self::Ring => " (in a commutative ring)".to_owned(),
        }
    }
}

impl fmt::Display for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.equation, self.sense.qualifier())
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |pairs: &[(String, String)]| {
            pairs
                .iter()
                .map(|(name, value)| format!("{name} = {value}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        if !self.inputs.is_empty() {
            write!(f, "with {}, ", list(&self.inputs))?;
        }
        match self.iteration {
            0 => write!(f, "at iteration 0 (on reaching the loop)")?,
            count => write!(f, "after iteration {count}")?,
        }
        if self.values.is_empty() { Ok(()) } else { write!(f, ": {}", list(&self.values)) }
    }
}

impl FactKind {
    pub(crate) fn of(formula: &Formula) -> Self {
        match formula {
            Formula::Compare(_) => Self::Bound,
            Formula::Congruent { .. } => Self::Congruence,
            _ => Self::Cases,
        }
    }
}

impl Claim {
    /// The verdict in a few words, such as `` `k == i` is false ``.
    pub fn headline(&self) -> String {
        let outcome = match self.verdict {
            Verdict::Proved => format!(
                "is proved{}",
                self.sense
                    .map(Sense::qualifier)
                    .filter(|it| !self.equation.ends_with(it))
                    .unwrap_or_default()
            ),
            Verdict::Refuted => "is false".to_owned(),
            Verdict::Unknown if self.error.is_some() => "cannot be checked".to_owned(),
            Verdict::Unknown => "is undecided".to_owned(),
        };
        format!("`{}` {outcome}", self.equation)
    }

    /// What stands behind a verdict other than proved.
    pub fn explanation(&self) -> Option<String> {
        Some(match (&self.error, &self.counterexample, self.verdict) {
            (_, _, Verdict::Proved) => return None,
            (Some(error), ..) => error.clone(),
            (_, Some(run), Verdict::Refuted) => format!("it fails {run}"),
            (_, Some(run), _) => format!(
                "it fails only on a run that guesses unknown values, which the program may never make: {run}"
            ),
            _ => "no proof and no failing run were found within the work limit".to_owned(),
        })
    }
}

#[cfg(feature = "serde")]
fn as_map<S: serde::Serializer>(
    pairs: &[(String, String)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

#[cfg(feature = "serde")]
impl serde::Serialize for Note {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.message)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Width {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.bits() {
            Some(bits) => serializer.serialize_u32(bits),
            None => serializer.serialize_str("usize"),
        }
    }
}
