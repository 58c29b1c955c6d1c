// Leaves and imported bark: carried by their bones, thinned, and fluttering.
#include "tree_vertex.glsl"

layout(location = 0) in uvec4 vertex_texels[MESH_VERTEX_TEXELS];

// The three rotations of a leaf in Maitipe's "Using Programmable Graphics Hardware for Real Time Tree Animation": two
// swings, and a twist about the stalk that is linked to the first. Each has a whole number of cycles in the clock's
// period, from about 1.5 to 5 Hz.
const vec3 FLUTTER_CYCLES = vec3(96.0, 131.0, 203.0);
const vec3 FLUTTER_RAD = vec3(0.3, 0.22, 0.6);
const float LINKED_TWIST_RAD = 0.25;

vec4 flutter(TreeDraw tree, MeshVertex vertex, float clock_s, float strength) {
    vec3 stalk = unit(vertex.reach);
    vec3 side = unit(vec3(stalk.z, 0.3 * stalk.x, -stalk.x - 0.3 * stalk.y));
    vec3 cycles = floor(FLUTTER_CYCLES * (1.0 + 0.6 * vertex.phase));
    vec3 turns = cycles * (clock_s / CLOCK_PERIOD_S) + vertex.phase * vec3(31.0, 57.0, 83.0) + tree.phase;
    vec3 wave = sin(TAU * (fract(turns + 0.5) - 0.5));
    vec3 angles = (FLUTTER_RAD * wave + vec3(0.0, 0.0, LINKED_TWIST_RAD * wave.x)) * strength;
    return normalize(vec4(0.5 * (cross(stalk, side) * angles.x + side * angles.y + stalk * angles.z), 1.0));
}

// Where a vertex's pivot is, and the turn about it.
struct Carried {
    vec3 pivot;
    vec4 turn;
};

// A near tree's vertices follow their bones in its pose of `moment`.
Carried carry(TreeDraw tree, PartDraw part, MeshVertex vertex, uint tier, uint moment) {
    Carried carried = Carried(vertex.pivot, UNTURNED);
    if (tier == NEAR_TIER) {
        SpanPose bone = fetch_span_pose(TABLE_POSES, (moment == NOW ? tree.pose : tree.previous_pose) + vertex.bone * SPAN_POSE_TEXELS);
        carried.turn = turn_at(bone, vertex.bone_t);
        carried.pivot = blend(bone, hermite_weights(vertex.bone_t)).xyz + turned(carried.turn, vertex.arm);
    }
    if (has(LEAF)) {
        float strength = (moment == NOW ? tree.flutter : tree.previous_flutter) * part.flutter;
        carried.turn = turn_after(carried.turn, flutter(tree, vertex, view.wind[moment].clock_s, strength));
    } else {
        carried.pivot += vertex.arm * (vertex.on_trunk * (tree.girth - 1.0));
    }
    return carried;
}

// The share of leaves that is kept around a vertex.
float leaves_kept(TreeDraw tree, PartDraw part, MeshVertex vertex) {
    float size = part.leaf_m / (error_m(tree, vertex.pivot) * MIN_LEAF_PX);
    return max(size * size, part.min_keep);
}

void emit_mesh(TreeDraw tree, PartDraw part, uint tier) {
    MeshVertex source = unpack_mesh_vertex(vertex_texels);
    TreeVertex vertex;
    vertex.detail = has(LEAF) ? leaves_kept(tree, part, source) : 1.0;
    vec3 offset = source.offset;
    if (has(LEAF) && part.limbs > 0u) {
        // Leaves shrink away as their limb's sprite takes over. The instance is the number of the part's job.
        float presence = uintBitsToFloat(fetch_word(TABLE_WORK, limb_list(uint(gl_InstanceIndex)) + LIST_LEAVES + source.limb));
        float gain = source.rank < 0.0 ? 1.0 : thinning_gain(source.rank, vertex.detail);
        offset = mix(source.reach, offset, sqrt(gain * presence));
    }

    Carried now = carry(tree, part, source, tier, NOW);
    Carried previous = writes_motion() ? carry(tree, part, source, tier, PREVIOUS) : now;
    vertex.position = now.pivot + turned(now.turn, offset);
    vertex.previous_position = previous.pivot + turned(previous.turn, offset);
    vertex.normal = turned(now.turn, source.normal);
    vertex.along = turned(now.turn, source.reach);
    vertex.radius_m = has(LEAF) ? 1.0 : max(length(source.arm), 1e-4) * source.phase;
    vertex.uv = source.uv;
    vertex.color = source.color;
    vertex.light = source.light;
    emit(tree, part, vertex, tier);
}
