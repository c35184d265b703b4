//! From types as they are written to the types that they certainly are.

use super::{Site, Typing};
use crate::rust::gather::{
    Data, Definition, Field, Generics, ItemPath, ModuleId, Namespace, Resolved, TypeRef, Variant,
};
use crate::rust::types::{Int, Library, Qualities, Type, TypeId, Types};

/// How deep aliases and type arguments are followed, and through how many.
const MAX_DEPTH: usize = 8;
const FUEL: usize = 200;

/// The type at a path in the standard library or the `num` crates, with its number of arguments.
fn library(resolved: &Resolved) -> Option<(Library, usize)> {
    use Library::*;
    Some(match resolved {
        Resolved::Undeclared(name) => match name.as_str() {
            "Vec" => (Vec, 1),
            "String" => (String, 0),
            "Box" => (Box, 1),
            "Option" => (Option, 1),
            "Result" => (Result, 2),
            _ => return None,
        },
        Resolved::Standard(path) => match (path.split("::").next()?, path.rsplit("::").next()?) {
            ("vec", "Vec") => (Vec, 1),
            ("string", "String") => (String, 0),
            ("boxed", "Box") => (Box, 1),
            ("option", "Option") => (Option, 1),
            ("result" | "io", "Result") => (Result, 2),
            ("collections", "VecDeque") => (VecDeque, 1),
            ("collections", "BinaryHeap") => (BinaryHeap, 1),
            ("collections", "LinkedList") => (LinkedList, 1),
            ("collections", "HashSet") => (HashSet, 1),
            ("collections", "BTreeSet") => (BTreeSet, 1),
            ("collections", "HashMap") => (HashMap, 2),
            ("collections", "BTreeMap") => (BTreeMap, 2),
            ("ops", "Range") => (Range, 1),
            ("ops", "RangeInclusive") => (RangeInclusive, 1),
            ("ops", "RangeFrom") => (RangeFrom, 1),
            ("cmp", "Ordering") => (Ordering, 0),
            ("num", "Wrapping") => (Wrapping, 1),
            _ => return None,
        },
        Resolved::Foreign(path) if super::bounds::is_from_num(path) => {
            match path.rsplit("::").next()? {
                "BigInt" => (BigInt, 0),
                "BigUint" => (BigUint, 0),
                "Ratio" | "BigRational" | "Rational32" | "Rational64" => (Ratio, 0),
                "Complex" | "Complex32" | "Complex64" => (Complex, 0),
                _ => return None,
            }
        }
        _ => return None,
    })
}

/// The parameters of one of the crate's types, if it is certain which argument is for which.
fn generics_of<'a>(resolved: &Resolved<'a>) -> Option<(ModuleId, &'a Generics)> {
    let (module, generics) = match *resolved {
        Resolved::Item(module, Definition::Alias(alias)) => (module, &alias.0),
        Resolved::Item(module, Definition::Data(data)) => (module, &data.generics),
        _ => return None,
    };
    (!generics.has_conditional).then_some((module, generics))
}

fn primitive(name: &str) -> Option<Type> {
    Some(match name.trim_start_matches("primitive::") {
        "f32" | "f64" => Type::Float,
        "bool" => Type::Bool,
        "char" => Type::Char,
        "str" => Type::Str,
        name => Type::Int(Int::named(name)?),
    })
}

