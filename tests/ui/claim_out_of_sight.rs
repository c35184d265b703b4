#[polyinv_macro::polyinv]
mod shapes {
    pub enum Size {
        Small = {
            let mut i = 0;
            #[polyinv(prove(i == 7))]
            while i < 3 {
                i += 1;
            }
            i
        },
    }
}

fn main() {}
