//! Times the Gröbner engine for `benches/compare`. It reads a JSON list of ideals, each a number of
//! variables and a list of generators, and prints the seconds for one pass and each basis's size.

use polyinv_core::Budget;
use polyinv_core::algebra::{Ideal, Polynomial};
use std::time::Instant;

const PASSES: u32 = 20;

fn main() {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        return println!("run `python3 benches/compare`, which supplies the input");
    };
    let text = std::fs::read_to_string(path).expect("the input can be read");
    let ideals: Vec<(usize, Vec<Polynomial>)> =
        serde_json::from_str(&text).expect("the input is a list of ideals");
    let size = |(_, generators): &(usize, Vec<Polynomial>)| {
        Ideal::new(generators.clone()).groebner_basis(&Budget::default()).map(|basis| basis.len())
    };
    let (start, mut sizes) = (Instant::now(), Vec::new());
    for _ in 0..PASSES {
        sizes = ideals
            .iter()
            .map(size)
            .collect::<Result<_, _>>()
            .expect("every basis is within the budget");
    }
    println!(
        "{}",
        serde_json::json!({ "seconds": (start.elapsed() / PASSES).as_secs_f64(), "sizes": sizes })
    );
}
