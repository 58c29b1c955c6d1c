//! A scene on a renderer, and the device that it is drawn with.

use crate::args::{DeviceArgs, Feature};
use crate::extent::Extent;
use crate::legend::Legend;
use crate::report;
use rayon::prelude::*;
use std::sync::Arc;
use sylva::host::{Device, Host, Options};
use sylva::io::{self, FlyPath, Origin, Scene, Site};
use sylva::{
    Error, Floor, FrameDesc, Model, Parameters, Placement, Quality, Renderer, Result, Settings, SpeciesId, Value,
};

pub struct Stage {
    pub scene: Scene,
    pub site: Site,
    /// One for each of the site's plants.
    pub models: Vec<Model>,
    floor: Floor,
    pub species: Vec<SpeciesId>,
    pub path: Option<FlyPath>,
    pub legend: Option<Legend>,
    pub extent: Extent,
    /// By tree index, if the scene has tables.
    pub rows: Vec<Option<(u32, u32)>>,
}

impl Stage {
    /// Reads and grows all of `scene`, with no device yet.
    pub fn open(mut scene: Scene, color_by: Option<&str>, notes: &mut Vec<String>) -> Result<Self> {
        let path = scene.path.as_deref().map(FlyPath::load).transpose()?;
        scene.wind.grid = scene.wind_grid.as_deref().map(io::load_wind_grid).transpose()?.map(Arc::new);
        let site = scene.open(notes)?;
        let legend = color_by.map(|column| Legend::new(&site, column)).transpose()?;
        let models = site.plants.par_iter().map(|(_, plant)| Model::new(plant, scene.season)).collect::<Result<_>>()?;
        let floor = site.floor()?;
        Ok(Self {
            scene,
            site,
            models,
            floor,
            species: Vec::new(),
            path,
            legend,
            extent: Extent::default(),
            rows: Vec::new(),
        })
    }

    /// Gives `renderer` its terrain, floor and props, in the place of those that it has.
    pub fn lay_ground(&self, renderer: &mut Renderer) -> Result<()> {
        // Another scene's props may be too far from this one's paths.
        renderer.set_props(&[])?;
        renderer.set_terrain(&self.site.terrain)?;
        renderer.set_floor(&self.floor)?;
        renderer.set_props(&self.site.props)
    }

    /// Gives `renderer` its ground, species and trees. After a failure, [`Self::remove`] takes back what was given.
    pub fn install(&mut self, renderer: &mut Renderer, notes: &mut Vec<String>) -> Result<()> {
        self.lay_ground(renderer)?;
        self.site.props.iter().for_each(|prop| self.extent.include_box(prop.bounds(&self.site.terrain)));
        for model in &self.models {
            self.species.push(renderer.add_species(model)?);
        }
        let Self { site, models, species, legend, extent, rows, .. } = self;
        let mut add = |&(origin, mut placement): &(Origin, Placement)| {
            if let Some(legend) = legend {
                (placement.tint, placement.painted) = (legend.color_of(origin), true);
            }
            let index = renderer.add_tree(species[origin.plant], &placement)?.index() as usize;
            if site.is_stray(origin) {
                extent.trees += 1;
            } else {
                extent.include(&site.terrain, &models[origin.plant], &placement);
            }
            if let Some((table, row)) = origin.row {
                rows.resize(rows.len().max(index + 1), None);
                rows[index] = Some((table as u32, row as u32));
            }
            Ok(())
        };
        place_batches(site, models, notes, |batch| batch.iter().try_for_each(&mut add))
    }

    pub fn remove(&mut self, renderer: &mut Renderer) -> Result<()> {
        self.species.drain(..).try_for_each(|species| renderer.remove_species(species))
    }

    /// The frame that is `elapsed_s` after the scene's own moment.
    pub fn frame(&self, settings: &Settings, elapsed_s: f64) -> FrameDesc {
        let mut frame = FrameDesc::default();
        (frame.time_s, frame.wind, frame.settings) =
            (self.scene.time_s + elapsed_s, self.scene.wind.clone(), settings.clone());
        frame.season = self.scene.season;
        frame.lighting = self.scene.weather.lighting(self.scene.sun_deg);
        frame
    }
}

