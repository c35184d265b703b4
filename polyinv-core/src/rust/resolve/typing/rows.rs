//! The types of a call's parameters and result: from a row of the table, or from a declaration.

use super::{Site, Typing};
use crate::rust::gather::{Signature, TypeRef};
use crate::rust::standard::Row;
use crate::rust::types::{Int, Library, Type, TypeId};

/// What a parameter asks of its argument.
#[derive(Clone)]
pub(in crate::rust::resolve) enum Wanted {
    /// It is coerced to this.
    Type(TypeId),
    /// It has this type, since nothing else has yet said what that is.
    Exact(TypeId),
    /// It can be called with these, and gives the last.
    Function(Vec<TypeId>),
    Items(TypeId),
    /// A `usize`, which makes the second type the first; or a range, which makes it a slice of them.
    Index(TypeId, TypeId),
    Span,
    Anything,
}

/// A signature, as one call sees it.
pub(in crate::rust::resolve) struct Instance {
    /// With the receiver's first.
    pub parameters: Vec<Wanted>,
    pub result: TypeId,
    /// The item, for a method of `Iterator`.
    pub item: TypeId,
    /// What the type parameters stand for.
    pub arguments: Vec<TypeId>,
    /// Types that follow from the owner's, once enough is known of that.
    pub derived: Vec<(Derived, TypeId)>,
}

#[derive(Clone, Copy)]
pub(in crate::rust::resolve) enum Derived {
    Signed(bool),
    /// The length of an integer's bytes.
    Bytes,
    /// What this type refers to.
    Target(TypeId),
}

struct Reader<'t, 's, 'a> {
    typing: &'t mut Typing<'s, 'a>,
    text: &'static str,
    owner: TypeId,
    /// `T` and `E`.
    parts: Vec<TypeId>,
    /// `U`, `V` and `N`, as far as they have appeared, and then `Output`.
    own: [Option<TypeId>; 4],
    derived: Vec<(Derived, TypeId)>,
}

impl Reader<'_, '_, '_> {
    fn eat(&mut self, word: &str) -> bool {
        let rest = self.text.trim_start().strip_prefix(word);
        rest.map(|rest| self.text = rest).is_some()
    }

    fn list(&mut self, end: &str) -> Vec<TypeId> {
        let mut all = Vec::new();
        while !self.eat(end) && !self.text.is_empty() {
            all.push(self.ty());
            self.eat(",");
        }
        all
    }

    fn own(&mut self, at: usize) -> TypeId {
        *self.own[at].get_or_insert_with(|| self.typing.infer.sized())
    }

    fn derive(&mut self, how: Derived, initial: Type) -> TypeId {
        let ty = self.typing.infer.add(initial);
        self.derived.push((how, ty));
        ty
    }

    fn ty(&mut self) -> TypeId {
        let ty = if self.eat("&") {
            let is_unique = self.eat("mut ");
            let target = self.ty();
            return self.typing.reference(target, is_unique);
        } else if self.eat("(") {
            Type::Tuple(self.list(")"))
        } else if self.eat("[") {
            let element = self.ty();
            let ty = if self.eat(";") {
                Type::Array([element, self.ty()])
            } else {
                Type::Slice(element)
            };
            self.eat("]");
            ty
        } else {
            return self.named();
        };
        self.typing.infer.add(ty)
    }

    fn named(&mut self) -> TypeId {
        let text = self.text.trim_start();
        let end =
            text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()).max(1);
        let (name, rest) = text.split_at_checked(end).unwrap_or_default();
        self.text = rest;
        let parts = if self.eat("<") { self.list(">") } else { Vec::new() };
        let library = match name {
            "self" | "Self" => return self.owner,
            "T" | "E" => {
                return self.parts.get(usize::from(name == "E")).copied().unwrap_or(TypeId::OPAQUE);
            }
            "U" => return self.own(0),
            "V" => return self.own(1),
            "N" => return self.own(2),
            "Output" => return *self.own[3].get_or_insert_with(|| self.typing.infer.unknown()),
            "bool" => return TypeId::BOOL,
            "char" => return TypeId::CHAR,
            "Never" => return TypeId::NEVER,
            "str" => return TypeId::STR,
            "Signed" | "Unsigned" => {
                return self.derive(Derived::Signed(name == "Signed"), Type::SomeInt);
            }
            "Target" => return self.derive(Derived::Target(self.parts[0]), Type::Unknown),
            "Bytes" => {
                let length = self.derive(Derived::Bytes, Type::Unknown);
                return self.typing.infer.add(Type::Array([TypeId::U8, length]));
            }
            "Option" => Library::Option,
            "Result" => Library::Result,
            "Vec" => Library::Vec,
            "String" => Library::String,
            "Box" => Library::Box,
            "Iter" => Library::Iterator,
            "Ordering" => Library::Ordering,
            "Wrapping" => Library::Wrapping,
            _ => return self.typing.infer.add(Int::named(name).map_or(Type::Unknown, Type::Int)),
        };
        self.typing.library(library, &parts)
    }

    /// `is_open` says that neither a turbofish nor the place of the call has a say in `U`.
    fn parameter(&mut self, is_open: bool) -> Wanted {
        if self.eat("Fn(") {
            let mut parts = self.list(")");
            self.eat("->");
            parts.push(self.ty());
            Wanted::Function(parts)
        } else if self.eat("Items<") {
            Wanted::Items(self.list(">")[0])
        } else if self.eat("Index") {
            Wanted::Index(self.parts[0], *self.own[3].insert(self.typing.infer.unknown()))
        } else if self.eat("Span") {
            Wanted::Span
        } else if self.eat("_") {
            Wanted::Anything
        } else {
            let (before, ty) = (self.own, self.ty());
            if is_open && before != self.own { Wanted::Exact(ty) } else { Wanted::Type(ty) }
        }
    }
}

