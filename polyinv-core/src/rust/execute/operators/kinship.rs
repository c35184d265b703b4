//! Whether a function combines the same values by different bit operators, as addition by carries
//! does. Only then is it worth writing `^` and `|` in terms of `&`: in a hash that would tie all
//! variables together, and prove nothing.

use crate::rust::ir::{Body, Callee, Expr, Kind, LocalId, Operator};

/// A function with more bit operations between unknown values is taken for a hash.
const MAX_OPERATIONS: usize = 8;

/// The variable that an operand reads, perhaps to complement it.
fn variable(operand: &Expr) -> Option<LocalId> {
    match &operand.kind {
        Kind::Use(place) if place.setup.is_empty() => Some(place.local),
        Kind::Call(Callee::Not, inner) => variable(inner.first()?),
        _ => None,
    }
}

pub(super) fn relates_bits(body: &Body) -> bool {
    let mut all = Vec::new();
    body.code.walk(&mut |it| {
        let (op, left, right) = match &it.kind {
            Kind::Call(Callee::Operator(op), operands) if operands.len() == 2 => {
                (*op, variable(&operands[0]), &operands[1])
            }
            Kind::Update(place, op, value) => (*op, Some(place.local), &**value),
            _ => return,
        };
        let is_constant = matches!(right.kind, Kind::Number(_) | Kind::Constant(_));
        if matches!(op, Operator::And | Operator::Or | Operator::Xor) && !is_constant {
            all.push((op, left.zip(variable(right))));
        }
    });
    let plain = || all.iter().filter_map(|(op, operands)| Some((op, <[_; 2]>::from((*operands)?))));
    all.len() <= MAX_OPERATIONS
        && plain().any(|(op, operands)| {
            plain().any(|other| other.0 != op && operands.iter().any(|it| other.1.contains(it)))
        })
}
