//! The facts that checks may rest on, and how each reads.

use super::super::Finding;
use crate::budget::{Budget, Counted};
use crate::model::Formula;
use crate::rust::graph::{Graph, Loop, Meaning, Projection, StepId, SymbolId, ViewKind};
use crate::rust::slice::integers::{Context, Source};

/// A line of a loop's report, by the number of its finding and its place in that.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Line {
    Equation(usize, usize),
    Bound(usize, usize),
}

pub(super) struct Known {
    pub step: StepId,
    /// In the graph's symbols.
    pub formula: Formula,
    /// With its text, if the report has it.
    pub line: Option<(Line, String)>,
}

pub(crate) struct Knowledge<'a> {
    pub(super) graph: &'a Graph,
    pub(super) context: Context<'a>,
    /// Those that read best come first.
    pub(super) facts: Vec<Known>,
}

impl<'a> Knowledge<'a> {
    pub fn new(
        graph: &'a Graph,
        findings: &[Finding],
        at_nodes: &[(StepId, Formula)],
        budget: &Budget,
    ) -> Counted<Self> {
        let mut lines = Vec::new();
        for (number, finding) in findings.iter().enumerate() {
            let Some(it) = finding.index.map(|index| &graph.loops[index]) else { continue };
            let equations = finding.facts.iter().enumerate().filter(|it| it.1.is_premise());
            let equations = equations.map(|(at, fact)| {
                let line = (Line::Equation(number, at), fact.equation(&it.views));
                (Some(it.head), Formula::zero(fact.polynomial()), line, fact.is_trivial)
            });
            let bounds = finding.bounds.iter().enumerate().map(|(at, bound)| {
                let line = (Line::Bound(number, at), bound.text(&it.views));
                (it.point, bound.formula.clone(), line, bound.is_trivial)
            });
            let values = Vec::from_iter(it.views.iter().map(|view| graph.value_of(view)));
            for (step, formula, line, is_trivial) in equations.chain(bounds) {
                let is_saved = |&view: &usize| it.views[view].kind >= ViewKind::Old;
                let is_plain = matches!(formula, Formula::Compare(_));
                let rank = (
                    is_trivial,
                    formula.variables().iter().any(is_saved),
                    !is_plain,
                    formula.term_count(),
                );
                let formula = formula.compose(&values, budget)?;
                lines.extend(step.map(|step| (rank, Known { step, formula, line: Some(line) })));
            }
        }
        lines.sort_by_key(|it| it.0);
        let mut it = Self { graph, context: Context::new(graph, budget)?, facts: Vec::new() };
        lines.into_iter().for_each(|(_, known)| it.add(known));
        it.learn(at_nodes.iter().cloned());
        Ok(it)
    }

    pub fn graph(&self) -> &'a Graph {
        self.graph
    }

    fn add(&mut self, known: Known) {
        self.context.add_fact(known.step, known.formula.clone());
        self.facts.push(known);
    }

    pub(super) fn learn(&mut self, facts: impl IntoIterator<Item = (StepId, Formula)>) {
        for (step, formula) in facts {
            if !self.facts.iter().any(|it| it.step == step && it.formula == formula) {
                self.add(Known { step, formula, line: None });
            }
        }
    }

    /// The line of the report that a premise is, or that says the same at the top of a `for` loop's body.
    pub(super) fn line(&self, source: Source) -> Option<&(Line, String)> {
        let Source::Fact(number) = source else { return None };
        let it = &self.facts[number];
        let point = self.graph.loops.iter().find(|own| own.head == it.step).and_then(|it| it.point);
        let twin = || {
            self.facts.iter().find(|twin| Some(twin.step) == point && twin.formula == it.formula)
        };
        it.line.as_ref().or_else(|| twin()?.line.as_ref())
    }

    /// A premise of a check at the point, if all that it is about has a name.
    pub(super) fn text(
        &self,
        (formula, source): &(Formula, Source),
        point: StepId,
    ) -> Option<String> {
        if let Some((_, text)) = self.line(*source) {
            return Some(text.clone());
        }
        let mut loops = Vec::from_iter(self.graph.loops.iter().filter(|it| it.head <= point));
        loops.sort_by_key(|it| std::cmp::Reverse((it.steps.contains(&point), it.head)));
        let symbols = formula.variables();
        let names = symbols.iter().map(|&it| self.name(it, &loops)).collect::<Option<Vec<_>>>()?;
        let varies = |at: usize| self.graph.symbols[symbols[at]].meaning == Meaning::Merged;
        let own = formula.renamed(|symbol| symbols.partition_point(|&it| it < symbol));
        let names = Vec::from_iter(names.iter().map(String::as_str));
        let is_clear = names.iter().enumerate().all(|(at, name)| !names[..at].contains(name));
        (is_clear && !symbols.is_empty()).then(|| own.arranged(&names, &varies))
    }

    fn name(&self, symbol: SymbolId, loops: &[&Loop]) -> Option<String> {
        let it = self.graph.symbols.get(symbol).filter(|it| self.graph.types.is_integer(it.ty))?;
        let mut views = loops.iter().flat_map(|it| &it.views);
        let view = views.find(|view| {
            self.graph.value_of(view).as_variable() == Some(symbol) || view.symbol == symbol
        });
        view.map(|view| view.name.clone()).or_else(|| self.place(symbol, &it.meaning))
    }

    fn place(&self, symbol: SymbolId, meaning: &Meaning) -> Option<String> {
        let whole = |&whole: &SymbolId| self.place(whole, &self.graph.symbols[whole].meaning);
        let variable = self.graph.obligations.names.iter().find(|it| it.0 == symbol);
        match meaning {
            Meaning::Input(name) if !name.contains(['(', '[', '{', '&']) => Some(name.clone()),
            _ if variable.is_some() => variable.map(|it| it.1.to_string()),
            Meaning::Part(of, Projection::Length) => Some(format!("{}.len()", whole(of)?)),
            Meaning::Part(of, Projection::Field(name)) => Some(format!("{}.{name}", whole(of)?)),
            _ => None,
        }
    }
}
