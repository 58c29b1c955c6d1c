// A small deferred engine with shadow cascades and temporal anti-aliasing, whose world streams in tiles.
// On its way a species is added, autumn comes, and a downwash starts. It prints a line of JSON for each frame.
//
//     sudo apt-get install glslc libvulkan-dev
//     cargo build --release
//     for shader in examples/deferred/*.vert examples/deferred/*.frag; do glslc $shader -o $(basename $shader).spv; done
//     c++ -std=c++20 -O2 examples/deferred/main.cpp -Iinclude target/release/libsylva.a -lvulkan -o deferred
//     ./deferred out.ppm . [FRAMES [WIDTH [TILES]]]      (the second word is the folder of the shaders)
#include "screen.hpp"
#include "world.hpp"
#include <array>
#include <thread>
#include <unistd.h>

constexpr uint32_t FRAMES_IN_FLIGHT = 2, CASCADES = 3;
constexpr float CASCADE_ENDS_M[CASCADES] = {18, 55, 160};
// A cascade holds what lies up to this far toward the sun from its middle, and as far away.
constexpr double HALF_DEPTH_M = 250;
constexpr double SUN_AZIMUTH_DEG = 205, SUN_ELEVATION_DEG = 48, DEGREE = M_PI / 180;
constexpr double STEP_S = 1 / 60.0, STEP_M = 1, EYE_HEIGHT_M = 3, NEAR_M = 0.1, HALF_HEIGHT_TANGENT = 0.55;
// Roberts' R2 sequence, which spreads the jitter evenly.
constexpr double JITTER_STEPS[2] = {0.7548776662, 0.5698402910};
constexpr VkFormat DEPTH = VK_FORMAT_D32_SFLOAT, HDR = VK_FORMAT_R16G16B16A16_SFLOAT, BYTES = VK_FORMAT_R8G8B8A8_UNORM;
constexpr VkFormat SRGB = VK_FORMAT_R8G8B8A8_SRGB, MOTION = VK_FORMAT_R16G16_SFLOAT;

constexpr SylvaAttachments SHADOW{.size = sizeof SHADOW, .depth_format = DEPTH};
constexpr SylvaAttachments GBUFFER{sizeof GBUFFER, {SRGB, BYTES, MOTION, BYTES}, DEPTH};
constexpr SylvaAttachments FORWARD{.size = sizeof FORWARD, .color_formats = {HDR}, .depth_format = DEPTH, .read_only_depth = true};

// The push constants of `light.frag`. The camera is never turned, so its axes are the world's.
struct Light {
    // Across the shadow map, up it, and toward the sun.
    float axes[3][4];
    // For each cascade, its middle along those from the eye, and half its side.
    float cascades[CASCADES][4];
    float ends_m[4];
    float tangents[2], near_m, half_depth_m;
};

// Fits a cascade round the view, in whole texels. Returns its camera.
SylvaCamera fit_cascade(uint32_t number, const SylvaCamera &eye, uint32_t side, Light *light, SylvaCascade *cascade) {
    const double yaw = (180 - SUN_AZIMUTH_DEG) * DEGREE, pitch = SUN_ELEVATION_DEG * DEGREE, end_m = CASCADE_ENDS_M[number];
    const double axes[3][3] = {{cos(yaw), 0, -sin(yaw)},
                               {-sin(yaw) * sin(pitch), cos(pitch), -cos(yaw) * sin(pitch)},
                               {sin(yaw) * cos(pitch), sin(pitch), cos(yaw) * cos(pitch)}};
    const double radius_m = end_m * std::hypot(double(light->tangents[0]), double(light->tangents[1]), 0.25), texel_m = 2 * radius_m / side;
    const double scales[3] = {1 / radius_m, -1 / radius_m, -0.5 / HALF_DEPTH_M};
    SylvaCamera camera{sizeof camera};
    const double turn[4] = {-cos(yaw / 2) * sin(pitch / 2), sin(yaw / 2) * cos(pitch / 2), sin(yaw / 2) * sin(pitch / 2), cos(yaw / 2) * cos(pitch / 2)};
    std::copy(turn, turn + 4, camera.orientation);
    *cascade = {sizeof *cascade, {}, (float)end_m};
    for (int axis = 0; axis < 3; axis++) {
        const double *along = axes[axis], of_eye = along[0] * eye.eye[0] + along[1] * eye.eye[1] + along[2] * eye.eye[2];
        const double middle = round((of_eye - 0.75 * end_m * along[2]) / texel_m) * texel_m;
        const double of_camera = middle + (axis == 2 ? HALF_DEPTH_M : 0);
        for (int column = 0; column < 3; column++) {
            camera.eye[column] += along[column] * of_camera;
            light->axes[axis][column] = along[column];
            cascade->clip_from_world[4 * column + axis] = along[column] * scales[axis];
        }
        camera.projection[5 * axis] = scales[axis];
        cascade->clip_from_world[12 + axis] = -of_camera * scales[axis];
        light->cascades[number][axis] = middle - of_eye;
    }
    camera.projection[15] = cascade->clip_from_world[15] = 1;
    light->cascades[number][3] = radius_m;
    light->ends_m[number] = end_m;
    return camera;
}

