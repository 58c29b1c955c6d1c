//! Turns a command's inputs and options into one scene.

use crate::args::{FileArgs, ForestArgs, PictureArgs, Projection, SceneArgs, TreeArgs};
use crate::report::usage;
use std::path::{Path, PathBuf};
use sylva::glam::DVec2;
use sylva::io::{self, FileKind, Member, Scene, Stand, TableSource, TerrainSource, TreeSource};
use sylva::{Error, Pattern, Placement, Result, Value};

pub fn table(path: &Path, files: &FileArgs, tree: &TreeArgs) -> TableSource {
    let mut table = TableSource::new(path);
    refine_table(&mut table, files, tree);
    table
}

fn refine_table(table: &mut TableSource, files: &FileArgs, tree: &TreeArgs) {
    table.columns.extend(files.column.iter().cloned());
    table.species_map.extend(files.species.iter().map(|(name, path)| (name.clone(), tree.source(path))));
    table.crs = table.crs.take().or(files.crs.clone());
    table.decimal = files.decimal.or(table.decimal);
    table.swap_axes |= files.swap_axes;
}

pub fn refine_terrain(terrain: &mut TerrainSource, files: &FileArgs) {
    terrain.size_m = files.terrain_size.or(terrain.size_m);
    terrain.height_m = files.terrain_height.map(|height_m| height_m as f32).or(terrain.height_m);
    terrain.photo = files.photo.clone().or(terrain.photo.take());
    terrain.crs = terrain.crs.take().or(files.crs.clone());
    terrain.unit = files.terrain_unit.or(terrain.unit);
    terrain.no_data = files.terrain_no_data.or(terrain.no_data);
}

/// Stands `sources` side by side in the middle of the ground.
fn line_up(scene: &mut Scene, sources: Vec<TreeSource>) -> Result<()> {
    let (quiet, several) = (&mut Vec::new(), sources.len() > 1);
    let width_m = |source: &TreeSource| match several {
        true => source
            .load(scene.seed, scene.age, quiet)
            .map(|plant| 1.1 * f64::from(plant.trees()[0].figures().crown_width_m) + 0.5),
        false => Ok(0.0),
    };
    let widths = sources.iter().map(width_m).collect::<Result<Vec<f64>>>()?;
    let middle = scene.terrain.load(scene.seed, quiet)?.extent().map_or(DVec2::ZERO, |[low, high]| (low + high) / 2.0);
    let mut edge = middle.x - widths.iter().sum::<f64>() / 2.0;
    for (source, width_m) in sources.into_iter().zip(widths) {
        scene.trees.push((source, Placement::at(edge + width_m / 2.0, middle.y)));
        edge += width_m;
    }
    Ok(())
}

/// Makes `stand` hold exactly `trees`, in the shares that its members have.
fn set_count(stand: &mut Stand, trees: u32) {
    let share = |member: &Member| {
        if member.mix.count > 0 { f64::from(member.mix.count) } else { f64::from(member.mix.per_hectare) }
    };
    let (total, mut before) = (stand.members.iter().map(share).sum::<f64>().max(1e-9), 0.0);
    for member in &mut stand.members {
        let after = before + share(member) / total * f64::from(trees);
        (member.mix.count, member.mix.per_hectare) = ((after.round() - f64::round(before)) as u32, 0.0);
        (member.mix.pattern, member.squeeze, before) = (Pattern::Scatter, true, after);
    }
}

/// Puts `--trees` and `--area` in the place of what the scene says.
fn scatter(scene: &mut Scene, args: &ForestArgs) -> Result<()> {
    let [stand] = &mut scene.stands[..] else {
        return Err(Error::invalid("--trees and --area need species, or a scene with exactly one planting"));
    };
    (stand.size_m, stand.clearings, scene.eye, scene.target) = (args.area.map(DVec2::splat), Vec::new(), None, None);
    (stand.polygon, stand.cleared_polygons) = (stand.polygon.take().filter(|_| args.area.is_none()), Vec::new());
    args.trees.into_iter().for_each(|trees| set_count(stand, trees));
    Ok(())
}

/// Notes each option that was given where it does nothing.
fn idle<const N: usize>(notes: &mut Vec<String>, place: &str, options: [(&str, bool); N]) {
    notes.extend(options.iter().filter(|option| option.1).map(|option| format!("{} has no effect {place}", option.0)));
}

