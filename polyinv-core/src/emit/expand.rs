//! The expansion of `#[polyinv]`. syn's tree serves only the analysis: the result is the user's own
//! tokens, with assertions spliced in.

use super::assertions::{Additions, Assertions};
use super::grouping::Grouping;
use super::landmarks::Landmarks;
use super::marks::Marks;
use super::splice::{OutOfReach, Splicer};
use super::tree::{Tree, is_mark};
use super::witnesses::{self, Precautions};
use crate::rust::across::structs::InItem;
use crate::rust::analyse::{Caller, Context, Function, Ruling};
use crate::rust::attribute::{self, Settings, Stated};
use crate::rust::gather::{Body, Code, Collector, Owner, Resolver};
use crate::rust::graph::ClaimOrigin;
use crate::rust::{Options, Verdict, describe, syntax};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, Expr, Item};

const ON_TRUST: &str = "this is proved only if the names of types here are the standard library's, \
    and the attribute cannot make sure of that; write their full paths";

/// Expands the attribute `#[polyinv(arguments)]` on `item`. On an error, the result is the error and
/// the item, unchanged but for the removal of inner `#[polyinv]` attributes.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    if let Err(error) = syntax::check_depth(&item) {
        return [compile_error(error), item].into_iter().collect();
    }
    let tree = Tree::new(item.clone());
    let ((grouping, plain), marks) = (Grouping::of(&tree, &item), Marks::of(&tree));
    let parsed = syn::parse2::<Item>(plain);
    let (is_struct, mut claims) = (matches!(parsed, Ok(Item::Struct(_))), Vec::new());
    let outcome = match (attribute::arguments(arguments, is_struct.then_some(&mut claims)), &parsed)
    {
        (Err(error), _) => Err(vec![error]),
        // Its methods are out of sight, so its claims are left to `--check`.
        (Ok(_), Ok(_)) if !claims.is_empty() => {
            Some(Vec::new()).filter(|_| marks.errors.is_empty()).ok_or(marks.errors.clone())
        }
        (Ok(settings), Ok(parsed)) => plan(settings, parsed, &marks),
        // The compiler reports a syntax error itself, and better. But it may also accept the item.
        (Ok(_), Err(error)) => {
            Err(unchecked(&marks, Vec::new(), &format!("polyinv cannot parse this item ({error})")))
        }
    };
    let (loops, mut errors) =
        outcome.map_or_else(|errors| (Vec::new(), errors), |it| (it, Vec::new()));
    let landmarks = match &parsed {
        Ok(parsed) if !loops.is_empty() => Landmarks::of(parsed, &tree),
        _ => Landmarks::default(),
    };
    let mut splicer = Splicer::new(&tree, &grouping, landmarks);
    marks.ours.iter().for_each(|&id| splicer.remove_attribute(id));
    let mut asserted = 0;
    for planned in loops {
        let is_demand = planned.loops.is_empty();
        match planned.splice(&mut splicer) {
            Ok(count) => asserted += count,
            Err(OutOfReach) => {
                errors.extend(is_demand.then(|| Error::new(Span::call_site(), ON_TRUST)))
            }
        }
    }
    let lints = (asserted > 0 && marks.expects_silenced_lint)
        .then(|| quote!(#[allow(unfulfilled_lint_expectations)]));
    errors.into_iter().flatten().map(compile_error).chain(lints).chain([splicer.finish()]).collect()
}

/// syn writes `::core::compile_error!` with the user's span, where in the 2015 edition the leading
/// `::` means the crate's root.
fn compile_error(error: Error) -> TokenStream {
    error.into_compile_error().into_iter().skip_while(|token| is_mark(token, ":")).collect()
}

/// A function that has something to assert or, with no loops, a demand on its types.
struct Planned<'a> {
    code: Code<'a>,
    precautions: Option<Precautions>,
    loops: Vec<(&'a Expr, Additions)>,
}

impl<'a> Planned<'a> {
    /// `None` if it has nothing to assert, or cannot make sure of the names that it takes for granted.
    fn new(body: &Body<'a>, function: &Function, assertions: &mut Assertions) -> Option<Self> {
        let (graph, witnesses) = (function.graph.as_ref()?, function.witnesses.as_ref()?);
        let precautions = match body.code {
            _ if witnesses.is_empty() => None,
            // The name of a type is not known at compile time.
            Code::Function(signature, _) if signature.constness.is_none() => {
                Some(witnesses::precautions(witnesses)?)
            }
            _ => return None,
        };
        let excuse = precautions.is_some().then(witnesses::is_mistaken);
        let each = function.loops.iter().filter(|it| !it.is_call());
        let loops: Vec<_> = each
            .filter_map(|finding| {
                let expr = body.loops.iter().find(|&&it| std::ptr::eq(it, finding.expr))?;
                Some((*expr, assertions.of_loop(graph, finding, excuse.as_ref())?))
            })
            .collect();
        (!loops.is_empty()).then_some(Self { code: body.code, precautions, loops })
    }

    /// The number of loops that get their assertions. One that is out of reach goes without.
    fn splice(self, splicer: &mut Splicer) -> Result<usize, OutOfReach> {
        let at_start = |splicer: &mut Splicer, statements: TokenStream| match self.code {
            Code::Function(_, block) if !statements.is_empty() => {
                splicer.at_start(block, statements)
            }
            _ => Ok(()),
        };
        if let Some(Precautions { on_entry, after_lets }) = self.precautions {
            at_start(splicer, on_entry)?;
            after_lets
                .into_iter()
                .try_for_each(|(local, check)| splicer.after_let(local, check))?;
        }
        // The saved values go first: they do no harm alone, while an assertion needs them.
        let spliced =
            self.loops.into_iter().map(|(expr, Additions { on_entry, before, at_head })| {
                at_start(splicer, on_entry).and_then(|()| splicer.at_loop(expr, before, at_head))
            });
        Ok(spliced.flatten().count())
    }
}

fn plan<'a>(
    settings: Settings,
    item: &'a Item,
    marks: &Marks,
) -> Result<Vec<Planned<'a>>, Vec<Error>> {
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
    let structs =
        if marks.claims.is_empty() { InItem::default() } else { InItem::of(item, &inside) };
    let context = Context {
        resolver: &resolver,
        blocks: &inside.blocks,
        options: &options,
        solver: None,
        caller: Caller::Macro,
        is_wary: false,
        contracts: &structs,
    };
    let (mut planned, mut errors) = (Vec::new(), inside.errors.clone());
    let (mut assertions, mut checked) = (Assertions::default(), Vec::new());
    for claim in &structs.claims {
        let stated = marks.claims.iter().find(|it| it.text.trim() == claim.equation);
        checked.extend(stated.map(|it| it.text.clone()));
        let error = |(it, why): (&Stated, _)| {
            it.error(0..usize::MAX, format!("{}: {why}", claim.headline()))
        };
        errors.extend(stated.zip(claim.explanation()).map(error));
    }
    for body in &inside.bodies {
        let Some(function) = context.analyse(body, settings) else { continue };
        errors.extend(function.checks.iter().filter_map(refusal));
        errors.extend(function.errors.iter().cloned());
        for finding in &function.loops {
            for decided in &finding.claims {
                let ClaimOrigin::Stated(index) = decided.source else { continue };
                let stated = &finding.stated[index];
                checked.push(stated.text.clone());
                errors.extend(decided.claim.explanation().map(|explanation| {
                    let headline = decided.claim.headline();
                    stated.error(decided.fault.clone(), format!("{headline}: {explanation}"))
                }));
            }
        }
        planned.extend(Planned::new(body, &function, &mut assertions));
        if let Some(at) = proof_on_trust(&context, body, settings, &function) {
            match (body.code, witnesses::demands(&function.assumed, at)) {
                (code @ Code::Function(..), Some(demands)) => planned.push(Planned {
                    code,
                    precautions: Some(Precautions { on_entry: demands, after_lets: Vec::new() }),
                    loops: Vec::new(),
                }),
                _ => errors.push(Error::new(at, ON_TRUST)),
            }
        }
    }
    if errors.is_empty() {
        errors = unchecked(marks, checked, "it is not on a loop that polyinv can read");
    }
    if errors.is_empty() { Ok(planned) } else { Err(errors) }
}