class Engine {
    Device &device;
    Sylva *trees;
    Image shadow, depth, albedo, normal, motion, material, lit, history[2];
    ScreenPass lighting, blends[2];
    uint64_t view, cascade_views[CASCADES];
    VkCommandPool pool;
    VkCommandBuffer commands[FRAMES_IN_FLIGHT];
    VkFence fences[FRAMES_IN_FLIGHT];
    uint32_t frame = 0;

    VkCommandBuffer begin() {
        const uint32_t slot = frame % FRAMES_IN_FLIGHT;
        VK(vkWaitForFences(device.handle, 1, &fences[slot], true, UINT64_MAX));
        VK(vkResetFences(device.handle, 1, &fences[slot]));
        VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
        VK(vkBeginCommandBuffer(commands[slot], &info));
        return commands[slot];
    }

    void submit(VkCommandBuffer cmd) {
        VK(vkEndCommandBuffer(cmd));
        VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &cmd};
        VK(vkQueueSubmit(device.queue, 1, &info, fences[frame++ % FRAMES_IN_FLIGHT]));
    }

    // With reversed depth and no far plane.
    static SylvaCamera camera_at(double z, const Light &light) {
        SylvaCamera it{sizeof it, {0, World::height_m(0, z) + EYE_HEIGHT_M, z}, {0, 0, 0, 1}};
        it.projection[0] = 1 / light.tangents[0];
        it.projection[5] = -1 / light.tangents[1];
        it.projection[11] = -1;
        it.projection[14] = NEAR_M;
        return it;
    }

