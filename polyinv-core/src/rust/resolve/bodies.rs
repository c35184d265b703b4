//! Whole bodies: the function's, and those of the helpers and constants that it asks for.

use super::control::TargetKind;
use super::typing::{Evidence, HEIR, Site};
use super::{Memory, Reading, Walker, role};
use crate::rust::gather::{
    Code, Container, ContainerKind, Definition, Generics, ItemPath, ModuleId, Namespace, Resolved,
    Signature, TypeRef,
};
use crate::rust::ir::{Body, BodyId, Callee, Choice, Conversion, Expr, Kind, LocalId, Place, Test};
use crate::rust::syntax;
use crate::rust::tokens::{self, address};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Ident;
use std::collections::BTreeMap;

/// After this many readings nothing more is learnt.
const MAX_READINGS: usize = 8;
/// How far from the function, and how many, helpers and constants are looked into.
const MAX_DISTANCE: usize = 6;
pub(crate) const MAX_BODIES: usize = 200;

/// A helper or a constant.
#[derive(Clone)]
struct Request<'a> {
    module: ModuleId,
    container: Option<&'a Container>,
    definition: &'a Definition,
    /// What its type parameters are inside it.
    generics: Vec<(String, TypeId)>,
    distance: usize,
}

#[derive(Default)]
pub(super) struct Requests<'a> {
    /// Body 1 is the first.
    all: Vec<Request<'a>>,
    by_definition: BTreeMap<usize, BodyId>,
    /// The constants that have been met.
    pub identities: BTreeMap<(ModuleId, String), usize>,
    /// The body that is being read.
    pub current: BodyId,
}

fn parameter_name(input: &syn::FnArg) -> String {
    match input {
        syn::FnArg::Typed(typed) => {
            let text = tokens::tidy_text(quote::ToTokens::to_token_stream(&typed.pat));
            text.trim_start_matches("mut ").replace("r#", "")
        }
        syn::FnArg::Receiver(_) => "self".to_owned(),
    }
}

fn is_elided(input: &syn::FnArg) -> bool {
    match input {
        syn::FnArg::Receiver(it) => matches!(it.kind, syn::ReceiverKind::Reference(_, None, _)),
        syn::FnArg::Typed(it) => {
            matches!(&*it.ty, syn::Type::Reference(it) if it.lifetime.is_none())
        }
    }
}

impl<'s, 'a> Walker<'s, 'a> {
    /// Asks for a body, and gives the numbers of the bounded types that its parameters are.
    pub fn request(
        &mut self,
        module: ModuleId,
        container: Option<&'a Container>,
        definition: &'a Definition,
    ) -> Option<(BodyId, Vec<usize>)> {
        if !self.requests.by_definition.contains_key(&address(definition)) {
            let distance =
                self.requests.current.checked_sub(1).map_or(0, |at| self.requests.all[at].distance)
                    + 1;
            (distance <= MAX_DISTANCE && self.requests.all.len() < MAX_BODIES).then_some(())?;
            let own =
                if let Definition::Function(it) = definition { Some(&it.generics) } else { None };
            let [outer, own] = [container.map(|it| &it.generics), own].map(|generics| {
                let all = generics.into_iter().flat_map(|it| &it.parameters);
                Vec::from_iter(all.map(|it| (it.name.clone(), self.typing.bounded())))
            });
            let of_trait = container.filter(|it| matches!(it.kind, ContainerKind::Trait));
            let heir =
                of_trait.map(|it| (HEIR.to_owned(), self.typing.bounded_by_trait(module, it)));
            let generics = outer.into_iter().chain(heir).chain(own).collect();
            self.requests.all.push(Request { module, container, definition, generics, distance });
            self.requests.by_definition.insert(address(definition), self.requests.all.len());
        }
        let id = self.requests.by_definition[&address(definition)];
        let number = |it: &(String, TypeId)| {
            if let Type::Bounded(at) = self.typing.types().get(it.1) { *at } else { usize::MAX }
        };
        Some((id, self.requests.all[id - 1].generics.iter().map(number).collect()))
    }

    pub fn bodies(&mut self) -> Option<Vec<Option<Body>>> {
        let mut bodies = vec![Some(self.function()?)];
        while let Some(request) = self.requests.all.get(bodies.len() - 1).cloned() {
            (self.requests.current, self.memory) = (bodies.len(), Memory::default());
            bodies.push(self.requested(request));
        }
        Some(bodies)
    }

