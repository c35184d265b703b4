//! Types as they are written, the types of parts, and coercions.

use super::Lowerer;
use super::store::{Data, Value};
use crate::rust::gather::{
    Definition, ItemPath, ModuleId, Namespace, Resolved, TypeRef, Visibility,
};
use crate::rust::graph::Projection;
use crate::rust::tokens::address;
use crate::rust::types::{Int, Type, TypeId};

/// How deep aliases and type arguments are followed.
const MAX_DEPTH: usize = 8;

/// Where a type is written.
#[derive(Clone, Copy)]
pub(super) struct Site<'g> {
    pub module: ModuleId,
    pub self_type: Option<TypeId>,
    pub generics: &'g [(String, TypeId)],
}

impl<'a> Lowerer<'a, '_> {
    /// The type that `node` declares in the current frame; `role` is as for [`Self::type_at`].
    pub fn declared<T>(&mut self, node: &T, role: u8, written: impl FnOnce() -> TypeRef) -> TypeId {
        let key = (self.key(node), 50 + role);
        if let Some(&known) = self.memory.node_types.get(&key) {
            return known;
        }
        let frame = self.frame.clone();
        let ty = self.convert(
            &written(),
            Site { module: frame.module, self_type: frame.self_type, generics: &frame.generics },
        );
        *self.memory.node_types.entry(key).or_insert(ty)
    }

    pub fn written_type(&mut self, ty: &syn::Type) -> TypeId {
        self.declared(ty, 0, || TypeRef::new(ty, &[]))
    }

    /// The one type in a turbofish.
    pub fn only_argument(&mut self, list: &syn::AngleBracketedGenericArguments) -> Option<TypeId> {
        match list.args.first().filter(|_| list.args.len() == 1)? {
            syn::GenericArgument::Type(ty) => Some(self.written_type(ty)),
            _ => None,
        }
    }

    pub fn type_argument(&mut self, path: &syn::Path) -> Option<TypeId> {
        match &path.segments.last()?.arguments {
            syn::PathArguments::AngleBracketed(list) => self.only_argument(list),
            _ => None,
        }
    }

    /// A type that is written elsewhere, as one use at `node` sees it.
    pub fn foreign_type<T>(&mut self, node: &T, role: u8, written: &TypeRef, site: Site) -> TypeId {
        let key = (self.key(node), role);
        let ty = self
            .memory
            .node_types
            .get(&key)
            .copied()
            .unwrap_or_else(|| self.convert(written, site));
        *self.memory.node_types.entry(key).or_insert(ty)
    }

    fn convert(&mut self, written: &TypeRef, site: Site) -> TypeId {
        self.convert_within(written, site, MAX_DEPTH, &mut 200)
    }

    fn convert_within(
        &mut self,
        written: &TypeRef,
        site: Site,
        depth: usize,
        fuel: &mut usize,
    ) -> TypeId {
        if depth == 0 || *fuel == 0 {
            return self.new_type(Type::Unknown);
        }
        *fuel -= 1;
        let mut inner = |this: &mut Self, written: &TypeRef| {
            this.convert_within(written, site, depth - 1, fuel)
        };
        let ty = match written {
            TypeRef::Shared(it) => Type::Shared(inner(self, it)),
            TypeRef::Unique(it) => Type::Unique(inner(self, it)),
            TypeRef::Slice(it) => Type::Slice(inner(self, it)),
            TypeRef::Array(it, length) => Type::Array(inner(self, it), *length),
            TypeRef::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| inner(self, part)).collect())
            }
            TypeRef::Pointer => Type::Pointer,
            TypeRef::Abstract => Type::Abstract,
            TypeRef::Unknown => Type::Unknown,
            TypeRef::Path(path, argument) => {
                let generic = site
                    .generics
                    .iter()
                    .rfind(|generic| Some(&generic.0) == path.segments.first())
                    .map(|generic| generic.1);
                match (
                    generic.or(site.self_type.filter(|_| path.segments[0] == "Self")),
                    path.single(),
                ) {
                    (Some(ty), Some(_)) => return ty,
                    (Some(_), None) => Type::Unknown,
                    (None, _) => {
                        match self.input.resolver.resolve(path, site.module, Namespace::Type) {
                            Resolved::Item(module, Definition::Alias(target)) => {
                                return self.convert_within(
                                    target,
                                    Site { module, self_type: None, generics: &[] },
                                    depth - 1,
                                    fuel,
                                );
                            }
                            resolved => {
                                let argument =
                                    inner(self, argument.as_deref().unwrap_or(&TypeRef::Unknown));
                                self.named_type(resolved, argument)
                            }
                        }
                    }
                }
            }
        };
        self.new_type(ty)
    }

    fn named_type(&mut self, resolved: Resolved<'a>, argument: TypeId) -> Type {
        match resolved {
            Resolved::Item(module, Definition::Struct(structure)) => {
                let known =
                    self.memory.structs.iter().position(|known| std::ptr::eq(known.1, structure));
                Type::Struct(known.unwrap_or_else(|| {
                    self.memory.structs.push((module, structure));
                    self.memory.structs.len() - 1
                }))
            }
            Resolved::Item(..) => Type::Abstract,
            Resolved::Undeclared(name) | Resolved::Standard(name) => {
                match name.trim_start_matches("primitive::") {
                    "f32" | "f64" => Type::Float,
                    "bool" => Type::Bool,
                    "str" => Type::Str,
                    "Vec" | "vec::Vec" => Type::Vec(argument),
                    // Their lengths change as a deque's does.
                    "collections::VecDeque"
                    | "collections::vec_deque::VecDeque"
                    | "collections::BinaryHeap"
                    | "collections::LinkedList" => Type::Deque(argument),
                    "Box" | "boxed::Box" => Type::Boxed(argument),
                    "Option" | "option::Option" | "result::Result" | "io::Result" => {
                        Type::Maybe(argument)
                    }
                    "ops::Range" => Type::Range(argument),
                    "String" | "string::String" => Type::Boxed(self.new_type(Type::Str)),
                    "char" | "num::Saturating" | "time::Duration" | "time::Instant" => Type::Inert,
                    name => Int::named(name).map_or(Type::Unknown, Type::Int),
                }
            }
            _ => Type::Unknown,
        }
    }

    /// The type that a path's first `length` segments name.
    pub fn prefix_type(
        &mut self,
        path: &syn::Path,
        qself: Option<&syn::QSelf>,
        length: usize,
    ) -> TypeId {
        match qself {
            Some(qself) if qself.position == 0 && length == 0 => self.written_type(&qself.ty),
            Some(_) => self.type_at(path, 1, Type::Unknown),
            None => self.declared(path, 1, || TypeRef::of_path(path, length, &[])),
        }
    }

    pub fn resolve(&self, path: &syn::Path, namespace: Namespace) -> Resolved<'a> {
        self.input.resolver.resolve(&ItemPath::new(path), self.frame.module, namespace)
    }

    /// The one inherent member of this name that a struct has, with its module.
    pub fn member(
        &mut self,
        owner: TypeId,
        name: &str,
    ) -> Option<(ModuleId, &'a [String], &'a Definition)> {
        let wanted = self.types().core(owner).clone();
        matches!(wanted, Type::Struct(_)).then_some(())?;
        let mut found = Vec::new();
        for (module, block, definition) in self.input.resolver.associated(name) {
            let Some(written @ TypeRef::Path(path, _)) = &block.self_type else { continue };
            let key = ((address(written), 0), 1);
            let site = Site { module, self_type: None, generics: &[] };
            let ty = self
                .memory
                .node_types
                .get(&key)
                .copied()
                .unwrap_or_else(|| self.convert(&TypeRef::Path(path.clone(), None), site));
            self.memory.node_types.insert(key, ty);
            if *self.kind(ty) == wanted {
                found.push((module, block.generics.as_slice(), definition));
            }
        }
        found.pop().filter(|_| found.is_empty())
    }

    /// `None` if the part is reached through a `Deref`, and so may be any other part.
    pub fn part_type(&mut self, whole: TypeId, projection: &Projection) -> Option<TypeId> {
        let core = self.types().root(self.types().peel(whole).0);
        let field = match (projection, self.kind(core)) {
            (Projection::Length, _) => return Some(self.memory.basics.usize),
            (Projection::Tag, _) => return Some(self.memory.basics.bool),
            (Projection::Difference, _) => return Some(self.memory.basics.unbounded),
            (Projection::Elements, _) => return None,
            (Projection::Index(_), _) => return self.types().element(core),
            (Projection::Payload, Type::Maybe(payload)) => return Some(*payload),
            (Projection::Field(_), Type::Range(end)) => return Some(*end),
            (Projection::Field(name), Type::Tuple(parts)) => {
                return parts.get(name.parse::<usize>().ok()?).copied();
            }
            (Projection::Field(name), Type::Struct(index)) => {
                let (module, structure) = self.memory.structs[*index];
                let mut matches = structure.fields.iter().filter(|field| field.name == *name);
                Some((module, matches.next()?, matches.next().is_none()))
            }
            (Projection::Field(_), Type::Unknown)
            | (Projection::Payload | Projection::Target, _) => None,
            (Projection::Field(_), _) => return None,
        };
        let key = (core, projection.clone());
        if let Some(&known) = self.memory.part_types.get(&key) {
            return Some(known);
        }
        let region = std::mem::take(&mut self.memory.types.region);
        let ty = match field {
            Some((module, field, is_unique)) => {
                let here = ModuleId::inside(self.input.body.owner.module);
                if field.is_conditional
                    || (field.visibility != Visibility::Crate
                        && !self.input.resolver.is_within(here, module))
                {
                    self.memory.hidden_fields.insert(field.name.clone());
                }
                self.convert(
                    if is_unique { &field.ty } else { &TypeRef::Unknown },
                    Site { module, self_type: Some(core), generics: &[] },
                )
            }
            None => self.new_type(Type::Unknown),
        };
        self.memory.types.region = region;
        Some(*self.memory.part_types.entry(key).or_insert(ty))
    }

    /// Gives a value the type `target`, as an assignment or an argument does.
    pub fn coerce(&mut self, value: Value, target: TypeId) -> Value {
        use Type::*;
        let keeps_value = match (self.kind(value.ty).clone(), self.kind(target).clone()) {
            (Tuple(parts), _) if parts.is_empty() => true,
            (Shared(_) | Unique(_), Pointer) => {
                self.expose(&value);
                false
            }
            (Shared(from) | Unique(from), Shared(to) | Unique(to)) => {
                let value = if matches!(self.kind(target), Shared(_)) {
                    self.through(value.clone())
                } else {
                    value.clone()
                };
                if self.has_same_parts(from, to) {
                    return self.with_spelled_length(value, to).typed(target);
                }
                self.escape(&value, None);
                return self.unknown(target, None);
            }
            (Shared(_) | Unique(_) | Boxed(_), IntOrRef) => true,
            (Boxed(from), Boxed(to)) if [from, to].iter().all(|&it| *self.kind(it) == Str) => true,
            // Between a reference and a type that we do not know, a `Deref` may have been applied.
            (Shared(_) | Unique(_) | Boxed(_), _) | (_, Shared(_) | Unique(_) | Boxed(_)) => {
                self.types().root(value.ty) == self.types().root(target)
            }
            _ => {
                self.memory.types.unify(value.ty, target);
                true
            }
        };
        if keeps_value {
            return value.typed(target);
        }
        self.escape(&value, None);
        self.unknown(target, None)
    }

    /// Keeps an array's length in the value, where the type `to` will not tell it.
    fn with_spelled_length(&mut self, value: Value, to: TypeId) -> Value {
        let is_fixed = |ty| matches!(self.types().core(ty), Type::Array(_, Some(_)));
        if !is_fixed(value.ty) || is_fixed(to) {
            return value;
        }
        let length = self.project(&value, &Projection::Length);
        value.with(Projection::Length, length)
    }

    /// A type for a reference that the compiler may have coerced to a type that we do not see. What
    /// points to an array may then point to a slice of any length.
    pub fn loosened(&mut self, ty: TypeId) -> TypeId {
        let (pointer, target): (fn(TypeId) -> Type, _) = match *self.kind(ty) {
            Type::Shared(target) => (Type::Shared, target),
            Type::Unique(target) => (Type::Unique, target),
            Type::Boxed(target) => (Type::Boxed, target),
            _ => return ty,
        };
        let Type::Array(element, Some(_)) = *self.kind(target) else { return ty };
        let array = self.new_type(Type::Array(element, None));
        self.new_type(pointer(array))
    }

    /// The value as a part of a tuple or an `Option`, whose type decides what it is coerced to.
    pub fn component(&mut self, value: Value) -> Value {
        let ty = self.loosened(value.ty);
        if ty == value.ty { value } else { self.coerce(value, ty) }
    }

    /// The type that branches have in common, if one of them is a reference. Where the others point
    /// to something else, the compiler may unsize it or go through its `Deref`.
    pub fn common_reference(&mut self, branches: &[TypeId]) -> Option<TypeId> {
        let is_reference =
            |&ty: &TypeId| matches!(self.kind(ty), Type::Shared(_) | Type::Unique(_));
        let reference = branches.iter().copied().find(is_reference)?;
        let target = self.types().core(reference);
        let agrees = |ty: &TypeId| match (target, self.types().core(*ty)) {
            (Type::Array(_, length), Type::Array(_, other)) => length == other,
            (_, other) => target == other,
        };
        match target {
            _ if branches.iter().all(agrees) => Some(reference),
            Type::Struct(_) => None,
            _ => Some(self.loosened(reference)),
        }
    }

    /// Whether a reference to `from` that becomes one to `to` points at the same value.
    fn has_same_parts(&mut self, from: TypeId, to: TypeId) -> bool {
        use Type::*;
        let (from, to) = (self.types().peel(from).0, self.types().peel(to).0);
        match (self.kind(from).clone(), self.kind(to).clone()) {
            (Array(from, _) | Slice(from) | Vec(from), Array(to, _) | Slice(to) | Vec(to)) => {
                self.memory.types.unify(from, to)
            }
            (
                Int(_) | SomeInt | Float | Bool | Tuple(_) | Maybe(_),
                Int(_) | SomeInt | Float | Bool | Tuple(_) | Maybe(_) | Unknown,
            ) => self.memory.types.unify(from, to),
            (Unknown | Abstract, Unknown | Abstract)
                if self.types().is_operand(from) || self.types().is_operand(to) =>
            {
                [from, to].into_iter().for_each(|ty| self.memory.types.mark_operand(ty));
            }
            (a, b) => {
                return self.types().root(from) == self.types().root(to)
                    || (a == b && matches!(a, Struct(_) | Str))
                    || matches!((a, b), (Deque(_), Deque(_)));
            }
        }
        true
    }

    /// The value that a borrow points to now.
    pub fn through(&mut self, value: Value) -> Value {
        let mut value = value;
        for _ in 0..MAX_DEPTH {
            let Data::Borrow(place) = value.data.clone() else { return value };
            value = self.read(&place, value.ty);
        }
        self.unknown(value.ty, None)
    }

    /// Notes that a raw pointer is made from this value.
    pub fn expose(&mut self, value: &Value) {
        let loans = self.loans(value);
        self.memory.exposed.extend(loans);
    }
}