/// Hands the trees of `site` to `take` in batches, each after its forms have been grown on all cores. The next batch is
/// planted meanwhile.
pub fn place_batches(
    site: &Site,
    models: &[Model],
    notes: &mut Vec<String>,
    mut take: impl FnMut(&[(Origin, Placement)]) -> Result<()>,
) -> Result<()> {
    const BATCH_TREES: usize = 16_384;
    let (sender, batches) = std::sync::mpsc::sync_channel(8);
    let plant = move || {
        // The taker stops only with an error of its own, which is the one that is reported.
        let send = |batch| sender.send(batch).map_err(|_| Error::Misuse("no more trees are wanted".into()));
        let mut batch = Vec::new();
        site.place(notes, |origin, tree| {
            batch.push((origin, tree));
            if batch.len() < BATCH_TREES { Ok(()) } else { send(std::mem::take(&mut batch)) }
        })?;
        send(batch)
    };
    std::thread::scope(|scope| {
        let planter = scope.spawn(plant);
        let taken = batches.into_iter().try_for_each(|batch: Vec<(Origin, Placement)>| {
            let mut by_plant: Vec<Vec<&Placement>> = vec![Vec::new(); models.len()];
            batch.iter().for_each(|(origin, tree)| by_plant[origin.plant].push(tree));
            models.par_iter().zip(by_plant).try_for_each(|(model, trees)| model.prepare(trees))?;
            take(&batch)
        });
        taken.and(planter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// The library's preset, with an exposure that adapts.
pub fn preset(quality: Quality) -> Settings {
    let mut settings = Settings::preset(quality);
    settings.adapt = true;
    settings
}

/// The scene's preset or else `usual`, then the command's own `defaults`, then what the user has set.
pub fn settings(scene: &Scene, usual: Quality, defaults: &[(&str, &str)]) -> Result<Settings> {
    let mut settings = preset(scene.quality.unwrap_or(usual));
    defaults.iter().try_for_each(|(key, value)| settings.set(key, &Value::Text(value.to_string())))?;
    scene.settings.iter().try_for_each(|(key, value)| settings.set(key, value))?;
    settings.strategy.check().map(|_| settings)
}

pub fn options(args: &DeviceArgs) -> Options {
    let mut options = Options::default();
    (options.device, options.validate) = (args.device.clone(), args.validate);
    options.treat_as = args.treat_as;
    options.without.geometry_shader = args.without.contains(&Feature::GeometryShader);
    options.without.large_points = args.without.contains(&Feature::LargePoints);
    options.without.sampler_anisotropy = args.without.contains(&Feature::Anisotropy);
    options.ring_bytes = args.ring_mb.map_or(options.ring_bytes, |megabytes| megabytes << 20);
    options
}

/// With `fins`, says so if the device cannot draw them.
pub fn host(device: Device, options: &Options, fins: bool) -> Result<Host> {
    if fins && !device.config().enabled.geometry_shader {
        report::warn("without geometry shaders there are no silhouette fins; bark has relief alone");
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if device.tuning().keep_freed_memory {
        // Setting the first stops the second from rising by itself, and every large vector would be mapped anew.
        for (threshold, bytes) in [(libc::M_TRIM_THRESHOLD, 1 << 30), (libc::M_MMAP_THRESHOLD, 4 << 20)] {
            // SAFETY: this only sets a threshold of the allocator.
            unsafe { libc::mallopt(threshold, bytes) };
        }
    }
    Host::new(device, options)
}

/// The preset that suits a device in a window.
pub fn suitable_quality(device: &Device, scene: &Scene) -> Quality {
    let is_forest = !(scene.stands.is_empty() && scene.tables.is_empty());
    if is_forest { device.tuning().forest_window_quality } else { device.tuning().window_quality }
}

/// Ends a host, and reports what validation found at its end.
pub fn finish(host: Host) -> Result<()> {
    let validation = host.device().validation();
    drop(host);
    validation.check()
}
