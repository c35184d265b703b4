//! What a crate declares outside function bodies, in a form that threads can share: syntax trees
//! cannot be sent, so code that may be needed again is kept as text.

mod blocks;
mod census;
mod collect;
mod declare;
mod definitions;
mod macros;
mod resolve;

pub(crate) use collect::{Body, Code, Collector};
pub(crate) use definitions::*;
pub(crate) use macros::MacroEffects;
pub(crate) use resolve::{Linked, ModuleId, Resolved, Resolver};

use super::attribute::Settings;
use std::ops::Range;

/// The declarations of one file, or of the inside of one item.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// The first is the file itself.
    pub modules: Vec<Module>,
    pub declarations: Vec<ModuleDeclaration>,
    pub members: Members,
    pub units: Vec<Unit>,
}

/// An item with a loop or an attribute of ours in it, to be parsed again by whichever thread takes it.
#[derive(Debug)]
pub(crate) struct Unit {
    pub bytes: Range<usize>,
    pub owner: Owner,
}

/// A `mod name;` whose contents are in another file.
#[derive(Clone, Debug)]
pub struct ModuleDeclaration {
    pub(crate) name: String,
    pub(crate) folders: Vec<String>,
    pub(crate) paths: Vec<String>,
    pub(crate) is_conditional: bool,
    pub(crate) module: usize,
    pub(crate) settings: Settings,
}

impl ModuleDeclaration {
    /// The module's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folders that the inline modules around the declaration stand for, outermost first.
    pub fn folders(&self) -> &[String] {
        &self.folders
    }

    /// The values of its `path` attributes, those behind `cfg_attr` too.
    pub fn paths(&self) -> &[String] {
        &self.paths
    }

    /// Whether the declaration or its path depends on `cfg`, so that a file may be absent.
    pub fn is_conditional(&self) -> bool {
        self.is_conditional
    }
}
