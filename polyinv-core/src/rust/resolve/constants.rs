//! Paths that are no variables. Outside `unsafe` code, such a value never changes.

use super::calls::turbofish;
use super::expressions::{aggregate, number};
use super::typing::{Candidate, Site};
use super::{Walker, role};
use crate::rust::gather::{
    ContainerKind, Definition, ItemPath, Member, ModuleId, Namespace, Resolved,
};
use crate::rust::ir::{BodyId, Callee, Constant, Expr, Extent, Kind, Projection};
use crate::rust::standard::{self, Owner};
use crate::rust::tokens::{self, address, spelling};
use crate::rust::types::{Type, TypeId, Width};
use proc_macro2::Span;
use quote::ToTokens;

const NOT_FOLLOWED: Option<&str> = Some("is a value that is not followed");

impl<'s, 'a> Walker<'s, 'a> {
    pub fn item_value(&mut self, it: &'s syn::ExprPath, expected: Option<TypeId>) -> Expr {
        let span = it.path.segments.last().map_or_else(Span::call_site, |it| it.ident.span());
        let value = self.known_item(it, expected, span).unwrap_or_else(|| {
            let ty = self.open_type(it, role::RESULT);
            // Only unsafe code can read a `static mut`.
            if self.now.is_unsafe {
                Expr::new(Kind::Unknown(NOT_FOLLOWED), ty, span)
            } else {
                self.spelled_constant(it, ty, None, span)
            }
        });
        let earlier = self.open_type(it, role::RESULT);
        self.unify(earlier, value.ty);
        value
    }

    fn known_item(
        &mut self,
        it: &'s syn::ExprPath,
        expected: Option<TypeId>,
        span: Span,
    ) -> Option<Expr> {
        let (path, name) = (ItemPath::new(&it.path), spelling(&it.path.segments.last()?.ident));
        let is_generic = !path.is_global && self.now.site.generic(&path.segments[0]).is_some();
        // A block's constant may have the name of a type parameter.
        let is_inner = || {
            path.single().is_some()
                && self.input.names.is_declared_between(&name, self.now.site.module, self.home())
        };
        let is_path = it.qself.is_none() && (!is_generic || is_inner());
        let unknown = |this: &mut Self| Some(this.opaque(it, NOT_FOLLOWED, span));
        if let Some(variant) = self.prelude_variant(&path).filter(|_| is_path) {
            self.pass_over_arguments(&it.path);
            let ty = (name == "None").then(|| self.maybe_type(it, variant, expected)).flatten();
            let tag = vec![(Projection::Tag, number(0, TypeId::BOOL, span))];
            return ty.map(|ty| aggregate(tag, ty, span)).or_else(|| unknown(self));
        }
        match is_path
            .then(|| self.input.names.resolve(&path, self.now.site.module, Namespace::Value))
        {
            Some(Resolved::Item(module, definition @ Definition::Constant(_))) => {
                return Some(self.declared_constant(it, module, None, definition, span));
            }
            Some(Resolved::Item(module, Definition::Constructor(data)))
                if data.variants[0].is_unit =>
            {
                let ty = self
                    .type_at(it, role::OWNER, |this| this.typing.declared_type(module, data, &[]));
                return Some(aggregate(Vec::new(), ty, span));
            }
            Some(Resolved::Variant(module, data, at)) if data.variants[at].is_unit => {
                let ty = self
                    .type_at(it, role::OWNER, |this| this.typing.declared_type(module, data, &[]));
                return Some(aggregate(Vec::new(), ty, span));
            }
            Some(Resolved::Item(..) | Resolved::Variant(..)) => return unknown(self),
            Some(Resolved::Standard(full))
                if full.starts_with("f32::consts::") || full.starts_with("f64::consts::") =>
            {
                return Some(self.spelled_constant(it, TypeId::FLOAT, None, span));
            }
            Some(Resolved::Standard(full)) if path.segments.len() == 1 => {
                // An imported `std::u8::MAX`.
                let (owner, name) = full.split_once("::")?;
                let owner = self.add(Type::Int(crate::rust::types::Int::named(owner)?));
                return self.integer_constant(owner, name, span);
            }
            _ => {}
        }
        let owner = self.owner(it)?;
        if let Some((data, at)) = self.variant_named(owner, &name) {
            return if data.variants[at].is_unit {
                Some(aggregate(Vec::new(), owner, span))
            } else {
                unknown(self)
            };
        }
        let builtin = match name.as_str() {
            "ZERO" | "ONE" => self.ring_constant(owner, &name.to_lowercase(), span),
            _ => self.integer_constant(owner, &name, span),
        };
        builtin.or_else(|| match self.typing.associated(owner, &name, self.now.site.module)? {
            Candidate::Declared(
                module,
                member @ Member { definition: Definition::Constant(_), .. },
            ) => Some(self.declared_constant(
                it,
                module,
                Some((member, owner)),
                &member.definition,
                span,
            )),
            _ => unknown(self),
        })
    }

