//! `sylva render`.

use crate::args::{Aov, Background, Projection, RenderArgs};
use crate::capture::Capture;
use crate::framing::Lens;
use crate::output::{self, Format};
use crate::stage::{self, Stage};
use crate::{inputs, paint, report};
use serde_json::json;
use sylva::host::{Device, Shot};
use sylva::{Pass, Quality, Result};

/// The settings that follow from how a picture is taken, unless the user says otherwise.
pub fn defaults(supersample: u32, projection: Projection) -> Vec<(&'static str, &'static str)> {
    let flat = [("bloom", "off"), ("god_rays", "off")].into_iter().filter(|_| projection != Projection::Perspective);
    flat.chain((supersample > 1).then_some(("msaa", "1"))).collect()
}

pub fn run(args: &RenderArgs) -> Result<()> {
    let (picture, mut shot) = (&args.scene.picture, Shot::new(args.scene.picture.size.0, args.scene.picture.size.1));
    shot.pass = match args.aov {
        Aov::Color => Pass::Color,
        Aov::Mask => Pass::Mask,
        Aov::Depth => Pass::Distance,
        Aov::Normal => Pass::Normal,
        Aov::Motion => Pass::Motion,
        Aov::Id => Pass::Id,
    };
    let (format, frames) = (
        Format::of(&args.output, shot.pass).unwrap_or_else(|message| report::usage(message)),
        args.frames.clone().unwrap_or(0..1),
    );
    (shot.supersample, shot.float) = (args.supersample, format == Format::Exr);
    let path_of =
        |number: u64| output::numbered(&args.output, number).filter(|_| args.frames.is_some() && format != Format::Gif);
    if frames.end - frames.start > 1 && format != Format::Gif && path_of(0).is_none() {
        report::usage("several frames need a GIF, or a pattern such as -o f%04d.png");
    }
    if args.background == Background::Transparent && format == Format::Jpeg {
        report::usage("a JPEG cannot be transparent; name a .png or .exr file");
    }
    inputs::refuse_several_strategies(picture);

    let scene = report::noting(|notes| inputs::scene(&args.scene, notes))?;
    let mut defaults = defaults(args.supersample, picture.view);
    defaults
        .extend([("sky", "off"), ("ground", "off")].into_iter().filter(|_| args.background == Background::Transparent));
    defaults.extend(shot.float.then_some(("tone_curve", "off")));
    // Nothing but colour shows a shadow.
    defaults.extend((shot.pass != Pass::Color).then_some(("shadows", "off")));
    let settings = stage::settings(&scene, Quality::Medium, &defaults)?;
    let mut stage = report::noting(|notes| Stage::open(scene, picture.color_by.as_deref(), notes))?;
    let options = stage::options(&args.scene.device);
    let (mut capture, device) = Capture::around(args.scene.device.capture, || Device::new(&options))?;
    let mut host = stage::host(device, &options, settings.fins)?;
    report::noting(|notes| stage.install(host.renderer(), notes))?;

    let (lens, aspect) = (Lens::new(picture), f64::from(shot.width) / f64::from(shot.height));
    let camera_at = |elapsed_s: f64| stage.camera(lens, stage.viewpoint(lens, aspect, elapsed_s), aspect);
    let bar = if args.frames.is_some() {
        report::progress(frames.end - frames.start)
    } else {
        indicatif::ProgressBar::hidden()
    };
    let mut warned = false;
    let mut draw = |number: u64| {
        let [now_s, before_s] = [0.0, 1.0].map(|back| (number as f64 - back) / args.fps);
        let mut frame = stage.frame(&settings, now_s);
        frame.previous = (shot.pass == Pass::Motion).then(|| (stage.scene.time_s + before_s, frame.wind.clone()));
        let camera = camera_at(now_s).with_previous(&camera_at(before_s));
        let mut picture = capture.frame(number, || host.picture(&frame, &camera, shot))?;
        if shot.pass == Pass::Color && stage.needs_explaining(lens) && (settings.sky || stage.legend.is_some()) {
            let target = stage.viewpoint(lens, aspect, now_s).target;
            paint::over(&mut picture, |context| stage.explain(context, lens, target));
        }
        let stats = host.renderer().stats();
        if stats.unposed_trees > 0 && !std::mem::replace(&mut warned, true) {
            report::warn(format_args!(
                "the device has no room to pose {} trees, which sway as a whole; use lod=on",
                stats.unposed_trees
            ));
        }
        if stats.incomplete && !std::mem::replace(&mut warned, true) {
            report::warn("with wait=off, a picture lacks what is still being compiled or baked");
        }
        if args.json {
            let file = path_of(number).unwrap_or_else(|| args.output.clone());
            report::line(json!({
                "file": file.to_string_lossy(), "frame": number, "time_s": frame.time_s, "device": host.device().info().name,
                "trees": stats.trees, "stems": stats.stems, "triangles": stats.triangles, "points": stats.points, "draw_calls": stats.draw_calls,
                "incomplete": stats.incomplete,
            }))?;
        }
        bar.inc(1);
        Ok(picture)
    };
    if format == Format::Gif {
        output::save_gif(&args.output, picture.size, args.fps, frames.map(draw))?;
    } else {
        frames.into_iter().try_for_each(|number| {
            output::save(&draw(number)?, format, &path_of(number).unwrap_or_else(|| args.output.clone()))
        })?;
    }
    capture.finish().and(stage::finish(host))
}
