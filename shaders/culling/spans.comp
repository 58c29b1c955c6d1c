#version 460
// A workgroup takes the stems of a middle tree, or the ribbons of a near one: lists the spans that show, each with its
// rung, and writes their draws.
#include "compact.glsl"
#include "job.glsl"
#include "shown.glsl"

// The corners of the coarsest tube lie this many radii out.
const float CORNER_RADII = 1.15;
// Spans come thickest first, so each rung is one run of the list. Twigs are another.
const uint TWIG_RUN = PULLED_RUNGS;

shared uint run_lengths[TWIG_RUN + 1u];

// `Tubes::runs` does the same.
uint rung_of(Job job, uint slot, float error_m) {
    float need_m = uintBitsToFloat(fetch_word(TABLE_SCENE, 4u * job.source.needs + min(slot, job.source.count)));
    uint rung = 0u;
    for (uint lower = 0u; lower + 1u < PULLED_RUNGS; lower++) rung += uint(need_m > cull.rungs[lower].z * error_m);
    return job.own.tree == NONE ? min(rung, FIRST_TUBE_RUNG - 1u) : rung;
}

// Draws the runs from `run` to `last_run` from the word `commands` on, and returns the entry after them. It writes as
// many commands as `render/culling/jobs.rs` has made room for.
uint write_commands(Job job, uint commands, uint run, uint last_run, uint entry, uint twig_rung) {
    uint left = run_lengths[run];
    uint triangles = 0u;
    for (uint command = 0u; command < SPAN_RUNS + job.own.spans / PULLED_SPANS; command++) {
        uvec2 tube = uvec2(cull.rungs[run < TWIG_RUN ? TWIG_RUN - 1u - run : twig_rung].xy);
        uint spans = min(left, PULLED_SPANS);
        write_command(commands, job.own.command + command, spans * tube.y, 1u, tube.x, entry << 6, job.number);
        triangles += spans * tube.y / 3u;
        entry += spans;
        left -= spans;
        if (left == 0u && run < last_run) left = run_lengths[++run];
    }
    count(COUNT_MIDDLE_TRIANGLES, triangles);
    return entry;
}

void main() {
    uint lane = gl_LocalInvocationIndex;
    Job job = fetch_job(group_job());
    float error_m = nearest_error_m(job);
    if (lane <= TWIG_RUN) run_lengths[lane] = 0u;
    Compaction list = begin_compaction();
    for (uint first = job.source.first_span; first < job.own.spans; first += WORKGROUP) {
        uint slot = min(first + lane, job.own.spans - 1u);
        SpanPose pose = span_of(job.tree, slot, NOW);
        bool shows = slot == first + lane && span_shows(job.tree, pose, CORNER_RADII);
        uint rung = rung_of(job, slot, error_m);
        if (shows) atomicAdd(run_lengths[slot < job.source.count ? TWIG_RUN - 1u - rung : TWIG_RUN], 1u);
        uint place = compact(list, uint(shows));
        if (shows) work_words[job.own.first_entry + place] = slot | rung << SLOT_BITS;
    }
    if (lane > 0u) return;
    // The thickest run is lit in each pixel.
    uint entry = job.own.first_entry;
    if (job.own.tree != NONE) entry = write_commands(job, job.source.detailed_commands, 0u, 0u, entry, 0u);
    write_commands(job, job.source.commands, 1u, TWIG_RUN, entry, rung_of(job, job.source.count, error_m));
}
