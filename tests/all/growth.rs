use crate::support::*;
use rayon::prelude::*;
use sylva::glam::Vec4;
use sylva::species::Grower;
use sylva::*;

fn lines(species: &Species, seed: u64) -> Vec<Vec<Vec4>> {
    species.grow(seed, Age::FULL_GROWN).unwrap().centre_lines(3).collect()
}

fn lsystem(axiom: &str, rules: &str, iterations: u32) -> Result<Tree> {
    let mut species = Species::default();
    species.general.grower = Grower::LSystem;
    (species.lsystem.axiom, species.lsystem.rules, species.lsystem.iterations, species.lsystem.angle_deg) =
        (axiom.into(), rules.into(), iterations, 25.7);
    species.grow(1, Age::FULL_GROWN)
}

#[test]
fn arbaro_files_grow_as_in_arbaro() {
    let Some(folder) = shared("weber-penn") else { return };
    for row in std::fs::read_to_string(folder.join("reference.csv")).unwrap().lines().skip(1) {
        let cells: Vec<&str> = row.split(',').collect();
        let species = io::load_species(folder.join(format!("arbaro/{}.xml", cells[0])), &mut Vec::new()).unwrap();
        let figures = |seed| {
            let it = species.grow(seed, Age::FULL_GROWN).unwrap().figures().clone();
            [it.stems() as f64, it.leaves as f64, it.stem_length_m, it.height_m.into(), it.crown_width_m.into()]
        };
        let all: Vec<[f64; 5]> = (1..201u64).into_par_iter().map(figures).collect();
        for (figure, column) in [1, 4, 6, 8, 10].into_iter().enumerate() {
            let [expected, deviation] = [column, column + 1].map(|at| cells[at].parse::<f64>().unwrap());
            let mean = all.iter().map(|it| it[figure]).sum::<f64>() / all.len() as f64;
            assert!(
                (mean - expected).abs() <= (0.05 * expected).max(0.3 * deviation),
                "{}: column {column} is {mean}, not {expected}",
                cells[0]
            );
        }
    }
}

#[test]
fn a_seed_grows_the_same_trees_on_any_thread_count() {
    let oak = io::load_species("oak", &mut Vec::new()).unwrap();
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| Plant::grow(&oak, 5, Age::FULL_GROWN).unwrap())
    };
    let (one, many) = (on(1), on(5));
    assert!(one.trees() == many.trees() && one.trees()[0] != one.trees()[1]);
    assert!(lines(&oak, 5) != lines(&oak, 6));
}

#[test]
fn a_seed_grows_the_same_tree_in_every_build() {
    let mut species = Species::default();
    (species.levels[1].curve_var_deg, species.levels[1].length_var, species.weber_penn.scale_var_m) = (80.0, 0.1, 2.0);
    let bits = lines(&species, 9)
        .into_iter()
        .flatten()
        .flat_map(|point| point.to_array())
        .flat_map(f32::to_le_bytes)
        .collect::<Vec<_>>();
    assert_eq!(crc32fast::hash(&bits), 3_522_342_081);
}

#[test]
fn changing_leaves_leaves_the_stems() {
    for name in ["oak", "fractal", "lsystem"] {
        let mut other = species(name);
        (other.leaves.count, other.leaves.length_m) = (11, 0.1);
        assert!(lines(&other, 3) == lines(&species(name), 3), "{name}");
    }
}

#[test]
fn built_in_species_have_latin_names_true_sizes_and_ages() {
    assert!(io::built_in_species().count() >= 18);
    for name in io::built_in_species() {
        let height_m = |age| species(name).grow(1, Age::new(age).unwrap()).unwrap().figures().height_m;
        assert!(species(name).general.latin_name.contains(' '), "{name}");
        assert!(
            (2.0..30.0).contains(&height_m(0.8))
                && height_m(0.0) < 0.3 * height_m(0.8)
                && height_m(0.4) < height_m(1.0),
            "{name}"
        );
    }
}

#[test]
fn every_fractal_parameter_shapes_the_tree() {
    let base = species("fractal");
    for parameter in base.fractal.list() {
        let (Value::Number(number), mut other) = (parameter.value, base.clone()) else { unreachable!() };
        other
            .fractal
            .set(parameter.name, &Value::Number(if parameter.name == "depth" { number - 1.0 } else { number * 0.8 }))
            .unwrap();
        assert!(
            other.grow(1, Age::FULL_GROWN).unwrap() != base.grow(1, Age::FULL_GROWN).unwrap(),
            "{}",
            parameter.name
        );
    }
}

