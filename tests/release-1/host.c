/* An engine of its own in C: it draws a wall among the trees in classic render passes, with one shadow map for both.
 *
 *     cargo build --release
 *     glslc examples/wall.vert -o wall.vert.spv && glslc examples/wall.frag -o wall.frag.spv
 *     cc examples/host.c -Iinclude target/release/libsylva.a -lvulkan -lstdc++ -lm -o host
 *     ./host out.ppm . [no-wall] [no-trees]      (the second word is the folder of the shaders)
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sylva.h>

#define SIDE 512
#define COLOR VK_FORMAT_R8G8B8A8_SRGB
#define DEPTH VK_FORMAT_D32_SFLOAT
#define INFO(type, kind, ...) (&(type){.sType = VK_STRUCTURE_TYPE_##kind, __VA_ARGS__})
#define VK(call) check((call) == VK_SUCCESS, #call, "a Vulkan error")
#define SYLVA(call) do { SylvaStatus status = (call); check(status == SYLVA_OK, #call, sylva_last_error()); } while (0)

typedef struct { VkImage image; VkDeviceMemory memory; VkImageView view; } Image;
/* A render pass with its framebuffer and the host's pipeline for it. */
typedef struct { VkRenderPass pass; VkFramebuffer framebuffer; VkPipeline pipeline; uint32_t colors; } Scope;

static VkPhysicalDevice physical;
static VkDevice device;
static const VkRect2D whole = {.extent = {SIDE, SIDE}};

static void check(bool fine, const char *call, const char *cause) {
    if (!fine) {
        fprintf(stderr, "%s: %s\n", call, cause);
        exit(1);
    }
}

static VkDeviceMemory allocate(VkMemoryRequirements needs, VkMemoryPropertyFlags flags) {
    VkPhysicalDeviceMemoryProperties all;
    vkGetPhysicalDeviceMemoryProperties(physical, &all);
    uint32_t kind = 0;
    while (!(needs.memoryTypeBits >> kind & 1) || (all.memoryTypes[kind].propertyFlags & flags) != flags) kind++;
    VkDeviceMemory memory;
    VK(vkAllocateMemory(device, INFO(VkMemoryAllocateInfo, MEMORY_ALLOCATE_INFO, .allocationSize = needs.size, .memoryTypeIndex = kind), NULL, &memory));
    return memory;
}

static Image make_image(VkFormat format, VkImageUsageFlags usage) {
    Image it;
    VkMemoryRequirements needs;
    VK(vkCreateImage(device, INFO(VkImageCreateInfo, IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D, .format = format,
        .extent = {SIDE, SIDE, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1, .usage = usage), NULL, &it.image));
    vkGetImageMemoryRequirements(device, it.image, &needs);
    VK(vkBindImageMemory(device, it.image, it.memory = allocate(needs, 0), 0));
    VkImageAspectFlags aspect = format == DEPTH ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    VK(vkCreateImageView(device, INFO(VkImageViewCreateInfo, IMAGE_VIEW_CREATE_INFO, .image = it.image, .format = format,
        .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY, .subresourceRange = {aspect, 0, 1, 0, 1}), NULL, &it.view));
    return it;
}

static VkPipelineShaderStageCreateInfo load_shader(const char *folder, const char *name, VkShaderStageFlagBits stage) {
    static uint32_t code[4096];
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "rb");
    check(file != NULL, path, "cannot be opened");
    size_t size = fread(code, 1, sizeof code, file);
    fclose(file);
    VkShaderModule module;
    VK(vkCreateShaderModule(device, INFO(VkShaderModuleCreateInfo, SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code), NULL, &module));
    return *INFO(VkPipelineShaderStageCreateInfo, PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = stage, .module = module, .pName = "main");
}

