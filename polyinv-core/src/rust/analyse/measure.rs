//! Why a loop has only finitely many rounds, in the values that have names.

use super::Knowledge;
use crate::algebra::Polynomial;
use crate::algebra::print::write_side;
use crate::bounds::{self, Care};
use crate::budget::{Budget, Counted};
use crate::invariants::Proof;
use crate::model::Model;
use crate::rust::graph::{Course, Doubt, Graph, Loop, Meaning, Step, StepId, ViewKind};
use crate::rust::obligations::Demand;
use crate::rust::slice::integers::{Request, Scope, Setting};
use std::ops::Range;

/// The parts of a measure, of which there are none if some value in it has no name. No overflow
/// counts as a way out of the loop, and any other panic does.
pub(super) fn find(
    graph: &Graph,
    index: usize,
    proofs: &mut Vec<(Model, Proof)>,
    budget: &Budget,
) -> Counted<Option<Vec<String>>> {
    let it = &graph.loops[index];
    for care in [Care::Quick, Care::Thorough] {
        let scope = Scope::new(
            graph,
            Setting { unbounded: it.steps.clone(), ..Setting::new(care) },
            Vec::new(),
            budget,
        )?;
        // A summary speaks of arguments that are values of their types.
        if graph.finite_call_in(it).is_some() && !never_overflows(graph, &scope, &it.steps, budget)
        {
            return Ok(None);
        }
        let slice = scope.slice(&Request { head: Some(it.head), ..Request::default() }, budget)?;
        let Some((head, symbols)) = slice.nodes.get(&it.head) else { return Ok(Some(Vec::new())) };
        if let Ok(Some((model, argument))) =
            budget.share(2, |budget| bounds::measure::find(&slice.model, *head, budget))
        {
            let parts = argument.ranking.iter().flat_map(|it| &it.parts);
            let texts: Option<_> = parts
                .map(|part| named(graph, it, part.renamed(|at| symbols[at]), budget))
                .collect();
            proofs.push((model, argument.into()));
            return Ok(Some(texts.unwrap_or_default()));
        }
    }
    Ok(None)
}

/// Whether it is proved that no value that the scope follows overflows in these steps.
fn never_overflows(graph: &Graph, scope: &Scope, steps: &Range<StepId>, budget: &Budget) -> bool {
    let Ok(knowledge) = Knowledge::new(graph, &[], &[], budget) else { return false };
    graph.obligations.all.iter().all(|it| match (&it.demand, it.point) {
        (demand @ Demand::Fits(value, _), Some(point)) if steps.contains(&point) => {
            !value.variables().into_iter().all(|it| scope.follows(it))
                || knowledge.proves(point, demand)
        }
        _ => true,
    })
}

/// Whether the function is proved to return or panic, and never by an overflow that the scope follows.
pub(crate) fn is_finite(graph: &Graph, scope: &Scope, budget: &Budget) -> bool {
    let may_stall = |it: &Step| matches!(it, Step::Doubt(_, Doubt::Code(_) | Doubt::Callback(_)));
    let exits = |(index, it): (usize, &Loop)| {
        it.is_counted || matches!(find(graph, index, &mut Vec::new(), budget), Ok(Some(_)))
    };
    !graph.steps.iter().any(may_stall)
        && !graph.obligations.has_unseen_drop
        && graph.loops.iter().enumerate().all(exits)
        && never_overflows(graph, scope, &(0..graph.steps.len()), budget)
}

/// The text of a polynomial in symbols, if the views can stand in for those that have no name.
fn named(graph: &Graph, it: &Loop, mut value: Polynomial, budget: &Budget) -> Option<String> {
    let view_of = |symbol| it.views.iter().position(|view| view.symbol == symbol);
    let mut views: Vec<_> = it.views.iter().collect();
    views.sort_by_key(|view| view.kind);
    for view in views {
        let own = Polynomial::variable(view.symbol);
        let zero = match (&graph.symbols[view.symbol].meaning, &view.course, it.rounds) {
            (Meaning::Named(meaning), ..) => meaning - &own,
            (_, Course::Stepped(step), Some(rounds))
                if view.kind == ViewKind::Counter && rounds != view.symbol =>
            {
                step.times(&Polynomial::variable(rounds), budget).ok()? + (&view.arrival - &own)
            }
            _ => continue,
        };
        let mut nameless =
            value.variables().into_iter().filter(|&symbol| view_of(symbol).is_none());
        let solve =
            |symbol| Some((symbol, zero.solve_for(symbol).filter(|it| it.content().is_integer())?));
        if let Some((symbol, solution)) = nameless.find_map(solve) {
            value = value.replace(symbol, &solution, budget).ok()?;
        }
    }
    value.variables().into_iter().all(|symbol| view_of(symbol).is_some()).then(|| {
        let names: Vec<_> = it.views.iter().map(|view| &view.name).collect();
        write_side(&value.renamed(|symbol| view_of(symbol).unwrap_or(0)), &[], &names)
    })
}