impl Typing<'_, '_> {
    /// `given` are the types of a turbofish. `is_expected` says that the place of the call may ask
    /// for a type.
    pub fn row_instance(
        &mut self,
        row: &Row,
        owner: TypeId,
        given: &[TypeId],
        is_expected: bool,
    ) -> Instance {
        let parts = match row.of_trait {
            Some("Iterator") => vec![self.infer.unknown()],
            _ => self.types().get(owner).parts().to_vec(),
        };
        let item = parts.first().copied().unwrap_or(TypeId::OPAQUE);
        // A turbofish is read only where the table and the library surely agree on its meaning.
        let mut own = [None; 4];
        if let [only] = given {
            match row.signature.rsplit("->").next().unwrap_or_default().trim() {
                "U" | "Result<U, _>" => own[0] = Some(*only),
                result if result.contains("; N]") => own[2] = Some(*only),
                _ => {}
            }
        }
        let result_has_own = row.signature.rsplit_once("->").is_some_and(|it| it.1.contains('U'));
        let is_open = given.is_empty() && !(is_expected && result_has_own);
        let mut reader =
            Reader { typing: self, text: row.signature, owner, parts, own, derived: Vec::new() };
        let mut parameters = Vec::new();
        while !reader.text.is_empty() && !reader.eat("->") {
            parameters.push(reader.parameter(is_open));
            reader.eat(",");
        }
        let result = if reader.text.is_empty() { TypeId::UNIT } else { reader.ty() };
        let arguments = (0..3).map(|at| reader.own[at].unwrap_or(TypeId::OPAQUE)).collect();
        Instance { parameters, result, item, arguments, derived: reader.derived }
    }

    /// Learns what follows from the owner's type, as far as that is known by now.
    pub fn settle(&mut self, instance: &Instance, owner: TypeId) {
        for &(how, ty) in &instance.derived {
            let known = match how {
                Derived::Signed(is_signed) => self
                    .infer
                    .int(owner)
                    .map(|int| self.infer.add(Type::Int(Int { is_signed, ..int }))),
                Derived::Bytes => {
                    let bits = self.infer.int(owner).and_then(|int| int.width.bits());
                    bits.map(|bits| self.infer.add(Type::Length(bits as usize / 8)))
                }
                Derived::Target(reference) => self.head(reference).target(),
            };
            known.into_iter().for_each(|known| self.infer.unify(ty, known));
        }
    }

    /// `site` has the parameters of the function's `impl`, if it has one.
    pub fn declared_instance(
        &mut self,
        signature: &Signature,
        mut site: Site,
        given: &[TypeId],
        is_expected: bool,
    ) -> Instance {
        self.add_arguments(&mut site, &signature.generics, given);
        let own = &signature.generics.parameters;
        // A closure does the same whether or not it is coerced.
        let is_called = |written: &TypeRef| {
            let name = written.single().filter(|name| own.iter().any(|it| it.name == *name));
            let mut bounds = signature.generics.bounds.iter();
            name.is_some()
                && bounds.any(|(of, it)| {
                    of.single() == name
                        && matches!(it.path.single(), Some("Fn" | "FnMut" | "FnOnce"))
                })
        };
        let mut is_open = given.is_empty();
        let mut parameters = Vec::new();
        for written in &signature.parameters {
            let generic = written
                .behind_reference()
                .single()
                .filter(|name| own.iter().any(|it| it.name == *name));
            let is_exact = is_open
                && generic.is_some_and(|name| !(is_expected && signature.result.mentions(name)));
            // Through its bounds, one argument may decide the type of a later one.
            is_open &= !own.iter().any(|it| written.mentions(&it.name));
            parameters.push(match written {
                TypeRef::Anonymous(_) => Wanted::Anything,
                _ if is_called(written) => Wanted::Anything,
                _ if is_exact => Wanted::Exact(self.convert(written, &site)),
                _ => Wanted::Type(self.convert(&written.without_anonymous(), &site)),
            });
        }
        let result = self.convert(&signature.result, &site);
        let is_parameter = |it: &&(String, TypeId)| it.0.split("::").next() != Some("Self");
        let arguments = site.generics.iter().filter(is_parameter).map(|it| it.1).collect();
        Instance { parameters, result, item: TypeId::OPAQUE, arguments, derived: Vec::new() }
    }
}
