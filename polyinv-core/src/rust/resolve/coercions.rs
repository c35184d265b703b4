//! Coercions. One teaches something about types only where no other outcome is possible.

use super::typing::are_alike;
use super::{Walker, role};
use crate::rust::ir::{Conversion, Expr, Kind, Mutability, Place, StepKind};
use crate::rust::types::{Library, Type, TypeId};

const MAX_DEREFS: usize = 8;

/// How a reference to one type becomes a reference to another.
enum Path {
    /// Through these types, each of which the one before dereferences to.
    Through(Vec<TypeId>),
    Lost(Conversion),
}

pub(super) fn convert(conversion: Conversion, value: Expr, ty: TypeId) -> Expr {
    let span = value.span;
    Expr::new(Kind::Convert(conversion, Box::new(value)), ty, span)
}

fn is_unit(ty: &Type) -> bool {
    matches!(ty, Type::Tuple(parts) if parts.is_empty())
}

impl<'s> Walker<'s, '_> {
    pub fn coerced(&mut self, expr: &'s syn::Expr, target: TypeId) -> Expr {
        let value = self.expr(expr, Some(target));
        self.coerce(value, target)
    }

    /// Whether no coercion makes anything else of it, and none makes it of anything else.
    fn is_rigid(&self, ty: &Type) -> bool {
        use Type::*;
        !matches!(ty, Unknown | IntOrRef(_) | Shared(_) | Unique(_) | Pointer | Closure(_) | Never)
            && !ty.is(self::Library::Box)
            && !self.typing.is_dynamic(ty)
    }

    /// Gives a value the type `target`, as an assignment or an argument does.
    pub fn coerce(&mut self, value: Expr, target: TypeId) -> Expr {
        use Type::*;
        let types = self.typing.types();
        if types.root(value.ty) == types.root(target) && !matches!(types.get(target), Unique(_)) {
            return value;
        }
        let (from, to) = (self.typing.infer.head(value.ty), self.typing.infer.head(target));
        let conversion = match (&from, &to) {
            (Never, _) => return value,
            // A block that seems to give `()` may end in a call that does not return.
            _ if is_unit(&from) && !is_unit(&to) => Conversion::Erase,
            (Shared(_) | Unique(_), Pointer) => Conversion::ToPointer,
            (Pointer, Pointer) => Conversion::Same,
            (Shared(a) | Unique(a), Shared(b) | Unique(b)) => match self.path(*a, *b) {
                Path::Through(steps) if steps.is_empty() && matches!(from, Shared(_)) => {
                    Conversion::Same
                }
                Path::Through(steps) => return self.reborrow(value, *a, &steps, target),
                Path::Lost(conversion) => conversion,
            },
            (Shared(a) | Unique(a), _) if !self.is_rigid(&to) => {
                if self.runs_no_deref(*a) {
                    Conversion::Erase
                } else {
                    Conversion::Unknown
                }
            }
            (IntOrRef(_), Int(_) | SomeInt | IntOrRef(_)) | (Int(_) | SomeInt, IntOrRef(_)) => {
                return self.equate(value, target);
            }
            (Library(self::Library::Box, a), Library(self::Library::Box, b)) => {
                match self.path(a[0], b[0]) {
                    Path::Through(steps) if steps.is_empty() => Conversion::Same,
                    _ => Conversion::Erase,
                }
            }
            _ if self.is_rigid(&from) && (to == Unknown || are_alike(&from, &to)) => {
                return self.equate(value, target);
            }
            (Unknown, _) if self.is_rigid(&to) => return self.equate(value, target),
            (Unknown, _) => Conversion::Unknown,
            _ => Conversion::Erase,
        };
        convert(conversion, value, target)
    }

    /// In code that may be compiled out, the two types stay apart.
    pub fn equate(&mut self, value: Expr, target: TypeId) -> Expr {
        self.unify(value.ty, target);
        let types = self.typing.types();
        let (from, to) = (types.get(value.ty), types.get(target));
        if (*from == Type::Unknown) == (*to == Type::Unknown) {
            value
        } else {
            convert(Conversion::Erase, value, target)
        }
    }

    fn runs_no_deref(&mut self, ty: TypeId) -> bool {
        let core = self.typing.types().peel(ty).0;
        match self.typing.infer.head(core) {
            Type::Unknown | Type::Bounded(_) => false,
            other => !self.typing.may_dereference(&other),
        }
    }

    fn path(&mut self, from: TypeId, to: TypeId) -> Path {
        let (mut at, mut steps, goal) = (from, Vec::new(), self.typing.infer.head(to));
        while !self.typing.infer.are_equal(at, to) {
            let here = self.typing.infer.head(at);
            let is_match = match (&here, &goal) {
                (Type::Unknown | Type::IntOrRef(_), _) | (_, Type::IntOrRef(_)) => break,
                (_, Type::Unknown) => {
                    let is_end = self.is_rigid(&here) && !here.is_text() && self.runs_no_deref(at);
                    if !(is_end && steps.is_empty() && self.typing.infer.is_sized(to)) {
                        break;
                    }
                    true
                }
                (Type::Array([element, _]), Type::Slice(wanted)) if steps.is_empty() => {
                    self.unify(*element, *wanted);
                    return Path::Through(steps);
                }
                _ if !are_alike(&here, &goal) => false,
                // Only the number of layers tells whether one of them is to be taken off.
                _ if here.target().is_some() => {
                    let [(a, inner), (b, wanted)] = [at, to].map(|it| self.typing.types().peel(it));
                    let [a, b] = [a, b].map(|it| self.typing.infer.head(it));
                    if !are_alike(&a, &b) || a == Type::Unknown || self.typing.may_dereference(&a) {
                        break;
                    }
                    inner == wanted
                }
                _ if self.typing.may_dereference(&here) => break,
                _ => true,
            };
            if is_match {
                self.unify(at, to);
                return Path::Through(steps);
            }
            let next = self
                .typing
                .dereferenced(at)
                .filter(|_| steps.len() < MAX_DEREFS && !self.typing.is_dynamic(&goal));
            let Some(next) = next else { break };
            steps.push(next);
            at = next;
        }
        if self.typing.infer.are_equal(at, to) {
            return Path::Through(steps);
        }
        Path::Lost(if self.runs_no_deref(from) { Conversion::Erase } else { Conversion::Unknown })
    }

    /// The place that a reference points to.
    pub fn pointee(&mut self, value: Expr, target: TypeId) -> Place {
        let span = value.span;
        match value.kind {
            Kind::Borrow(place, _) => place,
            Kind::Use(place) => place.step(StepKind::Deref, target, span),
            _ => self.stored(value).step(StepKind::Deref, target, span),
        }
    }

    fn reborrow(&mut self, value: Expr, first: TypeId, steps: &[TypeId], target: TypeId) -> Expr {
        let (span, place) = (value.span, self.pointee(value, first));
        let place = steps.iter().fold(place, |place, &ty| place.step(StepKind::Deref, ty, span));
        let is_unique = matches!(self.typing.types().get(target), Type::Unique(_));
        Expr::new(
            Kind::Borrow(place, if is_unique { Mutability::Unique } else { Mutability::Shared }),
            target,
            span,
        )
    }

    /// The type that branches are coerced to: the one that is expected, or else one of their own.
    pub fn joint_type<T>(
        &mut self,
        node: &T,
        expected: Option<TypeId>,
        branches: &[TypeId],
    ) -> TypeId {
        let mut live = branches.to_vec();
        live.retain(|&ty| {
            let ty = self.typing.types().get(ty);
            *ty != Type::Never && !is_unit(ty)
        });
        let Some(&first) = live.first() else {
            return if branches.iter().all(|&it| it == TypeId::NEVER) {
                TypeId::NEVER
            } else {
                TypeId::UNIT
            };
        };
        match expected {
            Some(ty) if ty != TypeId::OPAQUE => ty,
            None if live[1..].iter().all(|&other| self.surely_agree(first, other)) => first,
            _ => {
                let ty = self.open_type(node, role::RESULT);
                self.common_slice(&live).filter(|_| expected.is_none()).unwrap_or(ty)
            }
        }
    }

    /// Among shared references to arrays and slices, one to a slice.
    fn common_slice(&mut self, branches: &[TypeId]) -> Option<TypeId> {
        let mut target = |&ty: &TypeId| {
            if let Type::Shared(it) = self.head(ty) { Some(self.head(it)) } else { None }
        };
        let targets: Vec<_> = branches.iter().map(&mut target).collect::<Option<_>>()?;
        targets.iter().all(|it| matches!(it, Type::Array(_) | Type::Slice(_))).then_some(())?;
        Some(branches[targets.iter().position(|it| matches!(it, Type::Slice(_)))?])
    }

    /// Whether two branches have one type, given that they have a common one.
    fn surely_agree(&mut self, a: TypeId, b: TypeId) -> bool {
        match (self.typing.infer.head(a), self.typing.infer.head(b)) {
            (Type::Shared(a), Type::Shared(b)) | (Type::Unique(a), Type::Unique(b)) => {
                let (x, y) = (self.typing.infer.head(a), self.typing.infer.head(b));
                let is_end = self.is_rigid(&x) && !self.typing.may_dereference(&x);
                (is_end && are_alike(&x, &y)) || self.typing.infer.are_equal(a, b)
            }
            (x, y) => (self.is_rigid(&x) && are_alike(&x, &y)) || self.typing.infer.are_equal(a, b),
        }
    }
}
