//! Small GeoTIFFs, written tag by tag.

use std::collections::BTreeMap;

/// One image of a file: for each tag its type, its count and its bytes; and its strips.
#[derive(Clone, Default)]
pub struct Directory {
    tags: BTreeMap<u16, (u16, u32, Vec<u8>)>,
    pub strips: Vec<Vec<u8>>,
}

pub const COMPRESSION: u16 = 259;
pub const NO_DATA: u16 = 42113;

impl Directory {
    /// With a strip for each row, and a band for each of `bits`.
    pub fn new(columns: usize, bits: &[u16], bytes: &[u8]) -> Self {
        let row_bytes = (columns * usize::from(bits.iter().sum::<u16>())).div_ceil(8);
        let strips: Vec<Vec<u8>> = bytes.chunks(row_bytes).map(Vec::from).collect();
        let (rows, photometric) = (strips.len() as u16, if bits.len() >= 3 { 2 } else { 1 });
        let sized = Self { strips, ..Self::default() }.shorts(256, &[columns as u16]).shorts(257, &[rows]);
        sized.shorts(258, bits).shorts(262, &[photometric]).shorts(277, &[bits.len() as u16]).shorts(278, &[1])
    }

    pub fn floats(columns: usize, values: &[f32]) -> Self {
        Self::new(columns, &[32], bytemuck::cast_slice(values)).shorts(339, &[3])
    }

    fn with(mut self, tag: u16, kind: u16, count: usize, bytes: &[u8]) -> Self {
        self.tags.insert(tag, (kind, count as u32, bytes.into()));
        self
    }

    pub fn shorts(self, tag: u16, values: &[u16]) -> Self {
        self.with(tag, 3, values.len(), bytemuck::cast_slice(values))
    }

    pub fn doubles(self, tag: u16, values: &[f64]) -> Self {
        self.with(tag, 12, values.len(), bytemuck::cast_slice(values))
    }

    pub fn text(self, tag: u16, text: &str) -> Self {
        self.with(tag, 2, text.len() + 1, format!("{text}\0").as_bytes())
    }

    /// By its north-west corner.
    pub fn at(self, east: f64, north: f64, cell: f64) -> Self {
        self.doubles(33550, &[cell, cell, 0.0]).doubles(33922, &[0.0, 0.0, 0.0, east, north, 0.0])
    }

    /// Keys with codes, and keys with real numbers. A key with several of those is given for each.
    pub fn keys(self, codes: &[(u16, u16)], numbers: &[(u16, f64)]) -> Self {
        let runs = numbers.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len() as u16));
        let of_numbers =
            runs.scan(0, |end, (key, count)| Some([key, 34736, count, std::mem::replace(end, *end + count)]));
        let entries: Vec<_> = codes.iter().map(|(key, code)| [*key, 0, 1, *code]).chain(of_numbers).collect();
        let doubles: Vec<f64> = numbers.iter().map(|number| number.1).chain([0.0]).collect();
        self.shorts(34735, &[&[1, 1, 0, entries.len() as u16], entries.as_flattened()].concat())
            .doubles(34736, &doubles)
    }

    pub fn epsg(self, code: u16) -> Self {
        self.keys(&[(1024, 1), (3072, code)], &[])
    }

    pub fn packed(mut self, method: u16, pack: impl Fn(&[u8]) -> Vec<u8>) -> Self {
        self.strips = self.strips.iter().map(|strip| pack(strip)).collect();
        self.shorts(COMPRESSION, &[method])
    }
}

pub fn tiff(directories: impl IntoIterator<Item = Directory>) -> Vec<u8> {
    let (mut file, mut link) = (b"II*\0\0\0\0\0".to_vec(), 4);
    for directory in directories {
        let mut append = |bytes: &[u8]| (file.len() as u32, file.extend(bytes)).0;
        let offsets: Vec<u32> = directory.strips.iter().map(|strip| append(strip)).collect();
        let lengths: Vec<u32> = directory.strips.iter().map(|strip| strip.len() as u32).collect();
        let directory = directory.with(273, 4, offsets.len(), bytemuck::cast_slice(&offsets));
        let directory = directory.with(279, 4, lengths.len(), bytemuck::cast_slice(&lengths));
        let mut entries = (directory.tags.len() as u16).to_le_bytes().to_vec();
        for (tag, (kind, count, mut bytes)) in directory.tags {
            bytes = if bytes.len() > 4 { append(&bytes).to_le_bytes().into() } else { bytes };
            bytes.resize(4, 0);
            entries.extend([&tag.to_le_bytes()[..], &kind.to_le_bytes(), &count.to_le_bytes(), &bytes].concat());
        }
        let start = append(&entries);
        file[link..link + 4].copy_from_slice(&start.to_le_bytes());
        link = file.len();
        file.extend([0; 4]);
    }
    file
}
