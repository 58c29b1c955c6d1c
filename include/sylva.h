/* The C API of sylva, generated from src/ffi. docs/embedding.md gives the contract.
 *
 * - A renderer is used by one thread at a time. A pointer may be null only where its function says so.
 * - Set each struct's `size` to its sizeof, and zero what you do not use.
 * - A change to the scene ends the frame that is being recorded, so make changes before sylva_begin_frame.
 */

#ifndef SYLVA_H
#define SYLVA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <vulkan/vulkan_core.h>

typedef PFN_vkGetInstanceProcAddr SylvaLoader;
// Pointers to that many numbers.
typedef const double *SylvaDoubles2, *SylvaDoubles3, *SylvaDoubles16;
typedef const float *SylvaFloats3;
typedef const uint16_t *SylvaCounts3;

// Lit colour.
#define SYLVA_PASS_COLOR 0

// Depth alone, for a pre-pass or a shadow map.
#define SYLVA_PASS_DEPTH 1

// Albedo, normal and motion.
#define SYLVA_PASS_GBUFFER 2

#define SYLVA_PASS_MASK 3

#define SYLVA_PASS_DISTANCE 4

#define SYLVA_PASS_NORMAL 5

#define SYLVA_PASS_MOTION 6

#define SYLVA_PASS_ID 7

// What a call came to. After anything but `SYLVA_OK`, `sylva_last_error` says more.
typedef enum SylvaStatus {
  SYLVA_OK = 0,
  // A file or a value is not what it must be.
  SYLVA_INVALID = 1,
  // A file could not be read.
  SYLVA_IO = 2,
  // The device lacks something that was asked for.
  SYLVA_UNSUPPORTED = 3,
  // A Vulkan call failed; the device may be lost or out of memory.
  SYLVA_VULKAN = 4,
  // A call came out of order, or with a null pointer or a stale id.
  SYLVA_MISUSE = 5,
  // A fault in sylva. Destroy the renderer.
  SYLVA_BUG = 6,
} SylvaStatus;

// A renderer, with the wind, light and settings of its next frame.
typedef struct Sylva Sylva;

// What sylva is told about the host.
typedef struct SylvaConfig {
  size_t size;
  // The host's `vkGetInstanceProcAddr`.
  SylvaLoader loader;
  VkInstance instance;
  VkPhysicalDevice physical_device;
  VkDevice device;
  // The features that the device was made with; if null, no optional one is used.
  const VkPhysicalDeviceFeatures *enabled;
  VkPipelineCache pipeline_cache;
  // Each frame's stretch of the ring buffer at the start; 4 MB by default.
  uint64_t ring_bytes;
  // From 1 to 16; 2 by default.
  uint32_t frames_in_flight;
  // The instance has `VK_EXT_debug_utils`.
  bool debug_utils;
} SylvaConfig;

// Sun, sky and fog in linear light.
typedef struct SylvaLighting {
  size_t size;
  // The unit vector toward the sun.
  float sun_direction[3];
  float sun_light[3];
  float sky_light[3];
  float zenith[3];
  float haze_color[3];
  float haze_per_m;
} SylvaLighting;

// A camera that looks along its own -Z, with its +Y up.
typedef struct SylvaCamera {
  size_t size;
  double eye[3];
  // A unit quaternion: x, y, z, w.
  float orientation[4];
  // To Vulkan's clip space, column by column, without jitter. Any convention of depth will do.
  float projection[16];
  float jitter_px[2];
  // Where it was in the previous frame, for motion vectors, or null.
  const struct SylvaCamera *previous;
} SylvaCamera;

// The attachments of a rendering scope or subpass that the host has begun.
typedef struct SylvaAttachments {
  size_t size;
  // The colour attachments' formats, up to the first that is undefined.
  VkFormat color_formats[8];
  VkFormat depth_format;
  VkFormat stencil_format;
  uint32_t samples;
  uint32_t subpass;
  // Null for dynamic rendering.
  VkRenderPass render_pass;
} SylvaAttachments;

