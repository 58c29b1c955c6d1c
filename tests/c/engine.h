/* The least Vulkan that the C tests need: a device, one command buffer, and images that can be read back. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sylva.h>

#define SIDE 96
#define INFO(type, kind, ...) (&(type){.sType = VK_STRUCTURE_TYPE_##kind, __VA_ARGS__})
#define EXPECT(condition) expect((condition), #condition, __LINE__)
#define VK(call) EXPECT((call) == VK_SUCCESS)
#define OK(call) EXPECT((call) == SYLVA_OK)

typedef struct { VkImage image; VkDeviceMemory memory; VkImageView view; VkImageAspectFlags aspect; uint32_t layers; } Image;

static VkInstance instance;
static VkPhysicalDevice physical;
static VkPhysicalDeviceFeatures features;
static VkDevice device;
static VkQueue queue;
static VkCommandPool pool;
static VkCommandBuffer cmd;
static VkBuffer copy;
static VkDeviceMemory copy_memory;
/* The latest image that was read: four floats a pixel, or one for depth. */
static float *pixels;

static inline void expect(bool holds, const char *what, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s does not hold; the last error is \"%s\"\n", line, what, sylva_last_error());
        exit(1);
    }
}

static inline VkDeviceMemory allocate(VkMemoryRequirements needs, VkMemoryPropertyFlags flags) {
    VkPhysicalDeviceMemoryProperties all;
    vkGetPhysicalDeviceMemoryProperties(physical, &all);
    uint32_t kind = 0;
    while (!(needs.memoryTypeBits >> kind & 1) || (all.memoryTypes[kind].propertyFlags & flags) != flags) kind++;
    VkDeviceMemory memory;
    VK(vkAllocateMemory(device, INFO(VkMemoryAllocateInfo, MEMORY_ALLOCATE_INFO, .allocationSize = needs.size, .memoryTypeIndex = kind), NULL, &memory));
    return memory;
}

static inline void open_engine(uint32_t api_version) {
    VK(vkCreateInstance(INFO(VkInstanceCreateInfo, INSTANCE_CREATE_INFO,
        .pApplicationInfo = INFO(VkApplicationInfo, APPLICATION_INFO, .apiVersion = api_version)), NULL, &instance));
    EXPECT(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &physical) >= 0 && physical);
    OK(sylva_requirements(vkGetInstanceProcAddr, instance, physical, &features));
    VkPhysicalDeviceVulkan13Features *newer =
        INFO(VkPhysicalDeviceVulkan13Features, PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, .dynamicRendering = true, .synchronization2 = true,
             .pNext = INFO(VkPhysicalDeviceVulkan11Features, PHYSICAL_DEVICE_VULKAN_1_1_FEATURES, .multiview = true));
    VK(vkCreateDevice(physical, INFO(VkDeviceCreateInfo, DEVICE_CREATE_INFO, .pEnabledFeatures = &features, .queueCreateInfoCount = 1,
        .pNext = api_version >= VK_API_VERSION_1_3 ? newer : NULL,
        .pQueueCreateInfos = INFO(VkDeviceQueueCreateInfo, DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1})), NULL, &device));
    vkGetDeviceQueue(device, 0, 0, &queue);
    VK(vkCreateCommandPool(device, INFO(VkCommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO, .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT), NULL, &pool));
    VK(vkAllocateCommandBuffers(device, INFO(VkCommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1), &cmd));
    VkMemoryRequirements needs;
    VK(vkCreateBuffer(device, INFO(VkBufferCreateInfo, BUFFER_CREATE_INFO, .size = 2 * 16 * SIDE * SIDE, .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT), NULL, &copy));
    vkGetBufferMemoryRequirements(device, copy, &needs);
    copy_memory = allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    VK(vkBindBufferMemory(device, copy, copy_memory, 0));
    VK(vkMapMemory(device, copy_memory, 0, VK_WHOLE_SIZE, 0, (void **)&pixels));
}

static inline void close_engine(void) {
    vkDestroyBuffer(device, copy, NULL);
    vkFreeMemory(device, copy_memory, NULL);
    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
}

static inline SylvaConfig config(void) {
    return (SylvaConfig){sizeof(SylvaConfig), vkGetInstanceProcAddr, instance, physical, device, .enabled = &features};
}

