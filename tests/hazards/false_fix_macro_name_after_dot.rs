// check: fix
macro_rules! m {
    ($k:expr) => {{
        let (mut i, mut j) = (0u32, 0u32);
        while i < 9 {
            i += 1;
            j += $k;
        }
        j
    }};
}
fn two() -> u32 { m!(2) }
macro_rules! call { ($k:literal . $m:ident) => { $m!($k) } }
fn main() { two(); call!(3 .m); }
