//! Questions about the whole crate: its `impl`s, traits and macros.

use super::{ModuleId, Resolver};
use crate::rust::gather::{Container, MacroEffects, Member, Members, is_standard_macro};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// The most macros that one is followed into.
const MAX_MACROS: usize = 200;

/// The rules that a call of a macro may run, through the macros that it invokes too.
pub(crate) struct Reach<'a> {
    pub rules: Vec<&'a MacroEffects>,
    /// Some of them are not in sight.
    pub is_open: bool,
}

/// The answers so far. Each takes a look at every file, and a body asks the same many times.
#[derive(Default)]
pub(super) struct Answers<'a> {
    members: ByName<Vec<(ModuleId, &'a Member)>>,
    implementations: ByName<Vec<(ModuleId, &'a Container)>>,
    is_hidden: ByName<bool>,
    is_hidden_in_a_trait: ByName<bool>,
    reaches: ByName<Rc<Reach<'a>>>,
}

type ByName<T> = RefCell<BTreeMap<String, T>>;

fn remembered<T: Clone>(answers: &ByName<T>, name: &str, find: impl FnOnce() -> T) -> T {
    if let Some(known) = answers.borrow().get(name) {
        return known.clone();
    }
    let found = find();
    answers.borrow_mut().insert(name.to_owned(), found.clone());
    found
}

impl<'a> Resolver<'a> {
    fn all(&self) -> impl Iterator<Item = &'a Members> {
        self.outlines().map(|(_, outline)| &outline.members)
    }

    /// The members of this name in every `impl` and trait, each with its module.
    pub fn members(&self, name: &str) -> Vec<(ModuleId, &'a Member)> {
        remembered(&self.answers.members, name, || {
            let mut found = Vec::new();
            for (file, outline) in self.outlines() {
                let named = outline.members.named.get(name).into_iter().flatten();
                found.extend(named.map(|it| (ModuleId { file, module: it.module }, it)));
            }
            found
        })
    }

    /// The `impl`s of traits whose path ends in this name.
    pub fn implementations(&self, name: &str) -> Vec<(ModuleId, &'a Container)> {
        remembered(&self.answers.implementations, name, || {
            let mut found = Vec::new();
            for (file, outline) in self.outlines() {
                let named = outline.members.implementations.get(name).into_iter().flatten();
                found.extend(named.map(|(module, it)| (ModuleId { file, module: *module }, &**it)));
            }
            found
        })
    }

    /// Whether an `impl` that is not listed may have a member of this name, or be of such a trait.
    pub fn is_hidden(&self, name: &str) -> bool {
        remembered(&self.answers.is_hidden, name, || {
            self.all().any(|it| it.hidden.contains(name) || it.handed.contains(name))
        })
    }

    /// Whether a trait's declaration may have a member of this name that is not listed.
    pub fn is_hidden_in_a_trait(&self, name: &str) -> bool {
        remembered(&self.answers.is_hidden_in_a_trait, name, || {
            let declares = |called: &String| {
                self.reach(called).rules.iter().any(|it| it.members.contains(name))
            };
            self.all().any(|it| {
                it.hidden_in_traits.contains(name) || it.trait_macros.iter().any(declares)
            }) || (self.all().any(|it| it.has_handed_trait_members)
                && self.all().any(|it| it.handed.contains(name)))
        })
    }

    pub fn is_renamed_to(&self, name: &str) -> bool {
        self.all().any(|it| it.renamed.contains(name))
    }

    pub fn imports_logging(&self) -> bool {
        self.all().any(|it| it.imports_logging)
    }

    pub fn lets_literals_wrap(&self) -> bool {
        self.all().any(|it| it.lets_literals_wrap)
    }

    /// The crate's own macros of this name.
    pub fn macros(&self, name: &str) -> Vec<&'a MacroEffects> {
        self.all().filter_map(|it| it.macros.get(name)).collect()
    }

    pub fn reach(&self, name: &str) -> Rc<Reach<'a>> {
        remembered(&self.answers.reaches, name, || {
            let mut reach = Reach { rules: Vec::new(), is_open: false };
            let (mut pending, mut seen) = (vec![name], BTreeSet::from([name]));
            while let Some(next) = pending.pop() {
                let rules = self.macros(next);
                // `if !x` looks like a call.
                let is_known = is_standard_macro(next)
                    || matches!(next, "if" | "while" | "return" | "match" | "macro_rules");
                reach.is_open |= seen.len() > MAX_MACROS || (rules.is_empty() && !is_known);
                let invoked = rules.iter().flat_map(|it| &it.invokes).map(String::as_str);
                pending.extend(invoked.filter(|it| seen.len() <= MAX_MACROS && seen.insert(it)));
                reach.rules.extend(rules);
            }
            Rc::new(reach)
        })
    }
}
