//! Seeded random numbers: SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
//!
//! The algorithm is part of sylva's behaviour: a seed must give the same tree in every release and on every machine.

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
pub(crate) fn mix_bits(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rng {
    seed: u64,
    drawn: u64,
}

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self { seed: mix_bits(seed.wrapping_add(GOLDEN)), drawn: 0 }
    }

    /// An independent stream, the same however much has been drawn from this one.
    pub fn branch(&self, key: u64) -> Self {
        Self::new(self.seed ^ mix_bits(key ^ 0x5851_f42d_4c95_7f2d))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.drawn = self.drawn.wrapping_add(GOLDEN);
        mix_bits(self.seed.wrapping_add(self.drawn))
    }

    /// Uniform in `0..1`.
    #[inline]
    pub fn unit(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32
    }

    /// Uniform in `0..1`, finely enough for map coordinates.
    pub fn unit_f64(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in `-spread..spread`.
    #[inline]
    pub fn spread(&mut self, spread: f32) -> f32 {
        (self.unit() * 2.0 - 1.0) * spread
    }

    #[inline]
    pub fn range(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.unit()
    }
}
