// No `Err(Infallible)` or `Some(Infallible)` exists.
// run: --prove 'k <= 0' --message-format short
// never: is false
use std::convert::Infallible;
fn result(x: Result<u8, Infallible>) { let mut k = 0u32; for _ in 0..2 { if x.is_err() { k += 1; } } }
fn option(x: Option<Infallible>) { let mut k = 0u32; for _ in 0..2 { if x.is_some() { k += 1; } } }
fn main() { result(Ok(1)); option(None); }
