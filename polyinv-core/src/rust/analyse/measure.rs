//! Why a loop has only finitely many rounds, in the values that have names.

use crate::algebra::Polynomial;
use crate::algebra::print::write_side;
use crate::bounds::{self, Care};
use crate::budget::{Budget, Counted};
use crate::invariants::Proof;
use crate::model::Model;
use crate::rust::graph::{Course, Graph, Loop, Meaning, ViewKind};
use crate::rust::slice::integers::{Request, Scope, Setting};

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
