// The engine's rendering scopes, and its own passes over the whole picture.
#pragma once
#include "device.hpp"
#include <fstream>
#include <string>

struct Target {
    Image *image;
    // `VK_ATTACHMENT_LOAD_OP_CLEAR` clears to `depth`, or to zero.
    VkAttachmentLoadOp load;
    uint32_t layer = 0;
    float depth = 0;
};

// A depth that is loaded is read-only.
inline void begin_scope(VkCommandBuffer cmd, std::vector<Target> colors, Target depth = {}) {
    auto attach = [&](Target it, VkImageLayout layout) {
        it.image->become(cmd, layout);
        const bool is_read_only = layout == VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL;
        return VkRenderingAttachmentInfo{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, .imageView = it.image->layers[it.layer],
                                         .imageLayout = layout, .loadOp = it.load,
                                         .storeOp = is_read_only ? VK_ATTACHMENT_STORE_OP_NONE : VK_ATTACHMENT_STORE_OP_STORE,
                                         .clearValue = {.depthStencil = {it.depth, 0}}};
    };
    std::vector<VkRenderingAttachmentInfo> infos;
    for (Target color : colors) infos.push_back(attach(color, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL));
    if (depth.image) {
        const bool is_loaded = depth.load == VK_ATTACHMENT_LOAD_OP_LOAD;
        infos.push_back(attach(depth, is_loaded ? VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL : VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL));
    }
    VkRenderingInfo info{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO, .renderArea = {{}, (depth.image ? depth : colors[0]).image->extent},
                         .layerCount = 1, .colorAttachmentCount = (uint32_t)colors.size(), .pColorAttachments = infos.data(),
                         .pDepthAttachment = depth.image ? &infos.back() : nullptr};
    vkCmdBeginRendering(cmd, &info);
}

// A fragment shader that reads some images and fills another.
class ScreenPass {
    VkDevice device;
    std::vector<Image *> inputs;
    Image *output;
    VkSampler samplers[2];
    VkDescriptorSetLayout set_layout;
    VkDescriptorPool pool;
    VkDescriptorSet set;
    VkPipelineLayout layout;
    VkPipeline pipeline;

    VkPipelineShaderStageCreateInfo stage(VkShaderStageFlagBits kind, const std::string &path) {
        std::ifstream file(path, std::ios::binary);
        check(file.good(), path.c_str(), "cannot be opened");
        std::vector<char> code(std::istreambuf_iterator<char>(file), {});
        VkShaderModuleCreateInfo info{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, code.size(), (uint32_t *)code.data()};
        VkShaderModule module;
        VK(vkCreateShaderModule(device, &info, nullptr, &module));
        return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, kind, module, "main"};
    }

    // Colour is filtered, and depth is not.
    void make_set() {
        for (VkFilter filter : {VK_FILTER_NEAREST, VK_FILTER_LINEAR}) {
            const VkSamplerAddressMode clamp = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
            VkSamplerCreateInfo info{.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, .magFilter = filter, .minFilter = filter,
                                     .addressModeU = clamp, .addressModeV = clamp};
            VK(vkCreateSampler(device, &info, nullptr, &samplers[filter]));
        }
        const VkDescriptorType kind = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
        const uint32_t count = inputs.size();
        VkDescriptorSetLayoutBinding binding{0, kind, count, VK_SHADER_STAGE_FRAGMENT_BIT};
        VkDescriptorSetLayoutCreateInfo layout_info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 1, &binding};
        VK(vkCreateDescriptorSetLayout(device, &layout_info, nullptr, &set_layout));
        VkDescriptorPoolSize size{kind, count};
        VkDescriptorPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 1, &size};
        VK(vkCreateDescriptorPool(device, &pool_info, nullptr, &pool));
        VkDescriptorSetAllocateInfo set_info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1, &set_layout};
        VK(vkAllocateDescriptorSets(device, &set_info, &set));
        std::vector<VkDescriptorImageInfo> images;
        for (Image *input : inputs) {
            images.push_back({samplers[input->format != VK_FORMAT_D32_SFLOAT], input->whole, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL});
        }
        VkWriteDescriptorSet write{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr, set, 0, 0, count, kind, images.data()};
        vkUpdateDescriptorSets(device, 1, &write, 0, nullptr);
    }

    void make_pipeline(const std::string &folder, const char *shader) {
        VkPushConstantRange push{VK_SHADER_STAGE_FRAGMENT_BIT, 0, 128};
        VkPipelineLayoutCreateInfo layout_info{VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set_layout, 1, &push};
        VK(vkCreatePipelineLayout(device, &layout_info, nullptr, &layout));
        VkPipelineShaderStageCreateInfo stages[] = {stage(VK_SHADER_STAGE_VERTEX_BIT, folder + "/screen.vert.spv"),
                                                    stage(VK_SHADER_STAGE_FRAGMENT_BIT, folder + "/" + shader + ".spv")};
        VkViewport viewport{0, 0, (float)output->extent.width, (float)output->extent.height, 0, 1};
        VkRect2D scissor{{}, output->extent};
        VkPipelineVertexInputStateCreateInfo input{VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
        VkPipelineInputAssemblyStateCreateInfo assembly{.sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
                                                        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
        VkPipelineViewportStateCreateInfo view{VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, nullptr, 0, 1, &viewport, 1, &scissor};
        VkPipelineRasterizationStateCreateInfo raster{.sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
        VkPipelineMultisampleStateCreateInfo samples{.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                     .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
        VkPipelineColorBlendAttachmentState replace{.colorWriteMask = 15};
        VkPipelineColorBlendStateCreateInfo blend{.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                  .attachmentCount = 1, .pAttachments = &replace};
        VkPipelineRenderingCreateInfo rendering{VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO, nullptr, 0, 1, &output->format};
        VkGraphicsPipelineCreateInfo info{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO, &rendering, 0, 2, stages, &input, &assembly,
                                          nullptr, &view, &raster, &samples, nullptr, &blend, nullptr, layout};
        VK(vkCreateGraphicsPipelines(device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
        for (auto &stage : stages) vkDestroyShaderModule(device, stage.module, nullptr);
    }

public:
    ScreenPass(VkDevice device, const std::string &folder, const char *shader, std::vector<Image *> inputs, Image *output)
        : device(device), inputs(inputs), output(output) {
        make_set();
        make_pipeline(folder, shader);
    }

    ~ScreenPass() {
        vkDestroyPipeline(device, pipeline, nullptr);
        vkDestroyPipelineLayout(device, layout, nullptr);
        vkDestroyDescriptorPool(device, pool, nullptr);
        vkDestroyDescriptorSetLayout(device, set_layout, nullptr);
        for (VkSampler sampler : samplers) vkDestroySampler(device, sampler, nullptr);
    }

    template <typename Push> void draw(VkCommandBuffer cmd, const Push &push) {
        for (Image *input : inputs) input->become(cmd, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
        begin_scope(cmd, {{output, VK_ATTACHMENT_LOAD_OP_DONT_CARE}});
        vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        vkCmdBindDescriptorSets(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, layout, 0, 1, &set, 0, nullptr);
        vkCmdPushConstants(cmd, layout, VK_SHADER_STAGE_FRAGMENT_BIT, 0, sizeof push, &push);
        vkCmdDraw(cmd, 3, 1, 0, 0);
        vkCmdEndRendering(cmd);
    }
};
