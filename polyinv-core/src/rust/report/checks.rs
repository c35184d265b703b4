//! The results for operations that can panic.

use super::{Counterexample, Verdict};
use std::ops::Range;

/// A sentence gives no more inputs than this, and no more of one formula.
const MAX_TOLD_INPUTS: usize = 12;
const MAX_TOLD_CHARACTERS: usize = 100;

report! {
    /// The decision on one operation that can panic in a debug build.
    pub struct Check {
        /// The function, as `gcd` or `Ledger::pay`.
        pub function: String,
        /// The line of its operator, bracket or name, from 1.
        pub line: usize,
        /// The column of that, in characters from 1.
        pub column: usize,
        /// How it can panic.
        pub kind: PanicKind,
        /// Its source, shortened to one line.
        pub code: String,
        /// Whether it never panics, on the runs that get to it without a panic.
        pub verdict: Verdict,
        /// If it is proved, the facts and tests that the proof takes, as far as they have names.
        pub because: Vec<String>,
        /// If it is refuted, inputs on which it panics.
        pub counterexample: Option<Counterexample>,
        /// If it is unknown, a fact that would prove it, where that is plain.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub missing: Option<String>,
        /// If it is unknown, why.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub doubt: Option<Doubt>,
        /// Where it is in its function.
        pub stage: Stage,
        /// Whether `#[polyinv(deny(...))]` wants it proved.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "std::ops::Not::not"))]
        pub denied: bool,
        /// Whether it is in test code.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "std::ops::Not::not"))]
        pub test: bool,
        /// Its bytes in the file.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub bytes: Range<usize>,
        /// For [`Task::Horn`](crate::rust::Task::Horn), a script that is satisfiable only if it never panics.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub clauses: Option<String>,
    }

    /// How an operation can panic.
    #[derive(Copy, Eq, PartialOrd, Ord)]
    pub enum PanicKind {
        /// Also slicing, `swap` and `split_at`.
        Index,
        /// Also a shift by too much.
        Overflow,
        /// By zero.
        Division,
        /// Also `panic!` and its kin, and the library's other demands on its arguments.
        Assert,
        /// Also `expect`.
        Unwrap,
    }

    /// Where a check is in its function. They sort by how much a failure there is likely to matter.
    #[derive(Copy, Eq, PartialOrd, Ord)]
    pub enum Stage {
        /// In a loop, or after one.
        #[cfg_attr(feature = "serde", serde(rename = "loop"))]
        InOrAfterLoop,
        /// Before the first loop.
        #[cfg_attr(feature = "serde", serde(rename = "setup"))]
        BeforeLoop,
        /// In a function that has no loop.
        #[cfg_attr(feature = "serde", serde(rename = "plain"))]
        WithoutLoop,
        /// It is an assertion that the function begins with, and so a demand on its callers.
        Precondition,
    }

    /// Why a check is unknown.
    #[derive(Copy, Eq)]
    pub enum Doubt {
        /// Its operands, or what it demands of them, are not followed.
        Unfollowed,
        /// It does not follow from what is known.
        Unproved,
        /// The search for a proof ended without one. A larger work limit may find it.
        Unfinished,
    }

    /// Whether a function can panic at all.
    pub struct FunctionReport {
        /// As `gcd` or `Ledger::pay`.
        pub function: String,
        /// The line of its name, from 1.
        pub line: usize,
        /// Whether every check is proved, and it runs no code that is not seen.
        pub panic_free: bool,
        /// Whether it is test code.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "std::ops::Not::not"))]
        pub test: bool,
    }
}

impl PanicKind {
    pub(crate) const ALL: [Self; 5] =
        [Self::Index, Self::Overflow, Self::Division, Self::Assert, Self::Unwrap];

    /// As `deny` and the JSON report spell it.
    pub fn name(self) -> &'static str {
        ["index", "overflow", "division", "assert", "unwrap"][self as usize]
    }

    /// That an operation of this kind does not panic, does, or may.
    pub(crate) fn outcome(self, verdict: Verdict) -> &'static str {
        let outcomes = match self {
            Self::Index => ["is in bounds", "goes out of bounds", "may go out of bounds"],
            Self::Overflow => ["cannot overflow", "overflows", "may overflow"],
            Self::Division => ["cannot divide by zero", "divides by zero", "may divide by zero"],
            Self::Assert | Self::Unwrap => ["cannot fail", "fails", "may fail"],
        };
        outcomes[verdict as usize]
    }

    /// The same with its subject, such as `` `v[i]` is in bounds ``.
    pub(crate) fn sentence(self, code: &str, verdict: Verdict) -> String {
        let exits = ["panic!", "unreachable!", "unimplemented!", "todo!"];
        let outcome = if self == Self::Assert && exits.iter().any(|it| code.starts_with(it)) {
            ["is never reached", "is reached", "may be reached"][verdict as usize]
        } else {
            self.outcome(verdict)
        };
        format!("`{code}` {outcome}")
    }
}

fn told(formula: &str) -> String {
    match formula.char_indices().nth(MAX_TOLD_CHARACTERS) {
        Some((end, _)) => format!("{}…", &formula[..end]),
        None => formula.to_owned(),
    }
}

impl Check {
    /// The verdict in a few words, such as `` `v[i]` is in bounds ``.
    pub fn headline(&self) -> String {
        self.kind.sentence(&self.code, self.verdict)
    }

    /// What stands behind the verdict, if there is anything to say.
    pub fn explanation(&self) -> Option<String> {
        if let Some(run) = &self.counterexample {
            let told =
                run.inputs.iter().take(MAX_TOLD_INPUTS).map(|it| format!("{} = {}", it.0, it.1));
            let more = run.inputs.len().checked_sub(MAX_TOLD_INPUTS).filter(|&it| it > 0);
            let inputs = Vec::from_iter(told.chain(more.map(|it| format!("and {it} more"))));
            let with = if inputs.is_empty() {
                "on any input".to_owned()
            } else {
                format!("with {}", inputs.join(", "))
            };
            let when = (run.iteration > 0).then(|| format!(", after iteration {}", run.iteration));
            return Some(format!("it panics {with}{}", when.unwrap_or_default()));
        }
        Some(match (self.doubt, &self.missing) {
            (None, _) if self.because.is_empty() => return None,
            (None, _) => format!(
                "because {}",
                Vec::from_iter(self.because.iter().map(|it| told(it))).join(", ")
            ),
            (Some(Doubt::Unfollowed), _) => {
                "its operands, or what it needs of them, are not followed".to_owned()
            }
            (Some(Doubt::Unproved), Some(fact)) => {
                format!("it needs `{fact}`, which is not known here")
            }
            (Some(Doubt::Unproved), None) => "nothing that is known here rules that out".to_owned(),
            (Some(Doubt::Unfinished), Some(fact)) => {
                format!("it needs `{fact}`, and no proof was found within the work limit")
            }
            (Some(Doubt::Unfinished), None) => {
                "no proof was found within the work limit".to_owned()
            }
        })
    }
}
