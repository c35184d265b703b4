// run: --panics --termination --message-format json
// never: "panic_free": true|"always"
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;
pub fn spin(x: BigInt) { loop { x.div_floor(&BigInt::zero()); } }
pub fn rest(x: BigInt, y: BigInt) -> BigInt { x.mod_floor(&y) }
fn main() {
    let _ = std::panic::catch_unwind(|| rest(1.into(), 0.into()));
    spin(1.into());
}
