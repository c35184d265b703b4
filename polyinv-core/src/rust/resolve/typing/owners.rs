//! Which rows of the table are about a type.

use super::Typing;
use crate::rust::standard::{self, Owner, Row};
use crate::rust::types::{Int, Library, Type, TypeId};

/// Whether a type is of an owner's kind.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Surely,
    /// It depends on a part that is not known.
    Perhaps,
}

impl Typing<'_, '_> {
    pub(super) fn owners(&mut self, ty: &Type) -> Vec<(Owner, Fit)> {
        use Fit::{Perhaps, Surely};
        let general = match *ty {
            Type::Int(_) | Type::SomeInt => Owner::Integer,
            Type::Float => Owner::Float,
            Type::Bool => Owner::Bool,
            Type::Char => Owner::Char,
            Type::Str => Owner::Str,
            Type::Slice(_) => Owner::Slice,
            Type::Array(_) => Owner::Array,
            Type::Library(kind, _) => Owner::Library(kind),
            _ => return Vec::new(),
        };
        let part = ty.parts().first().map(|&it| self.types().get(it));
        let special: &[_] = match (ty, part) {
            (Type::Int(Int::U8), _) => &[(Owner::Unsigned, Surely), (Owner::Byte, Surely)],
            (Type::Int(Int { is_signed: true, .. }), _) => &[(Owner::Signed, Surely)],
            (Type::Int(_), _) => &[(Owner::Unsigned, Surely)],
            (Type::SomeInt, _) => {
                &[(Owner::Signed, Perhaps), (Owner::Unsigned, Perhaps), (Owner::Byte, Perhaps)]
            }
            (Type::Slice(_), Some(Type::Int(Int::U8))) => &[(Owner::Bytes, Surely)],
            (Type::Slice(_), Some(Type::SomeInt | Type::Unknown)) => &[(Owner::Bytes, Perhaps)],
            (Type::Library(Library::Box, _), Some(Type::Slice(_))) => {
                &[(Owner::BoxedSlice, Surely)]
            }
            (Type::Library(Library::Option, _), Some(Type::Shared(_) | Type::Unique(_))) => {
                &[(Owner::OptionOfReference, Surely)]
            }
            (Type::Library(Library::Option, _), Some(Type::Unknown | Type::IntOrRef(_))) => {
                &[(Owner::OptionOfReference, Perhaps)]
            }
            _ => &[],
        };
        [(general, Surely)].into_iter().chain(special.iter().copied()).collect()
    }

    /// The row for a function of a number that is no primitive.
    pub fn ring_row(&mut self, ty: TypeId, name: &str) -> Option<(&'static Row, &'static str)> {
        let head = self.head(ty);
        (head.target().is_none() && self.types().ring(ty).is_some()).then_some(())?;
        let (row, name) = standard::find(Owner::Ring, name)?;
        let Some(bounds) = self.bounds_of(&head) else { return Some((row, name)) };
        let givers: Vec<_> = row.of_trait?.split_whitespace().collect();
        let is_inherited = matches!(givers[..], ["Zero" | "One"]) && bounds.is_family();
        (is_inherited || bounds.has(&givers)).then_some((row, name))
    }
}
