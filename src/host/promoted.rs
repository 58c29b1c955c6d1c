//! Vulkan 1.2 with the extensions that 1.3 took in. That is what RenderDoc shows of a device, such as lavapipe, whose
//! buffer addresses it cannot replay.

use ash::vk;
use std::ffi::{CStr, CString, c_void};

/// What stands in for the parts of Vulkan 1.3 that sylva uses.
pub(super) const EXTENSIONS: [&CStr; 3] =
    [ash::khr::dynamic_rendering::NAME, ash::khr::synchronization2::NAME, ash::ext::extended_dynamic_state::NAME];

/// Whether `physical` is of Vulkan 1.2 and offers all of [`EXTENSIONS`].
///
/// # Safety
/// `physical` belongs to `instance`.
pub(super) unsafe fn stand_in(instance: &ash::Instance, physical: vk::PhysicalDevice) -> bool {
    // SAFETY: the caller vouches for the handles.
    let (properties, offered) = unsafe {
        (instance.get_physical_device_properties(physical), instance.enumerate_device_extension_properties(physical))
    };
    let offers = |name: &&CStr| offered.iter().flatten().any(|it| it.extension_name_as_c_str() == Ok(name));
    (vk::API_VERSION_1_2..vk::API_VERSION_1_3).contains(&properties.api_version) && EXTENSIONS.iter().all(offers)
}

/// Makes the device with those extensions' features, and with their functions under the names of Vulkan 1.3.
///
/// # Safety
/// As `vkCreateDevice`; `info` names [`EXTENSIONS`].
pub(super) unsafe fn create_device(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
    info: vk::DeviceCreateInfo,
) -> ash::prelude::VkResult<ash::Device> {
    let mut rendering = vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
    let mut barriers = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
    let mut state = vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default().extended_dynamic_state(true);
    let info = info.push_next(&mut rendering).push_next(&mut barriers).push_next(&mut state);
    // SAFETY: the caller vouches for `info`, and an extension's function has the type of the one that it became.
    unsafe {
        let handle = instance.create_device(physical, &info, None)?.handle();
        let load = |name: &CStr| {
            let mut names =
                ["KHR", "EXT", ""].iter().flat_map(|end| CString::new([name.to_bytes(), end.as_bytes()].concat()));
            let found = names.find_map(|name| instance.get_device_proc_addr(handle, name.as_ptr()));
            found.map_or(std::ptr::null(), |function| function as *const c_void)
        };
        Ok(ash::Device::load_with(load, handle))
    }
}
