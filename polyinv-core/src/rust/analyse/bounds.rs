//! The bounds, congruences and cases of a function's loops, over the values that have names.

use super::sharpen::Pins;
use super::{Fact, Finding, Worth};
use crate::algebra::{Polynomial, Rational};
use crate::bounds::{Argument, Care, Editor, System};
use crate::budget::{Budget, Counted};
use crate::decide::{Effort, Products, Solver};
use crate::invariants::Proof;
use crate::model::{Formula, LocationId, Model};
use crate::present::Role;
use crate::rust::graph::{Check, Condition, Graph, Loop, Step, StepId, View, ViewKind};
use crate::rust::report::{FactKind, Sense, Status};
use crate::rust::slice::integers::{Probe, Request, Scope, Setting};
use crate::rust::types::{Int, Width, power_of_two};

/// The most names that one loop's facts are over.
const MAX_VIEWS: usize = 20;
/// Constants whose difference is no longer than this have one origin, it seems.
const NEAR_BITS: u64 = 4;

const OUT_OF_BUDGET: &str = "the work limit ended the search for bounds; `--budget` raises it";

/// A proved formula. Its variables are the numbers of the loop's views.
#[derive(Clone)]
pub(crate) struct Bound {
    pub formula: Formula,
    pub is_trivial: bool,
    pub worth: Worth,
}

impl Bound {
    pub fn text(&self, views: &[View]) -> String {
        let names: Vec<_> = views.iter().map(|view| view.name.as_str()).collect();
        self.formula.arranged(&names, &|view| views[view].kind.varies())
    }

    pub fn kind(&self) -> FactKind {
        FactKind::of(&self.formula)
    }
}

/// What is proved, before the equations are known that it is shown beside.
pub(super) struct Found {
    model: Model,
    argument: Argument,
    loops: Vec<Site>,
    pub pins: Pins,
    /// All that is proved at each head and join, in the graph's symbols.
    pub at_nodes: Vec<(StepId, Formula)>,
}

/// Where one loop's facts hold.
struct Site {
    index: usize,
    location: LocationId,
    /// The view of each variable.
    views: Vec<usize>,
    /// For each of the loop's views, its type and the ends that it is certain to lie between.
    ranges: Vec<Option<(Int, [Rational; 2])>>,
    is_cut_short: bool,
}

/// The integers that have their names where the loop's facts hold.
fn integer_views<'a>(
    graph: &'a Graph,
    it: &'a Loop,
) -> impl Iterator<Item = (usize, &'a View)> + Clone {
    let is_there = |view: &View| it.point == Some(it.head) || view.reaches_body;
    it.views
        .iter()
        .enumerate()
        .filter(move |(_, view)| graph.types.is_integer(view.ty) && is_there(view))
}

fn chosen_views(graph: &Graph, it: &Loop, scope: &Scope) -> Vec<usize> {
    let ingredients = scope.ingredients(it);
    let is_related = |view: &View| {
        let symbols = graph.value_of(view).variables();
        symbols.iter().all(|&it| scope.follows(it))
            && symbols.iter().any(|it| ingredients.contains(it))
    };
    let mut chosen: Vec<_> = integer_views(graph, it).filter(|it| is_related(it.1)).collect();
    chosen.sort_by_key(|(_, view)| {
        (!view.kind.varies(), view.kind != ViewKind::Used, view.kind == ViewKind::Unused)
    });
    let mut chosen: Vec<_> = chosen.into_iter().take(MAX_VIEWS).map(|it| it.0).collect();
    // An equation is solved for its last variable, so the names that read best go first.
    chosen.sort_by_key(|&view| (role(&it.views[view]), view));
    chosen
}

fn role(view: &View) -> Role {
    match view.kind {
        ViewKind::Changed | ViewKind::Counter => Role::Varying,
        ViewKind::Used | ViewKind::Unused | ViewKind::Old | ViewKind::Expression => Role::Fixed,
        ViewKind::Entry | ViewKind::Iterations => Role::Derived,
    }
}

