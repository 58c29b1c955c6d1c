//! What was measured, as JSON and as tables.

use crate::report::{self, rounded};
use serde_json::{Map, Value, json};
use sylva::host::DeviceInfo;
use sylva::{Result, Settings, Stats};

/// Milliseconds, frame by frame.
#[derive(Default)]
pub struct Times(Vec<f64>);

impl Times {
    /// The least time that this share of the frames does not pass.
    fn percentile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted.get(((sorted.len() as f64 * share).ceil() as usize).saturating_sub(1)).copied().map_or(0.0, rounded)
    }

    pub fn median(&self) -> f64 {
        self.percentile(0.5)
    }

    fn to_json(&self) -> Value {
        json!({ "median": self.median(), "p99": self.percentile(0.99) })
    }

    fn cell(&self) -> String {
        format!("{:.2} / {:.2}", self.median(), self.percentile(0.99))
    }
}

#[derive(Default)]
pub struct Case {
    pub name: String,
    pub settings: Settings,
    pub wind: bool,
    pub frame: Times,
    cpu: Times,
    record: Times,
    passes: Vec<(&'static str, Times)>,
    /// Of the last timed frame.
    pub stats: Stats,
    pub pipeline: Vec<(&'static str, u64)>,
    pub trees_visible: u64,
    pub first_frame_ms: f64,
}

/// The most memory that the process has had resident, where the system tells.
fn peak_memory_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()?;
    Some(rounded(kilobytes / 1024.0))
}

impl Case {
    pub fn new(name: &str, settings: Settings, wind: bool) -> Self {
        Self { name: name.into(), settings, wind, ..Self::default() }
    }

    pub fn add_frame(&mut self, frame_ms: f64, cpu_ms: f64, stats: Stats) {
        self.frame.0.push(frame_ms);
        self.cpu.0.push(cpu_ms);
        self.record.0.push(stats.record_ms);
        self.stats = stats;
    }

    pub fn add_passes(&mut self, passes: &[(&'static str, f32)]) {
        for &(name, ms) in passes {
            match self.passes.iter_mut().find(|pass| pass.0 == name) {
                Some(pass) => pass.1.0.push(ms.into()),
                None => self.passes.push((name, Times(vec![ms.into()]))),
            }
        }
    }

    pub fn to_json(&self, device: &DeviceInfo) -> Value {
        let by_pass = |share: f64| {
            self.passes
                .iter()
                .map(|(name, times)| (name.to_string(), times.percentile(share).into()))
                .collect::<Map<_, _>>()
        };
        let (stats, pipeline) = (
            &self.stats,
            self.pipeline.iter().map(|&(name, count)| (name.into(), count.into())).collect::<Map<_, _>>(),
        );
        json!({
            "device": device.name, "driver": device.driver, "case": self.name, "strategy": self.settings.strategy.name(),
            "frames": self.frame.0.len(), "trees": stats.trees, "trees_visible": self.trees_visible,
            "near_trees": stats.near_trees, "middle_trees": stats.middle_trees, "unposed_trees": stats.unposed_trees,
            "stems": stats.stems, "triangles": stats.triangles, "points": stats.points, "draw_calls": stats.draw_calls,
            "quads": stats.quads, "limb_sprites": stats.limb_sprites, "occluded": stats.occluded,
            "frame_ms": self.frame.to_json(), "cpu_ms": self.cpu.to_json(), "record_ms": self.record.to_json(),
            "pass_ms": by_pass(0.5), "pass_p99_ms": by_pass(0.99), "first_frame_ms": rounded(self.first_frame_ms),
            "device_memory_mb": rounded(stats.device_memory_bytes as f64 / 1048576.0), "peak_memory_mb": peak_memory_mb(),
            "streamed_bytes": stats.streamed_bytes, "pipeline_statistics": pipeline,
        })
    }
}

/// A row for each case, with a column for each name that `cells` gives for any of them.
fn table(cases: &[Case], cells: impl Fn(&Case) -> Vec<(&'static str, String)>) -> Vec<Vec<String>> {
    let (rows, mut names) = (cases.iter().map(cells).collect::<Vec<_>>(), Vec::new());
    for (name, _) in rows.iter().flatten() {
        names.extend((!names.contains(name)).then_some(*name));
    }
    let mut lines = vec![["case", "trees"].iter().chain(&names).map(|name| name.to_string()).collect::<Vec<_>>()];
    for (case, row) in cases.iter().zip(&rows) {
        let cell = |name: &&str| row.iter().find(|cell| cell.0 == *name).map_or("-".into(), |cell| cell.1.clone());
        lines.push(
            [case.name.clone(), case.stats.trees.to_string()].into_iter().chain(names.iter().map(cell)).collect(),
        );
    }
    lines
}

/// Times and counts, times by pass, and the device's own counts if there are any. Each starts with its head.
pub fn tables(cases: &[Case]) -> Vec<Vec<Vec<String>>> {
    let totals = table(cases, |case| {
        let times = [("frame", case.frame.cell()), ("cpu", case.cpu.cell()), ("record", case.record.cell())];
        let counts = [
            ("draws", case.stats.draw_calls),
            ("stems", case.stats.stems),
            ("triangles", case.stats.triangles),
            ("points", case.stats.points),
            ("streamed KB", case.stats.streamed_bytes >> 10),
        ];
        times.into_iter().chain(counts.map(|(name, count)| (name, count.to_string()))).collect()
    });
    let passes = table(cases, |case| case.passes.iter().map(|(name, times)| (*name, times.cell())).collect());
    let counts = table(cases, |case| case.pipeline.iter().map(|(name, count)| (*name, count.to_string())).collect());
    let counted = cases.iter().any(|case| !case.pipeline.is_empty());
    [totals, passes].into_iter().chain(counted.then_some(counts)).collect()
}

pub fn print(cases: &[Case], device: &DeviceInfo) -> Result<()> {
    let frames = cases.iter().map(|case| case.frame.0.len()).min().unwrap_or_default();
    let DeviceInfo { name, driver, .. } = device;
    report::line(format_args!("{name}, {driver}. Times are median / p99 in ms, over at least {frames} frames."))?;
    tables(cases).iter().try_for_each(|rows| report::line("").and_then(|()| report::table(rows)))
}
