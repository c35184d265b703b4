// check: attribute
impl PartialEq<&m::S> for m::S { fn eq(&self, _: &&m::S) -> bool { true } }
#[polyinv_macro::polyinv]
mod m {
    #[derive(PartialEq, Clone, Copy)]
    pub struct S { pub a: u32 }
    pub fn f() {
        let (z, mut i, mut j) = (S { a: 0 }, 0u32, 0u32);
        while i < 3 { i += 1; let s = S { a: 1 }; if s == &z { j += 1 } else { j += 2 } }
    }
}
fn main() { m::f() }
