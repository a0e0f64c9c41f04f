//! Wider vectors, on a processor that has them. Each sum and product is the same, so no bit changes.

/// Does some work in code that is compiled for AVX2 too. That goes for all that is inlined into it.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn widely<R>(work: impl FnOnce() -> R) -> R {
    work()
}
