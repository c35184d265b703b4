//! From the analysis of a function to its report, with texts and positions.

use super::analyse::{Bound, Consequence, Fact, Finding, Function, Gap, Need, Ruling, Worth};
use super::gather::{Body, Code};
use super::graph::{ClaimOrigin, Spelling, View};
use super::ir::Part;
use super::report::{
    self, Check, Claim, Doubt, FunctionReport, Invariant, LoopReport, Note, Verdict,
};
use super::source::Piece;
use super::{Task, tokens};
use crate::emit;
use proc_macro2::Span;
use std::ops::Range;
use syn::Expr;

/// The most characters of an operation that a sentence quotes.
const MAX_QUOTED: usize = 48;

fn extent(piece: Piece, [first, last]: [Span; 2]) -> Range<usize> {
    let start = piece.bytes(first).start;
    start..piece.bytes(last).end.max(start)
}

/// On one line.
fn text(piece: Piece, ends: [Span; 2]) -> String {
    let lines = piece.text.all[extent(piece, ends)].lines().map(str::trim);
    lines.fold(String::new(), |all, line| {
        let is_glued =
            all.is_empty() || all.ends_with(['(', '[']) || line.starts_with(['.', ')', ']']);
        all + if is_glued { "" } else { " " } + line
    })
}

fn quoted(piece: Piece, ends: [Span; 2]) -> String {
    let all: Vec<_> = text(piece, ends).chars().collect();
    if all.len() <= MAX_QUOTED {
        return String::from_iter(all);
    }
    let [head, tail] =
        [&all[..MAX_QUOTED / 2], &all[all.len() - MAX_QUOTED / 2..]].map(String::from_iter);
    format!("{head}…{tail}")
}

fn consequences(worth: &Worth, piece: Piece) -> Vec<String> {
    let mut all = worth.proves.clone();
    all.sort_by_key(|it| (it.kind == report::PanicKind::Overflow, piece.bytes(it.span).start));
    let mut sentences = Vec::new();
    for Consequence { kind, ends, .. } in all {
        let sentence = kind.sentence(&quoted(piece, ends), Verdict::Proved);
        sentences.extend((!sentences.contains(&sentence)).then_some(sentence));
    }
    sentences
}

/// `None` if it is too long to be plain.
fn missing(need: Need, piece: Piece) -> Option<String> {
    // A cast before `<` would begin generic arguments.
    let left = |ends| {
        Some(text(piece, ends)).map(|it| if it.contains(" as ") { format!("({it})") } else { it })
    };
    let fact = match need {
        Need::Below { index, sequence } => {
            format!("{} < {}.len()", left(index)?, text(piece, sequence))
        }
        Need::Within { end, sequence } => {
            format!("{} <= {}.len()", text(piece, end), text(piece, sequence))
        }
        Need::AtMost(low, high) => format!("{} <= {}", text(piece, low), text(piece, high)),
        Need::NonZero(divisor) => format!("{} != 0", text(piece, divisor)),
    };
    (fact.chars().count() <= 2 * MAX_QUOTED).then_some(fact)
}

/// A check with no place and no source.
pub(crate) fn verdict(ruling: &Ruling) -> Check {
    Check {
        function: String::new(),
        line: 0,
        column: 0,
        kind: ruling.kind,
        code: String::new(),
        verdict: ruling.verdict,
        because: ruling.because.clone(),
        counterexample: ruling.counterexample.clone(),
        missing: None,
        doubt: ruling.gap.map(|gap| match gap {
            Gap::NotUnderstood => Doubt::Unfollowed,
            Gap::Unproved(_) => Doubt::Unproved,
            Gap::OutOfBudget(_) => Doubt::Unfinished,
        }),
        stage: ruling.stage,
        denied: ruling.is_denied,
        test: false,
        bytes: 0..0,
        clauses: ruling.clauses.clone(),
    }
}

pub(super) fn check(name: &str, function: &Function, ruling: &Ruling, piece: Piece) -> Check {
    let (line, column) = piece.text.position(piece.bytes(ruling.span).start);
    let ends = ruling.ends.unwrap_or([ruling.span; 2]);
    let need = if let Some(Gap::Unproved(need) | Gap::OutOfBudget(need)) = ruling.gap {
        need
    } else {
        None
    };
    Check {
        function: name.to_owned(),
        line,
        column,
        code: quoted(piece, ends),
        missing: need.and_then(|it| missing(it, piece)),
        test: function.settings.is_test,
        bytes: extent(piece, ends),
        ..verdict(ruling)
    }
}

pub(super) fn function(body: &Body, function: &Function, piece: Piece) -> Option<FunctionReport> {
    let Code::Function(signature, _) = body.code else { return None };
    Some(FunctionReport {
        function: body.name.clone(),
        line: piece.text.position(piece.bytes(signature.ident.span()).start).0,
        panic_free: function.is_panic_free,
        test: function.settings.is_test,
    })
}

