//! Questions about a loop's starting values: termination, parametric invariants, conserved quantities.

use crate::algebra::print::Sides;
use crate::algebra::{Field, Polynomial};
use crate::budget::{Budget, Counted};
use crate::invariants::Proof;
use crate::model::{Guard, Model, Relation};
use crate::rust::graph::{Graph, Loop, Step, SymbolId, ViewKind};
use crate::rust::report::{Diverges, ParametricCase, ParametricReport, Termination};
use crate::rust::run::Runner;
use crate::rust::slice::{Question, Slice, SlicedHead};
use crate::solve::Degree;
use crate::termination::{self, Divergence, RealSolver};
use crate::{Missing, conserved_quantities, parametric};
use proc_macro2::Span;

/// The work that the warning may take, unasked.
const WARNING_UNITS: u64 = 100_000;

fn answer(diverges: Diverges) -> Termination {
    Termination { diverges, when: Vec::new(), decreases: Vec::new() }
}

/// Why a loop's termination is unknown, with the code that is the cause.
pub(crate) struct Obstacle {
    pub reason: &'static str,
    pub culprit: Option<Span>,
}

/// A loop exits only if its body does, so each loop inside it must exit too.
pub(super) fn termination(
    graph: &Graph,
    index: usize,
    solver: Option<&dyn RealSolver>,
    proofs: &mut Vec<(Model, Proof)>,
    budget: &Budget,
) -> (Termination, Option<Obstacle>) {
    let it = &graph.loops[index];
    let measured = |at: usize, proofs: &mut Vec<_>| {
        // An iterator that ends needs no proof, so its measure is only for show.
        let parts = if graph.loops[at].is_counted { 64 } else { 4 };
        let found = budget.share(parts, |budget| super::measure::find(graph, at, proofs, budget));
        match found.ok().flatten() {
            Some(decreases) => Ok(Termination { decreases, ..answer(Diverges::Never) }),
            None => by_rounds(graph, at, solver, budget),
        }
    };
    let decided = measured(index, proofs).and_then(|found| {
        if found.diverges == Diverges::Always || !it.is_reachable {
            return Ok(found);
        }
        if let Some(span) = graph.stall_in(it) {
            return Err(Obstacle {
                reason: "code that is not followed may never return",
                culprit: Some(span),
            });
        }
        let mut inner = (0..graph.loops.len())
            .filter(|&at| at != index && it.steps.contains(&graph.loops[at].head));
        let exits = |at: usize| {
            graph.loops[at].is_counted
                || measured(at, &mut Vec::new()).is_ok_and(|it| it.diverges == Diverges::Never)
        };
        inner
            .all(exits)
            .then_some(found)
            .ok_or(Obstacle { reason: "a loop inside it may never exit", culprit: None })
    });
    decided
        .map_or_else(|obstacle| (answer(Diverges::Unknown), Some(obstacle)), |found| (found, None))
}

/// The answer, if each round comes to its end.
fn by_rounds(
    graph: &Graph,
    index: usize,
    solver: Option<&dyn RealSolver>,
    budget: &Budget,
) -> Result<Termination, Obstacle> {
    let (it, unknown) = (&graph.loops[index], |reason| Obstacle { reason, culprit: None });
    if !it.is_reachable || it.is_counted {
        return Ok(answer(Diverges::Never));
    }
    if let Some(span) = graph.finite_call_in(it) {
        return Err(Obstacle { reason: "too little is known of a call", culprit: Some(span) });
    }
    let slice = Slice::new(graph, Question::Termination(index), None, budget)
        .map_err(|_| unknown("the work limit was reached"))?;
    let Some(head) = &slice.heads[index] else { return Ok(answer(Diverges::Never)) };
    let has_inequality =
        slice.model.transitions.iter().flat_map(|it| &it.guards).any(Guard::is_inequality);
    match (termination::divergence(&slice.model, head.location, solver, budget), graph.panic_in(it))
    {
        (Divergence::Never, _) => Ok(answer(Diverges::Never)),
        (_, Some(span)) => Err(Obstacle {
            reason: "a call, an index or an assertion in the loop may end it",
            culprit: Some(span),
        }),
        (Divergence::Always, _) => Ok(answer(Diverges::Always)),
        (Divergence::When(conditions), _) => on_arrival(it, head, &conditions, budget)
            .ok_or(unknown("it depends on a value that has no name")),
        _ if solver.is_none() && has_inequality => Err(unknown(
            "install z3 (the package `z3` on Debian) on the PATH to decide more about inequalities",
        )),
        _ => Err(unknown("neither an exit nor its absence could be proved")),
    }
}

