//! A variable that is lent out holds the value that it will have when the loan ends. That is no value
//! for `entry(x)`, if the loop may write through the loan.

use super::flow::AtLoop;
use super::holds::{Hold, Path};
use crate::rust::graph::{ClaimOrigin, Loop, Spelling, View, ViewKind};
use crate::rust::ir::{Body, Expr, Header, Kind, LocalId};
use crate::rust::types::Types;
use std::collections::BTreeSet;

pub(super) fn has_entries(it: &Loop) -> bool {
    it.views.iter().any(|view| view.kind == ViewKind::Entry)
        || it.claims.iter().any(|claim| claim.text.contains("entry"))
}

/// Takes out the entry values of such variables, and the claims that name one. Without `at`, any may be lent.
pub(super) fn drop_lent(it: &mut Loop, at: Option<&AtLoop>, body: &Body, types: &Types) {
    let lent = at.map(|at| lent_in(at, body, types));
    if lent.as_ref().is_some_and(Vec::is_empty) {
        return;
    }
    let is_lent = |view: &View| match (&view.spelling, &lent) {
        (Some(Spelling::Place(local, steps)), Some(lent)) => {
            let path = Path::of_view(*local, steps);
            lent.iter().any(|it| it.contains(&path) || path.contains(it))
        }
        _ => true,
    };
    // An entry value that the loop's iterator has changed has no spelling, so its variable's counts.
    let names: BTreeSet<_> = (it.views.iter())
        .filter(|view| view.kind != ViewKind::Entry)
        .filter(|view| view.kind == ViewKind::Counter || !is_lent(view))
        .map(|view| format!("entry({})", view.name))
        .collect();
    it.views.retain(|view| view.kind != ViewKind::Entry || names.contains(&view.name));
    for claim in it.claims.iter_mut().filter(|it| matches!(it.origin, ClaimOrigin::Stated(_))) {
        let mut terms = claim.statement.iter().flat_map(|it| &it.terms).map(|it| &it.0);
        if let Some(name) = terms.find(|it| it.starts_with("entry(") && !names.contains(*it)) {
            claim.statement = Err(crate::algebra::ParseError {
                message: format!("`{name}` is not known, since a borrow may change it in the loop"),
                range: 0..claim.text.len(),
            });
        }
    }
}

/// The loans at the head that the loop may use: those of its iterator, and of any variable that it names.
fn lent_in(at: &AtLoop, body: &Body, types: &Types) -> Vec<Path> {
    let (mut named, mut own) = (BTreeSet::new(), BTreeSet::new());
    let mut visit = |it: &Expr| {
        named.extend(it.place().map(|it| it.local));
        own.extend(if let Kind::Let(local, _) = it.kind { Some(local) } else { None });
    };
    at.source.body.walk(&mut visit);
    match &at.source.header {
        Header::Forever => {}
        Header::While(test) => test.walk(&mut visit),
        Header::For(items, ..) => items.walk(&mut visit),
    }
    let may_hold = |&local: &LocalId| {
        let ty = body.locals[local].ty;
        let held = types.get(ty).target().filter(|_| body.elided.contains(&local)).unwrap_or(ty);
        !own.contains(&local)
            && !at.source.bound.contains(&local)
            && body.locals[local].variable().is_some()
            && !types.is_copy(ty)
            && !types.is_static(held)
    };
    let holders: Vec<_> = named.into_iter().filter(may_hold).collect();
    let is_used = |hold: &&Hold| {
        let is_of_iterator =
            matches!(at.source.header, Header::For(..)) && at.before.allows(&hold.path);
        is_of_iterator || holders.iter().any(|&it| it != hold.path.local)
    };
    at.entering
        .all
        .iter()
        .filter(|it| it.is_held)
        .filter(is_used)
        .map(|it| it.path.clone())
        .collect()
}
