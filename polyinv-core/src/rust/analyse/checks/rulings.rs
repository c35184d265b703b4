//! One verdict for each operation of the source, from those on its demands.

use super::search::{Goal, Problem, Purpose};
use super::written::{Need, Operation, Spot, operations};
use super::{Case, Diligence, Knowledge, Line, Standing, cases};
use crate::budget::Budget;
use crate::model::Formula;
use crate::rust::gather::Code;
use crate::rust::graph::Graph;
use crate::rust::obligations::{Demand, Obligation};
use crate::rust::report::{Counterexample, PanicKind, Stage, Verdict};
use crate::smtlib::horn;
use proc_macro2::Span;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Ruling {
    pub kind: PanicKind,
    pub span: Span,
    /// Its first and last token; `None` if it is inside the library or a helper that `span` calls.
    pub ends: Option<[Span; 2]>,
    pub stage: Stage,
    pub verdict: Verdict,
    pub because: Vec<String>,
    pub counterexample: Option<Counterexample>,
    pub gap: Option<Gap>,
    pub is_denied: bool,
    pub clauses: Option<String>,
    /// Its demands, by their numbers among the graph's.
    demands: Vec<usize>,
    needs: Vec<Need>,
}

/// Why a check is unknown.
#[derive(Clone, Copy)]
pub(crate) enum Gap {
    /// What it demands is not known.
    NotUnderstood,
    /// With what is missing, where that is plain.
    Unproved(Option<Need>),
    OutOfBudget(Option<Need>),
}

/// Every operation, still undecided. With no graph, those that the text shows.
fn listed(graph: Option<&Graph>, code: Code) -> Vec<Ruling> {
    let obligations = graph.map_or(&[][..], |it| &it.obligations.all);
    let loops = graph.map_or(&[][..], |it| &it.loops);
    let ruling = |kind, span, stage| Ruling {
        kind,
        span,
        ends: None,
        stage,
        verdict: Verdict::Unknown,
        because: Vec::new(),
        counterexample: None,
        gap: Some(Gap::NotUnderstood),
        is_denied: false,
        clauses: None,
        demands: Vec::new(),
        needs: Vec::new(),
    };
    let outside = if loops.is_empty() { Stage::WithoutLoop } else { Stage::BeforeLoop };
    let (mut all, mut positions) = (Vec::<Ruling>::new(), BTreeMap::new());
    for (number, it) in obligations.iter().enumerate() {
        let at = *positions.entry((Spot::of(it.span), it.kind)).or_insert(all.len());
        all.extend((at == all.len()).then(|| ruling(it.kind, it.span, outside)));
        all[at].demands.push(number);
        if it.point.zip(loops.first()).is_some_and(|(point, first)| point >= first.head) {
            all[at].stage = Stage::InOrAfterLoop;
        }
    }
    let understood = graph.iter().flat_map(|it| &it.obligations.understood);
    let understood: BTreeSet<_> = understood.map(|&it| Spot::of(it)).collect();
    let partly_seen = graph.iter().flat_map(|it| &it.obligations.partly_seen);
    let partly_seen: BTreeSet<_> = partly_seen.map(|&it| Spot::of(it)).collect();
    for Operation { span, kind, ends, needs, is_leading } in operations(code) {
        let spot = Spot::of(span);
        // One of the crate's own operators may make more demands in code that is not seen.
        let is_open = partly_seen.contains(&spot);
        let at = match positions.get(&(spot.clone(), kind)) {
            Some(&at) => at,
            None if understood.contains(&spot) && !(is_open && kind == PanicKind::Index) => {
                continue;
            }
            None => {
                all.push(ruling(kind, span, outside));
                all.len() - 1
            }
        };
        (all[at].ends, all[at].needs) = (Some(ends), needs);
        if is_open {
            all[at].demands.clear();
        }
        // A signed division can overflow too.
        if let Some(&twin) =
            positions.get(&(spot, PanicKind::Overflow)).filter(|_| kind == PanicKind::Division)
        {
            all[twin].ends = Some(ends);
        }
        if is_leading && kind == PanicKind::Assert && all[at].stage != Stage::InOrAfterLoop {
            all[at].stage = Stage::Precondition;
        }
    }
    all
}

