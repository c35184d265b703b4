//! Making structs: literals, constructors, ranges, and what `derive` gives.

use super::Lowerer;
use super::expressions::focus;
use super::places::field;
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::gather::{Structure, TypeRef};
use crate::rust::graph::Projection;
use crate::rust::tokens::is_conditional;
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use syn::{Expr, Path, RangeLimits};

/// How far a derived method is followed into the fields of fields, and through how many.
const MAX_DEPTH: usize = 2;
const MAX_FIELDS: usize = 12;

/// The fields of a `Range`.
pub(super) fn range_ends() -> [Projection; 2] {
    ["start", "end"].map(|name| Projection::Field(name.to_owned()))
}

impl Lowerer<'_, '_> {
    pub fn structure(&mut self, it: &syn::ExprStruct) -> Value {
        let ty = self.prefix_type(&it.path, it.qself.as_ref(), it.path.segments.len());
        let mut fields = Vec::new();
        for entry in &it.fields {
            if is_conditional(&entry.attrs) {
                self.conditionally(entry, |this| this.discard(&entry.expr));
            } else {
                fields.push((field(&entry.member), self.expr(&entry.expr)));
            }
        }
        let is_plain = matches!(self.kind(ty), Type::Struct(_) | Type::Unknown)
            && !it.fields.iter().any(|entry| is_conditional(&entry.attrs));
        let Some(rest) = &it.rest else { return self.record(ty, fields) };
        let spot = self.spot(rest);
        let rest = self.consume(&spot, focus(rest));
        spot.spelled.iter().for_each(|place| self.withhold_parts(place));
        let rest = self.detach(rest, None);
        let base = if is_plain { self.coerce(rest, ty) } else { self.unknown(ty, None) };
        self.with_fields(base, fields)
    }

    /// A struct with these fields, and unknown others.
    pub fn record(&mut self, ty: TypeId, fields: Vec<(Projection, Value)>) -> Value {
        let unknown = self.unknown(ty, None);
        self.with_fields(unknown, fields)
    }

    fn with_fields(&mut self, mut record: Value, fields: Vec<(Projection, Value)>) -> Value {
        for (projection, value) in fields {
            let value = self.detach(value, None);
            if let Some(field_type) = self.part_type(record.ty, &projection) {
                record = record.with(projection, self.coerce(value, field_type));
            }
        }
        record
    }
    /// A tuple struct's constructor.
    pub fn construct(&mut self, path: &Path, arguments: &[&Expr]) -> Option<Value> {
        let ty = self.declared(path, 2, || TypeRef::of_path(path, path.segments.len(), &[]));
        (matches!(self.kind(ty), Type::Struct(_))
            && self.part_type(ty, &Projection::Field("0".to_owned())).is_some())
        .then_some(())?;
        let values = self.values(arguments.iter().copied())?;
        Some(
            self.record(
                ty,
                values
                    .into_iter()
                    .enumerate()
                    .map(|(index, value)| (Projection::Field(index.to_string()), value))
                    .collect(),
            ),
        )
    }

    pub fn range_value(&mut self, it: &syn::ExprRange) -> Value {
        let (Some(start), Some(end), RangeLimits::HalfOpen(_)) = (&it.start, &it.end, it.limits)
        else {
            [&it.start, &it.end].into_iter().flatten().for_each(|bound| self.discard(bound));
            return self.unknown(self.memory.basics.inert, None);
        };
        let ends = [start, end].map(|bound| self.expr(bound));
        let ty = self.new_type(Type::Range(ends[0].ty));
        self.record(ty, range_ends().into_iter().zip(ends).collect())
    }

    /// A struct that derives a trait, with what `field` gives for each of its fields.
    fn derived_record(
        &mut self,
        ty: TypeId,
        depth: usize,
        derives: fn(&Structure) -> bool,
        mut field: impl FnMut(&mut Self, &Projection) -> Option<Value>,
    ) -> Option<Value> {
        let Type::Struct(index) = *self.kind(ty) else { return None };
        let structure = self.memory.structs[index].1;
        // A struct that is used as a number is followed as a whole.
        let is_record = structure.fields.len() <= MAX_FIELDS && !self.types().is_operand(ty);
        (derives(structure) && depth < MAX_DEPTH && is_record).then_some(())?;
        let names = structure
            .fields
            .iter()
            .filter(|it| !it.is_conditional)
            .map(|it| Projection::Field(it.name.clone()));
        let fields = names.filter_map(|name| Some((name.clone(), field(self, &name)?))).collect();
        Some(self.record(ty, fields))
    }

    pub fn derived_clone(&mut self, original: &Value, depth: usize) -> Option<Value> {
        self.derived_record(
            original.ty,
            depth,
            |it| it.derives_clone,
            |this, name| {
                let part = this.part(original, name)?;
                if this.types().clones_faithfully(part.ty) {
                    Some(part)
                } else {
                    this.derived_clone(&part, depth + 1)
                }
            },
        )
    }

    pub fn default_value(&mut self, ty: TypeId, span: Span) -> Value {
        self.known_default(ty, 0).unwrap_or_else(|| self.unknown(ty, cause(span, "is a call")))
    }

    fn known_default(&mut self, ty: TypeId, depth: usize) -> Option<Value> {
        match self.kind(ty) {
            Type::Int(_) | Type::SomeInt | Type::Float | Type::Bool => {
                Some(Value::number(Polynomial::zero(), ty))
            }
            _ if self.is_list_or_string(ty) => Some(self.sequence(ty, Polynomial::zero())),
            Type::Tuple(parts) if depth < MAX_DEPTH => {
                let parts =
                    parts.clone().into_iter().map(|part| self.known_default(part, depth + 1));
                let parts = parts.collect::<Option<_>>()?;
                Some(self.tuple_of(parts))
            }
            _ => self.derived_record(
                ty,
                depth,
                |it| it.derives_default,
                |this, name| {
                    let part = this.part_type(ty, name)?;
                    this.known_default(part, depth + 1)
                },
            ),
        }
    }
}
