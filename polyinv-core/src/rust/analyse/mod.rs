//! Everything that is asked about one function. The macro and the command both come through here.

mod bounds;
mod checks;
mod claims;
mod equations;
mod facts;
mod measure;
mod panics;
mod sharpen;
mod starts;
mod worth;

pub(crate) use bounds::Bound;
pub(crate) use checks::{Gap, Knowledge, Need, Ruling};
pub(crate) use claims::Decided;
pub(crate) use facts::Fact;
pub(crate) use measure::is_finite;
pub(crate) use starts::Obstacle;
pub(crate) use worth::{Consequence, Worth};

use super::attribute::{self, Settings, Stated};
use super::gather::{Body, Code, Resolver};
use super::graph::{Cause, ClaimOrigin, Graph, Loop, StepId};
use super::report::{Origin, ParametricReport, Status, Termination, Verdict};
use super::resolve::{self, Arena, Contracts, Input, Watched, Witness};
use super::tokens::{self, address};
use super::types::Library;
use super::{MAX_BUDGET, Options, Task};
use super::{execute, readable};
use crate::budget::Budget;
use crate::invariants::Proof;
use crate::model::{Formula, Model};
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
/// The work limit of finding out which checks the results of a function prove.
const CONSEQUENCE_UNITS: u64 = 400_000;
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
    pub contracts: &'a dyn Contracts,
}

pub(crate) struct Function<'a> {
    /// `None` if the function could not be executed.
    pub graph: Option<Graph>,
    /// What the attribute's assertions must check first; `None` if that cannot be done.
    pub witnesses: Option<Vec<Witness>>,
    /// The types whose names the attribute took for the library's.
    pub assumed: Vec<Library>,
    pub settings: Settings,
    pub loops: Vec<Finding<'a>>,
    /// All that the search for bounds has proved at each head and join, in the graph's symbols.
    pub at_nodes: Vec<(StepId, Formula)>,
    pub checks: Vec<Ruling>,
    pub is_panic_free: bool,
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
    pub has_no_numbers: bool,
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
            has_no_numbers: false,
            notes: Vec::new(),
            losses: Vec::new(),
            claims: Vec::new(),
            termination: None,
            obstacle: None,
            parametric: None,
            conserved: None,
        }
    }

    /// Whether it is written as a call of an iterator's method.
    pub fn is_call(&self) -> bool {
        !tokens::is_loop(self.expr)
    }

    fn has_attribute_claims(&self) -> bool {
        self.stated.iter().any(|it| !it.tokens.is_empty())
    }

    /// Whether it is a call that changes no number, and of which nothing is asked.
    fn is_idle_call(&self) -> bool {
        self.is_call()
            && self.has_no_numbers
            && self.claims.is_empty()
            && self.termination.is_none()
    }

    fn degree(&self) -> Degree {
        self.settings.degree.map_or(Degree::Auto, Degree::AtMost)
    }

    fn unreachable(&mut self) {
        (self.is_unreachable, self.status) = (true, Status::Skipped);
        self.notes = vec!["the loop is unreachable".to_owned()];
    }
}

