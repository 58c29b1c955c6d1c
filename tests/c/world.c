/* Checks models, tiles, queries, the floor and what the host supplies. Its arguments are pole.toml and a prop's file. */
#include "engine.h"
#include <pthread.h>

#define FLOATS VK_FORMAT_R32G32B32A32_SFLOAT

static Sylva *trees;
static uint64_t view;
static Image target;
static int threads_started, blocks_in_use, warnings;

static void *work(void *worker) {
    sylva_run_worker(worker);
    return NULL;
}

static bool start_thread(void *user, const char *role, SylvaWorker *worker) {
    pthread_t thread;
    threads_started++;
    return pthread_create(&thread, NULL, work, worker) == 0;
}

static bool take_memory(void *user, const SylvaMemoryRequest *request, SylvaMemoryBlock *block) {
    bool is_mapped = request->usage != SYLVA_MEMORY_DEVICE;
    block->memory = allocate(request->requirements, is_mapped ? VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT : 0);
    if (is_mapped) VK(vkMapMemory(device, block->memory, 0, VK_WHOLE_SIZE, 0, &block->mapped));
    ++*(int *)user;
    return true;
}

static void give_memory(void *user, const SylvaMemoryBlock *block) {
    vkFreeMemory(device, block->memory, NULL);
    --*(int *)user;
}

static void warn(void *user, const char *line) {
    *(int *)user += strstr(line, "missing.png") != NULL;
}

static SylvaModel *model_of(SylvaSource source, float season, float age) {
    SylvaPlant *plant;
    SylvaModel *model;
    source.size = sizeof source;
    OK(sylva_load_plant(&source, age, &plant));
    OK(sylva_make_model(plant, season, NULL, &model));
    sylva_free_plant(plant);
    return model;
}

static double area(void) {
    picture(trees, view, target, SYLVA_PASS_MASK, NULL);
    return mean(0);
}

static float height_of(const SylvaModel *model) {
    float height_m, radius_m;
    OK(sylva_model_extent(model, 0, &height_m, &radius_m));
    EXPECT(sylva_model_extent(model, 99, &radius_m, &radius_m) == SYLVA_INVALID);
    return height_m;
}

static void a_species_comes_from_memory_and_changes_its_model(void) {
    const char text[] = "[weber_penn]\nlevels = 1\nratio = 0.05\nscale_m = 6\n[bark]\ntexture = 'missing.png'\n";
    SylvaSource source = {.path = "nowhere/short.toml", .bytes = text, .byte_count = strlen(text), .warn = warn, .warn_user = &warnings};
    SylvaModel *grown = model_of(source, 0.4f, 0.8f), *young = model_of(source, 0.4f, 0.3f);
    EXPECT(fabs(height_of(grown) - 6) < 0.5 && height_of(young) < 4 && warnings == 2);
    source = (SylvaSource){sizeof source, "bad.toml", "colour = 3", 10};
    EXPECT(sylva_load_plant(&source, 0.8f, &(SylvaPlant *){NULL}) == SYLVA_INVALID && strstr(sylva_last_error(), "bad.toml:1"));

    uint64_t species;
    OK(sylva_bake_model(grown));
    OK(sylva_add_model(trees, grown, &species));
    OK(sylva_add_tree(trees, species, &(SylvaPlacement){sizeof(SylvaPlacement)}, NULL));
    double whole = area();
    EXPECT(stat(trees, "pipelines_made") == 0 && stat(trees, "ms.fog") == 0);
    EXPECT(sylva_stat(trees, "ms.fogg", &(double){0}) == SYLVA_INVALID);
    OK(sylva_replace_species(trees, species, young));
    EXPECT(whole > 0 && area() < 0.6 * whole);
    OK(sylva_stream_species(trees, species, grown));
    EXPECT(area() == whole);
    OK(sylva_remove_species(trees, species));
    sylva_free_model(grown);
    sylva_free_model(young);
}

static void neighbours_give_trees_their_forms(void) {
    SylvaPlant *birch, *dead;
    SylvaModel *model;
    SylvaPlacement places[49];
    for (int at = 0; at < 49; at++) places[at] = (SylvaPlacement){sizeof(SylvaPlacement), .x = at % 7 * 4, .z = at / 7 * 4};
    OK(sylva_load_plant(&(SylvaSource){sizeof(SylvaSource), "birch"}, 0.8f, &birch));
    OK(sylva_resolve_forms((const SylvaPlant *[]){birch}, 1, places, 49));
    EXPECT(places[24].form == SYLVA_FORM_STAND && places[3].form == SYLVA_FORM_EDGE && places[24].crown_radius_m > 0);
    OK(sylva_plant_in_form(birch, SYLVA_FORM_DEAD, &dead));
    EXPECT(sylva_plant_in_form(birch, 17, &dead) == SYLVA_MISUSE);
    OK(sylva_make_model(dead, 0.4f, NULL, &model));
    OK(sylva_prepare_model(model, places, 49));
    EXPECT(height_of(model) > 5);
    sylva_free_model(model);
    sylva_free_plant(dead);
    sylva_free_plant(birch);
}

