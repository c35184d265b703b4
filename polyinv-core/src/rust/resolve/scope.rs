//! Variables, and what a name means among them.

use super::Walker;
use crate::rust::gather::Hygiene;
use crate::rust::ir::{Local, LocalId, Role, Variable};
use crate::rust::tokens;
use crate::rust::types::{Type, TypeId};
use proc_macro2::{Ident, Span};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub(super) struct Name {
    pub text: Rc<str>,
    /// `None` for a const parameter, which has none.
    hygiene: Option<u32>,
}

#[derive(Clone)]
pub(super) struct Binding {
    pub name: Name,
    pub meaning: Bound,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bound {
    To(LocalId),
    /// A macro or `#[cfg]` may have declared the name anew, hiding this variable.
    Doubtful(Option<LocalId>),
    /// A value that `--fix` has saved. Only its assertions can count on it.
    Snapshot(LocalId, Option<LocalId>),
}

#[derive(Default)]
pub(super) struct Scope {
    pub locals: Vec<Local>,
    pub bindings: Vec<Binding>,
    /// How many of them there were on entering the function.
    pub parameters: usize,
    /// Names that a later macro may reach without being handed them.
    pub macro_names: BTreeSet<String>,
    /// The hygiene of every name, in code that was parsed from a claim or a format string.
    pub forced_hygiene: Option<u32>,
    /// The hygiene of the current statement, in code whose macros we have expanded ourselves.
    pub author: Option<u32>,
    /// For each expansion of a local macro, how many bindings its definition sees.
    seen_by: BTreeMap<u32, usize>,
}

impl Bound {
    /// The variable that the name may mean.
    pub fn variable(self) -> Option<LocalId> {
        match self {
            Self::To(variable) => Some(variable),
            Self::Doubtful(variable) | Self::Snapshot(_, variable) => variable,
        }
    }
}

impl Scope {
    pub fn keep_as_parameters(&mut self) {
        self.parameters = self.bindings.len();
    }

    /// The variables that have a name, in the order of their declaration.
    pub fn visible(&self) -> Vec<LocalId> {
        self.visible_from(0)
    }

    pub fn visible_from(&self, first: usize) -> Vec<LocalId> {
        let mut seen = BTreeSet::new();
        let is_named = |it: &&Binding| {
            self.author.is_none()
                || self.reported(&it.name.text).is_some_and(|named| std::ptr::eq(named, *it))
        };
        let latest = self.bindings[first..]
            .iter()
            .rev()
            .filter(is_named)
            .filter(|it| seen.insert(&*it.name.text));
        let mut all: Vec<_> = latest
            .filter_map(|it| if let Bound::To(local) = it.meaning { Some(local) } else { None })
            .collect();
        all.reverse();
        all
    }

    fn spelled<'b>(&'b self, text: &str) -> impl Iterator<Item = &'b Binding> {
        self.bindings.iter().rev().filter(move |it| &*it.name.text == text)
    }

    /// The binding that a report on the current statement means by a name. One on a macro's statement
    /// also speaks of its callers' variables.
    fn reported(&self, text: &str) -> Option<&Binding> {
        let author = self.author?;
        let own = self
            .hygienic(text, author)
            .or_else(|| self.hygienic(text, 0))
            .map(|at| &self.bindings[at]);
        own.or_else(|| self.spelled(text).find(|_| author != 0))
    }

    /// The number of the binding that a name of this expansion means.
    fn hygienic(&self, text: &str, expansion: u32) -> Option<usize> {
        let seen = self.seen_by.get(&expansion).copied().unwrap_or(0);
        let is_meant = |(at, it): &(usize, &Binding)| {
            &*it.name.text == text
                && it.name.hygiene.is_none_or(|it| it == expansion || (it == 0 && *at < seen))
        };
        self.bindings.iter().enumerate().rfind(is_meant).map(|it| it.0)
    }

    /// What a report means by this spelling, or else the latest binding that has it.
    pub fn latest(&self, text: &str) -> Option<Bound> {
        self.reported(text).or_else(|| self.spelled(text).next()).map(|it| it.meaning)
    }

    pub fn lookup(&self, name: &Name) -> Option<Bound> {
        if let Some(expansion) = self.author.and(name.hygiene) {
            let found = self.hygienic(&name.text, expansion);
            let meaning = found.map(|at| self.bindings[at].meaning);
            // An item hides a variable of any hygiene.
            let mut later = self.bindings[found.map_or(0, |at| at + 1)..].iter();
            let is_doubtful = later
                .any(|it| it.name.text == name.text && matches!(it.meaning, Bound::Doubtful(_)));
            return if is_doubtful {
                Some(Bound::Doubtful(meaning.and_then(Bound::variable)))
            } else {
                meaning
            };
        }
        let mut alike =
            self.bindings.iter().rev().filter(|it| it.name.text == name.text).peekable();
        let nearest = alike.peek()?.meaning;
        let same = alike.find(|it| it.name.hygiene.is_none() || it.name.hygiene == name.hygiene);
        Some(same.map_or(Bound::Doubtful(nearest.variable()), |it| it.meaning))
    }

    /// From here on, the name may or may not mean what it did.
    pub fn doubt(&mut self, name: Name) {
        let latest = self.bindings.iter().rfind(|it| it.name.text == name.text);
        if !latest.is_some_and(|it| it.name == name && matches!(it.meaning, Bound::Doubtful(_))) {
            let hidden = self.lookup(&name).and_then(Bound::variable);
            self.bindings.push(Binding { name, meaning: Bound::Doubtful(hidden) });
        }
    }
}

