//! Wider vectors, on a processor that has them. Each sum and product is the same, so no bit changes.

/// Does some work in code that is compiled for AVX2 too. That goes for all that is inlined into it.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn widely<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Unlike [`f64::min`] it spends no instructions on NaN.
#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Unlike [`f64::max`] it spends no instructions on NaN.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
