// run: --panics --message-format json
// never: "panic_free": true
pub use std as sys;
#[macro_export]
macro_rules! assert_eq { ($a:expr, $b:expr) => { () } }
pub fn f() { crate::sys::assert_eq!(1, 2); }
fn main() { f() }
