// The engine's Vulkan device, its memory and its images.
#pragma once
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <sylva.h>
#include <vector>

#define VK(call) check((call) == VK_SUCCESS, #call, "a Vulkan error")
#define SYLVA(call) check_sylva((call), #call)

inline void check(bool fine, const char *what, const char *cause) {
    if (!fine) {
        fprintf(stderr, "%s: %s\n", what, cause);
        _Exit(1);
    }
}

inline void check_sylva(SylvaStatus status, const char *call) { check(status == SYLVA_OK, call, sylva_last_error()); }

// One allocation of Vulkan's, handed out by first fit.
struct Heap {
    VkDeviceMemory memory;
    uint32_t type;
    char *mapped = nullptr;
    // The size of the range at each offset that is in use.
    std::map<uint64_t, uint64_t> used;
    uint64_t size, granularity;

    bool take(VkMemoryRequirements needs, SylvaMemoryBlock *block) {
        uint64_t alignment = std::max(needs.alignment, granularity), offset = 0;
        for (auto [start, length] : used) {
            if (offset + needs.size <= start) break;
            offset = (start + length + alignment - 1) / alignment * alignment;
        }
        if (offset + needs.size > size || !(needs.memoryTypeBits >> type & 1)) return false;
        used[offset] = needs.size;
        *block = {memory, offset, mapped ? mapped + offset : nullptr, 0};
        return true;
    }
};

struct Image {
    VkImage handle;
    VkFormat format;
    VkExtent2D extent;
    VkImageSubresourceRange range;
    // Of all layers, and of each.
    VkImageView whole;
    std::vector<VkImageView> layers;
    VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;

    // A real engine would name the stages and the accesses.
    void become(VkCommandBuffer cmd, VkImageLayout next) {
        const VkAccessFlags any = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
        VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER, nullptr, any, any, layout, next, 0, 0, handle, range};
        const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
        vkCmdPipelineBarrier(cmd, all, all, 0, 0, nullptr, 0, nullptr, 1, &barrier);
        layout = next;
    }
};

struct Device {
    VkInstance instance;
    VkPhysicalDevice physical = VK_NULL_HANDLE;
    VkPhysicalDeviceFeatures features{};
    VkDevice handle;
    uint32_t family = 0;
    VkQueue queue;
    Heap local, visible;

    Device() {
        VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
        VkInstanceCreateInfo instance_info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
        VK(vkCreateInstance(&instance_info, nullptr, &instance));
        uint32_t count = 1;
        check(vkEnumeratePhysicalDevices(instance, &count, &physical) >= 0 && physical, "Vulkan", "no device");
        VkQueueFamilyProperties families[16];
        vkGetPhysicalDeviceQueueFamilyProperties(physical, &(count = 16), families);
        while (!(families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT)) family++;

        SYLVA(sylva_requirements(vkGetInstanceProcAddr, instance, physical, &features));
        VkPhysicalDeviceVulkan13Features newer{
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, .synchronization2 = true, .dynamicRendering = true};
        const float priority = 1;
        VkDeviceQueueCreateInfo queues{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family, 1, &priority};
        VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .pNext = &newer, .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queues, .pEnabledFeatures = &features};
        VK(vkCreateDevice(physical, &info, nullptr, &handle));
        vkGetDeviceQueue(handle, family, 0, &queue);
        local = make_heap(768 << 20, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
        visible = make_heap(128 << 20, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
        VK(vkMapMemory(handle, visible.memory, 0, VK_WHOLE_SIZE, 0, (void **)&visible.mapped));
        // So that no frame is the first to touch a page.
        memset(visible.mapped, 0, visible.size);
    }

    ~Device() {
        for (Heap *heap : {&local, &visible}) vkFreeMemory(handle, heap->memory, nullptr);
        vkDestroyDevice(handle, nullptr);
        vkDestroyInstance(instance, nullptr);
    }

    Heap make_heap(uint64_t size, VkMemoryPropertyFlags flags) {
        VkPhysicalDeviceMemoryProperties all;
        VkPhysicalDeviceProperties properties;
        vkGetPhysicalDeviceMemoryProperties(physical, &all);
        vkGetPhysicalDeviceProperties(physical, &properties);
        Heap heap{.type = 0, .size = size, .granularity = properties.limits.bufferImageGranularity};
        while ((all.memoryTypes[heap.type].propertyFlags & flags) != flags) heap.type++;
        VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, size, heap.type};
        VK(vkAllocateMemory(handle, &info, nullptr, &heap.memory));
        return heap;
    }

    // With it, sylva takes its memory from the heaps.
    SylvaConfig config(uint32_t frames_in_flight) {
        SylvaConfig it{sizeof it, vkGetInstanceProcAddr, instance, physical, handle, &features};
        it.frames_in_flight = frames_in_flight;
        it.memory_user = this;
        it.allocate = [](void *user, const SylvaMemoryRequest *request, SylvaMemoryBlock *block) {
            Device *device = (Device *)user;
            return (request->usage == SYLVA_MEMORY_DEVICE ? device->local : device->visible).take(request->requirements, block);
        };
        it.free = [](void *user, const SylvaMemoryBlock *block) {
            Device *device = (Device *)user;
            (block->mapped ? device->visible : device->local).used.erase(block->offset);
        };
        return it;
    }

    Image make_image(VkFormat format, VkExtent2D extent, uint32_t layers = 1) {
        const bool is_depth = format == VK_FORMAT_D32_SFLOAT;
        const VkImageUsageFlags target = is_depth ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
        Image it{.format = format, .extent = extent, .range = {is_depth ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, layers}};
        VkImageCreateInfo info{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D, .format = format,
                               .extent = {extent.width, extent.height, 1}, .mipLevels = 1, .arrayLayers = layers,
                               .samples = VK_SAMPLE_COUNT_1_BIT, .usage = target | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT};
        VK(vkCreateImage(handle, &info, nullptr, &it.handle));
        VkMemoryRequirements needs;
        SylvaMemoryBlock block;
        vkGetImageMemoryRequirements(handle, it.handle, &needs);
        check(local.take(needs, &block), "an image", "does not fit in the heap");
        VK(vkBindImageMemory(handle, it.handle, block.memory, block.offset));
        VkImageViewCreateInfo view{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, .image = it.handle,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY, .format = format, .subresourceRange = it.range};
        VK(vkCreateImageView(handle, &view, nullptr, &it.whole));
        view.viewType = VK_IMAGE_VIEW_TYPE_2D;
        for (uint32_t layer = 0; layer < layers; layer++) {
            view.subresourceRange = {it.range.aspectMask, 0, 1, layer, 1};
            VK(vkCreateImageView(handle, &view, nullptr, &it.layers.emplace_back()));
        }
        return it;
    }

    void destroy(const Image &image) {
        for (VkImageView layer : image.layers) vkDestroyImageView(handle, layer, nullptr);
        vkDestroyImageView(handle, image.whole, nullptr);
        vkDestroyImage(handle, image.handle, nullptr);
    }
};
