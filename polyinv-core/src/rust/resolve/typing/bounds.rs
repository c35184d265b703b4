//! What bounds say of a type, and the items that a type gives to a `for` loop.

use super::{Site, Typing};
use crate::rust::gather::{
    Bound, Container, ContainerKind, Definition, Generics, ModuleId, Namespace, Resolved,
};
use crate::rust::types::{Library, Qualities, Ring, Type, TypeId};
use std::collections::BTreeSet;

const MAX_SUPERTRAITS: usize = 6;

#[derive(Clone, Default)]
pub(super) struct Bounds<'a> {
    /// The crate's own traits.
    pub traits: Vec<(ModuleId, &'a Container)>,
    /// The names of those from the standard library and the `num` crates.
    pub library: BTreeSet<String>,
    item: Option<TypeId>,
    /// The parameters, and then the result.
    call: Option<Vec<TypeId>>,
    /// Some operator's result may be of another type.
    has_other_result: bool,
    /// Some operator may take another type, or a reference.
    has_other_operand: bool,
    is_dynamic: bool,
}

pub(super) fn is_from_num(path: &str) -> bool {
    let krate = path.split("::").next().unwrap_or_default();
    matches!(
        krate,
        "num" | "num_traits" | "num_integer" | "num_bigint" | "num_rational" | "num_complex"
    )
}

fn is_operator(name: &str) -> bool {
    let operators =
        ["Add", "Sub", "Mul", "Div", "Rem", "Neg", "Shl", "Shr", "BitAnd", "BitOr", "BitXor"];
    operators.contains(&name.trim_end_matches("Assign"))
}

impl Bounds<'_> {
    pub fn has(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.library.contains(*name))
    }

    pub fn is_family(&self) -> bool {
        self.has(&[
            "Num",
            "NumAssign",
            "NumRef",
            "NumAssignRef",
            "Integer",
            "PrimInt",
            "Signed",
            "Unsigned",
            "Float",
            "FloatCore",
            "Real",
        ])
    }

    /// Addition alone also joins strings and lists.
    fn ring(&self) -> Option<Ring> {
        let more = ["Sub", "SubAssign", "Mul", "MulAssign", "Neg", "Zero", "One", "From<integer>"];
        let adds = self.has(&["Add", "AddAssign"])
            || (self.has(&["Zero"]) && self.has(&["CheckedSub", "CheckedMul"]));
        let is_number = self.is_family() || (adds && self.has(&more));
        let is_whole = self.has(&["Integer", "PrimInt", "Shl", "Shr", "ShlAssign", "ShrAssign"]);
        (is_number && !self.has_other_result).then_some(if is_whole {
            Ring::Integers
        } else {
            Ring::Numbers
        })
    }
}

