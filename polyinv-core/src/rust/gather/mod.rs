//! What a crate declares outside function bodies, in a form that threads can share: syntax trees
//! cannot be sent, so code that may be needed again is kept as text.

mod blocks;
mod census;
mod collect;
mod declare;
mod definitions;
mod expansion;
mod files;
mod hygiene;
mod item_macros;
mod leftovers;
mod macros;
mod pieces;
pub(crate) mod reading;
mod resolve;
pub(crate) mod rules;
pub(crate) mod unread;

pub(crate) use collect::{Body, Code, Collector};
pub(crate) use definitions::*;
pub(crate) use hygiene::Hygiene;
pub(crate) use item_macros::CHOOSERS;
pub(crate) use macros::{MacroCrates, MacroEffects, is_specification};
pub(crate) use resolve::{Linked, ModuleId, Resolved, Resolver};

pub use files::{Inclusion, ModuleDeclaration, ModuleFile, Site};
pub use item_macros::ItemMacros;

use super::report::{SourceError, Unread};
use item_macros::{Meaning, Reach};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The declarations of one file, or of the inside of one item.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// The first is the file itself.
    pub modules: Vec<Module>,
    pub declarations: Vec<ModuleDeclaration>,
    pub members: Members,
    pub units: Vec<Unit>,
    /// The mistakes in attributes on items.
    pub errors: Vec<SourceError>,
    pub unread: Vec<Unread>,
    pub claiming_structs: Vec<ClaimingStruct>,
    pub inclusions: Vec<Inclusion>,
    pub included_bytes: usize,
    /// Whether it is of an included file that is read by itself, so that unseen code shares its module.
    pub is_included: bool,
    /// It has an `include!` among items, and was read with no way to follow that.
    pub wants_files: bool,
    /// An `include!` among items was not followed.
    pub lacks_items: bool,
    /// What it says about the names of macros.
    pub macro_meanings: Vec<(String, Meaning)>,
    /// The crates of its `#[macro_use] extern crate`s.
    pub macro_crates: Vec<String>,
    /// What the macros that it calls were taken to be.
    pub consulted: BTreeMap<String, Arc<Reach>>,
    /// Of other macros, only whether they were taken to name files.
    pub naming_files: BTreeMap<String, bool>,
}

/// A struct with a `prove`, wherever it stands. Bytes are in the file's whole text.
#[derive(Clone, Debug)]
pub(crate) struct ClaimingStruct {
    pub name: String,
    /// From `struct` to its name.
    pub header: Range<usize>,
    pub claims: Vec<(String, Range<usize>)>,
}

/// A function, a constant with a loop, or a macro call, to be parsed again by whichever thread takes it.
#[derive(Debug)]
pub(crate) struct Unit {
    /// In the file's whole text.
    pub bytes: Range<usize>,
    pub owner: Owner,
    /// Whether it has no loop and no attribute of ours in it, so that only its checks can matter.
    pub is_plain: bool,
    pub kind: UnitKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UnitKind {
    Written,
    /// A macro call among items or members, which may make more than it passes on.
    Call,
}

#[cfg(feature = "macros")]
impl Outline {
    /// The names that an import may give to a macro of another crate or of another name.
    pub fn imported_names(&self) -> impl Iterator<Item = &str> {
        let is_import = |it: &&(_, Meaning)| matches!(it.1, Meaning::Imported | Meaning::Alias(_));
        self.macro_meanings.iter().filter(is_import).map(|it| it.0.as_str())
    }

    /// The names that an import gives another in place of.
    pub fn aliased_names(&self) -> impl Iterator<Item = &str> {
        self.macro_meanings.iter().filter_map(|it| match &it.1 {
            Meaning::Alias(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

/// Whether the crate has items that were not read, which may be impls and traits: those of a file
/// that was not found or not parsed, or of an `include!` that was not followed.
pub(crate) fn lacks_items(files: &[Linked]) -> bool {
    files.iter().any(|file| file.outline.lacks_items || file.children.iter().any(Vec::is_empty))
}