    fn function(&mut self) -> Option<Body> {
        let (body, home) = (self.input.body, self.home());
        let own = if let Code::Function(it, _) = body.code {
            Generics::new(&it.generics)
        } else {
            Generics::default()
        };
        let container = body.owner.container.as_deref();
        let all: Vec<_> = container.map(|it| &it.generics).into_iter().chain([&own]).collect();
        let generics: Vec<_> = all
            .iter()
            .flat_map(|it| &it.parameters)
            .map(|it| (it.name.clone(), self.typing.bounded()))
            .collect();
        let parameters = all.iter().flat_map(|it| &it.parameters).zip(&generics);
        self.typing.infer.types.const_parameters =
            parameters.filter(|it| it.0.constant.is_some()).map(|it| it.1.1).collect();
        self.typing.assumed.is_in_signature = true;
        let site = self.site_inside(home, generics, container, &all);
        self.typing.assumed.is_in_signature = false;
        self.read(&site, |this| match body.code {
            Code::Function(signature, block) => this.signature_and_block(signature, block, &all),
            Code::Value(value) => this.value(value, TypeId::OPAQUE, &all),
        })
    }

    /// The site with these parameters, their bounds and `Self`.
    fn site_inside(
        &mut self,
        module: ModuleId,
        parameters: Vec<(String, TypeId)>,
        container: Option<&Container>,
        generics: &[&Generics],
    ) -> Site {
        let mut site = Site::bare(module);
        site.generics = parameters;
        generics.iter().for_each(|it| site.note_constants(it));
        let own = container.map(|it| match (&it.kind, site.generic(HEIR)) {
            (ContainerKind::Inherent(ty) | ContainerKind::Implementation(_, ty), _) => {
                self.typing.convert(ty, &site)
            }
            (ContainerKind::Trait, Some(heir)) => heir,
            (ContainerKind::Trait, None) => {
                let path = ItemPath::named(it.name.as_deref().unwrap_or_default());
                match self.input.names.resolve(&path, site.module, Namespace::Type) {
                    Resolved::Item(module, Definition::Trait(found))
                        if std::ptr::eq(&**found, it) =>
                    {
                        self.typing.bounded_by_trait(module, found)
                    }
                    _ => self.typing.bounded(),
                }
            }
        });
        site.generics.extend(own.map(|ty| ("Self".to_owned(), ty)));
        self.typing.bind_all(generics, &site);
        container.into_iter().for_each(|it| self.typing.add_associated_types(it, &mut site));
        site
    }

    fn requested(&mut self, request: Request<'a>) -> Option<Body> {
        let Request { module, container, definition, generics, .. } = request;
        let own = if let Definition::Function(it) = definition { Some(&it.generics) } else { None };
        let all: Vec<_> = container.map(|it| &it.generics).into_iter().chain(own).collect();
        let site = self.site_inside(module, generics, container, &all);
        match definition {
            Definition::Function(signature) => {
                let Signature { source: Some(source), .. } = &**signature else { return None };
                let it = self.kept(definition, || syntax::parse::<syn::ItemFn>(source).ok())?;
                if let Some((heir, declaring)) = site.generic(HEIR).zip(container) {
                    self.typing.note_heir(heir, declaring, &tokens::spelling(&it.sig.ident));
                }
                self.read(&site, |this| this.signature_and_block(&it.sig, &it.block, &all))
            }
            Definition::Constant(constant) => {
                let it = self
                    .kept(definition, || syntax::parse::<syn::Expr>(constant.1.as_ref()?).ok())?;
                let ty = self.typing.convert(&constant.0, &site);
                self.read(&site, |this| this.value(it, ty, &all))
            }
            _ => None,
        }
    }

    fn read(&mut self, site: &Site, reading: impl Fn(&mut Self) -> Body) -> Option<Body> {
        let (sources, evidence) = (self.sources.len(), self.evidence.len());
        for count in 1.. {
            self.now = Reading::new(site.clone());
            (self.typing.infer.is_stale, self.typing.infer.is_frozen) =
                (false, count >= MAX_READINGS);
            self.sources.truncate(sources);
            self.evidence.truncate(evidence);
            let body = reading(self);
            if self.now.is_lost || !self.typing.infer.is_stale {
                self.typing.infer.is_frozen = false;
                return Some(body).filter(|_| !self.now.is_lost);
            }
        }
        None
    }

    /// Const parameters are unchanging variables.
    fn const_parameters(&mut self, generics: &[&Generics]) -> Vec<LocalId> {
        let all = generics.iter().flat_map(|it| &it.parameters);
        let each = all.filter_map(|it| Some((it, it.constant.as_ref()?))).map(|(it, written)| {
            let ty = self.written(it, role::WRITTEN, || written.clone());
            self.declare_const_parameter(&it.name, ty)
        });
        each.collect()
    }

    fn value(&mut self, value: &'s syn::Expr, ty: TypeId, generics: &[&Generics]) -> Body {
        let const_parameters = self.const_parameters(generics);
        let code =
            if ty == TypeId::OPAQUE { self.expr(value, Some(ty)) } else { self.coerced(value, ty) };
        let locals = std::mem::take(&mut self.now.scope.locals);
        Body {
            name: String::new(),
            locals,
            parameters: Vec::new(),
            const_parameters,
            elided: Vec::new(),
            setup: Vec::new(),
            visible: Vec::new(),
            code,
            is_unsafe: false,
        }
    }

