//! Paths, types and bounds as they are written, in a form that threads can share.

use crate::rust::tokens::{bare, faithful_text, spelling};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{GenericArgument, PathArguments, TypeParamBound};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ItemPath {
    pub is_global: bool,
    pub segments: Vec<String>,
}

impl ItemPath {
    pub fn new(path: &syn::Path) -> Self {
        Self {
            is_global: path.leading_colon.is_some(),
            segments: path.segments.iter().map(|segment| spelling(&segment.ident)).collect(),
        }
    }

    pub fn named(name: &str) -> Self {
        Self { is_global: false, segments: vec![name.to_owned()] }
    }

    /// The name, if the path is nothing more.
    pub fn single(&self) -> Option<&str> {
        match self.segments.as_slice() {
            [name] if !self.is_global => Some(name),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum TypeRef {
    /// With the type and const arguments of its last segment.
    Path(ItemPath, Vec<TypeRef>),
    Shared(Box<TypeRef>),
    Unique(Box<TypeRef>),
    Tuple(Vec<TypeRef>),
    /// The element, and the length.
    Array(Box<TypeRef>, Box<TypeRef>),
    /// The text of a length or of a const argument. A literal is in plain decimal digits.
    Constant(String),
    Slice(Box<TypeRef>),
    Pointer,
    Never,
    /// `impl Trait`.
    Anonymous(Vec<Bound>),
    /// `dyn Trait`, or a function pointer.
    Dynamic(Vec<Bound>),
    Unknown,
}

/// A trait with its arguments. `Fn(A) -> B` has the argument `A`, and binds `Output`.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub path: ItemPath,
    pub arguments: Vec<TypeRef>,
    pub bindings: Vec<(String, TypeRef)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Generics {
    /// The type and const parameters.
    pub parameters: Vec<Parameter>,
    /// Each with the type that it is about.
    pub bounds: Vec<(TypeRef, Bound)>,
    pub has_lifetimes: bool,
    /// Some parameter may be compiled out, so it is not known which one an argument is for.
    pub has_conditional: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    /// The type of a const parameter.
    pub constant: Option<TypeRef>,
    pub is_sized: bool,
}

fn arguments_of(arguments: &PathArguments) -> Vec<TypeRef> {
    match arguments {
        PathArguments::AngleBracketed(list) => TypeRef::of_arguments(list),
        PathArguments::Parenthesized(list) => {
            list.inputs.iter().map(|it| TypeRef::new(&it.ty)).collect()
        }
        PathArguments::None => Vec::new(),
    }
}

impl TypeRef {
    pub fn new(ty: &syn::Type) -> Self {
        let inner = |ty: &syn::Type| Box::new(Self::new(ty));
        match ty {
            syn::Type::Paren(it) => Self::new(&it.elem),
            syn::Type::Group(it) => Self::new(&it.elem),
            syn::Type::Path(it) if it.qself.is_none() => {
                Self::of_path(&it.path, it.path.segments.len())
            }
            syn::Type::Reference(it) if it.mutability.is_some() => Self::Unique(inner(&it.elem)),
            syn::Type::Reference(it) => Self::Shared(inner(&it.elem)),
            syn::Type::Tuple(it) => Self::Tuple(it.elems.iter().map(Self::new).collect()),
            syn::Type::Slice(it) => Self::Slice(inner(&it.elem)),
            syn::Type::Array(it) => {
                Self::Array(inner(&it.elem), Box::new(Self::of_constant(&it.len)))
            }
            syn::Type::Ptr(_) => Self::Pointer,
            syn::Type::Never(_) => Self::Never,
            syn::Type::ImplTrait(it) => Self::Anonymous(Bound::all(&it.bounds).collect()),
            syn::Type::TraitObject(it) => Self::Dynamic(Bound::all(&it.bounds).collect()),
            syn::Type::FnPtr(it) => Self::Dynamic(vec![Bound {
                path: ItemPath {
                    is_global: true,
                    segments: ["core", "ops", "Fn"].map(str::to_owned).into(),
                },
                arguments: it.inputs.iter().map(|it| Self::new(&it.ty)).collect(),
                bindings: vec![("Output".to_owned(), Self::of_result(&it.output))],
            }]),
            _ => Self::Unknown,
        }
    }

    /// The type that the first `length` segments of a path name.
    pub fn of_path(path: &syn::Path, length: usize) -> Self {
        let Some(last) = length.checked_sub(1) else { return Self::Unknown };
        let mut plain = ItemPath::new(path);
        plain.segments.truncate(length);
        Self::Path(plain, arguments_of(&path.segments[last].arguments))
    }

    fn of_constant(expr: &syn::Expr) -> Self {
        let text = || faithful_text(expr.to_token_stream());
        Self::Constant(literal_index(expr).map_or_else(text, |it| it.to_string()))
    }

    /// The type and const arguments.
    pub fn of_arguments(list: &syn::AngleBracketedGenericArguments) -> Vec<Self> {
        let argument = |argument: &GenericArgument| match argument {
            GenericArgument::Type(ty) => Some(Self::new(ty)),
            GenericArgument::Const(it) => Some(Self::of_constant(it)),
            _ => None,
        };
        list.args.iter().filter_map(argument).collect()
    }

    pub fn named(name: &str) -> Self {
        Self::Path(ItemPath::named(name), Vec::new())
    }

    /// The name, if the type is nothing more.
    pub fn single(&self) -> Option<&str> {
        if let Self::Path(path, _) = self { path.single() } else { None }
    }

    pub fn is_self(&self) -> bool {
        self.single() == Some("Self")
    }

    /// The type behind one reference, or itself.
    pub fn behind_reference(&self) -> &Self {
        if let Self::Shared(it) | Self::Unique(it) = self { it } else { self }
    }

    /// The type as the code that chooses each `impl Trait` in it sees it.
    pub fn without_anonymous(&self) -> Self {
        let inner = |it: &Self| Box::new(it.without_anonymous());
        match self {
            Self::Anonymous(_) => Self::Unknown,
            Self::Path(path, parts) => {
                Self::Path(path.clone(), parts.iter().map(|it| *inner(it)).collect())
            }
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|it| *inner(it)).collect()),
            Self::Shared(it) => Self::Shared(inner(it)),
            Self::Unique(it) => Self::Unique(inner(it)),
            Self::Slice(it) => Self::Slice(inner(it)),
            Self::Array(it, length) => Self::Array(inner(it), length.clone()),
            _ => self.clone(),
        }
    }

    pub fn has_anonymous(&self) -> bool {
        match self {
            Self::Path(_, parts) | Self::Tuple(parts) => parts.iter().any(Self::has_anonymous),
            Self::Shared(it) | Self::Unique(it) | Self::Array(it, _) | Self::Slice(it) => {
                it.has_anonymous()
            }
            _ => matches!(self, Self::Anonymous(_)),
        }
    }

    /// Whether the name may play a part in it.
    pub fn mentions(&self, name: &str) -> bool {
        match self {
            Self::Path(path, parts) => {
                path.segments[0] == name || parts.iter().any(|it| it.mentions(name))
            }
            Self::Tuple(parts) => parts.iter().any(|it| it.mentions(name)),
            Self::Shared(it) | Self::Unique(it) | Self::Array(it, _) | Self::Slice(it) => {
                it.mentions(name)
            }
            Self::Never => false,
            _ => true,
        }
    }

    pub fn of_parameter(parameter: &syn::FnArg) -> Self {
        let own = || Box::new(Self::named("Self"));
        match parameter {
            syn::FnArg::Typed(typed) => Self::new(&typed.ty),
            syn::FnArg::Receiver(receiver) => match &receiver.kind {
                syn::ReceiverKind::Value => *own(),
                syn::ReceiverKind::Reference(_, _, None) => Self::Shared(own()),
                syn::ReceiverKind::Reference(..) => Self::Unique(own()),
                syn::ReceiverKind::Typed(_, ty) => Self::new(ty),
                _ => Self::Unknown,
            },
        }
    }

    pub fn of_result(output: &syn::ReturnType) -> Self {
        match output {
            syn::ReturnType::Type(_, ty) => Self::new(ty),
            syn::ReturnType::Default => Self::Tuple(Vec::new()),
        }
    }
}

impl Bound {
    pub fn new(path: &syn::Path) -> Self {
        let last = path.segments.last().map_or(&PathArguments::None, |it| &it.arguments);
        let binding = |argument: &GenericArgument| match argument {
            GenericArgument::AssocType(it) => Some((spelling(&it.ident), TypeRef::new(&it.ty))),
            _ => None,
        };
        let bindings = match last {
            PathArguments::AngleBracketed(list) => list.args.iter().filter_map(binding).collect(),
            PathArguments::Parenthesized(list) => {
                vec![("Output".to_owned(), TypeRef::of_result(&list.output))]
            }
            PathArguments::None => Vec::new(),
        };
        Self { path: ItemPath::new(path), arguments: arguments_of(last), bindings }
    }

