//! Chooses a physical device, and makes the device and its one queue.

use super::instance::{Instance, Validation, no_device};
use super::{Options, promoted};
use crate::error::{Error, Result};
use crate::gpu::Checked;
use crate::render::requirements_with;
use crate::{Config, DeviceKind, Features, Tuning};
use ash::vk;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

/// A physical device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its name.
    pub name: String,
    /// Its driver's name and version.
    pub driver: String,
    /// Whether it is discrete, integrated or a CPU.
    pub kind: vk::PhysicalDeviceType,
    /// The optional features that it offers, or why sylva cannot use it.
    pub features: std::result::Result<Features, String>,
}

/// Every device of this machine, in the order that [`Options::device`] counts them.
///
/// # Errors
/// If Vulkan is not installed or has no device.
pub fn devices() -> Result<Vec<DeviceInfo>> {
    Ok(list(&Instance::new(false, None)?)?.into_iter().map(|entry| entry.1).collect())
}

fn list(instance: &Instance) -> Result<Vec<(vk::PhysicalDevice, DeviceInfo)>> {
    // SAFETY: the instance is live.
    let all = unsafe { instance.handle.enumerate_physical_devices() }
        .ok()
        .filter(|all| !all.is_empty())
        .ok_or_else(no_device)?;
    let describe = |physical| {
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        // SAFETY: the device is this instance's; the driver is asked about only where Vulkan 1.2 allows it.
        let (properties, needs) = unsafe {
            let properties = instance.handle.get_physical_device_properties(physical);
            if properties.api_version >= vk::API_VERSION_1_2 {
                instance.handle.get_physical_device_properties2(
                    physical,
                    &mut vk::PhysicalDeviceProperties2::default().push_next(&mut driver),
                );
            }
            (
                properties,
                requirements_with(&instance.handle, physical, promoted::stand_in(&instance.handle, physical), None),
            )
        };
        let [name, driver, version] =
            [properties.device_name_as_c_str(), driver.driver_name_as_c_str(), driver.driver_info_as_c_str()]
                .map(|text| text.unwrap_or_default().to_string_lossy().into_owned());
        let features = needs.map(|needs| needs.optional).map_err(|error| error.to_string());
        (physical, DeviceInfo { name, driver: format!("{driver} {version}"), kind: properties.device_type, features })
    };
    Ok(all.into_iter().map(describe).collect())
}

/// A Vulkan instance and device that suit sylva, with one graphics and compute queue. Dropping it destroys them.
pub struct Device {
    pub(super) handle: ash::Device,
    pub(super) physical: vk::PhysicalDevice,
    pub(super) queue: (vk::Queue, u32),
    pub(super) counts_primitives: bool,
    info: DeviceInfo,
    enabled: Features,
    treat_as: Option<DeviceKind>,
    pub(super) surface: Surface,
}

/// An instance with its window's surface, or a null one.
pub(super) struct Surface {
    pub handle: vk::SurfaceKHR,
    pub instance: Instance,
}

impl Drop for Surface {
    fn drop(&mut self) {
        if self.handle != vk::SurfaceKHR::null() {
            // SAFETY: its swapchain has been destroyed.
            unsafe { self.instance.surfaces().destroy_surface(self.handle, None) };
        }
    }
}

impl Surface {
    /// A family of `physical` that draws, computes and, if there is a window, presents.
    fn family(&self, physical: vk::PhysicalDevice) -> Option<u32> {
        // SAFETY: the device is this instance's.
        let families = unsafe { self.instance.handle.get_physical_device_queue_family_properties(physical) };
        (0..families.len() as u32).find(|&family| {
            // SAFETY: the family is the device's, and the surface is live.
            let presents = || unsafe {
                self.instance.surfaces().get_physical_device_surface_support(physical, family, self.handle)
            };
            families[family as usize].queue_flags.contains(vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE)
                && (self.handle == vk::SurfaceKHR::null() || presents() == Ok(true))
        })
    }

    fn choose(&self, wanted: Option<&str>) -> Result<(vk::PhysicalDevice, DeviceInfo, u32)> {
        use vk::PhysicalDeviceType as Kind;
        let all = list(&self.instance)?;
        let named =
            |index: usize, info: &DeviceInfo| match wanted.map(|name| (name.parse::<usize>(), name.to_lowercase())) {
                None => true,
                Some((Ok(number), _)) if number < all.len() => number == index,
                Some((_, name)) => format!("{} {}", info.name, info.driver.replace("llvmpipe", "lavapipe"))
                    .to_lowercase()
                    .contains(&name),
            };
        let mut fit: Vec<_> =
            all.iter().enumerate().filter(|(index, entry)| named(*index, &entry.1)).map(|entry| entry.1).collect();
        let rank = |kind| {
            [Kind::DISCRETE_GPU, Kind::INTEGRATED_GPU, Kind::VIRTUAL_GPU].iter().position(|it| *it == kind).unwrap_or(3)
        };
        fit.sort_by_key(|(physical, info)| (info.features.is_err(), self.family(*physical).is_none(), rank(info.kind)));
        let Some((physical, info)) = fit.first() else {
            let names: Vec<String> =
                all.iter().enumerate().map(|(index, entry)| format!("{index}: {}", entry.1.name)).collect();
            return Err(Error::Unsupported(format!(
                "there is no device {}; there is {}",
                wanted.unwrap_or_default(),
                names.join(", ")
            )));
        };
        let family = self
            .family(*physical)
            .ok_or_else(|| Error::Unsupported(format!("{} cannot draw to this window", info.name)))?;
        Ok((*physical, info.clone(), family))
    }
}

