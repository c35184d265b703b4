// With `num`'s `Float` or `PrimInt`, `T::from` is `NumCast::from` and gives an `Option`, which is no number. (Needs `num`.)
// run: --all --message-format short
// never: commutative ring
fn g<T: num::PrimInt>(n: u32) -> Option<T> {
    let (mut last, mut i) = (T::from(0u32), 0u32);
    while i < n {
        i += 1;
        last = T::from(i);
    }
    last
}