/* With no colour image it is the shadow map's, and leaves its depth for shaders to read. */
static Scope make_scope(Image depth, const Image *color, VkPipelineLayout layout, const VkPipelineShaderStageCreateInfo *stages) {
    Scope it = {.colors = color != NULL};
    VkAttachmentDescription attachments[] = {
        {.format = DEPTH, .samples = 1, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR, .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
         .finalLayout = color ? VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL : VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL},
        {.format = COLOR, .samples = 1, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR, .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
         .finalLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL}};
    VkSubpassDescription subpass = {.colorAttachmentCount = it.colors,
        .pColorAttachments = &(VkAttachmentReference){1, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL},
        .pDepthStencilAttachment = &(VkAttachmentReference){0, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL}};
    VkSubpassDependency after = {0, VK_SUBPASS_EXTERNAL, VK_PIPELINE_STAGE_ALL_GRAPHICS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
        VK_ACCESS_MEMORY_WRITE_BIT, VK_ACCESS_MEMORY_READ_BIT, 0};
    VK(vkCreateRenderPass(device, INFO(VkRenderPassCreateInfo, RENDER_PASS_CREATE_INFO, .attachmentCount = 1 + it.colors,
        .pAttachments = attachments, .subpassCount = 1, .pSubpasses = &subpass, .dependencyCount = 1, .pDependencies = &after), NULL, &it.pass));
    VkImageView views[] = {depth.view, color ? color->view : VK_NULL_HANDLE};
    VK(vkCreateFramebuffer(device, INFO(VkFramebufferCreateInfo, FRAMEBUFFER_CREATE_INFO, .renderPass = it.pass,
        .attachmentCount = 1 + it.colors, .pAttachments = views, .width = SIDE, .height = SIDE, .layers = 1), NULL, &it.framebuffer));
    VK(vkCreateGraphicsPipelines(device, VK_NULL_HANDLE, 1, INFO(VkGraphicsPipelineCreateInfo, GRAPHICS_PIPELINE_CREATE_INFO,
        .stageCount = 1 + it.colors, .pStages = stages, .layout = layout, .renderPass = it.pass,
        .pVertexInputState = INFO(VkPipelineVertexInputStateCreateInfo, PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO, .flags = 0),
        .pInputAssemblyState = INFO(VkPipelineInputAssemblyStateCreateInfo, PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
            .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST),
        .pViewportState = INFO(VkPipelineViewportStateCreateInfo, PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1,
            .pViewports = &(VkViewport){0, 0, SIDE, SIDE, 0, 1}, .scissorCount = 1, .pScissors = &whole),
        .pRasterizationState = INFO(VkPipelineRasterizationStateCreateInfo, PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1),
        .pMultisampleState = INFO(VkPipelineMultisampleStateCreateInfo, PIPELINE_MULTISAMPLE_STATE_CREATE_INFO, .rasterizationSamples = 1),
        .pDepthStencilState = INFO(VkPipelineDepthStencilStateCreateInfo, PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
            .depthTestEnable = true, .depthWriteEnable = true, .depthCompareOp = VK_COMPARE_OP_LESS),
        .pColorBlendState = INFO(VkPipelineColorBlendStateCreateInfo, PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, .attachmentCount = it.colors,
            .pAttachments = &(VkPipelineColorBlendAttachmentState){.colorWriteMask = 15})), NULL, &it.pipeline));
    return it;
}

/* Puts `camera` at `distance` from a point, turned by `yaw` and tilted down by `pitch`, and gives its whole matrix. */
static void aim(SylvaCamera *camera, double height, double distance, double yaw, double pitch, float clip_from_world[16]) {
    double sy = sin(yaw), cy = cos(yaw), sp = sin(pitch), cp = cos(pitch);
    double axes[3][3] = {{cy, 0, -sy}, {-sy * sp, cp, -cy * sp}, {sy * cp, sp, cy * cp}}, view[16] = {[15] = 1};
    float turn[4] = {-cos(yaw / 2) * sin(pitch / 2), sin(yaw / 2) * cos(pitch / 2), sin(yaw / 2) * sin(pitch / 2), cos(yaw / 2) * cos(pitch / 2)};
    memcpy(camera->orientation, turn, sizeof turn);
    for (int i = 0; i < 3; i++) camera->eye[i] = axes[2][i] * distance + (i == 1) * height;
    for (int i = 0; i < 9; i++) {
        view[i % 3 * 4 + i / 3] = axes[i / 3][i % 3];
        view[12 + i / 3] -= axes[i / 3][i % 3] * camera->eye[i % 3];
    }
    memset(clip_from_world, 0, 16 * sizeof(float));
    for (int i = 0; i < 64; i++) clip_from_world[i / 4] += camera->projection[i % 4 * 4 + i / 4 % 4] * view[i / 16 * 4 + i % 4];
}

static bool has_word(char **words, const char *word) {
    while (*words && strcmp(*words, word)) words++;
    return *words != NULL;
}