/// The answer "always", if that is cheap to prove.
pub(super) fn warning(graph: &Graph, index: usize) -> Option<Termination> {
    let (it, budget) = (&graph.loops[index], Budget::new(WARNING_UNITS));
    // `while true` is meant not to end.
    let is_conditional = graph.steps[it.steps.clone()]
        .iter()
        .any(|step| matches!(step, Step::Guard(..) | Step::Fact(..)));
    let exits = || {
        budget.share(8, |budget| Runner::new(graph, &it.exits).search(1..13, budget, |_, _| true))
            == Ok(true)
    };
    (graph.panic_in(it).is_none() && is_conditional && !exits())
        .then(|| by_rounds(graph, index, None, &budget).ok())?
        .filter(|it| it.diverges == Diverges::Always)
}

/// Names for values on arrival: the unchanging views, and then `entry` of each of the head's variables.
struct Starts {
    names: Vec<String>,
    /// For each of the head's variables.
    values: Vec<Option<Polynomial>>,
}

impl Starts {
    fn new(it: &Loop, head: &SlicedHead) -> Self {
        let mut names: Vec<_> = it.views.iter().map(|view| view.name.clone()).collect();
        let fixed = |symbol: SymbolId| {
            it.views.iter().position(|view| view.symbol == symbol && !view.kind.varies())
        };
        let mut start = |view: Option<usize>| {
            let view = &it.views[view?];
            let arrival =
                if view.kind.varies() { &view.arrival } else { &Polynomial::variable(view.symbol) };
            if arrival.variables().into_iter().all(|symbol| fixed(symbol).is_some()) {
                return Some(arrival.renamed(|symbol| fixed(symbol).unwrap_or(0)));
            }
            names.push(format!("entry({})", view.name));
            Some(Polynomial::variable(names.len() - 1))
        };
        let values = head.views.iter().copied().map(&mut start).collect();
        Self { names, values }
    }
}

fn on_arrival(
    it: &Loop,
    head: &SlicedHead,
    conditions: &[Guard],
    budget: &Budget,
) -> Option<Termination> {
    let starts = Starts::new(it, head);
    let substitute = |guard: &Guard| {
        guard
            .polynomial
            .variables()
            .into_iter()
            .all(|variable| starts.values[variable].is_some())
            .then_some(())?;
        Some(
            guard.with(
                guard
                    .polynomial
                    .substitute(&|variable| starts.values[variable].as_ref(), budget)
                    .ok()?,
            ),
        )
    };
    let Some(conditions) = termination::simplified(
        &conditions.iter().map(substitute).collect::<Option<Vec<_>>>()?,
        budget,
    ) else {
        return Some(answer(Diverges::Never));
    };
    // Of integers, `a - 1 >= 0` reads better as `a > 0`.
    let strict = |guard: &Guard| {
        let is_strict = guard.relation == Relation::NonNegative
            && guard.polynomial.constant_term().plus(&1.into()).is_zero();
        if is_strict {
            Guard::new(guard.polynomial.offset(1), Relation::Positive)
        } else {
            guard.clone()
        }
    };
    let when: Vec<_> =
        conditions.iter().map(|guard| strict(guard).to_text(&starts.names)).collect();
    Some(Termination {
        diverges: if when.is_empty() { Diverges::Always } else { Diverges::When },
        when,
        decreases: Vec::new(),
    })
}

