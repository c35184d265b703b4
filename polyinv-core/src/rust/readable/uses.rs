//! Which of a loop's variables the code still wants. It only decides what is worth showing.

use crate::rust::graph::{Graph, Spelling, ViewKind};
use crate::rust::ir::{Body, Expr, Kind, LocalId};
use std::collections::BTreeMap;
use std::ops::Range;

/// Positions are those of a walk over the code.
#[derive(Default)]
struct Uses {
    /// Where each variable is read, other than for its own next value.
    reads: BTreeMap<LocalId, Vec<usize>>,
    /// Each loop by its identity, and each closure.
    repeated: Vec<(Option<usize>, Range<usize>)>,
}

fn size(code: &Expr) -> usize {
    let mut count = 0;
    code.walk(&mut |_| count += 1);
    count
}

impl Uses {
    fn of(body: &Body) -> Self {
        let (mut uses, mut at, mut updated) = (Self::default(), 0, (None, 0));
        body.code.walk(&mut |it| {
            match &it.kind {
                Kind::Loop(own) => uses.repeated.push((Some(own.id), at..at + size(it))),
                Kind::Closure(_) => uses.repeated.push((None, at..at + size(it))),
                Kind::Assign(place, _) | Kind::Update(place, ..) if place.steps.is_empty() => {
                    updated = (Some(place.local), at + size(it));
                }
                _ => {
                    let read = it.place().map(|it| it.local);
                    let read = read.filter(|_| read != updated.0 || at >= updated.1);
                    read.into_iter().for_each(|it| uses.reads.entry(it).or_default().push(at));
                }
            }
            at += 1;
        });
        uses
    }
}

/// The executor has said whether each loop reads the value that a variable has at its head.
pub(super) fn mark_wanted(body: &Body, graph: &mut Graph) {
    let uses = Uses::of(body);
    for it in &mut graph.loops {
        let Some((_, own)) = uses.repeated.iter().find(|own| own.0 == Some(it.id)) else {
            continue;
        };
        let is_nested = uses.repeated.iter().any(|(_, it)| it != own && it.contains(&own.start));
        let mut has_result = false;
        for view in &mut it.views {
            let local = match &view.spelling {
                Some(Spelling::Place(local, steps)) if view.kind == ViewKind::Changed => {
                    let is_plain =
                        steps.is_empty() && graph.types.peel(body.locals[*local].ty).1 == 0;
                    is_plain.then_some(*local)
                }
                _ => {
                    view.is_wanted = true;
                    continue;
                }
            };
            let reads = local.and_then(|it| uses.reads.get(&it)).map_or(&[][..], Vec::as_slice);
            let is_later = |at: &usize| *at >= own.end || (is_nested && *at < own.start);
            let is_result = local.is_none() || reads.iter().any(is_later);
            view.is_wanted =
                is_result || (view.is_wanted && reads.iter().any(|at| own.contains(at)));
            has_result |= is_result;
        }
        // A loop with no result at all was written to be looked at.
        for view in &mut it.views {
            let root = view.name.trim_start_matches("old(").trim_start_matches("entry(");
            view.is_wanted = (view.is_wanted || !has_result) && !root.starts_with('_');
        }
    }
}
