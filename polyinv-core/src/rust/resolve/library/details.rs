//! What a call says of the iterator or the raw pointer that it gives, beyond its signature.

use crate::rust::gather::{Code, TypeRef};
use crate::rust::ir::{Hidden, Place, Step, StepKind};
use crate::rust::resolve::typing::Site;
use crate::rust::resolve::{Walker, role};
use crate::rust::standard::{self, Adaptor, Effect, Owner, PointerEffect, Row, Source};
use crate::rust::tokens::address;
use crate::rust::types::{Detail, Library, Type, TypeId};

impl Walker<'_, '_> {
    pub fn add_details(&mut self, (row, name): (&Row, &str), owner: TypeId, result: TypeId) {
        let inherited = self.typing.types().detail(owner);
        let detail = match (row.effect, name) {
            (_, "into_iter" | "by_ref") => self.detail_of_items(owner, name == "by_ref"),
            (Effect::Iterate(Source::Items | Source::Units), _) => Some(Detail::Counted),
            (Effect::Adapt(Adaptor::Rev | Adaptor::Enumerate), _) | (_, "copied") => {
                inherited.filter(|&it| it == Detail::Counted)
            }
            (Effect::Pointer(PointerEffect::Start), _) => {
                let (element, pointer) = (self.head(owner).element(), self.add(Type::Pointer));
                self.typing
                    .infer
                    .types
                    .add_detail(pointer, Detail::PointsTo(element.unwrap_or(TypeId::U8)));
                return self.unify(result, pointer);
            }
            (Effect::Pointer(PointerEffect::Read), _) => return self.read_through(owner, result),
            _ => None,
        };
        detail.into_iter().for_each(|it| self.typing.infer.types.add_detail(result, it));
    }

    /// Of the iterator that a value is, or is turned into.
    fn detail_of_items(&mut self, ty: TypeId, is_borrowed: bool) -> Option<Detail> {
        let (core, layers) = self.typing.infer.whole(ty).peel(ty);
        let is_owned = layers == 0 && !is_borrowed;
        match self.head(core) {
            Type::Library(Library::Iterator, _) => {
                self.typing.types().detail(core).filter(|&it| is_owned || it == Detail::Foreign)
            }
            other if other.element().is_some() => Some(Detail::Counted),
            Type::Library(..) => None,
            _ => Some(Detail::Foreign),
        }
    }

    /// A raw pointer's own methods take it by value, so no other can come first.
    pub fn pointer_method(
        &mut self,
        receiver: TypeId,
        name: &str,
        arguments: usize,
    ) -> Option<(&'static Row, &'static str)> {
        self.is_pointer(receiver).then_some(())?;
        standard::find(Owner::Pointer, name).filter(|it| it.0.arity() == arguments + 1)
    }

    /// If it is one, it is also learnt what the function's parameters point to.
    fn is_pointer(&mut self, ty: TypeId) -> bool {
        if self.head(ty) != Type::Pointer {
            return false;
        }
        if let (Code::Function(signature, _), 0) = (self.input.body.code, self.requests.current) {
            for input in &signature.inputs {
                let known = self.memory.types.get(&(address(input), role::PARAMETER)).copied();
                if let (syn::FnArg::Typed(it), Some(ty)) = (input, known) {
                    let mut site = self.now.site.clone();
                    site.module = self.home();
                    self.note_pointee(ty, &it.ty, &site);
                }
            }
        }
        true
    }

    /// What the type points to, if it is written as a raw pointer.
    pub fn note_pointee(&mut self, ty: TypeId, written: &syn::Type, site: &Site) {
        let syn::Type::Ptr(written) = written else { return };
        if self.typing.types().detail(ty).is_none() {
            let element = self.typing.convert(&TypeRef::new(&written.elem), site);
            self.typing.infer.types.add_detail(ty, Detail::PointsTo(element));
        }
    }

    fn element_of(&mut self, pointer: TypeId) -> Option<Type> {
        let Detail::PointsTo(element) = self.typing.types().detail(pointer)? else { return None };
        Some(self.head(element))
    }

    /// Whether both are raw pointers to one type. Two floats, say, may differ in width.
    pub fn point_alike(&mut self, a: TypeId, b: TypeId) -> bool {
        let element = self.element_of(a).filter(|it| matches!(it, Type::Int(_) | Type::Bounded(_)));
        element.is_some() && element == self.element_of(b)
    }

    /// Gives a value that is read through a raw pointer its type, if that is a scalar.
    fn read_through(&mut self, pointer: TypeId, value: TypeId) {
        if let Some(Detail::PointsTo(element)) = self.typing.types().detail(pointer)
            && self.head(element).is_scalar()
        {
            self.unify(value, element);
        }
    }

    /// The same, if the place is `*pointer`.
    pub fn type_pointee(&mut self, place: &Place) {
        let [earlier @ .., Step { kind: StepKind::Hidden(Hidden::Overloaded), .. }] =
            &place.steps[..]
        else {
            return;
        };
        let pointer = earlier.last().map_or(self.variable(place.local).ty, |it| it.ty);
        if self.is_pointer(pointer) {
            self.read_through(pointer, place.ty);
        }
    }
}
