//! `sylva grow`.

use crate::args::GrowArgs;
use crate::report::{self, rounded};
use serde_json::{Value, json};
use std::time::Instant;
use sylva::io::{self, Export, FileKind};
use sylva::{Error, Plant, Result};

/// What `grow` and `info` say of a plant's first tree.
pub fn figures(plant: &Plant) -> Value {
    let figures = plant.trees()[0].figures();
    let (height_m, crown_width_m) = (rounded(figures.height_m), rounded(figures.crown_width_m));
    match plant.mesh_triangles() {
        Some((leaves, bark)) => json!({
            "name": plant.name(), "triangles": leaves + bark, "leaf_triangles": leaves, "bark_triangles": bark,
            "height_m": height_m, "crown_width_m": crown_width_m, "stems": figures.stems(),
            "variants": plant.trees().len(),
        }),
        None => json!({
            "name": plant.name(), "stems": figures.stems(), "stems_per_level": figures.stems_per_level, "leaves": figures.leaves,
            "stem_length_m": rounded(figures.stem_length_m), "height_m": height_m, "crown_width_m": crown_width_m,
        }),
    }
}

pub fn run(args: &GrowArgs) -> Result<()> {
    let kind = args.output.as_ref().map(|path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    if kind.as_ref().is_some_and(|kind| !["glb", "obj", "toml"].contains(&kind.as_str())) {
        report::usage("a tree is written as .glb or .obj, and its parameters as .toml; for .sylva, see `sylva bake`");
    }
    let (source, age, grown) = (
        args.tree.source(&args.species),
        args.tree.age.unwrap_or_default(),
        io::identify(&args.species)? == FileKind::Species,
    );
    if kind.as_deref() == Some("toml")
        && (source.height_m.is_some() || args.tree.age.is_some() || args.tree.form.is_some())
    {
        report::warn("--height, --age and --form are not parameters of a species, and are not written");
    }
    let species = grown.then(|| report::noting(|notes| io::load_species(&args.species, notes))).transpose()?;
    let mut single = species.clone();
    single.iter_mut().for_each(|species| species.general.variants = 1);
    for seed in args.seeds.clone().map_or(args.tree.seed()..=args.tree.seed(), |seeds| seeds.start..=seeds.end - 1) {
        let start = Instant::now();
        let plant = match &single {
            Some(species) => source.grow(species, seed, age).map_err(|error| error.in_file(&args.species))?,
            None => report::noting(|notes| source.load(seed, age, notes))?,
        };
        let plant = args.tree.formed(plant)?;
        let (took, mut record) = (start.elapsed(), figures(&plant));
        (record["seed"], record["grow_ms"]) = (seed.into(), rounded(took.as_secs_f64() * 1e3).into());
        match (&args.output, &species) {
            (Some(path), Some(species)) if kind.as_deref() == Some("toml") => io::save_species(species, path)?,
            (Some(_), None) if kind.as_deref() == Some("toml") => {
                return Err(Error::invalid("only a species has parameters to write").in_file(&args.species));
            }
            (Some(path), _) => {
                let mut options = Export::default();
                (options.triangles, options.lods, options.season) =
                    (args.triangles, args.lods.unwrap_or_default(), args.tree.season.unwrap_or_default());
                (options.skin, options.views) = (args.skin, args.views);
                crate::export::check_outside(plant.outside_files(), &args.copy)?;
                let counts = io::export(&plant, &options, path)?;
                (record["triangles"], record["lod_triangles"]) = (counts[0].into(), counts.into());
            }
            (None, _) => {}
        }
        report::record(&record, args.json)?;
    }
    Ok(())
}
