//! A crate's own macros, as far as they decide which items and files it has.

use crate::rust::SourceFile;
use crate::rust::tokens::{self, spelling};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The macros that every crate may call, and that keep their items as they are.
pub(crate) const CHOOSERS: [&str; 2] = ["cfg_if", "cfg_select"];

/// One thing that a macro's name may mean.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Meaning {
    Rules(Arc<Written>),
    /// An import from what may be another crate.
    Imported,
    /// An import under another name than this.
    Alias(String),
    /// A definition that a macro makes.
    Unknown,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Written {
    pub text: String,
    calls: BTreeSet<String>,
    /// It has a `mod` without a body, or an `include!`.
    names_files: bool,
    /// It has a fragment that may be items.
    takes_items: bool,
}

/// The meanings of a name and of the macros that it calls; none, if no items or files can come of it.
pub(crate) type Reach = BTreeMap<String, BTreeSet<Meaning>>;

/// The `macro_rules!` of one crate, for [`SourceFile::in_crate`].
#[derive(Clone, Debug, Default)]
pub struct ItemMacros(Reach);

impl Meaning {
    pub(super) fn of_rules(rules: &TokenStream) -> Self {
        let (mut calls, mut names_files, mut takes_items) = (BTreeSet::new(), false, false);
        let (mut previous, mut follows_mod) = (None, false);
        tokens::walk(rules.clone(), |token| match (token, previous.take()) {
            (TokenTree::Group(it), _) => follows_mod &= it.delimiter() != Delimiter::Brace,
            (TokenTree::Punct(it), _) if it.as_char() == ';' => names_files |= follows_mod,
            (TokenTree::Ident(word), _) => {
                follows_mod |= word == "mod";
                takes_items |= word == "item" || word == "tt";
                previous = Some(spelling(word));
            }
            (TokenTree::Punct(punct), Some(word)) if punct.as_char() == '!' => {
                names_files |= word == "include";
                calls.insert(word);
            }
            _ => {}
        });
        Self::Rules(Arc::new(Written { text: rules.to_string(), calls, names_files, takes_items }))
    }

    fn written(&self) -> Option<&Written> {
        if let Self::Rules(it) = self { Some(it) } else { None }
    }
}

fn all_written(reach: &Reach) -> impl Iterator<Item = &Written> {
    reach.values().flatten().filter_map(Meaning::written)
}

/// Whether a call may declare a module or include a file that its input does not show.
pub(super) fn names_files(reach: &Reach) -> bool {
    all_written(reach).any(|it| it.names_files)
}

impl ItemMacros {
    /// Adds the macros of one of the crate's files.
    pub fn learn(&mut self, source: &SourceFile) {
        for (name, meaning) in &source.outline.macro_meanings {
            if !self.0.get(name).is_some_and(|known| known.contains(meaning)) {
                self.0.entry(name.clone()).or_default().insert(meaning.clone());
            }
        }
    }

    pub(crate) fn names_files(&self, name: &str) -> bool {
        names_files(&self.reach(name))
    }

    pub(crate) fn reach(&self, name: &str) -> Reach {
        let (mut reach, mut pending) = (Reach::new(), vec![name]);
        while let Some(name) = pending.pop() {
            // An import matters only as a rival of the crate's own definition.
            let matters = |it: &&BTreeSet<_>| it.iter().any(|it| *it != Meaning::Imported);
            if let Some(meanings) = self.0.get(name).filter(matters)
                && reach.insert(name.to_owned(), meanings.clone()).is_none()
            {
                let calls = meanings.iter().filter_map(Meaning::written).flat_map(|it| &it.calls);
                let aliased = meanings.iter().filter_map(|it| match it {
                    Meaning::Alias(name) => Some(name),
                    _ => None,
                });
                pending.extend(calls.chain(aliased).map(String::as_str));
            }
        }
        if !(CHOOSERS.contains(&name)
            || name == "include"
            || names_files(&reach)
            || reach
                .get(name)
                .into_iter()
                .flatten()
                .filter_map(Meaning::written)
                .any(|it| it.takes_items))
        {
            reach.clear();
        }
        reach
    }
}