impl Device {
    /// A device with no window.
    ///
    /// # Errors
    /// If there is none, or none that fits `options`.
    pub fn new(options: &Options) -> Result<Self> {
        Self::on(Surface { handle: vk::SurfaceKHR::null(), instance: Instance::new(options.validate, None)? }, options)
    }

    /// A device that can present to a window.
    ///
    /// # Errors
    /// As [`Self::new`].
    ///
    /// # Safety
    /// The window and its display outlive the result.
    pub unsafe fn for_window(options: &Options, display: RawDisplayHandle, window: RawWindowHandle) -> Result<Self> {
        let instance = Instance::new(options.validate, Some(display))?;
        // SAFETY: the caller vouches for the window, and the instance has its extensions.
        let handle = unsafe { ash_window::create_surface(&instance.entry, &instance.handle, display, window, None) };
        Self::on(Surface { handle: handle.during("vkCreateSurfaceKHR", "the window")?, instance }, options)
    }

    fn on(surface: Surface, options: &Options) -> Result<Self> {
        let (physical, info, family) = surface.choose(options.device.as_deref())?;
        let instance = &surface.instance.handle;
        // SAFETY: the device is this instance's.
        let older = unsafe { promoted::stand_in(instance, physical) };
        // SAFETY: as above.
        let mut needs = unsafe { requirements_with(instance, physical, older, options.treat_as) }?;
        // SAFETY: as above.
        let features = unsafe { instance.get_physical_device_features(physical) };
        needs.optional.geometry_shader &= !options.without.geometry_shader;
        needs.optional.large_points &= !options.without.large_points;
        needs.optional.sampler_anisotropy &= !options.without.sampler_anisotropy;
        let extensions = [
            (surface.handle != vk::SurfaceKHR::null(), ash::khr::swapchain::NAME),
            (needs.portability_subset, ash::khr::portability_subset::NAME),
        ];
        let extensions = extensions.into_iter().chain(promoted::EXTENSIONS.map(|name| (older, name)));
        let extensions: Vec<_> = extensions.filter(|it| it.0).map(|it| it.1.as_ptr()).collect();
        let counts_primitives = features.pipeline_statistics_query == vk::TRUE;
        let features = needs.features().pipeline_statistics_query(counts_primitives);
        let mut features13 = needs.features13();
        let mut portability = needs.portability_features();
        let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let create = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        // SAFETY: only what the device offers is asked for.
        let handle = unsafe {
            let create = create.enabled_features(&features);
            let create = if needs.portability_subset { create.push_next(&mut portability) } else { create };
            if older {
                promoted::create_device(instance, physical, create)
            } else {
                instance.create_device(physical, &create.push_next(&mut features13), None)
            }
        };
        let handle = handle.during("vkCreateDevice", &info.name)?;
        // SAFETY: that queue was asked for.
        let queue = (unsafe { handle.get_device_queue(family, 0) }, family);
        Ok(Self {
            handle,
            physical,
            queue,
            counts_primitives,
            info,
            enabled: needs.optional,
            treat_as: options.treat_as,
            surface,
        })
    }

    /// What it is.
    pub fn info(&self) -> &DeviceInfo {
        &self.info
    }

    /// A renderer's configuration for it.
    pub fn config(&self) -> Config {
        Config { debug_utils: self.surface.instance.debug_utils, treat_as: self.treat_as, ..Config::new(self.enabled) }
    }

    /// The code paths that are taken on it.
    pub fn tuning(&self) -> Tuning {
        Tuning::new(self.info.kind, self.treat_as)
    }

    /// Its instance, physical device and device.
    pub fn handles(&self) -> (&ash::Instance, vk::PhysicalDevice, &ash::Device) {
        (&self.surface.instance.handle, self.physical, &self.handle)
    }

    /// Its queue, and that queue's family.
    pub fn queue(&self) -> (vk::Queue, u32) {
        self.queue
    }

    /// What the validation layer reports about it.
    pub fn validation(&self) -> Validation {
        self.surface.instance.validation.clone()
    }

    pub(super) fn wait_idle(&self) -> Result<()> {
        // SAFETY: the queue is used from one thread at a time.
        unsafe { self.handle.device_wait_idle() }.during("vkDeviceWaitIdle", &self.info.name)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // A lost device is idle too.
        let _ = self.wait_idle();
        // SAFETY: it is idle, and whoever made objects with its handles has destroyed them.
        unsafe { self.handle.destroy_device(None) };
    }
}