/// The error for a check that is denied and not proved.
fn refusal(ruling: &Ruling) -> Option<Error> {
    let check = Some(describe::verdict(ruling)).filter(|it| it.verdict != Verdict::Proved)?;
    let ends =
        ruling.ends.unwrap_or([ruling.span; 2]).map(|span| proc_macro2::Ident::new("_", span));
    let (outcome, reason) = (check.kind.outcome(check.verdict), check.explanation()?);
    let message = format!("this {outcome}, which `deny({})` forbids: {reason}", check.kind.name());
    Some(Error::new_spanned(quote!(#(#ends)*), message))
}

/// A claim or a denied check that is proved only if names such as `Vec` are the library's.
fn proof_on_trust<'a>(
    context: &Context,
    body: &'a Body<'a>,
    settings: Settings,
    function: &Function,
) -> Option<Span> {
    let proved = |function: &Function| -> Vec<(usize, usize)> {
        let each = function.loops.iter().enumerate().flat_map(|(at, finding)| {
            finding.claims.iter().filter_map(move |it| match (it.source, it.claim.verdict) {
                (ClaimOrigin::Stated(index), Verdict::Proved) => Some((at, index)),
                _ => None,
            })
        });
        each.collect()
    };
    let trusting = proved(function);
    let is_needed = !trusting.is_empty() || !function.checks.is_empty();
    (is_needed && !function.assumed.is_empty()).then_some(())?;
    let wary = Context { is_wary: true, ..*context }.analyse(body, settings)?;
    let is_unproved = |it: &&Ruling| it.verdict != Verdict::Proved;
    let check = wary
        .checks
        .iter()
        .find(is_unproved)
        .filter(|_| !function.checks.iter().any(|it| is_unproved(&it)));
    let wary = proved(&wary);
    let claim = trusting.into_iter().find(|it| !wary.contains(it)).map(|(at, index)| {
        function.loops[at].stated[index].tokens.first().map_or_else(Span::call_site, |it| it.1)
    });
    claim.or(check.map(|it| it.span))
}

/// The errors of the attributes that the analysis has not seen: they are removed, so they must not
/// pass in silence. `checked` has the text of each claim that got a verdict.
fn unchecked(marks: &Marks, mut checked: Vec<String>, reason: &str) -> Vec<Error> {
    let is_unchecked = |claim: &&Stated| {
        let at = checked.iter().position(|text| *text == claim.text);
        at.map(|at| checked.remove(at)).is_none()
    };
    let error = |claim: &Stated| {
        claim.error(0..claim.text.len(), format!("`{}` was not checked: {reason}", claim.text))
    };
    marks.claims.iter().filter(is_unchecked).map(error).chain(marks.errors.clone()).collect()
}
