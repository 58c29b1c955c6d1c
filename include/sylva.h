/* The C API of sylva, generated from src/ffi. docs/embedding.md gives the contract.
 *
 * - A renderer is used by one thread at a time. A pointer may be null only where its function says so.
 * - Plants, models, props, tiles and builders need no renderer's thread. Any number of threads may use one at once.
 * - Set each struct's `size` to its sizeof, and zero what you do not use. That holds for each struct of an array too.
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

#define SYLVA_TRAIL_SOIL 0

#define SYLVA_TRAIL_GRAVEL 1

#define SYLVA_TRAIL_GRASS 2

#define SYLVA_PARTS_ALL 0

#define SYLVA_PARTS_OPAQUE 1

// The tiny and the bare far trees, which colour and mask blend and other passes dither.
#define SYLVA_PARTS_BLENDED 2

// For the device alone. It should be device-local.
#define SYLVA_MEMORY_DEVICE 0

// The host writes it. It must be host-coherent and mapped.
#define SYLVA_MEMORY_UPLOAD 1

// The host reads it. It must be host-coherent and mapped, and should be cached.
#define SYLVA_MEMORY_READBACK 2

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

#define SYLVA_PASS_USER_VALUE 8

// Albedo, normal, motion and material.
#define SYLVA_PASS_FULL_GBUFFER 9

#define SYLVA_FORM_OPEN 1

#define SYLVA_FORM_EDGE 2

#define SYLVA_FORM_STAND 3

#define SYLVA_FORM_SHADED 4

#define SYLVA_FORM_DEAD 5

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

// Makes a renderer's pipelines on any thread. It fails once that renderer is destroyed.
typedef struct SylvaBuilder SylvaBuilder;

// A plant in one season, ready to be drawn.
typedef struct SylvaModel SylvaModel;

// The trees of one kind at one age, grown or imported.
typedef struct SylvaPlant SylvaPlant;

// A rigid mesh that is not a tree.
typedef struct SylvaProp SylvaProp;

// The heights of one tile of ground.
typedef struct SylvaTerrainTile SylvaTerrainTile;

// Any set of trees, ready to be added together.
typedef struct SylvaTile SylvaTile;

// One thread's share of a pool.
typedef struct SylvaWorker SylvaWorker;

// The memory that one buffer or image needs.
typedef struct SylvaMemoryRequest {
  const char *name;
  VkMemoryRequirements requirements;
  // A `SYLVA_MEMORY_`.
  uint32_t usage;
  // It is for a buffer, and else for an optimally tiled image.
  bool is_linear;
} SylvaMemoryRequest;

// A range of the host's memory.
typedef struct SylvaMemoryBlock {
  VkDeviceMemory memory;
  uint64_t offset;
  // The address of its start, or null for `SYLVA_MEMORY_DEVICE`.
  void *mapped;
  // The host's own, to know it again.
  uint64_t token;
} SylvaMemoryBlock;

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
  // The budget for baked views; 384 MB by default.
  uint64_t baked_view_bytes;
  // "cpu" or "gpu" to take the code paths of that kind of device, or null.
  const char *treat_as;
  // The host's allocator: both functions, or neither. The first fills in `block`, or returns false if there is no room.
  // They are called from within the renderer's own calls.
  bool (*allocate)(void *user, const struct SylvaMemoryRequest *request, struct SylvaMemoryBlock *block);
  void (*free)(void *user, const struct SylvaMemoryBlock *block);
  void *memory_user;
} SylvaConfig;

// A picture that lies on the ground with north up. Plants grow where it is white.
typedef struct SylvaMask {
  size_t size;
  // A byte for each pixel.
  const uint8_t *values;
  uint16_t width;
  uint16_t height;
  // The least X and Z that it covers, and the greatest.
  double low[2];
  double high[2];
} SylvaMask;

// One layer of the floor.
typedef struct SylvaFloorLayer {
  size_t size;
  // Such as "ferns"; docs/floor.md lists them.
  const char *name;
  // A further factor from place to place, or null.
  const struct SylvaMask *mask;
  // A factor on its usual number, from 0 to 4.
  float density;
} SylvaFloorLayer;

// A plant of the host's own, which is strewn as ferns are.
typedef struct SylvaFloorPlant {
  size_t size;
  const struct SylvaModel *model;
  // It may be null.
  const struct SylvaMask *mask;
  float per_m2;
  float height_m;
  // The least and the greatest share of full light in which it grows; any by default.
  float light[2];
} SylvaFloorPlant;

// All ground within half its width of a line.
typedef struct SylvaTrail {
  size_t size;
  // X and Z for each.
  const double *points;
  size_t point_count;
  float width_m;
  // A `SYLVA_TRAIL_`.
  uint32_t surface;
} SylvaTrail;

// What grows and lies on the ground. Layers that are not listed are as usual.
typedef struct SylvaFloor {
  size_t size;
  uint64_t seed;
  // Where any plant may be, or null.
  const struct SylvaMask *mask;
  const struct SylvaFloorLayer *layers;
  size_t layer_count;
  const struct SylvaFloorPlant *plants;
  size_t plant_count;
  const struct SylvaTrail *trails;
  size_t trail_count;
} SylvaFloor;

// Where one prop stands.
typedef struct SylvaPlacedProp {
  size_t size;
  const struct SylvaProp *prop;
  double x;
  double z;
  // Used if `has_elevation`; otherwise it stands on the terrain.
  float elevation_m;
  bool has_elevation;
  float yaw_deg;
  float scale[3];
} SylvaPlacedProp;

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
  // With a right eye here, this is the left, and the view draws both into multiview attachments.
  const struct SylvaCamera *right_eye;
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
  // Depth is tested and never written.
  bool read_only_depth;
  // The scope has the view mask 3, for two eyes.
  bool multiview;
  // Wherever a surface is drawn, the bits of the stencil in `stencil_mask` get those of `stencil_value`.
  uint8_t stencil_mask;
  uint8_t stencil_value;
} SylvaAttachments;

// What `sylva_draw_with` can change.
typedef struct SylvaDrawOptions {
  size_t size;
  // A `SYLVA_PARTS_`.
  uint32_t parts;
  // Draw only where the depth equals that of a depth pass of the same prepared view.
  bool depth_equal;
} SylvaDrawOptions;

// A colour image of the view's size, for sylva to fill.
typedef struct SylvaTarget {
  size_t size;
  VkImage image;
  VkImageView view;
  VkFormat format;
  // The layout to leave it in.
  VkImageLayout final_layout;
} SylvaTarget;

// What a plant is made from.
typedef struct SylvaSource {
  size_t size;
  // A built-in species, a species file, a mesh or a baked tree.
  const char *path;
  // The content of that file, or null to read it. `path` then need not exist.
  const void *bytes;
  size_t byte_count;
  uint64_t seed;
  // The height to scale it to.
  float height_m;
  // A mesh is turned about X, then Y, then Z.
  float rotation_deg[3];
  // Takes a line for each thing that was ignored or guessed, unless it is null.
  void (*warn)(void *user, const char *line);
  void *warn_user;
} SylvaSource;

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
  // A `SYLVA_FORM_`, or 0 to stretch the open variant.
  uint32_t form;
  // The host's own number, which queries and `SYLVA_PASS_USER_VALUE` give back.
  uint32_t user_value;
  // Where a call takes several models or plants: the number of this tree's.
  uint32_t model;
  // The tint replaces the tree's colour.
  bool painted;
} SylvaPlacement;

// A piece of a trunk: all points within `radius_m` of a line.
typedef struct SylvaCapsule {
  double start[3];
  double end[3];
  float radius_m;
} SylvaCapsule;

// What `sylva_cast` follows.
typedef struct SylvaRay {
  size_t size;
  double origin[3];
  float direction[3];
  // Where it ends; 0 is never.
  float reach_m;
  // It goes through the ground.
  bool ignores_terrain;
} SylvaRay;

// What a ray has met.
typedef struct SylvaHit {
  // It is set if `is_tree`.
  uint64_t tree;
  uint32_t user_value;
  // Negative if it has met nothing.
  float distance_m;
  bool is_tree;
} SylvaHit;

// A piece of one tree's trunk.
typedef struct SylvaTrunk {
  struct SylvaCapsule capsule;
  uint64_t tree;
  uint32_t user_value;
} SylvaTrunk;

// How many threads the host gives to each pool. A pool with 0 starts one for each core when it needs them.
typedef struct SylvaThreads {
  size_t size;
  // Has a thread of the host's call `sylva_run_worker`, and returns at once; false if it cannot.
  bool (*start)(void *user, const char *role, struct SylvaWorker *worker);
  void *user;
  // Growing and baking, while the caller waits.
  uint32_t loading;
  // Culling and posing, while a frame waits.
  uint32_t frame;
  // Baked views, textures and pipelines, for frames that do not wait.
  uint32_t baking;
  uint32_t painting;
  uint32_t compiling;
} SylvaThreads;

// How a streamed terrain is cut into tiles.
typedef struct SylvaTerrainGrid {
  size_t size;
  // The X and Z of the first sample of tile 0, 0.
  double origin[2];
  double cell_m;
  // Cells along a tile: a power of two, from 16.
  uint32_t tile_cells;
  // The tiles that are there at one time span fewer than this many along X and Z: a power of two, 16 by default.
  uint32_t window_tiles;
  // Light and trees take this height where there is no tile. Make it that of the lowest ground.
  float base_m;
} SylvaTerrainGrid;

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

// One layer of the host's shadow map.
typedef struct SylvaCascade {
  size_t size;
  // Orthographic, column by column. All layers have the same axes.
  double clip_from_world[16];
  // The distance along the camera's axis at which the next takes over.
  float end_m;
} SylvaCascade;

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

// Frees at once what would otherwise wait for the frames in flight. Every frame that was begun must have finished.
enum SylvaStatus sylva_free_unused(struct Sylva *sylva);

// Says what grows and lies on the ground. The setting "floor" says whether it is drawn.
enum SylvaStatus sylva_set_floor(struct Sylva *sylva, const struct SylvaFloor *floor);

// Reads a glTF, GLB, OBJ or 3DS file as a prop, on any thread.
enum SylvaStatus sylva_load_prop(const char *path, struct SylvaProp **prop);

// Frees a handle, or nothing if it is null. A renderer keeps the props that it has been given.
void sylva_free_prop(struct SylvaProp *prop);

// Replaces all props.
enum SylvaStatus sylva_set_props(struct Sylva *sylva, const struct SylvaPlacedProp *props, size_t count);

// Changes one setting, named as for `--set`. The key "quality" sets them all to a preset.
enum SylvaStatus sylva_set(struct Sylva *sylva, const char *key, const char *value);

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

// The same with a part of the surfaces, or another depth test.
enum SylvaStatus sylva_draw_with(struct Sylva *sylva,
                                 VkCommandBuffer cmd,
                                 uint64_t view,
                                 uint32_t pass,
                                 const struct SylvaAttachments *attachments,
                                 const struct SylvaDrawOptions *options);

// Draws a `SYLVA_PASS_` of a prepared view into the host's image, outside any rendering scope.
enum SylvaStatus sylva_render(struct Sylva *sylva,
                              VkCommandBuffer cmd,
                              uint64_t view,
                              uint32_t pass,
                              const struct SylvaTarget *target);

// One figure of the latest frame: "trees", "near_trees", "middle_trees", "far_cells", "occluded", "unposed_trees",
// "coarse_variants", "pipelines_made", "incomplete" (1 or 0), "stems", "strategy_spans", "triangles", "points", "quads",
// "limb_sprites", "fin_draws", "draw_calls", "streamed_bytes", "uploaded_bytes", "device_memory_bytes", "record_ms" or
// "device_ms". "ms." and the name of a pass in docs/profiling.md is its time, or 0 if it did not run.
enum SylvaStatus sylva_stat(struct Sylva *sylva,
                            const char *name,
                            double *value);

// Grows or imports a plant. `age` runs from 0 to 1, and 0.8 is full grown.
enum SylvaStatus sylva_load_plant(const struct SylvaSource *source, float age, struct SylvaPlant **plant);

// The same trees after the life that a `SYLVA_FORM_` names.
enum SylvaStatus sylva_plant_in_form(const struct SylvaPlant *plant, uint32_t form, struct SylvaPlant **formed);

// Frees a plant, or nothing if it is null. Its models stay valid.
void sylva_free_plant(struct SylvaPlant *plant);

// Gives each of `places` that has no form the one that its measures and its neighbours call for, with the radius and the
// lean of its crown. Their `model` counts among `plants`.
enum SylvaStatus sylva_resolve_forms(const struct SylvaPlant *const *plants,
                                     size_t plant_count,
                                     struct SylvaPlacement *places,
                                     size_t count);

// Prepares a plant for a `season`, which runs from 0 to 1: 0.08 is spring, 0.4 summer, 0.72 autumn and 1 winter.
// If there is a `predecessor` that it is to replace, the forms that that has are grown too.
enum SylvaStatus sylva_make_model(const struct SylvaPlant *plant,
                                  float season,
                                  const struct SylvaModel *predecessor,
                                  struct SylvaModel **model);

// Grows the forms that `places` need, which their first tree would otherwise wait for.
enum SylvaStatus sylva_prepare_model(const struct SylvaModel *model, const struct SylvaPlacement *places, size_t count);

// Bakes and keeps what drawing and picking need of its variants so far, about 30 MB for each.
enum SylvaStatus sylva_bake_model(const struct SylvaModel *model);

// The height of a variant, and how far it reaches from its trunk. Past the last variant it is `SYLVA_INVALID`.
enum SylvaStatus sylva_model_extent(const struct SylvaModel *model, uint32_t variant, float *height_m, float *radius_m);

// Frees a handle, or nothing if it is null. A renderer keeps the models that it has been given.
void sylva_free_model(struct SylvaModel *model);

// Finds the first tree that a ray meets. If there is none, `distance_m` is negative.
enum SylvaStatus sylva_pick(struct Sylva *sylva,
                            SylvaDoubles3 origin,
                            SylvaFloats3 direction,
                            uint64_t *tree,
                            float *distance_m);

// Writes at most `*count` capsules of a tree's trunks, and sets `*count` to how many it has. `capsules` may be null.
enum SylvaStatus sylva_trunk_capsules(struct Sylva *sylva, uint64_t tree, struct SylvaCapsule *capsules, size_t *count);

// Finds the first tree or ground that a ray meets.
enum SylvaStatus sylva_cast(struct Sylva *sylva, const struct SylvaRay *ray, struct SylvaHit *hit);

// Writes at most `*count` of the trunks' capsules that reach into a box, and sets `*count` to how many do. `trunks` may
// be null.
enum SylvaStatus sylva_trunks_within(struct Sylva *sylva,
                                     SylvaDoubles3 low,
                                     SylvaDoubles3 high,
                                     struct SylvaTrunk *trunks,
                                     size_t *count);

// The height of the ground, which is not a number where it has no tile.
enum SylvaStatus sylva_ground_height(struct Sylva *sylva, double x, double z, float *height_m);

// How many trees reach into a camera's view.
enum SylvaStatus sylva_trees_in_view(struct Sylva *sylva, const struct SylvaCamera *camera, uint64_t *count);

// Gives sylva threads of the host's, for the whole process. Call it before anything else.
enum SylvaStatus sylva_supply_threads(const struct SylvaThreads *threads);

// Takes jobs on this thread until the process ends, and sleeps while there are none.
void sylva_run_worker(struct SylvaWorker *worker);

// Makes a builder for the renderer's settings as they are now, and for frames with fog or snow if it has those.
enum SylvaStatus sylva_make_builder(struct Sylva *sylva, struct SylvaBuilder **builder);

// Makes all that `sylva_draw` of a camera's view can need.
enum SylvaStatus sylva_build_draw(const struct SylvaBuilder *builder,
                                  uint32_t pass,
                                  const struct SylvaAttachments *attachments);

// Likewise for the depth of a light's view.
enum SylvaStatus sylva_build_cast(const struct SylvaBuilder *builder, const struct SylvaAttachments *attachments);

// Likewise for `sylva_render` to a target of `format`.
enum SylvaStatus sylva_build_render(const struct SylvaBuilder *builder, uint32_t pass, VkFormat format);

// Frees a builder, or nothing if it is null. Its pipelines stay.
void sylva_free_builder(struct SylvaBuilder *builder);

// Grows or imports a built-in species, a species file, a mesh or a baked tree. `season` runs from 0 to 1 (0.4 is
// summer), and so does `age` (0.8 is full grown).
enum SylvaStatus sylva_add_species(struct Sylva *sylva,
                                   const char *source,
                                   uint64_t seed,
                                   float season,
                                   float age,
                                   uint64_t *species);

// Adds a model as a species. The renderer keeps it alive, so the handle can be freed.
enum SylvaStatus sylva_add_model(struct Sylva *sylva, const struct SylvaModel *model, uint64_t *species);

// Makes all trees of a species show `model` at once. This visits every tree.
enum SylvaStatus sylva_replace_species(struct Sylva *sylva, uint64_t species, const struct SylvaModel *model);

// The same for frames that do not wait: they show the old model until the new one is on the device.
enum SylvaStatus sylva_stream_species(struct Sylva *sylva, uint64_t species, const struct SylvaModel *model);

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

// Plants all of `count` trees, or none. `trees` takes their ids, unless it is null.
enum SylvaStatus sylva_add_trees(struct Sylva *sylva,
                                 uint64_t species,
                                 const struct SylvaPlacement *places,
                                 size_t count,
                                 uint64_t *trees);

// Removes all of `count` trees, or none.
enum SylvaStatus sylva_remove_trees(struct Sylva *sylva, const uint64_t *trees, size_t count);

// Packs `places`, whose `model` counts among `models`, and grows the forms that they need. Those with no elevation are
// stood on `ground`. If that is null, they are stood on the renderer's terrain as they are added, which takes longer.
enum SylvaStatus sylva_make_tile(const struct SylvaModel *const *models,
                                 size_t model_count,
                                 const struct SylvaPlacement *places,
                                 size_t count,
                                 const struct SylvaTerrainTile *ground,
                                 struct SylvaTile **tile);

// Frees a handle, or nothing if it is null. Its trees stay in a renderer that it was added to.
void sylva_free_tile(struct SylvaTile *tile);

// Plants the trees of a tile. `species` has one for each model that it was made with.
enum SylvaStatus sylva_add_tile(struct Sylva *sylva,
                                const struct SylvaTile *tile,
                                const uint64_t *species,
                                size_t species_count,
                                uint64_t *id);

// Writes at most `*count` of the ids of a tile's trees, in the order of their placements, and sets `*count` to how many
// it was made with. `trees` may be null.
enum SylvaStatus sylva_tile_trees(struct Sylva *sylva, uint64_t id, uint64_t *trees, size_t *count);

// Removes a tile's trees.
enum SylvaStatus sylva_remove_tile(struct Sylva *sylva, uint64_t id);

// Replaces the ground by one that comes in tiles, of which there are none at first.
enum SylvaStatus sylva_set_terrain_grid(struct Sylva *sylva, const struct SylvaTerrainGrid *grid);

// Makes tile `x`, `z` from `count` heights, in one row and one column more than it has cells. Its neighbours must have
// the same heights along the edges that they share.
enum SylvaStatus sylva_make_terrain_tile(const struct SylvaTerrainGrid *grid,
                                         int32_t x,
                                         int32_t z,
                                         const float *heights,
                                         size_t count,
                                         struct SylvaTerrainTile **tile);

// Frees a handle, or nothing if it is null. A renderer keeps the tiles that it has been given.
void sylva_free_terrain_tile(struct SylvaTerrainTile *tile);

// Adds a tile of ground, or replaces the one in its place. It is quickest to add the ground before its trees.
enum SylvaStatus sylva_add_terrain_tile(struct Sylva *sylva, const struct SylvaTerrainTile *tile);

// Removes a tile of ground.
enum SylvaStatus sylva_remove_terrain_tile(struct Sylva *sylva, int32_t x, int32_t z);

// Sets the wind, and clears its sources and grid. `travel_m` is how far the air has moved along X and Z, or null for
// velocity times time.
enum SylvaStatus sylva_set_wind(struct Sylva *sylva,
                                float speed_m_s,
                                float from_deg,
                                float gustiness,
                                SylvaDoubles2 travel_m);

// The same, but its sources and its grid stay.
enum SylvaStatus sylva_change_wind(struct Sylva *sylva,
                                   float speed_m_s,
                                   float from_deg,
                                   float gustiness,
                                   SylvaDoubles2 travel_m);

// Takes all sources out of the wind. To move one, add it again.
enum SylvaStatus sylva_clear_wind_sources(struct Sylva *sylva);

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

// Sets how much snow lies, from 0 to 1.
enum SylvaStatus sylva_set_snow(struct Sylva *sylva, float snow);

// Makes the ground bare and matte with this albedo, or with null as usual again.
enum SylvaStatus sylva_set_ground_color(struct Sylva *sylva, SylvaFloats3 albedo);

// Sets the season of the floor, from 0 to 1. Each tree has that of its model.
enum SylvaStatus sylva_set_season(struct Sylva *sylva, float season);

// Lights the scene with the host's own sun, sky and haze.
enum SylvaStatus sylva_set_lighting(struct Sylva *sylva, const struct SylvaLighting *lighting);

// Shades trees with the first layer of a 2D array view of the host's shadow map, whose orthographic matrix is given
// column by column. A null matrix brings back sylva's own cascades.
enum SylvaStatus sylva_set_shadow_map(struct Sylva *sylva,
                                      VkImageView view,
                                      SylvaDoubles16 clip_from_world,
                                      uint32_t size);

// The same with up to four layers, near to far. Past the last, trees are shaded by sylva's light field.
enum SylvaStatus sylva_set_shadow_cascades(struct Sylva *sylva,
                                           VkImageView view,
                                           const struct SylvaCascade *cascades,
                                           size_t count,
                                           uint32_t size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SYLVA_H */
