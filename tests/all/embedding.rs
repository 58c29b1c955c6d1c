//! The guest contract, on a device whose calls can be counted and made to fail.

use crate::support::*;
use ash::vk::{self, Format, Handle};
use std::collections::BTreeMap;
use std::ffi::{CStr, c_void};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use sylva::glam::{DVec3, Vec2, camera::rh::proj::vulkan};
use sylva::host::{Device, Shot};
use sylva::*;

/// How many calls have made something, and the one of them that is to fail.
#[derive(Clone, Copy, Default)]
struct Calls {
    made: u32,
    fail: Option<(u32, vk::Result)>,
}

/// By device, since sylva makes pipelines on several threads.
static CALLS: Mutex<BTreeMap<u64, Calls>> = Mutex::new(BTreeMap::new());

/// Returns how many calls there were since the last time.
fn count_anew(device: &ash::Device, fail: Option<(u32, vk::Result)>) -> u32 {
    CALLS.lock().unwrap().insert(device.handle().as_raw(), Calls { made: 0, fail }).unwrap_or_default().made
}

fn failure(device: usize) -> Option<vk::Result> {
    let mut all = CALLS.lock().unwrap();
    let calls = all.entry(device as u64).or_default();
    calls.made += 1;
    calls.fail.filter(|fail| fail.0 == calls.made).map(|fail| fail.1)
}

/// The same device, through functions that may fail.
fn fallible(device: &Device) -> ash::Device {
    let (instance, _, handle) = device.handles();
    let load = |name: &CStr| {
        // SAFETY: the device is live.
        let real = unsafe { instance.get_device_proc_addr(handle.handle(), name.as_ptr()) }.map_or(0, |it| it as usize);
        macro_rules! wrap {
            ($($call:literal ($($argument:ident)*))*) => {$(
                if name == $call {
                    static REAL: AtomicUsize = AtomicUsize::new(0);
                    unsafe extern "system" fn wrapper($($argument: usize),*) -> vk::Result {
                        // SAFETY: every argument of these calls is one machine word.
                        failure([$($argument),*][0]).unwrap_or_else(|| unsafe { std::mem::transmute::<usize, unsafe extern "system" fn($($argument: usize),*) -> vk::Result>(REAL.load(Relaxed))($($argument),*) })
                    }
                    REAL.store(real, Relaxed);
                    return wrapper as *const c_void;
                }
            )*};
        }
        wrap! {
            c"vkAllocateMemory" (a b c d) c"vkCreateBuffer" (a b c d) c"vkCreateBufferView" (a b c d) c"vkCreateImage" (a b c d)
            c"vkCreateImageView" (a b c d) c"vkCreateSampler" (a b c d) c"vkCreateDescriptorPool" (a b c d) c"vkCreateQueryPool" (a b c d)
            c"vkCreateDescriptorSetLayout" (a b c d) c"vkCreatePipelineLayout" (a b c d) c"vkCreateShaderModule" (a b c d)
            c"vkAllocateDescriptorSets" (a b c) c"vkCreateGraphicsPipelines" (a b c d e f)
        }
        real as *const c_void
    };
    // SAFETY: the functions are the device's own, or call them.
    unsafe { ash::Device::load_with(load, handle.handle()) }
}

/// A host with three colour images and a depth image of 64 by 64 pixels, all of which it can read back.
struct Engine {
    device: Device,
    pool: vk::CommandPool,
    images: Vec<(vk::Image, vk::ImageView, vk::DeviceMemory)>,
    copy: (vk::Buffer, vk::DeviceMemory),
}

const SIDE: u32 = 64;
const FORMATS: [Format; 4] =
    [Format::R8G8B8A8_UNORM, Format::R32G32B32A32_SFLOAT, Format::R32G32B32A32_SFLOAT, Format::D32_SFLOAT];

fn range(format: Format) -> vk::ImageSubresourceRange {
    let aspect_mask = if format == FORMATS[3] { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR };
    vk::ImageSubresourceRange { aspect_mask, level_count: 1, layer_count: 1, ..Default::default() }
}