impl Ruling {
    fn conclude(&mut self, knowledge: &Knowledge, cases: &BTreeMap<usize, Case>) {
        let own =
            || self.demands.iter().enumerate().filter_map(|(at, it)| Some((at, cases.get(it)?)));
        self.counterexample = own().find_map(|(_, case)| match &case.standing {
            Standing::Refuted(run) => Some(run.clone()),
            _ => None,
        });
        let unproved = own().find(|it| !matches!(it.1.standing, Standing::Proved(_)));
        (self.verdict, self.gap) = match unproved {
            _ if self.demands.is_empty() => return,
            _ if self.counterexample.is_some() => (Verdict::Refuted, None),
            None => (Verdict::Proved, None),
            Some((at, case)) => {
                // Only an unsigned difference needs no more than an order.
                let is_plain = !matches!(case.demand, Demand::Fits(_, ty) if !knowledge.graph.types.is_unsigned(*ty));
                let need = self.needs.get(at).copied().filter(|_| is_plain);
                let gap = match (case.demand, &case.standing) {
                    (Demand::Unknown, _) => Gap::NotUnderstood,
                    (_, Standing::OutOfBudget) => Gap::OutOfBudget(need),
                    _ => Gap::Unproved(need),
                };
                (Verdict::Unknown, Some(gap))
            }
        };
        for (_, case) in own().filter(|_| self.verdict == Verdict::Proved) {
            let Standing::Proved(grounds) = &case.standing else { continue };
            // That an assertion fails is no reason why it does not.
            let since = knowledge.graph.obligations.all[case.number].since;
            let is_own = |it: &&(Formula, _)| {
                matches!(case.demand, Demand::Unreached)
                    && knowledge.context.is_tested_after(since, case.point, &it.0)
            };
            for text in grounds
                .iter()
                .filter(|it| !is_own(it))
                .filter_map(|it| knowledge.text(it, case.point))
            {
                self.because.extend((!self.because.contains(&text)).then_some(text));
            }
        }
    }
}

/// The verdicts on the operations of the kinds that are wanted. With no knowledge, each is unknown.
pub(crate) fn rulings(
    knowledge: Option<&mut Knowledge>,
    code: Code,
    is_wanted: &dyn Fn(PanicKind) -> bool,
    diligence: Diligence,
) -> Vec<Ruling> {
    let mut all = listed(knowledge.as_ref().map(|it| it.graph), code);
    all.retain(|it| is_wanted(it.kind));
    if let Some(knowledge) = knowledge {
        let mut cases = cases(knowledge.graph, &|it| is_wanted(it.kind));
        knowledge.decide(&mut cases, diligence);
        let cases = cases.into_iter().map(|it| (it.number, it)).collect();
        all.iter_mut().for_each(|it| it.conclude(knowledge, &cases));
    }
    all
}

impl Knowledge<'_> {
    /// The operations that lines of the report are needed for, each with those lines.
    pub fn consequences(&self, code: Code, budget: &Budget) -> Vec<(Ruling, Vec<Line>)> {
        let mut uses: BTreeMap<_, _> = self.uses(budget).into_iter().collect();
        if uses.values().all(Vec::is_empty) {
            return Vec::new();
        }
        let is_proved = |number: &usize| {
            let Obligation { point, demand, .. } = &self.graph.obligations.all[*number];
            point.is_none_or(|point| self.proves(point, demand))
        };
        let mut all = Vec::new();
        for ruling in listed(Some(self.graph), code) {
            let (lines, others): (Vec<_>, Vec<_>) =
                ruling.demands.iter().partition(|it| uses.contains_key(it));
            let lines: Vec<_> = lines.iter().filter_map(|it| uses.remove(it)).flatten().collect();
            if !lines.is_empty() && others.iter().all(is_proved) {
                all.push((ruling, lines));
            }
        }
        all
    }
}

/// Every operation, undecided, with clauses that are satisfiable only if it never panics.
pub(crate) fn with_clauses(knowledge: Option<&Knowledge>, code: Code) -> Vec<Ruling> {
    let problem = |ruling: &Ruling| {
        let Knowledge { graph, context, .. } = knowledge.filter(|_| !ruling.demands.is_empty())?;
        let goal = |&number: &usize| {
            let Obligation { point, demand, .. } = &graph.obligations.all[number];
            let formula = context.scope.goal(demand).unwrap_or(Formula::FALSE);
            let symbols = [demand.symbols(), context.all_tested((*point)?)].concat();
            Some(Goal { point: (*point)?, formula, symbols })
        };
        let goals = Vec::from_iter(ruling.demands.iter().filter_map(goal));
        let budget = Budget::default();
        let script = Problem::new(graph, &goals, Vec::new(), Purpose::Export, &budget)
            .and_then(|it| it.clauses(&budget));
        Some(script.unwrap_or_else(|_| horn::unsatisfiable("the model is too large to write")))
    };
    let all = listed(knowledge.map(|it| it.graph), code).into_iter();
    let unknown = || horn::unsatisfiable("what it demands is not known");
    all.map(|it| Ruling { clauses: Some(problem(&it).unwrap_or_else(unknown)), ..it }).collect()
}