impl<'a> Typing<'_, 'a> {
    /// A new type of which nothing is known until it gets its bounds.
    pub fn bounded(&mut self) -> TypeId {
        let index = self.types().qualities.len();
        self.infer.types.qualities.push(Qualities::default());
        self.bounds.insert(index, Bounds::default());
        self.infer.add(Type::Bounded(index))
    }

    /// Gives the type parameters at a site the bounds that these generics state.
    pub fn bind_all(&mut self, generics: &[&Generics], site: &Site) {
        for (name, ty) in &site.generics {
            let all = generics.iter().flat_map(|it| &it.bounds);
            let own: Vec<_> =
                all.filter(|it| it.0.behind_reference().single() == Some(name)).collect();
            // Of a reference's bounds, only its operators say something of the type.
            let is_kept = |it: &&&(_, Bound)| {
                crate::rust::gather::TypeRef::single(&it.0).is_some()
                    || it.1.path.segments.last().is_some_and(|it| is_operator(it))
            };
            let bounds: Vec<_> = own.iter().filter(is_kept).map(|it| &it.1).collect();
            if !bounds.is_empty() {
                self.bind(*ty, &bounds, site, false);
            }
        }
    }

    /// `Self`, inside a trait's own declaration.
    pub fn bounded_by_trait(&mut self, module: ModuleId, container: &'a Container) -> TypeId {
        let ty = self.bounded();
        self.bounds
            .last_entry()
            .into_iter()
            .for_each(|mut it| it.get_mut().traits.push((module, container)));
        ty
    }

    pub(super) fn bind(&mut self, ty: TypeId, written: &[&Bound], site: &Site, is_dynamic: bool) {
        let Type::Bounded(index) = *self.types().get(ty) else { return };
        let mut bounds = Bounds { is_dynamic, ..self.bounds[&index].clone() };
        written.iter().for_each(|it| self.add_bound(ty, it, site, &mut bounds, MAX_SUPERTRAITS));
        let is_copy = bounds.has(&["Copy", "PrimInt", "Float", "FloatCore", "Real"]);
        self.infer.types.qualities[index] =
            Qualities { is_copy, ring: bounds.ring(), ..Qualities::default() };
        self.bounds.insert(index, bounds);
    }

    fn add_bound(
        &mut self,
        ty: TypeId,
        bound: &Bound,
        site: &Site,
        bounds: &mut Bounds<'a>,
        depth: usize,
    ) {
        let name = match self.names.resolve(&bound.path, site.module, Namespace::Type) {
            Resolved::Item(module, Definition::Trait(container)) => {
                if depth > 0 && !bounds.traits.iter().any(|it| std::ptr::eq(it.1, &**container)) {
                    bounds.traits.push((module, container));
                    let mut inner = self.site_of(module, &container.generics, &[]);
                    inner.generics.push(("Self".to_owned(), ty));
                    let supertraits = container.generics.bounds.iter().filter(|it| it.0.is_self());
                    supertraits.for_each(|it| self.add_bound(ty, &it.1, &inner, bounds, depth - 1));
                }
                return;
            }
            Resolved::Standard(path) | Resolved::Undeclared(path) => path,
            Resolved::Foreign(path) if is_from_num(&path) => path,
            _ => return bounds.has_other_operand = true,
        };
        let mut name = name.rsplit("::").next().unwrap_or_default();
        let is_own = |it: &crate::rust::gather::TypeRef| {
            it.single().and_then(|it| site.generic(it)) == Some(ty)
        };
        match name {
            "Iterator" | "IntoIterator" | "DoubleEndedIterator" | "ExactSizeIterator" => {
                bounds.item =
                    bound.binding("Item").map(|it| self.convert(it, site)).or(bounds.item);
                name = if name == "IntoIterator" { name } else { "Iterator" };
            }
            "Fn" | "FnMut" | "FnOnce" => {
                let parts = bound
                    .arguments
                    .iter()
                    .chain(bound.binding("Output"))
                    .map(|it| self.convert(it, site));
                bounds.call = Some(parts.collect()).filter(|_| bound.binding("Output").is_some());
            }
            "From"
                if bound
                    .arguments
                    .iter()
                    .any(|it| it.single().and_then(crate::rust::types::Int::named).is_some()) =>
            {
                name = "From<integer>"
            }
            // Each has its operator as a supertrait.
            "CheckedAdd" | "CheckedSub" | "CheckedMul" | "CheckedDiv" | "CheckedRem" => {
                bounds.library.insert(name.trim_start_matches("Checked").to_owned());
            }
            "NumRef" | "NumAssignRef" | "RefNum" => bounds.has_other_operand = true,
            _ if is_operator(name) => {
                let is_shift = name.starts_with("Sh");
                bounds.has_other_operand |= !is_shift && !bound.arguments.iter().all(is_own);
                bounds.has_other_result |=
                    !(name.ends_with("Assign") || bound.binding("Output").is_some_and(is_own));
            }
            _ => {}
        }
        bounds.library.insert(name.to_owned());
    }

    pub(super) fn bounds_of(&self, ty: &Type) -> Option<&Bounds<'a>> {
        if let Type::Bounded(index) = ty { self.bounds.get(index) } else { None }
    }

    /// Whether it is a `dyn` or a function pointer, which other types are coerced to.
    pub fn is_dynamic(&self, ty: &Type) -> bool {
        self.bounds_of(ty).is_some_and(|it| it.is_dynamic)
    }

    pub fn is_bounded_by(&self, ty: &Type, names: &[&str]) -> bool {
        self.bounds_of(ty).is_some_and(|it| it.has(names))
    }

    /// Whether an operator on two values of the type gives a third.
    pub fn is_closed(&self, ty: TypeId) -> bool {
        let has_operators =
            |it: &Bounds| it.is_family() || it.library.iter().any(|name| is_operator(name));
        match self.bounds_of(self.types().get(ty)) {
            Some(bounds) => has_operators(bounds) && !bounds.has_other_result,
            None => self.types().ring(ty).is_some(),
        }
    }

    /// Whether its operators take nothing but the type itself.
    pub fn takes_only_itself(&self, ty: TypeId) -> bool {
        self.is_closed(ty)
            && self.bounds_of(self.types().get(ty)).is_some_and(|it| !it.has_other_operand)
    }

    /// The parameters and then the result of what can be called, behind any references.
    pub fn signature(&mut self, mut ty: TypeId) -> Option<Vec<TypeId>> {
        while let Some(target) = self.head(ty).target() {
            ty = target;
        }
        match self.head(ty) {
            Type::Closure(parts) => Some(parts),
            other => self.bounds_of(&other)?.call.clone(),
        }
    }

    /// The item, if the type certainly implements `Iterator`. An item that is not known is opaque.
    pub fn next_item(&mut self, ty: TypeId) -> Option<TypeId> {
        match self.head(ty) {
            Type::Library(Library::Iterator, parts) => Some(parts[0]),
            Type::Library(Library::Range | Library::RangeInclusive | Library::RangeFrom, parts) => {
                Some(parts[0])
            }
            Type::Unique(inner) => self.next_item(inner),
            Type::Declared(index, _) => {
                let (module, container) = self.only_implementation(index, "Iterator")?;
                let ContainerKind::Implementation(bound, own) = &container.kind else {
                    return None;
                };
                let site = self.site_of(module, &container.generics, &[]);
                let own = self.convert(own, &site);
                self.infer.unify(own, ty);
                let item = bound.binding("Item").map(|it| self.convert(it, &site));
                Some(item.filter(|&it| self.types().is_plain(it)).unwrap_or(TypeId::OPAQUE))
            }
            other => {
                let bounds = self.bounds_of(&other).filter(|it| it.has(&["Iterator"]))?;
                Some(bounds.item.unwrap_or(TypeId::OPAQUE))
            }
        }
    }

    /// The item, if the type certainly implements `IntoIterator`.
    pub fn item(&mut self, ty: TypeId) -> Option<TypeId> {
        use Library::{BTreeMap, BTreeSet, HashMap, HashSet};
        let outer = self.head(ty);
        let collection = match outer {
            Type::Shared(it) | Type::Unique(it) => self.head(it),
            _ => outer.clone(),
        };
        let borrowed = |this: &mut Self, part: TypeId, may_change: bool| match outer {
            Type::Shared(_) => this.reference(part, false),
            Type::Unique(_) => this.reference(part, may_change),
            _ => part,
        };
        match &collection {
            Type::Library(HashSet | BTreeSet | Library::Option, parts) => {
                Some(borrowed(self, parts[0], true))
            }
            Type::Library(HashMap | BTreeMap, parts) => {
                let pair = vec![borrowed(self, parts[0], false), borrowed(self, parts[1], true)];
                Some(self.infer.add(Type::Tuple(pair)))
            }
            _ if collection.element().is_some() => {
                collection.element().map(|it| borrowed(self, it, true))
            }
            _ if self.is_bounded_by(&outer, &["IntoIterator"]) => {
                Some(self.bounds_of(&outer)?.item.unwrap_or(TypeId::OPAQUE))
            }
            _ => self.next_item(ty),
        }
    }
}