#[allow(clippy::undocumented_unsafe_blocks, reason = "the validation layer checks these calls")]
impl Engine {
    fn new() -> Self {
        use vk::{ImageUsageFlags as Usage, MemoryPropertyFlags as Memory};
        let device = Device::new(&options()).unwrap();
        let (instance, physical, handle) = device.handles();
        let allocate = |needs: vk::MemoryRequirements, flags| unsafe {
            let kinds = instance.get_physical_device_memory_properties(physical).memory_types;
            let kind = (0..32)
                .find(|&at| needs.memory_type_bits >> at & 1 == 1 && kinds[at as usize].property_flags.contains(flags))
                .unwrap();
            handle
                .allocate_memory(
                    &vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(kind),
                    None,
                )
                .unwrap()
        };
        let images = FORMATS.map(|format| unsafe {
            let usage = Usage::TRANSFER_SRC
                | if format == FORMATS[3] { Usage::DEPTH_STENCIL_ATTACHMENT } else { Usage::COLOR_ATTACHMENT };
            let info = vk::ImageCreateInfo {
                format,
                usage,
                mip_levels: 1,
                array_layers: 1,
                extent: vk::Extent3D { width: SIDE, height: SIDE, depth: 1 },
                ..Default::default()
            };
            let image = handle
                .create_image(&info.image_type(vk::ImageType::TYPE_2D).samples(vk::SampleCountFlags::TYPE_1), None)
                .unwrap();
            let memory = allocate(handle.get_image_memory_requirements(image), Memory::empty());
            handle.bind_image_memory(image, memory, 0).unwrap();
            let info = vk::ImageViewCreateInfo {
                image,
                format,
                view_type: vk::ImageViewType::TYPE_2D,
                subresource_range: range(format),
                ..Default::default()
            };
            (image, handle.create_image_view(&info, None).unwrap(), memory)
        });
        let (pool, copy) = unsafe {
            let buffer = handle
                .create_buffer(
                    &vk::BufferCreateInfo::default().size(1 << 16).usage(vk::BufferUsageFlags::TRANSFER_DST),
                    None,
                )
                .unwrap();
            let memory =
                allocate(handle.get_buffer_memory_requirements(buffer), Memory::HOST_VISIBLE | Memory::HOST_COHERENT);
            handle.bind_buffer_memory(buffer, memory, 0).unwrap();
            (
                handle
                    .create_command_pool(
                        &vk::CommandPoolCreateInfo::default().queue_family_index(device.queue().1),
                        None,
                    )
                    .unwrap(),
                (buffer, memory),
            )
        };
        Self { device, pool, images: images.into(), copy }
    }