public:
    Engine(Device &device, Sylva *trees, VkExtent2D size, const std::string &folder)
        : device(device), trees(trees), shadow(device.make_image(DEPTH, {size.width, size.width}, CASCADES)),
          depth(device.make_image(DEPTH, size)), albedo(device.make_image(SRGB, size)), normal(device.make_image(BYTES, size)),
          motion(device.make_image(MOTION, size)), material(device.make_image(BYTES, size)), lit(device.make_image(HDR, size)),
          history{device.make_image(SRGB, size), device.make_image(SRGB, size)},
          lighting(device.handle, folder, "light.frag", {&albedo, &normal, &material, &depth, &shadow}, &lit),
          blends{{device.handle, folder, "blend.frag", {&lit, &motion, &history[1]}, &history[0]},
                 {device.handle, folder, "blend.frag", {&lit, &motion, &history[0]}, &history[1]}} {
        SYLVA(sylva_create_view(trees, size.width, size.height, false, &view));
        for (uint64_t &cascade : cascade_views) SYLVA(sylva_create_view(trees, size.width, size.width, true, &cascade));
        VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, device.family};
        VK(vkCreateCommandPool(device.handle, &pool_info, nullptr, &pool));
        VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, FRAMES_IN_FLIGHT};
        VK(vkAllocateCommandBuffers(device.handle, &info, commands));
        VkFenceCreateInfo signaled{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, nullptr, VK_FENCE_CREATE_SIGNALED_BIT};
        for (VkFence &fence : fences) VK(vkCreateFence(device.handle, &signaled, nullptr, &fence));
    }

    ~Engine() {
        for (VkFence fence : fences) vkDestroyFence(device.handle, fence, nullptr);
        vkDestroyCommandPool(device.handle, pool, nullptr);
        for (Image *image : {&shadow, &depth, &albedo, &normal, &motion, &material, &lit, &history[0], &history[1]}) device.destroy(*image);
    }

    void draw(double z, double previous_z) {
        const float aspect = (float)lit.extent.width / lit.extent.height;
        Light light{.tangents = {float(HALF_HEIGHT_TANGENT * aspect), HALF_HEIGHT_TANGENT}, .near_m = NEAR_M, .half_depth_m = HALF_DEPTH_M};
        SylvaCamera eye = camera_at(z, light), before = camera_at(previous_z, light), cameras[CASCADES];
        eye.previous = &before;
        for (int axis = 0; axis < 2; axis++) eye.jitter_px[axis] = fmod(frame * JITTER_STEPS[axis], 1) - 0.5;
        SylvaCascade cascades[CASCADES];
        for (uint32_t at = 0; at < CASCADES; at++) cameras[at] = fit_cascade(at, eye, shadow.extent.width, &light, &cascades[at]);

        VkCommandBuffer cmd = begin();
        const double time_s = frame * STEP_S, previous_s = time_s - STEP_S;
        TIMED(sylva_set_shadow_cascades(trees, shadow.whole, cascades, CASCADES, shadow.extent.width));
        TIMED(sylva_add_detail_camera(trees, view, &eye));
        TIMED(sylva_begin_frame(trees, cmd, time_s, &previous_s));
        for (uint32_t at = 0; at < CASCADES; at++) {
            TIMED(sylva_prepare(trees, cmd, cascade_views[at], &cameras[at]));
            begin_scope(cmd, {}, {&shadow, VK_ATTACHMENT_LOAD_OP_CLEAR, at, 1});
            TIMED(sylva_draw(trees, cmd, cascade_views[at], SYLVA_PASS_DEPTH, &SHADOW));
            vkCmdEndRendering(cmd);
        }
        shadow.become(cmd, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
        TIMED(sylva_prepare(trees, cmd, view, &eye));

        const VkAttachmentLoadOp clear = VK_ATTACHMENT_LOAD_OP_CLEAR, load = VK_ATTACHMENT_LOAD_OP_LOAD;
        const SylvaDrawOptions opaque{sizeof opaque, SYLVA_PARTS_OPAQUE}, blended{sizeof blended, SYLVA_PARTS_BLENDED};
        begin_scope(cmd, {{&albedo, clear}, {&normal, clear}, {&motion, clear}, {&material, clear}}, {&depth, clear});
        TIMED(sylva_draw_with(trees, cmd, view, SYLVA_PASS_FULL_GBUFFER, &GBUFFER, &opaque));
        vkCmdEndRendering(cmd);
        lighting.draw(cmd, light);
        begin_scope(cmd, {{&lit, load}}, {&depth, load});
        TIMED(sylva_draw_with(trees, cmd, view, SYLVA_PASS_COLOR, &FORWARD, &blended));
        vkCmdEndRendering(cmd);
        blends[frame % 2].draw(cmd, frame == 0 ? 0.f : 0.85f);
        submit(cmd);
    }

    // Writes the latest picture, and leaves the device idle.
    void save(const char *path) {
        Image &picture = history[(frame + 1) % 2];
        const auto [width, height] = picture.extent;
        VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, 4ull * width * height, VK_BUFFER_USAGE_TRANSFER_DST_BIT};
        VkBuffer buffer;
        VkMemoryRequirements needs;
        SylvaMemoryBlock block;
        VK(vkCreateBuffer(device.handle, &info, nullptr, &buffer));
        vkGetBufferMemoryRequirements(device.handle, buffer, &needs);
        check(device.visible.take(needs, &block), "the picture", "does not fit in the heap");
        VK(vkBindBufferMemory(device.handle, buffer, block.memory, block.offset));
        VkCommandBuffer cmd = begin();
        picture.become(cmd, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        VkBufferImageCopy region{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, .imageExtent = {width, height, 1}};
        vkCmdCopyImageToBuffer(cmd, picture.handle, picture.layout, buffer, 1, &region);
        VkMemoryBarrier to_host{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
        vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, nullptr, 0, nullptr);
        submit(cmd);
        VK(vkDeviceWaitIdle(device.handle));
        std::ofstream file(path, std::ios::binary);
        file << "P6 " << width << " " << height << " 255\n";
        for (uint32_t at = 0; at < width * height; at++) file.write((char *)block.mapped + 4 * at, 3);
        check(file.flush().good(), path, "cannot be written");
        vkDestroyBuffer(device.handle, buffer, nullptr);
    }
};

