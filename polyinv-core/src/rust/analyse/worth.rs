//! Which of a loop's results are worth a reader's time.

use super::checks::{Knowledge, Line};
use super::{Fact, Finding};
use crate::algebra::{Monomial, Polynomial};
use crate::budget::Budget;
use crate::model::Formula;
use crate::rust::gather::Code;
use crate::rust::graph::{Graph, Loop, Meaning, SymbolId, View, ViewKind};
use crate::rust::report::{PanicKind, Sense};
use proc_macro2::Span;

/// The work that telling whether one equation only restates an assignment may take.
const RESTATING_UNITS: u64 = 20_000;

const MAX_PLAIN_TERMS: usize = 6;

#[derive(Clone, Default)]
pub(crate) struct Worth {
    pub is_shown: bool,
    pub proves: Vec<Consequence>,
}

/// An operation that a result shows not to panic.
#[derive(Clone, Copy)]
pub(crate) struct Consequence {
    pub kind: PanicKind,
    /// Its first and last token.
    pub ends: [Span; 2],
    pub span: Span,
}

/// Gives each result the operations that cannot be proved without it.
pub(super) fn find_consequences(
    knowledge: &Knowledge,
    code: Code,
    findings: &mut [Finding],
    budget: &Budget,
) {
    for (ruling, lines) in knowledge.consequences(code, budget) {
        let Some(ends) = ruling.ends else { continue };
        for line in lines {
            let worth = match line {
                Line::Equation(finding, at) => &mut findings[finding].facts[at].worth,
                Line::Bound(finding, at) => &mut findings[finding].bounds[at].worth,
            };
            worth.proves.push(Consequence { kind: ruling.kind, ends, span: ruling.span });
        }
    }
}

/// Whether every round ends with assignments that make it true, whatever held before.
fn restates_an_assignment(graph: &Graph, it: &Loop, fact: &Fact) -> bool {
    let backs = graph.edges.iter().filter(|edge| edge.target == it.head && edge.end >= it.head);
    let is_made_true = |assignments: &[(SymbolId, Polynomial)]| {
        let value = |symbol: SymbolId| match (
            assignments.iter().find(|it| it.0 == symbol),
            &graph.symbols[symbol].meaning,
        ) {
            (Some((_, value)), _) | (_, Meaning::Named(value)) => value.clone(),
            _ => Polynomial::variable(symbol),
        };
        let values = Vec::from_iter(it.views.iter().map(|view| value(view.symbol)));
        fact.polynomial()
            .compose(&values, &Budget::new(RESTATING_UNITS))
            .is_ok_and(|it| it.is_zero())
    };
    backs.map(|edge| &edge.assignments[..]).all(is_made_true)
}

/// One variable that goes in step with a `for` loop is one statement's doing.
fn relates_statements(polynomial: &Polynomial, views: &[View]) -> bool {
    let has =
        |kind| polynomial.variables().into_iter().filter(|&it| views[it].kind == kind).count();
    let is_in_step = || {
        let degree = |it: &Monomial| {
            it.powers().filter(|it| views[it.0].kind.varies()).map(|it| it.1).sum::<u32>()
        };
        has(ViewKind::Iterations) > 0 && polynomial.terms().all(|it| degree(it.0) <= 1)
    };
    match has(ViewKind::Changed) {
        0 => false,
        1 => polynomial.degree() > 1 && !is_in_step(),
        _ => true,
    }
}

/// Whether it is long, and multiplies what changes by earlier values. Those come of a loop's few first rounds.
fn is_entangled(polynomial: &Polynomial, views: &[View]) -> bool {
    let is_mixed = |monomial: &Monomial| {
        let kinds = || monomial.powers().map(|it| views[it.0].kind);
        kinds().any(|it| it == ViewKind::Changed)
            && kinds().any(|it| matches!(it, ViewKind::Old | ViewKind::Entry))
    };
    polynomial.term_count() > MAX_PLAIN_TERMS && polynomial.terms().any(|it| is_mixed(it.0))
}