#[test]
fn grammars_from_the_book_grow_its_plants() {
    // Figure 1.24a: each step makes five segments of one, and three along the axis.
    let figures = lsystem("F", "F → F[+F]F[−F]F", 4).unwrap().figures().clone();
    near(figures.stem_length_m, 625.0, 0.01);
    near(figures.height_m, 81.0, 0.02);
    // Figure 2.6a: a monopodial tree, whose trunk is a geometric series.
    let rules = "#define r1 0.9\n#define r2 0.6\np1: A(l,w) : * -> !(w)F(l)[&(45)B(l*r2,w*0.707)]/(137.5)A(l*r1,w*0.707)\n\
                 p2: B(l,w) : * -> !(w)F(l)[-(45)$C(l*r2,w*0.707)]C(l*r1,w*0.707)\np3: C(l,w) : * -> !(w)F(l)[+(45)$B(l*r2,w*0.707)]B(l*r1,w*0.707)";
    let figures = lsystem("A(1,0.1)", rules, 10).unwrap().figures().clone();
    near(figures.stem_length_m, (1.5f64.powi(10) - 1.0) / 0.5, 0.02);
    near(figures.height_m, (1.0 - 0.9f64.powi(10)) / 0.1, 0.02);
    // As printed, its widths are not in the unit of its lengths.
    let species = "grower = 'lsystem'\n[lsystem]\niterations = 6\nrules = '''\nω : A(1,10)\n";
    let folder = Folder::new();
    folder.write("honda.toml", format!("{species}{rules}'''"));
    folder.json(
        "render honda.toml --aov mask --size 64x64 --eye 0,0.4,6 --target 0,0.4,0 --fov 5 --set floor=off -o a.png",
    );
    let trunk = image::open(folder.path("a.png")).unwrap().into_luma8().pixels().filter(|it| it[0] > 127).count();
    assert!((300..2000).contains(&trunk), "{trunk}");
}

#[test]
fn a_production_reads_alike_in_each_notation() {
    let figures = |rules: &str| lsystem("F", rules, 4).unwrap().figures().clone();
    let plain = figures("F -> F[+F]F[-F]F : 0.5\nF -> F[+F]F : 0.5");
    let others = [
        "p1 : F .5 → F[+F]F[−F]F\np2 : F .5 → F[+F]F",
        "F -(.5)-> F[+F]F[-F]F\nF --.5--> F[+F]F",
        "F -> .5 F[+F]\n   F[-F\n]F\n\nF -> (0.5) F[+F]F",
    ];
    others.into_iter().for_each(|rules| assert_eq!(figures(rules), plain, "{rules}"));
    assert!(lsystem("F", "F -> F\n  [+F?]", 1).unwrap_err().to_string().contains("2:6"));
}

#[test]
fn grammar_faults_give_line_and_column_and_runaways_are_refused() {
    let folder = Folder::new();
    folder.write("bad.toml", "grower = \"lsystem\"\n[lsystem]\nrules = '''\nA -> F\nF -> F[+F\n'''\n");
    folder.refuses("grow bad.toml", 1, &["bad.toml:5:7", "never closed"]);
    assert!(lsystem("F", "F -> FF[+F]", 500).unwrap_err().to_string().contains("runs away"));
    folder.write(
        "huge.toml",
        "[weber_penn]\nlevels = 4\n[level1]\nbranches = 1000\n[level2]\nbranches = 1000\n[level3]\nbranches = 1000\n",
    );
    folder.refuses("grow huge.toml", 1, &["huge.toml", "more than"]);
}

#[test]
fn species_files_read_alike_however_they_are_saved() {
    let folder = Folder::new();
    let files = [
        (
            "a.tsp",
            "; Kjær\n[General]\nscale=7.5\nrecLevels=2\nKd={0.8,0.7,0.6}\n[ParamLevel1]\n1Branches=12\n1BranchesV=1\n",
        ),
        (
            "a.xml",
            "<?xml version='1.0'?>\n<arbaro>\n<species name='a'>\n<param name='Scale' value='7.5'/>\n</species>\n</arbaro>\n",
        ),
        ("a.toml", "version = 1\nbase = \"birch\"\n[weber_penn]\nscale_m = 7.5\n"),
    ];
    for (name, text) in files {
        let load = |bytes: &[u8]| io::load_species(folder.write(name, bytes), &mut Vec::new()).unwrap();
        let clean = load(text.as_bytes());
        assert_eq!(clean.weber_penn.scale_m, 7.5);
        resaved(text).iter().for_each(|bytes| assert_eq!(load(bytes), clean, "{name}"));
    }
}

#[test]
fn a_tsp_key_in_the_wrong_section_is_a_warning() {
    let (folder, mut notes) = (Folder::new(), Vec::new());
    let species =
        io::load_species(folder.write("a.tsp", "[ParamLevel1]\n1Length=0.3\n2Length=0.9\n"), &mut notes).unwrap();
    assert!(
        species.weber_penn.tangent_start && species.levels[2].length == 0.5 && notes[0].contains("a.tsp:3: 2Length"),
        "{notes:?}"
    );
}

#[test]
fn saved_species_read_back_whole() {
    let folder = Folder::new();
    for name in io::built_in_species() {
        io::save_species(&species(name), &folder.path("a.toml")).unwrap();
        assert_eq!(io::load_species(folder.path("a.toml"), &mut Vec::new()).unwrap(), species(name));
    }
}

#[test]
fn seasons_change_leaves_without_regrowing() {
    let (plant, mut rig) = (plant("maple"), Rig::with(&options()));
    let (id, _) = rig.add(&model(&plant), [Placement::at(0.0, 0.0)]);
    let [spring, summer, autumn, winter] =
        [Season::SPRING, Season::SUMMER, Season::AUTUMN, Season::WINTER].map(|season| {
            rig.host.renderer().replace_species(id, &Model::new(&plant, season).unwrap()).unwrap();
            let mask = rig.mask();
            (area(&mask), mean(&rig.color(), &mask))
        });
    let areas = [winter.0, spring.0, summer.0];
    assert!(areas.is_sorted() && winter.0 < 0.7 * summer.0, "{areas:?}");
    assert!(summer.1.y > summer.1.x && autumn.1.x > 1.3 * autumn.1.y, "{summer:?} {autumn:?}");
}
