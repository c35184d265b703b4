//! Operators on the crate's own types, as calls of their methods; and derived comparisons.

use crate::rust::gather::Definition;
use crate::rust::ir::{
    Callee, Choice, Comparison, Expr, Kind, Mutability, Operator, Place, StepKind, Test,
};
use crate::rust::resolve::Walker;
use crate::rust::resolve::places::read;
use crate::rust::resolve::typing::Overload;
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

/// The most integers in a struct whose comparison is followed.
const MAX_COMPARED: usize = 4;

/// The trait of an operator, and its method.
pub(super) fn names(op: Operator, is_assigning: bool) -> [&'static str; 2] {
    let both = match op {
        Operator::Add => [["Add", "add"], ["AddAssign", "add_assign"]],
        Operator::Sub => [["Sub", "sub"], ["SubAssign", "sub_assign"]],
        Operator::Mul => [["Mul", "mul"], ["MulAssign", "mul_assign"]],
        Operator::Div => [["Div", "div"], ["DivAssign", "div_assign"]],
        Operator::Rem => [["Rem", "rem"], ["RemAssign", "rem_assign"]],
        Operator::And => [["BitAnd", "bitand"], ["BitAndAssign", "bitand_assign"]],
        Operator::Or => [["BitOr", "bitor"], ["BitOrAssign", "bitor_assign"]],
        Operator::Xor => [["BitXor", "bitxor"], ["BitXorAssign", "bitxor_assign"]],
        Operator::Shl => [["Shl", "shl"], ["ShlAssign", "shl_assign"]],
        Operator::Shr => [["Shr", "shr"], ["ShrAssign", "shr_assign"]],
    };
    both[usize::from(is_assigning)]
}

