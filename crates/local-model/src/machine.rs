//! What this computer offers llama.cpp.

use deckhand_core::model::{Failure, FailureKind};

/// llama.cpp is built for x86-64-v3, never for the builder's own processor. The rest of Deckhand
/// runs on any.
pub fn check_processor() -> Result<(), Failure> {
    #[cfg(target_arch = "x86_64")]
    let able = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("f16c")
        && is_x86_feature_detected!("bmi2");
    #[cfg(not(target_arch = "x86_64"))]
    let able = true;
    able.then_some(()).ok_or_else(|| {
        Failure::new(
            FailureKind::Rejected,
            "The built-in model needs a processor with AVX2, as most made since 2013 have.",
            "Add Ollama or a provider in Settings, under Models.",
        )
    })
}

/// One per core: a second thread on a core slows generation down.
pub(crate) fn default_threads() -> u32 {
    let logical = std::thread::available_parallelism().map_or(1, usize::from) as u32;
    let shared =
        std::fs::read_to_string("/sys/devices/system/cpu/smt/active").is_ok_and(|on| on.trim() == "1");
    if shared && logical > 2 { logical / 2 } else { logical }
}