/// `None` if no loop changes an integer.
pub(super) fn find(graph: &Graph, findings: &[Finding], budget: &Budget) -> Counted<Option<Found>> {
    let wanted =
        findings.iter().filter(|it| it.status != Status::Skipped).filter_map(|it| it.index);
    let changes = |&index: &usize| {
        integer_views(graph, &graph.loops[index]).any(|it| role(it.1) == Role::Varying)
    };
    let wanted: Vec<_> = wanted
        .filter(changes)
        .filter_map(|index| Some((index, graph.loops[index].point?)))
        .collect();
    let varying = wanted
        .iter()
        .flat_map(|it| integer_views(graph, &graph.loops[it.0]))
        .filter(|it| it.1.kind.varies());
    let seeds: Vec<_> = varying.map(|it| it.1.symbol).collect();
    if seeds.is_empty() {
        return Ok(None);
    }
    let scope = Scope::new(graph, Setting::new(Care::Quick), seeds, budget)?;
    let views: Vec<_> =
        wanted.iter().map(|it| chosen_views(graph, &graph.loops[it.0], &scope)).collect();
    let probe = |(&(index, point), views): (&(usize, _), &Vec<usize>)| {
        let values = views
            .iter()
            .map(|&at| &graph.loops[index].views[at])
            .map(|it| (it.name.clone(), graph.value_of(it)));
        Probe { point, name: format!("facts of loop {}", index + 1), values: values.collect() }
    };
    let (mut pins, mut probes) =
        (Pins::proposed(graph, &scope), Vec::from_iter(wanted.iter().zip(&views).map(probe)));
    probes.extend(pins.probes(graph));
    let (slice, products) = (
        scope.slice(&Request { probes: &probes, ..Request::default() }, budget)?,
        Products::default(),
    );
    let (mut system, pinned) =
        (System::new(&slice.model, Care::Quick, &products, budget)?, &slice.probes[wanted.len()..]);
    budget.keeping(budget.remaining() / 8, |budget| {
        system.search(&|it| pinned.first().is_none_or(|first| it < first.0), budget)
    });
    pins.decide(pinned.iter().map(|it| system.constant_at(it.0, budget).ok().flatten()));
    let site = |((&(index, _), views), &location): ((&(usize, _), Vec<usize>), &LocationId)| Site {
        index,
        location,
        views,
        ranges: graph.loops[index].views.iter().map(|it| scope.view_range(it)).collect(),
        is_cut_short: system.is_cut_short(location.0),
    };
    let loops = wanted.iter().zip(views).zip(&slice.probes).map(site).collect();
    let (argument, at_nodes) = (system.argument(Vec::new()), slice.facts(&system));
    Ok(Some(Found { argument, model: slice.model, loops, pins, at_nodes }))
}

/// What a reader knows besides the facts: the loop's equations, and the ranges of the types.
fn background(it: &Loop, site: &Site, equations: &[Fact], facts: &[Formula]) -> Vec<Formula> {
    let equation = |fact: &Fact| match fact.sense {
        Sense::Integers => Some(Formula::zero(fact.polynomial())),
        Sense::Modulo(width) if facts.iter().any(|it| matches!(it, Formula::Congruent { .. })) => {
            Some(Formula::Congruent {
                value: fact.polynomial(),
                modulus: Polynomial::constant(power_of_two(width.least())),
            })
        }
        _ => None,
    };
    let mut given: Vec<_> =
        equations.iter().filter(|it| it.polynomial().degree() <= 3).filter_map(equation).collect();
    let (mut used, mut bits) =
        (Vec::from_iter(given.iter().chain(facts).flat_map(Formula::variables)), 0);
    facts
        .iter()
        .for_each(|fact| fact.each_polynomial(&mut |it| bits = it.coefficient_bits().max(bits)));
    used.sort_unstable();
    used.dedup();
    for (at, own) in used.into_iter().map(|at| (at, Polynomial::variable(at))) {
        let range = site.ranges[at].as_ref();
        if it.views[at].kind == ViewKind::Iterations || range.is_some_and(|it| !it.0.is_signed) {
            given.push(Formula::nonnegative(own.clone()));
        }
        // The far end of a wide type can give only a fact with a large number in it.
        if let Some((_, ends)) = range.filter(|it| it.0.width <= Width::W16 || bits >= 24) {
            let [low, high] = ends.clone().map(Polynomial::constant);
            given.extend([Formula::at_most(&low, &own), Formula::at_most(&own, &high)]);
        }
    }
    given
}

/// Whether it relates several values only by way of the far end of a type, which no test has.
fn is_idle(fact: &Formula, graph: &Graph) -> bool {
    let is_tested = |size: &Rational| {
        let guards = graph.steps.iter().filter_map(|step| match step {
            Step::Guard(_, guard)
            | Step::Check(_, Check { condition: Condition::Holds(guard), .. }) => Some(guard),
            _ => None,
        });
        guards
            .map(|it| it.polynomial.constant_term().abs())
            .any(|it| it.minus(size).bits() <= NEAR_BITS)
    };
    let bits = match fact.variables().len() {
        0 | 1 => return false,
        2 => i16::BITS - 1,
        _ => i8::BITS - 1,
    };
    let is_far = |atom: &Formula| match atom {
        Formula::Compare(guard) if guard.is_inequality() => {
            let size = guard.polynomial.constant_term().abs();
            size.bits() >= u64::from(bits) && is_near_a_type_limit(&size) && !is_tested(&size)
        }
        _ => false,
    };
    fact.atoms().into_iter().any(is_far)
}