impl Walker<'_, '_> {
    pub fn hygiene(&self, span: Span) -> u32 {
        match self.expansions() {
            Some(it) => it.of(span),
            None if self.input.is_in_attribute => tokens::hygiene(&Ident::new("a", span)),
            None => 0,
        }
    }

    /// Of the body that is being read, if macros were expanded in it.
    fn expansions(&self) -> Option<&Hygiene> {
        Some(&*self.input.body.hygiene)
            .filter(|it| self.requests.current == 0 && !it.runs.is_empty())
    }

    /// Runs `work` on a statement that has this token.
    pub fn authored<T>(
        &mut self,
        token: impl FnOnce() -> Span,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let author = self.expansions().map(|it| it.of(token()));
        let outer = std::mem::replace(&mut self.now.scope.author, author);
        let result = work(self);
        self.now.scope.author = outer;
        result
    }

    /// A macro's own names mean the variables that are in scope where it is defined.
    pub fn define_macro(&mut self, name: &Ident) {
        let (at, count) = (name.span().byte_range().start, self.now.scope.bindings.len());
        let own = self.expansions().into_iter().flat_map(|it| &it.local).filter(|it| it.1 == at);
        let own = Vec::from_iter(own.map(|it| (it.0, count)));
        self.now.scope.seen_by.extend(own);
    }

    pub fn name_at(&self, text: &str, span: Span) -> Name {
        let scope = &self.now.scope;
        let hygiene = match scope.forced_hygiene {
            // A claim from outside the macro has the names of the report.
            Some(0) => scope.reported(text).and_then(|it| it.name.hygiene).unwrap_or(0),
            Some(forced) => forced,
            None => self.hygiene(span),
        };
        Name { text: text.into(), hygiene: Some(hygiene) }
    }

    pub fn name(&self, ident: &Ident) -> Name {
        self.name_at(&tokens::spelling(ident), ident.span())
    }

    /// What a name means here, if it is local.
    pub fn lookup(&self, ident: &Ident) -> Option<Bound> {
        let text = tokens::spelling(ident);
        self.now.scope.latest(&text)?;
        self.now.scope.lookup(&self.name_at(&text, ident.span()))
    }

    pub fn local(&mut self, role: Role, ty: TypeId, is_mutable: bool) -> LocalId {
        self.now.scope.locals.push(Local { role, ty, is_mutable });
        self.now.scope.locals.len() - 1
    }

    pub fn temporary(&mut self, ty: TypeId) -> LocalId {
        self.local(Role::Temporary, ty, true)
    }

    /// `node` is the address of the declaration.
    pub fn declare(&mut self, ident: &Ident, node: usize, is_mutable: bool, ty: TypeId) -> LocalId {
        let (name, types) = (self.name(ident), self.typing.types());
        let has_shape = || {
            types.all(ty, &|it| match it {
                Type::Unknown => Some(false),
                Type::Library(kind, _) if kind.is_list() => Some(true),
                Type::Slice(_) | Type::Closure(_) => Some(true),
                _ => None,
            })
        };
        let is_typed_early = *self.memory.typed_early.entry(node).or_insert_with(has_shape);
        let variable = Variable { name: name.text.clone(), ident: ident.clone(), is_typed_early };
        let local = self.local(Role::Variable(variable), ty, is_mutable);
        self.now.scope.bindings.push(Binding { name, meaning: Bound::To(local) });
        local
    }

    pub fn declare_const_parameter(&mut self, text: &str, ty: TypeId) -> LocalId {
        let ident =
            syn::parse_str(text).unwrap_or_else(|_| Ident::new_raw(text, Span::call_site()));
        let variable = Variable { name: text.into(), ident, is_typed_early: true };
        let local = self.local(Role::Variable(variable), ty, false);
        self.now.scope.bindings.push(Binding {
            name: Name { text: text.into(), hygiene: None },
            meaning: Bound::To(local),
        });
        local
    }

    /// Runs `work` with names of its own.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let names = self.now.scope.bindings.len();
        let result = work(self);
        self.now.scope.bindings.truncate(names);
        result
    }
}