pub fn forest(args: &ForestArgs, notes: &mut Vec<String>) -> Result<Scene> {
    let inputs =
        args.inputs.iter().map(|path| io::identify(path).map(|kind| (kind, path))).collect::<Result<Vec<_>>>()?;
    let all = |kinds: &[FileKind]| {
        inputs.iter().filter(|input| kinds.contains(&input.0)).map(|input| input.1).collect::<Vec<&PathBuf>>()
    };
    let only = |kind: FileKind| match all(&[kind])[..] {
        [_, second, ..] => Err(Error::invalid(format!("only one {} can be given", kind.name())).in_file(second)),
        ref few => Ok(few.first().map(|path| path.to_path_buf())),
    };
    let sources: Vec<TreeSource> = all(&[FileKind::Species, FileKind::Mesh, FileKind::Baked])
        .into_iter()
        .map(|path| args.tree.source(path))
        .collect();
    let (tables, file) = (all(&[FileKind::Table]), only(FileKind::Scene)?);
    let built_in = file.is_none() && sources.is_empty() && tables.is_empty();
    let mut scene = file
        .or(built_in.then(|| "forest".into()))
        .map_or_else(|| Ok(Scene::default()), |path| Scene::load(path, notes))?;

    scene.seed = args.tree.seed.unwrap_or(scene.seed);
    (scene.season, scene.age) = (args.tree.season.unwrap_or(scene.season), args.tree.age.unwrap_or(scene.age));
    scene.crowding = args.crowding.unwrap_or(scene.crowding);
    scene.form = args.tree.form.or(scene.form);
    scene.path = only(FileKind::FlyPath)?.or(scene.path);
    scene.wind_grid = only(FileKind::WindGrid)?.or(scene.wind_grid);
    if let Some(path) = args.terrain.clone().or(only(FileKind::Terrain)?) {
        scene.terrain = TerrainSource::new(path);
    }
    refine_terrain(&mut scene.terrain, &args.files);
    let (scattered, elsewhere) =
        (args.trees.is_some() || args.area.is_some(), built_in && scene.terrain.path.is_file());
    if elsewhere || (built_in && scattered) {
        // The forest's glades, its paths, its single trees and its camera belong to its own hills.
        (scene.eye, scene.target, scene.trees, scene.trails) = (None, None, Vec::new(), Vec::new());
        let ground = elsewhere.then(|| scene.terrain.load(scene.seed, &mut Vec::new())).transpose()?;
        let ground_m = ground.and_then(|it| it.extent()).map_or(DVec2::MAX, |[low, high]| high - low);
        for stand in &mut scene.stands {
            (stand.size_m, stand.clearings) = (stand.size_m.map(|size_m| size_m.min(ground_m)), Vec::new());
            stand.cleared_polygons.clear();
        }
    }
    scene.tables.extend(tables.into_iter().map(TableSource::new));
    scene.tables.iter_mut().for_each(|table| refine_table(table, &args.files, &args.tree));

    let (has_table, files) = (!scene.tables.is_empty(), &args.files);
    let has_own_trees = !(scene.stands.is_empty() && scene.trees.is_empty());
    idle(
        notes,
        "without a table",
        [("--column", &files.column), ("--species", &files.species)]
            .map(|(name, all)| (name, !has_table && !all.is_empty())),
    );
    let has_map = has_table || scene.terrain.path.is_file();
    idle(notes, "without a table or a terrain file", [("--crs", files.crs.is_some() && !has_map)]);
    idle(notes, "on a table's trees", [("--follow-slope", args.follow_slope && has_table && !has_own_trees)]);
    idle(
        notes,
        "without a species or mesh as input",
        [("--height", args.tree.source("").height_m.is_some() && sources.is_empty() && files.species.is_empty())],
    );
    if !scene.tables.is_empty() {
        scene.tables.iter_mut().for_each(|table| table.species.extend(sources.iter().cloned()));
    } else if scattered && !sources.is_empty() {
        let (mut stand, share) = (Stand::default(), sources.len() as f32);
        stand.members.extend(sources.into_iter().map(Member::new));
        stand.members.iter_mut().for_each(|member| member.mix.per_hectare /= share);
        scene.stands = vec![stand];
    } else if !sources.is_empty() {
        line_up(&mut scene, sources)?;
    }
    if scattered {
        scatter(&mut scene, args)?;
    }
    scene
        .stands
        .iter_mut()
        .flat_map(|stand| &mut stand.members)
        .for_each(|member| member.mix.follow_slope |= args.follow_slope);
    scene.trees.iter_mut().for_each(|tree| tree.1.follow_slope |= args.follow_slope);
    Ok(scene)
}

fn refine_picture(scene: &mut Scene, args: &PictureArgs) {
    if args.eye.is_some() {
        // The scene's own target may be measured from the ground, and its path would override the eye.
        (scene.target, scene.path) = (scene.target.filter(|_| !scene.above_ground), None);
        (scene.eye, scene.above_ground) = (args.eye, false);
    }
    scene.path = args.path.clone().or(scene.path.take());
    scene.target = args.target.or(scene.target);
    let replace = |own: &mut f32, given: Option<f64>| *own = given.map_or(*own, |given| given as f32);
    replace(&mut scene.fov_deg, args.fov);
    replace(&mut scene.wind.speed_m_s, args.wind);
    replace(&mut scene.wind.from_deg, args.wind_from);
    replace(&mut scene.wind.gustiness, args.gustiness);
    scene.wind_grid = args.wind_grid.clone().or(scene.wind_grid.take());
    (scene.time_s, scene.sun_deg) = (args.time.unwrap_or(scene.time_s), args.sun.unwrap_or(scene.sun_deg));
    scene.quality = args.quality.or(scene.quality);
    scene.settings.extend(args.set.iter().cloned());
    scene.settings.extend(args.strategy.iter().map(|all| ("strategy".into(), Value::Text(all.0[0].name().into()))));
}

pub fn scene(args: &SceneArgs, notes: &mut Vec<String>) -> Result<Scene> {
    args.picture.strategy.iter().flat_map(|all| &all.0).try_for_each(|strategy| strategy.check().map(drop))?;
    if args.picture.eye.is_some() && args.picture.eye == args.picture.target {
        usage("--eye and --target are the same point");
    }
    let mut scene = forest(&args.forest, notes)?;
    let PictureArgs { view, span, strip, path, eye, target, .. } = &args.picture;
    idle(notes, "in perspective; see --view", [("--span", span.is_some() && *view == Projection::Perspective)]);
    idle(notes, "without --view profile", [("--strip", strip.is_some() && *view != Projection::Profile)]);
    idle(
        notes,
        "with --path",
        [("--eye", eye), ("--target", target)].map(|(name, at)| (name, at.is_some() && path.is_some())),
    );
    refine_picture(&mut scene, &args.picture);
    args.weather.refine(&mut scene.weather);
    Ok(scene)
}

/// For commands that draw with one strategy at a time.
pub fn refuse_several_strategies(args: &PictureArgs) {
    if args.strategy.as_ref().is_some_and(|all| all.0.len() > 1) {
        usage("several strategies are for `sylva bench`; name one");
    }
}
