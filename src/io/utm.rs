//! Longitude and latitude on WGS 84 to UTM, by the series in Karney, "Transverse Mercator with an accuracy of a few
//! nanometers", to the third order: right to a millimetre.

use glam::DVec2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Zone {
    pub number: i32,
    pub south: bool,
}

impl Zone {
    pub fn of(degrees: DVec2) -> Self {
        Self { number: (((degrees.x + 180.0) / 6.0).floor() as i32).rem_euclid(60) + 1, south: degrees.y < 0.0 }
    }

    /// The zone of `degrees`, or the neighbour in which they lie on `ground`, which is in scene coordinates.
    pub fn nearest(degrees: DVec2, ground: Option<[DVec2; 2]>) -> Self {
        let own = Self::of(degrees);
        let near = [0, -1, 1]
            .into_iter()
            .flat_map(|step| [own.south, !own.south].map(|south| Self { number: own.number + step, south }));
        let place = |zone: &Self| zone.project(degrees) * DVec2::new(1.0, -1.0);
        let miss_m = |zone: &Self| ground.map_or(0.0, |[low, high]| place(zone).distance((low + high) / 2.0));
        near.min_by(|a, b| miss_m(a).total_cmp(&miss_m(b))).filter(|zone| miss_m(zone) < 2e5).unwrap_or(own)
    }

    /// Easting and northing.
    pub fn project(self, degrees: DVec2) -> DVec2 {
        const N: f64 = 1.0 / (2.0 * 298.257_223_563 - 1.0);
        const SCALE_M: f64 = 0.9996 * 6_378_137.0 / (1.0 + N) * (1.0 + N * N / 4.0);
        const TERMS: [f64; 3] =
            [N * (0.5 + N * (-2.0 / 3.0 + N * 5.0 / 16.0)), N * N * (13.0 / 48.0 - N * 0.6), N * N * N * 61.0 / 240.0];
        let eccentricity = 2.0 * N.sqrt() / (1.0 + N);
        let (east, sine) =
            ((degrees.x - f64::from(self.number * 6 - 183)).to_radians(), libm::sin(degrees.y.to_radians()));
        let tangent = libm::sinh(libm::atanh(sine) - eccentricity * libm::atanh(eccentricity * sine));
        let first =
            DVec2::new(libm::atanh(libm::sin(east) / tangent.hypot(1.0)), libm::atan2(tangent, libm::cos(east)));
        let term = |(factor, order): (&f64, i32)| {
            let at = first * f64::from(2 * order);
            DVec2::new(libm::cos(at.y) * libm::sinh(at.x), libm::sin(at.y) * libm::cosh(at.x)) * *factor
        };
        (first + TERMS.iter().zip(1..).map(term).sum::<DVec2>()) * SCALE_M
            + DVec2::new(5e5, if self.south { 1e7 } else { 0.0 })
    }
}

impl std::fmt::Display for Zone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "UTM zone {}{}", self.number, if self.south { 'S' } else { 'N' })
    }
}