    fn signature_and_block(
        &mut self,
        signature: &'s syn::Signature,
        block: &'s syn::Block,
        generics: &[&Generics],
    ) -> Body {
        let is_unsafe = matches!(signature.safety, syn::Safety::Unsafe(_));
        let const_parameters = self.const_parameters(generics);
        self.now.is_unsafe = is_unsafe;
        self.typing.assumed.is_in_signature = self.requests.current == 0;
        let (mut parameters, mut setup) = (Vec::new(), Vec::new());
        for input in &signature.inputs {
            let ty = self.written(input, role::PARAMETER, || TypeRef::of_parameter(input));
            let local = match input {
                syn::FnArg::Receiver(it) => self.declare(
                    &Ident::new("self", it.self_token.span),
                    address(input),
                    it.mutability.is_some(),
                    ty,
                ),
                syn::FnArg::Typed(it) if tokens::is_conditional(&it.attrs) => {
                    self.declare_doubtfully(&it.pat);
                    self.temporary(ty)
                }
                syn::FnArg::Typed(it) => self.bind_new(&it.pat, ty, &mut setup),
            };
            if let Some(it) =
                self.now.scope.locals[local].variable().filter(|_| self.requests.current == 0)
            {
                self.evidence.push((ty, Evidence::Variable(it.ident.clone(), None)));
            }
            parameters.push((
                local,
                if self.requests.current == 0 { parameter_name(input) } else { String::new() },
            ));
        }
        let result = self.written(signature, role::JUMP, || {
            TypeRef::of_result(&signature.output).without_anonymous()
        });
        self.typing.assumed.is_in_signature = false;
        let visible = self.now.scope.visible();
        self.now.scope.keep_as_parameters();
        let code = self.with_target(TargetKind::Function, None, result, |this| {
            let value = this.block(block, Some(result));
            this.coerce(value, result)
        });
        let locals = std::mem::take(&mut self.now.scope.locals);
        let elided = signature.inputs.iter().zip(&parameters).filter(|it| is_elided(it.0));
        let elided = elided.map(|it| it.1.0).collect();
        let name = tokens::spelling(&signature.ident);
        Body { name, locals, parameters, const_parameters, elided, setup, visible, code, is_unsafe }
    }

    pub fn true_lengths(&mut self, bodies: &[Option<Body>]) -> Option<Vec<TypeId>> {
        self.typing.is_trait_member("len").then_some(())?;
        let mut all = std::collections::BTreeSet::new();
        for body in bodies.iter().flatten() {
            all.extend(body.locals.iter().map(|it| it.ty));
            body.code.walk(&mut |it| {
                all.extend(it.place().into_iter().flat_map(|it: &Place| &it.steps).map(|it| it.ty))
            });
        }
        let home = self.home();
        all.retain(|&ty| self.typing.types().has_length(ty) && self.is_length(ty, home));
        Some(all.into_iter().collect())
    }

    /// Notes code that may give some integer a width, without saying which.
    pub fn doubt_default_integers(&mut self) {
        self.typing.unseen.push(TypeId::UNBOUNDED);
    }

    /// The same, if the path has type arguments. For those that are not read.
    pub fn pass_over_arguments(&mut self, path: &syn::Path) {
        if path.segments.iter().any(|it| !it.arguments.is_none()) {
            self.doubt_default_integers();
        }
    }

    /// Whether no integer of unknown width goes to code that could give it one.
    pub fn sees_all_integers(&self, bodies: &[Option<Body>]) -> bool {
        let types = self.typing.types();
        let has_widths = |id| {
            types.all(id, &|ty| matches!(ty, Type::SomeInt | Type::IntOrRef(_)).then_some(false))
        };
        let mut sees_all = self.typing.unseen.iter().all(|&it| has_widths(it));
        let is_settled = |it: &Expr| has_widths(it.ty);
        let is_known = |it: &Expr| *types.get(it.ty) != Type::Unknown;
        // Between integers, the resolver has made the two types one.
        let are_seen = |all: &[Expr]| {
            all.iter().all(|it| types.is_integer(it.ty)) || all.iter().all(is_settled)
        };
        bodies.iter().flatten().for_each(|body| {
            body.code.walk(&mut |it| {
                it.tests().for_each(|test| test.comparisons(&mut |it| sees_all &= are_seen(it)));
                sees_all &= is_known(it)
                    && match &it.kind {
                        Kind::Call(Callee::Negate | Callee::Not | Callee::Format(_), _) => true,
                        Kind::Call(Callee::Operator(_), operands) => are_seen(operands),
                        Kind::Update(place, _, value) => {
                            types.is_integer(place.ty) || is_settled(value)
                        }
                        Kind::Call(_, arguments) => arguments.iter().all(is_settled),
                        Kind::Convert(Conversion::Same | Conversion::Cast, _) => true,
                        Kind::Convert(_, inner) => is_settled(inner),
                        Kind::Lend(..) => false,
                        Kind::Branch(arms) => {
                            !matches!(arms.first(), Some((Test::Either(Choice::Configuration), _)))
                        }
                        _ => true,
                    }
            })
        });
        sees_all
    }
}