static inline Image make_layers(VkFormat format, uint32_t layers) {
    bool has_stencil = format == VK_FORMAT_D32_SFLOAT_S8_UINT, is_depth = has_stencil || format == VK_FORMAT_D32_SFLOAT;
    Image it = {.aspect = is_depth ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT, .layers = layers};
    it.aspect |= has_stencil ? VK_IMAGE_ASPECT_STENCIL_BIT : 0;
    VkImageUsageFlags usage = is_depth ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    VkMemoryRequirements needs;
    VK(vkCreateImage(device, INFO(VkImageCreateInfo, IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D, .format = format,
        .extent = {SIDE, SIDE, 1}, .mipLevels = 1, .arrayLayers = layers, .samples = 1,
        .usage = usage | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT), NULL, &it.image));
    vkGetImageMemoryRequirements(device, it.image, &needs);
    VK(vkBindImageMemory(device, it.image, it.memory = allocate(needs, 0), 0));
    VK(vkCreateImageView(device, INFO(VkImageViewCreateInfo, IMAGE_VIEW_CREATE_INFO, .image = it.image, .format = format,
        .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY, .subresourceRange = {it.aspect, 0, 1, 0, it.layers}), NULL, &it.view));
    return it;
}

static inline Image make_image(VkFormat format) {
    return make_layers(format, 1);
}

static inline void destroy_image(Image it) {
    vkDestroyImageView(device, it.view, NULL);
    vkDestroyImage(device, it.image, NULL);
    vkFreeMemory(device, it.memory, NULL);
}

static inline void transition(Image it, VkImageLayout from, VkImageLayout to) {
    VkAccessFlags any = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1,
        INFO(VkImageMemoryBarrier, IMAGE_MEMORY_BARRIER, .srcAccessMask = any, .dstAccessMask = any, .oldLayout = from, .newLayout = to,
             .image = it.image, .subresourceRange = {it.aspect, 0, 1, 0, it.layers}));
}

static inline void begin_commands(void) {
    VK(vkBeginCommandBuffer(cmd, INFO(VkCommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO, .flags = 0)));
}

/* Runs the commands, and leaves `it`, which is a transfer source by then, in `pixels`. */
static inline void submit_and_read(Image it) {
    vkCmdCopyImageToBuffer(cmd, it.image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, copy, 1,
        &(VkBufferImageCopy){.imageSubresource = {it.aspect, 0, 0, it.layers}, .imageExtent = {SIDE, SIDE, 1}});
    vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, INFO(VkMemoryBarrier, MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT, .dstAccessMask = VK_ACCESS_HOST_READ_BIT), 0, NULL, 0, NULL);
    VK(vkEndCommandBuffer(cmd));
    VK(vkQueueSubmit(queue, 1, INFO(VkSubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &cmd), VK_NULL_HANDLE));
    VK(vkDeviceWaitIdle(device));
}

/* It looks north from 20 m south of the origin, and shows the 24 m from 2 m under the ground upward. */
static inline SylvaCamera side_camera(void) {
    return (SylvaCamera){sizeof(SylvaCamera), .eye = {0, 10, 20}, .orientation = {0, 0, 0, 1},
                         .projection = {[0] = 1 / 12.f, [5] = -1 / 12.f, [10] = -1 / 40.f, [15] = 1}};
}

/* Draws a frame into `target`, which has four floats a pixel, and reads it. */
static inline void picture_by(SylvaCamera camera, Sylva *trees, uint64_t view, Image target, uint32_t pass, const double *previous_time_s) {
    begin_commands();
    OK(sylva_begin_frame(trees, cmd, 1, previous_time_s));
    OK(sylva_prepare(trees, cmd, view, &camera));
    OK(sylva_render(trees, cmd, view, pass, &(SylvaTarget){sizeof(SylvaTarget), target.image, target.view,
        VK_FORMAT_R32G32B32A32_SFLOAT, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL}));
    submit_and_read(target);
}

static inline void picture(Sylva *trees, uint64_t view, Image target, uint32_t pass, const double *previous_time_s) {
    picture_by(side_camera(), trees, view, target, pass, previous_time_s);
}

/* The channels of the pixel that shows a place, in a picture from the side. */
static inline const float *pixel_at(double x_m, double y_m) {
    return pixels + 4 * ((int)((22 - y_m) * SIDE / 24) * SIDE + (int)((x_m + 12) * SIDE / 24));
}

/* The mean of a channel over the picture. */
static inline double mean(int channel) {
    double sum = 0;
    for (int i = 0; i < SIDE * SIDE; i++) sum += pixels[4 * i + channel];
    return sum / (SIDE * SIDE);
}

static inline double stat(Sylva *trees, const char *name) {
    double value;
    OK(sylva_stat(trees, name, &value));
    return value;
}