// A colour image of the view's size, for sylva to fill.
typedef struct SylvaTarget {
  size_t size;
  VkImage image;
  VkImageView view;
  VkFormat format;
  // The layout to leave it in.
  VkImageLayout final_layout;
} SylvaTarget;

// Where one tree stands. Zero keeps the species' own measure.
typedef struct SylvaPlacement {
  size_t size;
  double x;
  double z;
  // Used if `has_elevation`; otherwise the tree stands on the terrain.
  float elevation_m;
  bool has_elevation;
  bool follow_slope;
  uint32_t variant;
  float yaw_deg;
  float lean_deg[2];
  float scale[3];
  float tint[3];
  float height_m;
  float crown_radius_m;
  float crown_base_m;
  float diameter_m;
} SylvaPlacement;

// A piece of a trunk: all points within `radius_m` of a line.
typedef struct SylvaCapsule {
  double start[3];
  double end[3];
  float radius_m;
} SylvaCapsule;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of this thread's latest failure. It lasts until the next one.
const char *sylva_last_error(void);

// The library's version, such as "0.1.0".
const char *sylva_version(void);

// Turns on in `features` what sylva needs and can use on this device. Vulkan 1.3's `dynamicRendering` and
// `synchronization2` must be enabled too.
enum SylvaStatus sylva_requirements(SylvaLoader loader,
                                    VkInstance instance,
                                    VkPhysicalDevice physical,
                                    VkPhysicalDeviceFeatures *features);

// Makes a renderer with flat ground and no trees. The instance and the device must outlive it.
enum SylvaStatus sylva_create(const struct SylvaConfig *config, struct Sylva **sylva);

// Frees a renderer, or nothing if it is null. Every frame that was begun must have finished on the device.
void sylva_destroy(struct Sylva *sylva);

// Changes one setting, named as for `--set`. The key "quality" sets them all to a preset.
enum SylvaStatus sylva_set(struct Sylva *sylva, const char *key, const char *value);

// Sets the wind, and clears its sources and grid. `travel_m` is how far the air has moved along X and Z, or null for
// velocity times time.
enum SylvaStatus sylva_set_wind(struct Sylva *sylva,
                                float speed_m_s,
                                float from_deg,
                                float gustiness,
                                SylvaDoubles2 travel_m);

// Adds a rotor's downwash to the wind or, if `blast_at_s` is not null, a blast at that time.
enum SylvaStatus sylva_add_wind_source(struct Sylva *sylva,
                                       SylvaDoubles3 center,
                                       float radius_m,
                                       float speed_m_s,
                                       const double *blast_at_s);

// Adds a grid of `size` velocities of three floats each to the wind, X changing fastest and Z slowest.
enum SylvaStatus sylva_set_wind_grid(struct Sylva *sylva,
                                     SylvaDoubles3 corner,
                                     SylvaFloats3 cell_m,
                                     SylvaCounts3 size,
                                     const float *velocities);

// Lights the scene as on a clear day, with the sun at a compass bearing and a height over the horizon.
enum SylvaStatus sylva_set_daylight(struct Sylva *sylva, float azimuth_deg, float elevation_deg);

// Likewise under closed cloud, which casts no shadows.
enum SylvaStatus sylva_set_overcast(struct Sylva *sylva, float azimuth_deg, float elevation_deg);

// Sets how far one can see in fog, from 1 m; 0 is no fog.
enum SylvaStatus sylva_set_fog(struct Sylva *sylva, float visibility_m);

// Lights the scene with the host's own sun, sky and haze.
enum SylvaStatus sylva_set_lighting(struct Sylva *sylva, const struct SylvaLighting *lighting);

// Shades trees with the first layer of a 2D array view of the host's shadow map, whose orthographic matrix is given
// column by column. A null matrix brings back sylva's own cascades.
enum SylvaStatus sylva_set_shadow_map(struct Sylva *sylva,
                                      VkImageView view,
                                      SylvaDoubles16 clip_from_world,
                                      uint32_t size);

// Makes a view: one for each camera or eye, and with `light` for each shadow map.
enum SylvaStatus sylva_create_view(struct Sylva *sylva, uint32_t width, uint32_t height, bool light, uint64_t *view);

