/* Calls the functions for cloud and fog, and checks what they do. Its one argument is the path of pole.toml. */
#include "engine.h"

static Sylva *trees;
static uint64_t view;
static Image target;

static double brightness(void) {
    /* The picture from the side, in perspective. */
    SylvaCamera camera = {sizeof(SylvaCamera), .eye = {0, 10, 20}, .orientation = {0, 0, 0, 1},
                          .projection = {[0] = 20 / 12.f, [5] = -20 / 12.f, [11] = -1, [14] = 0.1f}};
    picture_by(camera, trees, view, target, SYLVA_PASS_COLOR, NULL);
    return pixel_at(0, 5)[1];
}

int main(int count, char **words) {
    EXPECT(count == 2);
    open_engine(VK_API_VERSION_1_3);
    SylvaConfig host = config();
    uint64_t pole, tree;
    OK(sylva_create(&host, &trees));
    OK(sylva_create_view(trees, SIDE, SIDE, false, &view));
    OK(sylva_add_species(trees, words[1], 1, 0.4f, 0.8f, &pole));
    OK(sylva_add_tree(trees, pole, &(SylvaPlacement){sizeof(SylvaPlacement)}, &tree));
    OK(sylva_set(trees, "quality", "lowest"));
    OK(sylva_set(trees, "lod", "off"));
    target = make_image(VK_FORMAT_R32G32B32A32_SFLOAT);

    OK(sylva_set_overcast(trees, 180, 20));
    double from_the_front = brightness();
    OK(sylva_set_overcast(trees, 0, 20));
    EXPECT(from_the_front > 0 && fabs(brightness() / from_the_front - 1) < 0.01);

    OK(sylva_set_fog(trees, 10));
    OK(sylva_set_overcast(trees, 0, 20));
    EXPECT(brightness() > 2 * from_the_front && sylva_set_fog(trees, -1) == SYLVA_INVALID);
    OK(sylva_set_fog(trees, 0));
    EXPECT(fabs(brightness() / from_the_front - 1) < 0.01);

    sylva_destroy(trees);
    destroy_image(target);
    close_engine();
    return 0;
}
