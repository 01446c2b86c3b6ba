$include

#include <math.h>
#include <string.h>

/* The results have the same bits as in Python only if each operation is rounded by itself. So no
 * fused multiply-add (-ffp-contract=off), no fast math, and no x87. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Gaps are NaN, which fast math ignores. Compile without -ffast-math and -Ofast."
#endif

#ifdef FLOWGRAPH_CHECK_BOUNDS
#include <assert.h>
#define CHECK(condition) assert(condition)
#else
#define CHECK(condition) ((void)0)
#endif

$aliases

$constants

$functions

/* Tell each block where its arrays are. */
static void point(${name}_t *graph)
{
    graph->home = graph;
$pointers
}

void ${name}_init(${name}_t *graph)
{
    memset(graph, 0, sizeof *graph);
    point(graph);
$values
}

const char *${name}_overflow(const ${name}_t *graph)
{
$overflows
    return NULL;
}

${name}_status ${name}_push(${name}_t *graph$samples)
{
    if (graph->home != graph) point(graph);
    if (${name}_overflow(graph)) return ${NAME}_OVERFLOW;
    $push;
    return ${name}_overflow(graph) ? ${NAME}_OVERFLOW : ${NAME}_OK;
}

${name}_status ${name}_finish(${name}_t *graph)
{
    if (graph->home != graph) point(graph);
    while (!${name}_overflow(graph)) {
        bool was_done = graph->done;
        $finish(graph);
        if (${name}_overflow(graph)) break;
        if ($anything_new) return ${NAME}_MORE;
        if (was_done) return ${NAME}_OK;
    }
    return ${NAME}_OVERFLOW;
}

$interface
