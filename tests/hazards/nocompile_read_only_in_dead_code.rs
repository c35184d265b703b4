// The loop reads `r` only after a call that does not return, which keeps no borrow alive. An assertion would.
// check: fix
#[allow(unreachable_code)]
fn g(n: u32) -> u32 {
    let mut k = n;
    let r = &k;
    let (step, mut s, mut i) = (*r + 1, 0u32, 0u32);
    k = 0;
    while i < 3 {
        if s > 100 {
            todo!();
            s += *r;
        }
        s += step - 1;
        i += 1;
    }
    s + k
}
fn main() {
    println!("{}", g(2));
}
