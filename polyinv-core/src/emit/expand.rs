//! The expansion of `#[polyinv]`.

use super::arithmetic::{Operand, Writer, domain, type_name};
use super::{grouping, is_computable, is_snapshot, message};
use crate::algebra::Polynomial;
use crate::algebra::print::Sides;
use crate::rust::analyse::{Caller, Context, Fact, Finding};
use crate::rust::gather::{Code, Collector, Owner, Resolver};
use crate::rust::graph::{ClaimOrigin, Graph, View, ViewKind};
use crate::rust::tokens::{address, bare};
use crate::rust::types::Type;
use crate::rust::{Options, attribute, syntax};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeMap;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Error, Expr, Item, Stmt};

/// Expands the attribute `#[polyinv(arguments)]` on `item`. On an error, the result is the error and
/// the item, unchanged but for the removal of inner `#[polyinv]` attributes.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let parse = |()| {
        syn::parse2::<Item>(
            grouping::bracket_operands(item.clone()).unwrap_or_else(|| item.clone()),
        )
    };
    let mut parsed = match syntax::check_depth(&item).map(parse) {
        Ok(Ok(parsed)) => parsed,
        // The compiler reports a syntax error itself, and better.
        Ok(Err(_)) => return item,
        Err(error) => return [error.to_compile_error(), item].into_iter().collect(),
    };
    let (mut plan, errors) = plan(arguments, &parsed)
        .map_or_else(|errors| (Plan::default(), errors), |plan| (plan, Vec::new()));
    plan.visit_item_mut(&mut parsed);
    errors.iter().map(Error::to_compile_error).chain([parsed.into_token_stream()]).collect()
}

/// The code to add, by the address of the loop or the function body that gets it.
#[derive(Default)]
struct Plan {
    loops: BTreeMap<usize, Additions>,
    functions: BTreeMap<usize, Vec<Stmt>>,
    snapshots: usize,
}

#[derive(Default)]
struct Additions {
    before: Vec<Stmt>,
    at_head: Vec<Stmt>,
}

fn plan(arguments: TokenStream, item: &Item) -> Result<Plan, Vec<Error>> {
    let settings = attribute::arguments(arguments, None).map_err(|error| vec![error])?;
    if !matches!(
        item,
        Item::Fn(_)
            | Item::Impl(_)
            | Item::Trait(_)
            | Item::Mod(syn::ItemMod { content: Some(_), .. })
    ) {
        return Err(vec![Error::new(
            Span::call_site(),
            "`#[polyinv]` goes on a function, a method, an `impl` block, a trait or an inline module",
        )]);
    }
    let inside = Collector::inside(item, Owner { settings, ..Owner::default() });
    let (resolver, options) =
        (Resolver::new(&[], &inside.outline, None, false), Options::default());
    let context = Context {
        resolver: &resolver,
        blocks: &inside.blocks,
        options: &options,
        solver: None,
        caller: Caller::Macro,
    };
    let (mut plan, mut errors) = (Plan::default(), inside.errors.clone());
    for body in &inside.bodies {
        let function = context.analyse(body, settings);
        errors.extend(function.errors);
        let mut on_entry = Vec::new();
        for finding in &function.loops {
            for decided in &finding.claims {
                if let (ClaimOrigin::Stated(index), Some(explanation)) =
                    (decided.source, decided.claim.explanation())
                {
                    errors.push(finding.stated[index].error(
                        decided.fault.clone(),
                        format!("{}: {explanation}", decided.claim.headline()),
                    ));
                }
            }
            function.graph.iter().for_each(|graph| plan.add(graph, finding, &mut on_entry));
        }
        if let Code::Function(_, block) = body.code {
            plan.functions.insert(address(block), on_entry);
        }
    }
    if errors.is_empty() { Ok(plan) } else { Err(errors) }
}