/// The loop alone, with its variables in the order of their declaration.
fn alone(graph: &Graph, index: usize, budget: &Budget) -> Counted<Option<(Model, SlicedHead)>> {
    let Slice { mut model, mut heads, .. } =
        Slice::new(graph, Question::Alone(index), None, budget)?;
    let Some(head) = heads.swap_remove(index) else { return Ok(None) };
    let mut order: Vec<_> = (0..head.views.len()).collect();
    order.sort_by_key(|&variable| head.views[variable].unwrap_or(usize::MAX));
    model.reorder(head.location, &order);
    let (views, symbols) =
        order.iter().map(|&variable| (head.views[variable], head.symbols[variable])).unzip();
    Ok(Some((model, SlicedHead { location: head.location, views, symbols })))
}

pub(super) fn by_start(
    graph: &Graph,
    index: usize,
    degree: u32,
    budget: &Budget,
) -> ParametricReport {
    let mut report = ParametricReport {
        monomials: Vec::new(),
        matrix: Vec::new(),
        cases: Vec::new(),
        generic: Vec::new(),
        missing: None,
    };
    let (model, head) = match alone(graph, index, budget) {
        Ok(Some(found)) => found,
        Ok(None) => {
            return ParametricReport {
                missing: Some("everything: the loop never repeats".to_owned()),
                ..report
            };
        }
        Err(_) => {
            return ParametricReport {
                missing: Some("everything: the work limit was reached".to_owned()),
                ..report
            };
        }
    };
    let (it, names) = (&graph.loops[index], model.location(head.location).variables());
    let found = parametric(&model, head.location, degree, budget);
    // A start goes by the name of the parameter that it is, if no other variable here has that name.
    let (arrivals, mut starts) = (Starts::new(it, &head), Vec::new());
    for (value, name) in arrivals.values.iter().zip(names) {
        let own = value
            .as_ref()
            .and_then(Polynomial::as_variable)
            .map(|at| &arrivals.names[at])
            .filter(|own| !names.contains(own) && !starts.contains(*own));
        starts.push(own.cloned().unwrap_or_else(|| format!("entry({name})")));
    }
    let both = [names, &starts].concat();
    let equation = |polynomial: &Polynomial| {
        Sides::arrange(polynomial, &|variable| variable < names.len()).to_text(&both)
    };
    let in_starts =
        |polynomials: &[Polynomial]| polynomials.iter().map(|it| it.to_text(&starts)).collect();
    report.monomials = found
        .monomials()
        .iter()
        .map(|it| Polynomial::monomial(it.clone()).to_text(names))
        .collect();
    report.matrix = found.matrix().iter().map(|row| in_starts(row)).collect();
    let case = |it: &crate::Case| ParametricCase {
        zero: in_starts(it.zero()),
        nonzero: in_starts(it.nonzero()),
        basis: it.basis().iter().map(equation).collect(),
    };
    report.cases = found.cases().iter().map(case).collect();
    report.generic = found.generic().iter().map(equation).collect();
    report.missing = found.missing().map(|missing| match missing {
        Missing::Unsupported => "the matrix and the cases: the loop has an inner loop, many branches or an equality guard".to_owned(),
        Missing::Matrix => "the matrix and the cases: the work limit was reached".to_owned(),
        Missing::Cases => "the cases: the work limit was reached".to_owned(),
    });
    report
}

pub(super) fn conserved(
    graph: &Graph,
    index: usize,
    degree: Degree,
    budget: &Budget,
) -> Counted<Vec<String>> {
    let Some((model, head)) = alone(graph, index, budget)? else { return Ok(Vec::new()) };
    let views = &graph.loops[index].views;
    let quantities = conserved_quantities(
        &model,
        head.location,
        degree.for_variables(head.views.len()).min(if degree == Degree::Auto {
            4
        } else {
            u32::MAX
        }),
        budget,
    )?;
    let is_worth_showing = |quantity: &&Polynomial| {
        let used: Option<Vec<_>> =
            quantity.variables().into_iter().map(|variable| head.views[variable]).collect();
        used.is_some_and(|used| used.iter().any(|&view| views[view].kind == ViewKind::Changed))
    };
    Ok(quantities
        .iter()
        .filter(is_worth_showing)
        .map(|it| it.to_text(model.location(head.location).variables()))
        .collect())
}
