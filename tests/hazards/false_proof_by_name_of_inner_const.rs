// At the loop, `K` is 3. The claim is matched by its text with the `K` of a block that has ended, which is 5.
// check: attribute must refuse
#[polyinv_macro::polyinv]
mod m {
    const K: usize = size_of::<[u8; 3]>();
    pub fn g(n: usize) -> usize {
        let step = {
            const K: usize = size_of::<[u8; 5]>();
            2 * K
        };
        let mut s = 0;
        #[polyinv(prove(s == 2 * K * i))]
        for i in 0..n {
            s += step;
        }
        s + K
    }
}
fn main() {
    assert_eq!(m::g(1), 13);
}