/// A statement that release builds do not have. It is not parsed, since only the compiler reads it.
fn debug_only(statement: TokenStream) -> Stmt {
    Stmt::Item(Item::Verbatim(quote!(#[cfg(debug_assertions)] #statement;)))
}

/// The view's value as an `i128`. The variable is the user's own token, for its hygiene.
fn read(graph: &Graph, view: &View) -> Option<TokenStream> {
    let reading = view.reading.as_ref()?;
    let (stars, root, suffix) = (
        vec![quote!(*); reading.derefs],
        &reading.root,
        reading.suffix.parse::<TokenStream>().ok()?,
    );
    // Adding zero reads an integer and a reference to one alike.
    let zero = (*graph.types.core(view.ty) == Type::IntOrRef).then(|| quote!(+ 0));
    Some(quote!((#(#stars)* #root #suffix #zero) as ::core::primitive::i128))
}

impl Plan {
    fn add(&mut self, graph: &Graph, finding: &Finding, on_entry: &mut Vec<Stmt>) {
        let Some(views) = finding.index.map(|index| &graph.loops[index].views) else { return };
        let (mut additions, mut values, mut counting) =
            (Additions::default(), BTreeMap::new(), None);
        for fact in
            finding.facts.iter().filter(|fact| !fact.is_trivial && is_computable(fact, views))
        {
            let used = fact.polynomial().variables();
            for &index in
                used.iter().filter(|index| !values.contains_key(*index)).collect::<Vec<_>>()
            {
                let (view, saved) =
                    (&views[index], format_ident!("__polyinv_saved_{}", self.snapshots));
                let Some(mut value) = read(graph, view) else { continue };
                if view.kind == ViewKind::Iterations {
                    additions
                        .before
                        .push(debug_only(quote!(let mut #saved: ::core::primitive::i128 = 0)));
                    counting =
                        Some(debug_only(quote!(let () = { #saved = #saved.wrapping_add(1) })));
                } else if is_snapshot(view) {
                    if view.kind == ViewKind::Old { &mut *on_entry } else { &mut additions.before }
                        .push(debug_only(quote!(let #saved = #value)));
                }
                if view.kind == ViewKind::Iterations || is_snapshot(view) {
                    (value, self.snapshots) = (saved.into_token_stream(), self.snapshots + 1);
                }
                values.insert(index, value);
            }
            additions.at_head.extend(assertion(fact, views, &used, &values));
        }
        additions.at_head.extend(counting);
        if !additions.at_head.is_empty() {
            self.loops.insert(address(finding.expr), additions);
        }
    }
}

fn assertion(
    fact: &Fact,
    views: &[View],
    used: &[usize],
    values: &BTreeMap<usize, TokenStream>,
) -> Option<Stmt> {
    let int = domain(fact.sense);
    let (ty, name) = (Ident::new(&type_name(int), Span::call_site()), |view: usize| {
        format_ident!("__polyinv_{view}")
    });
    let (names, values): (Vec<_>, Vec<_>) =
        used.iter().map(|&view| Some((name(view), values.get(&view)?))).collect::<Option<_>>()?;
    // Only the value modulo 2^128 of a coefficient matters.
    let unsigned = crate::rust::types::Int { is_signed: false, width: crate::rust::Width::W128 };
    let reduce =
        |side: &Polynomial| {
            Polynomial::from_terms(side.terms().map(|(m, c)| {
                (m.clone(), if c.bits() > 128 { unsigned.wrap(c) } else { c.clone() })
            }))
        };
    let writer = Writer {
        domain: int,
        operand: &|view| Operand { code: name(view).to_string(), int: Some(int) },
    };
    let condition: TokenStream = writer
        .comparison(&Sides {
            left: reduce(&fact.sides.left),
            right: reduce(&fact.sides.right),
            ..fact.sides.clone()
        })?
        .concat()
        .parse()
        .ok()?;
    let message = message(fact, views);
    Some(debug_only(quote!(
        ::core::debug_assert!({ #(let #names = #values as ::core::primitive::#ty;)* #condition }, #message)
    )))
}

fn has_let(condition: &Expr) -> bool {
    match bare(condition) {
        Expr::Binary(it) => has_let(&it.left) || has_let(&it.right),
        other => matches!(other, Expr::Let(_)),
    }
}

fn block(stmts: Vec<Stmt>) -> Block {
    Block { brace_token: Default::default(), stmts }
}

fn block_expr(attrs: Vec<Attribute>, mut stmts: Vec<Stmt>, value: Expr) -> Expr {
    stmts.push(Stmt::Expr(value, None));
    Expr::Block(syn::ExprBlock { attrs, label: None, block: block(stmts) })
}

fn outer_attributes(attributes: &mut Vec<Attribute>) -> Vec<Attribute> {
    attributes
        .extract_if(.., |attribute| matches!(attribute.style, syn::AttrStyle::Outer))
        .collect()
}

/// The loop with its assertions, and its outer attributes.
fn instrument(expr: Expr, at_head: Vec<Stmt>) -> (Vec<Attribute>, Expr) {
    match expr {
        // This is what `while` means, and a `let` condition cannot go in a block.
        Expr::While(mut it) if has_let(&it.cond) => {
            let (outer, stop) =
                (outer_attributes(&mut it.attrs), Box::new(Expr::Verbatim(quote!({ break }))));
            let (if_token, else_branch) =
                (syn::Token![if](it.while_token.span), Some((Default::default(), stop)));
            let step = Expr::If(syn::ExprIf {
                attrs: Vec::new(),
                if_token,
                cond: it.cond,
                then_branch: it.body,
                else_branch,
            });
            let body = block(at_head.into_iter().chain([Stmt::Expr(step, None)]).collect());
            (
                outer,
                Expr::Loop(syn::ExprLoop {
                    attrs: it.attrs,
                    label: it.label,
                    loop_token: Default::default(),
                    body,
                }),
            )
        }
        Expr::While(mut it) => {
            it.cond = Box::new(block_expr(Vec::new(), at_head, *it.cond));
            (outer_attributes(&mut it.attrs), Expr::While(it))
        }
        Expr::ForLoop(mut it) => {
            it.body.stmts.splice(..0, at_head);
            (outer_attributes(&mut it.attrs), Expr::ForLoop(it))
        }
        Expr::Loop(mut it) => {
            it.body.stmts.splice(..0, at_head);
            (outer_attributes(&mut it.attrs), Expr::Loop(it))
        }
        other => (Vec::new(), other),
    }
}

/// Children are changed before their parents, so each node is still at its address when it is visited.
impl VisitMut for Plan {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        grouping::dissolve(expr);
        if let Some(Additions { before, at_head }) = self.loops.remove(&address(expr)) {
            let (attributes, instrumented) =
                instrument(std::mem::replace(expr, Expr::PLACEHOLDER), at_head);
            *expr = if before.is_empty() && attributes.is_empty() {
                instrumented
            } else {
                block_expr(attributes, before, instrumented)
            };
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        block.stmts.splice(..0, self.functions.remove(&address(block)).unwrap_or_default());
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        call.tokens = grouping::made_visible(std::mem::take(&mut call.tokens));
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| {
            !attribute::is_ours(&attribute.meta) && !attribute::is_only_ours_behind_cfg(attribute)
        });
    }
}