impl<'a> Walker<'_, 'a> {
    /// What an operator calls, and the `Output` of its `impl`.
    pub(super) fn overloaded(
        &mut self,
        names: [&str; 2],
        operands: &[TypeId],
    ) -> Option<(Callee, Option<TypeId>)> {
        let Overload { module, member, arguments, output } =
            self.typing.overload(names, operands, self.now.site.module)?;
        let is_small =
            matches!(&member.definition, Definition::Function(it) if it.source.is_some());
        let body =
            is_small.then(|| self.request(module, Some(&member.container), &member.definition));
        let callee = body.flatten().map_or(Callee::Unknown, |(body, parameters)| {
            Callee::Function(body, parameters.into_iter().zip(arguments).collect())
        });
        Some((callee, output))
    }

    /// An operator that gives a value. `open` is what is known of that value's type.
    pub(super) fn overloaded_call(
        &mut self,
        names: [&str; 2],
        operands: Vec<Expr>,
        open: TypeId,
        span: Span,
    ) -> Expr {
        let types = Vec::from_iter(operands.iter().map(|it| it.ty));
        let Some((callee, Some(result))) = self.overloaded(names, &types) else {
            return Expr::new(Kind::Call(Callee::Unknown, operands), open, span);
        };
        self.unify(open, result);
        let is_known = *self.typing.types().get(result) != Type::Unknown;
        Expr::new(Kind::Call(callee, operands), if is_known { result } else { open }, span)
    }

    /// The method that `base[index]` calls for this use of the place, and the type of the place.
    pub fn index_method(
        &mut self,
        types: [TypeId; 2],
        access: Option<Mutability>,
    ) -> Option<(Callee, Mutability, TypeId)> {
        let Type::Declared(index, _) = self.head(types[0]) else { return None };
        // An `impl` for a reference or a box would come first.
        (self.typing.lists_all("Index", index) && !self.typing.is_indexed_indirectly(index))
            .then_some(())?;
        let is_writable =
            !self.typing.lists_all("IndexMut", index) || self.typing.lists_one("IndexMut", index);
        let access = if is_writable { access? } else { Mutability::Shared };
        let (reader, element) = self.overloaded(["Index", "index"], &types)?;
        // To read anything else may be to borrow it mutably.
        let element =
            element.filter(|&it| !is_writable || self.typing.infer.whole(it).is_copy(it))?;
        let callee = match access {
            Mutability::Shared => reader,
            Mutability::Unique => self.overloaded(["IndexMut", "index_mut"], &types)?.0,
        };
        matches!(callee, Callee::Function(..)).then_some((callee, access, element))
    }

    /// What the result of such a method points to.
    pub fn indexed_by(
        &mut self,
        (callee, access, element): (Callee, Mutability, TypeId),
        base: Place,
        index: Expr,
        span: Span,
    ) -> Place {
        let operands = vec![self.borrow(base, access, span), index];
        let ty = self.typing.reference(element, access == Mutability::Unique);
        let result = self.stored(Expr::new(Kind::Call(callee, operands), ty, span));
        result.step(StepKind::Deref, element, span)
    }

    /// Whether both are of one struct, whose derived comparison is that of the integers in it.
    pub(super) fn compare_by_fields(&mut self, comparison: Comparison, types: [TypeId; 2]) -> bool {
        let a = self.typing.types().peel(types[0]).0;
        // With other references or boxes around one side it takes another `impl`, which may be out of sight.
        matches!(self.head(a), Type::Declared(..))
            && self.typing.infer.are_equal(types[0], types[1])
            && self.integers_in(Place::whole(0, a), comparison, 0, Span::call_site()).is_some()
    }

    /// Such a comparison: field by field, in the order of a dictionary.
    pub(super) fn derived_comparison(&mut self, comparison: Comparison, sides: [Expr; 2]) -> Test {
        let (span, mut tests) = (sides[0].span, Vec::new());
        let [left, right] = sides.map(|side| {
            let whole = self.stored(side);
            let mut place = self.innermost(whole, span);
            tests.extend(std::mem::take(&mut place.setup).into_iter().map(Test::Do));
            self.integers_in(place, comparison, 0, span).unwrap_or_default()
        });
        let test = |how, (a, b): (&Place, &Place)| {
            Test::Compare(how, Box::new([a, b].map(|it| read(it.clone(), span))))
        };
        let mut pairs = left.iter().zip(&right).rev();
        let last = pairs.next().map(|it| test(comparison, it));
        tests.push(pairs.fold(last.unwrap_or(Test::Either(Choice::Unknown)), |rest, pair| {
            let tie = Test::All(vec![test(Comparison::Equal, pair), rest]);
            let decisive = match comparison {
                Comparison::Equal => return tie,
                Comparison::Unequal => Comparison::Unequal,
                Comparison::Less | Comparison::AtMost => Comparison::Less,
                Comparison::Greater | Comparison::AtLeast => Comparison::Greater,
            };
            Test::Any(vec![test(decisive, pair), tie])
        }));
        Test::All(tests)
    }

    /// The integers that a derived comparison looks at, in its order, if it looks at nothing else.
    fn integers_in(
        &mut self,
        place: Place,
        comparison: Comparison,
        depth: usize,
        span: Span,
    ) -> Option<Vec<Place>> {
        let index = match self.head(place.ty) {
            Type::Int(_) | Type::SomeInt => return Some(vec![place]),
            Type::Declared(index, _) => index,
            _ => return None,
        };
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let name = if is_equality { "PartialEq" } else { "PartialOrd" };
        let fields = self.derived_fields(place.ty, name, depth)?;
        // Another `impl` may compare it with a reference.
        (!self.typing.lists_one(name, index) && !self.input.names.is_hidden(name)).then_some(())?;
        // A derived order may go by the `Ord` of a field.
        (is_equality || !self.typing.lists_one("Ord", index)).then_some(())?;
        let mut all = Vec::new();
        for field in fields {
            let (projection, ty) = self.declared_field(place.ty, &field.name)?;
            let part = place.clone().part(projection, ty, span);
            all.extend(self.integers_in(part, comparison, depth + 1, span)?);
        }
        Some(all).filter(|all| (1..=MAX_COMPARED).contains(&all.len()))
    }
}