/// Each begins at the loop's keyword, or at the name of its method.
fn header_and_extent(expr: &Expr, piece: Piece) -> (Range<usize>, Range<usize>) {
    if let Some((call, closure)) = tokens::looping_call(expr) {
        let up_to = |last| extent(piece, [call.method.span(), last]);
        return (up_to(closure.inputs_end.span), up_to(call.paren_token.span.close()));
    }
    let keyword = piece.bytes(match expr {
        Expr::While(it) => it.while_token.span,
        Expr::ForLoop(it) => it.for_token.span,
        Expr::Loop(it) => it.loop_token.span,
        _ => Span::call_site(),
    });
    let body = tokens::loop_body(expr)
        .map_or(keyword.clone(), |body| piece.bytes(body.brace_token.span.join()));
    let length = piece.text.all[keyword.start..body.start].trim_end().len();
    (keyword.start..keyword.start + length, keyword.start..body.end)
}

/// Why the results of a loop are not what they would be elsewhere.
fn caveats(finding: &Finding, views: &[View]) -> Vec<String> {
    let equations =
        finding.facts.iter().filter(|it| !it.is_trivial).map(|it| it.polynomial().variables());
    let bounds =
        finding.bounds.iter().filter(|it| it.worth.is_shown).map(|it| it.formula.variables());
    let used: Vec<_> = equations.chain(bounds).flatten().map(|it| &views[it]).collect();
    let is_pointer = |view: &&View| matches!(&view.spelling, Some(Spelling::Place(_, steps)) if steps.last().is_some_and(|it| it.1 == Part::POSITION));
    let pointers = "a pointer stands for its position in elements, which cannot be asserted";
    let calls = "nothing is asserted in the closure of an iterator's method";
    let pointers = used.iter().any(is_pointer).then_some(pointers);
    let calls = (finding.is_call() && !used.is_empty()).then_some(calls);
    pointers.into_iter().chain(calls).map(str::to_owned).collect()
}

pub(super) fn loop_report(
    name: &str,
    function: &Function,
    finding: &Finding,
    task: Task,
    piece: Piece,
) -> LoopReport {
    let (header, extent) = header_and_extent(finding.expr, piece);
    let executed = function
        .graph
        .as_ref()
        .zip(finding.index)
        .map(|(graph, index)| (graph, &graph.loops[index]));
    let views = executed.map_or(&[][..], |(_, it)| &it.views);
    let invariant = |fact: &Fact| Invariant {
        equation: fact.equation(views),
        degree: fact.polynomial().degree(),
        sense: fact.sense,
        is_trivial: fact.is_trivial,
        is_shown: fact.worth.is_shown,
        proves: consequences(&fact.worth, piece),
    };
    let fact = |it: &Bound| report::Fact {
        formula: it.text(views),
        kind: it.kind(),
        is_trivial: it.is_trivial,
        is_shown: it.worth.is_shown,
        proves: consequences(&it.worth, piece),
    };
    let mut notes: Vec<_> = finding
        .notes
        .iter()
        .cloned()
        .chain(caveats(finding, views))
        .map(|message| Note { message, culprit: None })
        .collect();
    notes.extend(finding.obstacle.iter().map(|it| {
        let place = it.culprit.map(|span| piece.text.position(piece.bytes(span).start));
        let place = place.map(|(line, column)| format!(", at {line}:{column}")).unwrap_or_default();
        Note { message: format!("termination is unknown: {}{place}", it.reason), culprit: None }
    }));
    for (variable, cause) in &finding.losses {
        let bytes = piece.bytes(cause.span);
        let ((line, column), code) = (
            piece.text.position(bytes.start),
            piece.text.all[bytes.clone()].lines().next().unwrap_or_default(),
        );
        let code: String = code.chars().take(40).collect();
        let message = format!("`{variable}` is lost at {line}:{column}: `{code}` {}", cause.reason);
        notes.push(Note {
            message,
            culprit: Some((bytes, format!("`{variable}` is lost: this {}", cause.reason))),
        });
    }
    let claims = finding.claims.iter().map(|decided| {
        let bytes = match decided.source {
            ClaimOrigin::Written(span) => piece.bytes(span),
            ClaimOrigin::Stated(index) if finding.stated[index].tokens.is_empty() => header.clone(),
            ClaimOrigin::Stated(index) => {
                piece.bytes(finding.stated[index].error(decided.fault.clone(), "").span())
            }
        };
        Claim { bytes, ..decided.claim.clone() }
    });
    let (line, column) = piece.text.position(header.start);
    LoopReport {
        function: name.to_owned(),
        line,
        column,
        claims: claims.collect(),
        header,
        extent,
        degree: finding.degree,
        variables: finding.variables.iter().map(|&view| views[view].name.clone()).collect(),
        status: finding.status,
        dimension: finding.dimension,
        invariants: finding.facts.iter().map(invariant).collect(),
        facts: finding.bounds.iter().map(fact).collect(),
        notes,
        at_exit: finding.at_exit.iter().map(invariant).collect(),
        may_break: executed.is_some_and(|(_, it)| it.may_break),
        unreachable: finding.is_unreachable,
        has_no_numbers: finding.has_no_numbers,
        test: finding.settings.is_test,
        termination: finding.termination.clone(),
        parametric: finding.parametric.clone(),
        conserved: finding.conserved.clone(),
        annotation: executed.and_then(|(graph, it)| {
            if let Task::Annotate(verifier) = task {
                emit::annotate(verifier, graph, it, finding)
            } else {
                None
            }
        }),
    }
}
