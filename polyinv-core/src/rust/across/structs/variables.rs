//! The variables of a function whose type is written wherever their name is bound.

use crate::rust::gather::{ItemPath, TypeRef};
use crate::rust::tokens::{bare, spelling};
use std::collections::BTreeMap;
use syn::Pat;
use syn::visit::{self, Visit};

/// For each name, the path of its type behind any references. `None` if some binding has another, or none.
#[derive(Default)]
pub(super) struct Variables {
    types: BTreeMap<String, Option<ItemPath>>,
    /// A macro in a pattern may bind any name.
    is_open: bool,
}

fn named(ty: TypeRef) -> Option<ItemPath> {
    match ty {
        TypeRef::Shared(it) | TypeRef::Unique(it) => named(*it),
        TypeRef::Path(path, _) => Some(path),
        _ => None,
    }
}

impl Variables {
    pub fn of(signature: &syn::Signature, block: &syn::Block) -> Self {
        let mut it = Self::default();
        it.visit_signature(signature);
        it.visit_block(block);
        it
    }

    pub fn type_of(&self, name: &str) -> Option<&ItemPath> {
        self.types.get(name)?.as_ref().filter(|_| !self.is_open)
    }

    fn bind(&mut self, pattern: &Pat, ty: Option<ItemPath>) {
        let Pat::Ident(syn::PatIdent { ident, subpat: None, .. }) = pattern else {
            return visit::visit_pat(self, pattern);
        };
        let known = self.types.entry(spelling(ident)).or_insert(ty.clone());
        known.take_if(|it| Some(&*it) != ty.as_ref());
    }
}

impl Visit<'_> for Variables {
    fn visit_pat_ident(&mut self, it: &syn::PatIdent) {
        self.types.insert(spelling(&it.ident), None);
        visit::visit_pat_ident(self, it);
    }

    fn visit_pat_type(&mut self, it: &syn::PatType) {
        self.bind(&it.pat, named(TypeRef::new(&it.ty)));
    }

    fn visit_pat(&mut self, it: &Pat) {
        self.is_open |= matches!(it, Pat::Macro(_) | Pat::Verbatim(_));
        visit::visit_pat(self, it);
    }

    fn visit_local(&mut self, it: &syn::Local) {
        match it.init.as_ref().map(|init| (init, bare(&init.expr))) {
            Some((init, syn::Expr::Struct(literal))) if literal.qself.is_none() => {
                self.bind(&it.pat, Some(ItemPath::new(&literal.path)));
                self.visit_local_init(init);
            }
            _ => visit::visit_local(self, it),
        }
    }
}
