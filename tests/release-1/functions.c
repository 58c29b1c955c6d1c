/* Calls each C function of release 1, and checks what it does. Its one argument is the path of pole.toml. */
#include "../c/engine.h"

static Sylva *trees;
static uint64_t view, pole, tree;
static Image target;

static void draw(uint32_t pass) {
    picture(trees, view, target, pass, NULL);
}

static bool covered(double x_m, double y_m) {
    draw(SYLVA_PASS_MASK);
    return pixel_at(x_m, y_m)[0] > 0.5;
}

static void trees_come_move_and_go(void) {
    EXPECT(!covered(4, 5));
    OK(sylva_add_tree(trees, pole, &(SylvaPlacement){sizeof(SylvaPlacement), .x = 4}, &tree));
    EXPECT(covered(4, 5) && !covered(4, 12) && stat(trees, "trees") == 1 && stat(trees, "triangles") > 0);
    OK(sylva_move_tree(trees, tree, pole, &(SylvaPlacement){sizeof(SylvaPlacement), .x = -4, .height_m = 15, .diameter_m = 1}));
    EXPECT(!covered(4, 5) && covered(-4, 12));
    OK(sylva_remove_tree(trees, tree));
    EXPECT(!covered(-4, 5) && sylva_remove_tree(trees, tree) == SYLVA_MISUSE);
    OK(sylva_add_tree(trees, pole, &(SylvaPlacement){sizeof(SylvaPlacement)}, &tree));
}

static double foot_m(void) {
    SylvaCapsule capsules[64];
    size_t count = 64;
    OK(sylva_trunk_capsules(trees, tree, capsules, &count));
    EXPECT(count > 0 && count <= 64 && fabs(capsules[count - 1].radius_m - 0.25) < 0.02);
    return capsules[count - 1].end[1] - 10;
}

static void rays_and_capsules_find_a_tree(void) {
    uint64_t hit;
    float distance_m;
    OK(sylva_pick(trees, (double[]){0, 5, 20}, (float[]){0, 0, -1}, &hit, &distance_m));
    EXPECT(hit == tree && fabs(distance_m - 19.75) < 0.02 && fabs(foot_m()) < 0.05);
    OK(sylva_pick(trees, (double[]){1, 5, 20}, (float[]){0, 0, -1}, &hit, &distance_m));
    EXPECT(distance_m < 0);
}

static void trees_follow_the_terrain(void) {
    OK(sylva_set_terrain(trees, (float[]){6, 6, 6, 6}, 2, 2, (double[]){-50, -50}, (double[]){100, 100}));
    EXPECT(covered(0, 15) && fabs(foot_m() - 6) < 0.05);
    EXPECT(sylva_load_terrain(trees, "gone.tif", 1) == SYLVA_IO && strstr(sylva_last_error(), "gone.tif"));
    OK(sylva_load_terrain(trees, "flat", 1));
    EXPECT(!covered(0, 15));
}

/* How far east the pole has moved since the frame before, which had still air. */
static double blown_px(void) {
    picture(trees, view, target, SYLVA_PASS_MOTION, &(double){1});
    double sum = mean(0);
    OK(sylva_set_wind(trees, 0, 0, 0, NULL));
    draw(SYLVA_PASS_MASK);
    return sum / mean(0);
}

static void each_kind_of_wind_bends_a_tree(void) {
    EXPECT(blown_px() == 0 && sylva_set_wind(trees, -1, 0, 0, NULL) == SYLVA_INVALID);
    OK(sylva_set_wind(trees, 100, 270, 0, NULL));
    double eastward = blown_px();
    OK(sylva_set_wind(trees, 100, 90, 0, (double[]){3, 4}));
    EXPECT(eastward > 0.1 && fabs(blown_px() / eastward + 1) < 0.2);
    OK(sylva_add_wind_source(trees, (double[]){-9, 12, 0}, 8, 100, NULL));
    EXPECT(blown_px() > 0.01);
    float velocities[8][3];
    for (int i = 0; i < 8; i++) memcpy(velocities[i], (float[]){-100, 0, 0}, sizeof velocities[i]);
    OK(sylva_set_wind_grid(trees, (double[]){-50, -50, -50}, (float[]){100, 100, 100}, (uint16_t[]){2, 2, 2}, velocities[0]));
    EXPECT(blown_px() < -0.1);
}

static double brightness(void) {
    draw(SYLVA_PASS_COLOR);
    return pixel_at(0, 5)[1];
}