impl<'a> Typing<'_, 'a> {
    pub fn convert(&mut self, written: &TypeRef, site: &Site) -> TypeId {
        self.convert_within(written, site, MAX_DEPTH, &mut FUEL.clone())
    }

    fn convert_within(
        &mut self,
        written: &TypeRef,
        site: &Site,
        depth: usize,
        fuel: &mut usize,
    ) -> TypeId {
        let ty = self.convert_head(written, site, depth, fuel);
        if *self.types().get(ty) == Type::Unknown {
            self.unseen.push(ty);
        }
        ty
    }

    fn convert_head(
        &mut self,
        written: &TypeRef,
        site: &Site,
        depth: usize,
        fuel: &mut usize,
    ) -> TypeId {
        if depth == 0 || *fuel == 0 {
            return self.infer.unknown();
        }
        *fuel -= 1;
        let mut inner =
            |this: &mut Self, it: &TypeRef| this.convert_within(it, site, depth - 1, fuel);
        let ty = match written {
            TypeRef::Shared(it) => Type::Shared(inner(self, it)),
            TypeRef::Unique(it) => Type::Unique(inner(self, it)),
            TypeRef::Slice(it) => Type::Slice(inner(self, it)),
            TypeRef::Array(it, length) => {
                Type::Array([inner(self, it), self.written_length(length, site)])
            }
            TypeRef::Tuple(parts) => Type::Tuple(parts.iter().map(|it| inner(self, it)).collect()),
            TypeRef::Pointer => Type::Pointer,
            TypeRef::Never => return TypeId::NEVER,
            TypeRef::Anonymous(bounds) | TypeRef::Dynamic(bounds) if depth > MAX_DEPTH / 2 => {
                let ty = self.bounded();
                let bounds: Vec<_> = bounds.iter().collect();
                self.bind(ty, &bounds, site, matches!(written, TypeRef::Dynamic(_)));
                return ty;
            }
            TypeRef::Path(path, arguments) => {
                if let Some(name) = path.single().filter(|it| site.is_constant(it)) {
                    return self.const_parameter(name, site);
                }
                if let Some(ty) = site.generic(&path.segments[0]).filter(|_| !path.is_global) {
                    let known = match &path.segments[..] {
                        [_] => Some(ty),
                        all => site.generic(&all.join("::")).filter(|_| arguments.is_empty()),
                    };
                    return known.unwrap_or_else(|| self.infer.unknown());
                }
                let resolved = self.names.resolve(path, site.module, Namespace::Type);
                let argument = |(at, it)| match generics_of(&resolved) {
                    Some((module, generics)) if self.takes_length(module, generics, at) => {
                        self.written_length(it, site)
                    }
                    _ => inner(self, it),
                };
                let arguments: Vec<_> = arguments.iter().enumerate().map(argument).collect();
                if let Resolved::Item(module, Definition::Alias(alias)) = resolved {
                    let site = self.site_of(module, &alias.0, &arguments);
                    return self.convert_within(&alias.1, &site, depth - 1, fuel);
                }
                return self.named(path, &resolved, &arguments, (written, site));
            }
            _ => Type::Unknown,
        };
        self.infer.add(ty)
    }

    /// Arguments that are not given are unknown.
    fn padded(&mut self, arguments: &[TypeId], count: usize) -> Vec<TypeId> {
        (0..count)
            .map(|at| arguments.get(at).copied().unwrap_or_else(|| self.infer.unknown()))
            .collect()
    }

    /// The site of a generic item, with these arguments.
    pub fn site_of(&mut self, module: ModuleId, generics: &Generics, arguments: &[TypeId]) -> Site {
        let mut site = Site::bare(module);
        self.add_arguments(&mut site, generics, arguments);
        site
    }

    pub fn add_arguments(&mut self, site: &mut Site, generics: &Generics, arguments: &[TypeId]) {
        let arguments = if generics.has_conditional { &[] } else { arguments };
        site.note_constants(generics);
        for (at, it) in generics.parameters.iter().enumerate() {
            let open = |this: &mut Self| {
                if it.is_sized { this.infer.sized() } else { this.infer.unknown() }
            };
            let ty = arguments.get(at).copied().unwrap_or_else(|| open(self));
            site.generics.push((it.name.clone(), ty));
        }
    }

    fn named(
        &mut self,
        path: &ItemPath,
        resolved: &Resolved<'a>,
        arguments: &[TypeId],
        (written, site): (&TypeRef, &Site),
    ) -> TypeId {
        if let Resolved::Item(module, Definition::Data(data)) = resolved {
            return self.declared_type(*module, data, arguments);
        }
        if let Some((kind, count)) = library(resolved) {
            let is_open = matches!(resolved, Resolved::Undeclared(_))
                && self.names.is_open(&path.segments[0], site.module, Namespace::Type);
            // Many crates have a `Result` of their own.
            let is_allowed = || self.assumed.allows(self.names, &path.segments[0], site.module);
            if is_open && (kind == Library::Result || !is_allowed()) {
                return self.infer.unknown();
            }
            let parts = self.padded(arguments, count);
            let ty = self.infer.add(Type::Library(kind, parts));
            if is_open {
                self.assumed.note(ty, kind, written);
            }
            return ty;
        }
        let ty = match resolved {
            Resolved::Undeclared(name) | Resolved::Standard(name) => primitive(name),
            _ => None,
        };
        self.infer.add(ty.unwrap_or(Type::Unknown))
    }

    pub fn declared_type(
        &mut self,
        module: ModuleId,
        data: &'a Data,
        arguments: &[TypeId],
    ) -> TypeId {
        let known = self.declared.iter().find(|it| std::ptr::eq(it.1.1, data)).map(|it| *it.0);
        let index = known.unwrap_or_else(|| self.register(module, data));
        let parts = self.padded(arguments, data.generics.parameters.len());
        self.infer.add(Type::Declared(index, parts))
    }

    fn register(&mut self, module: ModuleId, data: &'a Data) -> usize {
        let (index, is_copy) = (self.types().qualities.len(), self.derives(module, data, "Copy"));
        let is_static = !data.generics.has_lifetimes;
        self.infer.types.qualities.push(Qualities { is_copy, is_static, ..Qualities::default() });
        self.declared.insert(index, (module, data));
        self.nesting += 1;
        if self.nesting <= 2 {
            // The arguments are asked by themselves.
            let site = self.site_of(
                module,
                &data.generics,
                &vec![TypeId::UNIT; data.generics.parameters.len()],
            );
            let may_be_quiet = !is_copy && !self.may_implement(index, "Drop");
            let mut holds = |variant: &Variant, test: fn(&Types, TypeId) -> bool| {
                variant.fields.as_ref().is_some_and(|all| {
                    all.iter().all(|it| {
                        let ty = self.convert(&it.ty, &site);
                        test(self.types(), ty)
                    })
                })
            };
            let mut variants = data.variants.iter();
            let drops_quietly =
                may_be_quiet && variants.clone().all(|it| holds(it, Types::drops_quietly));
            let is_inhabited =
                variants.any(|it| !it.is_conditional && holds(it, Types::is_inhabited));
            let qualities = &mut self.infer.types.qualities[index];
            (qualities.drops_quietly, qualities.is_inhabited) = (drops_quietly, is_inhabited);
        }
        self.nesting -= 1;
        index
    }

    /// Whether the type derives the standard trait of this name.
    pub fn derives(&self, module: ModuleId, data: &Data, name: &str) -> bool {
        let resolved = || self.names.resolve(&ItemPath::named(name), module, Namespace::Macro);
        data.derives(name) && matches!(resolved(), Resolved::Undeclared(_) | Resolved::Standard(_))
    }

    /// The type of a field, in a declared type with these arguments.
    pub fn field_type(&mut self, whole: TypeId, field: &Field) -> TypeId {
        let Type::Declared(index, arguments) = self.types().get(whole).clone() else {
            return TypeId::OPAQUE;
        };
        let (module, data) = self.data(index);
        let mut site = self.site_of(module, &data.generics, &arguments);
        site.generics.push(("Self".to_owned(), whole));
        self.convert(&field.ty, &site)
    }
}
