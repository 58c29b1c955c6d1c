//! Hands each input to one of sylva's readers, as the file that `SYLVA_FUZZ_FILE` names.
#![no_main]

use std::path::{Path, PathBuf};
use sylva::io::{self, FlyPath, MapSystem, Scene, TableSource, TerrainSource, TreeSource};
use sylva::{Age, Result};

/// Makes the checksum of the first section of a `.sylva` file right, or nothing behind it would be reached.
fn mend(bytes: &mut [u8]) {
    let length = bytes.get(20..28).and_then(|length| length.try_into().ok()).map(usize::from_le_bytes);
    if let Some(end) =
        length.and_then(|length| length.checked_add(28)).filter(|end| *end < bytes.len().saturating_sub(3))
    {
        let sum = crc32fast::hash(&bytes[8..end]);
        bytes[end..end + 4].copy_from_slice(&sum.to_le_bytes());
    }
}

fn read(path: &Path, name: &str) -> Result<()> {
    let notes = &mut Vec::new();
    match name {
        "a.csv" | "a.geojson" => {
            let table = TableSource::new(path).load(notes).and_then(|table| table.cells("height"));
            io::load_wind_grid(path).map(drop).and(table.map(drop))
        }
        "a.asc" | "a.tif" => TerrainSource::new(path).load(1, notes).map(drop),
        "a.prj" => String::from_utf8_lossy(&std::fs::read(path).unwrap()).parse::<MapSystem>().map(drop),
        "a.dds" => io::load_image(path).map(drop),
        "path.txt" => FlyPath::load(path).map(|path| _ = path.at(1.0)),
        "scene.toml" => Scene::load(path, notes).map(drop),
        "species.txt" => io::load_species(path, notes).map(drop),
        // The same lines serve as its library.
        "a.obj" => {
            std::fs::copy(path, path.with_extension("mtl")).unwrap();
            TreeSource::new(path).load(1, Age::FULL_GROWN, notes).map(drop)
        }
        _ => TreeSource::new(path).load(1, Age::FULL_GROWN, notes).map(drop),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = PathBuf::from(std::env::var_os("SYLVA_FUZZ_FILE").expect("scripts/fuzz names the file"));
    let (name, mut bytes) = (path.file_name().unwrap().to_str().unwrap(), bytes.to_vec());
    if name == "a.sylva" {
        mend(&mut bytes);
    }
    std::fs::write(&path, bytes).unwrap();
    if let Err(error) = read(&path, name) {
        assert!(!error.to_string().is_empty());
    }
    if name == "a.geojson" {
        let mut scene = Scene::default();
        scene.trails.push(io::TrailSource::new(io::Shape::File(path)));
        drop(scene.open(&mut Vec::new()));
    }
});