    pub fn all<P>(bounds: &Punctuated<TypeParamBound, P>) -> impl Iterator<Item = Self> {
        bounds.iter().filter_map(|bound| match bound {
            TypeParamBound::Trait(it) if it.maybe.is_none() => Some(Self::new(&it.path)),
            _ => None,
        })
    }

    pub fn binding(&self, name: &str) -> Option<&TypeRef> {
        self.bindings.iter().find(|it| it.0 == name).map(|it| &it.1)
    }
}

fn relaxes<P>(bounds: &Punctuated<TypeParamBound, P>) -> bool {
    bounds.iter().any(|bound| matches!(bound, TypeParamBound::Trait(it) if it.maybe.is_some()))
}

impl Generics {
    pub fn new(generics: &syn::Generics) -> Self {
        let mut all = Self::default();
        for parameter in &generics.params {
            match parameter {
                syn::GenericParam::Lifetime(_) => all.has_lifetimes = true,
                syn::GenericParam::Type(syn::TypeParam { attrs, ident, .. })
                | syn::GenericParam::Const(syn::ConstParam { attrs, ident, .. })
                    if crate::rust::tokens::is_conditional(attrs) =>
                {
                    all.has_conditional = true;
                    let name = spelling(ident);
                    all.parameters.push(Parameter { name, constant: None, is_sized: false });
                }
                syn::GenericParam::Type(it) => {
                    let name = spelling(&it.ident);
                    all.add_bounds(&TypeRef::named(&name), &it.bounds);
                    all.parameters.push(Parameter {
                        name,
                        constant: None,
                        is_sized: !relaxes(&it.bounds),
                    });
                }
                syn::GenericParam::Const(it) => all.parameters.push(Parameter {
                    name: spelling(&it.ident),
                    constant: Some(TypeRef::new(&it.ty)),
                    is_sized: true,
                }),
            }
        }
        for predicate in generics.where_clause.iter().flat_map(|it| &it.predicates) {
            if let syn::WherePredicate::Type(it) = predicate {
                let subject = TypeRef::new(&it.bounded_ty);
                all.add_bounds(&subject, &it.bounds);
                let relaxed =
                    all.parameters.iter_mut().filter(|it| subject.single() == Some(&it.name));
                relaxed.for_each(|parameter| parameter.is_sized &= !relaxes(&it.bounds));
            }
        }
        all
    }

    pub fn add_bounds<P>(&mut self, subject: &TypeRef, bounds: &Punctuated<TypeParamBound, P>) {
        self.bounds.extend(Bound::all(bounds).map(|bound| (subject.clone(), bound)));
    }
}

pub(crate) fn literal_index(expr: &syn::Expr) -> Option<usize> {
    match bare(expr) {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(literal), .. }) => {
            literal.base10_parse().ok()
        }
        _ => None,
    }
}
