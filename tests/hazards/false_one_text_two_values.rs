// Each text has another value in another place: by its inferred type, or by a block's item.
// run: --all -v --message-format short
// never: `3 << k`|s == i\*`a / N`|`half\(a\)`
const N: u32 = 2;
fn half(a: u32) -> u32 { a / 2 }
fn types(k: u32, n: u64) {
    let (mut a, mut b, mut i) = (0u64, 0u64, 0u64);
    while i < n {
        let p: u8 = 3 << k;
        let q: u32 = 3 << k;
        a += p as u64;
        b += q as u64;
        i += 1;
    }
    println!("a = {a}, b = {b}");
}
fn items(a: u32, n: u32) {
    let (mut s, mut t, mut i) = (0u32, 0u32, 0u32);
    while i < n {
        t += a / N;
        { const N: u32 = 3; s += a / N; }
        i += 1;
    }
    println!("s = {s}, t = {t}");
}
fn inner(a: u32, n: u32) {
    let (mut s, mut i) = (0u32, 0u32);
    while i < n {
        fn half(a: u32) -> u32 { a / 3 }
        s += half(a);
        i += 1;
    }
    println!("s = {s}, i*half(a) = {}", i * half(a));
}
fn main() { types(7, 1); items(6, 1); inner(6, 1); }
