//! Reads a module for its structs, and for the functions that may build or change one.

use super::deeds::{Deeds, Own, Reader, Target};
use crate::rust::attribute::{self, Settings, Stated};
use crate::rust::gather::{
    ClaimingStruct, Container, ContainerKind, Definition, Generics, ItemPath, ModuleId, Namespace,
    Outline, Resolved, Resolver, TypeRef,
};
use crate::rust::tokens::{self, address, spelling};
use proc_macro2::Span;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Attribute, ImplItem, Item, Meta, ReceiverKind};

/// Attributes and derives that give no code a way to build a struct or to change it.
const INERT: [&str; 12] = [
    "doc",
    "cfg",
    "allow",
    "expect",
    "warn",
    "deny",
    "forbid",
    "deprecated",
    "must_use",
    "non_exhaustive",
    "serde",
    "polyinv",
];
const READING: [&str; 9] =
    ["Debug", "Clone", "Copy", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash", "Serialize"];

/// Bytes are counted from the start of the text that was parsed.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub structs: Vec<Declared>,
    pub(super) functions: Vec<Function>,
    /// What the code of each module does, besides that which its functions have as their own.
    pub(super) deeds: BTreeMap<ModuleId, Deeds>,
}

#[derive(Debug, Default)]
pub(crate) struct Declared {
    pub name: String,
    /// `None` if its module cannot be told from another of that name.
    pub module: Option<ModuleId>,
    /// From `struct` to its name.
    pub header: Range<usize>,
    pub settings: Settings,
    pub claims: Vec<(String, Range<usize>)>,
    pub(super) is_tuple: bool,
    pub(super) derives_default: bool,
    /// An attribute or a derive that may write code for it.
    pub(super) stranger: Option<String>,
}

/// A function or a constant.
#[derive(Debug)]
pub(crate) struct Function {
    pub name: String,
    pub module: ModuleId,
    pub container: Option<Arc<Container>>,
    pub bytes: Range<usize>,
    /// Of its block.
    pub address: usize,
    /// The struct whose `impl` it is in.
    pub(super) owner: Option<usize>,
    pub(super) is_private: bool,
    /// Whether it takes `self` in a way that lets it change that.
    pub(super) may_write: bool,
    pub(super) own: Own,
}

struct Surveyor<'a, 'n> {
    names: &'a Resolver<'n>,
    outline: &'a Outline,
    survey: Survey,
}

/// The `impl` that a function is in.
#[derive(Default)]
struct Impl<'n> {
    target: Option<Target<'n>>,
    container: Option<Arc<Container>>,
    is_inherent: bool,
}

fn between(first: Span, last: Span) -> Range<usize> {
    first.byte_range().start..last.byte_range().end
}

impl Declared {
    fn note_attribute(&mut self, meta: &Meta) {
        let name = meta.path().segments.last().map(|it| spelling(&it.ident)).unwrap_or_default();
        let parser = Punctuated::<Meta, syn::Token![,]>::parse_terminated;
        let list = meta.require_list().ok().and_then(|it| it.parse_args_with(parser).ok());
        match (name.as_str(), list) {
            ("cfg_attr", Some(list)) => list.iter().skip(1).for_each(|it| self.note_attribute(it)),
            ("derive", Some(list)) => {
                for path in list.iter().map(|it| ItemPath::new(it.path())) {
                    let (first, last) =
                        (&path.segments[0], &path.segments[path.segments.len() - 1]);
                    let is_known =
                        path.single().is_some() || ["core", "std", "serde"].contains(&&**first);
                    match last.as_str() {
                        "Default" if is_known => self.derives_default = true,
                        name if is_known && READING.contains(&name) => {}
                        name => self.stranger = Some(format!("derive({name})")),
                    }
                }
            }
            (name, _) if INERT.contains(&name) || meta.path().segments[0].ident == "rustfmt" => {}
            // A fixed layout lets unsafe code make a value from bytes.
            _ => self.stranger = Some(name),
        }
    }

    fn new(it: &syn::ItemStruct, module: Option<ModuleId>, outer: Settings) -> Self {
        let mut stated = Vec::new();
        let own = attribute::read(&it.attrs, Some(&mut stated));
        let claim =
            |it: &Stated| (it.text.clone(), it.error(0..usize::MAX, "").span().byte_range());
        let is_test = tokens::is_for_tests(&it.attrs);
        let mut declared = Self {
            name: spelling(&it.ident),
            module,
            header: between(it.struct_token.span, it.ident.span()),
            claims: stated.iter().map(claim).collect(),
            settings: Settings { is_test, ..own.unwrap_or_default() }.within(outer),
            is_tuple: matches!(it.fields, syn::Fields::Unnamed(_)),
            derives_default: false,
            stranger: None,
        };
        it.attrs.iter().for_each(|it| declared.note_attribute(&it.meta));
        declared
    }

    /// One that has claims, and that no survey has found.
    pub(super) fn misplaced(it: &ClaimingStruct) -> Self {
        let ClaimingStruct { name, header, claims } = it.clone();
        Self { name, header, claims, ..Self::default() }
    }
}

impl Survey {
    /// The items are those of `module`, which is in the `outline`.
    pub fn of(items: &[Item], module: ModuleId, outline: &Outline, names: &Resolver) -> Self {
        let mut surveyor = Surveyor { names, outline, survey: Self::default() };
        surveyor.items(items, module, true, Settings::default());
        surveyor.survey
    }
}

