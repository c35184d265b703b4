// On a `Box<Option<_>>`, `as_mut` is the box's `AsMut` and gives `&mut Option<_>`, not the `Option`'s own method.
// check: fix
fn clear(o: &mut Option<u32>) {
    *o = None;
}
fn g(mut b: Box<Option<u32>>) -> u32 {
    let m = b.as_mut();
    let before = m.is_some() as u32;
    clear(m);
    let after = m.is_some() as u32;
    let (mut s, mut t) = (0u32, 0u32);
    for _ in 0..3 {
        s += before;
        t += after;
    }
    s + t
}
fn main() {
    println!("{}", g(Box::new(Some(1))));
}
