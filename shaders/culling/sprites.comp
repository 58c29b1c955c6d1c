#version 460
// A workgroup takes one cell whose sprites are quads: lists those that show, each cut to its open rows, and writes
// their draws.
#include "../passes/sprites/place.glsl"
#include "compact.glsl"
#include "shown.glsl"

// Rows are cut off where no tile lets through these shares of the light. The sky lies behind a far crown and the bright
// horizon behind its bole, and they show through the least gap.
const float CROWN_CUT_BELOW = 0.006;
const float BOLE_CUT_BELOW = 0.0005;

// The rows that are open to one of a sprite's quads; none if the first is not before the second.
uvec2 open_rows(Sprite sprite, Piece piece, bool is_bole) {
    if (piece.top <= piece.bottom) return uvec2(0u);
    mat2 around = rectangle_px(sprite, piece);
    vec2 tiles_per_px = GRID_SIZE / view.size_px;
    float slice = slice_at(sprite.center + toward_eye(sprite.center) * (BEFORE * sprite.radius_m));
    Shown shown = shown_through((around[0] - around[1]) * tiles_per_px, (around[0] + around[1]) * tiles_per_px, slice, is_bole ? BOLE_CUT_BELOW : CROWN_CUT_BELOW);
    return shown.open.yw;
}

void main() {
    QuadDraw cell = fetch_quad_draw(TABLE_RING, cull.jobs + group_job() * QUAD_DRAW_TEXELS);
    Compaction list = begin_compaction();
    uint occluded = 0u;
    for (uint first = 0u; first < cell.count; first += WORKGROUP) {
        uint number = first + gl_LocalInvocationIndex;
        uint tree = fetch_short(TABLE_FOREST, cell.trees, cell.list + min(number, cell.count - 1u));
        TreeRecord record = fetch_tree_record(TABLE_FOREST, cell.trees + tree * TREE_RECORD_TEXELS);
        Sprite sprite = place_sprite(record, CellDraw(cell.corner, cell.share));
        float reach_m = length(sprite.right) + length(sprite.up);
        bool is_drawn = number < cell.count && sprite.drawn && (cell.solid != 0u) == (sprite.solidity == 1.0);
        is_drawn = is_drawn && touches_view(sprite.center, 0.75 * reach_m + length(sprite.sway_m));

        float least_bole_px = is_flattened() ? NO_BOLE_PX : WORTHWHILE_BOLE_PX;
        Piece lower = piece_of(sprite, least_bole_px, true);
        bool is_split = lower.top > lower.bottom;
        uvec2 crown = is_drawn ? open_rows(sprite, piece_of(sprite, least_bole_px, false), false) : uvec2(0u);
        uvec2 bole = is_drawn ? open_rows(sprite, lower, true) : uvec2(0u);
        uint quads = uint(crown.x < crown.y) + uint(bole.x < bole.y);
        occluded += uint(is_drawn && quads == 0u);
        uint word = cell.quads + compact(list, quads);
        if (crown.x < crown.y) work_words[word++] = pack_listed_quad(ListedQuad(tree, false, is_split, crown));
        if (bole.x < bole.y) work_words[word] = pack_listed_quad(ListedQuad(tree, true, is_split, bole));
    }
    count(COUNT_OCCLUDED, occluded);

    // A tree has two quads at most.
    uint command = gl_LocalInvocationIndex;
    uint first_quad = command * QUADS_AT_ONCE;
    if (first_quad < 2u * cell.count) {
        uint quads = min(max(list.kept, first_quad) - first_quad, QUADS_AT_ONCE);
        write_command(cell.commands, command, 6u * quads, 1u, cull.quad_indices, 4u * (cell.quads + first_quad), group_job());
        count(cell.solid != 0u ? COUNT_SOLID_QUADS : COUNT_SOFT_QUADS, quads);
    }
}
