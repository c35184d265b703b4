//! Unification. Two types are made equal only where Rust requires that they are.

use crate::rust::types::{Int, Type, TypeId, Types};

const MAX_DEPTH: usize = 12;

#[derive(Clone, Copy, Default)]
struct Mark {
    /// The code that may be compiled out, in which it was made; 0 for none.
    region: usize,
    /// Some decision was made while it was vague.
    is_consulted: bool,
    is_sized: bool,
}

#[derive(Default)]
pub(in crate::rust::resolve) struct Inference {
    pub types: Types,
    marks: Vec<Mark>,
    /// Code that may be compiled out says nothing about types from outside it.
    pub region: usize,
    /// Whether a decision would now be made differently.
    pub is_stale: bool,
    pub is_frozen: bool,
}

fn vagueness(ty: &Type) -> u8 {
    match ty {
        Type::Unknown => 3,
        Type::IntOrRef(_) => 2,
        Type::SomeInt => 1,
        _ => 0,
    }
}

/// Whether two types are made by one constructor, whatever their parts.
pub(in crate::rust::resolve) fn are_alike(a: &Type, b: &Type) -> bool {
    use Type::*;
    match (a, b) {
        (Int(_) | SomeInt, SomeInt) | (SomeInt, Int(_)) => true,
        (Library(a, _), Library(b, _)) => a == b,
        (Declared(a, _), Declared(b, _)) => a == b,
        (Int(_) | Length(_) | Bounded(_), _) => a == b,
        _ => {
            std::mem::discriminant(a) == std::mem::discriminant(b)
                && a.parts().len() == b.parts().len()
        }
    }
}

impl Inference {
    fn mark(&mut self, id: TypeId) -> &mut Mark {
        if self.marks.len() <= id.index() {
            self.marks.resize(id.index() + 1, Mark::default());
        }
        &mut self.marks[id.index()]
    }

    pub fn add(&mut self, ty: Type) -> TypeId {
        let is_vague = vagueness(&ty) > 0;
        let id = self.types.add(ty);
        if is_vague {
            self.mark(id).region = self.region;
        }
        id
    }

    pub fn unknown(&mut self) -> TypeId {
        self.add(Type::Unknown)
    }

    /// An unknown type that is no slice and no `dyn`.
    pub fn sized(&mut self) -> TypeId {
        let id = self.unknown();
        self.mark(id).is_sized = true;
        id
    }

    pub fn is_sized(&mut self, id: TypeId) -> bool {
        self.mark(self.types.root(id)).is_sized
    }

    /// The type, for a decision that is made again if more is learnt of its kind.
    pub fn head(&mut self, id: TypeId) -> Type {
        let root = self.types.root(id);
        let ty = self.types.get(root).clone();
        if vagueness(&ty) > 1 {
            self.mark(root).is_consulted = true;
        }
        ty
    }

    /// As [`Self::head`], for a decision that needs an integer's width.
    pub fn int(&mut self, id: TypeId) -> Option<Int> {
        self.mark(self.types.root(id)).is_consulted = true;
        if let Type::Int(int) = self.types.get(id) { Some(*int) } else { None }
    }

    /// The types, for a decision that depends on the parts of this one.
    pub fn whole(&mut self, id: TypeId) -> &Types {
        let (mut pending, mut fuel) = (vec![id], 64);
        while let Some(next) = pending.pop().filter(|_| fuel > 0) {
            pending.extend(self.head(next).parts());
            fuel -= 1;
        }
        &self.types
    }

    /// Whether the two are certainly one type.
    pub fn are_equal(&mut self, a: TypeId, b: TypeId) -> bool {
        self.equal_within(a, b, MAX_DEPTH / 2)
    }

    fn equal_within(&mut self, a: TypeId, b: TypeId, depth: usize) -> bool {
        if self.types.root(a) == self.types.root(b) && self.types.root(a) != TypeId::OPAQUE {
            return true;
        }
        let (a, b) = (self.head(a), self.head(b));
        depth > 0
            && vagueness(&a) + vagueness(&b) == 0
            && are_alike(&a, &b)
            && a.parts().iter().zip(b.parts()).all(|(a, b)| self.equal_within(*a, *b, depth - 1))
    }

    pub fn unify(&mut self, a: TypeId, b: TypeId) {
        self.unify_within(a, b, MAX_DEPTH, &mut 200);
    }

    fn unify_within(&mut self, a: TypeId, b: TypeId, depth: usize, fuel: &mut usize) {
        let (a, b) = (self.types.root(a), self.types.root(b));
        let is_inert = |id| id == TypeId::OPAQUE || id == TypeId::UNBOUNDED || id == TypeId::NEVER;
        if a == b || depth == 0 || *fuel == 0 || self.is_frozen || is_inert(a) || is_inert(b) {
            return;
        }
        *fuel -= 1;
        let mut rank = |id: TypeId| (vagueness(self.types.get(id)), self.mark(id).region, id);
        let (vague, firm) = if rank(a) > rank(b) { (a, b) } else { (b, a) };
        let is_refined = match (self.types.get(vague).clone(), self.types.get(firm).clone()) {
            (Type::Unknown, _) => self.is_shallow_without(firm, vague, MAX_DEPTH, &mut 200),
            (Type::IntOrRef(inner), Type::Int(_) | Type::SomeInt) => {
                self.unify_within(inner, firm, depth - 1, fuel);
                true
            }
            (Type::IntOrRef(inner), Type::IntOrRef(other) | Type::Shared(other)) => {
                self.unify_within(inner, other, depth - 1, fuel);
                self.types.get(other).is_scalar()
            }
            (Type::SomeInt, Type::SomeInt | Type::Int(_)) => true,
            (x, y) => {
                for (x, y) in x.parts().iter().zip(y.parts()).filter(|_| are_alike(&x, &y)) {
                    self.unify_within(*x, *y, depth - 1, fuel);
                }
                false
            }
        };
        let old = *self.mark(vague);
        if is_refined && old.region >= self.region {
            let is_news = vagueness(self.types.get(vague)) > vagueness(self.types.get(firm));
            self.is_stale |= old.is_consulted && is_news;
            let new = self.mark(firm);
            (new.is_consulted, new.is_sized) =
                (new.is_consulted || old.is_consulted, new.is_sized || old.is_sized);
            self.types.link(vague, firm);
        }
    }

    /// Keeps types finite and small, even in code that does not compile.
    fn is_shallow_without(
        &self,
        id: TypeId,
        absent: TypeId,
        depth: usize,
        fuel: &mut usize,
    ) -> bool {
        *fuel = fuel.saturating_sub(1);
        let parts = self.types.get(id).parts();
        *fuel > 0
            && depth > 0
            && self.types.root(id) != absent
            && parts.iter().all(|&part| self.is_shallow_without(part, absent, depth - 1, fuel))
    }
}