    fn submit<T>(&self, record: impl FnOnce(&ash::Device, vk::CommandBuffer) -> T) -> T {
        let handle = self.device.handles().2;
        unsafe {
            let cmd = handle
                .allocate_command_buffers(
                    &vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1),
                )
                .unwrap();
            handle.begin_command_buffer(cmd[0], &Default::default()).unwrap();
            let result = record(handle, cmd[0]);
            handle.end_command_buffer(cmd[0]).unwrap();
            handle
                .queue_submit(
                    self.device.queue().0,
                    &[vk::SubmitInfo::default().command_buffers(&cmd)],
                    vk::Fence::null(),
                )
                .unwrap();
            handle.device_wait_idle().unwrap();
            handle.free_command_buffers(self.pool, &cmd);
            result
        }
    }

    fn renderer(&self, through: &ash::Device, config: &Config) -> Result<Renderer> {
        unsafe { Renderer::new(self.device.handles().0, self.device.handles().1, through, config) }
    }

    /// Runs `work` on a new renderer with one tree and a view, and destroys it whatever happens.
    fn session<T>(
        &self,
        through: &ash::Device,
        model: &Model,
        work: impl FnOnce(&mut Renderer, ViewId) -> Result<T>,
    ) -> Result<T> {
        let mut config = self.device.config();
        config.ring_bytes = 1 << 20;
        let mut trees = self.renderer(through, &config)?;
        let planted = trees.add_species(model).and_then(|species| trees.add_tree(species, &Placement::at(0.0, 0.0)));
        let result =
            planted.and_then(|_| trees.create_view(&ViewDesc::new(SIDE, SIDE))).and_then(|view| work(&mut trees, view));
        unsafe { trees.destroy() };
        result
    }

    fn render(&self, trees: &mut Renderer, view: ViewId, frame: &FrameDesc) -> Result<()> {
        let target = Target::new(self.images[0].0, self.images[0].1, FORMATS[0], vk::ImageLayout::GENERAL);
        self.submit(|_, cmd| unsafe {
            trees.begin_frame(cmd, frame)?;
            trees.prepare(cmd, view, &camera())?;
            trees.render(cmd, view, &target)
        })
    }

    /// Draws `passes` in one scope of its own on all four images.
    fn draw(&self, trees: &mut Renderer, view: ViewId, frame: &FrameDesc, passes: &[Pass]) -> Result<()> {
        self.submit(|handle, cmd| unsafe {
            trees.begin_frame(cmd, frame)?;
            trees.prepare(cmd, view, &camera())?;
            let (all, any) =
                (vk::PipelineStageFlags2::ALL_COMMANDS, vk::AccessFlags2::MEMORY_WRITE | vk::AccessFlags2::MEMORY_READ);
            let barrier = vk::ImageMemoryBarrier2::default()
                .new_layout(vk::ImageLayout::GENERAL)
                .src_stage_mask(all)
                .dst_stage_mask(all)
                .src_access_mask(any)
                .dst_access_mask(any);
            let barriers: Vec<_> = self
                .images
                .iter()
                .zip(FORMATS)
                .map(|(it, format)| barrier.image(it.0).subresource_range(range(format)))
                .collect();
            handle.cmd_pipeline_barrier2(cmd, &vk::DependencyInfo::default().image_memory_barriers(&barriers));
            let cleared = vk::RenderingAttachmentInfo::default()
                .image_layout(vk::ImageLayout::GENERAL)
                .load_op(vk::AttachmentLoadOp::CLEAR);
            let views: Vec<_> = self.images.iter().map(|it| cleared.image_view(it.1)).collect();
            let info = vk::RenderingInfo::default()
                .render_area(vk::Extent2D { width: SIDE, height: SIDE }.into())
                .layer_count(1);
            handle.cmd_begin_rendering(cmd, &info.color_attachments(&views[..3]).depth_attachment(&views[3]));
            let drawn = passes
                .iter()
                .try_for_each(|pass| trees.draw(cmd, view, *pass, &Attachments::new(&FORMATS[..3], FORMATS[3])));
            handle.cmd_end_rendering(cmd);
            drawn
        })
    }

    fn read<T: bytemuck::Pod>(&self, image: usize) -> Vec<T> {
        let layers =
            vk::ImageSubresourceLayers::default().aspect_mask(range(FORMATS[image]).aspect_mask).layer_count(1);
        let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(vk::Extent3D {
            width: SIDE,
            height: SIDE,
            depth: 1,
        });
        self.submit(|handle, cmd| unsafe {
            handle.cmd_copy_image_to_buffer(cmd, self.images[image].0, vk::ImageLayout::GENERAL, self.copy.0, &[region])
        });
        let handle = self.device.handles().2;
        unsafe {
            let texels = std::slice::from_raw_parts(
                handle.map_memory(self.copy.1, 0, vk::WHOLE_SIZE, Default::default()).unwrap().cast(),
                (SIDE * SIDE) as usize,
            )
            .to_vec();
            handle.unmap_memory(self.copy.1);
            texels
        }
    }

    /// The layer reports whatever is left on the device when it goes.
    fn finish(self) {
        let (handle, validation) = (self.device.handles().2, self.device.validation());
        unsafe {
            for (image, view, memory) in self.images {
                handle.destroy_image_view(view, None);
                handle.destroy_image(image, None);
                handle.free_memory(memory, None);
            }
            handle.destroy_buffer(self.copy.0, None);
            handle.free_memory(self.copy.1, None);
            handle.destroy_command_pool(self.pool, None);
        }
        drop(self.device);
        validation.check().unwrap();
    }
}

fn camera() -> Camera {
    look([0.0, 5.0, 6.0], [0.0, 5.0, 0.0], 40.0)
}

/// The least that draws a tree.
fn bare_frame() -> FrameDesc {
    let mut frame = FrameDesc::default();
    frame.settings = Settings::preset(Quality::Lowest);
    (frame.settings.lod, frame.settings.ground, frame.settings.sky, frame.settings.pixel_light) =
        (Lod::Off, false, false, false);
    frame
}

