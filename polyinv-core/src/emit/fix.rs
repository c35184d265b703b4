//! The edits of `--fix`. An assertion of ours that is still proved stays as it is, whatever its form.
//!
//! Each edit adds or removes one statement, so that a caller can leave some out. An assertion comes
//! after the snapshots that it reads.

use super::layout::{self, Slot, Statement};
use super::wording::{Line, Wording};
use super::{
    Surroundings, failure, is_computable, is_snapshot, snapshot_name, source_text, unique,
};
use crate::rust::Options;
use crate::rust::analyse::{Finding, Function, Knowledge};
use crate::rust::gather::{Body, Code, Hygiene};
use crate::rust::graph::{ClaimOrigin, Graph, Loop, StepId, View, ViewKind};
use crate::rust::report::{Edit, Origin, Purpose, Verdict};
use crate::rust::resolve::focus;
use crate::rust::source::Piece;
use crate::rust::tokens::{self, address, spelling};
use crate::rust::types::Type;
use crate::rust::written::{self, SNAPSHOT_PREFIX};
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Stmt};

/// Our statements in a function, and the statement that each loop is.
#[derive(Default)]
struct Survey<'a> {
    assertions: Vec<(&'a Stmt, String)>,
    snapshots: Vec<(&'a Stmt, String)>,
    /// The user's own variables that are named as a snapshot could be.
    rivals: BTreeSet<String>,
    /// By the loop's address, with what comes before it: a statement, or the block's opening brace.
    hosts: BTreeMap<usize, (&'a Stmt, Option<&'a Stmt>, &'a Block)>,
}

impl<'a> Visit<'a> for Survey<'a> {
    fn visit_block(&mut self, block: &'a Block) {
        for (index, statement) in block.stmts.iter().enumerate() {
            self.assertions
                .extend(written::written_message(statement).map(|equation| (statement, equation)));
            let value = match statement {
                Stmt::Local(local) if written::is_snapshot(statement) => {
                    self.snapshots.push((statement, local.pat.to_token_stream().to_string()));
                    None
                }
                Stmt::Local(local) if !tokens::is_conditional(&local.attrs) => {
                    local.init.as_ref().map(|init| &*init.expr)
                }
                Stmt::Expr(expr, _) if !tokens::starts_conditionally(expr) => Some(expr),
                _ => None,
            };
            self.hosts.extend(value.map(|expr| {
                (
                    address(expr),
                    (statement, index.checked_sub(1).map(|before| &block.stmts[before]), block),
                )
            }));
        }
        visit::visit_block(self, block);
    }

    fn visit_stmt(&mut self, statement: &'a Stmt) {
        if !written::is_snapshot(statement) {
            visit::visit_stmt(self, statement);
        }
    }

    fn visit_pat_ident(&mut self, it: &'a syn::PatIdent) {
        self.rivals.extend(Some(spelling(&it.ident)).filter(|it| it.starts_with(SNAPSHOT_PREFIX)));
        visit::visit_pat_ident(self, it);
    }

    fn visit_item(&mut self, _: &'a syn::Item) {}
}

#[derive(Clone, Copy)]
enum Style {
    Plainest,
    Wide,
}

struct Fixer<'a, 'r> {
    piece: Piece<'a>,
    around: &'a Surroundings<'r>,
    graph: &'a Graph,
    hygiene: &'a Hygiene,
    /// The expansion that wrote the function's braces, if anything can be written after them.
    author: Option<u32>,
    knowledge: Option<Knowledge<'a>>,
    /// Whether only a loop that has lost an assertion gets any.
    only_replaces: bool,
    asserts_all: bool,
    survey: Survey<'a>,
    /// The names of the snapshots that stay or are new.
    taken: BTreeSet<String>,
    /// For each `old` view's name, its snapshot's name and statement.
    on_entry: BTreeMap<String, (String, Statement)>,
    edits: Vec<Edit>,
}

pub(crate) fn fix<'a>(
    body: &'a Body<'a>,
    function: &'a Function,
    piece: Piece<'a>,
    around: &Surroundings,
    options: &Options,
) -> Vec<Edit> {
    let Some(graph) = &function.graph else { return Vec::new() };
    let mut survey = Survey::default();
    body.code.visit(&mut survey);
    if let Code::Function(signature, _) = body.code {
        survey.visit_signature(signature);
    }
    let mut fixer = Fixer {
        piece,
        around,
        graph,
        hygiene: &body.hygiene,
        author: match body.code {
            Code::Function(_, block) => body.hygiene.if_writable(block.brace_token.span.open()),
            Code::Value(_) => Some(0),
        },
        knowledge: function.knowledge(graph),
        only_replaces: options.spares_tests && function.settings.is_test,
        asserts_all: options.asserts_all,
        survey,
        taken: BTreeSet::new(),
        on_entry: BTreeMap::new(),
        edits: Vec::new(),
    };
    fixer.remove_stale(function);
    function.loops.iter().for_each(|finding| fixer.assert(finding));
    if let Code::Function(_, block) = body.code {
        let statements = snapshots(std::mem::take(&mut fixer.on_entry));
        let before = fixer.edits.len();
        fixer.insert(fixer.top(block), statements);
        let added = fixer.edits.len() - before;
        fixer.edits.rotate_right(added);
    }
    fixer.edits.sort_by_key(|edit| (edit.bytes.start, edit.bytes.end));
    fixer.edits
}

fn snapshots(planned: BTreeMap<String, (String, Statement)>) -> Vec<(Statement, Purpose)> {
    planned.into_values().map(|(_, statement)| (statement, Purpose::Snapshot)).collect()
}

impl Fixer<'_, '_> {
    fn remove(&mut self, statement: &Stmt, purpose: Purpose) {
        self.edits.push(Edit {
            bytes: layout::removal(self.piece.text, self.piece.bytes(statement.span())),
            text: String::new(),
            purpose,
        });
    }

    fn remove_stale(&mut self, function: &Function) {
        let claims = function.loops.iter().flat_map(|finding| {
            finding.claims.iter().map(|decided| (decided, finding.settings.skip))
        });
        let standing = claims.filter(|(decided, is_skipped)| {
            *is_skipped || decided.claim.verdict == Verdict::Proved
        });
        let standing: Vec<_> = standing
            .filter_map(|(it, _)| {
                if let ClaimOrigin::Written(span) = it.source {
                    Some(span.byte_range().start)
                } else {
                    None
                }
            })
            .collect();
        for (statement, equation) in std::mem::take(&mut self.survey.assertions) {
            if standing.iter().any(|start| statement.span().byte_range().contains(start)) {
                self.taken.extend(tokens::idents(statement.to_token_stream()).iter().map(spelling));
            } else {
                self.remove(statement, Purpose::RemoveStale(equation));
            }
        }
        for (statement, name) in std::mem::take(&mut self.survey.snapshots) {
            if !self.taken.contains(&name) {
                self.remove(statement, Purpose::Snapshot);
            }
        }
    }

    fn insert(&mut self, slot: Slot, statements: Vec<(Statement, Purpose)>) {
        for (index, (statement, purpose)) in statements.into_iter().enumerate() {
            self.edits.push(Edit {
                bytes: slot.at..slot.at,
                text: slot.render(&statement, index == 0),
                purpose,
            });
        }
    }

    fn first_statement(&self, block: &Block) -> Option<usize> {
        block.stmts.first().map(|first| self.piece.bytes(first.span()).start)
    }

    /// After the opening brace and any inner attributes, which the parser keeps elsewhere.
    fn top(&self, block: &Block) -> Slot {
        let (braces, first) =
            (self.piece.bytes(block.brace_token.span.join()), self.first_statement(block));
        let gap = &self.piece.text.all[braces.start + 1..first.unwrap_or(braces.end - 1)];
        let attributes = gap
            .parse::<proc_macro2::TokenStream>()
            .ok()
            .and_then(|tokens| tokens.into_iter().last());
        Slot::at_top(
            self.piece.text,
            braces.start + 1 + attributes.map_or(0, |last| last.span().byte_range().end),
            braces.end - 1,
            first,
        )
    }

    /// The end of the body leads to the head, so it serves where the condition changes or hides a variable.
    fn can_go_last(&self, finding: &Finding, body: &Block, used: &[&View]) -> bool {
        let is_closed = match body.stmts.last() {
            Some(Stmt::Expr(last, None)) => {
                tokens::is_loop(last)
                    || matches!(last, Expr::If(_) | Expr::Match(_) | Expr::Block(_))
            }
            Some(Stmt::Macro(last)) => {
                last.semi_token.is_some()
                    || written::written_message(&body.stmts[body.stmts.len() - 1]).is_some()
            }
            _ => true,
        };
        let mut names = BoundNames::default();
        names.visit_expr(finding.expr);
        let is_hidden = |view: &&View| {
            view.reading
                .iter()
                .flat_map(|it| &it.root)
                .any(|root| names.0.contains(&spelling(root)))
        };
        let is_reached = finding.index.is_some_and(|index| self.graph.loops[index].ends_plainly);
        matches!(finding.expr, Expr::While(_))
            && is_closed
            && is_reached
            && !used.iter().any(is_hidden)
    }

    fn assert(&mut self, finding: &Finding) {
        let (Some(index), Some(body)) = (finding.index, tokens::loop_body(finding.expr)) else {
            return;
        };
        // All that is written for a loop goes into the text that has the loop.
        let (graph, hygiene) = (self.graph, self.hygiene);
        let Some(author) = hygiene.if_writable(focus(finding.expr)) else { return };
        let is_own =
            |block: &Block| hygiene.if_writable(block.brace_token.span.open()) == Some(author);
        if !is_own(body) {
            return;
        }
        let host = self.survey.hosts.get(&address(finding.expr)).copied().filter(|it| is_own(it.2));
        let has_own_top = self.author == Some(author);
        let views = &graph.loops[index].views;
        let is_written = |equation: &str| {
            finding.claims.iter().any(|it| {
                (it.claim.origin, it.claim.verdict, it.claim.equation.as_str())
                    == (Origin::Assertion, Verdict::Proved, equation)
            })
        };
        let stale = finding.claims.iter().map(|it| &it.claim);
        let stale = Vec::from_iter(
            stale.filter(|it| it.origin == Origin::Assertion && it.verdict != Verdict::Proved),
        );
        if self.only_replaces && stale.is_empty() {
            return;
        }
        let replaces = |line: &Line| {
            let is_about =
                |text: &str| line.variables().iter().all(|&it| text.contains(&views[it].name));
            !matches!(line, Line::Equation(it) if it.is_trivial)
                && stale.iter().any(|it| is_about(&it.equation))
        };
        let equations =
            finding.facts.iter().filter(|it| is_computable(it, views)).map(Line::Equation);
        let asserts_all = self.asserts_all;
        let is_wanted = |line: &Line| asserts_all || line.worth().is_shown;
        let equations = equations.filter(|it| is_wanted(it) || replaces(it));
        let bounds = finding.bounds.iter().map(Line::Bound).filter(is_wanted);
        let (mut first, mut last, mut before) = (Vec::new(), Vec::new(), BTreeMap::new());
        for line in equations.chain(bounds) {
            let equation = line.text(views);
            let used: Vec<_> = line.variables().into_iter().map(|view| &views[view]).collect();
            // A counter of our own, or a cast that may not compile, is more than a reviewer would want.
            let is_plain = |view: &&View| {
                view.kind != ViewKind::Iterations
                    && view
                        .reading
                        .as_ref()
                        .is_some_and(|it| !source_text(it).trim_start_matches('*').starts_with('_'))
                    && !matches!(graph.types.core(view.ty), Type::IntOrRef(_))
                    && (view.kind != ViewKind::Entry || host.is_some())
                    && (view.kind != ViewKind::Old || has_own_top)
                    && view
                        .reading
                        .iter()
                        .flat_map(|it| &it.root)
                        .all(|it| hygiene.of(it.span()) == author)
            };
            let it = &graph.loops[index];
            let (list, point) = match used.iter().all(|view| view.reaches_body) {
                _ if is_written(&equation) || !used.iter().all(is_plain) => continue,
                true => (&mut first, it.top),
                false if self.can_go_last(finding, body, &used) => (&mut last, None),
                false => continue,
            };
            // In a macro, the first wording that suits every expansion is taken.
            let styles =
                if author == 0 { &[Style::Plainest][..] } else { &[Style::Plainest, Style::Wide] };
            let worded = styles
                .iter()
                .filter_map(|&style| self.assertion(line, style, (it, point), &mut before));
            let mut statements = Vec::from_iter(worded);
            statements.dedup();
            list.extend(
                statements.into_iter().map(|it| (it, Purpose::Assert(vec![equation.clone()]))),
            );
        }
        if let Some((statement, previous, block)) = host {
            let earliest =
                self.piece.bytes(previous.map_or(block.brace_token.span.open(), Spanned::span)).end;
            let slot =
                Slot::before(self.piece.text, self.piece.bytes(statement.span()).start, earliest);
            self.insert(slot, snapshots(before));
        }
        if body.stmts.is_empty() {
            first.append(&mut last);
        }
        self.insert(self.top(body), first);
        let close = self.piece.bytes(body.brace_token.span.close()).start;
        self.insert(Slot::at_bottom(self.piece.text, close, self.first_statement(body)), last);
    }

    /// Also plans the snapshots that the assertion needs: those for `entry` go into `before`.
    fn assertion(
        &mut self,
        line: Line,
        style: Style,
        (it, point): (&Loop, Option<StepId>),
        before: &mut BTreeMap<String, (String, Statement)>,
    ) -> Option<Statement> {
        let (views, known) = (&it.views, self.knowledge.as_ref().zip(point));
        let code = |view: &View| view.reading.as_ref().map(source_text).unwrap_or_default();
        let wording = Wording { graph: self.graph, it, known, code: &|_| String::new() };
        wording.condition(line)?;
        let mut saved = BTreeMap::new();
        for view in
            line.variables().into_iter().map(|view| &views[view]).filter(|view| is_snapshot(view))
        {
            let planned =
                if view.kind == ViewKind::Old { &mut self.on_entry } else { &mut *before };
            let (name, _) = planned.entry(view.name.clone()).or_insert_with(|| {
                let name = unique(&format!("{SNAPSHOT_PREFIX}{}", snapshot_name(view)), |name| {
                    self.taken.contains(name)
                        || self.survey.rivals.contains(name)
                        || self.around.has_value(name)
                });
                self.taken.insert(name.clone());
                (
                    name.clone(),
                    Statement::Lines(vec![
                        layout::DEBUG_ONLY.to_owned(),
                        format!("let {name} = {};", code(view)),
                    ]),
                )
            });
            saved.insert(&view.name, name.clone());
        }
        let code = |view: usize| {
            saved.get(&views[view].name).cloned().unwrap_or_else(|| code(&views[view]))
        };
        let wording = Wording { code: &code, ..wording };
        let (mut pieces, named) = match style {
            Style::Plainest => wording.condition(line)?,
            Style::Wide => wording.wide_condition(line)?,
        };
        named.into_iter().for_each(|int| self.around.qualify(int, &mut pieces));
        Some(Statement::Assertion {
            path: self.around.assertion_macro(),
            pieces,
            message: failure(&line.text(views)).to_string(),
            is_debug_only: !saved.is_empty(),
        })
    }
}

/// Every name that a pattern or a macro statement in some code may declare.
#[derive(Default)]
struct BoundNames(BTreeSet<String>);

impl Visit<'_> for BoundNames {
    fn visit_pat_ident(&mut self, it: &syn::PatIdent) {
        self.0.insert(spelling(&it.ident));
        visit::visit_pat_ident(self, it);
    }

    fn visit_stmt_macro(&mut self, it: &syn::StmtMacro) {
        if !written::is_debug_assert(&it.mac.path) {
            self.0.extend(tokens::idents(it.mac.tokens.clone()).iter().map(spelling));
        }
    }
}