    fn declared_constant(
        &mut self,
        it: &syn::ExprPath,
        module: ModuleId,
        member: Option<(&'a Member, TypeId)>,
        definition: &'a Definition,
        span: Span,
    ) -> Expr {
        let Definition::Constant(constant) = definition else {
            return self.opaque(it, NOT_FOLLOWED, span);
        };
        let ty = self.type_at(it, role::CONSTANT, |this| {
            let site = member.map_or(Site::bare(module), |(member, owner)| {
                this.typing.member_site(module, member, owner)
            });
            this.typing.convert(&constant.0, &site)
        });
        let container = member.map(|it| &*it.0.container);
        let value = constant
            .1
            .as_ref()
            .and_then(|_| self.request(module, container, definition))
            .map(|it| it.0);
        if container.is_some_and(|it| {
            !it.generics.parameters.is_empty() || matches!(it.kind, ContainerKind::Trait)
        }) {
            return self.spelled_constant(it, ty, value, span);
        }
        let identity = Some(self.identity(module, format!("#{}", address(definition))));
        let (is_nameable, extent) = (self.is_nameable(it), self.extent(it));
        let constant = Constant { identity, is_unique: true, value, is_nameable, extent };
        Expr::new(Kind::Constant(constant), ty, span)
    }

    fn identity(&mut self, module: ModuleId, text: String) -> usize {
        let next = self.requests.identities.len();
        *self.requests.identities.entry((module, text)).or_insert(next)
    }

    /// Whether a block of the function declares one of the code's words.
    pub fn has_inner_item(&self, code: &impl ToTokens) -> bool {
        let (names, here, home) = (self.input.names, self.now.site.module, self.home());
        let is_inner = |word| names.is_declared_between(&spelling(&word), here, home);
        here != home && tokens::idents(code.to_token_stream()).into_iter().any(is_inner)
    }

    /// The nearest module that may change what the path's first word means.
    fn scope_of(&self, it: &syn::ExprPath) -> ModuleId {
        if self.requests.current == 0 && !self.has_inner_item(it) {
            self.home()
        } else {
            self.now.site.module
        }
    }

    fn extent(&self, it: &syn::ExprPath) -> Extent {
        let (names, here) = (self.input.names, self.now.site.module);
        let words = || tokens::idents(it.to_token_stream()).into_iter().map(|it| spelling(&it));
        let is_same_in = |outer| !words().any(|it| names.is_declared_between(&it, here, outer));
        match self.now.around_loops {
            _ if self.scope_of(it) == self.home() => Extent::Function,
            Some(outer) if is_same_in(outer) => Extent::Loops,
            _ => Extent::Block,
        }
    }

    fn is_nameable(&self, it: &syn::ExprPath) -> bool {
        self.requests.current == 0
            && self.typing.infer.region == 0
            && self.scope_of(it) == self.home()
    }

    /// A constant that is known by its text. Where arguments are left to inference, only its type
    /// tells two of that text apart; and in a helper, each call may have other arguments.
    fn spelled_constant(
        &mut self,
        it: &syn::ExprPath,
        ty: TypeId,
        value: Option<BodyId>,
        span: Span,
    ) -> Expr {
        let is_generic =
            |word: &proc_macro2::Ident| self.now.site.generic(&spelling(word)).is_some();
        let words = tokens::idents(it.to_token_stream());
        if self.requests.current != 0 && words.iter().any(is_generic) && value.is_none() {
            return Expr::new(Kind::Unknown(NOT_FOLLOWED), ty, span);
        }
        let is_unique = self.requests.current == 0
            && it.qself.is_none()
            && it.path.segments.len() == 2
            && is_generic(&words[0]);
        let is_shared = !words.iter().any(|it| it == "_")
            && (self.requests.current == 0 || !words.iter().any(is_generic));
        let text = it.to_token_stream().to_string();
        // A trait's constant compiles only where its type is inferred.
        let mut owners = it.path.segments.iter().rev().skip(1);
        let is_plain = is_unique
            || (it.qself.is_none()
                && owners.all(|it| spelling(&it.ident).starts_with(char::is_lowercase)));
        let is_nameable = is_shared && is_plain && self.is_nameable(it);
        let identity = is_shared.then(|| self.identity(self.scope_of(it), text));
        let extent = self.extent(it);
        let constant = Constant { identity, is_unique, value, is_nameable, extent };
        Expr::new(Kind::Constant(constant), ty, span)
    }

    /// `MIN`, `MAX` or `BITS` of an integer type.
    pub fn integer_constant(&mut self, owner: TypeId, name: &str, span: Span) -> Option<Expr> {
        let Type::Int(int) = self.head(owner) else { return None };
        let [least, most] = int.possible();
        let (value, ty) = match name {
            "MIN" => (least, owner),
            "MAX" => (most, owner),
            "BITS" => (i64::from(int.width.most()).into(), TypeId::U32),
            _ => return None,
        };
        if int.width != Width::Usize || value == 0.into() {
            return Some(number(value, ty, span));
        }
        let identity = Some(self.identity(self.home(), format!("#{int}::{name}")));
        let is_nameable = self.requests.current == 0 && self.now.site.module == self.home();
        Some(Expr::new(
            Kind::Constant(Constant {
                identity,
                is_unique: true,
                value: None,
                is_nameable,
                extent: Extent::Function,
            }),
            ty,
            span,
        ))
    }

    /// `zero` or `one`, of a type that is known to be a number, whichever trait declares it.
    pub fn ring_constant(&mut self, owner: TypeId, name: &str, span: Span) -> Option<Expr> {
        (self.head(owner).target().is_none() && self.typing.types().ring(owner).is_some())
            .then_some(())?;
        self.typing.gives_self(name).then_some(())?;
        let (row, name) = standard::find(Owner::Ring, name)?;
        Some(Expr::new(Kind::Call(Callee::Standard(row, name), Vec::new()), owner, span))
    }

    /// `size_of::<T>()` and `align_of::<T>()`.
    pub fn layout(&mut self, name: &str, it: &'s syn::ExprPath) -> Option<Expr> {
        let name = name.trim_start_matches("mem::");
        matches!(name, "size_of" | "align_of").then_some(())?;
        let syn::GenericArgument::Type(ty) = turbofish(&it.path)?.args.first()? else {
            return None;
        };
        let (ty, span) = (self.written_type(ty), it.path.segments.last()?.ident.span());
        if let (Type::Int(int), "size_of") = (self.head(ty), name)
            && let Some(bits) = int.width.bits()
        {
            return Some(number(i64::from(bits / 8), TypeId::USIZE, span));
        }
        let mut value = self.spelled_constant(it, TypeId::USIZE, None, span);
        if let Kind::Constant(constant) = &mut value.kind {
            constant.is_nameable = false;
        }
        Some(value)
    }
}
