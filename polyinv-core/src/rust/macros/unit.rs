//! A unit's syntax, with the crate's macros expanded where that can be done.

use super::{Definitions, Expansion, Files, MAX_COPIES, Place};
use crate::rust::attribute::Settings;
use crate::rust::gather::{
    Body, Code, Collector, Hygiene, MacroCrates, Unit, UnitKind, is_specification,
};
use crate::rust::resolve::focus;
use crate::rust::syntax;
use std::collections::BTreeMap;
use std::rc::Rc;
use syn::spanned::Spanned;

/// The most functions of one call that are analysed.
const MAX_FUNCTIONS: usize = 256;

pub(crate) struct Parsed<'a> {
    files: Files<'a>,
    file: usize,
    pub unit: &'a Unit,
    /// A call that was not expanded is still among them, or in them.
    pub items: Vec<syn::Item>,
    /// What their spans refer to, if that is not the unit's text.
    pub expansion: Option<Expansion>,
    hygiene: Rc<Hygiene>,
}

impl<'a> Parsed<'a> {
    pub fn new(
        files: Files<'a>,
        definitions: &Definitions,
        (file, index): Place,
    ) -> syn::Result<Self> {
        let source = &files.sources[file];
        let unit = &source.outline.units[index];
        let expanded = definitions.expand(files, (file, index));
        let expanded = expanded
            .and_then(|it| Some((syntax::parse::<syn::File>(it.text()).ok()?.items, Some(it))));
        let text = source.text().get(unit.bytes.clone()).unwrap_or_default();
        let (items, expansion) = match (expanded, unit.kind) {
            (Some(it), _) => it,
            (None, UnitKind::Written) => (vec![syntax::parse(text)?], None),
            (None, UnitKind::Call) => {
                let (attrs, mac) = (Vec::new(), syntax::parse(text)?);
                (
                    vec![syn::Item::Macro(syn::ItemMacro {
                        attrs,
                        ident: None,
                        mac,
                        semi_token: None,
                    })],
                    None,
                )
            }
        };
        let hygiene = Rc::new(expansion.as_ref().map(Expansion::hygiene).unwrap_or_default());
        Ok(Self { files, file, unit, items, expansion, hygiene })
    }

    /// Its declarations, and all its functions.
    pub fn collect(&self) -> Collector<'_> {
        let mut inside = Collector::items(&self.items, self.unit, self.hygiene.clone());
        let crates = Rc::new(self.macro_crates());
        inside.bodies.iter_mut().for_each(|it| it.macro_crates = crates.clone());
        let is_own = |name: &str| {
            self.files.links.iter().any(|it| it.outline.members.macros.contains_key(name))
        };
        for module in &mut inside.outline.modules {
            module.unexpanded.retain(|it| !is_specification(&it.name) || is_own(&it.name));
        }
        inside
    }

    fn macro_crates(&self) -> MacroCrates {
        let links = self.files.links;
        let module = links[self.file].outline.modules.get(self.unit.owner.module);
        let globs = module.into_iter().flat_map(|it| &it.globs);
        MacroCrates {
            everywhere: links.iter().flat_map(|it| &it.outline.macro_crates).cloned().collect(),
            here: globs.filter_map(|it| it.1.segments.first()).cloned().collect(),
        }
    }

    /// Whether a function is one that the call passes on, and so is a unit of its own.
    pub fn is_passed_on(&self, body: &Body) -> bool {
        let Some(expansion) = self.expansion.as_ref().filter(|_| self.unit.kind == UnitKind::Call)
        else {
            return false;
        };
        let span = match body.code {
            Code::Function(_, block) => block.brace_token.span.open(),
            Code::Value(value) => value.span(),
        };
        let (file, at) = expansion.origin(span.byte_range().start);
        let mut units = self.files.sources[file].outline.units.iter();
        file == self.file
            && self.unit.bytes.contains(&at)
            && units.any(|it| it.kind == UnitKind::Written && it.bytes.contains(&at))
    }

    /// Those of its functions that are analysed. A `deny` has no limit.
    pub fn within_limits<'b, 's>(
        &self,
        bodies: &'b [Body<'s>],
        outer: Settings,
    ) -> Vec<&'b Body<'s>> {
        let Some(expansion) = self.expansion.as_ref().filter(|_| self.unit.kind == UnitKind::Call)
        else {
            return bodies.iter().collect();
        };
        let (mut copies, mut others) = (BTreeMap::new(), 0);
        let has_room = |body: &&Body| {
            let counts = body.loops.iter().map(|it| {
                let count =
                    copies.entry(expansion.origin(focus(it).byte_range().start)).or_insert(0);
                *count += 1;
                *count
            });
            others += usize::from(body.loops.is_empty());
            counts.min().map_or(others <= MAX_FUNCTIONS, |it| it <= MAX_COPIES)
                || !body.owner.settings.within(outer).deny.is_empty()
        };
        bodies.iter().filter(|it| !self.is_passed_on(it)).filter(has_room).collect()
    }
}
