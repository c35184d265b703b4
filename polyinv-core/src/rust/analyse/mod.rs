//! Everything that is asked about one function. The macro and the command both come through here.

mod bounds;
mod claims;
mod equations;
mod facts;
mod measure;
mod sharpen;
mod starts;

pub(crate) use bounds::Bound;
pub(crate) use claims::Decided;
pub(crate) use facts::Fact;
pub(crate) use starts::Obstacle;

use super::attribute::{self, Settings, Stated};
use super::gather::{Body, Resolver};
use super::graph::{Cause, ClaimOrigin, Graph, Loop};
use super::report::{Origin, ParametricReport, Status, Termination, Verdict};
use super::resolve::{self, Arena, Input, Witness};
use super::tokens::{self, address};
use super::types::Library;
use super::{MAX_BUDGET, Options, Task};
use super::{execute, readable};
use crate::budget::Budget;
use crate::invariants::Proof;
use crate::model::Model;
use crate::solve::Degree;
use crate::termination::RealSolver;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;
use syn::Expr;

/// The work limit of a function with one loop, when the degree is chosen for it. Each further loop adds a quarter.
const AUTOMATIC_UNITS: u64 = 1_500_000;
/// The work limit of the bounds of a function with one loop. Each further loop adds a half.
const BOUNDS_UNITS: u64 = 600_000;
/// The work limit of one claim, termination check or parametric result.
const QUESTION_UNITS: u64 = Budget::DEFAULT_UNITS / 6;
/// The macro runs unoptimised in every build, so it gets this fraction of the larger limits.
const MACRO_SHARE: u64 = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    Macro,
    Command,
}

pub(crate) struct Context<'a> {
    pub resolver: &'a Resolver<'a>,
    pub blocks: &'a BTreeMap<usize, usize>,
    pub options: &'a Options,
    pub solver: Option<&'a dyn RealSolver>,
    pub caller: Caller,
    /// Whether a name such as `Vec` is unknown where unseen code may have declared it.
    pub is_wary: bool,
}

pub(crate) struct Function<'a> {
    /// `None` if the function could not be executed.
    pub graph: Option<Graph>,
    /// What the attribute's assertions must check first; `None` if that cannot be done.
    pub witnesses: Option<Vec<Witness>>,
    /// The types whose names the attribute took for the library's.
    pub assumed: Vec<Library>,
    pub loops: Vec<Finding<'a>>,
    pub proofs: Vec<(Model, Proof)>,
    pub errors: Vec<syn::Error>,
    /// For [`Task::Probe`], by the address of their loop.
    pub probes: BTreeMap<usize, String>,
}

/// The results for one loop.
pub(crate) struct Finding<'a> {
    pub expr: &'a Expr,
    /// Its number among the graph's loops.
    pub index: Option<usize>,
    pub settings: Settings,
    pub stated: Vec<Stated>,
    pub status: Status,
    pub degree: u32,
    pub dimension: usize,
    /// The numbers of the views that the facts are over.
    pub variables: Vec<usize>,
    pub facts: Vec<Fact>,
    pub bounds: Vec<Bound>,
    pub at_exit: Vec<Fact>,
    pub is_unreachable: bool,
    pub notes: Vec<String>,
    pub losses: Vec<(String, Cause)>,
    pub claims: Vec<Decided>,
    pub termination: Option<Termination>,
    /// Why its termination is unknown.
    pub obstacle: Option<Obstacle>,
    pub parametric: Option<ParametricReport>,
    pub conserved: Option<Vec<String>>,
}

impl<'a> Finding<'a> {
    fn new(expr: &'a Expr, settings: Settings, stated: Vec<Stated>) -> Self {
        Self {
            expr,
            index: None,
            settings,
            stated,
            status: Status::Skipped,
            degree: settings.degree.unwrap_or(2),
            dimension: 0,
            variables: Vec::new(),
            facts: Vec::new(),
            bounds: Vec::new(),
            at_exit: Vec::new(),
            is_unreachable: false,
            notes: Vec::new(),
            losses: Vec::new(),
            claims: Vec::new(),
            termination: None,
            obstacle: None,
            parametric: None,
            conserved: None,
        }
    }

    fn degree(&self) -> Degree {
        self.settings.degree.map_or(Degree::Auto, Degree::AtMost)
    }

    fn unreachable(&mut self) {
        (self.is_unreachable, self.status) = (true, Status::Skipped);
        self.notes = vec!["the loop is unreachable".to_owned()];
    }
}