impl Function<'_> {
    /// What is known at the points of its graph. `None` if that is too large.
    pub fn knowledge<'g>(&self, graph: &'g Graph) -> Option<Knowledge<'g>> {
        Knowledge::new(graph, &self.loops, &self.at_nodes, &Budget::new(QUESTION_UNITS)).ok()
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

    /// `None` if it has no loop, and nothing is asked about its checks.
    pub fn analyse<'a>(&self, body: &'a Body<'a>, inherited: Settings) -> Option<Function<'a>> {
        let settings = self.settings(body.owner.settings.within(inherited));
        let has_checks =
            !settings.skip && (self.options.wants_checks() || !settings.deny.is_empty());
        (has_checks || !body.loops.is_empty()).then_some(())?;
        let mut function = Function {
            settings,
            at_nodes: Vec::new(),
            checks: Vec::new(),
            is_panic_free: false,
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
        if self.is_only_counted(body, &function) {
            function.loops.iter_mut().for_each(|it| it.notes.push("it is test code".to_owned()));
            return Some(function);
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
            contracts: self.contracts,
            watched: Watched::Nothing,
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
        let is_run = |it: &Finding| {
            graph.iter().flat_map(|it| &it.loops).any(|own| own.id == address(it.expr))
        };
        function.loops.retain(|it| !it.is_call() || is_run(it) || it.has_attribute_claims());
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
                None if finding.is_call() => finding
                    .notes
                    .push("the method is not certain to be that of a standard iterator".to_owned()),
                None => finding.notes.push(
                    "the loop is in a type or a pattern, or in syntax that is not known".to_owned(),
                ),
                Some(it) if !it.is_reachable => finding.unreachable(),
                Some(_) => finding.status = Status::Complete,
            }
        }
        if let Some(graph) =
            graph.as_mut().filter(|_| !function.loops.is_empty() && self.options.task != Task::Horn)
        {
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
        self.conclude(graph.as_ref(), body.code, &mut function);
        function.loops.retain(|it| !it.is_idle_call());
        Some(Function { graph, ..function })
    }

    /// Only the analysis tells whether a method's call counts as a loop, or a macro's loop as a new one.
    fn is_only_counted(&self, body: &Body, function: &Function) -> bool {
        let is_plain = |it: &Finding| it.stated.is_empty() && !it.is_call();
        self.options.only_counts_tests
            && function.settings.is_test
            && function.settings.deny.is_empty()
            && function.loops.iter().all(is_plain)
            && (function.loops.is_empty() || body.hygiene.runs.is_empty())
    }

    /// What follows from the invariants: the claims, the checks, and what is worth showing.
    fn conclude(&self, graph: Option<&Graph>, code: Code, function: &mut Function) {
        let budget = self.budget(function.settings, CONSEQUENCE_UNITS);
        let has_facts =
            function.loops.iter().any(|it| !it.facts.is_empty() || !it.bounds.is_empty());
        let has_claims = graph.is_some_and(|it| it.loops.iter().any(|it| !it.claims.is_empty()));
        let shows = self.caller == Caller::Command && has_facts;
        let mut knowledge = graph
            .filter(|_| shows || has_claims || self.has_checks(function))
            .and_then(|it| function.knowledge(it));
        let mut are_assertions_proved = true;
        for finding in &mut function.loops {
            match graph.zip(finding.index) {
                Some((graph, index)) => {
                    let proofs = &mut function.proofs;
                    are_assertions_proved &=
                        self.decide_claims((graph, index), knowledge.as_ref(), finding, proofs);
                }
                None => {
                    let stated = finding.stated.iter().enumerate();
                    finding.claims = stated.map(|(index, it)| Decided::unread(index, it)).collect();
                }
            }
        }
        if let Some(knowledge) = knowledge.as_ref().filter(|_| shows) {
            worth::find_consequences(knowledge, code, &mut function.loops, &budget);
        }
        graph.into_iter().for_each(|graph| worth::choose(graph, &mut function.loops));
        if self.has_checks(function) {
            self.decide_checks(knowledge.as_mut(), code, are_assertions_proved, function);
        }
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
            Caller::Macro if !settings.audit && !self.has_checks(function) => Ok(None),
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
                function.at_nodes = std::mem::take(&mut found.at_nodes);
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
            match groups.iter_mut().find(|group| {
                (group[0].settings.degree, group[0].settings.budget)
                    == (finding.settings.degree, finding.settings.budget)
            }) {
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

    /// Tells whether all assertions that `--fix` wrote are proved.
    fn decide_claims(
        &self,
        (graph, index): (&Graph, usize),
        knowledge: Option<&Knowledge>,
        finding: &mut Finding,
        proofs: &mut Vec<(Model, Proof)>,
    ) -> bool {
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
            knowledge,
            facts: &finding.facts,
            bounds: &finding.bounds,
            facts_of_degree: &facts_of_degree,
            budget: &budget,
        };
        let (widest, mut are_assertions_proved) = (OnceCell::new(), true);
        for claim in &it.claims {
            let origin = match claim.origin {
                ClaimOrigin::Stated(index) if finding.stated[index].tokens.is_empty() => {
                    Origin::Option
                }
                ClaimOrigin::Stated(_) => Origin::Attribute,
                ClaimOrigin::Written(_) => Origin::Assertion,
            };
            let is_asked =
                origin != Origin::Assertion || matches!(options.task, Task::Check | Task::Fix);
            let mut is_proved = false;
            if is_asked || options.panics {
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
                is_proved = decided.claim.verdict == Verdict::Proved;
                finding.claims.extend(is_asked.then_some(decided));
            }
            are_assertions_proved &= is_proved || origin != Origin::Assertion;
        }
        are_assertions_proved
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
