//! A window's images.

use super::Device;
use crate::Target;
use crate::error::Result;
use crate::gpu::{Checked, color_range};
use ash::vk;

pub(super) struct Swapchain {
    functions: ash::khr::swapchain::Device,
    handle: vk::SwapchainKHR,
    pub format: vk::SurfaceFormatKHR,
    pub extent: vk::Extent2D,
    /// The window's size when it was made, or `None` once it no longer fits.
    made_for: Option<vk::Extent2D>,
    /// The semaphore that presentation waits on belongs to the image: there may be more images than frames in flight.
    images: Vec<(vk::Image, vk::ImageView, vk::Semaphore)>,
}

impl Swapchain {
    pub fn new(device: &Device) -> Result<Self> {
        let (surface, instance) = (device.surface.handle, &device.surface.instance);
        // SAFETY: the surface is live.
        let formats = unsafe { instance.surfaces().get_physical_device_surface_formats(device.physical, surface) };
        let formats = formats.during("vkGetPhysicalDeviceSurfaceFormatsKHR", "the window")?;
        let wanted = if device.tuning().encode_in_shader {
            [vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_UNORM]
        } else {
            [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB]
        };
        let best = formats.iter().find(|it| wanted.contains(&it.format));
        Ok(Self {
            functions: ash::khr::swapchain::Device::new(&instance.handle, &device.handle),
            handle: vk::SwapchainKHR::null(),
            format: best.or(formats.first()).copied().unwrap_or_default(),
            extent: vk::Extent2D::default(),
            made_for: None,
            images: Vec::new(),
        })
    }

    fn rebuild(&mut self, device: &Device, size: vk::Extent2D) -> Result<()> {
        device.wait_idle()?;
        // SAFETY: the device is idle, and the surface is live.
        let limits = unsafe {
            self.destroy(device);
            device
                .surface
                .instance
                .surfaces()
                .get_physical_device_surface_capabilities(device.physical, device.surface.handle)
        };
        let limits = limits.during("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", "the window")?;
        let (least, most) = (limits.min_image_extent, limits.max_image_extent);
        let wanted = if limits.current_extent.width == u32::MAX { size } else { limits.current_extent };
        self.extent = vk::Extent2D {
            width: wanted.width.max(least.width).min(most.width),
            height: wanted.height.max(least.height).min(most.height),
        };
        if self.extent.width == 0 || self.extent.height == 0 {
            return Ok(());
        }
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(device.surface.handle)
            .min_image_count(
                limits.min_image_count.max(3).min(limits.max_image_count.wrapping_sub(1).saturating_add(1)),
            )
            .image_format(self.format.format)
            .image_color_space(self.format.color_space)
            .image_extent(self.extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(limits.current_transform)
            // The lowest bit is "opaque", where the surface has it.
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(
                1 << limits.supported_composite_alpha.as_raw().trailing_zeros(),
            ))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true);
        // SAFETY: all is within the surface's limits.
        unsafe {
            self.handle = self.functions.create_swapchain(&info, None).during("vkCreateSwapchainKHR", "the window")?;
            for image in
                self.functions.get_swapchain_images(self.handle).during("vkGetSwapchainImagesKHR", "the window")?
            {
                let view = vk::ImageViewCreateInfo::default()
                    .image(image)
                    .view_type(vk::ImageViewType::TYPE_2D)
                    .format(self.format.format);
                let view = device
                    .handle
                    .create_image_view(&view.subresource_range(color_range()), None)
                    .during("vkCreateImageView", "the window")?;
                let drawn = device.handle.create_semaphore(&Default::default(), None);
                self.images.push((image, view, drawn.unwrap_or_default()));
                drawn.during("vkCreateSemaphore", "the window")?;
            }
        }
        self.made_for = Some(size);
        Ok(())
    }

    /// The next image with its index and semaphore, or `None` if this frame must be skipped.
    pub fn acquire(
        &mut self,
        device: &Device,
        size: vk::Extent2D,
        acquired: vk::Semaphore,
    ) -> Result<Option<(u32, Target, vk::Semaphore)>> {
        /// A hidden window may never hand out an image, and its events must still be answered.
        const PATIENCE_NS: u64 = 1_000_000_000;
        if self.made_for != Some(size) {
            self.rebuild(device, size)?;
        }
        if self.made_for.is_none() {
            return Ok(None);
        }
        // SAFETY: the swapchain is live, and the frame that last waited on the semaphore has finished.
        let (index, stale) = match unsafe {
            self.functions.acquire_next_image(self.handle, PATIENCE_NS, acquired, vk::Fence::null())
        } {
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => (None, false),
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => (None, true),
            other => other.map(|(index, stale)| (Some(index), stale)).during("vkAcquireNextImageKHR", "the window")?,
        };
        self.made_for.take_if(|_| stale);
        Ok(index.map(|index| {
            let (image, view, drawn) = self.images[index as usize];
            (index, Target::new(image, view, self.format.format, vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL), drawn)
        }))
    }

    pub fn present(&mut self, device: &Device, index: u32) -> Result<()> {
        let (drawn, swapchains, indices) = ([self.images[index as usize].2], [self.handle], [index]);
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image was acquired, and a frame that signals its semaphore has been submitted.
        match unsafe { self.functions.queue_present(device.queue.0, &info) } {
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.made_for = None,
            other => drop(other.during("vkQueuePresentKHR", "the window")?),
        }
        Ok(())
    }

    /// # Safety
    /// The device is idle.
    pub unsafe fn destroy(&mut self, device: &Device) {
        self.made_for = None;
        // SAFETY: the caller vouches that they are idle; null handles are ignored.
        unsafe {
            for (_, view, drawn) in self.images.drain(..) {
                device.handle.destroy_semaphore(drawn, None);
                device.handle.destroy_image_view(view, None);
            }
            self.functions.destroy_swapchain(std::mem::take(&mut self.handle), None);
        }
    }
}