/// Beyond 16 bits, any sum of limits counts.
fn is_near_a_type_limit(size: &Rational) -> bool {
    size.bits() > 16
        || [7, 8, 15, 16]
            .map(power_of_two)
            .iter()
            .any(|limit| limit.minus(size).bits() <= NEAR_BITS)
}

/// Whether it is about no variable that the loop assigns, or is an intricate remark on the past.
fn is_trivial(fact: &Formula, views: &[View]) -> bool {
    let kinds: Vec<_> = fact.variables().into_iter().map(|view| views[view].kind).collect();
    let is_past =
        |kind: &ViewKind| matches!(kind, ViewKind::Old | ViewKind::Entry | ViewKind::Iterations);
    !kinds.contains(&ViewKind::Changed)
        || (kinds.len() > 2 && matches!(fact, Formula::Compare(_)) && kinds.iter().any(is_past))
}

impl Found {
    /// Gives each loop the facts that its equations leave to be said.
    pub fn present(
        &mut self,
        graph: &Graph,
        findings: &mut [Finding],
        wants_proof: bool,
        budget: &Budget,
    ) {
        for (at, site) in self.loops.iter().enumerate() {
            let Some(finding) =
                findings.iter_mut().find(|it| it.index == Some(site.index) && !it.is_unreachable)
            else {
                continue;
            };
            let (it, products) = (&graph.loops[site.index], Products::default());
            let proved: Vec<_> = self.argument.facts[site.location.0]
                .iter()
                .map(|fact| fact.renamed(|it| site.views[it]))
                .collect();
            let facts: Vec<_> = proved.iter().filter(|it| !is_idle(it, graph)).cloned().collect();
            let (given, roles) = (
                background(it, site, &finding.facts, &facts),
                Vec::from_iter(it.views.iter().map(role)),
            );
            let names = Vec::from_iter(it.views.iter().map(|view| view.name.as_str()));
            let edit = |budget: &Budget| {
                Editor { products: &products, roles: &roles, names: &names, given: &given, budget }
                    .essential(facts.clone())
            };
            // Of a point that is never reached, everything holds and nothing is worth saying.
            let shown = if facts == [Formula::FALSE] {
                Ok(Vec::new())
            } else {
                budget.share(1 + u64::from(at + 1 < self.loops.len()), edit)
            };
            if site.is_cut_short || shown.is_err() {
                finding.notes.push(OUT_OF_BUDGET.to_owned());
            }
            let is_news = |fact: &Formula| match fact.variables()[..] {
                [] => false,
                [view] if graph.types.is_unsigned(it.views[view].ty) => {
                    *fact != Formula::nonnegative(Polynomial::variable(view))
                }
                _ => true,
            };
            let shown = shown.into_iter().flatten().filter(is_news);
            finding.bounds = shown
                .map(|formula| Bound {
                    is_trivial: is_trivial(&formula, &it.views),
                    formula,
                    worth: Worth::default(),
                })
                .collect();
            finding.bounds.sort_by_key(|it| it.is_trivial);
            if wants_proof {
                let conclusions = finding
                    .bounds
                    .iter()
                    .map(|it| conclusion(&it.formula, &proved, &given, roles.len()));
                let mut views = site.views.clone();
                for conclusion in conclusions.collect::<Vec<_>>() {
                    for view in conclusion
                        .variables()
                        .into_iter()
                        .filter(|it| !views.contains(it))
                        .collect::<Vec<_>>()
                    {
                        self.model.add_unknown(site.location, &it.views[view].name);
                        views.push(view);
                    }
                    let renamed = conclusion
                        .renamed(|view| views.iter().take_while(|&&it| it != view).count());
                    self.argument.conclusions.push((site.location, renamed));
                }
            }
        }
    }

    pub fn into_evidence(self) -> (Model, Proof) {
        (self.model, self.argument.into())
    }
}

/// The fact, or if it was shortened with the help of what is given, that it holds unless that fails.
fn conclusion(fact: &Formula, proved: &[Formula], given: &[Formula], width: usize) -> Formula {
    let (products, budget) = (Products::default(), Budget::new(Budget::DEFAULT_UNITS / 100));
    let follows = Solver::given(&products, width, proved, &budget)
        .and_then(|it| it.proves(fact, Effort::INTEGERS, &budget));
    let failures = given.iter().filter_map(|it| {
        if let Formula::Compare(guard) = it { Some(guard.negated().into()) } else { None }
    });
    if follows == Ok(true) {
        fact.clone()
    } else {
        Formula::Any([fact.clone()].into_iter().chain(failures).collect())
    }
}

/// Says that the search could not even begin.
pub(super) fn give_up(findings: &mut [Finding]) {
    let searched = findings.iter_mut().filter(|it| it.status != Status::Skipped);
    searched.for_each(|finding| finding.notes.push(OUT_OF_BUDGET.to_owned()));
}
