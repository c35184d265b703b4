//! The Rust front end: from source text to proved invariants.
//!
//! ```
//! use polyinv_core::rust::{Crate, Options, SourceFile};
//!
//! let text = "fn f(n: u32) { let (mut i, mut s) = (0, 0); while i < n { i += 1; s += i; } }";
//! let mut krate = Crate::new();
//! let file = krate.add_root(SourceFile::parse(text.to_owned())?);
//! let item = krate.items(file).next().unwrap();
//! let report = krate.analyse(item, &Options::default(), None);
//! assert_eq!(report.loops[0].invariants[0].equation, "2*s == i^2 + i");
//! # Ok::<(), polyinv_core::rust::SourceError>(())
//! ```
//!
//! Parsing and analysis recurse over syntax. For input that may be hostile, call them on a thread
//! with a stack of [`STACK_BYTES`].

pub(crate) mod across;
pub(crate) mod analyse;
pub(crate) mod attribute;
mod contract;
pub(crate) mod describe;
mod execute;
mod functions;
pub(crate) mod gather;
pub(crate) mod graph;
mod ir;
mod lexemes;
mod macros;
pub(crate) mod obligations;
mod observations;
mod probes;
mod program;
mod readable;
pub(crate) mod report;
pub(crate) mod resolve;
mod run;
mod slice;
pub(crate) mod source;
mod standard;
pub(crate) mod syntax;
pub(crate) mod tokens;
pub(crate) mod types;
pub(crate) mod written;

pub use crate::emit::{Verifier, expand};
pub use gather::{Inclusion, ItemMacros, ModuleDeclaration, ModuleFile, Site};
pub use program::{Crate, Evidence, FileId, ItemId, ItemReport, ModelKind};
pub use report::{
    Check, Claim, Counterexample, Diverges, Doubt, Edit, Fact, FactKind, FunctionReport, Invariant,
    LoopReport, Note, Origin, PanicKind, ParametricCase, ParametricReport, Purpose, Sense,
    SourceError, Stage, Status, Termination, TypeChoice, TypeReport, Unread, UnreadKind, Verdict,
};
pub use source::SourceFile;
pub use types::Width;

/// A stack that is large enough for any input within the limits.
pub const STACK_BYTES: usize = 48 << 20;

/// The largest factor by which the work limit can be scaled.
pub const MAX_BUDGET: u32 = 1000;

/// What to find out. Start from `Options::default()`, and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The highest degree, overriding attributes.
    pub degree: Option<u32>,
    /// The highest degree where no attribute gives one.
    pub default_degree: Option<u32>,
    /// A factor on the work limit, overriding attributes.
    pub budget: Option<u32>,
    /// A factor on the work limit where no attribute gives one.
    pub default_budget: Option<u32>,
    /// Only functions of these names, such as `gcd` or `Ledger::pay`; all, if there are none.
    pub functions: Vec<String>,
    /// Formulas to decide at each loop.
    pub prove: Vec<String>,
    /// Whether to decide from which starts each loop never exits.
    pub termination: bool,
    /// Whether to compute the invariants by starting value, and the conserved quantities.
    pub parametric: bool,
    /// Whether to compute the conserved quantities.
    pub conserved: bool,
    /// Whether to decide each operation that can panic.
    pub panics: bool,
    /// Whether [`Task::Fix`] leaves test code alone, but for its stale assertions.
    pub spares_tests: bool,
    /// Whether test code that states nothing may go unanalysed. Its loops are then `skipped`, and it has no checks.
    pub only_counts_tests: bool,
    /// For polyinv's own tests: whether [`Task::Fix`] also asserts what the report hides.
    #[doc(hidden)]
    pub asserts_all: bool,
    /// What to produce besides the report.
    pub task: Task,
}

impl Options {
    fn wants_checks(&self) -> bool {
        self.panics || self.task == Task::Horn
    }
}

/// What to produce besides the report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Nothing.
    #[default]
    Report,
    /// Verdicts on the assertions that polyinv wrote.
    Check,
    /// Edits that write assertions, and remove stale ones.
    Fix,
    /// Each loop's invariants in a verifier's syntax.
    Annotate(Verifier),
    /// The models, with their proofs.
    Evidence,
    /// Edits that test polyinv's types against the compiler's. It is no part of the stable interface.
    #[doc(hidden)]
    Probe,
    /// Each check as constrained Horn clauses, and undecided.
    Horn,
}