/// A line that is hard to read has to prove more than that nothing overflows.
fn proves_much(worth: &Worth, is_hard: bool) -> bool {
    worth.proves.iter().any(|it| !is_hard || it.kind != PanicKind::Overflow)
}

/// The findings are in source order, so each loop comes after those around it.
pub(super) fn choose(graph: &Graph, findings: &mut [Finding]) {
    let mut said = Vec::<(&Loop, String)>::new();
    for finding in findings {
        let Some(it) = finding.index.map(|index| &graph.loops[index]) else { continue };
        let is_automatic = finding.settings.degree.is_none();
        let changed = |views: &[usize]| {
            views.iter().filter(|&&view| it.views[view].kind == ViewKind::Changed).count()
        };
        let is_past = |&view: &usize| {
            matches!(it.views[view].kind, ViewKind::Old | ViewKind::Entry | ViewKind::Iterations)
        };
        let is_wanted = |views: &[usize]| views.iter().all(|&view| it.views[view].is_wanted);
        let mut is_new = |text: String| {
            let is_new =
                !said.iter().any(|(outer, known)| outer.steps.contains(&it.head) && *known == text);
            said.push((it, text));
            is_new
        };
        let mut related = Vec::new();
        for fact in &mut finding.facts {
            let (polynomial, views) = (fact.polynomial(), fact.polynomial().variables());
            // The same variables again, against other earlier values, are the same news.
            let varying =
                Vec::from_iter(views.iter().copied().filter(|&view| it.views[view].kind.varies()));
            let subject = (varying, polynomial.degree());
            let is_echo =
                polynomial.degree() == 1 && views.iter().any(is_past) && related.contains(&subject);
            related.push(subject);
            let is_noise = fact.is_trivial
                || is_echo
                || (is_automatic && is_entangled(&polynomial, &it.views));
            let is_telling = !is_noise
                && relates_statements(&polynomial, &it.views)
                && is_wanted(&views)
                && !restates_an_assignment(graph, it, fact);
            let is_useful = proves_much(&fact.worth, is_noise)
                && changed(&views) > 0
                && fact.sense == Sense::Integers;
            fact.worth.is_shown = (is_telling || is_useful) && is_new(fact.equation(&it.views));
        }
        for bound in &mut finding.bounds {
            let views = bound.formula.variables();
            // Modulo a variable or a large number, a congruence is an equation of modular arithmetic.
            let is_modular = matches!(&bound.formula, Formula::Congruent { value, modulus }
                if modulus.degree() > 0 || (modulus.coefficient_bits() > 16 && value.coefficient_bits() <= 16));
            let is_telling = is_modular && changed(&views) > 1 && is_wanted(&views);
            let is_roundabout =
                views.iter().any(is_past) || matches!(bound.formula, Formula::Any(_));
            let is_useful = proves_much(&bound.worth, is_roundabout) && changed(&views) > 0;
            bound.worth.is_shown = (is_telling || is_useful) && is_new(bound.text(&it.views));
        }
        let shown = finding.facts.iter().filter(|it| it.worth.is_shown).map(Fact::polynomial);
        let shown = Vec::from_iter(shown);
        for fact in &mut finding.at_exit {
            let (polynomial, views) = (fact.polynomial(), fact.polynomial().variables());
            let is_told = |view: &usize| {
                it.views[*view].kind != ViewKind::Changed
                    || shown.iter().any(|it| it.mentions(*view))
            };
            fact.worth.is_shown = shown.iter().any(|it| it.degree() >= polynomial.degree())
                && views.iter().all(is_told)
                && is_wanted(&views)
                && matches!(finding.expr, syn::Expr::While(_))
                && fact.sense == Sense::Integers
                && !views.iter().any(is_past);
        }
        let is_bounded = |name: &String| {
            let related =
                finding.bounds.iter().map(|it| it.formula.variables()).filter(|it| it.len() > 1);
            related.flatten().any(|view| it.views[view].name == *name)
        };
        finding.losses.retain(|(name, _)| !is_bounded(name));
    }
}
