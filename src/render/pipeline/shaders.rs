//! The SPIR-V of `shaders/`. Each file is a static named for its path: `passes/sky.frag` is `PASSES_SKY_FRAG`.
#![allow(dead_code, reason = "a build may lack the strategy that uses a shader")]

pub struct Shader {
    pub file: &'static str,
    /// One, or for a shader that writes a surface, one for each number of colour outputs.
    pub(super) builds: &'static [&'static [u8]],
}

impl Shader {
    pub(super) fn spirv(&self, color_outputs: usize) -> &'static [u8] {
        self.builds[color_outputs.min(self.builds.len() - 1)]
    }
}

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));