#[test]
fn a_hundred_renderers_on_one_device_leak_nothing() {
    let (engine, model) = (Engine::new(), grown(&pole(0.5)));
    for _ in 0..100 {
        engine
            .session(engine.device.handles().2, &model, |trees, view| engine.render(trees, view, &bare_frame()))
            .unwrap();
        assert_eq!(engine.read::<[u8; 4]>(0)[32 * 64 + 32][3], 255);
    }
    engine.finish();
}

#[test]
fn a_failure_at_each_allocation_in_turn_is_an_error_and_leaks_nothing() {
    let (engine, model) = (Engine::new(), grown(&pole(0.5)));
    let through = fallible(&engine.device);
    let mut failures = 0;
    for nth in 1.. {
        let code = if nth % 7 == 0 { vk::Result::ERROR_DEVICE_LOST } else { vk::Result::ERROR_OUT_OF_DEVICE_MEMORY };
        count_anew(&through, Some((nth, code)));
        match engine.session(&through, &model, |trees, view| engine.render(trees, view, &bare_frame())) {
            Err(Error::Vulkan { .. }) => failures += 1,
            // The allocator tries another kind of memory for what the host writes.
            Ok(()) => assert_eq!(engine.read::<[u8; 4]>(0)[32 * 64 + 32][3], 255, "call {nth}"),
            Err(other) => panic!("call {nth}: {other}"),
        }
        if count_anew(&through, None) < nth {
            assert!(failures > 50 && nth - failures < 5, "{failures} of {nth}");
            break;
        }
    }
    engine.finish();
}

#[test]
fn a_steady_frame_makes_nothing_but_descriptor_sets() {
    let (engine, mut frame) = (Engine::new(), FrameDesc::default());
    let through = fallible(&engine.device);
    let counts = engine.session(&through, &model(&plant("bush")), |trees, view| {
        let mut count = |step: u8| {
            frame.time_s = step.into();
            count_anew(&through, None);
            engine.render(trees, view, &frame).map(|()| (count_anew(&through, None), trees.stats().device_memory_bytes))
        };
        (0..9).map(&mut count).collect::<Result<Vec<_>>>()
    });
    let counts = counts.unwrap();
    assert!(counts[4..].iter().all(|it| *it == counts[4]) && counts[4].0 < 20, "{counts:?}");
    engine.finish();
}

#[test]
fn the_hosts_passes_agree_with_one_another() {
    let (engine, mut frame) = (Engine::new(), bare_frame());
    (frame.settings.pixel_light, frame.wind.speed_m_s, frame.previous) = (true, 40.0, Some((0.0, Wind::new(0.0, 0.0))));
    let check = |trees: &mut Renderer, view| {
        engine.draw(trees, view, &frame, &[Pass::Depth])?;
        let depth = engine.read::<f32>(3);
        assert!(engine.read::<u32>(0).iter().all(|color| *color == 0));
        engine.draw(trees, view, &frame, &[Pass::Depth, Pass::GBuffer])?;
        let (albedo, normal, motion) =
            (engine.read::<[u8; 4]>(0), engine.read::<[f32; 4]>(1), engine.read::<[f32; 4]>(2));
        assert!(
            engine.read::<f32>(3) == depth
                && depth.iter().zip(&albedo).all(|(depth, albedo)| (*depth > 0.0) == (albedo[0] > 0))
        );
        let row: Vec<usize> = (32 * 64..33 * 64).filter(|at| depth[*at] > 0.0).collect();
        assert!(normal[row[row.len() / 2]][2] > 0.9 && normal[row[0]][0] < 0.3 && motion[row[0]][0] > 0.1);
        Ok(())
    };
    engine.session(engine.device.handles().2, &grown(&pole(0.2)), check).unwrap();
    engine.finish();
}

