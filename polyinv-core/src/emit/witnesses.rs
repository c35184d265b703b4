//! The attribute takes a name such as `Vec` for the standard library's without seeing the imports
//! around its item. So debug builds compare the name of such a type with the library's, and the
//! function's assertions stay silent once one differs.

use crate::rust::resolve::{Evidence, Witness};
use crate::rust::types::Library;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

/// The statements that make the comparisons.
pub(super) struct Precautions {
    pub on_entry: TokenStream,
    /// Each with the address of the `let` that it follows.
    pub after_lets: Vec<(usize, TokenStream)>,
}

/// What is true once some type has turned out to be another. No closure captures a static.
pub(super) fn is_mistaken() -> TokenStream {
    quote!(__POLYINV_MISTAKEN.load(::core::sync::atomic::Ordering::Relaxed))
}

/// The length of what was taken for a `Vec` or a `String`. It compiles for any type, and runs no other's code.
pub(super) fn length(list: &TokenStream) -> TokenStream {
    let is_mistaken = is_mistaken();
    quote!(if #is_mistaken { 0 } else { (&__PolyinvList(&#list)).__polyinv_length() })
}

/// Where neither of the first two traits applies, the call finds the third by one more reference.
fn length_items() -> TokenStream {
    let (size, deref) = (quote!(::core::primitive::usize), quote!(::core::ops::Deref));
    let method = quote!(fn __polyinv_length(&self) -> #size);
    let items = [
        quote!(
            struct __PolyinvList<T>(T);
        ),
        quote!(trait __PolyinvSlice { #method; }),
        quote!(trait __PolyinvText { #method; }),
        quote!(trait __PolyinvOther { #method { 0 } }),
        quote!(impl<E, T: #deref<Target = [E]>> __PolyinvSlice for __PolyinvList<&T> {
            #method { <[E]>::len(self.0) }
        }),
        quote!(impl<T: #deref<Target = ::core::primitive::str>> __PolyinvText for __PolyinvList<&T> {
            #method { <::core::primitive::str>::len(self.0) }
        }),
        quote!(
            impl<T> __PolyinvOther for &__PolyinvList<T> {}
        ),
    ];
    quote!(#(#[cfg(debug_assertions)] #items)*)
}

/// For a proof, a statement that compiles only if these names are the library's. It reaches the library's types
/// through methods of primitives, since a crate need not have the name `std` or `alloc`.
pub(super) fn demands(assumed: &[Library], claim: Span) -> Option<TokenStream> {
    let at = Span::call_site().located_at(claim);
    let each = assumed.iter().map(|library| {
        Some(match library {
            Library::Vec => quote_spanned!(at=> let _: fn(&[u8]) -> Vec<u8> = <[u8]>::to_vec;),
            Library::String => {
                quote_spanned!(at=> let _: fn(&str, usize) -> String = <str>::repeat;)
            }
            Library::Box => quote_spanned!(at=> let _: fn(Box<[u8]>) -> _ = <[u8]>::into_vec;),
            Library::Option => quote_spanned!(at=> let _: Option<u8> = 0u8.checked_neg();),
            _ => return None,
        })
    });
    let each: Vec<_> = each.collect::<Option<_>>()?;
    Some(quote!(let () = { #(#each)* };))
}

/// `None` if some witness cannot be written.
pub(super) fn precautions(witnesses: &[Witness]) -> Option<Precautions> {
    let flag = quote!(::core::sync::atomic::AtomicBool);
    let mut all = Precautions {
        on_entry: quote!(#[cfg(debug_assertions)] static __POLYINV_MISTAKEN: #flag = #flag::new(false);),
        after_lets: Vec::new(),
    };
    all.on_entry.extend(length_items());
    for witness in witnesses {
        // Should a compiler spell these otherwise, the assertions are silent and still not wrong.
        let expected = match witness.library {
            Library::Vec => "alloc::vec::Vec<",
            Library::String => "alloc::string::String",
            Library::Box => "alloc::boxed::Box<",
            Library::Option => "core::option::Option<",
            _ => return None,
        };
        let name = match &witness.evidence {
            Evidence::Type(text) => text
                .parse::<TokenStream>()
                .ok()
                .map(|ty| quote!(::core::any::type_name::<#ty>()))?,
            Evidence::Variable(name, _) => quote!(::core::any::type_name_of_val(&#name)),
        };
        let check = quote! {
            #[cfg(debug_assertions)]
            #[allow(clippy::used_underscore_binding)]
            let () = if !#name.trim_start_matches('&').trim_start_matches("mut ").starts_with(#expected) {
                __POLYINV_MISTAKEN.store(true, ::core::sync::atomic::Ordering::Relaxed)
            };
        };
        match witness.evidence {
            Evidence::Variable(_, Some(local)) => all.after_lets.push((local, check)),
            _ => all.on_entry.extend(check),
        }
    }
    Some(all)
}
