//! Expands the crate's `macro_rules!` in a unit, as text that remembers where each byte comes from.
//! The later stages read that text as any other.

#[cfg(feature = "macros")]
mod definitions;
#[cfg(feature = "macros")]
mod expander;
#[cfg_attr(not(feature = "macros"), allow(dead_code))]
mod expansion;
#[cfg(feature = "macros")]
mod mentions;
#[cfg(feature = "macros")]
mod survey;
#[cfg(feature = "macros")]
mod transcribe;
mod unit;

#[cfg(feature = "macros")]
pub(super) use definitions::Definitions;
pub(super) use expansion::Expansion;
pub(super) use unit::Parsed;

use super::gather::Linked;
use super::source::SourceFile;
use std::collections::{BTreeMap, BTreeSet};

/// How many calls of one macro are analysed for its sake, and how many copies of a loop in one call.
const MAX_COPIES: usize = 16;

/// A file's number and a byte of it, or the number of one of its units.
pub(super) type Place = (usize, usize);

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "macros"), allow(dead_code))]
pub(super) struct Files<'a> {
    pub sources: &'a [SourceFile],
    pub links: &'a [Linked],
}

/// What becomes of the loops and claims in the crate's macros and in their inputs.
#[derive(Debug, Default)]
pub(super) struct Survey {
    /// The units that get loops or a `deny` from macros, with the files that have these loops.
    pub looping: BTreeMap<Place, BTreeSet<usize>>,
    /// The calls among items that are beyond the limit.
    pub passed_over: BTreeSet<Place>,
    /// By file, line and column. What is not here is in no expansion.
    pub coverage: BTreeMap<(usize, (usize, usize)), Coverage>,
    /// By where the body of a loop in a definition opens: where it closes, and how many copies of it
    /// there are, if all are in sight.
    pub bodies: BTreeMap<Place, (usize, Option<usize>)>,
}

/// Which copies of a loop or a claim are analysed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(feature = "macros"), allow(dead_code))]
pub(super) enum Coverage {
    All,
    NotAll,
}

/// Without the expander, no name means a definition.
#[cfg(not(feature = "macros"))]
#[derive(Debug)]
pub(super) struct Definitions;

#[cfg(not(feature = "macros"))]
impl Definitions {
    pub fn of(_: Files) -> Self {
        Self
    }

    fn expand(&self, _: Files, _: Place) -> Option<Expansion> {
        None
    }

    pub fn survey(&self, _: Files) -> Survey {
        Survey::default()
    }
}
