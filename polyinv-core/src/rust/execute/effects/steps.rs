//! Takes one item from an iterator that is kept in a place.

use super::Call;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::execute::Executor;
use crate::rust::execute::numbers::cause;
use crate::rust::execute::values::{Data, Place, Value};
use crate::rust::ir::{Part, Projection};
use crate::rust::standard::End;
use crate::rust::types::{Library, Type, TypeId};

impl<'p> Executor<'p> {
    pub(super) fn advance(&mut self, end: End, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let receiver = call.arguments.first()?;
        let Type::Unique(target) = *self.types().get(receiver.ty) else { return None };
        // One that owns its target has given up the place that it came from.
        let place = if let Data::Borrow(place) = &receiver.data { Some(place) } else { None };
        let Type::Library(kind, parts) = self.types().get(target).clone() else { return None };
        if self.types().is_counted(target) {
            return Some(self.count_down(place, call));
        }
        let ty = *parts.first().filter(|&&it| self.types().get(it).is_integer())?;
        let moved = match (kind, end) {
            (Library::Range, End::Front) => {
                Part { projection: Projection::Field("start".into()), ty }
            }
            (Library::Range, End::Back) => Part { projection: Projection::Field("end".into()), ty },
            // After its last item, its first value need not fit the type.
            (Library::RangeInclusive, End::Front) => {
                Part { projection: Projection::First, ty: TypeId::UNBOUNDED }
            }
            _ => return None,
        };
        let range = Value { ty: target, ..self.through(receiver.clone()) };
        let [Some(first), Some(limit)] = self.ends(&range)? else { return None };
        let room = (&limit - &first).offset(-1);
        let (item, after) = match end {
            End::Front => (first.clone(), first.offset(1)),
            End::Back => (limit.offset(-1), limit.offset(-1)),
        };
        let take = |this: &mut Self| {
            let after = Value::number(after, moved.ty);
            place.into_iter().for_each(|it| this.write(&it.join(moved.clone()), after.clone()));
            this.tagged(call.ty, Polynomial::integer(1), Value::number(item, ty))
        };
        let has_item = |this: &mut Self, fails: &mut _| this.test_margin(&room, fails);
        Some(self.either(call.ty, has_item, take, |_| Self::failure(call.ty)))
    }

    fn count_down(&mut self, place: Option<&Place>, call: Call<'_, 'p>) -> Value<'p> {
        let iterator = self.through(call.arguments[0].clone());
        let (left, item) = (self.length(&iterator), self.types().get(call.ty).payload());
        let has_item = |this: &mut Self, fails: &mut _| {
            this.split(fails, |numbers, has_item| match has_item {
                true => numbers.assume(left.offset(-1), Relation::NonNegative),
                false => numbers.assume(left.clone(), Relation::Zero),
            })
        };
        let take = |this: &mut Self| {
            let after = Value::number(left.offset(-1), TypeId::USIZE);
            place.into_iter().for_each(|it| this.write(&it.join(Part::LENGTH), after.clone()));
            let item =
                this.unknown(item.unwrap_or(TypeId::OPAQUE), cause(call.span, "is an element"));
            this.tagged(call.ty, Polynomial::integer(1), item)
        };
        self.either(call.ty, has_item, take, |_| Self::failure(call.ty))
    }
}
