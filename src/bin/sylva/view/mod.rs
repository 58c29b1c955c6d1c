//! `sylva view`: the window and its events.

mod actions;
mod controls;
mod edits;
mod labels;
mod loading;
mod overlay;
mod panel;
mod plot;
mod regrowth;
mod session;
mod sliders;

use crate::args::ViewArgs;
use crate::capture::Capture;
use crate::stage::{self, Stage};
use crate::{inputs, report};
use actions::{ANSWERS, Action};
use loading::Loading;
use overlay::Overlay;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use session::Session;
use std::time::{Duration, Instant};
use sylva::ash::vk;
use sylva::host::Device;
use sylva::{Error, Result};
use winit::application::ApplicationHandler;
use winit::event::{ElementState, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::PhysicalKey;
use winit::window::{Window, WindowId};

const TITLE_PERIOD: Duration = Duration::from_millis(300);

fn unsupported(what: &str, error: impl std::fmt::Display) -> Error {
    Error::Unsupported(format!("{what}: {error}"))
}

/// Its fields are dropped in this order, which is the one that Vulkan needs.
struct Viewer {
    overlay: Overlay,
    session: Session,
    window: Window,
    panel: panel::Panel,
    control_held: bool,
    hidden: bool,
    titled: Instant,
}

impl Viewer {
    fn new(events: &ActiveEventLoop, args: ViewArgs, stage: Stage) -> Result<Self> {
        let (width, height) = args.scene.picture.size;
        let attributes = Window::default_attributes()
            .with_title("sylva")
            .with_inner_size(winit::dpi::PhysicalSize::new(width, height));
        let window =
            events.create_window(attributes).map_err(|error| unsupported("no window could be opened", error))?;
        let handles =
            window.display_handle().and_then(|display| Ok((display.as_raw(), window.window_handle()?.as_raw())));
        let (display, handle) = handles.map_err(|error| unsupported("the window cannot be drawn to", error))?;
        let options = stage::options(&args.scene.device);
        // SAFETY: the window is dropped after the session, here and in `Viewer`.
        let (capture, device) =
            Capture::around(args.scene.device.capture, || unsafe { Device::for_window(&options, display, handle) })?;
        let (panel, session) =
            (panel::Panel::new(!args.no_panel), Session::new(args, stage, device, &options, capture)?);
        let overlay = Overlay::new(&session.host, &window, options.frames_in_flight as usize)?;
        Ok(Self { overlay, session, window, panel, control_held: false, hidden: false, titled: Instant::now() })
    }

    fn size(&self) -> vk::Extent2D {
        let size = self.window.inner_size();
        vk::Extent2D { width: size.width, height: size.height }
    }

    fn is_shown(&self) -> bool {
        !self.hidden && self.window.is_minimized() != Some(true) && self.size().width > 0 && self.size().height > 0
    }

    fn redraw(&mut self) -> Result<()> {
        let (size, mut actions) = (self.size(), Vec::new());
        self.session.take_loaded()?;
        self.session.advance(size);
        let shapes = self.overlay.run(&self.window, &self.session.host.device().queue(), |ui| {
            actions.extend(self.panel.show(ui, &mut self.session))
        })?;
        for action in actions {
            self.act(action);
        }
        self.session.tend(false);
        self.session.present(size, |cmd, extent| {
            // Wayland does not say that a window is hidden, and presenting to one blocks. Told of each frame, winit
            // asks for the next only once the compositor wants it.
            self.window.pre_present_notify();
            self.overlay.record(cmd, extent, &shapes)
        })?;
        if self.titled.elapsed() > TITLE_PERIOD {
            self.window.set_title(&self.session.title());
            self.titled = Instant::now();
        }
        Ok(())
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::TogglePanel => self.panel.open ^= true,
            Action::CopyCommand => self.overlay.copy(self.session.command()),
            _ => {}
        }
        self.session.act(action);
    }

    /// Returns false when it is time to quit.
    fn event(&mut self, event: WindowEvent) -> Result<bool> {
        let key = if let WindowEvent::KeyboardInput { event, .. } = &event { Some(event) } else { None };
        // The panel would take Tab to move among its widgets.
        let tab = key.is_some_and(|key| key.physical_key == winit::keyboard::KeyCode::Tab);
        let taken = !tab && self.overlay.takes(&self.window, &event);
        match event {
            WindowEvent::Destroyed => return Ok(false),
            WindowEvent::CloseRequested => self.act(Action::Quit),
            WindowEvent::RedrawRequested if self.is_shown() => self.redraw()?,
            WindowEvent::Occluded(hidden) => self.hidden = hidden,
            WindowEvent::ModifiersChanged(held) => {
                self.control_held = held.state().control_key() || held.state().super_key()
            }
            WindowEvent::DroppedFile(path) => self.act(Action::Open(path)),
            WindowEvent::KeyboardInput { event: ref key, is_synthetic: false, .. }
                if key.state == ElementState::Pressed && !key.repeat && self.session.asked.is_some() =>
            {
                let answer = ANSWERS.into_iter().find(|(code, ..)| key.physical_key == *code);
                answer.into_iter().for_each(|(_, answer, _)| self.act(Action::Answer(answer)));
            }
            WindowEvent::KeyboardInput { event: ref key, is_synthetic: false, .. }
                if key.state == ElementState::Pressed && !taken && !key.repeat =>
            {
                let PhysicalKey::Code(code) = key.physical_key else { return Ok(true) };
                match Action::of_key(code, self.control_held) {
                    Some(action) => self.act(action),
                    None => self.session.controls.press(code),
                }
            }
            _ => self.session.controls.event(&event, taken).into_iter().for_each(|click| self.act(Action::Pick(click))),
        }
        Ok(!self.session.is_ended)
    }

    fn finish(self) -> Result<()> {
        let Self { overlay, session, window, .. } = self;
        drop(overlay);
        let finished = stage::finish(session.host);
        drop(window);
        finished
    }
}

struct App {
    start: Option<(ViewArgs, Stage)>,
    loading: Option<Loading>,
    viewer: Option<Viewer>,
    result: Result<()>,
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        match self.start.take().map(|(args, stage)| Viewer::new(events, args, stage)) {
            Some(Ok(viewer)) => self.viewer.insert(viewer).session.loading = self.loading.take(),
            Some(Err(error)) => (self.result, ()) = (Err(error), events.exit()),
            None => {}
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(viewer) = &mut self.viewer else { return };
        let going = viewer.event(event);
        if !matches!(going, Ok(true)) {
            self.result = going.and(self.viewer.take().map_or(Ok(()), Viewer::finish));
            events.exit();
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.viewer.iter().filter(|viewer| viewer.is_shown()).for_each(|viewer| viewer.window.request_redraw());
        events.set_control_flow(ControlFlow::wait_duration(TITLE_PERIOD));
    }
}

pub fn run(args: ViewArgs) -> Result<()> {
    inputs::refuse_several_strategies(&args.scene.picture);
    let scene = report::noting(|notes| inputs::scene(&args.scene, notes))?;
    let no_display = |_| {
        Error::Unsupported(
            "there is no display to open a window on; `sylva render -o picture.png` draws without one".into(),
        )
    };
    let events = EventLoop::new().map_err(no_display)?;
    let (stage, loading) = Loading::begin(scene, args.scene.picture.color_by.clone())?;
    let mut app = App { start: Some((args, stage)), loading, viewer: None, result: Ok(()) };
    events.run_app(&mut app).map_err(|error| unsupported("the window failed", error))?;
    app.result
}
