// A `Drain` that is pushed is stored, not used up. Leaked later, it leaves the vector shorter than a dropped one would.
// run: --all --message-format short
// never: v.len\(\) == i \+ 3
fn g() -> usize {
    let mut v = vec![1u8, 2, 3, 4, 5];
    let mut held = Vec::new();
    held.push(v.drain(..2));
    std::mem::forget(held);
    let mut i = 0usize;
    while i < 3 {
        v.push(0);
        i += 1;
    }
    v.len()
}
fn main() {
    println!("{}", g());
}
