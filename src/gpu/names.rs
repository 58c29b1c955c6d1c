//! Names of objects, for debuggers.

use ash::vk;
use std::ffi::CString;

/// Without `VK_EXT_debug_utils`, it does nothing.
#[derive(Clone, Default)]
pub(super) struct Names(pub Option<ash::ext::debug_utils::Device>);

impl Names {
    pub fn give(&self, handle: impl vk::Handle, name: &str) {
        let Some(debug) = &self.0 else { return };
        let name = CString::new(format!("sylva.{name}")).unwrap_or_default();
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(&name);
        // SAFETY: callers pass live handles of this device. An object works as well without its name.
        let _ = unsafe { debug.set_debug_utils_object_name(&info) };
    }
}
