//! The SPIR-V of `shaders/`. Each file is a static named for its path: `passes/sky.frag` is `PASSES_SKY_FRAG`.
#![allow(dead_code, reason = "a build may lack the strategy that uses a shader")]

/// What a shader is compiled for, where no specialization constant can say it. `build.rs` has the twin.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Build {
    pub outputs: usize,
    /// Its one colour output is of unsigned integers.
    pub integers: bool,
    pub multiview: bool,
    /// How many of the groups of `shaders/include/varyings.glsl` it does without, from the last.
    pub dropped_varyings: usize,
}

pub struct Shader {
    pub file: &'static str,
    /// Unoptimised, and so with the names of its structs.
    #[cfg(test)]
    pub named: &'static [u8],
    /// The default comes first.
    pub(super) builds: &'static [(Build, &'static [u8])],
}

impl Shader {
    /// A shader lacks the builds that it would not differ in.
    pub(super) fn spirv(&self, wanted: Build) -> &'static [u8] {
        let has_groups = self.builds.iter().any(|(build, _)| build.dropped_varyings > 0);
        let wanted = Build { dropped_varyings: if has_groups { wanted.dropped_varyings } else { 0 }, ..wanted };
        self.builds.iter().find(|(build, _)| *build == wanted).unwrap_or(&self.builds[0]).1
    }
}

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));