impl<'n> Surveyor<'_, 'n> {
    fn reader(&mut self, module: ModuleId) -> Reader<'_, 'n> {
        Reader::new(self.names, module, self.survey.deeds.entry(module).or_default())
    }

    /// Unless it `is_known`, `module` is only one around the items.
    fn items(&mut self, items: &[Item], module: ModuleId, is_known: bool, settings: Settings) {
        for item in items {
            match item {
                Item::Struct(it) => self.survey.structs.push(Declared::new(
                    it,
                    is_known.then_some(module),
                    settings,
                )),
                Item::Mod(it) => self.module(it, module, is_known, settings),
                _ if !is_known => self.reader(module).visit_item(item),
                Item::Impl(it) => self.implementation(it, module),
                Item::Fn(it) => self.function(&it.sig, &it.block, false, module, &Impl::default()),
                Item::Const(syn::ItemConst { const_token, ident, expr, semi_token, .. }) => {
                    let bytes = between(const_token.span, semi_token.span);
                    self.constant(ident, expr, bytes, module, &Impl::default())
                }
                Item::Static(syn::ItemStatic { static_token, ident, expr, semi_token, .. }) => {
                    let bytes = between(static_token.span, semi_token.span);
                    self.constant(ident, expr, bytes, module, &Impl::default())
                }
                _ => self.reader(module).visit_item(item),
            }
        }
    }

    fn module(&mut self, it: &syn::ItemMod, outer: ModuleId, is_known: bool, settings: Settings) {
        let Some((_, items)) = &it.content else {
            return self.survey.deeds.entry(outer).or_default().has_file_module = true;
        };
        let own = self.outline.modules[outer.module].names.get(&spelling(&it.ident));
        let mut numbers = own.into_iter().flatten().filter_map(|it| match it.1 {
            Definition::InlineModule(number) => Some(number),
            _ => None,
        });
        let number = numbers.next().filter(|_| is_known && numbers.next().is_none());
        let module = number.map_or(outer, |module| ModuleId { module, ..outer });
        let own = attribute::read(&it.attrs, None).unwrap_or_default();
        let settings =
            Settings { is_test: tokens::is_for_tests(&it.attrs), ..own }.within(settings);
        self.items(items, module, number.is_some(), settings);
    }

    fn implementation(&mut self, it: &syn::ItemImpl, module: ModuleId) {
        let (ty, generics) = (TypeRef::new(&it.self_ty), Generics::new(&it.generics));
        let target = match &ty {
            TypeRef::Path(path, _)
                if generics.parameters.iter().all(|it| it.name != path.segments[0]) =>
            {
                match self.names.resolve(path, module, Namespace::Type) {
                    Resolved::Item(module, Definition::Data(data)) => Some(Target { module, data }),
                    _ => None,
                }
            }
            _ => None,
        };
        let kind = ContainerKind::Inherent(ty);
        let container = Container { name: None, kind, generics, is_conditional: false };
        let around =
            Impl { target, container: Some(Arc::new(container)), is_inherent: it.trait_.is_none() };
        for member in &it.items {
            match member {
                ImplItem::Fn(it) => {
                    let is_private = around.is_inherent
                        && matches!(it.vis, syn::Visibility::Inherited)
                        && it.attrs.iter().all(is_inert_on_function);
                    self.function(&it.sig, &it.block, is_private, module, &around)
                }
                ImplItem::Const(it) => {
                    let bytes = between(it.const_token.span, it.semi_token.span);
                    self.constant(&it.ident, &it.expr, bytes, module, &around)
                }
                _ => self.reader(module).visit_impl_item(member),
            }
        }
    }

    fn function(
        &mut self,
        signature: &syn::Signature,
        block: &syn::Block,
        is_private: bool,
        module: ModuleId,
        around: &Impl<'n>,
    ) {
        // A future may be dropped in the middle of an update.
        let receiver = signature.receiver().filter(|_| signature.asyncness.is_none());
        let may_write = receiver.and_then(|it| match it.kind {
            ReceiverKind::Value => Some(true),
            ReceiverKind::Reference(_, _, unique) => Some(unique.is_some()),
            _ => None,
        });
        let outer = around.container.iter().flat_map(|it| it.generics.parameters.clone());
        let generics = outer.chain(Generics::new(&signature.generics).parameters);
        let generics = generics.map(|it| it.name).collect();
        let own =
            self.reader(module).function(signature, block, around.target, generics, may_write);
        self.survey.functions.push(Function {
            name: spelling(&signature.ident),
            module,
            container: around.container.clone(),
            bytes: between(signature.fn_token.span, block.brace_token.span.close()),
            address: address(block),
            owner: around.target.map(|it| address(it.data)),
            is_private,
            may_write: may_write == Some(true),
            own,
        });
    }

    fn constant(
        &mut self,
        name: &syn::Ident,
        value: &syn::Expr,
        bytes: Range<usize>,
        module: ModuleId,
        around: &Impl<'n>,
    ) {
        let own = self.reader(module).value(value, around.target);
        self.survey.functions.push(Function {
            name: spelling(name),
            module,
            container: around.container.clone(),
            bytes,
            address: address(value),
            owner: around.target.map(|it| address(it.data)),
            is_private: false,
            may_write: false,
            own,
        });
    }
}

/// Any other attribute may write code that calls it.
fn is_inert_on_function(attribute: &Attribute) -> bool {
    let more = ["inline", "cold", "track_caller"];
    INERT.iter().chain(&more).any(|it| attribute.path().is_ident(it))
}
