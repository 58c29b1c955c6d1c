/* Checks what a deferred renderer needs: ids, stencil, depth tests, parts, cascades and two eyes.
 * Its one argument is the path of pole.toml. */
#include "engine.h"

#define FLOATS VK_FORMAT_R32G32B32A32_SFLOAT
#define PIXELS (SIDE * SIDE)
#define ANY VK_IMAGE_LAYOUT_GENERAL

static Sylva *trees;
static uint64_t view, pole, tree;
static Image color, depth;

static void begin_frame(SylvaCamera camera) {
    begin_commands();
    OK(sylva_begin_frame(trees, cmd, 1, &(double){1}));
    OK(sylva_prepare(trees, cmd, view, &camera));
}

/* Clears both images, the depth to `far` and the stencil to 0x0f. */
static void begin_scope(Image target, Image depths, float far) {
    transition(target, VK_IMAGE_LAYOUT_UNDEFINED, ANY);
    transition(depths, VK_IMAGE_LAYOUT_UNDEFINED, ANY);
    VkRenderingAttachmentInfo *of_depth = INFO(VkRenderingAttachmentInfo, RENDERING_ATTACHMENT_INFO, .imageView = depths.view,
        .imageLayout = ANY, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR, .clearValue.depthStencil = {far, 0x0f});
    vkCmdBeginRendering(cmd, INFO(VkRenderingInfo, RENDERING_INFO, .renderArea.extent = {SIDE, SIDE}, .layerCount = 1,
        .viewMask = target.layers == 2 ? 3 : 0, .colorAttachmentCount = 1, .pDepthAttachment = of_depth,
        .pStencilAttachment = depths.aspect & VK_IMAGE_ASPECT_STENCIL_BIT ? of_depth : NULL,
        .pColorAttachments = INFO(VkRenderingAttachmentInfo, RENDERING_ATTACHMENT_INFO, .imageView = target.view, .imageLayout = ANY,
            .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR)));
}

