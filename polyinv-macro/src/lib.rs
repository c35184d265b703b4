//! The [`macro@polyinv`] attribute.

use proc_macro::TokenStream;

/// Finds and proves the polynomial invariants of the loops in a function, and asserts them in debug
/// builds. It also goes on a method, an `impl` block, a trait or an inline module.
///
/// ```
/// use polyinv_macro::polyinv;
///
/// #[polyinv(degree = 3)]
/// fn sum_to(n: u64) -> u64 {
///     let (mut i, mut sum) = (0, 0);
///     #[polyinv(prove(2 * sum == i * (i + 1)))]
///     while i < n {
///         i += 1;
///         sum += i;
///     }
///     sum
/// }
///
/// assert_eq!(sum_to(4), 10);
/// ```
///
/// | Argument | Meaning |
/// |---|---|
/// | `degree = N` | The highest total degree. Without it, the highest from 2 to 6 that is cheap. |
/// | `budget = N` | Multiplies the work limit. |
/// | `skip` | Looks for no invariants here. |
/// | `prove(FORMULA, ...)` | On a loop only. A compile error unless each formula, such as `i <= n`, is proved. |
///
/// The arguments also go on loops and items inside, where they override the outer ones.
#[proc_macro_attribute]
pub fn polyinv(arguments: TokenStream, item: TokenStream) -> TokenStream {
    polyinv_core::rust::expand(arguments.into(), item.into()).into()
}
