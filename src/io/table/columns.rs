//! What each column of a table of trees means, from its name.

use super::cell_number;
use crate::error::{Result, bail, suggestion};
use crate::params::choice;

choice! {
    /// What a column can mean.
    pub(in crate::io) enum Role {
        X = "x",
        Y = "y",
        Z = "z",
        Longitude = "lon",
        Latitude = "lat",
        Species = "species",
        Genus = "genus",
        Elevation = "elevation",
        Height = "height",
        Diameter = "diameter",
        Girth = "girth",
        CrownBase = "crown_base",
        CrownRadius = "crown_radius",
        CrownWidth = "crown_width",
        Yaw = "yaw",
        Variant = "variant",
        Form = "form",
        LeanX = "lean_x",
        LeanZ = "lean_z",
        Scale = "scale",
        ScaleX = "scale_x",
        ScaleZ = "scale_z",
        TintR = "tint_r",
        TintG = "tint_g",
        TintB = "tint_b",
        FollowSlope = "follow_slope",
        GrowSeed = "grow_seed",
        GrowAge = "grow_age",
    }
}

/// Other names, best first, without units, digits or anything between their words.
const SYNONYMS: [(Role, &str); 12] = [
    (Role::Longitude, "longitude long lng decimallongitude londd longdd lonwgs"),
    (Role::Latitude, "latitude decimallatitude latdd latwgs"),
    (
        Role::Species,
        "scientificname latinname latin botanicalname spclatin speciesname taxon treespecies commonname spccommon \
         speciescode sp spp spec spcd baumart art essence espece espèce especie treetype",
    ),
    (Role::Genus, "gattung genre"),
    (Role::Elevation, "elev altitude alt groundelevation zcoord"),
    (Role::Height, "h ht hgt treeheight totalheight totheight htot heighttotal hoehe höhe baumhöhe hauteur altura"),
    (
        Role::Diameter,
        "dbh d dia diam bhd dap dhp stemdiameter trunkdiameter treedbh diameterbreastheight durchmesser diametre diamètre",
    ),
    (Role::Girth, "circumference circ gbh umfang stammumfang circonference circonférence"),
    (Role::CrownBase, "crownbaseheight heighttocrownbase heighttolivecrown hcb cbh kronenansatz"),
    (Role::CrownRadius, "crownrad cradius kronenradius"),
    (Role::CrownWidth, "crowndiameter crowndiam crownspread spread cw kronendurchmesser"),
    (Role::Yaw, "rotation rot"),
];
/// Where no name is known whole: the words of which a name must have one from each list.
const PHRASES: [(Role, &[&str]); 7] = [
    (Role::CrownBase, &[CROWN, "base"]),
    (Role::CrownRadius, &[CROWN, "radius rad"]),
    (Role::CrownWidth, &[CROWN, "width spread diameter diam dia"]),
    (Role::Diameter, &["dbh diameter diam dia bhd dap durchmesser diametre diamètre"]),
    (Role::Girth, &["girth circumference umfang stammumfang circonference circonférence"]),
    (Role::Height, &["height ht hgt hoehe höhe baumhoehe baumhöhe hauteur altura"]),
    (Role::Species, &["species"]),
];
const CROWN: &str = "crown canopy kronen krone";
/// Words that make a name mean something else than the whole tree's measure.
const NOT_A_MEASURE: &str = "class code method flag range error sd growth increment stump bole fork branch dead top \
                             measured measurement pom plot ground geoid ellipsoid count id";
const UNITS: [(&str, f64); 6] = [
    ("m metre metres meter meters", 1.0),
    ("dm", 0.1),
    ("cm", 0.01),
    ("mm", 0.001),
    ("in inch inches", 0.0254),
    ("ft foot feet", 0.3048),
];
/// Words for the two axes of a map.
const AXES: [(&str, &str); 5] =
    [("x", "y"), ("easting", "northing"), ("east", "north"), ("e", "n"), ("rechtswert", "hochwert")];
/// Words that mark a pair as the table's main coordinates.
const PROJECTED: &str = "utm nad wgs etrs epsg coord coordinate point pos position map global proj";

/// A column's name as lower-case words, without its unit.
struct Name {
    words: Vec<String>,
    unit_m: Option<f64>,
}

fn listed(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|entry| entry == word)
}

/// The metres in the unit that `word` names.
fn unit_of(word: &str) -> Option<f64> {
    UNITS.iter().find(|unit| listed(unit.0, word)).map(|unit| unit.1)
}

