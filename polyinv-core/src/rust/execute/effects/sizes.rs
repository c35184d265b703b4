//! The effects of functions on the lengths of sequences.

use super::Call;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::execute::Executor;
use crate::rust::execute::numbers::{cause, in_ring};
use crate::rust::execute::store::State;
use crate::rust::execute::values::{Data, Value};
use crate::rust::functions::Function;
use crate::rust::graph::Condition;
use crate::rust::ir::{Operator, PanicKind, Part, Projection};
use crate::rust::standard::{Amount, Shape, Sizes, Success};
use crate::rust::types::{Library, Type, TypeId};

/// What the arguments of one call come to, before it changes anything.
struct Measures {
    sizes: Vec<Option<Polynomial>>,
    bounds: Option<[Polynomial; 2]>,
    parameter: Option<Polynomial>,
    span: proc_macro2::Span,
}

impl<'p> Executor<'p> {
    fn size(&mut self, at: usize, call: Call<'_, 'p>) -> Option<Polynomial> {
        let (value, types) = (&call.arguments[at], self.types());
        let core = types.core(value.ty);
        let is_about_text = types.core(call.arguments[0].ty).is_text();
        match &value.data {
            Data::Iteration(it) if types.get(value.ty).is(Library::Iterator) => it.count.clone(),
            _ if types.is_counted(value.ty) => {
                let iterator = self.through(value.clone());
                Some(self.length(&iterator))
            }
            _ if core.is_integer() => value.as_number().cloned(),
            _ if *core == Type::Char => self.width(value, call.span),
            // As a pattern, a list of characters is a choice among them.
            _ if is_about_text && !core.is_text() => None,
            _ if types.has_length(value.ty) => {
                let sequence = self.through(value.clone());
                Some(self.length(&sequence))
            }
            _ if matches!(types.get(value.ty), Type::Library(kind, _) if kind.is_range()) => {
                self.iteration(value.clone(), call.span).count
            }
            _ => None,
        }
    }

    fn measures(&mut self, sizes: Sizes, call: Call<'_, 'p>) -> Measures {
        let all: Vec<_> = (0..call.arguments.len())
            .map(|at| if at == 0 || sizes.mentions(at) { self.size(at, call) } else { None })
            .collect();
        let bounds = all
            .first()
            .and_then(Option::as_ref)
            .zip(call.arguments.get(1))
            .and_then(|(length, index)| self.bounds(index, length));
        // The const parameter is the length of the array in the result.
        let types = self.types();
        let payload = types.get(call.ty).payload();
        let mut candidates = payload
            .into_iter()
            .chain(payload.iter().flat_map(|&it| types.get(it).parts().iter().copied()));
        let parameter = candidates
            .find_map(|it| types.fixed_length(it))
            .and_then(|it| i64::try_from(it).ok())
            .map(Polynomial::integer);
        Measures { sizes: all, bounds, parameter, span: call.span }
    }

    fn amount(&mut self, amount: &Amount, it: &Measures) -> Option<Polynomial> {
        let mut both = |a, b| self.amount(a, it).zip(self.amount(b, it));
        match amount {
            Amount::Literal(value) => Some(Polynomial::integer(*value)),
            Amount::Size(at) => it.sizes.get(*at)?.clone(),
            Amount::Start => Some(it.bounds.as_ref()?[0].clone()),
            Amount::End => Some(it.bounds.as_ref()?[1].clone()),
            Amount::Parameter => it.parameter.clone(),
            Amount::Sum(a, b) => both(a, b).map(|(a, b)| a + b),
            Amount::Difference(a, b) => both(a, b).map(|(a, b)| a - b),
            Amount::Product(a, b) => both(a, b).and_then(|(a, b)| in_ring(Operator::Mul, a, b)),
            Amount::Lesser(a, b) => both(a, b)
                .map(|(a, b)| self.extreme(Function::Min, [&a, &b], TypeId::USIZE, it.span)),
        }
    }