#[test]
fn two_eyes_share_one_frame_and_its_poses() {
    let (engine, mut frame) = (Engine::new(), bare_frame());
    frame.wind.speed_m_s = 12.0;
    let check = |trees: &mut Renderer, left| {
        engine.render(trees, left, &frame)?;
        let (alone, streamed) = (engine.read::<[u8; 4]>(0), trees.stats().streamed_bytes);
        let right = trees.create_view(&ViewDesc::new(SIDE, SIDE))?;
        let target = Target::new(engine.images[0].0, engine.images[0].1, FORMATS[0], vk::ImageLayout::GENERAL);
        // SAFETY: the validation layer checks these calls.
        engine.submit(|_, cmd| unsafe {
            trees.begin_frame(cmd, &frame)?;
            trees.prepare(cmd, left, &look([-1.0, 5.0, 6.0], [0.0, 5.0, 0.0], 40.0))?;
            trees.prepare(cmd, right, &camera())?;
            [left, right].into_iter().try_for_each(|eye| trees.render(cmd, eye, &target))
        })?;
        assert!(engine.read::<[u8; 4]>(0) == alone && trees.stats().streamed_bytes < streamed * 11 / 10);
        Ok(())
    };
    engine.session(engine.device.handles().2, &model(&plant("oak")), check).unwrap();
    engine.finish();
}

#[test]
fn blending_and_samples_are_asked_of_the_device() {
    let engine = Engine::new();
    let trees = engine.renderer(engine.device.handles().2, &engine.device.config()).unwrap();
    let refusal = |drawing| trees.pipeline_builder().names(&Settings::default(), &drawing).unwrap_err().to_string();
    assert!(refusal(Drawing::Render(Pass::Color, Format::R8G8B8A8_UINT)).contains("cannot blend"));
    let mut attachments = Attachments::new(&FORMATS[..1], FORMATS[3]);
    attachments.samples = 64;
    assert!(refusal(Drawing::Draw(Pass::Color, attachments)).contains("64 samples"));
    // SAFETY: no frame was begun.
    unsafe { trees.destroy() };
    engine.finish();
}

#[test]
fn a_picture_that_keeps_changing_size_holds_the_images_of_one_size() {
    let mut rig = Rig::of(&grown(&pole(0.5)));
    rig.set("msaa=4 bloom=on");
    let memory: Vec<u64> = (0..8)
        .map(|step| {
            rig.host.draw(&rig.frame, &rig.camera, Shot::new(700 - step, 700)).unwrap();
            rig.stats().device_memory_bytes
        })
        .collect();
    assert!(memory.iter().all(|bytes| *bytes <= memory[0]), "{memory:?}");
}

#[test]
fn a_unorm_target_is_encoded_once_and_takes_the_hosts_light() {
    let (engine, mut frame) = (Engine::new(), bare_frame());
    (frame.settings.tone_curve, frame.lighting.haze_per_m, frame.lighting.haze_color) =
        (false, 1e3, glam::Vec3::splat(0.5));
    engine
        .session(engine.device.handles().2, &grown(&pole(0.5)), |trees, view| {
            engine.draw(trees, view, &frame, &[Pass::Color])
        })
        .unwrap();
    assert_eq!(engine.read::<[u8; 4]>(0)[32 * 64 + 32], [188, 188, 188, 255]);
    engine.finish();
}

#[test]
fn impossible_choices_stale_ids_and_calls_out_of_order_are_errors() {
    let (engine, model) = (Engine::new(), grown(&pole(0.5)));
    let (handle, mut config) = (engine.device.handles().2, engine.device.config());
    config.attachments.push(Attachments::new(&[Format::BC1_RGB_UNORM_BLOCK], FORMATS[3]));
    assert!(engine.renderer(handle, &config).err().unwrap().to_string().contains("BC1"));
    let check = |trees: &mut Renderer, view| {
        let species = trees.add_species(&model)?;
        let tree = trees.add_tree(species, &Placement::at(1.0, 1.0))?;
        assert!(trees.add_tree(species, &Placement::at(f64::NAN, 1.0)).is_err());
        // SAFETY: it is refused before the command buffer is used.
        let early = unsafe { trees.prepare(vk::CommandBuffer::from_raw(0), view, &camera()) };
        assert!(matches!(early, Err(Error::Misuse(_))));
        trees.remove_species(species).and(trees.destroy_view(view))?;
        assert!(
            trees.remove_tree(tree).is_err()
                && trees.remove_species(species).is_err()
                && trees.destroy_view(view).is_err()
        );
        Ok(())
    };
    engine.session(handle, &model, check).unwrap();
    engine.finish();
}

