// An endless wood with a ride through it. One thread loads it, and the thread that draws takes what is ready.
#pragma once
#include "device.hpp"
#include <cmath>
#include <ctime>
#include <deque>
#include <functional>
#include <future>
#include <random>

// The CPU time that the thread which draws has spent inside sylva.
inline double sylva_ms = 0;

inline double thread_ms() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

#define TIMED(call) do { const double start_ms = thread_ms(); SYLVA(call); sylva_ms += thread_ms() - start_ms; } while (0)

class World {
    // A job runs on the loading thread, and returns what the thread that draws is to do with its result.
    using Finish = std::function<void()>;
    using Key = std::pair<int, int>;
    static constexpr int TILE_CELLS = 64, TREES_ALONG_TILE = 20;
    static constexpr double CELL_M = 2, TILE_M = TILE_CELLS * CELL_M, HALF_RIDE_M = 9;
    static constexpr SylvaTerrainGrid GRID{sizeof(SylvaTerrainGrid), {}, CELL_M, TILE_CELLS, 16, -12};

    Sylva *trees;
    int reach;
    float season = 0.4f;
    std::vector<SylvaPlant *> plants;
    std::vector<SylvaModel *> models;
    std::vector<uint64_t> species;
    // The id of each tile that is there, or 0 while it is loading.
    std::map<Key, uint64_t> tiles;
    std::deque<std::function<Finish()>> jobs;
    // A job starts once the last has been finished, so it may read all of the above but `tiles`.
    std::future<Finish> running;

    std::vector<SylvaPlacement> plant(Key key) const {
        std::mt19937 random(key.first * 7919 + key.second);
        auto share = [&] { return std::uniform_real_distribution<float>()(random); };
        std::vector<SylvaPlacement> places;
        for (uint32_t at = 0; at < TREES_ALONG_TILE * TREES_ALONG_TILE; at++) {
            SylvaPlacement it{sizeof it};
            it.x = (key.first + (at % TREES_ALONG_TILE + 0.1 + 0.8 * share()) / TREES_ALONG_TILE) * TILE_M;
            it.z = (key.second + (at / TREES_ALONG_TILE + 0.1 + 0.8 * share()) / TREES_ALONG_TILE) * TILE_M;
            it.scale[0] = it.scale[1] = it.scale[2] = 0.8f + 0.3f * share();
            it.yaw_deg = 360 * share();
            it.form = SYLVA_FORM_STAND;
            it.model = random() % models.size();
            it.user_value = at;
            if (std::abs(it.x) > HALF_RIDE_M) places.push_back(it);
        }
        return places;
    }

    Finish load_tile(Key key) {
        std::vector<float> heights;
        for (int z = 0; z <= TILE_CELLS; z++) {
            for (int x = 0; x <= TILE_CELLS; x++) heights.push_back(height_m(key.first * TILE_M + x * CELL_M, key.second * TILE_M + z * CELL_M));
        }
        SylvaTerrainTile *ground;
        SylvaTile *tile;
        SYLVA(sylva_make_terrain_tile(&GRID, key.first, key.second, heights.data(), heights.size(), &ground));
        const std::vector<SylvaPlacement> places = plant(key);
        SYLVA(sylva_make_tile(models.data(), models.size(), places.data(), places.size(), ground, &tile));
        return [=, this] {
            TIMED(sylva_add_terrain_tile(trees, ground));
            TIMED(sylva_add_tile(trees, tile, species.data(), species.size(), &tiles[key]));
            sylva_free_terrain_tile(ground);
            sylva_free_tile(tile);
        };
    }

    SylvaModel *make_model(const SylvaPlant *plant, const SylvaModel *predecessor) const {
        SylvaModel *model;
        const SylvaPlacement in_stand{.size = sizeof in_stand, .form = SYLVA_FORM_STAND};
        SYLVA(sylva_make_model(plant, season, predecessor, &model));
        SYLVA(sylva_prepare_model(model, &in_stand, 1));
        return model;
    }

public:
    // It has the tiles that are up to `reach` from the eye's.
    World(Sylva *trees, int reach) : trees(trees), reach(reach) { SYLVA(sylva_set_terrain_grid(trees, &GRID)); }

    ~World() {
        for (SylvaModel *model : models) sylva_free_model(model);
        for (SylvaPlant *plant : plants) sylva_free_plant(plant);
    }

    static float height_m(double x, double z) { return 7 * sin(z / 83) * cos(x / 61) + 4 * sin(x / 37 + z / 151); }

    // It grows in the tiles that are loaded from now on.
    void add_species(const char *name) {
        jobs.push_back([=, this]() -> Finish {
            SylvaPlant *plant;
            const SylvaSource source{.size = sizeof source, .path = name, .seed = 1};
            SYLVA(sylva_load_plant(&source, 0.8f, &plant));
            SylvaModel *model = make_model(plant, nullptr);
            return [=, this] {
                plants.push_back(plant);
                models.push_back(model);
                TIMED(sylva_add_model(trees, model, &species.emplace_back()));
            };
        });
    }

    void change_season(float next) {
        jobs.push_back([=, this]() -> Finish {
            season = next;
            std::vector<SylvaModel *> made;
            for (size_t at = 0; at < models.size(); at++) made.push_back(make_model(plants[at], models[at]));
            return [=, this] {
                for (size_t at = 0; at < models.size(); at++) {
                    sylva_free_model(models[at]);
                    TIMED(sylva_stream_species(trees, species[at], made[at]));
                }
                models = made;
                TIMED(sylva_set_season(trees, next));
            };
        });
    }

    // Orders the tiles that an eye at `z` lacks, and removes one that it has left behind.
    void follow(double z) {
        const int row = floor(z / TILE_M);
        for (int ahead = -1; ahead <= reach; ahead++) {
            for (int column = -reach; column < reach; column++) {
                const Key key{column, row - ahead};
                if (tiles.emplace(key, 0).second) jobs.push_back([=, this] { return load_tile(key); });
            }
        }
        for (auto [key, id] : tiles) {
            if (key.second <= row + 1 || id == 0) continue;
            TIMED(sylva_remove_tile(trees, id));
            TIMED(sylva_remove_terrain_tile(trees, key.first, key.second));
            tiles.erase(key);
            break;
        }
    }

    // Takes one result if it is ready, and starts the next job. Returns whether any is still to come.
    bool tend(bool waits = false) {
        if (running.valid() && (waits || running.wait_for(std::chrono::seconds(0)) == std::future_status::ready)) running.get()();
        if (!running.valid() && !jobs.empty()) {
            running = std::async(std::launch::async, jobs.front());
            jobs.pop_front();
        }
        return running.valid();
    }
};
