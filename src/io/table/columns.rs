//! What each column of a table of trees means, from its name and its first cells.

use super::cells::{cell_measure, cell_number, cell_point};
use super::matching::{is_common_name, is_latin_name};
use super::name::Name;
use super::sheet::Sheet;
use crate::error::{Result, bail, suggestion};
use crate::io::LengthUnit;
use crate::io::words::WORDS;
use crate::params::choice;

choice! {
    /// What a column can mean. Those up to `point` place a tree, and those from `elevation` on are numbers.
    pub(in crate::io) enum Role {
        X = "x",
        Y = "y",
        Z = "z",
        Longitude = "lon",
        Latitude = "lat",
        Point = "point",
        Species = "species",
        Genus = "genus",
        OtherName = "other_name",
        Status = "status",
        Condition = "condition",
        Elevation = "elevation",
        Height = "height",
        Diameter = "diameter",
        Girth = "girth",
        CrownBase = "crown_base",
        CrownRadius = "crown_radius",
        CrownWidth = "crown_width",
        CrownRatio = "crown_ratio",
        CrownLength = "crown_length",
        Azimuth = "azimuth",
        Distance = "distance",
        Subplot = "subplot",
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

/// What a column's text is judged by.
const JUDGED_CELLS: usize = 40;
const MOST_JUDGED_COLUMNS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Column {
    pub at: usize,
    pub unit: Option<LengthUnit>,
}

/// Columns that could place the trees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Axes {
    /// East and north.
    Map([Column; 2]),
    /// X and Z.
    Scene([Column; 2]),
    Degrees([Column; 2]),
    Point(Column),
    /// Azimuths and distances from the origin alone.
    Polar,
}

pub(super) struct Columns {
    by_role: Vec<Option<Column>>,
    /// The roles that the user has named.
    given: Vec<Role>,
    names: Vec<Name>,
    /// Likeliest first.
    pub axes: Vec<Axes>,
    /// Their names do not say which of those to take.
    pub is_ambiguous: bool,
}

impl Axes {
    pub fn roles(self) -> Vec<(Role, Column)> {
        match self {
            Self::Map([east, north]) => vec![(Role::X, east), (Role::Y, north)],
            Self::Scene([x, z]) => vec![(Role::X, x), (Role::Z, z)],
            Self::Degrees([east, north]) => vec![(Role::Longitude, east), (Role::Latitude, north)],
            Self::Point(column) => vec![(Role::Point, column)],
            Self::Polar => Vec::new(),
        }
    }

    /// "x and y".
    pub fn shown(self, header: &[String]) -> String {
        self.roles().iter().map(|(_, column)| header[column.at].as_str()).collect::<Vec<_>>().join(" and ")
    }
}

impl Columns {
    pub fn get(&self, role: Role) -> Option<usize> {
        self.by_role[role as usize].map(|column| column.at)
    }

    pub fn unit(&self, role: Role) -> Option<LengthUnit> {
        self.by_role[role as usize]?.unit
    }

    pub fn key(&self, role: Role) -> &str {
        self.get(role).map_or("", |at| &self.names[at].key)
    }

    pub fn is_given(&self, role: Role) -> bool {
        self.given.contains(&role)
    }

    pub fn uses(&self, at: usize) -> bool {
        self.by_role.iter().flatten().any(|column| column.at == at)
    }

    fn column(&self, at: usize) -> Column {
        Column { at, unit: self.names[at].unit }
    }

    fn assign(&mut self, role: Role, at: usize) {
        self.by_role[role as usize] = Some(self.column(at));
    }

    pub fn release(&mut self, role: Role) {
        self.by_role[role as usize] = None;
    }

    /// Goes by names alone. `given` holds the user's own roles and names; a name may end in a unit, as in `DIA:in`.
    pub fn new(header: &[String], given: &[(String, String)], notes: &mut Vec<String>) -> Result<Self> {
        let names = header.iter().map(|name| Name::new(name)).collect();
        let by_role = vec![None; Role::ALL.len()];
        let mut columns = Self { by_role, given: Vec::new(), names, axes: Vec::new(), is_ambiguous: false };
        given.iter().try_for_each(|(role, written)| columns.take_given(header, role, written))?;
        let placed = columns.named_axes();
        for &role in Role::ALL.iter().filter(|role| placed.is_empty() || **role > Role::Point) {
            columns.take_by_name(header, role, notes);
        }
        for (at, name) in header.iter().enumerate() {
            let role = columns.names[at].suggests().filter(|role| columns.is_open(*role) && !columns.uses(at));
            if let Some(role) = role {
                columns.assign(role, at);
                notes.push(format!("taking {name} as {} (see --column)", role.name()));
            }
        }
        if placed.is_empty() {
            columns.find_axes();
        } else {
            columns.axes = placed[..1].into();
        }
        Ok(columns)
    }

    fn is_open(&self, role: Role) -> bool {
        self.get(role).is_none() && !self.is_given(role)
    }

    fn take_given(&mut self, header: &[String], role: &str, written: &str) -> Result<()> {
        let Ok(role) = role.parse::<Role>() else {
            let all: Vec<&str> = Role::ALL.iter().map(|role| role.name()).collect();
            bail!("a column cannot be {role}; expected one of {}", all.join(", "));
        };
        let with_unit = written.rsplit_once(':').and_then(|(name, unit)| Some((name, LengthUnit::named(unit)?)));
        let name = with_unit.map_or(written, |it| it.0).trim();
        let exact = header.iter().position(|it| it == name).filter(|_| !name.is_empty());
        let at =
            exact.or_else(|| header.iter().position(|it| !it.is_empty() && it.to_lowercase() == name.to_lowercase()));
        if at.is_none() && !name.is_empty() && !name.eq_ignore_ascii_case("none") {
            let hint = suggestion(name, header.iter().map(String::as_str));
            bail!("there is no column {name} among {}{hint}", header.join(", "));
        }
        self.by_role[role as usize] =
            at.map(|at| Column { at, unit: with_unit.map(|it| it.1).or(self.names[at].unit) });
        self.given.push(role);
        Ok(())
    }

    fn take_by_name(&mut self, header: &[String], role: Role, notes: &mut Vec<String>) {
        let called = match role {
            Role::OtherName => Role::Species,
            Role::Condition if self.is_given(Role::Status) => return,
            Role::Condition => Role::Status,
            other => other,
        };
        let own = called.name().replace('_', "");
        let others = WORDS.list(&format!("columns.names.{}", called.name())).iter();
        let with_key =
            |key: &str| (0..header.len()).filter(|&at| self.names[at].key == key && !self.uses(at)).collect();
        let found: Option<Vec<usize>> =
            std::iter::once(own.as_str()).chain(others).map(with_key).find(|it: &Vec<_>| !it.is_empty());
        let Some(found) = found.filter(|_| self.is_open(role)) else { return };
        // Of several censuses, the latest.
        let rank = |at: &usize| (self.names[*at].words.len() == 1, self.names[*at].words.clone());
        let at = found.iter().copied().rev().max_by_key(rank).unwrap_or_default();
        self.assign(role, at);
        if found.len() > 1 && role == called {
            notes.push(format!(
                "taking {} as {}, of {} such columns (see --column)",
                header[at],
                role.name(),
                found.len()
            ));
        }
    }

    fn named_axes(&self) -> Vec<Axes> {
        let pair = |a: Role, b: Role| Some([self.by_role[a as usize]?, self.by_role[b as usize]?]);
        let plain = pair(Role::X, Role::Y).map(Axes::Map).or(pair(Role::X, Role::Z).map(Axes::Scene));
        let others = [
            pair(Role::Longitude, Role::Latitude).map(Axes::Degrees),
            self.by_role[Role::Point as usize].map(Axes::Point),
        ];
        plain.into_iter().chain(others.into_iter().flatten()).collect()
    }

    /// Adds the pairs of names that differ in east and north alone.
    fn find_axes(&mut self) {
        let joined: Vec<String> = self.names.iter().map(|name| name.words.concat()).collect();
        let pair = |(at, name): (usize, &Name)| {
            let find =
                |(partner, is_main): (String, bool)| Some((joined.iter().position(|it| *it == partner)?, is_main));
            let (north, is_main) = name.partners().into_iter().find_map(find)?;
            Some((Axes::Map([self.column(at), self.column(north)]), is_main))
        };
        let pairs: Vec<(Axes, bool)> =
            self.names.iter().enumerate().take(MOST_JUDGED_COLUMNS).filter_map(pair).collect();
        let mut axes = self.named_axes();
        let is_plain = matches!(axes.first(), Some(Axes::Map(_) | Axes::Scene(_)));
        let main: Vec<Axes> = pairs.iter().filter(|pair| pair.1).map(|pair| pair.0).collect();
        if let (false, &[only]) = (is_plain, &main[..]) {
            axes.insert(0, only);
        }
        self.is_ambiguous =
            pairs.len() > 1 && !matches!(axes.first(), Some(Axes::Map(_) | Axes::Scene(_) | Axes::Degrees(_)));
        for other in main.into_iter().chain(pairs.iter().map(|pair| pair.0)) {
            axes.extend((!axes.contains(&other)).then_some(other));
        }
        axes.extend(self.get(Role::Azimuth).and(self.get(Role::Distance)).map(|_| Axes::Polar));
        self.axes = axes;
    }

    /// Takes the units from a row under the header, if it is such a row.
    pub fn take_units(&mut self, row: &[String]) -> bool {
        let is_units = row.iter().any(|cell| {
            LengthUnit::named(cell).is_some() || cell.starts_with(['°', '(', '[']) || cell.starts_with("deg")
        }) && row.iter().all(|cell| cell_number(cell).is_none() && cell_point(cell).is_none());
        let of_axes = self.axes.iter_mut().flat_map(|axes| match axes {
            Axes::Map(pair) | Axes::Scene(pair) => &mut pair[..],
            _ => &mut [],
        });
        for column in self.by_role.iter_mut().flatten().chain(of_axes).filter(|_| is_units) {
            column.unit = column.unit.or_else(|| LengthUnit::named(row.get(column.at)?));
        }
        is_units
    }

    /// The first column without a role in which most cells pass `test`.
    fn holding(&self, sheet: &Sheet, test: impl Fn(&Name, &str) -> bool) -> Option<usize> {
        (0..self.names.len().min(MOST_JUDGED_COLUMNS)).filter(|at| !self.uses(*at)).find(|&at| {
            let cells = sheet.column(at).take(JUDGED_CELLS);
            2 * cells.clone().filter(|cell| test(&self.names[at], cell)).count() > cells.count()
        })
    }

    /// Goes on by what the cells hold.
    pub fn look_into(&mut self, sheet: &Sheet, notes: &mut Vec<String>) {
        let has_points = |column: &Column| sheet.column(column.at).any(|cell| cell_point(cell).is_some());
        self.axes.retain(|axes| !matches!(axes, Axes::Point(column) if !has_points(column)));
        if !self.axes.iter().any(|axes| matches!(axes, Axes::Point(_))) && !self.is_given(Role::X) {
            self.release(Role::Point);
            let is_point =
                |_: &Name, cell: &str| cell_number(cell).is_none() && cell.contains('.') && cell_point(cell).is_some();
            self.axes.extend(self.holding(sheet, is_point).map(|at| Axes::Point(self.column(at))));
        }
        self.is_ambiguous &= !matches!(self.axes.first(), Some(Axes::Point(_)));

        let is_unnamed = self.is_open(Role::Species) && self.get(Role::Genus).is_none();
        let is_common = |name: &Name, cell: &str| !name.mentions("addresses") && is_common_name(cell);
        let named = self.holding(sheet, |_, cell| is_latin_name(cell));
        match named.or_else(|| self.holding(sheet, is_common).filter(|_| is_unnamed)) {
            Some(at) if is_unnamed => {
                self.assign(Role::Species, at);
                notes.push(format!("taking {} as species, by what it holds (see --column)", sheet.names[at]));
            }
            Some(at) if !self.is_given(Role::OtherName) => self.assign(Role::OtherName, at),
            _ => {}
        }
        self.prefer_spelled_out(sheet, notes);
    }

    /// Some registers have a measure as the number of a class, and beside that as text such as `6-10 m`.
    fn prefer_spelled_out(&mut self, sheet: &Sheet, notes: &mut Vec<String>) {
        let roles = [Role::Height, Role::Diameter, Role::Girth, Role::CrownWidth];
        for role in
            roles.into_iter().filter(|role| self.get(*role).is_some() && !self.is_given(*role)).collect::<Vec<_>>()
        {
            let is_spelled_out = |name: &Name, cell: &str| {
                name.key.strip_prefix(self.key(role)).is_some_and(|rest| ["txt", "text"].contains(&rest))
                    && cell_measure(cell, super::DecimalMark::Point).is_some_and(|measure| measure.1.is_some())
            };
            if let Some(at) = self.holding(sheet, is_spelled_out) {
                self.assign(role, at);
                notes.push(format!("taking {} as {} (see --column)", sheet.names[at], role.name()));
            }
        }
    }

    /// Keeps only `axes` of all that could place the trees. A `z` that is not among them is the elevation.
    pub fn settle(&mut self, axes: Axes) {
        let z = self.by_role[Role::Z as usize]
            .filter(|z| self.get(Role::Height) != Some(z.at) && !matches!(axes, Axes::Scene(_)));
        Role::ALL[..=Role::Point as usize].iter().for_each(|role| self.release(*role));
        axes.roles().into_iter().for_each(|(role, column)| self.by_role[role as usize] = Some(column));
        if self.is_open(Role::Elevation) {
            self.by_role[Role::Elevation as usize] = z;
        }
    }

    /// What the user should know about the trees' size, given their `elevations`.
    pub fn size_hint(&self, header: &[String], elevations: &[f32]) -> Option<String> {
        if [Role::Height, Role::Diameter, Role::Girth, Role::Scale].iter().any(|role| self.get(*role).is_some()) {
            return None;
        }
        let like_heights = elevations.iter().all(|z| z.is_nan() || (1.0..70.0).contains(z));
        if let Some(at) = self.get(Role::Elevation).filter(|_| like_heights && self.key(Role::Elevation) == "z") {
            let name = &header[at];
            return Some(format!("taking {name} as elevation; if it is the trees' height, say --column height={name}"));
        }
        let unused: Vec<&str> = self.unused(header).take(12).collect();
        (!unused.is_empty()).then(|| {
            format!("no height or diameter among {}, so trees have their usual size (see --column)", unused.join(", "))
        })
    }

    pub fn unused<'a>(&self, header: &'a [String]) -> impl Iterator<Item = &'a str> {
        header.iter().enumerate().filter(|(at, name)| !self.uses(*at) && !name.is_empty()).map(|it| it.1.as_str())
    }
}
