//! The structs with claims in a module that has the attribute. Only these are relied on there.

use super::survey::Function;
use super::{Found, Sight, Survey};
use crate::rust::across::words::{MacroWords, Words};
use crate::rust::across::{Inspector, graph_of};
use crate::rust::contract::Invariants;
use crate::rust::gather::{Body, Code, Collector, Data, ModuleId, Resolver};
use crate::rust::report::Claim;
use crate::rust::resolve::{Contracts, Input, Watched};
use crate::rust::tokens::address;
use crate::rust::{MAX_BUDGET, tokens};
use quote::ToTokens;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The number of the item's own module in its outline.
const OUTERMOST: usize = 1;

#[derive(Default)]
pub(crate) struct InItem {
    /// By the address of their struct.
    invariants: BTreeMap<usize, Arc<Invariants>>,
    pub claims: Vec<Claim>,
}

impl InItem {
    pub fn of(item: &syn::Item, inside: &Collector) -> Self {
        let syn::Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) = item else {
            return Self::default();
        };
        let (mut all, module) = (Self::default(), ModuleId::inside(OUTERMOST));
        let names = &Resolver::new(&[], &inside.outline, None, false);
        let surveys = [Arc::new(Survey::of(items, module, &inside.outline, names))];
        let text = tokens::faithful_text(item.to_token_stream());
        let words = Words::of(&text);
        let graph = |function: &Function, watched: Watched, inspect: Inspector| {
            let is_it = |it: &&Body| matches!(it.code, Code::Function(_, block) if address(block) == function.address);
            let input = Input {
                body: inside.bodies.iter().find(is_it)?,
                names: &Resolver::new(&[], &inside.outline, None, false),
                blocks: &inside.blocks,
                stated: &BTreeMap::new(),
                is_in_attribute: true,
                is_wary: true,
                contracts: &Self::default(),
                watched,
            };
            graph_of(&input, inspect)
        };
        let sight = Sight {
            names,
            surveys: &surveys,
            macros: &MacroWords::of(&[(&text, &words)]),
            mentions: &|word| words.find(&text, word).count(),
            graph: &graph,
            is_in_attribute: true,
        };
        for it in surveys[0].structs.iter().filter(|it| !it.claims.is_empty()) {
            let Some(definition) = it.definition(&inside.outline) else { continue };
            let found: Found =
                sight.find(it, definition, it.settings.budget.unwrap_or(1).min(MAX_BUDGET));
            all.claims.extend(found.claims(it, 0));
            all.invariants.extend(found.invariants.map(|it| (address(definition.1), it)));
        }
        all
    }
}

impl Contracts for InItem {
    fn invariants(&self, _: ModuleId, data: &Data) -> Option<Arc<Invariants>> {
        self.invariants.get(&address(data)).cloned()
    }
}