#[test]
fn two_thousand_frames_in_flight_with_trees_coming_and_going_are_silent_and_flat() {
    let (mut three, model) = (options(), grown(&pole(0.3)));
    (three.frames_in_flight, three.ring_bytes) = (3, 1 << 20);
    let (mut rig, mut trees, mut memory) = (Rig::with(&three), std::collections::VecDeque::new(), Vec::new());
    rig.set("ground=off sky=off impostors=off pixel_light=off").frame.wind.speed_m_s = 5.0;
    let (mut species, _) = rig.add(&model, []);
    for number in 0..2000 {
        if number % 250 == 249 {
            rig.host.renderer().remove_species(species).unwrap();
            (species, trees) = (rig.add(&model, []).0, Default::default());
        }
        trees.push_back(
            rig.host
                .renderer()
                .add_tree(species, &Placement::at(f64::from(number % 11) - 5.0, f64::from(number % 7) - 3.0))
                .unwrap(),
        );
        trees
            .pop_front_if(|_| (9..249).contains(&(number % 250)))
            .into_iter()
            .for_each(|tree| rig.host.renderer().remove_tree(tree).unwrap());
        rig.frame.time_s += 0.016;
        rig.host.draw(&rig.frame, &rig.camera, Shot::new(32, 32)).unwrap();
        memory.push(rig.stats().device_memory_bytes);
    }
    assert!(memory[1000..].iter().max() <= memory[..1000].iter().max() && area(&rig.mask()) > 0.0);
}

#[test]
fn standard_reversed_and_infinite_depth_give_the_same_picture() {
    let mut rig = Rig::of(&model(&plant("aspen")));
    rig.add(&grown(&pole(0.3)), [Placement::at(3.0, 5.0), Placement::at(20.0, -120.0)]);
    let (fov, eye) = (0.9, DVec3::new(0.0, 40.0, 30.0));
    let projections = [
        vulkan::perspective_infinite_reverse(fov, 1.0, 1.0),
        vulkan::perspective_infinite(fov, 1.0, 1.0),
        vulkan::perspective(fov, 1.0, 1.0, 2000.0),
        vulkan::perspective(fov, 1.0, 2000.0, 1.0),
    ];
    let pictures = projections.map(|projection| {
        rig.camera = Camera::look_at(eye, DVec3::new(0.0, 10.0, -15.0), projection);
        rig.set("shadows=on").color()
    });
    assert!(pictures[1..].iter().all(|picture| differing(picture, &pictures[0], 8) < 0.001));
}

#[test]
fn jitter_shifts_the_picture_and_not_the_motion() {
    let mut rig = Rig::of(&grown(&pole(0.5)));
    let plain = rig.mask();
    rig.camera.jitter_px = Vec2::new(3.0, 0.0);
    let shifted = rig.mask();
    let [before, after] = [&plain, &shifted].map(|mask| middle(&places(mask, |at| mask.pixels[at].x > 0.5)).x * 320.0);
    near(after - before, 3.0, 0.05);
    assert!(rig.draw(Pass::Motion).pixels.iter().all(|pixel| pixel.x == 0.0));
}

#[test]
fn an_edit_redraws_the_ground_around_it_alone_and_as_a_new_forest_would() {
    let (model, place) =
        (model(&plant("bush")), |at: i32| Placement::at(f64::from(at % 60) * 20.0, f64::from(at / 60) * 20.0));
    let [edited, fresh] = [true, false].map(|edited| {
        let mut rig = Rig::with(&options());
        rig.camera = look([610.0, 60.0, 600.0], [610.0, 0.0, 599.0], 60.0);
        let moved = Placement::at(610.0, 590.0);
        let (species, trees) =
            rig.add(&model, (0..3600).map(|at| if at == 1830 && !edited { moved } else { place(at) }));
        let whole = (rig.color(), rig.stats().triangles).1;
        rig.host.renderer().move_tree(trees[1830], species, &moved).unwrap();
        let picture = rig.color();
        assert!(rig.stats().triangles + 6000 < whole);
        picture
    });
    assert_eq!(differing(&edited, &fresh, 2), 0.0);
}