/* A map with the same depth everywhere, into which the pole's foot is drawn too. */
static void cast(uint64_t light, Image map, float depth) {
    SylvaCamera camera = side_camera();
    begin_commands();
    OK(sylva_add_detail_camera(trees, view, &camera));
    OK(sylva_begin_frame(trees, cmd, 1, NULL));
    OK(sylva_prepare(trees, cmd, light, &camera));
    transition(map, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
    vkCmdBeginRendering(cmd, INFO(VkRenderingInfo, RENDERING_INFO, .renderArea.extent = {SIDE, SIDE}, .layerCount = 1,
        .pDepthAttachment = INFO(VkRenderingAttachmentInfo, RENDERING_ATTACHMENT_INFO, .imageView = map.view, .clearValue.depthStencil.depth = depth,
            .imageLayout = VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR)));
    OK(sylva_draw(trees, cmd, light, SYLVA_PASS_DEPTH, &(SylvaAttachments){sizeof(SylvaAttachments), .depth_format = VK_FORMAT_D32_SFLOAT}));
    vkCmdEndRendering(cmd);
    transition(map, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    submit_and_read(map);
    float pole_depth = pixels[(pixel_at(0, 5) - pixels) / 4];
    EXPECT(fabs(pole_depth - fmin(depth, 19.75 / 40)) < 0.005);
    begin_commands();
    transition(map, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    submit_and_read(target);
}

static void the_hosts_light_and_shadows_reach_a_tree(void) {
    OK(sylva_set_daylight(trees, 180, 20));
    double from_the_front = brightness();
    OK(sylva_set_daylight(trees, 0, 20));
    EXPECT(brightness() < 0.7 * from_the_front);
    OK(sylva_set_lighting(trees, &(SylvaLighting){sizeof(SylvaLighting), .sun_direction = {0, 0.6f, 0.8f}, .sun_light = {0, 1, 0}}));
    double lit = brightness();
    EXPECT(lit > 0.01 && pixel_at(0, 5)[0] < 0.001);

    uint64_t light;
    Image map = make_image(VK_FORMAT_D32_SFLOAT);
    double clip_from_world[16] = {[0] = 1 / 12., [5] = -1 / 12., [10] = -1 / 40., [13] = 10 / 12., [14] = 0.5, [15] = 1};
    OK(sylva_create_view(trees, SIDE, SIDE, true, &light));
    OK(sylva_set(trees, "shadows", "on"));
    OK(sylva_set_shadow_map(trees, map.view, clip_from_world, SIDE));
    cast(light, map, 1);
    EXPECT(brightness() > 0.8 * lit);
    cast(light, map, 0.1f);
    EXPECT(brightness() < 0.3 * lit);
    OK(sylva_set_shadow_map(trees, VK_NULL_HANDLE, NULL, 0));
    EXPECT(brightness() > 0.8 * lit);
    OK(sylva_destroy_view(trees, light));
    EXPECT(sylva_destroy_view(trees, light) == SYLVA_MISUSE);
    destroy_image(map);
}

static void figures_have_their_names(void) {
    const char *names[] = {"trees", "near_trees", "middle_trees", "unposed_trees", "stems", "triangles", "points", "draw_calls",
        "streamed_bytes", "device_memory_bytes", "ms.upload", "ms.canopy", "ms.wind", "ms.cull", "ms.shadows", "ms.near_stems",
        "ms.near_leaves", "ms.middle", "ms.far", "ms.ground", "ms.planar_shadows", "ms.sky", "ms.glow", "ms.resolve"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) EXPECT(stat(trees, names[i]) >= 0);
    EXPECT(stat(trees, "device_memory_bytes") > 1e6 && sylva_stat(trees, "leafs", &(double){0}) == SYLVA_INVALID);
}

int main(int count, char **words) {
    EXPECT(count == 2 && strchr(sylva_version(), '.'));
    SylvaConfig host;
    open_engine(VK_API_VERSION_1_2);
    host = config();
    EXPECT(sylva_create(&host, &trees) == SYLVA_UNSUPPORTED && strstr(sylva_last_error(), "1.3"));
    close_engine();

    open_engine(VK_API_VERSION_1_3);
    host = config();
    OK(sylva_create(&host, &trees));
    OK(sylva_create_view(trees, SIDE, SIDE, false, &view));
    OK(sylva_add_species(trees, words[1], 1, 0.4f, 0.8f, &pole));
    OK(sylva_set(trees, "quality", "lowest"));
    OK(sylva_set(trees, "lod", "off"));
    OK(sylva_set(trees, "tone_curve", "off"));
    OK(sylva_set_wind(trees, 0, 0, 0, NULL));
    EXPECT(sylva_set(trees, "shadow", "off") == SYLVA_INVALID && sylva_set(NULL, "lod", "on") == SYLVA_MISUSE);
    target = make_image(VK_FORMAT_R32G32B32A32_SFLOAT);

    trees_come_move_and_go();
    rays_and_capsules_find_a_tree();
    trees_follow_the_terrain();
    each_kind_of_wind_bends_a_tree();
    the_hosts_light_and_shadows_reach_a_tree();
    figures_have_their_names();
    OK(sylva_remove_species(trees, pole));
    EXPECT(!covered(0, 5) && stat(trees, "trees") == 0);

    sylva_destroy(trees);
    destroy_image(target);
    close_engine();
    return 0;
}
