//! Every reader gets seeded mutations of a sound file, and must answer each with a value or an error.

use crate::meshes::{small_gltf, small_obj};
use crate::support::*;
use std::path::Path;
use sylva::io::{FlyPath, Scene, TableSource, TerrainSource, TreeSource};
use sylva::*;

const ROUNDS: usize = 400;
const WORDS: [&str; 12] = ["-1", "0", "nan", "1e38", "99999999999", "\"", "[", "(", ",", "\n", "é", " "];

/// `mend` gets the last word on each mutant, to make its checksum right.
fn mutate(
    name: &str,
    sound: &[u8],
    mend: fn(&mut [u8]),
    read: impl Fn(&Path) -> Result<()> + std::panic::RefUnwindSafe,
) {
    let (folder, mut state) = (Folder::new(), u64::from(crc32fast::hash(name.as_bytes())));
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    };
    read(&folder.write(name, sound)).unwrap();
    let mut refused = 0;
    for round in 0..ROUNDS {
        let (mut bytes, at) = (sound.to_vec(), below(sound.len()));
        match round % 5 {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1 << below(8),
            2 => bytes[at] = [0, 0x7f, 0x80, 0xff][below(4)],
            3 => drop(bytes.splice(at..=at, WORDS[below(WORDS.len())].bytes())),
            _ => drop(bytes.drain(at..sound.len().min(at + below(12)))),
        }
        mend(&mut bytes);
        let path = folder.write(name, &bytes);
        let result = std::panic::catch_unwind(|| read(&path))
            .unwrap_or_else(|_| panic!("{name}, round {round}: {:?}", String::from_utf8_lossy(&bytes)));
        refused += usize::from(result.is_err());
    }
    assert!(refused > ROUNDS / 20, "{name}: only {refused} were refused");
}

fn tree(path: &Path) -> Result<()> {
    let plant = TreeSource::new(path).load(1, Age::FULL_GROWN, &mut Vec::new())?;
    // A grown tree's textures would take most of the time.
    plant.mesh_triangles().map_or(Ok(()), |_| Model::new(&plant, Season::SUMMER).map(drop))
}

fn chunk(id: u16, parts: &[&[u8]]) -> Vec<u8> {
    [&id.to_le_bytes()[..], &(6 + parts.concat().len() as u32).to_le_bytes(), &parts.concat()].concat()
}

#[test]
fn species_readers_survive() {
    mutate("a.tsp", b"[General]\nshape=4\nscale=9\nrecLevels=2\nKa={0.3,0.4,0.2}\n[ParamLevel1]\n1CurveV=90\n1Branches=4\n1Taper=1\n", |_| (), tree);
    mutate("a.xml", b"<arbaro><species name='a'><param name='Levels' value='2'/><param name='1CurveV' value='-30'/><param name='Leaves' value='-5'/></species></arbaro>", |_| (), tree);
    mutate("a.toml", b"grower = \"lsystem\"\n[lsystem]\naxiom = \"A(1)\"\nrules = '''\n#define r 0.7\nA(l) : l > 0.1 -> !(l)F(l)[+(30)A(l*r)L]/A(l^2/2) : 0.5\n'''\n", |_| (), tree);
}

#[test]
fn mesh_readers_survive() {
    mutate("a.obj", small_obj("br0", "lf0").as_bytes(), |_| (), tree);
    mutate("a.gltf", small_gltf().as_bytes(), |_| (), tree);
    let points = chunk(0x4110, &[&[3, 0], bytemuck::bytes_of(&[0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 5.0])]);
    let faces = chunk(0x4120, &[bytemuck::bytes_of(&[1u16, 0, 1, 2, 0]), &chunk(0x4130, &[b"m\0\x01\0\0\0"])]);
    let material = chunk(0xafff, &[&chunk(0xa000, &[b"m\0"]), &chunk(0xa020, &[&chunk(0x11, &[&[90, 60, 20]])])]);
    let object = chunk(0x4000, &[b"trunk\0", &chunk(0x4100, &[&points, &faces])]);
    mutate("a.3ds", &chunk(0x4d4d, &[&chunk(0x3d3d, &[&material, &object])]), |_| (), tree);
}

#[test]
fn the_baked_reader_survives_damage_behind_a_right_checksum() {
    let mend = |bytes: &mut [u8]| {
        let end = bytes
            .get(20..28)
            .map(|length| 28usize.saturating_add(bytemuck::pod_read_unaligned::<u64>(length) as usize));
        if let Some(end) = end.filter(|end| end.saturating_add(4) <= bytes.len()) {
            let sum = crc32fast::hash(&bytes[8..end]);
            bytes[end..end + 4].copy_from_slice(&sum.to_le_bytes());
        }
    };
    mutate("a.sylva", &std::fs::read(Path::new(ROOT).join("tests/version-1/mesh.sylva")).unwrap(), mend, tree);
}

#[test]
fn forest_readers_survive() {
    let notes = Vec::new;
    let table = |path: &Path| TableSource::new(path).load(&mut notes()).map(|table| drop(table.row(0)));
    mutate("a.csv", "Plot 1\nx;y;species;dbh (cm)\n1,5;2;\"Fagus\";30\n".as_bytes(), |_| (), table);
    mutate("b.csv", b"lon,lat,h\n8.7,49.4,20\n", |_| (), table);
    mutate(
        "a.asc",
        b"ncols 2\nnrows 2\nxllcorner 5\nyllcorner 7\ncellsize 10\nNODATA_value -9\n1 2\n3 -9\n",
        |_| (),
        |path| TerrainSource::new(path).load(1, &mut notes()).map(drop),
    );
    mutate(
        "a.txt",
        b"0 5 0 90 0 0 0\n9 5 0 180 10 5 2\n",
        |_| (),
        |path| FlyPath::load(path).map(|path| _ = path.at(1.0)),
    );
    mutate(
        "w.csv",
        b"x,z,u,w\n0,0,1,2\n5,0,1,2\n0,5,1,2\n5,5,1,2\n",
        |_| (),
        |path| io::load_wind_grid(path).map(drop),
    );
    let scene = b"seed = 3\n[sun]\nelevation_deg = 20\n[[wind.blast]]\ncenter = [0, 0, 0]\nradius_m = 5\nspeed_m_s = 9\n[[planting]]\n[[planting.mix]]\nspecies = \"oak\"\ncount = 5\n";
    mutate("s.toml", scene, |_| (), |path| Scene::load(path, &mut notes()).map(drop));
}

#[test]
fn what_the_fuzzer_found_is_refused() {
    let folder = Folder::new();
    for corner in ["2/-9/1", "-10", "0", "/1", "9223372036854775807"] {
        let path = folder.write("a.obj", small_obj("trunk", "leaves") + &format!("vn 0 1 0\nf 1 3 {corner}\n"));
        assert!(tree(&path).unwrap_err().to_string().contains("index out of range"), "{corner}");
    }
    assert!("+proj=lcc +lat_1=33é".parse::<io::MapSystem>().unwrap_err().to_string().contains('é'));
}