static void end_and_read(Image it, VkImageAspectFlags aspect) {
    vkCmdEndRendering(cmd);
    transition(it, ANY, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    it.aspect = aspect;
    submit_and_read(it);
}

static SylvaAttachments attachments_of(VkFormat format) {
    return (SylvaAttachments){sizeof(SylvaAttachments), {format}, VK_FORMAT_D32_SFLOAT};
}

static int index_at(double x_m, double y_m) {
    return (pixel_at(x_m, y_m) - pixels) / 4;
}

static void ids_and_user_values_go_into_integers(void) {
    Image words = make_image(VK_FORMAT_R32_UINT);
    SylvaAttachments attachments = attachments_of(VK_FORMAT_R32_UINT);
    for (uint32_t pass = SYLVA_PASS_ID; pass <= SYLVA_PASS_USER_VALUE; pass++) {
        begin_frame(side_camera());
        begin_scope(words, depth, 1);
        EXPECT(sylva_draw(trees, cmd, view, SYLVA_PASS_NORMAL, &attachments) == SYLVA_MISUSE);
        OK(sylva_draw(trees, cmd, view, pass, &attachments));
        end_and_read(words, words.aspect);
        const uint32_t *values = (uint32_t *)pixels;
        EXPECT(values[index_at(0, 5)] == (pass == SYLVA_PASS_ID ? 1 : 0xfedcba98) && values[index_at(5, 5)] == 0);
    }
    destroy_image(words);
}

static void surfaces_mark_the_stencil_and_can_leave_depth_alone(void) {
    Image both = make_image(VK_FORMAT_D32_SFLOAT_S8_UINT);
    SylvaAttachments attachments = {sizeof attachments, {FLOATS}, VK_FORMAT_D32_SFLOAT_S8_UINT, VK_FORMAT_D32_SFLOAT_S8_UINT,
                                    .stencil_mask = 0xf1, .stencil_value = 0xa0};
    for (int round = 0; round < 3; round++) {
        attachments.read_only_depth = round == 2;
        begin_frame(side_camera());
        begin_scope(color, both, 1);
        OK(sylva_draw(trees, cmd, view, SYLVA_PASS_COLOR, &attachments));
        end_and_read(both, round == 0 ? VK_IMAGE_ASPECT_STENCIL_BIT : VK_IMAGE_ASPECT_DEPTH_BIT);
        const uint8_t *stencil = (uint8_t *)pixels;
        EXPECT(round != 0 || (stencil[index_at(0, 5)] == 0xae && stencil[index_at(5, 5)] == 0x0f));
        EXPECT(round == 0 || (pixels[index_at(0, 5)] == 1) == attachments.read_only_depth);
    }
    destroy_image(both);
}

/* The share of the picture that a mask of these `parts` covers. */
static double covered(uint32_t parts, bool depth_equal, bool after_depth) {
    SylvaAttachments attachments = attachments_of(FLOATS);
    begin_frame(side_camera());
    begin_scope(color, depth, 1);
    if (after_depth) OK(sylva_draw(trees, cmd, view, SYLVA_PASS_DEPTH, &attachments));
    OK(sylva_draw_with(trees, cmd, view, SYLVA_PASS_MASK, &attachments, &(SylvaDrawOptions){sizeof(SylvaDrawOptions), parts, depth_equal}));
    end_and_read(color, color.aspect);
    return mean(0);
}

static void parts_add_up_and_equal_depth_needs_a_prepass(uint64_t bush) {
    uint64_t tiny;
    OK(sylva_add_tree(trees, bush, &(SylvaPlacement){sizeof(SylvaPlacement), .x = 6, .height_m = 1.2f}, &tiny));
    double all = covered(SYLVA_PARTS_ALL, false, false), opaque = covered(SYLVA_PARTS_OPAQUE, false, false);
    double blended = covered(SYLVA_PARTS_BLENDED, false, false);
    EXPECT(opaque > 0 && blended > 0 && fabs(opaque + blended - all) < 1e-5);
    EXPECT(covered(SYLVA_PARTS_OPAQUE, true, false) == 0 && covered(SYLVA_PARTS_OPAQUE, true, true) == covered(SYLVA_PARTS_OPAQUE, false, true));
    OK(sylva_remove_tree(trees, tiny));
}

static SylvaCamera eye_at(double x, float skew) {
    return (SylvaCamera){sizeof(SylvaCamera), .eye = {x, 3, 6}, .orientation = {0, 0, 0, 1},
                         .projection = {[0] = 1.2f, [5] = -1.2f, [8] = skew, [11] = -1, [14] = 0.1f}};
}

static void each_eye_of_two_sees_what_it_would_alone(uint64_t bush) {
    static float alone[2][4 * PIXELS];
    uint64_t bushes[24];
    for (int at = 0; at < 24; at++) {
        SylvaPlacement place = {sizeof place, .x = (at % 6 - 2.5) * (2 + at / 6 * 4), .z = -(at / 6) * 7};
        OK(sylva_add_tree(trees, bush, &place, &bushes[at]));
    }
    OK(sylva_set(trees, "error_px", "0.25"));
    OK(sylva_set(trees, "occlusion", "off"));
    /* Lavapipe 22.3 puts each triangle that it has to clip into the first view, as those of the sky, the nearest ground and
     * the pole are. */
    VkPhysicalDeviceProperties about;
    vkGetPhysicalDeviceProperties(physical, &about);
    const char *backdrop = about.vendorID == VK_VENDOR_ID_MESA && VK_API_VERSION_MAJOR(about.driverVersion) < 25 ? "off" : "on";
    if (strcmp(backdrop, "off") == 0) OK(sylva_remove_trees(trees, &tree, 1));
    OK(sylva_set(trees, "sky", backdrop));
    OK(sylva_set(trees, "ground", backdrop));
    SylvaCamera eyes[] = {eye_at(-0.1, -0.15f), eye_at(0.1, 0.15f)};
    SylvaAttachments attachments = attachments_of(FLOATS);
    for (int side = 0; side < 2; side++) {
        begin_frame(eyes[side]);
        begin_scope(color, depth, 0);
        OK(sylva_draw(trees, cmd, view, SYLVA_PASS_COLOR, &attachments));
        attachments.multiview = true;
        EXPECT(sylva_draw(trees, cmd, view, SYLVA_PASS_COLOR, &attachments) == SYLVA_MISUSE);
        attachments.multiview = false;
        end_and_read(color, color.aspect);
        memcpy(alone[side], pixels, sizeof alone[side]);
    }
    EXPECT(stat(trees, "near_trees") > 0 && stat(trees, "far_cells") > 0);

    Image colors = make_layers(FLOATS, 2), depths = make_layers(VK_FORMAT_D32_SFLOAT, 2);
    eyes[0].right_eye = &eyes[1];
    attachments.multiview = true;
    begin_frame(eyes[0]);
    begin_scope(colors, depths, 0);
    OK(sylva_draw(trees, cmd, view, SYLVA_PASS_COLOR, &attachments));
    end_and_read(colors, colors.aspect);
    for (int side = 0; side < 2; side++) {
        double off_own = 0, off_other = 0;
        for (int at = 1; at < 4 * PIXELS; at += 4) {
            off_own += fabs(pixels[4 * PIXELS * side + at] - alone[side][at]);
            off_other += fabs(pixels[4 * PIXELS * side + at] - alone[1 - side][at]);
        }
        EXPECT(off_own < 0.1 * off_other);
    }
    destroy_image(colors);
    destroy_image(depths);
    OK(sylva_remove_trees(trees, bushes, 24));
}

/* Each layer of the map is all lit or all shaded, so a pole's brightness tells which one it has read. */
static void a_tree_reads_the_cascade_that_its_distance_calls_for(void) {
    Image map = make_layers(VK_FORMAT_D32_SFLOAT, 4);
    SylvaCascade cascades[4];
    SylvaPlacement places[4];
    uint64_t poles[4];
    for (int at = 0; at < 4; at++) {
        /* The sun is in the south, on the horizon. The camera is at a Z of 20. */
        double per_m = 1.0 / (30 + 10 * at);
        cascades[at] = (SylvaCascade){sizeof(SylvaCascade), {[0] = per_m, [5] = -per_m, [10] = -0.01, [14] = 0.5, [15] = 1}, 6 + 6 * at};
        places[at] = (SylvaPlacement){sizeof(SylvaPlacement), .x = 2 + 2 * at, .z = 17 - 6 * at, .diameter_m = 1};
    }
    cascades[3].end_m = 35;
    OK(sylva_add_trees(trees, pole, places, 4, poles));
    OK(sylva_set(trees, "shadows", "on"));
    OK(sylva_set_daylight(trees, 180, 10));
    OK(sylva_set_shadow_cascades(trees, map.view, cascades, 4, SIDE));
    for (uint32_t shaded = 0; shaded < 4; shaded++) {
        for (uint32_t layer = 0; layer < 4; layer++) {
            VkImageView one;
            VK(vkCreateImageView(device, INFO(VkImageViewCreateInfo, IMAGE_VIEW_CREATE_INFO, .image = map.image, .format = VK_FORMAT_D32_SFLOAT,
                .viewType = VK_IMAGE_VIEW_TYPE_2D, .subresourceRange = {map.aspect, 0, 1, layer, 1}), NULL, &one));
            begin_commands();
            transition(map, layer == 0 ? VK_IMAGE_LAYOUT_UNDEFINED : ANY, ANY);
            transition(color, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
            vkCmdBeginRendering(cmd, INFO(VkRenderingInfo, RENDERING_INFO, .renderArea.extent = {SIDE, SIDE}, .layerCount = 1,
                .pDepthAttachment = INFO(VkRenderingAttachmentInfo, RENDERING_ATTACHMENT_INFO, .imageView = one, .imageLayout = ANY,
                    .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR, .clearValue.depthStencil = {layer != shaded})));
            vkCmdEndRendering(cmd);
            if (layer == 3) transition(map, ANY, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
            submit_and_read(color);
            vkDestroyImageView(device, one, NULL);
        }
        picture(trees, view, color, SYLVA_PASS_COLOR, NULL);
        for (uint32_t at = 0; at < 4; at++) {
            EXPECT(at == shaded || pixel_at(2 + 2 * at, 5)[0] > 1.5 * pixel_at(2 + 2 * shaded, 5)[0]);
        }
    }
    cascades[2].end_m = 1;
    EXPECT(sylva_set_shadow_cascades(trees, map.view, cascades, 4, SIDE) == SYLVA_INVALID);
    OK(sylva_set_shadow_map(trees, VK_NULL_HANDLE, NULL, 0));
    destroy_image(map);
}

int main(int count, char **words) {
    EXPECT(count == 2);
    open_engine(VK_API_VERSION_1_3);
    SylvaConfig host = config();
    uint64_t bush;
    OK(sylva_create(&host, &trees));
    OK(sylva_create_view(trees, SIDE, SIDE, false, &view));
    OK(sylva_add_species(trees, words[1], 1, 0.4f, 0.8f, &pole));
    OK(sylva_add_species(trees, "bush", 1, 0.4f, 0.8f, &bush));
    OK(sylva_add_tree(trees, pole, &(SylvaPlacement){sizeof(SylvaPlacement), .diameter_m = 1, .user_value = 0xfedcba98}, &tree));
    OK(sylva_set(trees, "quality", "lowest"));
    OK(sylva_set(trees, "error_px", "0.1"));
    OK(sylva_set(trees, "floor", "off"));
    OK(sylva_set_wind(trees, 0, 0, 0, NULL));
    color = make_image(FLOATS);
    depth = make_image(VK_FORMAT_D32_SFLOAT);

    ids_and_user_values_go_into_integers();
    surfaces_mark_the_stencil_and_can_leave_depth_alone();
    parts_add_up_and_equal_depth_needs_a_prepass(bush);
    a_tree_reads_the_cascade_that_its_distance_calls_for();
    each_eye_of_two_sees_what_it_would_alone(bush);

    sylva_destroy(trees);
    destroy_image(color);
    destroy_image(depth);
    close_engine();
    return 0;
}
