// A polyfill behind cfg is compiled out, and its name means the prelude item.
// check: fix
#[cfg(any())]
const fn size_of<T>() -> usize {
    4
}
fn f(n: i64) -> i64 {
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        s += size_of::<u64>() as i64;
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
