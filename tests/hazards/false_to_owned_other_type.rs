// `to_owned` of a struct without `Clone` gives its `ToOwned::Owned`, which is another type with other methods.
// check: fix
struct View;
struct Owned(View);
impl std::borrow::Borrow<View> for Owned {
    fn borrow(&self) -> &View {
        &self.0
    }
}
impl ToOwned for View {
    type Owned = Owned;
    fn to_owned(&self) -> Owned {
        Owned(View)
    }
}
impl View {
    fn step(&self) -> u32 {
        1
    }
}
impl Owned {
    fn step(&self) -> u32 {
        2
    }
}
fn g(v: View) -> u32 {
    let o = v.to_owned();
    let (mut s, mut i) = (0u32, 0u32);
    while i < 3 {
        s += o.step();
        i += 1;
    }
    s
}
fn main() {
    println!("{}", g(View));
}
