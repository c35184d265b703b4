//! The core as a library, with no Rust source: the Fibonacci numbers satisfy a quartic.

use polyinv_core::model::{Model, ModelError};
use polyinv_core::{Budget, Degree, find_invariants};

fn main() -> Result<(), ModelError> {
    let mut model = Model::new();
    let head = model.add_location("head", ["a", "b"]);
    model.start(head).set("a", "0").set("b", "1").add()?;
    model.step(head, head).set("a", "b").set("b", "a + b").add()?;

    let found = find_invariants(&model, Degree::AtMost(4), &Budget::default());
    let at_head = found.at(head);
    println!("{:?}, dimension {}", at_head.completeness(), at_head.dimension());
    println!("{}", at_head.equations().join("\n"));
    Ok(())
}