void supply_threads() {
    const uint32_t cores = std::max(std::thread::hardware_concurrency(), 1u);
    SylvaThreads threads{.size = sizeof threads, .loading = cores, .frame = cores, .baking = 1, .painting = 1, .compiling = 1};
    threads.start = [](void *, const char *, SylvaWorker *worker) {
        std::thread(sylva_run_worker, worker).detach();
        return true;
    };
    SYLVA(sylva_supply_threads(&threads));
}

// Sets how sylva draws, and makes the pipelines for that on another thread.
std::future<void> configure(Sylva *trees) {
    const char *settings[][2] = {{"wait", "off"}, {"upload_mb", "4"}, {"sky", "off"}, {"tone_curve", "off"}};
    for (auto [key, value] : settings) SYLVA(sylva_set(trees, key, value));
    SYLVA(sylva_set_daylight(trees, SUN_AZIMUTH_DEG, SUN_ELEVATION_DEG));
    SylvaBuilder *builder;
    SYLVA(sylva_make_builder(trees, &builder));
    return std::async(std::launch::async, [=] {
        SYLVA(sylva_build_cast(builder, &SHADOW));
        SYLVA(sylva_build_draw(builder, SYLVA_PASS_FULL_GBUFFER, &GBUFFER));
        SYLVA(sylva_build_draw(builder, SYLVA_PASS_COLOR, &FORWARD));
        sylva_free_builder(builder);
    });
}

double stat(Sylva *trees, const char *name) {
    double value;
    SYLVA(sylva_stat(trees, name, &value));
    return value;
}

void report(Sylva *trees) {
    double pages = 0, resident_pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> resident_pages;
    printf("{\"sylva_ms\": %.3f, \"resident_bytes\": %.0f", sylva_ms, resident_pages * getpagesize());
    for (const char *name : {"trees", "incomplete", "pipelines_made", "uploaded_bytes", "device_memory_bytes"}) {
        printf(", \"%s\": %.0f", name, stat(trees, name));
    }
    puts("}");
    sylva_ms = 0;
}

int main(int count, char **words) {
    auto number = [&](int at, int usual) { return at < count ? atoi(words[at]) : usual; };
    const int frames = number(3, 600), width = number(4, 640), reach = number(5, 3);
    check(count >= 3 && frames >= 4 && width >= 16 && reach >= 1 && reach <= 7, "usage",
          "deferred OUT.ppm SHADER_FOLDER [FRAMES, from 4 [WIDTH, from 16 [TILES ahead, 1 to 7]]]");
    supply_threads();
    Device device;
    Sylva *trees;
    const SylvaConfig config = device.config(FRAMES_IN_FLIGHT);
    SYLVA(sylva_create(&config, &trees));
    Engine engine(device, trees, {uint32_t(width), uint32_t(width * 9 / 16)}, words[2]);

    // The loading screen.
    std::future<void> pipelines = configure(trees);
    World world(trees, reach);
    world.add_species("beech");
    world.add_species("spruce");
    // The eye soon crosses into the next tile.
    double z = 2 * STEP_M;
    world.follow(z);
    while (world.tend(true)) {}
    pipelines.get();
    sylva_ms = 0;

    // After its way, the eye stands until all has arrived.
    for (int frame = 0; world.tend(frame >= frames) || frame < frames || stat(trees, "incomplete"); frame++) {
        const double previous_z = z;
        z -= frame < frames ? STEP_M : 0;
        if (frame == frames / 4) world.add_species("birch");
        if (frame == frames / 2) world.change_season(0.72f);
        if (frame == frames * 3 / 4) {
            const double hub[3] = {0, World::height_m(0, z - 60) + 25, z - 60};
            TIMED(sylva_add_wind_source(trees, hub, 10, 25, nullptr));
        }
        world.follow(z);
        engine.draw(z, previous_z);
        report(trees);
    }
    engine.save(words[1]);
    sylva_destroy(trees);
    return 0;
}