static void tiles_come_and_go_and_queries_find_them(const SylvaModel *model, uint64_t pole) {
    SylvaTerrainGrid grid = {sizeof grid, {-16, -16}, 2, 16};
    float heights[17 * 17], height_m;
    for (int at = 0; at < 17 * 17; at++) heights[at] = 3;
    SylvaTerrainTile *ground;
    SylvaTile *tile;
    SylvaPlacement places[] = {{sizeof(SylvaPlacement), .x = -4, .user_value = 7}, {sizeof(SylvaPlacement), .x = 4, .user_value = 8}};
    uint64_t id, ids[2], in_view;
    size_t count = 2;
    OK(sylva_make_terrain_tile(&grid, 0, 0, heights, 17 * 17, &ground));
    OK(sylva_make_tile(&model, 1, places, 2, ground, &tile));
    OK(sylva_set_terrain_grid(trees, &grid));
    OK(sylva_add_terrain_tile(trees, ground));
    OK(sylva_add_tile(trees, tile, &pole, 1, &id));
    sylva_free_terrain_tile(ground);
    sylva_free_tile(tile);
    OK(sylva_tile_trees(trees, id, ids, &count));
    SylvaCamera camera = side_camera();
    OK(sylva_trees_in_view(trees, &camera, &in_view));
    EXPECT(count == 2 && in_view == 2 && area() > 0 && pixel_at(4, 12)[0] == 1 && pixel_at(4, 14)[0] == 0);

    SylvaHit hit;
    OK(sylva_cast(trees, &(SylvaRay){sizeof(SylvaRay), {4, 8, 10}, {0, 0, -1}}, &hit));
    EXPECT(hit.is_tree && hit.tree == ids[1] && hit.user_value == 8 && fabs(hit.distance_m - 9.75) < 0.05);
    OK(sylva_cast(trees, &(SylvaRay){sizeof(SylvaRay), {0, 8, 0}, {0, -1, 0}}, &hit));
    EXPECT(!hit.is_tree && fabs(hit.distance_m - 5) < 1e-3);
    SylvaTrunk trunk;
    count = 1;
    OK(sylva_trunks_within(trees, (double[]){-5, 0, -1}, (double[]){0, 5, 1}, &trunk, &count));
    EXPECT(count >= 1 && trunk.tree == ids[0] && trunk.user_value == 7 && fabs(trunk.capsule.start[1] - 3) < 0.01);

    OK(sylva_remove_tile(trees, id));
    OK(sylva_ground_height(trees, 1, 1, &height_m));
    EXPECT(height_m == 3 && area() == 0 && sylva_remove_tile(trees, id) == SYLVA_MISUSE);
    OK(sylva_remove_terrain_tile(trees, 0, 0));
    OK(sylva_ground_height(trees, 1, 1, &height_m));
    EXPECT(isnan(height_m));
    OK(sylva_load_terrain(trees, "flat", 0));
}

static void the_wind_changes_and_keeps_its_sources(uint64_t pole) {
    uint64_t tree;
    static float still[4 * SIDE * SIDE];
    OK(sylva_add_tree(trees, pole, &(SylvaPlacement){sizeof(SylvaPlacement)}, &tree));
    area();
    memcpy(still, pixels, sizeof still);
    OK(sylva_add_wind_source(trees, (double[]){-15, 25, 0}, 10, 90, NULL));
    OK(sylva_change_wind(trees, 0, 90, 0, NULL));
    EXPECT(area() > 0 && memcmp(still, pixels, sizeof still) != 0);
    OK(sylva_clear_wind_sources(trees));
    EXPECT(area() > 0 && memcmp(still, pixels, sizeof still) == 0);
    OK(sylva_remove_tree(trees, tree));
}

/* Red over green in a picture of the ground from 4 m above. */
static double redness(void) {
    SylvaCamera camera = {sizeof camera, .eye = {0, 4, 0}, .orientation = {-sqrtf(0.5f), 0, 0, sqrtf(0.5f)},
                          .projection = {[0] = 2, [5] = -2, [11] = -1, [14] = 0.1f}};
    picture_by(camera, trees, view, target, SYLVA_PASS_COLOR, NULL);
    return mean(0) / mean(1);
}