impl Name {
    fn new(name: &str) -> Self {
        let (mut spaced, mut last) = (String::new(), ' ');
        for letter in name.chars().take(100) {
            if last.is_numeric() != letter.is_numeric() || (last.is_lowercase() && letter.is_uppercase()) {
                spaced.push(' ');
            }
            spaced.extend(if letter.is_alphanumeric() { letter } else { ' ' }.to_lowercase());
            last = letter;
        }
        let mut words: Vec<String> = spaced.split_whitespace().map(String::from).collect();
        let unit_m = words.last().filter(|_| words.len() > 1).and_then(|last| unit_of(last));
        words.pop_if(|last| unit_m.is_some() || listed("deg degrees", last));
        Self { words, unit_m }
    }

    /// The role that its words suggest.
    fn suggests(&self) -> Option<Role> {
        let has = |list: &str| self.words.iter().any(|word| listed(list, word));
        let (role, lists) = PHRASES.into_iter().find(|phrase| phrase.1.iter().all(|list| has(list)))?;
        let other = (has(CROWN) && lists.len() == 1) || (role == Role::Height && has("breast base"));
        (!other && !has(NOT_A_MEASURE)).then_some(role)
    }

    fn key(&self) -> String {
        self.words.iter().filter(|word| !word.starts_with(char::is_numeric)).map(String::as_str).collect()
    }

    /// If it names an eastward axis: what the northward one would be called, and whether it is a main coordinate.
    fn partner(&self) -> Option<(String, bool)> {
        let whole = AXES.iter().find_map(|axes| Some((self.words.iter().position(|word| word == axes.0)?, axes.1)));
        let (key, mut words) = (self.words.concat(), self.words.clone());
        let Some((at, other)) = whole else {
            let partner = key
                .strip_prefix('x')
                .map(|rest| format!("y{rest}"))
                .or_else(|| Some(format!("{}y", key.strip_suffix('x')?)))?;
            return Some((partner, listed(PROJECTED, key.trim_matches('x'))));
        };
        words[at] = other.into();
        Some((words.concat(), words.len() == 1 || other.len() > 1 || words.iter().any(|word| listed(PROJECTED, word))))
    }
}

/// For each role, its column and the unit in its name.
pub(super) struct Columns(Vec<Option<(usize, Option<f64>)>>);

impl Columns {
    pub fn get(&self, role: Role) -> Option<usize> {
        self.0[role as usize].map(|column| column.0)
    }

    pub fn unit_m(&self, role: Role) -> Option<f64> {
        self.0[role as usize]?.1
    }

    pub fn uses(&self, column: usize) -> bool {
        self.0.iter().flatten().any(|taken| taken.0 == column)
    }

    /// Takes the units from a row under the header, if it is such a row.
    pub fn take_units(&mut self, row: &[String]) -> bool {
        let unit_m = |cell: &String| unit_of(&cell.trim_matches(['(', ')', '[', ']']).to_lowercase());
        let is_units = row.iter().any(|cell| unit_m(cell).is_some()) && row.iter().all(|it| cell_number(it).is_none());
        for (at, own_m) in self.0.iter_mut().flatten().filter(|_| is_units) {
            *own_m = own_m.or_else(|| unit_m(row.get(*at)?));
        }
        is_units
    }

    /// What the user should know about the trees' size, given the `z` values.
    pub fn size_hint(&self, header: &[String], z: &[f32]) -> Option<String> {
        if [Role::Height, Role::Diameter, Role::Girth, Role::Scale].iter().any(|role| self.get(*role).is_some()) {
            return None;
        }
        let like_heights = !z.is_empty() && z.iter().all(|z| z.is_nan() || (1.0..70.0).contains(z));
        if let Some(at) = self.get(Role::Z).filter(|_| like_heights && self.get(Role::Elevation).is_none()) {
            let name = &header[at];
            return Some(format!("taking {name} as elevation; if it is the trees' height, say --column height={name}"));
        }
        let unused = header.iter().enumerate().filter(|(at, name)| !self.uses(*at) && !name.is_empty());
        let unused: Vec<&str> = unused.map(|it| it.1.as_str()).take(12).collect();
        (!unused.is_empty()).then(|| {
            format!("no height or diameter among {}, so trees have their usual size (see --column)", unused.join(", "))
        })
    }

    /// The two roles that place a tree.
    pub fn axes(&self) -> Option<[Role; 2]> {
        let pairs = [[Role::X, Role::Y], [Role::X, Role::Z], [Role::Longitude, Role::Latitude]];
        pairs.into_iter().find(|pair| pair.iter().all(|role| self.get(*role).is_some()))
    }

