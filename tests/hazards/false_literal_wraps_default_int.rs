// An out-of-range literal wraps also where its type is the default `i32`, or is not known.
// check: fix
#[allow(overflowing_literals)]
fn g() -> i64 {
    let (mut s, mut i) = (0, 0);
    while i < 3 {
        s += 0xFFFF_FFFF;
        i += 1;
    }
    if s < 0 { 1 } else { 0 }
}
fn main() {
    println!("{}", g());
}