impl Context<'_> {
    fn budget(&self, settings: Settings, units: u64) -> Budget {
        let units = if self.caller == Caller::Macro {
            (units / MACRO_SHARE).max(AUTOMATIC_UNITS)
        } else {
            units
        };
        Budget::new(units * u64::from(settings.budget.unwrap_or(1).min(MAX_BUDGET)))
    }

    /// An option overrides an attribute, which overrides the configuration.
    fn settings(&self, attributes: Settings) -> Settings {
        let Options { degree, budget, default_degree, default_budget, .. } = *self.options;
        Settings { degree, budget, ..Settings::default() }.within(attributes).within(Settings {
            degree: default_degree,
            budget: default_budget,
            ..Settings::default()
        })
    }

    pub fn analyse<'a>(&self, body: &'a Body<'a>, inherited: Settings) -> Function<'a> {
        let mut function = Function {
            graph: None,
            witnesses: None,
            assumed: Vec::new(),
            loops: Vec::new(),
            proofs: Vec::new(),
            errors: Vec::new(),
            probes: BTreeMap::new(),
        };
        for &expr in &body.loops {
            let mut stated = Vec::new();
            let own = attribute::read(tokens::attributes(expr), Some(&mut stated))
                .map_err(|error| function.errors.push(error));
            stated.extend(
                self.options
                    .prove
                    .iter()
                    .map(|text| Stated { text: text.clone(), tokens: Vec::new() }),
            );
            function.loops.push(Finding::new(
                expr,
                self.settings(
                    own.unwrap_or_default().within(body.owner.settings).within(inherited),
                ),
                stated,
            ));
        }
        let stated =
            function.loops.iter().map(|it| (address(it.expr), it.stated.clone())).collect();
        let input = Input {
            body,
            names: self.resolver,
            blocks: self.blocks,
            stated: &stated,
            is_in_attribute: self.caller == Caller::Macro,
            is_wary: self.is_wary,
        };
        let arena = Arena::default();
        let mut graph = resolve::resolve(&input, &arena).and_then(|resolved| {
            if self.options.task == Task::Probe {
                function.probes = super::probes::probes(&resolved.program);
                return None;
            }
            let mut graph = execute::execute(&resolved.program)?;
            // Only assertions and annotations read the variables.
            let wants_readings = self.caller == Caller::Macro
                || matches!(self.options.task, Task::Fix | Task::Annotate(_));
            readable::review(&resolved.program, &mut graph, wants_readings);
            (function.witnesses, function.assumed) = (resolved.witnesses, resolved.assumed);
            Some(graph)
        });
        for finding in &mut function.loops {
            finding.index = graph
                .as_ref()
                .and_then(|graph| graph.loops.iter().position(|it| it.id == address(finding.expr)));
            match graph.as_ref().zip(finding.index).map(|(graph, index)| &graph.loops[index]) {
                _ if finding.settings.skip => {
                    finding.notes.push("skipped by `#[polyinv(skip)]`".to_owned())
                }
                None if graph.is_none() => finding
                    .notes
                    .push("the function is too large or too deeply nested to analyse".to_owned()),
                None => finding.notes.push(
                    "the loop is in a type or a pattern, or in syntax that is not known".to_owned(),
                ),
                Some(it) if !it.is_reachable => finding.unreachable(),
                Some(_) => finding.status = Status::Complete,
            }
        }
        if let Some(graph) = &mut graph {
            // These ask about other starts too, so they come before the bounds change the graph.
            for finding in function
                .loops
                .iter_mut()
                .filter(|it| !it.settings.skip && self.caller == Caller::Command)
            {
                self.ask_about_starts(graph, finding, &mut function.proofs);
            }
            self.find_invariants(graph, &mut function);
        }
        for finding in &mut function.loops {
            match graph.as_ref().zip(finding.index) {
                Some((graph, index)) => {
                    self.decide_claims(graph, index, finding, &mut function.proofs)
                }
                None => {
                    finding.claims = finding
                        .stated
                        .iter()
                        .enumerate()
                        .map(|(index, it)| Decided::unread(index, it))
                        .collect()
                }
            }
        }
        Function { graph, ..function }
    }

    /// The bounds come first, since they sharpen the equations, and are shown last, beside those.
    fn find_invariants(&self, graph: &mut Graph, function: &mut Function) {
        let settings = function
            .loops
            .iter()
            .map(|it| it.settings)
            .max_by_key(|it| it.budget)
            .unwrap_or_default();
        let budget = self.budget(settings, BOUNDS_UNITS * (1 + function.loops.len() as u64) / 2);
        let found = match self.caller {
            Caller::Macro if !settings.audit => Ok(None),
            _ => budget.keeping(budget.remaining() / 5, |budget| {
                bounds::find(graph, &function.loops, budget)
            }),
        };
        found.iter().flatten().for_each(|it| it.pins.apply(graph));
        self.find_facts(graph, function);
        match found {
            Ok(Some(mut found)) => {
                found.present(
                    graph,
                    &mut function.loops,
                    self.options.task == Task::Evidence,
                    &budget,
                );
                function.proofs.push(found.into_evidence());
            }
            Ok(None) => {}
            Err(_) => bounds::give_up(&mut function.loops),
        }
    }

    /// Loops with the same settings are solved together.
    fn find_facts(&self, graph: &Graph, function: &mut Function) {
        let mut groups: Vec<Vec<&mut Finding>> = Vec::new();
        for finding in function.loops.iter_mut().filter(|it| it.status != Status::Skipped) {
            match groups.iter_mut().find(|group| group[0].settings == finding.settings) {
                Some(group) => group.push(finding),
                None => groups.push(vec![finding]),
            }
        }
        for mut group in groups {
            let settings = group[0].settings;
            let budget = self.budget(
                settings,
                if settings.degree.is_some() {
                    Budget::DEFAULT_UNITS
                } else {
                    AUTOMATIC_UNITS * (3 + group.len() as u64) / 4
                },
            );
            function.proofs.extend(facts::find(graph, &mut group, &budget));
        }
    }

    fn decide_claims(
        &self,
        graph: &Graph,
        index: usize,
        finding: &mut Finding,
        proofs: &mut Vec<(Model, Proof)>,
    ) {
        let (it, options): (&Loop, _) = (&graph.loops[index], self.options);
        let budget = || self.budget(finding.settings, QUESTION_UNITS);
        let search = |degree: Option<u32>, loops: Range<usize>, budget: &Budget| {
            let settings = Settings { degree, ..finding.settings };
            let again = |at| Finding {
                index: Some(at),
                ..Finding::new(finding.expr, settings, Vec::new())
            };
            let mut all: Vec<_> = loops.clone().map(again).collect();
            facts::find(graph, &mut Vec::from_iter(&mut all), budget);
            all.swap_remove(index - loops.start).facts
        };
        let facts_of_degree =
            |degree: u32, budget: &Budget| search(Some(degree.max(1)), index..index + 1, budget);
        let court = claims::Court {
            graph,
            it,
            facts: &finding.facts,
            bounds: &finding.bounds,
            facts_of_degree: &facts_of_degree,
            budget: &budget,
        };
        let widest = OnceCell::new();
        for claim in &it.claims {
            let origin = match claim.origin {
                ClaimOrigin::Stated(index) if finding.stated[index].tokens.is_empty() => {
                    Origin::Option
                }
                ClaimOrigin::Stated(_) => Origin::Attribute,
                ClaimOrigin::Written(_) => Origin::Assertion,
            };
            if origin != Origin::Assertion || matches!(options.task, Task::Check | Task::Fix) {
                let mut decided = claims::decide(&court, claim, origin, proofs);
                // An assertion was found once, by a search of the whole function that may have had more room.
                if origin == Origin::Assertion && decided.claim.verdict == Verdict::Unknown {
                    let room = self.budget(finding.settings, Budget::DEFAULT_UNITS);
                    let facts = widest.get_or_init(|| {
                        search(finding.settings.degree, 0..graph.loops.len(), &room)
                    });
                    decided =
                        claims::decide(&claims::Court { facts, ..court }, claim, origin, proofs);
                }
                finding.claims.push(decided);
            }
        }
    }

    fn ask_about_starts(
        &self,
        graph: &Graph,
        finding: &mut Finding,
        proofs: &mut Vec<(Model, Proof)>,
    ) {
        let (Some(index), settings, options) = (finding.index, finding.settings, self.options)
        else {
            return;
        };
        let budget = || self.budget(settings, QUESTION_UNITS);
        if options.termination {
            let (termination, note) =
                starts::termination(graph, index, self.solver, proofs, &budget());
            finding.obstacle = note;
            finding.termination = Some(termination);
        } else if matches!(finding.expr, Expr::While(_)) && !finding.is_unreachable {
            finding.termination = starts::warning(graph, index);
        }
        if options.parametric && !finding.is_unreachable {
            finding.parametric = Some(starts::by_start(
                graph,
                index,
                finding.settings.degree.unwrap_or(2),
                &budget(),
            ));
        }
        if (options.parametric || options.conserved) && !finding.is_unreachable {
            finding.conserved = starts::conserved(graph, index, finding.degree(), &budget()).ok();
            if finding.conserved.is_none() {
                finding
                    .notes
                    .push("the work limit ended the search for conserved quantities".to_owned());
            }
        }
    }
}
