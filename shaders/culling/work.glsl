// What the passes that cull share: their push constants, and the work table that they write.
#include <sets.glsl>

layout(local_size_x = WORKGROUP) in;
layout(push_constant) uniform Push { CullBlock cull; };
layout(set = SET_VIEW, binding = TABLE_WORK + 1u, std430) buffer WorkWords { uint work_words[]; };

void write_texel(uint texel, uvec4 value) {
    for (uint word = 0u; word < 4u; word++) work_words[4u * texel + word] = value[word];
}

// A VkDrawIndexedIndirectCommand: the one of this `number` from the word `first` on.
void write_command(uint first, uint number, uint indices, uint instances, uint first_index, uint first_vertex, uint first_instance) {
    uint at = first + number * COMMAND_WORDS;
    work_words[at] = indices;
    work_words[at + 1u] = indices > 0u ? instances : 0u;
    work_words[at + 2u] = first_index;
    work_words[at + 3u] = first_vertex;
    work_words[at + 4u] = first_instance;
}

void count(uint counter, uint amount) {
    if (amount > 0u) atomicAdd(work_words[counter], amount);
}

// The job of a workgroup, or of an invocation.
uint group_job() {
    return cull.first_job + gl_WorkGroupID.x;
}

uint invocation_job() {
    return cull.first_job + gl_GlobalInvocationID.x;
}