    pub(super) fn sizes(&mut self, sizes: Sizes, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let it = self.measures(sizes, call);
        for margin in sizes.requires {
            match self.amount(margin, &it) {
                Some(margin) => self.numbers.require(PanicKind::Index, margin, call.span),
                None => self.numbers.check(PanicKind::Index, Condition::Unknown, call.span),
            }
        }
        if let Some(items) = sizes.allocates {
            let items = self.amount(&items, &it);
            self.numbers.allocate(items.unwrap_or_else(|| Polynomial::integer(i64::MAX)));
        }
        let (Success::When(margins) | Success::OnlyWhen(margins)) = sizes.succeeds else {
            return Some(self.succeed(sizes, &it, call.ty, call));
        };
        let payload = self.types().get(call.ty).payload()?;
        let test = |this: &mut Self, fails: &mut Vec<State<'p>>| {
            for margin in margins {
                match this.amount(margin, &it) {
                    Some(margin) => this.test_room(&margin, &it, fails),
                    None => this.test_unknown(fails),
                }
            }
            if matches!(sizes.succeeds, Success::OnlyWhen(_)) {
                this.test_unknown(fails);
            }
        };
        let succeed = |this: &mut Self| {
            let value = this.succeed(sizes, &it, payload, call);
            this.tagged(call.ty, Polynomial::integer(1), value)
        };
        let fail = |this: &mut Self| {
            call.arguments.iter().skip(1).for_each(|it| this.escape(it, None));
            Self::failure(call.ty)
        };
        Some(self.either(call.ty, test, succeed, fail))
    }

    /// Where the test is whether there is any element at all, its failure is an equation.
    fn test_room(&mut self, margin: &Polynomial, it: &Measures, fails: &mut Vec<State<'p>>) {
        let Some(Some(length)) =
            it.sizes.first().filter(|it| it.as_ref() == Some(&margin.offset(1)))
        else {
            return self.test_margin(margin, fails);
        };
        if self.numbers.always_holds(margin) {
            return;
        }
        self.split(fails, |numbers, has_some| match has_some {
            true => numbers.assume(margin.clone(), Relation::NonNegative),
            false => numbers.assume(length.clone(), Relation::Zero),
        });
    }

    fn succeed(
        &mut self,
        sizes: Sizes,
        it: &Measures,
        ty: TypeId,
        call: Call<'_, 'p>,
    ) -> Value<'p> {
        let lost = cause(call.span, "may change it");
        // Only the library's own lists are sure to drop an iterator whose items they take.
        let makes_list = self.types().has_length(ty);
        for (at, argument) in call.arguments.iter().enumerate() {
            if let Data::Iteration(iteration) = &argument.data
                && sizes.mentions(at)
                && (at > 0 || makes_list)
            {
                self.use_up(iteration);
            }
        }
        for (at, argument) in call.arguments.iter().enumerate() {
            let length = match (at, sizes.length) {
                (0, Some(length)) => self.amount(&length, it),
                (1, _) if sizes.empties_argument => Some(Polynomial::zero()),
                _ => {
                    self.escape(argument, lost);
                    continue;
                }
            };
            self.lend_elements(argument, lost);
            if let Data::Borrow(place) = &argument.data {
                let length = length.unwrap_or_else(|| {
                    self.numbers
                        .unknown(TypeId::USIZE, cause(call.span, "changes it by an unknown amount"))
                });
                self.write(&place.join(Part::LENGTH), Value::number(length, TypeId::USIZE));
            }
        }
        self.shaped(&sizes.result, it, ty, call)
    }

    fn shaped(
        &mut self,
        shape: &Shape,
        it: &Measures,
        ty: TypeId,
        call: Call<'_, 'p>,
    ) -> Value<'p> {
        let known = match (shape, self.types().get(ty).clone()) {
            (Shape::Number(amount), _) => self.amount(amount, it).map(|it| Value::number(it, ty)),
            (Shape::IsZero(amount), _) => self
                .amount(amount, it)
                .map(|it| self.truth(|this, fails| this.test_zero(&it, true, fails))),
            (Shape::Sequence(amount), _) => {
                // A text's length is in bytes, so no count of items gives it.
                let is_counted = !self.types().core(ty).is_text()
                    || matches!(amount, Amount::Literal(0))
                    || self.types().core(call.arguments[0].ty).is_text();
                self.amount(amount, it)
                    .filter(|_| self.types().has_length(ty) && is_counted)
                    .map(|it| self.sequence(ty, it))
            }
            (Shape::Picked, _) if !self.types().get(call.arguments[1].ty).is_integer() => {
                it.bounds.as_ref().map(|[start, end]| self.sequence(ty, end - start))
            }
            (Shape::Pair(a, b), Type::Tuple(types)) => {
                Some([a, b].into_iter().zip(types).enumerate().fold(
                    Value::empty(ty),
                    |pair, (at, (shape, ty))| {
                        pair.with(Projection::numbered(at), self.shaped(shape, it, ty, call))
                    },
                ))
            }
            _ if ty == TypeId::UNIT => Some(Value::unit()),
            _ => None,
        };
        let reason =
            if matches!(shape, Shape::Any | Shape::Picked) { "is an element" } else { "is a call" };
        known.unwrap_or_else(|| self.unknown(ty, cause(call.span, reason)))
    }
}
