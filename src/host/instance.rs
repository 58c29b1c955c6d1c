//! The Vulkan instance, and what the validation layer says.

use crate::error::{Error, Result};
use crate::gpu::Checked;
use ash::vk;
use raw_window_handle::RawDisplayHandle;
use std::ffi::{CStr, c_void};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";
const KEPT_MESSAGES: usize = 10;
const ADVICE: &str = "install your graphics card's Vulkan driver, or the CPU driver lavapipe (mesa-vulkan-drivers)";

/// The validation layer's errors and warnings. It outlives its device, so leaks that show at the end can be read too.
#[derive(Clone, Debug, Default)]
pub struct Validation(Arc<Mutex<Vec<String>>>);

impl Validation {
    /// Takes what has been reported since the last call.
    ///
    /// # Errors
    /// The first few reports, if there are any.
    pub fn check(&self) -> Result<()> {
        let messages = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        if messages.is_empty() {
            Ok(())
        } else {
            Err(Error::Misuse(format!("validation failed:\n{}", messages.join("\n"))))
        }
    }
}

unsafe extern "system" fn on_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    log: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data, and `log` is the instance's own, which outlives it.
    let (text, log) = unsafe { ((*data).message_as_c_str(), &*log.cast::<Mutex<Vec<String>>>()) };
    // SAFETY: as above.
    let id = unsafe { (*data).message_id_name_as_c_str() };
    // GPU-assisted validation tells of the settings that it has changed for itself, and that it is slow.
    if id == Some(c"WARNING-Setting-Limit-Adjusted") || id == Some(c"VALIDATION-SETTINGS") {
        return vk::FALSE;
    }
    let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
    if log.len() < KEPT_MESSAGES {
        log.push(text.unwrap_or_default().to_string_lossy().into());
    }
    vk::FALSE
}

pub(super) struct Instance {
    pub handle: ash::Instance,
    pub debug_utils: bool,
    pub validation: Validation,
    messenger: vk::DebugUtilsMessengerEXT,
    pub entry: ash::Entry,
}

pub(super) fn no_device() -> Error {
    Error::Unsupported(format!("no Vulkan device was found; {ADVICE}"))
}

/// Where the Vulkan SDK and Homebrew put the loader on macOS, which does not search there by itself. The last is
/// MoltenVK without a loader.
fn macos_loaders(sdk: Option<PathBuf>) -> impl Iterator<Item = PathBuf> {
    let folders: Vec<PathBuf> = sdk.into_iter().chain(["/usr/local", "/opt/homebrew"].map(PathBuf::from)).collect();
    ["lib/libvulkan.1.dylib", "lib/libMoltenVK.dylib"]
        .into_iter()
        .flat_map(move |name| folders.clone().into_iter().map(move |folder| folder.join(name)))
}

fn load() -> Option<ash::Entry> {
    let elsewhere = macos_loaders(std::env::var_os("VULKAN_SDK").map(PathBuf::from));
    let mut elsewhere = elsewhere.filter(|_| cfg!(target_os = "macos"));
    // SAFETY: these load a Vulkan loader, which stays loaded as long as the entry.
    unsafe { ash::Entry::load().ok().or_else(|| elsewhere.find_map(|path| ash::Entry::load_from(path).ok())) }
}

impl Instance {
    pub fn new(validate: bool, display: Option<RawDisplayHandle>) -> Result<Self> {
        let entry = load().ok_or_else(|| Error::Unsupported(format!("Vulkan is not installed; {ADVICE}")))?;
        // SAFETY: these queries have no conditions.
        let (offered, layers) = unsafe {
            (entry.enumerate_instance_extension_properties(None), entry.enumerate_instance_layer_properties())
        };
        let (offered, layers) = (offered.unwrap_or_default(), layers.unwrap_or_default());
        let offers = |name: &CStr| offered.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
        if validate && !layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER)) {
            return Err(Error::Unsupported(
                "the Vulkan validation layer is not installed (vulkan-validationlayers)".into(),
            ));
        }
        let (debug_utils, portable) =
            (validate || offers(ash::ext::debug_utils::NAME), offers(ash::khr::portability_enumeration::NAME));
        let wanted = [
            (debug_utils, ash::ext::debug_utils::NAME),
            (portable, ash::khr::portability_enumeration::NAME),
            (validate, ash::ext::validation_features::NAME),
        ];
        let mut extensions: Vec<_> = wanted.iter().filter(|it| it.0).map(|it| it.1.as_ptr()).collect();
        if let Some(display) = display {
            extensions
                .extend(ash_window::enumerate_required_extensions(display).during("vkCreateInstance", "this display")?);
        }

        let validation = Validation::default();
        let mut listener = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(
                vk::DebugUtilsMessageSeverityFlagsEXT::ERROR | vk::DebugUtilsMessageSeverityFlagsEXT::WARNING,
            )
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(on_message))
            .user_data(Arc::as_ptr(&validation.0).cast_mut().cast());
        let messenger_info = listener;
        let checks = [vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut checks = vk::ValidationFeaturesEXT::default().enabled_validation_features(&checks);
        let (layers, application) = (
            [VALIDATION_LAYER.as_ptr()],
            vk::ApplicationInfo::default().application_name(c"sylva").api_version(vk::API_VERSION_1_3),
        );
        let flags = if portable { vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR } else { Default::default() };
        let info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_extension_names(&extensions);
        let info = if validate {
            info.enabled_layer_names(&layers).push_next(&mut checks).push_next(&mut listener)
        } else {
            info
        };
        // SAFETY: everything that `info` points at outlives the call.
        let handle = match unsafe { entry.create_instance(&info, None) } {
            Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER | vk::Result::ERROR_EXTENSION_NOT_PRESENT) => {
                return Err(no_device());
            }
            other => other.during("vkCreateInstance", "sylva")?,
        };
        let mut instance =
            Self { handle, debug_utils, validation, messenger: vk::DebugUtilsMessengerEXT::null(), entry };
        if validate {
            // SAFETY: the extension is enabled, and the log outlives the messenger.
            let made = unsafe { instance.debug().create_debug_utils_messenger(&messenger_info, None) };
            instance.messenger = made.during("vkCreateDebugUtilsMessengerEXT", "sylva")?;
        }
        Ok(instance)
    }

    fn debug(&self) -> ash::ext::debug_utils::Instance {
        ash::ext::debug_utils::Instance::new(&self.entry, &self.handle)
    }

    pub fn surfaces(&self) -> ash::khr::surface::Instance {
        ash::khr::surface::Instance::new(&self.entry, &self.handle)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: its owner has destroyed the device and the surface.
        unsafe {
            if self.messenger != vk::DebugUtilsMessengerEXT::null() {
                self.debug().destroy_debug_utils_messenger(self.messenger, None);
            }
            self.handle.destroy_instance(None);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn on_macos_the_sdk_comes_before_homebrew_and_a_loader_before_the_bare_driver() {
        let paths: Vec<_> = super::macos_loaders(Some("/sdk".into())).map(|it| it.display().to_string()).collect();
        let loaders = ["/sdk", "/usr/local", "/opt/homebrew"].map(|folder| format!("{folder}/lib/libvulkan.1.dylib"));
        assert_eq!(paths[..3], loaders);
        assert_eq!(paths[5], "/opt/homebrew/lib/libMoltenVK.dylib");
    }
}
