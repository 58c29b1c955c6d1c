//! Drives the real window under Xvfb.

use crate::support::*;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(90);

struct Killed(Child);

impl Drop for Killed {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

struct Desktop {
    viewer: Killed,
    _server: Killed,
    display: String,
    window: String,
    events: Receiver<serde_json::Value>,
}

impl Desktop {
    fn open(folder: &Folder, words: &str) -> Self {
        let server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-screen", "0", "1000x800x24", "-nolisten", "tcp"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn();
        let mut server = Killed(server.expect("this test needs Xvfb and xdotool"));
        let display = format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let mut viewer = Killed(folder.command(words).env("DISPLAY", &display).stdout(Stdio::piped()).spawn().unwrap());
        let ((sender, events), lines) =
            (std::sync::mpsc::channel(), BufReader::new(viewer.0.stdout.take().unwrap()).lines());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| sender.send(serde_json::from_str(&line).unwrap()))
        });
        let mut desktop = Self { viewer, _server: server, display, window: String::new(), events };
        desktop.window = desktop.until("search --name stems", |found| !found.is_empty());
        desktop.send("windowfocus WINDOW");
        desktop
    }

    fn send(&self, words: &str) -> String {
        let output = Command::new("xdotool")
            .args(words.replace("WINDOW", &self.window).split(' '))
            .env("DISPLAY", &self.display)
            .output()
            .unwrap();
        String::from_utf8_lossy(&output.stdout).trim().into()
    }

    fn until(&self, words: &str, done: impl Fn(&str) -> bool) -> String {
        let start = Instant::now();
        let answers = std::iter::repeat_with(|| (std::thread::sleep(Duration::from_millis(100)), self.send(words)).1);
        answers
            .take_while(|_| start.elapsed() < PATIENCE)
            .find(|answer| done(answer))
            .unwrap_or_else(|| panic!("no answer to {words}"))
    }

    /// Lets the viewer draw a few frames.
    fn settle(&self) {
        for _ in 0..2 {
            let title = self.send("getwindowname WINDOW");
            self.until("getwindowname WINDOW", |now| now != title);
        }
    }

    fn event(&self, kind: &str) -> String {
        let next = || self.events.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("nothing was {kind}"));
        std::iter::repeat_with(next).find(|it| it["event"] == kind).unwrap()["text"].as_str().unwrap().into()
    }

    fn eye(&self) -> Vec<f64> {
        self.send("key ctrl+c");
        self.event("copied")
            .split("--eye ")
            .nth(1)
            .unwrap()
            .split([',', ' '])
            .take(3)
            .map(|it| it.parse().unwrap())
            .collect()
    }

    fn quit(mut self) {
        self.send("key Escape");
        self.until("search --name sylva", str::is_empty);
        assert!(self.viewer.0.wait().unwrap().success());
    }
}

#[test]
fn the_window_moves_regrows_saves_resizes_and_quits() {
    let folder = Folder::new();
    let desktop = Desktop::open(&folder, "view bush --size 640x480 --json --validate");
    let start = desktop.eye();
    desktop.send("keydown s");
    desktop.settle();
    desktop.send("keyup s");
    let back = desktop.eye();
    assert!(back[2] > start[2] + 0.1, "{start:?} {back:?}");
    desktop.send("key space");
    desktop.settle();
    assert!(desktop.eye()[0] != back[0]);

    desktop.send("key o");
    desktop.settle();
    let before = desktop.eye();
    let drag = |from: &str, to: &str| {
        let [from, to] = [from, to].map(|place| format!("mousemove --window WINDOW {place}"));
        for step in [&from, "mousedown 1", &to, "mouseup 1"] {
            desktop.send(step);
            desktop.settle();
        }
    };
    drag("450 40", "550 40");
    let after = desktop.eye();
    assert!((after[0] - before[0]).hypot(after[2] - before[2]) > 1.0, "{before:?} {after:?}");
    near(after[0].hypot(after[2]), before[0].hypot(before[2]), 0.05);

    // The slider of the tree's size.
    drag("80 201", "130 201");
    desktop.event("regrown");
    desktop.send("key Escape");
    desktop.event("asked");
    desktop.send("key Escape");
    desktop.settle();
    let [undone, redone] = ["key ctrl+z", "key ctrl+y"].map(|keys| {
        desktop.send(&format!("{keys} ctrl+s"));
        sylva::io::load_species(folder.path(&desktop.event("saved")), &mut Vec::new()).unwrap().weber_penn.scale_m
    });
    assert!(undone == species("bush").weber_penn.scale_m && redone > 2.0 * undone, "{undone} {redone}");
    desktop.send("key ctrl+w");
    assert!(folder.json(&format!("info {}", desktop.event("saved"))).0[0]["trees"] == 1);

    desktop.send("key t");
    desktop.until("getwindowname WINDOW", |title| title.contains("indirect"));
    ["1 1", "700 30", "3 500", "1 1"]
        .iter()
        .for_each(|size| drop(desktop.send(&format!("windowsize WINDOW {size} sleep 0.3"))));
    desktop.send("windowunmap WINDOW sleep 0.5 windowmap WINDOW windowsize WINDOW 400 300");
    desktop.until("getwindowname WINDOW", |title| title.ends_with("400x300"));
    desktop.send("windowfocus WINDOW sleep 0.3 key p");
    assert_eq!(image::image_dimensions(folder.path(&desktop.event("saved"))).unwrap(), (400, 300));
    desktop.quit();
}

#[test]
fn files_reload_a_bad_one_keeps_the_scene_and_clicks_show_rows() {
    let folder = Folder::new();
    folder.write("a.csv", "x,z,species,tag\n0,0,spruce,first\n");
    let desktop = Desktop::open(&folder, "view a.csv --size 320x240 --no-panel --json --validate");
    desktop.send("mousemove --window WINDOW 160 140 click 1");
    assert!(desktop.event("picked").contains("tag=first"));
    desktop.send("key r");
    desktop.settle();
    desktop.send("key r");
    assert!(sylva::io::FlyPath::load(&folder.path(&desktop.event("saved"))).unwrap().end_s() > 0.0);

    std::fs::rename(folder.write("new", "x,z,species\n0,0,spruce\n9,0,spruce\n"), folder.path("a.csv")).unwrap();
    desktop.event("loaded");
    desktop.until("getwindowname WINDOW", |title| title.contains("| 2 trees"));
    folder.write("a.csv", "nothing of use\n");
    assert!(desktop.event("error").contains("a.csv"));
    desktop.settle();
    assert!(desktop.send("getwindowname WINDOW").contains("| 2 trees"));
    desktop.quit();
}

#[test]
fn a_planting_shows_its_ground_at_once_and_its_trees_when_they_are_grown() {
    let folder = Folder::new();
    let words = "view bush --trees 40 --area 60 --eye 0,9,40 --target 0,0,0 --size 160x120 --no-panel";
    let desktop = Desktop::open(&folder, &format!("{words} --validate --treat-as gpu --quality lowest"));
    desktop.until("getwindowname WINDOW", |title| title.starts_with("sylva |") && title.contains("| 40 trees"));
    desktop.quit();
}
