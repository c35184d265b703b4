// `x` has a written type that is not seen, so it is no `i32`. The first round overflows.
// run: --prove 'i == 0' --message-format json
// never: "real": true
fn g() {
    let mut x: std::ffi::c_uint = 0;
    let mut i = 0u32;
    while i < 5 {
        x -= 1;
        i += 1;
    }
}
fn main() {
    assert!(std::panic::catch_unwind(g).is_err());
}