int main(int count, char **words) {
    check(count >= 3, "usage", "host OUT.ppm SHADER_FOLDER [no-wall] [no-trees]");
    VkInstance instance;
    VK(vkCreateInstance(INFO(VkInstanceCreateInfo, INSTANCE_CREATE_INFO,
        .pApplicationInfo = INFO(VkApplicationInfo, APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3)), NULL, &instance));
    check(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &physical) >= 0 && physical, "Vulkan", "no device");
    VkQueueFamilyProperties families[16];
    uint32_t family = 0;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &(uint32_t){16}, families);
    while (!(families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT)) family++;

    VkPhysicalDeviceFeatures features = {0};
    SYLVA(sylva_requirements(vkGetInstanceProcAddr, instance, physical, &features));
    VK(vkCreateDevice(physical, INFO(VkDeviceCreateInfo, DEVICE_CREATE_INFO, .pEnabledFeatures = &features, .queueCreateInfoCount = 1,
        .pNext = INFO(VkPhysicalDeviceVulkan13Features, PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, .dynamicRendering = true, .synchronization2 = true),
        .pQueueCreateInfos = INFO(VkDeviceQueueCreateInfo, DEVICE_QUEUE_CREATE_INFO, .queueFamilyIndex = family, .queueCount = 1,
            .pQueuePriorities = &(float){1})), NULL, &device));

    Sylva *trees;
    uint64_t maple, views[2];
    SYLVA(sylva_create(&(SylvaConfig){sizeof(SylvaConfig), vkGetInstanceProcAddr, instance, physical, device, .enabled = &features}, &trees));
    check(sylva_add_species(trees, "mapel", 1, 0.4f, 0.55f, &maple) == SYLVA_INVALID, "a misspelt species", "was not refused");
    SYLVA(sylva_add_species(trees, "maple", 1, 0.4f, 0.55f, &maple));
    for (int i = 0; i < 2 && !has_word(words, "no-trees"); i++)
        SYLVA(sylva_add_tree(trees, maple, &(SylvaPlacement){sizeof(SylvaPlacement), .x = i ? 6 : -5.5, .z = i ? 13 : -1}, NULL));
    SYLVA(sylva_set(trees, "ground", "off"));
    SYLVA(sylva_set(trees, "sky", "off"));
    SYLVA(sylva_set_daylight(trees, 150, 25));
    for (int i = 0; i < 2; i++) SYLVA(sylva_create_view(trees, SIDE, SIDE, i == 0, &views[i]));

    Image images[] = {make_image(DEPTH, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT),
                      make_image(DEPTH, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT),
                      make_image(COLOR, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT)};
    VkSampler sampler;
    VkDescriptorSetLayout set_layout;
    VkDescriptorPool set_pool;
    VkDescriptorSet set;
    VkPipelineLayout layout;
    const VkDescriptorType sampled = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    VK(vkCreateSampler(device, INFO(VkSamplerCreateInfo, SAMPLER_CREATE_INFO, .compareEnable = true, .compareOp = VK_COMPARE_OP_LESS_OR_EQUAL), NULL, &sampler));
    VK(vkCreateDescriptorSetLayout(device, INFO(VkDescriptorSetLayoutCreateInfo, DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1,
        .pBindings = &(VkDescriptorSetLayoutBinding){0, sampled, 1, VK_SHADER_STAGE_FRAGMENT_BIT, NULL}), NULL, &set_layout));
    VK(vkCreateDescriptorPool(device, INFO(VkDescriptorPoolCreateInfo, DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1, .poolSizeCount = 1,
        .pPoolSizes = &(VkDescriptorPoolSize){sampled, 1}), NULL, &set_pool));
    VK(vkAllocateDescriptorSets(device, INFO(VkDescriptorSetAllocateInfo, DESCRIPTOR_SET_ALLOCATE_INFO, .descriptorPool = set_pool,
        .descriptorSetCount = 1, .pSetLayouts = &set_layout), &set));
    vkUpdateDescriptorSets(device, 1, INFO(VkWriteDescriptorSet, WRITE_DESCRIPTOR_SET, .dstSet = set, .descriptorCount = 1, .descriptorType = sampled,
        .pImageInfo = &(VkDescriptorImageInfo){sampler, images[0].view, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL}), 0, NULL);
    VK(vkCreatePipelineLayout(device, INFO(VkPipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set_layout,
        .pushConstantRangeCount = 1, .pPushConstantRanges = &(VkPushConstantRange){VK_SHADER_STAGE_VERTEX_BIT, 0, 128}), NULL, &layout));
    VkPipelineShaderStageCreateInfo stages[] = {load_shader(words[2], "wall.vert.spv", VK_SHADER_STAGE_VERTEX_BIT),
                                                load_shader(words[2], "wall.frag.spv", VK_SHADER_STAGE_FRAGMENT_BIT)};
    Scope scopes[] = {make_scope(images[0], NULL, layout, stages), make_scope(images[1], &images[2], layout, stages)};

    /* The light's camera, then the eye's; both have standard depth. */
    SylvaCamera cameras[] = {{sizeof(SylvaCamera), .projection = {[0] = 1 / 45.f, [5] = -1 / 45.f, [10] = -1 / 140.f, [15] = 1}},
                             {sizeof(SylvaCamera), .projection = {[0] = 2.07f, [5] = -2.07f, [10] = -1.0025f, [11] = -1, [14] = -0.50125f}}};
    float matrices[2][16];
    double light_from_world[16], degree = acos(-1) / 180;
    aim(&cameras[0], 0, 70, 30 * degree, 25 * degree, matrices[0]);
    aim(&cameras[1], 7, 36.7, -9.5 * degree, 6.3 * degree, matrices[1]);
    for (int i = 0; i < 16; i++) light_from_world[i] = matrices[0][i];
    SYLVA(sylva_set_shadow_map(trees, images[0].view, light_from_world, SIDE));

    VkCommandPool pool;
    VkCommandBuffer cmd;
    VK(vkCreateCommandPool(device, INFO(VkCommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO, .queueFamilyIndex = family), NULL, &pool));
    VK(vkAllocateCommandBuffers(device, INFO(VkCommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1), &cmd));
    VK(vkBeginCommandBuffer(cmd, INFO(VkCommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO, .flags = 0)));
    SYLVA(sylva_add_detail_camera(trees, views[1], &cameras[1]));
    SYLVA(sylva_begin_frame(trees, cmd, 0, NULL));
    for (int i = 0; i < 2; i++) SYLVA(sylva_prepare(trees, cmd, views[i], &cameras[i]));
    for (int i = 0; i < 2; i++) {
        VkClearValue clear[] = {{.depthStencil = {1, 0}}, {.color = {{0.3f, 0.45f, 0.8f, 1}}}};
        vkCmdBeginRenderPass(cmd, INFO(VkRenderPassBeginInfo, RENDER_PASS_BEGIN_INFO, .renderPass = scopes[i].pass,
            .framebuffer = scopes[i].framebuffer, .renderArea = whole, .clearValueCount = 2, .pClearValues = clear), VK_SUBPASS_CONTENTS_INLINE);
        vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, scopes[i].pipeline);
        vkCmdBindDescriptorSets(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, layout, 0, 1, &set, 0, NULL);
        vkCmdPushConstants(cmd, layout, VK_SHADER_STAGE_VERTEX_BIT, 0, 64, matrices[i]);
        vkCmdPushConstants(cmd, layout, VK_SHADER_STAGE_VERTEX_BIT, 64, 64, matrices[0]);
        vkCmdDraw(cmd, has_word(words, "no-wall") ? 6 : 12, 1, 0, 0);
        SylvaAttachments attachments = {sizeof attachments, {i ? COLOR : VK_FORMAT_UNDEFINED}, DEPTH, .render_pass = scopes[i].pass};
        SYLVA(sylva_draw(trees, cmd, views[i], i ? SYLVA_PASS_COLOR : SYLVA_PASS_DEPTH, &attachments));
        vkCmdEndRenderPass(cmd);
    }

    VkBuffer buffer;
    VkMemoryRequirements needs;
    VkQueue queue;
    VK(vkCreateBuffer(device, INFO(VkBufferCreateInfo, BUFFER_CREATE_INFO, .size = 4 * SIDE * SIDE, .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT), NULL, &buffer));
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VkDeviceMemory memory = allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    VK(vkBindBufferMemory(device, buffer, memory, 0));
    vkCmdCopyImageToBuffer(cmd, images[2].image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, buffer, 1,
        &(VkBufferImageCopy){.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, .imageExtent = {SIDE, SIDE, 1}});
    vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, INFO(VkMemoryBarrier, MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT, .dstAccessMask = VK_ACCESS_HOST_READ_BIT), 0, NULL, 0, NULL);
    VK(vkEndCommandBuffer(cmd));
    vkGetDeviceQueue(device, family, 0, &queue);
    VK(vkQueueSubmit(queue, 1, INFO(VkSubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &cmd), VK_NULL_HANDLE));
    VK(vkDeviceWaitIdle(device));

    void *pixels;
    VK(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &pixels));
    FILE *file = fopen(words[1], "wb");
    check(file != NULL, words[1], "cannot be written");
    fprintf(file, "P6 %d %d 255\n", SIDE, SIDE);
    for (int i = 0; i < SIDE * SIDE; i++) fwrite((char *)pixels + 4 * i, 1, 3, file);
    fclose(file);

    sylva_destroy(trees);
    vkDestroyBuffer(device, buffer, NULL);
    vkFreeMemory(device, memory, NULL);
    vkDestroyCommandPool(device, pool, NULL);
    for (int i = 0; i < 2; i++) {
        vkDestroyPipeline(device, scopes[i].pipeline, NULL);
        vkDestroyFramebuffer(device, scopes[i].framebuffer, NULL);
        vkDestroyRenderPass(device, scopes[i].pass, NULL);
        vkDestroyShaderModule(device, stages[i].module, NULL);
    }
    vkDestroyPipelineLayout(device, layout, NULL);
    vkDestroyDescriptorPool(device, set_pool, NULL);
    vkDestroyDescriptorSetLayout(device, set_layout, NULL);
    vkDestroySampler(device, sampler, NULL);
    for (int i = 0; i < 3; i++) {
        vkDestroyImageView(device, images[i].view, NULL);
        vkDestroyImage(device, images[i].image, NULL);
        vkFreeMemory(device, images[i].memory, NULL);
    }
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