    /// `given` holds the user's own roles and names; a name may end in a unit, as in `DIA:in`.
    pub fn new(header: &[String], given: &[(String, String)], notes: &mut Vec<String>) -> Result<Self> {
        let names: Vec<Name> = header.iter().map(|name| Name::new(name)).collect();
        let (mut columns, all) = (Self(vec![None; Role::ALL.len()]), header.join(", "));
        for (role, written) in given {
            let Ok(role) = role.parse::<Role>() else {
                bail!(
                    "a column cannot be {role}; expected one of {}",
                    Role::ALL.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ")
                );
            };
            let unit = written.rsplit_once(':').and_then(|(name, unit)| Some((name, unit_of(unit)?)));
            let name = unit.map_or(written.as_str(), |unit| unit.0).trim();
            let Some(at) = header
                .iter()
                .position(|it| it == name)
                .or_else(|| header.iter().position(|it| it.to_lowercase() == name.to_lowercase()))
            else {
                bail!("there is no column {name} among {all}{}", suggestion(name, header.iter().map(String::as_str)));
            };
            columns.0[role as usize] = Some((at, unit.map(|unit| unit.1).or(names[at].unit_m)));
        }
        let placed = columns.axes().is_some();
        for &role in Role::ALL.iter().filter(|role| !placed || **role as usize > Role::Latitude as usize) {
            let others = SYNONYMS.iter().filter(|entry| entry.0 == role).flat_map(|entry| entry.1.split_whitespace());
            let own = role.name().replace('_', "");
            let free = |at: &usize| !columns.uses(*at);
            let called =
                |key: &str| (0..names.len()).filter(|&at| names[at].key() == key).filter(free).collect::<Vec<_>>();
            let found = std::iter::once(own.as_str())
                .chain(others)
                .map(called)
                .find(|found| !found.is_empty())
                .unwrap_or_default();
            // Of several censuses, the latest.
            let best = found.iter().rev().max_by_key(|&&at| (names[at].words.len() == 1, &names[at].words));
            if let (None, Some(&at)) = (columns.0[role as usize], best) {
                columns.0[role as usize] = Some((at, names[at].unit_m));
                if found.len() > 1 {
                    notes.push(format!(
                        "taking {} as {}, of {} such columns (see --column)",
                        header[at],
                        role.name(),
                        found.len()
                    ));
                }
            }
        }
        for (at, role) in names.iter().enumerate().filter_map(|(at, name)| Some((at, name.suggests()?))) {
            if columns.get(role).is_none() && !columns.uses(at) {
                columns.0[role as usize] = Some((at, names[at].unit_m));
                notes.push(format!("taking {} as {} (see --column)", header[at], role.name()));
            }
        }
        if !placed {
            columns.choose_pair(header, &names, notes)?;
        }
        if columns.axes().is_none() {
            bail!("no coordinates among the columns {all}; name them with --column x=NAME --column y=NAME");
        }
        Ok(columns)
    }

    /// Looks for coordinates among names that differ in x and y alone.
    fn choose_pair(&mut self, header: &[String], names: &[Name], notes: &mut Vec<String>) -> Result<()> {
        let pair = |(at, name): (usize, &Name)| {
            let (partner, main) = name.partner()?;
            Some(([at, names.iter().position(|other| other.words.concat() == partner)?], main))
        };
        let pairs: Vec<([usize; 2], bool)> = names.iter().enumerate().filter_map(pair).collect();
        let shown = |pair: &[usize; 2]| format!("{} and {}", header[pair[0]], header[pair[1]]);
        let main: Vec<_> = pairs.iter().filter(|pair| pair.1).collect();
        let chosen = match (self.axes(), &main[..], &pairs[..]) {
            (Some([Role::X, _]), ..) | (Some(_), [], _) | (None, _, []) => None,
            (_, &[only], _) | (None, [], [only]) => Some(only.0),
            (Some(_), ..) => None,
            (None, ..) => {
                let all = pairs.iter().map(|pair| shown(&pair.0)).collect::<Vec<_>>().join("; ");
                bail!("the coordinates are ambiguous ({all}); choose with --column x=NAME --column y=NAME");
            }
        };
        for (role, at) in chosen.into_iter().flat_map(|pair| [Role::X, Role::Y].into_iter().zip(pair)) {
            self.0[role as usize] = Some((at, names[at].unit_m));
        }
        let choices = pairs.len() + usize::from(self.get(Role::Longitude).is_some());
        if let (2.., Some([Some(east), Some(north)])) =
            (choices, self.axes().map(|axes| axes.map(|role| self.get(role))))
        {
            notes.push(format!("taking {} as coordinates, of {choices} pairs (see --column)", shown(&[east, north])));
        }
        Ok(())
    }
}
