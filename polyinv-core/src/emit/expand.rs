//! The expansion of `#[polyinv]`. syn's tree serves only the analysis: the result is the user's own
//! tokens, with assertions spliced in.

use super::assertions::{Additions, Assertions};
use super::grouping::Grouping;
use super::landmarks::Landmarks;
use super::marks::Marks;
use super::splice::{OutOfReach, Splicer};
use super::tree::{Tree, is_mark};
use crate::rust::analyse::{Caller, Context};
use crate::rust::attribute::{self, Settings, Stated};
use crate::rust::gather::{Code, Collector, Owner, Resolver};
use crate::rust::graph::ClaimOrigin;
use crate::rust::{Options, syntax};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, Expr, Item};

/// Expands the attribute `#[polyinv(arguments)]` on `item`. On an error, the result is the error and
/// the item, unchanged but for the removal of inner `#[polyinv]` attributes.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    if let Err(error) = syntax::check_depth(&item) {
        return [compile_error(error), item].into_iter().collect();
    }
    let tree = Tree::new(item.clone());
    let ((grouping, plain), marks) = (Grouping::of(&tree, &item), Marks::of(&tree));
    let parsed = syn::parse2::<Item>(plain);
    let outcome = match (attribute::arguments(arguments, None), &parsed) {
        (Err(error), _) => Err(vec![error]),
        (Ok(settings), Ok(parsed)) => plan(settings, parsed, &marks),
        // The compiler reports a syntax error itself, and better. But it may also accept the item.
        (Ok(_), Err(error)) => {
            Err(unchecked(&marks, Vec::new(), &format!("polyinv cannot parse this item ({error})")))
        }
    };
    let (loops, errors) = outcome.map_or_else(|errors| (Vec::new(), errors), |it| (it, Vec::new()));
    let landmarks = match &parsed {
        Ok(parsed) if !loops.is_empty() => Landmarks::of(parsed, &tree),
        _ => Landmarks::default(),
    };
    let mut splicer = Splicer::new(&tree, &grouping, landmarks);
    marks.ours.iter().for_each(|&id| splicer.remove_attribute(id));
    // A loop that is out of reach goes without assertions.
    let asserted = loops.into_iter().filter_map(|it| it.splice(&mut splicer).ok()).count();
    let lints = (asserted > 0 && marks.expects_silenced_lint)
        .then(|| quote!(#[allow(unfulfilled_lint_expectations)]));
    errors.into_iter().flatten().map(compile_error).chain(lints).chain([splicer.finish()]).collect()
}

/// syn writes `::core::compile_error!` with the user's span, where in the 2015 edition the leading
/// `::` means the crate's root.
fn compile_error(error: Error) -> TokenStream {
    error.into_compile_error().into_iter().skip_while(|token| is_mark(token, ":")).collect()
}

/// A loop that has something to assert.
struct Planned<'a> {
    code: Code<'a>,
    expr: &'a Expr,
    additions: Additions,
}

impl Planned<'_> {
    /// The saved values go first: they do no harm alone, while an assertion needs them.
    fn splice(self, splicer: &mut Splicer) -> Result<(), OutOfReach> {
        let Additions { on_entry, before, at_head } = self.additions;
        if let (Code::Function(_, block), false) = (self.code, on_entry.is_empty()) {
            splicer.at_start(block, on_entry)?;
        }
        splicer.at_loop(self.expr, before, at_head)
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
    let context = Context {
        resolver: &resolver,
        blocks: &inside.blocks,
        options: &options,
        solver: None,
        caller: Caller::Macro,
    };
    let (mut planned, mut errors) = (Vec::new(), inside.errors.clone());
    let (mut assertions, mut checked) = (Assertions::default(), Vec::new());
    for body in &inside.bodies {
        let function = context.analyse(body, settings);
        errors.extend(function.errors);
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
            let additions = function.graph.as_ref().and_then(|it| assertions.of_loop(it, finding));
            let expr = body.loops.iter().find(|it| std::ptr::eq(**it, finding.expr));
            planned.extend(expr.zip(additions).map(|(expr, additions)| Planned {
                code: body.code,
                expr,
                additions,
            }));
        }
    }
    if errors.is_empty() {
        errors = unchecked(marks, checked, "it is not on a loop that polyinv can read");
    }
    if errors.is_empty() { Ok(planned) } else { Err(errors) }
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
