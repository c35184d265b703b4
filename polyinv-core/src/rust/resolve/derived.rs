//! `Clone` and `Default`, where the library or a `derive` says what they do.

use super::Walker;
use super::control::sequence;
use super::expressions::{aggregate, number};
use crate::rust::gather::Field;
use crate::rust::ir::{Callee, Conversion, Expr, Kind, Mutability, Place, Projection};
use crate::rust::standard;
use crate::rust::types::{Library, Type, TypeId};
use proc_macro2::Span;

/// How far a derived method is followed into the fields of fields, and through how many.
const MAX_DEPTH: usize = 2;
const MAX_FIELDS: usize = 12;

impl<'a> Walker<'_, 'a> {
    /// Whether the type surely implements `Clone`.
    pub fn is_clone(&mut self, ty: TypeId) -> bool {
        let typing = &self.typing;
        let is_clone = typing.types().all(ty, &|it| match it {
            Type::Declared(index, _) => {
                let (module, data) = typing.data(*index);
                (!typing.derives(module, data, "Clone")).then_some(false)
            }
            Type::Bounded(_) => {
                Some(typing.is_bounded_by(it, &["Clone", "Copy", "PrimInt", "Float", "Integer"]))
            }
            Type::Shared(_) => Some(true),
            Type::Library(Library::Iterator | Library::HashMap | Library::HashSet, _) => {
                Some(false)
            }
            Type::Library(Library::Box, parts) if *typing.types().get(parts[0]) == Type::Str => {
                Some(true)
            }
            Type::Tuple(_) | Type::Array(_) | Type::Library(..) => None,
            _ => Some(it.is_scalar()),
        });
        self.typing.infer.whole(ty);
        is_clone
    }

    /// The fields of a struct that derives this trait.
    pub fn derived_fields(&mut self, ty: TypeId, name: &str, depth: usize) -> Option<&'a [Field]> {
        let Type::Declared(index, _) = self.head(ty) else { return None };
        let (module, data) = self.typing.data(index);
        let is_plain = |all: &&[Field]| {
            all.len() <= MAX_FIELDS && all.iter().all(|it| !it.is_conditional && !it.has_default)
        };
        data.fields().filter(|all| {
            depth < MAX_DEPTH && is_plain(all) && self.typing.derives(module, data, name)
        })
    }

    pub fn clone_of(&mut self, mut place: Place, span: Span) -> Expr {
        let setup = std::mem::take(&mut place.setup);
        sequence(setup, self.clone_within(place, 0, span))
    }

    fn clone_within(&mut self, place: Place, depth: usize, span: Span) -> Expr {
        let (ty, head) = (place.ty, self.head(place.ty));
        let types = self.typing.infer.whole(ty);
        let has_own_code = !types.all(ty, &|it| match it {
            Type::Shared(_) => Some(true),
            Type::Declared(..)
            | Type::Bounded(_)
            | Type::Unknown
            | Type::Closure(_)
            | Type::Library(Library::Iterator, _) => Some(false),
            _ => None,
        });
        let is_number = head.target().is_none() && types.ring(ty).is_some();
        let names: Option<Vec<_>> = match &head {
            Type::Tuple(parts) if has_own_code && depth < MAX_DEPTH => {
                Some((0..parts.len()).map(|at| at.to_string()).collect())
            }
            _ => self
                .derived_fields(ty, "Clone", depth)
                .map(|all| all.iter().map(|it| it.name.clone()).collect()),
        };
        // A derived `clone` of a `Copy` type may copy it whole, and run no field's own.
        let may_copy =
            matches!(&head, Type::Declared(index, _) if self.typing.may_implement(*index, "Copy"));
        if let Some(parts) = names.and_then(|all| {
            all.iter().map(|it| self.declared_field(ty, it)).collect::<Option<Vec<_>>>()
        }) {
            let mut values = Vec::new();
            for (projection, part) in parts {
                let value = self.clone_within(
                    place.clone().part(projection.clone(), part, span),
                    depth + 1,
                    span,
                );
                let is_sure = !may_copy
                    || self.typing.types().is_plain(part)
                    || matches!(value.kind, Kind::Aggregate(..));
                values.push((
                    projection,
                    if is_sure {
                        value
                    } else {
                        super::coercions::convert(Conversion::Erase, value, part)
                    },
                ));
            }
            return aggregate(values, ty, span);
        }
        let original = self.borrow(place, Mutability::Shared, span);
        let row =
            if is_number || !has_own_code { &standard::CLONE } else { &standard::CLONE_ELEMENTS };
        Expr::new(Kind::Call(Callee::Standard(row, "clone"), vec![original]), ty, span)
    }

    pub fn default_value(&mut self, ty: TypeId, span: Span) -> Expr {
        self.default_within(ty, 0, span)
    }

    fn default_within(&mut self, ty: TypeId, depth: usize, span: Span) -> Expr {
        let parts: Option<Vec<_>> = match self.head(ty) {
            it if it.is_scalar() => return number(0, ty, span),
            Type::Library(Library::Option, _) => {
                return aggregate(vec![(Projection::Tag, number(0, TypeId::BOOL, span))], ty, span);
            }
            Type::Library(kind, _) if kind.is_list() || kind == Library::String => {
                return aggregate(
                    vec![(Projection::Length, number(0, TypeId::USIZE, span))],
                    ty,
                    span,
                );
            }
            Type::Tuple(parts) if depth < MAX_DEPTH => Some(
                parts
                    .into_iter()
                    .enumerate()
                    .map(|(at, it)| (Projection::numbered(at), it))
                    .collect(),
            ),
            _ => self
                .derived_fields(ty, "Default", depth)
                .and_then(|all| all.iter().map(|it| self.declared_field(ty, &it.name)).collect()),
        };
        match parts {
            Some(parts) => aggregate(
                parts
                    .into_iter()
                    .map(|(part, ty)| (part, self.default_within(ty, depth + 1, span)))
                    .collect(),
                ty,
                span,
            ),
            None => Expr::new(Kind::Call(Callee::Unknown, Vec::new()), ty, span),
        }
    }
}
