//! Runs loops with the widest vector instructions that the processor has.

/// The CPU instruction set that loops over sites use. Tests compare `Widest` with the other two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Instructions {
    /// Like `Baseline`, but packed values do not stay integers: they are converted to float64 before they are summed.
    Floats,
    /// The baseline instructions that every processor of the target platform supports.
    Baseline,
    /// AVX2 if the processor supports it, otherwise the baseline.
    #[default]
    Widest,
}

impl Instructions {
    /// Runs `work`, which must be an `#[inline(always)]` closure so that it is compiled once for each instruction set.
    ///
    /// Fused multiply-add stays off, so the result is the same on every processor.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self == Self::Widest && is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: the processor has AVX2.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}
