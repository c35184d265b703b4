//! The statements that `#[polyinv]` adds. [`super::splice`] puts them in place.

use super::arithmetic::{Operand, Writer, domain, type_name};
use super::{audit, failure, is_computable, is_snapshot, message};
use crate::algebra::Polynomial;
use crate::algebra::print::Sides;
use crate::rust::analyse::{Bound, Fact, Finding};
use crate::rust::graph::{Graph, View, ViewKind};
use crate::rust::types::{Int, Type};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// Makes the assertions of one item, and numbers the values that they save.
#[derive(Default)]
pub(super) struct Assertions {
    snapshots: usize,
}

/// The statements of one loop, by where they go.
#[derive(Default)]
pub(super) struct Additions {
    /// At the start of the function.
    pub on_entry: TokenStream,
    pub before: TokenStream,
    pub at_head: TokenStream,
}

/// A statement that release builds do not have.
fn debug_only(statement: TokenStream) -> TokenStream {
    quote!(#[cfg(debug_assertions)] #statement;)
}

/// The view's value as an `i128`. The variable is the user's own token, for its hygiene.
fn read(graph: &Graph, view: &View, doubts_names: bool) -> Option<TokenStream> {
    let reading = view.reading.as_ref()?;
    let (stars, root, suffix) = (
        vec![quote!(*); reading.derefs],
        &reading.root,
        reading.suffix.parse::<TokenStream>().ok()?,
    );
    // Adding zero reads an integer and a reference to one alike.
    let zero = matches!(graph.types.core(view.ty), Type::IntOrRef(_)).then(|| quote!(+ 0));
    let value = match reading.list_behind.zip(reading.suffix.strip_suffix(".len()")) {
        Some((layers, list)) if doubts_names => {
            let (stars, list) = (vec![quote!(*); layers], list.parse::<TokenStream>().ok()?);
            super::witnesses::length(&quote!(#(#stars)* #root #list))
        }
        _ => quote!(#(#stars)* #root #suffix #zero),
    };
    let value = quote!((#value) as ::core::primitive::i128);
    // Clippy would blame the user's token for this use.
    Some(if root.as_ref().is_some_and(|name| name.to_string().starts_with('_')) {
        quote!(({ #[allow(clippy::used_underscore_binding)] let __polyinv_value = #value; __polyinv_value }))
    } else {
        value
    })
}

impl Assertions {
    /// The statements for one loop. `None` if it has nothing to assert. An assertion passes
    /// where the `excuse` is true.
    pub fn of_loop(
        &mut self,
        graph: &Graph,
        finding: &Finding,
        excuse: Option<&TokenStream>,
    ) -> Option<Additions> {
        let views = &graph.loops[finding.index?].views;
        let (mut additions, mut values, mut counting) =
            (Additions::default(), BTreeMap::new(), None);
        let is_asserted = |fact: &&Fact| {
            (finding.settings.audit || !fact.is_trivial) && is_computable(fact, views)
        };
        let facts = finding.facts.iter().filter(is_asserted);
        // The largest values of a `u128` would be read as negative.
        let is_readable = |&view: &usize| {
            views[view].reading.is_some() && graph.types.int(views[view].ty) != Some(Int::LARGEST)
        };
        let bounds = finding
            .bounds
            .iter()
            .filter(|it| finding.settings.audit && it.formula.variables().iter().all(is_readable));
        let used = facts.clone().flat_map(|it| it.polynomial().variables());
        for index in used.chain(bounds.clone().flat_map(|it| it.formula.variables())) {
            if let Entry::Vacant(slot) = values.entry(index) {
                let (view, saved) =
                    (&views[index], format_ident!("__polyinv_saved_{}", self.snapshots));
                let Some(mut value) = read(graph, view, excuse.is_some()) else { continue };
                if view.kind == ViewKind::Iterations {
                    additions
                        .before
                        .extend(debug_only(quote!(let mut #saved: ::core::primitive::i128 = 0)));
                    counting =
                        Some(debug_only(quote!(let () = { #saved = #saved.wrapping_add(1) })));
                } else if is_snapshot(view) {
                    if view.kind == ViewKind::Old {
                        &mut additions.on_entry
                    } else {
                        &mut additions.before
                    }
                    .extend(debug_only(quote!(let #saved = #value)));
                }
                if view.kind == ViewKind::Iterations || is_snapshot(view) {
                    (value, self.snapshots) = (saved.into_token_stream(), self.snapshots + 1);
                }
                slot.insert(value);
            }
        }
        additions.at_head.extend(facts.filter_map(|it| assertion(it, views, &values, excuse)));
        additions.at_head.extend(bounds.filter_map(|it| audit(it, views, &values, excuse)));
        additions.at_head.extend(counting);
        (!additions.at_head.is_empty()).then_some(additions)
    }
}

fn assertion(
    fact: &Fact,
    views: &[View],
    values: &BTreeMap<usize, TokenStream>,
    excuse: Option<&TokenStream>,
) -> Option<TokenStream> {
    let int = domain(fact.sense);
    // Only the value modulo 2^128 of a coefficient matters.
    let reduce = |side: &Polynomial| {
        Polynomial::from_terms(side.terms().map(|(m, c)| {
            (m.clone(), if c.bits() > 128 { Int::LARGEST.wrap(c) } else { c.clone() })
        }))
    };
    let writer = Writer {
        domain: int,
        operand: &|view| Operand { code: name(view).to_string(), int: Some(int) },
    };
    let sides = Sides {
        left: reduce(&fact.sides.left),
        right: reduce(&fact.sides.right),
        ..fact.sides.clone()
    };
    let (used, condition) = (fact.polynomial().variables(), writer.comparison(&sides)?.concat());
    statement(&condition, (&used, int), values, &message(fact, views), excuse)
}

fn audit(
    bound: &Bound,
    views: &[View],
    values: &BTreeMap<usize, TokenStream>,
    excuse: Option<&TokenStream>,
) -> Option<TokenStream> {
    let condition = audit::condition(&bound.formula, &|view| name(view).to_string())?;
    let int = domain(crate::rust::Sense::Integers);
    statement(
        &condition,
        (&bound.formula.variables(), int),
        values,
        &failure(&bound.text(views)),
        excuse,
    )
}

fn name(view: usize) -> Ident {
    format_ident!("__polyinv_{view}")
}

/// The condition has the `used` views by their [`name`]s, as values of one type.
fn statement(
    condition: &str,
    (used, int): (&[usize], Int),
    values: &BTreeMap<usize, TokenStream>,
    message: &proc_macro2::Literal,
    excuse: Option<&TokenStream>,
) -> Option<TokenStream> {
    let (names, values): (Vec<_>, Vec<_>) =
        used.iter().map(|&view| Some((name(view), values.get(&view)?))).collect::<Option<_>>()?;
    let (ty, excuse) = (Ident::new(&type_name(int), Span::call_site()), excuse.into_iter());
    let condition: TokenStream = condition.parse().ok()?;
    Some(debug_only(quote!(
        ::core::debug_assert!(#(#excuse ||)* { #(let #names = #values as ::core::primitive::#ty;)* #condition }, #message)
    )))
}
