// `n` is unsigned behind an alias that is not seen, but the "real" run has n = -4.
// run: --prove 'bad == 0' --message-format json
// never: "real": true
fn g(n: std::ffi::c_uint) -> u32 {
    let mut m = 0;
    m = n;
    let bad = if m < 0 { 1u32 } else { 0 };
    let mut i = 0u32;
    while i < 5 {
        i += 1 + bad;
    }
    i
}
fn main() {
    g(1);
}
