//! Which values an assertion may read at each loop, and how.
//!
//! It is as strict as the borrow checker, so it looks at the function's own code alone: nothing is
//! inlined, no path is left out for being impossible, and in doubt a whole variable is taken.

mod entries;
mod flow;
mod holds;
mod uses;

use super::graph::{Graph, Reading, Spelling, View, ViewKind};
use super::ir::{Body, LocalId, Part, Program, Projection};
use super::types::{Library, Type, TypeId, Types};
use flow::AtLoop;
use holds::Path;
use std::cell::LazyCell;

/// Words that some edition reserves.
fn is_keyword(name: &str) -> bool {
    "as async await break const continue dyn else enum extern false fn for gen if impl in let loop match mod move mut pub \
        ref return static struct trait true try type unsafe use where while abstract become box do final macro override \
        priv typeof unsized virtual yield"
        .split_whitespace()
        .any(|word| word == name)
}

/// Takes out the entry values that a loan may change. With `wants_readings`, it also gives each view its
/// reading, if it safely has one.
pub(crate) fn review(program: &Program, graph: &mut Graph, wants_readings: bool) {
    let Some(Some(body)) = program.bodies.first() else { return };
    if !graph.loops.is_empty() {
        uses::mark_wanted(body, graph);
    }
    let all = LazyCell::new(|| flow::loops(body, &program.types));
    for it in &mut graph.loops {
        if entries::has_entries(it) {
            entries::drop_lent(it, all.get(&it.id), body, &program.types);
        }
        let has_place = |at: &&AtLoop| !at.source.is_constant && at.source.callback.is_none();
        if wants_readings && let Some(at) = all.get(&it.id).filter(has_place) {
            let reader = Reader { program, body, types: &graph.types, at };
            it.views.iter_mut().for_each(|view| reader.read(view));
        }
    }
}

struct Reader<'a> {
    program: &'a Program<'a>,
    body: &'a Body,
    types: &'a Types,
    at: &'a AtLoop<'a>,
}

impl Reader<'_> {
    fn read(&self, view: &mut View) {
        let derefs = self.types.peel(view.ty).1;
        let plain = |suffix: &str| Reading {
            root: None,
            suffix: suffix.to_owned(),
            derefs,
            is_text_length: false,
            list_behind: None,
        };
        view.reading = match view.spelling.clone() {
            Some(Spelling::Iterations) => Some(plain("")),
            Some(Spelling::Constant(text)) => {
                self.at.source.behind_items.is_none().then(|| plain(&text))
            }
            Some(Spelling::Place(local, steps)) => {
                let path = Path::of_view(local, &steps);
                view.reaches_body &= !view.kind.is_at_head() || self.at.body.allows(&path);
                self.is_free(view.kind, &path).then(|| self.spell(local, &steps, derefs)).flatten()
            }
            None => None,
        };
    }

    /// Reading a place must not use what is moved or borrowed, make a borrow last longer, or add to
    /// what a closure captures.
    fn is_free(&self, kind: ViewKind, path: &Path) -> bool {
        let (at, local) = (self.at, &self.body.locals[path.local]);
        if kind == ViewKind::Old {
            return at.first_in_closure.is_none();
        }
        if at.source.behind_items.as_ref().is_some_and(|hidden| hidden.contains(&path.local)) {
            return false;
        }
        let is_available = match kind {
            ViewKind::Counter => return true,
            ViewKind::Entry => at.before.allows(path) && at.head.allows(path),
            _ => at.head.allows(path),
        };
        let is_constant = self.body.const_parameters.contains(&path.local);
        if at.first_in_closure.is_some_and(|first| path.local < first) && !is_constant {
            return is_available && at.reads.iter().any(|read| read.contains(path));
        }
        let is_as_passed = !local.is_mutable && self.body.visible.contains(&path.local);
        is_available
            && (is_as_passed
                || self.types.is_static(local.ty)
                || at.reads.iter().any(|read| read.local == path.local))
    }

    /// `None` if the code could panic, or might not compile.
    fn spell(&self, local: LocalId, steps: &[(TypeId, Part)], derefs: usize) -> Option<Reading> {
        let variable = self.body.locals[local]
            .variable()
            .filter(|it| it.is_typed_early || steps.len() + derefs == 0)?;
        let mut suffix = String::new();
        for (whole, part) in steps {
            // The compiler has no more than this to go on, where a part's type is learnt from its use.
            (*self.types.core(*whole) != Type::Unknown).then_some(())?;
            suffix += &match &part.projection {
                Projection::Field(name) if self.program.awkward_fields.contains_key(name) => {
                    return None;
                }
                Projection::Field(name) if is_keyword(name) => format!(".r#{name}"),
                Projection::Field(name) => format!(".{name}"),
                Projection::Index(index) if self.types.fixed_length(*whole)? > *index => {
                    format!("[{index}]")
                }
                Projection::Length
                    if self.types.has_length(*whole) || self.types.is_counted(*whole) =>
                {
                    ".len()".to_owned()
                }
                _ => return None,
            };
        }
        let is_text_length = steps.last().is_some_and(|it| self.types.core(it.0).is_text());
        let list_behind = steps.last().and_then(|&(whole, _)| {
            let is_list = |it: &Type| it.is(Library::Vec) || it.is(Library::String);
            is_list(self.types.core(whole)).then(|| self.types.peel(whole).1)
        });
        let root = Some(variable.ident.clone());
        Some(Reading { root, suffix, derefs, is_text_length, list_behind })
    }
}