// Destroys a view. Frames in flight may still use it.
enum SylvaStatus sylva_destroy_view(struct Sylva *sylva, uint64_t view);

// Lets a camera take part in choosing the next frame's near trees. Without any, the first to be prepared chooses.
enum SylvaStatus sylva_add_detail_camera(struct Sylva *sylva, uint64_t view, const struct SylvaCamera *camera);

// Begins a frame, outside any rendering scope, once the frame begun `frames_in_flight` calls ago has finished. For
// motion vectors, give the previous frame's time; its wind is remembered.
enum SylvaStatus sylva_begin_frame(struct Sylva *sylva,
                                   VkCommandBuffer cmd,
                                   double time_s,
                                   const double *previous_time_s);

// Readies a view for this frame, outside any rendering scope.
enum SylvaStatus sylva_prepare(struct Sylva *sylva,
                               VkCommandBuffer cmd,
                               uint64_t view,
                               const struct SylvaCamera *camera);

// Draws a `SYLVA_PASS_` of a prepared view inside the host's rendering scope or subpass, after the host's own opaque
// geometry.
enum SylvaStatus sylva_draw(struct Sylva *sylva,
                            VkCommandBuffer cmd,
                            uint64_t view,
                            uint32_t pass,
                            const struct SylvaAttachments *attachments);

// Draws a `SYLVA_PASS_` of a prepared view into the host's image, outside any rendering scope.
enum SylvaStatus sylva_render(struct Sylva *sylva,
                              VkCommandBuffer cmd,
                              uint64_t view,
                              uint32_t pass,
                              const struct SylvaTarget *target);

// One figure of the latest frame: "trees", "near_trees", "middle_trees", "unposed_trees", "stems", "triangles",
// "points", "limb_sprites", "draw_calls", "streamed_bytes", "device_memory_bytes", "incomplete" (1 or 0), or "ms."
// and the name of a pass.
enum SylvaStatus sylva_stat(struct Sylva *sylva, const char *name, double *value);

// Grows or imports a built-in species, a species file, a mesh or a baked tree. `season` runs from 0 to 1 (0.4 is
// summer), and so does `age` (0.8 is full grown).
enum SylvaStatus sylva_add_species(struct Sylva *sylva,
                                   const char *source,
                                   uint64_t seed,
                                   float season,
                                   float age,
                                   uint64_t *species);

// Removes a species and all its trees.
enum SylvaStatus sylva_remove_species(struct Sylva *sylva, uint64_t species);

// Sets the ground to a terrain file, "flat" or "hills".
enum SylvaStatus sylva_load_terrain(struct Sylva *sylva, const char *source, uint64_t seed);

// Sets the ground to `rows` of `columns` heights, `cell_m` apart along X and Z from `origin` on.
enum SylvaStatus sylva_set_terrain(struct Sylva *sylva,
                                   const float *heights,
                                   uint16_t columns,
                                   uint16_t rows,
                                   SylvaDoubles2 origin,
                                   SylvaDoubles2 cell_m);

// Plants a tree. `tree` takes its id, unless it is null.
enum SylvaStatus sylva_add_tree(struct Sylva *sylva,
                                uint64_t species,
                                const struct SylvaPlacement *placement,
                                uint64_t *tree);

// Gives a tree another place, look or species.
enum SylvaStatus sylva_move_tree(struct Sylva *sylva,
                                 uint64_t tree,
                                 uint64_t species,
                                 const struct SylvaPlacement *placement);

// Removes a tree.
enum SylvaStatus sylva_remove_tree(struct Sylva *sylva, uint64_t tree);

// Finds the first tree that a ray meets. If there is none, `distance_m` is negative.
enum SylvaStatus sylva_pick(struct Sylva *sylva,
                            SylvaDoubles3 origin,
                            SylvaFloats3 direction,
                            uint64_t *tree,
                            float *distance_m);

// Writes at most `*count` capsules of a tree's trunks, and sets `*count` to how many it has. `capsules` may be null.
enum SylvaStatus sylva_trunk_capsules(struct Sylva *sylva, uint64_t tree, struct SylvaCapsule *capsules, size_t *count);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SYLVA_H */
