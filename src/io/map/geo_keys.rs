//! The map system that the keys of a GeoTIFF describe. All codes are those of the OGC GeoTIFF standard 1.1.

use super::{MapSystem, UNKNOWN_PROJECTION};
use crate::io::LengthUnit;

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC_MODEL: u16 = 2;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const SEMI_MAJOR_AXIS: u16 = 2057;
const INVERSE_FLATTENING: u16 = 2059;
const TO_WGS_84: u16 = 2062;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;
const USER_DEFINED: u16 = 32767;
/// Where a key's value is kept if it is a real number.
const DOUBLES_TAG: u16 = 34736;

const METHODS: [(u16, &str); 14] = [
    (1, "tmerc"),
    (7, "merc"),
    (8, "lcc"),
    (9, "lcc"),
    (10, "laea"),
    (11, "aea"),
    (13, "eqdc"),
    (14, "stere"),
    (16, "sterea"),
    (17, "eqc"),
    (18, "cass"),
    (22, "poly"),
    (24, "sinu"),
    (9815, "omerc"),
];
/// Each parameter of PROJ, and the keys that may hold it.
const PARAMETERS: [(&str, &[u16]); 11] = [
    ("lat_ts", &[3078]),
    ("lat_1", &[3078, 3081]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k_0", &[3092, 3093]),
    ("lonc", &[3088]),
    ("alpha", &[3094]),
    ("gamma", &[3096]),
];
/// The vertical systems of the EPSG registry that are not in metres.
const HEIGHTS_IN_SURVEY_FEET: [u16; 3] = [5702, 6360, 8052];
const HEIGHTS_IN_FEET: [u16; 6] = [5754, 6130, 6131, 6132, 8050, 8228];

/// The three tags that hold the keys.
pub(in crate::io) struct GeoKeys {
    pub directory: Vec<u16>,
    pub doubles: Vec<f64>,
    pub text: String,
}

impl GeoKeys {
    /// The count and the value of a key that is kept in the tag `place`, or in the directory itself if that is 0.
    fn entry(&self, key: u16, place: u16) -> Option<[u16; 2]> {
        let entry = self.directory.chunks_exact(4).skip(1).find(|entry| entry[..2] == [key, place])?;
        Some([entry[2], entry[3]])
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.entry(key, 0).map(|entry| entry[1]).filter(|code| ![0, USER_DEFINED].contains(code))
    }

    fn numbers(&self, key: u16) -> Option<&[f64]> {
        let [count, first] = self.entry(key, DOUBLES_TAG)?.map(usize::from);
        self.doubles.get(first..first + count)
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.numbers(key)?.first().copied()
    }

    fn unit(&self, key: u16) -> Option<LengthUnit> {
        match self.code(key)? {
            9001 => Some(LengthUnit::Metre),
            9002 => Some(LengthUnit::Foot),
            9003 => Some(LengthUnit::SurveyFoot),
            1033 => Some(LengthUnit::Centimetre),
            1025 => Some(LengthUnit::Millimetre),
            _ => None,
        }
    }

    fn registered(&self, key: u16) -> Option<MapSystem> {
        MapSystem::epsg(self.code(key)?.into()).ok()
    }

    /// Whether the tie point is a cell's middle, and not its corner.
    pub fn ties_middles(&self) -> bool {
        self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    pub fn height_unit(&self) -> Option<LengthUnit> {
        self.unit(VERTICAL_UNITS).or(self.code(VERTICAL_SYSTEM).map(|code| match code {
            _ if HEIGHTS_IN_SURVEY_FEET.contains(&code) => LengthUnit::SurveyFoot,
            _ if HEIGHTS_IN_FEET.contains(&code) => LengthUnit::Foot,
            _ => LengthUnit::Metre,
        }))
    }

    /// The part of a PROJ string that names the datum.
    fn datum(&self) -> String {
        let registered = self.registered(GEOGRAPHIC_SYSTEM);
        let registered = registered.as_ref().and_then(|system| system.definition()?.strip_prefix("+proj=longlat"));
        let ellipsoid = self.number(SEMI_MAJOR_AXIS).zip(self.number(INVERSE_FLATTENING));
        let shift = self.numbers(TO_WGS_84).map(|numbers| numbers.iter().map(f64::to_string).collect::<Vec<_>>());
        let shift = shift.map_or_else(String::new, |shift| format!(" +towgs84={}", shift.join(",")));
        let ellipsoid = ellipsoid.map(|(axis_m, flattening)| format!("+a={axis_m} +rf={flattening}{shift}"));
        registered.map(String::from).or(ellipsoid).unwrap_or("+datum=WGS84".into())
    }

    /// A projection that the keys spell out.
    fn spelled_out(&self, unit_m: f64) -> Option<MapSystem> {
        let projection = match self.code(PROJECTION) {
            Some(code @ 16001..=16060) => format!("utm +zone={}", code - 16000),
            Some(code @ 16101..=16160) => format!("utm +south +zone={}", code - 16100),
            _ => {
                let method = METHODS.iter().find(|method| Some(method.0) == self.code(METHOD))?.1;
                let parameters = PARAMETERS.iter().filter_map(|(name, keys)| {
                    let value = keys.iter().find_map(|key| self.number(*key))?;
                    Some(format!(" +{name}={}", if name.starts_with(['x', 'y']) { value * unit_m } else { value }))
                });
                parameters.fold(method.to_owned(), |all, parameter| all + &parameter)
            }
        };
        format!("+proj={projection} +to_meter={unit_m} {}", self.datum()).parse().ok()
    }

    pub fn system(&self) -> Option<MapSystem> {
        if self.code(MODEL_TYPE) == Some(GEOGRAPHIC_MODEL) {
            return self.registered(GEOGRAPHIC_SYSTEM).filter(MapSystem::is_degrees).or(Some(MapSystem::degrees()));
        }
        let unit_m = self.unit(LINEAR_UNITS).map(LengthUnit::metres);
        let in_stated_unit = |system: MapSystem| match unit_m.filter(|unit_m| (unit_m - system.unit_m).abs() > 1e-4) {
            Some(unit_m) => {
                let kept = system.definition()?.split(' ').filter(|part| !part.starts_with("+units"));
                format!("{} +to_meter={unit_m}", kept.collect::<Vec<_>>().join(" ")).parse().ok()
            }
            None => Some(system),
        };
        let of_esri = || self.text.split_once("ESRI PE String = ")?.1.split('|').next()?.parse().ok();
        let known = self.registered(PROJECTED_SYSTEM).and_then(in_stated_unit).or_else(of_esri);
        known.or_else(|| self.spelled_out(unit_m.unwrap_or(1.0))).or_else(|| {
            let code = self.code(PROJECTED_SYSTEM).map(|code| format!("EPSG:{code}"));
            let code = code.or(self.code(METHOD).map(|method| format!("a grid by GeoTIFF method {method}")));
            let name = code.or(unit_m.filter(|unit_m| *unit_m != 1.0).map(|_| "a grid in feet".into()))?;
            Some(MapSystem::local(format!("{name} {UNKNOWN_PROJECTION}"), unit_m.unwrap_or(1.0)))
        })
    }
}