static void the_floor_takes_layers_trails_seasons_snow_and_props(const SylvaModel *model, const char *prop_path) {
    OK(sylva_set(trees, "floor", "on"));
    double summer = redness(), brightness = mean(2);
    OK(sylva_set_season(trees, 1));
    EXPECT(redness() > 1.2 * summer && sylva_set_season(trees, 2) == SYLVA_INVALID);
    OK(sylva_set_season(trees, 0.4f));
    SylvaTrail road = {sizeof road, (double[]){-9, 0, 9, 0}, 2, 12, SYLVA_TRAIL_GRAVEL};
    OK(sylva_set_floor(trees, &(SylvaFloor){sizeof(SylvaFloor), .trails = &road, .trail_count = 1}));
    EXPECT(redness() > 1.2 * summer);

    SylvaFloorLayer layer = {sizeof layer, "grass", .density = 0};
    SylvaMask nowhere = {sizeof nowhere, (uint8_t[]){0}, 1, 1, {0, 0}, {1, 1}};
    SylvaFloorPlant poles = {sizeof poles, model, &nowhere, 20, 2};
    SylvaFloor floor = {sizeof floor, .layers = &layer, .layer_count = 1, .plants = &poles, .plant_count = 1};
    OK(sylva_set_floor(trees, &floor));
    EXPECT(redness() > 1.2 * summer);
    static float bare[4 * SIDE * SIDE];
    memcpy(bare, pixels, sizeof bare);
    poles.mask = NULL;
    OK(sylva_set_floor(trees, &floor));
    redness();
    int covered = 0;
    for (int at = 0; at < 4 * SIDE * SIDE; at += 4) covered += pixels[at] != bare[at];
    EXPECT(covered > 100);
    layer.name = "gras";
    EXPECT(sylva_set_floor(trees, &floor) == SYLVA_INVALID);

    OK(sylva_set(trees, "floor", "off"));
    OK(sylva_set_snow(trees, 1));
    EXPECT(redness() > 0 && mean(2) > 3 * brightness);
    OK(sylva_set_snow(trees, 0));
    OK(sylva_set_ground_color(trees, (float[]){0.5f, 0.05f, 0.05f}));
    EXPECT(redness() > 2);
    SylvaProp *slab;
    OK(sylva_load_prop(prop_path, &slab));
    OK(sylva_set_props(trees, &(SylvaPlacedProp){sizeof(SylvaPlacedProp), slab, .elevation_m = 1, .has_elevation = true}, 1));
    sylva_free_prop(slab);
    EXPECT(redness() < 1.3);
}

int main(int count, char **words) {
    EXPECT(count == 3);
    SylvaThreads threads = {sizeof threads, start_thread, .loading = 2, .frame = 1, .baking = 1};
    OK(sylva_supply_threads(&threads));
    EXPECT(threads_started == 4 && sylva_supply_threads(&threads) == SYLVA_MISUSE);
    open_engine(VK_API_VERSION_1_3);
    SylvaConfig host = config();
    host.allocate = take_memory;
    EXPECT(sylva_create(&host, &trees) == SYLVA_MISUSE);
    host.free = give_memory;
    host.memory_user = &blocks_in_use;
    OK(sylva_create(&host, &trees));
    OK(sylva_create_view(trees, SIDE, SIDE, false, &view));
    OK(sylva_set(trees, "quality", "lowest"));
    OK(sylva_set(trees, "lod", "off"));
    OK(sylva_set(trees, "floor", "off"));
    OK(sylva_set_wind(trees, 0, 0, 0, NULL));
    target = make_image(FLOATS);

    SylvaBuilder *builder;
    SylvaAttachments depth_alone = {sizeof depth_alone, .depth_format = VK_FORMAT_D32_SFLOAT};
    OK(sylva_make_builder(trees, &builder));
    OK(sylva_build_render(builder, SYLVA_PASS_MASK, FLOATS));
    OK(sylva_build_cast(builder, &depth_alone));
    EXPECT(sylva_build_draw(builder, SYLVA_PASS_FULL_GBUFFER, &depth_alone) == SYLVA_MISUSE);
    sylva_free_builder(builder);

    uint64_t pole;
    SylvaModel *model = model_of((SylvaSource){.path = words[1]}, 0.4f, 0.8f);
    OK(sylva_add_model(trees, model, &pole));
    a_species_comes_from_memory_and_changes_its_model();
    neighbours_give_trees_their_forms();
    tiles_come_and_go_and_queries_find_them(model, pole);
    the_wind_changes_and_keeps_its_sources(pole);
    the_floor_takes_layers_trails_seasons_snow_and_props(model, words[2]);
    sylva_free_model(model);

    int before = blocks_in_use;
    OK(sylva_free_unused(trees));
    EXPECT(blocks_in_use > 10 && blocks_in_use < before);
    sylva_destroy(trees);
    EXPECT(blocks_in_use == 0);
    destroy_image(target);
    close_engine();
    return 0;
}
